"""Which columns hold the time, the target and the site, and what a file declares about them."""

import csv
import io
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import FK4, FK5, EarthLocation, HADec, SkyCoord
from astropy.io import fits
from astropy.table import Table
from astropy.time import Time

UTC = ["2024-03-01T03:00:00.000", "2024-03-01T03:15:00.000"]
TIMES = Time(UTC)
SITE = EarthLocation(lon=-70.7 * u.deg, lat=-30.2 * u.deg, height=2700 * u.m)
BOTH = "--time-column 1 --time-column 2"
STAR = SkyCoord(101.25 * u.deg, -0.5 * u.deg)
#: Ours is the almanac's, without astropy's diurnal aberration: within 2e-5 h.
HOUR_ANGLES = STAR.transform_to(HADec(obstime=TIMES, location=SITE)).ha.hour


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def read(sidereal):
    """The times of a text or a file in UTC, to the millisecond, and what the command said."""

    def run(source, options=""):
        name, text = (source, "") if isinstance(source, Path) else ("-", source)
        run = sidereal(f"at --input {name} --format json {options}", stdin=text.encode())
        scale = sidereal(f"at --input {name} {options}", stdin=text.encode()).out.partition("\n")[2]
        scale = scale.partition("(")[2].partition(")")[0].lower()
        return [
            row["time"] and Time(row["time"], scale=scale).utc.isot for row in run.rows
        ], run.err

    return run


def hour_angles(sidereal, text):
    run = sidereal("add - --longitude -70.7", stdin=text.encode())
    assert run.status == 0, run.err
    lines = [line for line in run.out.splitlines() if not line.startswith("#")]
    return [float(row["hour_angle_hours"] or "nan") for row in csv.DictReader(lines)], run.err


def fits_table(columns, primary=(), **cards):
    """A file with one table, from names, or names with a unit, and their values."""
    made = []
    for name, values in columns.items():
        name, _, unit = name.partition("/")
        values = np.asarray(values)
        form = "30A" if values.dtype.kind == "U" else f"{values[0].size}D"
        made.append(fits.Column(name, form, unit or None, array=values))
    hdu = fits.BinTableHDU.from_columns(made)
    hdu.header.update({key.replace("__", "-"): value for key, value in cards.items()})
    fits.HDUList([fits.PrimaryHDU(header=fits.Header(dict(primary))), hdu]).writeto("t.fits")
    return Path("t.fits")


def votable(fields, rows, above=""):
    cells = "".join("<TR>" + "".join(f"<TD>{cell}</TD>" for cell in row) + "</TR>" for row in rows)
    return (
        '<?xml version="1.0"?><VOTABLE version="1.4" xmlns="http://www.ivoa.net/xml/VOTable/v1.3">'
        f"<RESOURCE>{above}<TABLE>{''.join(f'<FIELD {each}</FIELD>' for each in fields)}"
        f"<DATA><TABLEDATA>{cells}</TABLEDATA></DATA></TABLE></RESOURCE></VOTABLE>"
    )


