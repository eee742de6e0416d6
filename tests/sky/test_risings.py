import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import AltAz, EarthLocation, SkyCoord, get_body
from astropy.time import Time
from astropy.utils.masked import Masked
from hypothesis import given, settings
from hypothesis import strategies as st

import astropy_sidereal as sid
from astropy_sidereal._arguments.locations import read_location
from astropy_sidereal._arguments.quantities import read_horizon
from astropy_sidereal._arguments.target_forms import read_places
from astropy_sidereal._arguments.time_argument import read_instants
from astropy_sidereal._sky.risings import all_crossings
from astropy_sidereal._sky.targets import BODIES, KINDS

from helpers import SCALES, SITE, error_seconds, last_mjd, random_times, seconds_apart

SIRIUS = SkyCoord(101.28716 * u.deg, -16.71612 * u.deg)
START = Time("2024-03-01")
EVENTS = {
    "rise": sid.rise_time,
    "set": sid.set_time,
    "transit": sid.transit_time,
    "lower": lambda *args, **kwargs: sid.transit_time(*args, lower=True, **kwargs),
}


def place(longitude, latitude):
    return EarthLocation(longitude * u.deg, latitude * u.deg)


def crossings(target, start, site, days, horizon=None):
    arguments = read_places(target), read_instants(start), read_location(site)
    return all_crossings(*arguments, days, read_horizon(horizon, arguments[2]))


# The US Naval Observatory's, to the minute, as other open projects quote them.
@pytest.mark.parametrize(
    ("body", "event", "longitude", "latitude", "start", "expected"),
    [
        ("sun", "transit", -84.4, 33.8, "2009-09-06 04:00", "2009-09-06 17:36"),
        ("sun", "rise", -84.4, 33.8, "2009-09-06 04:00", "2009-09-06 11:15"),
        ("sun", "set", -84.4, 33.8, "2009-09-06 04:00", "2009-09-06 23:56"),
        ("moon", "transit", -84.4, 33.8, "2009-09-06 04:00", "2009-09-06 06:37"),
        ("moon", "lower", -147.75, 64.81, "2006-06-24 08:00", "2006-06-24 08:42"),
        ("moon", "rise", -112.52, 36.95, "2023-01-13 07:00", "2023-01-14 07:05"),  # none that day
        ("moon", "rise", 0, 70, "2023-02-14 00:00", "2023-02-19 11:28"),  # up for 37 minutes
        ("sun", "set", -33.3739, 83.6561, "2022-06-21 00:00", "2022-09-09 01:24"),  # polar day
        ("sun", "rise", 0, 90, "2022-01-01 00:00", "2022-03-18 13:02"),
    ],
)
def test_published_events(body, event, longitude, latitude, start, expected):
    site = place(longitude, latitude)
    found = EVENTS[event](body, start, site)
    assert seconds_apart(found, Time(expected)) < 60
    assert (
        seconds_apart(EVENTS[event](body, found + 1 * u.hour, site, which="previous"), found) < 1e-3
    )


def test_a_moon_that_is_up_for_37_minutes():
    rise, fall = (f("moon", "2023-02-14", place(0, 70)) for f in (sid.rise_time, sid.set_time))
    assert (fall - rise).to_value(u.min) == pytest.approx(37, abs=1)


@pytest.mark.parametrize("target", ["moon", "sun", SIRIUS], ids=["moon", "sun", "star"])
def test_a_target_that_is_up_for_a_second(target):
    site = place(10, 50)
    time = sid.transit_time(target, START, site) + np.arange(-600, 600, 0.1) * u.s
    altitude = sid.horizontal(time, target, site).altitude
    start = time[np.argmax(altitude) - 5]
    horizon = sid.horizontal(start, target, site).altitude
    rise, fall = (f(target, START, site, horizon=horizon) for f in (sid.rise_time, sid.set_time))
    assert seconds_apart(rise, start) < 0.1
    assert (fall - rise).sec == pytest.approx(1, abs=0.25)


def test_a_day_with_no_transit():
    """The value is PyEphem 4.2.1's."""
    site = EarthLocation(-3.7 * u.deg, 40.41 * u.deg, 650 * u.m)
    found = sid.transit_time("moon", "2025-06-11T00:14:22", site)
    assert seconds_apart(found, Time("2025-06-12T00:49:49")) < 2


