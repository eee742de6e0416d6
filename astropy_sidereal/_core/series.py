"""Trigonometric series, read from the text tables in ``data`` and summed by the kernel."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from importlib import resources

import numpy as np

from . import kernel, twin
from .units import MICROARCSEC, FloatArray, IndexArray


def read_table(package: str, name: str) -> dict[str, FloatArray]:
    """The columns of a table in a package's ``data`` folder, by their labels."""
    text = (resources.files(package) / "data" / name).read_text(encoding="utf-8")
    labels, *rows = (line for line in text.splitlines() if not line.startswith("#"))
    return dict(zip(labels.split(), np.loadtxt(rows, unpack=True), strict=True))


class Series:
    """One table of periodic terms.

    Parameters
    ----------
    table
        The file's name. Its columns are the multipliers of the arguments, the power of time,
        and then a sine and a cosine amplitude for each quantity.
    arguments
        The fundamental arguments by column label: polynomials in Julian centuries, in turns.
    """

    def __init__(self, table: str, arguments: Mapping[str, Sequence[float]]) -> None:
        self.table = table
        self.arguments = arguments

    def __call__(self, centuries: FloatArray) -> FloatArray:
        """Each of the table's quantities in radians, along a new first axis."""
        arguments, factors, amplitudes = self._plan
        angles, powers, quantities, _ = amplitudes.shape
        t = np.ascontiguousarray(centuries, dtype=float).ravel()
        sums = np.empty((powers * quantities, t.size))
        kernel.series(sums, t, arguments, factors, amplitudes.reshape(angles, -1, 2))
        by_power = sums.reshape(powers, quantities, t.size)
        total = twin.horner(by_power, np.broadcast_to(t, by_power.shape[1:]))
        return total.reshape(quantities, *centuries.shape)

    @cached_property
    def _plan(self) -> tuple[FloatArray, IndexArray, FloatArray]:
        """The table in the form that the kernel takes."""
        columns = read_table(__name__.rpartition(".")[0], self.table)
        names = list(columns)[: list(columns).index("power")]
        arguments = np.zeros((len(names), max(len(self.arguments[name]) for name in names)))
        for row, name in zip(arguments, names, strict=True):
            row[: len(self.arguments[name])] = self.arguments[name]

        multipliers = np.column_stack([columns.pop(name) for name in names]).astype(int)
        factors, angle_of_term = _addition_chain(multipliers)
        power = columns.pop("power").astype(int)
        pairs = np.column_stack(list(columns.values())).reshape(len(power), -1, 2)
        amplitudes = np.zeros((2 * len(names) + len(factors), power.max() + 1, *pairs.shape[1:]))
        np.add.at(amplitudes, (angle_of_term, power), pairs * MICROARCSEC)
        return arguments, factors, amplitudes


_Angle = tuple[tuple[int, int], ...]  # (argument, multiplier) for each argument that takes part


def _addition_chain(multipliers: IndexArray) -> tuple[IndexArray, list[int]]:
    """Build each term's angle as the sum of two earlier ones, so that it needs no sine.

    Returns the pairs to add, as `twin.series` takes them, and the place of each term's angle.
    """
    count = multipliers.shape[1]
    bases: list[_Angle] = [((k, sign),) for sign in (1, -1) for k in range(count)]
    depth = dict.fromkeys(bases, 0)
    halves: dict[_Angle, tuple[_Angle, _Angle]] = {}

    def build(angle: _Angle) -> int:
        if angle not in depth:
            if len(angle) > 1:
                halves[angle] = angle[: len(angle) // 2], angle[len(angle) // 2 :]
            else:
                ((k, n),) = angle
                halves[angle] = ((k, n // 2),), ((k, n - n // 2),)
            depth[angle] = 1 + max(map(build, halves[angle]))
        return depth[angle]

    terms = [tuple((k, n) for k, n in enumerate(row) if n) for row in multipliers.tolist()]
    for term in terms:
        build(term)
    sums = sorted(halves, key=depth.__getitem__)
    place = {angle: k for k, angle in enumerate(bases + sums)}
    factors = np.array([[place[half] for half in halves[angle]] for angle in sums], np.int32)
    return factors, [place[term] for term in terms]
