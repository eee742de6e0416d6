"""The one mechanism: a name inside astropy is rebound while the plug-in is on."""

from collections.abc import Callable
from contextlib import ExitStack
from functools import wraps
from typing import Any, NamedTuple

import numpy as np

from .._astropy import internals
from .._astropy.internals import POLAR_MOTION, TIME_CACHE, Internal
from . import days, limits, routines, sidereal_time, stars


def are_equal(original: Callable[[Any, Any], Any], self: Any, value: Any) -> Any:
    """Compare two representations as astropy's ``__eq__`` does, and leave its errors to it.

    astropy compares representations whenever it compares two frames. To check their shapes it has
    NumPy take them apart, which makes a new object of every element.
    """
    if type(self) is not type(value) or not _broadcast(self.shape, value.shape):
        return original(self, value)
    equal: Any = True
    for name in self.components:
        equal &= getattr(self, name) == getattr(value, name)
    return equal


def _broadcast(*shapes: tuple[int, ...]) -> bool:
    try:
        np.broadcast_shapes(*shapes)
    except ValueError:
        return False
    return True


class Hook(NamedTuple):
    """A place in astropy, and what to put there."""

    place: Internal
    #: For a function: takes astropy's, and then its arguments. None stands for ``erfa``.
    replacement: Callable[..., Any] | None = None
    #: Other places that the replacement calls.
    needs: tuple[Internal, ...] = ()


def _transform(original: Callable[..., Any], self: Any, fromcoord: Any, toframe: Any) -> Any:
    """Run one of astropy's transformations: stars by our formula, and velocities with care."""
    if fromcoord.data.differentials:
        with limits.scope_for_velocities(fromcoord, toframe):
            return original(self, fromcoord, toframe)
    is_astropy_s_own = getattr(self.func, "__module__", "").startswith("astropy.")
    if is_astropy_s_own and stars.is_ours(fromcoord, toframe):
        return stars.observed(fromcoord, toframe)
    return original(self, fromcoord, toframe)


HOOKS = (
    Hook(internals.LOCAL_ANGLE, sidereal_time.local_angle, (POLAR_MOTION, TIME_CACHE)),
    Hook(internals.FINITE_DIFFERENCE, _transform),
    Hook(internals.EQUALITY, are_equal),
    Hook(internals.USE_OF_POLAR_MOTION, days.polar_motion, (TIME_CACHE,)),
    *(Hook(place, days.julian_date, (TIME_CACHE,)) for place in internals.USES_OF_JULIAN_DATE),
    *(Hook(place) for place in internals.USES_OF_ERFA),
)


def lacking(*places: Internal) -> list[Internal]:
    """List those of the places that this astropy does not have."""
    return [place for place in places if not place.is_as_expected()]


def install(undo: ExitStack) -> list[Internal]:
    """Set every hook that this astropy has the places for, and return the places that it lacks."""
    missing = []
    for place, replacement, needs in HOOKS:
        if absent := lacking(place, *needs):
            missing += absent
            continue
        original = place.get()
        ours = routines.ErfaStandIn() if replacement is None else _in_front(replacement, original)
        rebind(place.owner, place.name, ours, undo)
    return missing


def _in_front(replacement: Callable[..., Any], original: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(original)
    def hooked(*args: Any, **kwargs: Any) -> Any:
        return replacement(original, *args, **kwargs)

    return hooked


def rebind(owner: object, name: str, ours: object, undo: ExitStack) -> None:
    """Give a name in a module or class a new value, until ``undo`` is closed."""
    original = vars(owner)[name]

    def restore() -> None:
        if vars(owner).get(name) is ours:  # Otherwise it is someone else's by now.
            setattr(owner, name, original)

    undo.callback(restore)
    setattr(owner, name, ours)
