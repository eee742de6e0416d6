"""Formulas in the kernel: against NumPy, and against arguments meant to break it."""

import importlib.util

import numpy as np
import pytest

from astropy_sidereal._core import cache, kernel, numpy_kernel
from astropy_sidereal._core.cache import Cached
from astropy_sidereal._core.formulas import (
    arctan2,
    at_least,
    at_most,
    cos_and_sin,
    dot,
    fraction,
    if_less,
    look_up,
    rotated,
    sqrt,
    turned,
)
from astropy_sidereal._core.programs import Formula
from astropy_sidereal._core.steps import Operation
from astropy_sidereal._core.units import J2000

IS_BUILT = importlib.util.find_spec("astropy_sidereal._core._kernel") is not None
WAVES = Cached(lambda centuries: np.array([np.sin(900 * centuries), np.cos(500 * centuries)]), 2)


@pytest.fixture(params=["numpy", "baseline", "avx2", "avx512"])
def back_end(request, monkeypatch):
    if request.param == "numpy":
        monkeypatch.setattr(kernel, "formula", numpy_kernel.formula)
        yield
        return
    compiled = pytest.importorskip("astropy_sidereal._core._kernel")
    widest = compiled.instruction_set()
    try:
        compiled.instruction_set(request.param)
    except ValueError:
        pytest.skip(f"this processor lacks {request.param}")
    monkeypatch.setattr(kernel, "formula", compiled.formula)
    yield
    compiled.instruction_set(widest)


def arithmetic(a, b, c):
    """Every operation that is not trigonometric, and each way to fuse a product."""
    return (
        *(a + b, a - b, 2 - a, a * b, a / b, 3 / a, -a, a * b + c, c + a * b, a * b - c, c - a * b),
        *(a * b + b * c, a * b - b * c, dot((a, b, c), (c, a, 2)), a * 0 + b * 1 - 0, a, 7.0),
        *(
            sqrt(a * a),
            fraction(c + c),
            *turned(a, b, c, 0.5),
            if_less(a, b, c, 5),
            at_least(a, 0),
            at_most(a, b),
        ),
        *rotated((a, b, c, 1, 2, 3, c, 0, a), (b, c, a)),
        *rotated((a, b, c, 1, 2, 3, c, 0, a), (b, c, a), back=True),
    )


def on_a_grid(days, x):
    sine, cosine = look_up(WAVES, (J2000, days, 0.0), 2)
    cos, sin = cos_and_sin(x)
    (again,) = look_up(WAVES, (J2000, days, 50 * cosine), 1)
    return sqrt(sine + 2) * cos + sin * again, cosine


@pytest.mark.usefixtures("back_end")
@pytest.mark.parametrize(
    "shapes",
    [
        *[[(size,)] * 3 for size in (0, 1, 17, 64, 127, 128, 129, 40_000)],
        [(), (), ()],
        [(200,), (), (1,)],
        [(90, 1), (130,), ()],
        [(3000, 1), (1, 3), (3000, 3)],
        [(4, 1, 1), (150, 1), (2, 1, 1, 9)],
        [(0, 1), (5,), ()],
    ],
    ids=str,
)
def test_arithmetic_broadcasts(rng, shapes):
    operands = [np.asarray(rng.normal(size=shape)) for shape in shapes]
    for ours, expected in zip(Formula(arithmetic, 3)(operands), arithmetic(*operands), strict=True):
        expected = np.broadcast_to(expected, np.broadcast_shapes(*shapes))
        np.testing.assert_allclose(ours, expected, rtol=1e-15, atol=1e-14)


@pytest.mark.usefixtures("back_end")
def test_a_rotation_is_a_matrix_product(rng):
    matrix, vectors, out = rng.normal(size=(3, 3)), rng.normal(size=(300, 3)), np.empty((300, 3))
    for back in False, True:
        formula = Formula(lambda *x, back=back: rotated(x[:9], x[9:], back), 12)
        formula([*matrix.flat, *vectors.T], list(out.T))
        np.testing.assert_allclose(out, vectors @ (matrix if back else matrix.T), atol=1e-14)


@pytest.mark.usefixtures("back_end")
def test_any_layout_of_memory(rng):
    x = rng.normal(size=300)
    unaligned = np.empty(x.nbytes + 1, np.uint8)[1:].view(float)
    unaligned[:] = x
    formula = Formula(lambda a: [a + a], 1)
    for same in unaligned, x[::-1].copy()[::-1], np.repeat(x, 3)[::3], x.astype(">f8"):
        np.testing.assert_array_equal(formula([same])[0], 2 * x)
    np.testing.assert_array_equal(formula([np.arange(5)])[0], [0, 2, 4, 6, 8])
    np.testing.assert_array_equal(formula([x], [unaligned[::-1]])[0], 2 * x)


@pytest.mark.usefixtures("back_end")
def test_sine_and_cosine(rng):
    turns = np.r_[rng.uniform(-0.5, 0.5, 20_000), np.arange(-8, 9) / 16]
    cos, sin = Formula(cos_and_sin, 1)([turns])
    assert abs(cos + 1j * sin - np.exp(2j * np.pi * turns)).max() < 3e-15
    far, same = np.array([1e9 + 0.125, -77.75]), np.array([0.125, 0.25])
    np.testing.assert_array_equal(*(Formula(cos_and_sin, 1)([each]) for each in (far, same)))
    assert np.isnan(Formula(cos_and_sin, 1)([np.array([np.nan, np.inf])])).all()


