"""The speed targets, each a ratio within one run."""

import os
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any

import erfa
import numpy as np
from timing import Job, compare, duration, race, show, times, verdicts
from workloads import (
    FOR_ASTROPY,
    MILLION,
    SITE,
    Workload,
    archive,
    astropy,
    cold,
    dates,
    in_a_loop,
    night,
    one_by_one,
    ours,
    random_times,
    warm,
)

import astropy_sidereal as sid

_FIRST_ANSWER = """
from astropy.time import Time
from astropy.utils import iers
iers.conf.auto_download = False
time = Time("2024-01-01")
"""


def _both(workload: Workload, *model: str, state: Callable[[Job], Job] = warm) -> tuple[Job, Job]:
    return state(ours(workload, MILLION, *model)), astropy(workload, FOR_ASTROPY, *model)


def _from_dates(name: str, size: int, years: tuple[int, int], copies: int) -> tuple[Job, Job]:
    def job(module: ModuleType) -> Job:
        return Job(size, lambda: dates(size, *years) * copies, lambda d: getattr(module, name)(*d))

    return cold(job(sid.jd)), job(erfa)


def _on_two_floats(module: ModuleType) -> Job:
    gmst82, days = module.gmst82, np.linspace(0, 1, 2000).tolist()
    return Job(len(days), lambda: days, lambda days: [gmst82(2460310.5, day) for day in days])


def _python(*arguments: str) -> Job:
    command = [sys.executable, "-P", *arguments]
    with_bytecode = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}  # as after pip install
    return Job(
        1,
        lambda: with_bytecode,
        lambda env: subprocess.run(command, env=env, check=True, stdout=subprocess.DEVNULL),
    )


def _by_the_conventions(job: Job) -> Job:
    def run(time: Any) -> None:
        with sid.conf.set_temp("orientation", "IERS2010"):
            job.run(time)

    return job._replace(run=run)


def against_astropy_and_erfa() -> bool:
    """Cost per element against astropy and pyerfa."""
    show("", "ours", "theirs", "ratio", "target")
    scalar = (in_a_loop(each(one_by_one, 100)) for each in (ours, astropy))
    met = [
        compare("night", 10_000, *_both(night)),
        compare("archive, cold", 2000, *_both(archive, state=cold)),
        compare("archive, warm", 7000, *_both(archive)),
        compare("archive, local mean IAU1982", 100, *_both(archive, "mean", "IAU1982")),
        compare("one Time per call", 100, *scalar),
        compare("sparse, cold (pyerfa)", 10, *_from_dates("gst06a", 2000, (-3000, 7000), 2)),
        compare("jd.gmst82 (pyerfa)", 75, *_from_dates("gmst82", MILLION, (1900, 2100), 1)),
        compare("jd.gmst82 on two floats (pyerfa)", 1, *map(_on_two_floats, (sid.jd, erfa))),
        compare(
            "from starting Python to the first answer",
            2,
            _python(
                "-c",
                _FIRST_ANSWER
                + "import astropy_sidereal as sid; sid.sidereal_time(time, 'apparent', 10)",
            ),
            _python("-c", _FIRST_ANSWER + "time.sidereal_time('apparent', 10)"),
        ),
    ]
    child = subprocess.run(
        [sys.executable, Path(__file__).with_name("run.py"), "--bare", "numpy"],
        env=os.environ | {"ASTROPY_SIDEREAL_BACKEND": "numpy"},
    )
    return all(met) and child.returncode == 0


def on_the_numpy_back_end() -> bool:
    """The night on the back end in use."""
    return compare(f"night, {sid.backend()} back end", 2000, *_both(night))


def limits() -> bool:
    """Costs that have a ceiling."""

    def outside(scale: str, *years: int) -> Job:
        return warm(ours(lambda n: random_times(n, *years, scale), MILLION))

    jobs = {
        "find_time, archive": (
            1000,
            Job(MILLION, lambda: archive(MILLION), lambda t: sid.find_time(18.6, t, SITE)),
        ),
        "TDB in 1980–2024, warm": (150, outside("tdb", 1980, 2024)),
        "UTC in 1600–1960, warm": (150, outside("utc", 1600, 1960)),
        "TT in 1000–1960, warm": (150, outside("tt", 1000, 1960)),
        "UTC in 2030–2500, warm": (150, outside("utc", 2030, 2500)),
        "TT in 1900–2100, warm": (150, outside("tt", 1900, 2100)),
    }
    costs = {name: (limit, *race(job, rounds=4)) for name, (limit, job) in jobs.items()}
    show("", "measured", "at most")
    met = verdicts(
        (name, duration(ns), duration(most), ns <= most) for name, (most, ns) in costs.items()
    )

    conventions, default = race(_by_the_conventions(ours(night, MILLION)), ours(night, MILLION))
    ratio = conventions / default
    met &= verdicts(
        [
            (
                f"night, IERS2010: {duration(conventions)} over the default",
                times(ratio),
                "3×",
                ratio <= 3,
            )
        ]
    )
    ours_cost, python = race(_python("-m", "astropy_sidereal", "--help"), _python("-c", ""))
    show(f"sidereal --help: {duration(ours_cost)} over Python's start", times(ours_cost / python))

    cost, floor = race(
        warm(ours(night, MILLION)),
        Job(MILLION, lambda: night(MILLION), lambda t: np.add(t.jd1, t.jd2)),
    )
    show(f"night: {duration(cost)} over np.add's {duration(floor)}", times(cost / floor))
    return met
