"""The inputs. Each call makes a new ``Time``, since astropy keeps its conversions on one."""

from collections.abc import Callable
from typing import Any

import numpy as np
from astropy import units as u
from astropy.coordinates import EarthLocation, SkyCoord
from astropy.time import Time
from timing import Job

import astropy_sidereal as sid
from astropy_sidereal._core import cache

MILLION = 10**6
#: astropy's cost per element is flat from here on.
FOR_ASTROPY = 10_000
SITE = EarthLocation(-70.7345 * u.deg, -30.24 * u.deg, 2700 * u.m)
STAR = SkyCoord(101.28716 * u.deg, -16.71612 * u.deg)

Workload = Callable[[int], Any]


def dates(size: int, first_year: float, last_year: float) -> tuple[Any, Any]:
    """Random two-part Julian dates."""
    rng = np.random.default_rng(0)
    days = rng.uniform(first_year - 2000, last_year - 2000, size) * 365.25
    return 2451544.5 + np.floor(days), rng.random(size)


def random_times(size: int, first_year: float, last_year: float, scale: str = "utc") -> Time:
    """The same dates as a ``Time``."""
    return Time(*dates(size, first_year, last_year), format="jd", scale=scale)


def night(size: int) -> Time:
    """UTC times in 12 hours, in order."""
    return Time(2460310.5, np.linspace(-0.1, 0.4, size), format="jd")


def archive(size: int) -> Time:
    """Random UTC times in 1980–2024."""
    return random_times(size, 1980, 2024)


def one_by_one(size: int) -> list[Time]:
    """The times of a night, each on its own."""
    return list(night(size))


def ours(workload: Workload, size: int, kind: str = "apparent", model: str | None = None) -> Job:
    """Local sidereal time by this package."""
    return Job(size, lambda: workload(size), lambda t: sid.sidereal_time(t, kind, SITE, model))


def astropy(workload: Workload, size: int, kind: str = "apparent", model: str | None = None) -> Job:
    """Local sidereal time by ``Time.sidereal_time``."""
    return Job(size, lambda: workload(size), lambda t: t.sidereal_time(kind, SITE, model))


def cold(job: Job) -> Job:
    """The job with an empty block cache, and the tables loaded."""
    return job._replace(prepare=lambda: (job.prepare(), cache.clear())[0])


def warm(job: Job) -> Job:
    """The job with the blocks that it needs in the cache."""
    return job._replace(prepare=lambda: (job.run(job.prepare()), job.prepare())[1])


def in_a_loop(job: Job) -> Job:
    """The job with a call for each element."""
    return job._replace(run=lambda elements: [job.run(each) for each in elements])
