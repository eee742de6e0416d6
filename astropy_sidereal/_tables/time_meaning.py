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
from .._parse.julian_dates import is_numeric
from .._parse.time_reader import TimeReader
from .._parse.time_units import read_timesys
from .._parse.zones import is_utc
from .declarations import Declarations, DeclaredTime, is_a_scale, is_a_zone, zone_in
from .read_times import PLAUSIBLE, Columns, TimeColumn, require_agreement, without_midnight

#: Times between these numbers can only be Julian dates, of the years 1858 to 2132.
_ONLY_JULIAN_DATES = 2_400_000, 2_500_000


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
        times = _with_one_date(times, request)
    if len(date) == 1:
        times = _with_numbers(times, declared[0], is_given)
    if clock:
        times = _with_time_of_day(times)
    return _with_zone(_with_scale(times, declared, request), request)


def number_format(
    file: Declarations, column: int, declared: DeclaredTime, is_given: bool = False
) -> str | None:
    """Tell what a column's numbers are, by the file's declaration, by its name, or by their size.

    The size counts only for a column that is declared or named as a time, or that the user gave.
    """
    if format := declared.format or names.number_format(file.labels[column]):
        return format
    has_other_unit = file.table.declared[column].unit not in ("", "d", "day", "days")
    if has_other_unit or names.has_word(file.labels[column], "[mun]?s|secs?|seconds"):
        return None
    if declared.is_time:
        return next((each for each in ("mjd", "jd") if is_plausible(file, column, each)), None)
    if is_given or names.names_a_time(file.labels[column]):
        least, most = _ONLY_JULIAN_DATES
        numbers = numbers_of(file.cells[column])
        if least < np.nanmin(numbers) and np.nanmax(numbers) < most:
            return "jd"
    return None


def is_plausible(file: Declarations, column: int, format: str) -> bool:
    """Whether any of a column's first numbers is a likely time in a format."""
    least, most = PLAUSIBLE.get(format, (-np.inf, np.inf))
    numbers = numbers_of(file.cells[column])
    return bool(((least < numbers) & (numbers < most)).any())


def _with_one_date(times: TimeColumn, request: Request) -> TimeColumn:
    """Give times of day the date that the user gave, or else the one above the table."""
    table = times.table
    if request.date is not None:
        date = without_midnight(request.date.strip())
        date = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", date)
        if shape_of(date) is not Shape.DATE:
            raise ValueError(
                f"cannot read the date {request.date!r:.80}; "
                f"give a day alone, like {option('date', '2026-12-21')}"
            )
        return replace(times, first_date=date)

    dates = times.file.title_dates
    if len(dates) != 1:
        cause = "its titles have several dates" if dates else "no date goes with them"
        raise ValueError(
            f"{table.describe(times.clock[:1])} of {table.source} has times of day, but {cause}; "
            f"give the date of the first row with {option('date')}, or add a column of dates"
        )
    ((date, title),) = dates.items()
    times = replace(times, first_date=date, title=title)
    if names.names_a_night(re.sub(r"\d", "", title)) and not names.scale_named(title):
        times.doubt_the_date(f"the title {title!r:.80} names the evening")
    return times


def _with_numbers(times: TimeColumn, declared: DeclaredTime, is_given: bool) -> TimeColumn:
    """Say what the one column of dates or times counts, if it holds numbers."""
    file, (column,), given = times.file, times.date, times.reader.format
    if declared.origin and not given and not times.clock:
        return replace(times, origin=declared.origin)
    if file.shape(column) is not Shape.NUMBER or (given and not is_numeric(given)):
        return times
    if format := given or number_format(file, column, declared, is_given):
        reader = replace(times.reader, format=format)
        is_inferred = not given and format in PLAUSIBLE
        return replace(times, reader=reader, is_numeric=True, is_format_inferred=is_inferred)
    if times.clock:
        try:  # Read a number such as 45352 alone, for the reader's advice on what it may be.
            times.reader.read_column(file.cells[column])
        except ValueError as error:
            raise ValueError(
                f"{file.table.source}, {file.table.describe([column])}: {error}"
            ) from None
    return times


