"""Between the sky and the ground, beside astropy, ERFA, Skyfield and PyEphem."""

import tracemalloc
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any, NamedTuple

import ephem
import erfa
import numpy as np
from astropy import units as u
from astropy.coordinates import (
    AltAz,
    EarthLocation,
    SkyCoord,
    angular_separation,
    get_body,
    get_sun,
    solar_system_ephemeris,
)
from astropy.time import Time
from peers import (
    DE421,
    EPHEM_ZERO,
    de421,
    pyephem_observer,
    pyephem_search,
    skyfield_observer,
    timescale,
)
from skyfield.api import Star, load
from timing import Job, compare, duration, race, show, times, verdicts
from workloads import MILLION, SITE, STAR, archive, in_a_loop, night, one_by_one, random_times

import astropy_sidereal as sid

_Figures = Iterator[tuple[str, float, str]]  # name, value, unit
_PLANETS = "mercury", "venus", "mars", "jupiter", "saturn", "uranus", "neptune"
#: astropy's cost for each time is flat from here on.
_FEW_TIMES = 1000


class _Workload(NamedTuple):
    """Times and what is seen at them, by us and by astropy."""

    name: str
    target: float
    #: Makes the arguments for so many results.
    arguments: Callable[[int], tuple[Any, ...]]
    size_for_astropy: int = _FEW_TIMES
    ours: Callable[..., Any] = lambda time, target: sid.horizontal(time, target, SITE)
    theirs: Callable[..., Any] = lambda time, target: _altaz(target, time, SITE)


@cache
def _stars(size: int) -> SkyCoord:
    return SkyCoord(*_anywhere(np.random.default_rng(0), size))


@cache
def _near_the_sun() -> SkyCoord:
    sun = get_sun(night(1)[0])
    return SkyCoord(sun.ra, sun.dec + 6 * u.deg)


_WORKLOADS = (
    _Workload("one star in a night", 2500, lambda n: (night(n), STAR)),
    _Workload("the same, 6° from the Sun", 1200, lambda n: (night(n), _near_the_sun())),
    _Workload(
        "the Sun in a night",
        4000,
        lambda n: (night(n), "sun"),
        theirs=lambda time, _: _altaz(get_sun(time), time, SITE),
    ),
    _Workload("a direction for each time", 1200, lambda n: (night(n), _stars(n))),
    _Workload(
        "equatorial, the same",
        1200,
        lambda n: (night(n), _stars(n).dec, _stars(n).ra),
        ours=lambda time, alt, az: sid.equatorial(time, alt, az, SITE),
        theirs=lambda time, alt, az: SkyCoord(AltAz(az, alt, obstime=time, location=SITE)).icrs,
    ),
    _Workload("10⁶ stars at one time", 7, lambda n: (night(1)[0], _stars(n)), MILLION),
    _Workload(
        "1000 stars by 1000 times", 15, lambda _: (night(1000), _stars(1000)[:, None]), MILLION
    ),
)


def measure() -> bool:
    """Print the costs of an element, and say whether the targets are met."""
    show("", "ours", "astropy", "ratio", "target")
    met = [_against_astropy_s_speed(workload) for workload in _WORKLOADS]
    met += _single_calls()
    show("", "ours", "Skyfield", "PyEphem")
    show("one star in a night", *map(duration, race(*_one_star(), rounds=3)))
    scattered = Job(MILLION, lambda: archive(MILLION), lambda t: sid.hour_angle(t, STAR, SITE))
    show("hour_angle, scattered dates", duration(*race(scattered, rounds=3)))
    show("memory over the results'", "measured", "target")
    ratios = {workload.name: _memory_over_results(workload) for workload in _WORKLOADS}
    memory = ((name, times(ratio), times(1.3), ratio <= 1.3) for name, ratio in ratios.items())
    return verdicts(memory) and all(met)


def _against_astropy_s_speed(workload: _Workload) -> bool:
    name, target, arguments, few, ours, theirs = workload
    return compare(
        name,
        target,
        Job(MILLION, lambda: arguments(MILLION), lambda given: ours(*given)),
        Job(few, lambda: arguments(few), lambda given: theirs(*given)),
    )


def _single_calls() -> list[bool]:
    """Each call has a time of its own, since PyEphem keeps the nutation of the last."""
    ra, dec, east = float(STAR.ra.rad), float(STAR.dec.rad), float(SITE.lon.rad)

    def each(size: int, numbers: Callable[[Time], Any], call: Callable[[Any], Any]) -> Job:
        return in_a_loop(Job(size, lambda: numbers(night(size)).tolist(), call))

    def each_time(size: int, call: Callable[[Time], Any]) -> Job:
        return in_a_loop(Job(size, lambda: one_by_one(size), call))

    one_time = compare(
        "one Time, one star",
        40,
        each_time(300, lambda time: sid.horizontal(time, STAR, SITE)),
        each_time(20, lambda time: STAR.transform_to(AltAz(obstime=time, location=SITE))),
    )
    show("", "ours", "PyEphem")
    horizontal = compare(
        "plain.horizontal, one call",
        2,
        each(3000, lambda t: t.unix, lambda unix: sid.plain.horizontal(unix, ra, dec, SITE)),
        _by_pyephem(3000),
    )
    show("", "ours", "erfa.gmst82")
    sidereal_time = compare(
        "plain.sidereal_time, one call",
        0.7,
        each(10_000, lambda t: t.unix, lambda unix: sid.plain.sidereal_time(unix, east)),
        each(10_000, lambda t: t.jd, lambda jd: erfa.gmst82(jd, 0.0)),
    )
    return [one_time, horizontal, sidereal_time]


