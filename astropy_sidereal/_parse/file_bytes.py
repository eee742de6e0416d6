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
#: Each names its byte order, so that a byte-order mark is decoded, and can be written back.
_ENCODINGS = ["utf_8", "utf_16_le", "utf_16_be", "utf_32_le", "utf_32_be", "cp1252", "latin_1"]
#: A table has more signs and digits than prose, which charset_normalizer counts as disorder.
_MOST_DISORDER = 2.0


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
    """Name the encoding of some text. Raise `ValueError` if the bytes are not text."""
    from charset_normalizer import from_bytes

    matches = from_bytes(
        data, cp_isolation=_ENCODINGS, threshold=_MOST_DISORDER, preemptive_behaviour=False
    )
    if not matches:
        raise ValueError("it is not text, or it is damaged or cut short")
    # The best match comes first, but for a Greek letter in UTF-8 the library prefers cp1252.
    return max(matches, key=lambda match: match.encoding == "utf_8").encoding


def text_of(data: bytes) -> str:
    """Decode the whole of a text file, and drop its byte-order mark."""
    return data.decode(encoding_of(data)).removeprefix("\ufeff")
