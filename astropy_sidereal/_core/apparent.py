"""What each model of apparent sidereal time adds to its rotation.

Up to IAU 2000 that is the equation of the equinoxes, which is added to mean sidereal time.
Each function takes Julian centuries from J2000.0 and returns radians.
"""

import numpy as np

from . import arguments, nutation, precession
from .numpy_kernel import horner
from .series import Series
from .units import ARCSEC, TAU, FloatArray

COMPLEMENTARY_TERMS = Series("complementary_terms_2000.txt", arguments.IERS_2003)
CIO_LOCATOR = Series("cio_locator_2006.txt", arguments.IERS_2003)


def iau_1994(centuries: FloatArray) -> FloatArray:
    """IAU 1994 Resolution C7."""
    node = TAU * horner(np.array(arguments.IAU_1980["Om"]), centuries)
    node_terms: FloatArray = (0.00264 * np.sin(node) + 0.000063 * np.sin(2 * node)) * ARCSEC
    in_longitude = nutation.nutation_in_longitude_1980(centuries)
    return _along_equator(in_longitude, precession.obliquity_1980(centuries)) + node_terms


def capitaine(centuries: FloatArray) -> FloatArray:
    """IAU 2000B nutation on the long-term obliquity, with no complementary terms."""
    in_longitude = nutation.nutation_in_longitude_2000b(centuries)
    return _along_equator(in_longitude, precession.obliquity_long_term(centuries))


def iau_2000a(centuries: FloatArray) -> FloatArray:
    """IAU 2000 with the full nutation series."""
    in_longitude, _ = nutation.nutation_2000a(centuries)
    return _iau_2000(centuries, in_longitude)


def iau_2000b(centuries: FloatArray) -> FloatArray:
    """IAU 2000 with the short nutation series."""
    return _iau_2000(centuries, nutation.nutation_in_longitude_2000b(centuries))


def iau_2006a(centuries: FloatArray) -> FloatArray:
    """IAU 2006/2000A: minus the equation of the origins, to add to the Earth rotation angle.

    Many millennia from now it exceeds half a turn, so it is kept continuous along the last axis.
    """
    angle = -_equation_of_origins(centuries)
    turns: FloatArray = np.rint((angle - angle[..., :1]) / TAU) + np.rint(angle[..., :1] / TAU)
    return angle - TAU * turns


def _iau_2000(centuries: FloatArray, in_longitude: FloatArray) -> FloatArray:
    """Capitaine, Wallace & McCarthy (2003)."""
    complementary, _ = COMPLEMENTARY_TERMS(centuries)
    return _along_equator(in_longitude, precession.obliquity_2000(centuries)) + complementary


def _along_equator(in_longitude: FloatArray, obliquity: FloatArray) -> FloatArray:
    """Δψ cos ε."""
    return in_longitude * np.cos(obliquity)


def _equation_of_origins(centuries: FloatArray) -> FloatArray:
    """Wallace & Capitaine (2006), eq. 16."""
    equinox, east, (x, y, z) = precession.true_equator_matrix(centuries)
    secular = precession.arcsec_polynomial(
        centuries, 94.00e-6, 3808.65e-6, -122.68e-6, -72574.11e-6, 27.98e-6, 15.62e-6
    )
    s = secular + CIO_LOCATOR(centuries)[0] - x * y / 2
    # The point of the true equator from which s is measured.
    sigma = (1 - x * x / (1 + z), -x * y / (1 + z), -x)
    along, across = (a[0] * sigma[0] + a[1] * sigma[1] + a[2] * sigma[2] for a in (equinox, east))
    angle: FloatArray = s - np.arctan2(across, along)
    return angle
