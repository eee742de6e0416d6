"""Titles, keys and the names of curves, fitted to the room that a chart has."""

import math
import textwrap
from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.font_manager import FontProperties
from matplotlib.layout_engine import PlaceHolderLayoutEngine
from matplotlib.lines import Line2D
from matplotlib.text import Text
from matplotlib.transforms import ScaledTranslation

from .._core.units import BoolArray, FloatArray

# Titles and keys.

#: The inches by which a title or a key may reach past the two sides of its axes together.
_OVERHANG = 0.4
_KEY_STYLE: dict[str, Any] = {
    "loc": "upper center",
    "fontsize": "x-small",
    "frameon": False,
    "borderpad": 0.2,
    "borderaxespad": 0.2,
    "labelspacing": 0.4,
    "columnspacing": 1,
    "handlelength": 1.5,
    "handletextpad": 0.4,
}


def make_room(ax: Axes) -> None:
    """Call ``tight_layout``, unless the user has laid the figure out in another way.

    A layout engine, such as the constrained one, would stay with the figure, and spoil a later
    call of ``tight_layout`` or ``subplots_adjust``.
    """
    figure: Any = ax.figure.figure
    engine, margins = figure.get_layout_engine(), figure.subplotpars
    defaults = type(margins)()
    names = "left", "right", "bottom", "top", "wspace", "hspace"
    is_adjusted = any(getattr(margins, name) != getattr(defaults, name) for name in names)
    is_untouched = engine is None and not is_adjusted
    was_made_tight = isinstance(engine, PlaceHolderLayoutEngine)
    has_only_subplots = all(each.get_subplotspec() for each in figure.axes)
    if (is_untouched or was_made_tight) and has_only_subplots:
        figure.tight_layout()


def fit_title(ax: Axes, text: Text, before: str) -> None:
    """Break a title or label that is too wide: first ``before`` some words, then at any space."""
    if text.get_window_extent().width <= _width(ax):
        return
    text.set_text(text.get_text().replace(f" {before}", f"\n{before}", 1))
    if (excess := text.get_window_extent().width / _width(ax)) > 1:
        lines = text.get_text().splitlines()
        letters = max(int(max(map(len, lines)) / excess), 1)
        wrap = textwrap.TextWrapper(letters, break_long_words=False, break_on_hyphens=False)
        text.set_text("\n".join(map(wrap.fill, lines)))


def add_key(ax: Axes, handles: list[Artist]) -> None:
    """Put a legend beneath the x label, in as many columns as fit."""
    inches_below = (ax.bbox.y0 - (ax.xaxis.get_tightbbox() or ax.bbox).y0) / ax.figure.dpi
    below = ax.transAxes + ScaledTranslation(0, -inches_below, ax.figure.dpi_scale_trans)
    for rows in range(1, len(handles) + 1):
        key = ax.legend(
            handles=handles,
            ncols=math.ceil(len(handles) / rows),
            bbox_to_anchor=(0.5, 0),
            bbox_transform=below,
            **_KEY_STYLE,
        )
        if key.get_window_extent().width <= _width(ax):
            break


def _width(ax: Axes) -> float:
    """Give the pixels that a centred text may take."""
    return float(ax.bbox.width + _OVERHANG * ax.figure.dpi)


# Names that sit on their curves.

#: The sizes of font that are tried in turn, until every name has a place.
_FONT_SIZES = "small", "x-small", "xx-small"
#: In ems: the margin of a name's box, and the further room that it keeps clear.
_PAD, _CLEARANCE = 0.15, 0.15
#: These bound the work: the places tried on a curve, and the points that stand for the others.
_MOST_PLACES, _MOST_POINTS = 80, 1500


def label_curves(ax: Axes, lines: list[Line2D]) -> None:
    """Write each line's label on it."""
    ax.add_artist(_CurveLabels(ax, lines))


