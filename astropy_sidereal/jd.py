"""Two-part Julian dates in, radians out, under ERFA's names.

Each function takes its arguments as the pyerfa function of the same name does: a date may be
split between its two parts in any way, and all arguments broadcast. NaN or infinity gives NaN in
that element alone, and a masked argument gives a masked result. xarray's labels are kept, and
Dask's arrays stay lazy. Nothing here reads an IERS table or warns about a date. Like pyerfa's,
`atco13` and `atoc13` raise `erfa.ErfaError` for a date that ERFA's calendar lacks.

In 1900–2100 the results are within 0.2 µas of pyerfa's, and those of `atco13` and `atoc13` within
100 µas. The examples are for 2024-01-01 at 06:00, which is the Julian date 2460310.5 + 0.25.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, cast

import erfa
import numpy as np
from astropy.utils.masked import Masked
from numpy.typing import ArrayLike

from ._arrays.labelled import apply_to_each_block, is_labelled_or_lazy
from ._core import models
from ._core.chunks import CHUNK, Slab, chunks, common_shape, spread
from ._core.kernel import backend, phase
from ._core.models import EARTH_ROTATION_ANGLE, models_of
from ._core.rotation import ERA, MEAN_1982
from ._core.units import TAU, FloatArray
from ._settings import workers

__all__ = [
    "atco13",
    "atoc13",
    "c2i06a",
    "c2t06a",
    "ee00a",
    "ee00b",
    "ee06a",
    "eo06a",
    "eqeq94",
    "era00",
    "gast_capitaine",
    "gmst00",
    "gmst06",
    "gmst82",
    "gmst_capitaine",
    "gst00a",
    "gst00b",
    "gst06a",
    "gst94",
    "nut00b",
    "nut06a",
    "nut80",
    "pnm06a",
    "xys06a",
]


def __dir__() -> list[str]:
    return __all__


_MEAN, _APPARENT = (
    {model.name: model for model in models_of(kind)} for kind in ("mean", "apparent")
)
#: The model behind each function that gives one angle.
_MODELS = {
    "era00": EARTH_ROTATION_ANGLE,
    "gmst82": _MEAN["IAU1982"],
    "gmst_capitaine": _MEAN["Capitaine"],
    "gmst00": _MEAN["IAU2000"],
    "gmst06": _MEAN["IAU2006"],
    "gst94": _APPARENT["IAU1994"],
    "gast_capitaine": _APPARENT["Capitaine"],
    "gst00b": _APPARENT["IAU2000B"],
    "gst00a": _APPARENT["IAU2000A"],
    "gst06a": _APPARENT["IAU2006A"],
    "eqeq94": models.EQUINOXES_1994,
    "ee00a": models.EQUINOXES_2000A,
    "ee00b": models.EQUINOXES_2000B,
    "ee06a": models.EQUINOXES_2006A,
    "eo06a": models.ORIGINS_2006A,
}
#: ERFA's calendar starts in 4800 BC, and stops at the Julian date 10⁹. UTC needs the next day too.
_FIRST_DATE, _END_DATE = -31_738.5, 1e9 - 0.5
_MATRICES = "pnm06a", "c2i06a", "c2t06a"
_PLAIN_NUMBERS = {float, int, np.float64}
#: As in pyerfa, single numbers give a NumPy scalar.
_float64: Callable[[float], FloatArray] = np.float64  # type: ignore[assignment]


def era00(dj1: ArrayLike, dj2: ArrayLike) -> FloatArray:
    """The Earth rotation angle of IAU 2000, from UT1.

    Parameters
    ----------
    dj1, dj2 : array_like
        UT1 as a Julian date in two parts, in days.

    Returns
    -------
    float or `numpy.ndarray`
        In radians, at least 0 and less than 2π.

    Examples
    --------
    >>> from astropy_sidereal import jd
    >>> print(jd.era00(2460310.5, 0.25).round(9))
    3.317723125
    """
    if isinstance(dj1, float) and isinstance(dj2, float):
        return _float64(ERA.radians_at(dj1, dj2))
    return _angle("era00", dj1=dj1, dj2=dj2)


def gmst82(dj1: ArrayLike, dj2: ArrayLike) -> FloatArray:
    """Greenwich mean sidereal time, IAU 1982, from UT1.

    Parameters
    ----------
    dj1, dj2 : array_like
        UT1 as a Julian date in two parts, in days.

    Returns
    -------
    float or `numpy.ndarray`
        In radians, at least 0 and less than 2π.

    Examples
    --------
    >>> from astropy_sidereal import jd
    >>> print(jd.gmst82(2460310.5, 0.25).round(9))
    3.323090171
    """
    if isinstance(dj1, float) and isinstance(dj2, float):  # pyerfa takes under a microsecond.
        return _float64(MEAN_1982.radians_at(dj1, dj2))
    return _angle("gmst82", dj1=dj1, dj2=dj2)


def gmst_capitaine(uta: ArrayLike, utb: ArrayLike) -> FloatArray:
    """Greenwich mean sidereal time, Capitaine, from UT1. It equals `gmst82`.

    Parameters
    ----------
    uta, utb : array_like
        UT1 as a Julian date in two parts, in days.

    Returns
    -------
    float or `numpy.ndarray`
        In radians, at least 0 and less than 2π.

    Examples
    --------
    >>> from astropy_sidereal import jd
    >>> print(jd.gmst_capitaine(2460310.5, 0.25).round(9))
    3.323090171
    """
    return _angle("gmst_capitaine", uta=uta, utb=utb)


def gmst00(uta: ArrayLike, utb: ArrayLike, tta: ArrayLike, ttb: ArrayLike) -> FloatArray:
    """Greenwich mean sidereal time, IAU 2000, from UT1 and TT.

    Parameters
    ----------
    uta, utb : array_like
        UT1 as a Julian date in two parts, in days.
    tta, ttb : array_like
        TT as a Julian date in two parts, in days.

    Returns
    -------
    float or `numpy.ndarray`
        In radians, at least 0 and less than 2π.

    Examples
    --------
    >>> from astropy_sidereal import jd
    >>> print(jd.gmst00(2460310.5, 0.25, 2460310.5, 0.2508).round(9))
    3.323089922
    """
    return _angle("gmst00", uta=uta, utb=utb, tta=tta, ttb=ttb)


def gmst06(uta: ArrayLike, utb: ArrayLike, tta: ArrayLike, ttb: ArrayLike) -> FloatArray:
    """Greenwich mean sidereal time, IAU 2006, from UT1 and TT.

    Parameters
    ----------
    uta, utb : array_like
        UT1 as a Julian date in two parts, in days.
    tta, ttb : array_like
        TT as a Julian date in two parts, in days.

    Returns
    -------
    float or `numpy.ndarray`
        In radians, at least 0 and less than 2π.

    Examples
    --------
    >>> from astropy_sidereal import jd
    >>> print(jd.gmst06(2460310.5, 0.25, 2460310.5, 0.2508).round(9))
    3.32308992
    """
    return _angle("gmst06", uta=uta, utb=utb, tta=tta, ttb=ttb)


def gst94(uta: ArrayLike, utb: ArrayLike) -> FloatArray:
    """Greenwich apparent sidereal time, IAU 1982/94, from UT1, which also stands in for TT.

    Parameters
    ----------
    uta, utb : array_like
        UT1 as a Julian date in two parts, in days.

    Returns
    -------
    float or `numpy.ndarray`
        In radians, at least 0 and less than 2π.

    Examples
    --------
    >>> from astropy_sidereal import jd
    >>> print(jd.gst94(2460310.5, 0.25).round(9))
    3.323066299
    """
    return _angle("gst94", uta=uta, utb=utb)


def gast_capitaine(uta: ArrayLike, utb: ArrayLike, tta: ArrayLike, ttb: ArrayLike) -> FloatArray:
    """Greenwich apparent sidereal time, Capitaine, from UT1 and TT. It is not `gst00b`.

    Parameters
    ----------
    uta, utb : array_like
        UT1 as a Julian date in two parts, in days.
    tta, ttb : array_like
        TT as a Julian date in two parts, in days.

    Returns
    -------
    float or `numpy.ndarray`
        In radians, at least 0 and less than 2π.

    Examples
    --------
    >>> from astropy_sidereal import jd
    >>> print(jd.gast_capitaine(2460310.5, 0.25, 2460310.5, 0.2508).round(9))
    3.323066306
    """
    return _angle("gast_capitaine", uta=uta, utb=utb, tta=tta, ttb=ttb)


def gst00b(uta: ArrayLike, utb: ArrayLike) -> FloatArray:
    """Greenwich apparent sidereal time, IAU 2000B, from UT1, which also stands in for TT.

    Parameters
    ----------
    uta, utb : array_like
        UT1 as a Julian date in two parts, in days.

    Returns
    -------
    float or `numpy.ndarray`
        In radians, at least 0 and less than 2π.

    Examples
    --------
    >>> from astropy_sidereal import jd
    >>> print(jd.gst00b(2460310.5, 0.25).round(9))
    3.323066061
    """
    return _angle("gst00b", uta=uta, utb=utb)


def gst00a(uta: ArrayLike, utb: ArrayLike, tta: ArrayLike, ttb: ArrayLike) -> FloatArray:
    """Greenwich apparent sidereal time, IAU 2000A, from UT1 and TT.

    Parameters
    ----------
    uta, utb : array_like
        UT1 as a Julian date in two parts, in days.
    tta, ttb : array_like
        TT as a Julian date in two parts, in days.

    Returns
    -------
    float or `numpy.ndarray`
        In radians, at least 0 and less than 2π.

    Examples
    --------
    >>> from astropy_sidereal import jd
    >>> print(jd.gst00a(2460310.5, 0.25, 2460310.5, 0.2508).round(9))
    3.323066061
    """
    return _angle("gst00a", uta=uta, utb=utb, tta=tta, ttb=ttb)


def gst06a(uta: ArrayLike, utb: ArrayLike, tta: ArrayLike, ttb: ArrayLike) -> FloatArray:
    """Greenwich apparent sidereal time, IAU 2006/2000A, from UT1 and TT.

    Parameters
    ----------
    uta, utb : array_like
        UT1 as a Julian date in two parts, in days.
    tta, ttb : array_like
        TT as a Julian date in two parts, in days.

    Returns
    -------
    float or `numpy.ndarray`
        In radians, at least 0 and less than 2π.

    Examples
    --------
    >>> from astropy_sidereal import jd
    >>> print(jd.gst06a(2460310.5, 0.25, 2460310.5, 0.2508).round(9))
    3.323066059
    """
    return _angle("gst06a", uta=uta, utb=utb, tta=tta, ttb=ttb)


def eqeq94(date1: ArrayLike, date2: ArrayLike) -> FloatArray:
    """The equation of the equinoxes, IAU 1994, from TT or TDB.

    Parameters
    ----------
    date1, date2 : array_like
        TT or TDB as a Julian date in two parts, in days.

    Returns
    -------
    float or `numpy.ndarray`
        Apparent minus mean sidereal time, in radians.

    Examples
    --------
    >>> from astropy_sidereal import jd
    >>> print(f"{jd.eqeq94(2460310.5, 0.25):.6e}")
    -2.387194e-05
    """
    return _angle("eqeq94", date1=date1, date2=date2)


def ee00a(date1: ArrayLike, date2: ArrayLike) -> FloatArray:
    """The equation of the equinoxes, IAU 2000A, from TT.

    Parameters
    ----------
    date1, date2 : array_like
        TT as a Julian date in two parts, in days.

    Returns
    -------
    float or `numpy.ndarray`
        Apparent minus mean sidereal time, in radians.

    Examples
    --------
    >>> from astropy_sidereal import jd
    >>> print(f"{jd.ee00a(2460310.5, 0.25):.6e}")
    -2.386059e-05
    """
    return _angle("ee00a", date1=date1, date2=date2)


def ee00b(date1: ArrayLike, date2: ArrayLike) -> FloatArray:
    """The equation of the equinoxes, IAU 2000B, from TT.

    Parameters
    ----------
    date1, date2 : array_like
        TT as a Julian date in two parts, in days.

    Returns
    -------
    float or `numpy.ndarray`
        Apparent minus mean sidereal time, in radians.

    Examples
    --------
    >>> from astropy_sidereal import jd
    >>> print(f"{jd.ee00b(2460310.5, 0.25):.6e}")
    -2.386038e-05
    """
    return _angle("ee00b", date1=date1, date2=date2)


def ee06a(date1: ArrayLike, date2: ArrayLike) -> FloatArray:
    """The equation of the equinoxes, IAU 2006/2000A, from TT.

    Parameters
    ----------
    date1, date2 : array_like
        TT as a Julian date in two parts, in days.

    Returns
    -------
    float or `numpy.ndarray`
        Apparent minus mean sidereal time, in radians.

    Examples
    --------
    >>> from astropy_sidereal import jd
    >>> print(f"{jd.ee06a(2460310.5, 0.25):.6e}")
    -2.386059e-05
    """
    return _angle("ee06a", date1=date1, date2=date2)


def eo06a(date1: ArrayLike, date2: ArrayLike) -> FloatArray:
    """The equation of the origins, IAU 2006/2000A, from TT.

    Parameters
    ----------
    date1, date2 : array_like
        TT as a Julian date in two parts, in days.

    Returns
    -------
    float or `numpy.ndarray`
        The Earth rotation angle minus apparent sidereal time, in radians.

    Examples
    --------
    >>> from astropy_sidereal import jd
    >>> print(f"{jd.eo06a(2460310.5, 0.25):.6e}")
    -5.342933e-03
    """
    return _angle("eo06a", date1=date1, date2=date2)


def nut80(date1: ArrayLike, date2: ArrayLike) -> tuple[FloatArray, FloatArray]:
    """Nutation, IAU 1980.

    Parameters
    ----------
    date1, date2 : array_like
        TT as a Julian date in two parts, in days.

    Returns
    -------
    dpsi, deps : float or `numpy.ndarray`
        The nutation in longitude and in obliquity, in radians.

    Examples
    --------
    >>> from astropy_sidereal import jd
    >>> dpsi, deps = jd.nut80(2460310.5, 0.25)
    >>> print(f"{dpsi:.6e} {deps:.6e}")
    -2.602355e-05 3.913007e-05
    """
    dpsi, deps = _run("nut80", date1=date1, date2=date2)
    return dpsi, deps


def nut00b(date1: ArrayLike, date2: ArrayLike) -> tuple[FloatArray, FloatArray]:
    """Nutation, IAU 2000B, which is short and good to 1 mas.

    Parameters
    ----------
    date1, date2 : array_like
        TT as a Julian date in two parts, in days.

    Returns
    -------
    dpsi, deps : float or `numpy.ndarray`
        The nutation in longitude and in obliquity, in radians.

    Examples
    --------
    >>> from astropy_sidereal import jd
    >>> dpsi, deps = jd.nut00b(2460310.5, 0.25)
    >>> print(f"{dpsi:.6e} {deps:.6e}")
    -2.601090e-05 3.916558e-05
    """
    dpsi, deps = _run("nut00b", date1=date1, date2=date2)
    return dpsi, deps


def nut06a(date1: ArrayLike, date2: ArrayLike) -> tuple[FloatArray, FloatArray]:
    """Nutation, IAU 2000A as adjusted to the precession of IAU 2006.

    Parameters
    ----------
    date1, date2 : array_like
        TT as a Julian date in two parts, in days.

    Returns
    -------
    dpsi, deps : float or `numpy.ndarray`
        The nutation in longitude and in obliquity, in radians.

    Examples
    --------
    >>> from astropy_sidereal import jd
    >>> dpsi, deps = jd.nut06a(2460310.5, 0.25)
    >>> print(f"{dpsi:.6e} {deps:.6e}")
    -2.601112e-05 3.916564e-05
    """
    dpsi, deps = _run("nut06a", date1=date1, date2=date2)
    return dpsi, deps


def pnm06a(date1: ArrayLike, date2: ArrayLike) -> FloatArray:
    """The rotation from the GCRS to the true equator and equinox of date, IAU 2006/2000A.

    Parameters
    ----------
    date1, date2 : array_like
        TT as a Julian date in two parts, in days.

    Returns
    -------
    `numpy.ndarray`
        The shape of the arguments, and then two axes of 3. ``matrix @ xyz`` turns a vector.

    Examples
    --------
    >>> from astropy_sidereal import jd
    >>> print(jd.pnm06a(2460310.5, 0.25)[0].round(3))
    [ 1.    -0.005 -0.002]
    """
    return _run("pnm06a", date1=date1, date2=date2)[0]


def c2i06a(date1: ArrayLike, date2: ArrayLike) -> FloatArray:
    """The rotation from the GCRS to the CIRS, IAU 2006/2000A.

    Parameters
    ----------
    date1, date2 : array_like
        TT as a Julian date in two parts, in days.

    Returns
    -------
    `numpy.ndarray`
        The shape of the arguments, and then two axes of 3. ``matrix @ xyz`` turns a vector.

    Examples
    --------
    >>> from astropy_sidereal import jd
    >>> print(jd.c2i06a(2460310.5, 0.25)[0].round(4))
    [ 1.      0.     -0.0023]
    """
    return _run("c2i06a", date1=date1, date2=date2)[0]


def xys06a(date1: ArrayLike, date2: ArrayLike) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Where the celestial pole and the celestial intermediate origin are, IAU 2006/2000A.

    Parameters
    ----------
    date1, date2 : array_like
        TT as a Julian date in two parts, in days.

    Returns
    -------
    x, y : float or `numpy.ndarray`
        The first two components of the pole's unit vector in the GCRS.
    s : float or `numpy.ndarray`
        The CIO locator, in radians.

    Examples
    --------
    >>> from astropy_sidereal import jd
    >>> x, y, s = jd.xys06a(2460310.5, 0.25)
    >>> print(f"{x:.6e} {y:.6e} {s:.4e}")
    2.321567e-03 3.290050e-05 -4.2848e-08
    """
    x, y, s = _run("xys06a", date1=date1, date2=date2)
    return x, y, s


