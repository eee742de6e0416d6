"""The drawing of `model_differences`, `erfa_residuals` and `residuals`. It imports matplotlib."""

from collections.abc import Sequence
from datetime import UTC

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.transforms import Affine2D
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
from .chart_text import fit_text, make_room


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
    fit_text(ax, ax.title)
    make_room(ax)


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
    fit_text(ax, ax.title)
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
