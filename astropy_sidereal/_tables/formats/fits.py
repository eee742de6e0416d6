"""FITS tables. New bytes go at the end of each row, so that nothing else in the file changes.

The rows are streamed. ``fits.open`` would hold them all, and refuses a whole table for one column
whose name or form it dislikes.
"""

import io
import math
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from typing import IO, Any
from xml.parsers.expat import ExpatError

import numpy as np
from astropy.io import fits

from ..._core.units import FloatArray
from ..._earth.warning import remark
from ..._parse.cell_types import numbers_of
from ..._parse.column_names import names_a_time
from ..table import BATCH_ROWS, Addition, Batch, Declaration, NewColumn, Table
from ..writing import copy_bytes
from .parts import readable_tables

_BLOCK, _CARD, _BATCH_BYTES = 2880, 80, 2**22
_MOST_COLUMNS, _LONGEST_TEXT = 999, 1000
#: The types of a binary table. Those with V are never decoded.
_TYPES = {"A": "S1", "B": "u1", "I": ">i2", "J": ">i4", "K": ">i8", "E": ">f4", "D": ">f8"}
_TYPES |= {"L": "V1", "X": "V1", "C": "V8", "M": "V16", "P": "V8", "Q": "V16"}

_COLUMN_KEYWORDS = b"TTYPE|TFORM|TBCOL|TUNIT|TSCAL|TZERO|TNULL|TDISP|TDIM"


