"""Coordinates in any of astropy's frames, as stars or as positions near the Earth.

`targets_of` takes them through three steps:

1. astropy transforms them to the ICRS, unless it would have to pass through a frame about the Earth
   or the Sun. There it would use its own IERS table and leap seconds, so it stops at that frame.
2. From such a frame we go on ourselves. One about the Earth gives an `Observation`.
3. The distance decides what each target is: a star, a body of the solar system, or a satellite.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from astropy import coordinates as frames
from astropy import units as u
from astropy.coordinates import (
    BaseCoordinateFrame,
    BaseDifferential,
    BaseRepresentation,
    CartesianDifferential,
    SkyCoord,
    SphericalRepresentation,
    UnitSphericalRepresentation,
)
from astropy.time import Time
from erfa import DC, ufunc

from .._astropy.masks import unmask
from .._core.chunks import common_shape
from .._core.formulas import (
    Number,
    arctan2,
    cos_and_sin,
    cross,
    length,
    rotated,
    scaled,
    sqrt,
    unit,
)
from .._core.units import (
    ARCSEC,
    DAYS_PER_YEAR,
    J2000,
    SECONDS_PER_DAY,
    Angles,
    BoolArray,
    Date,
    FloatArray,
    Mask,
    Operand,
    union,
    visible,
)
from .._earth.conversion import resolve
from .._earth.instants import Instants
from .._sky.axes import SPIN, Ground, LocalAxes, ground_of, position_in
from .._sky.ephemeris import built_in_earth, earth_and_sun, in_tdb
from .._sky.light import MODELS, body_seen
from .._sky.moments import Moment, at_instants
from .._sky.targets import (
    AS_SEEN,
    NEARBY,
    SATELLITE,
    STAR,
    STAR_OF_DATE,
    Targets,
    stars_at,
    targets_at,
)
from .._warnings import quietly
from .locations import read_site
from .quantities import refraction_of
from .time_argument import read_instants

Frame: TypeAlias = BaseCoordinateFrame

#: In au. It stands for an unknown distance: its parallax is 0.0002 µas.
_FAR = 1e15
#: The frames whose axes turn with the Earth, and so depend on UT1.
_TURNING = frames.AltAz, frames.HADec, frames.ITRS, frames.TEME
_ON_THE_EARTH = (*_TURNING, frames.CIRS, frames.TETE, frames.GCRS, frames.PrecessedGeocentric)
#: In au. Whatever is nearer than this moves with the solar system.
_NEAR = 100_000
#: In au, 300,000 km. In a frame about the Earth, what is nearer than this is a satellite, and its
#: position is geometric. The Moon is further, and astropy gives its apparent position in the GCRS.
#: From here out, the two readings differ by less than 1″.
_ORBITING = 0.002
#: What astropy puts in a frame that was given no time.
_NO_OBSTIME = frames.ITRS().obstime
#: With no ``obstime``, coordinates in these frames are on the axes of each time that is asked for.
_OF_EACH_DATE = frames.TETE, frames.CIRS, frames.TEME
#: In mas a year. A star that has no epoch stays where it is given, or if faster is refused.
FASTEST_WITHOUT_EPOCH = 100.0
#: In days. No star's proper motion amounts to more than 0.03″ in this time.
_SHORT_FOR_A_STAR = 1.0
#: So many equinoxes are enough to interpolate FK4's precession over centuries, to under 1 µas.
_EQUINOX_NODES = 8
#: For each frame about the Sun or the Earth, the barycentric frame with the same axes.
_ABOUT_THE_SUN = {
    frames.HCRS: frames.ICRS,
    frames.HeliocentricMeanEcliptic: frames.BarycentricMeanEcliptic,
    frames.HeliocentricTrueEcliptic: frames.BarycentricTrueEcliptic,
    frames.HeliocentricEclipticIAU76: frames.CustomBarycentricEcliptic,
}
_ABOUT_THE_EARTH = {
    frames.GeocentricMeanEcliptic: frames.BarycentricMeanEcliptic,
    frames.GeocentricTrueEcliptic: frames.BarycentricTrueEcliptic,
}
#: The frames that we convert ourselves. astropy would use its IERS table or its leap seconds.
_OURS = (*_ON_THE_EARTH, *_ABOUT_THE_SUN, *_ABOUT_THE_EARTH)


class Vectors(NamedTuple):
    """Positions in au and velocities in au a day, with x, y and z on the first axis."""

    position: FloatArray
    velocity: FloatArray | None
    mask: Mask


class Observation(NamedTuple):
    """An apparent position and its observer's, in the GCRS. Vectors are shaped (3, n)."""

    tt: Date
    apparent: FloatArray
    site: FloatArray
    site_velocity: FloatArray


