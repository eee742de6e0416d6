import pickle
import tracemalloc
from importlib.resources import files

import erfa
import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import (
    TETE,
    AltAz,
    Angle,
    EarthLocation,
    HADec,
    Latitude,
    Longitude,
    SkyCoord,
    angular_separation,
    get_body,
    get_sun,
    solar_system_ephemeris,
)
from astropy.time import Time
from astropy.utils.masked import Masked

import astropy_sidereal as sid
from astropy_sidereal._arguments.time_argument import read_instants
from astropy_sidereal._core.programs import Formula
from astropy_sidereal._earth.conversion import resolve
from astropy_sidereal._night.events import illuminated_fraction
from astropy_sidereal._sky.axes import LocalAxes
from astropy_sidereal._sky.moments import Moment

from helpers import SCALES, SITE, error_uas, iers_table, random_times

SIRIUS = SkyCoord(101.28716 * u.deg, -16.71612 * u.deg)
START = Time("2024-03-01")
#: The kernel gives the same bits in any shape. NumPy may treat the end of an array differently.
ROUNDING = 0 if sid.backend() == "c" else 1e-10
PLANETS = ["mercury", "venus", "mars", "jupiter", "saturn", "uranus", "neptune"]
WEATHER = {
    "pressure": 750 * u.hPa,
    "temperature": 7 * u.deg_C,
    "relative_humidity": 0.3,
    "obswl": 500 * u.nm,
}


def mas_from(ours, theirs):
    az, alt = (theirs.az, theirs.alt) if hasattr(theirs, "az") else (theirs[1], theirs[0])
    assert ours.altitude.shape == alt.shape
    return angular_separation(ours.azimuth, ours.altitude, az, alt).to_value(u.mas).max()


def altaz(target, time, site=SITE, **weather):
    return target.transform_to(AltAz(obstime=time.copy(), location=site, **weather))


def by_astropy(name, time):
    """The body, and how many mas it may differ. See the test of the Sun against Skyfield."""
    return (get_sun(time), 50) if name == "sun" else (get_body(name, time, SITE), 2)


def anywhere(rng, size):
    return rng.uniform(0, 360, size) * u.deg, np.arcsin(rng.uniform(-1, 1, size)) * u.rad


@pytest.fixture
def de421():
    path = files(pytest.importorskip("skyfield_data")) / "data" / "de421.bsp"
    with solar_system_ephemeris.set(str(path)):
        yield
    assert solar_system_ephemeris.kernel is None  # This closes the file.


@pytest.mark.parametrize("weather", [{}, WEATHER, {"pressure": 1 * u.bar}], ids=len)
def test_stars_against_altaz(rng, weather):
    time, stars = random_times(rng, 300), SkyCoord(*anywhere(rng, 300))
    sites = EarthLocation(*anywhere(rng, 300), rng.uniform(0, 5000, 300) * u.m)
    ours = sid.horizontal(time, stars, sites, refraction="astropy", **weather)
    assert mas_from(ours, altaz(stars, time, sites, **weather)) < 0.03


@pytest.mark.parametrize("scale", SCALES)
def test_any_scale_and_the_time_s_location(rng, scale):
    time = random_times(rng, 5, scale, location=SITE)
    assert mas_from(sid.horizontal(time, SIRIUS), altaz(SIRIUS, time)) < 0.03


def test_a_star_beside_the_sun_and_the_nearest_star():
    time, sun = START + np.linspace(-3, 3, 50) * u.day, get_sun(START)
    grazing = SkyCoord(sun.ra, sun.dec + 0.3 * u.deg)
    proxima = SkyCoord(217.42894 * u.deg, -62.67949 * u.deg, 1.302 * u.pc)
    assert mas_from(sid.horizontal(time, grazing, SITE), altaz(grazing, time)) < 0.03
    assert mas_from(sid.horizontal(time, proxima, SITE), altaz(proxima, time)) < 0.06


@pytest.mark.parametrize("name", ["sun", "moon", *PLANETS])
def test_bodies_against_altaz(rng, name):
    time = random_times(rng, 12)
    theirs, limit = by_astropy(name, time)
    assert mas_from(sid.horizontal(time, name.title(), SITE), altaz(theirs, time)) < limit
    assert mas_from(sid.horizontal(time, theirs, SITE), altaz(theirs, time)) < limit
    tete = theirs.transform_to(TETE(obstime=time, location=SITE))
    expected = time.sidereal_time("apparent", SITE) - tete.ra
    assert error_uas(sid.hour_angle(time, name, SITE), expected) < 1000 * limit


