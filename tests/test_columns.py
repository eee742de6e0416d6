"""``add_columns``, against astropy and against the command."""

import io
from datetime import date, time

import erfa
import numpy as np
import pandas as pd
import pytest
from astropy import units as u
from astropy.coordinates import AltAz, EarthLocation, SkyCoord
from astropy.table import MaskedColumn, QTable, Table
from astropy.time import Time
from astropy.timeseries import TimeSeries
from astropy.utils.exceptions import AstropyUserWarning

import astropy_sidereal as sid
from astropy_sidereal._cli import main
from astropy_sidereal._tables.base_table import BATCH_ROWS

ISO = ["2024-03-01T03:00:00", "2024-03-01T03:15:00"]
TIMES = Time(ISO)
SITE = EarthLocation(lon=-70.7 * u.deg, lat=-30.2 * u.deg, height=2700 * u.m)
HOURS = TIMES.sidereal_time("apparent", SITE).hour
STARS = SkyCoord([101.25, 120.0], [-0.5, -40.0], unit="deg")
ALTITUDES = STARS.transform_to(AltAz(obstime=TIMES, location=SITE)).alt.deg
STAMPS = pd.to_datetime(ISO)


def assert_hours(result, expected=HOURS):
    assert np.asarray(result["sidereal_hours"]) == pytest.approx(expected, abs=1e-9, nan_ok=True)


def test_it_gives_what_the_command_gives(tmp_path, capsys):
    text = "date,UT,RA,Dec\n2024-03-01,03:00,06:45:00,-00:30:00\n2024-03-01,,1:00:00,0\n"
    text += "2024-03-01,15:00,06:45:00,-00:30:00\n"
    (tmp_path / "log.csv").write_text(text)
    options = ["--longitude", "70.7W", "--latitude", "-30.2", "--kind", "mean"]
    assert main(["add", str(tmp_path / "log.csv"), *options]) == 0
    expected = pd.read_csv(io.StringIO(capsys.readouterr().out))
    frame = pd.read_csv(io.StringIO(text))
    before = frame.copy()
    result = sid.add_columns(frame, "70.7W", latitude=-30.2, kind="mean")
    pd.testing.assert_frame_equal(frame, before)
    assert list(result.pop("sidereal_hms").dropna()) == list(expected.pop("sidereal_hms").dropna())
    pd.testing.assert_frame_equal(result, expected, rtol=0, atol=1e-4)


@pytest.mark.parametrize(
    ("frame", "options"),
    [
        (pd.DataFrame({"t": STAMPS, "lists": [[1], [2, 3]], 7: [None, {}]}), {}),
        (pd.DataFrame({"flux": [1, 2]}, index=STAMPS), {}),
        (
            pd.DataFrame({"t": STAMPS.tz_localize("UTC").tz_convert("Asia/Tokyo")}),
            {"timezone": "-03"},
        ),
        (pd.DataFrame({"t": STAMPS - pd.Timedelta(hours=3)}), {"timezone": "America/Santiago"}),
        (pd.DataFrame({"time": pd.Categorical(ISO)}, index=[5, 5]), {}),
        (pd.DataFrame({"date": [date(2024, 3, 1)] * 2, "UT": [time(3), time(3, 15)]}), {}),
        (pd.DataFrame({"date": STAMPS.normalize(), "time": STAMPS - STAMPS.normalize()}), {}),
        (pd.DataFrame({"year": 2024.0, "month": 3.0, "day": 1, "hour": 3, "minute": [0, 15]}), {}),
        (
            pd.DataFrame({"x": TIMES.unix}, dtype="Int64"),
            {"time_column": "x", "time_format": "unix"},
        ),
        (pd.DataFrame([[1, each] for each in TIMES.tt.isot]), {"scale": "TT"}),
    ],
)
def test_the_times_of_a_frame(frame, options):
    result = sid.add_columns(frame, -70.7, **options)
    assert_hours(result)
    pd.testing.assert_frame_equal(result.iloc[:, :-2], frame, check_column_type=False)


@pytest.mark.parametrize("kind", [Table, QTable, TimeSeries])
def test_an_astropy_table_keeps_its_type_and_has_its_own_site(kind):
    columns = {"time": Time(ISO, location=SITE).tt, "star": STARS.galactic, "grid": np.ones((2, 3))}
    table = kind(columns, meta={"owner": "me"})
    result = sid.add_columns(table)
    assert (type(result), result.meta, table.colnames) == (kind, {"owner": "me"}, list(columns))
    assert_hours(result)
    assert result["altitude_deg"].unit == u.deg
    assert np.asarray(result["altitude_deg"]) == pytest.approx(ALTITUDES, abs=2e-5)
    result["grid"][0] = 0
    assert table["grid"].all()


