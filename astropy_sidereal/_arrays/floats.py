"""The functions of `sid.plain` on single floats, in about a microsecond and with no array.

This way serves dates that the IERS table has. Each function here returns None for any other input,
and the caller then takes the way of arrays.

Checking everything that a `DayTable` depends on would take longer than the calculation. So for each
stretch of dates we keep a snapshot of those sources, and only compare it with what they are now.
"""

from collections.abc import Callable
from functools import lru_cache
from math import floor
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from astropy.table import Column
from astropy.utils.iers import IERS

from .._arguments.locations import read_location, read_site
from .._astropy import STORED_SETTINGS
from .._astropy.private import loaded_table
from .._core import kernel
from .._core.models import find_model
from .._core.units import MJD_ZERO, SECONDS_PER_DAY, TAU
from .._earth.conversion import table_for_kernel
from .._earth.day_table import DayTable
from .._earth.iers_series import iers_series
from .._earth.instants import EPOCHS, Instants, utc_day_of_count
from .._earth.local_angle import kernel_arguments
from .._earth.state import Source
from .._earth.utc import FIRST_MEASURED_MJD, UtcDays, utc_days
from .._sky.axes import ground_of
from .._sky.moments import BeyondTheTable, formula_of
from .calculations import LIMITS, SMALLEST_UNNAMED_TIME, Calculation

_NUMBER = float, int

#: Sidereal time as a function of UTC in two parts. It gives None outside the blocks that it knows.
Clock: TypeAlias = Callable[[float, float], float | None]
#: The clocks that have been made, by longitude, day table, kind, model and given UT1−UTC.
clocks: dict[tuple[object, ...], Clock] = {}
_MOST_CLOCKS = 64


def sidereal_time_of_floats(
    time: object,
    east: object,
    format: str | None,
    kind: str,
    model: str | None,
    ut1_minus_utc: object,
) -> float | None:
    """Compute sidereal time at a longitude in radians or a `Site`, and keep its clock for reuse."""
    if (date := single_date(time, format, ut1_minus_utc)) is None:
        return None
    jd1, jd2, table = date
    if (clock := _clock(east, table, kind, model, ut1_minus_utc)) is None:
        return None
    if (angle := clock(jd1, jd2)) is None:
        clocks.clear()  # The way of arrays will fit the block that they lack.
    return angle


def _clock(
    east: object, table: DayTable, kind: str, model: str | None, ut1_minus_utc: object
) -> Clock | None:
    """Find or make a clock. Give None for arguments that are not single numbers within limits."""
    if not isinstance(east, _NUMBER):
        longitude = read_site(east).longitude
        if type(longitude.values) is not float or longitude.mask is not None:
            return None
        east = longitude.values / longitude.per_turn * TAU
    found = find_model(kind, model)
    if not abs(east) <= LIMITS["east"].size:
        return None
    if ut1_minus_utc is None:
        ut1_shift = None
    elif isinstance(ut1_minus_utc, _NUMBER) and abs(ut1_minus_utc) <= LIMITS["ut1_minus_utc"].size:
        ut1_shift = float(ut1_minus_utc) / SECONDS_PER_DAY
    else:
        return None

    key = east, table, kind, model, ut1_minus_utc
    if (clock := clocks.get(key)) is None:
        if len(clocks) >= _MOST_CLOCKS:
            clocks.clear()
        to_ut1, arguments = kernel_arguments(found, float(east) / TAU, True, TAU, table, ut1_shift)
        clock = clocks[key] = kernel.bind_phase((0.0, 0.0, to_ut1), *arguments)
    return clock


def sky_of_floats(
    calculation: Calculation,
    time: object,
    first: object,
    second: object,
    location: object,
    format: str | None,
) -> tuple[float, ...] | None:
    """Run a calculation on one time, its two angles and one site."""
    are_numbers = isinstance(first, _NUMBER) and isinstance(second, _NUMBER)
    if not (are_numbers and (date := single_date(time, format))):
        return None
    jd1, jd2, table = date
    of_floats, first_limit, second_limit = _formula_and_limits(calculation, table)
    ground = ground_of(read_location(location))
    if not (abs(first) <= first_limit and abs(second) <= second_limit):  # type: ignore[arg-type]
        return None
    if type(ground[0]) is not float or type(ground[3]) is not float or ground.mask is not None:
        return None
    try:
        return of_floats(jd1, jd2, float(first), float(second), *ground[:5])  # type: ignore[arg-type]
    except BeyondTheTable:
        return None


@lru_cache(maxsize=8)
def _formula_and_limits(
    calculation: Calculation, table: DayTable
) -> tuple[Callable[..., tuple[float, ...]], float, float]:
    first, second = (LIMITS[name].size for name in calculation.angles)
    return formula_of(calculation.function, calculation.options, 7, table).of_floats, first, second


class _Snapshot(NamedTuple):
    """A day table, and the state of its sources when it was made, for one stretch of dates."""

    #: None if the table is uncertain enough to call for a warning.
    table: DayTable | None
    settings: dict[str, object]
    #: The table that astropy has loaded, if any, and its column of UT1−UTC.
    iers_table: IERS | None
    column: Column | None
    #: A view of this stretch of that column, and a copy. astropy refreshes its table in place.
    live_values: memoryview
    copied_values: bytes
    #: ERFA's leap seconds, or None if no new one can bear on these dates.
    leap_seconds: UtcDays | None


