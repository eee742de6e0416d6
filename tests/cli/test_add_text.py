"""``sidereal add`` and ``at --input`` on text tables."""

import csv
import gzip
import io
import re

import numpy as np
import pandas as pd
import pytest
from astropy.table import Table
from astropy.time import Time
from astropy.utils import minversion

from astropy_sidereal._tables.formats.text_table import LONGEST_LINE

TIMES = ["2021-12-21T20:50:00.000", "2021-12-22T03:10:30.000"]
SIDEREAL = Time(TIMES).sidereal_time("apparent", "greenwich")
HOURS = [f"{hours:.9f}" for hours in SIDEREAL.hour]
HMS = SIDEREAL.to_string(sep=":", precision=4, pad=True).tolist()
NEW = "sidereal_hours,sidereal_hms"


def filled_in(text):
    """A table with A and B as its two times, each as a whole, a date and a time of day."""
    for letter, time in zip("AB", TIMES, strict=True):
        parts = {"": time[:19], "d": time[:10], "t": time[11:19]}
        for suffix, part in parts.items():
            text = text.replace(f"<{letter}{suffix}>", part)
    return text


def add(sidereal, text, options=""):
    return sidereal(f"add - {options}", stdin=filled_in(text).encode())


def times(sidereal, text, options=""):
    rows = sidereal(f"at - --format json {options}", stdin=filled_in(text).encode()).rows
    return [row["time"] for row in rows]


