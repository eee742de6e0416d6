"""astropy's masked classes, and its private names, each watched by a test.

The stored settings are here, since reading them must not import astropy's times or coordinates.
"""

from typing import Any

from astropy.config import configuration, get_config


class _AskedEachTime(dict[str, Any]):
    """Stands in for astropy's private dictionary, by way of the public ``get_config``."""

    def get(self, package: str, default: object = None) -> Any:
        return get_config(package, rootname=package)


#: Each package's items as they are stored, not yet validated. Read them with ``dict.get``, since
#: their own methods are slow. A package's entry may be missing, or be replaced at any time.
STORED_SETTINGS: dict[str, dict[str, Any]] = getattr(configuration, "_cfgobjs", _AskedEachTime())
