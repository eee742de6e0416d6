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
from itertools import count, islice, pairwise
from typing import IO

from ..._earth.warning import remark
from ..._extras import require
from ..._parse.cell_types import texts_of
from ..table import (
    SAMPLE_ROWS,
    Addition,
    Batch,
    Declaration,
    NewColumn,
    Table,
    naming_damage,
    rows_per_batch,
)
from .layout import Row, Subject, find_heading
from .text import Record
from .xml_trees import LARGEST_DOCUMENT, Element, add_child, parse_xml, write_xml

require("openpyxl", "excel")  # It says what to install, so it comes before the imports.
# ruff: noqa: E402

from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.packaging.relationship import get_dependents, get_rels_path
from openpyxl.reader.excel import ExcelReader
from openpyxl.utils import coordinate_to_tuple, get_column_letter, range_boundaries

_LAST_ROW, _LAST_COLUMN, _DAYS_FROM_1900_TO_1904 = 1_048_576, 16_384, 1462
#: What lies beyond so many empty columns is a note beside the table.
_WIDEST_GAP = 26
_UNCALCULATED = "a formula with no stored value; open and save the workbook"


class Sheet(Table):
    """The table on one sheet, which has no names if there is none. Its cells are read as text."""

    def __init__(
        self, book: ExcelReader, name: str, path: str, source: str, subject: Subject
    ) -> None:
        self._book, self._path, self._values = book, path, book.wb[name]
        self.part, self.source, self.names = name, f"sheet {name!r} of {source}", []
        self._values.reset_dimensions()  # Otherwise one far cell makes every row as long.
        self.size, self._uncalculated = _survey(self._parse_sheet())
        links = get_rels_path(path)
        found = get_dependents(book.archive, links) if links in book.valid_files else ()
        #: The definitions of its Excel tables, by their paths.
        self._tables = {e.target: self._parse(e.target) for e in found if e.Type.endswith("/table")}
        with warnings.catch_warnings(action="ignore"):  # of features that openpyxl would not save
            first = dict(islice(self._rows(), SAMPLE_ROWS))
        used = [*sorted({k for cells in first.values() for k in cells}), math.inf]
        width = int(next((a for a, b in pairwise(used) if b - a > _WIDEST_GAP), 0)) + 1
        rows = []
        for number, cells in first.items():
            texts = [cells.get(k, "") for k in range(max(width, 2))]
            rows.append(Row(Record(number, " ".join(filter(None, texts))), texts))
        if not (heading := find_heading(rows, subject)):
            return
        titles, header, units, body, _ = heading
        self.titles = [row.record for row in titles]
        self.comments = [text for _, text in self.titles]
        #: The numbers of the rows of names and of units, or 0, and of the first row of the table.
        self._header, self._units = header.number if header else 0, units.number if units else 0
        self._top = self._header or body[0].number
        self.names = [text.strip() for text in header.cells[:width]] if header else [""] * width
        self.declared = [Declaration(units.cells[k].strip() if units else "") for k in range(width)]
        self._not_data = {self._header, self._units}
        #: The last column of its Excel table, or else of its first row.
        self._edge = 1 + max((k for k in first[self._top] if k < width), default=0)
        for table in self._tables.values():
            _, top, right, bottom = _corners(table.get("ref"))
            self._edge = right if top == self._top else self._edge
            if table.get("totalsRowCount") == "1":
                self._not_data.add(bottom)
        #: The columns whose bare numbers count days from 1904.
        self._from_1904 = {
            k
            for k, name in enumerate(self.names)
            if book.wb.epoch.year == 1904 and subject.holds_serial_days(k, name)
        }
        self.sample = list(map(texts_of, self._batch(first, range(width)).cells))

    def _parse(self, path: str) -> Element:
        with self._book.archive.open(path) as file:
            return parse_xml(file)

    def _parse_sheet(self) -> Element:
        """Parse the sheet, and give each row and cell the position that it may leave implied."""
        root, number = self._parse(self._path), 0
        for row in root.iter("{*}row"):
            number = int(row.get("r", number + 1))
            row.set("r", str(number))
        for cell in root.xpath("*/*/*[not(@r)][local-name()='c']"):
            before = next(cell.itersiblings("{*}c", preceding=True), None)
            column = 1 if before is None else _column_of(before) + 1
            cell.set("r", get_column_letter(column) + cell.getparent().get("r"))
        return root

    def _rows(self, width: int | None = None) -> Iterator[tuple[int, dict[int, str]]]:
        """Give the number of each row that holds anything, and its texts by their columns."""
        with naming_damage(self.source):
            rows = self._values.iter_rows(max_col=width)
            for number, row in enumerate(islice(rows, self.size), 1):
                cells = {k: _text_of(cell) for k, cell in enumerate(row) if cell.value is not None}
                cells |= dict.fromkeys(self._uncalculated.get(number, ()), _UNCALCULATED)
                if cells:
                    yield number, cells

    def batches(self, columns: list[int]) -> Iterator[Batch]:
        """Give the cells of some columns, in all rows."""
        rows = self._rows(len(self.names))
        while True:
            with warnings.catch_warnings(action="ignore"):
                some = dict(islice(rows, rows_per_batch(4 * len(self.names))))
            if not some:
                return
            if (batch := self._batch(some, columns)).numbers:
                yield batch

    def _batch(self, rows: dict[int, dict[int, str]], columns: Sequence[int]) -> Batch:
        """Pick some columns from the rows that are data. A row of dashes alone is a rule."""
        data = {
            number: cells
            for number, cells in rows.items()
            if number >= self._top and number not in self._not_data
            if "".join(cells.values()).strip(" -")
        }
        texts = {k: [cells.get(k, "") for cells in data.values()] for k in columns}
        for k in self._from_1904.intersection(columns):
            texts[k] = list(map(_from_1900, texts[k]))
        return Batch([texts[k] for k in columns], list(data))

    def write(self, file: IO[bytes], addition: Addition) -> None:
        """Write the workbook again, with columns added to this sheet. Other parts are copied."""
        new, sheet = addition.columns, self._parse_sheet()
        span = self._free_columns(sheet, len(new))
        rows = {int(row.get("r")): row for row in sheet.iter("{*}row")}
        if self._header:
            _put(rows[self._header], span, [column.name for column in new], copies_style=True)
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
        for row in sheet.iter("{*}row"):
            for cell in row.iterchildren("{*}c", reversed=True):
                if int(row.get("r")) < self._top or _column_of(cell) <= self._edge:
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
        for each in root.iter("{*}dimension", "{*}table", "{*}autoFilter", "{*}sortState"):
            if cells := each.get("ref"):
                each.set("ref", self._wider(cells, span))

    def _widen_filter(self, span: range) -> dict[str, Element]:
        """Extend the filter's range in the workbook's own part, where LibreOffice looks for it."""
        book = self._parse(path := self._book.parser.workbook_part_name)
        for name in book.iterfind(".//{*}definedName[@name='_xlnm._FilterDatabase']"):
            sheet, _, cells = (name.text or "").rpartition("!")
            if sheet.strip("'").replace("''", "'") == self.part and re.fullmatch(
                r"[$A-Z\d:]+", cells
            ):
                name.text = f"{sheet}!{self._wider(cells, span)}"
                return {path: book}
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


