"""What the times of a FITS file count from, and in what unit (FITS Standard 4.0, section 9).

The functions take a list of headers, an extension's and then the primary. Each keyword is read
from the first header that has it.
"""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from .._core.units import (
    DAYS_PER_YEAR,
    J2000,
    MJD_ZERO,
    SECONDS_PER_DAY,
    BoolArray,
    FloatArray,
    Operand,
)
from .._earth.conversion import LIMIT_YEARS, in_scale_of
from .._earth.instants import Instants
from .._parse.time_reader import TimeReader
from .._parse.time_text import UTC, TimeSystem, read_timesys, seconds_in

#: The values of one header, by keyword.
Keywords: TypeAlias = Mapping[str, object]
Headers: TypeAlias = Sequence[Keywords]

#: Only three letters of a position count. The Earth-Moon barycentre lies inside the Earth.
_AT_THE_EARTH = re.compile(r"TOP|GEO|EMB|CUS|LOC|EAR|OBS|SPA|SATE|UNK|$")
#: The keywords that give the origin, in the standard's order of precedence.
_ORIGINS = "MJDREFI", "MJDREF", "JDREFI", "JDREF", "BJDREFI", "BJDREF", "DATEREF"
_OFFSETS = "TIMEOFFS", "TIMEZERI", "TIMEZERO"


class Origin(NamedTuple):
    """The Julian date that some numbers count from, and their unit."""

    jd: tuple[float, float]
    unit: str
    #: A number stands for ``number * step + shift`` units, counted from ``offset`` after ``jd``.
    step: float = 1.0
    shift: float = 0.0
    offset: float = 0.0
    offset_unit: str = "s"

    def is_beyond_limit(self, numbers: FloatArray) -> BoolArray:
        """Tell which numbers are too large for any time."""
        days = numbers * (self.step * seconds_in(self.unit) / SECONDS_PER_DAY)
        return abs(days) > LIMIT_YEARS * DAYS_PER_YEAR

    def instants(self, numbers: FloatArray, scale: str) -> Instants:
        """Convert rows of one number, or of two that add up, to times. NaN is masked."""
        first, *rest = numbers.T * self.step
        start = Instants(np.array(self.jd[0]), np.array(self.jd[1]), scale)
        if self.offset:  # Otherwise an origin such as JD 0 would be converted, with a warning.
            start = _later(start, self.offset, 0.0, self.offset_unit)
        return _later(start, first, sum(rest, self.shift), self.unit)


def mjdref_origin(headers: Headers, column: int | None = None, unit: str = "") -> Origin | None:
    """Read what TSTART counts from, or a table's column. Give None if there is no MJDREF.

    ``column`` counts from 0, and ``unit`` is the one that the column has of its own.
    """
    key, header = _find(headers, *_ORIGINS)
    if not key:
        return None
    if key == "DATEREF":
        reader = TimeReader(system_of(_text(headers, "TIMESYS")).scale)
        date = reader.read_one(str(header[key]).strip())
        jd = float(date.jd1), float(date.jd2)
    else:
        whole, fraction = _two_parts(header, key)
        days, part_of_a_day = divmod(whole, 1)
        jd = days + MJD_ZERO if key.startswith("MJD") else days, part_of_a_day + fraction

    _, header = _find(headers, *_OFFSETS)
    offsets = [sum(_two_parts(header, key)) for key in _OFFSETS if key in header]
    offset = next((each for each in offsets if each != 0), 0.0)
    time_unit = _text(headers, "TIMEUNIT") or "s"
    origin = Origin(jd, time_unit, offset=offset, offset_unit=time_unit)
    if column is None:
        return origin
    own, number = headers[:1], column + 1
    step = _number(own, f"TCDLT{number}", default=1.0)
    shift = _number(own, f"TCRVL{number}") - step * _number(own, f"TCRPX{number}")
    unit = _text(own, f"TCUNI{number}") or unit or time_unit
    return origin._replace(unit=unit, step=step, shift=shift)


def psrfits_origin(headers: Headers) -> Origin | None:
    """Read the start of a PSRFITS file, from which its OFFS_SUB counts. Give None for others."""
    if not (mjd := _number(headers, "STT_IMJD")):
        return None
    seconds = _number(headers, "STT_SMJD") + _number(headers, "STT_OFFS")
    return Origin((MJD_ZERO + mjd, 0.0), "s", offset=seconds)


def system_of(timesys: str) -> TimeSystem:
    """Read a TIMESYS. Before the standard it often named an epoch or a way to count, in UTC."""
    return UTC if re.match(r"[MT]?JD|\d{4}", timesys) else read_timesys(timesys)


def far_position(headers: Headers) -> str:
    """Quote the card which says that the times are not those of a clock on the Earth, or ""."""
    key, header = _find(headers, "TREFPOS", "TIMEREF")
    if not (key and is_far_from_earth(header[key])):
        key, header = _find(headers, "BJDREFI", "BJDREF")
    return f"{key} = {header[key]!r}" if key else ""


def is_far_from_earth(position: object) -> bool:
    """Tell whether a TREFPOS is the barycentre, the Sun or any other place off the Earth."""
    return not _AT_THE_EARTH.match(str(position).strip().upper())


def _later(start: Instants, first: Operand, second: Operand, unit: str) -> Instants:
    """Add counts of a unit, each in two parts, to one time. NaN is masked.

    In UTC, days are those of the calendar, but seconds are those that passed, leap seconds too.
    """
    per_day = SECONDS_PER_DAY / seconds_in(unit)
    mask = np.asarray(~np.isfinite(first + second))
    first, second = np.where(mask, 0.0, first), np.where(mask, 0.0, second)
    days = np.floor(first / per_day)
    fraction = (first - days * per_day + second) / per_day

    origin = start
    if start.scale == "utc" and seconds_in(unit) % SECONDS_PER_DAY:
        origin = in_scale_of(start, start._replace(scale="tai"))
    instants = origin.at(np.where(mask, J2000, origin.jd1 + days), origin.jd2).later_by(fraction)
    return in_scale_of(instants, start)._replace(mask=mask if mask.any() else None)


def _find(headers: Headers, *keys: str) -> tuple[str, Keywords]:
    """Give the first of some keywords that has a value, and the header that has it."""
    for header in headers:
        for key in keys:
            if header.get(key) not in (None, ""):
                return key, header
    return "", {}


def _text(headers: Headers, key: str) -> str:
    """Give the value of a keyword as text, or "" if no header has it."""
    return str(_find(headers, key)[1].get(key, "")).strip()


def _number(headers: Headers, key: str, default: float = 0.0) -> float:
    """Give the value of a keyword as a number, or the default if no header has it."""
    value = _find(headers, key)[1].get(key, default)
    try:
        return float(str(value))
    except ValueError:
        raise ValueError(f"{key} = {value!r:.80} is not a number") from None


def _two_parts(header: Keywords, key: str) -> tuple[float, float]:
    """Read a number and its fraction, which MJDREFI and its like keep in MJDREFF and its like."""
    fraction = _number([header], key[:-1] + "F") if key.endswith("I") else 0.0
    return _number([header], key), fraction
