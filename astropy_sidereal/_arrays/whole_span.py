"""Run a calculation on the arrays of any library that follows the array API standard.

A function that JAX or PyTorch traces does not know its dates. It can neither fit the blocks that
it needs nor raise an error. So these formulas convert the count of time themselves, their tables
cover the whole span from 1962 to 2100, and any argument that is out of range gives NaN.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from array_api_compat import array_namespace, device, is_array_api_obj, is_jax_array

from .._core.cache import Cached
from .._core.formulas import FunctionOfTime, Number, if_less, look_up, rint
from .._core.programs import Formula
from .._core.steps import Array, Namespace, arithmetic_of, run
from .._core.units import MJD_ZERO, SECONDS_PER_DAY, FloatArray
from .._earth import conversion
from .._earth.conversion import current_table
from .._earth.day_table import DayTable
from .._earth.instants import EPOCHS, TAI_MINUS_GPS
from .._earth.state import Detail
from .._earth.utc import FIRST_MEASURED_MJD, utc_days
from .._sky.moments import DailyPolynomials, Moment, earth_looked_up, state_by_day
from .calculations import LIMITS, SMALLEST_UNNAMED_TIME, Calculation, about_short_floats

#: 2101-01-01, the first day that is not covered.
_END_MJD = 88_434
#: The days of the tables. The margin is for the other time scales, and a given UT1.
_DAYS = np.arange(FIRST_MEASURED_MJD - 3.0, _END_MJD + 3.0)
#: Where each day is sampled, in days from noon. A Julian date holds these exactly.
_NODES = np.array([-15, -6, 6, 15]) / 32


class Polynomials(NamedTuple):
    """Polynomials on equal pieces of time, in days from the middle of each piece."""

    #: Shaped (power, component, piece).
    coefficients: FloatArray
    #: For each component, how many powers it needs. Its other coefficients are zero.
    term_counts: list[int]
    #: The Julian date at which the first piece starts.
    start: float
    span_days: float


class WholeSpan:
    """A calculation as a formula of the count of time, the angles, the ground and UT1−UTC.

    UT1−UTC is an operand only if ``is_ut1_given``.
    """

    def __init__(
        self,
        calculation: Calculation,
        format: str | None,
        operand_count: int,
        is_ut1_given: bool,
        iers: DayTable,
    ) -> None:
        self._calculation, self._format = calculation, format
        self._is_ut1_given, self._iers = is_ut1_given, iers
        self.formula = Formula(self._steps, operand_count)
        self.tables = [
            _table_of(step.source, len(step.values)) for step in self.formula.program.look_ups
        ]

    def _steps(self, time: Number, *numbers: Number) -> Sequence[Number]:
        format, names = self._format or "unix", self._calculation.angles
        angles, rest = numbers[: len(names)], numbers[len(names) :]
        ground, given = (rest[:-1], rest[-1]) if self._is_ut1_given else (rest, None)

        first, end = (_count_at(mjd, format) for mjd in (FIRST_MEASURED_MJD, _END_MJD))
        validity = _one_if_within(time, first, end)
        if self._format is None:
            limit = SMALLEST_UNNAMED_TIME
            validity *= if_less(-limit, time, if_less(time, limit, math.nan, 1.0), 1.0)
        for name, value in (*zip(names, angles, strict=True), ("ut1_minus_utc", given)):
            if value is not None:
                validity *= _one_if_within(value, -LIMITS[name].size, LIMITS[name].size)

        # Every look-up must find its date. The product makes the derivative NaN with the value.
        time = if_less(0.0, validity, time * validity, first)
        given = None if given is None else if_less(0.0, validity, given, 0.0)
        moment = _moment(time, format, given, self._iers)
        results = self._calculation.function(moment, *self._calculation.options, *angles, *ground)
        return [each * validity for each in results]


_whole_span = lru_cache(maxsize=32)(WholeSpan)


def whole_span(
    calculation: Calculation, format: str | None, operand_count: int, is_ut1_given: bool
) -> WholeSpan:
    """Record a calculation for the IERS table and settings now in force, or reuse the record."""
    return _whole_span(calculation, format, operand_count, is_ut1_given, current_table())


def _one_if_within(value: Number, lowest: float, end: float) -> Number:
    """Give 1 where ``lowest <= value < end``, and NaN elsewhere."""
    return if_less(value, lowest, math.nan, if_less(value, end, 1.0, math.nan))


def _count_at(mjd: float, format: str) -> float:
    """Give the count of time at the midnight, in UTC, that starts a day."""
    epoch, per_day = EPOCHS[format]
    count = (mjd + MJD_ZERO - epoch) * per_day
    if format == "gps":
        count += float(utc_days().tai_minus_utc(np.array(mjd))) - TAI_MINUS_GPS
    return count


def _moment(time: Number, format: str, ut1_minus_utc: Number | None, iers: DayTable) -> Moment:
    """Find UT1, TT and the pole from a count of time."""
    midnight, fraction, leap = _in_utc(time, format, _leap_seconds_by_day(iers))
    earth = earth_looked_up(_state_by_day(iers), iers.tides, midnight, fraction)
    earth = earth.with_pole(earth.pole_x, earth.pole_y)
    if ut1_minus_utc is not None:  # A fraction of a longer day is more seconds on the clock.
        earth = earth._replace(ut1_shift=(ut1_minus_utc + fraction * leap) / SECONDS_PER_DAY)
    ut1, tt = ((midnight, fraction, shift) for shift in (earth.ut1_shift, earth.tt_shift))
    return Moment(ut1, tt, earth)


def _in_utc(
    time: Number, format: str, leap_seconds: FunctionOfTime
) -> tuple[Number, Number, Number]:
    """Convert a count of time to UTC, as `instants_of_count` does, but in steps without a branch.

    Return the Julian date of the day's start, the fraction of the day, and the seconds by which
    TAI−UTC grows during that day.
    """
    if format == "jd":
        time, format = time - MJD_ZERO, "mjd"
    epoch, per_day = EPOCHS[format]
    to_tai = float(TAI_MINUS_GPS) if format == "gps" else 0.0
    nearest = rint((time + to_tai) * (1 / per_day))
    days = if_less(time, nearest * per_day - to_tai, nearest - 1, nearest)
    midnight, since_midnight = epoch + days, time - (days * per_day - to_tai)
    tai_minus_utc, leap, earlier_leap, length = look_up(leap_seconds, (midnight, 0.5, 0.0), 4)
    if format == "gps":  # That midnight was in TAI, and the one in UTC comes some seconds later.
        seconds = since_midnight - tai_minus_utc
        leap = if_less(seconds, 0.0, earlier_leap, leap)
        days_back = if_less(seconds, 0.0, 1.0, 0.0)
        return midnight - days_back, days_back + seconds / (SECONDS_PER_DAY + leap), leap
    return midnight, since_midnight / length if format == "unix" else since_midnight, leap


@lru_cache(maxsize=2)
def _leap_seconds_by_day(iers: DayTable) -> DailyPolynomials:
    """Tabulate the steps of UTC. New leap seconds make a new `DayTable`, which is the key here."""
    yesterday, today, tomorrow = (utc_days().tai_minus_utc(_DAYS + k) for k in (-1, 0, 1))
    constants = {
        "tai_minus_utc": today,
        "leap": tomorrow - today,
        "earlier_leap": today - yesterday,
        "length": utc_days().day_length(_DAYS),
    }
    coefficients = np.zeros((len(_DAYS), len(constants), 2))
    coefficients[..., 0] = np.transpose(list(constants.values()))
    return DailyPolynomials(list(constants), coefficients, _DAYS[0])


@lru_cache(maxsize=2)
def _state_by_day(iers: DayTable) -> DailyPolynomials:
    """Fit a cubic to the Earth's state on each day, whether it is in the IERS table or forecast."""
    names = state_by_day(iers).names
    jd1, jd2 = np.repeat(MJD_ZERO + _DAYS, len(_NODES)), np.tile(0.5 + _NODES, len(_DAYS))
    earth, _ = iers.look_up(Detail.ALL, "utc", jd1, jd2)
    conversion.fill_in(earth, "utc", jd1, jd2, iers)
    samples = np.stack([getattr(earth, name).reshape(-1, len(_NODES)) for name in names], axis=1)
    to_coefficients = np.linalg.inv(np.vander(_NODES, increasing=True))
    return DailyPolynomials(names, samples @ to_coefficients.T, _DAYS[0])


@lru_cache(maxsize=16)
def _table_of(source: Cached | DailyPolynomials, components: int) -> Polynomials:
    """Collect the polynomials of the first components of a source, over the whole span."""
    if isinstance(source, Cached):
        start, coefficients = source.blocks_between(MJD_ZERO + _DAYS[0], MJD_ZERO + _DAYS[-1])
        span_days = source.span_days
    else:
        start, coefficients, span_days = MJD_ZERO + source.first_mjd, source.coefficients, 1.0
    by_power = coefficients[:, :components].T
    are_used = np.transpose(by_power.any(axis=2))
    counts = [int(np.flatnonzero(is_used).max(initial=0)) + 1 for is_used in are_used]
    return Polynomials(by_power[: max(counts)].copy(), counts, float(start), span_days)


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


def _look_up(
    xp: Namespace, table: Polynomials, date: Sequence[Array], place: object
) -> list[Array]:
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
