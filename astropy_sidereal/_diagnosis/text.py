"""A diagnosis in plain sentences."""

from typing import NamedTuple

import numpy as np

from .._core.models import EARTH_ROTATION_ANGLE, Model
from .._core.units import J2000, SECONDS_PER_DAY, FloatArray
from .._earth.instants import Instants
from .._earth.mistakes import DAY_OFF, DRIFT, OFFSET, TIME_ZONE, Stage, wrapped_seconds
from .._earth.utc import to_clock
from .._report import describe_longitude, iso
from .hypotheses import Evidence, Fit, Slip
from .search import Findings

#: An error of more seconds than this is likelier a longitude than a wrong constant.
_LIKE_A_LONGITUDE = 30.0
#: In seconds: the most that UT1 − UTC and the equation of the equinoxes add up to.
_SLOW_TERMS = 2.1
#: In seconds: how far the IERS's series of UT1, and ways to interpolate them, lie apart since 1973.
_BETWEEN_TABLES_OF_UT1 = 0.005
#: In seconds: what a series of nutation leaves out if it has only its two largest terms.
_SHORT_NUTATION = 0.05


class Rival(NamedTuple):
    """Another explanation of the values, and the time at which it differs most from the best."""

    fit: Fit
    #: None if no time would tell the two apart.
    test_time: str | None
    difference_seconds: float


def rivals_of(findings: Findings) -> list[Rival]:
    """List the other explanations, less those that restate the best as a constant or rate."""
    rivals = [_as_rival(findings, fit) for fit in findings.rivals]
    return [each for each in rivals if each.test_time or not each.fit.hypothesis.fitted]


def paragraphs(findings: Findings, rivals: list[Rival], errors: FloatArray) -> list[str]:
    """Say what the program does, what that costs, and what to change.

    ``errors`` are the values minus the right ones, in seconds.
    """
    best = findings.fits[0]
    factors = dict(zip(best.hypothesis.fitted, best.factors, strict=True))
    return [
        _about_the_model(findings),
        *(_about_a_mistake(findings, slip, factors.get(slip)) for slip in best.hypothesis.slips),
        _about_the_rest(findings, errors),
        *(_about_a_rival(findings, rival) for rival in rivals),
    ]


def duration(seconds: float) -> str:
    """Write a length of time, to two or three digits in a unit that suits it."""
    size = abs(seconds)
    for name, unit, least in ("h", 3600, 3600), ("s", 1, 0.1), ("ms", 1e-3, 1e-3):
        if size >= least:
            return f"{size / unit:.{4 if size / unit >= 100 else 3}g} {name}"
    return f"{size * 1e6:.0f} us" if size >= 1e-6 else "under 1 us"


def _about_the_model(findings: Findings) -> str:
    best, *others = findings.fits
    count = len(best.residuals)
    subject = "The value" if count == 1 else f"The {count:,} values"
    if best.explained:
        verb = "follows" if count == 1 else "follow"
    else:
        verb = "is closest to" if count == 1 else "are closest to"
    model, kind = best.model, best.model.kind
    words = f"{subject}, read as {findings.unit}, {verb} {_quantity(model)}."
    if other_kinds := [fit for fit in others if fit.model.kind != kind]:
        names = dict.fromkeys(_kind_in_words(fit.model) for fit in other_kinds)
        words += f" It could as well be {' or '.join(names)}."
        rival = _as_rival(findings, other_kinds[0])
        return f"{words} {_how_to_tell(rival, 'the kinds')}" if best.explained else words
    # Two names for one formula, as IAU1982 and Capitaine are for mean time, need no mention.
    others = [fit for fit in others if not _is_same_formula(fit.model, model)]
    if others:
        words += f" It could as well be {' or '.join(fit.model.name for fit in others)}."
        rivals = [_as_rival(findings, fit) for fit in others]
        rival = max(rivals, key=lambda each: each.difference_seconds)
        if best.explained and rival.test_time:
            words += " " + _how_to_tell(rival, f"{model.name} and {rival.fit.model.name}")
    return words


