"""Trigonometric series, read from the text tables in ``data`` and summed by the kernel."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from importlib import resources

import numpy as np

from . import kernel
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
        t = np.ascontiguousarray(centuries, dtype=float).ravel()
        sums = np.empty((2, t.size))
        kernel.series(sums, t, *self._plan)
        return sums[0].reshape(centuries.shape), sums[1].reshape(centuries.shape)

    @cached_property
    def _plan(self) -> tuple[FloatArray, IndexArray, IndexArray, FloatArray]:
        """The table in the form that the kernel takes."""
        columns = read_table(__name__.rpartition(".")[0], self.table)
        names = list(columns)[: list(columns).index("power")]
        arguments = np.zeros((len(names), max(len(self.arguments[name]) for name in names)))
        for row, name in zip(arguments, names, strict=True):
            row[: len(self.arguments[name])] = self.arguments[name]

        multipliers = np.column_stack([columns.pop(name) for name in names]).astype(int)
        factors, pairs = _addition_chain(multipliers)
        terms = np.column_stack([pairs, columns.pop("power")]).astype(np.int32)
        amplitudes = np.zeros((len(terms), 4))
        amplitudes[:, : len(columns)] = np.column_stack(list(columns.values())) * self.unit
        order = np.lexsort((terms[:, 0], -terms[:, 2]))
        return arguments, factors, terms[order], amplitudes[order]


#: A character for each argument that takes part. Thousands of tuples would set off Python's
#: garbage collector, and delay the first answer by a tenth of a second.
_Angle = str


def _multiple(argument: int, multiplier: int) -> _Angle:
    return chr(256 * argument + 128 + multiplier)


def _addition_chain(multipliers: IndexArray) -> tuple[IndexArray, IndexArray]:
    """Write each term's angle as a sum of two simpler ones, and so on, so that it needs no sine.

    Returns, as `numpy_kernel.series` numbers them, the pairs that make the simpler angles, and
    the pair of each term.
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
