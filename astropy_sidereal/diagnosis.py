"""Find out which model another program's sidereal times follow, and what it does wrong."""

from __future__ import annotations

import html
import math
import textwrap
from dataclasses import dataclass
from typing import Literal, cast

import numpy as np
from astropy import units as u
from astropy.time import Time

from ._arguments.locations import read_site
from ._arguments.time_argument import read_instants
from ._core.chunks import common_shape, pick
from ._core.models import EARTH_ROTATION_ANGLE, Model, find_model
from ._core.units import J2000, SECONDS_PER_DAY, Angles, FloatArray, Operand, union, visible
from ._diagnosis.explanations import Evidence, Findings, Fit, Slip, search
from ._diagnosis.values import Values, read_values, rounding_seconds
from ._earth.instants import Instants
from ._earth.local_angle import local_angle
from ._earth.meridian import Meridian
from ._earth.mistakes import TIME_ZONE, wrapped_seconds
from ._earth.utc import to_clock
from ._report import describe_longitude, iso
from ._warnings import quietly, warns_once
from .typing import AngleLike, SiteLike, TimeLike

__all__ = ["Diagnosis", "diagnose"]


def __dir__() -> list[str]:
    return __all__


@dataclass(frozen=True, eq=False, repr=False)
class Diagnosis:
    """The result of `diagnose`. Print it to read it as a few sentences.

    Its seconds are seconds of sidereal time, of 15″ each.

    Examples
    --------
    >>> import astropy_sidereal as sid
    >>> found = sid.diagnose("1987-04-10 19:21:00", "03:26:41.1091", "77.0656W")
    >>> print(found.models, found.mistakes, found.alternatives, f"{found.error:.3f}")
    ('IAU1994',) ('utc_as_ut1',) (('offset',),) 0.293 s
    """

    #: What the values are: ``"mean"`` or ``"apparent"`` sidereal time, or the ``"era"``.
    kind: Literal["mean", "apparent", "era"]
    #: The name of every model that the values cannot tell apart, best first. If the values are
    #: too coarse to tell the kind, the models of the other kinds are among them.
    models: tuple[str, ...]
    #: The codes of the mistakes that were found, such as ``"utc_as_ut1"``.
    mistakes: tuple[str, ...]
    #: The largest difference from what the best model gives with no mistake, in seconds.
    error: u.Quantity
    #: The largest difference that is left once the mistakes are allowed for, in seconds.
    residual: u.Quantity
    #: Whether what is left is within the values' own rounding.
    explained: bool
    #: The unit that the values were read in, such as ``"hours"``.
    unit: str
    #: The size of the mistake ``"offset"`` in seconds, or None.
    offset: u.Quantity | None
    #: The size of the mistake ``"drift"`` in seconds a day. It is None without that mistake, and
    #: if the program lacks only the term in centuries squared.
    drift: u.Quantity | None
    #: Other sets of mistakes that would explain the values as well.
    alternatives: tuple[tuple[str, ...], ...]
    #: The time of each value that was used, in one dimension.
    time: Time
    #: For each of those, the value minus the right one, in seconds.
    errors: u.Quantity
    #: For each of those, what is left once the mistakes are allowed for, in seconds.
    residuals: u.Quantity
    #: The text that is printed, a paragraph each.
    paragraphs: tuple[str, ...]

    def __repr__(self) -> str:
        wrapper = textwrap.TextWrapper(79, break_on_hyphens=False)
        return "\n".join(map(wrapper.fill, self.paragraphs))

    def _repr_html_(self) -> str:
        return "".join(f"<p>{html.escape(each)}</p>" for each in self.paragraphs)


