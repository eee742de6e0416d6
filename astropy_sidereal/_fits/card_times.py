"""The times that the cards of a FITS header may mean, and what they count from."""

import math
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np

from .._core.units import (
    DAYS_PER_YEAR,
    J2000,
    MJD_OF_1970,
    MJD_ZERO,
    SECONDS_PER_DAY,
    BoolArray,
    FloatArray,
    Operand,
)
from .._earth.conversion import LIMIT_YEARS, in_scale, in_scale_of
from .._earth.instants import Instants
from .._earth.utc import day_length, to_clock
from .._parse.errors import BadTimeError
from .._parse.time_reader import TimeReader, read_day_and_seconds, read_time_of_day
from .._parse.time_text import UTC, TimeSystem, read_timesys, seconds_in
from .._warnings import quietly
from .cards import EVENTS, Card, Cards

# What times count from (FITS Standard 4.0, section 9). A list of headers holds an extension's and
# then the primary one, and each keyword is read from the first that has it.

#: The values of one header, by keyword.
Keywords: TypeAlias = Mapping[str, object]
Headers: TypeAlias = Sequence[Keywords]

#: Only three letters of a position count. The Earth-Moon barycentre lies inside the Earth.
_AT_THE_EARTH = re.compile(r"TOP|GEO|EMB|CUS|LOC|EAR|OBS|SPA|SATE|UNK|$")
#: The keywords that give the origin, in the standard's order of precedence.
_ORIGINS = "MJDREFI", "MJDREF", "JDREFI", "JDREF", "BJDREFI", "BJDREF", "DATEREF"
_OFFSETS = "TIMEOFFS", "TIMEZERI", "TIMEZERO"


class Origin(NamedTuple):
    """The Julian date that some numbers count from, and their unit."""

    jd: tuple[float, float]
    unit: str
    #: A number stands for ``number * step + shift`` units, counted from ``offset`` after ``jd``.
    step: float = 1.0
    shift: float = 0.0
    offset: float = 0.0
    offset_unit: str = "s"

    def is_beyond_limit(self, numbers: FloatArray) -> BoolArray:
        """Tell which numbers are too large for any time."""
        days = numbers * (self.step * seconds_in(self.unit) / SECONDS_PER_DAY)
        return abs(days) > LIMIT_YEARS * DAYS_PER_YEAR

    def instants(self, numbers: FloatArray, scale: str) -> Instants:
        """Convert rows of one number, or of two that add up, to times. NaN is masked."""
        first, *rest = numbers.T * self.step
        start = Instants(np.array(self.jd[0]), np.array(self.jd[1]), scale)
        if self.offset:  # Otherwise an origin such as JD 0 would be converted, with a warning.
            start = _later(start, self.offset, 0.0, self.offset_unit)
        return _later(start, first, sum(rest, self.shift), self.unit)


def mjdref_origin(headers: Headers, column: int | None = None, unit: str = "") -> Origin | None:
    """Read what TSTART counts from, or a table's column. Give None if there is no MJDREF.

    ``column`` counts from 0, and ``unit`` is the one that the column has of its own.
    """
    key, header = _find(headers, *_ORIGINS)
    if not key:
        return None
    if key == "DATEREF":
        reader = TimeReader(system_of(_text(headers, "TIMESYS")).scale)
        date = reader.read_one(str(header[key]).strip())
        jd = float(date.jd1), float(date.jd2)
    else:
        whole, fraction = _two_parts(header, key)
        days, part_of_a_day = divmod(whole, 1)
        zero = MJD_ZERO if key.startswith("MJD") else 0.0
        jd = zero + days, part_of_a_day + fraction

    _, header = _find(headers, *_OFFSETS)
    offsets = [sum(_two_parts(header, key)) for key in _OFFSETS if key in header]
    offset = next((each for each in offsets if each != 0), 0.0)
    time_unit = _text(headers, "TIMEUNIT") or "s"
    origin = Origin(jd, time_unit, offset=offset, offset_unit=time_unit)
    if column is None:
        return origin
    own, number = headers[:1], column + 1
    step = _number(own, f"TCDLT{number}", default=1.0)
    shift = _number(own, f"TCRVL{number}") - step * _number(own, f"TCRPX{number}")
    unit = _text(own, f"TCUNI{number}") or unit or time_unit
    return origin._replace(unit=unit, step=step, shift=shift)


