"""`read_time`, and so every ``time`` argument. astropy, NumPy and zoneinfo are the references."""

import warnings
from datetime import UTC, date, datetime, timedelta, timezone
from decimal import Decimal
from unittest import mock
from zoneinfo import ZoneInfo

import dateutil.tz
import numpy as np
import pandas as pd
import polars as pl
import pytest
import pytz
from astropy import units as u
from astropy.io import fits
from astropy.table import Column, MaskedColumn, QTable, Table
from astropy.time import Time, TimeDelta, TimeString
from astropy.utils.masked import Masked

import astropy_sidereal as sid

from helpers import SITE, any_year, assert_same_result, run_python, seconds_apart

pytestmark = pytest.mark.usefixtures("any_uncertainty")
ISO = "2019-11-25T20:50:00"
NAIVE = datetime.fromisoformat(ISO)
PARIS = ZoneInfo("Europe/Paris")
AWARE = NAIVE.replace(tzinfo=UTC).astimezone(PARIS)
COLUMN = pd.Series([AWARE, None])


def assert_is(time, expected, seconds=2e-11, **options):
    with any_year():
        expected = Time(expected, **options)
    assert time.shape == expected.shape
    assert not np.any(time.mask)
    assert seconds_apart(time, expected) < seconds


@pytest.mark.parametrize(
    "values",
    [
        [ISO, ""],
        (ISO, None),
        [ISO, " \t"],
        [ISO, "NaT"],
        [ISO, np.nan],
        [ISO, np.ma.masked],
        [ISO.encode(), b""],
        [NAIVE, None],
        [AWARE, pd.NaT],
        [np.datetime64(ISO), np.datetime64("NaT", "s")],
        [Time(ISO), None],
        [Time(ISO, location=SITE), ""],
        np.array([ISO, ""]),
        np.array([ISO, "NaT"], "M8[ns]"),
        np.array([ISO, "NaT"], ">M8[10m]"),
        np.ma.MaskedArray([ISO, "junk"], [False, True]),
        Masked(np.array([ISO, ISO], "M8[s]"), [False, True]),
        MaskedColumn([ISO.encode(), b"junk"], mask=[False, True]),
        COLUMN,
        pd.DatetimeIndex(COLUMN),
        COLUMN.astype("category"),
        COLUMN.dt.tz_convert(None),
        pd.Series([ISO, None]),
        pd.Series([ISO, None], dtype="string"),
        pl.Series([ISO, None]),
        pl.Series([NAIVE, None]),
        pl.Series([AWARE, None]),
    ],
    ids=lambda values: type(values).__name__,
)
def test_a_column_with_a_gap(values):
    before = repr(values)
    time, result = sid.read_time(values), sid.gast(values)
    assert time.mask.tolist() == result.mask.tolist() == [False, True]
    assert_is(time[0], ISO)
    assert_same_result(result.unmasked[0], sid.gast(Time(ISO)))
    assert repr(values) == before


@pytest.mark.parametrize("value", ["", b"", None, pd.NaT, pd.NA, np.datetime64("NaT", "s"), np.nan])
def test_a_missing_scalar(value):
    for result in sid.read_time(value), sid.gast(value):
        assert result.shape == ()
        assert result.mask


def test_a_list_that_mixes_spellings():
    values = [
        *(
            ISO,
            "25 Nov 2019 8:50 pm",
            "25.11.2019 21:50 +01:00",
            "2019:329:20:50",
            b"20191125T2050",
        ),
        *(NAIVE, AWARE, pd.Timestamp(AWARE), np.datetime64(ISO), "unix 1574715000"),
        *("GPS 1258750218", "MJD 58812.86805555555555555556", "2019-11-25\x1f20:50"),
        "25 f\xe9vr. 2019".encode(),
    ]
    assert_is(sid.read_time(values), [ISO] * 13 + ["2019-02-25"])
    assert_is(sid.read_time([*values[:-1], Time(ISO)]), [ISO] * 14)
    assert_is(sid.read_time([NAIVE, AWARE]), [ISO] * 2)


def test_a_gap_among_joined_times_shows_no_date():
    assert sid.read_time([Time(ISO), None]).strftime("%Y").tolist() == ["2019", ""]


