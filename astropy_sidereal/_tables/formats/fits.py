"""FITS tables. astropy reads the cards and the layout of a row, and new bytes go at its end.

astropy's writer is not used, since it would rewrite faulty cards and drop some good ones.
"""

import io
import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import suppress
from typing import IO, Any, NamedTuple

import numpy as np
from astropy.io import fits
from numpy.typing import NDArray

from ..._core.units import FloatArray
from ..._parse.cell_types import numbers_of
from ..._parse.column_names import names_a_time
from ..base_table import (
    BATCH_ROWS,
    LONGEST_TEXT,
    Addition,
    Batch,
    Cells,
    Declaration,
    NewColumn,
    Table,
    with_distinct_parts,
)

_BLOCK, _CARD, _BATCH_BYTES = 2880, 80, 2**22
_MOST_COLUMNS = 999
#: With the number of a new column, these cards would change how it is read.
_COLUMN_CARDS = "TTYPE", "TFORM", "TBCOL", "TUNIT", "TSCAL", "TZERO", "TNULL", "TDIM", "TCTYP"


class Place(NamedTuple):
    """The offsets in a file of an HDU's cards, of its data and of the data's end."""

    cards: int
    start: int
    stop: int

    @classmethod
    def of(cls, hdus: fits.HDUList, number: int) -> "Place":
        """Locate an HDU that was read from a file."""
        found = hdus[number].fileinfo()
        return cls(found["hdrLoc"], found["datLoc"], found["datLoc"] + hdus[number].size)


