"""A FITS header as a time."""

import re
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import AltAz, EarthLocation, SkyCoord
from astropy.io import fits
from astropy.time import Time
from astropy.utils.exceptions import AstropyUserWarning

import astropy_sidereal as sid
from astropy_sidereal._fits.observation import is_header
from astropy_sidereal._parse.time_text import read_timesys

from helpers import error_seconds, seconds_apart

REAL = (Path(__file__).parent / "real_headers.txt").read_text("utf-8").split("\n\n")[1:]
DATE, START = "2019-08-10", "2019-08-10T08:15:30"
MJD = 58705 + (8 * 3600 + 15 * 60 + 30) / 86400
LONGITUDE = -111.5997
LST = Time(START).sidereal_time("apparent", LONGITUDE * u.deg).hour
ALTITUDE = (
    SkyCoord(300 * u.deg, 10 * u.deg)
    .transform_to(AltAz(obstime=START, location=EarthLocation(LONGITUDE, 32)))
    .alt
)


def cards_of(cards):
    rows = [(key, *v) if type(v) is tuple else (key, v) for key, v in cards.items()]
    return fits.Header(rows)


def warns(*words):
    pattern = ".*".join(map(re.escape, words))
    return pytest.warns(AstropyUserWarning, match=pattern) if words else nullcontext()


@pytest.mark.parametrize("text", REAL, ids=lambda text: text.split(" | ")[0])
def test_real_headers(text, tmp_path):
    title, _, *lines = text.splitlines()
    _, utc, east, site, verdict, *words = title.split(" | ")
    real = fits.Header.fromstring("\n".join(lines), sep="\n")
    with warns(*words):
        time = sid.read_time(real)
    assert seconds_apart(time.utc, Time(utc)) < 1e-3
    if site == "no site":
        assert time.location is None
    else:
        assert time.location.lon.deg == pytest.approx(float(east), abs=1e-4)

    path = tmp_path / "real.fits"
    path.write_text("".join(each.ljust(80) for each in ["SIMPLE  = T", *lines, "END"]).ljust(2880))
    expected = Time(utc).sidereal_time("apparent", float(east) * u.deg)
    with warns(*words) if "disagree" in words else warns():
        rows = sid.check_headers([real, path], float(east))
    for row in rows:
        assert row["verdict"].startswith(verdict)
        assert error_seconds(row["sidereal_hours"], expected) < 1e-3