def targets_of(
    coordinates: SkyCoord | Frame, instants: Instants | None, from_own_site: bool
) -> Targets:
    """Read a ``SkyCoord`` or a frame as targets.

    A position in the solar system must be for the ``instants``, and is refused without them.
    With ``from_own_site``, it is seen from where its frame has an observer, if it has one.
    """
    frame = getattr(coordinates, "frame", coordinates)
    if not frame.has_data:
        raise ValueError("target is a frame with no coordinates in it; give a SkyCoord")
    if isinstance(frame, _OF_EACH_DATE) and _is_left_out(frame.obstime):
        return _of_each_date(frame, instants, from_own_site)
    targets = _plain_stars(frame)
    if targets is None:
        with np.errstate(invalid="ignore"):  # A NaN passes through.
            epoch = getattr(coordinates, "obstime", None)
            targets = _in_any_frame(frame, epoch, instants, from_own_site)
    if instants is None and not np.all(
        np.isfinite(targets.ra + targets.dec), where=visible(targets.mask)
    ):
        raise ValueError("target is not finite; replace or mask each NaN and infinity")
    return targets


def _is_left_out(obstime: Time | None) -> bool:
    """Whether a frame's ``obstime`` was left out. astropy may fill in J2000, in files too."""
    if obstime is None:
        return True
    return not obstime.shape and obstime.scale == "tt" and (obstime.jd1, obstime.jd2) == (J2000, 0)


def _of_each_date(frame: Frame, instants: Instants | None, from_own_site: bool) -> Targets:
    """Read coordinates in one of the frames `_OF_EACH_DATE`, which has no ``obstime``."""
    if isinstance(frame, frames.TETE) and not isinstance(frame, frames.SkyOffsetFrame):
        position, _, mask = _vectors_of(frame)
        are_stars = not np.any(length(position) < _NEAR)
        is_geocentric = not any(np.any(each.value) for each in frame.location.geocentric)
        if are_stars and (is_geocentric or instants is None):
            return targets_at(STAR_OF_DATE, list(position))._replace(parallax=0.0, mask=mask)
    if instants is None:
        raise ValueError(f"target's {frame.name} frame has no obstime; give it one")
    with np.errstate(invalid="ignore"):  # A NaN passes through.
        return _in_any_frame(_at_each_time(frame, instants), None, instants, from_own_site)


def _at_each_time(frame: Frame, instants: Instants) -> Frame:
    """Repeat coordinates for each of the instants, with that for their ``obstime``."""
    shape = common_shape(time=instants.shape, target=frame.shape)
    repeated: Frame = np.broadcast_to(frame, shape, subok=True)
    return repeated.replicate(obstime=instants.to_time().copy())


def _plain_stars(frame: Frame) -> Targets | None:
    """Read bare directions in the ICRS without copying them. Return None for any other frame."""
    data = frame.data
    if type(frame) is not frames.ICRS or type(data) is not frames.UnitSphericalRepresentation:
        return None
    ra, dec = data.lon, data.lat
    if data.differentials or type(ra) is not frames.Longitude or type(dec) is not frames.Latitude:
        return None
    return stars_at(_angles_of(ra), _angles_of(dec))


