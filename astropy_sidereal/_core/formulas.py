"""The arithmetic in which formulas are written, on placeholders that record each step.

A formula is an ordinary function. Called once with `Value` objects, it leaves a record of its
steps, which `programs` hands to the kernel. Called with floats or arrays, it computes with NumPy.
A product is fused with the sum that it stands in, and the constants 0 and 1 cost nothing.

A vector is three such numbers, or an array with x, y and z on its first axis.
"""

import itertools
import math
from collections.abc import Sequence
from typing import Any, Protocol, TypeAlias

from .rotation import Rotation
from .steps import MAKE_SEVERAL, NUMPY_ARITHMETIC, Operation
from .units import J2000, TAU, Date, FloatArray, KernelTable

#: A `Value`, a float or an array.
Number: TypeAlias = Any
#: Numbers in a sequence, or along the first axis of an array.
Numbers: TypeAlias = Sequence[Number] | FloatArray
Vector: TypeAlias = tuple[Number, Number, Number]

_serials = itertools.count()


class FunctionOfTime(Protocol):
    """A function of time that a formula can look up, such as a `Cached`."""

    def __call__(self, date: Date, size: int, components: int, /) -> FloatArray:
        """Compute the first components at ``size`` dates, even those that `table` lacks."""

    def table(self, components: int, /) -> KernelTable:
        """Give the polynomials that are ready, in the form of a table of `kernel.formula`."""


class Step:
    """An operation on some numbers, which makes one value or more."""

    def __init__(
        self, operation: Operation, reads: Sequence[Number], count: int = 1, source: Any = None
    ) -> None:
        self.operation, self.reads, self.source = operation, tuple(reads), source
        self.values = tuple(Value(self) for _ in range(count))
        #: A step reads only what was made before it, so this gives an order to run them in.
        self.serial = next(_serials)


class Value:
    """A number that is not known yet: an operand, or what a step makes."""

    __array_ufunc__ = None  # NumPy's floats must leave the arithmetic to this class.

    def __init__(self, step: Step | None = None) -> None:
        self.step = step

    def __bool__(self) -> bool:
        raise TypeError("a formula cannot branch on a value; use if_less")

    def __add__(self, other: Number) -> Number:
        if _is(other, 0):
            return self
        for first, second in (self, other), (other, self):
            if product := _made_by(first, Operation.MULTIPLY):
                if another := _made_by(second, Operation.MULTIPLY):
                    return _apply(Operation.DOT_2, *product, *another)
                if two_more := _made_by(second, Operation.DOT_2):
                    return _apply(Operation.DOT_3, *product, *two_more)
                return _apply(Operation.PRODUCT_PLUS, *product, second)
        return _apply(Operation.ADD, self, other)

    def __sub__(self, other: Number) -> Number:
        return _difference(self, other)

    def __rsub__(self, other: Number) -> Number:
        return _difference(other, self)

    def __mul__(self, other: Number) -> Number:
        if _is(other, 0):
            return 0.0
        return self if _is(other, 1) else _apply(Operation.MULTIPLY, self, other)

    def __truediv__(self, other: Number) -> Number:
        return _apply(Operation.DIVIDE, self, other)

    def __rtruediv__(self, other: Number) -> Number:
        return _apply(Operation.DIVIDE, other, self)

    def __neg__(self) -> Number:
        return self * -1.0

    __radd__, __rmul__ = __add__, __mul__


def _is(number: Number, constant: int) -> bool:
    return not isinstance(number, Value) and bool(number == constant)


def _made_by(number: Number, operation: Operation) -> tuple[Number, ...]:
    """Return the numbers from which this operation made a number, or () if it did not."""
    step = number.step if isinstance(number, Value) else None
    return step.reads if step and step.operation is operation else ()


def _difference(a: Number, b: Number) -> Number:
    if _is(b, 0):
        return a
    if (terms := _made_by(b, Operation.SUBTRACT)) and _is(terms[0], 0):
        return a + terms[1]
    left, right = _made_by(a, Operation.MULTIPLY), _made_by(b, Operation.MULTIPLY)
    if left and right:
        return _apply(Operation.CROSS_2, *left, *right)
    if left:
        return _apply(Operation.PRODUCT_MINUS, *left, b)
    return _apply(Operation.MINUS_PRODUCT, *right, a) if right else _apply(Operation.SUBTRACT, a, b)


def _apply(operation: Operation, *numbers: Number) -> Any:
    if not any(isinstance(each, Value) for each in numbers):
        return NUMPY_ARITHMETIC[operation](*numbers)
    if operation in MAKE_SEVERAL:
        return Step(operation, numbers, 2).values
    return Step(operation, numbers).values[0]


def sqrt(x: Number) -> Number:
    """The square root."""
    return _apply(Operation.SQRT, x)


def fraction(x: Number) -> Number:
    """What is left when the nearest whole number is taken away."""
    return _apply(Operation.FRACTION, x)


def rint(x: Number) -> Number:
    """The nearest whole number."""
    whole = x - fraction(x)
    # A product is fused with that subtraction, which can leave it a last bit short of a power of 2.
    return rint(whole) if _made_by(x, Operation.MULTIPLY) else whole


