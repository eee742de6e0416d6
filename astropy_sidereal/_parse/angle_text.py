"""Angles, and pairs of coordinates, as people write them.

astropy's parser will not do: it reads ``18:36:56s`` as 18.6 seconds and ``70°.5`` as 70° 0.5′, and
only warns of 60 minutes.
"""

import re
from functools import lru_cache

from astropy import units as u

from .characters import plain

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