def _in_any_frame(
    frame: Frame, epoch: Time | None, instants: Instants | None, from_own_site: bool
) -> Targets:
    """Read coordinates that are at their positions at ``epoch``, by way of vectors in the ICRS."""
    frame, base, (position, velocity, mask) = _in_a_base_frame(frame, _vectors_of(frame))
    observation = None
    if base is not frames.ICRS:
        epoch = frame.obstime
        mask = union(mask, read_instants(epoch).mask)
        if velocity is not None and np.any(length(position) > _NEAR):
            _refuse_proper_motion(frame, instants)
        velocity = None
        position, observation = _on_icrs_axes(frame, base, position)
    vectors = Vectors(position, velocity, mask)
    if observation is None:
        return _stars_or_nearby(vectors, None, epoch, instants, from_own_site)
    if not length(observation.apparent).all():
        raise ValueError("target is at the observer, so it has no direction; check its distance")

    geometric = (observation.site + observation.apparent).reshape(position.shape)
    is_satellite = (length(geometric) < _ORBITING) & visible(mask)
    if from_own_site or not is_satellite.any():
        return _stars_or_nearby(vectors, observation, epoch, instants, from_own_site)
    if base is frames.ITRS and instants is not None and epoch is _NO_OBSTIME:
        # It is fixed to the Earth, and so is there at every time.
        return _in_any_frame(_at_each_time(frame, instants), None, instants, False)
    _require_same_time(epoch, instants, position.shape[1:])
    satellites = targets_at(SATELLITE, list(geometric))._replace(mask=mask)
    if np.all(is_satellite, where=visible(mask) & ~np.isnan(geometric[0])):
        return satellites
    others = _stars_or_nearby(vectors, observation, epoch, instants, from_own_site)
    return _either(is_satellite, satellites, others)


def _refuse_proper_motion(frame: Frame, instants: Instants | None) -> None:
    """Raise ``ValueError`` unless a star in a moving frame is wanted at about its ``obstime``.

    Its velocity there is mixed with the observer's, so it cannot be moved to another date.
    """
    if instants is None or _days_between(frame.obstime, instants, frame.shape) > _SHORT_FOR_A_STAR:
        raise ValueError(
            f"a star's proper motion in the {frame.name} frame holds only at its obstime; "
            "give the star in the ICRS"
        )


def _stars_or_nearby(
    vectors: Vectors,
    observation: Observation | None,
    epoch: Time | None,
    instants: Instants | None,
    from_own_site: bool,
) -> Targets:
    """Make stars, or bodies of the solar system, from barycentric vectors or an observation."""
    position, velocity, mask = vectors
    barycentric = position
    if observation is not None:
        position = _astrometric(observation).reshape(position.shape)
        earth, _ = built_in_earth(observation.tt, np.size(observation.tt[0]))
        barycentric = position + earth.position.reshape(position.shape)
    is_near = np.asarray((length(position) < _NEAR) & visible(mask))
    if velocity is not None:
        velocity = np.where(is_near, 0.0, velocity)
    stars = _stars(np.where(is_near, _NEAR, barycentric), velocity, epoch)._replace(mask=mask)
    if not is_near.any():
        return stars

    instants = _require_same_time(epoch, instants, position.shape[1:])
    kind, xyz = NEARBY, list(position)
    if observation is None:
        tt = quietly(resolve, instants)[1]
        earth, _ = earth_and_sun(in_tdb(_flat_date(tt, tt.shape)), tt.jd1.size)
        xyz = list(map(np.subtract, position, earth.position.reshape(3, *tt.shape)))
    elif from_own_site:
        kind, xyz = AS_SEEN, list(observation.apparent.reshape(position.shape))
    near = targets_at(kind, xyz)._replace(mask=mask)
    return near if is_near.all() else _either(is_near, near, stars)


def _either(condition: BoolArray, these: Targets, others: Targets) -> Targets:
    """Choose between two arrays of targets with the same mask, as ``np.where`` does."""
    mixed = (np.where(condition, *pair) for pair in zip(these[:-1], others[:-1], strict=True))
    return Targets._make([*mixed, these.mask])


