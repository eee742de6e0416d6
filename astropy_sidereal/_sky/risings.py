"""When targets cross a horizon, an azimuth or the meridian: the first time, or each in a span.

A `Horizon` and a `Vertical` are the two kinds of *line* in the sky. Each tells the search how far a
target is beyond it, and which declinations meet it. Their angles are in radians.

A transit needs no such line. The hour angle grows almost steadily, so Newton's method finds it.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple, TypeAlias

import numpy as np
from erfa import DAU

from .._core.cache import groups_that_fit
from .._core.chunks import CHUNK, common_shape, pick
from .._core.formulas import (
    Number,
    Vector,
    arctan2,
    at_least,
    at_most,
    cos_and_sin,
    if_less,
    sqrt,
    unit,
)
from .._core.models import Model
from .._core.rotation import TURNS_PER_DAY
from .._core.units import (
    ARCSEC,
    TAU,
    Angles,
    BoolArray,
    FloatArray,
    IndexArray,
    Mask,
    Operand,
    union,
    visible,
)
from .._earth.conversion import resolve, table_for_kernel
from .._earth.instants import Instants
from .._earth.meridian import Meridian
from .._warnings import quietly
from .axes import SPIN, Ground, ground_of
from .moments import BeyondTheTable, formula_of
from .search import (
    LONGEST_STRIDE,
    Bounds,
    Walker,
    come_round,
    first_zero,
    nearer,
    read_which,
    stride,
    zeros,
)
from .sights import Sight, observe, recipe_of, seen_as
from .targets import KINDS, STAR, STAR_OF_DATE, Targets, broadcast_shape, part, take
from .views import turns_past, wrapped

#: The mean radius, in metres.
_EARTH_RADIUS = 6_371_000.0
_QUARTER = TAU / 4


class Standing(NamedTuple):
    """Where a target is with respect to a line, and whether it can cross that line."""

    #: A smooth function of the target's direction, which changes sign as it crosses.
    height: Number
    #: The amplitude that the Earth's rotation gives to the height of a target on the equator.
    swing: Number
    #: The lowest and the highest declination that cross the line.
    lowest: Number
    highest: Number
    #: Positive if a change of sign here is a crossing of the line itself.
    facing: Number = 1.0


class Horizon(NamedTuple):
    """A circle of one geometric altitude."""

    altitude: Operand
    #: 1 if it is the upper limb that crosses it, and 0 for the centre.
    limb: Operand = 0.0
    mask: Mask = None

    def standing(self, south_west_up: Vector, sine_of_radius: Number, ground: Ground) -> Standing:
        """Compare a target with this horizon.

        The height is the sine of its centre's altitude, less that at which it crosses.
        """
        cos, sin = cos_and_sin(self.altitude * (1 / TAU))
        radius = sine_of_radius * self.limb
        height = south_west_up[2] - (sin * sqrt(1.0 - radius * radius) - cos * radius)
        altitude = self.altitude - radius
        latitude = arctan2(ground.sin_latitude, ground.cos_latitude)
        lowest, highest = (
            _absolute(altitude + latitude) - _QUARTER,
            _QUARTER - _absolute(altitude - latitude),
        )
        return Standing(height, ground.cos_latitude, lowest, highest)


class Vertical(NamedTuple):
    """The half circle from the zenith to the nadir, at an azimuth from north through east."""

    azimuth: Operand
    mask: Mask = None

    def standing(self, south_west_up: Vector, sine_of_radius: Number, ground: Ground) -> Standing:
        """Compare a target with this half circle.

        The height is the sine of its angle from the circle's plane, which holds the opposite
        azimuth too. The half circle's declinations run from that of the zenith or the nadir to that
        at which it comes nearest to a celestial pole.
        """
        (south, west, _), (cos, sin) = south_west_up, cos_and_sin(self.azimuth * (1 / TAU))
        north = ground.cos_latitude * cos
        swing = sqrt(ground.sin_latitude * ground.sin_latitude + north * north)
        nearest = arctan2(swing, _absolute(ground.cos_latitude * sin))
        end = arctan2(_absolute(ground.sin_latitude), ground.cos_latitude)
        lowest, highest = -if_less(0.0, cos, end, nearest), if_less(0.0, cos, nearest, end)
        return Standing(
            south * sin - west * cos, swing, lowest, highest, -(south * cos + west * sin)
        )


SkyLine: TypeAlias = Horizon | Vertical
#: The upper limb on a level horizon, where the almanacs take the refraction to be 34′.
ALMANAC_HORIZON = Horizon(-34 * 60 * ARCSEC, limb=1.0)


def _angles_of(line: SkyLine) -> tuple[Operand, ...]:
    """Give the fields of a line that a formula takes, which are all but its mask."""
    return line[:-1]


def dip(metres: Operand) -> Operand:
    """Compute how far the sea's horizon is below the level, in radians, from a height in metres."""
    radians: Operand = np.arccos(_EARTH_RADIUS / (_EARTH_RADIUS + np.maximum(metres, 0)))
    return radians


