"""Coordinates in any of astropy's frames, as stars or as positions in the solar system.

astropy transforms them to the ICRS, unless it would have to pass through a frame about the Earth or
the Sun. There it would use its own IERS table and leap seconds, so we go on from that frame
ourselves. The distance then decides what each target is: a star, a body or a satellite.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np
from astropy import coordinates as frames
from astropy import units as u
from astropy.time import Time
from erfa import DC

from .._astropy.masks import unmask
from .._core import formulas
from .._core.chunks import common_shape
from .._core.formulas import Number, cos_and_sin, length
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
from .._sky import targets as kinds
from .._sky.axes import SPIN, Ground, LocalAxes, ground_of, position_in
from .._sky.ephemeris import built_in_earth, earth_and_sun, in_tdb
from .._sky.light import REFRACTIONS, body_seen
from .._sky.moments import Moment, at_instants
from .._sky.targets import Targets, stars_at, targets_at
from .._warnings import quietly
from .locations import read_site
from .quantities import refraction_of
from .time_argument import read_instants

Frame: TypeAlias = frames.BaseCoordinateFrame

#: In au. It stands for an unknown distance: its parallax is 0.0002 µas.
_FAR = 1e15
#: In au. Whatever is nearer than this moves with the solar system.
_NEAR = 100_000
#: In au, 300,000 km. In a frame about the Earth, what is nearer than this is a satellite, and its
#: position is geometric. The Moon is further, and astropy gives its apparent position in the GCRS.
#: From here out, the two readings differ by less than 1″.
_ORBITING = 0.002
#: In mas a year. A star that has no epoch stays where it is given, or if faster is refused.
FASTEST_WITHOUT_EPOCH = 100.0

#: The frames whose axes turn with the Earth, and so depend on UT1.
_TURNING = frames.AltAz, frames.HADec, frames.ITRS, frames.TEME
_ABOUT_THE_EARTH = (*_TURNING, frames.CIRS, frames.TETE, frames.GCRS)
#: For each frame about the Sun, the barycentric frame with the same axes.
_ABOUT_THE_SUN = {
    frames.HCRS: frames.ICRS,
    frames.HeliocentricMeanEcliptic: frames.BarycentricMeanEcliptic,
    frames.HeliocentricTrueEcliptic: frames.BarycentricTrueEcliptic,
    frames.HeliocentricEclipticIAU76: frames.CustomBarycentricEcliptic,
}


class _Vectors(NamedTuple):
    """Positions in au and velocities in au a day, with x, y and z on the first axis."""

    position: FloatArray
    velocity: FloatArray | None = None
    mask: Mask = None


class _Observation(NamedTuple):
    """An apparent position and its observer's, in the GCRS. Vectors are shaped (3, n)."""

    tt: Date
    apparent: FloatArray
    site: FloatArray
    site_velocity: FloatArray


def targets_of(
    coordinates: frames.SkyCoord | Frame,
    instants: Instants | None = None,
    from_own_site: bool = False,
) -> Targets:
    """Read a ``SkyCoord`` or a frame as targets.

    A position in the solar system must be for the ``instants``, and is refused without them.
    With ``from_own_site``, it is seen from where its frame has an observer, if it has one.
    """
    frame = getattr(coordinates, "frame", coordinates)
    if not frame.has_data:
        raise ValueError("target is a frame with no coordinates in it; give a SkyCoord")
    if _is_a_plain_direction(frame):
        return stars_at(_angles_of(frame.data.lon), _angles_of(frame.data.lat))

    with np.errstate(invalid="ignore"):  # A NaN passes through.
        vectors = _vectors_of(frame)
        if _is_of_each_date(frame, vectors):
            if _is_a_star_of_date(frame, vectors, instants):
                stars = targets_at(kinds.STAR_OF_DATE, list(vectors.position))
                return stars._replace(parallax=0.0, mask=vectors.mask)
            frame = _at_each_time(frame, instants)
            vectors = _vectors_of(frame)

        frame, base, vectors = _towards_the_icrs(frame, vectors)
        if base is frames.ICRS:
            return _from_barycentre(vectors, getattr(coordinates, "obstime", None), instants)
        _refuse_proper_motion(frame, vectors, instants)
        mask = union(vectors.mask, read_instants(frame.obstime).mask)
        vectors = vectors._replace(velocity=None, mask=mask)
        if base in _ABOUT_THE_SUN:
            return _from_sun(frame, base, vectors, instants)
        return _from_earth(frame, base, vectors, instants, from_own_site)


