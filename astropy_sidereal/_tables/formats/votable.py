"""VOTable. lxml holds the document, and the new fields and cells are added to its tree.

astropy's writer would round numbers, cut text to its declared size, and empty what it cannot parse.
"""

import base64
import io
import math
from collections.abc import Iterator
from itertools import islice
from typing import IO, Any, NamedTuple

import numpy as np

from ..._core.units import FloatArray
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
from .xml_trees import Element, add_child, add_fields, name_of, parse_xml, write_xml

_ORIGINS = {"MJD-origin": "2400000.5", "JD-origin": "0"}
#: With a TIMESYS, numbers in these units are epochs.
_YEARS = {"yr": "jyear", "a": "jyear", "Ba": "byear"}
#: The types of a binary stream. Those with V are never decoded.
_TYPES = {"char": "S1", "unicodeChar": "S2", "unsignedByte": "u1", "short": ">i2", "int": ">i4"}
_TYPES |= {"long": ">i8", "float": ">f4", "double": ">f8", "boolean": "V1", "bit": "V1"}
_TYPES |= {"floatComplex": "V8", "doubleComplex": "V16"}
# These are not in the standard, but some services write them, and astropy reads them.
_TYPES |= {"string": "S1", "unicodeString": "S2", "int16": ">i2", "int32": ">i4", "int64": ">i8"}
_TYPES |= {"float32": ">f4", "float64": ">f8"}


class Document:
    """A VOTable's tree, and what all its tables may refer to."""

    def __init__(self, file: IO[bytes]) -> None:
        self.root = parse_xml(file)
        tags = "TABLE", "FIELD", "GROUP", "PARAM", "COOSYS", "TIMESYS"
        found = list(self.root.iter(*(f"{{*}}{tag}" for tag in tags)))
        self.by_id = {each.get("ID"): each for each in found if each.get("ID")}
        self.by_tag = {tag: [each for each in found if _tag_of(each) == tag] for tag in tags}
        #: The parameters that are outside every table.
        self.parameters = [
            each for each in self.by_tag["PARAM"] if not list(each.iterancestors("{*}TABLE"))
        ]

    def table_with_fields(self, table: Element) -> Element:
        """Find the TABLE that lists a table's fields, which several may share."""
        return self.by_id.get(table.get("ref"), table) if table.find("{*}FIELD") is None else table

    def open(self, table: Element, source: str) -> "VoTable":
        """Read a TABLE, however its rows are stored."""
        if (stream := table.find("{*}DATA/*/{*}STREAM")) is None:
            return VoTable(self, table, source)
        if stream.get("href"):
            raise ValueError("its rows are in another file, which is not fetched; give that file")
        kind = FitsVoTable if _tag_of(stream.getparent()) == "FITS" else BinaryVoTable
        return kind(self, table, stream, source)


def _tag_of(element: Element) -> str:
    return str(element.tag).rpartition("}")[2]


