"""What happens at one site in some periods: calendar days, or nights from solar noon to noon.

Times here are MJDs in UTC, which one float holds to a microsecond.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self, TypeAlias

import numpy as np
from erfa import ufunc

from .._core.formulas import dot, unit
from .._core.models import find_model
from .._core.units import MJD_ZERO, BoolArray, FloatArray, IndexArray
from .._earth.conversion import earth_states
from .._earth.instants import Instants
from .._earth.meridian import Meridian
from .._earth.state import Detail
from .._sky.axes import ground_of
from .._sky.ephemeris import earth_and_sun, ray_to
from .._sky.risings import (
    ALMANAC_HORIZON,
    BELOW_THE_POLE,
    ON_THE_MERIDIAN,
    Horizon,
    all_crossings,
    transit,
)
from .._sky.targets import BODIES, Targets, part
from .._sky.views import horizontal_of

SUN, MOON = (Targets(float(BODIES[name])) for name in ("sun", "moon"))
#: The altitude of the Sun's centre in degrees at which each twilight ends.
TWILIGHTS = {"civil": -6.0, "nautical": -12.0, "astronomical": -18.0}
#: The altitude of the Sun's centre at sunset, in degrees. It is right to 0.3′.
SUNSET = -50 / 60
#: In days, 0.1 s. The Sun's own transit bounds a night, and this puts it in one night only.
_MARGIN = 1e-6
#: In days. No target transits twice within this time.
_LEAST_BETWEEN_TRANSITS = 0.98
#: The most dates times targets in one call. Each takes about a kilobyte.
MOST_DATES_TIMES_TARGETS = 500_000


class Limits(NamedTuple):
    """The altitudes in degrees of the Sun and of a target at which that can be observed."""

    #: It is dark while the Sun is below this.
    dusk: float = TWILIGHTS["astronomical"]
    #: A target counts as high enough while it is above this.
    min_altitude: float = 30.0


class Events(NamedTuple):
    """Events of one kind, such as sunsets. A period may have any number of them."""

    #: The index of the period that each event falls in.
    period: IndexArray
    mjd: FloatArray

    def only(self, which: BoolArray | IndexArray) -> "Events":
        """Pick some of the events, by a mask or by their indices."""
        return Events(self.period[which], self.mjd[which])

    def first_by(self, rank: FloatArray) -> IndexArray:
        """Give the index of the event with the lowest rank, for each period that has any."""
        order = np.lexsort((rank, self.period))
        return order[np.unique(self.period[order], return_index=True)[1]]

    def for_each_target(self, targets: int, periods: int) -> "Events":
        """Repeat the events for each target, to go with `Periods.for_each_target`."""
        period = periods * np.arange(targets)[:, np.newaxis] + self.period
        return Events(period.ravel(), np.tile(self.mjd, targets))


def joined(*parts: Events) -> Events:
    """Put events of several kinds together."""
    return Events._make(map(np.concatenate, zip(*parts, strict=True)))


class Passage(NamedTuple):
    """How a target crosses one horizon, in some periods."""

    rises: Events
    sets: Events
    #: For each period, whether the target is above at the start, and whether it crosses at all.
    starts_above: BoolArray
    crosses: BoolArray


#: The starts and the ends of some spans of time, in order of period and then of time.
Spans: TypeAlias = tuple[Events, Events]


@dataclass(frozen=True)
class Periods:
    """Some periods of about a day, each of which includes its start and not its stop.

    Where a method takes a target, that is one for all periods, or an array with one for each.
    """

    site: Meridian
    start: FloatArray
    stop: FloatArray
    #: What counts as rising and setting.
    horizon: Horizon = ALMANAC_HORIZON

    def for_each_target(self, targets: dict[str, Targets]) -> tuple[Self, Targets]:
        """Repeat the periods for each target in turn, so that one search serves all targets.

        The second result has the target of each of the new periods.
        """
        count = len(self.start)
        columns = np.array([each[:-1] for each in targets.values()], float).T
        # A field that all targets share stays one number, which is quicker to compute with.
        fields = [float(x[0]) if np.all(x == x[0]) else np.repeat(x, count) for x in columns]
        start, stop = np.tile(self.start, len(targets)), np.tile(self.stop, len(targets))
        return replace(self, start=start, stop=stop), Targets._make([*fields, None])

    def one_event_each(self, mjd: FloatArray) -> Events:
        """Make one event for each period, from an array with a time for each."""
        return Events(np.arange(len(self.start)), mjd)

    def altitude_and_airmass(
        self, target: Targets, mjd: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """Give the geometric altitude in degrees, and the airmass, which is NaN below the horizon.

        Here an array of targets has one for each time.
        """
        return self._view(target, mjd, "altitude", "airmass")

    def direction(self, target: Targets, events: Events) -> tuple[FloatArray, FloatArray]:
        """Give a target's azimuth and geometric altitude at some events, in degrees."""
        return self._view(part(target, events.period), events.mjd, "azimuth", "altitude")

    def airmass(self, target: Targets, events: Events) -> FloatArray:
        """Give a target's airmass at some events. It is NaN below the horizon."""
        return self.altitude_and_airmass(part(target, events.period), events.mjd)[1]

    def moon_distance(self, target: Targets, events: Events) -> FloatArray:
        """Give the angle in degrees from a target to the Moon's centre, as seen from the site."""
        angles = np.radians([*self.direction(target, events), *self.direction(MOON, events)])
        degrees: FloatArray = np.degrees(ufunc.seps(*angles))
        return degrees

    def passages(self, target: Targets, *altitudes: float) -> list[Passage]:
        """Find how a target crosses the horizon, and then each of some altitudes in degrees."""
        lines = [self.horizon[:2], *((np.radians(each), 0.0) for each in altitudes)]
        horizons = Horizon(*np.array(lines).T[..., np.newaxis])
        found = all_crossings(
            target, in_utc(self.start), self.site, self.stop - self.start, horizons
        )
        line, period = np.divmod(found.search, len(self.start))
        events, passages = Events(period, self.start[period] + found.days), []
        for k, starts_above in enumerate(found.starts_above.reshape(len(lines), -1)):
            rises, sets = (events.only((line == k) & each) for each in (found.rises, ~found.rises))
            passages.append(
                Passage(rises, sets, starts_above, self.contain(events.only(line == k)))
            )
        return passages

    def contain(self, events: Events) -> BoolArray:
        """Say for each period whether any of the events falls in it."""
        return np.bincount(events.period, minlength=len(self.start)) > 0

    def transits(self, target: Targets, lower: bool = False) -> Events:
        """Find when a target crosses the meridian. Once a year, a star does so twice in a day."""
        found, after = [], self.one_event_each(self.start - _MARGIN)
        while len(after.mjd):
            mjd = _next_transit(part(target, after.period), after.mjd, self.site, lower)
            events = Events(after.period, mjd)
            found.append(events.only(events.mjd < self.stop[events.period] - _MARGIN))
            after = events._replace(mjd=events.mjd + _LEAST_BETWEEN_TRANSITS)
            after = after.only(after.mjd < self.stop[after.period])
        return joined(*found)

    def spans_below(self, passage: Passage) -> Spans:
        """Give the spans of time in which the target of a passage is below its horizon."""
        return self._spans(~passage.starts_above, passage.sets, passage.rises)

    def spans_above(self, passage: Passage) -> Spans:
        """Give the spans of time in which the target of a passage is above its horizon."""
        return self._spans(passage.starts_above, passage.rises, passage.sets)

    def hours_in(self, *kinds: Spans) -> FloatArray:
        """Count for each period the hours that lie in a span of every one of the kinds."""
        starts, ends = (joined(*each) for each in zip(*kinds, strict=True))
        edges = joined(starts, ends)
        order = np.lexsort((edges.mjd, edges.period))
        # Going through the edges in order of time, count the spans that are open.
        depth = np.cumsum(np.where(order < len(starts.mjd), 1, -1))
        inside, edges = np.flatnonzero(depth == len(kinds)), edges.only(order)
        days = np.bincount(edges.period[inside], np.diff(edges.mjd)[inside], len(self.start))
        return 24.0 * days

    def _view(self, target: Targets, mjd: FloatArray, *two: str) -> tuple[FloatArray, FloatArray]:
        """Compute two fields of `horizontal`, by their names."""
        first, second = horizontal_of(in_utc(mjd), ground_of(self.site), target, fields=two)
        return first, second

    def _spans(self, inside_at_start: BoolArray, entries: Events, exits: Events) -> Spans:
        """Pair entries with exits. A period's start and stop close the spans that reach them."""
        starts = joined(self.one_event_each(self.start).only(inside_at_start), entries)
        begun, ended = (np.bincount(x.period, minlength=len(self.start)) for x in (starts, exits))
        ends = joined(exits, self.one_event_each(self.stop).only(begun > ended))
        return starts.only(np.lexsort(starts[::-1])), ends.only(np.lexsort(ends[::-1]))