TEXT, DOUBLE = 'datatype="char" arraysize="*"', 'datatype="double"'
LOGS = {
    "ymdhms": "year,month,day,hour,minute,second\n2024,3,1,3,0,0\n2024,3,1,3,15,0.0",
    "named month": "Jahr;Monat;Tag;Zeit\n2024;März;1;03:00\n2024;März;1;03:15",
    "mm twice": "yyyy,mm,dd,hh,mm,x\n2024,03,01,03,00,7\n2024,03,01,03,15,8",
    "decimal day": "year,month,day,mag\n2024,3,1.125,9\n2024,3,1.135416667,9",
    "day of year": "year,doy,sod\n2024,61,10800\n2024,61,11700",
    "beside its parts": "year,month,day,hour,stamp_time\n2024,3,1,3,2024-03-01T03:00\n"
    "2024,3,1,3,2024-03-01T03:15",
    # As in a log of Lick's Automated Planet Finder
    "an offset with an exponent": "Star  JD-2.44e6\nVega  20370.625\nVega  20370.635416667",
    "date for day": "year,month,date,time\n2024,3,1,03:00\n2024,3,1,03:15",
    "letters": "Y,M,D,h,m,s\n2024,3,1,3,0,0\n2024,3,1,3,15,0",
    "out of order": "year,month,day,minute,hour\n2024,3,1,0,3\n2024,3,1,15,3",
    "hours with a float's error": "date,UT\n2024-03-01,2.9999999999999996\n2024-03-01,3.25",
    "a Julian date of midnight": "JD,UT\n2460370.5,03:00\n2460370.5,03:15",
    "parts in a comment": "# year month day hour min flux\n2024 3 1 3 0 1.5\n2024 3 1 3 15 1.5",
    "compact title": "UT date: 20240301\nn  UT\n1  03:00\n2  03:15",
    "scales as typed": "time,TIMESYS\n2024-03-01T03:00,utc.\n2024-03-01T03:16:09.184,\uff34\uff34",
    "system": "time,system\n2024-03-01T03:00,UTC\n2024-03-01T03:16:09.184,TT",
    "a receiver's system": "time,system\n2024-03-01T03:00,GPS\n2024-03-01T03:15,Galileo",
    "offsets": "time,offset\n2024-02-29 20:00,-07:00\n2024-03-01 04:15,+01:00",
    "a dither's offset": "time,offset\n2024-03-01 03:00,-7\n2024-03-01 03:15,+1",
    "TIMESYS of a group": votable(
        [f'ID="a" name="a" {DOUBLE} unit="yr">'],
        [[year] for year in TIMES.tt.jyear],
        '<TIMESYS ID="t" timescale="TT" refposition="GEOCENTER"/>',
    ).replace("<TABLE>", '<TABLE><GROUP ref="t"><FIELDref ref="a"/></GROUP>'),
    "years, as VizieR declares them": votable(
        [f'name="Epoch" {DOUBLE} unit="yr" ref="t">'],
        [[year] for year in TIMES.tt.jyear],
        '<TIMESYS ID="t" timescale="TT" refposition="GEOCENTER" timeorigin="JD-origin"/>',
    ),
    "the only TIMESYS": votable(
        [f'name="mjd" {DOUBLE} ucd="time.epoch">'],
        [[mjd] for mjd in TIMES.tt.mjd],
        '<TIMESYS ID="t" timescale="TT" refposition="GEOCENTER" timeorigin="MJD-origin"/>',
    ),
    "hour and minute": "date,hour,min\n2024-03-01,3,0\n2024-03-01,3,15",
    "decimal hours": "Date,UT,mag\n2024-03-01,3.0000,11\n2024-03-01,3.2500,11",
    "decimal comma": "Date;UT\n01 Mar 2024;3,000\n01 Mar 2024;3,250",
    "hours past 24": "Date,UT\n2024-02-29,27.000\n2024-02-29,27.250",
    "compact, hours": "date,ut\n20240301,3.0\n20240301,3.250",
    "compact, hours under time": "date,time\n20240301,3.0\n20240301,3.250",
    "counts under data": "time,data\n2024-03-01T03:00,12345.6\n2024-03-01T03:15,23456.7",
    "dots in the time": "Date;Time\n1 Mar 2024;03.00.00\n1 Mar 2024;03.15.00",
    "a middle, and no time's name": f"mid,found\n{UTC[0]},2019-05-04 21:00\n{UTC[1]},",
    "a file's name": f"time,file\n{UTC[0]},20240301_031000\n{UTC[1]},20240301_032500",
    "another date": f"time,discovery_date\n{UTC[0]},2019-01-01\n{UTC[1]},2019-01-01",
    "observed": f"Date,Observed\n2024-04-01T10:00,{UTC[0]}\n2024-04-01T10:00,{UTC[1]}",
    "a plain name and an end": f"end,time\n2024-03-01T03:10,{UTC[0]}\n2024-03-01T03:25,{UTC[1]}",
    "a number after the minutes": "time mag\n2024-03-01 03:00 12.5\n2024-03-01 03:15 13",
    "the same with no header": "2024-03-01 03:00 12.5\n2024-03-01 03:15 13",
    "tabs after commas": f"time,\tmag\n{UTC[0]},\t1\n{UTC[1]},\t2",
    "MJD, hours": "MJD,UT\n60370,3.0\n60370,3.250",
    "a duration in hours": "date,ingress (hours),UT\n2024-03-01,1.5,3.0\n2024-03-01,1.5,3.250",
    "hhmm": "Date,UT\n2024-03-01,0300\n2024-03-01,0315",
    "hhmm with decimals": "Date,UT (hhmm)\n2024-03-01,0259.999995\n2024-03-01,0315",
    "hhmmss": "Date,UT (hhmmss)\n2024-03-01,30000\n2024-03-01,31500",
    "title": "Log of 1 March 2024, by A. Cannon\n\nUT     Object\n03:00  Sirius\n03:15  Canopus",
    "title, hours": "# UT date: 2024-03-01\n# exported 2024-05-05\nUT,mag\n3.000,9\n3.250,9",
    "title of a list": "Log for 2024-03-01\nUT\n03:00\n03:15",
    "Italian": "Data;Ora\n1 marzo 2024;03:00\n1 marzo 2024;03:15",
    "only Julian dates": "time,mag\n2460370.625,9\n2460370.635416667,9",
    "a galactic longitude": "time,gal_lon\n2024-03-01T03:00,1\n2024-03-01T03:15,2",
    "less an offset": "JD-2460000,mag\n370.625,9\n370.635416667,9",
    # The layout of ASAS-SN's light curves
    "beside HJD": "HJD,UT Date\n2460370.628,2024-03-01.125\n2460370.638,2024-03-01.135416667",
    "two that agree": "JD,UT\n2460370.6250,2024-03-01T03:00:00\n2460370.6354,2024-03-01T03:15:00",
    "JD settles it": "date,time,JD\n3/1/2024,3:00,2460370.625\n3/1/2024,3:15,2460370.635416667",
    "date beside MJD": "date,MJD\n2024-03-01,60370.125\n2024-03-01,60370.135416667",
    "archive": "release_date,t_min\n2025-01-01T09:00,60370.125\n2025-01-01T09:00,60370.135416667",
    "local and UT": "local time,UT\n2024-03-01 00:00,2024-03-01 03:00\n,2024-03-01 03:15",
    "scales": "time,TIMESYS\n2024-03-01T03:00,UTC\n2024-03-01T03:16:09.184,TT",
    "GPS time": "time,scale\n2024-03-01T03:00:18,GPS\n2024-03-01T03:15:37,TAI",
    "scale above": "# Time system: TAI\nn,time\n1,2024-03-01T03:00:37\n2,2024-03-01T03:15:37",
    "zones": "time,timezone\n2024-03-01 00:00,America/Santiago\n2024-03-01 08:45,+05:30",
    "hours east": "date,time,utc_offset\n2024-02-29,20:00,-7\n2024-03-01,08:45,5.5",
    "zone above": "# timezone: Europe/Paris\nn,time\n1,2024-03-01 04:00\n2,2024-03-01 04:15",
    "zone of others": "UTC,tz\n2024-03-01 03:00,+01:00\n2024-03-01 03:15,+01:00",
    "a survey's zone": "time,zone\n2024-03-01 03:00,north\n2024-03-01 03:15,12",
    "own offsets": "time,tz\n2024-03-01 05:00+02:00,CEST\n2024-03-01 05:15+02:00,CEST",
    "UCD": votable(
        [
            f'name="a" {DOUBLE} ucd="time.start" unit="d">',
            f'name="time" {TEXT} ucd="time.release">',
        ],
        [(mjd, "2025-01-01T09:00") for mjd in TIMES.mjd],
    ),
    "description": votable(
        [f'name="Epoch" {DOUBLE}><DESCRIPTION>Julian date (JD-2400000)</DESCRIPTION>'],
        [[370.625 + 6e4], [370.635416667 + 6e4]],
    ),
}