def test_two_sunsets_in_a_day():
    """After a polar day the Sun sets earlier each night, so once it does so across midnight."""
    site, days = place(-10, 69.6), Time("2023-07-15") + np.arange(20) * u.day
    found = crossings("sun", days, site, 1.0)
    counts = np.bincount(found.search[~found.rises], minlength=20)
    assert "".join(map(str, counts)).lstrip("0").strip("1") == "2"
    first = sid.set_time("sun", days[counts.argmax()], site)
    second = sid.set_time("sun", first + 1 * u.s, site)
    assert first.isot[:10] == second.isot[:10]
    both = (
        days[counts.argmax()] + found.days[(found.search == counts.argmax()) & ~found.rises] * u.day
    )
    assert seconds_apart(Time([first, second]), both) < 1e-3


@pytest.mark.parametrize("name", ["sun", "moon", "venus", "jupiter"])
def test_against_pyephem(rng, name):
    ephem = pytest.importorskip("ephem")
    time = random_times(rng, 25, "ut1")  # PyEphem takes its dates for UT1.
    sites = place(rng.uniform(-180, 180, 25), rng.uniform(-58, 58, 25))
    names = {"rise": "rising", "set": "setting", "transit": "transit", "lower": "antitransit"}
    for event, theirs in names.items():
        for which in "next", "previous":
            expected = []
            for jd, lon, lat in zip(time.jd, sites.lon.rad, sites.lat.rad, strict=True):
                observer = ephem.Observer()
                observer.lon, observer.lat, observer.date = lon, lat, jd - 2415020
                observer.pressure, observer.horizon = 0, "-0:34"
                body = getattr(ephem, name.title())()
                expected.append(getattr(observer, f"{which}_{theirs}")(body) + 2415020)
            found = EVENTS[event](name, time, sites, which=which)
            assert abs(found.jd - expected).max() * 86400 < (10 if name == "jupiter" else 3)


@pytest.mark.parametrize("name", ["sun", "moon"])
def test_the_horizon_against_astropy(name):
    for horizon in None, -18 * u.deg:
        found = sid.set_time(name, START, SITE, horizon=horizon)
        seen = get_body(name, found, SITE).transform_to(AltAz(obstime=found, location=SITE))
        radius = np.arcsin({"sun": 696_000, "moon": 1737.4}[name] * u.km / seen.distance)
        expected = -34 * u.arcmin - radius if horizon is None else horizon
        assert abs(seen.alt - expected) < 50 * u.mas


LATITUDES = st.one_of(
    st.floats(-90, 90), st.floats(60, 90), st.floats(-90, -88), st.sampled_from([90, -90, 0])
)
TARGETS = st.one_of(
    st.sampled_from(["sun", "moon", "moon", "mercury", "mars"]),
    st.builds("{:.4f} {:+.4f}".format, st.floats(0, 359), LATITUDES),
)


@settings(max_examples=80)
@given(TARGETS, LATITUDES, st.integers(0, 2**32), st.sampled_from([None, 1e-4, 1e-2, 1]))
def test_against_dense_sampling(target, latitude, seed, clearance):
    """The horizon is anywhere on the target's course, or just within one of its turning points."""
    rng = np.random.default_rng(seed)
    site, jd = place(rng.uniform(-180, 180), round(latitude, 12)), 2459000.5 + rng.uniform(0, 400)
    days = np.linspace(0, 4, 4 * 2880 + 1)
    time = Time(jd, days, format="jd")
    altitude = sid.horizontal(time, target, site).altitude.deg
    horizon = rng.choice(altitude) + 1e-6
    if clearance:
        window = altitude[rng.integers(0, 8000) :][:2880]
        horizon = rng.choice([window.max() - clearance, window.min() + clearance])
    horizon = np.clip(horizon, -90, 90)
    is_up = altitude > horizon
    changes = np.flatnonzero(np.diff(is_up))

    found = crossings(target, time[0], site, 4.0, horizon * u.deg)
    at_events = sid.horizontal(Time(jd, found.days, format="jd"), target, site).altitude.deg
    assert np.all(abs(at_events - horizon) < 1e-6)
    assert np.all(found.rises[1:] != found.rises[:-1])
    steps, counts = np.unique(np.searchsorted(days, found.days) - 1, return_counts=True)
    assert steps[counts % 2 == 1].tolist() == changes.tolist()  # Samples miss a pair in one step.

    for function, rising in (sid.rise_time, True), (sid.set_time, False):
        expected = found.days[found.rises == rising]
        for which, start, index in ("next", 0, 0), ("previous", -1, -1):
            event = function(target, time[start], site, which=which, horizon=horizon * u.deg)
            after = np.nan if event.masked else (event.jd1 - jd) + event.jd2
            if expected.size:
                assert after == pytest.approx(expected[index], abs=1e-6)
            else:
                assert not 0 <= after <= 4


