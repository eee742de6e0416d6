"""Run a formula in the kernel: on floats, on arrays, and on grids that are never expanded."""

import math
from collections.abc import Callable, Iterable, Sequence
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from . import kernel
from .cache import memo
from .chunks import CHUNK, pieces, within
from .formulas import Number, Step, Value
from .steps import Code, Operation
from .units import FloatArray, KernelTable, Operand

#: A call of the kernel makes at most this many elements, so that Ctrl-C is heard in good time.
LARGEST_PIECE = 8 * CHUNK
#: From this many elements on, it pays to work on the sides of a grid first.
_SMALLEST_GRID = 4096


class Program(NamedTuple):
    """The steps from some known values to some wanted ones, as `kernel.formula` takes them."""

    #: The kernel's operands are the known values that are used, and then the constants.
    used: tuple[Value, ...]
    constants: tuple[float, ...]
    look_ups: tuple[Step, ...]
    code: Code

    def tables(self) -> tuple[KernelTable, ...]:
        """Give the polynomials that are ready for each look-up, as `kernel.formula` takes them."""
        kept = memo()
        if (tables := kept.get(self.look_ups)) is None:
            at_hand = (step.source.table(len(step.values)) for step in self.look_ups)
            tables = kept[self.look_ups] = tuple(map(kernel.opened, at_hand))
        return tables


class Formula:
    """The recorded steps of a function that takes ``operand_count`` numbers and returns several.

    An element's result has the same bits whatever the shapes, and whatever the cache holds.
    """

    def __init__(self, function: Callable[..., Sequence[Number]], operand_count: int) -> None:
        self._operands = tuple(Value() for _ in range(operand_count))
        self._results = tuple(function(*self._operands))
        self._programs: dict[object, Program] = {}
        self._stages: dict[tuple[int, ...], list[tuple[int, tuple[Value, ...]]]] = {}
        self.result_count = len(self._results)
        #: The program that takes every operand, used or not.
        self.program = _compile(self._operands, self._results)

    def of_floats(self, *operands: float) -> tuple[float, ...]:
        """Run the formula on single floats, and return a tuple of floats."""
        program = self.program
        results = kernel.formula(
            None, operands + program.constants, program.tables(), *program.code
        )
        return tuple(map(float, self(operands))) if type(results) is int else results

    def __call__(
        self, operands: Sequence[Operand], out: Sequence[FloatArray] | None = None
    ) -> Sequence[FloatArray]:
        """Run the formula on operands that broadcast, into new arrays or those of ``out``."""
        if out is None:
            shape = np.broadcast_shapes(*set(map(np.shape, operands)))
            out = [np.empty(shape) for _ in self._results]
        shapes = {each.shape for each in operands if isinstance(each, np.ndarray)}
        for piece in pieces(out[0].shape, LARGEST_PIECE, list(shapes), CHUNK):
            self.of_a_piece(within(piece, operands), within(piece, out))
        return out

    def of_a_piece(self, operands: Sequence[Operand], out: tuple[FloatArray, ...]) -> None:
        """Fill ``out``, which is not empty, from operands of at most `CHUNK` elements each."""
        operands = [x if type(x) is float else np.asarray(x, float) for x in operands]
        known = dict(zip(self._operands, operands, strict=True))
        shape = out[0].shape
        if len(shape) > 1 and math.prod(shape) >= _SMALLEST_GRID:
            for axes, values in self._sides(tuple(map(_axes_of, operands))):
                side = [n if axes >> k & 1 else 1 for k, n in enumerate(shape[::-1])][::-1]
                if 2 * math.prod(side) <= math.prod(shape):
                    known |= zip(values, self._evaluate(known, values, side), strict=True)
        self._run(known, self._results, out)

    def _evaluate(
        self, known: dict[Value, Operand], wanted: tuple[Number, ...], shape: Sequence[int]
    ) -> tuple[FloatArray, ...]:
        """Compute some intermediate values, whose operands all broadcast to ``shape``."""
        out = tuple(np.empty(shape) for _ in wanted)
        self._run(known, wanted, out)
        return out

    def _run(
        self, known: dict[Value, Operand], wanted: tuple[Number, ...], out: tuple[FloatArray, ...]
    ) -> None:
        """Fill ``out`` with the wanted values.

        If a table lacks a date, its source computes that look-up, and the kernel starts again.
        """
        while True:
            program = self._program(tuple(known), wanted)
            operands = (*map(known.__getitem__, program.used), *program.constants)
            missed = kernel.formula(out, operands, program.tables(), *program.code)
            if type(missed) is not int:
                return
            step = program.look_ups[missed]
            needed = _reached(step.reads, known)[1]
            shape = np.broadcast_shapes((1,) * out[0].ndim, *(np.shape(known[x]) for x in needed))
            date = tuple(each.ravel() for each in self._evaluate(known, step.reads, shape))
            rows = step.source(date, math.prod(shape), len(step.values))
            known = known | dict(zip(step.values, rows.reshape(-1, *shape), strict=True))

    def _program(self, known: tuple[Value, ...], wanted: tuple[Number, ...]) -> Program:
        if (program := self._programs.get((known, wanted))) is None:
            used = tuple(filter(_reached(wanted, known)[1].__contains__, known))
            program = self._programs[known, wanted] = _compile(used, wanted)
        return program

    def _sides(self, axes: tuple[int, ...]) -> list[tuple[int, tuple[Value, ...]]]:
        """Find what can be computed on the sides of a grid, before the grid itself.

        ``axes`` has the `_axes_of` each operand. For each such set of axes, the result lists the
        last values that vary along those axes and no others.
        """
        if axes not in self._stages:
            axes_of = dict(zip(self._operands, axes, strict=True))
            sides: dict[int, dict[Value, None]] = {each: {} for each in sorted(set(axes) - {0})}
            for step in _reached(self._results, axes_of)[0]:
                reads = [each for each in step.reads if isinstance(each, Value)]
                own = 0
                for each in reads:
                    own |= axes_of[each]
                axes_of |= dict.fromkeys(step.values, own)
                for each in reads:
                    if each.step and axes_of[each] != own and axes_of[each] in sides:
                        sides[axes_of[each]][each] = None
            self._stages[axes] = [(each, tuple(last)) for each, last in sides.items() if last]
        return self._stages[axes]


