"""A program's sidereal times as it gave them: their numbers, their unit and their rounding."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from astropy import units as u
from numpy.typing import NDArray

from .._core.units import SECONDS_PER_DAY, TAU, FloatArray, Operand
from .._parse.angles import number_and_unit
from .._parse.plain_input import is_empty, plain, plain_column

#: The units that a bare number may be in, and the seconds of sidereal time in one of each.
UNITS = {"hours": 3600.0, "degrees": 240.0, "radians": SECONDS_PER_DAY / TAU, "seconds": 1.0}
#: How many values are looked at to see how they were rounded.
_ENOUGH_TO_SEE_ROUNDING = 1000
#: In seconds. Rounding that is finer than this is of no account.
_FINEST_STEP = 1e-7
#: No angle is larger, even if it is in seconds and its whole turns were not taken off.
_LARGEST = 1e12
_FIELD = re.compile(r"\d+(?:\D?[.,]\d+)?(?:e[+-]?\d+)?", re.IGNORECASE)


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
    subdivisions: int = 1


def read_values(values: object, unit: str | u.UnitBase | None) -> Values:
    """Read angles, text or bare numbers. ``unit`` is that of those which name none."""
    units = UNITS if unit is None else _named_unit(unit)
    values = list(values) if isinstance(values, Iterator) else values
    if isinstance(values, list | tuple) and any(isinstance(each, u.Quantity) for each in values):
        values = u.Quantity(values)
    elif isinstance(values, list | tuple) and not set(map(type, values)) <= {float, int}:
        values = np.array(values, object)
    cells, mask, _ = plain_column(values)
    own_unit = getattr(values, "unit", None)
    if cells.dtype.kind == "m":
        cells, own_unit = cells / np.timedelta64(1, "s"), u.s
    if isinstance(own_unit, u.UnitBase) and own_unit != u.one:
        units = _own_unit(_named_unit(own_unit), units)

    if cells.dtype.kind in "USOT":
        return _read_texts(cells if mask is None else np.where(mask, "", cells.astype(str)), units)
    if cells.dtype.kind not in "fiu":
        raise TypeError(f"values must be angles, text or numbers, not {cells.dtype}")
    numbers = cells if cells.dtype == np.float32 else cells.astype(float, copy=False)
    if mask is not None:
        numbers = np.where(mask, numbers.dtype.type(np.nan), numbers)
    if (is_too_large := abs(numbers) > _LARGEST).any():
        index = int(is_too_large.argmax())
        raise NotAnAngleError(index, str(numbers.flat[index]))
    return Values(numbers, units)


def _named_unit(unit: str | u.UnitBase) -> dict[str, float]:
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


def _own_unit(own: dict[str, float], allowed: dict[str, float]) -> dict[str, float]:
    """Give the unit that the values name. Raise `ValueError` if the caller gave another."""
    if len(allowed) == 1 and own != allowed:
        raise ValueError(f"the values are in {min(own)}, not in {min(allowed)}; leave the unit out")
    return own


def _read_texts(cells: NDArray[np.generic], units: dict[str, float]) -> Values:
    """Read text. If any cell names a unit, all are converted to the first that is named."""
    numbers = np.full(cells.size, np.nan)
    #: For each unit that some cells name, their indices.
    named: dict[str, list[int]] = {}
    most_fields = 1
    for index, cell in enumerate(cells.ravel().tolist()):
        text = cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell)
        try:
            numbers[index] = float(text)
        except ValueError:
            if is_empty(text):
                continue
            try:
                numbers[index], name = number_and_unit(plain_text := plain(text))
                if name and name not in named:
                    _named_unit(name)
            except ValueError:
                raise NotAnAngleError(index, text) from None
            if name:
                named.setdefault(name, []).append(index)
            most_fields = max(most_fields, len(_FIELD.findall(plain_text)))
        if abs(numbers[index]) > _LARGEST:
            raise NotAnAngleError(index, text)

    if named:
        units = _own_unit(_named_unit(next(iter(named))), units)
        for name, indices in named.items():
            numbers[indices] *= min(_named_unit(name).values()) / min(units.values())
    elif most_fields > 1 and len(units) > 1:
        units = {name: UNITS[name] for name in ("hours", "degrees")}
    return Values(numbers.reshape(cells.shape), units, 60 ** (most_fields - 1))


def rounding_seconds(numbers: FloatArray, unit_seconds: float, subdivisions: int) -> Operand:
    """Give half of the step to which the numbers were rounded, in seconds, for all or for each.

    Numbers that show no rounding may have been rounded in another unit, and converted since.
    """
    some = numbers[:: len(numbers) // _ENOUGH_TO_SEE_ROUNDING + 1]
    shortest = some.astype(np.float32).astype(str).astype(float)
    # A file of text may hold the shortest decimals that stand for 32-bit floats.
    has_32_bits = some.dtype == np.float32 or (len(some) > 4 and np.all(shortest == some))
    some = shortest if has_32_bits else some
    last_field_seconds = unit_seconds / subdivisions
    step: Operand = _decimal_step(some * subdivisions, last_field_seconds)
    if not step:
        others = (*UNITS.values(), 60.0, 1 / 15)  # The last two are a minute and an arcsecond.
        step = max(_decimal_step(some * (unit_seconds / each), each) for each in others)
    if subdivisions == 1 and (digits := _significant_digits(some)):
        step = np.maximum(step, unit_seconds * _leading_power(numbers) / 10 ** (digits - 1))
    if has_32_bits:
        last_bit = np.spacing(abs(numbers).astype(np.float32)).astype(float)
        step = np.maximum(step, 2 * unit_seconds * last_bit)
    return step / 2


def _decimal_step(numbers: FloatArray, unit_seconds: float) -> float:
    """Give the seconds in the last decimal place that the numbers use, or 0 if they use all."""
    decimals = 0
    while unit_seconds / 10**decimals >= _FINEST_STEP:
        if _are_whole(numbers * 10**decimals):
            return float(unit_seconds / 10**decimals)
        decimals += 1
    return 0.0


def _significant_digits(numbers: FloatArray) -> int | None:
    """Count the digits that the numbers have at most, as when C prints them with ``%g``."""
    mantissas = numbers / _leading_power(numbers)
    return next((k + 1 for k in range(12) if _are_whole(mantissas * 10**k)), None)


def _leading_power(numbers: FloatArray) -> FloatArray:
    """Give the power of ten of each number's first digit."""
    return np.asarray(10.0 ** np.floor(np.log10(np.maximum(abs(numbers), 1e-30, dtype=float))))