@pytest.mark.parametrize("longitude", ["greenwich", 40])
def test_a_body_is_geocentric_without_a_latitude(longitude):
    expected = START.sidereal_time("apparent", longitude) - get_body("moon", START).tete.ra
    assert error_uas(sid.hour_angle(START, "moon", longitude), expected) < 2000


@pytest.mark.usefixtures("de421")
@pytest.mark.parametrize("name", ["sun", "moon", "mars", "pluto"])
def test_a_jpl_file_is_followed(rng, name):
    time = random_times(rng, 6)
    theirs, limit = by_astropy(name, time)
    assert mas_from(sid.horizontal(time, name, SITE), altaz(theirs, time)) < limit
    assert mas_from(sid.horizontal(time, theirs.icrs, SITE), altaz(theirs, time)) < limit
    rise = sid.rise_time(name, START, SITE, horizon=5 * u.deg)
    assert abs(altaz(by_astropy(name, rise)[0], rise).alt - 5 * u.deg) < limit * u.mas


@pytest.mark.usefixtures("de421")
def test_the_sun_against_skyfield():
    """Skyfield 1.55 on DE421, with our UT1 and pole.

    On this day ``get_body("sun")`` is 3.9″ off, since astropy has the Sun bend its own light.
    """
    expected = -25.682143894 * u.deg, 281.454290828 * u.deg
    assert mas_from(sid.horizontal("2023-07-13", "sun", SITE), expected) < 1


def test_pluto_needs_a_jpl_file():
    with pytest.raises(ValueError, match=r"no Pluto.*solar_system_ephemeris"):
        sid.horizontal(START, "pluto", SITE)


@pytest.mark.parametrize("days", [0.5, 400])
def test_one_star_at_many_times(rng, days):
    """Regulus is on the ecliptic, so that it passes behind the Sun."""
    regulus = SkyCoord(152.09296 * u.deg, 11.96721 * u.deg, 24.3 * u.pc)
    time = Time(2460000.5, rng.uniform(0, days, 40_000), format="jd")
    ours, few = sid.horizontal(time, regulus, SITE), slice(None, None, 100)
    some = ours._make(each[few] for each in ours)
    assert mas_from(some, altaz(regulus, time[few])) < 0.03
    assert mas_from(some, sid.horizontal(time[few], regulus, SITE)) < 0.006
    hour_angle = sid.hour_angle(time, regulus, SITE)[few]
    assert error_uas(hour_angle, sid.hour_angle(time[few], regulus, SITE)) < 0.1


def test_one_star_at_many_times_some_of_them_masked():
    time = Time(2460000.5, np.linspace(0, 1, 6000), format="jd")
    expected = sid.horizontal(time, SIRIUS, SITE).altitude
    time[::2] = np.ma.masked
    altitude = sid.horizontal(time, SIRIUS, SITE).altitude
    assert altitude.mask.tolist() == [True, False] * 3000
    assert error_uas(altitude.unmasked[1::2], expected[1::2]) < 0.01
    time[:] = np.ma.masked
    assert sid.horizontal(time, SIRIUS, SITE).airmass.mask.all()


def test_scattered_dates_come_back_in_their_own_order(rng):
    """So many are computed in order of date."""
    time = random_times(rng, (2, 10_000), first_year=2005)
    time[1, 1] = np.ma.masked
    stars, longitude = SkyCoord(*anywhere(rng, 10_000)), [[10], [-70]] * u.deg
    ours = sid.hour_angle(time, stars, longitude)
    assert np.argwhere(ours.mask).tolist() == [[1, 1]]
    some = Time(time[:, ::1000].jd1.unmasked, time[:, ::1000].jd2.unmasked, format="jd")
    right_ascension = stars[::1000].transform_to(TETE(obstime=some)).ra
    expected = some.sidereal_time("apparent", longitude) - right_ascension
    assert error_uas(ours.unmasked[:, ::1000], expected) < 100


def test_memory_is_near_the_results_size():
    time = Time(2460000.5, np.linspace(0, 1, 500_000), format="jd")
    sid.horizontal(time[::1000], SIRIUS, SITE)
    tracemalloc.start()
    sid.horizontal(time, SIRIUS, SITE)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 1.3 * 33 * time.size


