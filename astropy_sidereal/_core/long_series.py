"""A shortcut for the thousand small terms of nutation, when the dates come in blocks.

Over a few days, a term sin(A + ωτ) is sin A times one polynomial in τ plus cos A times another,
and neither polynomial depends on the date. So one sum at the middle of a block gives the
polynomial that all small terms make together, for far less than a sum at each of its ten dates.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property

import numpy as np

from .numpy_kernel import horner
from .series import Series
from .units import DAYS_PER_CENTURY, MICROARCSEC, TAU, FloatArray

_REACH_DAYS = 2
#: A term is small if its polynomial misses it by less than this, and if it is so low that single
#: precision will do, and that ω may be taken as constant even in the years −3000 and 7000.
_LARGEST_MISS, _LARGEST_AMPLITUDE = 5e-5 * MICROARCSEC, 150 * MICROARCSEC

_Sums = Callable[[FloatArray], FloatArray]


class LongSeries(Series):
    """A `Series` that is faster for rows of dates that lie within two days of their middle.

    With more ``coefficients`` in the polynomials, more terms count as small, and each costs more.
    """

    def __init__(
        self, table: str, arguments: Mapping[str, Sequence[float]], coefficients: int
    ) -> None:
        super().__init__(table, arguments)
        self.coefficients = coefficients

    def __call__(self, centuries: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The table's two quantities, to 0.001 µas in this century."""
        if centuries.ndim != 2:
            return super().__call__(centuries)
        middle = (centuries[:, :1] + centuries[:, -1:]) / 2
        days = (centuries - middle) * DAYS_PER_CENTURY
        large, polynomials_of_small = self._parts
        # With the rows along the last axis, NumPy's loops are long ones.
        polynomials = polynomials_of_small(middle).reshape(self.coefficients, 2, 1, -1)
        sums = large(centuries) + horner(polynomials, days.T.copy()).swapaxes(1, 2)
        if (is_far := abs(days) > _REACH_DAYS).any():
            sums[:, is_far] = super().__call__(centuries[is_far])
        return sums[0], sums[1]

    @cached_property
    def _parts(self) -> tuple[_Sums, _Sums]:
        """The sums of the large terms, and those that are the small terms' coefficients."""
        terms = self.terms
        rate = TAU * (terms.multipliers * terms.arguments[:, 1]).sum(axis=1) / DAYS_PER_CENTURY
        nodes = _REACH_DAYS * np.polynomial.chebyshev.chebpts1(self.coefficients)
        # exp(iωτ) as a polynomial in τ, for each term. It is worst at the ends.
        turning = np.linalg.solve(
            np.vander(nodes, increasing=True), np.exp(1j * np.outer(nodes, rate))
        )
        miss = abs(horner(turning, np.array(_REACH_DAYS)) - np.exp(1j * rate * _REACH_DAYS))

        # A term is the real part of (cos − i sin) exp(iA).
        amplitudes = terms.amplitudes[..., 1] - 1j * terms.amplitudes[..., 0]
        size = abs(amplitudes).max(axis=1)
        is_small = (size * miss < _LARGEST_MISS) & (size < _LARGEST_AMPLITUDE) & (terms.power == 0)
        by_power = np.einsum("kt,tq->tkq", turning, amplitudes).reshape(len(size), -1)
        expanded = terms._replace(
            amplitudes=np.stack([-by_power.imag, by_power.real], axis=-1).astype(np.float32)
        )
        return terms.where(~is_small).summer(), expanded.where(is_small).summer()
