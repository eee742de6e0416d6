"""The places inside astropy that the plug-in replaces or calls, none of which need exist."""

import inspect
from importlib import import_module
from typing import Any, NamedTuple

import erfa
from astropy.time import Time


class Internal(NamedTuple):
    """A name in one of astropy's modules or classes."""

    module: str
    name: str
    #: For a function, its parameters. One that takes others is not the function that we know.
    parameters: tuple[str, ...] | None = None
    class_name: str | None = None

    def __str__(self) -> str:
        return ".".join(filter(None, ["astropy", self.module, self.class_name, self.name]))

    @property
    def owner(self) -> object:
        """The module or class that holds the name."""
        module = import_module(f"astropy.{self.module}")
        return getattr(module, self.class_name) if self.class_name else module

    def get(self) -> Any:
        """Return what the name holds now."""
        return vars(self.owner)[self.name]

    def is_as_expected(self) -> bool:
        """Whether this astropy has here what we know."""
        try:
            if self.parameters is None:
                return (self.get() is erfa) == (self.name == "erfa")
            return tuple(inspect.signature(self.get()).parameters) == self.parameters
        except (ImportError, AttributeError, KeyError, TypeError, ValueError):
            return False


_UTILS = "coordinates.builtin_frames.utils"
_ROTATIONS = "coordinates.builtin_frames.intermediate_rotation_transforms"
#: Every module that asks ERFA for nutation or an orbit without going through ``erfa_astrom``.
_BEYOND_THE_PROVIDER = (
    _ROTATIONS,
    "coordinates.builtin_frames.ecliptic_transforms",
    "coordinates.solar_system",
    "coordinates.funcs",
)

#: What astropy's own provider of ``erfa_astrom`` calls.
JULIAN_DATE = Internal(_UTILS, "get_jd12", ("time", "scale"))
POLAR_MOTION = Internal(_UTILS, "get_polar_motion", ("time",))
EARTH_MOTION = Internal(_UTILS, "prepare_earth_position_vel", ("time",))

#: The same names, and ``erfa``, in the modules that use them without a provider.
USES_OF_JULIAN_DATE = [JULIAN_DATE._replace(module=each) for each in _BEYOND_THE_PROVIDER]
USE_OF_POLAR_MOTION = POLAR_MOTION._replace(module=_ROTATIONS)
USES_OF_ERFA = [Internal(each, "erfa") for each in (*_BEYOND_THE_PROVIDER, "time.core")]

#: All that ``Time.sidereal_time`` and ``Time.earth_rotation_angle`` do after choosing a model.
LOCAL_ANGLE = Internal(
    "time",
    "_sid_time_or_earth_rot_ang",
    ("self", "longitude", "function", "scales", "include_tio"),
    class_name="Time",
)
#: Where a velocity is made from the positions half a second before and after.
FINITE_DIFFERENCE = Internal(
    "coordinates",
    "__call__",
    ("self", "fromcoord", "toframe"),
    class_name="FunctionTransformWithFiniteDifference",
)
#: What compares the positions among two frames' attributes.
EQUALITY = Internal(
    "coordinates", "__eq__", ("self", "value"), class_name="BaseRepresentationOrDifferential"
)
#: Where a time keeps its conversions.
TIME_CACHE = Internal("time", "cache", class_name="TimeBase")


def is_converted(time: Time, scale: str) -> bool:
    """Whether astropy has the time in this scale already, and would not convert it again."""
    return time.scale == scale or scale in time.cache["scale"]


def kept_with(time: Time) -> dict[str, Any]:
    """A place for what follows from a time. astropy empties it when the time is changed."""
    kept: dict[str, Any] = time.cache["astropy_sidereal"]
    return kept
