"""A file of targets: a table of any kind, or a list with a target on each line."""

import re
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from .._arguments.catalogues import name_column, position_column
from .._parse.angle_text import label_and_text, position_in_degrees
from .._parse.cell_types import Shape, shape_of, texts_of
from .._parse.characters import plain
from .._parse.sky_columns import find_sky_columns, frame_named, in_icrs
from .declarations import Declarations
from .formats.layout import PART, ROWS_JUDGED, Subject
from .opening import open_tables
from .table import Table
from .target_columns import find_target_columns

MOST_ROWS = 100_000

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
_EQUINOX = re.compile(r"([JB]?(?:19|20)\d\d(?:\.\d*)?)(?:[ ,;].*)?", re.I)


class Targets(Subject):
    """Targets, under names like RA and Dec or like name. Any line could be one in a list."""

    noun = "target"
    may_be_aligned = False  # The spaces within coordinates would pass for gutters.

    def columns(self, names: list[str]) -> list[int]:
        """Say which cells name the coordinates or the targets. None do in a line with a number."""
        if Shape.NUMBER in map(shape_of, names):
            return []
        found = [name_column(names), position_column(names)]
        for pair in find_sky_columns(names):
            found += [*pair.ra.columns, *pair.dec.columns]
        return [k for k in found if k is not None]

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


def targets_in(name: str) -> list[tuple[str, str]]:
    """Each target's label, and its name or its coordinates in the ICRS as text."""
    with open_tables(name, Targets()) as (_, tables):
        with_positions = (table for table in tables if find_sky_columns(table.names))
        found = [each for table in [*with_positions, *tables][:1] for each in _in_table(table)]
    if not found:
        raise ValueError(f"there is no target in {name!r}")
    return [(label or f"target {k}", text) for k, (label, text) in enumerate(found, 1)]


def _in_table(table: Table) -> Iterator[tuple[str, str]]:
    """A row without coordinates stands for the target that it names, such as a planet."""
    _require_few(table.size, table.source)
    if table.is_list:
        yield from map(_on_line, _lines_of(table))
        return
    sky = find_target_columns(Declarations(table))
    names, whole = name_column(table.names), position_column(table.names)
    if not sky and whole is None:
        if names is None and table.names[1:]:
            raise ValueError(
                f"{table.source} has no columns named like RA and Dec, and none like name, "
                f"among {', '.join(table.names):.200}"
            )
        for batch in table.batches([names or 0]):
            yield from map(_on_line, filter(None, texts_of(batch.cells[0])))
        return
    columns = list(sky.columns) if sky else [whole or 0]
    for batch in table.batches(columns if names is None else [names, *columns]):
        labels = [""] * len(batch.numbers) if names is None else texts_of(batch.cells[0])
        cells = texts_of(batch.cells[-len(columns)])
        texts = map(_as_text, *sky.read(batch)) if sky else cells
        for number, label, cell, text in zip(batch.numbers, labels, cells, texts, strict=True):
            if cell and not text:
                raise ValueError(f"cannot read the target in {table.place(number, columns)}")
            if text or label:
                yield plain(label), text or label
    if sky:
        sky.check_unit()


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


def _as_text(ra: float, dec: float) -> str:
    return "" if np.isnan(ra + dec) else f"{ra % 360:.15f}d {dec:+.15f}d"


def _on_line(line: str) -> tuple[str, str]:
    """A name, coordinates, or both. An equinox may follow them, and then anything."""
    line = plain(line.partition(" #")[0])
    for rank, pattern in enumerate(_POSITIONS):
        if not (found := [match for match in pattern.finditer(line) if _position(match[1])]):
            continue
        name, (text, rest) = line[: found[0].start()].strip(), found[0].groups()
        is_doubtful = found[1:] or (rank >= _CLEAR and _TWO_NUMBERS.search(name))
        if is_doubtful and not name.endswith((",", ";", "=")):
            break
        if (year := _EQUINOX.fullmatch(rest)) and (
            frame := frame_named(equinox=year[1])
        ) is not None:
            ra, dec = _position(text)
            text = _as_text(*map(float, in_icrs(ra, dec, frame)))
        is_named_after = rest[:1].isalpha() and not year
        return plain(name.strip(" ,;=")) or (rest if is_named_after else found[0][1]), text
    if "=" in line or not _TWO_NUMBERS.search(line):
        return label_and_text(line)
    raise ValueError(
        f"cannot tell the coordinates in the line {line!r:.80}; check them, and put a comma after "
        "the name, or name the columns in a first line"
    )


def _position(text: str) -> tuple[float, ...]:
    with suppress(ValueError):
        return position_in_degrees(text) or ()
    return ()


def _require_few(rows: int, source: str) -> None:
    if rows > MOST_ROWS:
        raise ValueError(f"{source} has {rows:,} rows, and the limit for targets is {MOST_ROWS:,}")
