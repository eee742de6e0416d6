"""What a FITS header records of the sky, and how far that is from the sky at a place."""

import math
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from .._core.rotation import MEAN_1982, TURNS_PER_DAY
from .._core.units import MJD_ZERO, SECONDS_PER_DAY
from .._parse.angle_text import latitude_in_degrees, longitude_in_degrees, sidereal_time_in_hours
from .cards import Card, Cards
from .exposure import Exposure, seconds_ahead, wrapped

_PER_TURN = {"hours": 24.0, "degrees": 360.0, "seconds": 86_400.0, "radians": math.tau}


class Sky(NamedTuple):
    """What a header records of the sky, to be held against the sky at some place.

    Each ``miss`` is infinite if the header lacks the cards for it.
    """

    cards: Cards
    #: Greenwich sidereal time at the start, and the length of the exposure.
    greenwich_hours: float
    seconds: float

    @classmethod
    def during(cls, exposure: Exposure, cards: Cards) -> "Sky":
        """Turn the sky to an exposure's start. To tell east from west, UTC will do for UT1."""
        mjd, seconds, fraction = exposure.start
        if exposure.scale not in ("utc", "ut1"):
            seconds -= seconds_ahead(exposure.scale, "utc", mjd)
        radians = MEAN_1982.radians_at(MJD_ZERO + mjd, fraction + seconds / SECONDS_PER_DAY)
        return cls(cards, math.degrees(radians) / 15, exposure.seconds)

    def sidereal_miss(self, east: float) -> float:
        """Give the seconds by which the recorded sidereal time misses the exposure."""
        return self._miss(recorded_hours(self.cards)[1], east)

    def zone_miss(self, east: float) -> float:
        """Give the least `sidereal_miss` that the time of any zone would leave."""
        zones = range(-12, 15)
        return min(self.sidereal_miss(east - 15 * TURNS_PER_DAY * zone) for zone in zones)

    def hour_angle_miss(self, east: float) -> float:
        """Give the seconds by which hour angle plus right ascension misses the exposure."""
        angles = self._hours("hour angle")
        return self._miss([angle + ra for angle in angles for ra in self._hours("ra")], east)

    def altitude_miss(self, east: float, north: float | None) -> float:
        """Give the degrees by which the altitude, zenith distance or airmass misses the target."""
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

    def _miss(self, hours: list[float], east: float) -> float:
        lates = (wrapped(3600 * (each - self.greenwich_hours) - 240 * east) for each in hours)
        return min(
            (max(-late, late - TURNS_PER_DAY * self.seconds, 0.0) for late in lates),
            default=math.inf,
        )

    def _hours(self, role: str) -> list[float]:
        meanings = (_possible_hours(card, "hours", "degrees") for card in self.cards.get(role, []))
        return next(filter(None, meanings), [])

    def _degrees(self, role: str) -> float | None:
        for card in self.cards.get(role, []):
            with suppress(ValueError):
                return degrees_in(card)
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


def recorded_hours(cards: Cards) -> tuple[Card | None, list[float]]:
    """Give the best card of sidereal time, and the hours that it may mean, the likeliest first."""
    for card in sorted(cards.get("sidereal", []), key=lambda card: card.moment == "end"):
        if hours := _possible_hours(card, "hours", "degrees", "seconds", "radians"):
            return card, [each % 24 for each in hours]
    return None, []


@lru_cache(maxsize=256)
def degrees_in(card: Card) -> float:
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