def _with_time_of_day(times: TimeColumn) -> TimeColumn:
    """Check that the date and the time of day are on one clock, and find the unit of numbers."""
    file, clock = times.file, times.clock
    labels = file.labels[times.date[0]] if times.date else times.title, file.labels[clock[0]]
    if any(map(names.is_local, labels)) and any(map(names.scale_named, labels)):
        times.doubt_the_date(f"of {labels[0]!r:.80} and {labels[1]!r} only one is local")
    if file.shape(clock[0]) is not Shape.NUMBER or "%H" in (times.reader.format or ""):
        return times
    return replace(times, clock_unit="hours" if clock[1:] else _clock_unit(times))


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
        may_be_minutes &= all(re.fullmatch(r"\d\d?\.[0-5]\d", text) for text in texts)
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


def _with_scale(times: TimeColumn, declared: list[DeclaredTime], request: Request) -> TimeColumn:
    """Find the scale: that of the column, of each row, of the table, or in the column's name."""
    file, source, given = times.file, times.table.source, request.scale
    # The time of day knows its clock better than the date does.
    labels = [file.labels[k] for k in (*times.clock[:1], *times.date[:1])]
    label = next((each for each in labels if names.is_local(each) or names.scale_named(each)), "")
    named, said = names.scale_named(label), max(reversed(declared), key=lambda d: d.is_own_scale)
    is_local = names.is_local(label) and not said.is_own_scale
    scale = "" if is_local else said.scale

    by_row = None if said.is_own_scale or is_local else file.qualifier("scale")
    default = (scale or named or given or "UTC").upper()
    if by_row is not None:
        scale = next(filter(is_a_scale, file.cells[by_row]), scale)
    if not is_a_scale(scale) and (given or request.reader.zone):
        scale = ""  # The user's word replaces one that cannot be understood.
    try:
        system = read_timesys(scale or named)
    except ValueError as error:
        raise ValueError(f"{source}: {error}, or give {option('scale')}") from None

    if named not in (None, system.scale):
        if given is None:
            raise ValueError(
                f"{source} declares {scale}, but the name {label!r} says {str(named).upper()}; "
                f"say which is right with {option('scale')}"
            )
        if given == named:
            system, by_row = read_timesys(named), None
    if by_row is not None:
        times = replace(times, scale_column=by_row, default_scale=default, given_scale=given)
    if not scale and not named:
        if said.why_scale_is_unknown and not given:
            raise ValueError(
                f"the time scale of {times.table.describe(times.date + times.clock)} of {source} "
                f"is unknown, as {said.why_scale_is_unknown}; give it with {option('scale')}"
            )
        return times
    require_agreement(given, system.scale, source)
    reader = replace(times.reader, scale=given or system.scale, zone=None)
    return replace(times, reader=reader, offset_seconds=system.offset_seconds, is_clock_stated=True)


def _with_zone(times: TimeColumn, request: Request) -> TimeColumn:
    """Find the zone of times on a wall clock: each row's, the user's, the table's or the site's."""
    file, table, columns = times.file, times.table, (*times.date[:1], *times.clock[:1])
    labels = [file.labels[k] for k in columns]
    is_scale_named = any(map(names.scale_named, labels))
    local = [each for each in labels if names.is_local(each)]
    if names.is_local(times.title) and not is_scale_named:
        local.append(times.title)
    is_counted = times.origin or (times.is_numeric and times.reader.format != "excel")
    if (is_counted and not times.clock) or (is_scale_named and not local):
        return times
    if (column := file.qualifier("zone")) is not None:
        _require_one_abbreviated_zone(file, column)
        return replace(times, zone_column=column)
    if request.reader.zone is not None:
        return times

    stated, is_in_utc = file.card("TIMEZONE"), times.reader.scale == "utc"
    site_zone = request.site_zone if is_in_utc else None
    if stated and is_a_zone(stated) and is_in_utc:
        return replace(times, reader=replace(times.reader, zone=zone_in(stated)))
    if site_zone and local and not stated and all(map(names.is_plainly_local, local)):
        return replace(times, reader=replace(times.reader, zone=site_zone))

    is_universal = (
        times.is_clock_stated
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
        return times
    if all(names_its_zone(text) for texts in file.all_cells(columns[-1]) for text in texts):
        return times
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
