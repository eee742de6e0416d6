"""Arguments that hold vectors, such as positions and baselines, and results of the same form."""

from typing import NamedTuple

import numpy as np
from astropy import units as u

from .._astropy.masks import remask, unmask
from .._core.masks import Mask
from .._core.units import FloatArray


class GivenVectors(NamedTuple):
    """Vectors as a caller gave them, with their three components on the last axis."""

    values: FloatArray
    unit: u.UnitBase | None
    #: It has an element for each vector, which is true if any of its components is masked.
    mask: Mask

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape without the last axis."""
        return self.values.shape[:-1]


def read_vectors(given: object, name: str, axes: str = "x, y and z") -> GivenVectors:
    """Read an array or a Quantity of vectors. ``name`` and ``axes`` are for error messages."""
    if isinstance(given, list | tuple) and _has_units(given):
        given = np.stack([u.Quantity(each) for each in given])
    plain, mask = unmask(given)
    values = np.asarray(plain)
    if values.dtype.kind not in "fiu":
        cure = "; pass its get_xyz(xyz_axis=-1)" if hasattr(given, "get_xyz") else ""
        raise TypeError(f"{name} must be an array or a Quantity, not {given!r:.80}{cure}")
    if values.shape[-1:] != (3,):
        cure = f"; if they are on the first, as in astropy, pass np.moveaxis({name}, 0, -1)"
        raise ValueError(
            f"{name} has the shape {values.shape}, but its last axis must have the length 3, "
            f"for {axes}{cure if values.shape[:1] == (3,) else ''}"
        )
    of_vectors = None if mask is None else np.asarray(mask.any(-1))
    return GivenVectors(values, getattr(plain, "unit", None), of_vectors)


def _has_units(items: object) -> bool:
    """Whether nested lists begin with a Quantity, whose unit NumPy would drop or refuse."""
    while isinstance(items, list | tuple) and items:
        items = items[0]
    return isinstance(items, u.Quantity)


def components(vectors: FloatArray) -> list[FloatArray]:
    """Views of the three components on the last axis, for a formula to read or write."""
    return [vectors[..., axis] for axis in range(3)]


def as_result(
    values: FloatArray, unit: u.UnitBase | None, mask: Mask, own_axes: int = 1
) -> FloatArray:
    """Give new vectors their unit and mask. With ``own_axes=2`` they are matrices."""
    result = values if unit is None else values << unit
    if mask is not None and (np.ndim(mask) or mask):
        result = remask(result, np.reshape(mask, np.shape(mask) + (1,) * own_axes))
    return result
