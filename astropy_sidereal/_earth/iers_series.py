"""The daily values of the IERS from 1962 on, from the table that astropy uses or a later one."""

import re
from bisect import bisect
from collections.abc import Mapping
from contextlib import suppress
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from astropy import units as u
from astropy.utils.iers import iers
from numpy.typing import NDArray

from .._astropy.private import OPENS_SHIPPED_TABLE, loaded_table
from .._core.chunks import ForkSafeLock
from .._core.units import MJD_ZERO, BoolArray, FloatArray
from .state import MEAN_POLE, Source
from .utc import FIRST_MEASURED_MJD

_FIELD = re.compile(r"^ *(\d+)(?:- *(\d+))? +[AFI][\d.]+ +(\S+) +(\w+)", re.MULTILINE)
#: Quantities that come from one bulletin together, and their labels in Bulletin B.
_GROUPS = (
    {"UT1_UTC": "UT1_UTC_B"},
    {"PM_x": "PM_X_B", "PM_y": "PM_Y_B"},
    {"dX_2000A": "dX_2000A_B", "dY_2000A": "dY_2000A_B"},
)


class _FixedWidthFile:
    """A file of lines of one length, whose ReadMe gives the bytes of each field.

    astropy takes most of a second to parse the IERS files, and this takes a thirtieth of that. The
    columns have the names, the units and the bits that they have in astropy's tables.
    """

    def __init__(self, path: str, readme: str) -> None:
        data = Path(path).read_bytes()
        start = 0
        while data.startswith(b"#", start):
            start = data.index(b"\n", start) + 1
        width = data.index(b"\n", start) + 1 - start
        self.lines = np.frombuffer(data, np.uint8, offset=start).reshape(-1, width)
        if (self.lines[:, -1] != ord("\n")).any():
            raise ValueError(f"the lines of {path} differ in length")
        self._fields = {
            label: (slice(int(first) - 1, int(last or first)), unit)
            for first, last, unit, label in _FIELD.findall(Path(readme).read_text("utf-8"))
        }

    def text(self, label: str, rows: slice = slice(None)) -> NDArray[np.bytes_]:
        """A field as bytes."""
        codes = np.array(self.lines[rows, self._fields[label][0]])
        return codes.view(f"S{codes.shape[1]}").ravel()

    def has(self, label: str) -> BoolArray:
        """Tell in which rows a field is filled in. Numbers are flush right."""
        is_filled: BoolArray = self.lines[:, self._fields[label][0].stop - 1] != ord(" ")
        return is_filled

    def quantity(self, label: str, rows: slice = slice(None)) -> u.Quantity:
        """A field as numbers, with NaN for a blank."""
        numbers = np.where(self.has(label)[rows], self.text(label, rows), b"nan").astype(float)
        return numbers << u.Unit(self._fields[label][1])


def require_whole_lines(path: Path) -> None:
    """Refuse a file that stops within a line. astropy would read what is left of a number."""
    *lengths, last = (len(line.rstrip()) for line in path.read_bytes().split(b"\n"))
    if last and last not in lengths:
        raise ValueError(f"{path} stops in the middle of a line")


def final_values() -> dict[str, u.Quantity]:
    """The columns of ``IERS_B.read()``: the C04 series, from 1962 on."""
    file = _FixedWidthFile(iers.IERS_B_FILE, iers.IERS_B_README)
    labels = "MJD", "e_UT1_UTC", *(name for group in _GROUPS for name in group)
    return {label: file.quantity(label) for label in labels}


