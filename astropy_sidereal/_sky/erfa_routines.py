"""The formulas of the routines in `jd` that return several numbers, such as ``atco13``.

Each takes ERFA's arguments, and returns the numbers of its results in order, matrices row by row.
"""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np
from erfa import AULT, DAU, WGS84, ufunc

from .._core.cache import Cached
from .._core.formulas import (
    Number,
    Vector,
    arctan2,
    at_least,
    cos_and_sin,
    direction_of,
    dot,
    if_less,
    latitude_of,
    look_up,
    plus,
    sqrt,
    turned,
    turns_of,
    unit,
    wrapped_from_zero,
)
from .._core.models import MINUS_ORIGINS
from .._core.programs import Formula
from .._core.rotation import ERA
from .._core.units import ARCSEC, DAYS_PER_YEAR, J2000, SECONDS_PER_DAY, TAU, Operand
from .._earth.state import EarthState
from .._earth.utc import shifts_for
from .axes import (
    CELESTIAL_POLE,
    INTERMEDIATE,
    NUTATION_1980,
    NUTATION_2000B,
    NUTATION_2006,
    TRUE_EQUATOR,
    Ground,
    LocalAxes,
    to_crust,
)
from .ephemeris import EARTH
from .light import REFRACTIONS, star_seen, star_unseen
from .moments import Moment
from .sights import Sight, observer_of

_PER_RADIAN = 1 / TAU
_SECONDS_PER_YEAR = SECONDS_PER_DAY * DAYS_PER_YEAR
#: How many operands `_circumstances` makes.
_CIRCUMSTANCES = 13


def _looked_up(source: Cached, date1: Number, date2: Number) -> Sequence[Number]:
    return look_up(source, (date1, date2, 0.0), source.components)


def _xys06a(date1: Number, date2: Number) -> Sequence[Number]:
    x, y, _, s = _looked_up(CELESTIAL_POLE, date1, date2)
    return x, y, s


def _c2t06a(
    tta: Number, ttb: Number, uta: Number, utb: Number, xp: Number, yp: Number
) -> Sequence[Number]:
    elements = _looked_up(INTERMEDIATE, tta, ttb)
    tio_locator = ((tta - J2000) + ttb) * (ERA.rate_with_tio[1] - ERA.rate[1])
    spin = cos_and_sin(turns_of(ERA, (uta, utb, 0.0)) + tio_locator)
    pole = cos_and_sin(xp * _PER_RADIAN), cos_and_sin(yp * _PER_RADIAN)
    in_cirs = zip(elements[:3], elements[3:6], elements[6:], strict=True)
    columns = [to_crust(*pole, (*turned(x, y, *spin), z)) for x, y, z in in_cirs]
    return [column[row] for row in range(3) for column in columns]


def _circumstances(*arguments: Any) -> list[Operand]:
    """Convert the date, site and weather of ``atco13`` or ``atoc13`` to operands of a formula."""
    utc1, utc2, dut1, elong, phi, hm, xp, yp, *weather = arguments
    dates = np.broadcast_arrays(*(np.asarray(each, float) for each in (utc1, utc2, dut1)))
    with np.errstate(all="ignore"):
        shifts = shifts_for("utc", *(each.ravel() for each in dates)).reshape(2, *dates[0].shape)
        from_axis, _, from_equator = np.moveaxis(ufunc.gd2gc(WGS84, 0.0, phi, hm)[0] / DAU, -1, 0)
        phi = np.asarray(phi, float)
        ground = np.asarray(elong, float) / TAU, np.cos(phi), np.sin(phi), from_axis, from_equator
        return [utc1, utc2, *shifts, xp, yp, *ground, *ufunc.refco(*weather)]


class _Observer:
    """The moment, site and air of ``atco13`` or ``atoc13``, from what `_circumstances` gave."""

    def __init__(self, *operands: Number) -> None:
        jd1, jd2, to_ut1, to_tt, pole_x, pole_y, *site, a, b = operands
        earth = EarthState(pole_x=pole_x, pole_y=pole_y)
        self.moment = Moment((jd1, jd2, to_ut1), (jd1, jd2, to_tt), earth)
        self.ground, self.air = Ground(*site), (a, b)
        self.axes = LocalAxes(self.moment, self.ground.longitude_turns)

    def refracted(
        self, bend: Callable[..., Any], south: Number, west: Number, up: Number
    ) -> Vector:
        """Apply refraction to a unit vector, or undo it. ``bend`` is the function that does so."""
        level = at_least(sqrt(south * south + west * west), 1e-100)
        cos, sin = bend(level, up, *self.air)
        return south * (cos / level), west * (cos / level), sin


