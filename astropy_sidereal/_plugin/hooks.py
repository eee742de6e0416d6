"""The plug-in's one mechanism: a name in astropy or another package is rebound while it is on."""

import sys
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from functools import partial, wraps
from importlib import import_module
from inspect import signature
from types import ModuleType
from typing import Any, NamedTuple, TypeAlias

import erfa
import numpy as np
from astropy.coordinates import BaseRepresentation, FunctionTransform

from .._astropy import internals
from .._astropy.internals import POLAR_MOTION, TIME_CACHE, Internal
from . import astrom, days, limits, routines
from .astrom import Frame
from .limits import (
    LONG_NUTATION_COST,
    ORBIT_YEARS,
    SHORT_NUTATION_COST,
    Cost,
    days_within,
    rotation_repays,
)
from .routines import ErfaStandIn, packed_like

_Function: TypeAlias = Callable[..., Any]


def are_equal(
    original: Callable[..., object], self: BaseRepresentation, value: BaseRepresentation
) -> object:
    """Compare two representations as astropy's ``__eq__`` does, and leave its errors to it.

    astropy compares representations whenever it compares two frames. To check their shapes it has
    NumPy take them apart, which makes a new object of every element.
    """
    if type(self) is not type(value) or not _broadcast(self.shape, value.shape):
        return original(self, value)
    equal = True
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
    #: A function that takes astropy's function, and then its arguments. With None, the place
    #: holds the module ``erfa``, and gets an `ErfaStandIn`.
    replacement: _Function | None = None
    #: Other places that the replacement calls.
    needs: tuple[Internal, ...] = ()


def _transform(
    original: _Function, self: FunctionTransform, fromcoord: Frame, toframe: Frame
) -> Frame:
    """Run one of astropy's transformations: stars by our formula, and velocities with care."""
    if fromcoord.data.differentials:
        with limits.scope_for_velocities(fromcoord, toframe):
            return original(self, fromcoord, toframe)
    is_astropy_s_own = getattr(self.func, "__module__", "").startswith("astropy.")
    if is_astropy_s_own and astrom.can_observe(fromcoord, toframe):
        return astrom.observed(fromcoord, toframe)
    return original(self, fromcoord, toframe)


HOOKS = (
    Hook(internals.LOCAL_ANGLE, days.local_angle, (POLAR_MOTION, TIME_CACHE)),
    Hook(internals.FINITE_DIFFERENCE, _transform),
    Hook(internals.EQUALITY, are_equal),
    Hook(internals.USE_OF_POLAR_MOTION, days.polar_motion, (TIME_CACHE,)),
    *(Hook(place, days.julian_date, (TIME_CACHE,)) for place in internals.USES_OF_JULIAN_DATE),
    *(Hook(place) for place in internals.USES_OF_ERFA),
)


def lacking(*places: Internal) -> list[Internal]:
    """List those of the places that this astropy does not have."""
    return [place for place in places if not place.is_as_expected()]


def install_in_astropy(undo: ExitStack) -> list[Internal]:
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


def _in_front(replacement: _Function, original: _Function) -> _Function:
    """Make a function that looks like the original, and calls the replacement with it."""

    @wraps(original)
    def hooked(*args: object, **kwargs: object) -> object:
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


