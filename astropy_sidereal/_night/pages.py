"""What `night` and `rise_set_table` find out, as tables and as text for a terminal."""

from collections.abc import Iterator
from datetime import UTC, date
from itertools import groupby
from typing import NamedTuple, TypeAlias

import numpy as np
from astropy import units as u
from astropy.table import MaskedColumn, QTable
from numpy.typing import NDArray

from .._astropy.masks import remask, unmask
from .._core.units import BoolArray, FloatArray, IndexArray
from .._earth.utc import to_clock
from .._parse.zones import offset_at_utc, zone_name
from .._report import ToTheSecond, WideTable, hms, table_of
from .._sky.targets import Targets
from .calendar import Calendar, Limits, as_dates, clock_change
from .events import (
    MOON,
    SUN,
    TWILIGHTS,
    Passage,
    Periods,
    Spans,
    happens,
    illuminated_fraction,
    in_utc,
    joined,
    stacked,
)

_Texts: TypeAlias = NDArray[np.str_]

#: Each of these takes about a kilobyte.
_MOST_DATES_TIMES_TARGETS = 500_000
#: Over several nights each target has 15 columns, and astropy is slow with very many.
_MOST_TARGETS_WITH_COLUMNS = 10_000
#: For each reason that an event is missing, the note on a page.
_NOTES = {
    "up": "stays up",
    "down": "stays down",
    "light": "the Sun stays higher",
    "dark": "the Sun stays lower",
    "-": "none from noon to noon",
}
_NOTES_FOR_BEST = {"down": "not up in the dark", "light": "never dark"}
#: The format of each column. That of a target's column is under the end of its name.
_FORMATS = {
    **dict.fromkeys(["target", "event", "note"], "<"),
    **dict.fromkeys(["azimuth", "altitude", "moon_illumination"], ".2f"),
    **dict.fromkeys(["hours_above", "dark_hours"], ".2f"),
    "sidereal": ToTheSecond(),
    "airmass": ".3f",
    "moon_distance": ".1f",
}


class Entry(NamedTuple):
    """One kind of event, such as sunset, in all nights."""

    #: An array of events. If a night has two, the one that is nearer to midnight comes first.
    mjd: FloatArray
    #: For each target and night, why it would have no such event, as a key of `_NOTES`.
    reasons: _Texts
    #: The target's airmass at each event, for a transit and for the best time.
    airmass: FloatArray | None = None


class NightReport(NamedTuple):
    """The events of some nights, and the figures that each night has one of."""

    calendar: Calendar
    limits: Limits
    nights: Periods
    dates: NDArray[np.datetime64]
    #: Whether each midnight is that of the clock, and not local mean midnight.
    is_clock_midnight: BoolArray
    moon_illumination: FloatArray
    dark_hours: FloatArray
    #: The events of the Sun and the Moon, and those of the targets, by their names.
    sun_and_moon: dict[str, Entry]
    of_targets: dict[str, Entry]
    labels: list[str]
    #: For each target and night, its ``airmass``, ``moon_distance`` and ``hours_above``.
    figures: dict[str, FloatArray]


def report_on_nights(
    dates: FloatArray, calendar: Calendar, targets: dict[str, Targets], limits: Limits
) -> NightReport:
    """Find the events of the nights that begin on the evenings of some dates."""
    _require_few_enough(len(dates), len(targets))
    if len(dates) > 1 and len(targets) > _MOST_TARGETS_WITH_COLUMNS:
        raise ValueError(
            f"there are {len(targets):,} targets, and the limit for several nights is "
            f"{_MOST_TARGETS_WITH_COLUMNS:,}; ask for one night at a time"
        )
    nights = calendar.nights(dates)
    midnights, is_clock_midnight = calendar.midnights(dates)
    midnight = midnights.reshape(1, -1, 1)

    altitudes = list({*TWILIGHTS.values(), limits.dusk})
    daylight, *others = nights.passages(SUN, *altitudes)
    sun_at = dict(zip(altitudes, others, strict=True))
    dark = sun_at[limits.dusk].below
    (moon,) = nights.passages(MOON)

    sunrise, sunset = _rise_and_set(daylight, midnight)
    dusks, dawns = {}, {}
    for name, degrees in TWILIGHTS.items():
        twilight = _rise_and_set(sun_at[degrees], midnight, above="light", below="dark")
        dawns[f"{name}_dawn"], dusks[f"{name}_dusk"] = twilight
    sun_and_moon = {
        "sunset": sunset,
        **dusks,
        "midnight": _entry(midnight, midnight),
        "solar_midnight": _entry(nights.transits(SUN, lower=True), midnight),
        **dict(reversed(dawns.items())),
        "sunrise": sunrise,
    }
    sun_and_moon["moonrise"], sun_and_moon["moonset"] = _rise_and_set(moon, midnight)

    of_targets, figures = _follow_targets(nights, targets, midnight, dark, limits)
    return NightReport(
        calendar,
        limits,
        nights,
        as_dates(dates),
        is_clock_midnight,
        illuminated_fraction(in_utc(midnights)),
        dark.hours()[0],
        sun_and_moon,
        of_targets,
        list(targets),
        figures,
    )


