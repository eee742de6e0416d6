"""The scale and the zone in which a table's times are written."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta, timezone, tzinfo
from typing import NamedTuple

from .._fits.card_times import mjdref_origin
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

    ``columns`` are the column of dates, that of times of day, or both in that order. ``title`` is
    the line that gave the date, if any did. A count such as a Julian date never has a zone.
    """

    def __init__(
        self, file: Declarations, columns: list[int], request: Request, title: str, is_count: bool
    ) -> None:
        self._file, self._request = file, request
        self._where = f"{file.table.describe(columns)} of {file.table.source}"
        self._given = request.reader.scale if request.is_scale_given else None
        #: The columns that give each row's own ``scale`` and ``zone``, under those words.
        self.columns: dict[str, int] = {}

        # What is said of the time of day counts before what is said of the date.
        labels = [file.labels[k] for k in reversed(columns)]
        telling = [each for each in labels if names.is_local(each) or names.scale_named(each)]
        self._label = telling[0] if telling else ""
        self._declared = next(filter(None, map(file.own_scale, reversed(columns))), "")
        first_cell = ""
        if not self._declared and not names.is_local(self._label):
            self._declared = file.table_scale(columns[-1])
            if (column := _column_of_scales(file)) is not None:
                self.columns["scale"] = column
                first_cell = next(filter(is_a_scale, file.all_cells(column)), "")
        if not is_a_scale(self._declared) and (self._given or request.reader.zone):
            self._declared = ""  # The user's word replaces one that cannot be understood.
        try:
            #: The clock of the whole table, into whose scale all rows are converted.
            self.usual = self._in_scale(first_cell or self._declared)
        except ValueError as error:
            raise ValueError(f"{self._where}: {error}") from None

        has_scale = is_a_scale(first_cell or self._declared) or names.scale_named(self._label)
        if not has_scale and not self._given:
            self._refuse_a_missing_scale(columns[-1])
        if not is_count and not (telling and all(map(names.scale_named, telling))):
            self._find_zone(columns, title, bool(has_scale))

    def of_row(self, scale: str = "", zone: str = "") -> Clock:
        """Give the clock of a row with these cells of scale and zone, or raise ``ValueError``."""
        clock = self.usual
        if "scale" in self.columns:
            clock = self._in_scale(plain(scale).rstrip(".") or self._declared)
            if clock.scale == "utc":
                clock = clock._replace(zone=self.usual.zone)
        if "zone" not in self.columns or (scale and not zone):
            return clock

        own = _zone_in(zone)
        if own is None and self.usual.zone is None:
            cause = f"{zone!r:.40} is no unambiguous zone" if zone else "it has no zone"
            raise ValueError(f"{cause}; give one with {option('timezone')}")
        if own is None:
            return clock
        if self.usual.zone and _is_an_abbreviation(zone):
            winter = datetime(2025, 1, 1)
            if own.utcoffset(winter) == self.usual.zone.utcoffset(winter):
                return clock  # The user has said which zone a cell like EST stands for.
        if clock.scale != "utc" and not is_utc(own):
            raise ValueError(f"its zone makes it UTC, not {clock.scale.upper()}")
        return clock._replace(zone=own) if clock.scale == "utc" else clock

    def _in_scale(self, declared: str) -> Clock:
        """Give the clock of a declared scale. The column's name and the user must agree with it."""
        named, given = names.scale_named(self._label), self._given
        if not declared and not named:
            return Clock(self._request.reader.scale, self._request.reader.zone)

        try:
            scale, offset_seconds = read_timesys(declared or named)
        except ValueError as error:
            raise ValueError(f"{error}, or give {option('scale')}") from None
        if named not in (None, scale):
            if given == named:
                return Clock(str(named))
            if given is None:
                raise ValueError(
                    f"the file declares {declared}, but the name says {str(named).upper()}; "
                    f"say which is right with {option('scale')}"
                )
        if given not in (None, scale) and (scale, given) != ("utc", "ut1"):  # "UT" may be either.
            raise ValueError(
                f"the file gives its times in {scale.upper()}, "
                f"which {option('scale', str(given))} contradicts; leave that out"
            )
        return Clock(given or scale, None, offset_seconds)

    def _refuse_a_missing_scale(self, column: int) -> None:
        """Refuse to assume UTC where there are signs that the table has lost its scale."""
        table = self._file.table
        if re.search(
            r"TIMESYS|\bin TIM", table.declared[column].description
        ):  # It may be cut short.
            cause = "it is said to be in TIMESYS, which the file lacks"
        elif (
            not table.headers
            and self._file.origin(column, True)
            and mjdref_origin(self._file.headers)
        ):
            cause = "there is no TIMESYS, and Table.read drops TCTYP"
        else:
            return
        raise ValueError(
            f"the scale of {self._where} is unknown, as {cause}; give it with {option('scale')}"
        )

    def _find_zone(self, columns: list[int], title: str, has_scale: bool) -> None:
        """Find the zone: each row's own, or else the user's, the table's or the site's."""
        file = self._file
        if (column := _column_of_zones(file)) is not None:
            self.columns["zone"] = column
            return
        if self._request.reader.zone is not None:
            return

        stated, site_zone = file.card("TIMEZONE"), self._request.site_zone
        local = list(filter(names.is_local, [*(file.labels[k] for k in columns), title]))
        if self.usual.scale == "utc":
            if zone := _zone_in(stated):
                self.usual = self.usual._replace(zone=zone)
                return
            if site_zone and local and not stated and not any(map(names.names_a_zone, local)):
                self.usual = self.usual._replace(zone=site_zone)
                return

        is_fits = all(_FITS_KEYWORD.fullmatch(file.table.names[k]) for k in columns)
        is_universal = has_scale or is_fits or names.scale_named(title) or self.usual.scale != "utc"
        if stated or local:
            doubt = "seems to be in local time"
        elif site_zone and not is_utc(site_zone) and not is_universal:
            doubt = "may be in UTC or the site's zone"
        else:
            return
        if not all(map(names_its_zone, file.all_cells(columns[-1]))):
            raise ValueError(
                f"{self._where} {doubt}; "
                f"give its zone with {option('timezone')}, or {option('timezone', 'UTC')}"
            )


