"""The layout of a table that follows no standard: its separator, its header and its first row.

The header is the last line above the rows that names a time and has times below that name, or else
the line of words above the first time. Each separator is tried, and the one that puts the most
times below the header is taken. If the lines are one time each, the text is a list. Targets are
found by the same rule, and so is the header of a sheet: the `Subject` says what to look for.
"""

import re
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice, pairwise, takewhile
from typing import NamedTuple

import numpy as np

from ..._parse.cell_types import (
    CLOCK,
    NUMERIC_DATE,
    TIME_SHAPES,
    Shape,
    looks_like_a_time,
    shape_of,
)
from ..._parse.column_names import is_unit, key_of, names_a_part, names_a_time
from ..._parse.errors import UnreadableTimeError
from ..._parse.plain_input import plain
from ..._parse.time_reader import TimeReader
from .text_table import QUOTED, Row, Separated, Splitter, count_lines, unquoted

#: How many rows below a header bear on whether it is one.
ROWS_JUDGED = 100
#: What starts a comment. ``#N/A`` is a spreadsheet's missing value.
_COMMENT = r"#+(?!N/A)|[%!](?=\s)|//|;(?=\s[^;]*$)"
#: A comment, a blank line, a rule, a code fence, or the last line that Starlink or psql writes.
NO_ROW = re.compile(
    rf'[\s\ufeff]*"?(?:{_COMMENT})|[-\s=+|_*~:\0\x1a]*$|```|\[EOD]|\(\d+ rows?\)\s*$'
)
#: A line of dashes, such as ``--- ---`` or ``+===+``.
RULE = re.compile(r"(?=[-=+|:;\s]*+$).*?(--|==|-\s-)")
#: The comment after a row of numbers, as in ``59000.5 12.1 # cloud``. ``#3`` is a cell.
REMARK = re.compile(r"[-+\d\s.:/eET]*\d(\s+#(?!\d).*)", re.S)
#: A title such as ``Date: 1 March``. A header's names may end in colons too, but then all do.
_SETTING = re.compile(r"\s*[^\W\d][\w -]{0,30}[:=]\s(?!.*:\s*$)")

#: A time of day with what qualifies it, as in ``8:50 pm EST``. Other words are the next cell.
_CLOCK = rf"{CLOCK}(?: (?i:[ap]\.?m\.?))?(?: (?:[A-Z]{{1,3}}T|UTC|Z|ME[SZ]Z?|MSK))?(?!\S)"
_WORD = rf"{QUOTED}|(?:\S+T)?{_CLOCK}|\S+(?: [(\[]\S*[)\]](?!\S))?"
_OFFSET = r"[+-]\d\d:?[034][05](?!\S)"
#: The ways in which spaces divide cells, other than by position.
_BY_SPACES = [
    # Words, where ``time (UT)`` is one, and so is ``2024-03-01 20:50 +01:00``.
    Splitter(rf"(?:{NUMERIC_DATE})(?: +|T)(?:{CLOCK} ?{_OFFSET}|{_CLOCK})|{_WORD}"),
    # Words, where a date and its time of day are two.
    Splitter(_WORD),
    # Phrases, such as ``NGC 253``, which lie two spaces or a tab apart.
    Splitter(rf"{QUOTED}|{_CLOCK}|\S+(?: \S+)*"),
]
WIDE_GAP = re.compile(r"\S  |\t|^ +\S")


class Subject(ABC):
    """What a reader looks for in a table, such as times. It tells the header from the rows."""

    #: What messages call one of its values.
    noun: str

    @abstractmethod
    def columns(self, names: list[str]) -> list[int]:
        """Say which cells of a line name the subject. None do in a line that is no header."""

    @abstractmethod
    def is_value(self, cell: str) -> bool:
        """Say whether a cell looks like one of the subject's values, or a part of one."""

    @abstractmethod
    def is_entry(self, line: str) -> bool:
        """Say whether a whole line could be one entry of a list."""

    @abstractmethod
    def is_title(self, line: str) -> bool:
        """Say whether a line at the top of a list is neither an entry nor a mistyped one."""

    def holds_serial_days(self, column: int, name: str) -> bool:
        """Say whether a column's bare numbers are a workbook's own count of days."""
        return False


