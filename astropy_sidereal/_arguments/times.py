"""Read whatever a caller of Python gives as a time.

That includes all that ``Time()`` reads, without its warnings and downloads.
"""

from collections.abc import Iterable
from contextlib import suppress
from datetime import tzinfo
from itertools import chain
from typing import Any

import numpy as np
from astropy.coordinates import EarthLocation
from astropy.time import Time, TimeUnique

from .._astropy.masks import picklable, unmask
from .._core.masks import union
from .._core.units import Operand
from .._earth.given_ut1 import given_ut1_minus_utc
from .._earth.instants import HeaderSite, Instants
from .._earth.warning import remark
from .._fits.observation import is_header, read_header
from .._parse.characters import text_of
from .._parse.containers import elements_of, is_gap, plain_column
from .._parse.errors import (
    BadTimeError,
    UnreadableTimeError,
    as_call_of_read_time,
    options_spelled,
    refuse,
)
from .._parse.julian_dates import Reading, in_unit_of, is_numeric, minutes_of_day, mjd_of_date
from .._parse.time_reader import TimeReader
from .instants import read_instants

PLAIN_READER = TimeReader()
#: The parts of astropy's format ymdhms, and what stands for one that is left out or masked.
_YMDHMS = {"year": 2000, "month": 1, "day": 1, "hour": 0, "minute": 0, "second": 0}
_MIXED_SCALES = "lists times in different scales; make one call for each scale"


def time_or_instants(
    values: Any, name: str, reader: TimeReader = PLAIN_READER, *, is_for_user: bool = False
) -> Time | Instants:
    """Read any form of time, without the cost of making a ``Time`` where none was given.

    ``name`` is that of the argument, for errors. ``is_for_user`` says that the user chose the
    reader's options, and gets the time back.
    """
    if isinstance(values, Time | Instants):
        return values
    if isinstance(values, str) and (instants := reader.read_if_plain(values)):
        return instants
    with options_spelled(as_call_of_read_time):
        return _read(values, name, reader, is_for_user)


def _read(values: Any, name: str, reader: TimeReader, is_for_user: bool) -> Time | Instants:
    if is_header(values):
        return _read_header(values, reader, is_for_user)
    if isinstance(values, dict) or getattr(getattr(values, "dtype", None), "names", None):
        return _read_ymdhms(values, name, reader)
    if getattr(values, "unit", None) is not None and is_numeric(reader.format):
        values = _without_unit(values, str(reader.format))
    flat, shape, is_utc = elements_of(values)
    try:
        if isinstance(flat, list) and flat:
            some = _one_of_each_type(flat)
            if any(map(is_header, some)):
                return _read_list_with_headers(flat, shape, name, reader, is_for_user)
            if any(isinstance(each, Time) for each in some):
                return _join_times(flat, shape, name, reader, False)
            reader = _in_written_scale(flat, name, reader)
        return reader.read_flat(flat, shape, is_utc)
    except BadTimeError as error:
        if isinstance(error, UnreadableTimeError):
            time = _in_custom_format(values, reader)
            if time is not None:
                return time
        raise error.for_argument(name, shape) from None


def in_zone(values: Any, name: str, zone: tzinfo, was_given: bool) -> Time | Instants:
    """Read times that are on a zone's clock.

    Raise `ValueError` for a FITS header if the caller gave the zone, as against taking a site's.
    """
    return time_or_instants(values, name, TimeReader(zone=zone), is_for_user=was_given)


def _read_header(source: Any, reader: TimeReader, is_for_user: bool) -> Instants:
    """Read a header's time. A zone that the user gave is refused, and a site's is ignored."""
    if is_for_user and reader.zone is not None:
        raise ValueError(
            "timezone does not apply to a FITS header, whose times are in its TIMESYS; "
            'if one holds local time, pass that value, as in read_time(header["DATE-OBS"], ...)'
        )
    start = read_header(source)
    if is_for_user and start.header_site:
        for message in start.header_site.warnings:
            remark(message)
    return start._replace(origin=start.to_time())


def _read_list_with_headers(
    flat: list[Any], shape: tuple[int, ...], name: str, reader: TimeReader, is_for_user: bool
) -> Time | Instants:
    """Read a list that holds FITS headers. It has a site only if each of them has one."""
    starts = {k: _read_header(x, reader, is_for_user) for k, x in enumerate(flat) if is_header(x)}
    times = [starts[k].origin if k in starts else each for k, each in enumerate(flat)]
    joined = read_instants(_join_times(times, shape, name, reader, True))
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


def _one_of_each_type(values: list[object]) -> Iterable[object]:
    return dict(zip(map(type, values), values, strict=True)).values()


