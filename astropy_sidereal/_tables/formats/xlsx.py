"""An .xlsx workbook (ECMA-376). openpyxl reads the values, and lxml adds cells to one sheet.

Saving through openpyxl would round numbers and times, and drop the results of formulas.
"""

import math
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime, time, timedelta
from itertools import islice
from typing import IO

from ..._extras import require
from ..._warnings import warn_of_input
from ..base_table import (
    LONGEST_TEXT,
    SAMPLE_ROWS,
    Addition,
    Batch,
    Declaration,
    NewColumn,
    Table,
    naming_damage,
    rows_per_batch,
)
from .layout import Heading, Subject, find_heading
from .text_table import Row
from .xml_trees import LARGEST_DOCUMENT, Element, add_child, parse_xml, write_xml

require("openpyxl", "excel")  # It says what to install, so it comes before the imports.
# ruff: noqa: E402

from openpyxl.packaging.relationship import get_dependents, get_rels_path
from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.stylesheet import apply_stylesheet
from openpyxl.utils import column_index_from_string, get_column_letter, range_boundaries
from openpyxl.worksheet._reader import WorkSheetParser

_LAST_ROW, _LAST_COLUMN = 1_048_576, 16_384
_DAYS_FROM_1900_TO_1904 = 1462
#: What lies beyond so many empty columns is a note beside the table.
_WIDEST_GAP = 26
_UNCALCULATED = "a formula with no stored value; open and save the workbook"


