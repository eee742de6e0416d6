"""Options that several subcommands share."""

import pytest
from astropy import units as u
from astropy.time import Time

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