def test_shapes():
    grid = [[ISO, "2020-01-01"]] * 3
    nested = [
        np.array(grid[0]),
        tuple(grid[0]),
        pd.Series(pd.to_datetime([AWARE, "2020"], utc=True)),
    ]
    for values in grid, nested, np.array(grid, "M8[s]"), [Time(grid[0])] * 3, iter(grid):
        assert_is(sid.read_time(values), grid)
    assert_is(sid.read_time([Time(grid)]), [grid])
    assert_is(sid.read_time([Time(grid[0]), Time(ISO)]), [*grid[0], ISO])
    assert sid.read_time([]).shape == sid.read_time(np.empty(0, "M8[s]")).shape == (0,)
    assert sid.read_time([[], []]).shape == (2, 0)


@pytest.mark.parametrize("unit", ["Y", "M", "W", "D", "h", "s", "ms", "us", "ns"])
@pytest.mark.parametrize("scale", ["utc", "tt"])
def test_datetime64_is_its_iso_string(rng, unit, scale):
    steps = ["1959-12-31", "1961-07-31", "1971-12-31", "1972-06-30", "2016-12-31", "2017-01-01"]
    days = np.r_[np.array(steps * 20, "M8[D]"), rng.integers(-90_000, 90_000, 200).astype("M8[D]")]
    values = (days + rng.integers(86400 * 10**9, size=len(days)).astype("m8[ns]")).astype(
        f"M8[{unit}]"
    )
    texts = values.astype("M8[ns]").astype(str)
    assert_is(sid.read_time(values, scale=scale), texts, scale=scale)
    assert seconds_apart(sid.read_time(values), sid.read_time(texts)) < 1e-11
    for value, text in zip(values[:6], texts[:6], strict=True):
        assert seconds_apart(sid.read_time(value), sid.read_time([text, text])) < 1e-11


@pytest.mark.parametrize("start", ["2016-12-29", "2020-01-01"])
def test_a_long_log(start):
    values = np.datetime64(start, "ms") + np.arange(40_000) * np.timedelta64(10_007, "ms")
    values[16_000:33_000] = "NaT"
    some = np.r_[0:16_000:97, 33_000:40_000:97]
    for column in values, values.astype(str):
        time = sid.read_time(column)
        np.testing.assert_array_equal(time.mask, np.isnat(values))
        assert_is(time[some], values[some].astype(str))
    values = np.datetime64("2016-12-31", "s") + np.arange(2000) * np.timedelta64(60, "s")
    assert_is(sid.read_time(values), values.astype(str))


@pytest.mark.parametrize(
    "value",
    [
        *(
            "2020-03-04",
            "2020-03-04Z",
            "2020-3-4 5:6:7",
            "2020-03-04 05:06",
            "2020-03-04T05:06:07.",
        ),
        *("2020-03-04T05:06:07.123456Z", "2016-12-31 23:59:60.5", "1965-02-28T23:59:60.05"),
        *("0800-03-04", b"2020-03-04"),
        ["2020-03-04", "2020-03-04T05:06"],
        ["2020-03-04", "2020-03-04 05:06"],
        ["2020-03-04", "2020-03-05"],
        Column([ISO]),
        NAIVE,
        [AWARE],
        pd.Timestamp(ISO),
        datetime(1900, 1, 1, tzinfo=PARIS),
        np.datetime64("1970-01-01T00:00:01.5", "ps"),
        [Time(59000.5, format="mjd", scale="tt")],
    ],
    ids=lambda value: f"{value!r:.40}",
)
def test_what_time_reads_keeps_its_value_and_format(value):
    with any_year():
        expected = Time(value)
    assert_is(sid.read_time(value), expected)
    assert sid.read_time(value).format == sid.find_time(3, value, 10).format == expected.format


@pytest.mark.parametrize(
    "value",
    [
        *("2020:064:05:06:07.5", "2020:64", "+02020-03-04", "-00500-03-04T05:06:07"),
        *("J2000", "B1950.0", "j 2015.5", "J2e3", ["J2000", "J2010"]),
    ],
    ids=str,
)
def test_astropy_s_other_spellings(value):
    assert_is(sid.read_time(value), value)