def c2t06a(
    tta: ArrayLike, ttb: ArrayLike, uta: ArrayLike, utb: ArrayLike, xp: ArrayLike, yp: ArrayLike
) -> FloatArray:
    """The rotation from the GCRS to the ITRS, IAU 2006/2000A. Unlike in `gst06a`, TT comes first.

    Parameters
    ----------
    tta, ttb : array_like
        TT as a Julian date in two parts, in days.
    uta, utb : array_like
        UT1 as a Julian date in two parts, in days.
    xp, yp : array_like
        The pole's coordinates from the IERS, in radians.

    Returns
    -------
    `numpy.ndarray`
        The shape of the arguments, and then two axes of 3. ``matrix @ xyz`` turns a vector.

    Examples
    --------
    >>> from astropy_sidereal import jd
    >>> print(jd.c2t06a(2460310.5, 0.2508, 2460310.5, 0.25, 6.6e-7, 9.8e-7)[0].round(4))
    [-0.9845 -0.1752  0.0023]
    """
    return _run("c2t06a", tta=tta, ttb=ttb, uta=uta, utb=utb, xp=xp, yp=yp)[0]


def atco13(
    rc: ArrayLike,
    dc: ArrayLike,
    pr: ArrayLike,
    pd: ArrayLike,
    px: ArrayLike,
    rv: ArrayLike,
    utc1: ArrayLike,
    utc2: ArrayLike,
    dut1: ArrayLike,
    elong: ArrayLike,
    phi: ArrayLike,
    hm: ArrayLike,
    xp: ArrayLike,
    yp: ArrayLike,
    phpa: ArrayLike,
    tc: ArrayLike,
    rh: ArrayLike,
    wl: ArrayLike,
) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray, FloatArray, FloatArray]:
    """From a star's place in a catalogue to where it is observed, with refraction.

    Parameters
    ----------
    rc, dc : array_like
        The right ascension and declination in the ICRS at J2000.0, in radians.
    pr, pd : array_like
        Their rates, in radians a Julian year. ``pr`` is not multiplied by cos(dc).
    px, rv : array_like
        The parallax in arcseconds, and the radial velocity in km/s, positive if receding.
    utc1, utc2 : array_like
        UTC as a Julian date in two parts, in days.
    dut1 : array_like
        UT1 − UTC, in seconds.
    elong, phi, hm : array_like
        The longitude east and the latitude in radians, and the height in metres, on WGS84.
    xp, yp : array_like
        The pole's coordinates from the IERS, in radians.
    phpa, tc, rh, wl : array_like
        The pressure in hPa, the temperature in °C, the relative humidity from 0 to 1, and the
        wavelength in µm. A pressure of zero means no refraction.

    Returns
    -------
    aob, zob : float or `numpy.ndarray`
        The observed azimuth, from north through east, and zenith distance, in radians.
    hob, dob, rob : float or `numpy.ndarray`
        The observed hour angle, declination and right ascension, in radians. The last is counted
        from the celestial intermediate origin.
    eo : float or `numpy.ndarray`
        The equation of the origins, in radians. ``rob - eo`` is counted from the equinox.

    Examples
    --------
    >>> from astropy_sidereal import jd
    >>> star, date = (1.7678, -0.2918, 0, 0, 0, 0), (2460310.5, 0.25, 0.0087)
    >>> site, pole, air = (-1.2345, -0.5278, 2700), (6.6e-7, 9.8e-7), (730, 10, 0.2, 0.55)
    >>> azimuth, zenith_distance, *_ = jd.atco13(*star, *date, *site, *pole, *air)
    >>> print(azimuth.round(6), zenith_distance.round(6))
    5.32582 0.372428
    """
    # fmt: off
    aob, zob, hob, dob, rob, eo = _run(
        "atco13", rc=rc, dc=dc, pr=pr, pd=pd, px=px, rv=rv, utc1=utc1, utc2=utc2, dut1=dut1,
        elong=elong, phi=phi, hm=hm, xp=xp, yp=yp, phpa=phpa, tc=tc, rh=rh, wl=wl,
    )
    # fmt: on
    return aob, zob, hob, dob, rob, eo


