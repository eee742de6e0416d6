"""What the cards of a FITS header are about, judged by their names and their comments.

A card that we can use has a *role*, such as "time" or "longitude". `_FAMILIES` lists the keywords
for each role, and `cards_of` sorts a header's cards by it. Their values are read elsewhere.
"""

import math
import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple, TypeAlias

from .._parse.column_names import COMMON_ZONES
from .._parse.plain_input import is_empty
from .._parse.zones import OFF_UTC

# The parts that keywords are made of.
_BEGUN = "STA?RT|ST[AR]|BEG(IN)?|OPEN"
_WHEN = f"{_BEGUN}|OBS|SHUT|MID(DLE)?|AVG|MEAN|END|STOP|CLOSE"
_CLOCK = "DATE|TIME|UTC?|GMT|TAI|TM|HMS"
EVENTS = "EXP|ACQ|IMG|IMAGE|FRAME|SCAN|CAM|GPS|TEL|TCS"
_OF_JD = f"({_WHEN}|UTC?|GEO)?"
_OF_SITE = "(OBS(ERVATORY)?|SITE|TEL|ISS|GEO|GPS)"
_AIMED = "(TEL|OBJ(CT)?|SKY|TARG|PLATE|MEAN|CENT|MOUNT)?"
_AIM = f"({_BEGUN}|END|MNT|PNT|TEL|OBJ|TARG|BASE|DEG)?"

# What comments say. A pattern that opens with ^(?!.*word) fits only comments without that word.
_OF_A_SITE = r"site|observ|telesc|geo|east|west|north|\bdeg\w* [en]\b"
_OF_THE_OBSERVATORY = r"(site|observatory)\W+(\w+ )?{0}|{0} of (the )?(site|observatory)"
_NOT_THE_SITE = (
    r"galactic|ecliptic|helio|carrington|stonyhurst|spacecraft|s/c|satellite"
    r"|sub-?(solar|earth|obs|sat|point)|\b(object|target)\b"
)
_LOCAL_TIME = rf"^(?!.*\b(ut|gmt)).*\b(local|beijing|{COMMON_ZONES})\b|\b{OFF_UTC}"
_BARYCENTRIC = r"heliocen|^(?!.*bjdref).*(barycen|\b[hb][kmt]?jd)"
_OF_THE_FILE = (
    r"^(?!.*(\bobs|expos|start))"
    r".*((date|time) written|file.*(creat|writ)|(creat|writ).*file|of (reduction|processing))"
)
OF_THE_START = (
    r"^(?!.*(file|creat|process|predict|correct))"
    r".*((start|begin\w*|time|date|utc?) (of|at) (the )?(start|obs|exp|integ|image)"
    r"|(obs|exposure|integration)\w* (start|date|begin)|since.*1970|start of frame|mid-obs)"
)


class _Family(NamedTuple):
    """Some keywords that have the same role."""

    role: str
    #: A pattern for their names, without dashes and underscores.
    names: str
    #: A pattern that the comment must contain, if the name alone says too little.
    comment: str = ""
    #: The unit of their values, unless the comment names another.
    unit: str = ""
    #: Whether the name may mean something else, so that the card is trusted last.
    is_vague: bool = False


