"""The drawing of each chart of `astropy_sidereal.plot`. Importing this imports matplotlib."""

import math
import textwrap
from collections.abc import Sequence
from datetime import UTC, datetime, timezone, tzinfo

import numpy as np
from matplotlib import dates, ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import SubplotParams
from matplotlib.layout_engine import PlaceHolderLayoutEngine
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.text import Text
from matplotlib.transforms import Affine2D, ScaledTranslation
from matplotlib.typing import ColorType
from numpy.typing import NDArray

from .._core.models import MODELS, Model, find_model, models_of
from .._core.units import (
    ARCSEC_PER_TURN,
    MJD_ZERO,
    MJD_ZERO_DATE,
    SECONDS_PER_DAY,
    FloatArray,
    julian_year,
)
from .._earth.erfa_reference import residuals_uas
from .._earth.instants import Instants
from .._earth.local_angle import difference, local_angle
from .._earth.meridian import Meridian
from .._night.calendar import Calendar, as_dates, clock_change
from .._night.events import MOON, SUN, SUNSET, TWILIGHTS, Periods, illuminated_fraction, in_utc
from .._parse.zones import offset_at_utc, on_the_wall, zone_name
from .._report import describe_longitude
from .._sky.targets import Targets
from .._sky.views import airmass_at, sun_altitude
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
    lines = ax.plot(_x(mjd), nights.view(MOON, mjd, "altitude")[0], "--", color=_INK, label=moon)
    for k, (label, target) in enumerate(targets.items()):
        rounds, colour = divmod(k, len(_COLOURS))
        style = ("-", "-.", ":")[rounds % 3]
        (altitude,) = nights.view(target, mjd, "altitude")
        lines += ax.plot(_x(mjd), altitude, style, color=_COLOURS[colour], label=_as_text(label))
    ax.add_artist(_CurveLabels(ax, lines))

    _add_axes(ax, calendar)
    ax.set_title(_title(date, calendar.site, place), fontsize="medium", fontweight="bold", pad=5)
    _make_room(ax)  # This gives the axes the width that the title and the key must fit.
    _fit_text(ax, ax.title)
    _fit_text(ax, ax.xaxis.label)
    _add_key(ax, [*shades, *_mark_changes(ax, mjd, zone), *_never_up(ax, lines)])
    _make_room(ax)


def _shade(ax: Axes, nights: Periods) -> list[Patch]:
    """Shade the twilights, show the span from before sunset to after sunrise, and give the key."""
    passages = nights.passages(SUN, *TWILIGHTS.values())
    spans = [[mjd[~np.isnan(mjd)] for mjd in passage.below] for passage in passages]
    for (dusks, dawns), colour in zip(spans, _SHADES.values(), strict=True):
        for left, right in zip(_x(dusks), _x(dawns), strict=True):
            ax.axvspan(left, right, color=colour, linewidth=0, zorder=0)

    (start,), (stop,), (sunsets, sunrises) = nights.start, nights.stop, spans[0]
    stays_up, stays_down = passages[0].stays_above.item(), passages[0].stays_below.item()
    if not (stays_up or stays_down):
        first, last = sunsets[0], sunrises[-1]
        margin = max(1 / 24, 6 / 24 - (last - first)) / 2  # The view spans at least six hours.
        start, stop = max(start, first - margin), min(stop, last + margin)
    ax.set_xlim(*_x(np.array([start, stop])))

    key = [
        Patch(facecolor=colour, edgecolor="grey", linewidth=0.5, label=name)
        for (name, colour), (dusks, _) in zip(_SHADES.items(), spans, strict=True)
        if len(dusks)
    ]
    if stays_up or stays_down:
        verb = "set" if stays_up else "rise"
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
    _fit_text(ax, ax.title)
    _make_room(ax)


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


# Differences between models and programs.


def draw_differences(ax: Axes, instants: Instants, standard: Model) -> None:
    """Draw each other model of the same kind minus ``standard``, on a linear scale."""
    x = _time_axis(ax, instants)
    for model in models_of(standard.kind):
        if model is not standard:
            mas = difference(model, standard, instants, 1000.0 * ARCSEC_PER_TURN)
            style = "--" if model.name == "Capitaine" else "-"  # It lies on the model of 1982.
            ax.plot(x, mas, style, marker="." if len(x) < 20 else "", linewidth=1, label=model.name)
    ax.set_ylabel(f"Model minus {standard.name} (mas)")
    ax.set_title(f"Models of {standard.kind} sidereal time")
    _add_legend_and_inset(ax)


