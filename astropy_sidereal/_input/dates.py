"""Calendar dates. dateutil reads them, and whatever it would have to guess is refused."""

import re
from datetime import datetime, timedelta
from functools import lru_cache

import numpy as np
from dateutil import parser as dateutil

from .._core.units import MJD_ZERO_DATE
from .text import plain

FRACTION_OF_DAY = re.compile(r"(?<![\d.])(\d\d?)(\.\d+)(?![\d.])")
_NAMES = dateutil.parserinfo()
_EXAMPLES = "write it like 2026-12-21T20:50:00, '21 Dec 2026 20:50', 'MJD 59261.697' or now"


class UnreadableTimeError(ValueError):
    """The text has the form of no time, as against a time that is impossible or ambiguous."""


@lru_cache(maxsize=2**16)
def mjd_of(year: int | str, month: int | str, day: int | str) -> int:
    """The MJD of a date in the Gregorian calendar."""
    try:
        date = np.datetime64(f"{int(year):05d}-{int(month):02d}-{int(day):02d}")
    except ValueError:
        raise ValueError("there is no such date") from None
    return int((date - MJD_ZERO_DATE).astype(int))


@lru_cache(maxsize=2**16)
def mjd_of_text(text: str) -> int:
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
        or FRACTION_OF_DAY.search(text)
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
    return mjd_of(usual.year, usual.month, usual.day)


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
    return [
        word
        for word in re.findall(r"[^\W\d]{3,}", text)
        if not (
            word in ("utc", "gmt", "mjd") or _NAMES.month(word) or _NAMES.weekday(word) is not None
        )
    ]
