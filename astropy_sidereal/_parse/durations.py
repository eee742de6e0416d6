"""Lengths of time, as people type them, as FITS headers name them, and as Python holds them."""

import math
import re
from datetime import timedelta
from functools import lru_cache

import numpy as np
from astropy import units as u
from astropy.time import TimeDelta

from .._core.units import DAYS_PER_CENTURY, DAYS_PER_YEAR, SECONDS_PER_DAY
from .characters import plain

#: Names that astropy lacks or reads otherwise. Here an m is no metre, and an S no siemens.
_SECONDS_IN = {
    **dict.fromkeys(["msec", "millisecond", "milliseconds"], 0.001),
    **dict.fromkeys(["s", "sec", "secs", "second", "seconds"], 1.0),
    **dict.fromkeys(["m", "min", "mins", "minute", "minutes"], 60.0),
    **dict.fromkeys(["h", "hr", "hrs", "hour", "hours"], 3600.0),
    **dict.fromkeys(["d", "day", "days", "mjd", "jd"], float(SECONDS_PER_DAY)),
    **dict.fromkeys(["w", "week", "weeks"], 7.0 * SECONDS_PER_DAY),
    **dict.fromkeys(["a", "yr", "year", "years"], DAYS_PER_YEAR * SECONDS_PER_DAY),
    "cy": float(DAYS_PER_CENTURY * SECONDS_PER_DAY),
    "μs": 1e-6,
}
_NUMBER_AND_UNIT = r"(\d+(?:\.\d*)?(?:e[+-]?\d+)?|\.\d+) ?([a-zμ]+) ?"
_LONGEST = 100  # characters


@lru_cache(maxsize=32)
def seconds_in(unit: str) -> float:
    """Give the length of a unit of time. The case of a prefix matters: Ms is not ms."""
    if seconds := _SECONDS_IN.get(unit.strip().lower()):
        return seconds
    try:
        return float(u.Unit(unit).to(u.s))
    except ValueError:
        raise ValueError(f"{unit!r:.80} is no unit of time, such as s, d or cy") from None


def read_duration(duration: object, name: str, *, may_be_zero: bool = False) -> float:
    """Give one positive duration in seconds. ``name`` is that of the argument, for errors.

    It may be text such as ``1 h 30 min``, a quantity, a ``TimeDelta`` or a ``timedelta``.
    """
    if isinstance(duration, str):
        duration = _seconds_of_text(duration, name) * u.s
    if isinstance(duration, timedelta | np.timedelta64):
        duration = np.timedelta64(duration) / np.timedelta64(1, "s") * u.s
    if not isinstance(duration, TimeDelta | u.Quantity):
        raise TypeError(
            f"{name} needs a unit, as in '10min' or 10 * u.min, but it is {duration!r:.80}"
        )
    if isinstance(duration, u.Quantity) and not duration.unit.is_equivalent(u.s):
        raise u.UnitsError(
            f"{name} has the unit '{duration.unit}'; use one of time, such as u.hour"
        )
    seconds = duration.to_value(u.s)
    if np.ndim(seconds) or not 0 <= seconds < math.inf or (seconds == 0 and not may_be_zero):
        raise ValueError(f"{name} must be one positive, finite duration, not {duration}")
    return float(seconds)


def _seconds_of_text(typed: str, name: str) -> float:
    text = plain(typed).lower().replace(",", ".")
    error = ValueError(
        f"cannot use the {name} {typed.strip()!r:.80}; give a positive duration, "
        "like 30s, 10min, 1h30m or 1d"
    )
    if len(text) > _LONGEST or not re.fullmatch(f"(?:{_NUMBER_AND_UNIT})+", text):
        raise error
    parts = re.findall(_NUMBER_AND_UNIT, text)
    try:
        return sum(float(number) * seconds_in(unit) for number, unit in parts)
    except ValueError:
        raise error from None