def psrfits_origin(headers: Headers) -> Origin | None:
    """Read the start of a PSRFITS file, from which its OFFS_SUB counts. Give None for others."""
    if not (mjd := _number(headers, "STT_IMJD")):
        return None
    seconds = _number(headers, "STT_SMJD") + _number(headers, "STT_OFFS")
    return Origin((MJD_ZERO + mjd, 0.0), "s", offset=seconds)


def system_of(timesys: str) -> TimeSystem:
    """Read a TIMESYS. Before the standard it often named an epoch or a way to count, in UTC."""
    return UTC if re.match(r"[MT]?JD|\d{4}", timesys) else read_timesys(timesys)


def far_position(headers: Headers) -> str:
    """Quote the card which says that the times are not those of a clock on the Earth, or ""."""
    key, header = _find(headers, "TREFPOS", "TIMEREF")
    if not (key and is_far_from_earth(header[key])):
        key, header = _find(headers, "BJDREFI", "BJDREF")
    return f"{key} = {header[key]!r}" if key else ""


def is_far_from_earth(position: object) -> bool:
    """Tell whether a TREFPOS is the barycentre, the Sun or any other place off the Earth."""
    return not _AT_THE_EARTH.match(str(position).strip().upper())


def _later(start: Instants, first: Operand, second: Operand, unit: str) -> Instants:
    """Add counts of a unit, each in two parts, to one time. NaN is masked.

    In UTC, days are those of the calendar, but seconds are those that passed, leap seconds too.
    """
    per_day = SECONDS_PER_DAY / seconds_in(unit)
    mask = np.asarray(~np.isfinite(first + second))
    first, second = np.where(mask, 0.0, first), np.where(mask, 0.0, second)
    days = np.floor(first / per_day)
    fraction = (first - days * per_day + second) / per_day

    origin = start
    if start.scale == "utc" and seconds_in(unit) % SECONDS_PER_DAY:
        origin = in_scale(start, "tai")
    instants = origin.at(np.where(mask, J2000, origin.jd1 + days), origin.jd2).later_by(fraction)
    return in_scale_of(instants, start)._replace(mask=mask if mask.any() else None)


def _find(headers: Headers, *keys: str) -> tuple[str, Keywords]:
    """Give the first of some keywords that has a value, and the header that has it."""
    for header in headers:
        for key in keys:
            if header.get(key) not in (None, ""):
                return key, header
    return "", {}


def _text(headers: Headers, key: str) -> str:
    """Give the value of a keyword as text, or "" if no header has it."""
    return str(_find(headers, key)[1].get(key, "")).strip()


def _number(headers: Headers, key: str, default: float = 0.0) -> float:
    """Give the value of a keyword as a number, or the default if no header has it."""
    value = _find(headers, key)[1].get(key, default)
    try:
        return float(str(value))
    except ValueError:
        raise ValueError(f"{key} = {value!r:.80} is not a number") from None


def _two_parts(header: Keywords, key: str) -> tuple[float, float]:
    """Read a number and its fraction, which MJDREFI and its like keep in MJDREFF and its like."""
    fraction = _number([header], key[:-1] + "F") if key.endswith("I") else 0.0
    return _number([header], key), fraction


# The meanings of one card.

HOW_TO_WRITE = "write it like 2026-12-21T20:50:00, or a time of day like 20:50:00"

_TIME_OF_DAY = re.compile(r"\+?\d\d?([:h]| \d\d?( \d|$))")  # 8:15, 08h15m or 8 15 30
_THREE_PAIRS = re.compile(r"\d\d?([.-])\d\d\1\d\d(\.\d+)?")  # 08.15.30, which may be a date
#: A date that does not start with its year in full: 10/08/19, 10.08.2019 or 10-Aug-19.
_SHORT_DATE = re.compile(r"\d\d?(?:[/.-] ?\d\d?[/.-]|[/.-]? ?[A-Za-z]{3}[/.-]?) ?\d\d")
_HHMMSS = re.compile(r"([01]?\d|2[0-3])([0-5]\d)([0-5]\d(?:\.\d*)?)")
_TO_THE_MINUTE = re.compile(r"(^|[T ])\d\d?:\d\d$")
_SCALE_IN_COMMENT = re.compile(r"(?<![a-z])(utc?|gmt|universal|tai|tt|tdb|gps(?= time))(?![a-z])")
_SCALE_AFTER_VALUE = re.compile(r"[ _(]+(UTC?|TAI|TT|TDB)\)?$")
_UT_IN_NAME = re.compile("(?<!SH)(?<!O)UT|GMT|^TU")  # but not the UT of SHUT or OUT
_A_DURATION = re.compile(r"(exposure|integration|opening|elapsed|total) time|duration|length")
_SECONDS_IN_ANGLE = {"degrees": SECONDS_PER_DAY / 360, "radians": SECONDS_PER_DAY / math.tau}
_MJD_OF_1958 = 36_204
#: The years 1831 to 2132, which hold every photograph of the sky.
_FIRST_MJD, _LAST_MJD = -10_000, 100_000


