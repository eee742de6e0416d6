import copy
import pickle
import re
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from astropy import units as u
from astropy.coordinates import Angle, EarthLocation
from astropy.io import fits
from astropy.time import Time
from astropy.utils.masked import Masked

import astropy_sidereal as sid
from astropy_sidereal._earth.mistakes import MISTAKES

from faulty_programs import IN_NUTATION, MODELS, hours_from, some_times

EAST = -70.4
CODES = [mistake.code for mistake in MISTAKES]
NIGHT = Time("2024-03-01 00:00") + np.arange(12) * 20 * u.min
#: No program can make both of these.
EXCLUSIVE = [{"utc_as_ut1", "tt_as_ut1"}, *map(set, combinations(sorted(IN_NUTATION), 2))]
#: Where one of two mistakes gives the same values as both, to their rounding, that one wins.
ABSORBED = {
    ("longitude_sign", "offset"): {"offset"},
    ("one_float_jd", "float32"): {"float32"},
    ("utc_as_ut1", "float32"): {"float32"},
}


@pytest.fixture(scope="module")
def times():
    return some_times()


def words(diagnosis):
    return " ".join(str(diagnosis).split())


@pytest.mark.parametrize(("kind", "model"), MODELS)
def test_a_right_program_has_no_mistake(times, kind, model):
    found = sid.diagnose(times, hours_from(times, kind, model, (), EAST), EAST)
    assert (found.kind, found.mistakes, found.explained) == (kind, (), True)
    assert found.models[0] == model
    assert found.residual < 0.01 * u.us
    assert found.error < 1 * u.us  # These programs leave polar motion out.
    assert "No mistake" in words(found)


@pytest.mark.parametrize(
    ("seed", "mistakes"),
    list(enumerate(x for n in (1, 2) for x in combinations(CODES, n) if set(x) not in EXCLUSIVE)),
    ids=lambda x: "+".join(x) if isinstance(x, tuple) else "",
)
def test_any_model_with_one_or_two_mistakes_is_recovered(times, seed, mistakes):
    models = [each for each in MODELS if each[0] == "apparent" or not IN_NUTATION & {*mistakes}]
    if mistakes == ("half_day", "offset"):  # Only nutation tells half a day from a constant.
        models = [each for each in MODELS if each[0] == "apparent"]
    kind, model = models[np.random.default_rng(seed).integers(len(models))]
    hours = hours_from(times, kind, model, mistakes, EAST)
    if "solar_rate" in mistakes:  # Books differ by microseconds in the rate that they leave out.
        hours = (hours * 3600).round(5) / 3600
    found = sid.diagnose(times, hours, EAST)

    assert found.explained
    assert model in found.models
    assert found.kind == kind
    if mistakes == ("time_zone", "day_off"):  # 21 hours are also half a day and 9 hours.
        assert mistakes in (found.mistakes, *found.alternatives)
    else:
        assert set(found.mistakes) == ABSORBED.get(mistakes, set(mistakes))


def test_three_mistakes(times):
    mistakes = "utc_as_ut1", "longitude_sign", "one_float_jd"
    found = sid.diagnose(times, hours_from(times, "mean", "IAU1982", mistakes, EAST), EAST)
    assert (found.mistakes, found.explained) == (mistakes, True)


def test_the_sizes_of_a_constant_and_a_rate(times):
    found = sid.diagnose(times, hours_from(times, "mean", "IAU2006", ["offset", "drift"]))
    assert found.offset.to_value(u.s) == pytest.approx(7.3, abs=1e-5)
    assert found.drift.to_value(u.s / u.day) == pytest.approx(0.002, abs=1e-9)
    assert "7.3 s too large" in words(found)
    assert "gains 0.002 s a day" in words(found)


def test_the_error_is_from_the_right_value(times):
    hours = hours_from(times, "mean", "IAU1982", ["utc_as_ut1"])
    found = sid.diagnose(times, hours)
    expected = (hours - hours_from(times, "mean", "IAU1982")) * 3600
    np.testing.assert_allclose(found.errors.to_value(u.s), expected, rtol=0, atol=1e-7)
    assert found.error == abs(found.errors).max()
    assert (found.offset, found.drift) == (None, None)


def test_a_forgotten_longitude_is_named(times):
    found = sid.diagnose(times, hours_from(times, "apparent", "IAU2006A", (), EAST))
    assert found.mistakes == ("offset",)
    assert "70.4000 deg west" in words(found)


