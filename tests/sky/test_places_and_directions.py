"""The place of date, the unit vector towards a target, and the baselines of an array."""

import pickle

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import (
    ITRS,
    TETE,
    AltAz,
    Angle,
    CartesianRepresentation,
    Distance,
    EarthLocation,
    SkyCoord,
    angular_separation,
    get_body,
)
from astropy.table import Table
from astropy.time import Time
from astropy.utils.masked import Masked

import astropy_sidereal as sid

from helpers import SCALES, SITE, error_seconds, error_uas, in_year, random_times

START = Time("2024-03-01")
SIRIUS = SkyCoord(101.28716 * u.deg, -16.71612 * u.deg)
BARNARD = SkyCoord(
    269.45208 * u.deg,
    4.69339 * u.deg,
    Distance(parallax=547 * u.mas),
    pm_ra_cosdec=-801.6 * u.mas / u.yr,
    pm_dec=10362.4 * u.mas / u.yr,
    radial_velocity=-110.5 * u.km / u.s,
    obstime=Time("J2000"),
)


def anywhere(rng, size):
    return rng.uniform(0, 360, size) * u.deg, np.arcsin(rng.uniform(-1, 1, size)) * u.rad


def mas_from(ours, theirs):
    return angular_separation(ours.ra, ours.dec, theirs.ra, theirs.dec).to_value(u.mas).max()


def east_north_up(target, time, site=SITE):
    seen = target.transform_to(AltAz(obstime=time.copy(), location=site))
    north, east, up = seen.represent_as("unitspherical").to_cartesian().xyz.value
    return np.stack([east, north, up], axis=-1)


def test_the_places_of_stars_against_tete(rng):
    time, stars = random_times(rng, 300), SkyCoord(*anywhere(rng, 300))
    sites = EarthLocation(*anywhere(rng, 300), rng.uniform(0, 5000, 300) * u.m)
    geocentric, topocentric = (
        sid.apparent_place(time, stars),
        sid.apparent_place(time, stars, sites),
    )
    assert mas_from(geocentric, stars.transform_to(TETE(obstime=time))) < 0.01
    assert mas_from(topocentric, stars.transform_to(TETE(obstime=time, location=sites))) < 0.01
    assert geocentric.distance.mask.all()


@pytest.mark.parametrize("scale", SCALES)
def test_the_place_in_any_scale_is_from_the_time_s_location(rng, scale):
    time = random_times(rng, 5, scale, location=SITE)
    theirs = SIRIUS.transform_to(TETE(obstime=time, location=SITE))
    assert mas_from(sid.apparent_place(time, SIRIUS), theirs) < 0.01


def test_the_place_of_a_near_star(rng):
    time = random_times(rng, 20, "tdb")
    moved = BARNARD.apply_space_motion(time)
    theirs = SkyCoord(moved.ra, moved.dec, moved.distance).transform_to(TETE(obstime=time))
    ours = sid.apparent_place(time, BARNARD)
    assert mas_from(ours, theirs) < 0.1
    assert u.allclose(ours.distance.unmasked, theirs.distance, rtol=1e-5)
    assert sid.apparent_place(START, [BARNARD, SIRIUS]).distance.mask.tolist() == [False, True]


@pytest.mark.parametrize("name", ["moon", "venus", "jupiter"])
@pytest.mark.parametrize("site", [None, SITE], ids=["geocentric", "topocentric"])
def test_the_places_of_bodies_against_tete(rng, name, site):
    time = random_times(rng, 8)
    body = get_body(name, time, site)
    theirs = body.transform_to(TETE(obstime=time, **({} if site is None else {"location": site})))
    for target in name, body:
        ours = sid.apparent_place(time, target, site)
        assert mas_from(ours, theirs) < 2
        assert u.allclose(ours.distance.unmasked, theirs.distance, rtol=2e-8)


def test_the_sun_against_jpl_horizons():
    sun = sid.apparent_place("2024-11-01", "sun", sid.Site(longitude=-0.1167, latitude=51.5))
    # Horizons rounds to 0.01 s, and counts from the equinox of the models of 1976 and 1980.
    assert error_seconds(sun.ra, Angle("14h26m39.85s")) < 0.01
    assert sun.dec.to_string(precision=1) == "-14d30m57.7s"


def test_a_satellite_s_distance_is_its_range():
    xyz = [2500, -6000, -3000] * u.km
    satellite = ITRS(CartesianRepresentation(xyz), obstime=START)
    for site, origin in (None, 0), (SITE, u.Quantity(SITE.geocentric)):
        found = sid.apparent_place(START, satellite, site).distance.unmasked
        assert abs(found - np.linalg.norm(xyz - origin)) < 1 * u.mm


