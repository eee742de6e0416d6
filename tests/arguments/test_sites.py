"""Sites, and numbers that were surely meant otherwise."""

import numpy as np
import pytest
from astroplan import Observer
from astropy import units as u
from astropy.coordinates import EarthLocation
from astropy.time import Time

import astropy_sidereal as sid
from astropy_sidereal._parse.angles import latitude_in_degrees

from helpers import SITE, error_uas, seconds_apart

TIME = Time("2024-03-05 03:00")


def test_an_astroplan_observer():
    observer = Observer(SITE)
    expected = observer.local_sidereal_time(TIME)
    assert error_uas(sid.sidereal_time(TIME, "apparent", observer), expected) < 0.2
    assert error_uas(sid.sidereal_time(TIME, "apparent", (SITE, observer))[1], expected) < 0.2


@pytest.mark.parametrize("lst", [144.38, 30572.9, -100, [3, 144.38]])
def test_a_sidereal_time_in_degrees_or_seconds(lst):
    with pytest.raises(ValueError, match=r"too large for hours.*u\.deg, u\.s"):
        sid.find_time(lst, TIME, SITE)
    expected = sid.find_time(np.mod(lst, 24), TIME, SITE)
    for unit in u.hourangle, u.hour:
        assert seconds_apart(sid.find_time(lst * unit, TIME, SITE), expected) < 1e-7


def test_geocentric_metres():
    with pytest.raises(ValueError, match="from_geocentric"):
        sid.sidereal_time(TIME, "mean", [float(each.value) for each in SITE.geocentric])


@pytest.mark.parametrize(
    "site",
    [(34.0, -118.0), ("120d", "40d"), (120, 40, 100), (1 * u.deg, 2 * u.deg), [(34, -118), (1, 2)]],
)
def test_a_tuple_that_may_be_one_site_is_refused(site):
    for call in (
        lambda: sid.sidereal_time(TIME, "mean", site),
        lambda: sid.horizontal(TIME, "sun", site),
        lambda: sid.Site(longitude=site),
    ):
        with pytest.raises(TypeError, match=r"is which; for a place pass sid\.Site\(.*a list"):
            call()


@pytest.mark.parametrize("longitudes", [[34, -118], (1, 2, 3, 4), (SITE, EarthLocation(0, 0))])
def test_several_longitudes(longitudes):
    assert sid.sidereal_time(TIME, "mean", longitudes).shape == (len(longitudes),)


@pytest.mark.parametrize("site", [SITE, SITE.lon, -70.5, [1, 2], "70.5W", "Greenwich"], ids=str)
def test_the_kind_may_be_left_out(site):
    expected = sid.sidereal_time(TIME, "apparent", site)
    assert error_uas(sid.sidereal_time(TIME, site), expected) == 0
    assert error_uas(sid.sidereal_time(TIME, location=site), expected) == 0
    with pytest.raises(TypeError, match="comes before the site"):
        sid.sidereal_time(TIME, site, "mean")


@pytest.mark.usefixtures("any_uncertainty")
def test_a_newcomer_s_first_call():
    assert sid.sidereal_time("now", sid.Site(longitude=10)).shape == ()
    with pytest.raises(ValueError, match="unknown kind 'aparent'"):
        sid.sidereal_time("now", "aparent")


def test_an_almanac_is_at_the_location_of_its_start():
    start = Time(TIME, location=SITE)
    assert error_uas(sid.almanac(start, start)["apparent"][0], start.sidereal_time("apparent")) < 1
    expected = TIME.sidereal_time("apparent", "greenwich")
    assert error_uas(sid.almanac(TIME, TIME)["apparent"][0], expected) < 1


def test_an_almanac_keeps_the_clock_of_an_observer():
    observer = Observer(SITE, timezone="America/Santiago")
    table = sid.almanac("2024-03-05 00:00", "2024-03-05 00:00", location=observer)
    assert table["time"][0].iso == "2024-03-05 03:00:00.000"


@pytest.mark.parametrize("coordinate", ["longitude", "latitude", "height"])
def test_one_nan_among_many_sites(coordinate):
    place = {"longitude": 10, "latitude": 20, "height": 30}
    one, many = sid.Site(**place), sid.Site(**place | {coordinate: [place[coordinate], np.nan]})
    for sites in many, many.location:
        altitude = sid.horizontal(TIME, "moon", sites).altitude
        assert error_uas(altitude[0], sid.horizontal(TIME, "moon", one).altitude) < 0.001
        assert np.isnan(altitude[1])
        for function in sid.rise_time, sid.transit_time:
            assert function("moon", TIME, sites).mask.tolist() == [False, True]
    assert np.isnan(sid.sidereal_time(TIME, many.location)).tolist() == [False, True]
    assert sid.day_count(TIME, many.location)[0].mask.tolist() == [False, True]
    assert sid.find_time(3, TIME, many.location).mask.tolist() == [False, True]


@pytest.mark.parametrize(
    "text",
    ["-30.24", "30.24S", "s 30,24", "−30°14′24″", "30d14m24s south", "-30d14m24s", "30.24degS"],
)
def test_a_latitude(text):
    assert latitude_in_degrees(text) == pytest.approx(-30.24, abs=1e-12)


@pytest.mark.parametrize(
    ("text", "cause"), [("-30S", "twice"), ("120", "beyond ±90°"), ("30W", "east or west")]
)
def test_a_bad_latitude(text, cause):
    with pytest.raises(ValueError, match=cause):
        latitude_in_degrees(text)