_STRETCH_DAYS = 128
#: A day's values draw on this many entries of the IERS table on each side.
_MARGIN = 3
_PACKAGE, _NO_SETTINGS = "astropy_sidereal", dict[str, object]()
#: What is known of one day of a count: its start, as a count and as a Julian date; what to add to
#: the count for UTC, which for GPS time is NaN near a leap second; the units in that day; whether
#: it is far from any leap second; and then the fields of its `_Snapshot`. It is a plain tuple, as
#: Python unpacks those fastest.
_Day: TypeAlias = tuple[Any, ...]
#: For each value of ``format``: the units in a usual day, and the known days by their number.
_known: dict[str | None, tuple[float, dict[int, _Day]]] = {
    format: (EPOCHS[format or "unix"][1], {}) for format in (None, *EPOCHS)
}


def single_date(
    time: object, format: str | None, ut1_minus_utc: object = None
) -> tuple[float, float, DayTable] | None:
    """Convert one count of time to a two-part Julian date in UTC, and find its day table.

    This does in floats what `instants_of_count` does. Near a leap second it gives None if UT1−UTC
    is given, and for GPS time a NaN, which no table has. It is one long function because each
    further call would add a tenth to the cost of `plain.sidereal_time`.
    """
    try:
        per_day, days = _known[format]
        if type(time) is not float:
            if not isinstance(time, float | int | np.integer):
                return None
            time = float(time)
        number = floor(time / per_day)
    except (KeyError, TypeError, OverflowError, ValueError):  # An odd format, infinity or NaN.
        return None
    if day := days.get(number):
        start, jd1, offset, length, steady, table, settings, loaded, column, live, copy, utc = day
    if not (
        day
        and settings == STORED_SETTINGS.get(_PACKAGE, _NO_SETTINGS)
        and loaded_table() is loaded
        and (loaded is None or dict.get(loaded.columns, "UT1_UTC") is column)
        and copy.startswith(live)
        and (utc is None or utc_days() is utc)
    ):
        if (day := _learn_day(number, format)) is None:
            return None
        start, jd1, offset, length, steady, table, *_ = day
    if table is None or not (ut1_minus_utc is None or steady):
        return None
    return jd1, (time - start + offset) / length, table


def _learn_day(number: int, format: str | None) -> _Day | None:
    """Take a new snapshot for a day of a count, and note it for all the days of that stretch."""
    (epoch, per_day), utc = EPOCHS[format or "unix"], utc_days()
    jd = epoch + number
    if not FIRST_MEASURED_MJD <= jd - MJD_ZERO <= iers_series(jd).entries.mjd[-1] + 1:
        return None
    numbers = number // _STRETCH_DAYS * _STRETCH_DAYS + np.arange(_STRETCH_DAYS)
    mjd = epoch - MJD_ZERO + numbers
    if format is None and np.any(abs(numbers * per_day) < SMALLEST_UNNAMED_TIME):
        return None
    if (snapshot := _take_snapshot(mjd[0], mjd[-1] + 1, utc)) is None:
        return None
    offset, length = utc_day_of_count(format or "unix", mjd)
    is_steady = ~np.isnan(utc.steady_tai_minus_utc(mjd))
    columns = np.broadcast_arrays(
        numbers, numbers * per_day, epoch + numbers, offset, length, is_steady
    )
    _, days = _known[format]
    for each, *fields in zip(*(values.tolist() for values in columns), strict=True):
        days[each] = *fields, *snapshot
    return days[number]


def _take_snapshot(first_mjd: float, end_mjd: float, utc: UtcDays) -> _Snapshot | None:
    """Find the day table, and note the state of its sources for a stretch of dates.

    The sources are noted first, so that no change is missed.
    """
    settings = dict(dict.items(STORED_SETTINGS.get(_PACKAGE, _NO_SETTINGS)))
    iers_table = loaded_table()
    column, live = None, np.empty(0).data
    if iers_table is not None:
        column = iers_table.columns["UT1_UTC"]
        first, last = np.searchsorted(np.asarray(iers_table["MJD"]), [first_mjd, end_mjd])
        live = np.asarray(column)[max(first - _MARGIN, 0) : last + _MARGIN].data
    if not live.contiguous:  # Only a contiguous view can be compared without a copy.
        return None
    copied = live.tobytes()
    table = table_for_kernel(Instants(np.empty(0), np.empty(0), "utc"))
    leap_seconds = None if _has_all_its_leap_seconds(end_mjd, utc) else utc
    return _Snapshot(table, settings, iers_table, column, live, copied, leap_seconds)


def _has_all_its_leap_seconds(mjd: float, days: UtcDays) -> bool:
    """Whether UT1 is measured up to a date, and ERFA knows of each step of UTC that it shows.

    No leap second can then be announced that bears on earlier dates.
    """
    entries = iers_series().entries
    end = np.searchsorted(entries.mjd, mjd) + _MARGIN
    if end >= len(entries.mjd) or entries.source[end] != Source.MEASURED:
        return False
    ut1_minus_tai = entries.ut1_minus_utc[:end] - days.tai_minus_utc(entries.mjd[:end])
    return bool(abs(np.diff(ut1_minus_tai)).max() < 0.5)
