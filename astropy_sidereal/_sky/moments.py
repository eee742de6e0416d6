"""Run a formula at some instants, and give it the UT1, TT and pole of each.

For unmasked times in UTC the formula looks these up itself, so all is done in one pass.
Other times go through `whole_state` first, a piece at a time, and give the same bits.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._core.cache import Cached, aligned_rows, order_that_fits
from .._core.chunks import CHUNK, Slab, pick, pieces, spread, within
from .._core.formulas import Number, look_up
from .._core.programs import LARGEST_PIECE, Formula
from .._core.units import MJD_ZERO, Date, FloatArray, KernelTable, Operand
from .._earth.conversion import table_for_kernel, whole_state
from .._earth.day_table import DayTable
from .._earth.instants import Instants
from .._earth.state import Detail, EarthState
from .._earth.utc import FIRST_MEASURED_MJD
from .._settings import workers
from .._warnings import pending_warning, warning_held_back

#: The fields of an `EarthState` that a formula may use.
_FIELDS = "ut1_shift", "tt_shift", "pole_x", "pole_y", "offset_x", "offset_y", "equinox_shift"


class Moment(NamedTuple):
    """The dates in UT1 and TT, and the state of the Earth, as values of a formula."""

    ut1: Date
    tt: Date
    earth: EarthState


#: A function of a `Moment`, some options and some numbers, that returns a sequence of numbers.
OfAMoment = Callable[..., Sequence[Number]]


class BeyondTheTable(Exception):
    """A formula that looks the Earth's state up itself has met a date that the table lacks."""


def at_instants(
    function: OfAMoment,
    options: tuple[object, ...],
    instants: Instants,
    operands: Sequence[Operand],
    out: Sequence[FloatArray] | None = None,
) -> Sequence[FloatArray]:
    """Compute ``function(moment, *options, *operands)``, into new arrays or those of ``out``.

    The instants and operands broadcast. The function is recorded once for each set of options.
    Under a mask of the instants, the results have no meaning.
    """
    table = table_for_kernel(instants)
    formula = formula_of(function, options, len(operands), table)
    shapes = {np.shape(each) for each in operands if type(each) is not float}
    shapes.add(instants.shape)
    if out is None:
        if table and shapes == {()}:
            try:
                floats = map(float, (instants.jd1, instants.jd2, *operands))
                return list(map(np.array, formula.of_floats(*floats)))
            except BeyondTheTable:
                pass
        parts = list(shapes - {()}) or [()]
        shape = parts[0] if len(parts) == 1 else np.broadcast_shapes(*parts)
        out = [np.empty(shape) for _ in range(formula.result_count)]

    def of_a_piece(
        when: Instants, numbers: Sequence[Operand], results: tuple[FloatArray, ...]
    ) -> None:
        if table:
            with suppress(BeyondTheTable):
                return formula.of_a_piece([when.jd1, when.jd2, *numbers], results)
        general = formula_of(function, options, len(operands), None)
        return general.of_a_piece([*_dates_and_state(when), *numbers], results)

    def of_a_slab(slab: Slab) -> None:
        when, numbers, results = instants.part(slab), within(slab, operands), within(slab, out)
        if 0 < results[0].size <= CHUNK:
            return of_a_piece(when, numbers, results)
        parts = [when.shape, *set(map(np.shape, numbers))]
        for piece in pieces(results[0].shape, LARGEST_PIECE, parts, CHUNK):
            of_a_piece(when.part(piece), within(piece, numbers), within(piece, results))
        return None

    if not order_that_fits(instants.jd1, _cached_in(formula)):
        shape = out[0].shape
        order = instants.order_of_time(shape)
        in_order = [x if type(x) is float else pick(x, order, shape) for x in operands]
        found = at_instants(function, options, instants.take(order, shape), in_order)
        for result, values in zip(out, found, strict=True):
            result[np.unravel_index(order, shape)] = values
        return out
    spread(of_a_slab, out[0].shape, workers())
    return out


