"""A span of time at a site, and a window of sidereal time within it."""

from datetime import tzinfo
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from .._core.angles import Angles
from .._core.rotation import TURNS_PER_DAY
from .._core.units import FloatArray
from .._earth.conversion import in_scale_of
from .._earth.instants import MOST_TIMES, Instants
from .._earth.meridian import Meridian
from .._sky.transits import SAME_INSTANT
from .angles import read_sidereal_time
from .instants import read_instants
from .sites import read_site, read_timezone


class Span(NamedTuple):
    """Two single times, both in the scale of the first, with a site and the zone of its clocks."""

    start: Instants
    stop: Instants
    site: Meridian
    zone: tzinfo | None


def read_span(
    start: object,
    stop: object,
    longitude: Any,
    location: Any,
    timezone: str | tzinfo | None = None,
    is_local: bool = True,
) -> Span:
    """Read a public function's arguments of these names.

    Times that name no zone are in ``timezone``, or else in the site's zone. If there is neither,
    or if ``is_local`` is false, they are in UTC.
    """
    has_site = longitude is not None or location is not None
    own = None if has_site else read_instants(start, "start").site
    site = read_site(longitude, own, location)
    zone = read_timezone(timezone, site) if is_local else None

    def read_end(time: object, name: str) -> Instants:
        if zone is not None:
            from .times import in_zone  # A program that has only Times never loads it.

            time = in_zone(time, name, zone, was_given=timezone is not None)
        return read_instants(time, name).require_scalar(name)._replace(mask=None)

    first = read_end(start, "start")
    return Span(first, in_scale_of(read_end(stop, "stop"), first), site, zone)


def require_a_fair_span(days: FloatArray) -> None:
    """Refuse spans that run backward or hold too many sidereal days. NaN stands for no span."""
    if (days < -SAME_INSTANT).any():
        raise ValueError("stop is before start; swap them")
    if (count := np.nansum(days) * TURNS_PER_DAY) > MOST_TIMES:
        raise ValueError(
            f"that would be {count:,.0f} times, and the limit is {MOST_TIMES:,}; "
            "ask for a shorter span or fewer sidereal times"
        )


def read_window(first: Any, last: Any) -> tuple[Angles, float]:
    """Give the sidereal time at which a window opens, and its length in turns, from 0 to 1."""
    opens = _one_sidereal_time(first, "first")
    if isinstance(last, Real) and 24 < float(last) <= 48:  # As in a window from 22 to 26 h.
        turns = float(last) / 24 - float(opens.turns)
    else:
        turns = float(_one_sidereal_time(last, "last").turns - opens.turns)
    if abs(turns - round(turns)) < SAME_INSTANT:  # The two may have come in different units.
        turns = round(turns)
    return opens, 1.0 if turns >= 1 else turns % 1


def _one_sidereal_time(lst: Any, name: str) -> Angles:
    angle = read_sidereal_time(lst)
    if angle.shape or angle.mask:
        raise ValueError(f"{name} must be a single, unmasked sidereal time; pick one element")
    return angle
