"""The targets in a table, whether the caller holds it or it is in a file."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from astropy import units as u
from astropy.coordinates import (
    FK4,
    FK5,
    ICRS,
    BaseCoordinateFrame,
    FK4NoETerms,
    Galactic,
    SkyCoord,
    angular_separation,
)
from astropy.time import Time
from numpy.typing import NDArray

from .._core.units import Angles, BoolArray, FloatArray, Operand
from .._parse.angles import (
    has_two_angles,
    latitude_in_degrees,
    position_in_degrees,
    sidereal_time_in_hours,
    starts_with_a_number,
)
from .._parse.cell_types import (
    LONGEST_CELL,
    Shape,
    numbers_of,
    texts_of,
    usual_shape,
    with_decimal_point,
)
from .._parse.column_names import has_word, key_of
from .._parse.plain_input import columns_of, plain, plain_column, row_labels
from .._sky.targets import STAR, STAR_OF_DATE, Targets, elements_of, stars_at
from .coordinates import FASTEST_WITHOUT_EPOCH, targets_of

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


#: The cells of one column in some rows: an array, or a list of texts.
Cells: TypeAlias = Any
#: Given the numbers of some columns, it yields their cells, a batch of rows at a time.
Scan: TypeAlias = Callable[[list[int]], Iterable[Sequence[Cells]]]

#: The names of the columns that may give each row's frame. A "system" column may as well be about
#: something else, so its cells count only if they name a frame.
_FRAME_COLUMNS = {
    "frame": "radec?sys",
    "equinox": "(obj|cat|tel|targ(et)?)?equi(n|nox)?",
    "epoch": "(obj|cat|tel|targ(et)?)?epoch",
    "system": "frame|coo(rd)?sys(tem)?|system",
    "eq": "eq",
}
#: The names of the columns of a star's motion, and their units in Gaia's archive.
_MOTION_COLUMNS = {
    "pm_ra": ("pmra(cosdec?)?", u.mas / u.yr),
    "pm_dec": ("pmdec?", u.mas / u.yr),
    "parallax": ("parallax|plx(value)?", u.mas),
    "radial_velocity": ("radialvelocity|rv", u.km / u.s),
}
#: VizieR gives the epoch of positions in their description, as in "at Ep=2016.0".
_DESCRIBED_EPOCH = re.compile(r"\bEp(?:och)? ?= ?J?(\d{4}(?:\.\d+)?)", re.I)
_NO_EPOCH = (
    "the proper motion is large, but has no epoch to count from; add a column 'ref_epoch', with "
    "a year such as 2000, or 2016 for Gaia DR3"
)
_ASTROPY_FRAMES = {"FK5": (FK5, "jyear"), "FK4": (FK4, "byear"), "FK4-NO-E": (FK4NoETerms, "byear")}
#: Two pairs of columns within so many radians are taken for the same targets, as in a dither.
_SAME_PLACE = np.radians(10 / 60)


class Fault(NamedTuple):
    """A row whose target cannot be read."""

    #: Its index in the batch.
    row: int
    columns: tuple[int, ...]
    message: str


class TargetColumns:
    """The columns that give each row's target: its coordinates, their frame, and its motion.

    Making one raises `DoubtfulTargets` if the table as a whole could be read in two ways.
    """

    def __init__(
        self,
        pair: SkyColumns,
        headings: Sequence[Heading],
        headers: Sequence[Mapping[str, object]],
        scan: Scan,
    ) -> None:
        self.pair = pair
        names, ra = [each.name for each in headings], pair.ra.columns[0]
        self._motion = _find_motion(headings, ra)
        #: The frame and equinox of the rows that name none.
        self._default = "", pair.equinox
        #: The column for each key of `_FRAME_COLUMNS`. An equinox in the name of RA overrules them.
        self._frame_columns: dict[str, int] = {}
        if not pair.equinox:
            self._default = declared_frame(headings, ra, headers)
            patterns = _FRAME_COLUMNS | ({"axis": "ctype2"} if names[ra] == "CRVAL2" else {})
            found = {role: column_named(names, pattern) for role, pattern in patterns.items()}
            self._frame_columns = {role: k for role, k in found.items() if k is not None}
        #: The frame of all rows, or None if each row has its own.
        self.frame = None if self._frame_columns else self._frame_of({})
        # The archives that give UCDs, and Gaia's, hold degrees.
        if not (headings[ra].ucd or column_named(names, "refepoch|sourceid") is not None):
            _refuse_possible_hours(pair.ra, names[ra], scan)
        motion = self._motion.columns if self._motion else ()
        wanted = *pair.ra.columns, *pair.dec.columns, *self._frame_columns.values(), *motion
        #: The columns whose cells `read` takes.
        self.columns = list(dict.fromkeys(wanted))

    @property
    def has_motion(self) -> bool:
        """Whether the stars are moved by their proper motions."""
        return self._motion is not None and self._motion.has_epoch

    def read(self, batch: Sequence[Cells]) -> tuple[Targets, Fault | None]:
        """Read the cells of `columns` as targets, and return the first fault among them, if any.

        A row that is empty or has a fault is masked.
        """
        cells = dict(zip(self.columns, batch, strict=True))
        ra, dec = (each.read([cells[k] for k in each.columns]) for each in self.pair[:2])
        fault = _unreadable(self.pair.ra, ra, cells) or _unreadable(self.pair.dec, dec, cells)
        is_known = np.isfinite(ra) & np.isfinite(dec)
        frames, years, frame_fault = self._frames_of_rows(cells, is_known)
        is_known &= frames != ""
        fault, motion = fault or frame_fault, None
        if self._motion:
            motion = self._motion.read(cells)
            is_lost = is_known & (frames != OF_DATE.name) & motion.is_too_fast_for_no_epoch()
            if is_lost.any():
                is_known &= ~is_lost
                fault = fault or Fault(int(is_lost.argmax()), self._motion.pm_columns, _NO_EPOCH)
        ra, dec = np.where(is_known, ra, 0.0), np.where(is_known, dec, 0.0)
        targets = _targets_in_frames(np.where(is_known, frames, ""), years, ra, dec, motion)
        return targets._replace(mask=None if is_known.all() else ~is_known), fault

    def _frames_of_rows(
        self, cells: Mapping[int, Cells], is_wanted: BoolArray
    ) -> tuple[NDArray[np.str_], FloatArray, Fault | None]:
        """Find the name and the year of each row's frame. The name is "" where it is in doubt."""
        if self.frame is not None:
            name, year = self.frame
            return np.full(len(is_wanted), name), np.full(len(is_wanted), year), None
        rows = list(zip(*(texts_of(cells[k]) for k in self._frame_columns.values()), strict=True))
        frames, doubts = {}, {}
        for texts in set(rows):
            try:
                frames[texts] = self._frame_of(dict(zip(self._frame_columns, texts, strict=True)))
            except DoubtfulTargets as doubt:
                frames[texts], doubts[texts] = SkyFrame(""), str(doubt)
        names = np.array([frames[texts].name for texts in rows], str)
        years = np.array([frames[texts].year for texts in rows], float)
        fault = None
        if (doubtful := np.flatnonzero(is_wanted & (names == ""))).size:
            first = int(doubtful[0])
            fault = Fault(first, tuple(self._frame_columns.values()), doubts[rows[first]])
        return names, years, fault

    def _frame_of(self, row: Mapping[str, str]) -> SkyFrame:
        """Find the frame of a row, from its texts in the `_frame_columns`."""
        if "axis" in row and not (axis := row["axis"].upper()).startswith("RA"):
            if axis.startswith("GLON"):
                return GALACTIC
            raise DoubtfulTargets(f"the axis {axis!r:.40} is no right ascension")
        frame, equinox = row.get("frame", ""), row.get("equinox", "")
        if (system := row.get("system")) and is_a_frame(system):
            frame, equinox = (frame or system, equinox) if equinox else (frame, system)
        equinox = equinox or (row["eq"] if is_a_frame(row.get("eq", ""), or_year=True) else "")
        default_frame, default_equinox = self._default
        if equinox and default_frame.upper() == "ICRS":  # The row's word outweighs the table's.
            default_frame = ""
        return frame_named(
            frame or default_frame,
            equinox or default_equinox,
            row.get("epoch", ""),
            self._motion is not None,
        )