class Sheet(Table):
    """The table on one sheet, which has no names if there is none. Its cells are read as text."""

    def __init__(
        self, book: ExcelReader, name: str, path: str, source: str, subject: Subject
    ) -> None:
        self._book, self._archive, self._path = book, book.archive, path
        self.part, self.source, self.names = name, f"sheet {name!r} of {source}", []
        self._tree = parse_xml(self._archive.open(path))
        self._texts = _read_cells(book, self._tree)
        heading = find_heading(self._first_rows(), subject)
        if heading:
            self._take_names(heading)
            self._find_rows()
        serial_days = {k for k, name in enumerate(self.names) if subject.holds_serial_days(k, name)}
        #: The columns whose bare numbers count days from 1904.
        self._from_1904 = serial_days if book.wb.epoch.year == 1904 else set()

    def _take_names(self, heading: Heading) -> None:
        """Take the titles, and the names and units of the columns, from the first rows."""
        titles, header, units, body, _ = heading
        top = header or body[0]
        self.titles = [(row.number, row.text) for row in titles]
        self.comments = [text for _, text in self.titles]
        blank = [""] * len(top.cells)
        self.names = [text.strip() for text in (header.cells if header else blank)]
        self.declared = [Declaration(text.strip()) for text in (units.cells if units else blank)]
        self._top, self._header, self._units = top.number, header, units
        self._last_column = max(k for k, text in enumerate(top.cells, 1) if text)

    def _find_rows(self) -> None:
        """Find the rows of data. An Excel table may end in a row of totals, which is none."""
        self._excel_tables = self._find_excel_tables()
        not_data = {row.number for row in (self._header, self._units) if row}
        for table in self._excel_tables.values():
            _, _, self._last_column, bottom = _corners(table)
            if table.get("totalsRowCount") == "1":
                not_data.add(bottom)
        self._numbers = [n for n in self._texts if n not in not_data and self._holds_data(n)]
        self.size = max(self._texts)

    def _first_rows(self) -> list[Row]:
        """Give the first rows that hold anything, without the notes far to their right."""
        first = dict(islice(self._texts.items(), SAMPLE_ROWS))
        used = sorted({column for texts in first.values() for column in texts})
        width = min(used, default=0)
        for column in used:
            if column <= width + _WIDEST_GAP:
                width = column

        rows = []
        for number, texts in first.items():
            cells = [texts.get(k + 1, "") for k in range(max(width, 2))]
            rows.append(Row(number, " ".join(filter(None, cells)), cells))
        return rows

    def _holds_data(self, number: int) -> bool:
        """Say whether a row belongs to the table. One of dashes alone is a rule."""
        inside = (text for k, text in self._texts[number].items() if k <= len(self.names))
        return number >= self._top and any(text.strip(" -") for text in inside)

    def _find_excel_tables(self) -> dict[str, Element]:
        """Give the definition of each Excel table that starts in the top row, by its path."""
        links_path = get_rels_path(self._path)
        if links_path not in self._archive.namelist():
            return {}
        links = get_dependents(self._archive, links_path)
        paths = [link.target for link in links if link.Type.endswith("/table")]
        tables = {path: parse_xml(self._archive.open(path)) for path in paths}
        return {path: table for path, table in tables.items() if _corners(table)[1] == self._top}

    def batches(self, columns: list[int]) -> Iterator[Batch]:
        """Give the cells of some columns, in all rows."""
        step = rows_per_batch(len(columns))
        for first in range(0, len(self._numbers), step):
            numbers = self._numbers[first : first + step]
            cells = []
            for k in columns:
                texts = [self._texts[number].get(k + 1, "") for number in numbers]
                cells.append(list(map(_from_1900, texts)) if k in self._from_1904 else texts)
            yield Batch(cells, numbers)

    def write(self, file: IO[bytes], addition: Addition) -> None:
        """Write the workbook again, with columns added to this sheet. Other parts are copied."""
        new = addition.columns
        span = self._free_columns(len(new))
        rows = {int(row.get("r")): row for row in self._tree.iter("{*}row")}
        if self._header:
            header = rows[self._header.number]
            old = [c for c in header.iterchildren("{*}c") if _column_of(c) <= self._last_column]
            _put(header, span, [column.name for column in new], style=old[-1].get("s"))
        if self._units:
            _put(rows[self._units.number], span, [column.unit for column in new])
        for batch in self.batches(addition.sources):
            pairs = zip(new, addition.compute(batch), strict=True)
            cells = [
                c.texts(values) if c.is_sexagesimal else values.tolist() for c, values in pairs
            ]
            for number, added in zip(batch.numbers, zip(*cells, strict=True), strict=True):
                _put(rows[number], span, added)

        with naming_damage(self.source):
            self._widen_ranges(self._tree, span)
            for table in self._excel_tables.values():
                self._widen_table(table, span, new)
            changed = {self._path: self._tree, **self._excel_tables, **self._widened_filter(span)}
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            for path in self._archive.namelist():
                with archive.open(path, "w") as part:
                    if path in changed:
                        write_xml(changed[path], part)
                    else:
                        part.write(self._archive.read(path))

    def _free_columns(self, needed: int) -> range:
        """Find the first columns to the right of the table that are empty all the way down."""
        used = {k for number, texts in self._texts.items() if number >= self._top for k in texts}
        for merged in self._tree.iter("{*}mergeCell"):
            left, _, right, bottom = _corners(merged)
            if bottom >= self._top:
                used.update(range(left, right + 1))
        for first in range(self._last_column + 1, _LAST_COLUMN - needed + 2):
            if used.isdisjoint(range(first, first + needed)):
                return range(first, first + needed)
        raise ValueError(f"{self.source} has no room for more columns: the last is XFD")

    def _wider(self, cells: str, span: range) -> str:
        """Extend a range such as ``A1:B9`` over the new columns, if it ends beside them."""
        _, _, right, bottom = range_boundaries(cells)
        if not right or right + 1 not in span or (bottom or _LAST_ROW) < self._top:
            return cells
        return re.sub(r"(:\$?)[A-Z]+", rf"\1{get_column_letter(span[-1])}", cells)

    def _widen_ranges(self, root: Element, span: range) -> None:
        """Extend the ranges of a sheet or an Excel table, so that sorting moves the new cells."""
        for each in root.iter("{*}dimension", "{*}table", "{*}autoFilter", "{*}sortState"):
            if each.get("ref"):
                each.set("ref", self._wider(each.get("ref"), span))

    def _widen_table(self, table: Element, span: range, new: list[NewColumn]) -> None:
        """Add the new columns to an Excel table, if they are beside it and no query fills it."""
        if _corners(table)[2] + 1 != span[0] or table.get("tableType") == "queryTable":
            warn_of_input(
                f"the new columns of {self.source} are not in its table; sort the whole sheet"
            )
            return
        columns = table.find("{*}tableColumns")
        last_id = max(int(each.get("id")) for each in columns.iterchildren("{*}tableColumn"))
        for number, column in enumerate(new, last_id + 1):
            add_child(columns, "tableColumn", id=str(number), name=column.name)
        columns.set("count", str(len(columns)))
        self._widen_ranges(table, span)

    def _widened_filter(self, span: range) -> dict[str, Element]:
        """Extend the filter's range in the workbook's own part, where LibreOffice looks for it."""
        path = self._book.parser.workbook_part_name
        tree = parse_xml(self._archive.open(path))
        for name in tree.iterfind(".//{*}definedName[@name='_xlnm._FilterDatabase']"):
            sheet, _, cells = (name.text or "").rpartition("!")  # such as 'My log'!$A$1:$B$9
            if sheet.strip("'").replace("''", "'") == self.part and ":" in cells:
                name.text = f"{sheet}!{self._wider(cells, span)}"
                return {path: tree}
        return {}