def with_predictions(
    final: Mapping[str, u.Quantity], all_final_values: bool
) -> dict[str, u.Quantity]:
    """The columns of ``IERS_Auto.read()``.

    Each value is the final one if Bulletin B has reached that day, or with ``all_final_values``
    if there is one at all. Failing that it is Bulletin B's, and failing that Bulletin A's.
    """
    file = _FixedWidthFile(iers.IERS_A_FILE, iers.IERS_A_README)
    file.lines = file.lines[file.has("UT1_UTC_A") & file.has("PolPMFlag_A")]
    mjd, in_bulletin_b = file.quantity("MJD"), file.has("UT1_UTC_B")
    last = mjd[-1] if all_final_values else mjd[in_bulletin_b][-1]
    overlap = (final["MJD"] >= mjd[0]) & (final["MJD"] <= last)
    if not np.array_equal(final["MJD"][overlap], mjd[: overlap.sum()]):
        raise ValueError("the two IERS files do not list the same days")

    rest = slice(overlap.sum(), None)
    columns = {"MJD": mjd, "e_UT1_UTC_A": file.quantity("e_UT1_UTC_A")}
    columns["UT1Flag"] = np.where(in_bulletin_b, b"B", file.text("UT1Flag_A"))
    for group in _GROUPS:
        has_b = np.all([file.has(label)[rest] for label in group.values()], axis=0)
        for name, label in group.items():
            recent = np.where(has_b, file.quantity(label, rest), file.quantity(name + "_A", rest))
            columns[name] = np.concatenate([final[name][overlap].to(recent.unit), recent])
    return columns


_UNSTATED_ERROR = 0.004  # seconds, for a table without errors: the largest in IERS-B
#: astropy prefers a file of this name in the working folder to the one that it ships.
_LOCAL_FILE = Path("finals2000A.all")


class Entries(NamedTuple):
    """The entries of a table, in seconds and radians. The names are those of `EarthState`."""

    mjd: FloatArray
    ut1_minus_utc: FloatArray
    pole_x: FloatArray
    pole_y: FloatArray
    #: NaN where the table has none.
    offset_x: FloatArray
    offset_y: FloatArray
    uncertainty: FloatArray
    source: FloatArray


class IersSeries:
    """The entries of astropy's table, preceded by what is needed of the IERS-B that it ships.

    astropy prefers a file in the working folder, or an earlier download, to the installed table.
    Here the one with the later measurements wins, unless the user has set a table.
    """

    def __init__(self, table: iers.IERS | None) -> None:
        """Take the entries of a table, or with None those of the one that astropy would load."""
        self._table = table
        own = _default_entries() if table is None else _entries(table.columns)
        if not own.size:
            raise ValueError(
                "the table in iers.earth_orientation_table has no values of UT1-UTC from 1962 on; "
                "set another, or None for astropy's own"
            )
        is_chosen_by_user = table is not None and table is not iers.IERS_Auto.iers_table
        best = own if is_chosen_by_user else max(own, _installed_entries(), key=_last_measured_mjd)
        earlier = _entries(_final_values())
        earlier = earlier.compress(earlier[0] < best[0, 0], axis=1)
        self.entries = Entries(*np.hstack([earlier, best]))
        #: The entries that astropy itself uses.
        self.own_entries = Entries(*own)
        if table is not None:
            self._column = table.columns["UT1_UTC"]
            self._live = np.asarray(self._column).data
            self._as_read = self._live.tobytes()
            self._row_mjd = np.array(table["MJD"], float).tolist()

    def is_made_from(self, table: iers.IERS | None, jd: float | None) -> bool:
        """Whether this is up to date, as a whole or around one date.

        astropy refreshes its table in place, so the values of UT1 are compared.
        """
        columns = getattr(table, "columns", None)
        if columns is None or table is not self._table:
            return table is self._table
        if dict.get(columns, "UT1_UTC") is not self._column:
            return False
        if jd is None:
            return self._live.tobytes() == self._as_read
        row = bisect(self._row_mjd, jd - MJD_ZERO)
        start, live = row - 3 if row > 3 else 0, self._live
        return self._as_read.startswith(live[start : row + 3].tobytes(), start * live.itemsize)


_latest: IersSeries | None = None
_reading = ForkSafeLock()


def iers_series(jd: float | None = None) -> IersSeries:
    """The current series. It is found faster if it is wanted for only one Julian date."""
    global _latest
    table, latest = loaded_table(), _latest
    if latest is None or not latest.is_made_from(table, jd):
        with _reading.held:
            if _latest is None or not _latest.is_made_from(table, jd):
                _latest = IersSeries(table)
            latest = _latest
    return latest


