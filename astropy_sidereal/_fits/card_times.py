"""The times that one card of a FITS header may mean."""

import math
import re
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._core.units import MJD_ZERO, SECONDS_PER_DAY
from .._earth.conversion import in_scale_of
from .._earth.instants import Instants
from .._earth.utc import day_length
from .._parse.errors import BadTimeError
from .._parse.time_reader import read_day_and_seconds, read_time_of_day
from .._parse.time_text import UTC, TimeSystem, read_timesys, seconds_in
from .._warnings import quietly
from .cards import EVENTS, Card, Cards
from .time_frame import Origin, mjdref_origin, psrfits_origin, system_of

#: The values of TIMESYS, MJDREF and their like, by keyword.
Frame: TypeAlias = dict[str, str | float]

_TIME_OF_DAY = re.compile(r"\+?\d\d?([:h]| \d\d?( \d|$))")
#: A time of day or a short date, such as 08.15.30.
_THREE_PAIRS = re.compile(r"\d\d?([.-])\d\d\1\d\d(\.\d+)?")
#: A date that does not start with its year in full.
_SHORT_DATE = re.compile(r"\d\d?(?:[/.-] ?\d\d?[/.-]|[/.-]? ?[A-Za-z]{3}[/.-]?) ?\d\d")
_HHMMSS = re.compile(r"([01]?\d|2[0-3])([0-5]\d)([0-5]\d(?:\.\d*)?)")
_TO_THE_MINUTE = re.compile(r"(^|[T ])\d\d?:\d\d$")
_SCALE_IN_COMMENT = re.compile(r"(?<![a-z])(utc?|gmt|universal|tai|tt|tdb|gps(?= time))(?![a-z])")
_SCALE_AFTER_VALUE = re.compile(r"[ _(]+(UTC?|TAI|TT|TDB)\)?$")
#: SHUT and OUT do not name UT, but TU, for temps universel, does.
_UT_IN_NAME = re.compile("(?<!SH)(?<!O)UT|GMT|^TU")
_A_DURATION = re.compile(r"(exposure|integration|opening|elapsed|total) time|duration|length")
_ADVICE = "write it like 2026-12-21T20:50:00, or a time of day like 20:50:00"
_SECONDS_IN_ANGLE = {"degrees": SECONDS_PER_DAY / 360, "radians": SECONDS_PER_DAY / math.tau}
_MJD_OF_1958, _MJD_OF_1970 = 36_204, 40_587
#: The years 1831 to 2132, which hold every photograph of the sky.
_FIRST_MJD, _LAST_MJD = -10_000, 100_000


class Reading(NamedTuple):
    """One meaning of a card: a day, a time of day, or both."""

    card: Card
    mjd: int | None = None
    seconds: float | None = None
    #: How many seconds its last digit may be off by.
    rounding: float = 0.0
    #: Whether the seconds are 86400ths of a day, which may have a leap second.
    is_fraction: bool = False
    system: TimeSystem = UTC
    #: Why the header is refused, if this reading is used and no other card confirms it.
    doubt: str = ""


class Start(NamedTuple):
    """A day, and the time since its midnight: seconds on the clock, plus a fraction of the day.

    They are kept apart because a day with a leap second has 86401 seconds.
    """

    mjd: int
    seconds: float
    fraction: float


class Exposure(NamedTuple):
    """When an exposure began, and how many seconds it took (0 if unknown)."""

    start: Start
    scale: str
    seconds: float
    #: The readings that gave the time of day and the date. They may be the same.
    clock: Reading
    date: Reading

    def seconds_until(self, other: Reading) -> float:
        """Give the seconds from the start to a reading. A date alone stands for its midnight."""
        mjd, seconds, fraction = self.start
        scale, offset = other.system
        late = (other.seconds or 0.0) + offset - seconds - fraction * SECONDS_PER_DAY
        if scale != self.scale:
            late -= seconds_ahead(scale, self.scale, mjd)
        if other.mjd is None:  # A time of day is put on the nearest date.
            return math.remainder(late, SECONDS_PER_DAY)
        return late + (other.mjd - mjd) * SECONDS_PER_DAY


def instants_of(starts: ArrayLike, scale: str) -> Instants:
    """Convert one `Start`, or a list of them, to instants in a time scale."""
    mjd, seconds, fraction = np.array(starts, float).T
    jd2 = seconds / day_length(mjd, scale) + fraction
    return Instants(np.asarray(MJD_ZERO + mjd), np.asarray(jd2), scale)


