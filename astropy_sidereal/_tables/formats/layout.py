"""The layout of a table that follows no standard: its separator, its header and its first row.

The header is the last line above the rows that names a time and has times below that name. Failing
that, it is the line of words above the first time. Each separator is tried, and the one that puts
the most times below their name is taken. Targets are found by the same rule, and so is the header
of a sheet: the `Subject` says what to look for.
"""

import re
from abc import ABC, abstractmethod
from bisect import bisect
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np

from ..._parse.cell_types import (
    CLOCK,
    NUMERIC_DATE,
    TIME_SHAPES,
    Shape,
    looks_like_a_time,
    shape_of,
)
from ..._parse.column_names import is_unit, key_of, names_a_part, names_a_time
from ..._parse.errors import UnreadableTimeError
from ..._parse.plain_input import plain
from ..._parse.time_reader import TimeReader
from ..._parse.zones import USUAL_OFFSET, ZONE_IN_CAPITALS
from .text_table import QUOTED, Record, Separated, Splitter, unquoted

#: How many rows below a header bear on whether it is one.
ROWS_JUDGED = 100
#: How strongly a cell shows a value, such as a time. A date is a part of one, and so is a time
#: of day: together they weigh as much as a whole. A long number is a hint, and hints do not add up.
WHOLE, PART, HINT = 4, 2, 1
#: What starts a comment. ``#N/A`` is a spreadsheet's missing value.
COMMENT = r"#+(?!N/A)|[%!](?=\s)|//|;(?=\s[^;]*$)"
#: A comment, a blank line, a rule, a code fence, or the last line that Starlink or psql writes.
NO_ROW = re.compile(
    rf'[\s\ufeff]*"?(?:{COMMENT})|[-\s=+|_*~:\0\x1a]*$|```|\[EOD]|\(\d+ rows?\)\s*$'
)
#: A line of dashes, which may show where the columns are.
RULE = re.compile(r"(?=[-=+|:;\s]*+$).*?(--|==|-\s-)")
#: A title such as ``Date: 1 March``. A header's names may end in colons too, but then all do.
_SETTING = re.compile(r"\s*[^\W\d][\w -]{0,30}[:=]\s(?!.*:\s*$)")

_CLOCK = rf"{CLOCK}(?: (?i:[ap]\.?m\.?)(?!\S))?(?: {ZONE_IN_CAPITALS})?"
#: Cells lie two spaces or a tab apart.
_WIDE_GAPS = rf"{QUOTED}|\S+(?: \S+)*"
#: Cells lie any space apart, but what qualifies a time or a name stays with it.
_WORDS = rf"{QUOTED}|(?:\S+T)?{_CLOCK}(?!\S)|\S+(?: [(\[]\S*[)\]](?!\S))?"
#: Cells are words, but a date and the time after it are one cell.
_STAMPS = rf"(?:{NUMERIC_DATE})(?: +|T){_CLOCK}(?: ?{USUAL_OFFSET})?(?!\S)|{_WORDS}"


class Subject(ABC):
    """What a reader looks for in a table, such as times. It tells the header from the rows."""

    #: What messages call one of its values.
    noun: str
    #: Whether cells between spaces may be told apart by their positions alone.
    may_be_aligned = True

    @abstractmethod
    def columns(self, names: list[str]) -> list[int]:
        """Say which cells of a line name the subject. None do in a line that is no header."""

    @abstractmethod
    def weigh(self, cell: str) -> int:
        """Say whether a cell looks like a `WHOLE` value, a `PART` or a `HINT` of one, or 0."""

    @abstractmethod
    def is_entry(self, line: str) -> bool:
        """Say whether a whole line could be one entry of a list."""

    @abstractmethod
    def is_title(self, line: str) -> bool:
        """Say whether a line at the top of a list is neither an entry nor a mistyped one."""

    @abstractmethod
    def heads_columns(self, words: list[str], row: list[str]) -> bool:
        """Say whether the words above an entry name its parts, and are not the title of a list."""

    def holds_serial_days(self, column: int, name: str) -> bool:
        """Say whether a column's bare numbers are a workbook's own count of days."""
        return False


