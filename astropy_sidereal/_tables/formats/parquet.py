"""Parquet. pyarrow reads a batch of rows at a time, and writes it again with the new columns."""

import io
import json
from collections.abc import Callable, Iterator
from typing import IO, TYPE_CHECKING

import numpy as np

from ..._core.units import FloatArray
from ..._extras import require
from ..base_table import (
    BATCH_ROWS,
    Addition,
    Batch,
    Declaration,
    NewColumn,
    Table,
    cells_of,
    naming_damage,
)
from . import votable
from .astropy_header import AstropyHeader
from .xml_trees import with_fields

if TYPE_CHECKING:
    import pyarrow as pa
    import pyarrow.parquet as pq
else:
    pa, pq = require("pyarrow", "parquet"), require("pyarrow.parquet", "parquet")

#: About so many bytes are read at a time, and a larger row group is written as several.
_BYTES_AT_ONCE = 2**27
#: DuckDB and PostgreSQL write an infinite time as the largest count.
_INFINITY = 2**63 - 1
#: The writer has other names for some of the codecs that the reader reports.
_CODECS = {"UNCOMPRESSED": "NONE", "LZ4_RAW": "LZ4", "UNKNOWN": "LZ4"}
#: Other programs keep their own list of the columns under these keys.
_ARROW, _ASTROPY, _PANDAS = b"ARROW:schema", b"table_meta_yaml", b"pandas"
_SPARK, _VOTABLE = b"org.apache.spark.sql.parquet.row.metadata", b"IVOA.VOTable-Parquet.content"


