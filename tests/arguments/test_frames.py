import pickle
import warnings

import erfa
import numpy as np
import pytest
from astropy import coordinates as frames
from astropy import units as u
from astropy.coordinates import AltAz, HADec, SkyCoord, get_body
from astropy.time import Time
from astropy.utils import iers, minversion
from astropy.utils.masked import Masked

import astropy_sidereal as sid

from helpers import SITE, error_seconds, error_uas, run_python

START = Time("2024-03-05 03:00")
STAR = SkyCoord(100 * u.deg, -30 * u.deg, 10 * u.pc)
BARNARD = SkyCoord(
    269.44850 * u.deg,
    4.73942 * u.deg,
    1.8282 * u.pc,
    pm_ra_cosdec=-801.551 * u.mas / u.yr,
    pm_dec=10362.394 * u.mas / u.yr,
    radial_velocity=-110.47 * u.km / u.s,
    obstime=Time("J2016"),
)
HERE = {"obstime": START, "location": SITE}
SPACECRAFT = {"obsgeoloc": [7e6, 0, 1e6] * u.m, "obsgeovel": [0, 7500, 0] * u.m / u.s}
FRAMES = [
    AltAz(**HERE),
    HADec(**HERE),
    frames.ITRS(**HERE),
    frames.ITRS(obstime=START),
    frames.TEME(obstime=START),
    frames.CIRS(**HERE),
    frames.TETE(**HERE),
    frames.GCRS(obstime=START, **SPACECRAFT),
    frames.PrecessedGeocentric(obstime=START, equinox=START, **SPACECRAFT),
    frames.GeocentricMeanEcliptic(obstime=START, equinox=START),
    frames.GeocentricTrueEcliptic(obstime=START),
    frames.HCRS(obstime=START),
    frames.HeliocentricMeanEcliptic(obstime=START),
    frames.HeliocentricTrueEcliptic(obstime=START, equinox=START),
    frames.HeliocentricEclipticIAU76(obstime=START),
    frames.BarycentricTrueEcliptic(equinox=START),
    frames.FK5(equinox=START),
    frames.Supergalactic(),
    frames.ICRS(),
]
needs_masked_coordinates = pytest.mark.skipif(
    not minversion("astropy", "7.0"), reason="astropy has masked coordinates from 7.0"
)


def mas_between(target, other, time=START):
    a, b = (sid.horizontal(time, each, SITE) for each in (target, other))
    angles = (getattr(x, "unmasked", x) for x in (a.azimuth, a.altitude, b.azimuth, b.altitude))
    return frames.angular_separation(*angles).to_value(u.mas).max()


@pytest.mark.parametrize("frame", FRAMES, ids=lambda frame: frame.name)
def test_a_star_and_the_moon_in_every_frame(frame):
    assert mas_between(STAR.frame.transform_to(frame), STAR) < 0.01
    moon = get_body("moon", START, SITE)
    assert mas_between(moon.icrs.frame.transform_to(frame), moon) < 0.5


@pytest.mark.parametrize("frame", [AltAz, HADec])
def test_a_frame_with_refraction(frame):
    seen = STAR.transform_to(frame(**HERE, pressure=[0, 700] * u.hPa, relative_humidity=0.5))
    assert mas_between(seen, seen.icrs) < 0.01


def test_other_representations():
    for kind in "cartesian", "cylindrical", "physicsspherical":
        assert mas_between(SkyCoord(frames.ICRS(STAR.represent_as(kind))), STAR) < 1e-5
    direction = SkyCoord(STAR.ra, STAR.dec)
    assert mas_between(frames.ICRS(direction.cartesian * 3), direction) < 1e-5
    assert mas_between(STAR.transform_to("galactocentric"), STAR) < 1e-3


def test_single_precision():
    angles = np.float32([350.5, -20.25]) * u.deg
    assert mas_between(SkyCoord(*angles), "350.5 -20.25") < 1e-5


