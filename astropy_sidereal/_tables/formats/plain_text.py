"""Text that follows no standard: a table in the layout that was found, or a list."""

import re
from collections.abc import Sequence
from itertools import islice, takewhile
from typing import IO

from ..._parse.cell_types import TIME_SHAPES, Shape, shape_of, texts_of
from ..base_table import SAMPLE_ROWS, Batch, Declaration, Table
from .layout import (
    NO_ROW,
    RULE,
    WHOLE_LINE,
    Heading,
    Layout,
    Row,
    Subject,
    content_of,
    find_layout,
    is_numbered,
)
from .standards import standard_table
from .text_table import (
    Block,
    CellStyle,
    Record,
    RegularBlock,
    Separated,
    TextFile,
    TextTable,
    regular_block,
)

_SAMPLE_CHARACTERS, _MOST_LINES_ABOVE = 2**22, 10_000
_FIVE_DIGITS = re.compile(r"(\D*+\d){5}")
_WIDE_GAP = re.compile(r"\S  |\t|^ +\S")
_DECIMAL_MARK = re.compile(r"(?<![\w.,])[\d:]+([.,])\d+(?![\w.,])")


class PlainTable(TextTable):
    """Rows below a header, among titles, comments, rules and empty rows."""

    no_row = NO_ROW

    def __init__(self, text: TextFile, layout: Layout, lines: list[str], subject: Subject) -> None:
        self.splitter, self._subject = layout.splitter, subject
        titles, header, units, body, _ = self._heading = layout.heading
        self._header = [cell.strip() for cell in header.cells] if header else []
        #: A comment may follow a row only after so many cells.
        self._least_width = len(self._header) or min(len(row.cells) for row in body)
        rows = [self.splitter.split(self._without_remark(row.record.text)) for row in body]
        width = max(map(len, [self._header, *rows]))
        above = units or header
        top = lines[: above.record.last_number if above else body[0].number - 1]
        super().__init__(text, self.splitter, top, _padded(self._header, width))
        if units:
            self.declared = [Declaration(unit.strip()) for unit in _padded(units.cells, width)]
        #: A line that shows which columns hold the times: the header, or else the first row.
        self._model = self._header if subject.columns(self._header) or not rows else rows[0]
        self._whole_rows = [row for row in rows if len(row) == len(self._header)]
        cells = filter(None, (self.row(row.record.text) for row in body))
        first = [_padded(row, width) for row in islice(cells, SAMPLE_ROWS)]
        self.sample = [texts_of([row[k] for row in first]) for k in range(width)]
        between = lines[len(top) : body[0].number - 1 if body else None]
        #: The lines of dashes between the header and the first row.
        self._rules = [line.rstrip("\r\n") for line in between if RULE.match(line)]
        stripped = ((row.number, row.record.text.strip(" \t\r\n,;")) for row in titles)
        self.titles = [(number, title) for number, title in stripped if title]

    def row(self, text: str) -> list[str] | None:
        """Give the cells of a record, or None if it is no row of data."""
        if NO_ROW.match(text) and not is_numbered(self.splitter, text, self._model, self._subject):
            return None
        row = self.splitter.split(self._without_remark(text))
        return row if "".join(row).strip(" \t-") and not self._is_header(row) else None

    def _without_remark(self, text: str) -> str:
        """Drop a comment that follows a whole row of cells between spaces, ending in a number."""
        if "#" in text and not isinstance(self.splitter, Separated):
            row = re.split(r"\s#", text)[0].rstrip()
            cells = self.splitter.split(row)
            if len(cells) == self._least_width > 1 and shape_of(cells[-1]) is Shape.NUMBER:
                return row
        return text

    def data_line(self, text: str, cell_count: int, added: str, style: CellStyle) -> str:
        """Put the new cells before a comment, where NumPy's readers look for them."""
        row = self._without_remark(text)
        return style.extend(row, cell_count, added) + text[len(row) :]

    def _is_header(self, row: list[str]) -> bool:
        """Say whether a row repeats the header, as it does where two logs were joined."""
        names = self._header
        if len(row) != len(names) or row[-1].strip() != names[-1]:
            return False
        return [cell.strip(' \t\ufeff"') for cell in row] == names

    def regular_block(self, text: str, number: int) -> RegularBlock | None:
        """Take the lines as a regular block, if they are one and the header is not among them."""
        block, names = super().regular_block(text, number), self._header
        if len(names) not in (0, len(self.names)):
            return None
        if block and names and all(name in text for name in names):
            return None if names[-1] in map(str.strip, block.column(len(names) - 1)) else block
        return block

    def batch(self, block: Block | RegularBlock, columns: list[int]) -> Batch:
        """Give the cells of some columns in one block. Refuse a row whose cells may have moved."""
        if isinstance(block, Block) and block.width > len(self._header) > 0:
            usual = [{_look(row[k]) for row in self._whole_rows} for k in range(len(self._header))]
            for number, row in zip(block.numbers, block.rows.values(), strict=True):
                if "".join(row[len(usual) :]).strip() and _may_have_moved(row, columns, usual):
                    mark = self.splitter.separator if isinstance(self.splitter, Separated) else " "
                    raise ValueError(
                        f"line {number} of {self.source} has more cells than the header; put "
                        f"quotes around a cell that holds {mark!r}"
                    )
        return super().batch(block, columns)

    def style(self) -> CellStyle:
        """Say how to write new cells, so that they look like those of the first lines."""
        _, names, units, rows, _ = self._heading
        header = [row.record.text.rstrip("\r\n") for row in (names, units) if row]
        body = [row.record.text.rstrip("\r\n") for row in rows]
        lines = header + body
        if isinstance(self.splitter, Separated):
            separator = self.splitter.separator
            style = _separated_style(separator, header, body)
            is_aligned = separator == "|" and _has_aligned_bars(lines, style)
        else:
            separator = " "
            is_aligned = bool(self._rules) or any(map(_WIDE_GAP.search, lines))
            # Most readers of such a table count cells, unless a rule or a gap says they cannot.
            is_counted = not self._rules and all(all(row.cells) for row in rows)
            blank = "" if is_aligned and not is_counted else '""'
            style = CellStyle("  " if is_aligned else " ", blank=blank)
        if separator != ",":
            style = style._replace(decimal_comma=self._has_decimal_commas(separator == ";"))
        if is_aligned:
            longest = max(len(line.expandtabs()) for line in lines + self._rules)
            style = style._replace(margin=self.margin(longest))
        return style

    def _has_decimal_commas(self, default: bool) -> bool:
        """Say whether the first numbers that have a fraction mostly have a comma before it."""
        with self.text.lines() as file:
            for _ in self.top:
                file.readline()
            while text := file.read(2**16) + file.readline():
                if ("." in text or "," in text) and (marks := _DECIMAL_MARK.findall(text)):
                    lead = marks.count(",") - marks.count(".")
                    return lead > 0 if lead else default
        return default

    def new_top(self, style: CellStyle) -> list[str]:
        """Give the lines above the rows, with the new names and units."""
        top, (_, header, units, _, _) = self.top.copy(), self._heading
        for row, texts in (header, style.names), (units, [c.plain_unit for c in style.columns]):
            if row:
                lines = range(row.number - 1, row.record.last_number)
                top[lines.start : lines.stop] = [""] * len(lines)
                top[lines.start] = style.heading(row.record.text, texts, len(row.cells))
        if header and header.number > 1 and RULE.match(above := top[header.number - 2]):
            top[header.number - 2] = self.other_line(above, style)
        return top

    def other_line(self, text: str, style: CellStyle) -> str:
        """Extend a rule, a repeated header or a line with all its cells, and keep any other."""
        row, is_separated = self.splitter.split(text), isinstance(self.splitter, Separated)
        if RULE.match(text):
            pieces = len(row) + text.count("+")
            is_fitting = pieces == len(self.names) if is_separated else style.margin
            return style.rule(text) if is_fitting else text
        if self._is_header(row):
            return style.heading(text, style.names, len(row))
        is_whole = len(row) == len(self.names) and text.strip("\r\n")
        if is_whole and (is_separated or not NO_ROW.match(text)):
            return style.heading(text, [""] * len(style.columns), len(row))
        return text


