"""Where pickles of the tables of version 0.1 look for their classes."""

from ._output.tables import Sexagesimal, WideTable

__all__ = ["Sexagesimal", "WideTable"]