@pytest.mark.usefixtures("back_end")
def test_arctangent(rng):
    formula = Formula(lambda y, x: [arctan2(y, x), arctan2(y, x, 360)], 2)
    y, x = rng.normal(size=(2, 20_000)) * 10 ** rng.uniform(-2, 2, (2, 20_000))
    for scale in 1e-100, 1, 1e100:
        assert abs(formula([y * scale, x * scale])[0] - np.arctan2(y, x)).max() < 2e-15
    y, x = np.array([[0, 0, 1, -1, 0, 0, np.nan, 1, 0], [1, -1, 0, 0, 0, -0.0, 1, np.nan, np.nan]])
    np.testing.assert_array_equal(formula([y, x])[1], [0, 180, 90, -90, 0, 0, *[np.nan] * 3])


@pytest.mark.usefixtures("back_end")
def test_the_bits_depend_on_neither_the_shapes_nor_the_cache(rng):
    formula, days, x = Formula(on_a_grid, 2), rng.uniform(-300, 300, 150), rng.random((70, 1))
    cache.clear()
    cold = formula([days, x])
    cosine = np.cos(500 * days / 36525)
    sine, again = np.sin(900 * np.array([days, days + 50 * cosine]) / 36525)
    expected = np.sqrt(sine + 2) * np.cos(2 * np.pi * x) + np.sin(2 * np.pi * x) * again
    np.testing.assert_allclose(cold[0], expected, rtol=0, atol=1e-9)
    np.testing.assert_array_equal(formula([days, x]), cold)
    np.testing.assert_array_equal(formula([*map(np.copy, np.broadcast_arrays(days, x))]), cold)
    cache.clear()
    for _state in "cold", "warm":
        assert formula.of_floats(float(days[3]), float(x[5, 0])) == (cold[0][5, 3], cold[1][5, 3])


@pytest.mark.usefixtures("back_end")
def test_dates_that_the_cache_cannot_hold():
    days = np.array([-9e6, np.nan, 0, 9e6])
    np.testing.assert_allclose(
        Formula(on_a_grid, 2)([days, 0.0])[1], np.cos(days / 73.05), atol=1e-9
    )


def test_a_formula_cannot_branch():
    with pytest.raises(TypeError, match="if_less"):
        Formula(lambda a: [a or 1], 1)


def compiled_arguments():
    formula, days = Formula(on_a_grid, 2), np.linspace(0, 20, 200)
    formula([days, 0.5])
    program, out = formula.program, (np.empty(200), np.empty(200))
    return [out, (days, 0.5, *program.constants), program.tables(), *program.code]


@pytest.mark.skipif(not IS_BUILT, reason="the kernel was not built")
@pytest.mark.parametrize(
    ("position", "spoil"),
    [
        (0, lambda out: out[:1]),
        (0, list),
        (0, lambda out: None),
        (0, lambda out: (out[0], out[1][1:])),
        (0, lambda out: (out[0], out[1][:1])),
        (0, lambda out: (out[0], np.empty(200, np.float32))),
        (0, lambda out: (out[0], np.broadcast_to(0.0, 200))),
        (0, lambda out: (None, None)),
        (1, lambda operands: operands[:-1]),
        (1, lambda operands: operands * 50),
        (1, lambda operands: (np.empty(199), *operands[1:])),
        (1, lambda operands: (np.empty((1, 200)), *operands[1:])),
        (1, lambda operands: (np.arange(200), *operands[1:])),
        (1, lambda operands: ("text", *operands[1:])),
        (2, lambda tables: tables[:1]),
        (2, lambda tables: tables[::-1]),
        (2, lambda tables: (tables[0][:5], tables[1])),
        (2, lambda tables: ((0, *tables[0][1:]), tables[1])),
        (3, lambda steps: steps[:-4]),
        (3, lambda steps: steps[40:]),
        (3, bytearray),
        (4, lambda rows: rows[:-4]),
        (4, lambda rows: rows + rows),
        (4, lambda rows: bytes(len(rows))),
        (5, lambda results: b""),
    ],
)
def test_bad_arguments_are_refused(position, spoil):
    from astropy_sidereal._core._kernel import formula

    arguments = compiled_arguments()
    assert formula(*arguments) is arguments[0]
    arguments[position] = spoil(arguments[position])
    with pytest.raises((TypeError, ValueError)):
        formula(*arguments)


@pytest.mark.skipif(not IS_BUILT, reason="the kernel was not built")
@pytest.mark.parametrize("position", [3, 4, 5])
def test_every_number_of_the_code_is_checked(position):
    from astropy_sidereal._core._kernel import formula

    arguments = compiled_arguments()
    code = np.frombuffer(arguments[position], np.int32)
    for at in range(len(code)):
        if position == 3 and at % 10 == 3 and code[at - 3] != Operation.LOOK_UP:
            continue  # Only a look-up has a table.
        for number in -1, 5000, -(2**31), 2**31 - 1:
            spoiled = np.where(np.arange(len(code)) == at, number, code).astype(np.int32)
            with pytest.raises(ValueError, match=r"step|rows|result"):
                formula(*arguments[:position], spoiled.tobytes(), *arguments[position + 1 :])
