"""Obliquity, precession and the celestial intermediate origin.

Angles are in radians, and are functions of Julian centuries of TT from J2000.0.
"""

from functools import cache

import numpy as np

from . import nutation
from .numpy_kernel import horner
from .nutation import nutation_2006
from .series import Series, read_table
from .units import ARCSEC, TAU, FloatArray, Operand


def arcsec_polynomial(centuries: FloatArray, *coefficients: float) -> FloatArray:
    """Evaluate a polynomial whose coefficients are arcseconds, lowest power first, in radians."""
    return horner(np.array(coefficients), centuries) * ARCSEC


def obliquity_1980(centuries: FloatArray) -> FloatArray:
    """The mean obliquity of IAU 1980."""
    return arcsec_polynomial(centuries, 84381.448, -46.8150, -0.00059, 0.001813)


def obliquity_2000(centuries: FloatArray) -> FloatArray:
    """The mean obliquity of IAU 1980, with the IAU 2000 correction to its rate."""
    return obliquity_1980(centuries) - 0.02524 * ARCSEC * centuries


def obliquity_2006(centuries: FloatArray) -> FloatArray:
    """The mean obliquity of IAU 2006 (Hilton et al. 2006)."""
    return arcsec_polynomial(
        centuries, 84381.406, -46.836769, -0.0001831, 0.00200340, -0.000000576, -0.0000000434
    )


def obliquity_long_term(centuries: FloatArray) -> FloatArray:
    """The mean obliquity of Vondrák, Capitaine & Wallace (2011), good for ±200,000 years."""
    obliquity = arcsec_polynomial(centuries, 84028.206305, 0.3624445, -0.00004039, -1.10e-7)
    for period, cosine, sine in _long_term_rows():
        angle = TAU * centuries / period
        obliquity += (cosine * np.cos(angle) + sine * np.sin(angle)) * ARCSEC
    return obliquity


@cache
def _long_term_rows() -> FloatArray:
    columns = read_table(__name__.rpartition(".")[0], "obliquity_long_term.txt")
    return np.column_stack([columns["period"], columns["cos"], columns["sin"]])


def true_equator_matrix(centuries: FloatArray) -> FloatArray:
    """The rotation from the GCRS to the true equator and equinox of date, IAU 2006/2000A."""
    return equator_matrix(centuries, *nutation_2006(centuries))


def equator_matrix(
    centuries: FloatArray, in_longitude: Operand = 0.0, in_obliquity: Operand = 0.0
) -> FloatArray:
    """The rotation from the GCRS to the mean equator and equinox of date, plus any nutation given.

    The matrix is on the first two axes. It is R1(−ε) R3(−ψ) R1(φ) R3(γ), in the
    Fukushima–Williams angles of Hilton et al. (2006), which include the frame bias.
    """
    # fmt: off
    gamma, phi, psi = (arcsec_polynomial(centuries, *row) for row in (
        (   -0.052928,   10.556378,  0.4932044, -0.00031238, -0.000002788,  0.0000000260),
        (84381.412819,  -46.811016,  0.0511268,  0.00053289, -0.000000440, -0.0000000176),
        (   -0.041775, 5038.481484,  1.5584175, -0.00018522, -0.000026452, -0.0000000148),
    ))
    # fmt: on
    x, y, z = np.eye(3).reshape(3, 3, *[1] * centuries.ndim)
    x, y = rotate(x, y, gamma)
    y, z = rotate(y, z, phi)
    x, y = rotate(x, y, -(psi + in_longitude))
    y, z = rotate(y, z, -(obliquity_2006(centuries) + in_obliquity))
    return np.array([x, y, z])


def rotate(a: Operand, b: Operand, angle: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Turn two axes of a frame about the third, the first towards the second."""
    cosine, sine = np.cos(angle), np.sin(angle)
    return cosine * a + sine * b, cosine * b - sine * a


CIO_LOCATOR = Series("cio_locator_2006.txt", nutation.IERS_2003)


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
