"""``sidereal add`` and ``at --input`` on tables with types."""

import base64
import io
import json
import re
import struct
import sys
import tracemalloc
import zipfile
from datetime import date, datetime, time, timedelta
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pandas as pd
import pytest
from astropy import units as u
from astropy.coordinates import TETE, EarthLocation, SkyCoord
from astropy.io import fits, votable
from astropy.table import MaskedColumn, Table
from astropy.time import Time
from openpyxl.styles import Font
from openpyxl.worksheet.table import Table as ExcelTable

from helpers import error_seconds

ISO = ["2021-12-21T20:50:00.000", "2021-12-22T03:10:30.000"]
TIMES = Time(ISO)
SIDEREAL = TIMES.sidereal_time("apparent", "greenwich")
HMS = SIDEREAL.to_string(sep=":", precision=4, pad=True).tolist()


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch, request):
    if "parquet" in request.node.name:  # Current releases of pyarrow need NumPy 2.
        pytest.importorskip("pyarrow", exc_type=ImportError)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def added(sidereal):
    """Add to a file, and give the name of the result."""

    def run(name, options=""):
        result = sidereal(f"add {name} --output out-{name} {options}")
        assert result.status == 0, result.err
        return f"out-{name}"

    return run


def utc(sidereal, name, options=""):
    rows = sidereal(f"at --input {name} --timezone UTC --format json {options}").rows
    return [row["time"] and row["time"][:23] for row in rows]


def assert_sidereal(hours, expected=SIDEREAL):
    assert error_seconds(np.asarray(hours, float) * u.hourangle, expected) < 2e-6


@pytest.mark.parametrize("name", ["t.ecsv", "t.fits", "t.fits.gz", "t.vot", "t.parquet"])
@pytest.mark.parametrize(("column", "values"), [("DATE-OBS", ISO), ("MJD", TIMES.mjd)])
def test_units_and_cells_are_kept(sidereal, added, name, column, values):
    format = {"format": "votable"} if name == "t.vot" else {}
    table = Table({"id": ["007", "=1", "x"], "flux": [1.5, 2.5, 3.5] * u.Jy})
    table[column] = MaskedColumn([*values, values[0]], mask=[False, False, True])
    table.meta["OBSERVER"] = "Leavitt"
    table.write(name, **format)
    assert utc(sidereal, name)[2] is None
    before, after = Table.read(name, **format), Table.read(added(name), **format)
    assert after.colnames == [*table.colnames, "sidereal_hours", "sidereal_hms"]
    assert after[table.colnames].pformat() == before.pformat()
    assert (after.meta, after["flux"].unit) == (before.meta, u.Jy)
    assert_sidereal(after["sidereal_hours"][:2])
    assert list(after["sidereal_hms"][:2]) == HMS
    assert np.isnan(np.ma.filled(after["sidereal_hours"], np.nan)).tolist() == [False, False, True]
    assert not np.ma.filled(after["sidereal_hms"], "")[2]


@pytest.mark.parametrize("name", ["t.ecsv", "t.fits", "t.parquet"])
def test_a_time_column_keeps_its_scale_and_digits(sidereal, added, name):
    times = (TIMES + 0.123456 * u.ms).tt
    times.info.serialize_method["ecsv"] = "jd1_jd2"
    Table({"when": times}).write(name)
    after = Table.read(added(name), **{"astropy_native": True} if "fits" in name else {})
    assert abs(after["when"] - times).max() < 1 * u.ns
    assert_sidereal(after["sidereal_hours"], times.sidereal_time("apparent", "greenwich"))
    assert "time (TT)" in sidereal(f"at --input {name}").out


SITE = EarthLocation(-70.7, -30.2, 2700)
LOCAL = TIMES.sidereal_time("apparent", SITE)


@pytest.mark.parametrize("name", ["t.ecsv", "t.fits", "t.parquet"])
def test_the_location_of_a_time_column(sidereal, added, name):
    Table({"when": Time(ISO, location=SITE)}).write(name)
    assert_sidereal(Table.read(added(name))["sidereal_hours"], LOCAL)
    run = sidereal(f"at --input {name} --format json")
    assert_sidereal([row["sidereal_hours"] for row in run.rows], LOCAL)
    assert "took the site from" in run.err
    after = Table.read(added(name, "--longitude greenwich --overwrite"))
    assert_sidereal(after["sidereal_hours"])


@pytest.mark.parametrize("name", ["t.ecsv", "t.fits"])
def test_rows_at_different_sites(sidereal, name):
    Table({"when": Time(ISO, location=EarthLocation([1, 2], [3, 4]))}).write(name)
    assert "different locations" in sidereal(f"at --input {name}").error


@pytest.mark.parametrize(
    ("cards", "has_altitude"),
    [
        ({"SITELONG": "-70:42:00", "SITELAT": -30.2}, True),
        ({"SITELONG": -70.7}, False),
        ({"SITELONG": 70.7, "SITELAT": -30.2, "DATE-OBS": ISO[0], "LST": LOCAL[0].hour}, True),
    ],
)
def test_the_site_in_a_primary_header(added, cards, has_altitude):
    primary = fits.PrimaryHDU(header=fits.Header(cards))
    fits.HDUList([primary, events(TIMES.mjd, "d", "MJD")]).writeto("t.fits")
    after = fits.getdata(added("t.fits", "--target sun"))
    assert_sidereal(after["sidereal_hours"], LOCAL)
    assert ("altitude_deg" in after.names) == has_altitude


