"""ΔT = TT − UT1 outside the IERS tables, and its standard error, as functions of TT.

The past, the long-term formula and their errors are those of Morrison, Stephenson, Hohenkerk &
Zawilski (2021). The first years of the forecast are tested in ``benchmarks/hindcast.py``.
"""

import math
from collections.abc import Callable, Mapping
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np

from .._core.cache import Cached
from .._core.numpy_kernel import horner
from .._core.series import read_table
from .._core.units import DAYS_PER_YEAR, SECONDS_PER_DAY, TAU, FloatArray, Operand
from .state import eased

SPLINE_START = -720
# The spline lies 0.38 s below the IERS series in 1962, and is eased onto it over these years.
_JOIN_START, _JOIN_STOP = 1960, 1962

# fmt: off
_PAST_ERRORS = {
    -2000: 1000, -1600: 700, -900: 400, -720: 180, -500: 150, 0: 90, 500: 40, 1000: 15, 1610: 15,
    1620: 20, 1650: 20, 1680: 5, 1730: 2, 1770: 1, 1800: 0.5, 1809: 0.2, 1831: 0.1, 1871: 0.05,
}
_FUTURE_ERRORS = {2050: 6, 2100: 10, 2200: 20, 2500: 100}
# fmt: on

#: The trend is taken over one year, so that the seasons cancel.
TREND_YEARS = 1.0
#: In this time the trend's excess over the long-term rate dies away, along a parabola.
_EASING_YEARS = 50
#: The rms error in seconds, so many years after tables that were cut from 1976 to 2015.
_HINDCAST_ERRORS = {0: 0.0, 0.5: 0.05, 1: 0.08, 2: 0.2, 5: 0.73, 10: 1.7, 15: 2.5}


class TableEnd(NamedTuple):
    """What a table says of ΔT at its end. Years are Julian epochs in TT."""

    year: float
    seconds: float
    error: float
    #: The mean rate over the last `TREND_YEARS`, in seconds a year.
    trend: float
    #: For how many years before its end the table is itself a prediction.
    predicted_years: float


@lru_cache(maxsize=2)
def past(in_1962: float) -> Cached:
    """ΔT before 1962, joined to the first measured value."""
    at_start, at_end = _spline(np.array([SPLINE_START, _JOIN_STOP], float))

    def seconds(year: FloatArray) -> FloatArray:
        weight = eased((year - _JOIN_START) / (_JOIN_STOP - _JOIN_START))
        joined = _spline(year) + (in_1962 - at_end) * weight
        return np.where(year < SPLINE_START, _long_term(year, SPLINE_START, at_start), joined)

    return _by_year(seconds, _PAST_ERRORS)


@lru_cache(maxsize=2)
def future(end: TableEnd) -> Cached:
    """ΔT after a table: it starts on the table's trend, and eases into the long-term formula."""
    before, at_end = _integrated_length_of_day(np.array([end.year - TREND_YEARS, end.year]))
    excess = end.trend - (at_end - before) / TREND_YEARS
    span = math.ceil(end.year + _EASING_YEARS) - end.year

    def seconds(year: FloatArray) -> FloatArray:
        left = np.maximum(1 - (year - end.year) / span, 0)
        gained: FloatArray = excess * span * (1 - left**3) / 3  # the integral of excess × left²
        return _long_term(year, end.year, end.seconds) + gained

    return _by_year(seconds, _errors_after(end))


def _errors_after(end: TableEnd) -> dict[float, float]:
    """The forecast's standard error in some whole years: the hindcast's, and then the authors'."""

    def hindcast(year: float) -> float:  # It counts from the last measurement.
        span = year - end.year + end.predicted_years
        return float(np.interp(span, list(_HINDCAST_ERRORS), list(_HINDCAST_ERRORS.values())))

    first = math.ceil(end.year + 0.5)
    near: dict[float, float] = {
        year: end.error + hindcast(year) - hindcast(end.year) for year in range(first, first + 12)
    }
    # The line through the table's own error starts early, so that no block holds a corner.
    slope = (near[first] - end.error) / (first - end.year)
    sooner = max(2025 - int(end.year), 0)  # After an old table, the errors grow as early.
    far = {y - sooner: error for y, error in _FUTURE_ERRORS.items() if y - sooner > first + 15}
    return {end.year - 2: end.error - 2 * slope} | near | (far or {first + 100: 100})


def _by_year(seconds: Callable[[FloatArray], FloatArray], errors: Mapping[Any, float]) -> Cached:
    """ΔT in days and its error in seconds, by the year: all their corners are on whole years."""
    years = np.array(list(errors))
    edge = years[np.argmax(abs(years - 1825))]

    def days_and_error(centuries: FloatArray) -> FloatArray:
        year = 2000 + 100 * centuries
        growth = np.maximum(((year - 1825) / (edge - 1825)) ** 2, 1)  # beyond the list, as ΔT's
        error = np.interp(year, years, list(errors.values())) * growth
        return np.array([seconds(year) / SECONDS_PER_DAY, error])

    return Cached(days_and_error, components=2, span_days=DAYS_PER_YEAR)


def _long_term(year: FloatArray, known_year: float, known_seconds: float) -> FloatArray:
    """ΔT from the long-term change in the length of the day, through one known value."""
    return _integrated_length_of_day(year) + (known_seconds - _integrated_length_of_day(known_year))


def _integrated_length_of_day(year: Operand) -> FloatArray:
    tau = (year - 1825) / 100
    return np.asarray(31.4115 * tau**2 + 284.8436 * np.cos(TAU * (tau + 0.75) / 14))


def _spline(year: FloatArray) -> FloatArray:
    table = _spline_table()
    segment = np.maximum(np.searchsorted(table[0], year, side="right") - 1, 0)
    start, stop = table[:2, segment]
    return horner(table[2:, segment], (year - start) / (stop - start))


@cache
def _spline_table() -> FloatArray:
    return np.array(list(read_table(__name__.rpartition(".")[0], "delta_t_spline.txt").values()))
