"""Arguments that are physical quantities: the weather, vectors, horizons, and spans of time."""

from datetime import tzinfo
from numbers import Real
from typing import NamedTuple

import numpy as np
from astropy import units as u
from astropy.coordinates import AltAz, HADec
from erfa import ufunc

from .._astropy.masks import remask, unmask
from .._core.chunks import common_shape
from .._core.rotation import TURNS_PER_DAY
from .._core.units import TAU, Angles, FloatArray, Mask, union, visible
from .._earth.conversion import in_scale_of
from .._earth.instants import MOST_TIMES, Instants
from .._earth.meridian import Meridian
from .._parse.angles import read_azimuth, read_sidereal_time
from .._parse.time_reader import TimeReader
from .._sky.light import REFRACTIONS, Refraction
from .._sky.risings import ALMANAC_HORIZON, SAME_INSTANT, Horizon, Vertical, dip
from .locations import read_site, read_timezone
from .time_argument import read_instants, time_or_instants

#: Each keyword's unit, ``AltAz``'s default, and the range that ERFA's model accepts.
_WEATHER = {
    "pressure": (u.hPa, 0.0, 0.0, 10_000.0),
    "temperature": (u.deg_C, 0.0, -150.0, 200.0),
    "relative_humidity": (u.one, 0.0, 0.0, 1.0),
    "obswl": (u.micron, 1.0, 0.1, np.inf),
}


def read_weather(refraction: object, *weather: object) -> Refraction | None:
    """Read the argument ``refraction``, and the four that `_WEATHER` names, in that order.

    With no weather there is no refraction, and the result is None. If ``refraction`` is None, the
    model is "atmosphere", which holds down to the horizon.
    """
    model = "atmosphere" if refraction is None else str(refraction).lower()
    if model not in REFRACTIONS:
        raise ValueError(
            f"unknown refraction {refraction!r:.80}; choose from {', '.join(REFRACTIONS)}"
        )
    given = {name: each for name, each in zip(_WEATHER, weather, strict=True) if each is not None}
    if not given and (refraction is None or model == "astropy"):
        return None
    if "pressure" not in given:
        named = " and ".join(given) or f"refraction={refraction!r}"
        raise ValueError(
            f"{named} without pressure would give no refraction; "
            "pass pressure too, such as 750 * u.hPa"
        )
    values, masks = {}, []
    for name, (unit, default, *limits) in _WEATHER.items():
        values[name], gaps = _quantity_within(given.get(name, default * unit), name, unit, *limits)
        masks.append(gaps)
    common_shape(**{name: np.shape(each) for name, each in values.items()})
    return Refraction(*ufunc.refco(*values.values()))._replace(mask=union(*masks), model=model)


def refraction_of(frame: AltAz | HADec) -> Refraction:
    """Give the refraction that astropy applies in an ``AltAz`` or ``HADec`` frame."""
    values = (getattr(frame, name).to_value(unit) for name, (unit, *_) in _WEATHER.items())
    return Refraction(*ufunc.refco(*values))._replace(model="astropy")


def _quantity_within(
    value: object, name: str, unit: u.Unit, lowest: float, highest: float
) -> tuple[FloatArray, Mask]:
    """Return a quantity's values in a unit, and its mask. Refuse values outside a range."""
    value, mask = unmask(value)
    try:
        values = u.Quantity(value, dtype=float).to_value(unit, u.temperature())
    except (TypeError, ValueError):
        wanted = "a number" if unit is u.one else f"a Quantity in a unit such as u.{unit}"
        raise u.UnitTypeError(f"{name} must be {wanted}, not {value!r:.80}") from None
    values = np.where(visible(mask), values, lowest)
    if not np.all((values >= lowest) & (values <= highest)):
        limits = f"{lowest:g} to {highest:g} {unit}".strip()
        raise ValueError(f"{name} must be from {limits}; check its unit, and mask each NaN")
    return values, mask


