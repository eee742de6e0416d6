"""The search for the simplest program that gives some values.

Every mistake and every pair is tried on a sample of the values, and the best pairs get a third.
The winner is then held against all values. If some of them refute it, they join the sample.
"""

import math
from collections.abc import Iterable, Iterator
from itertools import chain, combinations, groupby, product
from typing import NamedTuple

import numpy as np

from .._core.models import EARTH_ROTATION_ANGLE, Model, find_model
from .._core.units import SECONDS_PER_DAY, IndexArray
from .._earth.mistakes import FLOAT32, LONGITUDE_SIGN, MISTAKES, Stage, wrapped_seconds
from .hypotheses import METHODS, Evidence, Fit, Hypothesis, Method, Slip

_SAMPLE_SIZE = 100
_MOST_ROUNDS = 3
#: A fitted constant or rate can mimic other mistakes, so it counts for more than two of them.
_WEIGHT_OF_A_FIT = 2.5
#: What is added for roundings that we cannot retrace. Those of 32 bits could hide much more.
_WEIGHT_OF_SCATTER, _WEIGHT_OF_SCATTER_IN_32_BITS = 1.5, 3.0
#: Where nothing explains the values, each mistake that is named must divide the residuals by this.
_LEAST_GAIN = 5.0
#: About how many different values one more mistake lets a program give.
_CHOICES_PER_MISTAKE = 60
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
#: One model of each kind. The others of a kind are tried only where this one comes close.
_SCOUTS = [
    Method(model, model, with_pole=False)
    for model in (find_model("mean"), find_model("apparent"), EARTH_ROTATION_ANGLE)
]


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
    for _round in range(_MOST_ROUNDS):
        samples = _likely_units({unit: each.take(index) for unit, each in readings.items()})
        ranked = {unit: _Search(sample).ranked() for unit, sample in samples.items()}
        unit = min(ranked, key=lambda unit: ranked[unit][0][0])
        (_, best), *others = ranked[unit]
        evidence, sample = readings[unit], samples[unit]
        tied = _tied_models(sample, [Hypothesis(each, best.hypothesis.slips) for each in METHODS])
        fits = _tied_models(evidence, [fit.hypothesis for fit in tied])
        if fits[0].explained or not best.explained:
            break
        excess = abs(fits[0].residuals) - evidence.tolerance
        index = np.union1d(index, np.argsort(excess)[-5:])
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


def _likely_units(samples: dict[str, Evidence]) -> dict[str, Evidence]:
    """Keep the units in which the values advance at about the rate of sidereal time."""
    spreads = {unit: _central_value(sample)[1] for unit, sample in samples.items()}
    # Values that all lie within a turn, and some near its end, are likelier than any others.
    fullness = {unit: abs(each.seconds).max() / SECONDS_PER_DAY for unit, each in samples.items()}
    limit = 1.5 * min(spreads.values()) + _REACH_OF_SMALL_MISTAKES
    likely = [unit for unit in samples if spreads[unit] <= limit]
    within_a_turn = [unit for unit in likely if fullness[unit] <= 1.001]
    likely = sorted(within_a_turn or likely, key=lambda unit: -fullness[unit])
    # If no unit comes close, one search is enough to say so.
    is_hopeless = min(spreads.values()) > SECONDS_PER_DAY / 8
    return {unit: samples[unit] for unit in (likely[:1] if is_hopeless else likely)}


def _central_value(sample: Evidence) -> tuple[int, float]:
    """Find the value whose error is most like the others', and how far those lie from it."""
    errors = sample.seconds - sample.simulate(Hypothesis(_SCOUTS[0]))[0]
    distances = abs(wrapped_seconds(errors - errors[:, np.newaxis])).mean(axis=1)
    return int(distances.argmin()), float(distances.min())


