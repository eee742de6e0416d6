"""The kinds of text: a plain table, a list, and the standards that declare their columns.

astropy parses the lines above the data of ECSV, IPAC and MRT. The rows are not left to it, since it
would hold them all, refuse a file for a cell in any column, and not say on which line a row stands.
"""

import re
import warnings
from collections.abc import Sequence
from itertools import islice, pairwise, takewhile
from typing import IO

from ..._parse.cell_types import TIME_SHAPES, Shape, shape_of, texts_of
from ..base_table import SAMPLE_ROWS, Batch, Declaration, Table
from .layout import NO_ROW, REMARK, RULE, Heading, Subject, entry_on, find_layout, list_heading
from .text_table import (
    CellStyle,
    Fixed,
    RegularBlock,
    Row,
    Separated,
    Splitter,
    TextFile,
    TextTable,
    count_lines,
    ending_of,
    regular_block,
    style_like,
)

#: The layout is judged from so many lines, not counting comments, or from so many characters.
_SAMPLE_LINES, _SAMPLE_CHARACTERS = 2 * SAMPLE_ROWS, 2**22


def read(file: IO[bytes], source: str, subject: Subject) -> list[Table]:
    """Read the one table in a text file, whether or not it follows a standard."""
    text = TextFile(file, source)
    lines, count, length = [], 0, 0
    for line in text.lines():
        lines.append(line)
        length += len(line)
        if not NO_ROW.match(line):
            count += 1
        if count == _SAMPLE_LINES or length > _SAMPLE_CHARACTERS:
            break
    if lines and "\0" in lines[0].strip("\0\r\n"):
        raise ValueError("it is cut short, or is not text; save the table as CSV in UTF-8")
    if standard := _standard_table(text, lines):
        return [standard]
    if layout := find_layout(lines, subject):
        return [PlainTable(text, lines, layout.splitter, layout.heading)]
    return [LineList(text, lines, subject)]


