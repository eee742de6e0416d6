"""Reading the times of a table, a batch of rows at a time.

If a time is spread over several columns, each row's cells are joined into one text, such as
``2024-03-01 03:15``. `TimeReader` then reads that as it would a time that was typed.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from .._core.units import J2000, SECONDS_PER_DAY, BoolArray, FloatArray, visible
from .._earth.conversion import in_scale
from .._earth.instants import Instants, about_coarse_count, is_too_coarse
from .._earth.utc import to_clock
from .._fits.card_times import Origin
from .._parse import column_names as names
from .._parse.cell_types import (
    Cells,
    Shape,
    names_its_zone,
    numbers_of,
    shape_of,
    texts_of,
    with_decimal_point,
)
from .._parse.errors import BadTimeError, among, option
from .._parse.julian_dates import BEYOND_LIMIT, is_numeric
from .._parse.time_reader import TimeReader, placeholders
from .._parse.time_text import seconds_in
from .._report import iso
from .base_table import Batch
from .declarations import LIKELY_NUMBERS, Declarations
from .table_clock import Clock, Request, TableClock

#: The positions of some columns, counted from 0.
Columns: TypeAlias = tuple[int, ...]

_MOST_TITLES = 10
#: A date like 05/11/2019, in which the day or the month may come first.
_DAY_OR_MONTH_FIRST = re.compile(r"(?<![\d:./-])\d\d?[-/. ]\d\d?[-/. ]\d\d")
_MIDNIGHT = re.compile(r"[T ]00?:00(?::00(?:\.0*)?)?$")


class TimeColumn:
    """One column of times, or several that make a time together, and how to read them.

    ``date`` is the column of times or dates; or those of year, month and day; or of year and day
    of year. ``hour`` is the column of times of day, with any of AM and PM; or those of hour, minute
    and second. One of the two may be empty. A ``ValueError`` says which option is lacking.
    """

    def __init__(self, file: Declarations, date: Columns, hour: Columns, request: Request) -> None:
        self.file, self.table = file, file.table
        self.date, self.hour = date, hour
        self._request, self._reader = request, request.reader
        self._where = f"{self.table.describe(date + hour)} of {self.table.source}"
        self._is_defined = not self.table.defined_times.isdisjoint(date + hour)
        #: For the notices: whether all are whole days, and which other columns could be the time.
        self.is_date_alone, self.passed_over = False, ""
        self._refuse_misuse()

        #: For a table without dates: the date of its first row, and any title that gave it.
        self._first_date, self._title = ("", "") if date else self._find_first_date()
        self._doubt_by_names()

        #: What the numbers in ``date`` count from, and the unit of the numbers in ``hour``.
        self._origin: Origin | None = None
        self._hour_unit = ""
        if len(date) == 1 and not request.reader.format:
            self._find_format()
        if hour and file.shape(hour[0]) is Shape.NUMBER and "%H" not in (self._reader.format or ""):
            self._hour_unit = self._find_hour_unit()

        self._clock = TableClock(file, hour[:1] + date[:1], request)
        if not self._is_defined:
            self._find_clock()
        #: All the columns that `read` needs.
        self.columns = *date, *hour, *self._clock.row_columns.values()

        #: The number, the written date and the Julian date of the last row that was read.
        self._last_row = 0, "", np.nan
        #: The numbers of the rows at which the first date moves on.
        self._midnights: list[int] = []
        if not date:
            self._midnights = self._find_midnights()
        elif not self._reader.format and any(map(_DAY_OR_MONTH_FIRST.search, file.cells[date[0]])):
            self._settle_the_order()

    def _refuse_misuse(self) -> None:
        """Refuse times that are no clock's, and options that these columns contradict."""
        if any(map(self.file.is_off_the_earth, self.date[:1] + self.hour[:1])):
            raise ValueError(
                f"{self._where} holds barycentric or heliocentric times, such as BJD or HJD. They "
                "are not clock times: they differ from the observer's by the light's travel time, "
                "up to 8 minutes; use a column of UTC, JD or MJD"
            )
        if self.date and self._request.date is not None:
            raise ValueError(
                f"{self.table.source} has its own dates in {self.table.describe(self.date)}; leave "
                f"out {option('date')}, or name only the time of day with {option('time_column')}"
            )
        if self._is_defined and (self.hour or self._reader.format):
            raise ValueError(
                f"the file defines the times of {self._where} itself; "
                f"leave out {option('time_format')} and any second {option('time_column')}"
            )

    def _find_first_date(self) -> tuple[str, str]:
        """Give the date that the user gave, or else the one above the table and its line."""
        if (given := self._request.date) is not None:
            date = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", without_midnight(given.strip()))
            if shape_of(date) is Shape.DATE:
                return date, ""
            example = option("date", "2026-12-21")
            raise ValueError(
                f"cannot read the date {given!r:.80}; give a day alone, like {example}"
            )

        dates = self.file.title_dates()
        if len(dates) == 1:
            return dates.popitem()
        cause = "its titles have several dates" if dates else "no date goes with them"
        raise ValueError(
            f"{self._where} has times of day, but {cause}; "
            f"give the date of the first row with {option('date')}, or add a column of dates"
        )

    def _find_format(self) -> None:
        """Find what the one column of dates or times counts, if it holds numbers."""
        file, (column,) = self.file, self.date
        if not self.hour:
            is_chosen = bool(self._request.columns) or names.is_only_about_time(file.labels[column])
            self._origin = file.origin(column, is_chosen)
        if file.shape(column) is Shape.NUMBER and not self._origin:
            self._reader = replace(self._reader, format=file.number_format(column, is_chosen=True))

    def _find_clock(self) -> None:
        """Find the scale, and also the zone unless the times are a count such as an MJD."""
        format = self._reader.format
        is_count = self._origin or (is_numeric(format) and format != "excel")
        try:
            self._clock.find_scale()
            if self.hour or not is_count:
                self._clock.find_zone(self._title)
        except ValueError as error:
            raise ValueError(f"{self._where}: {error}") from None

    def _settle_the_order(self) -> None:
        """Find whether the day or the month comes first, by the dates of all rows."""
        try:
            self._reader = self._reader.settled_by(self.file.all_cells(self.date[0]))
        except BadTimeError:
            for _ in self._batches():  # This refuses the same date, and names its line.
                pass

    def _find_hour_unit(self) -> str:
        """Tell if the numbers of the time of day are hours, seconds, HHMM or HHMMSS."""
        column = self.hour[0]
        label = self.file.labels[column]
        if self.hour[1:]:
            return "hours"
        if digits := re.search("hh:?mm(ss)?", label, re.I):
            return "HHMMSS" if digits[1] else "HHMM"
        unclear = ValueError(
            f"the numbers in {self._where} are not clearly times of day; name their column like "
            f"'UT (h)', 'UT (s)' or 'UT (hhmmss)', or choose another with {option('time_column')}"
        )
        if names.has_word(label, "s|sec|seconds?|sod"):
            if names.names_an_hour(label):
                return "seconds"
            raise unclear

        def all_are_like(pattern: str) -> bool:
            return all(map(re.compile(pattern).fullmatch, self.file.all_cells(column)))

        if all_are_like(r"\d{6}([.,]\d*)?"):
            return "HHMMSS"
        if all_are_like(r"\d{4}([.,]0*)?"):
            return "HHMM"
        are_whole = all_are_like(r"\d+([.,]0*)?")
        numbers = (numbers_of(texts_of(batch.cells[0])) for batch in self.table.batches([column]))
        largest = max(np.nanmax(each, initial=0) for each in numbers)
        if largest >= 48 or (not names.names_an_hour(label) and (are_whole or largest > 24)):
            raise unclear
        are_surely_hours = are_whole or self._request.columns or names.has_word(label, "h|hours")
        if not are_surely_hours and (largest < 1 or all_are_like(r"\d\d?[.,][0-5]\d")):
            raise ValueError(
                f"the numbers in {self._where} may be decimal hours, fractions of a day, or hours "
                f"and minutes; if they are decimal hours, give {self._naming_option()}"
            )
        return "hours"

    def _doubt_by_names(self) -> None:
        """Refuse a date whose name or title shows that it may not be on the clock of the times."""
        if self.date:
            name = self.file.labels[self.date[0]]
            is_a_day = self.hour or self.file.shape(self.date[0]) is not Shape.INSTANT
            is_evening = is_a_day and names.names_a_night(name)
        else:
            name = self._title
            words = " ".join(names.words_of(name))
            is_evening = names.names_a_night(words) and not names.scale_named(words)
        if is_evening:
            self.doubt_the_date(f"{name!r:.80} names the evening")

        both = [name, *(self.file.labels[k] for k in self.hour[:1])]
        if any(map(names.is_local, both)) and any(map(names.scale_named, both)):
            self.doubt_the_date(f"of {name!r:.80} and {both[1]!r} only one is local")

    def doubt_the_date(self, cause: str) -> None:
        """Raise ``ValueError`` as the date may be a day off, unless the user named the columns."""
        if self._request.columns:
            return
        if self.date:
            remedy = f"if it is the date of each time, give {self._naming_option()}"
        else:
            remedy = f"give the date of the first row with {option('date')}"
        raise ValueError(f"the date in {self.table.source} may be a day off, as {cause}; {remedy}")

    def _naming_option(self) -> str:
        """Write the option with which a user names these very columns."""
        quoted = map(self.table.quote, self.date + self.hour)
        return option("time_column", *(name.strip("'\"") for name in quoted))

    def _find_midnights(self) -> list[int]:
        """List the rows at which the time of day goes back by more than 12 hours."""
        midnights: list[int] = []
        last, goes_back, leaps_ahead = np.nan, False, False
        for batch, instants in self._batches():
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

    def notices(self) -> list[str]:
        """Say which lines were skipped, which columns were taken, and how they are read."""
        table, meaning = self.table, ", ".join(self._meaning())
        is_plain_list = table.is_list and meaning == "UTC"
        lines = [
            f"skipped {table.row_word} {number} of {table.source} as a header: {text!r:.100}"
            for number, text in table.titles
            if is_plain_list or [text.strip()] != table.names  # The last notice gives that name.
        ]
        if len(lines) > _MOST_TITLES:
            lines[_MOST_TITLES - 1 :] = [f"and {len(lines) - _MOST_TITLES + 1} more like these"]
        if is_plain_list:
            return lines
        where = f"each line of {table.source}" if table.names == [""] else self._where
        rivals = f", not from {self.passed_over}" if self.passed_over else ""
        return [*lines, f"took the time from {where} ({meaning}){rivals}"]

    def _meaning(self) -> Iterator[str]:
        """Yield the format, the clock and the date, each in a few words."""
        if self._origin or self._is_defined:
            yield "as the file defines it"
            return
        if self._reader.format:
            yield self._reader.format
        scale, zone, offset_seconds = self._clock.usual
        if self._clock.row_columns:
            yield f"on the clock of {self.table.describe(list(self._clock.row_columns.values()))}"
        elif offset_seconds:
            yield "GPS time"
        else:
            yield f"{zone} time" if zone else scale.upper()
        if self._first_date:
            yield f"on {self._first_date}"
        if self._midnights:
            yield "moving on at midnight"
        if self._hour_unit and len(self.hour) == 1:
            yield f"time of day in {self._hour_unit}"
        is_written = self.date and self.file.shape(self.date[0]) is Shape.INSTANT
        if self.is_date_alone and not is_written and not is_numeric(self._reader.format):
            yield "at 00:00, as there is no time of day"

    def no_time_error(self) -> ValueError:
        """Make the error for a table in which no row has a time."""
        where = self.table.describe(self.date + self.hour)
        return ValueError(f"there is no time in {self.table.source}: no row has one in {where}")

    def _batches(self) -> Iterator[tuple[Batch, Instants]]:
        """Yield each batch of rows with its times."""
        batches = self.table.batches(list(self.columns))
        return ((batch, self.read(batch)) for batch in batches if batch.numbers)

    def read(self, batch: Batch) -> Instants:
        """Read the times of a batch that starts with `columns`. A row without one is masked."""
        if isinstance(batch.cells[0], Instants):
            return batch.cells[0]
        cells = dict(zip(self.columns, batch.cells, strict=False))
        try:
            if len(self.date) == 1 and not self.hour:
                return self._read_on_each_clock(batch.cells[0], cells, self._reader)
            dates = self._join_dates(cells, len(batch.numbers))
            if not self.hour:
                return self._read_on_each_clock(dates, cells, self._reader)
            instants = self._read_with_hours(dates, cells, batch.numbers)
        except BadTimeError as error:
            place = self.table.place(batch.numbers[error.index], self.date + self.hour)
            raise ValueError(f"{place}: {error}") from None
        if self.date:
            self._refuse_a_date_that_stays(dates, instants, batch.numbers)
        return instants

    def _join_dates(self, cells: dict[int, Cells], count: int) -> list[str]:
        """Write the date of each row as one text, such as ``2024 3 1`` or ``2024:61``."""
        if not self.date:
            return [self._first_date] * count
        parts = [texts_of(cells[k]) for k in self.date]
        if len(parts) == 1:
            return list(map(without_midnight, parts[0])) if ":" in "".join(parts[0]) else parts[0]
        if "%" not in (self._reader.format or ""):  # The reader might take such a year for a day.
            is_short = np.array([0 < len(year.removesuffix(".0")) < 3 for year in parts[0]])
            _refuse(is_short, "its year lacks the century; write all four digits", parts[0])
        mark = ":" if len(parts) == 2 else " "
        rows = zip(*parts, strict=True)
        return [mark.join(part.removesuffix(".0") for part in row).strip(mark) for row in rows]

    def _read_with_hours(
        self, dates: list[str], cells: dict[int, Cells], numbers: Sequence[int]
    ) -> Instants:
        """Join each date to its time of day, and read them. A row with no time of day is masked."""
        reader = self._reader
        days_later = np.searchsorted(self._midnights, numbers, "right").astype(float)
        if self._hour_unit:
            days, hours = _write_hours([_numbers(cells[k]) for k in self.hour], self._hour_unit)
            days_later += days
        else:
            hours = texts_of(cells[self.hour[0]])
            if self.hour[1:]:
                halves = zip(hours, texts_of(cells[self.hour[1]]), strict=True)
                hours = [hour and f"{hour} {half}" for hour, half in halves]

        is_counted = len(self.date) in (1, 2) and self.file.shape(self.date[0]) is Shape.NUMBER
        if self._hour_unit or self._midnights or (is_counted and "%H" not in (reader.format or "")):
            dates = self._write_iso_dates(dates, days_later)
            reader = TimeReader()
        texts = [hour and f"{date} {hour}" for date, hour in zip(dates, hours, strict=True)]
        return self._read_on_each_clock(texts, cells, reader)

    def _write_iso_dates(self, dates: list[str], days_later: FloatArray) -> list[str]:
        """Write dates of any spelling in ISO form, after adding some days to each."""
        days = self._read(dates, self._reader, Clock("utc"))
        is_dated = has_time(days)
        jd1, jd2 = np.where(is_dated, days.jd1, J2000), np.where(is_dated, days.jd2, 0.5)
        mjd, seconds = to_clock(jd1, jd2, "utc")
        cause = f"it has a time of day of its own; name one column with {option('time_column')}"
        _refuse(seconds != 0, cause, dates)
        distinct, which = np.unique(mjd + days_later, return_inverse=True)
        texts = [text.partition("T")[0] for text in iso(distinct, np.zeros_like(distinct), "utc")]
        return list(np.where(is_dated, np.array(texts, object)[which], ""))

    def _refuse_a_date_that_stays(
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

    def _read_on_each_clock(
        self, values: Cells, cells: dict[int, Cells], reader: TimeReader
    ) -> Instants:
        """Read whole times, taking together the rows that have the same cells of zone and scale."""
        usual, columns = self._clock.usual, self._clock.row_columns
        if not columns:
            return self._read(values, reader, usual)
        groups = defaultdict(list)
        keys = zip(*(texts_of(cells[k]) for k in columns.values()), strict=True)
        for row, key in enumerate(keys):
            groups[key].append(row)

        jd1, jd2 = placeholders(len(values))
        mask = np.zeros(len(values), bool)
        for key, rows in groups.items():
            some = [values[k] for k in rows] if isinstance(values, list) else values[rows]
            with among(np.array(rows)):
                clock = self._clock_of(some, dict(zip(columns, key, strict=True)))
                part = in_scale(self._read(some, reader, clock), usual.scale)
            jd1[rows], jd2[rows], mask[rows] = part.jd1, part.jd2, ~has_time(part)
        return Instants(jd1, jd2, usual.scale, mask if mask.any() else None)

    def _clock_of(self, values: Cells, scale_and_zone: dict[str, str]) -> Clock:
        """Give the clock of some rows. A fault matters only for a time with no zone of its own."""
        try:
            return self._clock.of_row(**scale_and_zone)
        except ValueError as error:
            texts = texts_of(values if np.ndim(values[0]) == 0 else np.ma.array(values)[:, 0])
            is_spoiled = [bool(text) and not names_its_zone(text) for text in texts]
            _refuse(np.array(is_spoiled), str(error), texts)
            return self._clock.usual

    def _read(self, cells: Cells, reader: TimeReader, clock: Clock) -> Instants:
        """Read whole times that are all on one clock."""
        reader = replace(reader, scale=clock.scale, zone=clock.zone)
        if self._origin:
            instants = _read_counts(cells, self._origin, clock.scale)
        elif not isinstance(cells, list) and cells.dtype.kind == "M":
            instants = reader.read_column(cells)
        elif is_numeric(reader.format):
            instants = self._read_numbers(cells, reader)
        else:
            instants = reader.read_column(texts_of(cells))
        if clock.offset_seconds:
            return instants.later_by(clock.offset_seconds / SECONDS_PER_DAY)
        return instants

    def _read_numbers(self, cells: Cells, reader: TimeReader) -> Instants:
        """Read numbers in the reader's format. Text stays text, so that no digit is lost."""
        if isinstance(cells, list) or cells.dtype.kind not in "fiu":
            cells = texts_of(cells)
            if re.search(r"[^\d.]", "".join(cells)):
                cells = list(map(with_decimal_point, cells))
        if not self._request.reader.format and reader.format in LIKELY_NUMBERS:
            least, most = LIKELY_NUMBERS[reader.format]
            numbers = numbers_of(cells) if isinstance(cells, list) else _numbers(cells)
            cause = (
                f"it is unlikely as {reader.format}, which the column seems to hold; "
                f"if it is a time, say of which kind with {option('time_format')}"
            )
            _refuse((numbers <= least) | (numbers >= most), cause, cells)
        return reader.read_column(cells)


def has_time(instants: Instants) -> BoolArray:
    """Tell which rows have a time."""
    return np.broadcast_to(visible(instants.mask), instants.shape)


def without_midnight(text: str) -> str:
    """Take from a date the 00:00:00 that spreadsheets and pandas add to it."""
    return _MIDNIGHT.sub("", text)


def _write_hours(columns: list[FloatArray], unit: str) -> tuple[FloatArray, list[str]]:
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
    texts = lines.replace("000\n", "\n").splitlines()  # Up to six decimals are read faster.
    for row in np.flatnonzero(np.isnan(columns[0])):
        texts[row] = ""
    return days, texts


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
    texts = texts_of(cells)
    numbers = numbers_of(texts)
    _refuse(~np.isfinite(numbers) & np.array(list(map(bool, texts))), "it is not a number", texts)
    return numbers


def _refuse(is_bad: BoolArray, cause: str, values: Cells) -> None:
    """Raise `BadTimeError` for the first bad value, if there is one."""
    if is_bad.any():
        row = int(np.argmax(is_bad))
        raise BadTimeError(cause, row, values[row])