def test_only_text_goes_to_standard_output(sidereal):
    Table({"time": ISO}).write("t.ecsv", delimiter=",")
    Table({"time": ISO}).write("t.fits")
    assert "\ntime,sidereal_hours,sidereal_hms\n" in sidereal("add t.ecsv").out
    assert "give --output" in sidereal("add t.fits").error
    assert "end the name in .fits" in sidereal("add t.fits --output t.csv").error


def events(values, unit="s", name="TIME", **cards):
    hdu = fits.BinTableHDU.from_columns([fits.Column(name, "D", unit, array=values)], name="EVENTS")
    hdu.header.update(cards)
    return hdu


SINCE_1998 = (TIMES - Time(50814, format="mjd", scale="tt")).sec


@pytest.mark.parametrize(
    "hdu",
    [
        events(SINCE_1998, TIMESYS="TT", MJDREF=50814.0),
        events(SINCE_1998 - 43_210, None, TIMESYS="TT", MJDREFI=50814, MJDREFF=0.5, TIMEZERO=10.0),
        events(SINCE_1998, TIMESYS="UTC", TCTYP1="TT", JDREF=2450814.5, name="CLOCK"),
        events((TIMES - Time("2010-01-01")).sec, DATEREF="2010-01-01"),
        events(TIMES.gps, TIMESYS="GPS", MJDREF=44244.0),
        events(TIMES.mjd - 50_000, "d", TIMESYS="UTC", MJDREF=50_000.0),
        events(TIMES.tai.mjd, "d", name="MJD", TIMESYS="TAI", MJDREF=50814.0),
    ],
)
def test_timesys_and_mjdref(sidereal, added, hdu):
    hdu.writeto("t.fits")
    assert_sidereal(fits.getdata(added("t.fits"))["sidereal_hours"])
    first = Time(sidereal("at --input t.fits --timezone UTC --format json").rows[0]["time"])
    assert abs(first - TIMES[0]) < 2 * u.us


@pytest.mark.parametrize(
    ("hdu", "options", "message"),
    [
        (events([1.0], TIMESYS="TDB", BJDREFI=2457000), "", "not clock times"),
        (events([1.0], MJDREF=50814.0, TIMEREF="SOLARSYSTEM"), "", "not clock times"),
        (events([1e8]), "", "--time-format"),
        (events([1.0], MJDREF=50814.0, TIMESYS="LOCAL"), "", "unknown TIMESYS"),
        (events([59000.0], name="MJD", TIMESYS="TT"), "--scale utc", "contradicts"),
        (fits.ImageHDU(np.zeros(2)), "", "run sidereal headers"),
    ],
)
def test_fits_refusals(sidereal, hdu, options, message):
    hdu.writeto("t.fits")
    assert message in sidereal(f"add t.fits --output o.fits {options}").error


def test_good_time_intervals_count_from_mjdref_too(added):
    events(SINCE_1998, name="START", TIMESYS="TT", MJDREF=50814.0).writeto("t.fits")
    assert_sidereal(fits.getdata(added("t.fits", "--time-column start"))["sidereal_hours"])


def test_the_rest_of_a_fits_file_is_kept(sidereal, added):
    columns = [
        fits.Column("TIME", "D", array=SINCE_1998),
        fits.Column("SPECTRUM", "PJ()", array=[[1, 2, 3], [4]]),
        fits.Column("COUNT", "I", bzero=32768, array=np.array([1, 65535], "u2")),
    ]
    primary = fits.PrimaryHDU(np.arange(4, dtype="u2"))
    primary.header.update(TIMESYS="TT", MJDREF=50814.0)
    hdus = [primary, fits.BinTableHDU.from_columns(columns), events([1.0], name="START")]
    fits.HDUList(hdus).writeto("t.fits", checksum=True)
    with fits.open(added("t.fits"), checksum=True) as after:
        assert after[1].verify_checksum() == 1
        assert [list(row) for row in after[1].data["SPECTRUM"]] == [[1, 2, 3], [4]]
        assert list(after[1].data["COUNT"]) == [1, 65535]
        assert_sidereal(after[1].data["sidereal_hours"])
    old, new = Path("t.fits").read_bytes(), Path("out-t.fits").read_bytes()
    assert (new[:5760], new[-5760:]) == (old[:5760], old[-5760:])


def test_an_ascii_table_among_several(sidereal, added):
    text = fits.TableHDU.from_columns([fits.Column("DATE", "A23", array=ISO)], name="LOG")
    fits.HDUList([fits.PrimaryHDU(), events([1.0], MJDREF=5e4), text]).writeto("t.fits")
    assert "'EVENTS', 'LOG'; choose one with --sheet" in sidereal("at --input t.fits").error
    assert "choose from 'EVENTS', 'LOG'" in sidereal("at --input t.fits --sheet x").error
    after = fits.getdata(added("t.fits", "--sheet log"), "LOG")
    assert_sidereal(after["sidereal_hours"])
    assert list(after["sidereal_hms"]) == HMS