class Times(Subject):
    """Times, under the usual names or under those that the user gave."""

    noun = "time"

    def __init__(self, reader: TimeReader, given_columns: Sequence[str]) -> None:
        self._reader, self._given = reader, set(map(key_of, given_columns))

    def _is_named(self, name: str) -> bool:
        is_given = key_of(name) in self._given and not name.strip().isdecimal()
        return is_given or names_a_time(name[:100]) or names_a_part(name[:100], "year")

    def columns(self, names: list[str]) -> list[int]:
        """Say which cells name a time. None do in a line that holds one."""
        if not TIME_SHAPES.isdisjoint(map(shape_of, [*names, " ".join(names)])):
            return []
        return [k for k, name in enumerate(names) if self._is_named(name)]

    def is_value(self, cell: str) -> bool:
        """Say whether a cell is a date, a time of day, a year, or a number as long as an MJD."""
        if shape_of(cell) is Shape.NUMBER:
            return bool(re.fullmatch(r"\s*(19|20)\d\d\s*|(\D*\d){5}.*", cell))
        return shape_of(cell) in TIME_SHAPES

    def is_entry(self, line: str) -> bool:
        """Say whether a line has the form of one time, though it may be an impossible one."""
        try:
            self._reader.read_one(line)
        except ValueError as error:
            return not isinstance(error, UnreadableTimeError) and bool(re.search(r"\d", line))
        return True

    def is_title(self, line: str) -> bool:
        """Say whether a line is neither a time nor a mistyped one."""
        return not self.is_entry(line) and not looks_like_a_time(line)

    def holds_serial_days(self, column: int, name: str) -> bool:
        """Say whether a column is a time, and the user gave the format ``excel``."""
        is_time = self._is_named(name) or str(column + 1) in self._given
        return is_time and self._reader.format == "excel"


class Heading(NamedTuple):
    """The first rows of a table, sorted into titles, names, units and data."""

    titles: list[Row]
    header: Row | None
    units: Row | None
    body: list[Row]
    #: The columns that hold the subject.
    columns: list[int]

    @property
    def misfits(self) -> int:
        """How many rows have another number of cells than the header, or else the first row."""
        width = len((self.header or self.body[0]).cells)
        return len([row for row in self.body if len(row.cells) != width])


def find_heading(rows: list[Row], subject: Subject) -> Heading | None:
    """Sort the first rows of a text or a sheet. Return None if they are no table."""
    lines = [row for row in rows if row.is_data]
    header = _named_header(rows, subject)
    if header:
        columns = subject.columns(header.cells)
    else:
        divided = list(filter(_is_divided, lines))
        columns, first = _first_row(divided, subject)
        header = _wordy_header(divided, first)
        if header is None:
            titles = [row for row in lines if first and row.number < first.number]
            return Heading(titles, None, None, lines[len(titles) :], columns) if first else None
        columns = subject.columns(header.cells) or columns

    titles = [row for row in lines if row.number < header.number]
    body = [row for row in lines if row.number > header.number]
    # In VizieR's tables, the rule comes only after the units.
    rules = {row.number for row in rows if RULE.match(row.text)}
    is_ruled = header.number + 2 in rules and header.number + 1 not in rules
    has_units = body and (_gives_units(body[0]) or (is_ruled and _is_wordy(body[0])))
    units = body.pop(0) if has_units else None
    return Heading(titles, header, units, body, columns)


