"""The site of a FITS header: the longitude, and its sign, that the other cards bear out."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache, lru_cache
from typing import NamedTuple

import erfa
from astropy import units as u
from astropy.coordinates import EarthLocation

from .._core.rotation import MEAN_1982, TURNS_PER_DAY
from .._core.units import MJD_ZERO, SECONDS_PER_DAY
from .._earth.mistakes import counted_westward
from .._parse.angles import latitude_in_degrees, longitude_in_degrees, sidereal_time_in_hours
from .._parse.observatories import (
    Observatory,
    all_observatories,
    observatories_with_words,
    plain_words,
)
from .cards import Card, Cards, number_in

_PER_TURN = {"hours": 24.0, "degrees": 360.0, "seconds": 86_400.0, "radians": math.tau}
#: More than a poor clock is off by, and less than the 237 s of a date that is wrong by a day.
POOR_CLOCK_SECONDS = 200.0
#: To tell east from west: by how many seconds an exact record and a rough one may miss the sky.
_EXACT_SECONDS, _ROUGH_SECONDS = 5.0, 300.0
_ALTITUDE_DEGREES = 1.5
#: The distances from the Earth's centre, in metres, at which a telescope can stand or fly.
_LOWEST, _HIGHEST = 6.35e6, 6.43e6
#: Two places are on the same summit, the same site or in the same region within so many degrees.
_SAME_SUMMIT, _SAME_SITE, _SAME_REGION = 0.025, 0.1, 1.0
_COMMON_WORDS = {*plain_words("observatory observatoire observatorio telescope Newton station the")}


class Place(NamedTuple):
    """A place that a header's cards may mean, in degrees and metres."""

    #: The card of its longitude.
    card: Card
    longitude: float
    latitude: float | None = None
    height: float = 0.0
    geocentric: tuple[float, ...] | None = None
    #: Whether the card counts westward, so that `longitude` has the other sign.
    is_reversed: bool = False

    def location(self) -> EarthLocation | None:
        """Give the place in astropy's form, or None if it has no latitude."""
        if self.geocentric:
            x, y, z = self.geocentric
            return EarthLocation.from_geocentric(x, -y if self.is_reversed else y, z, u.m)
        if self.latitude is None:
            return None
        return EarthLocation.from_geodetic(self.longitude, self.latitude, self.height)

    def mirrored(self) -> "Place":
        """Give the place that the card means if it counts westward."""
        return self._replace(longitude=counted_westward(self.longitude), is_reversed=True)

    def degrees_from(self, east: float) -> float:
        """Give the degrees between this place's longitude and another."""
        return abs(math.remainder(self.longitude - east, 360))


class Sky(NamedTuple):
    """What a header records of the sky, to be held against the sky at some place.

    A *miss* says how far a record is from that sky. It is infinite if there is no record.
    """

    cards: Cards
    #: Greenwich sidereal time at the start.
    greenwich_hours: float
    exposure_seconds: float

    @classmethod
    def at(cls, mjd: int, utc_seconds: float, exposure_seconds: float, cards: Cards) -> "Sky":
        """Make the sky of an exposure. To tell east from west, UTC will do for UT1."""
        radians = MEAN_1982.radians_at(MJD_ZERO + mjd, utc_seconds / SECONDS_PER_DAY)
        return cls(cards, math.degrees(radians) / 15, exposure_seconds)

    def fits(self, place: Place) -> bool:
        """Tell whether the sidereal time, or else the telescope's pointing, fits a place."""
        if "sidereal" in self.cards:
            return self.sidereal_miss(place) < POOR_CLOCK_SECONDS
        return self.hour_angle_miss(place) < 3 * POOR_CLOCK_SECONDS or self.altitude_miss(place) < 2

    def sidereal_miss(self, place: Place) -> float:
        """Give the seconds by which the recorded sidereal time lies outside the exposure."""
        return self._seconds_outside(recorded_hours(self.cards)[1], place)

    def hour_angle_miss(self, place: Place) -> float:
        """Give the seconds by which hour angle plus right ascension lies outside the exposure."""
        hours = [angle + ra for angle in self._hours("hour angle") for ra in self._hours("ra")]
        return self._seconds_outside(hours, place)

    def altitude_miss(self, place: Place) -> float:
        """Give the degrees by which the altitude, zenith distance or airmass misses the target."""
        recorded, declinations = self._altitudes(), _angles(self.cards.get("dec", []))
        if not (recorded and declinations and place.latitude is not None):
            return math.inf
        misses = [math.inf]
        for ra in self._hours("ra"):
            # The record may be of the start of the exposure, or of its middle.
            for hours_later in 0.0, self.exposure_seconds / 2 / 3600:
                hour_angle = 15 * (self.greenwich_hours + hours_later - ra) + place.longitude
                radians = map(math.radians, (hour_angle, declinations[0], place.latitude))
                _, altitude = erfa.hd2ae(*radians)
                misses.append(abs(math.degrees(altitude) - recorded[0]))
        return min(misses)

    def _seconds_outside(self, local_hours: list[float], place: Place) -> float:
        """Give the seconds from the exposure to the nearest of some local sidereal times."""
        misses = [math.inf]
        for hours in local_hours:
            late = 3600 * math.remainder(hours - self.greenwich_hours - place.longitude / 15, 24)
            misses.append(max(-late, late - TURNS_PER_DAY * self.exposure_seconds, 0.0))
        return min(misses)

    def _hours(self, role: str) -> list[float]:
        """List the hours that the first readable card of a role may mean."""
        for card in self.cards.get(role, []):
            if hours := _possible_hours(card, "hours", "degrees"):
                return hours
        return []

    def _altitudes(self) -> list[float]:
        """List the recorded altitudes. A telescope at the zenith or horizon is only parked."""
        altitudes = _angles(self.cards.get("altitude", []))
        altitudes += [90 - each for each in _angles(self.cards.get("zenith distance", []))]
        for card in self.cards.get("airmass", []):
            if card.number and card.number > 1:
                altitudes.append(math.degrees(math.asin(1 / card.number)))
        return [each for each in altitudes if 0 < each < 89]


