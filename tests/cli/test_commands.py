import csv
import io
import subprocess
import sys
from functools import partial
from urllib.error import URLError

import pytest
from astropy import units as u
from astropy.coordinates import EarthLocation
from astropy.coordinates.errors import UnknownSiteException
from astropy.time import Time

import astropy_sidereal as sid
from astropy_sidereal._core import rotation

from helpers import SITE, error_seconds, error_uas

TIME = "2021-12-21T20:50:00"


def test_no_arguments(sidereal):
    status, out, _ = sidereal("")
    assert status == 0
    assert out.startswith("Apparent sidereal time (IAU2006A) at Greenwich\n")


@pytest.mark.parametrize(
    ("options", "kind", "model", "scale"),
    [
        ("", "apparent", "IAU2006A", "utc"),
        ("--kind MEAN", "mean", "IAU2006", "utc"),
        ("--model iau1982 --scale tdb", "mean", "IAU1982", "tdb"),
    ],
)
def test_at_against_astropy(sidereal, options, kind, model, scale):
    (row,) = sidereal(f"at {TIME} --longitude -70:44:04.2 --format json {options}").rows
    expected = Time(TIME, scale=scale).sidereal_time(kind, -70.7345, model)
    assert error_uas(row.pop("sidereal_hours") * u.hourangle, expected) < 0.2
    assert 0 < row.pop("uncertainty_s") < 1e-4
    assert row == {
        "time": f"{TIME}.000",
        "sidereal_hms": expected.to_string(sep=":", precision=4, pad=True),
        "kind": kind,
        "model": model,
        "source": "measured",
    }


def test_text_echoes_the_time_and_the_longitude(sidereal):
    out = sidereal("at '1 Jan 2017 0:59:60.5' --timezone Europe/Paris --longitude 289.2655").out
    assert "70.734500 deg west" in out
    assert "2016-12-31T23:59:60.500  2017-01-01T00:59:60.500+01:00" in out


def test_csv_holds_what_json_does(sidereal):
    rows = sidereal(f"at {TIME} --format json 2020-01-01").rows
    text = sidereal(f"at {TIME} --format csv 2020-01-01").out
    assert list(csv.DictReader(io.StringIO(text))) == [
        {key: str(value) for key, value in row.items()} for row in rows
    ]


def test_explain(sidereal):
    rows = sidereal(f"at {TIME} --longitude 10 --explain --format json").rows
    assert [tuple(row.values()) for row in rows] == list(sid.explain(TIME, 10).iterrows())


def test_an_uncertain_date_gives_one_line(sidereal):
    status, _, err = sidereal("at 1000-01-01 2200-01-01 --scale tt")
    assert (status, err.count("\n")) == (0, 1)
    assert err.startswith("sidereal: warning: UT1")
    assert "conf" not in err
    assert "write MJD before it" in sidereal("at JD 59261.697").err


def test_when(sidereal):
    (row,) = sidereal(f"--longitude 70.7345W when 24:00:00 --after {TIME} --format json").rows
    assert row["sidereal_hms"] == "00:00:00.0000"
    assert 0 < (Time(row["time"]) - Time(TIME)).jd < 1
    assert error_seconds(Time(row["time"]).sidereal_time("apparent", SITE), 0) < 1e-6


@pytest.mark.parametrize(
    ("step", "count"), [("", 7), ("--step 30m", 13), ("--step 1h30m", 5), ("--step '0,25 days'", 2)]
)
def test_table(sidereal, step, count):
    rows = sidereal(f"table 2021-12-21 '2021-12-21 6:00' --format json {step}").rows
    assert len(rows) == count
    expected = Time("2021-12-21T06:00").sidereal_time("mean", "greenwich")
    assert error_uas(rows[-1]["mean_hours"] * u.hourangle, expected) < 0.2


def test_check(sidereal, monkeypatch):
    at_few_times = partial(sid.cross_check, Time(["1990-01-01", "2020-01-01"]))
    monkeypatch.setattr("astropy_sidereal.validation.cross_check", at_few_times)
    status, out, _ = sidereal("check")
    assert (status, out.count("True")) == (0, 18)
    wrong = tuple(1.000001 * term for term in rotation.MEAN_2006.polynomial)
    monkeypatch.setattr(rotation.MEAN_2006, "polynomial", wrong)
    status, out, _ = sidereal("check")
    assert status == 1
    assert "1 of 18 FAILED" in out


def test_a_site(sidereal, monkeypatch):
    monkeypatch.setattr(EarthLocation, "of_site", {"Cerro Pachon": SITE}.get)
    assert "at Cerro Pachon, 70.734500 deg west" in sidereal(f"{TIME} --site 'Cerro Pachon'").out


@pytest.mark.parametrize(
    ("error", "message"),
    [
        (URLError("offline"), "could not be downloaded; give --longitude"),
        (UnknownSiteException("kek", "names", ["keck"]), "no site 'kek' (close: keck)"),
    ],
)
def test_a_site_that_cannot_be_had(sidereal, mocker, error, message):
    mocker.patch.object(EarthLocation, "of_site", side_effect=error)
    assert message in sidereal("--site kek").error


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("at --longitude -70W", "'-70W' gives its direction twice"),
        ("at --longitude 1 --site keck", "not allowed with"),
        ("at --model IAU1976", "unknown apparent model 'IAU1976'"),
        ("at --model IAU1982 --kind apparent", "ask for mean time"),
        ("at --scale local", "invalid choice"),
        ("at --timezone Nowhere", "unknown time zone 'Nowhere'"),
        ("at --timezone UTC --scale tt", "contradicts"),
        ("at 'JD 100' --timezone Europe/Paris", "leave out --timezone"),
        ("at 2021-12-21 --longitude -119 20 52", "quotes around"),
        ("at --bogus", "unrecognized arguments: --bogus"),
        ("when", "required: LST"),
        ("when dusk", "cannot read sidereal time 'dusk'"),
        ("when 3 --after 2021-12-21 20:50", "put quotes"),
        ("table 2021-01-02 2021-01-01", "stop is before start"),
        ("table 2021-01-01 2022-01-01 --step 1s", "the limit is 10,000,000"),
        ("table 2021-01-01 2021-01-02 --step 5", "cannot use the step '5'"),
        ("table 2021-01-01 2021-01-02 --step 5km", "'km' is no unit of time"),
        ("table 2021-01-01 2021-01-02 --step -1h", "cannot use the step '-1h'"),
    ],
)
def test_bad_input(sidereal, line, message):
    assert message in sidereal(line).error


def test_help_and_version(sidereal, capsys):
    for line, text in ("--help", "when"), ("table -h", "--step"), ("--version", sid.__version__):
        with pytest.raises(SystemExit, match="0"):
            sidereal(line)
        assert text in capsys.readouterr().out


def test_ctrl_c_ends_quietly(sidereal, mocker):
    mocker.patch("astropy_sidereal.validation.cross_check", side_effect=KeyboardInterrupt)
    assert sidereal("check") == (130, "", "")


def test_a_closed_pipe_ends_quietly():
    command = [sys.executable, "-Pm", "astropy_sidereal", "table", "2001-01-01", "2020-01-01"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline() == b"Sidereal time at Greenwich\n"
        process.stdout.close()
        assert process.stderr.read() == b""
    assert process.returncode == 0
