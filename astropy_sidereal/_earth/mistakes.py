"""The mistakes that programs make when they compute sidereal time.

Each is one `Mistake` in `MISTAKES`. `diagnose` tries them on a program's values, `check_headers`
tries those that a telescope's clock can make, and the manual's table of symptoms lists them.
"""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple, TypeVar

import numpy as np

from .._core.models import COMPLEMENTARY_TERMS, Model, family_of
from .._core.rotation import MEAN_1982, TURNS_PER_DAY
from .._core.units import DAYS_PER_CENTURY, J2000, SECONDS_PER_DAY, TAU, FloatArray, Operand
from .conversion import in_scale_of
from .instants import Instants
from .utc import day_and_fraction

_Longitude = TypeVar("_Longitude", float, Operand)

#: The hours by which civil clocks are ahead of UTC.
_CIVIL_ZONES = (
    *(hours for hours in range(-12, 15) if hours),
    *(-9.5, -3.5, -2.5, 3.5, 4.5, 5.5, 5.75, 6.5, 8.75, 9.5, 10.5, 12.75, 13.75),
)


class Calculation(NamedTuple):
    """What a program has in hand as it computes sidereal time, right or wrong."""

    model: Model
    #: The times as the program understands them, and the dates that it takes for UT1 and TT.
    time: Instants
    ut1: Instants
    tt: Instants
    #: The longitude, in seconds of time east of Greenwich.
    east_seconds: Operand
    #: What daylight saving adds to the local clock at each time: 3600 or 0.
    daylight_saving_seconds: Operand

    def greenwich_seconds(self) -> FloatArray:
        """Evaluate the model at the program's dates, in seconds of sidereal time."""
        seconds = np.empty(self.ut1.shape)
        ut1, tt = (self.ut1.jd1, self.ut1.jd2, 0.0), (self.tt.jd1, self.tt.jd2, 0.0)
        self.model.evaluate(seconds, ut1, tt, float(SECONDS_PER_DAY))
        return seconds


class Stage(IntEnum):
    """What a mistake adds its seconds to, in the order in which a program gets there."""

    #: The time itself, before the program looks UT1 − UTC up.
    CLOCK = 1
    #: The date that stands for UT1. The one for TT stays right.
    UT1 = 2
    #: The dates for both UT1 and TT.
    DATES = 3
    #: The sidereal time.
    ANGLE = 4


@dataclass(frozen=True, eq=False)
class Variant:
    """One way in which a mistake is made."""

    stage: Stage
    #: Gives the seconds that the mistake adds at its stage.
    effect: Callable[[Calculation], Operand] = lambda _: 0.0
    #: What sets this variant apart, in words that complete the mistake's sentence.
    detail: str = ""
    #: For a mistake whose size is fitted to the values: what a size of 1 adds to sidereal time.
    shape: Callable[[Calculation], Operand] | None = None
    #: For a rounded date: the seconds by which further roundings, which we cannot retrace, may
    #: move the result.
    scatter: Callable[[Calculation], Operand] | None = None
    #: How many mistakes it counts for. One that is fitted can mimic others, so it counts for more.
    weight: float = 1

    def error_seconds(self, calculation: Calculation) -> Operand:
        """Give what the effect adds to sidereal time, leaving out the small change in nutation."""
        seconds = self.effect(calculation)
        return seconds if self.stage == Stage.ANGLE else seconds * TURNS_PER_DAY


@dataclass(frozen=True, eq=False)
class Mistake:
    """A mistake: its code, its sentences and the ways in which it is made."""

    code: str
    #: What the program does, as the rest of a sentence that starts "The program".
    does: str
    #: What to change, as a sentence.
    cure: str
    #: How large the error is, and how it varies.
    symptom: str
    variants: list[Variant]
    #: Whether only apparent sidereal time can have it.
    needs_nutation: bool = False
    #: For a mistake that sets a clock wrong, the hours by which it may put the clock ahead.
    hours_ahead: tuple[float, ...] = ()


