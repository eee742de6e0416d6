"""How times are written: the names of scales, durations, and one grammar for dates.

The grammar sees only the *outline* of a text, in which every digit is a 0, such as
``00/00/0000 00:00``. It finds a `Spelling`, which says where the year, the month and the other
parts are. A long column has few outlines, so the grammar runs only a few times for it.
"""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import cache, lru_cache
from itertools import chain, islice
from time import strptime
from typing import Literal, NamedTuple

import numpy as np
from astropy import units as u
from astropy.time import TimeDelta

from .._core.units import DAYS_PER_YEAR, SECONDS_PER_DAY, IndexArray
from .errors import EXAMPLES, BadTimeError, UnreadableTimeError, ZoneNameError, option
from .plain_input import EMPTY_WORDS, is_empty, plain, without_accents
from .zones import ZONE, ZONE_ABBREVIATION

# Scales and durations


class TimeSystem(NamedTuple):
    """One of astropy's scales, and the seconds to add to a reading to bring it there."""

    scale: str
    offset_seconds: float = 0.0


UTC = TimeSystem("utc")
_SYSTEMS = {
    **{name.upper(): TimeSystem(name) for name in ("utc", "ut1", "tai", "tt", "tcg", "tdb", "tcb")},
    # An observatory's clock keeps civil time, whatever it is called.
    **dict.fromkeys(["", "UT", "GMT", "U.T.", "UT/GMT", "UTC/GMT", "UNIVERSAL TIME"], UTC),
    **dict.fromkeys(["TDT", "TD", "ET"], TimeSystem("tt")),
    "IAT": TimeSystem("tai"),
    "GPS": TimeSystem("tai", 19.0),
}
#: 19:21:00 UT1, or as in old FITS headers 12:00:00(TT). Without brackets, ET may be Eastern Time.
_SCALE_AFTER_A_TIME = (
    r"(?<=[\dhms.]) ?(?:(?P<bare>ut\d|tai|tt|td[bt]?|tc[gb]|gps)"
    r"|[(\[](?P<bracketed>ut[c\d]?|gmt|tai|iat|tt|et|td[bt]?|tc[gb]|gps)(?:\(\w+\))?[)\]])$"
)
#: Names that astropy lacks or reads otherwise. Here an m is no metre, and an S no siemens.
_SECONDS_IN = {
    **dict.fromkeys(["msec", "millisecond", "milliseconds"], 0.001),
    **dict.fromkeys(["s", "sec", "secs", "second", "seconds"], 1.0),
    **dict.fromkeys(["m", "min", "mins", "minute", "minutes"], 60.0),
    **dict.fromkeys(["h", "hr", "hrs", "hour", "hours"], 3600.0),
    **dict.fromkeys(["d", "day", "days", "mjd", "jd"], float(SECONDS_PER_DAY)),
    **dict.fromkeys(["w", "week", "weeks"], 7.0 * SECONDS_PER_DAY),
    **dict.fromkeys(["a", "yr", "year", "years"], DAYS_PER_YEAR * SECONDS_PER_DAY),
    "cy": 100 * DAYS_PER_YEAR * SECONDS_PER_DAY,
}
_NUMBER_AND_UNIT = r"((?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?) ?([a-zμ]+) ?"  # 1.5 h


def read_timesys(value: object) -> TimeSystem:
    """Give the meaning of a scale's name, such as a TIMESYS card has. None or a blank is UTC."""
    # A qualifier, as in "UTC(NIST)" or "UTC approximate", leaves the scale as it is.
    name = "" if value is None else re.sub(r" ?\(.*| APPROX.*", "", str(value).strip().upper())
    if name not in _SYSTEMS:
        known = "UTC, UT1, TAI, GPS, TT, TCG, TDB or TCB"
        raise ValueError(f"unknown TIMESYS {value!r:.80}; give the time in {known}")
    return _SYSTEMS[name]


