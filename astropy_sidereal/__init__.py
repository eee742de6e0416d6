"""Sidereal time from an astropy ``Time``: every IAU model, any date, fast."""

from . import jd, plot
from ._core.kernel import backend
from ._earth.orientation import EarthOrientation
from ._earth.settings import conf
from ._earth.warning import UncertainTimeWarning
from .events import find_time, find_times, hour_angle, transit_time
from .sidereal import (
    earth_orientation,
    earth_rotation_angle,
    equation_of_equinoxes,
    equation_of_origins,
    gast,
    gast_capitaine,
    gmst,
    gmst82,
    gmst_capitaine,
    gst94,
    sidereal_time,
)
from .tables import almanac, explain
from .validation import compare_models, cross_check

__version__ = "0.1.0"

__all__ = [
    "EarthOrientation",
    "UncertainTimeWarning",
    "almanac",
    "backend",
    "compare_models",
    "conf",
    "cross_check",
    "earth_orientation",
    "earth_rotation_angle",
    "equation_of_equinoxes",
    "equation_of_origins",
    "explain",
    "find_time",
    "find_times",
    "gast",
    "gast_capitaine",
    "gmst",
    "gmst82",
    "gmst_capitaine",
    "gst94",
    "hour_angle",
    "jd",
    "plot",
    "sidereal_time",
    "transit_time",
]
