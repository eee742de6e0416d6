"""Times as people hold them, from the column to the sidereal time."""

from typing import Any

import numpy as np
import pandas as pd
from astropy.time import Time
from timing import Job, compare
from workloads import FOR_ASTROPY, MILLION, SITE, Workload, ours

_FOR_TEXT = 100_000


def _night(size: int) -> Any:
    """Times in 12 hours, in order."""
    return np.datetime64("2023-12-31T21:36", "ns") + np.arange(size) * (43_200 * 10**9 // size)


def _archive(size: int) -> Any:
    """Random times in 1980–2024, of which some fall on days with a leap second."""
    nanoseconds = np.random.default_rng(0).integers(44 * 365 * 86_400 * 10**9, size=size)
    return np.datetime64("1980", "ns") + nanoseconds


def _with_zone(size: int) -> pd.Series:
    return pd.Series(_night(size)).dt.tz_localize("UTC").dt.tz_convert("America/Santiago")


def _iso(size: int) -> list[str]:
    return _night(size).astype("datetime64[ms]").astype(str).tolist()


def _day_first(size: int) -> list[str]:
    times = _night(size).astype("datetime64[s]").tolist()
    return [f"{each:%d/%m/%Y %H:%M:%S}" for each in times]


def _by_strptime(texts: list[str]) -> Any:
    return Time.strptime(texts, "%d/%m/%Y %H:%M:%S").sidereal_time("apparent", SITE)


def _astropy(workload: Workload) -> Job:
    def run(values: Any) -> Any:
        if isinstance(values, pd.Series):  # astropy's fastest way to read it
            values = values.dt.tz_convert(None).to_numpy()
        return Time(values).sidereal_time("apparent", SITE)

    return Job(FOR_ASTROPY, lambda: workload(FOR_ASTROPY), run)


def measure() -> bool:
    """Print each comparison with astropy on the same values, and say whether all were met."""
    rows = (
        ("datetime64, a night", _night, MILLION, 1500),
        ("datetime64, 1980–2024", _archive, MILLION, 1500),
        ("pandas column with a zone, a night", _with_zone, MILLION, 1500),
        ("ISO strings, a night", _iso, _FOR_TEXT, 100),
    )
    met = [
        compare(name, target, ours(workload, size), _astropy(workload))
        for name, workload, size, target in rows
    ]
    theirs = Job(FOR_ASTROPY, lambda: _day_first(FOR_ASTROPY), _by_strptime)
    met.append(compare("dates like 31/12/2023, a night", 100, ours(_day_first, _FOR_TEXT), theirs))
    return all(met)
