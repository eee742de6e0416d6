"""A FITS header as a time: the start of its exposure, at its site.

The start is settled by a vote. Each time of day, put on each date, is a *candidate*. That of the
most trusted cards stands if no card objects to it. Otherwise the cards, and the sky that the header
records, give votes to every candidate. The most votes win, and a tie goes to the more trusted card.
"""

import math
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from enum import IntEnum
from typing import NamedTuple

from .._core.units import SECONDS_PER_DAY
from .._earth.instants import HeaderSite, Instants
from .._parse.errors import option
from .._parse.time_text import seconds_in
from .._warnings import warn_of_input
from .card_times import (
    HOW_TO_WRITE,
    Headers,
    Keywords,
    Reading,
    far_position,
    frame_of,
    instants_on_clock,
    readings_of,
    scale_in_comment,
    scale_in_name,
    seconds_ahead,
)
from .cards import OF_THE_START, Card, Cards, cards_of
from .header_files import headers_of
from .header_sites import (
    NO_SKY,
    POOR_CLOCK_SECONDS,
    Sky,
    possible_places,
    settle_site,
    written_places,
)

#: Cards agree if they are within so many seconds, as a telescope's are often collected just before
#: the shutter opens. It is less than the 18 s by which GPS time is ahead of UTC.
_SLACK = 10.0
_SHARE_OF_EXPOSURE = {"start": 0.0, "any": 0.0, "middle": 0.5, "end": 1.0}
#: The roles that belong to one instant, and must not be mixed with those of another.
_OF_THE_INSTANT = "time", "sidereal", "hour angle", "altitude", "zenith distance", "airmass"

# The votes for a candidate. A card that gives fewer than `_ALLOWS` objects to it.
_SKY_FITS = 12  # The sky outweighs a card, as a second card may be a mere copy of the first.
_AGREES = 10  # The card gives the same time.
_ALLOWS = 3  # It gives the same day, or a later end, or it is a vague card with the same time.
_HINTS = 1  # It gives the same time in another zone, or the file was written soon afterwards.


class _Trust(IntEnum):
    """What a reading can tell of the start, the best first."""

    START = 0
    ROUGH_START = 1
    ANY_MOMENT = 2
    MIDNIGHT = 3  # It is often a date that was padded with zeros.
    MIDDLE_OR_END = 4
    VAGUE = 5


class Exposure(NamedTuple):
    """When an exposure began, as a day and the seconds on the clock since its midnight."""

    mjd: int
    seconds: float
    scale: str
    #: How many seconds it took, or 0 if that is unknown.
    length: float
    #: The readings that gave the time of day and the date. They may be the same.
    clock: Reading
    date: Reading

    def seconds_until(self, other: Reading) -> float:
        """Give the seconds from the start to a reading. A date alone stands for its midnight."""
        late = (other.seconds or 0.0) + other.system.offset_seconds - self.seconds
        if other.system.scale != self.scale:
            late -= seconds_ahead(other.system.scale, self.scale, self.mjd)
        if other.mjd is None:  # A time of day is put on the nearest date.
            return math.remainder(late, SECONDS_PER_DAY)
        return late + (other.mjd - self.mjd) * SECONDS_PER_DAY

    def sky(self, cards: Cards) -> Sky:
        """Give what a header records of the sky during this exposure."""
        ahead = 0.0 if self.scale == "utc" else seconds_ahead(self.scale, "utc", self.mjd)
        return Sky.at(self.mjd, self.seconds - ahead, self.length, cards)


class Observation(NamedTuple):
    """A header's cards, and the exposure that they voted for."""

    cards: Cards
    exposure: Exposure
    #: The meanings of each card that voted, the likeliest first.
    voters: list[list[Reading]]
    warnings: list[str]


