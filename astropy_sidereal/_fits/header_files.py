"""The cards of each header in a FITS file, in a header's printout, or in astropy's objects.

`astropy.io.fits` parses every card that we use. It is shown no other card of a file, because
``fits.open`` would spend most of the time on those, and warn of their faults.
"""

from __future__ import annotations

import copy
import html
import io
import re
from collections.abc import Generator, Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, TypeAlias

from .._parse.file_bytes import UNPACKING_ERRORS, text_of, unpacked
from .cards import Cards, Entry, cards_of, families_of

if TYPE_CHECKING:
    from astropy.io import fits

_CARD_LENGTH, _BLOCK_LENGTH = 80, 2880
_MOST_CARDS = 360_000
#: A printout's first card must come within so many bytes.
_LONGEST_TITLE = 2**16
#: How a FITS file starts. If BITPIX or a line break comes this early, it is a printout.
_FITS_START = re.compile(rb"(SIMPLE  |XTENSION)=(?!.{0,66}BITPIX ?=)[^\n]{151}")
#: The keywords that say how the data after a header are laid out.
_OF_THE_DATA = re.compile(
    r"XTENSION|BITPIX|NAXIS\d{0,3}|[PG]COUNT|TFIELDS|T(TYPE|FORM|UNIT|SCAL|ZERO|CTYP)\d{1,3}"
)
#: The roles for which SDFITS and its like may have a column in place of a card.
_IN_COLUMNS = "time", "exposure", "sidereal", "longitude", "latitude", "height", "geocentric"


def headers_of(source: object) -> Generator[Cards, None, None]:
    """Give the cards of a mapping, a header, a printout or an HDU, or of each one in a list."""
    if isinstance(source, str):
        yield from map(cards_of, _printed_headers(source))
    else:
        for each in source if isinstance(source, list) else [source]:
            yield cards_of(_entries_of(each))


def headers_in(name: str) -> Generator[Cards, None, None]:
    """Give the cards of each header in a file. Raise `ValueError` if it cannot be read.

    For ``name[2]`` or ``name[SCI]``, give those of that extension and then of the primary header.
    """
    extension = None
    if (match := re.fullmatch(r"(.+)\[([^\[\]]+)\]", name)) and not Path(name).exists():
        name, extension = match.groups()
    try:
        with Path(name).expanduser().open("rb") as file:
            # The start of a pipe is kept in memory, as it must be read more than once.
            seekable = file if file.seekable() else io.BytesIO(_rest_of(file))
            with unpacked(seekable) as content:
                headers = _headers_in_file(content)
                yield from map(
                    cards_of, headers if extension is None else _pick(headers, extension)
                )
    except EOFError:
        raise ValueError("it is cut short") from None
    except (*UNPACKING_ERRORS, ImportError) as error:
        cause = getattr(error, "strerror", None) or f"it cannot be unpacked ({error})"
        raise ValueError(cause) from None


def is_printout(text: str) -> bool:
    """Tell whether a string is the text of a header, and not a path or a time."""
    if "\n" in text.strip() and re.search("(?i)(date|mjd)[-_]obs", text):
        return True
    return text.count("= ") > 1 and bool(re.search(r"(?s)[A-Z)] *= .*[A-Z)] *= ", text[:5000]))


def _pick(headers: Iterator[list[Entry]], extension: str) -> list[list[Entry]]:
    """Give the header with a number or an EXTNAME, followed by the primary header."""
    primary: list[list[Entry]] = []
    for number, entries in enumerate(headers):
        names = [text.strip().upper() for name, text, _ in entries if name == "EXTNAME"]
        if extension.strip().upper() in (str(number), *names):
            return [entries, *primary]
        primary = primary or [entries]
    raise ValueError(f"it has no extension {extension}")


