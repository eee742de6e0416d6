"""From a time in any scale to UT1, TT and the pole, a chunk at a time."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from .._core.chunks import chunks
from .._core.units import (
    DAYS_PER_YEAR,
    J2000,
    SECONDS_PER_DAY,
    Date,
    FloatArray,
    Operand,
    julian_year,
)
from .._masks import visible
from . import outside
from . import state as row
from .doubts import MODEL_YEARS, current_doubts, uncertainty_threshold
from .instants import Instants
from .relativity import RELATIVISTIC_SCALES, circumstances, in_tt
from .scales import shifts_for
from .table import DayTable, day_table
from .utc import FIRST_MEASURED_MJD, TT_MINUS_TAI, day_and_fraction

#: Dates further than this from 2000 are refused.
LIMIT_YEARS = 200_000
_OWN_ROW = {"ut1": row.UT1, "tt": row.TT}


class Reading(NamedTuple):
    """A chunk of dates, and the Earth's state at each."""

    ut1: Date
    tt: Date
    state: FloatArray


def readings(
    instants: Instants, rows: int, out: FloatArray, *others: Any
) -> Iterator[tuple[Any, ...]]:
    """For each chunk of ``out``: that chunk, its `Reading`, and the same chunk of the ``others``.

    The state has at least ``rows`` rows. Doubts are noted for the call's warning.
    """
    clock = _Clock(instants, rows)
    inputs: tuple[Any, ...] = instants.jd1, instants.jd2, instants.ut1_minus_utc, instants.mask
    if instants.scale in RELATIVISTIC_SCALES:
        inputs += circumstances(instants)
    for piece, *pieces in chunks(out, inputs + others):
        yield piece, clock.read(*pieces[: len(inputs)]), *pieces[len(inputs) :]


def check_years(instants: Instants) -> None:
    """Refuse dates beyond the limit, and note those beyond the models."""
    shown = visible(instants.mask)
    for reduction in (np.fmin, np.fmax):
        jd = reduction.reduce(instants.jd1, axis=None, where=shown, initial=J2000)
        if abs(jd - J2000) > LIMIT_YEARS * DAYS_PER_YEAR + 1:
            raise ValueError(
                f"the year {julian_year(jd):.7g} is more than {LIMIT_YEARS:,} years from 2000, "
                "beyond every model; check the format of the time (is it in seconds?)"
            )
        # The margin admits the whole of both years, in any calendar.
        if not MODEL_YEARS[0] - 0.2 < julian_year(jd) < MODEL_YEARS[1] + 1:
            current_doubts().note_year(julian_year(jd))


class _Clock:
    """What stays the same from one chunk of a call to the next."""

    def __init__(self, instants: Instants, rows: int) -> None:
        self.years_checked = instants.scale in RELATIVISTIC_SCALES
        if self.years_checked:  # before TDB − TT is fitted for dates that will be refused
            check_years(instants)
        self.instants = instants
        self.rows = max(rows, row.SCALES)
        self.is_given = instants.scale == "ut1" or instants.ut1_minus_utc is not None
        self.threshold: float = np.inf if self.is_given else uncertainty_threshold()
        self.table: DayTable | None = None
        if instants.scale == "ut1" and rows == row.UT1_ALONE:
            check_years(instants)
            return
        self.table = day_table(
            None if instants.shape else float(instants.jd1) + float(instants.jd2)
        )
        if self.table.largest_uncertainty > self.threshold:
            self.rows = max(rows, row.WITH_DOUBTS)

    def read(
        self,
        jd1: FloatArray,
        jd2: FloatArray,
        given: FloatArray | None,
        mask: FloatArray | None,
        *more: Any,
    ) -> Reading:
        scale = self.instants.scale
        if mask is not None:  # Whatever lies under a mask must cost nothing.
            jd1, jd2 = np.where(mask, J2000, jd1), np.where(mask, 0.0, jd2)
        if scale == "tai":
            scale, jd2 = "tt", jd2 + TT_MINUS_TAI / SECONDS_PER_DAY
        elif scale in RELATIVISTIC_SCALES:
            scale, (jd1, jd2) = "tt", in_tt(scale, jd1, jd2, *more)
        if self.table is None:
            return Reading((jd1, jd2, 0.0), (jd1, jd2, 0.0), np.empty((0, len(jd1))))

        state = self._state(self.table, scale, jd1, jd2)
        if given is not None:
            _apply_given(state, scale, jd1, jd2, given)
        if self.rows >= row.WITH_DOUBTS:
            if self.is_given:
                state[row.UNCERTAINTY], state[row.SOURCE] = 0, row.GIVEN
            if mask is not None:
                state[row.UNCERTAINTY, mask != 0] = 0
            self._note_worst(state, jd1)
        return Reading((jd1, jd2, state[row.UT1]), (jd1, jd2, state[row.TT]), state)

    def _state(self, table: DayTable, scale: str, jd1: FloatArray, jd2: FloatArray) -> FloatArray:
        state = np.empty((self.rows, len(jd1)))
        to_utc = 0.0 if scale == "utc" else _shift_to_utc(table, _OWN_ROW[scale], jd1, jd2)
        misses = table.look_up(state, (jd1, jd2, to_utc))
        if misses and self.rows < row.WITH_DOUBTS:
            self.rows = row.WITH_DOUBTS
            return self._state(table, scale, jd1, jd2)
        if scale != "utc":
            state[: row.SCALES] -= state[_OWN_ROW[scale]].copy()
        if misses:
            if not self.years_checked:
                check_years(self.instants)
                self.years_checked = True
            outside.fill_in(state, scale, jd1, jd2, table)
        return state

    def _note_worst(self, state: FloatArray, jd1: FloatArray) -> None:
        seconds = np.fmax.reduce(state[row.UNCERTAINTY])
        if seconds > self.threshold:
            worst = np.argmax(state[row.UNCERTAINTY] == seconds)
            source = int(state[row.SOURCE, worst])
            current_doubts().note_uncertainty(seconds, source, julian_year(jd1[worst]))


def _shift_to_utc(table: DayTable, own_row: int, jd1: FloatArray, jd2: FloatArray) -> Operand:
    """UTC minus dates in UT1 or TT, in days: to a millisecond, which fixes ΔT to 0.1 ns."""
    shifts = np.empty((own_row + 1, len(jd1)))
    misses = table.look_up(shifts, (jd1, jd2, 0.0))
    shift: FloatArray = shifts[own_row]
    if misses:  # Just outside the table in its own scale, a date may be inside it in UTC.
        is_early = table.is_nearer_the_start(jd1)
        at_the_end = np.where(is_early, table.first[own_row], table.last[own_row])
        shift = np.where(np.isnan(shift), at_the_end, shift)
    return -shift


def _apply_given(
    state: FloatArray, scale: str, jd1: FloatArray, jd2: FloatArray, ut1_minus_utc: FloatArray
) -> None:
    """Use the user's UT1−UTC as astropy does, except that civil time before 1962 keeps ΔT."""
    shifts = shifts_for(scale, jd1, jd2, ut1_minus_utc)
    is_civil = day_and_fraction(jd1, jd2)[0] < FIRST_MEASURED_MJD
    if scale == "utc":
        state[: row.SCALES] += ut1_minus_utc / SECONDS_PER_DAY
    np.copyto(state[: row.SCALES], shifts, where=scale == "tt" or ~is_civil)
