"""Finding the table, and the columns in it, that hold the time of each row.

There is one rule. Every column of times is a candidate, and so is every date with a time of day.
A column that the file declares to be a time goes first, and a start goes before an end. Candidates
that are still level must give the same times; if they do not, the user has to choose.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._core.units import SECONDS_PER_DAY
from .._earth.conversion import in_scale_of
from .._parse import column_names as names
from .._parse.cell_types import Shape, numbers_of, shape_of
from .._parse.errors import option
from .._parse.time_reader import is_numeric
from .._warnings import quietly
from .base_table import Batch, Table
from .declarations import Declarations
from .read_times import Columns, TimeColumn, has_time, without_midnight
from .time_meaning import Request, number_format, share_in_range, time_column_of

_HALF_OF_THE_DAY = re.compile(r"[ap]\.?m\.?", re.I)
_DATE_IN_DIGITS = re.compile(r"\d{5,8}([.,]0*)?|.*\d\D+\d+\D+\d.*|.*\d.*[^\W\d]{3}.*")
_DECLINATION = re.compile(r"[+-]\d\d?[:d° ] ?\d\d.*|\d\d?[d°] ?\d\d.*")
#: What the cells of each part of a date must be like. A column y may be a position, and a day
#: may be a Friday.
_PARTS = {
    "year": re.compile(r"(\d\d|[12]\d{3})(\.0)?"),
    "month": re.compile(r"(0?\d|1[012])(\.0)?|\D{3,}"),
    "day": re.compile(r"[0-3]?\d([.,]\d*)?"),
    "day of year": re.compile(r"\d{1,3}([.,]\d*)?"),
}


class NoTimeError(ValueError):
    """A table has nothing that could be a time."""


class Candidate(NamedTuple):
    """Some columns that could hold the time of each row."""

    columns: Columns
    #: How to read them, or why they cannot be used.
    times: TimeColumn | ValueError
    #: False if only their name suggests a time. Reading them then shows the user what is wrong.
    looks_like_times: bool
    #: Whether the file declares a time there, and a number that is higher for a start than an end.
    standing: tuple[bool, int]
    #: The size of their last digit.
    step_seconds: float

    @property
    def is_usable(self) -> bool:
        """Whether the times can be read with the options that the user gave."""
        return isinstance(self.times, TimeColumn)

    @property
    def has_time_of_day(self) -> bool:
        """Whether the columns give more than a date."""
        return self.step_seconds < SECONDS_PER_DAY

    def preference(self) -> tuple[bool, bool, bool, tuple[bool, int], float]:
        """Give a key for sorting, by which the best candidate is the largest.

        A time of day that cannot be used beats a date alone, so that 00:00 is never assumed for it.
        """
        finest = -max(self.step_seconds, 1)
        return self.looks_like_times, self.has_time_of_day, self.is_usable, self.standing, finest


class _TableRank(NamedTuple):
    """How likely one of a file's tables is to be the one that is meant. The largest is taken."""

    has_rows: bool
    is_fixed_by_format: bool
    looks_like_times: bool
    is_usable: bool


def choose_times(tables: Sequence[Table], source: str, request: Request) -> TimeColumn:
    """Find the times of a file: in the table that the user named, or the only one that has any."""
    if request.part is not None:
        tables = _tables_named(tables, request.part.strip(), source)
    if not tables:
        raise ValueError(f"there is no table in {source}")
    found: dict[Declarations, list[Candidate]] = {}
    errors: list[ValueError] = []
    for file in map(Declarations, tables):
        try:
            found[file] = _candidates(file, request)
        except ValueError as error:
            errors.append(error)
    if not found:
        raise min(errors, key=lambda error: isinstance(error, NoTimeError))

    ranks = {file: _rank_of_table(file, candidates) for file, candidates in found.items()}
    chosen = max(ranks, key=ranks.__getitem__)
    parts = [repr(file.table.part) for file, rank in ranks.items() if rank == ranks[chosen]]
    if len(parts) > 1 and ranks[chosen].looks_like_times and ranks[chosen].is_usable:
        raise ValueError(f"{source} has times in {', '.join(parts)}; choose one with --sheet")
    return _choose(chosen, found[chosen])