def _named_header(rows: list[Row], subject: Subject) -> Row | None:
    """Find the last line above the rows that names the subject and has values below that name.

    A title may do so too, so the search goes on until two rows with values have passed.
    """
    header, columns, rows_passed = None, list[int](), 0
    for row in filter(_is_divided, rows):
        if row.is_data and _holds_a_value(row, columns, subject):
            rows_passed += 1
            if rows_passed == 2:
                break
            continue
        named = subject.columns(row.cells)
        is_units = header and header.is_data == row.is_data and _gives_units(row)
        # Below a whole header comes only a remark, or the header of a log that was joined on.
        is_as_wide = header and header.is_data and len(row.cells) == len(header.cells)
        if not named or is_units or (is_as_wide and (rows_passed or not row.is_data)):
            continue
        later = (each for each in rows if each.is_data and each.number > row.number)
        below = [
            each for each in islice(later, ROWS_JUDGED) if _holds_a_value(each, named, subject)
        ]
        if below and (row.is_data or len(row.cells) == len(below[0].cells)):
            header, columns = row, named
    return header


def _first_row(rows: list[Row], subject: Subject) -> tuple[list[int], Row | None]:
    """Find the column with the most values, and the row at which the data start."""
    counts = Counter(
        k for row in rows for k, cell in enumerate(row.cells) if subject.is_value(cell)
    )
    if not counts:
        return [], next((row for row in rows if Shape.NUMBER in map(shape_of, row.cells)), None)
    columns = [counts.most_common(1)[0][0]]
    start = next(k for k, row in enumerate(rows) if _holds_a_value(row, columns, subject))

    first = rows[start]
    for row in reversed(rows[:start]):  # A row may lack its value, or have it in another column.
        lacks_it = len(row.cells) == len(first.cells) and _filled(row) > 1
        has_it = row.number == first.number - 1 and Shape.INSTANT in map(shape_of, row.cells)
        if _is_wordy(row) or not (lacks_it or has_it):
            break
        first = row
    return columns, first


def _wordy_header(rows: list[Row], first: Row | None) -> Row | None:
    """Find the fullest line of words that is above the first row, and as wide."""
    lines = list(filter(_is_wordy, rows))
    if first:
        lines = [row for row in lines if row.number < first.number]
        lines = [row for row in lines if len(row.cells) == len(first.cells)]
        lines = [row for row in lines if 2 * _filled(row) > _filled(first)]
        if len(lines) > 1 and _gives_units(lines[-1]):
            lines.pop()
        lines.reverse()  # Of equals, the one nearest to the rows is taken.
    return max(lines, key=_filled, default=None)


def _holds_a_value(row: Row, columns: list[int], subject: Subject) -> bool:
    return any(subject.is_value(row.cell(k)) for k in columns)


def _has_date_and_clock(row: Row) -> bool:
    shapes = set(map(shape_of, row.cells))
    return Shape.INSTANT in shapes or {Shape.DATE, Shape.CLOCK} <= shapes


def _is_divided(row: Row) -> bool:
    """Say whether a line has several cells, and is no title like ``Date: 1 March``."""
    return len(row.cells) > 1 and not _SETTING.match(row.text)


def _filled(row: Row) -> int:
    """Count the cells that are not blank."""
    return len([cell for cell in row.cells if cell.strip()])


def _is_wordy(row: Row) -> bool:
    """Say whether a row has words, and no numbers or times."""
    return set(map(shape_of, row.cells)) - {Shape.EMPTY} == {Shape.WORDS}


def _gives_units(row: Row) -> bool:
    """Say whether most cells of a row are units."""
    cells = [cell for cell in row.cells if shape_of(cell) is not Shape.EMPTY]
    return _is_wordy(row) and 2 * len(list(filter(is_unit, cells))) > len(cells)


