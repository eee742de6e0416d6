"""Arrays, angles and times as the columns of a report."""

from datetime import tzinfo
from typing import Any

import numpy as np

from .._core.units import FloatArray, julian_year
from .._earth.instants import Instants
from .._earth.utc import to_clock
from .._input.zones import iso_in_zone
from .._output.sexagesimal import hms, iso
from .output import Column


def column(key: str, heading: str | None, values: Any, format: str = "") -> Column:
    """A column of an array's values."""
    return Column(key, heading, lambda rows: np.asarray(values)[rows].tolist(), format)


def hour_columns(stem: str, heading: str, hours: FloatArray) -> list[Column]:
    """An angle as decimal hours, which text leaves out, and as ``HH:MM:SS``."""
    return [
        column(f"{stem}_hours", None, hours),
        Column(f"{stem}_hms", heading, lambda rows: hms(hours[rows])),
    ]


def time_columns(
    instants: Instants, zone: tzinfo | None, digits: int | None = None
) -> list[Column]:
    """The times, by default with the 3, 6 or 9 decimals that they need, and the local times."""
    mjd, seconds = to_clock(*instants[:3])
    enough = (n for n in (3, 6) if np.all(abs(seconds - seconds.round(n)) < 5e-10))
    decimals = digits or next(enough, 9)

    def cells(rows: slice) -> list[str]:
        return iso(mjd[rows], seconds[rows], instants.scale, decimals)

    columns = [Column("time", f"time ({instants.scale.upper()})", cells)]
    if zone is None:
        return columns
    if np.any(abs(julian_year(instants.jd1) - 5000.5) > 4998.5):
        raise ValueError("time zones reach from the year 2 to 9998 only; leave out --timezone")
    local = Column(
        "local_time", f"local time ({zone})", lambda r: [iso_in_zone(zone, t) for t in cells(r)]
    )
    return [*columns, local]
