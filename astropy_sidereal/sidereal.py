"""Sidereal time and its relatives: ``Time`` in, ``Longitude`` or ``Angle`` out."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from astropy import units as u
from astropy.coordinates import Angle, EarthLocation, Longitude
from astropy.time import Time
from numpy.typing import NDArray

from ._arguments.labels import keeps_labels
from ._arguments.locations import kind_and_site, read_site
from ._arguments.time_argument import read_instants
from ._astropy.masks import remask, unmask
from ._astropy.private import julian_parts, view_as_hours
from ._core.models import EARTH_ROTATION_ANGLE, Model, family_of, find_model
from ._core.units import ARCSEC, union
from ._earth.conversion import resolve
from ._earth.given_ut1 import given_ut1_minus_utc
from ._earth.instants import plain_instants
from ._earth.local_angle import angle_in_one_call, difference, local_angle
from ._earth.state import Source
from ._earth.utc import ut1_minus_utc_for
from ._warnings import warns_once
from .sites import Site
from .typing import ApparentModel, Kind, MeanModel, ModelName, SiteLike, TimeLike


@dataclass(frozen=True, eq=False)
class EarthOrientation:
    """The result of `earth_orientation`. Each field is shaped like the time.

    Examples
    --------
    >>> import astropy_sidereal as sid
    >>> earth = sid.earth_orientation("2020-01-01")
    >>> print(f"{earth.ut1_minus_utc:.3f}, {earth.delta_t:.3f}, {earth.source}")
    -0.177 s, 69.361 s, measured
    """

    #: The UT1 that was used.
    ut1: Time
    #: The TT that was used.
    tt: Time
    #: TT − UT1, in seconds.
    delta_t: u.Quantity
    #: The standard error of sidereal time in seconds, which is mostly that of UT1. It includes
    #: what the orientation in force leaves out, and is zero where UT1 was given.
    uncertainty: u.Quantity
    #: The pole's x coordinate.
    polar_x: Angle
    #: The pole's y coordinate.
    polar_y: Angle
    #: ``"given"``, ``"measured"``, ``"predicted"``, ``"historical"`` or ``"extrapolated"``.
    source: NDArray[np.str_]

    # This is no field, so that `dataclasses.astuple` and pickles keep their seven.
    @property
    def ut1_minus_utc(self) -> u.Quantity:
        """UT1 − UTC, in seconds. Before 1962, where UTC means civil time, it is zero."""
        delta_t, mask = unmask(self.delta_t)
        seconds = given_ut1_minus_utc(self.ut1)
        if seconds is None:
            jd1, jd2 = (unmask(part)[0] for part in julian_parts(self.tt))
            seconds = ut1_minus_utc_for(jd1, jd2, delta_t.to_value(u.s))
        return remask(u.Quantity(np.broadcast_to(unmask(seconds)[0], delta_t.shape), u.s), mask)


__all__ = [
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
]


def __dir__() -> list[str]:
    return __all__


#: The types of site for which `sidereal_time` has a short cut.
_PLACES = frozenset({EarthLocation, Site})


def sidereal_time(
    time: TimeLike,
    kind: Kind | SiteLike = "apparent",
    longitude: SiteLike | None = None,
    model: ModelName | None = None,
    *,
    location: SiteLike | None = None,
) -> Longitude:
    """Local sidereal time, as `astropy.time.Time.sidereal_time` gives it.

    Parameters
    ----------
    time : TimeLike
        Any shape, scale and date. Text without a zone or a scale is UTC. The ``location``,
        ``delta_ut1_utc`` and mask of a `~astropy.time.Time` are honoured.
    kind : {"apparent", "mean"}, optional
        Apparent time includes nutation, and is the right ascension that is on the meridian. Mean
        time differs from it by up to 1.2 s. The kind may be left out, as in
        ``sidereal_time(time, site)``, and is then apparent.
    longitude : SiteLike, optional
        A `Site`, an `~astropy.coordinates.EarthLocation`, an angle, or a number of degrees east.
        A string may also be ``"greenwich"`` or ``"tio"``. An array broadcasts against ``time``.
        The default is ``time.location``.
    model : str, optional
        Mean: IAU1982, Capitaine, IAU2000 or IAU2006 (the default). Apparent: IAU1994,
        Capitaine, IAU2000B, IAU2000A or IAU2006A (the default). Any letter case.
    location : SiteLike, optional
        Another name for ``longitude``. Give only one of the two.

    Returns
    -------
    `~astropy.coordinates.Longitude`
        In hours, at least 0 and less than 24.

    Warns
    -----
    UncertainTimeWarning
        Once, if UT1 is poorly known or a date is outside the years −3000 to 7000.

    Notes
    -----
    Under the models from 2000 on, a local value includes the TIO locator and polar motion.
    So ``longitude=0`` differs from ``"greenwich"`` by some microarcseconds.

    Examples
    --------
    >>> import astropy_sidereal as sid
    >>> print(sid.sidereal_time("2020-01-01 00:00", "apparent", "70.4W").to_string(precision=3))
    1h58m52.048s
    >>> print(sid.sidereal_time("2020-01-01 00:00", "mean", [0, 15, 30]).hour.round(3))
    [6.675 7.675 8.675]
    >>> print(sid.sidereal_time("2020-01-01 00:00", "70.4W").to_string(precision=3))
    1h58m52.048s
    """
    if type(kind) is not str or kind not in ("apparent", "mean"):
        kind, longitude = kind_and_site(kind, longitude)
    found = find_model(kind, model)
    # One Time at one site, as in a loop, is tried first. It has nothing to warn of, and the
    # machinery that collects warnings would add a tenth to its cost.
    if type(time) is Time and type(longitude) in _PLACES and location is None:
        instants = plain_instants(time)
        if instants and not instants.jd1.ndim:
            site = read_site(longitude, only_longitude=True)
            is_single = type(site.longitude.values) is float and site.longitude.mask is None
            if is_single and (hours := angle_in_one_call(found, instants, site, 24.0)) is not None:
                return view_as_hours(hours)
    return _local_with_warnings(found, time, longitude, location)


@warns_once
@keeps_labels
def earth_rotation_angle(
    time: TimeLike, longitude: SiteLike | None = None, *, location: SiteLike | None = None
) -> Longitude:
    """The local Earth rotation angle, as `astropy.time.Time.earth_rotation_angle` gives it.

    It is like sidereal time, but is measured from an origin that does not precess.

    Parameters
    ----------
    time : TimeLike
        Any shape, scale and date. Text without a zone or a scale is UTC.
    longitude : SiteLike, optional
        A site or a longitude, as for `sidereal_time`. The default is ``time.location``.
        With ``"tio"`` the result is the angle that the IAU defined in 2000.
    location : SiteLike, optional
        Another name for ``longitude``. Give only one of the two.

    Returns
    -------
    `~astropy.coordinates.Longitude`
        In hours, at least 0 and less than 24.

    Examples
    --------
    >>> import astropy_sidereal as sid
    >>> print(sid.earth_rotation_angle("2020-01-01 00:00", "tio").deg.round(5))
    99.86484
    """
    return _local(EARTH_ROTATION_ANGLE, time, longitude, location)


@warns_once
@keeps_labels
def gmst(time: TimeLike, model: MeanModel | None = None) -> Longitude:
    """Greenwich mean sidereal time.

    Parameters
    ----------
    time : TimeLike
        Any shape, scale and date. Text without a zone or a scale is UTC.
    model : str, optional
        IAU1982, Capitaine, IAU2000 or IAU2006 (the default).

    Returns
    -------
    `~astropy.coordinates.Longitude`
        In hours, at least 0 and less than 24.

    Examples
    --------
    >>> import astropy_sidereal as sid
    >>> print(sid.gmst("2020-01-01 00:00").to_string(precision=3))
    6h40m29.057s
    """
    return _local(find_model("mean", model), time, "greenwich")


@warns_once
@keeps_labels
def gast(time: TimeLike, model: ApparentModel | None = None) -> Longitude:
    """Greenwich apparent sidereal time.

    Parameters
    ----------
    time : TimeLike
        Any shape, scale and date. Text without a zone or a scale is UTC.
    model : str, optional
        IAU1994, Capitaine, IAU2000B, IAU2000A or IAU2006A (the default).

    Returns
    -------
    `~astropy.coordinates.Longitude`
        In hours, at least 0 and less than 24.

    Examples
    --------
    >>> import astropy_sidereal as sid
    >>> print(sid.gast("2020-01-01 00:00").to_string(precision=3))
    6h40m28.048s
    """
    return _local(find_model("apparent", model), time, "greenwich")


@warns_once
@keeps_labels
def gmst82(time: TimeLike) -> Longitude:
    """Greenwich mean sidereal time, IAU 1982: the angle of SGP4's TEME frame.

    Parameters
    ----------
    time : TimeLike
        Any shape, scale and date. Text without a zone or a scale is UTC.

    Returns
    -------
    `~astropy.coordinates.Longitude`
        In hours, at least 0 and less than 24.

    Examples
    --------
    >>> import astropy_sidereal as sid
    >>> from astropy.time import Time
    >>> time = Time("1987-04-10", scale="ut1")  # Meeus, Astronomical Algorithms, example 12.a
    >>> print(sid.gmst82(time).to_string(precision=4))
    13h10m46.3668s
    """
    return _local(find_model("mean", "IAU1982"), time, "greenwich")


@warns_once
@keeps_labels
def gst94(time: TimeLike) -> Longitude:
    """Greenwich apparent sidereal time: `gmst82` plus the 1994 equation of the equinoxes.

    Parameters
    ----------
    time : TimeLike
        Any shape, scale and date. Text without a zone or a scale is UTC.

    Returns
    -------
    `~astropy.coordinates.Longitude`
        In hours, at least 0 and less than 24.

    Examples
    --------
    >>> import astropy_sidereal as sid
    >>> print(sid.gst94("2020-01-01 00:00").to_string(precision=3))
    6h40m28.051s
    """
    return _local(find_model("apparent", "IAU1994"), time, "greenwich")


@warns_once
@keeps_labels
def gmst_capitaine(time: TimeLike) -> Longitude:
    """Greenwich mean sidereal time by the formula known as Capitaine's. It equals `gmst82`.

    Parameters
    ----------
    time : TimeLike
        Any shape, scale and date. Text without a zone or a scale is UTC.

    Returns
    -------
    `~astropy.coordinates.Longitude`
        In hours, at least 0 and less than 24.

    Examples
    --------
    >>> import astropy_sidereal as sid
    >>> print(sid.gmst_capitaine("2020-01-01 00:00").to_string(precision=3))
    6h40m29.059s
    """
    return _local(find_model("mean", "Capitaine"), time, "greenwich")


@warns_once
@keeps_labels
def gast_capitaine(time: TimeLike) -> Longitude:
    """`gmst_capitaine` plus IAU 2000B nutation, projected with the long-term obliquity.

    Parameters
    ----------
    time : TimeLike
        Any shape, scale and date. Text without a zone or a scale is UTC.

    Returns
    -------
    `~astropy.coordinates.Longitude`
        In hours, at least 0 and less than 24.

    Examples
    --------
    >>> import astropy_sidereal as sid
    >>> print(sid.gast_capitaine("2020-01-01 00:00").to_string(precision=3))
    6h40m28.050s
    """
    return _local(find_model("apparent", "Capitaine"), time, "greenwich")


@warns_once
@keeps_labels
def equation_of_equinoxes(time: TimeLike, model: ApparentModel | None = None) -> Angle:
    """Apparent sidereal time minus the mean sidereal time of the same family.

    Parameters
    ----------
    time : TimeLike
        Any shape, scale and date. Text without a zone or a scale is UTC.
    model : str, optional
        IAU1994, Capitaine, IAU2000B, IAU2000A or IAU2006A (the default).

    Returns
    -------
    `~astropy.coordinates.Angle`
        In hours. It stays within about 1.2 s of zero.

    Examples
    --------
    >>> import astropy_sidereal as sid
    >>> print(sid.equation_of_equinoxes("2020-01-01 00:00").to_string(precision=3))
    -0h00m01.009s
    """
    mean, apparent = family_of(find_model("apparent", model))
    return _difference(apparent, mean, time)


@warns_once
@keeps_labels
def equation_of_origins(time: TimeLike) -> Angle:
    """The Earth rotation angle minus IAU2006A apparent sidereal time.

    Parameters
    ----------
    time : TimeLike
        Any shape, scale and date. Text without a zone or a scale is UTC.

    Returns
    -------
    `~astropy.coordinates.Angle`
        In hours, within 12 of zero. It falls by about 3 s a year.

    Examples
    --------
    >>> import astropy_sidereal as sid
    >>> print(sid.equation_of_origins("2020-01-01 00:00").to_string(precision=3))
    -0h01m00.487s
    """
    return _difference(EARTH_ROTATION_ANGLE, find_model("apparent", "IAU2006A"), time)


@warns_once
@keeps_labels
def day_count(
    time: TimeLike,
    longitude: SiteLike | None = None,
    *,
    clock: Literal["sidereal", "solar", "antisidereal", "extended"] = "sidereal",
    location: SiteLike | None = None,
) -> tuple[NDArray[np.int64], Longitude]:
    """Which day it is on a clock such as the sidereal one, and how far through that day.

    Use it to fold years of data by sidereal time, and to check the result with the other clocks,
    on which no signal from the stars should appear.

    Parameters
    ----------
    time : TimeLike
        Any shape, scale and date. Text without a zone or a scale is UTC.
    longitude : SiteLike, optional
        A site or a longitude, as for `sidereal_time`. The default is ``time.location``.
    clock : {"sidereal", "solar", "antisidereal", "extended"}, optional
        ``"sidereal"``, the default, makes 366.242 turns a year. Its phase is local apparent
        sidereal time, which is zero when the March equinox crosses the meridian.

        ``"solar"`` makes 365.242. Its phase is local mean solar time, UT1 plus the longitude, which
        is zero at local mean midnight.

        ``"antisidereal"`` makes 364.242. Its phase is twice the solar time minus the mean sidereal
        time (IAU1982), so it lags solar time by as much as sidereal time leads it.

        ``"extended"`` makes 367.242. Its phase is twice the mean sidereal time minus the solar
        time. So all four phases agree once a year, around 21 September.
    location : SiteLike, optional
        Another name for ``longitude``. Give only one of the two.

    Returns
    -------
    day : array of int
        It rises by one exactly when the phase wraps. On every clock, day 0 is the one that
        Greenwich is in at 2000-01-01 12:00 UT1. A site in the east begins each day earlier than
        Greenwich, and one in the west later, by up to 12 hours.
    phase : `~astropy.coordinates.Longitude`
        In hours, at least 0 and less than 24.

    Examples
    --------
    >>> import astropy_sidereal as sid
    >>> day, phase = sid.day_count(["2020-01-01 21:30", "2020-01-01 22:30"], "70.4W")
    >>> print(day, phase.hour.round(3))
    [7325 7326] [23.54   0.543]
    >>> day, phase = sid.day_count("2000-01-02 18:00", "greenwich", clock="solar")
    >>> print(day, phase.hour.round(3))
    1 18.0
    """
    from ._earth.clocks import find_clock, whole_days  # A first sidereal time needs none of it.

    model, instants = find_clock(clock), read_instants(time)
    site = read_site(longitude, instants.site, location, only_longitude=True)
    hours = local_angle(model, instants, site, 24.0)
    days, mask = whole_days(model, instants, site, hours), union(instants.mask, site.unknown)
    return remask(days if days.ndim or mask else days[()], mask), remask(view_as_hours(hours), mask)


@warns_once
@keeps_labels
def earth_orientation(time: TimeLike) -> EarthOrientation:
    """The UT1, TT and pole that this package uses for a time, their source and uncertainty.

    To compare a result with ERFA or with your own code, feed that code these ``ut1`` and ``tt``.

    Parameters
    ----------
    time : TimeLike
        Any shape, scale and date. Text without a zone or a scale is UTC.

    Returns
    -------
    EarthOrientation

    Examples
    --------
    >>> import astropy_sidereal as sid
    >>> earth = sid.earth_orientation("2010-01-01 00:00")
    >>> print(earth.ut1.isot, earth.tt.isot, earth.source)
    2010-01-01T00:00:00.114 2010-01-01T00:01:06.184 measured
    """
    instants = read_instants(time)
    ut1, tt, earth = resolve(instants)

    def field(values: Any) -> Any:
        return remask(values, instants.mask)

    number = np.nan_to_num(earth.source, nan=Source.EXTRAPOLATED).astype(int)
    source = field(np.asarray(np.take([each.name.lower() for each in Source], number)))
    return EarthOrientation(
        ut1=ut1._replace(ut1_minus_utc=instants.ut1_minus_utc).to_time(),
        tt=tt.to_time(),
        delta_t=field(u.Quantity(earth.delta_t_seconds, u.s)),
        uncertainty=field(u.Quantity(earth.uncertainty, u.s)),
        polar_x=field(Angle(earth.pole_x / ARCSEC, u.arcsec)),
        polar_y=field(Angle(earth.pole_y / ARCSEC, u.arcsec)),
        source=source if instants.shape or instants.mask else source.item(),
    )


def _local(
    model: Model, time: TimeLike, longitude: SiteLike | None, location: SiteLike | None = None
) -> Longitude:
    """Read the caller's time and site, and return a model's angle there in hours."""
    instants = read_instants(time)
    site = read_site(longitude, instants.site, location, only_longitude=True)
    hours = local_angle(model, instants, site, 24.0)
    if instants.mask is None and site.longitude.mask is None:
        return view_as_hours(hours)
    return remask(view_as_hours(hours), union(instants.mask, site.longitude.mask))


_local_with_warnings = warns_once(keeps_labels(_local), stacklevel=3)


def _difference(model: Model, other: Model, time: TimeLike) -> Angle:
    """Read the caller's time, and return one model's angle minus another's in hours."""
    instants = read_instants(time)
    return remask(view_as_hours(difference(model, other, instants, 24.0), Angle), instants.mask)