class VoTable(Table):
    """A TABLE whose rows are TABLEDATA, or that has none."""

    is_text = True

    def __init__(self, document: Document, table: Element, source: str) -> None:
        self._document, self._table, self.source = document, table, source
        self._fields = document.table_with_fields(table).findall("{*}FIELD")
        self._rows = table.findall("{*}DATA/{*}TABLEDATA/{*}TR")
        self.part, self.size = name_of(table), len(self._rows)
        self.names = list(map(name_of, self._fields))
        #: The IDs that the fields refer to, and the GROUP of each field's ID.
        self._refs = {field.get("ref") for field in self._fields} - {None}
        self._groups = {each.get("ref", ""): g for g in table.iter("{*}GROUP") for each in g}
        self.declared = list(map(self._declaration, self._fields))
        self._nulls = [
            field.xpath("string(*[local-name()='VALUES']/@null)") for field in self._fields
        ]
        parameters = *document.parameters, *table.iter("{*}PARAM")
        self.keywords = {each.get("name", "").upper(): each.get("value", "") for each in parameters}

    def _declaration(self, field: Element) -> Declaration:
        frame, clock = (self._system(field, tag) for tag in ("COOSYS", "TIMESYS"))
        unit, format = field.get("unit", ""), field.get("xtype", "").lower()
        if format not in ("mjd", "jd"):
            format = _YEARS.get(unit, "") if clock else ""
        origin = clock.get("timeorigin", "")
        return Declaration(
            unit,
            field.get("ucd", ""),
            field.findtext("{*}DESCRIPTION", "").strip(),
            time_format=format,
            time_scale=clock.get("timescale", ""),
            time_position=clock.get("refposition", ""),
            time_origin_jd=float(numbers_of([_ORIGINS.get(origin, origin)])[0]) if origin else None,
            frame=frame.get("system", ""),
            equinox=frame.get("equinox", ""),
        )

    def _system(self, field: Element, tag: str) -> dict[str, str]:
        """Give the attributes of a field's COOSYS or TIMESYS.

        That is the one that the field or its GROUP refers to, or else the document's only one.
        """
        by_id, systems = self._document.by_id, self._document.by_tag[tag]
        group = self._groups.get(field.get("ID"), field)
        for each in field, by_id.get(field.get("ref"), field), group:
            if _tag_of(named := by_id.get(each.get("ref"), each)) == tag:
                return dict(named.attrib)
        if len(systems) != 1:
            return {}
        is_free_for_epoch = (
            field.get("ucd", "").startswith("time.epoch") and systems[0].get("ID") not in self._refs
        )
        return dict(systems[0].attrib) if tag == "COOSYS" or is_free_for_epoch else {}

    def batches(self, columns: list[int]) -> Iterator[Batch]:
        """Give the cells of some columns, in all rows."""
        step = rows_per_batch(len(self.names))
        for first in range(0, self.size, step):
            rows = [list(row.iterchildren("{*}TD")) for row in self._rows[first : first + step]]
            texts = ([_text_of(row[k]) if k < len(row) else "" for row in rows] for k in columns)
            cells = list(map(self._without_nulls, texts, columns))
            yield Batch(cells, range(first + 1, first + 1 + len(rows)))

    def _without_nulls(self, cells: Cells, k: int) -> Cells:
        """Empty the cells of column `k` that hold the value which its FIELD declares as null."""
        if not (null := self._nulls[k]):
            return cells
        if isinstance(cells, list):
            return ["" if cell == null else cell for cell in cells]
        return np.ma.array(cells, mask=cells == numbers_of([null])[0])

    def write(self, file: IO[bytes], addition: Addition) -> None:
        """Write the document, with columns added to this table. This changes its tree."""
        document, new = self._document, addition.columns
        with_fields = document.table_with_fields(self._table)
        blanks = Addition(new, [], lambda rows: [np.full(len(rows.numbers), np.nan)] * len(new))
        for table in document.by_tag["TABLE"]:
            if table is not self._table and document.table_with_fields(table) is with_fields:
                document.open(table, self.source).add_cells(blanks)
        self.add_cells(addition)
        add_fields(with_fields, new)
        write_xml(document.root, file)

    def add_cells(self, addition: Addition) -> None:
        """Add the new cells to each row in the tree."""
        for batch in self.batches(addition.sources):
            texts = map(NewColumn.exact_texts, addition.columns, addition.compute(batch))
            for number, added in zip(batch.numbers, zip(*texts, strict=True), strict=True):
                row = self._rows[number - 1]
                if (missing := len(self.names) - len(list(row.iterchildren("{*}TD")))) < 0:
                    raise ValueError(f"row {number} of {self.source} has more cells than fields")
                for text in ("",) * missing + added:
                    add_child(row, "TD", text)


def _text_of(cell: Element) -> str:
    """Give the text in a cell, which a comment may interrupt."""
    return ("".join(cell.itertext()) if len(cell) else cell.text or "").strip()


class BinaryField(NamedTuple):
    """A column of a binary stream. If it is variable, each cell starts with a count."""

    dtype: np.dtype[Any]
    bits: int
    is_variable: bool

    @classmethod
    def of(cls, field: Element) -> "BinaryField":
        """Work out how the column that a FIELD declares is stored."""
        kind, sizes = field.get("datatype", ""), (field.get("arraysize") or "1").split("x")
        if kind not in _TYPES:
            raise ValueError(f"the size of its datatype {kind!r} is not known")
        dtype, is_variable = np.dtype(_TYPES[kind]), "*" in sizes[-1]
        count = math.prod(map(int, sizes[:-1] if is_variable else sizes))
        return cls(dtype, count * (1 if kind == "bit" else 8 * dtype.itemsize), is_variable)

    def decode(self, cells: list[bytes]) -> Cells:
        """Decode cells as texts or as numbers. They are blank if they hold anything else."""
        if self.dtype.kind == "S":
            encoding = "utf-8" if self.dtype.itemsize == 1 else "utf-16-be"
            return [cell.decode(encoding, "replace").partition("\0")[0] for cell in cells]
        if self.dtype.kind == "V" or self.is_variable or self.bits != 8 * self.dtype.itemsize:
            return [""] * len(cells)
        return np.frombuffer(b"".join(cells), self.dtype).astype(self.dtype.newbyteorder("="))


