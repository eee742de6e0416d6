"""The targets in a table's columns, and in a file that is a list of targets."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import TypeAlias

import numpy as np

from .._arguments.catalogues import (
    IN_ICRS,
    Cells,
    Heading,
    SkyFrame,
    TargetColumns,
    declared_frame,
    find_sky_columns,
    find_target_columns,
    frame_named,
    name_column,
    no_targets_error,
    position_column,
    targets_in_frame,
)
from .._arguments.coordinates import targets_of
from .._earth.instants import Instants
from .._parse.angles import label_and_text, position_in_degrees
from .._parse.cell_types import Shape, shape_of, texts_of
from .._parse.plain_input import plain
from .._sky.targets import Targets, elements_of
from .base_table import Batch, Table
from .formats.layout import PART, ROWS_JUDGED, Subject
from .opening import open_tables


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


MOST_ROWS = 100_000
#: A target in a file: its place if that has been read, or else its name or coordinates as text.
Entry: TypeAlias = Targets | str

_TO_MINUTES = r"\d\d?(?:[ :]|[hd°] ?)\d\d?"
_TO_SECONDS = rf"{_TO_MINUTES}(?:[ :]|[m'] ?)\d\d?(?:\.\d*)?[s\"]?"
_DECIMAL = r"\d{1,3}\.\d+"
#: How RA and Dec may be written among the words of a line. These are clear whatever the name is.
_CLEAR_POSITIONS = [
    (_TO_SECONDS, rf"[+-] ?{_TO_SECONDS}"),  # 05 34 32 +22 00 52
    (r"\d\d?[:h][\d:.ms]+", r"[+-]?\d\d?[:d°][\d:.ms'\"]*"),  # 5:34:32 22:00
    (rf"{_TO_MINUTES}\.\d+m?", rf"[+-] ?{_TO_MINUTES}(?:\.\d*)?'?"),  # 05 34.5 +22 01
]
#: These could run together with a number in the name. The last two must end the line.
_UNCLEAR_POSITIONS = [
    (_DECIMAL, rf"(?:[+-]?{_DECIMAL}|[+-]\d\d?)"),  # 83.63 22.01
    (_TO_SECONDS, rf"{_TO_SECONDS}$"),  # 05 34 32 22 00 52
    (r"\d[\d.:hms°deg]*", r"[+-]?\d[\d.:ms°deg]*$"),  # 83 22
]
#: A pattern for each, which gives the coordinates and the rest of the line, and if it is clear.
_POSITIONS = {
    re.compile(rf"(?<![^ ,;=])(?=({ra}(?:[ ,;]+|(?=[+-])){dec})(?:[ ,;]+|$)(.*))"): is_clear
    for positions, is_clear in [(_CLEAR_POSITIONS, True), (_UNCLEAR_POSITIONS, False)]
    for ra, dec in positions
}
#: A number after another may belong to the coordinates, rather than to the name.
_TWO_NUMBERS = re.compile(r"\d [+-]?[\d.]+(?: |$)|\d:\d")
_EQUINOX = re.compile(r"([JB]?(?:19|20)\d\d(?:\.\d*)?|JNow|APP)(?:[ ,;].*)?", re.I)


class _TargetSubject(Subject):
    """Targets, under names like RA and Dec or like name. Any line could be one in a list."""

    noun = "target"
    may_be_aligned = False  # The spaces within coordinates would pass for gutters.

    def columns(self, names: list[str]) -> list[int]:
        """Say which cells name the coordinates or the targets. None do in a line with a number."""
        if Shape.NUMBER in map(shape_of, names):
            return []
        found = [name_column(names)]
        for pair in filter(None, [*find_sky_columns(names), position_column(names)]):
            found += [*pair.ra.columns, *pair.dec.columns]
        return [k for k in dict.fromkeys(found) if k is not None]

    def weigh(self, cell: str) -> int:
        """Take any cell that is not blank for a part of a target."""
        return PART if cell.strip() else 0

    def is_entry(self, line: str) -> bool:
        """Take any line for a target."""
        return True

    def is_title(self, line: str) -> bool:
        """Say whether a line is the name of a column of names, or of coordinates."""
        return bool(self.columns([line]))

    def heads_columns(self, words: list[str], row: list[str]) -> bool:
        """Say whether the words name columns of RA and Dec."""
        return bool(find_sky_columns(words))


def targets_in(name: str) -> list[tuple[str, Entry]]:
    """Read a file of targets, and return each with its label."""
    with open_tables(name, _TargetSubject()) as (_, tables):
        with_positions = [table for table in tables if find_sky_columns(table.names)]
        found = list(_in_table((with_positions or tables)[0])) if tables else []
    if not found:
        raise ValueError(f"there is no target in {name!r}")
    return [(label or f"target {k}", text) for k, (label, text) in enumerate(found, 1)]


def _in_table(table: Table) -> Iterator[tuple[str, Entry]]:
    """Yield each row's label and target. A row without coordinates stands for what it names."""
    if table.size > MOST_ROWS:
        raise ValueError(
            f"{table.source} has {table.size:,} rows, and the limit for targets is {MOST_ROWS:,}"
        )
    names = name_column(table.names)
    if table.is_list:
        frame = frame_named(*declared_frame([Heading("")], 0, [{"comments": table.comments}]))
        yield from (_on_line(line, frame) for line in _lines_of(table))
    elif found := find_row_targets(table):
        yield from _in_columns(table, found, names)
    elif both := position_column(table.names):  # Some of its cells are no coordinates.
        columns = list(both.ra.columns)
        for batch in table.batches(columns if names is None else [names, *columns]):
            for label, text in zip(*map(texts_of, (batch.cells[0], batch.cells[-1])), strict=True):
                if label or text:
                    yield plain(label), text or label
    elif names is not None or len(table.names) == 1:
        for batch in table.batches([names or 0]):
            yield from map(_on_line, filter(None, texts_of(batch.cells[0])))
    else:
        raise no_targets_error(table.source, table.names)


