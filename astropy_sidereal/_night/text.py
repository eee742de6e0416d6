"""Nights and days as text for a terminal of 80 columns."""

from collections.abc import Iterator
from datetime import UTC, date
from itertools import groupby

import numpy as np
from astropy.table import QTable

from .._astropy.masks import unmask
from .._core.units import FloatArray
from .._earth.utc import to_clock
from .._parse.zones import offset_at_utc, zone_name
from .._report import hms
from .calendar import Calendar, clock_change
from .events import TWILIGHTS, in_utc
from .pages import Entry, NightReport, page_rows, second_events

_NAMES = {
    **{f"{name}_dusk": f"{name} dusk ({degrees:.0f})" for name, degrees in TWILIGHTS.items()},
    **{f"{name}_dawn": f"{name} dawn ({degrees:.0f})" for name, degrees in TWILIGHTS.items()},
    "solar_midnight": "solar midnight",
    "best": "lowest airmass in dark",
}
_SUN_AND_MOON = """\
           Sun   dusk              LST   dawn              Sun   Moon  Moon  lit
evening    set   -6    -12   -18   at 0h -18   -12   -6    rise  rise  set     %"""
_TARGET = """\
                                           its      Moon   dark hours
evening    rise    transit set     best    airmass  (deg)  above {:g} deg"""
_DAY = "date       event   time      sidereal  azimuth altitude"


def page_lines(report: NightReport, place: str) -> Iterator[str]:
    """Write one night, with a line for each event. ``place`` names the site."""
    evening, lit, hours = report.dates[0].item(), report.moon_illumination[0], report.dark_hours[0]
    darkness = f"It is dark for {_duration(hours)}." if hours else "It is never dark."
    yield f"Night of {evening:%A} {evening.day} {evening:%B} {evening.year}"
    yield from _heading(report, place)
    yield f"The Moon is {lit:.0%} lit. {darkness}"

    rows = page_rows(report)
    happens = ~np.isnan(rows.mjd)
    clocks = {"local": report.calendar, "UTC": report.calendar._replace(zone=UTC)}
    if zone_name(report.calendar.zone) == "UTC":
        del clocks["local"]
    columns = [map(_day_and_time, each.local_times(rows.mjd[happens])) for each in clocks.values()]
    times = zip(*columns, hms(report.calendar.sidereal_hours(rows.mjd[happens]), 0), strict=True)
    yield from ("", " " * 26 + "".join(f"{name:14}" for name in clocks) + "sidereal")

    latest_target = -1
    for target, event, mjd, airmass, note in zip(*rows, strict=True):
        if target != latest_target:
            yield from ("", report.labels[target])
            latest_target = target
        name = _NAMES.get(event, event)
        name = f"  {name}" if target >= 0 else name.capitalize()
        cells = [] if np.isnan(mjd) else [*next(times)]
        cells.append(note if np.isnan(airmass) else f"airmass {airmass:.3f}")
        yield f"{name:26}{'  '.join(cells)}".rstrip()
        if event == "best":
            above = f"  above {report.limits.min_altitude:g} deg in dark"
            yield f"{above:25} {_duration(report.figures['hours_above'][target, 0])}"
            yield f"  distance from the Moon  {report.figures['moon_distance'][target, 0]:.0f} deg"


