"""An almanac page, and the working behind one answer."""

from __future__ import annotations

import math

import numpy as np
from astropy import units as u
from astropy.coordinates import Angle
from astropy.table import QTable

from ._arguments.locations import read_site
from ._arguments.quantities import Span, read_span
from ._arguments.time_argument import read_instants
from ._astropy.masks import remask
from ._astropy.private import view_as_hours
from ._core.models import EARTH_ROTATION_ANGLE, Model, family_of, find_any_model
from ._core.units import (
    ARCSEC,
    ARCSEC_PER_TURN,
    DAYS_PER_CENTURY,
    J2000,
    MICROARCSEC,
    SECONDS_PER_DAY,
    TAU,
    FloatArray,
)
from ._earth import iers2010
from ._earth.conversion import in_scale, resolve
from ._earth.instants import MOST_TIMES, Instants
from ._earth.local_angle import difference, local_angle
from ._earth.meridian import GREENWICH, Meridian
from ._earth.state import EarthState, Source
from ._earth.utc import from_clock, to_clock
from ._parse.time_text import read_duration
from ._parse.zones import offset_at_utc, offset_at_wall
from ._report import Sexagesimal, describe_longitude, hms, iso, signed_hms, table_of
from ._settings import as_astropy_does, orientation
from ._warnings import quietly, warns_once
from .typing import DurationLike, ModelName, SiteLike, TimeLike, ZoneLike

__all__ = ["almanac", "explain"]


def __dir__() -> list[str]:
    return __all__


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
    if longitude is None and location is None and read_instants(start, "start").site is None:
        longitude = "greenwich"
    span = read_span(start, stop, longitude, location, timezone)
    rows = _almanac_rows(span, read_duration(step, "step"), local_steps)

    # The rows run down the first axis, and an array of sites adds its own axes.
    shape = -1, *[1] * len(span.site.longitude.shape)
    down = rows.at(rows.jd1.reshape(shape), rows.jd2.reshape(shape))

    def local(model: Model) -> Angle:
        hours = local_angle(model, down, span.site, 24.0)
        return remask(view_as_hours(hours), span.site.longitude.mask)

    columns = {
        "time": rows.to_time(),
        "mean": local(mean),
        "apparent": local(apparent),
        "equation_of_equinoxes": view_as_hours(difference(apparent, mean, rows, 24.0), Angle),
        "earth_rotation_angle": local(EARTH_ROTATION_ANGLE),
    }
    formats = dict.fromkeys(columns, Sexagesimal()) | {"equation_of_equinoxes": Sexagesimal("+.9f")}
    return table_of(columns, formats, mean_model=mean.name, apparent_model=apparent.name)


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
    site = read_site(longitude, instants.site, location).require_scalar()
    return table_of_steps(find_any_model(model), instants, site)


def _almanac_rows(span: Span, step: float, local_steps: bool) -> Instants:
    """Give the times of an almanac's rows, which are ``step`` seconds apart.

    The steps are counted in the scale of the span's start, or with ``local_steps`` on the clock of
    its zone.
    """
    first, last, site, zone = span
    if not local_steps:
        zone = None
    elif zone is None or first.scale != "utc":
        raise ValueError("local_steps needs a timezone, and a start in UTC")
    slack = min(1e-4, step / 1000)  # A Julian date in one float is 40 µs coarse.
    if last.days_after(first) * SECONDS_PER_DAY < -slack:
        raise ValueError("stop is before start; swap them")
    length = max(float(last.clock_seconds_after(first)), 0) + slack
    mjd, start = to_clock(first.jd1, first.jd2, first.scale)

    length_on_the_clock = length
    if zone is not None:  # The clock may have shown its latest time before it was put back.
        ahead = offset_at_utc(zone, mjd, start + np.array([0, length, length - SECONDS_PER_DAY]))
        length_on_the_clock += ahead[1:].max() - ahead[0]
    count = np.floor(length_on_the_clock / step) + 1
    size = count * math.prod(site.longitude.shape)
    if size > MOST_TIMES:
        raise ValueError(
            f"that almanac would have {size:,.0f} rows, and the limit is {MOST_TIMES:,}; "
            "take a longer step or a shorter span"
        )

    days, seconds = np.multiply.outer(divmod(step, SECONDS_PER_DAY), np.arange(count))
    if zone is not None:
        gained = offset_at_wall(zone, mjd + days, start + ahead[0] + seconds) - ahead[0]
        # If the start is in an hour that the clock repeats, it is in the second pass.
        gained[gained > days * SECONDS_PER_DAY + seconds] = 0
        seconds -= gained
        # A row that a change of the clocks moves up to a later one, or past the stop, is dropped.
        elapsed = (days * SECONDS_PER_DAY + seconds).round(6)
        earliest_later = np.minimum.accumulate(np.append(elapsed[1:], np.inf)[::-1])[::-1]
        is_kept = (elapsed < earliest_later) & (elapsed <= length)
        days, seconds = days[is_kept], seconds[is_kept]

    jd1, jd2 = from_clock(mjd + days, start + seconds, first.scale)
    jd1[0], jd2[0] = first.jd1, first.jd2  # It may lie within a leap second.
    return first.at(jd1, jd2)


_Row = tuple[str, str, str]
_DIGITS = 7
_SOURCES = {
    Source.GIVEN: "given with the time",
    Source.MEASURED: "measured by the IERS",
    Source.PREDICTED: "predicted by the IERS",
    Source.HISTORICAL: "historical, from TT-UT1",
    Source.EXTRAPOLATED: "extrapolated",
}


