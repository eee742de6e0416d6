"""Sidereal ticks for a matplotlib axis of dates."""

import math
from collections.abc import Callable, Sequence
from datetime import UTC, datetime, tzinfo
from functools import partial

import numpy as np
from astropy.time import Time
from matplotlib import dates, ticker
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from .._core.models import Model
from .._core.rotation import TURNS_PER_DAY
from .._core.units import SECONDS_PER_DAY, FloatArray
from .._earth.instants import Instants
from .._earth.local_angle import local_angle
from .._earth.meridian import Meridian
from .._earth.utc import from_clock
from .._parse.zones import is_utc, offset_at_utc, offset_at_wall, zone_name
from .._report import hms

#: The steps between ticks, in seconds.
_LONG_STEPS = [3600 * hours for hours in (0.5, 1, 2, 3, 4, 6, 12)]
_STEPS = [0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30]
_STEPS += [60, 120, 300, 600, 900, *_LONG_STEPS]
#: The steps between ticks at midnights. The first four are each near a whole number of nights.
_MIDNIGHT_STEPS = [240, 480, 720, 1200, *_LONG_STEPS]
#: The seconds by which sidereal time is later at each midnight than at the one before.
_GAIN_A_DAY = (TURNS_PER_DAY - 1) * SECONDS_PER_DAY
#: Three dates at equal steps of whole weeks, by which an axis's unit and origin are found.
_PROBES = datetime(2001, 1, 1), datetime(2011, 1, 3), datetime(2021, 1, 4)
_PROBES_MJD = 51910, 55564, 59218


class _NoDatesError(ValueError):
    """The x axis holds no dates, or none yet."""


def add_axis(ax: Axes, model: Model, site: Meridian, zone: tzinfo | None) -> None:
    """Put sidereal time along the top. ``zone`` is the one that the caller gave for the dates."""
    scale = partial(SiderealScale, ax, model, site, zone)
    if _with_the_dates(ax).has_data():
        scale().seconds(ax.get_xlim())  # Any error or warning comes now, and not at each redrawing.
    top = ax.secondary_xaxis("top")
    locator = SiderealLocator(ax, scale, f"Local {model.kind} sidereal time")
    top.xaxis.set_major_locator(locator)
    top.xaxis.set_major_formatter(SiderealFormatter(scale))
    top.set_xlabel(locator.name)
    top.get_tightbbox()  # This gives the axis its length, and so its ticks and its full label.


class SiderealScale:
    """Sidereal time along an x axis of matplotlib's, pandas's or astropy's dates.

    An axis that shows a wall clock jumps when the clocks change. So the work is done on *steady*
    places, which are those at which the axis would put the same times if it were in UTC.
    """

    def __init__(self, ax: Axes, model: Model, site: Meridian, zone: tzinfo | None) -> None:
        ax = _with_the_dates(ax)
        self.scale, (self.origin, middle, last) = _scale_and_probes(ax)
        self.model, self.site, self.zone = model, site, _zone_of_axis(ax, site, zone)
        self.per_day = (middle - self.origin) / (_PROBES_MJD[1] - _PROBES_MJD[0])
        if not math.isclose(last - middle, middle - self.origin, rel_tol=1e-6):
            raise ValueError("the x axis does not run evenly in time; plot against datetimes")
        #: Sidereal seconds per unit of the axis.
        self.rate = TURNS_PER_DAY * SECONDS_PER_DAY / self.per_day

    def seconds(self, x: ArrayLike) -> FloatArray:
        """Give the sidereal time, in seconds, at places on the axis."""
        return self.seconds_at_steady(self.to_steady(x))

    def seconds_at_steady(self, steady: ArrayLike) -> FloatArray:
        """Give the sidereal time, in seconds, at places on the axis if it were in UTC."""
        jd1, jd2 = from_clock(*self._clock(steady), self.scale)
        instants = Instants(np.asarray(jd1), np.asarray(jd2), self.scale)
        return local_angle(self.model, instants, self.site, SECONDS_PER_DAY)

    def to_steady(self, x: ArrayLike) -> FloatArray:
        """Move places on the axis to where they would be if it were in UTC."""
        return np.asarray(np.asarray(x, float) - self._offset(offset_at_wall, x))

    def from_steady(self, steady: FloatArray) -> FloatArray:
        """Undo `to_steady`, leaving out places in the second pass through a repeated hour."""
        ahead = self._offset(offset_at_utc, steady)
        x: FloatArray = steady + ahead
        return x.compress(ahead == self._offset(offset_at_wall, x))

    def _offset(self, seconds_ahead: Callable[..., FloatArray], x: ArrayLike) -> FloatArray:
        """Give how far the zone's clock is ahead of UTC, in units of the axis."""
        if self.zone is UTC:
            return np.zeros(np.shape(x))
        return seconds_ahead(self.zone, *self._clock(x)) * (self.per_day / SECONDS_PER_DAY)

    def _clock(self, x: ArrayLike) -> tuple[FloatArray, FloatArray]:
        """Give the MJD, and the seconds since midnight, that places on the axis show."""
        days, fraction = np.divmod((np.asarray(x, float) - self.origin) / self.per_day, 1)
        return _PROBES_MJD[0] + days, fraction * SECONDS_PER_DAY


