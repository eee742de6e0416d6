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
#: The events that a time may be named after, as in FRAMETIME.
EVENTS = "EXP|ACQ|IMG|IMAGE|FRAME|SCAN|CAM|GPS|TEL|TCS"
#: TAIUTC and its like are the difference of two scales.
_NO_OFFSET = "(?!(TAI|UTC){2}$)"
_OF_JD = f"({_WHEN}|UTC?|GEO)?"
_OF_SITE = "(OBS(ERVATORY)?|SITE|TEL|ISS|GEO|GPS)"
_AIMED = "(TEL|OBJ(CT)?|SKY|TARG|PLATE|MEAN|CENT|MOUNT)?"
_AIM = f"({_BEGUN}|END|MNT|PNT|TEL|OBJ|TARG|BASE|DEG)?"

# What comments say.
_OF_A_SITE = r"site|observ|telesc|geo|east|west|north|\bdeg\w* [en]\b"
_OF_THE_OBSERVATORY = r"(site|observatory)\W+(\w+ )?{0}|{0} of (the )?(site|observatory)"
_CIVIL_TIME = rf"^(?!.*\b(ut|gmt)).*\b(local|beijing|{COMMON_ZONES})\b|\b{OFF_UTC}"
_FAR_TIME = r"heliocen|^(?!.*bjdref).*(barycen|\b[hb][kmt]?jd)"
_OF_THE_FILE = (
    r"^(?!.*(\bobs|expos|start))"
    r".*((date|time) written|file.*(creat|writ)|(creat|writ).*file|of (reduction|processing))"
)
OF_THE_START = (
    r"^(?!.*(file|creat|process|predict|correct))"
    r".*((start|begin\w*|time|date|utc?) (of|at) (the )?(start|obs|exp|integ|image)"
    r"|(obs|exposure|integration)\w* (start|date|begin)|since.*1970|start of frame|mid-obs)"
)


