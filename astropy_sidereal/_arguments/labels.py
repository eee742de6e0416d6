"""The labels that pandas and xarray put on arrays: an index of rows, and names of dimensions.

The computations know plain arrays only. So `keeps_labels` lines up a function's arguments by their
labels before the call, and afterwards notes the labels on the result. `to_pandas` finds the index
there, and so does the next function that is given the result.
"""

import dataclasses
import inspect
import sys
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache, wraps
from typing import Any, NamedTuple, ParamSpec, TypeVar

import numpy as np

from .._astropy.masks import LABELS

_P = ParamSpec("_P")
_R = TypeVar("_R")
#: The last dimension of these arguments holds a vector's components, and does not broadcast.
_VECTORS = "xyz", "velocity", "baselines"


class Labels(NamedTuple):
    """The labels of an array's axes."""

    #: The pandas index of a one-dimensional array, or None.
    rows: Any = None
    #: xarray's name for each dimension, or nothing.
    dims: tuple[object, ...] = ()


def keeps_labels(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Decorate a function whose arguments broadcast together, and give its result their shape."""

    @wraps(function)
    def wrapper(*args: _P.args, **kwargs: _P.kwargs) -> _R:
        if "pandas" in sys.modules:  # xarray imports it too.
            for value in (*args, *kwargs.values()) if kwargs else args:
                cls: type = type(value)
                if _may_have_labels(cls) or LABELS in getattr(value, "__dict__", ()):
                    return _call_with_labels(function, args, kwargs)
        return function(*args, **kwargs)

    return wrapper


def _call_with_labels(
    function: Callable[..., _R], args: tuple[object, ...], kwargs: dict[str, object]
) -> _R:
    try:
        call = _signature(function).bind(*args, **kwargs)
    except TypeError:
        return function(*args, **kwargs)  # Python's own error names the function.
    call.arguments, labels = lined_up(call.arguments)
    return with_labels(function(*call.args, **call.kwargs), labels)


def lined_up(arguments: Mapping[str, Any]) -> tuple[Any, Labels]:
    """Give the arguments such that they broadcast by their names, and the labels of their shape.

    Dimensions come in the order in which they first appear. Raise `ValueError` if pairing the
    elements by position would contradict their labels.
    """
    if "pandas" not in sys.modules:
        return dict(arguments), Labels()
    arrays = [(name, part) for name, value in arguments.items() for part in _parts(value)]
    dims = tuple(dict.fromkeys(dim for name, part in arrays for dim in _dims_of(name, part)))
    labels = Labels(_common_index(arrays), dims)
    _require_equal_coordinates([part for _, part in arrays])

    def along_dims(name: str, value: Any) -> Any:
        if type(value) is dict:
            return {key: _along(dims, name, part) for key, part in value.items()}
        if _is_a_pair(value):
            return tuple(_along(dims, name, part) for part in value)
        return _along(dims, name, value)

    return {name: along_dims(name, value) for name, value in arguments.items()}, labels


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
        if rows is not None or dims:
            vars(result)[LABELS] = rows, dims  # A plain tuple, as it may be pickled.
    return result


def labels_of(value: Any) -> Labels:
    """Give the labels of a pandas or xarray object, or of a result that was made from one."""
    if "pandas" not in sys.modules:
        return Labels()
    if _is_of(type(value), "pandas", "Series", "DataFrame"):
        return Labels(rows=value.index)
    if _is_of(type(value), "xarray", "DataArray"):
        return Labels(dims=value.dims)
    return Labels(*getattr(value, "__dict__", {}).get(LABELS, ()))


def _shape_of(result: Any) -> tuple[int, ...]:
    """Give the shape of an array, a time or a site, or of a table's rows."""
    return (len(result),) if hasattr(result, "colnames") else tuple(result.shape)


def _common_index(arrays: list[tuple[str, Any]]) -> Any:
    """Give the first pandas index among the longest. Refuse the same rows in two orders."""
    indexes = [(name, rows) for name, x in arrays if (rows := labels_of(x).rows) is not None]
    if not indexes:
        return None
    first_name, first = max(indexes, key=lambda each: len(each[1]))
    for name, other in indexes:
        if len(other) == len(first) and not other.equals(first) and set(other) == set(first):
            raise ValueError(
                f"{first_name} and {name} have the same pandas index in different orders; "
                "reindex one like the other, or pass its to_numpy() to pair them by position"
            )
    return first


def _require_equal_coordinates(values: list[Any]) -> None:
    arrays = [each for each in values if _is_of(type(each), "xarray", "DataArray")]
    if len(arrays) > 1:
        try:
            sys.modules["xarray"].align(*arrays, join="exact", copy=False)
        except ValueError:
            raise ValueError(
                "the DataArrays differ in the length or the coordinates of a dimension that they "
                "share; bring them together with xarray.align, or rename one's dimension"
            ) from None


def _dims_of(name: str, value: Any) -> tuple[object, ...]:
    """Give the names of those dimensions of an argument that broadcast."""
    dims = labels_of(value).dims
    return dims[:-1] if name in _VECTORS else dims


def _along(dims: tuple[object, ...], name: str, value: Any) -> Any:
    """Put an argument's axes in the order of ``dims``, and add those that it lacks."""
    own = _dims_of(name, value)
    is_data_array = _is_of(type(value), "xarray", "DataArray")
    if is_data_array and isinstance(value.data, np.ndarray):
        value = value.data  # It may be a quantity, whose unit the DataArray hides.
    elif is_data_array and own != dims:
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


def _parts(value: Any) -> Iterator[Any]:
    """Yield an argument, or the two halves of a pair, or the columns of a dictionary."""
    if type(value) is dict:
        yield from value.values()
    elif _is_a_pair(value):
        yield from value
    else:
        yield value


def _is_a_pair(value: Any) -> bool:
    return type(value) is tuple and len(value) == 2


@lru_cache(maxsize=256)
def _may_have_labels(cls: type) -> bool:
    is_of_pandas = _is_of(cls, "pandas", "Series", "DataFrame")
    return is_of_pandas or _is_of(cls, "xarray", "DataArray") or cls in (tuple, dict)


def _is_of(cls: type, module: str, *names: str) -> bool:
    """Whether a class is one of a library's, which is never imported for the question."""
    library = sys.modules.get(module)
    return any(issubclass(cls, getattr(library, name, ())) for name in names)


_signature = lru_cache(maxsize=None)(inspect.signature)
