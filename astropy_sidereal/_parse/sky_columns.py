"""What the columns of a table say about the sky: which hold coordinates, and in what frame."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from astropy import units as u

from .._core.units import FloatArray, Operand
from .angle_text import latitude_in_degrees, position_in_degrees, sidereal_time_in_hours
from .cell_types import LONGEST_CELL, Shape, texts_of, usual_shape, with_decimal_point
from .characters import plain
from .column_names import has_word, key_of

#: The words beside RA in a name, which say whose coordinates they are, in what frame and unit.
_POINTING = r"tel(?:escope)?|field|obs|pnt|pointing|cent(?:er|re)"
_OWNER = (
    rf"obj(?:ct|ect)?|targ(?:et)?|trgt|src|source|star|cat|mean|{_POINTING}|sub|.*coords?"
    r"|pos(?:ition)?"
)
_FRAME = r"[jb]?(?:2000|19[05]0|1875|1855)0?|icr[sf]|fk[45]|jnow"
_UNIT = r"deg(?:rees?)?|d|h(?:ours?|ourangle|rs?|ms)?|hhmmss+|d?dm?ms*|rad(?:ians?)?|sexa?|str"
_NAME = re.compile(
    rf"(?P<before>s|{_OWNER}|{_FRAME})?"
    r"(?:(?P<ra>ra|rightascension|ascensiondroite|rektaszension|alpha|α)"
    r"|de|decl?|declination|declinaison|déclinaison|deklination|delta|δ)"
    rf"(?P<after>(?:{_OWNER}|{_FRAME}|{_UNIT})*)"
)
#: The IVOA's words for the two, in the present vocabulary and in the first.
_UCD = re.compile(r"pos[._]eq[._](?:(?P<ra>ra)|dec)(?P<main>_main|.*meta\.main)?(?:;.*)?", re.I)
#: What a column of names is called, the likeliest first.
_NAME_COLUMNS = (
    r"(target|object|obj|source|src|star|field)?(name|label)s?|mainid|nom|nombre|nome",
    r"(target|object|obj|source|src|star|field)s?|designation",
    r"(target|object|obj|source|src|star|field)?id|identifier|.*name|catalog(ue)?entry",
    r"(tic|toi|kic|koi|epic|hip|hd|ngc|messier)(id)?",
)
_POSITION_COLUMN = rf"((sky)?coord(inate)?s?|position|radec)1?({_FRAME})*"
_PLAIN_SEXAGESIMAL = re.compile(r"([+-]?)(\d\d?)[: ]([0-5]\d)[: ]([0-5]\d(?:\.\d*)?)", re.A)

#: The years that can only be an equinox, though older logs call it the epoch.
_STANDARD_YEAR = r"[BJ]?(?:2000|19[05]0|1875|1855)"
_STANDARD_EQUINOX = re.compile(rf"{_STANDARD_YEAR}(?:\.0*)?")
_EQUINOX_IN_A_NAME = re.compile(rf"{_STANDARD_YEAR}|ICR[SF]|FK[45]|JNOW")
_YEAR = re.compile(r"([BJ]?) ?((?:1[5-9]|2[01])\d\d(?:\.\d*)?)")
_OF_DATE = re.compile(r"J? ?NOW|GAPPT|TETE|TOD|APP(ARENT)?|OF[ _]?DATE")
#: Without a frame's name, an equinox before this year is one of FK4 (FITS Standard 4.0, 8.3).
_FIRST_YEAR_OF_FK5 = 1984
#: A comment such as ``# equinox = 1950``.
_SETTING = re.compile(r"[#\\;%! ]*(\w+)\s*[=:,;\t][\s'\"]*([^\s,;'\"]+)")


class DoubtfulTargets(ValueError):
    """The coordinates in a table could be read in more than one way."""


class Heading(NamedTuple):
    """The name of a column, and what the table declares about it, in the table's own words."""

    name: str
    unit: str = ""
    #: The IVOA's Unified Content Descriptor, such as ``pos.eq.ra``.
    ucd: str = ""
    description: str = ""
    frame: str = ""
    equinox: str = ""