class FitsTable(Table):
    """One binary or ASCII table of a file."""

    def __init__(self, file: IO[bytes], span: range, headers: list[Any], source: str) -> None:
        """The ``span`` is the bytes of the table's header."""
        self._file, self._header_start, self._start = file, span.start, span.stop
        self.headers, self.source, header = headers, source, headers[0]
        self.size, self._width = header["NAXIS2"], header["NAXIS1"]
        self._is_binary = header["XTENSION"] != "TABLE"
        columns = range(header["TFIELDS"])
        self.names = [self._text("TTYPE", k) for k in columns]
        self.declared = [self._declaration(k) for k in columns]
        #: Where each column starts in a row, its type, and how many of that it holds.
        self._fields: list[tuple[int, Any, int]] = []
        self._end = 0 if self._is_binary else self._width
        for k in columns:
            self._fields.append(self._field(k))
        if self._end > self._width:
            raise ValueError("the columns of a table are wider than its rows")
        file.seek(self._start + _data_size(header) - 1)
        if not file.read(1):
            raise ValueError("it is cut short")

    def _text(self, stem: str, column: int) -> str:
        value = self.headers[0].get(f"{stem}{column + 1}")
        return "" if value is None else str(value).strip()

    def _declaration(self, k: int) -> Declaration:
        return Declaration(
            self._text("TUNIT", k),
            self._text("TUCD", k),
            self._text("TCOMM", k) or (self.names[k] and self.headers[0].comments[f"TTYPE{k + 1}"]),
            time_scale=self._text("TCTYP", k),
            time_position=self._text("TRPOS", k),
        )

    def _field(self, k: int) -> tuple[int, Any, int]:
        form = re.match(r"(\d*)([A-Z])(\d*)", self._text("TFORM", k).upper())
        if not form or (self._is_binary and form[2] not in _TYPES):
            raise ValueError(f"TFORM{k + 1} does not give the form of a column")
        if not self._is_binary:
            return int(self._text("TBCOL", k)) - 1, np.dtype("S1"), int(form[3] or 1)
        start, dtype, count = self._end, np.dtype(_TYPES[form[2]]), int(form[1] or 1)
        self._end += math.ceil(count / 8) if form[2] == "X" else count * dtype.itemsize
        return start, dtype, count

    def batches(self, columns: list[int]) -> Iterator[Batch]:
        """The cells of some columns, in all rows."""
        return (batch for _, batch in self._rows(columns))

    def _rows(self, columns: list[int]) -> Iterator[tuple[Any, Batch]]:
        """The bytes of some rows at a time, and their cells."""
        step = min(BATCH_ROWS, 1 + _BATCH_BYTES // (1 + self._width))
        for first in range(0, self.size, step):
            count = min(step, self.size - first)
            self._file.seek(self._start + first * self._width)
            rows = np.frombuffer(self._file.read(count * self._width), "u1").reshape(count, -1)
            cells = [self._cells(rows, k) for k in columns]
            yield rows, Batch(cells, range(first + 1, first + 1 + count))

    def _cells(self, rows: Any, k: int) -> Any:
        """Texts, or physical values. Two numbers may be a time; more are no use here."""
        start, dtype, count = self._fields[k]
        is_time = count == 2 and (self.declared[k].time_scale or names_a_time(self.names[k]))
        most = _LONGEST_TEXT if dtype.kind == "S" else 2 if is_time else 1
        form, null = self._text("TFORM", k).upper(), self._text("TNULL", k)
        stored = rows[:, start : start + count * dtype.itemsize]
        if re.match("1?[PQ]A", form):
            return _texts(self._from_heap(stored.copy().view(f">u{dtype.itemsize // 2}")), null)
        if dtype.kind == "V" or not 0 < count <= most:
            return [""] * len(rows)
        if dtype.kind == "S":
            texts = _texts(stored.copy().view(f"S{count}").ravel().tolist(), null)
            if self._is_binary or form.startswith("A"):
                return texts
            values = numbers_of([text.upper().replace("D", "E") for text in texts])
            implied = 10.0 ** int(form.partition(".")[2] or 0)  # as in Fortran
            values = np.where(["." in text for text in texts], values, values / implied)
            gaps: Any = np.isnan(values)
        else:
            values = stored.copy().view(dtype).astype(dtype.newbyteorder("="))
            values = values if count == 2 else values[:, 0]
            is_null = dtype.kind != "f" and re.fullmatch(r"[+-]?\d+", null)
            gaps = values == int(null) if is_null else np.False_
        scale, zero = numbers_of([self._text("TSCAL", k) or "1", self._text("TZERO", k) or "0"])
        if (scale, zero) != (1, 0):
            values = values.astype(float) * scale + zero
        return np.ma.array(values, mask=gaps) if gaps.any() else values

    def _from_heap(self, descriptors: Any) -> Iterator[bytes]:
        """Texts of variable length, each known by its length and its place after the rows."""
        heap = self._start + (self.headers[0].get("THEAP") or self._width * self.size)
        for length, offset in descriptors.tolist():
            self._file.seek(heap + min(offset, self.headers[0].get("PCOUNT", 0)))
            yield self._file.read(min(length, _LONGEST_TEXT))

    def write(self, file: IO[bytes], addition: Addition) -> None:
        """Write the file again, with columns added to this table."""
        cards, heap = self._cards(addition.columns), self._start + self._width * self.size
        done = self._write_votable(file, addition) if self.headers[1].get("VOTMETA") else 0
        copy_bytes(self._file, file, done, self._header_start)
        header_start = file.tell()
        file.write(_header_of(cards))
        start = file.tell()
        for rows, batch in self._rows(addition.sources):
            new = map(self._encode, addition.columns, addition.compute(batch))
            added = [cells.view("u1").reshape(len(rows), -1) for cells in new]
            file.write(np.hstack([rows[:, : self._end], *added, rows[:, self._end :]]).tobytes())
        stop = self._start + _data_size(self.headers[0])
        copy_bytes(self._file, file, heap, stop)
        file.write((b"\0" if self._is_binary else b" ") * (-file.tell() % _BLOCK))
        if {"CHECKSUM", "DATASUM"} & set(self.headers[0]):
            file.seek(start)
            data_sum = sum(map(_sum_of_words, iter(lambda: file.read(_BATCH_BYTES), b"")))
            file.seek(header_start)
            file.write(_with_checksum(cards, _folded(data_sum)))
            file.seek(0, 2)
        copy_bytes(self._file, file, stop + -stop % _BLOCK)

    def _write_votable(self, file: IO[bytes], addition: Addition) -> int:
        """TOPCAT's primary HDU lists the columns too. Write it, and return where the old ends."""
        from . import votable

        (span, primary), *others = _headers(self._file, self.source)
        number = [each.start for each, _ in others].index(self._header_start)
        self._file.seek(span.stop)
        old = io.BytesIO(self._file.read(size := _data_size(primary)))
        with suppress(ValueError, IndexError, ExpatError):  # TOPCAT can do without.
            if (described := votable.read(old, self.source)[number]).names == self.names:
                described.write(new := io.BytesIO(), addition)
                data = new.getvalue() + b"\0" * (-new.tell() % _BLOCK)
                cards = _changed(_cards_in(self._file, span), {"NAXIS1": new.tell()})
                file.write(_with_checksum(cards, _folded(_sum_of_words(data))) + data)
                return span.stop + size + -size % _BLOCK
        return 0

    def _encode(self, column: NewColumn, values: FloatArray) -> Any:
        if column.is_sexagesimal:
            texts = np.array(column.texts(values), f"S{column.width}")
            return np.where(texts == b"", b"" if self._is_binary else b" " * column.width, texts)
        if self._is_binary:
            return values.astype(">f8")
        return np.array([" " * 24 if np.isnan(x) else f"{x:24.16E}" for x in values], "S24")

    def _cards(self, columns: list[NewColumn]) -> list[bytes]:
        """The header's cards as they were written, and those that declare the new columns."""
        if (count := len(self.names) + len(columns)) > _MOST_COLUMNS:
            raise ValueError(
                f"{self.source} would have {count} columns, but a FITS table holds at most "
                f"{_MOST_COLUMNS}; remove some, or use sidereal at --input"
            )
        cards = _cards_in(self._file, range(self._header_start, self._start))
        width = self._width
        for n, column in enumerate(columns, len(self.names) + 1):
            size = self._encode(column, np.zeros(1)).itemsize
            forms = ("D", f"{size}A") if self._is_binary else ("D24.16", f"A{size}")
            values: dict[str, Any] = {"TFORM": forms[column.is_sexagesimal]}
            values |= {"TUNIT": column.plain_unit}
            if not self._is_binary:
                # CFITSIO cannot read NaN here, nor astropy's Table.read any other TNULL.
                values |= {"TBCOL": width + 1, "TNULL": " " * (not column.is_sexagesimal)}
            cards = [_set_aside(card, n) for card in cards]
            cards.append(_card(f"TTYPE{n}", column.name, column.description))
            cards += (_card(f"{stem}{n}", value) for stem, value in values.items() if value)
            width += size
        heap = self.headers[0].get("THEAP", 0)
        changes = {"THEAP": heap + (width - self._width) * self.size} if heap else {}
        return _changed(cards, {"NAXIS1": width, "TFIELDS": count} | changes)


def _texts(cells: Iterable[bytes], null: str) -> list[str]:
    texts = (cell.partition(b"\0")[0].decode("utf-8", "replace").strip() for cell in cells)
    return [text * (text != null) for text in texts]


def _cards_in(file: IO[bytes], span: range) -> list[bytes]:
    file.seek(span.start)
    cards = re.findall(rb"(?s).{80}", file.read(len(span)))
    return cards[: [card[:8].strip(b" \0") for card in cards].index(b"END")]


def _set_aside(card: bytes, number: int) -> bytes:
    """Turn a card into a comment if it was left by a lost column that had this number."""
    if re.match(rb"(%b)%d *=" % (_COLUMN_KEYWORDS, number), card[:9]):
        return b"COMMENT " + card[:72]
    return card


def _card(key: str, value: Any, comment: str = "") -> bytes:
    comment = re.sub("[^ -~]", "?", comment)
    value = re.sub("[^ -~]", "?", value) if isinstance(value, str) else value
    room = max(_CARD - 3 - max(len(fits.Card(key, value).image.rstrip()), 30), 0)
    return str(fits.Card(key, value, comment[:room]).image).encode()


def _changed(cards: list[bytes], values: dict[str, Any]) -> list[bytes]:
    def change(card: bytes) -> bytes:
        key, comment = card[:8].decode("latin-1").strip(), card.partition(b"/")[2].strip()
        return _card(key, values[key], comment.decode("latin-1")) if key in values else card

    return list(map(change, cards))


def _header_of(cards: list[bytes]) -> bytes:
    text = b"".join(cards) + b"END"
    return text + b" " * (-len(text) % _BLOCK)


def _with_checksum(cards: list[bytes], data_sum: int) -> bytes:
    """The header, such that it and its data add up to zero, by the checksum convention of FITS."""
    cards = _changed(cards, {"CHECKSUM": "0" * 16, "DATASUM": str(data_sum)})
    missing = 2**32 - 1 - _folded(_sum_of_words(_header_of(cards)) + data_sum)
    rows = []
    for byte in missing.to_bytes(4):  # Each becomes four letters or digits.
        codes = np.array([byte % 4, 0, 0, 0], "u1") + byte // 4 + ord("0")
        for pair in codes.reshape(2, 2):
            while not pair.tobytes().isalnum():
                pair[:] = pair[0] + 1, pair[1] - 1
        rows.append(codes)
    text = np.roll(np.transpose(rows).ravel(), 1).tobytes().decode()
    return _header_of(_changed(cards, {"CHECKSUM": text}))


def _sum_of_words(data: bytes) -> int:
    return int(np.frombuffer(data, ">u4").sum(dtype="u8"))


def _folded(total: int) -> int:
    """A sum in 32-bit ones' complement."""
    return total and (total - 1) % (2**32 - 1) + 1


def _data_size(header: Any) -> int:
    axes = [header[f"NAXIS{k + 1}"] for k in range(header["NAXIS"])]
    elements = math.prod(axes[bool(header.get("GROUPS")) :]) if axes else 0
    groups = header.get("GCOUNT", 1) * (header.get("PCOUNT", 0) + elements)
    if min([groups, *axes]) < 0:
        raise ValueError("a header gives a negative size")
    return int(abs(header["BITPIX"]) // 8 * groups)


def _headers(file: IO[bytes], source: str) -> Iterator[tuple[range, Any]]:
    """The bytes and the cards of each header."""
    start, has_table = 0, False
    while file.seek(start) == 0 or file.read(9) == b"XTENSION=":
        file.seek(start)
        try:
            header = fits.Header.fromfile(file)
        except (OSError, ValueError):
            if not has_table:
                raise
            remark(f"the last header of {source} is damaged or cut short")
            return
        for card in header.cards:  # Otherwise a faulty card raises an error when it is read.
            card.verify("silentfix+ignore")
        span, has_table = range(start, file.tell()), has_table or "TFIELDS" in header
        yield span, header
        stop = span.stop + _data_size(header)
        start = stop + -stop % _BLOCK


def read(file: IO[bytes], source: str, request: object = None) -> list[Table]:
    """The tables in the file. Each is known by its EXTNAME, or by its number."""
    (_, primary), *extensions = _headers(file, source)
    parts = []
    for number, (span, header) in enumerate(extensions, 1):
        is_packed = header.get("ZIMAGE") or header.get("ZTABLE")
        if header["XTENSION"] in ("BINTABLE", "A3DTABLE", "TABLE") and not is_packed:
            table = partial(FitsTable, file, span, [header, primary], source)
            parts.append((number, str(header.get("EXTNAME") or "").upper(), table))
    if not parts:
        raise ValueError("it has no table; for the time of an image, run sidereal headers")
    return readable_tables(parts, source)
