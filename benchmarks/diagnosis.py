"""``diagnose``, on values that it explains soon, late, and not at all."""

from collections.abc import Callable
from functools import partial

import numpy as np
from astropy.time import Time
from timing import Job, duration, race, show, verdicts
from workloads import archive, cold

import astropy_sidereal as sid

#: The most seconds that a call may take, for each number of values.
TARGETS = {1000: 0.2, 10**6: 2.0}


def _right(times: Time) -> np.ndarray:
    return sid.gast(times).hour


def _with_two_mistakes(times: Time) -> np.ndarray:
    """UTC for UT1, and the equation of the equinoxes in arcseconds, printed to six decimals."""
    as_ut1 = Time(times.jd1, times.jd2, format="jd", scale="ut1")
    equation = sid.equation_of_equinoxes(as_ut1, "IAU1994").hour
    return ((sid.gmst82(as_ut1).hour + 15 * equation) % 24).round(6)


def _with_noise(times: Time) -> np.ndarray:
    """Nothing explains these, so every hypothesis is tried."""
    return _right(times) + np.random.default_rng(0).normal(0, 1e-6, len(times))


def _inputs(program: Callable[[Time], np.ndarray], size: int) -> tuple[Time, np.ndarray]:
    times = archive(size)
    return times, program(times)


def measure(targets: dict[int, float] = TARGETS) -> bool:
    """Print the cost of a call with an empty cache, and say whether the targets are met."""
    show("diagnose, dates in 1980–2024, cold", "a call", "target")
    programs = {"right": _right, "two mistakes": _with_two_mistakes, "noise": _with_noise}
    rows = []
    for size, limit in targets.items():
        for name, program in programs.items():
            job = Job(1, partial(_inputs, program, size), lambda pair: sid.diagnose(*pair))
            (cost,) = race(cold(job), rounds=3)
            is_met = cost < limit * 1e9
            rows.append((f"{size:,} values, {name}", duration(cost), duration(limit * 1e9), is_met))
    return verdicts(rows)
