"""When the plug-in steps in, and when it leaves the work to astropy and ERFA."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from astropy import units as u
from astropy.coordinates import BaseCoordinateFrame

from .._core.kernel import backend
from .._core.units import DAYS_PER_YEAR, J2000, FloatArray

#: Fewer dates than this do not repay the overhead of fitting any block.
FEWEST_DATES = 32
#: Further from 2000, ERFA's own rounding of an angle nears 1 µas.
ROTATION_YEARS = 1000
#: Further from 2000, ERFA warns about the Earth's orbit, and says for how many dates.
ORBIT_YEARS = 100
#: Within this distance, the last bits of a rotation move a velocity by under 0.01 mm/s.
_NEAR = 2e9 * u.m
#: Beyond this distance, astropy's own rounding hides what the last bits of an orbit do.
_STARS = 0.1 * u.pc
#: For fewer times than this, astropy is quick enough to give a star's velocity itself.
FEWEST_MOVING_STARS = 1000


class Cost(NamedTuple):
    """What a call takes on an empty cache, counted in the dates that ERFA does in that time."""

    fixed: int
    per_block: float


#: IAU 2000A has 1365 terms. ERFA is 15 times as quick with IAU 1980 and IAU 2000B, and we are not.
LONG_NUTATION_COST = Cost(32, 0.2) if backend() == "c" else Cost(45, 2.5)
SHORT_NUTATION_COST = Cost(300, 0.5) if backend() == "c" else Cost(600, 9)
#: These blocks are made of about ten of ERFA's own dates.
EARTH_COST, MOON_COST, TDB_COST = Cost(32, 13), Cost(120, 13), Cost(50, 13)


class Scope(IntEnum):
    """How much the plug-in may compute."""

    NOTHING = 0
    ROTATIONS = 1
    EVERYTHING = 2


scope = ContextVar("scope", default=Scope.EVERYTHING)


@contextmanager
def scope_for_velocities(
    fromcoord: BaseCoordinateFrame, toframe: BaseCoordinateFrame
) -> Iterator[None]:
    """Narrow the scope while astropy transforms coordinates that have velocities."""
    token = scope.set(_scope_for_velocities(fromcoord, toframe))
    try:
        yield
    finally:
        scope.reset(token)


def _scope_for_velocities(fromcoord: BaseCoordinateFrame, toframe: BaseCoordinateFrame) -> Scope:
    """Choose how much the plug-in may compute without spoiling a velocity.

    astropy subtracts two positions that are a second apart, so every last bit shows. In the solar
    system its velocities are precise all the same, and must stay so. For a star the last bit is up
    to kilometres a second, and our rounding is no worse than ERFA's.
    """
    distance = fromcoord.data.without_differentials().norm()
    is_length = distance.unit.is_equivalent(u.m)
    if is_length and np.all(distance < _NEAR):
        return Scope.ROTATIONS
    if is_length and not np.all(distance > _STARS):
        return Scope.NOTHING
    times = (
        getattr(frame, name, None)
        for frame in (fromcoord, toframe)
        for name in ("obstime", "equinox")
    )
    count = max(getattr(time, "size", 0) for time in times)
    return Scope.EVERYTHING if count >= FEWEST_MOVING_STARS else Scope.NOTHING


def are_plain(*values: object) -> bool:
    """Whether all are unmasked numbers or arrays in double precision."""
    return all(
        isinstance(each, float) or (type(each) is np.ndarray and each.dtype == float)
        for each in values
    )


def are_many(jd1: FloatArray, jd2: FloatArray) -> bool:
    """Whether two-part dates are plain, and too many for ERFA to be quick about them."""
    return getattr(jd1, "size", 1) >= FEWEST_DATES and are_plain(jd1, jd2)


def rotation_repays(span_days: float, cost: Cost, jd1: FloatArray, jd2: FloatArray) -> bool:
    """Tell whether nutation at these dates is faster by our blocks, even unfitted, than by ERFA."""
    if scope.get() < Scope.ROTATIONS or np.size(jd1) < _enough(0, cost):
        return False
    if (days := days_within(ROTATION_YEARS, jd1, jd2)) is None:
        return False
    if len(days) >= _enough_for_any(days, span_days, cost):
        return True
    return len(days) >= _enough(distinct(days // span_days), cost)


def orbit_repays(span_days: float, cost: Cost, jd1: FloatArray, jd2: FloatArray) -> bool:
    """Tell whether an orbit is faster by our blocks than by ERFA. A repeated date counts once.

    So the way to the barycentre and the way back, perhaps to many sites, use the same orbit.
    Its few centimetres of rounding then cancel, as a satellite needs.
    """
    if scope.get() < Scope.EVERYTHING or np.size(jd1) < _enough(0, cost):
        return False
    if (days := days_within(ORBIT_YEARS, jd1, jd2)) is None:
        return False
    plenty = _enough_for_any(days, span_days, cost)
    if 2 * plenty < len(days) and distinct(days[: 2 * plenty]) >= plenty:
        return True  # without sorting them all
    return distinct(days) >= _enough(distinct(days // span_days), cost)


def days_within(years: int, jd1: FloatArray, jd2: FloatArray) -> FloatArray | None:
    """Give dates as a row of days from J2000.0, or None unless all are within so many years of it.

    Dates that are few, or not plain numbers, also give None.
    """
    if not are_many(jd1, jd2):
        return None
    days = np.ravel((jd1 - J2000) + jd2)
    return days if np.abs(days).max() < years * DAYS_PER_YEAR else None


def _enough(blocks: float, cost: Cost) -> int:
    """Count the dates from which it pays to fit so many blocks."""
    return cost.fixed + int(cost.per_block * blocks)


def _enough_for_any(days: FloatArray, span_days: float, cost: Cost) -> int:
    """Count the dates from which it pays to fit every block from the first date to the last."""
    return _enough(float(np.ptp(days)) / span_days + 2, cost)


def distinct(values: FloatArray) -> int:
    """Count the different values in an array."""
    return 1 + int(np.count_nonzero(np.diff(np.sort(values))))
