"""Parquet. pyarrow reads a row group at a time, and writes it again with the new columns."""

import io
import json
from collections.abc import Iterator
from contextlib import suppress
from itertools import accumulate
from typing import IO, TYPE_CHECKING, Any

import numpy as np

from ..._core.units import FloatArray
from ..._extras import require
from ..base_table import (
    Addition,
    Batch,
    Declaration,
    NewColumn,
    Table,
    naming_damage,
    rows_per_batch,
)
from ..memory_table import cells_of
from . import votable
from .astropy_header import AstropyHeader

if TYPE_CHECKING:
    import pyarrow as pa
    import pyarrow.compute as pc
    import pyarrow.parquet as pq
else:
    pa, pc, pq = (require(f"pyarrow{part}", "parquet") for part in ("", ".compute", ".parquet"))

#: The most bytes that the values of a row group may take in memory.
LARGEST_ROW_GROUP = 4 * 10**9
#: A row group with more cells than this is written as several.
_CELLS_AT_ONCE = 20 * 10**6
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
        self._parquet = self._open("us")
        footer, self._schema = self._parquet.metadata, self._parquet.schema_arrow
        self._groups = list(map(footer.row_group, range(footer.num_row_groups)))
        if any(map(self._is_too_large, range(len(self._groups)))):
            raise ValueError(
                f"a row group unpacks to more than the limit of {LARGEST_ROW_GROUP / 1e9:g} GB; "
                "write the file with smaller ones"
            )
        self.size, self.names = footer.num_rows, self._schema.names
        self.metadata = footer.metadata or {}
        self.defined_times = frozenset(
            k for k, field in enumerate(self._schema) if getattr(field.type, "tz", None)
        )
        self.declared = list(map(_declaration, self._schema))
        self.keywords = {key.upper(): value for key, value in _decoded(self.metadata).items()}
        if _VOTABLE in self.metadata and (described := self._votable()).names == self.names:
            self.declared = described.declared

    def _open(self, int96_unit: str) -> pq.ParquetFile:
        return pq.ParquetFile(self._file, coerce_int96_timestamp_unit=int96_unit, buffer_size=2**16)

    def _is_too_large(self, number: int) -> bool:
        """Say whether the values of a row group take more bytes than the limit.

        A file stores a repeated value only once, so its footer does not tell.
        """
        group = self._groups[number]
        chunks = list(map(group.column, range(group.num_columns)))
        texts = [chunk for chunk in chunks if chunk.physical_type.endswith("BYTE_ARRAY")]
        numbers = sum(8 * chunk.num_values for chunk in chunks)  # A text has an offset.
        at_most = sum(chunk.num_values * chunk.total_uncompressed_size for chunk in texts)
        if numbers + at_most <= LARGEST_ROW_GROUP:
            return False
        lengths = (length for chunk in texts for length in self._text_lengths(number, chunk))
        return any(total > LARGEST_ROW_GROUP for total in accumulate(lengths, initial=numbers))

    def _text_lengths(self, group: int, chunk: pq.ColumnChunkMetaData) -> Iterator[int]:
        """Measure a column's texts in one row group, some rows at a time, and hold few of them."""
        encodings, path = " ".join(chunk.encodings), chunk.path_in_schema
        if "DICTIONARY" not in encodings and "DELTA_BYTE_ARRAY" not in encodings:
            yield chunk.total_uncompressed_size  # Only those two encodings save on repeats.
            return
        has_indices = chunk.physical_type == "BYTE_ARRAY" and "DELTA" not in encodings
        parquet = pq.ParquetFile(
            self._file,
            metadata=self._parquet.metadata,
            read_dictionary=[path] if has_indices else None,
        )
        for rows in parquet.iter_batches(2**16 if has_indices else 256, [group], [path]):
            yield from map(_decoded_size, rows.columns)

    def _votable(self) -> Table:
        return votable.read(io.BytesIO(self.metadata[_VOTABLE]), self.source)[0]

    def _read(
        self, parquet: pq.ParquetFile, size: int, names: list[str] | None = None
    ) -> Iterator[tuple[pa.RecordBatch, range]]:
        """Give up to `size` rows of one row group at a time, with their numbers."""
        first = 1
        with naming_damage(self.source):
            for group in range(len(self._groups)):
                for rows in parquet.iter_batches(size, [group], names, use_threads=False):
                    yield rows, range(first, first + len(rows))
                    first += len(rows)
            if first != self.size + 1:
                raise ValueError("it has not as many rows as its footer says")

    def batches(self, columns: list[int]) -> Iterator[Batch]:
        """Give the cells of some columns, in all rows."""
        names = {self.names[k] for k in columns if not pa.types.is_nested(self._schema[k].type)}
        for rows, numbers in self._read(self._parquet, rows_per_batch(len(names)), list(names)):
            yield Batch([self._cells(rows, k) for k in columns], numbers)

    def _cells(self, rows: pa.RecordBatch, k: int) -> Any:
        """Decode a column as numbers, times or texts. It is blank if it holds none of these."""
        name = self.names[k]
        if places := rows.schema.get_all_field_indices(name):
            column = rows.column(places[self._schema.get_all_field_indices(name).index(k)])
            if pa.types.is_timestamp(column.type):
                column = _finite(column)
            if str(column.type).startswith(("float", "double", "timestamp", "duration")):
                return cells_of(column)[0]
            with suppress(pa.ArrowException, UnicodeError):
                return column.cast(pa.string()).fill_null("").to_pylist()
        return [""] * len(rows)

    def write(self, file: IO[bytes], addition: Addition) -> None:
        """Write the file again, with columns added."""
        with naming_damage(self.source):
            int96 = [each.path for each in self._parquet.schema if each.physical_type == "INT96"]
            parquet = self._open(self._int96_unit(int96)) if int96 else self._parquet
            fields = [*parquet.schema_arrow, *map(_field, addition.columns)]
            schema = pa.schema(fields, self._new_metadata(addition))
            options: dict[str, Any] = {"use_deprecated_int96_timestamps": bool(int96)}
            for group in self._groups[:1]:
                codec = group.column(0).compression
                options["compression"] = _CODECS.get(codec, codec)
                options["sorting_columns"] = group.sorting_columns or None
            self._require_same_types(schema, options)
        with pq.ParquetWriter(file, schema, **options) as writer:
            for rows, numbers in self._read(parquet, 1 + _CELLS_AT_ONCE // len(self.names)):
                new = self._new_arrays(rows, numbers, addition)
                writer.write_batch(pa.record_batch([*rows.columns, *new], schema=schema), len(rows))

    def _int96_unit(self, paths: list[str]) -> str:
        """Choose the unit, ns or us, in which no INT96 time loses its date or a digit."""
        has_far_dates = has_nanoseconds = False
        readers = (self._read(self._open(unit), 2**16, paths) for unit in ("ns", "us"))
        for (fine, _), (coarse, _) in zip(*readers, strict=True):
            fine, coarse = pa.table(fine), pa.table(coarse)
            # Far dates wrap round alike in both, so that only nanoseconds make them differ.
            if not fine.equals(coarse.cast(fine.schema, safe=False)):
                has_nanoseconds = True
            try:
                coarse.cast(fine.schema)
            except pa.ArrowInvalid:
                has_far_dates = True
        if has_far_dates and has_nanoseconds:
            raise ValueError("pyarrow cannot keep both its nanoseconds and its dates beyond 2262")
        return "us" if has_far_dates else "ns"

    def _require_same_types(self, schema: pa.Schema, options: dict[str, Any]) -> None:
        """Write a file with no rows, and refuse to go on if an old column changes its type."""
        pq.ParquetWriter(trial := io.BytesIO(), schema, **options).close()
        for old, new in zip(self._parquet.schema, pq.ParquetFile(trial).schema, strict=False):
            kinds = {old.logical_type.type, new.logical_type.type}
            if len(kinds) > 1 and kinds != {"INT", "NONE"}:  # A plain integer needs no label.
                raise ValueError(
                    f"pyarrow cannot write column {old.path!r} of {self.source} back as "
                    f"{old.logical_type}; use sidereal at --input"
                )

    def _new_arrays(
        self, rows: pa.RecordBatch, numbers: range, addition: Addition
    ) -> list[pa.Array]:
        """Compute the new columns of some rows, a batch at a time."""
        step, pieces = rows_per_batch(len(addition.sources)), []
        for start in range(0, len(rows), step):
            cells = [self._cells(rows.slice(start, step), k) for k in addition.sources]
            values = addition.compute(Batch(cells, numbers[start : start + step]))
            pieces.append(list(map(self._array, addition.columns, values)))
        return [pa.concat_arrays(column) for column in zip(*pieces, strict=True)]

    def _array(self, column: NewColumn, values: FloatArray) -> pa.Array:
        if not column.is_sexagesimal:
            return pa.array(values, mask=np.isnan(values))
        gaps = None if _ASTROPY in self.metadata else np.isnan(values)  # astropy would read "None".
        return pa.array(column.texts(values), pa.string(), mask=gaps)

    def _new_metadata(self, addition: Addition) -> dict[bytes, bytes]:
        """Give the file's metadata, with the new columns in each list of columns that it has."""
        new = addition.columns
        # Without the length of a text, astropy warns.
        changed = {
            f"table::len::{c.name}".encode(): b"%d" % c.width for c in new if c.is_sexagesimal
        }
        if text := self.metadata.get(_ASTROPY):
            lines = AstropyHeader(text.decode().splitlines(keepends=True)).with_columns(new)
            changed[_ASTROPY] = "".join(lines).encode()
        if text := self.metadata.get(_PANDAS):
            changed[_PANDAS] = json.dumps(_for_pandas(json.loads(text), new)).encode()
        if text := self.metadata.get(_SPARK):
            spark = json.loads(text)
            spark["fields"] += (
                {"name": field.name, "type": str(field.type), "nullable": True, "metadata": {}}
                for field in map(_field, new)
            )
            changed[_SPARK] = json.dumps(spark).encode()
        if _VOTABLE in self.metadata:
            self._votable().write(document := io.BytesIO(), addition)
            changed[_VOTABLE] = document.getvalue()
        return {key: text for key, text in self.metadata.items() if key != _ARROW} | changed


def _decoded_size(values: pa.Array) -> int:
    """Count the bytes that an array would take if no texts in it were in a dictionary."""
    if pa.types.is_struct(values.type):
        return sum(map(_decoded_size, values.flatten()))
    if pa.types.is_nested(values.type):
        return _decoded_size(values.values)
    if pa.types.is_dictionary(values.type):
        return int(pc.sum(pc.binary_length(values.dictionary).take(values.indices)).as_py() or 0)
    return int(values.nbytes)


def _finite(stamps: pa.Array) -> pa.Array:
    """Mask infinite times, which DuckDB and PostgreSQL write as the largest count."""
    counts = stamps.view(pa.int64()).fill_null(_INFINITY).to_numpy()
    return pa.array(counts, stamps.type, mask=abs(counts) == _INFINITY)


def _decoded(metadata: dict[bytes, bytes] | None) -> dict[str, str]:
    pairs = (metadata or {}).items()
    return {key.decode(errors="replace"): value.decode(errors="replace") for key, value in pairs}


def _declaration(field: pa.Field) -> Declaration:
    notes = _decoded(field.metadata)
    unit = "h" if pa.types.is_duration(field.type) else notes.get("unit", "")
    return Declaration(unit, notes.get("ucd", ""), notes.get("description", ""))


def _field(column: NewColumn) -> pa.Field:
    notes = {"description": column.description, "unit": column.unit}
    return pa.field(
        column.name, pa.string() if column.is_sexagesimal else pa.float64(), True, notes
    )


def _for_pandas(notes: dict[str, Any], new: list[NewColumn]) -> dict[str, Any]:
    """Add columns to pandas' list of them. Labels become text, and may have several levels."""
    levels = notes.get("column_indexes", [])
    for level in levels:
        if level.get("pandas_type") != "unicode":
            level.update(pandas_type="unicode", numpy_type="object", metadata=None)
    for column in new:
        label = repr((column.name, *[""] * (len(levels) - 1))) if levels[1:] else column.name
        kind, dtype = ("unicode", "object") if column.is_sexagesimal else ("float64", "float64")
        names = {"name": label, "field_name": column.name}
        notes["columns"].append(
            names | {"pandas_type": kind, "numpy_type": dtype, "metadata": None}
        )
    return notes


def read(file: IO[bytes], source: str, subject: object) -> list[Table]:
    """Read the table in a file."""
    table = ParquetTable(file, source)
    text = table.metadata.get(_ASTROPY)
    return [AstropyHeader(text.decode().splitlines(True)).apply_to(table) if text else table]
