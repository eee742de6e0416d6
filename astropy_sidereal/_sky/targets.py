"""Stars and bodies as plain arrays, which can be broadcast, cut into chunks and mixed."""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from .._core.chunks import pick
from .._core.rotation import TURNS_PER_DAY
from .._core.units import TAU, Angles, BoolArray, FloatArray, IndexArray, Mask, Operand, union


class TargetKind(NamedTuple):
    """A kind of target, with the bounds on its motion that the search for events relies on."""

    name: str
    radius_km: float = 0.0
    #: The mean rate of its hour angle.
    turns_per_day: float = TURNS_PER_DAY
    #: Its declination changes by less than ``wobble + drift * days`` degrees. The wobble is
    #: parallax, the bending of light by the Sun, polar motion and the change of its size.
    wobble: float = 0.03
    drift: float = 0.4
    #: Among the stars, its direction has a second derivative below this, in radians a day².
    acceleration: float = 0.02


# The radii are equatorial (IAU 2015 report, Archinal et al. 2018); the Sun's is the almanacs'.
KINDS = (
    TargetKind("star", wobble=0.005, drift=0.0003),
    TargetKind("star of date", wobble=0.005, drift=0.0003),
    TargetKind("nearby"),
    TargetKind("satellite"),
    TargetKind("as seen"),
    TargetKind("sun", 696_000.0, 1.0, drift=0.45),
    TargetKind("moon", 1737.4, 0.966, wobble=2.2, drift=8.0, acceleration=0.2),
    TargetKind("mercury", 2440.5, 1.0, drift=2.5),
    TargetKind("venus", 6051.8, 1.0, drift=1.4),
    TargetKind("mars", 3396.2, drift=0.9),
    TargetKind("jupiter", 71_492.0),
    TargetKind("saturn", 60_268.0),
    TargetKind("uranus", 25_559.0),
    TargetKind("neptune", 24_764.0),
    TargetKind("pluto", 1188.3),
)
STAR, STAR_OF_DATE, NEARBY, SATELLITE, AS_SEEN, SUN, MOON = range(7)
#: The kind of each body that has a name.
BODIES = {kind.name: number for number, kind in enumerate(KINDS) if number >= SUN}
#: In radians: 0.002 µas, or a distance of 485 Mpc. A star with less counts as having no parallax,
#: as does one that stands further out only because its distance is unknown.
_LEAST_PARALLAX = 1e-14


class Targets(NamedTuple):
    """One target or an array of them. Each field is an array, or one number for all targets.

    The two angles and the parallax give a position on the axes of the ICRS:

    - `STAR`: from the barycentre, at J2000.0.
    - `STAR_OF_DATE`: its angles are instead the apparent place from the geocentre, on the true
      equator and equinox of each time.
    - `NEARBY`: the astrometric one from the geocentre, which holds for one time.
    - `SATELLITE`: the geometric one from the geocentre, which holds for one time.
    - `AS_SEEN`: the apparent direction, which holds for one time and observer.
    - One of the `BODIES`: nothing, since the ephemeris has its position.
    """

    #: An index into `KINDS`.
    kind: Operand
    ra: Operand = 0.0
    dec: Operand = 0.0
    #: The unit of each angle, in turns. They keep their own, so that a catalogue is not copied.
    ra_unit: Operand = 1.0
    dec_unit: Operand = 1.0
    #: One over the distance in au.
    parallax: Operand = 0.0
    #: What a day adds to the unit vector towards a star.
    x_rate: Operand = 0.0
    y_rate: Operand = 0.0
    z_rate: Operand = 0.0
    mask: Mask = None

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the targets."""
        return broadcast_shape(self)

    @property
    def operands(self) -> tuple[Operand, ...]:
        """The eight fields between the kind and the mask, which are those that a formula takes."""
        return self[1:-1]

    @property
    def kinds(self) -> list[int]:
        """The kinds that occur among the targets, as ascending indices into `KINDS`."""
        if not isinstance(self.kind, np.ndarray):
            return [int(self.kind)]
        return [int(kind) for kind in np.bincount(self.kind.ravel().astype(np.intp)).nonzero()[0]]

    @property
    def turns_per_day(self) -> FloatArray:
        """The mean rate of each target's hour angle."""
        return np.array([kind.turns_per_day for kind in KINDS])[np.asarray(self.kind, np.intp)]


def stars_at(ra: Angles, dec: Angles) -> Targets:
    """Make stars with neither parallax nor proper motion, from their angles in the ICRS."""
    units = 1 / ra.per_turn, 1 / dec.per_turn
    return Targets(float(STAR), ra.values, dec.values, *units, mask=union(ra.mask, dec.mask))


@np.errstate(all="ignore")
def targets_at(kind: int, position: Sequence[Operand], velocity: Sequence[Operand] = ()) -> Targets:
    """Make targets of one kind from x, y and z in au. Stars may have a velocity in au a day."""
    x, y, z = position
    level = np.sqrt(x * x + y * y)
    parallax: Operand = 1 / np.sqrt(level * level + z * z)
    rates = [each * parallax for each in velocity]
    is_too_far = parallax < _LEAST_PARALLAX
    parallax = 0.0 if np.all(is_too_far) else np.where(is_too_far, 0.0, parallax)
    fields = kind, np.arctan2(y, x), np.arctan2(z, level), 1 / TAU, 1 / TAU, parallax, *rates
    plain: list[Any] = [each if np.ndim(each) else float(each) for each in fields]
    return Targets(*plain)


def single_targets(targets: Targets) -> list[Targets]:
    """Split an array of targets into single ones, whose fields are Python floats."""
    shape = targets.shape
    arrays = *targets[:-1], False if targets.mask is None else targets.mask
    *fields, hidden = (np.broadcast_to(each, shape).ravel().tolist() for each in arrays)
    masks = [np.array(True) if each else None for each in hidden]
    return list(map(Targets._make, zip(*fields, masks, strict=True)))


_Record = TypeVar("_Record", bound=tuple[Any, ...])


def broadcast_shape(record: tuple[Any, ...]) -> tuple[int, ...]:
    """Give the shape that the arrays in a named tuple broadcast to."""
    shapes: set[tuple[int, ...]] = {x.shape for x in record if isinstance(x, np.ndarray)} or {()}
    return shapes.pop() if len(shapes) == 1 else np.broadcast_shapes(*shapes)


def take(record: _Record, index: IndexArray, shape: tuple[int, ...]) -> _Record:
    """Pick elements from each array of a named tuple, by flat indices into ``shape``."""
    return _like(record, [pick(each, index, shape) if np.ndim(each) else each for each in record])


def part(record: _Record, where: IndexArray | BoolArray | slice) -> _Record:
    """Index each one-dimensional array of a named tuple. A field of one value stays whole."""
    return _like(record, [x[where] if type(x) is np.ndarray and x.size > 1 else x for x in record])


def _like(record: _Record, fields: list[Any]) -> _Record:
    return tuple.__new__(type(record), fields)
