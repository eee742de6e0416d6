"""Sidereal time and pointing on plain numbers, for inner loops and compiled functions.

These functions take floats or arrays, and return the same kind: floats, or the arrays of NumPy,
JAX, PyTorch, CuPy, xarray or Dask. :doc:`/arrays` is the guide. Angles are in radians. A time is
one number, in one of these formats:

``"unix"``
    Seconds of UTC since 1970, with 86400 in each day, as `time.time` gives them.
``"gps"``
    Seconds since 1980-01-06, with no leap seconds left out.
``"mjd"``, ``"jd"``
    Days of UTC. One float holds an MJD to 0.6 µs, but a Julian date only to 40 µs.

With no format, a time is Unix time. It is then refused if it is small enough to be a count of days.
Times in single precision are refused too, and so is an angle that is too large to be in radians.

UT1, the pole and the models are those of the other functions. A NaN gives NaN.
"""

from __future__ import annotations

from typing import Any, Literal, Protocol, TypeAlias, overload

import numpy as np
from numpy.typing import ArrayLike

from ._arrays.calculations import DIRECTION, EQUATORIAL, HORIZONTAL
from ._arrays.dispatch import sidereal_time_of_arrays, sky_of_arrays
from ._arrays.floats import clocks, sidereal_time_of_floats, single_date, sky_of_floats
from .sites import Site
from .typing import Kind, ModelName, SiteLike

__all__ = ["direction", "equatorial", "horizontal", "sidereal_time"]


def __dir__() -> list[str]:
    return __all__


class _HasShape(Protocol):
    """An array of any library."""

    @property
    def shape(self) -> object: ...


_Format: TypeAlias = Literal["unix", "gps", "mjd", "jd"]
_Numbers: TypeAlias = ArrayLike | _HasShape
_ONE_LONGITUDE = float, int, Site


@overload
def sidereal_time(
    time: float,
    east: float = ...,
    *,
    format: _Format | None = ...,
    kind: Kind = ...,
    model: ModelName | None = ...,
    ut1_minus_utc: float | None = ...,
) -> float: ...
@overload
def sidereal_time(
    time: _Numbers,
    east: _Numbers | SiteLike = ...,
    *,
    format: _Format | None = ...,
    kind: Kind = ...,
    model: ModelName | None = ...,
    ut1_minus_utc: _Numbers | None = ...,
) -> Any: ...
def sidereal_time(
    time: _Numbers,
    east: _Numbers | SiteLike = 0.0,
    *,
    format: _Format | None = None,
    kind: Kind = "apparent",
    model: ModelName | None = None,
    ut1_minus_utc: _Numbers | None = None,
) -> Any:
    """Local sidereal time in radians, from 0 to 2π.

    Parameters
    ----------
    time : float or array
        In the given format. All arguments broadcast.
    east : float, array or `~astropy_sidereal.Site`, optional
        The longitude in radians, east of Greenwich, within ±2π.
    format : {"unix", "gps", "mjd", "jd"}, optional
        What the time counts. The default is Unix time.
    kind : {"apparent", "mean"}, optional
        Whether to include or leave out nutation.
    model : str, optional
        As for `astropy_sidereal.sidereal_time`. The default is IAU2006A, or IAU2006 for mean time.
    ut1_minus_utc : float or array, optional
        Seconds to use in the place of the IERS's value. Zero takes UTC for UT1.

    Returns
    -------
    float or array
        Of the same kind as the arguments.

    Examples
    --------
    >>> import astropy_sidereal as sid
    >>> round(sid.plain.sidereal_time(1709258400.0, east=-1.2345), 6)
    2.070673

    This is the Greenwich mean sidereal time of LAL and bilby, at the time of GW150914.

    >>> gmst = sid.plain.sidereal_time(
    ...     1126259462.4, format="gps", kind="mean", model="IAU1982", ut1_minus_utc=0.0
    ... )
    >>> round(gmst, 6)
    2.456533
    """
    # The usual call in a loop is written out, since a function of its own would add a tenth.
    if type(east) is float and (date := single_date(time, format, ut1_minus_utc)):
        jd1, jd2, table = date
        try:
            if (angle := clocks[east, table, kind, model, ut1_minus_utc](jd1, jd2)) is not None:
                return angle
        except (KeyError, TypeError):  # There is no such clock yet, or an array cannot be hashed.
            pass
    if isinstance(east, _ONE_LONGITUDE):
        angle = sidereal_time_of_floats(time, east, format, kind, model, ut1_minus_utc)
        if angle is not None:
            return angle
    return sidereal_time_of_arrays(time, east, format, kind, model, ut1_minus_utc)


