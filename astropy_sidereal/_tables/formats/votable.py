"""VOTable. lxml holds the document, and the new fields and cells are added to its tree.

astropy's writer would round numbers, cut text to its declared size, and empty what it cannot parse.
"""

import base64
import io
import math
from collections.abc import Iterator
from itertools import islice
from typing import IO

import numpy as np
from lxml.etree import QName
from numpy.typing import NDArray

from ..._core.units import BoolArray, FloatArray
from ..._parse.cell_types import numbers_of
from ..base_table import (
    Addition,
    Batch,
    Cells,
    Declaration,
    NewColumn,
    Table,
    rows_per_batch,
    with_distinct_parts,
)
from .xml_trees import Element, add_child, add_fields, parse_xml, write_xml

_ORIGINS = {"MJD-origin": "2400000.5", "JD-origin": "0"}
#: With a TIMESYS, numbers in these units are epochs.
_YEARS = {"yr": "jyear", "a": "jyear", "Ba": "byear"}
#: The datatypes of a binary stream: NumPy's type of each number, and the encoding of each text.
_NUMBERS = {
    "unsignedByte": "u1",
    "short": "i2",
    "int": "i4",
    "long": "i8",
    "float": "f4",
    "double": "f8",
}
_ENCODINGS = {"char": "utf-8", "unicodeChar": "utf-16-be"}
_BITS = {name: 8 * np.dtype(code).itemsize for name, code in _NUMBERS.items()}
_BITS |= {"bit": 1, "boolean": 8, "char": 8, "unicodeChar": 16}
_BITS |= {"floatComplex": 64, "doubleComplex": 128}


class Document:
    """A VOTable's tree, and what all its tables may refer to."""

    def __init__(self, file: IO[bytes]) -> None:
        self.root = parse_xml(file)
        tags = "TABLE", "FIELD", "GROUP", "PARAM", "COOSYS", "TIMESYS"
        self.by_tag = {tag: list(self.root.iter(f"{{*}}{tag}")) for tag in tags}
        named = (each for tag in tags for each in self.by_tag[tag] if each.get("ID"))
        self.by_id = {each.get("ID"): each for each in named}
        #: The parameters that are outside every table.
        self.parameters = [p for p in self.by_tag["PARAM"] if not list(p.iterancestors("{*}TABLE"))]

    def table_with_fields(self, table: Element) -> Element:
        """Find the TABLE that lists a table's fields, which several may share."""
        return self.by_id.get(table.get("ref"), table) if table.find("{*}FIELD") is None else table

    def open(self, table: Element, source: str) -> "VoTable":
        """Read a TABLE, however its rows are stored."""
        stream = table.find("{*}DATA/*/{*}STREAM")
        if stream is None:
            return VoTable(self, table, source)
        if stream.get("href"):
            raise ValueError("its rows are in another file, which is not fetched; give that file")
        if QName(stream.getparent()).localname == "FITS":
            return FitsVoTable(self, table, stream, source)
        return BinaryVoTable(self, table, stream, source)