def _in_a_base_frame(frame: Frame, vectors: Vectors) -> tuple[Frame, type, Vectors]:
    """Let astropy transform towards the ICRS, and stop at the first of the frames `_OURS`.

    Return the frame that was reached, the class that it counts as, and the vectors in it.
    """
    while isinstance(frame, frames.SkyOffsetFrame):
        origin = frame.origin.replicate_without_data()
        frame, vectors = origin, _transformed(frame, vectors, origin)
    path, _ = frames.frame_transform_graph.find_shortest_path(type(frame), frames.ICRS)
    if path is None:  # A subclass with no transformation of its own stands for its parent.
        known = frames.frame_transform_graph.frame_set
        parent = next((each for each in type(frame).__mro__[1:] if each in known), None)
        if parent is None:
            raise frames.ConvertError(f"target's {frame.name} frame has no transformation to ICRS")
        return _in_a_base_frame(_same_attributes_in(frame, parent), vectors)
    base = next((each for each in path if each in _OURS), frames.ICRS)
    if type(frame) is not base:
        reached = _same_attributes_in(frame, base)
        frame, vectors = reached, _transformed(_with_epochs_in_tt(frame), vectors, reached)
    for name in ("obstime", "location"):
        if name in frame.frame_attributes and getattr(frame, name) is None:
            raise ValueError(f"target's {frame.name} frame has no {name}; give it one")
    position = vectors.position
    if frame.shape != position.shape[1:]:  # Its obstime or location may be an array.
        shape = np.broadcast_shapes(frame.shape, position.shape[1:])
        position = np.array([np.broadcast_to(each, shape) for each in position])
    return frame, base, vectors._replace(position=position)


def _same_attributes_in(frame: Frame, other: type[Frame]) -> Frame:
    """Make a frame of the class ``other``, with the attributes that the two share."""
    shared = frame.frame_attributes.keys() & other.frame_attributes.keys()
    attributes = {name: getattr(frame, name) for name in shared}
    return other(**{name: value for name, value in attributes.items() if value is not None})


def _with_epochs_in_tt(frame: Frame) -> Frame:
    """Copy a frame with its times in TT. To leave UTC, astropy would look for new leap seconds."""
    attributes = {name: getattr(frame, name) for name in frame.frame_attributes}
    epochs = {
        name: _in_tt(value).to_time()
        for name, value in attributes.items()
        if isinstance(value, Time) and value.scale != "tt"
    }
    return frame.replicate_without_data(**epochs)


def _transformed(frame: Frame, vectors: Vectors, to: Frame) -> Vectors:
    """Transform vectors from one frame to another with astropy."""
    position, velocity, mask = vectors
    is_fk4 = isinstance(frame, frames.FK4 | frames.FK4NoETerms)
    if is_fk4 and frame.equinox.shape:
        return _transformed_from_many_equinoxes(frame, vectors, to)
    data = frames.CartesianRepresentation(position << u.au)
    if velocity is not None and is_fk4:
        # astropy would take the difference over a second, which is lost in rounding.
        later = frame.replicate_without_data(obstime=frame.obstime + DAYS_PER_YEAR * u.day)
        now = _transformed(frame, Vectors(position, None, mask), to).position
        then = _transformed(later, Vectors(position + velocity * DAYS_PER_YEAR, None, mask), to)
        return Vectors(now, (then.position - now) / DAYS_PER_YEAR, mask)
    if velocity is not None:
        data = data.with_differentials(frames.CartesianDifferential(velocity << u.au / u.day))
    moved = frame.realize_frame(data).transform_to(to)
    return _vectors_of(moved)._replace(mask=mask)


def _transformed_from_many_equinoxes(frame: Frame, vectors: Vectors, to: Frame) -> Vectors:
    """Transform from FK4 at an array of equinoxes, of which astropy takes only one at a time.

    The result changes smoothly with the equinox, so it is interpolated between a few of them.
    """
    years = frame.equinox.byear
    middle, reach = (years.max() + years.min()) / 2, (years.max() - years.min()) / 2 + 1
    nodes = middle + reach * np.cos(np.linspace(0, np.pi, _EQUINOX_NODES))  # Chebyshev's
    position: Any = 0.0
    velocity: Any = 0.0
    for node in nodes:
        others = nodes[nodes != node]
        weight = np.prod((years[..., np.newaxis] - others) / (node - others), axis=-1)  # Lagrange's
        at_node = frame.replicate_without_data(equinox=Time(node, format="byear", scale="tt"))
        moved = _transformed(at_node, vectors, to)
        position += np.array([weight * each for each in moved.position])
        if moved.velocity is not None:
            velocity += np.array([weight * each for each in moved.velocity])
    return Vectors(position, None if vectors.velocity is None else velocity, vectors.mask)


