"""Run the functions of `sid.plain` on arrays, in the library that the arguments come from."""

import math
import sys
from collections.abc import Callable, Sequence
from functools import partial, wraps
from typing import Any

import numpy as np
from array_api_compat import is_jax_namespace

from .._arguments.labels import labels_of
from .._arguments.locations import read_location, read_site
from .._core.cache import order_that_fits
from .._core.chunks import CHUNK, WHOLE, Shape, Slab, common_shape, spread, within
from .._core.models import find_model
from .._core.steps import Array
from .._core.units import J2000, TAU, Angles, FloatArray, Mask, Operand, union
from .._earth.instants import EPOCHS, Instants, instants_of_count
from .._earth.local_angle import local_angle
from .._earth.meridian import Meridian
from .._settings import workers
from .._sky.axes import OF_DATE, ground_of
from .._sky.moments import at_instants
from .._warnings import warns_once
from .calculations import (
    CALCULATIONS,
    Calculation,
    Numbers,
    read_counts,
    read_format,
    read_within_limit,
    sidereal_angle,
)
from .labelled import apply_to_each_block, is_labelled, is_labelled_or_lazy, named_by
from .whole_span import as_float64, is_foreign, run_steps, whole_span

_OF_NUMPY = frozenset({float, np.ndarray})


def _entry_point(function: Callable[..., Array]) -> Callable[..., Array]:
    """Make a function warn at the line that called `sid.plain`, and work in ``torch.compile``."""
    with_warnings = warns_once(function, stacklevel=4)

    @wraps(function)
    def wrapper(*arguments: object) -> Array:
        torch = sys.modules.get("torch")
        if torch is None or not torch.compiler.is_dynamo_compiling():
            return with_warnings(*arguments)
        from .with_torch import call_in_graph

        return call_in_graph(function, arguments)

    return wrapper


@_entry_point
def sidereal_time_of_arrays(
    time: Array, east: Array, format: object, kind: str, model: str | None, ut1_minus_utc: Array
) -> Array:
    """Compute `plain.sidereal_time` for arguments of any kind."""
    is_on_crust = True
    if _is_a_site(east):
        site = read_site(east, only_longitude=True)
        turns, is_on_crust = site.longitude.turns, site.is_on_crust
        radians = _masked(np.fmod(turns, 1) * TAU, site.longitude.mask)
        (east,) = _with_dims_of(east, (time, ut1_minus_utc), radians)
    found = find_model(kind, model)
    calculation = Calculation(sidereal_angle, ("east",), 1, (found.kind, found.name, is_on_crust))
    arguments = {"time": time, "east": east}
    if ut1_minus_utc is not None:
        arguments["ut1_minus_utc"] = ut1_minus_utc
    return _calculate(calculation, read_format(format), tuple(arguments), *arguments.values())[0]


@_entry_point
def sky_of_arrays(
    name: str, time: Array, first: Array, second: Array, location: object, format: object
) -> Array:
    """Compute the function of `sid.plain` that has this name, from its two angles and the rest."""
    calculation, ground = CALCULATIONS[name], ground_of(read_location(location))
    longitude, *others = ground.operands
    if ground.mask is not None:  # The longitude carries the mask of the sites.
        longitude = _masked(np.broadcast_to(longitude, ground.shape), ground.mask)
    names, values = ("time", *calculation.angles, "location"), (time, first, second)
    values += _with_dims_of(location, values, longitude, *others)
    results = _calculate(calculation, read_format(format), names, *values)
    return results[0] if calculation.is_vector else tuple(results)


def _is_a_site(east: object) -> bool:
    """Whether the argument ``east`` is a site, text or an angle with a unit, and not radians."""
    if type(east) is float or is_labelled_or_lazy(east) or is_foreign(east):
        return False
    return np.asarray(east).dtype.kind not in "fiu" or hasattr(east, "unit")


