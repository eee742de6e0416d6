"""The drawing of `night_chart`. Importing this imports matplotlib."""

import math
from collections.abc import Sequence
from datetime import tzinfo
from typing import Any

import numpy as np
from matplotlib import dates, ticker
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D

from .._core.models import find_model
from .._core.units import MJD_ZERO_DATE, SECONDS_PER_DAY, FloatArray
from .._input.evenings import Calendar
from .._input.wall_clock import offset_at_utc, zone_name
from .._sky.moonlight import illuminated_fraction
from .._sky.night import MOON, SUN, TWILIGHTS, Nights, in_utc
from .._sky.targets import Targets
from .date_axis import ROUND_SECONDS, add_axis
from .night_text import clock_change

#: The shade below each of the Sun's horizons. They are light, so that the chart prints well.
_SHADES = "#eef1f9", "#dfe5f2", "#cdd7ea", "#bac7df"
_INK = "#1f2d4d"
_COLOURS = "#b2182b", "#0b4fa0", "#146c2e", "#c45500", "#6a2c91", "#00727a", "#6b4423", "#c2187c"
_AIRMASSES = 1.0, 1.05, 1.1, 1.2, 1.5, 2.0, 3.0, 5.0
_HOUR = 1 / 24
_SHORTEST_VIEW = 6 * _HOUR


def draw(ax: Axes, date: FloatArray, calendar: Calendar, targets: dict[str, Targets]) -> None:
    """Draw the night of one date, which is an array of one MJD."""
    nights, zone = calendar.nights(date), calendar.zone
    ax.xaxis_date(zone)
    _shade(ax, nights)
    mjd = np.linspace(nights.start[0], nights.stop[0], 721)
    (lit,) = illuminated_fraction(in_utc(calendar.midnights(date)[0]))
    moon = f"Moon, {lit:.0%} lit"
    lines = ax.plot(_x(mjd), nights.look(MOON, mjd)[0], "--", color=_INK, label=moon)
    for k, (label, target) in enumerate(targets.items()):
        rounds, colour = divmod(k, len(_COLOURS))
        style = ("-", "-.", ":")[rounds % 3]
        altitude, _ = nights.look(target, mjd)
        lines += ax.plot(_x(mjd), altitude, style, color=_COLOURS[colour], label=_as_text(label))
    _mark_a_change(ax, mjd, zone)
    _put_legend_underground(ax, lines)

    ax.set(xlabel=f"Clock time, {zone_name(zone)}", ylabel="Altitude (deg)")
    ax.set_yticks(range(0, 91, 15))
    ax.xaxis.set_major_locator(_ClockLocator(zone, 0.85))
    ax.xaxis.set_minor_locator(_ClockLocator(zone, 2.2))
    ax.xaxis.set_major_formatter(dates.DateFormatter("%H:%M", zone))
    ax.grid(which="both", color=_INK, alpha=0.15)
    right = ax.secondary_yaxis("right", ylabel="Airmass (sec z)")
    altitudes = np.degrees(np.arcsin(np.reciprocal(_AIRMASSES)))
    right.set_yticks(altitudes, [f"{airmass:g}" for airmass in _AIRMASSES])
    top = add_axis(ax, find_model("apparent"), nights.site, None)
    # These fit the title into the margin of matplotlib's default figure.
    top.tick_params(length=3, pad=0.5)
    top.set_xlabel(top.get_xlabel(), fontsize="small", labelpad=2)
    ax.set_title(_title(date, calendar), fontsize="medium", fontweight="bold", pad=3)


def _shade(ax: Axes, nights: Nights) -> None:
    """Shade and name the twilights, and show the span from before sunset to after sunrise."""
    passages = [nights.passage(SUN, degrees) for degrees in (None, *TWILIGHTS.values())]
    spans = [nights.spans_below(passage) for passage in passages]
    for (dusks, dawns), colour in zip(spans, _SHADES, strict=True):
        for left, right in zip(_x(dusks.mjd), _x(dawns.mjd), strict=True):
            ax.axvspan(left, right, color=colour, linewidth=0, zorder=0)

    (start,), (stop,), (sunsets, sunrises) = nights.start, nights.stop, spans[0]
    if stays := passages[0].stays[0]:
        words = f"The Sun does not {'set' if stays > 0 else 'rise'}"
        ax.text(0.5, 0.92, words, transform=ax.transAxes, ha="center", va="top", color=_INK)
    else:
        first, last = sunsets.mjd[0], sunrises.mjd[-1]
        margin = max(_HOUR / 2, (_SHORTEST_VIEW - (last - first)) / 2)
        start, stop = max(start, first - margin), min(stop, last + margin)
    ax.set_xlim(_x(np.array([start, stop])))

    for name, (dusks, dawns), (darker, _) in zip(TWILIGHTS, spans, spans[1:], strict=False):
        edges = np.concatenate([dusks.mjd[:1], darker.mjd[:1], dawns.mjd[:1]])[:2]
        if len(edges) and edges[1] - edges[0] > 0.02 * (stop - start):
            style: dict[str, Any] = {"fontsize": "x-small", "color": _INK, "clip_on": True}
            ax.text(_x(edges.mean()), 88, name, rotation=90, ha="center", va="top", **style)