def _padded(row: list[str], width: int) -> list[str]:
    """Give exactly `width` cells, adding empty ones if need be."""
    return (row + [""] * width)[:width]


def _look(cell: str) -> tuple[Shape, bool]:
    """Give a cell's shape, and whether it is a whole number."""
    return shape_of(cell), cell.strip().lstrip("+-").isdecimal()


def _may_have_moved(
    row: list[str], columns: list[int], usual: list[set[tuple[Shape, bool]]]
) -> bool:
    """Say whether a split cell, such as 59000,5 or HD 48915, may have moved the wanted ones.

    `usual` has the looks of each column in the rows that have as many cells as the header.
    """
    wanted = [_look(row[k]) for k in columns if k < len(usual)]
    if all(shape in TIME_SHAPES or shape is Shape.EMPTY for shape, _ in wanted):
        return False
    if not usual[0]:
        return any(is_whole for _, is_whole in wanted)
    pairs = zip(row[: max(columns) + 1], usual, strict=False)
    return any(cell.strip() and _look(cell) not in looks for cell, looks in pairs)


def _has_aligned_bars(lines: list[str], style: CellStyle) -> bool:
    """Say whether lines with bars between their cells are padded, so that the bars line up."""
    positions = {tuple(bar.start() for bar in re.finditer(r"\|", line)) for line in lines} - {()}
    return len(positions) <= 1 and (bool(style.closing) or "| " in lines[0])


