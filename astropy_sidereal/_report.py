"""Times and angles as text, and the tables that we return."""

import unicodedata
from collections.abc import Mapping
from typing import Self

import numpy as np
from astropy import units as u
from astropy.io import registry
from astropy.io.misc.yaml import AstropyDumper
from astropy.table import QTable
from astropy.time import Time
from numpy.typing import ArrayLike, NDArray

from ._astropy.masks import picklable, unmask
from ._core.units import MJD_ZERO_DATE, SECONDS_PER_DAY, FloatArray
from ._earth.meridian import Meridian
from ._earth.utc import day_length
from ._parse.plain_input import without_accents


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
    dates = (MJD_ZERO_DATE + days.astype("m8[D]")).astype(str).tolist()
    # NumPy gives a negative year only three digits.
    dates = [date.zfill(11) if date.startswith("-") else date for date in dates]
    faces = _clock_faces(np.where(carry, 0, ticks), digits)
    return [f"{dates[day]}T{face}" for day, face in zip(which.tolist(), faces, strict=True)]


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


class Sexagesimal(str):
    """A column format that shows hours as ``HH:MM:SS.ssss``.

    A table calls a format that is a function, but can save only one that is a string. This is
    both: a file gets the decimal format that it spells. If that has a plus sign, so has each cell.
    """

    __slots__ = ()

    def __new__(cls, decimal_format: str = ".9f") -> Self:
        """Make the format. ``decimal_format`` is the one that a saved file gets."""
        return super().__new__(cls, decimal_format)

    def __call__(self, hours: u.Quantity | float) -> str:
        """Write one cell of the column."""
        value, is_masked = unmask(hours)
        if is_masked:
            return "--"
        number = value.to_value(u.hourangle) if isinstance(value, u.Quantity) else value
        return self._spell(number) if np.isfinite(number) else str(number)

    def _spell(self, hours: float) -> str:
        return signed_hms(hours) if "+" in self else hms(hours)[0]


class ToTheSecond(Sexagesimal):
    """A column format that shows hours as ``HH:MM:SS``, with no decimals."""

    __slots__ = ()

    def _spell(self, hours: float) -> str:
        return hms(hours, 0)[0][:8]


AstropyDumper.add_multi_representer(Sexagesimal, lambda dumper, x: dumper.represent_str(str(x)))


class WideTable(QTable):  # type: ignore[misc]
    """A table that prints all of its columns. To fit 80 characters, astropy drops the middle."""

    def __str__(self) -> str:
        return "\n".join(self.pformat(max_lines=None, max_width=-1))

    def __repr__(self) -> str:
        lines = self.pformat(max_lines=None, max_width=-1, show_dtype=True)
        return "\n".join([f"<{type(self).__name__} length={len(self)}>", *lines])

    def __getstate__(self) -> tuple[object, ...]:
        """Keep masked columns whole in a pickle, and add the index, which astropy leaves out."""
        columns, meta = super().__getstate__()
        return {name: picklable(x) for name, x in columns.items()}, meta, self.primary_key

    def __setstate__(self, state: tuple[object, ...]) -> None:
        super().__setstate__(state[:2])
        if len(state) > 2 and state[2]:  # The pickles of 0.1 and 0.2 have no key.
            if not self.indices:
                self.add_index(state[2])
            self.primary_key = state[2]


def table_of(columns: Mapping[str, object], formats: Mapping[str, str], **meta: object) -> QTable:
    """Make a table from its columns, their formats by name, and its ``meta``.

    Its times keep every digit when it is written as ECSV.
    """
    # To convert a list itself, astropy would swap the warning filters.
    arrays = {
        name: np.array(x) if isinstance(x, list | tuple) else x for name, x in columns.items()
    }
    table = WideTable(arrays, meta=meta, copy=False)
    for name, column in table.columns.items():
        if isinstance(column, Time):
            column.info.serialize_method["ecsv"] = "jd1_jd2"
        elif name in formats:
            column.info.format = formats[name]
    return table


_SPELLED_OUT = str.maketrans(
    {"−": "-", "–": "-", "°": " deg", "′": "'", "″": '"', "µ": "u", "×": "x", "±": "+/-"}
    | {"Δ": "Delta ", "ψ": "psi", "ε": "epsilon"}
)


def write_fits(table: QTable, *args: object, **kwargs: object) -> None:
    """Write a table as FITS, which has no unit ``hourangle``, no left alignment and only ASCII.

    The other arguments are those of astropy's writer.
    """
    from astropy.io.fits.connect import write_table_fits

    plain = QTable(table, copy_indices=False)
    for name, column in list(plain.columns.items()):
        if isinstance(column, Time):
            continue
        if getattr(column, "unit", None) == u.hourangle:
            plain[name] = column.to(u.deg)
        elif column.dtype.kind == "U":
            text = np.vectorize(_in_ascii, otypes=[str])(np.asarray(column))
            plain[name] = column.astype(text.dtype)
            np.asarray(plain[name])[...] = text
        plain[name].info.format = None
    plain.rename_columns(plain.colnames, [_in_ascii(name) for name in plain.colnames])
    plain.meta = {}
    for key, value in table.meta.items():
        keyword = f"HIERARCH {key}" if len(key) > 8 else key
        plain.meta[keyword] = _in_ascii(value) if isinstance(value, str) else value
    write_table_fits(plain, *args, **kwargs)


def _in_ascii(text: str) -> str:
    """Spell signs out and drop accents. Any other character outside ASCII becomes its escape."""
    bare = without_accents(unicodedata.normalize("NFKD", text.translate(_SPELLED_OUT)))
    return bare.encode("ascii", "backslashreplace").decode()


registry.register_writer("fits", WideTable, write_fits, force=True)
