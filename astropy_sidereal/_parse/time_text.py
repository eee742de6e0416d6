"""The grammar of written times: which digits of a text are its year, its month and so on.

Only the places of the digits decide that, never their values. So all texts with one *outline*, such
as ``00/00/0000 00:00``, have one `Spelling`, which is worked out once, and are read together as a
`Group`. Texts are matched after they have been made `plain` and put in lower case.
"""

import math
import re
import time as system
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from decimal import Decimal
from enum import Enum, auto
from functools import cache, lru_cache
from itertools import islice
from typing import NamedTuple

import numpy as np
from astropy import units as u
from astropy.time import Time, TimeDelta

from .._core.units import (
    DAYS_PER_CENTURY,
    DAYS_PER_YEAR,
    MJD_ZERO,
    SECONDS_PER_DAY,
    BoolArray,
    FloatArray,
    IndexArray,
)
from .._earth.counts import EPOCHS
from .errors import (
    EXAMPLES,
    BadTimeError,
    UnreadableTimeError,
    ZoneNameError,
    option,
    refuse,
    row_at,
)
from .plain_input import EMPTY_WORDS, is_empty, plain, without_accents
from .zones import UTC_NAMES, ZONE, ZONE_ABBREVIATION


class TimeSystem(NamedTuple):
    """One of astropy's scales, and the seconds to add to a reading to bring it there."""

    scale: str
    offset_seconds: float = 0.0


UTC = TimeSystem("utc")

_SYSTEMS = {
    **{name.upper(): TimeSystem(name) for name in ("utc", "ut1", "tai", "tt", "tcg", "tdb", "tcb")},
    # An observatory's clock keeps civil time, whatever it is called.
    **dict.fromkeys(["", "UT", "GMT"], UTC),
    "IAT": TimeSystem("tai"),
    **dict.fromkeys(["TDT", "TD", "ET"], TimeSystem("tt")),
    "GPS": TimeSystem("tai", 19.0),
}
_QUALIFIER = re.compile(r" ?\(.*| APPROX.*")
_UNIVERSAL = re.compile(r"^(U\.T\.|UTC?/GMT|UNIVERSAL TIME)$")
#: 19:21:00 UT1, or as in old FITS headers 12:00:00(TT). Without brackets, ET may be Eastern Time.
_AFTER_A_TIME = re.compile(
    r"(?<=[\dhms.]) ?(?:(?P<bare>ut\d|tai|tt|td[bt]?|tc[gb]|gps)"
    r"|[(\[](?P<bracketed>ut[c\d]?|gmt|tai|iat|tt|et|td[bt]?|tc[gb]|gps)(?:\([a-z]+\d*\))?[)\]])$"
)
_GPS_SECONDS = re.compile(r"[+-]?\d+(?:[.,]\d*)? ?gps")


def read_timesys(value: object) -> TimeSystem:
    """Give the meaning of a TIMESYS value. None or a blank is UTC, the standard's default.

    A realization, as in ``UTC(NIST)`` or ``TT(TAI)``, is within microseconds of its scale.
    Kitt Peak writes ``UTC approximate``.
    """
    name = "" if value is None else _QUALIFIER.sub("", str(value).strip().upper())
    name = _UNIVERSAL.sub("UT", name)
    if name == "LOCAL":
        raise ValueError(
            "TIMESYS is 'LOCAL', a free-running clock with no tie to the Earth; "
            "give the time in UTC or another standard scale"
        )
    if name not in _SYSTEMS:
        known = ", ".join(filter(None, _SYSTEMS))
        raise ValueError(f"unknown TIMESYS {value!r:.80}; set it to one of {known}")
    return _SYSTEMS[name]


def split_off_scale(text: str) -> tuple[str, str]:
    """Split a time in lower case from the scale that is written after it.

    The scale is one of astropy's, or ``gps``, or empty if none is written. UT with any digit gives
    ``ut1``, so that the outline of a text splits as the text does.
    """
    match = _AFTER_A_TIME.search(text)
    if not match or _GPS_SECONDS.fullmatch(text):
        return text, ""
    name = re.sub(r"\d", "1", match["bare"] or match["bracketed"])
    return text[: match.start()], name if name == "gps" else read_timesys(name).scale