class Times(Subject):
    """Times, under the usual names or under those that the user gave."""

    noun = "time"

    def __init__(self, reader: TimeReader, given_columns: Sequence[str]) -> None:
        self._reader, self._given = reader, set(map(key_of, given_columns))

    def _is_named(self, name: str) -> bool:
        is_given = key_of(name) in self._given and not name.strip().isdecimal()
        return is_given or names_a_time(name[:100]) or names_a_part(name[:100], "year")

    def columns(self, names: list[str]) -> list[int]:
        """Say which cells name a time. None do in a line that holds one."""
        if not TIME_SHAPES.isdisjoint(map(shape_of, [*names, " ".join(names)])):
            return []
        return [k for k, name in enumerate(names) if self._is_named(name)]

    def weigh(self, cell: str) -> int:
        """Weigh a cell. A date or a time of day is a part, and a year or long number a hint."""
        shape = shape_of(cell)
        if shape is Shape.NUMBER:
            is_year = re.fullmatch(r"\s*(19|20)\d\d\s*", cell)
            return HINT if is_year or sum(map(str.isdigit, cell)) >= 5 else 0
        return {Shape.INSTANT: WHOLE, Shape.DATE: PART, Shape.CLOCK: PART}.get(shape, 0)

    def is_entry(self, line: str) -> bool:
        """Say whether a line has the form of one time, though it may be an impossible one."""
        try:
            self._reader.read_one(line)
        except ValueError as error:
            return not isinstance(error, UnreadableTimeError) and bool(re.search(r"\d", line))
        return True

    def is_title(self, line: str) -> bool:
        """Say whether a line is neither a time nor a mistyped one."""
        return not self.is_entry(line) and not looks_like_a_time(line)

    def heads_columns(self, words: list[str], row: list[str]) -> bool:
        """Say whether a date or a year is below its name, as it is not below ``local time``."""
        if looks_like_a_time(" ".join(words)):
            return False
        below = (row[k] for k in self.columns(words) if k < len(row))
        return any(self.weigh(cell) and shape_of(cell) is not Shape.CLOCK for cell in below)

    def holds_serial_days(self, column: int, name: str) -> bool:
        """Say whether a column is a time, and the user gave the format ``excel``."""
        is_time = self._is_named(name) or str(column + 1) in self._given
        return is_time and self._reader.format == "excel"


class Row(NamedTuple):
    """A record of a text or a row of a sheet, divided into cells."""

    record: Record
    cells: list[str]
    #: Whether it is a comment, a rule or a blank line.
    is_comment: bool = False

    @property
    def number(self) -> int:
        """The number of its first line."""
        return self.record.number

    @property
    def filled(self) -> int:
        """How many of its cells are not blank."""
        return len([cell for cell in self.cells if cell.strip()])

    @property
    def is_wordy(self) -> bool:
        """Whether it has words, and no numbers or times."""
        return set(map(shape_of, self.cells)) - {Shape.EMPTY} == {Shape.WORDS}

    @property
    def gives_units(self) -> bool:
        """Whether most of its cells are units."""
        cells = [cell for cell in self.cells if shape_of(cell) is not Shape.EMPTY]
        return self.is_wordy and 2 * len(list(filter(is_unit, cells))) > len(cells)


class Heading(NamedTuple):
    """The first rows of a table, sorted into titles, names, units and data."""

    titles: list[Row]
    header: Row | None
    units: Row | None
    body: list[Row]
    #: The columns that are named after the subject and hold it.
    named: Sequence[int] = ()

    @property
    def is_regular(self) -> bool:
        """Whether the header and all rows have the same number of cells."""
        return len({len(row.cells) for row in (self.header, *self.body) if row}) == 1


def find_heading(rows: list[Row], subject: Subject) -> Heading | None:
    """Sort the first rows of a text or a sheet. Return None if they are no table."""
    candidates = [row for row in rows if row.cells[1:] and not _SETTING.match(row.record.text)]
    data = [row for row in candidates if not row.is_comment]
    lines = [row for row in rows if not row.is_comment]
    header = _named_header(candidates, lines, subject)
    if header is None and (first := _first_row(data, subject)):
        header = _wordy_header(data, first)
        if header is None:
            top = _top_row(data, first, subject).number
            titles = [row for row in lines if row.number < top]
            return Heading(titles, None, None, lines[len(titles) :])
    elif header is None:  # The table has no rows yet.
        named = (row for row in data if subject.columns(row.cells))
        header = max(named, key=lambda row: row.filled, default=None)
    if header is None:
        return None
    titles = [row for row in lines if row.number < header.number]
    body = [row for row in lines if row.number > header.number]
    units = body.pop(0) if body and (body[0].gives_units or _is_above_rule(body[0], rows)) else None
    columns = subject.columns(header.cells)
    return Heading(titles, header, units, body, columns if _weight(body, subject, columns) else ())


