"""The vote by which the cards of a FITS header settle when its exposure began.

Each time of day, put on each date, is a *candidate* for the start. Every card then gives votes to
every candidate, and so does the sky that the header records. The candidate with the most wins.
"""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from .._core.units import SECONDS_PER_DAY
from .._parse.time_text import seconds_in
from .card_times import Exposure, Frame, Reading, Start, frame_of, readings_of, scale_said_by
from .cards import OF_THE_START, Card, Cards
from .header_sites import POOR_CLOCK, Sky, possible_places

#: Cards agree if they are within so many seconds, as a telescope's are often collected just before
#: the shutter opens. It is less than the 18 s by which GPS time is ahead of UTC.
_SLACK = 10.0
_SHARE_OF_EXPOSURE = {"start": 0.0, "any": 0.0, "middle": 0.5, "end": 1.0}
_MJD_OF_FITS = 43_874  # 1979, before which no file was written

# The votes for a candidate. A card that gives fewer than `_FOLLOWS` disagrees with it.
_SIDEREAL_TIME_FITS = 16  # The sky outweighs a card, as a second card may be a copy of the first.
_SKY_FITS = 11  # The pointing fits, or the sidereal time would on a date close by.
_AGREES = 10  # The card gives the same time.
_ALLOWS = 5  # It gives the same day, or it is a vague card with the same time.
_FOLLOWS = 2  # It is an end, and comes later.
_HINTS = 1  # It is the same time in another zone, or the file was written soon afterwards.


class Observation(NamedTuple):
    """A header's cards, and the exposure that they voted for."""

    cards: Cards
    exposure: Exposure
    #: The meanings of each card that voted, the likeliest first.
    readings: list[list[Reading]]
    warnings: list[str]

    @property
    def sky(self) -> Sky:
        """What the header records of the sky during the exposure."""
        return Sky.during(self.exposure, self.cards)


def vote_on_the_start(cards: Cards) -> Observation:
    """Find the start with the most votes. A tie goes to the most trusted card.

    Raise `ValueError` if the header has no start, or only one that would be a guess.
    """
    frame = frame_of(cards)
    readings, errors = _all_readings(cards, frame)
    candidates = _candidates(readings, _exposure_seconds(cards, frame))
    if (best := next(candidates, None)) is None:
        raise ValueError(next(iter(errors.values()), None) or _what_is_missing(readings, cards))

    # The most trusted candidate stands unless it is in doubt, or some card disagrees with it.
    votes, totals = _votes_of_cards(best, readings), {}
    if best.clock.doubt or best.date.doubt or _is_gps(best.clock) or min(votes) < _FOLLOWS:
        totals = {each: _total_votes(each, readings, cards) for each in [best, *candidates]}
        best = max(totals, key=totals.__getitem__)
        votes = _votes_of_cards(best, readings)
    best = _at_the_stated_moment(best, readings)

    others = [
        (meanings[0], vote)
        for meanings, vote in zip(readings, votes, strict=True)
        if meanings[0].card != best.clock.card
    ]
    allies = [each.card for each, vote in others if vote == _AGREES]
    dissenters = [each for each, vote in others if vote < _FOLLOWS]
    _refuse_ambiguous_cards(best, totals, bool(allies))
    warnings = list(_disagreements(best, dissenters, allies))
    if not allies:
        _refuse_a_lone_clock(best, readings, cards)
        warnings += _about_a_lone_clock(best, errors)
    return Observation(cards, best, readings, warnings)


def when_written(cards: Cards) -> list[Reading]:
    """List the meanings of DATE, which tells when the file was written."""
    readings = []
    for card in cards.get("written", []):
        with suppress(ValueError):
            readings += readings_of(card, {})
    return [each for each in readings if (each.mjd or 0) > _MJD_OF_FITS]


# The voters and the candidates.


