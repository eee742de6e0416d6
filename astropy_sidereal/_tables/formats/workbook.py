"""An .xlsx workbook (ECMA-376). A sheet's XML is streamed, and only the new cells are written.

Saving through openpyxl would round numbers and times, and drop the results of formulas.
"""

import codecs
import html
import math
import posixpath
import re
import shutil
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import datetime, time, timedelta
from functools import cache, cached_property
from itertools import count, islice, takewhile
from typing import IO, Any, NamedTuple
from xml.etree import ElementTree
from xml.sax.saxutils import escape, quoteattr

from ..._earth.warning import remark
from ..._extras import require
from ..._parse.column_names import key_of, names_a_time
from ..table import SAMPLE_ROWS, Addition, Batch, Declaration, NewColumn, Table, rows_per_batch
from ..time_meaning import Request
from .headings import HeaderFinder, unnamed
from .text.lines import encoding_of

openpyxl = require("openpyxl", "excel")
_letters_of, _EXCEL = openpyxl.utils.get_column_letter, openpyxl.utils.datetime

_column_number = cache(openpyxl.utils.column_index_from_string)

#: In bytes: a sheet, which is streamed, and any other part, which is held in memory.
LARGEST_SHEET, LARGEST_PART = 10 * 10**9, 10**9
_LAST_COLUMN, _DAYS_FROM_1900_TO_1904 = 16_384, 1462
_UNCALCULATED = "a formula with no stored value; open and save the workbook"
_CDATA = r"<!\[CDATA\[(?s:.*?)\]\]>"


def _element(name: str) -> re.Pattern[str]:
    """A pattern with the groups prefix, attributes and content."""
    end = rf"/\1{name}\s*>"
    content = rf"(?:[^<]++|{_CDATA}|<(?!{end}))*+"
    return re.compile(rf"<((?:\w+:)?){name}(\s[^>]*?|)(?:/>|>({content})<{end})")


_ROW, _CELL, _VALUE, _MERGED, _WIDTH = map(_element, ("row", "c", "v", "mergeCell", "col"))
_ROW_OR_COMMENT = re.compile(rf"{_ROW.pattern}|<!--(?s:.*?)(?:-->|\Z)")
_ATTRIBUTES = {
    name: re.compile(rf"""\s{name}\s*=\s*["']([^"']*)""")
    for name in ("r", "s", "t", "ref", "max", "totalsRowCount")
}
#: An optional hint of which columns a row has.
_SPANS = re.compile(r"""^([^>]*?)\sspans=["'][^"']*.""")
_TEXT, _PRONUNCIATION, _STRING = map(_element, ("t", "rPh", "si"))