def _absolute(x: Number) -> Number:
    return at_least(x, -x)


#: How far a search goes, in days: a year, whatever the calendar.
_YEAR = 366.0
#: In days, 0.1 ms. A crossing this near the start counts as being at it.
_SAME_FOR_A_CROSSING = 1.2e-9
#: For each value of ``rising``, the sign of the height's slope at the crossings that are wanted.
_SIGNS_OF_SLOPE = {True: 1, False: -1, None: 0}
#: The directions in time in which each ``which`` looks: 1 is forward, and −1 is back.
_SENSES = {"next": (1,), "previous": (-1,), "nearest": (1, -1)}
#: In radians a day. Nothing moves faster among the stars than the Moon, with its parallax.
_FASTEST = 0.4


class Crossings(NamedTuple):
    """Crossings of a horizon, in one dimension, in order of search and then of time."""

    #: The flat index of each one's search, in the shape that the arguments broadcast to.
    search: IndexArray
    #: The days since the start of its search.
    days: FloatArray
    rises: BoolArray
    #: For each search, flattened, whether its target is above the horizon at the start.
    starts_above: BoolArray


def first_crossing(
    targets: Targets,
    start: Instants,
    site: Meridian,
    line: SkyLine,
    which: str = "next",
    *,
    rising: bool | None = None,
) -> Instants:
    """Find when each target first crosses a line. It is masked if it does not within a year.

    ``which`` is "next", "previous" or "nearest". For a horizon, ``rising`` is True to find a rising
    and False to find a setting.
    """
    senses, ground = _SENSES[read_which(which)], ground_of(site)
    wanted = _SIGNS_OF_SLOPE[rising]
    shape = _shape(targets, start, ground, line)
    if not (shape or union(targets.mask, start.mask, ground.mask, line.mask)):
        with suppress(BeyondTheTable):
            if found := _first_of_one(targets, start, ground, line, wanted, senses):
                return found

    days = np.full(shape, np.nan)
    for index, batch in _batches(targets, start, ground, line, shape):
        each_way = [quietly(batch.first, wanted, sense) for sense in senses]
        days.ravel()[index] = nearer(*each_way) if len(senses) > 1 else each_way[0]
    none = np.isnan(days)
    found = start.later_by(np.where(none, 0.0, days))
    resolve(found)  # The warning is about the dates that were found, not all that were searched.
    return found._replace(mask=none if none.any() else None)


def all_crossings(
    targets: Targets,
    start: Instants,
    site: Meridian,
    days: Operand,
    horizon: Horizon = ALMANAC_HORIZON,
) -> Crossings:
    """Find every rising and setting from the start until ``days`` later.

    It is for a caller that must show two sunsets in a day, or none. ``days`` broadcasts to the
    shape of the other arguments, and masked searches find nothing.
    """
    shape = _shape(targets, start, ground := ground_of(site), horizon)
    found: list[tuple[IndexArray, FloatArray]] = [(np.empty(0, np.intp), np.empty(0))]
    starts_above = np.zeros(shape, bool).ravel()
    for index, batch in _batches(targets, start, ground, horizon, shape):
        starts_above[index] = batch.heights() > 0
        search, after = batch.walk(0, 1, 0.0, pick(days, index, shape), only_first=False)
        found.append((index[search], after))
    search, after = map(np.concatenate, zip(*found, strict=True))
    order = np.lexsort((after, search))
    search, after = search[order], after[order]
    earlier = np.arange(len(search)) - np.searchsorted(search, search)  # Rises and sets alternate.
    return Crossings(search, after, starts_above[search] == (earlier % 2 == 1), starts_above)


