"""The subcommands. Each imports what only it needs, so that the others start sooner."""

import os
import sys
import time
import warnings
from argparse import Namespace
from collections.abc import Iterator
from datetime import UTC, datetime, tzinfo
from itertools import islice
from typing import Any

import numpy as np
from astropy import units as u

from .._arguments.locations import read_timezone
from .._astropy.masks import unmask
from .._core.models import Model
from .._core.units import SECONDS_PER_DAY, FloatArray, visible
from .._earth.instants import Instants
from .._earth.local_angle import local_angle
from .._earth.meridian import Meridian
from .._parse.errors import as_flag, options_spelled
from .._parse.time_reader import TimeReader
from .._report import hms, signed_hms
from .._settings import orientation, using_orientation
from .._warnings import quietly, warning_held_back
from ..sidereal import earth_orientation
from .options import (
    calendar_of,
    given_targets,
    joined_times,
    location_of,
    log_of,
    model_of,
    open_log,
    place_of,
    reader_of,
    site_for,
    span_of,
    typed_times,
)
from .output import (
    Column,
    Destination,
    Report,
    column,
    hour_columns,
    progress,
    redraw,
    table_columns,
    tell,
    tell_warnings,
    time_columns,
    write,
)


def run(options: Namespace) -> int:
    """Run the subcommand, print its report if it has one, and return the exit status."""
    with (
        warnings.catch_warnings(record=True) as caught,
        warning_held_back() as pending,
        options_spelled(as_flag),
        using_orientation(options.orientation or orientation()),
    ):
        report = _SUBCOMMANDS[options.command](options)
    tell(*(f"warning: {each.message}" for each in caught))
    tell_warnings(pending)
    if report is None:
        return 0
    write(report, options.format)
    return report.status


def at(options: Namespace) -> Report:
    """Report the sidereal time at typed times, and at those of files."""
    model, reader = model_of(options), reader_of(options)
    words = [word for word in options.times if word != "-"]
    files = options.input or []
    if "-" in options.times and "-" not in files:
        files.append("-")
    if not files and (options.time_column or options.sheet or options.date):
        raise ValueError("--time-column, --sheet and --date are for a file; give it with --input")

    parts = typed_times(words if words or files else ["now"], reader)
    site, place = place_of(options)
    for name in files:
        log = log_of(name, options, with_site=len(words + files) == 1)
        tell(*log.notices)
        parts += log.times
        if log.site is not None:
            site, place = log.site, log.place

    # The times may have a scale of their own, which is kept unless the options ask for another.
    scales = {part.scale for part in parts}
    keeps_scale = len(scales) == 1 and options.scale is None and reader.zone is None
    instants = joined_times(parts, scales.pop() if keeps_scale else reader.scale)
    if options.explain:
        columns, size = _steps(instants.unmasked(), model, site)
        return Report(_title(model, place), size, columns)
    columns = time_columns(instants, reader.zone, None) + _readings(instants, model, site)
    return Report(_title(model, place), len(instants.jd1), columns)


def _steps(instants: Instants, model: Model, site: Meridian) -> tuple[list[Column], int]:
    """Make the columns of ``--explain``, with each step to each answer, and count their rows."""
    from astropy.table import vstack

    from ..tables import table_of_steps

    each_time = map(instants.at, instants.jd1, instants.jd2)
    rows = vstack([table_of_steps(model, one, site) for one in each_time])
    return [each._replace(guarded=False) for each in table_columns(rows.items())], len(rows)


def _readings(instants: Instants, model: Model, site: Meridian) -> list[Column]:
    """Make the columns of sidereal time, and of the source of UT1 and its uncertainty."""
    hours = np.where(visible(instants.mask), local_angle(model, instants, site, 24.0), np.nan)
    earth = earth_orientation(instants)
    uncertainty, _ = unmask(earth.uncertainty)  # It is NaN under the mask.
    return [
        *hour_columns("sidereal", "sidereal time", hours),
        column("kind", None, np.broadcast_to(model.kind, hours.shape)),
        column("model", None, np.broadcast_to(model.name, hours.shape)),
        column("source", "source of UT1", earth.source),
        column("uncertainty_s", "uncertainty (s)", uncertainty.value.round(7), ".6f"),
    ]


def _title(model: Model, place: str) -> str:
    """Name the kind of sidereal time, its model and the site."""
    return f"{model.kind.capitalize()} sidereal time ({model.name}) at {place}"


