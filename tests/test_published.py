"""Values from books, almanacs and reference software, as other open projects quote them."""

import pytest
from astropy.coordinates import Angle
from astropy.time import Time

import astropy_sidereal as sid

from helpers import error_seconds

MEEUS = "Meeus, Astronomical Algorithms, example 12"
VALLADO = "Vallado, Fundamentals of Astrodynamics, example 3-5"
ALMANAC = "Astronomical Almanac 2017"


@pytest.mark.parametrize(
    ("source", "ut1", "longitude", "kind", "model", "value", "tolerance_s"),
    [
        (MEEUS, "1987-04-10", 0, "mean", "IAU1982", "13h10m46.3668s", 5e-5),
        (MEEUS, "1987-04-10", 0, "apparent", "IAU1994", "13h10m46.1351s", 2e-4),
        (MEEUS, "1987-04-10 19:21", 0, "mean", "IAU1982", "8h34m57.0896s", 5e-5),
        (VALLADO, "1992-08-20 12:14", 0, "mean", "IAU1982", "152.578787886d", 2.5e-5),
        (VALLADO, "1992-08-20 12:14", -104, "mean", "IAU1982", "48.578787886d", 2.5e-5),
        (ALMANAC, "2017-04-01", 0, "mean", "IAU2006", "12h38m11.0891s", 6e-5),
        (ALMANAC, "2017-04-01", 0, "apparent", "IAU2006A", "12h38m10.5428s", 6e-5),
        (ALMANAC, "2017-05-01", 0, "mean", "IAU2006", "14h36m27.7502s", 6e-5),
        (ALMANAC, "2017-05-01", 0, "apparent", "IAU2006A", "14h36m27.1459s", 6e-5),
    ],
)
def test_sidereal_time(source, ut1, longitude, kind, model, value, tolerance_s):
    ours = sid.sidereal_time(Time(ut1, scale="ut1"), kind, longitude, model)
    assert error_seconds(ours, Angle(value)) < tolerance_s


def test_the_example_of_sofa_tools_for_earth_attitude():
    time = Time("2007-04-05T12:00:00")
    time.delta_ut1_utc = -0.072073685
    assert error_seconds(sid.earth_rotation_angle(time, "tio"), Angle("13.318492966097d")) < 1e-9


def test_the_example_of_usno_novas():
    time = Time("2008-04-24T10:36:18")
    time.delta_ut1_utc = -0.387845
    assert error_seconds(sid.gast(time), Angle("0.79362134148h")) < 4e-5
