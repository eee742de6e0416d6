"""A FITS header as a time: the start of the exposure, at its site."""

import math
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

from .._earth.instants import HeaderSite, Instants
from .._earth.warning import remark
from .._parse.errors import option
from .card_times import Ballot, Exposure, frame_of, instants_of, settle_exposure, wrapped
from .cards import Cards
from .header_files import headers_of, is_printout
from .header_sites import Sky, named_observatory, recorded_hours, settle_site, written_places
from .time_frame import far_position

#: The roles that belong to one instant, and must not be mixed with those of another.
_OF_THE_INSTANT = "time", "sidereal", "hour angle", "altitude", "zenith distance", "airmass"
#: Seconds of sidereal time: more than a poor clock is off by, and less than a wrong date makes.
_CLOCK_ERROR = 200.0


class Observation(NamedTuple):
    """A header's cards with those that it inherits, and the vote on their time."""

    cards: Cards
    ballot: Ballot

    @classmethod
    def of(cls, cards: Cards) -> "Observation":
        """Settle the time of some cards, or raise `ValueError`."""
        return cls(cards, settle_exposure(cards, partial(_sky_votes, cards)))

    @property
    def sky(self) -> Sky:
        """What the header records of the sky, at its time."""
        return Sky.during(self.ballot.exposure, self.cards)


def is_header(value: object) -> bool:
    """Tell whether a value is a ``Header``, its printout, an HDU or an ``HDUList``."""
    if isinstance(value, str):
        return is_printout(value)
    fits = sys.modules.get("astropy.io.fits")  # It is slow to import, and then there is no header.
    if fits is None:
        return False
    if isinstance(value, fits.Header | fits.HDUList):
        return True
    return hasattr(type(value), "header") and isinstance(getattr(value, "header", 0), fits.Header)


def read_header(source: object) -> Instants:
    """Give the start of a header's exposure, in the header's own scale, with its site."""
    observation = observation_in(headers_of(source))
    exposure, sky = observation.ballot.exposure, observation.sky
    for message in observation.ballot.warnings:
        remark(message)
    start = instants_of(exposure.start, exposure.scale)
    place, warnings = settle_site(observation.cards, sky)
    if place is None:
        return start._replace(header_site=HeaderSite(None, tuple(warnings)) if warnings else None)
    if _CLOCK_ERROR < sky.sidereal_miss(place.longitude) < math.inf:
        warnings.append(
            f"{recorded_hours(observation.cards)[0]} is not the sidereal time of "
            f"{exposure.clock.card} at {place.card}; check_headers may tell why"
        )
    site = HeaderSite(place.longitude, tuple(warnings), location := place.location())
    return start._replace(location=location, header_site=site)


def site_of_headers(headers: list[Any]) -> tuple[float, float | None, float] | None:
    """Give the site of a table: degrees east, degrees north if known, and metres of height.

    The headers, or mappings, are the table's own and then the primary one. They need no time.
    Give None if they have no site, and raise `ValueError` if they leave it in doubt.
    """
    cards: Cards = {}
    for each in headers_of(headers):
        cards = _joined(cards, each)
    sky = None
    with suppress(ValueError):
        sky = _on_the_earth(Observation.of(cards)).sky
    place, warnings = settle_site(cards, sky)
    if place is None and warnings:
        raise ValueError(f"{'; '.join(warnings)}; give {option('longitude')}")
    for message in warnings:
        remark(message)
    return place and (place.longitude, place.latitude, place.height)


def observation_in(headers: Iterator[Cards]) -> Observation:
    """Find the first exposure among a file's headers, or raise `ValueError`.

    The primary header comes first, unless an extension was chosen, which it then follows.
    """
    first = next(headers, {})
    try:
        observation = Observation.of(first)
    except ValueError as error:
        observation = _in_extensions(first, headers, error)
    else:
        has_site = "longitude" in first or "geocentric" in first
        if not has_site or "sidereal" not in first or observation.ballot.warnings:
            with suppress(ValueError):  # The time is known, so damage further on does not matter.
                observation = _completed(observation, next(headers, {}))
    _refuse_local_time(observation)
    return _on_the_earth(observation)


def _on_the_earth(observation: Observation) -> Observation:
    """Return an observation, or raise `ValueError` if its time is not that of a clock here."""
    if position := far_position([frame_of(observation.cards)]):
        raise ValueError(
            f"by {position}, {observation.ballot.exposure.clock.card} is a barycentric or "
            "heliocentric time, or another that is minutes from a clock on the Earth; "
            "give the time at the site"
        )
    return observation


