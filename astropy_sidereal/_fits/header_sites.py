"""The site of a FITS header: the longitude, and its sign, that the other cards bear out."""

import math
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, lru_cache
from typing import NamedTuple

import erfa
import numpy as np
from astropy import units as u
from astropy.coordinates import EarthLocation

from .._core.rotation import MEAN_1982, TURNS_PER_DAY
from .._core.units import MJD_ZERO, SECONDS_PER_DAY, FloatArray
from .._earth.mistakes import LONGITUDE_SIGN
from .._parse.angles import latitude_in_degrees, longitude_in_degrees, sidereal_time_in_hours
from .._parse.observatories import (
    Observatory,
    all_observatories,
    observatories_with_words,
    words_of,
)
from .card_times import Exposure, seconds_ahead
from .cards import Card, Cards

_PER_TURN = {"hours": 24.0, "degrees": 360.0, "seconds": 86_400.0, "radians": math.tau}
#: Seconds of sidereal time: more than a poor clock is off by, and less than a wrong date makes.
POOR_CLOCK = 200.0
#: The distances from the Earth's centre, in metres, at which a telescope can stand or fly.
_LOWEST, _HIGHEST = 6.35e6, 6.43e6
#: Two places are the same site, on the same summit or in the same region within so many degrees.
_SAME_SITE, _SAME_SUMMIT, _SAME_REGION = 0.1, 0.025, 1.0
#: Within so many degrees of Greenwich, observatories stand too densely to tell east from west.
_CROWDED = 10.0
#: The square of the Earth's polar radius over its equatorial one, in WGS84.
_SQUARED_AXIS_RATIO = (1 - 1 / 298.257_223_563) ** 2
_COMMON_WORDS = {*words_of("observatory observatoire observatorio telescope Newton station the")}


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


def counted_westward(east: float) -> float:
    """Give the longitude that the mistake `LONGITUDE_SIGN` makes of another."""
    return LONGITUDE_SIGN.variants[0].longitude_factor * east


# What a header records of the sky.


class Sky(NamedTuple):
    """What a header records of the sky, to be held against the sky at some place.

    Each method says how far a record is from that sky. It gives infinity if there is no record.
    """

    cards: Cards
    #: Greenwich sidereal time at the start, and the length of the exposure.
    greenwich_hours: float
    seconds: float

    @classmethod
    def during(cls, exposure: Exposure, cards: Cards) -> "Sky":
        """Make the sky of an exposure. To tell east from west, UTC will do for UT1."""
        mjd, seconds, fraction = exposure.start
        if exposure.scale not in ("utc", "ut1"):
            seconds -= seconds_ahead(exposure.scale, "utc", mjd)
        radians = MEAN_1982.radians_at(MJD_ZERO + mjd, fraction + seconds / SECONDS_PER_DAY)
        return cls(cards, math.degrees(radians) / 15, exposure.seconds)

    def sidereal_miss(self, place: Place) -> float:
        """Give the seconds by which the recorded sidereal time lies outside the exposure."""
        return self._seconds_outside(recorded_hours(self.cards)[1], place.longitude)

    def zone_miss(self, place: Place) -> float:
        """Give the least `sidereal_miss` that is left if the clock may keep any zone's time."""
        _, hours = recorded_hours(self.cards)
        in_zones = [each + TURNS_PER_DAY * zone for each in hours for zone in range(-12, 15)]
        return self._seconds_outside(in_zones, place.longitude)

    def hour_angle_miss(self, place: Place) -> float:
        """Give the seconds by which hour angle plus right ascension lies outside the exposure."""
        hours = [angle + ra for angle in self._hours("hour angle") for ra in self._hours("ra")]
        return self._seconds_outside(hours, place.longitude)

    def altitude_miss(self, place: Place) -> float:
        """Give the degrees by which the altitude, zenith distance or airmass misses the target."""
        east, north = place.longitude, place.latitude
        recorded, declination = self._altitude(), self._degrees("dec")
        if recorded is None or declination is None or north is None:
            return math.inf
        misses, latitude, declination = [math.inf], math.radians(north), math.radians(declination)
        for ra in self._hours("ra"):
            for hours in 0.0, self.seconds / 7200:  # It may be that of the start, or the mean.
                angle = math.radians(15 * (self.greenwich_hours + hours - ra) + east)
                sine = math.cos(latitude) * math.cos(declination) * math.cos(angle)
                sine += math.sin(latitude) * math.sin(declination)
                misses.append(abs(math.degrees(math.asin(max(-1, min(sine, 1)))) - recorded))
        return min(misses)

    def _seconds_outside(self, local_hours: list[float], east: float) -> float:
        """Give the seconds from the exposure to the nearest of some local sidereal times."""
        misses = [math.inf]
        for hours in local_hours:
            late = 3600 * math.remainder(hours - self.greenwich_hours - east / 15, 24)
            misses.append(max(-late, late - TURNS_PER_DAY * self.seconds, 0.0))
        return min(misses)

    def _hours(self, role: str) -> list[float]:
        """List the hours that the first readable card of a role may mean."""
        meanings = (_possible_hours(card, "hours", "degrees") for card in self.cards.get(role, []))
        return next(filter(None, meanings), [])

    def _degrees(self, role: str) -> float | None:
        """Give the degrees of the first readable card of a role."""
        for card in self.cards.get(role, []):
            with suppress(ValueError):
                return _degrees_in(card)
        return None

    def _altitude(self) -> float | None:
        """Read the altitude. A telescope that points at the zenith or horizon is only parked."""
        distance = self._degrees("zenith distance")
        airmasses = (card.number or 0.0 for card in self.cards.get("airmass", []))
        altitudes = (
            self._degrees("altitude"),
            distance and 90 - distance,
            *(math.degrees(math.asin(1 / each)) for each in airmasses if each > 1),
        )
        return next((each for each in altitudes if each and 0 < each < 89), None)


