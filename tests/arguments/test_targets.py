import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from astropy import units as u
from astropy.coordinates import Angle, SkyCoord, angular_separation, get_body
from astropy.table import Column, MaskedColumn, QTable, Table
from astropy.time import Time

import astropy_sidereal as sid
from astropy_sidereal._arguments.target_forms import read_labelled

from helpers import SITE, error_uas, run_python, seconds_apart

START = Time("2024-03-01")
SIRIUS = SkyCoord("06h45m09s", "-16d42m58s")
VEGA = SkyCoord("18h36m56s", "38d47m01s")


def where(target, time=START):
    result = sid.horizontal(time, target, SITE)
    return np.stack([result.altitude.rad, result.azimuth.rad], axis=-1)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("6:45:09 -16:42:58", SIRIUS),
        ("06h45m09s -16d42m58s", SIRIUS),
        ("06h45m09s-16d42m58s", SIRIUS),
        (" 06 45 09  −16 42 58 ", SIRIUS),
        ("6:45:09, -16:42:58", SIRIUS),
        ("6ʰ45ᵐ09ˢ −16°42′58″", SIRIUS),
        ("6h 45m 09s 16d 42m 58s S", SIRIUS),
        ("6:45:09 16:42:58S", SIRIUS),
        ("101d17m15s -16d42m58s", SIRIUS),
        ("18:36:56 38:47:01", VEGA),
        ("18:36:56,38:47:01", VEGA),
        ("18 36 56 38 47 01", VEGA),
        ("18h 36m 56s +38d 47m 01s", VEGA),
        ("18h 36m 56s 38° 47' 01\"", VEGA),
        ("101.287 -16.716", SkyCoord(101.287 * u.deg, -16.716 * u.deg)),
        ("101,287 -16,716", SkyCoord(101.287 * u.deg, -16.716 * u.deg)),
        ("101,287 16,716", SkyCoord(101.287 * u.deg, 16.716 * u.deg)),
        ("101.287,16.716", SkyCoord(101.287 * u.deg, 16.716 * u.deg)),
        ("101.287 deg; 16.716 deg", SkyCoord(101.287 * u.deg, 16.716 * u.deg)),
        ("101.287deg -16.716deg", SkyCoord(101.287 * u.deg, -16.716 * u.deg)),
        ("(101.287, -16.716)", SkyCoord(101.287 * u.deg, -16.716 * u.deg)),
        ("1e-3 -1e-2", SkyCoord(0.001 * u.deg, -0.01 * u.deg)),
        ("6.75h 16.7", SkyCoord(101.25 * u.deg, 16.7 * u.deg)),
        ("6 +45", SkyCoord(6 * u.deg, 45 * u.deg)),
        ("0:00:00 -0:30:00", SkyCoord(0 * u.deg, -0.5 * u.deg)),
    ],
)
def test_coordinates_as_text(text, expected):
    assert error_uas(where(text), where(expected)) < 0.01
    assert error_uas(sid.hour_angle(START, text, 0), sid.hour_angle(START, expected, 0)) < 0.01


@pytest.mark.parametrize(
    "text", ["6h 45m", "6h 45", "6 45 00 h", "101d 15", "101.25 deg", b"6h45m"]
)
def test_one_angle_is_a_right_ascension_of_date(text):
    expected = sid.hour_angle(START, Angle("6h45m"), 0)
    assert error_uas(sid.hour_angle(START, text, 0), expected) < 0.01
    assert error_uas(sid.hour_angle(START, np.array([text]), 0)[0], expected) < 0.01


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("M31", "one of sun, moon, mercury.*SkyCoord.from_name"),
        ("list.csv", "For a file, read it"),
        ("earth", "cannot read target 'earth'"),
        ("", "cannot read target"),
        ("6:45:09", "cannot read target"),
        ("6 45", "cannot read target"),
        ("6 45 09", "cannot read target"),
        ("6:45:09,5", "cannot read target"),
        ("101,287", "cannot read target"),
        ("25:00:00 +10:00:00", "hours below 24"),
        ("400.0 +10.0", "right ascension"),
        ("6:45:09 -96:00:00", "beyond ±90°"),
        ("6:45:09 -16:62:00", "below 60"),
    ],
)
def test_bad_text(text, message):
    with pytest.raises(ValueError, match=message):
        sid.hour_angle(START, text, SITE)


def test_a_list_of_everything():
    astroplan = pytest.importorskip("astroplan")
    moon = get_body("moon", START)
    listed = [" Sun", SIRIUS.galactic, astroplan.FixedTarget(VEGA), "6:45:09 -16:42:58", moon]
    expected = [where(each) for each in ("sun", SIRIUS, VEGA, SIRIUS, moon)]
    assert error_uas(where(listed), np.array(expected)) < 0.01
    assert error_uas(where(listed[2]), expected[2]) < 0.01
    for function in sid.rise_time, sid.transit_time:
        together = function(listed[:4], START, SITE)
        alone = [function(each, START, SITE).jd2 for each in listed[:4]]
        np.testing.assert_allclose(together.jd2, alone, rtol=0, atol=1e-9)


