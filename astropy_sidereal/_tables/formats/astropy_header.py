"""The YAML in which astropy describes a table in ECSV, Parquet or FITS."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import IO, Any, NamedTuple

import numpy as np
import yaml  # type: ignore[import-untyped]
from astropy.table import MaskedColumn
from astropy.table.meta import YamlParseError, get_header_from_yaml

from ..._arguments.time_argument import read_instants
from ..._astropy.private import object_from_columns, stored_names
from ..._core.units import FloatArray
from ..._parse.cell_types import numbers_of
from ..base_table import Addition, Batch, Cells, Declaration, NewColumn, Table
from .text_table import ending_of


class AstropyHeader:
    """The lines of YAML that list a table's columns. In ECSV, each starts with a `prefix`."""

    def __init__(self, lines: list[str], prefix: str = "") -> None:
        self._lines, self._prefix = lines, prefix
        bare = (line.lstrip().removeprefix(prefix) if prefix else line for line in lines)
        self._yaml = [re.sub(r"^ ?(%ECSV.*|---\s*)$", "", line.rstrip("\r\n")) for line in bare]
        try:
            self.content = get_header_from_yaml(self._yaml)
        except YamlParseError as error:  # which has no message of its own
            raise ValueError(f"its YAML header is faulty: {error.__cause__}") from None
        try:
            types = [(entry["name"], entry["datatype"]) for entry in self.content["datatype"]]
        except (KeyError, TypeError):
            raise ValueError(
                "its YAML header does not give each column a name and a type"
            ) from None
        self.names = [str(name) for name, _ in types]
        self._entries = dict(zip(self.names, self.content["datatype"], strict=True))
        self._meta = dict(self.content.get("meta") or {})
        #: What astropy noted about each object, such as a ``Time``, that it stored as columns.
        self._objects = self._meta.pop("__serialized_columns__", {})

    def with_columns(self, columns: Sequence[NewColumn]) -> list[str]:
        """Give the lines, with entries for new columns at the end of the list ``datatype``."""
        root = yaml.compose("\n".join([*self._yaml, ""]), yaml.SafeLoader)
        node = next(value for key, value in root.value if key.value == "datatype")
        lines, entries, end = self._lines.copy(), list(map(_entry, columns)), node.end_mark
        if node.flow_style:
            end = node.value[-1].end_mark
            line, cut = lines[end.line], end.column + len(self._prefix)
            lines[end.line] = ", ".join([line[:cut], *entries]) + line[cut:]
            return lines
        ending = ending_of(lines[0])
        lines[-1] = lines[-1].rstrip("\r\n") + ending
        start = self._prefix + " " * (node.value[0].start_mark.column - 2)
        lines[end.line : end.line] = (f"{start}- {entry}{ending}" for entry in entries)
        return lines

    def apply_to(self, table: Table) -> Table:
        """Give a stored table its units, and rebuild the times and coordinates in it."""
        table.declared = [_declaration(self._entries.get(name, {})) for name in table.names]
        table.keywords = {str(key).upper(): value for key, value in self._meta.items()}
        return TableOfObjects(table, self._objects, self._entries) if self._objects else table

    def with_coordinates(self, table: Table) -> Table:
        """Rebuild only the coordinates in a FITS table, whose cards declare everything else."""
        coordinates = {
            name: notes
            for name, notes in self._objects.items()
            if notes["__class__"].endswith(".SkyCoord")
            and set(stored_names(notes)) <= set(table.names)
        }
        return TableOfObjects(table, coordinates, self._entries)


def _entry(column: NewColumn) -> str:
    """Write the YAML that declares a new column, on one line."""
    kind = "string" if column.is_sexagesimal else "float64"
    entry = {"name": column.name, "unit": column.unit, "datatype": kind}
    entry = {k: v for k, v in (entry | {"description": column.description}).items() if v}
    text: str = yaml.safe_dump(entry, default_flow_style=True, sort_keys=False, width=math.inf)
    return text.strip()


def _declaration(entry: dict[str, Any]) -> Declaration:
    ucd = entry["meta"].get("ucd") if isinstance(entry.get("meta"), dict) else ""
    unit, description = (str(entry.get(key) or "") for key in ("unit", "description"))
    return Declaration(unit, str(ucd or ""), description)


class Recipe(NamedTuple):
    """How a column that we show is made from the columns that the file stores."""

    #: The indices of the stored columns.
    sources: list[int]
    #: The name of the object that they store, if they do.
    owner: str = ""
    #: What that object is: a "time", a "target" or "masked" cells.
    kind: str = ""


