"""A model at some instants and a site, as plain numbers: the path of every result."""

import math
from typing import Any, Protocol

import numpy as np

from .._core.chunks import common_shape
from .._core.models import Model
from .._core.units import TAU, Date, FloatArray, Operand, Term
from .conversion import earth_states
from .instants import Instants
from .site import Site
from .state import Detail, EarthState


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
    model: Model,
    instants: Instants,
    site: Site,
    turn: float,
    target: Target | None = None,
    *,
    signed: bool = False,
) -> FloatArray:
    """A model's angle at a site, in units of which ``turn`` make a circle.

    With a target it is the hour angle, within half a turn of zero.
    """
    longitude = site.longitude
    with_pole = site.feels_the_pole(model)
    detail = Detail.MERIDIAN if with_pole else _detail_for(model)
    shape, arrays = ((), ()) if target is None else (target.shape, target.arrays)
    result = np.empty(common_shape(time=instants.shape, longitude=longitude.shape, target=shape))
    chunks = earth_states(instants, detail, result, longitude.values, *arrays)
    for out, ut1, tt, earth, east, *pieces in chunks:
        turns = east / longitude.per_turn
        terms: tuple[Term, ...] = ((turns, 1.0), *_pole_offset(model, earth))
        if with_pole:
            terms = _polar_motion(earth, turns) + terms
        if target is not None:
            terms += (target.term(tt, len(out), *pieces),)
        model.evaluate(
            out, ut1, tt, turn, terms, with_tio=with_pole, signed=signed or target is not None
        )
    return result


def difference(model: Model, other: Model, instants: Instants, turn: float) -> FloatArray:
    """One model minus another at Greenwich, within half a turn of zero."""
    result = np.empty(instants.shape)
    detail = max(_detail_for(model), _detail_for(other))
    for out, ut1, tt, earth in earth_states(instants, detail, result):
        other.evaluate(turns := np.empty_like(out), ut1, tt, 1.0, _pole_offset(other, earth))
        terms = (turns, -1.0), *_pole_offset(model, earth)
        model.evaluate(out, ut1, tt, turn, terms, signed=True)
    return result


def _detail_for(model: Model) -> Detail:
    return Detail.TT if model.needs_tt else Detail.UT1


def _pole_offset(model: Model, earth: EarthState) -> tuple[Term, ...]:
    """What the celestial pole offsets add, in the orientation that has them."""
    if model.takes_pole_offsets and type(earth.equinox_shift) is not float:
        return ((earth.equinox_shift, 1 / TAU),)
    return ()


def _polar_motion(earth: EarthState, longitude_turns: Operand) -> tuple[Term, ...]:
    """How far polar motion turns a meridian: (x² − y²) sin λ cos λ / 2 − x y sin² λ.

    This is astropy's R3(λ) R1(−y) R2(−x) to second order. It stays below 1 µas, and the next
    order below 1e-11 µas.
    """
    twice = 2 * TAU * longitude_turns
    library: Any = math if type(twice) is float else np
    return (
        (earth.pole_squares, library.sin(twice) / (4 * TAU)),
        (earth.pole_product, (library.cos(twice) - 1) / (2 * TAU)),
    )
