"""The time of a FITS header: what each card may mean, and the start that most of them agree on."""

import math
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._core.units import MJD_ZERO, SECONDS_PER_DAY
from .._earth.conversion import in_scale_of
from .._earth.instants import Instants
from .._earth.utc import day_length
from .._earth.warning import quietly
from .._parse.errors import BadTimeError
from .._parse.time_reader import read_day_and_seconds, read_time_of_day
from .._parse.time_units import UTC, TimeSystem, read_timesys, seconds_in
from .cards import EVENTS, OF_THE_START, Card, Cards
from .time_frame import Origin, mjdref_origin, psrfits_origin, system_of

# The meanings of one card.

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


def readings_of(card: Card, frame: Frame) -> list[Reading]:
    """List the meanings of a card. Raise a `ValueError` that names it if it cannot be read."""
    try:
        if (number := card.number) is None:
            readings = _readings_of_text(card, card.sexagesimal)
        elif card.name == "STT_SMJD" and (origin := psrfits_origin([frame | {card.name: number}])):
            return [_counted_from(origin, 0.0, card, UTC)]
        elif card.name.startswith("TSTART") and not _comment_gives_origin(card, frame):
            return _readings_of_tstart(card, number, frame)
        else:
            readings = _readings_of_number(card, number)
        systems = _time_systems(card, str(frame.get("TIMESYS", "")).upper())
    except ValueError as error:
        raise ValueError(f"cannot use {card}: {error}") from None
    return [each._replace(system=system) for system in systems for each in readings]


def scale_said_by(card: Card) -> str:
    """Give the time scale that a card's value, name or comment states, or ""."""
    in_comment = _SCALE_IN_COMMENT.search(card.comment)
    if (named := _scale_named_by(card)) or not in_comment:
        return named or ("UT" if card.text.endswith("Z") else "")
    return re.sub("UTC|GMT|UNIVERSAL", "UT", in_comment[1].upper())


def _scale_named_by(card: Card) -> str:
    """Give the time scale that follows a card's value or is part of its name, or ""."""
    suffix = _SCALE_AFTER_VALUE.search(card.text)
    return suffix[1] if suffix else _scale_in_name(card.name)


@lru_cache(maxsize=256)
def _scale_in_name(name: str) -> str:
    if "TAI" in name:
        return "TAI"
    return "UT" if re.search("(?<!SH)(?<!O)UT|GMT|^TU", name) else ""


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


def _comment_gives_origin(card: Card, frame: Frame) -> bool:
    """Tell whether a TSTART has no MJDREF, and its comment calls it an MJD, a UT or the like."""
    has_origin = any(re.search("JDREF|DATEREF", name) and value for name, value in frame.items())
    return not has_origin and bool(re.search(r"\b(m?jd|julian|unix|ut)\b", card.comment))


def _readings_of_tstart(card: Card, count: float, frame: Frame) -> list[Reading]:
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
    if "DATE" in name:
        doubt = f"is a bare number, which may not be yymmdd; {_ADVICE}"
        if not re.fullmatch(r"\d\d[01]\d[0-3]\d", card.text):
            raise ValueError(f"it is a bare number; {_ADVICE}")
        reading = _reading_of_date(card, ("20" if card.text < "40" else "19") + card.text)
        is_clear = "yymmdd" in comment or card.text >= "32"
        return [reading if is_clear else reading._replace(doubt=doubt)]
    if name == "TIME-OBS" and 0 < number < 1 and not card.unit:
        doubt = f"may be hours, or a fraction of the day; {_ADVICE}"
        return [Reading(card, None, number * unit, doubt=doubt) for unit in (SECONDS_PER_DAY, 3600)]
    if _scale_in_name(name):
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
    return 60.0 if _TO_THE_MINUTE.search(text) else 0.0


def _checked_mjd(mjd: float) -> int:
    if not _FIRST_MJD < mjd < _LAST_MJD:
        raise ValueError("it is no date of the years 1831 to 2132")
    return int(mjd)


# The vote among the cards.

