"""The bytes of a user's file: unpacking them, and turning them into text."""

import bz2
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

#: What reading a compressed file can raise, if it is damaged or cut short.
UNPACKING_ERRORS = OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile
#: latin_1 has a character for every byte, so one of these always fits.
_ENCODINGS = ["utf_8", "utf_16", "utf_32", "cp1252", "latin_1"]


@contextmanager
def unpacked(file: IO[bytes]) -> Iterator[IO[bytes]]:
    """Give the content of a seekable file that may be in gzip, bzip2, xz or ZIP.

    A file that is not compressed is given back as it is, and so is an Office document.
    """
    from astropy.utils.data import get_readable_fileobj

    start = file.read(4)
    file.seek(0)
    if start == b"PK\x03\x04":  # astropy does not open ZIP.
        with zipfile.ZipFile(file) as archive:
            is_document = "[Content_Types].xml" in archive.namelist()
            file.seek(0)
            yield file if is_document else _only_member(archive)
    elif start.startswith(b"BZh"):  # astropy would leave a copy of the file in the temp folder.
        with bz2.open(file) as content:
            yield content
    else:
        with get_readable_fileobj(file, encoding="binary") as content:
            yield content


def _only_member(archive: zipfile.ZipFile) -> IO[bytes]:
    """Open the one file in a ZIP archive. macOS adds a folder of its own, which does not count."""
    names = [
        name
        for name in archive.namelist()
        if not name.startswith("__MACOSX/") and not name.endswith("/")
    ]
    if len(names) != 1:
        raise ValueError(f"it is a zip archive of {len(names)} files; unpack it first")
    try:
        return archive.open(names[0])
    except (RuntimeError, NotImplementedError) as error:  # a password, or a rare method
        raise ValueError(f"it cannot be unpacked ({error})") from None


def encoding_of(data: bytes) -> str:
    """Name the encoding of some text."""
    from charset_normalizer import from_bytes

    # With chunks of no length, the library asks only which encoding can decode all the bytes.
    # Otherwise it also asks which looks most like prose, and misreads a star's Greek letter.
    return from_bytes(
        data, steps=1, chunk_size=0, cp_isolation=_ENCODINGS, preemptive_behaviour=False
    )[0].encoding


def decoded(data: bytes) -> str:
    """Decode the whole of a text file, and drop its byte-order mark."""
    return data.decode(encoding_of(data)).removeprefix("\ufeff")
