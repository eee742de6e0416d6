"""Clocks that go round about once a day, and the count of their turns."""

import numpy as np
from numpy.typing import NDArray

from .._core.chunks import Slab, spread
from .._core.formulas import Number, rint
from .._core.models import Model, find_model
from .._core.programs import Formula
from .._core.rotation import MEAN_1982, MEAN_1982_RATE, MEAN_1982_TURNS, Rotation
from .._core.units import DAYS_PER_YEAR, J2000, FloatArray
from .._settings import workers
from .conversion import resolve
from .instants import Instants
from .meridian import Meridian


def _mixture(name: str, sidereal: int) -> Model:
    """Make a clock that shows mean solar time, plus a multiple of sidereal time's lead over it."""
    solar = 1 - sidereal
    polynomial = [sidereal * coefficient for coefficient in MEAN_1982_TURNS]
    polynomial[0] = (polynomial[0] + solar / 2) % 1  # J2000.0 is a noon, and falls on day 0.
    rate = solar + sidereal * MEAN_1982_RATE
    return Model("clock", name, Rotation(rate, polynomial), "ut1", False)


_CLOCKS = {
    "sidereal": find_model("apparent"),
    "solar": _mixture("solar", 0),
    "antisidereal": _mixture("antisidereal", -1),
    "extended": _mixture("extended", 2),
}
#: Within this many days of 2000, every time scale is within an hour or two of UT1.
_NEAR = 1000 * DAYS_PER_YEAR


def find_clock(name: str) -> Model:
    """The clock of this name, in any letter case."""
    if isinstance(name, str) and (clock := _CLOCKS.get(name.strip().lower().replace("-", ""))):
        return clock
    error = ValueError if isinstance(name, str) else TypeError
    raise error(f"unknown clock {name!r}; choose from {', '.join(_CLOCKS)}")


def whole_days(
    clock: Model, instants: Instants, site: Meridian, hours: FloatArray
) -> NDArray[np.int64]:
    """Count the whole turns that a clock has made at instants at which it shows these hours.

    A straight line in time gives the turns to far better than half a turn. Taking the hours away
    leaves almost a whole number. Rounded, it steps at just the instant when the hours wrap.
    """
    dates = instants if _is_nearly_ut1(instants) else resolve(instants)[0]
    line = clock.rotation if clock.offset is None else MEAN_1982
    longitude = site.longitude
    numbers = line.polynomial[0], sum(line.rate), 1 / longitude.per_turn
    operands = dates.jd1, dates.jd2, hours, longitude.values, *numbers
    days = np.empty(hours.shape, np.int64)

    @np.errstate(invalid="ignore")  # There may be NaN under a mask.
    def fill(slab: Slab) -> None:
        part = slab(days)
        (floats,) = _WHOLE_TURNS(list(map(slab, operands)), [part.view(float)])
        np.copyto(part.ravel(), floats.ravel(), casting="unsafe")

    spread(fill, days.shape, workers())
    return days


def _is_nearly_ut1(instants: Instants) -> bool:
    """Whether the dates as given are so close to UT1 that they can stand in for it."""
    given = instants.ut1_minus_utc
    if given is not None and not np.all(abs(given) < 3600):
        return False
    jd = instants.jd1
    return bool(jd.min(initial=J2000) > J2000 - _NEAR and jd.max(initial=J2000) < J2000 + _NEAR)


def _whole_turns(
    jd1: Number, jd2: Number, hours: Number, longitude: Number, *constants: Number
) -> list[Number]:
    start, rate, turns_per_unit = constants
    east = longitude * turns_per_unit
    # 290° E is 70° W, and has the same count. The margin keeps ±180° together, on the east side.
    east -= rint(east - 1e-12)
    return [rint(start + rate * ((jd1 - J2000) + jd2) + east - hours * (1 / 24))]


_WHOLE_TURNS = Formula(_whole_turns, 7)