TABLES = {
    "ordinary": "object,time,exptime,note\nM31,<A>,007,\nM42,<B>,30,thin cloud\n",
    "pair": "UT date,UT,RA,LST,exposure time\n<Ad>,<At>,1:02,2:00,0:30\n<Bd>,<Bt>,1:02,3:00,0:30",
    "french": "Objet;Date;Heure;Pose\nM31;21/12/2021;<At>;1,5\nM42;22/12/2021;<Bt>;2,5\n",
    "american": "id,Date,Time\n1,12/21/2021,8:50:00 PM\n2,12/22/2021,3:10:30 AM\n",
    "half of the day apart": "id,Date,Time,x\n1,<Ad>,8:50:00,PM\n2,<Bd>,3:10:30,AM\n",
    "offset apart": "id,local time,tz\n1,<Ad> 21:50,+01:00\n2,<Bd> 00:10:30,-03:00\n",
    "offsets": "id,local time\n1,<Ad> 21:50+01:00\n2,<Bd> 00:10:30-03:00\n",
    "midnights": "n,date,time\n1,<Ad> 00:00:00,<At>\n2,<Bd> 00:00:00,<Bt>\n",
    "compact date": "n,date,UT\n1,20211221,<At>\n2,20211222,<Bt>\n",
    "whole MJD": "n,MJD,UT\n1,59569,<At>\n2,59570,<Bt>\n",
    "night and instant": "night,start\n2021-12-21,<A>\n2021-12-21,<B>\n",
    "night and date": "night,date,UT\n2021-12-21,<Ad>,<At>\n2021-12-21,<Bd>,<Bt>\n",
    "unix": "unix_time,BJD\n1640119800,2459570.3\n1640142630,2459570.6\n",
    "grouped digits": "unix;x\n1.640.119.800,0;1\n1 640 142 630;2\n",
    "gps": "gps_lat,GPS\n45.1,1324155018\n45.1,1324177848\n",
    "one column of numbers": "unix\n1640119800\n1640142630\n",
    "tabs": "object\ttime\nNGC 253\t<Ad> <At>\n\t<Bd> <Bt>\n",
    "tabs, spaces": "n\tUT date\tUT\tRA\nNGC 253\t<Ad>\t<At>\t11.888\nM\t<Bd>\t<Bt>\t83.822",
    "tabs that align": "object\t\ttime\nM31\t\t<A>\nAndromeda\t<B>\n",
    "aligned": "object   UT date     UT        n\nNGC 253  <Ad>  <At>\n         <Bd>  <Bt>  a",
    "aligned right": "   name                 time\n0   M 3  <Ad> <At>\n1   M42  <Bd> <Bt>\n",
    "numbers in names": "n  star        UT date     UT        s\n1  HD 48915 B  <Ad>  <At>  1\n"
    "2  bias        <Bd>  <Bt>  0",
    "ruled": "Log of the time\n\nname  time\n----  ----\nM31   <A>\nM42   <B>\n",
    "single spaces": 'object time note\n"NGC 253" <Ad> <At> a b\nM42 <Bd> <Bt> c\n',
    "markdown": "| name | time |\n|---|---|\n| a | <A> |\n| b | <B> |\n",
    "commented header": "# made today\n# unix mag\n1640119800 1.5\n1640142630 2.5\n",
    "no header": "M31,<A>,30\nM42,<B>,30\n",
    "no header, spaces": "<Ad> <At> 12.5\n<Bd> <Bt> 13.5\n",
    "unknown names": "Журнал\nцель,начало\nM31,<A>\nM42,<B>\n",
    "titles": "Log,,\nExported,2022-01-05,\nTime system,UTC,\n,,\nn,x,time\n1,a,<A>\n,,\n2,b,<B>",
    "units": "n,time,exp\n,UTC,s\n1,<A>,3\n2,<B>,4\n",
    "joined logs": "n,time\n1,<A>\n\ufeffn,time\n2,<B>\n",
    "quotes": 'note,time\n"a, ""b""\nc",<A>\n# "odd\n5" seeing,"<B>"\n',
    "spaces after commas": 'n, note, time\n1, "a, b", <A>\n2, c, <B>\n',
    "a blank name": "object,time\nM31,<A>\n,<B>\n",
    "spaces in the time": "n,date,UT\n1,<Ad>,20 50 00\n2,<Bd>,03 10 30\n",
    "dashes for units": "n,time,x\n-,,-\n1,<A>,2\n2,<B>,3\n",
    "numbered rows": "id,time\n#1,<A>\n# a, b\n#2,<B>\n",
    "a title above a commented header": "Gaia16aye\n#Date,mag\n<A>,1\n<B>,2\n",
    "comments of MATLAB": "% made today\n% time mag\n<A> 1.5\n% cloud\n<B> 2.5\n",
    "comments of IDL": "; made today\n; time mag\n<A> 1.5\n<B> 2.5\n",
    "a blank name, semicolons": "n; time\n; <A>\n2; <B>\n",
    "VizieR": 'n;time;RV\n ;"iso";km/s\n--;----;--\n1;<A>;3\n2;<B>;4\n',
    "boxed": "+--+--+\n| n | time |\n+--+--+\n| 1 | <A> |\n| 2 | <B> |\n+--+--+\n",
    "a ruled list": "time\n-------------------\n<A>\n<B>\n",
    "Horizons": "****\n Date__(UT)__HR:MN:SS     APmag\n****\n$$SOE\n"
    " 2021-Dec-21 20:50:00 *m  8.741\n>..... Daylight Cut-off Requested .....<\n"
    " 2021-Dec-22 03:10:30      n.a.\n$$EOE\n 2021 notes\n",
    "Horizons as CSV": "****\n Date__(UT)__HR:MN:SS, , , APmag,\n****\n$$SOE\n"
    " 2021-Dec-21 20:50:00,*,m, 8.741,\n 2021-Dec-22 03:10:30, , , n.a.,\n$$EOE\n",
    "a bar in a remark": "time                 remark\n<A>  | the date\n<B>  | 15-DEC-1993\n",
    "a bar in a remark, no header": "<A> 1 | thin\n<B> 2 | 1993-12-15\n",
    "settings above the rows": "Date: 2021122106\nTime: 20:49:04\nSite: X\n<A> 1\n<B> 2\n",
    "a date above the rows": "Date: 2021-12-20\nM31 <A>\nM42 <B>\n",
    "names that end in colons": "Object: Time:\nM31 <A>\nM42 <B>\n",
    "a remark with a comma": "unix,note\n1640119800,cloudy, windy\n1640142630,clear\n",
    "a title above years": "Run 12345\nyear month day hour min sec\n2021 12 21 20 50 0\n"
    "2021 12 22 3 10 30\n",
    "a title that names a time": "Time series of M31\n<Ad> <At>,r\n<Bd> <Bt>,V\n",
    "a title like a header": "Night of 21 December, Paris\n# unix,x\n1640119800,1\n1640142630,2\n",
    "aligned below a comment": "Time series of M31\n# exp  time\n  300  <A>\n       <B>\n",
    "a list below a comment": "# unix\n1640119800\n1640142630\n",
    "a row that could be a time": "V\t21/12/2021\t<At>\nr\t22/12/2021\t<Bt>\n",
    "aligned, with no header": "300  r  <A>\n     V  <B>\n",
    "a title above the name of a list": "Time series of M31\ntime\n<A>\n<B>\n",
    "a title as wide as the rows": "Time series of M31\nend of night  <A>\nthin cloud    <B>\n",
    "a dated title above a commented header": "Exported,2022-01-05\n# n,time,x\n1,<A>,a\n2,<B>,b\n",
    "titles that name and hold times": "Time series of M31\nStart time 20:00\n"
    "exp  object      frame   UT time\n300  HD 48915 B  1       <Ad> <At>\n"
    "     M31         100345  <Bd> <Bt>\n",
    "a blank cell before an MJD": "n  exp  unix        RA\n1  300  1640119800  05:35:17\n"
    "2       1640142630  05:35:17\n",
    "two comments that name a time": "# time series\n# unix mag\n1640119800 1.5\n1640142630 2.5\n",
    "list": "Times\nDec 21, 2021 20:50\n22 Dec 2021 3:10:30\n",
}


