"""What callers give as a time, checked."""

from collections.abc import Iterator
from numbers import Number
from typing import Any

import numpy as np
from astropy.time import Time

from .._astropy.iers_table import without_date_warnings
from .._earth.given import given_ut1_minus_utc


def as_time(value: Any, name: str) -> Time:
    """What ``Time()`` reads unaided, as a ``Time``."""
    dtype = getattr(value, "dtype", None)
    if getattr(dtype, "tz", None) is not None:  # pandas, which then gives UTC
        value = np.asarray(value, value.dtype.base)
    elif getattr(dtype, "kind", None) == "O":  # Time() reads strings only from a list.
        value = value.tolist()
    first = next(_elements(value), np.empty(0, "datetime64"))
    if isinstance(first, Number) or getattr(getattr(first, "dtype", None), "kind", "O") in "fiub":
        raise TypeError(
            f"{name} is a bare number, which could be any kind of date; "
            'say which, as in Time(x, format="mjd") or Time(x, format="jd")'
        )
    if isinstance(first, Time):
        _require_alike(list(_elements(value)), name)
    elif getattr(first, "size", 1) == 0:
        return Time(np.empty(np.shape(value)), format="jd")
    try:
        with without_date_warnings():
            return Time(value)
    except (TypeError, ValueError) as error:
        kind = ValueError if isinstance(first, str | bytes | np.ndarray) else TypeError
        raise kind(
            f"cannot read {name} {value!r:.80}; give a Time, a datetime, a datetime64, "
            "or an ISO string such as '2026-12-21T20:50:00'"
        ) from error


def _elements(value: Any) -> Iterator[Any]:
    """What nested lists hold."""
    if isinstance(value, list | tuple):
        for each in value:
            yield from _elements(each)
    else:
        yield value


def _require_alike(times: list[Any], name: str) -> None:
    """To join times, astropy converts them by its own UT1, and drops a given one."""
    if len({getattr(time, "scale", times[0].scale) for time in times}) > 1:
        raise ValueError(f"{name} lists times in different scales; make one call for each scale")
    if any(isinstance(t, Time) and given_ut1_minus_utc(t) is not None for t in times):
        raise ValueError(
            f"{name} lists times that have a delta_ut1_utc, which joining them would lose; "
            "make one Time of them, and set it on that"
        )
