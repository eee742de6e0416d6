"""The lines that a target crosses, as callers give them: a horizon, or an azimuth."""

import numpy as np
from astropy import units as u

from .._core.units import TAU
from .._earth.meridian import Meridian
from .._sky.risings import ALMANAC_HORIZON, Horizon, Vertical, dip
from .angles import read_azimuth
from .weather import quantity_within


def read_horizon(horizon: object, site: Meridian) -> Horizon:
    """Read the argument ``horizon``: None for that of the almanacs, "dip", or an angle."""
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


def read_vertical(azimuth: object) -> Vertical:
    """Read an azimuth, from north through east, as a line for a target to cross."""
    angles = read_azimuth(azimuth)
    return Vertical(TAU * angles.turns, angles.mask)
