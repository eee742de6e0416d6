"""Finding the table, and the columns in it, that hold the time of each row.

Every column of times is a candidate, and so is every date with every time of day. Of the
candidates that can be read, one that the file declares goes first, then one that is named as a
time, and a start goes before its middle or its end. Those that are still level must agree in every
row, and the most precise is taken. A date alone is taken only if there is no time of day at all.
"""

import re
from collections.abc import Iterator, Sequence
from textwrap import shorten
from typing import NamedTuple

import numpy as np

from .._core.units import SECONDS_PER_DAY, FloatArray
from .._earth.conversion import in_scale
from .._parse import column_names as names
from .._parse.cell_types import Shape, numbers_of, shape_of
from .._parse.errors import option
from .._parse.julian_dates import is_numeric
from .._warnings import quietly
from .base_table import Batch, Table
from .declarations import LIKELY_NUMBERS, Declarations
from .read_times import Columns, TimeColumn, has_time, without_midnight
from .table_clock import Request

#: The start of a declination, such as +41:16 or 41d16m.
_DECLINATION = re.compile(r"[+-]\d\d?[:d° ] ?\d\d|\d\d?[d°] ?\d\d")
#: What the cells of each part of a date are like. A y may be a position, and a day a Friday.
_PARTS_OF_A_DATE = {
    "year": re.compile(r"(\d\d|[12]\d{3})(\.0)?"),
    "month": re.compile(r"\d\d?(\.0)?|\D{3,}"),
    "day": re.compile(r"[0-3]?\d([.,]\d*)?"),
    "day of year": re.compile(r"\d{1,3}([.,]\d*)?"),
}


class Candidate(NamedTuple):
    """The columns of a date or a whole time, and those of a time of day. One may be empty."""

    date: Columns
    hour: Columns = ()


class Standing(NamedTuple):
    """What speaks for a candidate, with the weightiest reason first."""

    is_declared: bool
    is_named: bool
    #: This is positive for a start, and negative for a middle or an end.
    earliness: int


def choose_times(tables: Sequence[Table], source: str, request: Request) -> TimeColumn:
    """Find the times of a file: in the table that the user named, or the only one that has any."""
    if request.part is not None:
        tables = _tables_named(tables, request.part.strip(), source)
    if not tables:
        raise ValueError(f"there is no table in {source}")
    with_rows = [table for table in tables if table.size]
    files = list(map(Declarations, with_rows or tables))

    is_given = request.columns or tables[0].is_list
    for find in [_given] if is_given else [_fixed_by_format, _written_as_times, _last_resorts]:
        found = {file: candidates for file in files if (candidates := find(file, request))}
        if len(found) > 1:
            parts = ", ".join(repr(file.table.part) for file in found)
            raise ValueError(f"{source} has times in {parts}; choose one with --sheet")
        if found:
            return _choose(*found.popitem(), request)

    for name in request.columns:
        find_column(files[0].table, name)
    raise ValueError(
        f"there is no time in {source}; {_all_columns(files[0].table)}; give {_how_to_choose()}"
    )


def find_column(table: Table, name: str) -> int:
    """Find the column that a user gave by its name, in any letter case, or by a number from 1."""
    found = _columns_called(table, name)
    if not found:
        raise ValueError(f"{table.source} has no column {name!r}; {_all_columns(table)}")
    if len(found) > 1:
        numbers = " or ".join(str(k + 1) for k in found)
        raise ValueError(
            f"{table.source} has several columns named {name!r}; give the number, {numbers}"
        )
    return found[0]


def _columns_called(table: Table, name: str) -> list[int]:
    """List the columns of a name as it is written; or else in any spelling; or of that number."""
    columns, name, key = range(len(table.names)), name.strip(), names.key_of(name)
    found = [k for k in columns if table.names[k] == name]
    if not found and key:
        found = [k for k in columns if key in map(names.key_of, (table.names[k], table.label(k)))]
    return found or [k for k in columns if str(k + 1) == name]


def _tables_named(tables: Sequence[Table], part: str, source: str) -> Sequence[Table]:
    """Find the sheets or extensions of a name: as it is written, or else in any letter case."""
    named = [table for table in tables if table.part == part]
    named = named or [table for table in tables if table.part.lower() == part.lower()]
    if not named:
        parts = ", ".join(repr(table.part) for table in tables if table.part)
        remedy = f"choose from {parts}" if parts else "leave out --sheet"
        raise ValueError(f"{source} has no sheet or table {part!r}; {remedy}")
    return named


