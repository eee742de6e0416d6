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
from typing import IO, TYPE_CHECKING

from .._parse.file_bytes import UNPACKING_ERRORS, decoded, unpacked
from .cards import Cards, Entry, card_without_value, cards_of, is_useful

if TYPE_CHECKING:
    from astropy.io import fits

_CARD_LENGTH, _BLOCK_LENGTH = 80, 2880
_MOST_CARDS, _MOST_COLUMNS = 360_000, 999
_MOST_BYTES = _MOST_CARDS * _CARD_LENGTH
#: A printout's first card must come within so many bytes.
_LONGEST_TITLE = 2**16
#: How a FITS file starts. If BITPIX or a line break comes this early, it is a printout.
_FITS_START = re.compile(rb"(SIMPLE  |XTENSION)=(?!.{0,66}BITPIX ?=)[^\n]{151}")
#: The keywords that give the size of a header's data.
_SIZES = "BITPIX", "NAXIS", "PCOUNT", "GCOUNT", "GROUPS"
#: What astropy may raise, if the cards that lay out the data are wrong or the data are missing.
_DAMAGE_ERRORS = AssertionError, AttributeError, LookupError, OverflowError, TypeError, ValueError
#: The roles for which SDFITS and its like may have a column in place of a card.
_OF_A_ROW = "time", "exposure", "sidereal"
_OF_THE_SITE = "longitude", "latitude", "height", "geocentric"


def headers_of(source: object) -> Generator[Cards, None, None]:
    """Give the cards of a header, a printout or an HDU, or of each one in a list."""
    if isinstance(source, str):
        yield from map(cards_of, _printed_headers(source))
        return

    from astropy.io import fits

    for each in source if isinstance(source, list) else [source]:
        header: fits.Header = getattr(each, "header", each)
        entries = [_entry_of(card) for card in header.cards if is_useful(card.keyword)]
        if isinstance(each, fits.BinTableHDU):
            entries += _entries_in_columns(each)
        yield cards_of(entries)


def headers_in(name: str) -> Generator[Cards, None, None]:
    """Give the cards of each header in a file. Raise `ValueError` if it cannot be read.

    For ``name[2]`` or ``name[SCI]``, give those of that extension and then of the primary header.
    """
    extension = None
    match = re.fullmatch(r"(.+)\[([^\[\]]+)\]", name)
    if match and not Path(name).exists():
        name, extension = match.groups()
    try:
        with Path(name).expanduser().open("rb") as file:
            # The start of a pipe is kept in memory, as it must be read more than once.
            seekable = file if file.seekable() else io.BytesIO(file.read(_MOST_BYTES))
            with unpacked(seekable) as content:
                headers = map(cards_of, _headers_in_file(content))
                yield from headers if extension is None else _pick(headers, extension)
    except EOFError:
        raise ValueError("it is cut short") from None
    except (*UNPACKING_ERRORS, ImportError) as error:
        cause = getattr(error, "strerror", None) or f"it cannot be unpacked ({error})"
        raise ValueError(cause) from None


def _pick(headers: Iterator[Cards], extension: str) -> list[Cards]:
    """Give the header with a number or an EXTNAME, followed by the primary header."""
    primary: list[Cards] = []
    for number, cards in enumerate(headers):
        names = [card.text.upper() for card in cards.get("extension name", [])]
        if extension.strip().upper() in (str(number), *names):
            return [cards, *primary]
        primary = primary or [cards]
    raise ValueError(f"it has no extension {extension}")


def _headers_in_file(file: IO[bytes]) -> Iterator[list[Entry]]:
    """Read FITS or a printout. Only the start of a large file of another kind is read."""
    start = file.read(_BLOCK_LENGTH)
    if not start:
        raise ValueError("it is empty")
    if _FITS_START.match(start):
        return _headers_in_fits(file, start)
    content = start + file.read(_LONGEST_TITLE)
    if len(content) < _LONGEST_TITLE or _printed_headers(decoded(content)):
        content += file.read(_MOST_BYTES)
        if headers := _printed_headers(decoded(content)):
            return iter(headers)
    raise ValueError("it is not a FITS file, or it is damaged or cut short")


# FITS files. astropy parses only the cards that we need, as a whole `Header` takes far longer.


