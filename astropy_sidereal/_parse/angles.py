"""Angles as people give them: quantities, numbers and text, alone or in arrays."""

import math
import re
from collections.abc import Callable
from functools import cache, lru_cache, partial
from types import NoneType
from typing import Any, NamedTuple

import numpy as np
from astropy import units as u
from astropy.coordinates import Latitude, Longitude
from numpy.typing import NDArray

from .._core.units import Angles, FloatArray, Mask, Operand, union
from .plain_input import is_empty, plain, plain_column

_NUMBER = r"(\d+\.?\d*|\.\d+)"
_WHOLE_UNIT = r"(°|d|deg|degs|degrees?|h|hrs?|hours?)"
#: 70.5, 70:30, 70 30 00, 70d30m, 70°30'00" or 18:36:56 h
_SEXAGESIMAL = re.compile(
    rf"([+-]?) ?{_NUMBER}(?: ?{_WHOLE_UNIT} ?| ?: ?| |$)"
    rf"(?:{_NUMBER}(?:(?: ?(?:m|min|') ?| ?: ?| )(?:{_NUMBER} ?(?:s|sec|\")?)?)?"
    rf"(?: ?{_WHOLE_UNIT})?)?"
)
_DECIMAL = re.compile(rf"([+-]?{_NUMBER}(?:e[+-]?\d+)?) ?([a-z]*)")
_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d+\D*$)")
_MARK_BEFORE_THE_POINT = re.compile(r"(?<=\d)([°dhms'\"])(\.\d+)$")  # as in almanacs: 70°.5

_DIRECTED = re.compile(r"(?:(west|east|w|e) ?)?(.*?) ?(west|east|w|(?<![a-z]{4})e)?", re.IGNORECASE)
_POLEWARD = re.compile(r"(?:(north|south|n|s) ?)?(.*?) ?(north|south|n|s)?", re.IGNORECASE)
#: A text that says north or south. In 24d37m38s the last letter is the seconds, but in
#: 24d37m38S and in 24.6s it is south.
_LATITUDE = re.compile(
    r"(?i:[ns](?:orth|outh)? ?\d.*|.*\d.*(?:north|south)|.*[\d '\"°s]n|.*[ '\"°s]s|[^m]*\ds)"
    r"|.*m.*\dS"
)

EXAMPLE = "like 'Sirius=6:45:09 -16:42:58'"
#: Where the second of two angles begins: at its sign, or else after a comma or a semicolon.
_BEFORE_A_SIGN = re.compile(r"(.*?[^e ,;])[ ,;]*([+-].*)", re.IGNORECASE)
#: A comma between digits may be a decimal one, unless a point or a unit follows it in one word.
_SEPARATED = re.compile(r"(?:(.+?) ?(?:; ?|, )|(\S+),(?=\d+[.:d°]\S*$))(.+)", re.IGNORECASE)
#: These could as well be one right ascension that lacks its unit.
_AMBIGUOUS = re.compile(r"([01]?\d|2[0-3]) [0-5]?\d(\.\d*)?")
#: Names that begin with a number, such as 47 Tuc, 3C 273 and 2MASS J0523-1403.
_DESIGNATION = re.compile(
    r"\d+ ?(?!(?:[hd]|hrs?|hours?|degs?|degrees?|rad|e[+-]?\d+)(?![a-z]))[a-z]", re.I
)


@lru_cache(maxsize=256)
def longitude_in_degrees(text: str) -> float:
    """Read a longitude that has a sign, or E or W, as degrees east."""
    what = f"longitude {text.strip()!r}"
    match = _DIRECTED.fullmatch(plain(text))
    assert match is not None  # Every part of the pattern is optional.
    before, body, after = match.groups("")
    if not (before or after) and _LATITUDE.fullmatch(body):
        raise ValueError(f"{what} points north or south; give one east or west")
    if (before and after) or ((before or after) and body.startswith(("+", "-"))):
        raise ValueError(f"{what} gives its direction twice; use either a sign or E or W")
    degrees = _parse(body, u.deg, what, "-70.7345, 70.7345W or -70:44:04.2")
    return -degrees if (before + after).lower().startswith("w") else degrees


@lru_cache(maxsize=256)
def has_east_or_west(text: str) -> bool:
    """Whether the text of a longitude gives its direction by a letter or word, not by a sign."""
    match = _DIRECTED.fullmatch(plain(text))
    return bool(match and (match[1] or match[3]))


def latitude_in_degrees(text: str, name: str = "latitude") -> float:
    """Read a latitude or declination that has a sign, or N or S, as degrees north."""
    what, body, pole = f"{name} {text.strip()!r}", plain(text), ""
    if _LATITUDE.fullmatch(body) and (match := _POLEWARD.fullmatch(body)):
        before, body, after = match.groups("")
        pole = (before + after).lower()
        if (before and after) or body.startswith(("+", "-")):
            raise ValueError(f"{what} gives its direction twice; use either a sign or N or S")
    degrees = _parse(body, u.deg, what, "-30.24, 30.24S or -30:14:24")
    if abs(degrees) > 90:
        raise ValueError(f"{what} is beyond a pole; were two values swapped?")
    return -degrees if pole.startswith("s") else degrees


def sidereal_time_in_hours(text: str, name: str = "sidereal time") -> float:
    """Read a sidereal time or hour angle, and return hours. With no unit, it is in hours."""
    return _parse(plain(text), u.hourangle, f"{name} {text.strip()!r}", "18:36:56 or 18h36m")


