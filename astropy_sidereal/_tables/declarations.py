"""What a file declares about its columns, by the conventions of FITS, VOTable and the rest."""

import re
from collections.abc import Callable, Iterator, Mapping
from functools import cache, cached_property

import numpy as np

from .._core.units import MJD_ZERO
from .._fits.card_times import (
    Origin,
    far_position,
    is_far_from_earth,
    mjdref_origin,
    psrfits_origin,
)
from .._parse import column_names as names
from .._parse.cell_types import (
    TIME_SHAPES,
    Cells,
    Shape,
    numbers_of,
    shape_of,
    texts_of,
    usual_shape,
)
from .._parse.time_reader import TimeReader
from .._parse.time_text import read_timesys
from .base_table import SAMPLE_ROWS, Table

#: A comment such as "# Time system: TAI", and what people call the FITS keywords there.
_SETTING = re.compile(
    r"[#\\;%! ]*(?P<name>[A-Za-z][\w ]+?)\s*[=:,;\t][\s'\"]*(?P<value>[^,;\t'\"]*)"
)
_KEYWORDS = {
    "TIMESYS": "timesys(tem)?|timescale",
    "TREFPOS": "trefpos|timeref(erence(frame|position))?",
    "TIMETYPE": "(date|time)(type|format)",
    "TIMEZONE": "timezone|tz",
}
#: A count such as JD-2450000, JD-2,450,000 or JD-2.45e6.
_DAYS_LESS = re.compile(
    r"\b(?P<modified>M?)J\.?D\.? ?[-−] ?"
    r"(?P<days>\d\.\d+e\+?0?6|(\d{5,7}|2,4\d\d,\d{3})(\.\d+)?)",
    re.I,
)
#: A time of day other than midnight, a count of seconds, or a number that is not whole.
_PART_OF_A_DAY = re.compile(r":\d*[1-9]|\d{9}|^\d*[.,]\d*[1-9]\d*$")
#: What comes before the last of several days, as in "14 to 15 March".
_DAY_AND = re.compile(r"\b\d\d?(\.|st|nd|rd|th)? (to|and|au|et|bis|und|al?|y|e|&) $")
#: The IVOA's words for the time of an observation, and for what is another date or no time at all.
_UCD_OF_THE_TIME = re.compile(r"time[._](epoch|start|date)|time(;obs|$)", re.I)
_UCD_OF_SOMETHING_ELSE = re.compile(
    r"time.*(release|creation|processing|publi|meta\.(dataset|cur))"
    r"|time.(dur|per|int|res|equ|pha|exp)|(pos|phot|phys|em|spect|stat)(\b|_)",
    re.I,
)
#: The ranges in which numbers are believed to be times. Outside them, a number has lost or gained
#: an offset, or is a total under the rows.
LIKELY_NUMBERS = {"mjd": (1e4, 1e5), "jd": (1e6, 4e6), "gps": (1e8, 4e9), "unix": (1e8, 5e9)}
#: 21.30.15 has the shape of a date, but under ``Time``, beside a ``Date``, it is a time of day.
_CLOCK_LIKE_A_DATE = re.compile(r"\d\d?[.-][0-5]\d[.-][0-5]\d")


