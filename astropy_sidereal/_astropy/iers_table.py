"""The IERS table that astropy is using, found without a download."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import astropy
import numpy as np
from astropy.utils import iers, minversion

from .._core.locks import ForkSafeLock

_OPENS_SHIPPED_TABLE = minversion(astropy, "7.0")
_global_state = ForkSafeLock()


def current_iers_table() -> iers.IERS:
    """The table of ``earth_orientation_table``, whose ``get()`` may start a download."""
    table = iers.earth_orientation_table._value
    if table is not None:
        return table
    with _global_state.held:
        if not _OPENS_SHIPPED_TABLE:
            table = iers.IERS_Auto.iers_table
            is_downloaded = isinstance(table, iers.IERS_Auto) and iers.conf.auto_download
            return table if is_downloaded else _final_values_and_predictions()
        if iers.IERS_Auto.iers_table is None:
            iers.IERS_Auto.iers_table = iers.IERS_Auto.read()
        return iers.IERS_Auto.iers_table


@cache
def _final_values_and_predictions() -> iers.IERS:
    """The IERS-B that astropy 6 uses offline, continued by the IERS-A that it ships."""
    table, final = iers.IERS_Auto.read(iers.IERS_A_FILE), iers.IERS_B.open()
    _, rows, final_rows = np.intersect1d(table["MJD"], final["MJD"], return_indices=True)
    for name in ("UT1_UTC", "PM_x", "PM_y"):
        table[name][rows] = final[name][final_rows]
    return table


class _SettledTable(iers.IERS):  # type: ignore[misc]
    """A table that neither refreshes itself nor refuses a date."""

    def _check_interpolate_indices(self, *indices: Any) -> None:
        pass


@contextmanager
def without_date_warnings() -> Iterator[None]:
    """Silence the warnings about a date that our own single warning replaces."""
    with _global_state.held, warnings.catch_warnings():
        for message in ('.*"dubious year', '.*"epv00" yielded', "Tried to get polar motions"):
            warnings.filterwarnings("ignore", message)
        yield


@contextmanager
def without_iers_refresh() -> Iterator[None]:
    """Let astropy's frames use the current IERS table as it is, however old."""
    in_use = iers.earth_orientation_table
    with _global_state.held, in_use.set(_SettledTable(current_iers_table(), copy=False)):
        yield
