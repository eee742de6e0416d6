"""A pandas ``DataFrame`` or an astropy ``Table``, read and extended as a file's table is."""

import sys
from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from astropy.coordinates import EarthLocation, SkyCoord
from astropy.table import Column, MaskedColumn
from astropy.table import Table as AstropyTable
from astropy.time import Time, TimeDelta

from .._arguments.time_argument import read_instants
from .._earth.instants import Instants
from .._parse.plain_input import plain_column
from .._parse.time_reader import TimeReader
from .base_table import BATCH_ROWS, Addition, Batch, Cells, Declaration, Table

if TYPE_CHECKING:
    from pandas import DataFrame

CallersTable: TypeAlias = "AstropyTable | DataFrame"


def cells_of(column: object) -> tuple[Cells | Instants, str]:
    """Turn a column of NumPy, pandas or Arrow into cells, and their unit if its type gives one.

    A column that cannot hold times or coordinates, such as one of images, gives empty cells.
    """
    values, mask, is_utc = plain_column(column)
    if is_utc:
        return TimeReader().read_column(column), ""
    is_pair = values.shape[1:] == (2,) and values.dtype.kind in "fiu"
    if (values.ndim != 1 and not is_pair) or values.dtype.kind == "V":
        return np.broadcast_to("", len(values)), ""
    unit = ""
    if values.dtype.kind == "m":  # A time of day, as pandas reads it from a spreadsheet
        values, unit = values / np.timedelta64(1, "h"), "h"
    return values if mask is None else np.ma.array(values, mask=mask), unit


class MemoryTable(Table):
    """The columns of a table that the caller holds, which is never changed."""

    source = "the table"

    def __init__(self, table: CallersTable) -> None:
        self._table, self._is_astropy = table, isinstance(table, AstropyTable)
        pandas = sys.modules.get("pandas")
        if self._is_astropy:
            columns = list(table.columns.items())
            self.comments = list(map(str, table.meta.get("comments", ())))
        elif pandas and isinstance(table, pandas.DataFrame):
            columns = list(table.items())
            if not isinstance(table.index, pandas.RangeIndex):  # The index may hold the times.
                levels = map(table.index.get_level_values, range(table.index.nlevels))
                new = (each for each in levels if each.name is None or each.name not in table)
                columns += [(each.name or "index", each) for each in new]
        else:
            raise TypeError(
                f"table must be a pandas DataFrame or an astropy Table, not {type(table).__name__}"
            )
        meta = table.meta if self._is_astropy else table.attrs
        with suppress(AttributeError, KeyError, TypeError):  # as astropy reads IPAC's keywords
            meta = {key: each["value"] for key, each in meta["keywords"].items()} | dict(meta)
        self.keywords = {str(key).upper(): value for key, value in meta.items()}
        self.size = len(table)
        self.names = [str(name) for name, _ in columns]
        taken = [self._take(column) for _, column in columns]
        self._columns = [values for values, _ in taken]
        self.declared = [declared for _, declared in taken]
        self.defined_times = self._columns_of_type(Instants)
        self.defined_targets = self._columns_of_type(SkyCoord)

    def _take(self, column: Column) -> tuple[Cells | Instants | SkyCoord, Declaration]:
        """Give the cells of one of the caller's columns. A ``Time`` or a ``SkyCoord`` stays one."""
        is_of_objects = getattr(column, "dtype", None) == np.dtype(object) and self.size
        if is_of_objects and all(isinstance(each, Time) for each in column):
            column = Time([Time(each) for each in column])  # pandas holds a Time as single ones.
        if isinstance(column, SkyCoord) and column.ndim == 1:
            return column, Declaration()
        if isinstance(column, Time) and column.ndim == 1 and column.scale != "local":
            return read_instants(column), Declaration()
        if isinstance(column, SkyCoord | Time | TimeDelta) or not hasattr(column, "dtype"):
            return np.broadcast_to("", self.size), Declaration()

        cells, unit = cells_of(column)
        if not self._is_astropy:
            return cells, Declaration(unit)
        info = column.info
        ucd = str((info.meta or {}).get("ucd", ""))
        return cells, Declaration(unit or str(info.unit or ""), ucd, str(info.description or ""))

    def _columns_of_type(self, kind: type) -> frozenset[int]:
        return frozenset(k for k, each in enumerate(self._columns) if isinstance(each, kind))

    def batches(self, columns: list[int]) -> Iterator[Batch]:
        """Yield the cells of some columns, a batch of rows at a time."""
        for start in range(0, self.size, BATCH_ROWS):
            stop = min(start + BATCH_ROWS, self.size)
            cells = [self._columns[k] for k in columns]
            cells = [
                each.take(np.arange(start, stop))._replace(location=None, origin=None)
                if isinstance(each, Instants)
                else each[start:stop]
                for each in cells
            ]
            yield Batch(cells, range(start + 1, stop + 1))

    def locations(self, time_column: int) -> list[EarthLocation]:
        """List the location of a column that is a ``Time``, if it has one."""
        location = getattr(self._columns[time_column], "location", None)
        return [] if location is None else [location]

    def with_columns(self, addition: Addition) -> CallersTable:
        """Make a copy of the caller's table, with columns added."""
        parts = [addition.compute(batch) for batch in self.batches(addition.sources)]
        result = self._table.copy()
        for k, new in enumerate(addition.columns):
            values = np.concatenate([np.empty(0), *(part[k] for part in parts)])
            data = np.array(new.texts(values), f"U{new.width}") if new.is_sexagesimal else values
            gaps = np.isnan(values)
            if self._is_astropy:
                column = Column(data, unit=new.plain_unit or None, description=new.description)
                result[new.name] = MaskedColumn(column, mask=gaps) if gaps.any() else column
            else:
                missing = np.array(None if new.is_sexagesimal else np.nan)
                result[new.name] = np.where(gaps, missing, data)
        return result
