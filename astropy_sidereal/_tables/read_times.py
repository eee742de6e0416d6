"""Reading the times of a table, a batch of rows at a time."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime, tzinfo
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._core.masks import visible
from .._core.units import J2000, SECONDS_PER_DAY, BoolArray, FloatArray
from .._earth.conversion import in_scale_of
from .._earth.counts import about_coarse_count, is_too_coarse
from .._earth.instants import Instants
from .._earth.utc import to_clock
from .._fits.time_frame import Origin
from .._parse.cell_types import (
    names_its_zone,
    numbers_of,
    rows_by_roles,
    texts_of,
    with_decimal_point,
)
from .._parse.characters import plain
from .._parse.column_names import is_a_zone_abbreviation
from .._parse.errors import BadTimeError, among, option
from .._parse.julian_dates import BEYOND_LIMIT, placeholders
from .._parse.time_reader import TimeReader
from .._parse.time_units import read_timesys, seconds_in
from .._parse.zones import is_utc
from .._report.text import iso
from .declarations import Declarations, is_a_zone, zone_in
from .table import Batch, Table

#: The positions of some columns, counted from 0.
Columns: TypeAlias = tuple[int, ...]
#: Some rows of one column: a list of texts, or an array.
Cells: TypeAlias = list[str] | NDArray[Any]
#: The range of numbers that each format is believed for, if the user did not give it. Any other
#: number has lost or gained an offset.
PLAUSIBLE = {"mjd": (1e4, 1e5), "jd": (1e6, 4e6), "gps": (1e8, 4e9), "unix": (1e8, 5e9)}
#: How plain numbers can give a time of day, and the seconds in one of each column.
CLOCK_UNITS = {
    "hours": (3600, 60, 1, 0.001),
    "seconds": (1,),
    "HHMM": (3600, 60),
    "HHMMSS": (3600, 60, 1),
}
_MOST_TITLES = 10
_DAY_OR_MONTH_FIRST = re.compile(r"(?<![\d:./-])\d\d?[-/. ]\d\d?[-/. ]\d\d")
_MIDNIGHT = re.compile(r"[T ]00?:00(?::00(?:\.0*)?)?$")


@dataclass(frozen=True)
class TimeColumn:
    """One column of times, or several that make a time together."""

    file: Declarations
    reader: TimeReader
    #: The column of times or dates; or those of year, month and day; or of year and day of year.
    date: Columns
    #: The time of day, with any AM or PM; or, with a ``clock_unit``, the hour, minute and second.
    clock: Columns = ()
    clock_unit: str = ""
    #: For a table without dates: the date of its first row, the title that gave that date if any
    #: did, and the numbers of the rows at which the date moves on.
    first_date: str = ""
    title: str = ""
    midnights: tuple[int, ...] = ()
    #: The columns that give each row's own zone and scale.
    zone_column: int | None = None
    scale_column: int | None = None
    #: The scale of a row whose cell in ``scale_column`` is empty, and the scale that the user gave.
    default_scale: str = "UTC"
    given_scale: str | None = None
    #: What the numbers in ``date`` are: counts from an origin, or in the reader's format.
    origin: Origin | None = None
    is_numeric: bool = False
    is_format_inferred: bool = False
    #: Seconds to add to each reading, as for GPS time.
    offset_seconds: float = 0.0
    #: Whether the file or a column's name says which scale the times are in.
    is_clock_stated: bool = False
    #: Whether the user named these columns, and so vouches for their plainest reading.
    is_confirmed: bool = False
    #: For `notices`: whether all are whole days, and which other columns could be the time.
    is_date_alone: bool = False
    passed_over: str = ""

    @property
    def table(self) -> Table:
        """The table that they are in."""
        return self.file.table

    @property
    def columns(self) -> Columns:
        """All columns that are read."""
        return *self.date, *self.clock, *self._qualifiers.values()

    @property
    def _qualifiers(self) -> dict[str, int]:
        """The columns that give each row's ``scale`` and ``zone``, if the table has them."""
        both = {"scale": self.scale_column, "zone": self.zone_column}
        return {role: column for role, column in both.items() if column is not None}

    @property
    def is_defined(self) -> bool:
        """Whether the file says all that there is to say about these times."""
        return self.origin is not None or self.columns[0] in self.table.defined_times

    def notices(self) -> list[str]:
        """Say which lines were passed over as titles, and then how the time is read."""
        table = self.table
        skipped = [
            f"skipped {table.row_word} {number} of {table.source} as a header: {text!r:.100}"
            for number, text in table.titles
        ]
        if len(skipped) > _MOST_TITLES:
            skipped[_MOST_TITLES - 1 :] = [f"and {len(skipped) - _MOST_TITLES + 1} more like these"]
        is_plain_list = table.is_list and list(self._meaning()) == ["UTC"] and not self.is_defined
        return skipped if is_plain_list else [*skipped, self._describe()]

    def _describe(self) -> str:
        """Say which columns were taken, and how they are read."""
        table, columns = self.table, self.date + self.clock
        where = table.describe(columns) if table.names[1:] or table.names[0] else "each line"
        how = ", as the file defines it" if self.is_defined else f" ({', '.join(self._meaning())})"
        rivals = f", not from {self.passed_over}" if self.passed_over else ""
        return f"took the time from {where} of {table.source}{how}{rivals}"

    def _meaning(self) -> Iterator[str]:
        """The format, the clock and the date, each in a few words."""
        if self.reader.format:
            yield self.reader.format
        if self._qualifiers:
            yield f"on the clock of {self.table.describe(list(self._qualifiers.values()))}"
        elif self.offset_seconds:
            yield "GPS time"
        else:
            yield f"{self.reader.zone} time" if self.reader.zone else self.reader.scale.upper()
        if self.first_date:
            yield f"on {self.first_date}"
        if self.title:
            yield "the date above the table"
        if self.midnights:
            yield "moving on at midnight"
        if self.clock_unit and len(self.clock) == 1:
            yield f"time of day in {self.clock_unit}"
        if self.is_date_alone:
            yield "at 00:00, as there is no time of day"

    def no_time_error(self) -> ValueError:
        """The error for a table in which no row has a time."""
        where = self.table.describe(self.date + self.clock)
        return ValueError(f"there is no time in {self.table.source}: no row has one in {where}")

    def confirming_option(self) -> str:
        """Write the option with which a user names these very columns."""
        columns = self.date + self.clock
        # A column with no name of its own is given by its number.
        return option("time_column", *(self.table.quote(k).strip("'\"") for k in columns))

    def doubt_the_date(self, cause: str) -> None:
        """Raise ``ValueError`` as the date may be a day off, unless the user named the columns."""
        if self.is_confirmed:
            return
        if self.date:
            remedy = f"if it is the date of each time, give {self.confirming_option()}"
        else:
            remedy = f"give the date of the first row with {option('date')}"
        raise ValueError(f"the date in {self.table.source} may be a day off, as {cause}; {remedy}")

    def settled(self) -> "TimeColumn":
        """Return a copy that knows what only all rows show: the order of dates, or midnights."""
        if self.first_date:
            return self._with_midnights()
        if self.reader.format or self.is_defined or self.is_numeric or self.date[1:]:
            return self
        if not any(map(_DAY_OR_MONTH_FIRST.search, self.file.cells[self.date[0]])):
            return self
        texts = (text for _, dates in self._dates() for text in dict.fromkeys(dates))
        try:
            return replace(self, reader=self.reader.settled_by(texts))
        except BadTimeError as error:
            bad = error.value
            number = next(rows[dates.index(bad)] for rows, dates in self._dates() if bad in dates)
            raise ValueError(f"{self.table.place(number, self.date)}: {error}") from None

    def _dates(self) -> Iterator[tuple[Sequence[int], list[str]]]:
        batches = self.table.batches(list(self.date))
        return ((batch.numbers, texts_of(batch.cells[0])) for batch in batches)

    def _with_midnights(self) -> "TimeColumn":
        """Move the date on wherever the time of day goes back by more than 12 hours."""
        midnights: list[int] = []
        last, goes_back, leaps_ahead = np.nan, False, False
        for batch, instants in self.batches():
            rows = np.flatnonzero(has_time(instants))
            days = np.append(last, (instants.jd1 + instants.jd2)[rows])
            steps, last = np.diff(days), days[-1]
            midnights += [batch.numbers[row] for row in rows[steps < -0.5]]
            goes_back |= bool((steps < -1 / 24).any())
            leaps_ahead |= bool((steps > 0.5).any())
        if goes_back and leaps_ahead:
            raise ValueError(
                f"the times of day in {self.table.source} are out of order, so it is unclear which "
                "come after midnight; put the rows in the order of time, or add a column of dates"
            )
        return replace(self, midnights=tuple(midnights))

    def batches(self) -> Iterator[tuple[Batch, Instants]]:
        """Yield each batch of rows with its times."""
        batches = self.table.batches(list(self.columns))
        return ((batch, self.read(batch)) for batch in batches if batch.numbers)

    def read(self, batch: Batch) -> Instants:
        """Read the times of a batch that starts with `columns`. A row without one is masked."""
        if isinstance(batch.cells[0], Instants):
            return batch.cells[0]
        cells = dict(zip(self.columns, batch.cells, strict=False))
        try:
            if not self.clock and not self.date[1:]:
                return self._read_on_each_clock(batch.cells[0], cells)
            dates = self._date_texts(cells, batch.numbers)
            texts = self._with_clock(dates, cells) if self.clock else dates
            instants = self._as_text()._read_on_each_clock(texts, cells)
        except BadTimeError as error:
            place = self.table.place(batch.numbers[error.index], self.date + self.clock)
            raise ValueError(f"{place}: {error}") from None
        if self.date and self.clock:
            self._check_midnights(dates, instants)
        return instants

    def _as_text(self) -> "TimeColumn":
        """Return a copy that reads the joined text of a row. Numbers have become ISO there."""
        is_iso = self._is_counted or self.clock_unit
        reader = replace(self.reader, format=None, calendar=None) if is_iso else self.reader
        return replace(self, reader=reader, is_numeric=False)

    @property
    def _is_counted(self) -> bool:
        """Whether the dates come from counting days, and so are written anew."""
        return self.is_numeric or bool(self.midnights) or len(self.date) == 2

    def _date_texts(self, cells: dict[int, Cells], numbers: Sequence[int]) -> list[str]:
        """Write the date of each row as one text."""
        parts = [texts_of(cells[k]) for k in self.date] or [[self.first_date] * len(numbers)]
        dates = parts[0]
        if parts[1:]:
            mark = ":" if len(parts) == 2 else " "  # 2024:61 is a day of the year.
            rows = zip(*parts, strict=True)
            dates = [mark.join(part.removesuffix(".0") for part in row).strip(mark) for row in rows]
        if self._is_counted:
            mjd, seconds, is_dated = _calendar(self, dates)
            mjd += np.searchsorted(self.midnights, numbers, "right")
            dates = _iso_texts(mjd, seconds, is_dated)
        return list(map(without_midnight, dates)) if ":" in "".join(dates) else dates

    def _with_clock(self, dates: list[str], cells: dict[int, Cells]) -> list[str]:
        """Join each date to its time of day. A row with no time of day gets an empty text."""
        if not self.clock_unit:
            clocks = [texts_of(cells[k]) for k in self.clock]
            texts = map(" ".join, zip(dates, *clocks, strict=True))
            return [
                text.strip() if clock else "" for clock, text in zip(clocks[0], texts, strict=True)
            ]
        mjd, _, is_dated = _calendar(self._as_text() if self._is_counted else self, dates)
        days, seconds = self._days_and_seconds([cells[k] for k in self.clock])
        _refuse(~is_dated & ~np.isnan(days), "it has no date", cells[self.clock[0]])
        return _iso_texts(mjd + days, seconds, ~np.isnan(days))

    def _days_and_seconds(self, cells: list[Cells]) -> tuple[FloatArray, FloatArray]:
        """Turn a time of day in plain numbers into days and seconds. Hours may run past 24."""
        first, *rest = map(_numbers, cells)
        units = CLOCK_UNITS[self.clock_unit]
        if self.clock_unit.startswith("HH"):
            digits, first = first, first // 100 ** (len(units) - 1)
            rest = [digits // 100 % 100, digits % 100][-(len(units) - 1) :]
        rest = [np.nan_to_num(each) for each in rest]
        days, seconds = np.divmod(first * units[0], SECONDS_PER_DAY)
        is_bad = abs(days) > 1
        for part, unit, limit in zip(rest, units[1:], (60, 61, 1000), strict=False):
            is_bad |= (part < 0) | (part >= limit)
            seconds += part * unit
        _refuse(is_bad, "there is no such time of day", first)
        return days, seconds

    def _read_on_each_clock(self, values: Cells, cells: dict[int, Cells]) -> Instants:
        """Read the rows that share a zone and a scale together."""
        if not self._qualifiers:
            return self._read(values)
        (jd1, jd2), mask = placeholders(len(values)), np.zeros(len(values), bool)
        clock = Instants(np.zeros(()), np.zeros(()), self.reader.scale)
        qualifiers = {role: cells[k] for role, k in self._qualifiers.items()}
        for said, rows in rows_by_roles(qualifiers):
            some = [values[k] for k in rows] if isinstance(values, list) else values[rows]
            with among(np.array(rows)):
                part = in_scale_of(self._on_clock(some, **said)._read(some), clock)
            jd1[rows], jd2[rows], mask[rows] = part.jd1, part.jd2, ~has_time(part)
        return Instants(jd1, jd2, clock.scale, mask if mask.any() else None)

    def _on_clock(self, values: Cells, zone: str = "", scale: str = "") -> "TimeColumn":
        """Return a copy for some rows whose cells of zone and scale are ``zone`` and ``scale``."""
        reader, offset_seconds = self.reader, self.offset_seconds
        texts = texts_of(values if np.ndim(values[0]) == 0 else np.ma.array(values)[:, 0])
        # The cells matter only if a row has a time, and that time does not name its own zone.
        first = next((k for k, text in enumerate(texts) if text and not names_its_zone(text)), None)
        if first is None:
            return self
        try:
            if self.scale_column is not None:
                system = read_timesys(plain(scale).rstrip(".") or self.default_scale)
                require_agreement(self.given_scale, system.scale, self.table.source)
                reader = replace(reader, scale=self.given_scale or system.scale)
                offset_seconds = system.offset_seconds
            if zone and is_a_zone(zone) and not _abbreviates(zone, reader.zone):
                if not is_utc(zone_in(zone)) and reader.scale != "utc":
                    raise ValueError(f"its zone makes it UTC, not {reader.scale.upper()}")
                reader = replace(reader, zone=zone_in(zone))
            elif self.zone_column is not None and reader.zone is None and (zone or not scale):
                cause = f"{zone!r:.40} is no unambiguous zone" if zone else "it has no zone"
                raise ValueError(f"{cause}; give one with {option('timezone')}")
        except ValueError as error:
            _refuse(np.arange(len(texts)) == first, str(error), texts)
        if reader.scale != "utc":
            reader = replace(reader, zone=None)
        return replace(self, reader=reader, offset_seconds=offset_seconds)

    def _read(self, cells: Cells) -> Instants:
        """Read one column of whole times, all in the reader's zone and scale."""
        if self.origin:
            if not isinstance(cells, list) and cells.ndim == 1 and cells.dtype.kind == "f":
                _refuse_coarse(cells, seconds_in(self.origin.unit) * self.origin.step)
            numbers = _numbers(cells).reshape(len(cells), -1)
            _refuse(self.origin.is_beyond_limit(numbers[:, 0]), BEYOND_LIMIT, numbers[:, 0])
            instants = self.origin.instants(numbers, self.reader.scale)
        elif not isinstance(cells, list) and cells.dtype.kind == "M":
            instants = self.reader.read_column(cells)
        else:
            instants = self._read_numbers(cells) if self.is_numeric else self._read_texts(cells)
        if self.offset_seconds:
            return instants.later_by(self.offset_seconds / SECONDS_PER_DAY)
        return instants

    def _read_texts(self, cells: Cells) -> Instants:
        if isinstance(cells, list):
            with suppress(BadTimeError):  # Most columns need no tidying.
                return self.reader.read_column(cells)
        return self.reader.read_column(texts_of(cells))

    def _read_numbers(self, cells: Cells) -> Instants:
        if isinstance(cells, list) or cells.dtype.kind not in "fiu":
            cells = texts_of(cells)
            if re.search(r"[^\d.]", "".join(cells)):
                cells = list(map(with_decimal_point, cells))
        if self.is_format_inferred:
            least, most = PLAUSIBLE[format := str(self.reader.format)]
            numbers = numbers_of(cells) if isinstance(cells, list) else cells
            _refuse(
                np.ma.filled((numbers <= least) | (numbers >= most), False),
                f"it is unlikely as {format}, which the column seems to hold; "
                f"if it is a time, say of which kind with {option('time_format')}",
                cells,
            )
        return self.reader.read_column(cells)

    def _check_midnights(self, dates: list[str], instants: Instants) -> None:
        """Refuse a log that keeps the evening's date while its time of day passes midnight."""
        filled = np.flatnonzero(has_time(instants))
        steps_back = np.flatnonzero(np.diff((instants.jd1 + instants.jd2)[filled]) < -0.5)
        if any(dates[filled[k]] == dates[filled[k + 1]] for k in steps_back):
            self.doubt_the_date("the time of day passes midnight while the date stays")


def has_time(instants: Instants) -> BoolArray:
    """Whether each row has a time."""
    return np.broadcast_to(visible(instants.mask), instants.shape)


def without_midnight(text: str) -> str:
    """A date without the 00:00:00 that spreadsheets and pandas add to it."""
    return _MIDNIGHT.sub("", text)


def require_agreement(given: str | None, declared: str, source: str) -> None:
    """Refuse a scale that the file contradicts. "UT" may mean either UTC or UT1."""
    if given not in (None, declared) and (declared, given) != ("utc", "ut1"):
        raise ValueError(
            f"{source} gives its times in {declared.upper()}, "
            f"which {option('scale', str(given))} contradicts; leave that out"
        )


def _abbreviates(cell: str, zone: tzinfo | None) -> bool:
    """Whether a cell like EST is the winter time of a zone, and so may stand for the whole zone."""
    if zone is None or not is_a_zone_abbreviation(cell):
        return False
    winter = datetime(2025, 1, 1)  # Only northern zones have an abbreviation that can be read.
    return zone_in(cell).utcoffset(winter) == zone.utcoffset(winter)


def _numbers(cells: Cells) -> FloatArray:
    """Cells as floats. Empty ones are NaN, and any other text is refused."""
    if not isinstance(cells, list) and cells.dtype.kind in "fiu":
        return np.asarray(np.ma.filled(cells.astype(float), np.nan))
    numbers = numbers_of(texts := texts_of(cells))
    _refuse(np.isnan(numbers) & np.array(list(map(bool, texts))), "it is not a number", texts)
    return numbers


def _refuse_coarse(counts: NDArray[Any], seconds_per_unit: float) -> None:
    """Refuse counts whose type, such as float32, cannot give them to the second."""
    is_coarse = is_too_coarse(np.ma.filled(counts, 0), seconds_per_unit)
    if is_coarse.any():
        _refuse(is_coarse, about_coarse_count(counts[is_coarse][0], seconds_per_unit), counts)


def _calendar(times: TimeColumn, dates: list[str]) -> tuple[FloatArray, FloatArray, BoolArray]:
    """Read dates as they are written: the MJDs, the seconds into them, and which are present."""
    reader = replace(times.reader, scale="utc", zone=None)
    days = replace(times, reader=reader, offset_seconds=0.0)._read(dates)
    is_dated = has_time(days)
    jd1, jd2 = np.where(is_dated, days.jd1, J2000), np.where(is_dated, days.jd2, 0.0)
    return *to_clock(jd1, jd2, "utc"), is_dated


def _iso_texts(mjd: FloatArray, seconds: FloatArray, is_filled: BoolArray) -> list[str]:
    texts = iso(np.where(is_filled, mjd, 0), np.where(is_filled, seconds, 0), "utc", 9)
    return [text if filled else "" for text, filled in zip(texts, is_filled.tolist(), strict=True)]


def _refuse(is_bad: BoolArray, cause: str, values: Cells) -> None:
    """Raise `BadTimeError` for the first bad value, if there is one."""
    if is_bad.any():
        error = BadTimeError(cause, int(np.argmax(is_bad)))
        error.value = values[error.index]
        raise error
