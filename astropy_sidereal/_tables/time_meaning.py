"""What some columns mean as times: the format, scale and zone that the file and the user give."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import tzinfo
from typing import NamedTuple

import numpy as np

from .._parse import column_names as names
from .._parse.cell_types import Shape, names_its_zone, numbers_of, shape_of
from .._parse.errors import option
from .._parse.time_reader import TimeReader
from .._parse.time_text import read_timesys
from .._parse.zones import is_utc
from .declarations import Declarations, DeclaredTime, is_a_scale, is_a_zone, zone_in
from .read_times import Columns, NumberFormat, TimeColumn, require_agreement, without_midnight

_FORMATS = {
    "mjd": NumberFormat("mjd", 1e4, 1e5),
    "jd": NumberFormat("jd", 1e6, 4e6),
    "gps": NumberFormat("gps", 1e8, 4e9),
    "unix": NumberFormat("unix", 1e8, 5e9),
}
#: Times between these numbers can only be Julian dates, of the years 1858 to 2132.
_BARE_JULIAN_DATES = NumberFormat("jd", 2_400_000, 2_500_000)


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

    @property
    def scale(self) -> str | None:
        """The scale that the user gave, if any."""
        return self.reader.scale if self.is_scale_given else None


def time_column_of(
    file: Declarations, date: Columns, clock: Columns, request: Request
) -> TimeColumn:
    """Work out how to read some columns, or raise a ``ValueError`` that says what is missing.

    ``date`` has the dates or the whole times, and ``clock`` the times of day. One may be empty.
    """
    table, first = file.table, (date + clock)[0]
    times = TimeColumn(file, request.reader, date, clock, is_confirmed=bool(request.columns))
    is_given = bool(request.columns) or table.is_list
    declared = [file.time(k, is_given) for k in (*date[:1], *clock[:1])]
    if any(each.is_far for each in declared):
        raise ValueError(
            f"{table.describe([first])} of {table.source} holds barycentric or heliocentric "
            "times, such as BJD or HJD. They are not clock times: they differ from the observer's "
            "by the light's travel time, up to 8 minutes; use a column of UTC, JD or MJD"
        )
    if date and request.date is not None:
        raise ValueError(
            f"{table.source} has its own dates in {table.describe(date)}; leave out "
            f"{option('date')}, or name only the time of day with {option('time_column')}"
        )
    if first in table.defined_times:
        if clock or request.reader.format:
            raise ValueError(
                f"{table.source} defines the times of {table.describe([first])} itself; "
                f"leave out {option('time_format')} and any second {option('time_column')}"
            )
        return times

    is_a_day = date and (clock or file.shape(first) is not Shape.INSTANT)
    if is_a_day and names.names_a_night(file.labels[first]):
        times.doubt_the_date(f"{table.describe(date)} names the evening")
    if not date:
        _set_first_date(times, request.date)
    if len(date) == 1 and not request.reader.format:
        _set_number_format(times, declared[0], is_given)
    if clock:
        labels = file.labels[first] if date else times.title, file.labels[clock[0]]
        if any(map(names.is_local, labels)) and any(map(names.scale_named, labels)):
            times.doubt_the_date(f"of {labels[0]!r:.80} and {labels[1]!r} only one is local")
        if file.shape(clock[0]) is Shape.NUMBER and "%H" not in (times.reader.format or ""):
            times.clock_unit = "hours" if clock[1:] else _clock_unit(times)
    is_scale_stated = _set_scale(times, declared, request)
    _set_zone(times, request, is_scale_stated)
    return times


def number_format(
    file: Declarations, column: int, declared: DeclaredTime, is_given: bool = False
) -> NumberFormat | None:
    """Tell what a column's numbers are, by the file's declaration, by its name, or by their size.

    The size counts only for a column that is declared or named as a time, or that the user gave,
    and only if at least half of the numbers have that size.
    """
    label = file.labels[column]
    if name := declared.format or names.number_format(label):
        return _FORMATS.get(name, NumberFormat(name))
    has_other_unit = file.table.declared[column].unit not in ("", "d", "day", "days")
    if has_other_unit or names.has_word(label, "[mun]?s|secs?|seconds"):
        return None
    if declared.is_time:
        possible = [_FORMATS["mjd"], _FORMATS["jd"]]
    else:
        possible = [_BARE_JULIAN_DATES] if is_given or names.names_a_time(label) else []
    return next((each for each in possible if share_in_range(file, column, each) >= 0.5), None)


def share_in_range(file: Declarations, column: int, format: NumberFormat) -> float:
    """Give the fraction of a column's first numbers that are likely times in a format."""
    numbers = numbers_of(file.cells[column])
    numbers = numbers[~np.isnan(numbers)]
    return np.count_nonzero(~format.excludes(numbers)) / max(len(numbers), 1)


