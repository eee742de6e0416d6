"""The kernel's four primitives in NumPy: its specification, and its stand-in.

`piecewise` and `phase` do the same operations in the same order as the C loops, and so give
the same bits. None of the four knows any astronomy.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .chunks import pieces, within
from .steps import NUMPY_ARITHMETIC, Code, run
from .units import TAU, Date, FloatArray, IndexArray, KernelTable, LookUp, Operand, Term

_SERIES_BATCH = 32  # instants whose phasors fit the processor's cache together
_FORMULA_BATCH = 8192  # the same for the values of a formula


@np.errstate(all="ignore")
def piecewise(
    out: FloatArray,
    date: Date,
    index: IndexArray | None,
    table: FloatArray,
    origin: float,
    span: float,
    first: float,
) -> int:
    """Evaluate piecewise polynomials, and count the dates that have no piece.

    Piece ``p`` covers ``span`` days from ``origin + p * span``. Its polynomial for ``out[c]``
    is ``table[index[p - first] + c]``: lowest power first, in days from the piece's middle.
    Where the index has no such entry, or the table no such row, the result is NaN. With no
    index, the pieces follow one another in the table.
    """
    if not out.size:
        return 0
    piece, x = locate(date, origin, span)
    entry, rows = piece - first, np.full(piece.shape, -1)
    if (listed := (entry >= 0) & (entry < len(table if index is None else index))).any():
        at = entry.astype(np.intp)
        rows = np.where(listed, at * len(out) if index is None else index.take(at, mode="clip"), -1)
    found = (rows >= 0) & (rows <= len(table) - len(out))
    if not found.any():
        out[...] = np.nan
        return int(out.shape[1])
    if len(rows) == 1:  # All dates share a piece, and NumPy is fastest with plain numbers.
        for values, coefficients in zip(out, table[rows[0] :][: len(out)].tolist(), strict=True):
            while len(coefficients) > 2 and not coefficients[-1]:
                coefficients.pop()
            horner(coefficients, x, values)
        return 0
    for component, values in enumerate(out):
        horner(table.take(rows + component, axis=0, mode="clip").T, x, values)
    if not found.all():
        out[:, ~found] = np.nan
    return int(np.count_nonzero(~found))


@np.errstate(all="ignore")
def phase(
    out: FloatArray | None,
    date: Date,
    slow_date: Date,
    origin: float,
    rate: tuple[float, float],
    polynomial: tuple[float, ...],
    terms: tuple[Term, ...],
    lowest: float,
    turn: float,
    look_ups: tuple[LookUp, ...],
) -> Any:
    """Advance and wrap a phase.

    In turns, it is ``sum(rate) * (date - origin) + polynomial(slow_date - origin)`` plus the
    product of each of the ``terms``. It is wrapped to ``[lowest, lowest + 1)`` and multiplied
    by ``turn``. ``rate[0]`` has so few bits that its product with a day count is exact.

    The ``look_ups`` are piecewise polynomials that fill numbered rows, or add to a row that is
    filled already. From then on, an operand that is an ``int`` stands for that row. The compiled
    kernel does all this for 64 dates at a time, so that the rows never leave its nearest cache.
    In the other dates, None stands for the first or second part of ``date``. So a caller can keep
    all later arguments from one call to the next.

    The result is ``out``, or None if a date has no piece. With no ``out``, it is a float.
    """
    turns = np.empty(1) if out is None else out
    rows: list[FloatArray] = []

    def values(operands: Any) -> Any:
        return tuple(
            rows[each] if type(each) is int else date[k] if each is None else each
            for k, each in enumerate(operands)
        )

    for row, components, when, *table in look_ups:
        if piecewise(found := np.empty((components, len(turns))), values(when), *table):  # type: ignore[arg-type]
            return None
        if row < len(rows):
            rows[row] += found[0]
        else:
            rows.extend(found)

    if len(polynomial) == 1:
        turns[...] = polynomial[0]
    else:
        horner(polynomial, _days_since(values(slow_date), origin), turns)
    for a, b in map(values, terms):
        turns += a * b
    whole, part = split(values(date), origin, _rint_as_one)
    high, low = rate
    exact = high * whole
    turns += low * whole
    part *= high + low
    part += exact - np.rint(exact)
    turns += part
    turns -= np.floor(turns - lowest if lowest else turns)
    turns *= turn
    np.minimum(turns, math.nextafter((lowest + 1) * turn, 0), out=turns)
    return float(turns[0]) if out is None else out


def bind_phase(date: Date, *arguments: Any) -> Callable[[float, float], float | None]:
    """Make `phase` a function of two floats, which replace the first two parts of ``date``.

    The compiled kernel then checks the other arguments only once.
    """
    return lambda a, b: phase(None, (a, b, date[2]), *arguments)


@np.errstate(all="ignore")
def series(
    out: FloatArray,
    t: FloatArray,
    arguments: FloatArray,
    factors: IndexArray,
    terms: IndexArray,
    amplitudes: FloatArray,
) -> None:
    """Sum an even number of trigonometric series by angle addition.

    Each row of ``arguments`` is an angle in turns, as a polynomial in ``t``. The list of angles
    starts with these, goes on with their negatives, and gains ``angle[i] + angle[j]`` for each
    row ``(i, j)`` of ``factors``.

    A row ``(i, j, power)`` of ``terms`` and its row ``(a, b, c, d, ...)`` of ``amplitudes`` add
    ``t**power * (a sin A + b cos A)`` to ``out[0]``, the same with ``c`` and ``d`` to ``out[1]``,
    and so on, where ``A = angle[i] + angle[j]``. Amplitudes in single precision, for a multiple of
    four sums, allow the kernel to sum in single precision.
    """
    count = len(arguments)
    stages = _stages(factors, 2 * count)
    left, right, power = terms.T
    secular = np.flatnonzero(power)
    for start in range(0, len(t), _SERIES_BATCH):
        batch = slice(start, start + _SERIES_BATCH)
        turns = np.polynomial.polynomial.polyval(t[batch], arguments.T)
        phasors = np.empty((2 * count + len(factors), turns.shape[1]), complex)
        phasors[:count] = np.exp(1j * TAU * (turns - np.rint(turns)))
        phasors[count : 2 * count] = phasors[:count].conj()
        for stage in stages:
            i, j = factors[stage].T
            np.multiply(phasors[i], phasors[j], out=phasors[2 * count :][stage])
        cos_and_sin = phasors[left]
        cos_and_sin *= phasors[right]
        cos_and_sin[secular] *= t[batch] ** power[secular, np.newaxis]
        sums = amplitudes.T @ cos_and_sin.view(float)
        out[:, batch] = sums[::2, 1::2] + sums[1::2, ::2]


@np.errstate(all="ignore")
def formula(
    out: tuple[FloatArray, ...] | None,
    operands: tuple[Operand, ...],
    tables: tuple[KernelTable, ...],
    steps: bytes,
    rows: bytes,
    results: bytes,
) -> Any:
    """Run the steps of a formula on operands that broadcast to the arrays of ``out``.

    The last three arguments are the fields of a `Code`.

    Return ``out``; or a tuple of floats if ``out`` is None; or the number of a table that lacks a
    date. The compiled kernel fuses multiplications with additions where the processor can, so the
    two agree to rounding, and not to the bit.
    """

    def look_up(number: int, date: Sequence[Operand]) -> Sequence[Operand]:
        components, index, table, *spacing = tables[number]
        shape = np.broadcast(*date).shape
        flat: Any = tuple(np.broadcast_to(x, shape).ravel() if np.ndim(x) else x for x in date)
        found = np.empty((components, math.prod(shape)))
        index = None if index is None else np.asarray(index)
        if piecewise(found, flat, index, np.asarray(table), *spacing):
            raise _MissingDate(number)
        return list(found.reshape(components, *shape))

    code = Code(steps, rows, results)
    arrays = out or tuple(np.empty(()) for _ in np.frombuffer(results, np.int32))
    try:
        for piece in pieces(arrays[0].shape, _FORMULA_BATCH):
            found = run(code, within(piece, operands), NUMPY_ARITHMETIC, look_up)
            for array, values in zip(arrays, found, strict=True):
                piece(array)[...] = values
    except _MissingDate as missing:
        return missing.args[0]
    return out or tuple(map(float, arrays))


class _MissingDate(Exception):
    """A table has no piece for one of the dates. The argument is the number of the table."""


def locate(date: Date, origin: float, span: float) -> tuple[FloatArray, FloatArray]:
    """Find the number of each date's piece, and the days from the middle of that piece.

    If all the dates are in one piece, its number is given only once.
    """
    days = _days_since(date, origin)
    piece = np.floor(days.min() * (1 / span))
    if piece != np.floor(days.max() * (1 / span)):
        piece = np.floor(days * (1 / span))
    days -= (piece + 0.5) * span
    return np.atleast_1d(piece), days


def horner(
    coefficients: FloatArray | Sequence[float], x: FloatArray, out: FloatArray | None = None
) -> FloatArray:
    """Evaluate a polynomial of two or more terms, lowest power first, with no temporary arrays."""
    total: FloatArray = np.multiply(x, coefficients[-1], out=out)
    for coefficient in coefficients[-2:0:-1]:
        total += coefficient
        total *= x
    total += coefficients[0]
    return total


def _days_since(date: Date, origin: float) -> FloatArray:
    """Days from the origin, to 20 microseconds: enough for what changes slowly."""
    a, b, shift = date
    days = np.atleast_1d(a + b)
    days -= origin
    return days + shift if np.ndim(shift) or shift else days


def split(
    date: Date, origin: float, rint: Callable[[Any], Any] = np.rint
) -> tuple[Operand, Operand]:
    """Split a date into an exact count of days from the origin, and a small remainder."""
    a, b, shift = date
    whole_a, whole_b = rint(a), rint(b)
    return (whole_a + whole_b) - origin, ((a - whole_a) + (b - whole_b)) + shift


def _rint_as_one(days: Operand) -> Any:
    """Round to whole days. If all round alike, return one number, which saves a dozen passes."""
    if np.size(days) > 1 and (whole := np.rint(np.min(days))) == np.rint(np.max(days)):
        return whole
    return np.rint(days)


def _stages(factors: IndexArray, bases: int) -> list[slice]:
    """Group the rows of ``factors`` into runs that need only the angles of earlier runs."""
    needs = np.maximum.accumulate(factors.max(axis=1, initial=0)) - bases
    stages, start = [], 0
    while start < len(factors):
        stop = max(int(np.searchsorted(needs, start)), start + 1)
        stages.append(slice(start, stop))
        start = stop
    return stages
