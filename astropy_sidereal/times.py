"""Times in any usual spelling or container."""

from __future__ import annotations

from typing import Literal

from astropy.time import Time

from ._arguments.labels import keeps_labels
from ._arguments.time_argument import time_or_instants
from ._earth.instants import Instants
from ._parse.time_reader import TimeReader
from ._warnings import warn_of_input, warns_once
from .typing import Scale, TimeLike, ZoneLike

__all__ = ["read_time"]


def __dir__() -> list[str]:
    return __all__


@warns_once
@keeps_labels
def read_time(
    values: TimeLike | None,
    *,
    format: str | None = None,
    scale: Scale = "utc",
    timezone: ZoneLike | None = None,
    calendar: Literal["gregorian", "julian"] | None = None,
) -> Time:
    """Read times in any usual spelling or container as one `~astropy.time.Time`.

    Every ``time`` argument is read like this, so call it only to give one of its options.

    Parameters
    ----------
    values : str, number, date, datetime, datetime64, FITS header, or a list or column of them
        A column may be NumPy's, astropy's, pandas' or polars'. An empty string, None, NaT or
        NaN is masked. A ``Time`` is returned as it is.
    format : str, optional
        ``"dmy"`` or ``"mdy"`` for dates that do not settle their order themselves; a strptime
        pattern; or what the numbers are: ``"excel"``, ``"mjd_seconds"`` as in CASA, or one of
        astropy's formats, such as ``"mjd"``, ``"jd"``, ``"unix"`` or ``"gps"``.
    scale : str, optional
        The scale of the values. Counts from an epoch, such as GPS seconds, are converted to it.
        Text may instead name its own, as in ``"1987-04-10 19:21:00 UT1"``.
    timezone : str or `~datetime.tzinfo`, optional
        The zone of the dates and times of day that name none, such as ``"America/Santiago"``
        or ``"-03:00"``. The default is UTC.
    calendar : {"gregorian", "julian"}, optional
        The calendar of all the written dates. The default is the Gregorian, but a date before
        1582-10-15 is then refused unless it is written as in ISO 8601, like ``1066-10-20``.

    Returns
    -------
    `~astropy.time.Time`
        In the shape of ``values``.

    Examples
    --------
    >>> import astropy_sidereal as sid
    >>> print(sid.read_time(["05/11/2019 8:50 PM", "25/11/2019 9:10 PM"], timezone="-03:00"))
    ['2019-11-05T23:50:00.000' '2019-11-26T00:10:00.000']
    """
    reader = TimeReader.from_options(scale, timezone, format, calendar)
    time = time_or_instants(values, "the time", reader, is_zone_given=timezone is not None)
    if reader.scale not in ("utc", time.scale):
        raise ValueError(
            f'the time is in {time.scale.upper()}, which scale="{reader.scale}" contradicts; '
            f"leave that out, and convert the result with its attribute .{reader.scale}"
        )
    if not isinstance(time, Instants):
        return time
    if time.header_site:  # The result's location is the header's site, with any doubts about it.
        for message in time.header_site.warnings:
            warn_of_input(message)
    return time.to_time()