#: The sky of a header that has no time.
NO_SKY = Sky({}, 0.0, 0.0)


def recorded_hours(cards: Cards) -> tuple[Card | None, list[float]]:
    """Give the best card of sidereal time, and the hours that it may mean, the likeliest first."""
    for card in sorted(cards.get("sidereal", []), key=lambda card: card.moment == "end"):
        if hours := _possible_hours(card, "hours", "degrees", "seconds", "radians"):
            return card, [each % 24 for each in hours]
    return None, []


@lru_cache(maxsize=256)
def _degrees_in(card: Card) -> float:
    """Read a card as a longitude, or else as an angle that cannot pass 90 degrees."""
    text, number = card.sexagesimal, card.number
    if number is not None:
        text = repr(number * {"radians": 360 / math.tau, "hours": 15}.get(card.unit, 1))
    elif card.unit == "hours":
        text += " h"
    return (longitude_in_degrees if card.role == "longitude" else latitude_in_degrees)(text)


@lru_cache(maxsize=16)
def _possible_hours(card: Card, *units: str) -> list[float]:
    """Read a card as hours. A number with no unit may be in any of ``units`` that it fits."""
    if (number := card.number) is not None:
        units = (card.unit,) if card.unit in _PER_TURN else units
        return [24 * number / _PER_TURN[unit] for unit in units if abs(number) <= _PER_TURN[unit]]
    text, sign = card.sexagesimal, 1
    if card.role == "hour angle" and text[-1] in "EW":
        text, sign = text[:-1], -1 if text[-1] == "E" else 1
    with suppress(ValueError):
        return [sign * sidereal_time_in_hours(text)]
    with suppress(ValueError):
        return [sign * longitude_in_degrees(text) / 15] if card.unit == "degrees" else []
    return []


# The choice of the site.


class _Evidence(NamedTuple):
    """Something in a header that can confirm a place."""

    #: Gives how far a place is from fitting, and how far it may be.
    miss: Callable[[Place], float]
    tolerance: float
    #: Its name in a warning, if it could fit a mirrored place by chance. Otherwise "".
    weakness: str = ""


def settle_site(cards: Cards, sky: Sky) -> tuple[Place | None, list[str]]:
    """Choose the longitude, and its sign, that the header bears out. Give it with its warnings.

    The place is None if the header has none, or leaves it in doubt. The warnings then say why.
    """
    written, warnings = written_places(cards)
    places, evidence = _places_that_fit(written, cards, sky)
    if not evidence:
        places = [each for each in written if not _is_no_site(each, cards)]
    if not places:
        return None, warnings

    def cards_for(place: Place) -> list[Card]:
        east = place.mirrored().longitude if place.is_reversed else place.longitude
        return [each.card for each in written if _apart(each.longitude, east) < _SAME_SITE]

    # Of the places that fit, take one as it is written, and then the one with the most cards.
    place = max(places, key=lambda each: (not each.is_reversed, len(cards_for(each))))
    rivals = [each.card for each in places if _apart(each.longitude, place.longitude) > _SAME_SITE]
    if len(rivals) >= len(cards_for(place)) and not place.card.name.startswith("OBSGEO"):
        return None, [f"{place.card} and {rivals[0]} disagree"]

    weakness = evidence.weakness if evidence else ""
    if not evidence:
        if _says_west(place.card) and place.longitude > 0:
            place, weakness = place.mirrored(), "its comment"
        elif doubt := _doubt_about(place, cards):
            return None, [f"{place.card} {doubt}"]
        elif misfit := _pointing_that_misfits(place, sky):
            warnings.append(f"{misfit} does not fit the time at {place.card}")
    if place.is_reversed and weakness:
        warnings.append(
            f"only {weakness} shows that {place.card} counts longitude westward, "
            "so its sign is reversed"
        )
    return place, warnings


