import itertools

import erfa
import numpy as np
import pytest
from astropy import coordinates
from astropy import units as u
from astropy.coordinates import CartesianDifferential, CartesianRepresentation
from astropy.time import Time
from astropy.utils import iers
from astropy.utils.masked import Masked

import astropy_sidereal as sid

from helpers import SCALES, assert_same_result, error_uas, in_year, random_times

FRAMES = ["GCRS", "CIRS", "TETE", "TEME", "ITRS"]
PAIRS = list(itertools.permutations(FRAMES, 2))
TIME = Time("2020-01-01")


def orbit(rng, *shape):
    xyz = rng.normal(size=(*shape, 3))
    return 7000 * u.km * xyz / np.linalg.norm(xyz, axis=-1, keepdims=True)


def by_astropy(time, xyz, source, destination, velocity=None):
    data = CartesianRepresentation(xyz, xyz_axis=-1)
    if velocity is not None:
        data = data.with_differentials(CartesianDifferential(velocity, xyz_axis=-1))
    found = getattr(coordinates, source)(data, obstime=time)
    found = found.transform_to(getattr(coordinates, destination)(obstime=time))
    if velocity is None:
        return found.cartesian.get_xyz(-1)
    return found.velocity.get_d_xyz(-1)


@pytest.mark.parametrize(("source", "destination"), PAIRS)
def test_against_astropy(rng, source, destination):
    time, xyz, velocity = random_times(rng, 20), orbit(rng, 20), orbit(rng, 20) / (930 * u.s)
    ours = sid.change_frame(time, xyz, source, destination)
    assert abs(ours - by_astropy(time, xyz, source, destination)).max() < 0.02 * u.mm
    matrix = sid.frame_matrix(time, source, destination)
    assert abs(np.einsum("nij,nj->ni", matrix, xyz) - ours).max() < 1e-5 * u.mm
    np.testing.assert_allclose(matrix @ matrix.swapaxes(1, 2), [np.eye(3)] * 20, rtol=0, atol=4e-15)

    again, moving = sid.change_frame(time, xyz, source, destination, velocity=velocity)
    assert abs(again - ours).max() < 1e-5 * u.mm
    assert (
        abs(moving - by_astropy(time, xyz, source, destination, velocity)).max() < 0.1 * u.mm / u.s
    )


# Vallado, Fundamentals of Astrodynamics and Applications, example 3-15, in km and km/s. He uses
# the models of 1976 and 1980, whose equator and equinox are up to 20 mas, or 1 m here, from those
# of 2006. His pole is 1 mas from today's IERS values, and his Julian date is rounded to 40 µs.
VALLADO = {
    "ITRF": (
        [-1033.4793830, 7901.2952754, 6380.3565958],
        [-3.225636520, -2.872451450, 5.531924446],
    ),
    "PEF": ([-1033.4750313, 7901.3055856, 6380.3445327], [-3.225632747, -2.872442511, 5.531931288]),
    "TEME": ([5094.1801621, 6127.6446595, 6380.3445327], [-4.746131487, 0.785818041, 5.531931288]),
    "TOD": ([5094.5147804, 6127.3664612, 6380.3445328], [-4.746088567, 0.786077222, 5.531931288]),
    "MOD": ([5094.0283745, 6127.8708164, 6380.2485164], [-4.746263052, 0.786014045, 5.531790562]),
    "GCRF": ([5102.5089579, 6123.0114007, 6378.1369282], [-4.743220157, 0.790536497, 5.533755727]),
    "EME2000": ([5102.5096, 6123.01152, 6378.1363], [-4.7432196, 0.7905366, 5.53375619]),
}


@pytest.mark.parametrize(
    ("frame", "metres"),
    [("PEF", 0.01), ("ITRF", 0.1), ("GCRF", 0.01), ("TOD", 0.3), ("MOD", 1.1), ("EME2000", 1)],
)
def test_vallado_s_example(frame, metres):
    time = Time("2004-04-06 07:51:28.386009")
    time.delta_ut1_utc = -0.4399619
    xyz, velocity = VALLADO["TEME"]
    xyz, velocity = sid.change_frame(time, xyz, "TEME", frame, velocity=velocity)
    np.testing.assert_allclose(xyz, VALLADO[frame][0], rtol=0, atol=metres / 1000)
    np.testing.assert_allclose(velocity, VALLADO[frame][1], rtol=0, atol=max(2e-7, metres * 1e-6))


