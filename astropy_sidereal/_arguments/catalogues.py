"""The targets in a table, whether the caller holds it or it is in a file.

`TargetColumns` is the one reader of coordinates in tables. It sees a table only through its
`Heading` records, its keywords, and a function that yields the cells of some columns.
"""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from astropy import coordinates as frames
from astropy import units as u
from astropy.time import Time
from numpy.typing import NDArray

from .._core.units import Angles, BoolArray, FloatArray
from .._parse import angles
from .._parse.cell_types import Cells, numbers_of, texts_of
from .._parse.column_names import has_word, key_of
from .._parse.plain_input import plain
from .._sky.targets import STAR, STAR_OF_DATE, Targets, stars_at
from .coordinates import FASTEST_WITHOUT_EPOCH, targets_of

#: Given the numbers of some columns, it yields their cells, a batch of rows at a time.
Scan: TypeAlias = Callable[[list[int]], Iterable[Sequence[Cells]]]
_Texts: TypeAlias = NDArray[np.str_]
#: Nothing, or some of the `_MOTION_COLUMNS` in Gaia's units, and the "epoch" as a year or NaN.
_Motion: TypeAlias = dict[str, FloatArray]

#: The words beside RA in a name, which say whose coordinates they are, in what frame and unit.
_POINTING = r"tel(?:escope)?|field|obs|pnt|pointing|cent(?:er|re)"
_OWNER = (
    rf"obj(?:e?ct)?|ta?rg(?:e?t)?|src|source|star|cat|mean|sub|.*coords?|pos(?:ition)?|{_POINTING}"
)
_STANDARD_YEAR = r"[bj]?(?:2000|19[05]0|1875|1855)"
_FRAME = rf"{_STANDARD_YEAR}0?|icr[sf]|fk[45]|jnow"
_UNIT = r"deg(?:rees?)?|d|h(?:ours?|ourangle|rs?|ms)?|hhmmss+|d?dm?ms*|rad(?:ians?)?|sexa?|str"
#: RA, OBJCTDEC, RAJ2000 or ra_deg, in bare lower case
_NAME = re.compile(
    rf"(?P<before>s|{_OWNER}|{_FRAME})?"
    r"(?:(?P<ra>ra|rightascension|ascensiondroite|rektaszension|alpha|α)"
    r"|de|decl?|declination|d[eé]clinaison|deklination|delta|δ)"
    rf"(?P<after>(?:{_OWNER}|{_FRAME}|{_UNIT})*)"
)
#: pos.eq.ra;meta.main, or POS_EQ_RA_MAIN in the IVOA's first vocabulary
_UCD = re.compile(r"pos[._]eq[._](?:(?P<ra>ra)|dec)(?:_main|;.*)?", re.I)
#: What a column of names is called, the likeliest first.
NAME_COLUMNS = (
    r"(target|object|obj|source|src|star|field)?(name|label)s?|mainid|nom|nombre|nome",
    r"(target|object|obj|source|src|star|field)s?|designation",
    r"(target|object|obj|source|src|star|field)?id|identifier|.*name|catalog(ue)?entry",
    r"(tic|toi|kic|koi|epic|hip|hd|ngc|messier)(id)?",
)
#: What a column is called that has both coordinates in each cell.
POSITION_COLUMN = rf"((sky)?coord(inate)?s?|position|radec)1?({_FRAME})*"
_EPOCH_COLUMN = "(obj|cat|tel|targ(et)?)?epoch"
#: What can only be an equinox, though older logs call it the epoch.
_STANDARD_EQUINOX = rf"{_STANDARD_YEAR}([.,]0*)?|jnow|app(arent)?"
#: The columns that may name each row's frame, and which of their cells do. "Frame 12" does not.
_FRAME_COLUMNS = {
    "radec?sys": ".+",
    "frame|coo(rd)?sys(tem)?|system": r"icrs|fk[45]|(b1950|j2000)(\.0)?|jnow|gappt|tete",
    "(obj|cat|tel|targ(et)?)?eq(ui|uin|uinox)?": ".+",
    _EPOCH_COLUMN: _STANDARD_EQUINOX,
}
#: The words for each frame. A VOTable's COOSYS that is not equatorial is about other columns.
_FRAME_WORDS = {
    "galactic": "glon.*",
    "JNow": r"j? ?now|gappt|tete|tod|app(arent)?|of[ _]?date",
    "ICRS": "icr[sf].*|(gal|ecl|super|xy).*",
    "FK4-NO-E": "fk4-no-e",
    "FK4": "(eq_)?fk4",
    "FK5": "(eq_)?fk5",
}
#: The columns of a star's motion, and their units in Gaia's archive.
_MOTION_COLUMNS = {
    "pm_ra_cosdec": ("pmra(cosdec?)?", u.mas / u.yr),
    "pm_dec": ("pmdec?", u.mas / u.yr),
    "parallax": ("parallax|plx(value)?", u.mas),
    "radial_velocity": ("radialvelocity|rv", u.km / u.s),
}
_NO_EPOCH = (
    "the proper motion is large, but has no epoch to count from; add a column 'ref_epoch', with "
    "a year such as 2000, or 2016 for Gaia DR3"
)
#: Two pairs of columns within so many radians are taken for the same targets, as in a dither.
_SAME_PLACE = np.radians(10 / 60)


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