def test_astroplan_is_not_imported():
    code = """
        import sys, astropy_sidereal as sid
        sid.hour_angle("2024-03-01", ["sun", "1.0 2.0"], 0)
        assert "astroplan" not in sys.modules
    """
    result = run_python(code)
    assert result.returncode == 0, result.stderr


@pytest.mark.parametrize("kind", [tuple, np.array, Column, lambda x: np.array(x, "S"), "pandas"])
def test_a_column_of_targets(kind):
    kind = pytest.importorskip(kind).Series if isinstance(kind, str) else kind
    texts = ["moon", "6:45:09 -16:42:58"]
    assert error_uas(where(kind(texts)), np.array([where("moon"), where(SIRIUS)])) < 0.01


def test_a_masked_column_of_targets():
    column = MaskedColumn([["moon"], ["?"]], mask=[[False], [True]])
    assert sid.hour_angle(START, column, SITE).mask.tolist() == [[False], [True]]
    assert sid.set_time(column, START, SITE).mask.tolist() == [[False], [True]]
    angles = MaskedColumn(["6h", "?"], mask=[False, True])
    assert sid.hour_angle(START, angles, SITE).mask.tolist() == [False, True]


@pytest.mark.parametrize("dtype", [object, "str", "string"])
@pytest.mark.parametrize("gap", [None, np.nan, " "])
def test_an_empty_cell_is_masked(dtype, gap):
    column = pytest.importorskip("pandas").Series(["moon", gap], dtype=dtype)
    assert sid.horizontal(START, column, SITE).altitude.mask.tolist() == [False, True]
    assert sid.transit_time(column, START, SITE).mask.tolist() == [False, True]


def test_catalogues_in_a_list_are_joined():
    both = SkyCoord([SIRIUS, VEGA])
    assert error_uas(where([both, VEGA]), where(SkyCoord([SIRIUS, VEGA, VEGA]))) < 0.01
    with pytest.raises(ValueError, match="different shapes"):
        where([both, "sun"])
    with pytest.raises(ValueError, match="'6h' has no declination"):
        sid.hour_angle(START, ["sun", "6h"], SITE)
    with pytest.raises(ValueError, match="cannot read target 'junk'"):
        sid.hour_angle(START, ["6h", "junk"], SITE)


STAR = SkyCoord("11h20m27s", "+24d57m22s")


@pytest.mark.parametrize(
    "pair",
    [
        ("11h20m27s", "+24d57m22s"),
        ("11:20:27", "24:57:22"),
        ("11 20 27", "+24 57 22"),
        ("11h 20m 27s", "24°57′22″ N"),
        (STAR.ra, STAR.dec),
        (STAR.ra.hour * u.hourangle, STAR.dec.deg * u.deg),
        (STAR.ra.deg, STAR.dec.deg),
    ],
)
def test_a_pair_is_one_target_everywhere(pair):
    assert error_uas(where(pair), where(STAR)) < 0.01
    assert error_uas(where([pair, "sun"])[0], where(STAR)) < 0.01
    angle = sid.hour_angle(START, pair, SITE)
    assert angle.shape == ()
    assert error_uas(angle, sid.hour_angle(START, STAR, SITE)) < 0.01
    for function in sid.transit_time, sid.rise_time:
        assert seconds_apart(function(pair, START, SITE), function(STAR, START, SITE)) < 1e-3
    assert list(read_labelled(pair)) == ["target 1"]


@pytest.mark.parametrize("two", [("170d", "-24d"), (170 * u.deg, -24 * u.deg)])
def test_a_tuple_in_degrees_is_one_target_and_a_list_is_two_right_ascensions(two):
    star = SkyCoord(170 * u.deg, -24 * u.deg)
    assert error_uas(sid.hour_angle(START, two, SITE), sid.hour_angle(START, star, SITE)) < 0.01
    assert seconds_apart(*(sid.transit_time(each, START, SITE) for each in (two, star))) < 1e-6
    expected = START.sidereal_time("apparent", SITE) - Angle(list(two))
    assert error_uas(sid.hour_angle(START, list(two), SITE), expected) < 1


@pytest.mark.parametrize(
    ("two", "message"),
    [
        (("1h", "2h"), "put right ascensions in a list"),
        ((10 * u.deg, 200 * u.deg), "beyond ±90°"),
        (["11h20m27s", "+24d57m22s"], r"for one pass a tuple \(ra, dec\)"),
    ],
)
def test_two_angles_in_the_wrong_container(two, message):
    with pytest.raises(ValueError, match=message):
        sid.hour_angle(START, two, SITE)