@pytest.mark.parametrize("text", TABLES.values(), ids=TABLES)
def test_both_commands_find_the_times(sidereal, text):
    assert times(sidereal, text) == TIMES
    run = add(sidereal, text)
    assert re.findall(r"\d\d:\d\d:\d\d\.\d{4}", run.out.replace(",", ".")) == HMS
    old, new = filled_in(text).split("\n"), run.out.split("\n")
    assert [line[: len(start)] for start, line in zip(old, new, strict=True)] == old


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("n,time\n007,<A>", "n,time,{names}\n007,<A>,{hours},{hms}"),
        ("my time\n<Ad> <At>", "my time,{names}\n<Ad> <At>,{hours},{hms}"),
        ("n, time\n1, <A>", "n, time, sidereal_hours, sidereal_hms\n1, <A>, {hours}, {hms}"),
        ("n;time\n1,5;<A>", "n;time;sidereal_hours;sidereal_hms\n1,5;<A>;{commas}"),
        ("n;time\n1.5;<A>", "n;time;sidereal_hours;sidereal_hms\n1.5;<A>;{hours};{hms}"),
        ('"time","n"\n"<A>","1"', '"time","n",{quoted}\n"<A>","1","{hours}","{hms}"'),
        (
            "time,n,x\n<A>\n,2,3\nNaT,3,4",
            "time,n,x,{names}\n<A>,,,{hours},{hms}\n,2,3,,\nNaT,3,4,,",
        ),
        ("n,time\n,UTC\n1,<A>", "n,time,{names}\n,UTC,h,\n1,<A>,{hours},{hms}"),
        ("date,UT\n", "date,UT,{names}\n"),
        ("time\n<A>\n", "time,{names}\n<A>,{hours},{hms}\n"),
        ("<Ad> <At>,0\n", "<Ad> <At>,0;{commas}\n"),
        (
            'n time\n1 <A>\n2 ""',
            'n time sidereal_hours sidereal_hms\n1 <A> {hours} {hms}\n2 "" "" ""',
        ),
        (
            "n  time\n1  <A>\n",
            "n  time                 sidereal_hours   sidereal_hms\n1  <A>     {hours}  {hms}\n",
        ),
    ],
)
def test_new_cells_follow_the_style(sidereal, text, expected):
    commas = f"{HOURS[0]};{HMS[0]}".replace(".", ",")
    quoted = '"sidereal_hours","sidereal_hms"'
    expected = expected.format(names=NEW, hours=HOURS[0], hms=HMS[0], commas=commas, quoted=quoted)
    assert add(sidereal, text).out == filled_in(expected)


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("encoding", "mark", "word"),
    [
        ("utf-8", "\ufeff", "été\u2028"),
        ("utf-16-le", "\ufeff", "星"),
        ("utf-16-be", "\ufeff", "été"),
        ("cp1252", "", "été…"),
        ("cp1251", "", "Ѓђќ"),
        ("shift_jis", "", "ポ表"),
    ],
)
def test_bytes_come_back(sidereal, tmp_path, encoding, mark, word, newline):
    def encoded(*lines):
        return (mark + "".join(line + newline for line in lines)).encode(encoding)

    (tmp_path / "in").write_bytes(encoded(f"# {word}", "n,time", f"{word},{TIMES[0]}"))
    assert sidereal("add", tmp_path / "in", "--output", tmp_path / "out").status == 0
    row = f"{word},{TIMES[0]},{HOURS[0]},{HMS[0]}"
    assert (tmp_path / "out").read_bytes() == encoded(f"# {word}", f"n,time,{NEW}", row)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("n,a,b\n1,<A>,<B>", "", "may be in column 'a' or column 'b', which differ; choose with"),
        ("n,time,MJD\n1,<A>,59569.801", "", "--time-column"),
        ("n,night,UT\n1,<Ad>,<At>", "", "give --time-column night --time-column UT"),
        ("BJD_TDB,flux\n2459570.3,1", "", "not clock times"),
        ("time,HJD\n<A>,2459570.3", "--time-column hjd", "light's travel time"),
        ("n,UT\n1,<At>", "", "no date goes with them"),
        ("n,local date,UT\n1,<Ad>,<At>", "--timezone -03:00", "only one is local"),
        ("n,time,x\nM1,<A>,1\nM2,2024,13", "", "line 3 of standard input, column 'time'"),
        ("night,UT\n<Ad>,<At>", "", "names the evening"),
        ("night\n<Ad>", "", "names the evening"),
        ("HJD\n2459570.3", "--time-format jd", "not clock times"),
        ("local time\n<A>", "", "give its zone"),
        ("n,time (NZDT)\n1,<A>", "", "give its zone"),
        ("n,time (Europe/Paris)\n1,<A>", "", "give its zone"),
        (
            "n  star     UT date     UT\n1  NGC 253  <Ad>  <At>\nDome closed for the rest of it",
            "",
            "line 3 of standard input",
        ),
        ("n,local time\n1,<A>", "", "give its zone with --timezone"),
        ("n,time (TT)\n1,<A>", "--scale tai", "contradicts"),
        ("n,JD\n1,59569.8", "", "line 2 of standard input, column 'JD': cannot use"),
        ("n,MJD\n1,59569.8\n2,-999", "", "line 3"),
        ("n,time\n1,59569.8", "", "--time-format"),
        ("n,date,UT,time\n1,<Ad>,<At>,<Bt>", "", "and 'time'"),
        ("n,MJD\n1,59569,8", "", "line 2 of standard input has more cells than the header"),
        ("star MJD n\nHD 48915 59569.8 3\nVega 59569.9 3", "", "has more cells"),
        (
            "n,x,MJD\nM1,1.5,59569.8\nM2, crab,59569.1,59569.9",
            "",
            "line 3 of standard input has more",
        ),
        ("time;a,MJD\n<A>;1,59569.8", "", "two separators fit"),
        ("n,date,UT\n1,44551,<At>", "", "excel (2021-12-21)"),
        ("n,time\n1,<A>\n\n2,cloudy", "", "line 4 of standard input, column 'time': cannot use"),
        ('n,time\n"a\nb",<A>\n2,2021-02-30', "", "line 4"),
        (
            "n,date,UT\n1,<Ad>,<At>\n2,,<Bt>",
            "",
            "line 3 of standard input, columns 'date' and 'UT'",
        ),
        ("n,time\n1,01/02/2021 3:00", "", "line 2 of standard input, column 'time'"),
        ("n,time\n1,13/02/2021 3:00\n2,02/13/2021 3:00", "", "contradict"),
        ("a,b\n1,2", "", "no time in standard input; its columns are 'a', 'b'"),
        ("n,time\n1,<A>", "--time-column when", "has no column 'when'"),
        ("time,time\n<A>,<B>", "--time-column time", "give the number, 1 or 2"),
        ("n,time\n1,<A>", "--time-column 1 " * 3, "too many columns"),
        ("n,time\n1,<A>", "--sheet 2", "leave out --sheet"),
        ('{"time": "<A>"}', "", "it is JSON"),
        ("n & time \\\\\n1 & <A> \\\\\n", "", "it is LaTeX"),
        ("#TYPE=EXTENDED\n#DATE=JD\na,2459570.3\n#DATE=HJD\na,2459570.4", "", "not clock times"),
        ("*\n Date_(ZONE)_HR:MN\n*\n$$SOE\n 2021-Dec-21 20:50\n", "", "give its zone"),
        ("|n  |MJD  |\n|int|\n 1   59000", "", "IPAC header differ"),
        ("%PDF-1.4", "", "it is a PDF file"),
        ("", "", "no time"),
    ],
)
@pytest.mark.parametrize("command", ["add", "at"])
def test_refusals(sidereal, command, text, options, message):
    assert message in sidereal(f"{command} - {options}", stdin=filled_in(text).encode()).error


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("start,end\n<B>,<A>", "--time-column END"),
        ("<B>,<A>", "--time-column 2"),
        ("n,UT,night\n1,<At>,<Ad>", "--time-column UT --time-column night"),
        ("n,t\n1,1640119800", "--time-column t --time-format unix"),
        ("n,time\n1,1640119800", "--time-format unix"),
        ("n,date,UT\n1,44551,<At>", "--time-format excel"),
        ("n,time\n1,21.12.21 20:50", "--time-format '%d.%m.%y %H:%M'"),
        ("n,local time\n1,<Ad> 21:50", "--timezone Europe/Paris"),
        ("local time\n<Ad> 21:50", "--timezone Europe/Paris"),
        ("n,time (UTC)\n1,<A>", "--timezone Europe/Paris"),
        ("TT\n<Ad> 20:51:09.184", "--timezone UTC"),
        ("n,time (TDT)\n1,<Ad> 20:51:09.184", "--timezone UTC"),
        ("UTC\n<A>", "--timezone Europe/Paris"),
        ("time,scale,TIMESYS\n<Ad> 20:50:37,0.4,TAI", "--timezone UTC"),
        ("n,local date,UT\n1,<Ad>,<At>", "--time-column 2 --time-column 3 --timezone -03:00"),
        ("n,time_TAI\n1,<Ad> 20:50:37", "--timezone UTC"),
    ],
)
def test_options(sidereal, text, options):
    assert times(sidereal, text, options) == TIMES[:1]
    assert HMS[0] in add(sidereal, text, options).out


