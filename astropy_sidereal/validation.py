"""Compare the models with ERFA, and with each other."""

from __future__ import annotations

import numpy as np
from astropy import units as u
from astropy.coordinates import Angle
from astropy.table import QTable

from . import jd
from ._arguments.labels import keeps_labels
from ._arguments.time_argument import read_instants, times_or_sweep
from ._astropy.masks import remask
from ._core.models import MODELS, find_model, models_of
from ._core.units import ARCSEC_PER_TURN, FloatArray, julian_year
from ._earth.erfa_reference import ROUTINE_LIMITS, residuals_uas, routine_errors_uas
from ._earth.instants import Instants
from ._earth.local_angle import difference
from ._report import table_of
from ._warnings import warns_once
from .typing import Kind, ModelName, TimeLike

__all__ = ["compare_models", "cross_check"]


def __dir__() -> list[str]:
    return __all__


@warns_once
def cross_check(
    time: TimeLike | None = None, tolerance: u.Quantity | None = None, *, routines: bool = False
) -> QTable:
    """Compare every model with ERFA, feeding both the same UT1 and TT.

    Parameters
    ----------
    time : TimeLike, optional
        Any shape; masked elements are left out. The default is 2001 dates in 1900–2100.
    tolerance : `~astropy.units.Quantity`, optional
        An angle, or a sidereal time such as ``10 * u.ns``. The default allows for ERFA's own
        rounding: 0.2 µas in 1900–2100, 5 µas in −3000…7000, and more beyond.
    routines : bool, optional
        Whether to add a row, of the kind ``"routine"``, for each function of `jd` that gives
        nutation, a matrix or a direction. For ``atco13`` and ``atoc13`` the default tolerance is
        100 µas. These rows are for the years −3000 to 7000; far beyond, they may fail.

    Returns
    -------
    `~astropy.table.QTable`
        A row for each model: ``kind``, ``model``, ``max_error``, ``rms_error``, ``worst_time``
        and ``passed``.

    Examples
    --------
    >>> import astropy_sidereal as sid
    >>> table = sid.cross_check(["1995-06-01", "2020-01-01"])
    >>> print(len(table), table["passed"].all())
    9 True
    """
    limit_uas = None if tolerance is None else _in_microarcseconds(tolerance)
    instants = times_or_sweep(time)
    errors = np.abs(residuals_uas(instants))
    rows = [(model.kind, model.name, 0.0) for model in MODELS]
    if routines:
        errors = np.vstack([errors, routine_errors_uas(jd, instants)])
        rows += [("routine", name, least) for name, least in ROUTINE_LIMITS.items()]
    kinds, names, least_uas = zip(*rows, strict=True)
    usual = np.maximum.outer(least_uas, _default_tolerance_uas(instants))
    limit = usual if limit_uas is None else limit_uas
    worst = errors.argmax(axis=1)
    return table_of(
        {
            "kind": list(kinds),
            "model": list(names),
            "max_error": errors.max(axis=1) * u.uas,
            "rms_error": np.sqrt(np.mean(errors**2, axis=1)) * u.uas,
            "worst_time": instants.take(worst).to_time(),
            "passed": (errors <= limit).all(axis=1),
        },
        dict.fromkeys(["max_error", "rms_error"], ".4f"),
    )


@warns_once
@keeps_labels
def compare_models(
    time: TimeLike, kind: Kind = "apparent", reference: ModelName | None = None
) -> QTable:
    """Tabulate how the models of one kind differ at Greenwich.

    Parameters
    ----------
    time : TimeLike
        Its first axis runs down the table.
    kind : {"mean", "apparent"}
        Which models to compare.
    reference : str, optional
        The model that is subtracted from each: by default IAU2006 or IAU2006A.

    Returns
    -------
    `~astropy.table.QTable`
        ``time``, and for each model a column of differences in milliarcseconds.

    Examples
    --------
    >>> import astropy_sidereal as sid
    >>> table = sid.compare_models("2020-01-01", "mean")
    >>> print(f"{table['IAU1982'][0]:.1f}")
    40.8 mas
    """
    standard = find_model(kind, reference)
    instants = read_instants(time)
    if not instants.shape:
        instants = instants.take(np.array([0]))
    columns = {}
    for model in models_of(standard.kind):
        mas = difference(model, standard, instants, 1000.0 * ARCSEC_PER_TURN)
        if model is standard:
            mas[...] = 0  # and not the rounding of a subtraction
        columns[model.name] = remask(Angle(mas, u.mas, copy=False), instants.mask)
    return table_of(
        {"time": instants.to_time()} | columns,
        dict.fromkeys(columns, ".4f"),
        kind=standard.kind,
        reference=standard.name,
    )


def _default_tolerance_uas(instants: Instants) -> FloatArray:
    """Give the size of ERFA's own rounding at each date, which grows with the time from 2000."""
    years: FloatArray = abs(julian_year(instants.jd1) - 2000)
    return np.where(years <= 101, 0.2, 5 * np.maximum(years / 5001, 1) ** 2)


def _in_microarcseconds(tolerance: u.Quantity) -> float:
    """Read a tolerance that is an angle, or a length of sidereal time."""
    if not isinstance(tolerance, u.Quantity):
        raise TypeError(f"tolerance needs a unit, as in 0.2 * u.uas, but it is {tolerance!r:.80}")
    if tolerance.unit.is_equivalent(u.s):
        tolerance = tolerance.to_value(u.hour) * u.hourangle
    if not (tolerance.unit.is_equivalent(u.uas) and tolerance.isscalar and tolerance.value >= 0):
        raise ValueError(f"tolerance must be one angle or time, zero or more, not {tolerance}")
    return float(tolerance.to_value(u.uas))
