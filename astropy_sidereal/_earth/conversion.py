"""From a time in any scale to UT1, TT and the pole, a chunk at a time."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from astropy import units as u
from erfa import ufunc

from .._core.cache import Cached
from .._core.chunks import chunks
from .._core.precession import rotate
from .._core.units import (
    DAYS_PER_CENTURY,
    DAYS_PER_YEAR,
    J2000,
    MJD_ZERO,
    SECONDS_PER_DAY,
    TAU,
    FloatArray,
    Operand,
    julian_year,
    union,
)
from .._settings import orientation, uncertainty_threshold
from .._warnings import MODEL_YEARS, pending_warning
from . import delta_t
from .day_table import DayTable
from .given_ut1 import with_given_ut1
from .iers2010 import ConventionsTable
from .iers_series import IersSeries, iers_series
from .instants import Instants
from .state import Detail, EarthState, Source
from .utc import (
    FIRST_MEASURED_MJD,
    FIRST_UTC_MJD,
    TT_MINUS_TAI,
    UtcDays,
    day_and_fraction,
    shifts_for,
    utc_days,
)

#: Dates further than this from 2000 are refused.
LIMIT_YEARS = 200_000
_LAST_JD = J2000 + LIMIT_YEARS * DAYS_PER_YEAR


def earth_states(
    instants: Instants, detail: Detail, out: FloatArray, *others: object
) -> Iterator[tuple[Any, ...]]:
    """Yield each chunk of ``out`` with its UT1, TT, `EarthState` and chunks of the ``others``.

    UT1 and TT are each a `Date`. An uncertain UT1 is noted for the call's warning.
    """
    is_given = instants.scale == "ut1" or instants.ut1_minus_utc is not None
    threshold = np.inf if is_given else uncertainty_threshold()
    table = None
    if instants.scale != "ut1" or detail > Detail.UT1:
        table = _table_for(instants)
        is_doubtful = table.largest_uncertainty > threshold
        detail = max(detail, Detail.UNCERTAINTY if is_doubtful else Detail.TT)

    own = instants.jd1, instants.jd2, instants.ut1_minus_utc, instants.mask
    extra = circumstances(instants)
    for piece, jd1, jd2, given, mask, *rest in chunks(out, own + extra + others):
        if mask is not None:  # Whatever lies under a mask must cost nothing.
            jd1, jd2 = np.where(mask, J2000, jd1), np.where(mask, 0.0, jd2)
        scale, jd1, jd2 = _in_utc_ut1_or_tt(instants.scale, jd1, jd2, *rest[: len(extra)])
        if table is None:
            _check_years(jd1)
            earth = EarthState(ut1_shift=0.0, tt_shift=0.0)
        else:
            earth = _look_up(table, detail, scale, jd1, jd2)
        if given is not None:
            earth = with_given_ut1(earth, scale, jd1, jd2, given)
        if table is not None:
            earth = table.with_tides(earth, (jd1, jd2, earth.ut1_shift), is_given)
        if is_given:
            earth = earth._replace(uncertainty=0.0, source=Source.GIVEN)
        else:
            _note_the_worst(earth, jd1, mask, threshold)
        ut1, tt = (jd1, jd2, earth.ut1_shift), (jd1, jd2, earth.tt_shift)
        yield piece, ut1, tt, earth, *rest[len(extra) :]


def table_for_kernel(instants: Instants) -> DayTable | None:
    """Return the day table if the kernel can look these instants up by itself, or else None.

    It can if they are in UTC, have neither a mask nor a given UT1, and cannot draw a warning.
    """
    if instants.scale != "utc" or instants.mask is not None or instants.ut1_minus_utc is not None:
        return None
    table = _table_for(instants)
    return None if table.largest_uncertainty > uncertainty_threshold() else table


def whole_state(
    instants: Instants, fields: Sequence[str] = EarthState._fields
) -> tuple[FloatArray, FloatArray, EarthState]:
    """Compute some fields of the Earth's state, each in the shape of the instants.

    Return the two parts of the dates to which the state's shifts are added, and then the state.
    """
    rows = np.empty((2 + len(fields), instants.jd1.size))
    jd1, jd2, *values = (row.reshape(instants.shape) for row in rows)
    start = 0
    for chunk, ut1, _, earth in earth_states(instants, Detail.ALL, jd1):
        computed = ut1[0], ut1[1], *(getattr(earth, name) for name in fields)
        for row, numbers in zip(rows, computed, strict=True):
            row[start : start + len(chunk)] = numbers
        start += len(chunk)
    return jd1, jd2, EarthState(**dict(zip(fields, values, strict=True)))


def resolve(instants: Instants) -> tuple[Instants, Instants, EarthState]:
    """Give the instants in UT1 and in TT, and the Earth's state, each in the time's shape."""
    jd1, jd2, earth = whole_state(instants)
    jd1 = jd1.copy()  # A view would keep all the fields in memory for as long as a result lives.
    plain = instants._replace(ut1_minus_utc=None)
    ut1 = plain.at(jd1, jd2 + earth.ut1_shift)._replace(scale="ut1")
    tt = plain.at(jd1, jd2 + earth.tt_shift)._replace(scale="tt")
    return ut1, tt, earth


def in_scale(instants: Instants, scale: str) -> Instants:
    """Convert instants to another time scale."""
    if (instants.scale, scale) == ("tai", "utc") and _are_in_the_era_of_utc(instants.jd1):
        jd1, jd2, _ = ufunc.taiutc(instants.jd1, instants.jd2)  # This needs no IERS table.
        return Instants(np.asarray(jd1), np.asarray(jd2), scale, instants.mask)
    return in_scale_of(instants, Instants(np.zeros(()), np.zeros(()), scale))


def _are_in_the_era_of_utc(jd: FloatArray) -> bool:
    return bool(np.all((jd > MJD_ZERO + FIRST_MEASURED_MJD + 1) & (jd < _LAST_JD)))


def in_scale_of(instants: Instants, clock: Instants) -> Instants:
    """Convert instants to the time scale, and the given UT1−UTC, of the instants ``clock``."""
    if instants.scale == clock.scale:
        return instants
    _, tt, _ = resolve(instants)
    guess = clock.at(tt.jd1, tt.jd2 + np.zeros(clock.shape))._replace(mask=tt.mask)
    for _round in range(4):  # Each gains five digits or more.
        _, found, _ = resolve(guess)
        guess = guess.later_by(tt.days_after(found))
    return guess._replace(mask=union(instants.mask, clock.mask))


def current_table(jd: float | None = None) -> DayTable:
    """Find the table for the IERS data, leap seconds and orientation that are now in force.

    That is faster if it is wanted for only one Julian date.
    """
    return _day_table(iers_series(jd), utc_days(), orientation())


def _table_for(instants: Instants) -> DayTable:
    return current_table(None if instants.jd1.ndim else float(instants.jd1))


@lru_cache(maxsize=2)
def _day_table(series: IersSeries, days: UtcDays, orientation: str) -> DayTable:
    return (ConventionsTable if orientation == "IERS2010" else DayTable)(series, days)


def _in_utc_ut1_or_tt(
    scale: str, jd1: FloatArray, jd2: FloatArray, *circumstances: FloatArray
) -> tuple[str, FloatArray, FloatArray]:
    """Convert dates in TAI or a relativistic scale to TT. Give the scale that they are then in."""
    if scale == "tai":
        return "tt", jd1, jd2 + TT_MINUS_TAI / SECONDS_PER_DAY
    if scale in RELATIVISTIC_SCALES:
        _check_years(jd1)  # before TDB − TT is fitted for dates that will be refused
        return "tt", *in_tt(scale, jd1, jd2, *circumstances)
    return scale, jd1, jd2


def _look_up(
    table: DayTable, detail: Detail, scale: str, jd1: FloatArray, jd2: FloatArray
) -> EarthState:
    """Look the state up in the IERS table, and where that has none, in the models of ΔT."""
    earth, misses = table.look_up(detail, scale, jd1, jd2)
    if misses:
        _check_years(jd1)
        if detail < Detail.UNCERTAINTY:
            earth, _ = table.look_up(Detail.UNCERTAINTY, scale, jd1, jd2)
        fill_in(earth, scale, jd1, jd2, table)
    return earth


def _check_years(jd1: FloatArray) -> None:
    """Refuse dates beyond the limit, and note those beyond the models."""
    for jd in np.fmin.reduce(jd1, initial=J2000), np.fmax.reduce(jd1, initial=J2000):
        if abs(jd - J2000) > LIMIT_YEARS * DAYS_PER_YEAR + 1:
            raise ValueError(
                f"the year {julian_year(jd):.7g} is more than {LIMIT_YEARS:,} years from 2000, "
                "beyond every model; check the format of the time (is it in seconds?)"
            )
        # The margin admits the whole of both years, in any calendar.
        if not MODEL_YEARS[0] - 0.2 < julian_year(jd) < MODEL_YEARS[1] + 1:
            pending_warning().year_beyond_models = julian_year(jd)


def _note_the_worst(
    earth: EarthState, jd1: FloatArray, mask: FloatArray | None, threshold: float
) -> None:
    """Note the largest uncertainty of UT1 for the call's warning, if it is above the threshold."""
    if type(earth.uncertainty) is float:  # It was not looked up, being too small to matter.
        return
    seconds = earth.uncertainty if mask is None else np.where(mask, 0.0, earth.uncertainty)
    if (largest := np.fmax.reduce(seconds)) > threshold:
        worst = np.argmax(seconds == largest)
        source = Source(int(earth.source[worst])).name.lower()
        pending_warning().note_uncertainty(largest, source, julian_year(jd1[worst]))