def find_column(table: Table, name: str) -> int:
    """Find the column that a user gave by its name, in any letter case, or by a number from 1."""
    columns, key = range(len(table.names)), names.key_of(name)
    found = [k for k in columns if table.names[k] == name]
    if not found and key:
        found = [k for k in columns if key in map(names.key_of, (table.names[k], table.label(k)))]
    if not found and name.isdecimal() and int(name) - 1 in columns:
        return int(name) - 1
    if not found:
        raise NoTimeError(f"{table.source} has no column {name!r}; {_all_columns(table)}")
    if len(found) > 1:
        numbers = " or ".join(str(k + 1) for k in found)
        raise ValueError(
            f"{table.source} has several columns named {name!r}; give the number, {numbers}"
        )
    return found[0]


def _rank_of_table(file: Declarations, candidates: list[Candidate]) -> _TableRank:
    best = max(candidates, key=Candidate.preference)
    is_fixed = file.time(best.columns[0]).is_fixed_by_format
    return _TableRank(file.table.size > 0, is_fixed, best.looks_like_times, best.is_usable)


def _tables_named(tables: Sequence[Table], part: str, source: str) -> Sequence[Table]:
    """Find the sheets or extensions of a name: as it is written, or else in any letter case."""
    key = names.key_of(part)
    named = [table for table in tables if table.part == part]
    named = named or [table for table in tables if table.part and names.key_of(table.part) == key]
    if not named:
        parts = ", ".join(repr(table.part) for table in tables if table.part)
        remedy = f"choose from {parts}" if parts else "leave out --sheet"
        raise ValueError(f"{source} has no sheet or table {part!r}; {remedy}")
    return named


def _choose(file: Declarations, candidates: list[Candidate]) -> TimeColumn:
    """Take the best candidate, or raise ``ValueError`` if an equal one gives other times."""
    best, *others = sorted(map(_surveyed, candidates), key=Candidate.preference, reverse=True)
    times, table = best.times, file.table
    if isinstance(times, ValueError):
        raise times
    others = [each for each in others if each.looks_like_times]
    for other in others:
        is_level = other.standing >= best.standing
        if is_level and quietly(_contradicts, other, times, best.step_seconds):
            raise ValueError(
                f"the time in {table.source} may be in {_listed(table, [best, other])}, "
                f"which differ; choose with {_how_to_choose()}"
            )
        # Of a local time and a UT beside one date, the date may belong to either.
        has_same_date = other.columns[0] == best.columns[0]
        is_local = names.is_local(file.labels[other.columns[-1]]) and not other.is_usable
        if has_same_date and is_local and not names.scale_named(file.labels[best.columns[0]]):
            times.doubt_the_date(f"it may go with {table.describe(other.columns[-1:])}")
    has_clock = ":" in "".join(file.cells[best.columns[-1]]) or times.reader.format == "jd"
    times.is_date_alone = not best.has_time_of_day and not has_clock
    times.passed_over = _listed(table, others)
    return times


def _surveyed(candidate: Candidate) -> Candidate:
    """Look at all rows of a candidate. It becomes unusable if they leave its dates in doubt."""
    if isinstance(candidate.times, TimeColumn):
        try:
            candidate.times.survey()
        except ValueError as error:
            return candidate._replace(times=error)
    return candidate


def _contradicts(rival: Candidate, times: TimeColumn, step_seconds: float) -> bool:
    """Whether a usable rival differs from the chosen times by more than their rounding."""
    if isinstance(rival.times, ValueError):
        return False
    # A date alone may be that of the local evening.
    rounding = max(rival.step_seconds, 1) if rival.has_time_of_day else 2 * SECONDS_PER_DAY
    try:
        return _largest_gap_seconds(times, rival.times) > rounding + step_seconds / 2
    except ValueError:
        return rival.has_time_of_day


