"""The ``time`` argument of the public functions, as instants.

`TimeReader` does most of the work. This module adds what only a caller of Python can pass: FITS
headers, quantities, and lists that hold headers or ``Time`` objects. The readers of text and of
headers are imported when they are needed, so a program that has only ``Time`` never loads them.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from astropy import units as u
from astropy.time import Time

from .._astropy.masks import picklable
from .._core.units import DAYS_PER_CENTURY, J2000, Operand
from .._earth.given_ut1 import given_ut1_minus_utc
from .._earth.instants import HeaderSite, Instants, instants_of
from .._parse.errors import BadTimeError, as_call_of_read_time, options_spelled
from .._parse.plain_input import elements_of, one_of_each_type, plain_column

if TYPE_CHECKING:
    from .._parse.time_reader import TimeReader


def read_instants(time: object, name: str = "time") -> Instants:
    """Read a ``Time``, or whatever `read_time` reads. ``name`` is for error messages."""
    if not isinstance(time, Time):
        from .._parse.time_reader import TimeReader

        time = time_or_instants(time, name, TimeReader())
    return time if isinstance(time, Instants) else instants_of(time, name)


def times_or_sweep(time: object) -> Instants:
    """Give the unmasked times in order. If ``time`` is None, give dates all over 1900–2100."""
    if time is None:  # These are at all times of day, and in UT1, so that none is uncertain.
        days = np.rint(np.linspace(1 - DAYS_PER_CENTURY, DAYS_PER_CENTURY - 1, 2001))
        golden_ratio = (1 + 5**0.5) / 2
        return Instants(J2000 + days, np.arange(len(days)) * golden_ratio % 1 - 0.5, "ut1")
    instants = read_instants(time).unmasked()
    if not instants.jd1.size:
        raise ValueError("there is no unmasked time; omit it for a sweep of 1900 to 2100")
    return instants.take(np.argsort(instants.jd1 + instants.jd2))


def time_or_instants(
    values: object, name: str, reader: TimeReader, *, is_zone_given: bool = False
) -> Time | Instants:
    """Read any form of time, without the cost of making a ``Time`` where none was given.

    ``name`` is that of the argument, for errors. ``is_zone_given`` says that the user gave the
    reader's zone, which a FITS header contradicts. A site's zone is merely ignored for a header.
    """
    if isinstance(values, Time | Instants):
        return values
    if isinstance(values, str) and (instants := reader.read_if_plain(values)):
        return instants
    from .._fits.observation import is_header

    with options_spelled(as_call_of_read_time):
        if is_header(values):
            return _read_header(values, is_zone_given)
        if reader.format in Time.FORMATS and _is_left_to_astropy(reader):
            return Time(values, format=reader.format, scale=reader.scale)

        flat, shape, is_utc = elements_of(_without_unit(values, reader.format))
        try:
            if not isinstance(flat, list):
                return reader.read_flat(flat, shape, is_utc)
            examples = one_of_each_type(flat)
            if any(map(is_header, examples)):
                rows = [row for row, each in enumerate(flat) if is_header(each)]
                starts = {row: _read_header(flat[row], is_zone_given) for row in rows}
                return _join_headers(flat, starts, shape, name, reader)
            if any(isinstance(each, Time) for each in examples):
                return _join_times(flat, shape, name, reader)
            return reader.in_written_scale(flat).read_flat(flat, shape)
        except BadTimeError as error:
            raise error.for_argument(name, shape) from None


def _is_left_to_astropy(reader: TimeReader) -> bool:
    """Whether a reader's format is ``ymdhms``, or one that a user has added to astropy's."""
    is_added = not Time.FORMATS[reader.format].__module__.startswith("astropy.")
    if not is_added and reader.format != "ymdhms":
        return False
    if reader.zone is not None or reader.calendar == "julian":
        raise ValueError(f"astropy reads the format {reader.format!r}, with no zone or calendar")
    return True


def _without_unit(values: object, format: str | None) -> object:
    """Convert a quantity, or a column with a unit, to the plain numbers of a numeric format."""
    unit = getattr(values, "unit", None)
    if format is None or not isinstance(unit, u.UnitBase):
        return values
    from .._parse.julian_dates import is_numeric, seconds_per_count

    numbers, mask, _ = plain_column(values)
    if not is_numeric(format) or numbers.dtype.kind not in "fiu":
        return values
    if format in ("decimalyear", "byear"):  # Their years are not astropy's unit.
        raise u.UnitsError(f"the format {format!r} takes plain numbers, without a unit")
    # NumPy 1 would widen a single float32, which would hide how coarse it is.
    counts = (numbers.reshape(-1) << unit).to_value(seconds_per_count(format) * u.s)
    counts = counts.reshape(numbers.shape)
    return counts if mask is None else np.where(mask, np.nan, counts)


def _read_header(header: object, is_zone_given: bool) -> Instants:
    """Read the start of the exposure that a FITS header describes."""
    from .._fits.observation import read_header

    if is_zone_given:
        raise ValueError(
            "timezone does not apply to a FITS header, whose times are in its TIMESYS; "
            'if one holds local time, pass that value, as in read_time(header["DATE-OBS"], ...)'
        )
    start = read_header(header)
    return start._replace(origin=start.to_time())


def _join_headers(
    flat: list[object],
    starts: dict[int, Instants],
    shape: tuple[int, ...],
    name: str,
    reader: TimeReader,
) -> Instants:
    """Read a list that holds FITS headers, given their starts by row. Keep a site that all have."""
    times = [starts[row].origin if row in starts else each for row, each in enumerate(flat)]
    joined = instants_of(_join_times(times, shape, name, reader, may_drop_locations=True))
    sites = [start.header_site or HeaderSite(None) for start in starts.values()]
    warnings = tuple(message for site in sites for message in site.warnings)
    easts = [float(site.east) for site in sites if site.east is not None]

    east: Operand | None = None
    if len(easts) == len(flat):
        east = np.reshape(easts, shape)
    elif len(easts) == len(starts) and joined.location is not None:
        east = joined.location.lon.deg
    elif len(easts) == len(starts) and len(set(easts)) == 1:
        has_times = any(isinstance(each, Time) for each in flat)  # Those may be from elsewhere.
        east = None if has_times else easts[0]
    if east is None and not warnings:
        return joined
    return joined._replace(header_site=HeaderSite(east, warnings, joined.location))


def _join_times(
    flat: list[object],
    shape: tuple[int, ...],
    name: str,
    reader: TimeReader,
    may_drop_locations: bool = False,
) -> Time:
    """Make one ``Time`` of a list that holds some, and perhaps other forms of time too.

    A list in which only some have a location is refused, unless ``may_drop_locations`` is true.
    """
    times = [each for each in flat if isinstance(each, Time)]
    if any(given_ut1_minus_utc(time) is not None for time in times):
        raise ValueError(
            f"{name} lists times that have a delta_ut1_utc, which joining them would lose; "
            "make one Time of them, and set it on that"
        )
    if len(times) < len(flat):
        rest = reader.read_column([None if isinstance(each, Time) else each for each in flat])
        if np.all(rest.mask):  # Gaps have no scale of their own.
            rest = rest._replace(scale=times[0].scale)
        place = times[0].location
        if place is not None and all(np.all(time.location == place) for time in times):
            rest = rest._replace(location=None if place.shape else place)
        others = rest.to_time()
        times = [each if isinstance(each, Time) else others[k] for k, each in enumerate(flat)]

    if len({time.scale for time in times}) > 1:
        raise ValueError(f"{name} lists times in different scales; make one call for each scale")
    if len({time.location is None for time in times}) > 1:
        if not may_drop_locations:
            raise ValueError(f"{name} lists times with and without a location; make two calls")
        times = [instants_of(time)._replace(location=None).to_time() for time in times]

    pieces = np.empty(len(times), object)  # NumPy would take a list of arrays apart.
    for index, time in enumerate(times):
        pieces[index] = Time(time.ravel() if time.ndim > 1 else time)  # They must be of one class.
    joined = picklable(Time(pieces))
    is_regular = len({time.shape for time in times}) == 1
    return joined.reshape(shape + times[0].shape) if is_regular else joined