def split_off_scale(text: str) -> tuple[str, str]:
    """Split a time in lower case from the scale after it: one of astropy's, ``gps``, or none."""
    match = re.search(_SCALE_AFTER_A_TIME, text)
    if not match or re.fullmatch(rf"{_NUMBER} ?gps", text):  # That is a count of GPS seconds.
        return text, ""
    name = re.sub(r"\d", "1", match["bare"] or match["bracketed"])  # An outline has UT0 for UT1.
    return text[: match.start()], name if name == "gps" else read_timesys(name).scale


@lru_cache(maxsize=32)
def seconds_in(unit: str) -> float:
    """Give the length of a unit of time. The case of a prefix matters: Ms is not ms."""
    try:
        return _SECONDS_IN.get(unit.strip().lower()) or float(u.Unit(unit).to(u.s))
    except ValueError:
        raise ValueError(f"{unit!r:.80} is no unit of time, such as s, d or cy") from None


def read_duration(duration: object, name: str, *, may_be_zero: bool = False) -> float:
    """Give the seconds in text such as ``1 h 30 min``, a quantity, or any kind of time delta.

    The duration must be positive. ``name`` is that of the argument, for errors.
    """
    if isinstance(duration, str):
        text = plain(duration).lower().replace(",", ".")
        if not re.fullmatch(f"(?:{_NUMBER_AND_UNIT})+", text):
            advice = "give a positive duration, like 30s, 10min, 1h30m or 1d"
            raise ValueError(f"cannot use the {name} {duration.strip()!r:.80}; {advice}")
        parts = re.findall(_NUMBER_AND_UNIT, text)
        seconds = sum(float(number) * seconds_in(unit) for number, unit in parts)
    elif isinstance(duration, timedelta | np.timedelta64):
        seconds = np.timedelta64(duration) / np.timedelta64(1, "s")
    elif isinstance(duration, u.Quantity) and not duration.unit.is_equivalent(u.s):
        raise u.UnitsError(f"{name} has the unit '{duration.unit}'; use one of time, such as u.h")
    elif isinstance(duration, TimeDelta | u.Quantity):
        seconds = duration.to_value(u.s)
    else:
        raise TypeError(f"{name} needs a unit, as in '10min' or 10 * u.min, not {duration!r:.80}")

    if np.ndim(seconds) or not 0 <= seconds < math.inf or (seconds == 0 and not may_be_zero):
        raise ValueError(f"{name} must be one positive, finite duration, not {duration}")
    return float(seconds)


# The grammar. Its patterns are for plain text in lower case, and their groups name the parts.

#: The table with which ``str.translate`` gives the outline of a text.
TO_ZEROS = str.maketrans("123456789", "0" * 9)
_LONGEST_TEXT = 200  # characters
WORD = re.compile(r"[^\W\d_]+")

_NUMBER = r"(?P<sign>[+-])?(?P<whole>\d+)(?:[.,](?P<decimals>\d*))?(?P<exponent>e[+-]?\d\d?)?"
_NAMED_NUMBERS = (
    rf"(?P<name>m?jd|gps|unix) ?[=:]? ?{_NUMBER}(?: (?P<zone>utc))?",  # MJD 59261.697
    rf"{_NUMBER} ?(?P<name>m?jd|gps|unix)",  # 2458101.54 JD
    rf"(?P<name>[jb]) ?(?![+-]?\d{{5}}){_NUMBER}",  # J2000, but not a source's name like J043715
)