class FitsTable(Table):
    """One binary or ASCII table of a file."""

    def __init__(self, file: IO[bytes], hdus: fits.HDUList, number: int, source: str) -> None:
        self._file, self._hdus, self._number, self.source = file, hdus, number, source
        self._hdu, self._place = hdus[number], Place.of(hdus, number)
        self._header = header = self._hdu.header.copy()
        self.headers = [header, hdus[0].header]
        self.size, self._width = header["NAXIS2"], header["NAXIS1"]
        self._is_binary = header["XTENSION"] != "TABLE"
        columns = range(header["TFIELDS"])
        self.part = str(header.get("EXTNAME") or "").upper()
        self.names = [self._text("TTYPE", k) for k in columns]
        self.declared = [self._declaration(k) for k in columns]
        for k in columns:
            # astropy cannot read columns that share a name, and lets TDIM shorten a cell.
            self._hdu.header[f"TTYPE{k + 1}"] = str(k)
            self._hdu.header.remove(f"TDIM{k + 1}", ignore_missing=True)
        self._row_type = self._hdu.columns.dtype.newbyteorder(">")
        if self._row_type.itemsize > self._width:
            raise ValueError("the columns of a table are wider than its rows")

    def _text(self, stem: str, column: int) -> str:
        value = self._header.get(f"{stem}{column + 1}")
        return "" if value is None else str(value).strip()

    def _declaration(self, k: int) -> Declaration:
        comment = self._header.comments[f"TTYPE{k + 1}"] if self.names[k] else ""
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

    def _rows(self, columns: list[int]) -> Iterator[tuple[NDArray[np.uint8], Batch]]:
        """Give the bytes of some rows at a time, and their cells.

        The rows are read rather than mapped, so that the memory in use stays small.
        """
        step = min(BATCH_ROWS, 1 + _BATCH_BYTES // (1 + self._width))
        for first in range(0, self.size if self._width else 0, step):
            count = min(step, self.size - first)
            self._file.seek(self._place.start + first * self._width)
            data = self._file.read(count * self._width)
            records = np.ndarray(count, self._row_type, data, strides=self._width)
            cells = [self._cells(records[str(k)], k) for k in columns]
            numbers = range(first + 1, first + 1 + count)
            yield np.frombuffer(data, "u1").reshape(count, -1), Batch(cells, numbers)

    def _cells(self, stored: NDArray[Any], k: int) -> Cells:
        """Turn what column `k` stores into texts or physical values, or else into blanks."""
        form, null = self._text("TFORM", k).upper().lstrip("0123456789"), self._text("TNULL", k)
        is_time = self.declared[k].time_scale or names_a_time(self.names[k])
        is_pair = is_time and stored.shape[1:] == (2,)
        if form.startswith("A") and 0 < stored.itemsize <= LONGEST_TEXT:
            return _texts(stored.tolist(), null)
        if form.startswith(("PA", "QA")):
            return _texts([self._from_heap(*descriptor) for descriptor in stored.tolist()], null)
        if form[0] not in "BIJKEDF" or (stored.ndim != 1 and not is_pair):
            return [""] * len(stored)
        if self._is_binary:
            values = stored.astype(stored.dtype.newbyteorder("="))
            has_null = values.dtype.kind != "f" and re.fullmatch(r"[+-]?\d+", null)
            gaps = values == int(null) if has_null else np.zeros(1, bool)
        else:  # astropy would refuse a whole column for one faulty cell.
            texts = [text.upper().replace("D", "E") for text in _texts(stored.tolist(), null)]
            implied = 10.0 ** int(form.partition(".")[2] or 0)  # as in Fortran
            values = numbers_of(texts) / [1.0 if "." in text else implied for text in texts]
            gaps = np.isnan(values)
        scale, zero = numbers_of([self._text("TSCAL", k) or "1", self._text("TZERO", k) or "0"])
        if (scale, zero) != (1, 0):
            values = values.astype(float) * scale + zero
        return np.ma.array(values, mask=gaps) if gaps.any() else values

    def _from_heap(self, length: int, offset: int) -> bytes:
        """Read one text of variable length. astropy would read those of all rows at once."""
        heap = self._place.start + (self._header.get("THEAP") or self._width * self.size)
        if length and not heap <= heap + offset < heap + offset + length <= self._place.stop:
            raise ValueError(f"{self.source} is damaged: a text lies outside its table")
        self._file.seek(heap + offset if length else heap)
        return self._file.read(min(length, LONGEST_TEXT))

    def write(self, file: IO[bytes], addition: Addition) -> None:
        """Write the file again, with columns added to this table."""
        place = self._place
        with warnings.catch_warnings(action="ignore"):  # of faulty cards
            header = self._new_header(addition.columns)
            self._copy(file, self._write_topcat_primary(file, addition.columns), place.cards)
            header_start = file.tell()
            file.write(_bytes_of(header))
        end = self._row_type.itemsize if self._is_binary else self._width  # Padding may follow.
        for rows, batch in self._rows(addition.sources):
            new = map(self._encode, addition.columns, addition.compute(batch))
            added = [cells.view("u1").reshape(len(rows), -1) for cells in new]
            file.write(np.hstack([rows[:, :end], *added, rows[:, end:]]).tobytes())
        self._copy(file, place.start + self._width * self.size, place.stop)
        file.write((b"\0" if self._is_binary else b" ") * (-file.tell() % _BLOCK))
        _renew_checksum(file, self._number, header, header_start)
        self._copy(file, _block_end(place.stop))

    def _copy(self, file: IO[bytes], start: int, stop: int = sys.maxsize) -> None:
        """Copy a range of the old file to the new one, by default up to its end."""
        self._file.seek(start)
        while start < stop and (chunk := self._file.read(min(stop - start, _BATCH_BYTES))):
            start += file.write(chunk)

    def _header_as_written(self, place: Place) -> fits.Header:
        """Read a header again, so that astropy will write even its faulty cards unchanged."""
        self._file.seek(place.cards)
        header = fits.Header.fromstring(self._file.read(place.start - place.cards))
        for card in header.cards:
            card.verify("warn")  # astropy mends any card that has not been verified.
        return header

    def _write_topcat_primary(self, file: IO[bytes], columns: list[NewColumn]) -> int:
        """Write the primary HDU, with new fields, if TOPCAT lists the columns in a VOTable there.

        Return how many bytes of the old file that replaces.
        """
        if not self._hdus[0].header.get("VOTMETA"):
            return 0
        from .xml_trees import add_fields, name_of, parse_xml, write_xml

        with suppress(ValueError, IndexError):  # TOPCAT ignores a list that does not fit.
            root = parse_xml(io.BytesIO(self._hdus[0].data))
            table = root.findall(".//{*}TABLE")[self._number - 1]
            if list(map(name_of, table.findall("{*}FIELD"))) == self.names:
                add_fields(table, columns)
                write_xml(root, new := io.BytesIO())
                header = self._header_as_written(place := Place.of(self._hdus, 0))
                header["NAXIS1"] = new.tell()
                file.write(_bytes_of(header) + new.getvalue().ljust(_block_end(new.tell()), b"\0"))
                _renew_checksum(file, 0, header, 0)
                return _block_end(place.stop)
        return 0

    def _encode(self, column: NewColumn, values: FloatArray) -> NDArray[Any]:
        """Turn the values of a new column into the array that is stored."""
        if column.is_sexagesimal:
            texts = np.array(column.texts(values), f"S{column.width}")
            return np.where(texts == b"", b"" if self._is_binary else b" " * column.width, texts)
        if self._is_binary:
            return values.astype(">f8")
        return np.array([" " * 24 if np.isnan(x) else f"{x:24.16E}" for x in values], "S24")

    def _new_header(self, columns: list[NewColumn]) -> fits.Header:
        """Give all of the header's cards, and after them those that declare the new columns."""
        if (count := len(self.names) + len(columns)) > _MOST_COLUMNS:
            raise ValueError(
                f"{self.source} would have {count} columns, but a FITS table holds at most "
                f"{_MOST_COLUMNS}; remove some, or use sidereal at --input"
            )
        header, cards = self._header_as_written(self._place), []
        for n, column in enumerate(columns, len(self.names) + 1):
            if stale := [f"{key}{n}" for key in _COLUMN_CARDS if f"{key}{n}" in header]:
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
                cards.append(fits.Card(f"TBCOL{n}", header["NAXIS1"] + 1))
                # CFITSIO cannot read NaN here, nor astropy's Table.read any other TNULL.
                cards += [] if column.is_sexagesimal else [_card(f"TNULL{n}", " ")]
            header["NAXIS1"] += size
            if header.get("THEAP"):
                header["THEAP"] += size * self.size
        header["TFIELDS"] = count
        header.extend(cards, strip=False, useblanks=False, end=True)
        return header


def _texts(cells: list[bytes], null: str) -> list[str]:
    """Decode stored texts, each of which ends at a zero byte. One that equals `null` is empty."""
    texts = (cell.partition(b"\0")[0].decode("utf-8", "replace").strip() for cell in cells)
    return ["" if text == null else text for text in texts]


def _block_end(offset: int) -> int:
    return offset + -offset % _BLOCK


def _card(key: str, value: str, comment: str = "") -> fits.Card:
    """Make a card in ASCII, with as much of the comment as fits."""
    value, comment = (re.sub("[^ -~]", "?", text) for text in (value, comment))
    room = _CARD - len(" / ") - max(len(fits.Card(key, value).image.rstrip()), 30)
    return fits.Card(key, value, comment[: max(room, 0)])


def _bytes_of(header: fits.Header) -> bytes:
    return str(header.tostring()).encode("latin-1")


def _renew_checksum(file: IO[bytes], number: int, header: fits.Header, start: int) -> None:
    """Have astropy renew the checksums of the HDU just written, whose `header` is at `start`."""
    if "CHECKSUM" not in header and "DATASUM" not in header:
        return
    file.seek(0)
    with warnings.catch_warnings(action="ignore"):
        hdu = fits.open(file, mode=None, disable_image_compression=True)[number]
        hdu.header = header
        if "DATASUM" in header:
            hdu.add_datasum(header.comments["DATASUM"])
        if "CHECKSUM" in header:
            if not header.tostring().isascii():
                raise ValueError(
                    "a card is not in ASCII, so the table's CHECKSUM cannot be renewed; "
                    "mend that card, or delete CHECKSUM"
                )
            hdu.add_checksum(header.comments["CHECKSUM"], override_datasum=True)
    file.seek(start)
    file.write(_bytes_of(header))
    file.seek(0, io.SEEK_END)


def _open(file: IO[bytes]) -> fits.HDUList:
    """Read all headers, and refuse a file that ends within an HDU."""
    size = file.seek(0, io.SEEK_END)
    file.seek(0)
    hdus = fits.open(file, disable_image_compression=True)
    for number, hdu in enumerate(hdus):
        for card in hdu.header.cards:  # Otherwise a faulty card raises an error when it is read.
            card.verify("silentfix+ignore")
        place = Place.of(hdus, number)
        if not place.start <= place.stop <= size:
            raise ValueError("it is damaged or cut short")
    file.seek(_block_end(place.stop))
    if file.read(8) == b"XTENSION":
        raise ValueError("its last header is damaged or cut short")
    return hdus


def read(file: IO[bytes], source: str, subject: object = None) -> list[Table]:
    """Read the tables in a file. Each is known by its EXTNAME, or by its number."""
    with warnings.catch_warnings(action="ignore"):  # of faulty cards, which are kept as they are
        hdus = _open(file)
        tables = {
            number: FitsTable(file, hdus, number, source)
            for number, hdu in enumerate(hdus)
            if isinstance(hdu, fits.BinTableHDU | fits.TableHDU)
            and not (hdu.header.get("ZIMAGE") or hdu.header.get("ZTABLE"))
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
