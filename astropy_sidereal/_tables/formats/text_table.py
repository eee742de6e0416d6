"""Text tables, streamed: each line goes out as it came in, with new cells at its end."""

import codecs
import csv
import io
import re
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, islice
from typing import IO, NamedTuple

import numpy as np

from ..._core.units import FloatArray
from ..._parse.file_bytes import encoding_of
from ..base_table import Addition, Batch, Declaration, NewColumn, Table

#: The most characters in a line.
LONGEST_LINE = 1_000_000
_BLOCK_CHARACTERS, _ENCODING_SAMPLE_BYTES = 2**19, 2**20
#: A cell in double quotes, between spaces.
QUOTED = r'"(?:[^"]|"")*"(?!\S)'
#: After a line feed, whatever may be no row of data: a comment, a rule, or nothing but separators.
_MAYBE_NO_ROW = re.compile(r'\n(?:[-=+|_*~:,;" \t\ufeff\0\x1a]*+[\r\n#%!/`]|[^\S \t])')


class TextFile:
    """A seekable file of text, decoded so that encoding it again gives the same bytes."""

    def __init__(self, file: IO[bytes], source: str) -> None:
        self.file, self.source = file, source
        start = file.read(_ENCODING_SAMPLE_BYTES)
        end = len(start)
        if file.read(1):  # The sample must not end within a character.
            while not start[end - 2 : end].isascii():
                end -= 4
        self.encoding = encoding_of(start[:end])
        self._errors = "surrogateescape"
        if self.encoding in ("utf_16", "utf_32"):  # Python would write these in its own order.
            self.encoding += "_le" if start.startswith(codecs.BOM_LE) else "_be"
            self._errors = "surrogatepass"
        mark = "\ufeff".encode(self.encoding, "ignore")
        self.byte_order_mark = mark if start.startswith(mark) else b""
        self.line_count = self._count_lines()

    @contextmanager
    def lines(self, newline: str | None = "") -> Iterator[IO[str]]:
        """Open the text at its start. By default each line keeps its own ending."""
        self.file.seek(len(self.byte_order_mark))
        text = io.TextIOWrapper(self.file, self.encoding, self._errors, newline)
        try:
            yield text
        finally:
            if not self.file.closed:
                text.detach()

    def encode(self, text: str) -> bytes:
        """Encode text as the rest of the file is."""
        try:
            return text.encode(self.encoding, self._errors)
        except UnicodeEncodeError as error:
            raise ValueError(
                f"{self.source} is not in Unicode, so it cannot hold the new name with "
                f"{text[error.start : error.end]!r}; save it as UTF-8"
            ) from None

    def _count_lines(self) -> int:
        """Count the lines, and refuse one that is too long before any other work is done."""
        count = unfinished = 0
        with self.lines(newline=None) as text:
            while chunk := text.read(LONGEST_LINE):
                end = chunk.find("\n")
                unfinished += len(chunk) if end < 0 else end
                if unfinished > LONGEST_LINE:
                    raise ValueError(
                        f"line {count + 1} of {self.source} is longer than the limit of "
                        f"{LONGEST_LINE:,} characters; is it a table?"
                    )
                if end >= 0:
                    count += chunk.count("\n")
                    unfinished = len(chunk) - 1 - chunk.rfind("\n")
        return count + 1 if unfinished else count


def ending_of(line: str) -> str:
    """Give the characters that end a line."""
    return line[len(line.rstrip("\r\n")) :]


def unquoted(cell: str) -> str:
    """Take the double quotes off a cell, if it has them."""
    return cell[1:-1].replace('""', '"') if len(cell) > 1 and cell[0] == cell[-1] == '"' else cell


class Record(NamedTuple):
    """The text of a row and the number of its first line. A quoted cell may hold line breaks."""

    number: int
    text: str

    @property
    def last_number(self) -> int:
        """The number of its last line."""
        return self.number + len(re.findall(r"\r\n?|\n", self.text.rstrip("\r\n")))


class Splitter(ABC):
    """A way to divide lines into cells."""

    @abstractmethod
    def split(self, text: str) -> list[str]:
        """Divide the text of one record into its cells."""

    def records(self, lines: Iterable[str], number: int, rest: Iterator[str]) -> Iterator[Record]:
        """Group lines, of which the first has this number. The last record may go on in `rest`."""
        return (Record(*each) for each in enumerate(lines, number))


