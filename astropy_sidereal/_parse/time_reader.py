"""The one reader of times, for Python, the command, tables and FITS headers.

`TimeReader` takes a column of anything. Text goes through the grammar in `time_text`, and the
numbers that come out of that, or that were given, become Julian dates in `julian_dates`.
"""

import re
import sys
import time as system
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta, tzinfo
from decimal import Decimal
from functools import lru_cache
from numbers import Real
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from astropy import units as u
from astropy.time import Time, TimeFromEpoch, TimeNumeric
from erfa import ufunc
from numpy.typing import NDArray

from .._astropy.private import julian_parts
from .._core.units import (
    DAYS_PER_YEAR,
    J2000,
    MJD_ZERO,
    SECONDS_PER_DAY,
    BoolArray,
    FloatArray,
    IndexArray,
    Operand,
)
from .._earth.conversion import LIMIT_YEARS, in_scale_of
from .._earth.counts import EPOCHS, about_coarse_count, instants_of_count, is_too_coarse
from .._earth.instants import Instants
from .._earth.utc import day_length
from .._warnings import quietly
from .errors import EXAMPLES, BadTimeError, UnreadableTimeError, among, option, refuse
from .plain_input import elements_of, is_gap, is_missing, text_of
from .time_text import (
    _MJD_OF_EXCEL,
    BATCH,
    FIRST_SHORT_YEAR,
    MJD_OF_1970,
    ClockTimes,
    Group,
    Kind,
    Spelling,
    _first_of_month,
    about_a_bare_number,
    checked_pattern,
    groups_of,
    is_day_first,
    read_timesys,
    respelled_by_strptime,
    seconds_per_count,
    spelling_of,
    with_plain_digits,
)
from .zones import read_zone, unambiguous_offsets

#: Julian dates in two parts, as astropy splits them: the nearest noon, and the days from it.
Dates: TypeAlias = tuple[FloatArray, FloatArray]
BEYOND_LIMIT = f"it is more than {LIMIT_YEARS:,} years from 2000; check its format"
_LIMIT_DAYS = LIMIT_YEARS * DAYS_PER_YEAR
_LARGEST_COUNT = 1e30  # Far above this, the arithmetic would overflow.

_TICKS_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
_SECONDS_PER_UNIT = {
    **{"Y": 31_556_952, "M": 2_629_746, "W": 604_800, "D": 86_400, "h": 3600, "m": 60, "s": 1},
    **{"ms": 1e-3, "us": 1e-6, "ns": 1e-9, "ps": 1e-12, "fs": 1e-15, "as": 1e-18},
}

#: Excel counts a 29 February 1900 and other spreadsheets do not, so they agree from this day on.
_FIRST_EXCEL_DAY = 61
#: A spreadsheet writes 15 digits, which leave a whole millisecond up to 4.3 µs off.
_EXCEL_ROUNDING = 5e3  # nanoseconds


