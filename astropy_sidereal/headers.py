"""The sidereal times that FITS headers record, checked against their own time and site."""

from __future__ import annotations

import glob
import math
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import closing
from typing import TypeAlias, TypeGuard

import numpy as np
from astropy import units as u
from astropy.coordinates import Longitude
from astropy.table import QTable

from ._arguments.labels import keeps_labels
from ._arguments.locations import read_site
from ._core.models import find_model
from ._core.units import J2000
from ._earth.conversion import in_scale
from ._earth.instants import Instants
from ._earth.local_angle import local_angle
from ._earth.meridian import GREENWICH
from ._fits.card_times import instants_on_clock
from ._fits.header_files import headers_in, headers_of
from ._fits.header_sites import settle_site
from ._fits.observation import Observation, is_header, observation_in
from ._fits.verdicts import Comparison, Finding
from ._parse.time_text import read_duration
from ._report import Sexagesimal, table_of
from ._warnings import quietly, warn_of_input, warns_once
from .typing import HDU, DurationLike, Header, SiteLike

__all__ = ["check_headers"]


def __dir__() -> list[str]:
    return __all__


_MOST_WARNINGS = 20
_Source: TypeAlias = str | bytes | os.PathLike[str] | Header | HDU


@warns_once
@keeps_labels
def check_headers(
    sources: _Source | Iterable[_Source],
    longitude: SiteLike | None = None,
    *,
    location: SiteLike | None = None,
    tolerance: DurationLike = 2 * u.s,
) -> QTable:
    """Compare the sidereal time in FITS headers with the one that their time and site give.

    Parameters
    ----------
    sources : path, `~astropy.io.fits.Header`, HDU or `~astropy.io.fits.HDUList`, or a list of them
        A path may be a pattern such as ``night/*.fits``, or end in an extension, as ``a.fits[2]``.
        A header may also be given as the text that a tool prints. No file is written to.
    longitude : `Site`, `~astropy.coordinates.EarthLocation`, angle, number or str, optional
        As in `sidereal_time`: one for all, or one for each row. The default is each header's own.
    location : optional
        Another name for ``longitude``.
    tolerance : `~astropy.units.Quantity`, `~datetime.timedelta` or str, optional
        The largest difference that counts as agreement, such as ``"5s"``.

    Returns
    -------
    `~astropy.table.QTable`
        A row for each source: ``file``, ``time`` (the start of the exposure, in UTC),
        ``sidereal_hours`` (apparent, at that time), ``recorded_hours``, ``difference_s`` (recorded
        minus computed) and ``verdict``. An unknown number is NaN, and a bad file's time is masked.

    Examples
    --------
    >>> from astropy.io import fits
    >>> import astropy_sidereal as sid
    >>> header = fits.Header({"DATE-OBS": "2019-08-10T01:15:30", "LST": "22:03:11"})
    >>> print(sid.check_headers(header, "111:35:59W")["verdict"][0])
    local time (UTC-07:00) written as UTC
    """
    if isinstance(tolerance, str) and re.fullmatch(r"[\d.]+", tolerance.strip()):
        tolerance += "s"  # as in ``--tolerance 5``
    limit = read_duration(tolerance, "tolerance", may_be_zero=True)
    named = list(_named(sources))
    longitudes = _degrees_east(longitude, location, len(named))
    observations = [_read(source) for _, source in named]
    starts, apparent, mean = _starts(observations)

    findings, warnings = [], []
    for k, observation in enumerate(observations):
        if isinstance(observation, str):
            findings.append(Finding(f"bad file: {observation}"))
            continue
        east, site, doubts = longitudes[k], None, list[str]()
        if east is None:
            site, doubts = settle_site(
                observation.cards, observation.exposure.sky(observation.cards)
            )
            east = site.longitude if site else None
        to_mean = 3600 * math.remainder(mean[k] - apparent[k], 24)
        findings.append(Comparison(observation, apparent[k], limit, to_mean).finding(east, site))
        warnings += [f"{named[k][0]}: {message}" for message in observation.warnings + doubts]

    for message in warnings[:_MOST_WARNINGS]:
        warn_of_input(message)
    if len(warnings) > _MOST_WARNINGS:
        warn_of_input(
            f"{len(warnings) - _MOST_WARNINGS} more warnings; check fewer files to see them"
        )
    return table_of(
        {
            "file": np.array([name for name, _ in named], str),
            "time": starts.to_time(),
            "sidereal_hours": Longitude([each.computed_hours for each in findings] * u.hourangle),
            "recorded_hours": Longitude([each.recorded_hours for each in findings] * u.hourangle),
            "difference_s": [each.difference_seconds for each in findings] * u.s,
            "verdict": np.array([each.verdict for each in findings], str),
        },
        {"sidereal_hours": Sexagesimal(), "recorded_hours": Sexagesimal(), "difference_s": ".2f"},
    )