@pytest.mark.parametrize("text", LOGS.values(), ids=LOGS)
def test_the_times_of_a_log(read, text):
    times, said = read(text)
    assert times == UTC
    assert "warning" not in said


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Date,x,y\n2024-03-01,3.0,1\n2024-03-01,3.250,1", "--time-column Date --time-column x"),
        ("UT,Date\n3.0,1.3.24\n3.250,1.3.24", "--time-column 1 --time-column 2 --time-format dmy"),
        (
            "year,doy,UT\n2024,61,3:00\n2024,61,3:15",
            "--time-column year --time-column doy --time-column UT",
        ),
        ("Night of 2024-03-01\nUT,n\n03:00,1\n03:15,2", "--time-column UT"),
        ("time,tz\n2024-03-01 00:00,-03:00\n2024-03-01 04:15,", "--timezone Europe/Paris"),
        ("time,tz\n2024-03-01 04:00,MEZ\n2024-03-01 04:15,MEZ", "--timezone Europe/Paris"),
        ("date,hour\n2024-02-29,24.0\n2024-03-01,0.250", "--timezone America/Santiago"),
        ("# timesys: station\nn,time\n1,2024-03-01T03:00\n2,2024-03-01T03:15", "--scale utc"),
    ],
)
def test_with_options(read, text, options):
    assert read(text, options)[0] == UTC


@pytest.mark.parametrize(
    "text",
    [
        "time,obs_time\n2024-05-01T03:00,2024-03-01T03:00",
        "end,start\n2024-03-01T05:05,2024-03-01T03:00",
        "mjd_mid,time\n60370.13,2024-03-01T03:00",
        "date,Start,End\n2024-03-01,03:00,04:00",
        "date,date-obs,time-obs\n2024-06-01,2024-03-01,03:00",
        "MJD,time\n60370.1,2024-03-01T03:00",
        "night of,time\n2024-02-29,2024-03-01T03:00",
        "time,TIMESYS\n2024-03-01T03:00,\n2024-03-01T03:00,TT",
    ],
)
def test_a_start_beats_an_end_and_a_fine_time_a_rounded_one(read, text):
    times, said = read(text)
    assert times[0] == UTC[0]
    assert "warning" not in said


