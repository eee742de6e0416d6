"""What the command writes: messages, reports as text, CSV or JSON, and whole files."""

import bz2
import csv
import gzip
import io
import json
import lzma
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import tzinfo
from functools import partial
from pathlib import Path
from typing import IO, NamedTuple, TypeAlias

import numpy as np
from astropy import units as u
from astropy.coordinates import Angle
from astropy.time import Time
from numpy.typing import ArrayLike

from .._arguments.time_argument import read_instants
from .._astropy.masks import unmask
from .._core.units import J2000, Mask, julian_year, union, visible
from .._earth.instants import Instants
from .._earth.utc import to_clock
from .._parse.zones import iso_in_zone
from .._report import hms, iso
from .._warnings import Advice, PendingWarning

_ADVICE = Advice("write MJD before it", "update astropy-iers-data")
_BATCH_ROWS = 20_000
#: What a spreadsheet would evaluate: =A1, @A1 or +A1, but not -1.5 or -01:30:00.
_FORMULA = re.compile(r"\s*(?:[=@]|[+-](?!\d+(?:[:.]\d+)*\Z))")
#: How to compress an output whose name has one of these endings.
_COMPRESSORS: dict[str, Callable[[IO[bytes]], io.BufferedIOBase]] = {
    ".gz": lambda file: gzip.GzipFile("", "wb", 6, file),
    ".bz2": partial(bz2.BZ2File, mode="wb"),
    ".xz": partial(lzma.LZMAFile, mode="wb"),
}
#: ANSI's codes to erase the rest of a line, and to go up one line.
_ERASE, _UP = "\x1b[K", "\x1b[A"

#: One value of a report. None is a value that is missing.
Cell: TypeAlias = str | float | bool | None


class Column(NamedTuple):
    """One column of a report."""

    #: Its name in CSV and JSON.
    key: str
    #: Its name in text. Without one, it is left out there.
    heading: str | None
    #: Gives the values in some rows, so that the texts of all rows are never in memory at once.
    cells: Callable[[slice], Sequence[Cell]]
    #: The rows whose value is missing.
    gaps: Mask
    #: How text shows a value.
    format: str = ""
    #: Whether its text may come from the user, so that CSV has to keep it from being a formula.
    guarded: bool = False


class Report(NamedTuple):
    """What a subcommand prints: a title and ``size`` rows of some columns; and its exit status."""

    title: str
    size: int = 0
    columns: Sequence[Column] = ()
    status: int = 0


def column(key: str, heading: str | None, values: ArrayLike, format: str = "") -> Column:
    """Make a column of an array's values. Those that are masked or NaN are missing."""
    data, gaps = unmask(values)
    array = np.asarray(data)
    if array.dtype.kind == "f":
        gaps = union(gaps, np.isnan(array))
    is_text = array.dtype.kind in "UO"
    return Column(key, heading, lambda rows: array[rows].tolist(), gaps, format, is_text)


def hour_columns(stem: str, heading: str, hours: ArrayLike) -> list[Column]:
    """Make two columns of an angle: decimal hours, for CSV and JSON only, and ``HH:MM:SS``."""
    decimal = column(f"{stem}_hours", None, hours)
    array = np.asarray(unmask(hours)[0])
    return [decimal, Column(f"{stem}_hms", heading, lambda rows: hms(array[rows]), decimal.gaps)]


def time_columns(
    times: Time | Instants, zone: tzinfo | None = None, digits: int | None = 3
) -> list[Column]:
    """Make a column of ISO times, and with a ``zone`` a second one of local times.

    If ``digits`` is None, the seconds get the 3, 6 or 9 decimals that they need.
    """
    instants = read_instants(times)
    scale, is_known = instants.scale, np.broadcast_to(visible(instants.mask), instants.shape)
    jd1, jd2 = np.where(is_known, instants.jd1, J2000), np.where(is_known, instants.jd2, 0.0)
    mjd, seconds = to_clock(jd1, jd2, scale)
    enough = (n for n in (3, 6) if np.all(abs(seconds - seconds.round(n)) < 5e-10))
    decimals = digits or next(enough, 9)

    def texts(rows: slice) -> list[str]:
        return iso(mjd[rows], seconds[rows], scale, decimals)

    columns = [Column("time", f"time ({scale.upper()})", texts, ~is_known)]
    if zone is None:
        return columns
    if np.any((julian_year(jd1) < 2) | (julian_year(jd1) > 9999)):
        raise ValueError("time zones reach from the year 2 to 9998 only; leave out --timezone")

    def local_texts(rows: slice) -> list[str]:
        return [iso_in_zone(zone, text) for text in texts(rows)]

    return [*columns, Column("local_time", f"local time ({zone})", local_texts, ~is_known)]


