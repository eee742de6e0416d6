"""Text tables, streamed: each line goes out as it came in, with new cells at its end."""

import codecs
import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import IO, NamedTuple

import numpy as np

from ..._core.units import FloatArray
from ..._parse.file_bytes import encoding_of
from ..base_table import Addition, Batch, Declaration, NewColumn, Table

#: The most characters in a line.
LONGEST_LINE = 1_000_000
_BLOCK_CHARACTERS = 2**19
_ENCODING_SAMPLE_BYTES = 2**20
#: A cell in double quotes, between spaces.
QUOTED = r'"(?:[^"]|"")*"(?!\S)'
#: What shows that a table is aligned: two spaces, a tab, or an indented line.
WIDE_GAP = re.compile(r"\S  |\t|^ +\S")
#: After a line feed, whatever may be no row of data: a comment, a rule, or nothing but separators.
_MAYBE_NO_ROW = re.compile(r'\n(?:[-=+|_*~:,;" \t\ufeff\0\x1a]*+[\r\n#%!/`]|[^\S \t])')


class TextFile:
    """A seekable file of text, decoded so that encoding it again gives the same bytes."""

    def __init__(self, file: IO[bytes], source: str) -> None:
        start = file.read(_ENCODING_SAMPLE_BYTES)
        if file.read(1):  # The sample must not end within a character.
            while not start[-2:].isascii():
                start = start[:-4]
        encoding, errors = encoding_of(start), "surrogateescape"
        if encoding in ("utf_16", "utf_32"):  # Python would write these in its own byte order.
            encoding += "_le" if start.startswith(codecs.BOM_LE) else "_be"
            errors = "surrogatepass"

        file.seek(0)
        self._text = io.TextIOWrapper(file, encoding, errors, newline="")
        self.byte_order_mark = "\ufeff" if self._text.read(1) == "\ufeff" else ""
        self.source, self.line_count = source, 0
        for block in self.blocks():
            self.line_count += count_lines(block)
            lines = block.rstrip("\r\n")  # Of these, only the last can be longer than a block.
            if len(lines) - 1 - max(lines.rfind("\n"), lines.rfind("\r")) > LONGEST_LINE:
                raise ValueError(
                    f"line {self.line_count} of {source} is longer than the limit of "
                    f"{LONGEST_LINE:,} characters; is it a table?"
                )

    def lines(self, above: Iterable[str] = ()) -> IO[str]:
        """Go to the start of the text, or below its first lines. Each line keeps its ending."""
        self._text.seek(0)
        self._text.read(len(self.byte_order_mark) + sum(map(len, above)))
        return self._text

    def blocks(self, above: Iterable[str] = ()) -> Iterator[str]:
        """Give the text, or what is below its first lines, in long pieces of whole lines."""
        text = self.lines(above)
        while block := text.read(_BLOCK_CHARACTERS):
            yield block + text.readline(LONGEST_LINE + 2)

    def encode(self, text: str) -> bytes:
        """Encode text as the rest of the file is."""
        return text.encode(self._text.encoding, self._text.errors or "strict")


def count_lines(text: str) -> int:
    """Count the lines in a text, whatever ends them."""
    count = text.count("\n")
    if "\r" in text:
        count += text.count("\r") - text.count("\r\n")
    return count + 1 if text and text[-1] not in "\r\n" else count


def ending_of(line: str) -> str:
    """Give the characters that end a line."""
    return line[len(line.rstrip("\r\n")) :]


class Row(NamedTuple):
    """A line of a text or a row of a sheet. It spans several lines if a quoted cell does."""

    number: int
    text: str
    cells: list[str]
    #: False for a comment, a rule or a blank line.
    is_data: bool = True

    def cell(self, column: int) -> str:
        """Give one cell, which is empty if the row ends before it."""
        return self.cells[column] if column < len(self.cells) else ""


class Splitter:
    """Divides a text into rows, and a row into cells, each of which matches a pattern."""

    separator = " "
    #: Matches the text of one row, with its ending.
    row_pattern = re.compile(r"(?!\Z)[^\r\n]*\r?\n?")

    def __init__(self, cell_pattern: str) -> None:
        self._cell = re.compile(cell_pattern)

    def split(self, text: str) -> list[str]:
        """Divide the text of one row into its cells."""
        cells = self._cell.findall(text)
        return list(map(unquoted, cells)) if '"' in text else cells


def unquoted(cell: str) -> str:
    """Take the double quotes off a cell, if it has them."""
    text = cell.strip(" ")
    return text[1:-1].replace('""', '"') if len(text) > 1 and text[0] == text[-1] == '"' else cell


class Separated(Splitter):
    """Cells between commas or the like, with the quotes of CSV. A stray quote is plain text."""

    def __init__(self, separator: str) -> None:
        self.separator, mark = separator, re.escape(separator)
        cell = rf'(?: *"(?:[^"]|"")*+" *(?=[{mark}\r\n]|\Z)|[^{mark}\r\n]*)'
        comment = r" *#[ #][^\r\n]*"  # Its quotes mean nothing.
        self.row_pattern = re.compile(rf"(?!\Z)(?:{comment}|{cell}(?:{mark}{cell})*)\r?\n?")
        super().__init__(rf"{mark}({cell})" if separator != " " else rf"{QUOTED}|[^ \r\n]+")

    def split(self, text: str) -> list[str]:
        """Divide the text of one row into its cells. Several spaces are one separator."""
        if '"' not in text and self.separator != " ":
            return text.rstrip("\r\n").split(self.separator)
        return super().split(self.separator + text)