@pytest.mark.parametrize(
    ("text", "message", "options"),
    [
        ("tp_mjd,mjd\n59000.5,60370.125", "which differ", "--time-column mjd"),
        ("time,UTC\n2024-03-01T03:00:00,2024-03-01T03:00:05", "which differ", "--time-column 1"),
        ("DATE-AVG,DATE\n2024-03-01T03:00,2024-03-09T12:00", "which differ", "--time-column 1"),
        ("JD_mid,T0_JD\n2460370.625,2450000.1", "which differ", "--time-column 1"),
        ("Date,UT mid,Sunset time\n2024-03-01,03:00,00:10", "which differ", BOTH),
        ("Date,Entry time\n2024-03-01,03:00", "may or may not be", BOTH),
        ("run_start,mjd\n2024-03-01T00:10,60370.125", "which differ", "--time-column mjd"),
        ("peak (JD-2460000),mjd\n300.5,60370.125", "which differ", "--time-column mjd"),
        ("date,peak_mjd\n2024-01-01,60370.125", "which differ", "--time-column peak_mjd"),
        ("n,release_date\n1,2024-03-01T03:00", "there is no time", "--time-column release_date"),
        (
            "date,local time,UT\n2024-03-01,00:00,03:00",
            "a day off",
            "--time-column date --time-column UT",
        ),
        (
            "date,UT\n2024-03-01,3.00\n2024-03-01,3.30",
            "or hours and minutes",
            "--time-column date --time-column UT",
        ),
        ("time,tz\n2024-03-01T03:00,\n2024-03-01T03:00,+01:00", "no zone", "--timezone UTC"),
        ("time,zone\n2024-02-29T23:00,EDT", "'EDT' is unknown or", "--timezone -04:00"),
        ("time_utc,TIMESYS\n2024-03-01T03:00:37,TAI", "declares TAI, but", "--scale tai"),
        ("time_utc,TIMESYS\n2024-03-01T03:00,TAI", "declares TAI, but", "--scale utc"),
        ("UT,n\n03:00,1", "with --date", "--date 2024-03-01"),
        ("UT,n\n3.000,1", "--time-", "--date 20240301"),
        ("UT\n03:00", "with --date", "--date '1 March 2024'"),
        ("Night of 2024-02-29\nUT,n\n03:00,1", "with --date", "--date 2024-03-01"),
        ("night,UT\n2024-02-29,03:00", "a day off", "--date 2024-03-01 --time-column UT"),
        ("time,longitude\n2024-03-01T03:00,-70.7", "column 'longitude'", "--longitude greenwich"),
        ("time,Lon (deg)\n2024-03-01T03:00,70.7W", "column 'Lon (deg)'", "--longitude -70.7"),
    ],
)
def test_a_doubt_is_refused_until_an_option_settles_it(sidereal, read, text, message, options):
    assert message in sidereal("add -", stdin=text.encode()).error
    times, said = read(text, options)
    assert times[0] == UTC[0]
    assert "warning" not in said


@pytest.mark.parametrize(
    ("title", "options"), [("Date: 2024-02-29\n", ""), ("", "--date 2024-02-29")]
)
def test_one_date_for_all_rows_moves_on_at_midnight(read, title, options):
    times, said = read(f"{title}UT,n\n23:50,1\n,2\n03:00,3", options)
    assert times == ["2024-02-29T23:50:00.000", None, UTC[0]]
    assert "moving on at midnight" in said
    assert "warning" not in said


def test_a_column_in_a_timesys_that_the_file_lacks(sidereal, read):
    name = fits_table({"MJD/d": TIMES.tai.mjd})
    fits.setval(name, "TTYPE1", value="MJD", comment="MJD in TIMESYS system", ext=1)
    assert "give it with --scale" in sidereal("at --input", name).error
    assert read(name, "--scale tai")[0] == UTC
    fits.setval(name, "TIMESYS", value="TAI", ext=1)
    assert read(name)[0] == UTC


@pytest.mark.parametrize("mark", ",\t")
def test_a_stray_quote_in_another_column_takes_no_rows(read, mark):
    text = f'time,note\n{UTC[0]},"thin\n{UTC[1]},x\n{UTC[0]},"very" thin'.replace(",", mark)
    assert read(text)[0] == [*UTC, UTC[0]]


def test_astropy_reads_an_ascii_fits_table_with_a_gap(sidereal):
    fits.TableHDU.from_columns([fits.Column("time", "A23", array=[UTC[0], ""])]).writeto("t.fits")
    assert sidereal("add t.fits --output o.fits").status == 0
    hours = np.ma.filled(Table.read("o.fits")["sidereal_hours"], np.nan)
    null = fits.getdata("o.fits")["sidereal_hours"][1]  # NaN, or in older versions of astropy 0
    assert not null > 0
    expected = TIMES[0].sidereal_time("apparent", "greenwich").hour, null
    assert list(hours) == pytest.approx(expected, abs=1e-8, nan_ok=True)


def test_midnight_is_a_time_of_day_if_it_is_written(read):
    assert "no time of day" in read("n,date\n1,2017-04-01")[1]
    assert "no time of day" not in read("n,date\n1,2017-04-01 00:00")[1]


def test_the_name_above_a_list_is_reported_once(read):
    assert read("MJD\n60370.125")[1].count("'MJD'") == 1