@pytest.mark.parametrize("weather", [{}, WEATHER], ids=len)
def test_parallactic_angle_against_erfa(rng, weather):
    time, stars = random_times(rng, 100), SkyCoord(*anywhere(rng, 100))
    seen = stars.transform_to(HADec(obstime=time, location=SITE, **weather))
    expected = erfa.hd2pa(seen.ha.rad, seen.dec.rad, SITE.lat.rad)
    ours = sid.horizontal(time, stars, SITE, refraction="astropy", **weather).parallactic_angle
    assert error_uas(ours, expected) < 500


def test_airmass():
    """The first three are by Hardie's (1962) polynomial, which holds high in the sky."""
    altitude = [90, 60, 30, 0.001, -0.001, -80] * u.deg
    stars = SkyCoord(AltAz([10] * 6 * u.deg, altitude, obstime=START, location=SITE))
    airmass = sid.horizontal(START, stars, SITE).airmass
    assert airmass.mask.tolist() == [False] * 4 + [True] * 2
    secant = 1 / np.sin(altitude[:3]).value
    hardie = secant - np.polyval([0.0008083, 0.002875, 0.0018167, 0], secant - 1)
    np.testing.assert_allclose(airmass.unmasked[:3].value, hardie, rtol=0, atol=0.003)
    assert airmass.unmasked[3].value == pytest.approx(0.0096467 / 0.000303978, abs=0.02)
    assert np.isnan(airmass.unmasked[4:]).all()
    refracted = sid.horizontal(START, stars, SITE, **WEATHER).airmass
    assert refracted.mask.tolist() == [False] * 5 + [True]


def test_the_record():
    result = sid.horizontal("2024-03-01", SIRIUS, SITE)
    assert result._fields == ("altitude", "azimuth", "parallactic_angle", "airmass")
    assert [type(each) for each in result[:3]] == [Latitude, Longitude, Angle]
    assert all(each.unit == u.deg and each.shape == () for each in result[:3])
    assert (f"{result.airmass:.2f}", result.azimuth.wrap_angle) == ("1.05", 360 * u.deg)
    below = sid.horizontal(START + 12 * u.hour, SIRIUS, SITE)
    assert below.airmass.mask
    assert repr(pickle.loads(pickle.dumps(below))) == repr(below)


def test_everything_broadcasts_and_masks():
    time = START + [0, 1] * u.hour
    time[1] = np.ma.masked
    sites = EarthLocation([[[10]], [[20]], [[30]], [[40]]] * u.deg, 50 * u.deg)
    pressure = Masked([[[[0.0]]], [[[np.nan]]]] * u.hPa, mask=[[[[False]]], [[[True]]]])
    result = sid.horizontal(time, [["sun"], [SIRIUS], ["moon"]], sites, pressure=pressure)
    assert result.altitude.shape == (2, 4, 3, 2)
    assert result.azimuth.mask[1].all()
    assert result.airmass.mask[..., 1].all()
    assert not result.parallactic_angle.mask[0, ..., 0].any()
    for row, target in enumerate(["sun", SIRIUS, "moon"]):
        alone = sid.horizontal(START, target, sites[2, 0, 0])
        assert error_uas(result.altitude.unmasked[0, 2, row, 0], alone.altitude) < 0.01
    assert sid.horizontal(START, [], SITE).altitude.shape == (0,)
    assert sid.horizontal(time[:0], "moon", SITE).airmass.shape == (0,)


def test_a_masked_site():
    xyz = (Masked(np.stack([each, np.nan * each]), [False, True]) for each in SITE.geocentric)
    sites = EarthLocation.from_geocentric(*xyz)
    altitude = sid.horizontal(START, "moon", sites).altitude
    assert altitude.mask.tolist() == [False, True]
    assert error_uas(altitude.unmasked[0], sid.horizontal(START, "moon", SITE).altitude) < 0.01
    assert sid.set_time("moon", START, sites).mask.tolist() == [False, True]


