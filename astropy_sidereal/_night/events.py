"""What happens at one site in some periods: calendar days, or nights from solar noon to noon.

Times here are MJDs in UTC, which one float holds to a microsecond.
"""

from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from erfa import ufunc

from .._core.models import find_model
from .._core.units import MJD_ZERO, BoolArray, FloatArray, IndexArray
from .._earth.conversion import earth_states
from .._earth.instants import Instants
from .._earth.meridian import Meridian
from .._earth.state import Detail
from .._sky.ephemeris import earth_and_sun, ray_to
from .._sky.horizon import horizontal_of
from .._sky.observer import ground_of
from .._sky.risings import ALMANAC_HORIZON, Horizon, all_crossings
from .._sky.targets import BODIES, Targets
from .._sky.transits import BELOW_THE_POLE, ON_THE_MERIDIAN, transit
from .._sky.vectors import dot, unit

SUN, MOON = (Targets(float(BODIES[name])) for name in ("sun", "moon"))
#: The altitude of the Sun's centre in degrees at which each twilight ends.
TWILIGHTS = {"civil": -6.0, "nautical": -12.0, "astronomical": -18.0}
#: Its altitude at sunset, to 0.3′.
SUNSET = -50 / 60
#: In days, 0.1 s: enough to put the Sun's own transit in one night only.
_MARGIN = 1e-6
#: In days.
_LEAST_BETWEEN_TRANSITS = 0.98


class Events(NamedTuple):
    """Events of one kind, of which a period may have any number."""

    period: IndexArray
    mjd: FloatArray

    def only(self, which: BoolArray | IndexArray) -> "Events":
        """Some of the events."""
        return Events(self.period[which], self.mjd[which])

    def first_by(self, rank: FloatArray) -> IndexArray:
        """The index of the event with the lowest rank, for each period that has any."""
        order = np.lexsort((rank, self.period))
        return order[np.unique(self.period[order], return_index=True)[1]]


def joined(*parts: Events) -> Events:
    """The events of several kinds."""
    return Events._make(map(np.concatenate, zip(*parts, strict=True)))


class Passage(NamedTuple):
    """How a target crosses one horizon."""

    rises: Events
    sets: Events
    #: For each period, whether it is above at the start, and whether it crosses at all.
    starts_above: BoolArray
    crosses: BoolArray

    @property
    def stays(self) -> IndexArray:
        """For each period: 1 if it stays above, −1 if it stays below, and 0 if it crosses."""
        return np.where(self.crosses, 0, np.where(self.starts_above, 1, -1))


#: The start and the end of some spans of time, in order of period and then of time.
Spans: TypeAlias = tuple[Events, Events]