def _are_whole(numbers: FloatArray) -> bool:
    return bool(np.all(abs(numbers - np.rint(numbers)) <= 1e-15 * abs(numbers).max()))


def binary_step_seconds(seconds: FloatArray, rounding: Operand, east_seconds: Operand) -> float:
    """Find the coarsest grid of 32-bit floats that the values lie on. Give its step, or 0.

    A large angle in such a float is a multiple of a power of two, and so is what remains of it
    after the whole turns are taken off. The longitude may be added before that or after.
    """
    distinct, coarsest = len(np.unique(seconds)), 0.0
    angles = np.array([seconds, seconds - east_seconds])
    for unit_seconds in UNITS.values():
        numbers = seconds / unit_seconds
        last_bit = float(np.spacing(np.float32(SECONDS_PER_DAY / unit_seconds))) * unit_seconds
        error = np.max(rounding) + last_bit
        for step in last_bit * 2.0 ** np.arange(3, 18):
            # Near 2000 the angle is small, and has finer steps. So most values must do, not all.
            share = np.mean(abs(angles - step * np.rint(angles / step)) <= error, axis=1).max()
            chance = 2 * error / step
            if share > 0.6 and chance < 0.2 and (chance / share) ** (share * distinct) < 1e-6:
                coarsest = max(coarsest, float(step))
        is_exact = np.all(abs(numbers.astype(np.float32) - numbers) <= 1e-14 * abs(numbers))
        if is_exact and np.max(rounding) < last_bit / 1000:
            coarsest = max(coarsest, last_bit)
    return coarsest
