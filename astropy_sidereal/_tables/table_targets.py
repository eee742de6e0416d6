"""The targets in a table's columns, and in a file that is a list of targets."""

import re
from collections.abc import Iterator
from itertools import repeat
from typing import TypeAlias

import numpy as np

from .._arguments import catalogues
from .._arguments.catalogues import NAME_COLUMNS, POSITION_COLUMN, ColumnHeading, TargetColumns
from .._arguments.coordinates import targets_of
from .._arguments.target_forms import label_and_text
from .._earth.instants import Instants
from .._parse.angles import has_two_angles, position_in_degrees
from .._parse.cell_types import Shape, numbers_of, shape_of, texts_of
from .._parse.column_names import key_of
from .._parse.plain_input import plain
from .._sky.targets import Targets, single_targets
from .base_table import Batch, Table
from .formats import open_tables
from .formats.layout import ROWS_JUDGED, Subject

MOST_ROWS = 100_000
#: A target in a file, with its label. It is text if it is still to be read or looked up.
Entry: TypeAlias = tuple[str, Targets | str]

_TO_MINUTES = r"\d\d?(?:[ :]|[hd°] ?)\d\d?"
_TO_SECONDS = rf"{_TO_MINUTES}(?:[ :]|[m'] ?)\d\d?(?:\.\d*)?[s\"]?"
#: How RA and Dec may be written among the words of a line, whatever the name is.
_CLEAR_POSITIONS = [
    (_TO_SECONDS, rf"[+-] ?{_TO_SECONDS}"),  # 05 34 32 +22 00 52
    (r"\d\d?[:h][\d:.ms]+", r"[+-]?\d\d?[:d°][\d:.ms'\"]*"),  # 5:34:32 22:00
    (rf"{_TO_MINUTES}\.\d+m?", rf"[+-] ?{_TO_MINUTES}(?:\.\d*)?'?"),  # 05 34.5 +22 01
]
#: These could run together with a number in the name.
_UNCLEAR_POSITIONS = [
    (r"\d{1,3}\.\d+", r"(?:[+-]?\d\d?\.\d+|[+-]\d\d?(?! \d))"),  # 83.63 22.01
    (_TO_SECONDS, rf"{_TO_SECONDS}$"),  # 05 34 32 22 00 52, at the end of the line
    (r"\d[\d.:hms°deg]*", r"[+-]?\d[\d.:ms°deg]*$"),  # 83 22, at the end of the line
]
#: A number after another may belong to the coordinates, rather than to the name.
_TWO_NUMBERS = re.compile(r"\d [+-]?[\d.]+(?: |$)|\d:\d")
_EQUINOX = re.compile(r"([JB]?(?:19|20)\d\d(?:\.\d*)?|JNow|APP)(?:[ ,;].*)?", re.I)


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
        ra, dec = self._reader.pair
        facts = str(self._reader.frames.common or "each row in its own frame")
        if len(ra) > 1 or np.isnan(numbers_of(self._table.sample[ra[0]])).all():
            facts += "" if ra == dec else ", RA in hours"
        else:
            degrees = round(catalogues.degrees_in_unit(self._reader.headings[ra[0]]) or 1)
            facts += ", RA in " + {1: "degrees", 15: "hours"}.get(degrees, "the column's unit")
        return f"took the target from {self._table.describe(sorted({*ra, *dec}))} ({facts})"

    def read(self, batch: Batch, instants: Instants | None = None) -> tuple[Targets, str]:
        """Read the targets of some rows. Also describe the first fault among them, or give "".

        A ``SkyCoord`` of bodies in the solar system needs the ``instants`` of the rows.
        """
        if self._reader is None:
            return targets_of(batch.cells[-1], instants), ""
        targets, faults = self._reader.read(batch.cells[-len(self.columns) :])
        if not faults:
            return targets, ""
        row, columns, message = min(faults)
        return targets, f"{self._table.place(batch.numbers[row], columns)}: {message}"


def find_row_targets(table: Table) -> RowTargets | None:
    """Find a table's columns of coordinates. Raise `DoubtfulTargets` if they are ambiguous."""
    if table.defined_targets:
        return RowTargets(table)
    headings = [
        ColumnHeading(name, said.unit, said.ucd, said.description, said.frame, said.equinox)
        for name, said in zip(table.names, table.declared, strict=True)
    ]
    above = table.comments or [text for _, text in table.titles]
    # A header such as "equinox,ra,dec" is no setting.
    comments = [line for line in above if key_of(line) != key_of("".join(table.names))]
    reader = catalogues.find_target_columns(
        headings,
        table.headers or [{"comments": comments, **table.keywords}],
        lambda columns: (batch.cells for batch in table.batches(columns)),
    )
    return RowTargets(table, reader) if reader else None


def _pairs_named(names: list[str]) -> list[catalogues.Pair]:
    """Find the pairs of RA and Dec among the names of some columns."""
    return catalogues.find_pairs([ColumnHeading(name) for name in names])