#: The sky of a header that has no time.
NO_SKY = Sky({}, 0.0, 0.0)


def recorded_hours(cards: Cards) -> tuple[Card | None, list[float]]:
    """Give the best card of sidereal time, and the hours that it may mean, the likeliest first."""
    for card in sorted(cards.get("sidereal", []), key=lambda card: card.moment == "end"):
        if hours := _possible_hours(card, *_PER_TURN):
            return card, [each % 24 for each in hours]
    return None, []


def settle_site(cards: Cards, sky: Sky) -> tuple[Place | None, list[str]]:
    """Choose the longitude, and its sign, that the header bears out. Give it with its warnings.

    The place is None if the header has none, or leaves it in doubt. The warnings then say why.
    """
    written, warnings = written_places(cards)
    places, weak_evidence = _confirmed_places(written, cards, sky)
    is_confirmed = bool(places)
    if not is_confirmed:
        places = [each for each in written if not _is_off_the_earth(each.card, cards)]
    if not places:
        return None, warnings

    # Prefer a sign as it is written. Take the longitude that most cards have, and of equals the
    # first. Without a strict majority, only the standard's OBSGEO cards are accepted.
    places = [each for each in places if not each.is_reversed] or places
    place = max(places, key=lambda one: len(_at_the_site_of(one, places)))
    rivals = [each for each in places if each not in _at_the_site_of(place, places)]
    if 2 * len(rivals) >= len(places) and not place.card.name.startswith("OBSGEO"):
        return None, [f"{place.card} and {rivals[0].card} disagree"]

    if not is_confirmed:
        if _says_west(place.card) and place.longitude > 0:
            place, weak_evidence = place.mirrored(), "its comment"
        elif doubt := _doubt_about(place, cards):
            return None, [f"{place.card} {doubt}"]
    if place.is_reversed and weak_evidence:
        warnings.append(
            f"only {weak_evidence} shows that {place.card} counts longitude westward, "
            "so its sign is reversed"
        )
    return place, warnings


def written_places(cards: Cards) -> tuple[list[Place], list[str]]:
    """Give each place as its cards have it, and a warning for each card that cannot be used."""
    places: list[Place] = []
    warnings: list[str] = []
    axes = cards.get("geocentric", [])[:3]
    if len(axes) == 3:
        xyz = tuple(map(_metres, axes))
        if _LOWEST < math.hypot(*xyz) < _HIGHEST:
            east, north, height = erfa.gc2gd(erfa.WGS84, xyz)
            places.append(Place(axes[1], math.degrees(east), math.degrees(north), height, xyz))
        elif 0 < math.hypot(*xyz) < _LOWEST:  # Further out, it is a spacecraft's place.
            warnings.append(f"{axes[0]}, with its Y and Z, is not on the Earth in metres")

    hemispheres = [card.text for card in cards.get("hemisphere", [])]
    for card in cards.get("longitude", []):
        north = next(iter(_angles(cards.get("latitude", []), warnings)), None)
        if north and "S" in hemispheres:
            north = -abs(north)
        for east in _angles([card], warnings):
            if east == 0 and north == 0:
                continue  # A program whose site was never set writes 0, 0.
            signed = -abs(east) if "W" in hemispheres else east
            places.append(Place(card, signed, north, _height(cards)))
    return places, list(dict.fromkeys(warnings))