def _on_icrs_axes(
    frame: Frame, base: type, position: FloatArray
) -> tuple[FloatArray, Observation | None]:
    """Turn positions to the axes of the ICRS.

    In a frame about the Sun they become barycentric. In one about the Earth they are returned
    unchanged, with the `Observation` that they amount to.
    """
    shape = position.shape
    if base in _ON_THE_EARTH:
        return position, _observation_of(frame, base, position)
    axes = _same_attributes_in(_with_epochs_in_tt(frame), (_ABOUT_THE_SUN | _ABOUT_THE_EARTH)[base])
    if type(axes) is not frames.ICRS:
        position = _transformed(axes, Vectors(position, None, None), frames.ICRS()).position
    tt = _flat_date(_in_tt(frame.obstime), shape[1:])
    if base in _ABOUT_THE_SUN:
        _, sun = earth_and_sun(tt, np.size(tt[0]))
        return position + sun.position.reshape(shape), None
    return position, Observation(tt, position.reshape(3, -1), np.zeros((3, 1)), np.zeros((3, 1)))


def _astrometric(observation: Observation) -> FloatArray:
    """Undo aberration and the bending of light, and return positions from the geocentre."""
    tt, apparent, site, site_velocity = observation
    earth, from_sun = built_in_earth(tt, apparent.shape[1])
    distance = length(apparent)
    observer = from_sun + site, (earth.velocity + site_velocity) / DC
    wanted: FloatArray = apparent / distance
    direction = wanted
    for _round in range(5):  # Light is bent and tilted so little that this soon converges.
        seen = unit(body_seen(direction, distance, *observer))
        direction = np.array(unit(direction + (wanted - seen)))
    position: FloatArray = site + distance * direction
    return position


def _stars(position: FloatArray, velocity: FloatArray | None, epoch: Time | None) -> Targets:
    """Make stars that move in straight lines from their barycentric positions at an epoch."""
    if velocity is not None and epoch is None:
        radians_a_day = length(cross(unit(position), velocity)) / length(position)
        if np.any(radians_a_day * DAYS_PER_YEAR > FASTEST_WITHOUT_EPOCH / 1000 * ARCSEC):
            raise ValueError(
                "target has a large proper motion, but no epoch to count it from; give the "
                "SkyCoord an obstime, such as 'J2000', or 'J2016' for Gaia DR3"
            )
    if velocity is None or epoch is None:
        return targets_at(STAR, list(position))
    tt = _in_tt(epoch)
    days = np.where(visible(tt.mask), (tt.jd1 - J2000) + tt.jd2, 0.0)
    rates = [np.where(visible(tt.mask), each, 0.0) for each in velocity]
    at_j2000 = [each - rate * days for each, rate in zip(position, rates, strict=True)]
    return targets_at(STAR, at_j2000, rates)


def _require_same_time(
    obstime: Time | None, instants: Instants | None, shape: tuple[int, ...]
) -> Instants:
    """Raise ``ValueError`` unless a moving body's position is for the instants. Return those."""
    if instants is None:
        raise ValueError(
            "target is in the solar system, so it moves, and its position holds for one time "
            "only; give a body by its name, such as 'moon'. For the pass of a satellite, call "
            "horizontal with its positions at many times"
        )
    common_shape(time=instants.shape, target=shape)
    if obstime is None:
        return instants
    seconds = _days_between(obstime, instants, shape) * SECONDS_PER_DAY
    if seconds > 0.002:
        raise ValueError(
            f"target is a moving body whose obstime differs from time by up to {seconds:.6g} s; "
            "give its name, such as 'moon', or its position for the same times"
        )
    return instants


def _days_between(obstime: Time, instants: Instants, shape: tuple[int, ...]) -> float:
    """Find the most days by which the ``obstime`` of some targets differs from the instants."""
    common_shape(time=instants.shape, target=shape)
    own, wanted = read_instants(obstime), instants
    if own.scale != wanted.scale:
        own, wanted = quietly(resolve, own)[1], quietly(resolve, wanted)[1]
    shown = visible(union(own.mask, wanted.mask))
    return float(np.max(abs(own.days_after(wanted)), initial=0, where=shown))