def _follow_targets(
    nights: Periods, labelled: dict[str, Targets], midnight: FloatArray, dark: Spans, limits: Limits
) -> tuple[dict[str, Entry], dict[str, FloatArray]]:
    """Find the events and the figures of all targets in all nights at once."""
    if not labelled:
        return {}, {}
    targets = stacked(labelled)
    up, high = nights.passages(targets, limits.min_altitude)
    rise, setting = _rise_and_set(up, midnight)
    transit = _entry(nights.transits(targets), midnight)
    transit = transit._replace(airmass=nights.view(targets, transit.mjd, "airmass")[0])

    # In the dark, a target is highest at a transit, or else at dusk or dawn.
    in_the_dark = nights.view(SUN, transit.mjd, "altitude")[0] < limits.dusk
    dark_transits = np.where(in_the_dark, transit.mjd, np.nan)
    best = nights.highest(targets, joined(dark_transits, dark.starts, dark.ends))
    (airmass,) = nights.view(targets, best, "airmass")
    why_not = np.broadcast_to(np.where(happens(dark.starts), "down", "light"), best.shape[:2])

    entries = {"rise": rise, "transit": transit, "set": setting}
    entries["best"] = Entry(best, why_not, airmass)
    best_or_midnight = np.where(np.isnan(best), midnight, best)
    return entries, {
        "airmass": airmass[..., 0],
        "moon_distance": nights.moon_distance(targets, best_or_midnight)[..., 0],
        "hours_above": high.above.hours_within(dark),
    }


def _entry(events: FloatArray, midnight: FloatArray, reasons: _Texts | str = "-") -> Entry:
    """Make an entry of some events, with the one that is nearest to midnight first."""
    order = np.argsort(abs(events - midnight), axis=-1)
    reasons = np.broadcast_to(reasons, events.shape[:2])
    return Entry(np.take_along_axis(events, order, axis=-1), reasons)


def _rise_and_set(
    passage: Passage, midnight: FloatArray, above: str = "up", below: str = "down"
) -> tuple[Entry, Entry]:
    """Make the entries for risings and settings, with the reasons for staying on either side."""
    reasons = np.select([passage.stays_above, passage.stays_below], [above, below], "-")
    return _entry(passage.rises, midnight, reasons), _entry(passage.sets, midnight, reasons)


def _require_few_enough(dates: int, targets: int) -> None:
    """Refuse a request whose table would not fit in memory, before any work is done."""
    if dates * targets > _MOST_DATES_TIMES_TARGETS:
        raise ValueError(
            f"{dates:,} dates times {targets:,} targets is {dates * targets:,}, and the limit is "
            f"{_MOST_DATES_TIMES_TARGETS:,}; ask for fewer of either in one call"
        )


class NightPage(WideTable):
    """The table of one night. It prints all of its rows, as well as all of its columns."""

    def __str__(self) -> str:
        return "\n".join(self.pformat(max_lines=-1, max_width=-1))


class PageRows(NamedTuple):
    """The lines of one night's page, as arrays with an element for each."""

    #: The index of the target, or −1 for an event of the Sun or the Moon.
    target: IndexArray
    name: _Texts
    #: The time and the airmass are NaN where there is none.
    mjd: FloatArray
    airmass: FloatArray
    note: _Texts


