"""The one reader of coordinates in tables, whether the caller holds them or they are in a file.

`find_target_columns` sees a table only through its `ColumnHeading` records, its keywords, and a
function that yields its cells. The sections below find the columns, and read angles, frames and
motions.
"""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from astropy import units as u
from astropy.coordinates import SkyCoord, angular_separation
from astropy.time import Time

from .._core.units import Angles, FloatArray
from .._parse import angles
from .._parse.cell_types import Cells, numbers_of, texts_of
from .._parse.column_names import has_word, key_of
from .._parse.plain_input import plain
from .._sky.targets import STAR, STAR_OF_DATE, Targets, stars_at
from .coordinates import FASTEST_WITHOUT_EPOCH, targets_of

#: Given the numbers of some columns, it yields their cells, a batch of rows at a time.
Scan: TypeAlias = Callable[[list[int]], Iterable[Sequence[Cells]]]
#: A table's keywords, such as its FITS headers. Those nearest to the data come first.
Headers: TypeAlias = Sequence[Mapping[str, Any]]
#: Nothing, or some of the `_MOTION_COLUMNS` in Gaia's units, and the "epoch" as a year or NaN.
_Motion: TypeAlias = dict[str, FloatArray]


class DoubtfulTargets(ValueError):
    """The coordinates in a table could be read in more than one way."""


class ColumnHeading(NamedTuple):
    """The name of a column, and what the table declares about it, in the table's own words."""

    name: str
    unit: str = ""
    #: The IVOA's Unified Content Descriptor, such as ``pos.eq.ra``.
    ucd: str = ""
    description: str = ""
    frame: str = ""
    equinox: str = ""


class Pair(NamedTuple):
    """The columns of RA and of Dec. Each may be spread over several, or one may have both."""

    ra: tuple[int, ...]
    dec: tuple[int, ...]


class Fault(NamedTuple):
    """A row whose target cannot be read, by its index in a batch."""

    row: int
    columns: tuple[int, ...]
    message: str


class TargetColumns:
    """The columns that give each row's target: its coordinates, their frame, and its motion."""

    def __init__(self, pair: Pair, headings: list[ColumnHeading], headers: Headers) -> None:
        self.pair, self.headings = pair, headings
        self._motions = _MotionColumns(headings, pair.ra[0])
        self.frames = _FrameColumns(headings, pair.ra[0], headers, bool(self._motions.columns))
        wanted = *pair.ra, *pair.dec, *self.frames.columns, *self._motions.columns.values()
        #: The columns whose cells `read` takes, the right ascension first.
        self.columns = list(dict.fromkeys(wanted))

    def read(self, batch: Sequence[Cells]) -> tuple[Targets, list[Fault]]:
        """Read the cells of `columns` as targets. A row that is empty or has a fault is masked."""
        cells = dict(zip(self.columns, batch, strict=True))
        (ra, dec), faults = _read_pair(self.pair, self.headings, cells)
        is_known = np.isfinite(ra + dec)
        ra, dec = np.where(is_known, ra, 0.0), np.where(is_known, dec, 0.0)
        motion = self._motions.read(cells)
        if self.frames.common:
            name, year, _ = self.frames.common
            targets = stars_in_frame(name, year, ra, dec, motion)
        else:
            frames = self.frames.read(cells)
            targets = _stars_in_frames(frames, ra, dec, motion)
            for row, frame in enumerate(frames):
                if frame.doubt and is_known[row]:
                    is_known[row] = False
                    faults.append(Fault(row, tuple(self.frames.columns), frame.doubt))
        if motion:
            is_fast = np.hypot(motion["pm_ra_cosdec"], motion["pm_dec"]) > FASTEST_WITHOUT_EPOCH
            for row in np.flatnonzero(is_known & is_fast & np.isnan(motion["epoch"])).tolist():
                is_known[row] = False
                faults.append(Fault(row, (self._motions.columns["pm_dec"],), _NO_EPOCH))
        return targets._replace(mask=None if is_known.all() else ~is_known), faults


