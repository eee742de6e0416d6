"""Where a target is and when it rises, beside astropy, astroplan, Skyfield and PyEphem."""

import tracemalloc
from collections.abc import Callable, Iterator
from functools import cache
from importlib.resources import files
from typing import Any

import astroplan
import ephem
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
from skyfield import almanac
from skyfield.api import Star, load, load_file, wgs84
from timing import Job, duration, race, show, times, verdicts
from workloads import MILLION, SITE, STAR, cold, night, random_times

import astropy_sidereal as sid

_Figures = Iterator[tuple[str, float, str]]  # name, value, unit
_DE421 = str(files("skyfield_data") / "data" / "de421.bsp")
_PLANETS = "mercury", "venus", "mars", "jupiter", "saturn", "uranus", "neptune"
#: PyEphem counts days from this Julian date.
_EPHEM_ZERO = 2415020


def measure() -> bool:
    """Print the costs of an element, and say whether the targets are met."""
    show("", "ours", "astro(plan)", "Skyfield", "PyEphem", "ratio", "target")
    met = [
        _row("horizontal, one star, night", 1000, *_horizontal()),
        _row("365 sunsets, cold", 200, *_events("sun", "set")),
        _row("365 moonrises, cold", 500, *_events("moon", "rise")),
    ]
    ratio = _memory_over_results()
    memory = "horizontal, memory over the results'", times(ratio), times(1.5), ratio <= 1.5
    return verdicts([memory]) and all(met)


def _row(name: str, target: float, *jobs: Job) -> bool:
    costs = race(*jobs, rounds=4)
    ratio = costs[1] / costs[0]
    show(name, *map(duration, costs), times(ratio), times(target), "MISSED" * (ratio < target))
    return ratio >= target


def _horizontal() -> tuple[Job, ...]:
    star, fixed = Star(ra_hours=STAR.ra.hour, dec_degrees=STAR.dec.deg), ephem.FixedBody()
    fixed._ra, fixed._dec = STAR.ra.rad, STAR.dec.rad
    observer = _pyephem_observer(SITE)

    def by_pyephem(dates: Any) -> None:
        for observer.date in dates:
            fixed.compute(observer)
            _ = fixed.alt, fixed.az

    return (
        Job(MILLION, lambda: night(MILLION), lambda t: sid.horizontal(t, STAR, SITE)),
        Job(5000, lambda: night(5000), lambda t: _altaz(STAR, t, SITE)),
        Job(
            5000,
            lambda: _timescale().ut1_jd(night(5000).jd),
            lambda t: _skyfield_observer().at(t).observe(star).apparent().altaz(),
        ),
        Job(5000, lambda: (night(5000).jd - _EPHEM_ZERO).tolist(), by_pyephem),
    )


def _events(body: str, event: str) -> tuple[Job, ...]:
    """A year of events. astroplan's cost for one is flat, so it gets five days."""
    ours = getattr(sid, f"{event}_time")
    by_astroplan = getattr(astroplan.Observer(SITE), f"{body}_{event}_time")
    by_skyfield = almanac.find_risings if event == "rise" else almanac.find_settings
    by_pyephem = _pyephem_search(SITE, body, event)
    return (
        cold(Job(365, lambda: _days(365), lambda t: ours(body, t, SITE))),
        Job(5, lambda: list(_days(5)), lambda t: [by_astroplan(x, which="next") for x in t]),
        Job(
            365,
            lambda: [_timescale().utc(year, 1, 1) for year in (2023, 2024)],
            lambda span: by_skyfield(_skyfield_observer(), _de421()[body], *span),
        ),
        Job(365, lambda: _days(365).jd.tolist(), lambda jds: [by_pyephem(jd) for jd in jds]),
    )


def _memory_over_results() -> float:
    time = night(MILLION)
    tracemalloc.start()
    result = sid.horizontal(time, STAR, SITE)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak / (sum(each.nbytes for each in result) + result.airmass.mask.nbytes)


def _days(count: int) -> Time:
    return Time(2459945.5 + np.arange(count), format="jd")


def _altaz(target: SkyCoord, time: Time, site: EarthLocation, **weather: Any) -> SkyCoord:
    return target.transform_to(AltAz(obstime=time.copy(), location=site, **weather))


