"""The search for the simplest program that gives some values.

Every mistake and every pair is tried on a sample of the values, and the best pairs get a third.
The winner is then held against all values. If some of them refute it, they join the sample.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, combinations, groupby, product
from typing import NamedTuple

import numpy as np

from .._core.models import EARTH_ROTATION_ANGLE, Model, find_model
from .._core.rotation import TURNS_PER_DAY
from .._core.units import SECONDS_PER_DAY, FloatArray, IndexArray
from .._earth.mistakes import FLOAT32, MISTAKES, Stage, Variant, wrapped_seconds
from .hypotheses import METHODS, Evidence, Fit, Hypothesis, Slip

_SAMPLE_SIZE = 100
_MOST_ROUNDS = 3
_SHORTLIST_SIZE = 30
#: A fitted constant or rate can mimic other mistakes, so it counts for more than two of them.
_WEIGHT_OF_A_FIT = 2.5
#: What is added for roundings that we cannot retrace. Those of 32 bits could hide much more.
_WEIGHT_OF_SCATTER, _WEIGHT_OF_SCATTER_IN_32_BITS = 1.5, 3.0
#: Where nothing explains the values, each mistake that is named must divide the residuals by this.
_LEAST_GAIN = 5.0
#: About how many different values one more mistake lets a program give.
_CHOICES_PER_MISTAKE = 60
#: With fewer different values, a constant or a rate may only be a rounding in 32 bits.
_LEAST_VALUES_TO_FIT_IN_32_BITS = 10
#: In seconds: how far the models, and all the small mistakes together, can move a value.
_REACH_OF_SMALL_MISTAKES = 400.0
#: In seconds a day: how much faster mean sidereal time runs than the Earth rotation angle.
_PRECESSION = 0.00842

#: Of the models that fit equally well, the current and the most copied ones are named first.
_PREFERENCE = ["IAU2006", "IAU2006A", "IAU1982", "IAU1994", "IAU2000", "IAU2000A", "IAU2000B"]
#: A program makes one slip at most from each group. Drift has two: a missing term, a fitted rate.
_GROUPS = [
    [Slip(mistake, variant) for variant in variants]
    for mistake in MISTAKES
    for _, variants in groupby(mistake.variants, lambda each: each.stage == Stage.FITTED)
]
_RANK = {mistake.code: rank for rank, mistake in enumerate(MISTAKES)}
#: The current model of each kind. The others of a kind are tried only where this one comes close.
_CURRENT_MODELS = find_model("mean"), find_model("apparent"), EARTH_ROTATION_ANGLE


#: A fit, after the score by which it is ranked.
_ScoredFit = tuple[tuple[float, ...], Fit]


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
    index = _sample(next(iter(readings.values())))
    units = _likely_units({unit: each.take(index) for unit, each in readings.items()})
    readings = {unit: _with_daylight_saving(readings[unit], index) for unit in units}
    shortlist = None
    for _round in range(_MOST_ROUNDS):
        samples = {unit: each.take(index) for unit, each in readings.items()}
        ranked = {unit: _Search(sample).ranked(shortlist) for unit, sample in samples.items()}
        explained = [unit for unit in units if ranked[unit][0][1].explained]
        nearly_right = [unit for unit in units if _is_nearly_right(samples[unit])]
        unit = min(explained or nearly_right or units, key=lambda unit: ranked[unit][0][0])
        (_, best), *others = ranked[unit]
        evidence, methods = readings[unit], chain.from_iterable(METHODS.values())
        hypotheses = [Hypothesis(method, best.hypothesis.slips) for method in methods]
        tied = _tied_models(samples[unit], hypotheses)
        fits = _tied_models(evidence, [fit.hypothesis for fit in tied])
        if fits[0].explained or not best.explained:
            break
        excess = abs(fits[0].residuals) - evidence.tolerance
        index = np.union1d(index, np.argsort(excess)[-5:]).astype(np.intp)
        if _weight(best) > 2:  # Every pair has been tried, so only the best need another try.
            tried = dict.fromkeys(fit.hypothesis.slips for _, fit in ranked[unit])
            shortlist = list(tried)[:_SHORTLIST_SIZE]
    rivals = _rivals(best, [fit for _, fit in others]) if fits[0].explained else []
    return Findings(unit, evidence, fits, list(_confirmed(evidence, rivals, fits[0])))


def _confirmed(evidence: Evidence, rivals: list[Fit], best: Fit) -> Iterator[Fit]:
    """Keep the rivals that explain all values, with the best fit's model if they can."""
    for rival in rivals:
        hypotheses = rival.hypothesis._replace(method=best.hypothesis.method), rival.hypothesis
        fits = (evidence.fit(each) for each in hypotheses if _is_possible(each))
        if (fit := next((each for each in fits if each.explained), None)) is not None:
            yield fit


