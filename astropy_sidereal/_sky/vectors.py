"""Vectors of three numbers, and their angles.

A vector holds the values of a formula, or is an array with x, y and z on its first axis.
"""

import math

from .._core.formulas import (
    Number,
    Numbers,
    Vector,
    arctan2,
    at_most,
    cos_and_sin,
    dot,
    sqrt,
    wrapped_from_zero,
)

__all__ = [
    "angle_from_zero",
    "cross",
    "direction_of",
    "dot",
    "latitude_of",
    "length",
    "minus",
    "plus",
    "scaled",
    "unit",
    "wrapped_from_zero",
]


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
    """The same direction, with length 1."""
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
