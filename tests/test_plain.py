"""Plain numbers in and out: against astropy, and the short way against the long one."""

import tracemalloc
from functools import partial

import erfa
import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import AltAz, EarthLocation, SkyCoord
from astropy.time import Time
from astropy.utils import iers
from astropy.utils.masked import Masked

import astropy_sidereal as sid
from astropy_sidereal import plain
from astropy_sidereal._core import cache

from helpers import (
    ASTROPY_MODELS,
    MODELS,
    SITE,
    any_year,
    error_seconds,
    error_uas,
    iers_table,
    last_mjd,
    random_times,
)

FORMATS = ["unix", "gps", "mjd", "jd"]
#: In 2011 as unix time, and in 2021 as GPS time.
NOW = 1300000000.0
#: Either side of the leap second that ended 2016, and on its day.
AT_A_LEAP = ["2016-12-31 12:00", "2016-12-31 23:59:59.5", "2017-01-01 00:00:05", "2017-01-09"]


def numbers(rng, format, size=20):
    times = [*random_times(rng, size, first_year=1975), *Time(AT_A_LEAP)]
    values = np.array([each.to_value(format) for each in times])
    if format == "unix":  # On the day of a leap second, astropy's format is not POSIX's.
        values = np.floor(values)
        return values, Time(np.datetime64(0, "s") + values.astype("m8[s]"))
    return values, Time(values, format=format)


def mas_apart(ours, lon, lat):
    return np.max(erfa.seps(*ours, lon.rad, lat.rad)) * u.rad.to(u.mas)


@pytest.mark.parametrize("format", FORMATS)
def test_sidereal_time_against_astropy(rng, format):
    values, time = numbers(rng, format)
    expected = time.sidereal_time("apparent", -1.2 * u.rad)
    for some in slice(None), slice(-1, None):  # The last is far from a leap second.
        ours = plain.sidereal_time(values[some], -1.2, format=format)
        assert error_uas(ours, expected[some]) < 0.2
    for _state in "cold", "warm":
        singly = [plain.sidereal_time(each, -1.2, format=format) for each in values.tolist()]
        assert {type(each) for each in singly} == {float}
        assert error_uas(singly, expected) < 0.2


@pytest.mark.parametrize("format", FORMATS)
def test_both_ways_against_astropy(rng, format):
    values, time = numbers(rng, format)
    lon, lat = rng.uniform(0, 2 * np.pi, len(time)), np.arcsin(rng.uniform(-1, 1, len(time)))
    frame = AltAz(obstime=time, location=SITE)
    seen = SkyCoord(lon, lat, unit="rad").transform_to(frame)
    star = SkyCoord(lon, lat, unit="rad", frame=frame).icrs
    for call in (lambda f, *x, **k: f(*x, SITE, **k)), one_at_a_time:
        assert (
            mas_apart(
                call(plain.horizontal, values, lon, lat, format=format)[::-1], seen.az, seen.alt
            )
            < 0.005
        )
        assert (
            mas_apart(call(plain.equatorial, values, lat, lon, format=format), star.ra, star.dec)
            < 0.005
        )


def one_at_a_time(function, *arrays, format):
    rows = [function(*row, SITE, format=format) for row in np.transpose(arrays).tolist()]
    assert {type(each) for row in rows for each in row} == {float}
    return np.transpose(rows)


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize(("kind", "model"), ASTROPY_MODELS)
def test_every_model_and_a_given_ut1_against_astropy(rng, format, kind, model):
    values, time = numbers(rng, format, size=4)
    for given in None, 0.0, -0.4, rng.uniform(-0.9, 0.9, len(time)):
        if given is not None:
            time = time.copy()
            time.delta_ut1_utc = given
            time.cache.clear()
        expected = time.sidereal_time(kind, 2.0 * u.rad, model)
        options = {"format": format, "kind": kind, "model": model}
        assert (
            error_uas(plain.sidereal_time(values, 2.0, **options, ut1_minus_utc=given), expected)
            < 0.2
        )
        singly = [
            plain.sidereal_time(each, 2.0, **options, ut1_minus_utc=seconds)
            for each, seconds in zip(
                values.tolist(), np.resize(given, len(time)).tolist(), strict=True
            )
        ]
        assert error_uas(singly, expected) < 0.2