@pytest.mark.parametrize(
    "cards",
    [
        {"DATE-BEG": START, "DATE-OBS": DATE},
        {"DATE-OBS": START + "Z"},
        {"DATE-OBS": "2019/08/10 08:15:30"},
        {"DATE-OBS": "2019-08-10T10:15:30+02:00"},
        {"DATE-OBS": "10/08/119 08:15:30"},
        *({"DATE-OBS": DATE, key: "08:15:30"} for key in ("UT", "UTC-OBS", "TIME-OBS", "UTSTART")),
        *(
            {"DATE-OBS": DATE, "UT": ut}
            for ut in (" 8:15:30.0", "8 15 30", "08h15m30s", "8:15:30Z", "081530")
        ),
        {"DATE-OBS": DATE, "UT": 8 + 15.5 / 60},
        {"DATE-OBS": DATE, "UTC": (29730.0, "[s] seconds since midnight")},
        {"DATE-OBS": DATE, "UT": (123.875, "[deg]")},
        {"UTDATE": 20190810, "UTSTART": "08:15:30"},
        {"DATE-OBS": DATE, "MJD-OBS": MJD},
        {"MJD-OBS": 58705, "UT": "08:15:30"},
        {"MJD-OBS": str(MJD)},
        {"MJD-OBS": MJD + 2400000.5},
        {"JD": MJD + 2400000.5},
        {"DATE-OBS": START, "MJD-OBS": 58705.0, "MJD": 58706},
        {"DATE-OBS": START, "MJD-OBS": round(MJD, 3)},
        {"DATE-OBS": DATE, "UT": "08:15", "MJD-OBS": MJD},
        {"DATE-OBS": "", "UT": "N/A", "DATE-BEG": None, "UTC": -9999, "MJD-OBS": MJD},
        {"STT_IMJD": 58705, "STT_SMJD": 29729, "STT_OFFS": 1.0},
        {"DATE-OBS": DATE + "T00:00:00", "TIME-OBS": "08:15:30"},
        {"UT_DATE": ("190810", "UT Date of Frame (yymmdd)"), "UT": "08.15.30"},
        {"OBS_DATE": DATE, "START_UT": "08:15:30"},
        {"STARTIME": (1565424930, "Obs-start in seconds since Jan. 1, 1970"), "UT": "08:15:30"},
        {"DATE-OBS": START, "TIMESYS": "1979.00"},
        # Another card, or a comment, tells what a short date means.
        {"DATE-OBS": "10/08/19", "UT": "08:15:30", "MJD-OBS": MJD},
        {"DATE-OBS": "08/10/2019", "UT": "08:15:30", "JD": MJD + 2400000.5},
        {"DATE-OBS": "19/08/10", "UT": "08:15:30", "DATE": "2019-08-11"},
        {"DATE-OBS": ("08/10/2019", "MM/DD/YYYY"), "UT": "08:15:30"},
        # Counts from an origin, and scales outside TIMESYS
        {"MJDREF": 58705, "TSTART": 29730.0},
        {"MJDREFI": 58704, "MJDREFF": 0.5, "TSTART": 20, "TIMEOFFS": 15.5 / 60, "TIMEUNIT": "h"},
        {"DATEREF": DATE, "TSTART": 0.02973, "TIMEUNIT": "Ms"},
        {"DATEREF": DATE, "TSTART": 29730e3, "TIMEUNIT": "ms"},
        {"JDREF": 2458705.5, "TSTART": 29730 / 86400 / 36525, "TIMEUNIT": "cy"},
        {"MJDREF": 58705, "TSTART": 29799.184, "TIMESYS": "TT", "DATE-OBS": START},
        {"DATE-OBS": ("2019-08-10T08:16:07", "TAI date at start of integration")},
        {"T_START": "2019.08.10_08:16:07_TAI"},
        {"TAI-BEG": MJD * 86400 + 37},
        # Other moments of the exposure
        {"DATE-END": START, "EXPTIME": 0},
        {"DATE-OBS": (START, "System Clock:Est. Frame Start")},
        {"DATE-END": "2019-08-10T08:33:30", "XPOSURE": 0.0125, "TIMEUNIT": "d"},
        {"DATE-AVG": "2019-08-10T08:30:30", "TELAPSE": 30, "TIMEUNIT": "min"},
        {"DATE-BEG": START, "DATE-OBS": DATE + "T08:30:00", "DATE-END": DATE + "T08:45:00"},
        {"DATE-OBS": (DATE + "T08:16:30", "at end"), "MJD-OBS": MJD + 60 / 86400, "EXPTIME": 60},
        {"DATE-OBS": START, "EXPTIME": 600, "JD": MJD + 2400000.5 + 300 / 86400},
        {"DATE-OBS": START, "MJD-OBS": (MJD + 300 / 86400, "mid-exposure")},
        {"MJD-OBS": (MJD + 300 / 86400, "MJD at mid-exposure"), "EXPTIME": 600},
        {"DATE-AVG": "2019-08-10T08:20:30", "EXPOSURE": (10, "minutes")},
        {"DATE-OBS": ("2019-08-10T08:25:30", "UT at end of exposure"), "EXPTIME": "600."},
        {"DATE-OBS": START, "EXPTIME": 0, "DATE-END": "2019-08-10T09:25:30"},
        {"DATE-OBS": START, "DATE-END": "2019-08-13", "TIME-END": "05:02:18"},
        # Rarer spellings
        *({"DATE-OBS": text} for text in ("2019-222T08:15:30", DATE + "T08-15-30", START + ":00")),
        {"DATE-OBS": "2019:222:08:15:30"},
        {"YEAR": 2019, "MONTH": 8, "DAY": 10, "UT": "08:15:30"},
        {"DATE-OBS": DATE, "HOUR": 8, "MINUTE": 15, "SECOND": 30.0},
        {"DATE-OBS": DATE, "UT": (np.radians(123.875), "[rad]")},
        {"DATE-OBS": DATE, "UTC1": ("08:15:30", "obs. start"), "UTC2": ("08:17:00", "obs. end")},
        {"DATE-OBS": DATE, "OBSTIME": (1565424930.0, "UTC at start of observation")},
        {"TSTART": 1565424930, "MJDREFI": 40587, "TIMESYS": "UTC"},
        {"DATE-OBS": DATE, "TM-START": 0, "DATE-END": DATE + "T08:25:30", "EXPOSURE": 600},
        {"DATE-OBS": "10Aug19", "UT": "08:15:30", "MJD-OBS": MJD},
        {"DATE-OBS": START, "TIMESYS": "Universal Time"},
        # Cards that are too coarse, or too little trusted, to raise a doubt
        {"DATE-OBS": "yesterday", "MJD-OBS": MJD},
        {"DATE-OBS": START, "MJD-OBS": round(MJD, 2)},
        {"DATE-OBS": START, "MJD-OBS": float(np.float32(MJD))},
        {"DATE-OBS": START, "UT": "00:00:00", "MJD-OBS": 0.0, "TSTART": 12.5},
        {"DATE-OBS": START, "OBSDATE": (20190809, "Observing night")},
        # A telescope's cards are a few seconds early, or a lesser card is outvoted.
        {"DATE-OBS": START, "MJD-OBS": MJD, "UTC": 29722.2},
        {"DATE-OBS": DATE, "UTSTART": "08:15:30", "TIME-OBS": "08:15:25", "UT": "08:15:25"},
        {"DATE-OBS": START, "TIME-OBS": "08:15:30", "MJD-OBS": MJD + 0.01},
        # What a card says of itself is believed.
        {"DATE-OBS": (START, "UTC"), "TIMESYS": "PC clock"},
        {"DATE-OBS": (START, "as UTC calendar date"), "TIMESYS": "TDB"},
        {"T0TIME": (START, "Start of exposure")},
        {"DATE-OBS": DATE, "TIME": ("08:15:30", "UT")},
        {"MJDREF": MJD, "TSTART": 0.0},
        # An ambiguous card is settled by another.
        {"DATE": DATE + "T08:16:00", "UT": "08:15:30"},
        {"DATE-OBS": DATE, "TIME-OBS": MJD % 1, "MJD-OBS": MJD},
        # Cards that mean something else
        {"DATE-OBS": ("2020-01-01T12:00:00", "Date written"), "MJD-OBS": MJD},
        {"DATE-OBS": START, "UTIME": ("12:00:00", "UTC time of reduction")},
        {"DATE-OBS": START, "OPENTIME": 22.38, "OBSTIME": 30.0, "STRUTAVG": 17.59},
        {"DATE-OBS": START, "HSTSTART": ("2019-08-09T22:15:30", "HST at start of observation")},
        {"DATE-OBS": START, "UT": 0, "SHUTOPEN": 0.0, "TIME": 12.5},
        {"DATE-OBS": START, "TAIUTC": 37.0, "ACQTIME": 12.5},
        {"DATE-OBS": START, "JD": (2458705.9, "Heliocentric Julian date")},
        {"DATE-OBS": START, "TIME-OBS": ("01:15:30", "Local time"), "DATE": "2020-01-01"},
    ],
    ids=str,
)
def test_ways_to_write_the_start(cards):
    assert seconds_apart(sid.read_time(cards_of(cards)).utc, Time(START)) < 1e-4


