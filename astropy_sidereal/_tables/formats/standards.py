"""Text tables that follow a standard, which says where their cells are and what they hold.

astropy parses the lines above the data of ECSV, IPAC and MRT. The rows are not left to it, since it
would hold them all, refuse a file for a cell in any column, and not say on which line a row stands.
"""

import re
import warnings
from itertools import islice, pairwise, takewhile
from typing import NamedTuple

from ..base_table import Declaration, Table
from .text_table import CellStyle, Separated, Splitter, TextFile, TextTable, ending_of


class Field(NamedTuple):
    """A column at a fixed position in each line."""

    name: str
    span: slice
    #: The text that means that a cell is empty.
    null: str = ""
    unit: str = ""
    description: str = ""


class Fixed(Splitter):
    """Cells at the positions that the file declares."""

    def __init__(self, fields: list[Field]) -> None:
        self._fields = fields

    def split(self, text: str) -> list[str]:
        """Divide one line into its cells."""
        cells = ((text[field.span].strip(), field.null) for field in self._fields)
        return ["" if cell == null else cell for cell, null in cells]


class FixedTable(TextTable):
    """A table whose cells stand at fixed positions."""

    def __init__(self, text: TextFile, top: list[str], fields: list[Field]) -> None:
        super().__init__(text, Fixed(fields), top, [field.name for field in fields])
        self.declared = [Declaration(field.unit, "", field.description) for field in fields]


def _fields_in(top: list[str], reader_name: str) -> list[Field]:
    """Have a reader in `astropy.io.ascii` find the columns in the lines above the data."""
    from astropy.io import ascii

    reader = getattr(ascii, reader_name)()
    with warnings.catch_warnings(action="ignore"):  # of units that it does not know
        reader.header.get_cols([line.rstrip() for line in top if line.strip()])
    if not reader.header.cols:
        raise ValueError("its header describes no column")
    nulls = {name: null for null, _, *names in reader.data.fill_values for name in names}
    fields = []
    for column in reader.header.cols:
        unit, description = (str(getattr(column, key, "") or "") for key in ("unit", "description"))
        span = slice(column.start, column.end)
        fields.append(Field(column.name, span, nulls.get(column.name, ""), unit, description))
    return fields


class Ecsv(TextTable):
    """astropy's Enhanced CSV."""

    def __init__(self, text: TextFile) -> None:
        from .astropy_header import AstropyHeader

        with text.lines() as file:
            top = list(takewhile(self.no_row.match, file))
        self.header = AstropyHeader(top, "#")
        self._splitter = Separated(self.header.content.get("delimiter", " "))
        with text.lines() as file:
            first = islice(file, len(top), len(top) + 1)
            names = next(self._splitter.records(first, len(top) + 1, file), None)
        if names is None:
            raise ValueError("it is cut short")
        top = [*top, names.text, *[""] * (names.last_number - names.number)]
        self._names_at = names.number - 1
        super().__init__(text, self._splitter, top, self.header.names)
        self.comments = []

    def style(self) -> CellStyle:
        """Write all digits, and quote an empty cell between spaces."""
        mark = self._splitter.separator
        return CellStyle(mark, blank='""' if mark == " " else "", is_exact=True)

    def new_top(self, style: CellStyle) -> list[str]:
        """Add the new columns to the YAML, and to the line of names."""
        names = style.heading(self.top[self._names_at], style.names)
        return [*self.header.with_columns(style.columns), names]


