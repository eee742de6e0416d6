"""``Time.sidereal_time`` and ``Time.earth_rotation_angle``: our models at astropy's own UT1."""

from collections.abc import Callable
from typing import Any

import erfa
import numpy as np
from astropy import units as u
from astropy.coordinates import EarthLocation, Longitude
from astropy.time import Time

from .._astropy.internals import POLAR_MOTION
from .._astropy.private import julian_parts, view_as_hours
from .._core.chunks import chunks
from .._core.models import EARTH_ROTATION_ANGLE, Model, find_model
from .._core.units import TAU, Term
from .._earth.state import meridian_shift
from .days import Lines, days_of, pole_lines, shift_by_astropy, shift_lines
from .limits import (
    FEWEST_DATES,
    LONG_NUTATION_COST,
    SHORT_NUTATION_COST,
    Cost,
    are_plain,
    rotation_repays,
)

_MODELS = {
    erfa.era00: EARTH_ROTATION_ANGLE,
    erfa.gmst82: find_model("mean", "IAU1982"),
    erfa.gmst00: find_model("mean", "IAU2000"),
    erfa.gmst06: find_model("mean", "IAU2006"),
    erfa.gst94: find_model("apparent", "IAU1994"),
    erfa.gst00b: find_model("apparent", "IAU2000B"),
    erfa.gst00a: find_model("apparent", "IAU2000A"),
    erfa.gst06a: find_model("apparent", "IAU2006A"),
}


def local_angle(
    original: Callable[..., Longitude],
    self: Time,
    longitude: Any,
    function: Any,
    scales: tuple[str, ...],
    include_tio: bool = True,
) -> Longitude:
    """The angle that ERFA's ``function`` gives at Greenwich, at a longitude."""
    time, model = self, _MODELS.get(function)
    if not (model and _repays(model, time)) or (east := _radians_east(time, longitude)) is None:
        return original(time, longitude, function, scales, include_tio)

    # astropy asks for these in the same order, which is that of its warnings and errors.
    ut1 = tt = _shift(time, "ut1")
    if include_tio or "tt" in scales:
        tt = _shift(time, "tt")
    from_pole = _from_polar_motion(time, east) if include_tio else 0.0

    jd1, jd2 = julian_parts(time)
    hours = np.empty(np.broadcast_shapes(jd1.shape, east.shape))
    inputs = jd1, jd2, east if east.ndim else float(east), ut1, tt, from_pole
    for out, whole, part, *pieces in chunks(hours, inputs):
        radians, ut1_shift, tt_shift, more_radians = (
            each.at(whole, part) if isinstance(each, Lines) else each for each in pieces
        )
        terms: tuple[Term, ...] = (more_radians, 1 / TAU), (radians, 1 / TAU)
        dates = (whole, part, ut1_shift), (whole, part, tt_shift)
        model.evaluate(out, *dates, 24.0, terms, with_tio=include_tio)
    return view_as_hours(hours)


def _repays(model: Model, time: Time) -> bool:
    span_days, cost = np.inf, Cost(FEWEST_DATES, 0)
    if model.offset:
        span_days = model.offset.span_days
        cost = SHORT_NUTATION_COST if model.name in ("IAU1994", "IAU2000B") else LONG_NUTATION_COST
    return bool(days_of(time)) or rotation_repays(span_days, cost, *julian_parts(time))


def _shift(time: Time, scale: str) -> Any:
    return shift_lines(_convert, time, scale) or shift_by_astropy(_convert, time, scale)


def _convert(time: Time, scale: str) -> tuple[Any, Any]:
    return julian_parts(getattr(time, scale))


def _radians_east(time: Time, longitude: Any) -> Any:
    """The longitude, or None if it is one that astropy should refuse, mask or round itself."""
    place = time.location if longitude is None else longitude
    try:
        angle = place.lon if isinstance(place, EarthLocation) else Longitude(place, u.degree)
        np.broadcast_shapes(angle.shape, time.shape)
    except (TypeError, ValueError):
        return None
    if not are_plain(np.asanyarray(angle.value)) or not np.isfinite(angle.value).all():
        return None
    return np.asarray(angle.radian)


def _from_polar_motion(time: Time, east: Any) -> Any:
    get_pole = POLAR_MOTION.get()
    if not (lines := pole_lines(get_pole, time)):
        return meridian_shift(get_pole(time), east)
    x, y = lines
    if east.ndim:
        return meridian_shift((x.at(*julian_parts(time)), y.at(*julian_parts(time))), east)
    return Lines(x.days, meridian_shift((x.at_samples, y.at_samples), east))