def _shape(targets: Targets, start: Instants, ground: Ground, line: SkyLine) -> tuple[int, ...]:
    """Give the shape that the arguments of a search broadcast to, or raise if they do not."""
    name = "azimuth" if isinstance(line, Vertical) else "horizon"
    return common_shape(
        target=targets.shape,
        time=start.shape,
        location=ground.shape,
        **{name: broadcast_shape(line)},
    )


def _first_of_one(
    target: Targets,
    start: Instants,
    ground: Ground,
    line: SkyLine,
    wanted: int,
    senses: tuple[int, ...],
) -> Instants | None:
    """Search for a single target's crossing in plain floats, which is faster than with arrays.

    Return None if the time needs more than the IERS table, or if no crossing is found soon.
    """
    if not (table := table_for_kernel(start)):
        return None
    kind, jd1, jd2 = int(target.kind), float(start.jd1), float(start.jd2)
    recipe = recipe_of(kind, ground, target)
    fixed = tuple(
        map(float, (*ground.operands, *target.operands, _proper_motion(target), *_angles_of(line)))
    )

    def first(sense: int) -> float:
        options: tuple[object, ...] = recipe, _step, (kind, type(line), wanted * sense)
        of_floats = formula_of(seen_as, options, len(fixed) + len(Walker._fields), table).of_floats

        def step(*walker: float) -> Sequence[float]:
            return of_floats(jd1, jd2 + sense * walker[0], *fixed, *walker)

        days = first_zero(step, -_SAME_FOR_A_CROSSING, _YEAR)
        return math.nan if days is None else sense * max(days, 0.0)

    each_way = list(map(first, senses))
    if math.isnan(sum(each_way)):
        return None
    return start.later_by(min(each_way, key=abs))


def _batches(
    targets: Targets, start: Instants, ground: Ground, line: SkyLine, shape: tuple[int, ...]
) -> Iterator[tuple[IndexArray, "_Batch"]]:
    """Divide the unmasked searches into batches. Yield each with its flat indices."""
    shown = visible(union(targets.mask, start.mask, ground.mask, line.mask))
    for kind in targets.kinds:
        wanted = np.flatnonzero(np.broadcast_to(shown & (targets.kind == kind), shape))
        alike = targets._replace(kind=float(kind), mask=None)
        for group in groups_that_fit(pick(start.jd1, wanted, shape)):
            for first in range(0, len(group), CHUNK):
                index = wanted[group[first : first + CHUNK]]
                starts = start.take(index, shape)._replace(mask=None)
                others = take(alike, index, shape), take(ground, index, shape)
                yield index, _Batch(starts, *others, take(line, index, shape))


class _Batch(NamedTuple):
    """A batch of searches for targets of one kind. Each field has an element for each search."""

    start: Instants
    targets: Targets
    ground: Ground
    line: SkyLine

    def heights(self) -> FloatArray:
        """Compute how far each target is beyond its line at the start. See `Standing.height`."""
        options = int(self.targets.kind), type(self.line)
        return observe(
            _height, options, self.start, self.ground, self.targets, *_angles_of(self.line)
        )[0]

    def first(self, wanted: int, sense: int) -> FloatArray:
        """Find the days to the first crossing, or NaN. The arguments are those of `walk`."""
        until = np.full(self.start.shape, _YEAR)
        days = np.full(self.start.shape, np.nan)
        np.fmin.at(days, *self.walk(wanted, sense, -_SAME_FOR_A_CROSSING, until, only_first=True))
        days[days < 0] = 0.0
        days *= sense
        return days

    def walk(
        self, wanted: int, sense: int, since: float, until: FloatArray, *, only_first: bool
    ) -> tuple[IndexArray, FloatArray]:
        """Find the crossings between the days ``since`` and ``until``, as `zeros` returns them.

        ``wanted`` is 1 for risings, −1 for settings and 0 for both. ``sense`` is 1 to go forward
        in time, and −1 to go back.
        """
        options = int(self.targets.kind), type(self.line), wanted * sense
        numbers = _proper_motion(self.targets), *_angles_of(self.line)

        def step(search: IndexArray, walker: Walker) -> Sequence[FloatArray]:
            now = self.start.take(search).later_by(sense * walker.days)
            ground, targets = part(self.ground, search), part(self.targets, search)
            return observe(_step, options, now, ground, targets, *part(numbers, search), *walker)

        return zeros(step, since, until, only_first=only_first)


