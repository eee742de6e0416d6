"""Altitude, azimuth, parallactic angle and airmass, with or without an atmosphere."""

from typing import Any, NamedTuple

import numpy as np

from .._core.masks import Mask
from .._core.numpy_kernel import horner
from .._core.units import TAU, FloatArray, Operand
from .._earth.instants import Instants
from .apparent import Sight, sights
from .observer import Ground, Moment
from .targets import Targets

_DEGREES = 360 / TAU
#: Young (1994), Applied Optics 33, 1108: polynomials in the sine of the geometric altitude.
_AIRMASS_NUMERATOR = np.array([0.0096467, 0.148386, 1.002432])
_AIRMASS_DENOMINATOR = np.array([0.000303978, 0.0102963, 0.149864, 1.0])


class Refraction(NamedTuple):
    """A and B of the refraction A tan z + B tan³ z, in radians."""

    a: Operand
    b: Operand
    mask: Mask = None


def horizontal_of(
    instants: Instants,
    ground: Ground,
    targets: Targets,
    shape: tuple[int, ...],
    refraction: Refraction | None = None,
) -> list[FloatArray]:
    """Altitude, azimuth and parallactic angle in degrees, and airmass.

    The airmass has no meaning where the altitude is negative.
    """
    results: list[FloatArray] = [np.empty(shape) for _ in range(4)]
    air = () if refraction is None else refraction[:2]
    for where, sight, moment, here, constants in sights(instants, ground, targets, shape, *air):
        altitude, azimuth, parallactic, airmass = (each.ravel()[where] for each in results)
        south, west, up = _above_the_horizon(sight, moment, here)
        level = south * south + west * west
        size = np.sqrt(level + up * up)
        airmass[...] = airmass_at(up / size)
        if constants:
            south, west, up = _refracted(south / size, west / size, up / size, *constants)
            level = south * south + west * west
            size = np.sqrt(level + up * up)
        np.multiply(np.arctan2(up, np.sqrt(level)), _DEGREES, out=altitude)
        np.minimum(np.arctan2(west, south) * _DEGREES + 180, np.nextafter(360, 0), out=azimuth)
        cos, sin = here.cos_latitude, here.sin_latitude
        radians = np.arctan2(cos * west * size, sin * level + cos * south * up)
        np.multiply(radians, _DEGREES, out=parallactic)
    return results


def sines_of(sight: Sight, moment: Moment, ground: Ground) -> tuple[FloatArray, FloatArray]:
    """The sines of the geometric altitude and of the declination."""
    south, west, up = _above_the_horizon(sight, moment, ground)
    size = np.sqrt(south * south + west * west + up * up)
    return up / size, sight.pole / size


def _above_the_horizon(sight: Sight, moment: Moment, ground: Ground) -> tuple[Any, Any, Any]:
    """The components to the south, to the west and up."""
    meridian, east, pole = moment.with_polar_motion(sight.meridian, sight.east, sight.pole)
    cos, sin = ground.cos_latitude, ground.sin_latitude
    return sin * meridian - cos * pole, -east, cos * meridian + sin * pole


def airmass_at(sine: FloatArray) -> FloatArray:
    """The airmass, from the sine of the geometric altitude."""
    sine = np.maximum(sine, -0.01)  # Refraction lifts nothing from lower down.
    return horner(_AIRMASS_NUMERATOR, sine) / horner(_AIRMASS_DENOMINATOR, sine)


def _refracted(south: Any, west: Any, up: Any, a: Operand, b: Operand) -> tuple[Any, Any, Any]:
    """A unit vector, lifted as by ERFA's ``atioq``. The lift stops growing below 2.9°."""
    cos, sin = np.maximum(np.sqrt(south * south + west * west), 1e-6), np.maximum(up, 0.05)
    tangent = cos / sin
    cubic = b * tangent * tangent
    lift = (a + cubic) * tangent / (1 + (a + 3 * cubic) / (sin * sin))
    cos_lift = 1 - lift * lift / 2
    shrink = cos_lift - lift / tangent
    return shrink * south, shrink * west, cos_lift * up + lift * cos
