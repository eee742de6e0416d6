"""Times and angles as text. Rounding carries, so that 60 s and 24 h are never printed."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._core.units import MJD_ZERO_DATE, SECONDS_PER_DAY, FloatArray
from .._earth.meridian import Meridian
from .._earth.utc import day_length


def hms(hours: ArrayLike, digits: int = 4) -> list[str]:
    """Write hours as ``HH:MM:SS.ssss``, wrapped to one day. NaN gives empty text."""
    per_second = 10**digits
    ticks = np.rint(np.ravel(hours) * (3600 * per_second)) % (SECONDS_PER_DAY * per_second)
    faces = _clock_faces(np.nan_to_num(ticks), digits)
    for gap in np.flatnonzero(np.isnan(ticks)):
        faces[gap] = ""
    return faces


def decimals(values: FloatArray, digits: int) -> list[str]:
    """Write numbers of at most 15 digits with so many decimals. NaN gives empty text."""
    gaps = np.isnan(values)
    ticks = np.rint(np.where(gaps, 0, values) * 10**digits).astype(np.int64)
    whole = len(str(abs(ticks).max(initial=0) // 10**digits))
    codes = _fill_in("-" + "0" * whole + "." + "0" * digits, abs(ticks))
    # A zero byte is left out: the sign of a positive number, leading zeros, and all of a gap.
    np.putmask(codes[0], ticks >= 0, 0)
    for place in range(1, whole):
        np.putmask(codes[place], abs(ticks) < 10 ** (whole + digits - place), 0)
    codes[:-1, np.flatnonzero(gaps)] = 0
    return _lines(codes)


def signed_hms(hours: float, digits: int = 4) -> str:
    """Write one number of hours as ``±HH:MM:SS.ssss``."""
    return ("-" if hours < 0 else "+") + hms(abs(hours), digits)[0]


def iso(mjd: FloatArray, seconds: FloatArray, scale: str, digits: int = 3) -> list[str]:
    """Write days and the seconds since their midnights in ISO 8601.

    Unlike astropy's formats, this takes any year, and is fast.
    """
    ticks = np.rint(np.ravel(seconds) * 10**digits)
    carry = ticks >= np.rint(np.ravel(day_length(mjd, scale)) * 10**digits)
    day_of_each = np.where(carry, np.ravel(mjd) + 1, np.ravel(mjd)).astype(np.int64)
    days, which = np.unique(day_of_each, return_inverse=True)
    dates = [_with_full_year(str(date)) for date in MJD_ZERO_DATE + days.astype("m8[D]")]
    faces = _clock_faces(np.where(carry, 0, ticks), digits)
    return [f"{dates[day]}T{face}" for day, face in zip(which.tolist(), faces, strict=True)]


def _with_full_year(date: str) -> str:
    """Give a negative year four digits, where NumPy gives it three."""
    return "-" + date[1:].zfill(10) if date.startswith("-") else date


def _clock_faces(ticks: FloatArray, digits: int) -> list[str]:
    """Write times of day as ``HH:MM:SS.sss``. They are counted in units of the last decimal."""
    seconds, fraction = np.divmod(ticks.astype(np.int64), 10**digits)
    minutes = np.minimum(seconds // 60, 24 * 60 - 1)  # A leap second stays in the last minute.
    hhmmss = minutes // 60 * 10_000 + minutes % 60 * 100 + (seconds - 60 * minutes)
    form = ("00:00:00." + "0" * digits).rstrip(".")
    return _lines(_fill_in(form, hhmmss * 10**digits + fraction))


def _fill_in(form: str, numbers: NDArray[np.int64]) -> NDArray[np.uint8]:
    """Write each number's digits in place of the zeros in a form, such as ``00:00``.

    The result has a column of ASCII codes for each number, which ends in a newline.
    """
    codes = np.frombuffer(f"{form}\n".encode(), np.uint8)[:, np.newaxis].repeat(len(numbers), 1)
    for place in reversed([k for k, mark in enumerate(form) if mark == "0"]):
        tens = numbers // 10
        codes[place] += (numbers - 10 * tens).astype(np.uint8)
        numbers = tens
    return codes


def _lines(codes: NDArray[np.uint8]) -> list[str]:
    """Turn each column of ASCII codes into a string, leaving out the codes that are zero."""
    return codes.T.tobytes().replace(b"\0", b"").decode().splitlines()


def describe_site(site: Meridian) -> str:
    """Name one site by its longitude, or as Greenwich if it is the conventional meridian."""
    east = 360 * float(site.longitude.turns)
    return describe_longitude(east) if site.is_on_crust else "Greenwich"


def describe_longitude(degrees: float, digits: int = 6) -> str:
    """Write a longitude in a form that leaves no doubt about its sign."""
    degrees = 180 - (180 - degrees) % 360
    return f"{abs(degrees):.{digits}f} deg {'west' if degrees < 0 else 'east'}"