def find_target_columns(
    headings: Sequence[Heading], headers: Sequence[Mapping[str, object]], scan: Scan
) -> TargetColumns | None:
    """Find the columns of a table that hold coordinates, or return None if it has none.

    ``headers`` are the table's keywords, the nearest to the data first.
    """
    names = [each.name for each in headings]
    pairs = find_sky_columns(headings)
    if not pairs and {"CTYPE2", "CRVAL2", "CRVAL3"} <= set(names):  # The axes of SDFITS
        ra, dec = (names.index("CRVAL2"),), (names.index("CRVAL3"),)
        pairs = [SkyColumns(AngleColumn(ra, True, 1.0), AngleColumn(dec, False, 1.0))]
    if not pairs and (both := position_column(names)) is not None:
        texts = _first_texts(both.ra.columns[0], scan)
        pairs = [both] if texts and all(map(has_two_angles, texts)) else []
    if len(pairs) > 1:
        pairs = [each for each in pairs if _first_texts(each.ra.columns[0], scan)] or pairs[:1]
        for rival in pairs[1:]:
            _refuse_a_rival(pairs[0], rival, names, scan)
    return TargetColumns(pairs[0], headings, headers, scan) if pairs else None


def _first_texts(column: int, scan: Scan) -> list[str]:
    """Give the cells of a column that are not empty, in the first batch that has any."""
    batches = (list(filter(None, texts_of(cells))) for (cells,) in scan([column]))
    return next(filter(None, batches), [])


