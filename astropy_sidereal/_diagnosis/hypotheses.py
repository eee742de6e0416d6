"""A guess at what a program does, and how well it fits the program's values."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._core.models import EARTH_ROTATION_ANGLE, MODELS, Model
from .._core.units import (
    DAYS_PER_CENTURY,
    J2000,
    SECONDS_PER_DAY,
    Angles,
    FloatArray,
    IndexArray,
    Operand,
)
from .._earth.conversion import resolve
from .._earth.instants import Instants
from .._earth.local_angle import local_angle
from .._earth.meridian import Meridian
from .._earth.mistakes import FLOAT32, Calculation, Mistake, Stage, Variant, wrapped_seconds
from .._earth.utc import from_clock, to_clock
from .values import binary_step_seconds

#: In seconds. Correct programs differ by this much in the rounding of their own arithmetic.
_ARITHMETIC = 1.5e-6
#: In seconds a day. A rate that is wrong by more than 1 % is no rate of sidereal time at all.
_LARGEST_DRIFT = 864.0


class Method(NamedTuple):
    """A model, with the choices that differ among correct programs. They make microseconds."""

    model: Model
    #: The model itself, or a copy that takes UT1 where the model takes TT, or the reverse.
    evaluated: Model
    #: Whether it adds polar motion and the TIO locator, as `sidereal_time` does.
    with_pole: bool


def _methods_of(model: Model) -> list[Method]:
    """List the correct ways to compute a model. The first is the one that `sidereal_time` takes."""
    twins = [model]
    if model.needs_tt:
        twins.append(replace(model, polynomial_scale="ut1", offset_scale="ut1"))
    elif model.offset is not None:
        twins.append(replace(model, offset_scale="tt"))
    poles = (True, False) if model.includes_pole else (False,)
    return [Method(model, twin, with_pole) for twin in twins for with_pole in poles]


METHODS = {model: _methods_of(model) for model in (*MODELS, EARTH_ROTATION_ANGLE)}


class Slip(NamedTuple):
    """A mistake, made in one particular way."""

    mistake: Mistake
    variant: Variant


class Hypothesis(NamedTuple):
    """A program that might have given the values."""

    method: Method
    slips: tuple[Slip, ...] = ()

    @property
    def codes(self) -> tuple[str, ...]:
        """The codes of its mistakes."""
        return tuple(dict.fromkeys(slip.mistake.code for slip in self.slips))

    @property
    def variants_in_time(self) -> tuple[Variant, ...]:
        """List the mistakes that change the time, in the order that a program makes them."""
        variants = (slip.variant for slip in self.slips if slip.variant.stage < Stage.ANGLE)
        return tuple(sorted(variants, key=lambda each: each.stage))

    @property
    def fitted(self) -> list[Slip]:
        """List this guess's mistakes whose size has to be fitted to the values."""
        return [slip for slip in self.slips if slip.variant.stage == Stage.FITTED]


class Fit(NamedTuple):
    """How well a hypothesis fits some values."""

    hypothesis: Hypothesis
    #: The size of each of the hypothesis's fitted mistakes.
    factors: tuple[float, ...]
    #: The values minus those of the hypothesis, in seconds.
    residuals: FloatArray
    #: The size that four in five residuals stay below, so that a few bad values do not count.
    typical: float
    rms: float
    #: Whether every residual is within the rounding of its value.
    explained: bool
    #: Whether they are explained only with room for the roundings inside the program.
    needs_scatter: bool

    @property
    def model(self) -> Model:
        """The model of the hypothesis."""
        return self.hypothesis.method.model


