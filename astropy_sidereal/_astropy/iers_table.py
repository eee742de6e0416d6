"""The IERS table that astropy is using, found without a download."""

import astropy
from astropy.utils import iers, minversion

#: Offline, astropy 6 has only the final values of IERS-B, and no predictions.
OPENS_SHIPPED_TABLE = minversion(astropy, "7.0")


def loaded_table() -> iers.IERS | None:
    """The table that ``earth_orientation_table.get()`` would give, if astropy has it in memory."""
    try:
        table = iers.earth_orientation_table._value
    except AttributeError:  # The public way loads a table, which takes most of a second.
        return iers.earth_orientation_table.get()
    if table is None:
        table = iers.IERS_Auto.iers_table
        if not (OPENS_SHIPPED_TABLE or (type(table) is iers.IERS_Auto and iers.conf.auto_download)):
            return None
    return table
