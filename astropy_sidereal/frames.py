"""Vectors from one frame at the Earth's centre to another."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import nullcontext
from typing import Literal, TypeAlias, overload

import numpy as np
from astropy import units as u
from numpy.typing import ArrayLike

from ._arguments.labels import keeps_labels
from ._arguments.quantities import GivenVectors, as_result, components, read_vectors
from ._arguments.time_argument import read_instants
from ._core.chunks import common_shape
from ._core.units import FloatArray, Operand, union
from ._earth.instants import Instants
from ._sky.axes import CELESTIAL, FRAMES, matrix_between, motion_in, position_in
from ._sky.moments import OfAMoment, at_instants, ut1_plays_no_part
from ._warnings import warns_once
from .typing import TimeLike

__all__ = ["change_frame", "frame_matrix"]


def __dir__() -> list[str]:
    return __all__


Frame: TypeAlias = Literal[
    "GCRS", "EME2000", "MOD", "CIRS", "TETE", "TEME", "PEF", "ITRS", "GCRF", "TOD", "ITRF"
]
#: What orbit software calls three of astropy's frames.
_OTHER_NAMES = {"GCRF": "GCRS", "TOD": "TETE", "ITRF": "ITRS"}


@warns_once
def frame_matrix(time: TimeLike, source: Frame, destination: Frame) -> FloatArray:
    """The rotation from one frame to another, such that ``matrix @ xyz`` is in the second.

    Parameters
    ----------
    time : TimeLike
        Any shape, scale and date.
    source, destination : str
        The frames, as `change_frame` describes them.

    Returns
    -------
    `numpy.ndarray`
        The shape of ``time``, and then two axes of 3. It is masked where the time is.

    Examples
    --------
    >>> import astropy_sidereal as sid
    >>> matrix = sid.frame_matrix("2020-01-01 00:00", "GCRS", "ITRS")
    >>> print((matrix @ [7000, 0, 0]).round(1))
    [-1199.3 -6896.5    13.4]
    """
    names = _read_frame(source), _read_frame(destination)
    instants = read_instants(time)
    matrix = np.empty((*instants.shape, 3, 3))
    elements = [matrix[..., row, column] for row in range(3) for column in range(3)]
    _evaluate(matrix_between, names, instants, [], elements)
    return as_result(matrix, None, instants.mask, own_axes=2)


@overload
def change_frame(
    time: TimeLike, xyz: ArrayLike, source: Frame, destination: Frame, *, velocity: None = None
) -> FloatArray: ...
@overload
def change_frame(
    time: TimeLike, xyz: ArrayLike, source: Frame, destination: Frame, *, velocity: ArrayLike
) -> tuple[FloatArray, FloatArray]: ...
@warns_once
@keeps_labels
def change_frame(
    time: TimeLike,
    xyz: ArrayLike,
    source: Frame,
    destination: Frame,
    *,
    velocity: ArrayLike | None = None,
) -> FloatArray | tuple[FloatArray, FloatArray]:
    """Turn vectors from one frame to another. All the frames have the Earth's centre as origin.

    Parameters
    ----------
    time : TimeLike
        Any shape, scale and date.
    xyz : array or `~astropy.units.Quantity`
        The last axis holds x, y and z, in any unit. The other axes broadcast against ``time``.
    source, destination : str
        One of these names, in any letter case.

        - Fixed to the stars: ``"GCRS"`` or ``"GCRF"``, and ``"EME2000"``, the mean equator and
          equinox of J2000.0.
        - Following the Earth's axis, but not turning with it: ``"MOD"``, the mean equator and
          equinox of date; ``"TETE"`` or ``"TOD"``, the true ones; ``"TEME"``, the frame of SGP4;
          and ``"CIRS"``.
        - Turning with the Earth: ``"ITRS"`` or ``"ITRF"``, and ``"PEF"``, which leaves out polar
          motion.
    velocity : array or `~astropy.units.Quantity`, optional
        Laid out like ``xyz``. If that has no unit, this has none either, and is per second.

    Returns
    -------
    position : array or `~astropy.units.Quantity`
        In the unit of ``xyz``. A vector is masked if its time or any of its numbers is.
    velocity : array or `~astropy.units.Quantity`
        Only if one was given. It allows for the Earth's rotation.

    Warns
    -----
    UncertainTimeWarning
        Once, if the result depends on a UT1 that is poorly known, or a date is beyond the models.

    Examples
    --------
    A geostationary satellite stands still in the ITRS, and moves at 3 km/s among the stars:

    >>> import astropy_sidereal as sid
    >>> xyz, velocity = sid.change_frame(
    ...     "2020-01-01 00:00", [42164, 0, 0], "ITRS", "GCRS", velocity=[0, 0, 0]
    ... )
    >>> print(xyz.astype(int), velocity.round(2))
    [-7223 41540    14] [-3.03 -0.53  0.01]
    """
    names = _read_frame(source), _read_frame(destination)
    instants = read_instants(time)
    given = {"xyz": read_vectors(xyz, "xyz")}
    if velocity is not None:
        given["velocity"] = read_vectors(velocity, "velocity")
    shapes = {f"{name}[..., 0]": each.shape for name, each in given.items()}
    shape = common_shape(time=instants.shape, **shapes)

    results = [np.empty((*shape, 3)) for _ in given]
    operands: list[Operand] = [x for each in given.values() for x in components(each.values)]
    out = [x for each in results for x in components(each)]
    if velocity is None:
        _evaluate(position_in, names, instants, operands, out)
    else:
        _evaluate(motion_in, names, instants, [*operands, _speed_ratio(*given.values())], out)

    mask = union(instants.mask, *(each.mask for each in given.values()))
    position, *rate = (
        as_result(values, each.unit, mask)
        for values, each in zip(results, given.values(), strict=True)
    )
    return (position, rate[0]) if rate else position


def _evaluate(
    function: OfAMoment,
    names: tuple[str, str],
    instants: Instants,
    operands: Sequence[Operand],
    out: Sequence[FloatArray],
) -> None:
    is_turning = names[0] != names[1] and not CELESTIAL.issuperset(names)
    with nullcontext() if is_turning else ut1_plays_no_part():
        at_instants(function, names, instants, operands, out)


def _read_frame(name: object) -> str:
    """The name in `FRAMES` of the frame that a caller named."""
    choices = ", ".join([*FRAMES, *_OTHER_NAMES])
    if not isinstance(name, str):
        raise TypeError(f"a frame is given by its name, not as {name!r:.80}; choose from {choices}")
    key = name.strip().upper()
    if key not in FRAMES and key not in _OTHER_NAMES:
        raise ValueError(f"unknown frame {name!r:.80}; choose from {choices}")
    return _OTHER_NAMES.get(key, key)


def _speed_ratio(position: GivenVectors, velocity: GivenVectors) -> float:
    """The size of the position's unit per second, in the velocity's unit."""
    if position.unit is None and velocity.unit is None:
        return 1.0
    if position.unit is None or velocity.unit is None:
        raise u.UnitsError("only one of xyz and velocity has a unit; give it to both or to neither")
    if not velocity.unit.is_equivalent(position.unit / u.s):
        raise u.UnitsError(
            f"velocity is in '{velocity.unit}', which is no rate of xyz's '{position.unit}'"
        )
    return float((position.unit / u.s).to(velocity.unit))
