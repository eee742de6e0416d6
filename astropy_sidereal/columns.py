"""Sidereal time, and where the target was, as new columns of a table."""

from __future__ import annotations

import datetime
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Literal, TypeVar

import numpy as np
from astropy.coordinates import EarthLocation, SkyCoord
from astropy.table import Column, MaskedColumn
from astropy.table import Table as AstropyTable
from astropy.time import Time, TimeDelta

from ._arguments.locations import read_site, read_timezone
from ._arguments.target_forms import read_labelled
from ._arguments.time_argument import read_instants
from ._core.models import find_any_model, find_model
from ._earth.instants import Instants
from ._parse.errors import as_keyword, options_spelled
from ._parse.time_reader import TimeReader
from ._settings import orientation as current_orientation
from ._settings import using_orientation
from ._tables.base_table import BATCH_ROWS, Addition, Batch, Cells, Declaration, Table, cells_of
from ._tables.find_times import choose_times
from ._tables.new_columns import Plan
from ._tables.table_clock import Request
from ._tables.table_site import site_of
from ._warnings import warn_of_input, warns_once
from .sites import Site
from .typing import AngleLike, Kind, ModelName, Scale, SiteLike, TargetLike, ZoneLike

if TYPE_CHECKING:
    from pandas import DataFrame

__all__ = ["add_columns"]


def __dir__() -> list[str]:
    return __all__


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
    date: str | datetime.date | None = None,
    scale: Scale | None = None,
    timezone: ZoneLike | None = None,
    calendar: Literal["gregorian", "julian"] | None = None,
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
        The site, as in `sidereal_time`. By default it is the table's own. For Greenwich
        sidereal time, give ``"greenwich"``.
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
    date : str or `~datetime.date`, optional
        For a table that has only times of day: the date of its first row, on the same clock.
    scale : str, optional
        The scale of the times, if the table does not give it. The default is UTC.
    timezone : str or `~datetime.tzinfo`, optional
        The zone of the times that name none. The default is UTC. If the site has a zone, this
        must be given, unless the column's name says whether it is local or universal time.
    calendar : {"gregorian", "julian"}, optional
        As in `read_time`. Dates before 1582-10-15 need it, unless they are in ISO form.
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
        If there is no site, no row has a time, or a time cannot be read; or if it is unclear which
        columns hold the time, or on which clock.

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
    given = None if place is None else read_site(place).require_scalar()
    columns = [time_column] if isinstance(time_column, str | int) else time_column or []

    with options_spelled(as_keyword), using_orientation(orientation or current_orientation()):
        reader = TimeReader.from_options(scale, timezone, time_format, calendar)
        if given is not None:
            read_timezone(timezone, given)  # It refuses a forgotten W.
        request = Request(
            reader,
            is_scale_given=scale is not None,
            columns=[str(column) for column in columns],
            date=None if date is None else str(date),
            site_zone=given.zone if given else None,
        )
        memory = _MemoryTable(table)
        times = choose_times([memory], memory.source, request)
        meridian = site_of(times.file, times.columns[0], given, latitude, height)
        if meridian is None:
            raise ValueError(
                "no longitude: the table has no site of its own; pass a Site, an EarthLocation, "
                "an angle or 'greenwich' as the longitude"
            )
        is_by_row = isinstance(target, SkyCoord) and target.shape == (memory.size,)
        targets = {"": target} if is_by_row else read_labelled(target)
        chosen = find_model(kind, model) if kind else find_any_model(model)
        plan = Plan(times, chosen, meridian, targets)
        result: _TableT = memory.with_columns(plan.addition)
        plan.finish()
    for message in plan.surprises:
        warn_of_input(message)
    return result


