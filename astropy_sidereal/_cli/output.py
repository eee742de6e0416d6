"""A command's result as columns, written as text, CSV or JSON a batch of rows at a time."""

import csv
import json
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from datetime import tzinfo
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._astropy.masks import unmask
from .._core.units import J2000, FloatArray, Mask, julian_year, union
from .._earth.instants import Instants
from .._earth.utc import to_clock
from .._parse.zones import iso_in_zone
from .._report import hms, iso
from .._warnings import Advice, PendingWarning

_ADVICE = Advice("write MJD before it", "update astropy-iers-data")
_BATCH_ROWS = 50_000
#: What a spreadsheet would evaluate. A signed number or time of day is only a value.
_FORMULA = re.compile(r"\s*(?:[=@]|[+-](?!\d+(?:[:.]\d+)*\Z))")

#: One value of a report. None is a value that is missing.
Cell: TypeAlias = str | float | bool | None
_CellT = TypeVar("_CellT")


class Column(NamedTuple):
    """One column of a report."""

    #: Its name in CSV and JSON.
    key: str
    #: Its name in text. Without one, it is left out there.
    heading: str | None
    #: Gives the values in some rows.
    cells: Callable[[slice], Sequence[Cell]]
    #: How text shows a value.
    format: str = ""
    #: Whether its text may come from the user, so that CSV has to keep it from being a formula.
    guarded: bool = True


class Report(NamedTuple):
    """What a subcommand prints: a title and ``size`` rows of some columns; and its exit status."""

    title: str
    size: int
    columns: list[Column]
    status: int = 0


def tell(message: str) -> None:
    """Write one line to standard error. If nobody reads that, the work goes on."""
    with suppress(OSError):
        print("sidereal:", " ".join(message.splitlines()), file=sys.stderr, flush=True)


def tell_warnings(pending: PendingWarning) -> None:
    """Write the warnings that `warning_held_back` collected to standard error."""
    for message in filter(None, [*pending.remarks, pending.message(_ADVICE)]):
        tell(f"warning: {message}")


def write(report: Report, format: str) -> None:
    """Write a report to standard output."""
    {"text": _write_text, "csv": _write_csv, "json": _write_json}[format](report)


def _batches(report: Report, columns: list[Column]) -> Iterator[list[Sequence[Cell]]]:
    for start in range(0, report.size, _BATCH_ROWS):
        rows = slice(start, min(start + _BATCH_ROWS, report.size))
        yield [column.cells(rows) for column in columns]


def _write_text(report: Report) -> None:
    """Write the title, and under it the columns, as wide as their first batch of rows needs."""
    print(report.title)
    columns = [column for column in report.columns if column.heading]
    layout = ""
    for batch in _batches(report, columns):
        texts = [
            ["-" if value is None else format(value, column.format) for value in cells]
            for column, cells in zip(columns, batch, strict=True)
        ]
        if not layout:
            texts = [[str(c.heading), *cells] for c, cells in zip(columns, texts, strict=True)]
            layout = "".join(f"%-{max(map(len, cells))}s  " for cells in texts[:-1]) + "%s\n"
        sys.stdout.write("".join(layout % row for row in zip(*texts, strict=True)))


def _write_csv(report: Report) -> None:
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(_without_formulas([column.key for column in report.columns]))
    for batch in _batches(report, report.columns):
        guarded = (
            _without_formulas(cells) if column.guarded else cells
            for column, cells in zip(report.columns, batch, strict=True)
        )
        writer.writerows(zip(*guarded, strict=True))


def _without_formulas(cells: Sequence[Cell]) -> Sequence[Cell]:
    """Make each text among some cells safe to open in a spreadsheet."""
    safe: dict[Cell, Cell] = {cell: _defused(cell) for cell in set(cells) if isinstance(cell, str)}
    return [safe.get(cell, cell) for cell in cells] if safe else cells