def _without_unit(values: Any, format: str) -> object:
    """Convert a quantity, or a column with a unit, to the plain numbers of a format."""
    numbers, mask, _ = plain_column(values)
    if numbers.dtype.kind not in "fiu":
        return values
    # NumPy 1 would widen a single float32, which would hide how coarse it is.
    numbers = in_unit_of(format, numbers.reshape(-1) << values.unit).reshape(numbers.shape)
    return numbers if mask is None else np.where(mask, np.nan, numbers)


def _join_times(
    flat: list[Any], shape: tuple[int, ...], name: str, reader: TimeReader, has_headers: bool
) -> Time:
    """Make one ``Time`` of a list that holds some, and perhaps other forms of time too.

    A list that came from headers has a location only if each of them has a site.
    """
    times = [each for each in flat if isinstance(each, Time)]
    rest = reader.read_flat([None if isinstance(t, Time) else t for t in flat], (len(flat),))
    is_other = np.ones(len(flat), bool) if rest.mask is None else ~rest.mask
    if len({time.scale for time in times} | ({rest.scale} if is_other.any() else set())) > 1:
        raise ValueError(f"{name} {_MIXED_SCALES}")
    if any(given_ut1_minus_utc(time) is not None for time in times):
        raise ValueError(
            f"{name} lists times that have a delta_ut1_utc, which joining them would lose; "
            "make one Time of them, and set it on that"
        )
    if len(times) < len(flat):
        others = rest._replace(scale=times[0].scale, location=_one_location(times)).to_time()
        times = [each if isinstance(each, Time) else others[k] for k, each in enumerate(flat)]
    if len({time.location is None for time in times}) > 1:
        if not has_headers:
            raise ValueError(
                f"{name} lists times with and without a location; make a call for each"
            )
        times = [read_instants(time)._replace(location=None).to_time() for time in times]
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


def _in_written_scale(flat: list[object], name: str, reader: TimeReader) -> TimeReader:
    """Give a reader that leaves texts such as J2000 or 1987-04-10 19:21 UT1 in their scale."""
    texts = (text_of(each) or str(each) for each in flat if not is_gap(each))
    first = next(texts, "")
    if (own := reader.in_written_scale([first])) is reader:
        return reader
    if reader.in_written_scale(chain([first], texts)) == own:
        return own
    # astropy would apply the first text's (TT) to the others, where we would read them as UTC.
    if first.rstrip().endswith(")"):
        raise ValueError(f"{name} {_MIXED_SCALES}, or write the scale after each")
    return reader


def _read_ymdhms(values: Any, name: str, reader: TimeReader) -> Instants:
    """Read a dictionary or a table in astropy's format ymdhms."""
    names = list(values) if isinstance(values, dict) else values.dtype.names
    if not names or set(names) != set(list(_YMDHMS)[: len(names)]):
        raise TypeError(
            f"cannot read {name} from the columns {', '.join(map(str, names)):.200}; "
            f"give the one column of times, or else {', '.join(_YMDHMS)}"
        )
    given = [unmask(values[each] if each in names else blank) for each, blank in _YMDHMS.items()]
    parts = np.stack(np.broadcast_arrays(*(np.asarray(data, float) for data, _ in given)), -1)
    shape, mask = parts.shape[:-1], union(*(mask for _, mask in given))
    if mask is not None:
        mask = np.broadcast_to(mask, shape)
        parts[mask] = list(_YMDHMS.values())
    rows = parts.reshape(-1, len(_YMDHMS))
    year, month, day, hour, minute, second = rows.T
    try:
        is_sound = np.isfinite(rows).all(1) & (np.floor(rows) == rows)[:, :-1].all(1)
        refuse(~is_sound, "all but the seconds must be whole numbers")
        mjd = mjd_of_date(year, month, day, reader.calendar)
        minutes = minutes_of_day(hour, minute, second)
        jd1, jd2 = reader.clock.read(Reading(mjd, minutes, second // 1, second % 1 * 1e9))
    except BadTimeError as error:
        error.value = tuple(rows[error.index].tolist())
        raise error.for_argument(name, shape) from None
    return Instants(jd1.reshape(shape), jd2.reshape(shape), reader.scale, mask, format="ymdhms")


def _in_custom_format(values: Any, reader: TimeReader) -> Time | None:
    """Try the formats that the user has taught astropy. Give None if none fits."""
    for format, cls in Time.FORMATS.items():
        is_tried = format == reader.format if reader.format else issubclass(cls, TimeUnique)
        if is_tried and not cls.__module__.startswith("astropy.") and reader.zone is None:
            with suppress(TypeError, ValueError):
                return Time(
                    values, format=format, scale=None if reader.scale == "utc" else reader.scale
                )
    return None
