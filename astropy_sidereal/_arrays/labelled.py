"""Keep the labels of xarray's arrays, and the laziness of Dask's, as a NumPy ufunc does.

Neither library is imported here unless the caller has done so.
"""

import sys
from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np

from .._core.steps import Array

#: A function of arrays that broadcast, which returns a sequence of arrays.
Elementwise = Callable[..., Sequence[Array]]


def is_labelled_or_lazy(value: object) -> bool:
    """Whether a value is one of xarray's arrays, or one of Dask's."""
    if type(value) is np.ndarray or type(value) is float:
        return False
    return is_labelled(value) or _is_lazy(value)


def apply_to_each_block(
    function: Elementwise,
    arguments: Sequence[Array],
    result_count: int,
    own_axes: Mapping[str, int],
) -> list[Array]:
    """Call a function of NumPy arrays on arguments of which some are labelled or lazy.

    Each result has the shape that the arguments broadcast to, followed by ``own_axes``, which maps
    the names of further axes to their lengths.
    """
    if any(map(is_labelled, arguments)):
        return _with_labels(function, arguments, result_count, own_axes)
    if any(map(_is_lazy, arguments)):
        return _lazily(function, arguments, result_count, own_axes)
    return list(function(*arguments))


def named_by(dims: Sequence[object], values: Array) -> Array:
    """Make an array into xarray's, given the names of the dimensions that it broadcasts to."""
    if not np.ndim(values):
        return values
    return sys.modules["xarray"].Variable(dims[-values.ndim :], values).squeeze()


def is_labelled(value: object) -> bool:
    """Whether a value is one of xarray's arrays."""
    return _is_instance(value, "xarray", "DataArray", "Variable", "Dataset")


def _is_lazy(value: object) -> bool:
    return _is_instance(value, "dask.array", "Array")


def _is_instance(value: object, module_name: str, *class_names: str) -> bool:
    module = sys.modules.get(module_name)
    return module is not None and isinstance(value, tuple(getattr(module, x) for x in class_names))


def _with_labels(
    function: Elementwise, arguments: Sequence[Array], count: int, own_axes: Mapping[str, int]
) -> list[Array]:
    import xarray

    def on_data(*data: Array) -> Array:
        return _one_or_tuple(apply_to_each_block(function, data, count, own_axes))

    found = xarray.apply_ufunc(
        on_data,
        *arguments,
        output_core_dims=[list(own_axes)] * count,
        join=xarray.get_options()["arithmetic_join"],
        dask="allowed",
        keep_attrs=True,
    )
    results = [found] if count == 1 else list(found)
    for each in results:
        each.attrs = {}  # They described an argument. The coordinates keep theirs.
    return results


def _lazily(
    function: Elementwise, arguments: Sequence[Array], count: int, own_axes: Mapping[str, int]
) -> list[Array]:
    import dask.array

    # Single numbers stay as they are, so that they keep their units, and their fast paths.
    fixed = {k: x for k, x in enumerate(arguments) if not (_is_lazy(x) or np.ndim(x))}
    arrays = [_without_mask(each) for k, each in enumerate(arguments) if k not in fixed]
    of_blocks = partial(_of_blocks, function, fixed)
    # A call on no elements refuses an argument of the wrong type now, and not in a later task.
    of_blocks(*(np.empty(0, x.dtype) if _is_lazy(x) else np.ravel(x)[:0] for x in arrays))

    inputs, outputs = ["()"] * len(arrays), [f"({','.join(own_axes)})"] * count
    found = dask.array.apply_gufunc(
        of_blocks,
        f"{','.join(inputs)}->{','.join(outputs)}",
        *arrays,
        output_dtypes=_one_or_tuple([float] * count),
        output_sizes=dict(own_axes),
        allow_rechunk=True,
    )
    return [found] if count == 1 else list(found)


def _without_mask(values: Array) -> Array:
    """Put NaN under the mask of an array in memory, since Dask would drop the mask."""
    mask = getattr(values, "mask", None)
    return np.where(mask, np.nan, np.asarray(values)) if isinstance(mask, np.ndarray) else values


def _of_blocks(function: Elementwise, fixed: Mapping[int, object], *blocks: Array) -> Array:
    """Call a function on one block of each array, with the ``fixed`` arguments in their places."""
    arguments = list(blocks)
    for position, value in fixed.items():
        arguments.insert(position, value)
    return _one_or_tuple(function(*arguments))


def _one_or_tuple(results: Sequence[Array]) -> Array:
    return results[0] if len(results) == 1 else tuple(results)
