"""`plain` under JAX's transformations. Derivatives are checked against differences in NumPy."""

import numpy as np
import pytest

import astropy_sidereal as sid
from astropy_sidereal import plain

from helpers import SITE, error_uas

jax = pytest.importorskip("jax")
jnp = jax.numpy
NOW = 1.3e9


@pytest.fixture(autouse=True)
def _with_64_bits():
    with jax.enable_x64(True):
        yield


def altitude(time, ra, dec):
    return plain.horizontal(time, ra, dec, SITE, format="gps")[0]


@pytest.mark.parametrize("size", [3, 5000])  # The larger goes to the kernel.
def test_jit_gives_the_values_of_numpy_and_nan_beyond_2100(rng, size):
    time, ra = rng.uniform(8e8, 1.2e9, size), rng.uniform(0, 6, size)
    expected = altitude(time, ra, 0.5)
    time[0] = 4e9
    found = jax.jit(altitude)(time, ra, 0.5)
    assert isinstance(found, jax.Array)
    assert np.isnan(found[0])
    assert error_uas(np.asarray(found[1:]), expected[1:]) < 1


@pytest.mark.parametrize("size", [400, 5000])
def test_days_whose_number_is_a_power_of_two(size):
    """A fused product once left such a day's number just short of whole."""
    days = 2.0 ** np.arange(12, 16)
    time = ((days[:, None] + np.linspace(0, 1, size // 4)) * 86400).ravel()
    found = plain.sidereal_time(jax.numpy.asarray(time), format="gps")
    with sid.conf.set_temp("uncertainty_threshold", 100):
        assert error_uas(np.asarray(found), plain.sidereal_time(time, format="gps")) < 0.2


@pytest.mark.parametrize("size", [2, 3000])
def test_vmap_within_vmap(rng, size):
    time, east, given = NOW + rng.uniform(0, 1e7, size), np.array([1.0, 2]), np.array([0, 0.1, 0.2])

    def angle(time, east):
        return plain.sidereal_time(time, east, ut1_minus_utc=given)

    found = jax.vmap(jax.vmap(angle, (0, None)), (None, 0))(time, east)
    assert error_uas(np.asarray(found), angle(time[:, None], east[:, None, None])) < 0.2


def test_the_gradient_by_the_time_and_the_angles():
    point, steps = np.array([NOW, 1.0, -0.5]), np.diag([0.5, 1e-5, 1e-5])
    expected = (altitude(*(point + steps).T) - altitude(*(point - steps).T)) / (
        2 * steps.diagonal()
    )
    np.testing.assert_allclose(jax.grad(altitude, (0, 1, 2))(*point), expected, rtol=1e-7)


def test_the_rate_of_a_large_array_is_the_sidereal_rate():
    def total(time):
        return plain.sidereal_time(
            time, format="gps", kind="mean", model="IAU1982", ut1_minus_utc=0.0
        ).sum()

    rate = jax.jit(jax.grad(total))(jnp.linspace(NOW, 4e9, 5000))
    # Aoki et al. (1982) give the ratio of sidereal to solar time, which grows by 6e-11 a century.
    np.testing.assert_allclose(rate[:4000], 1.002737909350795 * 2 * np.pi / 86400, rtol=1e-10)
    assert np.isnan(rate[-1])


def test_arrays_on_a_mesh_of_devices():
    mesh = jax.make_mesh((1,), ("x",), axis_types=(jax.sharding.AxisType.Explicit,))
    time, along_x = NOW + np.arange(5000.0), jax.P("x")
    shared = jax.device_put(time, jax.NamedSharding(mesh, along_x))
    by_hand = jax.shard_map(plain.sidereal_time, mesh=mesh, in_specs=along_x, out_specs=along_x)
    for found in plain.sidereal_time(shared), jax.jit(by_hand)(shared):
        assert error_uas(np.asarray(found), plain.sidereal_time(time)) < 0.2


def test_single_precision_is_refused_with_the_remedy():
    with jax.enable_x64(False), pytest.raises(TypeError, match='"jax_enable_x64", True'):
        plain.sidereal_time(jnp.array([NOW]))
    with pytest.raises(TypeError, match="float32"):
        plain.sidereal_time(jnp.array([NOW], "float32"))