class Reading(NamedTuple):
    """One meaning of a card: a day, the seconds on the clock since midnight, or both."""

    card: Card
    system: TimeSystem
    mjd: int | None
    seconds: float | None
    #: How many seconds its last digit may be off by.
    rounding: float = 0.0
    #: Whether another meaning is as likely, so that only other cards can choose this one.
    is_ambiguous: bool = False


def instants_on_clock(mjd: int | list[int], seconds: float | list[float], scale: str) -> Instants:
    """Convert days, and the seconds on a clock since their midnights, to instants."""
    days = np.array(mjd, float)
    fraction = np.array(seconds) / day_length(days, scale)
    return Instants(np.asarray(MJD_ZERO + days), np.asarray(fraction), scale)


@lru_cache(maxsize=64)
def seconds_ahead(scale: str, other_scale: str, mjd: int) -> float:
    """Give the seconds by which the clocks of one scale are ahead of another's on a day."""
    noon = instants_on_clock(mjd, SECONDS_PER_DAY / 2, other_scale)
    return float(quietly(in_scale, noon, scale).clock_seconds_after(noon))


def frame_of(cards: Cards) -> Keywords:
    """Collect the values of TIMESYS, MJDREF and their like."""
    return {
        card.name.replace("-", ""): card.text if card.number is None else card.number
        for card in reversed(cards.get("frame", []))
    }


def readings_of(card: Card, frame: Keywords) -> list[Reading]:
    """List a card's meanings, the likeliest first. Raise `ValueError` if it cannot be read."""
    timesys = str(frame.get("TIMESYS", "")).upper()
    if card.number is not None and card.name == "TSTART":
        return _readings_of_tstart(card, card.number, frame, system_of(timesys))
    if card.number is not None and card.name == "STT_SMJD":
        origin = psrfits_origin([{**frame, card.name: card.number}])
        return [_counted_from(origin, 0.0, card, UTC)] if origin else []

    read = _readings_of_text if card.number is None else _readings_of_number
    try:
        return [each for system in _possible_systems(card, timesys) for each in read(card, system)]
    except BadTimeError as error:  # Its own advice names options that a header cannot take.
        raise ValueError(f"{error.cause.partition(';')[0]}; {HOW_TO_WRITE}") from None


def scale_in_name(card: Card) -> str:
    """Give the time scale that is part of a card's name or follows its value, or ""."""
    if suffix := _SCALE_AFTER_VALUE.search(card.text):
        return suffix[1]
    if "TAI" in card.name:
        return "TAI"
    return "UT" if _UT_IN_NAME.search(card.name) else ""


def scale_in_comment(card: Card) -> str:
    """Give the time scale that a card's comment names, or "". A Z after the value counts as one."""
    if word := _SCALE_IN_COMMENT.search(card.comment):
        return "UT" if word[1] in ("utc", "gmt", "universal") else word[1].upper()
    return "UT" if card.text.endswith("Z") else ""


def _possible_systems(card: Card, timesys: str) -> list[TimeSystem]:
    """List the scales that a card may be in: by its name, else its comment, else TIMESYS."""
    named = scale_in_name(card)
    stated = named or scale_in_comment(card)
    if not stated:
        systems = [system_of(timesys), UTC]  # Many missions write UTC whatever TIMESYS says.
    else:
        systems = [read_timesys("UT1" if (stated, timesys) == ("UT", "UT1") else stated)]
        if not named and (timesys or stated == "GPS"):
            # A comment can be out of date, and "GPS time" can mean UTC from a GPS receiver.
            with suppress(ValueError):
                systems.append(system_of(timesys))
    return list(dict.fromkeys(systems))


