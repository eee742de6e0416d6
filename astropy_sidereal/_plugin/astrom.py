"""ERFA's star-independent parameters, for astropy's ``erfa_astrom``.

The fields are those of ``eraApco``, ``eraApcs`` and astropy's variant of ``eraApio``.
"""

from typing import Any

import erfa
import numpy as np
from astropy import units as u
from astropy.coordinates import solar_system_ephemeris
from astropy.coordinates.erfa_astrom import ErfaAstrom
from astropy.time import Time

from .._astropy.internals import EARTH_MOTION, JULIAN_DATE, POLAR_MOTION, TIME_CACHE
from .._astropy.private import julian_parts
from .._core.precession import rotate
from .._core.rotation import ERA
from .._core.units import SECONDS_PER_DAY, TAU
from .._earth.state import meridian_shift
from . import days, routines
from .limits import Scope, are_many, scope

#: What these functions need of astropy.
NEEDS = JULIAN_DATE, POLAR_MOTION, EARTH_MOTION, TIME_CACHE
#: The attributes of a frame that is tied to a site.
ON_THE_GROUND = "location", "pressure", "temperature", "relative_humidity", "obswl"

_SPIN = TAU * sum(ERA.rate) / SECONDS_PER_DAY  # radians a second


class Provider(ErfaAstrom):  # type: ignore[misc]
    """The base of the public ``FastErfaAstrom``, by which the plug-in recognises it."""

    #: While this is false, the provider leaves everything to astropy.
    is_active = True


def is_ours(frame: Any, attributes: tuple[str, ...] = ()) -> bool:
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