def _axes_of(operand: Operand) -> int:
    """A bit for each axis along which an operand varies, the last axis being the lowest."""
    return sum(1 << k for k, length in enumerate(np.shape(operand)[::-1]) if length > 1)


def _reached(wanted: Iterable[Number], known: Iterable[Value]) -> tuple[list[Step], set[Value]]:
    """The steps that lead to the wanted values, in order, and the known values that they use."""
    known, steps, used = set(known), set(), set()
    waiting = list(wanted)
    while waiting:
        if isinstance(value := waiting.pop(), Value):
            if value in known:
                used.add(value)
            elif value.step is not None and value.step not in steps:
                steps.add(value.step)
                waiting += value.step.reads
    return sorted(steps, key=attrgetter("serial")), used


def _compile(known: tuple[Value, ...], wanted: tuple[Number, ...]) -> Program:
    """Encode the steps that lead from some known values to the wanted ones. See `Code`."""
    steps, _ = _reached(wanted, known)
    look_ups = [step for step in steps if step.operation is Operation.LOOK_UP]
    read = [*(each for step in steps for each in step.reads), *wanted]
    constants = tuple({float(each): None for each in read if not isinstance(each, Value)})
    number: dict[object, int] = {each: k for k, each in enumerate((*known, *constants))}
    made, listed = len(number), []

    def number_of(each: Number) -> int:
        return number[each if isinstance(each, Value) else float(each)]

    for step in steps:
        table = look_ups.index(step) if step.source else 0
        reads = (list(map(number_of, step.reads)) * 6)[:6]
        listed.append([step.operation, made, len(step.values), table, *reads])
        for value in step.values:
            number.setdefault(value, made)  # One of a step's values may be known, and another not.
            made += 1
    results = list(map(number_of, wanted))
    rows = _rows(listed, len(known) + len(constants), results)
    code = Code._make(np.array(each, np.int32).tobytes() for each in (listed, rows, results))
    return Program(known, constants, tuple(look_ups), code)


def _rows(steps: list[list[int]], operand_count: int, results: list[int]) -> list[int]:
    """Give each value a row of the workspace, reusing rows so that it fits the nearest cache."""
    last_read = {value: k for k, step in enumerate(steps) for value in step[4:]}
    last_read |= dict.fromkeys(results, len(steps))
    rows, free, used = list(range(operand_count)), list[int](), operand_count
    for k, (operation, first, count, _, *reads) in enumerate(steps):
        if operation == Operation.LOOK_UP or len(free) < count:  # A look-up's rows are adjacent.
            rows += range(used, used := used + count)
        else:
            rows += [free.pop() for _ in range(count)]
        for value in dict.fromkeys([*reads, *range(first, first + count)]):
            if value >= operand_count and last_read.get(value, k) == k:
                free.append(rows[value])
    return rows