def test_a_leap_second_in_separate_columns(read):
    text = "yr,mo,da,hr,mn,sec,ms\n2016,12,31,23,59,60,500"
    assert read(text)[0] == ["2016-12-31T23:59:60.500"]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("n,date,UT\n1,2024-03-01,", "", "no row has one in columns 'date' and 'UT'"),
        ("n,time\n1,\n2,NaN", "", "there is no time"),
        ("date,time\n2024-03-01,300", "", "not clearly times of day"),
        ("date,time\n2024-03-01 00:00:00,300", "", "not clearly times of day"),
        ("date,hour,min\n2024-03-01,3,75", "", "no such time of day"),
        ("date,UT\n2024-03-01,3.5\n,4.5", "", "line 3"),
        ("Log of 2024-03-01\ndate,UT\n2-Mar,03:00", "", "it needs a year"),
        ("year,month,day\n2024,2,30", "", "no such date"),
        ("Night of 2024-03-01\nUT,n\n03:00,1", "", "names the evening"),
        ("Log for 2024-03-01, in local time\ntime,n\n03:00,1", "", "give its zone"),
        ("From 14 to 15 March 2024\nUT,n\n23:00,1", "", "several dates"),
        ("From 2024-03-01 to 2024-03-05\nUT,n\n03:00,1", "", "several dates"),
        ("# Date: 2024-02-20\nUT,n\n02:00,1\n# Date: 2024-03-01\n03:15,2", "", "several dates"),
        ("#DATE_TYPE=BJD_TDB\n#DATE,DIFF\n2460370.6,1", "--time-format jd", "barycentric"),
        ("time,tz\n2024-03-01T03:00,Z\n2024-03-01T03:00,Mars/Gale", "", "line 3"),
        ("time,tz\n2024-03-01T03:00,+01:00", "--scale tt", "not TT"),
        ("time,TIMESYS\n2024-03-01T03:00,TT\n2024-03-01T03:00,TAI", "--scale tt", "contradicts"),
        ("time,TIMESYS\n2024-03-01T03:00,TT\n2024-03-01T03:00,XYZ", "", "unknown TIMESYS"),
        ("# time zone: ship's\nn,time\n1,2024-03-01T03:00", "", "give its zone"),
        ("# time system: BJD_TDB\nJD,mag\n2460370.6,9", "", "barycentric"),
        ("date,HJD\n2024-03-01,2460370.628", "", "barycentric"),
        ("time (s),n\n2460370.6,9", "", "bare number"),
        ("time,n\n2460370.6,9\n2460370.7,9\n2,18", "", "line 4"),
        ("time,n\n2460370.6,9\n12.5,9\n13.5,9", "", "bare number"),
        ("yy,mm,dd,UT\n11,3,24,03:00", "--time-format dmy", "lacks the century"),
        ("JD,UT\n2460370,03:00", "", "a time of day of its own"),
        ("date,UT (h)\n2024-03-01,3\n2024-03-01,4\n2024-03-01 05:00,5", "", "line 4"),
        ("date,time,x\n2024-03-01,3:00,PM\n2024-03-01,3:10,PM\n2024-03-01,3:20,?", "", "line 4"),
        ("date;UT\n2024-03-01;3,00\n2024-03-01;3,30", "", "or hours and minutes"),
        ("UT,n\n23:00,1\n01:00,2\n23:30,3", "--date 2024-03-01", "out of order"),
        ("UT,n\n23:00,1", "--date 2024-03-01T03:00", "give a day alone"),
        ("date,UT\n2024-03-01,23:00", "--date 2024-03-01", "has its own dates in column 'date'"),
        (
            "time,zone\n2024-07-01T03:00,EDT\n2024-07-01T03:00,PDT",
            "--timezone -04",
            "several zones",
        ),
        (f"time,tz\n{UTC[0]},CDT\n{UTC[0]},CLT", "--timezone -04", "several zones"),
        (f"time,tz\n{UTC[0]},+05.30", "", "unknown or ambiguous"),
        ("JD-2460000,mag\n1e12,9", "", "years from 2000"),
    ],
)
@pytest.mark.parametrize("command", ["add", "at"])
def test_refusals(sidereal, command, text, options, message):
    assert message in sidereal(f"{command} - {options}", stdin=text.encode()).error


