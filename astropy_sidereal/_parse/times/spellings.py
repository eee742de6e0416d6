"""The grammar of written times: which digits of a text are its year, its month and so on.

Only the places of the digits decide that, never their values. So all texts with one *outline*, such
as ``00/00/0000 00:00``, have one `Spelling`, which is worked out once. Texts are matched after they
have been made `plain` and put in lower case.
"""

import re
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cache, lru_cache

from ..characters import EMPTY_WORDS, plain, without_accents
from ..options import option
from ..scales import split_off_scale
from ..zones import UTC_NAMES, ZONE, ZONE_ABBREVIATION
from .clocks import about_a_bare_number
from .errors import EXAMPLES, BadTimeError, UnreadableTimeError, ZoneNameError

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
#: astropy's names for the spellings that it reads. A date alone suits several, and so has none.
_ASTROPY_FORMATS = {
    None: re.compile(r"\d{4}-\d\d?-\d\d?z?"),
    "iso": re.compile(r"\d{4}-\d\d?-\d\d? [\d:.]+z?"),
    "fits": re.compile(r"[+-]\d{5}-.*"),
    "yday": _DAY_OF_YEAR,
}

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
    #: The format in which astropy shows such times.
    astropy_format: str | None = "isot"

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
    if scale and text.endswith(")"):
        spelling.astropy_format = "fits"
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
            spelling = _note_groups(Spelling(Kind.NUMBER, number_format=format), match, text)
            if spelling.is_epoch:
                spelling.astropy_format = f"{format}_str"
            return spelling
    return None


def _as_numeric_date(text: str) -> Spelling | None:
    """Recognise a date in numbers that starts with the year."""
    match = _YEAR_FIRST.fullmatch(text) or _COMPACT.fullmatch(text) or _DAY_OF_YEAR.fullmatch(text)
    if not match:
        return None
    formats = (name for name, pattern in _ASTROPY_FORMATS.items() if pattern.fullmatch(text))
    is_iso = match["mark"] in ("-", "")
    spelling = Spelling(Kind.DATE, is_iso=is_iso, astropy_format=next(formats, "isot"))
    return _note_groups(spelling, match, text)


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
        raise BadTimeError(_about_a_short_year([int(number[0]) for number in numbers]))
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


def _about_a_short_year(numbers: list[int]) -> str:
    doubt = "the year lacks its century"
    if len(numbers) == 3 and max(numbers[:2]) <= 12 and numbers[0] != numbers[1]:
        doubt = f"the day or the month may come first, and {doubt}"
    return (
        f"it is ambiguous, as {doubt}; write the date as YYYY-MM-DD, or for the years 1969 to 2068 "
        f"use {option('time_format', 'dmy')} or {option('time_format', 'mdy')}"
    )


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
    numbers: dict[str, int | None] = {}
    for number, names in enumerate(_MONTHS, 1):
        for short in _abbreviations(names):
            numbers[short] = None if short in numbers else number  # "jui" is June or July.
    return numbers


@cache
def _abbreviations(names: str) -> set[str]:
    return {name[:size] for name in names.split() for size in (*range(3, len(name)), len(name))}
