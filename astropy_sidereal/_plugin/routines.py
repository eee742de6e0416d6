"""ERFA's costly routines through the block cache, under ERFA's names and with its arguments.

Each hands over to ERFA whatever the cache would not do faster, or not in just the same way.
"""

from collections.abc import Callable, Iterable
from typing import Any, TypeAlias, TypeVar

import erfa
import numpy as np
from numpy.typing import NDArray

from .._core.cache import Cached
from .._core.precession import cio_locator
from .._core.units import J2000, FloatArray, Operand
from .._earth.conversion import GEOCENTRIC, topocentric_seconds
from .._sky.axes import INTERMEDIATE, NUTATION_2006, TRUE_EQUATOR
from .._sky.ephemeris import EARTH, MOON
from .limits import (
    EARTH_COST,
    LONG_NUTATION_COST,
    MOON_COST,
    ORBIT_YEARS,
    TDB_COST,
    are_plain,
    days_within,
    distinct,
    orbit_repays,
    rotation_repays,
)

#: One of ERFA's structured arrays, such as positions with their velocities.
Records: TypeAlias = NDArray[np.void]
_Result = TypeVar("_Result")

#: The series for s + XY/2.
_CIO_SERIES = Cached(lambda centuries: cio_locator(centuries, *np.zeros((2, 1))))


def nut06a(date1: FloatArray, date2: FloatArray) -> tuple[FloatArray, ...]:
    """The nutation in longitude and in obliquity."""
    if _rotation_repays(NUTATION_2006, date1, date2):
        return packed_like(erfa.nut06a(J2000, 0.0), values_at(NUTATION_2006, date1, date2))
    return erfa.nut06a(date1, date2)


def pnm06a(date1: FloatArray, date2: FloatArray) -> FloatArray:
    """The matrix from the GCRS to the true equator and equinox."""
    if _rotation_repays(TRUE_EQUATOR, date1, date2):
        return _matrices(TRUE_EQUATOR, date1, date2)
    return erfa.pnm06a(date1, date2)


def c2i06a(date1: FloatArray, date2: FloatArray) -> FloatArray:
    """The matrix from the GCRS to the CIRS."""
    if _rotation_repays(INTERMEDIATE, date1, date2):
        return _matrices(INTERMEDIATE, date1, date2)
    return erfa.c2i06a(date1, date2)


def gst06(
    uta: FloatArray, utb: FloatArray, tta: FloatArray, ttb: FloatArray, rnpb: FloatArray
) -> FloatArray:
    """Greenwich apparent sidereal time, given the matrix of `pnm06a`."""
    if not _rotation_repays(TRUE_EQUATOR, tta, ttb):
        return erfa.gst06(uta, utb, tta, ttb, rnpb)
    s = values_at(_CIO_SERIES, tta, ttb)[0] - rnpb[..., 2, 0] * rnpb[..., 2, 1] / 2
    return erfa.anp(erfa.era00(uta, utb) - erfa.eors(rnpb, s))


def gst06a(uta: FloatArray, utb: FloatArray, tta: FloatArray, ttb: FloatArray) -> FloatArray:
    """Greenwich apparent sidereal time."""
    if not _rotation_repays(TRUE_EQUATOR, tta, ttb):
        return erfa.gst06a(uta, utb, tta, ttb)
    return gst06(uta, utb, tta, ttb, _matrices(TRUE_EQUATOR, tta, ttb))


def epv00(date1: FloatArray, date2: FloatArray) -> tuple[Records, ...]:
    """The Earth's position and velocity from the Sun, and from the barycentre."""
    if not orbit_repays(EARTH.span_days, EARTH_COST, date1, date2):
        return _once_for_each_date(erfa.epv00, date1, date2)
    values = values_at(EARTH, date1, date2)
    return packed_like(erfa.epv00(J2000, 0.0), [as_motions(values[6:]), as_motions(values[:6])])


def moon98(date1: FloatArray, date2: FloatArray) -> Records:
    """The Moon's position and velocity from the geocentre."""
    if orbit_repays(MOON.span_days, MOON_COST, date1, date2):
        return as_motions(values_at(MOON, date1, date2))
    return _once_for_each_date(erfa.moon98, date1, date2)


def dtdb(
    date1: FloatArray, date2: FloatArray, ut: Operand, elong: Operand, u: Operand, v: Operand
) -> FloatArray:
    """TDB − TT in seconds, at a place ``u`` km from the Earth's axis and ``v`` km north."""
    is_plain = are_plain(ut, elong, u, v)
    if not (is_plain and orbit_repays(GEOCENTRIC.span_days, TDB_COST, date1, date2)):
        return _once_for_each_date(erfa.dtdb, date1, date2, ut, elong, u, v)
    seconds = values_at(GEOCENTRIC, date1, date2)[0]
    if np.ndim(u) or u or v:
        place = u * np.cos(elong), u * np.sin(elong), v
        return seconds + topocentric_seconds(date1, date2, ut, *place)
    return seconds


class ErfaStandIn:
    """What a hooked module sees as ``erfa``: these routines, and ERFA's for the rest."""

    def __init__(self) -> None:
        for routine in nut06a, pnm06a, c2i06a, gst06, gst06a, epv00, moon98, dtdb:
            setattr(self, routine.__name__, routine)

    def __getattr__(self, name: str) -> object:
        return getattr(erfa, name)


def packed_like(sample: tuple[object, ...], results: Iterable[_Result]) -> tuple[_Result, ...]:
    """Put results in the kind of tuple that ERFA returned. Later versions of pyerfa name fields."""
    return getattr(sample, "_make", tuple)(results)


def values_at(cached: Cached, jd1: FloatArray, jd2: FloatArray) -> FloatArray:
    """Evaluate a cached function without rounding the date, as `Cached.at` does by up to 20 µs.

    The Earth moves 0.6 m in that time.
    """
    jd1, jd2 = np.broadcast_arrays(jd1, jd2)
    return cached((jd1.ravel(), 0.0, jd2.ravel()), jd1.size).reshape(-1, *jd1.shape)


def _rotation_repays(cached: Cached, jd1: FloatArray, jd2: FloatArray) -> bool:
    return rotation_repays(cached.span_days, LONG_NUTATION_COST, jd1, jd2)


def _once_for_each_date(
    routine: Callable[..., Any], jd1: FloatArray, jd2: FloatArray, *others: Operand
) -> Any:
    """Call one of ERFA's routines only once for each date, as dates repeat in a catalogue."""
    days = days_within(ORBIT_YEARS, jd1, jd2)
    if days is None or not are_plain(*others) or distinct(days) == len(days):
        return routine(jd1, jd2, *others)
    arguments = np.array(np.broadcast_arrays(jd1, jd2, *others))
    rows = arguments.reshape(len(arguments), -1)
    _, first, which = np.unique(days, return_index=True, return_inverse=True)
    if not np.array_equal(rows[:, first[which]], rows):
        return routine(jd1, jd2, *others)
    result, which = routine(*rows[:, first]), which.reshape(arguments.shape[1:])
    if isinstance(result, tuple):
        return packed_like(result, [each[which] for each in result])
    return result[which]


def _matrices(cached: Cached, jd1: FloatArray, jd2: FloatArray) -> FloatArray:
    elements = np.moveaxis(values_at(cached, jd1, jd2), 0, -1)
    return elements.reshape(*elements.shape[:-1], 3, 3)


def as_motions(components: FloatArray) -> Records:
    """Pack the six components of positions and velocities, on axis 0, into ERFA's records."""
    return np.ascontiguousarray(np.moveaxis(components, 0, -1)).view(erfa.dt_pv)[..., 0]
