"""Each format's own reader gives the same old columns after ``sidereal add``, and the new ones."""

import csv
import io
import warnings
from datetime import datetime
from decimal import Decimal
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from astropy.io import fits, votable
from astropy.table import MaskedColumn, Table
from astropy.time import Time
from astropy.utils import minversion

NEW = ["sidereal_hours", "sidereal_hms"]
SEEDS = 0, 3
#: Any format can hold these, as long as they are not the first cell of a line.
WORDS = ["007", "<0.5", "a&b", "1e400", "=A1", "100%s", "NGC 253", "null", "x" * 90, "2021-02-30"]
#: These need quotes, or a format that has lengths.
QUOTED = ["#1", '5" seeing', "a, b", "a;b|c", "", " padded", "tab\there"]
NUMBERS = [0.1 + 0.2, -0.0, 1e-300, 10.684737123456789, 1.7976931348623157e308]


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def awkward_table(seed, texts, has_gaps=True):
    """A table with awkward cells, and the sidereal hours of its rows according to astropy."""
    rng = np.random.default_rng(seed)
    size = len(texts) + int(rng.integers(20))
    times = Time(np.datetime64("2020", "s") + rng.integers(0, 10**8, size).astype("m8[s]"))
    times.precision, gaps = 0, (rng.random((2, size)) < 0.2) & has_gaps
    gaps[:, :2] = False
    table = Table({"note": rng.permutation(np.resize(texts, size))})
    table["time"] = MaskedColumn(times.isot, mask=gaps[0])
    table["flux"] = MaskedColumn(rng.choice(NUMBERS, size), mask=gaps[1])
    table["id"] = rng.integers(-(2**62), 2**62, size)
    for k in range(seed + 1):  # The number of columns passes 8, where BINARY2 needs another byte.
        table[f"more{k}"] = rng.choice(WORDS, size)
    return table, np.where(gaps[0], np.nan, times.sidereal_time("apparent", 0).hour)


def add(sidereal, name):
    run = sidereal(f"add {name} --output new-{name}")
    assert run.status == 0, run.err
    return f"new-{name}"


def assert_hours(found, expected):
    hours = [np.nan if cell in (None, "") else float(cell) for cell in found]
    np.testing.assert_allclose(hours, expected, rtol=0, atol=1e-9)


def assert_appended(before, after, hours):
    assert after.colnames == before.colnames + NEW
    for name in before.colnames:
        old, new = before[name], after[name]
        assert (new.dtype, new.unit, repr(new.tolist())) == (
            old.dtype,
            old.unit,
            repr(old.tolist()),
        )
    assert_hours(after["sidereal_hours"].tolist(), hours)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(
    ("format", "options", "texts"),
    [
        ("ecsv", {}, [*WORDS, *QUOTED[1:], "two\nlines"]),
        ("ecsv", {"delimiter": ","}, WORDS + QUOTED[1:]),
        ("csv", {}, WORDS + QUOTED),
        ("tab", {}, WORDS + QUOTED[1:4]),
        ("basic", {}, WORDS + QUOTED[1:5]),
        ("commented_header", {}, WORDS + QUOTED[1:5]),
        ("rdb", {}, WORDS + QUOTED[1:4]),
        ("ipac", {}, WORDS + QUOTED[:3]),
        ("mrt", {}, WORDS + QUOTED[:4]),
        ("fixed_width", {}, WORDS + QUOTED[:3]),
        ("fixed_width_two_line", {}, WORDS + QUOTED[1:4]),
        ("rst", {}, WORDS + QUOTED[1:4]),
    ],
)
def test_the_text_formats_of_astropy(sidereal, format, options, texts, seed):
    table, hours = awkward_table(seed, texts, has_gaps=format != "mrt")
    if format == "mrt":  # Its writer fails on the extremes.
        table["flux"] = np.clip(table["flux"], 0.1, 20)
    table.write("t.txt", format=f"ascii.{format}", **options)
    with warnings.catch_warnings(action="ignore"):  # of 1e400
        before, after = (
            Table.read(name, format=f"ascii.{format}") for name in ("t.txt", add(sidereal, "t.txt"))
        )
    assert_appended(before, after, hours)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("delimiter", ",;\t")
def test_csv(sidereal, delimiter, seed):
    table, hours = awkward_table(seed, [*WORDS, *QUOTED, "two\r\nlines", "#3\nx", "été"])
    with Path("t.csv").open("w", newline="", encoding="utf-8") as file:
        rows = zip(*(column.tolist() for column in table.itercols()), strict=True)
        csv.writer(file, delimiter=delimiter).writerows([table.colnames, *rows])
    before, after = (
        list(csv.reader(io.StringIO(Path(name).read_bytes().decode(), ""), delimiter=delimiter))
        for name in ("t.csv", add(sidereal, "t.csv"))
    )
    assert [row[:-2] for row in after] == before
    assert_hours([row[-2] for row in after[1:]], hours)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("serialisation", ["tabledata", "binary", "binary2"])
def test_votable(sidereal, serialisation, seed):
    table, hours = awkward_table(seed, [*WORDS, *QUOTED, "星"])
    table["spectrum"] = np.ones((len(table), 3), "f4")
    table["flags"] = np.arange(3 * len(table)).reshape(-1, 3) % 2 == 0
    table["free"] = table["note"].astype(object)  # of variable length
    document = votable.from_table(table)
    document.to_xml("t.vot", tabledata_format=serialisation)
    before, after = (votable.parse_single_table(name) for name in ("t.vot", add(sidereal, "t.vot")))
    assert_appended(before.to_table(), after.to_table(), hours)
    assert f"<{serialisation.upper()}>" in Path("new-t.vot").read_text("utf-8")


