"""Vectors whose x, y and z are on the first axis."""

from typing import Any

import numpy as np

from .._core.units import FloatArray


def stack(*components: Any) -> FloatArray:
    """Vectors shaped (3, n), from components that are one-dimensional or single numbers."""
    vectors = np.empty((len(components), np.broadcast(*components).size))
    for axis, component in enumerate(components):
        vectors[axis] = component
    return vectors


def is_nonzero(*values: Any) -> bool:
    """Whether any number or element is. ``np.any`` takes microseconds over a single number."""
    return any(each.any() if isinstance(each, np.ndarray) else each for each in values)


def dot(a: FloatArray, b: FloatArray) -> FloatArray:
    """The scalar products."""
    product: FloatArray = np.einsum("i...,i...->...", a, b)
    return product


def length(vectors: FloatArray) -> FloatArray:
    """The Euclidean lengths."""
    return np.sqrt(dot(vectors, vectors))


def unit(vectors: FloatArray) -> FloatArray:
    """The same directions, with length 1."""
    return vectors / length(vectors)


def times(matrix: FloatArray, vectors: FloatArray) -> FloatArray:
    """The product with matrices that are on the first two axes."""
    product: FloatArray = np.einsum("ij...,j...->i...", matrix, vectors)
    return product


def transposed_times(matrix: FloatArray, vectors: FloatArray) -> FloatArray:
    """The product with the transposes, which undoes a rotation."""
    return times(matrix.swapaxes(0, 1), vectors)


def cos_and_sin(radians: Any) -> tuple[Any, Any]:
    """Both from one tangent, which NumPy computes several times faster than either."""
    tangent = np.tan(radians / 2)
    scale = 2 / (1 + tangent * tangent)
    return scale - 1, scale * tangent
