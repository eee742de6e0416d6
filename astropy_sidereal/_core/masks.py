"""Masks, as plain arrays of what is hidden."""

from functools import reduce
from typing import TypeAlias

import numpy as np

from .units import BoolArray

Mask: TypeAlias = BoolArray | None


def union(*masks: Mask) -> Mask:
    """Combine masks so that the result hides what any of them hides. With no mask it is None."""
    present = [mask for mask in masks if mask is not None]
    return np.asarray(reduce(np.logical_or, present)) if present else None


def visible(mask: Mask) -> BoolArray | bool:
    """The opposite of a mask, as NumPy's ``where`` arguments take it."""
    return True if mask is None else ~mask