VOTABLE = """<?xml version="1.0"?>
<VOTABLE version="1.4" xmlns="http://www.ivoa.net/xml/VOTable/v1.3"><RESOURCE>
<TIMESYS ID="clock" timeorigin="2459569.5" timescale="TAI" refposition="{}"/>
<TABLE name="notes"><FIELD name="n" datatype="int"/>
<DATA><TABLEDATA><TR><TD>7</TD></TR></TABLEDATA></DATA></TABLE>
<TABLE name="curve"><PARAM name="band" datatype="char" arraysize="*" value="V"/>
<FIELD name="t" datatype="double" unit="s" ref="clock" ucd="time.epoch"/><DATA>{}</DATA></TABLE>
</RESOURCE></VOTABLE>"""


def test_a_votable_with_a_timesys(sidereal, added):
    rows = "<TABLEDATA><TR><TD>75037</TD></TR></TABLEDATA>"
    text = VOTABLE.format("TOPOCENTER", rows).replace("?>", ' encoding="windows-1251"?>')
    Path("t.xml").write_text(
        text.replace('"V"', '"Ж"').replace('"char"', '"unicodeChar"'), "cp1251"
    )
    written = Path(added("t.xml")).read_text("cp1251").split("?>", 1)[1]
    notes, curve = votable.parse(io.BytesIO(written.encode())).iter_tables()
    assert (notes.array["n"][0], curve.params[0].value) == (7, "Ж")
    assert (curve.fields[0].ucd, curve.array["sidereal_hms"][0]) == ("time.epoch", HMS[0])
    Path("t.xml").write_text(VOTABLE.format("BARYCENTER", rows))
    assert "not clock times" in sidereal("add t.xml").error
    Path("t.xml").write_text(VOTABLE.format("TOPOCENTER", '<FITS><STREAM href="t.fits"/></FITS>'))
    assert "not fetched" in sidereal("add t.xml").error


@pytest.mark.parametrize("zone", [None, "America/Santiago"])
def test_parquet_from_other_writers(sidereal, added, zone):
    import pyarrow as pa
    import pyarrow.parquet as pq

    stamps = pa.array([*TIMES.datetime, None], pa.timestamp("us", zone))
    before = pa.table({"t": stamps, "n": [1, None, 3], "s": ["a", None, "c"], "l": [[1], [], None]})
    pq.write_table(before.replace_schema_metadata({"owner": "me"}), "t.parquet")
    after = pq.read_table(added("t.parquet"))
    assert after.select(before.column_names).equals(before)
    assert after.schema.metadata[b"owner"] == b"me"
    assert after["sidereal_hms"].to_pylist() == [*HMS, None]


def workbook(*rows):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("Log")
    for row in rows:
        sheet.append(row)
    return book, sheet


def test_a_workbook_keeps_its_cells(sidereal, added):
    book, sheet = workbook(
        ["Night log"],
        ["id", "Date", "Heure", "note"],
        ["007", date(2021, 12, 21), time(20, 50), "=1+1"],
        [],
        ["008", datetime(2021, 12, 22), timedelta(seconds=11_430), "=A3"],
        ["009"],
    )
    sheet["D3"].data_type, sheet["D2"].font = "s", Font(bold=True)
    book.save("t.xlsx")
    assert utc(sidereal, "t.xlsx") == [*ISO, None]
    before, after = (openpyxl.load_workbook(name) for name in ("t.xlsx", added("t.xlsx")))
    assert after.sheetnames == before.sheetnames
    for cell in (cell for row in before["Log"] for cell in row):
        kept = after["Log"][cell.coordinate]
        assert (kept.value, kept.data_type) == (cell.value, cell.data_type)
    assert [c.value for c in after["Log"]["F"]] == [
        None,
        "sidereal_hms",
        HMS[0],
        None,
        HMS[1],
        None,
    ]
    assert_sidereal([after["Log"][name].value for name in ("E3", "E5")])
    assert after["Log"]["E2"].font.bold


SHEET = """<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main">
<dimension ref="A1:F3"/><cols><col min="1" max="{}" width="9"/></cols><sheetData>
<row><c t="inlineStr"><is><t>time</t></is></c><c t="inlineStr"><is><t>x</t></is></c></row>
<row r="2" spans="1:6"><c r="A2" t="str"><f>TRIM(Z1)</f><v>{}</v></c>
<c r="B2"><v>60370.123456789006</v></c><c r="C2" s="0"/><c r="F2" s="0"/></row><row r="3"/>
</sheetData></worksheet>"""


@pytest.mark.parametrize(("prefix", "last_width"), [("", 2), ("x:", 16384)])
def test_a_workbook_keeps_its_digits_results_and_other_parts(added, prefix, last_width):
    openpyxl.Workbook().save("empty.xlsx")
    with zipfile.ZipFile("empty.xlsx") as empty:
        parts = {name: empty.read(name) for name in empty.namelist()} | {"shape.xml": b"<a/>"}
    xml = re.sub("(</?)", rf"\1{prefix}", SHEET.format(last_width, ISO[0]))
    del parts[path := "xl/worksheets/sheet1.xml"]
    with zipfile.ZipFile("t.xlsx", "w") as archive:
        archive.writestr(path, xml.replace("xmlns", "xmlns:x") if prefix else xml)
        for name, content in parts.items():
            archive.writestr(name, content)
    with zipfile.ZipFile(added("t.xlsx")) as archive:
        assert {name: archive.read(name) for name in parts} == parts
    sheet = openpyxl.load_workbook("out-t.xlsx", data_only=True).active
    header, row = list(sheet.values)
    assert header[:4] == ("time", "x", "sidereal_hours", "sidereal_hms")
    assert (*row[:2], row[3]) == (ISO[0], 60370.123456789006, HMS[0])
    assert openpyxl.load_workbook("out-t.xlsx").active["A2"].value == "=TRIM(Z1)"