class Pair(NamedTuple):
    """The columns of a right ascension and of its declination. One column may have both."""

    #: Catalogues may spread each over a sign, a whole, minutes and seconds.
    ra: tuple[int, ...]
    dec: tuple[int, ...]


class Fault(NamedTuple):
    """A row whose target cannot be read, by its index in a batch."""

    row: int
    columns: tuple[int, ...]
    message: str


class SkyFrame(NamedTuple):
    """A key of `_FRAME_WORDS`, and the equinox: a Julian year for FK5, a Besselian one for FK4."""

    name: str
    year: float = 2000.0

    def __str__(self) -> str:
        letter = "J" if self.name == "FK5" else "B"
        return f"{self.name} at {letter}{self.year:g}" if "FK" in self.name else self.name


class TargetColumns:
    """The columns that give each row's target: its coordinates, their frame, and its motion.

    ``headers`` are the table's keywords, the nearest to the data first. Raise `DoubtfulTargets`
    if the table as a whole could be read in two ways.
    """

    def __init__(
        self,
        pair: Pair,
        headings: Sequence[Heading],
        headers: Sequence[Mapping[str, object]],
        scan: Scan,
    ) -> None:
        self.pair, self.headings = pair, headings
        names, ra = [each.name for each in headings], headings[pair.ra[0]]
        # The archives that give UCDs, Gaia's, and SDFITS hold degrees.
        if not ra.ucd and column_named(names, "refepoch|sourceid|crval3") is None:
            _refuse_possible_hours(pair.ra, ra, scan)

        # A frame in the name of the right ascensions overrules all others.
        self._table_words = re.findall(rf"{_STANDARD_YEAR}|icr[sf]|fk[45]|jnow", ra.name.lower())
        #: For each column that names frames, the pattern of the cells that do.
        self._frame_columns: dict[int, str] = {}
        self._epoch_column = column_named(names, _EPOCH_COLUMN)
        if not self._table_words:
            self._table_words = declared_frame(ra, pair.ra[0] + 1, headers)
            axis = {"ctype2": "(?!ra).+"} if ra.name == "CRVAL2" else {}
            for name, cells in (axis | _FRAME_COLUMNS).items():
                if (column := column_named(names, name)) is not None:
                    self._frame_columns[column] = cells
        #: The frame of all rows, or None if each row has its own.
        self.frame = None if self._frame_columns else frame_named(self._table_words)

        self._motion, self._epoch = _find_motion(headings, ra)
        motion_columns = [column for column, _ in self._motion.values()]
        #: The columns whose cells `read` takes, the right ascension first.
        self.columns = list(
            dict.fromkeys([*pair.ra, *pair.dec, *self._frame_columns, *motion_columns])
        )

    def read(self, batch: Sequence[Cells]) -> tuple[Targets, Fault | None]:
        """Read the cells of `columns` as targets, and return a fault among them, if there is one.

        A row that is empty or has a fault is masked.
        """
        cells = dict(zip(self.columns, batch, strict=True))
        ra, dec, faults = _read_pair(self.pair, self.headings, cells)
        is_known = np.isfinite(ra) & np.isfinite(dec)
        names, years = self._frames_of_rows(cells, is_known, faults)
        is_known &= names != ""

        motion = self._motions_of_rows(cells)
        if motion:
            is_fast = np.hypot(motion["pm_ra_cosdec"], motion["pm_dec"]) > FASTEST_WITHOUT_EPOCH
            is_lost = is_known & is_fast & np.isnan(motion["epoch"]) & (names != "JNow")
            if is_lost.any():
                is_known &= ~is_lost
                faults.append(Fault(int(is_lost.argmax()), (self._motion["pm_dec"][0],), _NO_EPOCH))

        ra, dec = np.where(is_known, ra, 0.0), np.where(is_known, dec, 0.0)
        if self.frame:
            targets = stars_in_frame(self.frame.name, years, ra, dec, motion)
        else:
            targets = _stars_in_frames(np.where(is_known, names, "ICRS"), years, ra, dec, motion)
        mask = None if is_known.all() else ~is_known
        return targets._replace(mask=mask), faults[0] if faults else None

    def _motions_of_rows(self, cells: Mapping[int, Cells]) -> _Motion:
        """Read how the stars of some rows move."""
        motion = {name: _numbers(cells[k]) * factor for name, (k, factor) in self._motion.items()}
        if motion:
            epoch = motion.get("epoch", np.full_like(motion["pm_dec"], self._epoch))
            motion["epoch"] = np.where((epoch > 1500) & (epoch < 2500), epoch, np.nan)
        return motion

    def _frames_of_rows(
        self, cells: Mapping[int, Cells], is_wanted: BoolArray, faults: list[Fault]
    ) -> tuple[_Texts, FloatArray]:
        """Find the name and year of each row's frame. A doubt leaves "", and adds to ``faults``."""
        if self.frame:
            return np.full(len(is_wanted), self.frame.name), np.full(
                len(is_wanted), self.frame.year
            )
        rows = list(zip(*(texts_of(cells[k]) for k in self._frame_columns), strict=True))
        found: dict[tuple[str, ...], SkyFrame] = {}
        for row in np.flatnonzero(is_wanted).tolist():
            if rows[row] not in found:
                try:
                    found[rows[row]] = self._frame_of(rows[row])
                except DoubtfulTargets as doubt:
                    found[rows[row]] = SkyFrame("")
                    faults.append(Fault(row, tuple(self._frame_columns), str(doubt)))
        of_rows = [found.get(texts, SkyFrame("")) for texts in rows]
        return np.array([x.name for x in of_rows], str), np.array([x.year for x in of_rows])

    def _frame_of(self, texts: Sequence[str]) -> SkyFrame:
        """Find the frame of a row, from its texts in the `_frame_columns`."""
        cells = dict(zip(self._frame_columns, texts, strict=True))
        epoch = "" if self._epoch_column is None else cells.pop(self._epoch_column)
        words = [x for k, x in cells.items() if re.fullmatch(self._frame_columns[k], x.lower())]
        if re.fullmatch(_STANDARD_EQUINOX, epoch.lower()):  # It comes after any other equinox.
            words = [*(words or self._table_words), epoch]
        elif _YEAR.fullmatch(epoch) and not (words or self._table_words or self._motion):
            raise DoubtfulTargets(
                f"the epoch {epoch} may be the equinox of the coordinates; if it is, name its "
                "column 'equinox', and if not, name the coordinates 'RAJ2000' and 'DEJ2000'"
            )
        return frame_named(words, self._table_words)