@pytest.mark.parametrize("seconds", [1e-5, 1e-3, 0.3, 30, 3000])
def test_noise_is_not_explained(times, rng, seconds):
    hours = hours_from(times, "mean", "IAU2006") + rng.normal(0, seconds, len(times)) / 3600
    found = sid.diagnose(times, hours)
    assert (found.mistakes, found.explained) == ((), False)


@pytest.mark.parametrize("count", [1, 2, 3, 40])
def test_random_values_have_no_cause(times, rng, count):
    for _ in range(3):
        found = sid.diagnose(times[:count], rng.uniform(0, 24, count).round(4))
        assert (found.mistakes, found.explained) == ((), False)


@pytest.mark.parametrize("minutes", [0.2, 15])
@pytest.mark.parametrize("seconds", [0.004, 100])
def test_noise_over_minutes_has_no_cause_and_keeps_its_unit(rng, minutes, seconds):
    times = NIGHT[0] + np.linspace(0, minutes, 50) * u.min
    hours = hours_from(times, "mean", "IAU2006") + rng.normal(0, seconds, 50) / 3600
    found = sid.diagnose(times, hours)
    assert (found.unit, found.mistakes, found.explained) == ("hours", (), False)


def test_a_few_values_just_beyond_their_rounding_have_no_cause(rng):
    for seed in range(12):
        times = some_times(3, seed)
        hours = hours_from(times, "mean", "IAU2006") + rng.uniform(-0.001, 0.001, 3)
        assert not {"offset", "drift", "float32"} & {*sid.diagnose(times, hours.round(3)).mistakes}


def test_a_mistake_is_found_under_smaller_noise(times, rng):
    hours = hours_from(times, "mean", "IAU2006", ["tt_as_ut1"]) + rng.normal(0, 1e-5, len(times))
    found = sid.diagnose(times, hours)
    assert (found.mistakes, found.explained) == (("tt_as_ut1",), False)


def test_one_bad_value_among_many_is_found():
    times = some_times(700)
    hours = hours_from(times, "mean", "IAU1982", ["utc_as_ut1"]).round(6)
    hours[333] += 0.1
    found = sid.diagnose(times, hours)
    assert (found.mistakes, found.explained) == (("utc_as_ut1",), False)
    assert f"All but 1 of the values fit. The worst is that for {times[333].iso[:16]}" in words(
        found
    )


@pytest.mark.parametrize("by_the_clock", [True, False])
def test_utc_for_ut1_on_the_day_of_a_leap_second(times, by_the_clock):
    times = Time([*times.isot, "2016-12-31T18:00:00"])
    as_ut1 = Time(times.isot, scale="ut1") if by_the_clock else times
    found = sid.diagnose(times, sid.jd.gmst82(as_ut1.jd1, as_ut1.jd2))
    assert (found.mistakes, found.explained) == (("utc_as_ut1",), True)


def test_one_night_names_both_causes_and_a_date_that_tells_them_apart():
    def program(times):
        return hours_from(times, "mean", "IAU1982", ["tt_as_ut1"]).round(6)

    found = sid.diagnose(NIGHT, program(NIGHT))
    assert (found.mistakes, found.alternatives) == (("tt_as_ut1",), (("offset",),))
    assert "(offset)" in words(found)

    advised = re.findall(r"such as ([\d\- :]+) UTC", words(found))
    more = Time([*NIGHT.iso, *advised])
    assert sid.diagnose(more, program(more)).alternatives == ()


def test_half_a_day_and_twelve_hours_are_the_same_at_any_date(times):
    found = sid.diagnose(times, hours_from(times, "apparent", "IAU1994", ["half_day"]))
    assert (found.mistakes, found.alternatives) == (("half_day",), (("time_zone",),))
    assert "No date tells the two apart" in words(found)


@pytest.mark.parametrize(
    ("zone", "clock"),
    [
        ("America/New_York", "5 h slow"),
        ("Europe/London", "right"),
        ("Australia/Adelaide", "9.5 h fast"),
    ],
)
def test_local_time_with_daylight_saving(times, zone, clock):
    in_zone = pd.DatetimeIndex(times.datetime64, tz="UTC").tz_convert(zone)
    local = Time(in_zone.tz_localize(None).to_numpy())
    hours = hours_from(local, "mean", "IAU1982", ["utc_as_ut1"], EAST).round(6)
    found = sid.diagnose(times, hours, EAST)
    assert (found.mistakes, found.explained) == (("utc_as_ut1", "time_zone"), True)
    in_summer = sum(bool(each.dst()) for each in in_zone)
    assert f"{clock}, plus an hour of daylight saving for {in_summer} of" in words(found)
    # The program is right, but we were given the local times.
    found = sid.diagnose(local, hours_from(times, "apparent", "IAU1994", (), EAST), EAST)
    assert (found.mistakes, found.explained) == (("time_zone",), True)