@cache
def shipped_entries() -> tuple[Entries, Entries]:
    """Return the entries of the table that astropy loads by default, and the entries of IERS-B."""
    return Entries(*_default_entries()), Entries(*_entries(_final_values()))


@cache
def _final_values() -> Mapping[str, u.Quantity]:
    try:
        return final_values()
    except (KeyError, ValueError):  # The file has a layout that we do not know.
        return dict(iers.IERS_B.read().columns)


def _default_entries() -> FloatArray:
    """Read the entries of the table that astropy would load."""
    if OPENS_SHIPPED_TABLE and _LOCAL_FILE.exists():
        return _local_entries(_LOCAL_FILE.absolute(), _LOCAL_FILE.stat().st_mtime_ns, _final_file())
    return _installed_entries()


def _installed_entries() -> FloatArray:
    """The entries of the table that was installed with astropy."""
    return _entries_with_predictions(_final_file())


def _final_file() -> str | None:
    """The file from which astropy takes the final values of IERS-B."""
    opened = iers.IERS_B.iers_table
    path: str | None = iers.IERS_B_FILE if opened is None else opened.meta.get("data_path")
    return path


def _last_measured_mjd(rows: FloatArray) -> float:
    entries = Entries(*rows)
    return float(entries.mjd[entries.source == Source.MEASURED].max(initial=0))


@lru_cache(maxsize=1)
def _entries_with_predictions(final_file: str | None) -> FloatArray:
    """Read the entries of the installed IERS-A file, or let astropy read an unusual one."""
    if final_file == iers.IERS_B_FILE:
        with suppress(KeyError, ValueError):
            return _entries(with_predictions(_final_values(), not OPENS_SHIPPED_TABLE))
    return _entries(iers.IERS_Auto.read(iers.IERS_A_FILE).columns)


@lru_cache(maxsize=1)
def _local_entries(path: Path, *_versions: object) -> FloatArray:
    try:
        require_whole_lines(path)
        return _entries(iers.IERS_Auto.read(str(path)).columns)
    except Exception as error:  # astropy's reader raises whatever a damaged file runs it into.
        raise ValueError(
            f"cannot read {path} as a whole IERS table; it may be empty, cut short or a web page. "
            "astropy prefers a file of that name in the working folder to its own table, "
            "so delete it or download it again"
        ) from error


def _entries(columns: Mapping[str, u.Quantity]) -> FloatArray:
    """Stack a table's columns as an array with a row for each field of `Entries`."""
    size = len(columns["MJD"])

    def column(unit: u.Unit, fallback: float, *names: str) -> FloatArray:
        for name in names:
            if name in columns:
                values: FloatArray = u.Quantity(columns[name], unit).value
                return np.nan_to_num(values, nan=fallback)
        return np.full(size, fallback)

    flags = np.asarray(columns.get("UT1Flag", np.zeros(size, "S1")), "S1")
    entries = Entries(
        mjd=column(u.day, np.nan, "MJD"),
        ut1_minus_utc=column(u.s, np.nan, "UT1_UTC"),
        pole_x=column(u.rad, MEAN_POLE[0], "PM_x"),
        pole_y=column(u.rad, MEAN_POLE[1], "PM_y"),
        offset_x=column(u.rad, np.nan, "dX_2000A"),
        offset_y=column(u.rad, np.nan, "dY_2000A"),
        uncertainty=column(u.s, _UNSTATED_ERROR, "e_UT1_UTC", "e_UT1_UTC_A"),
        source=np.where(flags == b"P", float(Source.PREDICTED), Source.MEASURED),
    )
    is_usable = np.isfinite(entries.ut1_minus_utc) & (entries.mjd >= FIRST_MEASURED_MJD)
    usable = np.array(entries).compress(is_usable, axis=1)
    # Tables that were stacked may overlap. The first entry of each date counts.
    return usable.take(np.unique(usable[0], return_index=True)[1], axis=1)