def _is_a_plain_direction(frame: Frame) -> bool:
    """Whether a frame is the ICRS with two unmasked angles and no more, which need no copying."""
    data = frame.data
    if type(frame) is not frames.ICRS or type(data) is not frames.UnitSphericalRepresentation:
        return False
    is_unmasked = type(data.lon) is frames.Longitude and type(data.lat) is frames.Latitude
    return is_unmasked and not data.differentials


def _is_of_each_date(frame: Frame, vectors: _Vectors) -> bool:
    """Whether coordinates have no ``obstime``, and so hold at each time that is asked for."""
    if not isinstance(frame, frames.TETE | frames.CIRS | frames.TEME | frames.ITRS):
        return False
    time = frame.obstime  # Where it is left out, astropy may fill in J2000, in files too.
    if time is not None and (time.shape or (time.scale, time.jd1, time.jd2) != ("tt", J2000, 0)):
        return False
    if isinstance(frame, frames.ITRS):  # A mast or a satellite is fixed to the Earth, but no star.
        return bool(np.any(length(vectors.position) < _ORBITING))
    return True


def _is_a_star_of_date(frame: Frame, vectors: _Vectors, instants: Instants | None) -> bool:
    """Whether coordinates with no ``obstime`` are "JNow": the apparent places of stars."""
    if type(frame) is not frames.TETE or np.any(length(vectors.position) < _NEAR):
        return False
    return instants is None or not any(np.any(each.value) for each in frame.location.geocentric)


def _at_each_time(frame: Frame, instants: Instants | None) -> Frame:
    """Repeat coordinates for each of the instants, with that for their ``obstime``."""
    if instants is None:
        raise ValueError(f"target's {frame.name} frame has no obstime; give it one")
    shape = common_shape(time=instants.shape, target=frame.shape)
    repeated: Frame = np.broadcast_to(frame, shape, subok=True)
    return repeated.replicate(obstime=instants.to_time().copy())


def _towards_the_icrs(frame: Frame, vectors: _Vectors) -> tuple[Frame, type, _Vectors]:
    """Let astropy transform to the ICRS, or to the first frame about the Earth or the Sun.

    Return the frame that was reached, the class that it counts as, and the vectors in it.
    """
    while isinstance(frame, frames.SkyOffsetFrame):
        origin = frame.origin.replicate_without_data()
        frame, vectors = origin, _transformed(frame, vectors, origin)
    path, _ = frames.frame_transform_graph.find_shortest_path(type(frame), frames.ICRS)
    if path is None:
        raise frames.ConvertError(f"target's {frame.name} frame has no transformation to ICRS")
    ours = [each for each in path if each in _ABOUT_THE_EARTH or each in _ABOUT_THE_SUN]
    base = ours[0] if ours else frames.ICRS
    if type(frame) is not base:
        frame = _with_times_in_tt(frame)
        reached = _same_attributes_in(frame, base)
        frame, vectors = reached, _transformed(frame, vectors, reached)
    for name in ("obstime", "location"):
        if name in frame.frame_attributes and getattr(frame, name) is None:
            raise ValueError(f"target's {frame.name} frame has no {name}; give it one")
    if frame.shape != vectors.position.shape[1:]:  # Its obstime or location may be an array.
        shape = np.broadcast_shapes(frame.shape, vectors.position.shape[1:])
        position = np.array([np.broadcast_to(each, shape) for each in vectors.position])
        vectors = vectors._replace(position=position)
    return frame, base, vectors


def _same_attributes_in(frame: Frame, other: type[Frame]) -> Frame:
    """Make a frame of the class ``other``, with the attributes that the two share."""
    shared = frame.frame_attributes.keys() & other.frame_attributes.keys()
    attributes = {name: getattr(frame, name) for name in shared}
    return other(**{name: value for name, value in attributes.items() if value is not None})