def test_an_offset_frame_is_not_its_parent():
    site, star = frames.EarthLocation(-70.4 * u.deg, -24.6 * u.deg), SkyCoord(STAR.ra, STAR.dec)
    origin = SkyCoord(0 * u.deg, 0 * u.deg, frame=star.skyoffset_frame())
    assert sid.hour_angle(START, origin, site).hour == pytest.approx(2.515, abs=0.001)
    for frame in "icrs", "galactic", frames.GCRS(obstime=START), AltAz(**HERE):
        offsets = star.transform_to(frame).skyoffset_frame(rotation=20 * u.deg)
        assert mas_between(SkyCoord(0 * u.deg, 0 * u.deg, frame=offsets), star) < 0.01
    moon = get_body("moon", START, SITE)
    centre = SkyCoord(0 * u.deg, 0 * u.deg, moon.distance, frame=moon.skyoffset_frame())
    for longitude in SITE, SITE.lon:
        ours, expected = (sid.hour_angle(START, each, longitude) for each in (centre, moon))
        assert error_uas(ours, expected) < 1


@pytest.mark.parametrize("parent", [frames.ICRS, frames.GCRS])
def test_a_subclass_follows_its_own_transformation(parent):
    class Turned(parent):
        pass

    expected = SkyCoord(parent(190 * u.deg, -30 * u.deg))
    quarter = frames.StaticMatrixTransform([[0, -1, 0], [1, 0, 0], [0, 0, 1]], Turned, parent)
    quarter.register(frames.frame_transform_graph)
    try:
        assert mas_between(Turned(100 * u.deg, -30 * u.deg), expected) < 0.001
    finally:
        quarter.unregister(frames.frame_transform_graph)


def test_a_frame_that_leads_nowhere():
    class Lost(frames.BaseCoordinateFrame):
        default_representation = frames.SphericalRepresentation

    with pytest.raises(frames.ConvertError, match="no transformation to ICRS"):
        sid.hour_angle(START, Lost(1 * u.deg, 2 * u.deg), SITE)
    with pytest.raises(ValueError, match="at the observer"):
        sid.hour_angle(START, AltAz(1 * u.deg, 2 * u.deg, 0 * u.m, **HERE), SITE)


@pytest.mark.usefixtures("any_uncertainty")
@pytest.mark.parametrize("jd", [2441469.5, 2415020.5, 1000000.5, 2500000.5], ids=str)
def test_an_earth_fixed_target_on_any_date(jd):
    """The first two are 1972-06-01 and 1900-01-01."""
    here = {"obstime": Time(jd, format="jd"), "location": SITE}
    pointing = HADec(1 * u.hourangle, 10 * u.deg, **here)
    ours = sid.hour_angle(here["obstime"], pointing, SITE)
    assert error_seconds(ours, 1 * u.hourangle) < 0.03  # diurnal aberration and polar motion
    for distance in None, 400 * u.km:
        seen = sid.horizontal(
            here["obstime"], AltAz(70 * u.deg, 20 * u.deg, distance, **here), SITE
        )
        assert error_uas(u.Quantity(seen[:2]), [20, 70] * u.deg) < 30
    zenith = frames.ITRS(frames.UnitSphericalRepresentation(SITE.lon, SITE.lat), **here)
    assert error_uas(sid.horizontal(here["obstime"], zenith, SITE).altitude, 90 * u.deg) < 30


def test_a_satellite_is_overhead_in_either_kind_of_frame():
    above = frames.EarthLocation(SITE.lon, SITE.lat, 400 * u.km).get_itrs(START)
    topocentric = frames.ITRS(above.cartesian - SITE.get_itrs(START).cartesian, **HERE)
    assert error_uas(sid.horizontal(START, topocentric, SITE).altitude, 90 * u.deg) < 30
    geocentric = sid.horizontal(START, above, SITE).altitude
    assert error_uas(geocentric, 90 * u.deg) < 500


def test_no_state_of_the_process_is_touched(monkeypatch):
    def refuse(*args, **kwargs):
        raise AssertionError("process-wide state was touched")

    targets = [STAR.frame.transform_to(frame) for frame in FRAMES]
    sid.hour_angle(START, STAR, SITE)
    with monkeypatch.context() as patch:
        patch.setattr(warnings, "catch_warnings", refuse)
        for name in "get", "set":
            patch.setattr(iers.earth_orientation_table, name, refuse)
        altitudes = sid.horizontal(START, [*targets, "mars"], SITE).altitude
    assert np.ptp(altitudes[:-1]) < 0.01 * u.mas