class Fixed(Splitter):
    """Cells at fixed positions. Each has a span, and a text that means that it is empty."""

    def __init__(self, spans: list[slice], nulls: list[str] | None = None) -> None:
        self.spans, self._nulls = spans, nulls or [""] * len(spans)

    def split(self, text: str) -> list[str]:
        """Divide one line into its cells."""
        cells = [text[span].strip() for span in self.spans]
        return ["" if cell == null else cell for cell, null in zip(cells, self._nulls, strict=True)]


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
    #: In an aligned table, the position at which the old columns end. In any other it is 0.
    margin: int = 0
    #: The new columns, and how many old ones come before them.
    columns: Sequence[NewColumn] = ()
    width: int = 0

    @property
    def names(self) -> list[str]:
        """The names of the new columns."""
        return [column.name for column in self.columns]

    def heading(self, line: str, texts: Sequence[str], cell_count: int = 0) -> str:
        """Add the new columns' names, units or the like to a line of `cell_count` cells."""
        cells = []
        for text in texts:
            holds_a_mark = '"' in text or (self.separator.strip(" ") or " ") in text
            if self.quotes_names or (holds_a_mark and not self.margin):
                text = '"' + text.replace('"', '""') + '"'
            cells.append([text or self.blank])
        return self.extend(line, self._join(cells)[0], cell_count)

    def rule(self, line: str) -> str:
        """Draw a rule, such as ``--- ---`` or ``+===+===+``, on over the new columns."""
        old = line.rstrip("\r\n")
        dash = "=" if "=" in old else "-"
        dashes = self._join([[dash * column.room] for column in self.columns])[0]
        new = self.extend(old, dashes).removeprefix(old)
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
        if not self.margin:
            return list(map(self.separator.join, zip(*texts, strict=True)))
        template = self.separator.join(f"%{column.room}s" for column in self.columns)
        return [template % row for row in zip(*texts, strict=True)]

    def extend(self, line: str, added: str, cell_count: int = 0) -> str:
        """Add some text to a line. If the line has too few cells, fill it up first."""
        old, filler = line.rstrip("\r\n"), ""
        if self.margin:
            if not (added.strip() or self.closing):
                return line
            filler = " " * (self.margin - len(old.expandtabs()))
        elif cell_count:
            filler = (self.separator + self.blank) * (self.width - cell_count)
        opening = self.separator if self.opening is None else self.opening
        return f"{old}{filler}{opening}{added}{self.closing}{line[len(old) :]}"


def style_like(separator: str, header: list[Row], body: list[Row], rule: str) -> CellStyle:
    """Find the style of a table, from its first rows and the rule below its header, if any."""
    lines = [row.text.rstrip("\r\n") for row in header + body]
    first, rows = lines[0], lines[len(header) :]
    margin = max(len(line.expandtabs()) for line in [*lines, rule.rstrip("\r\n")])

    if separator == " " and (rule or any(map(WIDE_GAP.search, lines))):
        # Most readers of an aligned table count cells, unless a rule or a gap says they cannot.
        is_counted = not rule and all(all(row.cells) for row in body)
        style = CellStyle("  ", blank='""' if is_counted else "", margin=margin)
    elif separator == " ":
        style = CellStyle(" ", blank='""')
    elif separator == "|":
        space = " " if "| " in first else ""
        is_boxed = re.fullmatch(r"\s*\|.*\|\s*", first)
        bars = {tuple(bar.start() for bar in re.finditer(r"\|", line)) for line in lines}
        is_aligned = (space or is_boxed) and len(bars - {()}) == 1
        style = CellStyle(f"{space}|{space}", margin=margin if is_aligned else 0)
        if is_boxed:
            style = style._replace(opening=space, closing=f"{space}|")
    else:
        all_quoted = re.compile(rf'(?: *"(?:[^"]|"")*+"(?:{separator}|\Z))+')
        has_spaces = first.count(f"{separator} ") == first.count(separator)
        style = CellStyle(
            f"{separator} " if has_spaces else separator,
            quotes_names=bool(all_quoted.fullmatch(first)),
            quotes_cells=bool(rows) and all(map(all_quoted.fullmatch, rows)),
        )

    # Where no number has a fraction, semicolons suggest a decimal comma.
    marks = re.findall(r"(?<![\w.,])[\d:]+([.,])\d+(?![\w.,])", "\n".join(rows))
    has_commas = marks.count(",") > marks.count(".") if marks else separator == ";"
    return style._replace(decimal_comma=has_commas and separator != ",")


class RegularBlock(NamedTuple):
    """Lines that are all rows of the table's width, so that none needs work of its own."""

    text: str
    ending: str
    numbers: range
    #: Gives one cell of each row.
    column: Callable[[int], list[str]]


