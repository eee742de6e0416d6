"""A site as a value, by its coordinates or by its name."""

import copy
import io
import pickle
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from astroplan import Observer
from astropy import units as u
from astropy.coordinates import AltAz, EarthLocation, Latitude, SkyCoord
from astropy.io import fits
from astropy.table import Table
from astropy.time import Time

import astropy_sidereal as sid
from astropy_sidereal._arguments.locations import read_site, read_timezone

from helpers import error_uas

TIME = Time("2024-03-05 03:00")
PARANAL = sid.Site(
    longitude=-70.4, latitude=-24.6, height=3048, timezone="America/Santiago", name="Paranal"
)
LOCATION = EarthLocation(-70.4 * u.deg, -24.6 * u.deg, 3048 * u.m)


@pytest.mark.parametrize(
    ("longitude", "latitude", "height"),
    [
        ("70.4W", "24.6 S", "10000 ft"),
        ("-70:24", "−24°36′", "3.048km"),
        (289.6, -24.6 * u.deg, 3.048 * u.km),
        (LOCATION.lon, LOCATION.lat, np.float32(3048)),
    ],
)
def test_spellings(longitude, latitude, height):
    site = sid.Site(longitude=longitude, latitude=latitude, height=height)
    assert type(site.location) is EarthLocation
    assert u.allclose(site.location.geocentric, LOCATION.geocentric, rtol=0, atol=1e-6 * u.m)
    assert (site.longitude.deg, site.latitude.deg) == pytest.approx((-70.4, -24.6), abs=1e-12)
    assert site.height.to_value(u.m) == pytest.approx(3048)


def test_it_is_a_value():
    for other in pickle.loads(pickle.dumps(PARANAL)), copy.deepcopy(PARANAL):
        assert {other, PARANAL} == {eval(f"sid.{PARANAL!r}")}
        assert (other.location, other.timezone) == (LOCATION, ZoneInfo("America/Santiago"))
    assert PARANAL not in (sid.Site(longitude=-70.4, latitude=-24.6), "Paranal")
    with pytest.raises(AttributeError, match="cannot be changed"):
        PARANAL.name = "x"
    PARANAL.location[...] = EarthLocation(0, 0)
    assert PARANAL.location == LOCATION


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"longitude": 39, "latitude": -104}, ValueError, "swapped"),
        ({"longitude": Latitude(39 * u.deg)}, TypeError, "swapped"),
        ({"longitude": "39N", "latitude": "104W"}, ValueError, "north or south"),
        ({"longitude": [1, 2], "height": [1, 2, 3]}, ValueError, "do not broadcast"),
        ({"longitude": 1, "latitude": np.nan}, ValueError, "not finite"),
        ({"longitude": 1, "height": np.inf}, ValueError, "not finite"),
        ({"longitude": 1, "name": 309}, TypeError, "must be text"),
        ({"longitude": 1, "timezone": "Mars"}, ValueError, "unknown time zone"),
    ],
)
def test_refusals(arguments, error, message):
    with pytest.raises(error, match=message):
        sid.Site(**arguments)


def test_it_gives_what_its_location_does():
    expected = sid.sidereal_time(TIME, "apparent", LOCATION)
    assert error_uas(sid.sidereal_time(TIME, "apparent", PARANAL), expected) < 0.001
    assert error_uas(sid.sidereal_time(TIME, "apparent", [PARANAL, LOCATION])[0], expected) < 0.001
    seen = [sid.horizontal(TIME, "moon", place)[:2] for place in (PARANAL, LOCATION)]
    assert max(map(error_uas, *seen)) < 0.001
    with pytest.raises(TypeError, match="give only one"):
        read_site(0, None, PARANAL)


GRIDS = [
    {"longitude": [-70.4, 10, 200], "latitude": [[-24.6], [50]], "height": 3000},
    {"longitude": -70.4, "latitude": ["24.6S", "50N"]},
    {"longitude": -70.4, "latitude": -24.6, "height": [0, "2 km", 3 * u.km]},
    {"longitude": np.float32([[1, 2], [3, 4]]) * u.rad, "latitude": 20, "height": [1, 2] * u.km},
]


@pytest.mark.parametrize("coordinates", GRIDS)
def test_arrays_of_sites_agree_with_astropy(coordinates):
    sites = sid.Site(**coordinates)
    location = EarthLocation(sites.longitude, sites.latitude, sites.height)
    assert sites.shape == location.shape == sites.location.shape
    lst = sid.sidereal_time(TIME, "apparent", sites)
    assert lst.shape == sites.shape
    assert error_uas(lst, TIME.sidereal_time("apparent", location)) < 0.2
    star = SkyCoord(100 * u.deg, 20 * u.deg)
    seen = sid.horizontal(TIME, star, sites)
    expected = star.transform_to(AltAz(obstime=TIME, location=location))
    assert seen.altitude.shape == sites.shape
    assert error_uas(seen.altitude, expected.alt) < 100
    assert error_uas(seen.azimuth, expected.az) < 100
    for function in sid.rise_time, sid.transit_time:
        found = function("moon", TIME, sites)
        assert found.shape == sites.shape
        assert abs(found - function("moon", TIME, location)).max() < 1 * u.ms


