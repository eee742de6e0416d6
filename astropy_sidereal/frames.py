"""Vectors from one frame at the Earth's centre to another."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, Literal, NamedTuple, TypeAlias, overload

import numpy as np
from astropy import units as u
from numpy.typing import ArrayLike

from ._arguments.instants import read_instants
from ._astropy.masks import remask, unmask
from ._core.chunks import common_shape
from ._core.masks import Mask, union
from ._core.units import FloatArray, Operand
from ._earth.instants import Instants
from ._earth.warning import pending_warning, warning_held_back, warns_once
from ._sky.axes import CELESTIAL, FRAMES, matrix_between, motion_in, position_in
from ._sky.moments import at_instants
from .typing import TimeLike

__all__ = ["change_frame", "frame_matrix"]

Frame: TypeAlias = Literal["GCRS", "CIRS", "TETE", "TEME", "ITRS"]


@warns_once
def frame_matrix(time: TimeLike, source: Frame, destination: Frame) -> FloatArray:
    """The rotation from one frame to another, such that ``matrix @ xyz`` is in the second.

    Parameters
    ----------
    time : TimeLike
        Any shape, scale and date.
    source, destination : {"GCRS", "CIRS", "TETE", "TEME", "ITRS"}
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
    names, instants = _read_frames(source, destination), read_instants(time)
    matrix = np.empty((*instants.shape, 3, 3))
    elements = [matrix[..., row, column] for row in range(3) for column in range(3)]
    _evaluate(matrix_between, names, instants, [], elements)
    return _masked(matrix, instants.mask, 2)


@overload
def change_frame(
    time: TimeLike, xyz: ArrayLike, source: Frame, destination: Frame, *, velocity: None = None
) -> FloatArray: ...
@overload
def change_frame(
    time: TimeLike, xyz: ArrayLike, source: Frame, destination: Frame, *, velocity: ArrayLike
) -> tuple[FloatArray, FloatArray]: ...
@warns_once
def change_frame(
    time: TimeLike,
    xyz: ArrayLike,
    source: Frame,
    destination: Frame,
    *,
    velocity: ArrayLike | None = None,
) -> FloatArray | tuple[FloatArray, FloatArray]:
    """Turn vectors from one frame to another. All five frames have the Earth's centre as origin.

    Parameters
    ----------
    time : TimeLike
        Any shape, scale and date.
    xyz : array or `~astropy.units.Quantity`
        The last axis holds x, y and z, in any unit. The other axes broadcast against ``time``.
    source, destination : {"GCRS", "CIRS", "TETE", "TEME", "ITRS"}
        The frames of these names in astropy, in any letter case. The GCRS is fixed to the stars,
        and the ITRS to the ground. The other three follow the Earth's axis but do not turn with
        it: their x axes are the celestial intermediate origin, the true equinox, and the mean
        equinox of SGP4.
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
    names, instants = _read_frames(source, destination), read_instants(time)
    given = {"xyz": _read_vectors(xyz, "xyz")}
    if velocity is not None:
        given["velocity"] = _read_vectors(velocity, "velocity")
    shapes = {f"{name}[..., 0]": each.values.shape[:-1] for name, each in given.items()}
    shape = common_shape(time=instants.shape, **shapes)

    results = [np.empty((*shape, 3)) for _ in given]
    operands: list[Operand] = [each.values[..., k] for each in given.values() for k in range(3)]
    out = [each[..., k] for each in results for k in range(3)]
    if velocity is None:
        _evaluate(position_in, names, instants, operands, out)
    else:
        _evaluate(motion_in, names, instants, [*operands, _speed_ratio(*given.values())], out)

    mask = union(instants.mask, *(each.mask for each in given.values()))
    position, *rate = (
        _masked(values if each.unit is None else values << each.unit, mask, 1)
        for values, each in zip(results, given.values(), strict=True)
    )
    return (position, rate[0]) if rate else position


def _evaluate(
    function: Callable[..., Any],
    names: tuple[str, str],
    instants: Instants,
    operands: Sequence[Operand],
    out: Sequence[FloatArray],
) -> None:
    if names[0] != names[1] and not CELESTIAL.issuperset(names):
        at_instants(function, names, instants, operands, out)
        return
    with warning_held_back() as held:  # The error of UT1 does not bear on these.
        at_instants(function, names, instants, operands, out)
    if held.year_beyond_models is not None:
        pending_warning().year_beyond_models = held.year_beyond_models


def _read_frames(source: Any, destination: Any) -> tuple[str, str]:
    for name in source, destination:
        if not isinstance(name, str):
            choices = ", ".join(FRAMES)
            raise TypeError(
                f"a frame is given by its name, not as {name!r:.80}; choose from {choices}"
            )
        if name.strip().upper() not in FRAMES:
            raise ValueError(f"unknown frame {name!r}; choose from {', '.join(FRAMES)}")
    return source.strip().upper(), destination.strip().upper()


class _Vectors(NamedTuple):
    values: FloatArray
    unit: u.UnitBase | None
    #: Of whole vectors.
    mask: Mask


def _read_vectors(given: Any, name: str) -> _Vectors:
    if isinstance(given, list | tuple) and _has_units(given):
        given = np.stack([u.Quantity(each) for each in given])
    plain, mask = unmask(given)
    values = np.asarray(plain)
    if values.dtype.kind not in "fiu":
        cure = "; pass its get_xyz(xyz_axis=-1)" if hasattr(given, "get_xyz") else ""
        raise TypeError(f"{name} must be an array or a Quantity, not {given!r:.80}{cure}")
    if values.shape[-1:] != (3,):
        cure = "; if they are on the first, as in astropy, pass np.moveaxis(xyz, 0, -1)"
        raise ValueError(
            f"{name} has the shape {values.shape}, but its last axis must have the length 3, "
            f"for x, y and z{cure if values.shape[:1] == (3,) else ''}"
        )
    of_vectors = None if mask is None else np.asarray(mask.any(-1))
    return _Vectors(values, getattr(plain, "unit", None), of_vectors)


def _has_units(items: Any) -> bool:
    """Whether nested lists begin with a Quantity, whose unit NumPy would drop or refuse."""
    while isinstance(items, list | tuple) and items:
        items = items[0]
    return isinstance(items, u.Quantity)


def _speed_ratio(position: _Vectors, velocity: _Vectors) -> float:
    """The position's unit a second, in the velocity's unit."""
    if position.unit is None and velocity.unit is None:
        return 1.0
    if position.unit is None or velocity.unit is None:
        raise u.UnitsError("only one of xyz and velocity has a unit; give it to both or to neither")
    if not velocity.unit.is_equivalent(position.unit / u.s):
        raise u.UnitsError(
            f"velocity is in '{velocity.unit}', which is no rate of xyz's '{position.unit}'"
        )
    return float((position.unit / u.s).to(velocity.unit))


def _masked(result: FloatArray, mask: Mask, own_axes: int) -> FloatArray:
    if mask is None or not (np.ndim(mask) or mask):
        return result
    masked: FloatArray = remask(result, np.reshape(mask, np.shape(mask) + (1,) * own_axes))
    return masked