def wrapped_seconds(seconds: Operand) -> FloatArray:
    """Bring a difference of two sidereal times to within 12 hours of zero."""
    return np.asarray(seconds - SECONDS_PER_DAY * np.rint(seconds / SECONDS_PER_DAY))


def counted_westward(east: _Longitude) -> _Longitude:
    """Give the longitude that a program with the mistake ``longitude_sign`` takes for this one."""
    return -east


def _utc(calculation: Calculation) -> Instants:
    return in_scale_of(calculation.time, calculation.time._replace(scale="utc"))


def _days_since_2000(calculation: Calculation) -> FloatArray:
    return (calculation.ut1.jd1 - J2000) + calculation.ut1.jd2


def _days_since_the_first(calculation: Calculation) -> FloatArray:
    return calculation.ut1.days_after(calculation.ut1.take(np.array([0])))


def _days_since_midnight(calculation: Calculation) -> FloatArray:
    return day_and_fraction(calculation.ut1.jd1, calculation.ut1.jd2)[1]


def _shifted(hours: float, detail: str = "") -> list[Variant]:
    """Make the variants that put the time so many hours ahead, before or after UT1 is looked up."""
    return [
        Variant(stage, lambda _: 3600.0 * hours, detail) for stage in (Stage.CLOCK, Stage.DATES)
    ]


def _local_clocks() -> list[Variant]:
    """Make the variants of a program that reads the clock of any zone, with its daylight saving.

    The offset has the opposite sign if it is our times that are local, and not the program's.
    """
    variants = []
    for hours in sorted({0, *_CIVIL_ZONES, *(-each for each in _CIVIL_ZONES)}, key=abs):
        error = f"{abs(hours):g} h {'fast' if hours > 0 else 'slow'}" if hours else "right"

        def offset(calculation: Calculation, hours: float = hours) -> Operand:
            return 3600.0 * hours + calculation.daylight_saving_seconds

        for stage in Stage.CLOCK, Stage.DATES:
            variants.append(Variant(stage, offset, f"so that its clock is {error}"))
    return variants


def _solar_rate(calculation: Calculation) -> FloatArray:
    """Give the error of turning the Earth at the Sun's rate since midnight."""
    return (1 - TURNS_PER_DAY) * SECONDS_PER_DAY * _days_since_midnight(calculation)


def _clock_added_to_midnight(calculation: Calculation) -> FloatArray:
    """Give the error of adding the clock's time to the whole model's value for midnight."""
    days = _days_since_midnight(calculation)
    ut1, tt = calculation.ut1.later_by(-days), calculation.tt.later_by(-days)
    theirs = calculation._replace(ut1=ut1, tt=tt).greenwich_seconds() + days * SECONDS_PER_DAY
    return wrapped_seconds(theirs - calculation.greenwich_seconds())


def _no_square_term(calculation: Calculation) -> FloatArray:
    """Give the error of the short formulae that drop the term in T² of mean sidereal time."""
    return -0.093104 * (_days_since_2000(calculation) / DAYS_PER_CENTURY) ** 2