def _sample(evidence: Evidence) -> IndexArray:
    """Pick the indices of some evenly spread values, and of the earliest and the latest."""
    dates = evidence.time.jd1 + evidence.time.jd2
    spread = np.linspace(0, len(dates) - 1, min(len(dates), _SAMPLE_SIZE)).round().astype(np.intp)
    return np.union1d(spread, [dates.argmin(), dates.argmax()])


def _likely_units(samples: dict[str, Evidence]) -> list[str]:
    """Name the units in which the values are nearly right, or advance at the right rate."""
    spreads = {unit: _central_value(sample)[1] for unit, sample in samples.items()}
    time = next(iter(samples.values())).time
    # In a wrong unit, the errors spread over a quarter of the time that the values span, or more.
    span = float(np.ptp(time.jd1 + time.jd2)) * SECONDS_PER_DAY
    limit = 1.5 * min(spreads.values()) + min(span / 20, _REACH_OF_SMALL_MISTAKES)
    likely = [
        unit
        for unit, sample in samples.items()
        if spreads[unit] <= limit + sample.largest_tolerance or _is_nearly_right(sample)
    ]
    # Values that all lie within a turn, and some near its end, are likelier than any others.
    fullness = {unit: abs(each.seconds).max() / SECONDS_PER_DAY for unit, each in samples.items()}
    within_a_turn = [unit for unit in likely if fullness[unit] <= 1.001]
    likely = sorted(within_a_turn or likely, key=lambda unit: -fullness[unit])
    # If no unit comes close, one search is enough to say so.
    is_hopeless = min(spreads.values()) > SECONDS_PER_DAY / 8
    return likely[:1] if is_hopeless else likely


def _is_nearly_right(sample: Evidence) -> bool:
    """Whether most values are within a few minutes of sidereal time."""
    return bool(np.median(abs(_rough_errors(sample))) < _REACH_OF_SMALL_MISTAKES)


def _with_daylight_saving(evidence: Evidence, sample_index: IndexArray) -> Evidence:
    """Mark the values in summer time, if the errors fall in two groups that are an hour apart."""
    hour = 3600 * TURNS_PER_DAY
    errors = _rough_errors(evidence)
    central = sample_index[_central_value(evidence.take(sample_index))[0]]
    errors = wrapped_seconds(errors - errors[central])
    for direction in 1, -1:
        is_apart = abs(errors - direction * hour) < _REACH_OF_SMALL_MISTAKES
        in_a_group = is_apart | (abs(errors) < _REACH_OF_SMALL_MISTAKES)
        least = 2 if len(errors) > 10 else 1  # One among many is likelier a slip of the pen.
        if np.count_nonzero(is_apart) >= least and np.mean(in_a_group) > 0.9:
            is_summer = is_apart if direction > 0 else ~is_apart
            return replace(evidence, daylight_saving_seconds=np.where(is_summer, 3600.0, 0.0))
    return evidence


def _rough_errors(evidence: Evidence) -> FloatArray:
    """Give the values minus mean sidereal time, in seconds."""
    mean = evidence.calculation().greenwich_seconds(_CURRENT_MODELS[0])
    return wrapped_seconds(evidence.seconds - mean - evidence.east_seconds)