def _all_readings(cards: Cards, frame: Frame) -> tuple[list[list[Reading]], dict[Card, str]]:
    """Give the meanings of each card that has any, and what is wrong with the other cards."""
    readings, errors = [], {}
    times = cards.get("time", []) + _joined_parts(cards.get("calendar", []))
    # By the standard, DATE-OBS need not be the start of what runs from DATE-BEG to DATE-END.
    has_span = {"DATE-BEG", "DATE-END"} <= {card.name for card in times}
    for card in times:
        is_within = has_span and card.name in ("DATE-OBS", "MJD-OBS")
        voter = card._replace(moment="middle") if is_within else card
        try:
            if meanings := readings_of(voter, frame):
                readings.append(meanings)
        except ValueError as error:
            if not card.is_vague:
                errors[card] = str(error)

    # DATE supplies a missing date, if the file was written within an hour after the time of day.
    if readings and all(meanings[0].mjd is None for meanings in readings):
        for written in when_written(cards)[:1]:
            later = (written.seconds or 0) - (readings[0][0].seconds or 0)
            if written.seconds and later % SECONDS_PER_DAY < 3600:
                readings.append([written])
    return readings, errors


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


def _exposure_seconds(cards: Cards, frame: Frame) -> float:
    """Read the length of the exposure from EXPTIME or its like. Give 0 if it is unknown."""
    for card in cards.get("exposure", []):
        if (number := card.number) is not None and 0 < number < 1e9:
            unit = frame.get("TIMEUNIT", "s") if card.unit == "TIMEUNIT" else card.unit
            with suppress(ValueError):
                return number * seconds_in(str(unit or "s"))
    return 0.0


def _candidates(readings: list[list[Reading]], length: float) -> Iterator[Exposure]:
    """Put each time of day on each date, the most trusted first. ``length`` is in seconds."""
    likeliest = [meanings[0] for meanings in readings]
    ranked = sorted(
        (each for meanings in readings for each in meanings),
        key=lambda each: (_tier(each), each not in likeliest, each.seconds == 0, each.rounding > 3),
    )
    clocks = [each for each in ranked if each.seconds is not None]
    dates = [each for each in ranked if each.mjd is not None]
    for clock in clocks:
        if _tier(clock) > max(_tier(clocks[0]), 1):
            return  # An end or a vague card offers a start only if no better card does.
        for date in dates if clock.mjd is None else [clock]:
            yield _exposure_at(clock, date, length)


def _tier(reading: Reading) -> int:
    """Rank a reading: a start (0), any moment (1), a middle or end (2), a vague card (3 to 5)."""
    tier = {"start": 0, "any": 1}.get(reading.card.moment, 2)
    if reading.card.is_vague:
        return tier + 3
    if reading.seconds == 0:  # It is often a padded date, or a card that was never filled in.
        return max(tier, 3 if reading.doubt else 1)
    return tier