def draw_diagnosis(
    ax: Axes, instants: Instants, before: FloatArray, after: FloatArray, mistakes: Sequence[str]
) -> None:
    """Draw a program's errors in seconds, and what is left of them once its mistakes are known."""
    x = _time_axis(ax, instants)
    size = 2 if len(x) > 200 else 5
    ax.plot(x, before, ".", markersize=size, label="as given")
    ax.plot(x, after, "x", markersize=size, label=f"after {', '.join(mistakes) or 'no mistake'}")
    ax.set_ylabel("Value minus the right one (s)")
    _add_legend_and_inset(ax)


def _add_legend_and_inset(ax: Axes) -> None:
    """Clear a band above the lines for the legend, and for an inset of those too small to see."""
    sizes = {line: abs(np.asarray(line.get_ydata())).max() for line in ax.lines}
    small = [line for line, size in sizes.items() if size < 0.1 * max(sizes.values())]
    low, high = ax.get_ylim()
    ax.set_ylim(low, high + (0.6 if small else 0.4) * (high - low))
    ax.legend(loc="upper left", fontsize="small")
    ax.grid(alpha=0.25)
    if small:
        inset = ax.inset_axes((0.55, 0.65, 0.43, 0.28), xlim=ax.get_xlim(), xticks=[])
        for line in small:
            (copy,) = inset.plot(*np.transpose(line.get_xydata()), color=line.get_color())
            copy.set(ls=line.get_linestyle(), lw=0.7, marker=line.get_marker(), markersize=3)
        inset.set_title("Magnified", fontsize="x-small", pad=2)
        inset.tick_params(labelsize="x-small", length=2, pad=1)
    _fit_text(ax, ax.title)
    _make_room(ax)


def draw_residuals(ax: Axes, instants: Instants) -> None:
    """Draw each model minus ERFA in a row of its own, since they share most of their rounding."""
    x, residuals = _time_axis(ax, instants), residuals_uas(instants)
    largest = abs(residuals).max(axis=1)
    rows = np.arange(len(MODELS))[::-1]
    stretch = 0.45 / float(largest.max() or 1)  # The largest residual nearly fills half a row.
    size = 2 if len(x) > 200 else 4
    for row, model, uas in zip(rows, MODELS, residuals, strict=True):
        # The line keeps its values in µas, and only its drawing is moved.
        to_row = Affine2D().scale(1, stretch).translate(0, float(row)) + ax.transData
        ax.plot(x, uas, ".", ms=size, mew=0, transform=to_row, label=f"{model.kind} {model.name}")
    ax.set_ylim(-0.5, len(rows) - 0.5)
    space = "\n" if ax.yaxis.get_tick_space() > len(rows) else " "
    ax.set_yticks(rows, [f"{model.kind}{space}{model.name}" for model in MODELS], fontsize="small")
    ax.grid(alpha=0.25)
    right = ax.secondary_yaxis("right", ylabel="Largest residual (µas)")
    right.set_yticks(rows, [f"{each:.2g}" for each in largest], fontsize="small")
    ax.set_title("Greenwich sidereal time, this package minus ERFA")
    _fit_text(ax, ax.title)
    _make_room(ax)


def _time_axis(ax: Axes, instants: Instants) -> NDArray[np.floating | np.datetime64]:
    """Label the x axis, and place the instants on it: as years, or over a short span as dates."""
    years = julian_year(instants.jd1 + instants.jd2)
    if np.ptp(years) > 5 or not 5 < years.min() < 9990:
        ax.set_xlabel("Year")
        return np.asarray(years)
    ax.set_xlabel(f"Date ({instants.scale.upper()})")
    # By default, it would shift the dates to matplotlib's zone.
    locator = dates.AutoDateLocator(UTC, minticks=3, maxticks=7)
    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, UTC))
    seconds = ((instants.jd1 - MJD_ZERO) + instants.jd2) * SECONDS_PER_DAY
    return np.asarray(MJD_ZERO_DATE + (seconds * 1e6).astype("timedelta64[us]"))


# Titles and keys.

#: The inches by which a title or a key may reach past the two sides of its axes together.
_OVERHANG = 0.4


def _make_room(ax: Axes) -> None:
    """Call ``tight_layout``, unless the user has laid the figure out in another way.

    A layout engine, such as the constrained one, would stay with the figure, and spoil a later
    call of ``tight_layout`` or ``subplots_adjust``.
    """
    figure = ax.figure.figure
    engine = figure.get_layout_engine()
    is_untouched = engine is None and vars(figure.subplotpars) == vars(SubplotParams())
    was_made_tight = isinstance(engine, PlaceHolderLayoutEngine)
    has_only_subplots = all(each.get_subplotspec() for each in figure.axes)
    if (is_untouched or was_made_tight) and has_only_subplots:
        figure.tight_layout()