class PlainTable(TextTable):
    """Rows below a header, among titles, comments, rules and empty rows."""

    no_row = NO_ROW

    def __init__(
        self, file: TextFile, lines: list[str], splitter: Splitter, heading: Heading
    ) -> None:
        self._heading = heading
        titles, header, units, body, _ = heading
        if last := units or header:
            top = [*lines[: last.number - 1], last.text]
        else:
            top = lines[: body[0].number - 1]
        first = header or Row(0, "", [])
        width = max(len(row.cells) for row in [first, *body])
        super().__init__(file, splitter, top, [first.cell(k).strip() for k in range(width)])
        if units:
            self.declared = [Declaration(units.cell(k).strip()) for k in range(width)]
        stripped = [(row.number, row.text.strip(" \t\r\n,;")) for row in titles]
        self.titles = [(number, title) for number, title in stripped if title]
        self._header_width, self._header_words = len(first.cells), first.text.split()

        below = lines[count_lines("".join(top)) :]
        rows = [self.row(0, text) for text in splitter.row_pattern.findall("".join(below))]
        rows = [row for row in rows if row.is_data][:SAMPLE_ROWS]
        self.sample = [texts_of([row.cell(k) for row in rows]) for k in range(width)]
        self._fitting_rows = [row for row in rows if len(row.cells) == self._header_width]
        rule = below[0] if below and RULE.match(below[0]) else ""
        self.style = style_like(splitter.separator, list(filter(None, [header, units])), body, rule)

    def row(self, number: int, text: str) -> Row:
        """Divide one row into its cells, and say whether they are data."""
        cells = self.splitter.split(self._split_off_remark(text)[0])
        is_data = bool("".join(cells).strip(" \t-")) and not self._repeats_header(text)
        if is_data and NO_ROW.match(text):
            is_data = self._is_numbered(cells)
        return Row(number, text, cells if is_data else [], is_data)

    def _is_numbered(self, cells: list[str]) -> bool:
        """Recognise a row of CSV like ``#1,2024-03-01``, which has times where other rows do."""
        if not isinstance(self.splitter, Separated) or len(cells) != len(self.names):
            return False
        shapes = {shape_of(cells[k]) for k in self._heading.columns} - {Shape.EMPTY}
        return bool(shapes) and Shape.WORDS not in shapes

    def _split_off_remark(self, text: str) -> tuple[str, str]:
        """Part a row of numbers between spaces from the comment that may follow it."""
        if "#" in text and self.splitter.separator == " " and (remark := REMARK.match(text)):
            return text[: remark.start(1)], remark[1]
        return text, ""

    def _repeats_header(self, text: str) -> bool:
        """Say whether a line is the header again, as where two logs were joined."""
        return bool(self._header_words) and text.lstrip("\ufeff").split() == self._header_words

    def regular_block(self, text: str, number: int) -> RegularBlock | None:
        """Take the lines as a regular block, if they fit the header and it is not among them."""
        if self._heading.header:
            may_repeat_header = all(word in text for word in self._header_words)
            if may_repeat_header or self._header_width < len(self.names):
                return None
        return super().regular_block(text, number)

    def batch(self, block: list[Row] | RegularBlock, columns: list[int]) -> Batch:
        """Give the cells of some columns in one block. Refuse a row whose cells may have moved."""
        wanted = [k for k in columns if k < self._header_width]
        rows = block if wanted and isinstance(block, list) else []
        too_long = [row for row in rows if "".join(row.cells[self._header_width :]).strip()]
        if too_long:
            fitting = self._fitting_rows
            usual = [{_look(row.cells[k]) for row in fitting} for k in range(max(wanted) + 1)]
            for row in too_long:
                if _may_have_moved(row.cells, wanted, usual):
                    raise ValueError(
                        f"line {row.number} of {self.source} has more cells than the header; put "
                        f"quotes around a cell that holds {self.splitter.separator!r}"
                    )
        return super().batch(block, columns)

    def new_top(self, style: CellStyle) -> list[str]:
        """Give the lines above the rows, with the new names and units."""
        top, header, units = self.top.copy(), self._heading.header, self._heading.units
        if units:
            new_units = [column.plain_unit for column in style.columns]
            top[-1] = style.heading(units.text, new_units, len(units.cells))
        if header:
            start = header.number - 1
            top[start : start + count_lines(header.text)] = [
                style.heading(header.text, style.names, len(header.cells))
            ]
            if start and RULE.match(top[start - 1]):
                top[start - 1] = self.new_other_line(top[start - 1], style)
        return top

    def new_row(self, row: Row, added: str, style: CellStyle) -> str:
        """Put the new cells before a comment, where NumPy's readers look for them."""
        text, remark = self._split_off_remark(row.text)
        return style.extend(text, added, len(row.cells)) + remark

    def new_other_line(self, text: str, style: CellStyle) -> str:
        """Extend a rule, a repeated header or a line with all its cells, and keep any other."""
        cell_count, is_separated = len(self.splitter.split(text)), self.splitter.separator != " "
        if RULE.match(text):
            return style.rule(text) if style.margin or (is_separated and cell_count > 1) else text
        if self._repeats_header(text):
            return style.heading(text, style.names, self._header_width)
        if cell_count == len(self.names) > 1 and (is_separated or not NO_ROW.match(text)):
            return style.heading(text, [""] * len(style.columns), cell_count)
        return text


def _may_have_moved(cells: list[str], wanted: list[int], usual: list[set[str]]) -> bool:
    """Say whether a split cell, such as 59000,5 or HD 48915, may have moved the wanted ones.

    `usual` has the looks of each column, up to the last wanted, in the rows that fit the header.
    """
    if all(shape_of(cells[k]) in (*TIME_SHAPES, Shape.EMPTY) for k in wanted):
        return False
    if not usual[0]:
        return any(_look(cells[k]) == "whole number" for k in wanted)
    return any(cells[k].strip() and _look(cells[k]) not in looks for k, looks in enumerate(usual))


def _look(cell: str) -> str:
    """Name the shape of a cell. Whole numbers differ from others, since splitting makes them."""
    return "whole number" if cell.strip().lstrip("+-").isdecimal() else shape_of(cell).name