@dataclass(frozen=True)
class Clock:
    """The clock that some times were read from. Its methods convert them to Julian dates."""

    scale: str = "utc"
    #: The time zone of a clock that keeps local time. The dates are then in UTC.
    zone: tzinfo | None = None

    def in_utc(self) -> "Clock":
        """Give the clock for times that have a zone of their own. This one must keep UTC."""
        if self.scale != "utc":
            given = option("scale", self.scale)
            raise BadTimeError(f"a zone makes it UTC, which {given} contradicts")
        return Clock()

    def read(self, times: ClockTimes, is_date_alone: bool) -> Dates:
        """Convert dates with times of day. A 60th second must be a leap second."""
        mjd, seconds = self._without_zone(times.mjd, times.seconds, is_date_alone)
        nanoseconds = np.where(times.is_leap, seconds + 1, seconds) * 1e9 + times.nanoseconds
        if times.is_leap.any():
            is_last = seconds == SECONDS_PER_DAY - 1
            exists = is_last & (nanoseconds < 1e9 * self._day_lengths(mjd))
            refuse(times.is_leap & ~exists, f"{self.scale.upper()} has no leap second then")
        return self._dates(mjd, nanoseconds, 10**9)

    def read_ticks(
        self, mjd: NDArray[Any], ticks: NDArray[Any], per_second: int, is_date_alone: bool = False
    ) -> Dates:
        """Convert days, and the ticks since their midnights. ``per_second`` ticks make a second."""
        if self.zone is not None:
            seconds, ticks = np.divmod(ticks, per_second)
            mjd, seconds = self._without_zone(mjd, seconds, is_date_alone)
            ticks = ticks + seconds * per_second
        return self._dates(mjd, ticks, per_second)

    def read_datetime64(self, values: NDArray[Any], is_date_alone: bool | None = None) -> Dates:
        """Convert ``datetime64`` values in any unit, with no NaT among them.

        Unless ``is_date_alone`` says otherwise, they are dates alone if all are midnights.
        """
        unit, multiple = np.datetime_data(values.dtype)
        if unit not in _TICKS_PER_SECOND or multiple != 1:
            values = with_plain_unit(values)
        per_second = _TICKS_PER_SECOND[np.datetime_data(values.dtype)[0]]
        ticks = values.view(np.int64)
        days = ticks // (per_second * SECONDS_PER_DAY)  # This is thrice as fast as divmod.
        ticks = ticks - days * (per_second * SECONDS_PER_DAY)
        days += MJD_OF_1970
        if is_date_alone is None:
            is_date_alone = self.zone is not None and not ticks.any()
        return self.read_ticks(days, ticks, per_second, is_date_alone)

    def read_counts(self, format: str, whole: FloatArray, fraction: FloatArray) -> Dates:
        """Convert numbers in a format, given as their whole parts and their fractions."""
        refuse(abs(whole) > _LARGEST_COUNT, BEYOND_LIMIT)
        if format == "excel":
            return self.read_ticks(*_spreadsheet_days(whole, fraction), 10**9)
        if format == "mjd_seconds":  # As in CASA, each day has 86400 of them.
            days, seconds = np.divmod(whole + fraction // 1, SECONDS_PER_DAY)
            return self._dates(days, seconds + fraction % 1, 1)
        if format == "decimalyear":
            return _decimal_years(whole, fraction, self.scale)
        if format in ("jd", "mjd"):
            return _from_noon(whole + EPOCHS[format][0], fraction)
        if format == "plot_date":  # Like Unix time, it has 86400 s in each day.
            whole, fraction = whole * SECONDS_PER_DAY + _plot_epoch(), fraction * SECONDS_PER_DAY
            format = "unix"
        if format in EPOCHS:
            jd1, jd2, scale = instants_of_count(format, whole, fraction)[:3]
        else:
            scale = Time.FORMATS[format].epoch_scale if has_own_scale(format) else self.scale
            jd1, jd2 = julian_parts(Time(whole, fraction, format=format, scale=scale))
        return converted(_from_noon(jd1, jd2), scale, self.scale)

    def _without_zone(
        self, mjd: NDArray[Any], seconds: NDArray[Any], is_date_alone: bool
    ) -> tuple[IndexArray, IndexArray]:
        """Take the zone's offset off days and whole seconds, and return the same two."""
        shown = (mjd * SECONDS_PER_DAY + seconds).astype(np.int64)
        if self.zone is not None:
            shown -= unambiguous_offsets(self.zone, shown, is_date_alone)
        days, seconds = np.divmod(shown, SECONDS_PER_DAY)
        return days, seconds

    def _dates(self, mjd: NDArray[Any], ticks: NDArray[Any], per_second: int) -> Dates:
        """Convert days in our scale, and the ticks since their midnights."""
        fraction = ticks / (self._day_lengths(mjd) * per_second)
        fraction -= 0.5
        return mjd + (MJD_ZERO + 0.5), fraction

    def _day_lengths(self, mjd: NDArray[Any]) -> Operand:
        """Give the seconds in each day. A log mostly spans a few days, all of one length."""
        if len(mjd) > 1000 and (last := mjd.max()) - (first := mjd.min()) < 100:
            lengths = day_length(np.arange(first, last + 1.0), self.scale)
            if lengths.min() == lengths.max():
                return float(lengths[0])
        return day_length(mjd.astype(float), self.scale)


def with_plain_unit(values: NDArray[np.datetime64]) -> NDArray[np.datetime64]:
    """Cast ``datetime64`` values to s, ms, us or ns. NumPy would let large ones wrap round."""
    unit, multiple = np.datetime_data(values.dtype)
    counts, seconds_each = values.view(np.int64), multiple * _SECONDS_PER_UNIT[unit]
    largest = max(int(counts.max()), -int(counts.min())) * seconds_each
    if largest > (limit := 1.1 * _LIMIT_DAYS * SECONDS_PER_DAY):
        refuse(abs(counts * float(seconds_each)) > limit, BEYOND_LIMIT)
    # Take the finest unit that is of use, and in which the largest value fits.
    wanted = min(1 / _SECONDS_PER_UNIT[unit], 2**62 / max(largest, 1))
    units = [name for name, ticks in _TICKS_PER_SECOND.items() if ticks <= max(1.5 * wanted, 1)]
    return values.astype(f"datetime64[{units[-1]}]")


def refuse_beyond_limit(jd: FloatArray) -> None:
    """Refuse dates that no model reaches."""
    if max(jd.max() - J2000, J2000 - jd.min()) > _LIMIT_DAYS:
        refuse(abs(jd - J2000) > _LIMIT_DAYS, BEYOND_LIMIT)


def placeholders(size: int) -> Dates:
    """Make dates to be overwritten. They are J2000, which is valid to leave under a mask."""
    return np.full(size, J2000), np.zeros(size)


def converted(dates: Dates, scale: str, to_scale: str) -> Dates:
    """Convert Julian dates from one time scale to another."""
    if scale == to_scale:
        return dates
    refuse_beyond_limit(dates[0])
    if (scale, to_scale) == ("tai", "utc"):  # For GPS time, this spares reading the IERS table.
        jd1, jd2, status = ufunc.taiutc(*dates)
        refuse(status < 0, "UTC does not reach back to it")
        return jd1, jd2
    pair = Instants(*dates, scale), Instants(*dates, to_scale)
    return (in_scale_of(*pair) if to_scale == "ut1" else quietly(in_scale_of, *pair))[:2]


def is_numeric(format: str | None) -> bool:
    """Whether a format is one of numbers, such as ``mjd``, rather than one of dates."""
    is_of_astropy = issubclass(Time.FORMATS.get(format, object), TimeNumeric)
    return is_of_astropy or format in ("excel", "mjd_seconds")


def has_own_scale(format: str) -> bool:
    """Whether a format counts from an instant, as GPS seconds do, rather than on any clock."""
    return issubclass(Time.FORMATS.get(format, object), TimeFromEpoch)


def in_unit_of(format: str, values: u.Quantity) -> FloatArray:
    """Convert a quantity to the plain numbers of a format."""
    if format in ("decimalyear", "byear"):  # Their years are not astropy's unit.
        raise u.UnitsError(f"the format {format!r} takes plain numbers, without a unit")
    return np.asarray(values.to_value(seconds_per_count(format) * u.s))


def _from_noon(jd1: FloatArray, jd2: FloatArray) -> Dates:
    """Split Julian dates as astropy does. The first parts must be whole or half days."""
    noon = np.rint(jd1 + jd2)
    return noon, (jd1 - noon) + jd2


def _spreadsheet_days(days: FloatArray, fraction: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Give the MJDs of a spreadsheet's serial days, and the nanoseconds since their midnights."""
    refuse(days < _FIRST_EXCEL_DAY, "spreadsheets agree only from day 61, which is 1900-03-01")
    refuse_beyond_limit(days + MJD_ZERO)
    nanoseconds = fraction * (SECONDS_PER_DAY * 1e9)
    rounded = nanoseconds.round(-6)
    nanoseconds = np.where(abs(rounded - nanoseconds) < _EXCEL_ROUNDING, rounded, nanoseconds)
    carry, nanoseconds = np.divmod(nanoseconds, SECONDS_PER_DAY * 1e9)
    return days + carry + _MJD_OF_EXCEL, nanoseconds


def _decimal_years(years: FloatArray, fraction: FloatArray, scale: str) -> Dates:
    """Convert years such as 2016.75. As in astropy, a year's length includes its leap seconds."""
    refuse_beyond_limit(J2000 + DAYS_PER_YEAR * (years - 2000))
    years, fraction = years + fraction // 1, fraction % 1
    start, end = MJD_ZERO + _first_of_month(np.array([years, years + 1]), np.array(1.0), None)
    if scale != "utc":
        return start, (end - start) * fraction
    (start, ahead, _), (end, ahead_at_end, _) = ufunc.utctai(start, 0.0), ufunc.utctai(end, 0.0)
    days = ahead + (end - start + (ahead_at_end - ahead)) * fraction
    return converted(_from_noon(start, days), "tai", "utc")


def _plot_epoch() -> float:
    """Give the Unix time from which matplotlib counts its days. The user may have set it."""
    dates = sys.modules.get("matplotlib.dates")
    return float(np.datetime64(dates.get_epoch(), "s").astype(float)) if dates else 0.0


SCALES = "tai", "tcb", "tcg", "tdb", "tt", "ut1", "utc"
CALENDARS = "gregorian", "julian"
_ORDERS = "dmy", "mdy"
#: The spelling that NumPy and `datetime` read as we do, and faster.
_PLAIN_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d{1,6})?)?)?", re.ASCII)
#: Times that are all written like this are shown so too. Others are shown with a T.
_ISO_WITHOUT_T = re.compile(r"\d{4}-\d\d?-\d\d?(?: [\d:.]+)?Z?")
_MJD_ZERO = datetime(1858, 11, 17)
_NAT = np.iinfo(np.int64).min
#: The most words into which the shell may have split one time.
_MOST_WORDS = 7


