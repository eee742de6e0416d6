"""`plain` on the strict implementation of the array API standard, against NumPy and astropy."""

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import AltAz, SkyCoord
from astropy.time import Time
from astropy.utils import iers

import astropy_sidereal as sid
from astropy_sidereal import plain

from helpers import MODELS, SITE, error_uas, iers_table, last_mjd

xp = pytest.importorskip("array_api_strict")
pytestmark = pytest.mark.usefixtures("any_uncertainty")

DEVICE = xp.Device("device1")
NOW = 1.3e9
#: The start of 1962 and of 2101.
SPAN = {
    "mjd": (37665.0, 88434.0),
    "jd": (2437665.5, 2488434.5),
    "unix": (-252460800.0, 4133980800.0),
    "gps": (-568425617.154142, 3818016018.0),
}


def on_device(values):
    return xp.asarray(values, device=DEVICE)


def back(array):
    assert (array.device, array.dtype) == (DEVICE, xp.float64)
    return np.asarray(array.to_device(xp.Device("CPU_DEVICE")))


def times(rng, format):
    """Times all over the span, at its ends, around steps of UTC, and where the IERS table ends."""
    first, end = SPAN[format]
    per_day = 1 if format.endswith("jd") else 86400
    midnights = np.array([38334, 39887, 41317, 44239, 57753, 57754, last_mjd() + 1])
    leap_seconds = [0, 0, -10.845858, -17.154142, -34.154142, -35.154142, -35.154142]
    steps = (
        first + (midnights - 37665) * per_day - (leap_seconds if format == "gps" else np.array(0))
    )
    seconds = np.array([-4e4, -20, -1.5, -0.5, 0, 0.5, 1.5, 20, 4e4]) * per_day / 86400
    near = np.add.outer(steps, seconds).ravel()
    return np.r_[first + 1e-3, np.nextafter(end, 0), near, rng.uniform(first, end, 200)]


@pytest.mark.parametrize("format", SPAN)
@pytest.mark.parametrize("given", [None, 0.3])
def test_every_format_from_1962_to_2100(rng, format, given):
    time = times(rng, format)
    options = {"format": format, "ut1_minus_utc": given}
    found = back(plain.sidereal_time(on_device(time), 2.0, **options))
    assert error_uas(found, plain.sidereal_time(time, 2.0, **options)) < 0.2
    assert ((found >= 0) & (found < 2 * np.pi)).all()


@pytest.mark.parametrize(("kind", "model"), MODELS)
def test_every_model(rng, kind, model):
    time = times(rng, "gps")
    east, given = rng.uniform(-6, 6, (2, len(time))) * [[1], [0.15]]
    for seconds in None, given:
        options = {"format": "gps", "kind": kind, "model": model, "ut1_minus_utc": seconds}
        found = plain.sidereal_time(time, on_device(east), **options)
        assert error_uas(back(found), plain.sidereal_time(time, east, **options)) < 0.2


@pytest.mark.parametrize("orientation", ["astropy", "IERS2010"])
def test_the_sky_in_both_orientations(rng, orientation):
    time = times(rng, "mjd")
    around, up = rng.uniform(0, 6, len(time)), rng.uniform(-1.2, 1.2, len(time))
    with sid.conf.set_temp("orientation", orientation):
        for function, *angles in (plain.horizontal, around, up), (plain.equatorial, up, around):
            found = function(*map(on_device, (time, *angles)), SITE, format="mjd")
            expected = function(time, *angles, SITE, format="mjd")
            assert error_uas(list(map(back, found)), expected) < 1
        found = plain.sidereal_time(on_device(time), format="mjd")
        assert error_uas(back(found), plain.sidereal_time(time, format="mjd")) < 0.2


def test_a_grid_of_directions_against_astropy():
    time, ra = NOW + 1e6 * np.arange(3), np.array([[0.5], [4.0]])
    found = plain.direction(on_device(time), ra, -20 * u.deg, SITE)
    frame = AltAz(obstime=Time(time, format="unix"), location=SITE)
    north, east, up = SkyCoord(ra * u.rad, -20 * u.deg).transform_to(frame).cartesian.xyz.value
    assert abs(back(found) - np.stack([east, north, up], -1)).max() < 5 * u.uas.to(u.rad)


def test_many_sites_whole_numbers_and_no_elements():
    sites = sid.Site(longitude=[10, 20], latitude=[[0], [45], [50]])
    altitude, _ = plain.horizontal(on_device(int(NOW)), on_device(np.float32(1)), 0, sites)
    assert error_uas(back(altitude), plain.horizontal(NOW, 1, 0, sites)[0]) < 1
    assert plain.direction(on_device(np.empty(0)), 1.0, 1.0, SITE).shape == (0, 3)


@pytest.mark.parametrize("format", SPAN)
def test_beyond_the_span_is_nan(format):
    first, end = SPAN[format]
    time = on_device([first - 1e-3, end, 1e300, -np.inf, np.nan, first + 1])
    altitude, _ = plain.horizontal(time, 1.0, 1.0, SITE, format=format)
    for found in altitude, plain.sidereal_time(time, format=format):
        assert np.isnan(back(found)).tolist() == [True] * 5 + [False]


def test_what_numpy_refuses_is_nan():
    for found in (
        plain.sidereal_time(on_device([2459122.25, NOW])),
        plain.sidereal_time(NOW, on_device([116.67, 1.0])),
        plain.sidereal_time(NOW, model="IAU1994", ut1_minus_utc=on_device([np.nan, 0.0])),
        plain.horizontal(NOW, 1.0, on_device([-16.7, 1.0]), SITE)[1],
        plain.horizontal(on_device(NOW), 1.0, np.ma.array([1.0, 1.0], mask=[1, 0]), SITE)[0],
    ):
        assert np.isnan(back(found)).tolist() == [True, False]


def test_a_new_table_is_seen():
    before, table = plain.sidereal_time(on_device(NOW)), iers_table().copy()
    table["UT1_UTC"] += 0.1 * u.s
    with iers.earth_orientation_table.set(table):
        shift = back(plain.sidereal_time(on_device(NOW)) - before)
    assert shift == pytest.approx(0.1 * 7.292115e-5, rel=1e-6)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ((xp.asarray([NOW], dtype=xp.float32),), TypeError, "float32.* as float64"),
        ((np.float32(NOW), xp.asarray(1.0)), TypeError, "float32.* as float64"),
        ((xp.asarray([True]),), TypeError, "time must be an array of real numbers"),
        ((xp.asarray(NOW), 116.67), ValueError, "east .* radians"),
        ((xp.asarray([NOW, NOW]), [1, 2, 3]), ValueError, r"time \(2,\) and east \(3,\)"),
    ],
)
def test_bad_arguments(arguments, error, message):
    with pytest.raises(error, match=message):
        plain.sidereal_time(*arguments)