def _proper_motion(targets: Targets) -> Number:
    """A bound on proper motion in radians a day: twice that of J2000, as a star may come nearer."""
    return 2 * (targets.x_rate**2 + targets.y_rate**2 + targets.z_rate**2) ** 0.5


def _standing(sight: Sight, kind: int, line: SkyLine) -> Standing:
    """Compare a target with a line, allowing for the size of its disc."""
    sine_of_radius = KINDS[kind].radius_km * (1000 / DAU) / sight.distance
    return line.standing(unit(sight.south_west_up()), sine_of_radius, sight.ground)


def _height(sight: Sight, kind: int, line_type: type[SkyLine], *line: Number) -> list[Number]:
    return [_standing(sight, kind, line_type(*line)).height]


def _step(
    sight: Sight,
    kind: int,
    line_type: type[SkyLine],
    wanted: int,
    proper_motion: Number,
    *numbers: Number,
) -> Sequence[Number]:
    """The view that takes one step of a search for crossings, and returns what `stride` does.

    ``numbers`` are the angles of the line, and then the fields of a `Walker`.
    """
    count = len(Walker._fields)
    standing = _standing(sight, kind, line_type(*numbers[:-count]))
    traits, (meridian, east, pole) = KINDS[kind], sight.direction
    wobble, drift = math.radians(traits.wobble), proper_motion + math.radians(traits.drift)
    off_axis = sqrt(meridian * meridian + east * east)
    declination = arctan2(pole, off_axis)
    below, above = standing.lowest - declination, declination - standing.highest
    clear_days = (if_less(below, above, above, below) - wobble) / drift
    # The margin of a tenth is for the Moon's parallax, which changes its rate.
    amplitude = 1.1 * standing.swing * at_most(off_axis + wobble + LONGEST_STRIDE * drift, 1.0)
    bounds = Bounds(
        SPIN * amplitude + _FASTEST, SPIN**2 * amplitude + traits.acceleration, clear_days
    )
    zero, *rest = stride(Walker(*numbers[-count:]), standing.height, bounds, wanted)
    return if_less(0.0, standing.facing, zero, math.nan), *rest


#: In days or turns, 17 ns. A transit this near a limit of the search counts as being at it.
SAME_INSTANT = 2e-13
#: For a body that tolerance is 9 µs, since its orbit is evaluated at a rounded date.
_SAME_FOR_A_BODY = 1e-10
#: The hour angles of the upper and the lower transit.
ON_THE_MERIDIAN, BELOW_THE_POLE = Angles(0.0, 1.0), Angles(0.5, 1.0)


def transit(
    model: Model,
    target: Angles | Targets,
    start: Instants,
    site: Meridian,
    which: str,
    hour_angle: Angles = ON_THE_MERIDIAN,
) -> Instants:
    """Find when a target reaches an hour angle, which by default is zero.

    If the target is a right ascension of date, ``model`` gives the sidereal time.
    """
    which = read_which(which)
    shape = common_shape(
        time=start.shape,
        longitude=site.longitude.shape,
        target=target.shape,
        hour_angle=hour_angle.shape,
    )
    place = target.values if isinstance(target, Angles) else target.ra + target.dec
    is_nan = np.isnan(place + hour_angle.values)
    mask = union(start.mask, site.unknown, target.mask, hour_angle.mask)
    mask = union(mask, np.asarray(is_nan) if is_nan.any() else None)

    groups = []
    if isinstance(target, Targets) and start.shape:
        groups = groups_that_fit(np.broadcast_to(start.jd1, shape).ravel())
    if len(groups) < 2:
        days = _days_to_transit(model, target, start, site, which, hour_angle, mask)
        return start._replace(mask=mask).later_by(days)

    days = np.empty(shape)
    for index in groups:
        days.flat[index] = _days_to_transit(
            model,
            take(target, index, shape),
            start.take(index, shape),
            _some_sites(site, index, shape),
            which,
            take(hour_angle, index, shape),
            None if mask is None else pick(mask, index, shape),
        )
    return start._replace(mask=mask).later_by(days)


