"""``Time.sidereal_time``, and astropy's own TT, UT1 and pole, from three samples of each day.

ERFA's conversions and astropy's IERS tables are straight lines within a UTC day, even a day
with a leap second. So astropy converts the samples alone, with whichever table, warning, error
or download it would use for the times themselves.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import erfa
import numpy as np
from astropy import units as u
from astropy.coordinates import EarthLocation, Longitude
from astropy.time import Time
from erfa import ufunc

from .._astropy.internals import POLAR_MOTION, is_converted, kept_with
from .._astropy.private import given_offset, julian_parts, view_as_hours
from .._core.chunks import chunks
from .._core.models import EARTH_ROTATION_ANGLE, Model, find_model
from .._core.units import MJD_ZERO, SECONDS_PER_DAY, TAU, FloatArray, Operand, Term
from .._earth.state import meridian_shift
from .._earth.utc import TT_MINUS_TAI, by_day, utc_days
from . import routines
from .limits import (
    FEWEST_DATES,
    LONG_NUTATION_COST,
    SHORT_NUTATION_COST,
    Cost,
    Scope,
    are_plain,
    rotation_repays,
    scope,
)

#: For fewer times than so many, and so many more for each day, astropy's conversions are as fast.
FEWEST_TIMES, TIMES_PER_DAY = 1000, 5
#: Two fix a day's line. The middle one would show up a table that is interpolated otherwise.
_FRACTIONS = np.array([0.125, 0.375, 0.875])
_STRAIGHT = 1e-15  # days or radians: 0.001 µas
_ROUNDING_DAYS = 1e-10

#: The two parts of Julian dates, or the pole's x and y.
Pair: TypeAlias = tuple[FloatArray, FloatArray]
#: astropy's own functions that give a time's date in another scale, and its pole.
Convert: TypeAlias = Callable[[Time, str], Pair]
GetPole: TypeAlias = Callable[[Time], Pair]


class Days(NamedTuple):
    """The UTC days from a time's first to its last."""

    first_mjd: float
    #: The time's scale minus UTC, in days.
    offset: float
    #: In the time's scale, shaped (days, 3).
    samples: Time


class Lines:
    """A quantity that is a straight line over each day."""

    def __init__(self, days: Days, at_samples: FloatArray) -> None:
        early, middle, late = at_samples.T
        slope = (late - early) / (_FRACTIONS[2] - _FRACTIONS[0])
        expected = early + slope * (_FRACTIONS[1] - _FRACTIONS[0])
        self.are_straight = bool(np.all(np.abs(middle - expected) < _STRAIGHT))
        self.days, self.at_samples = days, at_samples
        self._table = np.column_stack([(early + late) / 2, slope])

    def at(self, jd1: FloatArray, jd2: FloatArray) -> FloatArray:
        """The values at some of the time's own dates."""
        first_mjd, offset, _ = self.days
        values = np.empty(jd1.shape)
        utc = jd1.reshape(-1), 0.0, (jd2 - offset if offset else jd2).reshape(-1)
        by_day(values.reshape(1, -1), utc, self._table, first_mjd)
        return values


def julian_date(convert: Convert, time: Time, scale: str) -> Pair:
    """Give a time's two-part Julian date in another scale, as astropy's ``convert`` would."""
    if scale == "tdb":
        return _in_tdb(convert, time)
    if lines := shift_lines(convert, time, scale):
        jd1, jd2 = julian_parts(time)
        return jd1, jd2 + lines.at(jd1, jd2)
    return convert(time, scale)


def polar_motion(get_pole: GetPole, time: Time) -> Pair:
    """Give the pole's x and y at a time, as astropy's ``get_pole`` would."""
    if lines := pole_lines(get_pole, time):
        return lines[0].at(*julian_parts(time)), lines[1].at(*julian_parts(time))
    return get_pole(time)


def shift_lines(convert: Convert, time: Time, scale: str) -> Lines | None:
    """TT or UT1 minus the time's own dates, in days; or None if astropy should convert them."""
    if scale not in ("tt", "ut1") or not (days := days_of(time)) or is_converted(time, scale):
        return None
    given = given_offset(time, "delta_ut1_utc")
    if scale == "ut1" and given is not None and not _is_one_number(given):
        return None
    lines = Lines(days, shift_by_astropy(convert, days.samples, scale))
    return lines if lines.are_straight else None