def possible_places(cards: Cards) -> list[Place]:
    """List the written places with either sign, or else the observatory that the header names."""
    written, _ = written_places(cards)
    if written or not {"sidereal", "hour angle"} & cards.keys():
        return written + [each.mirrored() for each in written]
    named = _named_observatory(cards)
    return [Place(cards["observatory"][0], named.east)] if named else []


def _confirmed_places(written: list[Place], cards: Cards, sky: Sky) -> tuple[list[Place], str]:
    """Keep the places, with either sign, that pass each test in turn, until one site is left.

    A test that no place passes is skipped, and the list is empty if that is so of all. Also return
    the name of the last test passed if it is weak enough to need a warning, and otherwise "".
    """
    names = " ".join(card.text for card in cards.get("observatory", []))
    evidence: list[tuple[Callable[[Place], bool], str]] = [
        (lambda at: sky.sidereal_miss(at) <= _EXACT_SECONDS, ""),
        (lambda at: _is_near_a_named_observatory(at, names), ""),
        (lambda at: sky.sidereal_miss(at) <= _ROUGH_SECONDS, ""),
        (lambda at: not at.is_reversed and _is_at_an_observatory(at), ""),
        (lambda at: sky.hour_angle_miss(at) <= _ROUGH_SECONDS, ""),
        (lambda at: sky.altitude_miss(at) <= _ALTITUDE_DEGREES, "the target's altitude"),
        (_is_at_an_observatory, "the list of observatories"),
    ]
    places = written + [each.mirrored() for each in written]
    confirmed: list[Place] = []
    weak_evidence = ""
    for confirms, name in evidence:
        if fitting := [each for each in confirmed or places if confirms(each)]:
            confirmed, weak_evidence = fitting, name
            if _at_the_site_of(confirmed[0], confirmed) == confirmed:
                break
    return confirmed, weak_evidence


def _at_the_site_of(place: Place, others: list[Place]) -> list[Place]:
    """Pick those of some places that have about the longitude of one."""
    return [each for each in others if each.degrees_from(place.longitude) < _SAME_SITE]


def _is_off_the_earth(card: Card, cards: Cards) -> bool:
    """Tell whether a longitude that nothing confirms is rather on the Sun or below a satellite."""
    words = card.name.lower() + card.comment
    if re.search("site|tel|observatory", words):
        return False
    heights = cards.get("height", []) + cards.get("altitude", [])
    is_in_orbit = any(each.unit == "kilometres" and _metres(each) > 1e5 for each in heights)
    return is_in_orbit or ("solar coordinate" in cards and "geo" not in words)


def _doubt_about(place: Place, cards: Cards) -> str:
    """Say why a place that nothing confirms cannot be taken as written, or give ""."""
    card = place.card
    if card.name.startswith("OBSGEO") or place.geocentric:
        return ""
    if _says_west(card) and place.longitude < 0:
        return "may be east or west, as it is negative and its comment says west"
    if place.longitude > 180 and "east" not in card.comment:
        return "may count eastward or westward"
    if card.is_vague and (place.latitude is None or card.name in ("LON", "LONG")):
        return "may not be the site's longitude"
    named = _named_observatory(cards)
    if named and place.degrees_from(named.east) > _SAME_REGION:
        return f"is far from {named.name}, at {named.east:.2f} deg east, which the header names"
    return ""


def _says_west(card: Card) -> bool:
    """Tell whether a comment says that a longitude is west, and not merely how it is signed."""
    # A hyphen within a word or a range, or a dash after "longitude", is no minus sign.
    comment = re.sub(r"(?<=\w)-(?!ve)(?=\w)|(?<=longitude) - ", " ", card.comment)
    is_signed = re.search(r"east|neg|-|<", comment) or card.text.endswith(("E", "W"))
    return bool(re.search(r"(?<!north)(?<!south)west|\+ ?w\b", comment)) and not is_signed


# The Minor Planet Center's list of observatories.


def _is_at_an_observatory(place: Place) -> bool:
    """Tell whether a place is on the same summit as any observatory."""
    if place.is_reversed and place.degrees_from(0) < 10:
        return False  # Near Greenwich, they stand so densely that a mirror image proves nothing.
    return place.latitude is not None and bool(_observatories_near(place, _SAME_SUMMIT))