def test_a_wrong_digit_in_the_hour_is_not_daylight_saving(times):
    hours = hours_from(times, "mean", "IAU2006").round(2)
    hours[7] += 1
    found = sid.diagnose(times, hours)
    assert (found.mistakes, found.explained) == ((), False)


def test_mistakes_that_cancel_do_not_explain_one_value():
    # 100.46 + 0.985647 d + 15 UT is a second slow. TT for UT1 in the rotation angle comes as close.
    found = sid.diagnose("2023-11-14 22:13:20", 20.6678, "77.0656W")
    assert (found.mistakes, found.explained) == ((), False)


def test_one_night_in_single_precision_has_no_wrong_constant():
    night, f = Time("2023-11-14 22:13:20") + np.arange(50) * 10 * u.min, np.float32
    degrees = f(280.46061837) + f(360.98564736629) * (f(night.jd) - f(2451545)) + f(EAST)
    assert sid.diagnose(night, degrees % 360, EAST).mistakes == ("float32",)


def test_one_value_is_not_explained_by_a_constant():
    found = sid.diagnose("1987-04-10 19:21:00", "03:26:49.1091", "77.0656W")
    assert (found.mistakes, found.explained) == ((), False)


def test_coarse_values_cannot_tell_the_models_apart(times):
    found = sid.diagnose(times, hours_from(times, "mean", "IAU1982").round(4))
    assert set(found.models) == {"IAU1982", "Capitaine", "IAU2000", "IAU2006"}
    found = sid.diagnose(times, hours_from(times, "mean", "IAU1982").round(1))
    assert {"IAU1982", "IAU2006A"} < set(found.models)
    assert "as well be apparent sidereal time" in words(found)


def sexagesimal(hours, unit, **options):
    return Angle(hours, u.hourangle).to_string(unit=unit, precision=2, **options)


@pytest.mark.parametrize(
    ("unit", "spell"),
    [
        ("hours", lambda hours: hours.round(6)),
        ("hours", lambda hours: hours.astype(np.float32)),
        ("hours", lambda hours: [f"{each:.7g}" for each in hours]),
        ("hours", lambda hours: [f"{each:.6f}".replace(".", ",") for each in hours]),
        ("hours", lambda hours: sexagesimal(hours, u.hour, sep=":")),
        ("hours", lambda hours: sexagesimal(hours, u.hour, sep=" ").astype("S")),
        ("hours", lambda hours: pd.Series(sexagesimal(hours, u.hour))),
        ("hours", lambda hours: Angle(sexagesimal(hours, u.hour))),
        ("hours", lambda hours: hours * u.h),
        ("hours", lambda hours: [f"{each:.6f}".replace(".", "\uff0e") for each in hours]),
        ("hours", lambda hours: list(hours * u.hourangle)),
        ("degrees", lambda hours: (15 * hours).round(4).tolist()),
        ("degrees", lambda hours: (15 * hours + 180) % 360 - 180),
        ("degrees", lambda hours: sexagesimal(hours, u.deg, sep=":")),
        ("degrees", lambda hours: sexagesimal(hours, u.deg)),
        ("radians", lambda hours: (hours * np.pi / 12).round(6)),
        ("radians", lambda hours: Angle(sexagesimal(hours, u.hour)).rad),
        ("radians", lambda hours: hours * np.pi / 12 + 20 * np.pi),
        ("seconds", lambda hours: np.floor(hours * 360000) / 100),
        ("cycle", lambda hours: hours / 24 * u.cycle),
    ],
)
def test_values_in_any_form(times, unit, spell):
    found = sid.diagnose(times, spell(hours_from(times, "apparent", "IAU1994", ["utc_as_ut1"])))
    assert (found.unit, found.kind, found.mistakes) == (unit, "apparent", ("utc_as_ut1",))
    assert found.explained
    assert f"read as {unit}" in words(found)


@pytest.mark.parametrize("value", [8.5825249, 128.737873, 2.24689976, 30897.0896])
def test_the_unit_of_a_single_number(value):
    found = sid.diagnose("1987-04-10 19:21:00 UT1", value)  # Meeus, example 12.b
    assert (found.models[0], found.mistakes, found.explained) == ("IAU1982", (), True)