@pytest.mark.parametrize(("kind", "model"), MODELS)
def test_greenwich_is_that_of_the_other_functions(kind, model):
    expected = sid.sidereal_time(Time(NOW, format="unix"), kind, "greenwich", model)
    assert error_uas(plain.sidereal_time(NOW, "greenwich", kind=kind, model=model), expected) < 0.01


#: ``lal.GreenwichMeanSiderealTime`` of LAL 8.0.1, modulo 2π: at the start of GPS time, at J2000.0
#: in UTC, at GW150914, before and after the leap second of 2016, and at GW170817.
FROM_LAL = {
    0.0: 1.8280933986766854,
    630763213.0: 4.894961212823059,
    1126259462.4: 2.4565330536265364,
    1167220000.0: 4.833368919458351,
    1167264016.5: 1.7599177877348708,
    1167264018.0: 1.7599542479222734,
    1187008882.4: 2.7289064391176794,
}


def test_the_gmst_of_gravitational_wave_codes():
    """LAL holds its Julian date in one float, which rounds it by up to 20 µs."""
    options = {"format": "gps", "kind": "mean", "model": "IAU1982", "ut1_minus_utc": 0.0}
    singly = [plain.sidereal_time(gps, **options) for gps in FROM_LAL]
    for ours in singly, plain.sidereal_time(list(FROM_LAL), **options):
        assert error_seconds(ours, list(FROM_LAL.values())) < 21e-6


def test_a_given_ut1_broadcasts_and_may_have_a_unit():
    found = plain.sidereal_time(NOW, ut1_minus_utc=[0, 500, np.nan] * u.ms)
    assert found[1] - found[0] == pytest.approx(0.5 * 7.292115855e-5, rel=1e-6)
    assert np.isnan(found[2])


def test_direction_against_astropy(rng):
    values, time = numbers(rng, "gps")
    ra, dec = rng.uniform(0, 2 * np.pi, len(time)), np.arcsin(rng.uniform(-1, 1, len(time)))
    seen = SkyCoord(ra, dec, unit="rad").transform_to(AltAz(obstime=time, location=SITE))
    north, east, up = seen.cartesian.xyz.value
    singly = [
        plain.direction(*each, SITE, format="gps") for each in zip(values, ra, dec, strict=True)
    ]
    for ours in singly, plain.direction(values, ra, dec, SITE, format="gps"):
        assert abs(ours - np.transpose([east, north, up])).max() < 5 * u.uas.to(u.rad)
    hidden = plain.direction(np.ma.array([NOW, 0], mask=[False, True]), 1.0, 0.5, SITE)
    assert hidden.mask.tolist() == [[False] * 3, [True] * 3]


@pytest.mark.parametrize("time", [2459122.25, 59121, [NOW, 59121.75], np.array([np.nan, -2e4])])
def test_a_count_of_days_needs_its_format(time):
    calls = [lambda **format: plain.sidereal_time(time, **format)]
    for function in plain.horizontal, plain.equatorial, plain.direction:
        calls.append(partial(function, time, 1.0, 1.0, SITE))
    for call in calls:
        call(format="unix")
        with pytest.raises(ValueError, match='format="jd"'):
            call()


def test_an_angle_with_a_unit_may_be_of_any_size():
    found = plain.horizontal(NOW, 1090 * u.deg, 0.5, SITE), plain.sidereal_time(NOW, 370 * u.deg)
    assert found[0] == pytest.approx(plain.horizontal(NOW, np.radians(10), 0.5, SITE), abs=1e-13)
    assert found[1] == pytest.approx(plain.sidereal_time(NOW, np.radians(10)), abs=1e-13)


def test_only_public_names_are_listed():
    assert dir(plain) == ["direction", "equatorial", "horizontal", "sidereal_time"]
    assert dir(sid.jd) == sorted(sid.jd.__all__)


