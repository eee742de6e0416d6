"""The layout of the array that holds the Earth's state: a row a quantity, a column a date."""

from .._core.units import ARCSEC, Operand

#: UT1 and TT minus the date as given, in days; two products of the pole; the standard error of
#: UT1, in seconds; the number of its source; and the pole, in radians.
UT1, TT, POLE_SQUARES, POLE_PRODUCT, UNCERTAINTY, SOURCE, POLE_X, POLE_Y = range(8)

#: How many of the rows a caller needs.
UT1_ALONE, SCALES, WITH_POLE, WITH_DOUBTS, EVERYTHING = 1, 2, 4, 6, 8

SOURCES = ("given", "measured", "predicted", "historical", "extrapolated")
GIVEN, MEASURED, PREDICTED, HISTORICAL, EXTRAPOLATED = range(len(SOURCES))

#: The 50-year mean, which astropy also uses where it has no table.
MEAN_POLE = 0.035 * ARCSEC, 0.29 * ARCSEC
#: Leap seconds keep UTC within this many seconds of UT1.
UTC_BOUND = 0.9


def pole_rows(x: Operand, y: Operand) -> dict[int, Operand]:
    """The rows that follow from the pole. A meridian feels only x² − y² and xy."""
    return {POLE_SQUARES: x * x - y * y, POLE_PRODUCT: x * y, POLE_X: x, POLE_Y: y}
