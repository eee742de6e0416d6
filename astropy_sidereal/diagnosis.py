"""Find out which model another program's sidereal times follow, and what it does wrong."""

from __future__ import annotations

import html
import math
import textwrap
from dataclasses import dataclass
from typing import Literal, cast

import numpy as np
from astropy import units as u
from astropy.time import Time

from ._arguments.locations import read_site
from ._arguments.time_argument import read_instants
from ._core.chunks import common_shape, pick
from ._core.models import EARTH_ROTATION_ANGLE
from ._core.units import SECONDS_PER_DAY, union, visible
from ._diagnosis.hypotheses import Evidence
from ._diagnosis.search import search
from ._diagnosis.text import paragraphs, rivals_of
from ._diagnosis.values import Values, read_values, rounding_seconds
from ._earth.instants import Instants
from ._earth.meridian import Meridian
from ._earth.mistakes import wrapped_seconds
from ._warnings import quietly, warns_once
from .typing import AngleLike, SiteLike, TimeLike

__all__ = ["Diagnosis", "diagnose"]


@dataclass(frozen=True, eq=False, repr=False)
class Diagnosis:
    """The result of `diagnose`. Print it to read it as a few sentences.

    Its seconds are seconds of sidereal time, of 15″ each.

    Examples
    --------
    >>> import astropy_sidereal as sid
    >>> found = sid.diagnose("1987-04-10 19:21:00", "03:26:41.1091", "77.0656W")
    >>> print(found.models, found.mistakes, found.alternatives, f"{found.error:.3f}")
    ('IAU1994',) ('utc_as_ut1',) (('offset',),) 0.293 s
    """

    #: What the values are: ``"mean"`` or ``"apparent"`` sidereal time, or the ``"era"``.
    kind: Literal["mean", "apparent", "era"]
    #: The name of every model that the values cannot tell apart, best first. If the values are
    #: too coarse to tell the kind, the models of the other kinds are among them.
    models: tuple[str, ...]
    #: The codes of the mistakes that were found, such as ``"utc_as_ut1"``.
    mistakes: tuple[str, ...]
    #: The largest difference from what the best model gives with no mistake, in seconds.
    error: u.Quantity
    #: The largest difference that is left once the mistakes are allowed for, in seconds.
    residual: u.Quantity
    #: Whether what is left is within the values' own rounding.
    explained: bool
    #: The unit that the values were read in, such as ``"hours"``.
    unit: str
    #: The size of the mistake ``"offset"`` in seconds, or None.
    offset: u.Quantity | None
    #: The size of the mistake ``"drift"`` in seconds a day. It is None without that mistake, and
    #: if the program lacks only the term in centuries squared.
    drift: u.Quantity | None
    #: Other sets of mistakes that would explain the values as well.
    alternatives: tuple[tuple[str, ...], ...]
    #: The time of each value that was used, in one dimension.
    time: Time
    #: For each of those, the value minus the right one, in seconds.
    errors: u.Quantity
    #: For each of those, what is left once the mistakes are allowed for, in seconds.
    residuals: u.Quantity
    #: The text that is printed, a paragraph each.
    paragraphs: tuple[str, ...]

    def __repr__(self) -> str:
        wrapper = textwrap.TextWrapper(79, break_on_hyphens=False)
        return "\n".join(map(wrapper.fill, self.paragraphs))

    def _repr_html_(self) -> str:
        return "".join(f"<p>{html.escape(each)}</p>" for each in self.paragraphs)


