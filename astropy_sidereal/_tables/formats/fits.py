"""FITS tables. astropy parses the headers, and new bytes go at the end of each row.

Nothing is written back through astropy, which would rewrite faulty cards and drop some good ones.
"""

import io
import re
import sys
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from typing import IO, Any, NamedTuple, TypeAlias

import numpy as np
from astropy.io import fits
from numpy.typing import NDArray

from ..._core.units import FloatArray
from ..._parse.cell_types import numbers_of
from ..._parse.column_names import names_a_time
from ..table import BATCH_ROWS, Addition, Batch, Declaration, NewColumn, Table, with_distinct_parts

Bytes: TypeAlias = NDArray[np.uint8]

_BLOCK, _CARD, _BATCH_BYTES = 2880, 80, 2**22
_MOST_COLUMNS, _LONGEST_TEXT = 999, 1000
#: With the number of a new column, these cards would change how it is read.
_COLUMN_CARDS = "TTYPE", "TFORM", "TBCOL", "TUNIT", "TSCAL", "TZERO", "TNULL", "TDIM", "TCTYP"


class Hdu(NamedTuple):
    """A header, and the offsets in the file of its cards, of its data and of the data's end."""

    header: fits.Header
    header_start: int
    start: int
    stop: int


class FitsTable(Table):
    """One binary or ASCII table of a file."""

    def __init__(self, file: IO[bytes], hdus: list[Hdu], number: int, source: str) -> None:
        self._file, self._hdu, self._primary, self._number = file, hdus[number], hdus[0], number
        header = self._hdu.header
        self.headers, self.source = [header, self._primary.header], source
        self.size, self._width = header["NAXIS2"], header["NAXIS1"]
        self._is_binary = header["XTENSION"] != "TABLE"
        columns = range(header["TFIELDS"])
        self.part = str(header.get("EXTNAME") or "").upper()
        self.names = [self._text("TTYPE", k) for k in columns]
        self.declared = [self._declaration(k) for k in columns]
        #: For each column, where it starts in a row, and its type.
        self._fields: list[tuple[int, np.dtype[Any]]] = []
        end = 0
        for k in columns:
            try:
                column = fits.Column(format=self._text("TFORM", k), ascii=not self._is_binary)
            except fits.VerifyError:
                raise ValueError(f"TFORM{k + 1} does not give the form of a column") from None
            if self._is_binary:
                start, dtype = end, column.dtype.newbyteorder(">")
            else:
                start, dtype = header[f"TBCOL{k + 1}"] - 1, np.dtype(f"S{column.format.width}")
            self._fields.append((start, dtype))
            end = start + dtype.itemsize
            if not 0 <= start <= end <= self._width:
                raise ValueError("the columns of a table are wider than its rows")
        #: Where the new cells go in a row. A binary row may end in padding.
        self._end = end if self._is_binary else self._width

    def _text(self, stem: str, column: int) -> str:
        value = self._hdu.header.get(f"{stem}{column + 1}")
        return "" if value is None else str(value).strip()

    def _declaration(self, k: int) -> Declaration:
        comment = self._hdu.header.comments[f"TTYPE{k + 1}"] if self.names[k] else ""
        return Declaration(
            self._text("TUNIT", k),
            self._text("TUCD", k),
            self._text("TCOMM", k) or comment,
            time_scale=self._text("TCTYP", k),
            time_position=self._text("TRPOS", k),
        )

    def batches(self, columns: list[int]) -> Iterator[Batch]:
        """Give the cells of some columns, in all rows."""
        return (batch for _, batch in self._rows(columns))

    def _rows(self, columns: list[int]) -> Iterator[tuple[Bytes, Batch]]:
        """Give the bytes of some rows at a time, and their cells."""
        step = min(BATCH_ROWS, 1 + _BATCH_BYTES // (1 + self._width))
        for first in range(0, self.size if self._width else 0, step):
            count = min(step, self.size - first)
            self._file.seek(self._hdu.start + first * self._width)
            rows = np.frombuffer(self._file.read(count * self._width), "u1").reshape(count, -1)
            cells = [self._cells(rows, k) for k in columns]
            yield rows, Batch(cells, range(first + 1, first + 1 + count))

    def _cells(self, rows: Bytes, k: int) -> list[str] | NDArray[Any]:
        """Decode a column as texts or as physical values. It is blank if it holds neither."""
        (start, dtype), null = self._fields[k], self._text("TNULL", k)
        form = self._text("TFORM", k).upper().lstrip("0123456789")
        if not 0 < dtype.itemsize <= _LONGEST_TEXT:
            return [""] * len(rows)
        values = np.frombuffer(rows[:, start : start + dtype.itemsize].tobytes(), dtype)
        is_time = self.declared[k].time_scale or names_a_time(self.names[k])
        if form.startswith("A"):
            return _texts(values.tolist(), null)
        if form.startswith(("PA", "QA")):
            return _texts(self._from_heap(values.tolist()), null)
        if not self._is_binary:
            texts = [text.upper().replace("D", "E") for text in _texts(values.tolist(), null)]
            implied = 10.0 ** int(form.partition(".")[2] or 0)  # as in Fortran
            values = numbers_of(texts) / [1.0 if "." in text else implied for text in texts]
            gaps = np.isnan(values)
        elif form[0] in "BIJKED" and (values.ndim == 1 or (is_time and dtype.shape == (2,))):
            values = values.astype(dtype.base.newbyteorder("="))
            has_null = values.dtype.kind != "f" and re.fullmatch(r"[+-]?\d+", null)
            gaps = values == int(null) if has_null else np.zeros(1, bool)
        else:
            return [""] * len(rows)
        scale, zero = numbers_of([self._text("TSCAL", k) or "1", self._text("TZERO", k) or "0"])
        if (scale, zero) != (1, 0):
            values = values.astype(float) * scale + zero
        return np.ma.array(values, mask=gaps) if gaps.any() else values

    def _from_heap(self, descriptors: list[list[int]]) -> Iterator[bytes]:
        """Read texts of variable length, each known by its length and its place after the rows."""
        heap = self._hdu.start + (self._hdu.header.get("THEAP") or self._width * self.size)
        for length, offset in descriptors:
            if length and not heap <= heap + offset < heap + offset + length <= self._hdu.stop:
                raise ValueError(f"{self.source} is damaged: a text lies outside its table")
            self._file.seek(heap + offset if length else heap)
            yield self._file.read(min(length, _LONGEST_TEXT))

    def write(self, file: IO[bytes], addition: Addition) -> None:
        """Write the file again, with columns added to this table."""
        hdu, cards = self._hdu, self._new_cards(addition.columns)
        self._copy(file, self._write_topcat_primary(file, addition.columns), hdu.header_start)
        header_start = file.tell()
        file.write(_header_of(cards))
        start = file.tell()
        for rows, batch in self._rows(addition.sources):
            new = map(self._encode, addition.columns, addition.compute(batch))
            added = [cells.view("u1").reshape(len(rows), -1) for cells in new]
            file.write(np.hstack([rows[:, : self._end], *added, rows[:, self._end :]]).tobytes())
        self._copy(file, hdu.start + self._width * self.size, hdu.stop)
        file.write((b"\0" if self._is_binary else b" ") * (-file.tell() % _BLOCK))
        if "CHECKSUM" in hdu.header or "DATASUM" in hdu.header:
            file.seek(start)
            data_sum = sum(map(_sum_of_words, iter(lambda: file.read(_BATCH_BYTES), b"")))
            file.seek(header_start)
            file.write(_with_checksum(cards, _folded(data_sum)))
            file.seek(0, io.SEEK_END)
        self._copy(file, _block_end(hdu.stop))

    def _copy(self, file: IO[bytes], start: int, stop: int = sys.maxsize) -> None:
        """Copy a range of the old file to the new one, by default up to its end."""
        self._file.seek(start)
        while start < stop and (chunk := self._file.read(min(stop - start, _BATCH_BYTES))):
            start += file.write(chunk)

    def _old_cards(self, hdu: Hdu) -> list[bytes]:
        """Read the cards of a header as they were written, without END."""
        self._file.seek(hdu.header_start)
        cards = re.findall(rb"(?s).{80}", self._file.read(hdu.start - hdu.header_start))
        return cards[: [card[:8].strip(b" \0") for card in cards].index(b"END")]

    def _write_topcat_primary(self, file: IO[bytes], columns: list[NewColumn]) -> int:
        """Write the primary HDU, with new fields, if TOPCAT lists the columns in a VOTable there.

        Return how many bytes of the old file that replaces.
        """
        if not self._primary.header.get("VOTMETA"):
            return 0
        from .xml_trees import add_fields, name_of, parse_xml, write_xml

        self._file.seek(self._primary.start)
        old = io.BytesIO(self._file.read(self._primary.stop - self._primary.start))
        with suppress(ValueError, IndexError):  # TOPCAT ignores a list that does not fit.
            table = (root := parse_xml(old)).findall(".//{*}TABLE")[self._number - 1]
            if list(map(name_of, table.findall("{*}FIELD"))) == self.names:
                add_fields(table, columns)
                write_xml(root, new := io.BytesIO())
                data = new.getvalue().ljust(_block_end(new.tell()), b"\0")
                cards = _changed(self._old_cards(self._primary), {"NAXIS1": new.tell()})
                file.write(_with_checksum(cards, _folded(_sum_of_words(data))) + data)
                return _block_end(self._primary.stop)
        return 0

    def _encode(self, column: NewColumn, values: FloatArray) -> NDArray[Any]:
        """Turn the values of a new column into the array that is stored."""
        if column.is_sexagesimal:
            texts = np.array(column.texts(values), f"S{column.width}")
            return np.where(texts == b"", b"" if self._is_binary else b" " * column.width, texts)
        if self._is_binary:
            return values.astype(">f8")
        return np.array([" " * 24 if np.isnan(x) else f"{x:24.16E}" for x in values], "S24")

    def _new_cards(self, columns: list[NewColumn]) -> list[bytes]:
        """Give all of the header's cards, and after them those that declare the new columns."""
        if (count := len(self.names) + len(columns)) > _MOST_COLUMNS:
            raise ValueError(
                f"{self.source} would have {count} columns, but a FITS table holds at most "
                f"{_MOST_COLUMNS}; remove some, or use sidereal at --input"
            )
        cards, width = self._old_cards(self._hdu), self._width
        for n, column in enumerate(columns, len(self.names) + 1):
            if stale := [f"{key}{n}" for key in _COLUMN_CARDS if f"{key}{n}" in self._hdu.header]:
                raise ValueError(
                    f"{self.source} has no column {n}, but has the card {stale[0]}, which would "
                    "apply to a new column; delete that card, or use sidereal at --input"
                )
            size = self._encode(column, np.zeros(1)).itemsize
            number, text = ("D", f"{size}A") if self._is_binary else ("D24.16", f"A{size}")
            cards.append(_card(f"TTYPE{n}", column.name, column.description))
            cards.append(_card(f"TFORM{n}", text if column.is_sexagesimal else number))
            if column.unit:
                cards.append(_card(f"TUNIT{n}", column.plain_unit))
            if not self._is_binary:
                cards.append(_card(f"TBCOL{n}", width + 1))
                # CFITSIO cannot read NaN here, nor astropy's Table.read any other TNULL.
                cards += [] if column.is_sexagesimal else [_card(f"TNULL{n}", " ")]
            width += size
        changes = {"NAXIS1": width, "TFIELDS": count}
        if heap := self._hdu.header.get("THEAP"):
            changes["THEAP"] = heap + (width - self._width) * self.size
        return _changed(cards, changes)


def _texts(cells: Iterable[bytes], null: str) -> list[str]:
    texts = (cell.partition(b"\0")[0].decode("utf-8", "replace").strip() for cell in cells)
    return ["" if text == null else text for text in texts]


def _block_end(offset: int) -> int:
    return offset + -offset % _BLOCK


def _card(key: str, value: str | int, comment: str = "") -> bytes:
    """Write a card in ASCII, with as much of the comment as fits."""
    comment = re.sub("[^ -~]", "?", comment)
    value = re.sub("[^ -~]", "?", value) if isinstance(value, str) else value
    room = max(_CARD - 3 - max(len(fits.Card(key, value).image.rstrip()), 30), 0)
    return str(fits.Card(key, value, comment[:room]).image).encode()


def _changed(cards: list[bytes], values: Mapping[str, str | int]) -> list[bytes]:
    """Give some cards new values, and keep their comments."""

    def change(card: bytes) -> bytes:
        key, comment = card[:8].decode("latin-1").strip(), card.partition(b"/")[2].strip()
        return _card(key, values[key], comment.decode("latin-1")) if key in values else card

    return list(map(change, cards))


def _header_of(cards: list[bytes]) -> bytes:
    text = b"".join(cards) + b"END"
    return text + b" " * (-len(text) % _BLOCK)


def _with_checksum(cards: list[bytes], data_sum: int) -> bytes:
    """Write a header that adds up to zero with its data, by the checksum convention of FITS."""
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
    """Reduce a sum to 32 bits, as ones' complement arithmetic does."""
    return (total - 1) % (2**32 - 1) + 1 if total else 0


def _hdus(file: IO[bytes]) -> list[Hdu]:
    """Locate each HDU, and refuse a file that ends within one."""
    size, hdus = file.seek(0, io.SEEK_END), []
    file.seek(0)
    for hdu in fits.open(file, disable_image_compression=True):
        for card in hdu.header.cards:  # Otherwise a faulty card raises an error when it is read.
            card.verify("silentfix+ignore")
        place = hdu.fileinfo()
        hdus.append(Hdu(hdu.header, place["hdrLoc"], place["datLoc"], place["datLoc"] + hdu.size))
        if not hdus[-1].start <= hdus[-1].stop <= size:
            raise ValueError("it is damaged or cut short")
    file.seek(_block_end(hdus[-1].stop))
    if file.read(8) == b"XTENSION":
        raise ValueError("its last header is damaged or cut short")
    return hdus


def read(file: IO[bytes], source: str, subject: object = None) -> list[Table]:
    """Read the tables in a file. Each is known by its EXTNAME, or by its number."""
    with warnings.catch_warnings(action="ignore"):  # of faulty cards, which are kept as they are
        hdus = _hdus(file)
        tables = {
            number: FitsTable(file, hdus, number, source)
            for number, (header, *_) in enumerate(hdus)
            if header.get("XTENSION") in ("BINTABLE", "A3DTABLE", "TABLE")
            and not (header.get("ZIMAGE") or header.get("ZTABLE"))
        }
    if not tables:
        raise ValueError("it has no table; for the time of an image, run sidereal headers")
    return list(map(_with_coordinates, with_distinct_parts(tables)))


def _with_coordinates(table: Table) -> Table:
    """Rebuild each ``SkyCoord`` that astropy stored, whose frame is in the table's comments."""
    comments = "\n".join(map(str, table.headers[0].get("COMMENT", ())))
    found = re.search(
        r"(?s)--BEGIN-ASTROPY-SERIALIZED-COLUMNS--\n(.*SkyCoord.*)--END-ASTROPY", comments
    )
    if not found:
        return table
    from .astropy_header import AstropyHeader

    lines = found[1].replace("\\\n", "").splitlines()  # A backslash continues a long line.
    return AstropyHeader(lines).with_coordinates(table)
