"""An .xlsx workbook (ECMA-376). openpyxl reads the values, and lxml adds cells to one sheet.

Saving through openpyxl would round numbers and times, and drop the results of formulas.
"""

import math
import re
import shutil
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from datetime import datetime, time, timedelta
from functools import lru_cache
from itertools import count, islice, pairwise
from typing import IO

from ..._extras import require
from ..._parse.cell_types import texts_of
from ..._warnings import remark
from ..base_table import (
    BATCH_ROWS,
    LONGEST_TEXT,
    SAMPLE_ROWS,
    Addition,
    Batch,
    Declaration,
    NewColumn,
    Table,
    naming_damage,
)
from .layout import Row, Subject, find_heading
from .text_table import Record
from .xml_trees import LARGEST_DOCUMENT, Element, add_child, parse_xml, write_xml

require("openpyxl", "excel")  # It says what to install, so it comes before the imports.
# ruff: noqa: E402

from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.packaging.relationship import get_dependents, get_rels_path
from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.stylesheet import apply_stylesheet
from openpyxl.utils import column_index_from_string, get_column_letter, range_boundaries
from openpyxl.worksheet._reader import WorkSheetParser

_LAST_ROW, _LAST_COLUMN, _DAYS_FROM_1900_TO_1904 = 1_048_576, 16_384, 1462
#: What lies beyond so many empty columns is a note beside the table.
_WIDEST_GAP = 26
_UNCALCULATED = "a formula with no stored value; open and save the workbook"


class Workbook:
    """The parts of a workbook, and the styles and shared texts that give its cells their values.

    openpyxl is handed one cell at a time. Its own walk through a sheet decodes every column, which
    takes several times as long.
    """

    def __init__(self, file: IO[bytes]) -> None:
        reader = ExcelReader(file, keep_links=False)
        self.archive: zipfile.ZipFile = reader.archive
        if sum(member.file_size for member in self.archive.infolist()) > LARGEST_DOCUMENT:
            raise ValueError(
                f"it unpacks to more than the limit of {LARGEST_DOCUMENT / 1e9:g} GB; "
                "save the sheet as CSV"
            )
        reader.read_manifest()
        reader.read_strings()
        reader.read_workbook()
        apply_stylesheet(self.archive, book := reader.wb)
        self.path: str = reader.parser.workbook_part_name
        #: The path of each sheet, by its name.
        self.sheets: dict[str, str] = {
            sheet.name: link.target
            for sheet, link in reader.parser.find_sheets()
            if link.Type.endswith("/worksheet")
        }
        self.counts_from_1904: bool = book.epoch.year == 1904
        self._empty_sheet = book.create_sheet()  # A cell finds its style through a sheet.
        self._parser = WorkSheetParser(
            None,
            reader.shared_strings,
            data_only=True,
            epoch=book.epoch,
            date_formats=book._date_formats,
            timedelta_formats=book._timedelta_formats,
        )
        #: Gives the tree of a sheet. Only the latest stays in memory.
        self.sheet_tree = lru_cache(maxsize=1)(self._parse_sheet)

    def parse(self, path: str) -> Element:
        """Parse one part of the workbook."""
        with self.archive.open(path) as file:
            return parse_xml(file)

    def _parse_sheet(self, path: str) -> Element:
        """Parse a sheet, and give each row and cell the position that it may leave implied."""
        root, number = self.parse(path), 0
        for row in root.iter("{*}row"):
            number = int(row.get("r", number + 1))
            row.set("r", str(number))
        for cell in root.xpath("*/*/*[not(@r)][local-name()='c']"):
            before = next(cell.itersiblings("{*}c", preceding=True), None)
            column = 1 if before is None else _column_of(before) + 1
            cell.set("r", get_column_letter(column) + cell.getparent().get("r"))
        return root

    def excel_tables(self, sheet_path: str) -> dict[str, Element]:
        """Give the definitions of the Excel tables on a sheet, by their paths."""
        path = get_rels_path(sheet_path)
        links = get_dependents(self.archive, path) if path in self.archive.namelist() else ()
        return {e.target: self.parse(e.target) for e in links if e.Type.endswith("/table")}

    def text_of(self, cell: Element) -> str:
        """Give a cell's value as text. A date is in ISO 8601, with a time of day if it has one."""
        parsed = self._parser.parse_cell(cell)
        value = parsed["value"]
        if value is None:
            is_formula = cell.find("{*}f") is not None
            return _UNCALCULATED if is_formula and cell.get("t") != "str" else ""
        if isinstance(value, timedelta) and value.days == 0:
            value = (datetime.min + value).time()
        if isinstance(value, datetime) and value.time() == time():
            shows_hours = "h" in ReadOnlyCell(self._empty_sheet, **parsed).number_format.lower()
            return value.isoformat() if shows_hours else value.date().isoformat()
        return (
            value.isoformat() if isinstance(value, datetime | time) else str(value)[:LONGEST_TEXT]
        )