def _with_times_in_tt(frame: Frame) -> Frame:
    """Copy a frame with its times in TT. To leave UTC, astropy would look for new leap seconds."""
    times = {}
    for name in frame.frame_attributes:
        value = getattr(frame, name)
        if isinstance(value, Time) and value.scale != "tt":
            times[name] = _in_tt(value).to_time()
    return frame.replicate_without_data(**times)


def _transformed(frame: Frame, vectors: _Vectors, to: Frame) -> _Vectors:
    """Transform vectors from one frame to another with astropy."""
    position, velocity, mask = vectors
    if isinstance(frame, frames.FK4 | frames.FK4NoETerms):
        now = _from_fk4(frame, position, to)
        if velocity is not None:  # astropy takes a difference over a second, lost in rounding.
            later = frame.replicate_without_data(obstime=frame.obstime + DAYS_PER_YEAR * u.day)
            then = _from_fk4(later, position + velocity * DAYS_PER_YEAR, to)
            velocity = (then - now) / DAYS_PER_YEAR
        return _Vectors(now, velocity, mask)
    data = frames.CartesianRepresentation(position << u.au)
    if velocity is not None:
        data = data.with_differentials(frames.CartesianDifferential(velocity << u.au / u.day))
    return _vectors_of(frame.realize_frame(data).transform_to(to))._replace(mask=mask)


def _from_fk4(frame: Frame, position: FloatArray, to: Frame) -> FloatArray:
    """Transform positions from FK4, where astropy takes only one equinox at a time.

    Many are interpolated between eight Chebyshev nodes, which is right to 1 µas over centuries.
    """
    if not frame.equinox.shape:
        given = frame.realize_frame(frames.CartesianRepresentation(position << u.au))
        return _vectors_of(given.transform_to(to)).position
    years = frame.equinox.byear
    middle, reach = (years.max() + years.min()) / 2, np.ptp(years) / 2 + 1
    nodes = middle + reach * np.cos(np.linspace(0, np.pi, 8))
    terms = []
    for node in nodes:
        others = nodes[nodes != node]
        weight = np.prod((years[..., np.newaxis] - others) / (node - others), axis=-1)  # Lagrange's
        at_node = frame.replicate_without_data(equinox=Time(node, format="byear", scale="tt"))
        terms.append([weight * each for each in _from_fk4(at_node, position, to)])
    return np.asarray(np.sum(terms, axis=0))


def _refuse_proper_motion(frame: Frame, vectors: _Vectors, instants: Instants | None) -> None:
    """Raise ``ValueError`` for a moving star in a moving frame, over a day from its ``obstime``.

    Its velocity there is mixed with the observer's. In a day, no star moves more than 0.03″.
    """
    if vectors.velocity is None or not np.any(length(vectors.position) > _NEAR):
        return
    if instants is None or _days_between(frame.obstime, instants) > 1:
        raise ValueError(
            f"a star's proper motion in the {frame.name} frame holds only at its obstime; "
            "give the star in the ICRS"
        )


def _from_sun(frame: Frame, base: type, vectors: _Vectors, instants: Instants | None) -> Targets:
    """Make targets from their positions in a frame of the class ``base``, about the Sun."""
    axes = _same_attributes_in(_with_times_in_tt(frame), _ABOUT_THE_SUN[base])
    position = _transformed(axes, vectors, frames.ICRS()).position
    tt = _flat_date(_in_tt(frame.obstime), position.shape[1:])
    _, sun = earth_and_sun(tt, np.size(tt[0]))
    barycentric = vectors._replace(position=position + sun.position.reshape(position.shape))
    return _from_barycentre(barycentric, frame.obstime, instants)