@pytest.mark.parametrize(("year", "serial"), [(1900, 44551.5), (1904, 43089.5)])
def test_serial_days(sidereal, year, serial):
    book, _ = workbook(["time"], [serial])
    book.epoch = datetime(1904, 1, 1) if year == 1904 else book.epoch
    book.save("t.xlsx")
    assert utc(sidereal, "t.xlsx", "--time-format excel") == ["2021-12-21T12:00:00.000"]


def test_workbook_refusals(sidereal, monkeypatch):
    workbook(["n", "time"], [1, ISO[0]], [2, "=B2+1"])[0].save("t.xlsx")
    error = sidereal("at --input t.xlsx").error
    assert "row 3 of sheet 'Log' of 't.xlsx', column 'time'" in error
    assert "open and save" in error
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    monkeypatch.delitem(sys.modules, "astropy_sidereal._tables.formats.xlsx")
    assert "'excel' extra" in sidereal("at --input t.xlsx").error


@pytest.mark.parametrize("name", ["t.fits", "t.parquet"])
def test_a_file_that_is_cut_short(sidereal, name):
    Table({"time": ISO * 200}).write(name)
    Path(name).write_bytes(Path(name).read_bytes()[: -3000 if name == "t.fits" else -30])
    assert f"cannot read '{name}' as" in sidereal(f"at --input {name}").error


def test_only_the_times_count_from_1904(added):
    book, _ = workbook(["time", "RA", "Dec"], [43089.5, 101.25, 30.0])
    book.epoch = datetime(1904, 1, 1)
    book.save("t.xlsx")
    name = added("t.xlsx", "--time-format excel --longitude 0")
    *_, hours, _, hour_angle = list(openpyxl.load_workbook(name)["Log"].values)[1]
    assert_sidereal([hours], Time(["2021-12-21T12:00"]).sidereal_time("apparent", 0))
    assert hour_angle == pytest.approx(hours - 101.25 / 15, abs=0.03)  # which is the precession


def test_an_excel_table_and_a_filter_take_in_the_new_columns(sidereal, added):
    book, sheet = workbook(["time", "n"], [ISO[0], 1], [ISO[1], 2])
    sheet.auto_filter.ref = "A1:B3"
    book.save("filter.xlsx")
    assert openpyxl.load_workbook(added("filter.xlsx"))["Log"].auto_filter.ref == "A1:D3"
    sheet.auto_filter.ref = None
    sheet.append(["Total", 3])
    sheet.add_table(ExcelTable(displayName="Log", ref="A1:B4", totalsRowCount=1))
    book.save("t.xlsx")
    table = openpyxl.load_workbook(added("t.xlsx"))["Log"].tables["Log"]
    assert (table.ref, table.column_names[2:]) == ("A1:D4", ["sidereal_hours", "sidereal_hms"])
    sheet["D2"] = "a note beside it"
    book.save("t.xlsx")
    assert "not in its table" in sidereal("add t.xlsx --output o.xlsx").err
    assert openpyxl.load_workbook("o.xlsx")["Log"].tables["Log"].ref == "A1:B4"


def test_the_last_column_of_a_sheet(sidereal, added):
    book, sheet = workbook(["Night log"], ["n", "time"], [1, ISO[0]])
    book.save("plain.xlsx")
    with zipfile.ZipFile("plain.xlsx") as plain, zipfile.ZipFile("t.xlsx", "w") as archive:
        title = b'</sheetData><mergeCells><mergeCell ref="A1:XFD1"/></mergeCells>'
        for name in plain.namelist():
            archive.writestr(name, plain.read(name).replace(b"</sheetData>", title))
    with zipfile.ZipFile(added("t.xlsx")) as archive:
        assert b'<c r="D3"' in archive.read("xl/worksheets/sheet2.xml")
    sheet["XFC3"] = "far"
    book.save("t.xlsx")
    after = openpyxl.load_workbook(added("t.xlsx", "--overwrite"))["Log"]
    assert (after["D3"].value, after["XFC3"].value) == (HMS[0], "far")
    sheet.add_table(ExcelTable(displayName="Log", ref="XFC2:XFC3"))
    sheet["XFC2"] = "a name"
    book.save("t.xlsx")
    assert "the last is XFD" in sidereal("add t.xlsx --output o.xlsx").error


def test_a_sheet_of_several_batches(added, monkeypatch):
    monkeypatch.setattr("astropy_sidereal._tables.base_table.BATCH_ROWS", 3)
    workbook(["n", "time"], *([k, ISO[k % 2]] for k in range(10)))[0].save("t.xlsx")
    _, *cells = openpyxl.load_workbook(added("t.xlsx"))["Log"]["D"]
    assert [cell.value for cell in cells] == HMS * 5


def test_the_last_column_of_a_fits_table(sidereal):
    table = Table(np.zeros((2, 997), "u1"))
    table["MJD"] = TIMES.mjd
    table.write("t.fits")
    assert "holds at most 999" in sidereal("add t.fits --output o.fits").error