@pytest.mark.parametrize(
    ("cards", "utc"),
    [
        ({"DATE-OBS": "2019-08-10T00:00:00"}, "2019-08-10T00:00:00"),
        ({"DATE-OBS": "2019-08-10T08:59:60.00"}, "2019-08-10T09:00:00"),
        ({"JD": 2451545.0}, "2000-01-01T12:00:00"),
        ({"DATE-OBS": DATE, "UT": "00:00:00"}, "2019-08-10T00:00:00"),
        ({"DATE-OBS": DATE, "UT": "8: 5: 3"}, "2019-08-10T08:05:03"),
        ({"DATE-OBS": "2016-12-31", "UT": "23:59:60.5"}, "2016-12-31T23:59:60.5"),
        ({"DATE-OBS": "2016-12-31T23:59:60.5"}, "2016-12-31T23:59:60.5"),
        ({"DATE-OBS": "2019-08-10T23:59:59.5", "UT": "00:00:01"}, "2019-08-10T23:59:59.5"),
        ({"DATE-OBS": "2019-08-10T00:00:12", "UTC": 11.0}, "2019-08-10T00:00:12"),
        ({"DATE-OBS": "93/03/28", "UT": "01:02:03"}, "1993-03-28T01:02:03"),
        ({"DATE-OBS": "05/01/93", "UT": "01:02:03"}, "1993-01-05T01:02:03"),
        (
            {"DATE-OBS": (DATE, "at end"), "UTSTART": "23:55:00", "EXPTIME": 600},
            "2019-08-09T23:55:00",
        ),
        ({"DATE-OBS": DATE, "UTEND": "00:05:00", "EXPTIME": 600}, "2019-08-10T23:55:00"),
    ],
    ids=str,
)
def test_around_midnight(cards, utc):
    assert seconds_apart(sid.read_time(cards_of(cards)), Time(utc)) < 1e-6


@pytest.mark.parametrize(
    ("cards", "words"),
    [
        ({"DATE-OBS": START, "MJD-OBS": MJD + 12 / 86400}, ["DATE-OBS", "MJD-OBS", "12.0 s"]),
        ({"DATE-OBS": START, "UT": "08:14:30"}, ["DATE-OBS", "UT =", "60.0 s"]),
        ({"DATE-BEG": START, "DATE-OBS": "2019-08-11"}, ["DATE-BEG", "DATE-OBS", "1 d"]),
        ({"DATE-OBS": START, "JD": MJD + 2400000.6, "EXPTIME": 5}, ["DATE-OBS", "JD", "8640.0 s"]),
        ({"DATE-OBS": DATE, "UT": "08:15:30", "MJD-OBS": MJD + 0.7}, ["UT =", "MJD-OBS"]),
        # DATE-OBS is the evening's date.
        ({"DATE-OBS": "2019-08-09", "UT": "08:15:30", "MJD-OBS": MJD}, ["MJD-OBS", "DATE-OBS"]),
        # Two outvote one, whatever their keywords.
        (
            {"DATE-OBS": DATE + "T01:15:30", "UT": "08:15:30", "MJD-OBS": MJD},
            ["UT =", "DATE-OBS", "25200.0 s", "MJD-OBS agrees"],
        ),
        ({"DATE-BEG": DATE + "T08:16:30", "DATE-OBS": START, "JD": MJD + 2400000.5}, ["DATE-BEG"]),
        # Of two that differ by a zone, the one named for UT is in UT.
        ({"DATE-OBS": DATE, "TIME-OBS": "11:15:30", "UT": "08:15:30"}, ["UT =", "TIME-OBS"]),
        # The sidereal time breaks a tie.
        (
            {"DATE-OBS": DATE + "T09:00:00", "MJD-OBS": MJD, "LST": LST, "OBSERVAT": "Kitt Peak"},
            ["MJD-OBS", "DATE-OBS"],
        ),
        ({"DATE-OBS": DATE, "TM-START": "04:15:30", "TU-START": "08:15:30"}, ["TU-", "TM-"]),
        ({"DATE-OBS": START, "STARTOBS": 1565424930 - 3 * 3600}, ["STARTOBS", "10800.0 s"]),
        ({"DATE-OBS": (DATE + "T08:15:48", "GPS time of observation")}, ["GPS time"]),
        ({"MJD": MJD, "EXPTIME": 300}, ["MJD", "any moment"]),
        ({"MJD-AVG": MJD}, ["MJD-AVG", "middle", "EXPTIME"]),
    ],
    ids=str,
)
def test_doubts_get_one_warning(cards, words):
    with warns(*words) as caught:
        assert seconds_apart(sid.read_time(cards_of(cards)).utc, Time(START)) < 1e-4
    assert len(caught) == 1


