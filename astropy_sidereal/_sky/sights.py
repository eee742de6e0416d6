"""The one path from a target to its apparent direction, on the local axes of an observer.

`observe` is the way in. It works out a `Sight` for each time, site and target, and hands that to a
*view*, which computes what the caller wants. The module `views` has those.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from erfa import DC

from .._core.cache import Cached
from .._core.formulas import (
    FunctionOfTime,
    Number,
    Vector,
    cross,
    direction_of,
    length,
    look_up,
    minus,
    plus,
    scaled,
    unit,
)
from .._core.units import DAYS_PER_CENTURY, J2000, BoolArray, Date, FloatArray, KernelTable, Operand
from .._earth.instants import Instants
from .axes import Ground, LocalAxes, equinox_turns, pole_at, to_date
from .ephemeris import EARTH, earth_and_sun, is_built_in, ray_and_velocity
from .light import aberrated, body_seen, star_seen, star_unseen
from .moments import Moment, at_instants
from .targets import AS_SEEN, KINDS, SATELLITE, STAR, STAR_OF_DATE, SUN, Targets, broadcast_shape

#: In radians: the step on the sky by which a sight finds its north. Rounding then turns that north
#: by 0.02 mas, and the curvature of the step by less.
_NORTHWARD = 1e-6


class Sight(NamedTuple):
    """A target as an observer sees it, in the values of a formula."""

    #: On the local axes about the pole of rotation. Its length is 1 to a part in 10⁴.
    direction: Vector
    #: In au. It is infinite for a star that has no parallax.
    distance: Number
    axes: LocalAxes
    ground: Ground
    #: The direction in which a point is seen that lies a little north of the target in the ICRS.
    further_north: Vector = (math.nan, math.nan, math.nan)

    def south_west_up(self) -> Vector:
        """The direction on the axes of the horizon, without refraction."""
        south, east, up = self.ground.south_east_up(self.axes.to_crust(self.direction))
        return south, -east, up


#: A *view* computes what a caller wants from a sight, such as an altitude. It is called as
#: ``view(sight, *options, *numbers)``, and returns a sequence of numbers.
View = Callable[..., Sequence[Number]]


class Recipe(NamedTuple):
    """The facts about a call that decide which steps its formula has."""

    kind: int
    is_on_crust: bool = True
    has_parallax: bool = False
    has_motion: bool = False
    #: Where the formula looks up the ray to a body. Other kinds of target have none.
    rays: FunctionOfTime | None = None
    #: Whether to look from the Earth's centre, and use only the site's longitude and latitude.
    is_geocentric: bool = False


def observe(
    view: View,
    options: tuple[object, ...],
    instants: Instants,
    ground: Ground,
    targets: Targets,
    *numbers: Operand,
    geocentric_stars: bool = False,
    out: Sequence[FloatArray] | None = None,
) -> Sequence[FloatArray]:
    """Compute ``view(sight, *options, *numbers)`` for each time, site and target.

    The results have the shape that all the arguments broadcast to. They are written to ``out``, or
    else to new arrays. With ``geocentric_stars``, stars are seen from the Earth's centre.
    """
    kinds = targets.kinds or [STAR]

    def observe_one_kind(
        kind: int, when: Instants, operands: list[Operand], out: Sequence[FloatArray] | None = None
    ) -> Sequence[FloatArray]:
        recipe = recipe_of(kind, ground, targets)
        if kind in (STAR, STAR_OF_DATE) and geocentric_stars:
            recipe = recipe._replace(is_geocentric=True)
        return at_instants(seen_as, (recipe, view, options), when, operands, out)

    operands = [*ground.operands, *targets.operands, *numbers]
    if len(kinds) == 1 and (
        type(targets.kind) is float or targets.shape == broadcast_shape(targets.operands)
    ):
        return observe_one_kind(kinds[0], instants, operands, out)

    shape = np.broadcast_shapes(instants.shape, targets.shape, broadcast_shape(tuple(operands)))
    wholes = out or []
    for kind in kinds:
        where = _Selection(targets.kind == kind, len(shape))
        results = observe_one_kind(kind, instants.part(where), list(map(where, operands)))  # type: ignore[arg-type]
        wholes = wholes or [np.empty(shape) for _ in results]
        for whole, part in zip(wholes, results, strict=True):
            whole[where.index] = part
    return wholes


class _Selection:
    """A function that picks, from any array that broadcasts, the elements where a condition holds.

    Only the axes along which the condition varies are indexed, so a grid stays unexpanded.
    """

    def __init__(self, holds: BoolArray | bool, axes: int) -> None:
        holds = np.array(holds, ndmin=axes)
        found = zip(np.nonzero(holds) if axes else (), holds.shape, strict=True)
        self.index = tuple(slice(None) if length == 1 else at for at, length in found)

    def __call__(self, values: Any) -> Any:
        if not np.ndim(values):
            return values
        values = values[(np.newaxis,) * (len(self.index) - values.ndim)]
        index = zip(self.index, values.shape, strict=True)
        return values[tuple(at if n > 1 or type(at) is slice else [0] for at, n in index)]


def recipe_of(kind: int, ground: Ground, targets: Targets) -> Recipe:
    """Choose the recipe for the targets of one kind, such as the stars in a mixed list."""
    if kind != STAR:
        rays = _ray_source(KINDS[kind].name) if kind >= SUN else None
        return Recipe(kind, bool(ground.is_on_crust), rays=rays)
    has_motion = _is_nonzero(targets.x_rate, targets.y_rate, targets.z_rate)
    return Recipe(kind, bool(ground.is_on_crust), _is_nonzero(targets.parallax), has_motion)


def _is_nonzero(*values: Operand) -> bool:
    """Whether any number or element is not zero. ``np.any`` takes microseconds for a number."""
    return any(each.any() if isinstance(each, np.ndarray) else each for each in values)


def seen_as(
    moment: Moment, recipe: Recipe, view: View, options: tuple[object, ...], *operands: Number
) -> Sequence[Number]:
    """The formula that `observe` runs.

    It takes the five `Ground.operands`, the eight `Targets.operands`, and then those of the view.
    """
    ground, targets = Ground(*operands[:5]), Targets(recipe.kind, *operands[5:13])
    return view(sight_of(moment, recipe, ground, targets), *options, *operands[13:])


def sight_of(moment: Moment, recipe: Recipe, ground: Ground, targets: Targets) -> Sight:
    """Work out how targets of one kind are seen. The records hold values of a formula."""
    kind = recipe.kind
    if recipe.is_geocentric:
        ground = ground._replace(from_axis=0.0, from_equator=0.0)
    needs_the_sun = kind not in (SUN, SATELLITE, AS_SEEN)
    axes = LocalAxes(moment, ground.longitude_turns, recipe.is_on_crust, 10 if needs_the_sun else 7)
    if kind == STAR:
        return _sight_of_a_star(recipe, axes, ground, targets)
    if kind == STAR_OF_DATE:
        return _sight_of_a_star_of_date(axes, ground, targets)
    given = direction_of(targets.ra * targets.ra_unit, targets.dec * targets.dec_unit)
    if kind == AS_SEEN:
        return Sight(axes.from_gcrs(given), np.inf, axes, ground)

    site = axes.from_crust((ground.from_axis, 0.0, ground.from_equator))
    if recipe.rays is None:
        ray = minus(axes.from_gcrs(scaled(given, 1 / targets.parallax)), site)
    else:
        ray = _body_ray(recipe.rays, kind, axes, site)
    distance = length(ray)
    astrometric = scaled(ray, 1 / distance)

    def seen(direction: Vector) -> Vector:
        if kind == SATELLITE:
            return direction
        if kind == SUN:
            return aberrated(direction, _velocity_of(axes, ground))
        return body_seen(direction, distance, *observer_of(axes, ground))

    north = axes.from_gcrs(_north_at(axes.to_gcrs(astrometric)))
    further_north = seen(plus(astrometric, north, _NORTHWARD))
    return Sight(seen(astrometric), distance, axes, ground, further_north)


def _sight_of_a_star(recipe: Recipe, axes: LocalAxes, ground: Ground, stars: Targets) -> Sight:
    """See a catalogue's star: move it to the date, add its parallax, and then bend its light."""
    ra, (jd1, jd2, shift) = stars.ra * stars.ra_unit, axes.moment.tt
    # Until the ray is made a unit vector, its unit is the star's distance at J2000.0.
    ray, distance = direction_of(ra, stars.dec * stars.dec_unit), np.inf
    if recipe.has_motion:
        ray = plus(ray, (stars.x_rate, stars.y_rate, stars.z_rate), (jd1 - J2000) + jd2 + shift)
    # A tiny step towards its right ascension gives a star at a pole a north too.
    north = _north_at(plus(ray, direction_of(ra, 0.0), 1e-12))
    if recipe.has_parallax:
        ray = plus(ray, look_up(EARTH, axes.moment.tt, 3), -stars.parallax)
        distance = length(ray) / stars.parallax
    astrometric = unit(ray) if recipe.has_motion or recipe.has_parallax else ray

    def seen(direction: Vector) -> Vector:
        return star_seen(axes.from_gcrs(direction), *observer_of(axes, ground))

    further_north = seen(plus(astrometric, north, _NORTHWARD))
    return Sight(seen(astrometric), distance, axes, ground, further_north)