class VoTable(Table):
    """A TABLE whose rows are TABLEDATA, or that has none."""

    is_text = True

    def __init__(self, document: Document, table: Element, source: str) -> None:
        self._document, self._table, self.source = document, table, source
        self._fields = document.table_with_fields(table).findall("{*}FIELD")
        self._rows = table.findall("{*}DATA/{*}TABLEDATA/{*}TR")
        self.part, self.size = _name_of(table), len(self._rows)
        self.names = [_name_of(field) for field in self._fields]
        parameters = [*document.parameters, *table.iter("{*}PARAM")]
        self.keywords = {each.get("name", "").upper(): each.get("value", "") for each in parameters}

        #: The IDs that the fields refer to, and the GROUP of each field's ID.
        self._refs = {field.get("ref") for field in self._fields} - {None}
        self._groups = {each.get("ref", ""): g for g in table.iter("{*}GROUP") for each in g}
        self.declared = [self._declaration(field) for field in self._fields]

    def _declaration(self, field: Element) -> Declaration:
        """Gather what a FIELD, its COOSYS and its TIMESYS say about a column."""
        frame, clock = self._system(field, "COOSYS"), self._system(field, "TIMESYS")
        unit = field.get("unit", "")
        time_format = field.get("xtype", "").lower()
        if time_format not in ("mjd", "jd"):
            time_format = _YEARS.get(unit, "") if clock else ""
        origin = clock.get("timeorigin")
        return Declaration(
            unit=unit,
            ucd=field.get("ucd", ""),
            description=field.findtext("{*}DESCRIPTION", "").strip(),
            time_format=time_format,
            time_scale=clock.get("timescale", ""),
            time_position=clock.get("refposition", ""),
            time_origin_jd=float(_ORIGINS.get(origin, origin)) if origin else None,
            frame=frame.get("system", ""),
            equinox=frame.get("equinox", ""),
        )

    def _system(self, field: Element, tag: str) -> dict[str, str]:
        """Give the attributes of a field's COOSYS or TIMESYS, whichever `tag` names.

        That is the one that the field or its GROUP refers to. Otherwise a document's only COOSYS
        holds for all fields, and its only TIMESYS for all epochs, if no field refers to it.
        """
        by_id = self._document.by_id
        referred = by_id.get(field.get("ref"), field)
        for each in field, referred, self._groups.get(field.get("ID"), field):
            system = by_id.get(each.get("ref"))
            if system is not None and QName(system).localname == tag:
                return dict(system.attrib)

        systems = self._document.by_tag[tag]
        if len(systems) != 1:
            return {}
        is_epoch = field.get("ucd", "").startswith("time.epoch")
        is_free = systems[0].get("ID") not in self._refs
        return dict(systems[0].attrib) if tag == "COOSYS" or (is_epoch and is_free) else {}

    def _null(self, k: int) -> str:
        """Give the value that stands for an empty cell in column `k`, or "" if none does."""
        values = self._fields[k].find("{*}VALUES")
        return "" if values is None else str(values.get("null", ""))

    def batches(self, columns: list[int]) -> Iterator[Batch]:
        """Give the cells of some columns, in all rows."""
        step = rows_per_batch(len(self.names))
        for first in range(0, self.size, step):
            rows = [list(row.iterchildren("{*}TD")) for row in self._rows[first : first + step]]
            cells = []
            for k in columns:
                null = self._null(k)
                texts = [_text_of(row[k]) if k < len(row) else "" for row in rows]
                cells.append(["" if text == null else text for text in texts])
            yield Batch(cells, range(first + 1, first + 1 + len(rows)))

    def write(self, file: IO[bytes], addition: Addition) -> None:
        """Write the document, with columns added to each table that has these fields."""
        document, new = self._document, addition.columns
        with_fields = document.table_with_fields(self._table)
        blanks = Addition(new, [], lambda rows: [np.full(len(rows.numbers), np.nan)] * len(new))
        for table in document.by_tag["TABLE"]:
            if table is self._table:
                self.add_cells(addition)
            elif document.table_with_fields(table) is with_fields:
                document.open(table, self.source).add_cells(blanks)
        add_fields(with_fields, new)
        write_xml(document.root, file)

    def add_cells(self, addition: Addition) -> None:
        """Add the new cells to each row in the tree."""
        for batch in self.batches(addition.sources):
            texts = map(NewColumn.exact_texts, addition.columns, addition.compute(batch))
            for number, added in zip(batch.numbers, zip(*texts, strict=True), strict=True):
                row = self._rows[number - 1]
                missing = len(self.names) - len(list(row.iterchildren("{*}TD")))
                if missing < 0:
                    raise ValueError(f"row {number} of {self.source} has more cells than fields")
                for text in ("",) * missing + added:
                    add_child(row, "TD", text)


def _name_of(element: Element) -> str:
    """Give the name of a TABLE or a FIELD."""
    return str(element.get("name") or element.get("ID", ""))


def _text_of(cell: Element) -> str:
    """Give the text in a cell, which a comment may interrupt."""
    text = "".join(cell.itertext()) if len(cell) else cell.text
    return (text or "").strip()


