"""An almanac page, and the working behind one answer."""

from __future__ import annotations

from astropy import units as u
from astropy.coordinates import Angle
from astropy.table import QTable

from ._arguments.instants import read_instants
from ._arguments.sites import read_site
from ._arguments.spans import read_span
from ._astropy.angle_views import view_as_hours
from ._astropy.masks import remask
from ._core.models import family_of, find_any_model
from ._earth.warning import warns_once
from ._parse.durations import read_duration
from ._report.almanac import almanac_hours, almanac_rows
from ._report.steps import steps
from ._report.tables import Sexagesimal, table_of
from .typing import DurationLike, ModelName, SiteLike, TimeLike, ZoneLike


@warns_once
def almanac(
    start: TimeLike,
    stop: TimeLike,
    step: DurationLike = 1 * u.day,
    longitude: SiteLike | None = None,
    model: ModelName | None = None,
    *,
    location: SiteLike | None = None,
    timezone: ZoneLike | None = None,
    local_steps: bool = False,
) -> QTable:
    """Tabulate sidereal time from ``start`` to ``stop``, both included.

    Parameters
    ----------
    start, stop : `~astropy.time.Time`, or what `read_time` reads
        Single times. The table is in the scale of ``start``.
    step : str, `~astropy.units.Quantity`, `~astropy.time.TimeDelta` or `~datetime.timedelta`
        Text is read as in the command: ``"6h"``, ``"10min"`` or ``"1h30m"``. The step is counted
        on the clock, so rows at 0h stay at 0h after a leap second. More than 10⁷ rows are refused.
    longitude, location
        The site, under either name, as in `sidereal_time`. An array adds its axes to the local
        columns. The default is the location of ``start``, or else Greenwich.
    model : str, optional
        A mean or an apparent model, which brings the other of its family.
    timezone : str or `~datetime.tzinfo`, optional
        The zone of ``start`` and ``stop``, if they name none. The default is that of the site,
        or else UTC.
    local_steps : bool
        Count the steps on the clock of ``timezone``, so that daily rows keep their local time
        across a change of daylight saving. A time that the clock repeats comes once. One that it
        skips moves on with the clock, and is left out if it then meets or passes the next row.

    Returns
    -------
    `~astropy.table.QTable`
        ``time``, ``mean``, ``apparent``, ``equation_of_equinoxes`` and
        ``earth_rotation_angle``. The angles are in hours, and print as ``HH:MM:SS``.

    Examples
    --------
    >>> import astropy_sidereal as sid
    >>> table = sid.almanac("2017-04-01 00:00", "2017-04-01 12:00", step="6h")
    >>> print(table["apparent"].to_string(sep=":", precision=2, pad=True))
    ['12:38:11.01' '18:39:10.15' '00:40:09.29']
    """
    mean, apparent = family_of(find_any_model(model))
    if longitude is None and location is None:
        own = read_instants(start, "start").location
        longitude = "greenwich" if own is None else None
    span = read_span(start, stop, longitude, location, timezone)
    rows = almanac_rows(span, read_duration(step, "step"), local_steps)
    angles = {
        name: view_as_hours(hours, Angle)
        if name == "equation_of_equinoxes"
        else remask(view_as_hours(hours), span.site.longitude.mask)
        for name, hours in almanac_hours(rows, span.site, mean, apparent).items()
    }
    return table_of(
        {"time": rows.to_time()} | angles,
        dict.fromkeys(angles, Sexagesimal()) | {"equation_of_equinoxes": Sexagesimal("+.9f")},
        mean_model=mean.name,
        apparent_model=apparent.name,
    )


@warns_once
def explain(
    time: TimeLike,
    longitude: SiteLike | None = None,
    model: ModelName | None = None,
    *,
    location: SiteLike | None = None,
) -> QTable:
    """Show each step from the clock to the local sidereal time.

    Run it when two programs disagree, and look for the first row that differs.

    Parameters
    ----------
    time : `~astropy.time.Time`, or what `read_time` reads
        A single time.
    longitude, location
        A single site, under either name, as in `sidereal_time`.
    model : str, optional
        An apparent model, by default IAU2006A. With a mean model, the result is mean time.

    Returns
    -------
    `~astropy.table.QTable`
        The text columns ``step``, ``value`` and ``note``.

    Examples
    --------
    >>> from astropy.time import Time
    >>> import astropy_sidereal as sid
    >>> table = sid.explain(Time("1987-04-10", scale="ut1"), "greenwich", "IAU1994")
    >>> print(table["step", "value"][5:9])
                step                   value
    ---------------------------- -----------------
    Greenwich mean sidereal time  13:10:46.3668271
    nutation in longitude        -3.7878244 arcsec
    mean obliquity               23.4409464907 deg
    equation of the equinoxes         -0.2316452 s
    """
    instants = read_instants(time).require_scalar("time")
    site = read_site(longitude, instants.location, location).require_scalar()
    return steps(find_any_model(model), instants, site)
