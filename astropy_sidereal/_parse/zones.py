"""Time zones: their names, and the offsets of their wall clocks for arrays of times.

A zone is asked only about times in UTC, on which zoneinfo, pytz and dateutil agree.
"""

import re
from bisect import bisect_left
from collections.abc import Hashable
from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import lru_cache

import numpy as np

from .._core.units import SECONDS_PER_DAY, BoolArray, FloatArray, IndexArray, Operand
from .._earth.instants import Instants
from .._earth.utc import from_clock
from .errors import option, refuse
from .plain_input import plain

#: The names of UTC. Like the patterns below, this is for text in lower case.
UTC_NAMES = "utc?|gmt"
#: UTC by any of its names, an offset from it, or both.
ZONE = (
    rf"(?P<zone>(?:(?:z|{UTC_NAMES})(?![a-z\d])(?: (?=[+-]\d))?|(?=[+-]\d))"
    r"(?:[+-](?P<zone_hour>\d\d?)(?::?(?P<zone_minute>\d\d))?)?)"
)
#: `ZONE` without its named groups, so that it can be a part of any pattern.
FIXED_ZONE = re.sub(r"\?P<\w+>", "?:", ZONE)
#: Names such as EST, which stand for several zones, or for one season of a zone.
ZONE_ABBREVIATION = r"(?!gmt|tt)(?:[a-z]{1,4}t|me[sz]z?|msk)\b"
#: Among other words, as in a column's name or a card's comment: a zone that is not UTC.
OFF_UTC = rf"(?:{UTC_NAMES}) ?[+-] ?0?[1-9]"
#: Between the cells of a line only capitals are a zone, and an offset only if it is a usual one.
#: Anything else may be the next cell: a name, a declination or a temperature.
ZONE_IN_CAPITALS = rf"(?=[A-Z]{{1,4}}(?!\S))(?i:z|{UTC_NAMES}|{ZONE_ABBREVIATION})(?!\S)"
USUAL_OFFSET = r"[+-]\d\d:?[034][05]"
#: The tz database keeps these at a fixed offset, but people also use them for clocks that change in
#: summer. Here are the hours of each, and a region that has such clocks. The database's other
#: abbreviations, such as CET, do follow their regions' clocks, and so need no entry.
_WINTER_TIMES = {"EST": (-5, "America/New_York"), "MST": (-7, "America/Denver")}


def read_zone(zone: object) -> tzinfo:
    """Read a ``tzinfo``, a name from the tz database in any letter case, or an offset from UTC."""
    if isinstance(zone, tzinfo):
        return _with_future_rules(zone)
    if not isinstance(zone, str):
        raise TypeError(f"timezone must be a name such as 'America/Santiago', not {zone!r:.80}")
    if (name := plain(zone).upper()) in _WINTER_TIMES:
        return timezone(timedelta(hours=_WINTER_TIMES[name][0]), name)
    return _from_text(zone)


def _region_of(zone: tzinfo) -> tzinfo | None:
    """Give the region whose clocks an abbreviation such as EST may mean. Other zones give None."""
    if isinstance(zone, timezone) and str(zone) in _WINTER_TIMES:
        hours, region = _WINTER_TIMES[str(zone)]
        if zone.utcoffset(None) == timedelta(hours=hours):
            return _from_text(region)
    return None


def _with_future_rules(zone: tzinfo) -> tzinfo:
    """Replace a zone of pytz or dateutil, whose clocks stop changing in 2037, by zoneinfo's."""
    library = type(zone).__module__.partition(".")[0]
    if library in ("pytz", "dateutil") and zone.utcoffset(None) is None:
        with suppress(ValueError):
            return _from_text(zone_name(zone))
    return zone


@lru_cache(maxsize=64)
def _from_text(text: str) -> tzinfo:
    import zoneinfo

    name = plain(text).lower()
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
        if _region_of(zone):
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
    if _region_of(zone) and _has_two_meanings(zone, utc).any():
        raise ValueError(_about_two_meanings(zone))


def _has_two_meanings(abbreviation: tzinfo, utc: IndexArray) -> BoolArray:
    """Whether an abbreviation's offset differs from that of its region, at these seconds of UTC."""
    region = _region_of(abbreviation) or abbreviation
    return np.asarray(_offsets(region, utc) != _offsets(abbreviation, utc))


def _about_two_meanings(abbreviation: tzinfo) -> str:
    region = str(_region_of(abbreviation))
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
