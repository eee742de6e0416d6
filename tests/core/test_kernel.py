"""The kernel against the NumPy one, and against arguments that are meant to break it.

``tox -e sanitizers`` runs these under AddressSanitizer and UBSan.
"""

import importlib.util
import os

import numpy as np
import pytest

from astropy_sidereal._core import numpy_kernel, nutation

if importlib.util.find_spec("astropy_sidereal._core._kernel") is None:
    assert os.environ.get("ASTROPY_SIDEREAL_BACKEND") != "c"
    pytest.skip("the kernel was not built", allow_module_level=True)

from astropy_sidereal._core import _kernel

SIZES = [0, 1, 15, 16, 17, 63, 64, 65, 1000]
NOT_DATES = [np.nan, np.inf, -np.inf, 1e300, -1e300, 1.7e308, 2.0**31, -(2.0**31), 2.0**63, 5e-324]


def unaligned(values):
    shifted = np.empty(values.nbytes + 1, np.uint8)[1:].view(values.dtype).reshape(values.shape)
    shifted[...] = values
    return shifted


def read_only(values):
    values = values.copy()
    values.flags.writeable = False
    return values


def swapped(values):
    return values.astype(values.dtype.newbyteorder())


def strided(values):
    return np.repeat(values, 3, axis=-1)[..., ::3]


def backwards(values):
    return values[::-1].copy()[::-1]


@pytest.fixture(autouse=True, params=["baseline", "avx2", "avx512"])
def instruction_set(request):
    widest = _kernel.instruction_set()
    try:
        _kernel.instruction_set(request.param)
    except ValueError:
        pytest.skip(f"this processor lacks {request.param}")
    yield request.param
    _kernel.instruction_set(widest)


def piecewise_arguments(rng, days, order=10):
    """Twenty pieces from day 20. One is absent, and two point beyond the table."""
    index = np.arange(0, 40, 2, dtype=np.int32)
    index[3:6] = -1, 39, 2**31 - 1
    table = rng.normal(size=(40, order))
    return [np.empty((2, len(days))), (days, 0.25, 1e-3), index, table, 0.0, 4.0, 5.0]


def phase_arguments(rng, days):
    terms = (days, 1e-3), (0.25, 1.0)
    dates = (days, 0.25, 1e-3), (0.5, days, 0.0)
    return [np.empty(len(days)), *dates, 3.0, (1.5, 1e-9), rng.normal(size=4), terms, 0.0, 24.0]


def series_arguments(rng, days):
    return [np.empty((2, len(days))), days, *nutation.LUNISOLAR_2000A._plan]


ARGUMENTS = {"piecewise": piecewise_arguments, "phase": phase_arguments, "series": series_arguments}


def assert_like_numpy(name, arguments):
    out, *inputs = arguments
    expected = np.empty_like(out)
    assert getattr(_kernel, name)(out, *inputs) == getattr(numpy_kernel, name)(expected, *inputs)
    np.testing.assert_allclose(out, expected, rtol=0, atol=1e-17 if name == "series" else 0)


@pytest.mark.parametrize("name", ARGUMENTS)
@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("span", [(0, 120), (50, 50.5), (33, 33.5)], ids=["all", "one", "absent"])
def test_like_numpy(rng, name, size, span):
    assert_like_numpy(name, ARGUMENTS[name](rng, rng.uniform(*span, size)))


@pytest.mark.parametrize("span", [(0, 120), (50, 50.5)])
def test_straight_lines(rng, span):
    assert_like_numpy("piecewise", piecewise_arguments(rng, rng.uniform(*span, 200), order=2))


@pytest.mark.parametrize("name", ["piecewise", "phase"])
@pytest.mark.parametrize("layout", [unaligned, read_only, strided, backwards])
def test_dates_in_any_layout(rng, name, layout):
    assert_like_numpy(name, ARGUMENTS[name](rng, layout(rng.uniform(0, 120, 200))))


