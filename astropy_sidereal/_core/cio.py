"""The celestial intermediate origin of IAU 2006/2000A, in Julian centuries of TT from J2000.0."""

import numpy as np

from . import arguments
from .precession import arcsec_polynomial, rotate, true_equator_matrix
from .series import Series
from .units import FloatArray

CIO_LOCATOR = Series("cio_locator_2006.txt", arguments.IERS_2003)


def cio_locator(centuries: FloatArray, x: FloatArray, y: FloatArray) -> FloatArray:
    """The angle s in radians, given the celestial pole's X and Y."""
    secular = arcsec_polynomial(
        centuries, 94.00e-6, 3808.65e-6, -122.68e-6, -72574.11e-6, 27.98e-6, 15.62e-6
    )
    s: FloatArray = secular + CIO_LOCATOR(centuries)[0] - x * y / 2
    return s


def equation_of_origins(centuries: FloatArray, true_equator: FloatArray) -> FloatArray:
    """The equation of the origins in radians, from the `true_equator_matrix`.

    It is equation 16 of Wallace & Capitaine (2006).
    """
    equinox, east, (x, y, z) = true_equator
    # The point of the true equator from which s is measured.
    sigma = (1 - x * x / (1 + z), -x * y / (1 + z), -x)
    along, across = (a[0] * sigma[0] + a[1] * sigma[1] + a[2] * sigma[2] for a in (equinox, east))
    angle: FloatArray = cio_locator(centuries, x, y) - np.arctan2(across, along)
    return angle


def intermediate_matrix(centuries: FloatArray) -> FloatArray:
    """The rotation from the GCRS to the CIRS, on the first two axes."""
    equinox, east, pole = matrix = true_equator_matrix(centuries)
    return np.array([*rotate(equinox, east, -equation_of_origins(centuries, matrix)), pole])
