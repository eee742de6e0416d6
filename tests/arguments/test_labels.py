"""A pandas index goes with the result, and xarray's dimensions broadcast by name."""

import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from astropy import units as u
from astropy.io import fits

import astropy_sidereal as sid

SITE = sid.Site(longitude=-70.7, latitude=-30.2)
TIMES = np.datetime64("2020-03-01T03:00", "ns") + np.arange(4) * np.timedelta64(29, "h")
LONGITUDES = np.array([0.0, 40.0, -70.0, 110.0])


@pytest.fixture
def log():
    times = [*TIMES[:3].astype("M8[s]").astype(str), None]
    columns = {"time": times, "ra": [10.0, 80, 200, 300], "dec": [-20.0, 85, 5, -40]}
    return pd.DataFrame(columns | {"east": LONGITUDES})


CALLS = {
    "angle": lambda f: sid.sidereal_time(f["time"], "apparent", SITE),
    "by keyword": lambda f: sid.gmst(time=f["time"]),
    "longitudes": lambda f: sid.sidereal_time("2020-01-01", "mean", f["east"]),
    "site": lambda f: sid.horizontal(
        TIMES[0], "Sirius", sid.Site(longitude=f.east, latitude=f.dec)
    ),
    "record": lambda f: sid.horizontal(f["time"], "Sirius", SITE),
    "field": lambda f: sid.horizontal(f["time"], "Sirius", SITE).airmass,
    "table of targets": lambda f: sid.horizontal(TIMES[0], f[["ra", "dec"]], SITE),
    "pair of angles": lambda f: sid.horizontal(TIMES[0], (f["ra"], f["dec"]), SITE),
    "equatorial": lambda f: sid.equatorial(f["time"], 40, f["ra"], SITE),
    "time": lambda f: sid.rise_time(f[["ra", "dec"]], "2020-01-01", SITE),
    "passed on": lambda f: sid.horizontal(sid.read_time(f["time"], timezone="-03"), "Vega", SITE),
    "orientation": lambda f: sid.earth_orientation(f["time"]),
    "table": lambda f: sid.compare_models(f["time"]),
    "nights": lambda f: sid.night(f["time"].fillna("2020-06-01"), SITE),
    "headers": lambda f: sid.check_headers(
        f["time"].fillna("2020-06-01").map(lambda date: fits.Header({"DATE-OBS": date})), SITE
    ),
}


@pytest.mark.parametrize("name", CALLS)
def test_the_rows_of_a_sorted_and_filtered_frame_get_their_own_values(log, name):
    some = log.iloc[[3, 0, 2]]
    whole, part = (pd.DataFrame(sid.to_pandas(CALLS[name](frame))) for frame in (log, some))
    if name == "nights":  # A search may end a microsecond apart among other dates.
        whole, part = (frame[["date", "sunset_local"]] for frame in (whole, part))
    if name == "headers":  # They are named by their positions.
        del whole["file"], part["file"]
    pd.testing.assert_frame_equal(part, whole.loc[[3, 0, 2]], check_dtype=False)


def test_a_pair_keeps_the_index_in_both_halves(log):
    halves = sid.to_pandas(sid.day_count(log["time"][::-1], SITE))
    assert [each.index.tolist() for each in halves] == [[3, 2, 1, 0]] * 2


@pytest.mark.parametrize("times", [TIMES[::-1], TIMES[::-1].astype(str)])
def test_times_that_are_the_index_of_a_frame(times):
    frame = pd.DataFrame({"flux": range(4)}, index=times)
    for given in frame.index, sid.read_time(frame.index):
        frame["alt"] = sid.to_pandas(sid.horizontal(given, "Sirius", SITE))["altitude"]
        expected = sid.horizontal(times, "Sirius", SITE).altitude.deg
        np.testing.assert_array_equal(frame["alt"], expected)
    assert type(sid.to_pandas(sid.gast(frame.index))) is np.ndarray


