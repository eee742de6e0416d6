"""What each model of apparent sidereal time adds to its rotation.

Up to IAU 2000 that is the equation of the equinoxes, which is added to mean sidereal time.
Each function takes Julian centuries from J2000.0 and returns radians.
"""

import numpy as np

from . import arguments, cio, nutation, precession
from .numpy_kernel import horner
from .series import Series
from .units import ARCSEC, TAU, FloatArray

COMPLEMENTARY_TERMS = Series("complementary_terms_2000.txt", arguments.IERS_2003)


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
    angle = -cio.equation_of_origins(centuries, precession.true_equator_matrix(centuries))
    turns: FloatArray = np.rint((angle - angle[..., :1]) / TAU) + np.rint(angle[..., :1] / TAU)
    return angle - TAU * turns


def _iau_2000(centuries: FloatArray, in_longitude: FloatArray) -> FloatArray:
    """Capitaine, Wallace & McCarthy (2003)."""
    complementary, _ = COMPLEMENTARY_TERMS(centuries)
    return _along_equator(in_longitude, precession.obliquity_2000(centuries)) + complementary


def _along_equator(in_longitude: FloatArray, obliquity: FloatArray) -> FloatArray:
    """Δψ cos ε."""
    return in_longitude * np.cos(obliquity)