def _largest_gap_seconds(first: TimeColumn, second: TimeColumn) -> float:
    """Find the most by which two times in one row differ. It is infinite if no row has both."""
    gaps = []
    for cells, numbers in first.table.batches([*first.columns, *second.columns]):
        if not numbers:
            continue
        one = first.read(Batch(cells, numbers))
        other = second.read(Batch(cells[len(first.columns) :], numbers))
        other = in_scale_of(other, one.at(0.0, 0.0)._replace(mask=None))
        is_shared = has_time(one) & has_time(other)
        if is_shared.any():
            gaps.append(abs(one.days_after(other))[is_shared].max())
    return float(max(gaps, default=np.inf)) * SECONDS_PER_DAY


def _candidates(file: Declarations, request: Request) -> list[Candidate]:
    """List all that could be the time in one table, or raise `NoTimeError` if nothing could."""
    if request.columns or file.table.is_list:
        return [_candidate(file, *_given_columns(file, request), request)]
    columns = [k for k in file.columns if not file.is_something_else(k)]
    if request.other_column is not None:
        other = find_column(file.table, request.other_column)
        columns = [k for k in columns if k != other]
    declared = {k: file.time(k) for k in columns}
    if fixed := [k for k in columns if declared[k].is_fixed_by_format]:
        return [_candidate(file, (fixed[0],), (), request)]

    named = [k for k in columns if names.names_a_time(file.labels[k]) or declared[k].is_time]
    if found := _candidates_by_cells(file, columns, named, request):
        return found
    if not named:
        raise NoTimeError(
            f"there is no time in {file.table.source}; {_all_columns(file.table)}; "
            f"give {_how_to_choose()}"
        )
    filled = [k for k in named if file.cells[k]] or named
    return [_candidate(file, (k,), (), request, looks_like_times=False) for k in filled]


def _candidates_by_cells(
    file: Declarations, columns: list[int], named: list[int], request: Request
) -> list[Candidate]:
    """List the columns whose cells are whole times, and each date with each time of day.

    ``named`` are the columns that have the name of a time, or are declared to be one.
    """
    whole = [k for k in columns if _holds_whole_times(file, k, k in named, request)]
    dates: list[Columns] = [(k,) for k in columns if file.shape(k) is Shape.DATE]
    if spread := _spread_date(file):
        dates.append(spread)
    # These have the name of a time, but cells that are no date: plain numbers, or 03:15.
    unexplained = [k for k in named if k not in (*whole, *spread) and (k,) not in dates]

    # Whole times that are all at midnight can serve as dates. Failing all else, so can 20240301.
    midnights: list[Columns] = [(k,) for k in whole if _step_seconds(file, k) >= SECONDS_PER_DAY]
    days = dates + midnights or [(k,) for k in unexplained if _may_be_a_date(file, k)]
    is_dated_above = not whole and bool(request.date or file.title_dates)

    unexplained = [k for k in unexplained if not names.names_a_date(file.labels[k])]
    clocks = _written_clocks(file, columns, named)
    if not clocks and (days or is_dated_above):
        clocks = _counted_clocks(file, columns, unexplained)
    looks_like_times = bool(clocks)
    if not clocks and dates:  # Beside a date, a name is enough, so that 00:00 is not assumed.
        clocks = unexplained
    if not clocks:
        return [_candidate(file, date, (), request) for date in dates + [(k,) for k in whole]]

    found = [_candidate(file, (k,), (), request) for k in whole if (k,) not in midnights]
    if not days and not whole:
        days = [()]  # The date has to come from a title, or from the user.
    for date in days:
        for k in clocks:
            found.append(_candidate(file, date, _spread_clock(file, k), request, looks_like_times))
    return found