@pytest.mark.parametrize(
    ("kind", "column"),
    [
        (fits.BinTableHDU, fits.Column("MJD", "J", null=-1, array=[1, -1])),
        (fits.TableHDU, fits.Column("MJD", "I6", null="-1", array=[1, -1], ascii=True)),
    ],
)
def test_tnull_comes_before_scaling(sidereal, added, kind, column):
    kind.from_columns([column]).writeto("plain.fits")
    cards = b"TSCAL1  = 0.5".ljust(80) + b"TZERO1  = 59569".ljust(80) + b"END".ljust(80)
    primary, rest = np.split(np.fromfile("plain.fits", "u1"), [2880])
    Path("t.fits").write_bytes(bytes(primary) + bytes(rest).replace(b"END".ljust(240), cards, 1))
    assert utc(sidereal, "t.fits") == ["2021-12-21T12:00:00.000", None]


def test_a_faulty_fits_column_or_card_is_kept(added):
    table = Table({"a": [1, 2], "b": [3, 4], "MJD": TIMES.mjd}, meta={"ODD": 1.5})
    fits.table_to_hdu(table).writeto("t.fits", checksum=True)
    faulty = Path("t.fits").read_bytes().replace(b"'b  ", b"'a  ").replace(b"  1.5", b"1.5.1")
    Path("t.fits").write_bytes(faulty)
    written = Path(added("t.fits")).read_bytes()
    assert (written.count(b"'a  "), written.count(b"1.5.1")) == (2, 1)
    assert HMS[1].encode() in written
    # By the standard, the words of an HDU with a right CHECKSUM add up to all ones.
    assert sum(np.frombuffer(written[2880:], ">u4").tolist()) % (2**32 - 1) == 0


def test_a_card_that_is_not_in_ascii_is_kept(sidereal, added):
    for checksum in False, True:
        events(TIMES.mjd, "d", "MJD", WHO="Jose").writeto(name := f"{checksum}", checksum=checksum)
        Path(name).write_bytes(Path(name).read_bytes().replace(b"Jose", b"Jos\xe9"))
    assert b"Jos\xe9" in Path(added("False")).read_bytes()
    assert "delete CHECKSUM" in sidereal("add True --site greenwich --output o.fits").error


def test_a_cell_that_is_longer_than_its_tdim_stays_whole(added):
    columns = fits.Column("MJD", "D", array=TIMES.mjd), fits.Column("x", "6A", array=["abcdef"] * 2)
    hdu = fits.BinTableHDU.from_columns(columns, fits.Header({"XDIM2": "(2,2)"}))
    hdu.writeto("t.fits")
    Path("t.fits").write_bytes(Path("t.fits").read_bytes().replace(b"XDIM2", b"TDIM2"))
    assert Path(added("t.fits")).read_bytes().count(b"abcdef") == 2


def test_stray_bytes_after_the_end_card(added):
    Table({"time": ISO}).write("t.fits")
    before, end, after = Path("t.fits").read_bytes().rpartition(b"END     ")
    Path("t.fits").write_bytes(before + end + b"x" + after[1:])
    assert list(fits.getdata(added("t.fits"))["sidereal_hms"]) == HMS


def test_unsigned_times_and_rows_that_are_too_wide(sidereal):
    seconds = fits.Column("unix", "J", bzero=2**31, array=TIMES.unix.round().astype("u4"))
    fits.BinTableHDU.from_columns([seconds, fits.Column("x", "I", array=[7, 9])]).writeto("t.fits")
    assert utc(sidereal, "t.fits") == ISO
    Path("t.fits").write_bytes(Path("t.fits").read_bytes().replace(b"'I  ", b"'B  "))
    assert "do not add up to NAXIS1" in sidereal("at --input t.fits").error


@pytest.mark.parametrize("cell", [b"*******", b" 595695"])
def test_a_faulty_number_in_an_ascii_table(sidereal, added, cell):
    mjd = fits.Column("MJD", "F7.1", array=[59569.5, 59570.5], ascii=True)
    fits.TableHDU.from_columns([mjd, fits.Column("UTC", "A23", array=ISO)]).writeto("t.fits")
    Path("t.fits").write_bytes(Path("t.fits").read_bytes().replace(b"59569.5", cell))
    assert cell + ISO[0].encode() in Path(added("t.fits", "--time-column UTC")).read_bytes()
    assert "not in its format" in sidereal("at --input t.fits --time-column MJD").error


def test_a_votable_keeps_what_astropy_would_change(sidereal):
    fields = '<FIELD name="s" datatype="char"/><FIELD name="x" datatype="float" precision="1"/>'
    cells = "<TD>75037</TD><TD>Sirius</TD><TD>&lt;0.5</TD>", "<TD>-1</TD><TD><![CDATA[</TR>]]></TD>"
    rows = "<TABLEDATA><TR>{}</TR><!-- <TR> --><TR>{}</TR></TABLEDATA>".format(*cells)
    null = '"time.epoch"><VALUES null="-1"/></FIELD>'
    text = VOTABLE.format("TOPOCENTER", rows).replace('"time.epoch"/>', null + fields)
    out = sidereal("add -", stdin=text.encode()).out
    assert re.search(f"{cells[0]}<TD>[^<]+</TD><TD>{HMS[0]}</TD></TR>", out)
    assert cells[1] + "<TD></TD>" * 3 + "</TR>" in out
    assert (
        "more cells than fields" in sidereal("add -", stdin=text.replace(fields, "").encode()).error
    )


