"""astropy's transformations between the sky and an observer, through the block cache.

`apco`, `apcs` and `apio` fill ERFA's records of star-independent parameters, for astropy's
``erfa_astrom``. The commonest transformation, of stars from the ICRS to AltAz or HADec, needs no
such record of 31 numbers for each time: `observed` takes the same steps as one formula.
"""

from collections.abc import Sequence
from functools import cache, partial
from typing import TypeAlias

import erfa
import numpy as np
from astropy import units as u
from astropy.coordinates import (
    ICRS,
    AltAz,
    BaseCoordinateFrame,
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
    Numbers,
    Vector,
    arctan2,
    at_least,
    cos_and_sin,
    direction_of,
    latitude_of,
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
from .._core.units import SECONDS_PER_DAY, TAU, FloatArray, Operand
from .._earth.state import meridian_shift
from .._sky.axes import INTERMEDIATE, SPIN, CosAndSin, from_crust, to_crust
from .._sky.ephemeris import EARTH
from .._sky.light import REFRACTIONS, star_seen
from . import days, routines
from .days import Pair
from .limits import EARTH_COST, Scope, are_many, are_plain, orbit_repays, scope
from .routines import Records

#: What these functions need of astropy.
NEEDS = JULIAN_DATE, POLAR_MOTION, EARTH_MOTION, TIME_CACHE
#: The attributes of a frame that is tied to a site.
ON_THE_GROUND = "location", "pressure", "temperature", "relative_humidity", "obswl"

Frame: TypeAlias = BaseCoordinateFrame


class Provider(ErfaAstrom):  # type: ignore[misc]
    """The base of the public ``FastErfaAstrom``, by which the plug-in recognises it."""

    #: While this is false, the provider leaves everything to astropy.
    is_active = True


def can_fill_astrom(frame: Frame, attributes: tuple[str, ...] = ()) -> bool:
    """Whether a frame has many times, and nothing masked or missing among some attributes."""
    time = frame.obstime
    if not isinstance(time, Time) or not are_many(*julian_parts(time)):
        return False
    values = [getattr(frame, name) for name in attributes if hasattr(frame, name)]
    is_masked = any(each is None or hasattr(each, "unmasked") for each in values)
    return scope.get() == Scope.EVERYTHING and not is_masked


def apcs(frame: Frame) -> Records:
    """Build ERFA's parameters for the transformations between ICRS and GCRS."""
    tt = _date_in(frame.obstime, "tt")
    site = _as_motion(frame.obsgeoloc.xyz.value, frame.obsgeovel.xyz.value)
    return erfa.apcs(*tt, site, *_earth_motion(frame.obstime))


def apco(frame: Frame) -> Records:
    """Build ERFA's parameters for the transformations between ICRS and CIRS, AltAz or HADec."""
    longitude, latitude, height = _geodetic(frame)
    tt, pole, ut1 = _tt_pole_and_ut1(frame.obstime)
    to_cirs = routines.c2i06a(*tt)
    rotation, tio = erfa.era00(*ut1), erfa.sp00(*tt)

    in_itrs = np.moveaxis(erfa.gd2gc(erfa.WGS84, longitude, latitude, height), -1, 0)
    elements = [to_cirs[..., row, column] for row in range(3) for column in range(3)]
    turns = [(np.cos(angle), np.sin(angle)) for angle in (rotation + tio, *pole)]
    position, metres_per_day = _site_in_gcrs(in_itrs, elements, *turns)
    site = _as_motion(position, scaled(metres_per_day, 1 / SECONDS_PER_DAY))

    astrom = erfa.apcs(*tt, site, *_earth_motion(frame.obstime))
    astrom["bpn"] = to_cirs
    _set_local_fields(astrom, frame, (longitude, latitude), pole, rotation, tio)
    return astrom


def apio(frame: Frame) -> Records:
    """Build ERFA's parameters for the transformations between CIRS and AltAz or HADec."""
    time = frame.obstime
    tio, rotation = erfa.sp00(*_date_in(time, "tt")), erfa.era00(*_date_in(time, "ut1"))
    longitude, latitude, _ = _geodetic(frame)
    pole = days.polar_motion(POLAR_MOTION.get(), time)
    astrom = np.zeros(time.shape, erfa.dt_eraASTROM)
    _set_local_fields(astrom, frame, (longitude, latitude), pole, rotation, tio)
    return astrom


def _set_local_fields(
    astrom: Records, frame: Frame, site: Pair, pole: Pair, rotation: FloatArray, tio: FloatArray
) -> None:
    """Fill in the fields that lead from the CIRS to the horizon. All angles are in radians."""
    longitude, latitude = site
    adjusted = longitude + tio + meridian_shift(pole, longitude)
    astrom["along"] = _within_half_a_turn(adjusted)
    astrom["eral"] = _within_half_a_turn(rotation + adjusted)
    astrom["xpl"], astrom["ypl"] = rotate(*pole, -longitude)
    astrom["sphi"], astrom["cphi"] = np.sin(latitude), np.cos(latitude)
    astrom["diurab"] = 0.0
    astrom["refa"], astrom["refb"] = _refraction_constants(frame)


def _within_half_a_turn(radians: FloatArray) -> FloatArray:
    return radians - TAU * np.rint(radians / TAU)


def can_observe(source: Frame, destination: Frame) -> bool:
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


def observed(stars: ICRS, frame: AltAz | HADec) -> AltAz | HADec:
    """Transform stars that have no distance or velocity, with astropy's own UT1 and pole."""
    longitude, latitude, height = _geodetic(frame)
    from_axis, _, from_equator = np.moveaxis(erfa.gd2gc(erfa.WGS84, 0.0, latitude, height), -1, 0)
    tt, pole, ut1 = _tt_pole_and_ut1(frame.obstime)

    star = stars.data.lon.radian, stars.data.lat.radian
    site = longitude, latitude, from_axis / erfa.DAU, from_equator / erfa.DAU
    operands = *tt, *ut1, *pole, *star, *site, *_refraction_constants(frame)
    formula = _recorded(type(frame) is AltAz, len(operands))
    lon, lat = formula([np.asarray(each, float) for each in operands])
    return frame.realize_frame(UnitSphericalRepresentation(lon << u.rad, lat << u.rad, copy=False))


@cache
def _recorded(to_horizon: bool, operand_count: int) -> Formula:
    return Formula(partial(_observed, to_horizon), operand_count)


def _observed(to_horizon: bool, *operands: Number) -> Sequence[Number]:
    """The formula of `observed`: azimuth and altitude, or else hour angle and declination."""
    tt1, tt2, ut1, ut2, pole_x, pole_y, *rest = operands
    ra, dec, longitude, latitude, from_axis, from_equator, *air = rest
    to_cirs = look_up(INTERMEDIATE, (tt1, tt2, 0.0), 9)
    earth = look_up(EARTH, (tt1, tt2, 0.0), 9)
    spin = cos_and_sin(turns_of(ERA, (ut1, ut2, 0.0), with_tio=True))
    pole = cos_and_sin(pole_x * (1 / TAU)), cos_and_sin(pole_y * (1 / TAU))
    east, north = cos_and_sin(longitude * (1 / TAU)), cos_and_sin(latitude * (1 / TAU))

    in_itrs = from_axis * east[0], from_axis * east[1], from_equator
    site, site_velocity = _site_in_gcrs(in_itrs, to_cirs, spin, *pole)
    from_sun, velocity = plus(earth[6:], site), plus(earth[3:6], site_velocity)
    star = direction_of(ra * (1 / TAU), dec * (1 / TAU))
    x, y, z = rotated(to_cirs, unit(star_seen(star, from_sun, scaled(velocity, 1 / erfa.DC))))

    x, y, z = to_crust(*pole, (*turned(x, y, *spin), z))
    meridian, eastward = turned(x, y, *east)
    up, northward = turned(meridian, z, *north)

    level = at_least(sqrt(northward * northward + eastward * eastward), 1e-100)
    cos_altitude, up = REFRACTIONS["astropy"].lifted(level, up, *air)
    if to_horizon:
        return arctan2(-eastward, -northward) + TAU / 2, arctan2(up, cos_altitude)
    northward, eastward = northward * (cos_altitude / level), eastward * (cos_altitude / level)
    z, meridian = turned(northward, up, *north)
    return arctan2(-eastward, meridian), latitude_of((meridian, eastward, z), TAU)


def _site_in_gcrs(
    in_itrs: Numbers, to_cirs: Numbers, spin: CosAndSin, pole_x: CosAndSin, pole_y: CosAndSin
) -> tuple[Vector, Vector]:
    """Give a site's position in the GCRS, and its velocity per day, as ERFA's ``pvtob`` does."""
    x, y, z = from_crust(pole_x, pole_y, in_itrs)
    y, x = turned(y, x, *spin)
    velocity = scaled((-y, x, 0.0), SPIN)
    return rotated(to_cirs, (x, y, z), back=True), rotated(to_cirs, velocity, back=True)


def _refraction_constants(frame: Frame) -> tuple[Operand, Operand]:
    """Compute ERFA's constants A and B of refraction, for a frame's weather."""
    if not hasattr(frame, "pressure"):
        return 0.0, 0.0
    return erfa.refco(
        frame.pressure.to_value(u.hPa),
        frame.temperature.to_value(u.deg_C),
        frame.relative_humidity.value,
        frame.obswl.to_value(u.micron),
    )


def _geodetic(frame: Frame) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Give the longitude and latitude of a frame's site in radians, and its height in metres."""
    longitude, latitude, height = frame.location.to_geodetic("WGS84")
    return longitude.radian, latitude.radian, height.to_value(u.m)


def _tt_pole_and_ut1(time: Time) -> tuple[Pair, Pair, Pair]:
    """Ask astropy for these three in its own order, which is that of its warnings and errors."""
    return _date_in(time, "tt"), days.polar_motion(POLAR_MOTION.get(), time), _date_in(time, "ut1")


def _date_in(time: Time, scale: str) -> Pair:
    """Give a time's two-part Julian date in a scale, as astropy's transformations get it."""
    return days.julian_date(JULIAN_DATE.get(), time, scale)


def _earth_motion(time: Time) -> tuple[Records, FloatArray]:
    """Give the Earth's motion from the barycentre, and its position from the Sun."""
    if solar_system_ephemeris.get() != "builtin":
        return EARTH_MOTION.get()(time)
    heliocentric, barycentric = routines.epv00(*_date_in(time, "tdb"))
    return barycentric, heliocentric["p"]


def _as_motion(position: Numbers, velocity: Numbers) -> Records:
    """Pack two vectors, each given as x, y and z, into ERFA's records of position and velocity."""
    return routines.as_motions(np.array(np.broadcast_arrays(*position, *velocity)))
