"""The Earth's state between the entries of the IERS series, by the IERS Conventions (2010).

The tides are those of chapters 5 and 8, as functions of Julian centuries of UT1 from J2000.0. The
Moon's and the Sun's arguments are strictly functions of TT, which would change UT1 by under 0.02
µs.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np

from .._core import nutation
from .._core.cache import Cached
from .._core.series import Series
from .._core.units import SECONDS_PER_DAY, Date, FloatArray, LookUp
from .day_table import DayTable
from .state import MEAN_POLE, Detail, EarthState, fading

_OCEAN_UT1 = Series("ocean_tides_ut1.txt", nutation.TIDAL, unit=1e-6)
_OCEAN_POLE = Series("ocean_tides_pole.txt", nutation.TIDAL)
_LIBRATION_UT1 = Series("libration_ut1.txt", nutation.TIDAL, unit=1e-6)
_LIBRATION_POLE = Series("libration_pole.txt", nutation.TIDAL)


def ocean_tides(centuries: FloatArray) -> FloatArray:
    """What the ocean tides add to UT1, in seconds, and to the pole's x and y, in radians."""
    return np.array([_OCEAN_UT1(centuries)[0], *_OCEAN_POLE(centuries)])


def libration(centuries: FloatArray) -> FloatArray:
    """What libration adds to UT1, in seconds, and to the pole's x and y, in radians.

    Libration comes from the pull of the Moon and the Sun on an Earth that is triaxial.
    """
    return np.array([_LIBRATION_UT1(centuries)[0], *_LIBRATION_POLE(centuries)])


def sum_of_all(centuries: FloatArray) -> FloatArray:
    """What ocean tides and libration add to UT1, in days, and to the pole, in radians."""
    total = ocean_tides(centuries) + libration(centuries)
    total[0] /= SECONDS_PER_DAY
    return total


#: Half a day follows the semidiurnal tides to 2 ns.
_TIDES = Cached(sum_of_all, components=3, span_days=0.5)
_OFFSETS = "equinox_shift", "offset_x", "offset_y"


class ConventionsTable(DayTable):
    """A `DayTable` of four-point Lagrange polynomials, with pole offsets, tides and libration."""

    _COEFFICIENTS = 4
    tides = _TIDES

    def look_ups(self, detail: Detail, utc: Date) -> tuple[tuple[LookUp, ...], EarthState, int]:
        """The tides are looked up next, and added to UT1."""
        look_ups, rows, count = super().look_ups(detail, utc)
        ut1 = utc[0], utc[1], rows.ut1_shift
        return (*look_ups, _TIDES.look_up(rows.ut1_shift, ut1)), rows, count

    def pole_beyond(self, earth: EarthState, end: EarthState, days: Date) -> EarthState:
        """The pole eases to its mean position, and the offsets to zero, so that neither jumps."""
        weight, (x, y) = fading(np.asarray(np.abs(sum(days)), float)), MEAN_POLE
        earth = earth.with_pole(x + weight * (end.pole_x - x), y + weight * (end.pole_y - y))
        return earth._replace(**{name: weight * getattr(end, name) for name in _OFFSETS})

    def with_tides(self, earth: EarthState, ut1: Date, is_given: bool) -> EarthState:
        """A state with ocean tides and libration, in UT1 unless that is given, and in the pole.

        A meridian feels less than 0.01 µas of those in the pole, so its two products lack them.
        """
        with_pole = isinstance(earth.pole_x, np.ndarray)
        if is_given and not with_pole:
            return earth
        days, *pole = _TIDES(ut1, np.size(ut1[0]), 3 if with_pole else 1)
        if with_pole:
            earth = earth._replace(pole_x=earth.pole_x + pole[0], pole_y=earth.pole_y + pole[1])
        if is_given:
            return earth
        days += earth.ut1_shift
        return earth._replace(ut1_shift=days)

    def _fields(self, detail: Detail) -> tuple[str, ...]:
        return EarthState._fields[:detail] + _OFFSETS[: 3 if detail is Detail.ALL else 1]

    def _as_state(self, detail: Detail, rows: Iterable[Any]) -> EarthState:
        return EarthState(**dict(zip(self._fields(detail), rows, strict=True)))

    def _interpolate(self, at_entries: FloatArray) -> FloatArray:
        """The cubic through the two entries on each side of a day, or the four at the end."""
        mjd = self._entries.mjd
        if len(mjd) < 4:
            return super()._interpolate(at_entries)
        nearest = np.clip(self._entry - 1, 0, len(mjd) - 4) + np.arange(4)[:, np.newaxis]
        cubics = _polynomial_through(
            mjd[nearest] - (self._midnights[:-1] + 0.5), at_entries[nearest]
        )
        spans_a_gap = self._precedes_a_long_gap[nearest[:-1]].any(axis=0)
        return np.where(spans_a_gap[:, np.newaxis], super()._interpolate(at_entries), cubics.T)

    def _left_out(self) -> FloatArray:
        return self._offsets.unknown_seconds


def _polynomial_through(x: FloatArray, y: FloatArray) -> FloatArray:
    """Lagrange's polynomial through the points along the first axis, by Newton's differences."""
    differences = y.copy()
    for k in range(1, len(x)):
        differences[k:] = (differences[k:] - differences[k - 1 : -1]) / (x[k:] - x[:-k])
    coefficients = np.zeros_like(y)
    for node, difference in zip(x[::-1], differences[::-1], strict=True):
        coefficients = np.vstack([difference, coefficients[:-1]]) - node * coefficients
    return coefficients