def wrapped_from_zero(turns: Number, turn: float = TAU) -> Number:
    """Wrap an angle in turns, and give it in a unit of which ``turn`` make a circle."""
    signed = fraction(turns)
    return at_most(if_less(signed, 0.0, signed + 1, signed) * turn, math.nextafter(turn, 0))


def if_less(a: Number, b: Number, then: Number, otherwise: Number) -> Number:
    """``then`` where a < b, and elsewhere ``otherwise``."""
    return _apply(Operation.IF_LESS, a, b, then, otherwise)


def at_least(x: Number, lowest: Number) -> Number:
    """The larger of the two. A NaN in ``x`` stays."""
    return _apply(Operation.AT_LEAST, x, lowest)


def at_most(x: Number, highest: Number) -> Number:
    """The smaller of the two. A NaN in ``x`` stays."""
    return _apply(Operation.AT_MOST, x, highest)


def cos_and_sin(turns: Number) -> tuple[Number, Number]:
    """The cosine and the sine of an angle in turns."""
    cos, sin = _apply(Operation.COS_AND_SIN, turns)
    return cos, sin


def turned(x: Number, y: Number, cos: Number, sin: Number) -> tuple[Number, Number]:
    """The coordinates of the point (x, y) on axes that are turned from x towards y."""
    new_x, new_y = _apply(Operation.TURN, x, y, cos, sin)
    return new_x, new_y


def arctan2(y: Number, x: Number, turn: Number = TAU) -> Number:
    """The angle of the point (x, y) within half a ``turn`` of zero. That of the origin is zero."""
    return _apply(Operation.ARCTAN2, y, x, turn)


def polynomial(coefficients: Sequence[Number], x: Number) -> Number:
    """A polynomial, lowest power first."""
    total: Number = coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        total = total * x + coefficient
    return total


def dot(a: Numbers, b: Numbers) -> Number:
    """The scalar product of two vectors."""
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def rotated(matrix: Numbers, vector: Numbers, back: bool = False) -> Vector:
    """A vector times a 3×3 matrix that is given row by row, or to go ``back`` its transpose."""
    x, y, z = (dot(matrix[k::3] if back else matrix[3 * k :], vector) for k in range(3))
    return x, y, z


def look_up(source: FunctionOfTime, date: Sequence[Number], components: int) -> tuple[Number, ...]:
    """The first components of a function of time, at a date in three parts."""
    return Step(Operation.LOOK_UP, date, components, source).values


def turns_of(
    rotation: Rotation,
    ut1: Sequence[Number],
    with_tio: bool = False,
    plus: Number = 0.0,
    slow_shift: Number = 0.0,
) -> Number:
    """The angle of a rotation in turns, ``plus`` some more. It is not wrapped.

    The rotation's polynomial is evaluated ``slow_shift`` days after the sum of the first two parts
    of ``ut1``. The Earth rotation angle needs no such shift, since its polynomial is a constant.

    As in ERFA, the rate is taken as one turn a day and an excess, so whole days drop out of the
    larger part. The rounding is then 0.02 µas for each century from 2000.
    """
    high, low = rotation.rate_with_tio if with_tio else rotation.rate
    a, b, shift = ut1
    days = (a - J2000) + b
    slow = polynomial(rotation.polynomial, days + slow_shift) + plus
    excess = ((high - 1) + low) * days + slow
    return (fraction(a) + fraction(b)) + ((high + low) * shift + excess)


def length(vector: Numbers) -> Number:
    """The Euclidean length."""
    return sqrt(dot(vector, vector))


def scaled(vector: Numbers, factor: Number) -> Vector:
    """A multiple of a vector."""
    x, y, z = vector
    return x * factor, y * factor, z * factor


def plus(a: Numbers, b: Numbers, factor: Number = 1.0) -> Vector:
    """One vector plus a multiple of another."""
    return a[0] + b[0] * factor, a[1] + b[1] * factor, a[2] + b[2] * factor


def minus(a: Numbers, b: Numbers) -> Vector:
    """One vector less another."""
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


def unit(vector: Numbers) -> Vector:
    """Scale a vector to the length 1."""
    return scaled(vector, 1 / length(vector))


def cross(a: Numbers, b: Numbers) -> Vector:
    """The vector product."""
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


def direction_of(longitude_turns: Number, latitude_turns: Number) -> Vector:
    """The unit vector at a longitude and a latitude."""
    (x, y), (cos, sin) = cos_and_sin(longitude_turns), cos_and_sin(latitude_turns)
    return cos * x, cos * y, sin


def latitude_of(vector: Numbers, turn: float) -> Number:
    """The angle of a vector above the plane of x and y. A circle is ``turn`` units."""
    x, y, z = vector
    return arctan2(z, sqrt(x * x + y * y), turn)


def angle_from_zero(y: Number, minus_x: Number, turn: float) -> Number:
    """The angle of the point (x, y), from zero to just below ``turn``, which is a full circle."""
    return at_most(arctan2(y, minus_x, -turn) + turn / 2, math.nextafter(turn, 0))