@pytest.mark.parametrize("coordinates", GRIDS)
def test_an_array_of_sites_is_a_value(coordinates):
    sites = sid.Site(**coordinates)
    assert {sites, pickle.loads(pickle.dumps(sites))} == {sid.Site(**coordinates)}
    assert sites != sid.Site(**coordinates | {"height": 1})


def test_greenwich_may_come_first_in_a_list_of_sites():
    lst = sid.sidereal_time(TIME, "mean", ["greenwich", PARANAL])
    assert error_uas(lst, TIME.sidereal_time("mean", [0, PARANAL.longitude.deg] * u.deg)) < 0.2


def test_a_height_that_is_no_length():
    with pytest.raises(u.UnitsError, match="height has the unit 's'"):
        sid.Site(longitude=1, latitude=2, height=3 * u.s)


def test_a_grid_of_sites_is_neither_expanded_nor_shared():
    east = np.linspace(-180, 180, 1000)
    sites = sid.Site(longitude=east, latitude=east[:, np.newaxis] / 2)
    assert len(pickle.dumps(sites)) < 20_000
    east[0] = 0
    assert sites.longitude[0, 0].deg == -180


def test_a_masked_site_among_many():
    sites = sid.Site(longitude=[0, 10], latitude=np.ma.array([[20], [30]], mask=[[0], [1]]))
    for each in sites, pickle.loads(pickle.dumps(sites)), sites.location:
        hidden = sid.horizontal(TIME, "sun", each).altitude.mask
        assert hidden.tolist() == [[False, False], [True, True]]


def test_its_zone_is_the_default():
    assert read_timezone(None, read_site(PARANAL)) == ZoneInfo("America/Santiago")
    assert read_timezone("Europe/Berlin", read_site(PARANAL)) == ZoneInfo("Europe/Berlin")
    observers = Observer(LOCATION, timezone="America/Santiago"), Observer(LOCATION)
    assert [read_timezone(None, read_site(x)) for x in observers] == [PARANAL.timezone, None]


@pytest.mark.parametrize(
    ("east", "zone"), [(70.4, "America/Santiago"), (155.47, "Pacific/Honolulu"), (-149, "+10:00")]
)
def test_a_forgotten_sign(east, zone):
    with pytest.raises(ValueError, match=f"hours from the Sun's time.*sign.*'{abs(east)}W'"):
        sid.Site(longitude=east, latitude=20, timezone=zone)
    for site in east, sid.Site(longitude=east):
        with pytest.raises(ValueError, match="hours from the Sun's time"):
            sid.almanac("2024-03-01", "2024-03-01", longitude=site, timezone=zone)


@pytest.mark.parametrize("site", ["70.4E", sid.Site(longitude="70.4 east"), EarthLocation(70.4, 0)])
def test_a_sign_that_is_beyond_doubt(site):
    table = sid.almanac("2024-03-01", "2024-03-01", longitude=site, timezone="America/Santiago")
    assert table["time"][0].iso == "2024-03-01 03:00:00.000"
    assert sid.Site.named("309", timezone="Asia/Kolkata").longitude.deg < 0


@pytest.mark.parametrize(
    ("east", "north", "zone"),
    [
        (75.99, 39.47, "Asia/Shanghai"),
        (-165.4, 64.5, "America/Nome"),
        (-157.4, 1.9, "Pacific/Kiritimati"),
        (0, -90, "Antarctica/McMurdo"),
        (-155.47, 19.8, "UTC"),
    ],
)
def test_real_clocks_that_are_far_from_the_sun(east, north, zone):
    assert str(sid.Site(longitude=east, latitude=north, timezone=zone).timezone) == zone


def test_a_site_with_no_latitude():
    site = sid.Site(longitude=-70.4)
    assert site.latitude is None
    assert not hasattr(site, "location")
    assert sid.sidereal_time(TIME, "mean", site) == sid.sidereal_time(TIME, "mean", -70.4)
    for place in site, [PARANAL, site]:
        with pytest.raises(TypeError, match="needs a latitude"):
            sid.horizontal(TIME, "sun", place)


