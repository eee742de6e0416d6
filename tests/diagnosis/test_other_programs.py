"""What `diagnose` says of other people's programs and formulae. The manual has the same table."""

from datetime import UTC

import ephem
import numpy as np
import pytest
from astropy.time import Time
from sgp4.propagation import gstime
from skyfield.api import load

import astropy_sidereal as sid

from faulty_programs import some_times

TIMES = some_times(200)
#: The days since 2000-01-01 12:00 on the clock, and the hours since midnight.
DAYS = (TIMES.datetime64 - np.datetime64("2000-01-01T12:00")) / np.timedelta64(1, "D")
HOURS = (DAYS + 0.5) % 1 * 24


def verdict(values, *site, times=TIMES):
    found = sid.diagnose(times, values, *site)
    return found.kind, found.models[0], found.mistakes, found.explained


def test_astropy():
    values = TIMES.sidereal_time("apparent", -70.4)
    assert verdict(values, -70.4) == ("apparent", "IAU2006A", (), True)


def test_pyephem():
    observer, angles = ephem.Observer(), []
    observer.lon = "-70.4"
    for observer.date in TIMES.datetime:
        angles.append(observer.sidereal_time())
    assert verdict(list(map(str, angles)), -70.4) == ("apparent", "IAU1994", ("utc_as_ut1",), True)
    # With all of its digits, the terms that it lacks show.
    found = sid.diagnose(TIMES, list(map(float, angles)), -70.4)
    assert (found.unit, found.mistakes, found.explained) == ("radians", ("utc_as_ut1",), False)
    assert found.residual.value < 4e-4


def test_skyfield():
    scale = load.timescale(builtin=True)
    theirs = scale.from_datetimes([each.replace(tzinfo=UTC) for each in TIMES.datetime])
    as_ut1 = Time(theirs.whole, theirs.ut1_fraction, format="jd", scale="ut1")
    assert verdict(theirs.gmst, times=as_ut1) == ("mean", "IAU2006", (), True)
    assert verdict(theirs.gast, times=as_ut1) == ("apparent", "IAU2006A", (), True)
    # It has a table of UT1 of its own.
    found = sid.diagnose(TIMES, theirs.gast)
    assert (found.kind, found.mistakes, found.explained) == ("apparent", (), False)
    assert "Tables of UT1 differ" in found.paragraphs[-1]


def test_sgp4():
    values = [gstime(jd) for jd in TIMES.jd]
    assert verdict(values) == ("mean", "IAU1982", ("utc_as_ut1", "one_float_jd"), True)


def test_the_formula_of_meeus():
    """Astronomical Algorithms, formula 12.4."""
    days = TIMES.jd - 2451545.0
    centuries = days / 36525
    degrees = 280.46061837 + 360.98564736629 * days
    degrees += 0.000387933 * centuries**2 - centuries**3 / 38710000
    assert verdict(degrees % 360) == ("mean", "IAU1982", ("utc_as_ut1", "one_float_jd"), True)
    assert verdict((degrees % 360).round(5)) == ("mean", "IAU1982", ("utc_as_ut1",), True)


def test_the_short_formula_of_the_naval_observatory():
    hours = (18.697374558 + 24.06570982441908 * DAYS) % 24
    assert verdict(hours.round(6)) == ("mean", "IAU1982", ("utc_as_ut1", "drift"), True)
    assert verdict(hours.round(3))[2:] == (("utc_as_ut1",), True)
    assert verdict(hours.round(2))[2:] == ((), True)


def test_the_apparent_time_of_the_naval_observatory():
    node, sun = np.radians([125.04 - 0.052954 * DAYS, 280.47 + 0.98565 * DAYS])
    nutation = -0.000319 * np.sin(node) - 0.000024 * np.sin(2 * sun)
    hours = 18.697374558 + 24.06570982441908 * DAYS + nutation * np.cos(np.radians(23.4393))
    found = sid.diagnose(TIMES, (hours % 24).round(7))
    assert (found.kind, found.mistakes, found.explained) == ("apparent", ("utc_as_ut1",), False)
    assert "short series of nutation" in found.paragraphs[-1]
    assert found.residual.value == pytest.approx(0.04, abs=0.005)


def test_in_one_night_rough_nutation_is_not_passed_off_as_a_constant():
    night = Time(60263 + np.linspace(0, 0.3, 30), format="mjd", scale="ut1")
    nutation = -0.000319 * np.sin(np.radians(125.04 - 0.052954 * (night.jd - 2451545)))
    hours = sid.jd.gmst82(night.jd1, night.jd2) * 12 / np.pi + 0.917 * nutation
    assert "rough nutation" in " ".join(sid.diagnose(night, hours.round(6)).paragraphs)


def test_a_straight_line_with_a_short_rate_is_still_mean_time():
    found = sid.diagnose(TIMES, ((18.697374558 + 24.06570982 * DAYS) % 24).round(8))
    assert (found.kind, found.mistakes, found.explained) == ("mean", ("utc_as_ut1", "drift"), True)
    assert found.drift.value == pytest.approx(-4.41908e-9 * 3600, rel=0.01)


def test_a_formula_with_few_digits():
    found = sid.diagnose(TIMES, ((100.46 + 0.985647 * DAYS + 15 * HOURS) % 360).round(3))
    assert (found.kind, found.mistakes) == ("mean", ("utc_as_ut1", "offset", "drift"))
    assert found.explained
    assert found.offset.value == pytest.approx((100.46 - 100.46061837) * 240, abs=0.03)
    assert found.drift.value == pytest.approx((0.985647 - 0.98564736629) * 240, abs=1e-5)


@pytest.mark.parametrize(
    "program",
    [
        lambda f: (f(18.697374558) + f(24.06570982441908) * f(DAYS)) % f(24),
        lambda f: (f(280.46061837) + f(360.98564736629) * f(DAYS)) % f(360),
        lambda f: (f(4.894961212) + f(6.300388098985) * f(DAYS)) % f(2 * np.pi),
        lambda f: (f(18.697374558) + f(24.06570982441908) * (f(TIMES.jd) - f(2451545))) % f(24),
        lambda f: (f(6.697374558) + f(0.0657098244) * f(DAYS) + f(HOURS)) % f(24),
    ],
)
def test_formulae_in_single_precision(program):
    found = sid.diagnose(TIMES, [f"{each:.6f}" for each in program(np.float32)])
    assert set(found.mistakes) - {"utc_as_ut1"} == {"float32"}
    assert found.explained