def _is_same_formula(one: Model, other: Model) -> bool:
    return one.rotation is other.rotation and one.offset is other.offset


def _kind_in_words(model: Model) -> str:
    is_era = model is EARTH_ROTATION_ANGLE
    return "the Earth rotation angle" if is_era else f"{model.kind} sidereal time"


def _quantity(model: Model) -> str:
    """Name what a model gives, as in "mean sidereal time by IAU1982"."""
    words = _kind_in_words(model)
    return words if model is EARTH_ROTATION_ANGLE else f"{words} by {model.name}"


def _what_it_does(evidence: Evidence, slip: Slip, factor: float | None) -> str:
    """Put a mistake into words that follow "The program". ``factor`` is its size, if fitted."""
    mistake, variant = slip
    detail = variant.detail
    if mistake is OFFSET and factor is not None:
        detail = f"which is {duration(factor)} too {'large' if factor > 0 else 'small'}"
    elif mistake is DRIFT and factor is not None:
        rate = f"{abs(factor):.3g} s a day"
        detail = f"which {'gains' if factor > 0 else 'loses'} {rate}, {detail}"
    elif mistake is DAY_OFF and variant.shift_seconds:
        detail = "a day ahead" if variant.shift_seconds > 0 else "a day behind"
    elif mistake is TIME_ZONE and variant.shift_seconds is not None:
        detail = f"so that its clock is {_clock_error(variant.shift_seconds)}"
        if in_summer := np.count_nonzero(evidence.daylight_saving_seconds):
            detail += (
                f" for {len(evidence.seconds) - in_summer:,} of the values and "
                f"{_clock_error(variant.shift_seconds + 3600)} for {in_summer:,}, "
                "as with daylight saving"
            )
    words = f"{mistake.does}, {detail}" if detail else mistake.does
    return f"{words} ({mistake.code})"


def _clock_error(seconds: float) -> str:
    """Say how far a clock is out, as in "5 h slow"."""
    return f"{abs(seconds) / 3600:g} h {'fast' if seconds > 0 else 'slow'}" if seconds else "right"


def _about_a_mistake(findings: Findings, slip: Slip, factor: float | None) -> str:
    evidence, best = findings.evidence, findings.fits[0]
    words = f"The program {_what_it_does(evidence, slip, factor)}."
    if slip.mistake is OFFSET and factor is not None:
        if abs(factor) > _LIKE_A_LONGITUDE and np.ndim(evidence.east_seconds) == 0:
            degrees = (evidence.east_seconds + factor) / SECONDS_PER_DAY * 360
            words += f" The values would be right at {describe_longitude(float(degrees), 4)}."
        words += f" {slip.mistake.cure}"
        if abs(factor) < _SLOW_TERMS and np.ptp(evidence.time.jd1) < 60:
            words += (
                " But over so few days, rough nutation or a wrong UT1 - UTC looks like a constant"
                " too. Add dates over some years to be sure."
            )
        return words
    errors = slip.variant.error_seconds(evidence.calculation(), best.model) * (factor or 1.0)
    if slip.variant.scatter and best.needs_scatter:
        errors = errors + best.residuals
    cost = duration(float(abs(wrapped_seconds(errors)).max()))
    return f"{words} That costs up to {cost}. {slip.mistake.cure}"