#: Cards agree if they are within so many seconds, as a telescope's are often collected just before
#: the shutter opens. It is less than the 18 s by which GPS time is ahead of UTC.
_SLACK = 10.0
_HALF_A_DAY = SECONDS_PER_DAY / 2
_SHARE_OF_EXPOSURE = {"start": 0.0, "any": 0.0, "middle": 0.5, "end": 1.0}
_MJD_OF_FITS = 43_874  # 1979, before which no file was written

# The votes that a card gives to a start. With fewer than `_FOLLOWS`, it disagrees.
_AGREES = 10  # It gives the same time.
_ALLOWS = 5  # It gives the same day, or it is a vague card with the same time.
_FOLLOWS = 2  # It is an end, and comes later.
_HINTS = 1  # It is the same time in another zone, or the file was written soon afterwards.


class Start(NamedTuple):
    """A day, and the time since its midnight: seconds on the clock, plus a fraction of the day."""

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
        return wrapped(late) if other.mjd is None else late + (other.mjd - mjd) * SECONDS_PER_DAY


class Ballot(NamedTuple):
    """The outcome of the vote among a header's cards."""

    exposure: Exposure
    #: The meanings of each card that voted.
    readings: list[list[Reading]]
    warnings: list[str]
    #: When the file was written, by its DATE.
    written: Reading | None


def wrapped(seconds: float) -> float:
    """Bring a difference between two times of day to within half a day of zero."""
    return (seconds + _HALF_A_DAY) % SECONDS_PER_DAY - _HALF_A_DAY


def instants_of(starts: ArrayLike, scale: str) -> Instants:
    """Convert one `Start`, or a list of them."""
    mjd, seconds, fraction = np.array(starts, float).T
    jd2 = seconds / day_length(mjd, scale) + fraction
    return Instants(np.asarray(MJD_ZERO + mjd), np.asarray(jd2), scale)


@lru_cache(maxsize=64)
def seconds_ahead(scale: str, other_scale: str, mjd: int) -> float:
    """Give the seconds by which the clocks of one scale are ahead of another's on a day."""
    noon = instants_of(Start(mjd, _HALF_A_DAY, 0.0), other_scale)
    return float(quietly(in_scale_of, noon, noon._replace(scale=scale)).clock_seconds_after(noon))


def frame_of(cards: Cards) -> Frame:
    """Collect the values of TIMESYS, MJDREF and their like."""
    return {
        card.name.replace("-", ""): card.text if card.number is None else card.number
        for card in reversed(cards.get("frame", []))
    }


def settle_exposure(cards: Cards, sky_votes: Callable[[Exposure], int]) -> Ballot:
    """Let every card vote on every start that the cards offer. A tie goes to the most trusted.

    ``sky_votes`` gives the votes of the header's sidereal time, hour angle or altitude.
    Raise `ValueError` if the header has no start, or only one that would be a guess.
    """
    frame = frame_of(cards)
    readings, errors = _all_readings(cards, frame)
    written = _when_written(cards)
    if written and readings and _supplies_the_date(written[0], readings):
        readings.append(written[:1])
    offers = _offers(readings, _exposure_seconds(cards, frame))
    if (best := next(offers, None)) is None:
        raise ValueError(next(iter(errors.values()), None) or _what_is_missing(readings, cards))

    def score(offer: Exposure) -> int:
        is_recent = any(-1 <= (day.mjd or 0) - offer.start.mjd <= 30 for day in written)
        return sum(_votes(offer, readings)) + sky_votes(offer) + (_HINTS if is_recent else 0)

    votes, scores = _votes(best, readings), {}
    if best.clock.doubt or best.date.doubt or min(votes) < _FOLLOWS or _is_gps(best.clock):
        scores = {offer: score(offer) for offer in dict.fromkeys([best, *offers])}
        best = max(scores, key=scores.__getitem__)
        votes = _votes(best, readings)

    best = _at_the_stated_moment(best, readings)
    voters = [(meanings[0], vote) for meanings, vote in zip(readings, votes, strict=True)]
    others = [(each, vote) for each, vote in voters if each.card != best.clock.card]
    allies = [each.card for each, vote in others if vote == _AGREES]
    _refuse_ambiguous_cards(best, scores, bool(allies))
    warnings = list(
        _disagreements(best, [each for each, vote in others if vote < _FOLLOWS], allies)
    )
    if not allies:
        _refuse_unconfirmed_clock(best, cards, readings, sky_votes)
        warnings += _about_a_lone_clock(best, errors)
    return Ballot(best, readings, warnings, next(iter(written), None))


