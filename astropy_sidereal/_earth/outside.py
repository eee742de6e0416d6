"""The Earth's state before and after the IERS tables, for dates in UTC, UT1 or TT."""

import numpy as np

from .._core.cache import Cached
from .._core.units import DAYS_PER_YEAR, J2000, MJD_ZERO, SECONDS_PER_DAY, FloatArray, Operand
from . import delta_t
from . import state as row
from .scales import shifts_for
from .table import DayTable
from .utc import FIRST_UTC_MJD, day_and_fraction, utc_days

#: How well civil time before 1962 is taken to have followed UT1, in seconds.
_CIVIL_TIME_ERROR = 0.1
_SPLINE_START_JD = J2000 + (delta_t.SPLINE_START - 2000) * DAYS_PER_YEAR

_Rows = dict[int, Operand]


def fill_in(
    state: FloatArray, scale: str, jd1: FloatArray, jd2: FloatArray, table: DayTable
) -> None:
    """Complete the columns of the state that the table left as NaN."""
    missing, early = np.isnan(state[row.UT1]), table.is_nearer_the_start(jd1)
    for era, in_era in ((_before, missing & early), (_after, missing & ~early)):
        if in_era.any():
            at = slice(None) if in_era.all() else np.flatnonzero(in_era)
            rows = era(scale, jd1[at], jd2[at], table) | row.pole_rows(*row.MEAN_POLE)
            for number, values in enumerate(state):
                values[at] = rows[number]


def _before(scale: str, jd1: FloatArray, jd2: FloatArray, table: DayTable) -> _Rows:
    rows = _by_model(delta_t.past(_delta_t(table.first)), scale, jd1, jd2)
    rows[row.SOURCE] = np.where(jd1 + jd2 < _SPLINE_START_JD, row.EXTRAPOLATED, row.HISTORICAL)
    if scale == "utc":
        # ERFA stretches two days before 1962 for steps of UTC. The clock time is what counts.
        late = np.flatnonzero(jd1 + jd2 > MJD_ZERO + FIRST_UTC_MJD)
        mjd, fraction = day_and_fraction(jd1[late], jd2[late])
        stretch = np.zeros_like(jd1)
        stretch[late] = fraction * (utc_days().day_length(mjd) / SECONDS_PER_DAY - 1)
        rows[row.UT1], rows[row.TT] = stretch, rows[row.TT] + stretch
        rows[row.UNCERTAINTY] = _CIVIL_TIME_ERROR
    return rows


def _after(scale: str, jd1: FloatArray, jd2: FloatArray, table: DayTable) -> _Rows:
    model = delta_t.future(table.last_year, _delta_t(table.last), table.last[row.UNCERTAINTY])
    if scale != "utc":
        return _by_model(model, scale, jd1, jd2) | {row.SOURCE: row.EXTRAPOLATED}
    ut1, tt = shifts_for(scale, jd1, jd2, table.last_ut1_minus_utc)
    error = np.minimum(model((jd1, jd2, 0.0), len(jd1))[1], row.UTC_BOUND)
    leap_seconds = utc_days().tai_minus_utc
    if (known := leap_seconds(table.last_mjd)) != leap_seconds(np.inf):  # The table has missed one.
        error[leap_seconds(day_and_fraction(jd1, jd2)[0]) != known] = row.UTC_BOUND
    return {row.UT1: ut1, row.TT: tt, row.UNCERTAINTY: error, row.SOURCE: row.EXTRAPOLATED}


def _by_model(model: Cached, scale: str, jd1: FloatArray, jd2: FloatArray) -> _Rows:
    """Apply a model of ΔT, which is a function of TT, to dates in TT or else in UT1."""
    days, error = model((jd1, jd2, 0.0), len(jd1))
    if scale == "tt":
        return {row.UT1: -days, row.TT: 0.0, row.UNCERTAINTY: error}
    days, _ = model((jd1, jd2, days), len(jd1))
    return {row.UT1: 0.0, row.TT: days, row.UNCERTAINTY: error}


def _delta_t(state: FloatArray) -> float:
    return float(state[row.TT] - state[row.UT1]) * SECONDS_PER_DAY