class _Search:
    """The search on one sample, in one unit."""

    def __init__(self, sample: Evidence) -> None:
        self._sample = sample
        self._dates = len(np.unique(sample.time.jd1 + sample.time.jd2))
        central, spread = _central_value(sample)
        self._reach = _REACH_OF_SMALL_MISTAKES + min(spread, 1000.0) + sample.largest_tolerance
        plain = {method: sample.fit(Hypothesis(method)).residuals for method in METHODS}
        #: The error of one typical value against each scout.
        self._errors = [float(plain[scout][central]) for scout in _SCOUTS]
        #: For each scout, how far from it the other models of its kind can lie.
        self._model_spreads = {}
        for scout in _SCOUTS:
            differences = np.array([plain[each] - plain[scout] for each in _same_kind(scout)])
            self._model_spreads[scout] = float(abs(wrapped_seconds(differences)).max())
        correct = sample.take(np.array([central])).calculation((), EARTH_ROTATION_ANGLE)
        #: The error of each mistake that is too large to try blindly.
        self._large_errors = {
            slip.variant: float(np.sum(slip.variant.error_seconds(correct, EARTH_ROTATION_ANGLE)))
            for group in _GROUPS
            for slip in group
            if slip.variant.shift_seconds or slip.mistake is LONGITUDE_SIGN
        }

    def ranked(self) -> list[tuple[tuple[float, ...], Fit]]:
        """Try ever more mistakes until the values are explained. Give the fits, best first."""
        ranked = self._try([()])
        for count in 1, 2, 3:
            if ranked[0][1].explained and _weight(ranked[0][1]) < count:
                break
            candidates = _all_sets_of(count) if count < 3 else _with_one_more(x for _, x in ranked)
            ranked = sorted(ranked + self._try(candidates), key=lambda pair: pair[0])
        return ranked

    def _try(self, candidates: Iterable[tuple[Slip, ...]]) -> list[tuple[tuple[float, ...], Fit]]:
        fits = [fit for slips in candidates if self._may_fit(slips) for fit in self._fits(slips)]
        return sorted(((self._score(fit), fit) for fit in fits), key=lambda pair: pair[0])

    def _may_fit(self, slips: tuple[Slip, ...]) -> bool:
        """Whether these mistakes together are about as large as the error."""
        large = [self._large_errors[s.variant] for s in slips if s.variant in self._large_errors]
        has_a_fit = any(slip.variant.stage == Stage.FITTED for slip in slips)
        if not large and (has_a_fit or not slips or any(s.mistake is FLOAT32 for s in slips)):
            return True  # These can be of any size.
        left = min(abs(math.remainder(x - sum(large), SECONDS_PER_DAY)) for x in self._errors)
        if has_a_fit and left > min(map(abs, self._errors)) / 2:
            return False  # The fit would do little but undo the large mistake.
        return left <= self._reach

    def _fits(self, slips: tuple[Slip, ...]) -> Iterator[Fit]:
        """Fit some mistakes with one model of each kind, and with the rest where that is close."""
        for scout, spread in self._model_spreads.items():
            if not _is_possible(hypothesis := Hypothesis(scout, slips)):
                continue
            yield (fit := self._sample.fit(hypothesis))
            if any(slip.mistake.needs_nutation for slip in slips):
                spread *= 15  # A slip may magnify the difference between two theories so much.
            if fit.typical < 2 * (spread + self._sample.largest_tolerance):
                others = (method for method in _same_kind(scout) if method != scout)
                yield from (self._sample.fit(Hypothesis(method, slips)) for method in others)

    def _score(self, fit: Fit) -> tuple[float, ...]:
        """Rank a fit; lower is better. Those that explain the values come first."""
        slips, fitted = fit.hypothesis.slips, len(fit.hypothesis.fitted)
        is_era = fit.hypothesis.method.model is EARTH_ROTATION_ANGLE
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
        size = max(fit.typical, self._sample.largest_tolerance)
        chance_of_one = min(2 * size / SECONDS_PER_DAY, 1.0) ** spare_dates
        programs: int = _CHOICES_PER_MISTAKE ** (len(slips) - fitted)
        return bool(slips) and programs * chance_of_one > 0.1


def _is_mean_time_in_disguise(fit: Fit) -> bool:
    """Whether a fit is the rotation angle plus the drift of precession, which is mean time."""
    is_era = fit.hypothesis.method.model is EARTH_ROTATION_ANGLE
    return is_era and any(abs(factor / _PRECESSION - 1) < 0.5 for factor in fit.factors)


def _same_kind(method: Method) -> list[Method]:
    return [each for each in METHODS if each.model.kind == method.model.kind]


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


def _all_sets_of(count: int) -> Iterator[tuple[Slip, ...]]:
    """Yield every way of making so many different mistakes."""
    for groups in combinations(_GROUPS, count):
        yield from product(*groups)


def _with_one_more(ranked: Iterable[Fit]) -> Iterator[tuple[Slip, ...]]:
    """Add each mistake to the two best pairs."""
    pairs = dict.fromkeys(fit.hypothesis.slips for fit in ranked if len(fit.hypothesis.slips) == 2)
    for pair in list(pairs)[:2]:
        others = (group for group in _GROUPS if not any(each in group for each in pair))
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
        by_model.setdefault(fit.hypothesis.method.model, fit)
    return sorted(by_model.values(), key=lambda fit: (max(_misfit(fit), least), _preference(fit)))


def _misfit(fit: Fit) -> float:
    """Measure the residuals. Where they are not explained, the worst few are left out."""
    return fit.rms if fit.explained else fit.typical


def _preference(fit: Fit) -> int:
    """Rank a fit's model among those that fit equally well; lower is better."""
    model = fit.hypothesis.method.model
    is_preferred = model.name in _PREFERENCE and model is not EARTH_ROTATION_ANGLE
    return _PREFERENCE.index(model.name) if is_preferred else len(_PREFERENCE)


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