def table_of_steps(model: Model, instants: Instants, site: Meridian) -> QTable:
    """Make the table of `explain`, for one time and place."""
    mean, apparent = family_of(model)
    ut1, tt, earth = resolve(instants)
    utc = quietly(in_scale, instants, "utc")
    turns = 0.5 - (0.5 - float(site.longitude.turns)) % 1

    def at_greenwich(each: Model) -> FloatArray:
        return local_angle(each, instants, GREENWICH, 24.0)

    equation = difference(apparent, mean, instants, SECONDS_PER_DAY)
    result = local_angle(model, instants, site, 24.0)
    pole = ((result - at_greenwich(model)) / 24 - turns + 0.5) % 1 - 0.5
    with_pole = site.feels_the_pole(model)
    source = _SOURCES[Source(int(earth.source))]
    if instants.scale == "ut1":
        source = "not needed for UT1"
    by_conventions = orientation() == "IERS2010"
    rows = [
        ("time", _date_text(instants), f"as given, in {instants.scale.upper()}"),
        ("UT1-UTC", _seconds_text(ut1.clock_seconds_after(utc)), source),
        *(_subdaily_rows(instants, ut1, earth) if by_conventions else ()),
        ("UT1", _date_text(ut1), "the Earth's own clock"),
        ("TT", _date_text(tt), f"TT-UT1 is {earth.delta_t_seconds:.4f} s"),
        ("Earth rotation angle", _hours_text(at_greenwich(EARTH_ROTATION_ANGLE)), "IAU2000"),
        ("Greenwich mean sidereal time", _hours_text(at_greenwich(mean)), mean.name),
        *_nutation_rows(apparent, ut1, tt),
        (
            "equation of the equinoxes",
            _seconds_text(equation),
            apparent.name if model is apparent else "left out of mean time",
        ),
        *([_pole_offsets_row(model, earth)] if by_conventions else ()),
        ("longitude", signed_hms(24 * turns, _DIGITS), describe_longitude(360 * turns)),
        (
            "polar motion and TIO locator",
            f"{pole * ARCSEC_PER_TURN * 1e6 if with_pole else 0:+.1f} uas",
            "15 uas is 1 us" if with_pole else "not applied",
        ),
        (f"local {model.kind} sidereal time", _hours_text(result), f"the result, {model.name}"),
        ("uncertainty", f"{earth.uncertainty:.{_DIGITS}f} s", "1 sigma"),
    ]
    step, value, note = zip(*rows, strict=True)
    return table_of({"step": step, "value": value, "note": note}, {"step": "<", "note": "<"})


def _nutation_rows(model: Model, ut1: Instants, tt: Instants) -> list[_Row]:
    """Show the two angles from which an apparent model's equation of the equinoxes follows."""
    assert model.nutation is not None
    centuries = _centuries(tt if model.offset_scale == "tt" else ut1).reshape(1, 1)
    in_longitude, obliquity = (angle(centuries).item() for angle in model.nutation)
    at = f"at {model.offset_scale.upper()}"
    return [
        ("nutation in longitude", f"{in_longitude / ARCSEC:+z.{_DIGITS}f} arcsec", f"dpsi, {at}"),
        ("mean obliquity", f"{math.degrees(obliquity):.10f} deg", f"epsilon, {at}"),
    ]


def _subdaily_rows(instants: Instants, ut1: Instants, earth: EarthState) -> list[_Row]:
    """Show what the IERS2010 orientation adds to astropy's linear interpolation between days."""
    with as_astropy_does():
        _, _, linear = quietly(resolve, instants)
    centuries = _centuries(ut1)
    ocean, libration = iers2010.ocean_tides(centuries), iers2010.libration(centuries)
    ut1_seconds = (earth.ut1_shift - linear.ut1_shift) * SECONDS_PER_DAY
    total = ut1_seconds, earth.pole_x - linear.pole_x, earth.pole_y - linear.pole_y
    terms = {
        "Lagrange interpolation": total - ocean - libration,
        "ocean tides": ocean,
        "libration": libration,
    }
    return [
        (
            f"  {name}",
            "not applied" if earth.source == Source.GIVEN else _seconds_text(seconds),
            f"pole x {x / MICROARCSEC:+z.0f}, y {y / MICROARCSEC:+z.0f} uas",
        )
        for name, (seconds, x, y) in terms.items()
    ]


def _pole_offsets_row(model: Model, earth: EarthState) -> _Row:
    seconds = earth.equinox_shift * SECONDS_PER_DAY / TAU
    return (
        "  celestial pole offsets",
        _seconds_text(seconds) if model.takes_pole_offsets else "not applied",
        f"dX {earth.offset_x / MICROARCSEC:+z.0f}, dY {earth.offset_y / MICROARCSEC:+z.0f} uas",
    )


def _centuries(instants: Instants) -> FloatArray:
    return np.asarray(((instants.jd1 - J2000) + instants.jd2) / DAYS_PER_CENTURY)


def _date_text(instants: Instants) -> str:
    return iso(*to_clock(*instants[:3]), instants.scale, _DIGITS)[0]


def _hours_text(hours: FloatArray) -> str:
    return hms(hours, _DIGITS)[0]


def _seconds_text(seconds: FloatArray) -> str:
    return f"{seconds:+z.{_DIGITS}f} s"
