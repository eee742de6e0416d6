"""Angles as callers give them: quantities, numbers, and text as people write it."""

import re
import warnings
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from astropy import units as u
from astropy.coordinates import Angle, Latitude

from ._core.units import FloatArray, Operand
from ._masks import Mask, unmask
from ._text import plain


class Angles(NamedTuple):
    """Finite angles, left in their own unit so that a large array is not copied."""

    values: Operand
    per_turn: float
    mask: Mask = None

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the values."""
        return getattr(self.values, "shape", ())

    @property
    def turns(self) -> FloatArray:
        """The angles in turns."""
        return np.asarray(self.values / self.per_turn, float)


def read_longitude(longitude: Any) -> Angles:
    """A longitude. A bare number is in degrees east."""
    return _read(longitude, "longitude", 360, _longitude_in_degrees, "degrees east")


def read_sidereal_time(lst: Any) -> Angles:
    """A sidereal time. A bare number is in hours."""
    if isinstance(lst, u.Quantity) and lst.unit.is_equivalent(u.hour):
        lst = lst.to_value(u.hour)
    return _read(lst, "sidereal time", 24, _sidereal_time_in_hours, "hours")


def read_right_ascension(target: Any) -> Angles:
    """A right ascension. It is written in hours as often as in degrees, so it needs a unit."""
    return _read(target, "target", 360, _right_ascension_in_degrees, None)


def _read(
    value: Any, name: str, per_turn: float, parse: Callable[[str], float], bare_unit: str | None
) -> Angles:
    if isinstance(value, Latitude):
        raise TypeError(f"{name} is a Latitude; were two arguments swapped?")
    if bare_unit and type(value) in (float, int) and abs(value) < 1e300:
        return Angles(float(value), per_turn)

    value, mask = unmask(value)
    if isinstance(value, list | tuple) and value and isinstance(value[0], u.Quantity):
        value = u.Quantity(value)
    values = np.asarray(value)
    if (unit := getattr(value, "unit", None)) is not None:
        if not (isinstance(unit, u.UnitBase) and unit.is_equivalent(u.rad)):
            raise u.UnitsError(
                f"{name} has the unit '{unit}', which is not an angle; "
                "use an angular unit such as u.deg or u.hourangle"
            )
        per_turn = u.cycle.to(unit)
    elif values.dtype.kind in "US" or _is_mixed_text(values):
        texts = values.astype(str) if mask is None else np.where(mask, "0d", values.astype(str))
        values = np.vectorize(parse, otypes=[float])(texts)
    elif values.dtype.kind not in "fiu" or not bare_unit:
        choices = f"an angle, a string or a number of {bare_unit}"
        if not bare_unit:
            choices = "a SkyCoord, or a right ascension with a unit such as u.deg or u.hourangle"
        raise TypeError(f"{name} must be {choices}, not {value!r:.80}")

    if mask is not None:
        values = np.where(mask, 0.0, values)
    if not np.isfinite(values).all():
        raise ValueError(f"{name} is not finite; replace or mask each NaN and infinity")
    return Angles(values if values.ndim else float(values), per_turn, mask)


def _is_mixed_text(values: Any) -> bool:
    return values.dtype == object and any(isinstance(each, str) for each in values.flat)


_DIRECTED = re.compile(
    r"(?:(west|east|w|e)\s*)?(.*?)\s*(west|east|w|e)?", re.IGNORECASE | re.DOTALL
)
_LATITUDE = re.compile(r"^(?i:[ns])|(?i:n|north|south)$|^[^Mm]*S$|[\s'\"s](?i:s)$")


@lru_cache(maxsize=256)
def _longitude_in_degrees(text: str) -> float:
    match = _DIRECTED.fullmatch(plain(text))
    assert match is not None  # Every part of the pattern is optional.
    before, body, after = match.groups()
    if _LATITUDE.search(body) and any(map(str.isdigit, body)):
        raise ValueError(f"longitude {text.strip()!r} points north or south; give one east or west")
    if (before and after) or ((before or after) and body.startswith(("+", "-"))):
        raise ValueError(
            f"longitude {text.strip()!r} gives its direction twice; use either a sign or E or W"
        )
    degrees = _parse(
        body, u.deg, f"longitude {text.strip()!r}", "-70.7345, 70.7345W or -70:44:04.2"
    )
    return -degrees if (before or after or "e")[0] in "wW" else degrees


def _sidereal_time_in_hours(text: str) -> float:
    return _parse(plain(text), u.hourangle, f"sidereal time {text.strip()!r}", "18:36:56 or 18h36m")


def _right_ascension_in_degrees(text: str) -> float:
    return _parse(plain(text), None, f"target {text.strip()!r}", "6h45m09s or 101.287d")


_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d+\D*$)")


def _parse(text: str, unit: u.Unit | None, what: str, examples: str) -> float:
    """Read with astropy's parser, in ``unit`` unless the text names one. None is for degrees."""
    text = _DECIMAL_COMMA.sub(".", text.lower()).replace("''", '"')
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")  # astropy only warns of 60 minutes or seconds.
            warnings.filterwarnings("ignore", ".*'hour' was found")
            return float(Angle(text, unit).to_value(unit or u.deg))
    except (ValueError, Warning, u.UnitsError) as error:
        raise ValueError(
            f"cannot read {what}; write it like {examples}, with minutes and seconds below 60"
        ) from error