@pytest.mark.parametrize(
    "sky",
    [
        {"LST": LST},
        {"HA": LST - 20, "RA": "20:00:00"},
        {"ALTITUDE": ALTITUDE.deg, "RA": "20:00:00", "DEC": 10.0},
    ],
    ids=lambda sky: next(iter(sky)),
)
def test_the_sky_outweighs_a_copy(sky):
    cards = {"DATE-OBS": DATE, "UTC": 29730.0, "TM-START": 43200.0, "MJD-OBS": 58705.5}
    header = cards_of(cards | sky | {"SITELONG": LONGITUDE, "SITELAT": 32.0})
    # The copies in an extension do not vote again.
    both = fits.HDUList([fits.PrimaryHDU(header=header), fits.ImageHDU(header=header)])
    for source in header, both:
        with warns("UTC = 29730", "disagree"):
            assert seconds_apart(sid.read_time(source), Time(START)) < 1e-4


def test_a_doubtful_date_of_a_start_that_was_moved():
    cards = {"DATE-OBS": "10/08/19", "UT": "08:16:30", "TIME-OBS": ("08:16:30", "at end")}
    with pytest.raises(ValueError, match="ambiguous"):
        sid.read_time(cards_of(cards | {"EXPTIME": 60}))
    time = sid.read_time(cards_of(cards | {"EXPTIME": 60, "DATE": "2019-08-11"}))
    assert seconds_apart(time, Time(START)) < 1e-4


def test_the_time_of_writing_shows_a_clock_in_local_time():
    """opencadc/aico2caom2, 2023_07_05__04_43_34-raw_v.fits.header, from Toronto."""
    cards = {
        "DATE-OBS": "2023-07-05T04:43:23.88",
        "EXPOSURE": 8.8,
        "SITELONG": -79.5,
        "SITELAT": 44,
    }
    with pytest.raises(ValueError, match=r"DATE-OBS.*local time \(UTC-4\).*DATE ="):
        sid.read_time(cards_of(cards | {"DATE": "2023-07-05T08:43:34.95"}))
    # Here DATE is in local time, or in UTC like the exposure, or of a later run.
    for written in "00:43:34", "04:43:34", "08:55:00":
        time = sid.read_time(cards_of(cards | {"DATE": f"2023-07-05T{written}"}))
        assert time.isot == "2023-07-05T04:43:23.880"


def test_a_barycentric_extension_is_refused():
    primary = fits.PrimaryHDU(header=cards_of({"DATE-OBS": START, "MJDREF": 58705}))
    extension = fits.ImageHDU(header=cards_of({"TIMEREF": "SOLARSYSTEM"}))
    assert sid.read_time(primary).isot.startswith(START)
    with pytest.raises(ValueError, match=r"SOLARSYSTEM.*barycentric"):
        sid.read_time(fits.HDUList([primary, extension]))