def through_a_file(time, format):
    file = io.BytesIO() if format == "fits" else io.StringIO()
    Table({"time": Time([time.isot], location=time.location)}).write(file, format=format)
    assert "e-99" not in str(file.getvalue()).lower()
    if format == "fits":
        return Table.read(io.BytesIO(file.getvalue()), format=format, astropy_native=True)["time"]
    return Table.read(file.getvalue(), format=format)["time"]


@pytest.mark.filterwarnings("ignore:.*TREFPOS:astropy.utils.exceptions.AstropyUserWarning")
@pytest.mark.parametrize(
    "change",
    [
        lambda time: pickle.loads(pickle.dumps(time)).location,
        lambda time: time.location.to(u.km),
        lambda time: Time([Time(TIME, location=LOCATION), time])[1].location,
        lambda time: through_a_file(time, "ascii.ecsv").location,
        lambda time: through_a_file(time, "fits").location,
        # As version 0.2 marked it.
        lambda time: EarthLocation(*EarthLocation(-70.4, 0).geocentric[:2], 1e-99 * u.m).to(u.km),
    ],
)
def test_a_stored_lone_longitude_never_becomes_the_equator(change):
    # Version 0.3 put a header's longitude a metre from the geocentre.
    east = np.radians(-70.4)
    time = Time(TIME, location=EarthLocation.from_geocentric(np.cos(east), np.sin(east), 0, u.m))
    place = change(time)
    expected = sid.sidereal_time(TIME, "mean", -70.4)
    assert error_uas(sid.sidereal_time(TIME, "mean", place).max(), expected) < 0.01
    with pytest.raises(TypeError, match="needs a latitude"):
        sid.horizontal(TIME, "sun", place)


def test_a_site_on_the_equator_has_a_latitude():
    # There, the pole is on the horizon.
    altitude = sid.horizontal(TIME, "0 +90", EarthLocation(-70.4, 0)).altitude
    assert abs(altitude.deg) < 0.2


@pytest.mark.parametrize("name", ["309", "Cerro Paranal", " cerro-paranál "])
def test_a_named_site(name):
    site = sid.Site.named(name, timezone="America/Santiago")
    assert (site.name, site.timezone) == ("Cerro Paranal", PARANAL.timezone)
    # The reference point of the VLT interferometer, from astropy's registry.
    vlti = EarthLocation(-70.40498688, -24.62743941, 2669)
    assert u.allclose(site.location.geocentric, vlti.geocentric, rtol=0, atol=100 * u.m)


@pytest.mark.parametrize(("name", "metres"), [("090", 0), ("Cobram", 0), ("568", 4212)])
def test_a_height_needs_enough_digits(name, metres):
    """Rounded constants put Mainz at 1853 m, and Cobram, on the Murray's plain, at 3852 m."""
    assert sid.Site.named(name).height == metres * u.m


def test_a_name_may_stop_at_its_comma():
    assert sid.Site.named("Subaru Telescope") == sid.Site.named("t09")


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("Keck", r"ambiguous.*T16 \(W. M. Keck.*T17"),
        ("Observatory", r"ambiguous.*and \d+ more"),
        ("Cerro Paranl", r"the nearest are 309 \(Cerro Paranal\)"),
        ("Kit Peek", r"the nearest are 695 \(Kitt Peak\)"),
        ("Alma", r"not in the Minor Planet Center's list.*Alma-Ata"),
        ("250", "list of places on Earth"),
        ("", "give its longitude and latitude"),
        (309, "must be text"),
    ],
)
def test_a_name_that_finds_no_one_site(name, message):
    with pytest.raises((ValueError, TypeError), match=message):
        sid.Site.named(name)


def test_a_list_of_headers_with_and_without_a_site():
    start = {"DATE-OBS": TIME.isot}
    headers = [fits.Header(start | {"SITELONG": -70.4, "SITELAT": -24.6}), fits.Header(start)]
    expected = sid.sidereal_time(TIME, "mean", PARANAL)
    assert error_uas(sid.sidereal_time(headers, "mean", PARANAL), np.stack([expected] * 2)) < 0.01
    with pytest.raises(ValueError, match="each have a location or a header with a site"):
        sid.sidereal_time(headers, "mean")


@pytest.mark.parametrize("height", ["3048 metres", "3048 meters", "10000 feet"])
def test_a_height_s_unit_may_be_spelled_out(height):
    assert sid.Site(longitude=0, latitude=0, height=height).height.value == pytest.approx(3048)


def test_columns_of_places_in_tuples_and_as_text():
    east, north = zip((10, 40), (20, 50), strict=True)
    site = sid.Site(longitude=east, latitude=north, height=np.array(["2 km", "30"]))
    assert site == sid.Site(longitude=[10, 20], latitude=[40, 50], height=[2000, 30])
