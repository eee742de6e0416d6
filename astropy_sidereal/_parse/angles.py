"""Angles as people give them: quantities, numbers and text, alone or in arrays.

astropy's parser will not do for the text: it reads ``18:36:56s`` as 18.6 seconds and ``70°.5`` as
70° 0.5′, and only warns of 60 minutes.
"""

import math
import re
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from astropy import units as u
from astropy.coordinates import Latitude, Longitude
from numpy.typing import NDArray

from .._core.units import Angles, FloatArray, Mask, Operand, union
from .plain_input import is_empty, plain, plain_column

SITE_EXAMPLE = "sid.Site(longitude=..., latitude=...)"

_NUMBER = r"\d+\.?\d*|\.\d+"
_UNIT = r"°|d|degs?|degrees?|h|hrs?|hours?"
#: 70.5, 70:30, 70 30 00, 70d30m, 70°30'00" or 18:36:56 h
_SEXAGESIMAL = re.compile(
    rf"""([+-]?) \s? ({_NUMBER}) (?: \s?({_UNIT})\s? | \s?:\s? | \s | $ )  # sign, whole and unit
    (?: ({_NUMBER})                                                         # minutes
        (?: (?: \s?(?:m|min|')\s? | \s?:\s? | \s )
            (?: ({_NUMBER}) \s?(?:s|sec|")? )? )?                           # seconds
        (?: \s?({_UNIT}) )?                                                 # a unit at the end
    )?""",
    re.VERBOSE,
)
#: 7.05e1 or 1.2 rad
_DECIMAL = re.compile(rf"([+-]?(?:{_NUMBER})(?:e[+-]?\d+)?) ?([a-z]*)")
#: The W of 70.5W, or the South of South 24:36
_DIRECTION = re.compile(
    r"^(?:north|south|east|west|[nsew])|(?:north|south|east|west|[nsew])$", re.I
)
#: Text whose last s belongs to a unit, as in 24d37m38s, 24D37M38S and 70 degrees. Any other is
#: south, as in 24d37m38S and 24°37'38s.
_ENDS_IN_A_UNIT = re.compile(
    r"(?:m.*\ds|M.*\d[sS]|degs|DEGS|(?i:(?:degree|min|hour|hr|radian)s?))$"
)


class _Kind(NamedTuple):
    """The rules by which one kind of angle is read."""

    #: What messages call it, and how they suggest writing it.
    name: str
    examples: str
    #: The unit of a bare number, or "" if that is refused.
    unit: str = "deg"
    #: The letters that may stand for its sign: "ew", "ns" or none.
    directions: str = ""
    #: The largest number without a unit. ``advice`` completes the message "... is too large for".
    largest: float = math.inf
    advice: str = "degrees"
    #: Whether NaN and empty cells are let through, as in a catalogue, rather than refused.
    passes_nan: bool = False
    #: Whether text such as 6:45:09 is in hours, although a bare number is in degrees.
    has_fields_in_hours: bool = False

    @property
    def per_turn(self) -> float:
        """24 if this kind is read in hours, and otherwise 360."""
        return 24.0 if self.unit == "hourangle" else 360.0


_LONGITUDE = _Kind(
    "longitude",
    "-70.7345, 70.7345W or -70:44:04.2",
    directions="ew",
    largest=3 * 360,
    advice="degrees east; if it is in degrees, multiply it by u.deg; for geocentric coordinates, "
    "pass EarthLocation.from_geocentric(x, y, z, unit=u.m)",
    passes_nan=True,
)
_LATITUDE = _Kind("latitude", "-30.24, 30.24S or -30:14:24", directions="ns", largest=90)
_DECLINATION = _LATITUDE._replace(name="declination", passes_nan=True)
_AZIMUTH = _Kind("azimuth", "190.5 or 190:30")
_SIDEREAL_TIME = _Kind(
    "sidereal time",
    "18:36:56 or 18h36m",
    "hourangle",
    largest=24,
    advice="hours; multiply it by u.deg, u.s or u.hourangle to say what it is in",
)
_HOUR_ANGLE = _SIDEREAL_TIME._replace(name="hour_angle", passes_nan=True)
_RA_ALONE = _Kind("target", "6h45m09s or 101.287d", unit="", passes_nan=True)
_RA_BESIDE_DEC = _Kind(
    "right ascension",
    "6:45:09 (hours below 24) or 101.287",
    passes_nan=True,
    has_fields_in_hours=True,
)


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
            f"{SITE_EXAMPLE}, and for several longitudes a list"
        )
    angles = _read(longitude, _LONGITUDE)
    if not angles.shape and math.isnan(angles.values):
        raise ValueError("longitude is not finite; give a number")
    return angles


