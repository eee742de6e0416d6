"""The arguments ``longitude``, ``location`` and ``timezone``."""

import re
from datetime import UTC, datetime, timedelta, tzinfo
from functools import lru_cache
from typing import Any

import erfa
import numpy as np
from astropy import units as u
from astropy.coordinates import EarthLocation

from .._astropy.masks import unmask
from .._core.chunks import common_shape
from .._core.units import TAU, Angles, FloatArray, Mask, Operand, union
from .._earth.instants import HeaderSite
from .._earth.meridian import GREENWICH, Meridian
from .._parse.angles import SITE_EXAMPLE, read_longitude, split_off_direction, stack
from .._parse.plain_input import is_a, one_of_each_type, plain, plain_column
from .._parse.zones import is_utc, read_zone, zone_name
from .._warnings import warn_of_input

#: Clocks in the west of China, the furthest from the Sun's time, are 3.1 hours ahead of it.
_FURTHEST_ZONE_HOURS = 3.25
#: 2700, 2.7 km or 2,7 km. In 2,700 the comma is in doubt.
_HEIGHT = re.compile(r"([+-]?\d+(?:\.\d*|,\d\d?)?) ?(m|met(?:er|re)s?|km|ft|feet)?")
_METRES_BY_WORD = {"km": 1000, "ft": 0.3048, "feet": 0.3048}
#: In metres. A z that is below this, and is not zero, is how version 0.2 marked a lone longitude.
_MARKED_Z = 1e-80
_bytes_of = np.ndarray.tobytes  # A Quantity refuses the method.


def read_site(
    longitude: object,
    fallback: EarthLocation | HeaderSite | None = None,
    location: object = None,
    *,
    only_longitude: bool = False,
) -> Meridian:
    """Read the argument ``longitude``, or its other name ``location``.

    If both are None, the site is ``fallback``, which is the site of the time.
    ``only_longitude`` saves working out the latitude and height of an ``EarthLocation``.
    """
    if location is not None:
        if longitude is not None:
            raise TypeError("longitude and location both name the site; give only one of them")
        longitude = location
    elif longitude is None:
        if type(fallback) is HeaderSite:
            return _from_header(fallback)
        longitude = fallback
    if isinstance(longitude, EarthLocation):
        unit = None if only_longitude else longitude.unit
        if type(longitude) is EarthLocation and not longitude.ndim:
            return _from_one_location(_bytes_of(longitude), unit)
        return _from_location(longitude, unit)
    site = getattr(longitude, "_meridian", longitude)  # A `Site` holds one.
    if isinstance(site, Meridian):
        return site
    if longitude is None:
        raise ValueError(
            "no longitude: pass a Site, an EarthLocation, an angle or 'greenwich' as the "
            "longitude, or use times that each have a location or a header with a site"
        )
    if _is_greenwich(longitude):
        return GREENWICH
    if is_a(longitude, "astroplan", "Observer"):
        return _from_observer(longitude)
    if isinstance(longitude, list | tuple) and _is_place(longitude):
        return _joined([read_site(each) for each in longitude])
    return Meridian(read_longitude(longitude), is_sign_in_doubt=not names_its_side(longitude))


def _from_header(site: HeaderSite) -> Meridian:
    """Use the site of a FITS header, and warn the user of any doubts about it."""
    if site.east is None:
        raise ValueError(f"the header's site is in doubt: {'; '.join(site.warnings)}; pass a site")
    for message in site.warnings:
        warn_of_input(message)
    return Meridian(Angles(site.east, 360.0)) if site.location is None else read_site(site.location)


def _from_observer(observer: Any) -> Meridian:
    """Read astroplan's ``Observer``. Its zone is ignored if it is UTC, which is the default."""
    zone = None if is_utc(observer.timezone) else read_zone(observer.timezone)
    return read_site(observer.location)._replace(zone=zone)


def _is_greenwich(longitude: object) -> bool:
    """Whether it is one of astropy's words for the meridian of Greenwich sidereal time."""
    return isinstance(longitude, str) and longitude.strip().lower() in ("greenwich", "tio")


def site_at(
    longitude: Angles, latitude: Angles | None, height: Operand = 0.0, mask: Mask = None
) -> Meridian:
    """Make the sites at coordinates that broadcast together, without expanding any of them.

    A site is masked where its longitude or latitude is, or where ``mask`` says so.
    """
    shapes = {"longitude": longitude.shape, "height": np.shape(height)}
    mask = union(mask, longitude.mask)
    if latitude is not None:
        shapes["latitude"] = latitude.shape
        mask = union(mask, latitude.mask)
        latitude = latitude._replace(mask=None)
    shape = common_shape(**shapes)
    if shape != longitude.shape:
        longitude = longitude._replace(values=np.broadcast_to(longitude.values, shape))
    if mask is not None:
        longitude = longitude._replace(mask=np.broadcast_to(mask, shape))
    return Meridian(longitude, latitude, height)