def _with_the_dates(ax: Axes) -> Axes:
    """Among the axes that share an x axis, find the one that pandas drew on, if it did."""
    sharing = ax, *ax.get_shared_x_axes().get_siblings(ax)
    return next((each for each in sharing if hasattr(each.xaxis, "freq") and _converter(each)), ax)


def _converter(ax: Axes) -> object:
    """Give what turns the plotted x values into numbers. Its getter is new in matplotlib 3.10."""
    return ax.xaxis.get_converter() if hasattr(ax.xaxis, "get_converter") else ax.xaxis.converter


def _zone_of_axis(ax: Axes, site: Meridian, given: tzinfo | None) -> tzinfo:
    """Give the zone whose clock the numbers on an axis count, or raise `ValueError` if in doubt."""
    is_pandas = hasattr(ax.xaxis, "freq")  # Its periods keep no trace of the index's zone.
    if not is_pandas and ax.xaxis.get_units() is not None:
        return UTC  # matplotlib converts dates that have a zone to UTC.
    if given is not None:
        return given
    if is_pandas:
        raise ValueError(
            "pandas drops the time zone of an evenly spaced index as it plots; "
            "pass timezone=index.tz, or timezone='UTC' if the dates are in UTC"
        )
    if site.zone is not None and not is_utc(site.zone):
        raise ValueError(
            "the plotted dates have no time zone, and may be in UTC or in the site's; pass "
            f"timezone='UTC', as for time.datetime64, or timezone={zone_name(site.zone)!r}"
        )
    return UTC


def _scale_and_probes(ax: Axes) -> tuple[str, list[float]]:
    """Give the time scale of an axis, and the places at which it puts the `_PROBES`."""
    axis, converter = ax.xaxis, _converter(ax)
    if axis.get_units() == "astropy_time":
        scale = vars(converter)["scale"]
        return scale, list(axis.convert_units(Time(_PROBES_MJD, format="mjd", scale=scale)))
    if converter is None and _is_for_dates(axis.get_major_formatter()):
        return "utc", list(dates.date2num(_PROBES))
    if not _is_for_dates(converter):
        raise _NoDatesError(
            "the x axis does not hold dates; plot against time.datetime64, "
            "or against a Time within astropy.visualization.time_support()"
        )
    return "utc", [float(axis.convert_units(probe)) for probe in _PROBES]


def _is_for_dates(helper: object) -> bool:
    """Tell whether a converter or a formatter is one of ``matplotlib.dates``, or built on one."""
    return any(base.__module__ == dates.__name__ for base in type(helper).__mro__)


