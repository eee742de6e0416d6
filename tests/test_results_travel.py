"""Every kind of result, masked and not, goes where astropy's results go."""

import copy
import dataclasses
import io
import pickle
import weakref
from functools import cache

import astropy.time
import numpy as np
import pandas as pd
import pytest
from astropy import units as u
from astropy.coordinates import EarthLocation
from astropy.io import fits
from astropy.table import QTable, Table, vstack
from astropy.time import Time
from astropy.utils import minversion
from astropy.utils.masked import Masked

import astropy_sidereal as sid

from helpers import SITE, run_python

SVALBARD = EarthLocation(15.6 * u.deg, 78.2 * u.deg)
WHOLE = Time([58000.1, 58000.6, 58001.3], format="mjd")
GAPPED = Time(Masked(WHOLE.mjd, mask=[False, True, False]), format="mjd")
STARS = ["1h +85d", "6h +5d", "9h -80d"]
XYZ = [7000.0, 100.0, -300.0] * u.km
HEADER = fits.Header({"DATE-OBS": "2020-03-01T03:00:00", "SITELONG": -70.7, "LST": "08:58:47"})

OF_A_TIME = {
    "sidereal_time": lambda time: sid.sidereal_time(time, "apparent", SITE),
    "equation_of_equinoxes": sid.equation_of_equinoxes,
    "hour_angle": lambda time: sid.hour_angle(time, "sun", SITE),
    "horizontal": lambda time: sid.horizontal(time, "sun", SITE),
    "earth_orientation": sid.earth_orientation,
    "find_time": lambda time: sid.find_time(6.0, time, SITE),
    "set_time": lambda time: sid.set_time("sun", time, SITE),
    "compare_models": sid.compare_models,
    "altitude alone": lambda time: sid.horizontal(time, STARS[1], SITE, only="altitude"),
    "equatorial": lambda time: sid.equatorial(time, 60, 300, SITE),
    "azimuth_time": lambda time: sid.azimuth_time(STARS[1], 10, time, SITE),
    "transit_time": lambda time: sid.transit_time(STARS[1], time, SITE),
    "day_count": lambda time: sid.day_count(time, SITE),
}
#: These are no columns: single values, and arrays with axes of their own.
OTHER_SHAPES = {
    **{f"one {name}": lambda make=make: make(WHOLE[1]) for name, make in OF_A_TIME.items()},
    **{
        f"one masked {name}": lambda make=make: make(GAPPED[1])
        for name, make in OF_A_TIME.items()
        if name != "compare_models"
    },
    "jd": lambda: sid.jd.era00(GAPPED.jd1, GAPPED.jd2),
    "frame_matrix": lambda: sid.frame_matrix(GAPPED, "GCRS", "ITRS"),
    "change_frame": lambda: sid.change_frame(GAPPED, XYZ, "TEME", "ITRS", velocity=XYZ / u.h),
}
MAKERS = {
    **{name: lambda make=make: make(WHOLE) for name, make in OF_A_TIME.items()},
    **{f"masked {name}": lambda make=make: make(GAPPED) for name, make in OF_A_TIME.items()},
    "risings that fail": lambda: sid.rise_time(STARS, WHOLE[0], SVALBARD),
    "almanac": lambda: sid.almanac("2020-01-01", "2020-01-03"),
    "explain": lambda: sid.explain(WHOLE[0], SITE),
    "cross_check": lambda: sid.cross_check(WHOLE),
    "check_headers": lambda: sid.check_headers([HEADER, fits.Header({"OBJECT": "bias"})]),
    "night": lambda: sid.night("2020-03-09", SITE, "America/Santiago", targets=["jupiter"]),
    "polar night": lambda: sid.night("2020-06-21", SVALBARD, targets={"Ωmega Cén": STARS[2]}),
    "polar nights": lambda: sid.night("2020-04-15", SVALBARD, last_date="2020-04-21"),
    "read_time": lambda: sid.read_time(["2020-03-01 03:00", None, "2020-03-02"]),
    "find_times": lambda: sid.find_times(6, WHOLE[0], WHOLE[0] + 3 * u.day, SITE),
    "find_windows": lambda: sid.find_windows(23, 2, WHOLE[0], WHOLE[2], SITE),
    "rise_set_table": lambda: sid.rise_set_table(
        "sun", "2020-04-15", SVALBARD, last_date="2020-04-21"
    ),
    "add_columns": lambda: sid.add_columns(
        Table({"time": ["2020-03-01 03:00", ""]}), SITE, target=STARS[1]
    ),
}
every_result = pytest.mark.parametrize("name", MAKERS)


@cache
def made(name):
    return (MAKERS | OTHER_SHAPES)[name]()