@lru_cache(maxsize=64)
def seconds_ahead(scale: str, other_scale: str, mjd: int) -> float:
    """Give the seconds by which the clocks of one scale are ahead of another's on a day."""
    noon = instants_of(Start(mjd, SECONDS_PER_DAY / 2, 0.0), other_scale)
    return float(quietly(in_scale_of, noon, noon._replace(scale=scale)).clock_seconds_after(noon))


def frame_of(cards: Cards) -> Frame:
    """Collect the values of TIMESYS, MJDREF and their like."""
    return {
        card.name.replace("-", ""): card.text if card.number is None else card.number
        for card in reversed(cards.get("frame", []))
    }


# The meanings of one card.


def readings_of(card: Card, frame: Frame) -> list[Reading]:
    """List the meanings of a card. Raise a `ValueError` that names it if it cannot be read."""
    try:
        if (number := card.number) is None:
            readings = _readings_of_text(card, card.sexagesimal)
        elif card.name == "STT_SMJD" and (origin := psrfits_origin([frame | {card.name: number}])):
            return [_counted_from(origin, 0.0, card, UTC)]
        elif card.name.startswith("TSTART"):
            return _readings_of_tstart(card, number, frame)
        else:
            readings = _readings_of_number(card, number)
        systems = _time_systems(card, str(frame.get("TIMESYS", "")).upper())
    except ValueError as error:
        raise ValueError(f"cannot use {card}: {error}") from None
    return [each._replace(system=system) for system in systems for each in readings]


def scale_said_by(card: Card) -> str:
    """Give the time scale that a card's value, name or comment states, or ""."""
    if named := _scale_named_by(card):
        return named
    if in_comment := _SCALE_IN_COMMENT.search(card.comment):
        return re.sub("UTC|GMT|UNIVERSAL", "UT", in_comment[1].upper())
    return "UT" if card.text.endswith("Z") else ""


def _scale_named_by(card: Card) -> str:
    """Give the time scale that follows a card's value or is part of its name, or ""."""
    if suffix := _SCALE_AFTER_VALUE.search(card.text):
        return suffix[1]
    if "TAI" in card.name:
        return "TAI"
    return "UT" if _UT_IN_NAME.search(card.name) else ""


def _time_systems(card: Card, timesys: str) -> list[TimeSystem]:
    """List the scales that a card may be in. What it says of itself comes before TIMESYS."""
    said = scale_said_by(card)
    if not said:
        # Many missions write their dates in UTC whatever TIMESYS says.
        return list(dict.fromkeys([system_of(timesys), UTC]))
    own = read_timesys("UT1" if (said, timesys) == ("UT", "UT1") else said)
    systems = [own]
    if not _scale_named_by(card) and (timesys or said == "GPS"):
        # A comment can be out of date, and "GPS time" can mean UTC from a GPS receiver.
        with suppress(ValueError):
            systems.append(system_of(timesys))
    return list(dict.fromkeys(systems))


def _readings_of_tstart(card: Card, count: float, frame: Frame) -> list[Reading]:
    """Read a TSTART, which counts TIMEUNIT from MJDREF."""
    origin, system = mjdref_origin([frame]), system_of(str(frame.get("TIMESYS", "")))
    if card.name == "TSTARTI":
        count += float(frame.get("TSTARTF", 0))
    if origin is None or (sum(origin.jd) == MJD_ZERO and count * seconds_in(origin.unit) < 1e9):
        raise ValueError("no MJDREF says what it counts from")
    one_day = SECONDS_PER_DAY / seconds_in(origin.unit)
    if abs(origin.offset - count) < one_day < origin.offset:
        origin = origin._replace(offset=0.0)  # Binned light curves repeat their start in TIMEZERO.

    reading = _counted_from(origin, count, card, system)
    if card.name == "TSTARTI" and one_day == 1:
        # OGIP's light curves may count from MJD 40000, whatever MJDREF they have inherited.
        doubt = "may count from MJDREF, or be a truncated Julian date; add DATE-OBS"
        truncated = _counted_from(Origin((MJD_ZERO + 40_000, 0.0), "d"), count, card, system)
        return [reading._replace(doubt=doubt), truncated]
    if system != UTC:
        return [reading]
    # A count of UTC should include the leap seconds, but some run evenly, as Unix time does.
    even = _counted_from(origin, count, card, TimeSystem("tai"))._replace(system=UTC)
    return [even, reading] if sum(origin.jd) == MJD_ZERO + _MJD_OF_1970 else [reading, even]