def written_places(cards: Cards) -> tuple[list[Place], list[str]]:
    """Give each place as its cards have it, and a warning for each card that cannot be used."""
    places, warnings = [], []
    if len(axes := cards.get("geocentric", [])[:3]) == 3:
        xyz = tuple(map(_metres, axes))
        if _LOWEST < math.hypot(*xyz) < _HIGHEST:
            east, north, height = erfa.gc2gd(erfa.WGS84, xyz)
            places.append(Place(axes[1], math.degrees(east), math.degrees(north), height, xyz))
        elif 0 < math.hypot(*xyz) < _LOWEST:  # Further out, it is a spacecraft's place.
            warnings.append(f"{axes[0]}, with its Y and Z, is not on the Earth in metres")
    if not (longitudes := _angles(cards.get("longitude", []), warnings)):
        return places, warnings

    hemispheres = {card.text for card in cards.get("hemisphere", [])}
    north = next(iter(_angles(cards.get("latitude", []), warnings).values()), None)
    north = -abs(north) if "S" in hemispheres and north else north
    heights = map(_metres, cards.get("height", []) + cards.get("altitude", []))
    height = next((metres for metres in heights if -500 < metres < 50_000), 0.0)
    for card, east in longitudes.items():
        if not east == north == 0:  # That is the default of a program that was never told its site.
            places.append(Place(card, -abs(east) if "W" in hemispheres else east, north, height))
    return places, warnings


def possible_places(cards: Cards) -> list[Place]:
    """List the written places with either sign, or else the observatory that the header names."""
    if written := written_places(cards)[0]:
        return written + [each.mirrored() for each in written]
    named = _named_observatory(cards) if {"sidereal", "hour angle"} & cards.keys() else None
    return [Place(cards["name"][0], named.east)] if named else []


def _named_observatory(cards: Cards) -> Observatory | None:
    """Find an observatory that the header names beyond doubt."""
    found = (_observatory_called(card.text) for card in cards.get("name", []))
    return next(filter(None, found), None)


def _places_that_fit(
    written: list[Place], cards: Cards, sky: Sky
) -> tuple[list[Place], _Evidence | None]:
    """Narrow down the places and their mirror images. Also give the last evidence that fitted."""
    places, decisive = written + [each.mirrored() for each in written], None
    for evidence in _evidence(cards, sky) if written else ():
        misses = [evidence.miss(each) / evidence.tolerance for each in places]
        if min(misses) <= 1:
            # A near miss stays in, so that a poor clock does not decide between close places.
            places = [each for each, miss in zip(places, misses, strict=True) if miss <= 3]
            decisive = evidence
            if all(_apart(each.longitude, places[0].longitude) < _SAME_SITE for each in places):
                break
    return places, decisive


def _evidence(cards: Cards, sky: Sky) -> Iterator[_Evidence]:
    """List what can confirm a place, the strongest first.

    The tolerances for the pointing are wide, as a target's coordinates may be of another epoch.
    """
    names = tuple(card.text for card in cards.get("name", []))
    yield _Evidence(sky.sidereal_miss, 5)
    yield _Evidence(lambda at: _to_an_observatory(at.longitude, at.latitude, names), _SAME_REGION)
    yield _Evidence(sky.sidereal_miss, 300)
    yield _Evidence(lambda at: math.inf if at.is_reversed else _to_a_summit(at), _SAME_SUMMIT)
    yield _Evidence(sky.hour_angle_miss, 300)
    yield _Evidence(sky.altitude_miss, 1.5, "the target's altitude")
    yield _Evidence(_to_a_summit, _SAME_SUMMIT, "the list of observatories")
    yield _Evidence(sky.zone_miss, 5, "the sidereal time, if the clock keeps a zone's time,")


def _to_a_summit(place: Place) -> float:
    """Give the degrees to the nearest observatory, or infinity if that would prove nothing."""
    if place.latitude is None or (place.is_reversed and _apart(place.longitude, 0) < _CROWDED):
        return math.inf
    return _to_an_observatory(place.longitude, place.latitude, None)