@overload
def horizontal(
    time: float, ra: float, dec: float, location: SiteLike, *, format: _Format | None = ...
) -> tuple[float, float]: ...
@overload
def horizontal(
    time: _Numbers, ra: _Numbers, dec: _Numbers, location: SiteLike, *, format: _Format | None = ...
) -> tuple[Any, Any]: ...
def horizontal(
    time: _Numbers,
    ra: _Numbers,
    dec: _Numbers,
    location: SiteLike,
    *,
    format: _Format | None = None,
) -> tuple[Any, ...]:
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
        What the time counts. The default is Unix time.

    Returns
    -------
    altitude, azimuth : float or array
        In radians. The azimuth runs from north through east, from 0 to 2π.

    Examples
    --------
    >>> import astropy_sidereal as sid
    >>> site = sid.Site(longitude=-70.7345, latitude=-30.24, height=2700)
    >>> altitude, azimuth = sid.plain.horizontal(1709258400.0, 1.7678, -0.2918, site)
    >>> round(altitude, 5), round(azimuth, 5)
    (1.21085, 5.3585)
    """
    found = sky_of_floats(HORIZONTAL, time, ra, dec, location, format)
    return found or sky_of_arrays("horizontal", time, ra, dec, location, format)


def direction(
    time: _Numbers,
    ra: _Numbers,
    dec: _Numbers,
    location: SiteLike,
    *,
    format: _Format | None = None,
) -> Any:
    """The unit vector towards a star, as east, north and up, without refraction.

    Unlike the altitude and azimuth, it is smooth everywhere, also at the zenith and due north.

    Parameters
    ----------
    time : float or array
        In the given format. All arguments broadcast.
    ra, dec : float or array
        The position in the ICRS, in radians.
    location : `~astropy_sidereal.Site` or `~astropy.coordinates.EarthLocation`
        Where the observer stands.
    format : {"unix", "gps", "mjd", "jd"}, optional
        What the time counts. The default is Unix time.

    Returns
    -------
    array
        The shape of the arguments, and then an axis of 3. In xarray, its name is ``"enu"``.

    Examples
    --------
    >>> import astropy_sidereal as sid
    >>> site = sid.Site(longitude=-70.7345, latitude=-30.24, height=2700)
    >>> print(sid.plain.direction(1709258400.0, 1.7678, -0.2918, site).round(4))
    [-0.2812  0.2121  0.9359]
    """
    if found := sky_of_floats(DIRECTION, time, ra, dec, location, format):
        return np.array(found)
    return sky_of_arrays("direction", time, ra, dec, location, format)


@overload
def equatorial(
    time: float,
    altitude: float,
    azimuth: float,
    location: SiteLike,
    *,
    format: _Format | None = ...,
) -> tuple[float, float]: ...
@overload
def equatorial(
    time: _Numbers,
    altitude: _Numbers,
    azimuth: _Numbers,
    location: SiteLike,
    *,
    format: _Format | None = ...,
) -> tuple[Any, Any]: ...
def equatorial(
    time: _Numbers,
    altitude: _Numbers,
    azimuth: _Numbers,
    location: SiteLike,
    *,
    format: _Format | None = None,
) -> tuple[Any, ...]:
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
        What the time counts. The default is Unix time.

    Returns
    -------
    ra, dec : float or array
        In the ICRS, in radians. The right ascension runs from 0 to 2π.

    Examples
    --------
    >>> import astropy_sidereal as sid
    >>> site = sid.Site(longitude=-70.7345, latitude=-30.24, height=2700)
    >>> ra, dec = sid.plain.equatorial(60370.25, 1.0, 5.0, site, format="mjd")
    >>> round(ra, 5), round(dec, 5)
    (2.54327, -0.29371)
    """
    found = sky_of_floats(EQUATORIAL, time, altitude, azimuth, location, format)
    return found or sky_of_arrays("equatorial", time, altitude, azimuth, location, format)
