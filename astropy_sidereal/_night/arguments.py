"""The arguments of `night` and `rise_set_table`: which dates are meant, and on which clock."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from datetime import UTC, date, datetime
from typing import Any

import numpy as np
from astropy.time import Time

from .._arguments.angles import read_latitude
from .._arguments.horizons import read_horizon
from .._arguments.instants import read_instants
from .._arguments.sites import read_location, read_timezone
from .._arguments.times import PLAIN_READER, time_or_instants
from .._core.units import BoolArray, FloatArray
from .._earth.conversion import in_scale_of
from .._earth.utc import to_clock
from .._earth.warning import quietly
from .._parse.characters import text_of
from .._parse.containers import elements_of
from .._parse.times.reader import TimeReader
from .._parse.wall_clock import on_the_wall
from .._parse.zones import read_zone, zone_name
from .calendar import Calendar, as_dates
from .events import TWILIGHTS, mjd_of
from .report import Limits

MOST_DATES = 10_000
_FIRST_DATE, _LAST_DATE = np.array(["0002-01-01", "9998-12-31"], "datetime64[D]")
#: The dates that have a name, by the days from today.
_NAMED_DATES = {"yesterday": -1, "today": 0, "tomorrow": 1}


def read_calendar(location: Any, timezone: Any, horizon: Any = None) -> Calendar:
    """One site and its horizon, with the zone that is given, or else the site's, or else UTC."""
    site = read_location(location).require_scalar("location")
    zone = read_timezone(timezone, site)
    line = read_horizon(horizon, site)
    _require_single(line.altitude, line.mask, "horizon")
    return Calendar(site, zone or UTC, zone is not None, line)


def read_limits(twilight: Any, min_altitude: Any) -> Limits:
    """What counts as dark, and as high enough."""
    if not isinstance(twilight, str) or any(map(str.isdigit, twilight)):
        dusk = _degrees(twilight, "twilight")
    elif (name := twilight.strip().lower()) in TWILIGHTS:
        dusk = TWILIGHTS[name]
    else:
        raise ValueError(
            f"unknown twilight {twilight!r:.80}; choose from {', '.join(TWILIGHTS)}, "
            "or give the Sun's altitude as an angle"
        )
    if dusk > 0:
        raise ValueError(f"twilight is the Sun's altitude, so it is negative; try {-dusk:g} deg")
    if min_altitude is None:
        return Limits(dusk)
    return Limits(dusk, _degrees(min_altitude, "min_altitude"))


def read_dates(
    first: Any,
    last: Any,
    calendar: Calendar,
    reader: TimeReader = PLAIN_READER,
    *,
    by_day: bool = False,
) -> Any:
    """The MJDs of one date, of a list of dates, or of a range.

    A time stands for the night that is under way or next, or with ``by_day`` for its own day.
    """
    date_at = calendar.today if by_day else calendar.tonight
    dates = _dates(first, "date", calendar, reader, date_at)
    if last is None:
        if not (exists := calendar.has(dates.ravel())).all():
            raise ValueError(
                f"there was no {as_dates(dates.ravel()[~exists])[0]} in "
                f"{zone_name(calendar.zone)}, whose clocks skipped that day; give another date"
            )
        return dates
    stop = _dates(last, "last_date", calendar, reader, date_at)
    if dates.shape or stop.shape:
        raise ValueError("a range runs between two single dates; give a list without a last date")
    if stop < dates:
        raise ValueError("the last date is before the first; swap them")
    _require_few(int(stop - dates) + 1, "days" if by_day else "nights")
    dates = np.arange(dates, stop + 1)
    exists = calendar.has(dates)
    return dates[exists] if exists.any() else read_dates(first, None, calendar, reader)


def _dates(
    value: Any,
    name: str,
    calendar: Calendar,
    reader: TimeReader,
    date_at: Callable[[FloatArray], FloatArray],
) -> Any:
    """Dates as they are, and for each time the date that ``date_at`` gives it."""
    if (word := value.strip().lower() if isinstance(value, str) else None) == "tonight":
        value = "now"
    elif word in _NAMED_DATES:
        return _dates("now", name, calendar, reader, calendar.today) + _NAMED_DATES[word]
    elif isinstance(value, Iterator):
        value = list(value)
    read = time_or_instants(value, name, replace(reader, zone=None))
    instants = read_instants(read, name)
    if np.any(instants.mask) or len(instants.shape) > 1 or not instants.jd1.size:
        raise ValueError(f"{name} must be one date or a flat list of dates, with none missing")
    _require_few(instants.jd1.size, "dates")
    flat = instants.unmasked()
    dates, seconds = to_clock(*flat[:3])
    if as_dates(dates).min() < _FIRST_DATE or as_dates(dates).max() > _LAST_DATE:
        raise ValueError(f"{name} must lie in the years 2 to 9998")

    mjd = mjd_of(quietly(in_scale_of, flat, flat._replace(scale="utc")))
    is_date = np.full(len(mjd), not seconds.any())
    if not isinstance(read, Time):
        is_date = (seconds == 0) & _may_be_dates(value, reader, not seconds.any())
    if not isinstance(read, Time) and flat.scale == "utc":
        # What names no zone of its own moves when it is read in another.
        moved = time_or_instants(value, name, replace(reader, zone=read_zone("-12:00")))
        is_bare = np.ravel(mjd_of(read_instants(moved))) - mjd > 0.25
        mjd = np.where(is_bare, mjd_of(on_the_wall(calendar.zone, dates, seconds)), mjd)
        is_date &= is_bare
    if not is_date.all():
        dates[~is_date] = date_at(mjd[~is_date])
    return dates.reshape(instants.shape)


def _may_be_dates(value: Any, reader: TimeReader, are_all_midnights: bool) -> BoolArray | bool:
    """Which elements are dates if they fall on a midnight.

    Text and some types say so themselves. Any other midnight is a date only among midnights.
    """
    if isinstance(value, Mapping) or not isinstance(elements := elements_of(value).flat, list):
        return are_all_midnights
    texts = [text_of(each) for each in elements]
    otherwise = [are_all_midnights or _is_whole_day(each) for each in elements]
    return np.where([bool(text) for text in texts], ~reader.names_a_time_of_day(texts), otherwise)


def _is_whole_day(element: Any) -> bool:
    if isinstance(element, np.datetime64):
        return element.dtype == np.dtype("datetime64[D]")
    return isinstance(element, date) and not isinstance(element, datetime)


def _degrees(altitude: Any, name: str) -> float:
    angle = read_latitude(altitude, name)
    _require_single(angle.values, angle.mask, name)
    return round(360 * float(angle.turns), 12)


def _require_single(angle: Any, mask: Any, name: str) -> None:
    if np.ndim(angle) or mask:
        raise ValueError(f"{name} must be a single, unmasked angle here; pick one element")


def _require_few(count: int, what: str) -> None:
    if count > MOST_DATES:
        raise ValueError(f"that would be {count:,} {what}, and the limit is {MOST_DATES:,}")