def test_the_frames_that_astropy_lacks_against_erfa(rng):
    time = random_times(rng, 50)
    earth = sid.earth_orientation(time)
    bias, precession, both = erfa.bp06(earth.tt.jd1, earth.tt.jd2)
    for source, destination, expected in [
        ("GCRF", "EME2000", bias),
        ("EME2000", "MOD", precession),
        ("GCRF", "MOD", both),
        ("MOD", "TOD", erfa.num06a(earth.tt.jd1, earth.tt.jd2)),
        ("TEME", "PEF", erfa.rz(erfa.gmst82(earth.ut1.jd1, earth.ut1.jd2), np.eye(3))),
        ("PEF", "ITRF", erfa.pom00(earth.polar_x.rad, earth.polar_y.rad, 0.0)),
    ]:
        assert error_uas(sid.frame_matrix(time, source, destination), expected) < 0.2
        assert error_uas(sid.frame_matrix(time, destination, source), erfa.tr(expected)) < 0.2


@pytest.mark.parametrize("frame", ["EME2000", "MOD", "PEF"])
def test_a_velocity_is_the_rate_of_the_position(rng, frame):
    xyz, velocity, steps = orbit(rng, 9), orbit(rng, 9) / (930 * u.s), [[-0.1], [0.1]] * u.s
    path = xyz + velocity * steps[..., np.newaxis]
    before, after = sid.change_frame(TIME + steps, path, "GCRS", frame)
    _, ours = sid.change_frame(TIME, xyz, "GCRS", frame, velocity=velocity)
    assert abs(ours - (after - before) / (0.2 * u.s)).max() < 0.1 * u.mm / u.s


@pytest.mark.parametrize("scale", SCALES)
def test_any_scale_and_date(rng, scale, any_uncertainty):
    time = random_times(rng, 30, scale, -1000, 4000)
    earth = sid.earth_orientation(time)
    dates = earth.tt.jd1, earth.tt.jd2, earth.ut1.jd1, earth.ut1.jd2
    expected = erfa.c2t06a(*dates, earth.polar_x.rad, earth.polar_y.rad)
    assert error_uas(sid.frame_matrix(time, "GCRS", "ITRS"), expected) < 5


@pytest.mark.parametrize("scale", ["utc", "tt"])
def test_they_follow_the_orientation(rng, scale):
    time = random_times(rng, 30, scale, 2005, 2020)
    usual = sid.frame_matrix(time, "GCRS", "ITRS")
    with sid.conf.set_temp("orientation", "IERS2010"):
        earth, gast = sid.earth_orientation(time), sid.gast(time).rad
        ours, from_tete = (sid.frame_matrix(time, each, "ITRS") for each in ("GCRS", "TETE"))
    tt, table = (earth.tt.jd1, earth.tt.jd2), iers.IERS_B.open()
    pole = erfa.pom00(earth.polar_x.rad, earth.polar_y.rad, erfa.sp00(*tt))
    assert error_uas(from_tete, erfa.c2teqx(np.eye(3), gast, pole)) < 0.2

    x, y, s = erfa.xys06a(*tt)
    dx, dy = (
        np.interp(time.utc.mjd, table["MJD"].value, table[name].to_value(u.rad))
        for name in ("dX_2000A", "dY_2000A")
    )
    era = erfa.era00(earth.ut1.jd1, earth.ut1.jd2)
    assert error_uas(ours, erfa.c2tcio(erfa.c2ixys(x + dx, y + dy, s), era, pole)) < 60
    assert error_uas(ours, erfa.c2tcio(erfa.c2ixys(x, y, s), era, pole)) > 200
    assert error_uas(ours, usual) > 200


def test_only_what_depends_on_ut1_warns_of_it():
    assert sid.frame_matrix(in_year(1000), "GCRS", "TETE").shape == (3, 3)
    with pytest.warns(sid.UncertainTimeWarning, match="UT1") as caught:
        sid.change_frame(in_year(1000), [1, 0, 0], "GCRS", "ITRS")
    assert [each.filename for each in caught] == [__file__]
    with pytest.warns(sid.UncertainTimeWarning, match="precession"):
        sid.frame_matrix(in_year(9000), "GCRS", "TETE")


def test_broadcasting(rng):
    time, xyz = random_times(rng, (70, 1)), orbit(rng, 80).value
    grid, moving = sid.change_frame(time, xyz, "TEME", "GCRS", velocity=[0, 0, 1])
    assert grid.shape == moving.shape == (70, 80, 3)
    one = sid.change_frame(time[5, 0], xyz[7], "TEME", "GCRS", velocity=[0, 0, 1])
    assert_same_result(np.array(one) / 7000, np.array([grid[5, 7], moving[5, 7]]) / 7000)
    assert sid.change_frame(TIME, np.empty((0, 3)), "GCRS", "ITRS").shape == (0, 3)
    assert sid.frame_matrix(time[:0], "GCRS", "ITRS").shape == (0, 1, 3, 3)


def test_the_same_frame_gives_a_copy():
    xyz, times = np.array([1.0, 2, 3]), TIME + [0, 1] * u.day
    found = sid.change_frame(times, xyz, "itrs", "ITRS", velocity=2 * xyz)
    np.testing.assert_array_equal(found, [[xyz] * 2, [2 * xyz] * 2])
    assert not np.shares_memory(sid.change_frame(TIME, xyz, "TEME", "TEME"), xyz)
    np.testing.assert_array_equal(sid.frame_matrix(times, "GCRS", "GCRS"), [np.eye(3)] * 2)


