import tracemalloc
from datetime import timedelta

import erfa
import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import Angle
from astropy.table import QTable
from astropy.time import Time, TimeDelta

import astropy_sidereal as sid
from astropy_sidereal._report import Sexagesimal, hms, iso

from helpers import SITE, error_seconds, error_uas, seconds_apart

ANGLES = ["mean", "apparent", "equation_of_equinoxes", "earth_rotation_angle"]


def test_almanac_against_astropy():
    table = sid.almanac("2020-01-01", "2020-01-03", 6 * u.hour, SITE, "IAU2000A")
    time = table["time"].copy()
    assert table.colnames == ["time", *ANGLES]
    assert time.isot[[0, 1, -1]].tolist() == [
        "2020-01-01T00:00:00.000",
        "2020-01-01T06:00:00.000",
        "2020-01-03T00:00:00.000",
    ]
    assert error_uas(table["mean"], time.sidereal_time("mean", SITE, "IAU2000")) < 0.2
    assert error_uas(table["apparent"], time.sidereal_time("apparent", SITE, "IAU2000A")) < 0.2
    assert error_uas(table["earth_rotation_angle"], time.earth_rotation_angle(SITE)) < 0.2
    assert error_uas(table["equation_of_equinoxes"], erfa.ee00a(time.tt.jd1, time.tt.jd2)) < 0.2


def test_almanac_reads_like_the_printed_one():
    table = sid.almanac(Time("2017-04-01", scale="ut1"), Time("2017-04-02", scale="ut1"))
    for text in str(table), repr(table[:1]), table._repr_html_():
        assert "12:38:11.0891" in text
        assert "12:38:10.5428" in text
        assert "-00:00:00.5463" in text


def test_rows_stay_on_the_hour_after_a_leap_second():
    table = sid.almanac("2016-12-30T12:00", "2017-01-02T12:00")
    assert [text[10:] for text in table["time"].isot] == ["T12:00:00.000"] * 4


@pytest.mark.parametrize(
    "step",
    [0.1 * u.s, TimeDelta(0.1 * u.s), timedelta(seconds=0.1), np.timedelta64(100, "ms"), "0.1s"],
)
def test_the_stop_is_included(step):
    assert len(sid.almanac("2020-01-01", Time("2020-01-01T00:00:00.7").tt, step)) == 8
    assert len(sid.almanac("2020-01-01", "2020-01-01T00:00:00.79", step)) == 8


def test_a_site_brings_its_zone_under_either_name():
    site = sid.Site(longitude=SITE.lon, latitude=SITE.lat, timezone="America/Santiago")
    table = sid.almanac("2020-01-01", "2020-01-01 03:00", "1h30m", location=site)
    assert [text[11:16] for text in table["time"].iso] == ["03:00", "04:30", "06:00"]
    assert error_uas(table["mean"], table["time"].copy().sidereal_time("mean", SITE)) < 0.2
    assert list(sid.explain("2020-01-01", location=site)["value"]) == list(
        steps("2020-01-01", SITE).values()
    )


def test_almanac_for_several_sites():
    table = sid.almanac("2020-01-01", "2020-01-03", longitude=[0, 90], model="IAU1982")
    assert table["mean"].shape == (3, 2)
    assert error_uas(table["mean"][:, 1], table["time"].sidereal_time("mean", 90, "IAU1982")) < 0.2


def test_a_huge_almanac_is_refused_before_it_is_made():
    sid.almanac("2020-01-01", "2020-01-02")
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match="10,000,001 rows"):
            sid.almanac("2020-01-01", "2020-04-25T17:46:40", 1 * u.s)
        assert tracemalloc.get_traced_memory()[1] < 1e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"stop": "2019-01-01"}, ValueError, "stop is before start"),
        ({"start": ["2020-01-01"]}, ValueError, "start must be a single time"),
        ({"step": 1}, TypeError, "needs a unit"),
        ({"step": "6"}, ValueError, "like 30s"),
        ({"longitude": "greenwich", "location": SITE}, TypeError, "only one"),
        ({"step": 1 * u.m}, u.UnitsError, "one of time"),
        ({"step": 0 * u.s}, ValueError, "positive"),
        ({"step": np.nan * u.s}, ValueError, "finite"),
    ],
)
def test_bad_almanacs(change, error, message):
    with pytest.raises(error, match=message):
        sid.almanac(**{"start": "2020-01-01", "stop": "2020-01-05"} | change)