#: A card belongs to the first family that it fits. Earlier families are trusted more.
_FAMILIES = (
    _Family("extension", "XTENSION"),
    _Family("extension name", "EXTNAME"),
    # What times count from, and in which scale and unit.
    _Family("frame", "TIME(SYS|UNIT|REF|OFFS|ZER[OIF])|TREFPOS|([BM]?JD|DATE)REF[IF]?"),
    _Family("frame", "STT(IMJD|OFFS)"),
    # Times of the exposure.
    _Family("time", "STTSMJD"),
    _Family("time", "DATEBEG"),
    _Family("time", "DATEOBS"),
    _Family("time", f"[RT]?(?!TM)({_CLOCK}|SHUT)({_BEGUN}|SHUT)|({_BEGUN})({_CLOCK}|SHUT)"),
    _Family("time", f"UTCOBS|TU({_WHEN})"),  # TU is temps universel.
    _Family("time", f"(?!TM|TAIUTC|UTCTAI)[RT]?({_CLOCK}){{1,2}}({_CLOCK}|{_WHEN})"),  # TIME-OBS
    _Family("time", f"T?({_WHEN})({_CLOCK}){{1,2}}"),  # OBSDATE
    _Family("time", "UTC?|GMT|TAI|U(NIV)?TIME|IDATE"),
    _Family("time", "(UTC?|TIME|DATE)[12]", r"\b(start|end)\b"),
    _Family("time", f"TM({_WHEN})", unit="seconds"),
    _Family("time", f"{_OF_JD}(M?JD(ATE|AY)?|JUL(DATE?|DAY|IAN)){_OF_JD}"),  # MJD-OBS
    _Family("time", "EXP(STA?RT|MID|END)|T(OBS|START)"),
    _Family("exposure", "EXPTIME"),
    _Family("exposure", "TELAPSE|XPOSURE", unit="TIMEUNIT"),
    _Family("exposure", "EXPOS(URE|ED)|TEXP|EXPOTIME"),
    # The site: OBSGEO-X, SITELONG, LONG-OBS, GEOLAT, SITEELEV, OBSERVAT.
    _Family("geocentric", "OBSGEO[XYZ]"),
    _Family("geocentric", "(ANT|ARRAY)[XYZ]"),
    _Family("longitude", "OBSGEOL"),
    _Family("longitude", f"{_OF_SITE}+(LONG?|LNG|LONGI(TUDE?)?)|LONG?{_OF_SITE}"),
    _Family("longitude", "LONG?(ITUDE?)?", _OF_A_SITE),
    _Family("longitude", ".*(LONG?|LNG)", _OF_THE_OBSERVATORY.format("longitude")),
    _Family("longitude", "[EW]LONG?", "(east|west) long"),
    _Family("longitude", "LONGITUDE?", is_vague=True),
    _Family("longitude", "LONG?", r"^\W*(longitude\W*)?(deg\w*\W*)?$", is_vague=True),
    _Family("latitude", f"OBSGEOB|{_OF_SITE}*LATITUDE?|{_OF_SITE}+LAT(IT?)?|LAT{_OF_SITE}"),
    _Family("latitude", "LAT", rf"{_OF_A_SITE}|^\W*(latitude|deg|$)"),
    _Family("latitude", ".*LAT", _OF_THE_OBSERVATORY.format("latitude")),
    _Family("hemisphere", "OBSL[OA]C"),  # E or W, and N or S
    _Family("height", "OBSGEOH|(TEL|ISS)?(OBS|SITE|GEO)(ELEV?|ALT)|(ELEV|ALT)(OBS|SITE)|HEIGHT"),
    _Family("height", "ALT(ITUDE)?|ELEV(ATION?)?", r"[\[(]k?m[\])]|met(er|re)|sea|site"),
    _Family("solar coordinate", ".*(CARR|CRLN|HGLN).*|SOLAR[BLP]0?"),
    _Family("observatory", "OBSERVAT(ORY)?|OBSVTORY|(OBS)?SITE(NAME)?|TELESCOP|INSTITUT"),
    # The sky, which can confirm the time and the site: LST, HA, RA, DEC, ZD, AIRMASS.
    _Family("sidereal", f"(STT|OBS?)LM?ST|(LM?ST|ST)({_WHEN})"),
    _Family("sidereal", "(TEL|GEN)?LM?ST(HDR|1)?|SIDTIME|TIMESID|SIDER[EI]AL|ST"),
    _Family("sidereal", "(.*(L[AM]?ST|SID)|ST).*|.*ST", r"sider[ei]al time"),
    _Family("hour angle", f"({_AIMED}|OBS)(HA|HOURANG(LE?|D)?){_AIM}"),
    _Family("ra", f"{_AIMED}RA{_AIM}"),
    _Family("dec", f"{_AIMED}DEC{_AIM}"),
    _Family("altitude", f"{_AIMED}(ALT(ITUDE)?|EL(EVATION?)?){_AIM}"),
    _Family("zenith distance", f"({_AIMED}|OBS)(ZD|ZANGLE|ZENDIST){_AIM}"),
    _Family("airmass", f"AIRMASS|SECZ|(AM|AIRM)({_BEGUN})"),
    # Times that may be of something else: TIME, STARTOBS, FRAMETIME, and any that a comment shows.
    _Family("time", "(UNIX|STAR)?TIME(STA?MP)?|(OBS)?STA?RT(OBS)?", is_vague=True),
    _Family("time", f"({EVENTS})(DATE|TIME|UTC?)|(DATE|TIME|UTC?)({EVENTS})", is_vague=True),
    _Family("time", f"[LS](DATE|TIME)OBS|UT1({_WHEN})?|TU|TREC|GPSSTA?RT", is_vague=True),
    _Family("time", f".*({_CLOCK}|JD|START|CLOCK).*|FRAME", OF_THE_START, is_vague=True),
    _Family("part of a time", "(UTC?|OBS)?(YEAR|MONTH|DAY|HOUR|MINUTE|SECOND)"),
    _Family("written", "DATE", is_vague=True),
)
_ANY_NAME = "|".join(family.names for family in _FAMILIES)
#: For each role, the comments which show that a keyword has another meaning in this header.
_OTHER_MEANINGS = {
    "time": rf"{_BARYCENTRIC}|sider[ei]al|{_LOCAL_TIME}|{_OF_THE_FILE}",
    "sidereal": r"standard time|solar time|greenwich",
    "longitude": _NOT_THE_SITE,
    "latitude": _NOT_THE_SITE,
    "height": r"pixel|image|\bdeg",
}
_UNITS_IN_COMMENTS = {
    "radians": r"\brad(ian)?s?\b",
    "degrees": r"\b(arc)?deg",
    "milliseconds": r"\b(ms|msec|millisec\w*)\b",
    "seconds": r"[\[(]s[\])]|\bsec(ond)?s?\b",
    "minutes": r"\bmin(ute)?s?\b",
    "hours": r"[\[(]h(our)?[\])]|\b(hrs?|hours)\b",
    "days": r"[\[(]d(ays?)?[\])]|\bin days\b|(part|fraction) of (a |the )?day|decimal day",
    "kilometres": r"\bkm\b",
}
_MOMENTS_IN_NAMES = {"start": _BEGUN, "middle": "MID|AVG|MEAN|^TOBS", "end": "END|STOP|CLOSE"}
_MOMENTS_IN_COMMENTS = {
    "start": r"\b(start|begin|open)",
    "middle": r"\bmid(?!night|as)|\bmedian|\bcent(er|re) of (the )?(exp|obs|int)",
    "end": r"\bend\b(?! of (the )?(first|reset|night))|\bclose|\bstop\b",
    "any": r"\btypical|\bnight\b",
}
#: What headers have for no value, besides the words for an empty cell.
_UNSET = re.compile(r"INDEF|T|F|UN(KNOWN|DEFINED|SPECIFIED)|NO VALUE|-9{3,}(\.[09]*)?", re.I)


