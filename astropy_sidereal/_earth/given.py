"""The UT1−UTC that a user has set on a ``Time``."""

from typing import Any

import numpy as np
from astropy.time import Time

from .._astropy.times import given_offset
from .._core.units import SECONDS_PER_DAY, FloatArray
from .scales import shifts_for
from .state import EarthState
from .utc import FIRST_MEASURED_MJD, day_and_fraction


def given_ut1_minus_utc(time: Time) -> Any:
    """The time's ``delta_ut1_utc`` in seconds, or None if the user has set none."""
    return given_offset(time, "delta_ut1_utc")


def with_given_ut1(
    earth: EarthState, scale: str, jd1: FloatArray, jd2: FloatArray, ut1_minus_utc: FloatArray
) -> EarthState:
    """Use the user's UT1−UTC as astropy does, except that civil time before 1962 keeps ΔT."""
    shifts = shifts_for(scale, jd1, jd2, ut1_minus_utc)
    if scale != "tt":
        is_civil = day_and_fraction(jd1, jd2)[0] < FIRST_MEASURED_MJD
        days = ut1_minus_utc / SECONDS_PER_DAY if scale == "utc" else 0.0
        np.copyto(shifts, [earth.ut1_shift + days, earth.tt_shift + days], where=is_civil)
    return earth._replace(ut1_shift=shifts[0], tt_shift=shifts[1])