def read_latitude(latitude: object, name: str = "latitude", *, passes_nan: bool = False) -> Angles:
    """Read latitudes, declinations or altitudes, as ``name`` says. A number is in degrees."""
    return _read(latitude, _LATITUDE._replace(name=name, passes_nan=passes_nan))


def read_azimuth(azimuth: object, *, passes_nan: bool = False) -> Angles:
    """Read azimuths, which may be in any turn. A bare number is in degrees."""
    return _read(azimuth, _AZIMUTH._replace(passes_nan=passes_nan))


def read_sidereal_time(lst: object) -> Angles:
    """Read sidereal times, which may have a unit of time. A bare number is in hours."""
    return _read(lst, _SIDEREAL_TIME)


def read_hour_angle(hour_angle: object) -> Angles:
    """Read hour angles as sidereal times are read, but let NaN through."""
    return _read(hour_angle, _HOUR_ANGLE)


def read_right_ascension(target: object) -> Angles:
    """Read right ascensions that come without declinations. They must have a unit."""
    return _read(target, _RA_ALONE)


def read_ra_and_dec(ra: object, dec: object) -> tuple[Angles, Angles]:
    """Read the halves of a pair ``(ra, dec)``. Refuse bare numbers that could as well be hours."""
    angles = _read(ra, _RA_BESIDE_DEC)
    has_unit = getattr(ra, "unit", None) is not None  # A large Quantity then needs no scan.
    if not has_unit and 0 < 360 * _extreme(angles.values) / angles.per_turn <= 24 and _is_bare(ra):
        raise ValueError(
            f"the right ascension {ra!r:.40} could be in hours or in degrees; "
            "multiply it by u.deg, u.hourangle or u.rad to say which"
        )
    return angles, _read(dec, _DECLINATION)


def _is_bare(value: object) -> bool:
    """Whether a value, a list or an array holds only numbers, with no unit and no text."""
    if isinstance(value, list | tuple):
        return all(map(_is_bare, value))
    if getattr(value, "unit", None) is not None:
        return False
    return not any(isinstance(each, str | bytes) for each in plain_column(value).values.flat)


def _read(value: object, kind: _Kind) -> Angles:
    """Read one angle, or a list or array of them, and check its range."""
    may_be_bare = kind.unit and not isinstance(value, bool)
    if may_be_bare and isinstance(value, float | int) and abs(value) <= min(360, kind.largest):
        return Angles(float(value), kind.per_turn)  # The checks below are far slower.
    opposite = Longitude if kind.directions == "ns" else Latitude
    if isinstance(value, opposite):
        raise TypeError(f"{kind.name} is a {opposite.__name__}; were two arguments swapped?")
    if isinstance(value, list | tuple):
        types = set(map(type, value))
        if not types <= {float, int, str, type(None)}:
            return stack([_read(each, kind) for each in value])
        if not types <= {float, int}:
            value = np.array(value, object)

    values, mask, _ = plain_column(value)
    unit, per_turn = getattr(value, "unit", None), kind.per_turn
    if values.dtype.kind in "UST" or (values.dtype.kind == "O" and values.ndim and unit is None):
        values, mask = _from_texts(values, mask, kind)
    elif values.dtype.kind not in "fiu" or (unit is None and not kind.unit):
        wanted = "a string or a number" if kind.unit else "with a unit such as u.deg, or a SkyCoord"
        raise TypeError(f"{kind.name} must be an angle, {wanted}, not {value!r:.80}")
    elif unit is not None:
        per_turn = _units_in_a_turn(unit, kind)
    if mask is not None:
        values = np.where(mask, 0.0, values)

    extreme = _extreme(values, kind.passes_nan)
    if not math.isfinite(extreme):
        raise ValueError(f"{kind.name} is not finite; replace or mask each NaN and infinity")
    _refuse_beyond_a_pole(360 * extreme / per_turn, kind)
    if unit is None and abs(extreme) > kind.largest:
        raise ValueError(f"{kind.name} {extreme:g} is too large for {kind.advice}")
    return Angles(values if values.ndim else float(values), per_turn, mask)


