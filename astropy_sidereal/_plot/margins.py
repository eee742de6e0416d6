"""Titles and keys that fit the room which a chart has."""

import math
import textwrap
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.layout_engine import PlaceHolderLayoutEngine
from matplotlib.text import Text
from matplotlib.transforms import ScaledTranslation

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
