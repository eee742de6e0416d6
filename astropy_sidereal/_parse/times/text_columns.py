"""A column of texts, sorted into groups that are spelled alike and read a group at a time."""

import re
import time as system
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from decimal import Decimal
from itertools import islice

import numpy as np

from ..._core.units import SECONDS_PER_DAY, FloatArray, IndexArray
from ..characters import is_empty, plain
from ..options import option
from ..zones import UTC_NAMES
from .clocks import FIRST_GREGORIAN_MJD, Reading, minutes_of_day, mjd_of_date
from .errors import BadTimeError, UnreadableTimeError, refuse, row_at
from .spellings import LONGEST_TEXT, Spelling, spelling_of

#: So many elements are read at once that their temporary arrays stay in the processor's cache.
BATCH = 16_384
FIRST_SHORT_YEAR = 1969  # as in POSIX
_DIGITS = b"0123456789"
_TO_ZEROS = bytes.maketrans(_DIGITS, b"0" * 10)
_ALL_BUT_DIGITS = bytes(set(range(256)) - set(_DIGITS))
_END = "\x1f"  # ASCII's separator of units, which Python takes for a space
#: A float holds every integer of this many digits.
_EXACT_DIGITS = 15
_POWERS_OF_TEN = 10.0 ** np.arange(LONGEST_TEXT - 1, -1, -1)
_EXPONENT = re.compile(r"(?<![\d.,])\d+(?:[.,]\d*)?[eE][+-]?\d\d?(?!\d)")

_SHORTHANDS = {"%F": "%Y-%m-%d", "%T": "%H:%M:%S", "%R": "%H:%M", "%D": "%m/%d/%y", "%e": "%d"}
_DIRECTIVES = set("aAbBcdfGHIjmMpSuUVwWxXyYzZ%")
_AROUND_SECONDS = re.compile(r"(.*\d:\d\d:)(\d\d(?:([.,])\d+)?)(.*)")
_UTC_NAME = re.compile(rf"(?<![a-z])({UTC_NAMES})\b", re.IGNORECASE)


def groups_of(texts: Iterable[str]) -> Iterator[tuple[slice | IndexArray, list[str]]]:
    """Yield the rows and the texts of each outline in each batch, `with_plain_digits`."""
    remaining, start = iter(texts), 0
    while batch := list(islice(remaining, BATCH)):
        groups = _by_outline(batch)
        if any(with_plain_digits(alike[0]) != alike[0] for _, alike in groups):
            groups = _by_outline(list(map(with_plain_digits, batch)))
        for rows, alike in groups:
            yield slice(start, start + len(batch)) if rows is None else start + rows, alike
        start += len(batch)