@pytest.mark.parametrize("kind", [Table, QTable])
def test_a_masked_time_gives_masked_cells(kind):
    result = sid.add_columns(kind({"MJD": MaskedColumn(TIMES.mjd, mask=[False, True])}), 0)
    assert list(result["sidereal_hours"].mask) == list(result["sidereal_hms"].mask) == [False, True]


def test_the_keywords_of_a_table_from_fits():
    table = Table({"TIME": [10800, 11700] * u.s}, meta={"MJDREF": 60370.0, "TIMESYS": "UTC"})
    assert_hours(sid.add_columns(table, location=SITE))


CHILE = sid.Site(longitude=-70.7, timezone="America/Santiago")
LOCAL = (TIMES - 3 * u.h).isot


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({"DATE-OBS": ISO}, {}),
        ({"DATE-OBS": ["2024-03-01"] * 2, "TIME-OBS": ["03:00", "03:15"]}, {}),
        ({"date": ["2024-03-01"] * 2, "UT start": ["03:00", "03:15"]}, {}),
        ({"MJD": TIMES.mjd}, {}),
        ({"time": [f"{each}Z" for each in ISO]}, {}),
        ({"local time": LOCAL}, {}),
        ({"time": ISO}, {"timezone": "UTC"}),
        ({"time": LOCAL}, {"timezone": CHILE.timezone}),
        ({"UT": ["03:00", "03:15"]}, {"date": date(2024, 3, 1)}),
        ({"UT": ["03:00", "03:15"]}, {"date": pd.Timestamp("2024-03-01")}),
    ],
)
def test_a_site_s_zone_holds_only_for_a_column_that_is_called_local(columns, options):
    assert_hours(sid.add_columns(Table(columns), CHILE, **options))


@pytest.mark.parametrize("name", ["time", "time (CET)"])
def test_a_time_that_may_or_may_not_be_in_the_site_s_zone(name):
    with pytest.raises(ValueError, match="give its zone with timezone="):
        sid.add_columns(Table({name: ISO}), CHILE)


def test_a_column_s_type_does_not_make_it_the_time():
    frame = pd.DataFrame({"time": ISO, "sunset": STAMPS.tz_localize("UTC") - pd.Timedelta(hours=4)})
    assert_hours(sid.add_columns(frame, SITE), HOURS)


def test_there_is_no_default_site():
    with pytest.raises(ValueError, match=r"no longitude.*'greenwich'"):
        sid.add_columns(Table({"time": ISO}))
    expected = TIMES.sidereal_time("apparent", "greenwich").hour
    assert_hours(sid.add_columns(Table({"time": ISO}), "greenwich"), expected)


def test_a_count_from_mjdref_needs_its_scale():
    table = Table({"TIME": [10869.184, 11769.184] * u.s}, meta={"MJDREF": 60370.0})
    with pytest.raises(ValueError, match="give it with scale="):
        sid.add_columns(table, SITE)
    assert_hours(sid.add_columns(table, SITE, scale="tt"))


def test_a_count_in_float32_is_refused_where_it_is_coarse():
    meta = {"MJDREF": 51544.0, "TIMESYS": "TT"}
    with pytest.raises(ValueError, match="float32"):
        sid.add_columns(Table({"TIME": np.float32([7.6e8])}, meta=meta), SITE)


def test_a_site_by_its_code():
    paranal = TIMES.sidereal_time("apparent", sid.Site.named("309").location).hour
    assert_hours(sid.add_columns(Table({"UTC": ISO}), site="309"), paranal)


def test_targets():
    table = Table({"time": ISO})
    each_row = sid.add_columns(table, SITE, target=STARS)
    assert list(each_row["altitude_deg"]) == pytest.approx(ALTITUDES, abs=2e-5)
    result = sid.add_columns(table, SITE, target={"my star": STARS[0], "Sol": "sun"})
    assert result["my_star_altitude_deg"][0] == pytest.approx(ALTITUDES[0], abs=2e-5)
    assert result["Sol_airmass"].mask.all()


