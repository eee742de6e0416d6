"""A FITS header, or all those of a file, as a time: the start of the exposure, at its site."""

import math
import sys
from collections.abc import Iterator, Mapping
from contextlib import suppress

from .._earth.instants import HeaderSite, Instants
from .._parse.errors import option
from .._warnings import remark
from .card_times import frame_of, instants_of
from .cards import Cards
from .header_files import headers_of, is_printout
from .header_sites import NO_SKY, POOR_CLOCK, recorded_hours, settle_site, written_places
from .time_frame import far_position
from .voting import Observation, vote_on_the_start, when_written

#: The roles that belong to one instant, and must not be mixed with those of another.
_OF_THE_INSTANT = "time", "sidereal", "hour angle", "altitude", "zenith distance", "airmass"


def is_header(value: object) -> bool:
    """Tell whether a value is a ``Header``, its printout, an HDU or an ``HDUList``."""
    if isinstance(value, str):
        return is_printout(value)
    fits = sys.modules.get("astropy.io.fits")  # Until it is imported, there can be no header.
    if fits is None:
        return False
    if isinstance(value, fits.Header | fits.HDUList):
        return True
    return hasattr(type(value), "header") and isinstance(getattr(value, "header", 0), fits.Header)


def read_header(source: object) -> Instants:
    """Give the start of a header's exposure, in the header's own scale, with its site."""
    observation = observation_in(headers_of(source))
    exposure, sky = observation.exposure, observation.sky
    for message in observation.warnings:
        remark(message)
    start = instants_of(exposure.start, exposure.scale)
    place, warnings = settle_site(observation.cards, sky)
    if place is None:
        return start._replace(header_site=HeaderSite(None, tuple(warnings)) if warnings else None)
    if POOR_CLOCK < sky.sidereal_miss(place) < math.inf:
        warnings.append(
            f"{recorded_hours(observation.cards)[0]} is not the sidereal time of "
            f"{exposure.clock.card} at {place.card}; check_headers may tell why"
        )
    location = place.location()
    site = HeaderSite(place.longitude, tuple(warnings), location)
    return start._replace(location=location, header_site=site)


def site_of_headers(
    headers: list[Mapping[str, object]],
) -> tuple[float, float | None, float] | None:
    """Give the site of a table: degrees east, degrees north if known, and metres of height.

    The headers are the table's own and then the primary one. They need no time.
    Give None if they have no site, and raise `ValueError` if they leave it in doubt.
    """
    cards: Cards = {}
    for each in headers_of(headers):
        cards = _joined(cards, each)
    sky = NO_SKY
    with suppress(ValueError):
        observation = vote_on_the_start(cards)
        _refuse_a_far_clock(observation)
        sky = observation.sky
    place, warnings = settle_site(cards, sky)
    if place is None and warnings:
        raise ValueError(f"{'; '.join(warnings)}; give {option('longitude')}")
    for message in warnings:
        remark(message)
    return place and (place.longitude, place.latitude, place.height)


def observation_in(headers: Iterator[Cards]) -> Observation:
    """Find the first exposure among a file's headers, or raise `ValueError`.

    The primary header comes first, unless an extension was chosen, which it then follows.
    No more headers are taken from the iterator than are needed.
    """
    first = next(headers, {})
    try:
        observation = vote_on_the_start(first)
    except ValueError as error:
        observation = _in_later_headers(first, headers, error)
    else:
        has_site = "longitude" in first or "geocentric" in first
        if not has_site or "sidereal" not in first or observation.warnings:
            with suppress(ValueError):  # The time is known, so damage further on does not matter.
                observation = _completed(observation, next(headers, {}))
    _refuse_a_local_clock(observation)
    _refuse_a_far_clock(observation)
    return observation


def _refuse_a_far_clock(observation: Observation) -> None:
    """Raise `ValueError` if a header's time is not that of a clock on the Earth."""
    if position := far_position([frame_of(observation.cards)]):
        raise ValueError(
            f"by {position}, {observation.exposure.clock.card} is a barycentric or "
            "heliocentric time, or another that is minutes from a clock on the Earth; "
            "give the time at the site"
        )


def _refuse_a_local_clock(observation: Observation) -> None:
    """Raise `ValueError` if DATE shows that the time of the exposure is local time.

    It does if the file was written as the exposure ended, but for the site's time zone.
    A header with a sidereal time is left to `check_headers`, which can tell more.
    """
    cards, exposure = observation.cards, observation.exposure
    written = None if "sidereal" in cards else next(iter(when_written(cards)), None)
    if not (written and written.seconds):
        return
    late = exposure.seconds_until(written)
    hours = round((exposure.seconds - late) / 3600)
    if not (hours and -3 < late + 3600 * hours < min(exposure.seconds, 600) + 60):
        return
    # Near Greenwich, a DATE in local time beside an exposure in UTC would look the same.
    zones = (math.remainder(place.longitude / 15, 24) for place in written_places(cards)[0])
    if any(abs(zone) > 1 and abs(hours - zone) < 1.6 for zone in zones):
        raise ValueError(
            f"{exposure.clock.card} seems to be local time (UTC{hours:+d}), as the file was "
            f"written at {written.card}; pass that card's value as the time, with its timezone"
        )


# What one header inherits from another.


def _in_later_headers(first: Cards, others: Iterator[Cards], error: ValueError) -> Observation:
    """Find a header that has a time together with the first, which alone gave ``error``."""
    for other in others:
        cards = _joined(first, other) if "extension" in first else _joined(other, first)
        try:
            return vote_on_the_start(cards)
        except ValueError as cause:
            error = cause if "time" in other else error
    raise error


def _completed(first: Observation, second: Cards) -> Observation:
    """Add what the second header of a file knows to the observation in the first."""
    new_roles = second.keys() - first.cards.keys() - {"extension", "written"}
    new_frame = frame_of(second).keys() - frame_of(first.cards).keys()
    if not (new_roles or new_frame or ("time" in second and first.warnings)):
        return first
    if "sidereal" in second and not {"sidereal", "extension"} & first.cards.keys():
        with suppress(ValueError):  # A sidereal time goes with the time in its own header.
            return _inheriting(vote_on_the_start(second), first.cards)
    return _inheriting(first, second)


def _inheriting(own: Observation, other: Cards) -> Observation:
    """Add another header's cards. Its times are left out if they are those of another exposure."""
    with suppress(ValueError):
        theirs = vote_on_the_start(_joined(other, {"frame": own.cards.get("frame", [])})).exposure
        ours = [each for meanings in own.readings for each in meanings if each.seconds]
        if all(abs(theirs.seconds_until(each)) > 3 for each in ours):
            other = {role: cards for role, cards in other.items() if role not in _OF_THE_INSTANT}
    # As vague cards, they can confirm the header's own time, but not outvote it.
    other = other | {"time": [card._replace(is_vague=True) for card in other.get("time", [])]}
    return vote_on_the_start(_joined(own.cards, other))


def _joined(own: Cards, inherited: Cards) -> Cards:
    """Combine two headers. Times, frames and names are pooled; otherwise ``own`` wins."""
    cards = inherited | own
    for role in {"time", "frame", "name"} & own.keys() & inherited.keys():
        # A card that is repeated in both headers has one vote.
        known = {(card.name, card.text) for card in own[role]}
        cards[role] = own[role] + [c for c in inherited[role] if (c.name, c.text) not in known]
    return cards
