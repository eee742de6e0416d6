"""The target of each row of a `Table`, for the command and for `add_columns`."""

from collections.abc import Iterator

from .._arguments.catalogues import Cells, TargetColumns, find_target_columns
from .._arguments.frames import targets_of
from .._earth.instants import Instants
from .._parse.cell_types import texts_of
from .._parse.sky_columns import Heading
from .._sky.targets import Targets
from .table import Batch, Table


class RowTargets:
    """Reads the targets in a table's own columns, and says where they and their faults are.

    With no ``reader``, they are in the table's first column that is a ``SkyCoord``.
    """

    def __init__(self, table: Table, reader: TargetColumns | None = None) -> None:
        self._table, self._reader = table, reader
        #: The columns that a batch must end with.
        self.columns = reader.columns if reader else [min(table.defined_targets)]

    def describe(self) -> str:
        """Say which columns hold the targets, and how they are understood."""
        if self._reader is None:
            return f"took the target from {self._table.describe(self.columns)}"
        ra, dec, *_ = self._reader.pair
        frame = self._reader.frame
        facts = [frame.describe() if frame else "each row in its own frame"]
        if not ra.has_both:
            facts.append(f"RA in {ra.unit_in_words(self._table.sample[ra.columns[0]])}")
        if self._reader.has_motion:
            facts.append("with proper motion")
        where = self._table.describe(list(dict.fromkeys(ra.columns + dec.columns)))
        return f"took the target from {where} ({', '.join(facts)})"

    def has_right_ascension(self, batch: Batch) -> list[bool]:
        """Whether each row of a batch has text or a number for its right ascension."""
        if self._reader is None:
            return [False] * len(batch.numbers)
        return list(map(bool, texts_of(batch.cells[-len(self.columns)])))

    def read(self, batch: Batch, instants: Instants | None = None) -> tuple[Targets, str]:
        """Read the targets of some rows. Also describe the first fault among them, or give "".

        A ``SkyCoord`` of bodies in the solar system needs the ``instants`` of the rows.
        """
        if self._reader is None:
            return targets_of(batch.cells[-1], instants, False), ""
        targets, fault = self._reader.read(batch.cells[-len(self.columns) :])
        if fault is None:
            return targets, ""
        place = self._table.place(batch.numbers[fault.row], fault.columns)
        return targets, f"{place}: {fault.message}"


def find_row_targets(table: Table) -> RowTargets | None:
    """Find a table's columns of coordinates. Raise `DoubtfulTargets` if they are ambiguous."""
    if table.defined_targets:
        return RowTargets(table)

    def scan(columns: list[int]) -> Iterator[list[Cells]]:
        return (batch.cells for batch in table.batches(columns))

    headings = [
        Heading(name, said.unit, said.ucd, said.description, said.frame, said.equinox)
        for name, said in zip(table.names, table.declared, strict=True)
    ]
    comments = table.comments or [text for _, text in table.titles]
    headers = table.headers or [{"comments": list(comments), **table.keywords}]
    reader = find_target_columns(headings, headers, scan)
    return RowTargets(table, reader) if reader else None