def _column_of_scales(file: Declarations) -> int | None:
    """Find the column of each row's scale. A "scale" may be a plate's, so its cells must fit."""
    found = (
        file.named("timesys(tem)?|timescale"),
        file.named("scale", is_a_scale),
        file.named("sys(tem)?", re.compile("UT[C1]|TAI|TT|TDB", re.I).fullmatch),
    )
    return next((column for column in found if column is not None), None)


def _column_of_zones(file: Declarations) -> int | None:
    """Find the column of each row's zone. A "zone" may be a survey's, and an "offset" a dither."""
    found = (
        file.named("(time|zeit)zone|tz(name|id)?|(utc?|gmt|tz)offset(h|hours)?"),
        file.named(
            "zone",
            lambda cell: _is_an_abbreviation(cell) or (not cell[0].isdigit() and _zone_in(cell)),
        ),
        file.named("offset", re.compile(r"[+-][01]\d:(00|30|45)").fullmatch),
    )
    column = next((column for column in found if column is not None), None)
    if column is None:
        return None

    # The user's one zone stands in for the abbreviations. CET and CEST start alike.
    abbreviations = filter(_is_an_abbreviation, set(file.all_cells(column)))
    unknown = sorted(cell for cell in abbreviations if _zone_in(cell) is None)
    if len({cell[0].upper() for cell in unknown}) > 1:
        raise ValueError(
            f"{file.table.describe([column])} of {file.table.source} abbreviates several zones: "
            f"{', '.join(unknown):.80}; write names such as America/Santiago, or offsets"
        )
    return column


def _zone_in(cell: str) -> tzinfo | None:
    """Read a zone's name, an offset, or hours east of UTC such as 5.5. Other text gives None."""
    hours = numbers_of([cell])[0]
    if abs(hours) <= 14 and not re.fullmatch(r"[+-]\d{4}", cell):
        return timezone(timedelta(hours=hours))
    try:
        return read_zone(cell) if cell else None
    except ValueError:
        return None


def _is_an_abbreviation(cell: str) -> bool:
    """Whether a cell is like ``EDT``. Only in capitals is ``WEST`` one, and not a direction."""
    if cell.isupper():
        return cell != "EAST" and bool(re.fullmatch(ZONE_ABBREVIATION, cell.lower()))
    return cell.lower() != "west" and bool(re.fullmatch(names.COMMON_ZONES, cell.lower()))