def _separated_style(mark: str, header: list[str], body: list[str]) -> CellStyle:
    """Find the spaces, quotes and bars around the cells of a table whose separator is `mark`."""
    first = (header + body)[0]
    all_quoted = re.compile(rf'(?: *"(?:[^"]|"")*+"(?:{re.escape(mark)}|\Z))+')
    style = CellStyle(
        f"{mark} " if first.count(f"{mark} ") == first.count(mark) else mark,
        quotes_names=bool(all_quoted.fullmatch(first)),
        quotes_cells=bool(body) and all(map(all_quoted.fullmatch, body)),
    )
    if mark != "|":
        return style
    space = " " if "| " in first else ""
    style = style._replace(separator=f"{space}|{space}")
    is_boxed = re.fullmatch(r"\s*\|.*\|\s*", first)
    return style._replace(opening=space, closing=f"{space}|") if is_boxed else style


class LineList(PlainTable):
    """A table of one column, with an entry on each line. Its last title is its header."""

    is_list = True

    def __init__(self, text: TextFile, lines: list[str], subject: Subject) -> None:
        cells = ((Record(*each), self.row(each[1])) for each in enumerate(lines, 1))
        rows = [Row(record, row) for record, row in cells if row]
        titles = list(takewhile(lambda row: subject.is_title(row.cells[0]), rows))
        if not (body := rows[len(titles) :]):
            first = f"; line {rows[0].number} is {rows[0].cells[0]!r:.100}" if rows else ""
            raise ValueError(f"there is no {subject.noun} in {text.source}{first}")
        above = titles.copy()
        units = above.pop() if above[1:] and above[-1].gives_units else None
        header = above[-1] if above else None
        before = Record(body[0].number - 1, "".join(lines[: body[0].number - 1][-1:]))
        # NumPy writes the name of a single column as a comment.
        if (word := re.fullmatch(r"#\s*(\S+)\s*", before.text)) and subject.columns([word[1]]):
            header, units = Row(before, [word[1]]), None
        heading = Heading([], header, units, body)
        super().__init__(text, Layout(WHOLE_LINE, heading), lines, subject)
        self._header = []  # A line is never split, so none has too many cells.
        self.titles = [(row.number, row.cells[0]) for row in titles]
        self.comments = [line.strip() for line in lines[: body[0].number - 1]]

    def place(self, number: int, columns: Sequence[int]) -> str:
        """Say where an entry is, for a message."""
        return f"line {number} of {self.source}"

    def style(self) -> CellStyle:
        """Choose a separator for the new cells that the entries do not hold."""
        text = "".join(row.record.text for row in self._heading.body)
        if self._rules and self._heading.header:
            return super().style()
        if "," not in text:
            return CellStyle(",")
        has_decimal_commas = re.search(r"\d,\d+\s*$", text, re.M)
        return CellStyle(";", decimal_comma=True) if has_decimal_commas else CellStyle("\t")

    def regular_block(self, text: str, number: int) -> RegularBlock | None:
        """Take the lines as a regular block, if none needs tidying."""
        is_bare = re.fullmatch(r"[\w:./ +\r\n-]*", text, re.A)
        return regular_block(text, number, ",", 1) if is_bare else None

    def row(self, text: str) -> list[str] | None:
        """Give the entry on a line. A dash or two stand for a missing one."""
        entry = content_of(text)
        return [entry] if entry in ("-", "--") or (entry and not NO_ROW.match(text)) else None

    def other_line(self, text: str, style: CellStyle) -> str:
        """Extend a rule, and keep any other line."""
        return style.rule(text) if style.margin and RULE.match(text) else text


def read(file: IO[bytes], source: str, subject: Subject) -> list[Table]:
    """Read the one table in a text file, whether or not it follows a standard."""
    text = TextFile(file, source)
    lines = _first_lines(text)
    if lines and "\0" in lines[0].strip("\0\r\n"):
        raise ValueError("it is cut short, or is not text; save the table as CSV in UTF-8")
    if standard := standard_table(text, lines):
        return [standard]
    layout = find_layout(lines, subject)
    return [PlainTable(text, layout, lines, subject) if layout else LineList(text, lines, subject)]


def _first_lines(text: TextFile) -> list[str]:
    """Give the titles, and a sample of the rows. A line with few digits may still be a title."""
    lines, rows, others, length = [], 0, 0, 0
    with text.lines() as file:
        for line in file:
            lines.append(line)
            length += len(line)
            if NO_ROW.match(line):
                pass
            elif _FIVE_DIGITS.match(line):
                rows += 1
            else:
                others += 1
            if rows > SAMPLE_ROWS or others > _MOST_LINES_ABOVE or length > _SAMPLE_CHARACTERS:
                break
    return lines