class BinaryVoTable(VoTable):
    """A TABLE whose rows are a BINARY or BINARY2 stream."""

    def __init__(self, document: Document, table: Element, stream: Element, source: str) -> None:
        super().__init__(document, table, source)
        self._stream, self._bytes = stream, base64.b64decode(stream.text or "")
        self._sizes = [_size_of(field) for field in self._fields]
        # A row of BINARY2 starts with a bit for each cell, which is set if the cell is empty.
        has_flags = QName(stream.getparent()).localname == "BINARY2"
        self._flag_bytes = math.ceil(len(self.names) / 8) if has_flags else 0
        self.size = sum(1 for _ in self._offsets())

    def _offsets(self) -> Iterator[list[int]]:
        """Give for each row the place in the stream where each cell starts, and where it ends."""
        position = 0
        while position < len(self._bytes):
            start = position
            position += self._flag_bytes
            row = [position]
            for bits, is_variable in self._sizes:
                if is_variable:  # The cell starts with a count.
                    bits *= int.from_bytes(self._bytes[position : position + 4])
                    position += 4
                position += (bits + 7) // 8
                row.append(position)
            if not start < position <= len(self._bytes):
                raise ValueError("its rows are cut short, or do not fit its fields")
            yield row

    def _read(
        self, columns: list[int]
    ) -> Iterator[tuple[list[list[int]], NDArray[np.uint8], Batch]]:
        """Yield the offsets of some rows at a time, their flags, and the cells of some columns."""
        offsets, step = self._offsets(), rows_per_batch(len(self.names))
        for first in range(0, self.size, step):
            rows = list(islice(offsets, step))
            packed = b"".join(self._bytes[row[0] - self._flag_bytes : row[0]] for row in rows)
            flags = np.zeros((len(rows), len(self.names)), np.uint8)
            if packed:
                by_row = np.frombuffer(packed, np.uint8).reshape(len(rows), -1)
                flags = np.unpackbits(by_row, axis=1, count=len(self.names))
            cells = [self._cells(rows, k, flags[:, k] == 1) for k in columns]
            yield rows, flags, Batch(cells, range(first + 1, first + 1 + len(rows)))

    def batches(self, columns: list[int]) -> Iterator[Batch]:
        """Give the cells of some columns, in all rows."""
        return (batch for _, _, batch in self._read(columns))

    def _cells(self, rows: list[list[int]], k: int, gaps: NDArray[np.bool_]) -> Cells:
        """Decode column `k` of some rows. It is blank unless a cell is one text or one number."""
        datatype, null = self._fields[k].get("datatype"), self._null(k)
        bits, is_variable = self._sizes[k]
        count_bytes = 4 if is_variable else 0
        cells = [self._bytes[row[k] + count_bytes : row[k + 1]] for row in rows]
        if datatype in _ENCODINGS:
            texts = [c.decode(_ENCODINGS[datatype], "replace").partition("\0")[0] for c in cells]
            return [
                "" if gap or text == null else text for text, gap in zip(texts, gaps, strict=True)
            ]
        if datatype not in _NUMBERS or is_variable or bits != _BITS[datatype]:
            return [""] * len(rows)
        values = np.frombuffer(b"".join(cells), f">{_NUMBERS[datatype]}").astype(_NUMBERS[datatype])
        return np.ma.array(values, mask=gaps | (values == numbers_of([null])))

    def add_cells(self, addition: Addition) -> None:
        """Add the new cells to each row of the stream."""
        stream = bytearray()
        for rows, flags, batch in self._read(addition.sources):
            values = addition.compute(batch)
            is_null: BoolArray = np.hstack([flags.astype(bool), np.isnan(np.array(values)).T])
            new_flags = np.packbits(is_null, axis=1)
            new_cells = zip(*map(_binary_cells, addition.columns, values), strict=True)
            for row, row_flags, cells in zip(rows, new_flags, new_cells, strict=True):
                if self._flag_bytes:
                    stream += row_flags.tobytes()
                stream += self._bytes[row[0] : row[-1]] + b"".join(cells)
        self._stream.text = base64.encodebytes(stream)


def _size_of(field: Element) -> tuple[int, bool]:
    """Give the bits of a cell in a binary stream, and whether it has a varying number of those."""
    datatype = field.get("datatype")
    if datatype not in _BITS:
        raise ValueError(f"its datatype {datatype!r} is not in the standard")
    sizes = (field.get("arraysize") or "1").split("x")  # such as 3x4, 3x* or 10*
    fixed_sizes = [int(size) for size in sizes if "*" not in size]
    return _BITS[datatype] * math.prod(fixed_sizes), "*" in sizes[-1]


def _binary_cells(column: NewColumn, values: FloatArray) -> list[bytes]:
    """Encode each value of a new column for a binary stream."""
    if column.is_sexagesimal:
        return [len(text).to_bytes(4) + text.encode() for text in column.texts(values)]
    return list(values.astype(">f8").view("V8").tolist())


class FitsVoTable(VoTable):
    """A TABLE whose rows are a FITS file in a stream."""

    def __init__(self, document: Document, table: Element, stream: Element, source: str) -> None:
        from . import fits  # astropy.io.fits is slow to load.

        super().__init__(document, table, source)
        tables = fits.read(io.BytesIO(base64.b64decode(stream.text or "")), source)
        if len(tables) > 1 or len(tables[0].names) != len(self.names):
            raise ValueError("its FITS stream is not one table with these fields")
        self._stream, self._fits, self.size = stream, tables[0], tables[0].size

    def batches(self, columns: list[int]) -> Iterator[Batch]:
        """Give the cells of some columns, in all rows."""
        return self._fits.batches(columns)

    def add_cells(self, addition: Addition) -> None:
        """Add the new columns to the FITS file in the stream."""
        content = io.BytesIO()
        self._fits.write(content, addition)
        self._stream.text = base64.encodebytes(content.getvalue())


def read(file: IO[bytes], source: str, subject: object = None) -> list[Table]:
    """Read the tables in a file. Each is known by its name, or by its number."""
    document = Document(file)
    tables = enumerate(document.by_tag["TABLE"], 1)
    return with_distinct_parts({number: document.open(table, source) for number, table in tables})
