"""A site and its clock, which give each night and each day a date; and which dates a caller means.

A date is held as the MJD of that day in the calendar, and a time as an MJD in UTC.
"""

from collections.abc import Callable, Iterator, Mapping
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
from .._earth.conversion import in_scale_of
from .._earth.local_angle import local_angle
from .._earth.meridian import Meridian
from .._earth.utc import to_clock
from .._parse.angles import read_latitude
from .._parse.plain_input import elements_of, text_of
from .._parse.time_reader import TimeReader
from .._parse.zones import (
    iso_in_zone,
    offset_at_utc,
    offset_at_wall,
    on_the_wall,
    read_zone,
    start_of_day,
    zone_name,
)
from .._report import iso
from .._sky.risings import ALMANAC_HORIZON, Horizon
from .._warnings import quietly
from .events import SUN, TWILIGHTS, Limits, Nights, Periods, in_utc, mjd_of

#: In days, 3.5 h. No country's clock is further than this from its Sun.
_CIVIL_REACH = 3.5 / 24


class Calendar(NamedTuple):
    """One site, with its clock and its horizon."""

    site: Meridian
    zone: tzinfo
    #: False if the clock is UTC only because no zone was given.
    has_zone: bool
    horizon: Horizon = ALMANAC_HORIZON

    def dates_exist(self, dates: FloatArray) -> BoolArray:
        """Say whether each date exists. A country that moves across the date line may skip one."""
        days = self.days(dates)
        return days.stop > days.start

    def days(self, dates: FloatArray) -> Periods:
        """Give the days of some dates, each from its first instant to that of the next."""
        start, stop = (mjd_of(start_of_day(self.zone, dates + later)) for later in (0, 1))
        return Periods(self.site, start, stop, self.horizon)

    def nights(self, dates: FloatArray) -> Nights:
        """Give the nights that begin on the evenings of some dates."""
        return Nights.around(self._mean_midnights(dates), self.site, self.horizon)

    def dates_of_days(self, mjd: FloatArray) -> FloatArray:
        """Give the date that the site's clock shows at each time."""
        days, seconds = to_clock(*in_utc(mjd)[:3])
        # One float holds an MJD to a microsecond, which must not put midnight in the day before.
        seconds = np.minimum(seconds.round(5), SECONDS_PER_DAY - 1)
        dates: FloatArray = (
            days + (seconds + offset_at_utc(self.zone, days, seconds)) // SECONDS_PER_DAY
        )
        return dates

    def dates_of_nights(self, mjd: FloatArray) -> FloatArray:
        """Give the date of the night under way at each time. After sunrise it is the next one."""
        midnights = np.rint(mjd + self._east_turns) - self._east_turns
        nights = Nights.around(midnights, self.site, self.horizon)
        midnights += np.select([mjd >= nights.stop, mjd < nights.start], [1.0, -1.0], 0.0)
        nights = Nights.around(midnights, self.site, self.horizon)
        is_morning = mjd > (nights.start + nights.stop) / 2
        rises = nights.passages(SUN)[0].rises
        has_risen = np.isin(np.arange(len(mjd)), rises.period[rises.mjd <= mjd[rises.period]])
        midnights[is_morning & has_risen] += 1
        days_ahead = self._days_ahead(offset_at_utc(self.zone, midnights - 0.5, 0.0))
        dates: FloatArray = np.rint(midnights + self._east_turns) - 1 + days_ahead
        return dates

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

    def local_times(self, mjd: FloatArray, zone: tzinfo | None = None) -> list[str]:
        """Write times in ISO 8601 to the second, with the offset of ``zone`` or of the site's."""
        zone = zone or self.zone
        days, seconds = to_clock(*in_utc(mjd)[:3])
        seconds = np.rint(seconds)
        offsets = offset_at_utc(zone, days, seconds)
        suffixes = {each: _iso_offset(each) for each in np.unique(offsets).tolist()}
        shown = (as_dates(days) + (seconds + offsets).astype("m8[s]")).astype(str).tolist()
        texts = [text + suffixes[each] for text, each in zip(shown, offsets.tolist(), strict=True)]
        for k in np.flatnonzero(seconds >= SECONDS_PER_DAY):  # This may be a leap second.
            texts[k] = iso_in_zone(zone, iso(days[k], seconds[k], "utc", 0)[0])
        return texts

    def time_columns(self, mjd: FloatArray) -> tuple[Time, MaskedColumn, Longitude]:
        """Make a table's columns of UTC, local time and sidereal time, masked for each NaN."""
        is_none = np.isnan(mjd)
        mjd, mask = np.where(is_none, J2000 - MJD_ZERO, mjd), is_none if is_none.any() else None
        utc = in_utc(mjd)._replace(mask=mask).to_time()
        local = MaskedColumn(np.where(is_none, "", self.local_times(mjd)), mask=is_none)
        return utc, local, remask(view_as_hours(self.sidereal_hours(mjd)), mask)

    @property
    def _east_turns(self) -> float:
        """The longitude in turns, within half a turn of Greenwich."""
        return 0.5 - (0.5 - float(self.site.longitude.turns)) % 1

    def _mean_midnights(self, dates: FloatArray) -> FloatArray:
        """Give the local mean midnight that ends each date."""
        at_noon = offset_at_wall(self.zone, dates, SECONDS_PER_DAY / 2)
        return dates + 1 - self._east_turns - self._days_ahead(at_noon)

    def _days_ahead(self, offset: FloatArray) -> FloatArray:
        """Give the whole days by which a clock with this offset is ahead of the site's Sun.

        That is 1 in Samoa and Kiritimati, which lie far west but keep the date of the far east.
        """
        days: FloatArray = np.trunc(
            (offset / SECONDS_PER_DAY - self._east_turns) / (1 - _CIVIL_REACH)
        )
        return days