def _from_barycentre(vectors: _Vectors, epoch: Time | None, instants: Instants | None) -> Targets:
    """Make stars, or bodies of the solar system, from their vectors in the ICRS at an epoch."""
    position, velocity, mask = vectors
    is_near = np.asarray((length(position) < _NEAR) & visible(mask))
    if velocity is not None:
        velocity = np.where(is_near, 0.0, velocity)
    stars = _stars(position, velocity, epoch)._replace(mask=mask)
    if not is_near.any():
        return stars
    tt = quietly(resolve, _require_same_time(epoch, instants, is_near.shape))[1]
    earth, _ = earth_and_sun(in_tdb(_flat_date(tt, tt.shape)), tt.jd1.size)
    geocentric = list(map(np.subtract, position, earth.position.reshape(3, *tt.shape)))
    return _where(is_near, kinds.NEARBY, geocentric, stars)


def _stars(position: FloatArray, velocity: FloatArray | None, epoch: Time | None) -> Targets:
    """Make stars that move in straight lines from their barycentric positions at an epoch."""
    if velocity is not None and epoch is None:
        radians_a_day = length(formulas.cross(position, velocity)) / length(position) ** 2
        if np.any(radians_a_day * DAYS_PER_YEAR > FASTEST_WITHOUT_EPOCH / 1000 * ARCSEC):
            raise ValueError(
                "target has a large proper motion, but no epoch to count it from; give the "
                "SkyCoord an obstime, such as 'J2000', or 'J2016' for Gaia DR3"
            )
    if velocity is None or epoch is None:
        return targets_at(kinds.STAR, list(position))
    tt = _in_tt(epoch)
    days = np.where(visible(tt.mask), (tt.jd1 - J2000) + tt.jd2, 0.0)
    rates = [np.where(visible(tt.mask), each, 0.0) for each in velocity]
    at_j2000 = [each - rate * days for each, rate in zip(position, rates, strict=True)]
    return targets_at(kinds.STAR, at_j2000, rates)


def _from_earth(
    frame: Frame, base: type, vectors: _Vectors, instants: Instants | None, from_own_site: bool
) -> Targets:
    """Make targets from their positions in a frame of the class ``base``, about the Earth."""
    shape, mask = vectors.position.shape, vectors.mask
    seen = _observation_of(frame, base, vectors.position)
    if not length(seen.apparent).all():
        raise ValueError("target is at the observer, so it has no direction; check its distance")
    geometric = (seen.site + seen.apparent).reshape(shape)
    distance = np.where(visible(mask), length(geometric), np.nan)
    is_near, is_satellite = distance < _NEAR, distance < (0 if from_own_site else _ORBITING)
    if is_near.any():
        _require_same_time(frame.obstime, instants, shape[1:])
    if is_satellite.any() and np.all(is_satellite | np.isnan(distance)):
        return targets_at(kinds.SATELLITE, list(geometric))._replace(mask=mask)

    astrometric, barycentric = (each.reshape(shape) for each in _without_aberration(seen))
    stars = targets_at(kinds.STAR, list(barycentric))._replace(mask=mask)
    if from_own_site:
        return _where(is_near, kinds.AS_SEEN, list(seen.apparent.reshape(shape)), stars)
    others = _where(is_near, kinds.NEARBY, list(astrometric), stars)
    return _where(is_satellite, kinds.SATELLITE, list(geometric), others)


def _without_aberration(seen: _Observation) -> tuple[FloatArray, FloatArray]:
    """Undo aberration and light's bending. Give the positions from geocentre and barycentre."""
    earth, from_sun = built_in_earth(seen.tt, seen.apparent.shape[1])
    observer = from_sun + seen.site, (earth.velocity + seen.site_velocity) / DC
    distance = length(seen.apparent)
    direction = wanted = seen.apparent / distance
    for _round in range(5):  # Light is bent and tilted so little that this soon converges.
        apparent = formulas.unit(body_seen(direction, distance, *observer))
        direction = np.array(formulas.unit(direction + (wanted - apparent)))
    geocentric = seen.site + distance * direction
    return geocentric, geocentric + earth.position