@pytest.mark.parametrize("orientation", ["astropy", "IERS2010"])
def test_sidereal_time_less_the_hour_angle_is_the_right_ascension(rng, orientation):
    time = random_times(rng, 50, first_year=2005)
    with sid.conf.set_temp("orientation", orientation):
        expected = sid.sidereal_time(time, "apparent", SITE) - sid.hour_angle(time, SIRIUS, SITE)
        assert error_uas(sid.apparent_place(time, SIRIUS).ra, expected) < 2


def test_only_a_topocentric_place_warns_of_ut1():
    assert np.isfinite(sid.apparent_place(in_year(1000), "moon").ra)
    with pytest.warns(sid.UncertainTimeWarning, match="UT1"):
        sid.apparent_place(in_year(1000), "moon", SITE)


def test_a_place_survives_a_pickle():
    again = pickle.loads(pickle.dumps(sid.apparent_place(START, [SIRIUS, "moon"])))
    assert again.distance.mask.tolist() == [True, False]


def test_directions_against_altaz(rng):
    time, stars = random_times(rng, 300), SkyCoord(*anywhere(rng, 300))
    sites = EarthLocation(*anywhere(rng, 300), rng.uniform(0, 5000, 300) * u.m)
    ours = sid.direction(time, stars, sites)
    assert type(ours) is np.ndarray
    assert error_uas(ours, east_north_up(stars, time, sites)) < 30
    np.testing.assert_allclose(np.linalg.norm(ours, axis=-1), 1, rtol=0, atol=1e-11)


def test_directions_of_a_grid_of_mixed_targets():
    time = START + np.arange(4) * u.hour
    ours = sid.direction(time, [[SIRIUS], ["moon"]], SITE)
    assert error_uas(ours[0], east_north_up(SIRIUS, time)) < 30
    assert error_uas(ours[1], east_north_up(get_body("moon", time, SITE), time)) < 2000


def uvw_by_astropy(time, baselines, ra, dec):
    """By the definition. A step past the pole goes on down the other side."""
    step = SkyCoord(ra, dec).directional_offset_by(0 * u.deg, 1 * u.arcsec)
    w, north = (east_north_up(each, time) for each in (SkyCoord(ra, dec), step))
    east = np.cross(north - w, w)
    east /= np.linalg.norm(east, axis=-1, keepdims=True)
    return np.stack([(baselines * axis).sum(-1) for axis in (east, np.cross(w, east), w)], -1)


def test_uvw_against_its_definition(rng):
    time, stars = random_times(rng, 200), anywhere(rng, 200)
    baselines = rng.uniform(-1, 1, (200, 3)) * u.km
    ours = sid.uvw(time, baselines, stars, SITE)
    assert ours.unit == u.km
    assert abs(ours - uvw_by_astropy(time, baselines, *stars)).max() < 2 * u.um


@pytest.mark.parametrize("dec", [90, -90])
def test_at_a_pole_the_right_ascension_says_which_way_is_north(dec):
    pole = SkyCoord(40 * u.deg, dec * u.deg)
    targets = [pole, SkyCoord(pole.ra, pole.dec * (1 - 1e-9), 10 * u.pc), BARNARD]
    ours = (
        sid.uvw(START, [600, 500, 20], pole, SITE),
        *sid.uvw(START, [600, 500, 20], targets, SITE),
    )
    nearly = uvw_by_astropy(START, np.array([600, 500, 20]), 40 * u.deg, dec * 0.9999 * u.deg)
    np.testing.assert_allclose(ours[:3], [nearly] * 3, rtol=0, atol=0.15)


def test_u_is_east_and_v_is_north_for_a_target_overhead():
    time = Time("2000-01-01")  # The pole of the ICRS is then within 10″ of the Earth's.
    zenith = sid.equatorial(time, 90, 0, SITE).coord
    np.testing.assert_allclose(sid.uvw(time, np.eye(3), zenith, SITE), np.eye(3), atol=2e-4)


@pytest.mark.parametrize("body", ["sun", "moon", "mars"])
def test_uvw_of_a_body_is_that_of_a_star_behind_it(body):
    altitude, azimuth, *_ = sid.horizontal(START, body, SITE)
    behind = sid.equatorial(START, altitude, azimuth, SITE)
    expected = uvw_by_astropy(START, np.eye(3), behind.ra, behind.dec)
    # The Sun bends the light of a star behind it, but not its own.
    assert error_uas(sid.uvw(START, np.eye(3), body, SITE), expected) < 100_000


