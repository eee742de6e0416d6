"""The UTC day: its offset from TAI, and its length.

A day that ends in a leap second has 86401 s, and astropy's Julian dates in UTC squeeze them into
the same unit. The *clock time* counts 86400 s to a day, as a wall clock does.
"""

from typing import cast

import erfa
import numpy as np
from erfa import ufunc

from .._core import kernel
from .._core.numpy_kernel import split
from .._core.units import MJD_ZERO, SECONDS_PER_DAY, Date, FloatArray, Operand

TT_MINUS_TAI = 32.184
#: 1962-01-01, the first day of the IERS series. An earlier date in UTC is read as civil time.
FIRST_MEASURED_MJD = 37665
#: A few days before ERFA's UTC begins.
FIRST_UTC_MJD = 36925
_REACH_OF_A_STEP = 5  # days: ERFA treats UT1−UTC specially up to four days from a step


class UtcDays:
    """ERFA's leap-second table, as arrays with an element for each day."""

    def __init__(self) -> None:
        last = erfa.leap_seconds.get()[-1]
        _, last_mjd = erfa.cal2jd(last["year"], last["month"], 1)
        *date, _ = erfa.jd2cal(MJD_ZERO, np.arange(FIRST_UTC_MJD, last_mjd + 2 * _REACH_OF_A_STEP))
        (midnight, noon), _ = erfa.ufunc.dat(*date, [[0.0], [0.5]])
        change = np.diff(midnight, append=midnight[-1])
        self._tai_minus_utc = midnight
        self._step = np.round(change - 2 * (noon - midnight), 9)
        unsteady = np.convolve(change != 0, np.ones(2 * _REACH_OF_A_STEP + 1), "same")
        self._steady = np.where(unsteady, np.nan, midnight)

    def tai_minus_utc(self, mjd: Operand) -> FloatArray:
        """TAI−UTC at the start of each day, in seconds."""
        return _of_day(self._tai_minus_utc, mjd)

    def steady_tai_minus_utc(self, mjd: Operand) -> FloatArray:
        """TAI−UTC in seconds on each day, or NaN within a few days of any change in it."""
        return _of_day(self._steady, mjd)

    def day_length(self, mjd: Operand) -> FloatArray:
        """The number of UTC seconds in each day."""
        return SECONDS_PER_DAY + _of_day(self._step, mjd)

    def one_for_all(self, mjd: Operand) -> Operand:
        """Replace a long array of days by its first, if UTC has no step among them or near them."""
        if isinstance(mjd, np.ndarray) and mjd.size > 1000:
            first, last = float(mjd.min()), float(mjd.max())
            if self.steady_tai_minus_utc(first) == self.steady_tai_minus_utc(last):
                return first
        return mjd


def _of_day(daily: FloatArray, mjd: Operand) -> FloatArray:
    """Look days up in an array that starts with UTC. Days beyond it get its first or last value."""
    if type(mjd) is float:  # NumPy would take five times as long over one number.
        return daily[int(min(len(daily) - 1, max(0, mjd - FIRST_UTC_MJD))), ...]
    row = np.fmin(np.fmax(mjd - FIRST_UTC_MJD, 0), len(daily) - 1)  # Unlike clip, these drop NaN.
    values: FloatArray = daily.take(row.astype(np.intp))
    return values


_latest: tuple[bytes, UtcDays] | None = None


def utc_days() -> UtcDays:
    """The days of ERFA's current leap-second table."""
    global _latest
    latest, leap_seconds = _latest, erfa.ufunc.get_leap_seconds().tobytes()
    if latest is None or latest[0] != leap_seconds:
        latest = _latest = leap_seconds, UtcDays()
    return latest[1]


def day_and_fraction(jd1: Operand, jd2: Operand) -> tuple[FloatArray, FloatArray]:
    """The MJD of each date's midnight, and the fraction of the day since."""
    noon, from_noon = split((jd1, jd2, 0.0), MJD_ZERO + 0.5)
    days = np.floor(from_noon + 0.5)
    return cast("tuple[FloatArray, FloatArray]", (noon + days, (from_noon + 0.5) - days))


def by_day(out: FloatArray, utc: Date, pieces: FloatArray, first_mjd: float) -> int:
    """Evaluate each day's polynomials, in days from its noon, and count the dates left as NaN."""
    return kernel.piecewise(out, utc, None, pieces, MJD_ZERO, 1.0, first_mjd)