def _survey(sheet: Element) -> tuple[int, dict[int, list[int]]]:
    """Find a sheet's last row, and in each row the columns whose formula has no stored value."""
    last = max((int(row.get("r")) for row in sheet.iter("{*}row") if len(row)), default=0)
    if last > _LAST_ROW:
        raise ValueError(f"it has a row beyond the last of a sheet, which is {_LAST_ROW:,}")
    uncalculated: dict[int, list[int]] = {}
    for formula in sheet.iterfind("{*}sheetData/{*}row/{*}c/{*}f"):
        cell = formula.getparent()
        if not cell.findtext("{*}v") and cell.get("t") not in ("s", "str", "inlineStr"):
            number, column = coordinate_to_tuple(cell.get("r"))
            uncalculated.setdefault(number, []).append(column - 1)
    return last, uncalculated


def _text_of(cell: ReadOnlyCell) -> str:
    """Give a cell's value as text. A date is in ISO 8601, with a time of day if it shows one."""
    value = cell.value
    if isinstance(value, timedelta) and value.days == 0:
        value = (datetime.min + value).time()
    if (
        isinstance(value, datetime)
        and value.time() == time()
        and "h" not in cell.number_format.lower()
    ):
        return value.date().isoformat()
    return value.isoformat() if isinstance(value, datetime | time) else str(value)


def _from_1900(text: str) -> str:
    """Count days from 1900 rather than 1904. A number below 25 is a time of day, and stays."""
    is_serial = re.fullmatch(r"\d+\.?\d*", text) and float(text) >= 25
    return repr(float(text) + _DAYS_FROM_1900_TO_1904) if is_serial else text


def _column_of(cell: Element) -> int:
    return int(coordinate_to_tuple(cell.get("r"))[1])


def _corners(cells: str) -> tuple[int, int, int, int]:
    """Give the left, top, right and bottom of a range such as ``A1:D9``."""
    left, top, right, bottom = range_boundaries(cells)
    return left or 1, top or 1, right or _LAST_COLUMN, bottom or _LAST_ROW


def _put(
    row: Element, span: range, values: Sequence[str | float], copies_style: bool = False
) -> None:
    """Write values into the columns `span` of a row, where its cells hold styles at most."""
    row.attrib.pop("spans", None)  # an optional hint of which columns the row has
    later = []
    for cell in row.iterchildren(reversed=True):
        if cell.get("r") and _column_of(cell) < span.start:
            style = cell.get("s", "0") if copies_style else "0"
            break
        later.append(cell)
    else:
        style = "0"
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
    book = ExcelReader(file, read_only=True, data_only=True, keep_links=False)
    if sum(member.file_size for member in book.archive.infolist()) > LARGEST_DOCUMENT:
        raise ValueError(
            f"it unpacks to more than the limit of {LARGEST_DOCUMENT / 1e9:g} GB; "
            "save the sheet as CSV"
        )
    with warnings.catch_warnings(action="ignore"):
        book.read()
    sheets = [
        Sheet(book, sheet.name, link.target, source, subject)
        for sheet, link in book.parser.find_sheets()
        if link.Type.endswith("/worksheet")
    ]
    return [sheet for sheet in sheets if sheet.names]
