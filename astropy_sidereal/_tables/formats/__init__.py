"""The kinds of file, and opening any of them. A module for each kind reads and extends it."""

import re
import shutil
import sys
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module
from pathlib import Path
from typing import IO, NamedTuple

from ..._parse.file_bytes import unpacked
from ..base_table import Table, naming_damage
from .layout import Subject

#: The most bytes to which a compressed file may unpack.
LARGEST_UNPACKED = 4 * 10**9


class FileFormat(NamedTuple):
    """A kind of file: its module here, how its content starts, and how its names end."""

    name: str
    module: str
    start: bytes
    suffixes: tuple[str, ...]


#: The root element, with any prefix, after any declarations and comments.
_VOTABLE_START = rb"(?s)\s*(<[?!].*)?<([\w.-]+:)?VOTABLE"
_FORMATS = (
    FileFormat("ECSV", "text_formats", rb"# %ECSV", (".ecsv",)),
    FileFormat("FITS", "fits", rb"SIMPLE  =", (".fits", ".fit", ".fts")),
    FileFormat("a VOTable", "votable", _VOTABLE_START, (".vot", ".votable", ".xml")),
    FileFormat("Parquet", "parquet", rb"PAR1[\0-\x1f]", (".parquet", ".parq")),
    FileFormat("an .xlsx workbook", "xlsx", rb"PK\x03\x04", (".xlsx", ".xlsm")),
    FileFormat("a text table", "text_formats", b"", (".csv", ".tsv")),
)
#: These would pass for text tables, and new cells would spoil them.
_NOT_TABLES = {
    "a web page, or XML that is no VOTable": rb"(?i)\s*<(\?xml|!doctype|html|table)",
    "JSON": rb'\s*(\[\s*)?\{\s*"',  # {" or [{"
    # A document or an environment, or else a row like a & b \\ below comments and commands
    "LaTeX": rb"\s*\\(begin|documentclass)\b|([%\\].*\n)*+.* & .*\\\\\s*\n",
    "a PDF file": rb"%PDF-",
}


@contextmanager
def open_tables(name: str, subject: Subject) -> Iterator[tuple[FileFormat, list[Table]]]:
    """Open a file, or with ``-`` standard input. Its content, not its name, tells its kind.

    In a text or a sheet, the header is the line that names the `subject`.
    """
    source = source_of(name)
    with ExitStack() as stack:
        with naming_damage(source):
            file = _open(name, stack)
            kind = _format_of(file)
        # The libraries warn of faulty cards and unknown features, which we keep as they are.
        with naming_damage(source, kind.name), warnings.catch_warnings(action="ignore"):
            reader = import_module(f".{kind.module}", __package__)
            tables = reader.read(file, source, subject)
            for table in tables:
                _ = table.sample  # This shows most damage.
        yield kind, tables


def require_fitting_name(name: str, kind: FileFormat) -> None:
    """Refuse a name for the output that promises another kind of file."""
    suffix = Path(name).suffix.lower()
    if any(suffix in other.suffixes for other in _FORMATS if other != kind):
        raise ValueError(
            f"the table is written back as {kind.name}, which {name!r} would hide; "
            f"end the name in {kind.suffixes[0]}"
        )


def source_of(name: str) -> str:
    """Give the words by which messages name a file."""
    return "standard input" if name == "-" else repr(name)


def _open(name: str, stack: ExitStack) -> IO[bytes]:
    """Open a file's content, unpacked, so that it can be read more than once and in any order."""
    if name != "-":
        file: IO[bytes] = stack.enter_context(Path(name).open("rb"))  # noqa: SIM115
        file = file if file.seekable() else _copy_of(file, stack)
    else:
        file = _copy_of(sys.stdin.buffer, stack)
    content = stack.enter_context(unpacked(file))
    if content is file:
        return file
    content.seek(LARGEST_UNPACKED)  # This unpacks without storing anything.
    if content.read(1):
        raise ValueError(
            f"it unpacks to more than the limit of {LARGEST_UNPACKED / 1e9:g} GB; unpack it first"
        )
    content.seek(0)
    return _copy_of(content, stack)


def _copy_of(file: IO[bytes], stack: ExitStack) -> IO[bytes]:
    """Copy a stream to a temporary file, and open that for reading alone, as astropy wants it."""
    copy = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    shutil.copyfileobj(file, copy)
    copy.seek(0)
    return stack.enter_context(open(copy.fileno(), "rb", closefd=False))


def _format_of(file: IO[bytes]) -> FileFormat:
    """Tell the kind of a file by how its content starts."""
    file.seek(0)
    # Without zero bytes and a byte-order mark, that start is ASCII in every encoding.
    start = file.read(2**16).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff")
    file.seek(0)
    kind = next(kind for kind in _FORMATS if re.match(kind.start, start))
    for what, pattern in _NOT_TABLES.items():
        if not kind.start and re.match(pattern, start):
            raise ValueError(f"it is {what}; save the table as CSV or .xlsx")
    return kind
