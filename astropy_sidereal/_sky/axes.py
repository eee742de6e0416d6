"""The rotation from the GCRS to an observer's meridian, and back, as steps of a formula.

It goes by way of the *axes of date*, whose pole is the celestial pole. They are those of the CIRS,
but for the small angle s about that pole. The *local* axes point to where the meridian crosses the
equator, to the east, and to the pole.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from erfa import DC

from .._core import nutation
from .._core.cache import Cached
from .._core.cio import cio_locator, intermediate_matrix
from .._core.formulas import Number, Numbers, Vector, cos_and_sin, dot, look_up, turned, turns_of
from .._core.models import MINUS_ORIGINS
from .._core.precession import true_equator_matrix
from .._core.rotation import ERA, MEAN_1982
from .._core.units import DAYS_PER_CENTURY, J2000, SECONDS_PER_DAY, TAU, Date, FloatArray
from .ephemeris import EARTH
from .moments import Moment


def _celestial_pole(centuries: FloatArray) -> FloatArray:
    x, y, z = true_equator_matrix(centuries)[2]
    return np.array([x, y, z, cio_locator(centuries, x, y)])


#: The nine elements, row by row, of the rotation from the GCRS to the true equator and equinox.
TRUE_EQUATOR = Cached(true_equator_matrix, components=9)
#: The same to the CIRS, whose origin is the one of the Earth rotation angle. Blocks of two days
#: meet to the last bit or so, as they must where astropy takes differences to get a velocity.
INTERMEDIATE = Cached(intermediate_matrix, components=9, span_days=2)
#: That rotation in fewer numbers: the pole's X, Y and Z in the GCRS, and the angle s in radians.
CELESTIAL_POLE = Cached(_celestial_pole, components=4)

#: Δψ and Δε in radians. Those of 2006 have short blocks, for the same reason as `INTERMEDIATE`.
NUTATION_1980 = Cached(lambda centuries: np.array(nutation.SERIES_1980(centuries)), 2)
NUTATION_2000B = Cached(lambda centuries: np.array(nutation.nutation_2000b(centuries)), 2)
NUTATION_2006 = Cached(lambda centuries: np.array(nutation.nutation_2006(centuries)), 2, 2)


def to_date(pole: Numbers, vector: Numbers) -> Vector:
    """From the GCRS to the axes of date: equation 5.10 of the IERS Conventions (2010), inverted."""
    (pole_x, pole_y, pole_z), (x, y, z) = pole, vector
    up = dot(pole, vector)
    lean = (z + up) / (1 + pole_z)
    return x - pole_x * lean, y - pole_y * lean, up


def date_to_gcrs(pole: Numbers, vector: Numbers) -> Vector:
    """Undo `to_date`."""
    pole_x, pole_y, pole_z = pole
    return to_date((-pole_x, -pole_y, pole_z), vector)


def _of_date(centuries: FloatArray) -> FloatArray:
    pole = true_equator_matrix(centuries)[2]
    _, velocity, from_sun = np.split(EARTH.at(J2000, centuries * DAYS_PER_CENTURY, 9), 3)
    s = cio_locator(centuries, pole[0], pole[1]) / TAU
    return np.array([s, *to_date(pole, velocity / DC), *pole, *to_date(pole, from_sun)])


#: All that the place of a star needs: s in turns; the Earth's velocity over that of light; the
#: celestial pole in the GCRS; and the Earth's position from the Sun in au. The Earth is ERFA's,
#: whatever the ephemeris, and is on the axes of date. What the Sun's place needs comes first.
#: Only the pole follows the fastest terms of nutation; fewer terms move a star by 0.05 µas.
OF_DATE = Cached(_of_date, components=10, gentle=(0, 1, 2, 3, 7, 8, 9))


def pole_at(tt: Date, size: int) -> FloatArray:
    """The celestial pole in the GCRS, on the first axis."""
    return OF_DATE(tt, size, 7)[4:]


class LocalAxes:
    """How the Earth is turned at a moment, for one meridian.

    With ``with_tio`` it is a meridian of the crust. ``components`` of `OF_DATE` are looked up.
    """

    def __init__(
        self, moment: Moment, longitude_turns: Number, with_tio: bool = True, components: int = 10
    ) -> None:
        s, *rest = look_up(OF_DATE, moment.tt, components)
        self.s, self._velocity, self._pole, self._from_sun = s, rest[:3], rest[3:6], rest[6:]
        turns = turns_of(ERA, moment.ut1, with_tio, longitude_turns) - s
        self._cos, self._sin = cos_and_sin(turns)
        earth = moment.earth
        self._offset_x, self._offset_y = earth.offset_x, earth.offset_y
        cos, sin = cos_and_sin(longitude_turns)
        #: The pole along the meridian, and 90° to the west of it.
        self._pole_x, self._pole_y = turned(earth.pole_x, earth.pole_y, cos, -sin)

    @property
    def velocity(self) -> Vector:
        """The barycentric velocity of the Earth's centre over that of light, on the local axes."""
        return self._spun(self._velocity)

    @property
    def from_sun(self) -> Vector:
        """The position of the Earth's centre from the Sun in au, on the local axes."""
        return self._spun(self._from_sun)

    def from_gcrs(self, vector: Numbers) -> Vector:
        """From the GCRS to the local axes."""
        return self.from_date(to_date(self._pole, vector))

    def from_date(self, vector: Numbers) -> Vector:
        """From the model's axes of date to the local axes, about the observed celestial pole."""
        return self._spun(tilted(vector, -self._offset_x, -self._offset_y))

    def to_gcrs(self, vector: Numbers) -> Vector:
        """Undo `from_gcrs`."""
        x, y, z = vector
        of_date = *turned(x, y, self._cos, -self._sin), z
        return self.date_to_gcrs(tilted(of_date, self._offset_x, self._offset_y))

    def date_to_gcrs(self, vector: Numbers) -> Vector:
        """From the model's axes of date to the GCRS."""
        return date_to_gcrs(self._pole, vector)

    def to_crust(self, vector: Numbers) -> Vector:
        """From the local axes about the pole of rotation to those fixed in the Earth's crust."""
        x, y, z = vector
        return x + self._pole_x * z, y - self._pole_y * z, z - (self._pole_x * x - self._pole_y * y)

    def from_crust(self, vector: Numbers) -> Vector:
        """Undo `to_crust`."""
        x, y, z = vector
        return x - self._pole_x * z, y + self._pole_y * z, z + (self._pole_x * x - self._pole_y * y)

    def _spun(self, vector: Numbers) -> Vector:
        x, y, z = vector
        return *turned(x, y, self._cos, self._sin), z