def _refuse_beyond_a_pole(degrees: float, kind: _Kind) -> None:
    """Raise ``ValueError`` for a latitude above 90°, give or take single precision."""
    if kind.directions == "ns" and abs(degrees) > 90.00001:
        raise ValueError(f"{kind.name} {degrees:g}° is beyond ±90°; were two values swapped?")


@lru_cache(maxsize=32)
def _units_in_a_turn(unit: u.UnitBase | str, kind: _Kind) -> float:
    """Give how many of a unit make a turn, if it is an angle. astropy is slow at this."""
    if kind.unit == "hourangle" and isinstance(unit, u.UnitBase) and unit.is_equivalent(u.hour):
        return float(u.day.to(unit))
    if not u.cycle.is_equivalent(unit):
        raise u.UnitConversionError(
            f"{kind.name} has the unit '{unit}', which is not an angle; "
            "use an angular unit such as u.deg or u.hourangle"
        )
    return float(u.cycle.to(unit))


def _extreme(values: Operand, skips_nan: bool = True) -> float:
    """Find the value that is furthest from zero. Without ``skips_nan``, any NaN gives NaN."""
    if not isinstance(values, np.ndarray) or not values.ndim:
        return 0.0 if skips_nan and math.isnan(values) else float(values)
    extreme = max(float(values.min(initial=0)), float(values.max(initial=0)), key=abs)
    return _extreme(values[~np.isnan(values)]) if skips_nan and math.isnan(extreme) else extreme


def stack(parts: list[Angles]) -> Angles:
    """Join angles that each have their own unit and mask into one array, in turns."""
    turns = np.array([part.turns for part in parts])
    if all(part.mask is None for part in parts):
        return Angles(turns, 1.0)
    masks = [np.broadcast_to(False if x.mask is None else x.mask, x.shape) for x in parts]
    return Angles(turns, 1.0, np.array(masks))


def _from_texts(values: NDArray[np.generic], mask: Mask, kind: _Kind) -> tuple[FloatArray, Mask]:
    """Parse an array of texts. Where NaN is let through, an empty text among them is masked."""
    texts = [x.decode() if isinstance(x, bytes) else str(x) for x in values.ravel().tolist()]
    if kind.passes_nan and values.ndim:
        gaps = np.reshape([is_empty(text) for text in texts], values.shape)
        mask = union(mask, gaps if gaps.any() else None)
    hidden = np.broadcast_to(False if mask is None else mask, values.shape).flat
    angles = [0.0 if gap else _parse(text, kind) for text, gap in zip(texts, hidden, strict=True)]
    return np.reshape(angles, values.shape), mask


def longitude_in_degrees(text: str) -> float:
    """Read a longitude that has a sign, or E or W, as degrees east."""
    return _parse(text, _LONGITUDE)


def latitude_in_degrees(text: str) -> float:
    """Read a latitude or declination that has a sign, or N or S, as degrees north."""
    return _parse(text, _LATITUDE)


def sidereal_time_in_hours(text: str) -> float:
    """Read a sidereal time or hour angle, and return hours. With no unit, it is in hours."""
    return _parse(text, _SIDEREAL_TIME)


@lru_cache(maxsize=256)
def _parse(text: str, kind: _Kind) -> float:
    """Read one angle of at most a turn: a sidereal time or hour angle in hours, else in degrees."""
    what = f"{kind.name} {text.strip()!r:.80}"
    body, letters = split_off_direction(text) if kind.directions else (plain(text), "")
    if len(letters) > 1 or (letters and body.startswith(("+", "-"))):
        raise ValueError(f"{what} gives its direction twice; use either a sign or a letter")
    try:
        number, unit = number_and_unit(body)
        if not unit and kind.has_fields_in_hours and re.search(r"\d[: ]", body):
            unit = "hourangle"
        per_turn = _units_in_a_turn(unit or kind.unit, kind)
    except ValueError:
        raise ValueError(
            f"cannot read {what}; write it like {kind.examples}, with minutes and seconds below 60"
        ) from None
    if letters not in kind.directions:
        way = "north or south" if letters in "ns" else "east or west"
        raise ValueError(f"{what} points {way}; write it like {kind.examples}")
    if abs(number) > per_turn * (1 + 1e-15):
        raise ValueError(f"{what} is more than a full turn; write it like {kind.examples}")
    if unit:
        number *= _units_in_a_turn(kind.unit or "deg", kind) / per_turn
    _refuse_beyond_a_pole(number, kind)
    return -number if letters in ("s", "w") else number


