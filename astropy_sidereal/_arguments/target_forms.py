"""The ``target`` argument: stars, bodies, a list of both, or a right ascension of date.

This module reads names, texts, pairs ``(ra, dec)`` and lists. It hands a ``SkyCoord`` to
`coordinates`, and the columns of a table to `catalogues`.
"""

import math
from collections.abc import Iterator, KeysView, Mapping, Sequence, ValuesView
from difflib import get_close_matches
from functools import cache, lru_cache
from importlib.resources import files
from typing import TypeAlias, cast

import numpy as np
from astropy import units as u
from astropy.coordinates import BaseCoordinateFrame, SkyCoord
from astropy.table import Column, Row, Table
from astropy.time import Time
from numpy.typing import ArrayLike, NDArray

from .._core.chunks import common_shape
from .._core.units import Angles
from .._earth.instants import Instants
from .._parse.angles import (
    is_one_angle,
    is_right_ascension,
    position_in_degrees,
    read_ra_and_dec,
    read_right_ascension,
    unit_in_text,
)
from .._parse.column_names import key_of
from .._parse.plain_input import columns_of, is_gap, plain, plain_column, row_labels
from .._sky.targets import BODIES, STAR, Targets, single_targets, stars_at
from .coordinates import targets_of

EXAMPLE = "like 'Sirius=6:45:09 -16:42:58'"
_HIPPARCOS_EPOCH = 1991.25
_Coordinates: TypeAlias = SkyCoord | BaseCoordinateFrame
_NEEDS_NO_UNPACKING = str, SkyCoord, BaseCoordinateFrame, list, u.Quantity, Targets
#: Some targets, and the names that their container had for them, if any.
_Unpacked: TypeAlias = tuple[object, Sequence[str]]


def read_target(
    target: object, instants: Instants | None = None, from_own_site: bool = False
) -> Targets | Angles:
    """Read targets, or right ascensions of date. The other arguments are those of `targets_of`."""
    target, _ = _unpacked(target)
    if _has_a_place(target):
        return read_places(target, instants, from_own_site)
    return read_right_ascension(target)


def read_places(
    target: object, instants: Instants | None = None, from_own_site: bool = False
) -> Targets:
    """Read targets that have declinations. The other arguments are those of `targets_of`."""
    target, _ = _unpacked(target)
    if isinstance(target, Targets):
        return target
    if isinstance(target, _Coordinates):
        return targets_of(target, instants, from_own_site)
    if isinstance(target, str) and not is_right_ascension(target):
        return _from_text(target)
    if isinstance(target, tuple):
        return _from_pair(*target)
    if isinstance(target, list):
        parts = [_read_element(each, instants, from_own_site) for each in target]
        # Catalogues are joined end to end, as by ``SkyCoord``.
        return _joined(parts, all(isinstance(x, SkyCoord) and x.ndim < 2 for x in target))
    raise ValueError(
        f"target {target!r:.80} has no declination, which is needed here; give a SkyCoord, "
        "a tuple (ra, dec), text with both angles like '6:45:09 -16:42:58', or a name"
    )


def read_labelled(targets: object) -> dict[str, Targets]:
    """Read a ``targets`` argument as single targets, each under a label. None gives no targets."""
    unpacked, names = _unpacked([] if targets is None else targets)
    if isinstance(unpacked, list):
        singles = [_read_element(each) for each in unpacked]
        own_names = [_name_of(each) for each in unpacked]
    else:
        singles = single_targets(read_places(unpacked))
        own_names = [_name_of(unpacked)] * len(singles)

    labelled: dict[str, Targets] = {}
    for k, target in enumerate(singles):
        name = names[k] if k < len(names) else ""
        label = name or own_names[k] or f"target {k + 1}"
        if target.shape or target.mask or math.isnan(target.ra + target.dec):
            cure = "list each by itself" if target.shape else "give it a position"
            raise ValueError(f"the target {label!r} must be a single one, and not empty; {cure}")
        # A table may have a row for each filter or visit.
        if label in labelled and not (names and labelled[label] == target):
            raise ValueError(f"two targets have the label {label!r}; give each its own")
        labelled[label] = target
    return labelled


def label_and_text(written: str) -> tuple[str, str]:
    """Split ``LABEL=TARGET``. A target without a label is its own."""
    label, _, text = (part.strip() for part in written.rpartition("="))
    if not text:
        raise ValueError(f"the target {written.strip()!r} names nothing; write it {EXAMPLE}")
    return label or text, text


def _unpacked(target: object) -> _Unpacked:
    """Take targets out of their container, and give any names that it has for them.

    Several targets come back as a list, so a tuple that comes back is a pair or `Targets`.
    """
    if isinstance(target, _NEEDS_NO_UNPACKING):
        return target, ()
    coordinates = getattr(target, "coord", None)
    if isinstance(coordinates, SkyCoord):  # astroplan's FixedTarget, or what `equatorial` returns
        return coordinates, [getattr(target, "name", None) or ""]
    if isinstance(target, tuple) and len(target) == 2:
        ra, dec = target
        if _is_angles(dec if is_gap(ra) else ra):
            return target, ()
    if isinstance(target, tuple | Iterator | ValuesView | KeysView):
        return list(target), ()
    if isinstance(target, Row):  # Its own cells lack their units.
        return _first_row(target.table[target.index :][:1])
    if (columns := columns_of(target)) is not None:
        return _from_table(target, columns)
    if isinstance(target, Mapping) or row_labels(target) is not None:
        return _from_mapping(cast(Mapping[object, ArrayLike], target))
    return _texts_as_lists(target), ()


