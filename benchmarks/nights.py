"""``night`` and ``rise_set_table`` for a catalogue of stars."""

import numpy as np
from astropy import units as u
from astropy.table import Table
from timing import Job, duration, race, show, verdicts

import astropy_sidereal as sid

SITE = sid.Site(longitude=-70.7345, latitude=-30.24, timezone="America/Santiago")
DATE = "2024-03-01"


def _catalogue(size: int) -> Table:
    """Named stars all over the sky."""
    rng = np.random.default_rng(0)
    ra, dec = rng.uniform(0, 360, size), np.degrees(np.arcsin(rng.uniform(-1, 1, size)))
    return Table({"name": [f"star {k}" for k in range(size)], "ra": ra * u.deg, "dec": dec * u.deg})


def measure(size: int = 1000) -> bool:
    """Print the cost of a call, and say whether the targets are met."""
    show(f"{size:,} targets on one date, warm", "a call", "target")
    calls = {
        "night": (50e6, lambda stars: sid.night(DATE, SITE, targets=stars)),
        "rise_set_table": (35e6, lambda stars: sid.rise_set_table(stars, DATE, SITE)),
    }
    costs = race(*(Job(1, lambda: _catalogue(size), call) for _, call in calls.values()))
    return verdicts(
        (name, duration(cost), duration(limit), cost < limit)
        for (name, (limit, _)), cost in zip(calls.items(), costs, strict=True)
    )
