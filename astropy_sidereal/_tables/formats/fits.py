"""FITS tables. astropy reads the cards and the cells, and new bytes go at the end of each row.

astropy's writer is not used, since it would rewrite faulty cards and drop some good ones.
"""

import io
import re
import shutil
import warnings
from collections.abc import Iterator
from itertools import takewhile
from typing import IO

import numpy as np
from astropy.io import fits
from numpy.typing import NDArray

from ..._core.units import FloatArray
from ..._parse.column_names import names_a_time
from ..base_table import (
    BATCH_ROWS,
    Addition,
    Batch,
    Cells,
    Declaration,
    NewColumn,
    Table,
    naming_damage,
    with_distinct_parts,
)
from .astropy_header import AstropyHeader
from .xml_trees import with_fields

_BLOCK_BYTES, _BATCH_BYTES = 2880, 2**24
_MOST_COLUMNS = 999
#: With the number of a new column, these cards would change how it is read.
_COLUMN_CARDS = "TTYPE", "TFORM", "TBCOL", "TUNIT", "TSCAL", "TZERO", "TNULL", "TDIM", "TCTYP"
_NOT_THE_END = re.compile(rb"(?!END[^A-Z0-9_-])")
#: The comments in which astropy keeps the frame of a ``SkyCoord``.
_STORED_COORDINATES = re.compile(r"SERIALIZED-COLUMNS--\n(.*SkyCoord.*)--END-ASTROPY", re.DOTALL)