def _defused(cell: str) -> str:
    """Put an apostrophe before a text that a spreadsheet would take for a formula."""
    # The csv module leaves a bare carriage return unquoted, where it would start a new row.
    return re.sub(r"\r\n?", "\n", f"'{cell}" if _FORMULA.match(cell) else cell)


def _write_json(report: Report) -> None:
    """Write a JSON list, with one object on each line."""
    keys = (json.dumps(column.key).replace("%", "%%") for column in report.columns)
    layout = "  {" + ", ".join(f"{key}: %s" for key in keys) + "}"
    separator = "[\n"
    for batch in _batches(report, report.columns):
        values = [
            json.dumps(list(cells), separators=("\n", ""))[1:-1].split("\n") for cells in batch
        ]
        sys.stdout.write(separator + ",\n".join(layout % row for row in zip(*values, strict=True)))
        separator = ",\n"
    print("\n]" if report.size else "[]")


def column(key: str, heading: str | None, values: ArrayLike, format: str = "") -> Column:
    """Make a column of an array's values. Those that are masked or NaN are missing."""
    data, mask = _data_and_gaps(values)
    return Column(key, heading, lambda rows: _with_gaps(data[rows].tolist(), mask, rows), format)


def hour_columns(stem: str, heading: str, hours: FloatArray) -> list[Column]:
    """Make two columns of an angle: decimal hours, for CSV and JSON only, and ``HH:MM:SS``."""
    data, mask = _data_and_gaps(hours)

    def faces(rows: slice) -> list[str | None]:
        return _with_gaps(hms(data[rows]), mask, rows)

    return [
        column(f"{stem}_hours", None, hours),
        Column(f"{stem}_hms", heading, faces, guarded=False),
    ]


def time_columns(
    instants: Instants, zone: tzinfo | None, digits: int | None = None
) -> list[Column]:
    """Make a column of ISO times, and with a ``zone`` a second one of local times.

    Without ``digits``, the seconds get the 3, 6 or 9 decimals that they need.
    """
    jd1, jd2, mask = instants.jd1, instants.jd2, instants.mask
    if mask is not None:
        mask = np.broadcast_to(mask, instants.shape)
        jd1, jd2 = np.where(mask, J2000, jd1), np.where(mask, 0.0, jd2)
    mjd, seconds = to_clock(jd1, jd2, instants.scale)
    enough = (n for n in (3, 6) if np.all(abs(seconds - seconds.round(n)) < 5e-10))
    decimals = digits or next(enough, 9)

    def cells(rows: slice) -> list[str | None]:
        return _with_gaps(iso(mjd[rows], seconds[rows], instants.scale, decimals), mask, rows)

    columns = [Column("time", f"time ({instants.scale.upper()})", cells, guarded=False)]
    if zone is None:
        return columns
    years = julian_year(jd1)
    if np.any((years < 2) | (years > 9999)):
        raise ValueError("time zones reach from the year 2 to 9998 only; leave out --timezone")

    def local_cells(rows: slice) -> list[str | None]:
        return [text and iso_in_zone(zone, text) for text in cells(rows)]

    return [*columns, Column("local_time", f"local time ({zone})", local_cells, guarded=False)]


def _data_and_gaps(values: ArrayLike) -> tuple[NDArray[Any], Mask]:
    """Split an array into plain values, and the mask of those that are masked or NaN."""
    data, mask = unmask(values)
    data = np.asarray(data)
    mask = union(mask, np.isnan(data) if data.dtype.kind == "f" else None)
    return data, mask if mask is not None and mask.any() else None


def _with_gaps(cells: list[_CellT], mask: Mask, rows: slice) -> list[_CellT | None]:
    """Put None into the cells of some rows wherever the whole column's mask is set."""
    with_gaps: list[_CellT | None] = list(cells)
    if mask is not None:
        for k in np.flatnonzero(mask[rows]):
            with_gaps[k] = None
    return with_gaps
