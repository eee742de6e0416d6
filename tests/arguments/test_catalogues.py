"""A table's targets are the same for the functions, `add_columns` and the command."""

from argparse import Namespace

import numpy as np
import pandas as pd
import pytest
from astropy import units as u
from astropy.coordinates import FK4, FK5, TETE, AltAz, SkyCoord
from astropy.table import Column, MaskedColumn, Table
from astropy.time import Time
from astropy.utils.exceptions import AstropyUserWarning

import astropy_sidereal as sid
from astropy_sidereal._cli.options import given_targets

from helpers import SITE, error_uas

TIME = Time("2024-03-01 03:00")
RA, DEC = 82.88, 21.98
#: Gaia DR3 4472832130942575872.
BARNARD = {
    "ra": 269.44850252543836,
    "dec": 4.739420051112412,
    "parallax": 546.975939730948,
    "pmra": -801.5509783684709,
    "pmdec": 10362.394206546573,
    "radial_velocity": -110.46822,
    "ref_epoch": 2016.0,
}


def altitude_of(star):
    return np.atleast_1d(star.icrs.frame.transform_to(AltAz(obstime=TIME, location=SITE)).alt)


def from_a_file(table, path):
    table.write(path, overwrite=True)
    return given_targets(Namespace(target=[], targets=[str(path)], lookup=False))


def with_times(table):
    timed = table.copy()
    timed["utc"] = TIME.isot
    return timed


@pytest.fixture(params=["horizontal", "add_columns", "list.ecsv", "list.fits"])
def altitudes(request, tmp_path):
    """Each way to get the altitudes of a table's targets."""

    def read(table):
        if request.param == "add_columns":
            return sid.add_columns(with_times(table), location=SITE)["altitude_deg"].quantity
        targets = table
        if request.param != "horizontal":
            targets = from_a_file(table, tmp_path / request.param)
        return sid.horizontal(TIME, targets, SITE).altitude

    return read


@pytest.mark.parametrize(
    ("columns", "meta", "frame"),
    [
        ({}, {"RADECSYS": "FK4"}, FK4()),
        ({}, {"radesys": "FK5", "equinox": 1950.0}, FK5(equinox="J1950")),
        ({}, {"EQUINOX": 1950.0}, FK4()),
        ({}, {"EPOCH": 1950.0}, FK4()),
        ({}, {"EPOCH": 2016.0}, "icrs"),
        ({}, {"RADESYS": "GAPPT", "EQUINOX": 2000.0}, TETE(obstime=TIME)),
        ({"equinox": "JNow"}, {}, TETE(obstime=TIME)),
        ({"equinox": "J1975"}, {}, FK5(equinox="J1975")),
        ({"equinox": 1975.0}, {"RADESYS": "ICRS"}, FK4(equinox="B1975")),
        ({"equinox": "FK4"}, {}, FK4()),
        ({"RADESYS": "FK5", "equinox": 1950}, {}, FK5(equinox="J1950")),
        ({"epoch": 1950.0}, {}, FK4()),
        ({"frame": "FK4"}, {"EQUINOX": 2000.0}, FK4()),
        ({"equinox": 1950}, {"RADESYS": "FK5"}, FK5(equinox="J1950")),
        ({"epoch": 1950}, {"EQUINOX": 2000.0}, "icrs"),
        ({"pmra": 60.0, "pmdec": 70.0, "epoch": 2016.0}, {}, "icrs"),
        ({"frame": "img_0042"}, {}, "icrs"),
    ],
    ids=str,
)
def test_the_frame_of_a_table(altitudes, columns, meta, frame):
    table = Table([{"RA": RA, "DEC": DEC} | columns], meta=meta)
    expected = altitude_of(SkyCoord(RA, DEC, unit="deg", frame=frame))
    assert error_uas(altitudes(table), expected) < 100


def test_other_places_for_the_frame():
    expected = altitude_of(SkyCoord(RA, DEC, unit="deg", frame="fk4"))
    frame = pd.DataFrame({"ra": [RA], "dec": [DEC]})
    frame.attrs["RADECSYS"] = "FK4"
    commented = Table.read(f"# equinox = 1950\nra,dec\n{RA},{DEC}", format="ascii.csv", comment="#")
    joined = Table({"coordinates": [f"{RA} {DEC}"], "equinox": [1950]})
    for table in (
        frame,
        commented,
        [commented[0]],
        joined,
        {"ra": [RA], "dec": [DEC], "equinox": 1950},
    ):
        assert error_uas(sid.horizontal(TIME, table, SITE).altitude, expected) < 100


def test_an_equinox_in_each_row(altitudes):
    equinoxes = ["B1900", "1950", "J1975", "2010.5", "2024.2", "JNow", "ICRS", ""]
    frames = [FK4(equinox="B1900"), FK4(), *(FK5(equinox=f"J{y}") for y in (1975, 2010.5, 2024.2))]
    frames += [TETE(obstime=TIME), "icrs", "icrs"]
    table = Table({"ra": [RA] * 8, "dec": [DEC] * 8, "equinox": equinoxes})
    expected = [altitude_of(SkyCoord(RA, DEC, unit="deg", frame=each)) for each in frames]
    assert error_uas(altitudes(table), np.concatenate(expected)) < 100