def page_rows(report: NightReport) -> PageRows:
    """List one night's events: of the Sun and Moon, and then of each target, in order of time."""
    parts = []
    for name, entry in (report.sun_and_moon | report.of_targets).items():
        has_a_row = ~np.isnan(entry.mjd)
        has_a_row[..., 0] = True  # A missing event has a row that says why.
        target, mjd = np.nonzero(has_a_row)[0], entry.mjd[has_a_row]
        airmass = np.full(len(mjd), np.nan) if entry.airmass is None else entry.airmass[has_a_row]

        note = np.full(len(mjd), "", object)
        if name == "transit":
            note[np.isnan(airmass)] = "below horizon"
        elif name == "midnight" and not report.is_clock_midnight[0]:
            note[:] = "local mean time"
        notes = _NOTES_FOR_BEST if name == "best" else _NOTES
        note[np.isnan(mjd)] = [notes[each] for each in entry.reasons[target[np.isnan(mjd)], 0]]

        owner = target if name in report.of_targets else np.full(len(mjd), -1)
        parts.append(PageRows(owner, np.full(len(mjd), name), mjd, airmass, note.astype(str)))

    rows = PageRows._make(map(np.concatenate, zip(*parts, strict=True)))
    order = np.lexsort((rows.mjd, rows.name == "best", rows.target))
    return PageRows._make(column[order] for column in rows)


def table_of_one_night(report: NightReport) -> QTable:
    """Make the table of one night, with a row for each event."""
    rows = page_rows(report)
    prefixes = np.array([*(f"{label}_" for label in report.labels), ""])
    events = np.char.add(prefixes[rows.target], rows.name).tolist()
    utc, local, sidereal = report.calendar.time_columns(rows.mjd)
    columns = {"event": events, "local": local, "time": utc, "sidereal": sidereal}
    if report.labels:
        distance, above = np.full((2, len(events)), np.nan)
        distance[rows.name == "best"] = report.figures["moon_distance"][:, 0]
        above[rows.name == "best"] = report.figures["hours_above"][:, 0]
        columns["airmass"] = _with_gaps(rows.airmass)
        columns["moon_distance"] = remask(distance * u.deg, np.isnan(distance))
        columns["hours_above"] = _with_gaps(above)

    lit, hours = float(report.moon_illumination[0]), float(report.dark_hours[0])
    extras = {"midnight": f"Moon {lit:.0%} lit", "solar_midnight": f"{hours:.1f} h of dark"}
    extra = np.select([rows.name == name for name in extras], list(extras.values()), "")
    columns["note"] = _joined_notes(rows.note, extra)

    table = table_of(columns, _FORMATS, date=str(report.dates[0]), **_settings(report))
    table = NightPage(table, copy=False)
    table.meta.update(moon_illumination=lit, dark_hours=hours)
    table.add_index("event")
    return table


def table_of_nights(report: NightReport) -> QTable:
    """Make the table of any number of nights, with three columns for each event."""
    columns: dict[str, object] = {"date": report.dates.astype(str)}
    formats = dict(_FORMATS)

    def add_event(key: str, mjd: FloatArray) -> None:
        names = key, f"{key}_local", f"{key}_sidereal"
        columns.update(zip(names, report.calendar.time_columns(mjd), strict=True))
        formats[f"{key}_sidereal"] = _FORMATS["sidereal"]

    for name, entry in report.sun_and_moon.items():
        add_event(name, entry.mjd[0, :, 0])
    for k, label in enumerate(report.labels):
        for name, entry in report.of_targets.items():
            add_event(f"{label}_{name}", entry.mjd[k, :, 0])
        columns[f"{label}_airmass"] = _with_gaps(report.figures["airmass"][k])
        columns[f"{label}_moon_distance"] = report.figures["moon_distance"][k] * u.deg
        columns[f"{label}_hours_above"] = report.figures["hours_above"][k]
        formats |= {f"{label}_{name}": _FORMATS[name] for name in report.figures}
    columns |= {"moon_illumination": report.moon_illumination, "dark_hours": report.dark_hours}

    notes: list[list[str]] = [[] for _ in report.dates]
    owners = {"sunrise": ["Sun"], "moonrise": ["Moon"], "rise": report.labels}
    for name, entry in (report.sun_and_moon | report.of_targets).items():
        if name in owners:
            for k, night in np.argwhere(entry.reasons != "-").tolist():
                notes[night].append(f"{owners[name][k]} {_NOTES[entry.reasons[k, night]]}")
    for night, words in second_events(report):
        notes[night].append(words)
    columns["note"] = ["; ".join(each) for each in notes]
    return table_of(columns, formats, **_settings(report))


