"""astropy's transformations between the sky and an observer, through the block cache.

`apco`, `apcs` and `apio` fill ERFA's records of star-independent parameters, for astropy's
``erfa_astrom``. The commonest transformation, of stars from the ICRS to AltAz or HADec, needs no
such record of 31 numbers for each time: `observed` takes the same steps as one formula.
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
from astropy.coordinates.erfa_astrom import ErfaAstrom, erfa_astrom
from astropy.time import Time

from .._astropy.internals import EARTH_MOTION, JULIAN_DATE, POLAR_MOTION, TIME_CACHE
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
from .._core.precession import rotate
from .._core.programs import Formula
from .._core.rotation import ERA
from .._core.units import SECONDS_PER_DAY, TAU
from .._earth.state import meridian_shift
from .._sky.axes import INTERMEDIATE
from .._sky.ephemeris import EARTH
from .._sky.light import MODELS, star_seen
from . import days, routines
from .limits import EARTH_COST, Scope, are_many, are_plain, orbit_repays, scope

#: What these functions need of astropy.
NEEDS = JULIAN_DATE, POLAR_MOTION, EARTH_MOTION, TIME_CACHE
#: The attributes of a frame that is tied to a site.
ON_THE_GROUND = "location", "pressure", "temperature", "relative_humidity", "obswl"

_SPIN = TAU * sum(ERA.rate) / SECONDS_PER_DAY  # radians a second


class Provider(ErfaAstrom):  # type: ignore[misc]
    """The base of the public ``FastErfaAstrom``, by which the plug-in recognises it."""

    #: While this is false, the provider leaves everything to astropy.
    is_active = True


def can_fill_astrom(frame: Any, attributes: tuple[str, ...] = ()) -> bool:
    """Whether a frame has many times, and nothing masked or missing among some attributes."""
    time = frame.obstime
    if not isinstance(time, Time) or not are_many(*julian_parts(time)):
        return False
    values = [getattr(frame, name) for name in attributes if hasattr(frame, name)]
    is_masked = any(each is None or hasattr(each, "unmasked") for each in values)
    return scope.get() == Scope.EVERYTHING and not is_masked


def apcs(frame: Any) -> Any:
    """Build ERFA's parameters for the transformations between ICRS and GCRS."""
    tt = date_in(frame.obstime, "tt")
    position, velocity = (each.get_xyz(xyz_axis=-1) for each in (frame.obsgeoloc, frame.obsgeovel))
    site = _motion(position.value, velocity.value)
    return erfa.apcs(*tt, site, *_earth(frame.obstime))


def apco(frame: Any) -> Any:
    """Build ERFA's parameters for the transformations between ICRS and CIRS, AltAz or HADec."""
    longitude, latitude, height = geodetic(frame)
    time = frame.obstime
    tt = date_in(time, "tt")
    pole = days.polar_motion(POLAR_MOTION.get(), time)
    to_cirs = routines.c2i06a(*tt)
    rotation, tio = erfa.era00(*date_in(time, "ut1")), erfa.sp00(*tt)

    x, y, z = np.moveaxis(erfa.gd2gc(erfa.WGS84, longitude, latitude, height), -1, 0)
    y, z = rotate(y, z, pole[1])
    z, x = rotate(z, x, pole[0])
    x, y = rotate(x, y, -(rotation + tio))
    rows = np.moveaxis(to_cirs, (-2, -1), (0, 1))
    site = np.empty(x.shape, erfa.dt_pv)
    for axis, (of_x, of_y, of_z) in enumerate(rows.swapaxes(0, 1)):
        site["p"][..., axis] = of_x * x + of_y * y + of_z * z
        site["v"][..., axis] = _SPIN * (of_y * x - of_x * y)

    astrom = erfa.apcs(*tt, site, *_earth(time))
    astrom["bpn"] = to_cirs
    _set_local_fields(astrom, frame, longitude, latitude, pole, rotation, tio)
    return astrom