def _counted_from(origin: Origin, count: float, card: Card, system: TimeSystem) -> Reading:
    """Make the reading that lies a count of units after an origin."""
    time = origin.instants(np.array([count]), system.scale)
    days, fraction = divmod(float(time.jd1) - MJD_ZERO, 1)
    carry, fraction = divmod(fraction + float(time.jd2), 1)
    mjd, seconds = _checked_mjd(days + carry), fraction * SECONDS_PER_DAY
    return Reading(card, mjd, seconds, is_fraction=True, system=system)


def _readings_of_number(card: Card, number: float) -> list[Reading]:
    """Tell by its size whether a number is a date, a count of days or seconds, or a time of day."""
    name, comment = card.name, card.comment
    if 1.8e7 < number < 2.2e7 or 1.8e13 < number < 2.2e13:  # yyyymmdd, or yyyymmddhhmmss
        return _readings_of_text(card, card.text)
    is_unix = re.search(r"1970|unix|\butc?\b", comment) or (card.is_vague and not comment)
    if 1e8 < number < 1e10 and ("TAI" in name or is_unix):
        days, seconds = divmod(number, SECONDS_PER_DAY)
        # Seconds of TAI count from the zero of the MJD, or from the start of TAI in 1958.
        origin_of_tai = 0 if number > 3e9 else _MJD_OF_1958
        origin = origin_of_tai if "TAI" in name else _MJD_OF_1970
        return [Reading(card, origin + int(days), seconds)]
    counts_days = re.search("JD|JUL|^EXP[SME]", name) or re.search(r"\bm?jd\b|julian", comment)
    if counts_days or (number > 2e6 and card.unit != "milliseconds"):
        return [_reading_of_julian_date(card, number)]
    if "DATE" in name and "yymmdd" in comment:
        return [_reading_of_date(card, ("20" if card.text < "40" else "19") + card.text)]
    if "DATE" in name:
        raise ValueError(f"it is a bare number; {_ADVICE}")
    if name == "TIME-OBS" and 0 < number < 1 and not card.unit:
        doubt = f"may be hours, or a fraction of the day; {_ADVICE}"
        return [Reading(card, None, number * unit, doubt=doubt) for unit in (SECONDS_PER_DAY, 3600)]
    if _scale_named_by(card):
        return _readings_since_midnight(card, number)
    if _A_DURATION.search(comment) or re.search(f"SHUT|OPEN|{EVENTS}", name):
        return []
    # OBSTIME and its like are as often the length of the observation.
    is_vague = card.is_vague or name.startswith("OBS")
    return _readings_since_midnight(card._replace(is_vague=is_vague), number)


def _reading_of_julian_date(card: Card, number: float) -> Reading:
    """Read a Julian date, or a modified one. A whole MJD gives only the day."""
    is_jd = number > _LAST_MJD
    if not number or (card.name.startswith("JD") and not is_jd and "modif" not in card.comment):
        raise ValueError(f"it is no {'MJD' if 'MJD' in card.name else 'JD'}")
    if is_jd and card.text.isdigit():
        raise ValueError("it counts whole days from noon, so it gives neither a date nor a time")
    days, fraction = divmod(number - MJD_ZERO if is_jd else number, 1)
    mjd = _checked_mjd(days)
    if not fraction:
        return Reading(card._replace(moment="any") if card.name == "MJD" else card, mjd)
    rounding = SECONDS_PER_DAY / 10 ** len(repr(number).partition(".")[2]) / 2
    if not is_jd and (256 * fraction).is_integer():  # An MJD in 32 bits counts 256ths of a day.
        rounding = max(rounding, SECONDS_PER_DAY / 256)
    return Reading(card, mjd, fraction * SECONDS_PER_DAY, rounding, is_fraction=True)


