"""The search for the simplest program that gives some sidereal times.

Every mistake and every pair is tried on a sample of the values, and the best pairs get a third.
The winner is then held against all values. If some of them refute it, they join the sample.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from .._core.models import EARTH_ROTATION_ANGLE, MODELS, Model, find_model
from .._core.units import DAYS_PER_CENTURY, J2000, SECONDS_PER_DAY, FloatArray, IndexArray, Operand
from .._earth.conversion import resolve
from .._earth.instants import Instants
from .._earth.mistakes import (
    MISTAKES,
    ROUNDED_ANGLE,
    Calculation,
    Mistake,
    Stage,
    Variant,
    wrapped_seconds,
)
from .._earth.utc import from_clock, to_clock
from .values import binary_step_seconds

_SAMPLE_SIZE = 100
#: In seconds: how far the mistakes that are smaller than a zone's offset can move a value.
_SMALL_MISTAKES = 400.0
#: In seconds a century: how far the models of one kind can drift apart.
_BETWEEN_MODELS = 0.03
#: About how many different values one more mistake lets a program give.
_CHOICES_PER_MISTAKE = 60
#: In seconds a day: how much faster mean sidereal time runs than the Earth rotation angle.
_PRECESSION = 0.00842
#: Of the models that fit equally well, the current and the most copied ones are named first.
_PREFERENCE = ["IAU2006", "IAU2006A", "IAU1982", "IAU1994", "IAU2000", "IAU2000A", "IAU2000B"]
_PREFERENCE += [model.name for model in MODELS]


def _models_to_try() -> list[Model]:
    """List the models, each with a copy that takes UT1 where the model takes TT, or the reverse.

    That choice changes only microseconds, and is no mistake.
    """
    models = []
    for model in sorted(MODELS, key=lambda each: _PREFERENCE.index(each.name)):
        models.append(model)
        if model.needs_tt:
            models.append(replace(model, polynomial_scale="ut1", offset_scale="ut1"))
        elif model.offset is not None:
            models.append(replace(model, offset_scale="tt"))
    return [*models, EARTH_ROTATION_ANGLE]


_MODELS = _models_to_try()
_MEAN, _APPARENT = find_model("mean"), find_model("apparent")
#: The current model of each kind. The others of its kind are tried only where it comes close.
_CURRENT_MODELS = [_MEAN, _APPARENT, EARTH_ROTATION_ANGLE]


class Slip(NamedTuple):
    """A mistake, made in one particular way."""

    mistake: Mistake
    variant: Variant


#: The mistakes of one program, in the order of `MISTAKES`.
Slips: TypeAlias = tuple[Slip, ...]
_SLIPS = [Slip(mistake, variant) for mistake in MISTAKES for variant in mistake.variants]


class Fit(NamedTuple):
    """A guess at the program, which is a model and some mistakes, and how well it fits."""

    model: Model
    slips: Slips
    #: The size of each mistake that was fitted to the values, by its code.
    sizes: dict[str, float]
    #: The values minus those of the guess, in seconds.
    residuals: FloatArray
    #: Whether every residual is within the rounding of its value.
    explained: bool
    #: Whether they are explained only with room for the roundings inside the program.
    needs_scatter: bool
    #: The residuals' root mean square if they are explained. Otherwise it is the size that four in
    #: five stay below, so that a few bad values do not count.
    misfit: float

    @property
    def codes(self) -> tuple[str, ...]:
        """The codes of the mistakes."""
        return tuple(slip.mistake.code for slip in self.slips)

    @property
    def weight(self) -> float:
        """How many mistakes the guess counts for. What could mimic other mistakes counts extra."""
        weight = sum(slip.variant.weight for slip in self.slips)
        if self.needs_scatter:
            weight += 3
        if self.model is EARTH_ROTATION_ANGLE:
            weight += 0.1  # Far fewer programs compute this than sidereal time.
        return weight


@dataclass(frozen=True, eq=False)
class Evidence:
    """A program's values, in one dimension, with their times and longitudes."""

    time: Instants
    east_seconds: Operand
    #: The values, in seconds of sidereal time.
    seconds: FloatArray
    #: Half of the step to which each value was rounded.
    rounding: Operand
    #: 3600 for each value that seems to be in summer time, and otherwise 0.
    daylight_saving_seconds: Operand = 0.0
    #: The calculations and the terms of sidereal time that were made so far. Guesses share them.
    _calculations: dict[tuple[Variant, ...], Calculation] = field(default_factory=dict, init=False)
    _terms: dict[object, Operand] = field(default_factory=dict, init=False)

    def take(self, index: IndexArray) -> "Evidence":
        """Pick some of the values."""

        def part(values: Operand) -> Operand:
            return values[index] if isinstance(values, np.ndarray) else values

        return Evidence(
            self.time.take(index),
            part(self.east_seconds),
            self.seconds[index],
            part(self.rounding),
            part(self.daylight_saving_seconds),
        )

    @cached_property
    def centuries(self) -> float:
        """How far from 2000 the furthest time is."""
        return float(abs(self.time.jd1 - J2000).max()) / DAYS_PER_CENTURY

    @cached_property
    def tolerance(self) -> Operand:
        """How far each value may lie from its model if the program is right, in seconds.

        That allows for the rounding of the value, for the program's arithmetic, and for polar
        motion and the TIO locator, which a program may add or leave out.
        """
        return 1.1 * self.rounding + 1e-6 + 4e-6 * self.centuries

    @cached_property
    def largest_tolerance(self) -> float:
        """The largest of `tolerance`."""
        return float(np.max(self.tolerance))

    @cached_property
    def binary_step(self) -> float:
        """The step in seconds of the grid of 32-bit floats on which the values lie, or 0."""
        some = self.take(_spread_indices(len(self.seconds)))
        # The program may add the longitude before it rounds the angle, or after.
        angles = some.seconds, some.seconds - some.east_seconds
        return max(binary_step_seconds(each, float(np.max(some.rounding))) for each in angles)

    def calculation(self, model: Model, in_the_time: tuple[Variant, ...] = ()) -> Calculation:
        """Give the dates that a program arrives at, after some mistakes in the time."""
        if in_the_time not in self._calculations:
            if in_the_time:
                made = _moved(self.calculation(model, in_the_time[:-1]), in_the_time[-1])
            else:
                ut1, tt, _ = resolve(self.time)
                summer = self.daylight_saving_seconds
                made = Calculation(model, self.time, ut1, tt, self.east_seconds, summer)
            self._calculations[in_the_time] = made
        return self._calculations[in_the_time]._replace(model=model)

    def simulate(self, model: Model, slips: Slips) -> tuple[FloatArray, dict[str, Operand]]:
        """Give the values in seconds of a program with some mistakes, apart from the fitted ones.

        The second result has, for the code of each of those, what it adds if its size is 1.
        """
        variants = sorted((slip.variant for slip in slips), key=lambda each: each.stage)
        in_the_time = tuple(each for each in variants if each.stage < Stage.ANGLE)
        in_the_angle = [each.effect for each in variants if each.stage == Stage.ANGLE]
        calculation = self.calculation(model, in_the_time)

        seconds = self.east_seconds
        for term in Calculation.greenwich_seconds, *in_the_angle:
            key = term, model, in_the_time
            if key not in self._terms:
                self._terms[key] = term(calculation)
            seconds = seconds + self._terms[key]
        shapes = {m.code: variant.shape(calculation) for m, variant in slips if variant.shape}
        return np.asarray(seconds), shapes

    def errors(self, model: Model) -> FloatArray:
        """Give the values minus those of a model, in seconds."""
        return wrapped_seconds(self.seconds - self.simulate(model, ())[0])

    def fit(self, model: Model, slips: Slips) -> Fit:
        """Compare the values with those of a program that has this model and these mistakes."""
        seconds, shapes = self.simulate(model, slips)
        residuals = wrapped_seconds(self.seconds - seconds)
        tolerance = self.tolerance
        sizes: dict[str, float] = {}
        if shapes:
            rms_before = _rms(residuals)
            sizes, residuals = _least_squares(residuals, shapes)
            if _rms(residuals) < 0.8 * rms_before:
                # The fit has found something. Its own error is larger, the fewer the values are.
                tolerance = tolerance * min(1 + 4 / len(residuals) ** 0.5, 2)

        # A value that was cut off, and not rounded, is too low by half a step on average.
        for centred in residuals, residuals + self.rounding:
            if (abs(centred) <= tolerance).all():
                return Fit(model, slips, sizes, residuals, True, False, _rms(centred))
        if any(self._is_scatter(model, slips, slip.variant, residuals) for slip in slips):
            return Fit(model, slips, sizes, residuals, True, True, _rms(residuals))
        rank = len(residuals) * 4 // 5
        typical = float(np.partition(abs(residuals), rank)[rank])
        return Fit(model, slips, sizes, residuals, False, False, typical)

    def _is_scatter(self, model: Model, slips: Slips, variant: Variant, left: FloatArray) -> bool:
        """Whether the residuals ``left`` are further roundings in a program with too few bits.

        Any noise may be as small as those, so the values must also show the variant itself: by
        lying on a binary grid, or by following the rounding of the date.
        """
        if variant is ROUNDED_ANGLE:
            return bool((abs(left) <= self.tolerance + 3 * self.binary_step).all())
        if variant.scatter is None or len(left) < 4:
            return False
        if (abs(left) > self.tolerance + variant.scatter(self.calculation(model))).any():
            return False

        others = tuple(slip for slip in slips if slip.variant is not variant)
        effect = wrapped_seconds(self.simulate(model, slips)[0] - self.simulate(model, others)[0])
        if not np.std(left + effect) > np.std(effect) / 2 > 0:
            return False
        beyond_chance = np.clip(3.5 / len(left) ** 0.5, 0.3, 0.995)
        return bool(np.corrcoef(effect, left + effect)[0, 1] > beyond_chance)


