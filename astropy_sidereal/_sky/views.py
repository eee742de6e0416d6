"""What a caller wants to know of a target, such as its altitude or its place of date.

A *view* is a short formula that takes a `Sight`, and `observe` runs it on arrays. `in_the_sky` goes
the other way, from an altitude and azimuth to a catalogue position.
"""

import math
from collections.abc import Sequence

import numpy as np

from .._core.chunks import common_shape
from .._core.formulas import (
    Number,
    Vector,
    angle_from_zero,
    arctan2,
    at_least,
    cos_and_sin,
    cross,
    dot,
    fraction,
    if_less,
    latitude_of,
    minus,
    polynomial,
    sqrt,
    turned,
    unit,
    wrapped_from_zero,
)
from .._core.models import Model
from .._core.units import TAU, Angles, FloatArray
from .._earth.instants import Instants
from .._earth.local_angle import local_angle
from .._earth.meridian import Meridian
from .axes import Ground, LocalAxes, equinox_turns, ground_of
from .light import REFRACTIONS, Refraction, star_unseen
from .moments import Moment, at_instants
from .sights import Sight, observe, observer_of
from .targets import SUN, Targets

FIELDS = "altitude", "azimuth", "parallactic_angle", "airmass"
#: Young (1994), Applied Optics 33, 1108: polynomials in the sine of the geometric altitude.
_AIRMASS_NUMERATOR = 0.0096467, 0.148386, 1.002432
_AIRMASS_DENOMINATOR = 0.000303978, 0.0102963, 0.149864, 1.0


def horizontal_of(
    instants: Instants,
    ground: Ground,
    targets: Targets,
    refraction: Refraction | None = None,
    fields: tuple[str, ...] = FIELDS,
    turn: float = 360.0,
) -> Sequence[FloatArray]:
    """Compute the altitude, azimuth, parallactic angle and airmass, or those named in ``fields``.

    The angles are in units of which ``turn`` make a circle. The airmass is NaN where the
    altitude is negative.
    """
    model, air = (refraction.model, refraction[:2]) if refraction else (None, ())
    return observe(on_the_horizon, (fields, turn, model), instants, ground, targets, *air)


def on_the_horizon(
    sight: Sight, fields: tuple[str, ...], turn: float, model: str | None, *air: Number
) -> list[Number]:
    """The view that gives the `FIELDS` named in ``fields``. The steps of the others are never run.

    ``model`` names the model of refraction, if any, and ``air`` is its constants A and B.
    """
    local = sight.axes.to_crust(sight.direction)
    south, east, up = sight.ground.south_east_up(local)
    cos_latitude, sin_latitude = sight.ground.cos_latitude, sight.ground.sin_latitude
    level_squared = south * south + east * east
    level, length = sqrt(level_squared), sqrt(level_squared + up * up)
    sine = geometric_sine = up / length
    altitude = arctan2(up, level, turn)
    # The parallactic angle is that from the pole to the zenith, as seen from the target. Its cosine
    # is by the cosine rule, or where the target has been lifted by the four-parts formula.
    to_the_pole = sin_latitude * length - sine * local[2]
    if model:
        cos, sine = REFRACTIONS[model].lifted(level / length, geometric_sine, *air)
        altitude = arctan2(sine, at_least(cos, 0.0), turn)
        to_the_pole = sin_latitude * level * cos + cos_latitude * south * sine
        to_the_pole = to_the_pole / sqrt(cos * cos + sine * sine)
    found = (
        altitude,
        angle_from_zero(east, south, turn),
        arctan2(cos_latitude * east, to_the_pole, -turn),
        if_less(sine, 0.0, math.nan, airmass_at(geometric_sine)),
    )
    return [found[FIELDS.index(name)] for name in fields]


def east_north_up(sight: Sight) -> Vector:
    """The view of the unit vector towards a target, on the horizon's axes, without refraction."""
    return _on_horizon_axes(sight, unit(sight.direction))


def projected_baseline(sight: Sight, east: Number, north: Number, up: Number) -> Vector:
    """The view of a baseline's u, v and w.

    w points to the target as it is seen, v to the north of the ICRS there, and u to the east.
    """
    w = unit(sight.direction)
    u = unit(cross(minus(unit(sight.further_north), w), w))
    along_u, along_v, along_w = (
        dot(_on_horizon_axes(sight, axis), (east, north, up)) for axis in (u, cross(w, u), w)
    )
    return along_u, along_v, along_w


def _on_horizon_axes(sight: Sight, local: Vector) -> Vector:
    """Rotate a vector from the local axes to east, north and up."""
    meridian, east, pole = sight.axes.to_crust(local)
    up, north = turned(meridian, pole, sight.ground.cos_latitude, sight.ground.sin_latitude)
    return east, north, up


def airmass_at(sine: Number) -> Number:
    """The airmass, from the sine of the geometric altitude."""
    sine = at_least(sine, -0.01)  # Refraction lifts nothing from lower down.
    return polynomial(_AIRMASS_NUMERATOR, sine) / polynomial(_AIRMASS_DENOMINATOR, sine)


