"""Reading the values of the command's options: times, files, the site and the targets."""

from __future__ import annotations

import re
import warnings
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from http.client import HTTPException
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from astropy import units as u
from astropy.coordinates import EarthLocation, SkyCoord
from astropy.coordinates.errors import UnknownSiteException
from astropy.coordinates.name_resolve import NameResolveError
from numpy.typing import NDArray

from .._arguments.locations import read_height, read_site, read_timezone, site_at
from .._arguments.target_forms import EXAMPLE, is_bright_star, label_and_text
from .._core.models import Model, find_any_model, find_model
from .._core.units import FloatArray, visible
from .._earth.conversion import in_scale
from .._earth.instants import Instants
from .._earth.meridian import GREENWICH, Meridian
from .._earth.utc import to_clock
from .._parse.angles import is_right_ascension, read_latitude
from .._parse.errors import UnreadableTimeError
from .._parse.plain_input import plain
from .._parse.time_reader import TimeReader
from .._report import describe_site, iso
from .._sky.targets import BODIES, Targets
from ..sites import Site
from .output import progress

if TYPE_CHECKING:
    from .._night.calendar import Calendar
    from .._tables.base_table import Cells
    from .._tables.formats import FileFormat
    from .._tables.read_times import TimeColumn

#: What astropy raises for a registry that is cut short, is no JSON, or has the wrong content.
_BAD_REPLY = HTTPException, ValueError, LookupError, TypeError, AttributeError
#: Numbers, with no letters but their units. 1H 0707-495 and 2S 0114+650 are names.
_COORDINATES = re.compile(r"(?!\d[hs] ?\d{4})[(+-]?[\d.](?:deg|[\W\dhdmsn])*", re.I)
#: A folder's separator, a home folder, or a file's ending. HD 1.5 and TOI-700.01 have none.
_PATH = re.compile(r"[/\\]|^[~.]|\.[a-z]\w*$", re.I)


def model_of(options: Namespace) -> Model:
    """Read ``--kind`` and ``--model``. A model that has only mean time needs no ``--kind``."""
    if options.kind:
        return find_model(options.kind, options.model)
    return find_any_model(options.model)


def reader_of(options: Namespace) -> TimeReader:
    """Make the reader of the command's times, from ``--scale``, ``--timezone`` and the like."""
    scale, zone = options.scale, options.timezone
    return TimeReader.from_options(scale, zone, options.time_format, options.calendar)


def typed_times(words: list[str], reader: TimeReader) -> list[Instants]:
    """Read times that the shell may have split at their spaces. Each is an array of length one."""
    texts = reader.join_words(words)
    reader = reader.settled_by(texts)
    try:
        return [reader.read_one(text).take(np.zeros(1, int)) for text in texts]
    except UnreadableTimeError as error:
        if len(texts) == 1:
            raise
        raise ValueError(f"{error}; or put quotes around a value that holds a space") from None


def joined_times(parts: list[Instants], scale: str) -> Instants:
    """Join arrays of times into one, converting each to ``scale``."""
    parts = [in_scale(part, scale) for part in parts]
    jd1 = np.concatenate([part.jd1 for part in parts])
    jd2 = np.concatenate([part.jd2 for part in parts])
    mask = ~np.concatenate([np.broadcast_to(visible(part.mask), part.shape) for part in parts])
    return Instants(jd1, jd2, scale, mask if mask.any() else None)


def span_of(options: Namespace, reader: TimeReader) -> tuple[Instants, Instants | None, str]:
    """Read ``--after`` and any ``--until``, and describe the span between them in words."""
    reader = reader.settled_by(filter(None, [options.after, options.until]))
    start = reader.read_one(options.after)
    if reader.zone is not None:  # The time may name a scale of its own, but a zone shows UTC.
        start = in_scale(start, "utc")
    stop = None if options.until is None else in_scale(reader.read_one(options.until), start.scale)

    ends = [end for end in (start, stop) if end is not None]
    texts = [iso(*to_clock(end.jd1, end.jd2, end.scale), end.scale, 3)[0] for end in ends]
    words = f"from {' to '.join(texts)} {start.scale.upper()}"
    if stop is not None and stop.days_after(start) < 0:
        raise ValueError(f"the search would run backward, {words}; give an earlier --after")
    return start, stop, f"next {words}" if stop is None else words


