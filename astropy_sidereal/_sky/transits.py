"""Hour angles, and when they are zero: of a right ascension of date, a star or a body."""

from collections.abc import Callable
from functools import partial

import numpy as np

from .._core.angles import Angles
from .._core.chunks import common_shape
from .._core.masks import union
from .._core.models import Model
from .._core.rotation import TURNS_PER_DAY
from .._core.units import FloatArray, Operand
from .._earth.instants import Instants
from .._earth.local_angle import local_angle
from .._earth.site import Site
from .apparent import hour_angle_of
from .observer import ground_of
from .search import come_round, nearer, read_which
from .targets import STAR, Targets

#: In days or turns, 17 ns. An event this near a limit of the search counts as being at it.
SAME_INSTANT = 2e-13
#: The same for a body, 9 µs, since its orbit is evaluated at a rounded date.
_SAME_FOR_A_BODY = 1e-10


def turns_past(model: Model, target: Angles | Targets, site: Site, time: Instants) -> FloatArray:
    """The hour angle in turns. The model is that of a right ascension of date."""
    if isinstance(target, Targets):
        return hour_angle_of(time, ground_of(site), target)
    common_shape(time=time.shape, longitude=site.longitude.shape, target=target.shape)
    return _wrapped(local_angle(model, time, site, 1.0) - target.turns)


def transit(
    model: Model,
    target: Angles | Targets,
    start: Instants,
    site: Site,
    which: str,
    *,
    lower: bool = False,
) -> Instants:
    """When the hour angle is zero, or with ``lower`` half a turn."""
    which = read_which(which)
    common_shape(time=start.shape, longitude=site.longitude.shape, target=target.shape)
    masked = start._replace(mask=union(start.mask, site.longitude.mask, target.mask))

    def angle(days: Operand) -> FloatArray:
        turns = turns_past(model, target, site, masked.later_by(days) if np.any(days) else start)
        return _wrapped(turns + 0.5) if lower else turns

    if isinstance(target, Angles) or np.all(target.kind == STAR):
        return masked.later_by(come_round(angle, which, TURNS_PER_DAY, SAME_INSTANT))
    search: Callable[[str], FloatArray]
    search = partial(
        come_round, angle, rate=target.trait("turns_per_day"), tolerance=_SAME_FOR_A_BODY
    )
    # A body's rate varies, so the transit that is nearer in angle may be further in time.
    days = nearer(search("next"), search("previous")) if which == "nearest" else search(which)
    return masked.later_by(days)


def _wrapped(turns: FloatArray) -> FloatArray:
    turns -= np.floor(turns + 0.5)
    return np.asarray(turns)