def _put_legend_underground(ax: Axes, lines: list[Line2D]) -> None:
    """Below the horizon it hides nothing, and needs no margin of the figure."""
    em = FontProperties(size="small").get_size() * ax.figure.dpi / 72
    width, height = ax.bbox.width / em, ax.bbox.height / em
    entry = 3.5 + 0.55 * max(len(str(line.get_label())) for line in lines)  # in ems
    rows = math.ceil(len(lines) / max(width // entry, 1))
    share = min((1.5 * rows + 0.8) / height, 0.5)
    ax.set_ylim(-90 * share / (1 - share), 90)
    ax.axhspan(-90, 0, facecolor="white", edgecolor="black", linewidth=0.8, zorder=2.2)
    spacing = {"borderaxespad": 0.2, "columnspacing": 1.0, "handletextpad": 0.5}
    columns = math.ceil(len(lines) / rows)
    ax.legend(
        handles=lines, loc="lower center", ncols=columns, fontsize="small", frameon=False, **spacing
    )


def _mark_a_change(ax: Axes, mjd: FloatArray, zone: tzinfo) -> None:
    gains = np.diff(offset_at_utc(zone, mjd, 0.0))
    for k in np.flatnonzero(gains):
        (x,) = _x(np.floor(mjd[k + 1 : k + 2] * 288) / 288)  # Clocks change on a round time.
        ax.axvline(x, color=_INK, linewidth=0.8, linestyle=":")
        place: dict[str, Any] = {"xytext": (3, -4), "textcoords": "offset points", "va": "top"}
        ax.annotate(clock_change(gains[k]), (x, 90), color=_INK, fontsize="small", **place)


def _title(date: FloatArray, calendar: Calendar) -> str:
    evening: Any = (MJD_ZERO_DATE + int(date[0])).item()
    location: Any = calendar.site.location
    east, north = location.lon.deg, location.lat.deg
    place = f"{abs(east):.2f}° {'W' if east < 0 else 'E'}"
    place += f", {abs(north):.2f}° {'S' if north < 0 else 'N'}"
    return f"Night of {evening:%a} {evening.day} {evening:%b} {evening.year} at {place}"


def _as_text(label: str) -> str:
    """A label that matplotlib takes neither for a formula nor for one to hide."""
    return " " * label.startswith("_") + label.replace("$", r"\$")


def _x(mjd: FloatArray) -> Any:
    return mjd + dates.date2num(MJD_ZERO_DATE)


class _ClockLocator(ticker.Locator):
    """Ticks at round times of a wall clock. matplotlib's own misplace an hour that is repeated."""

    def __init__(self, zone: tzinfo, density: float) -> None:
        self.zone, self.density = zone, density

    def __call__(self) -> Sequence[float]:
        """The ticks for the present view."""
        assert self.axis is not None
        zero = _x(np.zeros(()))
        left, right = (np.sort(self.axis.get_view_interval()) - zero) * SECONDS_PER_DAY
        least = max(
            (right - left) / (self.density * np.clip(self.axis.get_tick_space(), 3, 18)), 60
        )
        step = next((each for each in ROUND_SECONDS if each >= least), None)
        step = step or np.ceil(least / SECONDS_PER_DAY) * SECONDS_PER_DAY
        ticks: list[float] = []
        for offset in np.unique(offset_at_utc(self.zone, 0.0, np.array([left, right]))):
            first = np.ceil((left + offset) / step) * step - offset
            utc = np.arange(first, right, step)
            ticks += list(utc[offset_at_utc(self.zone, 0.0, utc) == offset])
        return list(np.sort(ticks) / SECONDS_PER_DAY + zero)
