"""From the ground to the sky, and the two models of refraction."""

import pickle

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import AltAz, Angle, EarthLocation, Latitude, Longitude, SkyCoord, get_sun
from astropy.time import Time
from astropy.utils.masked import Masked

import astropy_sidereal as sid

from helpers import SCALES, SITE, error_uas, random_times

START = Time("2024-03-01")
WEATHER = {"pressure": 750 * u.hPa, "temperature": 7 * u.deg_C, "relative_humidity": 0.3}
AIR = {"pressure": 1010 * u.hPa, "temperature": 10 * u.deg_C}
AS_ASTROPY = {"refraction": "astropy"}
TROPICAL_RADIO = {"temperature": 35 * u.deg_C, "relative_humidity": 1, "obswl": 21 * u.cm}
YELLOW = {"obswl": 574 * u.nm}


def by_astropy(time, altitude, azimuth, site=SITE, **weather):
    return SkyCoord(AltAz(azimuth, altitude, obstime=time.copy(), location=site, **weather)).icrs


def mas_from(ours, theirs):
    return ours.coord.separation(theirs).to_value(u.mas).max()


def anywhere(rng, size):
    return np.arcsin(rng.uniform(-1, 1, size)) * u.rad, rng.uniform(0, 360, size) * u.deg


@pytest.mark.parametrize("weather", [{}, WEATHER, WEATHER | {"obswl": 21 * u.cm}], ids=len)
def test_against_astropy(rng, weather):
    time, seen = random_times(rng, 300), anywhere(rng, 300)
    sites = EarthLocation(*anywhere(rng, 300)[::-1], rng.uniform(0, 5000, 300) * u.m)
    ours = sid.equatorial(time, *seen, sites, **weather, **AS_ASTROPY)
    assert mas_from(ours, by_astropy(time, *seen, sites, **weather)) < 0.005


@pytest.mark.parametrize("scale", SCALES)
def test_any_scale_and_the_time_s_location(rng, scale):
    time, seen = random_times(rng, 5, scale, location=SITE), anywhere(rng, 5)
    assert mas_from(sid.equatorial(time, *seen), by_astropy(time, *seen)) < 0.005


def test_a_scan_across_the_sun():
    """Even behind its disc, where astropy's bending of light peaks at 6″."""
    sun = get_sun(START).transform_to(AltAz(obstime=START, location=SITE))
    altitude = sun.alt + np.geomspace(1e-3, 10, 500) * u.deg
    ours = sid.equatorial(START, altitude, sun.az, SITE)
    assert mas_from(ours, by_astropy(START, altitude, sun.az + 0 * altitude)) < 0.1


@pytest.mark.parametrize("weather", [{}, WEATHER], ids=len)
def test_the_position_angle_is_that_of_a_step_upward(rng, weather):
    time, (altitude, azimuth) = random_times(rng, 100), anywhere(rng, 100)
    step = [[0], [1], [-1]] * u.arcsec
    here, above, below = by_astropy(time, altitude + step, azimuth + 0 * step, **weather)
    ours = sid.equatorial(time, altitude, azimuth, SITE, **weather, **AS_ASTROPY).position_angle
    assert error_uas(ours, here.position_angle(above)) < 500
    assert error_uas(ours + 180 * u.deg, here.position_angle(below)) < 500


@pytest.mark.parametrize("weather", [{}, AIR, AIR | TROPICAL_RADIO], ids=len)
def test_it_undoes_horizontal(rng, weather):
    time, (altitude, azimuth) = random_times(rng, 2000, first_year=2020), anywhere(rng, 2000)
    altitude[:1000] = np.linspace(-3, 3, 1000) * u.deg
    ra, dec, _ = sid.equatorial(time, altitude, azimuth, SITE, **weather)
    again = sid.horizontal(time, (ra, dec), SITE, **weather)
    assert error_uas(again.altitude, altitude) < 2
    assert error_uas(again.azimuth, azimuth) < 50


@pytest.mark.parametrize("weather", [{}, WEATHER | AS_ASTROPY, AIR], ids=len)
@pytest.mark.parametrize("latitude", [90, 0, -90])
def test_the_zenith_the_nadir_and_the_poles_give_finite_angles(weather, latitude):
    site = sid.Site(longitude=90, latitude=latitude)
    found = sid.equatorial(START, [[90], [-90]], [0, 90], site, **weather)
    assert np.isfinite(u.Quantity(found)).all()
    # The bending of light shears a right angle by some milliarcseconds, even 90° from the Sun.
    assert error_uas(np.diff(found.position_angle).ravel(), [90, -90] * u.deg) < 5000
    seen = sid.horizontal(START, found.coord, site, **weather)
    assert np.isfinite(u.Quantity(seen[:3])).all()
    assert abs(seen.altitude).max() <= 90 * u.deg
    assert abs(seen.altitude).min() > 89.9999 * u.deg
    poles = sid.horizontal(START, ([0, 0] * u.deg, [90, -90] * u.deg), site, **weather)
    assert np.isfinite(u.Quantity(poles[:3])).all()


