"""What `night` and `rise_set_table` find out, and the tables in which they give it."""

from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

import numpy as np
from astropy import units as u
from astropy.table import MaskedColumn, QTable
from numpy.typing import NDArray

from .._astropy.masks import remask
from .._core.units import BoolArray, FloatArray, IndexArray
from .._parse.zones import zone_name
from .._report import ToTheSecond, WideTable, table_of
from .._sky.targets import Targets
from .calendar import Calendar, as_dates
from .events import (
    MOON,
    SUN,
    TWILIGHTS,
    Events,
    Limits,
    Nights,
    Passage,
    Spans,
    illuminated_fraction,
    in_utc,
    joined,
    require_few_enough,
)

_Texts: TypeAlias = NDArray[np.str_]

#: Over several nights each target has 15 columns, and astropy is slow with very many.
_MOST_TARGETS_WITH_COLUMNS = 10_000
#: The note that goes with each of an `Entry`'s reasons.
_REASONS = {
    "up": "stays up",
    "down": "stays down",
    "light": "the Sun stays higher",
    "dark": "the Sun stays lower",
    "": "none from noon to noon",
}
_REASONS_FOR_BEST = {"down": "not up in the dark", "light": "never dark"}
#: The events of a day. The last is for a day that would otherwise have no row to hold its note.
_EVENTS_OF_A_DAY = np.array(["rise", "transit", "set", "none"])


class Entry(NamedTuple):
    """One kind of event, such as "sunset", in all the nights.

    For an event of the targets, the periods are all nights of the first target, then all nights
    of the second, and so on.
    """

    name: str
    events: Events
    #: For each period, why it has no such event, in a word: "up", "down", "light", "dark" or "".
    reasons: NDArray[np.str_]
    #: The target's airmass at each event, for a transit and for the best time.
    airmass: FloatArray | None = None


class NightlyEvents(NamedTuple):
    """An entry cut down to one event a night, which is the one nearest to midnight.

    The arrays have a column for each night, and a row for each target or one for the Sun or Moon.
    """

    #: NaN where there is no event.
    mjd: FloatArray
    airmass: FloatArray
    reasons: NDArray[np.str_]
    #: The second events of some nights, which have no place in the arrays.
    left_over: Events


class TargetReport(NamedTuple):
    """What the nights hold for the targets. The arrays have a row a target, a column a night."""

    labels: list[str]
    #: Their rising, transit, setting and best time. With no targets, the list is empty.
    entries: list[Entry]
    #: In degrees, at the target's best time, or else at midnight.
    moon_distance: FloatArray
    #: The hours that the target spends above the least altitude in the dark.
    hours_above: FloatArray


class NightReport(NamedTuple):
    """The events of some nights, and the figures that each night has one of."""

    calendar: Calendar
    limits: Limits
    nights: Nights
    dates: NDArray[np.datetime64]
    #: The events of the Sun and the Moon.
    entries: list[Entry]
    midnights: FloatArray
    #: Whether each midnight is that of the clock, and not local mean midnight.
    is_clock_midnight: BoolArray
    moon_illumination: FloatArray
    dark_hours: FloatArray
    targets: TargetReport

    def one_per_night(self, entry: Entry) -> NightlyEvents:
        """Keep one of an entry's events for each night."""
        events, nights = entry.events, len(self.dates)
        chosen = events.first_by(abs(events.mjd - self.midnights[events.period % nights]))
        mjd, airmass = np.full((2, len(entry.reasons)), np.nan)
        mjd[events.period[chosen]] = events.mjd[chosen]
        if entry.airmass is not None:
            airmass[events.period[chosen]] = entry.airmass[chosen]
        left_over = events.only(np.delete(np.arange(len(events.mjd)), chosen))
        shape = -1, nights
        return NightlyEvents(
            mjd.reshape(shape), airmass.reshape(shape), entry.reasons.reshape(shape), left_over
        )


