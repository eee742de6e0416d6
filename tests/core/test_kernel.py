"""The kernel against the NumPy one, and against arguments that are meant to break it.

``tox -e sanitizers`` runs these under AddressSanitizer and UBSan.
"""

import importlib.util
import os
from functools import cache

import numpy as np
import pytest

from astropy_sidereal._core import numpy_kernel, nutation
from astropy_sidereal._core.series import addition_chain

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
    return [
        np.empty(len(days)),
        *dates,
        3.0,
        (1.5, 1e-9),
        tuple(rng.normal(size=4)),
        terms,
        0.0,
        24.0,
        (),
    ]


@cache
def nutation_for_the_kernel():
    terms = nutation.LUNISOLAR_2000A.terms
    factors, pairs = addition_chain(terms.multipliers)
    amplitudes = terms.amplitudes.reshape(-1, 4)
    rows = np.column_stack([pairs, terms.power]).astype(np.int32)
    return terms.arguments, factors, rows, np.hstack([amplitudes, amplitudes[::-1]])


def series_arguments(rng, days):
    return [np.empty((4, len(days))), days, *nutation_for_the_kernel()]


ARGUMENTS = {"piecewise": piecewise_arguments, "phase": phase_arguments, "series": series_arguments}


def assert_like_numpy(name, arguments):
    out, *inputs = arguments
    expected = np.empty_like(out)
    results = getattr(_kernel, name)(out, *inputs), getattr(numpy_kernel, name)(expected, *inputs)
    np.testing.assert_equal(*results)
    np.testing.assert_allclose(out, expected, rtol=0, atol=1e-17 if name == "series" else 0)


@pytest.mark.parametrize("name", ARGUMENTS)
@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("span", [(0, 120), (50, 50.5), (33, 33.5)], ids=["all", "one", "absent"])
def test_like_numpy(rng, name, size, span):
    assert_like_numpy(name, ARGUMENTS[name](rng, rng.uniform(*span, size)))


@pytest.mark.parametrize("span", [(0, 120), (50, 50.5)])
@pytest.mark.parametrize("order", [2, 3, 4, 8, 11, 20])
@pytest.mark.parametrize("components", [1, 4, 5])
def test_any_order(rng, span, order, components):
    _, *inputs = piecewise_arguments(rng, rng.uniform(*span, 200), order)
    assert_like_numpy("piecewise", [np.empty((components, 200)), *inputs])


@pytest.mark.parametrize("span", [(0, 120), (50, 50.5), (110, 110.5)])
@pytest.mark.parametrize("components", [1, 3, 4, 41])
def test_with_no_index_the_pieces_follow_one_another(rng, span, components):
    _, date, _, *others = piecewise_arguments(rng, rng.uniform(*span, 200), order=2)
    plain, indexed = np.empty((2, components, 200))
    assert_like_numpy("piecewise", [plain, date, None, *others])
    _kernel.piecewise(indexed, date, np.arange(0, 40, components, np.int32), *others)
    np.testing.assert_array_equal(plain, indexed)


@pytest.mark.parametrize("size", SIZES)
def test_a_series_in_single_precision(rng, size):
    out, *inputs, amplitudes = series_arguments(rng, rng.uniform(-1, 1, size))
    _kernel.series(out, *inputs, amplitudes.astype(np.float32))
    numpy_kernel.series(expected := np.empty_like(out), *inputs, amplitudes)
    np.testing.assert_allclose(out, expected, rtol=0, atol=1e-6 * abs(amplitudes).max())
    with pytest.raises(ValueError, match="shapes do not match"):
        _kernel.series(out[:2], *inputs, amplitudes[:, :4].astype(np.float32))
    with pytest.raises(TypeError, match="float64"):
        _kernel.series(out.astype(np.float32), *inputs, amplitudes)


def with_look_ups(rng, days):
    """Two rows are filled, the first is added to, and a third is looked up at a shifted date."""
    _, date, *pieces = piecewise_arguments(rng, days)
    pieces[1] *= 1e-4
    look_ups = (0, 2, date, *pieces), (0, 1, date, *pieces), (2, 1, (days, 0.25, 1), *pieces)
    out, _, _, *rotation, _, lowest, turn, _ = phase_arguments(rng, days)
    return [
        out,
        (days, 0.25, 0),
        (days, 0.0, 1),
        *rotation,
        ((2, 0.5), (1, days)),
        lowest,
        turn,
        look_ups,
    ]


def element(argument, i):
    if isinstance(argument, tuple):
        return tuple(element(each, i) for each in argument)
    return float(argument[i]) if np.shape(argument) == (61,) else argument


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("span", [(45, 98), (50, 50.5)], ids=["all", "one"])
def test_a_phase_with_look_ups(rng, size, span):
    arguments = with_look_ups(rng, np.rint(rng.uniform(*span, size) / 4) * 4 + 2)
    assert _kernel.phase(*arguments) is arguments[0]
    assert_like_numpy("phase", arguments)


@pytest.mark.parametrize("module", [_kernel, numpy_kernel], ids=["c", "numpy"])
@pytest.mark.parametrize("bad", [33.0, *NOT_DATES])
def test_a_look_up_that_lacks_a_date(rng, module, bad):
    out, *inputs = with_look_ups(rng, np.r_[np.full(60, 50.0), bad])
    assert module.phase(out, *inputs) is None
    assert module.phase(None, *element(tuple(inputs), -1)) is None


@pytest.mark.parametrize("module", [_kernel, numpy_kernel], ids=["c", "numpy"])
@pytest.mark.parametrize("make", [phase_arguments, with_look_ups])
def test_one_date_gives_the_bits_of_an_array(rng, module, make):
    angles, *inputs = make(rng, rng.uniform(45, 90, 61))
    assert _kernel.phase(angles, *inputs) is angles
    alone = [module.phase(None, *element(tuple(inputs), i)) for i in range(61)]
    assert alone == angles.tolist()


