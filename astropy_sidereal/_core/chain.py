"""Angles as sums of simpler ones, so that a term of a series needs no sine of its own."""

import numpy as np

from .units import IndexArray

#: A character for each argument that takes part. Thousands of tuples would set off Python's
#: garbage collector, and delay the first answer by a tenth of a second.
_Angle = str


def _multiple(argument: int, multiplier: int) -> _Angle:
    return chr(256 * argument + 128 + multiplier)


def addition_chain(multipliers: IndexArray) -> tuple[IndexArray, IndexArray]:
    """Write each term's angle as a sum of two simpler ones, and so on down to the arguments.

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
