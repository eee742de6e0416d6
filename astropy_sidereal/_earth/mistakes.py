"""The mistakes that programs make when they compute sidereal time.

Each is one `Mistake` in `MISTAKES`. `diagnose` tries them on a program's values, `check_headers`
tries those that a telescope's clock can make, and the manual's table of symptoms lists them.
"""

from collections.abc import Callable, Iterable
from enum import IntEnum
from functools import partial
from itertools import product
from typing import NamedTuple, TypeVar

import numpy as np

from .._core.models import COMPLEMENTARY_TERMS, Model, family_of
from .._core.rotation import MEAN_1982, TURNS_PER_DAY
from .._core.units import DAYS_PER_CENTURY, J2000, SECONDS_PER_DAY, TAU, FloatArray, Operand
from .conversion import in_scale_of
from .instants import Instants
from .utc import day_and_fraction

#: The hours by which civil clocks are ahead of UTC.
CIVIL_ZONES = (
    *(hours for hours in range(-12, 15) if hours),
    *(-9.5, -3.5, -2.5, 3.5, 4.5, 5.5, 5.75, 6.5, 8.75, 9.5, 10.5, 12.75, 13.75),
)
_SECONDS_PER_RADIAN = SECONDS_PER_DAY / TAU
_Longitude = TypeVar("_Longitude", float, FloatArray)


class Calculation(NamedTuple):
    """What a program has in hand as it computes sidereal time, right or wrong."""

    #: The times as the program understands them.
    time: Instants
    #: The longitude, in seconds of time east of Greenwich.
    east_seconds: Operand
    #: The dates that the program takes for UT1 and TT.
    ut1: Instants
    tt: Instants
    #: What daylight saving adds to the local clock at each time: 3600 or 0.
    daylight_saving_seconds: Operand

    def greenwich_seconds(self, model: Model) -> FloatArray:
        """Evaluate a model at the program's dates, in seconds of sidereal time."""
        seconds = np.empty(self.ut1.jd1.size)
        ut1, tt = ((each.jd1.ravel(), each.jd2.ravel(), 0.0) for each in (self.ut1, self.tt))
        model.evaluate(seconds, ut1, tt, float(SECONDS_PER_DAY))
        return seconds.reshape(self.ut1.shape)


class Stage(IntEnum):
    """Where a mistake enters a calculation, which says what its effect is added to."""

    #: The time itself, before the program looks UT1 − UTC up.
    CLOCK = 1
    #: The date that stands for UT1. The one for TT stays right.
    SCALE = 2
    #: Both dates.
    DATE = 3
    #: The sidereal time.
    ANGLE = 4
    #: The sidereal time, after the effect is multiplied by a factor that is fitted to the values.
    FITTED = 5


class Variant(NamedTuple):
    """One way in which a mistake is made."""

    stage: Stage
    #: Gives the seconds that the mistake adds at its stage, for a calculation and a model.
    effect: Callable[[Calculation, Model], Operand]
    #: What sets this variant apart, in words that complete the mistake's sentence.
    detail: str = ""
    #: The seconds by which it moves the time, if that is a constant apart from daylight saving.
    shift_seconds: float | None = None
    #: What the program multiplies the east longitude by.
    longitude_factor: float = 1.0
    #: Gives the seconds by which further roundings, which we cannot retrace, may move the result.
    scatter: Callable[[Calculation], Operand] | None = None

    def error_seconds(self, calculation: Calculation, model: Model) -> Operand:
        """Give what the mistake adds to sidereal time, leaving out the small change in nutation."""
        seconds = self.effect(calculation, model)
        return seconds * TURNS_PER_DAY if self.stage < Stage.ANGLE else seconds


class Mistake(NamedTuple):
    """A mistake: its code, its sentences and its effect."""

    code: str
    #: What the program does, as the rest of a sentence that starts "It".
    does: str
    #: What to change, as a sentence.
    cure: str
    #: How large the error is, and how it varies.
    symptom: str
    variants: tuple[Variant, ...]
    #: Whether only apparent sidereal time can have it.
    needs_nutation: bool = False
    #: For a mistake that sets a clock wrong, the hours by which it may put the clock ahead.
    hours_ahead: tuple[float, ...] = ()


