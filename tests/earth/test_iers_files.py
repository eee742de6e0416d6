"""Reading astropy's IERS files ourselves. That happens only while astropy has no table loaded."""

from pathlib import Path

import pytest
from astropy.time import Time
from astropy.utils import iers, minversion

import astropy_sidereal as sid
from astropy_sidereal._earth import iers_series

from helpers import error_uas, run_python

OFFLINE = """
        import numpy as np
        from astropy.time import Time
        from astropy.utils import data, iers
        import astropy_sidereal as sid
        from astropy_sidereal._earth.iers_series import iers_series

        data.conf.allow_internet = iers.conf.auto_download = False
        iers.conf.auto_max_age = None
"""
needs_astropy_7 = pytest.mark.skipif(
    not minversion("astropy", "7.0"), reason="offline, astropy 6 loads no predictions"
)


@needs_astropy_7
def test_the_same_bits_as_in_the_table_that_astropy_loads_later():
    result = run_python(
        OFFLINE
        + """
        ours = iers_series()
        sid.gast("2020-01-01")
        print(iers.IERS_Auto.iers_table, iers.IERS_B.iers_table)
        table = iers.earth_orientation_table.get()
        theirs = iers_series()
        print(theirs is ours, np.array_equal(ours.entries, theirs.entries, equal_nan=True))
        table["UT1_UTC"] += 0.5 * table["UT1_UTC"].unit
        print(round((iers_series().entries.ut1_minus_utc - ours.entries.ut1_minus_utc)[-1], 9))
    """
    )
    assert result.stdout == "None None\nFalse True\n0.5\n", result.stderr


@needs_astropy_7
def test_a_file_in_the_working_directory_is_preferred_as_by_astropy(tmp_path, monkeypatch):
    lines = Path(iers.IERS_A_FILE).read_bytes().splitlines(keepends=True)
    (tmp_path / "finals2000A.all").write_bytes(b"".join(lines[:-150]))
    monkeypatch.chdir(tmp_path)
    result = run_python(
        OFFLINE
        + """
        import warnings
        last = iers_series().entries.mjd[-1]
        warnings.filterwarnings("ignore", "The file= argument")
        print(last == iers.earth_orientation_table.get()["MJD"][-1].value)
    """
    )
    assert result.stdout == "True\n", result.stderr


@needs_astropy_7
def test_an_old_file_in_the_working_directory_loses_unless_it_is_set(tmp_path, monkeypatch):
    """The old file has a wrong prediction for 2020, and the installed table a measurement."""
    lines = Path(iers.IERS_A_FILE).read_bytes().splitlines(keepends=True)
    old = [line for line in lines if float(line[7:15]) < 59000]
    old[-300:] = [x[:57] + b"P 0.4000000" + x[68:134].ljust(129) + b"\n" for x in old[-300:]]
    (tmp_path / "finals2000A.all").write_bytes(b"".join(old))
    monkeypatch.chdir(tmp_path)
    result = run_python(
        OFFLINE
        + """
        import warnings
        warnings.filterwarnings("ignore", "The file= argument")
        show = lambda: print(f"{sid.earth_orientation('2020-01-01').ut1_minus_utc.value:.3f}")
        show()
        print(Time("2020-01-01").delta_ut1_utc)
        show()
        iers.earth_orientation_table.set(iers.IERS_A.open("finals2000A.all"))
        show()
    """
    )
    assert result.stdout.split() == ["-0.177", "0.4", "-0.177", "0.400"], result.stderr  # IERS C04


@needs_astropy_7
@pytest.mark.parametrize(
    "spoil",
    [
        lambda data: b"",
        lambda data: b"<!DOCTYPE html>\n<html><body>Service unavailable</body></html>\n",
        lambda data: data[: 188 * 300],
        lambda data: data[: data.rindex(b"\n", 0, data.rindex(b"P")) + 64],
        lambda data: bytes(range(256)) * 4 + b"\n",
    ],
    ids=["empty", "a web page", "cut before the predictions", "cut within a number", "binary"],
)
def test_a_spoiled_file_in_the_working_directory_is_named(spoil, tmp_path, monkeypatch):
    (tmp_path / "finals2000A.all").write_bytes(spoil(Path(iers.IERS_A_FILE).read_bytes()))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(iers_series, "loaded_table", lambda: None)
    monkeypatch.setattr(iers_series, "_latest", None)
    with pytest.raises(ValueError, match=r"finals2000A\.all as a whole IERS table.*delete it"):
        sid.gast("2020-01-01")


@needs_astropy_7
def test_a_whole_file_without_its_trailing_blanks_is_read(tmp_path, monkeypatch):
    expected = Time("2020-01-01").sidereal_time("apparent", "greenwich")
    lines = Path(iers.IERS_A_FILE).read_bytes().splitlines()
    (tmp_path / "finals2000A.all").write_bytes(b"\r\n".join(line.rstrip() for line in lines))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(iers_series, "loaded_table", lambda: None)
    monkeypatch.setattr(iers_series, "_latest", None)
    assert error_uas(sid.gast("2020-01-01"), expected) < 0.2


def test_each_file_is_parsed_once():
    result = run_python(
        OFFLINE
        + """
        import sys
        opened = []
        sys.addaudithook(lambda event, args: event == "open" and opened.append(str(args[0])))
        time = Time("2020-01-01")
        time.delta_ut1_utc = 0.1
        sid.gast("2020-01-01"), sid.gast(time)
        print(opened.count(iers.IERS_A_FILE), opened.count(iers.IERS_B_FILE))
    """
    )
    assert result.stdout == "1 1\n", result.stderr


def test_files_in_another_layout_are_left_to_astropy(tmp_path):
    for name in "IERS_A_FILE", "IERS_B_FILE":
        *lines, last = Path(getattr(iers, name)).read_text("utf-8").splitlines(keepends=True)
        (tmp_path / name).write_text("".join(lines) + last.rstrip() + "  \n")
    result = run_python(
        OFFLINE
        + f"""
        for name in "IERS_A_FILE", "IERS_B_FILE":
            setattr(iers.iers, name, {str(tmp_path)!r} + "/" + name)
        time = Time("2020-01-01 06:00")
        print(abs(sid.gmst(time) - time.sidereal_time("mean", "greenwich")).uas < 0.2)
    """
    )
    assert result.stdout == "True\n", result.stderr
