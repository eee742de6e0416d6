"""What the functions of `sid.plain` compute, as formulas that serve every kind of array."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from .._core.formulas import Number
from .._core.models import find_model
from .._core.units import TAU, Angles
from .._earth.local_angle import angle_in_steps
from .._sky.axes import Ground
from .._sky.moments import Moment, OfAMoment
from .._sky.sights import Recipe, Sight, sight_of
from .._sky.targets import STAR, stars_at
from .._sky.views import east_north_up, in_the_sky, on_the_horizon


class Calculation(NamedTuple):
    """A formula, which is called as ``function(moment, *options, *angles, *ground)``.

    ``ground`` is the five numbers of a `Ground`, or nothing for sidereal time.
    """

    function: OfAMoment
    #: The names of the angles, as the public function has them. All are in radians.
    angles: tuple[str, ...]
    result_count: int
    options: tuple[Any, ...] = ()
    #: Whether the results are returned as one array, with a last axis for them.
    is_vector: bool = False


def sidereal_angle(
    moment: Moment, kind: str, name: str, on_crust: bool, east: Number
) -> list[Number]:
    """The formula of `plain.sidereal_time`. The model goes by name, so that Dask can send it."""
    model = find_model(kind, name)
    return [angle_in_steps(model, moment.ut1, moment.tt, moment.earth, east / TAU, on_crust)]


def _horizontal(moment: Moment, ra: Number, dec: Number, *ground: Number) -> Sequence[Number]:
    return on_the_horizon(_star(moment, ra, dec, ground), ("altitude", "azimuth"), TAU, None)


def _direction(moment: Moment, ra: Number, dec: Number, *ground: Number) -> Sequence[Number]:
    return east_north_up(_star(moment, ra, dec, ground))


def _equatorial(
    moment: Moment, altitude: Number, azimuth: Number, *ground: Number
) -> Sequence[Number]:
    return in_the_sky(moment, 2, TAU, None, *ground, altitude, 1 / TAU, azimuth, 1 / TAU)


def _star(moment: Moment, ra: Number, dec: Number, ground: Sequence[Number]) -> Sight:
    """Find how a star with neither parallax nor proper motion is seen."""
    star = stars_at(Angles(ra, TAU), Angles(dec, TAU))
    return sight_of(moment, Recipe(STAR), Ground(*ground), star)


HORIZONTAL = Calculation(_horizontal, ("ra", "dec"), 2)
DIRECTION = Calculation(_direction, ("ra", "dec"), 3, is_vector=True)
EQUATORIAL = Calculation(_equatorial, ("altitude", "azimuth"), 2)
CALCULATIONS = {"horizontal": HORIZONTAL, "direction": DIRECTION, "equatorial": EQUATORIAL}
