"""What a cell looks like. Whether it is a valid time is for the reader of times to say."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from enum import Enum, auto
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._astropy.masks import unmask
from .._core.units import FloatArray
from .errors import BadTimeError, ZoneNameError
from .plain_input import EMPTY_WORDS, is_empty, plain
from .time_text import TO_ZEROS, WORD, belongs_in_a_date, month_of, spelling_of, split_off_scale
from .zones import FIXED_ZONE, ZONE_ABBREVIATION

#: Some rows of one column: a list of texts, or an array of any type.
Cells: TypeAlias = list[str] | NDArray[Any]
#: No time or coordinate is longer, so the rest of a cell is not looked at.
LONGEST_CELL = 100
#: A time of day, and a date in numbers, roughly. They also help to split a line into cells.
CLOCK = r"\d\d?[:h]\d\d(?:[:m]\d\d?(?:[.,]\d*)?s?|m|[.,]\d+)?"
NUMERIC_DATE = r"[+-]?\d{4}[-/.:]\d\d?[-/.:]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{2,4}"
_CLOCK_ALONE = re.compile(
    rf"{CLOCK}(?: ?[ap]\.? ?m\.?)?(?: ?(?P<zone>{FIXED_ZONE})| ?{ZONE_ABBREVIATION})?"
)
#: JD-2450000 is the name of a column, and not a date before 11,000 BC.
_DAYS_LESS = re.compile(r"m?jd ?- ?(\d{5}|\d[.\d]*e)")
_NUMBER = re.compile(r"[+-]?(?:\d+|\d{1,3}(?:[ ,.']\d{3})+|(?=[.,]\d))(?:[.,]\d*)?(?:e[+-]?\d+)?")


class Shape(Enum):
    """The look of a cell."""

    EMPTY = auto()
    WORDS = auto()
    NUMBER = auto()
    CLOCK = auto()
    DATE = auto()
    INSTANT = auto()


TIME_SHAPES = frozenset([Shape.CLOCK, Shape.DATE, Shape.INSTANT])


def shape_of(cell: str) -> Shape:
    """Say what one cell looks like, whatever the values of its digits."""
    return _shape_and_zone(cell[:LONGEST_CELL].translate(TO_ZEROS))[0]


def names_its_zone(cell: str) -> bool:
    """Whether a time, or a time of day, has its own zone or scale, such as Z, -03:00 or TT."""
    return _shape_and_zone(cell[:LONGEST_CELL].translate(TO_ZEROS))[1]


@lru_cache(maxsize=2**12)
def _shape_and_zone(outline: str) -> tuple[Shape, bool]:
    """Give the shape of a cell whose digits are zeros, and whether it names a zone or a scale."""
    text = re.sub(r"\d", "0", plain(outline.strip(" \0")).lower())
    if is_empty(text):
        return Shape.EMPTY, False
    if _NUMBER.fullmatch(text):
        return Shape.NUMBER, False
    time, scale = split_off_scale(text)
    if "0" not in time or _DAYS_LESS.match(text):
        return Shape.WORDS, False
    if match := _CLOCK_ALONE.fullmatch(time):
        return Shape.CLOCK, bool(scale or match["zone"])
    try:
        spelling = spelling_of(text, "dmy")
    except ZoneNameError:
        return Shape.INSTANT if _has_a_date(time.partition(":")[0]) else Shape.WORDS, False
    except BadTimeError:
        return Shape.WORDS, False
    # 12 34 56 is more often an angle, 0437-4715 a source's name, and J2000 an equinox.
    is_terse = spelling.is_date_alone and len(re.findall(r"\d+", time)) < 3
    if spelling.is_epoch or ((is_terse or spelling.has_short_year) and not _has_a_date(time)):
        return Shape.WORDS, False
    shape = Shape.DATE if spelling.is_date_alone else Shape.INSTANT
    return shape, bool(spelling.scale)


def _has_a_date(text: str) -> bool:
    return bool(re.search(NUMERIC_DATE, text)) or any(map(month_of, WORD.findall(text)))


def looks_like_a_time(text: str) -> bool:
    """Whether text that cannot be read is a mistyped time, rather than a title."""
    text = plain(text).lower()
    words = [word for word in WORD.findall(text) if len(word) > 2]
    strange = [w for w in words if not belongs_in_a_date(w) and w not in ("utc", "gmt", "mjd")]
    starts_with_a_name = words and text.startswith(words[0]) and words[0] not in strange
    if not (starts_with_a_name or re.match(r"[+-]?\d|jd", text)):
        return False
    has_a_date = len(re.findall(r"\d+", text)) > 1 and len(strange) < 2
    return has_a_date or not words or bool(re.search(r"\d:\d\d|jd ?\d", text))


def usual_shape(cells: Iterable[str], ignore_words: bool = False) -> Shape:
    """Say what most filled cells look like. With ``ignore_words``, words win only if alone."""
    counts: Counter[Shape] = Counter()
    for look, count in Counter("\x1f".join(cells).translate(TO_ZEROS).split("\x1f")).items():
        counts[shape_of(look)] += count
    del counts[Shape.EMPTY]
    if ignore_words and counts.keys() - {Shape.WORDS}:
        del counts[Shape.WORDS]
    return counts.most_common(1)[0][0] if counts else Shape.EMPTY


def texts_of(cells: Cells) -> list[str]:
    """Turn cells into trimmed texts. A missing value, such as NaN or ``n/a``, becomes empty."""
    if not isinstance(cells, list):
        data, mask = unmask(cells)
        data = np.asarray(data)
        data = np.char.decode(data, "utf-8", "replace") if data.dtype.kind == "S" else data
        # As an array of text, each object would take the room of the longest.
        cells = list(map(str, data)) if data.dtype.kind in "OT" else data.astype(str).tolist()
        for row in np.flatnonzero(False if mask is None else mask).tolist():
            cells[row] = ""
    texts = list(map(str.strip, cells))
    if "\0" in "".join(texts):
        texts = [text.strip(" \0") for text in texts]
    if EMPTY_WORDS.isdisjoint(texts):
        return texts
    return ["" if text in EMPTY_WORDS else text for text in texts]


def with_decimal_point(text: str) -> str:
    """Write a number such as ``59 000,5`` or ``59,000.5`` as Python does. Other text is kept."""
    number = plain(text).lower()
    if not _NUMBER.fullmatch(number):
        return text
    *groups, last = re.split("[.,]", re.sub("[ ']", "", number))
    marks = re.findall("[.,]", number)
    has_fraction = bool(marks) and marks.count(marks[-1]) == 1
    return "".join(groups) + ("." if has_fraction else "") + last


def numbers_of(texts: Sequence[str]) -> FloatArray:
    """Turn texts into numbers, with NaN for each text that is not one."""
    try:
        return np.array([text or "nan" for text in texts], float)
    except ValueError:
        spelled = (with_decimal_point(t) if shape_of(t) is Shape.NUMBER else "nan" for t in texts)
        return np.array(list(spelled), float)
