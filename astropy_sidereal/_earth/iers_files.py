"""The columns that we need from the IERS files that astropy ships.

astropy takes most of a second to parse these files, and slicing them with NumPy takes a thirtieth
of that. The columns have the names, the units and the bits that they have in astropy's tables.
"""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from astropy import units as u
from astropy.utils.iers import iers

_FIELD = re.compile(r"^ *(\d+)(?:- *(\d+))? +[AFI][\d.]+ +(\S+) +(\w+)", re.MULTILINE)
#: Quantities that come from one bulletin together, and their labels in Bulletin B.
_GROUPS = (
    {"UT1_UTC": "UT1_UTC_B"},
    {"PM_x": "PM_X_B", "PM_y": "PM_Y_B"},
    {"dX_2000A": "dX_2000A_B", "dY_2000A": "dY_2000A_B"},
)


class _FixedWidthFile:
    """A file of lines of one length, whose ReadMe gives the bytes of each field."""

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

    def text(self, label: str, rows: Any = slice(None)) -> Any:
        """A field as bytes."""
        codes = np.array(self.lines[rows, self._fields[label][0]])
        return codes.view(f"S{codes.shape[1]}").ravel()

    def has(self, label: str) -> Any:
        """Tell in which rows a field is filled in. Numbers are flush right."""
        return self.lines[:, self._fields[label][0].stop - 1] != ord(" ")

    def quantity(self, label: str, rows: Any = slice(None)) -> u.Quantity:
        """A field as numbers, with NaN for a blank."""
        numbers = np.where(self.has(label)[rows], self.text(label, rows), b"nan").astype(float)
        return numbers << u.Unit(self._fields[label][1])


def require_whole_lines(path: Path) -> None:
    """Refuse a file that stops within a line. astropy would read what is left of a number."""
    *lengths, last = (len(line.rstrip()) for line in path.read_bytes().split(b"\n"))
    if last and last not in lengths:
        raise ValueError(f"{path} stops in the middle of a line")


def final_values() -> dict[str, Any]:
    """The columns of ``IERS_B.read()``: the C04 series, from 1962 on."""
    file = _FixedWidthFile(iers.IERS_B_FILE, iers.IERS_B_README)
    labels = "MJD", "e_UT1_UTC", *(name for group in _GROUPS for name in group)
    return {label: file.quantity(label) for label in labels}


def with_predictions(final: Mapping[str, Any], all_final_values: bool) -> dict[str, Any]:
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
