"""The rotations between the sky and the ground, as steps of a formula.

The way from the GCRS to the ground has three parts:

1. Lean the z axis to the celestial pole, by precession and nutation (`from_gcrs`).
2. Turn about that pole, by the Earth's rotation.
3. Lean the z axis to the pole of the Earth's crust, by polar motion (`to_crust`).

The first part leads to the *axes of date*. They are those of the CIRS, but for the small angle s
about the pole. `LocalAxes` turns on from there to an observer's meridian, and `position_in` to the
x axis of any of the `FRAMES`. A `Ground` holds an observer's place, and turns on to the horizon.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from erfa import DAU, DC

from .._core import nutation
from .._core.cache import Cached
from .._core.formulas import (
    Number,
    Numbers,
    Vector,
    cos_and_sin,
    dot,
    look_up,
    rotated,
    sqrt,
    turned,
    turns_of,
)
from .._core.models import MINUS_ORIGINS
from .._core.precession import cio_locator, equator_matrix, intermediate_matrix, true_equator_matrix
from .._core.programs import Formula
from .._core.rotation import ERA, MEAN_1982
from .._core.units import (
    DAYS_PER_CENTURY,
    J2000,
    SECONDS_PER_DAY,
    TAU,
    Angles,
    Date,
    FloatArray,
    Mask,
    Operand,
)
from .._earth.meridian import Meridian
from .._earth.state import EarthState
from .ephemeris import EARTH
from .moments import Moment
from .targets import broadcast_shape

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
        return broadcast_shape(self)

    @property
    def operands(self) -> tuple[Operand, ...]:
        """The first five fields, which are those that a formula takes."""
        return self[:5]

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


#: An angle, as its cosine and its sine.
CosAndSin = tuple[Number, Number]


def _celestial_pole(centuries: FloatArray) -> FloatArray:
    x, y, z = true_equator_matrix(centuries)[2]
    return np.array([x, y, z, cio_locator(centuries, x, y)])


def _of_date(centuries: FloatArray) -> FloatArray:
    *pole, s = _celestial_pole(centuries)
    _, velocity, from_sun = np.split(EARTH.at(J2000, centuries * DAYS_PER_CENTURY, 9), 3)
    return np.array([s / TAU, *to_date(pole, velocity / DC), *pole, *to_date(pole, from_sun)])


#: The nine elements, row by row, of the rotation from the GCRS to the true equator and equinox.
TRUE_EQUATOR = Cached(true_equator_matrix, components=9)
#: The rotation from the GCRS to the mean equator and equinox, which leave out nutation.
MEAN_EQUATOR = Cached(equator_matrix, components=9, span_days=256)
#: The rotation from the GCRS to the CIRS. Blocks of two days meet to the last bit or so, as they
#: must where astropy takes differences to get a velocity.
INTERMEDIATE = Cached(intermediate_matrix, components=9, span_days=2)
#: That rotation in fewer numbers: the pole's X, Y and Z in the GCRS, and the angle s in radians.
CELESTIAL_POLE = Cached(_celestial_pole, components=4)

#: Δψ and Δε in radians. Those of 2006 have short blocks, for the same reason as `INTERMEDIATE`.
NUTATION_1980 = Cached(lambda centuries: np.array(nutation.SERIES_1980(centuries)), 2)
NUTATION_2000B = Cached(lambda centuries: np.array(nutation.nutation_2000b(centuries)), 2)
NUTATION_2006 = Cached(lambda centuries: np.array(nutation.nutation_2006(centuries)), 2, 2)

#: All that the place of a star needs: s in turns; the Earth's velocity over that of light; the
#: celestial pole in the GCRS; and the Earth's position from the Sun in au. The Earth is ERFA's,
#: whatever the ephemeris, and is on the axes of date. What the Sun's place needs comes first.
#: Only the pole follows the fastest terms of nutation; fewer terms move a star by 0.05 µas.
OF_DATE = Cached(_of_date, components=10, gentle=(0, 1, 2, 3, 7, 8, 9))


def pole_at(tt: Date, size: int) -> FloatArray:
    """The celestial pole in the GCRS at ``size`` dates, with x, y and z on the first axis."""
    return OF_DATE(tt, size, 7)[4:]


def to_date(pole: Numbers, vector: Numbers) -> Vector:
    """Rotate a vector from the GCRS to the axes of date, given the model's celestial pole.

    This is equation 5.10 of the IERS Conventions (2010), inverted.
    """
    (pole_x, pole_y, pole_z), (x, y, z) = pole, vector
    up = dot(pole, vector)
    lean = (z + up) / (1 + pole_z)
    return x - pole_x * lean, y - pole_y * lean, up


def date_to_gcrs(pole: Numbers, vector: Numbers) -> Vector:
    """Rotate a vector from the axes of date to the GCRS, given the model's celestial pole."""
    pole_x, pole_y, pole_z = pole
    return to_date((-pole_x, -pole_y, pole_z), vector)