def test_a_scale_in_an_old_fits_string():
    assert_is(sid.read_time([f"{ISO}(TT(BIPM))", f"{ISO}(TT)"]), [ISO] * 2, scale="tt")


def test_an_epoch_is_in_tt_unless_another_scale_is_given():
    assert_is(sid.read_time([ISO, "J2000"]), [Time(ISO), Time("J2000").utc], 1e-9)
    assert_is(sid.read_time(["J2000", ISO]), [Time("J2000").utc, Time(ISO)], 1e-9)
    assert_is(sid.read_time("J2000", scale="TDB"), "J2000", scale="tdb")


def test_a_format_that_the_user_has_taught_astropy(monkeypatch):
    monkeypatch.setattr(Time, "FORMATS", formats := dict(Time.FORMATS))

    class Night(TimeString):
        _registry = formats
        name = "night"
        subfmts = (("date", "night%Y%m%d", "night{year:d}{mon:02d}{day:02d}"),)

    assert_is(sid.read_time("night20191125", format="night", scale="tt"), "2019-11-25", scale="tt")


def test_dates_and_nanoseconds():
    for values in date(2019, 11, 25), [date(2019, 11, 25)], pl.Series([date(2019, 11, 25)]):
        assert_is(sid.read_time(values).squeeze(), "2019-11-25")
    assert_is(sid.read_time([np.datetime64("2020")], format="mjd"), ["2020-01-01"])
    assert_is(sid.read_time(pd.Timestamp(f"{ISO}.123456789Z")), f"{ISO}.123456789")
    assert_is(
        sid.read_time([datetime(1900, 1, 1, tzinfo=PARIS), ISO]), ["1899-12-31T23:50:39", ISO]
    )


def test_calendar_columns_in_astropy_s_format():
    columns = {"year": 2020, "month": [2, 3]}
    assert_is(sid.read_time(columns, format="ymdhms"), ["2020-02-01", "2020-03-01"])
    with pytest.raises(ValueError, match="no zone"):
        sid.read_time(columns, format="ymdhms", timezone="-03:00")


def test_times_pass_through():
    time = Time([ISO], scale="tt")
    assert sid.read_time(time) is sid.read_time(time, scale="tt") is time
    assert_is(sid.read_time(QTable({"t": time})["t"]), time)


def test_a_list_of_times_whose_ut1_astropy_has_looked_up():
    times = [Time(ISO).ut1, Time("2020-01-01").ut1]
    assert_is(sid.read_time(times), times)


def test_headers():
    header = fits.Header({"DATE-OBS": ISO, "TIMESYS": "TAI"})
    hdu = fits.PrimaryHDU(header=header)
    for source in header, hdu, fits.HDUList([hdu]):
        assert_is(sid.read_time(source), ISO, scale="tai")
        assert_is(sid.read_time([source, source]), [ISO] * 2, scale="tai")
        assert_same_result(sid.gast(source), sid.gast(Time(ISO, scale="tai")))


@pytest.mark.parametrize(
    "zone",
    ["europe/paris", PARIS, pytz.timezone("Europe/Paris"), dateutil.tz.gettz("Europe/Paris")],
)
def test_a_zone_for_the_times_that_name_none(zone):
    local = ["2021-03-28T01:59:59", "2021-03-28T03:00", "2021-10-31T01:59:59", "2021-10-31T03:00"]
    utc = ["2021-03-28T00:59:59", "2021-03-28T01:00", "2021-10-30T23:59:59", "2021-10-31T02:00"]
    for values in local, np.array(local, "M8[ms]"), list(map(datetime.fromisoformat, local)):
        assert_is(sid.read_time(values, timezone=zone), utc)
    for values in COLUMN[:1], pl.Series([AWARE]), [AWARE], [ISO + "Z"], ["unix 1574715000"]:
        assert_is(sid.read_time(values, timezone=zone), [ISO])
    assert_is(sid.read_time([ISO + "Z", "2019-11-25 21:50"], timezone=zone), [ISO] * 2)
    assert_is(sid.read_time("2017-01-01 00:59:60.5", timezone=zone), "2016-12-31 23:59:60.5")
    for text, verb in ("2021-03-28 02:00", "skips"), ("2021-10-31 02:59:59", "repeats"):
        with pytest.raises(ValueError, match=f"'{text}' at index 2: .* {verb} that local time"):
            sid.read_time(["", ISO + "Z", text], timezone=zone)


