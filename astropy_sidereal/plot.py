"""Pictures. They need matplotlib, which the ``plot`` extra installs.

Each function draws on ``ax``, by default matplotlib's current axes, and returns it.
"""

from datetime import date, datetime, timedelta, tzinfo
from functools import partial
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np

from ._core.models import MODELS, Model, find_model
from ._core.units import MJD_ZERO, MJD_ZERO_DATE, SECONDS_PER_DAY, FloatArray, julian_year
from ._earth.erfa_reference import residuals_uas
from ._earth.instants import Instants
from ._earth.local_angle import local_angle
from ._earth.utc import from_clock
from ._earth.warning import warns_once
from ._input.instants import times_or_sweep
from ._input.sites import read_site
from ._input.zones import read_zone
from ._output.sexagesimal import describe_longitude
from ._sky.apparent import sun_altitude
from .validation import compare_models

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["add_sidereal_axis", "erfa_residuals", "model_differences", "year_chart"]

#: The Sun's altitude in degrees at which each kind of darkness begins, and its colour.
_DARKNESS = {"night": (-18.0, "#a9b8d4"), "twilight": (-0.833, "#dde4f0")}


@warns_once
def add_sidereal_axis(
    longitude: Any, *, ax: "Axes | None" = None, kind: str = "apparent", model: str | None = None
) -> "Axes":
    """Add an axis of local sidereal time along the top of a plot against dates.

    Its ticks lie on round sidereal times, and follow a zoom.

    Parameters
    ----------
    longitude, kind, model
        As in `~astropy_sidereal.sidereal_time`, with a single longitude.
    ax : `~matplotlib.axes.Axes`, optional
        Its x axis holds dates: matplotlib's or pandas's, which count as UTC if they have no
        zone, or those of `astropy.visualization.time_support`. pandas drops the zone of an
        evenly spaced index as it plots, so convert such an index to UTC first.

    Returns
    -------
    `~matplotlib.axes.Axes`
        ``ax``. The new axis is ``ax.child_axes[-1]``.
    """
    chosen, site = find_model(kind, model), read_site(longitude).require_scalar()
    ax = _or_current(ax)
    from ._output.date_axis import SiderealFormatter, SiderealLocator, SiderealScale

    scale = partial(SiderealScale, ax, chosen, site)
    if ax.has_data():
        scale().seconds(ax.get_xlim())  # Any error or warning comes now, and not at each redrawing.
    top = ax.secondary_xaxis("top")
    top.xaxis.set_major_locator(SiderealLocator(scale))
    top.xaxis.set_major_formatter(SiderealFormatter(scale))
    top.set_xlabel(f"Local {chosen.kind} sidereal time")
    return ax


@warns_once
def year_chart(
    year: int,
    longitude: Any,
    timezone: str | tzinfo = "UTC",
    *,
    ax: "Axes | None" = None,
    kind: str = "apparent",
    model: str | None = None,
) -> "Axes":
    """Draw lines of equal sidereal time by date and clock time, from noon to noon.

    Parameters
    ----------
    year : int
        From 2 to 9998.
    longitude, kind, model
        As in `~astropy_sidereal.sidereal_time`, with a single longitude. With an
        ``EarthLocation``, twilight and astronomical night are shaded.
    timezone : str or `~datetime.tzinfo`
        The clock: a name such as ``"America/Santiago"``, or an offset such as ``"-03:00"``.
    ax : `~matplotlib.axes.Axes`, optional

    Returns
    -------
    `~matplotlib.axes.Axes`
    """
    if not isinstance(year, Integral) or not 1 < year < 9999:
        error = ValueError if isinstance(year, Integral) else TypeError
        raise error(f"year must be a whole number from 2 to 9998, not {year!r:.80}")
    chosen, site = find_model(kind, model), read_site(longitude).require_scalar()
    zone = read_zone(timezone)
    ax = _or_current(ax)
    from matplotlib import dates

    days = np.arange(date(year, 1, 1), date(year + 1, 1, 1), dtype="datetime64[D]")
    clock = np.linspace(12, 36, 97)
    instants = _on_the_wall(days, clock, zone)
    x = dates.date2num(days)
    if site.location is not None:
        _shade_darkness(ax, x, clock, np.degrees(sun_altitude(instants, site.location)))
    _draw_hour_lines(ax, x, clock, local_angle(chosen, instants, site, 24.0))

    ax.xaxis_date()
    ax.set_xticks(x[days == days.astype("datetime64[M]")])
    ax.xaxis.set_major_formatter(dates.DateFormatter("%b"))
    ax.set_yticks(clock[::8], [f"{hour % 24:02.0f}:00" for hour in clock[::8]])
    ax.grid(alpha=0.25)
    place = describe_longitude(360 * float(site.longitude.turns), digits=2)
    ax.set(
        title=f"Local {chosen.kind} sidereal time at {place}",
        xlabel=f"Date of the evening, {year}",
        ylabel=f"Clock time, {zone}",
    )
    return ax


