"""Times as people and FITS headers write them."""

import pytest


@pytest.mark.parametrize(
    "text",
    [
        "2021-12-21T20:50:00",
        "2021-12-21t20:50:00.000z",
        "2021-12-21 20:50",
        " 2021-12-21   20:50:00 ",
        "2021-12-21 T 20:50:00",
        "2021-12-21_20:50:00",
        "2021-12-21 20:50:00 UTC",
        "2021-12-21 20:50:00 ut",
        "2021-12-21T20:50:00,0+00:00",
        "2021-12-21T17:50:00-03:00",
        "2021-12-21 17:50 −0300",
        "2021-12-22 2:20 +05:30",
        "2021-12-21 22:50 UTC+2",
        "2021 12 21 20 50 00",
        "20211221T205000Z",
        "+02021-12-21T20:50:00",
        "2021/12/21 20:50",
        "2021.12.21 20:50",
        "2021:12:21 20:50:00",
        "2021:355:20:50:00",
        "2021-12-21 8:50 PM",
        "21 Dec 2021 20:50",
        "21 DECEMBER 2021, 20h50m",
        "21-dec-2021 20:50:00",
        "2021-Dec-21 20:50",
        "Dec 21st, 2021 at 8:50 p.m.",
        "Tue Dec 21 20:50:00 UTC 2021",
        "Tue, 21 Dec 2021 21:50:00 +0100",
        "Tue Dec 21 17:50:00 2021 -0300",
        "20:50 21 Dec 2021 UTC",
        "2021-12-21T2050",
        "MJD 59569.868055555555556 UTC",
        "21/12/2021 20:50",
        "12/21/2021 20:50",
        "21.12.2021 20:50",
        "'2021-12-21T20:50:00 '",
        "MJD 59569.868055555555556",
        "mjd=59569,868055555555556",
        "jd2459570.368055555555556",
        "2459570.368055555555556 JD",
    ],
)
def test_one_moment(sidereal, text):
    assert sidereal("at --format json", text).rows[0]["time"] == "2021-12-21T20:50:00.000"


@pytest.mark.parametrize(
    ("text", "options", "time"),
    [
        ("2004:3:12 23:50:26", "", "2004-03-12T23:50:26.000"),
        ("2021-3-4 5:06:07", "", "2021-03-04T05:06:07.000"),
        ("2021-03-04", "", "2021-03-04T00:00:00.000"),
        ("20210304", "", "2021-03-04T00:00:00.000"),
        ("1957 October 4.81", "", "1957-10-04T19:26:24.000"),
        ("2021-03-04.5", "", "2021-03-04T12:00:00.000"),
        ("4 Mar 2021 6h UT", "", "2021-03-04T06:00:00.000"),
        ("4 March 2021", "", "2021-03-04T00:00:00.000"),
        ("2021-03-04 24:00", "", "2021-03-05T00:00:00.000"),
        ("2021-03-04 12:30 am", "", "2021-03-04T00:30:00.000"),
        ("2021-03-04T01:02:03.123456789", "", "2021-03-04T01:02:03.123456789"),
        ("2021-03-04T23:59:59.9999999999", "", "2021-03-05T00:00:00.000"),
        ("2016-12-31 23:59:60.5", "", "2016-12-31T23:59:60.500"),
        ("31 Dec 2016 20:59:60.5 -03", "", "2016-12-31T23:59:60.500"),
        ("-0500-03-04T12:00", "", "-0500-03-04T12:00:00.000"),
        ("MJD -0.25", "", "1858-11-16T18:00:00.000"),
        ("GPS 1126259462.4", "", "2015-09-14T09:50:45.400"),  # GW150914 came at 09:50:45 UTC.
        ("gps=1126259462.4", "--scale tai", "2015-09-14T09:51:21.400"),
        ("unix 1600000000.25", "--timezone Europe/Paris", "2020-09-13T12:26:40.250"),
        ("j2000", "--scale TT", "2000-01-01T12:00:00.000"),
        ("J2000", "--scale utc", "2000-01-01T11:58:55.816"),  # It is noon in TT.
        ("2021-07-01 12:00", "--timezone europe/paris", "2021-07-01T10:00:00.000"),
        ("2021-07-01 12:00Z", "--timezone Europe/Paris", "2021-07-01T12:00:00.000"),
        ("2021-10-31 02:30+01", "--timezone Europe/Paris", "2021-10-31T01:30:00.000"),
        ("2021-07-01 12:00", "--timezone -03:30", "2021-07-01T15:30:00.000"),
    ],
)
def test_other_moments(sidereal, text, options, time):
    assert sidereal(f"at --format json {options}", text).rows[0]["time"] == time