@warns_once
def diagnose(
    time: TimeLike,
    values: AngleLike,
    longitude: SiteLike | None = None,
    *,
    unit: str | u.UnitBase | None = None,
    location: SiteLike | None = None,
) -> Diagnosis:
    """Say which model some sidereal times follow, and which known mistakes account for the rest.

    The fewest mistakes that explain the values win. Dates that span some years, at all times of
    day, tell the most. :doc:`/checking` lists the mistakes.

    Parameters
    ----------
    time : TimeLike
        The times that the program was given. Text without a zone or a scale is UTC.
    values : angles, text or numbers
        What the program gave, one for each time. Text may be sexagesimal. Empty, masked and NaN
        values are passed over. Do not round them: their digits show how closely they should agree.
    longitude : SiteLike, optional
        The site that the values are for, as in `sidereal_time`. The default is ``time.location``,
        or ``"greenwich"`` if the time has none.
    unit : {"hours", "degrees", "radians", "seconds"} or `~astropy.units.Unit`, optional
        The unit of values that name none. By default it is found from the values.
    location : SiteLike, optional
        Another name for ``longitude``. Give only one of the two.

    Returns
    -------
    Diagnosis

    Examples
    --------
    >>> import astropy_sidereal as sid
    >>> times = ["1995-03-01 04:00", "2005-07-01 12:00", "2015-11-01 20:00"]
    >>> found = sid.diagnose(times, ["14:33:58.3617", "06:38:33.7275", "22:43:09.0951"])
    >>> print(found.kind, found.models[0], found.mistakes, found.explained)
    mean IAU1982 ('utc_as_ut1',) True
    """
    instants = read_instants(time)
    if longitude is None and location is None and instants.site is None:
        longitude = "greenwich"
    site = read_site(longitude, instants.site, location)
    readings = _in_each_unit(instants, read_values(values, unit), site)
    findings = quietly(search, readings)
    evidence, best = findings.evidence, findings.fits[0]
    model = best.model
    errors = wrapped_seconds(evidence.seconds - evidence.right_seconds(model))
    rivals = quietly(rivals_of, findings)
    fitted = (slip.mistake.code for slip in best.hypothesis.fitted)
    sizes = dict(zip(fitted, best.factors, strict=True))
    kind = "era" if model is EARTH_ROTATION_ANGLE else model.kind
    return Diagnosis(
        kind=cast(Literal["mean", "apparent", "era"], kind),
        models=tuple(dict.fromkeys(fit.model.name for fit in findings.fits)),
        mistakes=best.hypothesis.codes,
        error=abs(errors).max() * u.s,
        residual=abs(best.residuals).max() * u.s,
        explained=best.explained,
        unit=findings.unit,
        offset=sizes["offset"] * u.s if "offset" in sizes else None,
        drift=sizes["drift"] * u.s / u.day if "drift" in sizes else None,
        alternatives=tuple(rival.fit.hypothesis.codes for rival in rivals),
        time=evidence.time.to_time(),
        errors=errors << u.s,
        residuals=best.residuals << u.s,
        paragraphs=tuple(quietly(paragraphs, findings, rivals, errors)),
    )


def _in_each_unit(instants: Instants, values: Values, site: Meridian) -> dict[str, Evidence]:
    """Pair the values with their times and sites, drop the gaps, and convert from each unit."""
    shape = common_shape(time=instants.shape, longitude=site.longitude.shape)
    if values.numbers.shape != shape and not values.numbers.size == math.prod(shape) == 1:
        raise ValueError(
            f"the times and sites have the shape {shape}, but the values {values.numbers.shape}; "
            "give one value for each time"
        )
    east = site.longitude.turns * SECONDS_PER_DAY
    numbers = values.numbers.reshape(shape)
    is_known = visible(union(instants.mask, site.longitude.mask)) & ~np.isnan(numbers + east)
    index = np.flatnonzero(np.broadcast_to(is_known, shape))
    if not index.size:
        raise ValueError("there is no value to diagnose: all are empty, or have no time")
    time = instants.take(index, shape)._replace(mask=None)
    east_seconds = pick(east, index, shape) if east.ndim else float(east)
    numbers = numbers.ravel()[index]
    return {
        name: Evidence(
            time,
            east_seconds,
            site.is_on_crust,
            numbers.astype(float) * seconds,
            rounding_seconds(numbers, seconds, values.subdivisions),
        )
        for name, seconds in values.units.items()
    }
