"""A site and its clock, which give each night and each day a date; and which dates a caller means.

A date is held as the MJD of that day in the calendar, and a time as an MJD in UTC.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from datetime import timezone as fixed_zone
from typing import NamedTuple

import numpy as np
from astropy.coordinates import Longitude
from astropy.table import MaskedColumn
from astropy.time import Time
from numpy.typing import NDArray

from .._arguments.locations import read_location, read_timezone
from .._arguments.quantities import read_horizon
from .._arguments.time_argument import read_instants, time_or_instants
from .._astropy.masks import remask
from .._astropy.private import view_as_hours
from .._core.models import find_model
from .._core.units import (
    J2000,
    MJD_ZERO,
    MJD_ZERO_DATE,
    SECONDS_PER_DAY,
    BoolArray,
    FloatArray,
    Mask,
    Operand,
)
from .._earth.conversion import in_scale
from .._earth.local_angle import local_angle
from .._earth.meridian import Meridian
from .._earth.utc import to_clock
from .._parse.angles import read_latitude
from .._parse.plain_input import elements_of, text_of
from .._parse.time_reader import TimeReader
from .._parse.zones import (
    offset_at_utc,
    offset_at_wall,
    on_the_wall,
    read_zone,
    start_of_day,
    zone_name,
)
from .._sky.risings import Horizon
from .._warnings import quietly
from .events import SUN, TWILIGHTS, Periods, in_utc, mjd_of, next_transit

#: In days, 3.5 h. No country's clock is further than this from its Sun.
_CIVIL_REACH = 3.5 / 24
_MOST_DATES = 10_000
#: The dates that have a name, by the days from today.
_NAMED_DATES = {"yesterday": -1, "today": 0, "tomorrow": 1}


class Calendar(NamedTuple):
    """One site, with its clock and its horizon."""

    site: Meridian
    zone: tzinfo
    #: False if the clock is UTC only because no zone was given.
    has_zone: bool
    horizon: Horizon

    def days(self, dates: FloatArray) -> Periods:
        """Give the days of some dates, each from its first instant to that of the next."""
        start, stop = start_of_day(self.zone, dates), start_of_day(self.zone, dates + 1)
        return Periods(self.site, mjd_of(start), mjd_of(stop), self.horizon)

    def nights(self, dates: FloatArray) -> Periods:
        """Give the nights that begin on the evenings of some dates."""
        return self._nights_around(self._mean_midnights(dates))

    def dates_of_days(self, mjd: FloatArray) -> FloatArray:
        """Give the date that the site's clock shows at each time."""
        days, seconds = to_clock(*in_utc(mjd)[:3])
        # One float holds an MJD to a microsecond, which must not put midnight in the day before.
        seconds = np.minimum(seconds.round(5), SECONDS_PER_DAY - 1)
        local_seconds = seconds + offset_at_utc(self.zone, days, seconds)
        return np.asarray(days + local_seconds // SECONDS_PER_DAY)

    def dates_of_nights(self, mjd: FloatArray) -> FloatArray:
        """Give the date of the night under way at each time. After sunrise it is the next one."""
        midnights = np.rint(mjd + self._east_turns) - self._east_turns
        nights = self._nights_around(midnights)
        midnights[mjd < nights.start] -= 1
        midnights[mjd >= nights.stop] += 1

        nights = self._nights_around(midnights)
        is_morning = mjd > (nights.start + nights.stop) / 2
        sunrises = nights.passages(SUN)[0].rises[0]
        midnights[is_morning & (sunrises <= mjd[:, np.newaxis]).any(axis=1)] += 1
        days_ahead = self._days_ahead(offset_at_utc(self.zone, midnights - 0.5, 0.0))
        return np.asarray(np.rint(midnights + self._east_turns) - 1 + days_ahead)

    def midnights(self, dates: FloatArray) -> tuple[FloatArray, BoolArray]:
        """Give the midnight that ends each date, and whether it is that of the clock.

        Where the clock is not the site's own, such as UTC in Hawaii, it is local mean midnight.
        """
        mean = self._mean_midnights(dates)
        shown = mjd_of(on_the_wall(self.zone, dates + 1, 0.0))
        is_shown = (abs(shown - mean) < _CIVIL_REACH) & self.has_zone
        return np.where(is_shown, shown, mean), is_shown

    def sidereal_hours(self, mjd: FloatArray) -> FloatArray:
        """Give the local apparent sidereal time, in hours."""
        return local_angle(find_model("apparent"), in_utc(mjd), self.site, 24.0)

    def local_times(self, mjd: FloatArray) -> list[str]:
        """Write times on the site's clock in ISO 8601, to the second and with their offsets."""
        days, seconds = to_clock(*in_utc(mjd)[:3])
        seconds = np.rint(seconds)
        offsets = offset_at_utc(self.zone, days, seconds)
        suffixes = {each: _iso_offset(each) for each in np.unique(offsets).tolist()}
        shown = (as_dates(days) + (seconds + offsets).astype("m8[s]")).astype(str).tolist()
        return [text + suffixes[each] for text, each in zip(shown, offsets.tolist(), strict=True)]

    def time_columns(self, mjd: FloatArray) -> tuple[Time, MaskedColumn, Longitude]:
        """Make a table's columns of UTC, local time and sidereal time, masked for each NaN."""
        is_none = np.isnan(mjd)
        mask = is_none if is_none.any() else None
        mjd = np.where(is_none, J2000 - MJD_ZERO, mjd)
        utc = in_utc(mjd)._replace(mask=mask).to_time()
        local = MaskedColumn(np.where(is_none, "", self.local_times(mjd)), mask=is_none)
        return utc, local, remask(view_as_hours(self.sidereal_hours(mjd)), mask)

    @property
    def _east_turns(self) -> float:
        """The longitude in turns, within half a turn of Greenwich."""
        return 0.5 - (0.5 - float(self.site.longitude.turns)) % 1

    def _nights_around(self, mean_midnights: FloatArray) -> Periods:
        """Give the nights that hold some local mean midnights, from solar noon to solar noon."""
        after = np.array([mean_midnights - 1, mean_midnights])
        start, stop = next_transit(SUN, after, self.site, lower=False)
        return Periods(self.site, start, stop, self.horizon)

    def _mean_midnights(self, dates: FloatArray) -> FloatArray:
        """Give the local mean midnight that ends each date."""
        at_noon = offset_at_wall(self.zone, dates, SECONDS_PER_DAY / 2)
        return dates + 1 - self._east_turns - self._days_ahead(at_noon)

    def _days_ahead(self, offset: FloatArray) -> FloatArray:
        """Give the whole days by which a clock with this offset is ahead of the site's Sun.

        That is 1 in Samoa and Kiritimati, which lie far west but keep the date of the far east.
        """
        days = offset / SECONDS_PER_DAY - self._east_turns
        return np.asarray(np.trunc(days / (1 - _CIVIL_REACH)))


class Limits(NamedTuple):
    """When a target can be observed, as two altitudes in degrees."""

    #: It is dark while the Sun is below this.
    dusk: float
    #: A target counts as high enough while it is above this.
    min_altitude: float


def as_dates(mjd: FloatArray) -> NDArray[np.datetime64]:
    """Turn the MJDs of some dates into ``datetime64``."""
    return np.asarray(MJD_ZERO_DATE + mjd.astype(int).astype("m8[D]"))


def clock_change(seconds: float) -> str:
    """Put a change of a zone's offset into words, such as "clocks go back 1 h"."""
    size = f"{abs(seconds) / 60:.0f} min" if seconds % 3600 else f"{abs(seconds) / 3600:.0f} h"
    return f"clocks go {'forward' if seconds > 0 else 'back'} {size}"


def _iso_offset(seconds: float) -> str:
    """Write an offset from UTC as it ends an ISO time, such as ``-03:00``."""
    return time(tzinfo=fixed_zone(timedelta(seconds=seconds))).isoformat().removeprefix("00:00:00")


def read_calendar(location: object, timezone: object, horizon: object = None) -> Calendar:
    """Read one site and its horizon. The zone is the one given, or else the site's, or UTC."""
    site = read_location(location).require_scalar("location")
    zone = read_timezone(timezone, site)
    line = read_horizon(horizon, site)
    _require_single(line.altitude, line.mask, "horizon")
    return Calendar(site, zone or UTC, zone is not None, line)


def read_limits(twilight: object, min_altitude: object) -> Limits:
    """Read the arguments that say when it is dark, and when a target is high enough."""
    if not isinstance(twilight, str) or any(map(str.isdigit, twilight)):
        dusk = _degrees(twilight, "twilight")
    elif twilight.strip().lower() in TWILIGHTS:
        dusk = TWILIGHTS[twilight.strip().lower()]
    else:
        raise ValueError(
            f"unknown twilight {twilight!r:.80}; choose from {', '.join(TWILIGHTS)}, "
            "or give the Sun's altitude as an angle"
        )
    if dusk > 0:
        raise ValueError(f"twilight is the Sun's altitude, so it is negative; try {-dusk:g} deg")
    return Limits(dusk, 30.0 if min_altitude is None else _degrees(min_altitude, "min_altitude"))


def read_dates(
    first: object,
    last: object,
    calendar: Calendar,
    reader: TimeReader | None = None,
    *,
    by_day: bool = False,
) -> FloatArray:
    """Read one date, a list of dates, or a range from ``first`` to ``last``, as MJDs.

    A time stands for the night that is under way or next, or with ``by_day`` for its own day.
    """
    reader = reader or TimeReader()
    dates = _read_as_dates(first, "date", calendar, reader, by_day)
    if last is not None:
        stop = _read_as_dates(last, "last_date", calendar, reader, by_day)
        if dates.shape or stop.shape:
            raise ValueError(
                "a range runs between two single dates; give a list without a last date"
            )
        if stop < dates:
            raise ValueError("the last date is before the first; swap them")
        _require_few_dates(int(stop - dates) + 1, "days" if by_day else "nights")
        dates = np.arange(float(dates), float(stop) + 1)

    # A country that moves across the date line may skip a date. A range leaves that out.
    days = calendar.days(dates.ravel())
    exists = days.stop > days.start
    if last is not None and exists.any():
        return dates[exists]
    if not exists.all():
        raise ValueError(
            f"there was no {as_dates(dates.ravel()[~exists])[0]} in "
            f"{zone_name(calendar.zone)}, whose clocks skipped that day; give another date"
        )
    return dates


def _read_as_dates(
    value: object, name: str, calendar: Calendar, reader: TimeReader, by_day: bool
) -> FloatArray:
    """Read the argument ``name`` as dates, in its own shape."""
    word = value.strip().lower() if isinstance(value, str) else None
    if word in _NAMED_DATES:
        return _read_as_dates("now", name, calendar, reader, by_day=True) + _NAMED_DATES[word]
    if word == "tonight":
        value = "now"
    elif isinstance(value, Iterator):
        value = list(value)

    instants = read_instants(time_or_instants(value, name, replace(reader, zone=None)), name)
    if np.any(instants.mask) or len(instants.shape) > 1 or not instants.jd1.size:
        raise ValueError(f"{name} must be one date or a flat list of dates, with none missing")
    _require_few_dates(instants.jd1.size, "dates")
    flat = instants.unmasked()
    dates, seconds = to_clock(flat.jd1, flat.jd2, flat.scale)
    years = as_dates(dates).astype("M8[Y]").astype(int) + 1970
    if years.min() < 2 or years.max() > 9998:
        raise ValueError(f"{name} must lie in the years 2 to 9998")

    mjd = mjd_of(quietly(in_scale, flat, "utc"))
    is_date = np.full(len(mjd), not seconds.any())
    if instants.origin is None:  # It is neither a ``Time`` nor a header.
        is_date = (seconds == 0) & _may_be_dates(value, reader, not seconds.any())
    if instants.origin is None and flat.scale == "utc":
        # A time that names no zone is on the site's clock. Only such a time moves if we read it
        # again in a far zone.
        moved = time_or_instants(value, name, replace(reader, zone=read_zone("-12:00")))
        has_no_zone = np.ravel(mjd_of(read_instants(moved))) - mjd > 0.25
        mjd = np.where(has_no_zone, mjd_of(on_the_wall(calendar.zone, dates, seconds)), mjd)
        is_date &= has_no_zone

    if not is_date.all():
        date_at = calendar.dates_of_days if by_day else calendar.dates_of_nights
        dates[~is_date] = date_at(mjd[~is_date])
    return dates.reshape(instants.shape)


def _may_be_dates(value: object, reader: TimeReader, are_all_midnights: bool) -> BoolArray | bool:
    """Say which elements mean a whole date, and not an instant, if they fall on a midnight.

    Text does if it has no time of day, and so do `datetime.date` and ``datetime64[D]``. Any other
    midnight means a date only if all elements are midnights.
    """
    elements = None if isinstance(value, Mapping) else elements_of(value).flat
    if not isinstance(elements, list):
        return are_all_midnights
    texts = [text_of(each) for each in elements]
    otherwise = [are_all_midnights or _is_whole_day(each) for each in elements]
    return np.where([bool(text) for text in texts], ~reader.names_a_time_of_day(texts), otherwise)


def _is_whole_day(element: object) -> bool:
    if isinstance(element, np.datetime64):
        return element.dtype == np.dtype("datetime64[D]")
    return isinstance(element, date) and not isinstance(element, datetime)


def _degrees(altitude: object, name: str) -> float:
    """Read the argument ``name`` as one altitude in degrees."""
    angle = read_latitude(altitude, name)
    _require_single(angle.values, angle.mask, name)
    return round(360 * float(angle.turns), 12)


def _require_single(angle: Operand, mask: Mask, name: str) -> None:
    if np.ndim(angle) or mask:
        raise ValueError(f"{name} must be a single, unmasked angle here; pick one element")


def _require_few_dates(count: int, what: str) -> None:
    if count > _MOST_DATES:
        raise ValueError(f"that would be {count:,} {what}, and the limit is {_MOST_DATES:,}")
