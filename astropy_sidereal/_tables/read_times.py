"""Reading the times of a table, a batch of rows at a time.

If a time is spread over several columns, each row's cells are joined into one text, such as
``2024-03-01 03:15``. `TimeReader` then reads that as it would a time that was typed.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime, tzinfo
from typing import NamedTuple, TypeAlias

import numpy as np

from .._core.units import J2000, SECONDS_PER_DAY, BoolArray, FloatArray, visible
from .._earth.conversion import in_scale_of
from .._earth.counts import about_coarse_count, is_too_coarse
from .._earth.instants import Instants
from .._earth.utc import to_clock
from .._fits.time_frame import Origin
from .._parse.cell_types import Cells, names_its_zone, numbers_of, texts_of, with_decimal_point
from .._parse.column_names import is_a_zone_abbreviation
from .._parse.errors import BadTimeError, among, option
from .._parse.plain_input import plain
from .._parse.time_reader import BEYOND_LIMIT, TimeReader, is_numeric, placeholders
from .._parse.time_text import read_timesys, seconds_in
from .._parse.zones import is_utc
from .._report import iso
from .base_table import Batch, Table
from .declarations import Declarations, is_a_zone, zone_in

#: The positions of some columns, counted from 0.
Columns: TypeAlias = tuple[int, ...]

_MOST_TITLES = 10
_DAY_OR_MONTH_FIRST = re.compile(r"(?<![\d:./-])\d\d?[-/. ]\d\d?[-/. ]\d\d")
_LINE_WITHOUT_YEAR_FIRST = re.compile(r"\n(?! *\d{4}|\n|$)")
_MIDNIGHT = re.compile(r"[T ]00?:00(?::00(?:\.0*)?)?$")


class NumberFormat(NamedTuple):
    """A format that a column's numbers seem to have, and the range in which that is believed.

    A number outside the range has lost or gained an offset, or is a total under the rows.
    """

    name: str
    least: float = -np.inf
    most: float = np.inf

    def excludes(self, numbers: FloatArray) -> BoolArray:
        """Tell which numbers are outside the range. NaN, which is an empty cell, is not."""
        return (numbers <= self.least) | (numbers >= self.most)


@dataclass
class TimeColumn:
    """One column of times, or several that make a time together, and how to read them.

    `time_column_of` fills in the fields from what the file and the user say.
    """

    file: Declarations
    reader: TimeReader
    #: The column of times or dates; or those of year, month and day; or of year and day of year.
    date: Columns
    #: The column of times of day, with any of AM and PM; or those of hour, minute and second.
    clock: Columns
    #: Whether the user named these columns, and so vouches for their plainest reading.
    is_confirmed: bool

    #: What the numbers in ``date`` count from, or else their format if the user did not give it.
    origin: Origin | None = None
    inferred_format: NumberFormat | None = None
    #: If ``clock`` has plain numbers: ``hours``, ``seconds``, ``HHMM`` or ``HHMMSS``.
    clock_unit: str = ""

    #: For a table without dates: the date of its first row, the title that gave that date if any
    #: did, and the numbers of the rows at which the date moves on.
    first_date: str = ""
    title: str = ""
    midnights: list[int] = field(default_factory=list)

    #: The columns that give each row's own ``scale`` and ``zone``, under those words.
    qualifiers: dict[str, int] = field(default_factory=dict)
    #: The scale of a row whose own is empty, and the scale that the user gave.
    default_scale: str = "UTC"
    given_scale: str | None = None
    #: Seconds to add to each reading, as for GPS time.
    offset_seconds: float = 0.0

    #: For `notices`: whether all are whole days, and which other columns could be the time.
    is_date_alone: bool = False
    passed_over: str = ""

    #: The number, the written date and the Julian date of the last row that was read.
    _last_row: tuple[int, str, float] = (0, "", np.nan)

    @property
    def table(self) -> Table:
        """The table that the columns are in."""
        return self.file.table

    @property
    def columns(self) -> Columns:
        """All the columns that `read` needs."""
        return *self.date, *self.clock, *self.qualifiers.values()

    @property
    def is_defined(self) -> bool:
        """Whether the file says all that there is to say about these times."""
        return self.origin is not None or self.columns[0] in self.table.defined_times

    @property
    def is_a_count(self) -> bool:
        """Whether ``date`` counts from an instant, as a Julian date does, and so has no zone."""
        format = self.reader.format
        return self.origin is not None or (is_numeric(format) and format != "excel")

    def notices(self) -> list[str]:
        """Say which lines were skipped, which columns were taken, and how they are read."""
        table, meaning = self.table, ", ".join(self._meaning())
        is_plain_list = table.is_list and meaning == "UTC" and not self.is_defined
        lines = [
            f"skipped {table.row_word} {number} of {table.source} as a header: {text!r:.100}"
            for number, text in table.titles
            if is_plain_list or [text.strip()] != table.names  # The last notice gives that name.
        ]
        if len(lines) > _MOST_TITLES:
            lines[_MOST_TITLES - 1 :] = [f"and {len(lines) - _MOST_TITLES + 1} more like these"]
        if is_plain_list:
            return lines
        where = "each line" if table.names == [""] else table.describe(self.date + self.clock)
        how = ", as the file defines it" if self.is_defined else f" ({meaning})"
        rivals = f", not from {self.passed_over}" if self.passed_over else ""
        return [*lines, f"took the time from {where} of {table.source}{how}{rivals}"]

    def _meaning(self) -> Iterator[str]:
        """Yield the format, the clock and the date, each in a few words."""
        if self.reader.format:
            yield self.reader.format
        if self.qualifiers:
            yield f"on the clock of {self.table.describe(list(self.qualifiers.values()))}"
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
        """Make the error for a table in which no row has a time."""
        where = self.table.describe(self.date + self.clock)
        return ValueError(f"there is no time in {self.table.source}: no row has one in {where}")

    def confirming_option(self) -> str:
        """Write the option with which a user names these very columns."""
        names = (self.table.quote(k).strip("'\"") for k in self.date + self.clock)
        return option("time_column", *names)

    def doubt_the_date(self, cause: str) -> None:
        """Raise ``ValueError`` as the date may be a day off, unless the user named the columns."""
        if self.is_confirmed:
            return
        if self.date:
            remedy = f"if it is the date of each time, give {self.confirming_option()}"
        else:
            remedy = f"give the date of the first row with {option('date')}"
        raise ValueError(f"the date in {self.table.source} may be a day off, as {cause}; {remedy}")

    def survey(self) -> None:
        """Find what only all rows together show: the midnights, or the order of day and month."""
        if self.first_date:
            self.midnights = self._find_midnights()
        elif self._needs_an_order(self.file.cells[self.date[0]]):
            self._settle_the_order()

    def _find_midnights(self) -> list[int]:
        """List the rows at which the time of day goes back by more than 12 hours."""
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
        return midnights

    def _needs_an_order(self, texts: list[str]) -> bool:
        """Whether some text is like 05/11/2019, and it is not yet known if the day comes first."""
        if self.reader.format or self.reader.day_first is not None or len(self.date) != 1:
            return False
        lines = "\n" + "\n".join(texts)  # The first search is much the quicker.
        return bool(_LINE_WITHOUT_YEAR_FIRST.search(lines) and _DAY_OR_MONTH_FIRST.search(lines))

    def _settle_the_order(self) -> None:
        """Tell the reader whether the day or the month comes first, by the dates of all rows."""

        def batches() -> Iterator[tuple[Sequence[int], list[str]]]:
            for batch in self.table.batches(list(self.date)):
                yield batch.numbers, texts_of(batch.cells[0])

        distinct = (text for _, texts in batches() for text in dict.fromkeys(texts))
        try:
            self.reader = self.reader.settled_by(distinct)
        except BadTimeError as error:
            bad = str(error.value)
            number = next(rows[texts.index(bad)] for rows, texts in batches() if bad in texts)
            raise ValueError(f"{self.table.place(number, self.date)}: {error}") from None

    def _refuse_an_unsettled_order(self, dates: list[str]) -> None:
        """Refuse a date like 05/11/2019 that `survey` missed, as the first rows had none such."""
        if self._needs_an_order(dates):
            choice = f"{option('time_format', 'dmy')} or {option('time_format', 'mdy')}"
            cause = f"the dates change their spelling here; give its order with {choice}"
            _refuse(np.array([self._needs_an_order([date]) for date in dates]), cause, dates)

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
            if len(self.date) == 1 and not self.clock:
                return self._read_on_each_clock(batch.cells[0], cells)
            dates = self._join_dates(cells) if self.date else [self.first_date] * len(batch.numbers)
            if not self.clock:
                return self._read_on_each_clock(dates, cells)
            instants = self._read_dates_and_clocks(dates, cells, batch.numbers)
        except BadTimeError as error:
            place = self.table.place(batch.numbers[error.index], self.date + self.clock)
            raise ValueError(f"{place}: {error}") from None
        if self.date:
            self._refuse_the_evening_s_date(dates, instants, batch.numbers)
        return instants

    def _join_dates(self, cells: dict[int, Cells]) -> list[str]:
        """Write the date of each row as one text, such as ``2024 3 1`` or ``2024:61``."""
        parts = [texts_of(cells[k]) for k in self.date]
        if len(parts) == 1:
            return list(map(without_midnight, parts[0])) if ":" in "".join(parts[0]) else parts[0]
        if "%" not in (self.reader.format or ""):  # The reader might take such a year for a day.
            is_short = np.array([0 < len(year.removesuffix(".0")) < 3 for year in parts[0]])
            _refuse(is_short, "its year lacks the century; write all four digits", parts[0])
        mark = ":" if len(parts) == 2 else " "
        rows = zip(*parts, strict=True)
        return [mark.join(part.removesuffix(".0") for part in row).strip(mark) for row in rows]

    def _read_dates_and_clocks(
        self, dates: list[str], cells: dict[int, Cells], numbers: Sequence[int]
    ) -> Instants:
        """Join each date to its time of day, and read them. A row with no time of day is masked."""
        times, days_later = self, np.searchsorted(self.midnights, numbers, "right").astype(float)
        if self.clock_unit:
            days, clocks = _write_clocks([_numbers(cells[k]) for k in self.clock], self.clock_unit)
            days_later += days
        else:
            clocks = texts_of(cells[self.clock[0]])
            if self.clock[1:]:
                halves = zip(clocks, texts_of(cells[self.clock[1]]), strict=True)
                clocks = [clock and f"{clock} {half}" for clock, half in halves]
        is_counted = is_numeric(self.reader.format) or len(self.date) == 2
        if is_counted or self.clock_unit or self.midnights:
            dates = self._write_iso_dates(dates, days_later)
            reader = replace(self.reader, format=None, calendar=None)
            times = replace(self, reader=reader)
        texts = [clock and f"{date} {clock}" for date, clock in zip(dates, clocks, strict=True)]
        return times._read_on_each_clock(texts, cells)

    def _write_iso_dates(self, dates: list[str], days_later: FloatArray) -> list[str]:
        """Write dates of any spelling in ISO form, after adding some days to each."""
        reader = replace(self.reader, scale="utc", zone=None)
        days = replace(self, reader=reader, offset_seconds=0.0)._read(dates)
        is_dated = has_time(days)
        jd1, jd2 = np.where(is_dated, days.jd1, J2000), np.where(is_dated, days.jd2, 0.5)
        mjd, seconds = to_clock(jd1, jd2, "utc")
        cause = f"it has a time of day of its own; name one column with {option('time_column')}"
        _refuse(seconds != 0, cause, dates)
        distinct, which = np.unique(mjd + days_later, return_inverse=True)
        texts = [text.partition("T")[0] for text in iso(distinct, np.zeros_like(distinct), "utc")]
        rows = zip(which.tolist(), is_dated.tolist(), strict=True)
        return [texts[k] if has_date else "" for k, has_date in rows]

    def _refuse_the_evening_s_date(
        self, dates: list[str], instants: Instants, numbers: Sequence[int]
    ) -> None:
        """Refuse a log whose date stays while its time of day passes midnight."""
        rows = np.flatnonzero(has_time(instants))
        if not rows.size:
            return
        last_number, last_date, last_jd = self._last_row
        if last_number >= numbers[0]:  # The table is being read again from its top.
            last_jd = np.nan
        jd = (instants.jd1 + instants.jd2)[rows]
        for k in np.flatnonzero(np.diff(jd, prepend=last_jd) < -0.5):
            if dates[rows[k]] == (dates[rows[k - 1]] if k else last_date):
                self.doubt_the_date("the time of day passes midnight while the date stays")
        self._last_row = numbers[int(rows[-1])], dates[rows[-1]], jd[-1]

    def _read_on_each_clock(self, values: Cells, cells: dict[int, Cells]) -> Instants:
        """Read whole times, taking together the rows that share a zone and a scale."""
        if not self.qualifiers:
            return self._read(values)
        groups = defaultdict(list)
        qualifiers = zip(*(texts_of(cells[k]) for k in self.qualifiers.values()), strict=True)
        for row, texts in enumerate(qualifiers):
            groups[texts].append(row)

        (jd1, jd2), mask = placeholders(len(values)), np.zeros(len(values), bool)
        clock = Instants(np.zeros(()), np.zeros(()), self.reader.scale)
        for texts, rows in groups.items():
            some = [values[k] for k in rows] if isinstance(values, list) else values[rows]
            with among(np.array(rows)):
                times = self._on_clock(some, **dict(zip(self.qualifiers, texts, strict=True)))
                part = in_scale_of(times._read(some), clock)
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
            if "scale" in self.qualifiers:
                system = read_timesys(plain(scale).rstrip(".") or self.default_scale)
                require_agreement(self.given_scale, system.scale, self.table.source)
                reader = replace(reader, scale=self.given_scale or system.scale)
                offset_seconds = system.offset_seconds
            if zone and is_a_zone(zone) and not _abbreviates(zone, reader.zone):
                if not is_utc(zone_in(zone)) and reader.scale != "utc":
                    raise ValueError(f"its zone makes it UTC, not {reader.scale.upper()}")
                reader = replace(reader, zone=zone_in(zone))
            elif "zone" in self.qualifiers and reader.zone is None and (zone or not scale):
                cause = f"{zone!r:.40} is no unambiguous zone" if zone else "it has no zone"
                raise ValueError(f"{cause}; give one with {option('timezone')}")
        except ValueError as error:
            raise BadTimeError(str(error), first, texts[first]) from None
        if reader.scale != "utc":
            reader = replace(reader, zone=None)
        return replace(self, reader=reader, offset_seconds=offset_seconds)

    def _read(self, cells: Cells) -> Instants:
        """Read whole times that are all in the reader's zone and scale."""
        if self.origin:
            instants = _read_counts(cells, self.origin, self.reader.scale)
        elif not isinstance(cells, list) and cells.dtype.kind == "M":
            instants = self.reader.read_column(cells)
        elif is_numeric(self.reader.format):
            instants = self._read_numbers(cells)
        else:
            instants = self._read_texts(cells)
        if self.offset_seconds:
            return instants.later_by(self.offset_seconds / SECONDS_PER_DAY)
        return instants

    def _read_texts(self, cells: Cells) -> Instants:
        """Read times that are written out."""
        texts = cells if isinstance(cells, list) else texts_of(cells)
        if not self.clock:  # Of dates alone, `survey` has seen every spelling.
            self._refuse_an_unsettled_order(texts)
        with suppress(BadTimeError):  # Most columns have no padding or "NaN" to take out first.
            return self.reader.read_column(texts)
        return self.reader.read_column(texts_of(texts))

    def _read_numbers(self, cells: Cells) -> Instants:
        """Read numbers in the reader's format. Text stays text, so that no digit is lost."""
        if isinstance(cells, list) or cells.dtype.kind not in "fiu":
            cells = texts_of(cells)
            if re.search(r"[^\d.]", "".join(cells)):
                cells = list(map(with_decimal_point, cells))
        if format := self.inferred_format:
            _refuse(
                format.excludes(numbers_of(cells) if isinstance(cells, list) else _numbers(cells)),
                f"it is unlikely as {format.name}, which the column seems to hold; "
                f"if it is a time, say of which kind with {option('time_format')}",
                cells,
            )
        return self.reader.read_column(cells)


