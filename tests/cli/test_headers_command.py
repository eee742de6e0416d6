"""``sidereal headers``."""

import csv
import json

import pytest
from astropy import units as u
from astropy.io import fits
from astropy.time import Time

KEYS = ["file", "time", "sidereal_hours", "recorded_hours", "difference_s", "verdict"]
START = "2019-08-10T08:15:30.000"
LST = Time(START).sidereal_time("apparent", -111.6 * u.deg).hour


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, cards in {
        "good.fits": {"SITELONG": -111.6, "LST": LST},
        "late.fits": {"SITELONG": -111.6, "LST": LST + 10 / 3600},
        "=none.fits": {"SITELONG": -111.6},
        "nowhere.fits": {"LST": LST},
    }.items():
        fits.PrimaryHDU(header=fits.Header({"DATE-OBS": START} | cards)).writeto(name)


def test_json(sidereal):
    run = sidereal("headers absent.fits late.fits --format json")
    absent, late = json.loads(run.out)
    assert (run.status, run.err, list(late)) == (1, "", KEYS)
    assert list(absent.values())[1:] == [None] * 4 + ["bad file: No such file or directory"]
    assert late["time"] == START
    assert [late[key] for key in KEYS[2:5]] == pytest.approx([LST, LST + 10 / 3600, 10], abs=1e-8)


def test_csv(sidereal):
    keys, row = csv.reader(sidereal("headers =none.fits --format csv").out.splitlines())
    assert (keys, row[0], row[3:]) == (KEYS, "'=none.fits", ["", "", "none recorded"])


@pytest.mark.parametrize(
    ("line", "status"),
    [
        ("good.fits =none.fits nowhere.fits", 0),
        ("good.fits late.fits", 1),
        ("absent.fits", 1),
        ("late.fits --tolerance 1min", 0),
        ("late.fits --tolerance 11", 0),
        ("nowhere.fits --longitude 111.6W", 0),
        ("good.fits --longitude 111.6", 1),
    ],
)
def test_exit_status(sidereal, line, status):
    run = sidereal(f"headers {line}")
    assert (run.status, run.err) == (status, "")


def test_a_name_in_no_encoding(sidereal):
    assert "caf\\udce9.fits" in sidereal("headers", "caf\udce9.fits").out


def test_a_bad_tolerance(sidereal):
    assert "tolerance 'soon'" in sidereal("headers good.fits --tolerance soon").error
