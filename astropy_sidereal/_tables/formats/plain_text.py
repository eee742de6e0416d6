"""Text that follows no standard: a table in the layout that was found, or a list."""

import re
from collections.abc import Sequence
from typing import IO

from ..._parse.cell_types import TIME_SHAPES, Shape, shape_of, texts_of
from ..base_table import SAMPLE_ROWS, Batch, Declaration, Table
from .layout import (
    NO_ROW,
    REMARK,
    RULE,
    WIDE_GAP,
    Heading,
    Subject,
    entry_on,
    find_layout,
    list_heading,
)
from .standards import standard_table
from .text_table import (
    CellStyle,
    RegularBlock,
    Row,
    Separated,
    Splitter,
    TextFile,
    TextTable,
    count_lines,
    regular_block,
)

#: The layout is judged from so many lines, not counting comments, or from so many characters.
_SAMPLE_LINES, _SAMPLE_CHARACTERS = 2 * SAMPLE_ROWS, 2**22


def read(file: IO[bytes], source: str, subject: Subject) -> list[Table]:
    """Read the one table in a text file, whether or not it follows a standard."""
    text = TextFile(file, source)
    lines, count, length = [], 0, 0
    for line in text.lines():
        lines.append(line)
        length += len(line)
        if not NO_ROW.match(line):
            count += 1
        if count == _SAMPLE_LINES or length > _SAMPLE_CHARACTERS:
            break
    if lines and "\0" in lines[0].strip("\0\r\n"):
        raise ValueError("it is cut short, or is not text; save the table as CSV in UTF-8")
    if standard := standard_table(text, lines):
        return [standard]
    if layout := find_layout(lines, subject):
        return [PlainTable(text, lines, layout.splitter, layout.heading)]
    return [LineList(text, lines, subject)]