def _read_cells(book: ExcelReader, tree: Element) -> dict[int, dict[int, str]]:
    """Give the text of each filled cell of a sheet, by the numbers of its row and its column.

    Each row and cell in the tree also gets its position, which a file may leave implied.
    """
    parser = WorkSheetParser(
        None,
        book.shared_strings,
        data_only=True,
        epoch=book.wb.epoch,
        date_formats=book.wb._date_formats,
        timedelta_formats=book.wb._timedelta_formats,
    )
    texts: dict[int, dict[int, str]] = defaultdict(dict)
    for row in tree.iter("{*}row"):
        number, cells = parser.parse_row(row)
        row.set("r", str(number))
        for element, cell in zip(row.iterchildren("{*}c"), cells, strict=False):
            if "r" not in element.attrib:
                element.set("r", f"{get_column_letter(cell['column'])}{number}")
            if cell["value"] is not None:
                texts[number][cell["column"]] = _text_of(cell["value"])
            elif element.find("{*}f") is not None:
                texts[number][cell["column"]] = "" if cell["data_type"] == "str" else _UNCALCULATED
    return texts


def _text_of(value: object) -> str:
    """Write a cell's value as text. A date is in ISO 8601, with its time unless that is 00:00."""
    if isinstance(value, timedelta) and value.days == 0:
        return (datetime.min + value).time().isoformat()
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    if isinstance(value, datetime | time):
        return value.isoformat()
    return str(value)[:LONGEST_TEXT]


def _from_1900(text: str) -> str:
    """Count days from 1900 rather than 1904. A number below 25 is a time of day, and stays."""
    is_serial = re.fullmatch(r"\d+\.?\d*", text) and float(text) >= 25
    return repr(float(text) + _DAYS_FROM_1900_TO_1904) if is_serial else text


def _column_of(cell: Element) -> int:
    """Give the number of a cell's column, which is 1 for A."""
    return int(column_index_from_string(cell.get("r").rstrip("0123456789")))


def _corners(element: Element) -> tuple[int, int, int, int]:
    """Give the left, top, right and bottom of the range that an element refers to."""
    left, top, right, bottom = range_boundaries(element.get("ref"))
    return left or 1, top or 1, right or _LAST_COLUMN, bottom or _LAST_ROW


def _put(
    row: Element, span: range, values: Sequence[str | float], style: str | None = None
) -> None:
    """Write values into the empty columns ``span`` of a row, with the number of any style."""
    row.attrib.pop("spans", None)  # an optional hint of which columns the row has
    to_the_right = []
    for cell in row.iterchildren("{*}c", reversed=True):
        if _column_of(cell) < span.start:
            break
        to_the_right.append(cell)

    for column, value in zip(span, values, strict=True):
        cell = add_child(row, "c", r=get_column_letter(column) + row.get("r"))
        if style:
            cell.set("s", style)
        if isinstance(value, str) and value:
            cell.set("t", "inlineStr")
            add_child(add_child(cell, "is"), "t", value)
        elif isinstance(value, float) and not math.isnan(value):
            add_child(cell, "v", repr(value))

    for cell in reversed(to_the_right):  # The cells of a row must be in order.
        if _column_of(cell) in span:
            row.remove(cell)
        else:
            row.append(cell)


def read(file: IO[bytes], source: str, subject: Subject) -> list[Table]:
    """Read the sheets that hold a table."""
    book = ExcelReader(file, keep_links=False)
    if sum(member.file_size for member in book.archive.infolist()) > LARGEST_DOCUMENT:
        raise ValueError(
            f"it unpacks to more than the limit of {LARGEST_DOCUMENT / 1e9:g} GB; "
            "save the sheet as CSV"
        )
    if book.archive.testzip():
        raise ValueError("it is damaged")
    # load_workbook would parse each sheet itself, and fill in the cells up to the last stray one.
    book.read_manifest()
    book.read_strings()
    book.read_workbook()
    apply_stylesheet(book.archive, book.wb)
    sheets = [
        Sheet(book, sheet.name, link.target, source, subject)
        for sheet, link in book.parser.find_sheets()
        if link.Type.endswith("/worksheet")
    ]
    return [sheet for sheet in sheets if sheet.names]
