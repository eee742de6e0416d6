"""Columns of text, as spreadsheets and loggers write them."""

from datetime import datetime, timedelta
from fractions import Fraction

import numpy as np
import pytest
from astropy import units as u
from astropy.time import Time

import astropy_sidereal as sid
from astropy_sidereal._parse.cell_types import Shape, names_its_zone, shape_of
from astropy_sidereal._parse.errors import (
    BadTimeError,
    as_flag,
    options_spelled,
)
from astropy_sidereal._parse.time_reader import TimeReader, read_day_and_seconds, read_time_of_day
from astropy_sidereal._parse.time_text import read_duration

from helpers import any_year, seconds_apart

MANY = 17_000  # more than a batch


def isot(values, **options):
    return np.array(sid.read_time(values, **options).isot, "U19").tolist()


@pytest.mark.parametrize(
    "text",
    [
        "26/11/2019 20:50",
        "11/26/2019 8:50:00 PM",
        "11/26/2019, 8:50\u202fPM",
        "26-11-2019 20:50",
        "26.11.2019, 20:50:00",
        "26. 11. 2019 20:50",
        "26.11.2019 20.50.00",
        "26/11/2019 8:50 p. m.",
        "2019. 11. 26. 20:50",
        "2019年11月26日 20:50",
        "Tuesday, November 26, 2019 8:50:00 PM",
        "Di., 26. Nov. 2019 um 20:50 Uhr",
        "mar. 26 nov. 2019 à 20h50",
        "martes, 26 de noviembre de 2019, 20:50",
        "martedì 26 novembre 2019 alle 20:50",
        "terça-feira, 26 de novembro de 2019 às 20:50",
        "tisdag 26 november 2019 kl. 20:50",
        "26NOV2019 20:50",
        "20:50 at 26 Nov 2019",
        "20:50 Tue Nov 26 UTC 2019",
        "20191126_205000",
        "\ufeff2019-11-26 20:50\r\n",
    ],
)
def test_locales(text):
    assert isot(text) == "2019-11-26T20:50:00"


@pytest.mark.parametrize(
    "names",
    [
        "Jan Feb Mar Apr May Jun Jul Aug Sept Oct Nov Dec",
        "Jän. Februar März Apr Mai Juni Juli Aug Sep Okt Nov Dez",
        "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc.",
        "ene feb mar abr may jun jul ago sep oct nov dic",
        "gen feb mar apr mag giu lug ago set ott nov dic",
        "jan fev março abr maio jun jul ago set out nov dez",
        "jan feb mrt apr mei jun jul aug sep okt nov dec",
    ],
)
def test_months(names):
    texts = [f"4 {name} 2019" for name in names.split()]
    assert isot(texts) == [f"2019-{month:02}-04T00:00:00" for month in range(1, 13)]


@pytest.mark.parametrize(
    "pattern",
    [
        "%d/%m/%Y %H:%M:%S",
        "%m/%d/%Y %I:%M:%S %p",
        "%d.%m.%Y %H:%M:%S",
        "%a %b %d %H:%M:%S %Y",
        "%Y:%j:%H:%M:%S",
        "%Y%m%dT%H%M%S",
    ],
)
def test_a_column_against_strftime(rng, pattern):
    times = [datetime(1600, 1, 1) + timedelta(0, int(s)) for s in rng.integers(2.6e10, size=500)]
    texts = [each.strftime(pattern) for each in times]
    texts[::2] = [text.replace("/0", "/").replace(" 0", " ") for text in texts[::2]]
    with any_year():
        expected = Time(times)
    assert seconds_apart(sid.read_time(texts), expected) < 2e-11
    assert seconds_apart(sid.read_time(texts, format=pattern), expected) < 2e-11


@pytest.mark.parametrize(
    ("last", "first"), [("25/11/2019", "2019-04-05"), ("11.25.2019", "2019-05-04")]
)
def test_the_last_date_settles_the_first(last, first):
    texts = ["05/04/2019", "", *["2019-01-01"] * MANY, last]
    assert sid.read_time(texts)[0] == Time(first)
    reader = TimeReader().settled_by(iter(["a title", "31/31/2019", *texts]))
    assert reader.read_column(texts[:1]).to_time() == Time(first)