def shift_by_astropy(convert: Convert, time: Time, scale: str) -> FloatArray:
    """Have astropy convert a time to a scale, and give the days by which its dates change."""
    (jd1, jd2), (new_jd1, new_jd2) = julian_parts(time), convert(time, scale)
    return (new_jd1 - jd1) + (new_jd2 - jd2)


def pole_lines(get_pole: GetPole, time: Time) -> tuple[Lines, Lines] | None:
    """The pole's x and y in radians, or None if astropy should look them up."""
    if not (days := days_of(time)):
        return None
    x, y = (Lines(days, values) for values in get_pole(days.samples))
    return (x, y) if x.are_straight and y.are_straight else None


def _in_tdb(convert: Convert, time: Time) -> Pair:
    days = days_of(time)
    if not days or is_converted(time, "tdb") or given_offset(time, "delta_tdb_tt") is not None:
        return convert(time, "tdb")
    jd1, jd2 = julian_date(convert, time, "tt")
    place: tuple[Operand, ...] = 0.0, 0.0, 0.0, 0.0
    if time.location is not None:
        x, y, z = (each.to_value(u.km) for each in time.location.geocentric)
        time_of_day = julian_parts(time)[1] + (0.5 - days.offset)
        place = time_of_day, np.arctan2(y, x), np.hypot(x, y), z
    return jd1, jd2 + routines.dtdb(jd1, jd2, *place) / SECONDS_PER_DAY


def days_of(time: Time) -> Days | None:
    """Give the sampled days of a time, or None if astropy should convert each of its dates.

    They are kept with the time, so that UT1 is looked up once for it, as in astropy.
    """
    if type(time) is not Time or julian_parts(time)[0].size < FEWEST_TIMES:
        return None
    if scope.get() < Scope.EVERYTHING or time.scale not in ("utc", "tai", "tt"):
        return None
    kept = kept_with(time)
    if "days" not in kept:
        kept["days"] = _sample(time)
    days: Days | None = kept["days"]
    return days


def _sample(time: Time) -> Days | None:
    """Make the three samples of each of a time's days, or give None if they would not serve."""
    jd1, jd2 = julian_parts(time)
    if not are_plain(jd1, jd2):
        return None
    offset = 0.0
    if time.scale != "utc":
        ahead_of_tai = TT_MINUS_TAI if time.scale == "tt" else 0.0
        offset = (_tai_minus_utc_seconds(jd1.item(0)) + ahead_of_tai) / SECONDS_PER_DAY
    first, last = _first_and_last_day(jd1, jd2 - offset if offset else jd2)
    if not jd1.size >= FEWEST_TIMES + TIMES_PER_DAY * (last - first):
        return None
    # ERFA's warning about a dubious year says how many dates it was given.
    if ufunc.utctai(MJD_ZERO, [first - 2, last + 2])[2].any():
        return None
    mjd = np.arange(first, last + 1)
    is_steady = np.isfinite(utc_days().steady_tai_minus_utc(mjd)).all()
    if not is_steady and (time.scale != "utc" or _rounds_past_a_leap(jd1, jd2)):
        return None
    midnights = MJD_ZERO + mjd[:, np.newaxis]
    samples = Time(midnights, _FRACTIONS + offset, format="jd", scale=time.scale)
    given = given_offset(time, "delta_ut1_utc")
    if given is not None and _is_one_number(given):
        samples.delta_ut1_utc = given.reshape(())
    return Days(first, offset, samples)


def _is_one_number(value: object) -> bool:
    return type(value) is np.ndarray and value.size == 1 and bool(np.isfinite(value).all())


def _tai_minus_utc_seconds(jd: float) -> float:
    return float(utc_days().tai_minus_utc(np.asarray(jd - MJD_ZERO)))


def _first_and_last_day(jd1: FloatArray, jd2: FloatArray) -> tuple[float, float]:
    """Find the MJDs of the first and last date, rounded as astropy and the kernel round them."""
    ends = []
    for _, whole, part in chunks(np.empty(jd1.shape), [jd1, jd2]):
        mjd = whole - MJD_ZERO
        mjd += part
        ends += [mjd.min(), mjd.max()]
    return np.floor(np.min(ends)), np.floor(np.max(ends))