def _headers_in_file(file: IO[bytes]) -> Iterator[list[Entry]]:
    """Read FITS or a printout. Only the start of a large file of another kind is read."""
    if not (opening := file.read(2 * _CARD_LENGTH)):
        raise ValueError("it is empty")
    file.seek(0)
    if _FITS_START.match(opening):
        return _headers_in_fits(file)
    start = file.read(_LONGEST_TITLE)
    if not _printed_headers(start.replace(b"\0", b"").decode("ascii", "ignore")):
        raise ValueError("it is not a FITS file, or it is damaged or cut short")
    return iter(_printed_headers(text_of(start + _rest_of(file))))


def _rest_of(file: IO[bytes]) -> bytes:
    """Read on, as far as the longest header that we allow could reach."""
    return file.read(_MOST_CARDS * _CARD_LENGTH)


# FITS files.

#: A keyword, and the text after its equals sign.
_RawCard: TypeAlias = tuple[str, str]
#: What astropy or the file may raise, if the cards that lay out a table are wrong.
_TABLE_ERRORS = *UNPACKING_ERRORS, KeyError, MemoryError, OverflowError, TypeError, ValueError


def _headers_in_fits(file: IO[bytes]) -> Iterator[list[Entry]]:
    """Read one header at a time. The data are stepped over only when the next is asked for."""
    while cards := list(_cards_up_to_end(file)):
        has_data = _move_to_the_data(file)
        data_start = file.tell()
        entries = [_entry_of_text(name, rest) for name, rest in cards if _is_useful(name)]
        if has_data:
            entries += _entries_in_data(file, cards)
        yield entries
        if has_data:
            file.seek(data_start + _data_length(cards) - 1)
            if not file.read(1):
                raise EOFError
            if file.read(8) != b"XTENSION":
                return
            file.seek(-8, io.SEEK_CUR)


def _cards_up_to_end(file: IO[bytes]) -> Iterator[_RawCard]:
    """Split each card of the next header into its keyword and what follows its equals sign."""
    start = file.tell()
    for count in range(_MOST_CARDS):
        image = file.read(_CARD_LENGTH).decode("latin-1")
        name, equals, rest = image.partition("=")
        if image[:8].strip(" \0\r\n") == "END":
            return
        if len(image) < _CARD_LENGTH:
            # A header that was saved alone may lack END, but it ends with a card and not a block.
            if image.strip() or (count and (file.tell() - start) % _BLOCK_LENGTH == 0):
                raise EOFError
            return
        if equals and (len(name) <= 9 or name.startswith("HIERARCH ")):
            yield name.removeprefix("HIERARCH").strip().upper(), rest
    raise ValueError(f"its header has no END in {_MOST_CARDS:,} cards")


def _move_to_the_data(file: IO[bytes]) -> bool:
    """Go from an END card to the data, or to the next header. Tell whether there are any data.

    Headers are often saved without their data, and sometimes without their padding.
    """
    end = file.tell()
    padding = -end % _BLOCK_LENGTH
    ahead = file.read(padding + len("XTENSION"))
    if b"XTENSION" in ahead:
        file.seek(end + ahead.index(b"XTENSION"))
        return False
    has_data = len(ahead) == padding + len("XTENSION")
    if has_data:
        file.seek(end + padding)
    return has_data


def _data_layout(cards: list[_RawCard]) -> fits.Header:
    """Make a header of only those cards that say how the data are laid out."""
    from astropy.io import fits

    lines = (
        f"{name:8}= {_printable(rest)}" for name, rest in cards if _OF_THE_DATA.fullmatch(name)
    )
    return fits.Header.fromstring("\n".join(line[:_CARD_LENGTH] for line in lines), sep="\n")


def _data_length(cards: list[_RawCard]) -> int:
    """Give the bytes of data that follow a header, with their padding."""
    from astropy.io import fits

    layout = _data_layout(cards)
    with suppress(KeyError, TypeError, fits.VerifyError):
        if "GROUPS" in dict(cards) and layout.get("NAXIS1") == 0:  # Random groups lack that axis.
            layout["NAXIS1"] = 1
        if 0 <= (length := layout.data_size_padded) < 2**60:
            return int(length)
    raise ValueError("it is damaged: BITPIX and NAXIS do not give the size of its data")


