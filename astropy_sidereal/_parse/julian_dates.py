"""From numbers to Julian dates: what a calendar and a clock show, or a count from an epoch.

astropy's ``Time`` could do this. But it may warn of dubious years or fetch leap seconds on the way,
and it knows neither time zones nor the Julian calendar.
"""

import sys
from dataclasses import dataclass
from datetime import tzinfo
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
from .._earth.counts import EPOCHS, instants_of_count
from .._earth.instants import Instants
from .._earth.utc import day_length
from .._warnings import quietly
from .errors import BadTimeError, option, refuse
from .zones import unambiguous_offsets

#: Julian dates in two parts, as astropy splits them: the nearest noon, and the days from it.
Dates: TypeAlias = tuple[FloatArray, FloatArray]
MJD_OF_1970 = 40_587
#: 1582-10-15, the first day of the Gregorian calendar.
FIRST_GREGORIAN_MJD = -100_840
BEYOND_LIMIT = f"it is more than {LIMIT_YEARS:,} years from 2000; check its format"
_LIMIT_DAYS = LIMIT_YEARS * DAYS_PER_YEAR
_LARGEST_COUNT = 1e30  # Far above this, the arithmetic would overflow.

_TICKS_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
_SECONDS_PER_UNIT = {
    **{"Y": 31_556_952, "M": 2_629_746, "W": 604_800, "D": 86_400, "h": 3600, "m": 60, "s": 1},
    **{"ms": 1e-3, "us": 1e-6, "ns": 1e-9, "ps": 1e-12, "fs": 1e-15, "as": 1e-18},
}

_MJD_OF_EXCEL = 15_018  # 1899-12-30
#: Excel counts a 29 February 1900 and other spreadsheets do not, so they agree from this day on.
_FIRST_EXCEL_DAY = 61
#: A spreadsheet writes 15 digits, which leave a whole millisecond up to 4.3 µs off.
_EXCEL_ROUNDING = 5e3  # nanoseconds
#: For each format, the Julian date of its zero, and the MJDs between which its times usually lie.
_USUAL_SPANS = {
    "mjd": (MJD_ZERO, 15_020, 88_069),
    "excel": (MJD_ZERO + _MJD_OF_EXCEL, MJD_OF_1970, 66_154),
    "jd": (0.0, -700_000, 400_000),
    "unix": (EPOCHS["unix"][0], 42_000, 88_069),
    "mjd_seconds": (MJD_ZERO, 42_000, 88_069),
    "gps": (EPOCHS["gps"][0], 45_400, 66_154),
}


class ClockTimes(NamedTuple):
    """What a calendar and a clock show, for each of some times."""

    mjd: IndexArray
    #: The whole seconds since midnight, less any written offset from UTC. They may reach into the
    #: day before or after. A 60th second is counted as the 59th, and is marked in `is_leap`.
    seconds: IndexArray
    nanoseconds: FloatArray
    is_leap: BoolArray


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


def mjd_of_date(
    year: FloatArray, month: FloatArray | None, day: FloatArray, calendar: str | None
) -> IndexArray:
    """Give the MJDs of dates, which must exist. With no ``month``, the day is that of the year."""
    if month is None:
        first = _first_of_month(year, np.ones_like(year), calendar)
        end = _first_of_month(year + 1, np.ones_like(year), calendar)
    else:
        refuse((month < 1) | (month > 12), "there is no such date")
        first, end = _first_of_month(year, np.array([month, month + 1]), calendar)
    refuse((day < 1) | (day > end - first), "there is no such date")
    mjd: IndexArray = first + day.astype(np.int64) - 1
    return mjd


def _first_of_month(year: FloatArray, month: FloatArray, calendar: str | None) -> IndexArray:
    """Give the MJD on which a month begins. Years start in March here, to end on the leap day."""
    months_since_march = (12 * year + month - 3).astype(np.int64)
    years = months_since_march // 12
    days = 365 * years + years // 4 + (153 * (months_since_march - 12 * years) + 2) // 5
    if calendar == "julian":
        return np.asarray(days - 678_883)
    return np.asarray(days - years // 100 + years // 400 - 678_881)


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


def seconds_per_count(format: str) -> float:
    """Give the seconds in the unit that a numeric format counts."""
    if format == "mjd_seconds":
        return 1.0
    if format.endswith("year"):
        return DAYS_PER_YEAR * SECONDS_PER_DAY
    return float(getattr(Time.FORMATS.get(format), "unit", 1.0) * SECONDS_PER_DAY)


def in_unit_of(format: str, values: u.Quantity) -> FloatArray:
    """Convert a quantity to the plain numbers of a format."""
    if format in ("decimalyear", "byear"):  # Their years are not astropy's unit.
        raise u.UnitsError(f"the format {format!r} takes plain numbers, without a unit")
    return np.asarray(values.to_value(seconds_per_count(format) * u.s))


def about_a_bare_number(number: float) -> str:
    """Say why a number without a format is refused, and which formats its size makes likely."""
    likely = {}
    for format, (epoch, first, last) in _USUAL_SPANS.items():
        mjd = epoch - MJD_ZERO + number * seconds_per_count(format) / SECONDS_PER_DAY
        if first <= mjd < last:
            likely[format] = f"{format} ({np.datetime64(int(mjd // 1) - MJD_OF_1970, 'D')})"
    if 1000 <= number < 3000:
        likely["decimalyear"] = "a year"
    if 1000_01_01 <= number < 3000_01_01 and number % 1 == 0:
        likely["%Y%m%d"] = "the digits of a date"
    for power, prefix in ((3, "milli"), (6, "micro"), (9, "nano")):
        if 1e8 <= number / 10**power < 4e9:
            likely["unix"] = f"unix time in {prefix}seconds, to be divided by 1e{power}"
    size = f"its size suggests {' or '.join(likely.values())}" if likely else "it could be any date"
    example = option("time_format", next(iter(likely), "mjd"))
    return f"it is a bare number, and {size}; say what it is, as with {example}"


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
