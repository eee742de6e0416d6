"""A file of times, as editors and spreadsheets save it."""

import codecs
import sys
from pathlib import Path

from astropy.utils.console import ProgressBar

from .._text import plain
from .output import tell
from .times import Stamp, TimeReader, UnreadableTimeError, looks_like_a_time

_LINES_PER_UPDATE = 20_000
_AROUND_A_TIME = " \t\"',;\x00\x1a"


def read_times(name: str, reader: TimeReader) -> list[Stamp]:
    """The times in a file, or with ``-`` on standard input. Titles above the first are skipped."""
    source = "standard input" if name == "-" else repr(name)
    try:
        data = sys.stdin.buffer.read() if name == "-" else Path(name).read_bytes()
    except OSError as error:
        raise ValueError(f"cannot read {source}: {error.strerror}") from None
    lines = _decode(data).replace("\r\n", "\n").replace("\r", "\n").split("\n")

    stamps: list[Stamp] = []
    titles: list[tuple[int, str]] = []
    bar = ProgressBar(len(lines), file=sys.stderr) if len(lines) > _LINES_PER_UPDATE else None
    try:
        for number, line in enumerate(lines, 1):
            if bar and (number % _LINES_PER_UPDATE == 0 or number == len(lines)):
                bar.update(number)
            if not (text := plain(line.partition("#")[0]).strip(_AROUND_A_TIME)):
                continue
            try:
                stamps.append(reader.read(text))
            except ValueError as error:
                if stamps or not isinstance(error, UnreadableTimeError) or looks_like_a_time(text):
                    raise ValueError(f"line {number} of {source}: {error}") from None
                titles.append((number, text))
    finally:
        if bar and sys.stderr.isatty():
            print(file=sys.stderr)

    if not stamps:
        first = "; line {} is {!r:.100}".format(*titles[0]) if titles else ""
        raise ValueError(f"there is no time in {source}{first}")
    for number, text in titles:
        tell(f"skipped line {number} of {source} as a header: {text!r:.100}")
    return stamps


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