def _all_readings(cards: Cards, frame: Frame) -> tuple[list[list[Reading]], dict[Card, str]]:
    """Give the meanings of each card that has any, and what is wrong with the other cards."""
    readings, errors = [], {}
    times = cards.get("time", []) + _joined_parts(cards.get("calendar", []))
    # By the standard, DATE-OBS need not be the start of what runs from DATE-BEG to DATE-END.
    has_span = {"DATE-BEG", "DATE-END"} <= {card.name for card in times}
    for card in times:
        is_within = has_span and card.name in ("DATE-OBS", "MJD-OBS")
        try:
            meanings = readings_of(card._replace(moment="middle") if is_within else card, frame)
        except ValueError as error:
            if not card.is_vague:
                errors[card] = str(error)
        else:
            readings.append(meanings)
    return [meanings for meanings in readings if meanings], errors


def _joined_parts(parts: list[Card]) -> list[Card]:
    """Make one card of YEAR, MONTH and DAY, and one of HOUR, MINUTE and SECOND."""
    joined = []
    for units, mark in (("YEAR", "MONTH", "DAY"), "-"), (("HOUR", "MINUTE", "SECOND"), ":"):
        found = [card for unit in units for card in parts if card.name.endswith(unit)]
        if len(found) == 3:
            text = mark.join(card.text.removesuffix(".0").zfill(2) for card in found)
            name = mark.join(card.name for card in found)
            joined.append(found[0]._replace(name=name, text=text, moment="start", comment=""))
    return joined


def _when_written(cards: Cards) -> list[Reading]:
    """List the meanings of DATE, which tells when the file was written."""
    readings = []
    for card in cards.get("written", []):
        with suppress(ValueError):
            readings += readings_of(card, {})
    return [each for each in readings if (each.mjd or 0) > _MJD_OF_FITS]


def _supplies_the_date(written: Reading, readings: list[list[Reading]]) -> bool:
    """Tell whether the cards give only a time of day, and the file was written within the hour."""
    if not written.seconds or any(meanings[0].mjd is not None for meanings in readings):
        return False
    return 0 <= wrapped(written.seconds - (readings[0][0].seconds or 0)) < 3600


def _exposure_seconds(cards: Cards, frame: Frame) -> float:
    for card in cards.get("exposure", []):
        if (number := card.number) is not None and 0 < number < 1e9:
            unit = frame.get("TIMEUNIT", "s") if card.unit == "TIMEUNIT" else card.unit
            with suppress(ValueError):
                return number * seconds_in(str(unit or "s"))
    return 0.0


