"""The YAML in which astropy describes a table in ECSV, Parquet or FITS."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import IO, Any, TypeAlias

import numpy as np
import yaml  # type: ignore[import-untyped]
from astropy.coordinates import EarthLocation, SkyCoord
from astropy.table import MaskedColumn
from astropy.table.meta import YamlParseError, get_header_from_yaml
from astropy.time import Time

from ..._arguments.time_argument import read_instants
from ..._astropy.private import object_from_columns, stored_names
from ..._core.units import FloatArray
from ..base_table import (
    LONGEST_TEXT,
    Addition,
    Batch,
    Cells,
    Declaration,
    NewColumn,
    Table,
    naming_damage,
)

#: A mapping in the YAML.
Notes: TypeAlias = dict[str, Any]
#: The two lines that open an ECSV file are no part of its YAML.
_OPENING_LINE = re.compile(r"^ ?(%ECSV.*|---\s*)$")


class AstropyHeader:
    """The lines of YAML that list a table's columns. In ECSV, each starts with a `prefix`."""

    def __init__(self, lines: list[str], prefix: str = "") -> None:
        self._lines, self._prefix = lines, prefix
        bare = [line.lstrip().removeprefix(prefix) if prefix else line for line in lines]
        self._yaml = [_OPENING_LINE.sub("", line.rstrip("\r\n")) for line in bare]
        try:
            self.content = get_header_from_yaml(self._yaml)
            #: The entry of each stored column, by its name.
            self.entries = {str(entry["name"]): entry for entry in self.content["datatype"]}
            self._meta = dict(self.content.get("meta") or {})
        except (KeyError, TypeError, YamlParseError) as error:
            raise ValueError(f"its YAML header is faulty: {error.__cause__ or error}") from None
        self.names = [str(entry["name"]) for entry in self.content["datatype"]]
        self._objects: dict[str, Notes] = self._meta.pop("__serialized_columns__", {})

    def with_columns(self, columns: Sequence[NewColumn]) -> list[str]:
        """Give the lines, with entries for new columns at the end of the list ``datatype``."""
        root = yaml.compose("\n".join([*self._yaml, ""]), yaml.SafeLoader)
        entries = next(value for key, value in root.value if key.value == "datatype")
        if entries.flow_style:
            raise ValueError("the YAML header must list each column after a dash, as astropy does")

        start = self._prefix + " " * (entries.value[0].start_mark.column - len("- "))
        ending = "\r\n" if self._lines[0].endswith("\r\n") else "\n"
        new = [f"{start}- {_entry(column)}{ending}" for column in columns]
        end = entries.end_mark.line
        return [*self._lines[:end], *new, *self._lines[end:]]

    def apply_to(self, table: Table) -> Table:
        """Give a stored table its units and keywords, and rebuild the objects in it."""
        table.declared = [_declaration(self.entries.get(name, {})) for name in table.names]
        table.keywords = {str(key).upper(): value for key, value in self._meta.items()}
        return self.with_objects(table)

    def with_objects(self, table: Table) -> Table:
        """Rebuild each ``Time``, ``SkyCoord`` and masked column that astropy stored in a table."""
        # A column with a subtype holds an array in each cell.
        usable = {name for name in table.names if "subtype" not in self.entries.get(name, {})}
        objects = {}
        for name, notes in self._objects.items():
            is_useful = notes["__class__"].endswith((".Time", ".SkyCoord", ".MaskedColumn"))
            if is_useful and usable.issuperset(stored_names(notes)):
                objects[name] = notes
        return TableOfObjects(table, objects, self.entries) if objects else table


def _entry(column: NewColumn) -> str:
    """Write the YAML that declares a new column, on one line."""
    entry = {
        "name": column.name,
        "unit": column.unit,
        "datatype": "string" if column.is_sexagesimal else "float64",
        "description": column.description,
    }
    entry = {key: value for key, value in entry.items() if value}
    text: str = yaml.safe_dump(entry, default_flow_style=True, sort_keys=False, width=math.inf)
    return text.strip()


def _declaration(entry: Notes) -> Declaration:
    """Gather what its entry says about a column."""
    meta = entry["meta"] if isinstance(entry.get("meta"), dict) else {}
    unit, description = str(entry.get("unit") or ""), str(entry.get("description") or "")
    return Declaration(unit, str(meta.get("ucd") or ""), description)