class Keywords(NamedTuple):
    """A family of keywords that have the same role."""

    #: What its cards give, such as "time" or "longitude".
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
    # What times count from, and in which scale and unit.
    Keywords("frame", "TIME(SYS|UNIT|REF|OFFS|ZER[OIF])|TREFPOS|([BM]?JD|DATE)REF[IF]?"),
    Keywords("frame", "TSTARTF|STT(IMJD|OFFS)"),
    Keywords("extension", "XTENSION"),
    # Times: STT_SMJD, DATE-OBS, UTSTART, UTC-OBS, TIME-OBS, OBSDATE, UT, MJD-OBS, TSTART.
    Keywords("time", "STTSMJD"),
    Keywords("time", "DATEBEG"),
    Keywords("time", "DATEOBS"),
    Keywords("time", f"[RT]?(?!TM)({_CLOCK}|SHUT)({_BEGUN}|SHUT)|({_BEGUN})({_CLOCK}|SHUT)"),
    Keywords("time", f"UTCOBS|TU({_WHEN})"),  # temps universel
    Keywords("time", f"{_NO_OFFSET}[RT]?(?!TM)({_CLOCK}){{1,2}}({_CLOCK}|{_WHEN})"),
    Keywords("time", f"T?({_WHEN})({_CLOCK}){{1,2}}"),
    Keywords("time", "UTC?|GMT|TAI|U(NIV)?TIME|IDATE"),
    Keywords("time", "(UTC?|TIME|DATE)[12]", r"\b(start|end)\b"),
    Keywords("time", f"TM({_WHEN})", unit="seconds"),
    Keywords("time", f"{_OF_JD}(M?JD(ATE|AY)?|JUL(DATE?|DAY|IAN)){_OF_JD}"),
    Keywords("time", "EXP(STA?RT|MID|END)|T(OBS|STARTI?)"),
    Keywords("exposure", "EXPTIME"),
    Keywords("exposure", "TELAPSE|XPOSURE", unit="TIMEUNIT"),
    Keywords("exposure", "EXPOS(URE|ED)|TEXP|EXPOTIME"),
    # The site: OBSGEO-X, SITELONG, LONG-OBS, GEOLAT, SITEELEV, OBSERVAT.
    Keywords("geocentric", "OBSGEO[XYZ]"),
    Keywords("geocentric", "(ANT|ARRAY)[XYZ]"),
    Keywords("longitude", "OBSGEOL"),
    Keywords("longitude", f"{_OF_SITE}+(LONG?|LNG|LONGI(TUDE?)?)|LONG?{_OF_SITE}"),
    Keywords("longitude", "LONG?(ITUDE?)?", _OF_A_SITE),
    Keywords("longitude", ".*(LONG?|LNG)", _OF_THE_OBSERVATORY.format("longitude")),
    Keywords("longitude", "[EW]LONG?", "(east|west) long"),
    Keywords("longitude", "LONGITUDE?", is_vague=True),
    Keywords("longitude", "LONG?", r"^\W*(longitude\W*)?(deg\w*\W*)?$", is_vague=True),
    Keywords("latitude", f"OBSGEOB|{_OF_SITE}*LATITUDE?|{_OF_SITE}+LAT(IT?)?|LAT{_OF_SITE}"),
    Keywords("latitude", "LAT", rf"{_OF_A_SITE}|^\W*(latitude|deg|$)"),
    Keywords("latitude", ".*LAT", _OF_THE_OBSERVATORY.format("latitude")),
    Keywords("hemisphere", "OBSL[OA]C"),  # e-Callisto: E or W, and N or S
    Keywords("height", "OBSGEOH|(TEL|ISS)?(OBS|SITE|GEO)(ELEV?|ALT)|(ELEV|ALT)(OBS|SITE)|HEIGHT"),
    Keywords("height", "ALT(ITUDE)?|ELEV(ATION?)?", r"[\[(]k?m[\])]|met(er|re)|sea|site"),
    Keywords("not on earth", ".*(CARR|CRLN|HGLN).*|SOLAR[BLP]0?"),
    Keywords("name", "OBSERVAT(ORY)?|OBSVTORY|(OBS)?SITE(NAME)?|TELESCOP|INSTITUT"),
    # The sky, which can confirm the time and the site: LST, HA, RA, DEC, ZD, AIRMASS.
    Keywords("sidereal", f"(STT|OBS?)LM?ST|(LM?ST|ST)({_WHEN})"),
    Keywords("sidereal", "(TEL|GEN)?LM?ST(HDR|1)?|SIDTIME|TIMESID|SIDER[EI]AL|ST"),
    Keywords("sidereal", "(.*(L[AM]?ST|SID)|ST).*|.*ST", r"sider[ei]al time"),
    Keywords("hour angle", f"({_AIMED}|OBS)(HA|HOURANG(LE?|D)?){_AIM}"),
    Keywords("ra", f"{_AIMED}RA{_AIM}"),
    Keywords("dec", f"{_AIMED}DEC{_AIM}"),
    Keywords("altitude", f"{_AIMED}(ALT(ITUDE)?|EL(EVATION?)?){_AIM}"),
    Keywords("zenith distance", f"({_AIMED}|OBS)(ZD|ZANGLE|ZENDIST){_AIM}"),
    Keywords("airmass", f"AIRMASS|SECZ|(AM|AIRM)({_BEGUN})"),
    # Times that may be of something else: TIME, STARTOBS, FRAMETIME, and any that a comment shows.
    Keywords("time", "(UNIX|STAR)?TIME(STA?MP)?|(OBS)?STA?RT(OBS)?", is_vague=True),
    Keywords("time", f"({EVENTS})(DATE|TIME|UTC?)|(DATE|TIME|UTC?)({EVENTS})", is_vague=True),
    Keywords("time", f"[LS](DATE|TIME)OBS|UT1({_WHEN})?|TU|TREC|GPSSTA?RT", is_vague=True),
    Keywords("time", f".*({_CLOCK}|JD|START|CLOCK).*|FRAME", OF_THE_START, is_vague=True),
    Keywords("calendar", "(UTC?|OBS)?(YEAR|MONTH|DAY|HOUR|MINUTE|SECOND)"),
    # Times that have no vote, but which an error may name.
    Keywords("local time", "(DATE|TIME)(OBS|BEG)", _CIVIL_TIME),
    Keywords("far time", "[HB]M?JD.*"),
    Keywords("far time", "M?JD(OBS)?|DATEOBS", _FAR_TIME),
    Keywords("written", "DATE", is_vague=True),
    Keywords("written", "DATEOBS", _OF_THE_FILE, is_vague=True),
)
_NOT_THE_SITE = (
    r"galactic|ecliptic|helio|carrington|stonyhurst|spacecraft|s/c|satellite"
    r"|sub-?(solar|earth|obs|sat|point)|\b(object|target)\b"
)
#: For each role, the comments which show that a keyword has another meaning in this header.
_OTHER_MEANINGS = {
    "time": rf"{_FAR_TIME}|sider[ei]al|{_CIVIL_TIME}|{_OF_THE_FILE}",
    "sidereal": r"standard time|solar time|greenwich",
    "longitude": _NOT_THE_SITE,
    "latitude": _NOT_THE_SITE,
    "height": r"pixel|image|\bdeg",
}
_UNITS = {
    "radians": r"\brad(ian)?s?\b",
    "degrees": r"\b(arc)?deg",
    "milliseconds": r"\b(ms|msec|millisec\w*)\b",
    "seconds": r"[\[(]s[\])]|\bsec(ond)?s?\b",
    "minutes": r"\bmin(ute)?s?\b",
    "hours": r"[\[(]h(our)?[\])]|\b(hrs?|hours)\b",
    "days": r"[\[(]d(ays?)?[\])]|\bin days\b|(part|fraction) of (a |the )?day|decimal day",
    "kilometres": r"\bkm\b",
}
#: How a card's name, and how its comment, says where in the exposure it lies.
_MOMENTS_IN_NAMES = {"start": _BEGUN, "middle": "MID|AVG|MEAN|^TOBS", "end": "END|STOP|CLOSE"}
_MOMENTS = {
    "start": r"\b(start|begin|open)",
    "middle": r"\bmid(?!night|as)|\bmedian|\bcent(er|re) of (the )?(exp|obs|int)",
    "end": r"\bend\b(?! of (the )?(first|reset|night))|\bclose|\bstop\b",
    "any": r"\btypical|\bnight\b",
}
#: What headers have for no value, besides the words for an empty cell.
_UNSET = re.compile(r"INDEF|T|F|UN(KNOWN|DEFINED|SPECIFIED)|NO VALUE|-9{3,}(\.[09]*)?", re.I)