class GivenVectors(NamedTuple):
    """Vectors as a caller gave them, with their three components on the last axis."""

    values: FloatArray
    unit: u.UnitBase | None
    #: It has an element for each vector, which is true if any of its components is masked.
    mask: Mask

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape without the last axis."""
        return self.values.shape[:-1]


def read_vectors(given: object, name: str, axes: str = "x, y and z") -> GivenVectors:
    """Read an array or a Quantity of vectors. ``name`` and ``axes`` are for error messages."""
    if isinstance(given, list | tuple) and _has_units(given):
        given = np.stack([u.Quantity(each) for each in given])
    plain, mask = unmask(given)
    values = np.asarray(plain)
    if values.dtype.kind not in "fiu":
        raise TypeError(
            f"{name} must be an array or a Quantity, such as get_xyz(xyz_axis=-1) gives, "
            f"not {given!r:.80}"
        )
    if values.shape[-1:] != (3,):
        raise ValueError(
            f"{name} has the shape {values.shape}, but its last axis must have the length 3, for "
            f"{axes}; if they are on the first, as in astropy, pass np.moveaxis({name}, 0, -1)"
        )
    of_vectors = None if mask is None else np.asarray(mask.any(-1))
    return GivenVectors(values, getattr(plain, "unit", None), of_vectors)


def _has_units(items: object) -> bool:
    """Whether nested lists begin with a Quantity, whose unit NumPy would drop or refuse."""
    while isinstance(items, list | tuple) and items:
        items = items[0]
    return isinstance(items, u.Quantity)


def components(vectors: FloatArray) -> list[FloatArray]:
    """Give views of the three components on the last axis, for a formula to read or write."""
    return [vectors[..., axis] for axis in range(3)]


def as_result(
    values: FloatArray, unit: u.UnitBase | None, mask: Mask, own_axes: int = 1
) -> FloatArray:
    """Give new vectors their unit and mask. With ``own_axes=2`` they are matrices."""
    result = values if unit is None else values << unit
    if mask is not None and (np.ndim(mask) or mask):
        result = remask(result, np.reshape(mask, np.shape(mask) + (1,) * own_axes))
    return result


class Span(NamedTuple):
    """Two single times, both in the scale of the first, with a site and the zone of its clocks."""

    start: Instants
    stop: Instants
    site: Meridian
    zone: tzinfo | None


def read_span(
    start: object,
    stop: object,
    longitude: object,
    location: object,
    timezone: str | tzinfo | None = None,
    is_local: bool = True,
) -> Span:
    """Read the two ends of a span of time, and the site and zone that go with them.

    Times that name no zone are in ``timezone``, or else in the site's zone. If there is neither,
    or if ``is_local`` is false, they are in UTC.
    """
    has_site = longitude is not None or location is not None
    own = None if has_site else read_instants(start, "start").site
    site = read_site(longitude, own, location)
    zone = read_timezone(timezone, site) if is_local else None

    def read_end(time: object, name: str) -> Instants:
        if zone is not None:
            is_given = timezone is not None
            time = time_or_instants(time, name, TimeReader(zone=zone), is_zone_given=is_given)
        return read_instants(time, name).require_scalar(name)._replace(mask=None)

    first = read_end(start, "start")
    return Span(first, in_scale_of(read_end(stop, "stop"), first), site, zone)


def require_a_fair_span(days: FloatArray) -> None:
    """Refuse spans that run backward or hold too many sidereal days. NaN stands for no span."""
    if (days < -SAME_INSTANT).any():
        raise ValueError("stop is before start; swap them")
    count = np.nansum(days) * TURNS_PER_DAY
    if count > MOST_TIMES:
        raise ValueError(
            f"that would be {count:,.0f} times, and the limit is {MOST_TIMES:,}; "
            "ask for a shorter span or fewer sidereal times"
        )


def read_window(first: object, last: object) -> tuple[Angles, float]:
    """Give the sidereal time at which a window opens, and its length in turns, from 0 to 1."""
    opens = _one_sidereal_time(first, "first")
    if isinstance(last, Real) and 24 < float(last) <= 48:  # As in a window from 22 to 26 h.
        turns = float(last) / 24 - float(opens.turns)
    else:
        turns = float(_one_sidereal_time(last, "last").turns - opens.turns)
    if abs(turns - round(turns)) < SAME_INSTANT:  # The two may have come in different units.
        turns = round(turns)
    return opens, 1.0 if turns >= 1 else turns % 1


def _one_sidereal_time(lst: object, name: str) -> Angles:
    """Read a sidereal time that may be neither an array nor masked."""
    angle = read_sidereal_time(lst)
    if angle.shape or angle.mask:
        raise ValueError(f"{name} must be a single, unmasked sidereal time; pick one element")
    return angle


def read_horizon(horizon: object, site: Meridian) -> Horizon:
    """Read the argument ``horizon``: None for that of the almanacs, "dip", or an angle."""
    if horizon is None:
        return ALMANAC_HORIZON
    if not isinstance(horizon, str) or any(map(str.isdigit, horizon)):  # such as "-18 deg"
        degrees, mask = _quantity_within(horizon, "horizon", u.deg, -90.0, 90.0)
        return Horizon(np.radians(degrees), mask=mask)
    if horizon.strip().lower() != "dip":
        raise ValueError(
            f"unknown horizon {horizon!r:.80}; give 'dip', or an angle such as -18 * u.deg"
        )
    return ALMANAC_HORIZON._replace(altitude=ALMANAC_HORIZON.altitude - dip(site.height))


def read_vertical(azimuth: object) -> Vertical:
    """Read an azimuth, from north through east, as a line for a target to cross."""
    angles = read_azimuth(azimuth)
    return Vertical(TAU * angles.turns, angles.mask)
