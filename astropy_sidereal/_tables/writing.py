"""Output that appears whole or not at all."""

import bz2
import gzip
import io
import lzma
import os
import re
import secrets
import shutil
import signal
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import IO, Any

#: How to compress an output whose name has one of these endings.
COMPRESSORS: dict[str, Callable[[IO[bytes]], io.BufferedIOBase]] = {
    ".gz": lambda file: gzip.GzipFile("", "wb", 6, file),
    ".bz2": partial(bz2.BZ2File, mode="wb"),
    ".xz": partial(lzma.LZMAFile, mode="wb"),
}
#: Ctrl-C, ``kill``, and a terminal that closes. Windows lacks the last.
STOP_SIGNALS = [each for each in signal.Signals if each.name in ("SIGINT", "SIGTERM", "SIGHUP")]


class Destination:
    """Where a table goes. ``-`` is standard output.

    Make it before the input is read: it refuses at once what cannot be written, and later refuses
    to replace a file that has changed since.
    """

    def __init__(self, name: str, overwrite: bool) -> None:
        self.name, self._path = name, Path(name)
        self._descriptor, self._state = _descriptor_of(name), _state_of(name)
        if name == "-" and sys.stdout is None:
            raise ValueError("standard output is closed")
        if self._descriptor is not None:
            return
        if self._path.is_dir():
            raise ValueError(f"cannot write {name!r}: it is a folder; name a file")
        if self._path.suffix.lower() in (".zip", ".zst", ".z", ".7z"):
            raise ValueError(f"cannot write {name!r}: end the name in .gz, .bz2 or .xz to compress")
        if self._path.is_file() and not overwrite:
            raise ValueError(f"{name!r} exists; give --overwrite to replace it")
        if self._path.is_file() and not os.access(name, os.W_OK):
            raise ValueError(f"cannot write {name!r}: it is read-only")

    @contextmanager
    def writing(self) -> Iterator[IO[bytes]]:
        """Open a temporary file, whose content goes to its destination if the block succeeds."""
        is_file = self._descriptor is None and (self._path.is_file() or not self._path.exists())
        path = Path(os.path.realpath(self.name))  # A link keeps pointing to the file.
        try:
            # It has no name, so nothing is left of it, however the process ends.
            with tempfile.TemporaryFile(dir=path.parent if is_file else None) as file:
                yield file
                file.seek(0)
                with self._replacing(path) if is_file else self._stream() as output:
                    self._copy(file, output)
        except OSError as error:
            if isinstance(error, BrokenPipeError) and self._descriptor == 1:
                raise
            destination = "standard output" if self.name == "-" else repr(self.name)
            raise ValueError(f"cannot write {destination}: {error.strerror or error}") from None

    def _copy(self, file: IO[bytes], output: IO[bytes]) -> None:
        """Copy the finished table to the output, compressed if its name asks for that."""
        if compress := COMPRESSORS.get(self._path.suffix.lower()):
            with compress(output) as packed:
                shutil.copyfileobj(file, packed)
        else:
            shutil.copyfileobj(file, output, 2**20)

    @contextmanager
    def _stream(self) -> Iterator[IO[bytes]]:
        """Open a device, a named pipe or what the shell has opened, without replacing it."""
        if self.name == "-":
            yield sys.stdout.buffer
            sys.stdout.buffer.flush()
        elif self._descriptor is None:
            with self._path.open("wb") as file:
                yield file
        else:
            with os.fdopen(self._descriptor, "wb", closefd=False) as file:
                yield file

    @contextmanager
    def _replacing(self, path: Path) -> Iterator[IO[bytes]]:
        """Open a draft, which takes the place of the file at `path` if the block succeeds."""
        draft = path.with_name(f".sidereal-{secrets.token_hex(4)}.tmp")
        with _removed_at_last(draft):
            with draft.open("xb") as file:
                if self._state:
                    shutil.copymode(path, draft)
                yield file
                if self._state:  # A power cut must not take both the old content and the new.
                    file.flush()
                    os.fsync(file.fileno())
            if _state_of(self.name) != self._state:
                raise ValueError(
                    f"another program changed {self.name!r} meanwhile, so it was left as it is; "
                    "try again, or write to another file"
                )
            draft.replace(path)


def _state_of(name: str) -> tuple[int, ...]:
    """Give numbers that change whenever a file does, or none if it does not exist."""
    with suppress(OSError):
        status = Path(name).stat()
        return status.st_ino, status.st_size, status.st_mtime_ns
    return ()


def _descriptor_of(name: str) -> int | None:
    """Give the number of the open file that a name such as ``/dev/stdout`` stands for."""
    if name == "-":
        return 1
    path = Path(name)
    for _ in range(40):  # the most links that Linux follows
        path = Path(os.path.realpath(path.parent), path.name)
        if found := re.fullmatch(rf"/(?:dev|proc/{os.getpid()}(?:/task/\d+)?)/fd/(\d+)", str(path)):
            return int(found[1])
        if not path.is_symlink():
            break
        path = path.parent / path.readlink()
    return None


@contextmanager
def _removed_at_last(draft: Path) -> Iterator[None]:
    """Remove a file after a block, or before a signal has its usual effect."""
    usual: dict[int, Any] = {}

    def stop(number: int, _: object) -> None:
        draft.unlink(missing_ok=True)
        signal.signal(number, usual[number])
        signal.raise_signal(number)

    with suppress(ValueError):  # Only the main thread handles signals.
        for number in STOP_SIGNALS:
            if (handler := signal.getsignal(number)) not in (signal.SIG_IGN, None):
                usual[number] = handler
                signal.signal(number, stop)
    try:
        yield
    finally:
        draft.unlink(missing_ok=True)
        with suppress(ValueError):
            for each, handler in usual.items():
                signal.signal(each, handler)
