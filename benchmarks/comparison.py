"""Every model, and other libraries at every size, including where this package loses."""

import shutil
import tempfile
from collections.abc import Callable
from functools import cache
from typing import Any

import ephem
import erfa
import numpy as np
import satkit
from astropy.time import Time
from astropy.utils import iers
from matplotlib.figure import Figure
from skyfield.api import load, wgs84
from timing import Job, duration, race, show, times
from workloads import (
    FOR_ASTROPY,
    MILLION,
    SITE,
    archive,
    astropy,
    cold,
    in_a_loop,
    night,
    ours,
    warm,
)

import astropy_sidereal as sid
from astropy_sidereal._core.models import MODELS
from astropy_sidereal._earth.utc import utc_days

SIZES = [10**power for power in range(8)]


def every_model() -> bool:
    """Each model on the archive, warm."""
    show("", "ours", "astropy", "ratio")
    for model in MODELS:
        name, our_job = f"{model.kind} {model.name}", ours(archive, MILLION, model.kind, model.name)
        if model.name == "Capitaine":
            show(name, duration(*race(our_job, rounds=3)))
            continue
        their_job = astropy(archive, FOR_ASTROPY, model.kind, model.name)
        our_cost, their_cost = race(our_job, their_job, rounds=3)
        show(name, duration(our_cost), duration(their_cost), times(their_cost / our_cost))
    return True


@cache
def _give_satkit_the_iers_table() -> tempfile.TemporaryDirectory:
    """Otherwise it would download one."""
    folder = tempfile.TemporaryDirectory()
    shutil.copy(iers.IERS_A_FILE, folder.name)
    satkit.utils.set_offline(True)
    satkit.utils.set_datadir(folder.name)
    return folder


def _for_satkit(time: Time) -> Any:
    _give_satkit_the_iers_table()
    made = [satkit.time.from_mjd(mjd) for mjd in np.ravel(time.mjd).tolist()]
    return made if time.shape else made[0]


def one_date() -> bool:
    """Apparent sidereal time for one date a call, and the largest error from astropy's."""
    time = Time(archive(2000).mjd.round(3), format="mjd")
    time = time[utc_days().day_length(np.floor(time.mjd)) == 86_400]  # as an MJD, they differ
    expected = time.sidereal_time("apparent", "greenwich").hour
    timescale, observer = load.timescale(builtin=True), ephem.Observer()
    two_part = list(zip(time.ut1.jd1, time.ut1.jd2, time.tt.jd1, time.tt.jd2, strict=True))

    def by_pyephem(day: float) -> float:
        observer.date = day
        return observer.sidereal_time()

    hour = np.pi / 12
    peers: dict[str, tuple[Callable[[], Any], Callable[[Any], Any], float]] = {
        "sid.gast": (lambda: list(Time(time.mjd, format="mjd")), lambda t: sid.gast(t).value, 1),
        "sid.jd.gst06a": (lambda: two_part, lambda jd: sid.jd.gst06a(*jd), hour),
        "pyerfa": (lambda: two_part, lambda jd: erfa.gst06a(*jd), hour),
        "Skyfield": (lambda: [timescale.tt_jd(*jd[2:]) for jd in two_part], lambda t: t.gast, 1),
        "PyEphem": (lambda: (time.jd - 2415020).tolist(), by_pyephem, hour),
        "satkit": (lambda: _for_satkit(time), satkit.frametransform.gast, hour),
    }
    costs = race(
        *(in_a_loop(Job(len(time), make, run)) for make, run, _ in peers.values()), rounds=3
    )
    show("", "each call", "error")
    for (name, (make, run, per_hour)), cost in zip(peers.items(), costs, strict=True):
        hours = np.array([run(each) for each in make()]) / per_hour
        show(name, duration(cost), duration(3600e9 * abs((hours - expected + 12) % 24 - 12).max()))
    return True


