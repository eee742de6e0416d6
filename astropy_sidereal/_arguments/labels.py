"""The labels that pandas and xarray put on arrays: an index of rows, and names of dimensions.

The computations know plain arrays only. So `keeps_labels` lines up a function's arguments by their
labels before the call, and afterwards notes the labels on the result. `to_pandas` finds the index
there, and so does the next function that is given the result.
"""

from __future__ import annotations

import dataclasses
import inspect
import sys
from collections.abc import Callable, Hashable, Mapping
from functools import lru_cache, wraps
from typing import TYPE_CHECKING, Any, NamedTuple, ParamSpec, TypeVar

import numpy as np

from .._astropy.masks import LABELS
from .._parse.plain_input import is_a

if TYPE_CHECKING:
    import pandas as pd

_P = ParamSpec("_P")
_R = TypeVar("_R")
#: The last dimension of these arguments holds a vector's components, and does not broadcast.
_VECTORS = "xyz", "velocity", "baselines"
_signature = lru_cache(maxsize=None)(inspect.signature)


class Labels(NamedTuple):
    """The labels of an array's axes."""

    #: The pandas index of a one-dimensional array, or None.
    rows: pd.Index | None = None
    #: xarray's name for each dimension, or nothing.
    dims: tuple[Hashable, ...] = ()
    #: Whether the index was itself the argument. As in pandas' own ``index.isocalendar()`` and
    #: ``index.hour``, it then labels a result of several columns, but not a single column.
    is_bare_index: bool = False