class LineList(PlainTable):
    """A table of one column, with an entry on each line."""

    is_list = True

    def __init__(self, file: TextFile, lines: list[str], subject: Subject) -> None:
        heading = list_heading([self.row(*each) for each in enumerate(lines, 1)], subject)
        titles, body = heading.titles, heading.body
        if not body:
            first = f"; line {titles[0].number} is {titles[0].cells[0]!r:.100}" if titles else ""
            raise ValueError(f"there is no {subject.noun} in {file.source}{first}")
        super().__init__(file, lines, Splitter(r"\S.*"), heading)
        self.titles = [(row.number, row.cells[0]) for row in titles]
        self.comments = [line.strip() for line in lines[: body[0].number - 1]]

        if not (heading.header and RULE.match(lines[heading.header.number])):
            entries = "".join(row.text for row in body)  # None of them may hold the separator.
            self.style = CellStyle("\t" if "," in entries else ",")
            if re.search(r"\d,\d+\s*$", entries, re.M):
                self.style = CellStyle(";", decimal_comma=True)

    def row(self, number: int, text: str) -> Row:
        """Give the entry on a line. A dash or two stand for a missing one."""
        entry = entry_on(text)
        if entry in ("-", "--") or (entry and not NO_ROW.match(text)):
            return Row(number, text, [entry])
        return Row(number, text, [], is_data=False)

    def place(self, number: int, columns: Sequence[int]) -> str:
        """Say where an entry is, for a message."""
        return f"line {number} of {self.source}"

    def regular_block(self, text: str, number: int) -> RegularBlock | None:
        """Take the lines as a regular block, if none needs tidying."""
        is_bare = re.fullmatch(r"[\w:./ +\r\n-]*", text, re.A)
        return regular_block(text, number, ",", 1) if is_bare else None


class FixedTable(TextTable):
    """A table of fixed columns, whose header a reader in `astropy.io.ascii` parses."""

    def __init__(self, file: TextFile, top: list[str], reader_name: str) -> None:
        from astropy.io import ascii

        reader = getattr(ascii, reader_name)()
        with warnings.catch_warnings(action="ignore"):  # of units that it does not know
            reader.header.get_cols([line.rstrip() for line in top if line.strip()])
        columns = reader.header.cols
        if not columns:
            raise ValueError("its header describes no column")
        nulls = {name: null for null, _, *names in reader.data.fill_values for name in names}
        names = [column.name for column in columns]
        self.spans = [slice(column.start, column.end) for column in columns]
        super().__init__(file, Fixed(self.spans, [nulls.get(n, "") for n in names]), top, names)
        for k, column in enumerate(columns):
            unit, description = getattr(column, "unit", ""), getattr(column, "description", "")
            self.declared[k] = Declaration(str(unit or ""), description=description or "")


class Ecsv(TextTable):
    """astropy's Enhanced CSV."""

    def __init__(self, file: TextFile, comments: list[str]) -> None:
        from .astropy_header import AstropyHeader

        self.header = AstropyHeader(comments, "#")
        mark = self.header.content.get("delimiter", " ")
        splitter = Separated(mark)
        names = splitter.row_pattern.match(next(file.blocks(comments), ""))
        if not names:
            raise ValueError("it is cut short")
        super().__init__(file, splitter, [*comments, names[0]], self.header.names)
        self.comments = []
        self.style = CellStyle(mark, blank='""' if mark == " " else "", is_exact=True)

    def new_top(self, style: CellStyle) -> list[str]:
        """Add the new columns to the YAML, and to the line of names."""
        return [*self.header.with_columns(style.columns), style.heading(self.top[-1], style.names)]


class Ipac(FixedTable):
    """IPAC's table format: up to four lines of names, types, units and nulls, between bars."""

    no_row = re.compile(r"[\\|]|\s*$")

    def __init__(self, file: TextFile, top: list[str]) -> None:
        self._barred = [k for k, line in enumerate(top) if line.startswith("|")]
        if len({top[k].count("|") for k in self._barred}) > 1:
            raise ValueError("the lines of its IPAC header differ in their number of columns")
        super().__init__(file, top, "Ipac")
        self.spans[-1] = slice(self.spans[-1].start, None)  # A row may go beyond the last bar.
        settings = re.findall(r"^\\(\w[\w-]*)\s*=(.*)", "".join(top), re.M)
        self.keywords = {key.upper(): value.strip().strip("'\"") for key, value in settings}
        margin = max(len(top[k].rstrip()) for k in self._barred)
        self.style = CellStyle(" ", "", " ", "null" if self._barred[3:] else "", margin=margin)

    @classmethod
    def fits(cls, top: list[str], first_row: str) -> bool:
        """Recognise IPAC by its line of types, or by bars in the header but not in the rows."""
        barred = [line.strip() for line in top if line.startswith("|")]
        if not 0 < len(barred) <= 4 or not barred[0][1:].endswith("|"):
            return False
        if len(barred) == 1:
            return bool(first_row) and not re.search(r"\||^\+-", first_row)
        types = re.findall(r"[^-|\s]+", barred[1].lower())
        return bool(types) and all(re.match("[ilfrc]|d($|o|a)", each) for each in types)

    def new_top(self, style: CellStyle) -> list[str]:
        """Extend each line between bars. The last old column grows to hold the longest row."""
        types = ["char" if column.is_sexagesimal else "double" for column in style.columns]
        units, nulls = [column.plain_unit for column in style.columns], ["null"] * len(types)
        top, barred = self.top.copy(), style._replace(separator="|", closing="|", blank="")
        for k, texts in zip(self._barred, (style.names, types, units, nulls), strict=False):
            old = top[k].rstrip()[:-1].ljust(style.margin - 1) + "|"
            top[k] = barred.heading(old + ending_of(top[k]), texts)
        return top


