"""The observer's questions: where a target is, and when it rises, crosses and sets."""

from typing import Any, NamedTuple

import numpy as np
from astropy import units as u
from astropy.coordinates import Angle, Latitude, Longitude
from astropy.time import Time
from astropy.utils.masked import Masked

from ._astropy.angles import view_as_hours
from ._core.chunks import common_shape
from ._core.masks import union, visible
from ._core.models import find_model
from ._core.rotation import TURNS_PER_DAY
from ._earth.conversion import in_scale_of
from ._earth.instants import MOST_TIMES
from ._earth.site import GREENWICH
from ._earth.warning import warns_once
from ._input.angles import read_sidereal_time
from ._input.instants import read_instants
from ._input.masks import remask, unmask
from ._input.sites import read_location, read_site
from ._input.targets.argument import read_places, read_target
from ._input.weather import read_horizon, read_weather
from ._sky.horizon import horizontal_of
from ._sky.observer import ground_of
from ._sky.risings import first_crossing
from ._sky.targets import shape_of
from ._sky.transits import SAME_INSTANT, all_transits, transit, turns_past


class Horizontal(NamedTuple):
    """The result of `horizontal`. The angles are in degrees."""

    #: Above the horizon, which is at right angles to the normal of the WGS84 ellipsoid.
    altitude: Latitude
    #: From north through east, from 0 to 360.
    azimuth: Longitude
    #: The position angle of the zenith, from −180 to 180; negative before transit.
    parallactic_angle: Angle
    #: By the formula of Young (1994). It has no unit, and is masked below the horizon.
    airmass: u.Quantity

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle each mask beside its values, since astropy's pickle would lose it."""
        return _with_masks, tuple(map(unmask, self))


def _with_masks(*fields: tuple[Any, Any]) -> Horizontal:
    return Horizontal(*(x if mask is None else Masked(x, mask=mask) for x, mask in fields))


@warns_once
def find_time(
    lst: Any,
    time: Any,
    longitude: Any = None,
    *,
    which: str = "next",
    kind: str = "apparent",
    model: str | None = None,
) -> Time:
    """When the local sidereal time is ``lst``: the inverse of `sidereal_time`.

    Parameters
    ----------
    lst : angle, number or str
        A number is in hours. A string is like ``"18:36:56"`` or ``"18h36m"``.
    time : `~astropy.time.Time`, or what `read_time` reads
        Where the search starts.
    longitude, kind, model
        As in `sidereal_time`. ``lst``, ``time`` and ``longitude`` broadcast.
    which : {"next", "previous", "nearest"}
        Where to look. Each includes the starting instant.

    Returns
    -------
    `~astropy.time.Time`
        With the scale, format, location and any given ``delta_ut1_utc`` of ``time``.
    """
    start = read_instants(time)
    site, target = read_site(longitude, start.location), read_sidereal_time(lst)
    common_shape(lst=target.shape, time=start.shape, longitude=site.longitude.shape)
    return transit(find_model(kind, model), target, start, site, which).to_time()


@warns_once
def find_times(
    lst: Any,
    start: Any,
    stop: Any,
    longitude: Any = None,
    *,
    kind: str = "apparent",
    model: str | None = None,
) -> Time:
    """Every time from ``start`` to ``stop``, both included, at which the sidereal time is ``lst``.

    The arguments are as in `find_time`. More than 10⁷ times are refused.

    Returns
    -------
    `~astropy.time.Time`
        One-dimensional and in order, in the scale of ``start``. If the arguments are arrays, it
        holds the times for all of their unmasked elements together.
    """
    chosen = find_model(kind, model)
    first, last = read_instants(start, "start"), read_instants(stop, "stop")
    site, angles = read_site(longitude, first.location), read_sidereal_time(lst)
    shape = common_shape(
        lst=angles.shape, start=first.shape, stop=last.shape, longitude=site.longitude.shape
    )
    wanted = visible(union(first.mask, last.mask, angles.mask, site.longitude.mask))
    last = in_scale_of(last, first)
    days = np.broadcast_to(np.where(wanted, last.days_after(first), np.nan), shape)
    if (days < -SAME_INSTANT).any():
        raise ValueError("stop is before start; swap them")
    if (count := np.nansum(days) * TURNS_PER_DAY) > MOST_TIMES:
        raise ValueError(
            f"that would be {count:,.0f} times, and the limit is {MOST_TIMES:,}; "
            "ask for a shorter span or fewer sidereal times"
        )
    return all_transits(chosen, angles, first, last, site, days).to_time()