def find_target_columns(
    headings: list[ColumnHeading], headers: Headers, scan: Scan
) -> TargetColumns | None:
    """Find a table's columns of coordinates, if any. Raise `DoubtfulTargets` if unclear."""
    names = [each.name for each in headings]
    pairs = find_pairs(headings)
    both = column_named(names, POSITION_COLUMN)
    if pairs:
        pair = _choose_a_pair(pairs, headings, scan)
        _refuse_possible_hours(pair, headings, scan)
    elif {"CTYPE2", "CRVAL2", "CRVAL3"} <= set(names):  # The axes of SDFITS
        pair = Pair((names.index("CRVAL2"),), (names.index("CRVAL3"),))
    elif both is not None and all(map(angles.has_two_angles, _first_texts(both, scan) or [""])):
        pair = Pair((both,), (both,))
    else:
        return None
    return TargetColumns(pair, headings, headers)


# Which columns hold what. The patterns are for names in bare lower case.

_POINTING = r"tel(?:escope)?|field|obs|pnt|pointing|cent(?:er|re)"
_OBJECT = r"obj(?:e?ct)?|ta?rg(?:e?t)?|src|source|star|cat|mean|sub|.*coords?|pos(?:ition)?"
_STANDARD_YEAR = r"[bj]?(?:2000|19[05]0|1875|1855)"
_FRAME = rf"{_STANDARD_YEAR}0?|icr[sf]|fk[45]|jnow"
_UNIT = r"deg(?:rees?)?|d|h(?:ours?|ourangle|rs?|ms)?|hhmmss+|d?dm?ms*|rad(?:ians?)?|sexa?|str"
#: RA or Dec, between words for its owner, its frame and its unit, as in OBJCTRA or ra_j2000_deg
_COORDINATE = (
    rf"(?P<before>s|{_OBJECT}|{_POINTING}|{_FRAME})?"
    r"(?:(?P<ra>ra|rightascension|ascensiondroite|rektaszension|alpha|α)"
    r"|de|decl?|declination|d[eé]clinaison|deklination|delta|δ)"
    rf"(?P<after>(?:{_OBJECT}|{_POINTING}|{_FRAME}|{_UNIT})*)"
)
#: pos.eq.ra;meta.main, or POS_EQ_RA_MAIN in the IVOA's first vocabulary
_UCD = r"pos[._]eq[._](?:(?P<ra>ra)|dec)(?:_main|;.*)?"
#: A column that has both coordinates in each cell
POSITION_COLUMN = rf"((sky)?coord(inate)?s?|position|radec)1?({_FRAME})*"
#: A column of the targets' names, the likeliest first
NAME_COLUMNS = (
    r"(target|object|obj|source|src|star|field)?(name|label)s?|mainid|nom|nombre|nome",
    r"(target|object|obj|source|src|star|field)s?|designation",
    r"(target|object|obj|source|src|star|field)?id|identifier|.*name|catalog(ue)?entry",
    r"(tic|toi|kic|koi|epic|hip|hd|ngc|messier)(id)?",
)
#: Two pairs of columns within so many radians are taken for the same targets, as in a dither.
_SAME_PLACE = np.radians(10 / 60)


def column_named(names: Iterable[str], *patterns: str) -> int | None:
    """Find the first column whose name fits a pattern. Try the patterns in order."""
    keys = list(map(key_of, names))
    for pattern in patterns:
        for k, key in enumerate(keys):
            if re.fullmatch(pattern, key):
                return k
    return None


def column_of_targets(names: Sequence[str], source: str) -> int:
    """In a table with no RA and Dec, find the column whose cells are each a ``target``."""
    column = column_named(names, POSITION_COLUMN, *NAME_COLUMNS)
    if column is None:
        raise ValueError(
            f"{source} has no columns named like RA and Dec, and none like name, "
            f"among {', '.join(names):.200}"
        )
    return column


def find_pairs(headings: Sequence[ColumnHeading]) -> list[Pair]:
    """Find each pair of right ascension and declination, by the columns' UCDs or names."""
    keys = [key_of(each.name) for each in headings]
    # For each column of either kind, the words for its owner and its frame
    ras: dict[int, str] = {}
    decs: dict[int, str] = {}
    for k, heading in enumerate(headings):
        last_part = heading.name.split(".")[-1].lower()  # as in gaia.ra
        named = re.fullmatch(_COORDINATE, keys[k]) or re.fullmatch(_COORDINATE, last_part)
        ucd = heading.ucd.strip().lower()
        match = named if ucd in ("", "pos", "pos.eq") else re.fullmatch(_UCD, ucd)
        if match:
            words = (named["before"] or "") + named["after"] if named else ""
            (ras if match["ra"] else decs)[k] = re.sub(f"(?:{_UNIT})+$", "", words)

    pairs = []
    for ra, words in ras.items():
        # Its partner follows it, or else has the same words. A comet's alpha and delta are no pair.
        partners = [k for k in decs if k == ra + 1 or (decs[k] == words and keys[ra] != "alpha")]
        if partners:
            dec = min(partners, key=lambda k: abs(k - ra - 1))
            pairs.append(Pair(_parts(keys, ra), _parts(keys, dec)))
    return pairs