#: Names that astropy lacks or reads otherwise. Here an m is no metre, and an S no siemens.
_SECONDS_IN = {
    **dict.fromkeys(["msec", "millisecond", "milliseconds"], 0.001),
    **dict.fromkeys(["s", "sec", "secs", "second", "seconds"], 1.0),
    **dict.fromkeys(["m", "min", "mins", "minute", "minutes"], 60.0),
    **dict.fromkeys(["h", "hr", "hrs", "hour", "hours"], 3600.0),
    **dict.fromkeys(["d", "day", "days", "mjd", "jd"], float(SECONDS_PER_DAY)),
    **dict.fromkeys(["w", "week", "weeks"], 7.0 * SECONDS_PER_DAY),
    **dict.fromkeys(["a", "yr", "year", "years"], DAYS_PER_YEAR * SECONDS_PER_DAY),
    "cy": float(DAYS_PER_CENTURY * SECONDS_PER_DAY),
    "μs": 1e-6,
}
_NUMBER_AND_UNIT = r"(\d+(?:\.\d*)?(?:e[+-]?\d+)?|\.\d+) ?([a-zμ]+) ?"
_LONGEST = 100  # characters


@lru_cache(maxsize=32)
def seconds_in(unit: str) -> float:
    """Give the length of a unit of time. The case of a prefix matters: Ms is not ms."""
    if seconds := _SECONDS_IN.get(unit.strip().lower()):
        return seconds
    try:
        return float(u.Unit(unit).to(u.s))
    except ValueError:
        raise ValueError(f"{unit!r:.80} is no unit of time, such as s, d or cy") from None


def read_duration(duration: object, name: str, *, may_be_zero: bool = False) -> float:
    """Give one positive duration in seconds. ``name`` is that of the argument, for errors.

    It may be text such as ``1 h 30 min``, a quantity, a ``TimeDelta`` or a ``timedelta``.
    """
    if isinstance(duration, str):
        duration = _seconds_of_text(duration, name) * u.s
    if isinstance(duration, timedelta | np.timedelta64):
        duration = np.timedelta64(duration) / np.timedelta64(1, "s") * u.s
    if not isinstance(duration, TimeDelta | u.Quantity):
        raise TypeError(
            f"{name} needs a unit, as in '10min' or 10 * u.min, but it is {duration!r:.80}"
        )
    if isinstance(duration, u.Quantity) and not duration.unit.is_equivalent(u.s):
        raise u.UnitsError(
            f"{name} has the unit '{duration.unit}'; use one of time, such as u.hour"
        )
    seconds = duration.to_value(u.s)
    if np.ndim(seconds) or not 0 <= seconds < math.inf or (seconds == 0 and not may_be_zero):
        raise ValueError(f"{name} must be one positive, finite duration, not {duration}")
    return float(seconds)


def _seconds_of_text(typed: str, name: str) -> float:
    text = plain(typed).lower().replace(",", ".")
    error = ValueError(
        f"cannot use the {name} {typed.strip()!r:.80}; give a positive duration, "
        "like 30s, 10min, 1h30m or 1d"
    )
    if len(text) > _LONGEST or not re.fullmatch(f"(?:{_NUMBER_AND_UNIT})+", text):
        raise error
    parts = re.findall(_NUMBER_AND_UNIT, text)
    try:
        return sum(float(number) * seconds_in(unit) for number, unit in parts)
    except ValueError:
        raise error from None


#: The table with which ``str.translate`` gives the outline of a text.
TO_ZEROS = str.maketrans("123456789", "0" * 9)
LONGEST_TEXT = 200  # characters