def _weight(rows: Iterable[Row], subject: Subject, columns: Sequence[int] | None = None) -> int:
    """Add up how much of the subject the first rows hold, in some columns or in all."""
    total = 0
    for _, cells, _ in islice(rows, ROWS_JUDGED):
        chosen = cells if columns is None else [cells[k] for k in columns if k < len(cells)]
        weights = list(map(subject.weigh, chosen))
        total += min(WHOLE, sum(w for w in weights if w != HINT)) or max(weights, default=0)
    return total


def _named_header(candidates: list[Row], lines: list[Row], subject: Subject) -> Row | None:
    """Find the last line that names the subject and has values below that name.

    A title may do so too, so the search goes on until two rows with values have passed.
    """
    header, named, rows_passed = None, list[int](), 0
    for row in candidates:
        if header and (row.gives_units or _keys(row) == _keys(header)):
            continue  # Where two logs were joined, the header comes again.
        if not row.is_comment and _weight([row], subject, named):
            if (rows_passed := rows_passed + 1) == 2:
                break
        elif columns := subject.columns(row.cells):
            below = list(islice((e for e in lines if e.number > row.number), ROWS_JUDGED))
            weight = _weight(below, subject, columns)
            if not weight or (row.is_comment and not _fits(row, below[0])):
                continue
            # Any comment may mention a time, so it replaces a line of names only if it does better.
            is_aside = row.is_comment and header and not header.is_comment
            if not is_aside or weight > _weight(below, subject, named):
                header, named = row, columns
    return header


def _fits(header: Row, row: Row) -> bool:
    """Say whether a row has as many cells as a header, with or without a comment after them."""
    without_comment = re.split(r"\s#", row.record.text)[0]
    return len(header.cells) in (len(row.cells), len(without_comment.split()))


def _keys(row: Row) -> list[str]:
    """Give the cells of a line without their case and punctuation, for comparing names."""
    return list(map(key_of, row.cells))


def _first_row(data: list[Row], subject: Subject) -> Row | None:
    """Find the first row with a value in the column that has most, or else with numbers."""
    valued = list(islice((row for row in data if _weight([row], subject)), ROWS_JUDGED))
    if not valued:
        return next((row for row in data if Shape.NUMBER in map(shape_of, row.cells)), None)
    weights: Counter[int] = Counter()
    for row in valued:
        weights.update(dict(enumerate(map(subject.weigh, row.cells))))
    column = weights.most_common(1)[0][0]
    return next(row for row in valued if _weight([row], subject, [column]))


def _wordy_header(data: list[Row], first: Row) -> Row | None:
    """Find the fullest line of words above the first row that has as many cells."""
    above = (row for row in data if row.number < first.number and row.is_wordy)
    lines = [r for r in above if len(r.cells) == len(first.cells) and 2 * r.filled > first.filled]
    return max(lines, key=lambda row: (not row.gives_units, row.filled, row.number), default=None)


def _top_row(data: list[Row], top: Row, subject: Subject) -> Row:
    """Go up from a row of a table that has no header, to where the table starts.

    A row above belongs to it if it only lacks its value, or has it in another column.
    """
    for row in reversed([row for row in data if row.number < top.number]):
        weight = _weight([row], subject)
        lacks_value = not weight and len(row.cells) == len(top.cells) and row.filled > 1
        has_it_elsewhere = weight == WHOLE and row.number == top.number - 1
        if not lacks_value and not has_it_elsewhere:
            break
        top = row
    return top


def _is_above_rule(row: Row, rows: list[Row]) -> bool:
    """Say whether a row below the header still belongs to it, as a rule comes only after it."""
    texts = {each.number - row.number: each.record.text for each in rows}
    is_ruled = RULE.match(texts.get(1, "")) and not RULE.match(texts.get(-1, ""))
    return bool(is_ruled) and row.is_wordy


class Spaced(Splitter):
    """Cells between spaces, each of which matches a pattern."""

    def __init__(self, pattern: str) -> None:
        self._pattern = re.compile(pattern)

    def split(self, text: str) -> list[str]:
        """Divide one line into its cells."""
        return list(map(unquoted, self._pattern.findall(text)))


#: Each line is one cell.
WHOLE_LINE = Spaced(r"\S.*")
_SPACED = [Spaced(pattern) for pattern in (_WIDE_GAPS, _STAMPS, _WORDS)]