def test_two_names_are_two_targets():
    assert where(("sun", "moon")).shape == where(("Vega", "6:45:09 -16:42:58")).shape == (2, 2)


def test_a_pair_of_arrays():
    ra, dec = np.array([[10.0], [200.0]]) * u.deg, np.array([-60.0, 0.0, 90.0]) * u.deg
    assert error_uas(where((ra, dec)), where(SkyCoord(ra, dec))) < 0.01
    texts = ["06:45:09", "18:36:56", None], np.array(["-16:42:58", "38:47:01", "0"])
    altitude = sid.horizontal(START, texts, SITE).altitude
    assert altitude.mask.tolist() == [False, False, True]
    assert error_uas(altitude.unmasked[:2], where([SIRIUS, VEGA])[:, 0] * u.rad) < 0.01
    with_nan = sid.horizontal(START, ([10, np.nan] * u.deg, [5, 5] * u.deg), SITE)
    assert np.isnan(np.asarray(with_nan.altitude)).tolist() == [False, True]


@pytest.mark.parametrize("ra", [6.75, [6.75, 5.5], [np.float64(6.75)], [[6.75, 5.5]]], ids=str)
def test_bare_numbers_that_may_be_hours(ra):
    with pytest.raises(ValueError, match="could be in hours or in degrees; multiply"):
        where((ra, -16.7))


@pytest.mark.parametrize(
    ("pair", "error", "message"),
    [
        ((24 * u.deg, 170 * u.deg), ValueError, "beyond ±90°; were two values swapped"),
        ((STAR.dec, STAR.ra), TypeError, "swapped"),
        (([1, 2] * u.deg, [1, 2, 3] * u.deg), ValueError, r"\(2,\).*\(3,\)"),
        ((1 * u.m, 2 * u.deg), u.UnitsError, "not an angle"),
        ((np.inf * u.deg, 2 * u.deg), ValueError, "not finite"),
    ],
)
def test_a_bad_pair(pair, error, message):
    with pytest.raises(error, match=message):
        where(pair)


NAMES, BOTH = ["Dog", "Harp"], SkyCoord([SIRIUS, VEGA])
IN_DEGREES = {"Name": NAMES, "RA": BOTH.ra.deg.tolist(), "Dec": BOTH.dec.deg.tolist()}
AS_TEXT = {"object": NAMES, "ra": ["6:45:09", "18 36 56"], "dec": ["-16:42:58", "+38 47 01"]}
FK4 = BOTH.fk4


@pytest.mark.parametrize(
    "held",
    [
        IN_DEGREES,
        AS_TEXT,
        {key: tuple(cells) for key, cells in IN_DEGREES.items()},
        pd.DataFrame(IN_DEGREES),
        pd.DataFrame(AS_TEXT).set_index("object"),
        pl.DataFrame(AS_TEXT),
        pa.table(IN_DEGREES),
        Table(AS_TEXT),
        Table(IN_DEGREES).as_array(),
        Table({"id": [1, 2], "MAIN_ID": NAMES, "RA (h)": BOTH.ra.hour, "DEJ2000": BOTH.dec.deg}),
        QTable({"star": NAMES, "alpha": BOTH.ra.to(u.rad), "delta": BOTH.dec.to(u.arcmin)}),
        Table({"name": NAMES, "where": BOTH.galactic}),
        Table({"name": NAMES, "RAB1950": FK4.ra.deg, "DEB1950": FK4.dec.deg}),
        Table({"name": NAMES, "ra": FK4.ra, "dec": FK4.dec, "equinox": ["B1950", "1950.0"]}),
        pd.DataFrame({"name": NAMES, "coordinates": ["6:45:09 -16:42:58", VEGA]}),
        pd.DataFrame(IN_DEGREES).to_dict("records"),
        {"Dog": SIRIUS, "Harp": ("18h36m56s", "38d47m01s")},
        pd.Series(["6:45:09 -16:42:58", "18:36:56 38:47:01"], NAMES),
    ],
    ids=lambda held: type(held).__name__,
)
def test_a_list_of_targets_with_names(held):
    assert error_uas(where(held), where(BOTH)) < 1
    assert error_uas(sid.hour_angle(START, held, SITE), sid.hour_angle(START, BOTH, SITE)) < 1
    labelled = read_labelled(held)
    assert list(labelled) == NAMES
    assert error_uas(where(labelled["Harp"]), where(VEGA)) < 1


