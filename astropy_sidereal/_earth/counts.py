"""Times that are a count of days or seconds from an epoch: JD, MJD, Unix time and GPS time."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core.units import MJD_OF_1970, MJD_ZERO, SECONDS_PER_DAY, BoolArray, FloatArray, Operand
from .instants import Instants
from .utc import utc_days

#: The Julian date at which each count starts, and the number of its units in a day.
EPOCHS = {
    "unix": (MJD_ZERO + MJD_OF_1970, float(SECONDS_PER_DAY)),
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
    if format not in ("unix", "gps"):
        return Instants(np.asarray(jd1), np.asarray(rest), "utc")

    scale = "utc"
    to_utc, length = utc_day_of_count(format, utc_days().one_for_all(jd1 - MJD_ZERO))
    if format == "gps":
        if np.isnan(to_utc).any() or np.any(days < 0):
            to_utc, scale = TAI_MINUS_GPS, "tai"
        rest += to_utc
    rest /= length
    return Instants(np.asarray(jd1), np.asarray(rest), scale)


def utc_day_of_count(format: str, mjd: Operand) -> tuple[Operand, Operand]:
    """Give what to add to a count on some days to get UTC, and how many of its units each day has.

    For GPS time the first of these is NaN near a leap second.
    """
    _, per_day = EPOCHS[format]
    if format == "unix":
        return 0.0, utc_days().day_length(mjd)
    if format == "gps":
        return TAI_MINUS_GPS - utc_days().steady_tai_minus_utc(mjd), per_day
    return 0.0, per_day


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