def _refuse_a_rival(chosen: SkyColumns, rival: SkyColumns, names: list[str], scan: Scan) -> None:
    """Raise `DoubtfulTargets` if another pair of columns has as good a claim, and other places."""
    # Plain RA may be the telescope's or the object's, so it does not outrank one with an owner.
    claims = {pair.rank._replace(has_an_owner=False) for pair in (chosen, rival)}
    if len(claims) > 1 or rival.rank.is_not_j2000:
        return
    angles = *chosen[:2], *rival[:2]
    columns = [k for angle in angles for k in angle.columns]
    cells = dict(zip(columns, next(iter(scan(columns))), strict=True))
    degrees = np.array([angle.read([cells[k] for k in angle.columns]) for angle in angles])
    both = np.radians(degrees[:, np.isfinite(degrees).all(axis=0)])
    if np.any(angular_separation(*both) > _SAME_PLACE):
        first, second = (names[each.ra.columns[0]] for each in (chosen, rival))
        raise DoubtfulTargets(
            f"the targets may be in the columns {first!r} or {second!r}, which differ; "
            "remove or rename the pair that is not meant"
        )


def _refuse_possible_hours(ra: AngleColumn, name: str, scan: Scan) -> None:
    """Raise `DoubtfulTargets` if right ascensions are bare numbers, none of them past 24."""
    if ra.unit is not None or len(ra.columns) > 1:
        return
    largest = 0.0
    for (cells,) in scan(list(ra.columns)):
        numbers = _numbers(cells)
        numbers = numbers[np.isfinite(numbers)]
        if np.any((numbers > 24) | (numbers < 0)):
            return
        if not (numbers.size or largest) and any(texts_of(cells)):
            return  # They are sexagesimal.
        largest = float(numbers.max(initial=largest))
    if largest:
        raise DoubtfulTargets(
            f"the right ascensions in the column {name!r} have no unit, and could be in hours or "
            f"in degrees; give the column a unit, or name it '{name} (h)' or '{name} (deg)'"
        )


def _unreadable(
    angle: AngleColumn, degrees: FloatArray, cells: Mapping[int, Cells]
) -> Fault | None:
    """Describe the first cell of a coordinate that could not be read, if there is one."""
    if not (bad := np.flatnonzero(np.isinf(degrees))).size:
        return None
    row, what = int(bad[0]), "right ascension" if angle.is_ra else "declination"
    written = " ".join(texts_of(cells[k][row : row + 1])[0] for k in angle.columns)
    return Fault(row, angle.columns, f"cannot read {written!r:.60} as a {what}")