def _entries_in_data(file: IO[bytes], cards: list[_RawCard]) -> list[Entry]:
    """Make cards of the columns of a table that starts here. A damaged table gives none."""
    from astropy.io import fits

    names = (_entry_of_text(name, rest)[1] for name, rest in cards if name.startswith("TTYPE"))
    if any(map(_role_of_column, names)):
        with suppress(fits.VerifyError, *_TABLE_ERRORS):
            return _entries_in_columns(_first_and_last_rows(file, _data_layout(cards)))
    return []


def _first_and_last_rows(file: IO[bytes], layout: fits.Header) -> fits.BinTableHDU:
    """Read a binary table of two rows: the first and the last of the one that starts here."""
    from astropy.io import fits

    start, width, count = file.tell(), layout["NAXIS1"], layout["NAXIS2"]
    if layout["XTENSION"] != "BINTABLE" or min(width, count) < 1:
        raise ValueError("it is no binary table with rows")
    rows = file.read(width)
    file.seek(start + width * (count - 1))
    rows += file.read(width)
    if len(rows) < 2 * width:
        raise ValueError("it is cut short")
    layout.update(NAXIS2=2, PCOUNT=0)
    for card in layout.cards:
        card.verify("silentfix+ignore")
    padding = bytes(-len(rows) % _BLOCK_LENGTH)
    return fits.BinTableHDU.fromstring(layout.tostring().encode() + rows + padding)


# Cards and columns, as astropy reads them.


def _entries_of(source: Any) -> list[Entry]:
    """List the useful cards of an HDU, a header or a mapping, which is left as it is."""
    header = getattr(source, "header", source)
    if not hasattr(header, "cards"):
        return [(str(name).upper(), str(value), "") for name, value in header.items()]
    entries = [_entry_of(card) for card in header.cards if _is_useful(card.keyword.upper().strip())]
    is_table = header is not source and header.get("XTENSION") == "BINTABLE"
    if is_table and any(_role_of_column(str(name)) for name in header["TTYPE*"].values()):
        entries += _entries_in_columns(source)
    return entries


def _is_useful(keyword: str) -> bool:
    """Tell whether a keyword may bear on the time or the site, or marks or names a header."""
    return bool(families_of(keyword)) or keyword in ("BITPIX", "EXTNAME")


def _entry_of(card: fits.Card) -> Entry:
    """Take a card apart, even if it breaks the standard. A card with no value gets the text ""."""
    from astropy.io import fits

    name = card.keyword.upper().strip()
    try:
        value = card.value
    except fits.VerifyError:  # such as a date without its quotes
        card, value = copy.copy(card), None
        with suppress(ValueError, fits.VerifyError):
            card.verify("silentfix+ignore")
            value = re.sub(r"^'(.*?)(' .*|'?)$", r"\1", str(card.value))  # Its quotes may be amiss.
    if isinstance(value, bool | fits.Undefined | None):
        return name, "", ""
    if isinstance(value, str) and value.lstrip().startswith("="):
        # The equals sign is a column late, so astropy took the rest of the card for the value.
        return _entry_of_text(name, value.lstrip("= "))
    if isinstance(value, int) and (date := re.match(r"(\d\d?/\d+[^/]*)/?(.*)", card.comment)):
        return name, f"{value}/{date[1]}", date[2]  # A date such as 10/08/19 lacks its quotes.
    return name, str(value), card.comment


@lru_cache(maxsize=1024)
def _entry_of_text(name: str, rest: str) -> Entry:
    """Let astropy read what follows a card's equals sign. Most cards recur from file to file."""
    from astropy.io import fits

    _, text, comment = _entry_of(fits.Card.fromstring(f"K= {_printable(rest)}"[:_CARD_LENGTH]))
    return name, text, comment


