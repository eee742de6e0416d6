"""Time zones by their names and offsets."""

import re
from contextlib import suppress
from datetime import datetime, timedelta, timezone, tzinfo
from functools import lru_cache

from .characters import plain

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
#: The abbreviations that the tz database takes for zones. Each names the winter time of a region,
#: but people also use it for that region's clocks all year. Here are its hours, and such a region.
_WINTER_TIMES = {
    "EST": (-5, "America/New_York"),
    "MST": (-7, "America/Denver"),
    "HST": (-10, "Pacific/Honolulu"),
    "WET": (0, "Europe/Lisbon"),
    "CET": (1, "Europe/Berlin"),
    "MET": (1, "Europe/Berlin"),
    "EET": (2, "Europe/Athens"),
}


def read_zone(zone: object) -> tzinfo:
    """Read a ``tzinfo``, a name from the tz database in any letter case, or an offset from UTC."""
    if isinstance(zone, tzinfo):
        return _with_future_rules(zone)
    if not isinstance(zone, str):
        raise TypeError(f"timezone must be a name such as 'America/Santiago', not {zone!r:.80}")
    if (name := plain(zone).upper()) in _WINTER_TIMES:
        return timezone(timedelta(hours=_WINTER_TIMES[name][0]), name)
    return _from_text(zone)


def region_of(zone: tzinfo) -> tzinfo | None:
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
    return zone.utcoffset(None) == timedelta() and region_of(zone) is None


def zone_name(zone: tzinfo) -> str:
    """Give a zone's name for a heading. dateutil's zones print as the path of their file."""
    return re.sub(r"^tzfile\('(?:.*zoneinfo/)?(.*)'\)$", r"\1", str(zone)).replace("tzutc()", "UTC")


def iso_in_zone(zone: tzinfo, utc: str) -> str:
    """Rewrite an ISO time from UTC into a zone. Its decimals and any leap second are kept."""
    whole, point, decimals = utc.partition(".")
    shown = datetime.fromisoformat(whole.replace(":60", ":59") + "Z").astimezone(zone).isoformat()
    second = "60" if whole.endswith("60") else shown[17:19]
    return f"{shown[:17]}{second}{point}{decimals}{shown[19:]}"