def _numbers(cells: Cells) -> FloatArray:
    """Read cells as floats, with NaN for each that is empty or no number."""
    if not isinstance(cells, list) and cells.dtype.kind in "fiu":
        return np.asarray(np.ma.filled(cells.astype(float), np.nan))
    return numbers_of(texts_of(cells))


class Motion(NamedTuple):
    """How stars move, in the units of Gaia's archive. NaN stands for an unknown value."""

    #: The Julian year at which the stars are at their coordinates.
    epoch: FloatArray
    #: It includes the cosine of the declination.
    pm_ra: FloatArray
    pm_dec: FloatArray
    parallax: FloatArray
    radial_velocity: FloatArray

    def is_too_fast_for_no_epoch(self) -> BoolArray:
        """Find the stars that have no epoch, and move too fast to be left where they are given."""
        return np.isnan(self.epoch) & (np.hypot(self.pm_ra, self.pm_dec) > FASTEST_WITHOUT_EPOCH)


class _MotionColumns(NamedTuple):
    """Where a table has the fields of a `Motion`."""

    #: For each field that it has, the column and the factor to Gaia's unit.
    fields: dict[str, tuple[int, float]]
    #: The epoch of all rows, if no column gives it.
    epoch: float = np.nan

    @property
    def columns(self) -> list[int]:
        """The columns whose cells `read` takes."""
        return [column for column, _ in self.fields.values()]

    @property
    def pm_columns(self) -> tuple[int, int]:
        """The two columns of the proper motion."""
        return self.fields["pm_ra"][0], self.fields["pm_dec"][0]

    @property
    def has_epoch(self) -> bool:
        """Whether the table says when its stars were at their coordinates."""
        return "epoch" in self.fields or not np.isnan(self.epoch)

    def read(self, cells: Mapping[int, Cells]) -> Motion:
        """Read the motions of some rows, from the cells of each column."""
        found = {name: _numbers(cells[k]) * factor for name, (k, factor) in self.fields.items()}
        size = len(found["pm_ra"])
        epoch = found.get("epoch", np.full(size, self.epoch))
        found["epoch"] = np.where((epoch > 1500) & (epoch < 2500), epoch, np.nan)  # Years only
        return Motion._make(found.get(name, np.full(size, np.nan)) for name in Motion._fields)


def _find_motion(headings: Sequence[Heading], ra: int) -> _MotionColumns | None:
    """Find the columns of a star's motion and its epoch. Return None without proper motions.

    A column with no unit is trusted to be in Gaia's only beside Gaia's ``ref_epoch``. Elsewhere
    such proper motions get no epoch, and so serve only to show which stars are too fast.
    """
    names = [each.name for each in headings]
    gaia_epoch = column_named(names, "refepoch")
    fields, are_units_known = {}, True
    for field, (pattern, unit) in _MOTION_COLUMNS.items():
        if (column := column_named(names, pattern)) is None:
            continue
        declared = u.Unit(headings[column].unit, parse_strict="silent")
        if declared.is_equivalent(unit):
            fields[field] = column, float(declared.to(unit))
        elif gaia_epoch is not None and not headings[column].unit:
            fields[field] = column, 1.0
        elif field in ("pm_ra", "pm_dec"):
            fields[field], are_units_known = (column, 1.0), False
    if not {"pm_ra", "pm_dec"} <= fields.keys():
        return None
    if not are_units_known:
        return _MotionColumns(fields)
    if gaia_epoch is None and (described := _DESCRIBED_EPOCH.search(headings[ra].description)):
        return _MotionColumns(fields, float(described[1]))
    if (epoch := column_named(names, "refepoch", _FRAME_COLUMNS["epoch"])) is not None:
        fields["epoch"] = epoch, 1.0
    return _MotionColumns(fields)