class AngleColumn(NamedTuple):
    """One coordinate. Catalogues may spread it over a sign, a whole, minutes and seconds."""

    columns: tuple[int, ...]
    is_ra: bool
    #: The degrees in the unit of its plain numbers, or None if the table does not say.
    unit: float | None
    #: Whether each cell has both coordinates, of which this is one.
    has_both: bool = False

    def read(self, cells: Sequence[Any]) -> FloatArray:
        """Read the cells of `columns` as degrees: NaN if empty, and infinite if unreadable."""
        if len(cells) == 1 and not isinstance(cells[0], list) and cells[0].dtype.kind in "fiu":
            degrees = np.ma.filled(cells[0].astype(float), np.nan) * (self.unit or 1)
        else:
            texts = texts_of(cells[0]) if len(cells) == 1 else _joined(cells)
            try:
                degrees = np.array(texts, float) * (self.unit or 1)
            except ValueError:
                degrees_of = {text: self._from_text(text[:LONGEST_CELL]) for text in set(texts)}
                degrees = np.array([degrees_of[text] for text in texts])
        return np.where(abs(degrees) > (360 if self.is_ra else 90), np.inf, degrees)

    def unit_in_words(self, texts: Sequence[str]) -> str:
        """Name the unit in which a right ascension with these cells is read."""
        if len(self.columns) > 1 or usual_shape(filter(None, texts)) is not Shape.NUMBER:
            return "hours"
        return {1: "degrees", 15: "hours"}.get(round(self.unit or 1), "the column's unit")

    def _from_text(self, text: str) -> float:
        """Read one cell as degrees: NaN if it is empty, and infinite if it is unreadable."""
        if self.has_both and text:
            with suppress(ValueError):
                if position := position_in_degrees(text):
                    return position[0 if self.is_ra else 1]
            return np.inf
        if match := _PLAIN_SEXAGESIMAL.fullmatch(text):  # The general parser is far slower.
            size = int(match[2]) + int(match[3]) / 60 + float(match[4]) / 3600
            return size * (15 if self.is_ra else 1) * (-1 if match[1] == "-" else 1)
        with suppress(ValueError):
            return float(with_decimal_point(text) or "nan") * (self.unit or 1)
        with suppress(ValueError):
            return 15 * sidereal_time_in_hours(text) if self.is_ra else latitude_in_degrees(text)
        return np.inf


class Rank(NamedTuple):
    """How good a claim a pair of columns has to be the table's targets. The least is the best."""

    #: Whether no UCD calls it the main position.
    is_not_main: bool = True
    #: Whether its name is that of a telescope's pointing or a field's centre.
    is_a_pointing: bool = False
    is_not_j2000: bool = False
    #: Whether its name has a word such as "object", so that it is not plain RA and Dec.
    has_an_owner: bool = False


class SkyColumns(NamedTuple):
    """A right ascension, and the declination that goes with it."""

    ra: AngleColumn
    dec: AngleColumn
    #: The equinox in the names, as in ``RAJ2000`` or ``RA (B1950)``, or "".
    equinox: str = ""
    rank: Rank = Rank()


def find_sky_columns(columns: Sequence[Heading | str]) -> list[SkyColumns]:
    """Find each pair of right ascension and declination, by name or UCD. The best comes first."""
    headings = [Heading(each) if isinstance(each, str) else each for each in columns]
    names = [each.name for each in headings]
    # For each column of either kind, the words that its name has besides RA or Dec and a unit.
    ras: dict[int, str] = {}
    decs: dict[int, str] = {}
    for k, (name, _, ucd, *_) in enumerate(headings):
        named = _NAME.fullmatch(key_of(name)) or _NAME.fullmatch(name.rpartition(".")[2].lower())
        # A UCD decides, unless it says no more than that this is a position.
        is_vague = ucd.strip().lower() in ("", "pos", "pos.eq")
        if match := named if is_vague else _UCD.fullmatch(ucd.strip()):
            words = (named["before"] or "") + named["after"] if named else ""
            (ras if match["ra"] else decs)[k] = re.sub(f"(?:{_UNIT})+$", "", words)

    pairs = []
    for ra, words in ras.items():
        # Its partner has a name of the same make, or else stands next to it.
        partners = [k for k, other in decs.items() if other == words or k == ra + 1]
        if not partners and len(ras) == len(decs) == 1:
            partners = list(decs)
        if key_of(names[ra]) == "alpha":  # A comet's phase angle follows its distance, delta.
            partners = [k for k in partners if k == ra + 1]
        if not partners:
            continue
        dec, equinox = min(partners, key=lambda k: abs(k - ra - 1)), _equinox_in(names[ra])
        ucd_match = _UCD.fullmatch(headings[ra].ucd.strip())
        rank = Rank(
            is_not_main=not (ucd_match and ucd_match["main"]),
            is_a_pointing=bool(re.search(_POINTING, words)),
            is_not_j2000=bool(re.search(r"1[89]\d\d|FK4|JNOW", equinox)),
            has_an_owner=bool(re.sub(_FRAME, "", words)),
        )
        ra_column = AngleColumn(_parts(names, ra), True, _degrees_in(headings[ra]))
        dec_column = AngleColumn(_parts(names, dec), False, _degrees_in(headings[dec]))
        pairs.append(SkyColumns(ra_column, dec_column, equinox, rank))
    return sorted(pairs, key=lambda pair: pair.rank)


