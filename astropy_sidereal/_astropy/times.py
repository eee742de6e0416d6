"""What a ``Time`` stores, read from its private attributes, which is many times faster.

If this astropy keeps them under other names, each function takes the public way.
"""

from typing import Any

import numpy as np
from astropy.time import Time

_SCALES = frozenset(Time.SCALES) - {"local"}


def _has_the_names_that_we_read() -> bool:
    time = Time(2451545.0, format="jd", scale="tt")
    time.delta_ut1_utc = time.delta_tdb_tt = 0.0
    stored = getattr(vars(time).get("_time"), "__dict__", {})
    has_own = {"_location", "_delta_ut1_utc", "_delta_tdb_tt"} <= vars(time).keys()
    return has_own and {"_jd1", "_jd2", "_scale"} <= stored.keys()


_CAN_LOOK_INSIDE = _has_the_names_that_we_read()


def julian_parts(time: Time) -> tuple[Any, Any]:
    """Return ``jd1`` and ``jd2`` as arrays, also for one time. They are masked if the time is."""
    if not _CAN_LOOK_INSIDE:
        return np.asanyarray(time.jd1), np.asanyarray(time.jd2)
    stored = time._time
    return stored.jd1, stored.jd2


def given_offset(time: Time, name: str) -> Any:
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


def plain_parts(time: Time) -> tuple[Any, Any, str, Any] | None:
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
