"""Output that appears whole or not at all."""

import bz2
import gzip
import io
import lzma
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO

#: How to compress an output whose name has one of these endings.
_COMPRESSORS: dict[str, Callable[[IO[bytes]], io.BufferedIOBase]] = {
    ".gz": lambda file: gzip.GzipFile("", "wb", 6, file),
    ".bz2": partial(bz2.BZ2File, mode="wb"),
    ".xz": partial(lzma.LZMAFile, mode="wb"),
}


class Destination:
    """Where a table goes. ``-`` is standard output.

    Make it before the input is read: it refuses at once what cannot be written, and later refuses
    to replace a file that has changed since.
    """

    def __init__(self, name: str, overwrite: bool) -> None:
        self._name = name
        self._path = Path(os.path.realpath(name))  # A link keeps pointing to the file.
        self._suffix = Path(name).suffix.lower()
        #: The name without the ending that asks for compression.
        self.unpacked_name = Path(name).stem if self._suffix in _COMPRESSORS else name
        self._state = self._state_of_file()
        self._descriptor = _descriptor_of(name)
        is_device = self._path.exists() and not self._path.is_file() and not self._path.is_dir()
        self._is_stream = is_device or self._descriptor is not None
        if self._is_stream:
            return
        if self._path.is_dir():
            raise ValueError(f"cannot write {name!r}: it is a folder; name a file")
        if self._suffix in (".zip", ".zst", ".z", ".7z"):
            raise ValueError(f"cannot write {name!r}: end the name in .gz, .bz2 or .xz to compress")
        if self._state and not overwrite:
            raise ValueError(f"{name!r} exists; give --overwrite to replace it")
        if self._state and not os.access(name, os.W_OK):
            raise ValueError(f"cannot write {name!r}: it is read-only")

    def _state_of_file(self) -> tuple[int, int, int] | None:
        """Give numbers that change whenever the file does, or None if it does not exist."""
        if not self._path.exists():
            return None
        status = self._path.stat()
        return status.st_ino, status.st_size, status.st_mtime_ns

    @contextmanager
    def writing(self) -> Iterator[IO[bytes]]:
        """Open a temporary file, whose content goes to its destination if the block succeeds."""
        try:
            # It has no name, so nothing is left of it, however the process ends.
            with tempfile.TemporaryFile(dir=None if self._is_stream else self._path.parent) as file:
                yield file
                file.seek(0)
                self._deliver(file)
        except OSError as error:
            if self._descriptor == 1 and isinstance(error, BrokenPipeError):
                raise
            destination = "standard output" if self._descriptor == 1 else repr(self._name)
            raise ValueError(f"cannot write {destination}: {error.strerror or error}") from None

    def _deliver(self, file: IO[bytes]) -> None:
        """Write the finished table to a stream, or put it in the place of a file."""
        if self._descriptor == 1:
            self._copy(file, sys.stdout.buffer)
        elif self._is_stream:
            with open(self._descriptor or self._name, "wb", closefd=not self._descriptor) as output:
                self._copy(file, output)
        else:
            with tempfile.TemporaryDirectory(prefix=".sidereal-", dir=self._path.parent) as folder:
                self._replace(file, draft=Path(folder, "draft"))

    def _replace(self, file: IO[bytes], draft: Path) -> None:
        """Copy the finished table to a draft, and then rename that in one step."""
        with draft.open("wb") as output:
            self._copy(file, output)
            if self._state:
                shutil.copymode(self._path, draft)
                os.fsync(output.fileno())  # A power cut must not take the old and the new content.
        if self._state_of_file() != self._state:
            raise ValueError(
                f"another program changed {self._name!r} meanwhile, so it was left as it is; "
                "try again, or write to another file"
            )
        draft.replace(self._path)

    def _copy(self, file: IO[bytes], output: IO[bytes]) -> None:
        """Copy the finished table, compressed if the output's name asks for that."""
        if self._suffix in _COMPRESSORS:
            with _COMPRESSORS[self._suffix](output) as packed:
                shutil.copyfileobj(file, packed)
        else:
            shutil.copyfileobj(file, output, 2**20)
        output.flush()


def _descriptor_of(name: str) -> int | None:
    """Give the number of the open file that a name such as ``/dev/fd/3`` stands for."""
    if found := re.fullmatch(r"/(?:dev|proc/self)/fd/(\d+)", name):
        return int(found[1])
    return {"-": 1, "/dev/stdout": 1, "/dev/stderr": 2}.get(name)
