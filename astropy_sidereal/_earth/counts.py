"""Times that are a count of days or seconds from an epoch: JD, MJD, Unix time and GPS time."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core.units import MJD_ZERO, SECONDS_PER_DAY, BoolArray, FloatArray, Operand
from .instants import Instants
from .utc import UtcDays, utc_days

#: The Julian date at which each count starts, and the number of its units in a day.
EPOCHS = {
    "unix": (2_440_587.5, float(SECONDS_PER_DAY)),
    "gps": (2_444_244.5, float(SECONDS_PER_DAY)),
    "mjd": (MJD_ZERO, 1.0),
    "jd": (0.0, 1.0),
}
TAI_MINUS_GPS = 19


def instants_of_count(format: str, count: FloatArray, fraction: Operand = 0.0) -> Instants:
    """Convert finite counts in one of the `EPOCHS`. ``fraction`` holds any further digits.

    The instants are in UTC, except that GPS times are all in TAI if one is near a leap second or
    before 1980. Unix time has 86400 s in each day, as in POSIX, and so skips a leap second.
    """
    epoch, per_day = EPOCHS[format]
    has_fraction = isinstance(fraction, np.ndarray) or fraction != 0
    days = np.floor((count + fraction if has_fraction else count) / per_day)
    jd1, rest = epoch + days, days * -per_day
    rest += count
    if has_fraction:
        rest += fraction
    scale, utc = "utc", utc_days()
    if format == "unix":
        rest /= utc.day_length(_days_that_differ(jd1, utc))
    elif format == "gps":
        offset: Operand = TAI_MINUS_GPS - utc.steady_tai_minus_utc(_days_that_differ(jd1, utc))
        if np.isnan(offset).any() or np.any(days < 0):
            offset, scale = TAI_MINUS_GPS, "tai"
        rest += offset
        rest /= per_day
    return Instants(np.asarray(jd1), np.asarray(rest), scale)


def _days_that_differ(midnights: FloatArray, utc: UtcDays) -> Operand:
    """Give the MJDs of some days. If they are many, and UTC has no step among them, give one."""
    if midnights.size > 1000:
        first, last = midnights.min() - MJD_ZERO, midnights.max() - MJD_ZERO
        if utc.steady_tai_minus_utc(float(first)) == utc.steady_tai_minus_utc(float(last)):
            return float(first)
    return midnights - MJD_ZERO


def is_too_coarse(counts: NDArray[Any], seconds_per_unit: float) -> BoolArray:
    """Find the counts whose type, such as float32, has a step of over a second at their size."""
    if counts.dtype.kind != "f" or counts.dtype.itemsize >= 8:
        return np.zeros(counts.shape, bool)
    _, exponent = np.frexp(counts)
    step = np.ldexp(float(np.finfo(counts.dtype).eps), exponent - 1)
    return np.asarray(np.isfinite(counts) & (step * seconds_per_unit > 1))


def about_coarse_count(count: np.floating[Any], seconds_per_unit: float) -> str:
    """Say why a count that `is_too_coarse` is refused."""
    step = float(np.spacing(abs(count))) * seconds_per_unit
    return (
        f"it is a {count.dtype.name}, which at that size moves in steps of {step:,.0f} s; "
        "take the times from their source again, as float64 or as text"
    )