class Declarations:
    """A table, with examples of its cells and the meaning of what its file says about them.

    A column is given by its position from 0. ``is_chosen`` says that it has been taken as the time.
    """

    def __init__(self, table: Table) -> None:
        self.table = table
        self.columns = range(len(table.names))
        self._keys = list(map(names.key_of, table.names))

        #: The name of each column, with its unit.
        self.labels = [table.label(k) for k in self.columns]
        if table.is_list and len(names.words_of(self.labels[0])) > 4:
            self.labels = [""]  # So long a line above a list is a title, and no name.
        is_sdfits = "DATE-OBS" in table.names or self.card("EXTNAME") == "SINGLE DISH"
        if is_sdfits and "TIME (s)" in self.labels:
            self.labels[self.labels.index("TIME (s)")] = "TIME (sod)"  # SDFITS counts from 0 h.

        #: Examples of the cells of each column. None of them is empty.
        self.cells = [list(filter(None, cells)) for cells in table.sample]
        self._add_later_cells()
        self.shape = cache(self._shape)

    def _shape(self, column: int) -> Shape:
        """Tell what most cells look like. In a column named as a time, words do not count."""
        label, cells = self.labels[column], self.cells[column]
        is_named = names.names_a_time(label)
        is_dotted = is_named and cells and _CLOCK_LIKE_A_DATE.fullmatch(cells[0])
        if is_dotted and self._named_dates and column not in self._named_dates:
            return Shape.CLOCK
        return usual_shape(cells, is_named)

    @cached_property
    def _named_dates(self) -> set[int]:
        """The columns that are named like ``date``."""
        return {k for k in self.columns if names.names_a_date(self.labels[k])}

    def _add_later_cells(self) -> None:
        """Take examples from all rows, where a time of day may yet appear after the first ones."""
        long = [k for k in self.columns if len(self.table.sample[k]) >= SAMPLE_ROWS]
        times = {k for k in long if names.names_a_time(self.labels[k])}
        times |= {k for k in long if usual_shape(self.cells[k][:1]) in TIME_SHAPES}
        empty = {k for k in long if not self.cells[k]}
        has_time_of_day = any(_PART_OF_A_DAY.search(cell) for k in times for cell in self.cells[k])
        undecided = sorted(times & empty if has_time_of_day else times | empty)
        if not undecided:
            return

        for batch in self.table.batches(undecided):
            for k, cells in zip(undecided, batch.cells, strict=True):
                shows_more = bool if k in empty else _PART_OF_A_DAY.search
                self.cells[k] += filter(shows_more, _distinct_texts(cells))
                del self.cells[k][2 * SAMPLE_ROWS :]

    def all_cells(self, column: int) -> Iterator[str]:
        """Yield the cells of all rows of a column, without the empty ones and most repeats."""
        if self.table.sample[column]:  # A column of objects, such as a Time, has no texts.
            for batch in self.table.batches([column]):
                yield from filter(None, _distinct_texts(batch.cells[0]))

    def named(self, pattern: str, fits: Callable[[str], object] = bool) -> int | None:
        """Find the first column whose `key_of` matches a pattern, and that has a fitting cell."""
        for k in self.columns:
            examples = self.cells[k] or self.all_cells(k)
            if re.fullmatch(pattern, self._keys[k]) and any(map(fits, examples)):
                return k
        return None

    @property
    def lines_above(self) -> list[str]:
        """The start of each title or comment above the rows."""
        lines = self.table.comments or [text for _, text in self.table.titles]
        return [line[:300] for line in lines]

    @cached_property
    def headers(self) -> list[Mapping[str, object]]:
        """The FITS headers, the table's own first. Other files' keywords are put as FITS cards."""
        if self.table.headers:
            return list(self.table.headers)
        settings = [match.groups() for match in map(_SETTING.match, self.lines_above) if match]
        cards = dict(self.table.keywords)
        for name, value in [*settings, *self.table.keywords.items()]:
            for keyword, pattern in _KEYWORDS.items():
                if re.fullmatch(pattern, names.key_of(str(name))):
                    cards[keyword] = str(value).strip(" '\"")
        return [cards]

    def card(self, keyword: str) -> str:
        """Give the value of a keyword as text, from the first header that has one."""
        values = (header.get(keyword) for header in self.headers)
        return next((str(value).strip() for value in values if value not in (None, "")), "")

    def title_dates(self) -> dict[str, str]:
        """Map each date in DATE-OBS, in a title or in a comment to the line that has it."""
        found: dict[str, str] = {}
        day_of_header = self.card("DATE-OBS").partition("T")[0]
        for line in [day_of_header, *self.lines_above, *self.table.subtitles()]:
            if not names.is_clerical(line):
                for date in _dates_in(line[:300]):
                    found.setdefault(date, line.strip())
        return found

    def is_something_else(self, column: int) -> bool:
        """Whether a column dates a record, as ``release_date`` does, or its UCD is no time's."""
        ucd = self.table.declared[column].ucd
        return names.is_clerical(self.labels[column]) or bool(_UCD_OF_SOMETHING_ELSE.match(ucd))

    def is_fixed_by_format(self, column: int) -> bool:
        """Whether a format such as AAVSO's or PSRFITS makes a column the time of each row."""
        return self.table.declared[column].is_time or self._origin_by_format(column) is not None

    def is_time(self, column: int) -> bool:
        """Whether the file declares a column to be the time, by its origin, scale or UCD."""
        said = self.table.declared[column]
        if self.origin(column):  # A name like "peak (JD-2450000)" only says how to count.
            return names.is_only_about_time(self.labels[column])
        if self._is_time_axis(column) and said.unit == "d" and self.card("TIMESYS"):
            return True  # In FITS, MJDREF is 0 by default.
        return bool(said.is_time or self.own_scale(column) or _UCD_OF_THE_TIME.match(said.ucd))

    def _is_time_axis(self, column: int) -> bool:
        """Whether a column is a time axis of FITS, by its name ``TIME`` or by its TCTYP."""
        tctyp = self.table.declared[column].time_scale.upper()
        return "TIME" in (self.table.names[column].upper(), tctyp) or bool(self.own_scale(column))

    def _follows_keywords(self, column: int) -> bool:
        """Whether the table's keywords hold for a column. Beside TIME, they skip ``MJD_UTC``."""
        is_beside_time = "time" in self._keys and not self._is_time_axis(column)
        return not (is_beside_time and names.scale_named(self.labels[column]))

    def own_scale(self, column: int) -> str:
        """Give the scale that is declared for one column, or an empty text."""
        word = self.table.declared[column].time_scale.upper()  # A TCTYP may name a sky axis too.
        return word if is_a_scale(word) or word == "LOCAL" else ""

    def table_scale(self, column: int) -> str:
        """Give the scale that is declared for the whole table, if it holds for a column."""
        return self.card("TIMESYS") if self._follows_keywords(column) else ""

    def why_scale_is_lost(self, column: int) -> str:
        """Say why a column with no scale may not be in UTC, or give an empty text."""
        if re.search(r"TIMESYS|\bin TIM", self.table.declared[column].description):  # or cut short
            return "it is said to be in TIMESYS, which the file lacks"
        if not self.table.headers and self.origin(column, True) and mjdref_origin(self.headers):
            return "there is no TIMESYS, and Table.read drops TCTYP"
        return ""

    def is_off_the_earth(self, column: int) -> bool:
        """Whether a column's times are those at the barycentre, the Sun or another far place."""
        said, label = self.table.declared[column], self.labels[column]
        if said.time_position:
            return is_far_from_earth(said.time_position)
        if names.is_barycentric(label):
            return True
        if far_position(self.headers) and self._follows_keywords(column):
            return True
        remarks = f"{said.description} {said.ucd} {self.table_scale(column)}"
        if not names.number_format(label):
            remarks += f" {self.card('TIMETYPE')}"
        return bool(re.search(r"(?<!not )(?<!non-)\b(helio|bary)cent|\b[hb]m?jd", remarks, re.I))

    def origin(self, column: int, is_chosen: bool = False) -> Origin | None:
        """Find the instant from which a column's numbers count, if the file gives one."""
        if by_format := self._origin_by_format(column):
            return by_format
        if self.table.sample[column] and self.shape(column) is not Shape.NUMBER:
            return None

        said = self.table.declared[column]
        # VizieR gives epochs in years the origin JD 0, which they do not count from.
        is_in_years = said.time_origin_jd == 0 and "year" in said.time_format
        if said.time_origin_jd is not None and not is_in_years:
            return Origin((said.time_origin_jd, 0.0), said.unit or "d")
        if less := _DAYS_LESS.search(f"{self.labels[column]} {said.description}".replace("_", " ")):
            zero = MJD_ZERO if less["modified"] else 0.0
            return Origin((zero + float(less["days"].replace(",", "")), 0.0), "d")

        is_in_seconds = said.unit == "s" and not names.number_format(self.labels[column])
        if self._is_time_axis(column) or (is_chosen and is_in_seconds):
            return mjdref_origin(self.headers, column, said.unit)
        return None

    def _origin_by_format(self, column: int) -> Origin | None:
        """Find what a column counts from, if PSRFITS or OIFITS makes it the time of the row."""
        if self._keys[column] == "offssub":
            return psrfits_origin(self.headers)
        # OIFITS 1 counts from 0 h on DATE-OBS. Some writers leave only the day in MJD; others,
        # and all of version 2, leave zeros in TIME.
        if self._keys[column] == "time" and self.card("OI_REVN") == "1" and self.card("DATE-OBS"):
            mjd = self.named("mjd")
            if mjd is None or not (numbers_of(self.cells[mjd]) % 1).any():
                midnight = TimeReader().read_one(self.card("DATE-OBS")[:10])
                return Origin((float(midnight.jd1), float(midnight.jd2)), "s")
        return None

    def number_format(self, column: int, is_chosen: bool = False) -> str | None:
        """Tell what a column's numbers are, by the file's word, by its name, or by their size."""
        said, label = self.table.declared[column], self.labels[column]
        if format := said.time_format or names.number_format(label):
            return format

        is_a_time = is_chosen or self.is_time(column) or names.names_a_time(label)
        described = re.search(r"\b(m|modified )?(jd\b|julian da)", said.description, re.I)
        if described and (is_a_time or names.has_word(label, "epoch|t")):
            return "mjd" if described[1] else "jd"

        is_in_days = said.unit in ("", "d", "day", "days")
        if not is_a_time or not is_in_days or names.has_word(label, "[mun]?s|secs?|seconds"):
            return None
        if self.is_time(column) and self.is_mostly_between(column, *LIKELY_NUMBERS["mjd"]):
            return "mjd"
        return "jd" if self.is_mostly_between(column, 2_400_000, 2_500_000) else None

    def is_mostly_between(self, column: int, least: float, most: float) -> bool:
        """Whether at least half of the examples of a column's numbers lie in a range."""
        numbers = numbers_of(self.cells[column])
        inside = np.count_nonzero((least < numbers) & (numbers < most))
        return bool(inside and 2 * inside >= np.count_nonzero(~np.isnan(numbers)))


def is_a_scale(text: str) -> bool:
    """Whether a text is one of the values of TIMESYS."""
    try:
        return bool(text and read_timesys(text))
    except ValueError:
        return False


def _distinct_texts(cells: Cells) -> list[str]:
    """Give each different cell once, as text. It is slow to make texts of all numbers."""
    if isinstance(cells, np.ndarray) and cells.dtype.kind not in "OT":
        cells = np.unique(np.ma.compressed(cells))
    return list(dict.fromkeys(texts_of(cells)))


def _dates_in(line: str) -> Iterator[str]:
    """Yield the dates among the words of a title. "14 to 15 March 2024" gives two texts."""
    if names.names_a_date(line):  # as in "UT date: 20240301"
        line = re.sub(r"\b([12]\d{3})([01]\d)([0-3]\d)\b", r"\1-\2-\3", line)
    words: list[str] = []
    for word in re.findall(r"[^\s,;=()#'\"]+", line):
        words.append(word)
        for count in range(1, 6):  # A date has up to five words.
            text = " ".join(words[-count:]).strip(".:")
            if shape_of(text) is Shape.DATE:
                yield text
                if earlier_day := _DAY_AND.search(line.partition(text)[0]):
                    yield earlier_day[0]
                words.clear()
                break
