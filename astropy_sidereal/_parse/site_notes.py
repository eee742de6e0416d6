"""Recognise the locations that stand for a longitude alone in files of versions 0.2 and 0.3."""

import numpy as np
from astropy import units as u
from astropy.coordinates import EarthLocation

from .._astropy.masks import unmask

#: A z below this, in any unit, is in the plane of the equator. If it is not zero, it comes from a
#: pickle or file of version 0.2, which marked a longitude alone with z = 1e-99 m.
EQUATORIAL_PLANE = 1e-80


def lacks_latitude(place: EarthLocation) -> bool:
    """Tell whether a location, or any of an array, is a metre from the geocentre as such a mark."""
    xyz = np.asarray(unmask(place)[0])
    if not (in_plane := abs(xyz["z"]) < EQUATORIAL_PLANE).any():
        return False
    metres = np.hypot(xyz["x"], xyz["y"]) * place.unit.to(u.m)
    return bool(np.any(in_plane & ((abs(metres - 1) < 0.01) | (xyz["z"] != 0))))