def _moved(calculation: Calculation, variant: Variant) -> Calculation:
    """Move a calculation's dates by a mistake in the time."""
    seconds = variant.effect(calculation)
    if variant.stage == Stage.CLOCK:
        time = calculation.time
        mjd, clock = to_clock(time.jd1, time.jd2, time.scale)
        time = time.at(*from_clock(mjd, clock + seconds, time.scale))
        ut1, tt, _ = resolve(time)
        return calculation._replace(time=time, ut1=ut1, tt=tt)
    days = seconds / SECONDS_PER_DAY
    tt = calculation.tt.later_by(days) if variant.stage == Stage.DATES else calculation.tt
    return calculation._replace(ut1=calculation.ut1.later_by(days), tt=tt)


def _least_squares(
    residuals: FloatArray, shapes: dict[str, Operand]
) -> tuple[dict[str, float], FloatArray]:
    """Fit the residuals with a multiple of each shape. Give the factors, and what is left."""
    unwrapped = residuals[0] + wrapped_seconds(residuals - residuals[0])
    matrix = np.empty((len(residuals), len(shapes)))
    for column, shape in enumerate(shapes.values()):
        matrix[:, column] = shape
    factors = np.linalg.lstsq(matrix, unwrapped, rcond=None)[0]
    return dict(zip(shapes, factors.tolist(), strict=True)), unwrapped - matrix @ factors


