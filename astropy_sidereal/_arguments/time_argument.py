"""The ``time`` argument of the public functions, as instants."""

from typing import Any

import numpy as np
from astropy.coordinates import EarthLocation
from astropy.time import Time

from .._astropy.masks import picklable
from .._core.units import DAYS_PER_CENTURY, J2000, Operand
from .._earth.given_ut1 import given_ut1_minus_utc
from .._earth.instants import HeaderSite, Instants, instants_of
from .._fits.observation import is_header, read_header
from .._parse.errors import BadTimeError, as_call_of_read_time, options_spelled
from .._parse.plain_input import elements_of, plain_column
from .._parse.time_reader import TimeReader, in_unit_of, is_numeric


def read_instants(time: object, name: str = "time") -> Instants:
    """Read a ``Time``, or whatever `read_time` reads. ``name`` is for error messages."""
    if not isinstance(time, Time):
        time = time_or_instants(time, name)
    return time if isinstance(time, Instants) else instants_of(time, name)


def times_or_sweep(time: object) -> Instants:
    """Give the unmasked times in order. If ``time`` is None, give dates all over 1900–2100."""
    instants = _sweep() if time is None else read_instants(time).unmasked()
    if not instants.jd1.size:
        raise ValueError("there is no unmasked time; omit it for a sweep of 1900 to 2100")
    return instants.take(np.argsort(instants.jd1 + instants.jd2))


def _sweep() -> Instants:
    """Make 2001 dates in 1900–2100, at all times of day. In UT1, none of them is uncertain."""
    days = np.rint(np.linspace(1 - DAYS_PER_CENTURY, DAYS_PER_CENTURY - 1, 2001))
    golden_ratio = (1 + 5**0.5) / 2
    return Instants(J2000 + days, np.arange(len(days)) * golden_ratio % 1 - 0.5, "ut1")


PLAIN_READER = TimeReader()


def time_or_instants(
    values: object, name: str, reader: TimeReader = PLAIN_READER, *, is_zone_given: bool = False
) -> Time | Instants:
    """Read any form of time, without the cost of making a ``Time`` where none was given.

    ``name`` is that of the argument, for errors. ``is_zone_given`` says that the user gave the
    reader's zone, which a FITS header contradicts. A site's zone is merely ignored for a header.
    """
    if isinstance(values, Time | Instants):
        return values
    if isinstance(values, str) and (instants := reader.read_if_plain(values)):
        return instants
    with options_spelled(as_call_of_read_time):
        if is_header(values):
            return _read_header(values, is_zone_given)
        if _is_left_to_astropy(reader.format):
            return _read_by_astropy(values, reader)
        if getattr(values, "unit", None) is not None and is_numeric(reader.format):
            values = _without_unit(values, str(reader.format))
        return _read_elements(values, name, reader, is_zone_given)


def _read_elements(
    values: object, name: str, reader: TimeReader, is_zone_given: bool
) -> Time | Instants:
    """Read a single time, or a list or column of them, and say in any error which one is bad."""
    flat, shape, is_utc = elements_of(values)
    try:
        if isinstance(flat, list):
            one_of_each_type = dict(zip(map(type, flat), flat, strict=True)).values()
            if any(map(is_header, one_of_each_type)):
                return _read_list_with_headers(flat, shape, name, reader, is_zone_given)
            if any(isinstance(each, Time) for each in one_of_each_type):
                return _join_times(flat, shape, name, reader, may_drop_locations=False)
            reader = reader.in_written_scale(flat)
        return reader.read_flat(flat, shape, is_utc)
    except BadTimeError as error:
        raise error.for_argument(name, shape) from None


def _read_header(header: object, is_zone_given: bool) -> Instants:
    """Read the start of the exposure that a FITS header describes."""
    if is_zone_given:
        raise ValueError(
            "timezone does not apply to a FITS header, whose times are in its TIMESYS; "
            'if one holds local time, pass that value, as in read_time(header["DATE-OBS"], ...)'
        )
    start = read_header(header)
    return start._replace(origin=start.to_time())


