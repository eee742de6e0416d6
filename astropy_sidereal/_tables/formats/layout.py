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
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from ..._parse.cell_types import CLOCK, NUMERIC_DATE, TIME_SHAPES, Shape, shape_of
from ..._parse.column_names import is_unit, key_of, names_a_part, names_a_time
from ..._parse.errors import UnreadableTimeError
from ..._parse.plain_input import plain
from ..._parse.time_reader import TimeReader
from ..._parse.time_text import WORD, belongs_in_a_date
from .text_table import QUOTED, WIDE_GAP, Row, Separated, Splitter, count_lines, unquoted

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


#: A time of day with what qualifies it, as in ``8:50 pm EST``. Any other word is the next cell.
_CLOCK = rf"{CLOCK}(?: (?i:[ap]\.?m\.?))?(?: (?:[A-Z]{{1,3}}T|UTC|Z|ME[SZ]Z?|MSK))?(?!\S)"
#: A date with its time of day, as in ``2024-03-01 20:50 +01:00``.
_STAMP = rf"(?:{NUMERIC_DATE})(?: +|T)(?:{CLOCK} ?[+-]\d\d:?[034][05](?!\S)|{_CLOCK})"
#: A word, with the unit that may follow it, as in ``time (UT)``.
_WORD = rf"{QUOTED}|(?:\S+T)?{_CLOCK}|\S+(?: [(\[]\S*[)\]](?!\S))?"
#: Words with one space between them, as in ``NGC 253``.
_PHRASE = rf"{QUOTED}|{_CLOCK}|\S+(?: \S+)*"
#: The ways in which spaces divide cells, other than by position.
_BY_SPACES = [Splitter(f"{_STAMP}|{_WORD}"), Splitter(_WORD), Splitter(_PHRASE)]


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
        """Say whether a line is neither a time nor a mistyped one, such as ``1 Mrach 2021``."""
        text = line.lower()
        words = [word for word in WORD.findall(text) if len(word) > 2]
        strange = [word for word in words if not belongs_in_a_date(word)]
        starts_with_a_month = words and words[0] not in strange and text.startswith(words[0])
        if starts_with_a_month or re.match(r"[+-]?\d|m?jd ?\d", text):
            is_date = len(re.findall(r"\d+", text)) > 1 and len(strange) < 2
            if is_date or not words or re.search(r"\d:\d\d|jd ?\d", text):
                return False
        return not self.is_entry(line)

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
    def width(self) -> int:
        """The number of cells in the header, or else in the first row."""
        return len((self.header or self.body[0]).cells)

    @property
    def misfits(self) -> int:
        """How many rows have another number of cells."""
        return len([row for row in self.body if len(row.cells) != self.width])


def find_heading(rows: list[Row], subject: Subject) -> Heading | None:
    """Sort the first rows of a text or a sheet. Return None if they are no table."""
    lines = [row for row in rows if row.is_data]
    header, columns = _named_header(rows, subject), list[int]()
    if header is None:
        header, first, columns = _unnamed_start(list(filter(_is_divided, lines)), subject)
        if first and not header:
            start = lines.index(first)
            return Heading(lines[:start], None, None, lines[start:], columns)
    if header is None:
        return None

    titles = [row for row in lines if row.number < header.number]
    body = [row for row in lines if row.number > header.number]
    rules = {row.number - header.number for row in rows if RULE.match(row.text)}
    is_above_rule = 2 in rules and 1 not in rules  # as the units are in VizieR's tables
    has_units = body and _is_wordy(body[0]) and (is_above_rule or _gives_units(body[0]))
    units = body.pop(0) if has_units else None
    return Heading(titles, header, units, body, subject.columns(header.cells) or columns)


def _named_header(rows: list[Row], subject: Subject) -> Row | None:
    """Find the last line above the rows that names the subject and has values below that name.

    A title may do so too, so the search goes on until two rows with values have passed.
    """
    header: Row | None = None
    columns: list[int] = []
    rows_passed = 0
    for row in filter(_is_divided, rows):
        if row.is_data and _holds_a_value(row, columns, subject):
            rows_passed += 1
            if rows_passed == 2:
                break
            continue
        if header and header.is_data == row.is_data and _gives_units(row):
            continue
        is_as_wide = header is not None and header.is_data and len(row.cells) == len(header.cells)
        if is_as_wide and (rows_passed or not row.is_data):
            continue  # This is a remark, or the header again where two logs were joined.

        if named := subject.columns(row.cells):
            later = (each for each in rows if each.is_data and each.number > row.number)
            judged = islice(later, ROWS_JUDGED)
            valued = [each for each in judged if _holds_a_value(each, named, subject)]
            if valued and (row.is_data or len(row.cells) == len(valued[0].cells)):
                header, columns = row, named
    return header


