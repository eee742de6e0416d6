"""Run a calculation on the arrays of any library that follows the array API standard."""

from collections.abc import Sequence

import numpy as np
from array_api_compat import array_namespace, device, is_array_api_obj, is_jax_array

from .._arguments.plain_numbers import about_short_floats
from .._core.steps import Array, Namespace, arithmetic_of, run
from .whole_span import Table, WholeSpan


def is_foreign(value: object) -> bool:
    """Whether a value is an array of the standard from a library other than NumPy."""
    return not isinstance(value, np.ndarray | np.generic) and is_array_api_obj(value)


def as_float64(names: Sequence[str], values: Sequence[Array]) -> tuple[Namespace, list[Array]]:
    """Convert values to float64 in the library, and on the device, of the foreign ones among them.

    ``names`` are those of the first values, which include all that are foreign. Raise `TypeError`
    if the time has too few digits, or if the arrays are of two libraries.
    """
    foreign = {name: each for name, each in zip(names, values, strict=False) if is_foreign(each)}
    xp, first = array_namespace(*foreign.values()), next(iter(foreign.values()))
    if is_jax_array(first) and xp.result_type(float) != np.float64:
        raise TypeError(
            "JAX is set to float32, in which a time moves in steps of minutes or more; put "
            'jax.config.update("jax_enable_x64", True) before the line that makes the first array'
        )
    for name, each in foreign.items():
        if not xp.isdtype(each.dtype, ("real floating", "integral")):
            raise TypeError(f"{name} must be an array of real numbers, not of {each.dtype}")
        if name == "time" and xp.isdtype(each.dtype, "real floating") and each.dtype != xp.float64:
            raise TypeError(about_short_floats(each.dtype))

    # JAX places the other arguments itself, also beside an array that is spread over devices.
    place = None if is_jax_array(first) else device(first)
    return xp, [
        xp.astype(each, xp.float64, copy=False) if is_foreign(each) else _placed(xp, each, place)
        for each in values
    ]


def run_steps(span: WholeSpan, xp: Namespace, *operands: Array) -> list[Array]:
    """Run a formula on float64 arrays, with the functions of their own library."""
    place = None if is_jax_array(operands[0]) else device(operands[0])
    program = span.formula.program

    def look_up(number: int, date: Sequence[Array]) -> list[Array]:
        return _look_up(xp, span.tables[number], date, place)

    constants = [_placed(xp, each, place) for each in program.constants]
    return run(program.code, [*operands, *constants], arithmetic_of(xp), look_up)


def _look_up(xp: Namespace, table: Table, date: Sequence[Array], place: object) -> list[Array]:
    """Evaluate each component of a table at a date in three parts, which the table must cover."""
    whole, fraction, shift = date
    days = (whole - table.start) + (fraction + shift)
    flat = xp.reshape(days, (-1,))
    piece = xp.floor(flat * (1 / table.span_days))
    index, from_middle = xp.astype(piece, xp.int32), flat - (piece + 0.5) * table.span_days

    # One coefficient is gathered at a time. XLA then fuses best, and CuPy needs least memory.
    columns, components = _placed(xp, table.coefficients, place), []
    for component, count in enumerate(table.term_counts):
        total = xp.take(columns[count - 1, component, :], index)
        for power in reversed(range(count - 1)):
            total = total * from_middle + xp.take(columns[power, component, :], index)
        components.append(xp.reshape(total, days.shape))
    return components


def _placed(xp: Namespace, values: Array, place: object) -> Array:
    """Put a number or a NumPy array on a device. A number gets there without a transfer."""
    if not np.ndim(values):
        return xp.full((), float(values), dtype=xp.float64, device=place)
    return xp.asarray(np.require(values, float, ["C", "W"]), device=place)
