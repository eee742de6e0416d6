"""The columns that `add_columns` and ``sidereal add`` give a table, and how they are computed."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from astropy.coordinates import SkyCoord

from .._arguments.catalogues import DoubtfulTargets
from .._arguments.target_forms import read_places, read_target
from .._core.models import Model, find_model
from .._core.units import Angles, FloatArray, union, visible
from .._earth.instants import Instants
from .._earth.local_angle import local_angle
from .._earth.meridian import GREENWICH, Meridian
from .._parse.errors import option
from .._parse.plain_input import without_accents
from .._report import describe_site
from .._sky.axes import ground_of
from .._sky.targets import Targets
from .._sky.views import horizontal_of, turns_past
from .._warnings import remark
from .base_table import Addition, Batch, NewColumn
from .read_times import TimeColumn, has_time
from .table_site import no_latitude_error
from .table_targets import RowTargets, find_row_targets


@dataclass(frozen=True)
class _Rows:
    """Some rows' times with one target at those times, and the values of the new columns there."""

    instants: Instants
    model: Model
    site: Meridian
    #: None for the columns of sidereal time, which need no target.
    target: Targets | Angles | None

    @cached_property
    def sidereal_hours(self) -> FloatArray:
        return local_angle(self.model, self.instants, self.site, 24.0)

    def hour_angle_hours(self) -> FloatArray:
        assert self.target is not None
        return 24 * turns_past(find_model("apparent"), self.target, self.site, self.instants)

    @cached_property
    def horizontal(self) -> dict[str, FloatArray]:
        assert isinstance(self.target, Targets)
        fields = "altitude", "parallactic_angle", "airmass"
        values = horizontal_of(self.instants, ground_of(self.site), self.target, None, fields)
        return dict(zip(fields, values, strict=True))


_HOURS = NewColumn(
    "sidereal_hours", "hourangle", lambda rows: rows.sidereal_hours, "", digits=9, whole_digits=2
)
_HMS = _HOURS._replace(name="sidereal_hms", unit="", digits=4, whole_digits=8, is_sexagesimal=True)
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
    """The new columns of one table. Its `addition` computes them, a batch of rows at a time.

    ``site`` is None for Greenwich by default, in which case the table's own targets are left out.
    ``targets`` maps each label to a ``target`` argument.
    """

    def __init__(
        self,
        times: TimeColumn,
        model: Model,
        site: Meridian | None,
        targets: Mapping[str, object],
        site_name: str = "",
    ) -> None:
        self._times, self._model, self._site = times, model, site or GREENWICH
        self._has_rows = self._has_times = self._has_faults = False
        #: What was chosen, and what the user may not expect, in words.
        self.notices: list[str] = []
        self.surprises: list[str] = []

        if targets and site is None:
            raise no_latitude_error()
        own = self._find_own_targets() if site is not None and not targets else None
        targets = {"": own} if own else targets
        of_a_target = [_HOUR_ANGLE]
        if self._site.latitude is not None:
            of_a_target += _HORIZONTAL
        elif targets:
            self.notices.append(
                f"altitude, airmass and parallactic angle need {option('latitude')} too"
            )

        place = site_name or describe_site(self._site)
        self.title = f"{model.kind.capitalize()} sidereal time ({model.name}) at {place}"
        self.has_target = bool(targets)
        sidereal = [each._replace(description=self.title) for each in (_HOURS, _HMS)]
        #: Each target with its columns. Sidereal time needs no target.
        self._groups: list[tuple[object, list[NewColumn]]] = [(None, sidereal)]
        for prefix, target in zip(_prefixes(list(targets)), targets.values(), strict=True):
            named = [each._replace(name=prefix + each.name) for each in of_a_target]
            self._groups.append((target, named))

        wanted = [column for _, columns in self._groups for column in columns]
        new = _with_free_names(wanted, times.table.names)
        if new[0].name != wanted[0].name:
            names = ", ".join(column.name for column in new)
            self.surprises.append(f"kept the columns of the same name; the new are {names}")
        sources = [*times.columns, *(own.columns if own else ())]
        self.addition = Addition(new, sources, self._compute)

    def _find_own_targets(self) -> RowTargets | None:
        """Find the table's columns of coordinates. A doubt about them costs only their results."""
        try:
            own = find_row_targets(self._times.table)
        except DoubtfulTargets as doubt:
            self.surprises.append(f"left out the hour angle and altitude, as {doubt}")
            return None
        if own:
            self.notices.append(own.describe())
        return own

    def _compute(self, batch: Batch) -> list[FloatArray]:
        """Give the values of each new column in some rows. NaN is an empty cell."""
        instants = self._times.read(batch)
        self._has_rows = True
        self._has_times |= bool(has_time(instants).any())
        results: list[FloatArray] = []
        for target, columns in self._groups:
            rows = _Rows(instants, self._model, self._site, self._read(target, batch, instants))
            is_known = visible(
                union(instants.mask, None if rows.target is None else rows.target.mask)
            )
            results += (np.where(is_known, column.compute(rows), np.nan) for column in columns)
        return results

    def _read(self, target: object, batch: Batch, instants: Instants) -> Targets | Angles | None:
        """Read a target for some rows. Without a latitude, a right ascension is enough."""
        if target is None:
            return None
        if isinstance(target, RowTargets):
            targets, fault = target.read(batch, instants)
            if fault and not self._has_faults:
                self._has_faults = True
                remark(f"{fault}; the target's cells are empty there and in rows like it")
            return targets
        if isinstance(target, SkyCoord) and target.shape:
            target = target[np.array(batch.numbers) - 1]
        if self._site.latitude is None:
            return read_target(target, instants, self._site.is_on_crust)
        return read_places(target, instants)

    def finish(self) -> None:
        """Check what only all rows together show, such as that none of them has a time."""
        if self._has_rows and not self._has_times:
            raise self._times.no_time_error()


def _prefixes(labels: list[str]) -> list[str]:
    """Turn the targets' labels into prefixes for their columns, which any format can hold."""
    if len(labels) == 1:
        return [""]
    words = ["_".join(re.findall("[A-Za-z0-9]+", without_accents(each)))[:30] for each in labels]
    keys = [word.lower() for word in words]
    return [
        f"{word}_" if word[:1].isalpha() and keys.count(word.lower()) == 1 else f"target{k}_"
        for k, word in enumerate(words, 1)
    ]


def _with_free_names(columns: list[NewColumn], names: list[str]) -> list[NewColumn]:
    """Put the same number after each new name, if the table already has any of them."""
    taken = {name.casefold() for name in names}
    ending, number = "", 1
    while any((column.name + ending).casefold() in taken for column in columns):
        number += 1
        ending = f"_{number}"
    return [column._replace(name=column.name + ending) for column in columns]
