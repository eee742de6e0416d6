"""On which clock, and at which site, the times of a table were taken.

Each is what the user says, or else what the table says. If that leaves a doubt, the user is asked.
"""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta, timezone, tzinfo
from typing import NamedTuple

import numpy as np
from astropy import units as u

from .._arguments.locations import read_height, site_at
from .._core.units import Angles
from .._earth.meridian import Meridian
from .._parse import column_names as names
from .._parse.angles import read_latitude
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
    return bool(
        own and _is_an_abbreviation(cell) and own.utcoffset(january) == zone.utcoffset(january)
    )


_SITE_KEYWORD = re.compile(r"SITE(LONG|LAT|ELEV)|OBSGEO-[XYZLBH]")
#: The lines in which Horizons gives the longitude, the latitude and the height in km.
_HORIZONS_SITE = re.compile(
    r"Center body name: Earth.*Center geodetic *: *"
    r"(?P<longitude>[-\d.]+), *(?P<latitude>[-\d.]+), *(?P<km>[-\d.E]+) *\{(?P<side>[EW])-lon",
    re.S,
)


def site_of(
    file: Declarations,
    time_column: int,
    given: Meridian | None,
    latitude: float | str | u.Quantity | None = None,
    height: float | str | u.Quantity | None = None,
) -> Meridian | None:
    """Give the user's site or else the table's own, completed by a latitude and a height.

    The result is None if there is neither. ``time_column`` may be a ``Time`` with a location.
    """
    site = given or _own_site(file, time_column)
    if site is None:
        _refuse_a_column_of_longitudes(file)
    if latitude is None and height is None:
        return site

    if given is not None and given.latitude is not None:
        raise ValueError("the site has its own latitude and height; leave those options out")
    if site is None or (latitude is None and site.latitude is None):
        raise ValueError(f"the site is incomplete; {_how_to_give_a_site()}")
    north = site.latitude if latitude is None else read_latitude(latitude)
    metres = site.height if height is None else read_height(height)
    return site_at(site.longitude, north, metres).require_scalar("latitude")


def no_latitude_error() -> ValueError:
    """Make the error for a target at a site that has no latitude."""
    return ValueError(f"a target's altitude needs a latitude too; {_how_to_give_a_site()}")


def _how_to_give_a_site() -> str:
    return f"give {option('longitude')} and {option('latitude')}, or {option('site')}"


def _refuse_a_column_of_longitudes(file: Declarations) -> None:
    """Refuse a table that has longitudes but no site: its rows are surely not at Greenwich."""
    for k in file.columns:
        label = file.labels[k]
        is_named = names.has_word(label, "(site|obs|geo)?(lon|long|lng|longitude)")
        is_of_the_sky = names.has_word(label, "gal.*|ecl.*|helio.*|sol.*|sun|sub|node|asc.*|peri.*")
        if is_named and not is_of_the_sky and any(re.search(r"\d", x) for x in file.all_cells(k)):
            raise ValueError(
                f"no site was given, and {file.table.describe([k])} of {file.table.source} is not "
                f"read as one; give {option('longitude')} or {option('site')}, or "
                f"{option('longitude', 'greenwich')} for Greenwich sidereal time"
            )


def _own_site(file: Declarations, time_column: int) -> Meridian | None:
    """Find the location of a ``Time`` column, or a site in columns, headers or comments."""
    from .._fits.observation import site_of_headers

    table = file.table
    if locations := [each.ravel() for each in table.locations(time_column) if each.size]:
        if not all(np.all(each == locations[0][0]) for each in locations):
            raise _many_sites_error(file)
        longitude, latitude, height = locations[0][0].geodetic
        if abs(height.to_value("km")) < 100:  # The geocentre has no meridian.
            return _site_at(longitude.deg, latitude.deg, height.to_value("m"))

    found = _HORIZONS_SITE.search("\n".join(file.lines_above))
    if found and float(found["latitude"]):  # Horizons gives zeros for the geocentre.
        east = float(found["longitude"]) if found["side"] == "E" else -float(found["longitude"])
        return _site_at(east, float(found["latitude"]), 1000 * float(found["km"]))

    in_columns = {
        name.upper(): _only_value(file, k)
        for k, name in enumerate(table.names)
        if _SITE_KEYWORD.fullmatch(name.upper()) and any(file.all_cells(k))
    }
    keywords = {key: each for key, each in table.keywords.items() if _SITE_KEYWORD.fullmatch(key)}
    headers = [in_columns] if in_columns else list(table.headers) or [keywords]
    site = site_of_headers(headers) if headers[0] else None
    return _site_at(*site) if site else None


def _site_at(east_degrees: float, north_degrees: float | None, metres: float) -> Meridian:
    north = None if north_degrees is None else Angles(float(north_degrees), 360.0)
    return site_at(Angles(float(east_degrees), 360.0), north, float(metres))


def _only_value(file: Declarations, column: int) -> str | float:
    """Give the value that all rows of a column share, as a number if it is one."""
    first = next(file.all_cells(column))
    number = float(numbers_of([first])[0])
    if any(text != first and numbers_of([text])[0] != number for text in file.all_cells(column)):
        raise _many_sites_error(file)
    return first if np.isnan(number) else number


def _many_sites_error(file: Declarations) -> ValueError:
    return ValueError(
        f"the rows of {file.table.source} have different locations; split the table by "
        "site, or give one longitude for all of them"
    )
