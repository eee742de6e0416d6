"""When it is a sidereal time, and when a target rises, crosses the meridian and sets."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

import numpy as np
from astropy.time import Time

from ._arguments.labels import keeps_labels
from ._arguments.locations import read_location, read_site
from ._arguments.quantities import (
    read_horizon,
    read_span,
    read_vertical,
    read_window,
    require_a_fair_span,
)
from ._arguments.target_forms import read_places, read_target
from ._arguments.time_argument import read_instants
from ._core.chunks import common_shape
from ._core.models import find_model
from ._core.units import union, visible
from ._earth.conversion import in_scale_of
from ._parse.angles import read_hour_angle, read_sidereal_time
from ._sky.risings import (
    BELOW_THE_POLE,
    ON_THE_MERIDIAN,
    all_transits,
    first_crossing,
    transit,
    windows,
)
from ._warnings import warns_once

# Pickles of the releases look for these here.
from .pointing import Horizontal, _with_masks  # noqa: F401
from .typing import (
    AngleLike,
    Kind,
    ModelName,
    Quantity,
    SiteLike,
    TargetLike,
    TimeLike,
    Which,
)

if TYPE_CHECKING:
    from astropy.table import QTable

__all__ = [
    "azimuth_time",
    "find_time",
    "find_times",
    "find_windows",
    "rise_time",
    "set_time",
    "transit_time",
]


def __dir__() -> list[str]:
    return __all__


@warns_once
@keeps_labels
def find_time(
    lst: AngleLike,
    time: TimeLike,
    longitude: SiteLike | None = None,
    *,
    location: SiteLike | None = None,
    which: Which = "next",
    kind: Kind = "apparent",
    model: ModelName | None = None,
) -> Time:
    """When the local sidereal time is ``lst``: the inverse of `sidereal_time`.

    Parameters
    ----------
    lst : angle, number or str
        A number is in hours. A string is like ``"18:36:56"`` or ``"18h36m"``.
    time : `~astropy.time.Time`, or what `read_time` reads
        Where the search starts.
    longitude, location, kind, model
        As in `sidereal_time`. ``lst``, ``time`` and the site broadcast.
    which : {"next", "previous", "nearest"}
        Where to look. Each includes the starting instant.

    Returns
    -------
    `~astropy.time.Time`
        With the scale, format, location and any given ``delta_ut1_utc`` of ``time``.

    Examples
    --------
    >>> import astropy_sidereal as sid
    >>> print(sid.find_time("18:36:56", "2024-03-01", "70.7345W").iso[:19])
    2024-03-01 12:40:37
    """
    start = read_instants(time)
    site, target = read_site(longitude, start.site, location), read_sidereal_time(lst)
    common_shape(lst=target.shape, time=start.shape, longitude=site.longitude.shape)
    return transit(find_model(kind, model), target, start, site, which).to_time()


@warns_once
def find_times(
    lst: AngleLike,
    start: TimeLike,
    stop: TimeLike,
    longitude: SiteLike | None = None,
    *,
    location: SiteLike | None = None,
    kind: Kind = "apparent",
    model: ModelName | None = None,
) -> Time:
    """Every time from ``start`` to ``stop``, both included, at which the sidereal time is ``lst``.

    The arguments are as in `find_time`. More than 10⁷ times are refused.

    Returns
    -------
    `~astropy.time.Time`
        One-dimensional and in order, in the scale of ``start``. If the arguments are arrays, it
        holds the times for all of their unmasked elements together.

    Examples
    --------
    One day a year holds a given sidereal time twice.

    >>> import astropy_sidereal as sid
    >>> times = sid.find_times("5h55m", "2024-03-01", "2024-03-02", "70.7345W")
    >>> print(times.strftime("%d %b %H:%M:%S"))
    ['01 Mar 00:00:46' '01 Mar 23:56:50']
    """
    chosen = find_model(kind, model)
    first, last = read_instants(start, "start"), read_instants(stop, "stop")
    site, angles = read_site(longitude, first.site, location), read_sidereal_time(lst)
    shape = common_shape(
        lst=angles.shape, start=first.shape, stop=last.shape, longitude=site.longitude.shape
    )
    wanted = visible(union(first.mask, last.mask, angles.mask, site.longitude.mask))
    last = in_scale_of(last, first)
    days = np.broadcast_to(np.where(wanted, last.days_after(first), np.nan), shape)
    require_a_fair_span(days)
    return all_transits(chosen, angles, first, last, site, days).to_time()


@warns_once
def find_windows(
    first: AngleLike,
    last: AngleLike,
    start: TimeLike,
    stop: TimeLike,
    longitude: SiteLike | None = None,
    *,
    location: SiteLike | None = None,
    kind: Kind = "apparent",
    model: ModelName | None = None,
) -> QTable:
    """Each stretch of time in which the sidereal time runs from ``first`` to ``last``.

    Parameters
    ----------
    first, last : angle, number or str
        Two sidereal times, as in `find_time`. A window may pass 24 h, as from 22 h to 2 h does.
        From 0 to 24 h is the whole span, and a window between equal times has no length.
    start, stop : `~astropy.time.Time`, or what `read_time` reads
        The span to search, in UTC unless it names a zone. A window that reaches past either end
        is cut there.
    longitude, location, kind, model
        As in `sidereal_time`, with a single site.

    Returns
    -------
    `~astropy.table.QTable`
        A row for each window, with the `~astropy.time.Time` columns ``start`` and ``stop``. They
        have the scale and format of the argument ``start``.

    Examples
    --------
    >>> import astropy_sidereal as sid
    >>> for row in sid.find_windows("22h", "2h", "2024-03-01 18:00", "2024-03-03", "107.62W"):
    ...     print(row["start"].iso[:16], "to", row["stop"].iso[:16])
    2024-03-01 18:30 to 2024-03-01 22:29
    2024-03-02 18:26 to 2024-03-02 22:25
    """
    from ._report import table_of  # astropy's tables load only when they are needed.

    since, until, site, _ = read_span(start, stop, longitude, location, is_local=False)
    require_a_fair_span(until.days_after(since))
    chosen, site = find_model(kind, model), site.require_scalar()
    opens, closes = windows(chosen, *read_window(first, last), since, until, site)
    return table_of({"start": opens.to_time(), "stop": closes.to_time()}, {})


@warns_once
@keeps_labels
def transit_time(
    target: TargetLike,
    time: TimeLike,
    longitude: SiteLike | None = None,
    *,
    location: SiteLike | None = None,
    which: Which = "next",
    lower: bool = False,
    hour_angle: AngleLike | None = None,
) -> Time:
    """When a target crosses the meridian, or reaches another `hour_angle`.

    Parameters
    ----------
    target
        As in `hour_angle`, but a body must be given by its name.
    time, longitude, location, which
        As in `find_time`.
    lower : bool, optional
        Whether to find the lower transit, at which the hour angle is 12 h.
    hour_angle : angle, number or str, optional
        The hour angle to reach in place of zero. It is negative in the east, and a number is in
        hours. An array broadcasts against the other arguments, and NaN gives a masked time.

    Returns
    -------
    `~astropy.time.Time`
        As in `find_time`.

    Examples
    --------
    >>> import astropy_sidereal as sid
    >>> print(sid.transit_time("sun", "2009-09-06", "84.4W").iso[:16])
    2009-09-06 17:35
    >>> print(sid.transit_time("sun", "2009-09-06", "84.4W", hour_angle="-2h30m").iso[:16])
    2009-09-06 15:05
    """
    if hour_angle is None:
        wanted = BELOW_THE_POLE if lower else ON_THE_MERIDIAN
    elif lower:
        raise TypeError("lower=True means an hour angle of 12 h; give either that or hour_angle")
    else:
        wanted = read_hour_angle(hour_angle)
    start = read_instants(time)
    site, targets = read_site(longitude, start.site, location), read_target(target)
    return transit(find_model("apparent"), targets, start, site, which, wanted).to_time()


@warns_once
@keeps_labels
def rise_time(
    target: TargetLike,
    time: TimeLike,
    location: SiteLike | None = None,
    *,
    which: Which = "next",
    horizon: Literal["dip"] | Quantity | None = None,
) -> Time:
    """When a target rises.

    Parameters
    ----------
    target
        As in `horizontal`, but a body must be given by its name.
    time : `~astropy.time.Time`, or what `read_time` reads
        Where the search starts. It goes on for 366 days.
    location : `Site` or `~astropy.coordinates.EarthLocation`, optional
        By default, the time's location. All arguments broadcast.
    which : {"next", "previous", "nearest"}
        Where to look. Each includes the starting instant.
    horizon : "dip" or `~astropy.units.Quantity`, optional
        By default the upper limb is 34′ below a level horizon, as in the almanacs. ``"dip"``
        lowers that horizon to the sea's, as seen from the site's height. An angle is the
        geometric altitude of the target's centre, such as ``-18 * u.deg`` for twilight.

    Returns
    -------
    `~astropy.time.Time`
        As in `find_time`. It is masked where the target does not rise.

    Examples
    --------
    >>> import astropy_sidereal as sid
    >>> auckland = sid.Site(longitude=174.76, latitude=-36.85)
    >>> print(sid.rise_time("moon", "2023-01-26", auckland).iso[:16])
    2023-01-26 23:15
    """
    return _crossing(target, time, location, which, horizon, rising=True)


@warns_once
@keeps_labels
def set_time(
    target: TargetLike,
    time: TimeLike,
    location: SiteLike | None = None,
    *,
    which: Which = "next",
    horizon: Literal["dip"] | Quantity | None = None,
) -> Time:
    """When a target sets. The arguments and the result are as in `rise_time`.

    Examples
    --------
    >>> import astropy_sidereal as sid
    >>> keck = sid.Site(longitude=-155.4783, latitude=19.8283, height=4160)
    >>> print(sid.set_time("sun", "2023-10-14", keck).iso[:19])
    2023-10-14 03:59:57
    >>> print(sid.set_time("sun", "2023-10-14", keck, horizon="dip").iso[:19])
    2023-10-14 04:08:50
    """
    return _crossing(target, time, location, which, horizon, rising=False)


@warns_once
@keeps_labels
def azimuth_time(
    target: TargetLike,
    azimuth: AngleLike,
    time: TimeLike,
    location: SiteLike | None = None,
    *,
    which: Which = "next",
) -> Time:
    """When a target is at an azimuth, whether above the horizon or below it.

    Parameters
    ----------
    target, time, location, which
        As in `rise_time`.
    azimuth : angle, number or str
        From north through east, as in `horizontal`. A number is in degrees.

    Returns
    -------
    `~astropy.time.Time`
        As in `find_time`. It is masked where the target does not reach the azimuth in 366 days.

    Examples
    --------
    >>> import astropy_sidereal as sid
    >>> site = sid.Site(longitude=-118, latitude=34)
    >>> print(sid.azimuth_time("sun", 190, "2024-05-03", site).iso[:19])
    2024-05-03 20:01:45
    """
    start = read_instants(time)
    site, targets = read_location(location, start.site), read_places(target)
    return first_crossing(targets, start, site, read_vertical(azimuth), which).to_time()


def _crossing(
    target: TargetLike,
    time: TimeLike,
    location: SiteLike | None,
    which: Which,
    horizon: object,
    rising: bool,
) -> Time:
    start = read_instants(time)
    site, targets = read_location(location, start.site), read_places(target)
    line = read_horizon(horizon, site)
    return first_crossing(targets, start, site, line, which, rising=rising).to_time()
