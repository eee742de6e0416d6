"""The IERS table that astropy is using, found without a download."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import astropy
from astropy.utils import iers, minversion

from .._core.locks import ForkSafeLock

#: Offline, astropy 6 has only the final values of IERS-B, and no predictions.
OPENS_SHIPPED_TABLE = minversion(astropy, "7.0")
_global_state = ForkSafeLock()


def loaded_table() -> iers.IERS | None:
    """The table that ``earth_orientation_table.get()`` would give, if astropy has it in memory."""
    table = iers.earth_orientation_table._value
    if table is None:
        table = iers.IERS_Auto.iers_table
        if not (OPENS_SHIPPED_TABLE or (type(table) is iers.IERS_Auto and iers.conf.auto_download)):
            return None
    return table


def current_iers_table() -> iers.IERS:
    """The same, read if need be."""
    return loaded_table() or iers.IERS_Auto.read(iers.IERS_A_FILE)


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
