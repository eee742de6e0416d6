"""The orientation of the IERS Conventions (2010), against their test values and SOFA's example."""

import erfa
import numpy as np
import pytest
from astropy import units as u
from astropy.time import Time
from astropy.utils import iers
from scipy.interpolate import BarycentricInterpolator

import astropy_sidereal as sid
from astropy_sidereal._earth import iers2010

from helpers import (
    MODELS,
    SCALES,
    SITE,
    assert_same_result,
    error_seconds,
    error_uas,
    iers_table,
    random_times,
    seconds_apart,
)

pytestmark = pytest.mark.usefixtures("any_uncertainty")


def by_conventions(function, *args):
    with sid.conf.set_temp("orientation", "IERS2010"):
        return function(*args)


def centuries(mjd):
    return (np.asarray(mjd, float) - 51544.5) / 36525


def in_us_and_uas(values):
    return values[0] * 1e6, *(values[1:] * u.rad.to(u.uas))


def seconds_between(a, b):
    return ((a.hour - b.hour + 12) % 24 - 12) * 3600


def test_the_official_test_values():
    """Those of the IERS routines ORTHO_EOP, UTLIBR and PMSDNUT2. The first has another method."""
    ut1, x, y = in_us_and_uas(iers2010.ocean_tides(centuries(47100)))
    assert ut1 == pytest.approx(-23.390924, abs=0.03)
    assert (x, y) == pytest.approx((-162.83864, 117.79075), abs=0.5)
    ut1, _, _ = in_us_and_uas(iers2010.libration(centuries([44239.1, 55227.4])))
    assert ut1 == pytest.approx([2.4411438, -2.6557058], abs=1e-7)
    _, x, y = in_us_and_uas(iers2010.libration(centuries(54335)))
    assert (x, y) == pytest.approx((24.831442, -14.092407), abs=1e-6)


def test_the_sidereal_time_of_sofa_s_example():
    """*SOFA Tools for Earth Attitude* gives it under IAU 2000A, with the offsets."""
    time = Time("2007-04-05 12:00")
    time.delta_ut1_utc = -0.072073685
    table = iers.IERS_B.open().copy()
    table["dX_2000A"][:], table["dY_2000A"][:] = 0.1725 * u.mas, -0.2650 * u.mas
    with iers.earth_orientation_table.set(table):
        offsets = by_conventions(sid.gast, time) - sid.gast(time)
    published = 13.412417084674 * u.deg
    assert error_uas(sid.gast(time, "IAU2000A") + offsets, published) < 0.05
    assert error_uas(sid.gast(time, "IAU2000A"), published) > 390


@pytest.mark.parametrize("every", [1, 5], ids=["daily", "five-daily"])
@pytest.mark.parametrize("mjd", [57752.3, 57753.9, 57754.2, 59000.6])
def test_against_scipy_s_lagrange_polynomial(mjd, every):
    table, time = iers.IERS_B.open()[::every], Time(mjd, format="mjd")
    rows = table[np.searchsorted(table["MJD"].value, mjd) + np.arange(-2, 2)]
    tai_minus_utc = erfa.dat(*erfa.jd2cal(2400000.5, rows["MJD"].value))
    columns = (
        rows["UT1_UTC"].value - tai_minus_utc,
        rows["PM_x"].to_value(u.rad),
        rows["PM_y"].to_value(u.rad),
    )
    with iers.earth_orientation_table.set(table):
        earth = by_conventions(sid.earth_orientation, time)
    when = centuries(earth.ut1.mjd)
    expected = BarycentricInterpolator(rows["MJD"].value, columns, axis=1)(mjd)
    expected += iers2010.ocean_tides(when) + iers2010.libration(when)
    assert 32.184 - earth.delta_t.value == pytest.approx(expected[0], abs=3e-9)
    assert error_uas([earth.polar_x.rad, earth.polar_y.rad], expected[1:]) < 0.05


def test_the_default_s_uncertainty_is_a_standard_error(rng):
    time = random_times(rng, 4000, first_year=2000)
    difference = seconds_between(by_conventions(sid.gast, time), sid.gast(time))
    sigmas = abs(difference / sid.earth_orientation(time).uncertainty.value)
    assert 0.9 < np.sqrt(np.mean(sigmas**2)) < 1.05
    assert np.mean(sigmas < 1) > 0.63
    assert np.mean(sigmas < 2) > 0.95
    assert sigmas.max() < 4