def _offers(readings: list[list[Reading]], length: float) -> Iterator[Exposure]:
    """Put each time of day on each date, the most trusted first. ``length`` is in seconds."""
    numbered = [pair for meanings in readings for pair in enumerate(meanings)]
    ranked = [each for _, each in sorted(numbered, key=lambda pair: _distrust(*pair))]
    clocks = [each for each in ranked if each.seconds is not None]
    dates = [each for each in ranked if each.mjd is not None]
    for clock in clocks:
        if _tier(clock) > max(_tier(clocks[0]), 1):
            return  # An end or a vague card offers a start only if no better card does.
        share = _SHARE_OF_EXPOSURE[clock.card.moment]
        seconds, (scale, offset) = clock.seconds or 0.0, clock.system
        shift = offset - share * length
        for date in dates if clock.mjd is None else [clock]:
            if date.seconds:
                carry = round((date.seconds - seconds) / SECONDS_PER_DAY)
            else:  # Midnight may lie between the moments that the two cards stand for.
                later = (_SHARE_OF_EXPOSURE[date.card.moment] - share) * length
                carry = -int((seconds + later) // SECONDS_PER_DAY) if later else 0
            mjd = (date.mjd or 0) + carry
            if clock.is_fraction:
                start = Start(mjd, shift, seconds / SECONDS_PER_DAY)
            else:
                start = Start(mjd, seconds + shift, 0.0)
            yield Exposure(start, scale, length, clock, date)


def _tier(reading: Reading) -> int:
    """Rank a reading: a start (0), any moment (1), a middle or end (2), a vague card (3 to 5)."""
    tier = {"start": 0, "any": 1}.get(reading.card.moment, 2)
    if reading.card.is_vague:
        return tier + 3
    if reading.seconds == 0:  # It is often a padded date, or a card that was never filled in.
        return max(tier, 3 if reading.doubt else 1)
    return tier


def _distrust(meaning: int, reading: Reading) -> tuple[int, bool, bool, bool]:
    """Give the key that sorts trusted readings first. ``meaning`` is 0 for a card's likeliest."""
    return _tier(reading), meaning > 0, reading.seconds == 0, reading.rounding > 3


def _votes(exposure: Exposure, readings: list[list[Reading]]) -> list[int]:
    """Let each card vote on an exposure, with the meaning that fits it best."""
    return [max(_vote(exposure, each) for each in meanings) for meanings in readings]


def _vote(exposure: Exposure, reading: Reading) -> int:
    card, late = reading.card, exposure.seconds_until(reading)
    slack = _SLACK + reading.rounding
    latest = slack if card.moment == "start" else slack + exposure.seconds
    if reading.mjd is not None and not reading.seconds:  # It gives only a day.
        spare = 0 if card.moment == "start" else SECONDS_PER_DAY  # A bare MJD may name the night.
        if -slack - SECONDS_PER_DAY - spare <= late <= latest + spare:
            return _ALLOWS
        return _FOLLOWS if card.moment == "end" and late > 0 else 0
    if (share := _SHARE_OF_EXPOSURE[card.moment]) and abs(late - share * exposure.seconds) > slack:
        # An end may follow a readout, or a whole series, which may end on another day.
        return _FOLLOWS if late >= -slack or reading.mjd is None else 0
    if -slack <= late <= latest:
        return _ALLOWS if card.is_vague or not reading.seconds else _AGREES
    is_a_zone_away = 3000 < abs(late) < 15 * 3600 and abs((late + 900) % 1800 - 900) <= slack
    says_ut = "UT" in exposure.clock.card.name and "UT" not in card.name
    return _HINTS if is_a_zone_away and says_ut else 0


def _at_the_stated_moment(best: Exposure, readings: list[list[Reading]]) -> Exposure:
    """Move the start back if its card only repeats one whose comment says middle or end."""
    card = best.clock.card
    for other, *_ in readings:
        if (
            other.card.moment in ("middle", "end")
            and abs(best.seconds_until(other)) < 1
            and not re.search("AVG|MEAN|MID|END|STOP|^T.?OBS", other.card.name)
            and not re.search("(?i)sta?rt|str|beg|open|mid|end", card.name + card.comment)
        ):
            earlier = best.start.seconds - _SHARE_OF_EXPOSURE[other.card.moment] * best.seconds
            return best._replace(start=best.start._replace(seconds=earlier), clock=other)
    return best


def _refuse_ambiguous_cards(best: Exposure, scores: dict[Exposure, int], has_allies: bool) -> None:
    """Raise `ValueError` if a card that is used has another meaning with as many votes."""
    for used in best.clock, best.date:
        if not used.doubt:
            continue
        rivals = [
            score
            for offer, score in scores.items()
            if any(each.card == used.card and each != used for each in (offer.clock, offer.date))
        ]
        # Cards that agree on the time of day say nothing of a date.
        is_confirmed = has_allies and used.mjd is None
        if not (max(rivals) < max(scores.values()) if rivals else is_confirmed):
            raise ValueError(f"{used.card} {used.doubt}")


def _refuse_unconfirmed_clock(
    best: Exposure,
    cards: Cards,
    readings: list[list[Reading]],
    sky_votes: Callable[[Exposure], int],
) -> None:
    """Raise `ValueError` if the only card with a time of day may well hold something else."""
    card = best.clock.card
    is_described = card.unit or scale_said_by(card) or re.search(OF_THE_START, card.comment)
    if card.is_vague and not is_described and not sky_votes(best):
        raise ValueError(
            f"nothing shows that {card} is the start of the observation, in UTC; if it is, "
            "put it in DATE-OBS or TIME-OBS"
        )
    has_end = any(each.card.moment == "end" and each.seconds is not None for each, *_ in readings)
    # A telescope seldom starts on the stroke of midnight, but a header that is made by hand may.
    if best.clock.seconds == 0 and "name" in cards and not has_end and not sky_votes(best):
        raise ValueError(
            f"{card} may be a date alone that was padded with zeros; if the observation did "
            f'start at midnight, add DATE-END, or pass header["{best.date.card.name}"] as the time'
        )


def _disagreements(best: Exposure, dissenters: list[Reading], allies: list[Card]) -> Iterator[str]:
    """Word a warning for each card that disagrees with the start, and leaves it in doubt."""
    reason = f", as {allies[0].name} agrees with it" if allies else ""
    has_majority = len(allies) >= len(dissenters)
    most_trusted = min(card.rank for card in (best.clock.card, *allies))
    for other in dissenters:
        late, card = best.seconds_until(other), other.card
        is_placeholder = other.doubt or (other.seconds == 0 and other.mjd is None)
        is_weak = card.is_vague or card.moment in ("middle", "end")
        is_outvoted = (allies and is_weak) or (has_majority and card.rank > most_trusted)
        # A count of seconds since 1970 is surely in UTC, so it shows a clock that keeps local time.
        shows_a_zone = other.mjd and card.number and 3000 < abs(late) < 15 * 3600
        if is_placeholder or is_outvoted or (card.is_vague and not shows_a_zone):
            continue
        used, gap = best.clock, f"{abs(late):.1f} s"
        if other.seconds is None:
            used, gap = best.date, f"{abs(late // SECONDS_PER_DAY + 1):.0f} d"
        yield f"{used.card} and {card} disagree by {gap}; the first is used{reason}"


def _about_a_lone_clock(best: Exposure, errors: dict[Card, str]) -> Iterator[str]:
    """Word the warnings for a start that rests on one card, where the header can tell no more."""
    card = best.clock.card
    for unreadable, error in errors.items():
        if unreadable < card or not best.clock.seconds:
            yield f"{error}; {card} is used"
    if card.moment in ("middle", "end") and not best.seconds:
        yield f"{card} is the {card.moment} of the exposure, whose start needs an EXPTIME"
    if card.moment == "any" and best.seconds > _SLACK:
        yield f"{card} may be any moment of the exposure; it is taken as the start"
    if _is_gps(best.clock):
        yield f"{card} is read in GPS time, not as UTC from a GPS clock"


def _is_gps(reading: Reading) -> bool:
    """Tell whether a reading is in GPS time because the comment of its card says so."""
    return bool(reading.system.offset_seconds) and "gps time" in reading.card.comment


def _what_is_missing(readings: list[list[Reading]], cards: Cards) -> str:
    if local := cards.get("local time"):
        return f"{local[0]} is in local time, by its comment; give a card in UTC"
    if far := cards.get("far time"):
        return f"{far[0]} is a barycentric or heliocentric time; give a card in UTC at the site"
    if not readings:
        written = [card for card in cards.get("written", []) if card.name != "DATE"]
        return "the header has no time of observation, " + (
            f"as by its comment {written[0]} tells when the file was written"
            if written
            else "such as DATE-OBS or MJD-OBS in UTC; if another HDU has it, pass the whole HDUList"
        )
    if (first := readings[0][0]).seconds is None:
        return (
            f"the header has only a date, {first.card}, and no time of day; "
            "add it to DATE-OBS, or in a card such as UT or TIME-OBS"
        )
    return f"the header has a time of day, {first.card}, but no date; add DATE-OBS"