def _central_value(sample: Evidence) -> tuple[int, float]:
    """Find the value whose error is most like the others', and how far those lie from it."""
    errors = _rough_errors(sample)
    distances = abs(wrapped_seconds(errors - errors[:, np.newaxis])).mean(axis=1)
    return int(distances.argmin()), float(distances.min())


class _Search:
    """The search on one sample, in one unit."""

    def __init__(self, sample: Evidence) -> None:
        self._sample = sample
        self._dates = len(np.unique(sample.time.jd1 + sample.time.jd2))
        self._values = len(np.unique(sample.seconds))
        central, spread = _central_value(sample)
        self._reach = _REACH_OF_SMALL_MISTAKES + min(spread, 1000.0) + sample.largest_tolerance
        errors = {
            model: np.array([sample.fit(Hypothesis(method)).residuals for method in methods])
            for model, methods in METHODS.items()
        }
        #: The error of one typical value against the current model of each kind.
        self._errors = [float(errors[model][0, central]) for model in _CURRENT_MODELS]
        self._largest_error = min(float(abs(errors[model][0]).max()) for model in _CURRENT_MODELS)
        #: For each current model, how far from it the other models of its kind lie, in seconds.
        self._model_spreads = {
            model: _spread(np.vstack([errors[each] for each in (model, *_others_of_kind(model))]))
            for model in _CURRENT_MODELS
        }
        #: How far the correct ways to compute any one model lie apart, in seconds.
        self._method_spread = max(map(_spread, errors.values()))
        #: What each mistake that is too large to try blindly adds to the typical value.
        self._large_errors: dict[Variant, float] = {}
        #: The groups, less the slips that change nothing, such as the sign of a longitude of 0.
        self._groups = [list(group) for group in _GROUPS]
        for group in self._groups:
            for slip in [each for each in group if _is_large(each)]:
                added = slip.variant.error_seconds(sample.calculation(), EARTH_ROTATION_ANGLE)
                if np.any(added):
                    self._large_errors[slip.variant] = float(np.take(added, central, mode="clip"))
                else:
                    group.remove(slip)

    def ranked(self, shortlist: list[tuple[Slip, ...]] | None) -> list[_ScoredFit]:
        """Try ever more mistakes until the values are explained, or only those of a shortlist.

        The fits are given with their scores, best first.
        """
        if shortlist is not None:
            return self._try([(), *shortlist])
        ranked = self._try([()])
        for count in 1, 2, 3:
            if ranked[0][1].explained and _weight(ranked[0][1]) < count:
                break
            if count < 3:
                candidates = _all_sets_of(count, self._groups)
            else:
                candidates = _with_one_more((fit for _, fit in ranked), self._groups)
            ranked = sorted(ranked + self._try(candidates), key=lambda pair: pair[0])
        return ranked

    def _try(self, candidates: Iterable[tuple[Slip, ...]]) -> list[_ScoredFit]:
        """Fit each set of mistakes that could be right, and give the fits with their scores."""
        fits = [fit for slips in candidates if self._may_fit(slips) for fit in self._fits(slips)]
        return sorted(((self._score(fit), fit) for fit in fits), key=lambda pair: pair[0])

    def _may_fit(self, slips: tuple[Slip, ...]) -> bool:
        """Whether these mistakes together are about as large as the error."""
        large = [self._large_errors[s.variant] for s in slips if s.variant in self._large_errors]
        has_a_fit = any(slip.variant.stage == Stage.FITTED for slip in slips)
        if not large and (has_a_fit or not slips or any(s.mistake is FLOAT32 for s in slips)):
            return True  # These can be of any size.
        total = sum(large)
        left = min(abs(math.remainder(error - total, SECONDS_PER_DAY)) for error in self._errors)
        if has_a_fit and left > min(map(abs, self._errors)) / 2:
            return False  # The fit would do little but undo the large mistake.
        return left <= self._reach

    def _fits(self, slips: tuple[Slip, ...]) -> Iterator[Fit]:
        """Fit some mistakes with one model of each kind, and with the rest where that is close."""
        # A slip in nutation may magnify the difference between two theories so much.
        magnification = 15 if any(slip.mistake.needs_nutation for slip in slips) else 1

        def is_within(fit: Fit, spread: float) -> bool:
            return fit.typical < 2 * (magnification * spread + self._sample.largest_tolerance)

        for current, spread in self._model_spreads.items():
            if not _is_possible(hypothesis := Hypothesis(METHODS[current][0], slips)):
                continue
            fits = [self._sample.fit(hypothesis)]
            if is_within(fits[0], spread):
                others = (METHODS[model][0] for model in _others_of_kind(current))
                fits += [self._sample.fit(Hypothesis(method, slips)) for method in others]
            for fit in fits:
                yield fit
                if is_within(fit, self._method_spread):
                    for method in METHODS[fit.model][1:]:
                        yield self._sample.fit(Hypothesis(method, slips))

    def _score(self, fit: Fit) -> tuple[float, ...]:
        """Rank a fit; lower is better. Those that explain the values come first."""
        slips, fitted = fit.hypothesis.slips, len(fit.hypothesis.fitted)
        is_era = fit.model is EARTH_ROTATION_ANGLE
        order = is_era, sum(_RANK[slip.mistake.code] for slip in slips)
        if self._is_coincidence(fit) or _is_mean_time_in_disguise(fit) or not all(fit.factors):
            return (2, _weight(fit), *order)
        if fit.explained:
            return (0, _weight(fit), *order, round(fit.rms, 7))
        # With one or two dates, some mistake is likely to help by luck, so it must help more.
        gain = _LEAST_GAIN * _CHOICES_PER_MISTAKE ** (2 / (self._dates - fitted) ** 2)
        size = max(fit.typical, self._sample.largest_tolerance)
        return (1, size * gain ** len(slips) * 1.5**fitted, *order, fit.rms)

    def _is_coincidence(self, fit: Fit) -> bool:
        """Whether so many mistakes could well come as close to random values on these dates."""
        slips, fitted = fit.hypothesis.slips, len(fit.hypothesis.fitted)
        spare_dates = self._dates - fitted
        if fitted and spare_dates < 2:
            return True
        has_32_bits = FLOAT32.code in fit.hypothesis.codes
        if has_32_bits and not self._may_be_32_bits(fit):
            return True
        size = max(fit.typical, self._sample.largest_tolerance)
        # Nearly right values need less luck, since mistakes may cancel, and some take any size.
        takes_any_size = fitted > 0 or (has_32_bits and not fit.needs_scatter)
        factor = 2 if takes_any_size else 1000
        scale = min(factor * max(self._largest_error, size), SECONDS_PER_DAY)
        chance_of_one = min(2 * size / scale, 1.0) ** spare_dates
        programs: int = _CHOICES_PER_MISTAKE ** (len(slips) - fitted)
        return bool(slips) and programs * chance_of_one > 0.1

    def _may_be_32_bits(self, fit: Fit) -> bool:
        """Whether the values stand still wherever the rounded date does, and can bear a fit."""
        if fit.hypothesis.fitted and self._values < _LEAST_VALUES_TO_FIT_IN_32_BITS:
            return False
        simulated, _ = self._sample.simulate(fit.hypothesis)
        return self._values <= len(np.unique(simulated.round(4)))