def tilted(vector: Numbers, to_x: Number, to_y: Number) -> Vector:
    """Lean the z axis by two angles of under 1″, whose squares are below 1 µas."""
    x, y, z = vector
    return x + to_x * z, y + to_y * z, z - (to_x * x + to_y * y)


FRAMES = "GCRS", "CIRS", "TETE", "TEME", "ITRS"
#: Between these, the Earth's rotation and so UT1 play no part.
CELESTIAL = frozenset(FRAMES[:3])

#: How fast each frame's x axis goes round the pole, in turns a day. The equinox precesses.
_EQUINOX_RATE = sum(ERA.rate) - sum(MEAN_1982.rate)
_RATES = {"GCRS": 0.0, "CIRS": 0.0, "TETE": _EQUINOX_RATE, "TEME": _EQUINOX_RATE}
_RATES["ITRS"] = sum(ERA.rate)


class _Change(NamedTuple):
    """From one frame to another at a moment."""

    moment: Moment
    source: str
    destination: str
    #: The celestial pole in the GCRS, and the turn about it from one x axis to the other.
    pole: Sequence[Number]
    cos: Number
    sin: Number

    def upright(self, vector: Sequence[Number]) -> Vector:
        """From the source to the axes that have the celestial pole for z."""
        earth, (x, y, z) = self.moment.earth, vector
        if self.source == "GCRS":
            return tilted(to_date(self.pole, vector), -earth.offset_x, -earth.offset_y)
        if self.source == "ITRS":
            y, z = turned(y, z, *_of_a_small_angle(earth.pole_y))
            z, x = turned(z, x, *_of_a_small_angle(earth.pole_x))
        return x, y, z

    def arrived(self, upright: Sequence[Number]) -> Vector:
        """From those axes to the destination."""
        earth, (x, y, z) = self.moment.earth, upright
        x, y = turned(x, y, self.cos, self.sin)
        if self.destination == "GCRS":
            return date_to_gcrs(self.pole, tilted((x, y, z), earth.offset_x, earth.offset_y))
        if self.destination == "ITRS":
            x, z = turned(x, z, *_of_a_small_angle(earth.pole_x))
            z, y = turned(z, y, *_of_a_small_angle(earth.pole_y))
        return x, y, z


def _of_a_small_angle(radians: Number) -> tuple[Number, Number]:
    """The cosine and sine. Below 1″ they are exact to rounding."""
    return 1 - radians * (0.5 * radians), radians


def _change(moment: Moment, source: str, destination: str) -> _Change:
    *pole, s = look_up(CELESTIAL_POLE, moment.tt, 4)

    def x_axis(frame: str) -> Number:
        """In turns east of the celestial intermediate origin."""
        if frame == "GCRS":
            return s * (1 / TAU)
        if frame == "TETE":
            (to_sidereal_time,) = look_up(MINUS_ORIGINS, moment.tt, 1)
            return (to_sidereal_time + moment.earth.equinox_shift) * (-1 / TAU)
        if frame == "TEME":  # The mean sidereal time of 1982 defines it.
            return earth - turns_of(MEAN_1982, moment.ut1)
        return earth if frame == "ITRS" else 0.0

    # Where both are tied to the Earth, its angle drops out.
    is_tied = CELESTIAL.isdisjoint((source, destination))
    earth = 0.0 if is_tied else turns_of(ERA, moment.ut1, with_tio=True)
    cos, sin = cos_and_sin(x_axis(destination) - x_axis(source))
    return _Change(moment, source, destination, pole, cos, sin)


def position_in(moment: Moment, source: str, destination: str, *xyz: Number) -> Sequence[Number]:
    """A vector in another frame."""
    if source == destination:
        return xyz
    change = _change(moment, source, destination)
    return change.arrived(change.upright(xyz))


def motion_in(moment: Moment, source: str, destination: str, *numbers: Number) -> Sequence[Number]:
    """A position and a velocity in another frame.

    The last of the seven numbers is the position's unit a second, in the velocity's unit.
    """
    if source == destination:
        return numbers[:6]
    change = _change(moment, source, destination)
    (x, y, z), (vx, vy, vz) = change.upright(numbers[:3]), change.upright(numbers[3:6])
    spin = numbers[6] * ((_RATES[destination] - _RATES[source]) * TAU / SECONDS_PER_DAY)
    return *change.arrived((x, y, z)), *change.arrived((vx + spin * y, vy - spin * x, vz))


def matrix_between(moment: Moment, source: str, destination: str) -> Sequence[Number]:
    """The nine elements of the rotation, row by row."""
    axes = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)
    columns: Sequence[Sequence[Number]] = axes
    if source != destination:
        change = _change(moment, source, destination)
        columns = [change.arrived(change.upright(axis)) for axis in axes]
    return [column[row] for row in range(3) for column in columns]
