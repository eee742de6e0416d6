"""Angles as callers give them: quantities, numbers and text, alone or in arrays."""

import math
from collections.abc import Callable
from functools import cache, lru_cache, partial
from types import NoneType
from typing import Any, NamedTuple

import numpy as np
from astropy import units as u
from astropy.coordinates import Latitude, Longitude
from numpy.typing import NDArray

from .._core.units import Angles, FloatArray, Mask, Operand, union
from .._parse.angle_text import (
    azimuth_in_degrees,
    catalogue_ra_in_degrees,
    latitude_in_degrees,
    longitude_in_degrees,
    right_ascension_in_degrees,
    sidereal_time_in_hours,
)
from .._parse.characters import is_empty
from .._parse.containers import plain_column

A_SITE = "sid.Site(longitude=..., latitude=...)"


class _Meaning(NamedTuple):
    """The rules by which one kind of angle is read."""

    #: What messages call it.
    name: str
    #: How many of the units that ``parse`` returns, and that a bare number is in, make a turn.
    per_turn: float
    parse: Callable[[str], float]
    #: The unit of a bare number in words, or None if a bare number is refused.
    bare_unit: str | None = None
    #: A bare number beyond this must be in another unit. It is refused, with the ``cure``.
    largest: float = math.inf
    cure: str = ""
    #: An angle of this class is refused, since it shows that two arguments were swapped.
    opposite: type = Latitude
    #: Whether NaN and empty cells are let through, as in a catalogue, rather than refused.
    passes_nan: bool = False


_LONGITUDE = _Meaning(
    "longitude",
    360,
    longitude_in_degrees,
    "degrees east",
    largest=3 * 360,
    cure="if it is in degrees, multiply it by u.deg; for geocentric coordinates, pass "
    "EarthLocation.from_geocentric(x, y, z, unit=u.m)",
    passes_nan=True,
)
_SIDEREAL_TIME = _Meaning(
    "sidereal time",
    24,
    sidereal_time_in_hours,
    "hours",
    largest=24,
    cure="multiply it by u.deg, u.s or u.hourangle to say what it is in",
)
_AZIMUTH = _Meaning("azimuth", 360, azimuth_in_degrees, "degrees")
_CATALOGUE_RA = _Meaning(
    "right ascension", 360, catalogue_ra_in_degrees, "degrees", passes_nan=True
)
_RIGHT_ASCENSION = _Meaning("target", 360, right_ascension_in_degrees, passes_nan=True)


def read_longitude(longitude: object) -> Angles:
    """Read longitudes. A bare number is in degrees east, and an array may hold NaN.

    A tuple of two or three is refused, since astropy reads that as the coordinates of one place.
    """
    if type(longitude) is float and abs(longitude) <= 360:  # The usual case in a loop
        return Angles(longitude, 360)
    first = longitude[0] if isinstance(longitude, list) and longitude else longitude
    if isinstance(first, tuple) and len(first) in (2, 3):
        raise TypeError(
            f"the tuple {first!r:.80} does not say which number is which; for a place pass "
            f"{A_SITE}, and for several longitudes a list"
        )
    return require_a_number(_read(longitude, _LONGITUDE), "longitude")


def require_a_number(angles: Angles, name: str) -> Angles:
    """Return the angles, unless they are a single NaN, which is refused."""
    if not angles.shape and math.isnan(angles.values):
        raise ValueError(f"{name} is not finite; give a number")
    return angles


def read_latitude(latitude: object, name: str = "latitude", *, passes_nan: bool = False) -> Angles:
    """Read latitudes, declinations or altitudes, as ``name`` says. A number is in degrees."""
    return _read(latitude, _like_a_latitude(name, passes_nan))


def read_azimuth(azimuth: object, *, passes_nan: bool = False) -> Angles:
    """Read azimuths, which may be in any turn. A bare number is in degrees."""
    return _read(azimuth, _AZIMUTH._replace(passes_nan=True) if passes_nan else _AZIMUTH)


def read_sidereal_time(lst: object) -> Angles:
    """Read sidereal times. A bare number is in hours."""
    return _in_hours(lst, _SIDEREAL_TIME)


def read_hour_angle(hour_angle: object) -> Angles:
    """Read hour angles. A bare number is in hours, and NaN is let through."""
    parse = partial(sidereal_time_in_hours, name="hour_angle")
    meaning = _SIDEREAL_TIME._replace(name="hour_angle", parse=parse, passes_nan=True)
    return _in_hours(hour_angle, meaning)


def _in_hours(value: object, meaning: _Meaning) -> Angles:
    """Read an angle that may also be given in a unit of time."""
    if isinstance(value, u.Quantity) and value.unit.is_equivalent(u.hour):
        return _read(value.to_value(u.hour), meaning._replace(largest=math.inf))
    return _read(value, meaning)


def read_right_ascension(target: object) -> Angles:
    """Read right ascensions that come without declinations. They must have a unit."""
    return _read(target, _RIGHT_ASCENSION)


def read_catalogue_right_ascension(ra: object) -> Angles:
    """Read the first half of a pair ``(ra, dec)``.

    Bare numbers are in degrees. If none is above 24 they could as well be hours, and are refused.
    """
    angles = _read(ra, _CATALOGUE_RA)
    is_bare = getattr(ra, "unit", None) is None and angles.per_turn == 360
    if is_bare and 0 < _extreme(angles.values) <= 24 and plain_column(ra)[0].dtype.kind in "fiu":
        raise ValueError(
            f"the right ascension {ra!r:.40} could be in hours or in degrees; "
            "multiply it by u.deg, u.hourangle or u.rad to say which"
        )
    return angles


