"""Names for what the functions accept, for annotations and editors.

Examples
--------
>>> import astropy_sidereal as sid
>>> from astropy_sidereal.typing import SiteLike, TimeLike
>>> def sidereal_hours(time: TimeLike, site: SiteLike) -> float:
...     return round(float(sid.sidereal_time(time, "mean", site).hour), 3)
>>> sidereal_hours("2020-01-01 00:00", "70.4W")
1.981
"""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta, tzinfo
from typing import Any, Literal, Protocol, TypeAlias

import numpy as np

from .sites import Site

__all__ = [
    "AngleLike",
    "ApparentModel",
    "DurationLike",
    "Kind",
    "MeanModel",
    "ModelName",
    "Scale",
    "SiteLike",
    "TargetLike",
    "TimeLike",
    "Which",
    "ZoneLike",
]


def __dir__() -> list[str]:
    return __all__


# astropy has no types, so mypy takes its classes for Any, and a union that holds Any admits
# everything. mypy, for which this constant is true, therefore gets a stand-in for each class.
MYPY = False
if MYPY:  # pragma: no cover

    class Time(Protocol):
        """An astropy ``Time``."""

        jd1: object

    class TimeDelta(Protocol):
        """An astropy ``TimeDelta``."""

        sec: object

    class Quantity(Protocol):
        """An astropy ``Quantity`` or ``Angle``."""

        unit: object

    class EarthLocation(Protocol):
        """An astropy ``EarthLocation``."""

        geodetic: object

    class BaseCoordinateFrame(Protocol):
        """One of astropy's frames."""

        frame_attributes: object

    class SkyCoord(Protocol):
        """An astropy ``SkyCoord``."""

        frame: object

else:
    from astropy.coordinates import BaseCoordinateFrame, EarthLocation, SkyCoord
    from astropy.time import Time, TimeDelta
    from astropy.units import Quantity


class Array(Protocol):
    """An array, column or table of NumPy, astropy, pandas, polars, Arrow or xarray."""

    def __array__(self) -> Any: ...


class Header(Protocol):
    """A FITS header."""

    @property
    def cards(self) -> object:
        """Its cards."""


class HDU(Protocol):
    """A part of a FITS file."""

    @property
    def header(self) -> object:
        """Its header."""


class Observer(Protocol):
    """astroplan's ``Observer``."""

    @property
    def location(self) -> object:
        """Where it stands."""


class FixedTarget(Protocol):
    """astroplan's ``FixedTarget``."""

    @property
    def coord(self) -> object:
        """Its coordinates."""


#: One time or many: a ``Time``, or anything that `~astropy_sidereal.read_time` reads.
TimeLike: TypeAlias = (
    Time
    | str
    | bytes
    | date
    | np.datetime64
    | float
    | Header
    | HDU
    | Array
    | Sequence[object]
    | Mapping[str, object]
)
#: One angle or many: a quantity, text such as ``"-70:44:04"``, or a number in the stated unit.
AngleLike: TypeAlias = Quantity | float | str | Array | Sequence[object]
#: A place on the Earth. Where no latitude is needed, a longitude or ``"greenwich"`` will do.
SiteLike: TypeAlias = Site | EarthLocation | Observer | AngleLike
#: One target or many: coordinates, a name, a pair ``(ra, dec)``, or a list, dict or table of them.
TargetLike: TypeAlias = (
    SkyCoord
    | BaseCoordinateFrame
    | FixedTarget
    | str
    | Quantity
    | Array
    | Sequence[object]
    | Mapping[Any, object]
)
#: A time zone: a name such as ``"America/Santiago"``, an offset such as ``"-03:00"``, or an object.
ZoneLike: TypeAlias = str | tzinfo
#: A length of time: a quantity, or text such as ``"1h30m"``.
DurationLike: TypeAlias = Quantity | TimeDelta | timedelta | np.timedelta64 | str

#: Whether sidereal time leaves out nutation, or includes it.
Kind: TypeAlias = Literal["mean", "apparent"]
#: The models of mean sidereal time.
MeanModel: TypeAlias = Literal["IAU1982", "Capitaine", "IAU2000", "IAU2006"]
#: The models of apparent sidereal time.
ApparentModel: TypeAlias = Literal["IAU1994", "Capitaine", "IAU2000B", "IAU2000A", "IAU2006A"]
#: Any model.
ModelName: TypeAlias = Literal[MeanModel, ApparentModel]
#: The time scales.
Scale: TypeAlias = Literal["utc", "ut1", "tai", "tt", "tcg", "tdb", "tcb"]
#: Which event a search finds, seen from its starting time.
Which: TypeAlias = Literal["next", "previous", "nearest"]