class PlainTable(TextTable):
    """Rows below a header, among titles, comments, rules and empty rows."""

    no_row = NO_ROW

    def __init__(
        self, file: TextFile, lines: list[str], splitter: Splitter, heading: Heading
    ) -> None:
        titles, header, units, body, _ = self._heading = heading
        if last := units or header:
            top = [*lines[: last.number - 1], last.text]
        else:
            top = lines[: body[0].number - 1]
        first = header or Row(0, "", [])
        width = max(len(row.cells) for row in [first, *body])
        super().__init__(file, splitter, top, [first.cell(k).strip() for k in range(width)])
        if units:
            self.declared = [Declaration(units.cell(k).strip()) for k in range(width)]
        stripped = [(row.number, row.text.strip(" \t\r\n,;")) for row in titles]
        self.titles = [(number, title) for number, title in stripped if title]
        self._header_width, self._header_words = len(first.cells), first.text.split()

        below = "".join(lines)[len("".join(top)) :]
        rows = [self.row(0, text) for text in splitter.row_pattern.findall(below)]
        rows = [row for row in rows if row.is_data][:SAMPLE_ROWS]
        self.sample = [texts_of([row.cell(k) for row in rows]) for k in range(width)]
        self._fitting_rows = [row for row in rows if len(row.cells) == self._header_width]
        self._rule = below.partition("\n")[0] if RULE.match(below.partition("\n")[0]) else ""
        self.style = self._find_style()

    def row(self, number: int, text: str) -> Row:
        """Divide one row into its cells, and say whether they are data."""
        cells = self.splitter.split(self._split_off_remark(text)[0])
        is_data = bool("".join(cells).strip(" \t-")) and not self._repeats_header(text)
        if is_data and NO_ROW.match(text):
            is_data = self._is_numbered(cells)
        return Row(number, text, cells if is_data else [], is_data)

    def _is_numbered(self, cells: list[str]) -> bool:
        """Recognise a row of CSV like ``#1,2024-03-01``, which has times where other rows do."""
        if not isinstance(self.splitter, Separated) or len(cells) != len(self.names):
            return False
        shapes = {shape_of(cells[k]) for k in self._heading.columns} - {Shape.EMPTY}
        return bool(shapes) and Shape.WORDS not in shapes

    def _split_off_remark(self, text: str) -> tuple[str, str]:
        """Part a row of numbers between spaces from the comment that may follow it."""
        if "#" in text and self.splitter.separator == " " and (remark := REMARK.match(text)):
            return text[: remark.start(1)], remark[1]
        return text, ""

    def _repeats_header(self, text: str) -> bool:
        """Say whether a line is the header again, as where two logs were joined."""
        return text.lstrip("\ufeff").split() == self._header_words != []

    def regular_block(self, text: str, number: int) -> RegularBlock | None:
        """Take the lines as a regular block, if they fit the header and it is not among them."""
        if self._heading.header:
            may_repeat_header = all(word in text for word in self._header_words)
            if may_repeat_header or self._header_width < len(self.names):
                return None
        return super().regular_block(text, number)

    def batch(self, block: list[Row] | RegularBlock, columns: list[int]) -> Batch:
        """Give the cells of some columns in one block. Refuse a row whose cells may have moved."""
        width = self._header_width
        if width and not isinstance(block, RegularBlock):
            too_long = [row for row in block if "".join(row.cells[width:]).strip()]
            if moved := self._first_moved(too_long, columns):
                raise ValueError(
                    f"line {moved.number} of {self.source} has more cells than the header; put "
                    f"quotes around a cell that holds {self.splitter.separator!r}"
                )
        return super().batch(block, columns)

    def _first_moved(self, rows: list[Row], columns: list[int]) -> Row | None:
        """Find a row in which a split cell, such as 59000,5 or HD 48915, may move wanted numbers.

        Up to those numbers, each cell must look like one in a row that fits the header.
        """
        wanted = [k for k in columns if k < self._header_width]
        if not rows or not wanted:
            return None
        usual = [
            {_look(row.cells[k]) for row in self._fitting_rows} for k in range(max(wanted) + 1)
        ]
        for row in rows:
            if all(shape_of(row.cells[k]) in (*TIME_SHAPES, Shape.EMPTY) for k in wanted):
                continue
            if self._fitting_rows:
                pairs = zip(row.cells, usual, strict=False)
                if any(cell.strip() and _look(cell) not in looks for cell, looks in pairs):
                    return row
            elif any(_look(row.cells[k]) == "whole number" for k in wanted):
                return row
        return None

    def _find_style(self) -> CellStyle:
        """Say how to write new cells, so that they look like those of the first rows."""
        _, header, units, body, _ = self._heading
        lines = [row.text.rstrip("\r\n") for row in (header, units, *body) if row]
        rows = lines[len(lines) - len(body) :]
        mark, first = self.splitter.separator, lines[0]
        margin = max(len(line.expandtabs()) for line in [*lines, self._rule.rstrip("\r")])

        if mark == " " and (self._rule or any(map(WIDE_GAP.search, lines))):
            # Most readers of an aligned table count cells, unless a rule or a gap says they cannot.
            is_counted = not self._rule and all(all(row.cells) for row in body)
            style = CellStyle("  ", blank='""' if is_counted else "", margin=margin)
        elif mark == " ":
            style = CellStyle(" ", blank='""')
        elif mark == "|":
            space = " " if "| " in first else ""
            is_boxed = re.fullmatch(r"\s*\|.*\|\s*", first)
            bars = {tuple(bar.start() for bar in re.finditer(r"\|", line)) for line in lines}
            is_aligned = (space or is_boxed) and len(bars - {()}) == 1
            style = CellStyle(f"{space}|{space}", margin=margin if is_aligned else 0)
            if is_boxed:
                style = style._replace(opening=space, closing=f"{space}|")
        else:
            all_quoted = re.compile(rf'(?: *"(?:[^"]|"")*+"(?:{mark}|\Z))+')
            style = CellStyle(
                f"{mark} " if first.count(f"{mark} ") == first.count(mark) else mark,
                quotes_names=bool(all_quoted.fullmatch(first)),
                quotes_cells=bool(rows) and all(map(all_quoted.fullmatch, rows)),
            )

        # Where no number has a fraction, semicolons suggest a decimal comma.
        marks = re.findall(r"(?<![\w.,])[\d:]+([.,])\d+(?![\w.,])", "\n".join(rows))
        lead = marks.count(",") - marks.count(".")
        return style._replace(decimal_comma=mark != "," and lead > 0 if lead else mark == ";")

    def new_top(self, style: CellStyle) -> list[str]:
        """Give the lines above the rows, with the new names and units."""
        top, (_, header, units, _, _) = self.top.copy(), self._heading
        if units:
            new_units = [column.plain_unit for column in style.columns]
            top[-1] = style.heading(units.text, new_units, len(units.cells))
        if header:
            start = header.number - 1
            top[start : start + count_lines(header.text)] = [
                style.heading(header.text, style.names, len(header.cells))
            ]
            if start and RULE.match(top[start - 1]):
                top[start - 1] = self.new_other_line(top[start - 1], style)
        return top

    def new_row(self, row: Row, added: str, style: CellStyle) -> str:
        """Put the new cells before a comment, where NumPy's readers look for them."""
        text, remark = self._split_off_remark(row.text)
        return style.extend(text, added, len(row.cells)) + remark

    def new_other_line(self, text: str, style: CellStyle) -> str:
        """Extend a rule, a repeated header or a line with all its cells, and keep any other."""
        cell_count, is_separated = len(self.splitter.split(text)), self.splitter.separator != " "
        if RULE.match(text):
            return style.rule(text) if style.margin or (is_separated and cell_count > 1) else text
        if self._repeats_header(text):
            return style.heading(text, style.names, self._header_width)
        if cell_count == len(self.names) > 1 and (is_separated or not NO_ROW.match(text)):
            return style.heading(text, [""] * len(style.columns), cell_count)
        return text