def right_ascension_in_degrees(text: str) -> float:
    """Read a right ascension that names its unit, and return degrees."""
    return _parse(plain(text), None, f"target {text.strip()!r}", "6h45m09s or 101.287d")


def catalogue_ra_in_degrees(text: str) -> float:
    """Read a right ascension that stands beside a declination, and return degrees.

    It needs no unit there: 6:45:09 is in hours, and 101.287 in degrees.
    """
    if re.fullmatch(r"\+?[\d.,: ]+(e[+-]?\d+)?", bare := plain(text), re.IGNORECASE):
        text = bare + ("h" if re.search("[: ]", bare) else "deg")
    return right_ascension_in_degrees(text)


def azimuth_in_degrees(text: str) -> float:
    """Read an azimuth, and return degrees. With no unit, it is in degrees."""
    return _parse(plain(text), u.deg, f"azimuth {text.strip()!r}", "190.5 or 190:30")


def unit_in_text(text: str) -> u.Unit | None:
    """Give the unit that the text of an angle names, or None if it names none or is no angle."""
    try:
        return u.Unit(name) if (name := number_and_unit(plain(text))[1]) else None
    except ValueError:
        return None


def _parse(text: str, usual: u.Unit | None, what: str, examples: str) -> float:
    """Read an angle of at most a turn, and return it in its ``usual`` unit.

    If that is None, the text must name a unit, and degrees are returned. ``what`` and ``examples``
    are for error messages.
    """
    try:
        number, name = number_and_unit(text)
        in_usual, in_turns = _sizes(name, usual)
    except ValueError:
        raise ValueError(
            f"cannot read {what}; write it like {examples}, with minutes and seconds below 60"
        ) from None
    if abs(number * in_turns) > 1 + 1e-15:
        raise ValueError(f"{what} is more than a full turn; write it like {examples}")
    return number * in_usual


@lru_cache(maxsize=16)
def _sizes(name: str, usual: u.Unit | None) -> tuple[float, float]:
    """Give the size of a named unit in the usual one, and in turns."""
    one = u.Quantity(1.0, name or usual)
    return float(one.to_value(usual or u.deg)), float(one.to_value(u.cycle))


def number_and_unit(text: str) -> tuple[float, str]:
    """Split a decimal or sexagesimal angle into its number and the name of its unit, or ""."""
    text = _DECIMAL_COMMA.sub(".", text.lower()).replace("''", '"')
    text = _MARK_BEFORE_THE_POINT.sub(r"\2\1", text)
    if match := _SEXAGESIMAL.fullmatch(text):
        sign, whole, mark, minutes, seconds, last_mark = match.groups("")
        fields = [float(field) for field in (whole, minutes, seconds) if field]
        if (mark and last_mark) or any(x % 1 for x in fields[:-1]) or max(fields[1:] or [0]) >= 60:
            raise ValueError(text)
        number = sum(field / 60**place for place, field in enumerate(fields))
        name = {"": "", "h": "hourangle"}.get((mark + last_mark)[:1], "deg")
        return -number if sign == "-" else number, name
    if match := _DECIMAL.fullmatch(text):
        return float(match[1]), match[3]
    raise ValueError(text)


def label_and_text(written: str) -> tuple[str, str]:
    """Split ``LABEL=TARGET``. A target without a label is its own."""
    label, _, text = (part.strip() for part in written.rpartition("="))
    if not text:
        raise ValueError(f"the target {written.strip()!r} names nothing; write it {EXAMPLE}")
    return label or text, text


@lru_cache(maxsize=256)
def is_right_ascension(text: str) -> bool:
    """Whether the text is one angle with its unit, which stands for a right ascension of date."""
    try:
        right_ascension_in_degrees(text)
    except ValueError:
        return False
    return True


def has_two_angles(text: str) -> bool:
    """Whether the text is a right ascension and a declination that can be read."""
    try:
        return not is_right_ascension(text) and position_in_degrees(text) is not None
    except ValueError:
        return False


def starts_with_a_number(text: str) -> bool:
    """Whether the text begins as an angle does, rather than as a name."""
    return bool(re.match(r"\(?[+-]? ?[\d.]", plain(text)))


@lru_cache(maxsize=256)
def position_in_degrees(text: str) -> tuple[float, float] | None:
    """Read a right ascension and a declination. Return None if the text is not two angles."""
    if not (angles := _two_angles(plain(text).removeprefix("(").removesuffix(")"))):
        return None
    try:
        ra = catalogue_ra_in_degrees(angles[0])
    except ValueError:
        raise ValueError(
            f"cannot read the right ascension of target {text.strip()!r:.80}; write hours below 24 "
            "like 6:45:09 or 6h45m09s, or degrees like 101.287. "
            "For a name, pass SkyCoord.from_name(name)"
        ) from None
    return ra, latitude_in_degrees(angles[1], "declination")


def _two_angles(words: str) -> tuple[str, ...] | None:
    """Cut a text where its second angle begins. Return None if it is a name, or one angle."""
    if not re.match(r"\+?[\d.]", words) or _AMBIGUOUS.fullmatch(words) or _DESIGNATION.match(words):
        return None
    if match := _BEFORE_A_SIGN.fullmatch(words) or _SEPARATED.fullmatch(words):
        return tuple(filter(None, match.groups()))
    fields = re.split(r" (?=[\d.])", words)
    half, odd = divmod(len(fields), 2)
    return None if odd else (" ".join(fields[:half]), " ".join(fields[half:]))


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
