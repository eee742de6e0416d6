"""Where an observer stands on the turning Earth."""

from functools import lru_cache
from typing import NamedTuple

from erfa import DAU, DC

from .._core.angles import Angles
from .._core.formulas import Number, Vector, cos_and_sin, sqrt, turned
from .._core.masks import Mask
from .._core.programs import Formula
from .._core.rotation import ERA
from .._core.units import TAU, FloatArray, Operand
from .._earth.meridian import Meridian
from .targets import shape_of

#: The Earth's spin, in radians a day.
SPIN = TAU * sum(ERA.rate)
#: The ellipsoid of WGS84. Its radius is in metres.
_EQUATORIAL_RADIUS, _FLATTENING = 6_378_137.0, 1 / 298.257223563
_ECCENTRICITY_SQUARED = _FLATTENING * (2 - _FLATTENING)


class Ground(NamedTuple):
    """Where an observer stands. Each field is an array, or one number for all."""

    longitude_turns: Operand
    cos_latitude: Operand = 1.0
    sin_latitude: Operand = 0.0
    #: The distances from the Earth's axis and from the plane of its equator, in au.
    from_axis: Operand = 0.0
    from_equator: Operand = 0.0
    #: 1 for a meridian of the Earth's crust, and 0 for `GREENWICH`, which takes no TIO locator.
    is_on_crust: float = 1.0
    mask: Mask = None

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the sites."""
        return shape_of(self)

    @property
    def speed(self) -> Operand:
        """The speed to the east, over that of light."""
        speed: Operand = self.from_axis * (SPIN / DC)
        return speed

    def south_east_up(self, local: Vector) -> Vector:
        """Rotate a vector from the local axes that are fixed in the crust to the horizon's."""
        meridian, east, pole = local
        south, up = turned(meridian, pole, self.sin_latitude, -self.cos_latitude)
        return south, east, up

    def from_horizon(self, north: Number, east: Number, up: Number) -> Vector:
        """Rotate a vector from the horizon's axes to the local axes that are fixed in the crust."""
        cos, sin = self.cos_latitude, self.sin_latitude
        return cos * up - sin * north, east, cos * north + sin * up


def ground_of(site: Meridian) -> Ground:
    """Convert a site to the numbers that a formula takes.

    A site that is only a longitude is put at the Earth's centre.
    """
    if type(site.longitude.values) is float and site.longitude.mask is None:
        return _single_ground(site[:3], site.is_on_crust)  # type: ignore[arg-type]
    return _ground(site)


@lru_cache(maxsize=64)
def _single_ground(place: tuple[Angles, Angles | None, Operand], is_on_crust: bool) -> Ground:
    return _ground(Meridian(*place, is_on_crust=is_on_crust))


def _ground(site: Meridian) -> Ground:
    latitude, mask = site.latitude, site.longitude.mask
    if latitude is None:
        return Ground(_plain(site.longitude.turns), is_on_crust=float(site.is_on_crust), mask=mask)
    figure = _ON_THE_ELLIPSOID([latitude.values, 1 / latitude.per_turn, site.height])
    cos, sin, from_axis, from_equator = map(_plain, figure)
    turns = _plain(site.unexpanded_longitude.turns)
    return Ground(turns, cos, sin, from_axis, from_equator, mask=mask)


def _on_the_ellipsoid(latitude: Number, turns_per_unit: Number, metres: Number) -> list[Number]:
    """The four fields of a `Ground` that follow from a geodetic latitude and a height."""
    cos, sin = cos_and_sin(latitude * turns_per_unit)
    # The distance along the vertical from the ellipsoid to the Earth's axis.
    normal = (_EQUATORIAL_RADIUS / DAU) / sqrt(1 - _ECCENTRICITY_SQUARED * (sin * sin))
    height = metres * (1 / DAU)
    from_equator = (normal * (1 - _ECCENTRICITY_SQUARED) + height) * sin
    return [cos, sin, (normal + height) * cos, from_equator]


_ON_THE_ELLIPSOID = Formula(_on_the_ellipsoid, 3)


def _plain(values: FloatArray) -> Operand:
    """Convert an array with no axes to a float, which the kernel reads faster."""
    return values if values.ndim else float(values)
