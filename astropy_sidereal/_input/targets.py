"""The ``target`` argument: a right ascension of date, fixed stars, or a moving body."""

from typing import Any, NamedTuple

import numpy as np
from astropy import units as u
from astropy.coordinates import (
    ICRS,
    BaseCoordinateFrame,
    EarthLocation,
    SkyCoord,
    SphericalRepresentation,
)
from astropy.time import Time

from .._astropy.iers_table import without_date_warnings, without_iers_refresh
from .._core.angles import Angles
from .._core.chunks import common_shape
from .._core.masks import Mask, union, visible
from .._core.units import SECONDS_PER_DAY, TAU, Date, Operand, Term
from .._earth.conversion import resolve
from .._earth.instants import Instants
from .._earth.site import GREENWICH, Site
from .._earth.warning import quietly
from .._sky.apparent import body_right_ascension, star_right_ascension
from .angles import read_right_ascension
from .instants import read_instants
from .masks import unmask

#: What is nearer than this moves with the solar system.
_NEAR = 100_000 * u.au
_GEOCENTRE = 0, 0, 0, u.m


class Meridian(NamedTuple):
    """A right ascension of date."""

    angles: Angles

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the targets."""
        return self.angles.shape

    @property
    def mask(self) -> Mask:
        """Which targets are hidden."""
        return self.angles.mask

    @property
    def arrays(self) -> tuple[Operand, ...]:
        """What `term` needs a chunk of."""
        return (self.angles.values,)

    def term(self, tt: Date, size: int, *pieces: Operand) -> Term:
        """Minus the right ascension, in turns."""
        return pieces[0], -1 / self.angles.per_turn


class Stars(NamedTuple):
    """Fixed places: the x, y and z of ICRS unit vectors, and the parallaxes in radians."""

    arrays: tuple[Operand, ...]
    shape: tuple[int, ...]
    mask: Mask

    def term(self, tt: Date, size: int, *pieces: Operand) -> Term:
        """Minus the apparent right ascension, in turns."""
        direction = np.array([np.broadcast_to(piece, size) for piece in pieces[:3]])
        return star_right_ascension(tt, direction, pieces[3]), -1 / TAU


def fixed_target(target: Any) -> Meridian | Stars:
    """Read a target that must not move."""
    frame, _ = _frame_and_obstime(target)
    if frame is None:
        return Meridian(read_right_ascension(target))
    if _is_near(frame):
        raise ValueError(
            "target is in the solar system, so it moves, and its position holds for one time "
            "only; evaluate hour_angle(times, get_body(name, times)) on a grid and interpolate"
        )
    return _stars(frame)


def target_at(target: Any, instants: Instants, site: Site) -> Meridian | Stars:
    """Read a target, which may be a moving body whose position is for these instants."""
    frame, obstime = _frame_and_obstime(target)
    if frame is None:
        return Meridian(read_right_ascension(target))
    if not _is_near(frame):
        return _stars(frame)
    common_shape(time=instants.shape, longitude=site.longitude.shape, target=frame.shape)
    if obstime is not None:
        _require_same_time(obstime, instants)
    observer = EarthLocation.from_geocentric(*_GEOCENTRE) if site is GREENWICH else site.location
    _, mask = unmask(frame.cartesian.x)
    radians = body_right_ascension(getattr(frame, "unmasked", frame), instants, observer)
    return Meridian(Angles(np.asarray(radians), TAU, mask))


def _frame_and_obstime(target: Any) -> tuple[BaseCoordinateFrame | None, Time | None]:
    if isinstance(target, list | tuple) and target and isinstance(target[0], SkyCoord):
        target = SkyCoord(target)
    frame = target.frame if isinstance(target, SkyCoord) else target
    if not isinstance(frame, BaseCoordinateFrame):
        return None, None
    if not frame.has_data:
        raise ValueError("target is a frame with no coordinates in it; give a SkyCoord")
    for name in ("obstime", "location"):
        if name in frame.frame_attributes and getattr(frame, name) is None:
            raise ValueError(f"target's {frame.name} frame has no {name}; give it one")
    return frame, getattr(target, "obstime", None)


def _is_near(frame: BaseCoordinateFrame) -> bool:
    distance, mask = unmask(frame.represent_as(SphericalRepresentation).distance)
    if not distance.unit.is_equivalent(u.au):
        return False
    return bool(np.any(distance < _NEAR, where=visible(mask)))


def _stars(frame: BaseCoordinateFrame) -> Stars:
    if not isinstance(frame, ICRS):
        with without_date_warnings(), without_iers_refresh():
            frame = frame.transform_to(ICRS())
    place = frame.represent_as(SphericalRepresentation)
    (ra, ra_mask), (dec, dec_mask) = unmask(place.lon.to(u.rad)), unmask(place.lat.to(u.rad))
    mask = union(ra_mask, dec_mask)
    if not np.all(np.isfinite(ra + dec), where=visible(mask)):
        raise ValueError("target is not finite; replace or mask each NaN and infinity")

    parallax: Operand = 0.0
    if place.distance.unit.is_equivalent(u.au):  # A catalogue may lack some distances.
        au, unknown = unmask(place.distance.to_value(u.au))
        parallax = np.nan_to_num(1 / np.where(visible(unknown), au, np.inf))
    vector = np.cos(dec) * np.cos(ra), np.cos(dec) * np.sin(ra), np.sin(dec)
    return Stars((*(np.asarray(part) for part in vector), parallax), place.shape, mask)


def _require_same_time(obstime: Time, instants: Instants) -> None:
    own, wanted = read_instants(obstime), instants
    if own.scale != wanted.scale:
        own, wanted = quietly(resolve, own)[1], quietly(resolve, wanted)[1]
    days = own.days_after(wanted)
    hidden = union(own.mask, wanted.mask)
    seconds = np.max(abs(days), initial=0, where=visible(hidden)) * SECONDS_PER_DAY
    if seconds > 0.002:
        raise ValueError(
            f"target is a moving body whose obstime differs from time by up to {seconds:.6g} s; "
            "get its position for the same times, as in get_body(name, time)"
        )