@cache
def _timescale() -> Any:
    return load.timescale()


@cache
def _de421() -> Any:
    return load_file(_DE421)


@cache
def _skyfield_observer() -> Any:
    return _de421()["earth"] + wgs84.latlon(SITE.lat.deg, SITE.lon.deg, SITE.height.to_value(u.m))


def _pyephem_observer(site: EarthLocation) -> Any:
    observer = ephem.Observer()
    observer.lon, observer.lat = site.lon.rad, site.lat.rad
    observer.elevation, observer.pressure, observer.horizon = site.height.to_value(u.m), 0, "-0:34"
    return observer


def _pyephem_search(site: EarthLocation, body: str, event: str) -> Callable[[float], float]:
    """From a Julian date in UT1 to that of the next event."""
    name = {"rise": "rising", "set": "setting"}.get(event, event)
    search, target = (
        getattr(_pyephem_observer(site), f"next_{name}"),
        getattr(ephem, body.title())(),
    )
    return lambda jd: search(target, start=jd - _EPHEM_ZERO) + _EPHEM_ZERO


def figures() -> _Figures:
    """The largest difference from each reference, over 1980–2024."""
    for part in _against_astropy, _against_de421, _against_pyephem:
        yield from part()


def _mas(ours: Any, azimuth: Any, altitude: Any) -> float:
    return angular_separation(ours.azimuth, ours.altitude, azimuth, altitude).to_value(u.mas).max()


def _from_altaz(time: Time, target: Any, theirs: SkyCoord, site: Any = SITE, **air: Any) -> float:
    seen = _altaz(theirs, time, site, **air)
    return _mas(sid.horizontal(time, target, site, **air), seen.az, seen.alt)


def _anywhere(rng: np.random.Generator, size: int, highest: float = 90) -> tuple[Any, Any]:
    sine = np.sin(np.radians(highest)) * rng.uniform(-1, 1, size)
    return rng.uniform(-180, 180, size) * u.deg, np.arcsin(sine) * u.rad


def _against_astropy() -> _Figures:
    rng, time = np.random.default_rng(0), random_times(3000, 1980, 2024)
    stars, sites = SkyCoord(*_anywhere(rng, 3000)), EarthLocation(*_anywhere(rng, 3000))
    yield "horizontal, stars, AltAz", _from_altaz(time, stars, stars, sites), "mas"
    refracted = _from_altaz(time, stars, stars, sites, pressure=1000 * u.hPa)
    yield "horizontal, stars, AltAz with refraction", refracted, "mas"
    time = time[:300]
    yield "horizontal, Sun, get_sun", _from_altaz(time, "sun", get_sun(time)), "mas"
    for label, names in ("Sun", ["sun"]), ("Moon", ["moon"]), ("planets", _PLANETS):
        errors = [_from_altaz(time, name, get_body(name, time, SITE)) for name in names]
        yield f"horizontal, {label}, get_body", max(errors), "mas"


def _against_de421() -> _Figures:
    time, names = random_times(2000, 1980, 2024), ["sun", "moon", *_PLANETS]
    with solar_system_ephemeris.set(_DE421):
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
        seen = _skyfield_observer().at(theirs).observe(_de421()[name]).apparent()
        altitude, azimuth = (angle.radians * u.rad for angle in seen.altaz()[:2])
        error = _mas(by_file[name], azimuth, altitude)
        yield f"horizontal, {name.title()}, Skyfield on DE421", error, "mas"


def _against_pyephem() -> _Figures:
    time = random_times(300, 1980, 2024, "ut1")
    sites = EarthLocation(*_anywhere(np.random.default_rng(0), 300, highest=60))
    for body in "sun", "moon":
        for event in "rise", "set", "transit":
            pairs = zip(sites, time.jd, strict=True)
            theirs = [_pyephem_search(site, body, event)(jd) for site, jd in pairs]
            days = getattr(sid, f"{event}_time")(body, time, sites).jd - theirs
            yield f"{event}_time, {body.title()}, PyEphem, to 60°", abs(days).max() * 86400, "s"