@dataclass(frozen=True, eq=False)
class Evidence:
    """A program's values, in one dimension, with their times and longitudes."""

    time: Instants
    east_seconds: Operand
    #: False for the conventional meridian of Greenwich, which polar motion does not move.
    is_on_crust: bool
    #: The values, in seconds of sidereal time.
    seconds: FloatArray
    #: Half of the step to which each value was rounded.
    rounding: Operand
    #: 3600 for each value that seems to be in summer time, and otherwise 0.
    daylight_saving_seconds: Operand = 0.0
    #: The calculation that results from each sequence of mistakes in the time that was tried.
    _calculations: dict[tuple[Variant, ...], Calculation] = field(default_factory=dict, init=False)
    #: The terms of sidereal time that were computed so far. Many hypotheses share each.
    _terms: dict[object, Operand] = field(default_factory=dict, init=False)
    _poles: dict[Model, FloatArray] = field(default_factory=dict, init=False)

    def take(self, index: IndexArray) -> "Evidence":
        """Pick some of the values."""
        east, rounding, daylight_saving = (
            each[index] if isinstance(each, np.ndarray) else each
            for each in (self.east_seconds, self.rounding, self.daylight_saving_seconds)
        )
        time, seconds = self.time.take(index), self.seconds[index]
        return Evidence(time, east, self.is_on_crust, seconds, rounding, daylight_saving)

    @cached_property
    def tolerance(self) -> Operand:
        """How far each value may lie from the truth if its program is right, in seconds."""
        centuries = float(abs(self.time.jd1 - J2000).max()) / DAYS_PER_CENTURY
        return 1.1 * self.rounding + _ARITHMETIC * max(centuries, 1.0)

    @cached_property
    def largest_tolerance(self) -> float:
        """The largest of `tolerance`."""
        return float(np.max(self.tolerance))

    def right_seconds(self, model: Model) -> FloatArray:
        """Compute what `sidereal_time` gives for these times and longitudes."""
        site = Meridian(Angles(self.east_seconds, SECONDS_PER_DAY), is_on_crust=self.is_on_crust)
        return local_angle(model, self.time, site, float(SECONDS_PER_DAY))

    def calculation(self, variants: tuple[Variant, ...] = ()) -> Calculation:
        """Give the dates that a program arrives at, after these mistakes in the time."""
        if variants not in self._calculations:
            if variants:
                made = _with_mistake_in_time(self.calculation(variants[:-1]), variants[-1])
            else:
                ut1, tt, _ = resolve(self.time)
                east, daylight_saving = self.east_seconds, self.daylight_saving_seconds
                made = Calculation(self.time, east, ut1, tt, daylight_saving)
            self._calculations[variants] = made
        return self._calculations[variants]

    def simulate(self, hypothesis: Hypothesis) -> tuple[FloatArray, list[Operand]]:
        """Give the values in seconds that a hypothesis predicts, apart from its fitted mistakes.

        The second result has, for each of those, what it would add if its size were 1.
        """
        model, evaluated, with_pole = hypothesis.method
        in_the_time = hypothesis.variants_in_time
        calculation = self.calculation(in_the_time)
        terms = [x.variant.effect for x in hypothesis.slips if x.variant.stage == Stage.ANGLE]
        seconds = self._pole_seconds(model) + self.east_seconds if with_pole else self.east_seconds
        for term in Calculation.greenwich_seconds, *terms:
            if (key := (term, in_the_time, evaluated)) not in self._terms:
                self._terms[key] = term(calculation, evaluated)
            seconds = seconds + self._terms[key]
        shapes = [slip.variant.effect(calculation, evaluated) for slip in hypothesis.fitted]
        return np.asarray(seconds), shapes

    def fit(self, hypothesis: Hypothesis) -> Fit:
        """Compare the values with those of a hypothesis."""
        seconds, shapes = self.simulate(hypothesis)
        residuals = wrapped_seconds(self.seconds - seconds)
        factors: tuple[float, ...] = ()
        tolerance = self.tolerance
        if shapes:
            factors, fitted = _least_squares(residuals, shapes)
            # A fit always helps a little. It has found something only if it helps beyond chance.
            if _rms(fitted) < _rms(residuals) * max(0.8, 1 - 8 / len(fitted)):
                # The fewer the values, the larger are the errors of the fit itself.
                residuals, tolerance = fitted, tolerance * min(1 + 4 / len(fitted) ** 0.5, 2.0)
            else:
                factors = (0.0,) * len(shapes)
        sizes = abs(residuals)
        is_rounded = bool((sizes <= tolerance).all())
        is_cut_off = not is_rounded and bool((abs(residuals + self.rounding) <= tolerance).all())
        needs_scatter = not (is_rounded or is_cut_off) and self._is_scatter(hypothesis, residuals)
        rank = len(sizes) * 4 // 5
        typical = float(np.partition(sizes, rank)[rank])
        explained = is_rounded or is_cut_off or needs_scatter
        rms = _rms(residuals + self.rounding if is_cut_off else residuals)
        return Fit(hypothesis, factors, residuals, typical, rms, explained, needs_scatter)

    def _pole_seconds(self, model: Model) -> FloatArray:
        """Give what `sidereal_time` adds for polar motion and the TIO locator."""
        if model not in self._poles:
            plain = self.calculation().greenwich_seconds(model) + self.east_seconds
            self._poles[model] = wrapped_seconds(self.right_seconds(model) - plain)
        return self._poles[model]

    def _is_scatter(self, hypothesis: Hypothesis, residuals: FloatArray) -> bool:
        """Whether the residuals are the further roundings of a program that has too few bits.

        Any noise may be as small as those, so the values must also show the mistake itself: by
        following the rounding of the date, or by lying on a binary grid.
        """
        model = hypothesis.method.model
        for slip in hypothesis.slips:
            if slip.variant.scatter is None:
                continue
            earlier = [each for each in hypothesis.variants_in_time if each is not slip.variant]
            before = self.calculation(tuple(x for x in earlier if x.stage <= slip.variant.stage))
            grid = self._binary_step if slip.mistake is FLOAT32 else 0.0
            room = self.tolerance + slip.variant.scatter(before) + 3 * grid
            if not (abs(residuals) <= room).all():
                continue
            effect = slip.variant.error_seconds(before, model)
            is_on_grid = grid > 0 and _rms(residuals) <= _rms(residuals + effect)
            if is_on_grid or _follows_effect(effect, residuals):
                return True
        return False

    @cached_property
    def _binary_step(self) -> float:
        """The step in seconds of the grid of 32-bit floats on which the values lie, or 0."""
        some = self.take(np.arange(0, len(self.seconds), len(self.seconds) // 100 + 1))
        return binary_step_seconds(some.seconds, some.rounding, some.east_seconds)


def _with_mistake_in_time(calculation: Calculation, variant: Variant) -> Calculation:
    """Move a calculation's dates by a mistake in the time, which is the same for any model."""
    seconds = variant.effect(calculation, EARTH_ROTATION_ANGLE)
    if variant.stage == Stage.CLOCK:
        time = calculation.time
        mjd, clock = to_clock(*time[:3])
        moved = time.at(*from_clock(mjd, clock + seconds, time.scale))
        ut1, tt, _ = resolve(moved)
        return calculation._replace(time=moved, ut1=ut1, tt=tt)
    days = seconds / SECONDS_PER_DAY
    tt = calculation.tt.later_by(days) if variant.stage == Stage.DATE else calculation.tt
    return calculation._replace(ut1=calculation.ut1.later_by(days), tt=tt)


def _least_squares(
    residuals: FloatArray, shapes: list[Operand]
) -> tuple[tuple[float, ...], FloatArray]:
    """Fit the residuals with a multiple of each shape. Give the factors, and what is left."""
    unwrapped = residuals[0] + wrapped_seconds(residuals - residuals[0])
    matrix = np.empty((len(residuals), len(shapes)))
    for column, shape in zip(matrix.T, shapes, strict=True):
        column[...] = shape
    factors = np.linalg.lstsq(matrix, unwrapped, rcond=None)[0]
    for factor, shape in zip(factors, shapes, strict=True):
        if np.ndim(shape) and abs(factor) > _LARGEST_DRIFT:
            return (0.0,) * len(shapes), residuals
    return tuple(factors.tolist()), unwrapped - matrix @ factors


def _follows_effect(effect: Operand, residuals: FloatArray) -> bool:
    """Whether the values follow a mistake's effect more closely than chance would have it."""
    observed = residuals + effect
    if len(residuals) < 4 or not np.std(observed) > np.std(effect) / 2 > 0:
        return False
    correlation = float(np.corrcoef(effect, observed)[0, 1])
    return correlation > max(0.3, min(3.5 / len(residuals) ** 0.5, 0.995))


def _rms(seconds: FloatArray) -> float:
    return float(np.sqrt(seconds @ seconds / len(seconds)))
