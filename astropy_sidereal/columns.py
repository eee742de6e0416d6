"""Sidereal time, and where the target was, as new columns of a table."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any, TypeVar, get_args

import numpy as np
from astropy.coordinates import SkyCoord

from ._arguments.sites import read_site, read_timezone
from ._arguments.targets.argument import read_labelled, read_places, read_target
from ._core.angles import Angles
from ._core.locks import cached_property
from ._core.masks import union, visible
from ._core.models import Model, find_any_model, find_model
from ._core.units import FloatArray
from ._earth.instants import Instants
from ._earth.local_angle import local_angle
from ._earth.meridian import GREENWICH, Meridian
from ._earth.settings import orientation as current_orientation
from ._earth.settings import using_orientation
from ._earth.warning import remark, warns_once
from ._parse.characters import without_accents
from ._parse.times.errors import Caller
from ._parse.times.reader import TimeReader
from ._report.sexagesimal import describe_longitude
from ._sky.horizon import horizontal_of
from ._sky.observer import ground_of
from ._sky.targets import stars_at
from ._sky.transits import turns_past
from ._tables.find_time_columns import choose_times
from ._tables.memory_table import MemoryTable
from ._tables.table import Addition, Batch, NewColumn
from ._tables.target_columns import TargetColumns, find_target_columns
from ._tables.time_column import TimeColumn, has_time
from ._tables.time_meaning import Request
from .sites import Site
from .typing import AngleLike, Kind, ModelName, Scale, SiteLike, TargetLike, ZoneLike

__all__ = ["add_columns"]

_TableT = TypeVar("_TableT")


@warns_once
def add_columns(
    table: _TableT,
    longitude: SiteLike | None = None,
    *,
    location: SiteLike | None = None,
    site: Site | str | None = None,
    latitude: AngleLike | None = None,
    height: AngleLike | None = None,
    target: TargetLike | None = None,
    time_column: str | int | Sequence[str | int] | None = None,
    time_format: str | None = None,
    scale: Scale | None = None,
    timezone: ZoneLike | None = None,
    kind: Kind | None = None,
    model: ModelName | None = None,
    orientation: str | None = None,
) -> _TableT:
    """A copy of a table, with the columns that ``sidereal add`` gives it.

    The new columns are ``sidereal_hours`` and ``sidereal_hms``. With a site and a target, they are
    also ``hour_angle_hours`` and, with a latitude, ``altitude_deg``, ``airmass`` and
    ``parallactic_angle_deg``. A row without a time gets missing values. The time and the target are
    found as :doc:`/files` describes.

    Parameters
    ----------
    table : `pandas.DataFrame` or `~astropy.table.Table`
        It is left as it is. A frame's index may hold the times.
    longitude, location : `Site`, `~astropy.coordinates.EarthLocation`, angle or str, optional
        The site, as in `sidereal_time`. By default it is the table's own, or else Greenwich.
    site : `Site` or str, optional
        In place of those, a site, or the code or name of an observatory, as in `Site.named`.
    latitude, height : float, str or `~astropy.units.Quantity`, optional
        What completes a site that is only a longitude. Numbers are degrees and metres.
    target : `~astropy.coordinates.SkyCoord`, str, list or dict, optional
        As in `hour_angle`. By default it is in the table's columns of RA and Dec. With several,
        each one's label comes before the names of its columns. A ``SkyCoord`` that is as long as
        the table gives each row its own target.
    time_column : str, int or list, optional
        The column of times, or those of the date and the time of day. A number counts from 1.
    time_format : str, optional
        As the ``format`` of `read_time`, such as ``"mjd"`` or ``"dmy"``.
    scale : str, optional
        The scale of the times, if the table does not give it. The default is UTC.
    timezone : str or `~datetime.tzinfo`, optional
        The zone of the times that name none. By default it is that of a `Site`, or else UTC.
    kind, model : str, optional
        As in `sidereal_time`. The default is apparent time, unless the model has only mean time.
    orientation : str, optional
        In place of ``conf.orientation``.

    Returns
    -------
    `pandas.DataFrame` or `~astropy.table.Table`
        Of the same type as ``table``. If it has such a column already, the new names end in ``_2``.

    Raises
    ------
    ValueError
        If no row has a time, a time cannot be read, or it is unclear which columns hold it.

    Examples
    --------
    >>> import astropy_sidereal as sid
    >>> from astropy.table import Table
    >>> log = Table({"date": ["2019-11-25"], "UT": ["06:30"], "RA": [101.3], "Dec": [-16.7]})
    >>> result = sid.add_columns(log, "70.7345W", latitude=-30.24)
    >>> result.colnames[4:7]
    ['sidereal_hours', 'sidereal_hms', 'hour_angle_hours']
    >>> print(result["sidereal_hms"][0][:8], round(result["altitude_deg"][0], 1))
    06:02:43 73.2
    """
    places = [each for each in (longitude, location, site) if each is not None]
    if len(places) > 1:
        raise TypeError("longitude, location and site all name the site; give only one of them")
    place = Site.named(site) if isinstance(site, str) else next(iter(places), None)
    meridian = GREENWICH if place is None else read_site(place).require_scalar()
    if (clock := (scale or "utc").lower()) not in get_args(Scale):
        raise ValueError(f"unknown scale {scale!r}; choose from {', '.join(get_args(Scale))}")
    if timezone is not None and clock != "utc":
        raise ValueError(f"timezone is for UTC, which scale={scale!r} contradicts")
    zone = read_timezone(timezone, meridian) if clock == "utc" else None
    reader = TimeReader(clock, zone, time_format, Caller.ADD_COLUMNS)
    given = [time_column] if isinstance(time_column, str | int) else time_column or []
    request = Request(reader, scale is not None, list(map(str, given)))

    with using_orientation(orientation or current_orientation()):
        memory = MemoryTable(table)
        times = choose_times([memory], memory.source, request)
        is_by_row = isinstance(target, SkyCoord) and target.shape == (memory.size,)
        plan = Plan(
            times,
            request,
            find_model(kind, model) if kind else find_any_model(model),
            site_of(times, request, place, latitude, height),
            {"": target} if is_by_row else read_labelled(target),
        )
        result: _TableT = memory.with_columns(plan.addition)
    plan.finish()
    for message in plan.surprises:
        remark(message)
    return result


@dataclass(frozen=True)
class _Rows:
    """What the new columns are computed from: some rows' times, and one target at those times."""

    instants: Instants
    model: Model
    site: Meridian
    target: Any

    @cached_property
    def sidereal_hours(self) -> FloatArray:
        return local_angle(self.model, self.instants, self.site, 24.0)

    def hour_angle_hours(self) -> FloatArray:
        return 24 * turns_past(find_model("apparent"), self.target, self.site, self.instants)

    @cached_property
    def horizontal(self) -> dict[str, FloatArray]:
        fields = "altitude", "parallactic_angle", "airmass"
        values = horizontal_of(self.instants, ground_of(self.site), self.target, None, fields)
        return dict(zip(fields, values, strict=True))


