"""The drawing of `year_chart`. Importing this imports matplotlib."""

from datetime import UTC, tzinfo

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from .._core.models import Model
from .._core.units import MJD_ZERO_DATE, FloatArray
from .._earth.local_angle import local_angle
from .._earth.meridian import Meridian
from .._night.events import SUNSET, TWILIGHTS
from .._parse.zones import on_the_wall, zone_name
from .._report.text import describe_longitude
from .._sky.views import sun_altitude
from .margins import fit_title, make_room

#: The Sun's altitude in degrees at which each kind of darkness begins, and its colour.
_DARKNESS = {"night": (TWILIGHTS["astronomical"], "#a9b8d4"), "twilight": (SUNSET, "#dde4f0")}


def draw(ax: Axes, year: int, model: Model, site: Meridian, zone: tzinfo) -> None:
    """Draw a year of sidereal time, and of darkness if the site has a latitude."""
    days = np.arange(f"{year:04}-01-01", f"{year + 1:04}-01-01", dtype="datetime64[D]")
    clock = np.linspace(12, 36, 97)
    instants = on_the_wall(zone, (days - MJD_ZERO_DATE).astype(float), 3600 * clock[:, np.newaxis])
    x = dates.date2num(days)
    if site.latitude is not None:
        _shade_darkness(ax, x, clock, np.degrees(sun_altitude(instants, site)))
    _draw_hour_lines(ax, x, clock, local_angle(model, instants, site, 24.0))

    ax.xaxis_date(UTC)  # These are calendar dates, which matplotlib's own zone must not move.
    months_a_tick = next((n for n in (1, 2, 3) if n * ax.xaxis.get_tick_space() >= 11), 4)
    ax.set_xticks(x[days == days.astype("datetime64[M]")][::months_a_tick])
    ax.xaxis.set_major_formatter(dates.DateFormatter("%b", UTC))
    ax.set_yticks(clock[::8], [f"{hour % 24:02.0f}:00" for hour in clock[::8]])
    ax.grid(alpha=0.25)
    place = describe_longitude(360 * float(site.longitude.turns), digits=2)
    ax.set(
        title=f"Local {model.kind} sidereal time at {place}",
        xlabel=f"Date of the evening, {year}",
        ylabel=f"Clock time, {zone_name(zone)}",
    )
    fit_title(ax, ax.title, "time at")
    make_room(ax)


def _shade_darkness(ax: Axes, x: FloatArray, clock: FloatArray, altitude: FloatArray) -> None:
    levels, colours = zip(*_DARKNESS.values(), strict=True)
    ax.contourf(x, clock, altitude, [-91, *levels], colors=colours)
    patches = [Patch(color=colour, label=name) for name, (_, colour) in _DARKNESS.items()]
    ax.legend(handles=patches, loc="lower right", ncols=2, fontsize="small", framealpha=0.95)


def _draw_hour_lines(ax: Axes, x: FloatArray, clock: FloatArray, hours: FloatArray) -> None:
    hours = np.unwrap(np.unwrap(hours, period=24, axis=1), period=24, axis=0)
    levels = np.arange(2 * np.ceil(hours.min() / 2), hours.max(), 2)
    lines = ax.contour(x, clock, hours, levels, colors="#1f2d4d", linewidths=0.8, linestyles="-")
    # Each line crosses the chart's rising diagonal once.
    rows = np.linspace(0, len(clock) - 1, len(x))
    diagonal = [np.interp(row, range(len(clock)), h) for row, h in zip(rows, hours.T, strict=True)]
    along = np.interp(levels, diagonal, np.linspace(0, 1, len(x)))
    places = [(x[0] + f * np.ptp(x), clock[0] + f * 24) for f in along if 0.02 < f < 0.98]
    ax.clabel(lines, fmt=lambda level: f"{level % 24:.0f} h", fontsize="small", manual=places)