def test_a_variable_array_in_a_binary_votable(added):
    stream = b"".join(struct.pack(f">di{n}h", 75037, n, *range(n)) for n in (3, 0))
    rows = (
        f'<BINARY><STREAM encoding="base64">{base64.b64encode(stream).decode()}</STREAM></BINARY>'
    )
    field = '"time.epoch"/><FIELD name="a" datatype="short" arraysize="*"/>'
    Path("t.xml").write_text(VOTABLE.format("TOPOCENTER", rows).replace('"time.epoch"/>', field))
    _, curve = votable.parse(added("t.xml")).iter_tables()
    assert [list(cell) for cell in curve.array["a"]] == [[0, 1, 2], []]
    assert list(curve.array["sidereal_hms"]) == HMS[:1] * 2


def test_ecsv_keeps_a_cell_that_is_not_of_its_type(sidereal):
    entries = "{name: n, datatype: int64}", "{name: time, datatype: string}"
    top = "# %ECSV 1.0\n# ---\n# datatype:\n# - {}\n# - {}\nn time\n".format(*entries)
    out = sidereal("add -", stdin=f'{top}"#1" {ISO[0]}\n'.encode()).out
    assert Table.read(out.replace('"#1"', "1"), format="ascii.ecsv")["sidereal_hms"][0] == HMS[0]
    assert f'\n"#1" {ISO[0]} ' in out


def test_parquet_declares_the_columns_to_spark_and_the_ivoa(added):
    import pyarrow as pa
    import pyarrow.parquet as pq

    spark, ivoa = "org.apache.spark.sql.parquet.row.metadata", "IVOA.VOTable-Parquet.content"
    document = re.sub('(?s)<TABLE name="notes".*?</TABLE>', "", VOTABLE.format("TOPOCENTER", ""))
    metadata = {spark: '{"fields": [{"name": "t"}]}', ivoa: document}
    pq.write_table(pa.table({"t": [75037.0]}, metadata=metadata), "t.parquet")
    after = pq.read_table(added("t.parquet"))
    assert after["sidereal_hms"].to_pylist() == HMS[:1]
    fields = json.loads(after.schema.metadata[spark.encode()])["fields"]
    assert [field["name"] for field in fields] == after.column_names
    fields = votable.parse_single_table(io.BytesIO(after.schema.metadata[ivoa.encode()])).fields
    assert [field.name for field in fields] == after.column_names


@pytest.mark.parametrize("name", ["t.ecsv", "t.fits"])
@pytest.mark.parametrize(
    "coordinates",
    [
        SkyCoord([1, 2], [3, 4], [5, 6], representation_type="cartesian"),
        SkyCoord([[1, 2], [3, 4]], [[5, 6], [7, 8]], unit="deg"),
    ],
)
def test_coordinates_that_are_no_target_do_no_harm(added, name, coordinates):
    Table({"time": ISO, "x": coordinates}).write(name)
    assert list(Table.read(added(name, "--longitude 0"))["sidereal_hms"]) == HMS


NAME_AND_TIME = "".join(f'<FIELD name="{n}" datatype="char" arraysize="*"/>' for n in ("n", "time"))
TWO_ROWS = "<TABLEDATA><TR><TD>星</TD><TD>{}</TD></TR><TR><TD/><TD>{}</TD></TR></TABLEDATA>".format(
    *ISO
)


def document(tables, encoding="utf-8"):
    start = f'<?xml version="1.0" encoding="{encoding}"?><VOTABLE version="1.3"><RESOURCE>'
    return f"{start}{tables}</RESOURCE></VOTABLE>"


def table_element(rows=TWO_ROWS, fields=NAME_AND_TIME, attributes=""):
    return f"<TABLE {attributes}>{fields}<DATA>{rows}</DATA></TABLE>"


def stream_element(kind, content):
    text = base64.b64encode(content).decode()
    return f'<{kind}><STREAM encoding="base64">{text}</STREAM></{kind}>'


@pytest.mark.parametrize("encoding", ["shift_jis", "gb2312", "utf8", "UTF-16BE"])
def test_a_votable_in_any_encoding(added, encoding):
    text = document(table_element(), encoding).replace('"time"', '"日付"')
    Path("t.vot").write_text(text, encoding)
    written = Path(added("t.vot", "--time-column 日付")).read_text(encoding)
    cells = re.findall("<TD>(.*?)<", written)
    assert (cells[:2], cells[3], cells[-1]) == (["星", ISO[0]], *HMS)


def test_tables_that_share_their_fields(added):
    row = struct.pack(">i1si", 1, b"a", 0)
    tables = table_element(stream_element("BINARY", row), attributes='ID="a"')
    tables += table_element(fields="", attributes='ref="a" name="b"')
    Path("t.vot").write_text(document(tables), "utf-8")
    first, second = votable.parse(added("t.vot", "--sheet b")).iter_tables()
    assert first.array.tolist() == [("a", "", None, "")]
    assert list(second.array["sidereal_hms"]) == HMS


