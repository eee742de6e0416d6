"""The tables of `night` and `rise_set_table`."""

from typing import Any, NamedTuple

import numpy as np
from astropy import units as u
from astropy.table import MaskedColumn, QTable

from .._astropy.masks import remask
from .._core.units import BoolArray, FloatArray
from .._parse.zones import zone_name
from .._report.tables import ToTheSecond, WideTable, table_of
from .._sky.targets import Targets
from .calendar import Calendar, as_dates
from .events import Passage, Periods, joined
from .report import Entry, NightReport

_REASONS = {
    "up": "stays up",
    "down": "stays down",
    "light": "the Sun stays higher",
    "dark": "the Sun stays lower",
    "": "none from noon to noon",
}
_REASONS_FOR_BEST = {"down": "not up in the dark", "light": "never dark"}


class NightPage(WideTable):
    """A table that prints all of its rows too."""

    def __str__(self) -> str:
        return "\n".join(self.pformat(max_lines=-1, max_width=-1))


class PageRow(NamedTuple):
    """One line of a night's page. The time and the airmass are NaN where there is none."""

    entry: Entry
    mjd: float
    airmass: float
    note: str


def rows_of(report: NightReport) -> list[PageRow]:
    """One night's events: of the Sun and Moon, and then of each target, in order of time."""
    rows = []
    for entry in report.entries:
        is_mean = entry.key == "midnight" and not report.is_clock_midnight[0]
        for k, mjd in enumerate(entry.events.mjd):
            airmass = np.nan if entry.airmass is None else entry.airmass[k]
            is_hidden = entry.airmass is not None and np.isnan(airmass)
            note = "local mean time" if is_mean else "below horizon" if is_hidden else ""
            rows.append(PageRow(entry, mjd, airmass, note))
        if not len(entry.events.mjd):
            reasons = _REASONS_FOR_BEST if entry.event == "best" else _REASONS
            rows.append(PageRow(entry, np.nan, np.nan, reasons[entry.reasons[0]]))
    group = {label: k for k, label in enumerate(dict.fromkeys(e.target for e in report.entries))}
    return sorted(
        rows,
        key=lambda row: (
            group[row.entry.target],
            row.entry.event == "best",
            np.nan_to_num(row.mjd, nan=np.inf),
        ),
    )


def page(report: NightReport) -> QTable:
    """One night, with a row for each event."""
    entries, mjd, airmass, notes = zip(*rows_of(report), strict=True)
    utc, local, sidereal = report.calendar.three_clocks(np.array(mjd))
    columns = {"event": [each.key for each in entries], "local": local, "time": utc}
    columns["sidereal"] = sidereal
    if entries[-1].target is not None:
        columns["airmass"] = _with_gaps(np.array(airmass))
        distance, above = np.full((2, len(entries)), np.nan)
        for k, entry in enumerate(entries):
            if entry.event == "best":
                (distance[k],), (above[k],) = report.prospects[entry.target]
        columns["moon_distance"] = remask(distance * u.deg, np.isnan(distance))
        columns["hours_above"] = _with_gaps(above)
    lit, hours = float(report.moon_illumination[0]), float(report.dark_hours[0])
    remarks = {"midnight": f"Moon {lit:.0%} lit", "solar_midnight": f"{hours:.1f} h of dark"}
    columns["note"] = [
        "; ".join(filter(None, [note, remarks.get(entry.key)]))
        for entry, note in zip(entries, notes, strict=True)
    ]
    formats = {"event": "<", "sidereal": ToTheSecond(), "airmass": ".3f", "note": "<"}
    formats |= {"moon_distance": ".1f", "hours_above": ".2f"}
    table = table_of(columns, formats, date=str(report.dates[0]), **_settings(report))
    table = NightPage(table, copy=False)
    table.meta.update(moon_illumination=lit, dark_hours=hours)
    table.add_index("event")
    return table


def row_a_night(report: NightReport) -> QTable:
    """Any number of nights, with three columns for each event."""
    columns: dict[str, Any] = {"date": report.dates.astype(str)}
    formats = {"moon_illumination": ".2f", "dark_hours": ".2f", "note": "<"}
    for entry in report.entries:
        index, _ = report.one_a_night(entry)
        names = entry.key, f"{entry.key}_local", f"{entry.key}_sidereal"
        columns.update(
            zip(
                names,
                report.calendar.three_clocks(picked_or_nan(entry.events.mjd, index)),
                strict=True,
            )
        )
        formats[names[2]] = ToTheSecond()
        if entry.event == "best" and entry.airmass is not None:
            prospects = report.prospects[str(entry.target)]
            for name, values, format in (
                ("airmass", _with_gaps(picked_or_nan(entry.airmass, index)), ".3f"),
                ("moon_distance", prospects.moon_distance * u.deg, ".1f"),
                ("hours_above", prospects.hours_above, ".2f"),
            ):
                key = f"{entry.target}_{name}"
                columns[key], formats[key] = values, format
    columns |= {"moon_illumination": report.moon_illumination, "dark_hours": report.dark_hours}
    columns["note"] = ["; ".join(each) for each in _notes(report)]
    return table_of(columns, formats, **_settings(report))


