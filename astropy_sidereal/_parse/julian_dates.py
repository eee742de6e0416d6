"""From numbers to Julian dates: what a calendar and a clock show, or a count from an epoch.

The `Digits` of written dates, and ``datetime64`` values, become `ClockTimes`, which
`dates_of_clock` converts. `dates_of_counts` converts numbers such as MJDs and GPS seconds.

astropy's ``Time`` could do some of this. But it may warn of dubious years or fetch leap seconds on
the way, and it knows neither time zones nor the Julian calendar.
"""

import sys
from collections.abc import Iterable, Sequence
from datetime import tzinfo
from typing import NamedTuple, TypeAlias

import numpy as np
from astropy.time import Time, TimeFromEpoch, TimeNumeric
from erfa import ufunc
from numpy.typing import NDArray

from .._astropy.private import julian_parts
from .._core.units import (
    DAYS_PER_YEAR,
    J2000,
    MJD_OF_1970,
    MJD_ZERO,
    SECONDS_PER_DAY,
    BoolArray,
    FloatArray,
    IndexArray,
    Operand,
    julian_year,
)
from .._earth.conversion import LIMIT_YEARS, in_scale
from .._earth.instants import EPOCHS, Instants, instants_of_count
from .._earth.utc import day_length
from .._warnings import quietly
from .errors import BadTimeError, option, refuse, row_at
from .time_text import Spelling, either_order, groups_of, spelling_of
from .zones import unambiguous_offsets

#: Julian dates in two parts, as astropy splits them: the nearest noon, and the days from it.
Dates: TypeAlias = tuple[FloatArray, FloatArray]

BEYOND_LIMIT = f"it is more than {LIMIT_YEARS:,} years from 2000; check its format"
FIRST_SHORT_YEAR = 1969  # as in POSIX
_MJD_OF_EXCEL = 15_018  # 1899-12-30
_FIRST_GREGORIAN_MJD = -100_840  # 1582-10-15
_NANOSECONDS_PER_DAY = SECONDS_PER_DAY * 1e9
_NANOSECONDS_IN = {"s": 10**9, "ms": 10**6, "us": 10**3, "ns": 1}
_POWERS_OF_TEN = 10.0 ** np.arange(200, -1, -1)  # ending in 100, 10, 1
_ALL_BUT_DIGITS = bytes(set(range(256)) - set(b"0123456789"))

# What a calendar and a clock show


class ClockTimes(NamedTuple):
    """What a calendar and a clock show, for each of some times."""

    mjd: IndexArray
    #: The time since midnight. A 60th second is counted as the 59th, and is marked in `is_leap`.
    nanoseconds: FloatArray | IndexArray
    #: Whether these are dates without a time of day, which stand for the starts of their days.
    is_date_alone: bool = False
    is_leap: BoolArray | None = None

    def earlier_by(self, seconds: Operand | IndexArray) -> "ClockTimes":
        """Put the clock back, as by a zone's offset, and carry any whole days into the date."""
        nanoseconds = self.nanoseconds - 1e9 * seconds
        days = np.floor(nanoseconds / _NANOSECONDS_PER_DAY)
        nanoseconds -= days * _NANOSECONDS_PER_DAY
        return self._replace(mjd=self.mjd + days.astype(np.int64), nanoseconds=nanoseconds)