def calendar_of(options: Namespace, *, by_day: bool) -> tuple[Calendar, FloatArray, str]:
    """Read the site and dates of ``night`` or ``rise-set``. The last result names the site."""
    from .._night.calendar import read_calendar, read_dates

    reader = reader_of(options).settled_by(filter(None, [options.date, options.last_date]))
    location, place = location_of(options, "rising and setting" if by_day else "a night")
    horizon = options.horizon
    if horizon and any(map(str.isdigit, horizon)):  # A word such as dip stays text.
        horizon = 360 * read_latitude(horizon, "--horizon").turns * u.deg
    calendar = read_calendar(location, reader.zone, horizon)
    dates = read_dates(options.date, options.last_date, calendar, reader, by_day=by_day)
    return calendar, dates, place


@contextmanager
def open_log(name: str, options: Namespace) -> Iterator[tuple[FileFormat, TimeColumn]]:
    """Open a file, and find its times with the help of the options."""
    from .._tables.find_times import choose_times
    from .._tables.formats import open_tables, source_of
    from .._tables.formats.layout import Times
    from .._tables.table_clock import Request

    request = Request(
        reader_of(options),
        is_scale_given=options.scale is not None,
        columns=options.time_column or [],
        part=options.sheet,
        date=options.date,
        other_column=options.column,
    )
    with open_tables(name, Times(request.reader, request.columns)) as (kind, tables):
        yield kind, choose_times(tables, source_of(name), request)


class Log(NamedTuple):
    """What ``at`` and ``check`` read from a file."""

    #: The times in each batch of rows.
    times: list[Instants]
    #: The site of the options or else of the file, if there is one, and its name.
    site: Meridian | None
    place: str
    #: What was chosen, in words.
    notices: list[str]
    #: The cells of ``--column`` in each batch, and what names the place of a cell, by its index.
    values: list[NDArray[np.generic]]
    place_of_value: Callable[[int], str]


def log_of(name: str, options: Namespace, with_site: bool) -> Log:
    """Read the times of a file and any ``--column`` of ``check``."""
    from .._tables.find_times import find_column
    from .._tables.read_times import has_time

    parts, values, numbers = [], [], []
    with open_log(name, options) as (_, times), progress(times.table.size) as show_row:
        table = times.table
        other = [] if options.column is None else [find_column(table, options.column)]
        if other and other[0] in times.columns:
            raise ValueError(f"{table.describe(other)} holds the time; give another --column")
        for batch in table.batches([*times.columns, *other]):
            if batch.numbers:
                show_row(batch.numbers[-1])
                parts.append(times.read(batch))
                if other:
                    values.append(_as_values(batch.cells[-1]))
                    numbers.append(batch.numbers)
        if not any(has_time(part).any() for part in parts):
            raise times.no_time_error()
        site, place, about_the_site = site_for(times, options) if with_site else (None, "", [])

    def place_of_value(index: int) -> str:
        return table.place(np.concatenate(numbers)[index], other)

    return Log(parts, site, place, times.notices() + about_the_site, values, place_of_value)


def _as_values(cells: Cells) -> NDArray[np.generic]:
    """Keep a column of floats as it is, since its type shows its rounding. Make any other text."""
    from .._parse.cell_types import texts_of

    if not isinstance(cells, list) and getattr(cells, "ndim", None) != 1:
        raise ValueError("--column must hold one sidereal time in each row")
    if isinstance(cells, np.ndarray) and cells.dtype.kind == "f":
        return np.asarray(np.ma.filled(cells, np.nan))
    return np.array(texts_of(cells), object)


def place_of(options: Namespace) -> tuple[Meridian, str]:
    """Read ``--longitude`` or ``--site``, and describe it in words. The default is Greenwich."""
    if options.site is not None:
        named, name = _named_site(options.site.strip())
        site = read_site(named)
    elif options.longitude is not None:
        site, name = read_site(options.longitude), ""
    else:
        return GREENWICH, describe_site(GREENWICH)
    if site.is_on_crust:
        read_timezone(options.timezone, site)  # It refuses a forgotten W.
    words = describe_site(site)
    return site, f"{name}, {words}" if name else words


def location_of(options: Namespace, purpose: str) -> tuple[Meridian, str]:
    """Read the site with its latitude, and describe it. ``purpose`` says what needs a latitude."""
    site, words = place_of(options)
    if options.site is not None:
        if options.latitude is not None or options.height is not None:
            raise ValueError("--site has its own latitude and height; leave those options out")
    elif options.longitude is not None and options.latitude is not None:
        height = read_height(options.height or 0)
        site = site_at(site.longitude, read_latitude(options.latitude), height)
    if site.latitude is None:
        raise ValueError(
            f"{purpose} needs a latitude too; give --longitude and --latitude, or --site"
        )
    north = 360 * site.latitude.turns
    return site, f"{words}, {abs(north):.6f} deg {'south' if north < 0 else 'north'}"