def is_header(value: object) -> bool:
    """Tell whether a value is a ``Header``, its printout, an HDU or an ``HDUList``."""
    if isinstance(value, str):  # Unlike a path or a time, it has lines, markup or two cards.
        is_a_document = "\n" in value.strip() or value.lstrip().startswith(("{", "<"))
        if is_a_document and re.search("(?i)(date|mjd)[-_]obs", value):
            return True
        return len(re.findall(r"[A-Z)] *= ", value[:5000])) > 1
    fits = sys.modules.get("astropy.io.fits")  # Until it is imported, there can be no header.
    if fits is None:
        return False
    if isinstance(value, fits.Header | fits.HDUList):
        return True
    return hasattr(type(value), "header") and isinstance(getattr(value, "header", 0), fits.Header)


def read_header(source: object) -> Instants:
    """Give the start of a header's exposure, in the header's own scale, with its site."""
    cards, exposure, _, time_warnings = observation_in(headers_of(source))
    for message in time_warnings:
        warn_of_input(message)
    start = instants_on_clock(exposure.mjd, exposure.seconds, exposure.scale)

    sky = exposure.sky(cards)
    place, warnings = settle_site(cards, sky)
    if place is None:
        return start._replace(header_site=HeaderSite(None, tuple(warnings)) if warnings else None)
    if POOR_CLOCK_SECONDS < sky.sidereal_miss(place) < math.inf:
        warnings.append(
            f"{cards['sidereal'][0]} is not the sidereal time of {exposure.clock.card} at "
            f"{place.card}; check_headers may tell why"
        )
    location = place.location()
    site = HeaderSite(place.longitude, tuple(warnings), location)
    return start._replace(location=location, header_site=site)


def site_of_headers(headers: Headers) -> tuple[float, float | None, float] | None:
    """Give the site of a table: degrees east, degrees north if known, and metres of height.

    The headers are the table's own and then the primary one. They need no time.
    Give None if they have no site, and raise `ValueError` if they leave it in doubt.
    """
    cards: Cards = {}
    for header in headers:
        if is_header(header):
            own = next(headers_of(header))
        else:
            own = cards_of((str(name).upper(), str(value), "") for name, value in header.items())
        cards = _joined(cards, own)
    sky = NO_SKY
    with suppress(ValueError):
        sky = observation_in(iter([cards])).exposure.sky(cards)

    place, warnings = settle_site(cards, sky)
    if place is None and warnings:
        raise ValueError(f"{'; '.join(warnings)}; give {option('longitude')}")
    for message in warnings:
        warn_of_input(message)
    return (place.longitude, place.latitude, place.height) if place else None


def observation_in(headers: Iterator[Cards]) -> Observation:
    """Find the first exposure among a file's headers, or raise `ValueError`.

    The primary header comes first, unless an extension was chosen, which it then follows.
    No more headers are taken from the iterator than are needed.
    """
    first = next(headers, {})
    try:
        found = _vote_on_the_start(first)
    except ValueError as error:
        found = _in_later_headers(first, headers, error)
    else:
        has_site = "longitude" in first or "geocentric" in first
        if not has_site or "sidereal" not in first or found.warnings:
            with suppress(ValueError):  # The time is known, so damage further on does not matter.
                found = _completed(found, next(headers, {}))

    _refuse_a_local_clock(found.cards, found.exposure)
    if position := far_position([frame_of(found.cards)]):
        raise ValueError(
            f"by {position}, {found.exposure.clock.card} is a barycentric or heliocentric time, "
            "or another that is minutes from a clock on the Earth; give the time at the site"
        )
    return found


def _in_later_headers(first: Cards, others: Iterator[Cards], error: ValueError) -> Observation:
    """Find a header that has a time together with the first, which alone gave ``error``."""
    for other in others:
        cards = _joined(first, other) if "extension" in first else _joined(other, first)
        try:
            return _vote_on_the_start(cards)
        except ValueError as cause:
            error = cause if "time" in other else error
    raise error