def _rms(seconds: FloatArray) -> float:
    return math.sqrt(seconds @ seconds / len(seconds))


class Findings(NamedTuple):
    """What the search found."""

    #: The name of the unit, and all the values in that unit.
    unit: str
    evidence: Evidence
    #: The winning mistakes with each model that the values cannot tell apart, best first.
    fits: list[Fit]
    #: Other mistakes, no more of them, that explain the values too.
    rivals: list[Fit]


def search(readings: dict[str, Evidence]) -> Findings:
    """Find the best explanation. ``readings`` has the values in each unit that they may be in."""
    jd = next(iter(readings.values())).time.jd1
    index = np.union1d(_spread_indices(len(jd)), [jd.argmin(), jd.argmax()]).astype(np.intp)
    units = _likely_units({unit: each.take(index) for unit, each in readings.items()})
    readings = {unit: _with_daylight_saving(readings[unit], index) for unit in units}

    for _attempt in range(2):
        searches = {unit: _SampleSearch(readings[unit].take(index)) for unit in units}
        unit = min(units, key=lambda each: searches[each].cost(searches[each].best))
        evidence, winner = readings[unit], searches[unit]
        on_the_sample = _tied_models(winner.sample, winner.best.slips, _MODELS)
        fits = _tied_models(evidence, winner.best.slips, [fit.model for fit in on_the_sample])
        if fits[0].explained or not winner.best.explained:
            break
        excess = abs(fits[0].residuals) - evidence.tolerance
        index = np.union1d(index, np.argsort(excess)[-5:])
    rivals = _rivals(evidence, fits[0], winner.tried) if fits[0].explained else []
    return Findings(unit, evidence, fits, rivals)


