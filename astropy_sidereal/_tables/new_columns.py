"""The columns that `add_columns` and ``sidereal add`` give a table, and how they are computed."""

import re
from collections.abc import Mapping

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
from .._warnings import warn_of_input
from .base_table import Addition, Batch, NewColumn
from .read_times import TimeColumn, has_time
from .table_site import no_latitude_error
from .table_targets import RowTargets, find_row_targets

_SIDEREAL = (
    NewColumn("sidereal_hours", "hourangle", "", digits=9, whole_digits=2),
    NewColumn("sidereal_hms", "", "", digits=4, whole_digits=8, is_sexagesimal=True),
)
_HOUR_ANGLE = NewColumn(
    "hour_angle_hours", "hourangle", "Hour angle, negative before transit", 7, 3
)
#: The columns that need a latitude, under the names of their fields in `horizontal_of`.
_HORIZONTAL = {
    "altitude": NewColumn("altitude_deg", "deg", "Altitude, without refraction", 6, 3),
    "airmass": NewColumn("airmass", "", "Airmass", 4, 2),
    "parallactic_angle": NewColumn("parallactic_angle_deg", "deg", "Parallactic angle", 6, 4),
}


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
        place = site_name or describe_site(self._site)
        self.title = f"{model.kind.capitalize()} sidereal time ({model.name}) at {place}"

        sources = list(times.columns)
        if targets and site is None:
            raise no_latitude_error()
        if site is not None and not targets and (own := self._find_own_targets()):
            targets = {"": own}
            sources += own.columns
        self._targets = list(targets.values())
        self.has_target = bool(targets)

        of_a_target = [_HOUR_ANGLE]
        if self._site.latitude is not None:
            of_a_target += _HORIZONTAL.values()
        elif targets:
            self.notices.append(
                f"altitude, airmass and parallactic angle need {option('latitude')} too"
            )
        columns = [each._replace(description=self.title) for each in _SIDEREAL]
        for prefix in _prefixes(list(targets)):
            columns += [each._replace(name=prefix + each.name) for each in of_a_target]
        self.addition = Addition(self._with_free_names(columns), sources, self._compute)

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

    def _with_free_names(self, columns: list[NewColumn]) -> list[NewColumn]:
        """Put the same number after each new name, if the table already has any of them."""
        taken = {name.casefold() for name in self._times.table.names}
        renamed, number = columns, 1
        while any(each.name.casefold() in taken for each in renamed):
            number += 1
            renamed = [each._replace(name=f"{each.name}_{number}") for each in columns]
        if number > 1:
            names = ", ".join(each.name for each in renamed)
            self.surprises.append(f"kept the columns of the same name; the new are {names}")
        return renamed

    def _compute(self, batch: Batch) -> list[FloatArray]:
        """Give the values of each new column in some rows. NaN is an empty cell."""
        instants = self._times.read(batch)
        self._has_rows = True
        self._has_times |= bool(has_time(instants).any())
        hours = local_angle(self._model, instants, self._site, 24.0)
        results: list[FloatArray] = [np.where(has_time(instants), hours, np.nan)] * len(_SIDEREAL)

        for each in self._targets:
            target = self._read(each, batch, instants)
            values = [24 * turns_past(find_model("apparent"), target, self._site, instants)]
            if isinstance(target, Targets) and self._site.latitude is not None:
                ground = ground_of(self._site)
                values += horizontal_of(instants, ground, target, None, tuple(_HORIZONTAL))
            is_known = visible(union(instants.mask, target.mask))
            results += [np.where(is_known, value, np.nan) for value in values]
        return results

    def _read(self, target: object, batch: Batch, instants: Instants) -> Targets | Angles:
        """Read a target for some rows. Without a latitude, a right ascension is enough."""
        if isinstance(target, RowTargets):
            targets, fault = target.read(batch, instants)
            if fault and not self._has_faults:
                self._has_faults = True
                warn_of_input(f"{fault}; the target's cells are empty there and in rows like it")
            return targets
        if isinstance(target, SkyCoord) and target.shape:
            target = target[np.array(batch.numbers) - 1]
        if self._site.latitude is None:
            return read_target(target, instants, self._site.is_on_crust)
        return read_places(target, instants)

    def finish(self) -> None:
        """Refuse a table in which no row had a time, once all rows have been computed."""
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