def test_it_says_what_it_chose(sidereal):
    assert add(sidereal, "Log\nn,date\n1,<Ad>").err.splitlines() == [
        "sidereal: skipped line 1 of standard input as a header: 'Log'",
        "sidereal: took the time from column 'date' of standard input "
        "(UTC, at 00:00, as there is no time of day)",
        "sidereal: added apparent sidereal time (IAU2006A) at Greenwich",
    ]


def test_an_empty_time_keeps_its_row(sidereal):
    first, second = sidereal("at - --format json", stdin=b"n,MJD\n1,\n2,59000").rows
    assert (first["time"], first["sidereal_hours"], first["source"]) == (None, None, None)
    assert second["time"] == "2020-05-31T00:00:00.000"
    assert sidereal("at - --explain", stdin=b"n,MJD\n1,\n2,59000").status == 0


def test_the_title_of_a_list_says_nothing(sidereal):
    assert times(sidereal, "Times for the last night of the run\n<Ad>,<At>\n<B>") == TIMES


def test_a_date_beside_an_empty_time_is_not_midnight(sidereal):
    first, second = sidereal(
        "at - --format json", stdin=b"Date,UT\n2021-12-21,\n2021-12-21,20:50"
    ).rows
    assert (first["time"], second["time"]) == (None, TIMES[0])