#: How well civil time before 1962 is taken to have followed UT1, in seconds.
_CIVIL_TIME_ERROR = 0.1
_SPLINE_START_JD = J2000 + (delta_t.SPLINE_START - 2000) * DAYS_PER_YEAR


def fill_in(
    earth: EarthState, scale: str, jd1: FloatArray, jd2: FloatArray, table: DayTable
) -> None:
    """Complete the elements of the state that the table left as NaN."""
    missing, early = np.isnan(earth.ut1_shift), table.is_nearer_the_start(jd1)
    for era, in_era, end, end_mjd in (
        (_before, missing & early, table.first, FIRST_MEASURED_MJD),
        (_after, missing & ~early, table.last, table.last_mjd),
    ):
        if in_era.any():
            at = slice(None) if in_era.all() else np.flatnonzero(in_era)
            modelled = era(scale, jd1[at], jd2[at], table)
            modelled = table.pole_beyond(modelled, end, (jd1[at], jd2[at], -MJD_ZERO - end_mjd))
            for field, values in zip(earth, modelled, strict=True):
                if isinstance(field, np.ndarray):
                    field[at] = values


def _before(scale: str, jd1: FloatArray, jd2: FloatArray, table: DayTable) -> EarthState:
    """Model the Earth's state before 1962, where a time in UTC is read as civil time."""
    earth = _by_model(delta_t.past(table.first.delta_t_seconds), scale, jd1, jd2)._replace(
        source=np.where(jd1 + jd2 < _SPLINE_START_JD, Source.EXTRAPOLATED, Source.HISTORICAL)
    )
    if scale != "utc":
        return earth
    # ERFA stretches two days before 1962 for steps of UTC. The clock time is what counts.
    late = np.flatnonzero(jd1 + jd2 > MJD_ZERO + FIRST_UTC_MJD)
    mjd, fraction = day_and_fraction(jd1[late], jd2[late])
    stretch = np.zeros_like(jd1)
    stretch[late] = fraction * (utc_days().day_length(mjd) / SECONDS_PER_DAY - 1)
    return earth._replace(
        ut1_shift=stretch, tt_shift=earth.tt_shift + stretch, uncertainty=_CIVIL_TIME_ERROR
    )