def test_a_votable_whose_rows_are_in_fits(added):
    hdu = fits.table_to_hdu(Table({"n": ["a", "b"], "time": ISO}))
    hdu.writeto(content := io.BytesIO(), checksum=True)
    Path("t.vot").write_text(document(table_element(stream_element("FITS", content.getvalue()))))
    root = ElementTree.parse(added("t.vot"))
    rows = fits.getdata(io.BytesIO(base64.b64decode(root.findtext(".//STREAM"))), checksum=True)
    assert [field.get("name") for field in root.iter("FIELD")] == rows.names
    assert list(rows["sidereal_hms"]) == HMS


def test_rows_in_an_entity_are_refused(sidereal):
    entity = f'?><!DOCTYPE VOTABLE [<!ENTITY rows "{TWO_ROWS}">]>'
    Path("t.vot").write_text(document(table_element("&rows;")).replace("?>", entity), "utf-8")
    assert "defines entities" in sidereal("add t.vot").error


def test_a_faulty_table_is_not_passed_over(sidereal):
    faulty = table_element(stream_element("BINARY", b"\1"))
    Path("t.vot").write_text(document(faulty + table_element()), "utf-8")
    assert "cut short" in sidereal("add t.vot").error
    events(TIMES.mjd, "d", "MJD").writeto("t.fits")
    whole = Path("t.fits").read_bytes()
    for end, cause in (
        (whole[2880:].replace(b"'D  ", b"'Z  "), "Format 'Z'"),
        (whole[2880:3200], "short"),
    ):
        Path("t.fits").write_bytes(whole + end)
        assert cause in sidereal("add t.fits --output o.fits").error


def test_a_card_that_would_scale_a_new_column_is_refused(sidereal):
    events(TIMES.mjd, "d", "MJD").writeto("t.fits")
    card = b"TSCAL2  = 0.5".ljust(80) + b"END"
    primary, rest = np.split(np.fromfile("t.fits", "u1"), [2880])
    Path("t.fits").write_bytes(bytes(primary) + bytes(rest).replace(b"END".ljust(83), card, 1))
    assert "the card TSCAL2" in sidereal("add t.fits --output o.fits").error


@pytest.mark.parametrize("form", ["PA()", "QA()"])
def test_times_in_the_heap_of_a_fits_table(added, form):
    column = fits.Column("time", form, array=np.array([ISO[0][:16], ISO[1]], object))
    fits.BinTableHDU.from_columns([column]).writeto("t.fits")
    assert_sidereal(fits.getdata(added("t.fits"))["sidereal_hours"])


def test_ecsv_with_the_fields_of_a_calendar(added):
    Table({"t": Time(TIMES.ymdhms, format="ymdhms")}).write("t.ecsv")
    assert_sidereal(Table.read(added("t.ecsv"))["sidereal_hours"])


@pytest.mark.parametrize("labels", [[7, 8], [("a", "n"), ("b", "time")]])
def test_parquet_with_any_index_of_columns(added, labels):
    pd.DataFrame(zip("xy", TIMES.datetime, strict=True), columns=pd.Index(labels)).to_parquet(
        "t.parquet"
    )
    after = pd.read_parquet(added("t.parquet"))
    assert after.iloc[:, [0, 3]].to_numpy().tolist() == [["x", HMS[0]], ["y", HMS[1]]]


def test_parquet_with_cells_that_cannot_be_read(added):
    pa, pq = pytest.importorskip("pyarrow"), pytest.importorskip("pyarrow.parquet")
    until = pa.array([round(TIMES[0].unix * 10**6), 2**63 - 1], pa.timestamp("us", "UTC"))
    text = pa.array([b"\xff", None]).view(pa.string())
    pq.write_table(pa.table({"until": until, "text": text}), "t.parquet")
    after = pq.read_table(added("t.parquet"))
    assert (after["until"].chunk(0), after["sidereal_hms"].to_pylist()) == (until, [HMS[0], None])


def test_notes_beside_a_filter_stay_outside_it(added):
    book, sheet = workbook(["n", "time"], ["NAME", ISO[0], None, None, None, "note"])
    sheet.auto_filter.ref = "A1:B2"
    book.save("plain.xlsx")
    with zipfile.ZipFile("plain.xlsx") as plain, zipfile.ZipFile("t.xlsx", "w") as archive:
        for name in plain.namelist():
            text = plain.read(name).replace(b">NAME<", b"><![CDATA[</c></row>&]]><")
            text = text.replace(
                b"</sheetData>", b"<!-- <row><c><v>1</v></c><c><v>1</v></c></row> --></sheetData>"
            )
            archive.writestr(name, text.replace(b">time<", b"><![CDATA[time]]><"))
    after = openpyxl.load_workbook(name := added("t.xlsx"))["Log"]
    row = [cell.value for cell in after[2]]
    assert (row[0], row[3:], after.auto_filter.ref) == (
        "</c></row>&",
        [HMS[0], None, "note"],
        "A1:D2",
    )
    with zipfile.ZipFile(name) as archive:  # LibreOffice goes by this.
        assert b"!$A$1:$D$2<" in archive.read("xl/workbook.xml")


