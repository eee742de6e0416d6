"""The ``time`` argument, as instants."""

import numpy as np
from astropy.time import Time

from .._core.units import DAYS_PER_CENTURY, J2000
from .._earth.instants import Instants, instants_of


def read_instants(time: object, name: str = "time") -> Instants:
    """Read a ``Time``, or whatever `read_time` reads. ``name`` is for error messages."""
    if not isinstance(time, Time):
        from .times import time_or_instants  # A program that has only Times never loads it.

        if isinstance(time := time_or_instants(time, name), Instants):
            return time
    return instants_of(time, name)


def times_or_sweep(time: object) -> Instants:
    """Give the unmasked times in order. If ``time`` is None, give dates all over 1900–2100."""
    instants = _sweep() if time is None else read_instants(time).unmasked()
    if not instants.jd1.size:
        raise ValueError("there is no unmasked time; omit it for a sweep of 1900 to 2100")
    return instants.take(np.argsort(instants.jd1 + instants.jd2))


def _sweep() -> Instants:
    """Make 2001 dates in 1900–2100, at all times of day. In UT1, none of them is uncertain."""
    days = np.rint(np.linspace(1 - DAYS_PER_CENTURY, DAYS_PER_CENTURY - 1, 2001))
    golden_ratio = (1 + 5**0.5) / 2
    return Instants(J2000 + days, np.arange(len(days)) * golden_ratio % 1 - 0.5, "ut1")