def from_gcrs(pole: Numbers, earth: EarthState, vector: Numbers) -> Vector:
    """Rotate a vector from the GCRS to the axes of date about the observed celestial pole."""
    return _tilted(to_date(pole, vector), -earth.offset_x, -earth.offset_y)


def to_gcrs(pole: Numbers, earth: EarthState, vector: Numbers) -> Vector:
    """Rotate a vector from the axes of date about the observed celestial pole to the GCRS."""
    return date_to_gcrs(pole, _tilted(vector, earth.offset_x, earth.offset_y))


def _tilted(vector: Numbers, to_x: Number, to_y: Number) -> Vector:
    """Lean the z axis by two angles of under 1″, whose squares are below 1 µas."""
    x, y, z = vector
    return x + to_x * z, y + to_y * z, z - (to_x * x + to_y * y)


def to_crust(pole_x: CosAndSin, pole_y: CosAndSin, vector: Numbers) -> Vector:
    """Apply polar motion: rotate a vector from the celestial pole's axes to those of the crust."""
    x, y, z = vector
    x, z = turned(x, z, *pole_x)
    z, y = turned(z, y, *pole_y)
    return x, y, z


def from_crust(pole_x: CosAndSin, pole_y: CosAndSin, vector: Numbers) -> Vector:
    """Undo polar motion: rotate a vector from the crust's axes to those of the celestial pole."""
    x, y, z = vector
    y, z = turned(y, z, *pole_y)
    z, x = turned(z, x, *pole_x)
    return x, y, z


def equinox_turns(moment: Moment) -> Number:
    """Give the turns by which the true equinox is east of the celestial intermediate origin."""
    (to_sidereal_time,) = look_up(MINUS_ORIGINS, moment.tt, 1)
    return (to_sidereal_time + moment.earth.equinox_shift) * (-1 / TAU)


class LocalAxes:
    """The axes of one meridian at a moment.

    They point to where the meridian crosses the equator, to the east, and to the celestial pole.
    ``with_tio`` adds the TIO locator, as a meridian of the Earth's crust needs. ``components`` is
    how many values of `OF_DATE` to look up.
    """

    def __init__(
        self, moment: Moment, longitude_turns: Number, with_tio: bool = True, components: int = 10
    ) -> None:
        s, *rest = look_up(OF_DATE, moment.tt, components)
        self._velocity, self._pole, self._from_sun = rest[:3], rest[3:6], rest[6:]
        self.moment = moment
        #: The local Earth rotation angle, in turns.
        self.rotation = turns_of(ERA, moment.ut1, with_tio, longitude_turns)
        self._cos, self._sin = cos_and_sin(self.rotation - s)
        cos, sin = cos_and_sin(longitude_turns)
        along_meridian, to_the_west = turned(moment.earth.pole_x, moment.earth.pole_y, cos, -sin)
        # Polar motion is under 1″, so taking its cosines as 1 changes a direction by under 1 µas.
        self._polar_motion = (1.0, along_meridian), (1.0, to_the_west)

    @property
    def velocity(self) -> Vector:
        """The barycentric velocity of the Earth's centre over that of light, on the local axes."""
        return self._spun(self._velocity)

    @property
    def from_sun(self) -> Vector:
        """The position of the Earth's centre from the Sun in au, on the local axes."""
        return self._spun(self._from_sun)

    def from_gcrs(self, vector: Numbers) -> Vector:
        """Rotate a vector from the GCRS to the local axes."""
        return self._spun(from_gcrs(self._pole, self.moment.earth, vector))

    def from_date(self, vector: Numbers) -> Vector:
        """Rotate a vector from the model's axes of date to the local axes."""
        earth = self.moment.earth
        return self._spun(_tilted(vector, -earth.offset_x, -earth.offset_y))

    def to_gcrs(self, vector: Numbers) -> Vector:
        """Rotate a vector from the local axes to the GCRS."""
        x, y, z = vector
        return to_gcrs(self._pole, self.moment.earth, (*turned(x, y, self._cos, -self._sin), z))

    def to_crust(self, vector: Numbers) -> Vector:
        """Rotate a vector from the local axes to those that are fixed in the Earth's crust."""
        return to_crust(*self._polar_motion, vector)

    def from_crust(self, vector: Numbers) -> Vector:
        """Rotate a vector from the axes that are fixed in the Earth's crust to the local axes."""
        return from_crust(*self._polar_motion, vector)

    def _spun(self, vector: Numbers) -> Vector:
        x, y, z = vector
        return *turned(x, y, self._cos, self._sin), z