@pytest.mark.parametrize("name", ["America/Santiago", "Australia/Lord_Howe", "Pacific/Apia"])
def test_zones_against_zoneinfo(rng, name):
    seconds = np.r_[rng.integers(-2e9, 2e9, 300), 1_325_100_000 + 900 * np.arange(300)]
    aware = [(datetime(1970, 1, 1, tzinfo=UTC) + timedelta(0, int(s))) for s in seconds]
    local = [each.astimezone(ZoneInfo(name)) for each in aware]
    plain = [
        k for k, t in enumerate(local) if t.utcoffset() == t.replace(fold=1 - t.fold).utcoffset()
    ]
    time = sid.read_time([local[k].replace(tzinfo=None) for k in plain], timezone=name)
    assert_is(time, [aware[k] for k in plain])


def test_the_second_of_a_repeated_hour():
    time = datetime(2021, 10, 31, 2, 30, tzinfo=PARIS)
    assert_is(sid.read_time([time, time.replace(fold=1)]), ["2021-10-31 00:30", "2021-10-31 01:30"])
    assert_is(sid.read_time(NAIVE, timezone=timezone(timedelta(hours=-3))), "2019-11-25 23:50")


@pytest.mark.parametrize(
    ("format", "number"),
    [
        ("mjd", 57753.75),
        ("mjd", -0.25),
        ("jd", 2458101.5435486115),
        ("gps", 1126259462.4),
        ("gps", 1167264017.5),  # in a leap second
        ("unix", 1574715000.25),
        ("unix", -1e9 - 0.25),
        ("unix_tai", 1574715000.25),
        ("cxcsec", 6.5e8),
        ("plot_date", 18225.625),
        ("jyear", 2015.5),
        ("byear", 1990.25),
        ("decimalyear", 2016.75),
    ],
)
@pytest.mark.parametrize("scale", ["utc", "tt"])
def test_astropy_s_numbers(format, number, scale):
    if number < -1e8 and scale != "utc":
        number = 1e9
    with any_year():
        expected = Time(number, format=format, scale=scale)
    exact = Decimal(number)
    for value in number, np.longdouble(number), f"{exact:f}", f"{exact:e}", exact:
        assert_is(sid.read_time(value, format=format.upper(), scale=scale), expected, 1e-8)


def test_gps_to_ut1():
    expected = Time(1126259462.4, format="gps").ut1
    assert_is(sid.read_time("GPS 1126259462.4", scale="ut1"), expected, 1e-6)


def test_unix_time_on_a_day_with_a_leap_second():
    """POSIX gives each day 86400 s. astropy spreads them over 86401, and is 0.5 s later."""
    assert datetime.fromtimestamp(1483185600, UTC).isoformat() == "2016-12-31T12:00:00+00:00"
    assert sid.read_time(1483185600, format="unix").value == "2016-12-31T12:00:00.000"


@pytest.mark.parametrize(
    "values",
    [
        [59000.5, np.nan],
        [59000.5, None],
        ["59000,5", ""],
        ["2020-05-31 12:00", None],
        pd.Series([59000.5, None], dtype="Float64"),
        pl.Series([59000.5, None]),
        MaskedColumn([59000.5, 1e300], mask=[False, True], unit="d"),
        MaskedColumn(["59000.5", "x"], mask=[False, True], unit="d"),
        Masked([59000.5 * 24, 0] * u.h, [False, True]),
    ],
    ids=lambda values: type(values).__name__,
)
def test_numbers_with_a_gap(values):
    time = sid.read_time(values, format="mjd")
    assert (time.format, time.mask.tolist()) == ("mjd", [False, True])
    assert_is(time[0], 59000.5, format="mjd")


@pytest.mark.parametrize(
    "wrap",
    [
        lambda numbers: numbers,
        lambda numbers: numbers[1],
        lambda numbers: [None, numbers[1]],
        lambda numbers: [numbers, numbers.astype(float)],
        lambda numbers: np.ma.masked_invalid(numbers),
        lambda numbers: pd.Series(numbers, dtype="Float32"),
        pl.Series,
        Column,
    ],
)
@pytest.mark.parametrize(
    ("format", "number", "step"),
    [("jd", 2459122.25, "21,600"), ("mjd", 59122.25, "338"), ("gps", 1126259462, "128")],
)
def test_a_float32_that_cannot_hold_the_second(wrap, format, number, step):
    with pytest.raises(ValueError, match=f"float32, which .* steps of {step} s"):
        sid.read_time(wrap(np.float32([np.nan, number])), format=format)