def test_celestial_pole_offsets_against_erfa():
    ut1, tt, earth = resolve(read_instants(START))
    dx, dy = 2e-9, -3e-9
    state = earth._replace(
        pole_x=float(earth.pole_x), pole_y=float(earth.pole_y), offset_x=dx, offset_y=dy
    )

    def both_ways(jd1, ut1_jd2, tt_jd2, *vector):
        axes = LocalAxes(Moment((jd1, ut1_jd2, 0.0), (jd1, tt_jd2, 0.0), state), 0.0)
        return *axes.to_crust(axes.from_gcrs(vector)), *axes.to_gcrs(axes.from_crust(vector))

    x, y, s = erfa.xys06a(tt.jd1, tt.jd2)
    polar_motion = erfa.pom00(earth.pole_x, earth.pole_y, erfa.sp00(tt.jd1, tt.jd2))
    expected = erfa.c2tcio(erfa.c2ixys(x + dx, y + dy, s), erfa.era00(*ut1[:2]), polar_motion)
    ours = Formula(both_ways, 6)([tt.jd1, ut1.jd2, tt.jd2, *np.eye(3)])
    np.testing.assert_allclose(ours, [*expected, *expected.T], rtol=0, atol=1e-11)


def by_the_conventions(time):
    """Sirius's geocentric hour angle, azimuth and altitude by ERFA, with the table's dX and dY."""
    earth = sid.earth_orientation(time)
    tt, rotation = (earth.tt.jd1, earth.tt.jd2), erfa.era00(earth.ut1.jd1, earth.ut1.jd2)
    x, y, s = erfa.xys06a(*tt)
    days = np.floor(time.mjd)[:, np.newaxis] + [-1, 0, 1, 2]
    dx, dy = (
        [np.polyfit(*each, 3)[-1] for each in zip(days - time.mjd[:, None], daily, strict=True)]
        for daily in u.Quantity(iers_table().dcip_xy(Time(days, format="mjd"))).to_value(u.rad)
    )
    from_sun, barycentric = erfa.epv00(*tt)
    sky = *tt, barycentric, from_sun["p"], x + dx, y + dy, s
    site = SITE.lon.rad, SITE.lat.rad, SITE.height.to_value(u.m)
    pole = earth.polar_x.rad, earth.polar_y.rad, erfa.sp00(*tt)
    star = SIRIUS.ra.rad, SIRIUS.dec.rad
    here = erfa.apco(*sky, rotation, *site, *pole, 0, 0)
    azimuth, zenith_distance, *_ = erfa.atioq(*erfa.atciqz(*star, here), here)
    hour_angle = rotation + site[0] + pole[2] - erfa.atciqz(*star, erfa.apci(*sky))[0]
    return hour_angle, azimuth * u.rad, (np.pi / 2 - zenith_distance) * u.rad


def test_the_conventions_hold_for_places_and_events(rng):
    time = random_times(rng, 30, first_year=2010)
    usual = sid.hour_angle(time, SIRIUS, SITE)
    with sid.conf.set_temp("orientation", "IERS2010"):
        hour_angle, azimuth, altitude = by_the_conventions(time)
        assert error_uas(usual, hour_angle) > 300
        assert error_uas(sid.hour_angle(time, SIRIUS, SITE), hour_angle) < 2
        # We add the diurnal aberration to the annual one, and their product is up to 0.03 mas.
        assert mas_from(sid.horizontal(time, SIRIUS, SITE), (altitude, azimuth)) < 0.03
        transits = sid.transit_time(SIRIUS, time, SITE)
        assert error_uas(by_the_conventions(transits)[0], np.zeros(30)) < 2
        rises = sid.rise_time(SIRIUS, time, SITE, horizon=0 * u.deg)
        assert error_uas(by_the_conventions(rises)[2], np.zeros(30)) < 100  # Searches stop at 9 µs.
        nights = sid.night(time.isot.astype("U10"), SITE, targets={"Sirius": SIRIUS})
        assert error_uas(by_the_conventions(nights["Sirius_transit"])[0], np.zeros(30)) < 30


def test_illuminated_fraction():
    """Meeus, Astronomical Algorithms, example 48.a, and astropy's positions through a month."""
    example = read_instants(Time("1992-04-12", scale="tt"))
    assert illuminated_fraction(example) == pytest.approx(0.6786, abs=1e-4)
    time = START + np.arange(30) * u.day
    moon, sun = (get_body(name, time).cartesian for name in ("moon", "sun"))
    expected = (1 + moon.dot(moon - sun) / (moon.norm() * (moon - sun).norm())) / 2
    np.testing.assert_allclose(illuminated_fraction(read_instants(time)), expected, atol=1e-4)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"location": -70.7}, TypeError, "needs a latitude"),
        ({"location": None}, ValueError, "no location"),
        ({"location": EarthLocation(1, 1, np.nan, unit=u.m)}, ValueError, "not finite"),
        ({"target": "6h45m"}, ValueError, "no declination"),
        ({"target": 101 * u.deg}, ValueError, "no declination"),
        ({"temperature": 5 * u.deg_C}, ValueError, "temperature without pressure"),
        ({"pressure": 750}, u.UnitTypeError, "pressure must be a Quantity.*hPa"),
        ({"pressure": np.nan * u.hPa}, ValueError, "pressure must be from 0 to"),
        (WEATHER | {"relative_humidity": 30}, ValueError, "relative_humidity must be from 0 to 1"),
        (WEATHER | {"relative_humidity": 1 * u.m}, u.UnitTypeError, "must be a number"),
        ({"pressure": [1, 2, 3] * u.hPa}, ValueError, r"time \(2,\) and weather \(3,\)"),
    ],
)
def test_bad_arguments(arguments, error, message):
    usual = {"time": START + [0, 1] * u.s, "target": SIRIUS, "location": SITE}
    with pytest.raises(error, match=message):
        sid.horizontal(**usual | arguments)