def _from_mapping(mapping: Mapping[object, ArrayLike]) -> _Unpacked:
    """Unpack a dict or a series. It may hold named targets, a table's columns, or a row's cells."""
    from .catalogues import ColumnHeading, find_pairs  # A program with no tables never loads it.

    keys, values = [str(key) for key, _ in mapping.items()], [x for _, x in mapping.items()]
    pairs = find_pairs([ColumnHeading(key) for key in keys])
    if not pairs:
        return values, keys
    ra = values[pairs[0].ra[0]]
    if not _is_angles(list(ra) if isinstance(ra, tuple) else [ra]):
        return values, keys  # Targets may have names such as Alpha and Delta.
    cells = dict(zip(keys, values, strict=True))
    if np.ndim(ra):  # A single value, such as the equinox, holds for all rows.
        columns = {key: x if np.ndim(x) else [x] * np.size(ra) for key, x in cells.items()}
        return _unpacked(Table(columns))
    target, names = _first_row(Table([{key: x for key, x in cells.items() if not np.ndim(x)}]))
    label = getattr(mapping, "name", None)  # that of a DataFrame's row
    return target, names or ([label] if isinstance(label, str) else ())


def _first_row(table: Table) -> _Unpacked:
    """Unpack a table of one row as a single target."""
    targets, names = _unpacked(table)
    if isinstance(targets, Targets):
        return single_targets(targets)[0], names
    return _unpacked(cast(Sequence[object], targets)[0])[0], names


def _from_table(table: object, columns: list[tuple[str, object]]) -> _Unpacked:
    """Read the targets in the columns of a table of astropy, NumPy, pandas, polars or Arrow."""
    from .._parse.cell_types import texts_of
    from . import catalogues

    titles, data = [name for name, _ in columns], [column for _, column in columns]

    def cells_of(k: int) -> NDArray[np.generic]:
        values, mask, _ = plain_column(data[k])
        return values if mask is None else np.ma.array(values, mask=mask)

    k = catalogues.column_named(titles, *catalogues.NAME_COLUMNS)
    names = texts_of(np.array(row_labels(table) or [], object) if k is None else cells_of(k))
    for column in data:
        if isinstance(column, SkyCoord):
            return column, names

    # An astropy table's meta holds its FITS header. A DataFrame has attrs.
    keywords = [getattr(table, name, None) for name in ("meta", "attrs")]
    found = catalogues.find_target_columns(
        [catalogues.ColumnHeading(name, *_declarations_of(column)) for name, column in columns],
        [each for each in keywords if isinstance(each, Mapping)],
        lambda wanted: [[cells_of(k) for k in wanted]],
    )
    if found is None:
        k = catalogues.column_of_targets(titles, "the table of targets")
        return cells_of(k).tolist(), names
    targets, faults = found.read([cells_of(k) for k in found.columns])
    if faults:
        row, where, message = min(faults)
        place = " and ".join(repr(titles[k]) for k in where)
        raise ValueError(f"target {row + 1}, in the column {place}: {message}")
    return targets, names


def _declarations_of(column: object) -> list[str]:
    """Give the unit, the UCD and the description of a column. Only astropy's have any."""
    if not isinstance(column, Column | u.Quantity):
        return []
    ucd = (column.info.meta or {}).get("ucd")
    return [str(each or "") for each in (column.unit, ucd, column.info.description)]


def _texts_as_lists(value: object) -> object:
    """Turn an array of texts or objects into lists, with None where it is masked. Decode bytes."""
    if isinstance(value, bytes):
        return value.decode()
    if isinstance(value, u.Quantity | _Coordinates) or not hasattr(value, "__array__"):
        return value
    values, mask, _ = plain_column(value)
    if values.dtype.kind not in "USOT":
        return value
    elements = values.astype(object)
    if mask is not None:
        elements[mask] = None
    return _texts_as_lists(elements.tolist())


def _name_of(target: object) -> str:
    """Give a target's text, or the name in its row of a table or its ``FixedTarget``, or ""."""
    target, names = _unpacked(target)
    if names and names[0]:
        return names[0]
    return target.strip() if isinstance(target, str) and not is_gap(target) else ""


def _first_of(values: object) -> object:
    """Give the first element of nested lists or texts that is not empty. Give other values back."""
    values = _texts_as_lists(values)
    while isinstance(values, list):
        values = _texts_as_lists(next((each for each in values if not is_gap(each)), np.nan))
    return values


def _is_angles(value: object) -> bool:
    """Whether a value is an angle or an array of them, rather than one or more whole targets."""
    first = _first_of(value)
    if isinstance(first, str):
        return is_one_angle(first)
    is_numeric = isinstance(first, float | int) or hasattr(first, "__array__")
    return is_numeric and not isinstance(first, _Coordinates)


