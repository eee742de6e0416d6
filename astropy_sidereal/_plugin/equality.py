"""``==`` between representations, which astropy uses whenever it compares two frames.

A frame's attributes are broadcast to the shape of its times. To check two such shapes, astropy
has NumPy take the representations apart, which makes a new object of every element.
"""

from collections.abc import Callable
from typing import Any

import numpy as np


def are_equal(original: Callable[[Any, Any], Any], self: Any, value: Any) -> Any:
    """Compare two representations as astropy's ``__eq__`` does, and leave its errors to it."""
    if type(self) is not type(value) or not _broadcast(self.shape, value.shape):
        return original(self, value)
    equal: Any = True
    for name in self.components:
        equal &= getattr(self, name) == getattr(value, name)
    return equal


def _broadcast(*shapes: tuple[int, ...]) -> bool:
    try:
        np.broadcast_shapes(*shapes)
    except ValueError:
        return False
    return True
