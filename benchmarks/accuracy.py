"""The differences that the manual quotes. The tests hold each to its limit."""

import warnings
from collections.abc import Iterator
from itertools import permutations
from typing import Any

import erfa
import mpmath
import numpy as np
import sky
from astropy import units as u
from astropy.coordinates import (
    CIRS,
    GCRS,
    ITRS,
    TEME,
    TETE,
    CartesianDifferential,
    CartesianRepresentation,
    HADec,
    SkyCoord,
    get_sun,
)
from astropy.time import STANDARD_TIME_SCALES
from astropy.utils import iers
from timing import show
from workloads import SITE, STAR, dates, random_times

import astropy_sidereal as sid
from astropy_sidereal._core.models import MODELS
from astropy_sidereal._earth import iers2010
from astropy_sidereal._earth.erfa_reference import ROUTINE_LIMITS

J2000 = 2451545.0
_Figures = Iterator[tuple[str, float, str]]  # name, value, unit
_WITH_TT = ("gmst00", "gmst06", "gst00a", "gst06a")


def figures() -> bool:
    """Print the largest difference from each reference."""
    with warnings.catch_warnings(), iers.conf.set_temp("auto_max_age", None):
        warnings.simplefilter("ignore")  # astropy's, about the years that we ask it for
        for part in (
            _core,
            _astropy,
            _routines_and_frames,
            _events,
            sky.figures,
            _capitaine,
            _outside_the_table,
            _within_the_day,
        ):
            for name, value, unit in part():
                show(name, f"{value:.3g} {unit}")
    return True


def _largest(ours: Any, theirs: Any, unit: u.Unit = u.uas) -> float:
    radians = u.Quantity(ours, u.rad).value - u.Quantity(theirs, u.rad).value
    return np.abs(radians - 2 * np.pi * np.rint(radians / (2 * np.pi))).max() * u.rad.to(unit)


def _seconds(ours: Any, theirs: Any) -> float:
    return _largest(ours, theirs, u.arcsec) / 15


def _core() -> _Figures:
    for years in (1900, 2100), (-3000, 7000):
        a, b = dates(10_000, *years)
        errors = [
            _largest(getattr(sid.jd, name)(*jd), getattr(erfa, name)(*jd))
            for name in sid.jd.__all__
            if hasattr(erfa, name) and name not in ROUTINE_LIMITS
            for jd in [(a, b, b + 0.01, a)[: 4 if name in _WITH_TT else 2]]
        ]
        yield "pyerfa, {} to {}".format(*years), max(errors), "µas"

    a, b = dates(10_000, 1980, 2024)
    equations = "ee00a", "ee00b", "ee06a", "eo06a", "eqeq94"
    errors = [
        abs(getattr(sid.jd, name)(a, b) - getattr(erfa, name)(a, b)).max() for name in equations
    ]
    yield "pyerfa, the equations, 1980 to 2024", max(errors), "rad"

    a, b = dates(10_000, -3000, 7000)
    with mpmath.workdps(40):
        days = [mpmath.mpf(x) - J2000 + mpmath.mpf(y) for x, y in zip(a, b, strict=True)]
        rate = f"{876600 * 3600 + 8640184}.812866"
        seconds = [mpmath.mpf(c) for c in ("67310.54841", rate, "0.093104", "-6.2e-6")]
        exact = {
            "gmst82": [
                sum(c * (d / 36525) ** k for k, c in enumerate(seconds)) / 86400 for d in days
            ],
            "era00": [
                mpmath.mpf("0.7790572732640") + d * mpmath.mpf("1.00273781191135448") for d in days
            ],
        }
        for name, turns in exact.items():
            radians = [float(2 * mpmath.pi * mpmath.frac(each)) for each in turns]
            for module in sid.jd, erfa:
                error = _largest(getattr(module, name)(a, b), radians)
                yield f"mpmath, {module.__name__}.{name}", error, "µas"


def _astropy() -> _Figures:
    errors = []
    for scale in STANDARD_TIME_SCALES:
        time = random_times(5000, 1973.1, 2025, scale)
        for model in (each for each in MODELS if each.name != "Capitaine"):
            ours = sid.sidereal_time(time, model.kind, SITE, model.name)
            errors.append(_largest(ours, time.copy().sidereal_time(model.kind, SITE, model.name)))
    yield "Time.sidereal_time, every model and scale", max(errors), "µas"


def _routines_and_frames() -> _Figures:
    for row in sid.cross_check(routines=True)[len(MODELS) :]:
        yield f"pyerfa, {row['model']}, 1900 to 2100", row["max_error"].value, "µas"

    time, xyz = random_times(300, 1973.1, 2025), np.random.default_rng(2).normal(size=(2, 300, 3))
    xyz /= np.linalg.norm(xyz, axis=-1, keepdims=True)
    position, velocity = xyz[0] * 7000 * u.km, xyz[1] * 7.5 * u.km / u.s
    moving = CartesianDifferential(velocity.T)
    state = CartesianRepresentation(position.T, differentials=moving)
    errors = []
    for source, destination in permutations([GCRS, CIRS, TETE, TEME, ITRS], 2):
        theirs = source(state, obstime=time).transform_to(destination(obstime=time))
        ours = sid.change_frame(
            time, position, source.__name__, destination.__name__, velocity=velocity
        )
        apart = ours[0] - theirs.cartesian.xyz.T, (ours[1] - theirs.velocity.d_xyz.T) * u.s
        errors.append([np.linalg.norm(each.to_value(u.mm), axis=-1).max() for each in apart])
    in_position, in_velocity = np.max(errors, axis=0)
    yield "change_frame, astropy, at 7000 km", in_position, "mm"
    yield "  the velocity", in_velocity, "mm/s"