def _spread_indices(count: int) -> IndexArray:
    """Pick a sample's worth of indices below ``count``, evenly spread."""
    return np.linspace(0, count - 1, min(count, _SAMPLE_SIZE)).round().astype(np.intp)


def _central_value(sample: Evidence) -> tuple[int, float]:
    """Find the value whose error is most like the others'. Give its index, and the mean gap."""
    errors = sample.errors(_MEAN)
    distances = abs(wrapped_seconds(errors - errors[:, np.newaxis])).mean(axis=1)
    return int(distances.argmin()), float(distances.min())


def _likely_units(samples: dict[str, Evidence]) -> list[str]:
    """Name the units in which the values are nearly right, or else advance at the right rate."""
    errors = {unit: np.median(abs(sample.errors(_MEAN))) for unit, sample in samples.items()}
    if min(errors.values()) < _SMALL_MISTAKES:
        return [unit for unit in samples if errors[unit] < _SMALL_MISTAKES]

    # In a wrong unit, the errors spread over a quarter of the time that the values span, or more.
    time = next(iter(samples.values())).time
    span = float(np.ptp(time.jd1 + time.jd2)) * SECONDS_PER_DAY
    spreads = {unit: _central_value(sample)[1] for unit, sample in samples.items()}
    limit = 1.5 * min(spreads.values()) + min(span / 20, _SMALL_MISTAKES)
    steady = [unit for unit in samples if spreads[unit] <= limit + samples[unit].largest_tolerance]

    turns = {unit: abs(samples[unit].seconds).max() / SECONDS_PER_DAY for unit in steady}
    likely = [unit for unit in steady if turns[unit] <= 1.001] or steady
    if min(spreads.values()) > SECONDS_PER_DAY / 8:  # No unit fits; take that which fills a turn.
        return [max(likely, key=turns.__getitem__)]
    return likely


def _with_daylight_saving(evidence: Evidence, sample_index: IndexArray) -> Evidence:
    """Mark the values in summer time, if the errors fall in two groups that are an hour apart."""
    errors = evidence.errors(_MEAN)
    central = sample_index[_central_value(evidence.take(sample_index))[0]]
    hours = np.rint(wrapped_seconds(errors - errors[central]) / 3600)
    # A single value among many that is an hour out is likelier a slip of the pen.
    least = 2 if len(hours) > 10 else 1
    if np.ptp(hours) != 1 or np.count_nonzero(hours) < least:
        return evidence
    return replace(evidence, daylight_saving_seconds=3600 * (hours - hours.min()))


