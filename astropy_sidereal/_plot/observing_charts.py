"""The drawing of `night_chart` and `year_chart`."""

from datetime import UTC, datetime, timezone, tzinfo

import numpy as np
from matplotlib import dates, ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from .._core.models import Model, find_model
from .._core.units import MJD_ZERO_DATE, FloatArray
from .._earth.local_angle import local_angle
from .._earth.meridian import Meridian
from .._night.calendar import Calendar, as_dates
from .._night.events import MOON, SUN, SUNSET, TWILIGHTS, Nights, illuminated_fraction, in_utc
from .._night.text import clock_change
from .._parse.zones import offset_at_utc, on_the_wall, zone_name
from .._report import describe_longitude
from .._sky.targets import Targets
from .._sky.views import airmass_at, sun_altitude
from .chart_text import CurveLabels, add_key, fit_text, make_room
from .date_axis import add_axis

# One night.

#: The shade below each of the Sun's horizons. They are light, so that the chart prints well.
_SHADES = {
    "civil twilight": "#eef1f9",
    "nautical": "#dfe5f2",
    "astronomical": "#cdd7ea",
    "dark": "#bac7df",
}
_INK = "#1f2d4d"
_COLOURS = "#b2182b", "#0b4fa0", "#146c2e", "#c45500", "#6a2c91", "#00727a", "#6b4423", "#c2187c"
_AIRMASSES = 1, 1.1, 1.2, 1.5, 2, 3, 5
#: The key names up to so many targets that are never up, and counts any others.
_MOST_ABSENT = 8


def draw_night(
    ax: Axes, date: FloatArray, calendar: Calendar, targets: dict[str, Targets], place: str | None
) -> None:
    """Draw the night of one date, which is an array of one MJD. ``place`` is the site's name."""
    nights, zone = calendar.nights(date), calendar.zone
    ax.xaxis_date(zone)
    shades = _shade(ax, nights)
    ax.axhspan(-90, 0, color=_INK, alpha=0.25, linewidth=0)  # The ground, if the limits show it.
    ax.set_ylim(0, 90)
    mjd = np.linspace(nights.start[0], nights.stop[0], 721)
    (lit,) = illuminated_fraction(in_utc(calendar.midnights(date)[0]))
    moon = f"Moon, {lit:.0%} lit"
    lines = ax.plot(
        _x(mjd), nights.altitude_and_airmass(MOON, mjd)[0], "--", color=_INK, label=moon
    )
    for k, (label, target) in enumerate(targets.items()):
        rounds, colour = divmod(k, len(_COLOURS))
        style = ("-", "-.", ":")[rounds % 3]
        altitude, _ = nights.altitude_and_airmass(target, mjd)
        lines += ax.plot(_x(mjd), altitude, style, color=_COLOURS[colour], label=_as_text(label))
    ax.add_artist(CurveLabels(ax, lines))

    _add_axes(ax, calendar)
    ax.set_title(_title(date, calendar.site, place), fontsize="medium", fontweight="bold", pad=5)
    make_room(ax)  # This gives the axes the width that the title and the key must fit.
    fit_text(ax, ax.title)
    fit_text(ax, ax.xaxis.label)
    add_key(ax, [*shades, *_mark_changes(ax, mjd, zone), *_never_up(ax, lines)])
    make_room(ax)


def _shade(ax: Axes, nights: Nights) -> list[Patch]:
    """Shade the twilights, show the span from before sunset to after sunrise, and give the key."""
    passages = nights.passages(SUN, *TWILIGHTS.values())
    spans = [nights.spans_below(passage) for passage in passages]
    for (dusks, dawns), colour in zip(spans, _SHADES.values(), strict=True):
        for left, right in zip(_x(dusks.mjd), _x(dawns.mjd), strict=True):
            ax.axvspan(left, right, color=colour, linewidth=0, zorder=0)

    (start,), (stop,), (sunsets, sunrises) = nights.start, nights.stop, spans[0]
    if passages[0].crosses[0]:
        first, last = sunsets.mjd[0], sunrises.mjd[-1]
        margin = max(1 / 24, 6 / 24 - (last - first)) / 2  # The view spans at least six hours.
        start, stop = max(start, first - margin), min(stop, last + margin)
    ax.set_xlim(*_x(np.array([start, stop])))

    key = [
        Patch(facecolor=colour, edgecolor="grey", linewidth=0.5, label=name)
        for (name, colour), (dusks, _) in zip(_SHADES.items(), spans, strict=True)
        if len(dusks.mjd)
    ]
    if not passages[0].crosses[0]:
        verb = "set" if passages[0].starts_above[0] else "rise"
        key.append(Patch(visible=False, label=f"The Sun does not {verb}"))
    return key