_HALF = r"(?P<half>[ap])(?:\. ?)?m\.?"
_SECONDS = r"(?P<whole>\d\d?)(?:[.,](?P<decimals>\d*))?"
_ENDING = rf" ?(?:{_HALF})? ?{ZONE}?"
# 2026-12-21T20:50:00Z, 2026/12/21 8:50 pm, 2004:3:12 23:50:26
_YEAR_FIRST = re.compile(
    r"(?P<sign>[+-])?(?P<year>\d{4}|(?<=[+-])\d{5,6})"
    r"(?P<mark>[-/:. ])(?P<month>\d\d?)(?P=mark)(?P<day>\d\d?)"
    rf"(?:(?: ?t ?|,? |_)(?P<hour>\d\d?)(?:[: ](?P<minute>\d\d?)(?:[: ]{_SECONDS})?)?"
    rf" ?(?:{_HALF})?|(?= ?(?:z|{UTC_NAMES})$|$)) ?{ZONE}?"
)
# 20261221T2050
_COMPACT = re.compile(
    r"(?P<year>\d{4})(?P<mark>-?)(?P<month>\d\d)-?(?P<day>\d\d)"
    rf"(?:[t _](?P<hour>\d\d):?(?P<minute>\d\d)(?::?(?=\d\d){_SECONDS})?{_ENDING})?"
)
# 2026:355:20:50:00, 2026-355T20:50:00
_DAY_OF_YEAR = re.compile(
    r"(?P<year>\d{4})(?P<mark>:|-(?=\d{3}t))(?P<day_of_year>\d{1,3})"
    rf"(?:[:t](?P<hour>\d\d?):(?P<minute>\d\d?)(?::{_SECONDS})?)?{_ENDING}"
)
# 20:50:00, 20h50m, 20h or 8 pm, among words
_TIME_OF_DAY = re.compile(
    rf"(?<![\d:.])(?:(?<=\d)t)?(?P<hour>\d\d?)"
    rf"(?:[:h](?P<minute>\d\d)(?:[:m]{_SECONDS}s?|m)?|h\b|(?= ?[ap](?:\. ?)?m\b)){_ENDING}(?![\d:])"
)
# 20.50.00, after a whole date
_DOTTED_TIME = re.compile(
    rf"(?:(?<=\d{{4}} )|(?<=\d{{4}}, )|(?<=\d{{4}}-\d\d-\d\d ))"
    rf"(?P<hour>\d\d?)\.(?P<minute>\d\d)\.(?=\d\d){_SECONDS}{_ENDING}$"
)
# the 4.81 of 1957 October 4.81
_DAY_WITH_DECIMALS = re.compile(r"(?<![\d.])\d\d?(?P<point>\.)(?P<day_decimals>\d+)(?![\d.])")
_LONE_ZONE = re.compile(rf" (?:(?=[zug])|(?=\S+ *$)){ZONE}(?!\S)")
_NUMBER = r"(?P<sign>[+-])?(?P<whole>\d+)(?:[.,](?P<decimals>\d*))?"
# MJD 59261.697, 2458101.54 JD, GPS 1126259462.4, J2000
_NAMED_NUMBERS = (
    re.compile(rf"(?P<name>m?jd|gps|unix) ?[=:]? ?{_NUMBER}(?: (?P<zone>utc))?"),
    re.compile(rf"{_NUMBER} ?(?P<name>m?jd|gps|unix)"),
    re.compile(rf"(?P<name>[jb]) ?(?![+-]?\d{{5}}){_NUMBER}"),
)
_EPOCH_FORMATS = {"j": "jyear", "b": "byear"}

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
WORD = re.compile(r"[^\W\d_]+")


class Kind(Enum):
    """What a text holds."""

    BLANK = auto()
    NOW = auto()
    DATE = auto()
    NUMBER = auto()


@dataclass
class Spelling:
    """How to read the texts that have one outline."""

    kind: Kind
    #: Which of the text's digits, counted from its first, give the ``year``, ``month`` and so on.
    #: ``whole`` and ``decimals`` are those of the seconds in a date, or else of the number.
    digits: dict[str, slice] = field(default_factory=dict)
    #: The sign of the year, or of the number.
    sign: int = 1
    #: The format that is named beside a number, such as ``mjd``.
    number_format: str | None = None
    #: The month, if it is given by its name.
    month: int | None = None
    #: ``a`` for am, and ``p`` for pm.
    half: str | None = None
    #: 1 for UTC or a zone east of it, −1 for a zone west of it, and 0 if no zone is written.
    zone_sign: int = 0
    #: The name of the scale that follows the time, unless that is UTC.
    scale: str = ""
    #: Whether the numbers taken for the day and the month may be the other way round.
    is_order_open: bool = False
    #: Whether the date is written as in ISO 8601, which uses the Gregorian calendar for all years.
    is_iso: bool = False

    @property
    def is_date_alone(self) -> bool:
        """Whether it is a date without a time of day."""
        return self.kind is Kind.DATE and not self.digits.keys() & {"hour", "day_decimals"}

    @property
    def has_short_year(self) -> bool:
        """Whether the year lacks its century."""
        return "year" in self.digits and self.digits["year"].stop - self.digits["year"].start == 2

    @property
    def is_epoch(self) -> bool:
        """Whether it is a Julian or Besselian epoch, such as J2000."""
        return self.number_format in _EPOCH_FORMATS.values()


def spelling_of(text: str, order: str | None = None, takes_numbers: bool = False) -> Spelling:
    """Find how a text is written, or raise a `BadTimeError`. The result is shared: leave it as is.

    ``order`` is ``dmy``, ``mdy`` or ``ymd`` if the user has given one, which admits short years.
    With ``takes_numbers``, a bare number is a time.
    """
    try:
        return _spelling_of_outline(text.translate(TO_ZEROS), order, takes_numbers)
    except BadTimeError:
        pass  # The text itself fails too, with a message that can speak of its numbers.
    return _parse(text, order, takes_numbers)


def _parse(raw: str, order: str | None, takes_numbers: bool) -> Spelling:
    """Find how a text is written, by trying the forms of the grammar in turn."""
    text = plain(raw).lower()
    if text in EMPTY_WORDS:
        return Spelling(Kind.BLANK)
    if text == "now":
        return Spelling(Kind.NOW)
    if len(text) > LONGEST_TEXT:
        raise UnreadableTimeError(f"it has more than {LONGEST_TEXT} characters; {EXAMPLES}")
    time, scale = split_off_scale(text)
    spelling = _as_number(time, takes_numbers) or _as_numeric_date(time) or _in_words(time, order)
    if scale and spelling.zone_sign:
        raise BadTimeError(f"a zone makes it UTC, which {scale.upper()} contradicts")
    if scale == "utc":
        spelling.zone_sign = 1
    else:
        spelling.scale = scale
    return spelling