def wrapped_seconds(seconds: Operand) -> FloatArray:
    """Bring a difference of two sidereal times to within 12 hours of zero."""
    return np.asarray(seconds - SECONDS_PER_DAY * np.rint(seconds / SECONDS_PER_DAY))


# The wrong time.


def _shifts(
    effect: Callable[[float, Calculation, Model], Operand], hours: Iterable[float]
) -> tuple[Variant, ...]:
    """Make variants that move the time by so many hours, before or after UT1 is looked up."""
    return tuple(
        Variant(stage, partial(effect, 3600.0 * each), shift_seconds=3600.0 * each)
        for stage, each in product((Stage.CLOCK, Stage.DATE), hours)
    )


def _constant(seconds: float, calculation: Calculation, model: Model) -> float:
    return seconds


def _zone_offset(seconds: float, calculation: Calculation, model: Model) -> Operand:
    return seconds + calculation.daylight_saving_seconds


def _utc(calculation: Calculation) -> Instants:
    return in_scale_of(calculation.time, calculation.time._replace(scale="utc"))


def _utc_clock_for_ut1(calculation: Calculation, model: Model) -> FloatArray:
    return _utc(calculation).clock_seconds_after(calculation.ut1)


def _utc_julian_date_for_ut1(calculation: Calculation, model: Model) -> FloatArray:
    """Give UTC − UT1 by ERFA's Julian dates, which stretch a day that ends in a leap second."""
    return _utc(calculation).days_after(calculation.ut1) * SECONDS_PER_DAY


def _tt_for_ut1(calculation: Calculation, model: Model) -> FloatArray:
    return calculation.tt.days_after(calculation.ut1) * SECONDS_PER_DAY


# The wrong formula.


def counted_westward(east: _Longitude) -> _Longitude:
    """Give the longitude that a program with the mistake ``longitude_sign`` takes for this one."""
    return -east


def _longitude_westward(calculation: Calculation, model: Model) -> Operand:
    east = np.asarray(calculation.east_seconds)
    return counted_westward(east) - east


def _days_since_midnight(calculation: Calculation, model: Model) -> FloatArray:
    _, fraction = day_and_fraction(calculation.ut1.jd1, calculation.ut1.jd2)
    return fraction


def _solar_rate(calculation: Calculation, model: Model) -> FloatArray:
    """Give the error of turning the Earth at the Sun's rate since midnight."""
    return (1 - TURNS_PER_DAY) * SECONDS_PER_DAY * _days_since_midnight(calculation, model)


def _solar_seconds_added_to_midnight(calculation: Calculation, model: Model) -> FloatArray:
    """Give the error of adding the clock time to the whole model's value for midnight."""
    days = _days_since_midnight(calculation, model)
    ut1, tt = calculation.ut1.later_by(-days), calculation.tt.later_by(-days)
    at_midnight = calculation._replace(ut1=ut1, tt=tt).greenwich_seconds(model)
    theirs = at_midnight + days * SECONDS_PER_DAY
    return wrapped_seconds(theirs - calculation.greenwich_seconds(model))


