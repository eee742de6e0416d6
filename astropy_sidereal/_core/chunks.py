"""Broadcast arrays and walk them in pieces that fit the processor's cache."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from .units import FloatArray, IndexArray

CHUNK = 32_768


def common_shape(**shapes: tuple[int, ...]) -> tuple[int, ...]:
    """The shape that the named shapes broadcast to."""
    distinct = set(shapes.values()) - {()}
    if len(distinct) <= 1:
        return distinct.pop() if distinct else ()
    try:
        return np.broadcast_shapes(*distinct)
    except ValueError:
        listed = " and ".join(f"{name} {shape}" for name, shape in shapes.items() if shape)
        raise ValueError(
            f"the shapes of {listed} do not broadcast together; give them the same shape, "
            "or add an axis to one, as in x[:, np.newaxis], to get every combination"
        ) from None


def pick(values: Any, index: IndexArray, shape: tuple[int, ...]) -> Any:
    """The elements at flat indices, after broadcasting to ``shape``."""
    return np.broadcast_to(values, shape, subok=True).ravel()[index]


def chunks(out: FloatArray, inputs: Sequence[Any], size: int = CHUNK) -> Iterable[Sequence[Any]]:
    """Matching one-dimensional float64 pieces of ``out`` and of each input.

    ``out`` is C-contiguous, and the inputs broadcast to it. An input that is not an array,
    such as a float or None, is passed through. A piece is valid until the next is taken.
    """
    if out.size == 1:  # NumPy's iterator would cost as much as the work.
        single = [np.asarray(x, float).ravel() if isinstance(x, np.ndarray) else x for x in inputs]
        return [[out.ravel(), *single]]
    return _iterate(out, inputs, size)


def _iterate(out: FloatArray, inputs: Sequence[Any], size: int) -> Iterable[Sequence[Any]]:
    arrays = [each for each in inputs if isinstance(each, np.ndarray)]
    access: Any = [["writeonly"], *[["readonly"]] * len(arrays)]
    with np.nditer(
        [out, *arrays],
        flags=["external_loop", "buffered", "zerosize_ok"],
        op_flags=access,
        op_dtypes=[float] * (1 + len(arrays)),
        order="C",
        casting="same_kind",
        buffersize=size,
    ) as iterator:
        for pieces in iterator:
            piece = iter(pieces)
            yield [next(piece), *(next(piece) if isinstance(x, np.ndarray) else x for x in inputs)]
