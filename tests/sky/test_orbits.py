"""The cached orbits and matrices, against ERFA."""

import erfa
import numpy as np
import pytest

from astropy_sidereal._core import cache
from astropy_sidereal._core.units import MICROARCSEC
from astropy_sidereal._sky.axes import INTERMEDIATE, TRUE_EQUATOR
from astropy_sidereal._sky.ephemeris import EARTH, MOON

from helpers import random_dates

pytestmark = pytest.mark.parametrize("year", [1900.1, 2020, 2099])


def values_and_dates(cached, rng, year):
    jd1, jd2 = random_dates(rng, year, year + 0.8, 300)
    return cached((jd1, 0.0, jd2), 300).T, (jd1, jd2)


def test_earth(rng, year):
    ours, dates = values_and_dates(EARTH, rng, year)
    heliocentric, barycentric = erfa.epv00(*dates)
    theirs = np.hstack([each[part] for each in (barycentric, heliocentric) for part in "pv"])
    assert np.max(np.abs(ours - theirs)) * erfa.DAU < 0.05  # metres, and metres a day


def test_a_block_of_the_earth_does_not_depend_on_its_neighbours(rng, year, cold_cache):
    together, (jd1, jd2) = values_and_dates(EARTH, rng, year)
    cache.clear()
    np.testing.assert_array_equal(EARTH((jd1[:1], 0.0, jd2[:1]), 1).T, together[:1])


def test_moon(rng, year):
    ours, dates = values_and_dates(MOON, rng, year)
    theirs = erfa.moon98(*dates)
    assert np.max(np.abs(ours - np.hstack([theirs["p"], theirs["v"]]))) < 0.00257 * MICROARCSEC


@pytest.mark.parametrize(
    ("cached", "routine"), [(TRUE_EQUATOR, erfa.pnm06a), (INTERMEDIATE, erfa.c2i06a)]
)
def test_matrices(rng, year, cached, routine):
    ours, dates = values_and_dates(cached, rng, year)
    assert np.max(np.abs(ours.reshape(-1, 3, 3) - routine(*dates))) < 0.02 * MICROARCSEC