class Ipac(FixedTable):
    """IPAC's table format: up to four lines of names, types, units and nulls, between bars."""

    no_row = re.compile(r"[\\|]|\s*$")
    _TYPES = re.compile(r"(\|[-\s]*([ilfrc]\w*|d(o\w*|a\w*)?)?[-\s]*)+", re.I)

    def __init__(self, text: TextFile, top: list[str]) -> None:
        self._heading = [k for k, line in enumerate(top) if line.startswith("|")]
        if len({top[k].count("|") for k in self._heading}) > 1:
            raise ValueError("the lines of its IPAC header differ in their number of columns")
        *fields, last = _fields_in(top, "Ipac")
        fields.append(last._replace(span=slice(last.span.start, None)))  # It may pass the last bar.
        super().__init__(text, top, fields)
        settings = (re.match(r"\\(\w[\w-]*)\s*=(.*)", line) for line in top)
        self.keywords = {each[1].upper(): each[2].strip().strip("'\"") for each in settings if each}

    @classmethod
    def of(cls, text: TextFile, lines: list[str]) -> Table | None:
        """Read the table if it is IPAC's, which has bars in its header but not in its rows."""
        top = list(takewhile(cls.no_row.match, lines))
        heading = [line.strip() for line in top if line.startswith("|")]
        if not 0 < len(heading) <= 4 or not heading[0][1:].endswith("|"):
            return None
        if heading[1:]:
            is_ipac = bool(cls._TYPES.fullmatch(heading[1]) and re.search(r"\w", heading[1]))
        else:
            is_ipac = len(lines) > len(top) and not re.search(r"\||^\+-", lines[len(top)])
        return cls(text, top) if is_ipac else None

    def style(self) -> CellStyle:
        """Start the new cells after the longest line, as no cell may lie under a bar."""
        margin = self.margin(max(len(self.top[k].rstrip()) for k in self._heading))
        return CellStyle(" ", "", " ", "null" if len(self._heading) == 4 else "", margin=margin)

    def new_top(self, style: CellStyle) -> list[str]:
        """Extend each line between bars. The last old column grows to hold the longest row."""
        types = ["char" if column.is_sexagesimal else "double" for column in style.columns]
        units, nulls = [column.plain_unit for column in style.columns], ["null"] * len(types)
        top, barred = self.top.copy(), style._replace(separator="|", closing="|", blank="")
        for k, texts in zip(self._heading, (style.names, types, units, nulls), strict=False):
            old = top[k].rstrip()[:-1].ljust((style.margin or 1) - 1) + "|"
            top[k] = barred.heading(old + ending_of(top[k]), texts)
        return top


class MachineReadable(FixedTable):
    """The machine-readable table of the AAS and the CDS, with its byte-by-byte description."""

    _RULE = re.compile(r"(-{6,}|={7,})\s*$")
    no_row = re.compile(rf"\s*$|{_RULE.pattern}")

    def __init__(self, text: TextFile, title: int) -> None:
        with text.lines() as file:
            filled = ((k, self._RULE.match(line)) for k, line in enumerate(file) if line.strip())
            # A rule with nothing below it closes the rows, rather than the notes above them.
            rules = [k for (k, is_rule), _ in pairwise(filled) if is_rule and k > title]
        if len(rules) < 3:
            raise ValueError("it has no rows, or its byte-by-byte description is cut short")
        with text.lines() as file:
            top = list(islice(file, rules[-1] + 1))
        self._end = rules[2]
        super().__init__(text, top, fields := _fields_in(top, "Mrt"))
        self._last_byte = max(field.span.stop for field in fields)

    def style(self) -> CellStyle:
        """Start the new cells after the longest row."""
        return CellStyle(" ", margin=self.margin(self._last_byte))

    def new_top(self, style: CellStyle) -> list[str]:
        """Add a line that describes each new column. Its ``?`` says that cells may be blank."""
        top, end = self.top[: self._end], style.margin or 0
        ending = ending_of(top[-1])
        for column in style.columns:
            size = column.room
            start, end = end + 2, end + 1 + size
            form = f"A{size}" if column.is_sexagesimal else f"F{size}.{column.digits}"
            unit = column.plain_unit or "---"
            top.append(
                f"{start:4}-{end:3} {form:6} {unit:6} {column.name} ? {column.description}{ending}"
            )
        return top + self.top[self._end :]


