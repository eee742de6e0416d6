"""The site at which the times of a table were taken: the user's, or else the table's own."""

import re

import numpy as np
from astropy import units as u

from .._arguments.locations import read_height, site_at
from .._core.units import Angles
from .._earth.meridian import Meridian
from .._parse import column_names as names
from .._parse.angles import read_latitude
from .._parse.cell_types import numbers_of
from .._parse.errors import option
from .declarations import Declarations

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