def _look(cell: str) -> str:
    """Name the shape of a cell. Whole numbers differ from others, since splitting makes them."""
    return "whole number" if cell.strip().lstrip("+-").isdecimal() else shape_of(cell).name


class LineList(PlainTable):
    """A table of one column, with an entry on each line."""

    is_list = True

    def __init__(self, file: TextFile, lines: list[str], subject: Subject) -> None:
        heading = list_heading([self.row(*each) for each in enumerate(lines, 1)], subject)
        titles, body = heading.titles, heading.body
        if not body:
            first = f"; line {titles[0].number} is {titles[0].cells[0]!r:.100}" if titles else ""
            raise ValueError(f"there is no {subject.noun} in {file.source}{first}")
        super().__init__(file, lines, Splitter(r"\S.*"), heading)
        self.titles = [(row.number, row.cells[0]) for row in titles]
        self.comments = [line.strip() for line in lines[: body[0].number - 1]]

    def row(self, number: int, text: str) -> Row:
        """Give the entry on a line. A dash or two stand for a missing one."""
        entry = entry_on(text)
        if entry in ("-", "--") or (entry and not NO_ROW.match(text)):
            return Row(number, text, [entry])
        return Row(number, text, [], is_data=False)

    def place(self, number: int, columns: Sequence[int]) -> str:
        """Say where an entry is, for a message."""
        return f"line {number} of {self.source}"

    def regular_block(self, text: str, number: int) -> RegularBlock | None:
        """Take the lines as a regular block, if none needs tidying."""
        is_bare = re.fullmatch(r"[\w:./ +\r\n-]*", text, re.A)
        return regular_block(text, number, ",", 1) if is_bare else None

    def _find_style(self) -> CellStyle:
        """Align the new cells below a rule, or else choose a separator that no entry holds."""
        text = "".join(row.text for row in self._heading.body)
        if self._rule:
            return super()._find_style()
        if "," not in text:
            return CellStyle(",")
        has_decimal_commas = re.search(r"\d,\d+\s*$", text, re.M)
        return CellStyle(";", decimal_comma=True) if has_decimal_commas else CellStyle("\t")