class Separated(Splitter):
    """Cells between commas or the like, with the quotes of CSV."""

    def __init__(self, separator: str) -> None:
        self.separator, mark = separator, re.escape(separator)
        inside_quotes = r'(?:[^"]|"")*+'
        whole_cell = rf'(?> *"{inside_quotes}"[^{mark}]*|(?! *")[^{mark}]*)'
        self._cell = re.compile(
            rf'(?:^|{mark})(?: *"({inside_quotes})" *(?={mark}|\Z)|([^{mark}]*))'
        )
        self._ends_in_quotes = re.compile(rf'(?:{whole_cell}{mark})*+ *"{inside_quotes}\Z')
        self._closes_quotes = re.compile(rf'{inside_quotes}" *(?:{mark}|[\r\n]|\Z)')

    def split(self, text: str) -> list[str]:
        """Divide the text of one record into its cells."""
        text = text.rstrip("\r\n")
        if self.separator == " ":  # Several spaces count as one.
            return list(map(unquoted, re.findall(rf"{QUOTED}|[^ ]+", text)))
        if '"' not in text:
            return text.split(self.separator)
        if text.startswith(self.separator):  # The pattern would pass over an empty first cell.
            text = " " + text
        return [quoted.replace('""', '"') or bare for quoted, bare in self._cell.findall(text)]

    def records(self, lines: Iterable[str], number: int, rest: Iterator[str]) -> Iterator[Record]:
        """Group lines into records, so that a quoted cell stays whole."""
        waiting = deque(lines)
        while waiting:
            text, count = waiting.popleft(), 0
            if (
                '"' in text
                and self._ends_in_quotes.match(text)
                and not re.match(r"\s*#[\s#]", text)
            ):
                count = self._lines_to_close(waiting, rest)
            yield Record(number, text + "".join(waiting.popleft() for _ in range(count)))
            number += 1 + count

    def _lines_to_close(self, waiting: deque[str], rest: Iterator[str]) -> int:
        """Count the further lines of a quoted cell. A stray quote, which never closes, has none."""
        length = 0
        for count, line in enumerate(chain(waiting, rest), 1):
            if count > len(waiting):
                waiting.append(line)
            length += len(line)
            has_quote = '"' in line.replace('""', "")
            if length > LONGEST_LINE or (has_quote and not self._closes_quotes.match(line)):
                break
            if not self._ends_in_quotes.match('"' + line):
                return count
        return 0


class CellStyle(NamedTuple):
    """How new cells are written at the end of a line, so that they match the old ones."""

    separator: str
    #: What goes before the first new cell, if it is not the separator, and after the last.
    opening: str | None = None
    closing: str = ""
    #: What an empty cell holds.
    blank: str = ""
    decimal_comma: bool = False
    quotes_names: bool = False
    quotes_cells: bool = False
    #: Whether numbers have all their digits, as they do in a format that declares their type.
    is_exact: bool = False
    #: In an aligned table, the position at which the old columns end.
    margin: int | None = None
    #: The new columns, and how many old ones come before them.
    columns: Sequence[NewColumn] = ()
    width: int = 0

    @property
    def names(self) -> list[str]:
        """The names of the new columns."""
        return [column.name for column in self.columns]

    def heading(self, line: str, texts: Sequence[str], cell_count: int | None = None) -> str:
        """Add the new columns' names, units or the like to a line."""

        def quoted(text: str) -> str:
            marks = {'"', self.separator.strip(" ") or " "}
            if self.quotes_names or (not self.margin and marks & set(text)):
                return '"{}"'.format(text.replace('"', '""'))
            return text or self.blank

        return self.extend(line, cell_count, self._join([[quoted(text)] for text in texts])[0])

    def rule(self, line: str) -> str:
        """Draw a rule, such as ``--- ---`` or ``+===+===+``, on over the new columns."""
        old, dash = line.rstrip("\r\n"), "=" if "=" in line else "-"
        dashes = self._join([[dash * column.room] for column in self.columns])[0]
        new = self.extend(old, None, dashes).removeprefix(old)
        if " " not in old.strip() and self.width > 1:
            new = new.replace(" ", dash)
        return old + (new.replace("|", "+") if "+" in old else new) + ending_of(line)

    def cells(self, values: Sequence[FloatArray]) -> list[str]:
        """Turn the values of the new columns into one text for each row."""
        spell = NewColumn.exact_texts if self.is_exact else NewColumn.texts
        texts = list(map(spell, self.columns, values))
        if self.decimal_comma:
            texts = [[cell.replace(".", ",") for cell in cells] for cells in texts]
        if self.quotes_cells:
            texts = [[f'"{cell}"' for cell in cells] for cells in texts]
        elif self.blank:
            texts = [[cell or self.blank for cell in cells] for cells in texts]
        return self._join(texts)

    def _join(self, texts: list[list[str]]) -> list[str]:
        """Join the cells of some columns into one text for each row, aligned if the table is."""
        if self.margin is None:
            return list(map(self.separator.join, zip(*texts, strict=True)))
        layout = self.separator.join(f"%{column.room}s" for column in self.columns)
        return [layout % row for row in zip(*texts, strict=True)]

    def extend(self, line: str, cell_count: int | None, added: str) -> str:
        """Fill a line of `cell_count` cells up to the table's width, and add some text to it."""
        old = line.rstrip("\r\n")
        if self.margin is None:
            filler = (self.separator + self.blank) * (self.width - (cell_count or self.width))
        elif added.strip() or self.closing:
            filler = " " * (self.margin - len(old.expandtabs()))
        else:
            return line
        opening = self.separator if self.opening is None else self.opening
        return f"{old}{filler}{opening}{added}{self.closing}{line[len(old) :]}"