def _fit_text(ax: Axes, text: Text) -> None:
    """Break a title or a label into lines, if it is wider than its axes."""
    excess = text.get_window_extent().width / _width(ax)
    if excess > 1:
        letters = max(int(0.9 * len(text.get_text()) / excess), 1)
        text.set_text(textwrap.fill(text.get_text(), letters, break_long_words=False))


def _add_key(ax: Axes, handles: list[Artist]) -> None:
    """Put a legend beneath the x label, in as many columns as fit."""
    inches_below = (ax.bbox.y0 - (ax.xaxis.get_tightbbox() or ax.bbox).y0) / ax.figure.dpi
    below = ax.transAxes + ScaledTranslation(0, -inches_below, ax.figure.dpi_scale_trans)
    for rows in range(1, len(handles) + 1):
        key = ax.legend(
            handles=handles,
            ncols=math.ceil(len(handles) / rows),
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            bbox_transform=below,
            fontsize="x-small",
            frameon=False,
            borderaxespad=0.1,
            columnspacing=1,
        )
        if key.get_window_extent().width <= _width(ax):
            break


def _width(ax: Axes) -> float:
    """Give the pixels that a centred text may take."""
    return float(ax.bbox.width + _OVERHANG * ax.figure.dpi)


# Names that sit on their curves.


class _CurveLabels(Artist):
    """Writes each line's label on it, anew at each drawing, so that the names follow a zoom."""

    zorder = 2.9  # It acts just before the texts are drawn.

    def __init__(self, ax: Axes, lines: list[Line2D]) -> None:
        super().__init__()
        self.set_in_layout(False)
        self.ax = ax
        self.names = {line: self._text(str(line.get_label()), line.get_color()) for line in lines}
        self.note = self._text("some names have no room", "black")

    def _text(self, words: str, colour: ColorType) -> Text:
        """Add a text to the chart, hidden until it has a place."""
        box = {"boxstyle": "round,pad=0.15", "fc": "white", "ec": colour, "lw": 0.6, "alpha": 0.9}
        text = self.ax.text(0, 0, words, color=colour, ha="center", va="center", bbox=box)
        text.set(transform=self.ax.transAxes, in_layout=False, visible=False)
        return text

    def draw(self, renderer: RendererBase) -> None:
        """Name the curves that are in view, in the largest font that leaves room for them all."""
        curves = {}
        for line, name in self.names.items():
            name.set_visible(False)
            points = self._in_view(line)
            if len(points) and line.get_visible() and line.axes and name.axes:
                curves[name] = points
        self.note.set_visible(False)
        for size in "small", "x-small", "xx-small":
            if self._place(curves, size, renderer):
                return
        corner = self.ax.bbox.get_points()[:1]
        self._place({self.note: corner} | curves, size, renderer)

    def _in_view(self, line: Line2D) -> FloatArray:
        """Give points on the visible part of a line, in pixels, the highest first."""
        across = np.linspace(*self.ax.get_xlim(), 150)
        x, y = np.transpose(line.get_xydata())
        heights = np.interp(across, x, y, left=np.nan, right=np.nan)
        low, high = sorted(self.ax.get_ylim())
        points = np.column_stack([across, heights])[(heights >= low) & (heights <= high)]
        return np.asarray(self.ax.transData.transform(points[np.argsort(-points[:, 1])]))

    def _place(self, curves: dict[Text, FloatArray], size: str, renderer: RendererBase) -> bool:
        """Put each name at the highest free point of its curve. Tell whether all found one.

        The shortest curve has the fewest points to offer, so it chooses first.
        """
        lower_left, upper_right = self.ax.bbox.get_points()
        taken: list[tuple[FloatArray, FloatArray]] = []
        for name in sorted(curves, key=lambda name: len(curves[name])):
            name.set(visible=True, fontsize=size)
            extent = name.get_window_extent(renderer)
            half = np.array(extent.size) / 2 + 0.3 * extent.height  # half of its box, with a margin
            free = np.clip(curves[name], lower_left + half, upper_right - half)
            for centre, other_half in taken:
                free = free[(abs(free - centre) >= half + other_half).any(axis=1)]
            name.set_visible(len(free) > 0)
            if len(free):
                name.set(position=self.ax.transAxes.inverted().transform(free[0]))
                taken.append((free[0], half))
        return len(taken) == len(curves)