def keeps_labels(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Decorate a function whose arguments broadcast together, to pass on their labels."""

    @wraps(function)
    def wrapper(*args: _P.args, **kwargs: _P.kwargs) -> _R:
        if "pandas" in sys.modules:  # xarray imports it too.
            for value in (*args, *kwargs.values()) if kwargs else args:
                cls: type = type(value)
                if _may_have_labels(cls) or LABELS in getattr(value, "__dict__", ()):
                    return _call_with_labels(function, args, kwargs)
        return function(*args, **kwargs)

    return wrapper


@lru_cache(maxsize=256)
def _may_have_labels(cls: type) -> bool:
    """Whether a class is one of pandas or xarray, or a pair or dictionary that may hold such."""
    is_labelled = any(base.__module__.startswith(("pandas", "xarray")) for base in cls.__mro__)
    return is_labelled or cls in (tuple, dict)


def _call_with_labels(
    function: Callable[..., _R], args: tuple[object, ...], kwargs: dict[str, object]
) -> _R:
    """Call a function with its arguments lined up, and note their labels on its result."""
    try:
        call = _signature(function).bind(*args, **kwargs)
    except TypeError:
        return function(*args, **kwargs)  # Python's own error names the function.
    call.arguments, labels = lined_up(call.arguments)
    return with_labels(function(*call.args, **call.kwargs), labels)


def lined_up(arguments: Mapping[str, object]) -> tuple[Any, Labels]:
    """Reshape arguments so that they broadcast by their names. Return them, and their labels.

    Dimensions come in the order in which they first appear. Raise `ValueError` if pairing the
    elements by position would contradict their labels.
    """
    if "pandas" not in sys.modules:
        return dict(arguments), Labels()
    arrays = [(name, array) for name, value in arguments.items() for array in _arrays_in(value)]
    _require_equal_coordinates([array for _, array in arrays])
    dims = tuple(dict.fromkeys(dim for name, array in arrays for dim in _dims_of(name, array)))
    reshaped = {name: _along(dims, name, value) for name, value in arguments.items()}
    return reshaped, _common_index(arrays)._replace(dims=dims)


def with_labels(result: _R, labels: Labels) -> _R:
    """Note on a result, or on each of its fields, those labels that fit its shape."""
    if isinstance(result, tuple):
        for field in result:
            with_labels(field, labels)
    elif dataclasses.is_dataclass(result):
        with_labels(tuple(vars(result).values()), labels)
    elif hasattr(result, "__dict__"):
        shape = _shape_of(result)
        rows = labels.rows if labels.rows is not None and shape == labels.rows.shape else None
        dims = labels.dims if len(shape) == len(labels.dims) else ()
        if rows is not None or dims:  # They are kept as a plain tuple, since they may be pickled.
            vars(result)[LABELS] = rows, dims, labels.is_bare_index
    return result


def labels_of(value: Any) -> Labels:
    """Give the labels of a pandas or xarray object, or of a result that was made from one."""
    if "pandas" not in sys.modules:
        return Labels()
    if is_a(value, "pandas", "Series", "DataFrame"):
        return Labels(rows=value.index)
    if is_a(value, "pandas", "Index"):
        return Labels(rows=value, is_bare_index=True)
    if is_a(value, "xarray", "DataArray"):
        return Labels(dims=value.dims)
    return Labels(*getattr(value, "__dict__", {}).get(LABELS, ()))


def _arrays_in(argument: object) -> list[object]:
    """List an argument itself, or the two halves of a pair, or the columns of a dictionary."""
    if type(argument) is dict:
        return list(argument.values())
    return list(argument) if type(argument) is tuple and len(argument) == 2 else [argument]


def _shape_of(result: Any) -> tuple[int, ...]:
    """Give the shape of an array, a time or a site, or of a table's rows."""
    return (len(result),) if hasattr(result, "colnames") else tuple(result.shape)


def _common_index(arrays: list[tuple[str, object]]) -> Labels:
    """Choose the longest pandas index of some named arrays, and a column's before a bare one.

    Raise `ValueError` if two of them have the same rows in different orders.
    """
    indexed = [(name, labels_of(array)) for name, array in arrays]
    chosen_name, chosen = "", Labels()
    for name, labels in sorted(indexed, key=lambda each: each[1].is_bare_index):
        index, longest = labels.rows, chosen.rows
        if index is None:
            continue
        if longest is None or len(index) > len(longest):
            chosen_name, chosen = name, labels
        elif len(index) == len(longest) and not index.equals(longest) and {*index} == {*longest}:
            raise ValueError(
                f"{chosen_name} and {name} have the same pandas index in different orders; "
                "reindex one like the other, or pass its to_numpy() to pair them by position"
            )
    return chosen


def _require_equal_coordinates(values: list[object]) -> None:
    """Raise `ValueError` if two of xarray's arrays disagree about a dimension that they share."""
    arrays = [each for each in values if is_a(each, "xarray", "DataArray")]
    if len(arrays) > 1:
        try:
            sys.modules["xarray"].align(*arrays, join="exact", copy=False)
        except ValueError:
            raise ValueError(
                "the DataArrays differ in the length or the coordinates of a dimension that they "
                "share; bring them together with xarray.align, or rename one's dimension"
            ) from None


def _dims_of(name: str, value: object) -> tuple[Hashable, ...]:
    """Give the names of those dimensions of an argument that broadcast."""
    dims = labels_of(value).dims
    return dims[:-1] if name in _VECTORS else dims


def _along(dims: tuple[Hashable, ...], name: str, value: Any) -> object:
    """Put the axes of an argument's arrays in the order of ``dims``, and add any that they lack."""
    if type(value) is dict:
        return {key: _along(dims, name, column) for key, column in value.items()}
    if type(value) is tuple and len(value) == 2:
        return tuple(_along(dims, name, half) for half in value)

    own = _dims_of(name, value)
    if is_a(value, "xarray", "DataArray"):
        if isinstance(value.data, np.ndarray):
            value = value.data  # It may be a quantity, whose unit the DataArray hides.
        elif own != dims:
            value = value.to_numpy()
    if own in ((), dims):
        return value
    if not hasattr(value, "transpose"):  # A site cannot be reshaped.
        if own == dims[-len(own) :]:
            return value
        raise ValueError(
            f"the dimensions of {name} are {own}, and must be the last of {dims}; "
            "transpose the other DataArrays"
        )

    order = [own.index(dim) for dim in dims if dim in own]
    axes = tuple(slice(None) if dim in own else np.newaxis for dim in dims)
    return value.transpose(*order, *range(len(own), value.ndim))[axes]