class _SampleSearch:
    """Tries ever more mistakes on a sample, in one unit, until its values are explained."""

    def __init__(self, sample: Evidence) -> None:
        self.sample = sample
        dates = sample.time.jd1 + sample.time.jd2
        #: A date or a value that is repeated tells nothing more.
        self._count = min(len(np.unique(dates)), len(np.unique(sample.seconds)))
        self._largest_error = min(
            float(abs(sample.errors(model)).max()) for model in _CURRENT_MODELS
        )
        self._central, _ = _central_value(sample)
        self._central_errors = [sample.errors(model)[self._central] for model in _CURRENT_MODELS]
        #: Every guess that was tried, and the best of them.
        self.tried = self._fits(())
        self.best = min(self.tried, key=self.cost)

        if self._is_settled(1):
            return
        singles = self._with_one_more([()])
        self._try(singles)
        if self._is_settled(2):
            return
        pairs = self._try(self._with_one_more(singles))
        if not self.best.explained:
            self._try(self._with_one_more(pairs[:2]))

    def _is_settled(self, count: int) -> bool:
        """Whether the values are explained more simply than so many mistakes could."""
        return self.best.explained and self.best.weight < count

    def _try(self, candidates: list[Slips]) -> list[Slips]:
        """Fit each set of mistakes that could be right. Give those sets, best first."""
        fits = [fit for slips in candidates if self._may_fit(slips) for fit in self._fits(slips)]
        fits.sort(key=self.cost)
        self.tried += fits
        self.best = min([self.best, *fits[:1]], key=self.cost)
        return list(dict.fromkeys(fit.slips for fit in fits))

    def cost(self, fit: Fit) -> float:
        """Rate a fit; lower is better. One that explains the values is rated below 0."""
        if not self._is_credible(fit):
            return math.inf
        if fit.explained:
            return -1 / (1 + fit.weight)
        # Each mistake must divide the residuals by five, and on few dates by more, as luck helps.
        spare_values = self._count - len(fit.sizes)
        gain: float = 5 * _CHOICES_PER_MISTAKE ** (2 / spare_values**2)
        size = max(fit.misfit, self.sample.largest_tolerance)
        return size * gain ** len(fit.slips) * 1.5 ** len(fit.sizes)

    def _is_credible(self, fit: Fit) -> bool:
        """Whether a fit is likely to be more than luck, and more than another model in disguise."""
        if not fit.slips:
            return True
        spare_values = self._count - len(fit.sizes)
        if (fit.sizes and spare_values < 2) or not _has_a_fair_rate(fit):
            return False
        # A wrong guess could miss by anything up to `scale`. A fitted one always comes close.
        size = max(fit.misfit, self.sample.largest_tolerance)
        scale = (2 if fit.sizes else 1000) * max(self._largest_error, size)
        chance_of_one = min(2 * size / min(scale, SECONDS_PER_DAY), 1) ** spare_values
        guesses = _CHOICES_PER_MISTAKE ** (len(fit.slips) - len(fit.sizes))
        return bool(guesses * chance_of_one <= 0.1)

    @cached_property
    def _effects(self) -> dict[Slip, float]:
        """What each slip adds to the central value. Those that change no value are left out."""
        calculation = self.sample.calculation(_APPARENT)
        effects = {}
        for slip in _SLIPS:
            seconds = slip.variant.error_seconds(calculation)
            is_on_a_grid = slip.variant is ROUNDED_ANGLE and self.sample.binary_step > 0
            if np.any(seconds) or slip.variant.shape or is_on_a_grid:
                effects[slip] = float(np.take(seconds, self._central, mode="clip"))
        return effects

    def _with_one_more(self, stems: list[Slips]) -> list[Slips]:
        """Add to each set of mistakes, in turn, every slip that a program could make as well."""
        rank = {slip: number for number, slip in enumerate(self._effects)}
        found = []
        for stem in stems:
            for slip in self._effects:
                if not any(_exclude_each_other(slip, other) for other in stem):
                    found.append(tuple(sorted((*stem, slip), key=rank.__getitem__)))
        return list(dict.fromkeys(found))

    def _may_fit(self, slips: Slips) -> bool:
        """Whether some mistakes together are about as large as the central value's error."""
        effects = [self._effects[slip] for slip in slips]
        if any(slip.variant.shape for slip in slips) and max(map(abs, effects)) < _SMALL_MISTAKES:
            return True  # The fitted mistake can have any size.
        left = [math.remainder(x - sum(effects), SECONDS_PER_DAY) for x in self._central_errors]
        reach = min(2 * self._largest_error, _SMALL_MISTAKES) + self.sample.largest_tolerance
        return bool(min(map(abs, left)) <= reach)

    def _fits(self, slips: Slips) -> list[Fit]:
        """Fit some mistakes with one model of each kind, and with the rest where that is close."""
        sample = self.sample
        close = _BETWEEN_MODELS * max(sample.centuries, 1) + 2 * sample.largest_tolerance
        fits = []
        for current in _models_for(slips, _CURRENT_MODELS):
            fits.append(sample.fit(current, slips))
            if fits[-1].misfit < close:
                others = [x for x in _MODELS if x.kind == current.kind and x is not current]
                fits += [sample.fit(model, slips) for model in others]
        return fits