def _where(condition: BoolArray, kind: int, position: list[FloatArray], others: Targets) -> Targets:
    """Replace some targets, where a condition holds, by those of another kind at a position."""
    if not condition.any():
        return others
    these = targets_at(kind, position)._replace(mask=others.mask)
    if condition.all():
        return these
    mixed = (np.where(condition, *pair) for pair in zip(these[:-1], others[:-1], strict=True))
    return Targets._make([*mixed, others.mask])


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
    seconds = 0 if obstime is None else _days_between(obstime, instants) * SECONDS_PER_DAY
    if seconds > 0.002:
        raise ValueError(
            f"target is a moving body whose obstime differs from time by up to {seconds:.6g} s; "
            "give its name, such as 'moon', or its position for the same times"
        )
    return instants


def _days_between(obstime: Time, instants: Instants) -> float:
    """Find the most days by which the ``obstime`` of some targets differs from the instants."""
    common_shape(time=instants.shape, target=obstime.shape)
    own = read_instants(obstime)
    if own.scale != instants.scale:
        own, instants = quietly(resolve, own)[1], quietly(resolve, instants)[1]
    shown = visible(union(own.mask, instants.mask))
    return float(np.max(abs(own.days_after(instants)), initial=0, where=shown))


def _observation_of(frame: Frame, base: type, position: FloatArray) -> _Observation:
    """Turn positions from a frame about the Earth to the GCRS, with our own UT1 and pole."""
    shape = position.shape[1:]
    if base is frames.GCRS:
        site = _flat(frame.obsgeoloc, u.au, shape), _flat(frame.obsgeovel, u.au / u.day, shape)
        return _Observation(
            _flat_date(_in_tt(frame.obstime), shape), position.reshape(3, -1), *site
        )

    ground = Ground(0.0) if base is frames.TEME else ground_of(quietly(read_site, frame.location))
    has_air = base in (frames.AltAz, frames.HADec) and np.any(frame.pressure.value)
    operands = *ground[:5], *position, *(refraction_of(frame)[:2] if has_air else ())
    instants, out = read_instants(frame.obstime, "obstime"), np.empty((11, *shape))
    arguments = _in_gcrs, (base,), instants, operands, [out[k, ...] for k in range(len(out))]
    if base in _TURNING:
        at_instants(*arguments)
    else:  # An uncertain UT1 makes no difference here, and needs no warning.
        quietly(at_instants, *arguments)
    (jd1, jd2), *vectors = np.split(out.reshape(len(out), -1), [2, 5, 8])
    return _Observation((jd1, jd2, 0.0), *vectors)


def _in_gcrs(moment: Moment, base: type, *operands: Number) -> Sequence[Number]:
    """The formula of an `_Observation`. It gives TT in two parts, and then the three vectors.

    The operands are the five numbers of the site, the position, and any constants of refraction.
    """
    ground, (x, y, z), air = Ground(*operands[:5]), operands[5:8], operands[8:]
    axes = LocalAxes(moment, ground.longitude_turns)
    apparent: Sequence[Number]
    if base in (frames.AltAz, frames.HADec):
        cos, sin = ground.cos_latitude, ground.sin_latitude
        if base is frames.HADec:
            x, y, z = cos * z - sin * x, -y, cos * x + sin * z
        north_east_up = _without_refraction(x, y, z, *air) if air else (x, y, z)
        apparent = axes.to_gcrs(axes.from_crust(ground.from_horizon(*north_east_up)))
    else:
        apparent = position_in(moment, base.__name__, "GCRS", x, y, z)
    site = axes.from_crust((ground.from_axis, 0.0, ground.from_equator))
    velocity = -SPIN * site[1], SPIN * site[0], 0.0
    jd1, jd2, shift = moment.tt
    return jd1, jd2 + shift, *apparent, *axes.to_gcrs(site), *axes.to_gcrs(velocity)


def _without_refraction(north: Number, east: Number, up: Number, *air: Number) -> formulas.Vector:
    """Lower a vector by the refraction that astropy gave it. ``air`` has its two constants."""
    distance = length((north, east, up))
    cos, sin = cos_and_sin(formulas.arctan2(east, north, 1.0))
    level = formulas.sqrt(north * north + east * east)
    level, up = REFRACTIONS["astropy"].lowered(level / distance, up / distance, *air)
    return formulas.scaled((level * cos, level * sin, up), distance)


