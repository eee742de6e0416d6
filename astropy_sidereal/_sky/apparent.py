"""The apparent place of date: astropy's TETE frame, on our own precession and nutation."""

from typing import Any

import numpy as np
from astropy import units as u
from astropy.coordinates import GCRS, BaseCoordinateFrame, CartesianRepresentation, EarthLocation
from erfa import DC, ufunc

from .._astropy.iers_table import without_date_warnings, without_iers_refresh
from .._core.models import find_model
from .._core.precession import rotate
from .._core.rotation import ERA
from .._core.units import SECONDS_PER_DAY, TAU, Date, FloatArray
from .._earth.conversion import resolve
from .._earth.instants import Instants
from .._earth.local_angle import local_angle
from .._earth.site import GREENWICH
from .._earth.state import EarthState
from .matrices import TRUE_EQUATOR
from .orbits import EARTH


def star_right_ascension(tt: Date, direction: FloatArray, parallax: Any) -> FloatArray:
    """The geocentric apparent right ascension in radians, for ICRS unit vectors shaped (3, n)."""
    size = direction.shape[1]
    position, velocity, from_sun = EARTH(tt, size, 9).reshape(3, 3, size)
    velocity /= DC
    geometric = direction - parallax * position
    geometric /= _length(geometric)
    sun_distance = _length(from_sun)
    bent = ufunc.ldsun(geometric.T, (from_sun / sun_distance).T, sun_distance)
    seen = ufunc.ab(bent, velocity.T, sun_distance, np.sqrt(1 - _length(velocity) ** 2))
    x, y = np.einsum("ijn,nj->in", TRUE_EQUATOR(tt, size).reshape(3, 3, size)[:2], seen)
    angle: FloatArray = np.arctan2(y, x)
    return angle


def body_right_ascension(
    body: BaseCoordinateFrame, instants: Instants, observer: EarthLocation | None
) -> Any:
    """The apparent right ascension in radians of a body whose position is for these instants.

    With no observer, it is seen from where its own frame puts one, or else from the geocentre.
    """
    _, tt, earth = resolve(instants)
    matrix = TRUE_EQUATOR.at(tt.jd1, tt.jd2).reshape(3, 3, *tt.shape)
    if observer is not None or not isinstance(body, GCRS):
        place = getattr(body, "location", None) if observer is None else observer
        motion = {} if place is None else _motion_of(place, instants, earth, matrix)
        with without_date_warnings(), without_iers_refresh():
            obstime = getattr(body, "obstime", None)
            frame = GCRS(obstime=tt.to_time() if obstime is None else obstime, **motion)
            body = body.transform_to(frame)
    x, y, _ = np.einsum("ij...,j...->i...", matrix, body.cartesian.xyz.value)
    return np.arctan2(y, x)


def sun_altitude(instants: Instants, location: EarthLocation) -> FloatArray:
    """The Sun's geometric altitude in radians, to half a minute of arc."""
    _, tt, _ = resolve(instants)
    matrix = TRUE_EQUATOR.at(tt.jd1, tt.jd2).reshape(3, 3, *tt.shape)
    sun = -np.einsum("ij...,j...->i...", matrix, EARTH.at(tt.jd1, tt.jd2)[6:9])
    x, y, z = sun / _length(sun)
    longitude, latitude, _ = location.geodetic
    x, _ = rotate(x, y, _greenwich_radians(instants) + longitude.rad)
    altitude: FloatArray = np.arcsin(x * np.cos(latitude.rad) + z * np.sin(latitude.rad))
    return altitude


def _motion_of(
    place: EarthLocation, instants: Instants, earth: EarthState, matrix: FloatArray
) -> dict[str, CartesianRepresentation]:
    """A place's position and velocity in the GCRS. astropy's would rest on astropy's UT1."""
    x, y, z = (coordinate.to_value(u.m) for coordinate in place.geocentric)
    y, z = rotate(y, z, earth.pole_y)
    z, x = rotate(z, x, earth.pole_x)
    x, y = rotate(x, y, -_greenwich_radians(instants))
    spin = TAU * sum(ERA.rate) / SECONDS_PER_DAY

    def in_gcrs(unit: u.Unit, *vector: Any) -> CartesianRepresentation:
        xyz = np.einsum("ji...,j...->i...", matrix, np.broadcast_arrays(*vector))
        return CartesianRepresentation(xyz << unit)

    return {
        "obsgeoloc": in_gcrs(u.m, x, y, z),
        "obsgeovel": in_gcrs(u.m / u.s, -spin * y, spin * x, 0.0),
    }


def _greenwich_radians(instants: Instants) -> FloatArray:
    return local_angle(find_model("apparent"), instants, GREENWICH, TAU)


def _length(vectors: FloatArray) -> FloatArray:
    length: FloatArray = np.sqrt(np.einsum("i...,i...->...", vectors, vectors))
    return length