class Nights(Periods):
    """Some nights, each from one solar noon to the next."""

    @classmethod
    def around(cls, mean_midnight: FloatArray, site: Meridian, horizon: Horizon) -> "Nights":
        """Find the nights that hold these local mean midnights."""
        start, stop = _next_transit(SUN, np.array([mean_midnight - 1, mean_midnight]), site)
        return cls(site, start, stop, horizon)

    def highest(self, target: Targets, transits: Events, dark: Spans, dusk: float) -> Events:
        """Find when a target is highest in the dark, for the nights in which it is up then.

        That is at a transit, or else at dusk or dawn. ``dusk`` is the Sun's altitude in degrees at
        which the dark begins.
        """
        in_the_dark = self.altitude_and_airmass(SUN, transits.mjd)[0] < dusk
        candidates = joined(transits.only(in_the_dark), *dark)
        _, altitude = self.direction(target, candidates)
        best = candidates.first_by(-altitude)
        return candidates.only(best[altitude[best] >= 0])


def require_few_enough(dates: int, targets: int) -> None:
    """Refuse a request whose table would not fit in memory, before any work is done."""
    if dates * targets > MOST_DATES_TIMES_TARGETS:
        raise ValueError(
            f"{dates:,} dates times {targets:,} targets is {dates * targets:,}, and the limit is "
            f"{MOST_DATES_TIMES_TARGETS:,}; ask for fewer of either in one call"
        )