@pytest.mark.parametrize(
    ("names", "early", "late"),
    [
        ("time,TIMESYS", f"{UTC[0]},UTC", "2024-03-01T03:16:09.184,TT"),
        ("time,TIMESYS", f"{UTC[0]},", "2024-03-01T03:16:09.184,TT"),
        ("time,tz", f"{UTC[0]}Z,", "2024-03-01T00:15,-03:00"),
        ("n,date,time,x,tz", "1,2024-02-29,,,", "2,2024-02-29,11:15,PM,-04:00"),
        ("date,UT", "13/03/2024,03:00", "01/03/2024,03:15"),
        ("time,n", f"{UTC[0]},1", "1 March 2024 03:15,2"),
        ("date,x", "2024-03-01,", "2024-03-01,03:15"),
        ("date,mjd", "2024-03-01,60370", "2024-03-01,60370.135416667"),
        ("date,stamp", "2024-03-01,2024-03-01 00:00:00", f"2024-03-01,{UTC[1]}"),
        ("n,when", "1,", f"2,{UTC[1]}"),
        ("n,date,UT", "1,2024-03-01,", "2,2024-03-01,3.250"),
    ],
)
def test_rows_beyond_the_sample_count(sidereal, names, early, late):
    text = "\n".join([names, *[early] * 1500, late])
    last = sidereal("add -", stdin=text.encode()).out.splitlines()[-1].split(",")[-2]
    expected = TIMES[1].sidereal_time("apparent", "greenwich").hour
    assert float(last) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize(
    ("names", "early", "late", "message"),
    [
        ("time,n", "2460370.625,1", "460370.625,2", "unlikely as jd"),
        ("time,n", f"{UTC[1]},1", "01/03/2024 03:00,2", "--time-format dmy"),
        ("lon,time", f",{UTC[1]}", f"-70.7,{UTC[1]}", "column 'lon'"),
    ],
)
def test_a_doubt_beyond_the_sample_is_refused(sidereal, names, early, late, message):
    text = "\n".join([names, *[early] * 1500, late])
    assert message in sidereal("add -", stdin=text.encode()).error


SINCE_2000 = (TIMES - Time(51544, format="mjd", scale="tt")).sec
FROM_2000 = {"TIMESYS": "TT", "MJDREF": 51544.0}
#: By the FITS Standard 4.0, section 9; OIFITS 1 (Pauls et al. 2005); and the PSRFITS definition.
FITS_TABLES = {
    "TCTYP on text": ({"DATE": TIMES.tai.isot}, {"TCTYP1": "TAI", "TIMESYS": "UTC"}),
    "TCTYP on days": ({"T/d": TIMES.tt.mjd}, {"TCTYP1": "TT"}),
    "Ms": ({"TIME/Ms": SINCE_2000 / 1e6}, FROM_2000),
    "ms": ({"TIME/ms": SINCE_2000 * 1e3}, FROM_2000),
    "cy": ({"TIME": SINCE_2000 / 86400 / 36525}, {**FROM_2000, "TIMEUNIT": "cy"}),
    "TIMEOFFS": ({"TIME": [0, 900]}, {"MJDREF": 60370.0, "TIMEZERO": 0.0, "TIMEOFFS": 10800.0}),
    # Whole days of UTC pass over the leap second of 2016.
    "TIMEZERO": ({"TIME/s": [0, 900]}, {"MJDREF": 55000.0, "TIMEUNIT": "d", "TIMEZERO": 5370.125}),
    "TCDLT": ({"TIME": [1, 2]}, {"MJDREF": 60370.125, "TCRPX1": 1.0, "TCDLT1": 900.0}),
    "good times": ({"START/s": SINCE_2000, "STOP/s": SINCE_2000 + 5e4}, FROM_2000),
    "UTC beside TIME": (
        {"TIME/d": [1, 2], "MJD_UTC": TIMES.mjd},
        {"TIMESYS": "TDB", "BJDREFI": 2457000},
    ),
    "clock under DATE-OBS": ({"UT": ["03:00:00", "03:15:00"]}, {"DATE__OBS": "2024-03-01"}),
    "days from MJD 0": ({"TIME/d": TIMES.tt.mjd}, {"TIMESYS": "TT"}),
    "SDFITS from Parkes": ({"DATE-OBS": ["2024-03-01"] * 2, "TIME/s": [10800, 11700]}, {}),
    "OIFITS, a day in MJD": (
        {"TIME/s": [10800, 11700], "MJD/day": [60370, 60370]},
        {"OI_REVN": 1, "DATE__OBS": "2024-03-01"},
    ),
    "OIFITS, zeros in TIME": (
        {"TIME/s": [0, 0], "MJD/day": TIMES.mjd},
        {"OI_REVN": 1, "DATE__OBS": "2024-03-01"},
    ),
    "PSRFITS": (
        {"OFFS_SUB/s": [0.5, 900.5], "DATA": np.ones((2, 8))},
        {"primary": {"STT_IMJD": 60370, "STT_SMJD": 10799, "STT_OFFS": 0.5}},
    ),
}


@pytest.mark.parametrize(("columns", "cards"), FITS_TABLES.values(), ids=FITS_TABLES)
def test_what_a_fits_header_declares(read, columns, cards):
    assert read(fits_table(columns, **cards))[0] == UTC


def test_a_zone_of_ut_has_no_summer_time(read):
    times, _ = read("time,tz\n2024-07-01 03:00,UT", "--timezone Europe/London")
    assert times == ["2024-07-01T03:00:00.000"]


def test_a_number_after_a_date_is_no_hour_under_a_name_of_its_own(read):
    assert read("date n\n2024-03-01 12")[0] == ["2024-03-01T00:00:00.000"]