class MachineReadable(FixedTable):
    """The machine-readable table of the AAS and the CDS, with its byte-by-byte description."""

    _RULE = re.compile(r"(-{6,}|={7,})\s*$")
    no_row = re.compile(rf"\s*$|{_RULE.pattern}")

    def __init__(self, file: TextFile, title: int) -> None:
        filled = ((k, line) for k, line in enumerate(file.lines()) if k > title and line.strip())
        # A rule with nothing below it closes the rows, rather than the notes above them.
        rules = [k for (k, line), _ in pairwise(filled) if self._RULE.match(line)]
        if len(rules) < 3:
            raise ValueError("it has no rows, or its byte-by-byte description is cut short")
        super().__init__(file, list(islice(file.lines(), rules[-1] + 1)), "Mrt")
        self._description_end = rules[2]
        self.style = CellStyle(" ", margin=max(span.stop for span in self.spans))

    def new_top(self, style: CellStyle) -> list[str]:
        """Add a line that describes each new column. Its ``?`` says that cells may be blank."""
        top, end = self.top[: self._description_end], style.margin
        for column in style.columns:
            start, end = end + 2, end + 1 + column.room
            form = f"A{column.room}" if column.is_sexagesimal else f"F{column.room}.{column.digits}"
            label = f"{column.plain_unit or '---':6} {column.name} ? {column.description}"
            top.append(f"{start:4}-{end:3} {form:6} {label}{ending_of(top[-1])}")
        return top + self.top[self._description_end :]


class Rdb(TextTable):
    """The RDB format: tabs, and below the names a type for each column."""

    TYPES = re.compile(r"\d*[NSD]\s*?(\t *\d*[NSD] *)*[\r\n]*", re.I)

    def new_top(self, style: CellStyle) -> list[str]:
        """Add the new names, and below each N for a number or S for a string."""
        *top, names, types = self.top
        letters = ["S" if column.is_sexagesimal else "N" for column in style.columns]
        return [*top, style.heading(names, style.names), style.heading(types, letters)]


class SExtractor(TextTable):
    """A catalogue as Source Extractor writes it, with a numbered comment for each column."""

    #: As in ``#   2 MJD  Start of the exposure [d]``.
    COLUMN = re.compile(r"#\s+(\d+)\s+([A-Z][A-Z\d_]*)\s+(.*?)\s*(?:\[(.*)\])?\s*$")
    style = CellStyle(" ", blank="nan")

    def __init__(self, file: TextFile, top: list[str], first_row: str) -> None:
        found = {int(each[1]) - 1: each.groups("") for each in map(self.COLUMN.match, top) if each}
        width = max(len(first_row.split()), max(found) + 1)  # A vector has one comment.
        super().__init__(file, Separated(" "), top, [""] * width)
        for k, (_, name, description, unit) in found.items():
            self.names[k], self.declared[k] = name, Declaration(unit, description=description)

    def new_top(self, style: CellStyle) -> list[str]:
        """Add a numbered comment for each new column."""
        top = self.top.copy()
        for number, column in enumerate(style.columns, len(self.names) + 1):
            unit = f" [{column.plain_unit}]" if column.unit else ""
            top.append(
                f"#{number:4} {column.name:22} {column.description}{unit}{ending_of(top[0])}"
            )
        return top


