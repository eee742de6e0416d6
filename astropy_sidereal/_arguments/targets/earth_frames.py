"""Frames that ride on the Earth, undone with our own UT1 and pole.

astropy would use its IERS table, which it may try to refresh, and which ends where ours goes on.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from astropy import coordinates as frames
from astropy import units as u
from erfa import ufunc

from ..._core.formulas import Number, arctan2, cos_and_sin, look_up, rotated, sqrt, turned, turns_of
from ..._core.masks import visible
from ..._core.rotation import MEAN_1982
from ..._core.units import J2000, Date, FloatArray
from ..._earth.conversion import resolve
from ..._earth.instants import Instants
from ..._earth.warning import quietly
from ..._sky.axes import TRUE_EQUATOR, LocalAxes
from ..._sky.light import MODELS
from ..._sky.moments import Moment, at_instants
from ..._sky.observer import SPIN, Ground, ground_of
from ..._sky.vectors import length, scaled
from ..instants import read_instants
from ..sites import read_site
from ..weather import refraction_of

#: Their axes turn with the Earth, so that they depend on UT1.
TURNING = frames.AltAz, frames.HADec, frames.ITRS, frames.TEME
ON_THE_EARTH = (*TURNING, frames.CIRS, frames.TETE, frames.GCRS, frames.PrecessedGeocentric)


class Observation(NamedTuple):
    """An apparent position and its observer's, in the GCRS. Vectors are shaped (3, n)."""

    tt: Date
    apparent: FloatArray
    site: FloatArray
    site_velocity: FloatArray


def observation_of(frame: Any, base: type, position: FloatArray) -> Observation:
    """Positions in au, given in a frame of the class ``base``, as an observation."""
    shape = position.shape[1:]
    if base in (frames.GCRS, frames.PrecessedGeocentric):
        vectors = position.reshape(3, -1)
        if base is frames.PrecessedGeocentric:
            precession = ufunc.pmat06(*flat_date(in_tt(frame.equinox), shape)[:2])
            vectors = np.array(rotated(precession.reshape(-1, 9).T, vectors, back=True))
        site = _flat(frame.obsgeoloc, u.au, shape), _flat(frame.obsgeovel, u.au / u.day, shape)
        return Observation(flat_date(in_tt(frame.obstime), shape), vectors, *site)

    ground = Ground(0.0) if base is frames.TEME else ground_of(quietly(read_site, frame.location))
    has_air = base in (frames.AltAz, frames.HADec) and np.any(frame.pressure.value)
    operands = *ground[:5], *position, *(refraction_of(frame)[:2] if has_air else ())
    instants, out = read_instants(frame.obstime, "obstime"), np.empty((11, *shape))
    arguments = _in_gcrs, (base,), instants, operands, [out[k, ...] for k in range(len(out))]
    _ = at_instants(*arguments) if base in TURNING else quietly(at_instants, *arguments)
    (jd1, jd2), *found = np.split(out.reshape(len(out), -1), [2, 5, 8])
    return Observation((jd1, jd2, 0.0), *found)


def in_tt(time: Any) -> Instants:
    """A frame's epoch in TT. An error of UT1 does not bear on it."""
    instants = read_instants(time)
    return instants if instants.scale == "tt" else quietly(resolve, instants)[1]


def _flat(vector: Any, unit: u.Unit, shape: tuple[int, ...]) -> FloatArray:
    return np.broadcast_to(vector.get_xyz(-1).to_value(unit), (*shape, 3)).reshape(-1, 3).T


def flat_date(instants: Instants, shape: tuple[int, ...]) -> Date:
    """The dates of a shape in one dimension, with J2000.0 under a mask."""
    jd1, jd2 = (np.broadcast_to(each, shape).ravel() for each in (instants.jd1, instants.jd2))
    shown = np.broadcast_to(visible(instants.mask), shape).ravel()
    return np.where(shown, jd1, J2000), np.where(shown, jd2, 0.0), 0.0


def _in_gcrs(moment: Moment, base: type, *operands: Number) -> Sequence[Number]:
    """The formula of an `Observation`: TT in two parts, and its three vectors."""
    ground, (x, y, z), air = Ground(*operands[:5]), operands[5:8], operands[8:]
    axes = LocalAxes(moment, ground.longitude_turns)
    if base is frames.CIRS:
        apparent = axes.date_to_gcrs((*turned(x, y, *cos_and_sin(axes.s)), z))
    elif base is frames.TETE:
        apparent = rotated(look_up(TRUE_EQUATOR, moment.tt, 9), (x, y, z), back=True)
    elif base is frames.TEME:  # The mean sidereal time of 1982 defines that frame.
        apparent = axes.to_gcrs((*turned(x, y, *cos_and_sin(turns_of(MEAN_1982, moment.ut1))), z))
    else:
        apparent = axes.to_gcrs(axes.from_crust(_on_local_axes(base, ground, x, y, z, *air)))
    site = axes.from_crust((ground.from_axis, 0.0, ground.from_equator))
    velocity = -SPIN * site[1], SPIN * site[0], 0.0
    jd1, jd2, shift = moment.tt
    return jd1, jd2 + shift, *apparent, *axes.to_gcrs(site), *axes.to_gcrs(velocity)


def _on_local_axes(
    base: type, ground: Ground, x: Number, y: Number, z: Number, *air: Number
) -> Any:
    if base is frames.ITRS:
        return *turned(x, y, *cos_and_sin(ground.longitude_turns)), z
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