def _after(scale: str, jd1: FloatArray, jd2: FloatArray, table: DayTable) -> EarthState:
    """Forecast the Earth's state after the table. UTC gets no leap seconds beyond ERFA's."""
    forecast = delta_t.future(table.end)
    if scale != "utc":
        return _by_model(forecast, scale, jd1, jd2)._replace(source=Source.EXTRAPOLATED)
    _, tt = shifts_for(scale, jd1, jd2, 0.0)
    days, error = forecast((jd1, jd2, tt), len(jd1))
    return EarthState(tt - days, tt, uncertainty=error, source=Source.EXTRAPOLATED)


def _by_model(model: Cached, scale: str, jd1: FloatArray, jd2: FloatArray) -> EarthState:
    """Apply a model of ΔT, which is a function of TT, to dates in TT or else in UT1."""
    days, error = model((jd1, jd2, 0.0), len(jd1))
    if scale == "tt":
        return EarthState(ut1_shift=-days, tt_shift=0.0, uncertainty=error)
    days, _ = model((jd1, jd2, days), len(jd1))
    return EarthState(ut1_shift=0.0, tt_shift=days, uncertainty=error)


# From TCG, TCB and TDB to TT, as astropy does it. ERFA's series for TDB − TT takes 10 µs a date,
# but it is smooth, so it goes through the cache.

