"""Times as people and FITS headers write them.

dateutil cannot hold a leap second or a nanosecond, so the time of day is read here.
"""

import calendar
import re
import time as system
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import tzinfo
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
from astropy.time import Time
from numpy.typing import ArrayLike

from .._astropy.iers_table import without_date_warnings
from .._core.units import DAYS_PER_YEAR, J2000, MJD_ZERO, SECONDS_PER_DAY, FloatArray
from .._earth.conversion import LIMIT_YEARS, in_scale_of
from .._earth.instants import Instants
from .._earth.utc import day_and_fraction, day_length
from .dates import FRACTION_OF_DAY, UnreadableTimeError, mjd_of, mjd_of_text
from .instants import read_instants
from .text import plain
from .zones import FIXED_ZONE, read_zone, utc_offset

_SECONDS = r"\d\d?(?:[.,]\d*)?"
_ENDING = rf" ?(?:([ap])\.?m\.?)? ?({FIXED_ZONE})?"
# 2026-12-21T20:50:00Z, 2026/12/21 8:50 pm, 2004:3:12 23:50:26
_YEAR_FIRST = re.compile(
    r"([+-]?\d{4}|[+-]\d{5,6})([-/:. ])(\d\d?)\2(\d\d?)"
    rf"(?:(?: ?t ?|,? |_)(\d\d?)(?:[: ](\d\d?)(?:[: ]({_SECONDS}))?)?{_ENDING}| ?(z|utc?|gmt))?"
)
# What NumPy reads, in the years that fit its nanoseconds.
_PLAIN_ISO = re.compile(
    r"(?:1[7-9]|2[01])\d\d-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d(?:\.\d{1,9})?)?", re.A
)
# 20261221T2050
_COMPACT = re.compile(r"^(\d{4})-?(\d\d)-?(\d\d)(?:[t ](\d\d):?(\d\d):?(\d\d)?|$)")
# 2026:355:20:50:00
_DAY_OF_YEAR = re.compile(rf"(\d{{4}}):(\d{{3}})(?::(\d\d?):(\d\d?)(?::({_SECONDS}))?)?{_ENDING}")
# 20:50:00, 20h50m, 20h or 8 pm, among words
_TIME_OF_DAY = re.compile(
    rf"(?<![\d:.])(?:(?<=\d)t)?(\d\d?)(?:[:h](\d\d)(?:[:m]({_SECONDS})s?|m)?|h\b|(?= ?[ap]\.?m\b))"
    rf"{_ENDING}(?![\d:])"
)
_FINAL_ZONE = re.compile(rf" ({FIXED_ZONE})$")
_NUMBER = r"[+-]?\d+(?:[.,]\d*)?(?:e[+-]?\d\d?)?"
_JULIAN = re.compile(rf"(m?jd) ?[=:]? ?({_NUMBER})( utc)?|({_NUMBER}) ?(m?jd)")
_EPOCH = re.compile(r"[jb]\d{1,4}(\.\d*)?")
_MJD_OF_1970 = 40_587


class BadTimeError(ValueError):
    """One element of a column cannot be used. ``index`` is its position."""

    def __init__(self, message: str, index: int = 0) -> None:
        super().__init__(message)
        self.index = index


class Stamp(NamedTuple):
    """A day, and the time since its midnight: in seconds on the clock, or as a fraction."""

    mjd: int
    seconds: float = 0.0
    fraction: float = 0.0


