"""What happens at one site in some periods: calendar days, or nights from solar noon to noon.

Times are MJDs in UTC, which one float holds to a microsecond. An array of events has three axes:
the target, the period, and the events of that kind in the period, followed by NaN where there are
fewer. The Sun or the Moon is a single target.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from erfa import ufunc

from .._core.formulas import dot, unit
from .._core.models import find_model
from .._core.units import MJD_ZERO, BoolArray, FloatArray
from .._earth.conversion import earth_states
from .._earth.instants import Instants
from .._earth.meridian import Meridian
from .._earth.state import Detail
from .._sky.axes import ground_of
from .._sky.ephemeris import earth_and_sun, ray_to
from .._sky.risings import BELOW_THE_POLE, ON_THE_MERIDIAN, Horizon, all_crossings, transit
from .._sky.targets import BODIES, Targets, part
from .._sky.views import horizontal_of

SUN, MOON = Targets(float(BODIES["sun"])), Targets(float(BODIES["moon"]))
#: The altitude of the Sun's centre in degrees at which each twilight ends.
TWILIGHTS = {"civil": -6.0, "nautical": -12.0, "astronomical": -18.0}
#: The altitude of the Sun's centre at sunset, in degrees. It is right to 0.3′.
SUNSET = -50 / 60
#: In days, 0.1 s. The Sun's own transit bounds a night, and this puts it in one night only.
_MARGIN = 1e-6
#: In days. No target transits twice within this time.
_LEAST_BETWEEN_TRANSITS = 0.98


class Spans(NamedTuple):
    """Some spans of time in each period, as two arrays of events."""

    starts: FloatArray
    ends: FloatArray

    def hours(self) -> FloatArray:
        """Add up the hours, for each target and period."""
        return np.asarray(24 * np.nansum(self.ends - self.starts, axis=-1))

    def hours_within(self, other: "Spans") -> FloatArray:
        """Add up the hours that lie in one of some other spans too."""
        starts = np.maximum(self.starts[..., np.newaxis], other.starts[..., np.newaxis, :])
        ends = np.minimum(self.ends[..., np.newaxis], other.ends[..., np.newaxis, :])
        return np.asarray(24 * np.nansum(np.maximum(ends - starts, 0), axis=(-2, -1)))


class Passage(NamedTuple):
    """How some targets cross one altitude in some periods."""

    rises: FloatArray
    sets: FloatArray
    #: The spans of time on either side. A period's start and stop close those that reach them.
    above: Spans
    below: Spans

    @property
    def stays_above(self) -> BoolArray:
        """Whether the target is above all the time, for each target and period."""
        return ~happens(self.below.starts)

    @property
    def stays_below(self) -> BoolArray:
        """Whether the target is below all the time, for each target and period."""
        return ~happens(self.above.starts)


@dataclass(frozen=True)
class Periods:
    """Some periods of about a day, each of which includes its start and not its stop."""

    site: Meridian
    start: FloatArray
    stop: FloatArray
    #: What counts as rising and setting.
    horizon: Horizon

    def passages(self, targets: Targets, *altitudes: float) -> list[Passage]:
        """Find how targets cross the horizon, and then each of some altitudes in degrees."""
        lines = np.array([self.horizon[:2], *((np.radians(each), 0.0) for each in altitudes)])
        horizons = Horizon(*lines.T.reshape(2, -1, 1, 1))
        column = part(targets, np.arange(np.size(targets.ra))[:, np.newaxis])
        days = self.stop - self.start
        found = all_crossings(column, in_utc(self.start), self.site, days, horizons)

        # Each search gets a row of the times at which a span starts: its own start, and then its
        # crossings. The row has an even length, and ends in NaN.
        place = 1 + np.arange(len(found.search)) - np.searchsorted(found.search, found.search)
        length = 2 * (int(place.max(initial=1) + 1) // 2 + 1)
        starts = np.full((len(lines), np.size(targets.ra), len(days), length), np.nan)
        starts[..., 0] = self.start
        mjd = self.start[found.search % len(days)] + found.days
        starts.reshape(-1, length)[found.search, place] = mjd
        ends = np.fmin(np.roll(starts, -1, axis=-1), self.stop[:, np.newaxis])
        ends[np.isnan(starts)] = np.nan

        starts_above = found.starts_above.reshape(*starts.shape[:-1], 1)
        sets, rises = _alternating(starts[..., 1:-1], starts_above)
        above, below = _alternating(np.stack([starts, ends], axis=1), starts_above[:, np.newaxis])
        return [
            Passage(rises[k], sets[k], Spans(*above[k]), Spans(*below[k]))
            for k in range(len(lines))
        ]

    def transits(self, targets: Targets, lower: bool = False) -> FloatArray:
        """Find when targets cross the meridian. Once a year, a star does so twice in a day."""
        after = np.tile(self.start - _MARGIN, (np.size(targets.ra), 1))
        found = []
        while (after < self.stop).any():
            due = np.nonzero(after < self.stop)
            mjd = np.full(after.shape, np.nan)
            mjd[due] = next_transit(part(targets, due[0]), after[due], self.site, lower)
            found.append(mjd)
            after = mjd + _LEAST_BETWEEN_TRANSITS
        events = np.stack(found, axis=-1)
        return np.where(events < self.stop[:, np.newaxis] - _MARGIN, events, np.nan)

    def view(self, targets: Targets, mjd: FloatArray, *fields: str) -> FloatArray:
        """Compute some fields of `horizontal` at events, without refraction. Angles are in degrees.

        The result's first axis is for the fields. It is NaN where the time is.
        """
        is_known = ~np.isnan(mjd)
        instants, targets = in_utc(mjd[is_known]), part(targets, np.nonzero(is_known)[0])
        result = np.full((len(fields), *mjd.shape), np.nan)
        result[:, is_known] = horizontal_of(instants, ground_of(self.site), targets, fields=fields)
        return result

    def moon_distance(self, targets: Targets, mjd: FloatArray) -> FloatArray:
        """Give the angle in degrees from each target to the Moon's centre, seen from the site."""
        target = np.radians(self.view(targets, mjd, "azimuth", "altitude"))
        moon = np.radians(self.view(MOON, mjd, "azimuth", "altitude"))
        return np.asarray(np.degrees(ufunc.seps(*target, *moon)))

    def highest(self, targets: Targets, candidates: FloatArray) -> FloatArray:
        """Pick the event in each period at which a target is highest, if it is up at any."""
        (altitude,) = self.view(targets, candidates, "altitude")
        best = np.nan_to_num(altitude, nan=-90).argmax(axis=-1, keepdims=True)
        return np.take_along_axis(np.where(altitude >= 0, candidates, np.nan), best, axis=-1)