class Rdb(TextTable):
    """The RDB format: tabs, and below the names a type for each column."""

    TYPES = re.compile(r"\d*[NSD]\s*?(\t *\d*[NSD] *)*[\r\n]*", re.I)

    def __init__(self, text: TextFile, top: list[str]) -> None:
        super().__init__(text, Separated("\t"), top, Separated("\t").split(top[-2]))

    def new_top(self, style: CellStyle) -> list[str]:
        """Add the new names, and below each N for a number or S for a string."""
        *top, names, types = self.top
        letters = ["S" if column.is_sexagesimal else "N" for column in style.columns]
        return [*top, style.heading(names, style.names), style.heading(types, letters)]


class SExtractor(TextTable):
    """A catalogue as Source Extractor writes it, with a numbered comment for each column."""

    COLUMN = re.compile(r"#\s+(\d+)\s+([A-Z][A-Z\d_]*)\s+(.*?)\s*(?:\[(.*)\])?\s*$")

    def __init__(self, text: TextFile, top: list[str], row: str) -> None:
        found = {int(each[1]): each.groups("") for each in map(self.COLUMN.match, top) if each}
        columns = [found.get(k + 1, ("",) * 4) for k in range(max(len(row.split()), *found))]
        super().__init__(text, Separated(" "), top, [column[1] for column in columns])
        self.declared = [Declaration(unit, "", note) for *_, note, unit in columns]

    def style(self) -> CellStyle:
        """Write nan for an empty cell, since readers count the cells."""
        return CellStyle(" ", blank="nan")

    def new_top(self, style: CellStyle) -> list[str]:
        """Add a numbered comment for each new column."""
        ending = ending_of(self.top[-1])
        top = self.top.copy()
        for number, column in enumerate(style.columns, len(self.names) + 1):
            unit = f" [{column.plain_unit}]" if column.unit else ""
            top.append(f"#{number:4} {column.name:22} {column.description}{unit}{ending}")
        return top


class Tdat(TextTable):
    """The HEASARC's transportable database table, in which a bar ends each cell."""

    no_row = re.compile(r"\s*(#|//|<END>|$)", re.I)
    _NAMES = re.compile(r"\s*line\[1\]\s*=(.*)", re.I)
    _FIELD = re.compile(r"\s*field\[(\w+)\]\s*=\s*[^\s_]+_?(\S*)\s*(?:\[(.*?)\])?", re.I)

    def __init__(self, text: TextFile, top: list[str]) -> None:
        names = [name for each in map(self._NAMES.match, top) if each for name in each[1].split()]
        if not names or any(re.match(r"(?i)\s*(line\[2\]|\w+_delimiter)", line) for line in top):
            raise ValueError(
                "a TDAT table is read only with one line a row, and bars between cells"
            )
        super().__init__(text, Separated("|"), top, [*names, ""])
        fields = {f[1]: Declaration(f[2], f[3] or "") for f in map(self._FIELD.match, top) if f}
        self.declared = [fields.get(name, Declaration()) for name in self.names]

    def style(self) -> CellStyle:
        """End each new cell with a bar."""
        return CellStyle("|", "", "|", is_exact=True)

    def new_top(self, style: CellStyle) -> list[str]:
        """Define each new field, and add its name to the list in ``line[1]``."""
        top, ending = self.top.copy(), ending_of(self.top[0])
        k = max(k for k, line in enumerate(top) if self._NAMES.match(line))
        top[k] = " ".join([top[k].rstrip(), *style.names]) + ending
        end = 1 + max(k for k, line in enumerate(top) if self._FIELD.match(line))
        top[end:end] = (
            f"field[{c.name}] = "
            + (f"char{c.width}" if c.is_sexagesimal else f"float8_{c.plain_unit}".rstrip("_"))
            + f" // {c.description:.80}{ending}"
            for c in style.columns
        )
        return top


