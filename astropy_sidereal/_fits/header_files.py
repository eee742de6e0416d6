"""The cards of each header in a FITS file, in a header's printout, or in astropy's objects."""

from __future__ import annotations

import copy
import html
import io
import re
from collections.abc import Generator, Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import count
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from .._parse.file_bytes import UNPACKING_ERRORS, text_of, unpacked
from .cards import Cards, Entry, cards_of, families_of

if TYPE_CHECKING:
    from astropy.io import fits

_CARD_LENGTH, _BLOCK_LENGTH = 80, 2880
_MOST_CARDS, _MOST_COLUMNS = 360_000, 999
#: A printout's first card must come within so many bytes.
_LONGEST_TITLE = 2**16
#: How a FITS file starts. If BITPIX or a line break comes this early, it is a printout.
_FITS_START = re.compile(rb"(SIMPLE  |XTENSION)=(?!.{0,66}BITPIX ?=)[^\n]{151}")
#: A file of nothing but cards: headers that were saved without their data.
_ONLY_CARDS = re.compile(rb"([ -~]{80})+(END)?[\r\n]*")
_END_CARD = re.compile(rb"END[ \0]{77}")
#: What astropy may raise, if the cards that lay out the data are wrong or the data are missing.
_DAMAGE_ERRORS = (
    AssertionError,
    AttributeError,
    LookupError,
    MemoryError,
    OverflowError,
    TypeError,
    ValueError,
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
    if not (start := file.read(_LONGEST_TITLE)):
        raise ValueError("it is empty")
    if _FITS_START.match(start) and not _is_saved_without_data(start):
        # astropy would look for the END card through the whole file, and keep all of it in memory.
        if not (_END_CARD.search(start) or _END_CARD.search(start + _rest_of(file))):
            raise ValueError(f"it is cut short, or its header has no END in {_MOST_CARDS:,} cards")
        file.seek(0)
        return _headers_in_fits(file)
    if not _printed_headers(start.replace(b"\0", b"").decode("ascii", "ignore")):
        raise ValueError("it is not a FITS file, or it is damaged or cut short")
    return iter(_printed_headers(text_of(start + _rest_of(file))))


def _is_saved_without_data(start: bytes) -> bool:
    """Tell whether the start of a file is the whole of it, and holds only cards.

    Such a header may lack END. But if it then stops where a block does, it was cut short.
    """
    is_cut_short = len(start) % _BLOCK_LENGTH == 0 and not _END_CARD.search(start)
    return len(start) < _LONGEST_TITLE and not is_cut_short and bool(_ONLY_CARDS.fullmatch(start))


def _rest_of(file: IO[bytes]) -> bytes:
    """Read on, as far as the longest header that we allow could reach."""
    return file.read(_MOST_CARDS * _CARD_LENGTH - _LONGEST_TITLE)


def _headers_in_fits(file: IO[bytes]) -> Iterator[list[Entry]]:
    """Let astropy read one header at a time, and say how long the data after it are.

    ``fits.open`` would unpack those data first, and never return if NAXIS is damaged and huge.
    """
    from astropy.io import fits

    try:
        for number in count():
            header = fits.Header.fromfile(file, padding=False)
            data_start = file.tell()
            columns = _entries_in_table(file, number) if _has_useful_columns(header) else []
            yield _entries_of(header) + columns
            if header.get("NAXIS1") == 0 and header.get("GROUPS"):  # Random groups lack that axis.
                header["NAXIS1"] = 1
            if (size := header.data_size_padded) < 0:
                raise ValueError("its data have a negative size")
            file.seek(data_start + size - 1)
            if not file.read(1):
                raise EOFError
            if file.read(8) != b"XTENSION":
                return
            file.seek(data_start + size)
    except (fits.VerifyError, OSError, *_DAMAGE_ERRORS) as error:
        raise ValueError("it is damaged or cut short") from error


def _entries_in_table(file: IO[bytes], number: int) -> list[Entry]:
    """Make cards of the columns of the table with this HDU number, and leave the file open."""
    from astropy.io import fits

    file.seek(0)
    table = fits.open(file, disable_image_compression=True, ignore_missing_simple=True)[number]
    for card in table.header.cards:
        if card.keyword.startswith(("TTYPE", "TFORM", "TUNIT")):
            card.verify("silentfix+ignore")  # One such faulty card would hide every column.
    return _entries_in_columns(table)


# Cards and columns, as astropy reads them.


def _entries_of(source: Any) -> list[Entry]:
    """List the useful cards of an HDU, a header or a mapping, which is left as it is."""
    header = getattr(source, "header", source)
    if not hasattr(header, "cards"):
        return [(str(name).upper(), str(value), "") for name, value in header.items()]
    entries = [_entry_of(card) for card in header.cards if _is_useful(card.keyword.upper().strip())]
    if header is not source and _has_useful_columns(header):
        entries += _entries_in_columns(source)
    return entries


def _has_useful_columns(header: fits.Header) -> bool:
    """Tell whether a header is that of a binary table with a column that stands in for a card."""
    if header.get("XTENSION") != "BINTABLE":
        return False
    names = (_entry_of(card)[1] for card in header.cards if card.keyword.startswith("TTYPE"))
    return any(map(_role_of_column, names)) and header.get("TFIELDS") in range(_MOST_COLUMNS + 1)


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

    printable = re.sub(r"[^ -~]", " ", " ".join(rest.replace("°", "d").split()))
    _, text, comment = _entry_of(fits.Card.fromstring(f"K= {printable}"[:_CARD_LENGTH]))
    return name, text, comment


def _role_of_column(name: str) -> str:
    """Give the role of the card that a table's column may stand in for, or ""."""
    families = [family for _, family in families_of(name.strip().upper())]
    is_clear = families and not (families[0].is_vague or families[0].comment)
    return families[0].role if is_clear and families[0].role in _IN_COLUMNS else ""


def _entries_in_columns(table: fits.BinTableHDU) -> list[Entry]:
    """Make cards of a table's first row. A place counts only if the last row has the same."""
    from astropy.io import fits

    entries = []
    with suppress(fits.VerifyError, OSError, *_DAMAGE_ERRORS):  # Its file may also be closed.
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