def _unit_of(angles: object) -> object:
    """Give the unit that the first of some angles has or names, if any."""
    first = _first_of(angles)
    if isinstance(first, str):
        return u.Unit(unit_in_text(first))
    return getattr(first, "unit", None)


def _has_a_place(target: object) -> bool:
    """Whether a target, or any in a list, is more than a right ascension."""
    target, _ = _unpacked(target)
    if isinstance(target, list):
        if len(target) == 2 and list(map(_unit_of, target)) == [u.hourangle, u.deg]:
            raise ValueError(
                f"the list {target!r:.80} could be one target or two right ascensions; for one "
                "pass a tuple (ra, dec), and for two give them the same unit"
            )
        return any(_has_a_place(each) for each in target if not is_gap(each))
    if isinstance(target, str) and not is_right_ascension(target):
        _from_text(target)  # Text that is neither is refused here, by its own name.
        return True
    return isinstance(target, tuple | _Coordinates)


def _from_pair(ra: object, dec: object) -> Targets:
    """Read the two halves of a tuple as stars in the ICRS."""
    if _unit_of(dec) == u.hourangle:
        raise ValueError(
            "a tuple of two angles is one target (ra, dec), but its declination is in hours; "
            "put right ascensions in a list"
        )
    around, up = read_ra_and_dec(ra, dec)
    common_shape(ra=around.shape, dec=up.shape)
    return stars_at(around, up)


def _read_element(
    target: object, instants: Instants | None = None, from_own_site: bool = False
) -> Targets:
    """Read one element of a list of targets. An empty one is masked."""
    if is_gap(target):
        return Targets(float(STAR), mask=np.array(True))
    return read_places(target, instants, from_own_site)


def _joined(parts: list[Targets], end_to_end: bool) -> Targets:
    """Join targets into an array: along a new first axis, or else along their only one."""
    if not parts:
        return Targets(float(STAR), np.empty(0))
    shapes = [each.shape for each in parts]
    if len(set(shapes)) > 1 and not end_to_end:
        raise ValueError("target lists arrays of different shapes; list single targets")
    has_mask = any(each.mask is not None for each in parts)
    rows = [(*each[:-1], False if each.mask is None else each.mask) for each in parts]
    if any(shapes):
        columns = zip(*(np.broadcast_arrays(*row) for row in rows), strict=True)
        *fields, mask = (np.hstack(each) if end_to_end else np.stack(each) for each in columns)
    else:
        *fields, mask = (np.array(each) for each in zip(*rows, strict=True))
    return Targets._make([*fields, mask if has_mask else None])


@lru_cache(maxsize=256)
def _from_text(text: str) -> Targets:
    """Read the name of a body or a bright star, or a pair of coordinates."""
    name = plain(text).lower()
    if name in BODIES:
        return Targets(float(BODIES[name]))
    try:
        position = position_in_degrees(text)
    except ValueError as error:
        raise ValueError(f"{error} (SkyCoord.from_name looks up a name)") from None
    if position is not None:
        return stars_at(Angles(position[0], 360.0), Angles(position[1], 360.0))
    if is_bright_star(text):
        return _bright_star(key_of(text))
    like = get_close_matches(key_of(text[:80]), [*_bright_stars(), *BODIES], 1, 0.82)
    guess = f" (did you mean {like[0].title()!r}?)" if like else ""
    raise ValueError(
        f"cannot read target {text.strip()!r:.80}{guess}; give one of {', '.join(BODIES)}, "
        "a bright star such as 'Vega', ICRS coordinates like '6:45:09 -16:42:58' or "
        "'101.287 -16.716', or a right ascension of date like 6h45m09s or 101.287d. "
        "For another name, pass SkyCoord.from_name(name). For a file, read it and pass the table"
    )


def is_bright_star(name: str) -> bool:
    """Whether a star has this name, in any letter case, spacing and punctuation."""
    return key_of(name) in _bright_stars()


@cache
def _bright_star(key: str) -> Targets:
    """Make the target for one of the `_bright_stars`, with its parallax and proper motion."""
    ra, dec, parallax_mas, pm_ra, pm_dec = _bright_stars()[key]
    star = SkyCoord(
        ra * u.deg,
        dec * u.deg,
        distance=1000 / parallax_mas * u.pc,
        pm_ra_cosdec=pm_ra * u.mas / u.yr,
        pm_dec=pm_dec * u.mas / u.yr,
        obstime=Time(_HIPPARCOS_EPOCH, format="jyear", scale="tt"),
    )
    return targets_of(star)


@cache
def _bright_stars() -> dict[str, list[float]]:
    """Load the five numbers of each bright star, under each of its names in bare lower case."""
    text = files(__package__).joinpath("data/bright_stars.txt").read_text(encoding="utf-8")
    stars = {}
    for line in text.splitlines():
        if not line.startswith("#"):
            _, *numbers, names = line.split(maxsplit=6)
            for name in names.split(", "):
                stars[key_of(name)] = list(map(float, numbers))
    return stars
