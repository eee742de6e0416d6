"""What happens on a date: the page that hangs in a control room, and a day's risings."""

from __future__ import annotations

from typing import Literal

from astropy.table import QTable

from ._arguments.labels import labels_of, with_labels
from ._arguments.target_forms import read_labelled
from ._night.calendar import read_calendar, read_dates, read_limits
from ._night.pages import report_on_nights, table_of_days, table_of_nights, table_of_one_night
from ._warnings import warns_once
from .typing import AngleLike, Quantity, SiteLike, TargetLike, TimeLike, ZoneLike

__all__ = ["night", "rise_set_table"]


def __dir__() -> list[str]:
    return __all__


@warns_once
def night(
    date: TimeLike,
    location: SiteLike,
    timezone: ZoneLike | None = None,
    *,
    last_date: TimeLike | None = None,
    targets: TargetLike | None = None,
    min_altitude: AngleLike | None = None,
    twilight: Literal["civil", "nautical", "astronomical"] | AngleLike = "astronomical",
    horizon: Literal["dip"] | Quantity | None = None,
) -> QTable:
    """Sunset, the twilights, midnight, sunrise, the Moon and your targets, for one night or many.

    A night runs from the site's solar noon to the next.

    Parameters
    ----------
    date : what `read_time` reads
        The date of the evening at the site, or a list of up to 10,000 dates. A time of day, or
        ``"tonight"``, stands for the night that is under way, or after sunrise for the next.
        Midnight is a time of day if it is written in text or stands among other times of day.
        Otherwise it is a date.
    location : `Site`, `~astropy.coordinates.EarthLocation` or astroplan ``Observer``
        A single site.
    timezone : str or `~datetime.tzinfo`, optional
        The local clock, such as ``"America/Santiago"`` or ``"-03:00"``. The default is the
        site's, or else UTC.
    last_date : optional
        The last evening of a range of dates, which is included.
    targets : one target, or a list, dict or table of them, optional
        Each is as in `rise_time`. Their names, or the keys of a dict, are their labels. The
        count of dates times that of targets may be up to 500,000, and with several dates there
        may be up to 10,000 targets.
    min_altitude : angle, number or str, optional
        The altitude above which a target's hours are counted. A number is in degrees, and the
        default is 30°.
    twilight : {"astronomical", "nautical", "civil"}, or an angle as for ``min_altitude``
        The twilight after which it counts as dark, or the Sun's altitude below which it does.
    horizon : "dip" or `~astropy.units.Quantity`, optional
        What counts as rising and setting, as in `rise_time`.

    Returns
    -------
    `~astropy.table.QTable`
        For one date, a row an event, which ``table.loc["sunset"]`` finds. The columns are
        ``event``, ``local`` (ISO text), ``time`` (UTC), ``sidereal`` and ``note``. With targets
        there is ``airmass`` too, and the row ``LABEL_best`` has ``moon_distance`` and
        ``hours_above``. ``meta`` holds ``moon_illumination`` at midnight, and ``dark_hours``.

        For a list or a range, a row a night. The columns are ``date``; three for each event, like
        ``sunset``, ``sunset_local`` and ``sunset_sidereal``; ``LABEL_airmass``,
        ``LABEL_moon_distance`` and ``LABEL_hours_above`` for each target; ``moon_illumination``,
        ``dark_hours`` and ``note``.

        An event that does not happen is masked. ``LABEL_best`` is when a target has its lowest
        airmass in the dark. Its distance from the Moon is for that instant, or else for midnight.
        ``hours_above`` is the time that it spends above ``min_altitude`` in the dark.

    Examples
    --------
    >>> import astropy_sidereal as sid
    >>> site = sid.Site(longitude=9.99, latitude=48.4, timezone="Europe/Berlin")
    >>> page = sid.night("2025-01-10", site, targets={"M1": "5:34:32 +22:00:52"})
    >>> print(page.loc["sunset"]["local"])
    2025-01-10T16:46:21+01:00
    >>> best = page.loc["M1_best"]
    >>> print(f"{best['hours_above']:.1f} h, {best['moon_distance']:.0f} from the Moon")
    8.5 h, 14 deg from the Moon
    """
    calendar = read_calendar(location, timezone, horizon)
    dates, limits = read_dates(date, last_date, calendar), read_limits(twilight, min_altitude)
    report = report_on_nights(dates.ravel(), calendar, read_labelled(targets), limits)
    if not dates.shape:
        return table_of_one_night(report)
    return with_labels(table_of_nights(report), labels_of(date))


@warns_once
def rise_set_table(
    target: TargetLike,
    date: TimeLike,
    location: SiteLike,
    timezone: ZoneLike | None = None,
    *,
    last_date: TimeLike | None = None,
    horizon: Literal["dip"] | Quantity | None = None,
) -> QTable:
    """Each rising, transit and setting of a target in a calendar day, or in many.

    Parameters
    ----------
    target : one target, or a list, dict or table of them
        Each is as in `rise_time`. The count of dates times that of targets may be up to 500,000.
    date : what `read_time` reads
        A date on the local clock, ``"today"``, or a list of up to 10,000 dates. A time stands for
        the day that it falls in.
    location, timezone, horizon
        As in `night`. With no zone, the day is that of UTC.
    last_date : optional
        The last day of a range of dates, which is included.

    Returns
    -------
    `~astropy.table.QTable`
        A row for each event, in order of time. The columns are ``date``, ``event`` (``"rise"``,
        ``"transit"`` or ``"set"``), ``time`` (UTC), ``local`` (ISO text), ``sidereal``,
        ``azimuth``, ``altitude`` (geometric, of the centre) and ``note``. Several targets follow
        one another, and a column ``target`` holds their labels.

        A day can have two events of a kind, or none. If it lacks one, the note in its other rows
        says whether the target was up or down. A day with no event at all has one row for that
        note, whose event is ``"none"`` and whose time is masked.

    Examples
    --------
    >>> import astropy_sidereal as sid
    >>> site = sid.Site(longitude=-104, latitude=39, timezone="America/Denver")
    >>> print(sid.rise_set_table("moon", "2015-11-04", site)["event", "local", "note"])
     event            local                   note
    ------- ------------------------- -------------------
    transit 2015-11-04T06:41:46-07:00 no rise: already up
    set     2015-11-04T13:25:39-07:00 no rise: already up
    """
    calendar = read_calendar(location, timezone, horizon)
    dates = read_dates(date, last_date, calendar, by_day=True)
    return table_of_days(dates.ravel(), calendar, read_labelled(target))