def find_target_columns(
    headings: Sequence[Heading], headers: Sequence[Mapping[str, object]], scan: Scan
) -> TargetColumns | None:
    """Find the columns of a table that hold coordinates, or return None if it has none."""
    names = [each.name for each in headings]
    pairs = find_pairs(headings)
    both = column_named(names, POSITION_COLUMN)
    if pairs:
        pair = _choose_a_pair(pairs, headings, scan)
    elif {"CTYPE2", "CRVAL2", "CRVAL3"} <= set(names):  # The axes of SDFITS
        pair = Pair((names.index("CRVAL2"),), (names.index("CRVAL3"),))
    elif both is not None and all(map(angles.has_two_angles, _first_texts(both, scan) or [""])):
        pair = Pair((both,), (both,))
    else:
        return None
    return TargetColumns(pair, headings, headers, scan)


def column_named(names: Sequence[str], *patterns: str) -> int | None:
    """Find the first column whose name, in bare lower case, fits a pattern. Try them in order."""
    for pattern in patterns:
        for k, name in enumerate(names):
            if re.fullmatch(pattern, key_of(name)):
                return k
    return None


def find_pairs(headings: Sequence[Heading]) -> list[Pair]:
    """Find each pair of right ascension and declination, by the columns' UCDs or names."""
    # For each column of either kind, the words that its name has besides RA or Dec and a unit
    ras: dict[int, str] = {}
    decs: dict[int, str] = {}
    for k, (name, _, ucd, *_) in enumerate(headings):
        named = _NAME.fullmatch(key_of(name)) or _NAME.fullmatch(name.split(".")[-1].lower())
        # A UCD decides, unless it says no more than that this is a position.
        match = named if ucd.lower() in ("", "pos", "pos.eq") else _UCD.fullmatch(ucd.strip())
        if match:
            words = (named["before"] or "") + named["after"] if named else ""
            (ras if match["ra"] else decs)[k] = re.sub(f"(?:{_UNIT})+$", "", words)

    names, pairs = [each.name for each in headings], []
    for ra, words in ras.items():
        # Its partner is next to it, or else has the same words. A comet's alpha is no coordinate.
        partners = [k for k in decs if decs[k] == words and key_of(names[ra]) != "alpha"]
        if ra + 1 in decs or partners:
            dec = ra + 1 if ra + 1 in decs else min(partners, key=lambda k: abs(k - ra - 1))
            pairs.append(Pair(_parts(names, ra), _parts(names, dec)))
    return pairs


