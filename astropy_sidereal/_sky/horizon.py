"""Between the sky and the horizon, both ways, with or without an atmosphere."""

import math
from collections.abc import Sequence

from .._core.angles import Angles
from .._core.formulas import (
    Number,
    Vector,
    arctan2,
    at_least,
    cos_and_sin,
    if_less,
    polynomial,
    sqrt,
    turned,
)
from .._core.units import FloatArray
from .._earth.instants import Instants
from .apparent import Sight, observe, observer_of
from .axes import LocalAxes
from .light import MODELS, Refraction, star_unseen
from .moments import Moment, at_instants
from .observer import Ground
from .targets import Targets
from .vectors import angle_from_zero, cross, dot, minus, unit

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
        cos, sine = MODELS[model].lifted(level / length, geometric_sine, *air)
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
    return at_instants(in_the_sky, (count, turn, model), instants, (*ground[:5], *angles, *air))


def in_the_sky(
    moment: Moment, count: int, turn: float, model: str | None, *operands: Number
) -> Sequence[Number]:
    """The formula that `equatorial_of` runs.

    Its operands are five numbers of a `Ground`, the altitude and the azimuth each with its unit in
    turns, and the constants of refraction if there is a ``model``.
    """
    ground = Ground(*operands[:5])
    altitude, altitude_unit, azimuth, azimuth_unit, *air = operands[5:]
    cos, sin = cos_and_sin(altitude * altitude_unit)
    if model:
        cos, sin = MODELS[model].lowered(cos, sin, *air)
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