class Block(NamedTuple):
    """Consecutive records, and the cells of those that are rows of data."""

    texts: list[str]
    #: The rows by their indices among the texts, and the numbers of their lines.
    rows: dict[int, list[str]]
    numbers: Sequence[int]

    @property
    def width(self) -> int:
        """The most cells in a row."""
        return max(map(len, self.rows.values()), default=0)

    def column(self, index: int) -> list[str]:
        """Give one cell of each row."""
        return [row[index] if index < len(row) else "" for row in self.rows.values()]


class RegularBlock(NamedTuple):
    """Lines that are all rows of one width and end alike, so that none needs work of its own."""

    text: str
    ending: str
    width: int
    numbers: Sequence[int]
    #: Gives one cell of each row.
    column: Callable[[int], list[str]]


class TextTable(Table):
    """Rows of cells below the `top` lines. A subclass says how it declares and writes cells."""

    row_word = "line"
    is_text = True
    #: The lines below the top that hold no data.
    no_row = re.compile(r"\s*(#|$)")

    def __init__(
        self, text: TextFile, splitter: Splitter, top: list[str], names: list[str]
    ) -> None:
        self.text, self.source, self.size = text, text.source, text.line_count
        self.splitter, self.top, self.names = splitter, top, names
        self.comments = [line.strip() for line in top]
        self.declared = [Declaration()] * len(names)

    def style(self) -> CellStyle:
        """Say how new cells are written."""
        return CellStyle("\t")

    def new_top(self, style: CellStyle) -> list[str]:
        """Give the lines above the rows, with the new columns declared in them."""
        return [self.other_line(line, style) for line in self.top]

    def row(self, text: str) -> list[str] | None:
        """Give the cells of a record, or None if it is no row of data."""
        return None if self.no_row.match(text) else self.splitter.split(text)

    def data_line(self, text: str, cell_count: int, added: str, style: CellStyle) -> str:
        """Add the text of the new cells to a row of data."""
        return style.extend(text, cell_count, added)

    def other_line(self, text: str, style: CellStyle) -> str:
        """Give what is written for a record that is no row of data."""
        return text

    def subtitles(self) -> Iterator[str]:
        """Give the comments that stand between rows."""
        for block in self._blocks():
            if isinstance(block, Block):
                above = enumerate(block.texts[: max(block.rows, default=0)])
                yield from (text for k, text in above if k not in block.rows)

    def margin(self, least: int = 0) -> int:
        """Give the length of the longest row in the whole file, or `least` if that is more."""
        with self.text.lines() as file:
            for line in islice(file, len(self.top), None):
                length = len(line.rstrip("\r\n").expandtabs())
                if length > least and not self.no_row.match(line):
                    least = length
        return least

    def batches(self, columns: list[int]) -> Iterator[Batch]:
        """Give the cells of some columns, in all rows."""
        return (self.batch(block, columns) for block in self._blocks())

    def batch(self, block: Block | RegularBlock, columns: list[int]) -> Batch:
        """Give the cells of some columns, in one block."""
        return Batch([block.column(k) for k in columns], block.numbers)

    def write(self, file: IO[bytes], addition: Addition) -> None:
        """Write the whole file again, with columns added."""
        style = self.style()._replace(columns=addition.columns, width=len(self.names))
        if not self._try_to_write(file, addition, style):  # Start again, and pad the other rows.
            file.seek(0)
            file.truncate()
            widest = max(block.width for block in self._blocks())
            self._try_to_write(file, addition, style._replace(width=widest))

    def _try_to_write(self, file: IO[bytes], addition: Addition, style: CellStyle) -> bool:
        """Write the file, or return False at a row that has more cells than the style's width."""
        file.write(self.text.byte_order_mark + self.text.encode("".join(self.new_top(style))))
        for block in self._blocks(line_by_line=style.margin is not None):
            if style.margin is None and block.width > style.width:
                return False
            batch = self.batch(block, addition.sources)
            added = iter(style.cells(addition.compute(batch)) if batch.numbers else [])
            if isinstance(block, RegularBlock):
                slot = style.extend(block.ending, block.width, "%s")
                text = block.text.replace("%", "%%").replace(block.ending, slot) % tuple(added)
            else:
                text = "".join(
                    self.data_line(old, len(block.rows[k]), next(added), style)
                    if k in block.rows
                    else self.other_line(old, style)
                    for k, old in enumerate(block.texts)
                )
            file.write(self.text.encode(text))
        return True

    def _blocks(self, line_by_line: bool = False) -> Iterator[Block | RegularBlock]:
        """Give all lines below the top, in regular blocks where they allow it."""
        number = len(self.top) + 1
        with self.text.lines() as file:
            for _ in self.top:
                file.readline()
            while text := file.read(_BLOCK_CHARACTERS) + file.readline():
                if not line_by_line and (block := self.regular_block(text, number)):
                    number += len(block.numbers)
                    yield block
                    continue
                records = list(self.splitter.records(io.StringIO(text, newline=""), number, file))
                rows = {k: row for k, each in enumerate(records) if (row := self.row(each.text))}
                number = records[-1].last_number + 1
                yield Block([r.text for r in records], rows, [records[k].number for k in rows])

    def regular_block(self, text: str, number: int) -> RegularBlock | None:
        """Take the lines from line `number` on as a regular block, if they are one."""
        if not isinstance(self.splitter, Separated):
            return None
        return regular_block(text, number, self.splitter.separator, len(self.names))


