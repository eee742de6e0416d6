"""The values of the options that several subcommands share."""

import os
import re
import warnings
from argparse import Namespace
from http.client import HTTPException
from typing import Any

from astropy.coordinates import EarthLocation, SkyCoord, sites
from astropy.coordinates.errors import UnknownSiteException
from astropy.coordinates.name_resolve import NameResolveError
from astropy.utils import data

from .._arguments.sites import read_height, read_site, read_timezone
from .._arguments.targets.bright_stars import is_bright_star
from .._core.models import Model, find_any_model, find_model
from .._parse.angle_text import latitude_in_degrees
from .._parse.characters import plain
from .._parse.target_text import EXAMPLE, is_right_ascension, label_and_text
from .._parse.times.reader import TimeReader
from .._parse.zones import read_zone
from .._report.sexagesimal import describe_longitude
from .._sky.targets import BODIES

#: What astropy raises for a registry that is cut short, is no JSON, or has the wrong content.
_BAD_REPLY = HTTPException, ValueError, LookupError, TypeError, AttributeError
#: Versions of astropy that have this function do not download anew for ``refresh_cache``.
_REFRESH_READS_THE_CACHE = hasattr(sites, "get_downloaded_sites")


def model_of(options: Namespace) -> Model:
    """The model. One that is only a mean model needs no ``--kind``."""
    return (
        find_model(options.kind, options.model) if options.kind else find_any_model(options.model)
    )


def reader_of(options: Namespace) -> TimeReader:
    """What reads the command's times."""
    format = options.time_format and options.time_format.strip()
    if options.timezone is None:
        return TimeReader(options.scale or "utc", None, format)
    if options.scale not in (None, "utc"):
        raise ValueError(f"--timezone is for UTC, which --scale {options.scale} contradicts")
    return TimeReader("utc", read_zone(options.timezone), format)


def place_of(options: Namespace) -> tuple[Any, str]:
    """The ``longitude`` argument for the functions, and how it was understood."""
    longitude, name = "greenwich" if options.longitude is None else options.longitude, ""
    if options.site is not None:
        longitude, name = _look_up(options.site.strip())
    site = read_site(longitude)
    if not site.is_on_crust:
        return longitude, "Greenwich"
    read_timezone(getattr(options, "timezone", None), site)  # It warns of a forgotten W.
    words = describe_longitude(360 * float(site.longitude.turns))
    return longitude, f"{name}, {words}" if name else words


def location_of(options: Namespace, purpose: str) -> tuple[EarthLocation, str]:
    """The whole site, which ``purpose`` needs, and how it was understood."""
    longitude, words = place_of(options)
    if options.site is not None:
        if options.latitude is not None or options.height is not None:
            raise ValueError("--site has its own latitude and height; leave those options out")
        location, north = longitude, longitude.lat.deg
    elif options.longitude is None or options.latitude is None:
        raise ValueError(
            f"{purpose} needs a latitude too; give --longitude and --latitude, or --site"
        )
    else:
        east = 360 * float(read_site(longitude).longitude.turns)
        north = latitude_in_degrees(options.latitude)
        location = EarthLocation.from_geodetic(east, north, read_height(options.height or 0))
    return location, f"{words}, {abs(north):.6f} deg {'south' if north < 0 else 'north'}"


def _look_up(name: str) -> tuple[EarthLocation, str]:
    """A site and its name, from the Minor Planet Center's list or, failing that, from astropy's.

    A name that is ambiguous in the list, such as Keck, may well be one site in astropy's.
    """
    from .._parse.observatories import find_observatory

    try:
        found = find_observatory(name)
        location = EarthLocation.from_geodetic(found.east, *found.latitude_and_height)
    except ValueError as error:
        not_listed = str(error)
    else:
        return location, f"{found.name} ({found.code})"
    try:
        return _from_astropy(name), name
    except UnknownSiteException as error:
        close = f" (close: {', '.join(error.close_names)})" if error.close_names else ""
        cause = f"has no site {name!r}{close}"
    except (OSError, *_BAD_REPLY):
        cause = "could not be downloaded"
    raise ValueError(
        f"{not_listed}. Also, astropy's registry {cause}; give --longitude for any other site"
    )


def _from_astropy(name: str) -> EarthLocation:
    """Astropy caches its registry for good, even if it is a bad reply or lacks a newer site."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of each mirror that fails
        try:
            return EarthLocation.of_site(name)
        except _BAD_REPLY as error:
            try:
                if _REFRESH_READS_THE_CACHE and not isinstance(error, UnknownSiteException):
                    data.get_pkg_data_contents("coordinates/sites.json", cache="update")
                return EarthLocation.of_site(name, refresh_cache=True)
            except OSError:
                raise error from None


#: Numbers, with no letters but their units. 1H 0707-495 and 2S 0114+650 are names.
_COORDINATES = re.compile(r"(?!\d[hs] ?\d{4})[(+-]?[\d.](?:deg|[\W\dhdmsn])*", re.I)
#: A folder's separator, a home folder, or a file's ending. HD 1.5 and TOI-700.01 have none.
_PATH = re.compile(r"[/\\]|^[~.]|\.[a-z]\w*$", re.I)


def targets_of(options: Namespace) -> dict[str, str | SkyCoord]:
    """Each target of ``--target`` and ``--targets`` by its label, in the order given.

    A name that was typed may be sent to the name service. A path, or a name from a file, may be
    private, and is sent only with ``--lookup``.
    """
    entries = [(*label_and_text(each), _path_warning(each)) for each in options.target]
    for name in getattr(options, "targets", ()):
        from .._tables.target_lists import targets_in  # The readers of files are slow to load.

        for label, text in targets_in(name):
            cause = f"the target {text!r:.80} in {name!r} has no coordinates; add them"
            entries.append((label, text, cause))

    written: dict[str, str] = {}
    for label, text, cause in entries:
        if written.setdefault(label, text) != text:
            raise ValueError(f"two targets have the label {label!r}; give each its own")
        if cause and not options.lookup and _is_unknown_name(plain(text)):
            raise ValueError(f"{cause}, or give --lookup to send it to the name service Sesame")
    return {label: _target(plain(text)) for label, text in written.items()}


def _path_warning(written: str) -> str:
    """What to tell a user whose ``--target`` looks like a path. It is empty for any other."""
    _, text = label_and_text(written)
    is_file = os.path.isfile(written) or os.path.isfile(text)  # noqa: PTH113  It never raises.
    if is_file or _PATH.search(text) or re.match(r"[/\\~.]", written):
        return f"the target {written!r:.80} looks like a file; give a list of them with --targets"
    return ""


def _is_unknown_name(text: str) -> bool:
    """Whether only the name service can say where a target is."""
    return not (text.lower() in BODIES or is_bright_star(text) or _COORDINATES.fullmatch(text))


def _target(text: str) -> str | SkyCoord:
    """A target as the functions take it."""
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