#: The routines that `jd` adds to the stand-in's own, each with its arguments for the date in TT
#: or UTC, and with its cost.
_FROM_JD = {
    "atco13": ("utc1", "utc2", LONG_NUTATION_COST),
    "atoc13": ("utc1", "utc2", LONG_NUTATION_COST),
    "c2t06a": ("tta", "ttb", LONG_NUTATION_COST),
    "ee00a": ("date1", "date2", LONG_NUTATION_COST),
    "ee00b": ("date1", "date2", SHORT_NUTATION_COST),
    "ee06a": ("date1", "date2", LONG_NUTATION_COST),
    "eo06a": ("date1", "date2", LONG_NUTATION_COST),
    "eqeq94": ("date1", "date2", SHORT_NUTATION_COST),
    "gst00a": ("tta", "ttb", LONG_NUTATION_COST),
    "gst00b": ("uta", "utb", SHORT_NUTATION_COST),
    "gst06a": ("tta", "ttb", LONG_NUTATION_COST),
    "gst94": ("uta", "utb", SHORT_NUTATION_COST),
    "nut00b": ("date1", "date2", SHORT_NUTATION_COST),
    "nut80": ("date1", "date2", SHORT_NUTATION_COST),
    "xys06a": ("date1", "date2", LONG_NUTATION_COST),
}
_BLOCK_DAYS = 2
#: Validation must meet the real ERFA, in that package and in this one.
_PROTECTED = "erfa", "astropy_sidereal"


def import_packages(names: Iterable[str]) -> frozenset[str]:
    """Import the packages that the caller named, and return their names."""
    names = [names] if isinstance(names, str) else list(names)
    for name in names:
        if not isinstance(name, str):
            raise TypeError(f"modules must hold names, such as 'pyuvdata', not {name!r:.80}")
        if name.partition(".")[0] in _PROTECTED:
            raise ValueError(f"{name!r} is never changed, so that validation meets the real ERFA")
        import_module(name)
    return frozenset(names)


def install_in_packages(packages: frozenset[str], jd: ModuleType, undo: ExitStack) -> None:
    """Replace ``erfa``, and the routines taken from it, in each loaded module of these packages."""
    stand_in = ErfaStandIn()
    for name, dates_and_cost in _FROM_JD.items():
        theirs = getattr(erfa, name)
        either = partial(_faster_of, getattr(jd, name), theirs, *dates_and_cost)
        setattr(stand_in, name, wraps(theirs)(either))
    replacements = {id(getattr(erfa, name)): ours for name, ours in vars(stand_in).items()}
    replacements[id(erfa)] = stand_in

    prefixes = tuple(f"{package}." for package in packages)
    for module_name, module in list(sys.modules.items()):
        if f"{module_name}.".startswith(prefixes) and module is not None:
            for name, value in list(vars(module).items()):
                if id(value) in replacements:
                    rebind(module, name, replacements[id(value)], undo)


def _faster_of(
    ours: _Function,
    theirs: _Function,
    first_part: str,
    second_part: str,
    cost: Cost,
    /,
    *args: object,
    **kwargs: object,
) -> object:
    """Call our routine if it is faster and would behave as ERFA's does, and otherwise ERFA's."""
    arguments = signature(theirs).bind(*args, **kwargs).arguments
    if not all(map(_is_plain_argument, arguments.values())):
        return theirs(*args, **kwargs)
    parts = (np.asarray(arguments[name], float) for name in (first_part, second_part))
    jd1, jd2 = np.broadcast_arrays(*parts)
    is_in_range = days_within(ORBIT_YEARS, jd1, jd2) is not None
    if not (is_in_range and rotation_repays(_BLOCK_DAYS, cost, jd1, jd2)):
        return theirs(*args, **kwargs)
    # ERFA's warning about a dubious year says how many dates it was given.
    if first_part == "utc1" and erfa.ufunc.utctai(jd1, jd2)[2].any():
        return theirs(*args, **kwargs)
    result = ours(*arguments.values())
    if not isinstance(result, tuple):
        return result
    first_of_each = (np.ravel(each)[0] for each in arguments.values())
    return packed_like(theirs(*first_of_each), result)


def _is_plain_argument(value: object) -> bool:
    """Whether an argument is a letter, or finite numbers that have no unit, mask or labels."""
    if isinstance(value, str):
        return True
    if not isinstance(value, int | float) and type(value) is not np.ndarray:
        return False
    numbers = np.asarray(value)
    is_numeric = numbers.dtype == float or numbers.dtype.kind == "i"
    return is_numeric and numbers.size > 0 and bool(np.isfinite(numbers).all())