def _completed(own: Observation, second: Cards) -> Observation:
    """Add what the second header of a file knows to the observation in the first.

    The first keeps its time, unless only the second has a sidereal time, and a time to go with it.
    """
    new_roles = second.keys() - own.cards.keys() - {"extension", "extension name", "written"}
    new_frame = frame_of(second).keys() - frame_of(own.cards).keys()
    if not (new_roles or new_frame or ("time" in second and own.warnings)):
        return own

    with suppress(ValueError):
        theirs = _vote_on_the_start(_joined(second, {"frame": own.cards.get("frame", [])}))
        if "sidereal" in second and not {"sidereal", "extension"} & own.cards.keys():
            own, theirs = theirs, own
            second = theirs.cards
        if abs(own.exposure.seconds_until(theirs.exposure.clock)) > 3:  # It is another exposure.
            second = {role: each for role, each in second.items() if role not in _OF_THE_INSTANT}
    # As vague cards, its times can confirm one meaning of a card, but cannot outvote it.
    vague_times = [card._replace(is_vague=True) for card in second.get("time", [])]
    return _vote_on_the_start(_joined(own.cards, second | {"time": vague_times}))


def _joined(own: Cards, inherited: Cards) -> Cards:
    """Combine two headers. Times, frames and observatories are pooled; otherwise ``own`` wins."""
    cards = inherited | own
    for role in {"time", "frame", "observatory"} & own.keys() & inherited.keys():
        # A card that is repeated in both headers has one vote.
        known = {(card.name, card.text) for card in own[role]}
        new = [card for card in inherited[role] if (card.name, card.text) not in known]
        cards[role] = own[role] + new
    return cards


# The vote.


def _vote_on_the_start(cards: Cards) -> Observation:
    """Find the start of a header's exposure. Raise `ValueError` if it would be a mere guess."""
    frame = frame_of(cards)
    voters, errors = _voters(cards, frame)
    length = _length_of_exposure(cards, frame)
    candidates = _candidates(voters, length or 0.0)
    best = next(candidates, None)
    if best is None:
        raise ValueError(errors[0] if errors else _what_is_missing(voters))

    votes = _votes_of_cards(best, voters)
    is_in_gps_time = "gps time" in best.clock.card.comment
    if min(votes) < _ALLOWS or best.clock.is_ambiguous or best.date.is_ambiguous or is_in_gps_time:
        best = _winner([best, *candidates], voters, cards)
        votes = _votes_of_cards(best, voters)

    allies, objectors = [], []
    for (reading, *_), vote in zip(voters, votes, strict=True):
        if vote == _AGREES and reading.card != best.clock.card:
            allies.append(reading.card)
        elif vote < _ALLOWS:
            objectors.append(reading)
    warnings = _disagreements(best, objectors, allies)
    if not allies:
        _refuse_a_lone_clock(best, voters, cards, errors)
        warnings += _doubts_of_a_lone_clock(best, length)
    return Observation(cards, _at_the_stated_moment(best, voters), voters, warnings)


def _voters(cards: Cards, frame: Keywords) -> tuple[list[list[Reading]], list[str]]:
    """Give the meanings of each card that has any, and what is wrong with the other cards."""
    times = cards.get("time", []) + _joined_parts(cards.get("part of a time", []))
    # By the standard, DATE-OBS need not be the start of what runs from DATE-BEG to DATE-END.
    has_span = {"DATE-BEG", "DATE-END"} <= {card.name for card in times}
    voters, errors = [], []
    for card in times:
        is_within = has_span and card.name in ("DATE-OBS", "MJD-OBS")
        try:
            meanings = readings_of(card._replace(moment="middle") if is_within else card, frame)
        except ValueError as error:
            meanings = []
            if not card.is_vague:
                errors.append(f"cannot use {card}: {error}")
        if meanings:
            voters.append(meanings)

    # DATE supplies a missing date, if the file was written within an hour after the time of day.
    if voters and all(meanings[0].mjd is None for meanings in voters):
        written = _when_written(cards)
        if written and written.seconds:
            later = (written.seconds - (voters[0][0].seconds or 0.0)) % SECONDS_PER_DAY
            if later < 3600:
                voters.append([written])
    return voters, errors


