"""All that `night` finds out, before it is laid out as a table or as text."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._core.units import BoolArray, FloatArray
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
    Spans,
    illuminated_fraction,
    in_utc,
    require_few_enough,
)

#: Over several nights each target has 15 columns, and astropy is slow with very many.
_MOST_TARGETS_WITH_COLUMNS = 10_000


class Entry(NamedTuple):
    """One kind of event, such as "sunset", in all the nights.

    For an event of the targets, the periods are all nights of the first target, then all nights
    of the second, and so on.
    """

    name: str
    events: Events
    #: For each period, why it has no such event, in a word: "up", "down", "light", "dark" or "".
    reasons: NDArray[np.str_]
    #: The target's airmass at each event, for a transit and for the best time.
    airmass: FloatArray | None = None


class NightlyEvents(NamedTuple):
    """An entry cut down to one event a night, which is the one nearest to midnight.

    The arrays have a column for each night, and a row for each target or one for the Sun or Moon.
    """

    #: NaN where there is no event.
    mjd: FloatArray
    airmass: FloatArray
    reasons: NDArray[np.str_]
    #: The second events of some nights, which have no place in the arrays.
    left_over: Events


class TargetReport(NamedTuple):
    """What the nights hold for the targets. The arrays have a row a target, a column a night."""

    labels: list[str]
    #: Their rising, transit, setting and best time. With no targets, the list is empty.
    entries: list[Entry]
    #: In degrees, at the target's best time, or else at midnight.
    moon_distance: FloatArray
    #: The hours that the target spends above the least altitude in the dark.
    hours_above: FloatArray


class NightReport(NamedTuple):
    """The events of some nights, and the figures that each night has one of."""

    calendar: Calendar
    limits: Limits
    nights: Nights
    dates: NDArray[np.datetime64]
    #: The events of the Sun and the Moon.
    entries: list[Entry]
    midnights: FloatArray
    #: Whether each midnight is that of the clock, and not local mean midnight.
    is_clock_midnight: BoolArray
    moon_illumination: FloatArray
    dark_hours: FloatArray
    targets: TargetReport

    def nightly(self, entry: Entry) -> NightlyEvents:
        """Keep one of an entry's events for each night."""
        events, nights = entry.events, len(self.dates)
        chosen = events.first_by(abs(events.mjd - self.midnights[events.period % nights]))
        mjd, airmass = np.full((2, len(entry.reasons)), np.nan)
        mjd[events.period[chosen]] = events.mjd[chosen]
        if entry.airmass is not None:
            airmass[events.period[chosen]] = entry.airmass[chosen]
        left_over = events.only(np.delete(np.arange(len(events.mjd)), chosen))
        shape = -1, nights
        return NightlyEvents(
            mjd.reshape(shape), airmass.reshape(shape), entry.reasons.reshape(shape), left_over
        )


def report_on(
    dates: FloatArray, calendar: Calendar, targets: dict[str, Targets], limits: Limits
) -> NightReport:
    """Find the events of the nights that begin on the evenings of some dates."""
    require_few_enough(len(dates), len(targets))
    if len(dates) > 1 and len(targets) > _MOST_TARGETS_WITH_COLUMNS:
        raise ValueError(
            f"there are {len(targets):,} targets, and the limit for several nights is "
            f"{_MOST_TARGETS_WITH_COLUMNS:,}; ask for one night at a time"
        )
    nights = calendar.nights(dates)
    midnights, is_clock_midnight = calendar.midnights(dates)
    no_reason = np.full(len(dates), "")
    altitudes = list({*TWILIGHTS.values(), limits.dusk})
    daylight, *others = nights.passages(SUN, *altitudes)
    sun_at = dict(zip(altitudes, others, strict=True))
    sunrise, sunset = _rise_and_set(daylight, "sunrise", "sunset")
    twilights = [
        _rise_and_set(sun_at[degrees], f"{name}_dawn", f"{name}_dusk", "light", "dark")
        for name, degrees in TWILIGHTS.items()
    ]
    entries = [
        sunset,
        *(dusk for _, dusk in twilights),
        Entry("midnight", nights.each(midnights), no_reason),
        Entry("solar_midnight", nights.transits(SUN, lower=True), no_reason),
        *(dawn for dawn, _ in reversed(twilights)),
        sunrise,
        *_rise_and_set(nights.passages(MOON)[0], "moonrise", "moonset"),
    ]
    dark = nights.spans_below(sun_at[limits.dusk])
    return NightReport(
        calendar,
        limits,
        nights,
        as_dates(dates),
        entries,
        midnights,
        is_clock_midnight,
        illuminated_fraction(in_utc(midnights)),
        nights.hours_in(dark),
        _report_on_targets(nights, targets, midnights, dark, limits),
    )


def _report_on_targets(
    nights: Nights, targets: dict[str, Targets], midnights: FloatArray, dark: Spans, limits: Limits
) -> TargetReport:
    """Find the events of all targets in all nights at once."""
    shape = len(targets), len(midnights)
    if not targets:
        return TargetReport([], [], np.empty(shape), np.empty(shape))
    periods, target = nights.for_each_target(targets)
    dark = dark[0].repeated(*shape), dark[1].repeated(*shape)
    up, high = periods.passages(target, limits.min_altitude)
    rise, setting = _rise_and_set(up, "rise", "set")
    transits = periods.transits(target)
    best = periods.highest(target, transits, dark, limits.dusk)
    why_no_best = np.where(periods.hours_in(dark) > 0, "down", "light")
    entries = [
        rise,
        Entry(
            "transit", transits, np.full(len(why_no_best), ""), periods.airmass(target, transits)
        ),
        setting,
        Entry("best", best, why_no_best, periods.airmass(target, best)),
    ]
    best_or_midnight = np.tile(midnights, len(targets))
    best_or_midnight[best.period] = best.mjd
    distance = periods.moon_distance(target, periods.each(best_or_midnight))
    hours = periods.hours_in(dark, periods.spans_above(high))
    return TargetReport(list(targets), entries, distance.reshape(shape), hours.reshape(shape))


def _rise_and_set(
    passage: Passage, rise_name: str, set_name: str, above: str = "up", below: str = "down"
) -> tuple[Entry, Entry]:
    """Make a passage's two entries. ``above`` and ``below`` are the reasons for lacking both."""
    reasons = np.array([below, "", above])[passage.stays + 1]
    return Entry(rise_name, passage.rises, reasons), Entry(set_name, passage.sets, reasons)
