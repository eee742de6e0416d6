"""What a user holds, made plain: text as plain characters, and any library's column as an array.

pandas, polars and Arrow are not imported here: whoever holds one's column has imported it already.
"""

from __future__ import annotations

import sys
import unicodedata
from collections.abc import Iterator, Sequence
from datetime import date
from numbers import Number
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from astropy.time import Time
from numpy.typing import NDArray

from .._astropy.masks import unmask
from .._core.units import Mask

_PLAIN = str.maketrans(
    dict.fromkeys("−‐‑‒–—", "-")
    | dict.fromkeys("′‘’´", "'")
    | dict.fromkeys("″“”„", '"')
    | dict.fromkeys("º˚", "°")
    | dict.fromkeys("\ufeff\u200b\u200e\u200f")
)

_EMPTY = "- -- --- – — NA N/A #N/A <NA> NaN NaT Null None INDEF"
#: What people and programs write for a value that is missing, in its usual letter cases.
EMPTY_WORDS = frozenset(["", *f"{_EMPTY} {_EMPTY.lower()} {_EMPTY.upper()}".split()])


def is_empty(text: str) -> bool:
    """Whether a cell is blank, or has one of the `EMPTY_WORDS` in any spelling."""
    return plain(text.strip("\0")).lower() in EMPTY_WORDS


def text_of(value: object) -> str:
    """Give a string as it is, bytes decoded, and an empty string for any other value."""
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return value if isinstance(value, str) else ""


def without_accents(text: str) -> str:
    """Take the accents off the letters of a text."""
    letters = unicodedata.normalize("NFD", text)
    return "".join(each for each in letters if not unicodedata.combining(each))


def plain(text: str) -> str:
    """Put dashes, quotes and digits in ASCII, make spaces single, and drop enclosing quotes."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text.translate(_PLAIN))
    text = text.strip()
    if text[:1] in ("'", '"') and text[1:].endswith(text[0]):
        text = text[1:-1]
    return " ".join(text.split())


if TYPE_CHECKING:
    import pyarrow as pa

#: What fills an array's masked cells, by the kind of its dtype. Numbers get NaN.
_BLANKS = {"M": np.datetime64("NaT", "s"), "U": "", "T": "", "S": b"", "O": None}


class PlainColumn(NamedTuple):
    """The values that a column holds, as a NumPy array."""

    #: Besides under the mask, a value is missing if it is NaN, NaT, None or pandas' NA.
    values: NDArray[Any]
    mask: Mask = None
    #: Whether these are ``datetime64`` from a column with a zone, which are now in UTC.
    is_utc: bool = False


def plain_column(column: Any) -> PlainColumn:
    """Take the values out of a column or an array of any shape. Any unit is left behind."""
    if isinstance(column, np.ma.MaskedArray):
        return PlainColumn(np.asarray(column.data), np.ma.getmaskarray(column))
    if isinstance(column, np.ndarray):
        data, mask = unmask(column)
        return PlainColumn(np.asarray(data), mask)
    if isinstance(column, np.generic):
        return PlainColumn(np.asarray(column))
    if is_a(column, "pyarrow", "Array", "ChunkedArray"):
        return _from_arrow(column)
    if is_a(column, "polars", "Series"):
        dtype = column.dtype
        while hasattr(dtype, "inner"):  # Each cell is an array.
            dtype = dtype.inner
        return PlainColumn(column.to_numpy(), None, bool(getattr(dtype, "time_zone", None)))
    return _from_pandas(column.data if is_a(column, "xarray", "DataArray") else column)


class Elements(NamedTuple):
    """The elements of a container in one dimension. Those that were masked are blank."""

    #: A list, or an array of numbers or ``datetime64``.
    flat: list[object] | NDArray[Any]
    shape: tuple[int, ...]
    #: Whether these are ``datetime64`` from a column with a zone, which are now in UTC.
    is_utc: bool = False


def elements_of(values: object) -> Elements:
    """Flatten a single time, nested lists of times, or a column or array of them."""
    if isinstance(values, list | tuple | Iterator):
        return _flatten_lists(values if isinstance(values, list) else list(values))
    if isinstance(values, str | bytes | date):
        return Elements([values], ())
    if columns := columns_of(values):
        names = ", ".join(name for name, _ in columns)
        raise TypeError(f"a whole table is no time; pass one of its columns: {names:.200}")
    array, mask, is_utc = plain_column(values)
    flat = array.reshape(-1)
    if mask is not None:
        flat = flat.astype(float if flat.dtype.kind in "iu" else flat.dtype)
        flat[mask.reshape(-1)] = _BLANKS.get(flat.dtype.kind, np.nan)
    return Elements(flat.tolist() if flat.dtype.kind in "UTSO" else flat, array.shape, is_utc)


def columns_of(table: Any) -> list[tuple[str, Any]] | None:
    """Give the names and columns of a table, or None if it is no table."""
    if is_a(table, "pandas", "DataFrame"):
        return [(str(name), column) for name, column in table.items()]
    if is_a(table, "polars", "DataFrame"):
        return [(column.name, column) for column in table]
    if is_a(table, "pyarrow", "Table", "RecordBatch"):
        return list(zip(table.schema.names, table.columns, strict=True))
    names = getattr(getattr(table, "dtype", None), "names", None)
    return [(name, table[name]) for name in names] if names else None


def row_labels(table: Any) -> list[object] | None:
    """Give the index of a pandas frame or series if it holds text, and otherwise None."""
    if not is_a(table, "pandas", "DataFrame", "Series"):
        return None
    return list(table.index) if any(isinstance(each, str) for each in table.index[:100]) else None


def is_missing(value: object) -> bool:
    """Whether a value is None, NaT, NaN, or the missing value of NumPy or pandas."""
    if value is None or value is np.ma.masked or type(value).__name__ == "NAType":
        return True
    return isinstance(value, Number | date | np.datetime64) and value != value


def is_gap(value: object) -> bool:
    """Whether an element of a list is missing, or is the text of an empty cell."""
    return is_empty(text_of(value)) if isinstance(value, str | bytes) else is_missing(value)


def one_of_each_type(values: Sequence[object]) -> list[object]:
    """Pick one element of each type, so that a long list is judged by a few of its elements."""
    return list(dict(zip(map(type, values), values, strict=True)).values())


def is_a(value: object, module: str, *classes: str) -> bool:
    """Whether a value is of one of a library's classes. The library is not imported for this."""
    library = sys.modules.get(module)
    return bool(library) and any(isinstance(value, getattr(library, x, ())) for x in classes)