def test_a_long_name_in_a_row_with_no_time(sidereal):
    text = "object          time\nM31             <A>\ndome flat in V\nM42             <B>"
    assert re.findall(r"\S+\.\d{4}$", add(sidereal, text).out, re.M) == HMS


def test_a_date_that_stays_past_midnight_is_refused(sidereal):
    text = "date,UT\n<Ad>,<At>\n<Ad>,\n<Ad>,<Bt>"
    assert "passes midnight" in add(sidereal, text).error
    assert add(sidereal, text, "--time-column date --time-column UT").status == 0
    assert add(sidereal, "date,UT\n<Bd>,<At>\n<Ad>,<At>\n<Bd>,<Bt>").status == 0


def test_an_existing_column_is_kept(sidereal):
    run = add(sidereal, "time,Sidereal_HMS\n<A>,mine")
    assert run.out.startswith("time,Sidereal_HMS,sidereal_hours_2,sidereal_hms_2\n")
    assert f",mine,{HOURS[0]}" in run.out
    assert "the new are sidereal_hours_2" in run.err


def test_the_last_rows_of_a_long_table_count(sidereal):
    """They settle the order of the dates, and one has a cell too many."""
    text = "n,time\n" + "1,12/01/2021 3:00\n" * 20_000 + "2,12/21/2021 20:50,spare\n"
    run = add(sidereal, text)
    rows = list(csv.DictReader(io.StringIO(run.out)))
    expected = Time("2021-12-01T03:00").sidereal_time("apparent", "greenwich").hour
    assert {row["sidereal_hours"] for row in rows[:-1]} == {f"{expected:.9f}"}
    assert (rows[-1][""], rows[-1]["sidereal_hms"]) == ("spare", HMS[0])