class BinaryVoTable(VoTable):
    """A TABLE whose rows are a BINARY or BINARY2 stream."""

    def __init__(self, document: Document, table: Element, stream: Element, source: str) -> None:
        super().__init__(document, table, source)
        self._stream, self._bytes = stream, base64.b64decode(stream.text or "")
        self._binary = list(map(BinaryField.of, self._fields))
        #: How many bytes start each row of BINARY2, with a bit for each empty cell.
        self._flags = (
            math.ceil(len(self.names) / 8) if _tag_of(stream.getparent()) == "BINARY2" else 0
        )
        self.size = sum(1 for _ in self._offsets())

    def _offsets(self) -> Iterator[list[int]]:
        """Give for each row where it starts, where its first cell starts, and where each ends."""
        data, position = self._bytes, 0
        while position < len(data):
            row = [position, position + self._flags]
            position += self._flags
            for _, bits, is_variable in self._binary:
                if is_variable:
                    bits *= int.from_bytes(data[position : position + 4])
                    position += 4
                position += (bits + 7) // 8
                row.append(position)
            if not row[0] < position <= len(data):
                raise ValueError("its rows are cut short, or do not fit its fields")
            yield row

    def batches(self, columns: list[int]) -> Iterator[Batch]:
        """Give the cells of some columns, in all rows."""
        offsets, first = self._offsets(), 1
        while rows := list(islice(offsets, rows_per_batch(len(self.names)))):
            yield Batch([self._cells(rows, k) for k in columns], range(first, first + len(rows)))
            first += len(rows)

    def _cells(self, rows: list[list[int]], k: int) -> Cells:
        """Decode column `k` of some rows, each of which is given by its offsets."""
        data, field = self._bytes, self._binary[k]
        skip = 4 if field.is_variable else 0
        cells = self._without_nulls(
            field.decode([data[r[k + 1] + skip : r[k + 2]] for r in rows]), k
        )
        if not self._flags:
            return cells
        gaps = [bool(data[row[0] + k // 8] & 128 >> k % 8) for row in rows]
        if isinstance(cells, list):
            return ["" if gap else cell for cell, gap in zip(cells, gaps, strict=True)]
        return np.ma.array(cells, mask=gaps) if any(gaps) else cells

    def add_cells(self, addition: Addition) -> None:
        """Add the new cells to each row of the stream."""
        data, offsets, stream = self._bytes, self._offsets(), bytearray()
        old, total = len(self.names), len(self.names) + len(addition.columns)
        for batch in self.batches(addition.sources):
            values = addition.compute(batch)
            new = zip(*map(_binary_cells, addition.columns, values), strict=True)
            for cells, gaps in zip(new, np.isnan(np.array(values)).T.tolist(), strict=True):
                start, first, *_, end = next(offsets)
                if self._flags:
                    flags = int.from_bytes(data[start:first]) >> -old % 8  # without spare bits
                    for is_gap in gaps:
                        flags = flags << 1 | (1 if is_gap else 0)
                    stream += (flags << -total % 8).to_bytes(math.ceil(total / 8))
                stream += data[first:end] + b"".join(cells)
        self._stream.text = base64.encodebytes(stream)


def _binary_cells(column: NewColumn, values: FloatArray) -> list[bytes]:
    if column.is_sexagesimal:
        return [len(text).to_bytes(4) + text.encode() for text in column.texts(values)]
    return list(values.astype(">f8").view("V8").tolist())


class FitsVoTable(VoTable):
    """A TABLE whose rows are a FITS file in a stream."""

    def __init__(self, document: Document, table: Element, stream: Element, source: str) -> None:
        from . import fits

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
        self._fits.write(stream := io.BytesIO(), addition)
        self._stream.text = base64.encodebytes(stream.getvalue())


def read(file: IO[bytes], source: str, subject: object = None) -> list[Table]:
    """Read the tables in a file. Each is known by its name, or by its number."""
    document = Document(file)
    tables = enumerate(document.by_tag["TABLE"], 1)
    return with_distinct_parts({number: document.open(table, source) for number, table in tables})