def _targets_in_frames(
    frames: NDArray[np.str_],
    years: FloatArray,
    ra: FloatArray,
    dec: FloatArray,
    motion: Motion | None,
) -> Targets:
    """Make stars that each have the name and year of a frame. One with no name is to be masked."""
    names = np.unique(frames[frames != ""]).tolist() or [IN_ICRS.name]
    if len(names) == 1:
        years = np.where(frames != "", years, 2000.0)
        return targets_in_frame(SkyFrame(names[0], years), ra, dec, motion)
    fields = np.zeros((len(Targets._fields) - 1, len(ra)))  # all but the mask
    for name in names:
        rows = frames == name
        own_motion = motion and Motion._make(each[rows] for each in motion)
        part = targets_in_frame(SkyFrame(name, years[rows]), ra[rows], dec[rows], own_motion)
        for field, values in zip(fields, part[:-1], strict=True):
            field[rows] = values
    return Targets._make([*fields, None])


def targets_in_frame(
    frame: SkyFrame, ra: FloatArray, dec: FloatArray, motion: Motion | None = None
) -> Targets:
    """Make stars from finite degrees in a frame, whose year may be an array."""
    if frame.name == OF_DATE.name or (frame.name == IN_ICRS.name and motion is None):
        kind = STAR_OF_DATE if frame.name == OF_DATE.name else STAR
        return stars_at(Angles(ra, 360.0), Angles(dec, 360.0))._replace(kind=float(kind))
    axes: BaseCoordinateFrame = Galactic() if frame.name == GALACTIC.name else ICRS()
    if frame.name in _ASTROPY_FRAMES:
        frame_class, format = _ASTROPY_FRAMES[frame.name]
        years = np.unique(frame.year)  # One equinox for all rows is far quicker.
        equinox = Time(years[0] if years.size == 1 else frame.year, format=format, scale="tt")
        axes = frame_class(equinox=equinox)
    if motion is None or frame.name == GALACTIC.name:
        return targets_of(SkyCoord(ra << u.deg, dec << u.deg, frame=axes), None, False)

    moves = ~np.isnan(motion.epoch)
    parallax = np.where(motion.parallax > 0, motion.parallax, np.nan)
    stars = SkyCoord(
        ra << u.deg,
        dec << u.deg,
        distance=(1 / parallax) << u.kpc,
        pm_ra_cosdec=np.where(moves, motion.pm_ra, 0.0) << u.mas / u.yr,
        pm_dec=np.where(moves, motion.pm_dec, 0.0) << u.mas / u.yr,
        radial_velocity=motion.radial_velocity << u.km / u.s,
        obstime=Time(np.where(moves, motion.epoch, 2000.0), format="jyear", scale="tt"),
        frame=axes,
    )
    return targets_of(stars, None, False)


class Catalogue(NamedTuple):
    """Some targets, and their names."""

    #: `Targets`, a ``SkyCoord``, or a list or array of ``target`` arguments.
    targets: Any
    #: Empty if they have none.
    names: Sequence[str] = ()


def catalogue_of(value: Any) -> Catalogue | None:
    """Take apart a table, a row of one, a dict or a labelled series. Return None for all else."""
    labels = row_labels(value)
    if (columns := columns_of(value)) is not None:
        keywords = _keywords_of(value)
        if hasattr(value, "table") and hasattr(value, "index"):  # A Row's cells lack their units.
            columns = [(name, value.table[name][value.index :][:1]) for name, _ in columns]
            return _first_of(_from_columns(columns, None, keywords))
        return _from_columns(columns, labels, keywords)
    if labels is None and not isinstance(value, Mapping):
        return None
    items = [(str(key), each) for key, each in value.items()]
    return _from_mapping(items, getattr(value, "name", None))


