"""Masks, as plain arrays of what is hidden."""

from functools import reduce
from typing import TypeAlias

import numpy as np

from .units import BoolArray

Mask: TypeAlias = BoolArray | None


def union(*masks: Mask) -> Mask:
    """What any of the masks hides, or None if there is no mask."""
    present = [mask for mask in masks if mask is not None]
    return np.asarray(reduce(np.logical_or, present)) if present else None


def visible(mask: Mask) -> BoolArray | bool:
    """The opposite of a mask, as NumPy's ``where`` arguments take it."""
    return True if mask is None else ~mask
