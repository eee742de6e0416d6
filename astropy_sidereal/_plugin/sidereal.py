"""``Time.sidereal_time`` and ``Time.earth_rotation_angle``: our models at astropy's own UT1."""

from collections.abc import Callable
from typing import Any

import erfa
import numpy as np
from astropy import units as u
from astropy.coordinates import EarthLocation, Longitude
from astropy.time import Time

from .._astropy.angles import view_as_hours
from .._astropy.internals import POLAR_MOTION
from .._astropy.times import julian_parts
from .._core.chunks import chunks
from .._core.models import EARTH_ROTATION_ANGLE, find_model
from .._core.units import TAU, Term
from .days import Lines, pole_lines, shift_by_astropy, shift_lines
from .limits import Scope, are_many, are_plain, rotation_repays, scope
from .meridian import meridian_shift
from .routines import NUTATION_BLOCK_COST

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
    jd1, jd2 = julian_parts(time)
    east = None
    if model and are_many(jd1, jd2) and scope.get() > Scope.NOTHING:
        east = _radians_east(time, longitude)
    if model is None or east is None:
        return original(time, longitude, function, scales, include_tio)
    ut1 = shift_lines(_convert, time, "ut1")
    cost = (model.offset.span_days, NUTATION_BLOCK_COST) if model.offset else (1.0, 0.0)
    if not ut1 and not rotation_repays(*cost, jd1, jd2):
        return original(time, longitude, function, scales, include_tio)

    # astropy asks for these in the same order, which is that of its warnings and errors.
    ut1 = tt = ut1 or shift_by_astropy(_convert, time, "ut1")
    if include_tio or "tt" in scales:
        tt = shift_lines(_convert, time, "tt") or shift_by_astropy(_convert, time, "tt")
    from_pole = _from_polar_motion(time, east) if include_tio else 0.0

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
