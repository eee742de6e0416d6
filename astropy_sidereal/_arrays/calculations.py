"""What the functions of `sid.plain` take and compute, whatever the kind of array.

Their arguments are times that are one number each, and angles in radians within `LIMITS`.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from astropy import units as u

from .._astropy.masks import unmask
from .._core.formulas import Number
from .._core.models import find_model
from .._core.units import SECONDS_PER_DAY, TAU, Angles, FloatArray, Mask
from .._earth.instants import EPOCHS
from .._earth.local_angle import angle_in_steps
from .._sky.axes import Ground
from .._sky.moments import Moment, OfAMoment
from .._sky.sights import Recipe, Sight, sight_of
from .._sky.targets import STAR, stars_at
from .._sky.views import east_north_up, in_the_sky, on_the_horizon

#: A time with no format is Unix time, but one that is smaller than this may be an MJD or a JD.
SMALLEST_UNNAMED_TIME = 1e7
#: Lets a limit pass that was rounded up to single precision.
_ROUNDING = 1 + 1e-7


class Limit(NamedTuple):
    """The largest size that an argument can have, if it is in the right unit."""

    size: float
    in_words: str
    unit: u.Unit = u.rad


_QUARTER_TURN = Limit(TAU / 4 * _ROUNDING, "±π/2; give it in radians")
#: This admits a sum of two angles, and a telescope that has gone on round its cable wrap.
_TWO_TURNS = Limit(2 * TAU * _ROUNDING, "±4π; give it in radians")
LIMITS = {
    "east": Limit(TAU * _ROUNDING, "±2π; give it in radians"),
    "ra": _TWO_TURNS,
    "azimuth": _TWO_TURNS,
    "dec": _QUARTER_TURN,
    "altitude": _QUARTER_TURN,
    "ut1_minus_utc": Limit(float(SECONDS_PER_DAY), "a day; give it in seconds", u.s),
}
_GO_ROUND = "east", "ra", "azimuth"


class Numbers(NamedTuple):
    """An argument as a NumPy array, with NaN under its mask."""

    values: FloatArray
    mask: Mask


def read_format(format: object) -> str | None:
    """Return the name of a format in lower case, or None if none was given."""
    if format is None:
        return None
    if not isinstance(format, str) or format.lower() not in EPOCHS:
        raise ValueError(f"unknown format {format!r:.80}; choose from {', '.join(EPOCHS)}")
    return format.lower()


def read_counts(time: object, format: str | None) -> Numbers:
    """Read the argument ``time``. Refuse it if it is too coarse, or might be in another format."""
    counts = _as_numbers("time", *unmask(time))
    values = counts.values
    if values.dtype.kind == "f" and values.itemsize < 8:
        raise TypeError(about_short_floats(values.dtype))
    if format is None and not (values.size and values.min() >= SMALLEST_UNNAMED_TIME):
        is_small = (values > -SMALLEST_UNNAMED_TIME) & (values < SMALLEST_UNNAMED_TIME)
        if (small := values[is_small]).size:
            raise ValueError(
                f"the time {small[0]} is within four months of 1970-01-01 as Unix time, and may "
                'be a count of days; say which with format="jd", "mjd", "gps" or "unix"'
            )
    return counts


def about_short_floats(dtype: object) -> str:
    """Say why times in single or half precision are refused."""
    return (
        f"time is {dtype}, which moves in steps of minutes or more; "
        "take the times from their source again, as float64"
    )


def read_within_limit(name: str, value: object) -> Numbers:
    """Read one of the arguments in `LIMITS`, and refuse it if it is too large for its unit.

    A ``Quantity`` is converted. NaN and infinity are let through, and give NaN.
    """
    limit = LIMITS[name]
    if type(value) is float and abs(value) <= limit.size:
        return Numbers(np.asarray(value), None)
    data, mask = unmask(value)
    if getattr(data, "unit", None) is not None:
        data = u.Quantity(data).to_value(limit.unit)
        if name in _GO_ROUND:  # With its unit, any number of turns has one meaning.
            with np.errstate(invalid="ignore"):
                data = np.fmod(data, TAU)
    numbers = _as_numbers(name, data, mask)
    values = numbers.values
    for beyond in values[(values < -limit.size) | (values > limit.size)]:
        if np.isfinite(beyond):
            raise ValueError(f"{name} reaches {beyond:g}, beyond {limit.in_words}")
    return numbers


def _as_numbers(name: str, value: object, mask: Mask) -> Numbers:
    if (
        hasattr(value, "jd1")
        or getattr(value, "unit", None) is not None
        or (numbers := np.asarray(value)).dtype.kind not in "fiu"
    ):
        raise TypeError(
            f"{name} must be a plain number or an array of them, not {value!r:.80}; "
            "the functions outside sid.plain take other forms"
        )
    return Numbers(numbers if mask is None else np.where(mask, np.nan, numbers), mask)


class Calculation(NamedTuple):
    """A formula, which is called as ``function(moment, *options, *angles, *ground)``.

    ``ground`` is the five numbers of a `Ground`, or nothing for sidereal time.
    """

    function: OfAMoment
    #: The names of the angles, as the public function has them. All are in radians.
    angles: tuple[str, ...]
    result_count: int
    options: tuple[Any, ...] = ()
    #: Whether the results are returned as one array, with a last axis for them.
    is_vector: bool = False


def sidereal_angle(
    moment: Moment, kind: str, name: str, on_crust: bool, east: Number
) -> list[Number]:
    """The formula of `plain.sidereal_time`. The model goes by name, so that Dask can send it."""
    model = find_model(kind, name)
    return [angle_in_steps(model, moment.ut1, moment.tt, moment.earth, east / TAU, on_crust)]


def _horizontal(moment: Moment, ra: Number, dec: Number, *ground: Number) -> Sequence[Number]:
    return on_the_horizon(_star(moment, ra, dec, ground), ("altitude", "azimuth"), TAU, None)


def _direction(moment: Moment, ra: Number, dec: Number, *ground: Number) -> Sequence[Number]:
    return east_north_up(_star(moment, ra, dec, ground))


def _equatorial(
    moment: Moment, altitude: Number, azimuth: Number, *ground: Number
) -> Sequence[Number]:
    return in_the_sky(moment, 2, TAU, None, *ground, altitude, 1 / TAU, azimuth, 1 / TAU)


def _star(moment: Moment, ra: Number, dec: Number, ground: Sequence[Number]) -> Sight:
    """Find how a star with neither parallax nor proper motion is seen."""
    star = stars_at(Angles(ra, TAU), Angles(dec, TAU))
    return sight_of(moment, Recipe(STAR), Ground(*ground), star)


HORIZONTAL = Calculation(_horizontal, ("ra", "dec"), 2)
DIRECTION = Calculation(_direction, ("ra", "dec"), 3, is_vector=True)
EQUATORIAL = Calculation(_equatorial, ("altitude", "azimuth"), 2)
CALCULATIONS = {"horizontal": HORIZONTAL, "direction": DIRECTION, "equatorial": EQUATORIAL}