class Tdat(TextTable):
    """The HEASARC's transportable database table, in which a bar ends each cell."""

    no_row = re.compile(r"\s*(#|//|<END>|$)", re.I)
    style = CellStyle("|", "", "|", is_exact=True)
    _NAMES = re.compile(r"\s*line\[1\]\s*=(.*)", re.I)
    #: The name, unit and UCD in ``field[t] = float8_d [time.epoch]``.
    _FIELD = re.compile(r"\s*field\[(\w+)\]\s*=\s*[^\s_]+_?(\S*)\s*(?:\[(.*?)\])?", re.I)

    def __init__(self, file: TextFile, top: list[str]) -> None:
        names = [name for each in map(self._NAMES.match, top) if each for name in each[1].split()]
        if not names or any(re.match(r"(?i)\s*(line\[2\]|\w+_delimiter)", line) for line in top):
            raise ValueError("TDAT is read only with one line a row, and bars between cells")
        super().__init__(file, Separated("|"), top, [*names, ""])
        fields = {f[1]: Declaration(f[2], f[3] or "") for f in map(self._FIELD.match, top) if f}
        self.declared = [fields.get(name, Declaration()) for name in self.names]

    def new_top(self, style: CellStyle) -> list[str]:
        """Define each new field, and add its name to the list in ``line[1]``."""
        top, ending = self.top.copy(), ending_of(self.top[0])
        names = max(k for k, line in enumerate(top) if self._NAMES.match(line))
        top[names] = " ".join([top[names].rstrip(), *style.names]) + ending
        last_field = max(k for k, line in enumerate(top) if self._FIELD.match(line))
        for column in style.columns:
            kind = f"char{column.width}" if column.is_sexagesimal else f"float8_{column.plain_unit}"
            field = f"field[{column.name}] = {kind.rstrip('_')} // {column.description:.80}"
            top[last_field] += field + ending
        return top


class Aavso(TextTable):
    """The AAVSO's Extended and Visual File Formats, whose line of names is optional."""

    no_row = re.compile(r"\s*(#|$)|(STAR_?ID|NAME)\W+DATE", re.I)

    def __init__(self, file: TextFile, top: list[str], settings: dict[str, str]) -> None:
        mark = settings.get("DELIM", ",")
        mark = {"COMMA": ",", "TAB": "\t", "": "\t"}.get(mark, mark[:1])
        super().__init__(file, Separated(mark), top, _AAVSO_NAMES[settings["TYPE"]].split())
        self.keywords, self.style = settings, CellStyle(mark, blank="na")
        # The kind of date may change from one row to the next.
        kinds = {_settings([line]).get("DATE") for line in file.lines() if "#" in line} - {None}
        self.declared[1] = Declaration(
            is_time=True,
            time_position="HELIOCENTER" if kinds & {"HJD", "BJD"} else "",
            time_format="jd" if kinds and kinds <= {"JD", "HJD", "BJD"} else "",
        )

    def new_other_line(self, text: str, style: CellStyle) -> str:
        """Add the new names to each line of names, and keep any other line."""
        if re.match(r"#?\s*(STAR_?ID|NAME)\W+DATE", text, re.I):
            return style.heading(text, style.names, len(self.splitter.split(text)))
        return text


_AAVSO_NAMES = {
    "EXTENDED": "NAME DATE MAG MERR FILT TRANS MTYPE CNAME CMAG KNAME KMAG AMASS GROUP CHART NOTES",
    "VISUAL": "NAME DATE MAG COMMENTCODE COMP1 COMP2 CHART NOTES",
}


class Horizons(TextTable):
    """An ephemeris from JPL's Horizons, between ``$$SOE`` and ``$$EOE``."""

    no_row = re.compile(r"(?![ b]?\d{4}-\w{3}-\d\d \d| *\d{7}\.\d+[ ,])")

    def __init__(self, file: TextFile, top: list[str]) -> None:
        header = top[-3].rstrip("\r\n")
        if "," in header and "Date" in header:
            super().__init__(file, Separated(","), top, list(map(str.strip, header.split(","))))
            self.style = CellStyle(", ", " ", ",", blank="n.a.")
        else:
            names, spans = self._columns(header)
            super().__init__(file, Fixed(spans, ["n.a."] * len(spans)), top, names)
            self.style = CellStyle("  ", blank="n.a.", margin=len(header))
        # In a time zone the first column is Date_(ZONE), and then only a Julian date is in UT.
        for k, name in enumerate(self.names):
            if time := re.search(r"JD(UT|TT|TDB)|\((UT|TT)\)__HR", name):
                self.declared[k] = _time_in(time[1] or time[2], "jd" if time[1] else "")
                break
        else:
            self.declared[0] = Declaration("local", is_time=True)

    @staticmethod
    def _columns(header: str) -> tuple[list[str], list[slice]]:
        """Find the names and spans of the columns, each of which ends where its name does.

        The marks for daylight and the Moon, which follow the date, belong to no column.
        """
        names, spans = list[str](), list[slice]()
        for word in re.finditer(r"\S+", header):
            start = spans[-1].stop if names and not names[-1].startswith("Date") else word.start()
            if pair := re.fullmatch(r"R\.A\._+(\(.*\))_+DEC", word[0]):
                names += [f"R.A._{pair[1]}", f"DEC_{pair[1]}"]
                middle = sum(word.span()) // 2
                spans += [slice(start, middle), slice(middle, word.end())]
            else:
                names.append(word[0])
                spans.append(slice(start, word.end()))
        return names, spans

    def new_top(self, style: CellStyle) -> list[str]:
        """Add the new names to the header, which stands between two lines of stars."""
        return [*self.top[:-3], style.heading(self.top[-3], style.names), *self.top[-2:]]