def _parts_of_the_equation(calculation: Calculation) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Split the equation of the equinoxes into Δψ, ε and the small terms that follow Δψ cos ε.

    ε is in radians, and the other two are in seconds of time.
    """
    model = calculation.model
    assert model.nutation is not None
    date = calculation.tt if model.offset_scale == "tt" else calculation.ut1
    centuries = ((date.jd1 - J2000) + date.jd2) / DAYS_PER_CENTURY
    obliquity = model.nutation.obliquity(centuries)

    mean, apparent = (calculation._replace(model=each, tt=date) for each in family_of(model))
    equation = wrapped_seconds(apparent.greenwich_seconds() - mean.greenwich_seconds())
    if model.rotation is MEAN_1982:
        dpsi = model.nutation.in_longitude(centuries) * SECONDS_PER_DAY / TAU
        return dpsi, obliquity, equation - dpsi * np.cos(obliquity)
    # The later theories of nutation are long, so it is quicker to sum the small terms.
    small_terms = COMPLEMENTARY_TERMS(centuries)[0] * SECONDS_PER_DAY / TAU
    return (equation - small_terms) / np.cos(obliquity), obliquity, small_terms


def _wrong_equinoxes(cosine: Callable[[FloatArray], Operand], scale: float = 1) -> list[Variant]:
    """Make the variants of a program that adds ``scale`` × Δψ × ``cosine(ε)`` to mean time.

    One of them has the small terms that follow Δψ cos ε, and the other lacks them.
    """

    def error(calculation: Calculation, has_small_terms: bool) -> FloatArray:
        dpsi, obliquity, small_terms = _parts_of_the_equation(calculation)
        theirs = dpsi * cosine(obliquity)
        if has_small_terms:
            theirs += small_terms
        return np.asarray(scale * theirs - (dpsi * np.cos(obliquity) + small_terms))

    return [
        Variant(Stage.ANGLE, lambda calculation: error(calculation, has_small_terms=True)),
        Variant(Stage.ANGLE, lambda calculation: error(calculation, has_small_terms=False)),
    ]


def _rounded_date(stage: Stage, float_type: type[np.floating], origin: float) -> Variant:
    """Make the variant that holds the days since a Julian date, ``origin``, in one float."""

    def effect(calculation: Calculation) -> FloatArray:
        date = calculation.time if stage == Stage.CLOCK else calculation.ut1
        whole = date.jd1 - origin
        rounded = np.asarray(whole + date.jd2, float_type).astype(float)
        return np.asarray(((rounded - whole) - date.jd2) * SECONDS_PER_DAY)

    def scatter(calculation: Calculation) -> FloatArray:
        """Allow one more rounding of a Julian date, or three of the angle turned since 2000."""
        if float_type is np.float64:
            return np.asarray(SECONDS_PER_DAY * np.spacing(abs(calculation.ut1.jd1)))
        days = abs(_days_since_2000(calculation)) + 1
        return np.asarray(3 * SECONDS_PER_DAY * float(np.finfo(float_type).eps) * days)

    return Variant(stage, effect, scatter=scatter)


def _fitted(shape: Callable[[Calculation], Operand], detail: str = "") -> Variant:
    """Make the variant that adds some multiple of ``shape``, which is fitted to the values."""
    return Variant(Stage.ANGLE, detail=detail, shape=shape, weight=2.5)


#: Only the angle is held in 32 bits. The steps of the values themselves show what that costs.
ROUNDED_ANGLE = Variant(Stage.ANGLE)

#: Where several fit the values equally well, the earlier one is named first.
MISTAKES = (
    Mistake(
        "utc_as_ut1",
        "takes UTC for UT1",
        "Add UT1 - UTC, which the IERS publishes, to the time.",
        "up to 0.9 s (more once leap seconds end)",
        [
            Variant(Stage.UT1, lambda c: _utc(c).clock_seconds_after(c.ut1)),
            # ERFA's Julian dates in UTC stretch a day that ends in a leap second.
            Variant(Stage.UT1, lambda c: _utc(c).days_after(c.ut1) * SECONDS_PER_DAY),
        ],
    ),
    Mistake(
        "tt_as_ut1",
        "takes TT for UT1",
        "Give UT1 to the Earth's rotation, and TT only to precession and nutation.",
        "69 s",
        [Variant(Stage.UT1, lambda c: c.tt.days_after(c.ut1) * SECONDS_PER_DAY)],
    ),
    Mistake(
        "half_day",
        "counts days from midnight, where a Julian date counts from noon",
        "Count the days from 2000-01-01 12:00, which is the Julian date 2451545.0.",
        "12 hours and 2 minutes",
        _shifted(12) + _shifted(-12),
    ),
    Mistake(
        "time_zone",
        "takes local time for UTC",
        "Convert the time to UTC in the program. "
        "If the times given here are local, name their zone.",
        "whole hours, and 10 s for each",
        _local_clocks(),
        hours_ahead=_CIVIL_ZONES,
    ),
    Mistake(
        "longitude_sign",
        "counts longitude westward",
        "Add the longitude, with east positive.",
        "twice the longitude",
        [Variant(Stage.ANGLE, lambda c: counted_westward(c.east_seconds) - c.east_seconds)],
    ),
    Mistake(
        "day_off",
        "is one day out",
        "Check the count of days, above all in leap years and at the start of a month.",
        "3 min 56 s",
        _shifted(24, "a day ahead") + _shifted(-24, "a day behind"),
        hours_ahead=(24, -24),
    ),
    Mistake(
        "solar_rate",
        "adds solar seconds since midnight for sidereal ones",
        "Multiply the time since midnight by 1.00273790935.",
        "up to 3 min 56 s, growing all day",
        [Variant(Stage.ANGLE, _solar_rate), Variant(Stage.ANGLE, _clock_added_to_midnight)],
    ),
    Mistake(
        "equinoxes_in_arcsec",
        "adds the equation of the equinoxes in arcseconds, as if they were seconds of time",
        "Divide the equation of the equinoxes by 15.",
        "up to 16 s, over 18.6 years",
        _wrong_equinoxes(np.cos, scale=15),
        needs_nutation=True,
    ),
    Mistake(
        "no_cos_obliquity",
        "leaves the cosine of the obliquity out of the equation of the equinoxes",
        "Multiply the nutation in longitude by the cosine of the obliquity.",
        "up to 0.1 s, over 18.6 years",
        _wrong_equinoxes(lambda obliquity: 1.0),
        needs_nutation=True,
    ),
    Mistake(
        "obliquity_in_degrees",
        "passes the obliquity in degrees to a cosine that takes radians",
        "Convert the obliquity to radians in the equation of the equinoxes.",
        "up to 1.3 s, over 18.6 years",
        _wrong_equinoxes(lambda obliquity: np.cos(np.degrees(obliquity))),
        needs_nutation=True,
    ),
    Mistake(
        "one_float_jd",
        "holds a Julian date in one float",
        "Keep the day and its fraction apart, or count the days from 2000.",
        "up to 20 µs, at random",
        [_rounded_date(Stage.DATES, np.float64, 0), _rounded_date(Stage.CLOCK, np.float64, 0)],
    ),
    Mistake(
        "float32",
        "computes in single precision",
        "Use 64-bit floats. Where a double has 32 bits, as on an Arduino Uno, "
        "keep whole days apart.",
        "up to minutes or hours, in steps",
        [
            _rounded_date(Stage.DATES, np.float32, J2000),
            _rounded_date(Stage.DATES, np.float32, 0),
            ROUNDED_ANGLE,
        ],
    ),
    Mistake(
        "offset",
        "has a wrong constant",
        "Check the constant term and the longitude.",
        "any other constant",
        [_fitted(lambda _: 1.0)],
    ),
    Mistake(
        "drift",
        "has a wrong rate",
        "Give the polynomial all of its terms, and the rate all of its digits.",
        "any other steady growth",
        [
            Variant(Stage.ANGLE, _no_square_term, "with no term in T^2"),
            _fitted(_days_since_2000, "counted from 2000"),
            _fitted(_days_since_the_first, "counted from the first time"),
            _fitted(_days_since_midnight, "counted from each midnight"),
            Variant(
                Stage.ANGLE, _no_square_term, "with no term in T^2", _days_since_2000, weight=3
            ),
        ],
    ),
)
_BY_CODE = {mistake.code: mistake for mistake in MISTAKES}
TIME_ZONE, DAY_OFF = _BY_CODE["time_zone"], _BY_CODE["day_off"]