def _rounds_past_a_leap(jd1: FloatArray, jd2: FloatArray) -> bool:
    """Whether a date is in a leap second's last 0.3 µs, where astropy's UT1 jumps off the line."""
    at_the_end = (jd2 > 0.5 - _ROUNDING_DAYS) & (jd2 < 0.5)
    mjd = np.floor(jd1[at_the_end] - MJD_ZERO)
    return bool(np.any(utc_days().day_length(mjd) != SECONDS_PER_DAY))


_MODELS = {
    erfa.era00: EARTH_ROTATION_ANGLE,
    erfa.gmst82: find_model("mean", "IAU1982"),
    erfa.gmst00: find_model("mean", "IAU2000"),
    erfa.gmst06: find_model("mean", "IAU2006"),
    erfa.gst94: find_model("apparent", "IAU1994"),
    erfa.gst00b: find_model("apparent", "IAU2000B"),
    erfa.gst00a: find_model("apparent", "IAU2000A"),
    erfa.gst06a: find_model("apparent", "IAU2006A"),
}


def local_angle(
    original: Callable[..., Longitude],
    self: Time,
    longitude: object,
    function: Callable[..., FloatArray],
    scales: tuple[str, ...],
    include_tio: bool = True,
) -> Longitude:
    """Stand in for the method behind ``Time.sidereal_time`` and ``Time.earth_rotation_angle``.

    ``function`` is ERFA's routine for the angle at Greenwich. Our model of it is evaluated at
    astropy's own UT1, TT and pole. ``original`` is the method, which gets all other cases.
    """
    time, model = self, _MODELS.get(function)
    if not (model and _repays(model, time)) or (east := _radians_east(time, longitude)) is None:
        return original(time, longitude, function, scales, include_tio)

    # astropy asks for these in the same order, which is that of its warnings and errors.
    ut1 = tt = _shift(time, "ut1")
    if include_tio or "tt" in scales:
        tt = _shift(time, "tt")
    from_pole = _from_polar_motion(time, east) if include_tio else 0.0

    jd1, jd2 = julian_parts(time)
    hours = np.empty(np.broadcast_shapes(jd1.shape, east.shape))
    inputs = jd1, jd2, east if east.ndim else float(east), ut1, tt, from_pole
    for out, whole, part, *pieces in chunks(hours, inputs):
        radians, ut1_shift, tt_shift, more_radians = (
            each.at(whole, part) if isinstance(each, Lines) else each for each in pieces
        )
        terms: tuple[Term, ...] = (more_radians, 1 / TAU), (radians, 1 / TAU)
        dates = (whole, part, ut1_shift), (whole, part, tt_shift)
        model.evaluate(out, *dates, 24.0, terms, with_tio=include_tio)
    return view_as_hours(hours)


def _repays(model: Model, time: Time) -> bool:
    """Whether a time has so many dates that our model is faster than ERFA's routine."""
    span_days, cost = np.inf, Cost(FEWEST_DATES, 0)
    if model.offset:
        span_days = model.offset.span_days
        cost = SHORT_NUTATION_COST if model.name in ("IAU1994", "IAU2000B") else LONG_NUTATION_COST
    return bool(days_of(time)) or rotation_repays(span_days, cost, *julian_parts(time))


def _shift(time: Time, scale: str) -> Lines | FloatArray:
    return shift_lines(_convert, time, scale) or shift_by_astropy(_convert, time, scale)


def _convert(time: Time, scale: str) -> Pair:
    return julian_parts(getattr(time, scale))


def _radians_east(time: Time, longitude: object) -> FloatArray | None:
    """Give a longitude in radians, or None if astropy should refuse, mask or round it itself."""
    place = time.location if longitude is None else longitude
    try:
        angle = place.lon if isinstance(place, EarthLocation) else Longitude(place, u.degree)
        np.broadcast_shapes(angle.shape, time.shape)
    except (TypeError, ValueError):
        return None
    if not are_plain(np.asanyarray(angle.value)) or not np.isfinite(angle.value).all():
        return None
    return np.asarray(angle.radian)


def _from_polar_motion(time: Time, east: FloatArray) -> Lines | FloatArray:
    """Find the radians by which astropy's pole turns the meridian at each of a time's dates."""
    get_pole = POLAR_MOTION.get()
    if not (lines := pole_lines(get_pole, time)):
        return meridian_shift(get_pole(time), east)
    x, y = lines
    if east.ndim:
        return meridian_shift((x.at(*julian_parts(time)), y.at(*julian_parts(time))), east)
    return Lines(x.days, meridian_shift((x.at_samples, y.at_samples), east))