def _named(sources: object) -> Iterator[tuple[str, object]]:
    """Pair each source with its name in the table. A pattern gives each file that it matches."""
    several: Iterable[object] = [sources]
    if isinstance(sources, Iterable) and not (
        isinstance(sources, str | bytes) or is_header(sources)
    ):
        several = sources
    for number, source in enumerate(several):
        if _is_a_path(source):
            yield from ((name, name) for name in _matches(os.fsdecode(source)))
        elif isinstance(source, str) or is_header(source):
            name = source.filename() if hasattr(source, "filename") else None
            yield name or f"header {number}", source
        else:
            raise TypeError(f"a source must be a path, a header or an HDU, not {source!r:.80}")


def _is_a_path(source: object) -> TypeGuard[str | bytes | os.PathLike[str]]:
    """Tell a path from a header. Text that looks like a printout is a path only if it exists."""
    if isinstance(source, str) and ("\n" in source.strip() or is_header(source)):
        return os.path.lexists(source)
    return isinstance(source, str | bytes | os.PathLike)


def _matches(name: str) -> list[str]:
    """Expand a pattern. One that matches nothing is kept, so that it gets a row as a bad file."""
    if ("*" not in name and "?" not in name) or os.path.lexists(name):
        return [name]
    return sorted(glob.glob(os.path.expanduser(name))) or [name]  # noqa: PTH111, PTH207


def _degrees_east(
    longitude: SiteLike | None, location: SiteLike | None, size: int
) -> list[float | None]:
    """Give a longitude for each of ``size`` rows. None stands for the header's own."""
    if longitude is None and location is None:
        return [None] * size
    angles = read_site(longitude, None, location).longitude
    if angles.shape not in ((), (size,)):
        raise ValueError(
            f"longitude has the shape {angles.shape}; give one, or one for each of {size} sources"
        )
    degrees = np.broadcast_to(360 * angles.turns, size)
    is_masked = np.broadcast_to(False if angles.mask is None else angles.mask, size)
    return [
        None if masked else float(east) for east, masked in zip(degrees, is_masked, strict=True)
    ]


def _read(source: object) -> Observation | str:
    """Give a source's observation, or say what is wrong with it."""
    headers = headers_in(str(source)) if _is_a_path(source) else headers_of(source)
    try:
        with closing(headers):
            return observation_in(headers)
    except (OSError, ValueError) as error:
        return str(error)


def _starts(observations: list[Observation | str]) -> tuple[Instants, list[float], list[float]]:
    """Give each start in UTC, masked for a bad file, and Greenwich apparent and mean hours then."""
    exposures = {
        k: each.exposure for k, each in enumerate(observations) if not isinstance(each, str)
    }
    jd1, jd2, apparent, mean = np.zeros((4, len(observations)))
    for scale in {exposure.scale for exposure in exposures.values()}:
        rows = [k for k, exposure in exposures.items() if exposure.scale == scale]
        days, seconds = [exposures[k].mjd for k in rows], [exposures[k].seconds for k in rows]
        start = instants_on_clock(days, seconds, scale)
        utc = quietly(in_scale, start, "utc")
        jd1[rows], jd2[rows] = utc.jd1, utc.jd2
        apparent[rows] = local_angle(find_model("apparent"), start, GREENWICH, 24.0)
        mean[rows] = local_angle(find_model("mean"), start, GREENWICH, 24.0)

    is_bad = jd1 == 0
    jd1[is_bad] = J2000
    starts = Instants(jd1, jd2, "utc", is_bad if is_bad.any() else None)
    return starts, apparent.tolist(), mean.tolist()
