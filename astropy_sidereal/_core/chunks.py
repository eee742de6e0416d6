"""Cut arrays into pieces that fit the processor's cache, and share them among threads."""

import contextvars
import itertools
import math
import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from .units import FloatArray, IndexArray

CHUNK = 32_768
Shape: TypeAlias = tuple[int, ...]


def common_shape(**shapes: Shape) -> Shape:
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


def pick(values: Any, index: IndexArray, shape: Shape) -> Any:
    """The elements at flat indices, after broadcasting to ``shape``."""
    return np.broadcast_to(values, shape, subok=True).ravel()[index]


@dataclass(frozen=True)
class Slab:
    """A box within a result, given by a range on each axis. With no ranges, it is the whole."""

    ranges: tuple[slice, ...] = ()

    def __call__(self, values: Any) -> Any:
        """Return a view of what falls in this box, of an array that broadcasts to the result.

        An axis of length 1 stays whole, and so does anything that is not an array.
        """
        if not self.ranges or not isinstance(values, np.ndarray) or not values.ndim:
            return values
        ranges = self.ranges[-values.ndim :]
        if 1 in values.shape:
            axes = zip(ranges, values.shape, strict=True)
            ranges = tuple([slice(None) if length == 1 else each for each, length in axes])
        return values[ranges]


WHOLE = Slab()


def pieces(
    shape: Shape,
    most: int,
    parts: Sequence[Shape] = (),
    most_of_a_part: int = 1,
) -> Iterator[Slab]:
    """Cut a shape into boxes of at most ``most`` elements. An empty shape has none.

    With no ``parts``, the boxes are contiguous and come in C order.

    ``parts`` are the shapes of arrays that broadcast to ``shape``. A box then also holds at most
    ``most_of_a_part`` elements of each. The longest sides are cut first, so that a box of a grid
    covers many elements for the few that it takes of each side.
    """
    if 0 in shape:
        return
    limits = [(shape, most), *((part, most_of_a_part) for part in parts)]
    sides = _compact_sides(shape, limits) if parts else _contiguous_sides(shape, most)
    if sides == shape:
        yield WHOLE
        return
    starts = (range(0, length, side) for length, side in zip(shape, sides, strict=True))
    for corner in itertools.product(*starts):
        yield Slab(tuple(slice(at, at + side) for at, side in zip(corner, sides, strict=True)))


def _contiguous_sides(shape: Shape, most: int) -> Shape:
    """Find the sides of equal, contiguous boxes of at most ``most`` elements."""
    for axis, length in enumerate(shape):
        inner = shape[axis + 1 :]
        if longest := most // math.prod(inner):
            count = math.ceil(length / longest)
            return (1,) * axis + (math.ceil(length / count), *inner)
    return shape


def _compact_sides(shape: Shape, limits: Sequence[tuple[Shape, int]]) -> Shape:
    """Halve the longest sides of a box until it holds no more than the limit of each shape."""
    sides = list(shape)
    for part, limit in limits:
        axes = [axis for axis in range(-len(part), 0) if part[axis] > 1]
        while math.prod(sides[axis] for axis in axes) > limit:
            longest = max(axes, key=sides.__getitem__)
            sides[longest] = (sides[longest] + 1) // 2
    return tuple(sides)


def within(box: Slab, arrays: Iterable[Any]) -> tuple[Any, ...]:
    """Return what falls in a box, of each array. Numbers are passed through."""
    if box is WHOLE:
        return tuple(arrays)
    return tuple([each if type(each) is float else box(each) for each in arrays])


def chunks(out: FloatArray, inputs: Sequence[Any], size: int = CHUNK) -> Iterator[Sequence[Any]]:
    """Yield matching pieces of ``out`` and of each input, as one-dimensional float64 arrays.

    ``out`` is C-contiguous, and the inputs broadcast to it. An input that is not an array, such as
    a float or None, is passed through.
    """
    arrays = [index for index, each in enumerate(inputs) if isinstance(each, np.ndarray)]
    whole, chunk = list(inputs), list(inputs)
    for index in arrays:
        if whole[index].size != out.size or out.size > size:
            whole[index] = np.broadcast_to(whole[index], out.shape)
    for piece in [WHOLE] if 0 < out.size <= size else pieces(out.shape, size):
        box = piece.ranges or ...
        for index in arrays:
            chunk[index] = np.asarray(whole[index][box], float).reshape(-1)
        yield [out[box].ravel(), *chunk]


def spread(
    work: Callable[[Slab], object], shape: Shape, workers: int, most: int | None = None
) -> None:
    """Call ``work`` on C-contiguous slabs that cover a shape, in up to ``workers`` threads.

    A slab has at most ``most`` elements, if that is given.

    ``work`` writes its part of the result, and may be given an element twice. It sees the caller's
    context variables and NumPy error state. If it fails, the error is that of the earliest slab.

    The caller is one of the threads, so it hears Ctrl-C between slabs. The others last only as
    long as the call, so there is no pool for a forked child to inherit.
    """
    if workers == 1 or (size := math.prod(shape)) < 2 * CHUNK:
        for slab in [WHOLE] if most is None else pieces(shape, most):
            work(slab)
        return
    # Whatever is loaded on first use is loaded here, once, and not by all threads together.
    work(Slab((slice(1),) * len(shape)))

    # Several slabs a thread even out their speeds, and short ones end soon after an interruption.
    most = most or min(max(size // (4 * workers), CHUNK), 8 * CHUNK)
    waiting = deque(enumerate(pieces(shape, most)))
    errors: dict[int, Exception] = {}
    numpy_errors: Any = np.geterr()  # Before NumPy 2 this is no context variable.

    def take_slabs() -> None:
        with np.errstate(**numpy_errors):
            while True:
                try:
                    number, slab = waiting.popleft()
                except IndexError:
                    return
                try:
                    work(slab)
                except Exception as error:
                    errors[number] = error
                    waiting.clear()

    threads = []
    try:
        for _ in range(min(workers, len(waiting)) - 1):
            thread = threading.Thread(target=contextvars.copy_context().run, args=[take_slabs])
            try:
                thread.start()
            except RuntimeError:  # The system has no more threads, or Python is shutting down.
                break
            threads.append(thread)
        take_slabs()
    finally:
        waiting.clear()
        for thread in threads:
            thread.join()
    if errors:
        raise errors[min(errors)]


class ForkSafeLock:
    """A re-entrant lock that a forked child finds free, whichever thread held it."""

    def __init__(self) -> None:
        self._renew()
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(after_in_child=self._renew)

    def _renew(self) -> None:
        #: Enter this itself: Ctrl-C cannot come between its acquisition and the ``with`` block.
        self.held = threading.RLock()