def _from_mapping(items: list[tuple[str, Any]], name: object) -> Catalogue:
    """Read a dict or a series. It may hold named targets, a table's columns, or one row's cells.

    ``name`` is that of a series, which for a row of a ``DataFrame`` is the row's label.
    """
    keys, values = [key for key, _ in items], [each for _, each in items]
    pairs = find_sky_columns(keys)
    # Targets may have names such as Alpha and Delta.
    if not pairs or _is_a_target(ra := values[pairs[0].ra.columns[0]]):
        return Catalogue(values, keys)
    singles = {key: each for key, each in items if not np.ndim(each)}
    if np.ndim(ra):  # The single values beside the columns are keywords, such as the equinox.
        columns = [(key, _as_column(each)) for key, each in items if np.ndim(each)]
        return _from_columns(columns, None, singles)
    row = [(key, _as_column([each])) for key, each in singles.items()]
    return _first_of(_from_columns(row, [name] if isinstance(name, str) else None, {}))


def _from_columns(
    columns: list[tuple[str, Any]], labels: list[Any] | None, keywords: Mapping[str, object]
) -> Catalogue:
    """Read the targets in a table's columns. ``labels`` name them, unless a column does."""
    headings = [_heading_of(name, column) for name, column in columns]
    titles, data = [name for name, _ in columns], [column for _, column in columns]
    names = texts_of(_cells(data[k])) if (k := name_column(titles)) is not None else None

    def cells_of(wanted: list[int]) -> list[Cells]:
        return [_cells(data[k]) for k in wanted]

    if coordinates := [each for each in data if isinstance(each, SkyCoord)]:
        targets: Any = coordinates[0]
    elif found := find_target_columns(headings, [keywords], lambda wanted: [cells_of(wanted)]):
        targets, fault = found.read(cells_of(found.columns))
        if fault:
            place = " and ".join(repr(titles[k]) for k in fault.columns)
            raise ValueError(f"target {fault.row + 1}, in the column {place}: {fault.message}")
    elif (both := position_column(titles)) is not None:
        targets = plain_column(data[both.ra.columns[0]]).values.tolist()
    elif names is not None:
        targets = names
    else:
        raise no_targets_error("the table of targets", titles)
    if names is None and labels is not None:
        names = texts_of(np.array(labels, object))
    return Catalogue(targets, names or ())


def no_targets_error(source: str, names: Sequence[str]) -> ValueError:
    """Make the error for a table that has neither coordinates nor names."""
    return ValueError(
        f"{source} has no columns named like RA and Dec, and none like name, "
        f"among {', '.join(names):.200}"
    )


def _heading_of(name: str, column: object) -> Heading:
    """Describe a column in memory. Only astropy's have a unit, a UCD and a description."""
    if not isinstance(column, np.ndarray):
        return Heading(name)
    info = getattr(column, "info", None)
    meta = getattr(info, "meta", None) or {}
    said = getattr(column, "unit", None), meta.get("ucd"), getattr(info, "description", None)
    return Heading(name, *(str(each or "") for each in said))


def _keywords_of(table: object) -> Mapping[str, object]:
    """Give an astropy table's ``meta``, which holds its FITS header, or pandas' ``attrs``."""
    found = (getattr(table, name, None) for name in ("meta", "attrs"))
    return next((each for each in found if isinstance(each, Mapping)), {})


def _is_a_target(value: object) -> bool:
    """Whether a value in a dict is a whole target, rather than one coordinate."""
    if isinstance(value, str):
        return not starts_with_a_number(value) or has_two_angles(value)
    return isinstance(value, SkyCoord | BaseCoordinateFrame) or hasattr(value, "coord")


def _first_of(catalogue: Catalogue) -> Catalogue:
    """Turn a catalogue of one row into a single target."""
    targets, names = catalogue
    return Catalogue((elements_of(targets) if isinstance(targets, Targets) else targets)[0], names)


def _as_column(values: Any) -> Any:
    """Turn a list into an array, with the unit of its elements if they all have one."""
    if not isinstance(values, list | tuple):
        return values
    has_units = bool(values) and all(isinstance(each, u.Quantity) for each in values)
    return u.Quantity(values) if has_units else np.array(values, object)


def _cells(column: object) -> Cells:
    """Convert any library's column to a NumPy array, which is masked if the column is."""
    values, mask, _ = plain_column(column)
    return values if mask is None else np.ma.MaskedArray(values, mask)
