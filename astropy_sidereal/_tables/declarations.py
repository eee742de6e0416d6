"""What a file declares about its columns, by the conventions of its field."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from datetime import timedelta, timezone, tzinfo
from functools import cache, cached_property
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from .._core.units import MJD_ZERO
from .._fits.time_frame import (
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
from .._parse.zones import read_zone
from .base_table import SAMPLE_ROWS, Table

#: What people and archives call the FITS keywords, in a comment above a table.
_KEYWORDS = {
    "TIMESYS": "timesys(tem)?|timescale",
    "TREFPOS": "trefpos|timeref(erence(frame|position))?",
    "TIMETYPE": "(date|time)(type|format)",
    "TIMEZONE": "timezone|tz",
}
#: The columns that may give each row's scale or zone, and what a cell must be like. A plain
#: "scale" may be a plate's, a "zone" a survey's, and an "offset" a dither.
_QUALIFIERS: dict[str, dict[str, Callable[[str], object]]] = {
    "scale": {
        "timesys(tem)?|timescale": bool,
        "scale": lambda cell: is_a_scale(cell),
        "sys(tem)?": re.compile("UT[C1]|TAI|TT|TDB", re.I).fullmatch,
    },
    "zone": {
        names.ZONE_COLUMN: bool,
        "zone": lambda cell: (
            names.is_a_zone_abbreviation(cell) or (is_a_zone(cell) and not cell[0].isdigit())
        ),
        "offset": re.compile(r"[+-][01]\d:(00|30|45)").fullmatch,
    },
}
#: A line such as "# Time system: TAI".
_SETTING = re.compile(r"[#\\;%! ]*([A-Za-z][\w ]{1,24}?)\s*[=:,;\t][\s'\"]*([^,;\t'\"]*)")
_AWAY_FROM_EARTH = re.compile(r"(?<!not )(?<!non-)\b(helio|bary)cent|\b[hb]m?jd", re.I)
#: A card may cut its comment short.
_IN_TIMESYS = re.compile(r"TIMESYS|\bin TIM(E|ES|ESY)?$")
#: A count such as JD-2450000.
_DAYS_LESS = re.compile(
    r"\b(M?)J\.?D\.? ?[-−] ?(\d\.\d+e\+?0?6|(?:\d{5,7}|2,4\d\d,\d{3})(?:\.\d+)?)", re.I
)
#: A time of day other than midnight, a count of seconds, or a number that is not whole.
_PART_OF_A_DAY = re.compile(r":\d*[1-9]|\d{9}|^\d*[.,]\d*[1-9]\d*$")
_ZEROS_AND_ONES = str.maketrans("23456789", "1" * 8)
#: What comes before the last of several days, as in "14 to 15 March".
_DAY_AND = re.compile(r"\b\d\d?(\.|st|nd|rd|th)? (to|and|au|et|bis|und|al?|y|e|&) $")
#: The line above a list of times is a title, and no name, if it has more words than this.
_MOST_WORDS_IN_A_NAME = 4
#: The names of the columns that may give a scale, a zone or the site.
_QUALIFIER_OR_SITE = re.compile("|".join(chain(*_QUALIFIERS.values(), ["site.*|obsgeo."])))
#: The IVOA's words for the time of an observation, for an archive's dates, and for no time at all.
_UCD_TIME = re.compile(r"time[._](epoch|start|date)|time(;obs|$)", re.I)
_UCD_CLERICAL = re.compile(r"time.*(release|creation|processing|publi|meta\.(dataset|cur))", re.I)
_UCD_OTHER = re.compile(
    r"(pos|phot|phys|em|spect|stat)\b|pos_|time.(dur|per|int|res|equ|pha|exp)", re.I
)


class DeclaredTime(NamedTuple):
    """What a file says about the times in one column."""

    #: Whether the column holds times, and whether the file's format makes it the time of the row.
    is_time: bool
    is_fixed_by_format: bool
    #: The scale as the file spells it, and whether that was said of this column in particular.
    scale: str
    is_own_scale: bool
    #: If no scale is given, the reason why UTC cannot be assumed. It is empty if UTC can be.
    why_scale_is_unknown: str
    #: Whether the times are those at the barycentre, the Sun or another place off the Earth.
    is_far: bool
    #: What its numbers are, if the file says that.
    format: str | None
    origin: Origin | None


class Declarations:
    """A table, with all that its file says about the columns, and examples of their cells.

    A `Table` passes on the file's own words. This class knows what they mean by the conventions
    of FITS, VOTable and the rest; `time` sums that up for one column.
    """

    def __init__(self, table: Table) -> None:
        self.table = table
        self.columns = range(len(table.names))
        #: The name of each column, with its unit.
        self.labels = [table.label(k) for k in self.columns]
        if table.is_list and len(names.words_of(self.labels[0])) > _MOST_WORDS_IN_A_NAME:
            self.labels = [""]
        self._keys = list(map(names.key_of, table.names))
        if "TIME (s)" in self.labels and (
            "DATE-OBS" in table.names or self.card("EXTNAME") == "SINGLE DISH"
        ):
            self.labels[self.labels.index("TIME (s)")] = "TIME (sod)"  # SDFITS counts from 0 h.
        #: Cells of each column that are not empty: the first, and later ones that show more.
        self.cells = [list(filter(None, texts_of(cells))) for cells in table.sample]
        self._add_later_cells(self._undecided())
        self.shape = cache(self._shape)

    def _undecided(self) -> list[int]:
        """List the columns whose first rows are not enough to tell what they hold.

        Those are the times that show only whole days so far, the columns that may give a zone, a
        scale or a site, and the empty ones. Looking further costs a pass through the file.
        """
        undecided, empty, has_whole_times = set(), set(), False
        for k, label in enumerate(self.labels):
            is_named, first_shape = names.names_a_time(label), usual_shape(self.cells[k][:1])
            if _QUALIFIER_OR_SITE.fullmatch(self._keys[k]):
                undecided.add(k)
            elif is_named or first_shape in TIME_SHAPES:
                if not any(map(_PART_OF_A_DAY.search, self.cells[k])):
                    undecided.add(k)
                elif is_named and (names.number_format(label) or first_shape is Shape.INSTANT):
                    has_whole_times = True
            elif not self.cells[k]:
                empty.add(k)
        if has_whole_times:  # Then an empty column of notes cannot be the time of day.
            labels, declared = self.labels, self.table.declared
            empty = {k for k in empty if declared[k].ucd or names.names_a_longitude(labels[k])}
        return [k for k in sorted(undecided | empty) if len(self.table.sample[k]) >= SAMPLE_ROWS]

    def _add_later_cells(self, columns: list[int]) -> None:
        """Add to `cells` one example of each spelling that any row of some columns has."""
        found: list[dict[str, str]] = [{} for _ in columns]
        for batch in self.table.batches(columns) if columns else ():
            for looks, cells in zip(found, batch.cells, strict=True):
                if len(looks) < SAMPLE_ROWS:
                    texts = sorted(set(texts_of(_distinct(cells))))
                    looks.update((text.translate(_ZEROS_AND_ONES), text) for text in texts)
        for k, looks in zip(columns, found, strict=True):
            self.cells[k] += filter(None, list(looks.values())[:SAMPLE_ROWS])

    def all_cells(self, column: int) -> Iterator[list[str]]:
        """Yield the different cells of a column that are not empty, a batch at a time."""
        for batch in self.table.batches([column]):
            if texts := list(filter(None, texts_of(_distinct(batch.cells[0])))):
                yield texts

    def _shape(self, column: int) -> Shape:
        """Tell what most cells look like. In a column named as a time, words do not count."""
        return usual_shape(self.cells[column], names.names_a_time(self.labels[column]))

    def named(self, pattern: str, fits: Callable[[str], object] = bool) -> int | None:
        """Find the first column whose `key_of` matches a pattern, and that has a fitting cell."""
        found = (k for k in self.columns if re.fullmatch(pattern, self._keys[k]))
        return next((k for k in found if any(map(fits, self.cells[k]))), None)

    def qualifier(self, what: str) -> int | None:
        """Find the column that gives each row's own ``scale`` or ``zone``."""
        found = (self.named(*each) for each in _QUALIFIERS[what].items())
        return next((column for column in found if column is not None), None)

    @cached_property
    def headers(self) -> list[Mapping[str, Any]]:
        """The FITS headers, the table's own first. Other files' keywords are put as FITS cards."""
        if self.table.headers:
            return list(self.table.headers)
        settings = [match.groups() for match in map(_SETTING.match, self.lines_above) if match]
        cards = dict(self.table.keywords)
        for name, value in (*settings, *self.table.keywords.items()):
            for keyword, pattern in _KEYWORDS.items():
                if re.fullmatch(pattern, names.key_of(name)):
                    cards[keyword] = str(value).strip(" '\"")
        return [cards]

    def card(self, keyword: str) -> str:
        """Give the value of a keyword as text, from the first header that has one."""
        values = (header.get(keyword) for header in self.headers)
        return next((str(value).strip() for value in values if value not in (None, "")), "")

    def is_something_else(self, column: int) -> bool:
        """Whether a column dates a record, as ``release_date`` does, or its UCD is no time's."""
        ucd = self.table.declared[column].ucd
        is_clerical = _UCD_CLERICAL.match(ucd) or names.is_clerical(self.labels[column])
        return bool(is_clerical or _UCD_OTHER.match(ucd))

    def time(self, column: int, is_given: bool = False) -> DeclaredTime:
        """Gather what the file says of a column's times. ``is_given`` says the user chose it."""
        said, label = self.table.declared[column], self.labels[column]
        axis = said.time_scale.upper()  # In FITS this is TCTYP, which may also name a sky axis.
        own_scale = axis if is_a_scale(axis) or axis == "LOCAL" else ""
        is_time_axis = bool(own_scale) or "TIME" in (axis, self.table.names[column].upper())
        is_time = bool(
            said.is_time
            or own_scale
            or _UCD_TIME.match(said.ucd)
            or (is_given and said.ucd.startswith("time."))
            or (is_time_axis and said.unit == "d" and self.card("TIMESYS"))
        )
        # What is said of the whole table is about its TIME, if another column's name has a scale.
        has_scale_in_name = bool(names.scale_named(label))
        is_about_another = has_scale_in_name and not is_time_axis and "time" in self._keys
        table_scale = "" if is_about_another or names.is_local(label) else self.card("TIMESYS")

        convention = self._origin_by_convention(column)
        origin, format, why_scale_is_unknown = convention, None, ""
        if origin is None and (self.shape(column) is Shape.NUMBER or not self.table.sample[column]):
            is_count = is_time_axis or (said.unit == "s" and (is_given or _is_an_edge(label)))
            from_mjdref = mjdref_origin(self.headers, column, said.unit) if is_count else None
            origin = self._origin_of_its_own(column) or from_mjdref
            format = said.time_format or _format_in(said.description, is_time or is_given, label)
            if from_mjdref and not self.table.headers:
                why_scale_is_unknown = "there is no TIMESYS, and Table.read drops TCTYP"
        if _IN_TIMESYS.search(self._remarks_on(column)):
            why_scale_is_unknown = "it is said to be in TIMESYS, which the file lacks"

        return DeclaredTime(
            is_time=is_time or (origin is not None and not _is_an_edge(label)),
            is_fixed_by_format=said.is_time or convention is not None,
            scale=own_scale or table_scale,
            is_own_scale=bool(own_scale),
            why_scale_is_unknown=why_scale_is_unknown,
            is_far=self._is_far(column, table_scale, is_about_another),
            format=format,
            origin=origin,
        )

    def _is_far(self, column: int, table_scale: str, is_about_another: bool) -> bool:
        """Whether a column's times are those at the barycentre, or elsewhere off the Earth.

        ``is_about_another`` says that what the headers say of the whole table does not apply to it.
        """
        said, label = self.table.declared[column], self.labels[column]
        if said.time_position:
            return is_far_from_earth(said.time_position)
        words = [said.description, said.ucd, table_scale]
        if not names.number_format(label):
            words.append(self.card("TIMETYPE"))
        if names.is_barycentric(label) or _AWAY_FROM_EARTH.search(" ".join(words)):
            return True
        return bool(far_position(self.headers)) and not is_about_another

    def _remarks_on(self, column: int) -> str:
        """Give a column's description, and in a FITS file also the comment on its name."""
        description, keyword = self.table.declared[column].description, f"TTYPE{column + 1}"
        if self.table.headers and keyword in self.table.headers[0]:
            return f"{description} {self.table.headers[0].comments[keyword]}"
        return description

    def _origin_of_its_own(self, column: int) -> Origin | None:
        """Find what a column counts from by a VOTable's TIMESYS, or a name like ``JD-2450000``."""
        said = self.table.declared[column]
        # VizieR gives epochs in years the origin JD 0, which they do not count from.
        if said.time_origin_jd or (said.time_origin_jd == 0 and "year" not in said.time_format):
            return Origin((said.time_origin_jd, 0.0), said.unit or "d")
        if less := _DAYS_LESS.search(f"{self.labels[column]} {said.description}".replace("_", " ")):
            days = float(less[2].replace(",", ""))
            return Origin((MJD_ZERO + days if less[1] else days, 0.0), "d")
        return None

    def _origin_by_convention(self, column: int) -> Origin | None:
        """Find what a column counts from, if PSRFITS or OIFITS makes it the time of the row."""
        name = self.table.names[column].upper()
        if name == "OFFS_SUB":  # PSRFITS: the row's centre
            return psrfits_origin(self.headers)
        # OIFITS 1 counts from 0 h on DATE-OBS. Some writers leave only the day in MJD; others,
        # and all of version 2, leave zeros in TIME.
        if name == "TIME" and self.card("OI_REVN") == "1" and (date := self.card("DATE-OBS")):
            mjd = self.named("mjd")
            if mjd is None or not (numbers_of(self.cells[mjd]) % 1).any():
                midnight = TimeReader().read_one(date[:10])
                return Origin((float(midnight.jd1), float(midnight.jd2)), "s")
        return None

    @property
    def lines_above(self) -> list[str]:
        """The start of each title or comment above the rows."""
        lines = self.table.comments or [text for _, text in self.table.titles]
        return [line[:300] for line in lines]

    @cached_property
    def title_dates(self) -> dict[str, str]:
        """Map each date in DATE-OBS, in a title or in a comment to the line that has it."""
        found: dict[str, str] = {}
        subtitles = (line[:300] for line in self.table.subtitles())
        for line in (self.card("DATE-OBS").partition("T")[0], *self.lines_above, *subtitles):
            if names.names_a_date(line):
                line = re.sub(r"\b([12]\d{3})([01]\d)([0-3]\d)\b", r"\1-\2-\3", line)
            words = [] if names.is_clerical(line) else re.findall(r"[^\s,;=()#'\"]+", line)
            start = 0
            for stop in range(1, len(words) + 1):  # A date has up to five words.
                starts = reversed(range(max(start, stop - 5), stop))
                texts = (" ".join(words[k:stop]).strip(".:") for k in starts)
                if date := next((text for text in texts if shape_of(text) is Shape.DATE), ""):
                    found.setdefault(date, line.strip())
                    start = stop
                    if _DAY_AND.search(line.partition(date)[0]):
                        found[line] = line  # It is the last of several days.
        return found


