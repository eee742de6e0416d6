"""A file of targets: a table of any kind, or a list with a target on each line."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import IO

import numpy as np

from .._arguments.catalogues import name_column, position_column
from .._parse.angle_text import label_and_text, position_in_degrees
from .._parse.cell_types import texts_of
from .._parse.characters import plain
from .._parse.sky_columns import find_sky_columns, frame_named, in_icrs
from .._parse.times.reader import TimeReader
from .declarations import Declarations
from .formats.headings import ROWS_JUDGED, is_units_row
from .formats.text.cells import (
    NO_ROW,
    WHOLE_LINE,
    WIDE_GAPS,
    WORDS,
    Record,
    Separated,
    Spaced,
    Splitter,
)
from .formats.text.layout import PlainTable, TextLayout, header_cells
from .formats.text.lines import TextFile
from .formats.text.standards import standard_table
from .opening import open_tables
from .table import Table
from .target_columns import find_target_columns
from .time_meaning import Request

MOST_ROWS = 100_000
_SPLITTERS = [*map(Separated, "\t;|,"), Spaced(WIDE_GAPS), Spaced(WORDS)]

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


def targets_in(name: str) -> list[tuple[str, str]]:
    """Each target's label, and its name or its coordinates in the ICRS as text."""
    with open_tables(name, Request(TimeReader()), _read_text) as (_, tables):
        with_positions = (table for table in tables if find_sky_columns(table.names))
        found = [each for table in [*with_positions, *tables][:1] for each in _in_table(table)]
    if not found:
        raise ValueError(f"there is no target in {name!r}")
    return [(label or f"target {k}", text) for k, (label, text) in enumerate(found, 1)]


def _in_table(table: Table) -> Iterator[tuple[str, str]]:
    """A row without coordinates stands for the target that it names, such as a planet."""
    _require_few(table.size, table.source)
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


def _read_text(file: IO[bytes], source: str, request: Request) -> list[Table]:
    text = TextFile(file, source)
    _require_few(text.size, source)
    with text.lines() as opened:
        lines = list(opened)
    if any("\0" in line for line in lines):
        raise ValueError("it is not text; save it as CSV")
    if standard := standard_table(text, lines):
        return [standard]
    layout = _layout_of(lines)
    return [PlainTable(text, layout, lines)] if layout.body else []


def _layout_of(lines: list[str]) -> TextLayout:
    """Columns, if a line above the data names them; and otherwise whole lines."""
    records = [Record(*each) for each in enumerate(lines, 1)]
    rows = [each for each in records if not NO_ROW.match(each.text)]
    if not rows:
        return TextLayout(WHOLE_LINE, [], None, None, [])
    # The header may come below a title. It may be a comment, and then is the last that fits.
    comments = records[: rows[0].number - 1][::-1]
    for header in rows[:ROWS_JUDGED] + comments[:ROWS_JUDGED]:
        body = [row for row in rows if row.number > header.number]
        headings = {each: header_cells(each, header.text) for each in _SPLITTERS}
        for splitter, names in headings.items():
            is_named = _names_columns(names, splitter, header.number <= rows[0].number)
            if is_named and _fits(splitter, names, body):
                has_units = body and is_units_row(splitter.split(body[0].text))
                return TextLayout(splitter, [], header, body.pop(0) if has_units else None, body)
        if pairs := find_sky_columns(headings[_SPLITTERS[-1]]):
            if pairs[0].ra.unit not in (None, 1) or pairs[0].ra.columns > pairs[0].dec.columns:
                raise ValueError("its rows do not fit its header; put commas between the cells")
            return TextLayout(WHOLE_LINE, [], None, None, body)  # Its cells have spaces in them.
    return TextLayout(WHOLE_LINE, [], None, None, rows)


def _names_columns(names: list[str], splitter: Splitter, is_at_the_top: bool) -> bool:
    if find_sky_columns(names):
        return True
    is_divided = isinstance(splitter, Separated) and len(names) > 1
    is_one_word = splitter is _SPLITTERS[-2] and len(" ".join(names).split()) == 1
    return is_at_the_top and (is_divided or is_one_word) and name_column(names) is not None


def _fits(splitter: Splitter, names: list[str], body: list[Record]) -> bool:
    """Between spaces, only their number tells which cell is in which column."""
    counts = (len(splitter.split(row.text)) for row in body)
    return isinstance(splitter, Separated) or all(count == len(names) for count in counts)


def _require_few(rows: int, source: str) -> None:
    if rows > MOST_ROWS:
        raise ValueError(f"{source} has {rows:,} rows, and the limit for targets is {MOST_ROWS:,}")