def _sight_of_a_star_of_date(axes: LocalAxes, ground: Ground, stars: Targets) -> Sight:
    """See a star whose place is already apparent from the geocentre: add diurnal aberration."""
    sidereal_time = axes.rotation - equinox_turns(axes.moment)
    geocentric = direction_of(stars.ra * stars.ra_unit - sidereal_time, stars.dec * stars.dec_unit)
    direction = aberrated(geocentric, (0.0, ground.speed, 0.0))

    # North is defined at the star's place in the ICRS. So go back there, and take the step.
    observer = observer_of(axes, ground)
    astrometric = unit(star_unseen(unit(direction), direction, *observer)[0])
    north = axes.from_gcrs(_north_at(axes.to_gcrs(astrometric)))
    start = unit(star_seen(astrometric, *observer))
    end = unit(star_seen(plus(astrometric, north, _NORTHWARD), *observer))
    return Sight(direction, np.inf, axes, ground, plus(direction, minus(end, start)))


def _north_at(direction: Vector) -> Vector:
    """The unit vector across the sky from a direction towards the z axis."""
    x, y, _ = direction
    return unit(cross(direction, (-y, x, 0.0)))


def observer_of(axes: LocalAxes, ground: Ground) -> tuple[Vector, Vector]:
    """Give an observer's position from the Sun, and velocity, as the module `light` takes them.

    Polar motion moves the observer by 10 m, which changes no direction here by as much as 1 µas.
    """
    site = ground.from_axis, 0.0, ground.from_equator
    return plus(axes.from_sun, site), _velocity_of(axes, ground)


