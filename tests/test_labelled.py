"""xarray's labels are kept, and Dask's arrays stay lazy, in `jd` and `plain`."""

import pickle

import dask
import dask.array as da
import erfa
import numpy as np
import pytest
import xarray as xr
from astropy import units as u
from astropy.utils.masked import Masked
from dask.distributed import Client

import astropy_sidereal as sid
from astropy_sidereal import jd, plain

from helpers import SITE, error_uas

DAYS = xr.DataArray(
    2460000.5 + np.arange(4),
    coords={"day": ("day", range(4), {"units": "d"})},
    attrs={"units": "d"},
)
FRACTIONS = xr.DataArray(np.arange(4) / 4, coords={"part": list("abcd")})
UNIX = xr.DataArray(1.6e9 + 3600 * np.arange(4), coords={"time": range(4)})
RA = xr.DataArray([0.5, 1, 2, 3], dims="star")
AT_A_SITE = 0.1, -1.2, -0.5, 2700.0, 0.0, 0.0, 730.0, 10.0, 0.2, 0.55


def never_computed():
    def refuse(*_, **__):
        raise AssertionError("it was computed")

    return dask.config.set(scheduler=refuse)


@pytest.mark.parametrize("name", ["gmst82", "era00", "ee06a", "nut80", "xys06a"])
@pytest.mark.parametrize("is_lazy", [False, True])
def test_labels_are_those_of_pyerfa(name, is_lazy):
    with never_computed():
        found = getattr(jd, name)(DAYS.chunk(2) if is_lazy else DAYS, FRACTIONS)
    expected = getattr(erfa, name)(DAYS, FRACTIONS)
    pairs = zip(found, expected, strict=True) if type(found) is tuple else [(found, expected)]
    for ours, theirs in pairs:
        assert isinstance(ours.data, da.Array) == is_lazy
        xr.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-12)
        assert (ours.attrs, ours.day.attrs) == ({}, {"units": "d"})


def test_labels_are_aligned_as_in_arithmetic():
    assert jd.era00(DAYS[:3], 0 * DAYS[1:]).day.values.tolist() == [1, 2]


def test_a_matrix_has_two_more_dimensions():
    found = jd.pnm06a(DAYS.chunk(3), 0.25)
    assert found.dims == ("day", "row", "column")
    assert abs(found.values - erfa.pnm06a(DAYS.values, 0.25)).max() < 1e-12


def test_dask_arrays_of_any_chunks_broadcast():
    days, fractions = da.from_array(DAYS.values, 3), da.from_array(FRACTIONS.values, 1)
    kinds = np.array(["A", "H", "R", "A"])
    arguments = da.from_array(kinds, 2), np.ones((2, 1)), 0.5, days, fractions, *AT_A_SITE
    with never_computed():
        found = jd.atoc13(*arguments)
    expected = erfa.atoc13(*dask.compute(*arguments))
    assert error_uas(dask.compute(*found), expected) < 100


@pytest.mark.parametrize("is_lazy", [False, True])
def test_plain_broadcasts_by_name(is_lazy):
    time, grid = UNIX.chunk(2) if is_lazy else UNIX, (UNIX.values[:, np.newaxis], RA.values)
    with never_computed():
        angle = plain.sidereal_time(time, RA, kind="mean", ut1_minus_utc=0.2 * u.s)
        altitude, _ = plain.horizontal(time, RA, 30 * u.deg, SITE)
        _, dec = plain.equatorial(time, 0.5, RA, SITE)
        vectors = plain.direction(time, RA, 0.5, SITE)
    assert angle.dims == altitude.dims == dec.dims == ("time", "star")
    assert vectors.dims == ("time", "star", "enu")
    np.testing.assert_array_equal(angle, plain.sidereal_time(*grid, kind="mean", ut1_minus_utc=0.2))
    np.testing.assert_array_equal(altitude, plain.horizontal(*grid, 30 * u.deg, SITE)[0])
    np.testing.assert_array_equal(dec, plain.equatorial(grid[0], 0.5, grid[1], SITE)[1])
    np.testing.assert_array_equal(vectors, plain.direction(*grid, 0.5, SITE))


def test_a_site_that_was_made_of_data_arrays_broadcasts_by_name():
    world = xr.Dataset(coords={"lon": [0.0, 90, 180, 270], "lat": [-30.0, 0, 30, 60]})
    sites = sid.Site(longitude=world.lon, latitude=world.lat)
    altitude, _ = plain.horizontal(UNIX.chunk(2), 1.0, 0.5, sites)
    assert dict(altitude.sizes) == {"time": 4, "lon": 4, "lat": 4}
    one = sid.Site(longitude=90, latitude=60)
    expected, _ = plain.horizontal(UNIX.values, 1.0, 0.5, one)
    assert error_uas(altitude.isel(lon=1, lat=3).values, expected) < 0.001
    angle = plain.sidereal_time(UNIX, sites).isel(lon=1, lat=3)
    assert error_uas(angle.values, plain.sidereal_time(UNIX.values, one)) < 0.001


def test_units_and_masks_beside_a_dask_array():
    time, dec = da.from_array(UNIX.values[:2], 1), Masked([1.0, 1.0] * u.deg, mask=[False, True])
    first, second = plain.horizontal(time, [1, 1] * u.hourangle, dec, SITE)[0].compute()
    assert error_uas(first, plain.horizontal(1.6e9, np.radians(15), np.radians(1), SITE)[0]) < 0.001
    assert np.isnan(second)
    hidden = np.ma.array([0.0, 0.0], mask=[False, True])
    assert np.isnan(jd.era00(time / 650, hidden).compute()).tolist() == [False, True]


def test_a_wrong_type_is_refused_before_anything_is_computed():
    with pytest.raises(TypeError, match="float32"):
        plain.sidereal_time(da.ones(3, dtype="f4"))
    with pytest.raises(TypeError, match="plain numbers"):
        jd.era00(da.ones(3), "noon")
    with pytest.raises(ValueError, match="radians"):
        plain.sidereal_time(UNIX.chunk(), 116.67)


def test_a_graph_is_small_and_runs_on_a_cluster():
    world = sid.Site(longitude=[0, 90, 180], latitude=[[-30], [30]])
    time = da.from_array(UNIX.values, 2)[:, np.newaxis, np.newaxis]
    lazy = (
        plain.direction(time, 1.0, 0.5, world),
        plain.sidereal_time(time),
        jd.ee06a(time / 650, 0.0),
    )
    assert len(pickle.dumps(lazy)) < 50_000  # It holds no table.
    with Client(processes=False, n_workers=1, dashboard_address=None, protocol="inproc://"):
        found = lazy[0].compute()
    np.testing.assert_array_equal(found, plain.direction(time.compute(), 1.0, 0.5, world))