def _parts(keys: list[str], k: int) -> tuple[int, ...]:
    """Find the columns of a coordinate that is split like ``DE-``, ``DEd``, ``DEm`` and ``DEs``."""
    stem = re.sub("(h(ours?|rs?)?|d(eg)?)$", "", keys[k])
    first = k - 1 if k and keys[k - 1] in (stem, f"{stem}sign") else k
    last = k + 1 if keys[k + 1 : k + 2] in ([f"{stem}d"], [f"{stem}deg"]) else k
    if keys[last + 1 : last + 2] not in ([f"{stem}m"], [f"{stem}min"]):
        return (k,)
    has_seconds = keys[last + 2 : last + 3] in ([f"{stem}s"], [f"{stem}sec"])
    return tuple(range(first, last + 3 if has_seconds else last + 2))


def _choose_a_pair(pairs: list[Pair], headings: Sequence[ColumnHeading], scan: Scan) -> Pair:
    """Choose the pair that has the table's targets. Raise `DoubtfulTargets` if two could."""
    names = {pair: headings[pair.ra[0]].name for pair in pairs}
    preferences: list[Callable[[Pair], object]] = [
        lambda pair: len(names) == 1 or _first_texts(pair.ra[0], scan),
        lambda pair: "main" in headings[pair.ra[0]].ucd.lower(),
        lambda pair: not re.search(_POINTING, key_of(names[pair])),
        lambda pair: not re.search(r"1[89]\d\d|fk4|jnow", key_of(names[pair])),
    ]
    for is_preferred in preferences:
        pairs = list(filter(is_preferred, pairs)) or pairs

    # Plain RA may be the telescope's or the object's. It is taken only if the others agree.
    pairs.sort(key=lambda pair: bool(re.search(_OBJECT, key_of(names[pair]))))
    chosen = pairs[0]
    for rival in pairs[1:]:
        columns = [*chosen.ra, *chosen.dec, *rival.ra, *rival.dec]
        first_batch = next(iter(scan(columns)), [[]] * len(columns))
        cells = dict(zip(columns, first_batch, strict=True))
        ours, theirs = (np.radians(_read_pair(x, headings, cells)[0]) for x in (chosen, rival))
        if np.any(angular_separation(*ours, *theirs) > _SAME_PLACE):
            raise DoubtfulTargets(
                f"the targets may be in the columns {names[chosen]!r} or {names[rival]!r}, which "
                "differ; remove or rename the pair that is not meant"
            )
    return chosen


def _first_texts(column: int, scan: Scan) -> list[str]:
    """Give the cells of a column that are not empty, in the first batch that has any."""
    batches = (list(filter(None, texts_of(cells))) for (cells,) in scan([column]))
    return next(filter(None, batches), [])


# The angles

_PLAIN_SEXAGESIMAL = re.compile(r"([+-]?)(\d\d?)[: ]([0-5]\d)[: ]([0-5]\d(?:\.\d*)?)", re.A)


def degrees_in_unit(heading: ColumnHeading) -> float | None:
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


def _refuse_possible_hours(pair: Pair, headings: Sequence[ColumnHeading], scan: Scan) -> None:
    """Raise `DoubtfulTargets` if right ascensions are bare numbers, none of them past 24."""
    ra = headings[pair.ra[0]]
    is_gaia = column_named((each.name for each in headings), "refepoch|sourceid") is not None
    if degrees_in_unit(ra) or len(pair.ra) > 1 or ra.ucd or is_gaia:  # Archives hold degrees.
        return
    is_in_doubt = False
    for (cells,) in scan(list(pair.ra)):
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


