"""The place of date, unit vectors, baselines and maps, beside matvis and pyorbital."""

from typing import Any

import numpy as np
from astropy import units as u
from astropy.coordinates import SkyCoord
from astropy.time import Time
from timing import Job, compare, show
from workloads import MILLION, SITE, STAR, night

import astropy_sidereal as sid


def _stars(count: int) -> SkyCoord:
    rng = np.random.default_rng(0)
    dec = np.arcsin(rng.uniform(-1, 1, count)) * u.rad
    return SkyCoord(rng.uniform(0, 360, count) * u.deg, dec)


def _snapshots(count: int) -> Time:
    """Times 10 s apart, as a radio array records them."""
    return Time(2460310.5, np.arange(count) * 10 / 86400, format="jd")


def _on_a_grid(function: Any, stars: int, times: int) -> Job:
    catalogue = _stars(stars)
    return Job(
        stars * times,
        lambda: _snapshots(times)[:, np.newaxis],
        lambda time: function(time, catalogue, SITE),
    )


def _by_matvis(stars: int, times: int) -> Job:
    """It keeps one snapshot at a time. Its set-up, which converts the angles, is off the clock."""
    from matvis.cpu.coords import CoordinateRotationERFA

    catalogue = _stars(stars)

    def prepare() -> Any:
        rotation = CoordinateRotationERFA(
            180.0, np.ones(stars), _snapshots(times), SITE, catalogue, precision=2
        )
        rotation.setup()
        return rotation

    return Job(stars * times, prepare, lambda rotation: [rotation.rotate(k) for k in range(times)])


def _in_a_night(function: Any, size: int) -> Job:
    return Job(size, lambda: night(size), lambda time: function(time, STAR, SITE))


def _uvw(side: int) -> Job:
    baselines = np.random.default_rng(0).uniform(-500, 500, (side, 3)) * u.m
    return Job(
        side**2, lambda: night(side)[:, np.newaxis], lambda t: sid.uvw(t, baselines, STAR, SITE)
    )


def _maps_of_the_sun(side: int) -> tuple[Job, Job]:
    """Ours and pyorbital's. Both start from two-dimensional arrays of degrees."""
    from pyorbital.astronomy import get_alt_az

    east, north = np.meshgrid(np.linspace(-180, 180, side), np.linspace(-89, 89, side))

    def ours(time: Time) -> Any:
        sites = sid.Site(longitude=east, latitude=north)
        return sid.horizontal(time, "sun", sites, only=["altitude", "azimuth"])

    return (
        Job(side**2, lambda: night(1)[0], ours),
        Job(side**2, lambda: night(1)[0].datetime, lambda time: get_alt_az(time, east, north)),
    )


def measure(size: int = MILLION) -> bool:
    """Print the costs of an element, and say whether the targets are met."""
    side, few, many = round(size**0.5), size // 100, size // 5
    directions, in_a_night = _on_a_grid(sid.direction, few, 100), _in_a_night(sid.horizontal, size)
    show("against our horizontal", "ours", "horizontal", "ratio", "target")
    met = [
        compare(
            "direction, 10⁴ stars by 100 times",
            1.5,
            directions,
            _on_a_grid(sid.horizontal, few, 100),
        ),
        compare(
            "apparent_place, one star in a night",
            1,
            _in_a_night(sid.apparent_place, size),
            in_a_night,
        ),
        compare("uvw, 1000 times by 1000 baselines", 3, _uvw(side), in_a_night),
    ]
    show("against matvis and pyorbital", "ours", "theirs", "ratio", "target")
    met += [
        compare("direction, 10⁴ stars by 100 times", 2, directions, _by_matvis(few, 100)),
        compare(
            "direction, 2×10⁵ stars by 10 times",
            2,
            _on_a_grid(sid.direction, many, 10),
            _by_matvis(many, 10),
        ),
        compare("the Sun on a map of 1000 by 1000", 2, *_maps_of_the_sun(side)),
    ]
    return all(met)