def test_topcat_lists_the_columns_in_the_primary_hdu(added):
    text = document(f"<TABLE>{NAME_AND_TIME}</TABLE>").ljust(2800).encode()
    primary = fits.PrimaryHDU(np.frombuffer(text, "u1"), fits.Header({"VOTMETA": True}))
    rows = fits.table_to_hdu(Table({"n": ["a", "b"], "time": ISO}))
    fits.HDUList([primary, rows]).writeto("t.fits", checksum=True)
    with fits.open(added("t.fits")) as after:
        assert [hdu.verify_checksum() for hdu in after] == [1, 1]
        fields = ElementTree.fromstring(after[0].data.tobytes()).iter("FIELD")
        assert [field.get("name") for field in fields] == after[1].data.names
        assert list(after[1].data["sidereal_hms"]) == HMS


def test_a_long_cell_in_a_masked_column_takes_little_memory(added):
    gaps = np.arange(1000) == 1
    table = Table({"time": MaskedColumn([ISO[0]] * 1000, mask=gaps)})
    table["note"] = MaskedColumn(["LONG", *["a"] * 999], mask=gaps)
    table.write(text := io.StringIO(), format="ascii.ecsv", serialize_method="data_mask")
    Path("t.ecsv").write_text(text.getvalue().replace("LONG", "x" * 100_000))
    tracemalloc.start()
    try:
        rows = Path(added("t.ecsv")).read_text().splitlines()[-1000:]
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert [row.split()[-1] for row in rows[:2]] == [HMS[0], '""']
    assert peak < 200e6  # An array of the notes would take 400 MB.


def write_log(name, rows=30):
    table = Table({"n": np.arange(rows), "time": np.resize(ISO, rows)})
    if name.endswith("xlsx"):
        workbook(table.colnames, *table.as_array().tolist())[0].save(name)
    else:
        table.write(name, format="votable" if name.endswith("vot") else None)


def read_log(name):
    if name.endswith("xlsx"):
        return next(openpyxl.load_workbook(name)["Log"].values)
    return pd.read_parquet(name).columns


@pytest.mark.parametrize("name", ["t.ecsv", "t.fits", "t.fits.gz", "t.vot", "t.parquet", "t.xlsx"])
def test_damage_anywhere_gives_one_line_or_a_whole_file(sidereal, name):
    write_log(name)
    whole, rng, refused = Path(name).read_bytes(), np.random.default_rng(1), 0
    for place in rng.integers(len(whole), size=20):
        Path(name).write_bytes(whole[:place] + rng.bytes(3) + whole[place + 3 :])
        run = sidereal(f"add {name} --site greenwich --output out-{name} --overwrite")
        if run.status:
            refused += 1
            assert name in run.error
        elif name in ("t.parquet", "t.xlsx"):
            assert "sidereal_hms" in read_log(f"out-{name}")
    assert refused


@pytest.mark.parametrize(
    "header",
    ["", "# 5", "# datatype: 5", "# datatype: [a]", "# datatype: [{name: time}]\n# meta: 5"],
)
def test_a_damaged_ecsv_header(sidereal, header):
    text = f"# %ECSV 1.0\n# ---\n{header}\ntime\n{ISO[0]}\n"
    assert "as ECSV" in sidereal("add -", stdin=text.encode()).error


@pytest.mark.parametrize(
    ("name", "limit"),
    [
        ("t.fits.gz", "formats.LARGEST_UNPACKED"),
        ("t.vot", "formats.xml_trees.LARGEST_DOCUMENT"),
        ("t.vot", "formats.xml_trees.MOST_TAGS"),
        ("t.xlsx", "formats.xlsx.LARGEST_DOCUMENT"),
        ("t.xlsx", "formats.xml_trees.MOST_TAGS"),
    ],
)
def test_a_file_beyond_a_limit(sidereal, monkeypatch, name, limit):
    write_log(name)
    monkeypatch.setattr(f"astropy_sidereal._tables.{limit}", 100)
    assert "the limit of" in sidereal(f"add {name} --output out").error


def test_parquet_refuses_to_drop_nanoseconds(sidereal):
    pa, pq = pytest.importorskip("pyarrow"), pytest.importorskip("pyarrow.parquet")
    table = pa.table({"time": pa.array([1640119800123456789], pa.timestamp("ns"))})
    pq.write_table(table, "t.parquet", use_deprecated_int96_timestamps=True)
    assert "nanoseconds" in sidereal("add t.parquet --output o").error


def test_a_large_parquet_row_group_is_written_as_several(added, monkeypatch):
    pa, pq = pytest.importorskip("pyarrow"), pytest.importorskip("pyarrow.parquet")
    monkeypatch.setattr("astropy_sidereal._tables.formats.parquet._BYTES_AT_ONCE", 1000)
    pq.write_table(pa.table({"time": ISO * 100}), "t.parquet")
    assert pq.read_table(added("t.parquet"))["sidereal_hms"].to_pylist() == HMS * 100
    assert pq.read_metadata("out-t.parquet").num_row_groups > 1


def test_the_frame_of_coordinates_that_astropy_stored_in_fits(added):
    star = SkyCoord([10, 20], [4, 5], unit="deg", frame="fk4")
    Table({"MJD": TIMES.mjd, "star": star}).write("t.fits")
    found = fits.getdata(added("t.fits", "--longitude 0"))["hour_angle_hours"]
    expected = SIDEREAL - star.transform_to(TETE(obstime=TIMES)).ra
    assert error_seconds(found * u.hourangle, expected) < 0.1  # In the ICRS it is 150 s off.