_spelling_of_outline = lru_cache(maxsize=4096)(_parse)


def _note_groups(spelling: Spelling, match: re.Match[str], text: str) -> Spelling:
    """Copy into a spelling what the named groups of a match have found in a text."""
    groups = {name: found for name, found in match.groupdict().items() if found}
    for name, found in groups.items():
        if found.isdecimal():
            spelling.digits[name] = _among_digits(text, *match.span(name))
    if groups.get("sign") == "-":
        spelling.sign = -1
    if "half" in groups:
        spelling.half = groups["half"]
    if "zone" in groups:
        spelling.zone_sign = -1 if "-" in groups["zone"] else 1
    return spelling


def _among_digits(text: str, start: int, stop: int) -> slice:
    """Find the place of the digits ``text[start:stop]`` among all the digits of the text."""
    before = len(re.findall(r"\d", text[:start]))
    return slice(before, before + stop - start)


def _as_number(text: str, takes_numbers: bool) -> Spelling | None:
    """Recognise a number with a name such as MJD, or a bare one if those are taken."""
    if match := re.fullmatch(_NUMBER, text):
        if takes_numbers:
            return _note_groups(Spelling(Kind.NUMBER), match, text)
        if not _COMPACT.fullmatch(text):
            cause = about_a_bare_number(float(text.replace(",", ".")))
            raise UnreadableTimeError(f"{cause}, or put MJD or JD before it")
    for pattern in _NAMED_NUMBERS:
        if match := pattern.fullmatch(text):
            format = _EPOCH_FORMATS.get(match["name"], match["name"])
            return _note_groups(Spelling(Kind.NUMBER, number_format=format), match, text)
    return None


def _as_numeric_date(text: str) -> Spelling | None:
    """Recognise a date in numbers that starts with the year."""
    match = _YEAR_FIRST.fullmatch(text) or _COMPACT.fullmatch(text) or _DAY_OF_YEAR.fullmatch(text)
    if not match:
        return None
    return _note_groups(Spelling(Kind.DATE, is_iso=match["mark"] in ("-", "")), match, text)


def _in_words(text: str, order: str | None) -> Spelling:
    """Recognise any other date. Its time of day and its zone are taken out first."""
    spelling, rest = Spelling(Kind.DATE), text
    if match := _TIME_OF_DAY.search(text) or _DOTTED_TIME.search(text):
        _refuse_zone_abbreviation(text[match.end() :])
        _note_groups(spelling, match, text)
        rest = _blanked(rest, *match.span())
    elif match := _DAY_WITH_DECIMALS.search(text):
        _note_groups(spelling, match, text)
        rest = _blanked(rest, match.start("point"), match.end())
    if not spelling.zone_sign and (match := _LONE_ZONE.search(rest)):
        _note_groups(spelling, match, text)
        rest = _blanked(rest, *match.span())
    if not rest.strip():
        raise UnreadableTimeError(f"it has no date; {EXAMPLES}")
    spelling.month = _month_among_words(rest)
    numbers = [match for match in re.finditer(r"\d+", text) if rest[match.start()] != " "]
    _require_a_whole_date(rest, [len(number[0]) for number in numbers], spelling.month)
    _assign_numbers(spelling, numbers, order)
    spelling.is_iso = bool(re.fullmatch(r"\d{4}-\d\d?-\d\d? *", rest))
    return spelling


def _blanked(text: str, start: int, stop: int) -> str:
    """Replace a piece of a text by spaces, so that the rest keeps its place."""
    return text[:start] + " " * (stop - start) + text[stop:]


def _refuse_zone_abbreviation(after_clock: str) -> None:
    """Refuse a time of day that is followed by a name such as EST, or by letters such as AT."""
    name = re.match(rf" ?\(?({ZONE_ABBREVIATION})", after_clock)
    if (name and not belongs_in_a_date(name[1])) or re.fullmatch(r" ?([a-y]|[as]t)", after_clock):
        raise ZoneNameError(
            "a zone's abbreviation is ambiguous; in its place give its offset, or name the zone "
            f"with {option('timezone')}"
        )


def _month_among_words(date: str) -> int | None:
    """Find the month that a date names, if any. Refuse words that have no place in a date."""
    words = WORD.findall(date)
    months = [word for word in words if month_of(word)]
    if len(months) == 2 and _is_weekday(months[0]):  # "mar" is also a Tuesday.
        del months[0]
    has_strange_signs = re.search(r"[^\w .,;/'°-]", date)
    if has_strange_signs or len(months) > 1 or not all(map(belongs_in_a_date, words)):
        raise UnreadableTimeError(EXAMPLES)
    return month_of(months[0]) if months else None