def apio(frame: Any) -> Any:
    """Build ERFA's parameters for the transformations between CIRS and AltAz or HADec."""
    time = frame.obstime
    tio, rotation = erfa.sp00(*date_in(time, "tt")), erfa.era00(*date_in(time, "ut1"))
    longitude, latitude, _ = geodetic(frame)
    pole = days.polar_motion(POLAR_MOTION.get(), time)
    astrom = np.zeros(time.shape, erfa.dt_eraASTROM)
    _set_local_fields(astrom, frame, longitude, latitude, pole, rotation, tio)
    return astrom


def _set_local_fields(
    astrom: Any, frame: Any, longitude: Any, latitude: Any, pole: Any, rotation: Any, tio: Any
) -> None:
    adjusted = longitude + tio + meridian_shift(pole, longitude)
    astrom["along"], astrom["eral"] = _signed(adjusted), _signed(rotation + adjusted)
    astrom["xpl"], astrom["ypl"] = rotate(pole[0], pole[1], -longitude)
    astrom["sphi"], astrom["cphi"] = np.sin(latitude), np.cos(latitude)
    astrom["diurab"] = 0.0
    astrom["refa"], astrom["refb"] = refraction(frame)


def _signed(angle: Any) -> Any:
    return angle - TAU * np.rint(angle / TAU)


def refraction(frame: Any) -> Any:
    """ERFA's constants A and B of refraction, for a frame's weather."""
    if not hasattr(frame, "pressure"):
        return 0.0, 0.0
    return erfa.refco(
        frame.pressure.to_value(u.hPa),
        frame.temperature.to_value(u.deg_C),
        frame.relative_humidity.value,
        frame.obswl.to_value(u.micron),
    )


def geodetic(frame: Any) -> tuple[Any, Any, Any]:
    """The longitude and latitude of a frame's site in radians, and its height in metres."""
    longitude, latitude, height = frame.location.to_geodetic("WGS84")
    return longitude.radian, latitude.radian, height.to_value(u.m)


def date_in(time: Time, scale: str) -> tuple[Any, Any]:
    """A time's two-part Julian date in a scale, as astropy's transformations would get it."""
    return days.julian_date(JULIAN_DATE.get(), time, scale)


def _earth(time: Time) -> Any:
    """The Earth's motion from the barycentre, and its position from the Sun."""
    if solar_system_ephemeris.get() != "builtin":
        return EARTH_MOTION.get()(time)
    heliocentric, barycentric = routines.epv00(*date_in(time, "tdb"))
    return barycentric, heliocentric["p"]


def _motion(position: Any, velocity: Any) -> Any:
    motion = np.empty(np.broadcast(position, velocity).shape[:-1], erfa.dt_pv)
    motion["p"], motion["v"] = position, velocity
    return motion


_OPERAND_COUNT = 14


def can_observe(source: Any, destination: Any) -> bool:
    """Whether `observed` gives what astropy would for this transformation, and is faster."""
    is_of_stars = type(source) is ICRS and type(source.data) is UnitSphericalRepresentation
    if not is_of_stars or type(destination) not in (AltAz, HADec):
        return False
    provider = erfa_astrom.get()
    if not isinstance(provider, Provider) or not provider.is_active:
        return False
    if not can_fill_astrom(destination, ON_THE_GROUND):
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
    longitude, latitude, height = geodetic(frame)
    from_axis, _, from_equator = np.moveaxis(erfa.gd2gc(erfa.WGS84, 0.0, latitude, height), -1, 0)
    # astropy asks for these in the same order, which is that of its warnings and errors.
    tt = date_in(frame.obstime, "tt")
    pole = days.polar_motion(POLAR_MOTION.get(), frame.obstime)
    ut1 = date_in(frame.obstime, "ut1")

    star = stars.data.lon.radian, stars.data.lat.radian
    site = longitude, latitude, from_axis / erfa.DAU, from_equator / erfa.DAU
    operands = *tt, *ut1, *pole, *star, *site, *refraction(frame)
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
