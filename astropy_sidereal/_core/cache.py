"""Smooth functions of time as polynomials on fixed blocks, fitted on demand and kept.

The blocks are fixed and always used, so a date's result depends neither on its neighbours in
the array nor on what the cache holds.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from . import kernel, twin
from .locks import ForkSafeLock
from .units import DAYS_PER_CENTURY, J2000, Date, FloatArray, IndexArray

NODES = 16
_POOL_ROWS = 2**17  # 17 MB: 2,870 years of one model
_REACH_DAYS = 2**21  # Blocks more than 5,740 years from J2000.0 are fitted but not kept.
_ORIGIN = J2000 - _REACH_DAYS
_FIT_BATCH = 256  # blocks


class Cached:
    """A function of time, evaluated through its interpolants at Chebyshev nodes.

    Parameters
    ----------
    function
        Takes Julian centuries from J2000.0, shaped (blocks, nodes), and returns ``components``
        arrays of that shape. A block's values must not depend on the other blocks.
    components
        The number of values at each date.
    span_days
        The length of a block, a power of two. Eight days follow nutation to 0.001 µas.
    """

    def __init__(
        self, function: Callable[[FloatArray], FloatArray], components: int = 1, span_days: int = 8
    ) -> None:
        self.function = function
        self.components = components
        self.span_days = float(span_days)

    def __call__(self, date: Date, size: int) -> FloatArray:
        """The values at ``size`` dates, shaped (components, size)."""
        out = np.empty((self.components, size))
        pool = _pool
        index = pool.indexes.get(self, _NO_INDEX)
        if kernel.piecewise(out, date, index, pool.filled, _ORIGIN, self.span_days):
            self._fill_in(out, date)
        return out

    @np.errstate(all="ignore")
    def _fill_in(self, out: FloatArray, date: Date) -> None:
        """Fit the blocks that were missing, evaluate them, and offer them to the cache."""
        block, x, _ = np.broadcast_arrays(*twin.locate(date, _ORIGIN, self.span_days), out[0])
        missing = np.flatnonzero(np.isnan(out[0]) & np.isfinite(block))
        if not missing.size:
            return
        block, x = block[missing], x[missing]
        if block.min() == block.max():
            block = block[:1]
        blocks, which = np.unique(block, return_inverse=True)
        batches = np.split(blocks, range(_FIT_BATCH, len(blocks), _FIT_BATCH))
        coefficients = np.concatenate([self._fit(batch) for batch in batches])
        for component, values in enumerate(out):
            values[missing] = twin.horner(coefficients[which, component].T, x)
        _keep(self, blocks, coefficients)

    def _fit(self, blocks: FloatArray) -> FloatArray:
        """Coefficients in days from each block's middle, shaped (blocks, components, NODES)."""
        nodes, to_coefficients = _interpolation(self.span_days)
        middles = (blocks + 0.5) * self.span_days - _REACH_DAYS
        values = self.function((middles[:, np.newaxis] + nodes) / DAYS_PER_CENTURY)
        values = values.reshape(self.components, len(blocks), NODES).transpose(2, 1, 0)
        # Fitting differences keeps rounding small. A matrix product would round differently
        # for different numbers of blocks, so this one is spelled out.
        level = values[NODES // 2]
        coefficients = np.zeros((*level.shape, NODES))
        for difference, weights in zip(values - level, to_coefficients, strict=True):
            coefficients += difference[..., np.newaxis] * weights
        coefficients[..., 0] += level
        return coefficients


@cache
def _interpolation(span_days: float) -> tuple[FloatArray, FloatArray]:
    """The nodes, in days from a block's middle, and the Lagrange polynomial of each."""
    nodes = np.polynomial.chebyshev.chebpts1(NODES) * span_days / 2
    others = [np.delete(nodes, k) for k in range(NODES)]
    return nodes, np.array(
        [np.poly(roots)[::-1] / np.prod(node - roots) for node, roots in zip(nodes, others, strict=True)]
    )


def aligned_rows(rows: int, columns: int) -> FloatArray:
    """An uninitialised table that starts on a cache line, for fast access at random."""
    memory = np.empty(rows * columns + 8)
    start = -memory.ctypes.data % 64 // 8
    return memory[start : start + rows * columns].reshape(rows, columns)


class _Pool:
    """The coefficients of all cached functions, and for each the row of every block.

    Rows are only ever added, and readers see them once ``filled`` takes them in. So reading
    needs no lock, and an interrupted writer leaves nothing half-made. A full pool is replaced.
    """

    def __init__(self, rows: int = 0) -> None:
        self.table = aligned_rows(rows, NODES)
        self.filled = self.table[:0]
        self.indexes: dict[Cached, IndexArray] = {}


_NO_INDEX = np.empty(0, np.int32)
_pool = _Pool()
_writing = ForkSafeLock()


def _keep(owner: Cached, blocks: FloatArray, coefficients: FloatArray) -> None:
    global _pool
    index_length = int(2 * _REACH_DAYS / owner.span_days)
    kept = np.flatnonzero((blocks >= 0) & (blocks < index_length))[: _POOL_ROWS // owner.components]
    rows = coefficients[kept].reshape(-1, NODES)
    with _writing.held:
        if len(_pool.filled) + len(rows) > len(_pool.table):
            clear()  # Free the old pool before making the new one.
            _pool = _Pool(_POOL_ROWS)
        pool = _pool
        if owner not in pool.indexes:
            pool.indexes[owner] = np.full(index_length, -1, np.int32)
        start, stop = len(pool.filled), len(pool.filled) + len(rows)
        pool.table[start:stop] = rows
        pool.filled = pool.table[:stop]
        pool.indexes[owner][blocks[kept].astype(np.intp)] = np.arange(start, stop, owner.components)


def clear() -> None:
    """Forget every block."""
    global _pool
    _pool = _Pool()
