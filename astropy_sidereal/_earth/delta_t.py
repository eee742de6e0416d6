"""ΔT = TT − UT1 outside the IERS tables, and its standard error, as functions of TT.

All figures are those of Morrison, Stephenson, Hohenkerk & Zawilski (2021).
"""

from collections.abc import Callable, Mapping
from functools import cache, lru_cache, partial
from typing import Any

import numpy as np

from .._core.cache import Cached
from .._core.numpy_kernel import horner
from .._core.series import read_table
from .._core.units import DAYS_PER_YEAR, SECONDS_PER_DAY, TAU, FloatArray, Operand

SPLINE_START = -720
# The spline lies 0.38 s below the IERS series in 1962, and is eased onto it over these years.
_JOIN_START, _JOIN_STOP = 1960, 1962

# fmt: off
_PAST_ERRORS = {
    -2000: 1000, -1600: 700, -900: 400, -720: 180, -500: 150, 0: 90, 500: 40, 1000: 15, 1610: 15,
    1620: 20, 1650: 20, 1680: 5, 1730: 2, 1770: 1, 1800: 0.5, 1809: 0.2, 1831: 0.1, 1871: 0.05,
}
_FUTURE_ERRORS = {2030: 2, 2050: 6, 2100: 10, 2200: 20, 2500: 100}
# fmt: on


@lru_cache(maxsize=2)
def past(in_1962: float) -> Cached:
    """ΔT before 1962, joined to the first measured value."""
    at_start, at_end = _spline(np.array([SPLINE_START, _JOIN_STOP], float))

    def seconds(year: FloatArray) -> FloatArray:
        x = np.clip((year - _JOIN_START) / (_JOIN_STOP - _JOIN_START), 0, 1)
        eased = _spline(year) + (in_1962 - at_end) * x * x * (3 - 2 * x)
        return np.where(year < SPLINE_START, _long_term(year, SPLINE_START, at_start), eased)

    return _by_year(seconds, _PAST_ERRORS)


@lru_cache(maxsize=2)
def future(known_year: float, known_seconds: float, known_error: float) -> Cached:
    """ΔT after the last tabulated value."""
    sooner = max(2025 - int(known_year), 0)  # After an old table, the errors grow as early.
    later = {y - sooner: error for y, error in _FUTURE_ERRORS.items() if y > known_year + 1}
    year, error = min(later.items(), default=(known_year + 100, 100))
    # The line from the known error starts early, so that no block holds a corner.
    earlier = {known_year - 2: known_error - 2 * (error - known_error) / (year - known_year)}
    seconds = partial(_long_term, known_year=known_year, known_seconds=known_seconds)
    return _by_year(seconds, earlier | {year: error} | later)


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
    seconds: FloatArray = 31.4115 * tau**2 + 284.8436 * np.cos(TAU * (tau + 0.75) / 14)
    return seconds


def _spline(year: FloatArray) -> FloatArray:
    table = _spline_table()
    segment = np.maximum(np.searchsorted(table[0], year, side="right") - 1, 0)
    start, stop = table[:2, segment]
    return horner(table[2:, segment], (year - start) / (stop - start))


@cache
def _spline_table() -> FloatArray:
    return np.array(list(read_table(__name__.rpartition(".")[0], "delta_t_spline.txt").values()))
