"""The Earth's state at some dates: its UT1 and TT, its pole, and how well they are known."""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from .._core.formulas import Number, cos_and_sin
from .._core.units import ARCSEC, SECONDS_PER_DAY, TAU, FloatArray, Operand, Term


class EarthState(NamedTuple):
    """UT1, TT and the pole at some dates. Each field is an array, or one number for all dates.

    In a formula, a field is one of its values. In `kernel_arguments`, it is the number of a row.
    The fields come in the order of how often they are needed. See `Detail`.
    """

    #: UT1 and TT minus the dates as given, in days.
    ut1_shift: Number = np.nan
    tt_shift: Number = np.nan
    #: x² − y² and xy of the pole: all that a meridian feels of it.
    pole_squares: Number = np.nan
    pole_product: Number = np.nan
    #: The standard error of UT1 in seconds, and its `Source`.
    uncertainty: Number = np.nan
    source: Number = np.nan
    #: The pole, in radians.
    pole_x: Number = np.nan
    pole_y: Number = np.nan
    #: dX and dY: the observed celestial pole minus that of IAU 2006/2000A, in radians.
    offset_x: Number = 0.0
    offset_y: Number = 0.0
    #: What they add to IAU2006A sidereal time, in radians.
    equinox_shift: Number = 0.0

    @property
    def delta_t_seconds(self) -> Number:
        """TT − UT1."""
        return (self.tt_shift - self.ut1_shift) * SECONDS_PER_DAY

    def with_pole(self, x: Operand, y: Operand) -> "EarthState":
        """Return a copy of this state with the pole at x and y, in radians."""
        return self._replace(pole_squares=x * x - y * y, pole_product=x * y, pole_x=x, pole_y=y)


class Detail(IntEnum):
    """How many fields of an `EarthState` a caller needs. The later ones may be left unset."""

    UT1 = 1
    TT = 2
    MERIDIAN = 4
    UNCERTAINTY = 6
    ALL = 8


class Source(IntEnum):
    """Where a value of UT1 comes from."""

    GIVEN = 0
    MEASURED = 1
    PREDICTED = 2
    HISTORICAL = 3
    EXTRAPOLATED = 4


#: The 50-year mean, which astropy also uses where it has no table.
MEAN_POLE = 0.035 * ARCSEC, 0.29 * ARCSEC


#: What a table does not hold of the pole fades out over this time, about as long as it persists.
_FADE_DAYS = 100


def eased(fraction: FloatArray) -> FloatArray:
    """A weight that is zero up to a fraction of 0, one from 1 on, and has no corner."""
    x = np.clip(fraction, 0, 1)
    return x * x * (3 - 2 * x)


def fading(days: FloatArray) -> FloatArray:
    """A weight that goes from one to zero with the distance from what is known of the pole."""
    return eased(1 - days / _FADE_DAYS)


def meridian_terms(earth: EarthState, east: Number) -> tuple[Term, Term]:
    """Give the two terms by which polar motion turns a meridian, as fields and their weights.

    The longitude λ and the terms are in turns. The angle is (x² − y²) sin λ cos λ / 2 − x y sin² λ,
    which is astropy's R3(λ) R1(−y) R2(−x) to second order. It stays below 1 µas.
    """
    if type(east) is float:  # For one number, math is ten times as fast as NumPy.
        cos, sin = math.cos(2 * TAU * east), math.sin(2 * TAU * east)
    else:
        cos, sin = cos_and_sin(2 * east)
    return (earth.pole_squares, sin / (4 * TAU)), (earth.pole_product, (cos - 1) / (2 * TAU))


def meridian_shift(pole: tuple[Number, Number], longitude: Number) -> Number:
    """The angle by which the pole's x and y turn the meridian at a longitude, all in radians."""
    terms = meridian_terms(EarthState().with_pole(*pole), longitude / TAU)
    return TAU * sum(field * weight for field, weight in terms)