def _readings_since_midnight(card: Card, number: float) -> list[Reading]:
    """Read a number as a time of day: in its comment's unit, or as hours, seconds or hhmmss."""
    if card.unit:
        meanings = [number * (_SECONDS_IN_ANGLE.get(card.unit) or seconds_in(card.unit))]
    elif number >= 100 and (digits := _HHMMSS.fullmatch(card.text)):
        clock = 3600 * int(digits[1]) + 60 * int(digits[2]) + float(digits[3])
        meanings = [clock] if len(digits[1]) == 2 or "hhmmss" in card.comment else [number, clock]
    else:
        meanings = [] if "hhmm" in card.comment else [3600 * number, number]
    meanings = [each for each in meanings if 0 <= each < SECONDS_PER_DAY + 1]
    if not meanings:
        raise ValueError(f"it is neither hours nor seconds of a day; {_ADVICE}")
    if not number:
        return [Reading(card, None, 0.0, doubt=f"may be a placeholder; {_ADVICE}")]
    is_ambiguous = len(meanings) > 1 and number > 24
    doubt = f"may be seconds since midnight, or hhmmss; {_ADVICE}" if is_ambiguous else ""
    return [Reading(card, None, each, doubt=doubt) for each in meanings]


def _readings_of_text(card: Card, text: str) -> list[Reading]:
    """Read text as a time of day, as a date, or as both."""
    text = _SCALE_AFTER_VALUE.sub("", text)
    try:
        if _TIME_OF_DAY.match(text) or ("DATE" not in card.name and _THREE_PAIRS.fullmatch(text)):
            return [Reading(card, None, read_time_of_day(text), _rounding_of(text))]
        if _SHORT_DATE.match(text):
            return _readings_of_short_date(card, text)
        with_colons = re.sub(r"T(\d\d)-(\d\d)-", r"T\1:\2:", text)  # as in a file's name
        return [_reading_of_date(card, with_colons)]
    except BadTimeError as error:  # Its advice names options that a header cannot take.
        raise ValueError(f"{error.cause.partition(';')[0]}; {_ADVICE}") from None


def _reading_of_date(
    card: Card, text: str, order: str | None = None, first_year: int = 1900
) -> Reading:
    """Read a date, with or without a time of day. The last two arguments are for short dates."""
    mjd, seconds, _ = read_day_and_seconds(text, order, first_year)
    is_unset = mjd == _MJD_OF_1970
    doubt = "is the day on which a computer's clock starts if it was never set" if is_unset else ""
    return Reading(card, _checked_mjd(mjd), seconds, _rounding_of(text), doubt=doubt)


def _readings_of_short_date(card: Card, text: str) -> list[Reading]:
    """Read a date such as 10/08/19 in each order and century that it may be in."""
    # Programs that counted years since 1900 went on from dd/mm/99 to dd/mm/100.
    if since_1900 := re.match(r"(\d\d/\d\d/)1(\d\d\b.*)", text):
        return [_reading_of_date(card, f"{since_1900[1]}20{since_1900[2]}", "dmy")]
    has_full_year = bool(re.match(r"[^:]*\d{4}", text))
    orders = ["dmy", "mdy"] if has_full_year else ["dmy", "mdy", "ymd"]
    if stated := re.search(r"\b(dd|mm|y+)[/.-](dd|mm+|mon)[/.-][dy]", card.comment):
        orders = [{"d": "dmy", "m": "mdy", "y": "ymd"}[stated[1][0]]]

    by_order: dict[str, set[Reading]] = {order: set() for order in orders}
    for order in orders:
        for first_year in 1900, 1940:
            with suppress(ValueError):
                by_order[order].add(_reading_of_date(card, text, order, first_year))
    readings = list(dict.fromkeys(each for order in orders for each in sorted(by_order[order])))
    if not readings:
        raise ValueError(f"there is no such date; {_ADVICE}")
    # By the standard, dd/mm/yy is in the 1900s. Only later programs wrote years below 40.
    is_standard = not has_full_year and len(by_order.get("dmy", ())) == 1
    if len(readings) == 1 or is_standard:
        return readings
    doubt = f"is ambiguous, as it can mean several days; {_ADVICE}"
    return [each._replace(doubt=doubt) for each in readings]


def _rounding_of(text: str) -> float:
    """Give the seconds by which a written time may be off, if it stops at the minute."""
    return 60.0 if _TO_THE_MINUTE.search(text) else 0.0


def _checked_mjd(mjd: float) -> int:
    """Give an MJD as an integer, or raise `ValueError` if no observation can have it."""
    if not _FIRST_MJD < mjd < _LAST_MJD:
        raise ValueError("it is no date of the years 1831 to 2132")
    return int(mjd)