def add(options: Namespace) -> None:
    """Write a table back, with columns of sidereal time added."""
    from .._tables.base_table import Batch
    from .._tables.formats import require_fitting_name
    from .._tables.new_columns import Plan

    model, output = model_of(options), "-" if options.output is None else options.output
    destination = Destination(output, options.overwrite)
    with open_log(options.file, options) as (kind, times):
        table = times.table
        require_fitting_name(destination.unpacked_name, kind)
        if output == "-" and not table.is_text and (options.output is None or sys.stdout.isatty()):
            raise ValueError(f"{options.file!r} is {kind.name}, not text; give --output OUT")
        site, place, about_the_site = site_for(times, options)
        plan = Plan(times, model, site, given_targets(options), place)
        if options.latitude is not None and not plan.has_target:
            plan.notices.append(
                f"{table.source} has no columns of RA and Dec to use; give --target for an altitude"
            )

        def compute(batch: Batch) -> list[FloatArray]:
            show_row(batch.numbers[-1])
            return plan.addition.compute(batch)

        with destination.writing() as file:
            with progress(table.size) as show_row:
                table.write(file, plan.addition._replace(compute=compute))
            plan.finish()
            added = f"added {plan.title[0].lower()}{plan.title[1:]}"
            tell(*times.notices(), *about_the_site, *plan.notices, added, *plan.surprises)


def when(options: Namespace) -> Report:
    """Report when it is next a sidereal time, or between two; with ``--until``, every time."""
    from .._arguments.quantities import read_window
    from .._arguments.time_argument import read_instants
    from ..events import find_time, find_times, find_windows

    model, reader = model_of(options), reader_of(options)
    site, place = place_of(options)
    start, stop, span = span_of(options, reader)
    search: dict[str, Any] = {"location": site, "kind": model.kind, "model": model.name}
    if options.last is None:
        if stop is None:
            found = read_instants(find_time(options.lst, start, **search).reshape(1))
        else:
            found = read_instants(find_times(options.lst, start, stop, **search))
        columns = time_columns(found, reader.zone, 6) + _readings(found, model, site)
        return Report(f"{_title(model, place)}, {span}", len(found.jd1), columns)

    first, turns = read_window(options.lst, options.last)
    ends = 24 * np.array([first.turns, first.turns + turns])
    if stop is None:  # A window that is closing at this very moment is not the next.
        soon = start.later_by(1e-3 / SECONDS_PER_DAY if turns else 0.0)
        stop = find_time(options.last, soon, **search)
    windows = find_windows(options.lst, options.last, start, stop, **search)
    columns = []
    for name in "start", "stop":  # With a zone, text shows only the local times.
        utc, *local = time_columns(windows[name], reader.zone)
        heading = f"{name} ({reader.zone or start.scale.upper()})"
        columns.append(utc._replace(key=name, heading=None if local else heading))
        columns += [each._replace(key=f"{name}_local", heading=heading) for each in local]
    days = read_instants(windows["stop"]).days_after(read_instants(windows["start"]))
    columns.append(column("hours", "hours", 24 * days, ".3f"))
    between = "all day" if turns == 1 else " to ".join(hms(ends, 0))
    return Report(f"{_title(model, place)}, {between}, {span}", len(windows), columns)


def table(options: Namespace) -> Report:
    """Report an almanac of mean and apparent sidereal time."""
    from ..tables import almanac

    model_of(options)  # It refuses a model that lacks the kind.
    reader = reader_of(options)
    site, place = place_of(options)
    if options.local_steps and reader.zone is None:
        raise ValueError("--local-steps counts on the clock of a zone; give --timezone too")
    reader = reader.settled_by([options.start, options.stop])
    span = reader.read_one(options.start), reader.read_one(options.stop), options.step
    rows = almanac(
        *span, site, options.model, timezone=reader.zone, local_steps=options.local_steps
    )

    columns = time_columns(rows["time"], reader.zone, None)
    for kind in [options.kind] if options.kind else ["mean", "apparent"]:
        columns += hour_columns(kind, f"{kind} ({rows.meta[f'{kind}_model']})", rows[kind].value)
    seconds = rows["equation_of_equinoxes"].value * 3600
    columns.append(column("equation_of_equinoxes_s", "eq. of equinoxes (s)", seconds, "+.4f"))
    rotation = rows["earth_rotation_angle"].value
    columns += hour_columns("earth_rotation_angle", "rotation angle", rotation)
    return Report(f"Sidereal time at {place}", len(rows), columns)