def test_quoted_line_breaks_in_a_long_table(sidereal):
    text = "time,note\n" + f'<A>,"{"a" * 30}\n{"b" * 300}\n"\n' * 2000
    rows = list(csv.DictReader(io.StringIO(add(sidereal, text).out)))
    assert [row["sidereal_hms"] for row in rows] == HMS[:1] * 2000
    assert "line 6002" in add(sidereal, text + "x,y").error


def test_the_longest_line(sidereal):
    row = "<A>," + "x" * (LONGEST_LINE - 20)
    assert add(sidereal, f"time,note\n{row}\n").out.endswith(f"x,{HOURS[0]},{HMS[0]}\n")
    assert "line 2 of standard input is longer" in add(sidereal, f"time,note\n{row}x\n").error


def test_damaged_files(sidereal):
    text = filled_in("n,time\n1,<A>")
    assert "cut short" in sidereal("add -", stdin=text.encode("utf-16")[:-1]).error
    assert "in UTF-8" in sidereal("add -", stdin=text.encode("utf-16-be")).error
    assert "cannot read" in sidereal("add -", stdin=gzip.compress(text.encode())[:-9]).error


@pytest.mark.parametrize(
    ("header", "first", "last"),
    [
        ("time,note\n", "<A>,\n", "<B>,cloudy\n"),
        ("time;x\n", "<A>;\n", "<B>;1.5\n"),
        ("", "<A>,,\n", "<B>,a,b\n"),
        ("name,when,x\n", "a,,b\n", "c,<B>,d\n"),
        ("time  note\n", "<A>\n", "<B>  cloudy\n"),
        ("id  time                 x\n", "1   <A>  a\n", "123456789  <B>  a longer remark\n"),
    ],
)
def test_no_result_depends_on_where_the_sample_ends(sidereal, header, first, last):
    short, long = (add(sidereal, header + first * n + last).out.splitlines() for n in (3, 1500))
    assert list(dict.fromkeys(long)) == list(dict.fromkeys(short))
    assert HMS[1] in long[-1]


def test_aavso(sidereal):
    text = "#TYPE=Visual\n#DELIM=tab\n#DATE=JD\n#NAME\tDATE\tMAG\nSS CYG\t2459570.36805555556\t<12"
    names, row = (line.split("\t") for line in add(sidereal, text).out.splitlines()[3:])
    assert dict(zip(names, row, strict=True))["sidereal_hms"] == HMS[0]


def test_source_extractor(sidereal):
    text = "#   1 NUMBER  Running number\n#   2 MJD  Start [d]\n  1 59569.86805555556\n"
    after = Table.read(add(sidereal, text).out, format="ascii.sextractor")
    assert (after["sidereal_hms"][0], after["sidereal_hours"].unit) == (HMS[0], "h")


def test_the_coordinates_of_horizons(sidereal):
    text = (
        "****\n Date__(UT)__HR:MN     R.A._____(ICRF)_____DEC\n****\n$$SOE\n"
        " 2021-Dec-21 20:50 *m  02 46 56.02 -06 47 07.9\n"
    )
    hour_angle = float(add(sidereal, text, "--longitude 0").out.split()[-1])
    assert hour_angle == pytest.approx(SIDEREAL[0].hour - 2.7822, abs=0.03)  # the precession