def test_a_table_of_times_of_day_with_no_date_is_no_rival(read):
    tables = Table({"transit": ["05:35"]}), Table({"time": UTC})
    fits.HDUList([fits.PrimaryHDU(), *map(fits.table_to_hdu, tables)]).writeto("t.fits")
    assert read(Path("t.fits"))[0] == UTC


def test_a_duration_does_not_count_from_mjdref(sidereal):
    name = fits_table({"RISE_TIME/s": [1.0]}, **FROM_2000)
    assert "bare number" in sidereal("at --input", name).error


def test_the_origin_of_astropy_s_times_gives_no_warning(read):
    Table({"n": [1, 2], "t": TIMES}).write("t.fits")
    times, said = read(Path("t.fits"))
    assert times == UTC
    assert "warning" not in said


@pytest.mark.parametrize("card", ["TREFPOS", "TRPOS1"])
@pytest.mark.parametrize("position", ["BARYCENTER", "JUPITER", "GALACTIC"])
def test_times_away_from_the_earth(sidereal, card, position):
    name = fits_table({"DATE-OBS": UTC}, **{card: position})
    assert "not clock times" in sidereal("at --input", name).error


def test_sdfits_has_its_site_and_target_in_columns(sidereal):
    old = STAR.transform_to(FK4())
    columns = {
        "DATE-OBS": [*UTC, UTC[0]],
        "CTYPE2": ["RA", "GLON", "AZ"],
        "CRVAL2": [old.ra.deg, STAR.galactic.l.deg, 10],
        "CRVAL3": [old.dec.deg, STAR.galactic.b.deg, 10],
        "RADESYS": ["FK4", "", ""],
        "SITELONG": [-70.7] * 3,
        "SITELAT": [-30.2] * 3,
    }
    run = sidereal("add --output o.fits", fits_table(columns))
    assert "'AZ' is no known frame" in run.err
    after = fits.getdata("o.fits")
    assert after["hour_angle_hours"] == pytest.approx([*HOUR_ANGLES, np.nan], abs=2e-5, nan_ok=True)
    assert after["altitude_deg"][0] > 0


def test_the_site_of_a_horizons_table(sidereal):
    text = (
        "# Center body name: Earth (399)\n"
        "# Center geodetic : 289.300000,-30.200000,2.7000000 {E-lon(deg),Lat(deg),Alt(km)}\n"
        f"n,time\n1,{UTC[0]}"
    )
    assert "70.700000 deg west" in sidereal("at -", stdin=text.encode()).out


def in_frame(frame):
    there = STAR.transform_to(frame)
    return f"{there.ra.deg},{there.dec.deg}"


B1950, J2024 = in_frame(FK4()), in_frame(FK5(equinox="J2024.2"))


@pytest.mark.parametrize(
    ("names", "first", "second"),
    [
        ("ra,dec,equinox", f"{B1950},1950", f"{J2024},2024.2"),
        ("ra,dec,Epoch", "101.25,-0.5,2000", f"{B1950},B1950.0"),
        ("ra,dec,frame", "101.25,-0.5,ICRS", f"{B1950},FK4"),
        ("ra,dec,frame", "101.25,-0.5,1950", "101.25,-0.5,1951"),
        ("RA (1950),Dec (1950)", B1950, B1950),
        ("RA1950,DE1950,RAJ2000,DEJ2000", "1,2,101.25,-0.5", "1,2,101.25,-0.5"),
        ("RA,DEC,objectRA,objectDEC", "101.25,-0.5,101.3,-0.5", "101.25,-0.5,101.3,-0.5"),
        ("RAJ2000,DEJ2000,epoch", "101.25,-0.5,2016.0", "101.25,-0.5,2016.0"),
        ("RAh,RAm,RAs,DE-,DEd,DEm,DEs", "6,45,0,-,0,30,0", "06,45,00.0,-,00,30,00"),
        ("dec,ra_err,ra", "-0.5,1,101.25", "-0.5,1,101.25"),
        ("coordinates", "6:45:00 -0:30:00", "101.25 -0.5"),
    ],
)
def test_the_frame_of_coordinates(sidereal, names, first, second):
    angles, said = hour_angles(sidereal, f"time,{names}\n{UTC[0]},{first}\n{UTC[1]},{second}")
    assert angles == pytest.approx(HOUR_ANGLES, abs=2e-5)
    assert "warning" not in said


@pytest.mark.parametrize(
    ("position", "cards"),
    [
        (B1950, {"RADE2": "FK4", "RADESYS": "ICRS"}),
        (B1950, {"primary": {"EPOCH": 1950.0}}),
        ("101.25,-0.5", {"EQUINOX": 2000.0, "primary": {"RADESYS": "FK4", "EQUINOX": 1950.0}}),
    ],
)
def test_the_nearest_declaration_of_a_frame_holds(sidereal, position, cards):
    ra, dec = ([float(each)] * 2 for each in position.split(","))
    name = fits_table({"DATE-OBS": UTC, "RA": ra, "DEC": dec}, **cards)
    assert sidereal("add --longitude -70.7 --output o.fits", name).status == 0
    assert fits.getdata("o.fits")["hour_angle_hours"] == pytest.approx(HOUR_ANGLES, abs=2e-5)


