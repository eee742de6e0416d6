"""The time scale and the time zone of a table.

Each is what the user says, or else what the table says. If that leaves a doubt, the user is asked.
"""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta, timezone, tzinfo
from typing import NamedTuple

from .._parse import column_names as names
from .._parse.cell_types import names_its_zone, numbers_of
from .._parse.errors import option
from .._parse.plain_input import plain
from .._parse.time_reader import TimeReader
from .._parse.time_text import read_timesys
from .._parse.zones import ZONE_ABBREVIATION, is_utc, read_zone
from .declarations import Declarations, is_a_scale

#: The names that FITS gives to a date or a time in UTC.
_FITS_KEYWORD = re.compile(r"(?i:(date|time)[-_ ]?obs)|(DATE|TIME)[-_](BEG|AVG|END)")


class Request(NamedTuple):
    """What the user said about the times of a table."""

    reader: TimeReader
    is_scale_given: bool = False
    #: The names or numbers of the columns that hold the time.
    columns: Sequence[str] = ()
    #: The name of the sheet or extension.
    part: str | None = None
    #: The date of the first row, for a table that has only times of day.
    date: str | None = None
    #: The zone of the site. Unlike the reader's, it holds only for a column that is called local.
    site_zone: tzinfo | None = None
    #: The name or number of a column that holds something else, though it may look like a time.
    other_column: str | None = None


class Clock(NamedTuple):
    """The scale and the zone of some rows."""

    scale: str
    zone: tzinfo | None = None
    #: What to add to each reading, as for GPS time, which is read as TAI.
    offset_seconds: float = 0.0


class TableClock:
    """The clock of a table's times, which a column of scales or zones may set for each row.

    ``columns`` are the column of times of day, that of dates, or both in that order. The clock is
    at first the user's. `find_scale` and then `find_zone` put in what the file says.
    """

    def __init__(self, file: Declarations, columns: Sequence[int], request: Request) -> None:
        self._file, self._columns, self._request = file, columns, request
        self._given = request.reader.scale if request.is_scale_given else None
        labels = [file.labels[k] for k in columns]
        #: The first of the columns' names that speaks of a scale or of local time, if any does.
        self._name = next((x for x in labels if names.is_local(x) or names.scale_named(x)), "")
        #: The scale that is declared for these columns or for the table, as the file spells it.
        self._declared = ""
        #: The clock of the whole table, into whose scale all rows are converted.
        self.usual = Clock(request.reader.scale, request.reader.zone)
        #: The columns that give each row's own ``scale`` and ``zone``, under those words.
        self.row_columns: dict[str, int] = {}

    def find_scale(self) -> None:
        """Find the scale: the column's own, or else each row's, or else the whole table's."""
        file, column = self._file, self._columns[0]
        self._declared = file.own_scale(column) or file.own_scale(self._columns[-1])
        of_first_row = ""
        if not self._declared and not names.is_local(self._name):
            self._declared = file.table_scale(column)
            if (scales := _column_of_scales(file)) is not None:
                self.row_columns["scale"] = scales
                of_first_row = next(filter(is_a_scale, file.all_cells(scales)), "")
        if not is_a_scale(self._declared) and (self._given or self.usual.zone):
            self._declared = ""  # The user's word replaces one that cannot be understood.

        stated = of_first_row or self._declared or names.scale_named(self._name) or self._given
        if not stated and (cause := file.why_scale_is_lost(column)):
            raise ValueError(f"the scale is unknown, as {cause}; give it with {option('scale')}")
        self.usual = self._in_scale(of_first_row or self._declared)

    def _in_scale(self, declared: str) -> Clock:
        """Give the clock for a scale that the file declares.

        Raise ``ValueError`` if the column's name or the user contradicts it, unless those two
        agree with each other.
        """
        named, given = names.scale_named(self._name), self._given
        if not declared and not named:
            return Clock(self._request.reader.scale, self._request.reader.zone)
        try:
            scale, offset_seconds = read_timesys(declared or named)
        except ValueError as error:
            raise ValueError(f"{error}, or give {option('scale')}") from None

        if named and named != scale and given == named:
            return Clock(named)
        if named and named != scale and not given:
            raise ValueError(
                f"the file declares {declared}, but the name says {named.upper()}; "
                f"say which is right with {option('scale')}"
            )
        if given and given != scale and (scale, given) != ("utc", "ut1"):  # "UT" may be either.
            raise ValueError(
                f"the file gives the scale {scale.upper()}, "
                f"which {option('scale', given)} contradicts; leave that out"
            )
        return Clock(given or scale, None, offset_seconds)

    def find_zone(self, title: str) -> None:
        """Find the zone: each row's own, or else the user's, the table's or the site's.

        No zone applies if the column's name states a scale, such as UTC. ``title`` is the line
        above the table that gave the date, if any did.
        """
        file, name = self._file, self._name or title
        if names.scale_named(self._name):
            return
        if (zones := _column_of_zones(file)) is not None:
            self.row_columns["zone"] = zones
            return
        if self._request.reader.zone is not None:
            return

        stated, site_zone = file.card("TIMEZONE"), self._request.site_zone
        zone = _zone_in(stated)
        if not stated and names.is_local(name) and not names.names_a_zone(name):
            zone = site_zone
        if zone and self.usual.scale == "utc":
            self.usual = self.usual._replace(zone=zone)
        elif stated:
            self._require_own_zones(f"the file's TIMEZONE {stated!r:.40} cannot be used")
        elif names.is_local(name):
            self._require_own_zones("it seems to be local time")
        elif site_zone and not is_utc(site_zone) and not self._is_universal(name):
            self._require_own_zones("it may be in UTC or in the site's zone")

    def _is_universal(self, name: str) -> bool:
        """Whether a scale, a title or a name like ``DATE-OBS`` shows that times are not local."""
        if (
            self._declared
            or self.row_columns
            or self.usual.scale != "utc"
            or names.scale_named(name)
        ):
            return True
        return all(_FITS_KEYWORD.fullmatch(self._file.table.names[k]) for k in self._columns)

    def _require_own_zones(self, doubt: str) -> None:
        """Ask for the zone, unless each time names its own."""
        if not all(map(names_its_zone, self._file.all_cells(self._columns[0]))):
            utc = option("timezone", "UTC")
            raise ValueError(f"{doubt}; give its zone with {option('timezone')}, or {utc}")

    def of_row(self, scale: str = "", zone: str = "") -> Clock:
        """Give the clock of a row with these cells of scale and zone, or raise ``ValueError``."""
        clock = self.usual
        if "scale" in self.row_columns:
            clock = self._in_scale(plain(scale).rstrip(".") or self._declared)
        if "zone" not in self.row_columns or (scale and not zone):
            return clock._replace(zone=self.usual.zone) if clock.scale == "utc" else clock

        own, default = _zone_in(zone), self._request.reader.zone
        if default and (own is None or _has_january_offset_of(default, zone)):
            own = default
        if own is None:
            cause = f"the zone {zone!r:.40} is unknown or ambiguous" if zone else "it has no zone"
            raise ValueError(f"{cause}; give one with {option('timezone')}")
        if clock.scale != "utc" and not is_utc(own):
            raise ValueError(f"its zone makes it UTC, not {clock.scale.upper()}")
        return clock._replace(zone=own) if clock.scale == "utc" else clock