@pytest.mark.parametrize("unit", ["degrees", "Degrees", "deg", u.deg])
def test_a_given_unit_is_kept(times, unit):
    found = sid.diagnose(times, hours_from(times, "mean", "IAU1982"), unit=unit)
    assert (found.unit, found.explained) == ("degrees", False)


def test_gaps_are_passed_over(times):
    hours = hours_from(times, "mean", "IAU1982")
    is_gap = np.arange(len(times)) % 4 == 0
    wrong = np.where(is_gap, 1.0, hours)
    masked_times = times.copy()
    masked_times[is_gap] = np.ma.masked
    for time, values in [
        (times, np.where(is_gap, np.nan, hours)),
        (times, np.ma.array(wrong, mask=is_gap)),
        (times, Masked(wrong * u.hourangle, is_gap)),
        (times, [None if gap else each for gap, each in zip(is_gap, hours, strict=True)]),
        (times, np.where(is_gap, "", hours.astype(str))),
        (masked_times, wrong),
    ]:
        found = sid.diagnose(time, values)
        assert (found.mistakes, found.explained) == ((), True)
        assert np.all(found.time == times[~is_gap])


def test_the_location_of_a_time_is_the_default_site(times):
    located = Time(times, location=EarthLocation(EAST, -24.6))
    assert sid.diagnose(located, located.sidereal_time("mean")).mistakes == ()
    assert sid.diagnose(located, located.sidereal_time("mean", "greenwich"), "greenwich").explained


def test_the_longitude_of_a_header_is_the_default_site():
    header = fits.Header({"DATE-OBS": "2020-01-01T03:00:00", "SITELONG": EAST})
    hours = hours_from(Time("2020-01-01T03:00:00"), "mean", "IAU2006", (), EAST)
    found = sid.diagnose(header, hours)
    assert (found.mistakes, found.explained) == ((), True)


def test_times_and_sites_broadcast(times):
    east = np.array([[-70.4], [20.0], [149.0]])
    found = sid.diagnose(
        times, hours_from(times, "mean", "IAU2006", ["longitude_sign"], east), east
    )
    assert (found.mistakes, found.explained, len(found.time)) == (("longitude_sign",), True, 120)


@pytest.mark.parametrize("scale", ["tt", "tai", "ut1"])
def test_times_in_other_scales(times, scale):
    hours = hours_from(times, "mean", "IAU2006", ["utc_as_ut1"]).round(7)
    assert sid.diagnose(getattr(times, scale), hours).mistakes == ("utc_as_ut1",)


@pytest.mark.parametrize(
    ("values", "options", "error", "message"),
    [
        (["6:40", "noon"], {}, ValueError, r"values\[1\]: 'noon' is no angle"),
        (["6:40", "6:61"], {}, ValueError, r"values\[1\]: '6:61' is no angle"),
        (["6:40", "6 kg"], {}, ValueError, r"values\[1\]: '6 kg' is no angle"),
        (["6.5h", "98deg"], {}, ValueError, "both in hours and in degrees"),
        ([6.0, np.inf], {}, ValueError, r"values\[1\]: 'inf' is no angle"),
        ([6.0, 1e300], {}, ValueError, r"values\[1\]: '1e\+300' is no angle"),
        ([1.0, 2.0, 3.0], {}, ValueError, r"shape \(2,\), but the values \(3,\)"),
        (6.0, {}, ValueError, "give one value for each"),
        (["", "nan"], {}, ValueError, "no value to diagnose"),
        ([1, 2] * u.m, {}, ValueError, "no unit of sidereal time"),
        ([1, 2], {"unit": "furlongs"}, ValueError, "choose from hours, degrees"),
        ([1, 2] * u.deg, {"unit": "hours"}, ValueError, "both in degrees and in hours"),
        (np.array([True, False]), {}, TypeError, "must be angles, text or numbers"),
    ],
)
def test_bad_input(values, options, error, message):
    with pytest.raises(error, match=message):
        sid.diagnose(["2020-01-01", "2020-01-02"], values, **options)


def test_a_diagnosis_travels_and_shows_itself(times):
    found = sid.diagnose(times, hours_from(times, "mean", "IAU1982", ["day_off"]))
    assert type(found).__module__ == "astropy_sidereal.diagnosis"
    for again in pickle.loads(pickle.dumps(found)), copy.deepcopy(found):
        assert (again.mistakes, repr(again)) == (found.mistakes, str(found))
        np.testing.assert_array_equal(again.residuals, found.residuals)
    assert "<p>The program is one day out, a day ahead (day_off)." in found._repr_html_()
    assert str(found).isascii()
