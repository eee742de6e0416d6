"""Sites, and numbers that were surely meant otherwise."""

import pytest
from astroplan import Observer
from astropy import units as u
from astropy.coordinates import EarthLocation
from astropy.time import Time
from astropy.utils.exceptions import AstropyUserWarning

import astropy_sidereal as sid
from astropy_sidereal._arguments.sites import read_location
from astropy_sidereal._parse.angle_text import latitude_in_degrees

from helpers import SITE, error_uas, seconds_apart

TIME = Time("2024-03-05 03:00")


def test_an_astroplan_observer():
    observer = Observer(SITE)
    expected = observer.local_sidereal_time(TIME)
    assert error_uas(sid.sidereal_time(TIME, "apparent", observer), expected) < 0.2
    assert error_uas(sid.sidereal_time(TIME, "apparent", (SITE, observer))[1], expected) < 0.2


@pytest.mark.parametrize("lst", [144.38, 30572.9, -100, [3, 144.38]])
def test_a_sidereal_time_in_degrees_or_seconds(lst):
    with pytest.warns(AstropyUserWarning, match=r"taken as hours.*u\.deg or u\.s") as caught:
        found = sid.find_time(lst, TIME, SITE)
    assert [warning.filename for warning in caught] == [__file__]
    assert seconds_apart(found, sid.find_time(lst * u.hourangle, TIME, SITE)) < 1e-8
    assert seconds_apart(found, sid.find_time(lst * u.hour, TIME, SITE)) < 1e-8


@pytest.mark.parametrize("container", [list, tuple])
def test_geocentric_metres(container):
    metres = container(float(each.value) for each in SITE.geocentric)
    with pytest.warns(AstropyUserWarning, match="from_geocentric") as caught:
        lst = sid.sidereal_time(TIME, "mean", metres)
    assert len(caught) == 1
    assert error_uas(lst, sid.sidereal_time(TIME, "mean", list(metres) * u.deg)) < 0.001


@pytest.mark.parametrize("site", [("120d", "40d"), (120, 40, 100), (120 * u.deg, -40 * u.deg)])
def test_a_tuple_that_astropy_reads_as_one_site(site):
    with pytest.warns(AstropyUserWarning, match=r"EarthLocation\(lon, lat\).*a list"):
        lst = sid.sidereal_time(TIME, "mean", site)
    assert error_uas(lst, sid.sidereal_time(TIME, "mean", list(site))) == 0
    with pytest.raises(TypeError, match=r"is which; pass sid\.Site\(longitude="):
        read_location(site)


@pytest.mark.parametrize("longitudes", [(10, 120), (1, 2, 3, 4), (SITE, EarthLocation(0, 0))])
def test_a_tuple_that_is_no_site(longitudes):
    assert sid.sidereal_time(TIME, "mean", longitudes).shape == (len(longitudes),)


@pytest.mark.parametrize(
    "text", ["-30.24", "30.24S", "s 30,24", "−30°14′24″", "30d14m24s south", "-30d14m24s"]
)
def test_a_latitude(text):
    assert latitude_in_degrees(text) == pytest.approx(-30.24, abs=1e-12)


@pytest.mark.parametrize(
    ("text", "cause"), [("-30S", "twice"), ("120", "beyond a pole"), ("30W", "cannot read")]
)
def test_a_bad_latitude(text, cause):
    with pytest.raises(ValueError, match=cause):
        latitude_in_degrees(text)
