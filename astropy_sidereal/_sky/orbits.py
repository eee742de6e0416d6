"""ERFA's orbits through the block cache: ICRS axes, au and au a day, as functions of TDB."""

from typing import Any

import numpy as np
from erfa import ufunc

from .._core.cache import Cached
from .._core.units import DAYS_PER_CENTURY, J2000, FloatArray


def _earth(centuries: FloatArray) -> FloatArray:
    heliocentric, barycentric, _ = ufunc.epv00(J2000, centuries * DAYS_PER_CENTURY)
    return _components(barycentric, heliocentric)


def _moon(centuries: FloatArray) -> FloatArray:
    return _components(ufunc.moon98(J2000, centuries * DAYS_PER_CENTURY))


def _components(*motions: Any) -> FloatArray:
    vectors = [motion[part] for motion in motions for part in "pv"]
    return np.moveaxis(np.concatenate(vectors, axis=-1), -1, 0)


#: The Earth's position and velocity from the barycentre, and then from the Sun.
EARTH = Cached(_earth, components=12, span_days=32)
#: The Moon's position and velocity from the geocentre.
MOON = Cached(_moon, components=6)