class TextTable(Table):
    """Rows of cells below the `top` lines. A subclass says how its format declares columns."""

    row_word = "line"
    is_text = True
    #: The lines below the top that hold no data.
    no_row = re.compile(r"\s*(#|$)")
    style = CellStyle("\t")

    def __init__(
        self, file: TextFile, splitter: Splitter, top: list[str], names: list[str]
    ) -> None:
        self.file, self.source, self.size = file, file.source, file.line_count
        self.splitter, self.top, self.names = splitter, top, names
        self.comments = [line.strip() for line in top]
        self.declared = [Declaration()] * len(names)

    def row(self, number: int, text: str) -> Row:
        """Divide one row into its cells, unless it holds no data."""
        if self.no_row.match(text):
            return Row(number, text, [], is_data=False)
        return Row(number, text, self.splitter.split(text))

    def new_top(self, style: CellStyle) -> list[str]:
        """Give the lines above the rows, with the new columns declared in them."""
        return [self.new_other_line(line, style) for line in self.top]

    def new_row(self, row: Row, added: str, style: CellStyle) -> str:
        """Give a row of data, with the text of its new cells added."""
        return style.extend(row.text, added, len(row.cells))

    def new_other_line(self, text: str, style: CellStyle) -> str:
        """Give what is written for a line that holds no data."""
        return text

    def subtitles(self) -> Iterator[str]:
        """Give the comments that stand between rows."""
        for block in self._blocks():
            if not isinstance(block, RegularBlock):
                last = max((row.number for row in block if row.is_data), default=0)
                yield from (row.text for row in block if not row.is_data and row.number < last)

    def batches(self, columns: list[int]) -> Iterator[Batch]:
        """Give the cells of some columns, in all rows."""
        return (self.batch(block, columns) for block in self._blocks())

    def batch(self, block: list[Row] | RegularBlock, columns: list[int]) -> Batch:
        """Give the cells of some columns, in one block."""
        if isinstance(block, RegularBlock):
            return Batch(list(map(block.column, columns)), block.numbers)
        rows = [row for row in block if row.is_data]
        return Batch([[row.cell(k) for row in rows] for k in columns], [row.number for row in rows])

    def write(self, file: IO[bytes], addition: Addition) -> None:
        """Write the whole file again, with columns added."""
        style = self.style._replace(columns=addition.columns, width=len(self.names))
        if style.margin:  # The new cells start after the longest row.
            rows = (line for line in self.file.lines(self.top) if not self.no_row.match(line))
            longest = max((len(row.rstrip("\r\n").expandtabs()) for row in rows), default=0)
            style = style._replace(margin=max(style.margin, longest))
        if not self._try_to_write(file, addition, style):  # Start again, and pad the other rows.
            file.seek(0)
            file.truncate()
            blocks = (block for block in self._blocks() if not isinstance(block, RegularBlock))
            widest = max(len(row.cells) for block in blocks for row in block)
            self._try_to_write(file, addition, style._replace(width=widest))

    def _try_to_write(self, file: IO[bytes], addition: Addition, style: CellStyle) -> bool:
        """Write the file, or return False at a row that has more cells than the style's width."""
        file.write(self.file.encode(self.file.byte_order_mark + "".join(self.new_top(style))))
        for block in self._blocks(line_by_line=bool(style.margin)):
            batch = self.batch(block, addition.sources)
            added = iter(style.cells(addition.compute(batch)) if batch.numbers else [])
            if isinstance(block, RegularBlock):
                slot = style.extend(block.ending, "%s", len(self.names))
                lines = [block.text.replace("%", "%%").replace(block.ending, slot) % tuple(added)]
            elif not style.margin and any(len(row.cells) > style.width for row in block):
                return False
            else:
                lines = [
                    self.new_row(row, next(added), style)
                    if row.is_data
                    else self.new_other_line(row.text, style)
                    for row in block
                ]
            file.write(self.file.encode("".join(lines)))
        return True

    def _blocks(self, line_by_line: bool = False) -> Iterator[list[Row] | RegularBlock]:
        """Give all lines below the top, in regular blocks where they allow it."""
        number = count_lines("".join(self.top)) + 1
        texts = self.file.blocks(self.top)
        text = next(texts, "")
        while text:
            following = next(texts, "")
            if not line_by_line and (block := self.regular_block(text, number)):
                yield block
                number = block.numbers.stop
            else:
                rows = []
                for match in self.splitter.row_pattern.finditer(text + following):
                    rows.append(self.row(number, match[0]))
                    number += count_lines(match[0]) if '"' in match[0] else 1
                    if match.end() >= len(text):  # A quoted cell may go on in the following text.
                        following = following[match.end() - len(text) :]
                        break
                yield rows
            text = following or next(texts, "")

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
        lines = text.split(ending)[:-1]
        try:
            rows = list(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True))
        except csv.Error:
            return None
        if len(rows) != len(lines) or set(map(len, rows)) != {width}:
            return None
        return RegularBlock(text, ending, numbers, lambda k: [row[k] for row in rows])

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

    return RegularBlock(text, ending, numbers, column)