class ReadOnlyTable(TextTable):
    """The lines that match ``row``, in a format that has no room for another column."""

    write = Table.write

    def __init__(
        self, file: TextFile, row: str, spans: dict[str, slice], time: Declaration
    ) -> None:
        super().__init__(file, Fixed(list(spans.values())), [], list(spans))
        self.no_row = re.compile(f"(?!{row})")
        self.declared[0] = time


#: A row of Horizons' vectors or elements starts like ``2459570.5 = A.D. 2021-Dec-22``.
_VECTOR_ROW = r"\d{7}\.\d+ = A\.D\."
#: An observation in the Minor Planet Center's 80 columns. A second line has s, v or r in column 15.
_MPC_ROW = r".{14}[^svr]\d{4} \d\d \d\d\.\d[\d ]{5}.{24,48}\s*$"
_MPC_SPANS = {"Date": slice(15, 32), "RA": slice(32, 44), "Dec": slice(44, 56)}


def _standard_table(file: TextFile, lines: list[str]) -> Table | None:
    """Read the table if its first lines show a standard, and otherwise return None."""
    comments = list(takewhile(TextTable.no_row.match, file.lines()))
    first, second = [*lines[len(comments) :], "", ""][:2]
    if comments and comments[0].startswith("# %ECSV"):
        ecsv = Ecsv(file, comments)
        return ecsv.header.apply_to(ecsv)
    if _settings(comments).get("TYPE") in _AAVSO_NAMES:
        return Aavso(file, comments, _settings(comments))
    numbers = [each and each[1] for each in map(SExtractor.COLUMN.match, comments)]
    if len(numbers) > 1 and all(numbers) and numbers[0] == "1":
        return SExtractor(file, comments, first)
    if Rdb.TYPES.fullmatch(second) and second.count("\t") == first.count("\t"):
        tabs = Separated("\t")
        return Rdb(file, tabs, [*comments, first, second], tabs.split(first))

    for k, (line, following) in enumerate(pairwise([*lines, ""])):
        if line.startswith("$$SOE") and re.match(_VECTOR_ROW, following):
            time = _time_in(following.split()[-1], "jd")
            return ReadOnlyTable(file, _VECTOR_ROW, {"JD": slice(17)}, time)
        if line.startswith("$$SOE") and k >= 2:
            return Horizons(file, lines[: k + 1])
        if line.upper().startswith("<DATA>") and "<HEADER>" in "".join(lines[:k]).upper():
            return Tdat(file, lines[: k + 1])
        if line.lower().startswith("byte-by-byte description"):
            return MachineReadable(file, k)
        if len(line.rstrip()) == 80 and re.match(_MPC_ROW, line) and k < 100:
            return ReadOnlyTable(file, _MPC_ROW, _MPC_SPANS, _time_in("UT"))

    top = list(takewhile(Ipac.no_row.match, lines))
    return Ipac(file, top) if Ipac.fits(top, "".join(lines[len(top) :][:1])) else None


def _time_in(scale: str, format: str = "") -> Declaration:
    """Declare a column to be the time, in a scale as Horizons names it."""
    return Declaration(is_time=True, time_scale=scale.replace("UT", "UTC"), time_format=format)


def _settings(lines: list[str]) -> dict[str, str]:
    """Collect the AAVSO's settings, such as ``#TYPE=Extended``, in upper case."""
    found = (re.match(r"#(\w+) *=(.*)", line.upper()) for line in lines)
    return {each[1]: each[2].strip() for each in found if each}
