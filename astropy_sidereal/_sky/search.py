"""The search for events: when an angle that turns comes round, and when a height changes sign.

Both solvers work on plain functions of time, in days from the start of each search. A *height* is
any smooth function whose zeros are wanted.

A height is followed on a *walk*. Bounds on its slope and curvature prove that it cannot reach zero
for some time, and that time is the next stride. So no zero is stepped over, however brief the
event, and the strides shrink towards each zero about as fast as those of the secant method.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .._core.formulas import Number, at_least, at_most, if_less, sqrt
from .._core.units import FloatArray, IndexArray, Operand

WHICH = "next", "previous", "nearest"
#: In days, 86 ms: the stride that goes over a zero. A star that is up for less clears its
#: horizon by under 1 µas.
_SHORTEST_STRIDE = 1e-6
#: In days. A bound on the curvature has to hold for so long before and after each step.
LONGEST_STRIDE = 10.0
#: In days. Most searches end within this time.
_USUAL_WAIT = 1.1
#: Most walks end within so many steps. Those that are left are then split into intervals.
_USUAL_STEPS = 30
#: How many intervals are walked side by side: in the first round, and in later ones. The few take
#: little more time for a step than one does.
_FEW_WALKERS, _MANY_WALKERS = 256, 4096


def read_which(which: object) -> str:
    """Read the argument ``which``, in any letter case."""
    if not isinstance(which, str) or which.lower() not in WHICH:
        raise ValueError(f"which cannot be {which!r:.80}; choose from {', '.join(WHICH)}")
    return which.lower()


def nearer(after: FloatArray, before: FloatArray) -> FloatArray:
    """Choose the nearer of an event after the start and one before it. NaN stands for no event."""
    return np.where((-before < after) | np.isnan(after), before, after)


def come_round(
    turns_past: Callable[[FloatArray | None], FloatArray],
    which: str,
    rate: Operand,
    tolerance: float,
    last_step: float,
) -> FloatArray:
    """Find the days until a growing angle is zero, by Newton's method with a fixed slope.

    The angle grows by about ``rate`` turns a day. ``turns_past(days)`` gives it within half a turn
    of zero, and ``turns_past(None)`` gives it at the start. If it is within ``tolerance`` of zero
    there, the result is the start. The method stops after a step of ``last_step`` days or less.
    ``which`` is ``next``, ``previous`` or ``nearest``.
    """
    at_start = turns_past(None)
    laps = 0.0 if which == "nearest" else (np.ceil if which == "next" else np.floor)(at_start)
    # A zero here keeps the result at the start.
    days_per_turn = np.where(abs(at_start) > tolerance, 1 / rate, 0.0)
    days: FloatArray = (laps - at_start) * days_per_turn
    for _round in range(20):  # Each gains four digits or more for a star, and 1.4 for the Moon.
        step = turns_past(days) * days_per_turn
        days = days - step
        if not np.max(abs(step), initial=0) > last_step:
            break
    return days


class Walker(NamedTuple):
    """Where a walk has got to, in days from the start of its search."""

    days: Number
    until: Number
    #: The time and the height at the step before. They are NaN for a first step.
    last_days: Number = math.nan
    last_height: Number = math.nan


class Bounds(NamedTuple):
    """Limits on how a height can change around some time, from which a safe stride follows."""

    #: The most that its first and second derivatives can be, in size.
    slope: Number
    curvature: Number
    #: For so many days it has no zero that matters, as when a star is too far south to rise.
    clear_days: Number


#: A function of some walkers' searches and the walkers, which returns what `stride` does.
TakeStep = Callable[[IndexArray, Walker], Sequence[FloatArray]]


def stride(
    walker: Walker, height: Number, bounds: Bounds, wanted: int
) -> tuple[Number, Number, Number]:
    """Take one step of a walk, as a formula.

    Return the zero that was just passed or NaN, the days of the next step, and the height that the
    next step is to start from. ``wanted`` is 1 for the zeros at which the height grows, −1 for the
    others, and 0 for both.
    """
    last_stride = walker.days - walker.last_days
    secant = (height - walker.last_height) / last_stride
    side = if_less(0.0, height, 1.0, -1.0)
    product_of_signs = side * if_less(0.0, walker.last_height, 1.0, -1.0)
    zero = if_less(product_of_signs, 0.0, walker.days - height / secant, math.nan)

    def time_to_fall(sign: Number) -> Number:
        """Give the days for which ``sign * height`` must stay positive.

        That is the later root of ``sign * height + slope * t - curvature * t**2 / 2``.
        """
        # The slope now differs from the secant's by at most curvature * last_stride / 2.
        slope = sign * secant - bounds.curvature * last_stride * 0.5
        # Unlike `at_least`, this gives the bound for the NaN before a first step.
        slope = if_less(-bounds.slope, slope, slope, -bounds.slope)
        square = slope * slope + 2.0 * bounds.curvature * (sign * height)
        return (slope + sqrt(at_least(square, 0.0))) / bounds.curvature

    days = time_to_fall(side)
    if wanted:
        # Step over a zero in the unwanted direction, to the earliest time of a crossing back.
        zero = if_less(0.0, side * wanted, zero, math.nan)
        days = if_less(0.0, side * wanted, at_least(days, time_to_fall(-side)), days)
    days = at_most(at_least(days, _SHORTEST_STRIDE), LONGEST_STRIDE)
    # After skipping the clear days, a secant would say nothing. NaN makes the next step a first.
    height = if_less(days, bounds.clear_days, math.nan, height)
    return zero, at_most(walker.days + at_least(days, bounds.clear_days), walker.until), height


def first_zero(step: Callable[..., Sequence[float]], since: float, until: float) -> float | None:
    """Find the first zero of one height, in plain floats. ``step`` takes the fields of a `Walker`.

    Return NaN if there is no zero, and None if the walk takes so many steps that `zeros` is faster.
    """
    days, last_days, height = since, math.nan, math.nan
    for _step in range(2 * _USUAL_STEPS):
        zero, following, height = step(days, until, last_days, height)
        if not (math.isnan(zero) and following > days):
            return zero
        days, last_days = following, days
    return None


def zeros(
    step: TakeStep, since: float, until: FloatArray, *, only_first: bool
) -> tuple[IndexArray, FloatArray]:
    """Find the zeros of many heights, each between the days ``since`` and its own ``until``.

    Return the index of each zero's search and its days, in no order. With ``only_first``, the first
    zero of each search is among them, and later ones may be missing.
    """
    search: IndexArray = np.arange(len(until))
    unknown = np.full(len(until), np.nan)
    walker = Walker(np.full(len(until), since), until, unknown, unknown)
    found = [(search[:0], until[:0])]  # With these empty arrays, there is always something to join.
    earliest = np.full(len(until), np.inf)
    count = _FEW_WALKERS
    reach = _USUAL_WAIT if only_first else np.inf
    while len(search):
        search, walker = _split_into_intervals(search, walker, count, reach)
        count, reach = _MANY_WALKERS, np.inf
        for _step in range(_USUAL_STEPS):
            zero, following, height = step(search, walker)
            goes_on = following > walker.days  # It is not so at the end, nor for NaN.
            if len(passed := np.flatnonzero(~np.isnan(zero))):
                found.append((search[passed], zero[passed]))
                if only_first:
                    np.minimum.at(earliest, search[passed], zero[passed])
                    goes_on &= walker.days < earliest[search]
            walker = Walker(following, walker.until, walker.days, height)
            if len(left := np.flatnonzero(goes_on)) < len(search):
                search, walker = search[left], Walker._make(each[left] for each in walker)
                if not len(left):
                    break
    searches, days = map(np.concatenate, zip(*found, strict=True))
    return searches, days


def _split_into_intervals(
    search: IndexArray, walker: Walker, count: int, reach: float
) -> tuple[IndexArray, Walker]:
    """Cut the next ``reach`` days of each walk into equal intervals, up to ``count`` in all.

    The last interval runs on to the search's end. They are walked side by side, since one walker
    would need thousands of steps for a star that grazes its horizon all year.
    """
    if (intervals := count // len(search)) < 2:
        return search, walker
    ends = np.linspace(walker.days, np.minimum(walker.days + reach, walker.until), intervals + 1)
    ends[-1] = walker.until
    last = np.full((2, intervals, len(search)), np.nan)
    last[:, 0] = walker.last_days, walker.last_height
    return np.tile(search, intervals), Walker(
        ends[:-1].ravel(), ends[1:].ravel(), *last.reshape(2, -1)
    )
