"""The drawing of `model_differences`, `erfa_residuals` and `residuals`. It imports matplotlib."""

from collections.abc import Sequence
from datetime import UTC
from itertools import product
from typing import Any

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.transforms import Affine2D, Bbox
from numpy.typing import NDArray

from .._core.models import MODELS, Model, models_of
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
from .._earth.local_angle import difference
from .chart_text import fit_title, make_room

#: A curve that stays below this part of the largest is drawn again, magnified.
_SMALL = 0.1
#: Where an inset or a legend may go, as parts of the axes.
_SPOTS = {
    f"{row} {column}".replace("center center", "center"): Bbox.from_bounds(x, y, 0.46, 0.38)
    for (row, y), (column, x) in product(
        {"lower": 0.02, "upper": 0.6, "center": 0.31}.items(),
        {"right": 0.52, "left": 0.02, "center": 0.27}.items(),
    )
}
#: How far the largest residual lies from the middle of its row, which is 1 high.
_ROW_REACH = 0.45


def draw_differences(ax: Axes, instants: Instants, standard: Model) -> None:
    """Draw each other model of the same kind minus ``standard``, on a linear scale."""
    x, lines = _time_axis(ax, instants), []
    for model in models_of(standard.kind):
        if model is not standard:
            mas = difference(model, standard, instants, 1000.0 * ARCSEC_PER_TURN)
            style = "--" if model.name == "Capitaine" else "-"  # It lies on the model of 1982.
            marker = "." if len(x) < 20 else None
            lines += ax.plot(x, mas, style, marker=marker, linewidth=1, label=model.name)
    ax.set_ylabel(f"Model minus {standard.name} (mas)")
    ax.set_title(f"Models of {standard.kind} sidereal time")
    _add_inset_and_legend(ax, lines)
    fit_title(ax, ax.title, "sidereal")
    make_room(ax)


def draw_diagnosis(
    ax: Axes, instants: Instants, before: FloatArray, after: FloatArray, mistakes: Sequence[str]
) -> None:
    """Draw a program's errors in seconds, and what is left of them once its mistakes are known."""
    x, size = _time_axis(ax, instants), 2 if len(before) > 200 else 6
    lines = ax.plot(x, before, ".", markersize=size, label="as given")
    label = f"after {', '.join(mistakes)}" if mistakes else "after no mistake"
    lines += ax.plot(x, after, "x", markersize=0.7 * size, label=label)
    ax.set_ylabel("Value minus the right one (s)")
    low, high = ax.get_ylim()
    ax.set_ylim(low, high + 0.7 * (high - low))  # The inset and the legend must hide no value.
    _add_inset_and_legend(ax, lines)
    fit_title(ax, ax.title, "sidereal")
    make_room(ax)


def _add_inset_and_legend(ax: Axes, lines: list[Line2D]) -> None:
    """Magnify the lines that are too small to see, and put the legend where there is room."""
    ax.grid(alpha=0.25)
    sizes = np.array([abs(np.asarray(line.get_ydata())).max() for line in lines])
    small = [lines[k] for k in np.flatnonzero(sizes < _SMALL * sizes.max())]
    spots = _emptiest_first(ax, lines)
    if small:
        inset = _SPOTS[spots[0]]
        _magnify(ax, small, inset)
        spots = [name for name in spots if not _SPOTS[name].overlaps(inset)] or spots[1:]
    ax.legend(loc=spots[0], fontsize="small")


def _emptiest_first(ax: Axes, lines: list[Line2D]) -> list[Any]:
    """Sort the names of the `_SPOTS` by how many points of the lines they would cover."""
    ax.autoscale_view()
    points = ax.transLimits.transform(np.concatenate([line.get_xydata() for line in lines]))
    return sorted(_SPOTS, key=lambda name: _SPOTS[name].count_contains(points))


def _magnify(ax: Axes, lines: list[Line2D], spot: Bbox) -> None:
    """Draw some lines again in an inset, which has the same dates and its own scale."""
    # Its title and its tick labels lie in the spot too.
    inset = ax.inset_axes((spot.x0 + 0.08, spot.y0, spot.width - 0.08, spot.height - 0.06))
    for line in lines:
        x, y = np.transpose(line.get_xydata())
        style: dict[str, Any] = {"marker": line.get_marker(), "ms": line.get_markersize()}
        inset.plot(x, y, c=line.get_color(), ls=line.get_linestyle(), lw=0.7, **style)
    inset.set(xlim=ax.get_xlim(), xticks=[])
    inset.set_title("Magnified", fontsize="x-small", pad=2)
    inset.tick_params(labelsize="x-small", length=2, pad=1)
    inset.grid(alpha=0.25)


def draw_residuals(ax: Axes, instants: Instants) -> None:
    """Draw each model minus ERFA in a row of its own, since they share most of their rounding."""
    x, residuals = _time_axis(ax, instants), residuals_uas(instants)
    largest, rows = abs(residuals).max(axis=1), np.arange(len(MODELS))[::-1]
    stretch = _ROW_REACH / float(largest.max() or 1)
    style: dict[str, Any] = {"markersize": 2 if len(x) > 200 else 4, "markeredgewidth": 0}
    for row, model, uas in zip(rows, MODELS, residuals, strict=True):
        # The line keeps its values in µas, and only its drawing is moved.
        to_row = Affine2D().scale(1, stretch).translate(0, float(row)) + ax.transData
        ax.plot(x, uas, ".", transform=to_row, label=f"{model.kind} {model.name}", **style)
    ax.set_ylim(-0.5, len(rows) - 0.5)
    space = "\n" if ax.yaxis.get_tick_space() > len(rows) else " "
    ax.set_yticks(rows, [f"{model.kind}{space}{model.name}" for model in MODELS], fontsize="small")
    ax.grid(alpha=0.25)
    right = ax.secondary_yaxis("right", ylabel="Largest residual (µas)")
    right.set_yticks(rows, [f"{each:.2g}" for each in largest], fontsize="small")
    ax.set_title("Greenwich sidereal time, this package minus ERFA")
    fit_title(ax, ax.title, "this")
    make_room(ax)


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