_SECOND = r"(?P<second>\d\d?)(?:[.,](?P<decimals>\d*))?"
_AM_OR_PM = r"(?: ?(?P<half>[ap])(?:\. ?)?m\.?)?"
_YEAR_FIRST_DATES = (
    r"(?P<sign>[+-])?(?P<year>\d{4}|(?<=[+-])\d{5,6})"  # 2026-12-21, 2004:3:12 or -0500-03-04
    r"(?P<mark>[-/:. ])(?P<month>\d\d?)(?P=mark)(?P<day>\d\d?)(?!:)",
    r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",  # 20261221
    r"(?P<year>\d{4})(?::|-(?=\d{3}t))(?P<day_of_year>\d{1,3})",  # 2026:355 or 2026-355T
)
#: After one of those dates, the parts of a time need no colons: T20:50:00, 20 50 00 or T205000.
_GAP = r"(?:[: ]|(?<=\d\d)(?=\d\d))"
#: In 20:50 12.5, the last number is something else than the seconds.
_SECOND_GAP = rf"(?!(?<=:\d\d) |(?<=:\d) ){_GAP}"
_TIME = rf"(?: ?t ?|,? |[_:])(?P<hour>\d\d?)(?:{_GAP}(?P<minute>\d\d?)(?:{_SECOND_GAP}{_SECOND})?)?"
#: Without a time there is no offset, since 2026-12-21-20:50 means a time of day.
_AFTER_YEAR_FIRST = rf"(?:{_TIME}{_AM_OR_PM}|(?! ?[+-])) ?{ZONE}?"

#: In any other date the time of day may be anywhere, so it needs marks of its own.
_ENDING = rf"{_AM_OR_PM} ?{ZONE}?"
_AFTER_THE_HOUR = (
    rf"[:h](?P<minute>\d\d)(?:[:m]{_SECOND}s?|m)?"  # 20:50:00 or 20h50m
    r"|h\b"  # 20h
    r"|(?= ?[ap]\.? ?m\b)"  # 8 pm
)
_MARKED_TIMES = (
    rf"(?<![\d:.])(?P<found>(?P<hour>\d\d?)(?:{_AFTER_THE_HOUR}){_ENDING})(?![\d:])",
    # 20.50.00, if it comes after the year
    rf"\d{{4}}.* (?P<found>(?P<hour>\d\d?)\.(?P<minute>\d\d)\.(?=\d\d){_SECOND}{_ENDING})$",
    # the .81 of 1957 October 4.81
    rf"(?<![\d.])\d\d?(?P<found>\.(?P<day_decimals>\d+) ?{ZONE}?)(?![\d.])",
)
#: Away from the time of day, UTC may be named anywhere, and an offset may come last.
_LONE_ZONE = rf" (?=[zug]|\S+ *$)(?P<found>{ZONE})(?!\S)"

#: English, German, French, Spanish, Italian, Portuguese, Dutch, Scandinavian, Romanian, Polish and
#: Russian, without accents.
_MONTHS = (
    "january januar janner janvier enero gennaio janeiro januari ianuarie "
    "styczen stycznia январь января",
    "february februar fevrier febrero febbraio fevereiro februari februarie "
    "luty lutego февраль февраля",
    "march marz maerz mrz mars marzo marco maart mrt marts martie marzec marca март марта",
    "april avril abril aprile aprilie kwiecien kwietnia апрель апреля",
    "may mai mayo maggio maio mei maj maja маи мая",
    "june juni juin junio giugno junho iunie czerwiec czerwca июнь июня",
    "july juli juillet julio luglio julho iulie lipiec lipca июль июля",
    "august aout agosto augustus augusti sierpien sierpnia август августа",
    "september septembre septiembre setiembre settembre setembro septembrie "
    "wrzesien wrzesnia сентябрь сентября",
    "october oktober octobre octubre ottobre outubro octombrie "
    "pazdziernik pazdziernika октябрь октября",
    "november novembre noviembre novembro noiembrie listopad listopada ноябрь ноября",
    "december dezember decembre diciembre dicembre dezembro desember decembrie "
    "grudzien grudnia декабрь декабря",
)
_WEEKDAYS = """
    monday tuesday wednesday thursday friday saturday sunday
    montag dienstag mittwoch donnerstag freitag samstag sonntag mo di mi do fr sa so
    lundi mardi mercredi jeudi vendredi samedi dimanche
    lunes martes miercoles jueves viernes sabado domingo
    lunedi martedi mercoledi giovedi venerdi sabato domenica
    segunda terca quarta quinta sexta feira
    maandag dinsdag woensdag donderdag vrijdag zaterdag zondag
    mandag tirsdag tisdag onsdag torsdag fredag lordag lørdag sondag søndag
"""
#: Words that may stand between the parts of a date.
_FILLERS = (
    "at on and of ad m t st nd rd th a as de del den er um om kl uhr uur las le alle ore "
    "r roku o godz г года в 年 月 日"
)


