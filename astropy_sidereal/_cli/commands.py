"""The subcommands. Each imports what only it needs, so that the others start sooner."""

from __future__ import annotations

import sys
import warnings
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import tzinfo
from importlib import import_module
from typing import TYPE_CHECKING

import numpy as np
from astropy import units as u
from astropy.coordinates import Angle
from astropy.time import Time
from numpy.typing import ArrayLike

from .._arguments.quantities import Span, read_window, require_a_fair_span
from .._arguments.time_argument import read_instants
from .._astropy.masks import unmask
from .._core.models import Model, family_of
from .._core.units import SECONDS_PER_DAY, Angles, FloatArray, visible
from .._earth.conversion import in_scale_of
from .._earth.instants import Instants
from .._earth.local_angle import local_angle
from .._earth.meridian import Meridian
from .._parse.angles import read_latitude, read_sidereal_time
from .._parse.errors import UnreadableTimeError, as_flag, options_spelled
from .._parse.time_reader import TimeReader
from .._parse.time_text import read_duration
from .._report import hms
from .._settings import orientation, using_orientation
from .._warnings import warning_held_back
from ..sidereal import earth_orientation
from .options import (
    has_place,
    location_of,
    model_of,
    place_of,
    reader_of,
    request_of,
    site_for,
    targets_of,
)
from .output import Column, Report, column, hour_columns, tell, tell_warnings, time_columns, write

if TYPE_CHECKING:
    from astropy.table import QTable

    from .._night.calendar import Calendar
    from .._tables.base_table import Batch, Table


def run(options: Namespace) -> int:
    """Run the subcommand, print its report if it has one, and return the exit status."""
    name = options.command
    subcommand = _SUBCOMMANDS.get(name) or import_module(f".{name}", __package__).run
    with (
        warnings.catch_warnings(record=True) as caught,
        warning_held_back() as pending,
        options_spelled(as_flag),
        using_orientation(options.orientation or orientation()),
    ):
        report: Report | None = subcommand(options)
    for each in caught:
        tell(f"warning: {each.message}")
    tell_warnings(pending)
    if report is None:
        return 0
    if sys.stdout is None:
        raise ValueError("standard output is closed")
    write(report, options.format)
    sys.stdout.flush()
    return report.status


def at(options: Namespace) -> Report:
    """Report the sidereal time at typed times, and at those of files."""
    model, reader = model_of(options), reader_of(options)
    words, files = [word for word in options.times if word != "-"], list(options.input)
    if "-" in options.times and "-" not in files:
        files.append("-")
    if not files and (options.time_column or options.sheet or options.date):
        raise ValueError("--time-column, --sheet and --date are for a file; give it with --input")
    texts = reader.join_words(words if words or files else ["now"])
    typed = reader.settled_by(texts)
    try:
        parts = [_as_one_row(typed.read_one(text)) for text in texts]
    except UnreadableTimeError as error:
        if len(texts) == 1:
            raise
        raise ValueError(f"{error}; or put quotes around a value that holds a space") from None
    site, place = place_of(options)
    for name in files:
        in_file, own_site = _read_file(name, options, is_alone=len(words + files) == 1)
        parts += in_file
        site, place = own_site or (site, place)

    # The times may have a scale of their own, which is kept unless the options ask for another.
    scales = {part.scale for part in parts}
    is_free = len(scales) == 1 and options.scale is None and reader.zone is None
    instants = joined_times(parts, scales.pop() if is_free else reader.scale)
    if options.explain:
        return _explanation(instants.unmasked(), model, site, place)
    return _readings(instants, model, site, place, reader.zone)


def _as_one_row(instant: Instants) -> Instants:
    """Turn a single time into an array of length one."""
    return instant.take(np.zeros(1, int))


def _read_file(
    name: str, options: Namespace, is_alone: bool
) -> tuple[list[Instants], tuple[Meridian, str] | None]:
    """Read the times of a file. If ``is_alone``, also return their site, with its name."""
    from .._tables.opening import open_log
    from .._tables.read_times import has_time

    parts = []
    with open_log(name, request_of(options)) as (_, times):
        with _progress(times.table) as show:
            for batch, instants in times.batches():
                parts.append(instants)
                show(batch)
        if not any(has_time(part).any() for part in parts):
            raise times.no_time_error()
        site, site_name, about_the_site = site_for(times, options) if is_alone else (None, "", [])
    for notice in times.notices() + about_the_site:
        tell(notice)
    return parts, None if site is None else (site, site_name)


