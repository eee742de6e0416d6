"""`plain` on PyTorch's tensors: eagerly, with autograd, and compiled."""

import numpy as np
import pytest

import astropy_sidereal as sid
from astropy_sidereal import plain

from helpers import SITE, error_uas

torch = pytest.importorskip("torch")
TIME, ANGLES = 1.3e9 + 1e7 * np.arange(3), np.array([0.3, -0.4, 1.2])


@pytest.mark.parametrize("function", [plain.horizontal, plain.equatorial])
def test_the_values_are_those_of_numpy(function):
    found = function(torch.tensor(TIME), torch.tensor(ANGLES), ANGLES[::-1], SITE)
    assert {each.dtype for each in found} == {torch.float64}
    assert error_uas(torch.stack(found).numpy(), function(TIME, ANGLES, ANGLES[::-1], SITE)) < 1


def test_autograd_against_differences():
    def direction(hours, ra, dec):  # In these units, one step suits all three.
        return plain.direction(1.3e9 + 3600 * hours, ra, dec, SITE)

    point = [torch.tensor(each, requires_grad=True) for each in ANGLES]
    assert torch.autograd.gradcheck(direction, point, eps=2**-12, atol=0, rtol=1e-5)


@pytest.mark.filterwarnings("ignore::DeprecationWarning:torch")
def test_two_calls_compile_into_one_graph():
    site = sid.Site(longitude=10, latitude=50).location

    def difference(time, east):
        options = {"kind": "mean", "model": "IAU1982", "ut1_minus_utc": 0.0}
        return plain.sidereal_time(time, east, **options) - plain.sidereal_time(
            time, site, **options
        )

    # This back end traces as the default one does, and spares the time of a C++ compiler.
    compiled = torch.compile(difference, fullgraph=True, dynamic=True, backend="aot_eager")
    east = torch.tensor(ANGLES, requires_grad=True)
    found = compiled(torch.tensor(TIME), east)
    assert error_uas(found.detach().numpy(), ANGLES - np.radians(10)) < 0.01
    np.testing.assert_allclose(torch.autograd.grad(found.sum(), east)[0], 1.0, rtol=1e-12)


def test_single_precision_times_are_refused():
    with pytest.raises(TypeError, match=r"float32.* as float64"):
        plain.sidereal_time(torch.tensor([1.3e9]))