@pytest.mark.parametrize(
    ("line", "days"),
    [
        ("05/04/2019 25/04/2019", ["2019-04-05", "2019-04-25"]),
        ("05/04/2019 8:50 PM 04/25/2019", ["2019-05-04", "2019-04-25"]),
        ("05.04.2019 --time-format dmy", ["2019-04-05"]),
        ("59000.5 59001 --time-format mjd", ["2020-05-31", "2020-06-01"]),
        ("43794.87 --time-format Excel", ["2019-11-25"]),
        ("25/11/19 20:50 --time-format '%d/%m/%y %H:%M'", ["2019-11-25"]),
        ("GPS 1126259462.4 unix 1574715000", ["2015-09-14", "2019-11-25"]),
    ],
)
def test_typed_times_and_their_format(sidereal, line, days):
    assert [row["time"][:10] for row in sidereal(f"at --format json {line}").rows] == days


def test_typed_times_that_contradict_each_other(sidereal):
    assert "contradict each other" in sidereal("at 25/04/2019 04/25/2019").error


def test_when_takes_a_format(sidereal):
    line = "when 3 --format json --time-format"
    assert sidereal(f"{line} mdy --after 05/04/2019").rows[0]["time"].startswith("2019-05-04")
    assert len(sidereal(f"{line} %Y%m%d").rows) == 1


def test_now_in_any_scale(sidereal, monkeypatch):
    monkeypatch.setattr("time.time_ns", lambda: 1_600_000_000_250_000_000)
    assert sidereal("--format json").rows[0]["time"] == "2020-09-13T12:26:40.250"
    assert sidereal("NOW --format json --scale tt").rows[0]["time"] == "2020-09-13T12:27:49.434"


def test_times_that_the_shell_has_split(sidereal):
    rows = sidereal("at --format json 2021-12-21 20:50 2021-12-22 MJD 59000 21 Dec 2021").rows
    assert [row["time"][:16] for row in rows] == [
        "2021-12-21T20:50",
        "2021-12-22T00:00",
        "2020-05-31T00:00",
        "2021-12-21T00:00",
    ]


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("05/04/87", "", "ambiguous, as the year lacks"),
        ("05/04/1987 12:00", "", "ambiguous, as the day or the month"),
        ("21/12/87", "", "ambiguous, as the year lacks its century"),
        ("21 Dec 26", "", "ambiguous"),
        (
            "2021-10-31 02:30",
            "--timezone Europe/Paris",
            "daylight-saving change in Europe/Paris rep",
        ),
        ("2021-03-28 02:30", "--timezone Europe/Paris", "skips that local time"),
        ("2021-02-29", "", "no such date"),
        ("2021-13-01", "", "no such date"),
        ("2021-12-21 25:00", "", "no such time"),
        ("2021-12-21 20:60", "", "no such time"),
        ("2021-12-21 13:00 pm", "", "from 1 to 12"),
        ("2021-12-31 23:59:60", "", "no leap second"),
        ("2016-12-31 12:00:60", "", "no leap second"),
        ("2016-12-31 23:59:60", "--scale tt", "TT has no leap second"),
        ("2021-12-21T20:50Z", "--scale tt", "contradicts"),
        ("2021-12-21 20:50 EST", "", "abbreviation is ambiguous"),
        ("2021-12-21 20:50 +25:00", "", "unknown time zone"),
        ("2021-12-21 20.5", "", "write it like"),
        ("59261.697", "", "put MJD or JD"),
        ("20:50", "", "a year, a month and a day"),
        ("Dec 2021", "", "a year, a month and a day"),
        ("21 Dec", "", "a year, a month and a day"),
        ("Monday Dec 2021", "", "a year, a month and a day"),
        ("4.5 Mar 2021 12:00", "", "write it like"),
        ("-0044 March 15", "", "write it like"),
        ("2021:366", "", "no such date"),
        ("2021:355:20:50:61", "", "no such time"),
        ("-0500-01-01", "--timezone Europe/Paris", "time zones reach"),
        ("JD 1e12", "", "200,000 years"),
        ("tomorrow", "", "write it like"),
        ("", "", "write it like"),
    ],
)
def test_refusals(sidereal, text, options, cause):
    error = sidereal(f"at {options}", text).error
    assert repr(text) in error
    assert cause in error
