"""ΔT = TT − UT1 outside the IERS tables, and its uncertainty: seconds, by Julian year of TT.

All figures are those of Morrison, Stephenson, Hohenkerk & Zawilski (2021).
"""

from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np

from .._core.series import read_table
from .._core.twin import horner
from .._core.units import TAU, BoolArray, FloatArray, IndexArray, Operand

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


def past(year: FloatArray, in_1962: float) -> FloatArray:
    """ΔT before 1962, joined to the first measured value."""
    ancient = year < SPLINE_START
    seconds = _spline(np.maximum(year, SPLINE_START))
    ends = _spline(np.array([SPLINE_START, _JOIN_STOP], float))
    if ancient.any():
        seconds[ancient] = long_term(year[ancient], SPLINE_START, ends[0])
    x = np.clip((year - _JOIN_START) / (_JOIN_STOP - _JOIN_START), 0, 1)
    seconds += (in_1962 - ends[1]) * x * x * (3 - 2 * x)
    return seconds


def long_term(year: FloatArray, known_year: float, known_seconds: float) -> FloatArray:
    """ΔT from the long-term change in the length of the day, through one known value."""
    return _integrated_length_of_day(year) + (known_seconds - _integrated_length_of_day(known_year))


def past_error(year: FloatArray) -> FloatArray:
    """The standard error of `past`."""
    return _error(year, _PAST_ERRORS, beyond=year < min(_PAST_ERRORS), edge=min(_PAST_ERRORS))


def future_error(year: FloatArray, known_year: float, known_error: float) -> FloatArray:
    """The standard error of `long_term` after the last tabulated value."""
    later = {y: error for y, error in _FUTURE_ERRORS.items() if y > known_year + 1}
    errors = {known_year: known_error} | later
    return _error(year, errors, beyond=year > max(errors), edge=max(errors))


def _error(year: FloatArray, errors: Mapping[Any, float], beyond: BoolArray, edge: float) -> FloatArray:
    """Interpolate listed errors. Beyond the list, they grow as ΔT itself does."""
    listed = np.interp(year, list(errors), list(errors.values()))
    return np.where(beyond, listed * ((year - 1825) / (edge - 1825)) ** 2, listed)


def _integrated_length_of_day(year: Operand) -> FloatArray:
    tau = (year - 1825) / 100
    seconds: FloatArray = 31.4115 * tau**2 + 284.8436 * np.cos(TAU * (tau + 0.75) / 14)
    return seconds


def _spline(year: FloatArray) -> FloatArray:
    segment_of_year, table = _spline_table()
    segment = segment_of_year.take((year - SPLINE_START).astype(np.intp))
    rows = table.take(segment, axis=1)
    return horner(rows[2:], (year - rows[0]) / (rows[1] - rows[0]))


@cache
def _spline_table() -> tuple[IndexArray, FloatArray]:
    """The segment of each whole year, which is faster than a search, and the table's columns."""
    columns = read_table(__name__.rpartition(".")[0], "delta_t_spline.txt")
    lengths = (columns["stop"] - columns["start"]).astype(int)
    return np.repeat(np.arange(len(lengths)), lengths), np.array(list(columns.values()))
