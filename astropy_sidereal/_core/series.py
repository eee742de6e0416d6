"""Trigonometric series, read from the text tables in ``data`` and summed by the kernel."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from importlib import resources
from typing import NamedTuple

import numpy as np

from . import kernel
from .chain import addition_chain
from .units import MICROARCSEC, BoolArray, FloatArray, IndexArray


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
