"""The UT1−UTC that a user has set on a ``Time``."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from astropy.time import Time

from .._astropy.private import given_offset, julian_parts
from .._core.units import MJD_ZERO, SECONDS_PER_DAY, FloatArray, union
from .iers_series import Entries, IersSeries, iers_series, shipped_entries
from .state import EarthState
from .utc import (
    FIRST_MEASURED_MJD,
    TT_MINUS_TAI,
    day_and_fraction,
    roughly_in_utc,
    shifts_for,
    utc_days,
)

#: Far more than rounding, and far less than the last digit of an IERS table.
_SAME_SECONDS = 1e-9


def given_ut1_minus_utc(time: Time) -> FloatArray | None:
    """Give a time's ``delta_ut1_utc`` in seconds, or None if the user has set none.

    astropy keeps its own value in the same place once it has needed it, as for ``time.ut1``. That
    value holds for those instants alone, and is poor outside astropy's table. It leaves no mark,
    so it is recognised by being what astropy would look up, in the current table or a shipped one.
    """
    stored = given_offset(time, "delta_ut1_utc")
    return None if stored is None or _is_astropy_s_own(time, stored) else stored


def _is_astropy_s_own(time: Time, stored: FloatArray) -> bool:
    jd1, jd2, seconds = _unmasked_elements(*julian_parts(time), stored)
    if not jd1.size or time.scale == "local":
        return False
    tables = _astropy_s_tables(iers_series(None if jd1.ndim else float(jd1)))
    # One element tells a user's array from astropy's at no cost.
    first = (0,) * jd1.ndim
    day = _utc_day(time.scale, jd1[first], jd2[first], seconds[first])
    tables = [table for table in tables if abs(table.at(*day) - seconds[first]) < _SAME_SECONDS]
    if not tables or not jd1.ndim:
        return bool(tables)
    days = _utc_day(time.scale, jd1, jd2, seconds)
    return any(np.all(abs(table.at(*days) - seconds) < _SAME_SECONDS) for table in tables)


def _unmasked_elements(*parts: FloatArray) -> Sequence[FloatArray]:
    """Broadcast arrays together, and leave out the elements that are masked in any of them."""
    arrays: Sequence[FloatArray] = list(map(np.asarray, parts))
    mask = union(*(np.asarray(part.mask) for part in parts if hasattr(part, "mask")))
    if len({each.shape for each in arrays}) > 1:
        arrays = np.broadcast_arrays(*arrays)
    if mask is None:
        return arrays
    return [each[np.broadcast_to(~mask, each.shape)] for each in arrays]


@np.errstate(all="ignore")
def _utc_day(
    scale: str, jd1: FloatArray, jd2: FloatArray, ut1_minus_utc: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Give the MJD of each date's day in UTC, and the fraction of that day."""
    return day_and_fraction(*roughly_in_utc(scale, jd1, jd2, ut1_minus_utc))


class _AstropyLines:
    """UT1−UTC as astropy interpolates it: on a line that ignores a leap second until it has come.

    Before and after the table, the line is level.
    """

    def __init__(self, entries: Entries) -> None:
        mjd, seconds = entries.mjd, entries.ut1_minus_utc
        change = np.diff(seconds)
        self._mjd = mjd
        self._starts, self._seconds = np.r_[mjd[0], mjd], np.r_[seconds[0], seconds]
        self._rates = np.r_[0, (change - np.rint(change)) / np.diff(mjd), 0]

    def at(self, mjd: FloatArray, fraction: FloatArray) -> FloatArray:
        """Give the seconds at some days in UTC and their fractions."""
        line = self._mjd.searchsorted(mjd, side="right")
        days = mjd - self._starts[line] + fraction
        seconds: FloatArray = self._seconds[line] + self._rates[line] * days
        return seconds


@lru_cache(maxsize=1)
def _astropy_s_tables(series: IersSeries) -> list[_AstropyLines]:
    """List the tables from which astropy may have stored a value: today's, and the shipped ones."""
    return [_AstropyLines(each) for each in (series.own_entries, *shipped_entries())]


def with_given_ut1(
    earth: EarthState, scale: str, jd1: FloatArray, jd2: FloatArray, ut1_minus_utc: FloatArray
) -> EarthState:
    """Use the user's UT1−UTC as astropy does, except that civil time before 1962 keeps ΔT."""
    if scale == "utc" and (tai_minus_utc := _between_two_steps(jd1 + jd2)):  # It is 0 before UTC.
        tt_shift = np.full(len(jd1), (TT_MINUS_TAI + tai_minus_utc) / SECONDS_PER_DAY)
        return EarthState(ut1_minus_utc / SECONDS_PER_DAY, tt_shift, *earth[2:])
    shifts = shifts_for(scale, jd1, jd2, ut1_minus_utc)
    if scale != "tt":
        is_civil = day_and_fraction(jd1, jd2)[0] < FIRST_MEASURED_MJD
        days = ut1_minus_utc / SECONDS_PER_DAY if scale == "utc" else 0.0
        np.copyto(shifts, [earth.ut1_shift + days, earth.tt_shift + days], where=is_civil)
    return earth._replace(ut1_shift=shifts[0], tt_shift=shifts[1])


def _between_two_steps(jd: FloatArray) -> float | None:
    """Give TAI−UTC if it is the same for all these dates and none is near a leap second."""
    ends = (jd[0], jd[0]) if len(jd) == 1 else (jd.min(), jd.max())
    days = np.array([ends[0] - (MJD_ZERO + 1), ends[1] - (MJD_ZERO - 1)])
    first, last = utc_days().steady_tai_minus_utc(days).tolist()
    return first if first == last else None
