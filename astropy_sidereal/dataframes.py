"""The way from any result into pandas."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable
from types import ModuleType
from typing import TYPE_CHECKING, Any

import numpy as np
from astropy import units as u
from astropy.table import Table
from astropy.time import Time
from numpy.typing import NDArray

from ._arguments.labels import Labels, labels_of
from ._arguments.time_argument import read_instants
from ._astropy.masks import unmask
from ._core.units import MJD_OF_1970, SECONDS_PER_DAY
from ._earth.conversion import in_scale
from ._earth.instants import Instants
from ._earth.utc import to_clock
from ._extras import require
from ._warnings import warns_once
from .sidereal import EarthOrientation
from .typing import Array

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["to_pandas"]


def __dir__() -> list[str]:
    return __all__


@warns_once
def to_pandas(result: Time | Array | tuple[object, ...] | EarthOrientation) -> Any:
    """Convert a result to something that pandas can hold, print and save.

    Parameters
    ----------
    result : `~astropy.time.Time`, angle, table or record
        What any function here returned, with at most one dimension.

    Returns
    -------
    array, ``DatetimeIndex``, ``Series`` or ``DataFrame``
        An angle or quantity becomes plain numbers in its own unit: hours for sidereal times and
        hour angles, and degrees for directions. A time becomes UTC, to the microsecond; pandas has
        no leap seconds, so one stays at 23:59:59.999999. What is masked becomes NaN, NaT or None.
        A table or a record becomes a ``DataFrame``, with its units in ``attrs["units"]``. A single
        value gives a single value, and a pair such as that of `day_count` gives a pair.

        A result that was made from a pandas column has that column's index, and so is a ``Series``
        or a ``DataFrame``. Any other angle or time has no index, and fits any frame of its length.
        A table or a record that was made from an index, such as ``frame.index``, has that index.

    Examples
    --------
    >>> import pandas as pd
    >>> import astropy_sidereal as sid
    >>> log = pd.DataFrame({"time": ["2024-03-01 03:00", None]})
    >>> log["lst"] = sid.to_pandas(sid.sidereal_time(log["time"], "apparent", "70.7345W"))
    >>> log["lst"].round(4).tolist()
    [8.9119, nan]
    """
    pandas = require("pandas", "pandas")
    if isinstance(result, pandas.DataFrame):
        return result
    if type(result) is tuple:
        return tuple(_to_column(each, _labels_among(result), pandas) for each in result)
    fields = _fields_of(result)
    if fields is None:
        return _to_column(result, labels_of(result), pandas)

    frame = pandas.DataFrame({name: _values_of(x, pandas) for name, x in fields.items()})
    index = _labels_among([result, *fields.values()]).rows
    if index is not None and len(index) == len(frame):  # Rows may have been taken out of a table.
        frame.index = index
    units = {name: getattr(x, "unit", None) for name, x in fields.items()}
    frame.attrs["units"] = {name: str(unit) for name, unit in units.items() if unit is not None}
    return frame


def _to_column(result: object, labels: Labels, pandas: ModuleType) -> object:
    """Convert an angle or a time to a single value, an array, or a series with the given index."""
    values = _values_of(result, pandas)
    if not getattr(result, "shape", ()):
        return values[0]
    if labels.rows is None or labels.is_bare_index:
        return values
    return pandas.Series(values, labels.rows)


def _labels_among(results: Iterable[object]) -> Labels:
    """Give the labels of the first of some results that keeps a pandas index, if any does."""
    return next((each for each in map(labels_of, results) if each.rows is not None), Labels())


def _fields_of(result: object) -> dict[str, object] | None:
    """Give a table's columns, or the computed fields of a record. Anything else gives None."""
    if isinstance(result, Table):
        return dict(result.columns)
    names = getattr(result, "_fields", [])
    if isinstance(result, EarthOrientation):
        names = [*(field.name for field in dataclasses.fields(result)), "ut1_minus_utc"]
    fields = {name: getattr(result, name) for name in names}
    return {name: x for name, x in fields.items() if x is not None} if names else None


def _values_of(result: object, pandas: ModuleType) -> NDArray[np.generic] | pd.DatetimeIndex:
    """Convert an angle or a time to a column without an index, even if it is a single value."""
    if not isinstance(result, Time | np.ndarray | np.generic | float | str):
        raise TypeError(f"expected a time, an angle, a table or a record, not {result!r:.60}")
    shape = np.shape(result)
    if len(shape) > 1:
        raise ValueError(f"a column has one dimension, and this has the shape {shape}; ravel it")
    if isinstance(result, Time):
        return pandas.DatetimeIndex(_in_utc(read_instants(result)), tz="UTC")
    values, mask = unmask(result)
    values = np.array(values.value if isinstance(values, u.Quantity) else values, ndmin=1)
    if mask is None or not mask.any():
        return values
    return np.where(mask, np.nan if values.dtype.kind in "fiu" else np.array(None), values)


def _in_utc(time: Instants) -> NDArray[np.datetime64]:
    """Give instants as microseconds of UTC. A leap second stays at the end of its day."""
    utc = in_scale(time, "utc")
    mjd, seconds = to_clock(np.atleast_1d(utc.jd1), np.atleast_1d(utc.jd2), "utc")
    is_hidden = np.broadcast_to(False if utc.mask is None else utc.mask, mjd.shape)
    mjd, seconds = np.where(is_hidden, 0, mjd), np.where(is_hidden, 0, seconds)

    seconds[seconds >= SECONDS_PER_DAY] = SECONDS_PER_DAY - 1e-6
    stamps = (mjd - MJD_OF_1970).astype("M8[D]") + np.rint(seconds * 1e6).astype("m8[us]")
    return np.asarray(np.where(is_hidden, np.datetime64("NaT", "us"), stamps))