def atoc13(
    type: ArrayLike,
    ob1: ArrayLike,
    ob2: ArrayLike,
    utc1: ArrayLike,
    utc2: ArrayLike,
    dut1: ArrayLike,
    elong: ArrayLike,
    phi: ArrayLike,
    hm: ArrayLike,
    xp: ArrayLike,
    yp: ArrayLike,
    phpa: ArrayLike,
    tc: ArrayLike,
    rh: ArrayLike,
    wl: ArrayLike,
) -> tuple[FloatArray, FloatArray]:
    """From where a star is observed to its astrometric place in the ICRS. It undoes `atco13`.

    Parameters
    ----------
    type : str or array_like of str
        What was observed. As in ERFA, the first letter decides, in either case: ``"R"`` for right
        ascension, ``"H"`` for hour angle, and any other, such as ``"A"``, for azimuth.
    ob1, ob2 : array_like
        That angle, and then the declination, or with an azimuth the zenith distance, in radians.
    utc1, utc2, dut1, elong, phi, hm, xp, yp, phpa, tc, rh, wl : array_like
        The date, the site, the pole and the air, in the units of `atco13`.

    Returns
    -------
    rc, dc : float or `numpy.ndarray`
        The right ascension and declination, in radians.

    Examples
    --------
    >>> from astropy_sidereal import jd
    >>> date = 2460310.5, 0.25, 0.0087
    >>> site, pole, air = (-1.2345, -0.5278, 2700), (6.6e-7, 9.8e-7), (730, 10, 0.2, 0.55)
    >>> ra, dec = jd.atoc13("A", 5.1, 0.4, *date, *site, *pole, *air)
    >>> print(ra.round(6), dec.round(6))
    1.690944 -0.343128
    """
    (kind,) = apply_to_each_block(_observed_kind, [type], 1, {})
    # fmt: off
    rc, dc = _run(
        "atoc13", type=kind, ob1=ob1, ob2=ob2, utc1=utc1, utc2=utc2, dut1=dut1,
        elong=elong, phi=phi, hm=hm, xp=xp, yp=yp, phpa=phpa, tc=tc, rh=rh, wl=wl,
    )
    # fmt: on
    return rc, dc