@dataclass(frozen=True)
class TimeReader:
    """Reads times as the user's options say, and gives instants in one scale."""

    scale: str = "utc"
    #: The zone of the dates that name none.
    zone: tzinfo | None = None
    #: ``dmy``, ``mdy``, a strptime pattern, or the format of bare numbers.
    format: str | None = None
    #: One of the `CALENDARS`. Without it, a date before 1582-10-15 must be written as in ISO 8601.
    calendar: str | None = None
    #: Whether dates such as 05/11/2019 start with the day, once `settled_by` has found out.
    day_first: bool | None = None

    def __post_init__(self) -> None:
        if self.format is not None:
            object.__setattr__(self, "format", _checked_format(self.format))
        if self.calendar is not None:
            object.__setattr__(self, "calendar", _one_of(CALENDARS, self.calendar, "calendar"))

    @classmethod
    def from_options(
        cls,
        scale: str | None = None,
        timezone: str | tzinfo | None = None,
        format: str | None = None,
        calendar: str | None = None,
    ) -> "TimeReader":
        """Make a reader from the options as a user gave them, and refuse any that are wrong."""
        name = "utc" if scale is None else _one_of(SCALES, scale, "scale")
        if timezone is not None and name != "utc":
            raise ValueError(f"a time zone is for UTC, which {option('scale', name)} contradicts")
        return cls(name, None if timezone is None else read_zone(timezone), format, calendar)

    @property
    def clock(self) -> Clock:
        """The clock that the times were read from."""
        return Clock(self.scale, self.zone)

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
            elif flat.dtype.kind == "M":
                instants = self._read_datetime64(flat, is_utc)
            elif flat.dtype.kind in "fiu" and not self._pattern:
                instants = self._read_numbers(flat)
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
        has_zone = text.endswith("Z")
        if self.format or self.calendar or (has_zone and self.clock != Clock()):
            return None
        if (since := _since_mjd_zero(text.removesuffix("Z"))) is None:
            return None
        days, ticks = np.array([[since.days], [since.seconds * 10**6 + since.microseconds]])
        try:
            jd1, jd2 = self.clock.read_ticks(days, ticks, 10**6, is_date_alone=":" not in text)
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
        """Give a reader in the scale that all these times name, so that they need no conversion.

        If they name none or several, or if this reader was given a scale, it is returned itself.
        """
        if self.scale != "utc" or self._pattern:
            return self
        texts = (text_of(each) for each in values if not is_gap(each))
        first_text = next(texts, "")
        if not (first := self._scale_in(first_text)):
            return self
        others = set(map(self._scale_in, texts))
        # astropy lends a first scale in brackets to the other times, which we would take for UTC.
        if "" in others and first_text.rstrip().endswith(")") and first.lower() != "utc":
            raise ValueError(
                f"the first time is in {first.upper()}, and others name no scale; "
                f"name it in each, or give {option('scale', first.lower())}"
            )
        if others - {first}:
            return self
        return replace(self, scale=read_timesys(first).scale, zone=None)

    def names_a_time_of_day(self, texts: Sequence[str]) -> BoolArray:
        """Whether each text is more than a date alone. 2025-01-11 00:00 is, and so is an MJD."""
        return np.array([not self._spelling_of_typed(text).is_date_alone for text in texts], bool)

    def join_words(self, words: Sequence[str]) -> list[str]:
        """Find the times among a command's arguments, which the shell may have split at spaces."""
        texts, start = [], 0
        while start < len(words):
            stop = min(start + _MOST_WORDS, len(words))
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
            return False  # That number may be a piece of an unquoted longitude.
        try:
            return self._spelling_of_typed(text).kind is not Kind.BLANK
        except BadTimeError as error:
            return not isinstance(error, UnreadableTimeError)

    @property
    def _order(self) -> str | None:
        """The format, if it is an order of the day and the month."""
        return self.format if self.format in _ORDERS else None

    @property
    def _pattern(self) -> str | None:
        """The format, if it is a pattern for strptime."""
        return self.format if self.format and "%" in self.format else None

    def _spelling(self, text: str) -> Spelling:
        """Find how a text is written, once any pattern is applied and its digits are plain."""
        return spelling_of(text, self._order, is_numeric(self.format))

    def _spelling_of_typed(self, text: str) -> Spelling:
        """Find how a text is written, as the user gave it."""
        return self._spelling(with_plain_digits(self._as_text(text)))

    def _scale_in(self, text: str) -> str:
        """Give the scale other than UTC that a text names, or an empty string."""
        try:
            return self._scale_of(self._spelling_of_typed(text))
        except BadTimeError:
            return ""

    def _scale_of(self, spelling: Spelling) -> str:
        """Give the scale that a spelling names. An epoch is in TT, unless a scale was given."""
        if spelling.is_epoch and self.scale == "utc" and not spelling.zone_sign:
            return spelling.scale or "tt"
        return spelling.scale

    def _read_datetime64(self, values: NDArray[Any], is_utc: bool) -> Instants:
        """Read times on our clock, or with ``is_utc`` those of a column that had its own zone."""
        values = values.astype(values.dtype.newbyteorder("="), copy=False)
        is_blank = values.view(np.int64) == _NAT
        self._require_gregorian(~is_blank)

        def read(present: NDArray[Any]) -> Dates:
            return (self.clock.in_utc() if is_utc else self.clock).read_datetime64(present)

        jd1, jd2 = _in_batches(read, values, is_blank)
        return Instants(jd1, jd2, self.scale, is_blank, format="datetime64")

    def _require_gregorian(self, is_date_object: BoolArray) -> None:
        """Refuse a ``date`` or a ``datetime64`` if the user has asked for the Julian calendar."""
        if self.calendar == "julian":
            given = option("calendar", "julian")
            refuse(is_date_object, f"a datetime is always Gregorian, which {given} contradicts")

    def _read_numbers(self, values: NDArray[Any]) -> Instants:
        """Read numbers in our format. Without one, all but NaN are refused."""

        def read(present: NDArray[Any]) -> Dates:
            self._require_usable_numbers(present)
            # A long double keeps its further digits.
            fraction, whole = np.modf(present.astype(np.result_type(present, np.float64)))
            format = str(self.format)
            return self.clock.read_counts(format, whole.astype(float), fraction.astype(float))

        is_blank = np.isnan(values)
        return Instants(*_in_batches(read, values, is_blank), self.scale, is_blank)

    def _require_usable_numbers(self, numbers: NDArray[Any]) -> None:
        """Refuse numbers that lack a format, are infinite, or are too coarse, as float32 can be."""
        if not is_numeric(self.format):
            raise UnreadableTimeError(about_a_bare_number(float(numbers[0])))
        refuse(np.isinf(numbers), "it is not finite")
        unit_seconds = seconds_per_count(str(self.format))
        if (is_coarse := is_too_coarse(numbers, unit_seconds)).any():
            refuse(is_coarse, about_coarse_count(numbers[is_coarse][0], unit_seconds))

    def _read_list(self, values: list[Any]) -> Instants:
        """Read a list, as an array if its elements are of one type, and otherwise as text."""
        types = set(map(type, values))
        if types == {datetime} and (found := _as_datetime64(values)):
            return self._read_datetime64(*found)._replace(format="datetime")
        if not self._pattern:
            if all(issubclass(each, str) for each in types):
                return self._read_texts(values)
            if types <= {str, bytes, type(None)}:
                return self._read_texts(list(map(text_of, values)))
            if types <= {int, float, np.float64}:
                with suppress(OverflowError):
                    return self._read_numbers(np.array(values, float))
        texts: list[str] = []
        try:
            for value in values:
                texts.append(self._as_text(value))
        except BadTimeError as error:
            error.index = len(texts)
            raise
        instants = self._read_texts(texts)
        present = {type(value) for value, text in zip(values, texts, strict=True) if text}
        return instants._replace(format=_format_of_types(present) or instants.format)

    def _as_text(self, value: object) -> str:
        """Write an element of a list as text that needs no pattern."""
        if isinstance(value, str | bytes) or is_missing(value):
            text = text_of(value)
        elif isinstance(value, date | np.datetime64):
            self._require_gregorian(np.array([True]))
            return _iso_of(value)
        elif not isinstance(value, Real | Decimal) or isinstance(value, bool | np.timedelta64):
            raise UnreadableTimeError(
                f"it is a {type(value).__name__}; give a Time, a datetime, a datetime64, "
                "or a string such as '2026-12-21T20:50:00'"
            )
        else:
            if not self._pattern and (
                isinstance(value, np.floating) or not is_numeric(self.format)
            ):
                self._require_usable_numbers(np.array([value]))
            text = str(value).removesuffix(".0")
        return respelled_by_strptime(text, self._pattern) if self._pattern else text

    def _read_texts(self, texts: Sequence[str]) -> Instants:
        """Read a column of text, a group of texts with one outline at a time."""
        jd1, jd2 = placeholders(len(texts))
        is_blank, format, reader = np.zeros(len(texts), bool), "iso", self
        for rows, alike in groups_of(texts):
            with among(rows):
                spelling = self._spelling(alike[0])
            if spelling.kind is Kind.BLANK:
                is_blank[rows] = True
                continue
            if spelling.is_order_open:
                reader = reader.settled_by(texts)
            with among(rows):
                jd1[rows], jd2[rows] = reader._read_alike(alike, spelling)
                refuse_beyond_limit(jd1[rows])
            if not _ISO_WITHOUT_T.fullmatch(alike[0].strip()):
                format = "isot"
        return Instants(jd1, jd2, self.scale, is_blank, format=format)

    def _read_alike(self, texts: Sequence[str], spelling: Spelling) -> Dates:
        """Read texts that have one outline, and convert them to our scale."""
        if spelling.kind is Kind.NOW:
            seconds, milliseconds = divmod(system.time_ns() // 10**6, 1000)
            return self.clock.read_counts("unix", *np.array([[seconds], [milliseconds / 1000]]))
        if _PLAIN_ISO.fullmatch(texts[0]) and self.calendar != "julian":
            try:
                values = np.array(texts, "datetime64[us]")
            except ValueError:
                pass  # There is a leap second, or a mistake that is found and worded below.
            else:
                return self.clock.read_datetime64(values, spelling.is_date_alone)
        clock, offset_seconds = self.clock, 0.0
        if written := self._scale_of(spelling):
            scale, offset_seconds = read_timesys(written)
            clock = Clock(scale)
        elif spelling.zone_sign:
            clock = clock.in_utc()
        group = Group(texts, spelling)
        if spelling.kind is Kind.DATE:
            times = group.clock_times(self.calendar, self.day_first is not False)
            jd1, jd2 = clock.read(times, spelling.is_date_alone)
        else:
            format = spelling.number_format or str(self.format)
            whole, fraction = group.number("whole"), group.fraction("decimals")
            jd1, jd2 = clock.read_counts(format, spelling.sign * whole, spelling.sign * fraction)
            if has_own_scale(format):
                offset_seconds = 0.0
        return converted((jd1, jd2 + offset_seconds / SECONDS_PER_DAY), clock.scale, self.scale)


class DayAndSeconds(NamedTuple):
    """One written date, on the clock that it was read from."""

    mjd: int
    #: The seconds since midnight, or None for a date alone. Any written offset is taken off.
    seconds: float | None
    #: The scale that is written after the time, which is ``utc`` for a zone, or else nothing.
    scale: str = ""


def read_day_and_seconds(
    text: str, order: str | None = None, first_year: int = FIRST_SHORT_YEAR
) -> DayAndSeconds:
    """Read one date in any spelling, with or without a time of day, or raise a `BadTimeError`.

    ``order`` is ``dmy``, ``mdy`` or ``ymd``. With it, a year of two digits is read as one of the
    hundred from ``first_year`` on. A 60th second passes on any day.
    """
    if (since := _since_mjd_zero(text)) is not None:
        seconds = since.seconds + since.microseconds / 1e6
        return DayAndSeconds(since.days, seconds if ":" in text else None)
    try:
        return _day_and_seconds(with_plain_digits(text), order, first_year)
    except BadTimeError as error:
        error.value = text
        raise


@lru_cache(maxsize=256)
def _day_and_seconds(text: str, order: str | None, first_year: int) -> DayAndSeconds:
    """Do the work of `read_day_and_seconds` for a date that is not in plain ISO."""
    spelling = spelling_of(text, order)
    if spelling.kind is not Kind.DATE:
        raise UnreadableTimeError("it is no date; write it like 2026-12-21T20:50:00")
    day_first = not spelling.is_order_open or is_day_first([text])
    times = Group([text], spelling).clock_times(None, day_first, first_year)
    scale = "utc" if spelling.zone_sign else spelling.scale
    if spelling.is_date_alone and "zone_hour" not in spelling.digits:
        return DayAndSeconds(int(times.mjd[0]), None, scale)
    days, seconds = divmod(int(times.seconds[0]), SECONDS_PER_DAY)
    if times.is_leap[0]:
        seconds += 1
    return DayAndSeconds(
        int(times.mjd[0]) + days, seconds + float(times.nanoseconds[0]) / 1e9, scale
    )


def read_time_of_day(text: str) -> float:
    """Give the seconds since midnight of a time of day, or raise a `BadTimeError`.

    Its parts may also be separated by spaces, points or dashes. A written offset is taken off, so
    the result may lie in the day before or after.
    """
    clock = text.strip().removeprefix("+")
    clock = re.sub(r"^(\d\d?)(?:[:h] ?|[ .-])(\d\d?)(?:[:m] ?|[ .-])(?=\d)", r"\1:\2:", clock)
    try:
        mjd, seconds, _ = read_day_and_seconds(f"{_MJD_ZERO.date()} {clock}")
        if seconds is None or not re.match(r"(?i)\d\d?( ?[ap]|[:h]| \d)", clock):
            raise UnreadableTimeError("it is no time of day; write it like 20:50:00")
    except BadTimeError as error:
        error.value = text
        raise
    return mjd * SECONDS_PER_DAY + seconds


def _since_mjd_zero(text: str) -> timedelta | None:
    """Read one time in plain ISO. Give None if it is spelled otherwise, or does not exist."""
    if _PLAIN_ISO.fullmatch(text):
        with suppress(ValueError):
            return datetime.fromisoformat(text) - _MJD_ZERO
    return None


def _checked_format(format: object) -> str:
    """Give a format in its usual spelling, or refuse it."""
    if not isinstance(format, str):
        raise TypeError(f"format must be a string such as 'dmy' or 'mjd', not {format!r:.80}")
    if "%" in format:
        return checked_pattern(format)
    names = [*_ORDERS, "excel", *Time.FORMATS, "mjd_seconds"]
    if format.strip().lower() not in names:
        raise ValueError(
            f"the time format {format!r:.80} is unknown; give a pattern such as "
            f"'%d/%m/%Y %H:%M', or one of {', '.join(names)}"
        )
    return format.strip().lower()


def _one_of(choices: Sequence[str], given: object, what: str) -> str:
    """Give the choice that the user named in any letter case, or refuse the name."""
    if not isinstance(given, str) or given.strip().lower() not in choices:
        raise ValueError(f"unknown {what} {given!r:.80}; choose from {', '.join(choices)}")
    return given.strip().lower()


def _format_of_types(types: set[type]) -> str | None:
    """Choose the astropy format that suits elements of these types, if they are all dates."""
    if not types or not all(issubclass(each, date | np.datetime64) for each in types):
        return None
    if np.datetime64 in types:
        return "datetime64"
    return "iso" if types == {date} else "datetime"


def _as_datetime64(values: list[datetime]) -> tuple[NDArray[Any], bool] | None:
    """Make an array of times, and say whether it is in UTC. Give None if only some have a zone."""
    has_zones = values[0].utcoffset() is not None
    epoch, tick = datetime(1970, 1, 1, tzinfo=UTC if has_zones else None), timedelta(microseconds=1)
    try:
        return np.array([(each - epoch) // tick for each in values], "datetime64[us]"), has_zones
    except TypeError:
        return None


def _iso_of(value: date | np.datetime64) -> str:
    """Write a date or a time as ISO text, with all its digits and any zone."""
    if isinstance(value, np.datetime64):
        is_date = np.datetime_data(value.dtype)[0] in ("Y", "M", "W", "D")
        plain_value = with_plain_unit(np.array([value]))[0]
        text = str(np.datetime_as_string(plain_value, "D" if is_date else None))
        # NumPy gives long years no sign, and short negative ones three digits.
        return re.sub(r"^-\d+|^\d{5,}", lambda year: f"{int(year[0]):+05d}", text)
    if isinstance(value, datetime) and (offset := value.utcoffset()) and offset.seconds % 60:
        value = value.astimezone(UTC)  # An offset in the text stops at its minutes.
    return value.isoformat()


def _in_batches(
    read: Callable[[NDArray[Any]], Dates], values: NDArray[Any], is_blank: BoolArray
) -> Dates:
    """Call ``read`` on the values that are not blank, a batch at a time."""
    jd1, jd2 = np.empty((2, len(values)))
    for start in range(0, len(values), BATCH):
        rows: slice | IndexArray = slice(start, start + BATCH)
        if (blanks := is_blank[rows]).any():
            jd1[rows], jd2[rows] = placeholders(len(blanks))
            rows = start + np.flatnonzero(~blanks)
        if (present := values[rows]).size:
            with among(rows):
                jd1[rows], jd2[rows] = read(present)
                refuse_beyond_limit(jd1[rows])
    return jd1, jd2