def _joined_parts(parts: list[Card]) -> list[Card]:
    """Make one card of YEAR, MONTH and DAY, and one of HOUR, MINUTE and SECOND."""
    joined = []
    for units, mark in (("YEAR", "MONTH", "DAY"), "-"), (("HOUR", "MINUTE", "SECOND"), ":"):
        found = [card for unit in units for card in parts if card.name.endswith(unit)]
        if len(found) == 3:
            name = mark.join(card.name for card in found)
            text = mark.join(card.text.removesuffix(".0").zfill(2) for card in found)
            joined.append(Card(found[0].rank, name, "time", False, "", "start", "", text))
    return joined


def _when_written(cards: Cards) -> Reading | None:
    """Read DATE, which tells when the file was written. FITS dates from 1979, or MJD 43874."""
    for card in cards.get("written", []):
        with suppress(ValueError):
            return next((each for each in readings_of(card, {}) if (each.mjd or 0) > 43_874), None)
    return None


def _length_of_exposure(cards: Cards, frame: Keywords) -> float | None:
    """Read EXPTIME or its like, in seconds. Give None if the header has none."""
    for card in cards.get("exposure", []):
        if card.number is not None and 0 <= card.number < 1e9:
            unit = frame.get("TIMEUNIT") if card.unit == "TIMEUNIT" else card.unit
            with suppress(ValueError):
                return card.number * seconds_in(str(unit or "s"))
    return None


def _candidates(voters: list[list[Reading]], length: float) -> Iterator[Exposure]:
    """Put each time of day on each date, the most trusted first. ``length`` is in seconds."""
    likeliest = [meanings[0] for meanings in voters]
    less_likely = [each for meanings in voters for each in meanings[1:]]
    readings = sorted(likeliest + less_likely, key=_trust_in)
    clocks = [each for each in readings if each.seconds is not None]
    dates = [each for each in readings if each.mjd is not None]
    for clock in clocks:
        if _trust_in(clock) > max(_trust_in(clocks[0]), _Trust.MIDNIGHT):
            return  # A middle, an end or a vague card offers a start only if no better card does.
        for date in dates if clock.mjd is None else [clock]:
            yield _exposure_at(clock, date, length)


def _trust_in(reading: Reading) -> _Trust:
    """Say what a reading can tell of the start."""
    if reading.card.is_vague:
        return _Trust.VAGUE
    if reading.card.moment in ("middle", "end"):
        return _Trust.MIDDLE_OR_END
    if reading.seconds == 0:
        return _Trust.MIDNIGHT
    if reading.card.moment == "any":
        return _Trust.ANY_MOMENT
    return _Trust.ROUGH_START if reading.rounding > 3 else _Trust.START


