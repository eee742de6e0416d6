"""Times as people and FITS headers write them.

dateutil reads the dates that have a month's name or the year last. It cannot hold a leap second
or a nanosecond, so the time of day is read here, as are the dates that have the year first.
"""

import calendar
import re
import time as system
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from astropy.time import Time
from dateutil import parser as dateutil
from numpy.typing import ArrayLike

from .._astropy import without_date_warnings
from .._core.units import DAYS_PER_YEAR, J2000, MJD_ZERO, SECONDS_PER_DAY, FloatArray
from .._earth.clock import LIMIT_YEARS
from .._earth.instants import Instants
from .._earth.orientation import in_scale_of
from .._earth.utc import day_and_fraction, day_length
from .._format import MJD_ZERO_DATE
from .._text import plain
from .._zones import FIXED_ZONE, read_zone

_SECONDS = r"\d\d?(?:[.,]\d*)?"
_ENDING = rf" ?(?:([ap])\.?m\.?)? ?({FIXED_ZONE})?"
_YEAR_FIRST = re.compile(
    r"([+-]?\d{4}|[+-]\d{5,6})([-/:. ])(\d\d?)\2(\d\d?)"
    rf"(?:(?: ?t ?|,? |_)(\d\d?)(?:[: ](\d\d?)(?:[: ]({_SECONDS}))?)?{_ENDING}| ?(z|utc?|gmt))?"
)
_PLAIN_ISO = re.compile(
    r"(?:1[7-9]|2[01])\d\d-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d(?:\.\d{1,9})?)?", re.A
)
_COMPACT = re.compile(r"^(\d{4})-?(\d\d)-?(\d\d)(?:[t ](\d\d):?(\d\d):?(\d\d)?|$)")
_DAY_OF_YEAR = re.compile(rf"(\d{{4}}):(\d{{3}})(?::(\d\d?):(\d\d?)(?::({_SECONDS}))?)?{_ENDING}")
_TIME_OF_DAY = re.compile(
    rf"(?<![\d:.])(?:(?<=\d)t)?(\d\d?)(?:[:h](\d\d)(?:[:m]({_SECONDS})s?|m)?|h\b|(?= ?[ap]\.?m\b))"
    rf"{_ENDING}(?![\d:])"
)
_FRACTION_OF_DAY = re.compile(r"(?<![\d.])(\d\d?)(\.\d+)(?![\d.])")
_FINAL_ZONE = re.compile(rf" ({FIXED_ZONE})$")
_NUMBER = r"[+-]?\d+(?:[.,]\d*)?(?:e[+-]?\d\d?)?"
_JULIAN = re.compile(rf"(m?jd) ?[=:]? ?({_NUMBER})( utc)?|({_NUMBER}) ?(m?jd)")
_EPOCH = re.compile(r"[jb]\d{1,4}(\.\d*)?")
_EXAMPLES = "write it like 2026-12-21T20:50:00, '21 Dec 2026 20:50', 'MJD 59261.697' or now"
_MJD_OF_1970 = 40_587