_EARTH_RATE = sum(ERA.rate)
_EQUINOX_RATE = _EARTH_RATE - sum(MEAN_1982.rate)
#: The frames at the Earth's centre, and how fast each x axis goes round the pole, in turns a day.
FRAMES = {
    "GCRS": 0.0,
    "EME2000": 0.0,
    "MOD": _EQUINOX_RATE,
    "CIRS": 0.0,
    "TETE": _EQUINOX_RATE,
    "TEME": _EQUINOX_RATE,
    "PEF": _EARTH_RATE,
    "ITRS": _EARTH_RATE,
}
#: These frames do not have the celestial pole for their z axis. They are reached from the GCRS.
_BY_WAY_OF_GCRS = frozenset({"GCRS", "EME2000", "MOD"})
#: Between these frames, the Earth's rotation and so UT1 play no part.
CELESTIAL = _BY_WAY_OF_GCRS | {"CIRS", "TETE"}
_IDENTITY = 1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0
#: The rotation from the GCRS to EME2000, row by row. It is that to MOD at J2000.0.
_FRAME_BIAS = tuple(equator_matrix(np.zeros(1)).ravel().tolist())


class _Change(NamedTuple):
    """The rotation from one frame to another at a moment, in two halves."""

    moment: Moment
    source: str
    destination: str
    #: The celestial pole in the GCRS.
    pole: Sequence[Number]
    #: The turn about that pole, from the x axis of the source to that of the destination.
    turn: CosAndSin

    def upright(self, vector: Sequence[Number]) -> Sequence[Number]:
        """Rotate a vector from the source frame to axes that have the celestial pole for z."""
        if self.source in _BY_WAY_OF_GCRS:
            in_gcrs = rotated(self._matrix_from_gcrs(self.source), vector, back=True)
            return from_gcrs(self.pole, self.moment.earth, in_gcrs)
        if self.source == "ITRS":
            return from_crust(*self._polar_motion(), vector)
        return vector

    def arrived(self, upright: Sequence[Number]) -> Vector:
        """Rotate a vector that `upright` gave on to the destination frame."""
        x, y, z = upright
        vector = *turned(x, y, *self.turn), z
        if self.destination in _BY_WAY_OF_GCRS:
            in_gcrs = to_gcrs(self.pole, self.moment.earth, vector)
            return rotated(self._matrix_from_gcrs(self.destination), in_gcrs)
        if self.destination == "ITRS":
            return to_crust(*self._polar_motion(), vector)
        return vector

    def _matrix_from_gcrs(self, frame: str) -> Sequence[Number]:
        if frame == "MOD":
            return look_up(MEAN_EQUATOR, self.moment.tt, 9)
        return _FRAME_BIAS if frame == "EME2000" else _IDENTITY

    def _polar_motion(self) -> tuple[CosAndSin, CosAndSin]:
        """The pole's x and y. Below 1″, these cosines and sines are exact to rounding."""
        x, y = self.moment.earth.pole_x, self.moment.earth.pole_y
        return (1 - x * (0.5 * x), x), (1 - y * (0.5 * y), y)


def _change(moment: Moment, source: str, destination: str) -> _Change:
    """Find the celestial pole, and the turn about it from one of the `FRAMES` to another."""
    *pole, s = look_up(CELESTIAL_POLE, moment.tt, 4)
    # Where both frames are tied to the Earth, its angle drops out.
    are_both_tied = CELESTIAL.isdisjoint((source, destination))
    earth = 0.0 if are_both_tied else turns_of(ERA, moment.ut1, with_tio=True)

    def x_axis(frame: str) -> Number:
        """How many turns a frame's x axis is east of the celestial intermediate origin."""
        if frame in _BY_WAY_OF_GCRS:
            return s * (1 / TAU)
        if frame == "CIRS":
            return 0.0
        if frame == "TETE":
            return equinox_turns(moment)
        if frame == "TEME":  # The mean sidereal time of 1982 defines it.
            return earth - turns_of(MEAN_1982, moment.ut1)
        return earth

    turn = cos_and_sin(x_axis(destination) - x_axis(source))
    return _Change(moment, source, destination, pole, turn)


def position_in(moment: Moment, source: str, destination: str, *xyz: Number) -> Sequence[Number]:
    """Rotate a vector from one of the `FRAMES` to another."""
    if source == destination:
        return xyz
    change = _change(moment, source, destination)
    return change.arrived(change.upright(xyz))


def motion_in(moment: Moment, source: str, destination: str, *numbers: Number) -> Sequence[Number]:
    """Convert a position and a velocity from one of the `FRAMES` to another.

    The numbers are three of the position, three of the velocity, and the size of the position's
    unit per second in the velocity's unit.
    """
    if source == destination:
        return numbers[:6]
    change = _change(moment, source, destination)
    (x, y, z), (vx, vy, vz) = change.upright(numbers[:3]), change.upright(numbers[3:6])
    spin = numbers[6] * ((FRAMES[destination] - FRAMES[source]) * TAU / SECONDS_PER_DAY)
    return *change.arrived((x, y, z)), *change.arrived((vx + spin * y, vy - spin * x, vz))


def matrix_between(moment: Moment, source: str, destination: str) -> Sequence[Number]:
    """The nine elements, row by row, of the rotation from one of the `FRAMES` to another."""
    if source == destination:
        return _IDENTITY
    change = _change(moment, source, destination)
    columns = [change.arrived(change.upright(_IDENTITY[axis::3])) for axis in range(3)]
    return [column[row] for row in range(3) for column in columns]