@pytest.mark.parametrize(
    "make",
    [
        lambda: sid.almanac("2020-01-01T01:02:03.456789", "2020-01-05", longitude=SITE),
        lambda: sid.almanac(Time("2020-01-01", location=SITE), "2020-01-05", longitude=None),
        lambda: sid.explain("2020-01-01", SITE),
        lambda: sid.compare_models("2020-01-01"),
        lambda: sid.cross_check("2020-01-01"),
    ],
)
def test_ecsv_round_trip(tmp_path, make):
    table = make()
    table.write(tmp_path / "table.ecsv")
    again = QTable.read(tmp_path / "table.ecsv")
    assert (again.colnames, again.meta) == (table.colnames, table.meta)
    for name in table.colnames:
        assert type(again[name]) is type(table[name])
        assert np.all(again[name] == table[name])


def steps(*args):
    return dict(sid.explain(*args).iterrows("step", "value"))


@pytest.mark.parametrize("scale", ["utc", "tt", "tdb"])
def test_each_step_against_astropy(scale):
    time = Time("2016-12-31T20:50:00", scale=scale)
    shown = steps(time, SITE)
    assert float(shown["UT1-UTC"][:-2]) == pytest.approx(time.copy().delta_ut1_utc, abs=1e-7)
    assert seconds_apart(Time(shown["UT1"], scale="ut1"), time.ut1) < 1e-7
    assert seconds_apart(Time(shown["TT"], scale="tt"), time.tt) < 1e-7
    for step, expected in {
        "Earth rotation angle": time.earth_rotation_angle("tio"),
        "Greenwich mean sidereal time": time.sidereal_time("mean", "greenwich"),
        "longitude": SITE.lon,
        "local apparent sidereal time": time.sidereal_time("apparent", SITE),
    }.items():
        assert error_seconds(Angle(shown[step], u.hourangle), expected) < 1e-7
    equation = erfa.ee06a(time.tt.jd1, time.tt.jd2) / erfa.DS2R
    assert float(shown["equation of the equinoxes"][:-2]) == pytest.approx(equation, abs=1e-7)
    assert 0 < float(shown["uncertainty"][:-2]) < 1e-4


@pytest.mark.parametrize(
    ("model", "scale", "nutation", "obliquity"),
    [
        ("IAU1994", "ut1", erfa.nut80, erfa.obl80),
        ("IAU2000B", "ut1", erfa.nut00b, lambda *jd: erfa.pn00b(*jd)[2]),
        ("IAU2000A", "tt", erfa.nut00a, lambda *jd: erfa.pn00a(*jd)[2]),
        ("IAU2006A", "tt", erfa.nut06a, erfa.obl06),
    ],
)
def test_explain_shows_nutation_and_obliquity(model, scale, nutation, obliquity):
    time = Time("1987-04-10T19:21")
    shown, date = steps(time, SITE, model), getattr(time, scale)
    in_longitude = u.Quantity(shown["nutation in longitude"])
    assert error_uas(in_longitude, nutation(date.jd1, date.jd2)[0]) < 0.06
    assert error_uas(u.Quantity(shown["mean obliquity"]), obliquity(date.jd1, date.jd2)) < 0.2


def test_capitaines_equation_follows_from_the_rows_above_it():
    shown = steps("1987-04-10T19:21", SITE, "Capitaine")
    in_longitude, obliquity, equation = (
        u.Quantity(shown[step])
        for step in ("nutation in longitude", "mean obliquity", "equation of the equinoxes")
    )
    assert abs(in_longitude.value * np.cos(obliquity) / 15 - equation.value) < 1e-7


def test_explain_takes_any_model_and_date():
    shown = steps(Time("1987-04-10", scale="ut1"), "greenwich", "IAU1982")
    assert shown["local mean sidereal time"].startswith("13:10:46.3668")
    assert "historical" in str(sid.explain("1850-01-01", 0)["note"][1])


def test_explain_takes_one_time_and_place():
    with pytest.raises(ValueError, match="single time"):
        sid.explain(["2020-01-01"] * 2, 0)
    with pytest.raises(ValueError, match="longitude must be a single"):
        sid.explain("2020-01-01", [0, 1])


def test_rounding_carries():
    assert hms([24 - 1e-9, 1 - 1e-9]) == ["00:00:00.0000", "01:00:00.0000"]
    assert iso(np.array([57752, 57753, 57753]), [86399.9999, 86399.9999, 86400.9999], "utc") == [
        "2016-12-31T00:00:00.000",
        "2016-12-31T23:59:60.000",
        "2017-01-01T00:00:00.000",
    ]
    assert Sexagesimal()(np.nan) == "nan"


def test_an_almanac_with_a_masked_longitude_prints():
    table = sid.almanac("2017-04-01", "2017-04-01", longitude=np.ma.masked_invalid([0, np.nan]))
    assert ".. --" in str(table)