def _observed_kind(type: ArrayLike) -> list[FloatArray]:
    """Turn the argument ``type`` of `atoc13` into the number that its formula takes."""
    letters = np.asarray(type)
    if letters.dtype.kind not in "SU":
        raise TypeError(f"type must be 'A', 'H' or 'R', not {type!r:.80}")
    first = np.char.upper(letters.astype("U1"))
    return [np.select([first == "H", first == "R"], [1.0, 2.0], 0.0)]


def _angle(name: str, **parts: Any) -> FloatArray:
    """Compute a function that gives one angle, from UT1 and TT or from one date for both."""
    jd = []
    for part in parts.values():
        if type(part) not in _PLAIN_NUMBERS:
            return _angle_of_arrays(name, parts)
        jd.append(float(part))
    model = _MODELS[name]
    signed = model.kind == "equation"
    ut1, tt = (jd[0], jd[1], 0.0), (jd[-2], jd[-1], 0.0)
    angle = phase(None, ut1, *model.arguments(ut1, tt, TAU, (), False, signed))
    return _float64(model.evaluate(None, ut1, tt, signed=signed) if angle is None else angle)


def _angle_of_arrays(name: str, parts: dict[str, ArrayLike]) -> FloatArray:
    if any(map(is_labelled_or_lazy, parts.values())):
        return _block_by_block(name, parts, 1)[0]
    model = _MODELS[name]
    signed = model.kind == "equation"
    arrays = {name: _as_numbers(name, part) for name, part in parts.items()}
    result = np.empty(common_shape(**{name: array.shape for name, array in arrays.items()}))
    # A bare rotation in the compiled kernel has no other arrays that would have to fit a cache.
    size = 8 * CHUNK if model.offset is None and backend() == "c" else CHUNK

    def fill(slab: Slab) -> None:
        for out, *jd in chunks(slab(result), list(map(slab, arrays.values())), size):
            model.evaluate(out, (jd[0], jd[1], 0.0), (jd[-2], jd[-1], 0.0), signed=signed)

    spread(fill, result.shape, workers())
    return _masked_like(parts.values(), result)


