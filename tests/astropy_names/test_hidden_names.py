"""Where astropy lacks a private name that we use for speed, the answers stay the same."""

import pytest

from helpers import run_python

#: astropy is imported from a source in which one name is spelled otherwise.
PROGRAM = r"""
import re
from importlib.machinery import SourceFileLoader

renamed, get_code = [], SourceFileLoader.get_code

def get_renamed_code(self, module):
    if module.split(".")[0] == "astropy":
        source, count = re.subn(r"\b{name}\b", "{name}_hidden", self.get_source(module))
        if count:
            renamed.append(module)
            return compile(source, self.path, "exec")
    return get_code(self, module)

SourceFileLoader.get_code = get_renamed_code

import erfa
import numpy as np
from astropy import units as u
from astropy.coordinates import AltAz, EarthLocation, SkyCoord
from astropy.time import Time
from astropy.utils import data, iers
import astropy_sidereal as sid

data.conf.allow_internet = iers.conf.auto_download = False
iers.conf.auto_max_age = None
iers.earth_orientation_table.set(iers.IERS_B.open())
site = EarthLocation(10 * u.deg, 50 * u.deg)
time = Time(58000.25, format="mjd", location=site)
given = Time([58000.25, 58001.5], format="mjd", location=site)
given.delta_ut1_utc = 0.75
shifted = Time(58000.25, format="mjd", scale="tdb", location=site)
shifted.delta_tdb_tt = 0.5
for each in time, given, shifted:
    ours = sid.sidereal_time(each, "apparent")
    assert abs(ours - each.copy().sidereal_time("apparent")).uas.max() < 0.2
    assert ours.wrap_angle == 360 * u.deg

star = SkyCoord(20 * u.deg, 30 * u.deg)
expected = star.transform_to(AltAz(obstime=time.copy(), location=site)).alt
assert abs(sid.horizontal(time, star).altitude - expected) < 0.1 * u.mas

before = sid.plain.sidereal_time(58000.25, 0.0, format="mjd")
with sid.conf.set_temp("orientation", "IERS2010"):
    assert 0 < abs(sid.plain.sidereal_time(58000.25, 0.0, format="mjd") - before) < 1e-7
print(bool(renamed))
"""


@pytest.mark.parametrize(
    "name",
    [
        "_time",
        "_jd1",
        "_jd2",
        "_scale",
        "_location",
        "_delta_ut1_utc",
        "_delta_tdb_tt",
        "_unit",
        "_wrap_angle",
        "_value",
        "_cfgobjs",
    ],
)
def test_without(name):
    result = run_python(PROGRAM.format(name=name))
    assert result.stdout == "True\n", result.stderr
