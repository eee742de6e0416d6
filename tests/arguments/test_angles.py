"""Longitudes and sidereal times as people write them."""

import pytest
from astropy import units as u
from astropy.table import Column
from astropy.utils.masked import Masked

from astropy_sidereal._parse.angles import read_longitude, read_right_ascension, read_sidereal_time

SEXAGESIMAL = -(70 + 44 / 60 + 4 / 3600)


@pytest.mark.parametrize(
    ("text", "degrees"),
    [
        ("-70.7345", -70.7345),
        ("289.2655", 289.2655),
        ("+21.5", 21.5),
        ("70.7345W", -70.7345),
        ("70.7345 w", -70.7345),
        ("W 70.7345", -70.7345),
        ("W70.7345", -70.7345),
        ("70.7345 West", -70.7345),
        ("70.7345° W", -70.7345),
        ("70.7345 deg west", -70.7345),
        ("21.5E", 21.5),
        ("E 21.5", 21.5),
        ("-7.07345E+01", -70.7345),
        ("-70:44:04.2", -70.7345),
        ("-70:44:04,2", -70.7345),
        ("-119 40 52", -(119 + 40 / 60 + 52 / 3600)),
        ("-000:30:00", -0.5),
        ("-0 30", -0.5),
        ("0:30:00 W", -0.5),
        ("70d44m04s W", SEXAGESIMAL),
        ("70D44M04S W", SEXAGESIMAL),
        ("-70d44m04s", SEXAGESIMAL),
        ("70°44′04″W", SEXAGESIMAL),
        ("70° 44' 04\" W", SEXAGESIMAL),
        ("70º44’04”W", SEXAGESIMAL),
        ("70°44'04''W", SEXAGESIMAL),
        ("−70.7345", -70.7345),
        ("–70:44:04", SEXAGESIMAL),
        ("- 70.7345", -70.7345),
        ("-70,7345", -70.7345),
        ("70,7345 W", -70.7345),
        ("\u00a0-70.7345\t", -70.7345),
        ("'-70:44:04.2  '", -70.7345),
        ("4h42m56.28s W", -70.7345),
        ("70 44.07'W", -70.7345),
        ("70 44 04.2s W", -70.7345),
        ('-70:44:04.2"', -70.7345),
        ("-70:44:04.2 deg", -70.7345),
        ("70°.7345W", -70.7345),
        ("70d44m04s.2W", -70.7345),
        ("30arcmin", 0.5),
        ("10 degree", 10),
        ("10degE", 10),
    ],
)
def test_longitudes(text, degrees):
    assert read_longitude(text).turns * 360 == pytest.approx(degrees, rel=0, abs=1e-12)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("-70.7345W", "direction twice"),
        ("+70.7345 E", "direction twice"),
        ("W −70.7345", "direction twice"),
        ("W 70 E", "direction twice"),
        ("30.24S", "north or south"),
        ("30.24 N", "north or south"),
        ("S 30.24", "north or south"),
        ("30d14m24s S", "north or south"),
        ("30d14m26S", "north or south"),
        ("30:14:26s", "north or south"),
        ("7044.07W", "more than a full turn"),
        ("1e999", "more than a full turn"),
        ("70.5:30", "cannot read"),
        ("70d30h", "cannot read"),
        ("3 km", "cannot read"),
        ("70:61:00", "below 60"),
        ("70:44:60", "below 60"),
        ("-70.7, -30.2", "cannot read"),
        ("Paris", "cannot read longitude 'Paris'"),
        ("", "cannot read"),
        ("W", "cannot read"),
        ("nan", "longitude"),
        ("inf", "longitude"),
    ],
)
def test_bad_longitudes(text, message):
    with pytest.raises(ValueError, match=message):
        read_longitude(text)


@pytest.mark.parametrize(
    "longitudes",
    [
        ["90W", "45E"],
        ["90W", 45],
        [-90, 3 * u.hourangle],
        [-90 * u.deg, 3 * u.hourangle],
        Column([-6, 3], unit="hourangle"),
    ],
)
def test_several_longitudes(longitudes):
    assert read_longitude(longitudes).turns == pytest.approx([-0.25, 0.125], rel=0, abs=1e-15)


@pytest.mark.parametrize(
    "lst",
    [
        "18:36:00",
        "18:36",
        "18h36m",
        "18H36M",
        "18 36",
        "18.6",
        "18,6",
        "18:36m",
        "18:36:00s",
        "18ʰ.6",
        "279d",
        18.6,
        279 * u.deg,
        18.6 * u.h,
    ],
    ids=str,
)
def test_sidereal_times(lst):
    assert read_sidereal_time(lst).turns * 24 == pytest.approx(18.6, rel=0, abs=1e-12)


@pytest.mark.parametrize("lst", ["25:00:00", "1836", "18:60", "dusk"])
def test_bad_sidereal_times(lst):
    with pytest.raises(ValueError, match=f"sidereal time '{lst}'"):
        read_sidereal_time(lst)


def test_units_and_masks_inside_lists():
    nested = [[Column([1.0], unit="rad")], [[Masked(2 * u.deg, mask=True)]]]
    angles = read_longitude(nested)
    assert angles.turns[0, 0, 0] == pytest.approx(u.rad.to(u.cycle), rel=0, abs=1e-15)
    assert angles.mask.tolist() == [[[False]], [[True]]]


def test_a_right_ascension_needs_its_unit():
    assert read_right_ascension("6h").turns == pytest.approx(0.25, rel=0, abs=1e-15)
    with pytest.raises(TypeError, match="with a unit"):
        read_right_ascension(6.75)
    with pytest.raises(ValueError, match="6h45m09s"):
        read_right_ascension("6:45:09")