def test_a_column_of_the_same_name_is_kept():
    with pytest.warns(AstropyUserWarning, match="the new are sidereal_hours_2"):
        sid.add_columns(sid.add_columns(Table({"time": ISO}), 0), 0)


@pytest.mark.parametrize("before", [BATCH_ROWS - 1, BATCH_ROWS])
def test_a_date_that_stays_past_midnight_is_noticed_at_the_edge_of_a_batch(before):
    table = Table({"date": ["2024-03-01"] * (before + 1), "UT": ["23:00"] * before + ["01:00"]})
    with pytest.raises(ValueError, match="passes midnight while the date stays"):
        sid.add_columns(table, 0)


def test_a_long_table_of_times_and_coordinates_with_an_empty_column():
    rows = np.arange(1500) % 2
    columns = {"time": TIMES[rows], "zone": STARS[rows], "note": [""] * len(rows)}
    assert_hours(sid.add_columns(Table(columns), SITE), HOURS[rows])


def test_a_table_without_rows():
    assert sid.add_columns(Table({"time": ISO})[:0], 0).colnames[-1] == "sidereal_hms"


@pytest.mark.parametrize(
    ("table", "options", "error", "message"),
    [
        ({"time": ISO}, {}, TypeError, "DataFrame or an astropy Table, not dict"),
        (Table({"time": ISO}), {"longitude": 1, "site": "309"}, TypeError, "only one"),
        (Table({"time": ISO}), {"scale": "gps"}, ValueError, "unknown scale"),
        (Table({"time": ISO}), {"scale": "tt", "timezone": "Z"}, ValueError, "contradicts"),
        (Table({"time": ISO}), {"latitude": 3}, ValueError, "give longitude= and latitude="),
        (Table({"time": ISO}), {"location": SITE, "latitude": 3}, ValueError, "its own latitude"),
        (Table({"time": [59000.5]}), {"longitude": 0}, ValueError, 'row 1 .*time_format="mjd"'),
        (Table({"night": ["2024-03-01"], "UT": ["3:00"]}), {}, ValueError, '"night", "UT"'),
        (pd.DataFrame({"time": [pd.NaT]}), {"longitude": 0}, ValueError, "no time in the table"),
        (pd.DataFrame({"a": [1]}), {}, ValueError, "give time_column"),
    ],
)
def test_refusals(table, options, error, message):
    with pytest.raises(error, match=message):
        sid.add_columns(table, **options)


def test_a_frame_of_single_times_keeps_their_scale():
    pd = pytest.importorskip("pandas")
    times = Time(["2024-03-01T03:00", "2024-03-01T03:15"], scale="tt")
    frame = pd.DataFrame({"when": pd.Series([times[0], times[1]], dtype=object)})
    result = sid.add_columns(frame, site=sid.Site(longitude=10))
    expected = times.sidereal_time("apparent", 10).hour
    assert list(result["sidereal_hours"]) == pytest.approx(expected, abs=1e-8)


def test_the_keywords_of_an_ipac_table_count():
    table = Table.read("\\TIMESYS = TAI\n|mjd      |\n 60370.125\n", format="ascii.ipac")
    expected = Time(60370.125, format="mjd", scale="tai").sidereal_time("apparent", 10).hour
    assert sid.add_columns(table, 10)["sidereal_hours"][0] == pytest.approx(expected, abs=1e-8)


def test_an_empty_column_with_a_zone_is_not_the_time():
    pd = pytest.importorskip("pandas")
    frame = pd.DataFrame({"time": ["2024-03-01T03:00"], "until": pd.to_datetime([None], utc=True)})
    expected = Time("2024-03-01T03:00").sidereal_time("apparent", 10).hour
    assert sid.add_columns(frame, 10)["sidereal_hours"][0] == pytest.approx(expected, abs=1e-8)


def test_the_calendar():
    table = Table({"time": ["14 October 1066 09:00"]})
    with pytest.raises(ValueError, match="calendar="):
        sid.add_columns(table, "greenwich", scale="ut1")
    result = sid.add_columns(table, "greenwich", scale="ut1", calendar="julian", model="IAU1982")
    assert_hours(result, [erfa.gmst82(2110700.5, 0.375) * 12 / np.pi])


def test_one_site_may_be_spelled_in_two_ways():
    table = sid.add_columns(Table({"time": TIMES[:2], "SITELONG": ["10.0", "10.00"]}))
    assert_hours(table, TIMES[:2].sidereal_time("apparent", 10 * u.deg).hour)
