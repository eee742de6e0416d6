"""Lines as rows of cells, whether a separator or spaces lie between them."""

import re
from abc import ABC, abstractmethod
from bisect import bisect
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from ...._core.locks import cached_property
from ...._parse.times.spellings import CLOCK, NUMERIC_DATE
from ...._parse.zones import USUAL_OFFSET, ZONE_IN_CAPITALS
from .lines import LONGEST_LINE

#: What starts a comment. ``#N/A`` is a spreadsheet's missing value.
COMMENT = r"#+(?!N/A)|[%!](?=\s)|//|;(?=\s[^;]*$)"
#: A comment, a blank line, a rule, a code fence, or the last line that Starlink or psql writes.
NO_ROW = re.compile(
    rf'[\s\ufeff]*"?(?:{COMMENT})|[-\s=+|_*~:\0\x1a]*$|```|\[EOD]|\(\d+ rows?\)\s*$'
)
#: A line of dashes, which may show where the columns are.
RULE = re.compile(r"(?=[-=+|:;\s]*+$).*?(--|==|-\s-)")
_QUOTED = r'"(?:[^"]|"")*"(?!\S)'
_CLOCK = rf"{CLOCK}(?: (?i:[ap]\.?m\.?)(?!\S))?(?: {ZONE_IN_CAPITALS})?"

#: Cells lie two spaces or a tab apart.
WIDE_GAPS = rf"{_QUOTED}|\S+(?: \S+)*"
#: Cells lie any space apart, but what qualifies a time or a name stays with it.
WORDS = rf"{_QUOTED}|(?:\S+T)?{_CLOCK}(?!\S)|\S+(?: [(\[]\S*[)\]](?!\S))?"
#: Likewise, but a date and the time after it are one cell.
STAMPS = rf"(?:{NUMERIC_DATE})(?: +|T){_CLOCK}(?: ?{USUAL_OFFSET})?(?!\S)|{WORDS}"


class Record(NamedTuple):
    """A row as it was written, which a quoted cell may spread over several lines."""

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
        """The cells of one record."""

    def records(self, lines: Iterable[str], number: int, rest: Iterator[str]) -> Iterator[Record]:
        """The records that start in some lines. The last may go on in the ``rest``."""
        return (Record(*each) for each in enumerate(lines, number))


@dataclass(frozen=True)
class Separated(Splitter):
    """Cells between commas or the like, with the quotes of CSV."""

    separator: str

    @cached_property
    def _cell(self) -> re.Pattern[str]:
        mark = re.escape(self.separator)
        return re.compile(rf'(?:^|{mark})(?: *"((?:[^"]|"")*+)" *(?={mark}|\Z)|([^{mark}]*))')

    @cached_property
    def _open(self) -> re.Pattern[str]:
        mark = re.escape(self.separator)
        whole = rf'(?> *"(?:[^"]|"")*+"[^{mark}]*|(?! *")[^{mark}]*)'
        return re.compile(rf'(?:{whole}{mark})*+ *"(?:[^"]|"")*+\Z')

    def split(self, text: str) -> list[str]:
        """The cells of one record."""
        text = text.rstrip("\r\n")
        if self.separator == " ":  # Several spaces count as one.
            return list(map(_unquoted, re.findall(rf"{_QUOTED}|[^ ]+", text)))
        if '"' not in text:
            return text.split(self.separator)
        # The space keeps an empty first cell from being passed over.
        cells = self._cell.findall(" " * text.startswith(self.separator) + text)
        return [quoted.replace('""', '"') or bare for quoted, bare in cells]

    def records(self, lines: Iterable[str], number: int, rest: Iterator[str]) -> Iterator[Record]:
        """A quoted cell may go on for several lines."""
        waiting = deque(lines)
        while waiting:
            text = waiting.popleft()
            count = self._lines_to_close(waiting, rest) if self.leaves_a_quote_open(text) else 0
            yield Record(number, text + "".join(waiting.popleft() for _ in range(count)))
            number += 1 + count

    def leaves_a_quote_open(self, text: str) -> bool:
        """Whether the last cell starts with a quote that does not close."""
        return '"' in text and not re.match(r"\s*#[\s#]", text) and bool(self._open.match(text))

    def _lines_to_close(self, waiting: deque[str], rest: Iterator[str]) -> int:
        """How many more lines a cell takes. A stray quote must not swallow the rows below it."""
        closing = re.compile(rf'(?:[^"]|"")*+" *(?:{re.escape(self.separator)}|[\r\n]|\Z)')
        length = 0
        for count, line in enumerate(chain(waiting, rest), 1):
            if count > len(waiting):
                waiting.append(line)
            length += len(line)
            if length > LONGEST_LINE or ('"' in line.replace('""', "") and not closing.match(line)):
                break
            if not self._open.match('"' + line):
                return count
        return 0