class TableOfObjects(Table):
    """A table in which astropy spread a ``Time``, a ``SkyCoord`` or a mask over several columns."""

    def __init__(self, stored: Table, objects: dict[str, Any], entries: dict[str, Any]) -> None:
        self._stored, self._objects, self._entries = stored, objects, entries
        self.source, self.size, self.keywords = stored.source, stored.size, stored.keywords
        self.row_word, self.is_text = stored.row_word, stored.is_text
        self.part, self.headers = stored.part, stored.headers
        self._recipes: list[Recipe] = []
        self.names, self.declared = [], []
        owners = {each: name for name, notes in objects.items() for each in stored_names(notes)}
        columns_of: dict[str, list[int]] = {}
        for k, name in enumerate(stored.names):
            columns_of.setdefault(owners.get(name, ""), []).append(k)
        for k, name in enumerate(stored.names):
            owner = owners.get(name, "")
            sources = columns_of[owner]
            kind = self._kind_of(owner, sources) if owner else ""
            if not kind:
                self._add(name, stored.declared[k], Recipe([k]))
            elif k == sources[0]:
                self._add(owner, stored.declared[k], Recipe(sources, owner, kind))

    def _kind_of(self, owner: str, sources: list[int]) -> str:
        """Say what a stored object is, or give "" if its columns are to be used as they are."""
        class_name = self._objects[owner]["__class__"].rpartition(".")[2]
        names = [self._stored.names[k] for k in sources]
        if any("subtype" in self._entries.get(name, {}) for name in names):  # A cell is an array.
            return ""
        if class_name == "MaskedColumn" and names == [owner, f"{owner}.mask"]:
            return "masked"
        return {"Time": "time", "SkyCoord": "target"}.get(class_name, "")

    def _add(self, name: str, declared: Declaration, recipe: Recipe) -> None:
        if recipe.kind == "time":
            self.defined_times |= {len(self.names)}
        elif recipe.kind == "target":
            self.defined_targets |= {len(self.names)}
        self.names.append(name)
        self.declared.append(declared)
        self._recipes.append(recipe)

    def _sources(self, columns: list[int]) -> list[int]:
        """List the stored columns from which some columns are made."""
        return [k for column in columns for k in self._recipes[column].sources]

    def _object(self, column: int, cells: Iterator[Cells]) -> Any:
        """Rebuild a ``Time`` or a ``SkyCoord`` from the next columns in `cells`."""
        sources, owner, _ = self._recipes[column]
        names = [self._stored.names[k] for k in sources]
        arrays = {name: _typed(next(cells), self._entries[name]) for name in names}
        try:
            return object_from_columns(owner, self._objects[owner], arrays)
        except (AttributeError, LookupError, TypeError, ValueError) as error:
            raise ValueError(
                f"cannot read column {owner!r} of {self.source}: {error!s:.200}"
            ) from None

    def _rebuilt(self, batch: Batch, columns: list[int]) -> Batch:
        """Turn a batch of stored columns into a batch of the `columns` that are made from them."""
        stored = iter(batch.cells)
        return Batch([self._cells(column, stored) for column in columns], batch.numbers)

    def _cells(self, column: int, stored: Iterator[Cells]) -> Any:
        """Make a column's cells from as many of the stored columns as it needs."""
        kind = self._recipes[column].kind
        if kind == "time":
            return read_instants(self._object(column, stored))._replace(location=None, origin=None)
        if kind == "target":
            return self._object(column, stored)
        return _masked(next(stored), next(stored)) if kind == "masked" else next(stored)

    def batches(self, columns: list[int]) -> Iterator[Batch]:
        """Give the cells of some columns, in all rows."""
        batches = self._stored.batches(self._sources(columns))
        return (self._rebuilt(batch, columns) for batch in batches if batch.numbers)

    def write(self, file: IO[bytes], addition: Addition) -> None:
        """Write the file again, with columns added."""

        def compute(batch: Batch) -> list[FloatArray]:
            return addition.compute(self._rebuilt(batch, addition.sources))

        self._stored.write(
            file, Addition(addition.columns, self._sources(addition.sources), compute)
        )

    def locations(self, time_column: int) -> list[Any]:
        """Give the location of a column that is a ``Time``."""
        _, owner, kind = self._recipes[time_column]
        if kind != "time" or "location" not in self._objects[owner]:
            return []
        batches = (b for b in self._stored.batches(self._sources([time_column])) if b.numbers)
        return [self._object(time_column, iter(batch.cells)).location for batch in batches]


def _masked(cells: Cells, mask: Cells) -> Cells:
    """Empty the masked cells. Texts stay a list, as an array pads each to the longest."""
    gaps = [flag.lower() == "true" for flag in mask]
    if isinstance(cells, list):
        return ["" if gap else cell for cell, gap in zip(cells, gaps, strict=True)]
    return np.ma.masked_where(gaps, cells)


def _typed(cells: Cells, entry: dict[str, Any]) -> Cells:
    """Convert cells to the type that their entry gives, masked where they are empty."""
    values = np.asarray(cells)
    gaps = values == "" if isinstance(cells, list) else np.False_
    if entry["datatype"] == "bool":
        values = np.char.lower(values) == "true"
    elif entry["datatype"] != "string" and isinstance(cells, list):
        values = numbers_of([cell or "0" for cell in cells])
        if "int" in entry["datatype"] and np.all(abs(values) < 2**31):  # as in a Time's year
            values = values.astype("i4")
    return MaskedColumn(values, mask=gaps) if gaps.any() else values