def _parts(names: Sequence[str], k: int) -> tuple[int, ...]:
    """Find the columns of a coordinate that is split like ``DE-``, ``DEd``, ``DEm`` and ``DEs``."""
    keys = [*map(key_of, names), ""]
    stem = re.sub("(h(ours?|rs?)?|d(eg)?)$", "", keys[k])
    whole = k + 1 if names[k].endswith("-") else k
    last = whole
    for endings in ("m", "min"), ("s", "sec"):
        if last + 1 < len(names) and keys[last + 1] in [stem + each for each in endings]:
            last += 1
    if last == whole:
        return (k,)
    has_a_sign = keys[whole - 1] in (stem, f"{stem}sign")
    return tuple(range(whole - 1 if has_a_sign else whole, last + 1))


def _choose_a_pair(pairs: list[Pair], headings: Sequence[Heading], scan: Scan) -> Pair:
    """Choose the pair that has the table's targets. Raise `DoubtfulTargets` if two could."""
    preferences: list[Callable[[int], object]] = [
        lambda k: len(pairs) == 1 or _first_texts(k, scan),
        lambda k: "main" in headings[k].ucd.lower(),
        lambda k: not re.search(_POINTING, key_of(headings[k].name)),
        lambda k: not re.search(r"1[89]\d\d|fk4|jnow", key_of(headings[k].name)),
    ]
    for is_preferred in preferences:
        pairs = [pair for pair in pairs if is_preferred(pair.ra[0])] or pairs
    # Plain RA may be the telescope's or the object's. It goes first only if the others agree.
    chosen, *rivals = sorted(
        pairs, key=lambda x: bool(re.search(_OWNER, key_of(headings[x.ra[0]].name)))
    )
    for rival in rivals:
        columns = [*chosen.ra, *chosen.dec, *rival.ra, *rival.dec]
        cells = dict(zip(columns, next(iter(scan(columns)), [[]] * len(columns)), strict=True))
        both = np.radians(
            [*_read_pair(chosen, headings, cells)[:2], *_read_pair(rival, headings, cells)[:2]]
        )
        if np.any(frames.angular_separation(*both) > _SAME_PLACE):
            raise DoubtfulTargets(
                f"the targets may be in the columns {headings[chosen.ra[0]].name!r} or "
                f"{headings[rival.ra[0]].name!r}, which differ; remove or rename one pair"
            )
    return chosen


def _first_texts(column: int, scan: Scan) -> list[str]:
    """Give the cells of a column that are not empty, in the first batch that has any."""
    for (cells,) in scan([column]):
        if any(texts := texts_of(cells)):
            return list(filter(None, texts))
    return []