def _is_mean_time_in_disguise(fit: Fit) -> bool:
    """Whether a fit is the rotation angle plus the drift of precession, which is mean time."""
    is_era = fit.model is EARTH_ROTATION_ANGLE
    return is_era and any(abs(factor / _PRECESSION - 1) < 0.5 for factor in fit.factors)


def _others_of_kind(model: Model) -> list[Model]:
    return [each for each in METHODS if each.kind == model.kind and each is not model]


def _spread(rows_of_seconds: FloatArray) -> float:
    """Give the largest difference between the first row of sidereal times and any other."""
    return float(abs(wrapped_seconds(rows_of_seconds - rows_of_seconds[0])).max())


def _is_large(slip: Slip) -> bool:
    """Whether a mistake moves the time by hours, or the longitude to the other side."""
    return slip.variant.shift_seconds is not None or slip.variant.longitude_factor != 1


def _is_possible(hypothesis: Hypothesis) -> bool:
    """Whether the model has the terms in which the mistakes are made, and none excludes another."""
    slips = hypothesis.slips
    in_nutation = sum(slip.mistake.needs_nutation for slip in slips)
    in_the_scale = sum(slip.variant.stage == Stage.SCALE for slip in slips)
    if hypothesis.method.model.nutation is None and in_nutation:
        return False
    return in_nutation < 2 and in_the_scale < 2


