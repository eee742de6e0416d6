"""Titles, keys and the names of curves, fitted to the room that a chart has."""

import math
import textwrap

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import SubplotParams
from matplotlib.layout_engine import PlaceHolderLayoutEngine
from matplotlib.lines import Line2D
from matplotlib.text import Text
from matplotlib.transforms import ScaledTranslation
from matplotlib.typing import ColorType

from .._core.units import FloatArray

# Titles and keys.

#: The inches by which a title or a key may reach past the two sides of its axes together.
_OVERHANG = 0.4


def make_room(ax: Axes) -> None:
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


def fit_text(ax: Axes, text: Text) -> None:
    """Break a title or a label into lines, if it is wider than its axes."""
    excess = text.get_window_extent().width / _width(ax)
    if excess > 1:
        letters = max(int(0.9 * len(text.get_text()) / excess), 1)
        text.set_text(textwrap.fill(text.get_text(), letters, break_long_words=False))


def add_key(ax: Axes, handles: list[Artist]) -> None:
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


class CurveLabels(Artist):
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