def _vectors_of(frame: Frame) -> Vectors:
    """Read a frame's data. An unknown distance becomes `_FAR`, and an unknown motion zero."""
    data = frame.data
    if not isinstance(data, SphericalRepresentation | UnitSphericalRepresentation):
        return _from_cartesian(data)
    (lon, lat), mask = _filled(u.cycle, data.lon, data.lat)
    distance = np.full((), _FAR)
    if isinstance(data, SphericalRepresentation) and data.distance.unit.is_equivalent(u.au):
        distance = _or_else(data.distance.to_value(u.au), _FAR, mask)
    (cos_lon, sin_lon), (cos_lat, sin_lat) = cos_and_sin(lon), cos_and_sin(lat)
    outward = np.array([cos_lat * cos_lon, cos_lat * sin_lon, sin_lat])
    motion, velocity = data.differentials.get("s"), None
    if motion is not None:
        east = np.array([-sin_lon, cos_lon, np.zeros_like(lon)])
        north = np.array([-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat])
        along = _rate(motion, "d_lon_coslat", u.rad) + _rate(motion, "d_lon", u.rad) * cos_lat
        across = along * east + _rate(motion, "d_lat", u.rad) * north
        velocity = distance * across + _rate(motion, "d_distance", u.au) * outward
    return Vectors(distance * outward, velocity, mask)


def _angles_of(angle: u.Quantity) -> Angles:
    """Read an unmasked angle in its own unit, without copying it."""
    values = angle.view(np.ndarray)
    return Angles(values if values.ndim else float(values), _factor(u.cycle, angle.unit))


def _from_cartesian(data: BaseRepresentation) -> Vectors:
    """Read a frame's data in any representation that is not spherical."""
    place = data.without_differentials().to_cartesian()
    unit = place.x.unit
    xyz, mask = _filled(unit, place.x, place.y, place.z)
    scale = unit.to(u.au) if unit.is_equivalent(u.au) else _FAR / length(np.array(xyz))
    velocity = None
    if (motion := data.differentials.get("s")) is not None:
        rates = motion.represent_as(CartesianDifferential, base=data.without_differentials()).d_xyz
        velocity = scale * _or_else(rates.to_value(unit / u.day), 0.0, mask)
    return Vectors(np.where(visible(mask), scale * np.array(xyz), _FAR), velocity, mask)


def _filled(unit: u.Unit, *components: u.Quantity) -> tuple[list[FloatArray], Mask]:
    """Give the components of a position in a unit, with 1 in any gap, and the mask of the gaps."""
    values, masks = zip(*map(unmask, components), strict=True)
    mask = union(*masks)
    # Single precision is widened first, so that the change of unit loses nothing.
    filled: list[FloatArray] = [
        np.asarray(each.value, float) * _factor(each.unit, unit) for each in values
    ]
    if mask is not None:
        filled = [np.where(mask, 1.0, each) for each in filled]
    return filled, mask


@lru_cache(maxsize=64)
def _factor(given: u.Unit, wanted: u.Unit) -> float:
    """Give the factor from one unit to another. The cache is for calls on one star."""
    return float(given.to(wanted))


def _or_else(values: FloatArray, stand_in: float, mask: Mask = None) -> FloatArray:
    """Put a stand-in for each value that is masked or not finite."""
    values, unknown = unmask(values)
    is_known = np.isfinite(values) & visible(union(unknown, mask))
    return np.where(is_known, np.asarray(values, float), stand_in)


def _rate(motion: BaseDifferential, name: str, unit: u.Unit) -> Operand:
    """Give a component of a motion, in a unit a day. It is zero where it is unknown."""
    rate = getattr(motion, name) if name in motion.components else None
    if rate is None or not rate.unit.is_equivalent(unit / u.day):
        return 0.0
    return _or_else(rate.to_value(unit / u.day), 0.0)