class _TargetSubject(Subject):
    """Targets, under names like RA and Dec or like name. Any line could be one in a list."""

    noun = "target"

    def columns(self, names: list[str]) -> list[int]:
        """Say which cells name the coordinates or the targets. None do in a line with a number."""
        if Shape.NUMBER in map(shape_of, names):
            return []
        found = [catalogues.column_named(names, *x) for x in (NAME_COLUMNS, [POSITION_COLUMN])]
        for pair in _pairs_named(names):
            found += [*pair.ra, *pair.dec]
        return [k for k in found if k is not None]

    def is_value(self, cell: str) -> bool:
        """Take any cell that is not blank for a part of a target."""
        return bool(cell.strip())

    def is_entry(self, line: str) -> bool:
        """Take any line for a target."""
        return True

    def is_title(self, line: str) -> bool:
        """Say whether a line is the name of a column of names, or of coordinates."""
        return bool(self.columns([line]))


def targets_in(name: str) -> list[Entry]:
    """Read a file of targets. Of several tables, take the first with coordinates."""
    with open_tables(name, _TargetSubject()) as (_, tables):
        with_positions = [table for table in tables if _pairs_named(table.names)]
        found = list(_in_table((with_positions or tables)[0])) if tables else []
    if not found:
        raise ValueError(f"there is no target in {name!r}")
    return [(label or f"target {k}", target) for k, (label, target) in enumerate(found, 1)]


def _in_table(table: Table) -> Iterator[Entry]:
    """Yield the targets in a list, in columns of coordinates, or in a column of texts."""
    if table.size > MOST_ROWS:
        raise ValueError(
            f"{table.source} has {table.size:,} rows, and the limit for targets is {MOST_ROWS:,}"
        )
    names = catalogues.column_named(table.names, *NAME_COLUMNS)
    labels = repeat("") if names is None else map(plain, _texts_in(table, names))
    if table.is_list:
        words = catalogues.declared_frame(ColumnHeading(""), 0, [{"comments": table.comments}])
        yield from (_on_line(line, words) for line in _lines_of(table))
    elif found := find_row_targets(table):
        ras = repeat("") if table.defined_targets else _texts_in(table, found.columns[0])
        for label, ra, target in zip(labels, ras, _each_target(table, found), strict=False):
            if ra or not target.mask:
                yield label, target
            elif label:  # A row with no right ascension stands for what it names.
                yield label, label
    else:
        column = catalogues.column_of_targets(table.names, table.source) if table.names[1:] else 0
        for label, text in zip(labels, _texts_in(table, column), strict=False):
            if label and column != names:
                yield label, text or label
            elif text:
                yield _on_line(text, [])


def _texts_in(table: Table, column: int) -> list[str]:
    """Give all the cells of a column as text."""
    return [text for batch in table.batches([column]) for text in texts_of(batch.cells[0])]


def _each_target(table: Table, found: RowTargets) -> Iterator[Targets]:
    """Yield the target of each row, or raise ``ValueError`` for one that cannot be read."""
    for batch in table.batches(found.columns):
        targets, fault = found.read(batch)
        if fault:
            raise ValueError(fault)
        yield from single_targets(targets)


def _lines_of(table: Table) -> list[str]:
    """Give the lines of a list, leaving out a header such as ``name RA Dec`` and all above it."""
    above = [line.lstrip("#") for line in table.comments]
    lines = list(filter(None, _texts_in(table, 0)))
    for k, line in enumerate(above + lines[:ROWS_JUDGED]):
        words = re.findall(r"[^\s,;]+", line)
        for ra, dec in _pairs_named(words)[:1]:
            if ra > dec or catalogues.degrees_in_unit(ColumnHeading(words[ra[0]])) not in (None, 1):
                raise ValueError(
                    f"the rows of {table.source} do not fit its header; put commas between cells"
                )
            return lines[max(0, k + 1 - len(above)) :]
    return lines


def _on_line(line: str, frame_words: list[str]) -> Entry:
    """Read a line of a list, which has a name, coordinates, or both.

    An equinox may follow the coordinates. Without one, the ``frame_words`` give their frame.
    """
    line = plain(line.partition(" #")[0])
    parts = _around_position(line)
    if parts is None:
        if "=" not in line and _TWO_NUMBERS.search(line):
            raise ValueError(
                f"cannot tell the coordinates in the line {line!r:.80}; check them, and put a "
                "comma after the name, or name the columns in a first line"
            )
        return label_and_text(line)
    name, position, rest = parts
    equinox = _EQUINOX.fullmatch(rest)
    if not name and not equinox and rest[:1].isalpha():
        name = rest
    frame = catalogues.frame_named([equinox[1]] if equinox else frame_words)
    if frame.name == "ICRS":
        return name or position, position
    ra, dec = np.reshape(position_in_degrees(position) or (), (2, 1))
    stars = catalogues.stars_in_frame(frame.name, frame.year, ra, dec, {})
    return name or position, single_targets(stars)[0]


def _around_position(line: str) -> tuple[str, str, str] | None:
    """Split a line into a name, coordinates and the rest. Return None unless that is certain."""
    for ra, dec in _CLEAR_POSITIONS + _UNCLEAR_POSITIONS:
        # It starts a word, and looks ahead, so that matches may overlap.
        pattern = rf"(?<![^ ,;=])(?=({ra}(?:[ ,;]+|(?=[+-])){dec})(?:[ ,;]+|$)(.*))"
        found = [match for match in re.finditer(pattern, line) if has_two_angles(match[1])]
        if found:
            name = line[: found[0].start()].strip()
            may_run_on = (ra, dec) in _UNCLEAR_POSITIONS and _TWO_NUMBERS.search(name)
            if (may_run_on or len(found) > 1) and not name.endswith((",", ";", "=")):
                return None
            return plain(name.strip(" ,;=")), found[0][1], found[0][2]
    return None
