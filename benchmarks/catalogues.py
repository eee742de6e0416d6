"""Targets in tables: ``add_columns`` on a log whose rows each have their own frame or motion."""

from functools import partial

import numpy as np
from astropy.table import Table
from timing import Job, duration, race, verdicts
from workloads import SITE

import astropy_sidereal as sid

ROWS = 100_000
_MOST_NANOSECONDS_A_ROW = 20_000


def _log(rows: int, **columns: np.ndarray) -> Table:
    rng = np.random.default_rng(0)
    positions = {"ra": rng.uniform(0, 360, rows), "dec": rng.uniform(-90, 90, rows)}
    return Table({"mjd": 60000 + np.linspace(0, 0.5, rows), **positions, **columns})


def measure(rows: int = ROWS) -> bool:
    """Print the cost of a row, and say whether it is within the target for each kind of table."""
    ones = np.ones(rows)
    logs = {
        "an equinox in each row, FK5": _log(rows, equinox=np.linspace(1990, 2025, rows)),
        "an equinox in each row, FK4": _log(rows, equinox=np.linspace(1900, 1980, rows)),
        "Gaia's motions": _log(rows, pmra=ones, pmdec=ones, parallax=ones, ref_epoch=2016 * ones),
        "the ICRS": _log(rows),
    }
    add = partial(sid.add_columns, location=SITE)
    costs = race(*(Job(rows, log.copy, add) for log in logs.values()))
    target = _MOST_NANOSECONDS_A_ROW
    return verdicts(
        (f"add_columns, {name}", duration(cost), duration(target), cost <= target)
        for name, cost in zip(logs, costs, strict=True)
    )
