"""Unchanged astropy and astroplan code, with the plug-in on and off."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from astroplan import Observer
from astropy import units as u
from astropy.coordinates import (
    GCRS,
    ITRS,
    AltAz,
    CartesianRepresentation,
    EarthLocation,
    GeocentricTrueEcliptic,
    SkyCoord,
    get_body,
    get_sun,
)
from astropy.coordinates.erfa_astrom import ErfaAstromInterpolator, erfa_astrom
from astropy.time import Time
from pyuvdata.utils import get_lst_for_time
from timing import Job, compare, show

import astropy_sidereal as sid
from astropy_sidereal._core import cache

SITE = EarthLocation(-70.7345 * u.deg, -30.24 * u.deg, 2700 * u.m)
STAR = SkyCoord(83.633 * u.deg, 22.0145 * u.deg)
MOVING_STAR = SkyCoord(
    269.45 * u.deg,
    4.69 * u.deg,
    1.83 * u.pc,
    pm_ra_cosdec=-0.8 * u.arcsec / u.yr,
    pm_dec=10.4 * u.arcsec / u.yr,
)
NIGHT, TWENTY_YEARS = 0.5, 7305.0  # days
#: astropy's fixed cost is under 2 % at this size, so it is timed on no more.
ASTROPY_SIZE = 2000

_rng = np.random.default_rng(2024)

Code = Callable[[Any], Any]


def sidereal_time(times: Time) -> Any:
    """Local apparent sidereal time."""
    return times.sidereal_time("apparent", SITE)


def star_to_altaz(times: Time) -> Any:
    """A star, to the horizon."""
    return STAR.transform_to(AltAz(obstime=times, location=SITE))


def star_to_altaz_interpolated(times: Time) -> Any:
    """A star, to the horizon, by astropy's own fast way."""
    with erfa_astrom.set(ErfaAstromInterpolator(300 * u.s)):
        return star_to_altaz(times)


def pyuvdata_sidereal_time(times: Time) -> Any:
    """Local apparent sidereal time, by a package that calls ERFA itself."""
    return get_lst_for_time(times.jd, telescope_loc=SITE)


def star_to_itrs(times: Time) -> Any:
    """A star, to the Earth's own frame."""
    return STAR.transform_to(ITRS(obstime=times))


def sun_to_altaz(times: Time) -> Any:
    """The Sun, to the horizon."""
    return get_sun(times).transform_to(AltAz(obstime=times, location=SITE))


def moon_to_altaz(times: Time) -> Any:
    """The Moon, to the horizon."""
    return get_body("moon", times, SITE).transform_to(AltAz(obstime=times, location=SITE))


def light_travel_time(times: Time) -> Any:
    """The correction to the barycentre."""
    return times.light_travel_time(STAR, location=SITE)


def gcrs_to_itrs(times: Time) -> Any:
    """A position for each time, to the Earth's own frame."""
    positions = CartesianRepresentation(np.full((3, len(times)), 4000.0) * u.km)
    return GCRS(positions, obstime=times).transform_to(ITRS(obstime=times))


def star_to_ecliptic(times: Time) -> Any:
    """A star, to the true ecliptic of date."""
    return STAR.transform_to(GeocentricTrueEcliptic(equinox=times, obstime=times))


def moving_star_to_altaz(times: Time) -> Any:
    """A star with a proper motion and a distance, to the horizon."""
    return MOVING_STAR.transform_to(AltAz(obstime=times, location=SITE))


def sunsets(times: Time) -> Any:
    """The nearest sunsets, by astroplan."""
    return Observer(SITE).sun_set_time(times)


def _at_random(days: float, size: int) -> Time:
    return Time(53000.0, _rng.uniform(0, days, size), format="mjd")


def _daily(size: int) -> Time:
    return Time(60000.0 + np.arange(size), format="mjd")


def _on_a_cold_cache(size: int) -> Time:
    cache.clear()
    return _at_random(TWENTY_YEARS, size)


def _scalars(size: int) -> list[Time]:
    return list(_on_a_cold_cache(size))


def _one_by_one(code: Code, times: list[Time]) -> Any:
    return [code(time) for time in times]


def _job(code: Code, times: Callable[[int], Any], size: int, is_on: bool) -> Job:
    def prepare() -> Any:
        sid.accelerate(is_on, modules=["pyuvdata"] if is_on else [])
        return times(size)

    return Job(size, prepare, code)


def measure() -> bool:
    """Print each row, and say whether all targets were met."""
    night, years = partial(_at_random, NIGHT), partial(_at_random, TWENTY_YEARS)
    rows: list[tuple[str, float, Code, Callable[[int], Any], int]] = [
        ("Time.sidereal_time, 10⁶ in a night", 3000, sidereal_time, night, 10**6),
        ("a star to AltAz, 2×10⁵ in a night", 80, star_to_altaz, night, 200_000),
        ("the same at random in 20 years", 40, star_to_altaz, years, 200_000),
        ("a star to ITRS, 10⁵ in a night", 50, star_to_itrs, night, 10**5),
        ("the Sun to AltAz, 10⁵ in a night", 50, sun_to_altaz, night, 10**5),
        ("the Moon to AltAz, 10⁵ in a night", 50, moon_to_altaz, night, 10**5),
        ("Time.light_travel_time, 2×10⁴ in a night", 25, light_travel_time, night, 20_000),
        ("GCRS to ITRS, 2×10⁴ in a night", 25, gcrs_to_itrs, night, 20_000),
        ("a star to the true ecliptic, the same", 20, star_to_ecliptic, night, 20_000),
        ("a moving star to AltAz, the same", 15, moving_star_to_altaz, night, 20_000),
        ("astroplan's sun_set_time, 60 days", 25, sunsets, _daily, 60),
        ("pyuvdata's get_lst_for_time, 10⁶ in a night", 20, pyuvdata_sidereal_time, night, 10**6),
    ]
    for code in sidereal_time, star_to_altaz, star_to_itrs, moon_to_altaz:
        name = code.__name__.replace("_", " ")
        rows.append((f"{name}, one time", 0.9, partial(_one_by_one, code), _scalars, 3))
        rows.append((f"{name}, 100 scattered, cold", 0.9, code, _on_a_cold_cache, 100))

    show("The plug-in, for each time", "on", "off", "gain", "target")
    with sid.accelerate(False):
        met = [
            compare(
                name,
                target,
                _job(code, times, size, True),
                _job(code, times, min(size, ASTROPY_SIZE), False),
            )
            for name, target, code, times, size in rows
        ]
        name = "a star to AltAz, 10⁵ in a night, over astropy's interpolator"
        ours = _job(star_to_altaz, night, 10**5, True)
        met.append(compare(name, 4, ours, _job(star_to_altaz_interpolated, night, 10**5, False)))
    return all(met)