class Aligned(Splitter):
    """Cells between gutters: the positions that are blank in the header and in all the lines."""

    def __init__(self, header: str, lines: Sequence[str]) -> None:
        texts = [text.rstrip().expandtabs() for text in (header, *lines)]
        inked = np.zeros(max(map(len, texts)) + 2, bool)
        for word in (word for text in texts for word in re.finditer(r"\S+", text)):
            inked[word.start() + 1 : word.end() + 1] = True
        strips = np.flatnonzero(np.diff(inked)).reshape(-1, 2).tolist()
        named = [k for k, (start, stop) in enumerate(strips) if texts[0][start:stop].strip()]
        # A strip with no name above it, like the 253 of NGC 253, joins the nearer named one.
        gutters = [(left[1], right[0]) for left, right in pairwise(strips)]
        widest = (max(gutters[a:b], key=lambda g: (g[1] - g[0], g[0])) for a, b in pairwise(named))
        self._cuts = [(start + stop) // 2 for start, stop in widest]
        self._spans = [slice(*ends) for ends in pairwise([0, *self._cuts, None])]
        astride = "|".join(rf".{{{cut - 1}}}\S\S" for cut in self._cuts)
        self._has_word_astride = re.compile(astride or "(?!)")

    def split(self, text: str) -> list[str]:
        """Divide one line into its cells."""
        wide = text.expandtabs()
        if self._has_word_astride.match(wide):  # The line is out of step with the others.
            others = (splitter.split(text) for splitter in _SPACED)
            if row := next((row for row in others if len(row) == len(self._spans)), None):
                return row
            words: list[list[str]] = [[] for _ in self._spans]
            for word in re.finditer(r"\S+", wide):
                words[bisect(self._cuts, word.start())].append(word[0])
            cells = list(map(" ".join, words))
        else:
            cells = [" ".join(wide[span].split()) for span in self._spans]
        return list(map(unquoted, cells)) if '"' in text else cells


class Layout(NamedTuple):
    """One reading of a text: what divides its cells, and which line is what."""

    splitter: Splitter
    heading: Heading


def find_layout(lines: list[str], subject: Subject) -> Layout | None:
    """Find the layout of the first lines of a text. Return None if it is a list."""
    text = "".join(lines)
    # Commas come last, since a table with any other separator may have decimal commas.
    layouts = _layouts([Separated(mark) for mark in "\t;|," if mark in text], lines, subject)
    if named := [layout for layout in layouts if _is_settled(layout, subject)]:
        layouts = named
        if len([layout for layout in named if layout.heading.is_regular]) > 1:
            raise ValueError("two separators fit its rows; put quotes around cells that hold one")
    else:  # Only now try spaces, which any table may have within its cells.
        layouts += _layouts([*_aligned(lines, subject), *_SPACED], lines, subject)
    if not layouts:
        return None
    best = max(layouts, key=lambda layout: _score(layout, subject))
    return None if _is_list(best, subject) else _with_blank_cells(best)


def _with_blank_cells(layout: Layout) -> Layout:
    """Split by position the rows of an aligned table that has no header, if some lack a cell."""
    heading = layout.heading
    texts = [row.record.text for row in heading.body]
    is_aligned = layout.splitter in _SPACED and all("  " in t and "#" not in t for t in texts)
    if heading.header or heading.is_regular or not is_aligned:
        return layout
    splitter = Aligned(max(heading.body, key=lambda row: row.filled).record.text, texts)
    body = [Row(row.record, splitter.split(row.record.text)) for row in heading.body]
    return Layout(splitter, heading._replace(body=body))


def _is_settled(layout: Layout, subject: Subject) -> bool:
    """Say whether a separator puts so many values below their name that it must be right."""
    heading = layout.heading
    body, named = heading.body[:ROWS_JUDGED], heading.named
    if not named:
        return False
    if heading.is_regular:
        return True
    is_tab = isinstance(layout.splitter, Separated) and layout.splitter.separator == "\t"
    valued = [row for row in body if _weight([row], subject, named)]
    return not is_tab and 2 * len(valued) > len(body)  # Tabs may only be there to align.


def _layouts(splitters: Iterable[Splitter], lines: list[str], subject: Subject) -> list[Layout]:
    """Read the lines with each splitter that finds a table in them."""
    layouts = []
    for splitter in splitters:
        rows = _rows(splitter, lines, subject)
        if _has_row_names(filled := [row for row in rows if not row.is_comment], subject):
            filled[0].cells.insert(0, "")
        if heading := find_heading(rows, subject):
            layouts.append(Layout(splitter, heading))
    return layouts


def _rows(splitter: Splitter, lines: list[str], subject: Subject) -> list[Row]:
    """Divide each line into cells. A comment is divided too, since it may be the header."""
    rows, previous = [], list[str]()
    for record in splitter.records(lines, 1, iter(())):
        if NO_ROW.match(record.text) and not is_numbered(splitter, record.text, previous, subject):
            rows.append(Row(record, splitter.split(_uncommented(record.text)), is_comment=True))
        else:
            rows.append(Row(record, previous := splitter.split(record.text)))
    return rows


def _uncommented(text: str) -> str:
    """Put spaces in place of the mark that starts a comment."""
    return re.sub(rf"^\s*(?:{COMMENT})", lambda mark: " " * len(mark[0]), text)


def is_numbered(splitter: Splitter, text: str, model: list[str], subject: Subject) -> bool:
    """Recognise a row like ``#1,2024-03-01``, which has times where the `model` line has."""
    if not isinstance(splitter, Separated) or len(row := splitter.split(text)) != len(model):
        return False
    timed = [k for k, cell in enumerate(model) if shape_of(cell) in TIME_SHAPES]
    cells = [row[k] for k in timed or subject.columns(model) if row[k].strip()]
    return bool(cells) and all(subject.weigh(c) and shape_of(c) is not Shape.WORDS for c in cells)


def _has_row_names(rows: list[Row], subject: Subject) -> bool:
    """Recognise R's ``write.table``, whose rows have one more cell than the header."""
    body = rows[1:ROWS_JUDGED]
    if not body or {len(row.cells) for row in body} != {len(rows[0].cells) + 1}:
        return False
    labels, named = [row.cells[0] for row in body], subject.columns(rows[0].cells)
    if not named or len(set(labels)) < len(labels) or not any(r.cells[-1].strip() for r in body):
        return False
    # A cell that was split by mistake also makes a row longer.
    gain = _weight(body, subject, [k + 1 for k in named]) - _weight(body, subject, named)
    if all(row.record.text.startswith('"') for row in rows):
        return gain >= 0
    return gain > 0 and all(label.isdecimal() and len(label) < 5 for label in labels)


def _aligned(lines: list[str], subject: Subject) -> Iterator[Aligned]:
    """Find the gutters below the first few lines that could be the header."""
    rows = _rows(_SPACED[-1], lines, subject)
    headers = (
        k
        for k, (row, below) in enumerate(pairwise(rows))
        if subject.columns(row.cells) and not (row.is_comment and below.is_comment)
        if _weight(rows[k + 1 : k + 20], subject)
    )
    for k in islice(headers, 4 if subject.may_be_aligned else 0):
        header = _uncommented(rows[k].record.text)
        body = [row for row in rows[k + 1 :] if not row.is_comment]
        # A remark across the page hides gutters that the lines with a time still show.
        timed = [row.record.text for row in body if _weight([row], subject)]
        yield Aligned(header, [row.record.text for row in body])
        if len(timed) < len(body):
            yield Aligned(header, timed)


def _score(layout: Layout, subject: Subject) -> tuple[int, ...]:
    """Rank a reading. Each measure decides only where those before it are equal."""
    _, header, _, body, named = layout.heading
    body, width = body[:ROWS_JUDGED], len((header or body[0]).cells)
    fitting = [row for row in body if len(row.cells) == width]
    with_value_below_name = [row for row in body if fitting and _weight([row], subject, named)]
    return (
        len(with_value_below_name),
        _weight(body, subject),
        len(fitting),
        isinstance(layout.splitter, Separated),
        width if header else 0,
    )


def _is_list(layout: Layout, subject: Subject) -> bool:
    """Say whether the lines are better read whole, as ``21 Dec 2021, 20:50`` may be."""
    _, header, _, body, named = layout.heading
    body = [row for row in body[:ROWS_JUDGED] if row.filled]

    def is_entry(row: Row) -> bool:
        return subject.is_entry(content_of(row.record.text))

    if header:
        width = len(header.cells)
        short = [row for row in body if len(row.cells) < width]
        misfits = [row for row in body if len(row.cells) > width]
        misfits += [row for row in short if not _weight([row], subject, named)]
        if isinstance(layout.splitter, Separated):
            return 2 * len(list(filter(is_entry, misfits))) > len(body)
        if any(map(is_entry, misfits)):
            return True
        is_above_a_name = body and body[0].is_wordy and not body[0].cells[1:]
        if not is_above_a_name and any(subject.heads_columns(header.cells, r.cells) for r in body):
            return False
    whole = [row for row in body if not row.cells[1:] or (row.cells[-1].strip() and is_entry(row))]
    return len(whole) == len(body) if layout.heading.is_regular else 2 * len(whole) >= len(body)


def content_of(line: str) -> str:
    """Give the entry on a line of a list, without quotes, separators or a comment around it."""
    return plain(re.split(r"(?:^|\s)#", line)[0]).strip(" \t\"',;\x00\x1a")
