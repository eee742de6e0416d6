"""The ``longitude`` argument: a place, an angle, or Greenwich."""

from functools import lru_cache
from typing import Any

import numpy as np
from astropy.coordinates import EarthLocation

from .._core.angles import Angles
from .._core.masks import Mask
from .._core.units import TAU, Operand
from .._earth.site import GREENWICH, Site
from .angles import read_longitude
from .masks import unmask


def read_site(longitude: Any, fallback: EarthLocation | None = None) -> Site:
    """Read a ``longitude`` argument. None stands for ``fallback``, the time's location."""
    if longitude is None:
        longitude = fallback
    if isinstance(longitude, list | tuple) and {*map(type, longitude)} == {EarthLocation}:
        geocentric = zip(*(place.geocentric for place in longitude), strict=True)
        longitude = EarthLocation.from_geocentric(*map(np.stack, geocentric))
    if isinstance(longitude, EarthLocation):
        return Site(_longitude_of(longitude), longitude)
    if longitude is None:
        raise ValueError(
            "no longitude: pass an EarthLocation, an angle or 'greenwich' as the longitude, "
            "or give the Time a location"
        )
    if isinstance(longitude, str) and longitude.strip().lower() in ("greenwich", "tio"):
        return GREENWICH
    return Site(read_longitude(longitude))


def _longitude_of(place: EarthLocation) -> Angles:
    """The same value as ``place.lon``, which takes over 100 µs."""
    location, mask = unmask(place)
    geocentric = np.asarray(location)
    if mask is not None:
        return _longitude(geocentric["x"], geocentric["y"], place.mask["x"] | place.mask["y"])
    if geocentric.ndim:
        return _longitude(geocentric["x"], geocentric["y"], None)
    return _single_longitude(*geocentric.item())


@lru_cache(maxsize=64)
def _single_longitude(x: float, y: float, z: float) -> Angles:
    return _longitude(x, y, None)


def _longitude(x: Operand, y: Operand, mask: Mask) -> Angles:
    radians = np.arctan2(y, x) if mask is None else np.where(mask, 0.0, np.arctan2(y, x))
    if np.isnan(radians).any():
        raise ValueError("the EarthLocation is not finite; replace or mask each NaN")
    return Angles(radians if radians.ndim else float(radians), TAU, mask)