def test_an_order_that_is_given_or_makes_no_difference():
    assert isot("05/05/2019") == "2019-05-05T00:00:00"
    assert isot(["05/04/2019", "5.4.69", "5 Apr 08", "2019-04-05"], format="dmy") == [
        f"{year}-04-05T00:00:00" for year in (2019, 1969, 2008, 2019)
    ]
    assert isot("11/25/19 8:50 PM", format="mdy") == "2019-11-25T20:50:00"
    reader = TimeReader(format="mdy").settled_by(["25/11/2019"])
    assert reader.read_one("05/04/2019").to_time() == Time("2019-05-04")


@pytest.mark.parametrize(
    ("text", "pattern", "expected"),
    [
        ("25/11/19 20.50", "%d/%m/%y %H.%M", "2019-11-25T20:50:00"),
        ("2016-12-31 23:59:59.123456", "%F %T.%f", "2016-12-31T23:59:59.123456"),
        ("IMG_20191125-205000", "IMG_%Y%m%d-%H%M%S", "2019-11-25T20:50:00"),
        ("5 March 2019 21:50 +0100", "%-d %B %Y %R %z", "2019-03-05T20:50:00"),
        ("2020 366", "%Y %j", "2020-12-31"),
        ("2019-11-25 20:50 UTC", "%Y-%m-%d %H:%M %Z", "2019-11-25T20:50:00"),
        ("2019-W48-1 20:50", "%G-W%V-%u %H:%M", "2019-11-25T20:50:00"),
        ("cam1 2019-11-25", "cam1 %Y-%m-%d", "2019-11-25T00:00:00"),
        ("2019E11E25", "%YE%mE%d", "2019-11-25T00:00:00"),
    ],
)
def test_patterns(text, pattern, expected):
    time = sid.read_time([text, "", datetime(2020, 1, 1)], format=pattern)
    assert seconds_apart(time[::2], Time([expected, "2020-01-01"])) < 2e-11
    assert time.mask.tolist() == [False, True, False]


@pytest.mark.parametrize(
    ("pattern", "cause"),
    [
        ("%H:%M", "needs a year, a month and a day"),
        ("%Y-%M-%d", "needs a year, a month and a day"),
        ("%Y-%m-%d %I:%M", "%I without %p"),
    ],
)
def test_a_bad_pattern(pattern, cause):
    with pytest.raises(ValueError, match=cause):
        TimeReader.from_options(format=pattern)


def test_every_digit_of_a_number_is_kept():
    texts = ["2458101.5435486115", "2458101.54354861151234567891", "2.45810154354861151e+06", "7"]
    jd1, jd2, *_ = TimeReader(format="jd").read_column(texts)
    for text, *parts in zip(texts, jd1, jd2, strict=True):
        assert abs(sum(map(Fraction, parts)) - Fraction(text)) < 1.2e-16


@pytest.mark.parametrize(
    ("good", "bad", "format", "cause"),
    [
        ("2019-11-25", "2019-11-31", None, "no such date"),
        ("2019-11-25", "2019-11-25 24:01", None, "no such time of day"),
        ("2019-11-25", "soon", None, "write it like"),
        ("2019-11-25", "4 jui 2019", None, "write it like"),
        ("2019-11-25", "9" * 300, None, "write it like"),
        ("2019-11-25", "２０１９-11-25", None, "write it like"),
        ("2016-12-31 23:59:59", "2016-12-31 23:59:60", "%F %T", "does not follow"),
        ("2019-11-25", "\ud800", None, "write it like"),
        ("2019-11-25", "JD 1e12", None, "200,000 years"),
        ("2019-11-25", "59000.5", None, r"suggests mjd \(2020-05-31\).*--time-format mjd"),
        ("2019-11-25", "05/04/2019", None, "say which with --time-format dmy or --time-format mdy"),
        ("25/11/2019", "11/25/2019", None, "another has the day first"),
        ("25/11/2019", "11/25/2019", "dmy", "no such date"),
        ("25/11/2019", "25/11/9", "dmy", "write it like"),
        ("25 Nov 19", "25 Foo 19", "%d %b %y", "does not follow the pattern '%d %b %y'"),
        ("25 Nov 19", "2019-11-25", "%d %b %y", "does not follow"),
        ("2021 001", "2021 366", "%Y %j", "no such date"),
        ("2021-01-01 UTC", "2021-01-01 EST", "%F %Z", "does not follow"),
        ("2019 48 1", "2019 48 8", "%G %V %u", "does not follow"),
    ],
    ids=lambda value: f"{value!r:.20}",
)
def test_an_error_gives_the_index(good, bad, format, cause):
    texts = ["", *[good] * (20 if "%" in str(format) else MANY), bad, good]
    with options_spelled(as_flag), pytest.raises(BadTimeError, match=cause) as caught:
        TimeReader.from_options(format=format).read_column(texts)
    assert caught.value.index == len(texts) - 2
    assert repr(bad)[:50] in str(caught.value)


