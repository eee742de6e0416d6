"""What `diagnose` says of libraries that only the environment of peers has."""

import pytest

import astropy_sidereal as sid

from faulty_programs import some_times

TIMES = some_times(100)


def test_satkit(monkeypatch, tmp_path):
    """Without its table of the Earth's orientation, satkit takes UT1 − UTC to be zero."""
    monkeypatch.setenv("SATKIT_OFFLINE", "1")
    monkeypatch.setenv("SATKIT_DATA", str(tmp_path))
    satkit = pytest.importorskip("satkit")

    times = [satkit.time(each) for each in TIMES.isot.tolist()]
    found = sid.diagnose(TIMES, satkit.frametransform.gmst(times))
    assert (found.models[0], found.mistakes, found.explained) == ("IAU1982", ("utc_as_ut1",), True)


def test_pyorbital():
    gmst = pytest.importorskip("pyorbital.astronomy").gmst

    found = sid.diagnose(TIMES, gmst(TIMES.datetime64))
    assert (found.models[0], found.mistakes, found.explained) == ("IAU1982", ("utc_as_ut1",), True)
    assert found.error.value == pytest.approx(abs(TIMES.get_delta_ut1_utc().value).max(), abs=0.01)
