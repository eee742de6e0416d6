"""A FITS header as a time: the start of the exposure, at its site."""

import sys
from typing import Any

from astropy.time import Time

from .header_scales import read_timesys


def is_header(value: Any) -> bool:
    """Whether this is a ``Header``, an HDU or an ``HDUList``. It imports nothing."""
    fits = sys.modules.get("astropy.io.fits")
    if fits is None:
        return False
    if isinstance(value, fits.Header | fits.HDUList):
        return True
    return hasattr(type(value), "header") and isinstance(value.header, fits.Header)


def read_header(source: Any) -> Time:
    """The start of the exposure, in the header's own scale, with its location if it has one."""
    from .time_text import TimeReader

    header: Any = source[0] if isinstance(source, list) else source
    header = header.header if hasattr(header, "header") else header
    system = read_timesys(header.get("TIMESYS"))
    text = header.get("DATE-BEG") or header.get("DATE-OBS", "")
    if "T" not in text:
        raise ValueError("the header has no time of day in DATE-BEG or DATE-OBS")
    reader = TimeReader(system.scale)
    return reader.instants(reader.read(text)).later_by(system.offset_seconds / 86400).to_time()