@pytest.mark.parametrize("ending", ["CEST", "(EST)", "MSK", "MT", "AT", "ST", "A", "+01:00 CET"])
def test_a_zone_s_abbreviation(ending):
    with pytest.raises(ValueError, match="abbreviation is ambiguous"):
        sid.read_time(f"2024-03-01 12:30 {ending}")


@pytest.mark.parametrize("text", ["about 60370.125", "last night", "start 2024-03-01 12:30"])
def test_another_word_is_no_zone(text):
    with pytest.raises(ValueError, match="write it like"):
        sid.read_time(text)


@pytest.mark.parametrize(
    ("text", "shape", "has_zone"),
    [
        ("21. März 2026", Shape.DATE, False),
        ("15 stycznia 2020 r.", Shape.DATE, False),
        ("05/11/19", Shape.DATE, False),
        ("8:50 pm", Shape.CLOCK, False),
        ("20:50:01.5 UT", Shape.CLOCK, True),
        ("2021-12-21 20:50 EST", Shape.INSTANT, False),
        ("2020-01-01T00:00+01:00", Shape.INSTANT, True),
        ("1987-04-10 19:21 UT1", Shape.INSTANT, True),
        ("MJD 59000.5", Shape.INSTANT, False),
        ("2020 01 05.123", Shape.INSTANT, False),
        *(
            (text, Shape.WORDS, False)
            for text in ["12 34 56.7", "0437-4715", "J2000", "M31", "now"]
        ),
    ],
)
def test_what_a_cell_looks_like(text, shape, has_zone):
    assert (shape_of(text), names_its_zone(text)) == (shape, has_zone)


@pytest.mark.parametrize(
    "text", ["5 maja 2020", "5 мая 2020 г.", "5 май 2020", "5 mai 2020", "5 de mayo de 2020"]
)
def test_months_in_other_languages(text):
    assert sid.read_time(text).isot == "2020-05-05T00:00:00.000"


@pytest.mark.parametrize(
    ("text", "scale", "isot"),
    [
        ("1987-04-10 19:21:00 UT1", "ut1", "1987-04-10T19:21:00.000"),
        ("10 April 1987 7:21 pm ut1", "ut1", "1987-04-10T19:21:00.000"),
        ("1987 April 10, 19h21m00s UT1", "ut1", "1987-04-10T19:21:00.000"),
        ("2020 October 4.81 UT", "utc", "2020-10-04T19:26:24.000"),
        ("1992 October 13.0 TD", "tt", "1992-10-13T00:00:00.000"),
        ("2020-Jan-01 00:00:00.0000 TDB", "tdb", "2020-01-01T00:00:00.000"),
        ("JD 2451545.0 TT", "tt", "2000-01-01T12:00:00.000"),
        ("2020-01-01T00:00:00 (TAI)", "tai", "2020-01-01T00:00:00.000"),
        ("2020-01-01 00:00 GPS", "tai", "2020-01-01T00:00:19.000"),
        ("1261872018 GPS", "utc", "2020-01-01T00:00:00.000"),
    ],
)
def test_a_scale_after_a_time(text, scale, isot):
    for time in sid.read_time(text), sid.read_time(["", text], timezone="-03:00")[1]:
        assert (time.scale, str(time.isot)) == (scale, isot)


def test_a_first_time_in_utc_has_the_others_converted():
    texts = ["2020-01-01", "2020-01-01 00:01:09.184 TT", "2020-01-01 00:00:18 GPS"]
    time = sid.read_time(texts)
    assert (time.scale, set(time.isot)) == ("utc", {"2020-01-01T00:00:00.000"})


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        (["2020-01-01 00:00 UT2"], "only UT1 and UTC"),
        (["2020-01-01 00:00+01:00 TT"], "a zone makes it UTC"),
        (["2020-01-01 00:00 ET"], "ambiguous"),
    ],
)
def test_a_scale_that_cannot_be_used(texts, message):
    with pytest.raises(ValueError, match=message):
        sid.read_time(texts)