def _read_pair(
    pair: Pair, headings: Sequence[ColumnHeading], cells: Mapping[int, Cells]
) -> tuple[list[FloatArray], list[Fault]]:
    """Read RA and Dec in degrees, with NaN where they are empty or bad. Describe the first bad."""
    found, faults = [], []
    for is_ra, columns in (True, pair.ra), (False, pair.dec):
        column = cells[columns[0]] if len(columns) == 1 else _joined([cells[k] for k in columns])
        unit = degrees_in_unit(headings[columns[0]]) or 1.0
        try:
            degrees = np.ma.filled(np.asanyarray(column, float), np.nan) * unit
        except (ValueError, TypeError):
            texts = texts_of(column)
            known = {x: _degrees(x[:100], is_ra, unit, pair.ra == pair.dec) for x in set(texts)}
            degrees = np.array([known[text] for text in texts])
        is_bad = abs(degrees) > (360 if is_ra else 90)
        for row in np.flatnonzero(is_bad)[:1].tolist():
            text, what = texts_of(column)[row], "right ascension" if is_ra else "declination"
            faults.append(Fault(row, columns, f"cannot read {text!r:.60} as a {what}"))
        found.append(np.where(is_bad, np.nan, degrees))
    return found, faults


def _degrees(text: str, is_ra: bool, unit: float, has_both: bool) -> float:
    """Read one coordinate from a cell. An empty cell gives NaN, and a bad one infinity."""
    try:
        if has_both and text:
            ra, dec = angles.position_in_degrees(text) or (np.inf, np.inf)
            return ra if is_ra else dec
        if match := _PLAIN_SEXAGESIMAL.fullmatch(text):  # The general parser is far slower.
            size = int(match[2]) + int(match[3]) / 60 + float(match[4]) / 3600
            return (-size if match[1] == "-" else size) * (15 if is_ra else 1)
        with suppress(ValueError):
            return float(plain(text).replace(",", ".") or "nan") * unit
        if is_ra:
            return 15 * angles.sidereal_time_in_hours(text)
        return angles.latitude_in_degrees(text)
    except ValueError:
        return np.inf


def _joined(columns: Sequence[Cells]) -> list[str]:
    """Join a coordinate's sign, whole, minutes and seconds into one text for each row."""
    texts = []
    for row in zip(*columns, strict=True):
        text = plain(" ".join(str(cell) for cell in row if cell is not np.ma.masked))
        texts.append(re.sub(r"^([+-]) |\.0(?= )", r"\1", text))  # - 5.0 30 becomes -5 30.
    return texts


def _numbers(cells: Cells) -> FloatArray:
    """Read cells as floats, with NaN for each that is empty or no number."""
    if not isinstance(cells, list) and cells.dtype.kind in "fiu":
        return np.asarray(np.ma.filled(cells.astype(float), np.nan))
    return numbers_of(texts_of(cells))


# The frames. They are named by words in lower case.

#: A VOTable's COOSYS that is not equatorial is about other columns, and leaves these in the ICRS.
_FRAME_WORDS = {
    "ICRS": "icr[sf].*|(gal|ecl|super|xy).*",
    "FK5": "(eq_)?fk5",
    "FK4": "(eq_)?fk4",
    "FK4-NO-E": "fk4-no-e",
    "galactic": "glon.*",
}
_OF_DATE = re.compile(r"j? ?now|gappt|tete|tod|app(arent)?|of[ _]?date")
_YEAR = re.compile(r"([bj]?) ?((?:1[5-9]|2[01])\d\d(?:[.,]\d*)?)")  # B1950, J2000.0 or 2024,5
#: The words of a whole table that also bear on a row that has words of its own
_NO_DEFAULT = re.compile(rf"(eq_)?fk[45].*|[bj]?(?!2000)\d{{4}}.*|{_OF_DATE.pattern}")
#: What can only be an equinox, though older logs call it the epoch
_STANDARD_EQUINOX = re.compile(rf"{_STANDARD_YEAR}([.,]0*)?|{_OF_DATE.pattern}")
_EPOCH_COLUMN = "(obj|cat|tel|targ(et)?)?epoch"
#: The columns that may name each row's frame, and which of their cells do. Frame 1950 does not.
_FRAME_COLUMNS = {
    "radec?sys": ".+",
    "frame|coo(rd)?sys(tem)?|system": r"icrs|fk[45]|(b1950|j2000)(\.0)?|jnow|gappt|tete",
    "(obj|cat|tel|targ(et)?)?eq(ui|uin|uinox)?": ".+",
    _EPOCH_COLUMN: _STANDARD_EQUINOX.pattern,
}
#: A comment such as ``# equinox = 1950``
_SETTING = re.compile(r"[#\\;%! ]*(\w+)\s*[=:,;\t][\s'\"]*([^\s,;'\"]+)")