def _candidate(
    file: Declarations,
    date: Columns,
    clock: Columns,
    request: Request,
    looks_like_times: bool = True,
) -> Candidate:
    """Weigh the columns of a date or whole time, and those of a time of day. One may be empty."""
    times: TimeColumn | ValueError
    try:
        times = time_column_of(file, date, clock, request)
    except ValueError as error:
        times = error
    leading = *date[:1], *clock[:1]
    is_declared = any(_is_declared(file, k) for k in leading)
    earliness = sum(names.earliness(file.labels[k]) for k in leading)
    if (declared := file.time(leading[0])).origin and not declared.is_time:
        looks_like_times = False  # These are the good intervals that go with a list of events.

    step = _step_seconds(file, (date + clock)[-1])
    if len(clock) == 1 and file.shape(clock[0]) is Shape.NUMBER:
        step /= 24  # It counts hours, or something finer.
    elif clock:
        step = min(step, 60)
    return Candidate(date + clock, times, looks_like_times, (is_declared, earliness), step)


def _is_declared(file: Declarations, column: int) -> bool:
    """Whether the file marks a column as the time. ``peak (JD-2450000)`` only says how to count."""
    declared = file.time(column)
    if declared.origin and not names.is_only_about_time(file.labels[column]):
        return False
    return declared.is_time


def _holds_whole_times(file: Declarations, column: int, is_named: bool, request: Request) -> bool:
    """Whether each cell of a column is a date with its time of day, or a number that gives both."""
    table = file.table
    if column in table.defined_times:
        is_filled = (has_time(batch.cells[0]).any() for batch in table.batches([column]))
        return not table.size or any(is_filled)
    if file.shape(column) is Shape.INSTANT:
        return True
    declared = file.time(column)
    if declared.origin:
        return bool(file.cells[column]) or is_named
    if file.shape(column) is not Shape.NUMBER:
        return False
    if declared.is_far and (declared.is_time or names.is_barycentric(file.labels[column])):
        return True  # It will be refused, with the reason.
    if format := number_format(file, column, declared):
        return share_in_range(file, column, format) > 0
    return is_named and is_numeric(request.reader.format)


def _may_be_a_date(file: Declarations, column: int) -> bool:
    """Whether a column has the name of a date, and cells such as 20240301 or 45352."""
    is_named = names.names_a_date(file.labels[column]) and file.shape(column) is not Shape.CLOCK
    return is_named and any(_DATE_IN_DIGITS.fullmatch(text[:40]) for text in file.cells[column])


def _written_clocks(file: Declarations, columns: list[int], named: list[int]) -> list[int]:
    """Find the times of day that are written like 03:15. If any is named as a time, only those."""
    clocks = [
        k
        for k in columns
        if file.shape(k) is Shape.CLOCK
        and not names.names_something_else(file.labels[k])
        and not _is_a_right_ascension(file, k)
    ]
    return [k for k in clocks if k in named] or clocks


def _counted_clocks(file: Declarations, columns: list[int], named: list[int]) -> list[int]:
    """Find the times of day in plain numbers: an hour with its minute, or 3.25 under ``UT``."""
    spread = [k for k in columns if file.shape(k) is Shape.NUMBER and _spread_clock(file, k)[1:]]
    return spread or [k for k in named if names.names_an_hour(file.labels[k]) and file.cells[k]]


def _is_a_right_ascension(file: Declarations, column: int) -> bool:
    """Whether a column of cells like 00:42:44 is not named as a time, and declinations follow."""
    if names.names_a_time(file.labels[column]) or column + 1 not in file.columns:
        return False
    is_zone = re.fullmatch(f"zone|{names.ZONE_COLUMN}", names.key_of(file.labels[column + 1]))
    return not is_zone and any(map(_DECLINATION.fullmatch, file.cells[column + 1][:20]))