def _exposure_at(clock: Reading, date: Reading, length: float) -> Exposure:
    """Join a time of day to a date, and go back from there to the start of the exposure."""
    mjd, seconds = date.mjd or 0, clock.seconds or 0.0
    since_start = _SHARE_OF_EXPOSURE[clock.card.moment] * length
    until_date = _SHARE_OF_EXPOSURE[date.card.moment] * length - since_start
    # Midnight may lie between the moments that the two cards stand for.
    if date.seconds:
        mjd += round((date.seconds - seconds) / SECONDS_PER_DAY)
    elif until_date:
        mjd -= int((seconds + until_date) // SECONDS_PER_DAY)
    start = seconds + clock.system.offset_seconds - since_start
    return Exposure(mjd, start, clock.system.scale, length, clock, date)


def _winner(candidates: list[Exposure], voters: list[list[Reading]], cards: Cards) -> Exposure:
    """Count all the votes. Raise `ValueError` if they leave the winner's own card ambiguous."""
    places, written = possible_places(cards), _when_written(cards)
    totals = {}
    for each in candidates:
        totals[each] = sum(_votes_of_cards(each, voters))
        if any(map(each.sky(cards).fits, places)):
            totals[each] += _SKY_FITS
        if written and written.mjd in range(each.mjd - 1, each.mjd + 31):
            totals[each] += _HINTS
    best = max(totals, key=lambda each: totals[each])

    for rival, total in totals.items():
        for ours, theirs in (best.clock, rival.clock), (best.date, rival.date):
            is_other_meaning = ours.card == theirs.card and ours != theirs
            if ours.is_ambiguous and is_other_meaning and total == totals[best]:
                raise ValueError(
                    f"{ours.card} is ambiguous, and no other card settles it; {HOW_TO_WRITE}"
                )
    return best


def _votes_of_cards(candidate: Exposure, voters: list[list[Reading]]) -> list[int]:
    """Give the votes of each card for a candidate, by the card's meaning that fits it best."""
    return [max(_votes_of_reading(candidate, each) for each in meanings) for meanings in voters]


def _votes_of_reading(candidate: Exposure, reading: Reading) -> int:
    """Give the votes of one meaning of a card for a candidate."""
    card, late = reading.card, candidate.seconds_until(reading)
    slack = _SLACK + reading.rounding
    if card.moment in ("middle", "end"):
        if abs(late - _SHARE_OF_EXPOSURE[card.moment] * candidate.length) <= slack:
            return _AGREES if reading.seconds and not card.is_vague else _ALLOWS
        # An end may follow a readout, or a whole series, which may end on another day.
        earliest = -slack if reading.seconds else -slack - SECONDS_PER_DAY
        return _ALLOWS if late >= earliest or reading.mjd is None else 0

    if reading.mjd is not None and not reading.seconds:  # It gives only a day.
        if card.moment == "any" or card.name == "MJD":  # It may name the night.
            slack += SECONDS_PER_DAY
        return _ALLOWS if -slack - SECONDS_PER_DAY <= late <= slack else 0
    if -slack <= late <= slack + (candidate.length if card.moment == "any" else 0.0):
        return _AGREES if reading.seconds and not card.is_vague else _ALLOWS

    is_a_zone_away = _could_be_a_zone(late) and abs(math.remainder(late, 1800)) <= slack
    is_ut_against_local = "UT" in candidate.clock.card.name and "UT" not in card.name
    return _HINTS if is_a_zone_away and is_ut_against_local else 0


def _could_be_a_zone(seconds: float) -> bool:
    """Tell whether a difference is of the size of a time zone's offset."""
    return 3000 < abs(seconds) < 15 * 3600


def _at_the_stated_moment(best: Exposure, voters: list[list[Reading]]) -> Exposure:
    """Move the start back if its card only repeats one whose comment says middle or end."""
    card = best.clock.card
    for other, *_ in voters:
        share = _SHARE_OF_EXPOSURE[other.card.moment]
        if share and abs(best.seconds_until(other)) < 1:
            # A program that knows no better copies the start into a card named like DATE-END.
            is_by_name = re.search("AVG|MEAN|MID|END|STOP|^T.?OBS", other.card.name)
            has_own_moment = re.search("(?i)sta?rt|str|beg|open|mid|end", card.name + card.comment)
            if not (is_by_name or has_own_moment):
                return best._replace(seconds=best.seconds - share * best.length, clock=other)
    return best


# Refusals and warnings.


def _what_is_missing(voters: list[list[Reading]]) -> str:
    """Say why a header has no candidate for its start, and what to do."""
    unfit = "a local, barycentric or heliocentric time does not count, nor that of writing the file"
    if not voters:
        return (
            f"the header has no time of observation, such as DATE-OBS or MJD-OBS ({unfit}); "
            "if another HDU has one, pass the whole HDUList"
        )
    first = voters[0][0]
    if first.seconds is None:
        return f"the header has only a date, {first.card} ({unfit}); add the time in TIME-OBS"
    return f"the header has a time of day, {first.card}, but no date; add DATE-OBS"


def _disagreements(best: Exposure, objectors: list[Reading], allies: list[Card]) -> list[str]:
    """Word a warning for each card that objects to the start, and leaves it in doubt."""
    warnings = []
    most_trusted = min([best.clock.card, *allies])
    for other in objectors:
        card, late = other.card, best.seconds_until(other)
        is_outvoted = len(allies) >= len(objectors) and card.rank > most_trusted.rank
        if is_outvoted or other.is_ambiguous or (other.seconds == 0 and other.mjd is None):
            continue
        if _trust_in(other) >= _Trust.MIDDLE_OR_END and allies:
            continue
        # Of the vague cards, only Unix time is sure enough: it shows a clock in local time.
        if card.is_vague and not (other.mjd and card.number and _could_be_a_zone(late)):
            continue
        used, gap = best.clock, f"{abs(late):.1f} s"
        if other.seconds is None:
            used, gap = best.date, f"{abs(late // SECONDS_PER_DAY + 1):.0f} d"
        reason = f", as {allies[0].name} agrees with it" if allies else ""
        warnings.append(f"{used.card} and {card} disagree by {gap}; the first is used{reason}")
    return warnings


def _refuse_a_lone_clock(
    best: Exposure, voters: list[list[Reading]], cards: Cards, errors: list[str]
) -> None:
    """Raise `ValueError` if the only card with a time of day may well hold something else."""
    card = best.clock.card
    is_described = card.unit or scale_in_name(card) or scale_in_comment(card)
    if card.is_vague and not (is_described or re.search(OF_THE_START, card.comment)):
        cause = f"nothing shows that {card} is the start, in UTC; if it is, put it in TIME-OBS"
    elif best.clock.seconds != 0:
        return
    elif errors:
        cause = errors[0]
    elif "observatory" in cards and not any(each.seconds for each, *_ in voters):
        # A telescope seldom starts on the stroke of midnight, but a header made by hand may.
        cause = (
            f"{card} may be a date alone that was padded with zeros; if the observation did "
            "start at midnight, add DATE-END, or pass that card's value as the time"
        )
    else:
        return
    if not any(map(best.sky(cards).fits, possible_places(cards))):
        raise ValueError(cause)


def _doubts_of_a_lone_clock(best: Exposure, length: float | None) -> list[str]:
    """Word the warnings for a start that rests on one card. Refuse an end with no length."""
    card = best.clock.card
    if card.moment in ("middle", "end") and length is None:
        cause = f"{card} is the {card.moment} of the exposure, whose start needs an EXPTIME"
        if card.moment == "end":
            raise ValueError(cause)
        return [cause]
    if card.moment == "any" and best.length > _SLACK:
        return [f"{card} may be any moment of the exposure; it is taken as the start"]
    if "gps time" in card.comment and best.clock.system.offset_seconds:
        return [f"{card} is read in GPS time, not as UTC from a GPS clock"]
    return []


def _refuse_a_local_clock(cards: Cards, exposure: Exposure) -> None:
    """Raise `ValueError` if the file was written as the exposure ended, but for the site's zone.

    A header with a sidereal time is left to `check_headers`, which can tell more.
    """
    written = None if "sidereal" in cards else _when_written(cards)
    if not (written and written.seconds):
        return
    late = exposure.seconds_until(written)
    hours = round((exposure.length - late) / 3600)
    if hours == 0 or not -3 < late + 3600 * hours < min(exposure.length, 600) + 60:
        return
    for place in written_places(cards)[0]:
        # Near Greenwich, a DATE in local time beside an exposure in UTC would look the same.
        zone = math.remainder(place.longitude / 15, 24)
        if abs(zone) > 1 and abs(hours - zone) < 1.6:
            raise ValueError(
                f"{exposure.clock.card} seems to be local time (UTC{hours:+d}), as the file was "
                f"written at {written.card}; pass that card's value as the time, with its timezone"
            )
