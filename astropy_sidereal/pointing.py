"""Where a target is, among the stars and in the sky of a site; and what is at a place there."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import nullcontext
from typing import Any, Literal, NamedTuple

import numpy as np
from astropy import units as u
from astropy.coordinates import Angle, Latitude, Longitude, SkyCoord
from astropy.utils.masked import Masked
from numpy.typing import ArrayLike

from ._arguments.labels import keeps_labels
from ._arguments.locations import read_location, read_site
from ._arguments.quantities import as_result, components, read_vectors, read_weather
from ._arguments.target_forms import read_places, read_target
from ._arguments.time_argument import read_instants
from ._astropy.masks import picklable, remask
from ._astropy.private import view_as_hours, view_in_degrees
from ._core.chunks import common_shape
from ._core.models import find_model
from ._core.units import FloatArray, Mask, union
from ._parse.angles import read_azimuth, read_latitude
from ._sky.axes import Ground, ground_of
from ._sky.moments import ut1_plays_no_part
from ._sky.sights import observe
from ._sky.targets import broadcast_shape
from ._sky.views import (
    FIELDS,
    east_north_up,
    equatorial_of,
    horizontal_of,
    place_of_date,
    projected_baseline,
    turns_past,
)
from ._warnings import warns_once
from .typing import AngleLike, SiteLike, TargetLike, TimeLike

__all__ = [
    "ApparentPlace",
    "Equatorial",
    "Horizontal",
    "apparent_place",
    "direction",
    "equatorial",
    "horizontal",
    "hour_angle",
    "uvw",
]


def __dir__() -> list[str]:
    return __all__


_Field = Literal["altitude", "azimuth", "parallactic_angle", "airmass"]
_Refraction = Literal["astropy", "atmosphere"]


class Horizontal(NamedTuple):
    """The result of `horizontal`. The angles are in degrees.

    A field that ``only`` left out is None.

    Examples
    --------
    >>> import astropy_sidereal as sid
    >>> site = sid.Site(longitude=-70.7345, latitude=-30.24, height=2700)
    >>> altitude, azimuth, _, airmass = sid.horizontal("2024-03-01 02:00", "Sirius", site)
    >>> print(f"{altitude:.2f}, {azimuth:.2f}, {airmass:.2f}")
    69.38 deg, 307.00 deg, 1.07
    """

    #: Above the horizon, which is at right angles to the normal of the WGS84 ellipsoid.
    altitude: Latitude
    #: From north through east, from 0 to 360.
    azimuth: Longitude
    #: The position angle of the zenith, from −180 to 180; negative before transit.
    parallactic_angle: Angle
    #: By the formula of Young (1994). It has no unit, and is masked below the horizon.
    airmass: u.Quantity


class Equatorial(NamedTuple):
    """The result of `equatorial`. The angles are in degrees.

    Examples
    --------
    >>> import astropy_sidereal as sid
    >>> site = sid.Site(longitude=-70.7345, latitude=-30.24, height=2700)
    >>> print(sid.equatorial("2024-03-01 02:00", 60, 300, site).coord.get_constellation())
    Lepus
    """

    #: The right ascension in the ICRS, from 0 to 360.
    ra: Longitude
    #: The declination in the ICRS.
    dec: Latitude
    #: The direction of increasing altitude, from the north of the ICRS through east, from 0 to 360.
    position_angle: Angle

    @property
    def coord(self) -> SkyCoord:
        """The same directions as a `~astropy.coordinates.SkyCoord`."""
        return SkyCoord(self.ra, self.dec)


class ApparentPlace(NamedTuple):
    """The result of `apparent_place`. The angles are in degrees.

    Examples
    --------
    >>> import astropy_sidereal as sid
    >>> ra, dec, distance = sid.apparent_place("2024-03-01 02:00", "moon")
    >>> print(f"{ra.hour:.3f} h, {dec:.2f}, {distance.to('km').unmasked:.0f}")
    14.556 h, -17.42 deg, 398604 km
    """

    #: The right ascension from the true equinox of date, from 0 to 360.
    ra: Longitude
    #: The declination from the true equator of date.
    dec: Latitude
    #: In au. It is masked for a star that has no parallax.
    distance: u.Quantity


#: Naming the class saves a tenth of the cost of a call for one time.
_MaskedQuantity = Masked(u.Quantity)
#: An observer at the Earth's centre.
_GEOCENTRE = Ground(0.0, is_on_crust=0.0)
_CLASSES = {"altitude": Latitude, "azimuth": Longitude, "parallactic_angle": Angle}


def _with_masks(*fields: tuple[Any, Any]) -> Horizontal:
    """Rebuild a `Horizontal` from each field's values and mask. Pickles of 0.2 call this."""
    return Horizontal(
        *(x if mask is None else picklable(Masked(x, mask=mask)) for x, mask in fields)
    )