def _spread_date(file: Declarations) -> Columns:
    """Find the columns of year, month and day, or of year and day of year. There may be none."""

    def find(part: str) -> Columns:
        named = (k for k in file.columns if names.names_a_part(file.table.names[k], part))
        return tuple(k for k in named if any(map(_PARTS[part].fullmatch, file.cells[k])))[:1]

    if not (year := find("year")):
        return ()
    if (month := find("month")) and (day := find("day")):
        return year + month + day
    day_of_year = find("day of year")
    return year + day_of_year if day_of_year else ()


def _spread_clock(file: Declarations, column: int) -> Columns:
    """Complete a time of day with its columns of minutes and seconds, or of AM and PM."""
    following = file.cells[column + 1] if column + 1 in file.columns else []
    if 2 * len(list(filter(_HALF_OF_THE_DAY.fullmatch, following))) > len(following):
        return column, column + 1
    if not names.names_a_part(file.table.names[column], "hour"):
        return (column,)
    columns = [column]
    for part in "minute", "second", "millisecond":
        # A short name, such as min or s, counts only beside the part before it.
        beside = columns[-1] + 1
        is_beside = beside in file.columns and names.names_a_part(file.table.names[beside], part)
        if (found := beside if is_beside else file.named(f"{part}s?")) is None:
            break
        columns.append(found)
    return tuple(columns)


def _step_seconds(file: Declarations, column: int) -> float:
    """Give the size of the last digit in a column's first cells. Plain numbers are days."""
    texts, declared = file.cells[column], file.time(column)
    if declared.origin or not texts:
        return 1
    if file.shape(column) is Shape.NUMBER:
        format = number_format(file, column, declared)
        if format and format.name in ("unix", "gps"):
            return 1
        if format and format.name == "jd" and all(numbers_of(texts) % 1 == 0.5):
            return SECONDS_PER_DAY  # These are midnights.
        decimals = (len(re.sub(r"^[^.,]*[.,]?|0*$", "", text)) for text in texts)
        return SECONDS_PER_DAY / 10.0 ** max(decimals)
    if {shape_of(without_midnight(text)) for text in texts} - {Shape.WORDS} == {Shape.DATE}:
        return SECONDS_PER_DAY
    return 60 if all(text.count(":") == 1 for text in texts) else 1


def _given_columns(file: Declarations, request: Request) -> tuple[Columns, Columns]:
    """Divide the columns that the user gave into those of the date and of the time of day.

    A list of times has only one column, which need not be given.
    """
    columns = [find_column(file.table, name.strip()) for name in request.columns] or [0]
    date = _spread_date(file)
    if not date or not set(date) <= set(columns):
        clocks = [k for k in columns if file.shape(k) is Shape.CLOCK]
        if not clocks and (columns[1:] or request.date):
            clocks = [k for k in columns if names.names_an_hour(file.labels[k])][-1:]
            clocks = [k for k in clocks if not names.names_a_date(file.labels[k])]
        date = tuple(k for k in columns if k not in clocks)[:1]
    rest = [k for k in columns if k not in date]
    clock = _spread_clock(file, rest[0]) if rest else ()
    if not set(rest) <= set(clock) or len(set(columns)) < len(columns):
        raise ValueError(f"too many columns of time; give {_how_to_choose()}")
    return date, clock


def _how_to_choose() -> str:
    return f"{option('time_column', 'NAME')}, or {option('time_column', 'DATE', 'TIME')}"


def _listed(table: Table, candidates: list[Candidate]) -> str:
    """Name the columns of up to four candidates, for a message."""
    listed = [table.describe(each.columns) for each in candidates]
    return " or ".join(listed if len(listed) <= 4 else [*listed[:4], "others"])


def _all_columns(table: Table) -> str:
    listed = [table.quote(k) for k in range(len(table.names))]
    return "its columns are " + ", ".join(listed if len(listed) <= 30 else [*listed[:30], "..."])