def regular_block(text: str, number: int, separator: str, width: int) -> RegularBlock | None:
    """Split many lines at once with NumPy, which is what makes ordinary CSV fast.

    The first line has this `number`. Return None unless every line is a row of `width` cells.
    """
    ending = "\r\n" if "\r" in text else "\n"
    codes = np.frombuffer(text.encode(errors="surrogatepass"), np.uint8)
    ends = np.flatnonzero(codes == ord("\n"))
    if ending == "\r\n" and not text.count(ending) == text.count("\r") == len(ends):
        return None
    if not text.endswith(ending) or _MAYBE_NO_ROW.search("\n" + text):
        return None
    numbers = range(number, number + len(ends))
    if '"' in text:
        cells = _quoted_cells(text.split(ending)[:-1], separator, width)
        block = RegularBlock(text, ending, width, numbers, lambda k: cells[k::width])
        return block if len(cells) == width * len(ends) else None
    # Each cell stops after a separator or a line feed. The last of each row must be a line feed.
    stops = 1 + np.flatnonzero((codes == ord(separator)) | (codes == ord("\n")))
    if len(stops) != width * len(ends) or np.any(stops[width - 1 :: width] != ends + 1):
        return None
    all_lengths = np.diff(stops, prepend=0)

    def column(k: int) -> list[str]:
        """Gather the bytes of column `k`, each cell with the mark after it, and split them."""
        lengths = all_lengths[k::width]
        places = np.repeat(stops[k::width] - lengths.cumsum(), lengths) + np.arange(lengths.sum())
        cells: str = codes[places].tobytes().decode(errors="surrogatepass")
        return cells.split(ending if k == width - 1 else separator)[:-1]

    return RegularBlock(text, ending, width, numbers, column)


def _quoted_cells(lines: list[str], separator: str, width: int) -> list[str]:
    """Split the lines, up to the first that is not a row of this width in strict CSV."""
    cells: list[str] = []
    try:
        for row in csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True):
            if len(row) != width:
                break
            cells += row
    except csv.Error:
        pass
    return cells