def test_leap_seconds_are_not_looked_for():
    code = """
        import astropy.time.core
        from astropy import coordinates as c, units as u
        from astropy.time import Time
        import astropy_sidereal as sid

        def refuse(*args):
            raise SystemExit("looked for leap seconds")
        astropy.time.core._check_leapsec = refuse
        site, time = c.EarthLocation(1, 2), Time("2024-03-01")
        given = {"obstime": time, "equinox": time, "location": site}
        motion = c.SphericalCosLatDifferential(1 * u.mas / u.yr, 1 * u.mas / u.yr, 0 * u.km / u.s)
        place = c.SphericalRepresentation(1 * u.deg, 2 * u.deg, 3 * u.pc)
        for frame in c.HADec, c.TETE, c.HCRS, c.FK4, c.FK5, c.GeocentricTrueEcliptic:
            attributes = {name: given[name] for name in given if name in frame.frame_attributes}
            data = place.with_differentials(motion) if frame in (c.FK4, c.FK5) else place
            sid.rise_time(frame(data, **attributes), time, site)
    """
    result = run_python(code)
    assert result.returncode == 0, result.stderr


@pytest.mark.parametrize("frame", ["icrs", "fk5", "fk4", "galactic", "gcrs"])
@pytest.mark.parametrize(
    "gap", ["nan", "inf", pytest.param("mask", marks=needs_masked_coordinates)]
)
def test_one_unknown_distance(frame, gap):
    distance = [2, float(gap.replace("mask", "1e-9"))] * u.pc
    if gap == "mask":
        distance = Masked(distance, mask=[False, True])
    stars = SkyCoord([10, 20] * u.deg, [-30, -40] * u.deg, distance, frame=frame)
    ours = sid.hour_angle(START, stars, SITE)
    assert not np.any(getattr(ours, "mask", False))
    alone = [(10 * u.deg, -30 * u.deg, 2 * u.pc), (20 * u.deg, -40 * u.deg)]
    expected = sid.hour_angle(START, [SkyCoord(*each, frame=frame).icrs for each in alone], SITE)
    assert error_uas(getattr(ours, "unmasked", ours), expected) < 10


@needs_masked_coordinates
@pytest.mark.parametrize("frame", ["icrs", "galactic", AltAz(**HERE)], ids=["icrs", "gal", "altaz"])
def test_a_masked_position(frame):
    lon = Masked([10, np.nan] * u.deg, mask=[False, True])
    stars = SkyCoord(lon, [-30, -40] * u.deg, frame=frame)
    assert sid.hour_angle(START, stars, SITE).mask.tolist() == [False, True]
    assert sid.hour_angle(START, [stars[0], "sun"], SITE).mask.tolist() == [False, False]


def test_stars_and_bodies_in_one_array():
    moon = get_body("moon", START)
    both = SkyCoord([moon, STAR.transform_to(moon.frame)])
    assert mas_between(both, [moon, STAR]) < 0.01


@pytest.mark.parametrize("frame", ["icrs", "galactic", "fk5", "lsr", "galactocentric"])
def test_proper_motion(frame):
    time = Time(["1990-01-01", "2024-03-01"])
    moved = BARNARD.copy().apply_space_motion(time)  # astropy 6 can move a star only once.
    expected = SkyCoord(moved.ra, moved.dec, moved.distance)
    assert mas_between(BARNARD.transform_to(frame), expected, time) < 0.3


def test_proper_motion_with_no_epoch():
    with pytest.raises(ValueError, match=r"no epoch to count it from.*obstime"):
        sid.hour_angle(START, BARNARD.frame, SITE)
    motion = {"pm_ra_cosdec": 60 * u.mas / u.yr, "pm_dec": 70 * u.mas / u.yr}
    assert mas_between(SkyCoord(STAR.ra, STAR.dec, **motion), SkyCoord(STAR.ra, STAR.dec)) < 1e-5


def test_proper_motion_in_a_catalogue_with_gaps():
    """The second star has no distance and no radial velocity, and the third no motion at all."""
    speed, gaps = u.mas / u.yr, [1, np.nan, np.nan]
    stars = SkyCoord(
        [10] * 3 * u.deg,
        [60] * 3 * u.deg,
        gaps * (50 * u.pc),
        pm_ra_cosdec=[300, 300, np.nan] * speed,
        pm_dec=[-400, -400, np.nan] * speed,
        radial_velocity=gaps * (20 * u.km / u.s),
        obstime=Time(["J2016", "J2000", "J2016"]),
    )
    still = SkyCoord(10 * u.deg, 60 * u.deg)
    years = (START.tt - Time("J2000")).to(u.yr)
    moved = still.directional_offset_by(np.arctan2(300, -400), 500 * speed * years)
    assert mas_between(stars, [stars[0].apply_space_motion(START), moved, still]) < 0.01
    motion = {"pm_ra": 600 * speed, "pm_dec": -400 * speed, "differential_type": "spherical"}
    bare = SkyCoord(10 * u.deg, 60 * u.deg, **motion, obstime="J2000")
    assert mas_between(bare, moved) < 0.01


