"""``sidereal check``: another program's sidereal times in a file, or our own against ERFA."""

from argparse import Namespace

import numpy as np
from astropy import units as u
from numpy.typing import NDArray

from .._arguments.time_argument import read_instants
from .._astropy.masks import unmask
from .._diagnosis.values import NotAnAngleError
from .._parse.cell_types import texts_of
from .._tables.find_times import find_column
from .._tables.opening import open_log
from .._tables.read_times import has_time
from ..diagnosis import Diagnosis, diagnose
from ..validation import cross_check
from .commands import joined_times
from .options import request_of, site_for
from .output import Report, column, tell, time_columns

_OPTIONS_FOR_A_FILE = (
    *("column", "unit", "time_column", "date", "sheet"),
    *("longitude", "site", "scale", "timezone", "time_format", "calendar"),
)


def run(options: Namespace) -> Report:
    """Diagnose a column of a file, or with no file check this package."""
    if options.file is None:
        if given := [name for name in _OPTIONS_FOR_A_FILE if getattr(options, name)]:
            raise ValueError(f"--{given[0].replace('_', '-')} is for a file; give its name too")
        return _against_erfa()
    if options.column is None:
        raise ValueError("give --column NAME, to say which column holds the sidereal times")
    found = _diagnose_file(options)
    status = 0 if found.explained and not found.mistakes else 1
    if options.format == "text":
        return Report(str(found), 0, [], status)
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
    return Report("", 1, [column(key, key, np.array([x])) for key, x in row.items()], status)


def _diagnose_file(options: Namespace) -> Diagnosis:
    """Read the times, the site and the column of values, and diagnose them."""
    request = request_of(options)
    with open_log(options.file, request) as (_, times):
        table, index = times.table, find_column(times.table, options.column)
        if index in times.columns:
            raise ValueError(f"{table.describe([index])} holds the time; give another --column")
        batches = [each for each in table.batches([*times.columns, index]) if each.numbers]
        parts = [times.read(batch) for batch in batches]
        if not any(has_time(part).any() for part in parts):
            raise times.no_time_error()
        site, _, about_the_site = site_for(times, options)
    values = np.concatenate([_as_values(batch.cells[-1]) for batch in batches])
    time = joined_times(parts, parts[0].scale)
    longitude = 360 * site.longitude.turns if site and site.is_on_crust else "greenwich"
    try:
        found = diagnose(time, values, longitude, unit=options.unit)
    except NotAnAngleError as error:
        number = np.concatenate([batch.numbers for batch in batches])[error.index]
        raise ValueError(error.message(table.place(number, [index]))) from None
    for notice in times.notices() + about_the_site:
        tell(notice)
    return found


def _as_values(cells: list[str] | NDArray[np.generic]) -> NDArray[np.generic]:
    """Keep a column of floats as it is, since its type shows its rounding. Make any other text."""
    if isinstance(cells, np.ndarray) and cells.dtype.kind == "f" and cells.ndim == 1:
        numbers, mask = unmask(cells)
        gap = numbers.dtype.type(np.nan)
        return np.asarray(numbers if mask is None else np.where(mask, gap, numbers))
    if not isinstance(cells, list) and getattr(cells, "ndim", None) != 1:
        raise ValueError("--column must hold one sidereal time in each row")
    return np.array(texts_of(cells), object)


def _against_erfa() -> Report:
    """Compare every model and routine with ERFA."""
    rows = cross_check(routines=True)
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
    verdict = f"{failures} of {len(rows)} FAILED" if failures else "every model and routine passed"
    return Report(f"Against ERFA in 1900-2100, {verdict}", len(rows), columns, int(failures > 0))