def _refuse_possible_hours(columns: tuple[int, ...], ra: Heading, scan: Scan) -> None:
    """Raise `DoubtfulTargets` if right ascensions are bare numbers, none of them past 24."""
    if degrees_in_unit(ra) or len(columns) > 1:
        return
    is_in_doubt = False
    for (cells,) in scan(list(columns)):
        numbers = _numbers(cells)
        is_sexagesimal = np.isnan(numbers).all() and any(texts_of(cells))
        if np.any((numbers > 24) | (numbers < 0)) or (is_sexagesimal and not is_in_doubt):
            return
        is_in_doubt |= bool(np.any(numbers > 0))
    if is_in_doubt:
        raise DoubtfulTargets(
            f"the right ascensions in the column {ra.name!r} have no unit, and could be in hours "
            f"or in degrees; give it a unit, or name it '{ra.name} (h)' or '{ra.name} (deg)'"
        )


def degrees_in_unit(heading: Heading) -> float | None:
    """Give the degrees in a column's declared unit, or else in the one that its name gives."""
    with suppress(ValueError):
        return float(u.Unit(heading.unit).to(u.deg))
    name = "" if key_of(heading.name) == "rad" else heading.name  # RAd is not in radians.
    for text in (heading.unit, name):
        if has_word(text, r"(ra)?h(ours?|ourangle|rs?)?"):
            return 15.0
        if has_word(text, r"rad(ians?)?"):
            return float(np.degrees(1))
        if has_word(text, r".*deg(rees?)?|d") or "°" in text:
            return 1.0
    return 1.0 if has_word(heading.description, "deg(rees)?") else None


def _read_pair(
    pair: Pair, headings: Sequence[Heading], cells: Mapping[int, Cells]
) -> tuple[FloatArray, FloatArray, list[Fault]]:
    """Read RA and Dec in degrees, with NaN for each that is empty or unreadable. List faults."""
    found, faults = [], []
    for axis, columns in enumerate(pair):
        column = cells[columns[0]] if len(columns) == 1 else _joined([cells[k] for k in columns])
        unit = degrees_in_unit(headings[columns[0]]) or 1.0
        try:
            degrees = np.ma.filled(np.asanyarray(column, float), np.nan) * unit
        except (ValueError, TypeError):
            texts, has_both = texts_of(column), pair.ra == pair.dec
            known = {text: _degrees(text[:100], axis, unit, has_both) for text in set(texts)}
            degrees = np.array([known[text] for text in texts])
        is_bad = abs(degrees) > (360, 90)[axis]
        if is_bad.any():
            row, what = int(is_bad.argmax()), ("right ascension", "declination")[axis]
            written = texts_of(column[row : row + 1])[0]
            faults.append(Fault(row, columns, f"cannot read {written!r:.60} as a {what}"))
        found.append(np.where(is_bad, np.nan, degrees))
    return found[0], found[1], faults


def _degrees(text: str, axis: int, unit: float, has_both: bool) -> float:
    """Read RA (axis 0) or Dec (axis 1) from a cell. An empty one gives NaN, a bad one infinity."""
    if not text:
        return np.nan
    if match := _PLAIN_SEXAGESIMAL.fullmatch(text):  # The general parser is far slower.
        size = (int(match[2]) + int(match[3]) / 60 + float(match[4]) / 3600) * (15, 1)[axis]
        return np.inf if has_both else -size if match[1] == "-" else size
    with suppress(ValueError):
        if has_both:
            return (angles.position_in_degrees(text) or (np.inf, np.inf))[axis]
        with suppress(ValueError):
            return float(plain(text).replace(",", ".")) * unit
        return (
            angles.latitude_in_degrees(text) if axis else 15 * angles.sidereal_time_in_hours(text)
        )
    return np.inf


_PLAIN_SEXAGESIMAL = re.compile(r"([+-]?)(\d\d?)[: ]([0-5]\d)[: ]([0-5]\d(?:\.\d*)?)", re.A)


def _joined(columns: Sequence[Cells]) -> list[str]:
    """Join the parts of each coordinate into a text. A lone minus is a sign, not an empty cell."""
    texts = []
    for row in zip(*columns, strict=True):
        text = plain(" ".join(str(cell) for cell in row if cell is not np.ma.masked))
        texts.append(re.sub(r"^([+-]) |\.0(?= )", r"\1", text))
    return texts