def _read_list_with_headers(
    flat: list[object], shape: tuple[int, ...], name: str, reader: TimeReader, is_zone_given: bool
) -> Instants:
    """Read a list that holds FITS headers. It has a site only if each of them has one."""
    starts = {
        k: _read_header(each, is_zone_given) for k, each in enumerate(flat) if is_header(each)
    }
    times = [starts[k].origin if k in starts else each for k, each in enumerate(flat)]
    joined = instants_of(_join_times(times, shape, name, reader, may_drop_locations=True))
    sites = [start.header_site or HeaderSite(None) for start in starts.values()]
    warnings = tuple(message for site in sites for message in site.warnings)
    easts = [float(site.east) for site in sites if site.east is not None]
    east: Operand | None
    if len(easts) < len(sites):
        return joined._replace(header_site=HeaderSite(None, warnings) if warnings else None)
    if len(starts) == len(flat):
        east = np.reshape(easts, shape)
    elif len(set(easts)) == 1 and not any(isinstance(each, Time) for each in flat):
        east = easts[0]
    else:  # Only a location can tell where the other elements are.
        east = None if joined.location is None else joined.location.lon.deg
    site = None if east is None else HeaderSite(east, warnings, joined.location)
    return joined._replace(header_site=site)


def _without_unit(values: Any, format: str) -> object:
    """Convert a quantity, or a column with a unit, to the plain numbers of a format."""
    numbers, mask, _ = plain_column(values)
    if numbers.dtype.kind not in "fiu":
        return values
    # NumPy 1 would widen a single float32, which would hide how coarse it is.
    numbers = in_unit_of(format, numbers.reshape(-1) << values.unit).reshape(numbers.shape)
    return numbers if mask is None else np.where(mask, np.nan, numbers)


def _join_times(
    flat: list[Any], shape: tuple[int, ...], name: str, reader: TimeReader, may_drop_locations: bool
) -> Time:
    """Make one ``Time`` of a list that holds some, and perhaps other forms of time too.

    A list in which only some have a location is refused, unless ``may_drop_locations`` is true.
    """
    times = [each for each in flat if isinstance(each, Time)]
    rest = reader.read_flat([None if isinstance(t, Time) else t for t in flat], (len(flat),))
    is_other = np.ones(len(flat), bool) if rest.mask is None else ~rest.mask
    if len({time.scale for time in times} | ({rest.scale} if is_other.any() else set())) > 1:
        raise ValueError(f"{name} lists times in different scales; make one call for each scale")
    if any(given_ut1_minus_utc(time) is not None for time in times):
        raise ValueError(
            f"{name} lists times that have a delta_ut1_utc, which joining them would lose; "
            "make one Time of them, and set it on that"
        )
    if len(times) < len(flat):
        others = rest._replace(scale=times[0].scale, location=_one_location(times)).to_time()
        times = [each if isinstance(each, Time) else others[k] for k, each in enumerate(flat)]
    if len({time.location is None for time in times}) > 1:
        if not may_drop_locations:
            raise ValueError(
                f"{name} lists times with and without a location; make a call for each"
            )
        times = [instants_of(time)._replace(location=None).to_time() for time in times]
    pieces = np.empty(len(times), object)  # NumPy would take a list of arrays apart.
    for index, time in enumerate(times):
        pieces[index] = Time(time.ravel() if time.ndim > 1 else time)  # They must be of one class.
    joined: Time = picklable(Time(pieces))
    if len({time.shape for time in times}) == 1:
        joined = joined.reshape(shape + times[0].shape)
    return joined


def _one_location(times: list[Time]) -> EarthLocation | None:
    """Give the one location that some times share, or None."""
    first = times[0].location
    if first is None or first.shape or any(np.any(time.location != first) for time in times):
        return None
    return first


def _is_left_to_astropy(format: str | None) -> bool:
    """Whether a format is ``ymdhms``, or one that a user has added to astropy's."""
    if format not in Time.FORMATS:
        return False
    return format == "ymdhms" or not Time.FORMATS[format].__module__.startswith("astropy.")


def _read_by_astropy(values: object, reader: TimeReader) -> Time:
    """Let ``Time`` read a format that we do not know."""
    if reader.zone is not None or reader.calendar == "julian":
        raise ValueError(f"astropy reads the format {reader.format!r}, with no zone or calendar")
    return Time(values, format=reader.format, scale=reader.scale)
