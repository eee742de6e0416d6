"""Smooth functions of time as polynomials on fixed blocks, fitted on demand and kept.

The blocks are fixed and always used, so a date's result depends neither on its neighbours in
the array nor on what the cache holds.
"""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np

from . import kernel, numpy_kernel
from .chunks import ForkSafeLock
from .units import (
    DAYS_PER_CENTURY,
    J2000,
    Date,
    FloatArray,
    IndexArray,
    KernelTable,
    LookUp,
    Operand,
)

NODES, FEW_TERMS = 10, 6
_POOL_ROWS = 2**18  # 21 MB: 2,870 years of one model
#: An index covers 5,740 years each way, or for blocks shorter than four days what fits in 4 MB.
_REACH_DAYS, _REACH_BLOCKS = 2**21, 2**19
_MOST_INDEX_BYTES = 30_000_000
_FIT_BATCH = 1024  # blocks
_SAMPLE_SIZE = 64  # dates
#: The Moon's place takes the most: 76 rows, with those of the orbits that it is fitted from.
_MOST_ROWS_A_WEEK = 100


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
        The length of a block; one starts at J2000.0. Four days follow nutation to 0.01 µas.
    gentle
        The components that change so gently that `FEW_TERMS` will do. They cost less to evaluate.
    """

    def __init__(
        self,
        function: Callable[[FloatArray], FloatArray],
        components: int = 1,
        span_days: float = 4,
        gentle: Sequence[int] = (),
    ) -> None:
        self.function = function
        self.components = components
        self.span_days = float(span_days)
        self._terms = tuple(FEW_TERMS if k in gentle else NODES for k in range(components))

    def __call__(self, date: Date, size: int, components: int | None = None) -> FloatArray:
        """The first few components, or all, at ``size`` dates: shaped (components, size)."""
        out = np.empty((components or self.components, size))
        if self._from_the_pool(out, date):
            self._fill_in(out, date)
        return out

    def look_up(self, row: int, date: Date) -> LookUp:
        """Build the arguments with which `kernel.phase` finds the first component in the cache."""
        kept = _pool.memo
        if (pieces := kept.get(self)) is None:
            pieces = kept[self] = kernel.opened(self.table(1)[1:])
        index, table, origin, span, first = pieces
        return row, 1, date, index, table, origin, span, first

    def table(self, components: int) -> KernelTable:
        """Return the cached blocks of the first few components, as `kernel.formula` takes them."""
        pool = _pool
        first, index = pool.indexes.get(self, _NO_INDEX)
        return components, index, pool.filled, J2000, self.span_days, first

    def at(self, jd1: Operand, jd2: Operand, components: int | None = None) -> FloatArray:
        """Evaluate the function at two-part dates of any shape, with components on a new axis 0."""
        jd1, jd2 = np.broadcast_arrays(np.asarray(jd1, float), np.asarray(jd2, float))
        values = self((jd1.ravel(), jd2.ravel(), 0.0), jd1.size, components)
        return values.reshape(len(values), *jd1.shape)

    def blocks_between(self, first_jd: float, last_jd: float) -> tuple[float, FloatArray]:
        """Fit the blocks that cover a span of dates, without keeping them in the cache.

        Return the date at which they start, and coefficients shaped (block, component, power).
        """
        first, last = ((jd - J2000) // self.span_days for jd in (first_jd, last_jd))
        return J2000 + first * self.span_days, self._fit_in_batches(np.arange(first, last + 1))

    def _from_the_pool(self, out: FloatArray, date: Date) -> int:
        """Evaluate the blocks that the cache holds, and count the dates left as NaN."""
        return kernel.piecewise(out, date, *self.table(len(out))[1:])

    @np.errstate(all="ignore")
    def _fill_in(self, out: FloatArray, date: Date) -> None:
        """Fit the blocks that were missing, offer them to the cache, and evaluate them."""
        block, x, _ = np.broadcast_arrays(*numpy_kernel.locate(date, J2000, self.span_days), out[0])
        missing = np.flatnonzero(np.isnan(out[0]) & np.isfinite(block))
        if not missing.size:
            return
        blocks = np.unique(block := block[missing])
        coefficients = self._fit_in_batches(blocks)
        _keep(self, blocks, coefficients)
        if not self._from_the_pool(again := np.empty_like(out), date):
            out[...] = again
            return
        which = np.searchsorted(blocks, block)  # The cache had no room for some of the dates.
        for component, values in enumerate(out):
            values[missing] = numpy_kernel.horner(coefficients[which, component].T, x[missing])

    def _fit_in_batches(self, blocks: FloatArray) -> FloatArray:
        batches = range(0, len(blocks), _FIT_BATCH)
        return np.concatenate([self._fit(blocks[k : k + _FIT_BATCH]) for k in batches])

    def _fit(self, blocks: FloatArray) -> FloatArray:
        """Coefficients in days from each block's middle, shaped (blocks, components, NODES)."""
        nodes, to_coefficients = _interpolation(self.span_days, self._terms)
        middles = (blocks + 0.5) * self.span_days
        values = self.function((middles[:, np.newaxis] + nodes) / DAYS_PER_CENTURY)
        values = values.reshape(self.components, len(blocks), NODES).transpose(2, 1, 0).copy()
        # Fitting differences keeps rounding small. A matrix product would round differently
        # for different numbers of blocks, so this one is spelled out.
        level = values[NODES // 2]
        coefficients = np.zeros((NODES, *level.shape))
        for value, weights in zip(values, to_coefficients, strict=True):
            coefficients += weights[:, np.newaxis] * (value - level)
        coefficients[0] += level
        return coefficients.transpose(1, 2, 0)


@cache
def _interpolation(span_days: float, terms: tuple[int, ...]) -> tuple[FloatArray, FloatArray]:
    """The nodes, in days from a block's middle, and the weights, shaped (node, power, component).

    With a term for each node, they are Lagrange's polynomials. With fewer, they give the least
    squares, which at these nodes is the Chebyshev series cut short.
    """
    nodes = np.polynomial.chebyshev.chebpts1(NODES) * span_days / 2
    weights = {count: np.zeros((NODES, NODES)) for count in (NODES, FEW_TERMS)}
    for k, node in enumerate(nodes):
        roots = np.delete(nodes, k)
        weights[NODES][k] = np.poly(roots)[::-1] / np.prod(node - roots)
    if FEW_TERMS in terms:
        fits = np.polynomial.polynomial.polyfit(nodes, np.eye(NODES), FEW_TERMS - 1)
        weights[FEW_TERMS][:, :FEW_TERMS] = fits.T
    return nodes, np.stack([weights[count] for count in terms], axis=-1)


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
        #: For each function, a first block, and the rows of the blocks from that one on.
        self.indexes: dict[Cached, tuple[float, IndexArray]] = {}
        self.memo: dict[Any, Any] = {}


_NO_INDEX = 0.0, np.empty(0, np.int32)
_pool = _Pool()
_writing = ForkSafeLock()


def _keep(owner: Cached, blocks: FloatArray, coefficients: FloatArray) -> None:
    """Add ascending blocks to the pool, as far as the owner's index reaches."""
    lock = _writing.held
    try:
        with lock:
            _add(owner, blocks[: _POOL_ROWS // owner.components], coefficients)
    except BaseException:
        # A debugger can raise between the block and its exit, which would stop all other threads.
        with suppress(RuntimeError):
            lock.release()
        raise


def _add(owner: Cached, blocks: FloatArray, coefficients: FloatArray) -> None:
    """Write blocks to the pool, which is replaced if it is full. The caller holds the lock."""
    global _pool
    if (
        len(_pool.filled) + len(blocks) * owner.components > len(_pool.table)
        or sum(index.nbytes for _, index in _pool.indexes.values()) > _MOST_INDEX_BYTES
    ):
        clear()  # Free the old pool before making the new one.
        _pool = _Pool(_POOL_ROWS)
    pool = _pool
    first, index = pool.indexes[owner] = _index_for(owner, blocks, pool)
    kept = np.flatnonzero((blocks - first >= 0) & (blocks - first < len(index)))
    start = len(pool.filled)
    stop = start + len(kept) * owner.components
    pool.table[start:stop] = coefficients[kept].reshape(-1, NODES)
    pool.filled = pool.table[:stop]
    index[(blocks[kept] - first).astype(np.intp)] = np.arange(start, stop, owner.components)
    pool.memo = {}


def _index_for(owner: Cached, blocks: FloatArray, pool: _Pool) -> tuple[float, IndexArray]:
    """The owner's index if the blocks overlap it, else a new one around J2000.0 or around them."""
    first, index = pool.indexes.get(owner, _NO_INDEX)
    if len(index) and blocks[-1] >= first and blocks[0] < first + len(index):
        return first, index
    reach = min(int(_REACH_DAYS / owner.span_days), _REACH_BLOCKS)
    middle = float(blocks[len(blocks) // 2])
    return (middle if abs(middle) >= reach else 0.0) - reach, np.full(2 * reach, -1, np.int32)


def order_that_fits(jd: FloatArray, functions: Iterable[Cached]) -> bool:
    """Whether these functions can be evaluated at these dates, in this order, fitting blocks once.

    Dates that are scattered over more blocks than the pool holds would make every chunk empty the
    pool, and fit the same blocks again. Such dates must be sorted first.
    """
    if jd.size <= _FIT_BATCH:
        return True
    sample = jd.flat[:: jd.size // _SAMPLE_SIZE]
    rows_per_day = sum(each.components / each.span_days for each in functions)
    # The other half of the pool is for the functions that these call.
    if not np.ptp(sample) * rows_per_day > _POOL_ROWS / 2:
        return True
    steps = np.diff(sample)
    return bool(np.all(steps >= 0) or np.all(steps <= 0))


def groups_that_fit(jd: FloatArray) -> list[IndexArray]:
    """Divide a row of dates into groups, such that the pool holds all the blocks of any one group.

    A search comes back to its dates at each step. If it finishes one group before the next, it
    fits each block only once. The result lists the indices of each group.
    """
    most_weeks = _POOL_ROWS // _MOST_ROWS_A_WEEK
    if jd.size <= most_weeks or np.ptp(jd) <= 7 * most_weeks:
        return [np.arange(jd.size)]
    order = np.argsort(jd)
    _, firsts_of_weeks = np.unique(jd[order] // 7, return_index=True)
    return np.split(order, firsts_of_weeks[most_weeks::most_weeks])


def memo() -> dict[Any, Any]:
    """Return a dictionary for what is built from cached blocks. It is emptied when they change."""
    return _pool.memo


def clear() -> None:
    """Forget every block."""
    global _pool
    _pool = _Pool()
