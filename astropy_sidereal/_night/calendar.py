"""A site and its clock, which between them give each night and each day a date.

Dates are the MJDs of their numbers in the calendar, and times are MJDs in UTC.
"""

from datetime import tzinfo
from typing import Any, NamedTuple

import numpy as np
from astropy.table import MaskedColumn

from .._astropy.angle_views import view_as_hours
from .._astropy.masks import remask
from .._core.models import find_model
from .._core.units import J2000, MJD_ZERO, MJD_ZERO_DATE, SECONDS_PER_DAY, BoolArray, FloatArray
from .._earth.local_angle import local_angle
from .._earth.meridian import Meridian
from .._earth.utc import to_clock
from .._parse.wall_clock import offset_at_utc, offset_at_wall, on_the_wall, start_of_day
from .._parse.zones import iso_in_zone
from .._report.sexagesimal import iso
from .._sky.risings import ALMANAC_HORIZON, Horizon
from .events import SUN, Nights, Periods, in_utc, mjd_of

#: In days, 3.5 h. No country's clock is further than this from its Sun.
_CIVIL_REACH = 3.5 / 24


class Calendar(NamedTuple):
    """One site, with its clock and its horizon."""

    site: Meridian
    zone: tzinfo
    #: False if the clock is UTC only because no zone was given.
    has_zone: bool
    horizon: Horizon = ALMANAC_HORIZON

    def has(self, dates: FloatArray) -> BoolArray:
        """Whether each date exists. A country that moves across the date line may skip one."""
        days = self.days(dates)
        return days.stop > days.start

    def days(self, dates: FloatArray) -> Periods:
        """The days of some dates, each from its first instant to that of the next."""
        start, stop = (mjd_of(start_of_day(self.zone, dates + later)) for later in (0, 1))
        return Periods(self.site, start, stop, self.horizon)

    def nights(self, dates: FloatArray) -> Nights:
        """The nights that begin on the evenings of some dates."""
        return Nights.around(self._mean_midnights(dates), self.site, self.horizon)

    def today(self, mjd: FloatArray) -> FloatArray:
        """The date that the clock shows at each time."""
        days, seconds = to_clock(*in_utc(mjd)[:3])
        # One float holds an MJD to a microsecond, which must not put midnight in the day before.
        seconds = np.minimum(seconds.round(5), SECONDS_PER_DAY - 1)
        dates: FloatArray = (
            days + (seconds + offset_at_utc(self.zone, days, seconds)) // SECONDS_PER_DAY
        )
        return dates

    def tonight(self, mjd: FloatArray) -> FloatArray:
        """The date of the night that is under way at each time, or after sunrise of the next."""
        midnights = np.rint(mjd + self._east) - self._east
        nights = Nights.around(midnights, self.site, self.horizon)
        midnights += (mjd >= nights.stop) * 1.0 - (mjd < nights.start)
        nights = Nights.around(midnights, self.site, self.horizon)
        is_morning = mjd > (nights.start + nights.stop) / 2
        rises = nights.passages(SUN)[0].rises
        has_risen = np.isin(np.arange(len(mjd)), rises.period[rises.mjd <= mjd[rises.period]])
        midnights[is_morning & has_risen] += 1
        days_ahead = self._days_ahead(offset_at_utc(self.zone, midnights - 0.5, 0.0))
        dates: FloatArray = np.rint(midnights + self._east) - 1 + days_ahead
        return dates

    def midnights(self, dates: FloatArray) -> tuple[FloatArray, BoolArray]:
        """The midnight that ends each date, and whether it is that of the clock.

        Where the clock is not the site's own, such as UTC in Hawaii, it is local mean midnight.
        """
        mean = self._mean_midnights(dates)
        shown = mjd_of(on_the_wall(self.zone, dates + 1, 0.0))
        is_shown = (abs(shown - mean) < _CIVIL_REACH) & self.has_zone
        return np.where(is_shown, shown, mean), is_shown

    def sidereal_hours(self, mjd: FloatArray) -> FloatArray:
        """The local apparent sidereal time."""
        return local_angle(find_model("apparent"), in_utc(mjd), self.site, 24.0)

    def local_times(self, mjd: FloatArray, zone: tzinfo | None = None) -> list[str]:
        """ISO times to the second, with their offset from UTC."""
        in_whole_seconds = iso(*to_clock(*in_utc(mjd)[:3]), "utc", 0)
        return [iso_in_zone(zone or self.zone, text) for text in in_whole_seconds]

    def three_clocks(self, mjd: FloatArray) -> tuple[Any, Any, Any]:
        """Times as columns of UTC, local text and sidereal time, masked where they are NaN."""
        none = np.isnan(mjd)
        mjd, mask = np.where(none, J2000 - MJD_ZERO, mjd), none if none.any() else None
        utc = in_utc(mjd)._replace(mask=mask).to_time()
        local = MaskedColumn(np.where(none, "", self.local_times(mjd)), mask=none)
        return utc, local, remask(view_as_hours(self.sidereal_hours(mjd)), mask)

    @property
    def _east(self) -> float:
        """The longitude in turns, within half a turn of Greenwich."""
        return 0.5 - (0.5 - float(self.site.longitude.turns)) % 1

    def _mean_midnights(self, dates: FloatArray) -> FloatArray:
        at_noon = offset_at_wall(self.zone, dates, SECONDS_PER_DAY / 2)
        return dates + 1 - self._east - self._days_ahead(at_noon)

    def _days_ahead(self, offset: FloatArray) -> FloatArray:
        """Samoa and Kiritimati lie west of Greenwich, but keep the date of the far east."""
        days: FloatArray = np.trunc((offset / SECONDS_PER_DAY - self._east) / (1 - _CIVIL_REACH))
        return days


def as_dates(mjd: FloatArray) -> Any:
    """Dates as ``datetime64``."""
    return MJD_ZERO_DATE + mjd.astype(int).astype("m8[D]")