class Workbook:
    """The archive, and what its sheets share."""

    def __init__(self, file: IO[bytes]) -> None:
        self.archive = zipfile.ZipFile(file)
        path = self.path = next(iter(self.links("", "officeDocument").values()), "")
        book = ElementTree.fromstring(self.read(path)) if path.endswith(".xml") else None
        if book is None or not book.tag.endswith("workbook"):
            raise ValueError("it is another kind of Office document; save it as .xlsx")
        paths = self.links(path, "worksheet")
        self.sheets = {
            sheet.attrib["name"]: paths[link]
            for sheet in book.iterfind("{*}sheets/{*}sheet")
            for key, link in sheet.attrib.items()
            if key.endswith("}id") and link in paths
        }
        settings = book.find("{*}workbookPr")
        self.is_from_1904 = settings is not None and settings.get("date1904") in ("1", "true")
        strings, styles = (
            "".join(map(self.read, self.links(path, kind).values()))
            for kind in ("sharedStrings", "styles")
        )
        self._strings = [_string(each[3] or "") for each in _STRING.finditer(strings)]
        self._date_formats = _date_formats(ElementTree.fromstring(styles or "<none/>"))

    def links(self, path: str, kind: str) -> dict[str, str]:
        """The paths of the parts of one kind that a part refers to."""
        folder, name = posixpath.split(path)
        links = posixpath.join(folder, "_rels", f"{name}.rels")
        found = ElementTree.fromstring(self.read(links)) if links in self.archive.NameToInfo else ()
        return {
            link["Id"]: posixpath.normpath(posixpath.join("/", folder, link["Target"]))[1:]
            for link in (each.attrib for each in found)
            if link["Type"].endswith(f"/{kind}")
        }

    def pieces(self, path: str, limit: int) -> Iterator[str]:
        """A part's text, a little at a time."""
        if self.archive.getinfo(path).file_size > limit:
            raise ValueError(
                f"its part {path} unpacks to more than the limit of {limit / 1e9:g} GB; "
                "save the sheet as CSV"
            )
        with self.archive.open(path) as file:
            decode = codecs.getincrementaldecoder(self.encoding(path))("surrogateescape").decode
            yield from map(decode, iter(lambda: file.read(2**20), b""))

    def encoding(self, path: str) -> str:
        """UTF-8 or UTF-16, which are all that the standard allows."""
        with self.archive.open(path) as file:
            return encoding_of(file)[1]

    def read(self, path: str) -> str:
        """A part's whole text."""
        return "".join(self.pieces(path, LARGEST_PART))

    def text(self, cell: re.Match[str]) -> str:
        """A cell's value as text. A date is in ISO 8601."""
        kind, content = _attribute(cell[2], "t"), cell[3] or ""
        if kind == "inlineStr":
            return _string(content)
        if not (value := (found := _VALUE.search(content)) and found[3]):
            has_formula = re.search(r"<(\w+:)?f\b", content) and kind not in ("s", "str")
            return _UNCALCULATED if has_formula else ""
        if kind == "s":
            return self._strings[int(value)]
        if kind in ("", "n") and (format := self._date_formats.get(_attribute(cell[2], "s"))):
            with suppress(OverflowError, ValueError):
                return self._date(float(value), format)
        return _unescaped(value)

    def _date(self, serial: float, format: str) -> str:
        if "[h" in format and serial >= 1:
            return str(timedelta(serial))
        epoch = _EXCEL.MAC_EPOCH if self.is_from_1904 else _EXCEL.WINDOWS_EPOCH
        value = _EXCEL.from_excel(serial, epoch)
        is_a_day = isinstance(value, datetime) and value.time() == time() and "h" not in format
        return str((value.date() if is_a_day else value).isoformat())


class SheetRow(NamedTuple):
    """A row's XML; or, with the number 0, what lies before, between or after the rows."""

    number: int
    xml: str
    #: The number of its last column that is filled, and a position before that cell's tag.
    width: int = 0
    tail: int = 0

    @classmethod
    def of(cls, number: int, xml: str) -> "SheetRow":
        """Look at the last cells alone, if they say where they are."""
        for tail in max(xml.rfind('<c r="', 0, xml.rfind("</c>")), 0), 0:
            if filled := [column for column, cell in _cells(xml, tail) if cell[3]]:
                return cls(number, xml, filled[-1], tail)
        return cls(number, xml)

    def with_cells(self, first: int, values: Sequence[Any], is_header: bool) -> str:
        """The XML, with values from column ``first`` on, in cells that hold styles at most."""
        tail = self.tail if self.width < first else 0
        old, prefix = list(_cells(self.xml, tail)), self.xml[1 : self.xml.index("row")]
        cells = {column: cell[0] for column, cell in old}
        style = is_header and _attribute(cells.get(first - 1, "").partition(">")[0], "s")
        for column, value in enumerate(values, first):
            start = f'<{prefix}c r="{_letters_of(column)}{self.number}" s="{style or 0}"'
            if isinstance(value, str) and value:
                text = f"<{prefix}is><{prefix}t>{escape(value)}</{prefix}t></{prefix}is>"
                cells[column] = f'{start} t="inlineStr">{text}</{prefix}c>'
            elif isinstance(value, float) and not math.isnan(value):
                cells[column] = f"{start}><{prefix}v>{value!r}</{prefix}v></{prefix}c>"
        before = _SPANS.sub(r"\1", self.xml[: old[0][1].start()], 1)
        after = self.xml[old[-1][1].end() :]
        return before + "".join(cells[column] for column in sorted(cells)) + after


