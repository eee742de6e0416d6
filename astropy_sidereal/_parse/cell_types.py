"""What a cell looks like. Whether it is a valid time is for the reader of times to say."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from enum import Enum, auto
from functools import lru_cache
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._astropy.masks import unmask
from .._core.units import FloatArray
from .errors import BadTimeError, ZoneNameError
from .plain_input import EMPTY_WORDS, is_empty, plain
from .time_text import TO_ZEROS, WORD, month_of, spelling_of, split_off_scale
from .zones import ZONE, ZONE_ABBREVIATION

#: Some rows of one column: a list of texts, or an array of any type.
Cells: TypeAlias = list[str] | NDArray[np.generic]
#: No time is longer, so the rest of a cell is not looked at.
_LONGEST_CELL = 100
#: A time of day, such as ``3:15``, ``03:15:20,5`` or ``3h15m``.
CLOCK = r"\d\d?[:h]\d\d(?:[:m]\d\d?(?:[.,]\d*)?s?|m|[.,]\d+)?"
#: A date in numbers, such as ``2024-03-01`` or ``1.3.24``.
NUMERIC_DATE = r"[+-]?\d{4}[-/.:]\d\d?[-/.:]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{2,4}"
#: A time of day with what may follow it, as in ``8:50 pm -03:00``.
_CLOCK_ALONE = re.compile(rf"{CLOCK}(?: ?[ap]\.? ?m\.?)?(?: ?{ZONE}| ?{ZONE_ABBREVIATION})?")
#: JD-2450000 is the name of a column, and not a date before 11,000 BC.
_NAME_WITH_OFFSET = re.compile(r"m?jd ?- ?(\d{5}|\d[.\d]*e)")
#: A number in the style of any country, such as ``-1.5e3``, ``,5`` or ``59 000,5``.
_NUMBER = re.compile(r"[+-]?(?:\d+|\d{1,3}(?:[ ,.']\d{3})+|(?=[.,]\d))(?:[.,]\d*)?(?:e[+-]?\d+)?")


class Shape(Enum):
    """The look of a cell. A clock is a time of day, and an instant has a date as well."""

    EMPTY = auto()
    WORDS = auto()
    NUMBER = auto()
    CLOCK = auto()
    DATE = auto()
    INSTANT = auto()


TIME_SHAPES = frozenset([Shape.CLOCK, Shape.DATE, Shape.INSTANT])


def shape_of(cell: str) -> Shape:
    """Say what one cell looks like, whatever the values of its digits."""
    return _shape_and_zone(cell[:_LONGEST_CELL].translate(TO_ZEROS))[0]


def names_its_zone(cell: str) -> bool:
    """Whether a time, or a time of day, has its own zone or scale, such as Z, -03:00 or TT."""
    return _shape_and_zone(cell[:_LONGEST_CELL].translate(TO_ZEROS))[1]


@lru_cache(maxsize=2**12)
def _shape_and_zone(outline: str) -> tuple[Shape, bool]:
    """Give the shape of a cell whose digits are zeros, and whether it names a zone or a scale."""
    text = re.sub(r"\d", "0", plain(outline.strip(" \0")).lower())
    if is_empty(text):
        return Shape.EMPTY, False
    if _NUMBER.fullmatch(text):
        return Shape.NUMBER, False
    time, scale = split_off_scale(text)
    if "0" not in time or _NAME_WITH_OFFSET.match(text):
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
    """Whether a text has a date in numbers, or the name of a month."""
    return bool(re.search(NUMERIC_DATE, text)) or any(map(month_of, WORD.findall(text)))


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
        if data.dtype.kind == "S":
            data = np.char.decode(data, "utf-8", "replace")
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