RELATIVISTIC_SCALES = "tcg", "tcb", "tdb"


def _at_the_geocentre(centuries: FloatArray) -> FloatArray:
    return np.asarray(ufunc.dtdb(J2000, centuries * DAYS_PER_CENTURY, 0.0, 0.0, 0.0, 0.0))


def _per_kilometre(centuries: FloatArray) -> FloatArray:
    """What a place adds to TDB − TT, towards midnight, towards dawn, and towards the north."""
    days, far = centuries * DAYS_PER_CENTURY, 1e6
    places = (0.0, 0.0, far, 0.0), (0.25, 0.0, far, 0.0), (0.0, 0.0, 0.0, far)
    seconds = np.array([ufunc.dtdb(J2000, days, *place) for place in places])
    gradient: FloatArray = (seconds - _at_the_geocentre(centuries)) / far
    return gradient


#: TDB − TT at the geocentre, in seconds.
GEOCENTRIC = Cached(_at_the_geocentre, span_days=16)
_TOPOCENTRIC = Cached(_per_kilometre, components=3, span_days=64)


def circumstances(instants: Instants) -> tuple[FloatArray | None, ...]:
    """The arrays that `in_tt` needs a chunk of, besides the dates."""
    if instants.scale not in RELATIVISTIC_SCALES:
        return ()
    if instants.location is None or instants.scale == "tcg":
        return (instants.tdb_minus_tt,)
    place = (np.asarray(each.to_value(u.km)) for each in instants.location.geocentric)
    return instants.tdb_minus_tt, *place


def in_tt(
    scale: str, jd1: FloatArray, jd2: FloatArray, seconds: FloatArray | None, *place: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Dates in TT. ``seconds`` is TDB − TT if it was given, and ``place`` is x, y and z in km."""
    if scale == "tcg":
        jd1, jd2, _ = ufunc.tcgtt(jd1, jd2)
        return jd1, jd2
    if scale == "tcb":
        jd1, jd2, _ = ufunc.tcbtdb(jd1, jd2)
    if seconds is None:
        seconds = GEOCENTRIC((jd1, jd2, 0.0), len(jd1))[0]
        if place:
            mjd, fraction = day_and_fraction(jd1, jd2)
            tt_minus_utc = TT_MINUS_TAI + utc_days().tai_minus_utc(mjd)
            time_of_day = fraction - tt_minus_utc / SECONDS_PER_DAY
            seconds += topocentric_seconds(jd1, jd2, time_of_day, *place)
    return jd1, jd2 - seconds / SECONDS_PER_DAY


def topocentric_seconds(
    jd1: FloatArray, jd2: FloatArray, time_of_day: Operand, *place: Operand
) -> FloatArray:
    """What a place, as x, y and z in km, adds to TDB − TT at a fraction of the UTC day."""
    x, y, z = place
    to_midnight, to_dawn = rotate(x, y, np.multiply(-TAU, time_of_day))
    gradient = _TOPOCENTRIC.at(jd1, jd2)
    seconds: FloatArray = gradient[0] * to_midnight + gradient[1] * to_dawn + gradient[2] * z
    return seconds