def site_for(times: TimeColumn, options: Namespace) -> tuple[Meridian | None, str, list[str]]:
    """Return the site of the options or else of a file, its name, and notices about it.

    The site is None if neither has one, and the name is then Greenwich.
    """
    from .._tables.table_site import site_of

    place, name = place_of(options)
    given = None if options.longitude is None and options.site is None else place
    site = site_of(times.file, times.columns[0], given, options.latitude, options.height)
    if given is not None or site is None:
        return site, name, []
    return site, describe_site(site), [f"took the site from {times.table.source}"]


def _named_site(name: str) -> tuple[Site, str]:
    """Find a site and its full name: in the Minor Planet Center's list, or else in astropy's.

    A name that is ambiguous in the first, such as Keck, may well be one site in the second.
    """
    from .._parse.observatories import find_observatory

    try:
        listed = find_observatory(name)
    except ValueError as error:
        not_listed = str(error)
    else:
        return Site.named(listed.code), f"{listed.name} ({listed.code})"
    try:
        with warnings.catch_warnings(action="ignore"):  # astropy warns of each mirror that fails.
            longitude, latitude, height = EarthLocation.of_site(name).geodetic
    except UnknownSiteException as error:
        close = f" (close: {', '.join(error.close_names)})" if error.close_names else ""
        cause = f"has no site {name!r}{close}"
    except OSError:
        cause = "could not be downloaded"
    except _BAD_REPLY:
        cause = "is damaged (astropy.utils.data.clear_download_cache() discards its copy)"
    else:
        return Site(longitude=longitude, latitude=latitude, height=height), name
    raise ValueError(
        f"{not_listed}. Also, astropy's registry {cause}; give --longitude for any other site"
    )


def given_targets(options: Namespace) -> dict[str, str | SkyCoord | Targets]:
    """Return each target of ``--target`` and ``--targets`` by its label, in the order given.

    A name that was typed may be sent to the name service. A path, or a name from a file, may be
    private, and is sent only with ``--lookup``.
    """
    targets: dict[str, str | Targets] = {}

    def take(label: str, target: str | Targets, privacy: str) -> None:
        if targets.setdefault(label, target) != target:
            raise ValueError(f"two targets have the label {label!r}; give each its own")
        if privacy and not options.lookup and _is_unknown_name(target):
            raise ValueError(f"{privacy}, or give --lookup to send it to the name service Sesame")

    for written in options.target:
        label, text = label_and_text(written)
        is_file = Path(written).is_file() or Path(text).is_file()
        is_path = is_file or _PATH.search(text) or written.startswith(("/", "\\", "~", "."))
        hint = f"the target {written!r:.80} looks like a file; give a list of them with --targets"
        take(label, text, hint if is_path else "")
    for name in getattr(options, "targets", ()):
        from .._tables.table_targets import targets_in  # The readers of files are slow to load.

        for label, target in targets_in(name):
            hint = f"the target {label!r:.80} in {name!r} has no coordinates; add them"
            take(label, target, hint)
    return {label: _located(target) for label, target in targets.items()}


def _is_unknown_name(target: str | Targets) -> bool:
    """Whether only the name service can say where a target is."""
    if not isinstance(target, str):
        return False
    text = plain(target)
    return not (text.lower() in BODIES or is_bright_star(text) or _COORDINATES.fullmatch(text))


def _located(target: str | Targets) -> str | SkyCoord | Targets:
    """Turn a target into what the functions take. An unknown name is looked up."""
    if not isinstance(target, str):
        return target
    text = plain(target)
    if _is_unknown_name(text):
        return _look_up_target(text)
    if _COORDINATES.fullmatch(text) and is_right_ascension(text):
        raise ValueError(f"the target {text!r} has no declination; write it {EXAMPLE}")
    return text.lower() if text.lower() in BODIES else text


def _look_up_target(name: str) -> SkyCoord:
    """Ask the name service Sesame, on the network, for a target's coordinates."""
    try:
        return SkyCoord.from_name(name)
    except (HTTPException, NameResolveError, OSError, ValueError) as error:
        is_unknown = str(error).startswith("Unable to find coordinates")
        cause = "does not know it" if is_unknown else "could not be reached"
    raise ValueError(
        f"cannot look up the target {name!r}, as the name service Sesame {cause}; "
        f"give the Sun, the Moon, a planet, a bright star, or ICRS coordinates {EXAMPLE}"
    )