def _observation_of(frame: Frame, base: type, position: FloatArray) -> Observation:
    """Convert positions in au, in a frame of the class ``base``, to an observation.

    This uses our own UT1 and pole. astropy would use its IERS table, which it may try to refresh,
    and which ends where ours goes on.
    """
    shape = position.shape[1:]
    if base in (frames.GCRS, frames.PrecessedGeocentric):
        vectors = position.reshape(3, -1)
        if base is frames.PrecessedGeocentric:
            precession = ufunc.pmat06(*_flat_date(_in_tt(frame.equinox), shape)[:2])
            vectors = np.array(rotated(precession.reshape(-1, 9).T, vectors, back=True))
        site = _flat(frame.obsgeoloc, u.au, shape), _flat(frame.obsgeovel, u.au / u.day, shape)
        return Observation(_flat_date(_in_tt(frame.obstime), shape), vectors, *site)

    ground = Ground(0.0) if base is frames.TEME else ground_of(quietly(read_site, frame.location))
    has_air = base in (frames.AltAz, frames.HADec) and np.any(frame.pressure.value)
    operands = *ground[:5], *position, *(refraction_of(frame)[:2] if has_air else ())
    instants, out = read_instants(frame.obstime, "obstime"), np.empty((11, *shape))
    arguments = _in_gcrs, (base,), instants, operands, [out[k, ...] for k in range(len(out))]
    if base in _TURNING:
        at_instants(*arguments)
    else:  # An uncertain UT1 makes no difference here, and needs no warning.
        quietly(at_instants, *arguments)
    (jd1, jd2), *found = np.split(out.reshape(len(out), -1), [2, 5, 8])
    return Observation((jd1, jd2, 0.0), *found)


def _in_tt(time: Time) -> Instants:
    """Convert a frame's epoch to TT. An uncertain UT1 does not matter, so nothing warns of it."""
    instants = read_instants(time)
    return instants if instants.scale == "tt" else quietly(resolve, instants)[1]


def _flat(vector: BaseRepresentation, unit: u.Unit, shape: tuple[int, ...]) -> FloatArray:
    """Broadcast a frame's vector to a shape, and give its numbers in the shape (3, n)."""
    return np.broadcast_to(vector.get_xyz(-1).to_value(unit), (*shape, 3)).reshape(-1, 3).T


def _flat_date(instants: Instants, shape: tuple[int, ...]) -> Date:
    """Broadcast dates to a shape and flatten them. Those under a mask become J2000.0."""
    jd1, jd2 = (np.broadcast_to(each, shape).ravel() for each in (instants.jd1, instants.jd2))
    shown = np.broadcast_to(visible(instants.mask), shape).ravel()
    return np.where(shown, jd1, J2000), np.where(shown, jd2, 0.0), 0.0


def _in_gcrs(moment: Moment, base: type, *operands: Number) -> Sequence[Number]:
    """Compute the numbers of an `Observation`: TT in two parts, and then its three vectors.

    The operands are the five numbers of the site, the position, and any constants of refraction.
    """
    ground, (x, y, z), air = Ground(*operands[:5]), operands[5:8], operands[8:]
    axes = LocalAxes(moment, ground.longitude_turns)
    apparent: Sequence[Number]
    if base in (frames.AltAz, frames.HADec):
        apparent = axes.to_gcrs(axes.from_crust(_on_local_axes(base, ground, x, y, z, *air)))
    else:
        apparent = position_in(moment, base.__name__, "GCRS", x, y, z)
    site = axes.from_crust((ground.from_axis, 0.0, ground.from_equator))
    velocity = -SPIN * site[1], SPIN * site[0], 0.0
    jd1, jd2, shift = moment.tt
    return jd1, jd2 + shift, *apparent, *axes.to_gcrs(site), *axes.to_gcrs(velocity)


def _on_local_axes(
    base: type, ground: Ground, x: Number, y: Number, z: Number, *air: Number
) -> Sequence[Number]:
    """Turn a vector in ``AltAz`` or ``HADec`` to the axes of the crust, and undo refraction."""
    cos, sin = ground.cos_latitude, ground.sin_latitude
    north, east, up = (
        (x, y, z) if base is frames.AltAz else (cos * z - sin * x, -y, cos * x + sin * z)
    )
    if air:
        distance, azimuth = length((north, east, up)), cos_and_sin(arctan2(east, north, 1.0))
        seen = sqrt(north * north + east * east) / distance, up / distance
        level, up = MODELS["astropy"].lowered(*seen, *air)
        north, east, up = scaled((level * azimuth[0], level * azimuth[1], up), distance)
    return ground.from_horizon(north, east, up)
