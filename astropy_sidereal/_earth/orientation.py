"""The record that `earth_orientation` returns. Pickles name this module, so it must stay here."""

from dataclasses import dataclass

import numpy as np
from astropy import units as u
from astropy.coordinates import Angle
from astropy.time import Time
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class EarthOrientation:
    """The result of `earth_orientation`. Each field is shaped like the time."""

    #: The UT1 that was used.
    ut1: Time
    #: The TT that was used.
    tt: Time
    #: TT − UT1, in seconds.
    delta_t: u.Quantity
    #: The standard error of sidereal time in seconds, which is mostly that of UT1. It includes
    #: what the orientation in force leaves out, and is zero where UT1 was given.
    uncertainty: u.Quantity
    #: The pole's x coordinate.
    polar_x: Angle
    #: The pole's y coordinate.
    polar_y: Angle
    #: ``"given"``, ``"measured"``, ``"predicted"``, ``"historical"`` or ``"extrapolated"``.
    source: NDArray[np.str_]
