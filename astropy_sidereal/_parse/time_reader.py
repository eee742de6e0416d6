"""The one reader of times, for Python, the command, tables and FITS headers.

`TimeReader` takes a column of text, numbers or date objects. It sorts text into groups that are
spelled alike, asks `time_text` how each group is spelled, and has `julian_dates` do the arithmetic.
"""

import re
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta, tzinfo
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
from astropy.time import Time
from numpy.typing import NDArray

from .._core.units import J2000, SECONDS_PER_DAY, BoolArray, FloatArray, IndexArray
from .._earth.instants import Instants, about_coarse_count, is_too_coarse
from .errors import EXAMPLES, BadTimeError, UnreadableTimeError, among, option, refuse
from .julian_dates import (
    FIRST_SHORT_YEAR,
    ClockTimes,
    Dates,
    Digits,
    about_a_bare_number,
    clock_times_of,
    converted,
    dates_of_clock,
    dates_of_counts,
    has_own_scale,
    is_day_first,
    is_numeric,
    seconds_per_count,
    within_limit,
)
from .plain_input import elements_of, is_gap, is_missing, plain, text_of
from .time_text import (
    BATCH,
    Spelling,
    checked_pattern,
    groups_of,
    read_timesys,
    respelled,
    spelling_of,
)
from .zones import read_zone

#: The spelling that NumPy and `datetime` read as we do, and faster.
_PLAIN_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d{1,6})?)?)?", re.ASCII)
_MJD_ZERO = datetime(1858, 11, 17)