class Sheet(Table):
    """The table on one sheet, which has no names if there is none. Its cells are read as text."""

    def __init__(self, book: Workbook, name: str, source: str, request: Request) -> None:
        self._book, self._path, self.part = book, book.sheets[name], name
        self.source, self.names = f"sheet {name!r} of {source}", []
        #: The XML of its Excel tables, and their rows of totals.
        self._tables = {path: book.read(path) for path in book.links(self._path, "table").values()}
        summed = (xml for xml in self._tables.values() if _attribute(xml, "totalsRowCount") == "1")
        self._totals = {bottom for *_, bottom in map(_corners, summed)}
        first = list(islice((row for row in self._rows() if row.width), SAMPLE_ROWS))
        width = max((row.width for row in first), default=0)
        rows = [self._texts(row, range(max(width, 2))) for row in first]
        finder = HeaderFinder(request.columns)
        if not (heading := finder.named(rows) or unnamed(rows) or finder.without_times(rows)):
            return
        header, start, _ = heading
        above = start if header is None else header
        self.titles = [(first[k].number, " ".join(filter(None, rows[k]))) for k in range(above)]
        self.comments = [text for _, text in self.titles]
        #: The numbers of the rows of names and of units, or 0, and of the first row of the table.
        self._header, self._units, *_ = [*(row.number for row in first[above:start]), 0, 0]
        self._top = first[above].number
        corners = map(_corners, self._tables.values())
        edges = [right for _, top, right, _ in corners if top == self._top]
        #: The last column of its Excel table, or else of its first row.
        self._edge = max(edges, default=first[above].width)
        names, units, *_ = *rows[above:start], [""] * width, [""] * width
        self.names = [text.strip() for text in names[:width]]
        self.declared = [Declaration(text.strip()) for text in units[:width]]
        given = set(map(key_of, request.columns))
        #: The columns whose bare numbers count days from 1904.
        self._from_1904 = {
            k
            for k, name in enumerate(self.names)
            if book.is_from_1904 and request.reader.format == "excel"
            if names_a_time(name) or given & {key_of(name), str(k + 1)}
        }

    def _rows(self) -> Iterator[SheetRow]:
        """All of the sheet's XML."""
        rest, number = "", 0
        for piece in self._book.pieces(self._path, LARGEST_SHEET):
            rest, done = rest + piece, 0
            for row in (each for each in _ROW_OR_COMMENT.finditer(rest) if each[0][1] != "!"):
                if row.start() > done:
                    yield SheetRow(0, rest[done : row.start()])
                number, done = int(_attribute(row[2], "r") or number + 1), row.end()
                yield SheetRow.of(number, row[0])
            rest = rest[done:]
        yield SheetRow(0, rest)

    def _texts(self, row: SheetRow, columns: Sequence[int]) -> list[str]:
        last = max(columns) + 1
        cells = dict(takewhile(lambda each: each[0] <= last, _cells(row.xml)))
        return [self._book.text(cells[k + 1]) if k + 1 in cells else "" for k in columns]

    @cached_property
    def _extent(self) -> tuple[int, set[int]]:
        """The last row that holds anything, and the columns beside the table that are in use."""
        size, used = 0, set[int]()
        for row in self._rows():
            size = row.number if row.width else size
            if not row.number:
                for left, _, right, bottom in (_corners(m[0]) for m in _MERGED.finditer(row.xml)):
                    used.update(range(left, right + 1) if bottom >= self._top else ())
            elif row.number >= self._top and row.width > self._edge:
                used.update(column for column, cell in _cells(row.xml) if cell[3])
        return size, used

    @property
    def size(self) -> int:  # type: ignore[override]
        """The number of the last row."""
        return self._extent[0]

    def batches(self, columns: list[int]) -> Iterator[Batch]:
        """The cells of some columns, in all rows."""
        return (batch for _, batch in self._batches(columns) if batch.numbers)

    def _batches(self, columns: list[int]) -> Iterator[tuple[list[SheetRow], Batch]]:
        rows, others = self._rows(), {self._header, self._units, *self._totals}
        while some := list(islice(rows, rows_per_batch(4 * len(self.names)))):
            data = [r for r in some if r.width and r.number >= self._top and r.number not in others]
            cells = zip(*(self._texts(row, columns) for row in data), strict=True)
            texts = [
                list(map(_from_1900, each) if k in self._from_1904 else each)
                for k, each in zip(columns, cells, strict=False)
            ]
            yield some, Batch(texts, [row.number for row in data])

    def write(self, file: IO[bytes], addition: Addition) -> None:
        """Write the workbook again, with columns added to this sheet."""
        new, old = addition.columns, self._book.archive
        spans = (range(first, first + len(new)) for first in count(self._edge + 1))
        span = next(filter(self._extent[1].isdisjoint, spans))
        if span[-1] > _LAST_COLUMN:
            raise ValueError(f"{self.source} has no room for more columns: the last is XFD")
        parts = {path: self._wider_table(xml, span, new) for path, xml in self._tables.items()}
        parts[self._book.path] = self._wider_filter(self._book.read(self._book.path), span)
        changed = {path: iter([xml]) for path, xml in parts.items()}
        changed[self._path] = self._wider_sheet(addition, span)
        with zipfile.ZipFile(file, "w") as archive:
            for member in old.infolist():
                copy = zipfile.ZipInfo(path := member.filename, member.date_time)
                copy.compress_type = member.compress_type
                with archive.open(copy, "w", force_zip64=member.file_size > 10**9) as part:
                    if path in changed:
                        encoding = self._book.encoding(path)
                        for xml in changed[path]:
                            part.write(xml.encode(encoding, "surrogateescape"))
                    else:
                        with old.open(member) as kept:
                            shutil.copyfileobj(kept, part)

    def _wider_sheet(self, addition: Addition, span: range) -> Iterator[str]:
        new, first = addition.columns, span[0]
        above: dict[int, Sequence[Any]] = {self._units: [column.unit for column in new]}
        above[self._header] = [column.name for column in new]
        for rows, batch in self._batches(addition.sources):
            values = addition.compute(batch) if batch.numbers else []
            cells = (
                column.texts(each) if column.is_sexagesimal else each.tolist()
                for column, each in zip(new, values, strict=False)
            )
            added = above | dict(zip(batch.numbers, zip(*cells, strict=True), strict=True))
            for row in rows:
                if not row.number:
                    xml = self._wider_ranges(row.xml, "dimension|autoFilter|sortState", span)
                    yield _with_widths(xml, first, new)
                elif row.number in added:
                    yield row.with_cells(first, added[row.number], row.number == self._header)
                else:
                    yield row.xml

    def _wider(self, cells: str, span: range) -> str:
        """A range that ends beside the new columns takes them in, so that sorting moves those."""
        _, _, right, bottom = _corners(f' ref="{cells}"')
        if bottom < self._top or right + 1 not in span:
            return cells
        return re.sub(r"(:\$?)[A-Z]+", rf"\1{_letters_of(span[-1])}", cells)

    def _wider_ranges(self, xml: str, tags: str, span: range) -> str:
        pattern = rf"""(<(?:\w+:)?(?:{tags})\b[^>]*?\sref=["'])([A-Z\d:]+)"""
        return re.sub(pattern, lambda tag: tag[1] + self._wider(tag[2], span), xml)

    def _wider_filter(self, xml: str, span: range) -> str:
        """The workbook's list of names, from which LibreOffice takes the range of a filter."""

        def wider(name: re.Match[str]) -> str:
            is_ours = _unescaped(name[2]) in (self.part, openpyxl.utils.quote_sheetname(self.part))
            return f"{name[1]}{name[2]}!{self._wider(name[3], span)}" if is_ours else name[0]

        return re.sub(r"(_xlnm\._FilterDatabase[^>]*>)([^<]*)!([$A-Z\d:]+)(?=<)", wider, xml)

    def _wider_table(self, xml: str, span: range, new: list[NewColumn]) -> str:
        """The definition of an Excel table, with the new columns if they are beside it."""
        left, top, right, _ = _corners(xml)
        if top != self._top:
            return xml
        end = re.search(r"</((?:\w+:)?)tableColumns", xml)
        if right + 1 != span[0] or "queryTable" in xml or not end:
            remark(f"the new columns of {self.source} are not in its table; sort the whole sheet")
            return xml
        last = max(map(int, re.findall(r"""tableColumn\s[^>]*?\bid=["'](\d+)""", xml)))
        added = "".join(
            f'<{end[1]}tableColumn id="{number}" name={quoteattr(column.name)}/>'
            for number, column in enumerate(new, last + 1)
        )
        xml, width = xml[: end.start()] + added + xml[end.start() :], right - left + 1 + len(new)
        xml = re.sub(r"""(tableColumns\s+count=["'])\d+""", rf"\g<1>{width}", xml)
        return self._wider_ranges(xml, "table|autoFilter|sortState", span)