def _in_tt(time: Time) -> Instants:
    """Convert a frame's epoch to TT. An uncertain UT1 does not matter, so nothing warns of it."""
    instants = read_instants(time)
    return instants if instants.scale == "tt" else quietly(resolve, instants)[1]


def _flat(vector: frames.BaseRepresentation, unit: u.Unit, shape: tuple[int, ...]) -> FloatArray:
    """Broadcast a frame's vector to a shape, and give its numbers in the shape (3, n)."""
    return np.broadcast_to(vector.get_xyz(-1).to_value(unit), (*shape, 3)).reshape(-1, 3).T


def _flat_date(instants: Instants, shape: tuple[int, ...]) -> Date:
    """Broadcast dates to a shape and flatten them. Those under a mask become J2000.0."""
    jd1, jd2 = (np.broadcast_to(each, shape).ravel() for each in (instants.jd1, instants.jd2))
    shown = np.broadcast_to(visible(instants.mask), shape).ravel()
    return np.where(shown, jd1, J2000), np.where(shown, jd2, 0.0), 0.0


def _vectors_of(frame: Frame) -> _Vectors:
    """Read a frame's data. An unknown distance becomes `_FAR`, and an unknown motion zero."""
    data = frame.data
    if not isinstance(data, frames.SphericalRepresentation | frames.UnitSphericalRepresentation):
        return _from_cartesian(data)
    (lon, lat), mask = _filled(u.cycle, data.lon, data.lat)
    distance = np.full((), _FAR)
    if isinstance(data, frames.SphericalRepresentation) and data.distance.unit.is_equivalent(u.au):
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
    return _Vectors(distance * outward, velocity, mask)


def _from_cartesian(data: frames.BaseRepresentation) -> _Vectors:
    """Read a frame's data in any representation that is not spherical."""
    bare = data.without_differentials()
    place = bare.to_cartesian()
    unit = place.x.unit
    xyz, mask = _filled(unit, place.x, place.y, place.z)
    scale = unit.to(u.au) if unit.is_equivalent(u.au) else _FAR / length(np.array(xyz))
    motion, velocity = data.differentials.get("s"), None
    if motion is not None:
        rates = motion.represent_as(frames.CartesianDifferential, base=bare).d_xyz
        velocity = scale * _or_else(rates.to_value(unit / u.day), 0.0, mask)
    return _Vectors(np.where(visible(mask), scale * np.array(xyz), _FAR), velocity, mask)


def _angles_of(angle: u.Quantity) -> Angles:
    """Read an unmasked angle in its own unit, without copying it."""
    values = angle.view(np.ndarray)
    return Angles(values if values.ndim else float(values), _factor(u.cycle, angle.unit))


def _filled(unit: u.Unit, *components: u.Quantity) -> tuple[list[FloatArray], Mask]:
    """Give the components of a position in a unit, with 1 in any gap, and the mask of the gaps."""
    values, masks = zip(*map(unmask, components), strict=True)
    mask = union(*masks)
    # Single precision is widened first, so that the change of unit loses nothing.
    filled = [np.asarray(each.value, float) * _factor(each.unit, unit) for each in values]
    return [each if mask is None else np.where(mask, 1.0, each) for each in filled], mask


@lru_cache(maxsize=64)
def _factor(given: u.Unit, wanted: u.Unit) -> float:
    """Give the factor from one unit to another. The cache is for calls on one star."""
    return float(given.to(wanted))


def _or_else(values: FloatArray, stand_in: float, mask: Mask = None) -> FloatArray:
    """Put a stand-in for each value that is masked or not finite."""
    values, unknown = unmask(values)
    is_known = np.isfinite(values) & visible(union(unknown, mask))
    return np.where(is_known, np.asarray(values, float), stand_in)


def _rate(motion: frames.BaseDifferential, name: str, unit: u.Unit) -> Operand:
    """Give a component of a motion, in a unit a day. It is zero where it is unknown."""
    rate = getattr(motion, name) if name in motion.components else None
    if rate is None or not rate.unit.is_equivalent(unit / u.day):
        return 0.0
    return _or_else(rate.to_value(unit / u.day), 0.0)