def night(options: Namespace) -> Report:
    """Report sunset, the twilights, the Moon and some targets, for one night or many."""
    from .._arguments.target_forms import read_labelled
    from .._night.calendar import read_limits
    from .._night.pages import (
        page_lines,
        range_lines,
        report_on_nights,
        table_of_nights,
        table_of_one_night,
    )

    calendar, dates, place = calendar_of(options, by_day=False)
    limits = read_limits(options.twilight, options.min_altitude)
    targets = read_labelled(given_targets(options))
    nights = report_on_nights(dates.ravel(), calendar, targets, limits)
    if options.format == "text":
        lines = range_lines(nights, place) if dates.shape else page_lines(nights, place)
        return Report("\n".join(lines))

    rows = table_of_nights(nights) if dates.shape else table_of_one_night(nights)
    if not dates.shape:  # CSV and JSON have no place for a heading.
        rows.add_column(rows.meta["date"], 0, "date")
        for name in "moon_illumination", "dark_hours":
            rows.add_column(rows.meta[name], -1, name)
    return Report("", len(rows), table_columns(rows.items()))


def rise_set(options: Namespace) -> Report:
    """Report each rising, transit and setting in some calendar days."""
    from .._arguments.target_forms import read_labelled
    from .._night.pages import day_lines, table_of_days

    calendar, dates, place = calendar_of(options, by_day=True)
    targets = read_labelled(given_targets(options) or {"Sun": "sun"})
    rows = table_of_days(dates.ravel(), calendar, targets)
    if options.format == "text":
        return Report("\n".join(day_lines(rows, list(targets), place)))
    return Report("", len(rows), table_columns(rows.items()))


def clock(options: Namespace) -> None:
    """Show UTC, local and sidereal time, and some targets, once a second."""
    from ..pointing import horizontal, hour_angle

    if options.count is not None and options.count < 1:
        raise ValueError("--count must be a whole number from 1 up")
    is_terminal = sys.stdout.isatty() and os.environ.get("TERM") != "dumb"

    def reading(second: int) -> list[str]:
        now = TimeReader(format="unix").read_column([second])
        (sidereal,) = hms(local_angle(model, now, site, 24.0), 1)
        rows = []
        for label, target in targets.items():
            angle = signed_hms(hour_angle(now, target, site).hour[0], 0)
            rows.append((label, angle, horizontal(now, target, site).altitude.deg[0]))
        return _clock_lines(second, zone, sidereal, not site.is_on_crust, rows, is_terminal)

    with warning_held_back() as pending:  # Warnings cannot wait for the end, as there may be none.
        model, targets = model_of(options), given_targets(options)
        site, place = location_of(options, "a target") if targets else place_of(options)
        zone = read_timezone(options.timezone, site)
        reading(int(time.time()))
    tell_warnings(pending)

    readings = (quietly(reading, second) for second in islice(_seconds(), options.count))
    if is_terminal:
        heading = [f"{model.kind.capitalize()} sidereal time ({model.name})", f"at {place}"]
        redraw(heading + lines for lines in readings)
    else:
        for lines in readings:
            print(*lines, sep="  ", flush=True)


def _clock_lines(
    second: int,
    zone: tzinfo | None,
    sidereal: str,
    is_greenwich: bool,
    targets: list[tuple[str, str, float]],
    is_terminal: bool,
) -> list[str]:
    """Word one reading of the clock. Each target has a label, an hour angle and an altitude."""
    utc = datetime.fromtimestamp(second, UTC)
    local = utc.astimezone(zone)
    if not is_terminal:
        lines = [f"UTC {utc:%Y-%m-%dT%H:%M:%S}", f"local {local.isoformat()}"]
        lines.append(f"Greenwich-ST {sidereal}" if is_greenwich else f"LST {sidereal}")
        return lines + [f"{label} HA {angle} alt {up:+.2f}" for label, angle, up in targets]

    lines = [f"UTC       {utc:%H:%M:%S  %Y-%m-%d}", f"local     {local:%H:%M:%S  %Y-%m-%d  %Z}"]
    lines.append(f"sidereal  {sidereal}  Greenwich" if is_greenwich else f"sidereal  {sidereal}")
    if targets:
        width = max(len(label) for label, _, _ in targets)
        lines += ["", f"{'':{width}}  hour angle  altitude"]
        lines += [f"{label:{width}}  {angle:>10}  {up:+8.2f}" for label, angle, up in targets]
    return lines


