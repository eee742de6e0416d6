"""The hour angle, altitude, airmass and parallactic angle that ``sidereal add`` gives."""

import csv
import io

import erfa
import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import AltAz, EarthLocation, HADec, SkyCoord, get_body
from astropy.table import Table
from astropy.time import Time

TIME = Time("2021-12-21T03:00")
SITE = EarthLocation(lon=-70.7 * u.deg, lat=-30.2 * u.deg)
WHERE = "--longitude -70.7 --latitude -30.2"
STAR = SkyCoord(101.25 * u.deg, -0.5 * u.deg)
KEYS = ["hour_angle_hours", "altitude_deg", "airmass", "parallactic_angle_deg"]


def add(sidereal, text, options):
    run = sidereal(f"add - {options}", stdin=text.replace("<T>", TIME.isot).encode())
    assert run.status == 0, run.err
    return list(csv.DictReader(io.StringIO(run.out))), run.err


def assert_points_at(row, target, prefix=""):
    """Our hour angle is the almanac's, without astropy's diurnal aberration and polar motion."""
    hour_angle, altitude, airmass, angle = (float(row[prefix + key]) for key in KEYS)
    seen = target.transform_to(HADec(obstime=TIME, location=SITE))
    expected = target.transform_to(AltAz(obstime=TIME, location=SITE))
    assert hour_angle == pytest.approx(seen.ha.hour, abs=2e-5)
    assert altitude == pytest.approx(expected.alt.deg, abs=2e-5)
    assert airmass == pytest.approx(expected.secz.value, rel=0.02)
    parallactic = erfa.hd2pa(seen.ha.rad, seen.dec.rad, SITE.lat.rad)
    assert angle == pytest.approx(np.degrees(parallactic), abs=1e-3)


@pytest.mark.parametrize(
    ("names", "cells"),
    [
        ("RA,Dec", "06:45:00,-00:30:00"),
        ("OBJCTRA,OBJCTDEC", "06 45 00,-00 30 00"),
        ("RAJ2000,DEJ2000", "101.25,-0.5"),
        ("RA (h),Dec (deg)", "6.75,-0.5"),
        ("ra_rad,dec_rad", f"{STAR.ra.rad},{STAR.dec.rad}"),
    ],
)
def test_columns_of_coordinates(sidereal, names, cells):
    (row,), err = add(sidereal, f"time,{names}\n<T>,{cells}", WHERE)
    assert_points_at(row, STAR)
    assert "took the target from columns" in err


def test_targets_win_over_columns(sidereal):
    text, star = "time,ra,dec\n<T>,1,2", "--target 'my star=6:45:00 -0:30:00'"
    assert_points_at(add(sidereal, text, f"{WHERE} {star}")[0][0], STAR)
    (row,), _ = add(sidereal, text, f"{WHERE} {star} --target uranus --target sun")
    assert_points_at(row, STAR, "my_star_")
    assert_points_at(row, get_body("uranus", TIME, SITE), "uranus_")
    assert (float(row["sun_altitude_deg"]) < 0, row["sun_airmass"]) == (True, "")


def test_less_than_a_whole_site(sidereal):
    text = "time,ra,dec\n<T>,101.25,-0.5"
    assert list(add(sidereal, text, "")[0][0])[-1] == "sidereal_hms"
    (row,), err = add(sidereal, text, "--longitude -70.7")
    assert list(row)[-1] == "hour_angle_hours"
    assert row["hour_angle_hours"] == add(sidereal, text, WHERE)[0][0]["hour_angle_hours"]
    assert "need --latitude" in err
    assert "needs a latitude" in sidereal("add - --target sun", stdin=b"2021-12-21").error
    assert "no columns of RA and Dec" in add(sidereal, "time\n<T>", WHERE)[1]


def test_rows_without_a_time_or_a_place(sidereal):
    text = "time,ra,dec\n<T>,,\n,101.25,-0.5\n<T>,zenith,0\n<T>,30,99\n<T>,101.25,-0.5"
    rows, err = add(sidereal, text, WHERE)
    assert {row[key] for row in rows[:-1] for key in KEYS} == {""}
    assert_points_at(rows[-1], STAR)
    assert "line 4 of standard input, column 'ra': cannot read 'zenith' as a right ascension" in err


def test_doubtful_coordinates_are_left_out(sidereal):
    (row,), err = add(sidereal, "time,ra,dec\n<T>,6.75,-0.5", WHERE)
    assert list(row)[-1] == "sidereal_hms"
    assert "could be in hours or in degrees" in err


def test_a_column_of_sky_coordinates(sidereal, tmp_path):
    Table({"time": Time([TIME]), "star": SkyCoord([STAR]).galactic}).write(tmp_path / "t.ecsv")
    after = Table.read(sidereal(f"add {WHERE}", tmp_path / "t.ecsv").out, format="ascii.ecsv")
    assert_points_at(after[0], STAR)
    assert after["altitude_deg"].unit == u.deg