def test_a_narrow_float_is_read_as_far_as_it_holds_the_second():
    assert_is(sid.read_time(np.float32(2**24 - 1), format="gps"), "1980-07-18 04:20:15")
    for value in np.float32(2**24), np.float16(2048), np.float32(13_000) * u.day:
        with pytest.raises(ValueError, match="moves in steps"):
            sid.read_time(value, format="gps")


def test_whole_numbers():
    time = sid.read_time(np.ma.MaskedArray([59000, 0], [False, True]), format="mjd")
    assert time.mask.tolist() == [False, True]
    assert_is(time[0], "2020-05-31")
    assert_is(sid.read_time(np.array([20191125]), format="%Y%m%d"), ["2019-11-25"])


def test_spreadsheet_days():
    """openpyxl's ``from_excel`` gives the same dates."""
    values = [43794.8680555556, "43794.868055555555", NAIVE, 61, 42735.75, 43794.99999999999]
    expected = [ISO, ISO, ISO, "1900-03-01", "2016-12-31T18:00", "2019-11-26"]
    assert_is(sid.read_time(values, format="excel"), expected)
    assert_is(sid.read_time(43794.875, format="excel", timezone="+01:00"), "2019-11-25 20:00")


@pytest.mark.parametrize(
    ("number", "suggestion"),
    [
        (43794.5, r'mjd \(1978-10-13\) or excel \(2019-11-25\);.* read_time\(x, format="mjd"\)'),
        (2458101.54, r'jd \(2017-12-14\);.*format="jd"'),
        (1126259462.4, r'unix \(2005-09-09\) or gps \(2015-09-14\);.*format="unix"'),
        (1574715000000, "no usual count of days or seconds;.*format="),
        (20191125, "no usual count"),
    ],
)
def test_a_bare_number(number, suggestion):
    for values in number, [None, number], pd.Series([number]), [ISO, number]:
        with pytest.raises(TypeError, match=f"bare number.*{suggestion}"):
            sid.gast(values)


def with_ut1():
    time = Time(ISO)
    time.delta_ut1_utc = 0.5
    return time