@dataclass
class Spelling:
    """How to read the texts that have one outline."""

    outline: str
    kind: Literal["empty", "now", "number", "date"]
    #: Where each part is in the outline. The names are those of the groups in the patterns.
    places: dict[str, slice] = field(default_factory=dict)
    #: The scale that is written after the time, if any. A zone makes it ``utc``.
    scale: str = ""
    #: The number of the month, if the text gives its name.
    month: int | None = None
    #: Whether the parts that were taken for the day and the month may be the other way round.
    is_order_open: bool = False

    def part(self, name: str) -> str:
        """Give a part of the outline, such as the ``year``, or an empty string if it has none."""
        return self.outline[self.places.get(name, slice(0))]

    def note(self, match: re.Match[str]) -> "Spelling":
        """Note the places of the parts that a pattern has found, and return the spelling."""
        for name, found in match.groupdict().items():
            if found:
                self.places[name] = slice(*match.span(name))
        return self

    @property
    def is_date_alone(self) -> bool:
        """Whether it is a date without a time of day."""
        return self.kind == "date" and not self.places.keys() & {"hour", "day_decimals"}

    @property
    def has_short_year(self) -> bool:
        """Whether the year lacks its century."""
        return len(self.part("year")) == 2

    @property
    def is_iso(self) -> bool:
        """Whether the date is written as in ISO 8601, which is Gregorian in all years."""
        return bool(re.match(r"[+-]?\d{4,}-\d+[-t]\d|\d{8}", self.outline))

    @property
    def is_epoch(self) -> bool:
        """Whether it is a Julian or Besselian epoch, such as J2000."""
        return self.part("name") in ("j", "b")


def spelling_of(text: str, order: str | None = None, takes_numbers: bool = False) -> Spelling:
    """Find how a text is written, or raise a `BadTimeError`. The result is shared: leave it as is.

    ``order`` is ``dmy``, ``mdy`` or ``ymd`` if it is known. Only then may a year lack its century.
    With ``takes_numbers``, a bare number is a time.
    """
    return _spelling_of_outline(text.translate(TO_ZEROS), order, takes_numbers)


@lru_cache(maxsize=4096)
def _spelling_of_outline(outline: str, order: str | None, takes_numbers: bool) -> Spelling:
    """Do the work of `spelling_of`, once for each outline."""
    text = plain(outline).lower()
    if text in EMPTY_WORDS:
        return Spelling(text, "empty")
    if text == "now":
        return Spelling(text, "now")
    has_foreign_digits = len(re.findall(r"\d", text)) != outline.count("0")
    if has_foreign_digits or len(text) > _LONGEST_TEXT:
        raise UnreadableTimeError(EXAMPLES)

    time, scale = split_off_scale(text)
    spelling = _parse(time, order, takes_numbers)
    if scale and spelling.part("zone"):
        raise BadTimeError(f"a zone makes it UTC, which {scale.upper()} contradicts")
    spelling.scale = "utc" if spelling.part("zone") else scale
    return spelling


def _parse(text: str, order: str | None, takes_numbers: bool) -> Spelling:
    """Find the parts of a number, or of a date with its time of day and its zone."""
    numbers = (_NUMBER, *_NAMED_NUMBERS) if takes_numbers else _NAMED_NUMBERS
    for pattern in numbers:
        if match := re.fullmatch(pattern, text):
            return Spelling(text, "number").note(match)

    spelling = Spelling(text, "date")
    for pattern in _YEAR_FIRST_DATES:
        if match := re.fullmatch(pattern + _AFTER_YEAR_FIRST, text):
            return spelling.note(match)

    # In any other spelling, the date is what is left without the time of day and the zone.
    date = text
    for pattern in _MARKED_TIMES:
        if match := re.search(pattern, date):
            _refuse_zone_abbreviation(date[match.end() :])
            date = _take_out(match, spelling)
            break
    if not spelling.part("zone") and (match := re.search(_LONE_ZONE, date)):
        date = _take_out(match, spelling)
    spelling.month = _month_named_in(date)
    _place_numbers(date, spelling, order)
    return spelling


