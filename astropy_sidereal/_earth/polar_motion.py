"""What polar motion does to a meridian.

It turns the one at longitude λ by (x² − y²) sin λ cos λ / 2 − x y sin² λ. This is astropy's
R3(λ) R1(−y) R2(−x) to second order. It stays below 1 µas, and the next order below 1e-5 µas.
"""

from typing import Any

from .._core.formulas import Number, cos_and_sin
from .._core.units import TAU, Term
from .state import EarthState


def meridian_terms(earth: EarthState, east: Number) -> tuple[Term, Term]:
    """The two terms in turns, for a longitude in turns: each a field of the state and a weight."""
    cos, sin = cos_and_sin(2 * east)
    return (earth.pole_squares, sin / (4 * TAU)), (earth.pole_product, (cos - 1) / (2 * TAU))


def meridian_shift(pole: tuple[Any, Any], longitude: Any) -> Any:
    """The angle by which the pole's x and y turn the meridian at a longitude, all in radians."""
    terms = meridian_terms(EarthState().with_pole(*pole), longitude / TAU)
    return TAU * sum(field * weight for field, weight in terms)
