from functools import partial

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import (
    TETE,
    AltAz,
    Angle,
    EarthLocation,
    HADec,
    SkyCoord,
    get_body,
    get_sun,
)
from astropy.time import Time
from hypothesis import given
from hypothesis import strategies as st

import astropy_sidereal as sid
from astropy_sidereal._core import cache

from helpers import MODELS, SCALES, SITE, error_seconds, in_year, random_times, seconds_apart

SIRIUS = SkyCoord(101.28716 * u.deg, -16.71612 * u.deg)
START = Time("2024-03-01")
SIDEREAL_DAY_S = 86164.1


def by_astropy(time, target, location=None):
    place = target.transform_to(TETE(obstime=time, location=location))
    return time.sidereal_time("apparent", SITE) - place.ra


@pytest.mark.parametrize(("kind", "model"), MODELS)
def test_find_time_inverts_each_model(rng, kind, model):
    time = random_times(rng, 200)
    lst = sid.sidereal_time(time, kind, SITE, model)
    start = Time(time.jd1, time.jd2 - rng.uniform(0, 0.99, 200), format="jd")
    assert seconds_apart(sid.find_time(lst, start, SITE, kind=kind, model=model), time) < 50e-9


@pytest.mark.parametrize("scale", SCALES)
def test_find_time_across_a_leap_second(scale):
    leap = Time("2016-12-31T23:59:60")
    time = getattr(leap + [-3e4, -1, -1e-6, 0.5, 1 + 1e-6, 2, 3e4] * u.s, scale)
    lst = time.copy().sidereal_time("apparent", SITE)
    for which, hours in ("next", -12), ("previous", 12), ("nearest", 1):
        start = getattr(leap + hours * u.hour, scale)
        start = Time(start.jd1, start.jd2, format="jd", scale=scale)
        assert seconds_apart(sid.find_time(lst, start, SITE, which=which), time) < 50e-9


@given(st.floats(-2900, 6900), st.floats(0, 24), st.sampled_from(["utc", "tt", "ut1"]))
@pytest.mark.filterwarnings("ignore::astropy_sidereal.UncertainTimeWarning")
def test_find_time_on_any_date(year, hours, scale):
    start = in_year(year, scale)
    limits = {"next": (0, 1), "previous": (-1, 0), "nearest": (-0.5, 0.5)}
    for which, (earliest, latest) in limits.items():
        found = sid.find_time(hours, start, 10, which=which)
        assert error_seconds(sid.sidereal_time(found, "apparent", 10), hours * u.hourangle) < 50e-9
        assert earliest <= (found.jd1 - start.jd1) + (found.jd2 - start.jd2) <= latest


@pytest.mark.parametrize("which", ["next", "previous", "nearest"])
def test_the_starting_instant_counts(rng, which):
    time = random_times(rng, 500)
    lst = sid.sidereal_time(time, "apparent", SITE)
    assert seconds_apart(sid.find_time(lst, time, SITE, which=which), time) < 50e-9


def test_a_moment_later_is_a_day_later():
    lst = sid.sidereal_time(START, "apparent", SITE)
    found = sid.find_time(lst, START + 1 * u.us, SITE)
    assert (found - START).sec == pytest.approx(SIDEREAL_DAY_S, abs=0.1)


def test_the_result_keeps_the_time_s_settings():
    start = Time(60000.0, format="mjd", location=SITE, precision=6)
    start.delta_ut1_utc = 0.7
    found = sid.find_time(["18:36:56", "3h"], start)
    assert (found.format, found.precision, found.shape) == ("mjd", 6, (2,))
    assert error_seconds(found.sidereal_time("apparent"), Angle(["18h36m56s", "3h"])) < 50e-9


def test_find_time_broadcasts_and_masks():
    start = START + [0, 1] * u.day
    start[1] = np.ma.masked
    found = sid.find_time([[1], [2], [3]], start, [[[0]], [[90]]])
    assert found.shape == (2, 3, 2)
    assert found.mask[..., 1].all()
    assert seconds_apart(found[1, 2, 0], sid.find_time(3, START, 90)) < 50e-9
    assert sid.find_time([], START, 0).shape == (0,)