def _with_dims_of(site: object, others: Sequence[Array], *numbers: Array) -> tuple[Array, ...]:
    """Name the axes of a site's numbers, if both it and one of the other arguments have names."""
    if any(map(is_labelled, others)) and (dims := labels_of(site).dims):
        return tuple(named_by(dims, each) for each in numbers)
    return numbers


def _masked(values: FloatArray, mask: Mask) -> FloatArray:
    return values if mask is None else np.ma.array(values, mask=np.broadcast_to(mask, values.shape))


def _calculate(
    calculation: Calculation, format: str | None, names: tuple[str, ...], *values: Array
) -> Sequence[Array]:
    """Hand the arguments to the code for their library.

    ``names`` are those of the first ``values``. Any values after those belong to the location.
    """
    if _OF_NUMPY.issuperset(map(type, values)):
        return _in_numpy(calculation, format, names, values)
    if any(map(is_labelled_or_lazy, values)):
        values = _with_the_rest_read(names, values, format)
        on_blocks = partial(_of_blocks, calculation, format, names)
        if calculation.is_vector:
            return apply_to_each_block(on_blocks, values, 1, {"enu": 3})
        return apply_to_each_block(on_blocks, values, calculation.result_count, {})
    if any(map(is_foreign, values)):
        values = _with_the_rest_read(names, values, format)
        return _in_their_library(calculation, format, names, values)
    return _in_numpy(calculation, format, names, values)


@warns_once
def _of_blocks(*arguments: Any) -> Sequence[Array]:
    """Run `_calculate` as a task of Dask's, which gives its own warning."""
    return _calculate(*arguments)


def _read(name: str, value: object, format: str | None) -> Numbers:
    if name == "time":
        return read_counts(value, format)
    if name == "location":
        return Numbers(np.asarray(value), getattr(value, "mask", None))
    return read_within_limit(name, value)


def _with_the_rest_read(
    names: tuple[str, ...], values: Sequence[Array], format: str | None
) -> tuple[Array, ...]:
    """Check and convert the arguments that are not another library's. A mask becomes NaN."""
    read = list(values)
    for position, name in enumerate(names):
        value = values[position]
        if not (is_foreign(value) or is_labelled_or_lazy(value)):
            numbers, mask = _read(name, value, format)
            read[position] = numbers if mask is None else np.where(mask, np.nan, numbers)
    return tuple(read)


def _in_their_library(
    calculation: Calculation, format: str | None, names: tuple[str, ...], values: Sequence[Array]
) -> Sequence[Array]:
    """Compute with the library of the arguments that are not NumPy's."""
    xp, operands = as_float64(names, values)
    # A compiler may hold a length as a symbol. It then checks the shapes itself.
    if all(type(length) is int for each in operands for length in each.shape):
        _shape_of(names, operands)

    span = whole_span(calculation, format, len(operands), "ut1_minus_utc" in names)
    if is_jax_namespace(xp):
        from .with_jax import compiled

        results = compiled(span)(*operands)
    else:
        results = run_steps(span, xp, *operands)
    return [xp.stack(results, axis=-1)] if calculation.is_vector else results


def _in_numpy(
    calculation: Calculation, format: str | None, names: tuple[str, ...], values: Sequence[Array]
) -> Sequence[Array]:
    """Compute in our kernel, a piece at a time, so that the two-part dates take little memory."""
    read = [_read(name, value, format) for name, value in zip(names, values, strict=False)]
    arrays = [*(each.values for each in read), *values[len(names) :]]
    shape, count = _shape_of(names, arrays), calculation.result_count
    if calculation.is_vector:
        results = [np.empty((*shape, count))]
        out = [results[0][..., component] for component in range(count)]
    else:
        results = out = [np.empty(shape) for _ in range(count)]

    def fill(slab: Slab) -> None:
        time, *numbers = within(slab, arrays)
        ut1_minus_utc = numbers.pop() if "ut1_minus_utc" in names else None
        instants = _instants(time, format or "unix", ut1_minus_utc)
        _fill(within(slab, out), calculation, instants, numbers)

    if _goes_in_pieces(calculation, arrays[0], format or "unix", shape):
        spread(fill, shape, workers(), CHUNK)
    elif 0 not in shape:
        fill(WHOLE)
    if (mask := union(*(each.mask for each in read))) is not None:
        mask = mask[..., np.newaxis] if calculation.is_vector else mask
        return [
            np.ma.array(each, mask=np.broadcast_to(mask, each.shape).copy()) for each in results
        ]
    return [each if each.ndim else float(each) for each in results]