def _set_first_date(times: TimeColumn, given: str | None) -> None:
    """Give times of day the date that the user gave, or else the one above the table."""
    if given is not None:
        date = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", without_midnight(given.strip()))
        if shape_of(date) is not Shape.DATE:
            raise ValueError(
                f"cannot read the date {given!r:.80}; "
                f"give a day alone, like {option('date', '2026-12-21')}"
            )
        times.first_date = date
        return

    table, dates = times.table, times.file.title_dates
    if len(dates) != 1:
        cause = "its titles have several dates" if dates else "no date goes with them"
        raise ValueError(
            f"{table.describe(times.clock[:1])} of {table.source} has times of day, but {cause}; "
            f"give the date of the first row with {option('date')}, or add a column of dates"
        )
    ((times.first_date, times.title),) = dates.items()
    if names.names_a_night(re.sub(r"\d", "", times.title)) and not names.scale_named(times.title):
        times.doubt_the_date(f"the title {times.title!r:.80} names the evening")


def _set_number_format(times: TimeColumn, declared: DeclaredTime, is_given: bool) -> None:
    """Find what the column of dates or times counts, if it holds numbers."""
    file, (column,) = times.file, times.date
    if declared.origin and not times.clock:
        times.origin = declared.origin
    elif file.shape(column) is not Shape.NUMBER:
        return
    elif format := number_format(file, column, declared, is_given):
        times.reader, times.inferred_format = replace(times.reader, format=format.name), format
    elif times.clock:
        try:  # Read a number such as 45352 alone, for the reader's advice on what it may be.
            times.reader.read_column(file.cells[column])
        except ValueError as error:
            where = file.table.describe([column])
            raise ValueError(f"{file.table.source}, {where}: {error}") from None


def _clock_unit(times: TimeColumn) -> str:
    """Tell how plain numbers give a time of day, by their column's name or else by all of them."""
    file, (column,) = times.file, times.clock
    label, where = file.labels[column], f"{times.table.describe([column])} of {times.table.source}"
    unclear = ValueError(
        f"the numbers in {where} are not clearly times of day; name it like 'UT (h)', "
        f"'UT (s)' or 'UT (hhmmss)', or choose another with {option('time_column')}"
    )
    if digits := re.search("hh:?mm(ss)?", label, re.I):
        return "HHMMSS" if digits[1] else "HHMM"
    if names.has_word(label, "s|sec|seconds?|sod"):
        if names.names_an_hour(label):
            return "seconds"
        raise unclear

    widths, largest, has_fractions, may_be_minutes = set(), 0.0, False, True
    for texts in file.all_cells(column):
        numbers = np.nan_to_num(numbers_of(texts))
        widths |= {len(re.split("[.,]", text)[0]) for text in texts}
        largest = max(largest, float(numbers.max()))
        has_fractions |= bool((numbers % 1).any())
        may_be_minutes &= all(re.fullmatch(r"\d\d?[.,][0-5]\d", text) for text in texts)
    if widths == {6}:
        return "HHMMSS"
    if widths == {4} and not has_fractions:
        return "HHMM"
    if largest >= 48 or not (names.names_an_hour(label) or (has_fractions and largest <= 24)):
        raise unclear
    is_said = times.is_confirmed or names.has_word(label, "h|hours")
    if has_fractions and (may_be_minutes or largest < 1) and not is_said:
        other = "hours and minutes" if may_be_minutes else "fractions of a day"
        raise ValueError(
            f"the numbers in {where} may be decimal hours or {other}; if they are decimal hours, "
            f"name it like 'UT (h)', or give {times.confirming_option()}"
        )
    return "hours"