def _unnamed_start(rows: list[Row], subject: Subject) -> tuple[Row | None, Row | None, list[int]]:
    """Find the header, first row and column of a table whose values have no known name.

    The column is the one with most values, and the header a line of words that fits the rows.
    """
    counts: Counter[int] = Counter()
    for row in rows:
        counts.update(k for k, cell in enumerate(row.cells) if subject.is_value(cell))
    columns = [k for k, _ in counts.most_common(1)]
    if columns:
        first = next(row for row in rows if _holds_a_value(row, columns, subject))
    elif numbered := [row for row in rows if Shape.NUMBER in map(shape_of, row.cells)]:
        first = numbered[0]
    else:  # The table has no rows yet.
        return max(reversed(rows), key=_filled, default=None), None, []

    above = rows[: rows.index(first)][::-1]
    fitting = [row for row in above if len(row.cells) == len(first.cells) and _filled(row) > 1]
    header = max(filter(_is_wordy, fitting), key=_filled, default=None)
    for row in above:  # The rows may start with some that only lack their value.
        if row not in fitting:
            break
        first = row
    return header, first, columns


def _holds_a_value(row: Row, columns: list[int], subject: Subject) -> bool:
    return any(subject.is_value(row.cell(k)) for k in columns)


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
    return 2 * len(list(filter(is_unit, cells))) > len(cells)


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
    #: How many values the rows have in the subject's columns. A date and a time of day are two.
    values: int


def find_layout(lines: list[str], subject: Subject) -> Layout | None:
    """Find the layout of the first lines of a text. Return None if it is a list."""
    text = "".join(lines)
    # Commas come last, since a table with any other separator may have decimal commas.
    marks = [mark for mark in "\t;|," if mark in text]
    if not re.search(r"[^,;|\s] *\t", text):  # Any tabs only pad another separator.
        marks = [mark for mark in marks if mark != "\t"] or marks
    separated = _layouts(list(map(Separated, marks)), text, subject)
    regular = [layout for layout in separated if layout.names and not layout.heading.misfits]
    if len([layout for layout in regular if layout.values]) > 1:
        raise ValueError("two separators fit its rows; put quotes around cells that hold one")
    if regular:
        return max(regular, key=attrgetter("values"))

    spaced = _layouts([*_BY_SPACES, *_alignments(text, subject)], text, subject)
    # Between spaces, a line that no row fits is more likely a title than a header.
    fitted = [layout for layout in spaced if layout.heading.misfits < len(layout.heading.body)]
    named = [layout for layout in separated + fitted if layout.names and layout.values]
    best = min(named or separated + spaced, key=_rank, default=None)
    return None if best is None or _is_a_list(best, subject) else best


def _rank(layout: Layout) -> tuple[int, int]:
    """Put the most values first, and among tabs and spaces the fewest rows that do not fit."""
    return -layout.values, layout.heading.misfits if layout.splitter.separator.isspace() else 0


def _layouts(splitters: list[Splitter], text: str, subject: Subject) -> list[Layout]:
    """Read a text with each splitter that finds a table in it."""
    layouts = []
    for splitter in splitters:
        rows = _rows(splitter, text)
        _allow_for_row_names([row for row in rows if row.is_data], subject)
        heading = find_heading(rows, subject)
        if heading is None:
            continue
        header, values = heading.header, 0
        if header and isinstance(splitter, Aligned) and _bare(header.text) != splitter.header:
            continue  # Its gutters are those below another line.
        for row in heading.body[:ROWS_JUDGED]:
            if _holds_a_value(row, heading.columns, subject):
                shapes = set(map(shape_of, row.cells))
                values += 2 if Shape.INSTANT in shapes or {Shape.DATE, Shape.CLOCK} <= shapes else 1
        names = subject.columns(header.cells) if header else []
        layouts.append(Layout(splitter, heading, len(names), values))
    return layouts


def _rows(splitter: Splitter, text: str) -> list[Row]:
    """Divide a text into rows and cells. A comment is divided too, since it may be the header."""
    rows, number = [], 1
    for line in splitter.row_pattern.findall(text):
        is_data = not NO_ROW.match(line)
        cells = splitter.split(line if is_data and splitter.separator != " " else _bare(line))
        rows.append(Row(number, line, cells, is_data))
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
    """Say whether the lines are one entry each, and no header names the parts of an entry."""
    splitter, heading, names, values = layout
    if isinstance(splitter, Separated) and heading.header and (names or values):
        return False
    # Above a date and its time of day, two words such as "local time" are one name.
    has_other_values = values and Shape.CLOCK not in map(shape_of, heading.body[0].cells)
    is_a_header = names > 1 or (names and has_other_values)
    if splitter in _BY_SPACES and is_a_header and not heading.misfits:
        return False

    rows = sorted(filter(_filled, heading.body), key=_filled, reverse=True)[:ROWS_JUDGED]
    others = [row for row in rows if row.cells[1:] and not subject.is_entry(entry_on(row.text))]
    # A list may have titles and mistyped entries, but not ones that fit a table.
    if (names or not heading.misfits) and any(len(row.cells) == heading.width for row in others):
        return False
    return 2 * len(others) <= len(rows)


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