@lru_cache(maxsize=256)
def _to_an_observatory(east: float, north: float | None, names: tuple[str, ...] | None) -> float:
    """Give the degrees to the nearest observatory that shares a word or initials with ``names``.

    If ``names`` is None, any observatory counts.
    """
    words = {word for name in names or () for word in words_of(name) if len(word) > 2}
    if not (words or names is None):
        return math.inf
    observatories, (easts, norths) = _observatories()
    distances = np.hypot((easts - east + 180) % 360 - 180, 0 if north is None else norths - north)
    if names is None:
        return float(distances.min())
    for k in sorted(np.flatnonzero(distances < 3 * _SAME_REGION), key=distances.__getitem__):
        own = words_of(observatories[k].name)
        initials = "".join(word[0] for word in own)
        if any(word in own or word in initials for word in words - _COMMON_WORDS):
            return float(distances[k])
    return math.inf


@cache
def _observatories() -> tuple[list[Observatory], FloatArray]:
    """List the observatories, and their degrees east and north as if they stood at sea level."""
    found = all_observatories()
    east, x, z = np.array([(each.east, each.from_axis, each.from_equator) for each in found]).T
    return found, np.array([east, np.degrees(np.arctan2(z, x * _SQUARED_AXIS_RATIO))])


@lru_cache(maxsize=64)
def _observatory_called(name: str) -> Observatory | None:
    """Look up a whole name. A word of a longer one is not enough: ALMA is not in Alma-Ata."""
    words = set(words_of(name)) - _COMMON_WORDS
    if not any(len(word) > 3 and word.isalpha() for word in words):
        return None
    found = [
        each
        for each in observatories_with_words(" ".join(words))
        if any(set(words_of(part)) - _COMMON_WORDS == words for part in each.name.split(","))
    ]
    is_one = found and all(_apart(each.east, found[0].east) < _SAME_SITE for each in found)
    return found[0] if is_one else None


def _is_no_site(place: Place, cards: Cards) -> bool:
    """Tell whether a longitude that nothing confirms is rather on the Sun or below a satellite."""
    card = place.card
    is_of_a_site = re.search("(?i)site|tel|observatory", card.name + card.comment)
    heights = cards.get("height", []) + cards.get("altitude", [])
    if any(each.unit == "kilometres" and (each.number or 0) > 100 for each in heights):
        return not is_of_a_site
    is_geographic = is_of_a_site or "geo" in card.name.lower() + card.comment
    return "not on earth" in cards and not is_geographic


def _doubt_about(place: Place, cards: Cards) -> str:
    """Say why a place that nothing confirms cannot be taken as written, or give ""."""
    card = place.card
    if card.name.startswith("OBSGEO") or place.geocentric:
        return ""
    if _says_west(card) and place.longitude:
        return "may be east or west, as it is negative and its comment says west"
    if place.longitude > 180 and "east" not in card.comment:
        return "may count eastward or westward"
    if card.is_vague and (place.latitude is None or len(card.name) < 5):
        return "may not be the site's longitude"
    named = _named_observatory(cards)
    if named and _apart(named.east, place.longitude) > _SAME_REGION:
        return f"is far from {named.name}, at {named.east:.2f} deg east, which the header names"
    return ""


def _pointing_that_misfits(place: Place, sky: Sky) -> str:
    """Name the record of the telescope's pointing that is far from the sky at a place, or ""."""
    if "sidereal" in sky.cards:  # That has a warning, or a verdict, of its own.
        return ""
    if 900 < sky.hour_angle_miss(place) < math.inf:
        return "the header's hour angle"
    is_off = 5 < sky.altitude_miss(place) < math.inf
    return "the target's altitude or airmass" if is_off else ""


def _says_west(card: Card) -> bool:
    """Tell whether a comment says that a longitude is west, and not merely how it is signed."""
    is_signed = re.search(r"east|neg|-|<", card.comment) or re.search("[EW]", card.text[1:][-1:])
    return bool(re.search(r"west|\+ ?w\b", card.comment)) and not is_signed


def _apart(east: float, other: float) -> float:
    """Give the degrees between two longitudes."""
    return abs(math.remainder(east - other, 360))


def _metres(card: Card) -> float:
    """Read a length, or give NaN."""
    number = card._replace(text=card.text.removesuffix("m")).number
    if number is None or (card.role == "altitude" and number <= 90):  # Beyond that it is no angle.
        return math.nan
    return number * (1000 if card.unit == "kilometres" else 1)


def _angles(cards: list[Card], warnings: list[str]) -> dict[Card, float]:
    """Read cards as degrees. Add to ``warnings`` for each that cannot be read."""
    degrees = {}
    for card in cards:
        try:
            degrees[card] = _degrees_in(card)
        except ValueError as error:
            warnings.append(f"{card.name} is ignored: {error}")
    return degrees