def range_lines(report: NightReport, place: str) -> Iterator[str]:
    """Write a line a night for the Sun and Moon, and then the same for each target."""
    yield f"Nights of {report.dates[0]} to {report.dates[-1]}"
    yield from _heading(report, place)
    if not report.is_clock_midnight.all():
        yield "LST at 0h is the sidereal time at local mean midnight."

    columns = []
    for name, entry in report.sun_and_moon.items():
        if name == "midnight":
            columns.append(_minutes(3600 * report.calendar.sidereal_hours(entry.mjd.ravel())))
        elif name != "solar_midnight":
            columns += _local_minutes(report.calendar, entry)
    yield from ("", _SUN_AND_MOON)
    for evening, lit, *cells in zip(report.dates, report.moon_illumination, *columns, strict=True):
        yield f"{evening} {' '.join(cells)} {100 * lit:3.0f}"

    times = [_local_minutes(report.calendar, entry) for entry in report.of_targets.values()]
    for k, label in enumerate(report.labels):
        yield from ("", label, _TARGET.format(report.limits.min_altitude))
        columns = [each[k] for each in (*report.figures.values(), *times)]
        for evening, airmass, moon, hours, *cells in zip(report.dates, *columns, strict=True):
            cells.append("-     " if np.isnan(airmass) else f"{airmass:<6.3f}")
            yield f"{evening} {'   '.join(cells)}   {moon:4.0f}   {hours:4.1f}"

    others = [f"{report.dates[night]}: {words}" for night, words in second_events(report)]
    if others:
        yield from ("", *others)


def day_lines(table: QTable, labels: list[str], place: str) -> Iterator[str]:
    """Write the table of `rise_set_table`, with a line for each event."""
    yield "Rising, transit and setting"
    yield from _where(place, table.meta["timezone"])
    owners = table["target"] if len(labels) > 1 else labels * len(table)
    local = table["local"].filled("")
    sidereal = hms(unmask(table["sidereal"])[0].value, 0)
    azimuth, altitude = unmask(table["azimuth"])[0].value, unmask(table["altitude"])[0].value
    dates, events, notes = table["date"].tolist(), table["event"].tolist(), table["note"].tolist()
    for label, rows in groupby(range(len(table)), key=owners.__getitem__):
        yield from ("", label, _DAY)
        latest_date = None
        for k in rows:
            cells = f"{local[k][11:19]}  {sidereal[k]}  {azimuth[k]:7.1f} {altitude[k]:+8.1f}"
            note = "" if dates[k] == latest_date else notes[k]
            yield f"{dates[k]} {events[k]:8}{cells if local[k] else '':36}  {note}".rstrip()
            latest_date = dates[k]


def _where(place: str, zone: str) -> Iterator[str]:
    yield f"at {place}"
    yield "Times are in UTC." if zone == "UTC" else f"Local time is {zone}."


def _heading(report: NightReport, place: str) -> Iterator[str]:
    """Name the site, the zone, an unusual twilight, and any change of the clocks."""
    zone, nights = report.calendar.zone, report.nights
    yield from _where(place, zone_name(zone))
    if report.limits.dusk != TWILIGHTS["astronomical"]:
        yield f"It counts as dark while the Sun is below {report.limits.dusk:g} deg."
    changes = offset_at_utc(zone, nights.stop, 0.0) - offset_at_utc(zone, nights.start, 0.0)
    for night in np.flatnonzero(changes):
        when = "tonight" if len(changes) == 1 else f"in the night of {report.dates[night]}"
        yield f"The {clock_change(changes[night])} {when}."


def _duration(hours: float) -> str:
    return "{} h {:02} min".format(*divmod(round(60 * hours), 60))


def _day_and_time(iso: str) -> str:
    """Shorten an ISO time to the like of ``Sat 19:57:11``."""
    return f"{date.fromisoformat(iso[:10]):%a} {iso[11:19]}"


def _local_minutes(calendar: Calendar, entry: Entry) -> list[list[str]]:
    """Write the local time of an event in each night, or why there is none, for each target."""
    cells = np.char.ljust(entry.reasons, 5)
    mjd = entry.mjd[..., 0]
    days, seconds = to_clock(*in_utc(mjd[~np.isnan(mjd)])[:3])
    cells[~np.isnan(mjd)] = _minutes(seconds + offset_at_utc(calendar.zone, days, seconds))
    rows: list[list[str]] = cells.tolist()
    return rows


def _minutes(seconds: FloatArray) -> list[str]:
    """Write seconds since midnight as ``HH:MM``."""
    return [face[:5] for face in hms(np.rint(seconds / 60) / 60)]
