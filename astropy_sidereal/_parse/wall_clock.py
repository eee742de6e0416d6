"""A zone's wall clock, for arrays of times.

A zone is asked only about times in UTC, on which zoneinfo, pytz and dateutil agree.
"""

from bisect import bisect_left
from collections.abc import Hashable
from datetime import UTC, datetime, timedelta, tzinfo
from functools import lru_cache

import numpy as np

from .._core.units import SECONDS_PER_DAY, BoolArray, FloatArray, IndexArray, Operand
from .._earth.instants import Instants
from .._earth.utc import from_clock
from .options import option
from .times.errors import refuse
from .zones import region_of, zone_name

_MJD_ZERO = datetime(1858, 11, 17, tzinfo=UTC)
_FIRST_MJD, _LAST_MJD = -678_210, 2_973_118
_REACH = "time zones reach from the year 2 to 9998 only"


def offset_at_utc(zone: tzinfo, mjd: Operand, seconds: Operand) -> FloatArray:
    """Give the seconds by which the wall clock is ahead of UTC, at these times of UTC."""
    utc = _whole_seconds(mjd, seconds)
    _require_one_meaning(zone, utc)
    return np.asarray(_offsets(zone, utc), float)


def offset_at_wall(zone: tzinfo, mjd: Operand, seconds: Operand) -> FloatArray:
    """Give the seconds by which the wall clock is ahead of UTC when it shows these times.

    A time that the clock skips or repeats takes the offset from before the change.
    """
    shown = _whole_seconds(mjd, seconds)
    old, new, change = _changes(zone, shown)
    offsets = np.where(shown - np.maximum(old, new) < change, old, new)
    _require_one_meaning(zone, shown - offsets)
    return np.asarray(offsets, float)


def unambiguous_offsets(zone: tzinfo, shown: IndexArray, is_date_alone: bool = False) -> IndexArray:
    """Give the offsets from UTC of times on the wall clock, which are in seconds since MJD 0.

    A time that the clock skips or repeats is a `BadTimeError`. But a date alone means its first
    instant, whatever the clocks do at midnight.
    """
    if (fixed := zone.utcoffset(None)) is not None:
        offset = round(fixed.total_seconds())
        if region_of(zone):
            refuse(_has_two_meanings(zone, shown - offset), _about_two_meanings(zone))
        return np.full(len(shown), offset)
    days = shown // SECONDS_PER_DAY
    refuse((days < _FIRST_MJD) | (days > _LAST_MJD), _REACH)
    old, new, change = _changes(zone, shown)
    is_old, is_new = shown - old < change, shown - new >= change
    if is_date_alone:
        is_skipped = ~is_old & (change + new - shown >= SECONDS_PER_DAY)
        refuse(is_skipped, f"{zone_name(zone)} skipped that date")
        return np.asarray(shown - _first_second(shown, old, new, change))
    for is_bad, verb in ((is_old & is_new, "repeats"), (~is_old & ~is_new, "skips")):
        refuse(
            is_bad,
            f"it is ambiguous, as a daylight-saving change in {zone_name(zone)} {verb} that "
            "local time; add its offset from UTC",
        )
    return np.asarray(np.where(is_old, old, new))


def on_the_wall(zone: tzinfo, mjd: Operand, seconds: Operand) -> Instants:
    """Give the instants at which the wall clock shows these times."""
    jd1, jd2 = from_clock(mjd, seconds - offset_at_wall(zone, mjd, seconds), "utc")
    return Instants(np.asarray(jd1), np.asarray(jd2), "utc")


def start_of_day(zone: tzinfo, mjd: Operand) -> Instants:
    """Give the first instant of each date. One that was skipped starts when the next does."""
    shown = _whole_seconds(mjd, 0)
    utc = _first_second(shown, *_changes(zone, shown))
    jd1, jd2 = from_clock(*np.divmod(utc, float(SECONDS_PER_DAY)), "utc")
    return Instants(np.asarray(jd1), np.asarray(jd2), "utc")


def _require_one_meaning(zone: tzinfo, utc: IndexArray) -> None:
    """Refuse an abbreviation such as EST if its region is on another time at any of these."""
    if region_of(zone) and _has_two_meanings(zone, utc).any():
        raise ValueError(_about_two_meanings(zone))


def _has_two_meanings(abbreviation: tzinfo, utc: IndexArray) -> BoolArray:
    """Whether an abbreviation's offset differs from that of its region, at these seconds of UTC."""
    region = region_of(abbreviation) or abbreviation
    return np.asarray(_offsets(region, utc) != _offsets(abbreviation, utc))


def _about_two_meanings(abbreviation: tzinfo) -> str:
    region = str(region_of(abbreviation))
    offset = datetime.min.replace(tzinfo=abbreviation).isoformat()[-6:]
    return (
        f"the zone {abbreviation} is ambiguous on such a date, as the clocks of {region} are then "
        f"not at {offset}; give {option('timezone', region)} for clocks that change in summer, "
        f"or {option('timezone', offset)} for clocks that do not"
    )


def _offsets(zone: tzinfo, utc: IndexArray) -> IndexArray:
    """Give a zone's offsets at some seconds of UTC since MJD 0."""
    old, new, change = _changes(zone, utc)
    return np.asarray(np.where(utc < change, old, new))


def _first_second(
    shown: IndexArray, old: IndexArray, new: IndexArray, change: IndexArray
) -> IndexArray:
    """Give the first second of UTC at which the wall clock shows a time, or has passed it."""
    return np.asarray(np.where(shown - old < change, shown - old, np.maximum(shown - new, change)))


def _whole_seconds(mjd: Operand, seconds: Operand) -> IndexArray:
    return np.asarray(np.floor(np.multiply(mjd, SECONDS_PER_DAY) + seconds), np.int64)


def _changes(zone: tzinfo, seconds: IndexArray) -> IndexArray:
    """Give for each time the offsets before and after its date, and the second of the change."""
    days, which = _distinct(seconds.ravel() // SECONDS_PER_DAY)
    near = _change_near if isinstance(zone, Hashable) else _change_near.__wrapped__
    try:
        table = np.array([near(zone, day) for day in days.tolist()], np.int64).reshape(-1, 3)
    except OverflowError:
        raise ValueError(_REACH) from None
    return table.T.take(which, 1).reshape(3, *seconds.shape)


def _distinct(days: IndexArray) -> tuple[IndexArray, IndexArray]:
    """Give a few days that include all of ``days``, and the index of each among them."""
    if days.size and (last := days.max()) - (first := days.min()) <= days.size // 16:
        return np.arange(first, last + 1), days - first
    return np.unique(days, return_inverse=True)


@lru_cache(maxsize=2**16)
def _change_near(zone: tzinfo, mjd: int) -> tuple[int, int, int]:
    """Find a zone's offsets a day before and after a date, and the second of UTC of any change."""

    def offset(second: int) -> int:
        local = (_MJD_ZERO + timedelta(seconds=second)).astimezone(zone)
        return round((local.utcoffset() or timedelta()).total_seconds())

    seconds = range((mjd - 1) * SECONDS_PER_DAY, (mjd + 2) * SECONDS_PER_DAY)
    old, new = offset(seconds[0]), offset(seconds[-1])
    if old == new:
        return old, new, seconds[0]
    return old, new, seconds[bisect_left(seconds, True, key=lambda s: offset(s) != old)]