class ParquetTable(Table):
    """The one table of a file."""

    def __init__(self, file: IO[bytes], source: str) -> None:
        self._file, self.source = file, source
        # In nanoseconds, an INT96 date after 2262 would wrap round.
        self._parquet = pq.ParquetFile(file, coerce_int96_timestamp_unit="us", buffer_size=2**16)
        self._footer, self._schema = self._parquet.metadata, self._parquet.schema_arrow
        self.size, self.names = self._footer.num_rows, self._schema.names
        self.metadata = self._footer.metadata or {}
        self.keywords = {key.upper(): value for key, value in _decoded(self.metadata).items()}

        zones = [getattr(field.type, "tz", None) for field in self._schema]
        self.defined_times = frozenset(k for k, zone in enumerate(zones) if zone)
        self.declared = [_declaration(field) for field in self._schema]
        if _VOTABLE in self.metadata:
            described = votable.read(io.BytesIO(self.metadata[_VOTABLE]), source)[0]
            if described.names == self.names:
                self.declared = described.declared

    def _read(
        self, columns: list[int], names: list[str] | None
    ) -> Iterator[tuple[int, pa.RecordBatch, Batch]]:
        """Read the columns with some `names`, or all, a batch of rows at a time.

        Yield the number of the row group, the rows as Arrow has them, and the cells of `columns`.
        """
        rows_read = 0
        with naming_damage(self.source):
            for number in range(self._footer.num_row_groups):
                group = self._footer.row_group(number)
                row_bytes = 8 * group.num_columns + group.total_byte_size // max(group.num_rows, 1)
                step = min(BATCH_ROWS, 1 + _BYTES_AT_ONCE // row_bytes)
                for rows in self._parquet.iter_batches(step, [number], names, use_threads=False):
                    cells = [_cells(rows[self.names[k]]) for k in columns]
                    numbers = range(rows_read + 1, rows_read + 1 + len(rows))
                    rows_read += len(rows)
                    yield number, rows, Batch(cells, numbers)
            if rows_read != self.size:
                raise ValueError("it has not as many rows as its footer says")

    def batches(self, columns: list[int]) -> Iterator[Batch]:
        """Give the cells of some columns, in all rows."""
        names = list({self.names[k] for k in columns})
        return (batch for _, _, batch in self._read(columns, names))

    def write(self, file: IO[bytes], addition: Addition) -> None:
        """Write the file again, with columns added."""
        with naming_damage(self.source):
            fields = [*self._schema, *map(_field, addition.columns)]
            schema = pa.schema(fields, self._new_metadata(addition.columns))
            options = self._writer_options()
            self._require_same_types(schema, options)

        with pq.ParquetWriter(file, schema, **options) as writer:
            held: list[pa.RecordBatch] = []
            held_group = held_bytes = 0
            for group, rows, batch in self._read(addition.sources, None):
                if held and (group != held_group or held_bytes > _BYTES_AT_ONCE):
                    writer.write_table(pa.Table.from_batches(held))
                    held, held_bytes = [], 0
                new = map(self._array, addition.columns, addition.compute(batch))
                held.append(pa.record_batch([*rows.columns, *new], schema=schema))
                held_group = group
                held_bytes += rows.nbytes
            writer.write_table(pa.Table.from_batches(held, schema))

    def _writer_options(self) -> dict[str, object]:
        """Choose the options that keep the file's codec, its sorting and its INT96 times."""
        options: dict[str, object] = {}
        if self._footer.num_row_groups:
            group = self._footer.row_group(0)
            codec = group.column(0).compression
            options["compression"] = _CODECS.get(codec, codec)
            options["sorting_columns"] = group.sorting_columns or None

        int96 = [column.path for column in self._parquet.schema if column.physical_type == "INT96"]
        if int96:
            options["use_deprecated_int96_timestamps"] = True
            fine = pq.ParquetFile(self._file).iter_batches(columns=int96)
            for ns, us in zip(fine, self._parquet.iter_batches(columns=int96), strict=True):
                # Far dates wrap round alike in both, so only nanoseconds make them differ.
                if not ns.equals(us.cast(ns.schema, safe=False)):
                    raise ValueError("its INT96 times would lose nanoseconds; save them as INT64")
        return options

    def _require_same_types(self, schema: pa.Schema, options: dict[str, object]) -> None:
        """Write a file with no rows, and refuse to go on if an old column changes its type."""
        trial = io.BytesIO()
        pq.ParquetWriter(trial, schema, **options).close()
        for old, new in zip(self._parquet.schema, pq.ParquetFile(trial).schema, strict=False):
            kinds = {old.logical_type.type, new.logical_type.type}
            if len(kinds) > 1 and kinds != {"INT", "NONE"}:  # A plain integer needs no label.
                raise ValueError(
                    f"pyarrow cannot write column {old.path!r} of {self.source} back as "
                    f"{old.logical_type}; use sidereal at --input"
                )

    def _array(self, column: NewColumn, values: FloatArray) -> pa.Array:
        """Turn the values of a new column into the array that is stored."""
        if not column.is_sexagesimal:
            return pa.array(values, mask=np.isnan(values))
        gaps = None if _ASTROPY in self.metadata else np.isnan(values)  # astropy would read "None".
        return pa.array(column.texts(values), pa.string(), mask=gaps)

    def _new_metadata(self, columns: list[NewColumn]) -> dict[bytes, bytes]:
        """Give the file's metadata, with the new columns in each list of columns that it has."""
        metadata = dict(self.metadata)
        metadata.pop(_ARROW, None)  # The writer makes that list anew.
        for column in columns:
            if column.is_sexagesimal:  # Without the length of a text, astropy warns.
                metadata[f"table::len::{column.name}".encode()] = str(column.width).encode()
        for key, extend in _LISTS_OF_COLUMNS.items():
            if key in metadata:
                metadata[key] = extend(metadata[key], columns)
        return metadata


def _cells(column: pa.Array) -> object:
    """Decode a column as numbers, times or texts. It is blank if it holds none of these."""
    if pa.types.is_timestamp(column.type):
        counts = column.view(pa.int64()).fill_null(_INFINITY).to_numpy()
        return cells_of(pa.array(counts, column.type, mask=abs(counts) == _INFINITY))[0]
    if pa.types.is_floating(column.type) or pa.types.is_duration(column.type):
        return cells_of(column)[0]
    try:
        return column.cast(pa.string()).fill_null("").to_pylist()
    except (pa.ArrowException, UnicodeError):
        return [""] * len(column)


def _decoded(metadata: dict[bytes, bytes] | None) -> dict[str, str]:
    """Turn the metadata of a file or a column into text."""
    pairs = (metadata or {}).items()
    return {key.decode(errors="replace"): value.decode(errors="replace") for key, value in pairs}


def _declaration(field: pa.Field) -> Declaration:
    """Gather what its metadata say about a column. Durations are decoded as hours."""
    notes = _decoded(field.metadata)
    unit = "h" if pa.types.is_duration(field.type) else notes.get("unit", "")
    return Declaration(unit, notes.get("ucd", ""), notes.get("description", ""))


def _field(column: NewColumn) -> pa.Field:
    """Declare a new column to Arrow."""
    kind = pa.string() if column.is_sexagesimal else pa.float64()
    return pa.field(
        column.name, kind, True, {"description": column.description, "unit": column.unit}
    )


def _extend_for_astropy(text: bytes, columns: list[NewColumn]) -> bytes:
    """Add columns to astropy's list of them."""
    lines = [f"{line}\n" for line in text.decode().splitlines()]
    return "".join(AstropyHeader(lines).with_columns(columns)).encode()


def _extend_for_pandas(text: bytes, columns: list[NewColumn]) -> bytes:
    """Add columns to pandas' list of them. Its labels become text, and may have several levels."""
    notes = json.loads(text)
    levels = notes.get("column_indexes", [])
    for level in levels:
        if level.get("pandas_type") != "unicode":
            level.update(pandas_type="unicode", numpy_type="object", metadata=None)

    lower_levels = [""] * (len(levels) - 1)
    for column in columns:
        entry = {
            "name": repr((column.name, *lower_levels)) if lower_levels else column.name,
            "field_name": column.name,
            "pandas_type": "unicode" if column.is_sexagesimal else "float64",
            "numpy_type": "object" if column.is_sexagesimal else "float64",
            "metadata": None,
        }
        notes["columns"].append(entry)
    return json.dumps(notes).encode()


def _extend_for_spark(text: bytes, columns: list[NewColumn]) -> bytes:
    """Add columns to Spark's list of them."""
    notes = json.loads(text)
    for field in map(_field, columns):
        entry = {"name": field.name, "type": str(field.type), "nullable": True, "metadata": {}}
        notes["fields"].append(entry)
    return json.dumps(notes).encode()


_LISTS_OF_COLUMNS: dict[bytes, Callable[[bytes, list[NewColumn]], bytes]] = {
    _ASTROPY: _extend_for_astropy,
    _PANDAS: _extend_for_pandas,
    _SPARK: _extend_for_spark,
    _VOTABLE: with_fields,
}


def read(file: IO[bytes], source: str, subject: object) -> list[Table]:
    """Read the table in a file."""
    table = ParquetTable(file, source)
    if _ASTROPY not in table.metadata:
        return [table]
    return [AstropyHeader(table.metadata[_ASTROPY].decode().splitlines()).apply_to(table)]