@warns_once
def diagnose(
    time: TimeLike,
    values: AngleLike,
    longitude: SiteLike | None = None,
    *,
    unit: str | u.UnitBase | None = None,
    location: SiteLike | None = None,
) -> Diagnosis:
    """Say which model some sidereal times follow, and which known mistakes account for the rest.

    The fewest mistakes that explain the values win. Dates that span some years, at all times of
    day, tell the most. :doc:`/checking` lists the mistakes.

    Parameters
    ----------
    time : TimeLike
        The times that the program was given. Text without a zone or a scale is UTC.
    values : angles, text or numbers
        What the program gave, one for each time. Text may be sexagesimal. Empty, masked and NaN
        values are passed over. Do not round them: their digits show how closely they should agree.
    longitude : SiteLike, optional
        The site that the values are for, as in `sidereal_time`. The default is ``time.location``,
        or ``"greenwich"`` if the time has none.
    unit : {"hours", "degrees", "radians", "seconds"} or `~astropy.units.Unit`, optional
        The unit of values that name none. By default it is found from the values.
    location : SiteLike, optional
        Another name for ``longitude``. Give only one of the two.

    Returns
    -------
    Diagnosis

    Examples
    --------
    >>> import astropy_sidereal as sid
    >>> times = ["1995-03-01 04:00", "2005-07-01 12:00", "2015-11-01 20:00"]
    >>> found = sid.diagnose(times, ["14:33:58.3617", "06:38:33.7275", "22:43:09.0951"])
    >>> print(found.kind, found.models[0], found.mistakes, found.explained)
    mean IAU1982 ('utc_as_ut1',) True
    """
    instants = read_instants(time)
    if longitude is None and location is None and instants.site is None:
        longitude = "greenwich"
    site = read_site(longitude, instants.site, location)
    findings = quietly(search, _in_each_unit(instants, read_values(values, unit), site))
    evidence, best = findings.evidence, findings.fits[0]

    is_era = best.model is EARTH_ROTATION_ANGLE
    model = best.model if is_era else find_model(best.model.kind, best.model.name)
    east = Angles(evidence.east_seconds, SECONDS_PER_DAY)
    meridian = Meridian(east, is_on_crust=site.is_on_crust)
    right = local_angle(model, evidence.time, meridian, float(SECONDS_PER_DAY))
    errors = wrapped_seconds(evidence.seconds - right)
    residuals = best.residuals
    if not best.slips and abs(errors).max() < abs(residuals).max():
        residuals = errors  # The program adds polar motion, which the search leaves out.

    rivals = quietly(_about_the_rivals, findings)
    paragraphs = (
        quietly(_about_the_model, findings),
        *(_about_a_mistake(evidence, best, slip) for slip in best.slips),
        _about_the_rest(evidence, best, errors),
        *rivals.values(),
    )
    return Diagnosis(
        kind=cast(Literal["mean", "apparent", "era"], "era" if is_era else model.kind),
        models=tuple(dict.fromkeys(fit.model.name for fit in findings.fits)),
        mistakes=best.codes,
        error=abs(errors).max() * u.s,
        residual=abs(residuals).max() * u.s,
        explained=best.explained,
        unit=findings.unit,
        offset=best.sizes["offset"] * u.s if "offset" in best.sizes else None,
        drift=best.sizes["drift"] * u.s / u.day if "drift" in best.sizes else None,
        alternatives=tuple(rivals),
        time=evidence.time.to_time(),
        errors=errors << u.s,
        residuals=residuals << u.s,
        paragraphs=paragraphs,
    )


def _in_each_unit(instants: Instants, values: Values, site: Meridian) -> dict[str, Evidence]:
    """Pair the values with their times and sites, drop the gaps, and convert from each unit."""
    shape = common_shape(time=instants.shape, longitude=site.longitude.shape)
    if values.numbers.shape != shape and not values.numbers.size == math.prod(shape) == 1:
        raise ValueError(
            f"the times and sites have the shape {shape}, but the values {values.numbers.shape}; "
            "give one value for each time"
        )
    east = site.longitude.turns * SECONDS_PER_DAY
    numbers = values.numbers.reshape(shape)
    is_known = visible(union(instants.mask, site.longitude.mask)) & ~np.isnan(numbers + east)
    index = np.flatnonzero(np.broadcast_to(is_known, shape))
    if not index.size:
        raise ValueError("there is no value to diagnose: all are empty, or have no time")

    time = instants.take(index, shape)._replace(mask=None)
    east_seconds = pick(east, index, shape) if east.ndim else float(east)
    numbers = numbers.ravel()[index]
    readings = {}
    for name, seconds in values.units.items():
        rounding = rounding_seconds(numbers, seconds, values.subdivisions)
        readings[name] = Evidence(time, east_seconds, numbers.astype(float) * seconds, rounding)
    return readings