class Card(NamedTuple):
    """A card that bears on the time or the site. The most trusted card sorts first."""

    #: The place of its family in the list of families.
    rank: int
    name: str
    role: str
    is_vague: bool
    #: A key of `_UNITS`, or "TIMEUNIT" for the unit in that card, or "" if it is unknown.
    unit: str
    #: Where in the exposure it lies: "start", "middle", "end" or "any".
    moment: str
    #: The comment, in lower case.
    comment: str
    #: The value, as text.
    text: str

    @property
    def number(self) -> float | None:
        """The value, if it is a finite number, in quotes or not."""
        if ":" in self.text or "_" in self.text:
            return None
        try:
            number = float(self.text.replace("D", "E").replace(",", "."))
        except ValueError:
            return None
        return number if math.isfinite(number) else None

    @property
    def sexagesimal(self) -> str:
        """The value, with ``8: 5: 3`` mended to ``8:05:03`` and ``8:05:03:2`` to ``8:05:03.2``."""
        text = self.text.replace("/", ":") if self.role in ("longitude", "latitude") else self.text
        padded = re.sub(r": (?=\d(?!\d))", ":0", text)
        return re.sub(r"((?:^|[ T+-])\d{1,3}:\d\d:\d\d):", r"\1.", padded)

    def __str__(self) -> str:
        number = self.number
        return f"{self.name} = " + (f"{self.text!r:.80}" if number is None else f"{number:.15g}")


#: A header's cards by their role, the most trusted first.
Cards: TypeAlias = dict[str, list[Card]]
#: A keyword, its value as text, and its comment.
Entry: TypeAlias = tuple[str, str, str]


def cards_of(entries: Iterable[Entry]) -> Cards:
    """Sort a header's entries by role. Of a repeated keyword, the first with a value counts."""
    found: dict[str, Card] = {}
    for name, text, comment in entries:
        if name not in found and (card := _card(name, text.strip(), comment)):
            found[name] = card
    cards: Cards = {}
    for card in sorted(found.values()):
        cards.setdefault(card.role, []).append(card)
    return cards


@lru_cache(maxsize=16_384)
def families_of(name: str) -> list[tuple[int, Keywords]]:
    """List the families that a keyword may belong to, with their ranks. Most have none."""
    letters = _letters(name)
    return [
        (rank, family)
        for rank, family in enumerate(_FAMILIES)
        # ESO's hierarchy dates templates, blocks and software, none of which is the exposure.
        if re.fullmatch(family.names, letters) and not (" " in name and family.role == "time")
    ]


def _letters(name: str) -> str:
    """Drop a keyword's punctuation, and all but two last words: ESO TEL GEOLON is TELGEOLON."""
    return "".join(name.split()[-2:]).replace("-", "").replace("_", "")


def _card(name: str, text: str, comment: str) -> Card | None:
    """Make a card of an entry, or give None if it is of no use or has no value."""
    card = _card_without_value(name, comment.lower())
    if card is None or is_empty(text) or _UNSET.fullmatch(text):
        return None
    if card.role in ("sidereal", "ra") and not text.strip("+0:. "):
        return None  # A telescope that is not connected gives zeros.
    return card._replace(text=text)


@lru_cache(maxsize=4096)
def _card_without_value(name: str, comment: str) -> Card | None:
    """Work out what a keyword and its comment mean. The files of one instrument share this."""
    letters = _letters(name)
    for rank, family in families_of(name):
        other_meaning = _OTHER_MEANINGS.get(family.role)
        if other_meaning and re.search(other_meaning, comment):
            continue
        if re.search(family.comment, comment):
            moment = _only_match(_MOMENTS_IN_NAMES, letters) or _only_match(_MOMENTS, comment)
            moment = moment or ("any" if re.fullmatch("M?JD|JUL.*", letters) else "start")
            unit = _only_match(_UNITS, comment) or family.unit
            return Card(rank, name, family.role, family.is_vague, unit, moment, comment, "")
    return None


def _only_match(patterns: dict[str, str], text: str) -> str:
    """Name the one pattern that is found in a text. Give "" if there is none, or several."""
    names = [name for name, pattern in patterns.items() if re.search(pattern, text)]
    return names[0] if len(names) == 1 else ""