def joined_times(parts: list[Instants], scale: str) -> Instants:
    """Join arrays of times into one, converting each to ``scale``."""
    clock = Instants(np.zeros(()), np.zeros(()), scale)
    parts = [in_scale_of(part, clock) for part in parts]
    jd1 = np.concatenate([part.jd1 for part in parts])
    jd2 = np.concatenate([part.jd2 for part in parts])
    mask = ~np.concatenate([np.broadcast_to(visible(part.mask), part.shape) for part in parts])
    return Instants(jd1, jd2, scale, mask if mask.any() else None)


def _explanation(instants: Instants, model: Model, site: Meridian, place: str) -> Report:
    """Report each step from each time to its sidereal time, for ``--explain``."""
    from astropy.table import vstack

    from ..tables import table_of_steps

    each = (instants.at(jd1, jd2) for jd1, jd2 in zip(instants.jd1, instants.jd2, strict=True))
    rows = vstack([table_of_steps(model, one, site) for one in each])
    columns = [column(name, name, rows[name])._replace(guarded=False) for name in rows.colnames]
    return Report(_title(model, place), len(rows), columns)


def _readings(
    instants: Instants,
    model: Model,
    site: Meridian,
    place: str,
    zone: tzinfo | None,
    digits: int | None = None,
) -> Report:
    """Report the sidereal time at some instants, with the source of UT1 and its uncertainty."""
    hours = np.where(visible(instants.mask), local_angle(model, instants, site, 24.0), np.nan)
    earth = earth_orientation(instants)
    uncertainty, _ = unmask(earth.uncertainty)  # It is NaN under the mask.
    columns = [
        *time_columns(instants, zone, digits),
        *hour_columns("sidereal", "sidereal time", hours),
        column("kind", None, np.broadcast_to(model.kind, hours.shape)),
        column("model", None, np.broadcast_to(model.name, hours.shape)),
        column("source", "source of UT1", earth.source),
        column("uncertainty_s", "uncertainty (s)", uncertainty.value.round(7), ".6f"),
    ]
    return Report(_title(model, place), len(hours), columns)


def _title(model: Model, place: str) -> str:
    """Name the kind of sidereal time, its model and the site."""
    return f"{model.kind.capitalize()} sidereal time ({model.name}) at {place}"


def add(options: Namespace) -> None:
    """Write a table back, with columns of sidereal time added."""
    from .._tables.new_columns import Plan
    from .._tables.opening import open_log, require_fitting_name
    from .._tables.writing import Destination

    model, output = model_of(options), "-" if options.output is None else options.output
    destination = Destination(output, options.overwrite)
    with open_log(options.file, request_of(options)) as (kind, times):
        table = times.table
        require_fitting_name(output, kind)
        if output == "-" and not table.is_text and (options.output is None or sys.stdout.isatty()):
            raise ValueError(f"{options.file!r} is {kind.name}, not text; give --output OUT")
        site, site_name, about_the_site = site_for(times, options)
        plan = Plan(times, model, site, targets_of(options), site_name)
        if options.latitude is not None and not plan.has_target:
            plan.notices.append(
                f"{table.source} has no columns of RA and Dec to use; give --target for an altitude"
            )

        def compute(batch: Batch) -> list[FloatArray]:
            show(batch)
            return plan.addition.compute(batch)

        with destination.writing() as file:
            with _progress(table) as show:
                table.write(file, plan.addition._replace(compute=compute))
            plan.finish()
            added = f"added {plan.title[0].lower()}{plan.title[1:]}"
            notices = times.notices() + about_the_site + plan.notices
            for notice in *notices, added, *plan.surprises:
                tell(notice)


@contextmanager
def _progress(table: Table) -> Iterator[Callable[[Batch], None]]:
    """Yield a function to call with each batch. For a long table on a terminal it draws a bar."""
    from astropy.utils.console import ProgressBar

    from .._tables.base_table import BATCH_ROWS

    if table.size <= BATCH_ROWS or sys.stderr is None or not sys.stderr.isatty():
        yield lambda batch: None
        return
    bar = ProgressBar(table.size, file=sys.stderr)
    try:
        yield lambda batch: bar.update(batch.numbers[-1])
        bar.update(table.size)
    finally:
        print(file=sys.stderr)


def when(options: Namespace) -> Report:
    """Report when it is next a sidereal time, or between two; with ``--until``, every time."""
    from .._sky.risings import all_transits, transit

    model, reader, (site, place) = model_of(options), reader_of(options), place_of(options)
    start, stop, span = _span(options, reader)
    if options.last is not None:
        report = _windows(options, model, start, stop, site, reader.zone)
        return report._replace(title=f"{_title(model, place)}, {report.title}, {span}")
    lst = read_sidereal_time(options.lst)
    if stop is None:
        found = transit(model, lst, _as_one_row(start), site, "next")
    else:
        found = all_transits(model, lst, start, stop, site, np.asarray(stop.days_after(start)))
    report = _readings(found, model, site, place, reader.zone, digits=6)
    return report._replace(title=f"{report.title}, {span}")