def _column_of_scales(file: Declarations) -> int | None:
    """Find the column that gives each row's time scale, if there is one.

    One named "scale" could be a plate scale, so it counts only if it holds a name such as UTC.
    """
    found = (
        file.named("timesys(tem)?|timescale"),
        file.named("scale", is_a_scale),
        file.named("sys(tem)?", re.compile("UT[C1]|TAI|TT|TDB", re.I).fullmatch),
    )
    return next((column for column in found if column is not None), None)


def _column_of_zones(file: Declarations) -> int | None:
    """Find the column that gives each row's time zone, if there is one.

    One named "zone" or "offset" counts only if a cell looks like a time zone.
    """
    found = (
        file.named("(time|zeit)zone|tz(name|id)?|(utc?|gmt|tz)offset(h|hours)?"),
        file.named("zone", _is_an_abbreviation),
        file.named("zone", lambda cell: not cell[0].isdigit() and _zone_in(cell)),
        file.named("offset", re.compile(r"[+-][01]\d:(00|30|45)").fullmatch),
    )
    column = next((column for column in found if column is not None), None)
    if column is None:
        return None

    # The user's one zone replaces every unknown abbreviation, so they may differ only in the
    # ending that marks the season, as CLT and CLST do, or CST and CDT.
    abbreviations = filter(_is_an_abbreviation, set(file.all_cells(column)))
    unknown = sorted(cell for cell in abbreviations if _zone_in(cell) is None)
    if len({re.sub(r"(?<=.)[SD]?[TZ]$", "", cell.upper()) for cell in unknown}) > 1:
        raise ValueError(
            f"{file.table.describe([column])} abbreviates several zones: "
            f"{', '.join(unknown):.80}; write names such as America/Santiago, or offsets"
        )
    return column


def _zone_in(cell: str) -> tzinfo | None:
    """Read a zone's name, an offset, or hours east of UTC such as 5.5. Other text gives None."""
    hours = numbers_of([cell])[0]
    if abs(hours) <= 14 and not re.fullmatch(r"[+-]\d{4}", cell):
        is_in_quarters = hours % 0.25 == 0  # As every zone is. So 5.30 is not 5.3 hours.
        return timezone(timedelta(hours=hours)) if is_in_quarters else None
    try:
        return read_zone(cell) if cell else None
    except ValueError:
        return None


def _is_an_abbreviation(cell: str) -> bool:
    """Whether a cell is like ``EDT``. Only in capitals is ``WEST`` one, and not a direction."""
    if cell.isupper():
        return cell != "EAST" and bool(re.fullmatch(ZONE_ABBREVIATION, cell.lower()))
    return cell.lower() != "west" and bool(re.fullmatch(names.COMMON_ZONES, cell.lower()))


def _has_january_offset_of(zone: tzinfo, cell: str) -> bool:
    """Whether an abbreviation such as EST has the offset that a zone has in January.

    People write EST all year, so such a row is read in that zone, with its summer time.
    """
    own, january = _zone_in(cell), datetime(2025, 1, 1)
    if own is None or is_utc(own) or not _is_an_abbreviation(cell):
        return False
    return own.utcoffset(january) == zone.utcoffset(january)
