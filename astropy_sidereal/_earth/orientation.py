"""The UT1, TT and pole that stand behind a result, and how good they are."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from astropy import units as u
from astropy.coordinates import Angle
from astropy.time import Time
from numpy.typing import NDArray

from .._core.units import ARCSEC, SECONDS_PER_DAY, FloatArray
from .._masks import remask, union
from . import state as row
from .clock import readings
from .doubts import warns_once
from .instants import Instants


@dataclass(frozen=True, eq=False)
class EarthOrientation:
    """The result of `earth_orientation`. Each field is shaped like the time."""

    #: The UT1 that was used.
    ut1: Time
    #: The TT that was used.
    tt: Time
    #: TT − UT1, in seconds.
    delta_t: u.Quantity
    #: The standard error of UT1, in seconds. It is zero where UT1 was given.
    uncertainty: u.Quantity
    #: The pole's x coordinate.
    polar_x: Angle
    #: The pole's y coordinate.
    polar_y: Angle
    #: ``"given"``, ``"measured"``, ``"predicted"``, ``"historical"`` or ``"extrapolated"``.
    source: NDArray[np.str_]


@warns_once
def earth_orientation(time: Any) -> EarthOrientation:
    """The UT1, TT and pole that this package uses for a time, their source and uncertainty.

    Parameters
    ----------
    time : `~astropy.time.Time`, or what it reads unaided
        Any shape, scale and date.

    Returns
    -------
    EarthOrientation
    """
    instants = Instants.of(time)
    ut1, tt, state = resolve(instants)

    def field(values: Any) -> Any:
        return remask(values, instants.mask)

    number = np.nan_to_num(state[row.SOURCE], nan=row.EXTRAPOLATED).astype(int)
    source = field(np.asarray(np.take(row.SOURCES, number)))
    return EarthOrientation(
        ut1=ut1.to_time(),
        tt=tt.to_time(),
        delta_t=field(u.Quantity((state[row.TT] - state[row.UT1]) * SECONDS_PER_DAY, u.s)),
        uncertainty=field(u.Quantity(state[row.UNCERTAINTY], u.s)),
        polar_x=field(Angle(state[row.POLE_X] / ARCSEC, u.arcsec)),
        polar_y=field(Angle(state[row.POLE_Y] / ARCSEC, u.arcsec)),
        source=source if instants.shape or instants.mask else source.item(),
    )


def resolve(instants: Instants) -> tuple[Instants, Instants, FloatArray]:
    """The instants in UT1 and in TT, and the whole state, with the time's axes last."""
    jd1 = np.empty(instants.shape)
    rest = np.empty((2 + row.EVERYTHING, jd1.size))
    start = 0
    for piece, (ut1, tt, state) in readings(instants, row.EVERYTHING, jd1):
        piece[...] = ut1[0]
        columns = rest[:, start : start + len(piece)]
        columns[0], columns[1], columns[2:] = ut1[1] + ut1[2], tt[1] + tt[2], state
        start += len(piece)
    rest = rest.reshape(len(rest), *instants.shape)
    plain = instants._replace(ut1_minus_utc=None)
    ut1, tt = (
        plain.at(jd1, jd2)._replace(scale=s) for s, jd2 in (("ut1", rest[0]), ("tt", rest[1]))
    )
    return ut1, tt, rest[2:]


def in_scale_of(instants: Instants, clock: Instants) -> Instants:
    """The same instants, as another time's clock would show them."""
    if instants.scale == clock.scale:
        return instants
    _, tt, _ = resolve(instants)
    guess = clock.at(tt.jd1, tt.jd2 + np.zeros(clock.shape))._replace(mask=tt.mask)
    for _round in range(4):  # Each gains five digits or more.
        _, found, _ = resolve(guess)
        guess = guess.later_by(tt.days_after(found))
    return guess._replace(mask=union(instants.mask, clock.mask))
