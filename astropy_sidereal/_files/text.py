"""Whether a text file is a table, or a list with one time on each line."""

from .heading import HeaderFinder, time_weight
from .layout import find_layout
from .lines import TextFile
from .meaning import Request
from .records import NO_ROW, Separated
from .table import SAMPLE_ROWS
from .text_table import TextTable
from .time_list import TimeList, is_title

_SAMPLE_CHARACTERS = 2**22


def read_text(text: TextFile, request: Request) -> TextTable:
    """The file as a table or as a list. ``21 Dec 2021, 20:50`` could be a row of either."""
    lines = _first_lines(text)
    layout = find_layout(lines, HeaderFinder(request.columns))
    if layout is None:
        return TimeList(text, lines, request.reader)
    table = TextTable(text, layout)
    if _holds_more_than_times(table, request):
        return table
    try:
        times = TimeList(text, lines, request.reader)
    except ValueError:
        return table
    return table if _is_table(table, times, request) else times


def _holds_more_than_times(table: TextTable, request: Request) -> bool:
    """Whether the rows under a header are alike, and a list would pass over them as titles."""
    header, body = table.layout.header, table.layout.body
    if not header or request.columns or request.reader.format:
        return bool(header)
    rows = [row for row in table.first_rows() if any(map(time_weight, row))]
    columns = [{k for k, cell in enumerate(row) if time_weight(cell)} for row in rows]
    is_alike = all(each & columns[0] for each in columns)
    return bool(rows) and is_alike and is_title(body[0].text, request.reader)


def _is_table(table: TextTable, times: TimeList, request: Request) -> bool:
    splitter, _, header, _, body = table.layout
    others = {sum(map(bool, row)) - 1 for row in table.first_rows() if any(map(time_weight, row))}
    if times.is_readable(request.reader):
        return bool(header and any(others) and not request.lists_first)
    first_time = times.layout.body[0].number
    if header and (isinstance(splitter, Separated) or header.number < first_time):
        return True
    return bool(others) and all(others) and (bool(header) or body[0].number <= first_time)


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