class Card(NamedTuple):
    """A card that bears on the time or the site. The most trusted card sorts first."""

    #: The place of its family in `_FAMILIES`.
    rank: int
    name: str
    role: str
    is_vague: bool
    #: A key of `_UNITS_IN_COMMENTS`, or "TIMEUNIT" for the unit in that card, or "" if unknown.
    unit: str
    #: Where in the exposure it lies: "start", "middle", "end" or "any".
    moment: str
    #: The comment, in lower case.
    comment: str
    #: The value as text, and as a number if it is one, in quotes or not.
    text: str = ""
    number: float | None = None

    @property
    def sexagesimal(self) -> str:
        """The value, with ``8: 5: 3`` mended to ``8:05:03`` and ``8:05:03:2`` to ``8:05:03.2``."""
        text = self.text.replace("/", ":") if self.role in ("longitude", "latitude") else self.text
        padded = re.sub(r": (?=\d(?!\d))", ":0", text)
        return re.sub(r"((?:^|[ T+-])\d{1,3}:\d\d:\d\d):", r"\1.", padded)

    def __str__(self) -> str:
        value = f"{self.text!r:.80}" if self.number is None else f"{self.number:.15g}"
        return f"{self.name} = {value}"


#: A header's cards by their role, the most trusted first.
Cards: TypeAlias = dict[str, list[Card]]
#: A keyword, its value as text, and its comment.
Entry: TypeAlias = tuple[str, str, str]