def _from_arrow(column: pa.Array | pa.ChunkedArray) -> PlainColumn:
    """Convert an Arrow column, and keep what NumPy would lose: its zone, nulls and digits."""
    arrow = sys.modules["pyarrow"]
    # Left to Arrow, a null in a dictionary becomes whichever value its unset index points to.
    if arrow.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    mask = None
    if column.null_count and arrow.types.is_integer(column.type):  # Floats would lose digits.
        column, mask = column.fill_null(0), np.asarray(column.is_null())
    values = np.asarray(column, "M8[D]" if arrow.types.is_date(column.type) else None)
    return PlainColumn(values, mask, is_utc=getattr(column.type, "tz", None) is not None)


def _from_pandas(column: Any) -> PlainColumn:
    """Convert a pandas column or any other array-like, without making an object of each time."""
    dtype: Any = getattr(column, "dtype", None)
    if hasattr(dtype, "pyarrow_dtype"):
        return _from_arrow(getattr(column, "array", column).__arrow_array__())
    if hasattr(dtype, "categories") and len(dtype.categories):
        values, _, is_utc = _from_pandas(dtype.categories)
        codes = getattr(column, "array", column).codes
        return PlainColumn(values[codes], codes < 0 if (codes < 0).any() else None, is_utc)
    if hasattr(dtype, "numpy_dtype") and dtype.kind in "fiu":
        # pandas would change the warning filters to convert its numbers that may be NA.
        values = np.array(
            [0 if each is dtype.na_value else each for each in column], dtype.numpy_dtype
        )
        mask = np.asarray(column.isna())
        return PlainColumn(values, mask if mask.any() else None)
    is_utc = hasattr(dtype, "tz")
    return PlainColumn(np.asarray(column, dtype.base if is_utc else None), None, is_utc)


def _flatten_lists(values: list[object]) -> Elements:
    """Flatten a list whose elements may themselves be lists or arrays, all of one shape."""
    if not any(map(_holds_several, set(map(type, values)))):
        return Elements(values, (len(values),))

    flat: list[object] = []
    shapes = set()
    for value in values:
        is_nested = _holds_several(type(value)) and value is not np.ma.masked
        elements, shape, is_utc = elements_of(value) if is_nested else Elements([value], ())
        if is_utc:  # Among other times, these must say that they are in UTC.
            elements = np.datetime_as_string(np.asarray(elements), timezone="UTC")
        flat.extend(elements)
        shapes.add(shape)
    if len(shapes) > 1:
        raise ValueError("the lists of times differ in length; give lists of one length")
    return Elements(flat, (len(values), *shapes.pop()))


def _holds_several(cls: type) -> bool:
    """Whether an element of this class is itself a list or an array of times."""
    is_array = hasattr(cls, "__array__") and not issubclass(cls, np.generic | Time)
    return is_array or cls in (list, tuple)