@dataclass(frozen=True)
class TimeReader:
    """Reads times in one scale. ``zone`` is for those that name none."""

    scale: str = "utc"
    zone: tzinfo | None = None
    format: str | None = None

    def read(self, text: str) -> Stamp:
        """One time. An error names the text and the cause."""
        try:
            stamp = self._read(plain(text).lower())
            if abs(stamp.mjd + MJD_ZERO - J2000) > LIMIT_YEARS * DAYS_PER_YEAR:
                raise ValueError(f"it is more than {LIMIT_YEARS:,} years from 2000")
        except ValueError as error:
            raise type(error)(f"cannot use the time {text.strip()!r:.100}: {error}") from None
        return stamp

    def read_column(self, values: Any) -> Instants:
        """A list or array of times. Empty cells are masked, and a bad one is a `BadTimeError`."""
        stamps, mask = np.zeros((len(values), 3)), np.zeros(len(values), bool)
        for index, value in enumerate(values):
            text = value.decode() if isinstance(value, bytes) else str(value)
            mask[index] = value is None or not text.strip()
            if self.format in ("mjd", "jd"):
                text = f"{self.format} {text}"
            try:
                stamps[index] = Stamp(51_544) if mask[index] else self.read(text)
            except ValueError as error:
                raise BadTimeError(str(error), index) from None
        return self.instants(stamps)._replace(mask=mask if mask.any() else None)

    def settled_by(self, texts: Iterable[str]) -> "TimeReader":
        """A reader for a whole column, whose order of day and month is fixed."""
        return self

    def read_words(self, words: Sequence[str]) -> list[Stamp]:
        """The times among a command's arguments, which the shell may have split at spaces."""
        stamps, start = [], 0
        while start < len(words):
            for stop in range(min(start + 7, len(words)), start, -1):
                text = " ".join(words[start:stop])
                if stop > start + 1 and re.fullmatch(r"[^A-Za-z]* +[+-]?\d\d?", text):
                    continue  # That number may be a piece of an unquoted longitude.
                try:
                    stamps.append(self.read(text))
                    break
                except UnreadableTimeError:
                    if stop == start + 1:
                        raise
            start = stop
        return stamps

    def read_plain_iso(self, lines: list[str]) -> FloatArray | None:
        """The stamps that `read` would give, but fast, if NumPy can read every line."""
        if self.zone:
            return None
        if self.scale == "utc":
            lines = [line.removesuffix("Z") for line in lines]
        if not all(map(_PLAIN_ISO.fullmatch, lines)):
            return None
        try:
            since_1970 = np.array(lines, "datetime64[ns]").astype(np.int64)
        except ValueError:
            return None
        days, nanoseconds = np.divmod(since_1970, 10**9 * SECONDS_PER_DAY)
        return np.column_stack([_MJD_OF_1970 + days, nanoseconds / 1e9, np.zeros(len(lines))])

    def instants(self, stamps: ArrayLike) -> Instants:
        """One stamp or rows of them as instants."""
        mjd, seconds, fraction = np.array(stamps, float).T
        jd2 = seconds / day_length(mjd, self.scale) + fraction
        return Instants(np.asarray(MJD_ZERO + mjd), np.asarray(jd2), self.scale)

    def _read(self, text: str) -> Stamp:
        match = _YEAR_FIRST.fullmatch(text)
        if match := match or _YEAR_FIRST.fullmatch(_COMPACT.sub(_spell_out, text)):
            year, _, month, day, *clock, zone, zone_of_date = match.groups("")
            return self._on_day(mjd_of(year, month, day), zone or zone_of_date, *clock)
        if match := _JULIAN.fullmatch(text):
            if match[3]:
                self._require_utc()
            number = Decimal((match[2] or match[4]).replace(",", "."))
            mjd = number if "mjd" in (match[1], match[5]) else number - Decimal(MJD_ZERO)
            return Stamp(int(mjd), fraction=float(mjd - int(mjd)))
        if match := _DAY_OF_YEAR.fullmatch(text):
            year, day, *clock, zone = match.groups("")
            if not 0 < int(day) <= 365 + calendar.isleap(int(year)):
                raise ValueError("there is no such date")
            return self._on_day(mjd_of(year, 1, 1) + int(day) - 1, zone, *clock)
        if text == "now":
            return self._now()
        if _EPOCH.fullmatch(text):
            with without_date_warnings():
                return _stamp(read_instants(Time(text.upper(), scale=self.scale)))
        if re.fullmatch(_NUMBER, text):
            raise UnreadableTimeError(
                "it is a bare number; put MJD or JD before it, or quotes around a value with spaces"
            )
        return self._in_words(text)

    def _in_words(self, text: str) -> Stamp:
        """Take out the time of day and the zone, and leave the date to dateutil."""
        clock, zone = ["", "", "", ""], ""
        if match := _TIME_OF_DAY.search(text):
            *clock, zone = match.groups("")
            text = f"{text[: match.start()]} {text[match.end() :]}".strip()
        elif match := FRACTION_OF_DAY.search(text):
            minutes, seconds = divmod(Decimal(match[2]) * SECONDS_PER_DAY, 60)
            clock[:3] = map(str, (*divmod(minutes, 60), seconds))
            text = text[: match.start(2)] + text[match.end() :]
        if not zone and (match := _FINAL_ZONE.search(text)):
            text, zone = text[: match.start()], match[1]
        return self._on_day(mjd_of_text(text), zone, *clock)

    def _require_utc(self) -> None:
        if self.scale != "utc":
            raise ValueError(f"a zone makes it UTC, which --scale {self.scale} contradicts")

    def _on_day(self, mjd: int, zone: str, hour: str, minute: str, second: str, half: str) -> Stamp:
        hours, minutes = int(hour or 0), int(minute or 0)
        seconds = float(second.replace(",", ".") or 0)
        if half:
            if not 1 <= hours <= 12:
                raise ValueError("with am or pm, the hour is from 1 to 12")
            hours = hours % 12 + 12 * (half == "p")
        if minutes > 59 or seconds >= 61 or (hours, minutes, seconds) > (24, 0, 0):
            raise ValueError("there is no such time of day")

        whole = 3600 * hours + 60 * minutes
        if local := read_zone(zone) if zone else self.zone:
            self._require_utc()
            whole -= utc_offset(local, mjd, whole + min(int(seconds), 59))
        days = (whole + min(int(seconds), 59)) // SECONDS_PER_DAY
        mjd, since_midnight = mjd + days, round(whole - days * SECONDS_PER_DAY + seconds, 9)
        if seconds >= 60 and not SECONDS_PER_DAY <= since_midnight < day_length(mjd, self.scale):
            raise ValueError(f"{self.scale.upper()} has no leap second then")
        return Stamp(mjd, since_midnight)

    def _now(self) -> Stamp:
        days, milliseconds = divmod(system.time_ns() // 10**6, 1000 * SECONDS_PER_DAY)
        utc = TimeReader().instants(Stamp(_MJD_OF_1970 + days, milliseconds / 1000))
        return _stamp(in_scale_of(utc, utc._replace(scale=self.scale)))


def _stamp(instants: Instants) -> Stamp:
    mjd, fraction = day_and_fraction(instants.jd1, instants.jd2)
    return Stamp(int(mjd), fraction=float(fraction))


def _spell_out(compact: re.Match[str]) -> str:
    return "{}-{}-{} {}:{}:{}".format(*compact.groups("00"))
