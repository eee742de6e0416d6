"""astropy's transformation of stars from the ICRS to AltAz or HADec, as one formula.

This is the commonest transformation. astropy would fill a record of 31 numbers for each time, and
pass it through six routines of ERFA's. The formula takes the same steps, and stores none of them.
"""

from collections.abc import Sequence
from functools import cache, partial
from typing import Any

import erfa
import numpy as np
from astropy import units as u
from astropy.coordinates import (
    ICRS,
    AltAz,
    HADec,
    UnitSphericalRepresentation,
    solar_system_ephemeris,
)
from astropy.coordinates.erfa_astrom import erfa_astrom

from .._astropy.internals import POLAR_MOTION
from .._astropy.private import julian_parts
from .._core.formulas import (
    Number,
    arctan2,
    at_least,
    cos_and_sin,
    look_up,
    plus,
    rotated,
    scaled,
    sqrt,
    turned,
    turns_of,
    unit,
)
from .._core.programs import Formula
from .._core.rotation import ERA
from .._core.units import TAU
from .._sky.axes import INTERMEDIATE
from .._sky.ephemeris import EARTH
from .._sky.light import MODELS, star_seen
from . import astrom, days
from .limits import EARTH_COST, are_plain, orbit_repays

_OPERAND_COUNT = 14


def is_ours(source: Any, destination: Any) -> bool:
    """Whether `observed` gives what astropy would for this transformation, and is faster."""
    is_of_stars = type(source) is ICRS and type(source.data) is UnitSphericalRepresentation
    if not is_of_stars or type(destination) not in (AltAz, HADec):
        return False
    provider = erfa_astrom.get()
    if not isinstance(provider, astrom.Provider) or not provider.is_active:
        return False
    if not astrom.is_ours(destination, astrom.ON_THE_GROUND):
        return False
    angles = [np.asanyarray(each.value) for each in (source.data.lon, source.data.lat)]
    return (
        are_plain(*angles)
        and bool(np.isfinite(angles).all())
        and solar_system_ephemeris.get() == "builtin"
        and days.days_of(destination.obstime) is not None
        and orbit_repays(EARTH.span_days, EARTH_COST, *julian_parts(destination.obstime))
    )


def observed(stars: ICRS, frame: AltAz | HADec) -> Any:
    """Transform stars that have no distance or velocity, with astropy's own UT1 and pole."""
    longitude, latitude, height = astrom.geodetic(frame)
    from_axis, _, from_equator = np.moveaxis(erfa.gd2gc(erfa.WGS84, 0.0, latitude, height), -1, 0)
    # astropy asks for these in the same order, which is that of its warnings and errors.
    tt = astrom.date_in(frame.obstime, "tt")
    pole = days.polar_motion(POLAR_MOTION.get(), frame.obstime)
    ut1 = astrom.date_in(frame.obstime, "ut1")

    star = stars.data.lon.radian, stars.data.lat.radian
    site = longitude, latitude, from_axis / erfa.DAU, from_equator / erfa.DAU
    operands = *tt, *ut1, *pole, *star, *site, *astrom.refraction(frame)
    formula = _formula(to_horizon=type(frame) is AltAz)
    lon, lat = formula([np.asarray(each, float) for each in operands])
    return frame.realize_frame(UnitSphericalRepresentation(lon << u.rad, lat << u.rad, copy=False))


@cache
def _formula(to_horizon: bool) -> Formula:
    return Formula(partial(_observed, to_horizon), _OPERAND_COUNT)


def _observed(to_horizon: bool, *operands: Number) -> Sequence[Number]:
    """The azimuth and altitude, or else the hour angle and declination. Angles are in radians."""
    tt1, tt2, ut1, ut2, pole_x, pole_y, *rest = operands
    ra, dec, longitude, latitude, from_axis, from_equator, *air = rest
    to_cirs = look_up(INTERMEDIATE, (tt1, tt2, 0.0), 9)
    earth = look_up(EARTH, (tt1, tt2, 0.0), 9)
    spin = cos_and_sin(turns_of(ERA, (ut1, ut2, 0.0), with_tio=True))
    about_y, about_x = _cos_and_sin(pole_x), _cos_and_sin(pole_y)
    east, north = _cos_and_sin(longitude), _cos_and_sin(latitude)

    # The site's place and velocity in the CIRS, as in ERFA's pvtob.
    y, z = turned(from_axis * east[1], from_equator, *about_x)
    z, x = turned(z, from_axis * east[0], *about_y)
    y, x = turned(y, x, *spin)
    turning = scaled((-y, x, 0.0), TAU * sum(ERA.rate))
    from_sun = plus(earth[6:], rotated(to_cirs, (x, y, z), back=True))
    velocity = plus(earth[3:6], rotated(to_cirs, turning, back=True))

    (cos_ra, sin_ra), (cos_dec, sin_dec) = _cos_and_sin(ra), _cos_and_sin(dec)
    star = cos_dec * cos_ra, cos_dec * sin_ra, sin_dec
    x, y, z = rotated(to_cirs, unit(star_seen(star, from_sun, scaled(velocity, 1 / erfa.DC))))

    # From the CIRS to the crust, and on to the horizon.
    x, y = turned(x, y, *spin)
    x, z = turned(x, z, *about_y)
    z, y = turned(z, y, *about_x)
    meridian, eastward = turned(x, y, *east)
    up, northward = turned(meridian, z, *north)

    level = at_least(sqrt(northward * northward + eastward * eastward), 1e-100)
    cos_altitude, up = MODELS["astropy"].lifted(level, up, *air)
    if to_horizon:
        return arctan2(-eastward, -northward) + TAU / 2, arctan2(up, cos_altitude)
    northward, eastward = northward * (cos_altitude / level), eastward * (cos_altitude / level)
    z, meridian = turned(northward, up, *north)
    return arctan2(-eastward, meridian), arctan2(z, sqrt(meridian * meridian + eastward * eastward))


def _cos_and_sin(radians: Number) -> tuple[Number, Number]:
    return cos_and_sin(radians * (1 / TAU))