@pytest.mark.parametrize(
    ("cards", "message"),
    [
        ({"DATE-OBS": DATE}, "only a date, DATE-OBS"),
        ({"DATE-OBS": "28/03/93", "MJD-OBS": 49074.0}, "only a date"),
        ({"MJD-OBS": 58705}, "only a date, MJD-OBS"),
        ({"JD": 2458705.5}, "only a date, JD"),
        ({"JD": 2458705, "UT": "08:15:30"}, "whole days from noon"),
        ({"UT": "08:15:30"}, "no date"),
        ({"UT": "08:15:30", "DATE": "2019-09-01T17:00:00"}, "no date"),
        ({"DATE": START}, "no time of observation"),
        ({"DATE-OBS": (START, "local time")}, "no time of observation.*local"),
        ({"DATE-OBS": DATE, "UT": "25:61:00"}, "cannot use UT = '25:61:00'"),
        ({"DATE-OBS": DATE, "UT": 99999}, "neither hours nor seconds"),
        ({"DATE-OBS": "2019-02-30T01:00:00"}, "DATE-OBS.*no such date"),
        ({"DATE-OBS": "93/13/28", "UT": "01:00:00"}, "cannot use DATE-OBS"),
        ({"DATE-OBS": (START, "Local time (UTC+8)")}, "no time of observation.*local"),
        *(
            ({"DATE-OBS": DATE, "TIME-OBS": ("01:15:30", words)}, "only a date.*local")
            for words in ("EDT", "start time (PDT)", "[CEST]", "time in AEST")
        ),
        ({"MJD-OBS": (MJD, "in BMJD")}, "no time of observation.*barycentric"),
        ({"DATE-OBS": DATE, "TM-START": 0.0}, "never filled in"),
        ({"DATE-OBS": DATE, "OBSTIME": (300, "Integration time")}, "only a date"),
        ({"DATE-OBS": DATE, "HIERARCH ESO OBS START": START}, "only a date"),
        ({"TSTART": (MJD, "MJD")}, "no MJDREF"),
        ({"TSTART": 1569.6, "TIMEUNIT": "d", "MJDREFI": 0}, "no MJDREF"),
        ({"TSTART": 1.0, "TIMEUNIT": "kg", "MJDREF": 58705}, "no unit of time"),
        ({"TSTART": 1.0, "MJDREF": "x"}, "not a number"),
        ({"DATE-OBS": "05/03/2019", "UT": "01:00:00"}, "ambiguous"),
        ({"DATE-OBS": "0001-01-01T00:00:00"}, "1831 to 2132"),
        ({"DATE-OBS": "J2000"}, "cannot use DATE-OBS"),
        ({"DATE-OBS": "190810", "UT": "08:15:30"}, "bare number"),
        ({"DATE-OBS": "now"}, "cannot use DATE-OBS"),
        ({"DATE-OBS": 2019.6}, "bare number"),
        ({"MJD-OBS": 0.0}, "never filled in"),
        ({"JD": 58705.3}, "too small for a Julian date"),
        ({"DATE-OBS": START, "TREFPOS": "BARYCENTER"}, "TREFPOS.*barycentric"),
        ({"DATE-OBS": START, "TIMEREF": "HELIOCENTRIC"}, "TIMEREF.*heliocentric"),
        ({"DATE-OBS": START, "TREFPOS": "JUPITER"}, "JUPITER.*clock on the Earth"),
        ({"TSTART": 1705.8, "BJDREFI": 2457000, "TIMEUNIT": "d"}, "BJDREFI.*barycentric"),
        ({"DATE-OBS": DATE, "HJD": 2458705.85}, "only a date.*heliocentric"),
        ({"JD": (2458705.85, "Heliocentric Julian date")}, "no time of observation.*heliocentric"),
        ({"DATE-OBS": (DATE + "T00:00:00.00", "Date written")}, "writing the file"),
        ({"DATE-OBS": (START, "UTC of file creation")}, "writing the file"),
        ({"DATE-OBS": "10/08/19", "UT": "12:00:00"}, "ambiguous"),
        ({"DATE-OBS": "10-Aug-19 08:15:30"}, "ambiguous"),
        ({"DATE-OBS": DATE, "UT": 43200}, "UT = 43200 is ambiguous"),
        ({"DATE-OBS": DATE, "TIME-OBS": 0.3}, "TIME-OBS = 0.3 is ambiguous"),
        ({"DATE-OBS": DATE, "TIME": "08:15:30"}, "nothing shows that TIME"),
        ({"DATE": DATE, "UT": "08:15:30"}, "no date"),
        ({"DATE-OBS": DATE + "T00:00:00.0", "TELESCOP": "ATCA"}, "padded with zeros"),
        ({"DATE-OBS": "1970-01-01T00:01:07"}, "clock starts"),
        ({"DATE-END": START}, "end of the exposure, whose start needs an EXPTIME"),
        ({"DATE-OBS": DATE + "T00:00:00", "UT": "25:61:00"}, "cannot use UT"),
        ({"MJDREF": 58705, "TSTART": 29730, "TIMESYS": "MET"}, "unknown TIMESYS 'MET'"),
        ({"DATE-OBS": START, "TIMESYS": "LOCAL"}, "unknown TIMESYS"),
        ({"DATE-OBS": START, "TIMESYS": "UTC +2"}, "unknown TIMESYS"),
    ],
    ids=str,
)
def test_refusals(cards, message):
    with pytest.raises(ValueError, match=message):
        sid.read_time(cards_of(cards))


@pytest.mark.parametrize(
    ("timesys", "scale"),
    [("GMT", "utc"), ("ut", "utc"), ("UTC(NIST)", "utc"), ("UT1", "ut1"), ("IAT", "tai"),
     ("TT(TAI)", "tt"), ("TDT", "tt"), ("ET", "tt"), ("TDB ", "tdb"), ("TCG", "tcg")],
)  # fmt: skip
def test_timesys(timesys, scale):
    time = sid.read_time(cards_of({"DATE-OBS": START, "MJD-OBS": MJD, "TIMESYS": timesys}))
    assert seconds_apart(time, Time(START, scale=scale)) < 1e-9


def test_gps_and_cards_with_their_own_scale():
    assert read_timesys(None) == ("utc", 0)
    gps = cards_of({"DATE-OBS": "2019-08-10T08:15:48", "TIMESYS": "GPS", "UT": "08:15:30"})
    assert seconds_apart(sid.read_time(gps).utc, Time(START)) < 1e-9
    tai = cards_of({"DATE-OBS": DATE, "TIMESYS": "TAI", "UTC-OBS": "08:15:30"})
    assert seconds_apart(sid.read_time(tai), Time(START)) < 1e-9


def location(**cards):
    names = {key.replace("_", "-"): value for key, value in cards.items()}
    return sid.read_time(cards_of({"DATE-OBS": START} | names)).location


