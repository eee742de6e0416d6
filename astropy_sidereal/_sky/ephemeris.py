"""The Earth, Sun, Moon and planets by astropy's ``solar_system_ephemeris``.

The built-in orbits are ERFA's, through the block cache. Vectors are on the axes of the ICRS, in au
and au a day, and shaped (3, n). They are barycentric unless a comment says otherwise.

TT stands in for TDB, which moves the Moon by 1 mas at most.
"""

from functools import cache, partial
from typing import NamedTuple

import numpy as np
from astropy import units as u
from astropy.coordinates import get_body_barycentric_posvel, solar_system_ephemeris
from astropy.time import Time
from erfa import DC, ufunc
from numpy.polynomial import Polynomial

from .._core.cache import Cached
from .._core.formulas import length
from .._core.units import DAYS_PER_CENTURY, J2000, SECONDS_PER_DAY, Date, FloatArray

#: ERFA takes 30 µs for the Earth, so neighbouring blocks share samples, this many days apart.
EARTH_STEP_DAYS = 2.5
#: The samples that a date is interpolated from, in steps from the one before it.
EARTH_SAMPLES = np.arange(-4, 6)


def _earth(centuries: FloatArray) -> FloatArray:
    """Compute the twelve components of `EARTH` from a few samples of ERFA's ``epv00``.

    Hermite's interpolation needs only half the samples, because it also uses the velocities.
    """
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


class Motion(NamedTuple):
    """A position and a velocity."""

    position: FloatArray
    velocity: FloatArray


def _planet(number: int, centuries: FloatArray) -> FloatArray:
    motion, _ = ufunc.plan94(J2000, centuries * DAYS_PER_CENTURY, number)
    return np.moveaxis(np.concatenate([motion["p"], motion["v"]], axis=-1), -1, 0)


_IN_ORDER = "mercury", "venus", "earth", "mars", "jupiter", "saturn", "uranus", "neptune"
#: Each planet's position and velocity from the Sun.
_PLANETS = {
    name: Cached(partial(_planet, number), components=6, span_days=8 if number == 1 else 32)
    for number, name in enumerate(_IN_ORDER, start=1)
}


def is_built_in() -> bool:
    """Whether astropy is using ERFA's orbits, and not a JPL file."""
    return solar_system_ephemeris.kernel is None


def built_in_earth(tt: Date, size: int) -> tuple[Motion, FloatArray]:
    """The Earth's motion and its position from the Sun, by ERFA. Stars always use these."""
    position, velocity, from_sun = EARTH(tt, size, 9).reshape(3, 3, size)
    return Motion(position, velocity), from_sun


def earth_and_sun(tt: Date, size: int) -> tuple[Motion, Motion]:
    """The motions of the Earth and the Sun at ``size`` dates, by the ephemeris in use."""
    if is_built_in():
        earth, from_sun = EARTH(tt, size).reshape(2, 2, 3, size)
        return Motion(*earth), Motion(*(earth - from_sun))
    return _from_file("earth", tt), _from_file("sun", tt)


def in_tdb(tt: Date) -> Date:
    """Convert a date from TT to TDB.

    A barycentric position that astropy made needs this, since the Earth moves 50 m in TDB − TT.
    """
    seconds = ufunc.dtdb(tt[0], tt[1], 0.0, 0.0, 0.0, 0.0)
    return tt[0], tt[1], tt[2] + seconds / SECONDS_PER_DAY


def ray_to(name: str, tt: Date, earth: Motion, sun: Motion, observer: FloatArray) -> FloatArray:
    """The vector from an observer to where a body was when its light left it."""
    return ray_and_velocity(name, tt, earth, sun, observer)[0]


def ray_and_velocity(
    name: str, tt: Date, earth: Motion, sun: Motion, observer: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The `ray_to` a body, and the body's velocity when its light left it."""
    body, days_ago = _body(name, tt, earth, sun), np.zeros(1)
    if name not in ("sun", "moon"):  # Those two move straight for as long as their light travels.
        days_ago = length(body.position - observer) / DC
        jd1, jd2 = np.broadcast_arrays(tt[0], tt[1] + tt[2] - days_ago)
        sun = Motion(sun.position - sun.velocity * days_ago, sun.velocity)
        body = _body(name, (jd1, jd2, 0.0), earth, sun)
    ray = straight = body.position - observer
    for _round in range(2):
        ray = straight - body.velocity * (length(ray) / DC - days_ago)
    return ray, body.velocity


def _body(name: str, tt: Date, earth: Motion, sun: Motion) -> Motion:
    if name == "sun":
        return sun
    if not is_built_in():
        return _from_file(name, tt)
    if name == "pluto":
        raise ValueError(
            "astropy's built-in ephemeris has no Pluto; "
            "choose a JPL file with astropy.coordinates.solar_system_ephemeris.set"
        )
    orbit, centre = (MOON, earth) if name == "moon" else (_PLANETS[name], sun)
    position, velocity = orbit(tt, np.size(tt[0])).reshape(2, 3, -1)
    return Motion(centre.position + position, centre.velocity + velocity)


def _from_file(name: str, tt: Date) -> Motion:
    time = Time(tt[0], tt[1] + tt[2], format="jd", scale="tdb")
    position, velocity = get_body_barycentric_posvel(name, time)
    return Motion(position.xyz.to_value(u.au), velocity.xyz.to_value(u.au / u.day))
