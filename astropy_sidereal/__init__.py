"""Sidereal time from an astropy ``Time``: every IAU model, any date, fast."""

from importlib import import_module
from typing import Any

from . import _pickles

__version__ = "0.4.0"

#: Each module is imported when one of its names is first used. ``__init__.pyi`` lists the same.
_NAMES = {
    "_core.kernel": ["backend"],
    "_settings": ["conf"],
    "_warnings": ["UncertainTimeWarning"],
    "columns": ["add_columns"],
    "dataframes": ["to_pandas"],
    "diagnosis": ["Diagnosis", "diagnose"],
    "events": [
        "azimuth_time",
        "find_time",
        "find_times",
        "find_windows",
        "rise_time",
        "set_time",
        "transit_time",
    ],
    "frames": ["change_frame", "frame_matrix"],
    "headers": ["check_headers"],
    "nights": ["night", "rise_set_table"],
    "plugin": ["accelerate", "load_ipython_extension", "unload_ipython_extension"],
    "pointing": ["apparent_place", "direction", "equatorial", "horizontal", "hour_angle", "uvw"],
    "sidereal": [
        "EarthOrientation",
        "day_count",
        "earth_orientation",
        "earth_rotation_angle",
        "equation_of_equinoxes",
        "equation_of_origins",
        "gast",
        "gast_capitaine",
        "gmst",
        "gmst82",
        "gmst_capitaine",
        "gst94",
        "sidereal_time",
    ],
    "sites": ["Site"],
    "solar": ["equation_of_time", "solar_time"],
    "tables": ["almanac", "explain"],
    "times": ["read_time"],
    "validation": ["compare_models", "cross_check"],
}
_HOMES = {name: module for module, names in _NAMES.items() for name in names}

_MODULES = "jd", "plain", "plot"

__all__ = sorted({*_HOMES, *_MODULES} - {"load_ipython_extension", "unload_ipython_extension"})

_pickles.register_old_modules()


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        globals()[name] = getattr(import_module(f".{_HOMES[name]}", __name__), name)
        return globals()[name]
    if name in (*_MODULES, *_NAMES, "typing"):
        return import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__", "plugin", "typing"]
