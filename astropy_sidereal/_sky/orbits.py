"""ERFA's orbits through the block cache: ICRS axes, au and au a day, as functions of TDB."""

from functools import cache

import numpy as np
from erfa import ufunc
from numpy.polynomial import Polynomial

from .._core.cache import Cached
from .._core.units import DAYS_PER_CENTURY, J2000, FloatArray

#: ERFA takes 30 µs for the Earth, so neighbouring blocks share samples, this many days apart.
EARTH_STEP_DAYS = 2.5
#: The samples that a date is interpolated from, in steps from the one before it.
EARTH_SAMPLES = np.arange(-4, 6)


def _earth(centuries: FloatArray) -> FloatArray:
    """Hermite's interpolation, which needs half the samples because it also uses velocities."""
    before, days = np.divmod(centuries.ravel() * DAYS_PER_CENTURY, EARTH_STEP_DAYS)
    intervals, interval = np.unique(before, return_inverse=True)
    steps, step = np.unique((intervals[:, np.newaxis] + EARTH_SAMPLES).ravel(), return_inverse=True)
    heliocentric, barycentric, _ = ufunc.epv00(J2000, steps * EARTH_STEP_DAYS)
    samples = np.array([[barycentric[part], heliocentric[part]] for part in "pv"])
    samples = samples[:, :, step.reshape(len(intervals), -1)]
    # part, origin, interval, sample, axis -> interval, origin, axis, power
    polynomials = np.einsum("poisa,psk->ioak", samples, _hermite_basis())

    exponents = np.arange(polynomials.shape[-1])
    powers = np.vander(days - EARTH_STEP_DAYS / 2, len(exponents), increasing=True)
    both = np.array([powers, exponents * np.roll(powers, 1, axis=1)])
    values: FloatArray = np.einsum("noak,pnk->opan", polynomials[interval], both)
    return values.reshape(12, *centuries.shape)


@cache
def _hermite_basis() -> FloatArray:
    """The weights of each sample's position and velocity, in powers of days from the middle."""
    nodes = (EARTH_SAMPLES - 0.5) * EARTH_STEP_DAYS
    weights = []
    for node in nodes:
        others = nodes[nodes != node]
        square = (Polynomial.fromroots(others) / np.prod(node - others)) ** 2
        of_velocity = square * Polynomial([-node, 1])
        of_position = square - 2 * np.sum(1 / (node - others)) * of_velocity
        weights.append([of_position.coef, of_velocity.coef])
    return np.swapaxes(weights, 0, 1)


def _moon(centuries: FloatArray) -> FloatArray:
    motion = ufunc.moon98(J2000, centuries * DAYS_PER_CENTURY)
    return np.moveaxis(np.concatenate([motion["p"], motion["v"]], axis=-1), -1, 0)


#: The Earth's position and velocity from the barycentre, and then from the Sun: ERFA's to 5 cm.
EARTH = Cached(_earth, components=12, span_days=2 * EARTH_STEP_DAYS)
#: The Moon's position and velocity from the geocentre: ERFA's to 1 µas.
MOON = Cached(_moon, components=6, span_days=2)