@pytest.mark.parametrize("row", [Table(AS_TEXT)[1], pd.DataFrame(IN_DEGREES).iloc[1]])
def test_a_row_is_one_target(row):
    assert where(row).shape == (2,)
    assert error_uas(where(row), where(VEGA)) < 0.01
    assert list(read_labelled(row)) == ["Harp"]
    assert list(read_labelled([row, "moon", VEGA])) == ["Harp", "moon", "target 3"]


def test_labels_that_look_like_the_names_of_columns():
    for first in SIRIUS, "Vega", "6:45:09 -16:42:58":
        assert list(read_labelled({"alpha": first, "delta": VEGA})) == ["alpha", "delta"]


def test_gaps_and_faults_in_a_table():
    frame = pd.DataFrame({"name": ["a", "b", None], "ra": [100, np.nan, 5], "dec": [1.0, 2, 3]})
    assert sid.hour_angle(START, frame, SITE).mask.tolist() == [False, True, False]
    assert list(read_labelled(frame.dropna(subset="ra"))) == ["a", "target 2"]
    assert list(read_labelled(pd.DataFrame({"star": ["Vega", "Mars"]}))) == ["Vega", "Mars"]
    with pytest.raises(ValueError, match="the target 'b' must be a single one, and not empty"):
        read_labelled(frame)
    with pytest.raises(ValueError, match=r"target 1, in the column 'dec'.*'95\.0' as a declin"):
        where(frame.assign(dec=95.0))
    with pytest.raises(ValueError, match=r"no columns named like RA and Dec.*among x, y"):
        where(pd.DataFrame({"x": [1], "y": [2]}))
    with pytest.raises(ValueError, match=r"'ra' have no unit.*'ra \(deg\)'"):
        where(frame.assign(ra=6.75))


def test_the_bright_stars_are_where_pyephem_has_them():
    """PyEphem has the first reduction of Hipparcos, and moves no star for parallax."""
    stars = pytest.importorskip("ephem.stars")
    import ephem

    misspelt = {"Albereo", "Alcaid", "Formalhaut"}
    names = sorted({*stars.stars} - misspelt)
    assert {*stars.STAR_NUMBER_NAME.values()} - misspelt <= {*names}
    bodies = [stars.star(name, "2024/3/1", epoch=ephem.J2000) for name in names]
    expected = where(([b.a_ra for b in bodies] * u.rad, [b.a_dec for b in bodies] * u.rad))
    apart = angular_separation(*where(names).T[::-1], *expected.T[::-1]) * u.rad
    assert apart.max() < 1 * u.arcsec
    assert np.median(apart) < 0.05 * u.arcsec


def test_a_bright_star_moves_as_in_astropy():
    # Arcturus at J2000, as SIMBAD gives it from the same catalogue.
    arcturus = SkyCoord(
        "14h15m39.67207s +19d10m56.6730s",
        distance=1000 / 88.83 * u.pc,
        pm_ra_cosdec=-1093.39 * u.mas / u.yr,
        pm_dec=-2000.06 * u.mas / u.yr,
        obstime=Time("J2000"),
    )
    assert error_uas(where(" ARCTURUS"), where(arcturus)) < 1000
    assert error_uas(where("Al Na'ir"), where("alnair")) == 0


@pytest.mark.parametrize("name", ["M31", "47 Tuc", "3C 273", "2MASS J0523-1403", "1H 0707-495"])
def test_an_unknown_name(name):
    with pytest.raises(ValueError, match=r"SkyCoord\.from_name"):
        where(name)


def test_a_misspelt_name():
    with pytest.raises(ValueError, match="did you mean 'Betelgeuse'"):
        where("Betelguese")


def test_a_table_may_repeat_a_target():
    frame = pd.DataFrame({"name": ["a", "a"], "ra": [100, 100], "dec": [5, 5], "band": ["V", "B"]})
    assert list(read_labelled(frame)) == ["a"]
    with pytest.raises(ValueError, match="two targets have the label 'a'"):
        read_labelled(frame.assign(dec=[5, 6]))


@pytest.mark.parametrize("hold", [iter, lambda names: dict(enumerate(names)).values()])
def test_targets_that_are_no_list(hold):
    assert list(read_labelled(hold(["Vega", "moon"]))) == ["Vega", "moon"]


def test_a_star_at_nan_has_no_transit():
    times = sid.transit_time(([np.nan, 1] * u.hourangle, 1 * u.deg), "2024-03-01", SITE)
    assert times.mask.tolist() == [True, False]
    for star in (np.nan * u.hourangle, 1 * u.deg), SkyCoord(np.nan, 1, unit="deg", frame="fk5"):
        assert sid.transit_time(star, "2024-03-01", SITE).mask
        with pytest.raises(ValueError, match="not empty; give it a position"):
            sid.night("2024-03-01", SITE, targets=star)
