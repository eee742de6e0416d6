"""The verdict on one header's sidereal time, and the usual causes of a difference.

A difference is the recorded time minus the computed one, in sidereal seconds.
"""

import re
from math import nan, remainder
from typing import NamedTuple

from .._core.rotation import TURNS_PER_DAY
from .._core.units import SECONDS_PER_DAY
from .._earth.mistakes import DAY_OFF, TIME_ZONE, counted_westward
from .._earth.utc import utc_days
from .cards import Card
from .header_sites import Place, recorded_hours
from .observation import Observation

#: A recorded time that is within so many seconds is taken to be in the right unit.
_NEAR = 600.0
_TO_THE_MINUTE = re.compile(r"\d\d?[: h]\d\dm?")
#: The words for a clock that keeps each zone's time, and the seconds from its time to UTC.
_ZONE_DELAYS = {
    f"local time (UTC{int(hours):+03d}:{abs(hours) % 1 * 60:02.0f}) written as UTC": -3600.0 * hours
    for hours in TIME_ZONE.hours_ahead
}


class Finding(NamedTuple):
    """A verdict and its figures. Those that are unknown are NaN."""

    verdict: str
    computed_hours: float = nan
    recorded_hours: float = nan
    difference_seconds: float = nan


def is_fault(verdict: str) -> bool:
    """Tell whether a verdict is that of a disagreement or a bad file."""
    return not verdict.startswith(("agrees", "none recorded", "no longitude"))


class Comparison(NamedTuple):
    """An observation, and what its recorded sidereal time is held against."""

    observation: Observation
    #: Greenwich apparent sidereal time at the start.
    greenwich_hours: float
    #: The largest difference that counts as agreement, in seconds.
    tolerance: float
    #: Mean minus apparent sidereal time, in seconds.
    mean_minus_apparent: float

    def finding(self, east: float | None, own_site: Place | None) -> Finding:
        """Check at some degrees east. They are those of ``own_site``, or else the caller's."""
        cards = self.observation.cards
        computed = nan if east is None else (self.greenwich_hours + east / 15) % 24
        if "sidereal" not in cards:
            return Finding("none recorded", computed)
        card, meanings = recorded_hours(cards)
        if card is None:
            cause = f"cannot read {cards['sidereal'][0]} as a sidereal time"
            return Finding(f"bad file: {cause}", computed)
        if east is None:
            degrees = self._difference(meanings[0], 0.0) / 240
            implied = f"{abs(degrees):.2f} deg {'west' if degrees < 0 else 'east'}"
            unit = ", if in hours," if len(meanings) > 1 and meanings[0] == card.number else ""
            return Finding(f"no longitude; {card.name}{unit} implies {implied}", nan, meanings[0])

        fit, hours = self._best_meaning(meanings, east)
        verdict = self._verdict(card, self._difference(hours, east))
        if own_site is None and fit != "agrees":
            # Twice a longitude may pass for a zone, so a poor clock is likelier than two mistakes.
            mirrored_fit, mirrored = self._best_meaning(meanings, counted_westward(east))
            if mirrored_fit == "agrees" or (fit == "far" and mirrored_fit != "far"):
                verdict, hours = "the given longitude has the wrong sign", mirrored
        elif own_site and own_site.is_reversed:
            verdict += f", with the longitude's sign reversed ({own_site.card.name} counts west)"
        return Finding(verdict, computed, hours, self._difference(hours, east))

    def _difference(self, hours: float, east: float) -> float:
        """Give the seconds by which a local sidereal time is ahead of the computed one."""
        return remainder((hours - self.greenwich_hours) * 3600 - east * 240, SECONDS_PER_DAY)

    def _best_meaning(self, meanings: list[float], east: float) -> tuple[str, float]:
        """Choose among the hours that a card may mean. Say if it "agrees", is "near" or "far".

        A difference that has a known cause counts as near.
        """
        nearest = min(meanings, key=lambda hours: abs(self._difference(hours, east)))
        miss = abs(self._difference(nearest, east))
        if miss <= self.tolerance:
            return "agrees", nearest
        for hours in meanings:
            if self._causes(self._difference(hours, east)):
                return "near", hours
        if miss <= _NEAR + self.observation.exposure.length:
            return "near", nearest
        return "far", meanings[0]

    def _verdict(self, card: Card, difference: float) -> str:
        """Put a difference into words. ``card`` is the one that recorded the sidereal time."""
        if abs(difference) <= self.tolerance:
            return "agrees"
        if _TO_THE_MINUTE.fullmatch(card.text) and -60 <= difference <= 30 + self.tolerance:
            return "agrees to the minute, which is all that it gives"
        causes = self._causes(difference)
        if (own := f"recorded at the {card.moment} of the exposure") in causes:
            return f"agrees: {own}, as its card says"
        return ", or ".join(causes) or (
            f"the clock is off by {abs(difference) / TURNS_PER_DAY:.1f} s "
            f"({'behind' if difference > 0 else 'ahead of'} {card.name})"
        )

    def _causes(self, difference: float) -> list[str]:
        """Name each usual mistake that makes this difference. Some cannot be told apart."""
        exposure = self.observation.exposure
        length, is_utc = exposure.length, exposure.scale == "utc"
        leap = float(utc_days().tai_minus_utc(float(exposure.mjd)))
        # For each cause, the seconds from the header's time to the moment that was recorded.
        delays = {
            "recorded at the middle of the exposure": length / 2,
            "recorded at the end of the exposure": length,
            "the time is that of the middle of the exposure": -length / 2,
            "the time is that of the end of the exposure": -length,
            "TAI written as UTC": -leap if is_utc else 0.0,
            "computed from TAI as if it were UTC" if is_utc else "UTC written as TAI": leap,
            "mean sidereal time": self.mean_minus_apparent / TURNS_PER_DAY,
        }
        for hours in DAY_OFF.hours_ahead:
            side = "ahead" if hours > 0 else "behind"
            delays[f"the clock's date is a day {side}"] = -3600 * hours
        for other, *_ in self.observation.voters:
            if other.seconds and other.card.moment == "start" and other != exposure.clock:
                delays[f"recorded at the time in {other.card.name}"] = exposure.seconds_until(other)
        delays |= _ZONE_DELAYS

        causes = []
        for words, delay in delays.items():
            effect = remainder(TURNS_PER_DAY * delay, SECONDS_PER_DAY)
            miss = abs(remainder(difference - effect, SECONDS_PER_DAY))
            if delay and miss <= min(self.tolerance, abs(effect) / 2):
                causes.append(words)
        return causes