@pytest.mark.parametrize("name", ["sun", "moon", "mercury", "venus", "saturn"])
def test_a_long_wait_against_dense_sampling(rng, name):
    """Days on which the target cannot reach the horizon are skipped, but no others."""
    time = Time(2459000.5, np.arange(0, 366, 1 / 96), format="jd")
    for latitude in 90, -84, 71:
        site = place(10, latitude)
        altitude = sid.horizontal(time, name, site).altitude.deg
        horizons = np.append(rng.uniform(altitude.min() + 0.1, altitude.max() - 0.1, 20), 75)
        found = sid.rise_time(name, time[0], site, horizon=horizons * u.deg)
        for horizon, event in zip(horizons, found, strict=True):
            rises = np.flatnonzero(np.diff((altitude > horizon).astype(int)) == 1)
            if rises.size:  # A brief rising between two samples may come sooner.
                assert event.jd - time.jd[rises[0] + 1] <= 0
                assert not event.mask
        at_events = sid.horizontal(found, name, site).altitude.deg
        assert found.mask[-1]
        assert np.nanmax(abs(at_events.unmasked - horizons)) < 1e-6


@pytest.mark.parametrize("name", [name for name in BODIES if name != "pluto"])
def test_the_bounds_that_the_search_relies_on(name):
    """At the pole, the altitude is the declination. 2024 has a major standstill of the Moon."""
    kind, step = KINDS[BODIES[name]], 0.25
    time = Time(2459945.5, np.arange(0, 700, step), format="jd", scale="tt")
    declination = sid.horizontal(time, name, place(0, 90)).altitude
    assert abs(np.diff(declination.deg)).max() / step < kind.drift
    for latitude in 90, 89, 60, 0:
        sine = np.sin(
            sid.horizontal(
                time[:200:4, None] + np.arange(30) * u.hour, name, place(0, latitude)
            ).altitude.rad
        )
        bound = 1.1 * 6.3004**2 * np.cos(np.radians(latitude)) + kind.acceleration
        assert abs(np.diff(sine, 2)).max() * 24**2 < bound
        assert abs(np.diff(sine)).max() * 24 < 1.1 * 6.3004 * np.cos(np.radians(latitude)) + 0.4


def test_a_star_that_first_rises_after_months():
    """Aberration and precession move a star by tens of arcseconds in a year."""
    site, star = place(0, 60), SkyCoord(0 * u.deg, -30.1 * u.deg)
    transits = sid.transit_time(star, START + np.arange(0, 366, 0.99) * u.day, site)
    highest = sid.horizontal(transits, star, site).altitude
    horizon = highest[0] + 10 * u.arcsec
    expected = transits[np.argmax(highest > horizon)]
    assert expected - START > 20 * u.day
    assert seconds_apart(sid.rise_time(star, START, site, horizon=horizon), expected) < 120


def test_what_never_crosses_is_masked():
    stars = SkyCoord([0, 0, 0] * u.deg, [-89, 0, 89] * u.deg)
    for which in "next", "previous", "nearest":
        assert sid.rise_time(stars, START, SITE, which=which).mask.tolist() == [True, False, True]
    assert sid.set_time(stars[0], START, SITE).mask
    assert sid.set_time("sun", START, SITE, horizon=90 * u.deg).mask
    assert not sid.set_time(stars[1], START, SITE).masked


def test_a_star_with_no_position_is_masked():
    found = sid.rise_time(([1, np.nan] * u.deg, [2, 3] * u.deg), START, SITE)
    assert found.mask.tolist() == [False, True]
    assert sid.rise_time((np.nan * u.deg, 2 * u.deg), START, SITE).mask


@pytest.mark.parametrize("target", ["sun", "moon", "Polaris"])
def test_one_search_finds_what_many_do(rng, target):
    """One search runs in floats, a few are split into stages, and many are not."""
    starts = random_times(rng, 300, "utc", 2020, 2021)
    sites = place(
        rng.uniform(-180, 180, 300), np.append([0.1, 89.9, -67], rng.uniform(-90, 90, 297))
    )
    for which in "previous", "nearest":
        many = sid.set_time(target, starts, sites, which=which)
        few = sid.set_time(target, starts[:8], sites[:8], which=which)
        for k in range(8):
            for found in few[k], sid.set_time(target, starts[k], sites[k], which=which):
                assert found.mask == many.mask[k]
                assert found.mask or seconds_apart(found, many[k]) < 1e-3


def test_the_search_goes_on_for_a_year():
    pole = place(0, -90)
    first = sid.rise_time("sun", "2021-01-01", pole)
    assert (sid.rise_time("sun", first + 1 * u.s, pole) - first).jd == pytest.approx(
        365.24, abs=0.02
    )


