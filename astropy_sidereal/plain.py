"""Sidereal time and pointing on plain numbers, for inner loops.

These functions take floats or arrays and return the same. Angles are in radians. A time is one
number, in a ``format`` that is defined as in astropy:

``"unix"``
    Seconds of UTC since 1970, at 86400 to each day.
``"gps"``
    Seconds since 1980-01-06, with no leap seconds left out.
``"mjd"``, ``"jd"``
    Days of UTC. One float holds an MJD to 0.6 µs, but a Julian date only to 40 µs.

UT1, the pole and the model are those of the other functions. A NaN gives NaN.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from math import isfinite
from typing import Any, Literal, TypeAlias, overload

import numpy as np
from astropy import units as u
from numpy.typing import ArrayLike, NDArray

from ._arguments.plain_numbers import in_pieces, read_numbers
from ._arguments.sites import read_location, read_site
from ._core import kernel
from ._core.angles import Angles
from ._core.models import find_model
from ._core.units import TAU, FloatArray
from ._earth.instants import Instants
from ._earth.local_angle import local_angle, one_pass
from ._earth.meridian import Meridian
from ._earth.table import DayTable
from ._earth.warning import warns_once
from ._earth.watch import ordinary_date
from ._sky.apparent import Recipe, seen_as
from ._sky.horizon import equatorial_of, horizontal_of, in_the_sky, on_the_horizon
from ._sky.moments import BeyondTheTable, formula_of
from ._sky.observer import Ground, ground_of
from ._sky.targets import STAR, stars_at
from .sites import Site
from .typing import SiteLike

__all__ = ["equatorial", "horizontal", "sidereal_time"]

_Format: TypeAlias = Literal["unix", "gps", "mjd", "jd"]
_Array: TypeAlias = NDArray[np.float64]

_APPARENT = find_model("apparent")
_ALTITUDE_AND_AZIMUTH = "altitude", "azimuth"
#: A pole in single precision is rounded up.
_POLE = TAU / 4 * (1 + 1e-7)
_RADIAN = 1 / TAU  # in turns
#: The fields of `Targets` after the two angles: their units, and neither parallax nor motion.
_REST_OF_A_STAR = _RADIAN, _RADIAN, 0.0, 0.0, 0.0, 0.0


@overload
def sidereal_time(time: float, east: float = ..., *, format: _Format = ...) -> float: ...
@overload
def sidereal_time(
    time: ArrayLike, east: ArrayLike | SiteLike = ..., *, format: _Format = ...
) -> _Array: ...
def sidereal_time(
    time: ArrayLike, east: ArrayLike | SiteLike = 0.0, *, format: _Format = "unix"
) -> float | _Array:
    """Local apparent sidereal time in radians, from 0 to 2π.

    Parameters
    ----------
    time : float or array
        In the given format.
    east : float, array or `~astropy_sidereal.Site`, optional
        The longitude in radians, east of Greenwich. It broadcasts against ``time``.
    format : {"unix", "gps", "mjd", "jd"}, optional
        What the time counts.

    Returns
    -------
    float or `~numpy.ndarray`
        By the model IAU2006A.

    Examples
    --------
    >>> import astropy_sidereal as sid
    >>> round(sid.plain.sidereal_time(1709258400.0, east=-1.2345), 6)
    2.070673
    """
    if date := ordinary_date(time, format):
        jd1, jd2, table = date
        clock = _clocks.get((east, table)) if type(east) is float else None
        if (clock := clock or _sidereal_clock(east, table)) is not None:
            if (angle := clock(jd1, jd2)) is not None:
                return angle
            _clocks.clear()  # The long way will fit the block that they lack.
    return _sidereal_times(time, east, format)


@overload
def horizontal(
    time: float, ra: float, dec: float, location: SiteLike, *, format: _Format = ...
) -> tuple[float, float]: ...
@overload
def horizontal(
    time: ArrayLike, ra: ArrayLike, dec: ArrayLike, location: SiteLike, *, format: _Format = ...
) -> tuple[_Array, _Array]: ...
def horizontal(
    time: ArrayLike, ra: ArrayLike, dec: ArrayLike, location: SiteLike, *, format: _Format = "unix"
) -> tuple[float, float] | tuple[_Array, _Array]:
    """The altitude and azimuth of a star, without refraction.

    Parameters
    ----------
    time : float or array
        In the given format. All arguments broadcast.
    ra, dec : float or array
        The position in the ICRS, in radians.
    location : `~astropy_sidereal.Site` or `~astropy.coordinates.EarthLocation`
        Where the observer stands.
    format : {"unix", "gps", "mjd", "jd"}, optional
        What the time counts.

    Returns
    -------
    altitude, azimuth : float or `~numpy.ndarray`
        In radians. The azimuth runs from north through east, from 0 to 2π.

    Examples
    --------
    >>> import astropy_sidereal as sid
    >>> site = sid.Site(longitude=-70.7345, latitude=-30.24, height=2700)
    >>> altitude, azimuth = sid.plain.horizontal(1709258400.0, 1.7678, -0.2918, site)
    >>> round(altitude, 5), round(azimuth, 5)
    (1.21085, 5.3585)
    """
    if found := _ordinary(time, ra, dec, location, format):
        table, when_and_where, angles = found
        try:
            return _to_the_horizon(table)(*when_and_where, *angles, *_REST_OF_A_STAR)
        except BeyondTheTable:
            pass
    return _turned(_horizontals, time, format, location, "dec", ra=ra, dec=dec)


@overload
def equatorial(
    time: float, altitude: float, azimuth: float, location: SiteLike, *, format: _Format = ...
) -> tuple[float, float]: ...
@overload
def equatorial(
    time: ArrayLike,
    altitude: ArrayLike,
    azimuth: ArrayLike,
    location: SiteLike,
    *,
    format: _Format = ...,
) -> tuple[_Array, _Array]: ...
def equatorial(
    time: ArrayLike,
    altitude: ArrayLike,
    azimuth: ArrayLike,
    location: SiteLike,
    *,
    format: _Format = "unix",
) -> tuple[float, float] | tuple[_Array, _Array]:
    """The position of a star that is seen at an altitude and azimuth, without refraction.

    Parameters
    ----------
    time : float or array
        In the given format. All arguments broadcast.
    altitude, azimuth : float or array
        In radians. The azimuth runs from north through east.
    location : `~astropy_sidereal.Site` or `~astropy.coordinates.EarthLocation`
        Where the observer stands.
    format : {"unix", "gps", "mjd", "jd"}, optional
        What the time counts.

    Returns
    -------
    ra, dec : float or `~numpy.ndarray`
        In the ICRS, in radians. The right ascension runs from 0 to 2π.

    Examples
    --------
    >>> import astropy_sidereal as sid
    >>> site = sid.Site(longitude=-70.7345, latitude=-30.24, height=2700)
    >>> ra, dec = sid.plain.equatorial(60370.25, 1.0, 5.0, site, format="mjd")
    >>> round(ra, 5), round(dec, 5)
    (2.54327, -0.29371)
    """
    if found := _ordinary(time, azimuth, altitude, location, format):
        table, when_and_where, (around, up) = found
        try:
            return _to_the_sky(table)(*when_and_where, up, _RADIAN, around, _RADIAN)
        except BeyondTheTable:
            pass
    return _turned(
        _equatorials, time, format, location, "altitude", altitude=altitude, azimuth=azimuth
    )


# The short way: single numbers, at a date that the IERS table has. It makes no array.

_NUMBER = float, int
#: Sidereal time as a function of UTC in two parts. It is None outside the blocks that it knows.
_Clock: TypeAlias = Callable[[float, float], float | None]
_clocks: dict[tuple[float, DayTable], _Clock] = {}
_MOST_CLOCKS = 64


def _sidereal_clock(east: Any, table: DayTable) -> _Clock | None:
    """The clock of one longitude or `Site`."""
    if isinstance(east, Site):
        east = read_site(east).longitude.turns * TAU
    if not (isinstance(east, _NUMBER) and isfinite(east)):
        return None
    if (clock := _clocks.get((east, table))) is None:
        if len(_clocks) >= _MOST_CLOCKS:
            _clocks.clear()
        to_ut1, arguments = one_pass(_APPARENT, float(east) / TAU, True, TAU, table)
        clock = _clocks[east, table] = kernel.bind_phase((0.0, 0.0, to_ut1), *arguments)
    return clock


def _ordinary(time: Any, around: Any, up: Any, location: Any, format: str) -> Any:
    """The table, the numbers of the date and site, and the angles; or None for the long way."""
    are_numbers = isinstance(around, _NUMBER) and isinstance(up, _NUMBER)
    if not (are_numbers and -_POLE <= up <= _POLE and (date := ordinary_date(time, format))):
        return None
    ground = ground_of(read_location(location))
    if type(ground[0]) is not float or ground.mask is not None:
        return None
    return date[2], date[:2] + ground[:5], (float(around), float(up))


@lru_cache(maxsize=2)
def _to_the_horizon(table: DayTable) -> Callable[..., tuple[float, float]]:
    view = Recipe(STAR), on_the_horizon, (_ALTITUDE_AND_AZIMUTH, TAU, None)
    return formula_of(seen_as, view, 13, table).of_floats


@lru_cache(maxsize=2)
def _to_the_sky(table: DayTable) -> Callable[..., tuple[float, float]]:
    return formula_of(in_the_sky, (2, TAU, None), 9, table).of_floats


# The long way: anything else.


@partial(warns_once, stacklevel=3)
def _sidereal_times(time: Any, east: Any, format: str) -> float | _Array:
    if isinstance(east, u.Quantity | str) or np.asarray(east).dtype.kind not in "fiu":
        longitude = read_site(east).longitude
        radians = np.asarray(longitude.turns * TAU), longitude.mask
    else:
        radians = read_numbers(east, "east")

    def angle(instants: Instants, radians: FloatArray) -> list[FloatArray]:
        is_known = np.isfinite(radians)
        values = np.where(is_known, radians, 0.0)
        site = Meridian(Angles(values if values.ndim else float(values), TAU))
        found = local_angle(_APPARENT, instants, site, TAU)
        return [found if is_known.all() else np.where(is_known, found, np.nan)]

    found: float | _Array = in_pieces(angle, 1, time, format, {"east": radians})[0]
    return found


def _horizontals(instants: Instants, ra: Any, dec: Any, *ground: Any) -> Sequence[FloatArray]:
    stars = stars_at(Angles(ra, TAU), Angles(dec, TAU))
    return horizontal_of(instants, Ground(*ground), stars, None, _ALTITUDE_AND_AZIMUTH, TAU)


def _equatorials(
    instants: Instants, altitude: Any, azimuth: Any, *ground: Any
) -> Sequence[FloatArray]:
    seen = Angles(altitude, TAU), Angles(azimuth, TAU)
    return equatorial_of(instants, Ground(*ground), *seen, None, 2, TAU)


@partial(warns_once, stacklevel=3)
def _turned(
    function: Any, time: Any, format: str, location: Any, latitude: str, **angles: Any
) -> tuple[Any, Any]:
    """The two results of a function of two angles, of which the one named is within ±90°."""
    read = {name: read_numbers(value, name) for name, value in angles.items()}
    values = read[latitude][0]
    extreme = max(np.fmax.reduce(values, None, initial=0), -np.fmin.reduce(values, None, initial=0))
    if extreme > _POLE:
        raise ValueError(f"{latitude} reaches {extreme:g}, beyond ±π/2; give it in radians")
    ground = ground_of(read_location(location))
    read["location"] = np.asarray(ground[0]), ground.mask
    first, second = in_pieces(function, 2, time, format, read, *ground[1:5])
    return first, second