def _events() -> _Figures:
    time, rng = random_times(5000, 1973.1, 2025), np.random.default_rng(1)
    found = sid.find_time(sid.sidereal_time(time, "apparent", SITE), time - 0.5 * u.day, SITE)
    days = (found.jd1 - time.jd1) + (found.jd2 - time.jd2)
    yield "find_time, there and back", abs(days).max() * 86400e9, "ns"

    stars = SkyCoord(rng.uniform(0, 360, 5000), rng.uniform(-80, 80, 5000), unit=u.deg)
    sun = get_sun(time)
    clear = stars.separation(SkyCoord(sun.ra, sun.dec)) > 5 * u.deg
    time, stars = time[clear], stars[clear]
    ours = sid.hour_angle(time, stars, SITE)
    tete = time.sidereal_time("apparent", SITE) - stars.transform_to(TETE(obstime=time)).ra
    yield "hour_angle, TETE, to 80°", 1000 * _seconds(ours, tete), "ms"
    hadec = HADec(obstime=time, location=SITE)
    yield "hour_angle, HADec, to 80°", _seconds(ours, stars.transform_to(hadec).ha), "s"
    ours = sid.hour_angle(time, STAR, SITE)
    yield "hour_angle, HADec, Sirius", _seconds(ours, STAR.transform_to(hadec).ha), "s"


def _capitaine() -> _Figures:
    jd = J2000, np.linspace(-36525, 36525, 100_001)
    ours, zero = sid.jd.gast_capitaine(*jd, *jd), np.zeros_like(jd[1])
    nutations = [each(*jd)[0] * np.cos(erfa.obl80(*jd)) for each in (erfa.nut00b, erfa.nut80)]
    for name, pair in {
        "Capitaine minus IAU1994": (ours, erfa.gst94(*jd)),
        "  nutation, 2000B minus 1980": nutations,
        "  node terms of 1994": (erfa.eqeq94(*jd), nutations[1]),
        "Capitaine minus IAU2000B": (ours, erfa.gst00b(*jd)),
        "  mean time, 1982 minus 2000": (erfa.gmst82(*jd), erfa.gmst00(*jd, *jd)),
        "  complementary terms": (erfa.eect00(*jd), zero),
        "  obliquity": (ours - erfa.gmst82(*jd), erfa.ee00b(*jd) - erfa.eect00(*jd)),
    }.items():
        yield name, _largest(*pair, u.mas), "mas"


def _outside_the_table() -> _Figures:
    for name, time in {
        "UTC in 1901": random_times(100, 1901, 1902),
        "UTC in 1962–1972": random_times(5000, 1962.01, 1973),
        "TT in 1900": random_times(100, 1900, 1900.1, "tt"),
        "TT in 1000": random_times(100, 1000, 1000.1, "tt"),
    }.items():
        ours = sid.gmst(time)
        yield f"astropy, {name}", _seconds(ours, time.sidereal_time("mean", "greenwich")), "s"


def _within_the_day() -> _Figures:
    time = random_times(100_000, 2000, 2025)
    default = sid.gast(time), sid.gmst(time), sid.earth_orientation(time)
    with sid.conf.set_temp("orientation", "IERS2010"):
        conventions = sid.gast(time), sid.gmst(time), sid.earth_orientation(time)
    apparent, mean = (
        ((new.hour - old.hour + 12) % 24 - 12) * 3600
        for new, old in zip(conventions[:2], default[:2], strict=True)
    )
    centuries = (time.jd - J2000) / 36525
    ocean, libration = iers2010.ocean_tides(centuries), iers2010.libration(centuries)
    old, new = default[2], conventions[2]
    total = np.array(
        [
            (old.delta_t - new.delta_t).value,
            (new.polar_x - old.polar_x).rad,
            (new.polar_y - old.polar_y).rad,
        ]
    )
    in_ut1_and_pole = {
        "ocean tides": ocean,
        "libration": libration,
        "both": ocean + libration,
        "interpolation": total - ocean - libration,
    }
    seconds = {name: each[0] for name, each in in_ut1_and_pole.items()}
    for name, values in (seconds | {"pole offsets": apparent - mean, "IERS2010": apparent}).items():
        yield f"{name}, rms", 1e6 * np.sqrt(np.mean(values**2)), "µs"
        yield f"{name}, largest", 1e6 * abs(values).max(), "µs"
    for name, (_, x, y) in in_ut1_and_pole.items():
        yield f"{name}, pole, largest", np.hypot(x, y).max() * u.rad.to(u.mas), "mas"
    sigmas = abs(apparent) / old.uncertainty.value
    yield "IERS2010 over the uncertainty, rms", np.sqrt(np.mean(sigmas**2)), ""
    yield "  within one; within two", np.mean(sigmas < 1), f"; {np.mean(sigmas < 2):.3g}"
    for name, earth in ("default", old), ("IERS2010", new):
        recent = earth.uncertainty[time.jyear > 2020]
        yield f"uncertainty since 2020, {name}, median", np.median(recent.to_value(u.us)), "µs"