def test_one_day_a_year_holds_a_sidereal_time_twice():
    found = sid.find_times("18h36m", "2023-01-01", "2024-01-01", SITE)
    assert error_seconds(found.sidereal_time("apparent", SITE), [18.6] * 366 * u.hourangle) < 50e-9
    days, counts = np.unique(np.floor(found.mjd), return_counts=True)
    assert sorted(counts) == [1] * 364 + [2]
    day = Time(days[counts == 2][0], format="mjd")
    assert len(sid.find_times("18h36m", day, day + 1 * u.day, SITE)) == 2


def test_find_times_includes_both_ends():
    stop = sid.find_time(5, START + 3 * u.day, SITE)
    assert len(sid.find_times(5, sid.find_time(5, START, SITE), stop.tt, SITE)) == 4
    assert len(sid.find_times(5, stop, stop, SITE)) == 1
    assert len(sid.find_times(6, stop, stop + 1 * u.min, SITE)) == 0


def test_find_times_of_arrays():
    lst = np.ma.MaskedArray([1.0, 2.0, 3.0], [False, False, True])
    found = sid.find_times(lst, START.tai, START + 2 * u.day, [0, 90, 0])
    alone = [sid.find_times(*a, START.tai, START + 2 * u.day, b) for *a, b in ((1, 0), (2, 90))]
    assert seconds_apart(found, Time([each for times in alone for each in times]).sort()) < 50e-9


def test_bad_searches():
    with pytest.raises(ValueError, match="choose from next, previous, nearest"):
        sid.find_time(1, START, 0, which="last")
    with pytest.raises(ValueError, match="stop is before start"):
        sid.find_times(1, START, START - 1 * u.s, 0)
    with pytest.raises(ValueError, match="limit is 10,000,000"):
        sid.find_times(np.arange(1000) % 24, "1980-01-01", "2020-01-01", 0)
    with pytest.raises(ValueError, match=r"lst \(2,\) and longitude \(3,\)"):
        sid.find_time([1, 2], START, [1, 2, 3])


def test_a_catalogue_against_tete(rng):
    time = random_times(rng, 400)
    stars = SkyCoord(rng.uniform(0, 360, 400) * u.deg, rng.uniform(-80, 80, 400) * u.deg)
    sun = get_sun(time)
    clear = stars.separation(SkyCoord(sun.ra, sun.dec)) > 5 * u.deg
    ours = sid.hour_angle(time, stars, SITE)
    assert error_seconds(ours[clear], by_astropy(time, stars)[clear]) < 1e-4
    assert type(ours) is Angle
    assert -12 <= ours.hour.min() < -11 < 11 < ours.hour.max() <= 12


@pytest.mark.parametrize(
    "frame",
    [
        "fk5",
        "fk4noeterms",
        "galactic",
        "barycentricmeanecliptic",
        "gcrs",
        TETE(obstime=START),
        AltAz(obstime=START, location=SITE),
    ],
    ids=lambda frame: getattr(frame, "name", frame),
)
def test_a_star_in_any_frame(rng, frame):
    time, star = random_times(rng, 10), SIRIUS.transform_to(frame)
    assert error_seconds(sid.hour_angle(time, star, SITE), by_astropy(time, SIRIUS)) < 1e-4
    assert error_seconds(sid.hour_angle(time, star.frame, SITE), by_astropy(time, SIRIUS)) < 1e-4


def test_fk4_keeps_its_own_epoch():
    """On the way from FK4 straight to TETE, astropy replaces the epoch with TETE's obstime."""
    assert error_seconds(sid.hour_angle(START, SIRIUS.fk4, SITE), by_astropy(START, SIRIUS)) < 1e-4


def test_annual_parallax(rng):
    time, near = random_times(rng, 10), SkyCoord(SIRIUS.ra, SIRIUS.dec, 2.64 * u.pc)
    assert error_seconds(sid.hour_angle(time, near, SITE), by_astropy(time, near)) < 1e-4
    assert error_seconds(by_astropy(time, SIRIUS), by_astropy(time, near)) > 1e-2