def test_fk4_at_many_equinoxes():
    equinoxes = Time([1600.0, 1855.3, 1950.0, 2190.0], format="byear")
    motion = {"pm_ra_cosdec": [900] * 4 * u.mas / u.yr, "pm_dec": [-500] * 4 * u.mas / u.yr}
    for more in {}, motion | {"obstime": Time("B1960")}:
        stars = SkyCoord([100] * 4, [-30] * 4, unit="deg", frame="fk4", equinox=equinoxes, **more)
        assert mas_between(stars, list(stars)) < 0.001


def test_proper_motion_in_fk4_against_erfa():
    ra, dec, rates = 1.2, -0.3, (3e-6, -5e-6)
    speed = u.rad / u.yr
    motion = {"pm_ra_cosdec": rates[0] * np.cos(dec) * speed, "pm_dec": rates[1] * speed}
    star = SkyCoord(ra * u.rad, dec * u.rad, **motion, frame="fk4", obstime="B1950")
    expected = SkyCoord(*erfa.fk425(ra, dec, *rates, 0, 0)[:2], unit=u.rad, frame="fk5")
    assert mas_between(star, expected, Time("J2000")) < 5


@pytest.mark.parametrize("distance", [{"distance": BARNARD.distance}, {}], ids=len)
def test_proper_motion_in_a_moving_frame_holds_only_at_its_obstime(distance):
    motion = {"pm_ra_cosdec": BARNARD.pm_ra_cosdec, "pm_dec": BARNARD.pm_dec}
    seen = SkyCoord(BARNARD.ra, BARNARD.dec, **distance, **motion, obstime="J2016").gcrs
    with pytest.raises(ValueError, match="proper motion in the gcrs frame holds only at its"):
        sid.hour_angle(START, seen, SITE)
    star = SkyCoord(BARNARD.ra, BARNARD.dec, **distance)
    assert mas_between(seen, star, seen.obstime) < 0.01


TIMES = START + [0, -3000, -9000] * u.day


@pytest.mark.parametrize(
    "frame", [frames.TETE(), frames.TETE(location=SITE), frames.CIRS(), frames.TEME()], ids=str
)
@pytest.mark.parametrize("keep", [lambda x: x, lambda x: pickle.loads(pickle.dumps(x))[()]])
def test_no_obstime_means_the_date_of_each_time(frame, keep):
    place = frames.UnitSphericalRepresentation(100 * u.deg, -30 * u.deg)
    star = keep(SkyCoord(frame.realize_frame(place)))
    seen = sid.horizontal(TIMES, star, SITE)
    for k, time in enumerate(TIMES):
        dated = frame.replicate_without_data(obstime=time).realize_frame(place)
        if frame.name == "teme":  # astropy would leave out diurnal aberration.
            dated = dated.transform_to(frames.ITRS(obstime=time))
            dated = dated.transform_to(frames.CIRS(obstime=time))
        expected = dated.transform_to(frames.ICRS()).transform_to(
            AltAz(obstime=time, location=SITE)
        )
        assert error_uas(seen.altitude[k], expected.alt) < 100
        assert error_uas(seen.azimuth[k], expected.az) < 200


def test_events_of_a_star_of_date():
    star = SkyCoord(100 * u.deg, -30 * u.deg, frame="tete")
    expected = TIMES.sidereal_time("apparent", SITE) - 100 * u.deg
    assert error_uas(sid.hour_angle(TIMES, star, SITE), expected) < 1
    transits = sid.transit_time([star, "sun"], TIMES[:, np.newaxis], SITE)[:, 0]
    assert error_uas(sid.sidereal_time(transits, SITE), [100] * 3 * u.deg) < 100
    rising = sid.rise_time(star, START, SITE, horizon=20 * u.deg)
    dated = SkyCoord(star.ra, star.dec, frame="tete", obstime=rising)
    assert error_uas(dated.transform_to(AltAz(obstime=rising, location=SITE)).alt, 20 * u.deg) < 1e4
    with pytest.raises(ValueError, match="cirs frame has no obstime"):
        sid.rise_time(SkyCoord(star.ra, star.dec, frame="cirs"), START, SITE)