class Sheet(Table):
    """The table on one sheet, which has no names if there is none. Its cells are read as text."""

    def __init__(self, book: Workbook, name: str, source: str, subject: Subject) -> None:
        self._book, self._path = book, book.sheets[name]
        self.part, self.source, self.names = name, f"sheet {name!r} of {source}", []
        first = self._first_rows()
        if not (heading := find_heading(first, subject)):
            return
        titles, header, units, body, _ = heading
        top = header or body[0]
        self.titles = [row.record for row in titles]
        self.comments = [text for _, text in self.titles]
        #: The numbers of the rows of names and of units, or 0, and of the first row of the table.
        self._header, self._units = header.number if header else 0, units.number if units else 0
        self._top = top.number
        width = max(map(_last_filled, first))
        self.names = [text.strip() for text in header.cells[:width]] if header else [""] * width
        self.declared = [Declaration(units.cells[k].strip() if units else "") for k in range(width)]
        self._not_data = {self._header, self._units}
        #: The last column of its Excel table, or else of its first row.
        self._edge = _last_filled(top)
        self._tables = book.excel_tables(self._path)
        for table in self._tables.values():
            _, first_row, right, bottom = _corners(table.get("ref"))
            if first_row == self._top:
                self._edge = right
            if table.get("totalsRowCount") == "1":
                self._not_data.add(bottom)
        #: The columns whose bare numbers count days from 1904.
        self._from_1904 = {
            k
            for k, name in enumerate(self.names)
            if book.counts_from_1904 and subject.holds_serial_days(k, name)
        }
        self.size = max(number for number, _ in self._rows())
        sample = self._batch(list(islice(self._data_rows(), SAMPLE_ROWS)), range(width))
        self.sample = list(map(texts_of, sample.cells))

    def _rows(self) -> Iterator[tuple[int, Element]]:
        """Give each row of the sheet, with its number."""
        rows = self._book.sheet_tree(self._path).iter("{*}row")
        return ((int(row.get("r")), row) for row in rows)

    def _first_rows(self) -> list[Row]:
        """Read the first rows that hold anything, without the notes far to their right."""
        filled: dict[int, dict[int, str]] = {}
        for number, row in self._rows():
            cells = (cell for cell in row.iterchildren("{*}c") if len(cell))
            if texts := {_column_of(c): text for c in cells if (text := self._book.text_of(c))}:
                filled[number] = texts
            if len(filled) == SAMPLE_ROWS:
                break
        used = [*sorted({k for texts in filled.values() for k in texts}), math.inf]
        width = int(next((a for a, b in pairwise(used) if b - a > _WIDEST_GAP), 1))
        rows = []
        for number, texts in filled.items():
            line = [texts.get(k + 1, "") for k in range(max(width, 2))]
            rows.append(Row(Record(number, " ".join(filter(None, line))), line))
        return rows

    def _data_rows(self) -> Iterator[tuple[int, Element]]:
        """Give the rows of data, with their numbers. A row of dashes alone is a rule."""
        for number, row in self._rows():
            if number >= self._top and number not in self._not_data:
                cells = (c for c in row.iterchildren("{*}c") if _column_of(c) <= len(self.names))
                if any(self._book.text_of(cell).strip(" -") for cell in cells):
                    yield number, row

    def batches(self, columns: list[int]) -> Iterator[Batch]:
        """Give the cells of some columns, in all rows."""
        rows = self._data_rows()
        while True:
            with naming_damage(self.source), warnings.catch_warnings(action="ignore"):
                batch = self._batch(list(islice(rows, BATCH_ROWS)), columns)
            if not batch.numbers:
                return
            yield batch

    def _batch(self, rows: list[tuple[int, Element]], columns: Sequence[int]) -> Batch:
        """Decode some columns of some rows."""
        texts, last = {k: [""] * len(rows) for k in columns}, max(columns, default=0)
        for place, (_, row) in enumerate(rows):
            for cell in row.iterchildren("{*}c"):
                if (k := _column_of(cell) - 1) in texts:
                    texts[k][place] = self._book.text_of(cell)
                if k >= last:
                    break
        for k in self._from_1904.intersection(columns):
            texts[k] = list(map(_from_1900, texts[k]))
        return Batch([texts[k] for k in columns], [number for number, _ in rows])

    def write(self, file: IO[bytes], addition: Addition) -> None:
        """Write the workbook again, with columns added to this sheet. Other parts are copied."""
        new, sheet = addition.columns, self._book.sheet_tree(self._path)
        span, rows = self._free_columns(sheet, len(new)), dict(self._rows())
        if self._header:
            header = rows[self._header]
            styles = [c.get("s", "0") for c in header.iter("{*}c") if _column_of(c) <= self._edge]
            _put(header, span, [column.name for column in new], styles[-1])
        if self._units:
            _put(rows[self._units], span, [column.unit for column in new])
        for batch in self.batches(addition.sources):
            cells = (
                column.texts(values) if column.is_sexagesimal else values.tolist()
                for column, values in zip(new, addition.compute(batch), strict=True)
            )
            for number, added in zip(batch.numbers, zip(*cells, strict=True), strict=True):
                _put(rows[number], span, added)
        _set_widths(sheet, span, new)
        self._widen_ranges(sheet, span)
        changed = {self._path: sheet} | self._widen_tables(span, new) | self._widen_filter(span)
        with zipfile.ZipFile(file, "w") as archive:
            for member in self._book.archive.infolist():
                copy = zipfile.ZipInfo(member.filename, member.date_time)
                copy.compress_type = member.compress_type
                with archive.open(copy, "w") as part:
                    if member.filename in changed:
                        write_xml(changed[member.filename], part)
                    else:
                        with naming_damage(self.source), self._book.archive.open(member) as kept:
                            shutil.copyfileobj(kept, part)

    def _free_columns(self, sheet: Element, needed: int) -> range:
        """Find the first columns to the right of the table that are empty all the way down."""
        used: set[int] = set()
        for number, row in self._rows():
            for cell in row.iterchildren("{*}c", reversed=True):
                if number < self._top or _column_of(cell) <= self._edge:
                    break
                if len(cell):
                    used.add(_column_of(cell))
        for merged in sheet.iter("{*}mergeCell"):
            left, _, right, bottom = _corners(merged.get("ref"))
            used.update(range(left, right + 1) if bottom >= self._top else ())
        spans = (range(first, first + needed) for first in count(self._edge + 1))
        span = next(filter(used.isdisjoint, spans))
        if span[-1] > _LAST_COLUMN:
            raise ValueError(f"{self.source} has no room for more columns: the last is XFD")
        return span

    def _wider(self, cells: str, span: range) -> str:
        """Extend a range that ends beside the new columns, so that sorting moves those too."""
        _, _, right, bottom = _corners(cells)
        if bottom < self._top or right + 1 not in span:
            return cells
        return re.sub(r"(:\$?)[A-Z]+", rf"\1{get_column_letter(span[-1])}", cells)

    def _widen_ranges(self, root: Element, span: range) -> None:
        """Extend the ranges that a sheet or an Excel table declares over the new columns."""
        for each in root.iter("{*}dimension", "{*}table", "{*}autoFilter", "{*}sortState"):
            if cells := each.get("ref"):
                each.set("ref", self._wider(cells, span))

    def _widen_filter(self, span: range) -> dict[str, Element]:
        """Extend the filter's range in the workbook's own part, where LibreOffice looks for it."""
        book = self._book.parse(self._book.path)
        for name in book.iterfind(".//{*}definedName[@name='_xlnm._FilterDatabase']"):
            sheet, _, cells = (name.text or "").rpartition("!")
            if sheet.strip("'").replace("''", "'") == self.part and re.fullmatch(
                r"[$A-Z\d:]+", cells
            ):
                name.text = f"{sheet}!{self._wider(cells, span)}"
                return {self._book.path: book}
        return {}

    def _widen_tables(self, span: range, new: list[NewColumn]) -> dict[str, Element]:
        """Add the new columns to the definition of the Excel table that they are beside."""
        for path, table in self._tables.items():
            _, top, right, _ = _corners(table.get("ref"))
            if top != self._top:
                continue
            if right + 1 != span[0] or table.get("tableType") == "queryTable":
                remark(
                    f"the new columns of {self.source} are not in its table; sort the whole sheet"
                )
                continue
            columns = table.find("{*}tableColumns")
            last = max(int(each.get("id")) for each in columns.iterchildren("{*}tableColumn"))
            for number, column in enumerate(new, last + 1):
                add_child(columns, "tableColumn", id=str(number), name=column.name)
            columns.set("count", str(len(columns)))
            self._widen_ranges(table, span)
            return {path: table}
        return {}


