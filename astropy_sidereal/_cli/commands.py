"""The four subcommands. Their docstrings are their help."""

from argparse import Namespace
from datetime import tzinfo
from typing import Any

import numpy as np
from astropy import units as u
from astropy.table import vstack

from .._core.models import Model
from .._earth.instants import Instants
from .._input.instants import read_instants
from .._input.sites import read_site
from .._output.steps import steps
from ..events import find_time
from ..sidereal import earth_orientation, sidereal_time
from ..tables import almanac
from ..validation import cross_check
from .columns import column, hour_columns, time_columns
from .files import read_times
from .options import model_of, place_of, reader_of, step_of
from .output import Report


def at(options: Namespace) -> Report:
    """The sidereal time at given times."""
    model, reader, (longitude, place) = model_of(options), reader_of(options), place_of(options)
    words = [word for word in options.times if word != "-"]
    files = options.input + ["-"] * ("-" in options.times and "-" not in options.input)
    typed = reader.read_words(words if words or files else ["now"])
    stamps = np.vstack([*typed, *(read_times(name, reader) for name in files)])
    if not options.explain:
        return _readings(reader.instants(stamps), model, longitude, place, reader.zone)

    rows = vstack([steps(model, reader.instants(each), read_site(longitude)) for each in stamps])
    columns = [column(name, name, rows[name]) for name in rows.colnames]
    return Report(_title(model, place), len(rows), columns)


def when(options: Namespace) -> Report:
    """The next time at which it is a given sidereal time."""
    model, reader, (longitude, place) = model_of(options), reader_of(options), place_of(options)
    start = reader.instants([reader.read(options.after)])
    found = find_time(options.lst, start.to_time(), longitude, kind=model.kind, model=model.name)
    report = _readings(read_instants(found), model, longitude, place, reader.zone, digits=6)
    after = time_columns(start, None)[0].cells(slice(1))[0]
    return report._replace(title=f"{report.title}, next from {after} {start.scale.upper()}")


def table(options: Namespace) -> Report:
    """An almanac of mean and apparent sidereal time."""
    model, reader, (longitude, place) = model_of(options), reader_of(options), place_of(options)
    start, stop = (reader.instants(reader.read(text)) for text in (options.start, options.stop))
    rows = almanac(start.to_time(), stop.to_time(), step_of(options), longitude, model.name)

    columns = time_columns(read_instants(rows["time"]), reader.zone)
    kinds = [options.kind] if options.kind else ["mean", "apparent"]
    for kind in kinds:
        columns += hour_columns(kind, f"{kind} ({rows.meta[kind + '_model']})", rows[kind].value)
    seconds = rows["equation_of_equinoxes"].value * 3600
    columns.append(column("equation_of_equinoxes_s", "eq. of equinoxes (s)", seconds, "+.4f"))
    rotation = rows["earth_rotation_angle"].value
    columns += hour_columns("earth_rotation_angle", "rotation angle", rotation)
    return Report(f"Sidereal time at {place}", len(rows), columns)


def check(options: Namespace) -> Report:
    """Compare every model with ERFA."""
    rows = cross_check()
    columns = [
        column("kind", "kind", rows["kind"]),
        column("model", "model", rows["model"]),
        column("max_error_uas", "largest (uas)", rows["max_error"].to_value(u.uas), ".4f"),
        column("rms_error_uas", "rms (uas)", rows["rms_error"].to_value(u.uas), ".4f"),
        time_columns(read_instants(rows["worst_time"]), None, 3)[0]._replace(
            key="worst_time", heading="worst time (UT1)"
        ),
        column("passed", "passed", rows["passed"]),
    ]
    failures = np.count_nonzero(~rows["passed"])
    verdict = f"{failures} of {len(rows)} models FAILED" if failures else "every model passed"
    return Report(f"Against ERFA in 1900-2100, {verdict}", len(rows), columns, int(failures > 0))


def _readings(
    instants: Instants,
    model: Model,
    longitude: Any,
    place: str,
    zone: tzinfo | None,
    digits: int | None = None,
) -> Report:
    time = instants.to_time()
    hours = sidereal_time(time, model.kind, longitude, model.name).value
    earth = earth_orientation(time)
    columns = [
        *time_columns(instants, zone, digits),
        *hour_columns("sidereal", "sidereal time", hours),
        column("kind", None, np.broadcast_to(model.kind, hours.shape)),
        column("model", None, np.broadcast_to(model.name, hours.shape)),
        column("source", "source of UT1", earth.source),
        column("uncertainty_s", "uncertainty (s)", earth.uncertainty.value.round(7), ".6f"),
    ]
    return Report(_title(model, place), len(hours), columns)


def _title(model: Model, place: str) -> str:
    return f"{model.kind.capitalize()} sidereal time ({model.name}) at {place}"