def test_stars_by_times(rng):
    time = random_times(rng, 4)
    stars = SkyCoord([[10], [100], [200]] * u.deg, [[-60], [0], [70]] * u.deg)
    assert error_seconds(sid.hour_angle(time, stars, SITE), by_astropy(time, stars)) < 1e-4
    listed = sid.hour_angle(START, list(stars[:, 0]), SITE)
    assert error_seconds(listed, by_astropy(START, stars[:, 0])) < 1e-4


def test_a_plain_angle_is_of_date():
    expected = START.sidereal_time("apparent", SITE) - SIRIUS.ra
    assert error_seconds(sid.hour_angle(START, SIRIUS.ra, SITE), expected) < 2e-8
    assert error_seconds(sid.hour_angle(START, SIRIUS, SITE), expected) == pytest.approx(65, abs=1)


def test_hadec_adds_little():
    time = START + np.linspace(0, 24, 25) * u.hour
    theirs = SIRIUS.transform_to(HADec(obstime=time, location=SITE)).ha
    assert 0.01 < error_seconds(sid.hour_angle(time, SIRIUS, SITE), theirs) < 0.03


@pytest.mark.parametrize("name", ["moon", "sun", "mars"])
@pytest.mark.parametrize("seen_from", [None, SITE], ids=["geocentre", "site"])
def test_a_body_gets_its_parallax(rng, name, seen_from):
    time = random_times(rng, 5)
    body = get_body(name, time, seen_from)
    assert error_seconds(sid.hour_angle(time, body, SITE), by_astropy(time, body, SITE)) < 1e-4
    ours = sid.hour_angle(time.tt, body, SITE.lon)
    assert error_seconds(ours, by_astropy(time, body, seen_from)) < 1e-4


def test_a_body_at_greenwich_is_geocentric():
    moon = get_body("moon", START, SITE)
    expected = START.sidereal_time("apparent", "greenwich") - moon.transform_to("tete").ra
    assert error_seconds(sid.hour_angle(START, moon, "greenwich"), expected) < 1e-4


def test_a_masked_hour_angle():
    time = START + [0, 1] * u.day
    time[0] = np.ma.masked
    assert sid.hour_angle(time, SIRIUS, SITE).mask.tolist() == [True, False]
    assert sid.transit_time(SIRIUS, time, SITE).mask.tolist() == [True, False]


def test_transit_time(rng):
    start = random_times(rng, 20, location=SITE)
    after, before = (sid.transit_time(SIRIUS, start, which=which) for which in ("next", "previous"))
    assert np.all((before < start) & (start < after))
    np.testing.assert_allclose((after - before).sec, SIDEREAL_DAY_S, rtol=0, atol=0.1)
    assert error_seconds(by_astropy(after, SIRIUS), np.zeros(20)) < 1e-4
    assert seconds_apart(sid.transit_time("6h", start), sid.find_time(6, start)) < 50e-9


def test_stars_on_any_date():
    ancient = Time(-2500, format="jyear", scale="ut1")
    place = EarthLocation(31.13 * u.deg, 29.98 * u.deg)
    transit = sid.transit_time(SIRIUS.galactic, ancient, place)
    assert error_seconds(sid.hour_angle(transit, SIRIUS, place), 0) < 1e-6


def test_bad_targets():
    moon = get_body("moon", START)
    with pytest.raises(ValueError, match="it moves"):
        sid.transit_time(moon, START, SITE)
    with pytest.raises(ValueError, match="differs from time by up to 3600 s"):
        sid.hour_angle(START + 1 * u.hour, moon, SITE)
    with pytest.raises(ValueError, match="differs from time"):
        sid.hour_angle(START + 1 * u.hour, moon.icrs, SITE)
    with pytest.raises(ValueError, match="altaz frame has no obstime"):
        sid.hour_angle(START, AltAz(1 * u.deg, 2 * u.deg), SITE)
    with pytest.raises(TypeError, match="SkyCoord"):
        sid.hour_angle(START, 6.75, SITE)
    with pytest.raises(ValueError, match="no coordinates"):
        sid.hour_angle(START, TETE(), SITE)
    with pytest.raises(ValueError, match=r"time \(2,\) and target \(3,\)"):
        sid.hour_angle(START + [0, 1] * u.s, [1, 2, 3] * u.deg, SITE)