def kind_and_site(second: Any, third: Any) -> tuple[Any, Any]:
    """Give the kind and the site, from the two arguments that follow the time.

    The kind may have been left out, as in ``sidereal_time(time, site)``, and is then apparent.
    """
    is_a_word = isinstance(second, str) and not re.search(r"\d", second)
    if second is None or (is_a_word and not _is_greenwich(second)):
        return second, third
    if third is not None:
        raise TypeError(
            f"kind must be 'mean' or 'apparent', not {second!r:.80}; it comes before the site, "
            "as in sidereal_time(time, 'mean', site)"
        )
    return "apparent", second


def read_location(location: object, fallback: EarthLocation | HeaderSite | None = None) -> Meridian:
    """Read a ``location`` argument, which must have a latitude. ``fallback`` is the time's."""
    if location is None and fallback is None:
        raise ValueError(
            "no location: pass a Site or an EarthLocation, or give the Time a location"
        )
    site = read_site(location, fallback)
    if site.latitude is None:
        raise TypeError(
            f"this needs a latitude, and the location is only a longitude; pass {SITE_EXAMPLE}"
        )
    return site


def read_timezone(timezone: object, site: Meridian) -> tzinfo | None:
    """Read a ``timezone`` argument. None stands for the site's own zone, if it has one."""
    if timezone is None:
        return site.zone
    zone = read_zone(timezone)
    # People who observe from afar give their own zone. So it is refused only if it would fit the
    # same longitude with the other sign.
    if not site.longitude.shape:
        mirrored = -360 * float(site.longitude.turns)
        if _hours_from_the_sun(zone, mirrored) <= _FURTHEST_ZONE_HOURS / 2:
            refuse_far_zone(zone, site)
    return zone


def refuse_far_zone(zone: tzinfo, site: Meridian) -> None:
    """Raise ``ValueError`` if a zone is far from solar time at a longitude that has no E or W.

    The usual cause is a forgotten minus sign.
    """
    if not site.is_sign_in_doubt or site.longitude.shape or is_utc(zone):
        return
    if site.latitude is not None and not -60 < 360 * site.latitude.turns < 80:
        return  # Polar bases keep their suppliers' time.
    east = (360 * float(site.longitude.turns) + 180) % 360 - 180
    hours = _hours_from_the_sun(zone, east)
    if hours > _FURTHEST_ZONE_HOURS:
        raise ValueError(
            f"the time zone {zone_name(zone)} is {hours:.0f} hours from the Sun's time at "
            f"longitude {abs(east):g}° {'west' if east < 0 else 'east'}, so its sign may be "
            f"wrong; write the longitude as '{abs(east):g}W' or '{abs(east):g}E'"
        )


def _hours_from_the_sun(zone: tzinfo, east_degrees: float) -> float:
    """Give the hours between a zone's clocks and mean solar time in January, or July if fewer."""
    seasons = (datetime(2025, month, 1, tzinfo=UTC).astimezone(zone) for month in (1, 7))
    offsets = ((each.utcoffset() or timedelta()) / timedelta(hours=1) for each in seasons)
    return min(abs((hours - east_degrees / 15 + 12) % 24 - 12) for hours in offsets)


def names_its_side(longitude: object) -> bool:
    """Whether a longitude is text that says east or west."""
    return isinstance(longitude, str) and bool(split_off_direction(longitude)[1])


def read_heights(height: object) -> tuple[Operand, Mask]:
    """Read lengths, numbers of metres or texts as metres, and return them with their mask."""
    if isinstance(height, str):
        match = _HEIGHT.fullmatch(plain(height).lower())
        if not match:
            raise ValueError(
                f"cannot read the height {height!r:.80}; write it like 2700, 2.7km or 8858ft"
            )
        return _METRES_BY_WORD.get(match[2], 1) * float(match[1].replace(",", ".")), None
    if isinstance(height, list | tuple) and not set(map(type, height)) <= {float, int}:
        # `stack` joins numbers and their masks, whatever they measure.
        joined = stack([Angles(metres, 1.0, mask) for metres, mask in map(read_heights, height)])
        return joined.values, joined.mask
    values, mask, _ = plain_column(height)
    if values.dtype.kind in "UO" and values.ndim and mask is None:
        return read_heights(values.tolist())
    if values.dtype.kind not in "fiu":
        raise ValueError(f"height must be a length or a number of metres, not {height!r:.80}")
    unit = getattr(height, "unit", None)
    if unit is not None and not unit.is_equivalent(u.m):
        raise u.UnitConversionError(f"height has the unit '{unit}'; use a length, such as u.m")
    metres = np.multiply(values, 1.0 if unit is None else unit.to(u.m), dtype=float)
    if mask is not None:
        metres = np.where(mask, 0.0, metres)
    if np.isinf(metres).any() or (not metres.ndim and np.isnan(metres)):
        raise ValueError(f"height is not finite: {height!r:.80}")
    return float_if_single(metres), mask


