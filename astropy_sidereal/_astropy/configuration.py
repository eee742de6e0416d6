"""What astropy's configuration holds, read faster than its public way."""

from typing import Any

from astropy.config import configuration


def stored_setting(name: str) -> Any:
    """One of this package's items as it is stored, not yet validated, or None."""
    section = configuration._cfgobjs.get("astropy_sidereal")
    return None if section is None else dict.get(section, name)
