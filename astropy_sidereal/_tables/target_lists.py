"""A file of targets: a table of any kind, or a list with a target on each line."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import TypeAlias

import numpy as np

from .._arguments.catalogues import no_targets_error, targets_in_frame
from .._parse.angle_text import label_and_text, position_in_degrees
from .._parse.cell_types import Shape, shape_of, texts_of
from .._parse.characters import plain
from .._parse.sky_columns import (
    IN_ICRS,
    Heading,
    SkyFrame,
    declared_frame,
    find_sky_columns,
    frame_named,
    name_column,
    position_column,
)
from .._sky.targets import Targets, elements_of
from .formats.layout import PART, ROWS_JUDGED, Subject
from .opening import open_tables
from .table import Table
from .target_columns import find_row_targets

MOST_ROWS = 100_000
#: A target in a file: its place if that has been read, or else its name or coordinates as text.
Entry: TypeAlias = Targets | str

_TO_MINUTES = r"\d\d?(?:[ :]|[hd°] ?)\d\d?"
_TO_SECONDS = rf"{_TO_MINUTES}(?:[ :]|[m'] ?)\d\d?(?:\.\d*)?[s\"]?"
_DECIMAL = r"\d{1,3}\.\d+"
#: Coordinates among the words of a line, the least mistakable first. The last two may have no sign,
#: point or unit to show where they begin, and so must end the line.
_POSITIONS = [
    re.compile(rf"(?<![^ ,;=])(?=({ra}(?:[ ,;]+|(?=[+-])){dec})(?:[ ,;]+|$)(.*))")
    for ra, dec in [
        (_TO_SECONDS, rf"[+-] ?{_TO_SECONDS}"),
        (r"\d\d?[:h][\d:.ms]+", r"[+-]?\d\d?[:d°][\d:.ms'\"]*"),
        (rf"{_TO_MINUTES}\.\d+m?", rf"[+-] ?{_TO_MINUTES}(?:\.\d*)?'?"),
        (_DECIMAL, rf"(?:[+-]?{_DECIMAL}|[+-]\d\d?)"),
        (_TO_SECONDS, rf"{_TO_SECONDS}$"),
        (r"\d[\d.:hms°deg]*", r"[+-]?\d[\d.:ms°deg]*$"),
    ]
]
#: How many of those are clear, whatever the name before them.
_CLEAR = 3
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
        with_positions = (table for table in tables if find_sky_columns(table.names))
        found = [each for table in [*with_positions, *tables][:1] for each in _in_table(table)]
    if not found:
        raise ValueError(f"there is no target in {name!r}")
    return [(label or f"target {k}", text) for k, (label, text) in enumerate(found, 1)]


def _in_table(table: Table) -> Iterator[tuple[str, Entry]]:
    """Yield each row's label and target. A row without coordinates stands for what it names."""
    _require_few(table.size, table.source)
    if table.is_list:
        frame = frame_named(*declared_frame([Heading("")], 0, [{"comments": table.comments}]))
        yield from (_on_line(line, frame) for line in _lines_of(table))
        return
    found, names = find_row_targets(table), name_column(table.names)
    if found:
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


def _lines_of(table: Table) -> list[str]:
    """Give the lines of a list, without a header whose columns they do not keep to."""
    above = [line.lstrip("#") for line in table.comments]
    lines = [line for batch in table.batches([0]) for line in batch.cells[0]]
    for k, line in enumerate(above + lines[:ROWS_JUDGED]):
        if pairs := find_sky_columns(line.split()):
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
    for rank, pattern in enumerate(_POSITIONS):
        if not (found := [match for match in pattern.finditer(line) if _position(match[1])]):
            continue
        name, (text, rest) = line[: found[0].start()].strip(), found[0].groups()
        is_doubtful = found[1:] or (rank >= _CLEAR and _TWO_NUMBERS.search(name))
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
    """The right ascension and declination in a text, in degrees; or () if it has none."""
    with suppress(ValueError):
        return position_in_degrees(text) or ()
    return ()


def _require_few(rows: int, source: str) -> None:
    if rows > MOST_ROWS:
        raise ValueError(f"{source} has {rows:,} rows, and the limit for targets is {MOST_ROWS:,}")