@warns_once
@keeps_labels
def hour_angle(
    time: TimeLike,
    target: TargetLike,
    longitude: SiteLike | None = None,
    *,
    location: SiteLike | None = None,
) -> Angle:
    """Local apparent sidereal time minus a target's apparent right ascension of date.

    Parameters
    ----------
    time : `~astropy.time.Time`, or what `read_time` reads
        It broadcasts against ``target`` and ``longitude``.
    target : `~astropy.coordinates.SkyCoord`, str, tuple, list or angle
        Coordinates in any frame, an astroplan ``FixedTarget``, ICRS coordinates as a tuple
        ``(ra, dec)`` or as text like ``"6:45:09 -16:42:58"``, the name of the Sun, the Moon, a
        planet or a bright star, or a list or table of these.
        It is brought to its apparent place (astropy's ``TETE``). A star with proper motion and an
        ``obstime`` is moved to the date. A body gets its parallax if the site has a
        latitude; if it is given by coordinates, they must be for the same ``time``.
        One angle is a right ascension of date.
    longitude, location
        As in `sidereal_time`.

    Returns
    -------
    `~astropy.coordinates.Angle`
        In hours, from −12 to 12; negative before transit.

    Examples
    --------
    >>> import astropy_sidereal as sid
    >>> print(f"{sid.hour_angle('2024-03-01 02:00', 'Sirius', -70.7345):.4f}")
    1.1389 hourangle
    """
    instants = read_instants(time)
    site = read_site(longitude, instants.site, location)
    place = read_target(target, instants, site.latitude is None and site.is_on_crust)
    hours = turns_past(find_model("apparent"), place, site, instants)
    hours *= 24
    return remask(
        view_as_hours(hours, Angle), union(instants.mask, site.longitude.mask, place.mask)
    )


@warns_once
@keeps_labels
def horizontal(
    time: TimeLike,
    target: TargetLike,
    location: SiteLike | None = None,
    *,
    pressure: u.Quantity | None = None,
    temperature: u.Quantity | None = None,
    relative_humidity: u.Quantity | float | None = None,
    obswl: u.Quantity | None = None,
    refraction: _Refraction | None = None,
    only: _Field | Iterable[_Field] | None = None,
) -> Horizontal:
    """A target's altitude and azimuth, as in astropy's ``AltAz``, and what goes with them.

    Parameters
    ----------
    time, target
        As in `hour_angle`, but a right ascension alone is not enough. Coordinates in a frame
        such as ``TEME`` that lie within 300,000 km of the Earth are those of a satellite. It is
        seen in its geometric direction.
    location : `Site` or `~astropy.coordinates.EarthLocation`, optional
        By default, the time's location. All arguments broadcast.
    pressure, temperature, relative_humidity, obswl : `~astropy.units.Quantity`, optional
        The weather and wavelength, as in ``AltAz``. Without a pressure there is no refraction.
    refraction : {"atmosphere", "astropy"}, optional
        The model of refraction. The default, ``"atmosphere"``, holds down to the horizon.
        ``"astropy"`` gives the numbers of ``AltAz``, which are too low below an altitude of 5°.
    only : str or list of str, optional
        The fields to compute. The others are None. By default, all are computed.

    Returns
    -------
    `~astropy_sidereal.pointing.Horizontal`
        A named tuple of ``altitude``, ``azimuth``, ``parallactic_angle`` and ``airmass``. The
        airmass is that of Young (1994), and is masked below the horizon.

    Examples
    --------
    >>> import astropy_sidereal as sid
    >>> site = sid.Site(longitude=-70.7345, latitude=-30.24, height=2700)
    >>> seen = sid.horizontal("2024-03-01 02:00", ["Sirius", "moon"], site, only=["altitude"])
    >>> seen.altitude.deg.round(2).tolist(), seen.azimuth
    ([69.38, -0.23], None)
    """
    fields = FIELDS if only is None else _read_only(only)
    instants = read_instants(time)
    ground = ground_of(read_location(location, instants.site))
    targets = read_places(target, instants)
    air = read_weather(refraction, pressure, temperature, relative_humidity, obswl)
    common_shape(
        time=instants.shape,
        target=targets.shape,
        location=ground.shape,
        weather=broadcast_shape(air or ()),
    )
    mask = union(instants.mask, targets.mask, ground.mask, air and air.mask)
    found: dict[str, Any] = dict.fromkeys(FIELDS)
    for name, values in zip(
        fields, horizontal_of(instants, ground, targets, air, fields), strict=True
    ):
        if name in _CLASSES:
            found[name] = remask(view_in_degrees(values, _CLASSES[name]), mask)
        else:
            found[name] = _masked_where_nan(values, u.one, mask)
    return Horizontal(**found)