def _about_the_model(findings: Findings) -> str:
    """Say what the values are, and which other kinds or models they could be."""
    best, *others = findings.fits
    count = len(best.residuals)
    if count == 1:
        subject, verb = "The value", "follows" if best.explained else "is closest to"
    else:
        subject, verb = f"The {count:,} values", "follow" if best.explained else "are closest to"
    name = "" if best.model is EARTH_ROTATION_ANGLE else f" by {best.model.name}"
    words = f"{subject}, read as {findings.unit}, {verb} {_kind_in_words(best.model)}{name}."

    rivals = [fit for fit in others if fit.model.kind != best.model.kind]
    names = list(dict.fromkeys(_kind_in_words(fit.model) for fit in rivals))
    if not rivals:
        # Two names for one formula, as IAU1982 and Capitaine are for mean time, need no mention.
        formula = best.model.rotation, best.model.offset
        rivals = [fit for fit in others if (fit.model.rotation, fit.model.offset) != formula]
        names = [fit.model.name for fit in rivals]
    if rivals:
        words += f" It could as well be {' or '.join(names)}."
        advice = _telling_dates(findings, rivals[0])
        if advice and best.explained:
            words += f" To rule out {names[0]}, add {advice}."
    return words


def _about_a_mistake(evidence: Evidence, fit: Fit, slip: Slip) -> str:
    """Say what the program does wrong, what that costs, and what to change."""
    mistake, variant = slip
    words = f"The program {_what_it_does(evidence, fit, slip)}."
    if mistake.code == "offset":
        offset = fit.sizes["offset"]
        # A large constant is likely a longitude. UT1 - UTC and nutation add up to 2.1 s at most.
        if abs(offset) > 30 and np.ndim(evidence.east_seconds) == 0:
            degrees = float(evidence.east_seconds + offset) / SECONDS_PER_DAY * 360
            words += f" The values would be right at {describe_longitude(degrees, 4)}."
        elif abs(offset) < 2.1 and np.ptp(evidence.time.jd1) < 60:
            words += (
                " But over so few days, rough nutation or a wrong UT1 - UTC looks like a constant"
                " too. Add dates over some years to be sure."
            )
        return f"{words} {mistake.cure}"

    calculation = evidence.calculation(fit.model)
    errors = variant.error_seconds(calculation)
    if variant.shape:
        errors = errors + fit.sizes[mistake.code] * variant.shape(calculation)
    if fit.needs_scatter and mistake.code in ("one_float_jd", "float32"):
        errors = errors + fit.residuals
    return f"{words} That costs up to {_largest(wrapped_seconds(errors))}. {mistake.cure}"


def _what_it_does(evidence: Evidence, fit: Fit, slip: Slip) -> str:
    """Put one of a fit's mistakes into words that follow "The program"."""
    mistake, variant = slip
    clauses = [mistake.does]
    size = fit.sizes.get(mistake.code)
    if size is not None and mistake.code == "offset":
        clauses.append(f"which is {_largest(size)} too {'large' if size > 0 else 'small'}")
    elif size is not None:
        clauses.append(f"which {'gains' if size > 0 else 'loses'} {abs(size):.3g} s a day")
    if variant.detail:
        clauses.append(variant.detail)
    in_summer = np.count_nonzero(evidence.daylight_saving_seconds)
    if mistake is TIME_ZONE and in_summer:
        clauses.append(f"plus an hour of daylight saving for {in_summer:,} of the values")
    return f"{', '.join(clauses)} ({mistake.code})"


