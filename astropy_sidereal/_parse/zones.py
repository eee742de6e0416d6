"""Time zones: their names, and the offsets of their wall clocks for arrays of times.

Times are whole seconds since MJD 0 here, either in UTC or as the wall clock shows them. A zone is
asked only about times in UTC, on which zoneinfo, pytz and dateutil agree.
"""

import re
from bisect import bisect_left
from collections.abc import Hashable
from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import lru_cache

import numpy as np

from .._core.units import SECONDS_PER_DAY, FloatArray, IndexArray, Operand
from .._earth.instants import Instants
from .._earth.utc import from_clock
from .errors import option, refuse
from .plain_input import plain

#: UTC by any of its names, an offset from it, or both. These patterns are for text in lower case.
ZONE = (
    r"(?P<zone>(?:(?:z|utc?|gmt)(?![a-z\d])(?: (?=[+-]\d))?|(?=[+-]\d))"  # UTC, or no name
    r"(?:[+-](?P<zone_hour>\d\d?)(?::?(?P<zone_minute>\d\d))?)?)"  # -3, -0300 or -03:00
)
#: Names such as EST, which stand for several zones, or for one season of a zone.
ZONE_ABBREVIATION = r"(?!gmt|tt)(?:[a-z]{1,4}t|me[sz]z?|msk)\b"
#: A zone such as UTC+2, among the words of a column's name or a card's comment.
OFF_UTC = r"(?:utc?|gmt) ?[+-] ?0?[1-9]"

#: The tz database keeps EST and MST at fixed offsets, but people also use them for the clocks of
#: these regions, which change in summer. Its other abbreviations, such as CET, do change.
_WINTER_TIMES = {"EST": ("-05:00", "America/New_York"), "MST": ("-07:00", "America/Denver")}
_MJD_ZERO = datetime(1858, 11, 17, tzinfo=UTC)
#: The years 2 to 9998, with a margin for the nights at their ends.
_FIRST_MJD, _LAST_MJD = -678_220, 2_973_128


def read_zone(zone: object) -> tzinfo:
    """Read a ``tzinfo``, a name from the tz database in any letter case, or an offset from UTC."""
    if isinstance(zone, str):
        return _zone_named(zone)
    if not isinstance(zone, tzinfo):
        raise TypeError(f"timezone must be a name such as 'America/Santiago', not {zone!r:.80}")
    # The clocks of pytz and dateutil stop changing in 2037, so their zones are looked up anew.
    if type(zone).__module__.startswith(("pytz", "dateutil")) and zone.utcoffset(None) is None:
        with suppress(ValueError):
            return _zone_named(zone_name(zone))
    return zone


@lru_cache(maxsize=64)
def _zone_named(text: str) -> tzinfo:
    """Read the name of a zone, or its offset from UTC."""
    import zoneinfo

    name = plain(text).lower()
    if name.upper() in _WINTER_TIMES:
        offset, _ = _WINTER_TIMES[name.upper()]
        return timezone(timedelta(hours=int(offset[:3])), name.upper())
    if match := re.fullmatch(ZONE, name):
        hours, minutes = int(match["zone_hour"] or 0), int(match["zone_minute"] or 0)
        if hours < 24 and minutes < 60:
            return timezone(timedelta(hours=hours, minutes=minutes) * (-1 if "-" in name else 1))
    for key in zoneinfo.available_timezones():
        if key.lower() == name.replace(" ", "_"):
            return zoneinfo.ZoneInfo(key)
    raise ValueError(
        f"unknown time zone {text.strip()!r}; "
        "give a name such as America/Santiago, or an offset such as -03:00"
    )


def is_utc(zone: tzinfo) -> bool:
    """Whether a zone is UTC, by any of its names."""
    return zone.utcoffset(None) == timedelta()


def zone_name(zone: tzinfo) -> str:
    """Give a zone's name for a heading. dateutil's zones print as the path of their file."""
    return re.sub(r"^tzfile\('(?:.*zoneinfo/)?(.*)'\)$", r"\1", str(zone)).replace("tzutc()", "UTC")


def iso_in_zone(zone: tzinfo, utc: str) -> str:
    """Rewrite an ISO time from UTC into a zone. Its decimals and any leap second are kept."""
    whole, point, decimals = utc.partition(".")
    shown = datetime.fromisoformat(whole.replace(":60", ":59") + "Z").astimezone(zone).isoformat()
    second = "60" if whole.endswith("60") else shown[17:19]
    return f"{shown[:17]}{second}{point}{decimals}{shown[19:]}"