def _masked_where_nan(values: FloatArray, unit: u.UnitBase, mask: Mask) -> u.Quantity:
    """Make a Quantity of new values, masked by ``mask`` and wherever they are NaN."""
    if mask is not None:
        np.copyto(values, np.nan, where=mask)
    quantity = u.Quantity(values, unit, copy=False)
    return picklable(_MaskedQuantity.from_unmasked(quantity, np.asarray(np.isnan(values))))


def _read_only(only: object) -> tuple[str, ...]:
    """Read the argument ``only``, and return the names in the order of `Horizontal`'s fields."""
    names = list(only) if isinstance(only, Iterable) and not isinstance(only, str) else [only]
    for name in names or [only]:
        if not isinstance(name, str) or name not in FIELDS:
            raise ValueError(f"unknown field {name!r:.80} in only; choose from {', '.join(FIELDS)}")
    return tuple(name for name in FIELDS if name in names)


@warns_once
@keeps_labels
def equatorial(
    time: TimeLike,
    altitude: AngleLike,
    azimuth: AngleLike,
    location: SiteLike | None = None,
    *,
    pressure: u.Quantity | None = None,
    temperature: u.Quantity | None = None,
    relative_humidity: u.Quantity | float | None = None,
    obswl: u.Quantity | None = None,
    refraction: _Refraction | None = None,
) -> Equatorial:
    """The catalogue position of a star that is seen at an altitude and azimuth.

    It is the inverse of `horizontal`, as astropy's transformation from ``AltAz`` to ``ICRS`` is.

    Parameters
    ----------
    time : `~astropy.time.Time`, or what `read_time` reads
        All arguments broadcast.
    altitude, azimuth : angle
        A number is in degrees. The azimuth runs from north through east.
    location, pressure, temperature, relative_humidity, obswl, refraction
        As in `horizontal`.

    Returns
    -------
    `~astropy_sidereal.pointing.Equatorial`
        A named tuple of ``ra`` and ``dec`` in the ICRS, and ``position_angle``: the direction of
        increasing altitude, from north through east. Its ``coord`` is a ``SkyCoord``.

    Examples
    --------
    >>> import astropy_sidereal as sid
    >>> site = sid.Site(longitude=-70.7345, latitude=-30.24, height=2700)
    >>> ra, dec, position_angle = sid.equatorial("2024-03-01 02:00", 60, 300, site)
    >>> print(f"{ra:.3f}, {dec:.3f}, {position_angle:.1f}")
    92.004 deg, -12.713 deg, 129.8 deg
    """
    instants = read_instants(time)
    ground = ground_of(read_location(location, instants.site))
    up = read_latitude(altitude, "altitude", passes_nan=True)
    around = read_azimuth(azimuth, passes_nan=True)
    air = read_weather(refraction, pressure, temperature, relative_humidity, obswl)
    common_shape(
        time=instants.shape,
        altitude=up.shape,
        azimuth=around.shape,
        location=ground.shape,
        weather=broadcast_shape(air or ()),
    )
    mask = union(instants.mask, up.mask, around.mask, ground.mask, air and air.mask)
    angles = zip(
        equatorial_of(instants, ground, up, around, air), (Longitude, Latitude, Angle), strict=True
    )
    return Equatorial(*(remask(view_in_degrees(*each), mask) for each in angles))


