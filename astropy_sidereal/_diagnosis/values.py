"""A program's sidereal times as it gave them: their numbers, their unit and their rounding."""

import re
from typing import NamedTuple

import numpy as np
from astropy import units as u
from numpy.typing import NDArray

from .._core.units import SECONDS_PER_DAY, TAU, FloatArray, Operand
from .._parse.angles import number_and_unit
from .._parse.plain_input import is_empty, plain, plain_column

#: The units that a bare number may be in, and the seconds of sidereal time in one of each.
UNITS = {"hours": 3600.0, "degrees": 240.0, "radians": SECONDS_PER_DAY / TAU, "seconds": 1.0}
#: No angle is larger, even if it is in seconds and its whole turns were not taken off.
_LARGEST = 1e12
#: One field of an angle, with any decimals: ``18``, ``56.3``, ``56,3``, ``56s.3`` or ``1.8e1``.
_FIELD = re.compile(r"\d+ (?: \D? [.,] \d+ )? (?: e [+-]? \d+ )?", re.IGNORECASE | re.VERBOSE)


class NotAnAngleError(ValueError):
    """One of the values cannot be read. It keeps the flat index, so that a line can be named."""

    def __init__(self, index: int, text: str) -> None:
        super().__init__(index, text)
        self.index, self.text = index, text

    def __str__(self) -> str:
        return self.message(f"values[{self.index}]")

    def message(self, place: str) -> str:
        """Say what is wrong with the value at a place, such as "line 3"."""
        return f"{place}: {self.text!r:.80} is no angle; write it like 18:36:56.3 or 18.6156"


class Values(NamedTuple):
    """The numbers that a program gave. An empty or masked one is NaN."""

    numbers: FloatArray
    #: The names of the units that they may be in, with the seconds in one of each.
    units: dict[str, float]
    #: How many of its last field make one unit: 3600 for ``18:36:56``, and 1 for ``18.6156``.
    subdivisions: int


def read_values(values: object, unit: str | u.UnitBase | None) -> Values:
    """Read angles, text or bare numbers. ``unit`` is that of those which name none."""
    if isinstance(values, list | tuple) and any(isinstance(each, u.Quantity) for each in values):
        values = u.Quantity(values)
    elif isinstance(values, list | tuple) and not set(map(type, values)) <= {float, int}:
        values = np.array(values, object)  # It may hold text, None or masked elements.
    cells, mask, _ = plain_column(values)
    named: list[object] = []
    if cells.dtype.kind in "USOT":
        texts = cells if mask is None else np.where(mask, "", cells.astype(str))
        numbers, named, fields = _read_texts(texts)
    elif cells.dtype.kind in "fiu":
        numbers = cells if cells.dtype == np.float32 else cells.astype(float, copy=False)
        if mask is not None:
            numbers = np.where(mask, numbers.dtype.type(np.nan), numbers)
        fields = 1
    else:
        raise TypeError(f"values must be angles, text or numbers, not {cells.dtype}")

    too_large = np.flatnonzero(abs(numbers) > _LARGEST)
    if too_large.size:
        raise NotAnAngleError(int(too_large[0]), str(cells.flat[too_large[0]]))

    units: dict[str, float] = {}
    for each in *named, getattr(values, "unit", None), unit:
        if each is not None and each != u.one:
            units |= _named_unit(each)
    if len(units) > 1:
        raise ValueError(f"the values are given both in {' and in '.join(units)}; name one unit")
    if not units:
        units = UNITS if fields == 1 else {name: UNITS[name] for name in ("hours", "degrees")}
    return Values(numbers, units, 60 ** (fields - 1))


def _named_unit(unit: object) -> dict[str, float]:
    """Read a unit of angle or of time. Give its name, with the seconds of sidereal time in it."""
    if isinstance(unit, str):
        word = unit.strip().lower()
        unit = u.Unit(word[:-1] if word in UNITS else word, parse_strict="silent")
    if isinstance(unit, u.UnitBase) and unit.is_equivalent(u.rad):
        seconds = 3600 * float(unit.to(u.hourangle))
    elif isinstance(unit, u.UnitBase) and unit.is_equivalent(u.s):
        seconds = float(unit.to(u.s))
    else:
        raise ValueError(f"'{unit}' is no unit of sidereal time; choose from {', '.join(UNITS)}")
    usual = {name: size for name, size in UNITS.items() if abs(size / seconds - 1) < 1e-12}
    return usual or {str(unit): seconds}