@pytest.mark.parametrize(
    "longitude",
    [LONGITUDE, str(LONGITUDE), "-111,5997", 360 + LONGITUDE, "-111:35:58.92", "111 35 58.92 W",
     "-111d35m58.92s", (-1.947782, "[rad]"), (-7.43998, "[hours]"), ("-7:26:23.93", "[h]")],
)  # fmt: skip
def test_ways_to_write_a_longitude(longitude):
    lon, lat, height = location(SITELONG=longitude, SITELAT="31 57 36", SITEELEV=2096).geodetic
    assert (lon.deg, lat.deg, height.value) == pytest.approx((LONGITUDE, 31.96, 2096), abs=1e-4)


def test_the_standard_site_comes_first():
    site = EarthLocation(10 * u.deg, 20 * u.deg, 30 * u.m)
    x, y, z = (each.value for each in site.geocentric)
    others = {"SITELONG": 50.0, "SITELAT": 60.0}
    assert location(OBSGEO_X=x, OBSGEO_Y=y, OBSGEO_Z=z, **others) == site
    assert location(OBSGEO_L=10, OBSGEO_B=20, OBSGEO_H=30, **others) == site
    assert location(OBSGEO_X=0, OBSGEO_Y=0, OBSGEO_Z=0, **others).lon.deg == pytest.approx(50)
    with warns("OBSGEO-X", "not on the Earth"):
        assert location(OBSGEO_X=x / 1000, OBSGEO_Y=y / 1000, OBSGEO_Z=z / 1000) is None


@pytest.mark.parametrize(
    "cards",
    [
        {"OBS_LON": 67.75, "OBS_LOC": "W", "OBS_LAT": 23.03, "OBS_LAC": "S"},
        {"OBSVLON": (-67.75, "Observatory longitude"), "OBSVLAT": (-23.03, "Latitude of site")},
        {"OBSGEO_L": 292.25, "OBSGEO_B": -23.03, "OBSERVAT": "Kitt Peak"},
        {"SITELONG": -67.75, "SITELAT": -23.03, "TELESCOP": "ALMA", "LST": "00:00:00"},
        {"LONGITUD": -67.75, "LATITUDE": -23.03, "TELESCOP": "Newton", "SITENAME": "Garden"},
    ],
    ids=str,
)
def test_sites_that_need_no_warning(cards):
    lon, lat, _ = location(**cards).geodetic
    assert (lon.deg, lat.deg) == pytest.approx((-67.75, -23.03))


def test_what_is_not_a_site():
    assert location(OBSGEO_X=1.2e9, OBSGEO_Y=-5e8, OBSGEO_Z=2e8) is None
    assert location(GEO_LONG=123.4, GEO_LAT=4.0, GEO_ALT=(785.0, "[km]")) is None
    assert location(OBS_LON=0.0, OBS_LAT=4.0, CRLN_OBS=23.0) is None
    assert location(SITELONG=0.0, SITELAT=0.0) is None
    assert location(LONGITUD=(120.0, "Galactic longitude"), LATITUDE=3.0) is None
    assert location(SITELONG=-999.0, SITELAT=-999.0) is None
    with warns("SITELONG is ignored"):
        assert location(SITELONG="Tucson", LONGITUD=5, LATITUDE=6).lon.deg == pytest.approx(5)
    assert location(SITELONG=9, LONG_OBS=8, LONGITUD=8, SITELAT=32).lon.deg == pytest.approx(8)
    assert location(LONGITUD=258.78, LATITUDE=6.5, LONGCARR=258.78) is None
    with warns("LONGITUD"):
        assert location(LONGITUD=258.78, LATITUDE=6.5, INSTITUT="Meudon") is None
    assert location(LONG=(315.9, "Spacecraft longitude"), LAT=11.0) is None


def test_an_impossible_height_does_not_drop_the_longitude():
    for height in (2215.0, "[km]"), "high":
        place = location(SITELONG=LONGITUDE, SITELAT=20, SITEELEV=height)
        assert (place.lon.deg, place.height.value) == pytest.approx((LONGITUDE, 0), abs=1e-6)


@pytest.mark.parametrize(
    "evidence",
    [{"LST": LST}, {"LST": LST * 15}, {"LST": LST * 3600}, {"ST": LST + 100 / 3600},
     {"HA": "-01:00:00", "RA": "23:02:00"}, {"OBSERVAT": "Kitt Peak"}, {"TELESCOP": "SARA 0.9m"},
     {"RA": 300.0, "DEC": 10.0, "ALTITUDE": ALTITUDE.deg},
     {"RA": "20:00:00", "DEC": "10:00:00", "ZD": 90 - ALTITUDE.deg},
     {"RA": 300.0, "DEC": 10.0, "AIRMASS": 1 / np.sin(ALTITUDE.rad)},
     {"HA": "01:00:00 E", "RA": 345.5}, {"HA": -15.0, "RA": 23.03, "LST": "unset"}],
    ids=str,
)  # fmt: skip
def test_the_header_shows_the_sign(evidence):
    is_weak = "DEC" in evidence
    with warns("altitude", "SITELONG", "westward") if is_weak else warns():
        west = location(SITELONG=-LONGITUDE, SITELAT=32, **evidence)
    east = location(SITELONG=LONGITUDE, SITELAT=32, **evidence)
    assert (west.lon.deg, east.lon.deg) == pytest.approx((LONGITUDE, LONGITUDE))