def _add_axes(ax: Axes, calendar: Calendar) -> None:
    """Label clock time below, sidereal time above, altitude left and airmass right."""
    zone = calendar.zone
    ax.set(xlabel=f"Clock time, {zone_name(zone)}", ylabel="Altitude (deg)")
    ax.yaxis.set_major_locator(ticker.MaxNLocator("auto", steps=[1, 1.5, 3, 5, 10]))
    # The ticks keep the evening's offset, as matplotlib would misplace an hour that is repeated.
    offset = dates.num2date(ax.get_xlim()[0], zone).utcoffset()
    most = max(ax.xaxis.get_tick_space(), 5)
    clock = dates.AutoDateLocator(timezone(offset), minticks=2, maxticks=most)
    ax.xaxis.set(major_locator=clock, major_formatter=dates.DateFormatter("%H:%M", zone))
    ax.grid(color=_INK, alpha=0.15)

    degrees = np.linspace(90, 0, 901)
    altitudes = np.interp(_AIRMASSES, airmass_at(np.sin(np.radians(degrees))), degrees)
    right = ax.secondary_yaxis("right", ylabel="Airmass")
    right.set_yticks(altitudes, [f"{each:g}" for each in _AIRMASSES], fontsize="small")

    add_axis(ax, find_model("apparent"), calendar.site, None)


def _never_up(ax: Axes, lines: list[Line2D]) -> list[Artist]:
    """Make entries of the key for the curves that stay below the chart, and so have no name."""
    left, right = ax.get_xlim()
    absent = []
    for line in lines:
        x, altitude = np.transpose(line.get_xydata())
        if altitude[(x >= left) & (x <= right)].max() < 0:
            absent.append(str(line.get_label()))
    if len(absent) > _MOST_ABSENT:
        absent[_MOST_ABSENT - 1 :] = [f"{len(absent) - _MOST_ABSENT + 1} more"]
    return [Patch(visible=False, label=f"{name}: not up") for name in absent]


def _mark_changes(ax: Axes, mjd: FloatArray, zone: tzinfo) -> list[Line2D]:
    """Draw a dotted line wherever the clocks change."""
    gains = np.diff(offset_at_utc(zone, mjd, 0.0))
    places = _x(np.floor(mjd[1:] * 288) / 288)  # Clocks change on a round time.
    return [
        ax.axvline(places[k], color=_INK, linewidth=0.8, ls=":", label=clock_change(gains[k]))
        for k in np.flatnonzero(gains)
    ]


def _title(date: FloatArray, site: Meridian, place: str | None) -> str:
    """Word the title of a night's chart, with the site's coordinates if it has no name."""
    evening = datetime.fromisoformat(str(as_dates(date)[0]))
    if not place and site.latitude is not None:
        east, north = 360 * float(site.longitude.turns), 360 * float(site.latitude.turns)
        place = f"{abs(east):.2f}° {'W' if east < 0 else 'E'}"
        place += f", {abs(north):.2f}° {'S' if north < 0 else 'N'}"
    return _as_text(f"Night of {evening:%a} {evening.day} {evening:%b} {evening.year} at {place}")


def _as_text(label: str) -> str:
    """Escape a label, so that matplotlib neither hides it nor takes it for a formula."""
    escaped = label.replace("$", r"\$")
    return f" {escaped}" if label.startswith("_") else escaped


def _x(mjd: FloatArray) -> FloatArray:
    """Convert MJDs in UTC to matplotlib's dates."""
    return mjd + float(dates.date2num(MJD_ZERO_DATE))


# One year.


def draw_year(ax: Axes, year: int, model: Model, site: Meridian, zone: tzinfo) -> None:
    """Draw a year of sidereal time, and of darkness if the site has a latitude."""
    days = np.arange(f"{year:04}-01-01", f"{year + 1:04}-01-01", dtype="datetime64[D]")
    clock = np.linspace(12, 36, 97)
    instants = on_the_wall(zone, (days - MJD_ZERO_DATE).astype(float), 3600 * clock[:, np.newaxis])
    x = dates.date2num(days)
    if site.latitude is not None:
        altitude = np.degrees(sun_altitude(instants, site))
        levels, colours = [-91, TWILIGHTS["astronomical"], SUNSET], ["#a9b8d4", "#dde4f0"]
        ax.contourf(x, clock, altitude, levels, colors=colours)
        key = [Patch(color=colour) for colour in colours]
        ax.legend(key, ["night", "twilight"], loc="lower right", ncols=2, fontsize="small")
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
    fit_text(ax, ax.title)
    make_room(ax)


def _draw_hour_lines(ax: Axes, x: FloatArray, clock: FloatArray, hours: FloatArray) -> None:
    """Draw and label a line for each even hour of sidereal time, given on a grid."""
    hours = np.unwrap(np.unwrap(hours, period=24, axis=1), period=24, axis=0)
    levels = np.arange(2 * np.ceil(hours.min() / 2), hours.max(), 2)
    lines = ax.contour(x, clock, hours, levels, colors=_INK, linewidths=0.8, linestyles="-")
    # Each line crosses the chart's rising diagonal once.
    rows = np.linspace(0, len(clock) - 1, len(x))
    diagonal = [np.interp(row, range(len(clock)), h) for row, h in zip(rows, hours.T, strict=True)]
    along = np.interp(levels, diagonal, np.linspace(0, 1, len(x)))
    places = [(x[0] + f * np.ptp(x), clock[0] + f * 24) for f in along if 0.02 < f < 0.98]
    ax.clabel(lines, fmt=lambda level: f"{level % 24:.0f} h", fontsize="small", manual=places)
