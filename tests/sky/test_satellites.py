"""Satellites from ``sgp4``, against Skyfield and against astropy's recipe for topocentric ITRS."""

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import (
    CIRS,
    GCRS,
    ITRS,
    TEME,
    TETE,
    AltAz,
    CartesianDifferential,
    CartesianRepresentation,
    EarthLocation,
    PrecessedGeocentric,
    SkyCoord,
    angular_separation,
)
from astropy.time import Time

import astropy_sidereal as sid

from helpers import SITE, error_uas

#: The space station on 2019-12-09, as in the manual of ``sgp4``.
ELEMENTS = (
    "1 25544U 98067A   19343.69339541  .00001764  00000-0  38792-4 0  9991",
    "2 25544  51.6439 211.2001 0007417  17.6667  85.6398 15.50103472202482",
)
TIME = Time("2019-12-09 12:00") + np.arange(0, 1440, 2) * u.min


@pytest.fixture(scope="module")
def station():
    satellite = pytest.importorskip("sgp4.api").Satrec.twoline2rv(*ELEMENTS)
    errors, position, velocity = satellite.sgp4_array(TIME.jd1, TIME.jd2)
    assert not errors.any()
    motion = CartesianDifferential(velocity.T * u.km / u.s)
    return TEME(CartesianRepresentation(position.T * u.km, differentials=motion), obstime=TIME)


def arcsec_from(ours, azimuth, altitude):
    return angular_separation(ours.azimuth, ours.altitude, azimuth, altitude).to_value(u.arcsec)


def by_the_recipe(position, time, **weather):
    geocentric = position.transform_to(ITRS(obstime=time)).cartesian.without_differentials()
    topocentric = ITRS(geocentric - SITE.get_itrs(time).cartesian, obstime=time, location=SITE)
    seen = topocentric.transform_to(AltAz(obstime=time, location=SITE, **weather))
    return seen.az, seen.alt


def test_against_skyfield(station):
    """Skyfield gets our UT1 and pole, so that only the geometry is compared."""
    skyfield = pytest.importorskip("skyfield.api")
    earth, scale = sid.earth_orientation(TIME), skyfield.load.timescale()
    scale.polar_motion_table = earth.tt.jd, earth.polar_x.arcsec, earth.polar_y.arcsec
    time = scale.tt_jd(earth.tt.jd1, earth.tt.jd2)
    time.delta_t = earth.delta_t.value
    site = skyfield.wgs84.latlon(SITE.lat.deg, SITE.lon.deg, SITE.height.to_value(u.m))
    altitude, azimuth, _ = (skyfield.EarthSatellite(*ELEMENTS) - site).at(time).altaz()
    ours = sid.horizontal(TIME, station, SITE)
    assert altitude.degrees.max() > 20
    assert arcsec_from(ours, azimuth.radians * u.rad, altitude.radians * u.rad).max() < 0.001


@pytest.mark.parametrize("frame", [TEME, ITRS, GCRS, CIRS, TETE, PrecessedGeocentric])
def test_each_frame_against_astropy_s_recipe(station, frame):
    given = SkyCoord(station.realize_frame(station.data.without_differentials()))
    given = given.transform_to(frame(obstime=TIME))
    assert arcsec_from(sid.horizontal(TIME, given, SITE), *by_the_recipe(given, TIME)).max() < 0.001


def test_teme_with_no_obstime_is_at_each_time(station):
    seen = sid.horizontal(TIME, TEME(station.data), SITE)
    assert arcsec_from(seen, *by_the_recipe(station, TIME)).max() < 0.001


def test_any_distance_is_within_an_arcsecond_of_the_recipe(rng):
    """From the Moon's distance on, a position is taken as an apparent one."""
    distance = np.geomspace(6500, 1e7, 400) * u.km
    angles = rng.uniform(0, 360, 400) * u.deg, rng.uniform(-90, 90, 400) * u.deg
    given = GCRS(*angles, distance, obstime=TIME[0])
    errors = arcsec_from(sid.horizontal(TIME[0], given, SITE), *by_the_recipe(given, TIME[0]))
    assert errors[distance < 299_000 * u.km].max() < 0.001
    assert errors.max() < 1


def test_a_position_that_sgp4_could_not_compute_passes_through(station):
    position = station.cartesian.without_differentials().xyz.copy()
    position[:, 1] = np.nan
    seen = sid.horizontal(TIME, TEME(CartesianRepresentation(position), obstime=TIME), SITE)
    assert np.flatnonzero(np.isnan(seen.azimuth)).tolist() == [1]
    assert error_uas(seen.altitude[2:], sid.horizontal(TIME, station, SITE).altitude[2:]) == 0


def test_it_must_be_for_the_same_times(station):
    with pytest.raises(ValueError, match="differs from time"):
        sid.horizontal(TIME + 1 * u.s, station, SITE)


def test_a_point_in_the_itrs_with_no_obstime_is_fixed_to_the_earth():
    """A geostationary satellite and the top of a mast, at any times."""
    places = EarthLocation([-75, -70.7] * u.deg, [0, -30.2] * u.deg, [35786, 3] * u.km)
    time = TIME[::100, np.newaxis]
    expected = by_the_recipe(places.get_itrs(TIME[0]), TIME[0])
    for target in places.get_itrs(), SkyCoord(ITRS(places.get_itrs().cartesian)):
        for when in time, time.tt, TIME[5]:
            seen = sid.horizontal(when, target, SITE)
            assert seen.altitude.shape == np.broadcast_shapes(when.shape, (2,))
            assert arcsec_from(seen, *expected).max() < 0.001
    with pytest.raises(ValueError, match="obstime differs"):
        sid.horizontal(time, places.get_itrs(Time("J2001")), SITE)