def test_a_mirrored_geocentric_site():
    x, y, z = (each.value for each in EarthLocation(-LONGITUDE * u.deg, 32 * u.deg).geocentric)
    assert location(OBSGEO_X=x, OBSGEO_Y=y, OBSGEO_Z=z, LST=LST).y.value == -y


def test_without_evidence_a_longitude_is_east():
    for evidence in {}, {"ST": 0}, {"HA": 0.0, "RA": "00:00:00"}, {"HA": "?", "RA": 5}:
        assert location(SITELONG=111.6, SITELAT=32, **evidence).lon.deg == pytest.approx(111.6)
    for comment in "degrees west of zero", "west-positive", "Longitude - west (0-360)":
        with warns("only its comment", "westward"):
            assert location(SITELONG=(111.6, comment), SITELAT=32).lon.deg < 0
    for comment in "west is negative", "west-ve", "- for west", "southwest dome":
        assert location(SITELONG=(111.6, comment), SITELAT=32).lon.deg > 0


def test_a_site_that_the_sidereal_time_speaks_against():
    with warns("LST", "is not the sidereal time", "SITELONG") as caught:
        assert location(SITELONG=-50.0, SITELAT=32, LST=LST).lon.deg == pytest.approx(-50)
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("cards", "cause"),
    [
        ({"SITELONG": (-50.0, "degrees west")}, "comment says west"),
        ({"SITELONG": 310.0}, "eastward or westward"),
        ({"SITELONG": -50.0, "OBSERVAT": "Kitt Peak"}, "far from Kitt Peak"),
        ({"SITELONG": -50.0, "LONG-OBS": -52.0}, "disagree"),
        ({"LONG": 40.0}, "may not be the site's"),
    ],
    ids=str,
)
def test_a_site_in_doubt_is_refused_unless_one_is_given(cards, cause):
    source = cards_of({"DATE-OBS": START, "SITELAT": 32} | cards)
    for time in source, [source, source]:
        with pytest.raises(ValueError, match=f"{cause}.*pass a site"):
            sid.sidereal_time(time, "apparent")
    assert error_seconds(sid.sidereal_time(source, "apparent", LONGITUDE), LST * u.hourangle) < 1e-6
    with warns(cause):
        assert sid.read_time(source).location is None


def test_evidence_settles_a_site_in_doubt():
    assert location(LONG=LONGITUDE, LAT=20.0, LST=LST).lon.deg == pytest.approx(LONGITUDE)
    both_signs = location(SITELONG=LONGITUDE, OBSLON=-LONGITUDE, SITELAT=20.0, LST=LST)
    assert both_signs.lon.deg == pytest.approx(LONGITUDE)


def test_the_list_of_observatories_shows_the_sign_except_where_it_is_crowded():
    with warns("list of observatories"):
        assert location(SITELONG=-LONGITUDE, SITELAT=31.96).lon.deg < 0
    assert location(SITELONG=-2.231, SITELAT=48.805).lon.deg < 0  # Meudon's mirror image


@pytest.mark.parametrize(
    ("cards", "metres"),
    [({"ALTITUDE": 1835.0}, 1835), ({"ALTITUDE": 45.0}, 0), ({"ALTITUDE": (45.0, "[m]"), }, 45),
     ({"ALTITUDE": (45.0, "[deg]")}, 0), ({"OBSALT": "2593m"}, 2593),
     ({"SITEALT": (2, "km")}, 2000)],
    ids=str,
)  # fmt: skip
def test_heights(cards, metres):
    assert location(GEOLON=16.5, GEOLAT=-23.3, **cards).height.value == pytest.approx(
        metres, abs=1e-3
    )


def test_a_list_mixes_headers_with_and_without_a_site():
    both = [cards_of({"DATE-OBS": START, "SITELONG": 5, "SITELAT": 6}), cards_of({"MJD-OBS": MJD})]
    assert seconds_apart(sid.read_time(both), Time([START, START])) < 1e-4
    assert (
        error_seconds(sid.sidereal_time(both, "apparent", LONGITUDE)[1], LST * u.hourangle) < 1e-4
    )


def test_extensions_inherit():
    def read(*parts):
        first, *rest = map(cards_of, parts)
        hdus = [fits.PrimaryHDU(header=first), *(fits.ImageHDU(header=each) for each in rest)]
        return sid.read_time(fits.HDUList(hdus))

    site, start, later = {"SITELONG": 5, "SITELAT": 6}, {"DATE-OBS": START}, {"MJD-OBS": MJD + 0.1}
    for parts in [
        (site, {}, start),
        (start, site),
        (start, site | later),
        (site | {"DATE-OBS": DATE}, {"UT": "08:15:30"}),
        (site | later, start | {"LST": (LST + (5 - LONGITUDE) / 15) % 24}),
    ]:
        time = read(*parts)
        assert seconds_apart(time, Time(START)) < 1e-6
        assert time.location.lon.deg == pytest.approx(5)
    assert read(start, {"UT": "01:00:00"}).isot.startswith(START)
    with pytest.raises(ValueError, match="only a date"):
        read({}, {"DATE-OBS": DATE}, {})