def columns_of(result):
    if isinstance(result, Table):
        return dict(result.columns)
    if dataclasses.is_dataclass(result):
        return vars(result) | {"ut1_minus_utc": result.ut1_minus_utc}
    if isinstance(result, tuple):
        names = getattr(result, "_fields", ["day", "phase"])
        return {name: x for name, x in zip(names, result, strict=True) if x is not None}
    return {"result": result}


def pickled_twice(result):
    return pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(result))))


def as_table(result):
    return result if isinstance(result, Table) else QTable(columns_of(result))


def mask_of(column):
    return np.broadcast_to(getattr(column, "mask", False), np.shape(column))


def assert_same(ours, again, *, rtol=0.0, seconds=0.0):
    """Files cannot tell empty text from masked text."""
    if not isinstance(ours, Time) and np.asarray(ours).dtype.kind == "U":
        texts = [np.where(mask_of(x), "", np.array(x, str, ndmin=1)) for x in (ours, again)]
        assert [x for x in texts[0] if x.isascii()] == [
            y for x, y in zip(*texts, strict=True) if x.isascii()
        ]
        return
    shown = ~mask_of(ours)
    assert (shown == ~mask_of(again)).all()
    if isinstance(ours, Time):
        days = np.array((ours.jd1 - again.jd1) + (ours.jd2 - again.jd2))
        assert ours.scale == again.scale
        assert (abs(days[shown]) * 86400 <= seconds).all()
    else:
        if isinstance(ours, u.Quantity):
            again = again.to(ours.unit)
        np.testing.assert_allclose(np.array(again, float)[shown], np.array(ours)[shown], rtol=rtol)


@pytest.mark.parametrize("name", MAKERS | OTHER_SHAPES)
@pytest.mark.parametrize("duplicate", [pickled_twice, copy.copy, copy.deepcopy])
def test_pickle_and_copy(name, duplicate):
    result = made(name)
    again = duplicate(result)
    assert type(again) is type(result)
    # astropy 6 cannot print a deep copy of any masked column.
    if duplicate is not copy.deepcopy or minversion("astropy", "7.0"):
        assert repr(again) == repr(result)
    for ours, theirs in zip(columns_of(result).values(), columns_of(again).values(), strict=True):
        assert type(ours) is type(theirs)
        assert_same(ours, theirs)


@every_result
def test_what_a_dask_cluster_sends(name):
    """It takes the numbers out of any bare array, be it a quantity or masked."""
    protocol = pytest.importorskip("distributed.protocol")
    result = made(name)
    are_bare = isinstance(result, np.ndarray) or type(result) is tuple
    if are_bare and "masked" in name and not minversion("astropy", "7.0"):
        pytest.skip("Dask pickles the array's class too, which astropy 6 does not allow")
    again = protocol.deserialize(*protocol.serialize(result))
    for ours, theirs in zip(columns_of(result).values(), columns_of(again).values(), strict=True):
        if are_bare:
            np.testing.assert_array_equal(np.array(theirs), np.array(ours))
            assert ours.dtype.kind == "i" or (np.isnan(np.array(theirs)) == mask_of(ours)).all()
        else:
            assert_same(ours, theirs)


@every_result
def test_ecsv(name):
    table, text = as_table(made(name)), io.StringIO()
    table.write(text, format="ascii.ecsv")
    again = QTable.read(text.getvalue(), format="ascii.ecsv")
    assert again.colnames == table.colnames
    for column in table.colnames:
        # In a table of the user's own, astropy writes a time as it is printed.
        seconds = 0 if table is made(name) else 5e-4
        assert_same(table[column], again[column], seconds=seconds, rtol=1e-15)


@every_result
def test_fits(name, tmp_path):
    table = as_table(made(name))
    if table is not made(name):  # A table of the user's own follows astropy's rule for hours.
        hours = [x for x in table.colnames if getattr(table[x], "unit", None) == u.hourangle]
        for column in hours:
            table[column] = table[column].to(u.deg)
    before = str(table)
    table.write(tmp_path / "table.fits")
    assert str(table) == before
    again = QTable.read(tmp_path / "table.fits", astropy_native=True)
    for ours, theirs in zip(table.itercols(), again.itercols(), strict=True):
        assert_same(ours, theirs, rtol=1e-15, seconds=1e-10)


def test_fits_spells_out_what_is_not_ascii(tmp_path):
    made("polar night").write(tmp_path / "night.fits")
    table = Table.read(tmp_path / "night.fits")
    assert "\\u03a9mega Cen_rise" in list(table["event"])
    assert table.meta["dark_hours"] == 0


