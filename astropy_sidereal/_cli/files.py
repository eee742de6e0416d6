"""A file of times, as editors and spreadsheets save it."""

import codecs
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import takewhile
from pathlib import Path

import numpy as np
from astropy.utils.console import ProgressBar

from .._core.units import FloatArray
from .._input.dates import UnreadableTimeError, looks_like_a_time
from .._input.text import plain
from .._input.time_text import TimeReader
from .output import tell

_BATCH = 10_000  # lines
_AROUND_A_TIME = " \t\"',;\x00\x1a"


def read_times(name: str, reader: TimeReader) -> FloatArray:
    """The stamps in a file, or with ``-`` on standard input. Titles above the first are skipped."""
    source = "standard input" if name == "-" else repr(name)
    if name == "-" and sys.stdin is None:
        raise ValueError("cannot read standard input: it is closed")
    try:
        data = sys.stdin.buffer.read() if name == "-" else Path(name).read_bytes()
    except OSError as error:
        raise ValueError(f"cannot read {source}: {error.strerror}") from None
    lines = _decode(data).replace("\r\n", "\n").replace("\r", "\n").split("\n")

    titles = list(takewhile(lambda line: _is_title(line[1], reader), _filled(lines, 1)))
    top = titles[-1][0] if titles else 0
    batches: list[FloatArray] = [np.empty((0, 3))]
    with _progress(len(lines) - top) as update:
        for start in range(top, len(lines), _BATCH):
            batch = lines[start : start + _BATCH]
            stamps = reader.read_plain_iso(batch)
            batches.append(
                _one_by_one(batch, start + 1, reader, source) if stamps is None else stamps
            )
            update(start - top + len(batch))

    if not any(map(len, batches)):
        first = "; line {} is {!r:.100}".format(*titles[0]) if titles else ""
        raise ValueError(f"there is no time in {source}{first}")
    for number, text in titles:
        tell(f"skipped line {number} of {source} as a header: {text!r:.100}")
    return np.vstack(batches)


def _filled(lines: list[str], first_number: int) -> Iterator[tuple[int, str]]:
    """The number and content of each line that holds more than a comment."""
    for number, line in enumerate(lines, first_number):
        if text := plain(line.partition("#")[0]).strip(_AROUND_A_TIME):
            yield number, text


def _is_title(text: str, reader: TimeReader) -> bool:
    try:
        reader.read(text)
    except ValueError as error:
        return isinstance(error, UnreadableTimeError) and not looks_like_a_time(text)
    return False


def _one_by_one(lines: list[str], first_number: int, reader: TimeReader, source: str) -> FloatArray:
    numbers: list[float] = []
    for number, text in _filled(lines, first_number):
        try:
            numbers += reader.read(text)
        except ValueError as error:
            raise ValueError(f"line {number} of {source}: {error}") from None
    return np.reshape(numbers, (-1, 3))


@contextmanager
def _progress(lines: int) -> Iterator[Callable[[int], None]]:
    """A progress bar, for a long file on a terminal."""
    if lines <= _BATCH or not sys.stderr.isatty():
        yield lambda done: None
        return
    try:
        yield ProgressBar(lines, file=sys.stderr).update
    finally:
        print(file=sys.stderr)


def _decode(data: bytes) -> str:
    """Text in UTF-8, UTF-16 or UTF-32, or failing these in a Windows code page."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return data.decode("utf-32", "replace")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", "replace")
    # In UTF-16, one byte of each digit is zero.
    zeros_first, zeros_second = data[::2].count(0), data[1::2].count(0)
    if abs(zeros_first - zeros_second) > len(data) / 20:
        return data.decode("utf-16-be" if zeros_first > zeros_second else "utf-16-le", "replace")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace")