@pytest.mark.parametrize("event", EVENTS)
@pytest.mark.parametrize("target", ["moon", "sun", SIRIUS], ids=["moon", "sun", "star"])
def test_which(rng, event, target):
    function, start = EVENTS[event], random_times(rng, 60, "tai", 2020, 2020.2)
    after, before = (function(target, start, SITE, which=each) for each in ("next", "Previous"))
    assert np.all((before < start) & (start < after))
    assert np.all(abs((after - before).jd - 1.02) < 0.04)
    middle = before + (after - before) / 2
    for seconds, expected in (-1, before), (1, after):
        nearest = function(target, middle + seconds * u.s, SITE, which="nearest")
        assert seconds_apart(nearest, expected) < 1e-4
    for which in "next", "previous", "nearest":  # The starting instant counts.
        assert seconds_apart(function(target, after, SITE, which=which), after) < 1e-4
    assert np.all(function(target, after + 1 * u.ms, SITE) - after > 0.9 * u.day)


@pytest.mark.parametrize("target", ["moon", "mercury", SIRIUS, "6h", ["sun", SIRIUS]], ids=str)
def test_transits_have_their_hour_angle(rng, target):
    start = random_times(rng, 10)[:, np.newaxis]
    for lower in False, True:
        found = sid.transit_time(target, start, SITE, lower=lower)
        expected = np.full(found.shape, np.pi * lower)
        assert error_seconds(sid.hour_angle(found, target, SITE), expected) < 1e-5


@pytest.mark.parametrize("scale", SCALES)
def test_a_sunset_on_the_day_of_a_leap_second(scale):
    start = getattr(Time("2016-12-31T12:00"), scale)
    start = Time(start.jd1, start.jd2, format="jd", scale=scale)
    found = sid.set_time("sun", start, SITE)
    assert (found.scale, found.format) == (scale, "jd")
    expected = sid.set_time("sun", Time("2016-12-31T12:00", scale="tt"), SITE)
    assert seconds_apart(found.tt, expected) < 1e-4


def test_everything_broadcasts_and_masks():
    start = Time(["2024-03-01", "2024-06-01"], location=SITE, precision=1)
    start[1] = np.ma.masked
    horizon = Masked([[[-6]], [[np.nan]], [[30]]] * u.deg, mask=[[[False]], [[True]], [[False]]])
    found = sid.rise_time([["sun"], [SIRIUS]], start, horizon=horizon)
    assert (found.shape, found.precision) == ((3, 2, 2), 1)
    assert np.argwhere(~found.mask).tolist() == [[0, 0, 0], [0, 1, 0], [2, 0, 0], [2, 1, 0]]
    assert (
        seconds_apart(found[2, 1, 0], sid.rise_time(SIRIUS, START, SITE, horizon=30 * u.deg)) < 1e-4
    )
    assert sid.rise_time("sun", start[:0], SITE).shape == (0,)
    assert crossings("sun", start[1], SITE, 1.0).search.size == 0


def test_a_catalogue_in_several_batches(rng):
    stars = SkyCoord(rng.uniform(0, 360, 9000) * u.deg, rng.uniform(-90, 90, 9000) * u.deg)
    found = sid.set_time(stars, START, SITE, horizon=0 * u.deg)
    polar = abs(stars.dec.deg) - (90 - 30.24)
    assert found.mask[polar > 0.2].all()
    assert not found.mask[polar < -0.2].any()
    assert np.nanmax(abs(sid.horizontal(found, stars, SITE).altitude.unmasked)) < 1 * u.mas


def test_the_warning_is_about_the_result():
    with pytest.warns(sid.UncertainTimeWarning) as caught:
        sid.rise_time("sun", Time(last_mjd() + 4000, format="mjd"), SITE)
    assert len(caught) == 1
    measured = Time(last_mjd() - 400, format="mjd")
    with sid.conf.set_temp("uncertainty_threshold", 0.002):
        assert sid.rise_time("sun", measured, place(0, 90), horizon=23.6 * u.deg).mask


def test_bad_searches():
    with pytest.raises(ValueError, match="choose from next, previous, nearest"):
        sid.rise_time("sun", START, SITE, which="last")
    with pytest.raises(TypeError, match="needs a latitude"):
        sid.set_time("sun", START, "70W")
    with pytest.raises(u.UnitTypeError, match=r"horizon must be a Quantity.*u\.deg"):
        sid.set_time("sun", START, SITE, horizon=-18)
    with pytest.raises(ValueError, match="horizon must be from -90 to 90"):
        sid.set_time("sun", START, SITE, horizon=108 * u.deg)
    with pytest.raises(ValueError, match="give a body by its name"):
        sid.rise_time(get_body("moon", START), START, SITE)
    with pytest.raises(ValueError, match=r"target \(2,\) and horizon \(3,\)"):
        sid.rise_time(["sun", "moon"], START, SITE, horizon=[1, 2, 3] * u.deg)