def report_on_nights(
    dates: FloatArray, calendar: Calendar, targets: dict[str, Targets], limits: Limits
) -> NightReport:
    """Find the events of the nights that begin on the evenings of some dates."""
    require_few_enough(len(dates), len(targets))
    if len(dates) > 1 and len(targets) > _MOST_TARGETS_WITH_COLUMNS:
        raise ValueError(
            f"there are {len(targets):,} targets, and the limit for several nights is "
            f"{_MOST_TARGETS_WITH_COLUMNS:,}; ask for one night at a time"
        )
    nights = calendar.nights(dates)
    midnights, is_clock_midnight = calendar.midnights(dates)
    no_reason = np.full(len(dates), "")
    altitudes = list({*TWILIGHTS.values(), limits.dusk})
    daylight, *others = nights.passages(SUN, *altitudes)
    sun_at = dict(zip(altitudes, others, strict=True))
    sunrise, sunset = _rise_and_set(daylight, "sunrise", "sunset")
    twilights = [
        _rise_and_set(sun_at[degrees], f"{name}_dawn", f"{name}_dusk", "light", "dark")
        for name, degrees in TWILIGHTS.items()
    ]
    entries = [
        sunset,
        *(dusk for _, dusk in twilights),
        Entry("midnight", nights.one_event_each(midnights), no_reason),
        Entry("solar_midnight", nights.transits(SUN, lower=True), no_reason),
        *(dawn for dawn, _ in reversed(twilights)),
        sunrise,
        *_rise_and_set(nights.passages(MOON)[0], "moonrise", "moonset"),
    ]
    dark = nights.spans_below(sun_at[limits.dusk])
    return NightReport(
        calendar,
        limits,
        nights,
        as_dates(dates),
        entries,
        midnights,
        is_clock_midnight,
        illuminated_fraction(in_utc(midnights)),
        nights.hours_in(dark),
        _report_on_targets(nights, targets, midnights, dark, limits),
    )


def _report_on_targets(
    nights: Nights, targets: dict[str, Targets], midnights: FloatArray, dark: Spans, limits: Limits
) -> TargetReport:
    """Find the events of all targets in all nights at once."""
    shape = len(targets), len(midnights)
    if not targets:
        return TargetReport([], [], np.empty(shape), np.empty(shape))
    periods, target = nights.for_each_target(targets)
    dark = dark[0].for_each_target(*shape), dark[1].for_each_target(*shape)
    up, high = periods.passages(target, limits.min_altitude)
    rise, setting = _rise_and_set(up, "rise", "set")
    transits = periods.transits(target)
    best = periods.highest(target, transits, dark, limits.dusk)
    why_no_best = np.where(periods.hours_in(dark) > 0, "down", "light")
    entries = [
        rise,
        Entry(
            "transit", transits, np.full(len(why_no_best), ""), periods.airmass(target, transits)
        ),
        setting,
        Entry("best", best, why_no_best, periods.airmass(target, best)),
    ]
    best_or_midnight = np.tile(midnights, len(targets))
    best_or_midnight[best.period] = best.mjd
    distance = periods.moon_distance(target, periods.one_event_each(best_or_midnight))
    hours = periods.hours_in(dark, periods.spans_above(high))
    return TargetReport(list(targets), entries, distance.reshape(shape), hours.reshape(shape))


def _rise_and_set(
    passage: Passage, rise_name: str, set_name: str, above: str = "up", below: str = "down"
) -> tuple[Entry, Entry]:
    """Make the entries for a target's risings and settings.

    ``above`` and ``below`` are the reasons to give for a night in which it stays on that side.
    """
    reasons = np.select([passage.crosses, passage.starts_above], ["", above], below)
    return Entry(rise_name, passage.rises, reasons), Entry(set_name, passage.sets, reasons)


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
    parts = [_rows_of(entry, first_target=-1) for entry in report.entries]
    parts += [_rows_of(entry, first_target=0) for entry in report.targets.entries]
    rows = PageRows._make(map(np.concatenate, zip(*parts, strict=True)))
    if not report.is_clock_midnight[0]:
        rows = rows._replace(note=np.where(rows.name == "midnight", "local mean time", rows.note))
    order = np.lexsort((np.nan_to_num(rows.mjd, nan=np.inf), rows.name == "best", rows.target))
    return PageRows._make(column[order] for column in rows)