def has_time(instants: Instants) -> BoolArray:
    """Tell which rows have a time."""
    return np.broadcast_to(visible(instants.mask), instants.shape)


def without_midnight(text: str) -> str:
    """Take from a date the 00:00:00 that spreadsheets and pandas add to it."""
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


def _write_clocks(columns: list[FloatArray], unit: str) -> tuple[FloatArray, list[str]]:
    """Write plain numbers as times of day, for the reader to judge. NaN gives an empty text.

    Hours may have further columns of minutes, seconds and milliseconds. A count of hours or
    seconds may run into the next day or the one before, and the first result says where it does.
    """
    first, *rest = map(np.nan_to_num, columns)
    zeros = np.zeros_like(first)
    if unit == "HHMMSS":
        hours, minutes, seconds = first // 10_000, first // 100 % 100, first % 100
    elif unit == "HHMM":
        hours, minutes, seconds = first // 100, first % 100, zeros
    else:
        count = (first if unit == "seconds" else 3600 * first).round(9)
        hours, minutes, seconds = count // 3600, count // 60 % 60, count % 60
    more_minutes, more_seconds, milliseconds = [*rest, zeros, zeros, zeros][:3]
    minutes, fraction = np.divmod((minutes + more_minutes).round(10), 1)
    seconds = seconds + 60 * fraction + more_seconds + milliseconds / 1000

    days = np.clip(hours // 24, -1, 1)
    parts = np.stack([hours - 24 * days, minutes, seconds], axis=1).ravel().tolist()
    lines = "%02d:%02d:%012.9f\n" * len(first) % tuple(parts)
    clocks = lines.replace("000\n", "\n").splitlines()  # Up to six decimals are read faster.
    for row in np.flatnonzero(np.isnan(columns[0])):
        clocks[row] = ""
    return days, clocks


def _read_counts(cells: Cells, origin: Origin, scale: str) -> Instants:
    """Read counts from an origin. Refuse a type, such as float32, that cannot hold the second."""
    if not isinstance(cells, list) and cells.ndim == 1 and cells.dtype.kind == "f":
        unit_seconds = seconds_in(origin.unit) * origin.step
        is_coarse = is_too_coarse(np.ma.filled(cells, 0), unit_seconds)
        if is_coarse.any():
            _refuse(is_coarse, about_coarse_count(cells[is_coarse][0], unit_seconds), cells)
    numbers = _numbers(cells).reshape(len(cells), -1)
    _refuse(origin.is_beyond_limit(numbers[:, 0]), BEYOND_LIMIT, numbers[:, 0])
    return origin.instants(numbers, scale)


def _numbers(cells: Cells) -> FloatArray:
    """Turn cells into floats. Empty ones are NaN, and any other text is refused."""
    if not isinstance(cells, list) and cells.dtype.kind in "fiu":
        return np.asarray(np.ma.filled(cells.astype(float), np.nan))
    numbers = numbers_of(texts := texts_of(cells))
    _refuse(~np.isfinite(numbers) & np.array(list(map(bool, texts))), "it is not a number", texts)
    return numbers


def _refuse(is_bad: BoolArray, cause: str, values: Cells) -> None:
    """Raise `BadTimeError` for the first bad value, if there is one."""
    if is_bad.any():
        row = int(np.argmax(is_bad))
        raise BadTimeError(cause, row, values[row])
