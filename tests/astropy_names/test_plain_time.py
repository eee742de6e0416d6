"""This fails when astropy changes a private attribute that `plain_parts` relies on."""

import numpy as np
import pytest
from astropy.time import Time

from astropy_sidereal._arguments.time_argument import read_instants
from astropy_sidereal._astropy.private import plain_parts
from astropy_sidereal._earth.instants import Instants

from helpers import SITE


@pytest.mark.parametrize("scale", [None, "tt"])
def test_a_plain_time(scale):
    time = Time(59000.25, format="mjd", scale=scale, location=SITE)
    assert plain_parts(time) == (time.jd1, time.jd2, time.scale, SITE)
    assert read_instants(time) == Instants(
        time.jd1, time.jd2, time.scale, location=SITE, origin=time
    )


@pytest.mark.parametrize("name", ["delta_ut1_utc", "delta_tdb_tt"])
def test_an_offset_is_noticed(name):
    time = Time("2020-01-01", scale="tt")
    setattr(time, name, 0.25)
    assert plain_parts(time) is None


def test_a_mask_is_noticed():
    time = Time([59000.25, 59001.5], format="mjd")
    time[0] = np.ma.masked
    assert plain_parts(time) is None