def second_events(report: NightReport) -> list[tuple[int, str]]:
    """List the events that happen a second time in a night: the night's index, and a note."""
    found = []
    for name, entry in (report.sun_and_moon | report.of_targets).items():
        later = entry.mjd[..., 1:]
        times = report.calendar.local_times(later[~np.isnan(later)])
        for (k, night, _), time in zip(np.argwhere(~np.isnan(later)).tolist(), times, strict=True):
            event = f"{report.labels[k]}_{name}" if name in report.of_targets else name
            found.append((night, f"another {event} at {time}"))
    return sorted(found)


def _settings(report: NightReport) -> dict[str, str | float]:
    """Give the arguments that a reader of the table needs to know, for its ``meta``."""
    return {
        "timezone": zone_name(report.calendar.zone),
        "twilight_deg": report.limits.dusk,
        "min_altitude_deg": report.limits.min_altitude,
    }


def table_of_days(dates: FloatArray, calendar: Calendar, targets: dict[str, Targets]) -> QTable:
    """Make the table of `rise_set_table`: the events of each target in turn, in order of time."""
    if not targets:
        raise ValueError("there is no target; give one, such as 'sun'")
    _require_few_enough(len(dates), len(targets))
    days, stack = calendar.days(dates), stacked(targets)
    (passage,) = days.passages(stack)
    kinds = {"rise": passage.rises, "transit": days.transits(stack), "set": passage.sets}
    events = joined(*kinds.values())
    names = np.repeat(list(kinds), [each.shape[-1] for each in kinds.values()])

    order = np.argsort(events, axis=-1)
    events = np.take_along_axis(events, order, axis=-1)
    has_a_row = ~np.isnan(events)
    has_a_row[..., 0] = True  # A day with no event at all has one row, for its note.
    owner, day, _ = np.nonzero(has_a_row)
    mjd = events[has_a_row]
    mask = np.isnan(mjd) if np.isnan(mjd).any() else None

    columns: dict[str, object] = {"date": as_dates(dates).astype(str)[day]}
    if len(targets) > 1:
        columns["target"] = np.array(list(targets))[owner]
    columns["event"] = np.where(np.isnan(mjd), "none", names[order[has_a_row]])
    columns["time"], columns["local"], columns["sidereal"] = calendar.time_columns(mjd)
    azimuth, altitude = days.view(stack, events, "azimuth", "altitude")[:, has_a_row]
    columns["azimuth"] = remask(azimuth * u.deg, mask)
    columns["altitude"] = remask(altitude * u.deg, mask)

    lacks = {
        "up all day": passage.stays_above,
        "down all day": passage.stays_below,
        "no rise: already up": ~happens(passage.rises),
        "no set: still up": ~happens(passage.sets),
    }
    of_the_horizon = np.select(list(lacks.values()), list(lacks), "")
    of_the_meridian = np.where(happens(kinds["transit"]), "", "no transit")
    columns["note"] = _joined_notes(of_the_horizon, of_the_meridian)[owner, day]
    return table_of(columns, _FORMATS, timezone=zone_name(calendar.zone))


def _joined_notes(first: _Texts, second: _Texts) -> _Texts:
    """Join two arrays of notes, element by element. Any note may be empty."""
    pairs = zip(first.ravel().tolist(), second.ravel().tolist(), strict=True)
    notes = [f"{one}; {other}" if one and other else one + other for one, other in pairs]
    return np.reshape(notes, first.shape)


def _with_gaps(values: FloatArray) -> MaskedColumn:
    """Make a column in which each NaN is masked."""
    return MaskedColumn(values, mask=np.isnan(values))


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
    known = rows.mjd[~np.isnan(rows.mjd)]
    clocks = {"local": report.calendar, "UTC": report.calendar._replace(zone=UTC)}
    if zone_name(report.calendar.zone) == "UTC":
        del clocks["local"]
    columns = [map(_day_and_time, each.local_times(known)) for each in clocks.values()]
    times = zip(*columns, hms(report.calendar.sidereal_hours(known), 0), strict=True)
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
        airmass, moon, hours = (each[k] for each in report.figures.values())
        for night, evening in enumerate(report.dates):
            cells = [each[k][night] for each in times]
            cells.append("-     " if np.isnan(airmass[night]) else f"{airmass[night]:<6.3f}")
            yield f"{evening} {'   '.join(cells)}   {moon[night]:4.0f}   {hours[night]:4.1f}"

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