def _days_to_transit(
    model: Model,
    target: Angles | Targets,
    start: Instants,
    site: Meridian,
    which: str,
    hour_angle: Angles,
    mask: Mask,
) -> FloatArray:
    """Compute the days from the start to each `transit`. They are zero under the mask."""
    masked = start._replace(mask=mask)

    def angle(days: FloatArray | None) -> FloatArray:
        turns = turns_past(model, target, site, start if days is None else masked.later_by(days))
        if hour_angle is not ON_THE_MERIDIAN:
            turns = wrapped(turns - hour_angle.turns)
        return turns if mask is None else np.where(mask, 0.0, turns)

    if isinstance(target, Angles) or target.kinds in ([STAR], [STAR_OF_DATE]):
        # The rate is right to 1e-4, even on a day with a leap second.
        return come_round(angle, which, TURNS_PER_DAY, SAME_INSTANT, 1e-9)

    def search(which: str) -> FloatArray:
        return come_round(angle, which, target.turns_per_day, _SAME_FOR_A_BODY, _SAME_FOR_A_BODY)

    # A body's rate varies, so the transit that is nearer in angle may be further in time.
    return nearer(search("next"), search("previous")) if which == "nearest" else search(which)


def _some_sites(site: Meridian, index: IndexArray, shape: tuple[int, ...]) -> Meridian:
    """Pick the sites at some flat indices, after broadcasting them to ``shape``."""
    if not site.longitude.shape:
        return site
    return site._replace(
        longitude=take(site.longitude, index, shape),
        latitude=None if site.latitude is None else take(site.latitude, index, shape),
        height=pick(site.height, index, shape),
    )


def all_transits(
    model: Model, angles: Angles, first: Instants, last: Instants, site: Meridian, days: FloatArray
) -> Instants:
    """Find every transit of some right ascensions from ``first`` to ``last``, in order.

    ``days`` is the time between the two in the shape of all arguments, or NaN where masked.
    """
    # Guesses less than a turn apart miss no event, however the length of the day drifts.
    spacing, shape = 0.9, days.shape
    guesses = np.nan_to_num(np.ceil(days.ravel() / spacing) + 1).astype(int)
    search = np.repeat(np.arange(days.size), guesses)
    number = np.arange(len(search)) - (np.cumsum(guesses) - guesses)[search]
    first = first.take(search, shape)._replace(mask=None)
    if site.longitude.shape:
        site = Meridian(take(site.longitude._replace(mask=None), search, shape))
    target = take(angles._replace(mask=None), search, shape)
    found = transit(model, target, first.later_by(number * spacing), site, "nearest")

    elapsed = found.days_after(first)
    is_new = (number == 0) | (np.diff(elapsed, prepend=0) > 0.5)
    too_late = found.days_after(last.take(search, shape))
    kept = np.flatnonzero(is_new & (elapsed >= -SAME_INSTANT) & (too_late <= SAME_INSTANT))
    return found.take(kept[np.argsort((found.jd1 + found.jd2)[kept], kind="stable")])


def windows(
    model: Model, first: Angles, turns: float, start: Instants, stop: Instants, site: Meridian
) -> tuple[Instants, Instants]:
    """Find the starts and ends of the windows that open at the sidereal time ``first``.

    Each lasts ``turns`` of sidereal time. Those that reach past ``start`` or ``stop`` are cut
    there. A turn or more is the whole span.
    """
    one = np.zeros(1, np.intp)
    if turns >= 1:
        return start.take(one), start.at(stop.jd1, stop.jd2).take(one)
    earlier = start.later_by(-1.0)
    opens = all_transits(model, first, earlier, stop, site, np.asarray(stop.days_after(earlier)))
    last = Angles(float(first.turns) + turns, 1.0)
    closes = transit(model, last, opens.later_by(turns / TURNS_PER_DAY), site, "nearest")
    if not turns:
        closes = opens
    # A window that only touches the span is left out, unless it has no length of its own.
    least = SAME_INSTANT if turns else -SAME_INSTANT
    kept = np.flatnonzero((closes.days_after(start) > least) & (stop.days_after(opens) > least))
    return _clipped(opens.take(kept), start, stop), _clipped(closes.take(kept), start, stop)


def _clipped(times: Instants, start: Instants, stop: Instants) -> Instants:
    """Move the times that are before ``start`` to it, and those that are after ``stop`` to that."""
    is_beyond = [times.days_after(start) < SAME_INSTANT, stop.days_after(times) < SAME_INSTANT]
    return times.at(
        np.select(is_beyond, [start.jd1, stop.jd1], times.jd1),
        np.select(is_beyond, [start.jd2, stop.jd2], times.jd2),
    )
