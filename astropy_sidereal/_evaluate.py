"""A model at some instants and a site, as plain numbers: the path of every result."""

import math
from typing import Any, Protocol

import numpy as np

from ._core.chunks import common_shape
from ._core.models import Model
from ._core.units import TAU, Date, FloatArray, Operand, Term
from ._earth import state as row
from ._earth.clock import readings
from ._earth.instants import Instants
from ._site import GREENWICH, Site


class Target(Protocol):
    """Something that has a right ascension of date."""

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the targets."""

    @property
    def arrays(self) -> tuple[Operand, ...]:
        """What `term` needs a chunk of."""

    def term(self, tt: Date, size: int, *pieces: Operand) -> Term:
        """Minus the right ascension, in turns."""


def local_angle(
    model: Model, instants: Instants, site: Site, turn: float, target: Target | None = None
) -> FloatArray:
    """A model's angle at a site, in units of which ``turn`` make a circle.

    With a target it is the hour angle, within half a turn of zero.
    """
    longitude = site.longitude
    with_pole = model.includes_pole and site is not GREENWICH
    rows = row.WITH_POLE if with_pole else _rows_for(model)
    shape, arrays = ((), ()) if target is None else (target.shape, target.arrays)
    result = np.empty(common_shape(time=instants.shape, longitude=longitude.shape, target=shape))
    chunks = readings(instants, rows, result, longitude.values, *arrays)
    for out, (ut1, tt, state), east, *pieces in chunks:
        turns = east / longitude.per_turn
        terms: tuple[Term, ...] = ((turns, 1.0),)
        if with_pole:
            terms = _polar_motion(state, turns) + terms
        if target is not None:
            terms += (target.term(tt, len(out), *pieces),)
        model.evaluate(out, ut1, tt, turn, terms, with_tio=with_pole, signed=target is not None)
    return result


def difference(model: Model, other: Model, instants: Instants, turn: float) -> FloatArray:
    """One model minus another at Greenwich, within half a turn of zero."""
    result = np.empty(instants.shape)
    for out, (ut1, tt, _) in readings(instants, max(_rows_for(model), _rows_for(other)), result):
        model.subtract(other, out, ut1, tt, turn)
    return result


def _rows_for(model: Model) -> int:
    return row.SCALES if model.needs_tt else row.UT1_ALONE


def _polar_motion(state: FloatArray, longitude_turns: Operand) -> tuple[Term, ...]:
    """How far polar motion turns a meridian: (x² − y²) sin λ cos λ / 2 − x y sin² λ.

    This is astropy's R3(λ) R1(−y) R2(−x) to second order. It stays below 1 µas, and the next
    order below 1e-11 µas.
    """
    twice = 2 * TAU * longitude_turns
    library: Any = math if type(twice) is float else np
    return (
        (state[row.POLE_SQUARES], library.sin(twice) / (4 * TAU)),
        (state[row.POLE_PRODUCT], (library.cos(twice) - 1) / (2 * TAU)),
    )
