"""Results that were pickled by a release still load, and still mean the same."""

import pickle
from pathlib import Path
from pkgutil import resolve_name

import erfa
import numpy as np
import pytest
from astropy import units as u
from astropy.table import Table
from astropy.utils import minversion

import astropy_sidereal as sid
from astropy_sidereal._pickles import MOVED

from helpers import error_uas, run_python

#: Each file, and how many tables it holds.
RELEASES = {"0.1.0-astropy6": 4, "0.2.0-astropy6": 7, "0.3.0-astropy6": 10, "0.4.0-astropy6": 10}
if minversion("astropy", "8.0"):
    RELEASES |= {"0.2.0-astropy8": 7, "0.3.0-astropy8": 10, "0.4.0-astropy8": 10}
WITH_SITES = [release for release in RELEASES if release >= "0.3"]


def stored(release):
    pickles = pickle.loads(Path(__file__).with_name(f"{release}.pickle").read_bytes())
    return {name: pickle.loads(data) for name, data in pickles.items()}


@pytest.mark.parametrize(("release", "count"), RELEASES.items())
def test_every_table_loads_and_prints(release, count):
    tables = [result for result in stored(release).values() if isinstance(result, Table)]
    assert len(tables) == count
    for table in tables:
        assert len(str(table).splitlines()) > len(table) > 0


@pytest.mark.parametrize("release", RELEASES)
def test_the_angle_follows_from_the_stored_orientation(release):
    results = stored(release)
    state = results["earth_orientation"]
    assert type(state) is sid.EarthOrientation
    assert state.ut1_minus_utc.value == pytest.approx([-0.2050, -0.2052], abs=2e-4)  # IERS C04
    greenwich = erfa.gst06a(state.ut1.jd1, state.ut1.jd2, state.tt.jd1, state.tt.jd2)
    # Polar motion turns a meridian by less than this.
    assert error_uas(results["sidereal_time"], greenwich - np.radians(70.7345)) < 1000
    assert type(results["almanac"]) is type(sid.almanac("2020-03-01", "2020-03-01"))


def test_a_horizontal_keeps_its_mask():
    sun = stored("0.2.0-astropy6")["horizontal"]
    assert type(sun) is sid.events.Horizontal
    assert sun.airmass.mask.tolist() == (sun.altitude < 0 * u.deg).tolist() == [True, False]


def test_a_night_keeps_its_events():
    assert "sunset" in str(stored("0.2.0-astropy6")["night"])


@pytest.mark.parametrize("release", WITH_SITES)
def test_a_site_is_the_same_site(release):
    results = stored(release)
    assert results["site"] == sid.Site(
        longitude=-70.7345, latitude=-29.2567, height=2347, timezone="America/Santiago"
    )
    assert results["site without a latitude"] == sid.Site(longitude=-70.7345, name="La Silla")
    again = sid.equatorial(results["earth_orientation"].ut1, 40, 120, results["site"])
    assert error_uas(results["equatorial"].dec, again.dec) < 10


@pytest.mark.parametrize("release", WITH_SITES)
def test_masks_are_kept(release):
    results = stored(release)
    masked = [
        results["masked read_time"],
        results["masked rise_time"],
        results["masked sidereal_time"],
        results["masked horizontal"].altitude,
        results["masked equatorial"].ra,
        results["masked earth_orientation"].tt,
    ]
    assert [each.mask.tolist() for each in masked] == [[False, True]] * 6
    assert results["masked read_time"].strftime("%F %R").tolist() == ["2020-03-01 03:00", ""]


@pytest.mark.parametrize("release", [release for release in RELEASES if release >= "0.4"])
def test_the_results_that_0_4_added(release):
    results = stored(release)
    assert results["sites"] == sid.Site(longitude=[[10.0, 20.0]], latitude=[[30.0], [40.0]])
    assert results["apparent_place"].distance.mask.tolist() == [False, True]
    assert results["diagnose"].mistakes == ("utc_as_ut1",)
    assert "takes UTC for UT1" in str(results["diagnose"])
    assert sid.to_pandas(results["horizontal of a column"]).index.tolist() == [7, 3]


def test_the_time_of_a_header_with_no_latitude_has_a_meridian_but_no_horizon():
    results = stored("0.3.0-astropy6")
    time = results["time of a header"]
    assert error_uas(sid.sidereal_time(time, "apparent"), results["sidereal_time"][0]) < 1000
    with pytest.raises((TypeError, ValueError), match="latitude"):
        sid.horizontal(time, "Sirius")


@pytest.mark.parametrize(("module", "name"), [(x, name) for x in MOVED for name in MOVED[x]])
def test_every_old_name_leads_to_its_home(module, name):
    found = pickle.loads(f"castropy_sidereal.{module}\n{name}\n.".encode())
    assert found is resolve_name(f"astropy_sidereal.{MOVED[module][name]}")


def test_loading_a_pickle_imports_the_package():
    result = run_python(r"""
        import pickle
        print(pickle.loads(b"castropy_sidereal._output.tables\nWideTable\n.").__name__)
    """)
    assert result.stdout == "WideTable\n", result.stderr
