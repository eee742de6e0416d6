"""The values of the options that several subcommands share."""

from __future__ import annotations

import os
import re
import warnings
from argparse import Namespace
from http.client import HTTPException
from typing import TYPE_CHECKING

from astropy.coordinates import EarthLocation, SkyCoord
from astropy.coordinates.errors import UnknownSiteException
from astropy.coordinates.name_resolve import NameResolveError

from .._arguments.locations import read_height, read_site, read_timezone, site_at
from .._arguments.target_forms import is_bright_star
from .._core.models import Model, find_any_model, find_model
from .._earth.meridian import GREENWICH, Meridian
from .._parse.angles import EXAMPLE, is_right_ascension, label_and_text, read_latitude
from .._parse.plain_input import plain
from .._parse.time_reader import TimeReader
from .._report import describe_site
from .._sky.targets import BODIES, Targets
from ..sites import Site

if TYPE_CHECKING:
    from .._tables.read_times import TimeColumn
    from .._tables.time_meaning import Request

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
    format = options.time_format and options.time_format.strip()
    return TimeReader.from_options(options.scale, options.timezone, format, options.calendar)


def request_of(options: Namespace) -> Request:
    """Gather what the options say about the times in a file."""
    from .._tables.time_meaning import Request

    return Request(
        reader_of(options),
        is_scale_given=options.scale is not None,
        columns=options.time_column,
        part=options.sheet,
        date=options.date,
        other_column=getattr(options, "column", None),
    )


def has_place(options: Namespace) -> bool:
    """Whether ``--longitude`` or ``--site`` was given."""
    return options.longitude is not None or options.site is not None


def place_of(options: Namespace) -> tuple[Meridian, str]:
    """Read ``--longitude`` or ``--site``, and describe it in words. The default is Greenwich."""
    if options.site is not None:
        named, name = _named_site(options.site.strip())
        site = read_site(named)
    else:
        site, name = GREENWICH if options.longitude is None else read_site(options.longitude), ""
    if site.is_on_crust:
        read_timezone(getattr(options, "timezone", None), site)  # It refuses a forgotten W.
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
    given = place if has_place(options) else None
    latitude, height = getattr(options, "latitude", None), getattr(options, "height", None)
    site = site_of(times, given, latitude, height)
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


def targets_of(options: Namespace) -> dict[str, str | SkyCoord | Targets]:
    """Return each target of ``--target`` and ``--targets`` by its label, in the order given.

    A name that was typed may be sent to the name service. A path, or a name from a file, may be
    private, and is sent only with ``--lookup``.
    """
    entries: list[tuple[str, str | Targets, str]] = [
        (*label_and_text(each), _about_a_path(each)) for each in options.target
    ]
    for name in getattr(options, "targets", ()):
        from .._tables.table_targets import targets_in  # The readers of files are slow to load.

        for label, text in targets_in(name):
            cause = f"the target {text!r:.80} in {name!r} has no coordinates; add them"
            entries.append((label, text, cause))

    written: dict[str, str | Targets] = {}
    for label, text, cause in entries:
        if written.setdefault(label, text) != text:
            raise ValueError(f"two targets have the label {label!r}; give each its own")
        if cause and not options.lookup and isinstance(text, str) and _is_unknown_name(plain(text)):
            raise ValueError(f"{cause}, or give --lookup to send it to the name service Sesame")
    return {
        label: _target(plain(text)) if isinstance(text, str) else text
        for label, text in written.items()
    }


def _about_a_path(written: str) -> str:
    """Word the refusal of a ``--target`` that looks like a path, or give "" for any other."""
    _, text = label_and_text(written)
    is_file = os.path.isfile(written) or os.path.isfile(text)  # noqa: PTH113  It never raises.
    if is_file or _PATH.search(text) or re.match(r"[/\\~.]", written):
        return f"the target {written!r:.80} looks like a file; give a list of them with --targets"
    return ""


def _is_unknown_name(text: str) -> bool:
    """Whether only the name service can say where a target is."""
    return not (text.lower() in BODIES or is_bright_star(text) or _COORDINATES.fullmatch(text))


def _target(text: str) -> str | SkyCoord:
    """Turn a target's text into what the functions take. An unknown name is looked up."""
    if _is_unknown_name(text):
        return _look_up_target(text)
    if _COORDINATES.fullmatch(text) and is_right_ascension(text):
        raise ValueError(f"the target {text!r} has no declination; write it {EXAMPLE}")
    return text.lower() if text.lower() in BODIES else text


def _look_up_target(name: str) -> SkyCoord:
    try:
        return SkyCoord.from_name(name)
    except (HTTPException, NameResolveError, OSError, ValueError) as error:
        is_unknown = str(error).startswith("Unable to find coordinates")
        cause = "does not know it" if is_unknown else "could not be reached"
    raise ValueError(
        f"cannot look up the target {name!r}, as the name service Sesame {cause}; "
        f"give the Sun, the Moon, a planet, a bright star, or ICRS coordinates {EXAMPLE}"
    )