def test_a_comet_s_phase_angle_and_distance_are_no_coordinates(sidereal):
    text = f"time,rh,delta,alpha\n{UTC[0]},2.1,1.3,25.0"
    assert "hour_angle" not in sidereal("add - --longitude 0", stdin=text.encode()).out


def test_a_votable_s_ucds_units_and_coosys(sidereal):
    ra, dec = np.radians([float(each) for each in B1950.split(",")])
    fields = [
        f'name="t" {TEXT}>',
        f'name="ra" {DOUBLE} ucd="pos.pm;pos.eq.ra">',
        f'name="x" {DOUBLE} ucd="pos.eq.ra;meta.main" unit="rad">',
        f'name="y" {DOUBLE} ucd="pos.eq.dec;meta.main" unit="rad">',
    ]
    coosys = '<COOSYS ID="old" system="eq_FK4" equinox="B1950"/>'
    text = votable(fields, [(time, 0, ra, dec) for time in UTC], coosys)
    run = sidereal("add - --longitude -70.7", stdin=text.encode())
    after = Table.read(io.BytesIO(run.out.encode()), format="votable")
    assert list(after["hour_angle_hours"]) == pytest.approx(HOUR_ANGLES, abs=2e-5)


def test_a_right_ascension_is_no_time_of_day(read):
    assert read("a,b,date\n00h42m44.34s,41d16m08.5s,2024-03-01")[0] == ["2024-03-01T00:00:00.000"]


def test_the_unit_of_a_right_ascension_is_judged_from_all_rows(sidereal):
    text = "time,ra,dec\n" + f"{UTC[0]},1,2\n" * 1500 + f"{UTC[0]},101.25,-0.5"
    assert "warning" not in hour_angles(sidereal, text)[1]


def test_a_target_and_its_frame_may_start_beyond_the_sample(sidereal):
    rows = f"{UTC[0]},,,,1,2\n" * 1500 + f"{UTC[0]},{B1950},FK4,1,2"
    text = "time,ra,dec,frame,tel_ra,tel_dec\n" + rows
    assert hour_angles(sidereal, text)[0][-1] == pytest.approx(HOUR_ANGLES[0], abs=2e-5)


def test_one_huge_cell_takes_little_memory(sidereal):
    text = "time,ra,dec\n" + f"{UTC[0]},101.25,-0.5\n" * 2000 + f"{UTC[0]},{'1' * 100_000},0"
    hour_angles(sidereal, text[:100].rpartition("\n")[0])
    tracemalloc.start()
    try:
        angles, said = hour_angles(sidereal, text)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 30e6  # As an array of text, the column would take 800 MB.
    assert np.isnan(angles[-1])
    assert "as a right ascension" in said


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("14 October 1066 09:00", ""),
        ("n,date,UT\n1,14 Oct 1066,09:00", ""),
        ("n,date,UT (h)\n1,14 Oct 1066,9", ""),
        ("year,month,day,hour,min\n1066,10,14,9,0", ""),
        ("n,UT\n1,23:00\n2,09:00", "--date '13 Oct 1066'"),
    ],
)
def test_an_old_date_needs_its_calendar(sidereal, text, options):
    """Hastings was fought on JD 2110701, which ISO 8601 calls 1066-10-20."""
    line = f"at - --format json --scale ut1 {options}"
    assert "--calendar" in sidereal(line, stdin=text.encode()).error
    rows = sidereal(f"{line} --calendar julian", stdin=text.encode()).rows
    assert rows[-1]["time"] == Time(2110700.875, format="jd", scale="ut1").isot


def test_the_column_that_check_judges_is_not_the_time(sidereal):
    faces = TIMES.sidereal_time("apparent", "greenwich").to_string(sep=":", precision=3)
    text = f"date,x,result\n2024-03-01,03:00,{faces[0]}\n2024-03-01,03:15,{faces[1]}"
    run = sidereal("check - --column result", stdin=text.encode())
    assert "columns 'date' and 'x'" in run.err


def test_a_cell_of_est_in_summer_is_settled_by_the_zone_that_it_abbreviates(sidereal, read):
    text = "time,zone\n2024-07-01 12:00,EST"
    assert "--timezone" in sidereal("add -", stdin=text.encode()).error
    assert read(text, "--timezone America/New_York")[0] == ["2024-07-01T16:00:00.000"]
    assert read(text, "--timezone -05:00")[0] == ["2024-07-01T17:00:00.000"]
    assert read(text.replace("-07-", "-01-"), "--timezone UTC")[0] == ["2024-01-01T17:00:00.000"]
