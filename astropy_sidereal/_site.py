"""The meridian from which an angle is measured."""

import math
from typing import Any, NamedTuple

import numpy as np
from astropy.coordinates import EarthLocation

from ._angles import Angles, read_longitude
from ._core.units import TAU
from ._masks import unmask


class Site(NamedTuple):
    """A longitude, and the place that it came from if there is one."""

    longitude: Angles
    location: EarthLocation | None = None

    @classmethod
    def of(cls, longitude: Any, fallback: EarthLocation | None = None) -> "Site":
        """Read a ``longitude`` argument. None stands for ``fallback``, the time's location."""
        if longitude is None:
            longitude = fallback
        if isinstance(longitude, EarthLocation):
            return cls(_longitude_of(longitude), longitude)
        if longitude is None:
            raise ValueError(
                "no longitude: pass an EarthLocation, an angle or 'greenwich' as the longitude, "
                "or give the Time a location"
            )
        if isinstance(longitude, str) and longitude.strip().lower() in ("greenwich", "tio"):
            return GREENWICH
        return cls(read_longitude(longitude))


#: Not a place at longitude zero: it takes neither polar motion nor the TIO locator.
GREENWICH = Site(Angles(0.0, 1.0))


def _longitude_of(location: EarthLocation) -> Angles:
    """The same value as ``location.lon``, which takes over 100 µs."""
    location, mask = unmask(location)
    geocentric = np.asarray(location)
    x, y = (geocentric["x"], geocentric["y"]) if geocentric.ndim else geocentric.item()[:2]
    radians = np.arctan2(y, x)
    if mask is not None:
        mask = mask["x"] | mask["y"]
        radians = np.where(mask, 0.0, radians)
    if math.isnan(radians.sum() if radians.ndim else radians):
        raise ValueError("the EarthLocation is not finite; replace or mask each NaN")
    return Angles(radians if radians.ndim else float(radians), TAU, mask)