def table_columns(named: Iterable[tuple[str, Time | ArrayLike]]) -> list[Column]:
    """Make columns for CSV and JSON, with sidereal time in hours and other angles in degrees."""
    columns = []
    for name, values in named:
        if isinstance(values, Time):
            columns.append(time_columns(values)[0]._replace(key=name))
        elif isinstance(values, Angle):
            columns += hour_columns(name, name, values.hour)
        elif isinstance(values, u.Quantity):
            columns.append(column(f"{name}_deg", name, values.to_value(u.deg)))
        else:
            columns.append(column(name, name, values))
    return columns


def write(report: Report, format: str) -> None:
    """Write a report to standard output."""
    {"text": _write_text, "csv": _write_csv, "json": _write_json}[format](report)
    sys.stdout.flush()


def _batches(size: int, columns: Sequence[Column]) -> Iterator[list[list[Cell]]]:
    """Yield the cells of each column, for some rows at a time."""
    for start in range(0, size, _BATCH_ROWS):
        rows = slice(start, start + _BATCH_ROWS)
        batch = [list(each.cells(rows)) for each in columns]
        for each, cells in zip(columns, batch, strict=True):
            if each.gaps is not None:
                for k in np.flatnonzero(each.gaps[rows]):
                    cells[k] = None
        yield batch


def _write_text(report: Report) -> None:
    """Write the title, and under it the columns, as wide as their first batch of rows needs."""
    print(report.title)
    columns = [each for each in report.columns if each.heading]
    layout = ""
    for batch in _batches(report.size, columns):
        texts = []
        for each, cells in zip(columns, batch, strict=True):
            heading = [] if layout else [str(each.heading)]
            texts.append(heading + ["-" if x is None else format(x, each.format) for x in cells])
        if not layout:
            layout = "".join(f"%-{max(map(len, cells))}s  " for cells in texts[:-1]) + "%s\n"
        sys.stdout.write("".join(layout % row for row in zip(*texts, strict=True)))


def _write_csv(report: Report) -> None:
    """Write a line of names, and the rows."""
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(_without_formulas([each.key for each in report.columns]))
    for batch in _batches(report.size, report.columns):
        pairs = zip(report.columns, batch, strict=True)
        safe = [_without_formulas(cells) if each.guarded else cells for each, cells in pairs]
        writer.writerows(zip(*safe, strict=True))


def _without_formulas(cells: Sequence[Cell]) -> list[Cell]:
    """Put an apostrophe before each text that a spreadsheet would take for a formula."""
    safe: dict[Cell, Cell] = {None: None}
    for text in map(str, set(cells) - {None}):
        # The csv module leaves a bare carriage return unquoted, where it would start a new row.
        safe[text] = re.sub(r"\r\n?", "\n", f"'{text}" if _FORMULA.match(text) else text)
    return [safe.get(cell, cell) for cell in cells]


def _write_json(report: Report) -> None:
    """Write a JSON list, with one object on each line."""
    keys = [json.dumps(each.key).replace("%", "%%") for each in report.columns]
    layout = "  {" + ", ".join(f"{key}: %s" for key in keys) + "}"
    separator = "[\n"
    for batch in _batches(report.size, report.columns):
        # One call for a whole column is several times as fast as one for each row.
        texts = [json.dumps(cells, separators=("\n", ""))[1:-1].split("\n") for cells in batch]
        sys.stdout.write(separator + ",\n".join(layout % row for row in zip(*texts, strict=True)))
        separator = ",\n"
    print("\n]" if report.size else "[]")


def redraw(screens: Iterable[list[str]]) -> None:
    """Draw each list of lines over the last, cut to the terminal so that nothing wraps."""
    drawn = 0
    try:
        for screen in screens:
            width, height = shutil.get_terminal_size()
            lines = [f"{line[: width - 1]}{_ERASE}\n" for line in screen[: height - 1]]
            print("\r" + _UP * drawn + "".join(lines), end="", flush=True)
            drawn = len(lines)
    finally:
        print("\r" + _ERASE, end="", flush=True)  # The terminal has echoed the ^C.


def tell(*messages: str) -> None:
    """Write each message as one line to standard error. If nobody reads that, the work goes on."""
    with suppress(OSError):
        for message in messages:
            print("sidereal:", " ".join(message.splitlines()), file=sys.stderr, flush=True)


def tell_warnings(pending: PendingWarning) -> None:
    """Write the warnings that `warning_held_back` collected to standard error."""
    tell(*(f"warning: {text}" for text in (*pending.about_input, pending.message(_ADVICE)) if text))


@contextmanager
def progress(rows: int) -> Iterator[Callable[[int], object]]:
    """Yield a function that takes the number of a row. For many, a terminal then shows a bar."""
    from astropy.utils.console import ProgressBar

    if rows <= _BATCH_ROWS or not sys.stderr.isatty():
        yield lambda number: None
        return
    with ProgressBar(rows, file=sys.stderr) as bar:
        yield bar.update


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