def _take_out(match: re.Match[str], spelling: Spelling) -> str:
    """Note what a pattern has found, and return its text with spaces in the place of that."""
    spelling.note(match)
    start, stop = match.span("found")
    return match.string[:start] + " " * (stop - start) + match.string[stop:]


def _refuse_zone_abbreviation(after_time: str) -> None:
    """Refuse a time of day that is followed by a name such as EST, or ends in letters like AT."""
    name = re.match(rf" ?\(?({ZONE_ABBREVIATION})", after_time)
    if (name and not belongs_in_a_date(name[1])) or re.fullmatch(r" ?[a-z]t?", after_time):
        raise ZoneNameError(
            "a zone's abbreviation is ambiguous; in its place give its offset, or name the zone "
            f"with {option('timezone')}"
        )


def _month_named_in(date: str) -> int | None:
    """Find the month that a date names, if any. Refuse words and signs that no date has."""
    words = WORD.findall(date)
    months = [word for word in words if month_of(word)]
    if len(months) == 2 and months[0] == "mar":  # In French, Spanish and Italian it is a Tuesday.
        del months[0]
    has_strange_signs = re.search(r"^ *-|[^\w .,;/'°-]", date)  # A first dash may be a minus.
    if has_strange_signs or len(months) > 1 or not all(map(belongs_in_a_date, words)):
        raise UnreadableTimeError(EXAMPLES)
    return month_of(months[0]) if months else None


def _place_numbers(date: str, spelling: Spelling, given_order: str | None) -> None:
    """Decide which numbers of a date are its year, its month and its day."""
    numbers = [slice(*match.span()) for match in re.finditer(r"\d+", date)]
    sizes = [len(date[number]) for number in numbers]
    if sizes[:1] == [4]:  # A whole year that comes first settles the order.
        order = "ymd"
    elif given_order is None or (given_order == "ymd" and 4 in sizes):
        order = "dmy"
        spelling.is_order_open = spelling.month is None
    else:
        order = given_order
    names = [{"y": "year", "m": "month", "d": "day"}[letter] for letter in order]
    if spelling.month:
        names.remove("month")

    if len(numbers) < len(names):
        raise UnreadableTimeError(f"it needs a year, a month and a day; {EXAMPLES}")
    spelling.places.update(zip(names, numbers, strict=False))
    year, month, day = (len(spelling.part(name)) for name in ("year", "month", "day"))
    if len(numbers) > len(names) or year not in (2, 4) or month > 2 or day > 2:
        raise UnreadableTimeError(EXAMPLES)
    if year == 2 and given_order is None:
        raise BadTimeError(
            "it is ambiguous, as the year lacks its century; write the date as YYYY-MM-DD, or for "
            f"the years 1969 to 2068 use {either_order()}"
        )


def either_order() -> str:
    """Name the two options that settle the order of the day and the month."""
    return f"{option('time_format', 'dmy')} or {option('time_format', 'mdy')}"


def month_of(word: str) -> int | None:
    """Give the number of the month that a word names, in full or by three letters or more."""
    word = without_accents(word)
    months = [number for number, names in enumerate(_MONTHS, 1) if word in _abbreviations(names)]
    return months[0] if len(months) == 1 else None  # "jui" is June or July.


def belongs_in_a_date(word: str) -> bool:
    """Whether a word is a month, a day of the week, or a filler such as "at"."""
    word = without_accents(word)
    return bool(month_of(word)) or word in _abbreviations(_WEEKDAYS) or word in _FILLERS.split()


