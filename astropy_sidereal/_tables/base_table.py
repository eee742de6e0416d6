"""What every kind of file offers: named columns, read and written a batch of rows at a time."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from types import MappingProxyType
from typing import IO, TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._core.units import FloatArray
from .._earth.instants import Instants
from .._parse.cell_types import texts_of
from .._parse.plain_input import plain_column
from .._parse.time_reader import TimeReader
from .._report import decimals, hms

if TYPE_CHECKING:
    from astropy.coordinates import EarthLocation
    from astropy.io.fits import Header

#: The rows from which a table's layout and the meaning of its columns are judged.
SAMPLE_ROWS = 1000
#: The most rows, and the most cells, that are worked on at a time.
BATCH_ROWS, _BATCH_CELLS = 20_000, 200_000
#: A cell with more characters than this is no time, position or name, and need not be read whole.
LONGEST_TEXT = 1000

#: Some cells of one column, as a file stores them.
Cells: TypeAlias = list[str] | NDArray[Any]


class Batch(NamedTuple):
    """Some rows of some columns."""

    #: For each column a list of texts, an array, or `Instants`.
    cells: list[Any]
    #: Each row's number, as the user's editor shows it.
    numbers: Sequence[int]


class NewColumn(NamedTuple):
    """A column to add. Its values are floats, and NaN is an empty cell."""

    name: str
    unit: str
    description: str
    #: How many decimals text gets, and a bound on the digits and sign before them.
    digits: int = 4
    whole_digits: int = 4
    #: Whether the values are hours that every kind of file gets as ``HH:MM:SS.ssss``.
    is_sexagesimal: bool = False

    @property
    def width(self) -> int:
        """The most characters that a value takes as text."""
        return self.whole_digits + 1 + self.digits

    @property
    def room(self) -> int:
        """The characters that the column needs in an aligned table, with its name above it."""
        return max(len(self.name), self.width)

    @property
    def plain_unit(self) -> str:
        """Its unit in the standards that have no hour angle among their units."""
        return self.unit.replace("hourangle", "h")

    def exact_texts(self, values: FloatArray) -> list[str]:
        """Write values as text, with all the digits of each number."""
        if self.is_sexagesimal:
            return self.texts(values)
        return ["" if text == "nan" else text for text in map(repr, values.tolist())]

    def texts(self, values: FloatArray) -> list[str]:
        """Write values as text, with the column's number of decimals."""
        if self.is_sexagesimal:
            return hms(values, self.digits)
        if self.unit == "hourangle":  # Rounding must not make it 24.
            values = np.where(values.round(self.digits) == 24, values - 24, values)
        return decimals(values, self.digits)


class Addition(NamedTuple):
    """The columns to add to a table, and how to compute them."""

    columns: list[NewColumn]
    #: The indices of the old columns that are needed.
    sources: list[int]
    #: Takes some rows of those old columns, and gives the values of each new column.
    compute: Callable[[Batch], list[FloatArray]]


class Declaration(NamedTuple):
    """What a file says about one column, in the file's own words."""

    unit: str = ""
    #: The IVOA's Unified Content Descriptor, such as ``time.epoch``.
    ucd: str = ""
    description: str = ""
    #: Whether the file's format says that this column is the time of each row.
    is_time: bool = False
    #: The scale of its times, where they were measured, and the format of their numbers.
    time_scale: str = ""
    time_position: str = ""
    time_format: str = ""
    #: The Julian date from which its numbers count.
    time_origin_jd: float | None = None
    #: The frame of its coordinates, and their equinox.
    frame: str = ""
    equinox: str = ""


