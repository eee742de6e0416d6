from . import jd
from ._core.kernel import backend
from ._earth.doubts import *
from ._earth.orientation import *
from .sidereal import *