def _choose(file: Declarations, candidates: list[Candidate], request: Request) -> TimeColumn:
    """Choose among the candidates of one table, by the rule at the top of this module."""
    steps = {each: _step_seconds(file, each) for each in candidates}
    candidates = sorted(steps, key=lambda each: steps[each])  # The most precise is first.
    readable: dict[Candidate, TimeColumn] = {}
    errors: dict[Candidate, ValueError] = {}
    for each in candidates:
        try:
            readable[each] = TimeColumn(file, each.date, each.hour, request)
        except ValueError as error:
            errors[each] = error

    eligible = [each for each in candidates if steps[each] < SECONDS_PER_DAY] or candidates
    usable = [each for each in eligible if each in readable]
    if not usable:
        raise errors[eligible[0]]
    best = max(usable, key=lambda each: _standing(file, each))
    times = readable.pop(best)

    for other, rival in readable.items():
        if steps[other] >= SECONDS_PER_DAY > steps[best] and not _has_plain_names(rival):
            continue  # A date like discovery_date is that of something else.
        if _standing(file, other) < _standing(file, best) and quietly(_goes_before, times, rival):
            continue
        if quietly(_differ, times, rival, steps[best], steps[other]):
            raise ValueError(
                f"the time in {file.table.source} may be in {_listed(file, [best, other])}, "
                f"which differ; choose with {_how_to_choose()}"
            )
    for date, hour in errors:  # One date beside a UT and a local time may belong to either.
        is_beside = hour and date and date == best.date and names.is_local(file.labels[hour[0]])
        if is_beside and not names.scale_named(file.labels[date[0]]):
            times.doubt_the_date(f"it may go with {file.table.describe(hour)}")

    times.is_date_alone = steps[best] >= SECONDS_PER_DAY
    if times.is_date_alone and not request.columns:
        _refuse_an_unused_time_of_day(file)
    times.passed_over = _listed(file, [each for each in candidates if each != best])
    return times


def _refuse_an_unused_time_of_day(file: Declarations) -> None:
    """Refuse to take dates at 00:00 beside a column like ``entry time``, which may be the time."""
    for k in file.columns:
        if file.shape(k) is Shape.CLOCK and names.is_clerical(file.labels[k]):
            raise ValueError(
                f"{file.table.describe([k])} of {file.table.source} may or may not be the time of "
                f"day of its dates; choose with {_how_to_choose()}"
            )


def _standing(file: Declarations, candidate: Candidate | TimeColumn) -> Standing:
    """Weigh a candidate by what the file declares of its columns, and by their names."""
    columns = candidate.date[:1] + candidate.hour[:1]
    earliness = [names.earliness(file.labels[k]) for k in columns]
    is_spread = len(candidate.date) > 1
    return Standing(
        is_declared=any(map(file.is_time, columns)),
        is_named=is_spread or any(earliness) or any(_is_named(file, k) for k in columns),
        earliness=sum(earliness),
    )


def _has_plain_names(times: TimeColumn) -> bool:
    """Whether some times are named like ``date`` or ``UT``, and not after an event like sunset."""
    columns = times.hour[:1] or times.date
    return len(columns) > 1 or names.is_only_about_time(times.file.labels[columns[0]])


def _goes_before(times: TimeColumn, rival: TimeColumn) -> bool:
    """Whether times that stand higher than a rival may be taken, however the two differ.

    That is so unless the rival stands lower only as a middle or an end, and the times do not say
    that they are its start. They must then have a plain name, and come first by under a day.
    """
    file = times.file
    own, other = (names.earliness(file.labels[(x.hour or x.date)[0]]) for x in (times, rival))
    if own > 0 or other >= 0 or _standing(file, times)[:2] > _standing(file, rival)[:2]:
        return True
    if not _has_plain_names(times):
        return False
    if times.date == rival.date:
        return True
    days = next(_days_between(times, rival), None)
    return days is None or bool(2 * np.count_nonzero((days >= 0) & (days < 1)) >= days.size)


def _step_seconds(file: Declarations, candidate: Candidate) -> float:
    """Give the size of a candidate's last digit, or one second if that is smaller."""
    column = (candidate.date + candidate.hour)[-1]
    texts = file.cells[column]
    if not texts or file.origin(column):
        return 1
    if file.shape(column) is Shape.NUMBER:
        format = file.number_format(column)
        if format == "jd" and all(numbers_of(texts) % 1 == 0.5):
            return SECONDS_PER_DAY  # These are midnights.
        if format in ("unix", "gps") or candidate.hour[1:]:
            return 60 if candidate.hour else 1
        decimals = max(len(re.sub(r"^[^.,]*[.,]?|0*$", "", text)) for text in texts)
        return max(1, (3600 if candidate.hour else SECONDS_PER_DAY) / 10.0**decimals)
    shapes = {shape_of(without_midnight(text)) for text in texts} - {Shape.WORDS}
    if shapes == {Shape.DATE} and not candidate.hour:
        return SECONDS_PER_DAY
    return 1 if any(text.count(":") > 1 for text in texts) else 60