def _with_widths(xml: str, first: int, new: list[NewColumn]) -> str:
    """Make room for the new cells, unless the user has set widths for their columns."""
    old, data = list(_WIDTH.finditer(xml)), re.search(r"<((?:\w+:)?)sheetData\b", xml)
    if not data or any(int(_attribute(each[2], "max")) >= first for each in old):
        return xml
    tag = f'<{data[1]}col min="%d" max="%d" width="%d" customWidth="1"/>'
    widths = "".join(tag % (k, k, column.room + 2) for k, column in enumerate(new, first))
    if old:
        return xml[: old[-1].end()] + widths + xml[old[-1].end() :]
    return f"{xml[: data.start()]}<{data[1]}cols>{widths}</{data[1]}cols>{xml[data.start() :]}"


def _cells(xml: str, start: int = 0) -> Iterator[tuple[int, re.Match[str]]]:
    """The cells of a row, with the numbers of their columns."""
    column = 0
    for cell in _CELL.finditer(xml, start):
        letters = _attribute(cell[2], "r").rstrip("0123456789")
        yield (column := _column_number(letters) if letters else column + 1), cell


def _from_1900(text: str) -> str:
    """Below 25, a number beside a date is a time of day."""
    is_serial = re.fullmatch(r"\d+\.?\d*", text) and float(text) >= 25
    return repr(float(text) + _DAYS_FROM_1900_TO_1904) if is_serial else text


