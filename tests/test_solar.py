"""Solar time, and the equation of time."""

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import TETE, get_sun
from astropy.time import Time
from astropy.utils.masked import Masked

import astropy_sidereal as sid

from helpers import SCALES, SITE, error_seconds, in_year, random_times


def test_the_equation_of_time_in_meeus():
    """Astronomical Algorithms, example 28.a: +13m42.6s. His mean Sun keeps TT, and ours UT1."""
    found = sid.equation_of_time(Time("1992-10-13", scale="tt"))
    assert found.hour * 3600 == pytest.approx(822.6 - 59 / 365.25, abs=0.1)  # ΔT was 59 s.


@pytest.mark.parametrize("scale", SCALES)
def test_against_astropy(rng, scale):
    time, east = random_times(rng, 20, scale), rng.uniform(-180, 180, 20) * u.deg
    mean = (time.ut1.jd1 % 1 + time.ut1.jd2 + 0.5) * u.cycle + east
    sun = get_sun(time).transform_to(TETE(obstime=time))
    apparent = time.sidereal_time("apparent", "greenwich") + east - sun.ra + 12 * u.hourangle
    assert error_seconds(sid.solar_time(time, "mean", east), mean) < 1e-6
    # get_sun leaves out the Sun's own motion while its light travels, which is up to 11 mas.
    assert error_seconds(sid.solar_time(time, "Apparent", east), apparent) < 0.001
    assert error_seconds(sid.equation_of_time(time), apparent - mean) < 0.001
    assert abs(sid.equation_of_time(time).hour).max() < 17 / 60


def test_a_sundial_shows_noon_at_the_sun_s_transit():
    noon = sid.transit_time("sun", Time("2024-03-01", location=SITE))
    # The site's own speed moves the Sun by 0.02 s.
    assert error_seconds(sid.solar_time(noon), 12 * u.hourangle) < 0.025
    assert sid.solar_time(noon, SITE) == sid.solar_time(noon, "apparent", SITE)


@pytest.mark.parametrize("kind", ["mean", "apparent"])
def test_shapes_and_masks(kind):
    time = Time("2024-03-01") + [[0], [1]] * u.hour
    time[0] = np.ma.masked
    found = sid.solar_time(time, kind, Masked([0, 15, 30] * u.deg, mask=[True, False, False]))
    assert found.mask.tolist() == [[True] * 3, [True, False, False]]
    assert np.diff(found.unmasked.hour[1, 1:]) == pytest.approx(1)
    assert sid.equation_of_time(time).mask.tolist() == [[True], [False]]


def test_only_solar_time_warns_of_ut1():
    assert np.isfinite(sid.equation_of_time(in_year(1000)))
    with pytest.warns(sid.UncertainTimeWarning):
        sid.solar_time(in_year(1000), "apparent", "greenwich")


def test_refusals():
    with pytest.raises(ValueError, match="unknown kind 'true'"):
        sid.solar_time("2024-03-01", "true", SITE)
    with pytest.raises(ValueError, match="no longitude"):
        sid.solar_time("2024-03-01", "mean")
