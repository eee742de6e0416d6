from .twin import phase as phase
from .twin import piecewise as piecewise
from .twin import series as series

def instruction_set(name: str = ..., /) -> str: ...