@cache
def _abbreviations(names: str) -> set[str]:
    """Give each of some words in full, and cut to every length from three letters on."""
    return {name[:size] for name in names.split() for size in (*range(3, len(name)), len(name))}


# Columns

#: So many elements are read at once that their temporary arrays stay in the processor's cache.
BATCH = 16_384
_BYTES_TO_ZEROS = bytes.maketrans(b"123456789", b"0" * 9)
_END = "\x1f"  # ASCII's separator of units, which Python takes for a space


def groups_of(texts: Iterable[str]) -> Iterator[tuple[slice | IndexArray, list[str]]]:
    """Sort texts into groups that have one outline. Yield the rows and the texts of each."""
    remaining, start = iter(texts), 0
    while batch := list(islice(remaining, BATCH)):
        # It is much faster to outline the whole batch as one string.
        joined = (_END.join(batch) + _END).encode(errors="replace").translate(_BYTES_TO_ZEROS)
        if joined.count(_END.encode()) > len(batch):  # Some text has that character: try again.
            remaining = chain([text.replace(_END, " ") for text in batch], remaining)
            continue

        first_outline = joined[: len(joined) // len(batch)]
        if joined == first_outline * len(batch):
            yield slice(start, start + len(batch)), batch
        else:
            outlines = joined.split(_END.encode())[:-1]
            number_of = {outline: k for k, outline in enumerate(dict.fromkeys(outlines))}
            group_of_row = np.fromiter(map(number_of.__getitem__, outlines), np.uint16)
            sorted_rows = np.argsort(group_of_row, kind="stable")
            as_array = np.fromiter(batch, object, len(batch))
            for rows in np.split(sorted_rows, np.cumsum(np.bincount(group_of_row))[:-1]):
                yield start + rows, as_array[rows].tolist()
        start += len(batch)


# Patterns for strptime

_SHORTHANDS = {"%F": "%Y-%m-%d", "%T": "%H:%M:%S", "%R": "%H:%M", "%D": "%m/%d/%y", "%e": "%d"}


def checked_pattern(pattern: str) -> str:
    """Check that a pattern gives a whole date, and write out the shorthands that Python lacks."""
    pattern = pattern.replace("%-", "%")
    for short, long in _SHORTHANDS.items():
        pattern = pattern.replace(short, long)
    letters = set(re.findall("%(.)", pattern))
    has_a_year = letters & set("YyGcx")  # %c and %x are whole dates.
    has_a_day = letters & set("jUWVcx") or ("d" in letters and letters & set("mbB"))
    if not (has_a_year and has_a_day):
        raise ValueError(f"the pattern {pattern!r} needs a year, a month and a day")
    if "I" in letters and "p" not in letters:
        raise ValueError(f"the pattern {pattern!r} has %I without %p; use %H for hours up to 23")
    return pattern


def respelled(text: str, pattern: str) -> str:
    """Read a time that follows a pattern, and write it in a spelling that needs none."""
    if is_empty(text) or text.strip().lower() == "now":
        return text
    text, codes = plain(text), plain(pattern)
    if "%Z" in codes and "%z" not in codes:  # strptime would drop the name, and its meaning.
        text, codes = re.sub(r"(?i)(?<![a-z])(utc?|gmt)\b", "Z", text), codes.replace("%Z", "%z")
    try:
        time = datetime.strptime(text, codes)
    except (ValueError, re.error):
        raise UnreadableTimeError(f"it does not follow the pattern {pattern!r}") from None
    if "%j" in codes and f"{time:%j}" == "001" and strptime(text, codes).tm_yday == 366:
        raise BadTimeError("there is no such date")  # strptime lets a common year run over.

    mark = "-" if codes.startswith("%Y-%m-%d") else "/"  # Only ISO implies a calendar.
    date = f"{time.year:04}{mark}{time.month:02}{mark}{time.day:02}"
    return f"{date}T{time:%H:%M:%S.%f%z}" if re.search("%[HIcXz]", codes) else date
