"""What the name of a column says of its content.

A name is split into words in lower case, and each pattern here must match one whole word. Words
that people often run together, as in ``obsdate``, are part of the patterns.
"""

import re
from functools import lru_cache

from .plain_input import plain, without_accents
from .zones import OFF_UTC

#: The date on which a night begins, and any date.
_NIGHT = r"(obs)?night(obs|of|date)?|dayobs|evening|nuit|nacht|noche|noite|notte|soir(ée)?"
_DATE = r"(obs|utc?|gmt)?(date|datum|fecha|data)(obs|beg|avg|end|utc?)?|day|jour|tag|dia|дата|日付"
#: A time of day that may be a plain number, and any time of day.
_HOUR = (
    r"(utc?|gmt|tu)(obs|start|beg|mid|end|h|hr)?|lt|heures?|stunde|h?ora|hours?|hr|hh|sod|hhmm(ss)?"
)
_TIME = (
    rf"{_HOUR}|(obs|utc?|date|start|end|mid|local)?time(obs|stamp|utc?)?|tai|tt|tdt|tdb|clock"
    r"|(t|obs)?(start|stop)|begin|(obs)?end|(uhr|orts)?zeit(punkt|stempel)?|tijd|tid|время|時刻"
)
#: The columns over which a date or a time of day may be spread.
_PARTS = {
    "year": r"year|yr|y|yy(yy)?|jahr|annee|ano|anno|jaar",
    "month": r"month|mon?|mm?|monat|mois|mese?|maand",
    "day": r"day|dd?|d[ay]|date|dom|dayofmonth|tag|jour|dia|giorno|dag",
    "day of year": r"doy|yday|dayofyear",
    "hour": r"hour|hr|hh?|stunde|heure|h?ora|uur",
    "minute": r"minut[eo]?|minuut|min?|mn|mm?",
    "second": r"second[eo]?|sekunde|segundo|sec|ss?",
    "millisecond": r"millisec(ond)?|msec|ms",
}
#: What is written like a time of day, or has "time" in its name, but is something else.
_NOT_A_TIME = (
    r"exp.*|texp|integ.*|dur(ation|ée|ee)?|dauer|elapsed|dead|live|dark|read(out)?|total|pose"
    r"|[lg]?[am]?st|sid.*|sternzeit|ha|ang(le)?|lat.*|[cge]?lon.*|alt.*|az.*"
    r"|(obj(ct)?|tel)?(ra|dec?)(j|str)?|ascension|alpha|decl.*"
    r"|zone|system|offset|err.*|sigma|no|bad|unknown"
)
#: The dates that an archive keeps about a record, as against that of the observation.
_CLERICAL = (
    r"release.*|publi.*|pub|creat(ed|ion|or)|modifi.*|mod|(row|last)?update.*|proc(essed|essing)?"
    r"|ingest.*|archived?|export.*|download.*|upload.*|print(ed)?|generated|reduc(ed|tion)|entry"
    r"|valid|expir.*|version|revis.*"
)
#: The start of an observation, which is the time that a log usually means.
_START = r"obs(erv.*)?|obs(date|time|m?jd)|(date|time|m?jd|utc?)obs|(t|exp|obs|utc?)?start|beg(in)?"
#: The abbreviations of the zones that observers most often use.
COMMON_ZONES = r"([ecmphin]|ak|a[ecw]|nz)[sd]t|[cew]es?t|mes?z|[bjk]st|cls?t|sast|msk|brt|hkt|sgt"
_REGION = r"\b(africa|america|antarctica|asia|atlantic|australia|europe|indian|pacific|us)/"
_NUMBER_FORMATS = {
    "mjd": r"(obs|exp|mid|start|end)?mjd.*",
    "jd": r"(obs|geo|mid|start|end)?jd.*|julian",
    "gps": r"gps(time|sec.*)?",
    "unix": r"(unix|posix).*",
}
_SCALES = {
    "ut1": "ut1",
    "utc": r"(utc?|gmt)(obs|start|mid|end|date|time)?|(obs|start|mid|end|date|time|m?jd)utc?|tu",
    "tt": "(m?jd)?td?t",
    **{scale: f"(m?jd)?{scale}" for scale in ("tai", "tdb", "tcg", "tcb")},
}
_UNIT = re.compile(
    r"[(\[].*[)\]]|[hmsdy]+([-:/.T ][hmsdy]+)*|utc?|tai|tt|m?jd|iso|secs?|seconds|min|days?"
    r"|hours?|deg(rees)?|mag|arcsec|[%°-]|units?",
    re.I,
)
#: Each name is asked about several times, so the answers for the widest of tables are kept.
_MOST_NAMES = 2**15


