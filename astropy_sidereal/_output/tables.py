"""Tables whose columns print as they are read, and are saved with every digit."""

from functools import cache
from typing import Any, Self

import numpy as np
from astropy import units as u
from astropy.table import QTable
from astropy.time import Time

from .sexagesimal import hms, signed_hms


class Sexagesimal(str):
    """A column format that shows hours as ``HH:MM:SS.ssss``.

    A table calls a format that is a function, but can save only one that is a string. This is
    both: a file gets the decimal format that it spells. If that has a plus sign, so has each cell.
    """

    __slots__ = ()

    def __new__(cls, decimal_format: str = ".9f") -> Self:
        """Make the format, and see that it can be saved."""
        _teach_yaml()
        return super().__new__(cls, decimal_format)

    def __call__(self, hours: Any) -> str:
        """One cell of the column."""
        hours = hours.to_value(u.hourangle) if isinstance(hours, u.Quantity) else hours
        if not np.isfinite(hours):
            return str(hours)
        return signed_hms(hours) if "+" in self else hms(hours)[0]


@cache
def _teach_yaml() -> None:
    from astropy.io.misc.yaml import AstropyDumper

    AstropyDumper.add_representer(Sexagesimal, lambda dumper, text: dumper.represent_str(str(text)))


class WideTable(QTable):  # type: ignore[misc]
    """A table that prints all of its columns. To fit 80 characters, astropy drops the middle."""

    def __str__(self) -> str:
        return "\n".join(self.pformat(max_lines=None, max_width=-1))

    def __repr__(self) -> str:
        lines = self.pformat(max_lines=None, max_width=-1, show_dtype=True)
        return "\n".join([f"<{type(self).__name__} length={len(self)}>", *lines])


def table_of(columns: dict[str, Any], formats: dict[str, str], **meta: str) -> QTable:
    """A table that keeps every digit of its times when it is written as ECSV."""
    table = WideTable(columns, meta=meta, copy=False)
    for name, column in table.columns.items():
        if isinstance(column, Time):
            column.info.serialize_method["ecsv"] = "jd1_jd2"
        elif name in formats:
            column.info.format = formats[name]
    return table
