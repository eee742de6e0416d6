"""What happens to light on its way: the Sun bends it, and the observer's motion tilts it.

Both are ERFA's formulae. Directions are unit vectors, and all are shaped (3, n).
"""

from collections.abc import Callable

import numpy as np
from erfa import DC, ufunc

from .._core.units import FloatArray, Operand
from .vectors import dot, length, unit

_SUN_RADIUS_AU = 0.00465
#: astropy's limit on the bending, which it tapers to zero within 5′ of the Sun's centre.
_TAPER = 1e-6


def seen(
    direction: FloatArray, distance: FloatArray | None, from_sun: FloatArray, velocity: FloatArray
) -> FloatArray:
    """The apparent direction, from the astrometric one. With no distance it is a star.

    The observer is ``from_sun`` au away from the Sun and has a barycentric ``velocity``.
    """
    sun_distance = length(from_sun)
    source = direction
    sun_mass: Operand = 1.0
    if distance is not None:
        source = from_sun + direction * distance
        reach = length(source)
        sun_mass = (reach > _SUN_RADIUS_AU).astype(float)  # The Sun does not bend its own light.
        source = source / np.maximum(reach, _SUN_RADIUS_AU)
    away = from_sun / sun_distance
    bent = ufunc.ld(sun_mass, direction.T, source.T, away.T, sun_distance, _TAPER)
    beta = velocity / DC
    tilted: FloatArray = ufunc.ab(bent, beta.T, sun_distance, np.sqrt(1 - dot(beta, beta)))
    return tilted.T


def undone(effect: Callable[[FloatArray], FloatArray], apparent: FloatArray) -> FloatArray:
    """The direction that a small effect turns into this one."""
    direction = apparent
    for _round in range(5):
        direction = unit(direction + (apparent - effect(direction)))
    return direction