@dataclass(frozen=True)
class Spaced(Splitter):
    """Cells between spaces, each of which matches a pattern."""

    pattern: str

    def split(self, text: str) -> list[str]:
        """The cells of one line."""
        return [_unquoted(cell) for cell in re.findall(self.pattern, text)]


#: Each line is one cell.
WHOLE_LINE = Spaced(r"\S.*")


@dataclass(frozen=True)
class Aligned(Spaced):
    """Cells between spaces, where a word is in the next cell if it starts at a cut or after it."""

    cuts: tuple[int, ...]

    @cached_property
    def _spans(self) -> list[slice]:
        return [slice(*ends) for ends in pairwise([0, *self.cuts, None])]

    @cached_property
    def _astride(self) -> re.Pattern[str]:
        return re.compile("|".join(rf".{{{cut - 1}}}\S\S" for cut in self.cuts) or "(?!)")

    def split(self, text: str) -> list[str]:
        """The cells of one line."""
        wide = text.expandtabs()
        if self._astride.match(wide):  # The line is out of step with those that showed the cuts.
            others = (Spaced(pattern).split(text) for pattern in (WIDE_GAPS, STAMPS, WORDS))
            if row := next((row for row in others if len(row) == len(self._spans)), None):
                return row
            words: list[list[str]] = [[] for _ in self._spans]
            for word in re.finditer(self.pattern, wide):
                words[bisect(self.cuts, word.start())].append(word[0])
            cells = list(map(" ".join, words))
        else:
            cells = [" ".join(wide[span].split()) for span in self._spans]
        return list(map(_unquoted, cells)) if '"' in text else cells


@dataclass(frozen=True)
class Fixed(Splitter):
    """Cells at the positions that the file declares, each with the text that means it is empty."""

    fields: Sequence[tuple[slice, str]]

    def split(self, text: str) -> list[str]:
        """The cells of one line."""
        return [(cell := text[span].strip()) * (cell != null) for span, null in self.fields]


def aligned_with(header: str, lines: Sequence[str]) -> Aligned:
    """Columns between the gutters: the positions that are blank in the header and all lines."""
    texts = [text.rstrip().expandtabs() for text in (header, *lines)]
    inked = np.zeros(max(map(len, texts)) + 2, bool)
    for word in (word for text in texts for word in re.finditer(r"\S+", text)):
        inked[word.start() + 1 : word.end() + 1] = True
    strips = np.flatnonzero(np.diff(inked)).reshape(-1, 2).tolist()
    named = [k for k, (start, stop) in enumerate(strips) if texts[0][start:stop].strip()]
    # A strip with no name above it, like the 253 of NGC 253, joins the nearer named one.
    gutters = [(left[1], right[0]) for left, right in pairwise(strips)]
    widest = (max(gutters[a:b], key=lambda g: (g[1] - g[0], g[0])) for a, b in pairwise(named))
    return Aligned(r"\S+", tuple((start + stop) // 2 for start, stop in widest))


def _unquoted(cell: str) -> str:
    return cell[1:-1].replace('""', '"') if len(cell) > 1 and cell[0] == cell[-1] == '"' else cell