@pytest.mark.parametrize(
    "text",
    [
        "COD 809\n00433" + " " * 9 + "C2021 12 21.50000 00 52 07.92 +05 31 35.3" + "809".rjust(25),
        "JDUT\n****\n$$SOE\n2459570.000000000 = A.D. 2021-Dec-21 12:00:00.0000 UT\n X = 1\n$$EOE",
    ],
    ids=["MPC", "vectors of Horizons"],
)
def test_a_format_with_no_room_is_only_read(sidereal, text):
    assert times(sidereal, text) == ["2021-12-21T12:00:00.000"]
    assert "no room for another column" in add(sidereal, text).error


@pytest.mark.parametrize(
    ("text", "separator"),
    [
        ('"x" "mjd"\n"a" 59000.5 {}\n"b" 59000.5 {}\n', " "),
        ("mjd\tx\n1\t{}\t1\n2\t{}\t1\n", "\t"),
        ("x,mjd\n0,a,{}\n1,a,{}\n", ","),
    ],
)
def test_the_row_names_of_r_have_no_cell_in_the_header(sidereal, text, separator):
    out = add(sidereal, text.format(*Time(TIMES).mjd)).out
    after = pd.read_csv(io.StringIO(out), sep=separator)
    assert (list(after["sidereal_hms"]), after.shape) == (HMS, (2, 4))


def test_many_titles(sidereal):
    titles = "".join(f"setting {k},on\n" for k in range(1500))
    out = add(sidereal, titles + "n,time\n1,<A>\n").out
    assert out == titles + filled_in(f"n,time,{NEW}\n1,<A>,{HOURS[0]},{HMS[0]}\n")


@pytest.mark.parametrize("text", ["n\ttime\n-\t----\na\t<A>\n[EOD]\n", "n|time\n1|<A>\n(1 row)\n"])
def test_a_closing_line_is_left_alone(sidereal, text):
    assert add(sidereal, text).out.endswith(f"{HMS[0]}\n{text.splitlines()[-1]}\n")


@pytest.mark.skipif(not minversion("astropy", "7.1"), reason="astropy has no reader of TDAT")
def test_tdat(sidereal):
    fields = "field[name] = char4\nfield[t] = float8_d [time.epoch] // MJD\nline[1] = name t\n"
    rows = "M 31|{}|\nM 42|{}|\n".format(*Time(TIMES).mjd)
    out = add(sidereal, f"<HEADER>\ntable_name = log\n{fields}<DATA>\n{rows}<END>\n").out
    after = Table.read(out, format="ascii.tdat")
    assert (list(after["name"]), list(after["sidereal_hms"])) == (["M 31", "M 42"], HMS)


@pytest.mark.parametrize(
    ("header", "remarks"), [("# mjd mag\n", (" # thin cloud", "")), ("", ("", "  #bad"))]
)
def test_new_cells_go_before_a_comment_in_a_row(sidereal, header, remarks):
    rows = (f"{mjd} 1.5{remark}\n" for mjd, remark in zip(Time(TIMES).mjd, remarks, strict=True))
    out = add(sidereal, header + "".join(rows), "--time-column 1 --time-format mjd").out
    assert np.loadtxt(io.StringIO(out), "U32")[:, 1::2].tolist() == [["1.5", hms] for hms in HMS]
    assert "".join(remarks) + "\n" in out


def test_a_machine_readable_table_may_end_in_a_rule(sidereal):
    Table({"time": TIMES}).write(text := io.StringIO(), format="ascii.mrt")
    assert add(sidereal, text.getvalue() + "-" * 80).out.endswith(f"{HMS[1]}\n{'-' * 80}")


def test_a_machine_readable_table_with_blank_lines(sidereal):
    Table({"time": TIMES}).write(text := io.StringIO(), format="ascii.mrt")
    assert HMS[1] in add(sidereal, text.getvalue().replace("\n-", "\n\n-")).out


def test_rdb_with_a_type_for_dates(sidereal):
    assert "\n5s\t20d\tN\tS\n" in add(sidereal, "n\ttime\n5s\t20d\na\t<A>\n").out