def _atco13(*operands: Number) -> Sequence[Number]:
    observer = _Observer(*operands[6:])
    axes, ground = observer.axes, observer.ground
    seen = star_seen(_astrometric(observer, *operands[:6]), *observer_of(axes, ground))
    geometric = unit(Sight(seen, np.inf, axes, ground).south_west_up())
    south, west, up = observer.refracted(REFRACTIONS["astropy"].lifted, *geometric)
    meridian, pole = turned(south, up, ground.sin_latitude, ground.cos_latitude)
    hour_angle = arctan2(west, meridian, 1.0)
    return (
        wrapped_from_zero(arctan2(west, south, 1.0) + 0.5, TAU),
        arctan2(sqrt(south * south + west * west), up),
        hour_angle * TAU,
        latitude_of((meridian, west, pole), TAU),
        wrapped_from_zero(axes.rotation - hour_angle, TAU),
        -look_up(MINUS_ORIGINS, observer.moment.tt, 1)[0],
    )


def _astrometric(observer: _Observer, *star: Number) -> Vector:
    """A catalogue's star on the local axes, with space motion and parallax, as in ERFA's pmpx."""
    ra, dec, ra_rate, dec_rate, parallax_arcsec, radial_km_per_second = star
    (cos_ra, sin_ra), (cos, sin) = cos_and_sin(ra * _PER_RADIAN), cos_and_sin(dec * _PER_RADIAN)
    ray, parallax = (cos * cos_ra, cos * sin_ra, sin), parallax_arcsec * ARCSEC
    receding = radial_km_per_second * parallax * (1000 * _SECONDS_PER_YEAR / DAU)
    across = plus(
        (-ra_rate * ray[1], ra_rate * ray[0], 0.0), (-sin * cos_ra, -sin * sin_ra, cos), dec_rate
    )

    jd1, jd2, shift = tt = observer.moment.tt
    earth, ground = look_up(EARTH, tt, 3), observer.ground
    # The star's light reaches the Earth up to 8 minutes before or after the barycentre.
    seconds = ((jd1 - J2000) + jd2 + shift) * SECONDS_PER_DAY + dot(ray, earth) * AULT
    moved = plus(ray, plus(across, ray, receding), seconds * (1 / _SECONDS_PER_YEAR))
    geocentric = observer.axes.from_gcrs(plus(moved, earth, -parallax))
    return unit(plus(geocentric, (ground.from_axis, 0.0, ground.from_equator), -parallax))


def _atoc13(kind: Number, ob1: Number, ob2: Number, *operands: Number) -> Sequence[Number]:
    """``kind`` is 0 for an azimuth, 1 for an hour angle and 2 for a right ascension."""
    observer = _Observer(*operands)
    axes, ground = observer.axes, observer.ground
    first, second = ob1 * _PER_RADIAN, ob2 * _PER_RADIAN
    # Both pairs become a longitude that grows to the west, from the south or the meridian.
    longitude = if_less(kind, 0.5, first - 0.5, if_less(kind, 1.5, first, axes.rotation - first))
    x, west, z = direction_of(longitude, if_less(kind, 0.5, 0.25 - second, second))
    sin, cos = (
        if_less(kind, 0.5, 1.0, ground.sin_latitude),
        if_less(kind, 0.5, 0.0, ground.cos_latitude),
    )
    up, south = turned(z, x, sin, cos)

    south, west, up = observer.refracted(REFRACTIONS["astropy"].lowered, south, west, up)
    meridian, pole = turned(south, up, ground.sin_latitude, ground.cos_latitude)
    seen = axes.from_crust((meridian, -west, pole))
    x, y, z = axes.to_gcrs(star_unseen(seen, seen, *observer_of(axes, ground))[0])
    return wrapped_from_zero(arctan2(y, x, 1.0), TAU), latitude_of((x, y, z), TAU)


class Routine:
    """One of ERFA's routines as a formula.

    Its first ``count`` arguments are the formula's operands as they stand. With ``is_at_a_site``,
    ERFA's arguments for the date, the site and the weather follow them.
    """

    def __init__(
        self, function: Callable[..., Sequence[Number]], count: int, is_at_a_site: bool = False
    ) -> None:
        self._function, self._count, self._is_at_a_site = function, count, is_at_a_site

    @cached_property
    def formula(self) -> Formula:
        """The formula, which is recorded when it is first needed."""
        circumstances = _CIRCUMSTANCES if self._is_at_a_site else 0
        return Formula(self._function, self._count + circumstances)

    def prepare(self, *arguments: Operand) -> Sequence[Operand]:
        """Convert ERFA's arguments to the formula's operands."""
        if not self._is_at_a_site:
            return arguments
        return *arguments[: self._count], *_circumstances(*arguments[self._count :])


ROUTINES = {
    "nut80": Routine(partial(_looked_up, NUTATION_1980), 2),
    "nut00b": Routine(partial(_looked_up, NUTATION_2000B), 2),
    "nut06a": Routine(partial(_looked_up, NUTATION_2006), 2),
    "pnm06a": Routine(partial(_looked_up, TRUE_EQUATOR), 2),
    "c2i06a": Routine(partial(_looked_up, INTERMEDIATE), 2),
    "xys06a": Routine(_xys06a, 2),
    "c2t06a": Routine(_c2t06a, 6),
    "atco13": Routine(_atco13, 6, is_at_a_site=True),
    "atoc13": Routine(_atoc13, 3, is_at_a_site=True),
}