def _rows_of(entry: Entry, first_target: int) -> PageRows:
    """Make a row for each of an entry's events in one night, and for each target that has none.

    ``first_target`` is 0 for an entry of the targets, and −1 for one of the Sun or the Moon.
    """
    period, mjd = entry.events
    lacking = np.setdiff1d(np.arange(len(entry.reasons)), period)
    words = _REASONS_FOR_BEST if entry.name == "best" else _REASONS
    why_not = np.array([words[reason] for reason in entry.reasons[lacking].tolist()], str)
    if entry.airmass is None:
        airmass, note = np.full(len(mjd), np.nan), np.full(len(mjd), "")
    else:
        airmass, note = entry.airmass, np.where(np.isnan(entry.airmass), "below horizon", "")
    nothing = np.full(len(lacking), np.nan)
    return PageRows(
        first_target + np.append(period, lacking),
        np.full(len(mjd) + len(lacking), entry.name),
        np.append(mjd, nothing),
        np.append(airmass, nothing),
        np.append(note, why_not),
    )


def table_of_one_night(report: NightReport) -> QTable:
    """Make the table of one night, with a row for each event."""
    rows, targets = page_rows(report), report.targets
    prefixes = np.array([*(f"{label}_" for label in targets.labels), ""])
    utc, local, sidereal = report.calendar.time_columns(rows.mjd)
    events = np.char.add(prefixes[rows.target], rows.name).tolist()
    columns = {"event": events, "local": local, "time": utc, "sidereal": sidereal}
    if targets.labels:
        distance, above = np.full((2, len(rows.mjd)), np.nan)
        distance[rows.name == "best"] = targets.moon_distance[:, 0]
        above[rows.name == "best"] = targets.hours_above[:, 0]
        columns["airmass"] = _with_gaps(rows.airmass)
        columns["moon_distance"] = remask(distance * u.deg, np.isnan(distance))
        columns["hours_above"] = _with_gaps(above)
    lit, hours = float(report.moon_illumination[0]), float(report.dark_hours[0])
    extras = {"midnight": f"Moon {lit:.0%} lit", "solar_midnight": f"{hours:.1f} h of dark"}
    extra = np.select([rows.name == name for name in extras], list(extras.values()), "")
    columns["note"] = _joined_notes(rows.note, extra)
    formats = {"event": "<", "sidereal": ToTheSecond(), "airmass": ".3f", "note": "<"}
    formats |= {"moon_distance": ".1f", "hours_above": ".2f"}
    table = table_of(columns, formats, date=str(report.dates[0]), **_settings(report))
    table = NightPage(table, copy=False)
    table.meta.update(moon_illumination=lit, dark_hours=hours)
    table.add_index("event")
    return table


def table_of_nights(report: NightReport) -> QTable:
    """Make the table of any number of nights, with three columns for each event."""
    columns: dict[str, object] = {"date": report.dates.astype(str)}
    formats = {"moon_illumination": ".2f", "dark_hours": ".2f", "note": "<"}

    def add_event(key: str, mjd: FloatArray) -> None:
        names = key, f"{key}_local", f"{key}_sidereal"
        columns.update(zip(names, report.calendar.time_columns(mjd), strict=True))
        formats[f"{key}_sidereal"] = ToTheSecond()

    for entry in report.entries:
        add_event(entry.name, report.one_per_night(entry).mjd[0])
    nightly = {entry.name: report.one_per_night(entry) for entry in report.targets.entries}
    for k, label in enumerate(report.targets.labels):
        for name, events in nightly.items():
            add_event(f"{label}_{name}", events.mjd[k])
        for name, values, format in (
            ("airmass", _with_gaps(nightly["best"].airmass[k]), ".3f"),
            ("moon_distance", report.targets.moon_distance[k] * u.deg, ".1f"),
            ("hours_above", report.targets.hours_above[k], ".2f"),
        ):
            columns[f"{label}_{name}"], formats[f"{label}_{name}"] = values, format
    columns |= {"moon_illumination": report.moon_illumination, "dark_hours": report.dark_hours}

    notes: list[list[str]] = [[] for _ in report.dates]
    for night, words in (*_bodies_that_stay(report), *second_events(report)):
        notes[night].append(words)
    columns["note"] = ["; ".join(each) for each in notes]
    return table_of(columns, formats, **_settings(report))