@pytest.mark.parametrize("module", [_kernel, numpy_kernel], ids=["c", "numpy"])
def test_a_bound_phase_keeps_its_tables_and_takes_any_date(rng, module):
    days = np.r_[rng.uniform(45, 90, 60), 33.0]
    _, date, _, *rest, look_ups = with_look_ups(rng, days)
    look_ups = tuple((row, count, (None, None, 0.0), *x) for row, count, _, *x in look_ups)
    arguments = (None, None, 1), *rest[:3], ((2, 0.5),), *rest[4:], look_ups
    expected = [_kernel.phase(None, (day, 0.25, 0), *arguments) for day in days.tolist()]
    bound = module.bind_phase(element(date, 0), *arguments)
    del arguments, look_ups
    assert expected[-1] is None
    assert [bound(day, 0.25) for day in days.tolist() * 2] == expected * 2


def test_a_bound_phase_checks_its_arguments(rng):
    _, *inputs = with_look_ups(rng, np.full(61, 50.0))
    with pytest.raises(ValueError, match="differ in length"):
        _kernel.bind_phase(*inputs)
    with pytest.raises(ValueError, match="9 arguments"):
        _kernel.bind_phase()
    bound = _kernel.bind_phase(*element(tuple(inputs), 0))
    with pytest.raises(ValueError, match="2 arguments"):
        bound(1.0)
    with pytest.raises(TypeError):
        bound(1.0, "2")


@pytest.mark.parametrize("zeros", range(1, 11))
def test_leading_zeros_change_no_bit(rng, zeros):
    """A tile that lies in one piece skips them, and scattered dates do not."""
    together = piecewise_arguments(rng, np.r_[rng.uniform(50, 50.5, 63), 50.0])
    together[3][:, -zeros:] = 0
    scattered = [np.empty((2, 64)), (np.r_[together[1][0][:63], 70.0], 0.25, 1e-3), *together[2:]]
    for arguments in together, scattered:
        assert_like_numpy("piecewise", arguments)
        _kernel.piecewise(*arguments)
    assert np.array_equal(together[0][:, :63], scattered[0][:, :63])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda first, *rest: (first,), "no look-up has filled"),
        (lambda first, *rest: (first[:-1], *rest), "tuple of eight"),
        (lambda first, *rest: (first, *rest, first), "too many"),
        (lambda first, *rest: (first, first, rest[1]), "adds to one"),
        (lambda first, *rest: ((1, *first[1:]), *rest), "fills the next rows"),
        (lambda first, *rest: ((-1, *first[1:]), *rest), "fills the next rows"),
        (lambda first, *rest: ((0, 9, *first[2:]), *rest), "fills the next rows"),
        (lambda first, *rest: ((0, 2, (0, 0.0, 0.0), *first[3:]), *rest), "no look-up has filled"),
    ],
)
def test_bad_look_ups(rng, change, message):
    *arguments, look_ups = with_look_ups(rng, np.full(3, 50.0))
    with pytest.raises(ValueError, match=message):
        _kernel.phase(*arguments, change(*look_ups))


def test_one_date_takes_no_array(rng):
    _, *inputs = phase_arguments(rng, np.array([50.0]))
    with pytest.raises(ValueError, match="differ in length"):
        _kernel.phase(None, *inputs)
    for function in _kernel.phase, _kernel.piecewise:
        with pytest.raises(ValueError, match="arguments"):
            function(None)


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


@pytest.mark.parametrize("precision", [np.float64, np.float32])
def test_the_same_bits_in_each_instruction_set(rng, precision):
    arguments = series_arguments(rng, rng.uniform(-50, 50, 100))
    arguments[-1] = arguments[-1].astype(precision)
    _kernel.series(*arguments)
    first = arguments[0].copy()
    _kernel.instruction_set("baseline")
    _kernel.series(*arguments)
    np.testing.assert_array_equal(arguments[0], first)


@pytest.mark.parametrize("name", ARGUMENTS)
@pytest.mark.parametrize(
    "spoil",
    [swapped, unaligned, strided, np.int64, np.ndarray.tolist, lambda x: x[np.newaxis]],
    ids=["swapped", "unaligned", "strided", "int64", "list", "another axis"],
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
        ("phase", 5, lambda polynomial: polynomial * 5, "too long"),
        ("phase", 5, list, "a tuple"),
        ("phase", 6, lambda terms: terms * 5, "too many terms"),
        ("phase", 6, lambda terms: (1.0,), "a term a tuple of two"),
        ("series", 0, read_only, "read-only"),
        ("series", 1, lambda t: t[1:], "shapes do not match"),
        ("series", 3, lambda factors: factors + 10, "out of range"),
        ("series", 3, lambda factors: -factors, "out of range"),
        ("series", 4, lambda terms: terms * np.int32([1000, 1, 1]), "out of range"),
        ("series", 4, lambda terms: terms * np.int32([1, 1, 2**30]), "out of range"),
        ("series", 4, lambda terms: terms * np.int32([1, 1, -1]), "out of range"),
        ("series", 0, lambda out: out[:3], "shapes do not match"),
        ("series", 0, lambda out: np.vstack([out] * 6), "shapes do not match"),
        ("series", 5, lambda amplitudes: amplitudes[1:], "shapes do not match"),
    ],
)
def test_refusals(rng, name, position, change, message):
    arguments = ARGUMENTS[name](rng, rng.uniform(0, 120, 100))
    arguments[position] = change(arguments[position])
    with pytest.raises((TypeError, ValueError), match=message):
        getattr(_kernel, name)(*arguments)
