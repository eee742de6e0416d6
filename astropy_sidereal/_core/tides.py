"""The daily and half-daily changes of UT1 and the pole: IERS Conventions (2010), chapters 5 and 8.

Each function takes Julian centuries of UT1 from J2000.0. The Moon's and the Sun's arguments are
strictly functions of TT, which would change UT1 by less than 0.02 µs.
"""

import numpy as np

from . import arguments
from .series import Series
from .units import SECONDS_PER_DAY, FloatArray

_OCEAN_UT1 = Series("ocean_tides_ut1.txt", arguments.TIDAL, unit=1e-6)
_OCEAN_POLE = Series("ocean_tides_pole.txt", arguments.TIDAL)
_LIBRATION_UT1 = Series("libration_ut1.txt", arguments.TIDAL, unit=1e-6)
_LIBRATION_POLE = Series("libration_pole.txt", arguments.TIDAL)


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
