"""Nutation in radians, as a function of Julian centuries of TT from J2000.0.

Each theory has its own fundamental arguments. They are polynomials in centuries, lowest power
first, converted to turns. Their keys are the column labels of the tables in ``data``: the mean
anomalies of the Moon (l) and the Sun (l'), the Moon's argument of latitude (F), elongation (D) and
node (Om), the planets' mean longitudes, and the general precession (pA).
"""

from .series import LongSeries, Series
from .units import ARCSEC, ARCSEC_PER_TURN, TAU, FloatArray

_Arguments = dict[str, list[float]]


def _in_turns(per_turn: float, arguments: _Arguments) -> _Arguments:
    return {name: [c / per_turn for c in polynomial] for name, polynomial in arguments.items()}


# fmt: off
#: Seidelmann (ed., 1992), Explanatory Supplement, section 3.222.
IAU_1980 = _in_turns(ARCSEC_PER_TURN, {
    "l":  [ 485866.733, 1325 * ARCSEC_PER_TURN +  715922.633,  31.310,  0.064],
    "l'": [1287099.804,   99 * ARCSEC_PER_TURN + 1292581.224,  -0.577, -0.012],
    "F":  [ 335778.877, 1342 * ARCSEC_PER_TURN +  295263.137, -13.257,  0.011],
    "D":  [1072261.307, 1236 * ARCSEC_PER_TURN + 1105601.328,  -6.891,  0.019],
    "Om": [ 450160.280,   -5 * ARCSEC_PER_TURN -  482890.539,   7.455,  0.008],
})

#: IERS Conventions (2003), after Simon et al. (1994) and Souchay et al. (1999).
IERS_2003 = _in_turns(ARCSEC_PER_TURN, {
    "l":  [ 485868.249036, 1717915923.2178,  31.8792,  0.051635, -0.00024470],
    "l'": [1287104.793048,  129596581.0481,  -0.5532,  0.000136, -0.00001149],
    "F":  [ 335779.526232, 1739527262.8478, -12.7512, -0.001037,  0.00000417],
    "D":  [1072260.703692, 1602961601.2090,  -6.3706,  0.006593, -0.00003169],
    "Om": [ 450160.398036,   -6962890.5431,   7.4722,  0.007702, -0.00005939],
}) | _in_turns(TAU, {
    "Me": [4.402608842, 2608.7903141574],
    "Ve": [3.176146697, 1021.3285546211],
    "E":  [1.753470314,  628.3075849991],
    "Ma": [6.203480913,  334.0612426700],
    "J":  [0.599546497,   52.9690962641],
    "Sa": [0.874016757,   21.3299104960],
    "U":  [5.481293872,    7.4781598567],
    "pA": [0.0,            0.024381750, 0.00000538691],
})

#: Mathews, Herring & Buffett (2002) round two of the constants for their luni-solar terms.
IAU_2000A_LUNISOLAR = IERS_2003 | {
    "l'": [1287104.79305 / ARCSEC_PER_TURN, *IERS_2003["l'"][1:]],
    "D":  [1072260.70369 / ARCSEC_PER_TURN, *IERS_2003["D"][1:]],
}

#: For their planetary terms they take the lunar arguments as linear.
IAU_2000A_PLANETARY = IERS_2003 | _in_turns(TAU, {
    "l":  [2.35555598,  8328.6914269554],
    "F":  [1.627905234, 8433.466158131],
    "D":  [5.198466741, 7771.3771468121],
    "Om": [2.18243920,   -33.757045],
    "Ne": [5.321159000,    3.8127774000],
})
# fmt: on

#: McCarthy & Luzum (2003) keep the constant and the rate.
IAU_2000B = {name: polynomial[:2] for name, polynomial in IAU_2000A_LUNISOLAR.items()}


#: The tides also turn with the Earth: γ is mean sidereal time plus half a turn.
TIDAL = IERS_2003 | {
    "gamma": [0.5 + 67310.54841 / 86400, 36525 + 8640184.812866 / 86400, 0.093104 / 86400]
}


SERIES_1980 = Series("nutation_1980.txt", IAU_1980)
SERIES_2000B = Series("nutation_2000b.txt", IAU_2000B)
LUNISOLAR_2000A = LongSeries("nutation_2000a_lunisolar.txt", IAU_2000A_LUNISOLAR, 10)
PLANETARY_2000A = LongSeries("nutation_2000a_planetary.txt", IAU_2000A_PLANETARY, 8)


def nutation_in_longitude_1980(centuries: FloatArray) -> FloatArray:
    """Δψ of the IAU 1980 theory."""
    longitude, _ = SERIES_1980(centuries)
    return longitude


def nutation_2000b(centuries: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Δψ and Δε of IAU 2000B, where constants stand in for the planetary terms."""
    longitude, obliquity = SERIES_2000B(centuries)
    return longitude - 0.000135 * ARCSEC, obliquity + 0.000388 * ARCSEC


def nutation_in_longitude_2000b(centuries: FloatArray) -> FloatArray:
    """Δψ of IAU 2000B."""
    return nutation_2000b(centuries)[0]


def nutation_2000a(centuries: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Δψ and Δε of IAU 2000A, without the free core nutation."""
    lunisolar, planetary = LUNISOLAR_2000A(centuries), PLANETARY_2000A(centuries)
    return lunisolar[0] + planetary[0], lunisolar[1] + planetary[1]


def nutation_2006(centuries: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Δψ and Δε of IAU 2000A, adjusted to IAU 2006 (Wallace & Capitaine 2006, eqs. 5)."""
    longitude, obliquity = nutation_2000a(centuries)
    change_in_j2 = -2.7774e-6 * centuries
    return longitude * (1 + 0.4697e-6 + change_in_j2), obliquity * (1 + change_in_j2)