def _numbers(cells: Cells) -> FloatArray:
    """Read cells as floats, with NaN for each that is empty or no number."""
    if not isinstance(cells, list) and cells.dtype.kind in "fiu":
        return np.asarray(np.ma.filled(cells.astype(float), np.nan))
    return numbers_of(texts_of(cells))


#: B1950, J2000.0 or 2024,5
_YEAR = re.compile(r"([bj]?) ?((?:1[5-9]|2[01])\d\d(?:[.,]\d*)?)", re.I)


def frame_named(words: Sequence[str], table_words: Sequence[str] = ()) -> SkyFrame:
    """Find the frame that some words name, or raise `DoubtfulTargets`. With none it is the ICRS.

    Where a row's words lack the equinox, or FK4 or FK5, those of the whole table supply it.
    """
    name, letter, year = _understood(words or table_words)
    if words and table_words:
        table_name, _, table_year = _understood(table_words)
        if not name and not letter and "FK" in table_name:
            name = table_name
        if not year and table_year != 2000:
            year = table_year
    if not name and year:  # FITS Standard 4.0, 8.3
        is_besselian = letter == "b" if letter else year < 1984
        name = "FK4" if is_besselian else "FK5"
    if "FK4" in name:
        return SkyFrame(name, year or 1950.0)
    if name == "FK5" and year not in (None, 2000):  # At J2000 it is within 0.03″ of the ICRS.
        return SkyFrame(name, year or 2000.0)
    return SkyFrame(name if name in ("JNow", "galactic") else "ICRS")


def _understood(words: Sequence[str]) -> tuple[str, str, float | None]:
    """Give the frame that some words name, and the letter and year of their first equinox."""
    names, equinoxes = set(), []
    for word in words:
        if equinox := _YEAR.fullmatch(word):
            equinoxes.append((equinox[1].lower(), float(equinox[2].replace(",", "."))))
        elif known := [
            x for x, pattern in _FRAME_WORDS.items() if re.fullmatch(pattern, word.lower())
        ]:
            names.add(known[0])
        else:
            raise DoubtfulTargets(
                f"{word!r:.40} is no known frame or equinox of coordinates; "
                "write ICRS, FK5, FK4, JNow, or a year such as B1950"
            )
    name = next((each for each in _FRAME_WORDS if each in names), "")
    return (name, *equinoxes[0]) if equinoxes else (name, "", None)


def declared_frame(ra: Heading, number: int, headers: Sequence[Mapping[str, object]]) -> list[str]:
    """Give the words for the frame that a table declares for a column, whose number counts from 1.

    The nearest declaration holds: the column's own, or else that of the first header with one.
    """
    cards = [_cards_about_frames(header) for header in headers]
    found = [[ra.frame, ra.equinox]]
    found += [[each.get(f"RADE{number}", ""), each.get(f"EQUI{number}", "")] for each in cards[:1]]
    found.append(re.findall(rf"\b{_STANDARD_YEAR}\b", ra.description.lower())[:1])
    for each in cards:
        epoch = each.get("EPOCH", "")
        equinox = epoch if re.fullmatch(_STANDARD_EQUINOX, epoch.lower()) else ""
        found.append(
            [each.get("RADESYS") or each.get("RADECSYS", ""), each.get("EQUINOX") or equinox]
        )
    return list(filter(None, next(filter(any, found), [])))


def _cards_about_frames(header: Mapping[str, Any]) -> dict[str, str]:
    """Give the keywords about frames in a header, in upper case, with their values as text.

    astropy keeps the lines above a text table under "comments", and IPAC's under "keywords".
    """
    cards: dict[str, str] = {}
    for key in header:
        name = str(key).upper()
        if name == "COMMENTS" and isinstance(header[key], list | tuple):
            settings = (_SETTING.match(str(line)[:300]) for line in header[key])
            cards |= _cards_about_frames({each[1]: each[2] for each in settings if each})
        elif name == "KEYWORDS" and isinstance(header[key], Mapping):
            cards |= _cards_about_frames(header[key])
        elif name.startswith(("RADE", "EQUI", "EPOCH")):
            value = header[key].get("value") if isinstance(header[key], Mapping) else header[key]
            cards[name] = "" if value is None else str(value).strip(" '\"")
    return cards