def test_every_kind_of_site_and_number():
    site = sid.Site(longitude=SITE.lon, latitude=SITE.lat, height=SITE.height)
    expected = plain.sidereal_time(NOW, SITE.lon.rad)
    for east in site, SITE, SITE.lon, SITE.lon.to(u.hourangle), np.array(SITE.lon.rad):
        for time in int(NOW), np.float64(NOW), np.int64(NOW), np.array(NOW):
            assert type(found := plain.sidereal_time(time, east)) is float
            assert found == pytest.approx(expected, abs=1e-14)
    assert plain.sidereal_time(NOW) == plain.sidereal_time(NOW, 0, format="UNIX")
    expected = plain.horizontal(NOW, 1.0, 0.0, SITE)
    assert plain.horizontal(int(NOW), 1, 0, site) == pytest.approx(expected, abs=1e-14)
    in_degrees = plain.horizontal(NOW, (1 * u.rad).to(u.deg), np.float32(0), SITE.to(u.km))
    assert in_degrees == pytest.approx(expected, abs=1e-14)


def test_everything_broadcasts():
    sites = EarthLocation([[[10]], [[20]]] * u.deg, 50 * u.deg)
    time, ra = NOW + np.arange(3), [[0.0], [1], [2], [3]]
    altitude, azimuth = plain.horizontal(time, ra, 0.5, sites)
    assert altitude.shape == azimuth.shape == (2, 4, 3)
    one = plain.horizontal(time[2], 3.0, 0.5, sites[1, 0, 0])
    assert one == pytest.approx((altitude[1, 3, 2], azimuth[1, 3, 2]), abs=1e-14)
    assert plain.horizontal(NOW, 1.0, 0.5, sites)[0].shape == (2, 1, 1)
    assert plain.sidereal_time(time, ra)[3, 2] == pytest.approx(plain.sidereal_time(time[2], 3))
    assert plain.equatorial([], 1.0, 1.0, SITE)[0].shape == plain.sidereal_time([]).shape == (0,)


@pytest.mark.parametrize("format", ["unix", "gps"])
def test_nan_and_masks_pass_through(format):
    for gap in np.nan, np.inf:
        assert np.isnan(
            [plain.sidereal_time(gap, format=format), plain.sidereal_time(NOW, gap)]
        ).all()
        assert np.isnan(plain.horizontal(gap, 1.0, 1.0, SITE, format=format)).all()
        assert np.isnan(plain.equatorial(NOW, 1.0, gap, SITE, format=format)).all()
    time, dec = np.array([NOW, np.nan, NOW]), np.array([0.1, 0.1, np.nan])
    assert np.isnan(plain.sidereal_time(time, dec, format=format)).tolist() == [False, True, True]
    altitude, _ = plain.horizontal(time, 1.0, dec, SITE, format=format)
    assert np.isnan(altitude).tolist() == [False, True, True]
    for masked in np.ma.array, Masked:
        hidden = masked([NOW, 1e99], mask=[False, True])
        found, _ = plain.horizontal(hidden, 1.0, 0.1, SITE, format=format)
        assert found.mask.tolist() == [False, True]
        assert found[0] == pytest.approx(altitude[0], abs=1e-13)


def test_a_date_beyond_the_table_warns_once_at_the_caller():
    for call in plain.sidereal_time, lambda time: plain.horizontal(time, 1.0, 1.0, SITE):
        with pytest.warns(sid.UncertainTimeWarning) as caught:
            call(9e9)
        assert [each.filename for each in caught] == [__file__]


def assert_up_to_date(mjd):
    with any_year():
        time = Time(mjd, format="mjd")
    ours = plain.sidereal_time(mjd, 1.0, format="mjd")
    assert error_uas(ours, sid.sidereal_time(time, "apparent", 1 * u.rad)) < 0.01
    altitude, _ = plain.horizontal(mjd, 1.0, 0.5, SITE, format="mjd")
    assert error_uas(altitude, sid.horizontal(time, (1 * u.rad, 0.5 * u.rad), SITE).altitude) < 0.01
    return plain.sidereal_time(mjd, 1.0, format="mjd")


def test_the_short_way_follows_the_settings_and_the_table():
    usual = assert_up_to_date(58000.3)
    with sid.conf.set_temp("orientation", "IERS2010"):
        assert assert_up_to_date(58000.3) != usual
    with sid.conf.set_temp("uncertainty_threshold", 0.0), pytest.warns(sid.UncertainTimeWarning):
        plain.sidereal_time(58000.3, 1.0, format="mjd")
    cache.clear()
    assert assert_up_to_date(58000.3) == usual
    table = iers_table().copy()
    table["UT1_UTC"] += 0.1 * u.s
    with iers.earth_orientation_table.set(table):
        assert (shifted := assert_up_to_date(58000.3)) != usual
        table["UT1_UTC"][np.searchsorted(table["MJD"].value, 58001)] += 0.1 * u.s
        assert assert_up_to_date(58000.3) != shifted
    assert assert_up_to_date(58000.3) == usual


