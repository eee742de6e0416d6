"""Take masks off the inputs, and put their union on the result."""

from functools import reduce
from typing import Any, TypeAlias

import numpy as np
from astropy.utils.masked import Masked

from ._core.units import BoolArray

Mask: TypeAlias = BoolArray | None


def unmask(values: Any) -> tuple[Any, Mask]:
    """The data of an array of either masked class, and its mask. Others pass through."""
    if isinstance(values, Masked):
        return values.unmasked, values.mask
    if isinstance(values, np.ma.MaskedArray):
        data, unit = np.asarray(values.data), getattr(values, "unit", None)
        return data if unit is None else data << unit, np.ma.getmaskarray(values)
    return values, None


def union(*masks: Mask) -> Mask:
    """What any of the masks hides, or None if there is no mask."""
    present = [mask for mask in masks if mask is not None]
    return np.asarray(reduce(np.logical_or, present)) if present else None


def visible(mask: Mask) -> BoolArray | bool:
    """The opposite of a mask, as NumPy's ``where`` arguments take it."""
    return True if mask is None else ~mask


def remask(result: Any, mask: Mask) -> Any:
    """Mask a new array. As in astropy, floats under the mask become NaN."""
    if mask is None or not (result.shape or mask):  # astropy cannot print a masked scalar angle.
        return result
    mask = np.broadcast_to(mask, result.shape).copy()
    if result.dtype.kind == "f":
        result.view(np.ndarray)[mask] = np.nan
    return Masked(result, mask=mask)