class FitsTable(Table):
    """One binary or ASCII table of a file, which astropy maps into memory."""

    def __init__(self, file: IO[bytes], hdus: fits.HDUList, number: int, source: str) -> None:
        self._file, self._hdus, self._number, self.source = file, hdus, number, source
        hdu = hdus[number]
        header = hdu.header.copy()
        self.headers = [header, hdus[0].header]
        self.part = str(header.get("EXTNAME") or "").upper()
        self.size, self._row_bytes = header["NAXIS2"], header["NAXIS1"]
        self._is_binary = isinstance(hdu, fits.BinTableHDU)

        numbers = range(1, header["TFIELDS"] + 1)
        self.names = [_text_of(header, f"TTYPE{n}") for n in numbers]
        self.declared = [_declaration(header, n) for n in numbers]
        for n in numbers:
            # astropy cannot read columns that share a name, and lets TDIM shorten a cell.
            hdu.header[f"TTYPE{n}"] = str(n)
            hdu.header.remove(f"TDIM{n}", ignore_missing=True)
        self._data = hdu.data
        if self._data.itemsize != self._row_bytes:
            raise ValueError("the widths of a table's columns do not add up to NAXIS1")

    def batches(self, columns: list[int]) -> Iterator[Batch]:
        """Give the cells of some columns, in all rows."""
        step = min(BATCH_ROWS, 1 + _BATCH_BYTES // self._row_bytes)
        for first in range(0, self.size, step):
            with naming_damage(self.source):
                rows = self._data[first : first + step]
                cells = [self._cells(rows, first, k) for k in columns]
            yield Batch(cells, range(first + 1, first + 1 + len(rows)))

    def _cells(self, rows: fits.FITS_rec, first: int, k: int) -> Cells:
        """Give column `k` of rows from `first` on. It is blank unless it has texts or numbers."""
        column = rows.columns[k]
        stored = np.asarray(rows)[column.name]
        if column.format.format == "A":
            return _texts(stored, column.null)
        if "A" in column.format:  # Texts of varying length are in the heap, which a slice loses.
            characters = self._data.field(k)[first : first + len(rows)]
            return ["".join(np.asarray(cell)) for cell in characters]
        if not self._is_binary:
            return _ascii_numbers(rows, column)

        is_time = self.declared[k].time_scale or names_a_time(self.names[k])
        is_two_part_time = is_time and stored.shape[1:] == (2,)
        if column.format.format not in "BIJKED" or (stored.ndim > 1 and not is_two_part_time):
            return [""] * len(rows)
        values: Cells = np.array(rows.field(k), rows.field(k).dtype.newbyteorder("="))
        # TNULL is a value as it is stored, before TSCAL and TZERO apply.
        return values if column.null is None else np.ma.array(values, mask=stored == column.null)

    def write(self, file: IO[bytes], addition: Addition) -> None:
        """Write the file again, with columns added to this table."""
        cards_start, data_start, hdu_end = _offsets(self._hdus[self._number])
        with naming_damage(self.source):
            header = self._new_header(addition.columns)

        copied_up_to = 0
        if self._hdus[0].header.get("VOTMETA"):
            copied_up_to = self._write_topcat_primary(file, addition.columns)
        self._copy(file, copied_up_to, cards_start)

        new_start = file.tell()
        file.write(_bytes_of(header))
        for batch in self.batches(addition.sources):
            self._file.seek(data_start + (batch.numbers[0] - 1) * self._row_bytes)
            old = np.frombuffer(self._file.read(len(batch.numbers) * self._row_bytes), "u1")
            new = map(self._encode, addition.columns, addition.compute(batch))
            parts = [part.view("u1").reshape(len(batch.numbers), -1) for part in (old, *new)]
            file.write(np.hstack(parts).tobytes())
        heap_start = data_start + self.size * self._row_bytes
        self._copy(file, heap_start, heap_start + header.get("PCOUNT", 0))
        with naming_damage(self.source):
            _finish_hdu(file, self._number, header, new_start)

        self._file.seek(hdu_end)
        shutil.copyfileobj(self._file, file)

    def _copy(self, file: IO[bytes], start: int, stop: int) -> None:
        """Copy a range of the old file to the new one."""
        self._file.seek(start)
        for position in range(start, stop, _BATCH_BYTES):
            file.write(self._file.read(min(stop - position, _BATCH_BYTES)))

    def _header_as_written(self, number: int) -> fits.Header:
        """Read an HDU's header again, so that astropy will write even faulty cards unchanged."""
        cards_start, data_start, _ = _offsets(self._hdus[number])
        self._file.seek(cards_start)
        text = self._file.read(data_start - cards_start)
        # fromstring would take an END with stray bytes after it for an ordinary card.
        cards = takewhile(_NOT_THE_END.match, re.findall(rb".{80}", text, re.DOTALL))
        with warnings.catch_warnings(action="ignore"):
            header = fits.Header.fromstring(b"".join(cards))
            for card in header.cards:
                card.verify("warn")  # astropy mends any card that has not been verified.
        return header

    def _write_topcat_primary(self, file: IO[bytes], columns: list[NewColumn]) -> int:
        """Add fields to the VOTable in TOPCAT's primary HDU. Return where the old HDU ends."""
        with naming_damage(self.source):
            document = with_fields(self._hdus[0].data.tobytes(), columns, self._number - 1)
            header = self._header_as_written(0)
            header["NAXIS1"] = len(document)
            file.write(_bytes_of(header) + document)
            _finish_hdu(file, 0, header, 0)
        return _offsets(self._hdus[0])[2]

    def _encode(self, column: NewColumn, values: FloatArray) -> NDArray[np.generic]:
        """Turn the values of a new column into the array that is stored."""
        if self._is_binary and column.is_sexagesimal:
            return np.array(column.texts(values), f"S{column.width}")
        if self._is_binary:
            return values.astype(">f8")
        if column.is_sexagesimal:
            return np.array([text.ljust(column.width) for text in column.texts(values)], "S")
        return np.array([" " * 24 if np.isnan(x) else f"{x:24.16E}" for x in values], "S")

    def _new_header(self, columns: list[NewColumn]) -> fits.Header:
        """Give all of the table's cards, and after them those that declare the new columns."""
        header = self._header_as_written(self._number)
        header["TFIELDS"] += len(columns)
        if header["TFIELDS"] > _MOST_COLUMNS:
            raise ValueError(
                f"{self.source} would have {header['TFIELDS']} columns, but a FITS table holds at "
                f"most {_MOST_COLUMNS}; remove some, or use sidereal at --input"
            )

        for n, column in enumerate(columns, len(self.names) + 1):
            if stale := [f"{stem}{n}" for stem in _COLUMN_CARDS if f"{stem}{n}" in header]:
                raise ValueError(
                    f"{self.source} has no column {n}, but has the card {stale[0]}, which would "
                    "apply to a new column; delete that card, or use sidereal at --input"
                )
            size = self._encode(column, np.zeros(1)).itemsize
            cards = [_name_card(f"TTYPE{n}", column)]
            if self._is_binary:
                cards.append((f"TFORM{n}", f"{size}A" if column.is_sexagesimal else "D"))
            else:
                cards.append((f"TFORM{n}", f"A{size}" if column.is_sexagesimal else "D24.16"))
                cards.append((f"TBCOL{n}", header["NAXIS1"] + 1))
                cards.append((f"TNULL{n}", " "))  # CFITSIO cannot read NaN in an ASCII table.
            if column.unit:
                cards.append((f"TUNIT{n}", column.plain_unit))
            header.extend(cards, strip=False, useblanks=False, end=True)
            header["NAXIS1"] += size
            if header.get("THEAP"):
                header["THEAP"] += size * self.size
        return header


def _text_of(header: fits.Header, keyword: str) -> str:
    """Give the value of a card as text, or "" if there is none."""
    return str(header.get(keyword) or "").strip()


def _declaration(header: fits.Header, n: int) -> Declaration:
    """Gather what the cards say about the column with the number `n`."""
    comment = header.comments[f"TTYPE{n}"] if f"TTYPE{n}" in header else ""
    return Declaration(
        unit=_text_of(header, f"TUNIT{n}"),
        ucd=_text_of(header, f"TUCD{n}"),
        description=_text_of(header, f"TCOMM{n}") or comment,
        time_scale=_text_of(header, f"TCTYP{n}"),
        time_position=_text_of(header, f"TRPOS{n}"),
    )


def _texts(stored: NDArray[np.bytes_], null: object) -> list[str]:
    """Decode texts, each of which ends at a zero byte. One that equals `null` is empty."""
    cells = (cell.partition(b"\0")[0] for cell in stored.tolist())
    texts = (cell.decode("utf-8", "replace").strip() for cell in cells)
    return ["" if text == null else text for text in texts]


def _ascii_numbers(rows: fits.FITS_rec, column: fits.Column) -> Cells:
    """Give a column of numbers of an ASCII table. If one is faulty, every cell says so."""
    texts = _texts(np.asarray(rows)[column.name], str(column.null).strip())
    faulty = [f"a column with a number that is not in its format, {column.format}"] * len(rows)
    # Such a number has an implied decimal point, which astropy would ignore.
    if column.format.precision and any(text and "." not in text for text in texts):
        return faulty
    try:
        return np.ma.array(rows[column.name], mask=[not text for text in texts])
    except ValueError:
        return faulty


def _name_card(keyword: str, column: NewColumn) -> fits.Card:
    """Make the card that names a new column, with as much of its description as fits."""
    comment = column.description.encode("ascii", "replace").decode()
    room = fits.Card.length - len(f"{keyword:8}= '{column.name:18}' / ")
    return fits.Card(keyword, column.name, comment[:room])


def _offsets(hdu: fits.PrimaryHDU | fits.BinTableHDU) -> tuple[int, int, int]:
    """Give the places in its file where an HDU's cards start, its data start, and it ends."""
    found = hdu.fileinfo()
    return found["hdrLoc"], found["datLoc"], found["datLoc"] + found["datSpan"]


def _bytes_of(header: fits.Header) -> bytes:
    """Write a header. A byte that was not ASCII is the same again."""
    return str(header.tostring()).encode("latin-1")


def _finish_hdu(file: IO[bytes], number: int, header: fits.Header, start: int) -> None:
    """Fill the last block of the HDU that was just written at `start`, and renew its checksums."""
    padding = b" " if header.get("XTENSION") == "TABLE" else b"\0"
    file.write(padding * (-file.tell() % _BLOCK_BYTES))
    if "CHECKSUM" not in header and "DATASUM" not in header:
        return
    if "CHECKSUM" in header and not header.tostring().isascii():
        raise ValueError("a card is not in ASCII; mend that card, or delete CHECKSUM")

    file.seek(0)
    with warnings.catch_warnings(action="ignore"):
        hdu = fits.open(file, mode=None, disable_image_compression=True)[number]
        hdu.header = header
        if "DATASUM" in header:
            hdu.add_datasum(header.comments["DATASUM"])
        if "CHECKSUM" in header:
            hdu.add_checksum(header.comments["CHECKSUM"], override_datasum=True)
    file.seek(start)
    file.write(_bytes_of(header))
    file.seek(0, io.SEEK_END)


def _with_coordinates(table: Table) -> Table:
    """Rebuild each ``SkyCoord`` that astropy stored in a table."""
    found = _STORED_COORDINATES.search("\n".join(map(str, table.headers[0].get("COMMENT", ()))))
    if not found:
        return table
    lines = found[1].replace("\\\n", "").splitlines()  # A backslash continues a long line.
    return AstropyHeader(lines).with_objects(table)


def read(file: IO[bytes], source: str, subject: object = None) -> list[Table]:
    """Read the tables in a file. Each is known by its EXTNAME, or by its number."""
    file_size = file.seek(0, io.SEEK_END)
    file.seek(0)
    hdus = fits.open(file, disable_image_compression=True)
    tables = {}
    for number, hdu in enumerate(hdus):
        for card in hdu.header.cards:  # Otherwise a faulty card raises an error when it is read.
            card.verify("silentfix+ignore")
        _, data_start, hdu_end = _offsets(hdu)
        if not 0 <= hdu.size <= file_size - data_start:
            raise ValueError("it is damaged or cut short")
        is_compressed = hdu.header.get("ZIMAGE") or hdu.header.get("ZTABLE")
        if isinstance(hdu, fits.BinTableHDU | fits.TableHDU) and not is_compressed:
            tables[number] = FitsTable(file, hdus, number, source)

    file.seek(hdu_end)
    if file.read(8) == b"XTENSION":
        raise ValueError("its last header is damaged or cut short")
    if not tables:
        raise ValueError("it has no table; for the time of an image, run sidereal headers")
    return [_with_coordinates(table) for table in with_distinct_parts(tables)]