def _set_scale(times: TimeColumn, declared: list[DeclaredTime], request: Request) -> bool:
    """Find the scale, and return whether the file states one.

    It is declared for the column, or else for each row, or else for the whole table. A scale in
    the column's name must agree with that, and so must one that the user gave.
    """
    file, source, given = times.file, times.table.source, request.scale
    # What is said of the time of day counts before what is said of the date.
    labels = [file.labels[k] for k in (*times.clock[:1], *times.date[:1])]
    label = next((each for each in labels if names.is_local(each) or names.scale_named(each)), "")
    said = next((each for each in reversed(declared) if each.is_own_scale), declared[-1])
    is_local = names.is_local(label) and not said.is_own_scale
    in_name, in_file = names.scale_named(label), "" if is_local else said.scale

    times.given_scale, times.default_scale = given, (in_file or in_name or given or "UTC").upper()
    column = None if said.is_own_scale or is_local else file.qualifier("scale")
    if column is not None:
        times.qualifiers["scale"] = column
        in_file = next(filter(is_a_scale, file.cells[column]), in_file)
    if not is_a_scale(in_file) and (given or request.reader.zone):
        in_file = ""  # The user's word replaces one that cannot be understood.
    if not in_file and not in_name:
        if said.why_scale_is_unknown and not given:
            raise ValueError(
                f"the time scale of {times.table.describe(times.date + times.clock)} of {source} "
                f"is unknown, as {said.why_scale_is_unknown}; give it with {option('scale')}"
            )
        return False

    try:
        system = read_timesys(in_file or in_name)
    except ValueError as error:
        raise ValueError(f"{source}: {error}, or give {option('scale')}") from None
    if in_name and in_name != system.scale:
        if given is None:
            raise ValueError(
                f"{source} declares {in_file}, but the name {label!r} says {in_name.upper()}; "
                f"say which is right with {option('scale')}"
            )
        if given == in_name:
            system = read_timesys(in_name)
            times.qualifiers.pop("scale", None)
    require_agreement(given, system.scale, source)
    times.reader = replace(times.reader, scale=given or system.scale, zone=None)
    times.offset_seconds = system.offset_seconds
    return True


def _set_zone(times: TimeColumn, request: Request, is_scale_stated: bool) -> None:
    """Find the zone of times on a wall clock: each row's, the user's, the table's or the site's."""
    file, table, columns = times.file, times.table, (*times.date[:1], *times.clock[:1])
    labels = [file.labels[k] for k in columns]
    is_scale_named = any(map(names.scale_named, labels))
    local = [each for each in labels if names.is_local(each)]
    if names.is_local(times.title) and not is_scale_named:
        local.append(times.title)
    if (times.is_a_count and not times.clock) or (is_scale_named and not local):
        return
    if (column := file.qualifier("zone")) is not None:
        _require_one_abbreviated_zone(file, column)
        times.qualifiers["zone"] = column
        return
    if request.reader.zone is not None:
        return

    stated, is_in_utc = file.card("TIMEZONE"), times.reader.scale == "utc"
    site_zone = request.site_zone if is_in_utc else None
    if stated and is_a_zone(stated) and is_in_utc:
        times.reader = replace(times.reader, zone=zone_in(stated))
        return
    if site_zone and local and not stated and all(map(names.is_plainly_local, local)):
        times.reader = replace(times.reader, zone=site_zone)
        return

    is_universal = (
        is_scale_stated
        or names.scale_named(times.title)
        or all(names.is_a_header_keyword(table.names[k]) for k in columns)
    )
    if stated:
        doubt = f"the zone {stated!r:.40} of {table.source} suggests local time"
    elif local:
        doubt = f"{table.describe(columns)} of {table.source} suggests local time"
    elif site_zone and not is_utc(site_zone) and not is_universal:
        doubt = f"{table.describe(columns)} of {table.source} may be in UTC or the site's zone"
    else:
        return
    if not all(names_its_zone(text) for texts in file.all_cells(columns[-1]) for text in texts):
        raise ValueError(
            f"{doubt}; give its zone with {option('timezone')}, or {option('timezone', 'UTC')}"
        )


def _require_one_abbreviated_zone(file: Declarations, column: int) -> None:
    """Refuse a column of zones that mixes EDT with PDT. One ``timezone`` cannot stand for both."""
    unknown = {cell for texts in file.all_cells(column) for cell in texts if not is_a_zone(cell)}
    abbreviations = sorted(filter(names.is_a_zone_abbreviation, unknown))
    if len({each[0].upper() for each in abbreviations}) > 1:  # CET and CEST start alike.
        raise ValueError(
            f"{file.table.describe([column])} of {file.table.source} abbreviates several zones: "
            f"{', '.join(abbreviations):.80}; write names such as America/Santiago, or offsets"
        )