@pytest.mark.parametrize("which", ["next", "previous", "nearest"])
@pytest.mark.parametrize("name", ["star", "moon"])
def test_a_target_reaches_an_hour_angle(name, which):
    start, hours = Time("2024-03-01"), np.array([-11.9, -2.5, 0, 0.25, 6, 12])
    star = SkyCoord(101.28716 * u.deg, -16.71612 * u.deg)
    target = star if name == "star" else name
    found = sid.transit_time(target, start, SITE, hour_angle=hours, which=which)
    seen = star if name == "star" else get_body(name, found, SITE)
    place = seen.transform_to(TETE(obstime=found, **({} if name == "star" else {"location": SITE})))
    expected = found.sidereal_time("apparent", SITE) - place.ra
    assert error_seconds(hours * u.hourangle, expected) < 0.001
    earliest, latest = {"next": (0, 1.05), "previous": (-1.05, 0), "nearest": (-0.53, 0.53)}[which]
    assert np.all((earliest <= (found - start).jd) & ((found - start).jd <= latest))


def test_the_ways_to_give_an_hour_angle():
    def reaching(hour_angle, **options):
        return sid.transit_time("Sirius", "2024-03-01", SITE, hour_angle=hour_angle, **options)

    for same in "-0:30", "-0h30m", -7.5 * u.deg, -30 * u.min, 23.5:
        assert seconds_apart(reaching(same), reaching(-0.5)) < 1e-6
    assert reaching(np.ma.masked_equal([1, 2], 2)).mask.tolist() == [False, True]
    with pytest.raises(TypeError, match="either that or hour_angle"):
        reaching(1, lower=True)
    with pytest.raises(ValueError, match="hour_angle 'soon'"):
        reaching("soon")


def test_a_nan_hour_angle_or_right_ascension_passes_through():
    start, right_ascensions = Time("2024-03-01"), [10, np.nan] * u.deg
    found = sid.transit_time("moon", start, SITE, hour_angle=[1, np.nan])
    assert found.mask.tolist() == [False, True]
    assert seconds_apart(found[0], sid.transit_time("moon", start, SITE, hour_angle=1)) < 1e-4
    assert sid.transit_time(right_ascensions, start, SITE).mask.tolist() == [False, True]
    assert np.isnan(sid.hour_angle(start, right_ascensions, SITE)).tolist() == [False, True]


@pytest.mark.parametrize(
    "search", [sid.rise_time, partial(sid.transit_time, hour_angle=[[-2], [np.nan]])]
)
def test_a_search_over_more_dates_than_the_cache_holds_fits_them_once(search, rng, monkeypatch):
    fitted, fit = [], cache.Cached._fit
    monkeypatch.setattr(
        cache.Cached, "_fit", lambda *args: fitted.append(len(args[1])) or fit(*args)
    )
    starts = random_times(rng, 600, first_year=2020, last_year=2022)
    starts[5] = np.ma.masked
    sites = sid.Site(longitude=10, latitude=[[20], [40]])
    results, counts = [], []
    for rows in cache._POOL_ROWS, 2500:  # Two years of the Moon overflow the second.
        monkeypatch.setattr(cache, "_POOL_ROWS", rows)
        cache.clear()
        fitted.clear()
        results.append(search("moon", starts, sites))
        counts.append(sum(fitted))
    cache.clear()
    assert counts[1] < 2 * counts[0]
    assert np.array_equal(results[0].mask, results[1].mask)
    assert seconds_apart(*(each.unmasked[~each.mask] for each in results)) < 1e-3