def _printable(text: str) -> str:
    """Keep only the characters that FITS allows, with no runs of spaces."""
    return re.sub(r"[^ -~]", " ", " ".join(text.replace("°", "d").split()))


def _role_of_column(name: str) -> str:
    """Give the role of the card that a table's column may stand in for, or ""."""
    families = [family for _, family in families_of(name.strip().upper())]
    is_clear = families and not (families[0].is_vague or families[0].comment)
    return families[0].role if is_clear and families[0].role in _IN_COLUMNS else ""


def _entries_in_columns(table: fits.BinTableHDU) -> list[Entry]:
    """Make cards of a table's first row. A place counts only if the last row has the same."""
    entries = []
    with suppress(OSError, TypeError, ValueError, IndexError):  # Its file may be closed, or short.
        for column in table.columns:
            # Beside a date, SDFITS and OIFITS have the seconds since midnight in TIME.
            if role := "time" if column.name == "TIME" else _role_of_column(str(column.name)):
                first, last = table.data[column.name][[0, -1]].tolist()
                if first == last or role in ("time", "exposure", "sidereal"):
                    comment = f"[{column.unit or ''}] {column.coord_type or ''}"
                    entries.append((column.name.upper(), str(first), comment))
    return entries


# Printouts.

#: A keyword, which may be one of ESO's long ones, with or without HIERARCH.
_NAME = (
    r"(?:HIERARCH )?(?P<name>(?<=HIERARCH )[\w. -]{1,60}?|(?:ESO(?: \w+){1,4} )?[A-Z][\w-]{0,11})"
)
#: What may come before a card: a line's number, a bullet, a quote, or the mark of a comment.
_MARGIN = r"""^[ >#;*+|"'`-]{0,20}(?:\d{1,5}[.:]? +)?"""
#: GILDAS prints each card's type before its equals sign.
_EQUALS = r" {0,20}(?:\([CLIR]\d?\) {0,3})?="
#: A value in quotes, or one without spaces.
_DATUM = r"""(?:'[^'\n]{0,80}'|"[^"\n]{0,80}"|[\w.:+-]{1,40})"""
#: The ways to print a card.
_LAYOUTS = (
    # As in the file.
    rf"{_MARGIN}{_NAME}{_EQUALS}(?P<value>.{{0,200}})",
    # A list of LSST's YAML: the keyword, its type, its value and its comment.
    rf"^- - {_NAME}\n  - \w+\n  - (?P<value>.*)(?:\n  - (?P<comment>.*))?",
    # JSON, or a dict or tuples of Python.
    rf"""["']{_NAME}["'] ?[:,]\s{{0,20}}(?P<value>{_DATUM})(?:, (?P<comment>{_DATUM})[\])])?""",
    # Records with named fields, as in YAML, or in the XML of PixInsight's XISF.
    rf"""(?:name|key(?:word)?)\W{{1,4}}{_NAME}\W{{1,40}}value"?[=:] ?(?P<value>{_DATUM})"""
    rf"""(?:\W{{1,40}}comment"?[=:] ?(?P<comment>.{{0,80}}))?""",
    # YAML, or a table with a row for each card, such as that of ``fitsheader --table``.
    rf"{_MARGIN}(?:[^\s|]{{1,200}}[ |]+\d+[ |]+)?{_NAME}(?::? [ |]*|\|)"
    r"(?P<value>'.*?'|[^\s|=]+(?: [\d:.]+)*)(?P<comment>.{0,200})",
)
#: A line of cards that have kept their 80 columns.
_FULL_CARDS = re.compile(r"(?m)^(?:[A-Z\d_ -]{8}= .{70}){2}.*")
#: Where a card begins, in a page that has lost its line breaks. A keyword that opens a comment,
#: as in "/ MJD = JD - 2400000.5", needs a value to count.
_NEXT_CARD = re.compile(
    r"(?:COMMENT|HISTORY) .{69}   |(?:COMMENT|HISTORY) "
    rf"|HIERARCH [A-Z][\w. -]{{0,60}}?=|(?<![A-Z])(?<!/ )[A-Z][A-Z\d_-]{{1,7}}{_EQUALS} "
    rf"|(?<=/ )[A-Z][A-Z\d_-]{{1,7}}{_EQUALS} +[-+'.\d]"
    r"|(?=[A-Z][A-Z\d_-]{0,7} *= )[A-Z\d_ -]{8}= | END *$"
)
#: One such line shows that the cards are printed as they are in a file.
_PLAIN_CARD = re.compile(r"(?m)^(BITPIX  ?=|[A-Z\d_ -]{8}= ['\d ]{8})")
#: The characters that a web page or a word processor puts in place of plain ones.
_TYPOGRAPHY = str.maketrans("\0\r\t\xa0\u2018\u2019\u2032\u2212\u2013", "\n\n  '''--")
#: The HTML tags that break a line.
_TAG = re.compile(r"(?i)<(?:br|/?p|/?pre|/?tr|/?li|/?div)\b[^<>]{0,200}>")
#: How a line ends inside a string of JSON or Python, or inside code in Markdown.
_ENDINGS = re.compile(r"""(?m)(?:\\n)?["`],?$|\\n""")