def _goes_in_pieces(calculation: Calculation, time: FloatArray, format: str, shape: Shape) -> bool:
    """Whether to cut a call up, as it would otherwise make large temporary arrays.

    Times that jump about over more years than the block cache holds stay whole, to be sorted.
    """
    is_angle = calculation.function is sidereal_angle
    if time.size <= CHUNK:
        return is_angle and math.prod(shape) > CHUNK
    cached = find_model(*calculation.options[:2]).offset if is_angle else OF_DATE
    sample = time.flat[:: time.size // 2048]
    days = sample[np.isfinite(sample)] / EPOCHS[format][1]
    return cached is None or order_that_fits(days, [cached])


def _shape_of(names: tuple[str, ...], arrays: Sequence[Array]) -> Shape:
    """Find the shape that the arguments broadcast to, or say by name which of them do not."""
    shapes = [tuple(getattr(each, "shape", ())) for each in arrays]
    named = dict(zip(names, shapes, strict=False))
    if "location" in named and any(of_the_ground := shapes[len(names) - 1 :]):
        named["location"] = np.broadcast_shapes(*of_the_ground)
    return common_shape(**named)


def _instants(time: FloatArray, format: str, ut1_minus_utc: FloatArray | None) -> Instants:
    """Convert counts of time. The instants are masked where a count, or UT1−UTC, is not finite."""
    time = np.asarray(time, float)
    is_known = np.isfinite(time)
    if ut1_minus_utc is not None:
        is_known = is_known & np.isfinite(ut1_minus_utc)
    if is_known.all() and is_known.shape == time.shape:
        return instants_of_count(format, time)._replace(ut1_minus_utc=ut1_minus_utc)

    epoch, per_day = EPOCHS[format]
    instants = instants_of_count(format, np.where(is_known, time, (J2000 - epoch) * per_day))
    if ut1_minus_utc is not None:
        ut1_minus_utc = np.where(is_known, ut1_minus_utc, 0.0)
    return instants._replace(mask=np.asarray(~is_known), ut1_minus_utc=ut1_minus_utc)


def _fill(
    out: Sequence[FloatArray], calculation: Calculation, instants: Instants, numbers: list[Operand]
) -> None:
    """Write the results for one piece, with NaN where the instants are masked."""
    if calculation.function is sidereal_angle:  # The kernel has a faster way than a formula.
        out[0][...] = _local_angle(instants, *calculation.options, *numbers)
    else:
        at_instants(calculation.function, calculation.options, instants, numbers, out)
    if instants.mask is not None:
        for each in out:
            np.copyto(each, np.nan, where=instants.mask)


def _local_angle(
    instants: Instants, kind: str, name: str, is_on_crust: bool, east: FloatArray
) -> FloatArray:
    """Compute sidereal time, with NaN where the longitude is not finite."""
    if east.ndim or not math.isfinite(east):
        is_known = np.isfinite(east)
        longitude = Angles(np.where(is_known, np.asarray(east, float), 0.0), TAU)
    else:
        is_known, longitude = None, Angles(float(east), TAU)
    site = Meridian(longitude, is_on_crust=is_on_crust)
    angle = local_angle(find_model(kind, name), instants, site, TAU)
    return angle if is_known is None else np.where(is_known, angle, np.nan)
