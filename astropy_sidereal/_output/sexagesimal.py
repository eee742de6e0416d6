"""Times and angles as text. Rounding carries, so that 60 s and 24 h are never printed."""

import numpy as np
from numpy.typing import ArrayLike

from .._core.units import MJD_ZERO_DATE, SECONDS_PER_DAY, FloatArray
from .._earth.utc import day_length


def hms(hours: ArrayLike, digits: int = 4) -> list[str]:
    """Hours as ``HH:MM:SS.ssss``, wrapped to one day. NaN gives empty text."""
    per_second = 10**digits
    ticks = np.rint(np.ravel(hours) * (3600 * per_second)) % (SECONDS_PER_DAY * per_second)
    faces = _clock_faces(np.nan_to_num(ticks), digits)
    for gap in np.flatnonzero(np.isnan(ticks)):
        faces[gap] = ""
    return faces


def decimals(values: FloatArray, digits: int) -> list[str]:
    """Numbers with so many decimals. NaN gives empty text."""
    lines = f"%.{digits}f\n" * len(values) % tuple(values.tolist())
    return lines.replace("nan", "").splitlines()


def signed_hms(hours: float, digits: int = 4) -> str:
    """Hours as ``±HH:MM:SS.ssss``."""
    return ("-" if hours < 0 else "+") + hms(abs(hours), digits)[0]


def iso(mjd: FloatArray, seconds: FloatArray, scale: str, digits: int = 3) -> list[str]:
    """Clock times in ISO 8601. Unlike astropy's formats, this takes any year, and is fast."""
    ticks = np.rint(np.ravel(seconds) * 10**digits)
    carry = ticks >= np.rint(np.ravel(day_length(mjd, scale)) * 10**digits)
    days, which = np.unique((np.ravel(mjd) + carry).astype(np.int64), return_inverse=True)
    dates = [_with_full_year(str(date)) for date in MJD_ZERO_DATE + days]
    faces = _clock_faces(np.where(carry, 0, ticks), digits)
    return [f"{dates[day]}T{face}" for day, face in zip(which.tolist(), faces, strict=True)]


def _with_full_year(date: str) -> str:
    return "-" + date[1:].zfill(10) if date.startswith("-") else date


def _clock_faces(ticks: FloatArray, digits: int) -> list[str]:
    seconds, fraction = np.divmod(ticks.astype(np.int64), 10**digits)
    minutes = np.minimum(seconds // 60, 24 * 60 - 1)  # A leap second stays in the last minute.
    hhmmss = minutes // 60 * 10_000 + minutes % 60 * 100 + (seconds - 60 * minutes)
    numerals = (hhmmss * 10**digits + fraction)[:, np.newaxis] // 10 ** np.arange(digits + 6)[::-1]
    codes = np.insert(numerals % 10 + ord("0"), [2, 4, 6], [ord(mark) for mark in "::."], axis=1)
    faces: list[str] = codes.astype(np.uint32, order="C").view(f"U{digits + 9}").ravel().tolist()
    return faces


def describe_longitude(degrees: float, digits: int = 6) -> str:
    """A longitude in a form that leaves no doubt about its sign."""
    degrees = 180 - (180 - degrees) % 360
    return f"{abs(degrees):.{digits}f} deg {'west' if degrees < 0 else 'east'}"