def _readings_of_tstart(
    card: Card, count: float, frame: Keywords, system: TimeSystem
) -> list[Reading]:
    """Read a TSTART, which counts TIMEUNIT from MJDREF."""
    origin = mjdref_origin([frame])
    if origin is None or (sum(origin.jd) == MJD_ZERO and count * seconds_in(origin.unit) < 1e9):
        raise ValueError("no MJDREF says what it counts from")
    one_day = SECONDS_PER_DAY / seconds_in(origin.unit)
    if abs(origin.offset - count) < one_day < origin.offset:
        origin = origin._replace(offset=0.0)  # Binned light curves repeat their start in TIMEZERO.

    reading = _counted_from(origin, count, card, system)
    if system != UTC:
        return [reading]
    # A count of UTC should include the leap seconds, but some leave them out, as Unix time does.
    without = _counted_from(origin, count, card, TimeSystem("tai"))._replace(system=UTC)
    return [without, reading] if sum(origin.jd) == MJD_ZERO + MJD_OF_1970 else [reading, without]


def _counted_from(origin: Origin, count: float, card: Card, system: TimeSystem) -> Reading:
    """Make the reading that lies a count of units after an origin."""
    time = origin.instants(np.array([count]), system.scale)
    mjd, seconds = to_clock(time.jd1, time.jd2, system.scale)
    return Reading(card, system, _checked_mjd(float(mjd)), float(seconds))


def _readings_of_number(card: Card, system: TimeSystem) -> list[Reading]:
    """Tell by its size whether a number is a date, a count of days or seconds, or a time of day."""
    name, comment, number = card.name, card.comment, card.number
    if not number:
        raise ValueError(f"a zero may be a card that was never filled in; {HOW_TO_WRITE}")
    if 1.8e7 < number < 2.2e7 or 1.8e13 < number < 2.2e13:  # yyyymmdd, or yyyymmddhhmmss
        return [_reading_of_date(card, system, card.text)]

    is_unix = re.search(r"1970|unix|\butc?\b", comment) or (card.is_vague and not comment)
    if 1e8 < number < 1e10 and ("TAI" in name or is_unix):
        origin = MJD_OF_1970
        if "TAI" in name:  # It counts from the zero of the MJD, or from the start of TAI.
            origin = 0 if number > 3e9 else _MJD_OF_1958
        days, seconds = divmod(number, SECONDS_PER_DAY)
        return [Reading(card, system, origin + int(days), seconds)]

    counts_days = re.search("JD|JUL|^EXP[SME]", name) or re.search(r"\bm?jd\b|julian", comment)
    if counts_days or (number > 2e6 and card.unit != "milliseconds"):
        return [_reading_of_julian_date(card, system, number)]
    if "DATE" in name and "yymmdd" in comment:
        return [_reading_of_date(card, system, ("20" if card.text < "40" else "19") + card.text)]
    if "DATE" in name:
        raise ValueError(f"it is a bare number; {HOW_TO_WRITE}")

    if not scale_in_name(card):
        if _A_DURATION.search(comment) or re.search(f"SHUT|OPEN|{EVENTS}", name):
            return []
        if name.startswith("OBS"):  # OBSTIME is as often the length of the observation.
            card = card._replace(is_vague=True)
    return _readings_since_midnight(card, system, number)


def _reading_of_julian_date(card: Card, system: TimeSystem, number: float) -> Reading:
    """Read a Julian date, or a modified one. A whole MJD gives only the day."""
    is_modified = number < _LAST_MJD
    if is_modified and card.name.startswith("JD") and "modif" not in card.comment:
        raise ValueError("it is too small for a Julian date")
    if not is_modified and card.text.isdigit():
        raise ValueError("it counts whole days from noon, so it gives neither a date nor a time")
    days, fraction = divmod(number if is_modified else number - MJD_ZERO, 1)
    mjd = _checked_mjd(days)
    if not fraction:
        return Reading(card, system, mjd, None)

    decimals = len(repr(number).partition(".")[2])
    rounding = SECONDS_PER_DAY / 10**decimals / 2
    if is_modified and (256 * fraction).is_integer():  # An MJD in 32 bits counts 256ths of a day.
        rounding = max(rounding, SECONDS_PER_DAY / 256)
    return Reading(card, system, mjd, fraction * float(day_length(days, system.scale)), rounding)