class Digits:
    """The digits of some texts that have one outline, and the numbers that they spell."""

    def __init__(self, texts: Sequence[str], spelling: Spelling) -> None:
        self.spelling = spelling
        digits = "".join(texts).encode(errors="replace").translate(None, _ALL_BUT_DIGITS)
        values = np.frombuffer(digits, np.uint8) - ord("0")
        #: A row for each digit of the outline, and a column for each text.
        self._digits = values.reshape(len(texts), -1).T.astype(float)
        if spelling.scale == "ut1":
            refuse(self._digits[-1] != 1, "of the kinds of UT, only UT1 and UTC are read")

    def number(self, name: str) -> FloatArray:
        """Give the value of a part in each text. A part that is not written is zero."""
        place = self.spelling.places.get(name, slice(0, 0))
        first, size = self.spelling.outline.count("0", 0, place.start), place.stop - place.start
        powers = _POWERS_OF_TEN[len(_POWERS_OF_TEN) - size :]
        return np.asarray(powers @ self._digits[first : first + size])

    def fraction(self, name: str, unit: float = 1.0) -> FloatArray:
        """Give the value of a part that follows a decimal point, times ``unit``."""
        return self.number(name) * unit / 10.0 ** len(self.spelling.part(name))

    def clock_times(
        self, calendar: str | None, day_first: bool, first_year: int = FIRST_SHORT_YEAR
    ) -> ClockTimes:
        """Read dates with their times of day, and take off any offset from UTC that is written.

        ``day_first`` is the order of a date such as 05/11/2019. A year of two digits is one of the
        hundred from ``first_year`` on.
        """
        mjd = self._mjd(calendar, day_first, first_year)
        if self.spelling.part("day_decimals"):
            nanoseconds = np.rint(self.fraction("day_decimals") * _NANOSECONDS_PER_DAY)
            return ClockTimes(mjd, nanoseconds).earlier_by(self._offset())

        minute, second = self.number("minute"), self.number("second")
        seconds = 3600 * self._hour() + 60 * minute + np.minimum(second, 59)
        nanoseconds = 1e9 * seconds + self.fraction("decimals", 1e9)
        is_impossible = (minute > 59) | (second > 60) | (nanoseconds > _NANOSECONDS_PER_DAY)
        refuse(is_impossible, "there is no such time of day")
        times = ClockTimes(mjd, nanoseconds, self.spelling.is_date_alone, is_leap=second == 60)
        return times.earlier_by(self._offset())  # This also carries 24:00 into the next day.

    def _mjd(self, calendar: str | None, day_first: bool, first_year: int) -> IndexArray:
        """Read the dates, which must exist, as MJDs."""
        spelling = self.spelling
        year, month, day = self.number("year"), self.number("month"), self.number("day")
        if spelling.part("sign") == "-":
            year = -year
        if spelling.has_short_year:
            year = first_year + (year - first_year) % 100
        if spelling.month:
            month = np.full_like(day, spelling.month)
        if spelling.is_order_open:
            if not day_first:
                month, day = day, month
            refuse(
                (month > 12) & (day <= 12),
                "the dates contradict each other, as another has the "
                f"{'day' if day_first else 'month'} first; write them all in one order",
            )
        months_covered = 1
        if spelling.part("day_of_year"):
            month, day, months_covered = np.ones_like(year), self.number("day_of_year"), 12

        start, end = _start_of_month(year, np.array([month, month + months_covered]), calendar)
        mjd: IndexArray = start + day.astype(np.int64) - 1
        if calendar is None and not spelling.is_iso:
            refuse(
                mjd < _FIRST_GREGORIAN_MJD,
                "it is before 1582-10-15, so it may be in the Julian calendar or in the Gregorian; "
                f"say which with {option('calendar', 'julian')}, as historians and Horizons write "
                f"dates, or {option('calendar', 'gregorian')}",
            )
        refuse((month < 1) | (month > 12) | (day < 1) | (mjd >= end), "there is no such date")
        return mjd

    def _hour(self) -> FloatArray:
        """Read the hours, on a clock of 24."""
        hour, half = self.number("hour"), self.spelling.part("half")
        if not half:
            return hour
        refuse((hour < 1) | (hour > 12), "with am or pm, the hour is from 1 to 12")
        return hour % 12 + (12 if half == "p" else 0)

    def _offset(self) -> Operand:
        """Give the seconds by which the written zones are ahead of UTC."""
        if not self.spelling.part("zone_hour"):
            return 0
        hours, minutes = self.number("zone_hour"), self.number("zone_minute")
        is_unknown = (hours > 23) | (minutes > 59)
        refuse(is_unknown, "it has an unknown time zone; give an offset such as -03:00")
        seconds = 3600 * hours + 60 * minutes
        return -seconds if "-" in self.spelling.part("zone") else seconds


def is_day_first(texts: Iterable[str]) -> bool:
    """Find whether dates such as 05/11/2019 start with the day, from one such as 25/11/2019.

    Raise a `BadTimeError` if the order matters, and no date settles it.
    """
    doubt = None
    for rows, alike in groups_of(texts):
        try:
            spelling = spelling_of(alike[0])
            if not spelling.is_order_open:
                continue
            digits = Digits(alike, spelling)
        except BadTimeError:
            continue  # Whatever is no date is refused when it is read.

        first, second = digits.number("day"), digits.number("month")
        smaller, larger = np.minimum(first, second), np.maximum(first, second)
        is_decisive = (smaller <= 12) & (larger > 12) & (larger <= 31)
        if is_decisive.any():
            return bool((first > second)[is_decisive][0])
        ambiguous = np.flatnonzero((larger <= 12) & (first != second))
        if ambiguous.size and doubt is None:
            cause = (
                "it is ambiguous, as the day or the month may come first, and no date with it "
                f"settles the order; say which with {either_order()}"
            )
            doubt = BadTimeError(cause, row_at(rows, int(ambiguous[0])), alike[ambiguous[0]])
    if doubt:
        raise doubt
    return True