def picked_or_nan(values: FloatArray, index: Any) -> FloatArray:
    """The values at some indices, and NaN at −1."""
    picked: FloatArray = np.append(values, np.nan)[index]
    return picked


def second_events(report: NightReport) -> list[tuple[int, str]]:
    """Each event that a row a night has no cell for: its night, and the event in words."""
    found = []
    for entry in report.entries:
        _, others = report.one_a_night(entry)
        for night, time in zip(others.period, report.calendar.local_times(others.mjd), strict=True):
            found.append((night, f"another {entry.key} at {time}"))
    return sorted(found)


def _settings(report: NightReport) -> dict[str, Any]:
    """What a reader of the table needs to know of the arguments."""
    return {
        "timezone": zone_name(report.calendar.zone),
        "twilight_deg": report.limits.dusk,
        "min_altitude_deg": report.limits.min_altitude,
    }


def _notes(report: NightReport) -> list[list[str]]:
    notes: list[list[str]] = [[] for _ in report.dates]
    for entry in report.entries:
        if entry.event in ("sunrise", "moonrise", "rise"):
            name = entry.target or entry.event.removesuffix("rise").capitalize()
            for night in np.flatnonzero(entry.reasons != "").tolist():
                notes[night].append(f"{name} {_REASONS[entry.reasons[night]]}")
    for night, words in second_events(report):
        notes[night].append(words)
    return notes


def _with_gaps(values: FloatArray) -> MaskedColumn:
    return MaskedColumn(values, mask=np.isnan(values))


#: The last is for a day that would otherwise have no row to hold its note.
_EVENTS = np.array(["rise", "transit", "set", "none"])
_FORMATS = {"event": "<", "sidereal": ToTheSecond(), "azimuth": ".2f", "altitude": ".2f"}


def row_an_event(dates: FloatArray, calendar: Calendar, targets: dict[str, Targets]) -> QTable:
    """The events of each target in turn, in order of time."""
    if not targets:
        raise ValueError("there is no target; give one, such as 'sun'")
    days = calendar.days(dates)
    parts = [_rows(days, target) for target in targets.values()]
    day, event, mjd, azimuth, altitude, note = map(np.concatenate, zip(*parts, strict=True))
    columns: dict[str, Any] = {"date": as_dates(dates).astype(str)[day]}
    if len(targets) > 1:
        columns["target"] = np.repeat(list(targets), [len(part[0]) for part in parts])
    columns["event"] = event
    columns["time"], columns["local"], columns["sidereal"] = calendar.three_clocks(mjd)
    mask = np.isnan(mjd) if np.isnan(mjd).any() else None
    columns["azimuth"] = remask(azimuth * u.deg, mask)
    columns["altitude"] = remask(altitude * u.deg, mask)
    columns["note"] = note
    formats = _FORMATS | {"target": "<", "note": "<"}
    return table_of(columns, formats, timezone=zone_name(calendar.zone))


def _rows(days: Periods, target: Targets) -> tuple[Any, ...]:
    """One target's columns: the day's index, event, time, azimuth, altitude and note."""
    (passage,) = days.passages(target)
    kinds = [passage.rises, days.transits(target), passage.sets]
    rises, transits, sets = map(days.have, kinds)
    kinds.append(days.each(days.start).only(~(rises | transits | sets)))
    events = joined(*kinds)
    order = np.lexsort((events.mjd, events.period))
    day, mjd = events.only(order)
    event = np.repeat(_EVENTS, [len(each.mjd) for each in kinds])[order]
    values = np.where(event == "none", np.nan, [mjd, *days.direction(target, mjd)])
    return day, event, *values, _day_notes(passage, rises, transits, sets)[day]


def _day_notes(passage: Passage, rises: BoolArray, transits: BoolArray, sets: BoolArray) -> Any:
    """For each day, what does not happen in it, and where the target is instead."""
    about_the_horizon = np.select(
        [passage.stays > 0, passage.stays < 0, ~rises, ~sets],
        ["up all day", "down all day", "no rise: already up", "no set: still up"],
        "",
    )
    pairs = zip(about_the_horizon, np.where(transits, "", "no transit"), strict=True)
    return np.array(["; ".join(filter(None, pair)) for pair in pairs])
