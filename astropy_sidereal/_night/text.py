"""Nights and days as text for a terminal of 80 columns."""

from collections.abc import Iterator
from datetime import UTC, date, tzinfo
from itertools import groupby

import numpy as np
from astropy.table import QTable

from .._astropy.masks import unmask
from .._core.units import FloatArray
from .._earth.utc import to_clock
from .._parse.zones import offset_at_utc, zone_name
from .._report import hms
from .calendar import Calendar
from .events import TWILIGHTS, Limits, in_utc
from .pages import NightlyEvents, NightReport, page_rows, second_events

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
    evening = report.dates[0].item()
    yield f"Night of {evening:%A} {evening.day} {evening:%B} {evening.year}"
    yield from _heading(report, place)
    lit, hours = report.moon_illumination[0], report.dark_hours[0]
    yield f"The Moon is {lit:.0%} lit. " + (
        f"It is dark for {_duration(hours)}." if hours else "It is never dark."
    )
    yield ""
    yield " " * 26 + "".join(f"{clock:14}" for clock in _zones_shown(report.calendar)) + "sidereal"
    rows, targets = page_rows(report), report.targets
    times = _times_on_each_clock(report.calendar, rows.mjd)
    for target, numbers in groupby(range(len(times)), rows.target.__getitem__):
        if target >= 0:
            yield from ("", targets.labels[target])
        for k in numbers:
            name = _NAMES.get(rows.name[k], rows.name[k])
            name = f"  {name}" if target >= 0 else name.capitalize()
            note = rows.note[k] if np.isnan(rows.airmass[k]) else f"airmass {rows.airmass[k]:.3f}"
            yield f"{name:26}{times[k]}{note}".rstrip()
        if target >= 0:
            above = f"  above {report.limits.min_altitude:g} deg in dark"
            yield f"{above:25} {_duration(targets.hours_above[target, 0])}"
            yield f"{'  distance from the Moon':26}{targets.moon_distance[target, 0]:.0f} deg"


def range_lines(report: NightReport, place: str) -> Iterator[str]:
    """Write a line a night for the Sun and Moon, and then the same for each target."""
    yield f"Nights of {report.dates[0]} to {report.dates[-1]}"
    yield from _heading(report, place)
    if not report.is_clock_midnight.all():
        yield "LST at 0h is the sidereal time at local mean midnight."

    def lines(columns: list[list[str]], gap: str) -> Iterator[str]:
        for evening, *cells in zip(report.dates, *columns, strict=True):
            yield f"{evening} {gap.join(cells)}"

    columns = []
    for entry in report.entries:
        if entry.name == "midnight":
            columns.append(_minutes(3600 * report.calendar.sidereal_hours(report.midnights)))
        elif entry.name != "solar_midnight":
            columns += _local_minutes(report.calendar, report.one_per_night(entry))
    columns.append([f"{100 * lit:3.0f}" for lit in report.moon_illumination])
    yield from ("", _SUN_AND_MOON, *lines(columns, " "))

    targets = report.targets
    nightly = {entry.name: report.one_per_night(entry) for entry in targets.entries}
    times = [_local_minutes(report.calendar, events) for events in nightly.values()]
    for k, label in enumerate(targets.labels):
        columns = [each[k] for each in times]
        columns.append(
            ["-     " if np.isnan(x) else f"{x:<6.3f}" for x in nightly["best"].airmass[k]]
        )
        columns.append([f"{each:4.0f}" for each in targets.moon_distance[k]])
        columns.append([f"{each:4.1f}" for each in targets.hours_above[k]])
        yield from ("", label, _TARGET.format(report.limits.min_altitude), *lines(columns, "   "))
    if others := second_events(report):
        yield ""
        yield from (f"{report.dates[night]}: {words}" for night, words in others)


def day_lines(table: QTable, labels: list[str], place: str) -> Iterator[str]:
    """Write the table of `rise_set_table`, with a line for each event."""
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
        for _, (day, event, local, sidereal, around, up, note) in group:
            cells = f"{local[11:19]}  {sidereal}  {around:7.1f} {up:+8.1f}" if local else ""
            yield f"{day} {event:8}{cells:36}  {note if day != noted else ''}".rstrip()
            noted = day


def _where(place: str, zone: str) -> Iterator[str]:
    yield f"at {place}"
    yield "Times are in UTC." if zone == "UTC" else f"Local time is {zone}."


def _heading(report: NightReport, place: str) -> Iterator[str]:
    """Name the site, the zone, an unusual twilight, and any change of the clocks."""
    yield from _where(place, zone_name(report.calendar.zone))
    if report.limits.dusk != Limits().dusk:
        yield f"It counts as dark while the Sun is below {report.limits.dusk:g} deg."
    noons = report.nights.start, report.nights.stop
    before, after = (offset_at_utc(report.calendar.zone, mjd, 0.0) for mjd in noons)
    for night in np.flatnonzero(before != after):
        when = "tonight" if len(before) == 1 else f"in the night of {report.dates[night]}"
        yield f"The {clock_change(after[night] - before[night])} {when}."


def clock_change(seconds: float) -> str:
    """Put a change of a zone's offset into words, such as "clocks go back 1 h"."""
    size = f"{abs(seconds) / 60:.0f} min" if seconds % 3600 else f"{abs(seconds) / 3600:.0f} h"
    return f"clocks go {'forward' if seconds > 0 else 'back'} {size}"


def _duration(hours: float) -> str:
    return "{} h {:02} min".format(*divmod(round(60 * hours), 60))


def _zones_shown(calendar: Calendar) -> dict[str, tzinfo]:
    """Give the zones in which a page shows each time, by their headings."""
    is_utc = zone_name(calendar.zone) == "UTC"
    return {"UTC": UTC} if is_utc else {"local": calendar.zone, "UTC": UTC}


def _times_on_each_clock(calendar: Calendar, mjd: FloatArray) -> list[str]:
    """Write each time in the zones of a page and in sidereal time. NaN gives empty text."""
    known = np.flatnonzero(~np.isnan(mjd))
    columns = [
        [
            f"{date.fromisoformat(x[:10]):%a} {x[11:19]}"
            for x in calendar.local_times(mjd[known], zone)
        ]
        for zone in _zones_shown(calendar).values()
    ]
    columns.append(hms(calendar.sidereal_hours(mjd[known]), 0))
    texts = [""] * len(mjd)
    for row, *cells in zip(known, *columns, strict=True):
        texts[row] = "  ".join(cells) + "  "
    return texts


def _local_minutes(calendar: Calendar, events: NightlyEvents) -> list[list[str]]:
    """Write the local time of an event in each night, or why there is none, for each target."""
    cells = np.char.ljust(np.where(events.reasons == "", "-", events.reasons), 5)
    is_known = ~np.isnan(events.mjd)
    days, seconds = to_clock(*in_utc(events.mjd[is_known])[:3])
    cells[is_known] = _minutes(seconds + offset_at_utc(calendar.zone, days, seconds))
    rows: list[list[str]] = cells.tolist()
    return rows


def _minutes(seconds: FloatArray) -> list[str]:
    """Write seconds since midnight as ``HH:MM``."""
    return [face[:5] for face in hms(np.rint(seconds / 60) / 60)]
