"""The UT1−UTC that a user has set on a ``Time``."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from astropy.time import Time

from .._astropy.private import given_offset, julian_parts
from .._core.units import MJD_ZERO, SECONDS_PER_DAY, BoolArray, FloatArray, union
from .iers_series import Entries, iers_series, shipped_entries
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
#: Beyond the ends of a table both the change and the span are zero, and so is the rate.
_TINY_DAYS = 1e-9
#: Days in UTC, their fractions, and UT1−UTC.
_Sample = tuple[FloatArray, FloatArray, FloatArray]


def given_ut1_minus_utc(time: Time) -> Any:
    """The time's ``delta_ut1_utc`` in seconds, or None if the user has set none.

    astropy keeps its own value in the same place once it has needed it, as for ``time.ut1``. That
    value holds for those instants alone, and is poor outside astropy's table. It leaves no mark,
    so it is recognised by being what astropy would look up, in the current table or a shipped one.
    """
    stored = given_offset(time, "delta_ut1_utc")
    return None if stored is None or _is_astropy_s_own(time, stored) else stored


def _is_astropy_s_own(time: Time, stored: Any) -> bool:
    jd1, jd2, seconds = _shown(*julian_parts(time), stored)
    if not jd1.size or time.scale == "local":
        return False
    series = iers_series(None if jd1.ndim else float(jd1))
    tables = series.own_entries, *shipped_entries()  # It may have been stored under another.
    # One element tells a user's array from astropy's at no cost.
    first = _sample(time.scale, jd1.item(0), jd2.item(0), seconds.item(0))
    tables_that_fit = [table for table in tables if _fits(table, *first)]
    if not tables_that_fit or not jd1.ndim:
        return bool(tables_that_fit)
    whole = _sample(time.scale, jd1, jd2, seconds)
    return any(_fits(table, *whole).all() for table in tables_that_fit)


def _shown(*parts: Any) -> Sequence[FloatArray]:
    """Plain arrays of one shape, without the elements that are masked in any of them."""
    arrays: Sequence[FloatArray] = list(map(np.asarray, parts))
    mask = union(*(np.asarray(part.mask) for part in parts if hasattr(part, "mask")))
    if len({each.shape for each in arrays}) > 1:
        arrays = np.broadcast_arrays(*arrays)
    if mask is None:
        return arrays
    return [each[np.broadcast_to(~mask, each.shape)] for each in arrays]


@np.errstate(all="ignore")
def _sample(scale: str, jd1: Any, jd2: Any, seconds: Any) -> _Sample:
    return *day_and_fraction(*roughly_in_utc(scale, jd1, jd2, seconds)), seconds


def _fits(table: Entries, mjd: FloatArray, fraction: FloatArray, seconds: FloatArray) -> BoolArray:
    """Whether UT1−UTC is on astropy's line, which ignores a leap second until it has come."""
    after = table.mjd.searchsorted(mjd, side="right")
    rows = np.array([after - 1, after])  # Beyond the ends they are clipped, so the line is level.
    days, values = table.mjd.take(rows, mode="clip"), table.ut1_minus_utc.take(rows, mode="clip")
    change, span = values[1] - values[0], days[1] - days[0]
    rate = (change - np.rint(change)) / np.maximum(span, _TINY_DAYS)
    fits: BoolArray = abs(values[0] + rate * (mjd - days[0] + fraction) - seconds) < _SAME_SECONDS
    return fits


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
    """TAI−UTC, if it is the same for all these dates and none is near a leap second."""
    ends = (jd[0], jd[0]) if len(jd) == 1 else (jd.min(), jd.max())
    days = np.array([ends[0] - (MJD_ZERO + 1), ends[1] - (MJD_ZERO - 1)])
    first, last = utc_days().steady_tai_minus_utc(days).tolist()
    return first if first == last else None
