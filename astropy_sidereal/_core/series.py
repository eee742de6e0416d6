"""Trigonometric series, read from the text tables in ``data`` and summed by the kernel."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from importlib import resources
from typing import NamedTuple

import numpy as np

from . import kernel
from .numpy_kernel import horner
from .units import DAYS_PER_CENTURY, MICROARCSEC, TAU, BoolArray, FloatArray, IndexArray

#: A character for each argument that takes part. Thousands of tuples would set off Python's
#: garbage collector, and delay the first answer by a tenth of a second.
_Angle = str


def _multiple(argument: int, multiplier: int) -> _Angle:
    return chr(256 * argument + 128 + multiplier)


def addition_chain(multipliers: IndexArray) -> tuple[IndexArray, IndexArray]:
    """Write each term's angle as a sum of two simpler ones, and so on down to the arguments.

    A term then needs no sine of its own. The result is the pairs that make the simpler angles, and
    the pair of each term, as `numpy_kernel.series` numbers them.
    """
    count = multipliers.shape[1]
    bases = [_multiple(k, sign) for sign in (1, -1) for k in range(count)]
    depth = dict.fromkeys(bases, 0)

    def build(angle: _Angle) -> int:
        if angle not in depth:
            depth[angle] = 1 + max(map(build, _halves(angle)))
        return depth[angle]

    def numbered(angles: list[_Angle]) -> IndexArray:
        halves = [number[half] for angle in angles for half in _halves(angle)]
        return np.array(halves, np.int32).reshape(-1, 2)

    rows = (row.tolist() for row in multipliers)
    terms = ["".join(_multiple(k, n) for k, n in enumerate(row) if n) for row in rows]
    for term in terms:
        for half in _halves(term):
            build(half)
    angles = sorted(depth, key=depth.__getitem__)
    number = {angle: k for k, angle in enumerate(angles)}
    return numbered(angles[len(bases) :]), numbered(terms)


def _halves(angle: _Angle) -> tuple[_Angle, _Angle]:
    if len(angle) > 1:
        return angle[: len(angle) // 2], angle[len(angle) // 2 :]
    k, n = ord(angle) // 256, ord(angle) % 256 - 128
    part = n // 2 if abs(n) > 1 else -n
    return _multiple(k, part), _multiple(k, n - part)


def read_table(package: str, name: str) -> dict[str, FloatArray]:
    """The columns of a table in a package's ``data`` folder, by their labels."""
    text = (resources.files(package) / "data" / name).read_text(encoding="utf-8")
    labels, *rows = (line for line in text.splitlines() if not line.startswith("#"))
    return dict(zip(labels.split(), np.loadtxt(rows, unpack=True), strict=True))


class Terms(NamedTuple):
    """Rows that each add ``T**power * (sin * sin(A) + cos * cos(A))`` to some sums."""

    #: The fundamental arguments: polynomials in Julian centuries T, in turns.
    arguments: FloatArray
    #: How many times each argument enters a row's angle A.
    multipliers: IndexArray
    power: IndexArray
    #: For each row, the ``sin`` and ``cos`` of each sum.
    amplitudes: FloatArray

    def where(self, chosen: BoolArray | IndexArray) -> "Terms":
        """Some of the rows, and those of the arguments that they need."""
        multipliers = self.multipliers[chosen]
        used = multipliers.any(axis=0)
        return Terms(
            self.arguments[used], multipliers[:, used], self.power[chosen], self.amplitudes[chosen]
        )

    def summer(self) -> Callable[[FloatArray], FloatArray]:
        """The function of centuries that gives the sums, on a new first axis."""
        factors, pairs = addition_chain(self.multipliers)
        terms = np.column_stack([pairs, self.power]).astype(np.int32)
        count = self.amplitudes.shape[1]
        amplitudes = np.ascontiguousarray(self.amplitudes).reshape(len(terms), 2 * count)

        def sums(centuries: FloatArray) -> FloatArray:
            t = np.ascontiguousarray(centuries, dtype=float).ravel()
            out = np.empty((count, t.size))
            kernel.series(out, t, self.arguments, factors, terms, amplitudes)
            return out.reshape(count, *centuries.shape)

        return sums


class Series:
    """One table of periodic terms.

    Parameters
    ----------
    table
        The file's name. Its columns are the multipliers of the arguments, the power of time,
        and then a sine and a cosine amplitude for each of one or two quantities.
    arguments
        The fundamental arguments by column label: polynomials in Julian centuries, in turns.
    unit
        The size of the amplitudes' unit. By default they are in µas, and the sums in radians.
    """

    def __init__(
        self, table: str, arguments: Mapping[str, Sequence[float]], unit: float = MICROARCSEC
    ) -> None:
        self.table = table
        self.arguments = arguments
        self.unit = unit

    def __call__(self, centuries: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The table's two quantities. If it has only one, the second is zero."""
        first, second = self._sums(centuries)
        return first, second

    @cached_property
    def terms(self) -> Terms:
        """The table's rows, the smallest first, as they are summed."""
        columns = read_table(__name__.rpartition(".")[0], self.table)
        names = list(columns)[: list(columns).index("power")]
        arguments = np.zeros((len(names), max(len(self.arguments[name]) for name in names)))
        for row, name in zip(arguments, names, strict=True):
            row[: len(self.arguments[name])] = self.arguments[name]

        multipliers = np.column_stack([columns.pop(name) for name in names]).astype(int)
        power = columns.pop("power").astype(int)
        amplitudes = np.zeros((len(power), 4))
        amplitudes[:, : len(columns)] = np.column_stack(list(columns.values())) * self.unit
        terms = Terms(arguments, multipliers, power, amplitudes.reshape(-1, 2, 2))
        return terms.where(np.argsort(abs(amplitudes).max(axis=1), kind="stable"))

    @cached_property
    def _sums(self) -> Callable[[FloatArray], FloatArray]:
        return self.terms.summer()


_REACH_DAYS = 2
#: A term is small if its polynomial misses it by less than this, and if it is so low that single
#: precision will do, and that ω may be taken as constant even in the years −3000 and 7000.
_LARGEST_MISS, _LARGEST_AMPLITUDE = 5e-5 * MICROARCSEC, 150 * MICROARCSEC

_Sums = Callable[[FloatArray], FloatArray]


class LongSeries(Series):
    """A `Series` that is faster for rows of dates that lie within two days of their middle.

    Over a few days, a term sin(A + ωτ) is sin A times one polynomial in τ plus cos A times another,
    and neither polynomial depends on the date. So one sum at the middle of a block gives the
    polynomial that all small terms make together, for far less than a sum at each of ten dates.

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
        miss = abs(horner(turning, np.array(_REACH_DAYS, float)) - np.exp(1j * rate * _REACH_DAYS))

        # A term is the real part of (cos − i sin) exp(iA).
        amplitudes = terms.amplitudes[..., 1] - 1j * terms.amplitudes[..., 0]
        size = abs(amplitudes).max(axis=1)
        is_small = (size * miss < _LARGEST_MISS) & (size < _LARGEST_AMPLITUDE) & (terms.power == 0)
        by_power = np.einsum("kt,tq->tkq", turning, amplitudes).reshape(len(size), -1)
        expanded = terms._replace(
            amplitudes=np.stack([-by_power.imag, by_power.real], axis=-1).astype(np.float32)
        )
        return terms.where(~is_small).summer(), expanded.where(is_small).summer()