def test_an_index_with_repeats(log):
    log.index = ["b", "a", "b", "a"]
    log["alt"] = sid.to_pandas(sid.horizontal(log["time"], "Sirius", SITE))["altitude"]
    expected = sid.horizontal(TIMES[:3], "Sirius", SITE).altitude.deg
    np.testing.assert_array_equal(log["alt"], [*expected, np.nan])


@pytest.mark.parametrize("rows", [[2, 0, 1], [3, 0, 1]])
def test_the_index_survives_a_pickle(log, rows):
    for result in sid.horizontal(log["time"][rows], "Vega", SITE), sid.read_time(log["time"][rows]):
        assert sid.to_pandas(pickle.loads(pickle.dumps(result))).index.tolist() == rows


def test_what_has_other_rows_has_no_index(log):
    angle = sid.gast(log["time"][::-1])
    for result in angle[::-1], sid.gast(TIMES), sid.sidereal_time(log["time"][:1], "mean", [0, 1]):
        assert type(sid.to_pandas(result)) is np.ndarray


def test_the_same_rows_in_two_orders_are_refused(log):
    with pytest.raises(ValueError, match="time and longitude have the same pandas index"):
        sid.sidereal_time(log["time"][::-1], "mean", log["east"])


def along(dim, values, **options):
    return xr.DataArray(values, dims=dim, **options)


def test_two_dimensions_of_equal_length_make_a_grid():
    time, east = along("time", TIMES), along("site", LONGITUDES)
    expected = sid.sidereal_time(TIMES[:, np.newaxis], "mean", LONGITUDES)
    for given in time, sid.read_time(time):
        np.testing.assert_array_equal(sid.sidereal_time(given, "mean", east), expected)
    paired = sid.sidereal_time(time, "mean", along("time", LONGITUDES))
    np.testing.assert_array_equal(paired, expected.diagonal())
    grid = along(("site", "time"), np.broadcast_to(LONGITUDES[:, np.newaxis], (4, 4)))
    np.testing.assert_array_equal(sid.sidereal_time(time, "mean", grid), expected)


def test_time_target_and_site_each_get_their_axes():
    ra, dec, north = [10.0, 80, 200, 300], [-20.0, 85, 5, -40], np.array([-30.0, 0, 20, 50])
    site = sid.Site(longitude=along("x", LONGITUDES), latitude=along("y", north))
    found = sid.horizontal(along("time", TIMES), (along("star", ra), along("star", dec)), site)
    assert found.altitude.shape == (4, 4, 4, 4)
    one = sid.horizontal(TIMES[3], (ra[2], dec[2]), sid.Site(longitude=40, latitude=north[0]))
    assert abs(found.altitude[3, 2, 1, 0] - one.altitude) < 1e-3 * u.mas


def test_the_components_of_vectors_do_not_broadcast():
    xyz = np.arange(12.0).reshape(4, 3)
    found = sid.change_frame(along("time", TIMES), along(("body", "axis"), xyz), "gcrs", "itrs")
    np.testing.assert_array_equal(found, sid.change_frame(TIMES[:, None], xyz, "gcrs", "itrs"))


def test_baselines_and_times_make_a_grid():
    enu = np.arange(12.0).reshape(4, 3)
    found = sid.uvw(along("time", TIMES), along(("pair", "axis"), enu), "Sirius", SITE)
    np.testing.assert_array_equal(found, sid.uvw(TIMES[:, None], enu, "Sirius", SITE))


def test_a_quantity_within_a_data_array_keeps_its_unit():
    east = along("site", LONGITUDES / 15 * u.hourangle)
    for given, degrees in (east, LONGITUDES), (east[1], LONGITUDES[1]):
        found, expected = (sid.sidereal_time(TIMES[0], "mean", each) for each in (given, degrees))
        assert np.all(abs(found - expected) < 1e-3 * u.mas)


def test_one_dimension_with_two_sets_of_coordinates_is_refused():
    time = along("row", TIMES, coords={"row": [0, 1, 2, 3]})
    with pytest.raises(ValueError, match=r"xarray\.align"):
        sid.sidereal_time(time, "mean", along("row", LONGITUDES, coords={"row": [3, 2, 1, 0]}))