@lru_cache(maxsize=256)
def _is_near_a_named_observatory(place: Place, names: str) -> bool:
    """Tell whether ``names`` has a word or the initials of an observatory near a place."""
    words = {word for word in plain_words(names) if len(word) > 2} - _COMMON_WORDS
    for observatory in _observatories_near(place, _SAME_REGION) if words else []:
        own = plain_words(observatory.name)
        initials = "".join(word[0] for word in own)
        if any(word in own or word in initials for word in words):
            return True
    return False


def _observatories_near(place: Place, degrees: float) -> list[Observatory]:
    """List the observatories within some degrees, up to one, of a place."""
    near = []
    for observatory, north in _observatories_around(round(place.longitude)):
        northward = 0.0 if place.latitude is None else north - place.latitude
        if math.hypot(place.degrees_from(observatory.east), northward) <= degrees:
            near.append(observatory)
    return near


@cache
def _observatories_around(east: int) -> list[tuple[Observatory, float]]:
    """List the observatories within two degrees of a meridian, with their latitudes."""
    around = [
        each for each in all_observatories() if abs(math.remainder(each.east - east, 360)) < 2
    ]
    return [(each, each.latitude_and_height[0]) for each in around]


def _named_observatory(cards: Cards) -> Observatory | None:
    """Find an observatory that the header names beyond doubt."""
    for card in cards.get("observatory", []):
        if found := _observatory_called(card.text):
            return found
    return None


@lru_cache(maxsize=64)
def _observatory_called(name: str) -> Observatory | None:
    """Look up a whole name. A word of a longer one is not enough: ALMA is not in Alma-Ata."""
    words = set(plain_words(name)) - _COMMON_WORDS
    if not any(len(word) > 3 and word.isalpha() for word in words):
        return None
    found = [
        each
        for each in observatories_with_words(" ".join(words))
        if any(set(plain_words(part)) - _COMMON_WORDS == words for part in each.name.split(","))
    ]
    is_one_site = all(abs(each.east - found[0].east) < _SAME_SITE for each in found)
    return found[0] if found and is_one_site else None


# The values of cards.


def _angles(cards: list[Card], warnings: list[str] | None = None) -> list[float]:
    """Read cards as degrees. Leave out those that cannot be read, and say so in ``warnings``."""
    degrees = []
    for card in cards:
        try:
            degrees.append(_degrees_in(card))
        except ValueError as error:
            if warnings is not None:
                warnings.append(f"{card.name} is ignored: {error}")
    return degrees


@lru_cache(maxsize=256)
def _degrees_in(card: Card) -> float:
    """Read a card as a longitude, or else as an angle that cannot pass 90 degrees."""
    read = longitude_in_degrees if card.role == "longitude" else latitude_in_degrees
    if card.number is not None:
        return read(repr(card.number * {"radians": 360 / math.tau, "hours": 15}.get(card.unit, 1)))
    return read(f"{card.sexagesimal} h" if card.unit == "hours" else card.sexagesimal)


@lru_cache(maxsize=16)
def _possible_hours(card: Card, *units: str) -> list[float]:
    """Read a card as hours. A number with no unit may be in any of ``units`` that it fits."""
    if card.number is not None:
        turns = [_PER_TURN[unit] for unit in ([card.unit] if card.unit in _PER_TURN else units)]
        return [24 * card.number / turn for turn in turns if abs(card.number) <= turn]
    text, sign = card.sexagesimal, 1
    if card.role == "hour angle" and text.endswith(("E", "W")):
        text, sign = text[:-1], -1 if text.endswith("E") else 1
    with suppress(ValueError):
        return [sign * sidereal_time_in_hours(text)]
    with suppress(ValueError):
        return [sign * longitude_in_degrees(text) / 15] if card.unit == "degrees" else []
    return []


def _height(cards: Cards) -> float:
    """Give the site's height in metres, or 0. An ALTITUDE is a height if it cannot be an angle."""
    heights = [_metres(card) for card in cards.get("height", [])]
    heights += [each for each in map(_metres, cards.get("altitude", [])) if each > 90]
    return next((each for each in heights if -500 < each < 50_000), 0.0)


def _metres(card: Card) -> float:
    """Read a length, or give NaN."""
    number = number_in(card.text.removesuffix("m"))
    if number is None:
        return math.nan
    return 1000 * number if card.unit == "kilometres" else number
