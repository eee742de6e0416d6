"""The lines that a target crosses, as callers give them: a horizon, or an azimuth."""

from typing import Any

import numpy as np
from astropy import units as u

from .._core.units import TAU
from .._earth.meridian import Meridian
from .._sky.risings import ALMANAC_HORIZON, Horizon, Vertical, dip
from .angles import read_azimuth
from .weather import quantity_within


def read_horizon(horizon: Any, site: Meridian) -> Horizon:
    """What counts as rising and setting: the almanacs' horizon, that with its dip, or an angle."""
    if horizon is None:
        return ALMANAC_HORIZON
    if not isinstance(horizon, str) or any(map(str.isdigit, horizon)):  # such as "-18 deg"
        degrees, mask = quantity_within(horizon, "horizon", u.deg, -90.0, 90.0)
        return Horizon(np.radians(degrees), mask=mask)
    if horizon.strip().lower() != "dip":
        raise ValueError(
            f"unknown horizon {horizon!r:.80}; give 'dip', or an angle such as -18 * u.deg"
        )
    return ALMANAC_HORIZON._replace(altitude=ALMANAC_HORIZON.altitude - dip(site.height))


def read_vertical(azimuth: Any) -> Vertical:
    """The line of an azimuth, from north through east."""
    angles = read_azimuth(azimuth)
    return Vertical(TAU * angles.turns, angles.mask)