def _alternating(times: FloatArray, starts_above: BoolArray) -> tuple[FloatArray, FloatArray]:
    """Split times that are in turn those of a span above and of one below. Above comes first."""
    even, odd = times[..., 0::2], times[..., 1::2]
    return np.where(starts_above, even, odd), np.where(starts_above, odd, even)


def happens(events: FloatArray) -> BoolArray:
    """Say for each target and period whether it has any event."""
    return np.asarray(~np.isnan(events[..., 0]))


def joined(*kinds: FloatArray) -> FloatArray:
    """Put events of several kinds together. Those of a single target are repeated for all."""
    shape = np.broadcast_shapes(*(each.shape[:-1] for each in kinds))
    return np.concatenate([np.broadcast_to(x, (*shape, x.shape[-1])) for x in kinds], axis=-1)


def stacked(targets: dict[str, Targets]) -> Targets:
    """Make one array of some single targets, so that one search serves them all."""
    columns = np.array([each[:-1] for each in targets.values()], float).T
    # A field that all share stays one number, which is quicker. ``ra`` always gives their count.
    fields = [float(column[0]) if np.all(column == column[0]) else column for column in columns]
    return Targets._make([*fields, None])._replace(ra=columns[1])


def next_transit(targets: Targets, mjd: FloatArray, site: Meridian, lower: bool) -> FloatArray:
    """Find the first transit after each time, which with ``lower`` is that below the pole."""
    hour_angle = BELOW_THE_POLE if lower else ON_THE_MERIDIAN
    return mjd_of(transit(find_model("apparent"), targets, in_utc(mjd), site, "next", hour_angle))


def illuminated_fraction(instants: Instants) -> FloatArray:
    """Give the part of the Moon's disc that is lit, from 0 to 1, as seen from the geocentre."""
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