def _parts_of_the_equation(
    calculation: Calculation, model: Model
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Split the equation of the equinoxes into Δψ, ε and the small terms that follow Δψ cos ε.

    ε is in radians, and the other two are in seconds of time.
    """
    assert model.nutation is not None
    date = calculation.tt if model.offset_scale == "tt" else calculation.ut1
    centuries = np.atleast_1d(((date.jd1 - J2000) + date.jd2) / DAYS_PER_CENTURY)
    mean, apparent = map(calculation._replace(tt=date).greenwich_seconds, family_of(model))
    equation, obliquity = wrapped_seconds(apparent - mean), model.nutation.obliquity(centuries)
    if model.rotation is MEAN_1982:
        dpsi = model.nutation.in_longitude(centuries) * _SECONDS_PER_RADIAN
        return dpsi, obliquity, equation - dpsi * np.cos(obliquity)
    # The later theories of nutation are long, so it is quicker to sum the small terms.
    small_terms = COMPLEMENTARY_TERMS(centuries)[0] * _SECONDS_PER_RADIAN
    return (equation - small_terms) / np.cos(obliquity), obliquity, small_terms


def _slip_in_equinoxes(
    slip: Callable[[FloatArray, FloatArray], FloatArray], factor_on_small_terms: float
) -> tuple[Variant, ...]:
    """Make the variants of a slip in Δψ cos ε, with and without the complementary terms.

    ``slip`` takes Δψ in seconds of time and ε in radians, and gives what the program adds instead.
    """

    def effect(calculation: Calculation, model: Model, factor: float) -> FloatArray:
        dpsi, obliquity, small_terms = _parts_of_the_equation(calculation, model)
        equation = dpsi * np.cos(obliquity) + small_terms
        return np.asarray(slip(dpsi, obliquity) + factor * small_terms - equation)

    return tuple(
        Variant(Stage.ANGLE, partial(effect, factor=factor))
        for factor in (factor_on_small_terms, 0.0)
    )


def _days_since_2000(calculation: Calculation, model: Model) -> FloatArray:
    return (calculation.ut1.jd1 - J2000) + calculation.ut1.jd2


def _days_since_the_first(calculation: Calculation, model: Model) -> FloatArray:
    return calculation.ut1.days_after(calculation.ut1.take(np.array([0])))


def _no_square_term(calculation: Calculation, model: Model) -> FloatArray:
    """Give the error of the short formulae that drop the term in T² of mean sidereal time."""
    return -0.093104 * (_days_since_2000(calculation, model) / DAYS_PER_CENTURY) ** 2


# Too few bits.


def _rounding(stage: Stage, float_type: type[np.floating], origin: float) -> Variant:
    """Make the variant that holds the days since a Julian date, ``origin``, in one float."""

    def effect(calculation: Calculation, model: Model) -> FloatArray:
        date = calculation.time if stage == Stage.CLOCK else calculation.ut1
        whole = date.jd1 - origin
        rounded = np.asarray(whole + date.jd2, float_type).astype(float)
        return np.asarray(((rounded - whole) - date.jd2) * SECONDS_PER_DAY)

    def scatter(calculation: Calculation) -> FloatArray:
        """Allow one more rounding of a Julian date, or three of the angle turned since 2000."""
        if float_type is np.float64:
            return np.asarray(SECONDS_PER_DAY * np.spacing(abs(calculation.ut1.jd1)))
        days = abs(calculation.ut1.jd1 - J2000) + 1
        return np.asarray(3 * SECONDS_PER_DAY * float(np.finfo(float_type).eps) * days)

    return Variant(stage, effect, scatter=scatter)


HALF_DAY = Mistake(
    "half_day",
    "counts days from midnight, where a Julian date counts from noon",
    "Count the days from 2000-01-01 12:00, which is the Julian date 2451545.0.",
    "12 hours and 2 minutes",
    _shifts(_constant, [12, -12]),
)
TIME_ZONE = Mistake(
    "time_zone",
    "takes local time for UTC",
    "Convert the time to UTC in the program. If the times given here are local, name their zone.",
    "whole hours, and 10 s for each",
    # The offset has the opposite sign if it is our times that are local, and not the program's.
    _shifts(_zone_offset, dict.fromkeys([*CIVIL_ZONES, *(-hours for hours in CIVIL_ZONES), 0])),
    hours_ahead=CIVIL_ZONES,
)
LONGITUDE_SIGN = Mistake(
    "longitude_sign",
    "counts longitude westward",
    "Add the longitude, with east positive.",
    "twice the longitude",
    (Variant(Stage.ANGLE, _longitude_westward, longitude_factor=-1.0),),
)
DAY_OFF = Mistake(
    "day_off",
    "is one day out",
    "Check the count of days, above all in leap years and at the start of a month.",
    "3 min 56 s",
    _shifts(_constant, [24, -24]),
    hours_ahead=(24, -24),
)
FLOAT32 = Mistake(
    "float32",
    "computes in single precision",
    "Use 64-bit floats. Where a double has 32 bits, as on an Arduino Uno, keep whole days apart.",
    "up to minutes or hours, in steps",
    (
        _rounding(Stage.DATE, np.float32, J2000),
        _rounding(Stage.DATE, np.float32, 0.0),
        # Only the angle is rounded. The steps of the values themselves show by how much.
        Variant(Stage.ANGLE, partial(_constant, 0.0), scatter=lambda calculation: 0.0),
    ),
)
OFFSET = Mistake(
    "offset",
    "has a wrong constant",
    "Check the constant term and the longitude.",
    "any other constant",
    (Variant(Stage.FITTED, partial(_constant, 1.0)),),
)
DRIFT = Mistake(
    "drift",
    "has a wrong rate",
    "Give the polynomial all of its terms, and the rate all of its digits.",
    "any other steady growth",
    (
        Variant(Stage.ANGLE, _no_square_term, "since it leaves out the term in centuries squared"),
        Variant(Stage.FITTED, _days_since_2000, "counted from 2000"),
        Variant(Stage.FITTED, _days_since_the_first, "counted from the first value"),
        Variant(Stage.FITTED, _days_since_midnight, "counted from each midnight"),
    ),
)

#: Where several fit the values equally well, the earlier one is named first.
MISTAKES = (
    Mistake(
        "utc_as_ut1",
        "takes UTC for UT1",
        "Add UT1 - UTC, which the IERS publishes, to the time.",
        "up to 0.9 s (more once leap seconds end)",
        (Variant(Stage.SCALE, _utc_clock_for_ut1), Variant(Stage.SCALE, _utc_julian_date_for_ut1)),
    ),
    Mistake(
        "tt_as_ut1",
        "takes TT for UT1",
        "Give UT1 to the Earth's rotation, and TT only to precession and nutation.",
        "69 s",
        (Variant(Stage.SCALE, _tt_for_ut1),),
    ),
    HALF_DAY,
    TIME_ZONE,
    LONGITUDE_SIGN,
    DAY_OFF,
    Mistake(
        "solar_rate",
        "adds solar seconds since midnight for sidereal ones",
        "Multiply the time since midnight by 1.00273790935.",
        "up to 3 min 56 s, growing all day",
        (Variant(Stage.ANGLE, _solar_rate), Variant(Stage.ANGLE, _solar_seconds_added_to_midnight)),
    ),
    Mistake(
        "equinoxes_in_arcsec",
        "adds the equation of the equinoxes in arcseconds, as if they were seconds of time",
        "Divide the equation of the equinoxes by 15.",
        "up to 16 s, over 18.6 years",
        _slip_in_equinoxes(lambda dpsi, obliquity: 15 * dpsi * np.cos(obliquity), 15.0),
        needs_nutation=True,
    ),
    Mistake(
        "no_cos_obliquity",
        "leaves the cosine of the obliquity out of the equation of the equinoxes",
        "Multiply the nutation in longitude by the cosine of the obliquity.",
        "up to 0.1 s, over 18.6 years",
        _slip_in_equinoxes(lambda dpsi, obliquity: dpsi, 1.0),
        needs_nutation=True,
    ),
    Mistake(
        "obliquity_in_degrees",
        "passes the obliquity in degrees to a cosine that takes radians",
        "Convert the obliquity to radians in the equation of the equinoxes.",
        "up to 1.3 s, over 18.6 years",
        _slip_in_equinoxes(lambda dpsi, obliquity: dpsi * np.cos(np.degrees(obliquity)), 1.0),
        needs_nutation=True,
    ),
    Mistake(
        "one_float_jd",
        "holds a Julian date in one float",
        "Keep the day and its fraction apart, or count the days from 2000.",
        "up to 20 µs, at random",
        (_rounding(Stage.DATE, np.float64, 0.0), _rounding(Stage.CLOCK, np.float64, 0.0)),
    ),
    FLOAT32,
    OFFSET,
    DRIFT,
)
