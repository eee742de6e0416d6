"""Nights and days as text for a terminal of 80 columns."""

from collections.abc import Iterator
from datetime import UTC, datetime, tzinfo
from itertools import groupby

import numpy as np
from astropy.table import QTable

from .._astropy.masks import unmask
from .._core.units import FloatArray
from .._earth.utc import to_clock
from .._parse.wall_clock import offset_at_utc
from .._parse.zones import zone_name
from .._report.text import hms
from .events import TWILIGHTS, Limits, in_utc
from .report import Entry, NightReport
from .tables import PageRow, picked_or_nan, rows_of, second_events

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
    """One night, with a line for each event."""
    evening = report.dates[0].item()
    yield f"Night of {evening:%A} {evening.day} {evening:%B} {evening.year}"
    yield from _heading(report, place)
    lit, hours = report.moon_illumination[0], report.dark_hours[0]
    yield f"The Moon is {lit:.0%} lit. " + (
        f"It is dark for {_duration(hours)}." if hours else "It is never dark."
    )
    yield ""
    yield " " * 26 + "".join(f"{clock:14}" for clock in _clocks(report)) + "sidereal"
    for label, rows in groupby(rows_of(report), lambda row: row.entry.target):
        if label is not None:
            yield from ("", label)
        for row in rows:
            name = _NAMES.get(row.entry.event, row.entry.event)
            name = name.capitalize() if label is None else f"  {name}"
            yield f"{name:26}{'  '.join(_cells(report, row))}".rstrip()
        if label is not None:
            (distance,), (above,) = report.prospects[label]
            yield f"{f'  above {report.limits.min_altitude:g} deg in dark':25} {_duration(above)}"
            yield f"{'  distance from the Moon':26}{distance:.0f} deg"


def range_lines(report: NightReport, place: str) -> Iterator[str]:
    """A line a night for the Sun and Moon, and then the same for each target."""
    yield f"Nights of {report.dates[0]} to {report.dates[-1]}"
    yield from _heading(report, place)
    if not report.is_clock_midnight.all():
        yield "LST at 0h is the sidereal time at local mean midnight."
    for label, group in groupby(report.entries, lambda entry: entry.target):
        entries = [entry for entry in group if entry.event != "solar_midnight"]
        columns = [_column(report, entry) for entry in entries]
        if label is None:
            columns.append([f"{100 * lit:3.0f}" for lit in report.moon_illumination])
        elif (airmass := entries[-1].airmass) is not None:
            lowest = picked_or_nan(airmass, report.one_a_night(entries[-1])[0])
            columns.append(["-     " if np.isnan(each) else f"{each:<6.3f}" for each in lowest])
            columns.append([f"{each:4.0f}" for each in report.prospects[label].moon_distance])
            columns.append([f"{each:4.1f}" for each in report.prospects[label].hours_above])
        heading = _TARGET.format(report.limits.min_altitude)
        yield from ("", _SUN_AND_MOON) if label is None else ("", label, heading)
        gap = " " if label is None else "   "
        for date, *cells in zip(report.dates, *columns, strict=True):
            yield f"{date} {gap.join(cells)}"
    if others := second_events(report):
        yield ""
        yield from (f"{report.dates[night]}: {words}" for night, words in others)


def day_lines(table: QTable, labels: list[str], place: str) -> Iterator[str]:
    """The table of `rise_set_table`, with a line for each event."""
    yield "Rising, transit and setting"
    yield from _where(place, table.meta["timezone"])
    hours, azimuth, altitude = (
        unmask(table[name])[0].value for name in ("sidereal", "azimuth", "altitude")
    )
    clocks = table["local"].filled(""), hms(hours, 0)
    rows = zip(
        table["date"], table["event"], *clocks, azimuth, altitude, table["note"], strict=True
    )
    owners = table["target"] if len(labels) > 1 else labels * len(table)
    for label, group in groupby(zip(owners, rows, strict=True), lambda pair: pair[0]):
        yield from ("", label, _DAY)
        noted = None
        for _, (date, event, local, sidereal, around, up, note) in group:
            cells = f"{local[11:19]}  {sidereal}  {around:7.1f} {up:+8.1f}" if local else ""
            yield f"{date} {event:8}{cells:36}  {note if date != noted else ''}".rstrip()
            noted = date


def _where(place: str, zone: str) -> Iterator[str]:
    yield f"at {place}"
    yield "Times are in UTC." if zone == "UTC" else f"Local time is {zone}."


def _heading(report: NightReport, place: str) -> Iterator[str]:
    yield from _where(place, zone_name(report.calendar.zone))
    if report.limits.dusk != Limits().dusk:
        yield f"It counts as dark while the Sun is below {report.limits.dusk:g} deg."
    noons = report.nights.start, report.nights.stop
    before, after = (offset_at_utc(report.calendar.zone, mjd, 0.0) for mjd in noons)
    for night in np.flatnonzero(before != after):
        when = "tonight" if len(before) == 1 else f"in the night of {report.dates[night]}"
        yield f"The {clock_change(after[night] - before[night])} {when}."


def clock_change(seconds: float) -> str:
    """A change of the clocks, in words."""
    size = f"{abs(seconds) / 60:.0f} min" if seconds % 3600 else f"{abs(seconds) / 3600:.0f} h"
    return f"clocks go {'forward' if seconds > 0 else 'back'} {size}"


def _duration(hours: float) -> str:
    return "{} h {:02} min".format(*divmod(round(60 * hours), 60))


def _clocks(report: NightReport) -> dict[str, tzinfo]:
    """The zones in which a page shows each time, by their headings."""
    zone = report.calendar.zone
    return {"UTC": UTC} if zone_name(zone) == "UTC" else {"local": zone, "UTC": UTC}


def _cells(report: NightReport, row: PageRow) -> Iterator[str]:
    if not np.isnan(row.mjd):
        mjd = np.array([row.mjd])
        for zone in _clocks(report).values():
            (text,) = report.calendar.local_times(mjd, zone)
            yield f"{datetime.fromisoformat(text[:10]):%a} {text[11:19]}"
        yield hms(report.calendar.sidereal_hours(mjd), 0)[0]
    yield row.note if np.isnan(row.airmass) else f"airmass {row.airmass:.3f}"


def _column(report: NightReport, entry: Entry) -> list[str]:
    """An event's local time in each night, or else why there is none."""
    mjd = entry.events.mjd
    if entry.key == "midnight":
        return _minutes(3600 * report.calendar.sidereal_hours(mjd))
    days, seconds = to_clock(*in_utc(mjd)[:3])
    faces = _minutes(seconds + offset_at_utc(report.calendar.zone, days, seconds))
    index, _ = report.one_a_night(entry)
    return [
        faces[k] if k >= 0 else f"{why or '-':5}"
        for k, why in zip(index, entry.reasons, strict=True)
    ]


def _minutes(seconds: FloatArray) -> list[str]:
    return [face[:5] for face in hms(np.rint(seconds / 60) / 60)]
