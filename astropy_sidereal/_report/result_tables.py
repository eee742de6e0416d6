"""Tables whose columns print as they are read, and are saved with every digit."""

import unicodedata
from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from astropy import units as u
from astropy.io import registry
from astropy.io.misc.yaml import AstropyDumper
from astropy.table import QTable
from astropy.time import Time

from .._astropy.masks import picklable, unmask
from .._parse.characters import without_accents
from .text import hms, signed_hms


class Sexagesimal(str):
    """A column format that shows hours as ``HH:MM:SS.ssss``.

    A table calls a format that is a function, but can save only one that is a string. This is
    both: a file gets the decimal format that it spells. If that has a plus sign, so has each cell.
    """

    __slots__ = ()

    def __new__(cls, decimal_format: str = ".9f") -> Self:
        """Make the format. ``decimal_format`` is the one that a saved file gets."""
        return super().__new__(cls, decimal_format)

    def __call__(self, hours: u.Quantity | float) -> str:
        """Write one cell of the column."""
        value, is_masked = unmask(hours)
        if is_masked:
            return "--"
        number = value.to_value(u.hourangle) if isinstance(value, u.Quantity) else value
        return self._spell(number) if np.isfinite(number) else str(number)

    def _spell(self, hours: float) -> str:
        return signed_hms(hours) if "+" in self else hms(hours)[0]


class ToTheSecond(Sexagesimal):
    """A column format that shows hours as ``HH:MM:SS``, with no decimals."""

    __slots__ = ()

    def _spell(self, hours: float) -> str:
        return hms(hours, 0)[0][:8]


AstropyDumper.add_multi_representer(Sexagesimal, lambda dumper, x: dumper.represent_str(str(x)))


class WideTable(QTable):  # type: ignore[misc]
    """A table that prints all of its columns. To fit 80 characters, astropy drops the middle."""

    def __str__(self) -> str:
        return "\n".join(self.pformat(max_lines=None, max_width=-1))

    def __repr__(self) -> str:
        lines = self.pformat(max_lines=None, max_width=-1, show_dtype=True)
        return "\n".join([f"<{type(self).__name__} length={len(self)}>", *lines])

    def __getstate__(self) -> tuple[Any, ...]:
        """Keep masked columns whole in a pickle, and add the index, which astropy leaves out."""
        columns, meta = super().__getstate__()
        return {name: picklable(x) for name, x in columns.items()}, meta, self.primary_key

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        super().__setstate__(state[:2])
        key = state[2] if len(state) > 2 else None  # The pickles of 0.1 and 0.2 have none.
        if key:
            if not self.indices:
                self.add_index(key)
            self.primary_key = key


def table_of(columns: Mapping[str, object], formats: Mapping[str, str], **meta: object) -> QTable:
    """Make a table from its columns, their formats by name, and its ``meta``.

    Its times keep every digit when it is written as ECSV.
    """
    # To convert a list itself, astropy would swap the warning filters.
    arrays = {
        name: np.array(x) if isinstance(x, list | tuple) else x for name, x in columns.items()
    }
    table = WideTable(arrays, meta=meta, copy=False)
    for name, column in table.columns.items():
        if isinstance(column, Time):
            column.info.serialize_method["ecsv"] = "jd1_jd2"
        elif name in formats:
            column.info.format = formats[name]
    return table


_SPELLED_OUT = str.maketrans(
    {"−": "-", "–": "-", "°": " deg", "′": "'", "″": '"', "µ": "u", "×": "x", "±": "+/-"}
    | {"Δ": "Delta ", "ψ": "psi", "ε": "epsilon"}
)


def write_fits(table: QTable, *args: Any, **kwargs: Any) -> None:
    """Write a table as FITS, which has no unit ``hourangle``, no left alignment and only ASCII.

    The other arguments are those of astropy's writer.
    """
    from astropy.io.fits.connect import write_table_fits

    plain = QTable(table, copy_indices=False)
    for name, column in list(plain.columns.items()):
        if isinstance(column, Time):
            continue
        if getattr(column, "unit", None) == u.hourangle:
            plain[name] = column.to(u.deg)
        elif column.dtype.kind == "U":
            text = np.vectorize(_in_ascii, otypes=[str])(np.asarray(column))
            plain[name] = column.astype(text.dtype)
            np.asarray(plain[name])[...] = text
        plain[name].info.format = None
    plain.rename_columns(plain.colnames, [_in_ascii(name) for name in plain.colnames])
    plain.meta = {
        f"HIERARCH {key}" if len(key) > 8 else key: _in_ascii(x) if isinstance(x, str) else x
        for key, x in table.meta.items()
    }
    write_table_fits(plain, *args, **kwargs)


def _in_ascii(text: str) -> str:
    """Spell signs out and drop accents. Any other character outside ASCII becomes its escape."""
    bare = without_accents(unicodedata.normalize("NFKD", text.translate(_SPELLED_OUT)))
    return bare.encode("ascii", "backslashreplace").decode()


registry.register_writer("fits", WideTable, write_fits, force=True)