def _start_of_month(year: FloatArray, month: FloatArray, calendar: str | None = None) -> IndexArray:
    """Give the MJD on which a month begins. Years start in March here, to end on the leap day."""
    months_since_march = (12 * year + month - 3).astype(np.int64)
    years = months_since_march // 12
    days = 365 * years + years // 4 + (153 * (months_since_march - 12 * years) + 2) // 5
    if calendar == "julian":
        return np.asarray(days - 678_883)
    return np.asarray(days - years // 100 + years // 400 - 678_881)


def clock_times_of(values: NDArray[np.datetime64]) -> ClockTimes:
    """Split ``datetime64`` values in any unit into days and nanoseconds. There must be no NaT."""
    unit, multiple = np.datetime_data(values.dtype)
    if unit in ("ps", "fs", "as"):
        return clock_times_of(values.astype("M8[ns]"))
    if unit not in _NANOSECONDS_IN or multiple != 1 or not values.dtype.isnative:
        new_unit = unit if unit in _NANOSECONDS_IN else "s"
        factor = np.array(multiple, f"m8[{unit}]").astype(f"m8[{new_unit}]").astype(float)
        refuse(abs(values.astype(np.int64) * factor) > 9e18, BEYOND_LIMIT)  # It would overflow.
        return clock_times_of(values.astype(f"M8[{new_unit}]"))

    ticks, per_day = values.view(np.int64), SECONDS_PER_DAY * 10**9 // _NANOSECONDS_IN[unit]
    days = ticks // per_day  # This is thrice as fast as divmod.
    return ClockTimes(days + MJD_OF_1970, (ticks - days * per_day) * _NANOSECONDS_IN[unit])


def dates_of_clock(times: ClockTimes, scale: str, zone: tzinfo | None = None) -> Dates:
    """Convert what a clock shows, in a scale or in a zone. A 60th second must be a leap second."""
    if zone is not None:
        shown = times.mjd * SECONDS_PER_DAY + times.nanoseconds.astype(np.int64) // 10**9
        times = times.earlier_by(unambiguous_offsets(zone, shown, times.is_date_alone))
    mjd, nanoseconds, _, is_leap = times
    day_nanoseconds = 1e9 * day_length(mjd.astype(float), scale)

    if is_leap is not None and is_leap.any():
        nanoseconds = np.where(is_leap, nanoseconds + 1e9, nanoseconds)
        exists = (nanoseconds >= _NANOSECONDS_PER_DAY) & (nanoseconds < day_nanoseconds)
        refuse(is_leap & ~exists, f"{scale.upper()} has no leap second then")
    return mjd + (MJD_ZERO + 0.5), nanoseconds / day_nanoseconds - 0.5


# Counts from an epoch


def dates_of_counts(
    format: str, whole: FloatArray, fraction: FloatArray, scale: str, zone: tzinfo | None = None
) -> Dates:
    """Convert numbers in a format, given as whole parts and fractions. A zone is for Excel's."""
    refuse(abs(whole) > 1e15, BEYOND_LIMIT)  # Far above this, the arithmetic would overflow.
    if format in ("jd", "mjd"):
        return _from_noon(whole + EPOCHS[format][0], fraction)
    if format == "excel":
        return dates_of_clock(_spreadsheet_times(whole, fraction), scale, zone)
    if format == "mjd_seconds":  # As in CASA, each day has 86400 of them.
        days, seconds = np.divmod(whole, SECONDS_PER_DAY)
        times = ClockTimes(days.astype(np.int64), 1e9 * seconds + 1e9 * fraction)
        return dates_of_clock(times.earlier_by(0), scale)
    if format == "decimalyear":
        return _decimal_years(whole + fraction // 1, fraction % 1, scale)

    if format == "plot_date":  # Like Unix time, it has 86400 s in each day.
        format = "unix"
        whole, fraction = whole * SECONDS_PER_DAY + _plot_epoch(), fraction * SECONDS_PER_DAY
    if format in EPOCHS:
        jd1, jd2, own_scale = instants_of_count(format, whole, fraction)[:3]
    else:
        own_scale = Time.FORMATS[format].epoch_scale if has_own_scale(format) else scale
        jd1, jd2 = julian_parts(Time(whole, fraction, format=format, scale=own_scale))
    return converted(_from_noon(jd1, jd2), own_scale, scale)


def _spreadsheet_times(days: FloatArray, fraction: FloatArray) -> ClockTimes:
    """Convert a spreadsheet's serial days. Excel has a 29 February 1900, and others do not."""
    refuse(days < 61, "spreadsheets agree only from day 61, which is 1900-03-01")
    nanoseconds = fraction * _NANOSECONDS_PER_DAY
    # A spreadsheet writes 15 digits, which leave a whole millisecond up to 4.3 µs off.
    rounded = nanoseconds.round(-6)
    nanoseconds = np.where(abs(rounded - nanoseconds) < 5000, rounded, nanoseconds)
    return ClockTimes(days.astype(np.int64) + _MJD_OF_EXCEL, nanoseconds).earlier_by(0)


def _decimal_years(years: FloatArray, fraction: FloatArray, scale: str) -> Dates:
    """Convert years such as 2016.75. As in astropy, a year's length includes its leap seconds."""
    start, end = MJD_ZERO + _start_of_month(years, np.array([[1.0], [13.0]]))
    if scale != "utc":
        return start, (end - start) * fraction
    within_limit((start, fraction))
    start, tai_at_start, _ = ufunc.utctai(start, 0.0)
    end, tai_at_end, _ = ufunc.utctai(end, 0.0)
    days = tai_at_start + (end - start + (tai_at_end - tai_at_start)) * fraction
    return converted(_from_noon(start, days), "tai", "utc")


def _plot_epoch() -> float:
    """Give the Unix time from which matplotlib counts its days. The user may have set it."""
    dates = sys.modules.get("matplotlib.dates")
    return float(np.datetime64(dates.get_epoch(), "s").astype(float)) if dates else 0.0


def _from_noon(jd1: FloatArray, jd2: FloatArray) -> Dates:
    """Split Julian dates as astropy does. The first parts must be whole or half days."""
    noon = np.rint(jd1 + jd2)
    return noon, (jd1 - noon) + jd2


def within_limit(dates: Dates) -> Dates:
    """Return Julian dates as they are, and refuse any that no model reaches."""
    jd, limit = dates[0], LIMIT_YEARS * DAYS_PER_YEAR
    if jd.max() > J2000 + limit or jd.min() < J2000 - limit:
        refuse(abs(jd - J2000) > limit, BEYOND_LIMIT)
    return dates


def converted(dates: Dates, scale: str, to_scale: str) -> Dates:
    """Convert Julian dates from one time scale to another."""
    if scale == to_scale:
        return dates
    instants = Instants(*within_limit(dates), scale)
    if to_scale == "ut1":
        return in_scale(instants, to_scale)[:2]
    return quietly(in_scale, instants, to_scale)[:2]  # An uncertain UT1 does not matter here.


def is_numeric(format: str | None) -> bool:
    """Whether a format is one of numbers, such as ``mjd``, rather than one of dates."""
    is_of_astropy = issubclass(Time.FORMATS.get(format, object), TimeNumeric)
    return is_of_astropy or format in ("excel", "mjd_seconds")


def has_own_scale(format: str) -> bool:
    """Whether a format counts from an instant, as GPS seconds do, rather than on any clock."""
    return issubclass(Time.FORMATS.get(format, object), TimeFromEpoch)


def seconds_per_count(format: str) -> float:
    """Give the seconds in the unit that a numeric format counts."""
    if format == "mjd_seconds":
        return 1.0
    if format.endswith("year"):
        return DAYS_PER_YEAR * SECONDS_PER_DAY
    return float(getattr(Time.FORMATS.get(format), "unit", 1.0) * SECONDS_PER_DAY)


#: For each format, the Julian date of its zero, and the years in which its times usually lie.
_USUAL_YEARS = {
    "mjd": (MJD_ZERO, 1900, 2100),
    "excel": (MJD_ZERO + _MJD_OF_EXCEL, 1970, 2040),
    "jd": (0.0, 1, 3000),
    "unix": (EPOCHS["unix"][0], 1974, 2100),
    "mjd_seconds": (MJD_ZERO, 1974, 2100),
    "gps": (EPOCHS["gps"][0], 1983, 2040),
}


def about_a_bare_number(number: float) -> str:
    """Say why a number without a format is refused, and which formats its size makes likely."""
    likely = {}
    for format, (epoch, first, last) in _USUAL_YEARS.items():
        jd = epoch + number * seconds_per_count(format) / SECONDS_PER_DAY
        if first <= julian_year(jd) < last:
            day = np.datetime64(int((jd - MJD_ZERO) // 1) - MJD_OF_1970, "D")
            likely[format] = f"{format} ({day})"
    if not likely:
        cause = "it is a bare number, and no usual count of days or seconds"
        return (
            f"{cause}; say what it is with {option('time_format')}, such as unix for "
            "seconds (divide milliseconds by 1000), or %Y%m%d for 20191125"
        )
    size, example = " or ".join(likely.values()), option("time_format", next(iter(likely)))
    return f"it is a bare number, and its size suggests {size}; say what it is, as with {example}"
