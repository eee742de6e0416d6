"""All that is told of some nights, before it is laid out as a table or as text."""

from typing import Any, NamedTuple

import numpy as np

from .._core.units import FloatArray, IndexArray
from .._sky.targets import Targets
from .calendar import Calendar, as_dates
from .events import (
    MOON,
    SUN,
    TWILIGHTS,
    Events,
    Limits,
    Nights,
    Passage,
    illuminated_fraction,
    in_utc,
    moon_distance,
)


class Entry(NamedTuple):
    """One kind of event, in all the nights."""

    #: The target's label. The Sun's and the Moon's own events have none.
    target: str | None
    event: str
    events: Events
    #: For each night, why it has no such event, in a word or two: "up", "down", "light"...
    reasons: Any
    #: At each event, where it is of interest.
    airmass: FloatArray | None = None

    @property
    def key(self) -> str:
        """Its name in a table."""
        return self.event if self.target is None else f"{self.target}_{self.event}"


class Prospects(NamedTuple):
    """How good each night is for one target."""

    #: In degrees, when the target is best, or else at midnight.
    moon_distance: FloatArray
    #: The hours that it spends above the least altitude in the dark.
    hours_above: FloatArray


class NightReport(NamedTuple):
    """The events of some nights, and the figures that each night has one of."""

    calendar: Calendar
    limits: Limits
    nights: Nights
    dates: Any
    entries: list[Entry]
    midnights: FloatArray
    #: Whether each midnight is that of the clock, and not local mean midnight.
    is_clock_midnight: Any
    moon_illumination: FloatArray
    dark_hours: FloatArray
    #: By the target's label.
    prospects: dict[str, Prospects]

    def one_a_night(self, entry: Entry) -> tuple[IndexArray, Events]:
        """The index of each night's event nearest to midnight, or −1, and the other events."""
        events = entry.events
        chosen = events.first_by(abs(events.mjd - self.midnights[events.period]))
        index = np.full(len(self.dates), -1)
        index[events.period[chosen]] = chosen
        return index, events.only(np.setdiff1d(np.arange(len(events.mjd)), chosen))


def report_on(
    dates: FloatArray, calendar: Calendar, targets: dict[str, Targets], limits: Limits
) -> NightReport:
    """Find the events of the nights of some dates."""
    nights = calendar.nights(dates)
    midnights, is_clock_midnight = calendar.midnights(dates)
    no_reason = np.full(len(dates), "")
    altitudes = list({*TWILIGHTS.values(), limits.dusk})
    daylight, *others = nights.passages(SUN, *altitudes)
    sun_at = dict(zip(altitudes, others, strict=True))
    sunrise, sunset = _crossings(None, "sunrise", "sunset", daylight)
    dawns, dusks = zip(
        *(
            _crossings(None, f"{name}_dawn", f"{name}_dusk", sun_at[degrees], "light", "dark")
            for name, degrees in TWILIGHTS.items()
        ),
        strict=True,
    )
    entries = [
        sunset,
        *dusks,
        Entry(None, "midnight", nights.each(midnights), no_reason),
        Entry(None, "solar_midnight", nights.transits(SUN, lower=True), no_reason),
        *dawns[::-1],
        sunrise,
        *_crossings(None, "moonrise", "moonset", nights.passages(MOON)[0]),
    ]
    dark = nights.spans_below(sun_at[limits.dusk])
    dark_hours, prospects = nights.hours_in(dark), {}
    for label, target in targets.items():
        up, high = nights.passages(target, limits.min_altitude)
        rise, setting = _crossings(label, "rise", "set", up)
        transits = nights.transits(target)
        best = nights.highest(target, transits, dark, limits.dusk)
        why_not = np.where(dark_hours > 0, "down", "light")
        entries += [
            rise,
            Entry(label, "transit", transits, no_reason, nights.look(target, transits.mjd)[1]),
            setting,
            Entry(label, "best", best, why_not, nights.look(target, best.mjd)[1]),
        ]
        best_or_midnight = midnights.copy()
        best_or_midnight[best.period] = best.mjd
        prospects[label] = Prospects(
            moon_distance(nights, target, best_or_midnight),
            nights.hours_in(dark, nights.spans_above(high)),
        )
    return NightReport(
        calendar,
        limits,
        nights,
        as_dates(dates),
        entries,
        midnights,
        is_clock_midnight,
        illuminated_fraction(in_utc(midnights)),
        dark_hours,
        prospects,
    )


def _crossings(
    target: str | None,
    rise: str,
    set: str,
    passage: Passage,
    above: str = "up",
    below: str = "down",
) -> tuple[Entry, Entry]:
    reasons = np.array([below, "", above])[passage.stays + 1]
    return Entry(target, rise, passage.rises, reasons), Entry(target, set, passage.sets, reasons)