@every_result
def test_pandas(name):
    result = made(name)
    frame = sid.to_pandas(result)
    if not isinstance(frame, pd.DataFrame):
        columns = columns_of(frame)
        frame = pd.DataFrame(index=[7, 5, 9]).assign(**columns)
    assert sid.to_pandas(frame) is frame
    assert repr(frame)
    for column, ours in columns_of(result).items():
        shown = ~mask_of(ours) & (isinstance(ours, Time) or ~pd.isna(np.array(ours)))
        assert frame[column].notna().tolist() == shown.tolist()
        if isinstance(ours, Time):
            theirs = frame[column][shown].dt.tz_localize(None).to_numpy()
            difference = theirs - np.array(ours.utc.datetime64)[shown]
            assert (abs(difference) <= np.timedelta64(1, "us")).all()
        else:
            assert frame[column][shown].tolist() == np.array(ours)[shown].tolist()


def test_single_values_and_leap_seconds_in_pandas():
    assert sid.to_pandas(sid.rise_time(STARS[2], WHOLE[0], SVALBARD)) is pd.NaT
    assert sid.to_pandas(sid.gast(WHOLE[0])) == sid.gast(WHOLE[0]).hour
    stamp = sid.to_pandas(Time("2016-12-31 23:59:60.5"))
    assert stamp == pd.Timestamp("2016-12-31 23:59:59.999999Z")
    assert sid.to_pandas(made("horizontal")).attrs["units"]["altitude"] == "deg"
    with pytest.raises(ValueError, match=r"shape \(3, 1\); ravel it"):
        sid.to_pandas(WHOLE[:, None])
    with pytest.raises(TypeError, match="a table or a record"):
        sid.to_pandas({})


@pytest.mark.parametrize(
    "derive",
    [
        lambda time: time,
        lambda time: time[::-1],
        lambda time: time.tt,
        lambda time: time + 1 * u.h,
        lambda time: QTable({"rise": time})["rise"],
        lambda time: pickle.loads(pickle.dumps(time.tai[:])),
    ],
)
def test_a_rising_that_never_happens_is_no_date(derive):
    time = derive(sid.rise_time(STARS, WHOLE[0], SVALBARD))
    time.precision = 1
    never = [True, False, True]
    assert (time.strftime("%Y") == "").tolist() == never
    assert (np.array(time.ymdhms)["year"] == 0).tolist() == never
    assert time.ymdhms["year"].mask.tolist() == never
    for values in time.mjd, time.to_value("jd"), time.unix, time.datetime64:
        assert np.isnan(np.array(values)).tolist() == never
    assert pd.to_datetime(np.array(time.isot)).isna().tolist() == never
    assert pd.isna(np.array(time.datetime)).tolist() == never
    assert pd.isna(np.array(time.to_datetime())).tolist() == never
    assert (np.array(time.to_value("mjd", "bytes")) == b"NaT").tolist() == never
    assert np.isfinite(np.array(time.jd1) + np.array(time.jd2)).all()
    with astropy.time.conf.set_temp("masked_array_type", "numpy"):
        assert np.isnan(np.array(time.mjd)).tolist() == never


def test_the_sidereal_time_of_no_rising_prints():
    never = sid.rise_time(STARS[0], WHOLE[0], SVALBARD)
    assert str(sid.gast(never)) == str(pickled_twice(sid.hour_angle(never, "sun", SITE))) == "———"


def test_a_masked_result_is_freed_at_once():
    """In a loop, results that wait for the garbage collector add up to gigabytes."""
    time = sid.rise_time(STARS, WHOLE[0], SVALBARD)
    references = [weakref.ref(x) for x in (time, time.tt, time.mjd, sid.gast(time))]
    del time
    assert [each() for each in references] == [None] * 4


def test_masked_times_still_mix_with_others():
    never = sid.rise_time(STARS[0], WHOLE[0], SVALBARD)
    assert pickle.loads(pickle.dumps(never)).mask
    assert never.strftime("%H:%M") == ""
    assert never.ymdhms["year"].mask
    assert sid.read_time([never, WHOLE[0]]).mask.tolist() == [True, False]
    assert (never < WHOLE).shape == (WHOLE - never).shape == (3,)
    assert np.isnan(np.array(sid.rise_time(STARS[0], WHOLE[0], SVALBARD).to_value("mjd")))
    stacked = vstack([made("polar night")] * 2)
    assert mask_of(pickle.loads(pickle.dumps(stacked))["time"]).sum() == stacked["time"].mask.sum()


def test_a_loaded_night_is_still_looked_up_by_event():
    again = pickle.loads(pickle.dumps(made("night")))
    assert again.loc["sunset"]["local"] == made("night").loc["sunset"]["local"]


def test_another_process_loads_them(tmp_path):
    (path := tmp_path / "results").write_bytes(pickle.dumps([made(name) for name in MAKERS]))
    code = f"import pickle\nwith open({str(path)!r}, 'rb') as file: print(len(pickle.load(file)))"
    assert run_python(code).stdout == f"{len(MAKERS)}\n"


def test_astropys_own_times_are_left_alone():
    made("risings that fail")
    assert type(GAPPED) is Time
    assert np.isfinite(np.array(GAPPED.mjd)).all()
