"""From TCG, TCB and TDB to TT, as astropy does it.

ERFA's series for TDB − TT takes 10 µs a date, but it is smooth, so it goes through the cache.
"""

import numpy as np
from astropy import units as u
from erfa import ufunc

from .._core.cache import Cached
from .._core.precession import rotate
from .._core.units import DAYS_PER_CENTURY, J2000, SECONDS_PER_DAY, TAU, FloatArray, Operand
from .instants import Instants
from .utc import TT_MINUS_TAI, day_and_fraction, utc_days

RELATIVISTIC_SCALES = "tcg", "tcb", "tdb"


def _at_the_geocentre(centuries: FloatArray) -> FloatArray:
    return np.asarray(ufunc.dtdb(J2000, centuries * DAYS_PER_CENTURY, 0.0, 0.0, 0.0, 0.0))


def _per_kilometre(centuries: FloatArray) -> FloatArray:
    """What a place adds to TDB − TT, towards midnight, towards dawn, and towards the north."""
    days, far = centuries * DAYS_PER_CENTURY, 1e6
    places = (0.0, 0.0, far, 0.0), (0.25, 0.0, far, 0.0), (0.0, 0.0, 0.0, far)
    seconds = np.array([ufunc.dtdb(J2000, days, *place) for place in places])
    gradient: FloatArray = (seconds - _at_the_geocentre(centuries)) / far
    return gradient


#: TDB − TT at the geocentre, in seconds.
GEOCENTRIC = Cached(_at_the_geocentre, span_days=16)
_TOPOCENTRIC = Cached(_per_kilometre, components=3, span_days=64)


def circumstances(instants: Instants) -> tuple[FloatArray | None, ...]:
    """The arrays that `in_tt` needs a chunk of, besides the dates."""
    if instants.scale not in RELATIVISTIC_SCALES:
        return ()
    if instants.location is None or instants.scale == "tcg":
        return (instants.tdb_minus_tt,)
    place = (np.asarray(each.to_value(u.km)) for each in instants.location.geocentric)
    return instants.tdb_minus_tt, *place


def in_tt(
    scale: str, jd1: FloatArray, jd2: FloatArray, seconds: FloatArray | None, *place: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Dates in TT. ``seconds`` is TDB − TT if it was given, and ``place`` is x, y and z in km."""
    if scale == "tcg":
        jd1, jd2, _ = ufunc.tcgtt(jd1, jd2)
        return jd1, jd2
    if scale == "tcb":
        jd1, jd2, _ = ufunc.tcbtdb(jd1, jd2)
    if seconds is None:
        seconds = GEOCENTRIC((jd1, jd2, 0.0), len(jd1))[0]
        if place:
            mjd, fraction = day_and_fraction(jd1, jd2)
            tt_minus_utc = TT_MINUS_TAI + utc_days().tai_minus_utc(mjd)
            time_of_day = fraction - tt_minus_utc / SECONDS_PER_DAY
            seconds += topocentric_seconds(jd1, jd2, time_of_day, *place)
    return jd1, jd2 - seconds / SECONDS_PER_DAY


def topocentric_seconds(
    jd1: FloatArray, jd2: FloatArray, time_of_day: Operand, *place: Operand
) -> FloatArray:
    """What a place, as x, y and z in km, adds to TDB − TT at a fraction of the UTC day."""
    x, y, z = place
    to_midnight, to_dawn = rotate(x, y, np.multiply(-TAU, time_of_day))
    gradient = _TOPOCENTRIC.at(jd1, jd2)
    seconds: FloatArray = gradient[0] * to_midnight + gradient[1] * to_dawn + gradient[2] * z
    return seconds