def _readings_since_midnight(card: Card, system: TimeSystem, number: float) -> list[Reading]:
    """Read a number as a time of day: in its comment's unit, or as hours, seconds or hhmmss."""
    digits = _HHMMSS.fullmatch(card.text)
    is_ambiguous = False
    if card.unit:
        meanings = [number * (_SECONDS_IN_ANGLE.get(card.unit) or seconds_in(card.unit))]
    elif digits:
        clock = 3600 * int(digits[1]) + 60 * int(digits[2]) + float(digits[3])
        is_ambiguous = len(digits[1]) == 1 and "hhmmss" not in card.comment
        meanings = [number, clock] if is_ambiguous else [clock]
    elif card.name == "TIME-OBS" and number < 1:  # a fraction of the day, or hours
        meanings, is_ambiguous = [number * SECONDS_PER_DAY, number * 3600], True
    else:
        meanings = [] if "hhmm" in card.comment else [number * 3600, number]

    meanings = [each for each in meanings if 0 <= each < SECONDS_PER_DAY + 1]
    if not meanings:
        raise ValueError(f"it is neither hours nor seconds of a day; {HOW_TO_WRITE}")
    return [Reading(card, system, None, each, is_ambiguous=is_ambiguous) for each in meanings]


def _readings_of_text(card: Card, system: TimeSystem) -> list[Reading]:
    """Read text as a time of day, as a date, or as both."""
    text = _SCALE_AFTER_VALUE.sub("", card.sexagesimal)
    if _TIME_OF_DAY.match(text) or ("DATE" not in card.name and _THREE_PAIRS.fullmatch(text)):
        return [Reading(card, system, None, read_time_of_day(text), _rounding_of(text))]
    # Programs that counted years since 1900 went on from dd/mm/99 to dd/mm/100.
    if since_1900 := re.match(r"(\d\d/\d\d/)1(\d\d\b.*)", text):
        return [_reading_of_date(card, system, f"{since_1900[1]}20{since_1900[2]}", "dmy")]
    if _SHORT_DATE.match(text):
        return _readings_of_short_date(card, system, text)
    with_colons = re.sub(r"T(\d\d)-(\d\d)-", r"T\1:\2:", text)  # for T08-15-30, as in a file's name
    return [_reading_of_date(card, system, with_colons)]


@lru_cache(maxsize=64)
def _readings_of_short_date(card: Card, system: TimeSystem, text: str) -> list[Reading]:
    """Read a date such as 10/08/19 in each order and century that it may be in."""
    has_full_year = re.match(r"[^:]*\d{4}", text)
    orders = ["dmy", "mdy"] if has_full_year else ["dmy", "mdy", "ymd"]
    if stated := re.search(r"\b(dd|mm|y+)[/.-](dd|mm+|mon)[/.-][dy]", card.comment):
        orders = [order for order in ("dmy", "mdy", "ymd") if order[0] == stated[1][0]]

    found: dict[Reading, str] = {}
    for order in orders:
        for first_year in 1900, 1940:
            with suppress(ValueError):
                found.setdefault(_reading_of_date(card, system, text, order, first_year), order)
    if not found:
        raise ValueError(f"there is no such date; {HOW_TO_WRITE}")
    # The standard has dd/mm/yy in the 1900s. A year below 40 gives a second such reading.
    is_standard = not has_full_year and list(found.values()).count("dmy") == 1
    return [each._replace(is_ambiguous=len(found) > 1 and not is_standard) for each in found]


@lru_cache(maxsize=64)  # The files of one night repeat their date.
def _reading_of_date(
    card: Card, system: TimeSystem, text: str, order: str | None = None, first_year: int = 1900
) -> Reading:
    """Read a date, with or without a time of day. The last two arguments are for short dates."""
    mjd, seconds = read_day_and_seconds(text, order, first_year)
    return Reading(card, system, _checked_mjd(mjd), seconds, _rounding_of(text))


def _rounding_of(text: str) -> float:
    """Give the seconds by which a written time may be off, if it stops at the minute."""
    return 60.0 if _TO_THE_MINUTE.search(text) else 0.0


def _checked_mjd(mjd: float) -> int:
    """Give an MJD as an integer, or raise `ValueError` if it is no day of an observation."""
    if not _FIRST_MJD < mjd < _LAST_MJD:
        raise ValueError("it is no date of the years 1831 to 2132")
    if mjd == MJD_OF_1970:
        raise ValueError("it is the day on which a computer's clock starts if it was never set")
    return int(mjd)
