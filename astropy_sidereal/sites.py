"""A place on the Earth with its time zone, named once."""

from __future__ import annotations

from datetime import tzinfo
from typing import Any, Self

import numpy as np
from astropy import units as u
from astropy.coordinates import EarthLocation, Latitude, Longitude
from astropy.utils.masked import Masked
from numpy.typing import ArrayLike

from ._arguments.labels import lined_up, with_labels
from ._arguments.locations import (
    float_if_single,
    names_its_side,
    read_heights,
    refuse_far_zone,
    site_at,
)
from ._astropy.masks import remask
from ._core.units import Angles, FloatArray, Mask, Operand
from ._earth.meridian import Meridian
from ._parse.angles import read_latitude, read_longitude
from ._parse.zones import read_zone, zone_name
from ._warnings import warns_once

__all__ = ["Site"]


def __dir__() -> list[str]:
    return __all__


class Site:
    """A place on the Earth, and the time zone of its clocks.

    Every function takes a site as its ``longitude`` or ``location``. A site cannot be changed.
    Its arguments are by keyword only, since people disagree on their order.

    The longitude, latitude and height may be arrays that broadcast together. Such a site stands
    for many places, as on a map, and broadcasts against times and targets.

    Parameters
    ----------
    longitude : float, str, `~astropy.units.Quantity` or array
        East of Greenwich. A number is in degrees. Text may be like ``"70:24:15 W"``.
    latitude : float, str, `~astropy.units.Quantity` or array, optional
        North of the equator, in the same forms. A site without one serves for sidereal time,
        and is refused wherever a horizon is needed.
    height : float, str, `~astropy.units.Quantity` or array, optional
        Above the WGS84 ellipsoid. A number is in metres. Text may be like ``"8645 ft"``.
    timezone : str or `~datetime.tzinfo`, optional
        The default of each function that has a ``timezone`` argument.
    name : str, optional
        What to call the site.

    Raises
    ------
    ValueError
        If the zone is many hours from a longitude that has no E or W. A forgotten minus sign is
        the usual cause.

    Examples
    --------
    >>> import astropy_sidereal as sid
    >>> site = sid.Site(longitude="70.4W", latitude="24.6S", timezone="America/Santiago")
    >>> site
    Site(longitude=-70.4, latitude=-24.6, height=0.0, timezone='America/Santiago')
    >>> print(sid.sidereal_time("2020-01-01 00:00", "mean", site).to_string(precision=0))
    1h58m53s
    >>> sid.Site(longitude=[0, 10, 20], latitude=[[40], [50]]).shape
    (2, 3)
    """

    #: Its angles are in degrees.
    _meridian: Meridian
    _name: str | None

    @warns_once
    def __init__(
        self,
        *,
        longitude: ArrayLike | u.Quantity,
        latitude: ArrayLike | u.Quantity | None = None,
        height: ArrayLike | u.Quantity = 0,
        timezone: str | tzinfo | None = None,
        name: str | None = None,
    ) -> None:
        if not isinstance(name, str | None):
            raise TypeError(f"name must be text, not {name!r:.80}")
        given, labels = lined_up({"longitude": longitude, "latitude": latitude, "height": height})
        longitude, latitude, height = given.values()
        if isinstance(longitude, tuple) and latitude is not None:
            longitude = list(longitude)  # Beside a latitude, it cannot be a whole place.
        east = _in_degrees(read_longitude(longitude))
        north = None
        if latitude is not None:
            north = _in_degrees(read_latitude(latitude, passes_nan=True))
            if not north.shape and np.isnan(north.values):
                raise ValueError("latitude is not finite; give a number")
        site = site_at(_within_half_a_turn(east), north, *read_heights(height))
        site = site._replace(is_sign_in_doubt=not names_its_side(longitude))
        if timezone is not None:
            zone = read_zone(timezone)
            refuse_far_zone(zone, site)
            site = site._replace(zone=zone)
        vars(self).update(_meridian=site, _name=name)
        with_labels(self, labels)

    @classmethod
    @warns_once
    def named(cls, name: str, *, timezone: str | tzinfo | None = None) -> Self:
        """An observatory in the Minor Planet Center's list. It needs no network.

        Parameters
        ----------
        name : str
            Its code or its name, in any letter case. What follows a comma may be left out.
        timezone : str or `~datetime.tzinfo`, optional
            The zone of its clocks, which the list does not give.

        Raises
        ------
        ValueError
            If the name is unknown or ambiguous. The message lists the nearest.

        Examples
        --------
        >>> import astropy_sidereal as sid
        >>> sid.Site.named("309").name
        'Cerro Paranal'
        >>> print(f"{sid.Site.named('cerro paranal').longitude:.3f}")
        -70.404 deg
        """
        from ._parse.observatories import find_observatory

        found = find_observatory(name)
        north, metres = found.latitude_and_height
        east = f"{abs(found.east)!r}{'W' if found.east < 0 else 'E'}"  # Its sign is beyond doubt.
        return cls(
            longitude=east, latitude=north, height=metres, timezone=timezone, name=found.name
        )

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape that the coordinates broadcast to. It is ``()`` for one place."""
        return self._meridian.longitude.shape

    @property
    def longitude(self) -> Longitude:
        """The longitude, from −180° (west) to 180°, in the shape of the site."""
        east = self._expanded(self._meridian.longitude.values)
        return remask(Longitude(east, u.deg, wrap_angle=180 * u.deg), self._mask)

    @property
    def latitude(self) -> Latitude | None:
        """The geodetic latitude in the shape of the site, or None if the site has none."""
        north = self._meridian.latitude
        if north is None:
            return None
        return remask(Latitude(self._expanded(north.values), u.deg), self._mask)

    @property
    def height(self) -> u.Quantity:
        """The height above the WGS84 ellipsoid, in the shape of the site."""
        return remask(u.Quantity(self._expanded(self._meridian.height), u.m), self._mask)

    @property
    def timezone(self) -> tzinfo | None:
        """The time zone, or None if the site has none."""
        return self._meridian.zone

    @property
    def name(self) -> str | None:
        """The name, or None if the site has none."""
        return self._name

    @property
    def location(self) -> EarthLocation:
        """The site as astropy's ``EarthLocation``, for which it needs a latitude."""
        site = self._meridian
        if site.latitude is None:
            raise NoLatitudeError("this site has no latitude, so it has no location; give it one")
        with np.errstate(invalid="ignore"):  # of a NaN among many places
            place = EarthLocation.from_geodetic(
                site.longitude.values, site.latitude.values, site.height
            )
        return place if self._mask is None else Masked(place, mask=self._mask.copy())

    @property
    def _mask(self) -> Mask:
        return self._meridian.longitude.mask

    def _expanded(self, values: Operand) -> FloatArray:
        return np.broadcast_to(values, self.shape)

    def __getstate__(self) -> tuple[Any, ...]:
        """Degrees east and north, metres, the zone and the name; and then the mask, if any."""
        site = self._meridian
        north = None if site.latitude is None else site.latitude.values
        state = site.unexpanded_longitude.values, north, site.height, site.zone, self._name
        return state if self._mask is None else (*state, self._mask)

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        east, north, metres, zone, name, *mask = state
        latitude = None if north is None else Angles(north, 360.0)
        site = site_at(Angles(east, 360.0), latitude, metres, *mask)
        vars(self).update(_meridian=site._replace(zone=zone), _name=name)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a Site cannot be changed; make another")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Site) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def __repr__(self) -> str:
        east, north, metres, zone, name, *_ = self.__getstate__()
        if self._mask is not None:
            east = np.ma.array(self._expanded(east), mask=self._mask)
        arguments = {
            "longitude": east,
            "latitude": north,
            "height": metres,
            "timezone": zone and zone_name(zone),
            "name": name,
        }
        given = (f"{key}={value!r}" for key, value in arguments.items() if value is not None)
        return f"Site({', '.join(given)})"

    def _identity(self) -> tuple[object, ...]:
        """What two sites must share to be equal, in a form that can be hashed."""
        east, north, metres, zone, name, *mask = self.__getstate__()
        arrays = (east, metres, *mask) if north is None else (east, north, metres, *mask)
        # Adding zero turns −0 into 0, which has other bytes.
        numbers = [self._expanded(each + 0.0).tobytes() for each in arrays]
        return self.shape, north is None, *numbers, zone and zone_name(zone), name


class NoLatitudeError(ValueError, AttributeError):
    """A site has no latitude. As an ``AttributeError``, it lets ``hasattr`` look at any site."""


def _in_degrees(angles: Angles) -> Angles:
    """Convert angles to degrees, in a new array that the caller cannot change."""
    degrees = np.multiply(angles.values, 360 / angles.per_turn, dtype=float)
    mask = None if angles.mask is None else angles.mask.copy()
    return Angles(float_if_single(degrees), 360.0, mask)


def _within_half_a_turn(east: Angles) -> Angles:
    """Bring degrees of longitude between −180 and 180. Those that are there keep their digits."""
    is_beyond = (east.values > 180) | (east.values < -180)
    if not np.any(is_beyond):
        return east
    degrees = np.where(is_beyond, (east.values + 180) % 360 - 180, east.values)
    return east._replace(values=float_if_single(degrees))