def read_height(height: object) -> float:
    """Read a single height as metres."""
    metres, mask = read_heights(height)
    if not isinstance(metres, float) or mask:
        raise ValueError(f"height must be a single value that is not masked, not {height!r:.80}")
    return metres


def _is_place(value: object) -> bool:
    """Whether it is a whole site rather than a longitude, or is a list that holds one."""
    if isinstance(value, list | tuple):
        return any(map(_is_place, one_of_each_type(value)))
    is_a_site = hasattr(value, "_meridian")
    return is_a_site or isinstance(value, EarthLocation) or is_a(value, "astroplan", "Observer")


def _joined(sites: list[Meridian]) -> Meridian:
    """Join several sites into an array, which has latitudes, or a zone, only if they all do."""
    zone = sites[0].zone if all(each.zone == sites[0].zone for each in sites) else None
    longitudes = stack([each.longitude for each in sites])
    latitudes, heights = [], []
    for each in sites:
        if each.latitude is None:
            return Meridian(longitudes, zone=zone)
        latitudes.append(np.broadcast_to(each.latitude.turns, each.longitude.shape))
        heights.append(np.broadcast_to(each.height, each.longitude.shape))
    return Meridian(longitudes, Angles(np.array(latitudes), 1.0), np.array(heights), zone)


@lru_cache(maxsize=64)
def _from_one_location(geocentric: bytes, unit: u.UnitBase | None) -> Meridian:
    """Read a single ``EarthLocation``, which is given as bytes so that the result can be cached.

    If ``unit`` is None, only the longitude is computed.
    """
    xyz = np.frombuffer(geocentric)
    if not np.isfinite(xyz).all():
        raise ValueError("the EarthLocation is not finite; give it finite coordinates")
    return _from_geocentric(xyz, unit)


def _from_location(place: EarthLocation, unit: u.UnitBase | None) -> Meridian:
    """Read an ``EarthLocation`` of any shape, which may be masked."""
    data, mask = unmask(place)
    xyz = np.asarray(data)[..., np.newaxis].view(float)  # Its three fields become an axis.
    if mask is not None:
        mask = place.mask["x"] | place.mask["y"] | place.mask["z"]
        xyz = np.where(mask[..., np.newaxis], 0.0, xyz)
    with np.errstate(invalid="ignore"):  # of a NaN among many sites
        return _from_geocentric(xyz, unit, mask)


def _from_geocentric(xyz: FloatArray, unit: u.UnitBase | None, mask: Mask = None) -> Meridian:
    """Make sites from x, y and z on the last axis. With no unit, find only their longitudes."""
    longitude = Angles(float_if_single(np.arctan2(xyz[..., 1], xyz[..., 0])), TAU, mask)
    if unit is None:
        return Meridian(longitude)
    metres = xyz * unit.to(u.m)
    if _stands_for_a_longitude(metres):
        return Meridian(longitude)
    _, north, height, _ = erfa.ufunc.gc2gd(erfa.WGS84, metres)
    return Meridian(longitude, Angles(float_if_single(north), TAU), float_if_single(height))


def _stands_for_a_longitude(metres: FloatArray) -> bool:
    """Whether any of some geocentric positions is a stand-in for a site with no latitude.

    Files and pickles of version 0.3 have such a site one metre from the Earth's centre, in the
    plane of the equator. Those of version 0.2 have it 1e-99 m above that plane.
    """
    is_in_the_plane = abs(metres[..., 2]) < _MARKED_Z
    if not np.count_nonzero(is_in_the_plane):
        return False
    x, y, z = metres[is_in_the_plane].T
    return bool(np.any((abs(np.hypot(x, y) - 1) < 0.01) | (z != 0)))


def float_if_single(values: Operand) -> Operand:
    """Turn a single value into a Python float, as a `Meridian` holds it. Leave an array alone."""
    return values if isinstance(values, np.ndarray) and values.ndim else float(values)