def _last_filled(row: Row) -> int:
    """Give the number of the last column in which a row holds anything."""
    return max((k for k, text in enumerate(row.cells, 1) if text), default=0)


def _from_1900(text: str) -> str:
    """Count days from 1900 rather than 1904. A number below 25 is a time of day, and stays."""
    is_serial = re.fullmatch(r"\d+\.?\d*", text) and float(text) >= 25
    return repr(float(text) + _DAYS_FROM_1900_TO_1904) if is_serial else text


def _column_of(cell: Element) -> int:
    """Give the number of a cell's column, which is 1 for A."""
    return int(column_index_from_string(cell.get("r").rstrip("0123456789")))


def _corners(cells: str) -> tuple[int, int, int, int]:
    """Give the left, top, right and bottom of a range such as ``A1:D9``."""
    left, top, right, bottom = range_boundaries(cells)
    return left or 1, top or 1, right or _LAST_COLUMN, bottom or _LAST_ROW


def _put(row: Element, span: range, values: Sequence[str | float], style: str = "0") -> None:
    """Write values into the columns `span` of a row, where its cells hold styles at most."""
    row.attrib.pop("spans", None)  # an optional hint of which columns the row has
    later = []
    for cell in row.iterchildren(reversed=True):
        if cell.get("r") and _column_of(cell) < span.start:
            break
        later.append(cell)
    for column, value in zip(span, values, strict=True):
        cell = add_child(row, "c", r=get_column_letter(column) + row.get("r"), s=style)
        if isinstance(value, str) and value:
            cell.set("t", "inlineStr")
            add_child(add_child(cell, "is"), "t", value)
        elif isinstance(value, float) and not math.isnan(value):
            add_child(cell, "v", repr(value))
    for cell in reversed(later):  # The cells of a row must be in order.
        if cell.get("r") and _column_of(cell) in span:
            row.remove(cell)
        else:
            row.append(cell)


def _set_widths(sheet: Element, span: range, new: list[NewColumn]) -> None:
    """Make room for the new cells, unless the user has set widths for their columns."""
    if any(int(each.get("max")) >= span.start for each in sheet.iterfind("{*}cols/{*}col")):
        return
    if (widths := sheet.find("{*}cols")) is None:
        sheet.find("{*}sheetData").addprevious(widths := add_child(sheet, "cols"))
    for k, column in zip(map(str, span), new, strict=True):
        add_child(widths, "col", min=k, max=k, width=str(column.room + 2), customWidth="1")


def read(file: IO[bytes], source: str, subject: Subject) -> list[Table]:
    """Read the sheets that hold a table."""
    with warnings.catch_warnings(action="ignore"):  # of features that openpyxl would not save
        book = Workbook(file)
        sheets = [Sheet(book, name, source, subject) for name in book.sheets]
    return [sheet for sheet in sheets if sheet.names]
