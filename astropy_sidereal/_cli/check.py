"""``sidereal check``."""

from argparse import Namespace

import numpy as np
from astropy import units as u

from .._arguments.instants import read_instants
from ..validation import cross_check
from .output import Report, column, time_columns


def run(options: Namespace) -> Report:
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