def _weight(fit: Fit) -> float:
    """Say how many mistakes a fit counts for."""
    fitted = len(fit.hypothesis.fitted)
    weight = len(fit.hypothesis.slips) - fitted + _WEIGHT_OF_A_FIT * fitted
    if not fit.needs_scatter:
        return weight
    is_coarse = FLOAT32.code in fit.hypothesis.codes
    return weight + (_WEIGHT_OF_SCATTER_IN_32_BITS if is_coarse else _WEIGHT_OF_SCATTER)


def _all_sets_of(count: int, groups: list[list[Slip]]) -> Iterator[tuple[Slip, ...]]:
    """Yield every way of making so many different mistakes."""
    for chosen in combinations(groups, count):
        yield from product(*chosen)


def _with_one_more(ranked: Iterable[Fit], groups: list[list[Slip]]) -> Iterator[tuple[Slip, ...]]:
    """Add each mistake to the two best pairs."""
    pairs = dict.fromkeys(fit.hypothesis.slips for fit in ranked if len(fit.hypothesis.slips) == 2)
    for pair in list(pairs)[:2]:
        others = (group for group in groups if not any(each in group for each in pair))
        for slip in chain.from_iterable(others):
            yield tuple(sorted((*pair, slip), key=lambda each: _RANK[each.mistake.code]))


def _tied_models(evidence: Evidence, hypotheses: list[Hypothesis]) -> list[Fit]:
    """Fit hypotheses that differ in their method, and keep the best of each model that is tied."""
    fits = [evidence.fit(each) for each in hypotheses if _is_possible(each)]
    fits = [fit for fit in fits if not _is_mean_time_in_disguise(fit)] or fits
    best = min(fits, key=lambda fit: (not fit.explained, fit.needs_scatter, _misfit(fit)))
    if best.explained:
        tied = [fit for fit in fits if fit.explained and fit.needs_scatter == best.needs_scatter]
    else:
        tied = [fit for fit in fits if fit.typical <= 1.5 * best.typical]
    # Among so many values, two misfits differ by this much by chance.
    count = len(best.residuals)
    least = _misfit(best) * (1 + (2 / count if best.explained else count**-0.5)) + 1e-9
    by_model: dict[Model, Fit] = {}
    for fit in sorted(tied, key=_misfit):
        by_model.setdefault(fit.model, fit)
    return sorted(by_model.values(), key=lambda fit: (max(_misfit(fit), least), _preference(fit)))


def _misfit(fit: Fit) -> float:
    """Measure the residuals. Where they are not explained, the worst few are left out."""
    return fit.rms if fit.explained else fit.typical


def _preference(fit: Fit) -> int:
    """Rank a fit's model among those that fit equally well; lower is better."""
    is_preferred = fit.model.name in _PREFERENCE and fit.model is not EARTH_ROTATION_ANGLE
    return _PREFERENCE.index(fit.model.name) if is_preferred else len(_PREFERENCE)


def _rivals(best: Fit, ranked: list[Fit]) -> list[Fit]:
    """Pick up to three other sets of mistakes that explain the values, and need each of theirs."""
    kept = [best]
    for fit in ranked:
        codes = set(fit.hypothesis.codes)
        is_as_simple = len(codes) <= len(best.hypothesis.slips) or _weight(fit) <= _weight(best)
        is_new = not any(codes >= set(each.hypothesis.codes) for each in kept)
        if fit.hypothesis.fitted and any(each.hypothesis.fitted for each in kept[1:]):
            continue  # Over a short span, a constant or a rate can be fitted to anything.
        if fit.explained and is_as_simple and is_new and fit.needs_scatter <= best.needs_scatter:
            kept.append(fit)
    return kept[1:4]
