"""These fail when astropy changes a private attribute that `_astropy` relies on."""

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import Angle, Latitude, Longitude
from astropy.time import Time
from astropy.utils import iers

import astropy_sidereal as sid
from astropy_sidereal._astropy import STORED_SETTINGS
from astropy_sidereal._astropy.private import (
    given_offset,
    julian_parts,
    loaded_table,
    view_as_hours,
    view_in_degrees,
)


def test_julian_parts():
    time = Time([59000.25, 59001.5], format="mjd")
    np.testing.assert_array_equal(julian_parts(time), [time.jd1, time.jd2])
    assert all(type(part) is np.ndarray for part in julian_parts(time[0]))
    time[0] = np.ma.masked
    assert julian_parts(time)[1].mask.tolist() == [True, False]


@pytest.mark.parametrize("name", ["delta_ut1_utc", "delta_tdb_tt"])
def test_given_offset(name):
    time = Time("2020-01-01", scale="tt")
    assert given_offset(time, name) is None
    setattr(time, name, 250 * u.ms)
    assert given_offset(time, name) == 0.25


@pytest.mark.parametrize("angle_class", [Angle, Latitude, Longitude])
@pytest.mark.parametrize(("view", "unit"), [(view_as_hours, u.hourangle), (view_in_degrees, u.deg)])
def test_views_of_angles(angle_class, view, unit):
    ours = view(np.array([1.5]), angle_class)
    theirs = angle_class([1.5], unit)
    assert type(ours) is angle_class
    assert vars(ours) == vars(theirs)
    assert ours == theirs


def test_loaded_table():
    assert iers.earth_orientation_table.get() is loaded_table()
    with iers.earth_orientation_table.set(iers.IERS_B.open()):
        assert loaded_table() is iers.IERS_B.open()


def test_stored_setting():
    with sid.conf.set_temp("uncertainty_threshold", 3):
        assert dict.get(STORED_SETTINGS["astropy_sidereal"], "uncertainty_threshold") == 3