def test_the_record():
    found = sid.equatorial("2024-03-01", 40, "120d", SITE)
    assert found._fields == ("ra", "dec", "position_angle")
    assert [type(each) for each in found] == [Longitude, Latitude, Angle]
    assert all(each.unit == u.deg and each.shape == () for each in found)
    assert (found.coord.frame.name, found.coord.ra, found.coord.dec) == ("icrs", *found[:2])
    assert pickle.loads(pickle.dumps(found)) == found
    assert error_uas(sid.horizontal(START, found, SITE).altitude, 40 * u.deg) < 2


def test_nan_and_masks_pass_through():
    time = START + [0, 1, 2, 3] * u.hour
    time[1] = np.ma.masked
    altitude = Masked([10, 10, 1000, np.nan] * u.deg, mask=[False, False, True, False])
    found = sid.equatorial(time, altitude, 0, SITE)
    for each in found:
        assert each.mask.tolist() == [False, True, True, False]
        assert np.isnan(each.unmasked).tolist() == [False, True, True, True]
    assert error_uas(found.ra.unmasked[0], sid.equatorial(START, 10, 0, SITE).ra) < 0.001
    assert sid.equatorial(START, [], 0, SITE).ra.shape == (0,)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"altitude": 90.1}, ValueError, "altitude 90.1° is beyond ±90°"),
        ({"altitude": [0, -2] * u.rad}, ValueError, "beyond ±90°"),
        ({"azimuth": 1 * u.m}, u.UnitsError, "azimuth .* not an angle"),
        ({"azimuth": [1, 2, 3]}, ValueError, r"time \(2,\) and azimuth \(3,\)"),
        ({"location": 10}, TypeError, "needs a latitude"),
        ({"refraction": "bennett"}, ValueError, "choose from astropy, atmosphere"),
        ({"refraction": True}, ValueError, "unknown refraction"),
        ({"refraction": "atmosphere"}, ValueError, "'atmosphere' without pressure"),
    ],
)
def test_bad_arguments(arguments, error, message):
    usual = {"time": START + [0, 1] * u.s, "altitude": 10, "azimuth": 20, "location": SITE}
    with pytest.raises(error, match=message):
        sid.equatorial(**usual | arguments)


def arcminutes_of_refraction(apparent, **weather):
    star = sid.equatorial(START, apparent, 0, SITE, **weather).coord
    return (apparent - sid.horizontal(START, star, SITE).altitude.deg) * 60


def test_the_geometric_horizon_appears_at_29_arcminutes():
    star = sid.equatorial(START, 0, 0, SITE).coord
    for colour in {}, YELLOW:
        seen = sid.horizontal(START, star, SITE, **AIR, **colour)
        assert round(seen.altitude.arcmin) == 29
        seen = sid.horizontal(START, star, SITE, **AIR, **colour, **AS_ASTROPY)
        assert round(seen.altitude.arcmin) == 11


def test_by_default_a_star_is_on_the_horizon_when_it_rises():
    rising = sid.rise_time("Sirius", START, SITE)
    assert abs(sid.horizontal(rising, "Sirius", SITE, **AIR, **YELLOW).altitude) < 0.5 * u.arcmin


def test_the_atmosphere_against_bennett():
    """Bennett (1982), Journal of Navigation 35, 255, which claims 0.07′."""
    apparent = np.linspace(0, 90, 361)
    expected = 1 / np.tan(np.radians(apparent + 7.31 / (apparent + 4.4)))
    ours = arcminutes_of_refraction(apparent, **AIR, **YELLOW)
    np.testing.assert_allclose(ours, expected, rtol=0, atol=0.13)


def test_the_atmosphere_against_traced_rays():
    """The column 'raytrace' in the notes of ERFA's ``refco``, in arcseconds."""
    weather = {"pressure": 1005 * u.hPa, "temperature": 280.15 * u.K, "relative_humidity": 0.8}
    zenith_distance = np.array([10, 30, 45, 60, 70, 76, 80])
    expected = [10.27, 33.61, 58.16, 100.51, 158.63, 229.45, 319.13]
    ours = arcminutes_of_refraction(90 - zenith_distance, **weather, **YELLOW)
    np.testing.assert_allclose(ours * 60, expected, rtol=0.0015)


@pytest.mark.parametrize("hectopascals", [0, 300, 1100, 10_000])
def test_the_atmosphere_keeps_the_order_of_altitudes(hectopascals):
    geometric = np.linspace(-90, 90, 3601)
    stars = sid.equatorial(START, geometric, 0, SITE).coord
    air = {"pressure": hectopascals * u.hPa, "refraction": "Atmosphere"}
    apparent = sid.horizontal(START, stars, SITE, **air).altitude.deg
    assert np.all(np.diff(apparent) > 0)
    assert np.all(apparent - geometric > -1e-9)
