"""Precession and nutation through the block cache, as functions of TT."""

from .._core.cache import Cached
from .._core.cio import intermediate_matrix
from .._core.precession import true_equator_matrix

#: The nine elements, row by row, of the rotation from the GCRS to the true equator and equinox.
TRUE_EQUATOR = Cached(true_equator_matrix, components=9)
#: The same to the CIRS, whose origin is the one of the Earth rotation angle. Blocks of two days
#: meet to the last bit or so, as they must where astropy takes differences to get a velocity.
INTERMEDIATE = Cached(intermediate_matrix, components=9, span_days=2)