@dataclass(frozen=True)
class Periods:
    """Some periods of about a day, each of which includes its start and not its stop."""

    site: Meridian
    start: FloatArray
    stop: FloatArray
    #: What counts as rising and setting.
    horizon: Horizon = ALMANAC_HORIZON

    def each(self, mjd: FloatArray) -> Events:
        """One event a period."""
        return Events(np.arange(len(self.start)), mjd)

    def look(self, target: Targets, mjd: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The geometric altitude in degrees, and the airmass, which is NaN below the horizon."""
        return self._fields(target, mjd, "altitude", "airmass")

    def direction(self, target: Targets, mjd: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The azimuth and the geometric altitude, in degrees."""
        return self._fields(target, mjd, "azimuth", "altitude")

    def passages(self, target: Targets, *altitudes: float) -> list[Passage]:
        """The crossings of the horizon, and then of each altitude in degrees, in one search."""
        lines = [self.horizon[:2], *((np.radians(each), 0.0) for each in altitudes)]
        horizons = Horizon(*np.array(lines).T[..., np.newaxis])
        found = all_crossings(
            target, in_utc(self.start), self.site, self.stop - self.start, horizons
        )
        line, period = np.divmod(found.search, len(self.start))
        events, passages = Events(period, self.start[period] + found.days), []
        for k, starts_above in enumerate(found.starts_above.reshape(len(lines), -1)):
            rises, sets = (events.only((line == k) & each) for each in (found.rises, ~found.rises))
            passages.append(Passage(rises, sets, starts_above, self.have(events.only(line == k))))
        return passages

    def have(self, events: Events) -> BoolArray:
        """Whether each period has any of the events."""
        return np.bincount(events.period, minlength=len(self.start)) > 0

    def transits(self, target: Targets, lower: bool = False) -> Events:
        """The crossings of the meridian. Once a year, a star has two in a period."""
        found, after = [], self.each(self.start - _MARGIN)
        while len(after.mjd):
            events = after._replace(mjd=_next_transit(target, after.mjd, self.site, lower))
            found.append(events.only(events.mjd < self.stop[events.period] - _MARGIN))
            after = events._replace(mjd=events.mjd + _LEAST_BETWEEN_TRANSITS)
            after = after.only(after.mjd < self.stop[after.period])
        return joined(*found)

    def spans_below(self, passage: Passage) -> Spans:
        """The spans in which a target is below its horizon."""
        return self._spans(~passage.starts_above, passage.sets, passage.rises)

    def spans_above(self, passage: Passage) -> Spans:
        """The spans in which it is above."""
        return self._spans(passage.starts_above, passage.rises, passage.sets)

    def hours_in(self, *kinds: Spans) -> FloatArray:
        """For each period, the hours that lie in a span of every one of the kinds."""
        starts, ends = (joined(*each) for each in zip(*kinds, strict=True))
        edges = joined(starts, ends)
        order = np.lexsort((edges.mjd, edges.period))
        depth = np.cumsum(np.where(order < len(starts.mjd), 1, -1))
        inside, edges = np.flatnonzero(depth == len(kinds)), edges.only(order)
        days = np.bincount(edges.period[inside], np.diff(edges.mjd)[inside], len(self.start))
        return 24.0 * days

    def _fields(self, target: Targets, mjd: FloatArray, *two: str) -> tuple[FloatArray, FloatArray]:
        first, second = horizontal_of(in_utc(mjd), ground_of(self.site), target, fields=two)
        return first, second

    def _spans(self, at_start: BoolArray, entries: Events, exits: Events) -> Spans:
        starts = joined(self.each(self.start).only(at_start), entries)
        begun, ended = (np.bincount(x.period, minlength=len(at_start)) for x in (starts, exits))
        ends = joined(exits, self.each(self.stop).only(begun > ended))
        return starts.only(np.lexsort(starts[::-1])), ends.only(np.lexsort(ends[::-1]))


class Nights(Periods):
    """Some nights, by the solar noons that bound them."""

    @classmethod
    def around(cls, mean_midnight: FloatArray, site: Meridian, horizon: Horizon) -> "Nights":
        """The nights that hold these midnights."""
        start, stop = _next_transit(SUN, np.array([mean_midnight - 1, mean_midnight]), site)
        return cls(site, start, stop, horizon)

    def highest(self, target: Targets, transits: Events, dark: Spans, dusk: float) -> Events:
        """When a target is highest in the dark, for the nights in which it is up then.

        ``dusk`` is the Sun's altitude in degrees at which the dark begins.
        """
        in_the_dark = self.look(SUN, transits.mjd)[0] < dusk
        candidates = joined(transits.only(in_the_dark), *dark)
        altitude, _ = self.look(target, candidates.mjd)
        best = candidates.first_by(-altitude)
        return candidates.only(best[altitude[best] >= 0])


def in_utc(mjd: FloatArray) -> Instants:
    """MJDs as instants."""
    days, fraction = np.divmod(mjd, 1)
    return Instants(MJD_ZERO + days, fraction, "utc")


def mjd_of(instants: Instants) -> FloatArray:
    """Instants as MJDs."""
    return (instants.jd1 - MJD_ZERO) + instants.jd2


def _next_transit(
    target: Targets, mjd: FloatArray, site: Meridian, lower: bool = False
) -> FloatArray:
    hour_angle = BELOW_THE_POLE if lower else ON_THE_MERIDIAN
    return mjd_of(transit(find_model("apparent"), target, in_utc(mjd), site, "next", hour_angle))


def illuminated_fraction(instants: Instants) -> FloatArray:
    """The part of the Moon's disc that is lit, from 0 to 1, for a night's page.

    It is seen from the geocentre, as in the almanacs. Under a mask the value has no meaning.
    """
    result = np.empty(instants.shape)
    for out, _, tt, _ in earth_states(instants, Detail.TT, result):
        earth, sun = earth_and_sun(tt, len(out))
        to_moon = ray_to("moon", tt, earth, sun, earth.position)
        sunlight = earth.position + to_moon - sun.position
        out[...] = (1 + dot(unit(to_moon), unit(sunlight))) / 2
    return result


def moon_distance(periods: Periods, target: Targets, mjd: FloatArray) -> FloatArray:
    """The angle in degrees from a target to the Moon's centre, as seen from the site."""
    angles = np.radians([*periods.direction(target, mjd), *periods.direction(MOON, mjd)])
    degrees: FloatArray = np.degrees(ufunc.seps(*angles))
    return degrees


class Limits(NamedTuple):
    """When a target can be observed. Both are altitudes in degrees."""

    #: It is dark while the Sun is below this.
    dusk: float = TWILIGHTS["astronomical"]
    min_altitude: float = 30.0