@lru_cache(maxsize=256)
def split_off_direction(text: str) -> tuple[str, str]:
    """Split text such as ``70.5 West`` into the angle, and the initial of each direction in it."""
    text, letters = plain(text), ""
    for match in reversed(list(_DIRECTION.finditer(text))):
        if match.start() == 0 or not _ENDS_IN_A_UNIT.search(text):
            text = text[: match.start()] + text[match.end() :]
            letters += match[0][0].lower()
    return text.strip(), letters


def number_and_unit(text: str) -> tuple[float, str]:
    """Split a decimal or sexagesimal angle into its number and the name of its unit, or ""."""
    text = text.lower().replace("''", '"')
    text = re.sub(r"(?<=\d),(?=\d+\D*$)", ".", text)  # a decimal comma
    text = re.sub(r"(?<=\d)([°dhms'\"])(\.\d+)$", r"\2\1", text)  # as in almanacs: 70°.5
    if match := _SEXAGESIMAL.fullmatch(text):
        sign, whole, unit, minutes, seconds, last_unit = match.groups("")
        fields = [float(field) for field in (whole, minutes, seconds) if field]
        has_inner_fraction = any(field % 1 for field in fields[:-1])
        if has_inner_fraction or any(field >= 60 for field in fields[1:]) or (unit and last_unit):
            raise ValueError(text)
        number = sum(field / 60**place for place, field in enumerate(fields))
        if unit or last_unit:
            unit = "hourangle" if (unit + last_unit).startswith("h") else "deg"
        return -number if sign == "-" else number, unit
    if match := _DECIMAL.fullmatch(text):
        return float(match[1]), match[2]
    raise ValueError(text)


def unit_in_text(text: str) -> str:
    """Give the name of the unit in the text of one angle. It is "" for any other text."""
    try:
        _parse(text, _RA_ALONE)
    except ValueError:
        return ""
    return number_and_unit(plain(text))[1]


@lru_cache(maxsize=256)
def is_right_ascension(text: str) -> bool:
    """Whether the text is one angle with its unit, which stands for a right ascension of date."""
    return bool(unit_in_text(text))


def is_one_angle(text: str) -> bool:
    """Whether the text begins as an angle does, rather than as a name, and is not two angles."""
    return bool(re.match(r"[+-]? ?[\d.]", plain(text))) and not has_two_angles(text)


def has_two_angles(text: str) -> bool:
    """Whether the text is a right ascension and a declination that can be read."""
    try:
        return position_in_degrees(text) is not None
    except ValueError:
        return False


#: The ways to cut a text where its second angle begins, in the order in which they are tried.
_TWO_ANGLES = (
    re.compile(r"(.*?[^e ,;])[ ,;]*([+-].*)", re.I),  # at a sign that is not an exponent's
    re.compile(r"(.+?) ?(?:; ?|, )(.+)"),  # at a semicolon, or a comma and a space
    re.compile(r"(\S+),(\d+[.:d°]\S*)", re.I),  # at a comma that is no decimal one: 83.6,22.0
)
#: Names that begin with a number, such as 47 Tuc and 2MASS J0523-1403. Its letters are no unit.
_DESIGNATION = re.compile(rf"\d+ ?(?!(?:{_UNIT}|rad|e[+-]?\d+)(?![a-z]))[a-z]", re.I)
#: Text such as 6 45 could as well be one right ascension that lacks its unit.
_HOURS_AND_MINUTES = re.compile(r"([01]?\d|2[0-3]) [0-5]?\d(\.\d*)?")


def position_in_degrees(text: str) -> tuple[float, float] | None:
    """Read a right ascension and a declination. Return None if the text is a name, or one angle."""
    text = plain(text).removeprefix("(").removesuffix(")")
    if not re.match(r"\+?[\d.]", text) or _DESIGNATION.match(text):
        return None
    if _HOURS_AND_MINUTES.fullmatch(text) or is_right_ascension(text):
        return None
    for pattern in _TWO_ANGLES:
        if match := pattern.fullmatch(text):
            ra, dec = match.groups()
            break
    else:  # Each has half of the numbers.
        fields = re.split(r" (?=[\d.])", text)
        half, is_odd = divmod(len(fields), 2)
        if is_odd:
            return None
        ra, dec = " ".join(fields[:half]), " ".join(fields[half:])
    return _parse(ra, _RA_BESIDE_DEC), _parse(dec, _DECLINATION)
