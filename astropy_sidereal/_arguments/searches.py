"""The arguments of a search for events: a span of time, a window, a horizon or an azimuth."""

from datetime import tzinfo
from numbers import Real
from typing import NamedTuple

import numpy as np
from astropy import units as u

from .._core.rotation import TURNS_PER_DAY
from .._core.units import TAU, Angles, FloatArray
from .._earth.conversion import in_scale_of
from .._earth.instants import MOST_TIMES, Instants
from .._earth.meridian import Meridian
from .._sky.risings import ALMANAC_HORIZON, SAME_INSTANT, Horizon, Vertical, dip
from .angles import read_azimuth, read_sidereal_time
from .instants import read_instants
from .quantities import quantity_within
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
    longitude: object,
    location: object,
    timezone: str | tzinfo | None = None,
    is_local: bool = True,
) -> Span:
    """Read the two ends of a span of time, and the site and zone that go with them.

    Times that name no zone are in ``timezone``, or else in the site's zone. If there is neither,
    or if ``is_local`` is false, they are in UTC.
    """
    has_site = longitude is not None or location is not None
    own = None if has_site else read_instants(start, "start").site
    site = read_site(longitude, own, location)
    zone = read_timezone(timezone, site) if is_local else None

    def read_end(time: object, name: str) -> Instants:
        if zone is not None:
            # A program that has only Times never loads these.
            from .._parse.time_reader import TimeReader
            from .times import time_or_instants

            is_given = timezone is not None
            time = time_or_instants(time, name, TimeReader(zone=zone), is_zone_given=is_given)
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


def read_window(first: object, last: object) -> tuple[Angles, float]:
    """Give the sidereal time at which a window opens, and its length in turns, from 0 to 1."""
    opens = _one_sidereal_time(first, "first")
    if isinstance(last, Real) and 24 < float(last) <= 48:  # As in a window from 22 to 26 h.
        turns = float(last) / 24 - float(opens.turns)
    else:
        turns = float(_one_sidereal_time(last, "last").turns - opens.turns)
    if abs(turns - round(turns)) < SAME_INSTANT:  # The two may have come in different units.
        turns = round(turns)
    return opens, 1.0 if turns >= 1 else turns % 1


def _one_sidereal_time(lst: object, name: str) -> Angles:
    """Read a sidereal time that may be neither an array nor masked."""
    angle = read_sidereal_time(lst)
    if angle.shape or angle.mask:
        raise ValueError(f"{name} must be a single, unmasked sidereal time; pick one element")
    return angle


def read_horizon(horizon: object, site: Meridian) -> Horizon:
    """Read the argument ``horizon``: None for that of the almanacs, "dip", or an angle."""
    if horizon is None:
        return ALMANAC_HORIZON
    if not isinstance(horizon, str) or any(map(str.isdigit, horizon)):  # such as "-18 deg"
        degrees, mask = quantity_within(horizon, "horizon", u.deg, -90.0, 90.0)
        return Horizon(np.radians(degrees), mask=mask)
    if horizon.strip().lower() != "dip":
        raise ValueError(
            f"unknown horizon {horizon!r:.80}; give 'dip', or an angle such as -18 * u.deg"
        )
    return ALMANAC_HORIZON._replace(altitude=ALMANAC_HORIZON.altitude - dip(site.height))


def read_vertical(azimuth: object) -> Vertical:
    """Read an azimuth, from north through east, as a line for a target to cross."""
    angles = read_azimuth(azimuth)
    return Vertical(TAU * angles.turns, angles.mask)