def _velocity_of(axes: LocalAxes, ground: Ground) -> Vector:
    return plus(axes.velocity, (0.0, ground.speed, 0.0))


def _body_ray(rays: FunctionOfTime, kind: int, axes: LocalAxes, site: Vector) -> Vector:
    """The vector from the site to where a body was when its light left it, on the local axes."""
    if kind == SUN:  # It moves 30 cm while its light crosses the Earth.
        return minus(axes.from_date(look_up(rays, axes.moment.tt, 3)), site)
    found = look_up(rays, axes.moment.tt, 6)
    geocentric, velocity = axes.from_date(found[:3]), axes.from_date(found[3:])
    ray = minus(geocentric, site)
    return plus(ray, velocity, length(geocentric) - length(ray))


def _ray_source(name: str) -> FunctionOfTime:
    """Choose where a formula looks up the ray to a body: in the block cache, or in a JPL file."""
    return _cached_rays(name) if is_built_in() else _RaysFromAFile(name)


def _geocentric_ray(name: str, tt: Date, size: int) -> FloatArray:
    """The ray to a body, and its velocity over that of light, both on the axes of date."""
    earth, sun = earth_and_sun(tt, size)
    ray, velocity = ray_and_velocity(name, tt, earth, sun, earth.position)
    pole = pole_at(tt, size)
    return np.array([*to_date(pole, ray), *to_date(pole, velocity / DC)])


@cache
def _cached_rays(name: str) -> Cached:
    def rays(centuries: FloatArray) -> FloatArray:
        days = centuries.ravel() * DAYS_PER_CENTURY
        return _geocentric_ray(name, (np.full(days.shape, J2000), days, 0.0), days.size)

    return Cached(rays, components=6, span_days=2 if name in ("moon", "mercury") else 4)


class _RaysFromAFile(NamedTuple):
    """The rays to a body by a JPL file, computed anew at each call.

    They are not cached, since the user may change the file, and it may end within a block.
    """

    name: str

    def __call__(self, date: Date, size: int, components: int) -> FloatArray:
        return _geocentric_ray(self.name, date, size)[:components]

    def table(self, components: int) -> KernelTable:
        return components, None, np.empty((0, 2)), J2000, 1.0, 0.0
