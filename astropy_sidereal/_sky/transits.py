"""The hour angle of a star, a body or a right ascension of date, and when it has a given value."""

import numpy as np

from .._core.angles import Angles
from .._core.chunks import common_shape
from .._core.masks import union
from .._core.models import Model
from .._core.rotation import TURNS_PER_DAY
from .._core.units import FloatArray
from .._earth.instants import Instants
from .._earth.local_angle import local_angle
from .._earth.meridian import Meridian
from .apparent import hour_angle_of
from .observer import ground_of
from .search import come_round, nearer, read_which
from .targets import STAR, STAR_OF_DATE, Targets, take

#: In days or turns, 17 ns. An event this near a limit of the search counts as being at it.
SAME_INSTANT = 2e-13
#: For a body that tolerance is 9 µs, since its orbit is evaluated at a rounded date.
_SAME_FOR_A_BODY = 1e-10
#: The hour angles of the upper and the lower transit.
ON_THE_MERIDIAN, BELOW_THE_POLE = Angles(0.0, 1.0), Angles(0.5, 1.0)


def turns_past(
    model: Model, target: Angles | Targets, site: Meridian, time: Instants
) -> FloatArray:
    """The hour angle in turns. ``model`` gives the sidereal time for a right ascension of date."""
    if isinstance(target, Targets):
        return np.asarray(hour_angle_of(time, ground_of(site), target))
    common_shape(time=time.shape, longitude=site.longitude.shape, target=target.shape)
    return _wrapped(local_angle(model, time, site, 1.0) - target.turns)


def transit(
    model: Model,
    target: Angles | Targets,
    start: Instants,
    site: Meridian,
    which: str,
    hour_angle: Angles = ON_THE_MERIDIAN,
) -> Instants:
    """Find when a target reaches an hour angle, which by default is zero.

    If the target is a right ascension of date, ``model`` gives the sidereal time.
    """
    which = read_which(which)
    common_shape(
        time=start.shape,
        longitude=site.longitude.shape,
        target=target.shape,
        hour_angle=hour_angle.shape,
    )
    mask = union(start.mask, site.unknown, target.mask, hour_angle.mask)
    if isinstance(target, Targets) and np.any(is_nowhere := np.isnan(target.ra + target.dec)):
        mask = union(mask, is_nowhere)
    masked = start._replace(mask=mask)

    def angle(days: FloatArray | None) -> FloatArray:
        turns = turns_past(model, target, site, start if days is None else masked.later_by(days))
        if hour_angle is not ON_THE_MERIDIAN:
            turns = _wrapped(turns - hour_angle.turns)
        return turns if masked.mask is None else np.where(masked.mask, 0.0, turns)

    if isinstance(target, Angles) or target.kinds in ([STAR], [STAR_OF_DATE]):
        # The rate is right to 1e-4, even on a day with a leap second.
        return masked.later_by(come_round(angle, which, TURNS_PER_DAY, SAME_INSTANT, 1e-9))

    def search(which: str) -> FloatArray:
        return come_round(angle, which, rate, _SAME_FOR_A_BODY, _SAME_FOR_A_BODY)

    # A body's rate varies, so the transit that is nearer in angle may be further in time.
    rate = target.trait("turns_per_day")
    days = nearer(search("next"), search("previous")) if which == "nearest" else search(which)
    return masked.later_by(days)


def all_transits(
    model: Model, angles: Angles, first: Instants, last: Instants, site: Meridian, days: FloatArray
) -> Instants:
    """Every transit of some right ascensions from ``first`` to ``last``, in order.

    ``days`` is the time between the two in the shape of all arguments, or NaN where masked.
    """
    # Guesses less than a turn apart miss no event, however the length of the day drifts.
    spacing, shape = 0.9, days.shape
    guesses = np.nan_to_num(np.ceil(days.ravel() / spacing) + 1).astype(int)
    search = np.repeat(np.arange(days.size), guesses)
    number = np.arange(len(search)) - (np.cumsum(guesses) - guesses)[search]
    first = first.take(search, shape)._replace(mask=None)
    if site.longitude.shape:
        site = Meridian(take(site.longitude._replace(mask=None), search, shape))
    target = take(angles._replace(mask=None), search, shape)
    found = transit(model, target, first.later_by(number * spacing), site, "nearest")

    elapsed = found.days_after(first)
    is_new = (number == 0) | (np.diff(elapsed, prepend=0) > 0.5)
    too_late = found.days_after(last.take(search, shape))
    kept = np.flatnonzero(is_new & (elapsed >= -SAME_INSTANT) & (too_late <= SAME_INSTANT))
    return found.take(kept[np.argsort((found.jd1 + found.jd2)[kept], kind="stable")])


def windows(
    model: Model, first: Angles, turns: float, start: Instants, stop: Instants, site: Meridian
) -> tuple[Instants, Instants]:
    """Find the starts and ends of the windows that open at the sidereal time ``first``.

    Each lasts ``turns`` of sidereal time. Those that reach past ``start`` or ``stop`` are cut
    there. A turn or more is the whole span.
    """
    one = np.zeros(1, np.intp)
    if turns >= 1:
        return start.take(one), start.at(stop.jd1, stop.jd2).take(one)
    earlier = start.later_by(-1.0)
    opens = all_transits(model, first, earlier, stop, site, np.asarray(stop.days_after(earlier)))
    last = Angles(float(first.turns) + turns, 1.0)
    closes = transit(model, last, opens.later_by(turns / TURNS_PER_DAY), site, "nearest")
    if not turns:
        closes = opens
    # A window that only touches the span is left out, unless it has no length of its own.
    least = SAME_INSTANT if turns else -SAME_INSTANT
    kept = np.flatnonzero((closes.days_after(start) > least) & (stop.days_after(opens) > least))
    return _within(opens.take(kept), start, stop), _within(closes.take(kept), start, stop)


def _within(times: Instants, start: Instants, stop: Instants) -> Instants:
    """The times, with those beyond either end moved to it."""
    is_beyond = [times.days_after(start) < SAME_INSTANT, stop.days_after(times) < SAME_INSTANT]
    return times.at(
        np.select(is_beyond, [start.jd1, stop.jd1], times.jd1),
        np.select(is_beyond, [start.jd2, stop.jd2], times.jd2),
    )


def _wrapped(turns: FloatArray) -> FloatArray:
    turns -= np.rint(turns)
    return np.asarray(turns)
