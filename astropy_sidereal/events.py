"""The observer's questions: when it is a given sidereal time, and where a target is."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from astropy.coordinates import Angle
from astropy.time import Time

from ._astropy.angles import view_as_hours
from ._core.angles import Angles
from ._core.chunks import common_shape, pick
from ._core.masks import union, visible
from ._core.models import Model, find_model
from ._core.rotation import TURNS_PER_DAY
from ._core.units import FloatArray
from ._earth.conversion import in_scale_of
from ._earth.instants import MOST_TIMES, Instants
from ._earth.local_angle import local_angle
from ._earth.site import Site
from ._earth.warning import warns_once
from ._input.angles import read_sidereal_time
from ._input.instants import read_instants
from ._input.masks import remask
from ._input.sites import read_site
from ._input.targets import Meridian, Stars, fixed_target, target_at

#: In days or turns, 17 ns. An event this near a limit of the search counts as being at it.
_SAME_INSTANT = 2e-13
_DIRECTIONS: dict[str, Callable[[FloatArray], FloatArray]] = {
    "next": lambda turns_past: -turns_past % 1,
    "previous": lambda turns_past: -(turns_past % 1),
    "nearest": np.negative,
}


@warns_once
def find_time(
    lst: Any,
    time: Any,
    longitude: Any = None,
    *,
    which: str = "next",
    kind: str = "apparent",
    model: str | None = None,
) -> Time:
    """When the local sidereal time is ``lst``: the inverse of `sidereal_time`.

    Parameters
    ----------
    lst : angle, number or str
        A number is in hours. A string is like ``"18:36:56"`` or ``"18h36m"``.
    time : `~astropy.time.Time`, or what it reads unaided
        Where the search starts.
    longitude, kind, model
        As in `sidereal_time`. ``lst``, ``time`` and ``longitude`` broadcast.
    which : {"next", "previous", "nearest"}
        Where to look. Each includes the starting instant.

    Returns
    -------
    `~astropy.time.Time`
        With the scale, format, location and any given ``delta_ut1_utc`` of ``time``.
    """
    start = read_instants(time)
    site, target = read_site(longitude, start.location), Meridian(read_sidereal_time(lst))
    common_shape(lst=target.shape, time=start.shape, longitude=site.longitude.shape)
    return _transit(find_model(kind, model), target, start, site, which).to_time()


@warns_once
def find_times(
    lst: Any,
    start: Any,
    stop: Any,
    longitude: Any = None,
    *,
    kind: str = "apparent",
    model: str | None = None,
) -> Time:
    """Every time from ``start`` to ``stop``, both included, at which the sidereal time is ``lst``.

    The arguments are as in `find_time`. More than 10⁷ times are refused.

    Returns
    -------
    `~astropy.time.Time`
        One-dimensional and in order, in the scale of ``start``. If the arguments are arrays, it
        holds the times for all of their unmasked elements together.
    """
    chosen = find_model(kind, model)
    first, last = read_instants(start, "start"), read_instants(stop, "stop")
    site, angles = read_site(longitude, first.location), read_sidereal_time(lst)
    shape = common_shape(
        lst=angles.shape, start=first.shape, stop=last.shape, longitude=site.longitude.shape
    )
    wanted = visible(union(first.mask, last.mask, angles.mask, site.longitude.mask))
    last = in_scale_of(last, first)
    days = np.broadcast_to(np.where(wanted, last.days_after(first), np.nan), shape)
    if (days < -_SAME_INSTANT).any():
        raise ValueError("stop is before start; swap them")
    if (count := np.nansum(days) * TURNS_PER_DAY) > MOST_TIMES:
        raise ValueError(
            f"that would be {count:,.0f} times, and the limit is {MOST_TIMES:,}; "
            "ask for a shorter span or fewer sidereal times"
        )

    # Guesses less than a turn apart miss no event, however the length of the day drifts.
    spacing = 0.9
    guesses = np.nan_to_num(np.ceil(days.ravel() / spacing) + 1).astype(int)
    search = np.repeat(np.arange(days.size), guesses)
    number = np.arange(len(search)) - (np.cumsum(guesses) - guesses)[search]
    first = first.take(search, shape)._replace(mask=None)
    if site.longitude.shape:
        site = Site(_take(site.longitude, search, shape))
    target = Meridian(_take(angles, search, shape))
    found = _transit(chosen, target, first.later_by(number * spacing), site, "nearest")

    elapsed = found.days_after(first)
    is_new = (number == 0) | (np.diff(elapsed, prepend=0) > 0.5)
    too_late = found.days_after(last.take(search, shape))
    kept = np.flatnonzero(is_new & (elapsed >= -_SAME_INSTANT) & (too_late <= _SAME_INSTANT))
    return found.take(kept[np.argsort((found.jd1 + found.jd2)[kept], kind="stable")]).to_time()


@warns_once
def hour_angle(time: Any, target: Any, longitude: Any = None) -> Angle:
    """Local apparent sidereal time minus a target's apparent right ascension of date.

    Parameters
    ----------
    time : `~astropy.time.Time`, or what it reads unaided
        It broadcasts against ``target`` and ``longitude``.
    target : `~astropy.coordinates.SkyCoord` or angle
        A coordinate in any frame is brought to its apparent place (astropy's ``TETE``), without
        proper motion. A body of the solar system must be given for the same ``time``, and gets
        its parallax if the site is an ``EarthLocation``. An angle is a right ascension of date.
    longitude
        As in `sidereal_time`.

    Returns
    -------
    `~astropy.coordinates.Angle`
        In hours, from −12 to 12; negative before transit.
    """
    instants = read_instants(time)
    site = read_site(longitude, instants.location)
    place = target_at(target, instants, site)
    hours = local_angle(find_model("apparent"), instants, site, 24.0, place)
    return remask(
        view_as_hours(hours, Angle), union(instants.mask, site.longitude.mask, place.mask)
    )


@warns_once
def transit_time(target: Any, time: Any, longitude: Any = None, *, which: str = "next") -> Time:
    """The upper transit of a fixed target: when its `hour_angle` is zero.

    ``target`` is as in `hour_angle`, but a body of the solar system is refused. The other
    arguments and the result are as in `find_time`.
    """
    start = read_instants(time)
    site = read_site(longitude, start.location)
    return _transit(find_model("apparent"), fixed_target(target), start, site, which).to_time()


def _transit(
    model: Model, target: Meridian | Stars, start: Instants, site: Site, which: str
) -> Instants:
    """When the local angle equals the target's right ascension, by Newton's method."""
    if not isinstance(which, str) or which.lower() not in _DIRECTIONS:
        raise ValueError(f"unknown which {which!r}; choose from {', '.join(_DIRECTIONS)}")
    turns_past = partial(local_angle, model, site=site, turn=1.0, target=target)
    at_start = turns_past(start)
    start = start._replace(mask=union(start.mask, site.longitude.mask, target.mask))
    moves = abs(at_start) > _SAME_INSTANT
    found = start.later_by(np.where(moves, _DIRECTIONS[which.lower()](at_start), 0) / TURNS_PER_DAY)
    for _round in range(3):  # The rate is right to 1e-4, even on a day with a leap second.
        found = found.later_by(np.where(moves, -turns_past(found), 0) / TURNS_PER_DAY)
    return found


def _take(angles: Angles, index: Any, shape: tuple[int, ...]) -> Angles:
    return Angles(pick(angles.values, index, shape), angles.per_turn)
