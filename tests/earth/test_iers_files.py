"""Reading astropy's IERS files ourselves. Each test starts an interpreter with no table loaded."""

from pathlib import Path

import pytest
from astropy.utils import iers, minversion

from helpers import run_python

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
        warnings.filterwarnings("ignore", "The file= argument")
        print(iers_series().entries.mjd[-1] == iers.earth_orientation_table.get()["MJD"][-1].value)
    """
    )
    assert result.stdout == "True\n", result.stderr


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