def cards_of(entries: Iterable[Entry]) -> Cards:
    """Sort a header's entries by role. Of a repeated keyword, the first with a value counts."""
    by_name: dict[str, Card] = {}
    for name, value, comment in entries:
        card = card_without_value(name, comment)
        if card is None:
            continue
        text = value.strip()
        number = number_in(text)
        if _UNSET.fullmatch(text) or (number is None and is_empty(text)):
            continue
        if card.role in ("sidereal", "ra") and not text.strip("+0:. "):
            continue  # A telescope that is not connected gives zeros.
        by_name.setdefault(name, card._replace(text=text, number=number))

    cards: Cards = {}
    for card in sorted(by_name.values()):
        cards.setdefault(card.role, []).append(card)
    return cards


def number_in(text: str) -> float | None:
    """Read a finite number, which may have Fortran's exponent D or a decimal comma."""
    try:
        number = float(text.replace("D", "E").replace(",", "."))
    except ValueError:
        return None
    return number if math.isfinite(number) and "_" not in text else None


@lru_cache(maxsize=16_384)
def is_useful(keyword: str) -> bool:
    """Tell whether a keyword could have a role, whatever its comment. Most have none."""
    return bool(re.fullmatch(_ANY_NAME, _letters(keyword)))


@lru_cache(maxsize=4096)
def card_without_value(name: str, comment: str) -> Card | None:
    """Work out what a keyword and its comment mean. Give None if they are of no use."""
    letters = _letters(name)
    # EST and IST are zones only in capitals: "Est." stands for "estimated", and "ist" is German.
    comment = re.sub(r"\b([Ee]st|[Ii]st)\b", "", comment).lower()
    for rank, family in enumerate(_FAMILIES if is_useful(name) else ()):
        if not (re.fullmatch(family.names, letters) and re.search(family.comment, comment)):
            continue
        if family.role in _OTHER_MEANINGS and re.search(_OTHER_MEANINGS[family.role], comment):
            continue
        if family.role == "time" and " " in name:
            continue  # ESO's long keywords date templates and software, but not the exposure.

        moment = _only_match(_MOMENTS_IN_NAMES, letters)
        if not moment:
            usual = "any" if re.fullmatch("M?JD|JUL.*", letters) else "start"
            moment = _only_match(_MOMENTS_IN_COMMENTS, comment, usual)
        unit = _only_match(_UNITS_IN_COMMENTS, comment, family.unit)
        return Card(rank, name, family.role, family.is_vague, unit, moment, comment)
    return None


def _letters(keyword: str) -> str:
    """Keep a keyword's last two words, without punctuation: ESO TEL GEOLON gives TELGEOLON."""
    return "".join(keyword.upper().split()[-2:]).replace("-", "").replace("_", "")


def _only_match(patterns: dict[str, str], text: str, default: str = "") -> str:
    """Name the one pattern that is found in a text. Give the default for none, or several."""
    names = [name for name, pattern in patterns.items() if re.search(pattern, text)]
    return names[0] if len(names) == 1 else default