class SkyFrame(NamedTuple):
    """The frame of some coordinates."""

    #: A key of `_FRAME_WORDS`, or "JNow" for apparent places of each date
    name: str
    #: The equinox: a Julian year for FK5, and a Besselian one for FK4
    year: float = 2000.0
    #: Why the frame of a row is unknown, or ""
    doubt: str = ""

    def __str__(self) -> str:
        letter = "J" if self.name == "FK5" else "B"
        return f"{self.name} at {letter}{self.year:g}" if "FK" in self.name else self.name


class _FrameColumns:
    """What a table says of the frame of its column ``ra``, as a whole and row by row.

    ``moves`` says that it has proper motions, to which a column ``epoch`` may belong.
    """

    def __init__(
        self, headings: list[ColumnHeading], ra: int, headers: Headers, moves: bool
    ) -> None:
        names = [each.name for each in headings]
        #: For each column that names frames, the pattern of the cells that do
        self.columns: dict[int, str] = {}
        self._words = re.findall(_FRAME, names[ra].lower())  # RAJ2000 overrules all else.
        if not self._words:
            self._words = declared_frame(headings[ra], ra + 1, headers)
            axis = {"ctype2": "(?!ra).+"} if names[ra] == "CRVAL2" else {}
            for name, cells in (axis | _FRAME_COLUMNS).items():
                if (column := column_named(names, name)) is not None:
                    self.columns[column] = cells
        self._epoch = column_named(names, _EPOCH_COLUMN)
        self._moves = moves
        #: The frame of all rows, or None if each row has its own
        self.common = None if self.columns else frame_named(self._words)

    def read(self, cells: Mapping[int, Cells]) -> list[SkyFrame]:
        """Find the frame of each row."""
        rows = list(zip(*(texts_of(cells[k]) for k in self.columns), strict=True))
        frames = {texts: self._frame_of(texts) for texts in set(rows)}
        return [frames[texts] for texts in rows]

    def _frame_of(self, texts: Sequence[str]) -> SkyFrame:
        """Find the frame of a row, from its texts in the `columns`."""
        words, epoch = [], ""
        for (column, pattern), text in zip(self.columns.items(), texts, strict=True):
            if column == self._epoch:
                epoch = text.lower()
            elif re.fullmatch(pattern, text.lower()):
                words.append(text)
        words += [x for x in self._words if not words or _NO_DEFAULT.fullmatch(x.lower())]
        if _STANDARD_EQUINOX.fullmatch(epoch):
            words.append(epoch)
        elif _YEAR.fullmatch(epoch) and not words and not self._moves:
            doubt = (
                f"the epoch {epoch} may be the equinox of the coordinates; if it is, name its "
                "column 'equinox', and if not, name the coordinates 'RAJ2000' and 'DEJ2000'"
            )
            return SkyFrame("ICRS", doubt=doubt)
        try:
            return frame_named(words)
        except DoubtfulTargets as error:
            return SkyFrame("ICRS", doubt=str(error))


def frame_named(words: Sequence[str]) -> SkyFrame:
    """Make a frame from the first name and equinox in some words. With none it is the ICRS."""
    names, equinoxes = [], []
    for word in words:
        if _YEAR.fullmatch(word.lower()) or _OF_DATE.fullmatch(word.lower()):
            equinoxes.append(word.lower())
            continue
        known = [name for name, each in _FRAME_WORDS.items() if re.fullmatch(each, word.lower())]
        if not known:
            raise DoubtfulTargets(
                f"{word!r:.40} is no known frame or equinox of coordinates; "
                "write ICRS, FK5, FK4, JNow, or a year such as B1950"
            )
        names += known
    name = names[0] if names else ""
    if name in ("ICRS", "galactic"):
        return SkyFrame(name)
    default = "b1950" if "FK4" in name else "j2000"
    equinox = _YEAR.fullmatch(equinoxes[0] if equinoxes else default)
    if not equinox:
        return SkyFrame("JNow")
    letter, year = equinox[1], float(equinox[2].replace(",", "."))
    if not name:  # as in the FITS Standard 4.0, section 8.3
        name = "FK4" if letter == "b" or (not letter and year < 1984) else "FK5"
    # FK5 at J2000 is within 0.03″ of the ICRS.
    return SkyFrame("ICRS") if name == "FK5" and year == 2000 else SkyFrame(name, year)


