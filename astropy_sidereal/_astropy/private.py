"""Times, angles and tables by way of astropy's private names, which is many times faster.

If this astropy lacks a name that is used only for speed, the function takes the public way.
"""

from collections.abc import Iterator
from copy import deepcopy
from typing import Any

import astropy
import numpy as np
from astropy import units as u
from astropy.coordinates import Angle, EarthLocation, Longitude
from astropy.table import Table
from astropy.table.serialize import SerializedColumn, _construct_mixins_from_columns
from astropy.time import Time
from astropy.utils import iers, minversion

from .._core.units import FloatArray

_SCALES = frozenset(Time.SCALES) - {"local"}


def _has_the_names_that_we_read() -> bool:
    time = Time(2451545.0, format="jd", scale="tt")
    time.delta_ut1_utc = time.delta_tdb_tt = 0.0
    stored = getattr(vars(time).get("_time"), "__dict__", {})
    has_own = {"_location", "_delta_ut1_utc", "_delta_tdb_tt"} <= vars(time).keys()
    return has_own and {"_jd1", "_jd2", "_scale"} <= stored.keys()


_CAN_LOOK_INSIDE = _has_the_names_that_we_read()


def julian_parts(time: Time) -> tuple[FloatArray, FloatArray]:
    """Return ``jd1`` and ``jd2`` as arrays, also for one time. They are masked if the time is."""
    if not _CAN_LOOK_INSIDE:
        return np.asanyarray(time.jd1), np.asanyarray(time.jd2)
    stored = time._time
    return stored.jd1, stored.jd2


def given_offset(time: Time, name: str) -> FloatArray | None:
    """Return a time's ``delta_ut1_utc`` or ``delta_tdb_tt`` if it has been set, or else None.

    The public property computes the offset if it is not set, and keeps it on the time.
    """
    if _CAN_LOOK_INSIDE:
        return vars(time).get("_" + name)
    # Setting an offset gives a time a new attribute, unless it had that offset already.
    copy = time.replicate()
    setattr(copy, name, 0.0)
    is_set = vars(copy).keys() - vars(time).keys() <= {"cache", "_id_cache"}
    return np.asanyarray(getattr(time, name)) if is_set else None


def plain_parts(time: Time) -> tuple[FloatArray, FloatArray, str, EarthLocation | None] | None:
    """Return a time's ``jd1``, ``jd2``, scale and location, or None if it needs a closer look.

    A time needs one if it has a mask or an offset. This function calls none of the time's
    properties, which would cost as much as a sidereal time.
    """
    if not _CAN_LOOK_INSIDE:
        return None
    own = time.__dict__
    stored = own["_time"]
    jd1, jd2, scale = stored._jd1, stored._jd2, stored._scale
    if "_delta_ut1_utc" in own or "_delta_tdb_tt" in own or scale not in _SCALES:
        return None
    is_unmasked = type(jd1) is type(jd2) is np.ndarray
    return (jd1, jd2, scale, own.get("_location")) if is_unmasked else None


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


#: Offline, astropy 6 has only the final values of IERS-B, and no predictions.
OPENS_SHIPPED_TABLE = minversion(astropy, "7.0")


def loaded_table() -> iers.IERS | None:
    """The table that ``earth_orientation_table.get()`` would give, if astropy has it in memory."""
    try:
        table = iers.earth_orientation_table._value
    except AttributeError:  # The public way loads a table, which takes most of a second.
        return iers.earth_orientation_table.get()
    if table is None:
        table = iers.IERS_Auto.iers_table
        if not (OPENS_SHIPPED_TABLE or (type(table) is iers.IERS_Auto and iers.conf.auto_download)):
            return None
    return table


def stored_names(notes: dict[str, Any]) -> Iterator[str]:
    """The columns that an entry of ``__serialized_columns__`` refers to."""
    for value in notes.values():
        if isinstance(value, SerializedColumn):
            yield from [value["name"]] if "name" in value else stored_names(value)


def object_from_columns(name: str, notes: dict[str, Any], columns: dict[str, Any]) -> Any:
    """The object that such an entry describes."""
    table = Table(columns, meta={"__serialized_columns__": {name: deepcopy(notes)}})
    return _construct_mixins_from_columns(table)[name]
