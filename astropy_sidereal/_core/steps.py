"""The steps of a formula, and the interpreter that runs them on the arrays of any library.

`programs` encodes the steps of a formula as three arrays of int32, which the compiled kernel runs.
`run` reads the same code. It serves the NumPy back end, and JAX, PyTorch and CuPy.
"""

from collections.abc import Callable, Mapping, Sequence
from enum import IntEnum
from functools import lru_cache
from types import SimpleNamespace
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .units import TAU

#: An array of whichever library runs the steps. With NumPy it may also be a float.
Array: TypeAlias = Any
#: The functions of such a library, under the names of the array API standard.
Namespace: TypeAlias = Any
Arithmetic: TypeAlias = Mapping[int, Callable[..., Array]]


class Operation(IntEnum):
    """What a step does. `arithmetic_of` defines each of these, except for the look-up."""

    ADD = 0
    SUBTRACT = 1
    MULTIPLY = 2
    DIVIDE = 3
    PRODUCT_PLUS = 4
    PRODUCT_MINUS = 5
    MINUS_PRODUCT = 6
    DOT_2 = 7
    CROSS_2 = 8
    DOT_3 = 9
    SQRT = 10
    FRACTION = 11
    AT_LEAST = 12
    AT_MOST = 13
    IF_LESS = 14
    ARCTAN2 = 15
    COS_AND_SIN = 16
    TURN = 17
    LOOK_UP = 18


#: The operations that return a sequence of values. The others return one value.
MAKE_SEVERAL = frozenset({Operation.COS_AND_SIN, Operation.TURN, Operation.LOOK_UP})


def arithmetic_of(xp: Namespace) -> dict[int, Callable[..., Array]]:
    """Define each operation with one library's functions. Surplus arguments are ignored."""

    def cos_and_sin(turns: Array, *_: Array) -> tuple[Array, Array]:
        radians = (turns - xp.round(turns)) * TAU
        return xp.cos(radians), xp.sin(radians)

    return {
        Operation.ADD: lambda a, b, *_: a + b,
        Operation.SUBTRACT: lambda a, b, *_: a - b,
        Operation.MULTIPLY: lambda a, b, *_: a * b,
        Operation.DIVIDE: lambda a, b, *_: xp.divide(a, b),
        Operation.PRODUCT_PLUS: lambda a, b, c, *_: a * b + c,
        Operation.PRODUCT_MINUS: lambda a, b, c, *_: a * b - c,
        Operation.MINUS_PRODUCT: lambda a, b, c, *_: c - a * b,
        Operation.DOT_2: lambda a, b, c, d, *_: a * b + c * d,
        Operation.CROSS_2: lambda a, b, c, d, *_: a * b - c * d,
        Operation.DOT_3: lambda a, b, c, d, e, f: a * b + (c * d + e * f),
        Operation.SQRT: lambda a, *_: xp.sqrt(a),
        Operation.FRACTION: lambda a, *_: a - xp.round(a),
        Operation.AT_LEAST: lambda a, b, *_: xp.maximum(a, b),
        Operation.AT_MOST: lambda a, b, *_: xp.minimum(a, b),
        Operation.IF_LESS: lambda a, b, c, d, *_: xp.where(a < b, c, d),
        # Adding zero makes −0 into 0, so that the angle of the origin is zero.
        Operation.ARCTAN2: lambda y, x, turn, *_: xp.atan2(y, x + 0.0) * (turn / TAU),
        Operation.COS_AND_SIN: cos_and_sin,
        Operation.TURN: lambda x, y, cos, sin, *_: (cos * x + sin * y, cos * y - sin * x),
    }


def _cos_and_sin_by_tangent(turns: Array, *_: Array) -> tuple[Array, Array]:
    """Find the cosine and sine from one tangent, which NumPy computes faster than either."""
    tangent = np.tan((turns - np.rint(turns)) * (TAU / 2))
    scale = 2 / (1 + tangent * tangent)
    return scale - 1, scale * tangent


#: NumPy 1 has no ``atan2``, and ``round`` is a slow wrapper of ``rint``.
_NUMPY = SimpleNamespace(
    atan2=np.arctan2,
    divide=np.divide,
    maximum=np.maximum,
    minimum=np.minimum,
    round=np.rint,
    sqrt=np.sqrt,
    where=np.where,
)
NUMPY_ARITHMETIC = arithmetic_of(_NUMPY) | {Operation.COS_AND_SIN: _cos_and_sin_by_tangent}


class Code(NamedTuple):
    """The steps of a formula, as the bytes of three int32 arrays.

    Values are numbered, and the operands come first.
    """

    #: Ten numbers for each step: its `Operation`, the first value that it makes and their count,
    #: the number of its table if it is a look-up, and six values that it may read.
    steps: bytes
    #: For each value, the row of a workspace that holds it until another value takes that row.
    rows: bytes
    #: The values that are the formula's results.
    results: bytes


def run(
    code: Code,
    operands: Sequence[Array],
    arithmetic: Arithmetic,
    look_up: Callable[[int, Sequence[Array]], Sequence[Array]],
) -> list[Array]:
    """Run the steps on operands that broadcast together, and return the results.

    ``look_up(table, date)`` returns the components of a numbered table at a date in three parts.
    """
    steps, result_rows = _decoded(code)
    workspace = dict(enumerate(operands))
    for operation, table, reads, writes in steps:
        values = [workspace[row] for row in reads]
        if operation is Operation.LOOK_UP:
            workspace.update(zip(writes, look_up(table, values[:3]), strict=True))
        elif operation in MAKE_SEVERAL:
            workspace.update(zip(writes, arithmetic[operation](*values), strict=True))
        else:
            workspace[writes[0]] = arithmetic[operation](*values)
    return [workspace[row] for row in result_rows]


#: A step's operation, the number of its table, the rows that it reads and those that it writes.
_DecodedStep: TypeAlias = tuple[Operation, int, list[int], list[int]]


@lru_cache(maxsize=256)
def _decoded(code: Code) -> tuple[list[_DecodedStep], list[int]]:
    """Unpack the steps, and the rows of the results, into Python's own numbers."""
    steps, rows, results = (np.frombuffer(each, np.int32) for each in code)
    decoded = [
        (Operation(operation), table, rows[reads].tolist(), rows[first : first + count].tolist())
        for operation, first, count, table, *reads in steps.reshape(-1, 10).tolist()
    ]
    return decoded, rows[results].tolist()