class Aavso(TextTable):
    """The AAVSO's Extended and Visual File Formats, whose line of names is optional."""

    no_row = re.compile(r"\s*(#|$)|(STAR_?ID|NAME)\W+DATE", re.I)
    NAMES = {  # noqa: RUF012
        "EXTENDED": "NAME DATE MAG MERR FILT TRANS MTYPE CNAME CMAG KNAME KMAG AMASS GROUP CHART",
        "VISUAL": "NAME DATE MAG COMMENTCODE COMP1 COMP2 CHART",
    }

    def __init__(self, text: TextFile, top: list[str], settings: dict[str, str]) -> None:
        mark = settings.get("DELIM", ",")
        self._mark = {"COMMA": ",", "TAB": "\t", "": "\t"}.get(mark, mark[:1])
        names = [*self.NAMES[settings["TYPE"]].split(), "NOTES"]
        super().__init__(text, Separated(self._mark), top, names)
        with text.lines() as file:  # The setting may change from one row to the next.
            kinds = {
                each.get("DATE") for each in (_settings([line]) for line in file if "#" in line)
            }
        self.keywords = settings
        is_julian = kinds <= {"JD", "HJD", "BJD", None} and "DATE" in settings
        self.declared[1] = Declaration(
            is_time=True,
            time_position="HELIOCENTER" if kinds & {"HJD", "BJD"} else "",
            time_format="jd" if is_julian else "",
        )

    def style(self) -> CellStyle:
        """Write na for an empty cell, as the format asks."""
        return CellStyle(self._mark, blank="na")

    def other_line(self, text: str, style: CellStyle) -> str:
        """Add the new names to each line of names, and keep any other line."""
        is_names = re.match(r"#?\s*(STAR_?ID|NAME)\W+DATE", text, re.I)
        return style.heading(text, style.names, text.count(self._mark) + 1) if is_names else text


class Horizons(TextTable):
    """An ephemeris from JPL's Horizons, between ``$$SOE`` and ``$$EOE``."""

    no_row = re.compile(r"(?![ b]?\d{4}-\w{3}-\d\d \d| *\d{7}\.\d+[ ,])")

    def __init__(self, text: TextFile, top: list[str]) -> None:
        header = top[-3]
        self._is_csv = "," in header and "Date" in header
        if self._is_csv:
            names = [name.strip() for name in header.split(",")]
            super().__init__(text, Separated(","), top, names)
        else:
            names, spans = self._columns(header)
            fields = [Field(name, span, "n.a.") for name, span in zip(names, spans, strict=True)]
            super().__init__(text, Fixed(fields), top, names)
        # In a time zone the first column is Date_(ZONE), and then only a Julian date is in UT.
        times = (re.search(r"(JD)(UT|TT|TDB)|\((UT|TT)\)__HR", name) for name in names)
        found = [(k, time) for k, time in enumerate(times) if time]
        for k, time in found[:1]:
            scale, format = (time[2] or time[3]).replace("UT", "UTC"), "jd" if time[1] else ""
            self.declared[k] = Declaration(is_time=True, time_scale=scale, time_format=format)
        if not found:
            self.declared[0] = Declaration("local", is_time=True)

    @staticmethod
    def _columns(header: str) -> tuple[list[str], list[slice]]:
        """Find the names and spans of the columns, each of which ends where its name does.

        The marks for daylight and the Moon, which follow the date, belong to no column.
        """
        names, spans = list[str](), list[slice]()
        for word in re.finditer(r"\S+", header):
            start = spans[-1].stop if names and not names[-1].startswith("Date") else word.start()
            if pair := re.fullmatch(r"(R\.A\.)_+(\(.*\))_+(DEC)", word[0]):
                names += [f"{pair[1]}_{pair[2]}", f"{pair[3]}_{pair[2]}"]
                middle = sum(word.span()) // 2
                spans += [slice(start, middle), slice(middle, word.end())]
            else:
                names.append(word[0])
                spans.append(slice(start, word.end()))
        return names, spans

    def style(self) -> CellStyle:
        """Follow the ephemeris, whose rows in CSV end in a comma."""
        if self._is_csv:
            return CellStyle(", ", " ", ",", blank="n.a.")
        return CellStyle("  ", blank="n.a.", margin=self.margin(len(self.top[-3].rstrip("\r\n"))))

    def new_top(self, style: CellStyle) -> list[str]:
        """Add the new names to the header, which stands between two lines of stars."""
        return [*self.top[:-3], style.heading(self.top[-3], style.names), *self.top[-2:]]