def _in_columns(table: Table, found: RowTargets, names: int | None) -> Iterator[tuple[str, Entry]]:
    """Yield the targets in columns of coordinates, labelled by the column ``names`` if any."""
    for batch in table.batches(found.columns if names is None else [names, *found.columns]):
        targets, fault = found.read(batch)
        if fault:
            raise ValueError(fault)
        labels = [""] * len(batch.numbers) if names is None else texts_of(batch.cells[0])
        rows = batch.numbers, labels, elements_of(targets), found.has_right_ascension(batch)
        for number, label, target, has_ra in zip(*rows, strict=True):
            if not target.mask:
                yield plain(label), target
            elif has_ra:
                place = table.place(number, found.columns)
                raise ValueError(f"the target in {place} has no declination")
            elif label:
                yield plain(label), label


def _lines_of(table: Table) -> list[str]:
    """Give the lines of a list, leaving out a header such as ``name RA Dec`` and all above it."""
    above = [line.lstrip("#") for line in table.comments]
    lines = [line for batch in table.batches([0]) for line in batch.cells[0]]
    for k, line in enumerate(above + lines[:ROWS_JUDGED]):
        if pairs := find_sky_columns(re.findall(r"[^\s,;]+", line)):
            if pairs[0].ra.unit not in (None, 1) or pairs[0].ra.columns > pairs[0].dec.columns:
                raise ValueError(
                    f"the rows of {table.source} do not fit its header; put commas between cells"
                )
            return lines[max(0, k + 1 - len(above)) :]
    return lines


def _on_line(line: str, frame: SkyFrame = IN_ICRS) -> tuple[str, Entry]:
    """Read the label and target on a line of a list.

    It has a name, coordinates, or both. An equinox may follow the coordinates, and then anything.
    Without one, they are in ``frame``.
    """
    line = plain(line.partition(" #")[0])
    for pattern, is_clear in _POSITIONS.items():
        if not (found := [match for match in pattern.finditer(line) if _position(match[1])]):
            continue
        name, (text, rest) = line[: found[0].start()].strip(), found[0].groups()
        is_doubtful = found[1:] or (not is_clear and _TWO_NUMBERS.search(name))
        if is_doubtful and not name.endswith((",", ";", "=")):
            break
        year = _EQUINOX.fullmatch(rest)
        is_named_after = rest[:1].isalpha() and not year
        label = plain(name.strip(" ,;=")) or (rest if is_named_after else text)
        if year:
            frame = frame_named(equinox=year[1])
        if frame != IN_ICRS:
            ra, dec = np.array(_position(text))[:, np.newaxis]
            return label, elements_of(targets_in_frame(frame, ra, dec))[0]
        return label, text
    if "=" in line or not _TWO_NUMBERS.search(line):
        return label_and_text(line)
    raise ValueError(
        f"cannot tell the coordinates in the line {line!r:.80}; check them, and put a comma after "
        "the name, or name the columns in a first line"
    )


def _position(text: str) -> tuple[float, ...]:
    """Read the right ascension and declination in a text, in degrees. Give () if it has none."""
    with suppress(ValueError):
        return position_in_degrees(text) or ()
    return ()