def _require_a_whole_date(date: str, sizes: list[int], month: int | None) -> None:
    """Refuse a date unless its numbers, of these sizes, can be just a year, a month and a day."""
    needed = 2 if month else 3
    if len(sizes) > needed or set(sizes) - {1, 2, 4} or _DAY_WITH_DECIMALS.search(date):
        raise UnreadableTimeError(EXAMPLES)
    if len(sizes) < needed or sizes.count(4) > 1:
        raise UnreadableTimeError(f"it needs a year, a month and a day; {EXAMPLES}")
    if date.lstrip().startswith("-"):
        raise BadTimeError("write a date with a negative year like -0044-03-15")


def _assign_numbers(spelling: Spelling, numbers: list[re.Match[str]], order: str | None) -> None:
    """Decide which of a date's numbers are its year, its month and its day."""
    sizes = [len(number[0]) for number in numbers]
    place_of_year = 0 if order == "ymd" else -1
    if 4 in sizes:
        place_of_year = sizes.index(4)
    elif order is None or sizes[place_of_year] != 2:
        raise BadTimeError(
            "it is ambiguous, as the year lacks its century; write the date as YYYY-MM-DD, or for "
            f"the years 1969 to 2068 use {_either_order()}"
        )
    places = [_among_digits(number.string, *number.span()) for number in numbers]
    spelling.digits["year"] = places.pop(place_of_year)
    if spelling.month:
        names = ["day"]
    elif place_of_year == 0 or order == "mdy":
        names = ["month", "day"]
    else:
        names = ["day", "month"]
        spelling.is_order_open = order != "dmy"
    spelling.digits.update(zip(names, places, strict=True))


def _either_order() -> str:
    """Name the two options that settle the order of the day and the month."""
    return f"{option('time_format', 'dmy')} or {option('time_format', 'mdy')}"


def month_of(word: str) -> int | None:
    """Give the number of the month that a word names, in full or by three letters or more."""
    return _month_numbers().get(without_accents(word))


def _is_weekday(word: str) -> bool:
    return without_accents(word) in _abbreviations(_WEEKDAYS)


def belongs_in_a_date(word: str) -> bool:
    """Whether a word is a month, a day of the week, or a filler such as "at"."""
    return bool(month_of(word)) or _is_weekday(word) or without_accents(word) in _FILLERS.split()


@cache
def _month_numbers() -> dict[str, int | None]:
    """Map the names of the months, whole and cut short, to their numbers."""
    numbers: dict[str, int | None] = {}
    for number, names in enumerate(_MONTHS, 1):
        for short in _abbreviations(names):
            numbers[short] = None if short in numbers else number  # "jui" is June or July.
    return numbers


@cache
def _abbreviations(names: str) -> set[str]:
    """Give each of some words in full, and cut to every length from three letters on."""
    return {name[:size] for name in names.split() for size in (*range(3, len(name)), len(name))}


#: So many elements are read at once that their temporary arrays stay in the processor's cache.
BATCH = 16_384
FIRST_SHORT_YEAR = 1969  # as in POSIX
_DIGITS = b"0123456789"
_TO_ZEROS = bytes.maketrans(_DIGITS, b"0" * 10)
_ALL_BUT_DIGITS = bytes(set(range(256)) - set(_DIGITS))
_END = "\x1f"  # ASCII's separator of units, which Python takes for a space
#: A float holds every integer of this many digits.
_EXACT_DIGITS = 15
_POWERS_OF_TEN = 10.0 ** np.arange(LONGEST_TEXT - 1, -1, -1)
_EXPONENT = re.compile(r"(?<![\d.,])\d+(?:[.,]\d*)?[eE][+-]?\d\d?(?!\d)")

_SHORTHANDS = {"%F": "%Y-%m-%d", "%T": "%H:%M:%S", "%R": "%H:%M", "%D": "%m/%d/%y", "%e": "%d"}
_AROUND_SECONDS = re.compile(r"(.*\d:\d\d:)(\d\d(?:([.,])\d+)?)(.*)")
_UTC_NAME = re.compile(rf"(?<![a-z])({UTC_NAMES})\b", re.IGNORECASE)


def groups_of(texts: Iterable[str]) -> Iterator[tuple[slice | IndexArray, list[str]]]:
    """Sort texts into groups that have one outline, a batch at a time.

    Yield the rows of each group, and its texts after `with_plain_digits`.
    """
    remaining, start = iter(texts), 0
    while batch := list(islice(remaining, BATCH)):
        groups = _by_outline(batch)
        if any(with_plain_digits(alike[0]) != alike[0] for _, alike in groups):
            groups = _by_outline(list(map(with_plain_digits, batch)))
        for rows, alike in groups:
            yield slice(start, start + len(batch)) if rows is None else start + rows, alike
        start += len(batch)