class ReadOnlyTable(FixedTable):
    """The lines that match ``row``, in a format that has no room for another column."""

    write = Table.write

    def __init__(self, text: TextFile, row: str, fields: dict[str, slice]) -> None:
        super().__init__(text, [], [Field(name, span) for name, span in fields.items()])
        self.no_row = re.compile(f"(?!{row})")


#: An observation in the Minor Planet Center's 80 columns. A second line has s, v or r in column 15.
_MPC_ROW = r".{14}[^svr]\d{4} \d\d \d\d\.\d[\d ]{5}.{24,48}\s*$"
_MPC_FIELDS = {"Designation": slice(12), "Date": slice(15, 32), "RA": slice(32, 44)}
_MPC_FIELDS |= {"Dec": slice(44, 56), "Observatory": slice(77, 80)}


def standard_table(text: TextFile, lines: list[str]) -> Table | None:
    """Read the table if its first lines show a standard, and otherwise return None."""
    if lines and lines[0].startswith("# %ECSV"):
        return (ecsv := Ecsv(text)).header.apply_to(ecsv)
    comments = list(takewhile(TextTable.no_row.match, lines))
    if (settings := _settings(comments)).get("TYPE") in Aavso.NAMES:
        return Aavso(text, comments, settings)
    if (start := _find(lines, r"\$\$SOE")) is not None and start >= 2:
        if not re.match(row := r"\d{7}\.\d+ = A\.D\.", "".join(lines[start + 1 : start + 2])):
            return Horizons(text, lines[: start + 1])
        table = ReadOnlyTable(text, row, {"JD": slice(17)})
        scale = lines[start + 1].split()[-1].replace("UT", "UTC")
        table.declared = [Declaration(is_time=True, time_scale=scale, time_format="jd")]
        return table
    if (start := _find(lines, "(?i)<DATA>")) and _find(lines[:start], "(?i)<HEADER>") is not None:
        return Tdat(text, lines[: start + 1])
    if (title := _find(lines, "(?i)byte-by-byte description")) is not None:
        return MachineReadable(text, title)
    numbered = [SExtractor.COLUMN.match(line) for line in comments]
    if len(numbered) > 1 and all(numbered) and comments[0].split()[1] == "1":
        return SExtractor(text, comments, "".join(lines[len(comments) :][:1]))
    names, types = [*lines[len(comments) :], "", ""][:2]
    if Rdb.TYPES.fullmatch(types) and types.count("\t") == names.count("\t"):
        return Rdb(text, [*comments, names, types])
    if any(len(line.rstrip()) == 80 and re.match(_MPC_ROW, line) for line in lines[:100]):
        table = ReadOnlyTable(text, _MPC_ROW, _MPC_FIELDS)
        table.declared[1] = Declaration(is_time=True, time_scale="UTC")
        return table
    return Ipac.of(text, lines)


def _find(lines: list[str], pattern: str) -> int | None:
    return next((k for k, line in enumerate(lines) if re.match(pattern, line)), None)


def _settings(lines: list[str]) -> dict[str, str]:
    found = (re.match(r"#(\w+) *=(.*)", line.upper()) for line in lines)
    return {each[1]: each[2].strip() for each in found if each}