class UnreadableTimeError(ValueError):
    """The text has the form of no time, as against a time that is impossible or ambiguous."""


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

    def read(self, text: str) -> Stamp:
        """One time. An error names the text and the cause."""
        try:
            stamp = self._read(plain(text).lower())
            if abs(stamp.mjd + MJD_ZERO - J2000) > LIMIT_YEARS * DAYS_PER_YEAR:
                raise ValueError(f"it is more than {LIMIT_YEARS:,} years from 2000")
        except ValueError as error:
            raise type(error)(f"cannot use the time {text.strip()!r:.100}: {error}") from None
        return stamp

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
        if self.scale == "utc" and not self.zone:
            lines = [line.removesuffix("Z") for line in lines]
        if self.zone or not all(map(_PLAIN_ISO.fullmatch, lines)):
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
            return self._on_day(_mjd(year, month, day), zone or zone_of_date, *clock)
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
            return self._on_day(_mjd(year, 1, 1) + int(day) - 1, zone, *clock)
        if text == "now":
            return self._now()
        if _EPOCH.fullmatch(text):
            with without_date_warnings():
                return _stamp(Instants.of(Time(text.upper(), scale=self.scale)))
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
        elif match := _FRACTION_OF_DAY.search(text):
            minutes, seconds = divmod(Decimal(match[2]) * SECONDS_PER_DAY, 60)
            clock[:3] = map(str, (*divmod(minutes, 60), seconds))
            text = text[: match.start(2)] + text[match.end() :]
        if not zone and (match := _FINAL_ZONE.search(text)):
            text, zone = text[: match.start()], match[1]
        return self._on_day(_mjd_by_dateutil(text), zone, *clock)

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
            whole -= _utc_offset(local, mjd, whole + min(int(seconds), 59))
        days = (whole + min(int(seconds), 59)) // SECONDS_PER_DAY
        mjd, since_midnight = mjd + days, round(whole - days * SECONDS_PER_DAY + seconds, 9)
        if seconds >= 60 and not SECONDS_PER_DAY <= since_midnight < day_length(mjd, self.scale):
            raise ValueError(f"{self.scale.upper()} has no leap second then")
        return Stamp(mjd, since_midnight)

    def _now(self) -> Stamp:
        days, milliseconds = divmod(system.time_ns() // 10**6, 1000 * SECONDS_PER_DAY)
        utc = TimeReader().instants(Stamp(_MJD_OF_1970 + days, milliseconds / 1000))
        return _stamp(in_scale_of(utc, utc._replace(scale=self.scale)))


def looks_like_a_time(text: str) -> bool:
    """Whether unreadable text is a mistyped time, rather than a title."""
    text = plain(text).lower()
    words, foreign = re.findall(r"[^\W\d]{3,}", text), _foreign_words(text)
    starts_with_a_name = words and text.startswith(words[0]) and words[0] not in foreign
    if not (starts_with_a_name or re.match(r"[+-]?\d|jd", text)):
        return False
    has_a_date = len(re.findall(r"\d+", text)) > 1 and len(foreign) < 2
    return has_a_date or not words or bool(re.search(r"\d:\d\d|jd ?\d", text))


def _foreign_words(text: str) -> list[str]:
    """The words that have no place in a time."""
    names = dateutil.parserinfo()
    return [
        word
        for word in re.findall(r"[^\W\d]{3,}", text)
        if not (
            word in ("utc", "gmt", "mjd") or names.month(word) or names.weekday(word) is not None
        )
    ]


def _stamp(instants: Instants) -> Stamp:
    mjd, fraction = day_and_fraction(instants.jd1, instants.jd2)
    return Stamp(int(mjd), fraction=float(fraction))


def _spell_out(compact: re.Match[str]) -> str:
    return "{}-{}-{} {}:{}:{}".format(*compact.groups("00"))


@lru_cache(maxsize=2**16)
def _mjd(year: int | str, month: int | str, day: int | str) -> int:
    try:
        date = np.datetime64(f"{int(year):05d}-{int(month):02d}-{int(day):02d}")
    except ValueError:
        raise ValueError("there is no such date") from None
    return int((date - MJD_ZERO_DATE).astype(int))


@lru_cache(maxsize=2**16)
def _mjd_by_dateutil(text: str) -> int:
    """Read a date with each order and default that dateutil has, and require one answer."""
    if not text:
        raise UnreadableTimeError(f"it has no date; {_EXAMPLES}")
    if any(re.fullmatch("[a-z]{2,4}t", word) for word in _foreign_words(text)):
        raise UnreadableTimeError(
            "a zone's abbreviation is ambiguous; give its offset, or --timezone"
        )
    numbers = re.findall(r"\d+", text)
    if (
        len(numbers) > 3
        or _FRACTION_OF_DAY.search(text)
        or any(len(number) > 4 for number in numbers)
    ):
        raise UnreadableTimeError(_EXAMPLES)
    if text.startswith("-"):  # dateutil would drop the sign.
        raise ValueError("write a date with a negative year like -0044-03-15")
    year_leads = bool(re.match(r"\d{4}", text))
    try:
        usual, day_first, other_default = (
            dateutil.parse(text, default=default, dayfirst=swap and not year_leads, ignoretz=True)
            for default, swap in (
                (datetime(2000, 1, 1), False),
                (datetime(2000, 1, 1), True),
                (datetime(2004, 3, 3, 3), False),
            )
        )
    except (ValueError, OverflowError):
        raise UnreadableTimeError(_EXAMPLES) from None
    if other_default != usual + timedelta(hours=3) or len(numbers) < 2:
        raise UnreadableTimeError(f"it needs a year, a month and a day; {_EXAMPLES}")

    doubts = ["the day or the month may come first"] if usual != day_first else []
    if f"{usual.year:04d}" not in numbers:
        doubts.append("the year lacks its century")
    if doubts:
        raise ValueError(
            f"it is ambiguous, as {', and '.join(doubts)}; write the date as YYYY-MM-DD"
        )
    return _mjd(usual.year, usual.month, usual.day)


def _utc_offset(zone: tzinfo, mjd: int, seconds: int) -> int:
    """The seconds by which a wall clock that shows this time is ahead of UTC."""
    if zone is UTC:
        return 0
    try:
        shown = datetime(1858, 11, 17) + timedelta(mjd, seconds)
    except OverflowError:
        raise ValueError("time zones reach from the year 1 to 9999 only") from None
    before, after = (zone.utcoffset(shown.replace(fold=fold)) or timedelta() for fold in (0, 1))
    if before != after:
        raise ValueError(
            f"it is ambiguous, as a daylight-saving change in {zone} "
            f"{'repeats' if before > after else 'skips'} that local time; add its offset from UTC"
        )
    return int(before.total_seconds())
