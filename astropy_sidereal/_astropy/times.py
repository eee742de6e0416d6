"""What a ``Time`` stores."""

from typing import Any

from astropy.time import Time


def julian_parts(time: Time) -> tuple[Any, Any]:
    """``jd1`` and ``jd2`` as stored: always arrays, and masked if the time is."""
    stored = time._time
    return stored.jd1, stored.jd2


def given_offset(time: Time, name: str) -> Any:
    """``delta_ut1_utc`` or ``delta_tdb_tt`` if it is set. The public property would set it."""
    return vars(time).get("_" + name)