@lru_cache(maxsize=_MOST_NAMES)
def words_of(name: str) -> tuple[str, ...]:
    """Give the words of a name such as ``DATE-OBS`` or ``startTime``, in lower case."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain(name)).lower()
    return tuple(re.findall(r"ut1|[^\W\d_]+", spaced))


def key_of(name: str) -> str:
    """Give a name without its letter case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", plain(name).casefold())


def has_word(name: str, pattern: str) -> bool:
    """Whether any word of a name matches a regular expression in full."""
    return any(re.fullmatch(pattern, word) for word in words_of(name))


def names_a_date(name: str) -> bool:
    """Whether a name is like ``UT date`` or ``night``."""
    return has_word(name, _DATE) or names_a_night(name)


def names_a_night(name: str) -> bool:
    """Whether a name is that of the date of an evening, which UTC may have left behind."""
    is_title = re.search(r"\d\d", name)  # as "Night of 21 December" is
    return not is_title and (has_word(name, _NIGHT) or key_of(name) == "dayobs")


def names_something_else(name: str) -> bool:
    """Whether a name is like ``RA``, ``LST`` or ``exposure time``."""
    return has_word(name, _NOT_A_TIME) and not has_word(name, "start|begin|utc?|date")


def names_a_time(name: str) -> bool:
    """Whether a name is that of a date, a time of day, or a count of days or seconds."""
    if number_format(name) or is_barycentric(name) or names_a_part(name, "day of year"):
        return True
    name = re.sub(r"[(\[](days?|hours?|hr)[)\]]", "", name)  # Any duration has such a unit.
    return (names_a_date(name) or has_word(name, _TIME)) and not names_something_else(name)


def names_an_hour(name: str) -> bool:
    """Whether a name is like ``UT`` or ``time (h)``, under which a number is a time of day."""
    return has_word(name, f"{_HOUR}|h|hrs") and not names_a_date(name) and not number_format(name)


def names_a_part(name: str, part: str) -> bool:
    """Whether a name is that of one part of a time, such as the ``month`` or the ``minute``."""
    without_unit = re.sub(r"[(\[].*", "", name)
    pattern = f"(utc?|obs|start)?({_PARTS[part]})s?(utc?|obs)?"
    return bool(re.fullmatch(pattern, key_of(without_accents(without_unit))))


def earliness(name: str) -> int:
    """Give 1 for an exposure's start or ``DATE-OBS``, -1 for its middle or end, and otherwise 0."""
    if has_word(name, "mid.*|.*mid|avg|.*end|.*stop"):
        return -1
    return 1 if has_word(name, _START) and is_only_about_time(name) else 0


def is_only_about_time(name: str) -> bool:
    """Whether a name is like ``MJD_start``, and not about another event, as ``run_start`` is."""
    pattern = f"{_START}|{_DATE}|{_TIME}|m?jd|gps|unix|iso|exp(osure)?|of|days|[a-z]"
    return all(re.fullmatch(pattern, word) for word in words_of(name))


def is_clerical(name: str) -> bool:
    """Whether a name is like ``release_date`` or ``last modified``."""
    return has_word(name, _CLERICAL) and not number_format(name)


def is_barycentric(name: str) -> bool:
    """Whether a name is like ``BJD_TDB``, ``HJD`` or ``MJD_helio``."""
    is_a_time = has_word(name, ".*jd.*|.*time|date|julian")
    return is_a_time and has_word(name, "[bh][mrtk]?jd.*|m[bh]jd|bary.*|helio.*")


def is_local(name: str) -> bool:
    """Whether a name is like ``local time`` or ``time (CET)``."""
    return has_word(name, "local(e|time)?|lokal.*|ortszeit|civil|lt") or names_a_zone(name)


def names_a_zone(name: str) -> bool:
    """Whether a name has a zone in it, such as ``CET``, ``UTC+1`` or ``Europe/Paris``."""
    is_written_out = re.search(f"{OFF_UTC}|{_REGION}", plain(name).lower())
    return bool(is_written_out) or has_word(name, COMMON_ZONES)


def number_format(name: str) -> str | None:
    """Give the format that a name like ``MJD_start`` or ObsCore's ``t_min`` gives to numbers."""
    if "modifiedjulian" in key_of(name) or words_of(name)[:2] == ("t", "min"):
        return "mjd"
    return next((each for each, words in _NUMBER_FORMATS.items() if has_word(name, words)), None)


def scale_named(name: str) -> str | None:
    """Give the time scale in a name such as ``MJD_TT``, or None if there is none."""
    if is_local(name):
        return None
    return next((scale for scale, words in _SCALES.items() if has_word(name, words)), None)


def is_unit(text: str) -> bool:
    """Whether a cell under a column's name gives its unit or form."""
    return bool(_UNIT.fullmatch(text.strip()))