def _run(name: str, **parts: Any) -> list[FloatArray]:
    """Compute a function that gives a matrix or several numbers, by its formula."""
    from ._sky.erfa_routines import ROUTINES  # A program that wants only angles never loads it.

    routine, is_matrix = ROUTINES[name], name in _MATRICES
    if _PLAIN_NUMBERS.issuperset(map(type, parts.values())):
        if "utc1" in parts and not _FIRST_DATE <= parts["utc1"] + parts["utc2"] < _END_DATE:
            _require_calendar_dates(name, parts["utc1"], parts["utc2"])
        operands = routine.prepare(*map(float, parts.values()))
        values = np.array(routine.formula.of_floats(*map(float, operands)))
        return [values.reshape(3, 3)] if is_matrix else list(values)
    if any(map(is_labelled_or_lazy, parts.values())):
        return _block_by_block(name, parts, 1 if is_matrix else routine.formula.result_count)

    arrays = {name: _as_numbers(name, part) for name, part in parts.items()}
    shape = common_shape(**{name: array.shape for name, array in arrays.items()})
    if "utc1" in parts:
        _require_calendar_dates(name, parts["utc1"], parts["utc2"])
    if is_matrix:
        results = [np.empty((*shape, 3, 3))]
        out = [results[0][..., row, column] for row in range(3) for column in range(3)]
    else:
        results = out = [np.empty(shape) for _ in range(routine.formula.result_count)]

    def fill(slab: Slab) -> None:
        routine.formula(routine.prepare(*map(slab, arrays.values())), list(map(slab, out)))

    spread(fill, shape, workers())
    return [_masked_like(parts.values(), each, 2 if is_matrix else 0) for each in results]