def test_a_header_is_left_as_it_is():
    faulty = fits.Header.fromstring(f"DATE-OBS= {START}", sep="\n")
    assert sid.read_time(faulty).isot.startswith(START)
    with pytest.raises(fits.VerifyError):
        faulty["DATE-OBS"]


def test_is_header():
    assert all(
        map(is_header, [fits.Header(), fits.ImageHDU(), fits.CompImageHDU(), fits.HDUList()])
    )
    assert not any(map(is_header, [{"DATE-OBS": START}, [fits.Header()], START, Time(START)]))


def test_a_header_works_wherever_a_time_does():
    cards = cards_of({"DATE-OBS": START, "SITELONG": LONGITUDE, "SITELAT": 32})
    for source in cards, fits.PrimaryHDU(header=cards), fits.HDUList(fits.PrimaryHDU(header=cards)):
        assert error_seconds(sid.sidereal_time(source, "apparent"), LST * u.hourangle) < 1e-6
        assert sid.read_time(source).location.lat.deg == pytest.approx(32)
    elsewhere = Time(START).sidereal_time("apparent", 10 * u.deg)
    assert error_seconds(sid.sidereal_time(cards, "apparent", 10), elsewhere) < 1e-6


@pytest.mark.parametrize("wrap", [lambda each: each, lambda each: [[each, each]]])
def test_a_longitude_alone_serves_sidereal_time_only(wrap):
    source = wrap(cards_of({"DATE-OBS": START, "SITELONG": LONGITUDE}))
    star = SkyCoord(10 * u.deg, 20 * u.deg)
    assert error_seconds(sid.sidereal_time(source, "apparent").max(), LST * u.hourangle) < 1e-6
    assert sid.read_time(source).location is None
    found = sid.find_time(3, source)
    assert found.location is None
    assert (
        error_seconds(sid.sidereal_time(found, "apparent", LONGITUDE).max(), 3 * u.hourangle) < 1e-6
    )
    for call in lambda: sid.horizontal(source, star), lambda: sid.rise_time(star, source):
        with pytest.raises(TypeError, match="needs a latitude"):
            call()
    # A star at the pole stands as high as the latitude, but for precession.
    altitude = sid.horizontal(source, SkyCoord(0 * u.deg, 90 * u.deg), EarthLocation(0, 32))[0]
    assert altitude.deg == pytest.approx(32, abs=0.2)


@pytest.mark.parametrize("wrap", [lambda each: each, lambda each: [each, each]])
def test_a_site_is_warned_of_only_when_it_is_used(wrap):
    source = wrap(cards_of({"DATE-OBS": START, "SITELONG": -LONGITUDE, "SITELAT": 31.96}))
    elsewhere = Time(START).sidereal_time("apparent", 10 * u.deg)
    assert error_seconds(sid.sidereal_time(source, "apparent", 10).max(), elsewhere) < 1e-6
    sid.gast(source)
    sid.horizontal(source, "sun", EarthLocation(10, 20))
    with warns("westward") as caught:
        assert error_seconds(sid.sidereal_time(source, "apparent").max(), LST * u.hourangle) < 1e-6
    assert len(caught) == 1
    with warns("westward"):
        rise = sid.rise_time("sun", source)
    sid.sidereal_time(rise, "apparent")


def test_each_header_of_a_list_keeps_its_longitude():
    alone = cards_of({"DATE-OBS": START, "SITELONG": LONGITUDE})
    whole = cards_of({"DATE-OBS": START, "SITELONG": 10.0, "SITELAT": 20.0})
    expected = Time(START).sidereal_time("apparent", [LONGITUDE, 10] * u.deg)
    assert error_seconds(sid.sidereal_time([alone, whole], "apparent"), expected) < 1e-6
    assert error_seconds(sid.sidereal_time([alone, None], "apparent")[0], expected[0]) < 1e-6


def test_a_header_names_the_night_that_it_lies_in():
    night = sid.night(cards_of({"DATE-OBS": START}), EarthLocation(LONGITUDE, 32))
    assert str(night) == str(sid.night(Time(START), EarthLocation(LONGITUDE, 32)))


def test_a_zone_is_not_ignored():
    with pytest.raises(ValueError, match="timezone does not apply to a FITS header"):
        sid.read_time(cards_of({"DATE-OBS": START}), timezone="-07:00")


def test_gemini_s_cards_that_disagree():
    """opencadc/gem2caom2, F2/S20171123S0216.fits.header. Its MJD-OBS is half an hour early."""
    cards = {"DATE-OBS": "2017-11-23", "UTSTART": "07:42:04.089277", "UT": "07:41:59.8"}
    source = cards_of(cards | {"MJD-OBS": 58080.30078125, "ST": "07:08:56.5", "EXPTIME": 90.0})
    (row,) = sid.check_headers(source, -70.7367)
    assert row["time"].isot == "2017-11-23T07:42:04.089"
    assert row["verdict"] == "recorded at the time in UT"


def test_json_on_one_line_is_a_header():
    assert sid.read_time(f'{{"DATE-OBS": "{START}", "EXPTIME": 3}}') == Time(START)
