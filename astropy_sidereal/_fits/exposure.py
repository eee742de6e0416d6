"""The start of an exposure: the time that most of a FITS header's cards agree on."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._core.units import MJD_ZERO, SECONDS_PER_DAY
from .._earth.conversion import in_scale_of
from .._earth.instants import Instants
from .._earth.utc import day_length
from .._earth.warning import quietly
from .._parse.time_units import seconds_in
from .card_times import Frame, Reading, readings_of, scale_said_by
from .cards import OF_THE_START, Card, Cards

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
