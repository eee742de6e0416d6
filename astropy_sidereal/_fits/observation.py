"""A FITS header, or all those of a file, as a time: the start of the exposure, at its site."""

import math
import re
import sys
from collections.abc import Iterator
from contextlib import suppress

from .._earth.instants import HeaderSite, Instants
from .._parse.errors import option
from .._warnings import remark
from .card_times import frame_of, instants_of
from .cards import Cards, cards_of
from .header_files import headers_of
from .header_sites import NO_SKY, POOR_CLOCK, settle_site
from .time_frame import Headers, far_position
from .voting import Observation, refuse_a_local_clock, vote_on_the_start

#: The roles that belong to one instant, and must not be mixed with those of another.
_OF_THE_INSTANT = "time", "sidereal", "hour angle", "altitude", "zenith distance", "airmass"


def is_header(value: object) -> bool:
    """Tell whether a value is a ``Header``, its printout, an HDU or an ``HDUList``."""
    if isinstance(value, str):  # Unlike a path or a time, it has several lines or two cards.
        if "\n" in value.strip() and re.search("(?i)(date|mjd)[-_]obs", value):
            return True
        return len(re.findall(r"[A-Z)] *= ", value[:5000])) > 1
    fits = sys.modules.get("astropy.io.fits")  # Until it is imported, there can be no header.
    if fits is None:
        return False
    if isinstance(value, fits.Header | fits.HDUList):
        return True
    return hasattr(type(value), "header") and isinstance(getattr(value, "header", 0), fits.Header)


def read_header(source: object) -> Instants:
    """Give the start of a header's exposure, in the header's own scale, with its site."""
    cards, exposure, _, time_warnings = observation_in(headers_of(source))
    for message in time_warnings:
        remark(message)
    start = instants_of(exposure.mjd, exposure.seconds, exposure.scale)

    sky = exposure.sky(cards)
    place, warnings = settle_site(cards, sky)
    if place is None:
        return start._replace(header_site=HeaderSite(None, tuple(warnings)) if warnings else None)
    if POOR_CLOCK < sky.sidereal_miss(place) < math.inf:
        warnings.append(
            f"{cards['sidereal'][0]} is not the sidereal time of {exposure.clock.card} at "
            f"{place.card}; check_headers may tell why"
        )
    location = place.location()
    site = HeaderSite(place.longitude, tuple(warnings), location)
    return start._replace(location=location, header_site=site)


def site_of_headers(headers: Headers) -> tuple[float, float | None, float] | None:
    """Give the site of a table: degrees east, degrees north if known, and metres of height.

    The headers are the table's own and then the primary one. They need no time.
    Give None if they have no site, and raise `ValueError` if they leave it in doubt.
    """
    cards: Cards = {}
    for header in headers:
        if is_header(header):
            own = next(headers_of(header))
        else:
            own = cards_of((str(name).upper(), str(value), "") for name, value in header.items())
        cards = _joined(cards, own)
    sky = NO_SKY
    with suppress(ValueError):
        sky = observation_in(iter([cards])).exposure.sky(cards)

    place, warnings = settle_site(cards, sky)
    if place is None and warnings:
        raise ValueError(f"{'; '.join(warnings)}; give {option('longitude')}")
    for message in warnings:
        remark(message)
    return (place.longitude, place.latitude, place.height) if place else None


def observation_in(headers: Iterator[Cards]) -> Observation:
    """Find the first exposure among a file's headers, or raise `ValueError`.

    The primary header comes first, unless an extension was chosen, which it then follows.
    No more headers are taken from the iterator than are needed.
    """
    first = next(headers, {})
    try:
        found = vote_on_the_start(first)
    except ValueError as error:
        found = _in_later_headers(first, headers, error)
    else:
        has_site = "longitude" in first or "geocentric" in first
        if not (has_site and "sidereal" in first):
            with suppress(ValueError):  # The time is known, so damage further on does not matter.
                found = _completed(found, next(headers, {}))

    refuse_a_local_clock(found.cards, found.exposure)
    if position := far_position([frame_of(found.cards)]):
        raise ValueError(
            f"by {position}, {found.exposure.clock.card} is a barycentric or heliocentric time, "
            "or another that is minutes from a clock on the Earth; give the time at the site"
        )
    return found


def _in_later_headers(first: Cards, others: Iterator[Cards], error: ValueError) -> Observation:
    """Find a header that has a time together with the first, which alone gave ``error``."""
    for other in others:
        cards = _joined(first, other) if "extension" in first else _joined(other, first)
        try:
            return vote_on_the_start(cards)
        except ValueError as cause:
            error = cause if "time" in other else error
    raise error


def _completed(own: Observation, second: Cards) -> Observation:
    """Add what the second header of a file knows to the observation in the first.

    The first keeps its time, unless only the second has a sidereal time, and a time to go with it.
    """
    if not second:
        return own
    with suppress(ValueError):
        theirs = vote_on_the_start(_joined(second, {"frame": own.cards.get("frame", [])}))
        if "sidereal" in second and not {"sidereal", "extension"} & own.cards.keys():
            own, theirs = theirs, own
            second = theirs.cards
        if abs(own.exposure.seconds_until(theirs.exposure.clock)) > 3:  # It is another exposure.
            second = {role: each for role, each in second.items() if role not in _OF_THE_INSTANT}
    # As vague cards, its times can confirm one meaning of a card, but cannot outvote it.
    vague_times = [card._replace(is_vague=True) for card in second.get("time", [])]
    return vote_on_the_start(_joined(own.cards, second | {"time": vague_times}))


def _joined(own: Cards, inherited: Cards) -> Cards:
    """Combine two headers. Times, frames and observatories are pooled; otherwise ``own`` wins."""
    cards = inherited | own
    for role in {"time", "frame", "observatory"} & own.keys() & inherited.keys():
        # A card that is repeated in both headers has one vote.
        known = {(card.name, card.text) for card in own[role]}
        new = [card for card in inherited[role] if (card.name, card.text) not in known]
        cards[role] = own[role] + new
    return cards