class Aligned(Splitter):
    """Cells between gutters: the positions that are blank in the header and in all the lines."""

    def __init__(self, header: str, lines: list[str]) -> None:
        self.header = header
        texts = [text.rstrip().expandtabs() for text in (header, *lines)]
        inked = np.zeros(max(map(len, texts)) + 2, bool)
        for text in texts:
            for word in re.finditer(r"\S+", text):
                inked[word.start() + 1 : word.end() + 1] = True
        strips = np.flatnonzero(np.diff(inked)).reshape(-1, 2).tolist()
        gutters = [range(left[1], right[0]) for left, right in pairwise(strips)]
        named = [k for k, (start, stop) in enumerate(strips) if texts[0][start:stop].strip()]
        # Between two names the widest gutter divides the cells, so that NGC 253 stays whole.
        widest = [max(reversed(gutters[left:right]), key=len) for left, right in pairwise(named)]
        cuts = [(gutter.start + gutter.stop) // 2 for gutter in widest]
        self._spans = [slice(*ends) for ends in pairwise([0, *cuts, None])]
        self._cuts_a_word = re.compile("|".join(rf".{{{cut - 1}}}\S\S" for cut in cuts) or "$")

    def split(self, text: str) -> list[str]:
        """Divide one line into its cells. One that is out of step with the others goes by words."""
        text = text.expandtabs()
        if self._cuts_a_word.match(text):
            readings = [splitter.split(text) for splitter in _BY_SPACES]
            return next((each for each in readings if len(each) == len(self._spans)), readings[0])
        cells = [" ".join(text[span].split()) for span in self._spans]
        return list(map(unquoted, cells)) if '"' in text else cells


class Layout(NamedTuple):
    """One reading of a text: what divides its cells, and which line is what."""

    splitter: Splitter
    heading: Heading
    #: How many cells of the header name the subject.
    names: int
    #: How many rows have a value in the subject's columns. A date with a time of day counts twice.
    values: int

    @property
    def is_named(self) -> bool:
        """Whether values stand below their name. Between spaces, a row must fit the header too."""
        heading = self.heading
        is_as_wide = heading.misfits < len(heading.body) or isinstance(self.splitter, Separated)
        return bool(self.names and self.values and is_as_wide)


def find_layout(lines: list[str], subject: Subject) -> Layout | None:
    """Find the layout of the first lines of a text. Return None if it is a list."""
    text = "".join(lines)
    # Commas come last, since a table with any other separator may have decimal commas.
    layouts = _layouts([Separated(mark) for mark in "\t;|," if mark in text], text, subject)
    regular = [layout for layout in layouts if layout.names and not layout.heading.misfits]
    if len([layout for layout in regular if layout.values]) > 1:
        raise ValueError("two separators fit its rows; put quotes around cells that hold one")
    if regular:
        return max(regular, key=lambda layout: layout.values)

    layouts += _layouts([*_BY_SPACES, *_alignments(text, subject)], text, subject)
    # Among tabs and spaces, which may only be there to align, the most regular reading goes first.
    layouts.sort(key=lambda each: each.heading.misfits if each.splitter.separator.isspace() else 0)
    named = [layout for layout in layouts if layout.is_named]
    best = max(named or layouts, key=lambda layout: layout.values, default=None)
    return None if best is None or _is_a_list(best, subject) else best


def _layouts(splitters: list[Splitter], text: str, subject: Subject) -> list[Layout]:
    """Read a text with each splitter that finds a table in it."""
    layouts = []
    for splitter in splitters:
        rows = _rows(splitter, text)
        _allow_for_row_names([row for row in rows if row.is_data], subject)
        if heading := find_heading(rows, subject):
            header = heading.header
            if isinstance(splitter, Aligned) and header and _bare(header.text) != splitter.header:
                continue
            valued = [row for row in heading.body if _holds_a_value(row, heading.columns, subject)]
            whole = list(filter(_has_date_and_clock, valued))
            names = subject.columns(header.cells) if header else []
            layouts.append(Layout(splitter, heading, len(names), len(valued) + len(whole)))
    return layouts


def _rows(splitter: Splitter, text: str) -> list[Row]:
    """Divide a text into rows and cells. A comment is divided too, since it may be the header."""
    rows, number = [], 1
    for line in splitter.row_pattern.findall(text):
        cells = splitter.split(
            _bare(line) if splitter.separator == " " or NO_ROW.match(line) else line
        )
        rows.append(Row(number, line, cells, is_data=not NO_ROW.match(line)))
        number += count_lines(line)
    return rows


def _bare(line: str) -> str:
    """Blank the mark that starts a comment, or drop the comment that follows a row of numbers."""
    if remark := REMARK.match(line):
        return line[: remark.start(1)]
    return re.sub(rf"^\s*(?:{_COMMENT})", lambda mark: " " * len(mark[0]), line)


def _allow_for_row_names(rows: list[Row], subject: Subject) -> None:
    """Start the header with an empty cell if the rows have one more, as in R's ``write.table``."""
    body = rows[1:ROWS_JUDGED]
    if not body or any(len(row.cells) != len(rows[0].cells) + 1 for row in body):
        return
    # A cell that was split by mistake also makes a row longer, so the values must show the shift.
    named = subject.columns(rows[0].cells)
    below = [row for row in body for k in named if subject.is_value(row.cells[k])]
    beside = [row for row in body for k in named if subject.is_value(row.cells[k + 1])]
    is_quoted = all(row.text.startswith('"') and row.cells[-1] for row in rows[:ROWS_JUDGED])
    if len(beside) > len(below) or (is_quoted and beside and len(beside) == len(below)):
        rows[0].cells.insert(0, "")


def _alignments(text: str, subject: Subject) -> Iterator[Aligned]:
    """Find the gutters below the first few lines that could be the header, or else of the rows."""
    rows = _rows(_BY_SPACES[0], text)
    valued = [row for row in rows if row.is_data and any(map(subject.is_value, row.cells))]
    if not any(WIDE_GAP.search(row.text) for row in rows) or not valued:
        return
    lines = [row for row, below in pairwise(rows) if row.is_data or below.is_data]
    headers = (row for row in lines if subject.columns(row.cells))
    for header in islice(headers, 4):
        # A remark across the page hides gutters that the rows with a value still show.
        for body in [row for row in rows if row.is_data], valued:
            below = [_bare(row.text) for row in body if row.number > header.number]
            yield Aligned(_bare(header.text), below)
    texts = [_bare(row.text) for row in valued]
    yield Aligned(max(texts, key=lambda text: len(text.split())), texts)


def _is_a_list(layout: Layout, subject: Subject) -> bool:
    """Say whether most lines are one entry each, and no header names the parts of an entry."""
    heading = layout.heading
    if isinstance(layout.splitter, Separated):
        if layout.names or (heading.header and layout.values):
            return False
    elif layout.names > 1 and not heading.misfits and layout.splitter in _BY_SPACES:
        return False

    def is_entry(row: Row) -> bool:
        return len(row.cells) == 1 or subject.is_entry(entry_on(row.text))

    fullest = sorted(filter(_filled, heading.body), key=_filled, reverse=True)[:ROWS_JUDGED]
    if layout.names or not heading.misfits:
        width = len((heading.header or fullest[0]).cells)
        if not all(is_entry(row) for row in fullest if len(row.cells) == width):
            return False
    return 2 * len(list(filter(is_entry, fullest))) >= len(fullest)


def list_heading(rows: list[Row], subject: Subject) -> Heading:
    """Sort the first lines of a list. Its last title is its header, unless that gives a unit."""
    lines = [row for row in rows if row.is_data]
    titles = list(takewhile(lambda row: subject.is_title(row.cells[0]), lines))
    body, above = lines[len(titles) :], titles.copy()
    is_below_a_name = len(above) > 1 and len(above[-2].text.split()) < 4
    units = above.pop() if is_below_a_name and _gives_units(above[-1]) else None
    header = above[-1] if above else None
    # NumPy writes the name of a single column as a comment.
    if body and body[0].number > 1:
        comment = rows[body[0].number - 2]
        words = _bare(comment.text).split()
        if not comment.is_data and len(words) == 1 and subject.columns(words):
            header, units = comment._replace(cells=words), None
    return Heading(titles, header, units, body, [0])


def entry_on(line: str) -> str:
    """Give the entry on a line of a list, without quotes, separators or a comment around it."""
    return plain(re.split(r"(?:^|\s)#", line)[0]).strip(" \t\"',;\x00\x1a")