def test_uvw_of_a_near_star_has_the_north_of_its_barycentric_place():
    moved = BARNARD.apply_space_motion(START)
    place = SkyCoord(moved.ra, moved.dec + [0, 1] * u.arcsec, moved.distance)
    w, north = east_north_up(place, START)
    east = np.cross(north - w, w) / np.linalg.norm(north - w)
    expected = np.transpose([east, np.cross(w, east), w])
    assert error_uas(sid.uvw(START, np.eye(3), BARNARD, SITE), expected) < 200


def test_uvw_of_a_place_of_date_is_that_of_the_same_star_in_the_icrs(rng):
    stars = SkyCoord(*anywhere(rng, 50))
    of_date, baseline = stars.transform_to(TETE(obstime=START)), np.array([600, 500, 20])
    ours = sid.uvw(START, baseline, TETE(of_date.ra, of_date.dec), SITE)
    expected = uvw_by_astropy(START, baseline, stars.ra, stars.dec)
    np.testing.assert_allclose(ours, expected, rtol=0, atol=2e-6)


def test_uvw_of_a_grid(rng):
    time, baselines = START + np.arange(70)[:, None] * u.min, rng.uniform(-500, 500, (80, 3))
    ours = sid.uvw(time, baselines, SIRIUS, SITE)
    expected = uvw_by_astropy(time, baselines, SIRIUS.ra, SIRIUS.dec)
    np.testing.assert_allclose(ours, expected, rtol=0, atol=1e-6)


def test_masks_and_nan_pass_through():
    time = START + np.arange(4) * u.hour
    time[0] = np.ma.masked
    stars = Masked([1, 1, np.nan, 1] * u.rad, mask=[False, True, False, False]), 10 * u.deg
    place = sid.apparent_place(time, stars, SITE)
    vectors = sid.direction(time, stars, SITE).T, sid.uvw(time, [1, 2, 3], stars, SITE).T
    for each in place.ra, place.dec, *vectors[0], *vectors[1]:
        assert each.mask.tolist() == [True, True, False, False]
        assert np.isnan(each.unmasked).tolist() == [True, True, True, False]
    baselines = np.ma.masked_equal([[1, 0, 3], [1, 2, 3]], 0)
    assert sid.uvw(START, baselines, SIRIUS, SITE).mask.tolist() == [[True] * 3, [False] * 3]


def test_sites_that_differ_only_in_height_each_get_a_result():
    sites = sid.Site(longitude=10, latitude=20, height=[0, 1000])
    assert sid.hour_angle(START, SIRIUS, sites).shape == (2,)
    assert sid.transit_time(SIRIUS, START, sites).shape == (2,)
    assert sid.solar_time(START, "apparent", sites).shape == (2,)
    assert sid.direction(START, SIRIUS, sites).shape == (2, 3)


def test_no_times_give_empty_results():
    time = (START + [0] * u.s)[:0]
    assert sid.apparent_place(time, SIRIUS).distance.shape == (0,)
    assert sid.direction(time, SIRIUS, SITE).shape == (0, 3)
    assert sid.uvw(time, [1, 0, 0], SIRIUS, SITE).shape == (0, 3)


def test_refusals():
    with pytest.raises(ValueError, match="no location"):
        sid.direction(START, SIRIUS)
    with pytest.raises(TypeError, match="latitude"):
        sid.apparent_place(START, "moon", -70 * u.deg)
    with pytest.raises(ValueError, match=r"east, north and up.*moveaxis\(baselines"):
        sid.uvw(START, np.ones((3, 5)), SIRIUS, SITE)
    with pytest.raises(ValueError, match=r"time \(2,\) and baselines.*do not broadcast"):
        sid.uvw(START + [0, 1] * u.s, np.ones((5, 3)), SIRIUS, SITE)


@pytest.mark.parametrize("unknown", [np.nan, np.inf])
@pytest.mark.parametrize("frame", ["icrs", "galactic"])
def test_a_star_with_no_distance_gets_none_beside_one_that_has(frame, unknown):
    stars = SkyCoord([1, 1] * u.deg, [1, 1] * u.deg, [unknown, 10] * u.pc, frame=frame)
    distance = sid.apparent_place(START, stars).distance
    assert distance.mask.tolist() == [True, False]
    assert abs(distance.unmasked[1] - 10 * u.pc) < 1.02 * u.au


def test_a_gaia_source_with_no_usable_parallax_has_no_distance():
    same = {"ra": 100.0, "dec": 1.0, "pmra": 1.0, "pmdec": 1.0, "ref_epoch": 2016.0}
    gaia = Table([same | {"parallax": mas} for mas in (np.nan, -0.3, 0.0, 100.0)])
    assert sid.apparent_place(START, gaia).distance.mask.tolist() == [True, True, True, False]