def _cached_in(formula: Formula) -> Iterator[Cached]:
    """The functions of time that a formula looks up in the block cache."""
    return (step.source for step in formula.program.look_ups if isinstance(step.source, Cached))


@contextmanager
def ut1_plays_no_part() -> Iterator[None]:
    """Drop the warning of an uncertain UT1 in a block whose result does not depend on UT1."""
    with warning_held_back() as held:
        yield
    if held.year_beyond_models is not None:
        pending_warning().year_beyond_models = held.year_beyond_models


@lru_cache(maxsize=256)
def formula_of(
    function: OfAMoment, options: tuple[object, ...], count: int, table: DayTable | None
) -> Formula:
    """Record a function of a moment as a formula of a two-part date and ``count`` more operands.

    With a table, the date is in UTC and the formula looks the Earth's state up. With None, the
    `_FIELDS` of that state are operands too, and come straight after the date.
    """

    def whole(jd1: Number, jd2: Number, *numbers: Number) -> Sequence[Number]:
        if table:
            earth = earth_looked_up(state_by_day(table), table.tides, jd1, jd2)
        else:
            earth = EarthState(**dict(zip(_FIELDS, numbers, strict=False)))
        moment = Moment((jd1, jd2, earth.ut1_shift), (jd1, jd2, earth.tt_shift), earth)
        return function(moment, *options, *numbers[len(numbers) - count :])

    return Formula(whole, 2 + count + (0 if table else len(_FIELDS)))


class DailyPolynomials:
    """Named quantities that are a polynomial on each UTC day, for a formula to look up.

    ``coefficients`` is shaped (day, quantity, power), and is in days from noon. It is packed anew,
    so that a day's straight lines fill just one cache line.
    """

    def __init__(self, names: list[str], coefficients: FloatArray, first_mjd: float) -> None:
        self.names, self.first_mjd = names, float(first_mjd)
        days, count, order = coefficients.shape
        self._rows = aligned_rows(days * count, order)
        self.coefficients = self._rows.reshape(coefficients.shape)
        self.coefficients[...] = coefficients

    def __call__(self, date: Date, size: int, components: int) -> FloatArray:
        raise BeyondTheTable

    def table(self, components: int) -> KernelTable:
        """Give the polynomials in the form of a table of `kernel.formula`."""
        return components, None, self._rows, MJD_ZERO, 1.0, self.first_mjd


@lru_cache(maxsize=2)
def state_by_day(table: DayTable) -> DailyPolynomials:
    """Pick from a `DayTable` the fields of the Earth's state that a formula may use."""
    (days, *_), rows, count = table.look_ups(Detail.ALL, (0.0, 0.0, 0.0))
    names = [name for name in _FIELDS if type(getattr(rows, name)) is int]
    every = days[4].reshape(-1, count, days[4].shape[1])
    chosen = every[:, [getattr(rows, name) for name in names]]
    return DailyPolynomials(names, chosen, FIRST_MEASURED_MJD)


def earth_looked_up(
    days: DailyPolynomials, tides: Cached | None, jd1: Number, jd2: Number
) -> EarthState:
    """Look the Earth's state up at a date in UTC, in the steps of a formula."""
    values = look_up(days, (jd1, jd2, 0.0), len(days.names))
    earth = EarthState(**dict(zip(days.names, values, strict=True)))
    if tides is None:
        return earth
    shift, x, y = look_up(tides, (jd1, jd2, earth.ut1_shift), 3)
    return earth._replace(
        ut1_shift=earth.ut1_shift + shift, pole_x=earth.pole_x + x, pole_y=earth.pole_y + y
    )


def _dates_and_state(instants: Instants) -> list[Operand]:
    """Compute the two-part dates and the `_FIELDS` of the state, for a formula with no table."""
    jd1, jd2, earth = whole_state(instants, _FIELDS)
    return [jd1, jd2, *(getattr(earth, name) for name in _FIELDS)]