@cache
def _like_a_latitude(name: str, passes_nan: bool) -> _Meaning:
    """Make the rules for an angle that runs from −90° to 90°."""
    parse = partial(latitude_in_degrees, name=name)
    return _Meaning(name, 360, parse, "degrees", 90, opposite=Longitude, passes_nan=passes_nan)


def _read(value: object, meaning: _Meaning) -> Angles:
    """Read one angle, or a list or array of them, and check its range."""
    name, per_turn = meaning.name, meaning.per_turn
    if isinstance(value, meaning.opposite):
        raise TypeError(f"{name} is a {meaning.opposite.__name__}; were two arguments swapped?")
    if isinstance(value, float | int) and _is_a_usual_number(value, meaning):
        return Angles(float(value), per_turn)
    if isinstance(value, list | tuple):
        types = set(map(type, value))
        if not types <= ({float, int, str, NoneType} if meaning.passes_nan else {float, int, str}):
            return stack([_read(each, meaning) for each in value])
        if not types <= {float, int}:
            value = np.array(value, object)

    values, mask, _ = plain_column(value)
    unit, kind = getattr(value, "unit", None), values.dtype.kind
    if unit is not None and kind not in "USOT":
        per_turn = _per_turn(unit, name)
    elif kind in "UST" or (kind == "O" and _has_text(values, meaning.passes_nan)):
        values, mask = _from_texts(values, mask, meaning)
    elif kind not in "fiu" or not meaning.bare_unit:
        choices = f"an angle, a string or a number of {meaning.bare_unit}"
        if not meaning.bare_unit:
            choices = "a SkyCoord, or a right ascension with a unit such as u.deg or u.hourangle"
        raise TypeError(f"{name} must be {choices}, not {value!r:.80}")

    if mask is not None:
        values = np.where(mask, 0.0, values)
    _check_range(values, per_turn, meaning, has_unit=unit is not None)
    return Angles(values if values.ndim else float(values), per_turn, mask)


def _is_a_usual_number(number: float, meaning: _Meaning) -> bool:
    """Whether a single bare number is valid and within a turn, so that it needs no more checks."""
    if meaning.bare_unit is None or isinstance(number, bool):
        return False
    return abs(number) <= min(meaning.largest, meaning.per_turn)


def _check_range(values: FloatArray, per_turn: float, meaning: _Meaning, has_unit: bool) -> None:
    """Refuse angles that are not finite, are beyond a pole, or seem to be in another unit."""
    name, extreme = meaning.name, _extreme(values, meaning.passes_nan)
    if not math.isfinite(extreme):
        raise ValueError(f"{name} is not finite; replace or mask each NaN and infinity")
    # A pole in single precision may be rounded up.
    if meaning.opposite is Longitude and abs(extreme) > per_turn / 4 * (1 + 1e-7):
        degrees = 360 * extreme / per_turn
        raise ValueError(f"{name} {degrees:g}° is beyond ±90°; were two values swapped?")
    if meaning.cure and not has_unit and abs(extreme) > meaning.largest:
        raise ValueError(f"{name} {extreme:g} is too large for {meaning.bare_unit}; {meaning.cure}")


def _per_turn(unit: object, name: str) -> float:
    """Give how many of a unit make a turn. A unit that is no angle is refused."""
    if not (isinstance(unit, u.UnitBase) and (per_turn := _units_in_a_turn(unit))):
        raise u.UnitsError(
            f"{name} has the unit '{unit}', which is not an angle; "
            "use an angular unit such as u.deg or u.hourangle"
        )
    return per_turn


@lru_cache(maxsize=16)
def _units_in_a_turn(unit: u.UnitBase) -> float | None:
    """Give how many of a unit make a turn, or None if it is no angle. astropy is slow at this."""
    return float(u.cycle.to(unit)) if unit.is_equivalent(u.rad) else None


def _extreme(values: Operand, skips_nan: bool = True) -> float:
    """Find the value that is furthest from zero. Without ``skips_nan``, any NaN gives NaN."""
    if not isinstance(values, np.ndarray) or not values.ndim:
        return 0.0 if skips_nan and math.isnan(values) else float(values)
    extreme = max(float(values.min(initial=0)), float(values.max(initial=0)), key=abs)
    return _extreme(values[~np.isnan(values)]) if skips_nan and math.isnan(extreme) else extreme


def _has_text(values: NDArray[Any], or_gaps: bool) -> bool:
    """Whether an array of objects holds any text, or with ``or_gaps`` any None."""
    return any(isinstance(each, str) or (or_gaps and each is None) for each in values.flat)


def _from_texts(values: NDArray[Any], mask: Mask, meaning: _Meaning) -> tuple[FloatArray, Mask]:
    """Parse an array of texts. Where NaN is let through, an empty text among them is masked."""
    texts = [x.decode() if isinstance(x, bytes) else str(x) for x in values.ravel().tolist()]
    if meaning.passes_nan and values.ndim and any(gaps := list(map(is_empty, texts))):
        mask = union(mask, np.reshape(gaps, values.shape))
    hidden = np.broadcast_to(False if mask is None else mask, values.shape).flat
    angles = [0.0 if gap else meaning.parse(text) for text, gap in zip(texts, hidden, strict=True)]
    return np.reshape(angles, values.shape), mask


def stack(parts: list[Angles]) -> Angles:
    """Join angles that each have their own unit and mask into one array, in turns."""
    masks = [
        np.broadcast_to(False if part.mask is None else part.mask, part.shape) for part in parts
    ]
    is_masked = any(part.mask is not None for part in parts)
    return Angles(
        np.array([part.turns for part in parts]), 1.0, np.array(masks) if is_masked else None
    )