def _distinct(cells: Cells) -> Cells:
    """Drop repeated cells, as it is slow to make texts of them all."""
    if isinstance(cells, list):
        return list(set(cells))
    return cells if cells.dtype.kind in "OT" else np.unique(np.ma.compressed(cells))


def is_a_scale(text: str) -> bool:
    """Whether a text is one of the values of TIMESYS."""
    try:
        return bool(text and read_timesys(text))
    except ValueError:
        return False


def zone_in(cell: str) -> tzinfo:
    """Read the zone in a cell: a name, an offset, or hours east of UTC such as 5.5."""
    hours = numbers_of([cell])[0]
    is_hours = abs(hours) <= 14 and not re.fullmatch(r"[+-]\d{4}", cell)
    return timezone(timedelta(hours=hours)) if is_hours else read_zone(cell)


def is_a_zone(cell: str) -> bool:
    """Whether `zone_in` can read a cell."""
    with suppress(ValueError):
        return bool(zone_in(cell))
    return False


def _is_an_edge(label: str) -> bool:
    """Whether a label names the start or end of an interval, as in a table of good times."""
    return names.words_of(label)[:1] in [("start",), ("stop",), ("tstart",), ("tstop",)]


def _format_in(description: str, is_time: bool, label: str) -> str | None:
    """Find the format that a description like "Modified Julian date" gives a column of times."""
    is_dated = is_time or names.names_a_time(label) or names.has_word(label, "epoch|t")
    found = re.search(r"\b(m|modified )?(jd\b|julian da)", description, re.I)
    if not found or not is_dated or names.number_format(label):
        return None
    return "mjd" if found[1] else "jd"
