"""What several test modules share. Angles are compared by their wrapped difference."""

import os
import subprocess
import sys
import textwrap
import warnings
from contextlib import contextmanager

import erfa
import numpy as np
from astropy import units as u
from astropy.coordinates import EarthLocation
from astropy.time import Time
from astropy.utils import iers

import astropy_sidereal as sid

J2000 = 2451545.0
SITE = EarthLocation(-70.7345 * u.deg, -30.24 * u.deg, 2700 * u.m)
MEAN = ["IAU1982", "Capitaine", "IAU2000", "IAU2006"]
APPARENT = ["IAU1994", "Capitaine", "IAU2000B", "IAU2000A", "IAU2006A"]
MODELS = [("mean", name) for name in MEAN] + [("apparent", name) for name in APPARENT]
ASTROPY_MODELS = [(kind, name) for kind, name in MODELS if name != "Capitaine"]
SCALES = ["utc", "tai", "tt", "ut1", "tdb", "tcb", "tcg"]


def error_uas(ours, theirs):
    """The largest wrapped difference of two angles, or of two arrays of radians."""
    assert np.shape(ours) == np.shape(theirs)
    difference = u.Quantity(ours, u.rad).value - u.Quantity(theirs, u.rad).value
    wrapped = difference - 2 * np.pi * np.rint(difference / (2 * np.pi))
    return np.max(np.abs(wrapped)) * u.rad.to(u.uas)


def error_seconds(ours, theirs):
    """The same in seconds of time."""
    return error_uas(ours, theirs) / 15e6


def seconds_apart(a, b):
    """The largest difference of two times in one scale, without converting either."""
    assert a.scale == b.scale
    return np.max(np.abs((a.jd1 - b.jd1) + (a.jd2 - b.jd2))) * 86400


def assert_same_result(ours, again):
    """The same bits from the kernel, and the same to 0.001 µas from NumPy."""
    if sid.backend() == "c":
        np.testing.assert_array_equal(ours, again)
    assert error_uas(ours, again) <= 0.001


def random_dates(rng, first_year, last_year, size):
    """Two-part Julian dates: midnights, and fractions of a day."""
    days = rng.uniform(first_year - 2000, last_year - 2000, size) * 365.25
    return J2000 - 0.5 + np.floor(days), rng.random(size)


def random_times(rng, size, scale="utc", first_year=1973.1, last_year=2024.5, **kwargs):
    return Time(*random_dates(rng, first_year, last_year, size), format="jd", scale=scale, **kwargs)


def in_year(year, scale="tt"):
    return Time(J2000, (np.asarray(year) - 2000) * 365.25, format="jd", scale=scale)


def iers_table():
    return iers.earth_orientation_table.get()


def last_mjd():
    return iers_table()["MJD"][-1].value


@contextmanager
def any_year():
    """Let ERFA, as the reference, work on dates outside its table of leap seconds."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", erfa.ErfaWarning)
        yield


def run_python(code, **environment):
    """Run code in a new interpreter, with warnings as errors."""
    return subprocess.run(
        [sys.executable, "-P", "-W", "error", "-c", textwrap.dedent(code)],
        env=os.environ | environment,
        capture_output=True,
        text=True,
        timeout=120,
    )