def test_an_mjd_in_seconds():
    for value in 59000.25 * 86400, "5097621600", 59000.25 * u.day:
        assert sid.read_time(value, format="mjd_seconds").isot == "2020-05-31T06:00:00.000"
    with pytest.raises(TypeError, match=r'mjd_seconds \(2020-05-31\).*format="mjd_seconds"'):
        sid.read_time(5097621600.0)


@pytest.mark.parametrize(
    ("day", "zone", "utc"),
    [
        ("2023-09-03", "America/Santiago", "04:00"),  # The clocks go from 24:00 to 01:00.
        ("2023-11-05", "America/Havana", "04:00"),  # They go from 01:00 back to 00:00.
        ("2023-04-02", "America/Santiago", "04:00"),  # They go from 24:00 back to 23:00.
    ],
)
def test_a_date_means_its_first_instant(day, zone, utc):
    as_date = datetime.fromisoformat(day).date()
    for value in day, f"{as_date:%d %B %Y}", as_date, np.datetime64(day), [np.datetime64(day)]:
        assert sid.read_time(value, timezone=zone).ravel()[0].isot == f"{day}T{utc}:00.000"


def test_a_skipped_time_or_date():
    with pytest.raises(ValueError, match="skips that local time"):
        sid.read_time("2023-09-03 00:00", timezone="America/Santiago")
    with pytest.raises(ValueError, match="Pacific/Apia skipped that date"):
        sid.read_time("2011-12-30", timezone="Pacific/Apia")


def test_every_word_for_an_empty_cell_is_masked():
    assert sid.read_time(["2020-01-01", "--", "NULL", "None", "<NA>", "n/A"]).mask.sum() == 5


@pytest.mark.parametrize(
    ("text", "seconds"), [("6h", 21600), ("1 h 30 m", 5400), ("0,5 days", 43200), ("2 µs", 2e-6)]
)
def test_a_duration(text, seconds):
    assert read_duration(text, "step") == pytest.approx(seconds, rel=1e-15)


def test_an_ordinal_date_of_iso_8601():
    assert sid.read_time("2026-355T20:50:01.5Z").isot == "2026-12-21T20:50:01.500"


@pytest.mark.parametrize(
    "text",
    [
        *("14 October 1066", "0001-Feb-18 00:00", "14/10/1066", "1066/10/14", "1066:287"),
        *("14 Oct 1582 23:59", "29 Feb 1500", "1066 October 14.5"),
    ],
)
def test_an_old_date_needs_its_calendar(text):
    with pytest.raises(ValueError, match=r'before 1582-10-15.*calendar="julian"'):
        sid.read_time(["2020-01-01", text])


@pytest.mark.parametrize(
    ("text", "options", "jd"),
    [
        # From Meeus, Astronomical Algorithms, chapter 7
        ("0333 January 27.5", {"calendar": "julian"}, 1_842_713.0),
        ("10 April 0837 7:12", {"calendar": "Julian"}, 2_026_871.8),
        ("-1000-02-29", {"calendar": "julian"}, 1_355_866.5),
        ("-4712-01-01 12:00", {"calendar": "julian"}, 0.0),
        ("4 Oct 1582", {"calendar": "julian"}, 2_299_159.5),
        ("15 Oct 1582", {}, 2_299_160.5),
        # The day after that, by the old calendar; and the day before, by the new.
        ("1582-10-05", {"calendar": "julian"}, 2_299_160.5),
        ("05|10|1582", {"calendar": "julian", "format": "%d|%m|%Y"}, 2_299_160.5),
        ("14 Oct 1582", {"calendar": "gregorian"}, 2_299_159.5),
        *((iso, {}, 2_299_159.5) for iso in ["1582-10-14", "15821014", "1582-287T00:00"]),
        ("1582-10-14", {"format": "%F"}, 2_299_159.5),
        # The October Revolution was on 7 November.
        ("25 October 1917", {"calendar": "julian"}, Time("1917-11-07", scale="tt").jd),
    ],
)
def test_calendars(text, options, jd):
    assert sid.read_time(text, scale="tt", **options).jd == pytest.approx(jd, rel=0, abs=1e-9)