def _seconds() -> Iterator[int]:
    """Yield the Unix time now, and then each second as it begins. Missed ones are left out."""
    while True:
        second = int(time.time())
        yield second
        while int(time.time()) == second:
            time.sleep(1 - time.time() % 1)


def headers(options: Namespace) -> Report:
    """Check the sidereal time that FITS headers record."""
    from .._fits.verdicts import is_fault
    from ..headers import check_headers

    has_place = options.longitude is not None or options.site is not None
    site, place = place_of(options) if has_place else (None, "each header's own site")
    # astropy remarks on every card that breaks the standard, and on data that are cut short.
    warnings.filterwarnings("ignore", module=r"astropy\.io\.fits")
    rows = check_headers(options.files, site, tolerance=options.tolerance)

    # A file's name may have bytes that are in no encoding.
    names = [name.encode("utf-8", "backslashreplace").decode() for name in rows["file"]]
    columns = [column("file", "file", names), *time_columns(rows["time"])]
    for stem, heading in ("sidereal", "computed"), ("recorded", "recorded"):
        decimal, sexagesimal = hour_columns(stem, heading, rows[f"{stem}_hours"].value)
        columns.append(sexagesimal if options.format == "text" else decimal)
    seconds = rows["difference_s"].value.round(4)
    columns.append(column("difference_s", "difference (s)", seconds, "+.2f"))
    columns.append(column("verdict", "verdict", rows["verdict"]))
    faults = [verdict for verdict in rows["verdict"] if is_fault(verdict)]
    title = f"Apparent sidereal time at {place}: {len(faults)} of {len(rows)} files at fault"
    return Report(title, len(rows), columns, status=1 if faults else 0)


def check(options: Namespace) -> Report:
    """Diagnose a file's column of sidereal times, or with no file check this package."""
    from .._diagnosis.values import NotAnAngleError
    from ..diagnosis import diagnose

    if options.file is None:
        return _against_erfa(options)
    if options.column is None:
        raise ValueError("give --column NAME, to say which column holds the sidereal times")
    log = log_of(options.file, options, with_site=True)
    times = joined_times(log.times, log.times[0].scale)
    longitude = 360 * log.site.longitude.turns if log.site and log.site.is_on_crust else "greenwich"
    try:
        found = diagnose(times, np.concatenate(log.values), longitude, unit=options.unit)
    except NotAnAngleError as error:
        raise ValueError(error.message(log.place_of_value(error.index))) from None
    tell(*log.notices)

    row = {
        "kind": found.kind,
        "models": " ".join(found.models),
        "mistakes": " ".join(found.mistakes),
        "error_s": found.error.value,
        "residual_s": found.residual.value,
        "explained": found.explained,
        "unit": found.unit,
        "offset_s": np.nan if found.offset is None else found.offset.value,
        "drift_s_per_day": np.nan if found.drift is None else found.drift.value,
        "alternatives": " ".join("+".join(codes) for codes in found.alternatives),
        "text": " ".join(found.paragraphs),
    }
    status = 0 if found.explained and not found.mistakes else 1
    if options.format == "text":
        return Report(str(found), status=status)
    return Report("", 1, [column(key, key, np.array([x])) for key, x in row.items()], status)


def _against_erfa(options: Namespace) -> Report:
    """Compare every model and routine with ERFA."""
    from ..validation import cross_check

    for name, value in vars(options).items():
        if value and name not in ("command", "format", "orientation"):
            raise ValueError(f"--{name.replace('_', '-')} is for a file; give its name too")
    rows = cross_check(routines=True)
    (worst_time,) = time_columns(rows["worst_time"])
    columns = [
        column("kind", "kind", rows["kind"]),
        column("model", "model", rows["model"]),
        column("max_error_uas", "largest (uas)", rows["max_error"].to_value(u.uas), ".4f"),
        column("rms_error_uas", "rms (uas)", rows["rms_error"].to_value(u.uas), ".4f"),
        worst_time._replace(key="worst_time", heading="worst time (UT1)"),
        column("passed", "passed", rows["passed"]),
    ]
    failures = np.count_nonzero(~rows["passed"])
    verdict = f"{failures} of {len(rows)} FAILED" if failures else "every model and routine passed"
    return Report(f"Against ERFA in 1900-2100, {verdict}", len(rows), columns, 1 if failures else 0)


_SUBCOMMANDS = {
    each.__name__.replace("_", "-"): each
    for each in (at, add, when, table, night, rise_set, clock, headers, check)
}