def _headers_in_fits(file: IO[bytes], block: bytes) -> Iterator[list[Entry]]:
    """Give the useful entries of each header in a FITS file, whose first block has been read."""
    from astropy.io import fits

    for number in count():
        images = _card_images(file, block)
        data_start = file.tell()
        entries = [_entry_of_image(each) for each in images if not each.startswith(_SIZES)]
        try:
            if any(name.startswith("TTYPE") and _role_of_column(text) for name, text, _ in entries):
                entries += _entries_in_table(file, number, entries)
            yield entries
            file.seek(data_start)
            block = file.read(_BLOCK_LENGTH)
            size = _data_size("".join(each for each in images if each.startswith(_SIZES)))
            if size and not block.startswith(b"XTENSION"):  # Headers may be saved without data.
                file.seek(data_start + size - 1)
                if not file.read(1):
                    raise EOFError
                block = file.read(_BLOCK_LENGTH)
        except (fits.VerifyError, OSError, *_DAMAGE_ERRORS) as error:
            raise ValueError("it is damaged or cut short") from error
        if not block.startswith(b"XTENSION"):
            return


def _card_images(file: IO[bytes], block: bytes) -> list[str]:
    """Read on to the END of the header that opens with a block. List the cards that we need."""
    images = []
    for _ in range(_MOST_BYTES // _BLOCK_LENGTH):
        text = block.decode("latin-1")
        for start in range(0, len(text), _CARD_LENGTH):
            image = text[start : start + _CARD_LENGTH]
            keyword, equals, _ = image.partition("=")
            if equals and _is_needed(keyword):
                images.append(image)
            elif not equals and image.strip(" \0\r\n") == "END":
                return images
        if len(text) < _BLOCK_LENGTH:
            if not text or len(text.rstrip("\r\n")) % _CARD_LENGTH:
                raise EOFError
            return images  # Whole cards were saved without an END.
        block = file.read(_BLOCK_LENGTH)
    raise ValueError(f"its header has no END in {_MOST_CARDS:,} cards")


@lru_cache(maxsize=16_384)
def _is_needed(keyword: str) -> bool:
    """Tell whether what comes before a card's equals sign has a role, or lays out the data."""
    if keyword.startswith(("COMMENT", "HISTORY")):
        return False
    return keyword.startswith((*_SIZES, "TTYPE", "TFIELDS")) or is_useful(
        keyword.removeprefix("HIERARCH")
    )


@lru_cache(maxsize=4096)
def _entry_of_image(image: str) -> Entry:
    """Let astropy parse the 80 characters of a card. Most cards recur from file to file."""
    from astropy.io import fits

    return _entry_of(fits.Card.fromstring(re.sub("[^ -~]", "?", image.replace("\0", " "))))


@lru_cache(maxsize=64)
def _data_size(images: str) -> int:
    """Let astropy work out the bytes of a header's data from its BITPIX, NAXIS and their like."""
    from astropy.io import fits

    header = fits.Header.fromstring(images)
    if header.get("GROUPS"):  # Random groups lack the first axis.
        header["NAXIS1"] = 1
    if header.data_size_padded < 0:
        raise ValueError("its data have a negative size")
    return int(header.data_size_padded)


def _entry_of(card: fits.Card) -> Entry:
    """Take a card apart, even if it breaks the standard. The card is left as it is."""
    from astropy.io import fits

    name = card.keyword.upper().strip()
    try:
        value = card.value
    except fits.VerifyError:  # such as a date without its quotes
        card, value = copy.copy(card), None
        with suppress(ValueError, fits.VerifyError):
            card.verify("silentfix+ignore")
            value = card.value
    if isinstance(value, bool | fits.Undefined | None):
        return name, "", ""
    if isinstance(value, str) and value.lstrip().startswith(("=", "'")):
        # The equals sign or a quote is amiss, so astropy took the rest of the card for the value.
        return _entry_of_text(name, value.lstrip("= "))
    if isinstance(value, int) and re.match(r"\d\d?/\d", card.comment):  # 10/08/19, without quotes
        return _entry_of_text(name, f"{value}/{card.comment}")
    return name, str(value), card.comment


def _entries_in_table(file: IO[bytes], number: int, entries: list[Entry]) -> list[Entry]:
    """Make cards of the columns of the HDU with this number and these entries."""
    from astropy.io import fits

    values = {name: text for name, text, _ in entries}
    if values.get("XTENSION") != "BINTABLE" or int(values["TFIELDS"]) > _MOST_COLUMNS:
        return []
    file.seek(0)
    table = fits.open(file, disable_image_compression=True, ignore_missing_simple=True)[number]
    for card in table.header.cards:
        if card.keyword.startswith(("TTYPE", "TFORM", "TUNIT")):
            card.verify("silentfix+ignore")  # One such faulty card would hide every column.
    return _entries_in_columns(table)


def _entries_in_columns(table: fits.BinTableHDU) -> list[Entry]:
    """Make cards of a table's first row. A place counts only if the last row has the same."""
    from astropy.io import fits

    entries = []
    with suppress(fits.VerifyError, OSError, MemoryError, *_DAMAGE_ERRORS):  # It may be closed.
        roles = {column.name: _role_of_column(column.name) for column in table.columns}
        if any(roles.values()) and "TIME" in roles:
            roles["TIME"] = "time"  # Beside a date, SDFITS has the seconds since midnight there.
        for column in table.columns:
            if roles[column.name]:
                first, last = table.data[column.name][[0, -1]].tolist()
                if first == last or roles[column.name] in _OF_A_ROW:
                    comment = f"[{column.unit or ''}] {column.coord_type or ''}"
                    entries.append((column.name.upper(), str(first), comment))
    return entries


def _role_of_column(name: str) -> str:
    """Give the role of the card that a table's column may stand in for, or ""."""
    card = card_without_value(name.strip().upper(), "")
    if card is None or card.is_vague or card.role not in _OF_A_ROW + _OF_THE_SITE:
        return ""
    return card.role


# Printouts.

#: What follows a card's equals sign: a quoted value or a bare one, and then a slash and a comment.
_VALUE = re.compile(r"(?:'([^']*)'(?![\d.])|(\d+/\d+/\d+[^/]*|[^/]*))[^/]*/?(.*)")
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
    # As in the file: DATE-OBS= '2019-08-10' / comment
    rf"{_MARGIN}{_NAME}{_EQUALS}(?P<value>.{{0,200}})",
    # A list of LSST's YAML: the keyword, its type, its value and its comment.
    rf"^- - {_NAME}\n  - \w+\n  - (?P<value>.*)(?:\n  - (?P<comment>.*))?",
    # JSON or Python: "DATE-OBS": "2019-08-10", or ("DATE-OBS", "2019-08-10", "comment")
    rf"""["']{_NAME}["'] ?[:,]\s{{0,20}}(?P<value>{_DATUM})(?:, (?P<comment>{_DATUM})[\])])?""",
    # XISF, or records in YAML: name="DATE-OBS" value="2019-08-10" comment="comment"
    rf"""(?:name|key(?:word)?)\W{{1,4}}{_NAME}\W{{1,40}}value"?[=:] ?(?P<value>{_DATUM})"""
    rf"""(?:\W{{1,40}}comment"?[=:] ?(?P<comment>.{{0,80}}))?""",
    # YAML, or the rows of ``fitsheader --table``: DATE-OBS: 2019-08-10, or a.fits 0 UT 08:15:30
    rf"{_MARGIN}(?:[^\s|]{{1,200}}[ |]+\d+[ |]+)?{_NAME}(?::? [ |]*|\|)"
    r"(?P<value>'.*?'|[^\s|=]+(?: [\d:.]+)*)(?P<comment>.{0,200})",
)
#: A line of cards that have kept their 80 columns.
_FULL_CARDS = re.compile(r"(?m)^(?:[A-Z\d_ -]{8}= .{70}){2}.*")
#: Where a card begins, in a page that has lost its line breaks.
_CARD_STARTS = (
    r"(?:COMMENT|HISTORY) (?:.{69}   )?",  # all of it, if it has kept its padding
    r"HIERARCH [A-Z][\w. -]{0,60}?=",
    rf"(?<![A-Z])(?<!/ )[A-Z][A-Z\d_-]{{1,7}}{_EQUALS} ",  # a keyword, but not that of "/ MJD = JD"
    rf"(?<=/ )[A-Z][A-Z\d_-]{{1,7}}{_EQUALS} +[-+'.\d]",  # one after an empty comment
    r"(?=[A-Z][A-Z\d_-]{0,7} *= )[A-Z\d_ -]{8}= ",  # one that runs on from a full comment
    r" END *$",
)
_NEXT_CARD = re.compile("|".join(_CARD_STARTS))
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
    if line.count("=") < 2 and len(line) <= _CARD_LENGTH:
        return line
    has_two_texts = re.search(r"[A-Z] *= +'.*[A-Z] *= +'", line)
    is_one_card = len(line.strip()) <= _CARD_LENGTH and not has_two_texts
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
        if is_useful(name) or name == "SIMPLE":
            value = re.sub('"\'|\'"|"', "'", match["value"])
            comment = match.groupdict().get("comment") or ""
            headers[-1].append(_entry_of_text(name, f"{value} /{comment}" if comment else value))
    return [entries for entries in headers if entries]


def _entry_of_text(name: str, rest: str) -> Entry:
    """Split what follows the equals sign of a card that need not keep to the standard."""
    quoted, bare, comment = _VALUE.findall(" ".join(rest.split()))[0]
    return name, quoted or bare.strip("' "), comment.strip()