class _MemoryTable(Table):
    """A ``DataFrame`` or an astropy ``Table``, read as a file's table is. It is never changed."""

    source = "the table"

    def __init__(self, table: AstropyTable | DataFrame) -> None:
        self._table, self._is_astropy = table, isinstance(table, AstropyTable)
        pandas = sys.modules.get("pandas")
        if self._is_astropy:
            columns = list(table.columns.items())
            self.comments = list(map(str, table.meta.get("comments", ())))
        elif pandas and isinstance(table, pandas.DataFrame):
            columns = list(table.items())
            if not isinstance(table.index, pandas.RangeIndex):  # The index may hold the times.
                levels = map(table.index.get_level_values, range(table.index.nlevels))
                new = (each for each in levels if each.name is None or each.name not in table)
                columns += [(each.name or "index", each) for each in new]
        else:
            raise TypeError(
                f"table must be a pandas DataFrame or an astropy Table, not {type(table).__name__}"
            )
        meta = table.meta if self._is_astropy else table.attrs
        with suppress(AttributeError, KeyError, TypeError):  # as astropy reads IPAC's keywords
            meta = {key: each["value"] for key, each in meta["keywords"].items()} | dict(meta)
        self.keywords = {str(key).upper(): value for key, value in meta.items()}
        self.size = len(table)
        self.names = [str(name) for name, _ in columns]
        taken = [self._take(column) for _, column in columns]
        self._columns = [values for values, _ in taken]
        self.declared = [declared for _, declared in taken]
        self.defined_times = self._columns_of_type(Instants)
        self.defined_targets = self._columns_of_type(SkyCoord)

    def _take(self, column: Column) -> tuple[Cells | Instants | SkyCoord, Declaration]:
        """Give the cells of one of the caller's columns. A ``Time`` or a ``SkyCoord`` stays one."""
        is_of_objects = getattr(column, "dtype", None) == np.dtype(object) and self.size
        if is_of_objects and all(isinstance(each, Time) for each in column):
            column = Time([Time(each) for each in column])  # pandas holds a Time as single ones.
        if isinstance(column, SkyCoord) and column.ndim == 1:
            return column, Declaration()
        if isinstance(column, Time) and column.ndim == 1 and column.scale != "local":
            return read_instants(column), Declaration()
        if isinstance(column, SkyCoord | Time | TimeDelta) or not hasattr(column, "dtype"):
            return np.broadcast_to("", self.size), Declaration()

        cells, unit = cells_of(column)
        if not self._is_astropy:
            return cells, Declaration(unit)
        info = column.info
        ucd = str((info.meta or {}).get("ucd", ""))
        return cells, Declaration(unit or str(info.unit or ""), ucd, str(info.description or ""))

    def _columns_of_type(self, kind: type) -> frozenset[int]:
        return frozenset(k for k, each in enumerate(self._columns) if isinstance(each, kind))

    def batches(self, columns: list[int]) -> Iterator[Batch]:
        """Yield the cells of some columns, a batch of rows at a time."""
        for start in range(0, self.size, BATCH_ROWS):
            stop = min(start + BATCH_ROWS, self.size)
            cells = [self._columns[k] for k in columns]
            cells = [
                each.take(np.arange(start, stop))._replace(location=None, origin=None)
                if isinstance(each, Instants)
                else each[start:stop]
                for each in cells
            ]
            yield Batch(cells, range(start + 1, stop + 1))

    def locations(self, time_column: int) -> list[EarthLocation]:
        """List the location of a column that is a ``Time``, if it has one."""
        location = getattr(self._columns[time_column], "location", None)
        return [] if location is None else [location]

    def with_columns(self, addition: Addition) -> AstropyTable | DataFrame:
        """Make a copy of the caller's table, with columns added."""
        parts = [addition.compute(batch) for batch in self.batches(addition.sources)]
        result = self._table.copy()
        for k, new in enumerate(addition.columns):
            values = np.concatenate([np.empty(0), *(part[k] for part in parts)])
            data = np.array(new.texts(values), f"U{new.width}") if new.is_sexagesimal else values
            gaps = np.isnan(values)
            if self._is_astropy:
                column = Column(data, unit=new.plain_unit or None, description=new.description)
                result[new.name] = MaskedColumn(column, mask=gaps) if gaps.any() else column
            else:
                missing = np.array(None if new.is_sexagesimal else np.nan)
                result[new.name] = np.where(gaps, missing, data)
        return result
