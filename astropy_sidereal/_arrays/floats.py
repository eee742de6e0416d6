"""The functions of `sid.plain` on single floats, in about a microsecond and with no array.

This way serves dates that the IERS table has. Each function here returns None for any other input,
and the caller then takes the way of arrays.

Checking everything that a `DayTable` depends on would take longer than the calculation. So for each
stretch of dates we keep a snapshot of those sources, and only compare it with what they are now.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .._arguments.plain_numbers import LIMITS, SMALLEST_UNNAMED_TIME
from .._arguments.sites import read_location, read_site
from .._astropy.configuration import STORED_SETTINGS
from .._astropy.iers_table import loaded_table
from .._core import kernel
from .._core.models import find_model
from .._core.units import MJD_ZERO, SECONDS_PER_DAY, TAU
from .._earth.conversion import table_for_ordinary
from .._earth.counts import EPOCHS, TAI_MINUS_GPS
from .._earth.iers_series import iers_series
from .._earth.instants import Instants
from .._earth.local_angle import one_pass
from .._earth.state import Source
from .._earth.table import DayTable
from .._earth.utc import FIRST_MEASURED_MJD, UtcDays, utc_days
from .._sky.moments import BeyondTheTable, formula_of
from .._sky.observer import ground_of
from .calculations import Calculation

NUMBER = float, int
_EPOCHS: dict[str | None, tuple[float, float]] = {None: EPOCHS["unix"], **EPOCHS}  # type: ignore[dict-item]

#: Sidereal time as a function of UTC in two parts. It gives None outside the blocks that it knows.
Clock: TypeAlias = Callable[[float, float], float | None]
#: The clocks that have been made, by the arguments of `clock_for`.
clocks: dict[tuple[object, ...], Clock] = {}
_MOST_CLOCKS = 64


def clock_for(
    east: object, table: DayTable, kind: str, model: str | None, ut1_minus_utc: object
) -> Clock | None:
    """Make or find the clock for a longitude in radians, or for a `Site`."""
    if not isinstance(east, NUMBER):
        longitude = read_site(east).longitude
        if type(longitude.values) is not float or longitude.mask is not None:
            return None
        east = longitude.values / longitude.per_turn * TAU
    found = find_model(kind, model)
    if not abs(east) <= LIMITS["east"].size:
        return None
    if ut1_minus_utc is None:
        ut1_shift = None
    elif isinstance(ut1_minus_utc, NUMBER) and abs(ut1_minus_utc) <= LIMITS["ut1_minus_utc"].size:
        ut1_shift = float(ut1_minus_utc) / SECONDS_PER_DAY
    else:
        return None

    key = east, table, kind, model, ut1_minus_utc
    if (clock := clocks.get(key)) is None:
        if len(clocks) >= _MOST_CLOCKS:
            clocks.clear()
        to_ut1, arguments = one_pass(found, float(east) / TAU, True, TAU, table, ut1_shift)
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
    are_numbers = isinstance(first, NUMBER) and isinstance(second, NUMBER)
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
    settings: dict[str, Any]
    #: The table that astropy has loaded, if any, and its column of UT1−UTC.
    iers_table: Any
    column: Any
    #: A view of this stretch of that column, and a copy. astropy refreshes its table in place.
    live_values: memoryview
    copied_values: bytes
    #: ERFA's leap seconds, or None if no new one can bear on these dates.
    leap_seconds: UtcDays | None


_STRETCH_DAYS = 128.0
#: A day's values draw on this many entries of the IERS table on each side.
_MARGIN = 3
_PACKAGE, _NO_SETTINGS = "astropy_sidereal", dict[str, Any]()
#: By the Julian date at which a day starts: UTC − GPS in seconds, which is NaN near a leap second;
#: the seconds in that day; and its `_Snapshot`, as a plain tuple since Python unpacks that faster.
_days: dict[float, tuple[float, float, tuple[Any, ...]]] = {}


def single_date(
    time: object, format: str | None, ut1_minus_utc: object = None
) -> tuple[float, float, DayTable] | None:
    """Convert one count of time to a two-part Julian date in UTC, and find its day table.

    This does in floats what `instants_of_count` does. Near a leap second it gives None if UT1−UTC
    is given, and for GPS time a NaN, which no table has. It is one long function because each
    further call would add a tenth to the cost of `plain.sidereal_time`.
    """
    try:
        epoch, per_day = _EPOCHS[format]
        if type(time) is not float:
            if not isinstance(time, float | int | np.integer):
                return None
            time = float(time)
    except (KeyError, TypeError, OverflowError):
        return None
    if format is None and time < SMALLEST_UNNAMED_TIME and time > -SMALLEST_UNNAMED_TIME:
        return None
    days = time // per_day
    jd1, rest = epoch + days, time - days * per_day

    if day := _days.get(jd1):
        utc_minus_gps, length, (table, settings, iers_table, column, live, copied, leaps) = day
        if not (
            settings == STORED_SETTINGS.get(_PACKAGE, _NO_SETTINGS)
            and loaded_table() is iers_table
            and (iers_table is None or dict.get(iers_table.columns, "UT1_UTC") is column)
            and copied.startswith(live)
            and (leaps is None or utc_days() is leaps)
        ):
            day = None
    if day is None:
        if not _take_snapshot(jd1):
            return None
        utc_minus_gps, length, (table, *_) = _days[jd1]
    if table is None or (ut1_minus_utc is not None and math.isnan(utc_minus_gps)):
        return None
    if format is None or format == "unix":
        return jd1, rest / length, table
    return jd1, (rest + utc_minus_gps) / per_day if format == "gps" else rest, table


def _take_snapshot(jd: float) -> bool:
    """Fill in `_days` for the stretch around a date, and say whether that could be done.

    The sources are noted before the day table is found, so that no change is missed.
    """
    if not FIRST_MEASURED_MJD <= jd - MJD_ZERO <= iers_series(jd).entries.mjd[-1] + 1:
        return False
    start = jd // _STRETCH_DAYS * _STRETCH_DAYS
    ends = np.array([start, start + _STRETCH_DAYS]) - MJD_ZERO
    settings = dict(dict.items(STORED_SETTINGS.get(_PACKAGE, _NO_SETTINGS)))
    iers_table, utc = loaded_table(), utc_days()
    column, live = None, np.empty(0).data
    if iers_table is not None:
        column = iers_table.columns["UT1_UTC"]
        first, last = np.searchsorted(np.asarray(iers_table["MJD"]), ends)
        live = np.asarray(column)[max(first - _MARGIN, 0) : last + _MARGIN].data
    if not live.contiguous:  # Only a contiguous view can be compared without a copy.
        return False
    copied = live.tobytes()
    table = table_for_ordinary(Instants(np.empty(0), np.empty(0), "utc"))
    leap_seconds = None if _has_all_its_leap_seconds(ends[1], utc) else utc
    snapshot = tuple(_Snapshot(table, settings, iers_table, column, live, copied, leap_seconds))

    # The days of a Julian date start at noon, and those of the other counts at midnight.
    starts = start + jd % 1 + np.arange(_STRETCH_DAYS)
    offsets = TAI_MINUS_GPS - utc.steady_tai_minus_utc(starts - MJD_ZERO)
    lengths = utc.day_length(starts - MJD_ZERO)
    for day, offset, length in np.transpose([starts, offsets, lengths]).tolist():
        _days[day] = offset, length, snapshot
    return True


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