def _span(options: Namespace, reader: TimeReader) -> tuple[Instants, Instants | None, str]:
    """Read ``--after`` and any ``--until``, and describe the span between them in words."""
    reader = reader.settled_by(filter(None, [options.after, options.until]))
    start = reader.read_one(options.after)
    if reader.zone is not None:  # The time may name a scale of its own, but a zone shows UTC.
        start = in_scale_of(start, start._replace(scale="utc"))
    if options.until is None:
        return start, None, f"next from {_iso_text(start)} {start.scale.upper()}"
    stop = in_scale_of(reader.read_one(options.until), start)
    words = f"from {_iso_text(start)} to {_iso_text(stop)}"
    if stop.days_after(start) < 0:
        raise ValueError(f"the search would run backward, {words}; give an earlier --after")
    require_a_fair_span(stop.days_after(start))
    return start, stop, f"{words} {start.scale.upper()}"


def _windows(
    options: Namespace,
    model: Model,
    start: Instants,
    stop: Instants | None,
    site: Meridian,
    zone: tzinfo | None,
) -> Report:
    """Report every window of sidereal time until ``stop``, or without one the next window."""
    from .._sky.risings import transit, windows

    first, turns = read_window(options.lst, options.last)
    last = Angles(float(first.turns) + turns, 1.0)
    if stop is None:  # A window that is closing at this very moment is not the next.
        soon = start.later_by(1e-3 / SECONDS_PER_DAY if turns else 0.0)
        stop = transit(model, last, soon, site, "next")
    opens, closes = windows(model, first, turns, start, stop, site)
    columns = [*_end_columns("start", opens, zone), *_end_columns("stop", closes, zone)]
    columns.append(column("hours", "hours", 24 * closes.days_after(opens), ".3f"))
    title = "all day" if turns == 1 else " to ".join(hms([24 * first.turns, 24 * last.turns], 0))
    return Report(title, len(opens.jd1), columns)


def _iso_text(instant: Instants) -> str:
    """Write a single time as a report's column would."""
    return str(time_columns(_as_one_row(instant), None)[0].cells(slice(1))[0])


def _end_columns(name: str, instants: Instants, zone: tzinfo | None) -> list[Column]:
    """Make the columns for the windows' starts or stops. With a zone, text shows only its time."""
    time, *local = time_columns(instants, zone, 3)
    return [
        time._replace(key=name, heading=None if local else f"{name} ({instants.scale.upper()})"),
        *(each._replace(key=f"{name}_local", heading=f"{name} ({zone})") for each in local),
    ]


def table(options: Namespace) -> Report:
    """Report an almanac of mean and apparent sidereal time."""
    from ..tables import almanac_hours, almanac_rows

    model, reader, (site, place) = model_of(options), reader_of(options), place_of(options)
    if options.local_steps and reader.zone is None:
        raise ValueError("--local-steps counts on the clock of a zone; give --timezone too")
    texts = options.start, options.stop
    start, stop = map(reader.settled_by(texts).read_one, texts)
    span = Span(start, in_scale_of(stop, start), site, reader.zone)
    rows = almanac_rows(span, read_duration(options.step, "step"), options.local_steps)
    family = family_of(model)
    hours = almanac_hours(rows, span.site, *family)

    columns = time_columns(rows, reader.zone)
    for kind, each in zip(("mean", "apparent"), family, strict=True):
        if options.kind in (None, kind):
            columns += hour_columns(kind, f"{kind} ({each.name})", hours[kind])
    seconds = hours["equation_of_equinoxes"] * 3600
    columns.append(column("equation_of_equinoxes_s", "eq. of equinoxes (s)", seconds, "+.4f"))
    columns += hour_columns("earth_rotation_angle", "rotation angle", hours["earth_rotation_angle"])
    return Report(f"Sidereal time at {place}", len(rows.jd1), columns)