def test_units():
    xyz, velocity = sid.change_frame(TIME, [7000, 0, 1], "TEME", "ITRS", velocity=[0, 7, 0])
    assert type(xyz) is type(velocity) is np.ndarray
    found = sid.change_frame(
        TIME,
        [7000 * u.km, 0 * u.m, 1000 * u.m],
        "TEME",
        "ITRS",
        velocity=[0, 420_000, 0] * u.m / u.min,
    )
    assert [each.unit for each in found] == [u.km, u.m / u.min]
    np.testing.assert_allclose(found[0].value, xyz, rtol=1e-14)
    np.testing.assert_allclose(found[1].to_value(u.km / u.s), velocity, rtol=1e-12)
    for other in np.float32([7000, 0, 1]), np.array([7000, 0, 1], ">f8"):
        np.testing.assert_allclose(sid.change_frame(TIME, other, "TEME", "ITRS"), xyz, rtol=1e-14)


@pytest.mark.parametrize("masked", [Masked, np.ma.MaskedArray])
def test_masks_and_nan_pass_through(masked):
    time, xyz = TIME + np.arange(4) * u.day, np.ones((4, 3))
    xyz[2, 0] = np.nan
    plain = sid.change_frame(time, xyz, "GCRS", "ITRS")
    assert np.isnan(plain).any(axis=1).tolist() == [False, False, True, False]
    time[0] = np.ma.masked
    found = sid.change_frame(
        time, masked(xyz, mask=np.arange(12).reshape(4, 3) == 4), "GCRS", "ITRS"
    )
    assert found.mask.tolist() == [[True] * 3] * 2 + [[False] * 3] * 2
    assert_same_result(found.unmasked[3], plain[3])
    assert sid.frame_matrix(time, "GCRS", "ITRS").mask.sum(axis=(1, 2)).tolist() == [9, 0, 0, 0]
    assert sid.change_frame(time, xyz * u.m, "GCRS", "ITRS").unit == u.m


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"source": "ICRS"}, ValueError, "unknown frame 'ICRS'; choose from GCRS, EME2000"),
        ({"destination": coordinates.ITRS}, TypeError, "given by its name"),
        ({"xyz": np.ones((3, 5))}, ValueError, r"last axis must have the length 3.*moveaxis"),
        ({"xyz": 7000}, ValueError, "last axis"),
        ({"velocity": [1, 2]}, ValueError, "velocity has the shape"),
        ({"xyz": ["1", "2", "3"]}, TypeError, "array or a Quantity"),
        ({"xyz": CartesianRepresentation(1, 2, 3)}, TypeError, "get_xyz"),
        ({"xyz": np.ones((5, 3))}, ValueError, "do not broadcast"),
        ({"velocity": [1, 2, 3] * u.m / u.s}, u.UnitsError, "both or to neither"),
        ({"xyz": [1, 2, 3] * u.m, "velocity": [1, 2, 3] * u.m}, u.UnitsError, "no rate"),
    ],
)
def test_refusals(arguments, error, message):
    usual = {"xyz": [1, 2, 3], "source": "GCRS", "destination": "ITRS"}
    with pytest.raises(error, match=message):
        sid.change_frame(TIME + [0, 1] * u.day, **usual | arguments)


@pytest.mark.parametrize("scale", ["utc", "tt"])
def test_threads_give_the_same_bits(rng, scale):
    time, xyz = random_times(rng, 70_000, scale, 2020), orbit(rng, 70_000)
    alone = sid.change_frame(time, xyz, "GCRS", "ITRS")
    with sid.conf.set_temp("workers", 2):
        np.testing.assert_array_equal(sid.change_frame(time, xyz, "GCRS", "ITRS"), alone)


@pytest.mark.parametrize("size", [127, 128, 300])
def test_the_layout_in_memory_changes_nothing(rng, size):
    """The kernel copies vectors that follow one another in a loop of their own."""
    time, xyz = random_times(rng, size, first_year=2020), orbit(rng, size).value / 7000
    expected = np.einsum("nij,nj->ni", sid.frame_matrix(time, "TEME", "ITRS"), xyz)
    unaligned = np.frombuffer(b"." + xyz.tobytes(), offset=1).reshape(size, 3)
    padded, mirrored = np.hstack([xyz, xyz])[:, 3:], xyz[:, ::-1].copy()[:, ::-1]
    for same in xyz, np.asfortranarray(xyz), unaligned, padded, mirrored:
        ours = sid.change_frame(time, same, "TEME", "ITRS")
        np.testing.assert_allclose(ours, expected, rtol=0, atol=1e-15)
