"""Time zones, and the wall clocks in them."""

import re
from bisect import bisect_left
from collections.abc import Hashable
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from typing import Any

import numpy as np

from .._core.units import SECONDS_PER_DAY, IndexArray
from .text import plain
from .times.errors import refuse

#: UTC by any of its names, an offset from it, or both.
FIXED_ZONE = r"(?:z|utc?|gmt)(?![a-z\d])(?: ?[+-]\d\d?(?::?\d\d)?)?|[+-]\d\d?(?::?\d\d)?"
_OFFSET = re.compile(r"([+-])(\d\d?):?(\d\d)?$")
_MJD_ZERO = datetime(1858, 11, 17, tzinfo=UTC)
_FIRST_MJD, _LAST_MJD = -678_210, 2_973_118  # the years 2 to 9998


def read_zone(zone: Any) -> tzinfo:
    """A ``tzinfo``, a name from the tz database in any letter case, or an offset east of UTC."""
    if isinstance(zone, tzinfo):
        return zone
    if not isinstance(zone, str):
        raise TypeError(f"timezone must be a name such as 'America/Santiago', not {zone!r:.80}")
    return _from_text(zone)


@lru_cache(maxsize=64)
def _from_text(text: str) -> tzinfo:
    import zoneinfo

    name = plain(text).lower()
    if re.fullmatch(FIXED_ZONE, name):
        if not (offset := _OFFSET.search(name)):
            return UTC
        sign, hours, minutes = offset.groups("0")
        if int(hours) < 24 and int(minutes) < 60:
            return timezone(timedelta(hours=int(sign + hours), minutes=int(sign + minutes)))
    for key in zoneinfo.available_timezones():
        if key.lower() == name.replace(" ", "_"):
            return zoneinfo.ZoneInfo(key)
    raise ValueError(
        f"unknown time zone {text.strip()!r}; "
        "give a name such as America/Santiago, or an offset such as -03:00"
    )


def utc_offsets(zone: tzinfo, shown: IndexArray) -> IndexArray:
    """The seconds by which a wall clock is ahead of UTC when it shows some times.

    The times are in seconds since MJD 0.
    """
    if (fixed := zone.utcoffset(None)) is not None:
        return np.full(len(shown), round(fixed.total_seconds()))
    days = shown // SECONDS_PER_DAY
    refuse(
        (days < _FIRST_MJD) | (days > _LAST_MJD), "time zones reach from the year 2 to 9998 only"
    )
    days, which = _distinct(days)
    around = _around if isinstance(zone, Hashable) else _around.__wrapped__
    before, after, change = np.array([around(zone, day) for day in days.tolist()]).T.take(which, 1)
    is_before, is_after = shown - before < change, shown - after >= change
    for is_bad, verb in ((is_before & is_after, "repeats"), (~is_before & ~is_after, "skips")):
        refuse(
            is_bad,
            f"it is ambiguous, as a daylight-saving change in {zone} {verb} that local time; "
            "add its offset from UTC",
        )
    offsets: IndexArray = before + is_after * (after - before)
    return offsets


def _distinct(days: IndexArray) -> tuple[IndexArray, IndexArray]:
    """Days that include the given ones, and where each of those is. A log needs no sorting."""
    first, last = days.min(), days.max()
    if last - first <= len(days) // 16:
        return np.arange(first, last + 1), days - first
    return np.unique(days, return_inverse=True)


@lru_cache(maxsize=2**16)
def _around(zone: tzinfo, mjd: int) -> tuple[int, int, int]:
    """A zone's offsets a day before and after a date, and the UTC second at which they change.

    Only conversions from UTC are used, as on these zoneinfo, pytz and dateutil agree.
    """

    def offset(second: int) -> int:
        local = (_MJD_ZERO + timedelta(seconds=second)).astimezone(zone)
        return round((local.utcoffset() or timedelta()).total_seconds())

    seconds = range((mjd - 1) * SECONDS_PER_DAY, (mjd + 2) * SECONDS_PER_DAY)
    before, after = offset(seconds[0]), offset(seconds[-1])
    if before == after:
        return before, after, seconds[0]
    return before, after, seconds[bisect_left(seconds, True, key=lambda s: offset(s) != before)]


def iso_in_zone(zone: tzinfo, utc: str) -> str:
    """An ISO time in another zone. Its decimals and any leap second are kept as they are."""
    whole, decimals = utc.split(".")
    shown = datetime.fromisoformat(whole.replace(":60", ":59") + "Z").astimezone(zone).isoformat()
    second = "60" if whole.endswith("60") else shown[17:19]
    return f"{shown[:17]}{second}.{decimals}{shown[19:]}"
