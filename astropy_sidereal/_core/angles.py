"""An array of angles in any unit."""

from typing import NamedTuple

import numpy as np

from .masks import Mask
from .units import FloatArray, Operand


class Angles(NamedTuple):
    """Finite angles, left in their own unit so that a large array is not copied."""

    values: Operand
    per_turn: float
    mask: Mask = None

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the values."""
        return getattr(self.values, "shape", ())

    @property
    def turns(self) -> FloatArray:
        """The angles in turns."""
        return np.asarray(self.values / self.per_turn, float)