def ascii_columns(table):
    forms = {"U": "A90", "f": "D25.17", "i": "I20"}
    columns = table.filled(1).itercols()
    return [fits.Column(c.name, forms[c.dtype.kind], array=c.data, ascii=True) for c in columns]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("is_binary", [True, False])
def test_fits(sidereal, is_binary, seed):
    has_gaps = is_binary or minversion("astropy", "8")  # 6.1 reads a null in ASCII as zero.
    table, hours = awkward_table(seed, WORDS + QUOTED[:6], has_gaps)
    table["time"] = table["time"].filled("")
    if is_binary:
        table["image"] = np.arange(6 * len(table), dtype="u2").reshape(-1, 2, 3)
        table["phase"], table["ok"] = 1j, True
    hdu = (
        fits.table_to_hdu(table) if is_binary else fits.TableHDU.from_columns(ascii_columns(table))
    )
    hdu.writeto("t.fits", checksum=True)
    with fits.open(add(sidereal, "t.fits")) as after:
        assert (after[1].verify_checksum(), after[1].verify_datasum()) == (1, 1)
    assert_appended(*(Table(fits.getdata(name)) for name in ("t.fits", "new-t.fits")), hours)


@pytest.mark.parametrize(
    ("seed", "options"),
    list(
        enumerate(
            [
                {"compression": "zstd", "row_group_size": 3, "write_page_index": True},
                {
                    "compression": "none",
                    "use_deprecated_int96_timestamps": True,
                    "store_schema": False,
                },
                {"compression": "lz4", "data_page_version": "2.0", "use_dictionary": False},
                {"compression": "gzip", "row_group_size": 1},
            ]
        )
    ),
)
def test_parquet(sidereal, seed, options):
    pa = pytest.importorskip("pyarrow", exc_type=ImportError)
    pq = pytest.importorskip("pyarrow.parquet")
    table, hours = awkward_table(seed, [*WORDS, *QUOTED, "星"])
    columns = {name: pa.array(table[name].tolist()) for name in table.colnames}
    columns["time"] = columns["time"].dictionary_encode()
    others = datetime(9999, 12, 31), Decimal("1.10"), [{"a": 1}, None], b"\xff"
    columns |= {f"x{k}": [None, *[value] * (len(table) - 1)] for k, value in enumerate(others)}
    pq.write_table(pa.table(columns), "t.parquet", **options)
    run = sidereal("add t.parquet --time-column time --output new.parquet")
    assert run.status == 0, run.err
    before, after = (
        pq.read_table(name, coerce_int96_timestamp_unit="us")
        for name in ("t.parquet", "new.parquet")
    )
    assert after.drop_columns(NEW).equals(before)
    assert_hours(after["sidereal_hours"].to_pylist(), hours)
    group = pq.read_metadata("new.parquet").row_group(0)
    assert len({group.column(k).compression for k in range(group.num_columns)}) == 1
    old = pq.read_metadata("t.parquet")
    assert (group.column(0).compression, group.num_rows) == (
        old.row_group(0).column(0).compression,
        old.row_group(0).num_rows,
    )


def test_parquet_from_pandas(sidereal):
    pytest.importorskip("pyarrow", exc_type=ImportError)
    table, hours = awkward_table(0, WORDS)
    before = table.to_pandas().astype({"note": "category"}).set_index("id")
    before.to_parquet("t.parquet")
    after = pd.read_parquet(add(sidereal, "t.parquet"))
    pd.testing.assert_frame_equal(after.drop(columns=NEW), before)
    assert_hours(after["sidereal_hours"], hours)


@pytest.mark.parametrize("seed", SEEDS)
def test_workbook(sidereal, seed):
    table, hours = awkward_table(seed, [*WORDS, *QUOTED, "</c></row>", "two\nlines", "星"])
    book = openpyxl.Workbook()
    for row in table.colnames, *zip(*(each.tolist() for each in table.itercols()), strict=True):
        book.active.append(row)
    book.save("t.xlsx")
    before, after = (
        list(openpyxl.load_workbook(name).active.values)
        for name in ("t.xlsx", add(sidereal, "t.xlsx"))
    )
    assert [row[:-2] for row in after] == before
    assert_hours([row[-2] for row in after[1:]], hours)


@pytest.mark.parametrize("seed", range(8))
def test_every_card_of_a_fits_table_stays(sidereal, seed):
    rng = np.random.default_rng(seed)
    hdu = fits.table_to_hdu(Table({"n": [1], "MJD": [59000.5]}))
    hdu.header.update(TEMP3=1.5, TSYS4=30.0, TILT3="up")
    for _ in range(30):
        stem = "T" + "".join(rng.choice(list("AEILMPSTY"), rng.integers(2, 6)))
        hdu.header[f"{stem}{rng.integers(1, 6)}"] = rng.random(), "a comment"
    hdu.header.update(NOTE="long " * 30, HISTORY="TEMP3 = 1")
    hdu.writeto("t.fits")
    before, after = (fits.getheader(name, 1) for name in ("t.fits", add(sidereal, "t.fits")))
    pairs = zip(before.cards, after.cards[: len(before)], strict=True)
    assert [old.keyword for old, new in pairs if old.image != new.image] == ["NAXIS1", "TFIELDS"]