@pytest.mark.parametrize("weather", [{}, WEATHER], ids=len)
@pytest.mark.parametrize("only", [["altitude"], "airmass", ("parallactic_angle", "azimuth")])
def test_only_what_is_asked_for(only, weather):
    arguments = START + np.arange(24) * u.hour, SIRIUS, SITE
    whole, some = (sid.horizontal(*arguments, only=x, **weather) for x in (None, only))
    for name, values in some._asdict().items():
        assert repr(values) == repr(getattr(whole, name) if name in only else None)
    assert repr(pickle.loads(pickle.dumps(some))) == repr(some)


@pytest.mark.parametrize("only", [["alt"], [], 3, [["altitude"]]], ids=str)
def test_an_unknown_field(only):
    with pytest.raises(ValueError, match="in only; choose from altitude, azimuth"):
        sid.horizontal(START, SIRIUS, SITE, only=only)


@pytest.mark.parametrize("frame", ["icrs", "galactic", None])
def test_nan_passes_through(frame):
    angles = [10, np.nan, 10] * u.deg, [20, 20, np.nan] * u.deg
    stars = SkyCoord(*angles, frame=frame) if frame else angles
    seen = sid.horizontal(START, stars, SITE)
    for each in *seen[:3], sid.hour_angle(START, stars if frame else SkyCoord(*angles), SITE):
        assert np.isnan(each).tolist() == [False, True, True]
    assert seen.airmass.mask[1:].all()


@pytest.mark.parametrize("shapes", [((90, 1), (130,)), ((130,), (90, 1)), ((40_000, 1), (2,))])
def test_a_grid_has_the_bits_of_its_elements(rng, shapes):
    time = Time(2460000.5, rng.uniform(0, 9, shapes[0]), format="jd")
    stars = SkyCoord(*anywhere(rng, shapes[1]))
    grid = sid.horizontal(time, stars, SITE)
    shape = grid.altitude.shape
    expanded = (np.broadcast_to(each, shape).ravel() for each in (time, stars))
    for ours, flat in zip(grid, sid.horizontal(*expanded, SITE), strict=True):
        np.testing.assert_allclose(
            np.asarray(ours).ravel(), np.asarray(flat), rtol=0, atol=ROUNDING
        )
    row, column = 7, 1
    one = sid.horizontal(*(np.broadcast_to(x, shape)[row, column] for x in (time, stars)), SITE)
    assert abs(one.azimuth - grid.azimuth[row, column]).deg <= ROUNDING


def test_a_grid_is_not_expanded(rng):
    time, stars = START + np.arange(1000) * u.min, SkyCoord(*anywhere(rng, (1000, 1)))
    sid.horizontal(time, stars[:9], SITE, only="altitude")
    tracemalloc.start()
    altitude = sid.horizontal(time, stars, SITE, only="altitude").altitude
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 1.3 * altitude.nbytes


@pytest.mark.parametrize("scale", ["utc", "tt"])
def test_workers_give_the_same_bits(rng, scale):
    time = Time(2460000.5, np.linspace(0, 30, 70_001), format="jd", scale=scale)
    lon, lat = anywhere(rng, time.shape)

    def results():
        seen = sid.horizontal(time, (lon, lat), SITE), sid.horizontal(time, "moon", SITE)
        return [
            np.asarray(x) for each in (*seen, sid.equatorial(time, lat, lon, SITE)) for x in each
        ]

    with sid.conf.set_temp("workers", 3):
        threaded = results()
    np.testing.assert_allclose(threaded, results(), rtol=0, atol=ROUNDING)
