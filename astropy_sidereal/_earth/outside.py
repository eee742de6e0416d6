"""The Earth's state before and after the IERS tables, for dates in UTC, UT1 or TT."""

from collections.abc import Callable
from functools import partial

import numpy as np

from .._core.units import DAYS_PER_YEAR, SECONDS_PER_DAY, FloatArray, julian_year
from . import delta_t
from . import state as row
from .scales import shifts_for
from .table import DayTable
from .utc import day_and_fraction, utc_days

#: How well civil time before 1962 is taken to have followed UT1, in seconds.
_CIVIL_TIME_ERROR = 0.1


def fill_in(
    state: FloatArray, scale: str, jd1: FloatArray, jd2: FloatArray, table: DayTable
) -> None:
    """Complete the columns of the state that the table left as NaN."""
    missing = np.isnan(state[row.UT1])
    year = julian_year(jd1 + jd2)
    middle = (1962 + table.last_year) / 2
    for era, in_era in ((_before, year < middle), (_after, year >= middle)):
        found = np.flatnonzero(missing & in_era)
        if found.size:
            at = slice(None) if found.size == len(year) else found
            part = state[:, at]
            part[row.POLE_X], part[row.POLE_Y] = row.MEAN_POLE
            era(part, scale, jd1[at], jd2[at], year[at], table)
            state[:, at] = part


def _before(
    state: FloatArray, scale: str, jd1: FloatArray, jd2: FloatArray, year: FloatArray, table: DayTable
) -> None:
    _shift_by_model(state, scale, year, partial(delta_t.past, in_1962=_delta_t(table.first)))
    state[row.SOURCE] = np.where(year < delta_t.SPLINE_START, row.EXTRAPOLATED, row.HISTORICAL)
    if scale == "utc":
        # ERFA stretches two days before 1962 for steps of UTC. The clock time is what counts.
        mjd, fraction = day_and_fraction(jd1, jd2)
        state[: row.SCALES] += fraction * (utc_days().day_length(mjd) / SECONDS_PER_DAY - 1)
        state[row.UNCERTAINTY] = _CIVIL_TIME_ERROR
    else:
        state[row.UNCERTAINTY] = delta_t.past_error(year)


def _after(
    state: FloatArray, scale: str, jd1: FloatArray, jd2: FloatArray, year: FloatArray, table: DayTable
) -> None:
    state[row.SOURCE] = row.EXTRAPOLATED
    error = delta_t.future_error(year, table.last_year, table.last[row.UNCERTAINTY])
    if scale == "utc":
        state[: row.SCALES] = shifts_for(scale, jd1, jd2, table.last_ut1_minus_utc)
        state[row.UNCERTAINTY] = np.minimum(error, row.UTC_BOUND)
    else:
        model = partial(
            delta_t.long_term, known_year=table.last_year, known_seconds=_delta_t(table.last)
        )
        _shift_by_model(state, scale, year, model)
        state[row.UNCERTAINTY] = error


def _shift_by_model(
    state: FloatArray, scale: str, year: FloatArray, model: Callable[[FloatArray], FloatArray]
) -> None:
    """Apply a model of ΔT, which is a function of TT, to dates in TT or else in UT1."""
    days = model(year) / SECONDS_PER_DAY
    if scale == "tt":
        state[row.UT1], state[row.TT] = -days, 0
    else:
        state[row.UT1], state[row.TT] = 0, model(year + days / DAYS_PER_YEAR) / SECONDS_PER_DAY


def _delta_t(state: FloatArray) -> float:
    return float(state[row.TT] - state[row.UT1]) * SECONDS_PER_DAY
