"""Where an observer stands on the turning Earth."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from erfa import DAU, DC, WGS84, ufunc

from .._core.angles import Angles
from .._core.formulas import Number, Vector, turned
from .._core.masks import Mask
from .._core.rotation import ERA
from .._core.units import TAU, Operand
from .._earth.meridian import Meridian
from .targets import shape_of

#: The Earth's spin, in radians a day.
SPIN = TAU * sum(ERA.rate)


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
        """A vector on the axes of the horizon, from the local axes that are fixed in the crust."""
        meridian, east, pole = local
        south, up = turned(meridian, pole, self.sin_latitude, -self.cos_latitude)
        return south, east, up

    def from_horizon(self, north: Number, east: Number, up: Number) -> Vector:
        """From the axes of the horizon to the local axes that are fixed in the crust."""
        cos, sin = self.cos_latitude, self.sin_latitude
        return cos * up - sin * north, east, cos * north + sin * up


def ground_of(site: Meridian) -> Ground:
    """The ground of a site. One that is only a longitude is at the geocentre."""
    if type(site.longitude.values) is float and site.longitude.mask is None:
        return _single_ground(site[:3], site.is_on_crust)
    return _ground(site)


@lru_cache(maxsize=64)
def _single_ground(place: tuple[Angles, Angles | None, Operand], is_on_crust: bool) -> Ground:
    return _ground(Meridian(*place, is_on_crust=is_on_crust))


def _ground(site: Meridian) -> Ground:
    turns, mask = _plain(site.unexpanded_longitude.turns), site.longitude.mask
    if site.latitude is None:
        return Ground(_plain(site.longitude.turns), is_on_crust=float(site.is_on_crust), mask=mask)
    radians = TAU * site.latitude.turns
    with np.errstate(invalid="ignore"):  # of a NaN among many sites
        metres, _ = ufunc.gd2gc(WGS84, 0.0, radians, site.height)
    fields = turns, np.cos(radians), np.sin(radians), metres[..., 0] / DAU, metres[..., 2] / DAU
    return Ground._make([*map(_plain, fields), 1.0, mask])


def _plain(values: Any) -> Any:
    return values if np.ndim(values) else float(values)