def offset_at_utc(zone: tzinfo, mjd: Operand, seconds: Operand) -> FloatArray:
    """Give the seconds by which the wall clock is ahead of UTC, at these times of UTC."""
    utc = _whole_seconds(mjd, seconds)
    _refuse_winter_time_in_summer(zone, utc)
    old, new, change = _changes(zone, utc)
    return np.asarray(np.where(utc < change, old, new), float)


def offset_at_wall(zone: tzinfo, mjd: Operand, seconds: Operand) -> FloatArray:
    """Give the seconds by which the wall clock is ahead of UTC when it shows these times.

    A time that the clock skips or repeats takes the offset from before the change.
    """
    shown = _whole_seconds(mjd, seconds)
    old, new, change = _changes(zone, shown)
    _refuse_winter_time_in_summer(zone, shown - old)
    return np.asarray(np.where(shown - np.maximum(old, new) < change, old, new), float)


def unambiguous_offsets(zone: tzinfo, shown: IndexArray, is_date_alone: bool = False) -> IndexArray:
    """Give the offsets from UTC of times that the wall clock shows, in seconds.

    A time that the clock skips or repeats is a `BadTimeError`. But a date alone means its first
    instant, whatever the clocks do at midnight.
    """
    fixed = zone.utcoffset(None)
    if fixed is not None:
        offsets = np.full(len(shown), round(fixed.total_seconds()))
        _refuse_winter_time_in_summer(zone, shown - offsets)
        return offsets

    old, new, change = _changes(zone, shown)
    is_old, is_new = shown - old < change, shown - new >= change
    if is_date_alone:
        is_skipped = ~is_old & (change + new - shown >= SECONDS_PER_DAY)
        refuse(is_skipped, f"{zone_name(zone)} skipped that date")
        return np.asarray(shown - _first_second(zone, shown))
    for is_bad, verb in (is_old & is_new, "repeats"), (~is_old & ~is_new, "skips"):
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
    jd1, jd2 = from_clock(0.0, _first_second(zone, _whole_seconds(mjd, 0)).astype(float), "utc")
    return Instants(np.asarray(jd1), np.asarray(jd2), "utc")


def _refuse_winter_time_in_summer(zone: tzinfo, utc: IndexArray) -> None:
    """Refuse the zone EST or MST if the clocks of its region differ from it at these times."""
    if not isinstance(zone, timezone) or str(zone) not in _WINTER_TIMES:
        return
    offset, region = _WINTER_TIMES[str(zone)]
    if zone == _zone_named(offset):  # Australia has an EST too.
        refuse(
            offset_at_utc(_zone_named(region), 0, utc.astype(float)) != 3600 * int(offset[:3]),
            f"the zone {zone} is ambiguous on such a date, as the clocks of {region} are then "
            f"not at {offset}; give {option('timezone', region)} for clocks that change in "
            f"summer, or {option('timezone', offset)} for clocks that do not",
        )


def _first_second(zone: tzinfo, shown: IndexArray) -> IndexArray:
    """Give the first second of UTC at which the wall clock shows a time, or has passed it."""
    old, new, change = _changes(zone, shown)
    return np.asarray(np.where(shown - old < change, shown - old, np.maximum(shown - new, change)))


def _whole_seconds(mjd: Operand, seconds: Operand) -> IndexArray:
    """Count days, and the seconds since their midnights, as whole seconds."""
    return np.asarray(np.floor(np.multiply(mjd, SECONDS_PER_DAY) + seconds), np.int64)


def _changes(zone: tzinfo, seconds: IndexArray) -> IndexArray:
    """Give three arrays, which hold the results of `_change_near` for the date of each time."""
    days = seconds.ravel() // SECONDS_PER_DAY
    first, last = days.min(initial=_LAST_MJD), days.max(initial=_FIRST_MJD)
    if first < _FIRST_MJD or last > _LAST_MJD:
        refuse((days < _FIRST_MJD) | (days > _LAST_MJD), "time zones reach from the year 2 to 9998")
    if last - first <= days.size // 16:  # A log spans few days, and needs no sorting.
        distinct, which = np.arange(first, last + 1), days - first
    else:
        distinct, which = np.unique(days, return_inverse=True)

    change_near = _change_near if isinstance(zone, Hashable) else _change_near.__wrapped__
    table = np.array([change_near(zone, day) for day in distinct.tolist()], np.int64)
    return np.asarray(table.reshape(-1, 3).T.take(which, 1).reshape(3, *seconds.shape))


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
