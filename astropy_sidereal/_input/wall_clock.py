"""A zone's wall clock for arrays of times, where a change of the clocks is no error.

A zone is asked only about times in UTC, which every kind of ``tzinfo`` answers alike.
"""

import re
from datetime import UTC, datetime, timedelta, tzinfo
from typing import Any

import numpy as np

from .._core.units import SECONDS_PER_DAY, FloatArray, Operand
from .._earth.instants import Instants
from .._earth.utc import from_clock
from .zones import read_zone

_MJD_ZERO = datetime(1858, 11, 17, tzinfo=UTC)


def zone_of(timezone: Any, location: Any) -> tzinfo | None:
    """The zone that is given, or else the one that an astroplan ``Observer`` brings."""
    if timezone is None:
        timezone = getattr(location, "timezone", None)
    return None if timezone is None else read_zone(timezone)


def zone_name(zone: tzinfo) -> str:
    """A zone's name for a heading. dateutil's zones print as the path of their file."""
    return re.sub(r"^tzfile\('(?:.*zoneinfo/)?(.*)'\)$", r"\1", str(zone)).replace("tzutc()", "UTC")


def offset_at_utc(zone: tzinfo, mjd: Operand, seconds: Operand) -> FloatArray:
    """The seconds by which the wall clock is ahead of UTC, at these times of UTC."""
    utc = np.floor(np.multiply(mjd, SECONDS_PER_DAY) + seconds)
    days, which = np.unique(utc.ravel() // SECONDS_PER_DAY, return_inverse=True)
    at_start, at_end = (_ask(zone, (days + end) * SECONDS_PER_DAY) for end in (0, 1))
    offsets, is_changing = at_start[which], (at_start != at_end)[which]
    offsets[is_changing] = _ask(zone, utc.ravel()[is_changing])
    return offsets.reshape(utc.shape)


def offset_at_wall(zone: tzinfo, mjd: Operand, seconds: Operand) -> FloatArray:
    """The same at these times on the wall. One that is skipped or repeated takes the old offset."""
    old, new = (offset_at_utc(zone, mjd + days, seconds) for days in (-1, 1))
    old_fits, new_fits = (offset_at_utc(zone, mjd, seconds - each) == each for each in (old, new))
    return np.where(new_fits & ~old_fits, new, old)


def on_the_wall(zone: tzinfo, mjd: Operand, seconds: Operand) -> Instants:
    """The instants at which the wall clock shows these times."""
    jd1, jd2 = from_clock(mjd, seconds - offset_at_wall(zone, mjd, seconds), "utc")
    return Instants(np.asarray(jd1), np.asarray(jd2), "utc")


def _ask(zone: tzinfo, utc: FloatArray) -> FloatArray:
    try:
        shown = [(_MJD_ZERO + timedelta(seconds=each)).astimezone(zone) for each in utc.tolist()]
    except OverflowError:
        raise ValueError("time zones reach from the year 2 to 9998 only") from None
    return np.array([(each.utcoffset() or timedelta()).total_seconds() for each in shown])