def _string(content: str) -> str:
    runs = _TEXT.findall(_PRONUNCIATION.sub("", content))
    return _unescaped("".join(text for *_, text in runs))


def _unescaped(xml: str) -> str:
    return html.unescape(re.sub(_CDATA, lambda part: escape(part[0][9:-3]), xml))


def _date_formats(styles: ElementTree.Element) -> dict[str, str]:
    """The number format of each style of cell that shows a date or a time."""
    numbers = openpyxl.styles.numbers
    codes = {str(k): code for k, code in numbers.BUILTIN_FORMATS.items()}
    codes |= {e.attrib["numFmtId"]: e.attrib["formatCode"] for e in styles.iterfind("{*}numFmts/*")}
    formats = (codes.get(each.get("numFmtId", "0")) for each in styles.iterfind("{*}cellXfs/*"))
    return {
        str(k): code.lower()
        for k, code in enumerate(formats)
        if code and numbers.is_date_format(code)
    }


def _attribute(tag: str, name: str) -> str:
    found = _ATTRIBUTES[name].search(tag)
    return found[1] if found else ""


def _corners(xml: str) -> tuple[int, int, int, int]:
    """The left, top, right and bottom of the first range in some XML."""
    left, top, right, bottom = openpyxl.utils.range_boundaries(_attribute(xml, "ref"))
    return left or 1, top or 1, right or _LAST_COLUMN, bottom or top or 1


def read(file: IO[bytes], source: str, request: Request) -> list[Table]:
    """The sheets that hold a table."""
    book = Workbook(file)
    sheets = (Sheet(book, name, source, request) for name in book.sheets)
    return [sheet for sheet in sheets if sheet.names]
