"""The weather, by the keywords of astropy's ``AltAz``."""

from typing import Any

import numpy as np
from astropy import units as u
from erfa import ufunc

from .._astropy.masks import unmask
from .._core.chunks import common_shape
from .._core.masks import Mask, union, visible
from .._sky.light import MODELS, Refraction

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
    if model not in MODELS:
        raise ValueError(f"unknown refraction {refraction!r:.80}; choose from {', '.join(MODELS)}")
    given = {
        name: value for name, value in zip(_WEATHER, weather, strict=True) if value is not None
    }
    if not given and (refraction is None or model == "astropy"):
        return None
    if "pressure" not in given:
        named = " and ".join(given) or f"refraction={refraction!r}"
        raise ValueError(
            f"{named} without pressure would give no refraction; "
            "pass pressure too, such as 750 * u.hPa"
        )
    read = {
        name: quantity_within(given.get(name, default * unit), name, unit, lowest, highest)
        for name, (unit, default, lowest, highest) in _WEATHER.items()
    }
    common_shape(**{name: np.shape(values) for name, (values, _) in read.items()})
    values, masks = zip(*read.values(), strict=True)
    return Refraction(*ufunc.refco(*values))._replace(mask=union(*masks), model=model)


def refraction_of(frame: Any) -> Refraction:
    """The refraction in an ``AltAz`` or ``HADec`` frame."""
    values = (getattr(frame, name).to_value(unit) for name, (unit, *_) in _WEATHER.items())
    return Refraction(*ufunc.refco(*values))._replace(model="astropy")


def quantity_within(
    value: Any, name: str, unit: u.Unit, lowest: float, highest: float
) -> tuple[Any, Mask]:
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