_SIDEREAL = (
    NewColumn("sidereal_hours", "hourangle", lambda rows: rows.sidereal_hours, "", 9, 2),
    NewColumn("sidereal_hms", "", lambda rows: rows.sidereal_hours, "", 4, 8, is_sexagesimal=True),
)
_HOUR_ANGLE = NewColumn(
    "hour_angle_hours",
    "hourangle",
    _Rows.hour_angle_hours,
    "Hour angle, negative before transit",
    digits=7,
    whole_digits=3,
)
_HORIZONTAL = (
    NewColumn(
        "altitude_deg",
        "deg",
        lambda rows: rows.horizontal["altitude"],
        "Altitude, without refraction",
        digits=6,
        whole_digits=3,
    ),
    NewColumn("airmass", "", lambda rows: rows.horizontal["airmass"], "Airmass", whole_digits=2),
    NewColumn(
        "parallactic_angle_deg",
        "deg",
        lambda rows: rows.horizontal["parallactic_angle"],
        "Parallactic angle",
        digits=6,
    ),
)


class Plan:
    """The columns that a table gets, for `add_columns` and for ``sidereal add``."""

    def __init__(
        self,
        times: TimeColumn,
        request: Request,
        model: Model,
        site: Any,
        targets: Mapping[str, Any],
        site_name: str = "",
    ) -> None:
        self._times, self._model, table = times, model, times.table
        self._site = meridian = GREENWICH if site is None else read_site(site)
        self._has_rows = self._has_times = False
        #: What was chosen, and what the user may not expect, in words.
        self.notices: list[str] = []
        self.surprises: list[str] = []

        has_latitude, latitude = meridian.latitude is not None, request.option("latitude")
        if targets and site is None:
            raise _no_latitude_error(request)
        self._own = None if targets or site is None else find_target_columns(times.file)
        if self._own:
            targets = {"": self._own}
            self.notices.append(self._own.describe())
        if targets and not has_latitude:
            self.notices.append(f"altitude, airmass and parallactic angle need {latitude} too")

        place = site_name or describe_site(meridian)
        self.title = f"{model.kind.capitalize()} sidereal time ({model.name}) at {place}"
        self.has_target = bool(targets)
        of_a_target = _HOUR_ANGLE, *_HORIZONTAL * has_latitude
        #: Each target with its columns. Sidereal time needs none.
        self._groups = [(None, _SIDEREAL), *((each, of_a_target) for each in targets.values())]
        wanted = [each._replace(description=self.title) for each in _SIDEREAL] + [
            each._replace(name=prefix + each.name)
            for prefix in _prefixes(list(targets))
            for each in of_a_target
        ]
        new = _with_free_names(wanted, table.names)
        if new[0].name != wanted[0].name:
            names = ", ".join(column.name for column in new)
            self.surprises.append(f"kept the columns of the same name; the new are {names}")
        sources = [*times.columns, *(self._own.columns if self._own else ())]
        self.addition = Addition(new, sources, self._compute)

    def _compute(self, batch: Batch) -> list[FloatArray]:
        instants = self._times.read(batch)
        self._has_rows = True
        self._has_times |= bool(has_time(instants).any())
        results: list[FloatArray] = []
        for target, columns in self._groups:
            rows = _Rows(instants, self._model, self._site, self._read(target, batch, instants))
            is_known = visible(union(instants.mask, rows.target and rows.target.mask))
            results += (np.where(is_known, column.compute(rows), np.nan) for column in columns)
        return results

    def _read(self, target: Any, batch: Batch, instants: Instants) -> Any:
        """A target in some rows. Without a latitude, a right ascension is enough."""
        if target is None:
            return None
        if isinstance(target, TargetColumns):
            ra, dec = target.read(batch)
            gaps = np.isnan(ra + dec)
            return stars_at(*(Angles(np.where(gaps, 0, each), 360.0, gaps) for each in (ra, dec)))
        if isinstance(target, SkyCoord) and target.shape:
            target = target[np.array(batch.numbers) - 1]
        if self._site.latitude is None:
            return read_target(target, instants, self._site.is_on_crust)
        return read_places(target, instants)

    def finish(self) -> None:
        """Judge the rows as a whole, once all have been computed."""
        if self._has_rows and not self._has_times:
            raise self._times.no_time_error()
        if self._own:
            self._own.check_unit()