@pytest.mark.parametrize("name", ARGUMENTS)
@pytest.mark.parametrize("bad", NOT_DATES)
@pytest.mark.parametrize("where", [0, 70, slice(None)])
def test_what_is_no_date_harms_no_other(name, bad, where):
    days = np.linspace(50, 51, 100)
    clean = ARGUMENTS[name](np.random.default_rng(0), days.copy())
    days[where] = bad
    spoilt = ARGUMENTS[name](np.random.default_rng(0), days)
    for arguments in clean, spoilt:
        getattr(_kernel, name)(*arguments)
    others = np.delete(np.arange(100), where)
    np.testing.assert_array_equal(spoilt[0][..., others], clean[0][..., others])
    assert np.isfinite(bad) or np.isnan(spoilt[0][..., where]).all()


@pytest.mark.parametrize("position", [4, 5, 6], ids=["origin", "span", "first"])
@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
def test_pieces_that_lie_nowhere(rng, position, bad):
    arguments = piecewise_arguments(rng, rng.uniform(0, 120, 100))
    arguments[position] = bad
    assert _kernel.piecewise(*arguments) == 100


def test_an_empty_index_and_table(rng):
    for position in 2, 3:
        arguments = piecewise_arguments(rng, rng.uniform(0, 120, 100))
        arguments[position] = arguments[position][:0]
        assert _kernel.piecewise(*arguments) == 100


def test_the_same_bits_in_each_instruction_set(rng):
    arguments = series_arguments(rng, rng.uniform(-50, 50, 100))
    _kernel.series(*arguments)
    first = arguments[0].copy()
    _kernel.instruction_set("baseline")
    _kernel.series(*arguments)
    np.testing.assert_array_equal(arguments[0], first)


@pytest.mark.parametrize("name", ARGUMENTS)
@pytest.mark.parametrize(
    "spoil",
    [swapped, unaligned, strided, np.float32, np.ndarray.tolist, lambda x: x[np.newaxis]],
    ids=["swapped", "unaligned", "strided", "float32", "list", "another axis"],
)
def test_each_array_is_checked(rng, name, spoil):
    arguments = ARGUMENTS[name](rng, rng.uniform(0, 120, 100))
    arguments[0].fill(0)
    for position, argument in enumerate(arguments):
        if isinstance(argument, np.ndarray):
            spoilt = [*arguments[:position], spoil(argument), *arguments[position + 1 :]]
            with pytest.raises((TypeError, ValueError), match=r"array|expected|bytes-like"):
                getattr(_kernel, name)(*spoilt)


@pytest.mark.parametrize(
    ("name", "position", "change", "message"),
    [
        ("piecewise", 0, read_only, "read-only"),
        ("piecewise", 1, lambda date: (date[0][:-1], 0.0, 0.0), "differ in length"),
        ("piecewise", 1, lambda date: (swapped(date[0]), 0.0, 0.0), "native byte order"),
        ("piecewise", 1, lambda date: date[:2], "three operands"),
        ("piecewise", 3, lambda table: table[:, :1].copy(), "two coefficients"),
        ("phase", 0, read_only, "read-only"),
        ("phase", 2, list, "three operands"),
        ("phase", 5, lambda polynomial: polynomial[:0], "empty"),
        ("phase", 6, lambda terms: terms * 5, "too many terms"),
        ("phase", 6, lambda terms: (1.0,), "a term a tuple of two"),
        ("series", 0, read_only, "read-only"),
        ("series", 1, lambda t: t[1:], "shapes do not match"),
        ("series", 3, lambda factors: factors + 10, "out of range"),
        ("series", 3, lambda factors: -factors, "out of range"),
        ("series", 4, lambda terms: terms * np.int32([1000, 1, 1]), "out of range"),
        ("series", 4, lambda terms: terms * np.int32([1, 1, 2**30]), "out of range"),
        ("series", 4, lambda terms: terms[::-1].copy(), "or order"),
        ("series", 5, lambda amplitudes: amplitudes[1:], "shapes do not match"),
    ],
)
def test_refusals(rng, name, position, change, message):
    arguments = ARGUMENTS[name](rng, rng.uniform(0, 120, 100))
    arguments[position] = change(arguments[position])
    with pytest.raises((TypeError, ValueError), match=message):
        getattr(_kernel, name)(*arguments)