def _block_by_block(name: str, parts: dict[str, ArrayLike], result_count: int) -> list[FloatArray]:
    """Compute a function of which some arguments are xarray's or Dask's."""
    own_axes = {"row": 3, "column": 3} if name in _MATRICES else {}
    of_blocks = partial(_of_blocks, name, tuple(parts))
    return apply_to_each_block(of_blocks, list(parts.values()), result_count, own_axes)


def _of_blocks(name: str, parameters: tuple[str, ...], *blocks: ArrayLike) -> list[FloatArray]:
    parts = dict(zip(parameters, blocks, strict=True))
    return [_angle(name, **parts)] if name in _MODELS else _run(name, **parts)


def _require_calendar_dates(name: str, utc1: ArrayLike, utc2: ArrayLike) -> None:
    """Raise pyerfa's error if a date that is finite, and not masked, is beyond ERFA's calendar."""
    with np.errstate(all="ignore"):
        dates = np.add(np.asarray(utc1), np.asarray(utc2), dtype=float)
    is_refused = ((dates < _FIRST_DATE) | (dates >= _END_DATE)) & np.isfinite(dates)
    for part in utc1, utc2:
        is_refused = is_refused & np.logical_not(getattr(part, "mask", False))
    if is_refused.any():
        raise erfa.ErfaError(
            f"{name}: unacceptable date {dates[is_refused][0]}; utc1 + utc2 must be a Julian date "
            f"from {_FIRST_DATE} to below {_END_DATE}"
        )


