"""Angles made without astropy's checks."""

import numpy as np
from astropy import units as u
from astropy.coordinates import Angle, Longitude

from .._core.units import FloatArray

_ZERO = Longitude(0, u.deg)
_FULL_CIRCLE = _ZERO.wrap_angle
#: Whether this astropy keeps the unit and the wrap angle under the private names that we set.
_CAN_SET_DIRECTLY = vars(_ZERO).keys() == {"_unit", "_wrap_angle"}


class _Blank(Angle):  # type: ignore[misc]
    """An angle while it is being made. It skips astropy's finalizers, which are slow."""

    __array_finalize__ = np.ndarray.__array_finalize__


def view_as_hours(hours: FloatArray, angle_class: type[Angle] = Longitude) -> Angle:
    """Wrap hours that are known to be in range, without the 15 µs that the constructor takes."""
    if not _CAN_SET_DIRECTLY:
        return angle_class(hours, u.hourangle, copy=False)
    angle: Angle = hours.view(_Blank)
    angle.__class__ = angle_class
    angle._unit = u.hourangle
    if angle_class is Longitude:
        angle._wrap_angle = _FULL_CIRCLE
    return angle


def view_in_degrees(degrees: FloatArray, angle_class: type[Angle]) -> Angle:
    """Wrap degrees that are known to be in range, as `view_as_hours` wraps hours."""
    if not _CAN_SET_DIRECTLY:
        return angle_class(degrees, u.deg, copy=False)
    angle = view_as_hours(degrees, angle_class)
    angle._unit = u.deg
    return angle