class SiderealLocator(ticker.Locator):
    """Ticks at round sidereal times. The scale is found anew each time, as a plot may change it.

    Ticks that are days apart cannot follow sidereal time round the clock. They then lie within
    two minutes of midnight, whose sidereal time goes round once a year, and the label says so.
    """

    def __init__(self, ax: Axes, find_scale: Callable[[], SiderealScale], name: str) -> None:
        self.ax, self.find_scale, self.name = ax, find_scale, name
        self.label = name

    def __call__(self) -> Sequence[float]:
        """Give the ticks for the plot's view. The top axis itself lags until it is drawn."""
        return self.tick_values(*self.ax.get_xlim())

    def tick_values(self, vmin: float, vmax: float) -> Sequence[float]:
        """Give the ticks from ``vmin`` to ``vmax``."""
        try:
            scale = self.find_scale()
        except _NoDatesError:
            return []
        left, right = scale.to_steady(np.sort([vmin, vmax]))
        span = (right - left) * scale.rate
        room = self.axis.get_tick_space() if self.axis else 9
        least = span / np.clip(room * (0.8 if span > 600 else 0.5), 2, 13)
        at_midnights = least > _STEPS[-1]
        find = _near_midnights if at_midnights else _round_the_clock
        x, wanted = find(scale, left, right, least)
        for _ in range(2):  # Newton's method
            late = scale.seconds_at_steady(x) - wanted
            x -= (late - SECONDS_PER_DAY * np.rint(late / SECONDS_PER_DAY)) / scale.rate
        self._relabel(scale.zone, at_midnights, is_narrow=room < 9)
        return list(scale.from_steady(x[(x >= left) & (x <= right)]))

    def _relabel(self, zone: tzinfo, at_midnights: bool, is_narrow: bool) -> None:
        """Say what the ticks mean, unless the user has written another label."""
        label, space = self.name, "\n" if is_narrow else " "
        if at_midnights:
            label += f"{space}at mean midnight"
        elif not is_utc(zone):
            label += f"{space}(dates in {zone_name(zone)})"
        text = getattr(self.axis, "label", None)
        if text is not None and text.get_text() == self.label != label:
            text.set_text(label)
            self.label = label


def _round_the_clock(
    scale: SiderealScale, left: float, right: float, least: float
) -> tuple[FloatArray, FloatArray]:
    """Give the rough places and the sidereal times of round ticks, ``least`` seconds apart."""
    step = next(each for each in _STEPS if each >= least)
    first = float(scale.seconds_at_steady(left))
    wanted = _multiples(step, first, first + (right - left) * scale.rate)
    return left + (wanted - first) / scale.rate, wanted


def _near_midnights(
    scale: SiderealScale, left: float, right: float, least: float
) -> tuple[FloatArray, FloatArray]:
    """Give the places of midnights ``least`` seconds apart, and round sidereal times near them."""
    least_gain = math.ceil(least / SECONDS_PER_DAY) * _GAIN_A_DAY
    # A step of whole years would give every tick the same label, so it is two hours longer.
    years = math.ceil(least_gain / SECONDS_PER_DAY) * SECONDS_PER_DAY + 2 * 3600
    step = next((each for each in _MIDNIGHT_STEPS if each >= least_gain), years)
    solar_days = (left - scale.origin) / scale.per_day + float(scale.site.longitude.turns)
    midnight = left - solar_days % 1 * scale.per_day
    first = float(scale.seconds_at_steady(midnight))
    wanted = _multiples(step, first, first + (right - midnight) / scale.per_day * _GAIN_A_DAY)
    x = midnight + np.rint((wanted - first) / _GAIN_A_DAY) * scale.per_day
    # A place years beyond the view may be one for which UT1 is unknown.
    is_near = (x > left - scale.per_day) & (x < right + scale.per_day)
    return x[is_near], wanted[is_near]


def _multiples(step: float, first: float, last: float) -> FloatArray:
    """List the multiples of a step that cover the span from ``first`` to ``last``."""
    return float(step) * np.arange(math.floor(first / step), math.ceil(last / step) + 1)


class SiderealFormatter(ticker.Formatter):
    """Labels like ``18:30``, with seconds where the ticks need them."""

    def __init__(self, find_scale: Callable[[], SiderealScale]) -> None:
        self.find_scale = find_scale

    def __call__(self, x: float, pos: int | None = None) -> str:
        """Write the sidereal time at one place."""
        return self.format_ticks([x])[0]

    def format_ticks(self, values: list[float]) -> list[str]:
        """Write the labels of all ticks, without the digits that are zero in each."""
        labels = hms(self.find_scale().seconds(values) / 3600, 3) if len(values) else []
        for zeros in ("0", "0", ".0", ":00"):
            if not all(label.endswith(zeros) for label in labels):
                break
            labels = [label.removesuffix(zeros) for label in labels]
        return labels
