"""A text table, streamed: each line goes out as it came in, with new cells at its end."""

from collections.abc import Iterator, Sequence
from itertools import islice
from operator import itemgetter
from typing import IO, NamedTuple

from .._earth.warning import remark
from .heading import Row, time_weight
from .layout import Layout, header_cells
from .lines import TextFile
from .records import NO_ROW, OpenQuoteError, Record, Separated
from .shapes import texts_of
from .table import Addition, Batch, Table
from .text_style import Style, style_of

_BATCH_CHARACTERS = 2**18


class Block(NamedTuple):
    """Consecutive records, and the cells of those that are rows of data."""

    texts: list[str]
    rows: list[Row]
    #: Each row's index among the texts, and the number of its line.
    indices: Sequence[int]
    numbers: Sequence[int]
    #: The indices of the texts that repeat the header, as where two logs were joined.
    headers: Sequence[int] = ()


class TextTable(Table):
    """Rows of cells below a header, among titles, comments and empty rows."""

    row_word = "line"
    is_text = True

    def __init__(self, text: TextFile, layout: Layout) -> None:
        self.text, self.layout, self.source, self.size = text, layout, text.source, text.size
        rows = [self._split(record.text) for record in layout.body]
        names, units = (
            header_cells(layout.splitter, record.text) if record else []
            for record in (layout.header, layout.units)
        )
        self._header = names
        width = max(map(len, [names, *rows]))
        self.names, self.units = _padded(names, width), _padded(units, width)[:width]
        rows = [_padded(row, width) for row in rows if not self._is_header(row)]
        self.sample = [[row[k] for row in rows] for k in range(width)]
        titles = ((number, text.strip(" \t\r\n,;")) for number, text in layout.titles)
        self.titles = [(number, text) for number, text in titles if text]

    def cells_beside_times(self) -> set[int]:
        """How many other cells the first rows with a time have."""
        rows = (texts_of(list(row)) for row in zip(*self.sample, strict=True))
        return {sum(map(bool, row)) - 1 for row in rows if any(map(time_weight, row))}

    def batches(self, columns: list[int]) -> Iterator[Batch]:
        """The cells of some columns, in all rows."""
        return (self._batch(block, columns) for block in self._blocks())

    def write(self, file: IO[bytes], addition: Addition) -> None:
        """Write the whole file again, with columns added."""
        if not self._write(file, addition, len(self.names)):
            file.seek(0)
            file.truncate()
            widest = max(len(row) for block in self._blocks() for row in block.rows)
            self._write(file, addition, widest)

    def _write(self, file: IO[bytes], addition: Addition, width: int) -> bool:
        """Put the new cells after ``width`` old ones. Give up at a row that has more."""
        style, new = self._style(), addition.columns
        names = style.heading(new, [column.name for column in new])
        units = style.heading(new, [column.unit.replace("hourangle", "h") for column in new])

        def heading(text: str, added: str) -> str:
            return style.extend(text, width - len(header_cells(self.layout.splitter, text)), added)

        with self.text.lines() as lines:
            top = list(islice(lines, self._lines_above_data()))
        for record, added in ((self.layout.header, names), (self.layout.units, units)):
            if record:
                span = slice(record.number - 1, _last_line(record))
                top[span] = [heading(record.text, added), *[""] * (span.stop - span.start - 1)]
        file.write(self.text.mark + self.text.encode("".join(top)))

        for block in self._blocks():
            texts = block.texts
            if block.rows:
                if style.margin is None and max(map(len, block.rows)) > width:
                    return False
                cells = style.cells(new, addition.compute(self._batch(block, addition.sources)))
                for k, row, added in zip(block.indices, block.rows, cells, strict=True):
                    texts[k] = style.extend(texts[k], width - len(row), added)
            for k in block.headers:
                texts[k] = heading(texts[k], names)
            file.write(self.text.encode("".join(texts)))
        return True

    def _style(self) -> Style:
        return style_of(self.layout)

    def _split(self, text: str) -> Row:
        return self.layout.splitter.split(text)

    def _lines_above_data(self) -> int:
        above = self.layout.units or self.layout.header
        return _last_line(above) if above else self.layout.body[0].number - 1

    def _blocks(self) -> Iterator[Block]:
        number = self._lines_above_data() + 1
        with self.text.lines() as file:
            for _ in islice(file, number - 1):
                pass
            while lines := file.readlines(_BATCH_CHARACTERS):
                if block := self._regular_block(lines, number):
                    number += len(lines)
                else:
                    records = self._records(lines, number, file)
                    block, number = self._block(records), _last_line(records[-1]) + 1
                yield block

    def _regular_block(self, lines: list[str], number: int) -> Block | None:
        """The block, found quickly, if every line is a row with as many cells as the header."""
        splitter = self.layout.splitter
        if not isinstance(splitter, Separated) or any(map(NO_ROW.match, lines)):
            return None
        rows = splitter.split_lines(lines)
        if not rows or set(map(len, rows)) != {len(self._header or self.names)}:
            return None
        firsts = {cell.strip(" \ufeff") for cell in set(map(itemgetter(0), rows))}
        if not all(map(any, rows)) or (firsts & {*self._header[:1]} and self._has_header(rows)):
            return None
        return Block(lines, rows, range(len(rows)), range(number, number + len(rows)))

    def _records(self, lines: list[str], number: int, rest: Iterator[str]) -> list[Record]:
        if not isinstance(self.layout.splitter, Separated):
            return [Record(*each) for each in enumerate(lines, number)]
        try:
            return list(self.layout.splitter.records(lines, number, rest))
        except OpenQuoteError as error:
            raise ValueError(
                f"line {error} of {self.source}: a cell starts with a quote that is not closed; "
                "close it or remove it"
            ) from None

    def _block(self, records: list[Record]) -> Block:
        rows, indices, headers = [], [], []
        for k, record in enumerate(records):
            if NO_ROW.match(record.text) or not "".join(row := self._split(record.text)).strip():
                continue
            if self._is_header(row):
                headers.append(k)
                continue
            rows.append(row)
            indices.append(k)
            if len(row) > len(self._header) > 0:
                self._note_spare_cells(row)
        numbers = [records[k].number for k in indices]
        return Block([record.text for record in records], rows, indices, numbers, headers)

    def _note_spare_cells(self, row: Row) -> None:
        splitter = self.layout.splitter
        if isinstance(splitter, Separated) and "".join(row[len(self._header) :]).strip():
            remark(
                f"some rows of {self.source} have more cells than the header has names; "
                f"put quotes around a cell that holds {splitter.separator!r}"
            )

    def _is_header(self, row: Row) -> bool:
        names = self._header
        if len(row) != len(names) or row[-1].strip() != names[-1]:
            return False
        return [cell.strip(' \t\ufeff"') for cell in row] == names

    def _has_header(self, rows: list[Row]) -> bool:
        return any(map(self._is_header, rows))

    def _batch(self, block: Block, columns: list[int]) -> Batch:
        try:
            cells = [list(map(itemgetter(k), block.rows)) for k in columns]
        except IndexError:
            cells = [[row[k] if k < len(row) else "" for row in block.rows] for k in columns]
        return Batch(cells, block.numbers)


def _padded(row: Row, width: int) -> Row:
    return row + [""] * (width - len(row))


def _last_line(record: Record) -> int:
    body = record.text.rstrip("\r\n")
    return record.number + body.count("\n") + body.count("\r") - body.count("\r\n")