@pytest.mark.parametrize("scale", SCALES)
def test_every_scale_gives_the_same(rng, scale):
    time = random_times(rng, 20)
    other = (
        by_conventions(sid.earth_orientation, time).ut1 if scale == "ut1" else getattr(time, scale)
    )
    ours = by_conventions(sid.gast, other)
    assert error_uas(ours, by_conventions(sid.gast, time)) < 0.01
    assert_same_result(by_conventions(sid.gast, other[7]), ours[7])


@pytest.mark.parametrize(("kind", "model"), MODELS)
def test_a_given_ut1_is_left_alone(rng, kind, model):
    given = random_times(rng, 20, first_year=2020)
    given.delta_ut1_utc = 0.1
    for time in given, random_times(rng, 20, "ut1", first_year=2020):
        assert seconds_apart(by_conventions(sid.earth_orientation, time).ut1, time.ut1) < 1e-9
        arguments = time, kind, SITE, model
        change = error_uas(
            by_conventions(sid.sidereal_time, *arguments), sid.sidereal_time(*arguments)
        )
        assert change > 300 if model == "IAU2006A" else change < 0.01


@pytest.mark.parametrize("scale", ["utc", "tt"])
@pytest.mark.parametrize("where", ["start", "leap second", "last offset", "end"])
def test_no_jump(where, scale):
    table = iers_table()
    mjd = {
        "start": 37665,
        "leap second": 57754,
        "last offset": table["MJD"][np.isfinite(table["dX_2000A"])][-1].value,
        "end": table["MJD"][-1].value,
    }[where]
    time = Time(mjd, np.arange(-200, 200) / 86400, format="mjd", scale=scale)
    change = seconds_between(by_conventions(sid.gast, time), sid.gast(time))
    assert abs(np.diff(change)).max() < 2e-8  # The tides alone change by up to 1e-8 s a second.
    earth = by_conventions(sid.earth_orientation, time)
    assert abs(np.diff([earth.polar_x.uas, earth.polar_y.uas])).max() < 0.3


def test_far_from_the_table_only_the_tides_remain():
    time = Time([1800, 2100], format="jyear", scale="tt")
    ut1 = centuries(sid.earth_orientation(time).ut1.mjd)
    expected = (iers2010.ocean_tides(ut1) + iers2010.libration(ut1))[0] * 1.0027378
    change = seconds_between(by_conventions(sid.gast, time), sid.gast(time))
    np.testing.assert_allclose(change, expected, rtol=0, atol=3e-9)


def test_a_table_without_offsets(rng):
    table, time = iers.IERS_B.open().copy(), random_times(rng, 20, first_year=2020)
    table.remove_columns(["dX_2000A", "dY_2000A"])
    with iers.earth_orientation_table.set(table):
        equation = by_conventions(sid.equation_of_equinoxes, time)
        assert np.all(by_conventions(sid.earth_orientation, time).uncertainty > 33 * u.us)
    assert error_uas(equation, erfa.ee06a(time.tt.jd1, time.tt.jd2)) < 0.2


def test_it_holds_for_every_function(rng):
    time = random_times(rng, 50, first_year=2020)
    with sid.conf.set_temp("orientation", " iers2010"):
        assert sid.conf.orientation == "IERS2010"
        lst = sid.sidereal_time(time, "apparent", SITE)
        assert seconds_apart(sid.find_time(lst, time - 1 * u.hour, SITE), time) < 50e-9
        assert error_uas(sid.gmst(time) + sid.equation_of_equinoxes(time), sid.gast(time)) < 0.001
        rotation = sid.earth_rotation_angle(time, "tio")
        assert error_uas(rotation - sid.equation_of_origins(time), sid.gast(time)) < 0.001
        assert error_uas(sid.almanac(time[0], time[0], longitude=SITE)["apparent"], lst[:1]) < 0.001
        assert sid.cross_check(time)["passed"].all()
    assert error_seconds(lst, sid.sidereal_time(time, "apparent", SITE)) > 50e-6


def test_explain_shows_each_term():
    time = Time("2024-03-01 03:00")
    rows = {row["step"].strip(): row["value"] for row in by_conventions(sid.explain, time, SITE)}
    terms = "Lagrange interpolation", "ocean tides", "libration", "celestial pole offsets"
    seconds = [float(rows[term].removesuffix(" s")) for term in terms]
    change = seconds_between(by_conventions(sid.gast, time), sid.gast(time))
    assert all(seconds)
    assert sum(seconds) == pytest.approx(change, abs=3e-7)


def test_an_unknown_orientation():
    with pytest.raises(ValueError, match="choose from astropy, IERS2010"):
        sid.conf.orientation = "IERS2003"