def _refuse_local_time(observation: Observation) -> None:
    """Raise `ValueError` if the file was written just the site's time zone away from the end."""
    cards, (exposure, _, _, written) = observation
    if "sidereal" in cards or not (written and written.seconds):
        return
    late = exposure.seconds_until(written)
    hours = round((exposure.seconds - late) / 3600)
    if not (hours and -3 < late + 3600 * hours < min(exposure.seconds, 600) + 60):
        return
    # Near Greenwich, a DATE in local time beside an exposure in UTC would look the same.
    zones = (wrapped(240 * place.longitude) / 3600 for place in written_places(cards)[0])
    if any(abs(zone) > 1 and abs(hours - zone) < 1.6 for zone in zones):
        raise ValueError(
            f"{exposure.clock.card} seems to be local time (UTC{hours:+d}), as the file was "
            f"written at {written.card}; pass that card's value as the time, with its timezone"
        )


def _sky_votes(cards: Cards, exposure: Exposure) -> int:
    """Give the votes of the header's sidereal time, hour angle or altitude for an exposure.

    A card has 10 votes. The sky has more, as a second card may be a mere copy of the first.
    """
    if not {"sidereal", "hour angle", "ra"} & cards.keys():
        return 0
    written, _ = written_places(cards)
    places = [(sign * each.longitude, each.latitude) for each in written for sign in (1, -1)]
    if not places and {"sidereal", "hour angle"} & cards.keys():
        named = named_observatory(cards)
        places = [(named[1], None)] if named else []
    sky, votes = Sky.during(exposure, cards), [0]
    for east, north in places:
        if (miss := sky.sidereal_miss(east)) < _CLOCK_ERROR:
            votes.append(16)
        elif miss < 3 * _CLOCK_ERROR or (
            miss == math.inf
            and (sky.hour_angle_miss(east) < 3 * _CLOCK_ERROR or sky.altitude_miss(east, north) < 2)
        ):  # A date that is a day or two off leaves the time of day.
            votes.append(11)
    return max(votes)


def _in_extensions(first: Cards, others: Iterator[Cards], error: ValueError) -> Observation:
    """Find a header that has a time together with the first. ``error`` is that of the first."""
    for other in others:
        cards = _joined(first, other) if "extension" in first else _joined(other, first)
        try:
            return Observation.of(cards)
        except ValueError as cause:
            error = cause if "time" in other else error
    raise error


def _completed(first: Observation, second: Cards) -> Observation:
    """Add what the second header of a file knows to the observation in the first."""
    has_more = second.keys() - first.cards.keys() - {"extension", "written"}
    frame = {card.name for card in second.get("frame", [])} - frame_of(first.cards).keys()
    if not (has_more or frame or ("time" in second and first.ballot.warnings)):
        return first
    if "sidereal" in second and not {"sidereal", "extension"} & first.cards.keys():
        with suppress(ValueError):  # A sidereal time goes with the time in its own header.
            return _inheriting(Observation.of(second), first.cards)
    return _inheriting(first, second)


def _inheriting(own: Observation, other: Cards) -> Observation:
    """Add another header's cards. Its times are left out if they are those of another exposure."""
    with suppress(ValueError):
        theirs = Observation.of(_joined(other, {"frame": own.cards.get("frame", [])}))
        offered = [each for meanings in own.ballot.readings for each in meanings if each.seconds]
        if all(abs(theirs.ballot.exposure.seconds_until(each)) > 3 for each in offered):
            other = {role: cards for role, cards in other.items() if role not in _OF_THE_INSTANT}
    # As vague cards, they can confirm the header's own time, but not outvote it.
    other = other | {"time": [card._replace(is_vague=True) for card in other.get("time", [])]}
    return Observation.of(_joined(own.cards, other))


def _joined(own: Cards, inherited: Cards) -> Cards:
    """Combine two headers. Times, frames and names are pooled; otherwise ``own`` wins."""
    cards = inherited | own
    for role in {"time", "frame", "name"} & own.keys() & inherited.keys():
        # A card that is repeated in both headers has one vote.
        known = {(card.name, card.text) for card in own[role]}
        cards[role] = own[role] + [c for c in inherited[role] if (c.name, c.text) not in known]
    return cards