def _by_outline(texts: list[str]) -> list[tuple[IndexArray | None, list[str]]]:
    """Group texts in the order in which their outlines first appear. None stands for all rows."""
    joined = (_END.join(texts) + _END).encode(errors="replace").translate(_TO_ZEROS)
    if joined.count(_END.encode()) != len(texts):
        return _by_outline([text.replace(_END, " ") for text in texts])
    if joined == joined[: len(joined) // len(texts)] * len(texts):
        return [(None, texts)]
    outlines = joined.split(_END.encode())[:-1]
    number_of = {outline: number for number, outline in enumerate(dict.fromkeys(outlines))}
    group = np.fromiter(map(number_of.__getitem__, outlines), np.uint16, len(texts))
    each_rows = np.split(np.argsort(group, kind="stable"), np.cumsum(np.bincount(group))[:-1])
    as_array = np.fromiter(texts, object, len(texts))
    return [(rows, as_array[rows].tolist()) for rows in each_rows]


def with_plain_digits(text: str) -> str:
    """Write out any exponent in a text, and put its digits in ASCII. Other text is unchanged."""
    if not text.isascii() and re.findall(r"\d", plain(text)) != re.findall("[0-9]", text):
        text = re.sub(r"\d", lambda digit: str(int(digit[0])), plain(text))
    return _EXPONENT.sub(lambda number: f"{Decimal(number[0].replace(',', '.')):f}", text)


class Group:
    """The numbers in texts that have one outline, and whose digits are all in ASCII."""

    def __init__(self, texts: Sequence[str], spelling: Spelling) -> None:
        self.spelling = spelling
        digits = "".join(texts).encode(errors="replace").translate(None, _ALL_BUT_DIGITS)
        values = np.frombuffer(digits, np.uint8) - ord("0")
        #: A row for each place, and a column for each text.
        self._digits: FloatArray = values.reshape(len(texts), -1).T.astype(float)
        if spelling.scale == "ut1":
            refuse(self._digits[-1] != 1, "of the kinds of UT, only UT1 and UTC are read")

    def number(self, name: str) -> FloatArray:
        """Give one of the spelling's numbers for each text. One that is not written is zero."""
        return _value_of(self._digits[self.spelling.digits.get(name, slice(0))])

    def fraction(self, name: str, unit: float = 1.0) -> FloatArray:
        """Give the value of digits that follow a decimal point, times ``unit``."""
        digits = self._digits[self.spelling.digits.get(name, slice(0))]
        first, rest = digits[:_EXACT_DIGITS], digits[_EXACT_DIGITS:]
        value = _value_of(first)
        if len(rest):
            value += _value_of(rest) / 10.0 ** len(rest)
        return np.asarray(value * unit / 10.0 ** len(first))

    def clock_times(
        self, calendar: str | None, day_first: bool, first_year: int = FIRST_SHORT_YEAR
    ) -> "ClockTimes":
        """Read dates with their times of day.

        ``day_first`` is the order of a date such as 05/11/2019. A year of two digits is one of the
        hundred from ``first_year`` on.
        """
        mjd = self._mjd(calendar, day_first, first_year)
        is_leap = np.zeros(len(mjd), bool)
        if "day_decimals" in self.spelling.digits:
            since_midnight = np.rint(self.fraction("day_decimals") * SECONDS_PER_DAY * 1e9)
            seconds, nanoseconds = np.divmod(since_midnight, 1e9)
        else:
            minute, second = self.number("minute"), self.number("whole")
            nanoseconds, is_leap = self.fraction("decimals", 1e9), second == 60
            minutes = 60 * self._hour() + minute
            is_late = (minutes > 24 * 60) | ((minutes == 24 * 60) & (second + nanoseconds > 0))
            refuse(is_late | (minute > 59) | (second > 60), "there is no such time of day")
            seconds = 60 * minutes + np.minimum(second, 59)
        if self.spelling.zone_sign:
            seconds -= self._offset()
        return ClockTimes(mjd, seconds.astype(np.int64), nanoseconds, is_leap)

    def _mjd(self, calendar: str | None, day_first: bool, first_year: int) -> IndexArray:
        """Read the dates, which must exist, as MJDs."""
        spelling = self.spelling
        year, month, day = spelling.sign * self.number("year"), *map(self.number, ("month", "day"))
        if spelling.has_short_year:
            year = first_year + (year - first_year) % 100
        if spelling.month:
            month = np.full_like(day, spelling.month)
        elif spelling.is_order_open:
            month, day = (month, day) if day_first else (day, month)
            refuse(
                (month > 12) & (day <= 12),
                "the dates contradict each other, as another has the "
                f"{'day' if day_first else 'month'} first; correct those that do not suit "
                f"{_either_order()}",
            )
        needs_calendar = calendar is None and not spelling.is_iso
        if needs_calendar:  # 29 February 1500 exists in one calendar only, and must get this far.
            refuse(year < 1582, _about_the_calendar())
        if "day_of_year" in spelling.digits:
            mjd = mjd_of_date(year, None, self.number("day_of_year"), calendar)
        else:
            mjd = mjd_of_date(year, month, day, calendar)
        if needs_calendar:
            refuse(mjd < FIRST_GREGORIAN_MJD, _about_the_calendar())
        return mjd

    def _hour(self) -> FloatArray:
        """Read the hours, on a clock of 24."""
        hour = self.number("hour")
        if self.spelling.half is None:
            return hour
        refuse((hour < 1) | (hour > 12), "with am or pm, the hour is from 1 to 12")
        return hour % 12 + (12 if self.spelling.half == "p" else 0)

    def _offset(self) -> FloatArray:
        """Give the seconds by which the written zones are ahead of UTC."""
        hours, minutes = self.number("zone_hour"), self.number("zone_minute")
        is_unknown = (hours > 23) | (minutes > 59)
        refuse(is_unknown, "it has an unknown time zone; give an offset such as -03:00")
        return self.spelling.zone_sign * (3600 * hours + 60 * minutes)


def _value_of(digits: FloatArray) -> FloatArray:
    """Give the whole number that each column of digits spells."""
    return np.asarray(_POWERS_OF_TEN[len(_POWERS_OF_TEN) - len(digits) :] @ digits)


def _about_the_calendar() -> str:
    return (
        "it is before 1582-10-15, so it may be in the Julian calendar or in the Gregorian; say "
        f"which with {option('calendar', 'julian')}, as historians and Horizons write dates, "
        f"or {option('calendar', 'gregorian')}"
    )


def is_day_first(texts: Iterable[str]) -> bool:
    """Find whether dates such as 05/11/2019 start with the day, from one such as 25/11/2019.

    Raise a `BadTimeError` if the order matters, and no date settles it.
    """
    doubt = None
    for rows, alike in groups_of(texts):
        try:
            if not (spelling := spelling_of(alike[0])).is_order_open:
                continue
            group = Group(alike, spelling)
        except BadTimeError:
            continue  # Whatever is no date is refused when it is read.
        first, second = group.number("day"), group.number("month")
        smaller, larger = np.minimum(first, second), np.maximum(first, second)
        if (is_decisive := (smaller <= 12) & (larger > 12) & (larger <= 31)).any():
            return bool((first > second)[is_decisive][0])
        if doubt is None and (has_two_meanings := (larger <= 12) & (first != second)).any():
            place = int(has_two_meanings.argmax())
            doubt = row_at(rows, place), alike[place]
    if doubt is None:
        return True
    raise BadTimeError(
        "it is ambiguous, as the day or the month may come first, and no date with it settles the "
        f"order; say which with {_either_order()}",
        *doubt,
    )


def checked_pattern(pattern: str) -> str:
    """Check that a strptime pattern gives a whole date, and write out shorthands such as %F."""
    pattern = re.sub("%-?(.)", lambda m: _SHORTHANDS.get(f"%{m[1]}", f"%{m[1]}"), pattern)
    listed = [letter for letter in re.findall("%(.?)", pattern) if letter != "%"]
    letters = set(listed)
    has_a_day = letters & set("jUWV") or ("d" in letters and letters & set("mbB"))
    if not (letters & set("cx") or (letters & set("YyG") and has_a_day)):
        cause = "needs a year, a month and a day"
    elif "I" in letters and "p" not in letters:
        cause = "has %I without %p; use %H for hours from 0 to 23"
    elif len(listed) > len(letters):
        cause = "gives one part of the time twice; %m is the month, and %M the minute"
    else:
        return pattern
    raise ValueError(f"the pattern {pattern!r} {cause}")


def respelled_by_strptime(text: str, pattern: str) -> str:
    """Read a time that follows a pattern, and write it in a spelling that needs none."""
    if is_empty(text) or text.strip().lower() == "now":
        return text
    text, directives = plain(text), plain(pattern)
    if "%Z" in pattern and "%z" not in pattern:  # strptime would drop the name, and its meaning.
        text, directives = _UTC_NAME.sub("Z", text), directives.replace("%Z", "%z")
    try:
        time, seconds = _strptime(text, directives)
    except (ValueError, re.error):
        raise UnreadableTimeError(f"it does not follow the pattern {pattern!r}") from None
    is_new_year = "%j" in pattern and (time.month, time.day) == (1, 1)
    if is_new_year and system.strptime(text, directives).tm_yday == 366:
        raise BadTimeError("there is no such date")  # strptime lets day 366 run over.
    mark = "-" if pattern.startswith("%Y-%m-%d") else "/"  # Only ISO implies a calendar.
    date = f"{time.year:04}{mark}{time.month:02}{mark}{time.day:02}"
    if not re.search("%[HIcXz]", pattern):
        return date
    return f"{date}T{time.hour:02}:{time.minute:02}:{seconds}{time.strftime('%z')}"


def _strptime(text: str, pattern: str) -> tuple[datetime, str]:
    """Call strptime, and also give the seconds as text, which may have a leap or many decimals."""
    try:
        time = datetime.strptime(text, pattern)
        return time, f"{time.second:02}.{time.microsecond:06}"
    except ValueError:
        if ":%S" not in pattern or not (match := _AROUND_SECONDS.fullmatch(text)):
            raise
    before, seconds, point, after = match.groups()
    stand_in = f"00{point}0" if point else "00"
    return datetime.strptime(before + stand_in + after, pattern), seconds


MJD_OF_1970 = 40_587


#: 1582-10-15, the first day of the Gregorian calendar.
FIRST_GREGORIAN_MJD = -100_840


_MJD_OF_EXCEL = 15_018  # 1899-12-30


#: For each format, the Julian date of its zero, and the MJDs between which its times usually lie.
_USUAL_SPANS = {
    "mjd": (MJD_ZERO, 15_020, 88_069),
    "excel": (MJD_ZERO + _MJD_OF_EXCEL, MJD_OF_1970, 66_154),
    "jd": (0.0, -700_000, 400_000),
    "unix": (EPOCHS["unix"][0], 42_000, 88_069),
    "mjd_seconds": (MJD_ZERO, 42_000, 88_069),
    "gps": (EPOCHS["gps"][0], 45_400, 66_154),
}


class ClockTimes(NamedTuple):
    """What a calendar and a clock show, for each of some times."""

    mjd: IndexArray
    #: The whole seconds since midnight, less any written offset from UTC. They may reach into the
    #: day before or after. A 60th second is counted as the 59th, and is marked in `is_leap`.
    seconds: IndexArray
    nanoseconds: FloatArray
    is_leap: BoolArray


def mjd_of_date(
    year: FloatArray, month: FloatArray | None, day: FloatArray, calendar: str | None
) -> IndexArray:
    """Give the MJDs of dates, which must exist. With no ``month``, the day is that of the year."""
    if month is None:
        first = _first_of_month(year, np.ones_like(year), calendar)
        end = _first_of_month(year + 1, np.ones_like(year), calendar)
    else:
        refuse((month < 1) | (month > 12), "there is no such date")
        first, end = _first_of_month(year, np.array([month, month + 1]), calendar)
    refuse((day < 1) | (day > end - first), "there is no such date")
    mjd: IndexArray = first + day.astype(np.int64) - 1
    return mjd


def _first_of_month(year: FloatArray, month: FloatArray, calendar: str | None) -> IndexArray:
    """Give the MJD on which a month begins. Years start in March here, to end on the leap day."""
    months_since_march = (12 * year + month - 3).astype(np.int64)
    years = months_since_march // 12
    days = 365 * years + years // 4 + (153 * (months_since_march - 12 * years) + 2) // 5
    if calendar == "julian":
        return np.asarray(days - 678_883)
    return np.asarray(days - years // 100 + years // 400 - 678_881)


def seconds_per_count(format: str) -> float:
    """Give the seconds in the unit that a numeric format counts."""
    if format == "mjd_seconds":
        return 1.0
    if format.endswith("year"):
        return DAYS_PER_YEAR * SECONDS_PER_DAY
    return float(getattr(Time.FORMATS.get(format), "unit", 1.0) * SECONDS_PER_DAY)


def about_a_bare_number(number: float) -> str:
    """Say why a number without a format is refused, and which formats its size makes likely."""
    likely = {}
    for format, (epoch, first, last) in _USUAL_SPANS.items():
        mjd = epoch - MJD_ZERO + number * seconds_per_count(format) / SECONDS_PER_DAY
        if first <= mjd < last:
            likely[format] = f"{format} ({np.datetime64(int(mjd // 1) - MJD_OF_1970, 'D')})"
    if 1000 <= number < 3000:
        likely["decimalyear"] = "a year"
    if 1000_01_01 <= number < 3000_01_01 and number % 1 == 0:
        likely["%Y%m%d"] = "the digits of a date"
    for power, prefix in ((3, "milli"), (6, "micro"), (9, "nano")):
        if 1e8 <= number / 10**power < 4e9:
            likely["unix"] = f"unix time in {prefix}seconds, to be divided by 1e{power}"
    size = f"its size suggests {' or '.join(likely.values())}" if likely else "it could be any date"
    example = option("time_format", next(iter(likely), "mjd"))
    return f"it is a bare number, and {size}; say what it is, as with {example}"