def equatorial_of(
    instants: Instants,
    ground: Ground,
    altitude: Angles,
    azimuth: Angles,
    refraction: Refraction | None = None,
    count: int = 3,
    turn: float = 360.0,
) -> Sequence[FloatArray]:
    """Compute the RA and Dec in the ICRS of a star that is seen at an altitude and azimuth.

    If ``count`` is 3 rather than 2, the position angle of the vertical follows them. The angles are
    in units of which ``turn`` make a circle.
    """
    model, air = (refraction.model, refraction[:2]) if refraction else (None, ())
    angles = altitude.values, 1 / altitude.per_turn, azimuth.values, 1 / azimuth.per_turn
    return at_instants(
        in_the_sky, (count, turn, model), instants, (*ground.operands, *angles, *air)
    )


def in_the_sky(
    moment: Moment, count: int, turn: float, model: str | None, *operands: Number
) -> Sequence[Number]:
    """The formula that `equatorial_of` runs.

    Its operands are the five `Ground.operands`, the altitude and the azimuth each with its unit in
    turns, and the constants of refraction if there is a ``model``.
    """
    ground = Ground(*operands[:5])
    altitude, altitude_unit, azimuth, azimuth_unit, *air = operands[5:]
    cos, sin = cos_and_sin(altitude * altitude_unit)
    if model:
        cos, sin = REFRACTIONS[model].lowered(cos, sin, *air)
    north, east = cos_and_sin(azimuth * azimuth_unit)
    axes = LocalAxes(moment, ground.longitude_turns)

    def on_local_axes(level: Number, up: Number) -> Vector:
        return axes.from_crust(ground.from_horizon(north * level, east * level, up))

    seen, upward = on_local_axes(cos, sin), on_local_axes(-sin, cos)
    (x, y, z), (dx, dy, dz) = map(
        axes.to_gcrs, star_unseen(seen, upward, *observer_of(axes, ground))
    )
    level_squared = x * x + y * y
    # The step's parts to the east and south, both times the cosine of the declination.
    eastward = (x * dy - y * dx) * sqrt(level_squared + z * z)
    southward = z * (x * dx + y * dy) - dz * level_squared
    ra, dec = angle_from_zero(y, -x, turn), arctan2(z, sqrt(level_squared), turn)
    return (ra, dec, angle_from_zero(eastward, southward, turn))[:count]


def place_of_date(sight: Sight, turn: float) -> Vector:
    """The view of the right ascension and declination of date, and of the distance in au.

    The angles are in units of which ``turn`` make a circle. A star with no parallax has the
    distance NaN.
    """
    meridian, east, _ = sight.direction
    sidereal_time = sight.axes.rotation - equinox_turns(sight.axes.moment)
    ra = wrapped_from_zero(sidereal_time + arctan2(east, meridian, 1.0), turn)
    distance = sight.distance + (sight.distance - sight.distance)  # Infinity becomes NaN.
    return ra, latitude_of(sight.direction, turn), distance


def hour_angle_of(
    instants: Instants, ground: Ground, targets: Targets, turn: float = 1.0
) -> FloatArray:
    """Compute the hour angle within half a turn of zero, in units of which ``turn`` make a circle.

    It is sidereal time minus the right ascension of date, which for a star is geocentric.
    """
    common_shape(time=instants.shape, longitude=ground.shape, target=targets.shape)
    return observe(_hour_angle, (turn,), instants, ground, targets, geocentric_stars=True)[0]


def _hour_angle(sight: Sight, turn: float) -> list[Number]:
    meridian, east, _ = sight.direction
    return [arctan2(east, meridian, -turn)]


def solar_hours(sight: Sight) -> list[Number]:
    """The view of the Sun that gives apparent solar time: its hour angle plus 12 hours."""
    meridian, east, _ = sight.direction
    return [angle_from_zero(east, meridian, 24.0)]


def sundial_lead(sight: Sight) -> list[Number]:
    """The view of the Sun, at longitude zero, that gives the equation of time in hours."""
    (hour_angle,), (jd1, jd2, shift) = _hour_angle(sight, 1.0), sight.axes.moment.ut1
    mean_hour_angle = fraction(jd1) + fraction(jd2) + shift  # A Julian date starts at noon.
    return [fraction(hour_angle - mean_hour_angle) * 24.0]


def sun_altitude(instants: Instants, site: Meridian) -> FloatArray:
    """Compute the Sun's altitude in radians, without refraction."""
    return observe(_altitude, (), instants, ground_of(site), Targets(float(SUN)))[0]


def _altitude(sight: Sight) -> list[Number]:
    return [latitude_of(sight.south_west_up(), TAU)]


def turns_past(
    model: Model, target: Angles | Targets, site: Meridian, time: Instants
) -> FloatArray:
    """Compute how far a target is past the meridian: its hour angle in turns, from −0.5 to 0.5.

    If the target is a right ascension of date, ``model`` gives the sidereal time.
    """
    if isinstance(target, Targets):
        return np.asarray(hour_angle_of(time, ground_of(site), target))
    common_shape(time=time.shape, longitude=site.longitude.shape, target=target.shape)
    return wrapped(local_angle(model, time, site, 1.0) - target.turns)


def wrapped(turns: FloatArray) -> FloatArray:
    """Bring angles within half a turn of zero. An array is changed in place."""
    turns -= np.rint(turns)
    return np.asarray(turns)