def _by_pyephem(size: int) -> Job:
    observer, star = pyephem_observer(SITE), ephem.FixedBody()
    star._ra, star._dec = STAR.ra.rad, STAR.dec.rad

    def look(date: float) -> tuple[float, float]:
        observer.date = date
        star.compute(observer)
        return star.alt, star.az

    return in_a_loop(Job(size, lambda: (night(size).jd - EPHEM_ZERO).tolist(), look))


def _one_star() -> tuple[Job, ...]:
    star = Star(ra_hours=STAR.ra.hour, dec_degrees=STAR.dec.deg)
    return (
        Job(MILLION, lambda: night(MILLION), lambda t: sid.horizontal(t, STAR, SITE)),
        Job(
            5000,
            lambda: timescale().ut1_jd(night(5000).jd),
            lambda t: skyfield_observer().at(t).observe(star).apparent().altaz(),
        ),
        _by_pyephem(5000),
    )


def _memory_over_results(workload: _Workload) -> float:
    arguments = workload.arguments(MILLION)
    tracemalloc.start()
    result = workload.ours(*arguments)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    masks = (each.mask for each in result if hasattr(each, "mask"))
    return peak / sum(each.nbytes for each in (*result, *masks))


def _altaz(target: SkyCoord, time: Time, site: EarthLocation, **weather: Any) -> SkyCoord:
    return target.transform_to(AltAz(obstime=time.copy(), location=site, **weather))


def figures() -> _Figures:
    """The largest difference from each reference, over 1980–2024."""
    for part in _against_astropy, _against_de421, _against_pyephem:
        yield from part()


def _mas(ours: Any, azimuth: Any, altitude: Any) -> float:
    return angular_separation(ours.azimuth, ours.altitude, azimuth, altitude).to_value(u.mas).max()


def _from_altaz(time: Time, target: Any, theirs: SkyCoord, site: Any = SITE, **air: Any) -> float:
    seen = _altaz(theirs, time, site, **air)
    return _mas(sid.horizontal(time, target, site, refraction="astropy", **air), seen.az, seen.alt)


def _anywhere(rng: np.random.Generator, size: int, highest: float = 90) -> tuple[Any, Any]:
    sine = np.sin(np.radians(highest)) * rng.uniform(-1, 1, size)
    return rng.uniform(-180, 180, size) * u.deg, np.arcsin(sine) * u.rad


def _against_astropy() -> _Figures:
    rng, time = np.random.default_rng(0), random_times(3000, 1980, 2024)
    stars, sites = SkyCoord(*_anywhere(rng, 3000)), EarthLocation(*_anywhere(rng, 3000))
    yield "horizontal, stars, AltAz", _from_altaz(time, stars, stars, sites), "mas"
    refracted = _from_altaz(time, stars, stars, sites, pressure=1000 * u.hPa)
    yield "horizontal, stars, AltAz with refraction", refracted, "mas"
    for label, air in ("", {}), (" with refraction", {"pressure": 1000 * u.hPa}):
        seen = AltAz(stars.ra, stars.dec, obstime=time.copy(), location=sites, **air)
        ours = sid.equatorial(time, stars.dec, stars.ra, sites, refraction="astropy", **air).coord
        yield f"equatorial, AltAz{label}", ours.separation(SkyCoord(seen).icrs).mas.max(), "mas"
    time = time[:300]
    yield "horizontal, Sun, get_sun", _from_altaz(time, "sun", get_sun(time)), "mas"
    for label, names in ("Sun", ["sun"]), ("Moon", ["moon"]), ("planets", _PLANETS):
        errors = [_from_altaz(time, name, get_body(name, time, SITE)) for name in names]
        yield f"horizontal, {label}, get_body", max(errors), "mas"


def _against_de421() -> _Figures:
    time, names = random_times(2000, 1980, 2024), ["sun", "moon", *_PLANETS]
    with solar_system_ephemeris.set(DE421):
        by_file = {name: sid.horizontal(time, name, SITE) for name in names}
    for name, (altitude, azimuth, *_) in by_file.items():
        error = _mas(sid.horizontal(time, name, SITE), azimuth, altitude)
        yield f"built-in ephemeris, {name.title()}, DE421", error / 1000, "arcsec"

    # Skyfield gets our UT1 and pole, so that only the apparent places are compared.
    earth, scale = sid.earth_orientation(time), load.timescale()
    order = np.argsort(earth.tt.jd)
    pole = earth.tt.jd, earth.polar_x.arcsec, earth.polar_y.arcsec
    scale.polar_motion_table = tuple(each[order] for each in pole)
    theirs = scale.tt_jd(earth.tt.jd1, earth.tt.jd2)
    theirs.delta_t = earth.delta_t.value
    for name in "sun", "moon":
        seen = skyfield_observer().at(theirs).observe(de421()[name]).apparent()
        altitude, azimuth = (angle.radians * u.rad for angle in seen.altaz()[:2])
        error = _mas(by_file[name], azimuth, altitude)
        yield f"horizontal, {name.title()}, Skyfield on DE421", error, "mas"


def _against_pyephem() -> _Figures:
    time = random_times(300, 1980, 2024, "ut1")
    sites = EarthLocation(*_anywhere(np.random.default_rng(0), 300, highest=60))
    for body in "sun", "moon":
        for event in "rise", "set", "transit":
            pairs = zip(sites, time.jd, strict=True)
            theirs = [pyephem_search(site, body, event)(jd) for site, jd in pairs]
            days = getattr(sid, f"{event}_time")(body, time, sites).jd - theirs
            yield f"{event}_time, {body.title()}, PyEphem, to 60°", abs(days).max() * 86400, "s"