def position_column(names: Sequence[str]) -> SkyColumns | None:
    """Find the column that is named as if each cell had both coordinates."""
    if (k := column_named(names, _POSITION_COLUMN)) is None:
        return None
    ra, dec = (AngleColumn((k,), is_ra, 1.0, has_both=True) for is_ra in (True, False))
    return SkyColumns(ra, dec, _equinox_in(names[k]))


def name_column(names: Sequence[str]) -> int | None:
    """Find the column that holds the names of the targets."""
    return column_named(names, *_NAME_COLUMNS)


def column_named(names: Sequence[str], *patterns: str) -> int | None:
    """Find the first column whose name, in bare lower case, fits a pattern. Try them in order."""
    keys = list(map(key_of, names))
    found = (k for each in patterns for k, key in enumerate(keys) if re.fullmatch(each, key))
    return next(found, None)


def _equinox_in(name: str) -> str:
    """Find the equinox or frame in a column's name, such as J2000 in RAJ2000, if it has one."""
    found = _EQUINOX_IN_A_NAME.search(name.upper())
    return found[0] if found else ""


def _parts(names: Sequence[str], k: int) -> tuple[int, ...]:
    """Find the columns of a coordinate that is split like ``DE-``, ``DEd``, ``DEm`` and ``DEs``."""
    stem = re.sub("(h(ours?|rs?)?|d(eg)?)$", "", key_of(names[k]))
    columns = [k]
    for part in ("m(in)?", "s(ec)?"):
        following = names[columns[-1] + 1 :][:1]
        if following and re.fullmatch(f"{re.escape(stem)}{part}", key_of(following[0])):
            columns.append(columns[-1] + 1)
    if columns[1:] and k and key_of(names[k - 1]) in (stem, f"{stem}sign"):
        return (k - 1, *columns)
    if names[k].endswith("-") and names[k + 1 :] and len(rest := _parts(names, k + 1)) > 1:
        return rest
    return tuple(columns)


def _joined(cells: Sequence[Any]) -> list[str]:
    """Join the parts of each coordinate into a text. A lone minus is a sign, not an empty cell."""
    parts = [[plain(str(cell)) for cell in column] for column in cells]
    rows = (" ".join(part for part in row if part != "--") for row in zip(*parts, strict=True))
    return [re.sub(r"^([+-]) |\.0(?= )", r"\1", row.strip()) for row in rows]


def _degrees_in(heading: Heading) -> float | None:
    """Give the degrees in a column's declared unit, or else in the one that its name gives."""
    name, unit = heading.name, heading.unit
    with suppress(ValueError):
        return float(u.Unit(unit).to(u.deg))
    for text in (unit, name):
        if has_word(text, r"(ra)?h(ours?|ourangle|rs?)?"):
            return 15.0
        if has_word(text, r"rad(ians?)?") and (text is unit or key_of(name) != "rad"):
            return float(np.degrees(1))
        if has_word(text, r".*deg(rees?)?|d") or "°" in text:
            return 1.0
    return 1.0 if re.search(r"\bdeg(rees)?\b", heading.description, re.I) else None


class SkyFrame(NamedTuple):
    """A frame of equatorial coordinates that a table may name."""

    #: "FK4", "FK4-NO-E", "FK5", or the name of one of the constants below.
    name: str
    #: The equinox: a Julian year for FK5, and a Besselian one for FK4.
    year: Operand = 2000.0

    def describe(self) -> str:
        """Name the frame for a message, with its single equinox if it has one."""
        if not self.name.startswith("FK"):
            return self.name
        return f"{self.name} at {'J' if self.name == 'FK5' else 'B'}{self.year:g}"


IN_ICRS, GALACTIC = SkyFrame("ICRS"), SkyFrame("galactic")
#: Apparent places on the true equator and equinox of each time, as telescope mounts have them.
OF_DATE = SkyFrame("JNow")