@warns_once
def model_differences(
    time: Any = None,
    kind: str = "apparent",
    reference: str | None = None,
    *,
    ax: "Axes | None" = None,
) -> "Axes":
    """Plot `~astropy_sidereal.compare_models`, whose arguments it takes.

    The default ``time`` runs from 1900 to 2100. Large differences get a logarithmic scale.

    Returns
    -------
    `~matplotlib.axes.Axes`
    """
    instants = times_or_sweep(time)
    table = compare_models(instants.to_time(), kind, reference)
    ax = _or_current(ax)
    x, standard = _time_axis(ax, instants), table.meta["reference"]
    curves = {name: table[name].value for name in table.colnames[1:] if name != standard}
    ax.set_ylabel(f"Model minus {standard} (mas)")
    if max(abs(mas).max() for mas in curves.values()) > 100:
        ax.set_yscale("symlog", linthresh=10, linscale=1.5)
        ax.yaxis.set_major_formatter(lambda y, _: f"{y:g}".replace("-", "−"))
        ax.set_ylabel(f"Model minus {standard} (mas; log beyond ±10)")
    for name, mas in curves.items():
        style = "--" if name == "Capitaine" else "-"  # It lies on top of the model of 1982.
        ax.plot(x, mas, style, marker="." if len(x) < 20 else None, linewidth=1, label=name)
    ax.set_title(f"Models of {table.meta['kind']} sidereal time")
    ax.grid(alpha=0.25)
    ax.legend()
    return ax


@warns_once
def erfa_residuals(time: Any = None, *, ax: "Axes | None" = None) -> "Axes":
    """Plot each model minus ERFA: what `~astropy_sidereal.cross_check` sums up.

    The default ``time`` runs from 1900 to 2100.

    Returns
    -------
    `~matplotlib.axes.Axes`
    """
    instants = times_or_sweep(time)
    residuals = residuals_uas(instants)
    ax = _or_current(ax)
    x = _time_axis(ax, instants)
    size = 1.5 if len(x) > 200 else 5
    for model, values in zip(MODELS, residuals, strict=True):
        ax.plot(x, values, ".", markersize=size, label=_describe(model, values))
    ax.set(ylabel="This package minus ERFA (µas)", title="Residuals of Greenwich sidereal time")
    ax.grid(alpha=0.25)
    low, high = ax.get_ylim()
    ax.set_ylim(low, high + 0.45 * (high - low))  # room for the legend
    ax.legend(loc="upper center", ncols=2, fontsize="small", markerscale=8 / size)
    return ax


def _describe(model: Model, residuals: FloatArray) -> str:
    return f"{model.kind} {model.name}: up to {abs(residuals).max():.2g}"


def _or_current(ax: "Axes | None") -> "Axes":
    if ax is not None:
        return ax
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError("plots need matplotlib; run: pip install matplotlib") from error
    return pyplot.gca()


def _time_axis(ax: "Axes", instants: Instants) -> Any:
    """Label the x axis, and place the instants on it: as years, or over a short span as dates."""
    from matplotlib import dates

    years = julian_year(instants.jd1 + instants.jd2)
    if np.ptp(years) > 5 or not 5 < years[0] < 9990:
        ax.set_xlabel("Year")
        return years
    ax.set_xlabel(f"Date ({instants.scale.upper()})")
    locator = dates.AutoDateLocator()
    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
    seconds = ((instants.jd1 - MJD_ZERO) + instants.jd2) * SECONDS_PER_DAY
    return MJD_ZERO_DATE + (seconds * 1e6).astype("timedelta64[us]")


def _on_the_wall(days: Any, clock: FloatArray, zone: tzinfo) -> Instants:
    """The instants at which a wall clock shows these hours (rows) from these dates (columns)."""
    wall = days + (clock[:, np.newaxis] * 3600).astype("timedelta64[s]")

    def offset_seconds(shown: datetime) -> float:
        return (zone.utcoffset(shown) or timedelta()).total_seconds()

    offsets = np.vectorize(offset_seconds)(wall.astype(object))
    mjd = (days - MJD_ZERO_DATE).astype(float)
    return Instants(*from_clock(mjd, clock[:, np.newaxis] * 3600 - offsets, "utc"), "utc")


def _shade_darkness(ax: "Axes", x: FloatArray, clock: FloatArray, altitude: FloatArray) -> None:
    from matplotlib.patches import Patch

    levels, colours = zip(*_DARKNESS.values(), strict=True)
    ax.contourf(x, clock, altitude, [-91, *levels], colors=colours)
    patches = [Patch(color=colour, label=name) for name, (_, colour) in _DARKNESS.items()]
    ax.legend(handles=patches, loc="lower right", ncols=2, fontsize="small", framealpha=0.95)


def _draw_hour_lines(ax: "Axes", x: FloatArray, clock: FloatArray, hours: FloatArray) -> None:
    hours = np.unwrap(np.unwrap(hours, period=24, axis=1), period=24, axis=0)
    levels = np.arange(2 * np.ceil(hours.min() / 2), hours.max(), 2)
    lines = ax.contour(x, clock, hours, levels, colors="#1f2d4d", linewidths=0.8, linestyles="-")
    # Each line crosses the chart's rising diagonal once.
    rows = np.linspace(0, len(clock) - 1, len(x))
    diagonal = [np.interp(row, range(len(clock)), h) for row, h in zip(rows, hours.T, strict=True)]
    along = np.interp(levels, diagonal, np.linspace(0, 1, len(x)))
    places = [(x[0] + f * np.ptp(x), clock[0] + f * 24) for f in along if 0.02 < f < 0.98]
    ax.clabel(lines, fmt=lambda level: f"{level % 24:.0f} h", fontsize="small", manual=places)