@dataclass(frozen=True)
class TimeReader:
    """Reads times as the user's options say, and gives instants in one scale."""

    scale: str = "utc"
    #: The zone of the dates that name none.
    zone: tzinfo | None = None
    #: ``dmy``, ``mdy``, a strptime pattern, or the format of bare numbers.
    format: str | None = None
    #: ``gregorian`` or ``julian``. Without it, a date before 1582-10-15 must be written as in ISO.
    calendar: str | None = None
    #: Whether dates such as 05/11/2019 start with the day, once `settled_by` has found out.
    day_first: bool | None = None

    @classmethod
    def from_options(
        cls,
        scale: str | None = None,
        timezone: str | tzinfo | None = None,
        format: str | None = None,
        calendar: str | None = None,
    ) -> "TimeReader":
        """Make a reader from the options as a user gave them, and refuse any that are wrong."""
        scale = _choice(scale, "scale", ["tai", "tcb", "tcg", "tdb", "tt", "ut1", "utc"]) or "utc"
        if timezone is not None and scale != "utc":
            raise ValueError(f"a time zone is for UTC, which {option('scale', scale)} contradicts")
        zone = None if timezone is None else read_zone(timezone)
        if isinstance(format, str) and "%" in format:
            format = checked_pattern(format)
        else:
            names = ["dmy", "mdy", "excel", *Time.FORMATS, "mjd_seconds"]
            format = _choice(format, "time format", names, ", or give a pattern such as '%d/%m/%Y'")
        return cls(scale, zone, format, _choice(calendar, "calendar", ["gregorian", "julian"]))

    def read_column(self, values: object) -> Instants:
        """Read times in any container. An empty cell is masked, and a bad one a `BadTimeError`."""
        return self.read_flat(*elements_of(values))

    def read_flat(
        self, flat: list[object] | NDArray[Any], shape: tuple[int, ...], is_utc: bool = False
    ) -> Instants:
        """Read a column that `elements_of` has already flattened."""
        try:
            if isinstance(flat, list):
                instants = self._read_list(flat)
            elif flat.dtype.kind == "M" or (flat.dtype.kind in "fiu" and not self._pattern):
                instants = (self._for_own_zone() if is_utc else self)._read_array(flat)
            else:
                instants = self._read_list(list(flat))
        except BadTimeError as error:
            error.value = flat[error.index]
            raise

        jd1, jd2, _, mask, *_ = instants
        mask = mask.reshape(shape) if mask is not None and mask.any() else None
        format = instants.format if jd1.size else "jd"
        # The result is shown in the format that was given. But on a day with a leap second, astropy
        # would show other numbers of Unix time or of matplotlib's days than we read.
        if self.format in Time.FORMATS and self.format not in ("unix", "plot_date"):
            format = self.format
        return Instants(jd1.reshape(shape), jd2.reshape(shape), self.scale, mask, format=format)

    def read_one(self, text: str) -> Instants:
        """Read one time that was typed, in the scale that it names. It may not be empty."""
        instants = self.read_if_plain(text) or self.in_written_scale([text]).read_column(text)
        if instants.mask is not None:
            raise UnreadableTimeError(f"it has no date; {EXAMPLES}", value=text)
        return instants

    def read_if_plain(self, text: str) -> Instants | None:
        """Read one valid time in plain ISO by a short cut. Give None for any other text."""
        if self.format or self.calendar:
            return None
        if self.scale == "utc" and self.zone is None:
            text = text.removesuffix("Z")
        since = _since_mjd_zero(text)
        if since is None:
            return None

        nanoseconds = since.seconds * 1e9 + since.microseconds * 1e3
        times = ClockTimes(np.array([since.days]), np.array([nanoseconds]), ":" not in text)
        try:
            jd1, jd2 = dates_of_clock(times, self.scale, self.zone)
        except BadTimeError:
            return None
        format = "isot" if "T" in text else "iso"
        return Instants(jd1.reshape(()), jd2.reshape(()), self.scale, format=format)

    def settled_by(self, texts: Iterable[str]) -> "TimeReader":
        """Give a reader that has the order of day and month which these texts show together."""
        if self.day_first is not None or self._order or self._pattern:
            return self
        return replace(self, day_first=is_day_first(texts))

    def in_written_scale(self, values: Iterable[object]) -> "TimeReader":
        """Give a reader in the scale that the first time names, unless this one was given a scale.

        If the other times do not name that scale too, raise `ValueError`. An epoch such as J2000
        only implies its scale, so it is converted to theirs.
        """
        if self.scale != "utc" or self._pattern:
            return self
        texts = (text_of(each) for each in values if not is_gap(each))
        first_text = next(texts, "")
        first = self._scale_named_in(first_text)
        if first in ("", "utc"):
            return self
        if set(map(self._scale_named_in, texts)) - {first, ""}:
            if self._spelling(first_text).is_epoch:
                return self
            raise ValueError(
                f"the times are in different scales, as only some name {first.upper()}; "
                f"make one call for each scale, or give {option('scale', first)}"
            )
        return replace(self, scale=first, zone=None)

    def names_a_time_of_day(self, texts: Sequence[str]) -> BoolArray:
        """Whether each text is more than a date alone. 2025-01-11 00:00 is, and so is an MJD."""
        spellings = (self._spelling(self._as_text(text)) for text in texts)
        return np.array([not spelling.is_date_alone for spelling in spellings], bool)

    def join_words(self, words: Sequence[str]) -> list[str]:
        """Find the times among a command's arguments, which the shell may have split at spaces."""
        texts, start = [], 0
        while start < len(words):
            # Take the longest run of words that is one time. No time has more than seven.
            stop = min(start + 7, len(words))
            if _PLAIN_ISO.match(words[start]):  # It ends before the next such date at the latest.
                stop = next((k for k in range(start + 1, stop) if _PLAIN_ISO.match(words[k])), stop)
            while stop > start + 1 and not self._is_one_time(" ".join(words[start:stop])):
                stop -= 1
            texts.append(" ".join(words[start:stop]))
            start = stop
        return texts

    def _is_one_time(self, text: str) -> bool:
        """Whether a text is spelled as one time, even if that is impossible or ambiguous."""
        if re.fullmatch(r"[^A-Za-z]* +[+-]?\d\d?", text):
            return False  # That last number may be a piece of an unquoted longitude.
        try:
            return self._spelling(self._as_text(text)).kind != "empty"
        except BadTimeError as error:
            return not isinstance(error, UnreadableTimeError)

    @property
    def _order(self) -> str | None:
        """The format, if it is an order of the day and the month."""
        return self.format if self.format in ("dmy", "mdy") else None

    @property
    def _pattern(self) -> str | None:
        """The format, if it is a pattern for strptime."""
        return self.format if self.format and "%" in self.format else None

    def _spelling(self, text: str) -> Spelling:
        """Find how a text is written. If it is a number that lacks a format, suggest one."""
        try:
            return spelling_of(text, self._order, is_numeric(self.format))
        except UnreadableTimeError:
            if not re.fullmatch(r" *[+-]?[0-9]{1,30}(\.[0-9]*)?(e[+-]?[0-9]+)? *", text):
                raise
        raise UnreadableTimeError(f"{about_a_bare_number(float(text))}, or put MJD or JD before it")

    def _scale_named_in(self, text: str) -> str:
        """Give the scale that a text is in, or an empty string if it cannot be read."""
        try:
            written = self._written_scale(self._spelling(text))
        except BadTimeError:
            return ""
        return read_timesys(written).scale if written else "utc"

    def _written_scale(self, spelling: Spelling) -> str:
        """Give the scale that a spelling names, if any. An epoch is in TT, unless one was given."""
        if spelling.is_epoch and not spelling.scale and self.scale == "utc":
            return "tt"
        return spelling.scale

    def _for_own_zone(self) -> "TimeReader":
        """Give a reader for times that came with a zone of their own, and so are in UTC."""
        if self.scale != "utc":
            given = option("scale", self.scale)
            raise BadTimeError(f"a zone makes it UTC, which {given} contradicts")
        return self if self.zone is None else replace(self, zone=None)

    def _require_gregorian(self) -> None:
        """Refuse a ``date`` or a ``datetime64`` if the user has asked for the Julian calendar."""
        if self.calendar == "julian":
            given = option("calendar", "julian")
            raise BadTimeError(f"a datetime is always Gregorian, which {given} contradicts")

    def _require_usable(self, numbers: FloatArray) -> None:
        """Refuse numbers that lack a format, or whose type is too coarse, as float32 can be."""
        if not is_numeric(self.format):
            raise UnreadableTimeError(about_a_bare_number(float(numbers[0])))
        unit_seconds = seconds_per_count(str(self.format))
        is_coarse = is_too_coarse(numbers, unit_seconds)
        if is_coarse.any():
            refuse(is_coarse, about_coarse_count(numbers[is_coarse][0], unit_seconds))

    def _read_array(self, values: NDArray[Any]) -> Instants:
        """Read an array of numbers or of ``datetime64``, a batch at a time."""
        are_dates = values.dtype.kind == "M"
        dates_of = self._of_datetime64 if are_dates else self._of_numbers
        jd1, jd2 = np.empty((2, len(values)))
        mask = np.isnan(values)
        for start in range(0, len(values), BATCH):
            rows: slice | IndexArray = slice(start, start + BATCH)
            gaps = mask[rows]
            if gaps.any():
                jd1[rows], jd2[rows] = placeholders(len(gaps))
                rows = start + np.flatnonzero(~gaps)
            batch = values[rows]
            if batch.size:
                with among(rows):
                    jd1[rows], jd2[rows] = within_limit(dates_of(batch))
        return Instants(jd1, jd2, self.scale, mask, format="datetime64" if are_dates else None)

    def _of_datetime64(self, values: NDArray[np.datetime64]) -> Dates:
        """Give the dates of ``datetime64`` values. If all are midnights, they are dates alone."""
        self._require_gregorian()
        times = clock_times_of(values)
        if self.zone is not None and not times.nanoseconds.any():
            times = times._replace(is_date_alone=True)
        return dates_of_clock(times, self.scale, self.zone)

    def _of_numbers(self, numbers: FloatArray) -> Dates:
        """Give the dates of numbers in our format. A long double keeps its further digits."""
        self._require_usable(numbers)
        fraction, whole = np.modf(numbers.astype(np.result_type(numbers, float), copy=False))
        counts = whole.astype(float, copy=False), fraction.astype(float, copy=False)
        return dates_of_counts(str(self.format), *counts, self.scale, self.zone)

    def _read_list(self, values: list[Any]) -> Instants:
        """Read a list, as an array if its elements are of one type, and otherwise as text."""
        types = set(map(type, values))
        if types <= {str, np.str_, bytes, type(None)} and not self._pattern:
            return self._read_texts(values if types == {str} else list(map(text_of, values)))
        if types <= {int, float, np.float64} and not self._pattern:
            with suppress(OverflowError):
                return self._read_array(np.array(values, float))
        if types == {np.datetime64} and len({each.dtype for each in values}) == 1:
            return self._read_array(np.array(values))
        if types == {datetime}:
            with suppress(TypeError):  # Only some of them have a zone.
                stamps, is_utc = _as_datetime64(values)
                reader = self._for_own_zone() if is_utc else self
                return reader._read_array(stamps)._replace(format="datetime")

        texts: list[str] = []
        try:
            for value in values:
                texts.append(self._as_text(value))
        except BadTimeError as error:
            error.index = len(texts)
            raise
        instants = self._read_texts(texts)
        if all(issubclass(each, datetime) for each in types - {type(None)}):
            return instants._replace(format="datetime")
        return instants

    def _as_text(self, value: object) -> str:
        """Write an element of a list as text that the grammar reads."""
        if isinstance(value, str | bytes) or is_missing(value):
            text = text_of(value)
        elif isinstance(value, date | np.datetime64):
            self._require_gregorian()
            return _as_iso(value)
        elif isinstance(value, Real | Decimal) and not isinstance(value, bool | np.timedelta64):
            if not self._pattern:
                self._require_usable(np.array([value]))
            text = str(value).removesuffix(".0")
        else:
            raise UnreadableTimeError(
                f"it is a {type(value).__name__}; give a Time, a datetime, a datetime64, "
                "or a string such as '2026-12-21T20:50:00'"
            )
        return respelled(text, self._pattern) if self._pattern else text

    def _read_texts(self, texts: Sequence[str]) -> Instants:
        """Read a column of text, a group of texts with one outline at a time."""
        jd1, jd2 = placeholders(len(texts))
        mask = np.zeros(len(texts), bool)
        reader, format = self, "iso"
        for rows, alike in groups_of(texts):
            with among(rows):
                spelling = self._spelling(alike[0])
            if spelling.kind == "empty":
                mask[rows] = True
                continue
            if spelling.is_order_open:
                reader = reader.settled_by(texts)
            with among(rows):
                jd1[rows], jd2[rows] = within_limit(reader._of_texts(alike, spelling))
            # As in astropy, times are shown without a T only if they were all written so.
            if not re.fullmatch(r"0000-00?-00?( [0:.]+)?z?", spelling.outline):
                format = "isot"
        return Instants(jd1, jd2, self.scale, mask, format=format)

    def _of_texts(self, texts: Sequence[str], spelling: Spelling) -> Dates:
        """Give the dates, in our scale, of texts that have one outline."""
        if spelling.kind == "now":
            seconds, milliseconds = divmod(time.time_ns() // 10**6, 1000)
            counts = np.array([[seconds], [milliseconds / 1000]])
            return dates_of_counts("unix", counts[0], counts[1], self.scale)
        if spelling.part("exponent"):
            return self._read_texts(list(map(_without_exponent, texts)))[:2]
        if _PLAIN_ISO.fullmatch(texts[0]) and self.calendar != "julian":
            with suppress(ValueError):  # A leap second or a mistake is left to the grammar.
                times = clock_times_of(np.array(texts, "datetime64[us]"))
                times = times._replace(is_date_alone=spelling.is_date_alone)
                return dates_of_clock(times, self.scale, self.zone)
        return self._of_digits(Digits(texts, spelling), spelling)

    def _of_digits(self, digits: Digits, spelling: Spelling) -> Dates:
        """Give the dates of texts on the clock that they name, if any, converted to our scale."""
        scale, zone, offset_seconds = self.scale, self.zone, 0.0
        written = self._written_scale(spelling)
        if written == "utc":
            zone = self._for_own_zone().zone
        elif written:
            scale, offset_seconds = read_timesys(written)
            zone = None

        if spelling.kind == "date":
            times = digits.clock_times(self.calendar, self.day_first is not False)
            jd1, jd2 = dates_of_clock(times, scale, zone)
        else:
            name = spelling.part("name") or str(self.format)
            format = f"{name}year" if spelling.is_epoch else name
            whole, fraction = digits.number("whole"), digits.fraction("decimals")
            if spelling.part("sign") == "-":
                whole, fraction = -whole, -fraction
            jd1, jd2 = dates_of_counts(format, whole, fraction, scale, zone)
            if has_own_scale(format):  # GPS seconds need no offset for a GPS that follows them.
                offset_seconds = 0.0
        return converted((jd1, jd2 + offset_seconds / SECONDS_PER_DAY), scale, self.scale)


def _choice(given: object, what: str, choices: Sequence[str], advice: str = "") -> str | None:
    """Give the choice that the user named in any letter case, or None if none was given."""
    if given is None:
        return None
    if not isinstance(given, str) or given.strip().lower() not in choices:
        raise ValueError(f"unknown {what} {given!r:.80}; choose from {', '.join(choices)}{advice}")
    return given.strip().lower()


def placeholders(size: int) -> Dates:
    """Make dates to be overwritten. They are J2000, which is valid to leave under a mask."""
    return np.full(size, J2000), np.zeros(size)


def _as_datetime64(values: list[datetime]) -> tuple[NDArray[np.datetime64], bool]:
    """Make an array of times, and say whether it is in UTC. NumPy's own way is much slower."""
    has_zones = values[0].utcoffset() is not None
    epoch = datetime(1970, 1, 1, tzinfo=UTC if has_zones else None)
    tick = timedelta(microseconds=1)
    return np.array([(each - epoch) // tick for each in values], "datetime64[us]"), has_zones


def _as_iso(value: date | np.datetime64) -> str:
    """Write a date or a time as ISO text, with all its digits and any zone."""
    if isinstance(value, np.datetime64):  # NumPy would write a year or a month with no day.
        is_date = np.can_cast(value.dtype, "M8[D]")
        return str(np.datetime_as_string(value, "D" if is_date else None))
    if isinstance(value, datetime) and (value.utcoffset() or timedelta()).seconds % 60:
        value = value.astimezone(UTC)  # An offset in the text stops at its minutes.
    return value.isoformat()


def _without_exponent(text: str) -> str:
    """Write out a number such as 5.9e+04 within a text, so that it keeps all its digits."""
    text = plain(text).lower().replace(",", ".")
    return re.sub(r"[\d.]+e[+-]?\d+", lambda number: f"{Decimal(number[0]):f}", text)


# One written date or time of day, as a FITS card holds it


def read_day_and_seconds(
    text: str, order: str | None = None, first_year: int = FIRST_SHORT_YEAR
) -> tuple[int, float | None]:
    """Read one date in any spelling as an MJD and the seconds since its midnight.

    A date alone has None for its seconds. Any written offset is taken off, and a scale is ignored.
    ``order`` is ``dmy``, ``mdy`` or ``ymd``. With it, a year of two digits is read as one of the
    hundred from ``first_year`` on. A 60th second passes on any day.
    """
    since = _since_mjd_zero(text)
    if since is not None:
        seconds = since.seconds + since.microseconds / 1e6
        return since.days, seconds if ":" in text else None

    spelling = spelling_of(text, order)
    if spelling.kind != "date":
        raise UnreadableTimeError("it is no date; write it like 2026-12-21T20:50:00")
    day_first = not spelling.is_order_open or is_day_first([text])
    times = Digits([text], spelling).clock_times(None, day_first, first_year)
    if times.is_date_alone and not spelling.part("zone_hour"):
        return int(times.mjd[0]), None
    seconds = float(times.nanoseconds[0]) / 1e9
    if times.is_leap is not None and times.is_leap[0]:
        seconds += 1
    return int(times.mjd[0]), seconds


def read_time_of_day(text: str) -> float:
    """Give the seconds since midnight of a time of day, or raise a `BadTimeError`.

    Its parts may also be separated by spaces, points or dashes. A written offset is taken off, so
    the result may lie in the day before or after.
    """
    clock = text.strip().removeprefix("+")
    clock = re.sub(r"^(\d\d?)(?:[:h] ?|[ .-])(\d\d?)(?:[:m] ?|[ .-])(?=\d)", r"\1:\2:", clock)
    mjd, seconds = read_day_and_seconds(f"{_MJD_ZERO.date()} {clock}")
    if seconds is None or not re.match(r"(?i)\d\d?( ?[ap]|[:h]| \d)", clock):
        raise UnreadableTimeError("it is no time of day; write it like 20:50:00")
    return mjd * SECONDS_PER_DAY + seconds


def _since_mjd_zero(text: str) -> timedelta | None:
    """Read one time in plain ISO. Give None if it is spelled otherwise, or does not exist."""
    if _PLAIN_ISO.fullmatch(text):
        with suppress(ValueError):
            return datetime.fromisoformat(text) - _MJD_ZERO
    return None