def _differ(first: TimeColumn, second: TimeColumn, first_step: float, second_step: float) -> bool:
    """Whether two times in a row differ by more than their steps in seconds, or no row has both."""
    is_date_alone = second_step >= SECONDS_PER_DAY  # It may be that of the local evening.
    tolerance_days = 2 if is_date_alone else (first_step / 2 + second_step) / SECONDS_PER_DAY
    have_met = False
    for days in _days_between(first, second):
        if days is None:
            return not is_date_alone
        if (abs(days) > tolerance_days).any():
            return True
        have_met |= days.size > 0
    return not have_met


def _days_between(first: TimeColumn, second: TimeColumn) -> Iterator[FloatArray | None]:
    """Yield for each batch the days by which the second time is later, in rows that have both.

    Yield None for a batch in which the second time cannot be read.
    """
    for cells, numbers in first.table.batches([*first.columns, *second.columns]):
        if not numbers:
            continue
        one = first.read(Batch(cells, numbers))
        try:
            other = second.read(Batch(cells[len(first.columns) :], numbers))
        except ValueError:
            yield None
        else:
            yield in_scale(other, one.scale).days_after(one)[has_time(one) & has_time(other)]


def _given(file: Declarations, request: Request) -> list[Candidate]:
    """Divide the columns that the user gave into date and time of day. A list has only one."""
    if not all(_columns_called(file.table, name) for name in request.columns):
        return []
    columns = [find_column(file.table, name) for name in request.columns] or [0]
    date = _spread_date(file)
    if not date or not set(date) <= set(columns):
        hours = [k for k in columns if file.shape(k) is Shape.CLOCK]
        if not hours and (columns[1:] or request.date):
            hours = [k for k in columns if names.names_an_hour(file.labels[k])][-1:]
        date = tuple(k for k in columns if k not in hours)[:1]
    rest = [k for k in columns if k not in date]
    hour = _spread_hour(file, rest[0]) if rest else ()
    if not set(rest) <= set(hour) or len(set(columns)) < len(columns):
        raise ValueError(f"too many columns of time; give {_how_to_choose()}")
    return [Candidate(date, hour)]


def _fixed_by_format(file: Declarations, request: Request) -> list[Candidate]:
    """List the column that a format such as PSRFITS makes the time, if there is one."""
    return [Candidate((k,)) for k in file.columns if file.is_fixed_by_format(k)][:1]


def _last_resorts(file: Declarations, request: Request) -> list[Candidate]:
    """List a time of day with no date, or names of times. Reading them shows what is lacking."""
    columns = _open_columns(file, request)
    if hours := [k for k in _hours(file, columns) if file.shape(k) is Shape.CLOCK]:
        return [Candidate((), (hours[0],))]
    named = [k for k in columns if _is_named(file, k)]
    filled = [k for k in named if file.cells[k]]
    return [Candidate((k,)) for k in filled or named[:1]]


def _written_as_times(file: Declarations, request: Request) -> list[Candidate]:
    """List the columns whose cells are whole times, and each date with each time of day."""
    columns = _open_columns(file, request)
    dated: list[Columns] = [(k,) for k in columns if _has_dates(file, k, request)]
    if spread := _spread_date(file):
        dated.append(spread)
    dates = [each for each in dated if _is_date_alone(file, each)]
    instants = [Candidate(each) for each in dated if each not in dates]

    others = [k for k in columns if (k,) not in dated and k not in spread]
    named_dates = [k for k in others if names.names_a_date(file.labels[k])]
    if not dates:
        dates = [(k,) for k in named_dates if _may_be_a_date(file, k)]
    hours = _hours(file, others)
    if dates and not hours and not instants:  # A name is enough, so that 00:00 is not assumed.
        hours = [k for k in others if _is_named(file, k) and k not in named_dates]
    if not hours:
        return list(map(Candidate, dated))

    if not dates and not instants and (request.date or file.title_dates()):
        dates = [()]  # The date comes from the user, or from a title.
    return instants + [Candidate(date, _spread_hour(file, k)) for date in dates for k in hours]


def _is_date_alone(file: Declarations, columns: Columns) -> bool:
    """Whether most cells of some columns are dates with no time of day, or all are at 00:00."""
    is_whole_days = _step_seconds(file, Candidate(columns)) >= SECONDS_PER_DAY
    return is_whole_days or file.shape(columns[0]) is Shape.DATE