def day_length(mjd: Operand, scale: str) -> FloatArray:
    """Give the seconds that a clock in a scale shows on each day, or one number for all days."""
    if scale != "utc":
        return np.full(np.shape(mjd), float(SECONDS_PER_DAY))
    days = utc_days()
    return days.day_length(days.one_for_all(mjd))


def to_clock(jd1: Operand, jd2: Operand, scale: str) -> tuple[FloatArray, FloatArray]:
    """The MJD of each date's midnight, and the seconds on the clock."""
    mjd, fraction = day_and_fraction(jd1, jd2)
    return mjd, fraction * day_length(mjd, scale)


def from_clock(mjd: Operand, seconds: Operand, scale: str) -> tuple[FloatArray, FloatArray]:
    """The two-part Julian date of a clock time. Each 86400 s carry over into a day."""
    days, seconds = np.divmod(seconds, SECONDS_PER_DAY)
    return MJD_ZERO + mjd + days, seconds / day_length(mjd + days, scale)


#: The midnight after a leap second must not round back into it on its way from TT.
_ROUNDING_SECONDS = 1e-10
_FROM_TT = ufunc.tttai, ufunc.taiutc
_STEPS_TO_UTC = {
    "utc": (),
    "tai": (ufunc.taiutc,),
    "tt": _FROM_TT,
    "tdb": _FROM_TT,
    "tcg": (ufunc.tcgtt, *_FROM_TT),
    "tcb": (ufunc.tcbtdb, *_FROM_TT),
}


# The conversions below follow astropy step for step. They call ERFA's bare ufuncs, which neither
# warn about the year nor, as astropy before version 8 may, download leap seconds.


def shifts_for(scale: str, jd1: FloatArray, jd2: FloatArray, ut1_minus_utc: Operand) -> FloatArray:
    """UT1 and TT minus dates in UTC, UT1 or TT, in days, for a known UT1−UTC in seconds."""
    mjd, _ = day_and_fraction(jd1, jd2)
    seconds = np.zeros((3, len(mjd)))
    seconds[0] = ut1_minus_utc
    seconds[1] = TT_MINUS_TAI + utc_days().steady_tai_minus_utc(mjd)
    own = seconds[("ut1", "tt", "utc").index(scale)]
    shifts: FloatArray = (seconds[:2] - own) / SECONDS_PER_DAY

    near_a_step = np.flatnonzero(np.isnan(seconds[1]))
    if near_a_step.size:
        shifts[:, near_a_step] = _shifts_near_a_step(
            scale, jd1[near_a_step], jd2[near_a_step], seconds[0, near_a_step]
        )
    return shifts


def ut1_minus_utc_for(tt1: FloatArray, tt2: FloatArray, delta_t: FloatArray) -> FloatArray:
    """UT1−UTC at dates in TT, for a known TT−UT1. Both are in seconds."""
    mjd, fraction = day_and_fraction(tt1, tt2)
    fraction -= (TT_MINUS_TAI + utc_days().tai_minus_utc(mjd) - _ROUNDING_SECONDS) / SECONDS_PER_DAY
    year, month, day, _, _ = ufunc.jd2cal(MJD_ZERO, mjd := mjd + np.floor(fraction))
    tai_minus_utc, _ = ufunc.dat(year, month, day, fraction % 1)  # It drifted until 1972.
    seconds: FloatArray = TT_MINUS_TAI + tai_minus_utc - delta_t
    return np.where(mjd < FIRST_MEASURED_MJD, 0.0, seconds)


def roughly_in_utc(
    scale: str, jd1: FloatArray, jd2: FloatArray, ut1_minus_utc: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Dates in UTC. They are exact, except that TDB is taken for TT, which costs up to 2 ms."""
    if scale == "ut1":
        jd1, jd2, _ = ufunc.ut1utc(jd1, jd2, ut1_minus_utc)
        return jd1, jd2
    for step in _STEPS_TO_UTC[scale]:
        jd1, jd2, _ = step(jd1, jd2)
    return jd1, jd2


def _shifts_near_a_step(
    scale: str, jd1: FloatArray, jd2: FloatArray, ut1_minus_utc: FloatArray
) -> FloatArray:
    utc = roughly_in_utc(scale, jd1, jd2, ut1_minus_utc)
    ut1 = (jd1, jd2) if scale == "ut1" else ufunc.utcut1(*utc, ut1_minus_utc)
    tt = (jd1, jd2) if scale == "tt" else ufunc.taitt(*ufunc.utctai(*utc)[:2])
    return np.array([(date[0] - jd1) + (date[1] - jd2) for date in (ut1, tt)])