def test_what_a_calendar_cannot_do():
    with pytest.raises(ValueError, match="before 1582"):
        sid.read_time("14|10|1066", format="%d|%m|%Y")
    with pytest.raises(ValueError, match="no such date"):
        sid.read_time("29 Feb 1500", calendar="gregorian")
    with pytest.raises(ValueError, match="unknown calendar 'mayan'; choose from gregorian, julian"):
        sid.read_time("2020-01-01", calendar="mayan")
    for value in datetime(1066, 10, 14), np.datetime64("1066-10-14"), ["", np.datetime64("1066")]:
        with pytest.raises(ValueError, match="always Gregorian"):
            sid.read_time(value, calendar="julian")


@pytest.mark.parametrize(
    ("name", "winter_hour", "region"),
    [("EST", 17, "America/New_York"), ("mst", 19, "America/Denver")],
)
def test_an_abbreviation_as_the_zone(name, winter_hour, region):
    assert isot("2024-01-15 12:00", timezone=name) == f"2024-01-15T{winter_hour}:00:00"
    july = "2024-07-15 12:00"
    for values in july, ["2024-01-15", july], np.datetime64(july):
        with pytest.raises(ValueError, match=f'2024-07-15.* ambiguous.*timezone="{region}"'):
            sid.read_time(values, timezone=name)
    with pytest.raises(ValueError, match=f'ambiguous.*timezone="{region}"'):
        sid.night("2024-07-15", sid.Site(longitude=-75, latitude=40), name)
    assert isot(july + "Z", timezone=name) == "2024-07-15T12:00:00"


@pytest.mark.parametrize(("name", "hour"), [("WET", 12), ("cet", 11), ("MET", 11), ("EET", 10)])
def test_europe_s_abbreviations_follow_their_regions(name, hour):
    found = isot(["2024-01-15 12:00", "2024-07-15 12:00"], timezone=name)
    assert found == [f"2024-01-15T{hour}:00:00", f"2024-07-15T{hour - 1:02}:00:00"]


@pytest.mark.parametrize(
    ("text", "options", "day", "seconds"),
    [
        ("2019-11-05", (), "2019-11-05", None),
        ("2019-11-05T20:50:01.25", (), "2019-11-05", 75_001.25),
        ("2019-11-05T20:50:60", (), "2019-11-05", 75_060),
        ("2016-12-31T23:59:60.5Z", (), "2016-12-31", 86_400.5),
        ("2019-11-05 22:00 -03:00", (), "2019-11-06", 3600),
        ("5 Nov 2019 0:00 TAI", (), "2019-11-05", 0),
        ("11/25/2019", (), "2019-11-25", None),
        ("05/11/19", ("dmy", 1900), "1919-11-05", None),
        ("05/11/19", ("mdy", 2000), "2019-05-11", None),
        ("05-Nov-19", ("ymd",), "2005-11-19", None),
    ],
)
def test_one_date_as_a_day_and_seconds(text, options, day, seconds):
    mjd = Time(day, scale="tt").mjd
    assert read_day_and_seconds(text, *options) == (mjd, seconds)


@pytest.mark.parametrize(
    "text",
    [
        *("20:50", "+20:50:0", "20h50m00s", "20h 50m 0.0s", "8:50 PM", "20 50 00", "20.50.00"),
        *("20-50-00", "20:50:00 UT", "21:50+01:00"),
    ],
)
def test_a_time_of_day(text):
    assert read_time_of_day(text) == 75_000


@pytest.mark.parametrize("text", ["", "20", "20.5", "25:00", "2019-11-05", "now", "noon"])
def test_what_is_no_time_of_day(text):
    with pytest.raises(BadTimeError):
        read_time_of_day(text)


def test_the_times_among_a_command_s_words():
    times = ["2024-07-01 12:00", "2024-07-02", "2024-07-03T01:00Z", "2024-07-04 8:50 PM UTC"]
    times += ["25.11.2019 10.05.30", "21 Dec 2026", "MJD 59000.5"]
    assert TimeReader(format="dmy").join_words(" ".join(times).split()) == times