def _about_the_rest(findings: Findings, errors: FloatArray) -> str:
    """Say how large the error is, and whether the mistakes account for all of it."""
    evidence, best = findings.evidence, findings.fits[0]
    sizes = abs(best.residuals)
    error, residual = duration(float(abs(errors).max())), duration(float(sizes.max()))
    if best.explained and not best.hypothesis.slips:
        return f"No mistake shows. The largest error, {error}, is within the rounding."
    words = f"The largest error is {error}."
    if best.explained:
        return f"{words} What is left, {residual}, is within the rounding."
    if best.hypothesis.slips:
        words += f" Up to {residual} is left, which no known mistake explains."
    else:
        words += " No known mistake explains it."
    strays = np.count_nonzero(sizes > 2 * evidence.tolerance)
    if 0 < strays <= len(sizes) // 5:
        worst = _time_text(evidence.time, int(sizes.argmax()))
        return f"{words} All but {strays:,} of the values fit. The worst is that for {worst}."
    if _depends_on_our_ut1(findings) and sizes.max() < _BETWEEN_TABLES_OF_UT1:
        return f"{words} Tables of UT1 differ by that much. To rule that out, give times in UT1."
    is_apparent = all(fit.model.kind == "apparent" for fit in findings.fits)
    if is_apparent and _BETWEEN_TABLES_OF_UT1 < sizes.max() < _SHORT_NUTATION:
        return f"{words} If the program sums only a few terms of nutation, expect that much."
    if len(sizes) < 3:
        return f"{words} A wrong constant or rate would. To tell, give dates over some years."
    return words


def _depends_on_our_ut1(findings: Findings) -> bool:
    """Whether the best fit takes UT1 − UTC from our table, which the program may not share."""
    time, slips = findings.evidence.time, findings.fits[0].hypothesis.slips
    is_given = time.scale == "ut1" or time.ut1_minus_utc is not None
    return not (is_given or any(slip.variant.stage == Stage.SCALE for slip in slips))


def _about_a_rival(findings: Findings, rival: Rival) -> str:
    evidence, best, hypothesis = findings.evidence, findings.fits[0], rival.fit.hypothesis
    factors = dict(zip(hypothesis.fitted, rival.fit.factors, strict=True))
    mistakes = [_what_it_does(evidence, slip, factors.get(slip)) for slip in hypothesis.slips]
    program = "a program that "
    if rival.fit.model.kind != best.model.kind:
        program += f"computes {_kind_in_words(rival.fit.model)} and "
    program += " and ".join(mistakes)
    return f"The same values would come from {program}. {_how_to_tell(rival, 'the two')}"


def _how_to_tell(rival: Rival, what: str) -> str:
    if rival.test_time is None:
        return f"No date tells {what} apart at this rounding."
    return (
        f"To tell {what} apart, add dates over some years, such as {rival.test_time}, "
        f"when they differ by {duration(rival.difference_seconds)}."
    )


def _as_rival(findings: Findings, fit: Fit) -> Rival:
    """Look for the time in 1975–2024 at which a fit departs most from the best one."""
    first = findings.evidence.take(np.array([0]))
    # A drift may count from the first time, so that one leads. The others are at all hours.
    days = np.linspace(-9100, 9100, 200).round() + np.arange(200) * 7 % 24 / 24
    jd1 = np.append(first.time.jd1, np.full(len(days), J2000))
    time = Instants(jd1, np.append(first.time.jd2, days), first.time.scale).later_by(0.0)
    east = float(np.sum(first.east_seconds))
    probes = Evidence(time, east, first.is_on_crust, np.zeros(len(jd1)), 0.0)
    gaps = abs(wrapped_seconds(_predict(probes, fit) - _predict(probes, findings.fits[0])))[1:]
    is_telling = gaps.max() > 4 * max(findings.evidence.largest_tolerance, findings.fits[0].rms)
    when = _time_text(time, 1 + int(gaps.argmax())) if is_telling else None
    return Rival(fit, when, float(gaps.max()))


def _predict(probes: Evidence, fit: Fit) -> FloatArray:
    """Give the values in seconds that a fit's program would give at other times."""
    seconds, shapes = probes.simulate(fit.hypothesis)
    for factor, shape in zip(fit.factors, shapes, strict=True):
        seconds = seconds + factor * shape
    return seconds


def _time_text(time: Instants, index: int) -> str:
    (text,) = iso(*to_clock(time.jd1[index], time.jd2[index], time.scale), time.scale, 0)
    return f"{text.replace('T', ' ')} {time.scale.upper()}"