class TableOfObjects(Table):
    """A view of a stored table, in which each object that astropy spread out is one column."""

    def __init__(self, stored: Table, objects: dict[str, Notes], entries: dict[str, Notes]) -> None:
        self._stored, self._objects, self._entries = stored, objects, entries
        self.source, self.part, self.size = stored.source, stored.part, stored.size
        self.row_word, self.is_text = stored.row_word, stored.is_text
        self.keywords, self.headers = stored.keywords, stored.headers

        owners = {part: name for name, notes in objects.items() for part in stored_names(notes)}
        #: The indices of the stored columns that make each column of the view, by its name.
        self._parts: dict[str, list[int]] = {}
        for k, name in enumerate(stored.names):
            self._parts.setdefault(owners.get(name, name), []).append(k)
        self.names = list(self._parts)
        self.declared = [stored.declared[parts[0]] for parts in self._parts.values()]

        classes = [objects.get(name, {}).get("__class__", "") for name in self.names]
        self.defined_times = frozenset(k for k, c in enumerate(classes) if c.endswith("Time"))
        self.defined_targets = frozenset(k for k, c in enumerate(classes) if c.endswith("SkyCoord"))

    def _sources(self, columns: list[int]) -> list[int]:
        """List the stored columns from which some columns are made."""
        return [k for column in columns for k in self._parts[self.names[column]]]

    def _object(self, name: str, cells: dict[int, Cells]) -> Time | SkyCoord | MaskedColumn:
        """Rebuild an object from the cells of the stored columns, given by their indices."""
        arrays = {}
        with naming_damage(f"column {name!r} of {self.source}"):
            for k in self._parts[name]:
                part = self._stored.names[k]
                arrays[part] = _typed(cells[k], self._entries[part]["datatype"])
            return object_from_columns(name, self._objects[name], arrays)

    def _rebuilt(self, batch: Batch, columns: list[int]) -> Batch:
        """Turn a batch of stored columns into a batch of the `columns` that are made from them."""
        stored = dict(zip(self._sources(columns), batch.cells, strict=True))
        cells: list[object] = []
        for column in columns:
            name = self.names[column]
            if column in self.defined_times:
                times = read_instants(self._object(name, stored))
                cells.append(times._replace(location=None, origin=None))
            elif name in self._objects:
                cells.append(self._object(name, stored))
            else:
                cells.append(stored[self._parts[name][0]])
        return Batch(cells, batch.numbers)

    def batches(self, columns: list[int]) -> Iterator[Batch]:
        """Give the cells of some columns, in all rows."""
        batches = self._stored.batches(self._sources(columns))
        return (self._rebuilt(batch, columns) for batch in batches if batch.numbers)

    def write(self, file: IO[bytes], addition: Addition) -> None:
        """Write the file again, with columns added."""

        def compute(batch: Batch) -> list[FloatArray]:
            return addition.compute(self._rebuilt(batch, addition.sources))

        sources = self._sources(addition.sources)
        self._stored.write(file, Addition(addition.columns, sources, compute))

    def locations(self, time_column: int) -> list[EarthLocation]:
        """Give the location of a column that is a ``Time``, for each batch of rows."""
        name = self.names[time_column]
        if "location" not in self._objects.get(name, {}):
            return []
        parts = self._parts[name]
        batches = (batch for batch in self._stored.batches(parts) if batch.numbers)
        cells = (dict(zip(parts, batch.cells, strict=True)) for batch in batches)
        return [self._object(name, each).location for each in cells]


def _typed(cells: Cells, datatype: str) -> Cells | MaskedColumn:
    """Convert texts to an array of the type that ECSV names, masked where they are empty."""
    if not isinstance(cells, list):
        return cells
    texts = np.array([cell[:LONGEST_TEXT] for cell in cells])
    gaps = texts == ""
    if datatype == "bool":
        values = np.char.lower(texts) == "true"
    elif datatype.startswith(("int", "uint", "float")):
        values = np.where(gaps, "0", texts).astype(datatype)
    else:
        values = texts
    return MaskedColumn(values, mask=gaps) if gaps.any() else values
