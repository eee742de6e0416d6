"""Baselines, beside those of pyuvdata."""

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import EarthLocation
from astropy.time import Time

import astropy_sidereal as sid

utils = pytest.importorskip("pyuvdata.utils")

ARRAY = EarthLocation(116.671 * u.deg, -26.703 * u.deg, 378 * u.m)


@pytest.mark.parametrize(("ra", "dec"), [(0.0, -0.47), (1.77, -0.29), (4.0, -1.2)])
def test_uvw(rng, ra, dec):
    jd, baselines = 2460310.5 + np.arange(32) / 32, rng.uniform(-500, 500, (32, 3))
    lst = utils.get_lst_for_time(jd, telescope_loc=ARRAY)
    when_and_where = {"time_array": jd, "telescope_loc": ARRAY}
    app_ra, app_dec = utils.phasing.calc_app_coords(
        lon_coord=ra, lat_coord=dec, lst_array=lst, **when_and_where
    )
    place = {"app_ra": app_ra, "app_dec": app_dec}
    # By default its north is taken at the end of an arc of 1°, and is then seconds of arc off.
    north = utils.phasing.calc_frame_pos_angle(
        **place, **when_and_where, ref_frame="icrs", offset_pos=1e-6
    )
    theirs = utils.phasing.calc_uvw(
        **place,
        frame_pa=north,
        lst_array=lst,
        use_ant_pos=False,
        uvw_array=baselines,
        from_enu=True,
        telescope_lat=ARRAY.lat.rad,
        telescope_lon=ARRAY.lon.rad,
    )
    ours = sid.uvw(Time(jd, format="jd"), baselines, (ra * u.rad, dec * u.rad), ARRAY)
    np.testing.assert_allclose(ours[:, 2], theirs[:, 2], rtol=0, atol=1e-8)
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=5e-5)
