"""Options that several subcommands share."""

import json
from urllib.error import URLError

import pytest
from astropy import units as u
from astropy.coordinates import EarthLocation, earth, sites
from astropy.time import Time
from astropy.utils import data

import astropy_sidereal as sid

from helpers import error_uas

SITE = "--longitude 70.4W --latitude 24.6S"


@pytest.mark.parametrize("line", ["table --step 1d", f"night {SITE}"])
def test_two_typed_dates_settle_their_order_together(sidereal, line):
    rows = sidereal(f"{line} 11/04/2019 13/04/2019 --format json").rows
    assert [next(iter(row.values()))[:10] for row in rows] == [
        f"2019-04-{day}" for day in (11, 12, 13)
    ]


def test_the_orientation(sidereal):
    (row,) = sidereal("at 2024-03-01 --orientation iers2010 --format json").rows
    assert sid.conf.orientation == "astropy"
    with sid.conf.set_temp("orientation", "IERS2010"):
        expected = sid.gast(Time("2024-03-01"))
    assert error_uas(row["sidereal_hours"] * u.hourangle, expected) < 0.001
    assert error_uas(expected, sid.gast("2024-03-01")) > 100
    assert "ocean tides" in sidereal("at 2024-03-01 --orientation IERS2010 --explain").out
    assert "choose from astropy, IERS2010" in sidereal("at --orientation iers").error


def test_a_height_in_any_unit(sidereal):
    pages = {
        sidereal(f"night 2024-03-01 {SITE} --format csv --height", h).out
        for h in ("3048", "3.048km", "10000 ft")
    }
    assert len(pages) == 1
    assert pages != {sidereal(f"night 2024-03-01 {SITE} --format csv").out}
    assert "cannot read the height" in sidereal(f"night {SITE} --height 3,048").error


KECK = {"name": "Keck", "source": "", "aliases": [], "elevation_unit": "m", "elevation": 4160}
KECK |= {"longitude": -155.5, "latitude": 19.8, "longitude_unit": "deg", "latitude_unit": "deg"}


@pytest.fixture
def registry(monkeypatch):
    """What astropy's cache holds, and what a download would put there."""
    state = {"cache": None, "server": json.dumps({"keck": KECK}), "downloads": 0}

    def contents(name, encoding=None, cache=True):
        if state["cache"] is None or cache == "update":
            state["downloads"] += 1
            if state["server"] is None:
                raise URLError("offline")
            state["cache"] = state["server"]
        return state["cache"]

    for module in earth, sites, data:
        monkeypatch.setattr(module, "get_pkg_data_contents", contents, raising=False)
    monkeypatch.setattr(EarthLocation, "_site_registry", None, raising=False)
    return state


def test_a_listed_site_needs_no_download(sidereal, registry):
    assert "at Cerro Paranal (309), 70.404310 deg west" in sidereal("at 2024-03-01 --site 309").out
    assert "(000), 0.000000 deg" in sidereal("at 2024-03-01 --site Greenwich").out
    assert registry["downloads"] == 0
    assert "155.500000 deg west" in sidereal("at 2024-03-01 --site keck").out
    assert "nearest are 309 (Cerro Paranal)" in sidereal("at --site 'Cerro Paranl'").error


def test_a_night_is_headed_by_the_site_s_name_and_latitude(sidereal, registry):
    heading = "at Siding Spring Observatory (413), 149.066080 deg east, 31.27"
    assert heading in sidereal("night 2024-03-01 --site 413").out


@pytest.mark.parametrize("server", [None, json.dumps({"keck": KECK})])
def test_an_ambiguous_name_lists_its_candidates_first(sidereal, registry, server):
    registry["server"] = server
    first, _, rest = sidereal("at --site 'Siding Spring'").error.partition(". Also")
    assert "'Siding Spring' is ambiguous; give the code of one of" in first
    assert "413 (Siding Spring Observatory)" in first
    assert "registry" in rest
    assert "registry" not in first


@pytest.mark.parametrize("reply", ["", "<html>Log in</html>", '{"keck": {', "[1]", '{"a": 1}'])
def test_a_bad_reply_in_the_cache(sidereal, registry, reply):
    registry["cache"] = reply
    assert "clear_download_cache" in sidereal("at --site keck").error


def test_a_forgotten_w(sidereal):
    run = sidereal("at 2024-03-01 --longitude 70.4 --timezone America/Santiago")
    assert "write the longitude as '70.4W' or '70.4E'" in run.error
    assert sidereal("at 2024-03-01 --longitude 70.4E --timezone America/Santiago").status == 0


def test_an_epoch_and_a_sixtieth_second_are_read_as_in_python(sidereal):
    assert "time (TT)" in sidereal("at J2000").out
    (row,) = sidereal("at J2000 --format json").rows
    assert error_uas(row["sidereal_hours"] * u.hourangle, sid.gast(Time("J2000"))) < 0.001
    assert "12:00:60" in sidereal("at 2024-03-01T12:00:60").error
    with pytest.raises(ValueError, match="12:00:60"):
        sid.gast("2024-03-01T12:00:60")