def declared_frame(ra: ColumnHeading, number: int, headers: Headers) -> list[str]:
    """Give the words for the frame that a table declares for a column, whose number counts from 1.

    The nearest declaration holds: the column's own, or else that of the first header with one.
    """
    cards = [_cards_about_frames(header) for header in headers]
    found = [[ra.frame, ra.equinox]]
    found += [[each.get(f"RADE{number}", ""), each.get(f"EQUI{number}", "")] for each in cards[:1]]
    found.append(re.findall(rf"\b{_STANDARD_YEAR}\b", ra.description.lower()))
    for each in cards:
        words = [each.get(key, "") for key in ("RADESYS", "RADECSYS", "EQUINOX")]
        if _STANDARD_EQUINOX.fullmatch(each.get("EPOCH", "").lower()):
            words.append(each["EPOCH"])
        found.append(words)
    nearest = next(filter(any, found), [])
    return [word for word in nearest if word]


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


# The motions

#: The names of their columns, and their units in Gaia's archive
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


class _MotionColumns:
    """The columns of the stars' motions, if a table has both components of the proper motion.

    A column with no unit is trusted to be in Gaia's only beside Gaia's ``ref_epoch``. Elsewhere
    such proper motions get no epoch, and so serve only to show which stars are too fast.
    """

    def __init__(self, headings: list[ColumnHeading], ra: int) -> None:
        names = [each.name for each in headings]
        is_gaia = column_named(names, "refepoch") is not None
        self.columns: dict[str, int] = {}
        #: The factor to Gaia's unit, for each column whose unit is known
        self._factors: dict[str, float] = {}
        for field, (pattern, unit) in _MOTION_COLUMNS.items():
            if (column := column_named(names, pattern)) is not None:
                declared = headings[column].unit or (unit if is_gaia else "")
                with suppress(ValueError):
                    self._factors[field] = u.Unit(declared).to(unit)
                if field in self._factors or field.startswith("pm"):
                    self.columns[field] = column
        if not {"pm_ra_cosdec", "pm_dec"} <= self.columns.keys():
            self.columns = {}
            return

        self._epoch = np.nan
        if {"pm_ra_cosdec", "pm_dec"} <= self._factors.keys():
            # VizieR gives the epoch of positions in their description, as in "at Ep=2016.0".
            described = re.search(r"(?i)\bep(?:och)? ?= ?j?(\d{4}\.?\d*)", headings[ra].description)
            if described and not is_gaia:
                self._epoch = float(described[1])
            elif (column := column_named(names, "refepoch", _EPOCH_COLUMN)) is not None:
                self.columns["epoch"] = column

    def read(self, cells: Mapping[int, Cells]) -> _Motion:
        """Read how the stars of some rows move."""
        motion = {x: _numbers(cells[k]) * self._factors.get(x, 1) for x, k in self.columns.items()}
        if motion:
            epoch = motion.get("epoch", np.full_like(motion["pm_dec"], self._epoch))
            motion["epoch"] = np.where((epoch > 1500) & (epoch < 2500), epoch, np.nan)
        return motion


def _stars_in_frames(
    frames: list[SkyFrame], ra: FloatArray, dec: FloatArray, motion: _Motion
) -> Targets:
    """Make stars that each have their own frame."""
    names, years = np.array([x.name for x in frames]), np.array([x.year for x in frames])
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
    name: str, year: FloatArray | float, ra: FloatArray, dec: FloatArray, motion: _Motion
) -> Targets:
    """Make stars from their degrees in a `SkyFrame`. Each may have its own year."""
    if name == "JNow" or (name == "ICRS" and not motion):
        kind = STAR_OF_DATE if name == "JNow" else STAR
        return stars_at(Angles(ra, 360.0), Angles(dec, 360.0))._replace(kind=float(kind))
    more = {}
    if "FK" in name:
        year = float(np.min(year)) if np.ptp(year) == 0 else year  # One for all is far quicker.
        more["equinox"] = Time(year, format="jyear" if name == "FK5" else "byear", scale="tt")
    if motion and name != "galactic":
        has_epoch, parallax = ~np.isnan(motion["epoch"]), motion.get("parallax", 0.0)
        for field in motion.keys() - {"epoch", "parallax"}:
            more[field] = np.where(has_epoch, motion[field], 0.0) * _MOTION_COLUMNS[field][1]
        more["distance"] = u.kpc / np.where(parallax > 0, parallax, np.nan)
        epoch = np.where(has_epoch, motion["epoch"], 2000.0)
        more["obstime"] = Time(epoch, format="jyear", scale="tt")
    frame = name.lower().replace("-no-e", "noeterms")
    return targets_of(SkyCoord(ra << u.deg, dec << u.deg, frame=frame, **more))