def second_events(report: NightReport) -> list[tuple[int, str]]:
    """List the events that happen a second time in a night: the night's index, and a note."""
    of_targets = [f"{label}_" for label in report.targets.labels]
    found = []
    for prefixes, entries in ([""], report.entries), (of_targets, report.targets.entries):
        for entry in entries:
            period, mjd = report.one_per_night(entry).left_over
            for each, time in zip(period.tolist(), report.calendar.local_times(mjd), strict=True):
                target, night = divmod(each, len(report.dates))
                found.append((night, f"another {prefixes[target]}{entry.name} at {time}"))
    return sorted(found)


def _bodies_that_stay(report: NightReport) -> Iterator[tuple[int, str]]:
    """Yield the night and a note wherever the Sun, the Moon or a target neither rises nor sets."""
    owners = {"sunrise": ["Sun"], "moonrise": ["Moon"], "rise": report.targets.labels}
    for entry in (*report.entries, *report.targets.entries):
        if entry.name in owners:
            for period in np.flatnonzero(entry.reasons != "").tolist():
                owner, night = divmod(period, len(report.dates))
                yield night, f"{owners[entry.name][owner]} {_REASONS[entry.reasons[period]]}"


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
    require_few_enough(len(dates), len(targets))
    days, target = calendar.days(dates).for_each_target(targets)
    (passage,) = days.passages(target)
    kinds = [passage.rises, days.transits(target), passage.sets]
    rises, transits, sets = map(days.contain, kinds)
    kinds.append(days.one_event_each(days.start).only(~(rises | transits | sets)))
    events = joined(*kinds)
    order = np.lexsort((events.mjd, events.period))
    events = events.only(order)
    names = np.repeat(_EVENTS_OF_A_DAY, [len(each.mjd) for each in kinds])[order]
    is_none = names == "none"
    mjd, azimuth, altitude = np.where(
        is_none, np.nan, [events.mjd, *days.direction(target, events)]
    )

    owner, day = np.divmod(events.period, len(dates))
    columns: dict[str, object] = {"date": as_dates(dates).astype(str)[day]}
    if len(targets) > 1:
        columns["target"] = np.array(list(targets))[owner]
    columns["event"] = names
    columns["time"], columns["local"], columns["sidereal"] = calendar.time_columns(mjd)
    mask = is_none if is_none.any() else None
    columns["azimuth"] = remask(azimuth * u.deg, mask)
    columns["altitude"] = remask(altitude * u.deg, mask)
    columns["note"] = _notes_on_days(passage, rises, transits, sets)[events.period]
    formats = dict.fromkeys(["target", "event", "note"], "<")
    formats |= {"sidereal": ToTheSecond(), "azimuth": ".2f", "altitude": ".2f"}
    return table_of(columns, formats, timezone=zone_name(calendar.zone))


def _notes_on_days(
    passage: Passage, rises: BoolArray, transits: BoolArray, sets: BoolArray
) -> _Texts:
    """Say for each day which event it lacks, and where the target is instead."""
    stays = ~passage.crosses
    about_the_horizon = np.select(
        [stays & passage.starts_above, stays, ~rises, ~sets],
        ["up all day", "down all day", "no rise: already up", "no set: still up"],
        "",
    )
    return _joined_notes(about_the_horizon, np.where(transits, "", "no transit"))


def _joined_notes(first: _Texts, second: _Texts) -> _Texts:
    """Join two notes for each row. Either may be empty."""
    pairs = zip(first.tolist(), second.tolist(), strict=True)
    return np.array([f"{one}; {other}" if one and other else one + other for one, other in pairs])


def _with_gaps(values: FloatArray) -> MaskedColumn:
    """Make a column in which each NaN is masked."""
    return MaskedColumn(values, mask=np.isnan(values))