def _read_texts(cells: NDArray[np.generic]) -> tuple[FloatArray, list[object], int]:
    """Read text. Give its numbers, the units that it names, and the most fields in a cell."""
    numbers = np.full(cells.size, np.nan)
    units: list[object] = []
    most_fields = 1
    for index, cell in enumerate(cells.ravel().tolist()):
        text = cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell)
        try:
            numbers[index] = float(text)
            continue
        except ValueError:
            if is_empty(text):
                continue

        try:
            numbers[index], name = number_and_unit(plain(text))
            if name and name not in units:
                _named_unit(name)  # This refuses a word that is no unit.
                units.append(name)
        except ValueError:
            raise NotAnAngleError(index, text) from None
        most_fields = max(most_fields, len(_FIELD.findall(plain(text))))
    return numbers.reshape(cells.shape), units, most_fields


def rounding_seconds(numbers: FloatArray, unit_seconds: float, subdivisions: int) -> Operand:
    """Give half of the step to which the numbers were rounded, in seconds, for all or for each.

    They may have been rounded to so many decimals, to so many digits, or to 32 bits.
    """
    some = numbers[:: len(numbers) // 1000 + 1]
    # A file of text may hold the shortest decimals that stand for 32-bit floats.
    shortest = some.astype(np.float32).astype(str).astype(float)
    has_32_bits = some.dtype == np.float32 or (len(some) > 4 and np.all(shortest == some))
    if has_32_bits:
        some = shortest

    step: Operand = _decimal_step(some * subdivisions, unit_seconds / subdivisions)
    if not step:  # They may have been rounded in another unit, a minute or an arcsecond.
        others = (*UNITS.values(), 60.0, 1 / 15)
        step = max(_decimal_step(some * (unit_seconds / each), each) for each in others)
    if subdivisions == 1:
        step_of_the_mantissa = _decimal_step(some / _leading_power(some), 1.0, finest=1e-11)
        if step_of_the_mantissa:
            step = np.maximum(step, unit_seconds * _leading_power(numbers) * step_of_the_mantissa)
    if has_32_bits:
        last_bit: FloatArray = np.spacing(abs(numbers).astype(np.float32)).astype(float)
        step = np.maximum(step, 2 * unit_seconds * last_bit)
    return step / 2


def _decimal_step(numbers: FloatArray, unit: float, finest: float = 1e-7) -> float:
    """Give ``unit`` times the last decimal place that the numbers use, or 0 below ``finest``."""
    decimals = 0
    while unit / 10**decimals >= finest:
        scaled = numbers * 10**decimals
        if np.all(abs(scaled - np.rint(scaled)) <= 1e-15 * abs(scaled).max()):
            return float(unit / 10**decimals)
        decimals += 1
    return 0.0


def _leading_power(numbers: FloatArray) -> FloatArray:
    """Give the power of ten of each number's first digit."""
    return np.asarray(10.0 ** np.floor(np.log10(np.maximum(abs(numbers), 1e-30, dtype=float))))


def binary_step_seconds(seconds: FloatArray, rounding: float) -> float:
    """Find the coarsest grid of 32-bit floats that the values lie on. Give its step, or 0.

    A large angle in such a float is a multiple of a power of two, and so is what remains of it
    after the whole turns are taken off.
    """
    distinct, coarsest = len(np.unique(seconds)), 0.0
    for unit_seconds in UNITS.values():
        last_bit = float(np.spacing(np.float32(SECONDS_PER_DAY / unit_seconds))) * unit_seconds
        error = rounding + last_bit
        for step in last_bit * 2.0 ** np.arange(3, 18):
            # Near 2000 the angle is small, and has finer steps. So most values must do, not all.
            share = np.mean(abs(seconds - step * np.rint(seconds / step)) <= error)
            chance = 2 * error / step
            if share > 0.6 and chance < 0.2 and (chance / share) ** (share * distinct) < 1e-6:
                coarsest = max(coarsest, float(step))
    return coarsest