def _jobs(size: int) -> dict[str, Job]:
    """Apparent sidereal time over a night. Each library gets input of its own kind, ready-made."""

    def time(size: int) -> Time:
        return night(size) if size > 1 else night(1)[0]

    def parts() -> tuple[Any, ...]:
        return (time(size).jd1, time(size).jd2) * 2

    timescale, place = load.timescale(builtin=True), wgs84.latlon(SITE.lat.deg, SITE.lon.deg)
    observer = ephem.Observer()
    observer.lon = SITE.lon.rad

    def by_pyephem(days: list[float]) -> None:
        for day in days:
            observer.date = day
            observer.sidereal_time()

    jobs = {
        "sid, warm": warm(ours(time, size)),
        "sid, cold": cold(ours(time, size)),
        "sid.jd, warm": warm(Job(size, parts, lambda jd: sid.jd.gst06a(*jd))),
        "astropy": astropy(time, size),
        "pyerfa": Job(size, parts, lambda jd: erfa.gst06a(*jd)),
        "skyfield": Job(size, lambda: timescale.tt_jd(*parts()[:2]), place.lst_hours_at),
        "satkit": Job(size, lambda: _for_satkit(time(size)), satkit.frametransform.gast),
        "PyEphem": Job(size, lambda: (night(size).jd - 2415020).tolist(), by_pyephem),
    }
    return {name: job for name, job in jobs.items() if "sid" in name or size <= FOR_ASTROPY}


def every_size(picture: str | None = None) -> bool:
    """Cost per element against size, beside astropy, pyerfa, Skyfield, satkit and PyEphem."""
    curves = {name: [] for name in _jobs(1)}
    print(f"{'size':>10}" + "".join(f"{name:>13}" for name in curves))
    for size in SIZES:
        jobs = _jobs(size)
        costs = race(*jobs.values(), rounds=30 if size <= 100 else 3)
        print(f"{size:>10}" + "".join(f"{duration(cost):>13}" for cost in costs), flush=True)
        for name, cost in zip(jobs, costs, strict=True):
            curves[name].append(cost)
    if picture:
        _draw(curves, picture)
    return True


def _draw(curves: dict[str, list[float]], path: str) -> None:
    figure = Figure(figsize=(7.5, 4.4), layout="constrained")
    ax = figure.subplots()
    for name, costs in curves.items():
        style = "o-" if "sid" in name else "s--"
        ax.loglog(SIZES[: len(costs)], costs, style, markersize=4, label=name)
    ax.yaxis.set_major_formatter(lambda nanoseconds, _: duration(nanoseconds))
    ax.set(xlabel="Times in one call", ylabel="Cost per time")
    ax.set_title("Apparent sidereal time over one night")
    ax.grid(alpha=0.25)
    ax.legend()
    figure.savefig(path, dpi=120)


def losses() -> bool:
    """Single calls, in which the overhead of Python decides."""
    show("", "ours", "pyerfa", "ratio")
    dates = (2460310.5 + np.arange(500) / 1000).tolist()

    def loop(function: Callable[..., Any], copies: int) -> Job:
        return Job(500, lambda: dates, lambda days: [function(*(jd, 0.0) * copies) for jd in days])

    for name, copies in ("gmst06", 2), ("gst06a", 2):
        our_cost, their_cost = race(*(loop(getattr(m, name), copies) for m in (sid.jd, erfa)))
        show(
            f"jd.{name}, scalar",
            duration(our_cost),
            duration(their_cost),
            times(their_cost / our_cost),
        )

    far_apart = (2451545.0 + np.arange(500) * 10).tolist()
    our_job, their_job = (
        loop(module.gst06a, 2)._replace(prepare=lambda: far_apart) for module in (sid.jd, erfa)
    )
    our_cost, their_cost = race(cold(our_job), their_job)
    cells = duration(our_cost), duration(their_cost), times(their_cost / our_cost)
    show("jd.gst06a, scalar, a new block each call", *cells)
    return True
