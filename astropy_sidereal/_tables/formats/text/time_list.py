"""A list of times: one to a line, in any spelling, so that commas and spaces divide nothing."""

import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import takewhile
from typing import IO

from ...._parse.cell_types import Shape, shape_of, texts_of
from ...._parse.characters import plain
from ...._parse.column_names import names_a_part
from ...._parse.times.errors import UnreadableTimeError
from ...._parse.times.reader import TimeReader
from ...._parse.times.spellings import looks_like_a_time
from ...table import SAMPLE_ROWS, Declaration, Table
from ...time_meaning import Request
from ..headings import ROWS_JUDGED, HeaderFinder, Row, is_units_row, time_weight
from .cells import NO_ROW, RULE, WHOLE_LINE, Record, Separated
from .layout import PlainTable, TextLayout, find_layout
from .lines import TextFile
from .standards import standard_table
from .style import CellStyle
from .table import RegularBlock, regular_block

_AROUND_A_TIME = " \t\"',;\x00\x1a"


class TimeList(PlainTable):
    """A table of one column. The last title above the first time is its header."""

    is_list = True

    def __init__(self, text: TextFile, lines: list[str], reader: TimeReader) -> None:
        filled = [Record(*each) for each in enumerate(lines, 1) if _content(each[1])]
        titles = list(takewhile(lambda line: is_title(line.text, reader), filled))
        passed = [(number, _content(line)) for number, line in titles]
        body = filled[len(titles) :]
        if not body:
            first = "; line {} is {!r:.100}".format(*passed[0]) if titles else ""
            raise ValueError(f"there is no time in {text.source}{first}")

        above = [title for title in titles if not NO_ROW.match(title.text)]
        units = above.pop() if above[1:] and is_units_row([_content(above[-1].text)]) else None
        header = above.pop() if above else None
        super().__init__(text, TextLayout(WHOLE_LINE, [], header, units, body), lines)
        self._header = []  # A line is never split, so none can have too many cells.
        self.titles = passed
        self.names, unit = ([_content(each.text) if each else ""] for each in (header, units))
        self.declared, self.top = [Declaration(unit[0])], lines[: body[0].number - 1]
        self.comments = [line.strip() for line in self.top]
        self.sample = [[_content(line.text) for line in body]]

    def is_readable(self, reader: TimeReader) -> bool:
        """Whether each of the first lines has the form of a time."""
        try:
            reader.read_column(self.sample[0])
        except ValueError as error:
            return not isinstance(error, UnreadableTimeError)
        return True

    def place(self, number: int, columns: Sequence[int]) -> str:
        """Where a time is."""
        return f"line {number} of {self.source}"

    def style(self) -> CellStyle:
        """A list has no separator yet. Its own commas rule out the comma."""
        text = "".join(line.text for line in self.layout.body)
        if self._rules and self.layout.header:
            return super().style()
        if "," not in text:
            return CellStyle(",")
        has_decimal_commas = re.search(r"\d,\d+\s*$", text, re.M)
        return CellStyle(";", decimal_comma=True) if has_decimal_commas else CellStyle("\t")

    def declaring(self, style: CellStyle) -> list[str]:
        """The top lines, which go on to the first time."""
        top, start = super().declaring(style), len(self.top) - len(self._rules)
        return top[:start] + [self.other_line(line, style) for line in top[start:]]

    def regular_block(self, text: str, number: int) -> RegularBlock | None:
        """The lines as a regular block, if none needs tidying."""
        is_bare = re.fullmatch(r"[\w:./ +\r\n-]*", text, re.A)
        return regular_block(text, number, ",", 1) if is_bare else None

    def row(self, text: str) -> Row | None:
        """The time on a line."""
        time = _content(text)
        return [time] if time and time[:3] != "```" and not re.fullmatch("[-=]{4,}", time) else None

    def other_line(self, text: str, style: CellStyle) -> str:
        """Only a rule changes."""
        return style.rule(text) if style.margin and RULE.match(text) else text


def _content(line: str) -> str:
    return plain(line.partition("#")[0]).strip(_AROUND_A_TIME)


def is_title(line: str, reader: TimeReader) -> bool:
    """Whether a line is neither a time nor a mistyped one."""
    text = _content(line)
    try:
        reader.read_one(text)
    except ValueError as error:
        if reader.format and not any(map(str.isdigit, text)):
            return True
        return isinstance(error, UnreadableTimeError) and not looks_like_a_time(text)
    return False


_SAMPLE_CHARACTERS, _MOST_LINES_ABOVE = 2**22, 10_000
_MANY_DIGITS = re.compile(r"(\D*+\d){5}")
#: So many rows in a table that are no times are not the titles of a list.
_MOST_TITLES = 50


