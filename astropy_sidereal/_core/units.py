"""The constants and the types of array that the whole package shares."""

import math
from functools import reduce
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

FloatArray: TypeAlias = NDArray[np.floating[Any]]
IndexArray: TypeAlias = NDArray[np.signedinteger[Any]]
BoolArray: TypeAlias = NDArray[np.bool_]
#: A one-dimensional array, or one number that stands for all of its elements.
Operand: TypeAlias = FloatArray | float
#: A Julian date as a sum: two parts, split in any way, and a small shift of time scale.
Date: TypeAlias = tuple[Operand, Operand, Operand]
#: What `kernel.phase` looks up on its way: a first row, a count of components, and the arguments
#: of `kernel.piecewise` from the date on.
LookUp: TypeAlias = tuple[int, int, Date, IndexArray | None, FloatArray, float, float, float]
#: Piecewise polynomials as `kernel.formula` takes them: a count of components, and then the
#: arguments of `kernel.piecewise` from the index on.
KernelTable: TypeAlias = tuple[int, IndexArray | None, FloatArray, float, float, float]
#: The two factors of one term of a sum.
Term: TypeAlias = tuple[Operand, Operand]

TAU = math.tau
ARCSEC_PER_TURN = 1_296_000
ARCSEC = TAU / ARCSEC_PER_TURN
MICROARCSEC = ARCSEC / 1e6

SECONDS_PER_DAY = 86_400
DAYS_PER_YEAR = 365.25
DAYS_PER_CENTURY = 36_525
J2000 = 2_451_545.0
MJD_ZERO = 2_400_000.5
MJD_OF_1970 = 40_587
MJD_ZERO_DATE = np.datetime64("1858-11-17")


def julian_year(jd: Operand) -> Any:
    """The Julian epoch of a Julian date."""
    return 2000 + (jd - J2000) / DAYS_PER_YEAR


Mask: TypeAlias = BoolArray | None


def union(*masks: Mask) -> Mask:
    """Combine masks so that the result hides what any of them hides. With no mask it is None."""
    present = [mask for mask in masks if mask is not None]
    return np.asarray(reduce(np.logical_or, present)) if present else None


def visible(mask: Mask) -> BoolArray | bool:
    """The opposite of a mask, as NumPy's ``where`` arguments take it."""
    return True if mask is None else ~mask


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
