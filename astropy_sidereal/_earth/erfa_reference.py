"""ERFA as the judge: the only calls of its sidereal, nutation and obliquity routines."""

from collections.abc import Callable
from types import ModuleType

import erfa
import numpy as np

from .._core.models import MODELS
from .._core.precession import obliquity_long_term
from .._core.units import DAYS_PER_CENTURY, J2000, MICROARCSEC, TAU, FloatArray
from .conversion import resolve
from .instants import Instants
from .local_angle import local_angle
from .meridian import GREENWICH
from .state import EarthState

_Pair = tuple[FloatArray, FloatArray]
#: What one of the routines returns: several numbers for each date, or a matrix.
_Result = tuple[FloatArray, ...] | FloatArray


def _gast_capitaine(ut1: _Pair, tt: _Pair) -> FloatArray:
    """Build Capitaine's model from ERFA's parts. Beyond 1900–2100 the obliquity has to be ours."""
    centuries = ((tt[0] - J2000) + tt[1]) / DAYS_PER_CENTURY
    obliquity = np.where(abs(centuries) <= 1, erfa.obl06(*tt), obliquity_long_term(centuries))
    return erfa.gmst82(*ut1) + erfa.nut00b(*tt)[0] * np.cos(obliquity)


_REFERENCES: dict[tuple[str, str], Callable[[_Pair, _Pair], FloatArray]] = {
    ("mean", "IAU1982"): lambda ut1, tt: erfa.gmst82(*ut1),
    ("mean", "Capitaine"): lambda ut1, tt: erfa.gmst82(*ut1),
    ("mean", "IAU2000"): lambda ut1, tt: erfa.gmst00(*ut1, *tt),
    ("mean", "IAU2006"): lambda ut1, tt: erfa.gmst06(*ut1, *tt),
    ("apparent", "IAU1994"): lambda ut1, tt: erfa.gst94(*ut1),
    ("apparent", "Capitaine"): _gast_capitaine,
    ("apparent", "IAU2000B"): lambda ut1, tt: erfa.gst00b(*ut1),
    ("apparent", "IAU2000A"): lambda ut1, tt: erfa.gst00a(*ut1, *tt),
    ("apparent", "IAU2006A"): lambda ut1, tt: erfa.gst06a(*ut1, *tt),
}


def _for_pole_offsets(tt: Instants, earth: EarthState) -> FloatArray:
    """What dX and dY add to sidereal time, as in SOFA's *Tools for Earth Attitude*."""
    x, y, _ = np.moveaxis(erfa.pmat06(tt.jd1, tt.jd2)[..., 0, :], -1, 0)
    return (x * earth.offset_x + y * earth.offset_y) / np.tan(erfa.obl06(tt.jd1, tt.jd2))


def residuals_uas(instants: Instants) -> FloatArray:
    """Our Greenwich value minus ERFA's, in microarcseconds: a row for each of ``MODELS``."""
    ut1, tt, earth = resolve(instants)
    radians = np.array(
        [
            local_angle(model, instants, GREENWICH, TAU)
            - _REFERENCES[model.kind, model.name]((ut1.jd1, ut1.jd2), (tt.jd1, tt.jd2))
            - (_for_pole_offsets(tt, earth) if model.takes_pole_offsets else 0.0)
            for model in MODELS
        ]
    )
    wrapped: FloatArray = radians - TAU * np.rint(radians / TAU)
    return wrapped / MICROARCSEC


#: ERFA's routines that give more than one angle, and by how many µas ours may differ in 1900–2100.
ROUTINE_LIMITS = dict.fromkeys(
    ["nut80", "nut00b", "nut06a", "pnm06a", "c2i06a", "xys06a", "c2t06a"], 0.2
) | {"atco13": 100.0, "atoc13": 100.0}


def routine_errors_uas(ours: ModuleType, instants: Instants) -> FloatArray:
    """How far a module's routines are from ERFA's, in µas: a row for each of `ROUTINE_LIMITS`.

    Each date gets another star, so that they cover the sky, seen from a high site in the tropics.
    """
    ut1, tt, earth = resolve(instants)
    date, pole = (tt.jd1, tt.jd2), (earth.pole_x, earth.pole_y)
    rng = np.random.default_rng(0)
    ra, sine = rng.uniform([0, -1], [TAU, 1], (tt.jd1.size, 2)).T
    star = ra, np.arcsin(sine), 1e-6, -5e-6, 0.5, -100.0
    site = ut1.jd1, ut1.jd2, 0.3, -2.7135, 0.346, 4200.0, *pole, 615.0, 0.0, 0.2, 0.55
    arguments: dict[str, tuple[object, ...]] = {
        "c2t06a": (*date, ut1.jd1, ut1.jd2, *pole),
        "atco13": (*star, *site),
        "atoc13": ("A", ra, np.arccos(abs(sine)), *site),
    }
    rows = []
    for name in ROUTINE_LIMITS:
        given = arguments.get(name, date)
        found = getattr(ours, name)(*given), getattr(erfa.ufunc, name)(*given)
        rows.append(_largest_difference(name, *found))
    radians: FloatArray = np.array(rows)
    return radians / MICROARCSEC


def _largest_difference(name: str, ours: _Result, theirs: _Result) -> FloatArray:
    """Find how far two results of a routine are apart at each date, in radians on the sky."""
    if name == "atoc13":
        return erfa.seps(*ours[:2], *theirs[:2])
    if name == "atco13":
        pairs = (
            ((azimuth, TAU / 4 - zenith_distance), (hour_angle, dec), (ra - origins, dec))
            for azimuth, zenith_distance, hour_angle, dec, ra, origins, *_ in (ours, theirs)
        )
        return np.max([erfa.seps(*a, *b) for a, b in zip(*pairs, strict=True)], axis=0)
    differences = abs(np.subtract(ours, theirs))
    return differences.max(axis=0 if isinstance(ours, tuple) else (1, 2))
