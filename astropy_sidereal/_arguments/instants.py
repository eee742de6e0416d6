"""The ``time`` argument, taken apart into plain arrays."""

from typing import Any

import numpy as np
from astropy.time import Time
from numpy.typing import NDArray

from .._astropy.masks import unmask
from .._astropy.times import given_offset, julian_parts, plain_parts
from .._core.masks import Mask, union, visible
from .._core.units import DAYS_PER_CENTURY, J2000, FloatArray
from .._earth.given_ut1 import given_ut1_minus_utc
from .._earth.instants import Instants

_LARGEST_OFFSET = 1e9  # seconds: more than ΔT at the limit of 200,000 years


def read_instants(time: object, name: str = "time") -> Instants:
    """Read a ``Time``, or whatever `read_time` reads. ``name`` is for error messages."""
    if not isinstance(time, Time):
        from .times import time_or_instants  # A program that has only Times never loads it.

        if isinstance(time := time_or_instants(time, name), Instants):
            return time
    return plain_instants(time) or _with_masks_and_offsets(time, name)


def plain_instants(time: Time) -> Instants | None:
    """Take a ``Time`` apart quickly. Give None if it has a mask, or an offset that the user set."""
    if not (parts := plain_parts(time)):
        return None
    jd1, jd2, scale, location = parts
    # A named tuple's own constructor takes twice as long.
    return tuple.__new__(Instants, (jd1, jd2, scale, None, None, None, location, time, None, None))


def _with_masks_and_offsets(time: Time, name: str) -> Instants:
    """Take any ``Time`` apart, with its mask and any UT1 − UTC or TDB − TT that the user set."""
    scale = time.scale
    if scale == "local":
        raise ValueError(
            f"{name} is in the 'local' scale, a free-running clock with no tie to the Earth; "
            "give it in UTC or another standard scale"
        )
    jd1, jd2 = julian_parts(time)
    ut1_minus_utc = given_ut1_minus_utc(time)
    mask = None
    if type(jd2) is not np.ndarray or type(jd1) is not np.ndarray:
        jd1, _ = unmask(jd1)
        jd2, mask = unmask(jd2)
    if ut1_minus_utc is not None:
        ut1_minus_utc, mask = _read_given_ut1(ut1_minus_utc, jd1.shape, mask)
    tdb_minus_tt = None
    if scale in ("tdb", "tcb"):
        tdb_minus_tt, _ = unmask(given_offset(time, "delta_tdb_tt"))
    return Instants(jd1, jd2, scale, mask, ut1_minus_utc, tdb_minus_tt, time.location, time)


def _read_given_ut1(given: object, shape: tuple[int, ...], mask: Mask) -> tuple[FloatArray, Mask]:
    """Check a time's ``delta_ut1_utc``. Give its seconds, and ``mask`` with its gaps added."""
    seconds, unset = unmask(given)
    seconds = _fit(np.asarray(seconds, float), shape)
    mask = union(mask, None if unset is None else _fit(unset, shape))
    is_sound = abs(seconds) < _LARGEST_OFFSET
    is_one_sound = not seconds.ndim and is_sound
    if not (is_one_sound or np.all(np.broadcast_to(is_sound, shape), where=visible(mask))):
        raise ValueError(
            "the time's delta_ut1_utc is not finite, or is above 1e9 s; replace or mask such values"
        )
    return seconds, mask


def _fit(values: NDArray[Any], shape: tuple[int, ...]) -> NDArray[Any]:
    """Drop the spare axes that astropy lets a single value have."""
    return values.reshape(()) if values.size == 1 else np.broadcast_to(values, shape)


def times_or_sweep(time: object) -> Instants:
    """Give the unmasked times in order. If ``time`` is None, give dates all over 1900–2100."""
    instants = _sweep() if time is None else read_instants(time).unmasked()
    if not instants.jd1.size:
        raise ValueError("there is no unmasked time; omit it for a sweep of 1900 to 2100")
    return instants.take(np.argsort(instants.jd1 + instants.jd2))


def _sweep() -> Instants:
    """Make 2001 dates in 1900–2100, at all times of day. In UT1, none of them is uncertain."""
    days = np.rint(np.linspace(1 - DAYS_PER_CENTURY, DAYS_PER_CENTURY - 1, 2001))
    golden_ratio = (1 + 5**0.5) / 2
    return Instants(J2000 + days, np.arange(len(days)) * golden_ratio % 1 - 0.5, "ut1")