def read(file: IO[bytes], source: str, request: Request) -> list[Table]:
    """The one table in a text file."""
    lines = _first_lines(text := TextFile(file, source))
    if standard := standard_table(text, lines):
        return [standard]
    if len(lines) == text.size:
        return [_table_or_list(text, lines, request)]
    table = None
    with suppress(ValueError):
        table = _table_or_list(text, lines, request)
        if table.layout.header and not table.is_list:
            return [table]
    # The first rows show no header or no other columns, perhaps only because their cells are
    # empty. So a few of them are judged together with the later rows that look different.
    start = len(table.top if table else list(takewhile(NO_ROW.match, lines)))
    first = lines[: start + ROWS_JUDGED // 2]
    with suppress(ValueError):
        other = _table_or_list(text, first + text.unlike(first, ROWS_JUDGED // 2), request)
        if not other.is_list and len(other.top) < len(first):
            return [other]
    return [table or _table_or_list(text, lines, request)]


def _table_or_list(text: TextFile, lines: list[str], request: Request) -> PlainTable:
    """The file as a table or as a list. ``21 Dec 2021, 20:50`` could be a row of either."""
    layout = find_layout(lines, HeaderFinder(request.columns))
    if layout is None:
        return TimeList(text, lines, request.reader)
    table = PlainTable(text, layout, lines)
    is_spread = any(names_a_part(name, "year") for name in table.names)
    if layout.header and (
        request.columns or request.reader.format or is_spread or layout.has_row_names
    ):
        return table
    judged = layout.body[:_MOST_TITLES]
    if layout.header and sum(is_title(row.text, request.reader) for row in judged) == _MOST_TITLES:
        return table
    try:
        times = TimeList(text, lines, request.reader)
    except ValueError:
        return table
    return table if _is_table(layout, times, request) else times


def _is_table(layout: TextLayout, times: TimeList, request: Request) -> bool:
    splitter, header, body = layout.splitter, layout.header, layout.body
    first_time = times.layout.body[0].number
    rows = {number: texts_of(splitter.split(text)) for number, text in body[:ROWS_JUDGED]}
    timed = (row for number, row in rows.items() if number >= first_time and _time_cells(row))
    others = {sum(map(bool, row)) - 1 for row in timed}
    if times.is_readable(request.reader):
        # Its first rows may have passed for titles, only because they have other cells too.
        first = rows.get(first_time, [])
        above = [row for number, row in rows.items() if number < first_time and _time_cells(row)]
        if any(_time_cells(row) == _time_cells(first) for row in above):
            return bool(header)
        if not header:
            return False
        # Below as many names, what follows a whole time is a cell, even if it is empty.
        is_whole = not any(others) or Shape.INSTANT in map(shape_of, first)
        is_named = is_whole and len(first) == len(splitter.split(header.text)) > 1
        if isinstance(splitter, Separated) and (
            is_named
            or any(len(row) == len(first) for row in above)
            or all(map(_is_a_pair, rows.values()))
        ):
            return True
        return any(others) and not re.search(r"\d\d", header.text)  # That is a title.
    if header and (isinstance(splitter, Separated) or header.number < first_time):
        return True
    is_even = isinstance(splitter, Separated) and len(set(map(len, rows.values()))) == 1
    return (
        any(others) and (all(others) or is_even) and (bool(header) or body[0].number <= first_time)
    )


def _is_a_pair(row: Row) -> bool:
    """Whether it is a date and a time of day. As a line of a list, a lone date would be 00:00."""
    return tuple(map(shape_of, row)) in ((Shape.DATE, Shape.CLOCK), (Shape.DATE, Shape.EMPTY))


def _time_cells(row: Row) -> list[tuple[int, Shape]]:
    return [(k, shape_of(cell)) for k, cell in enumerate(row) if time_weight(cell)]


def _first_lines(text: TextFile) -> list[str]:
    """The titles, and a sample of the rows. A line with few digits may still be a title."""
    lines, rows, others, length = [], 0, 0, 0
    with text.lines() as file:
        for line in file:
            lines.append(line)
            length += len(line)
            if not NO_ROW.match(line):
                is_timed = bool(_MANY_DIGITS.match(line))
                rows, others = rows + is_timed, others + (not is_timed)
            if rows > SAMPLE_ROWS or others > _MOST_LINES_ABOVE or length > _SAMPLE_CHARACTERS:
                break
    if rows:
        return lines
    return lines[: sum(1 for _ in takewhile(NO_ROW.match, lines)) + SAMPLE_ROWS + 1]