def _about_the_rest(evidence: Evidence, fit: Fit, errors: FloatArray) -> str:
    """Say how large the error is, and whether the mistakes account for all of it."""
    error, residual = _largest(errors), _largest(fit.residuals)
    if fit.explained and not fit.slips:
        return f"No mistake shows. The largest error, {error}, is within the rounding."
    words = f"The largest error is {error}."
    if fit.explained:
        return f"{words} What is left, {residual}, is within the rounding."
    if fit.slips:
        words += f" Up to {residual} is left, which no known mistake explains."
    else:
        words += " No known mistake explains it."

    sizes = abs(fit.residuals)
    strays = np.count_nonzero(sizes > 2 * evidence.tolerance)
    if 0 < strays <= len(sizes) // 5:
        worst = _time_text(evidence.time, int(sizes.argmax()))
        words += f" All but {strays:,} of the values fit. The worst is that for {worst}."
    elif sizes.max() < 0.05:
        words += " Tables of UT1 differ by up to 5 ms, and short series of nutation by up to 50 ms."
    elif len(sizes) < 3:
        words += " A wrong constant or rate would. To tell, give dates over some years."
    return words


def _about_the_rivals(findings: Findings) -> dict[tuple[str, ...], str]:
    """Describe each other explanation of the values. The keys are the codes of its mistakes."""
    paragraphs = {}
    for rival in findings.rivals:
        advice = _telling_dates(findings, rival)
        if rival.sizes and not advice:
            continue  # It only restates the best explanation as a constant or a rate.
        deeds = [_what_it_does(findings.evidence, rival, slip) for slip in rival.slips]
        if rival.model.kind != findings.fits[0].model.kind:
            deeds.insert(0, f"computes {_kind_in_words(rival.model)}")
        words = f"The same values would come from a program that {' and '.join(deeds)}."
        if advice:
            paragraphs[rival.codes] = f"{words} To tell the two apart, add {advice}."
        else:
            paragraphs[rival.codes] = f"{words} No date tells the two apart at this rounding."
    return paragraphs


def _telling_dates(findings: Findings, rival: Fit) -> str | None:
    """Name the date in 1975–2024 at which a rival departs most from the best fit, if any does."""
    evidence, best = findings.evidence, findings.fits[0]
    first = evidence.take(np.array([0]))
    # A drift may count from the first time, so that one leads. The others are at all hours.
    days = np.linspace(-9100, 9100, 200).round() + np.arange(200) * 7 % 24 / 24
    jd1 = np.append(first.time.jd1, np.full(len(days), J2000))
    time = Instants(jd1, np.append(first.time.jd2, days), first.time.scale).later_by(0.0)
    probes = Evidence(time, first.east_seconds, np.zeros(len(jd1)), 0.0)

    def predicted(fit: Fit) -> FloatArray:
        seconds, shapes = probes.simulate(fit.model, fit.slips)
        return seconds + sum(fit.sizes[code] * shape for code, shape in shapes.items())

    gaps = abs(wrapped_seconds(predicted(rival) - predicted(best)))
    if gaps.max() <= 4 * max(evidence.largest_tolerance, best.misfit):
        return None
    when = _time_text(time, int(gaps.argmax()))
    return f"dates over some years, such as {when}, when they differ by {_largest(gaps)}"


def _kind_in_words(model: Model) -> str:
    is_era = model is EARTH_ROTATION_ANGLE
    return "the Earth rotation angle" if is_era else f"{model.kind} sidereal time"


def _largest(seconds: Operand) -> str:
    """Write the largest of some lengths of time, to a few digits in a unit that suits it."""
    size = float(np.max(np.abs(seconds)))
    for name, unit, least in ("h", 3600, 3600), ("s", 1, 0.1), ("ms", 1e-3, 1e-3):
        if size >= least:
            return f"{size / unit:.{4 if size / unit >= 100 else 3}g} {name}"
    return f"{size * 1e6:.0f} us" if size >= 1e-6 else "under 1 us"


def _time_text(time: Instants, index: int) -> str:
    (text,) = iso(*to_clock(time.jd1[index], time.jd2[index], time.scale), time.scale, 0)
    return f"{text.replace('T', ' ')} {time.scale.upper()}"