def _masked_like(parts: Iterable[ArrayLike], result: FloatArray, own_axes: int = 0) -> FloatArray:
    """Give a result the masks of the arguments, and the class of the first that is masked."""
    masked = [part for part in parts if isinstance(part, Masked | np.ma.MaskedArray)]
    if not masked:
        return result[()]
    mask = np.zeros(result.shape, bool)
    for part in masked:
        mask |= np.reshape(part.mask, np.shape(part.mask) + (1,) * own_axes)
    if not isinstance(masked[0], Masked):
        return np.ma.MaskedArray(result, mask=mask)
    from ._astropy.masks import picklable  # It loads astropy.time.

    return cast("FloatArray", picklable(Masked(result, mask=mask)))


def _as_numbers(name: str, part: ArrayLike) -> FloatArray:
    array, is_date = np.asarray(part), name.startswith(("dj", "ut", "tt", "date"))
    unit = getattr(part, "unit", None)
    if array.dtype.kind in "fiu" and (unit is None or (is_date and unit == "d")):
        return array
    if is_date:
        raise TypeError(
            f"{name} must be plain numbers of days, not {type(part).__name__}; "
            "for a Time, use the functions of astropy_sidereal itself"
        )
    raise TypeError(f"{name} must be plain numbers in ERFA's unit, not {type(part).__name__}")