def _exclude_each_other(one: Slip, other: Slip) -> bool:
    """Whether no program can make both slips, since they are made at the same place."""
    if one.mistake is other.mistake or one.variant.stage == other.variant.stage == Stage.UT1:
        return True
    return one.mistake.needs_nutation and other.mistake.needs_nutation


def _models_for(slips: Slips, models: list[Model]) -> list[Model]:
    """Keep the models that have the terms in which some mistakes are made."""
    if any(slip.mistake.needs_nutation for slip in slips):
        return [model for model in models if model.nutation is not None]
    return models


def _has_a_fair_rate(fit: Fit) -> bool:
    """Whether a fit's drift, if it has one, is that of a sidereal time with a wrong rate."""
    drift = fit.sizes.get("drift", 0.0)
    if fit.model is EARTH_ROTATION_ANGLE and abs(drift / _PRECESSION - 1) < 0.5:
        return False  # The rotation angle plus precession is mean time.
    return abs(drift) < 0.01 * SECONDS_PER_DAY


def _tied_models(evidence: Evidence, slips: Slips, models: list[Model]) -> list[Fit]:
    """Fit some mistakes with each model. Give those that cannot be told apart, best first."""
    fits = [evidence.fit(model, slips) for model in _models_for(slips, models)]
    fits = _if_any(fits, _has_a_fair_rate)
    fits = _if_any(fits, lambda fit: fit.explained)
    fits = _if_any(fits, lambda fit: not fit.needs_scatter)
    least = min(fit.misfit for fit in fits)
    tied = [fit for fit in fits if fit.explained or fit.misfit <= 1.5 * least]

    best_of_each: dict[tuple[str, str], Fit] = {}
    for fit in sorted(tied, key=lambda fit: fit.misfit):
        best_of_each.setdefault((fit.model.kind, fit.model.name), fit)

    # Misfits that differ by no more than chance count as equal, which keeps the preferred order.
    count = len(evidence.seconds)
    as_good = least * (1 + (2 / count if tied[0].explained else count**-0.5)) + 1e-6
    preferred = sorted(best_of_each.values(), key=lambda fit: _MODELS.index(fit.model))
    return sorted(preferred, key=lambda fit: max(fit.misfit, as_good))


def _if_any(fits: list[Fit], is_wanted: Callable[[Fit], bool]) -> list[Fit]:
    """Keep the fits that are wanted, or all if none is."""
    return list(filter(is_wanted, fits)) or fits


def _rivals(evidence: Evidence, best: Fit, tried: list[Fit]) -> list[Fit]:
    """Pick up to three other sets of mistakes that explain all values, and need each of theirs."""
    candidates = [fit for fit in tried if fit.explained and not fit.needs_scatter]
    # The simplest come first, and among those the ones with the best fit's own model.
    candidates.sort(key=lambda fit: fit.model is not best.model)
    candidates.sort(key=lambda fit: fit.weight)
    rivals: list[Fit] = []
    for fit in candidates:
        is_as_simple = len(fit.slips) <= len(best.slips) or fit.weight <= best.weight
        is_new = not any(set(fit.codes) >= set(each.codes) for each in (best, *rivals))
        # Over a short span, a constant or a rate can be fitted to anything. One such is enough.
        is_another_fit = fit.sizes and any(rival.sizes for rival in rivals)
        if is_as_simple and is_new and not is_another_fit and _has_a_fair_rate(fit):
            rivals.append(fit)
    on_all_values = [evidence.fit(rival.model, rival.slips) for rival in rivals[:3]]
    return [fit for fit in on_all_values if fit.explained]