def test_a_table_that_is_a_strided_view():
    table = iers_table().copy()[::2]
    with iers.earth_orientation_table.set(table):
        before = assert_up_to_date(58000.3)
        table["UT1_UTC"][np.searchsorted(table["MJD"].value, 58000.3)] += 0.1 * u.s
        assert assert_up_to_date(58000.3) != before


def test_many_longitudes_and_dates_give_the_bits_of_an_array(rng):
    time, east = rng.uniform(3e8, 1.6e9, 150), rng.uniform(-3, 3, 150)
    for _state in "cold", "warm":
        singly = list(map(plain.sidereal_time, time.tolist(), east.tolist()))
        assert singly == [plain.sidereal_time([t], x)[0] for t, x in zip(time, east, strict=True)]


def test_the_short_way_hears_of_a_new_leap_second():
    mjd, known = last_mjd() - 1.5, erfa.leap_seconds.get()
    with sid.conf.set_temp("uncertainty_threshold", 10.0):
        before = assert_up_to_date(mjd)
        try:
            erfa.leap_seconds.set(np.r_[known, np.array([(2024, 7, 38)], known.dtype)])
            assert assert_up_to_date(mjd) != before
        finally:
            erfa.leap_seconds.set(known)


def test_memory_is_near_the_results_size():
    time = NOW + np.linspace(0, 40_000, 10**6)
    plain.horizontal(time[::1000], 1.0, 1.0, SITE)
    tracemalloc.start()
    plain.horizontal(time, 1.0, 1.0, SITE)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 1.3 * 2 * time.nbytes


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: plain.sidereal_time(NOW, format="iso"), ValueError, "choose from unix, gps, mjd"),
        (lambda: plain.sidereal_time(NOW, format=["jd"]), ValueError, "unknown format"),
        (lambda: plain.sidereal_time(NOW, format="jd"), ValueError, "check the format"),
        (lambda: plain.sidereal_time("2024-03-01"), TypeError, "time must be a plain number"),
        (lambda: plain.sidereal_time(Time("2024-03-01")), TypeError, "time must be a plain number"),
        (lambda: plain.sidereal_time(NOW * u.s), TypeError, "time must be a plain number"),
        (
            lambda: plain.sidereal_time([NOW, NOW], [1, 2, 3]),
            ValueError,
            r"time \(2,\) and east \(3,\)",
        ),
        (lambda: plain.horizontal(NOW, 6.75, -16.7, SITE), ValueError, "dec .*16.7.* radians"),
        (lambda: plain.direction(NOW, 101.3, -0.3, SITE), ValueError, "ra .*101.3.* radians"),
        (lambda: plain.equatorial(NOW, 1.0, 300, SITE), ValueError, "azimuth .*300.* radians"),
        (lambda: plain.sidereal_time(NOW, east=116.67), ValueError, "east .*116.67.* radians"),
        (lambda: plain.sidereal_time([NOW], [np.inf, -70]), ValueError, "east .*-70.* radians"),
        (lambda: plain.sidereal_time(NOW, ut1_minus_utc=1e6), ValueError, "in seconds"),
        (lambda: plain.sidereal_time(NOW, model="IAU1982"), ValueError, "ask for mean time"),
        (lambda: plain.sidereal_time(NOW, kind=["mean"]), TypeError, "unknown kind"),
        (lambda: plain.sidereal_time(np.float32(NOW)), TypeError, "float32.* as float64"),
        (lambda: plain.horizontal(np.full(2, NOW, "f4"), 1, 1, SITE), TypeError, "float32"),
        (lambda: plain.horizontal([NOW] * 2, 1, 1, [SITE] * 3), ValueError, r"location \(3,\)"),
        (lambda: plain.equatorial(NOW, [0, 1.6], 0, SITE), ValueError, "altitude .*1.6.* radians"),
        (lambda: plain.horizontal(NOW, 1.0, 1.0, 1.0), TypeError, "needs a latitude"),
    ],
)
def test_bad_arguments(call, error, message):
    with pytest.raises(error, match=message):
        call()