def _open_columns(file: Declarations, request: Request) -> list[int]:
    """List the columns that neither the file nor the user has said to be something else."""
    taken = _columns_called(file.table, request.other_column) if request.other_column else []
    return [k for k in file.columns if k not in taken and not file.is_something_else(k)]


def _is_named(file: Declarations, column: int) -> bool:
    """Whether a column has the name of a time, or is declared to be one."""
    return names.names_a_time(file.labels[column]) or file.is_time(column)


def _has_dates(file: Declarations, column: int, request: Request) -> bool:
    """Whether a column's cells are dates, with or without a time of day, or count from a date."""
    if column in file.table.defined_times:
        return any(has_time(batch.cells[0]).any() for batch in file.table.batches([column]))
    if file.origin(column) or file.shape(column) in (Shape.DATE, Shape.INSTANT):
        return True
    if file.shape(column) is not Shape.NUMBER:
        return False
    if _is_named(file, column) and file.is_off_the_earth(column):
        return True  # It will be refused, with the reason.
    if format := file.number_format(column):
        return file.is_mostly_between(column, *LIKELY_NUMBERS.get(format, (-np.inf, np.inf)))
    return is_numeric(request.reader.format) and _is_named(file, column)


def _may_be_a_date(file: Declarations, column: int) -> bool:
    """Whether a column has cells such as 20240301, 45352 or 2-Mar, for the reader to judge."""
    if file.shape(column) is Shape.WORDS:
        return bool(re.search(r"\d", "".join(file.cells[column])))
    return file.is_mostly_between(column, 1e4, 1e8)


def _hours(file: Declarations, columns: list[int]) -> list[int]:
    """Find the times of day: those written like 03:15, or else plain numbers under ``UT``."""
    written = [k for k in columns if file.shape(k) is Shape.CLOCK]
    if named := [k for k in written if _is_named(file, k)]:
        return named
    if unnamed := [k for k in written if not _is_an_angle_or_duration(file, k)]:
        return unnamed
    numbers = [k for k in columns if file.shape(k) is Shape.NUMBER]
    if with_minutes := [k for k in numbers if _spread_hour(file, k)[1:]]:
        return with_minutes
    return [k for k in numbers if _is_named(file, k) and names.names_an_hour(file.labels[k])]


def _is_an_angle_or_duration(file: Declarations, column: int) -> bool:
    """Whether cells like 00:42:44 are named as no time of day, or declinations follow them."""
    if names.names_something_else(file.labels[column]):
        return True
    if column + 1 not in file.columns:
        return False
    is_zone = names.has_word(file.labels[column + 1], ".*zone|tz.*|.*offset")
    return not is_zone and any(map(_DECLINATION.match, file.cells[column + 1]))


def _spread_date(file: Declarations) -> Columns:
    """Find the columns of year, month and day, or of year and day of year. There may be none."""
    found: dict[str, int] = {}
    for k in file.columns:
        for part, pattern in _PARTS_OF_A_DATE.items():
            is_named = names.names_a_part(file.table.names[k], part)
            if is_named and any(map(pattern.fullmatch, file.cells[k])):
                found.setdefault(part, k)
    for parts in ["year", "month", "day"], ["year", "day of year"]:
        if all(part in found for part in parts):
            return tuple(found[part] for part in parts)
    return ()


def _spread_hour(file: Declarations, column: int) -> Columns:
    """Complete a time of day with its columns of minutes and seconds, or of AM and PM."""
    following = file.cells[column + 1] if column + 1 in file.columns else []
    halves = [cell for cell in following if names.key_of(cell) in ("am", "pm")]
    if 2 * len(halves) > len(following):
        return column, column + 1
    if not names.names_a_part(file.table.names[column], "hour"):
        return (column,)
    columns = [column]
    for part in "minute", "second", "millisecond":
        # A short name, such as min or s, counts only beside the part before it.
        beside = columns[-1] + 1
        if beside in file.columns and names.names_a_part(file.table.names[beside], part):
            columns.append(beside)
        elif (elsewhere := file.named(f"{part}s?")) is not None:
            columns.append(elsewhere)
        else:
            break
    return tuple(columns)


def _how_to_choose() -> str:
    return f"{option('time_column', 'NAME')}, or {option('time_column', 'DATE', 'TIME')}"


def _listed(file: Declarations, candidates: list[Candidate]) -> str:
    return shorten(" or ".join(file.table.describe(date + hour) for date, hour in candidates), 200)


def _all_columns(table: Table) -> str:
    return shorten("its columns are " + ", ".join(map(table.quote, range(len(table.names)))), 400)