#: A comment such as ``# equinox = 1950``
_SETTING = re.compile(r"[#\\;%! ]*(\w+)\s*[=:,;\t][\s'\"]*([^\s,;'\"]+)")


def _find_motion(
    headings: Sequence[Heading], ra: Heading
) -> tuple[dict[str, tuple[int, float]], float]:
    """Find each column of a star's motion, with its factor to Gaia's unit, and any common epoch.

    A column with no unit is trusted to be in Gaia's only beside Gaia's ``ref_epoch``. Elsewhere
    such proper motions get no epoch, and so serve only to show which stars are too fast.
    """
    names = [each.name for each in headings]
    is_gaia = column_named(names, "refepoch") is not None
    found, are_units_known = {}, True
    for field, (pattern, unit) in _MOTION_COLUMNS.items():
        if (column := column_named(names, pattern)) is None:
            continue
        declared = u.Unit(headings[column].unit or (unit if is_gaia else ""), parse_strict="silent")
        if declared.is_equivalent(unit):
            found[field] = column, float(declared.to(unit))
        elif field.startswith("pm"):
            found[field], are_units_known = (column, 1.0), False
    if "pm_ra_cosdec" not in found or "pm_dec" not in found:
        return {}, np.nan
    # VizieR gives the epoch of positions in their description, as in "at Ep=2016.0".
    described = re.search(r"\bEp(?:och)? ?= ?J?(\d{4}(?:\.\d+)?)", ra.description, re.I)
    if are_units_known and described and not is_gaia:
        return found, float(described[1])
    if are_units_known and (column := column_named(names, "refepoch", _EPOCH_COLUMN)) is not None:
        found["epoch"] = column, 1.0
    return found, np.nan


def _stars_in_frames(
    names: _Texts, years: FloatArray, ra: FloatArray, dec: FloatArray, motion: _Motion
) -> Targets:
    """Make stars that each have their own frame."""
    fields = np.zeros((len(Targets._fields) - 1, len(ra)))  # all but the mask
    for name in np.unique(names).tolist():
        rows = names == name
        own_motion = {key: values[rows] for key, values in motion.items()}
        stars = stars_in_frame(name, years[rows], ra[rows], dec[rows], own_motion)
        if rows.all():
            return stars
        for field, values in zip(fields, stars[:-1], strict=True):
            field[rows] = values
    return Targets._make([*fields, None])


def stars_in_frame(
    name: str, years: FloatArray, ra: FloatArray, dec: FloatArray, motion: _Motion
) -> Targets:
    """Make stars from their degrees in the frame ``name``, at the equinoxes ``years``."""
    if name == "JNow" or (name == "ICRS" and not motion):
        kind = STAR_OF_DATE if name == "JNow" else STAR
        return stars_at(Angles(ra, 360.0), Angles(dec, 360.0))._replace(kind=float(kind))
    more = {}
    if "FK" in name:
        year = years[0] if np.unique(years).size == 1 else years  # One for all is far quicker.
        more["equinox"] = Time(year, format="jyear" if name == "FK5" else "byear", scale="tt")
    if motion and name != "galactic":
        has_epoch, parallax = ~np.isnan(motion["epoch"]), motion.get("parallax", 0.0)
        for field in motion.keys() - {"epoch", "parallax"}:
            more[field] = np.where(has_epoch, motion[field], 0.0) * _MOTION_COLUMNS[field][1]
        more["distance"] = u.kpc / np.where(parallax > 0, parallax, np.nan)
        more["obstime"] = Time(
            np.where(has_epoch, motion["epoch"], 2000.0), format="jyear", scale="tt"
        )
    frame = name.lower().replace("-no-e", "noeterms")
    return targets_of(frames.SkyCoord(ra << u.deg, dec << u.deg, frame=frame, **more))


def column_of_targets(names: Sequence[str], source: str) -> int:
    """Find the column of a table with no coordinates whose cells are each a ``target``."""
    column = column_named(names, POSITION_COLUMN, *NAME_COLUMNS)
    if column is None:
        raise ValueError(
            f"{source} has no columns named like RA and Dec, and none like name, "
            f"among {', '.join(names):.200}"
        )
    return column