def _printed_headers(text: str) -> list[list[Entry]]:
    """Find the useful cards of each header in a text, by the layout that finds the most values."""
    text = _FULL_CARDS.sub(lambda line: re.sub(".{80}", r"\g<0>\n", line[0]), text)
    text = _TAG.sub("\n", text.replace("\r\n", "\n").replace("\\'", "'"))
    text = html.unescape(text).translate(_TYPOGRAPHY)
    in_lines = "\n".join(map(_with_line_breaks, _ENDINGS.sub("\n", text).split("\n")))
    found = [_headers_in_layout(_LAYOUTS[0], in_lines)]
    if not _PLAIN_CARD.search(text):
        found += [_headers_in_layout(layout, text) for layout in _LAYOUTS[1:]]
    return max(found, key=_count_of_numbers)


def _count_of_numbers(headers: list[list[Entry]]) -> int:
    """Count the values that are numbers, dates or angles, as all of the useful ones are."""
    return len([text for each in headers for _, text, _ in each if re.match(r"\W*\d", text)])


def _with_line_breaks(line: str) -> str:
    """Start a new line at each card, if a line holds several."""
    has_several = line.count("=") > 1 and re.search(r"[A-Z] *= +'.*[A-Z] *= +'", line)
    is_one_card = len(line.strip()) <= _CARD_LENGTH and not has_several
    is_one_comment = len(line) < 120 and re.match(r"\W*(COMMENT|HISTORY)", line)
    return line if is_one_card or is_one_comment else _NEXT_CARD.sub(r"\n\g<0>", line)


def _headers_in_layout(layout: str, text: str) -> list[list[Entry]]:
    """Find the useful cards of each header in a text, by one of the `_LAYOUTS`."""
    headers: list[list[Entry]] = [[]]
    for match in re.finditer(layout, text, re.MULTILINE | re.IGNORECASE):
        name = " ".join(match["name"].upper().split())
        # A dump of YAML sorts its keywords, so there a header does not open with these.
        if name in ("SIMPLE", "XTENSION") and ":" not in match[0].partition("=")[0]:
            headers.append([])
        if _is_useful(name):
            value = re.sub('"\'|\'"|"', "'", match["value"])
            comment = match.groupdict().get("comment")
            headers[-1].append(_entry_of_text(name, f"{value} /{comment}" if comment else value))
    return [entries for entries in headers if entries]