def barnard_s_star():
    return SkyCoord(
        BARNARD["ra"] * u.deg,
        BARNARD["dec"] * u.deg,
        1000 / BARNARD["parallax"] * u.pc,
        pm_ra_cosdec=BARNARD["pmra"] * u.mas / u.yr,
        pm_dec=BARNARD["pmdec"] * u.mas / u.yr,
        radial_velocity=BARNARD["radial_velocity"] * u.km / u.s,
        obstime=Time("J2016"),
    )


def barnard_s_altitude():
    star = barnard_s_star().apply_space_motion(TIME)
    return altitude_of(SkyCoord(star.ra, star.dec, star.distance))


def test_gaia_s_columns(altitudes):
    """The second source has a position only, and the third a negative parallax."""
    table = Table([BARNARD] * 3, masked=True)
    for name in "parallax", "pmra", "pmdec", "radial_velocity":
        table[name].mask[1] = True
    table["parallax"][2], table["pmra"][2], table["pmdec"][2] = -0.3, 0, 0
    still = altitude_of(SkyCoord(BARNARD["ra"], BARNARD["dec"], unit="deg"))
    assert error_uas(altitudes(table), np.concatenate([barnard_s_altitude(), still, still])) < 300


@pytest.mark.parametrize("altitudes", ["horizontal", "add_columns", "list.ecsv"], indirect=True)
def test_a_column_that_is_a_sky_coordinate(altitudes):
    moving = Table({"star": barnard_s_star().reshape(1)})
    assert error_uas(altitudes(moving), barnard_s_altitude()) < 300
    of_date = Table({"star": SkyCoord([RA], [DEC], unit="deg", frame="tete")})
    expected = altitude_of(SkyCoord(RA, DEC, unit="deg", frame="tete", obstime=TIME))
    assert error_uas(altitudes(of_date), expected) < 100


def test_vizier_s_columns():
    table = Table(
        [
            Column([BARNARD["ra"]], "RA_ICRS", unit="deg", description="RA (ICRS) at Ep=2016.0"),
            Column([BARNARD["dec"]], "DE_ICRS", unit="deg"),
            MaskedColumn([BARNARD["parallax"]], "Plx", unit="mas"),
            Column([BARNARD["pmra"] / 1000], "pmRA", unit="arcsec/yr"),
            Column([BARNARD["pmdec"]], "pmDE", unit="mas/yr"),
            Column([BARNARD["radial_velocity"]], "RV", unit="km/s"),
        ]
    )
    assert error_uas(sid.horizontal(TIME, table, SITE).altitude, barnard_s_altitude()) < 300


@pytest.mark.parametrize(
    "others",
    [
        {"TELRA": 10.0, "TELDEC": 5.0},
        {"objra": RA + 0.1, "objdec": DEC},
        {"RA1950": 50.0, "DE1950": 5.0},
        {"RAJ2000": RA + 0.001, "DEJ2000": DEC},
    ],
    ids=str,
)
def test_the_choice_between_two_pairs(others):
    table = Table([{"RA": RA, "DEC": DEC} | others])[[*others, "RA", "DEC"]]
    expected = altitude_of(SkyCoord(RA, DEC, unit="deg"))
    assert error_uas(sid.horizontal(TIME, table, SITE).altitude, expected) < 4e6


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ({"ra": 6.75, "dec": 5}, r"could be in hours or in degrees.*'ra \(h\)'"),
        ({"ra": RA, "dec": 5, "radesys": "HADEC"}, "'HADEC' is no known frame"),
        ({"ra": RA, "dec": 5, "pmra": -801, "pmdec": 10362}, "add a column 'ref_epoch'"),
        ({"ra": RA, "dec": 5, "epoch": 1987.5}, "may be the equinox.*name its column"),
        ({"ra": RA, "dec": 5, "objra": 50, "objdec": 5}, "'ra' or 'objra'"),
        ({"objra": RA, "objdec": 5, "targra": 50, "targdec": 5}, "'objra' or 'targra'"),
    ],
    ids=str,
)
def test_a_doubt_gives_no_number(tmp_path, row, message):
    table = Table([row])
    with pytest.raises(ValueError, match=message):
        sid.horizontal(TIME, table, SITE)
    with pytest.raises(ValueError, match=message):
        from_a_file(table, tmp_path / "list.csv")
    with pytest.warns(AstropyUserWarning, match=message):
        added = sid.add_columns(with_times(table), location=SITE)
    assert (
        error_uas(added["sidereal_hours"][0] * u.hourangle, TIME.sidereal_time("apparent", SITE))
        < 1
    )
    assert "altitude_deg" not in added.colnames or np.all(added["altitude_deg"].mask)


@pytest.mark.parametrize(
    "row", [{"ra (deg)": 6.75, "dec": 5}, {"ra": 6.75, "dec": 5, "source_id": 1}]
)
def test_small_right_ascensions_that_are_known_to_be_degrees(row):
    expected = altitude_of(SkyCoord(6.75, 5, unit="deg"))
    assert error_uas(sid.horizontal(TIME, Table([row]), SITE).altitude, expected) < 100