@pytest.mark.parametrize(
    ("values", "options", "error", "message"),
    [
        ([[ISO], ["soon"]], {}, ValueError, "the time 'soon' at index 1, 0: write it like"),
        ([ISO, [ISO]], {}, ValueError, "differ in length"),
        ("05/04/2019", {}, ValueError, r'ambiguous.*read_time\(x, format="dmy"\) or .*"mdy"'),
        (["25/11/2019", "11/25/2019"], {}, ValueError, "index 1: .*contradict"),
        ("2021-12-21 20:50 CET", {}, ValueError, r"its offset, .*read_time\(x, timezone="),
        ("2021-02-29", {}, ValueError, "no such date"),
        ("2021:366", {}, ValueError, "no such date"),
        ("2020-03-04T12:00:60", {}, ValueError, "no leap second"),
        ("2020-03-04 05:06:75", {}, ValueError, "no such time"),
        (ISO + "Z", {"scale": "tt"}, ValueError, 'scale="tt".* contradicts'),
        (COLUMN, {"scale": "tt"}, ValueError, "a zone makes it UTC"),
        ("MJD 59000 UTC", {"scale": "tt"}, ValueError, "a zone makes it UTC"),
        (ISO, {"scale": "tt", "timezone": "UTC"}, ValueError, "zone is for UTC"),
        (Time(ISO), {"scale": "tt"}, ValueError, "is in UTC.*attribute .tt"),
        (ISO, {"scale": "gps"}, ValueError, "unknown scale 'gps'; choose from tai"),
        (ISO, {"timezone": "Mars"}, ValueError, "unknown time zone"),
        (ISO, {"timezone": "+25:00"}, ValueError, "unknown time zone"),
        (ISO, {"timezone": 3}, TypeError, "timezone must be"),
        (ISO, {"format": "ymd"}, ValueError, "unknown time format 'ymd'; .*dmy, mdy, excel, jd"),
        (ISO, {"format": 3}, ValueError, "unknown time format 3"),
        ([1.0, np.inf], {"format": "mjd"}, ValueError, "inf at index 1: .*200,000 years"),
        (1.6e9, {"format": "jd"}, ValueError, "200,000 years"),
        (1.6e18, {"format": "unix"}, ValueError, "200,000 years"),
        (1e300, {"format": "excel"}, ValueError, "200,000 years"),
        (1e300, {"format": "decimalyear"}, ValueError, "200,000 years"),
        (1e308, {"format": "gps"}, ValueError, "200,000 years"),
        (10**400, {"format": "gps"}, TypeError, "write it like"),
        (0.75, {"format": "excel"}, ValueError, "from day 61"),
        (np.datetime64("9999999999", "Y"), {}, ValueError, "200,000 years"),
        (5 * u.m, {"format": "mjd"}, u.UnitsError, "not convertible"),
        (2020 * u.yr, {"format": "decimalyear"}, u.UnitsError, "without a unit"),
        (True, {"format": "mjd"}, TypeError, "is a bool"),
        (TimeDelta(1 * u.s), {}, TypeError, "is a TimeDelta"),
        (np.array([1], "m8[s]"), {}, TypeError, "is a timedelta64"),
        ([NAIVE.time()], {}, TypeError, "is a time; give"),
        (Table({"when": [ISO]}), {}, TypeError, "a whole table is no time; .*: when"),
        ({"year": 2020}, {}, TypeError, "is a dict"),
        ([Time(ISO, scale="tt"), ISO], {}, ValueError, "different scales"),
        ([with_ut1()], {}, ValueError, "joining them would lose"),
        ([Time(ISO), Time(ISO, location=SITE)], {}, ValueError, "with and without a location"),
    ],
    ids=lambda value: f"{value!r:.20}",
)
def test_refusals(values, options, error, message):
    with pytest.raises(error, match=message):
        sid.read_time(values, **options)


def test_reading_leaves_the_process_alone():
    result = run_python("""
        import sys, warnings
        from datetime import datetime
        import numpy as np
        import astropy.time.core
        import astropy_sidereal as sid

        def forbidden(*args, **kwargs):
            sys.exit("the filters or the leap seconds were touched")

        sid.read_time("GPS 1e9", scale="ut1")
        astropy.time.core._check_leapsec = warnings._filters_mutated = forbidden
        for year in 1900, 2100:
            texts = [f"{year}-03-04", f"4 March {year}", f"B{year}", f"{year}:100", "GPS 4e9"]
            others = f"{year}-03-04(UTC)", datetime(year, 3, 4), np.datetime64(str(year))
            for values in texts, *texts, *others, "now":
                sid.read_time(values)
            for format in "decimalyear", "jyear", "unix", "cxcsec", "plot_date", "excel":
                sid.read_time(year + 0.5, format=format)
        print([name for name in ("pandas", "polars", "dateutil") if name in sys.modules])
    """)
    assert result.stdout == "[]\n", result.stderr


def test_pandas_is_not_made_to_change_the_warning_filters():
    numbers = pd.Series([60370, None], dtype="Int64")
    with mock.patch.object(warnings.catch_warnings, "__enter__") as entered:
        times = sid.read_time(numbers, format="mjd")
    assert not entered.called
    assert (times[0].mjd, times.mask.tolist()) == (60370, [False, True])


def test_a_scale_in_square_brackets():
    assert sid.read_time("2000-01-01T12:00:00 [TDB]") == Time("2000-01-01T12:00:00", scale="tdb")


def test_a_first_scale_in_brackets_is_not_lent_to_the_others():
    """astropy would read both as TT, and a time with no scale is otherwise UTC."""
    texts = ["2020-01-01T00:00:00(TT)", "2020-01-02T00:00:00"]
    with pytest.raises(ValueError, match=r"only some name TT.*scale=.tt"):
        sid.read_time(texts)
    assert (
        sid.read_time(texts, scale="tt") == Time(["2020-01-01", "2020-01-02"], scale="tt")
    ).all()