class Table(ABC):
    """A table in a file."""

    #: How messages name the file, and a row of it.
    source: str
    row_word = "row"
    #: The name of its sheet or extension, if the file can hold several.
    part = ""
    #: The columns' names, which are empty if there is no header.
    names: list[str]
    declared: list[Declaration]
    #: What the file says about the whole table, under names in upper case.
    keywords: Mapping[str, object] = MappingProxyType({})
    #: The lines of text above the data, comments included.
    comments: Sequence[str] = ()
    #: In a FITS file, the table's header and the primary header.
    headers: Sequence["Header"] = ()
    #: The number of the last row.
    size: int
    #: The number and text of each line that was passed over.
    titles: Sequence[tuple[int, str]] = ()
    #: The columns whose cells are `Instants`, as the file defines them fully.
    defined_times: frozenset[int] = frozenset()
    #: The columns whose cells are a ``SkyCoord``.
    defined_targets: frozenset[int] = frozenset()
    #: Whether it can be shown on standard output.
    is_text = False
    #: Whether it is a list, whose one column holds each whole line of a text.
    is_list = False

    @abstractmethod
    def batches(self, columns: list[int]) -> Iterator[Batch]:
        """Give the cells of some columns, in all rows."""

    def write(self, file: IO[bytes], addition: Addition) -> None:
        """Write the whole file again, with columns added to this table, if its format has room."""
        raise ValueError(
            f"the format of {self.source} has no room for another column; use sidereal at --input"
        )

    @cached_property
    def sample(self) -> list[list[str]]:
        """The first cells of each column, as text. A column of objects or of pairs has none."""
        sample: list[list[str]] = [[] for _ in self.names]
        objects = self.defined_times | self.defined_targets
        columns = [k for k in range(len(sample)) if k not in objects]
        missing = SAMPLE_ROWS
        for batch in self.batches(columns) if columns else ():
            for k, cells in zip(columns, batch.cells, strict=True):
                if isinstance(cells, list) or cells.ndim == 1:
                    sample[k] += texts_of(cells[:missing])
            missing -= len(batch.numbers)
            if missing <= 0:
                break
        return sample

    def subtitles(self) -> Iterator[str]:
        """Give the comments that stand between rows."""
        return iter(())

    def locations(self, time_column: int) -> list["EarthLocation"]:
        """Give the locations that are stored with a column of times, if there are any."""
        return []

    def label(self, column: int) -> str:
        """Give a column's name with its unit, which may say what its numbers mean."""
        name, unit = self.names[column], self.declared[column].unit.strip("()[]")
        return f"{name} ({unit})" if unit else name

    def quote(self, column: int) -> str:
        """Give a column's name in quotes, or its number if it has no name of its own."""
        name = self.names[column]
        return f"{name!r:.60}" if name and self.names.count(name) == 1 else str(column + 1)

    def place(self, number: int, columns: Sequence[int]) -> str:
        """Say where some cells are, for a message."""
        return f"{self.row_word} {number} of {self.source}, {self.describe(columns)}"

    def describe(self, columns: Sequence[int]) -> str:
        """Name some columns, for a message."""
        noun = "columns" if len(columns) > 1 else "column"
        return f"{noun} {' and '.join(map(self.quote, columns))}"


def cells_of(column: object) -> tuple[Cells | Instants, str]:
    """Turn a column of NumPy, pandas or Arrow into cells, and their unit if its type gives one.

    A column that cannot hold times or coordinates, such as one of images, gives empty cells.
    """
    values, mask, is_utc = plain_column(column)
    if is_utc:
        return TimeReader().read_column(column), ""
    is_pair = values.shape[1:] == (2,) and values.dtype.kind in "fiu"
    if (values.ndim != 1 and not is_pair) or values.dtype.kind == "V":
        return np.broadcast_to("", len(values)), ""
    unit = ""
    if values.dtype.kind == "m":  # A time of day, as pandas reads it from a spreadsheet
        values, unit = values / np.timedelta64(1, "h"), "h"
    return values if mask is None else np.ma.array(values, mask=mask), unit


def rows_per_batch(columns: int) -> int:
    """Say how many rows of so many columns to hold at a time."""
    return min(BATCH_ROWS, 1 + _BATCH_CELLS // (1 + columns))


def with_distinct_parts(tables: Mapping[int, Table]) -> list[Table]:
    """List a file's tables that have columns. One with no name of its own goes by its number."""
    counts = Counter(table.part for table in tables.values())
    for number, table in tables.items():
        if not table.part or counts[table.part] > 1:
            table.part = str(number)
    return [table for table in tables.values() if table.names]


@contextmanager
def naming_damage(source: str, kind: str = "") -> Iterator[None]:
    """Turn whatever a library raises for a damaged file into a `ValueError` of one line."""
    try:
        yield
    except ImportError:
        raise
    except MemoryError:
        raise MemoryError(f"there is not enough memory to read {source}") from None
    except Exception as error:
        if isinstance(error, ValueError) and source in str(error):
            raise
        cause = " ".join(str(getattr(error, "strerror", None) or error).split())
        what = f"{source} as {kind}" if kind else source
        raise ValueError(f"cannot read {what}: {cause or 'it is damaged':.300}") from None
