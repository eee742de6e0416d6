"""One star at many times: its geocentric place is smooth, so polynomials stand in for it.

They are made for one call. In the block cache, a loop over stars would crowd out the orbits.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._core import kernel
from .._core.masks import visible
from .._core.units import J2000, Date, FloatArray, IndexArray
from .._earth.instants import Instants
from .ephemeris import built_in_earth
from .matrices import INTERMEDIATE
from .vectors import dot, times, unit

_SPAN_DAYS = 4.0
_NODES = np.polynomial.chebyshev.chebpts1(10) * _SPAN_DAYS / 2
#: A table pays from this many times on, and from this many for each node.
_FEWEST_TIMES, _TIMES_PER_NODE = 5000, 4
#: Nearer the Sun, the bending of light depends on the site by more than 5 µas.
_COS_NEAR_THE_SUN = np.cos(np.radians(15))


class StarTable(NamedTuple):
    """A star's direction in the CIRS, in the form that ``kernel.piecewise`` takes."""

    rows: IndexArray
    coefficients: FloatArray
    first_block: float

    def __call__(self, tt: Date, size: int) -> tuple[FloatArray, IndexArray | None]:
        """The directions, shaped (3, size), and the indices of any that the table lacks."""
        out = np.empty((3, size))
        table = self.rows, self.coefficients, J2000, _SPAN_DAYS, self.first_block
        return out, np.flatnonzero(np.isnan(out[0])) if kernel.piecewise(out, tt, *table) else None


def star_table(place: Callable[[Date], FloatArray], instants: Instants) -> StarTable | None:
    """A table of a star's ``place`` for these instants, or None if they are too few to pay."""
    if instants.jd1.size < _FEWEST_TIMES:
        return None
    shown = visible(instants.mask)
    earliest = np.min(instants.jd1, where=shown, initial=np.inf) - J2000 - 1
    latest = np.max(instants.jd1, where=shown, initial=-np.inf) - J2000 + 1
    first, last = np.floor([earliest / _SPAN_DAYS, latest / _SPAN_DAYS])
    if not 0 < (last + 1 - first) * len(_NODES) * _TIMES_PER_NODE <= instants.jd1.size:
        return None

    days = ((np.arange(first, last + 1)[:, np.newaxis] + 0.5) * _SPAN_DAYS + _NODES).ravel()
    tt = np.full(days.shape, J2000), days, 0.0
    directions = place(tt)
    values = directions.T.reshape(-1, len(_NODES), 3)
    coefficients = np.linalg.solve(np.vander(_NODES, increasing=True), values)
    is_near = (dot(directions, _to_the_sun(tt)) > _COS_NEAR_THE_SUN).reshape(len(values), -1)
    rows = np.where(is_near.any(axis=1), -1, 3 * np.arange(len(values))).astype(np.int32)
    return StarTable(rows, coefficients.swapaxes(1, 2).reshape(-1, len(_NODES)).copy(), first)


def _to_the_sun(tt: Date) -> FloatArray:
    size = np.size(tt[0])
    _, from_sun = built_in_earth(tt, size)
    return times(INTERMEDIATE(tt, size).reshape(3, 3, size), -unit(from_sun))
