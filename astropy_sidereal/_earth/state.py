"""The layout of the array that holds the Earth's state: a row a quantity, a column a date."""

from .._core.units import ARCSEC

#: UT1 and TT minus the date as given, in days; the pole, in radians; the standard error of UT1,
#: in seconds; and the number of its source.
UT1, TT, POLE_X, POLE_Y, UNCERTAINTY, SOURCE = range(6)

#: How many of the rows a caller needs.
UT1_ALONE, SCALES, WITH_POLE, EVERYTHING = 1, 2, 4, 6

SOURCES = ("given", "measured", "predicted", "historical", "extrapolated")
GIVEN, MEASURED, PREDICTED, HISTORICAL, EXTRAPOLATED = range(len(SOURCES))

#: The 50-year mean, which astropy also uses where it has no table.
MEAN_POLE = 0.035 * ARCSEC, 0.29 * ARCSEC
#: Leap seconds keep UTC within this many seconds of UT1.
UTC_BOUND = 0.9
