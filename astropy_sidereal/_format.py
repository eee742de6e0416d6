"""Times and angles as text. Rounding carries, so that 60 s and 24 h are never printed."""

from functools import cache
from typing import Any, Self

import astropy
import numpy as np
from astropy import units as u
from astropy.table import QTable
from astropy.time import Time
from numpy.typing import ArrayLike

from ._core.units import SECONDS_PER_DAY, FloatArray
from ._earth.utc import day_length

MJD_ZERO_DATE = np.datetime64("1858-11-17")


def hms(hours: ArrayLike, digits: int = 4) -> list[str]:
    """Hours as ``HH:MM:SS.ssss``, wrapped to one day."""
    per_second = 10**digits
    ticks = np.rint(np.ravel(hours) * (3600 * per_second)) % (SECONDS_PER_DAY * per_second)
    return _clock_faces(ticks, digits)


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


class Sexagesimal(str):
    """A column format that shows hours as ``HH:MM:SS.ssss``.

    A table calls a format that is a function, but can save only one that is a string. This is
    both: a file gets the decimal format that it spells. If that has a plus sign, so has each cell.
    """

    __slots__ = ()

    def __new__(cls, decimal_format: str = ".9f") -> Self:
        """Make the format, and see that it can be saved."""
        _teach_yaml()
        return super().__new__(cls, decimal_format)

    def __call__(self, hours: Any) -> str:
        """One cell of the column."""
        hours = hours.to_value(u.hourangle) if isinstance(hours, u.Quantity) else hours
        if not np.isfinite(hours):
            return str(hours)
        return signed_hms(hours) if "+" in self else hms(hours)[0]


@cache
def _teach_yaml() -> None:
    from astropy.io.misc.yaml import AstropyDumper

    AstropyDumper.add_representer(Sexagesimal, lambda dumper, text: dumper.represent_str(str(text)))


class WideTable(QTable):  # type: ignore[misc]
    """A table that prints all of its columns. To fit 80 characters, astropy drops the middle."""

    def __str__(self) -> str:
        with astropy.conf.set_temp("max_width", -1):
            return str(super().__str__())

    def __repr__(self) -> str:
        with astropy.conf.set_temp("max_width", -1):
            return str(super().__repr__())


def table_of(columns: dict[str, Any], formats: dict[str, str], **meta: str) -> QTable:
    """A table that keeps every digit of its times when it is written as ECSV."""
    table = WideTable(columns, meta=meta, copy=False)
    for name, column in table.columns.items():
        if isinstance(column, Time):
            column.info.serialize_method["ecsv"] = "jd1_jd2"
        elif name in formats:
            column.info.format = formats[name]
    return table
