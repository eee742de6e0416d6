"""The target of each row: a table's own right ascension and declination, in their frame."""

import re
from typing import Any

import numpy as np
from astropy.coordinates import Galactic

from .._core.units import FloatArray
from .._earth.warning import remark
from .._parse.cell_types import Shape, rows_by_roles
from .._parse.sky_columns import (
    FRAME_COLUMNS,
    AngleColumn,
    SkyColumns,
    find_sky_columns,
    frame_named,
    in_icrs,
)
from .declarations import Declarations
from .table import Batch


class TargetColumns:
    """Reads a pair of columns as ICRS coordinates, and keeps what there is to say about them."""

    def __init__(self, file: Declarations, pairs: list[SkyColumns]) -> None:
        self._file, self._pair = file, pairs[0]
        table, (ra, dec, named) = file.table, self._pair
        self._where = table.describe(ra.columns + dec.columns)
        if others := [table.describe(p.ra.columns + p.dec.columns) for p in pairs[1:5]]:
            remark(
                f"the target was taken from {self._where}, but may be in {' or '.join(others)}; "
                "rename the columns that are not meant"
            )
        #: The columns that give each row's frame, its equinox, its epoch, and in SDFITS its axis.
        self._qualifiers = {
            role: column
            for role, pattern in (FRAME_COLUMNS | {"axis": "ctype2"}).items()
            if (column := file.named(pattern)) is not None
        }
        if (column := file.qualifier("frame")) is not None:
            role = "frame" if "equinox" in self._qualifiers else "equinox"
            self._qualifiers.setdefault(role, column)
        said = table.declared[ra.columns[0]]
        self._frame, self._equinox = file.frame(ra.columns[0])
        if not named and (year := re.search(r"\b[BJ]?(1950|1900|2000)\b", said.description)):
            named = year[0]
        if named:
            self._qualifiers.pop("epoch", None)
        # What is said of all coordinates is about the other pair, if this one's name says more.
        if named and (others or not (self._frame or self._equinox or self._qualifiers)):
            self._frame, self._equinox = "", named
            self._qualifiers = {}
        self.columns = *ra.columns, *dec.columns, *self._qualifiers.values()
        self._largest_ra, self._has_faults = -np.inf, False

    def describe(self) -> str:
        """What was chosen, in words."""
        ra = self._pair.ra
        unit = {1: "degrees", 15: "hours"}.get(round(ra.unit or 1), "the column's unit")
        is_numeric = self._file.shape(ra.columns[0]) is Shape.NUMBER and not ra.columns[1:]
        frame = "" if self._qualifiers or self._frame_of() is not None else "ICRS, "
        return (
            f"took the target from {self._where} ({frame}RA in {unit if is_numeric else 'hours'})"
        )

    def check_unit(self) -> None:
        """Warn, when all rows have been read, if numbers without a unit could all be hours."""
        ra = self._pair.ra
        is_bare = ra.unit is None and self._file.shape(ra.columns[0]) is Shape.NUMBER
        if is_bare and not ra.columns[1:] and 0 <= self._largest_ra <= 24:
            remark(
                f"{self._file.table.describe(ra.columns)} has no unit, and was read as degrees; "
                "if it holds hours, name it 'RA (h)'"
            )

    def read(self, batch: Batch) -> tuple[FloatArray, FloatArray]:
        """Degrees, from a batch that ends with these columns. What cannot be read is NaN."""
        cells = dict(zip(self.columns, batch.cells[-len(self.columns) :], strict=True))
        ra, dec = (self._degrees(each, cells, batch) for each in self._pair[:2])
        self._largest_ra = np.fmax.reduce(ra, initial=self._largest_ra)

        for said, rows in rows_by_roles({role: cells[k] for role, k in self._qualifiers.items()}):
            axis = said.pop("axis", "").upper()
            if axis.startswith("GLON"):
                ra[rows], dec[rows] = in_icrs(ra[rows], dec[rows], Galactic())
            elif self._file.table.names[self.columns[0]] == "CRVAL2" and axis[:2] != "RA":
                remark(f"the axis {axis!r:.40} is no right ascension, so its rows have no target")
                ra[rows] = np.nan
            else:
                ra[rows], dec[rows] = in_icrs(ra[rows], dec[rows], self._frame_of(**said))
        return ra, dec

    def _degrees(self, angle: AngleColumn, cells: dict[int, Any], batch: Batch) -> FloatArray:
        degrees = angle.read([cells[k] for k in angle.columns])
        if not self._has_faults and (bad := np.flatnonzero(np.isinf(degrees))).size:
            self._has_faults = True
            place = self._file.table.place(batch.numbers[bad[0]], angle.columns)
            text = " ".join(str(cells[k][bad[0]]).strip() for k in angle.columns)
            remark(
                f"{place}: cannot read the coordinate {text!r:.60}; "
                "the cells that need it are empty there and in rows like it"
            )
        return np.where(np.isinf(degrees), np.nan, degrees)

    def _frame_of(self, frame: str = "", equinox: str = "", epoch: str = "") -> Any:
        """The frame of a row, as `frame_named` gives it."""
        found = frame_named(frame or self._frame, equinox or self._equinox, epoch)
        if found is not None:
            name, letter = ("FK5", "J") if found.name == "fk5" else ("FK4", "B")
            year = round(getattr(found.equinox, f"{letter.lower()}year"), 6)
            at = f"{letter}{year:g}" if year % 25 == 0 else "the equinox of each row"
            remark(
                f"the coordinates are in {name} at {at}, by the table, and were converted to ICRS"
            )
        return found


def find_target_columns(file: Declarations) -> TargetColumns | None:
    """The columns that are named or declared as RA and Dec, or else the axes of SDFITS."""
    table = file.table
    units, ucds = [each.unit for each in table.declared], [each.ucd for each in table.declared]
    pairs = find_sky_columns(table.names, units, ucds)
    if not pairs and {"CTYPE2", "CRVAL2", "CRVAL3"} <= set(table.names):
        ra, dec = ((table.names.index(name),) for name in ("CRVAL2", "CRVAL3"))
        pairs = [SkyColumns(AngleColumn(ra, True, 1.0), AngleColumn(dec, False, 1.0), "")]
    pairs = [pair for pair in pairs if file.cells[pair.ra.columns[0]]] or pairs[:1]
    return TargetColumns(file, pairs) if pairs else None