def as_dates(mjd: FloatArray) -> NDArray[np.datetime64]:
    """Turn the MJDs of some dates into ``datetime64``."""
    return np.asarray(MJD_ZERO_DATE + mjd.astype(int).astype("m8[D]"))


def _iso_offset(seconds: float) -> str:
    """Write an offset from UTC as it ends an ISO time, such as ``-03:00``."""
    return time(tzinfo=fixed_zone(timedelta(seconds=seconds))).isoformat().removeprefix("00:00:00")


MOST_DATES = 10_000
_FIRST_DATE, _LAST_DATE = np.array(["0002-01-01", "9998-12-31"], "datetime64[D]")
#: The dates that have a name, by the days from today.
_NAMED_DATES = {"yesterday": -1, "today": 0, "tomorrow": 1}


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
    first: object,
    last: object,
    calendar: Calendar,
    reader: TimeReader = TimeReader(),  # noqa: B008 (It is frozen.)
    *,
    by_day: bool = False,
) -> FloatArray:
    """Read one date, a list of dates, or a range from ``first`` to ``last``, as MJDs.

    A time stands for the night that is under way or next, or with ``by_day`` for its own day.
    """
    date_at = calendar.dates_of_days if by_day else calendar.dates_of_nights
    dates = _read_as_dates(first, "date", calendar, reader, date_at)
    if last is None:
        if not (exists := calendar.dates_exist(dates.ravel())).all():
            raise ValueError(
                f"there was no {as_dates(dates.ravel()[~exists])[0]} in "
                f"{zone_name(calendar.zone)}, whose clocks skipped that day; give another date"
            )
        return dates
    stop = _read_as_dates(last, "last_date", calendar, reader, date_at)
    if dates.shape or stop.shape:
        raise ValueError("a range runs between two single dates; give a list without a last date")
    if stop < dates:
        raise ValueError("the last date is before the first; swap them")
    _require_few_dates(int(stop - dates) + 1, "days" if by_day else "nights")
    dates = np.arange(float(dates), float(stop) + 1)
    exists = calendar.dates_exist(dates)
    return dates[exists] if exists.any() else read_dates(first, None, calendar, reader)


def _read_as_dates(
    value: object,
    name: str,
    calendar: Calendar,
    reader: TimeReader,
    date_at: Callable[[FloatArray], FloatArray],
) -> FloatArray:
    """Read the argument ``name`` as dates. ``date_at`` gives the date that a time stands for."""
    if (word := value.strip().lower() if isinstance(value, str) else None) == "tonight":
        value = "now"
    elif word in _NAMED_DATES:
        return (
            _read_as_dates("now", name, calendar, reader, calendar.dates_of_days)
            + _NAMED_DATES[word]
        )
    elif isinstance(value, Iterator):
        value = list(value)
    read = time_or_instants(value, name, replace(reader, zone=None))
    instants = read_instants(read, name)
    if np.any(instants.mask) or len(instants.shape) > 1 or not instants.jd1.size:
        raise ValueError(f"{name} must be one date or a flat list of dates, with none missing")
    _require_few_dates(instants.jd1.size, "dates")
    flat = instants.unmasked()
    dates, seconds = to_clock(*flat[:3])
    if as_dates(dates).min() < _FIRST_DATE or as_dates(dates).max() > _LAST_DATE:
        raise ValueError(f"{name} must lie in the years 2 to 9998")

    mjd = mjd_of(quietly(in_scale_of, flat, flat._replace(scale="utc")))
    is_date = np.full(len(mjd), not seconds.any())
    if instants.origin is None:
        is_date = (seconds == 0) & _may_be_dates(value, reader, not seconds.any())
    if instants.origin is None and flat.scale == "utc":
        # A time that names no zone is on the site's clock. Only such a time moves if we read it
        # again in a far zone.
        moved = time_or_instants(value, name, replace(reader, zone=read_zone("-12:00")))
        has_no_zone = np.ravel(mjd_of(read_instants(moved))) - mjd > 0.25
        mjd = np.where(has_no_zone, mjd_of(on_the_wall(calendar.zone, dates, seconds)), mjd)
        is_date &= has_no_zone
    if not is_date.all():
        dates[~is_date] = date_at(mjd[~is_date])
    return dates.reshape(instants.shape)


def _may_be_dates(value: object, reader: TimeReader, are_all_midnights: bool) -> BoolArray | bool:
    """Say which elements mean a whole date, and not an instant, if they fall on a midnight.

    Text does if it has no time of day, and so do `datetime.date` and ``datetime64[D]``. Any other
    midnight means a date only if all elements are midnights.
    """
    if isinstance(value, Mapping) or not isinstance(elements := elements_of(value).flat, list):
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
    if count > MOST_DATES:
        raise ValueError(f"that would be {count:,} {what}, and the limit is {MOST_DATES:,}")