@warns_once
def hour_angle(time: Any, target: Any, longitude: Any = None) -> Angle:
    """Local apparent sidereal time minus a target's apparent right ascension of date.

    Parameters
    ----------
    time : `~astropy.time.Time`, or what `read_time` reads
        It broadcasts against ``target`` and ``longitude``.
    target : `~astropy.coordinates.SkyCoord`, str, list or angle
        Coordinates in any frame, an astroplan ``FixedTarget``, ICRS coordinates as text like
        ``"6:45:09 -16:42:58"``, ``"sun"``, ``"moon"``, a planet's name, or a list of any of these.
        It is brought to its apparent place (astropy's ``TETE``). A star with proper motion and an
        ``obstime`` is moved to the date. A body gets its parallax if the site is an
        ``EarthLocation``; if it is given by coordinates, they must be for the same ``time``.
        One angle is a right ascension of date.
    longitude
        As in `sidereal_time`.

    Returns
    -------
    `~astropy.coordinates.Angle`
        In hours, from −12 to 12; negative before transit.
    """
    instants = read_instants(time)
    site = read_site(longitude, instants.location)
    place = read_target(target, instants, site.location is None and site is not GREENWICH)
    hours = turns_past(find_model("apparent"), place, site, instants)
    hours *= 24
    return remask(
        view_as_hours(hours, Angle), union(instants.mask, site.longitude.mask, place.mask)
    )


@warns_once
def horizontal(
    time: Any,
    target: Any,
    location: Any = None,
    *,
    pressure: Any = None,
    temperature: Any = None,
    relative_humidity: Any = None,
    obswl: Any = None,
) -> Horizontal:
    """Where a target is in the sky of a site, as in astropy's ``AltAz``.

    Parameters
    ----------
    time, target
        As in `hour_angle`, but a right ascension alone is not enough.
    location : `~astropy.coordinates.EarthLocation`, optional
        By default, the time's location. All arguments broadcast.
    pressure, temperature, relative_humidity, obswl : `~astropy.units.Quantity`, optional
        The weather and wavelength, as in ``AltAz``. Without a pressure there is no refraction.

    Returns
    -------
    `~astropy_sidereal.events.Horizontal`
        A named tuple of ``altitude``, ``azimuth``, ``parallactic_angle`` and ``airmass``. The
        airmass is that of Young (1994), and is masked below the horizon.
    """
    instants = read_instants(time)
    ground = ground_of(read_location(location, instants.location))
    targets = read_places(target, instants)
    air = read_weather(
        pressure=pressure, temperature=temperature, relative_humidity=relative_humidity, obswl=obswl
    )
    shape = common_shape(
        time=instants.shape,
        target=targets.shape,
        location=ground.shape,
        weather=shape_of(air or ()),
    )
    *angles, airmass = horizontal_of(instants, ground, targets, shape, air)
    mask = union(instants.mask, targets.mask, ground.mask, air and air.mask)
    hidden = np.asarray(union(np.asarray(angles[0] < 0), mask))
    np.copyto(airmass, np.nan, where=hidden)
    altitude, azimuth, parallactic_angle = (
        remask((degrees << u.deg).view(kind), mask)
        for degrees, kind in zip(angles, (Latitude, Longitude, Angle), strict=True)
    )
    return Horizontal(altitude, azimuth, parallactic_angle, Masked(airmass << u.one, mask=hidden))


@warns_once
def transit_time(
    target: Any, time: Any, longitude: Any = None, *, which: str = "next", lower: bool = False
) -> Time:
    """When a target crosses the meridian: its `hour_angle` is zero, or with ``lower`` 12 h.

    ``target`` is as in `hour_angle`, but a body must be given by its name. The other arguments
    and the result are as in `find_time`.
    """
    start = read_instants(time)
    site, place = read_site(longitude, start.location), read_target(target)
    return transit(find_model("apparent"), place, start, site, which, lower=lower).to_time()


@warns_once
def rise_time(
    target: Any, time: Any, location: Any = None, *, which: str = "next", horizon: Any = None
) -> Time:
    """When a target rises.

    Parameters
    ----------
    target
        As in `horizontal`, but a body must be given by its name.
    time : `~astropy.time.Time`, or what `read_time` reads
        Where the search starts. It goes on for 366 days.
    location : `~astropy.coordinates.EarthLocation`, optional
        By default, the time's location. All arguments broadcast.
    which : {"next", "previous", "nearest"}
        Where to look. Each includes the starting instant.
    horizon : `~astropy.units.Quantity`, optional
        The geometric altitude of the target's centre, such as ``-18 * u.deg`` for twilight.
        By default the upper limb is 34′ below the horizon, as in the almanacs.

    Returns
    -------
    `~astropy.time.Time`
        As in `find_time`. It is masked where the target does not rise.
    """
    return _crossing(target, time, location, which, horizon, rising=True)


@warns_once
def set_time(
    target: Any, time: Any, location: Any = None, *, which: str = "next", horizon: Any = None
) -> Time:
    """When a target sets. The arguments and the result are as in `rise_time`."""
    return _crossing(target, time, location, which, horizon, rising=False)


def _crossing(
    target: Any, time: Any, location: Any, which: str, horizon: Any, rising: bool
) -> Time:
    start = read_instants(time)
    site, targets = read_location(location, start.location), read_places(target)
    level = read_horizon(horizon)
    return first_crossing(targets, start, site, rising=rising, which=which, horizon=level).to_time()
