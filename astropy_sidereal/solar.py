"""Solar time, as a sundial shows it and as a steady clock would, and their difference."""

from __future__ import annotations

from astropy.coordinates import Angle, Longitude

from ._arguments.labels import keeps_labels
from ._arguments.locations import kind_and_site, read_site
from ._arguments.time_argument import read_instants
from ._astropy.masks import remask
from ._astropy.private import view_as_hours
from ._core.chunks import common_shape
from ._core.models import find_model
from ._core.units import union
from ._earth.clocks import find_clock
from ._earth.local_angle import local_angle
from ._sky.axes import Ground
from ._sky.moments import ut1_plays_no_part
from ._sky.sights import observe
from ._sky.targets import SUN, Targets
from ._sky.views import solar_hours, sundial_lead
from ._warnings import warns_once
from .typing import Kind, SiteLike, TimeLike

__all__ = ["equation_of_time", "solar_time"]


def __dir__() -> list[str]:
    return __all__


_SUN = Targets(float(SUN))


@warns_once
@keeps_labels
def solar_time(
    time: TimeLike,
    kind: Kind | SiteLike = "apparent",
    longitude: SiteLike | None = None,
    *,
    location: SiteLike | None = None,
) -> Longitude:
    """Local solar time, which is 12 hours at noon.

    Parameters
    ----------
    time : TimeLike
        Any shape, scale and date. Text without a zone or a scale is UTC.
    kind : {"apparent", "mean"}, optional
        Mean solar time is UT1 plus the longitude. Apparent solar time is what a sundial shows: 12
        hours plus the hour angle of the Sun, as seen from the Earth's centre. The kind may be left
        out, as in ``solar_time(time, site)``, and is then apparent.
    longitude, location : SiteLike, optional
        As in `sidereal_time`. An array broadcasts against ``time``.

    Returns
    -------
    `~astropy.coordinates.Longitude`
        In hours, at least 0 and less than 24.

    Examples
    --------
    >>> import astropy_sidereal as sid
    >>> for kind in "mean", "apparent":
    ...     print(sid.solar_time("2024-11-03 12:00", kind, "15E").to_string(precision=0))
    13h00m00s
    13h16m27s
    """
    name, longitude = kind_and_site(kind, longitude)
    is_mean, instants = find_model(name).kind == "mean", read_instants(time)
    site = read_site(longitude, instants.site, location, only_longitude=True)
    if is_mean:
        hours = local_angle(find_clock("solar"), instants, site, 24.0)
    else:
        common_shape(time=instants.shape, longitude=site.longitude.shape)
        meridian = Ground(site.longitude.turns, is_on_crust=0.0)
        (hours,) = observe(solar_hours, (), instants, meridian, _SUN)
    return remask(view_as_hours(hours), union(instants.mask, site.longitude.mask))


@warns_once
@keeps_labels
def equation_of_time(time: TimeLike) -> Angle:
    """Apparent minus mean `solar_time`: how far a sundial is ahead. It is the same at every site.

    Parameters
    ----------
    time : TimeLike
        Any shape, scale and date. Text without a zone or a scale is UTC.

    Returns
    -------
    `~astropy.coordinates.Angle`
        In hours. It runs from about −14 minutes in February to +16 in November.

    Examples
    --------
    >>> import astropy_sidereal as sid
    >>> print(sid.equation_of_time("1992-10-13 00:00").to_string(precision=1))
    0h13m42.4s
    """
    instants = read_instants(time)
    with ut1_plays_no_part():  # A second of UT1 changes the result by only 3 ms.
        (hours,) = observe(sundial_lead, (), instants, Ground(0.0, is_on_crust=0.0), _SUN)
    return remask(view_as_hours(hours, Angle), instants.mask)