def site_of(
    times: TimeColumn, request: Request, place: Any, latitude: Any = None, height: Any = None
) -> Any:
    """The site that was given, or else the table's own, completed by a latitude and a height."""
    if place is None and (own := times.file.site(times.columns[0])):
        place, latitude = own[0], own[1] if latitude is None else latitude
        height = own[2] if height is None and latitude is not None else height
    if latitude is None and height is None:
        return place
    if place is not None and read_site(place).latitude is not None:
        raise ValueError("the site has its own latitude and height; leave those options out")
    if place is None or latitude is None:
        raise _no_latitude_error(request)
    east = 360 * float(read_site(place).longitude.turns)
    return Site(longitude=east, latitude=latitude, height=0 if height is None else height)


def _no_latitude_error(request: Request) -> ValueError:
    options = "{} and {}, or {}".format(*map(request.option, ("longitude", "latitude", "site")))
    return ValueError(f"a target's altitude needs a latitude too; give {options}")


def describe_site(site: Meridian) -> str:
    """A site's longitude, in words."""
    east = 360 * float(site.longitude.turns)
    return describe_longitude(east) if site.is_on_crust else "Greenwich"


def _prefixes(labels: list[str]) -> list[str]:
    """What tells the columns of several targets apart, in letters that any format takes."""
    if len(labels) == 1:
        return [""]
    words = ["_".join(re.findall("[A-Za-z0-9]+", without_accents(each)))[:30] for each in labels]
    keys = [word.lower() for word in words]
    return [
        f"{word}_" if word[:1].isalpha() and keys.count(word.lower()) == 1 else f"target{k}_"
        for k, word in enumerate(words, 1)
    ]


def _with_free_names(columns: list[NewColumn], names: list[str]) -> list[NewColumn]:
    """The columns, all with the same number after their names if the table has any of them."""
    taken = {name.casefold() for name in names}
    endings = (f"_{number}" * (number > 1) for number in count(1))
    free = next(e for e in endings if taken.isdisjoint((c.name + e).casefold() for c in columns))
    return [column._replace(name=column.name + free) for column in columns]