def illuminated_fraction(instants: Instants) -> FloatArray:
    """Give the part of the Moon's disc that is lit, from 0 to 1.

    It is seen from the geocentre, as in the almanacs. Under a mask the value has no meaning.
    """
    result = np.empty(instants.shape)
    for out, _, tt, _ in earth_states(instants, Detail.TT, result):
        earth, sun = earth_and_sun(tt, len(out))
        to_moon = ray_to("moon", tt, earth, sun, earth.position)
        sunlight = earth.position + to_moon - sun.position
        out[...] = (1 + dot(unit(to_moon), unit(sunlight))) / 2
    return result


def in_utc(mjd: FloatArray) -> Instants:
    """Turn MJDs in UTC into `Instants`."""
    days, fraction = np.divmod(mjd, 1)
    return Instants(MJD_ZERO + days, fraction, "utc")


def mjd_of(instants: Instants) -> FloatArray:
    """Turn `Instants` into MJDs in their own scale."""
    return (instants.jd1 - MJD_ZERO) + instants.jd2


def _next_transit(
    target: Targets, mjd: FloatArray, site: Meridian, lower: bool = False
) -> FloatArray:
    hour_angle = BELOW_THE_POLE if lower else ON_THE_MERIDIAN
    return mjd_of(transit(find_model("apparent"), target, in_utc(mjd), site, "next", hour_angle))