def frame_named(
    frame: str = "", equinox: str = "", epoch: str = "", has_proper_motions: bool = False
) -> SkyFrame:
    """Find the frame that some texts name, or raise `DoubtfulTargets`. With none it is the ICRS.

    An ``epoch`` stands for a missing equinox if it is a standard one, such as 1950. Another year
    is in doubt, unless the table has proper motions for it to belong to.
    FK5 at J2000 is taken as the ICRS, from which it is 0.03″ off.
    """
    frame = frame.upper()
    equinox, epoch = (text.upper().replace(",", ".") for text in (equinox, epoch))
    if equinox in ("FK4", "FK5"):
        frame, equinox = equinox, ""
    if not equinox and (_STANDARD_EQUINOX.fullmatch(epoch) or _OF_DATE.fullmatch(epoch)):
        equinox = epoch
    elif not (equinox or frame or has_proper_motions) and _YEAR.fullmatch(epoch):
        raise DoubtfulTargets(
            f"the epoch {epoch} may be the equinox of the coordinates; if it is, name its column "
            "'equinox', and if not, name the coordinates 'RAJ2000' and 'DEJ2000'"
        )
    if _OF_DATE.fullmatch(frame) or _OF_DATE.fullmatch(equinox):
        return OF_DATE
    # A VOTable's COOSYS that is not equatorial is about other columns.
    if "ICR" in frame + equinox or frame.startswith(("GAL", "ECL", "SUPER", "XY")):
        return IN_ICRS
    if not equinox and _STANDARD_EQUINOX.fullmatch(frame):
        equinox = frame
    if _STANDARD_EQUINOX.fullmatch(frame):
        frame = ""
    written = _YEAR.fullmatch(equinox or ("1950" if "FK4" in frame else "2000"))
    if not written or (frame and not re.search("FK[45]|J2000", frame)):
        raise DoubtfulTargets(
            f"{frame if written else equinox!r:.40} is no known frame or equinox of coordinates; "
            "write ICRS, FK5, FK4, JNow, or a year such as B1950"
        )
    letter, year = written[1], float(written[2])
    is_besselian = letter == "B" if letter else year < _FIRST_YEAR_OF_FK5
    if "FK4" in frame or (is_besselian and not frame):
        return SkyFrame("FK4-NO-E" if "NO-E" in frame else "FK4", year)
    return IN_ICRS if year == 2000 else SkyFrame("FK5", year)


def is_a_frame(text: str, or_year: bool = False) -> bool:
    """Whether a text can only be the name of a frame, or with ``or_year`` could be an equinox."""
    text = text.upper()
    if re.fullmatch(r"ICRS|FK[45]|(B1950|J2000)(\.0)?|JNOW|GAPPT|TETE", text):
        return True
    return or_year and bool(_YEAR.fullmatch(text))


def declared_frame(
    headings: Sequence[Heading], column: int, headers: Sequence[Mapping[str, object]]
) -> tuple[str, str]:
    """Give the frame and equinox that a table declares for a column, as texts that may be empty.

    The nearest declaration holds: the column's own, or else that of the first header with one.
    """
    heading, cards = headings[column], [dict(_cards_in(header)) for header in headers]
    first = cards[0] if cards else {}
    found = [
        (heading.frame, heading.equinox),
        (first.get(f"RADE{column + 1}", ""), first.get(f"EQUI{column + 1}", "")),
    ]
    if year := re.search(rf"\b{_STANDARD_YEAR}\b", heading.description):
        found.append(("", year[0]))
    for each in cards:
        epoch = each.get("EPOCH", "").upper()
        equinox = each.get("EQUINOX") or (epoch if _STANDARD_EQUINOX.fullmatch(epoch) else "")
        found.append((each.get("RADESYS") or each.get("RADECSYS", ""), equinox))
    return next(filter(any, found), ("", ""))


def _cards_in(header: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """Yield the keywords about frames in a header, in upper case, with their values as text.

    astropy keeps the lines above a text table under "comments", and IPAC's under "keywords".
    """
    for key in header:
        name, value = str(key).upper(), None
        if name == "COMMENTS" and isinstance(lines := header[key], list | tuple):
            settings = filter(None, (_SETTING.match(str(line)[:300]) for line in lines))
            yield from _cards_in({each[1]: each[2] for each in settings})
        elif name == "KEYWORDS" and isinstance(header[key], Mapping):
            yield from _cards_in(header[key])
        elif name.startswith(("RADE", "EQUI", "EPOCH")):
            value = header[key].get("value") if isinstance(header[key], Mapping) else header[key]
        if value is not None:
            yield name, str(value).strip(" '\"")
