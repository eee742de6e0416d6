"""Which columns of a table hold right ascension and declination, and their cells in degrees."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from astropy import units as u
from astropy.coordinates import FK4, FK5, FK4NoETerms, SkyCoord
from astropy.time import Time

from .._core.units import FloatArray
from .._earth.warning import remark
from .angle_text import latitude_in_degrees, sidereal_time_in_hours
from .cell_types import LONGEST_CELL, texts_of, with_decimal_point
from .characters import plain
from .column_names import has_word, key_of

_OWNER = (
    r"obj(?:ct|ect)?|targ(?:et)?|trgt|tel(?:escope)?|src|source|star|field|cat|mean|obs|pnt"
    r"|pointing|cent(?:er|re)|sub|.*coords?|pos(?:ition)?"
)
_FRAME = r"[jb]?(?:2000|19[05]0|1875|1855)0?|icr[sf]|fk[45]"
_UNIT = r"deg(?:rees?)?|d|h(?:ours?|ourangle|rs?|ms)?|hhmmss+|d?dm?ms*|rad(?:ians?)?|sexa?|str"
_NAME = re.compile(
    rf"(?P<before>s|{_OWNER}|{_FRAME})?"
    r"(?:(?P<ra>ra|rightascension|ascensiondroite|rektaszension|alpha|α)"
    r"|de|decl?|declination|declinaison|déclinaison|deklination|delta|δ)"
    rf"(?P<after>(?:{_OWNER}|{_FRAME}|{_UNIT})*)"
)
#: The IVOA's words for the two, in the present vocabulary and in the first.
_UCD = re.compile(r"pos[._]eq[._](?:(?P<ra>ra)|dec)(?P<main>_main|.*meta\.main)?(?:;.*)?", re.I)
_PLAIN_SEXAGESIMAL = re.compile(r"([+-]?)(\d\d?)[: ]([0-5]\d)[: ]([0-5]\d(?:\.\d*)?)", re.A)


class AngleColumn(NamedTuple):
    """One coordinate. Catalogues may spread it over a sign, a whole, minutes and seconds."""

    columns: tuple[int, ...]
    is_ra: bool
    #: The degrees in the unit of its plain numbers, or None if the table does not say.
    unit: float | None

    def read(self, cells: Sequence[Any]) -> FloatArray:
        """Degrees, from the cells of `columns`. They are NaN if empty, and infinite if bad."""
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

    def _from_text(self, text: str) -> float:
        if match := _PLAIN_SEXAGESIMAL.fullmatch(text):  # The general parser is far slower.
            size = int(match[2]) + int(match[3]) / 60 + float(match[4]) / 3600
            return size * (15 if self.is_ra else 1) * (-1 if match[1] == "-" else 1)
        with suppress(ValueError):
            return float(with_decimal_point(text) or "nan") * (self.unit or 1)
        with suppress(ValueError):
            return 15 * sidereal_time_in_hours(text) if self.is_ra else latitude_in_degrees(text)
        return np.inf


class SkyColumns(NamedTuple):
    """A right ascension, and the declination that goes with it."""

    ra: AngleColumn
    dec: AngleColumn
    #: The equinox in the names, as in ``RAJ2000`` or ``RA (B1950)``, or "".
    equinox: str


def find_sky_columns(
    names: Sequence[str], units: Sequence[str] = (), ucds: Sequence[str] = ()
) -> list[SkyColumns]:
    """Every such pair. Those that a UCD calls the main ones come first, then those of J2000."""
    found: dict[bool, list[tuple[int, str]]] = {True: [], False: []}
    mains = set()
    for k, name in enumerate(names):
        ucd = ucds[k].strip() if ucds else ""
        named = _NAME.fullmatch(key_of(name)) or _NAME.fullmatch(name.rpartition(".")[2].lower())
        # A UCD decides, unless it says no more than that this is a position.
        if match := named if ucd.lower() in ("", "pos", "pos.eq") else _UCD.fullmatch(ucd):
            owner = re.sub(f"(?:{_UNIT})+$", "", "".join(named.groups("")[::2])) if named else ""
            found[bool(match["ra"])].append((k, owner))
            mains |= {k} if match.groupdict().get("main") else set()

    def angle(k: int, is_ra: bool) -> AngleColumn:
        return AngleColumn(
            _parts(names, k), is_ra, _degrees_in(names[k], units[k] if units else "")
        )

    pairs = []
    for ra, owner in found[True]:
        # Its partner has a name of the same make, or else stands next to it.
        partners = [k for k, other in found[False] if other == owner or k == ra + 1]
        if not partners and len(found[True]) == len(found[False]) == 1:
            partners = [found[False][0][0]]
        if key_of(names[ra]) == "alpha":  # A comet's phase angle follows its distance, delta.
            partners = [k for k in partners if k == ra + 1]
        if partners:
            dec = min(partners, key=lambda k: abs(k - ra - 1))
            equinox = re.search(r"[JB]?(2000|19[05]0|1875|1855)|ICR[SF]|FK[45]", names[ra].upper())
            pairs.append(
                SkyColumns(angle(ra, True), angle(dec, False), equinox[0] if equinox else "")
            )
    return sorted(pairs, key=lambda p: (p.ra.columns[0] not in mains, is_old(p.equinox)))


def is_old(equinox: str) -> bool:
    """Whether an equinox or frame is one of those before J2000."""
    return bool(re.search(r"1[89]\d\d|FK4", equinox))


def _parts(names: Sequence[str], k: int) -> tuple[int, ...]:
    """The columns of a coordinate that is written like ``DE-``, ``DEd``, ``DEm`` and ``DEs``."""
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
    """The parts of each coordinate as one text. A lone minus is here a sign, not an empty cell."""
    parts = [[plain(str(cell)) for cell in column] for column in cells]
    rows = (" ".join(part for part in row if part != "--") for row in zip(*parts, strict=True))
    return [re.sub(r"^([+-]) |\.0(?= )", r"\1", row.strip()) for row in rows]


def _degrees_in(name: str, unit: str) -> float | None:
    """The size of the unit that is declared, or else of the one in the name."""
    with suppress(ValueError):
        return float(u.Unit(unit).to(u.deg))
    for text in (unit, name):
        if has_word(text, r"(ra)?h(ours?|ourangle|rs?)?"):
            return 15.0
        if has_word(text, r"rad(ians?)?") and (text is unit or key_of(name) != "rad"):
            return float(np.degrees(1))
        if has_word(text, r".*deg(rees?)?|d") or "°" in text:
            return 1.0
    return None


#: The bare names of the columns that give the arguments of `frame_named` for each row.
FRAME_COLUMNS = {
    "frame": "radec?sys",
    "equinox": "(obj|cat|tel|targ(et)?)?equi(n|nox)?|eq",
    "epoch": "(obj|cat|tel|targ(et)?)?epoch",
}
#: The years that can only be an equinox, though older logs call it the epoch.
STANDARD_EQUINOX = re.compile(r"[BJ]?(2000|19[05]0|1875|1855)([.,]0*)?", re.I)
_YEAR = re.compile(r"([BJ]?) ?([12]\d{3}(?:\.\d*)?)")
#: Without a frame's name, an equinox before this year is one of FK4 (FITS Standard 4.0, 8.3).
_FIRST_YEAR_OF_FK5 = 1984


def frame_named(frame: str = "", equinox: str = "", epoch: str = "") -> Any:
    """The frame that these texts name, or None for ICRS, from which FK5 at J2000 is 0.03″ off."""
    frame, equinox = frame.upper(), equinox.upper().replace(",", ".")
    if equinox in ("FK4", "FK5"):
        frame, equinox = frame or equinox, ""
    if not equinox and STANDARD_EQUINOX.fullmatch(epoch):
        equinox = epoch.upper().replace(",", ".")
    elif not (equinox or frame) and _YEAR.fullmatch(epoch):
        remark(
            "the coordinates were read as ICRS; if the column of epochs gives their equinox, "
            "name it 'equinox'"
        )
    # A COOSYS that is not equatorial is about other columns.
    if "ICR" in frame + equinox or re.match("GAL|ECL|SUPER|XY", frame):
        return None
    written = _YEAR.fullmatch(equinox or ("1950" if "FK4" in frame else "2000"))
    if not written or (frame and not re.search("FK[45]|J2000", frame)):
        unknown = frame if written else equinox
        remark(f"the coordinates were read as ICRS, as {unknown!r:.40} is no known frame")
        return None
    letter, year = written[1], float(written[2])
    is_besselian = letter == "B" if letter else year < _FIRST_YEAR_OF_FK5
    if "FK4" in frame or (is_besselian and not frame):
        return (FK4NoETerms if "NO-E" in frame else FK4)(equinox=Time(year, format="byear"))
    return None if year == 2000 else FK5(equinox=Time(year, format="jyear"))


def in_icrs(ra: Any, dec: Any, frame: Any) -> tuple[FloatArray, FloatArray]:
    """Degrees in the ICRS, from degrees in such a frame. A NaN in either gives a NaN in RA."""
    if frame is None:
        return ra, dec
    is_known = ~np.isnan(ra + dec)
    ra, dec = (np.where(is_known, each, 0) for each in (ra, dec))
    icrs = SkyCoord(ra, dec, unit="deg", frame=frame).icrs
    return np.where(is_known, icrs.ra.deg, np.nan), icrs.dec.deg