def _exposure_at(clock: Reading, date: Reading, length: float) -> Exposure:
    """Join a time of day to a date, and go back from there to the start of the exposure."""
    mjd, seconds = date.mjd or 0, clock.seconds or 0.0
    since_start = _SHARE_OF_EXPOSURE[clock.card.moment] * length
    # Midnight may lie between the moments that the two cards stand for.
    if date.seconds:
        mjd += round((date.seconds - seconds) / SECONDS_PER_DAY)
    elif until_date := _SHARE_OF_EXPOSURE[date.card.moment] * length - since_start:
        mjd -= int((seconds + until_date) // SECONDS_PER_DAY)
    shift = clock.system.offset_seconds - since_start
    if clock.is_fraction:
        start = Start(mjd, shift, seconds / SECONDS_PER_DAY)
    else:
        start = Start(mjd, seconds + shift, 0.0)
    return Exposure(start, clock.system.scale, length, clock, date)


# The count.


def _total_votes(candidate: Exposure, readings: list[list[Reading]], cards: Cards) -> int:
    """Add up the votes of the cards, of the sky, and of the date on which the file was written."""
    total = sum(_votes_of_cards(candidate, readings)) + _votes_of_the_sky(candidate, cards)
    days_later = ((each.mjd or 0) - candidate.start.mjd for each in when_written(cards))
    return total + _HINTS if any(-1 <= days <= 30 for days in days_later) else total


def _votes_of_cards(candidate: Exposure, readings: list[list[Reading]]) -> list[int]:
    """Give the votes of each card for a candidate, by the card's meaning that fits it best."""
    return [max(_votes_of_reading(candidate, each) for each in meanings) for meanings in readings]


def _votes_of_reading(candidate: Exposure, reading: Reading) -> int:
    card, late = reading.card, candidate.seconds_until(reading)
    slack = _SLACK + reading.rounding
    latest = slack if card.moment == "start" else slack + candidate.seconds
    if reading.mjd is not None and not reading.seconds:  # It gives only a day.
        spare = 0 if card.moment == "start" else SECONDS_PER_DAY  # A bare MJD may name the night.
        if -slack - SECONDS_PER_DAY - spare <= late <= latest + spare:
            return _ALLOWS
        return _FOLLOWS if card.moment == "end" and late > 0 else 0
    share = _SHARE_OF_EXPOSURE[card.moment]
    if share and abs(late - share * candidate.seconds) > slack:
        # An end may follow a readout, or a whole series, which may end on another day.
        return _FOLLOWS if late >= -slack or reading.mjd is None else 0
    if -slack <= late <= latest:
        return _ALLOWS if card.is_vague or not reading.seconds else _AGREES
    is_a_zone_away = _could_be_a_zone(late) and abs(math.remainder(late, 1800)) <= slack
    is_ut_against_local = "UT" in candidate.clock.card.name and "UT" not in card.name
    return _HINTS if is_a_zone_away and is_ut_against_local else 0


def _votes_of_the_sky(candidate: Exposure, cards: Cards) -> int:
    """Give the votes of the header's sidereal time, or else of its hour angle or altitude."""
    sky, places = Sky.during(candidate, cards), possible_places(cards)
    miss = min(map(sky.sidereal_miss, places), default=math.inf)
    if miss < POOR_CLOCK:
        return _SIDEREAL_TIME_FITS
    if miss == math.inf:
        if any(sky.altitude_miss(place) < 2 for place in places):
            return _SKY_FITS
        miss = min(map(sky.hour_angle_miss, places), default=math.inf)
    return _SKY_FITS if miss < 3 * POOR_CLOCK else 0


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


def _could_be_a_zone(seconds: float) -> bool:
    """Tell whether a difference is of the size of a time zone's offset."""
    return 3000 < abs(seconds) < 15 * 3600


def _is_gps(reading: Reading) -> bool:
    """Tell whether a reading is in GPS time because the comment of its card says so."""
    return bool(reading.system.offset_seconds) and "gps time" in reading.card.comment


# Refusals and warnings.


def _refuse_ambiguous_cards(best: Exposure, totals: dict[Exposure, int], has_allies: bool) -> None:
    """Raise `ValueError` if the winner rests on an ambiguous card that the vote did not settle."""
    for used in best.clock, best.date:
        if not used.doubt:
            continue
        by_other_meanings = [
            total
            for rival, total in totals.items()
            if any(each.card == used.card and each != used for each in (rival.clock, rival.date))
        ]
        if by_other_meanings:
            is_settled = max(by_other_meanings) < max(totals.values())
        else:  # Cards that agree on the time of day say nothing of a date.
            is_settled = has_allies and used.mjd is None
        if not is_settled:
            raise ValueError(f"{used.card} {used.doubt}")


def _refuse_a_lone_clock(best: Exposure, readings: list[list[Reading]], cards: Cards) -> None:
    """Raise `ValueError` if the only card with a time of day may well hold something else."""
    card = best.clock.card
    if card.is_vague:
        is_described = card.unit or scale_said_by(card) or re.search(OF_THE_START, card.comment)
        if not (is_described or _votes_of_the_sky(best, cards)):
            raise ValueError(
                f"nothing shows that {card} is the start of the observation, in UTC; if it is, "
                "put it in DATE-OBS or TIME-OBS"
            )
    # A telescope seldom starts on the stroke of midnight, but a header that is made by hand may.
    if best.clock.seconds == 0 and "name" in cards:
        ends = [each for each, *_ in readings if each.card.moment == "end"]
        if all(each.seconds is None for each in ends) and not _votes_of_the_sky(best, cards):
            raise ValueError(
                f"{card} may be a date alone that was padded with zeros; if the observation did "
                "start at midnight, add DATE-END, or pass that card's value as the time"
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
        shows_a_zone = other.mjd and card.number and _could_be_a_zone(late)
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


def _what_is_missing(readings: list[list[Reading]], cards: Cards) -> str:
    """Say why a header has no candidate for its start, and what to do."""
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