@warns_once
@keeps_labels
def apparent_place(
    time: TimeLike, target: TargetLike, location: SiteLike | None = None
) -> ApparentPlace:
    """A target's right ascension and declination of date ("JNow"), as in astropy's ``TETE``.

    They refer to the true equator and equinox of each time. They allow for proper motion,
    parallax, light time, the bending of light and aberration, but not for refraction.

    Parameters
    ----------
    time, target
        As in `horizontal`. All arguments broadcast.
    location : `Site` or `~astropy.coordinates.EarthLocation`, optional
        By default, the time's location. If there is neither, the place is seen from the Earth's
        centre, as in an almanac.

    Returns
    -------
    `~astropy_sidereal.pointing.ApparentPlace`
        A named tuple of ``ra``, ``dec`` and ``distance``. The distance of a body is that which its
        light has travelled, and that of a satellite is its range. That of a star is masked unless
        the star has a parallax, or a distance of under 485 Mpc.

    Examples
    --------
    >>> import astropy_sidereal as sid
    >>> london = sid.Site(longitude=-0.1167, latitude=51.5)
    >>> sun = sid.apparent_place("2024-11-01 00:00", "sun", london)
    >>> print(sun.ra.to_string("hour", precision=1), sun.dec.to_string(precision=1))
    14h26m39.9s -14d30m57.7s
    """
    instants = read_instants(time)
    is_geocentric = location is None and instants.site is None
    ground = _GEOCENTRE if is_geocentric else ground_of(read_location(location, instants.site))
    targets = read_places(target, instants)
    common_shape(time=instants.shape, target=targets.shape, location=ground.shape)
    with ut1_plays_no_part() if is_geocentric else nullcontext():
        ra, dec, distance = observe(place_of_date, (360.0,), instants, ground, targets)
    mask = union(instants.mask, targets.mask, ground.mask)
    return ApparentPlace(
        remask(view_in_degrees(ra, Longitude), mask),
        remask(view_in_degrees(dec, Latitude), mask),
        _masked_where_nan(distance, u.au, mask),
    )


@warns_once
@keeps_labels
def direction(time: TimeLike, target: TargetLike, location: SiteLike | None = None) -> FloatArray:
    """The unit vector towards a target, as east, north and up, without refraction.

    It is the direction that `horizontal` gives as two angles.

    Parameters
    ----------
    time, target, location
        As in `horizontal`. They broadcast.

    Returns
    -------
    `numpy.ndarray`
        The shape of the arguments, and then an axis of 3. A vector is masked if its time, target
        or site is.

    Examples
    --------
    >>> import astropy_sidereal as sid
    >>> site = sid.Site(longitude=-70.7345, latitude=-30.24, height=2700)
    >>> print(sid.direction("2024-03-01 02:00", "Sirius", site).round(3))
    [-0.281  0.212  0.936]
    """
    instants = read_instants(time)
    ground = ground_of(read_location(location, instants.site))
    targets = read_places(target, instants)
    shape = common_shape(time=instants.shape, target=targets.shape, location=ground.shape)
    vectors = np.empty((*shape, 3))
    observe(east_north_up, (), instants, ground, targets, out=components(vectors))
    return as_result(vectors, None, union(instants.mask, targets.mask, ground.mask))


@warns_once
@keeps_labels
def uvw(
    time: TimeLike, baselines: ArrayLike, target: TargetLike, location: SiteLike | None = None
) -> FloatArray:
    """The baselines of an interferometer, on the axes u, v and w of a target.

    w points to the target's apparent `direction`. v points to the north of the ICRS as it is seen
    there, and u to the east. So an image made with these is oriented in the ICRS.

    Parameters
    ----------
    time, target, location
        As in `horizontal`. The target is the phase centre, and the location is that of the array.
    baselines : array or `~astropy.units.Quantity`
        The last axis holds east, north and up at that location, in any unit. The other axes
        broadcast against the other arguments.

    Returns
    -------
    array or `~astropy.units.Quantity`
        u, v and w on the last axis, in the unit of ``baselines``. A vector is masked if anything
        that it comes from is.

    Examples
    --------
    >>> import astropy_sidereal as sid
    >>> from astropy import units as u
    >>> site = sid.Site(longitude=116.671, latitude=-26.703, height=378)
    >>> print(sid.uvw("2024-03-01 12:00", [860, 0, 0] * u.m, "Sirius", site).round(1))
    [856.5  24.1  73.2] m
    """
    instants = read_instants(time)
    ground = ground_of(read_location(location, instants.site))
    targets = read_places(target, instants)
    given = read_vectors(baselines, "baselines", "east, north and up")
    shapes = {"time": instants.shape, "baselines[..., 0]": given.shape}
    vectors = np.empty((*common_shape(**shapes, target=targets.shape, location=ground.shape), 3))
    operands, out = components(given.values), components(vectors)
    observe(projected_baseline, (), instants, ground, targets, *operands, out=out)
    return as_result(
        vectors, given.unit, union(instants.mask, targets.mask, ground.mask, given.mask)
    )