def night(options: Namespace) -> Report:
    """Report sunset, the twilights, the Moon and some targets, for one night or many."""
    from .._arguments.target_forms import read_labelled
    from .._night.calendar import read_limits
    from .._night.pages import report_on_nights, table_of_nights, table_of_one_night
    from .._night.text import page_lines, range_lines

    calendar, dates, place = _calendar_and_dates(options, by_day=False)
    limits = read_limits(options.twilight, options.min_altitude)
    report = report_on_nights(dates.ravel(), calendar, read_labelled(targets_of(options)), limits)
    if options.format == "text":
        return Report("\n".join((range_lines if dates.shape else page_lines)(report, place)), 0, [])

    table = table_of_nights(report) if dates.shape else table_of_one_night(report)
    if not dates.shape:  # CSV and JSON have no place for a heading.
        table.add_column(table.meta["date"], 0, "date")
        for name in ("moon_illumination", "dark_hours"):
            table.add_column(table.meta[name], -1, name)
    return Report("", len(table), _table_columns(table))


def rise_set(options: Namespace) -> Report:
    """Report each rising, transit and setting in some calendar days."""
    from .._arguments.target_forms import read_labelled
    from .._night.pages import table_of_days
    from .._night.text import day_lines

    calendar, dates, place = _calendar_and_dates(options, by_day=True)
    targets = read_labelled(targets_of(options) or {"Sun": "sun"})
    table = table_of_days(dates.ravel(), calendar, targets)
    if options.format == "text":
        return Report("\n".join(day_lines(table, list(targets), place)), 0, [])
    return Report("", len(table), _table_columns(table))


def _calendar_and_dates(options: Namespace, *, by_day: bool) -> tuple[Calendar, FloatArray, str]:
    """Read the site and dates of ``night`` or ``rise-set``. The last result names the site."""
    from .._night.calendar import read_calendar, read_dates

    reader = reader_of(options)
    location, place = location_of(options, "rising and setting" if by_day else "a night")
    calendar = read_calendar(location, reader.zone, _horizon(options.horizon))
    date = "now" if options.date is None else options.date
    reader = reader.settled_by(filter(None, [date, options.last_date]))
    return calendar, read_dates(date, options.last_date, calendar, reader, by_day=by_day), place


def _horizon(text: str | None) -> u.Quantity | str | None:
    """Read ``--horizon``: an altitude becomes an angle, and a word such as dip stays text."""
    if text is None or not any(map(str.isdigit, text)):
        return text
    return 360 * read_latitude(text, "--horizon").turns * u.deg


def _table_columns(table: QTable) -> list[Column]:
    """Make a table's columns for CSV and JSON: sidereal time in hours, other angles in degrees."""
    return [each for name in table.colnames for each in _columns(name, table[name])]


def _columns(name: str, values: Time | ArrayLike) -> list[Column]:
    """Make the report's columns for one column of a table. An ``Angle`` gives two."""
    if isinstance(values, Time):
        return [time_columns(read_instants(values), None, 3)[0]._replace(key=name)]
    if isinstance(values, Angle):
        return hour_columns(name, name, values.hour)
    if isinstance(values, u.Quantity):
        return [column(f"{name}_deg", name, values.to_value(u.deg))]
    return [column(name, name, values)]


def headers(options: Namespace) -> Report:
    """Check the sidereal time that FITS headers record."""
    from .._fits.verdicts import is_fault
    from ..headers import check_headers

    site, place = place_of(options) if has_place(options) else (None, "each header's own site")
    # astropy remarks on every card that breaks the standard, and on data that are cut short.
    warnings.filterwarnings("ignore", module=r"astropy\.io\.fits")
    rows = check_headers(options.files, site, tolerance=options.tolerance)
    columns = [
        column("file", "file", [_printable(name) for name in rows["file"]]),
        *time_columns(read_instants(rows["time"]), None, 3),
        _hours("sidereal", "computed", rows["sidereal_hours"].value, options.format),
        _hours("recorded", "recorded", rows["recorded_hours"].value, options.format),
        column("difference_s", "difference (s)", rows["difference_s"].value.round(4), "+.2f"),
        column("verdict", "verdict", rows["verdict"]),
    ]
    faults = sum(map(is_fault, rows["verdict"]))
    title = f"Apparent sidereal time at {place}: {faults} of {len(rows)} files at fault"
    return Report(title, len(rows), columns, int(faults > 0))


def _hours(stem: str, heading: str, hours: FloatArray, format: str) -> Column:
    """Make one column of hours: ``HH:MM:SS`` for text, and decimal for CSV and JSON."""
    decimal, sexagesimal = hour_columns(stem, heading, hours)
    return sexagesimal if format == "text" else decimal


def _printable(name: str) -> str:
    """Escape the bytes of a file's name that are in no encoding."""
    return name.encode("utf-8", "backslashreplace").decode()


#: The other two, ``check`` and ``clock``, are the function ``run`` in a module of their name.
_SUBCOMMANDS = {each.__name__: each for each in (at, add, when, table, night, rise_set, headers)}