class _CurveLabels(Artist):
    """Moves the names as the chart is drawn, so that they follow its limits and its size."""

    zorder = 2.9  # It acts just before the texts are drawn.

    def __init__(self, ax: Axes, lines: list[Line2D]) -> None:
        super().__init__()
        self.set_in_layout(False)
        self.names = {
            line: _add_name(ax, line.get_color(), str(line.get_label())) for line in lines
        }
        self.shortfall = _add_name(ax, "black", "some names have no room")

    def draw(self, renderer: RendererBase) -> None:
        """Place the names of the curves that are in view, and hide the rest."""
        ax: Any = self.axes
        curves = {
            name: points
            for line, name in self.names.items()
            if name.axes and line.axes and line.get_visible() and len(points := _in_view(ax, line))
        }
        corners = ax.bbox.get_points()
        for size in _FONT_SIZES:
            centres = _arrange(curves, _half_sizes(curves, size, renderer), corners)
            if len(centres) == len(curves):
                break
        else:  # The note goes in a corner, as the name of a curve of one point.
            curves |= {self.shortfall: corners[:1]} if self.shortfall.axes else {}
            centres = _arrange(curves, _half_sizes(curves, size, renderer), corners)
        for name in (*self.names.values(), self.shortfall):
            name.set_visible(name in centres)
        for name, centre in centres.items():
            name.set_position(ax.transAxes.inverted().transform(centre))


def _half_sizes(names: Iterable[Text], size: str, renderer: RendererBase) -> dict[Text, FloatArray]:
    """Set names in a size of font, and give half the width and height that each then needs."""
    em = np.asarray(renderer.points_to_pixels(FontProperties(size=size).get_size()), float)
    margin = (_PAD + _CLEARANCE) * em
    halves = {}
    for name in names:
        name.set(visible=True, fontsize=size)
        halves[name] = np.divide(name.get_window_extent(renderer).size, 2) + margin
    return halves


def _add_name(ax: Axes, colour: Any, label: str) -> Text:
    """Add a name to the chart, hidden until it has a place."""
    box = {"boxstyle": f"round,pad={_PAD}", "fc": "white", "ec": colour, "lw": 0.6, "alpha": 0.9}
    name = ax.text(0, 0, label, color=colour, ha="center", va="center", bbox=box, visible=False)
    name.set(transform=ax.transAxes, in_layout=False)
    return name


def _in_view(ax: Axes, line: Line2D) -> FloatArray:
    """Give points on the visible part of a line, in pixels, at even steps across the axes."""
    x, y = np.transpose(line.get_xydata())
    across = np.linspace(*ax.get_xlim(), 300)
    heights = np.interp(across, x, y, left=np.nan, right=np.nan)
    low, high = sorted(ax.get_ylim())
    points = np.column_stack([across, heights])[(heights >= low) & (heights <= high)]
    pixels: FloatArray = ax.transData.transform(points)
    return pixels


def _arrange(
    curves: dict[Text, FloatArray], halves: dict[Text, FloatArray], corners: FloatArray
) -> dict[Text, FloatArray]:
    """Find centres for as many names as fit between two corners without touching.

    ``halves`` are half their widths and heights. The shortest curve has the fewest places to
    offer, so it chooses first. It takes a place that covers little of the other curves, and of
    such places one near its own highest point.
    """
    centres: dict[Text, FloatArray] = {}
    ink = np.concatenate([np.empty((0, 2)), *curves.values()])
    owner = np.repeat(np.arange(len(curves)), [len(each) for each in curves.values()])
    stride = len(ink) // _MOST_POINTS + 1
    ink, owner = ink[::stride], owner[::stride]
    for k, (name, curve) in sorted(enumerate(curves.items()), key=lambda each: len(each[1][1])):
        half, points = halves[name], curve[:: len(curve) // _MOST_PLACES + 1]
        places = np.clip(points, corners[0] + half, corners[1] - half)
        if centres:
            reach = half + np.array([halves[other] for other in centres])
            is_free = ~_within(places, np.array(list(centres.values())), reach).any(axis=1)
            places, points = places[is_free], points[is_free]
        if len(places):
            covered = stride * np.count_nonzero(_within(places, ink[owner != k], half), axis=1)
            below_top = (curve[:, 1].max() - points[:, 1]) / half[1]
            off_centre = abs(places - points) @ (1 / half)
            centres[name] = places[np.argmin(covered + below_top + 10 * off_centre)]
    return centres


def _within(places: FloatArray, points: FloatArray, reach: FloatArray) -> BoolArray:
    """Tell for each place and point whether they are nearer than ``reach`` in both directions."""
    across, up = (abs(places[:, k, np.newaxis] - points[:, k]) < reach[..., k] for k in (0, 1))
    return np.asarray(across & up)