def _by_outline(texts: list[str]) -> list[tuple[IndexArray | None, list[str]]]:
    """Group texts in the order in which their outlines first appear. None stands for all rows."""
    joined = (_END.join(texts) + _END).encode(errors="replace").translate(_TO_ZEROS)
    if joined.count(_END.encode()) != len(texts):
        return _by_outline([text.replace(_END, " ") for text in texts])
    if joined == joined[: len(joined) // len(texts)] * len(texts):
        return [(None, texts)]
    outlines = joined.split(_END.encode())[:-1]
    number_of = {outline: number for number, outline in enumerate(dict.fromkeys(outlines))}
    group = np.fromiter(map(number_of.__getitem__, outlines), np.uint16, len(texts))
    each_rows = np.split(np.argsort(group, kind="stable"), np.cumsum(np.bincount(group))[:-1])
    as_array = np.fromiter(texts, object, len(texts))
    return [(rows, as_array[rows].tolist()) for rows in each_rows]


def with_plain_digits(text: str) -> str:
    """Write out any exponent in a text, and put its digits in ASCII. Other text is unchanged."""
    if not text.isascii() and re.findall(r"\d", plain(text)) != re.findall("[0-9]", text):
        text = re.sub(r"\d", lambda digit: str(int(digit[0])), plain(text))
    return _EXPONENT.sub(lambda number: f"{Decimal(number[0].replace(',', '.')):f}", text)


class Group:
    """The numbers in texts that have one outline, and whose digits are all in ASCII."""

    def __init__(self, texts: Sequence[str], spelling: Spelling) -> None:
        self.spelling = spelling
        digits = "".join(texts).encode(errors="replace").translate(None, _ALL_BUT_DIGITS)
        values = np.frombuffer(digits, np.uint8) - ord("0")
        #: A row for each place, and a column for each text.
        self._digits: FloatArray = values.reshape(len(texts), -1).T.astype(float)
        if spelling.scale == "ut1":
            refuse(self._digits[-1] != 1, "of the kinds of UT, only UT1 and UTC are read")

    def number(self, name: str) -> FloatArray:
        """Give one of the spelling's numbers for each text. One that is not written is zero."""
        return _value_of(self._digits[self.spelling.digits.get(name, slice(0))])

    def fraction(self, name: str, unit: float = 1.0) -> FloatArray:
        """Give the value of digits that follow a decimal point, times ``unit``."""
        digits = self._digits[self.spelling.digits.get(name, slice(0))]
        first, rest = digits[:_EXACT_DIGITS], digits[_EXACT_DIGITS:]
        value = _value_of(first)
        if len(rest):
            value += _value_of(rest) / 10.0 ** len(rest)
        return np.asarray(value * unit / 10.0 ** len(first))

    def reading(
        self, calendar: str | None, day_first: bool | None, first_year: int = FIRST_SHORT_YEAR
    ) -> Reading:
        """Read dates with their times of day. Short years count from ``first_year`` on."""
        mjd = self._mjd(calendar, day_first, first_year)
        if "day_decimals" in self.spelling.digits:
            since_midnight = np.rint(self.fraction("day_decimals") * SECONDS_PER_DAY * 1e9)
            seconds, nanoseconds = np.divmod(since_midnight, 1e9)
            minutes, seconds = np.divmod(seconds, 60)
        else:
            seconds, nanoseconds = self.number("whole"), self.fraction("decimals", 1e9)
            hour, minute = self._hour(), self.number("minute")
            minutes = minutes_of_day(hour, minute, seconds + nanoseconds / 1e9)
        is_date_alone = self.spelling.is_date_alone
        return Reading(mjd, minutes, seconds, nanoseconds, self._offset(), is_date_alone)

    def _mjd(self, calendar: str | None, day_first: bool | None, first_year: int) -> IndexArray:
        spelling = self.spelling
        year, month, day = spelling.sign * self.number("year"), *map(self.number, ("month", "day"))
        if spelling.has_short_year:
            year = first_year + (year - first_year) % 100
        if spelling.month:
            month = np.full_like(day, spelling.month)
        elif spelling.is_order_open and day_first is False:
            month, day = day, month
        needs_calendar = calendar is None and not spelling.is_iso
        if needs_calendar:  # 29 February 1500 exists in one calendar only, and must get this far.
            refuse(year < 1582, _about_the_calendar())
        if "day_of_year" in spelling.digits:
            mjd = mjd_of_date(year, None, self.number("day_of_year"), calendar)
        else:
            mjd = mjd_of_date(year, month, day, calendar)
        if needs_calendar:
            refuse(mjd < FIRST_GREGORIAN_MJD, _about_the_calendar())
        return mjd

    def _hour(self) -> FloatArray:
        hour = self.number("hour")
        if self.spelling.half is None:
            return hour
        refuse((hour < 1) | (hour > 12), "with am or pm, the hour is from 1 to 12")
        return hour % 12 + (12 if self.spelling.half == "p" else 0)

    def _offset(self) -> FloatArray | None:
        """Give the seconds by which the written zones are ahead of UTC, if zones are written."""
        if not self.spelling.zone_sign:
            return None
        hours, minutes = self.number("zone_hour"), self.number("zone_minute")
        is_unknown = (hours > 23) | (minutes > 59)
        refuse(is_unknown, "it has an unknown time zone; give an offset such as -03:00")
        return self.spelling.zone_sign * (3600 * hours + 60 * minutes)


def _value_of(digits: FloatArray) -> FloatArray:
    """Give the whole number that each column of digits spells."""
    return np.asarray(_POWERS_OF_TEN[len(_POWERS_OF_TEN) - len(digits) :] @ digits)


def _about_the_calendar() -> str:
    return (
        "it is before 1582-10-15, so it may be in the Julian calendar or in the Gregorian; say "
        f"which with {option('calendar', 'julian')}, as historians and Horizons write dates, "
        f"or {option('calendar', 'gregorian')}"
    )


def is_day_first(texts: Iterable[str]) -> bool:
    """Find whether dates such as 05/11/2019 start with the day. If it makes no difference, they do.

    Raise a `BadTimeError` if no date settles the order, or if two contradict each other.
    """
    examples: dict[str, tuple[int, str]] = {}
    for first_is, index, text in _clues_to_the_order(texts):
        examples[first_is] = min(examples.get(first_is, (index, text)), (index, text))
    choice = f"{option('time_format', 'dmy')} or {option('time_format', 'mdy')}"
    if "day" in examples and "month" in examples:
        earlier, later = sorted(["day", "month"], key=examples.__getitem__)
        raise BadTimeError(
            f"the dates contradict each other, as it has the {later} first and "
            f"{examples[earlier][1].strip()!r:.100} the {earlier}; "
            f"correct the one that does not suit {choice}",
            *examples[later],
        )
    if examples.keys() == {"either"}:
        raise BadTimeError(
            "it is ambiguous, as the day or the month may come first, and no date with it "
            f"settles the order; say which with {choice}",
            *examples["either"],
        )
    return "month" not in examples


def _clues_to_the_order(texts: Iterable[str]) -> Iterator[tuple[str, int, str]]:
    """Yield dates that start with the ``day``, the ``month`` or ``either``, with their indices."""
    for rows, alike in groups_of(texts):
        try:
            spelling = spelling_of(alike[0])
            if not spelling.is_order_open:
                continue
            group = Group(alike, spelling)
        except BadTimeError:
            continue  # Whatever is no date is refused when it is read.
        first, second = group.number("day"), group.number("month")
        are_months = (first >= 1) & (first <= 12) & (second >= 1) & (second <= 12)
        for first_is, shows_it in (
            ("day", (first > 12) & (first <= 31) & (second <= 12)),
            ("month", (second > 12) & (second <= 31) & (first <= 12)),
            ("either", are_months & (first != second)),
        ):
            if shows_it.any():
                place = int(np.argmax(shows_it))
                yield first_is, row_at(rows, place), alike[place]


def checked_pattern(pattern: str) -> str:
    """Write out a strptime pattern's shorthands, such as %F. It must give a whole date."""
    pattern = re.sub("%-?(.)", lambda m: _SHORTHANDS.get(f"%{m[1]}", f"%{m[1]}"), pattern)
    listed = [letter for letter in re.findall("%(.?)", pattern) if letter != "%"]
    letters = set(listed)
    has_a_day = letters & set("jUWV") or ("d" in letters and letters & set("mbB"))
    if unknown := letters - _DIRECTIVES:
        cause = f"has the unknown directive %{min(unknown)}"
    elif not (letters & set("cx") or (letters & set("YyG") and has_a_day)):
        cause = "needs a year, a month and a day"
    elif "I" in letters and "p" not in letters:
        cause = "has %I without %p; use %H for hours from 0 to 23"
    elif len(listed) > len(letters):
        cause = "gives one part of the time twice; %m is the month, and %M the minute"
    else:
        return pattern
    raise ValueError(f"the pattern {pattern!r} {cause}")


def respelled_by_strptime(text: str, pattern: str) -> str:
    """Read a time that follows a pattern, and write it in a spelling that needs none."""
    if is_empty(text) or text.strip().lower() == "now":
        return text
    text, directives = plain(text), plain(pattern)
    if "%Z" in pattern and "%z" not in pattern:  # strptime would drop the name, and its meaning.
        text, directives = _UTC_NAME.sub("Z", text), directives.replace("%Z", "%z")
    try:
        time, seconds = _strptime(text, directives)
    except (ValueError, re.error):
        raise UnreadableTimeError(f"it does not follow the pattern {pattern!r}") from None
    is_new_year = "%j" in pattern and (time.month, time.day) == (1, 1)
    if is_new_year and system.strptime(text, directives).tm_yday == 366:
        raise BadTimeError("there is no such date")  # strptime lets day 366 run over.
    mark = "-" if pattern.startswith("%Y-%m-%d") else "/"  # Only ISO implies a calendar.
    date = f"{time.year:04}{mark}{time.month:02}{mark}{time.day:02}"
    if not re.search("%[HIcXz]", pattern):
        return date
    return f"{date}T{time.hour:02}:{time.minute:02}:{seconds}{time.strftime('%z')}"


def _strptime(text: str, pattern: str) -> tuple[datetime, str]:
    """Call strptime, and give the seconds apart, as it knows no leap second or seventh decimal."""
    try:
        time = datetime.strptime(text, pattern)
        return time, f"{time.second:02}.{time.microsecond:06}"
    except ValueError:
        if ":%S" not in pattern or not (match := _AROUND_SECONDS.fullmatch(text)):
            raise
    before, seconds, point, after = match.groups()
    stand_in = f"00{point}0" if point else "00"
    return datetime.strptime(before + stand_in + after, pattern), seconds
