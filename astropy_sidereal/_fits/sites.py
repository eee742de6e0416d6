"""The site of a FITS header: the longitude, and its sign, that the other cards bear out."""

import math
import re
from collections.abc import Callable, Iterator
from functools import cache, lru_cache
from typing import NamedTuple

import erfa
import numpy as np
from astropy import units as u
from astropy.coordinates import EarthLocation

from .._core.units import FloatArray
from .._parse.observatories import (
    Observatory,
    all_observatories,
    observatories_with_words,
    words_of,
)
from .cards import Card, Cards
from .sky_checks import Sky, degrees_in

#: The distances from the Earth's centre, in metres, at which a telescope can stand or fly.
_LOWEST, _HIGHEST = 6.35e6, 6.43e6
#: Degrees: what makes the same site, the same summit, and the same region.
_SAME_SITE, _SAME_SUMMIT, _SAME_REGION = 0.1, 0.025, 1.0
#: Within so many degrees of Greenwich, observatories stand too densely to tell east from west.
_CROWDED = 10.0
#: The latitude of the centre of the Sun's disc stays below so many degrees.
_TILT_OF_THE_SUN = 7.3
#: Of the Earth's polar and equatorial radii, in WGS84.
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
        return self._replace(longitude=-self.longitude, is_reversed=True)


class _Evidence(NamedTuple):
    """Something in a header that can confirm a place."""

    #: Gives how far a place is from fitting. Up to 1 is agreement.
    misfit: Callable[[Place], float]
    #: Its name in a warning, if it could fit a mirrored place by chance. Otherwise "".
    weakness: str = ""


def settle_site(cards: Cards, sky: Sky | None) -> tuple[Place | None, list[str]]:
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
        east = -place.longitude if place.is_reversed else place.longitude
        return [each.card for each in written if _apart(each.longitude, east) < _SAME_SITE]

    place = max(places, key=lambda each: (not each.is_reversed, len(cards_for(each))))
    rivals = [each.card for each in places if _apart(each.longitude, place.longitude) > _SAME_SITE]
    if len(rivals) >= len(cards_for(place)) and not place.card.name.startswith("OBSGEO"):
        return None, [f"{place.card} and {rivals[0]} disagree"]

    weakness = evidence.weakness if evidence else ""
    if not evidence and _says_west(place.card) and place.longitude > 0:
        place, weakness = place.mirrored(), "its comment"
    elif not evidence and (doubt := _doubt_about(place, cards)):
        return None, [f"{place.card} {doubt}"]
    elif not evidence and sky and (misfit := _pointing_that_misfits(place, sky)):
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


def named_observatory(cards: Cards) -> tuple[str, float] | None:
    """Give the name and longitude of an observatory that the header names beyond doubt."""
    return next(
        filter(None, (_observatory_called(card.text) for card in cards.get("name", []))), None
    )


def _places_that_fit(
    written: list[Place], cards: Cards, sky: Sky | None
) -> tuple[list[Place], _Evidence | None]:
    """Narrow down the places and their mirror images. Also give the last evidence that fitted."""
    places, decisive = written + [each.mirrored() for each in written], None
    for evidence in _evidence(cards, sky) if written else ():
        misfits = [evidence.misfit(each) for each in places]
        if min(misfits) <= 1:
            # A near miss stays in, so that a poor clock does not decide between close places.
            places = [each for each, misfit in zip(places, misfits, strict=True) if misfit <= 3]
            decisive = evidence
            if all(_apart(each.longitude, places[0].longitude) < _SAME_SITE for each in places):
                break
    return places, decisive


def _evidence(cards: Cards, sky: Sky | None) -> Iterator[_Evidence]:
    """Give the evidence, the strongest first. The sky's allows for a poor clock and precession."""
    names = tuple(card.text for card in cards.get("name", []))
    if sky:
        yield _Evidence(lambda at: sky.sidereal_miss(at.longitude) / 5)
    yield _Evidence(lambda at: _to_an_observatory(at.longitude, at.latitude, names) / _SAME_REGION)
    if sky:
        yield _Evidence(lambda at: sky.sidereal_miss(at.longitude) / 300)
    yield _Evidence(lambda at: math.inf if at.is_reversed else _to_a_summit(at))
    if sky:
        yield _Evidence(lambda at: sky.hour_angle_miss(at.longitude) / 300)
        yield _Evidence(
            lambda at: sky.altitude_miss(at.longitude, at.latitude) / 1.5, "the target's altitude"
        )
    yield _Evidence(_to_a_summit, "the list of observatories")
    if sky:
        yield _Evidence(
            lambda at: sky.zone_miss(at.longitude) / 5, "the sidereal time, with a clock in a zone,"
        )


def _to_a_summit(place: Place) -> float:
    """Give the distance to the nearest observatory, in units of `_SAME_SUMMIT`."""
    if place.latitude is None or (place.is_reversed and _apart(place.longitude, 0) < _CROWDED):
        return math.inf
    return _to_an_observatory(place.longitude, place.latitude, None) / _SAME_SUMMIT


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
def _observatory_called(name: str) -> tuple[str, float] | None:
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
    return (found[0].name, found[0].east) if is_one else None


def _is_no_site(place: Place, cards: Cards) -> bool:
    """Tell whether a longitude that nothing confirms is rather on the Sun or below a satellite."""
    card = place.card
    is_of_a_site = re.search("(?i)site|tel|observatory", card.name + card.comment)
    heights = cards.get("height", []) + cards.get("altitude", [])
    if any(each.unit == "kilometres" and (each.number or 0) > 100 for each in heights):
        return not is_of_a_site
    if "not on earth" in cards:
        return not (is_of_a_site or "geo" in card.name.lower() + card.comment)
    is_like_the_sun = card.is_vague and abs(place.latitude or 0) < _TILT_OF_THE_SUN
    return is_like_the_sun and named_observatory(cards) is not None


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
    named = named_observatory(cards)
    if named and _apart(named[1], place.longitude) > _SAME_REGION:
        return f"is far from {named[0]}, at {named[1]:.2f} deg east, which the header names"
    return ""


def _pointing_that_misfits(place: Place, sky: Sky) -> str:
    """Name the record of the telescope's pointing that is far from the sky at a place, or ""."""
    if "sidereal" in sky.cards:  # That has a warning, or a verdict, of its own.
        return ""
    if 900 < sky.hour_angle_miss(place.longitude) < math.inf:
        return "the header's hour angle"
    is_off = 5 < sky.altitude_miss(place.longitude, place.latitude) < math.inf
    return "the target's altitude or airmass" if is_off else ""


def _says_west(card: Card) -> bool:
    """Tell whether a comment says that a longitude is west, and not merely how it is signed."""
    is_signed = re.search(r"east|neg|-|<", card.comment) or re.search("[EW]", card.text[1:][-1:])
    return bool(re.search(r"west|\+ ?w\b", card.comment)) and not is_signed


def _apart(east: float, other: float) -> float:
    """Give the degrees between two longitudes."""
    return abs((east - other + 180) % 360 - 180)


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
            degrees[card] = degrees_in(card)
        except ValueError as error:
            warnings.append(f"{card.name} is ignored: {error}")
    return degrees
