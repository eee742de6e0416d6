"""Whether a text file is a table, or a list with one time on each line."""

from .heading import HeaderFinder
from .layout import find_layout
from .lines import TextFile
from .meaning import Request
from .records import NO_ROW, Separated
from .table import SAMPLE_ROWS
from .text_table import TextTable
from .time_list import TimeList

_SAMPLE_CHARACTERS = 2**22


def read_text(text: TextFile, request: Request) -> TextTable:
    """The file as a table or as a list. ``21 Dec 2021, 20:50`` could be a row of either."""
    lines = _first_lines(text)
    layout = find_layout(lines, HeaderFinder(request.columns))
    if layout is None:
        return TimeList(text, lines, request.reader)
    table = TextTable(text, layout)
    try:
        times = TimeList(text, lines, request.reader)
    except ValueError:
        return table
    return table if _is_table(table, times, request) else times


def _is_table(table: TextTable, times: TimeList, request: Request) -> bool:
    splitter, _, header, _, body = table.layout
    others = table.cells_beside_times()
    first_row, first_time = body[0].number if body else table.size, times.layout.body[0].number
    if header and (request.columns or request.reader.format or first_row < first_time):
        return True
    if times.is_readable(request.reader):
        return bool(header and any(others) and not request.lists_first)
    if header and (isinstance(splitter, Separated) or header.number < first_time):
        return True
    return bool(others) and all(others) and (bool(header) or first_row <= first_time)


def _first_lines(text: TextFile) -> list[str]:
    lines, rows, length = [], 0, 0
    with text.lines() as file:
        for line in file:
            lines.append(line)
            if not NO_ROW.match(line):
                rows, length = rows + 1, length + len(line)
            if rows > SAMPLE_ROWS or length > _SAMPLE_CHARACTERS:
                break
    return lines
