"""``check_headers``. The recorded sidereal times are astropy's."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
from datetime import timedelta

import numpy as np
import pytest
from astropy import units as u
from astropy.io import fits
from astropy.table import QTable
from astropy.time import Time, TimeDelta
from astropy.utils.exceptions import AstropyUserWarning

import astropy_sidereal as sid

from helpers import SITE, error_seconds, seconds_apart

START = Time("2020-03-01T04:05:06.7")
IMAGE = np.zeros((60, 50), np.int16)
LONG = {f"KEY{k}": k for k in range(40)}
#: astropy itself warns as it opens a damaged file.
WITH_DAMAGED_FILES = pytest.mark.filterwarnings(r"ignore:::astropy\.io\.fits\..*")


def lst(seconds_later=0, kind="apparent", longitude=SITE.lon):
    return (START + seconds_later * u.s).sidereal_time(kind, longitude)


def header(**changes):
    cards = {"DATE-OBS": START.isot, "SITELONG": -70.7345, "SITELAT": -30.24, "LST": lst().hour}
    result = fits.Header()
    result.update({key: each for key, each in (cards | changes).items() if each is not None})
    return result


def check(source, *args, **options):
    (row,) = sid.check_headers(source, *args, **options)
    return row


def as_bytes(*hdus):
    fits.HDUList(list(hdus)).writeto(file := io.BytesIO())
    return file.getvalue()


def test_the_table(tmp_path):
    in_tai = header(**{"DATE-OBS": START.tai.isot, "TIMESYS": "TAI", "LST": lst(1).hour})
    table = sid.check_headers([header(), in_tai, tmp_path / "absent.fits", header(LST=None)])
    assert isinstance(table, QTable)
    assert list(table["file"][[0, 2]]) == ["header 0", str(tmp_path / "absent.fits")]
    assert list(table["time"].mask) == [False, False, True, False]
    assert seconds_apart(table["time"][:2], START) < 1e-6
    assert error_seconds(table["sidereal_hours"][1], lst()) < 1e-6
    assert error_seconds(table["recorded_hours"][1], lst(1)) < 1e-6
    np.testing.assert_allclose(
        table["difference_s"], [0, 1.002738, np.nan, np.nan] * u.s, 0, 1e-5 * u.s
    )
    assert list(table["verdict"][[0, 1, 3]]) == ["agrees", "agrees", "none recorded"]
    assert lst().to_string(sep=":", precision=4) in str(table)
    table.write(tmp_path / "table.ecsv")
    assert list(QTable.read(tmp_path / "table.ecsv")["verdict"]) == list(table["verdict"])
    assert len(sid.check_headers([])) == 0


@pytest.mark.parametrize(
    "value",
    [lst().hour, lst().deg, lst().rad, lst().hour * 3600, lst().hour - 24, str(lst().hour),
     lst().to_string(sep=":"), lst().to_string(sep=" "), lst().to_string(), (lst().deg, "[deg]"),
     (lst().to_string(unit=u.deg, sep=":"), "[deg]")],
    ids=str,
)  # fmt: skip
def test_units_of_the_recorded_time(value):
    row = check(header(LST=None, SIDTIME=value))
    assert row["verdict"] == "agrees"
    assert error_seconds(row["recorded_hours"], lst()) < 1e-4


@pytest.mark.parametrize("per_hour", [1, 15, 3600])
def test_a_small_number_may_be_in_any_unit(per_hour):
    east = (SITE.lon - lst()).deg + 0.05
    for late in 0, 1:
        row = check(header(LST=(12 + late) / 3600 * per_hour, SITELONG=east % 360))
        assert (row["verdict"], row["difference_s"].value) == (
            "agrees",
            pytest.approx(late, abs=1e-3),
        )


@pytest.mark.parametrize(
    ("later", "cards", "verdict"),
    [
        (1.9, {}, "agrees"),
        (2.1, {}, "the clock is off by 2.1 s (behind LST)"),
        (-500, {"EXPTIME": 60}, "the clock is off by 500.0 s (ahead of LST)"),
        (3 * 3600, {}, "local time (UTC-03:00) written as UTC"),
        (-5.75 * 3600, {}, "local time (UTC+05:45) written as UTC"),
        (-13 * 3600, {}, "local time (UTC+13:00) written as UTC"),
        (-37, {}, "TAI written as UTC"),
        (37, {}, "computed from TAI as if it were UTC"),
        (0, {"TIMESYS": "TAI"}, "UTC written as TAI"),
        (86400, {}, "the clock's date is a day behind"),
        (150, {"EXPTIME": 300}, "recorded at the middle of the exposure"),
        (300, {"EXPTIME": 300}, "recorded at the end of the exposure"),
        (-150, {"EXPTIME": 300}, "the time is that of the middle of the exposure"),
        (-300, {"EXPTIME": 300}, "the time is that of the end of the exposure"),
        (-2.7, {"UT": "04:05:04"}, "recorded at the time in UT"),
        (
            -37,
            {"EXPTIME": 74},
            "the time is that of the middle of the exposure, or TAI written as UTC",
        ),
    ],
)
def test_verdicts(later, cards, verdict):
    assert check(header(LST=lst(later).to_string(sep=":"), **cards))["verdict"] == verdict


def test_what_a_card_says_of_itself():
    at_the_end = header(LST=(lst(300).hour, "LST at end of exposure"), EXPTIME=300)
    assert check(at_the_end)["verdict"].startswith("agrees: recorded at the end")
    coarse = header(LST=lst().to_string(sep=":", fields=2))
    assert check(coarse)["verdict"].startswith("agrees to the minute")
    assert check(header(LST=("01:05:06", "Local standard time")))["verdict"] == "none recorded"
    assert (
        check(header(LST="noon"))["verdict"]
        == "bad file: cannot read LST = 'noon' as a sidereal time"
    )
    assert check(header(LST=("noon", "[deg]"), ST=lst().hour))["verdict"] == "agrees"


def test_the_sign_of_the_longitude():
    row = check(header(SITELONG=70.7345))
    assert row["verdict"] == "agrees, with the longitude's sign reversed (SITELONG counts west)"
    assert error_seconds(row["sidereal_hours"], lst()) < 1e-6
    with pytest.warns(AstropyUserWarning, match="westward"):
        both = check(header(SITELONG=70.7345, LST=lst(3 * 3600).hour))["verdict"]
    assert both.startswith("local time (UTC-03:00) written as UTC, with the longitude's sign")
    with pytest.warns(AstropyUserWarning, match="header 0: .*SITELONG.*westward"):
        row = check(header(SITELONG=(70.7345, "degrees west"), SITELAT=-20.0, LST=None))
    assert error_seconds(row["sidereal_hours"], lst()) < 1e-6


def test_a_poor_clock_does_not_pass_for_a_sign_and_a_zone():
    for east in -105, -75, 75, 105:
        for late in -138, -98.5, 98.5, 138:
            row = check(header(SITELONG=east, LST=lst(late, longitude=east * u.deg).hour))
            assert row["verdict"].startswith(f"the clock is off by {abs(late):.1f} s")


def test_a_given_longitude_wins():
    assert check(header(SITELONG=10), SITE)["verdict"] == "agrees"
    assert check(header(SITELONG=10), location=SITE)["verdict"] == "agrees"
    wrong, right = sid.check_headers([header(), header()], [70.7345, -70.7345])
    assert (wrong["verdict"], right["verdict"]) == (
        "the given longitude has the wrong sign",
        "agrees",
    )
    assert error_seconds(wrong["sidereal_hours"], lst(longitude=-SITE.lon)) < 1e-6
    with pytest.raises(ValueError, match="one for each of 1"):
        sid.check_headers(header(), [1, 2])


def test_without_a_longitude():
    row = check(header(SITELONG=None, LST=lst().to_string(sep=":")))
    assert row["verdict"] == "no longitude; LST implies 70.73 deg west"
    assert np.isnan(row["sidereal_hours"])
    assert "if in hours" in check(header(SITELONG=None))["verdict"]


def test_tolerance():
    mean = header(LST=lst(kind="mean").hour)
    assert check(mean)["verdict"] == "agrees"
    assert check(mean, tolerance=100 * u.ms)["verdict"] == "mean sidereal time"
    for minute in 1 * u.min, TimeDelta(60 * u.s), "1min", timedelta(minutes=1):
        assert check(header(LST=lst(59).hour), tolerance=minute)["verdict"] == "agrees"
        assert check(header(LST=lst(200).hour), tolerance=minute)["verdict"] != "agrees"
    for bad in 2, [1, 2] * u.s, -1 * u.s, np.nan * u.s, 2 * u.m:
        with pytest.raises((TypeError, ValueError, u.UnitsError)):
            sid.check_headers(mean, tolerance=bad)


@WITH_DAMAGED_FILES
def test_compressed_files_and_extensions(tmp_path):
    plain = as_bytes(fits.PrimaryHDU(IMAGE, header()))
    table = fits.BinTableHDU.from_columns([fits.Column("x", "PJ()", array=[[1] * 900, [2]])])
    groups = fits.GroupData(np.zeros((9, 1, 99)), parnames=["u"], pardata=[np.zeros(9)], bitpix=-64)
    late = fits.ImageHDU(IMAGE, header(SITELONG=None, SITELAT=None))
    site = header(**{"DATE-OBS": None, "LST": None})
    extension = fits.ImageHDU(IMAGE, header()).header.tostring().encode()
    printed = repr(header())
    headers_alone = fits.PrimaryHDU(IMAGE).header.tostring().encode() + extension
    files = {
        "plain": plain,
        "gzip": gzip.compress(plain),
        "bzip2": bz2.compress(plain),
        "xz": lzma.compress(plain),
        "tiles": as_bytes(fits.PrimaryHDU(), fits.CompImageHDU(IMAGE, header())),
        "third": gzip.compress(as_bytes(fits.PrimaryHDU(IMAGE, site), table, late)),
        "groups": fits.GroupsHDU(groups).header.tostring().encode() + bytes(3 * 2880) + extension,
        "without its data": plain[:2880],
        "text": header().tostring("\r\n", endcard=False, padding=False).encode(),
        "dfits": f"====> file a.fits (main) <====\n{printed}".encode(),
        "collapsed": re.sub(" +", " ", printed).encode("utf-16"),
        "in one line": " ".join(repr(fits.PrimaryHDU(header=header()).header).split()).encode(),
        "a title and one line": f"a.fits\n{header()}".encode(),
        "commented out": ("# HDU 0 in a.fits:\n# " + printed.replace("\n", "\n# ")).encode(),
        "two printed": f"{site.tostring(chr(10))}\n--- HDU 1 ---\n{late.header!r}".encode(),
        "bare cards": header().tostring(endcard=False, padding=False).encode(),
        "a newline after END": header().tostring(padding=False).rstrip().encode() + b"\n",
        "faulty cards that are of no use": plain.replace(b"SITELAT =", b"THE DOME:"),
        "after other bytes": b"\x1f\x8b" + plain,
        "headers alone": headers_alone,
        "odd cards": plain.replace(b"LST     =", b"lst=     ").replace(b"SITELAT", b"\xe9\0ITELA"),
    }
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    with zipfile.ZipFile(tmp_path / "zip", "w") as archive:
        archive.writestr("a.fits", files["tiles"])
    rows = sid.check_headers(tmp_path / "*")
    assert dict(rows["file", "verdict"].iterrows()) == {
        str(tmp_path / name): "agrees" for name in [*files, "zip"]
    }
    assert all((tmp_path / name).read_bytes() == content for name, content in files.items())


@WITH_DAMAGED_FILES
@pytest.mark.parametrize("rows", [1, 3])
def test_columns_stand_in_for_cards(tmp_path, rows):
    """As in SDFITS. A longitude that changes from row to row is not the site."""

    def hdus(step):
        later = np.arange(rows)
        columns = [
            fits.Column("DATE-OBS", "23A", array=(START + later * u.min).isot),
            fits.Column("DATA", "PJ()", array=[[1] * 900] * rows),
            fits.Column("LST", "D", "s", array=lst(60 * later).hour * 3600),
            fits.Column("SITELONG", "D", array=-70.7345 + step * later),
        ]
        return fits.HDUList([fits.PrimaryHDU(), fits.BinTableHDU.from_columns(columns)])

    (tmp_path / "short.fits").write_bytes(as_bytes(*hdus(0))[: 2 * 2880 + 30])
    assert check(tmp_path / "short.fits")["verdict"] == "bad file: it is cut short"
    faulty = as_bytes(*hdus(0)).replace(b"'s       '", b"s         ")
    (tmp_path / "faulty.fits").write_bytes(faulty)
    endless = as_bytes(*hdus(0)).replace(b"TFIELDS =" + b" " * 20, b"TFIELDS = " + b"9" * 19)
    (tmp_path / "endless.fits").write_bytes(endless)
    assert "no time of observation" in check(tmp_path / "endless.fits")["verdict"]
    hdus(0).writeto(path := tmp_path / "a.fits.gz")
    for row in sid.check_headers(
        [path, f"{path}[1]", tmp_path / "faulty.fits", hdus(0), hdus(0)[1]]
    ):
        assert row["verdict"] == "agrees"
        assert seconds_apart(row["time"], START) < 1e-6
    assert check(hdus(1))["verdict"].startswith("no longitude" if rows > 1 else "agrees")


def test_a_chosen_extension(tmp_path):
    def exposure(name, later):
        cards = {"DATE-OBS": (START + later * u.s).isot, "SITELONG": None, "LST": lst(later).hour}
        return fits.ImageHDU(IMAGE, header(**cards), name)

    path = tmp_path / "a[1].fits"
    path.write_bytes(
        as_bytes(fits.PrimaryHDU(header=header()), exposure("A", 9), exposure("B", 99))
    )
    with fits.open(path) as hdus:
        rows = sid.check_headers([path, f"{path}[1]", f"{path}[b]", f"{path}[0]", hdus, hdus[0]])
    assert set(rows["verdict"]) == {"agrees"}
    assert rows["file"][4] == str(path)
    np.testing.assert_allclose((rows["time"] - START).sec, [0, 9, 99, 0, 0, 0], atol=1e-6)
    assert check(f"{path}[3]")["verdict"] == "bad file: it has no extension 3"


def test_a_chosen_extension_keeps_its_own_time(tmp_path):
    whole, clock = {"DATE-OBS": (START + 9 * u.s).isot}, {"UT": (START + 99 * u.s).isot[11:]}
    parts = (fits.ImageHDU(header=fits.Header(each)) for each in (whole, clock))
    (path := tmp_path / "a.fits").write_bytes(as_bytes(fits.PrimaryHDU(header=header()), *parts))
    with pytest.warns(AstropyUserWarning, match="UT .* and DATE-OBS .* disagree by 99.0 s"):
        rows = sid.check_headers([f"{path}[1]", f"{path}[2]"])
    np.testing.assert_allclose((rows["time"] - START).sec, [9, 99], atol=1e-6)
    assert rows["verdict"][0] == "none recorded"


def test_bad_files_get_their_rows(tmp_path):
    good = as_bytes(fits.PrimaryHDU(IMAGE, header()))
    two = as_bytes(fits.PrimaryHDU(IMAGE), fits.ImageHDU(IMAGE, header()))
    faults = [
        (b"", "it is empty"),
        (b"object,time\n", "not a FITS file"),
        (good[:500], "cut short"),
        (gzip.compress(good)[:60], "cut short"),
        (two[:4000], "cut short"),
        (gzip.compress(good)[:10] + b"\xff" * 99, "cannot be unpacked"),
        (b"\x1f\x9d\x90" + bytes(range(256)), "bad file: it "),  # the .Z compression
        (two.replace(b"NAXIS1 ", b"NAXES1 "), "damaged"),
        (two.replace(b"  50 ", b" -24 ", 1), "damaged"),
        (two.replace(b"  50 ", b"many ", 1), "damaged"),
        (two.replace(b" " * 18 + b"50 ", b"9" * 20 + b" ", 1), "damaged"),
        (two.replace(b" " * 9 + b"2 / number", b"9" * 10 + b" / number"), "damaged"),  # NAXIS
        (as_bytes(fits.PrimaryHDU(header=header(**LONG)))[:2880], "cut short"),
        (as_bytes(fits.PrimaryHDU(IMAGE)), "no time of observation"),
        (good.replace(b"T04:05:06.700", b" " * 13), "only a date"),
        (gzip.compress(b"SIMPLE  = T".ljust(80 * 360_036), 1), "no END in 360,000 cards"),
    ]
    for number, (content, _) in enumerate([*faults, (good, "")]):
        (tmp_path / f"{number:02d}").write_bytes(content)
    *bad, last, folder, pattern = sid.check_headers([tmp_path / "??", tmp_path, tmp_path / "*.fz"])
    for row, (_, cause) in zip(bad, faults, strict=True):
        assert row["verdict"].startswith("bad file: ")
        assert cause in row["verdict"]
    assert last["verdict"] == "agrees"
    assert folder["verdict"].startswith("bad file")
    assert pattern["verdict"] == "bad file: No such file or directory"
    with pytest.raises(TypeError, match="a path, a header or an HDU"):
        sid.check_headers(5)


def test_a_minus_that_is_not_in_ascii_is_not_lost(tmp_path):
    content = as_bytes(fits.PrimaryHDU(header=header(SITELONG="---70.7345", LST=None)))
    (path := tmp_path / "a.fits").write_bytes(content.replace(b"---", "\N{MINUS SIGN}".encode()))
    with pytest.warns(AstropyUserWarning, match="SITELONG is ignored"):
        assert np.isnan(check(path)["sidereal_hours"])


def test_warnings_name_their_file_and_are_few():
    with pytest.warns(AstropyUserWarning) as caught:
        sid.check_headers([header(UT="01:00:00")] * 25)
    assert str(caught[3].message).startswith("header 3: DATE-OBS")
    assert (len(caught), str(caught[-1].message)[:15]) == (21, "5 more warnings")
