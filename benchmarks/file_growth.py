"""``sidereal add`` on awkward files: its cost must grow no faster than the file."""

import time
from collections.abc import Callable
from contextlib import redirect_stderr
from io import StringIO
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
from timing import verdicts

from astropy_sidereal._cli import main


def measure(scale: float = 1.0) -> bool:
    """Print how many times as long a larger file takes. `scale` shrinks all of them."""
    cases = [
        ("Parquet row groups", _write_row_groups, round(400 * scale), round(4000 * scale), 11),
        ("VOTable columns", _write_fields, round(1000 * scale), round(10_000 * scale), 11),
        ("the column of a stray cell", _write_stray_cell, 5, 16_384, 2),
    ]
    rows = []
    for what, write, small, large, bound in cases:
        ratio = _seconds(write, large) / _seconds(write, small)
        title = f"sidereal add, {what}: {large:,} against {small:,}"
        rows.append((title, f"{ratio:.1f} times", f"{bound} times", ratio <= bound))
    return verdicts(rows)


def _seconds(write: Callable[[Path, int], None], size: int) -> float:
    with TemporaryDirectory() as folder, redirect_stderr(StringIO()) as said:
        write(path := Path(folder, "log"), size)
        costs = []
        for k in range(3):
            start = time.process_time()
            if main(["add", str(path), "--longitude", "70.7W", "--output", f"{path}{k}"]):
                raise RuntimeError(said.getvalue())
            costs.append(time.process_time() - start)
    return min(costs)


def _write_row_groups(path: Path, groups: int) -> None:
    table = pa.table({"MJD": np.linspace(60_000, 60_300, 10 * groups)})
    pq.write_table(table, path, row_group_size=10)


def _write_fields(path: Path, columns: int) -> None:
    names = ["MJD", *(f"flux{k}" for k in range(1, columns))]
    fields = "".join(f'<FIELD name="{name}" datatype="double"/>' for name in names)
    row = "<TR><TD>60000.5</TD>" + "<TD>1.5</TD>" * (columns - 1) + "</TR>"
    table = f"<TABLE>{fields}<DATA><TABLEDATA>{row * 5}</TABLEDATA></DATA></TABLE>"
    path.write_text(f"<VOTABLE><RESOURCE>{table}</RESOURCE></VOTABLE>")


def _write_stray_cell(path: Path, column: int) -> None:
    book = openpyxl.Workbook()
    book.active.append(["n", "MJD"])
    for k in range(1000):
        book.active.append([k, 60_000 + k / 10])
    book.active.cell(2, column, "a note")
    book.save(path)
