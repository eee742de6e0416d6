"""Tables, dicts and series of targets, taken apart into their names and their targets."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from astropy import units as u
from astropy.coordinates import BaseCoordinateFrame, SkyCoord
from astropy.utils.masked import Masked

from .._core.units import FloatArray
from .._earth.warning import remark
from .._parse.angle_text import has_two_angles, starts_with_a_number
from .._parse.cell_types import numbers_of, rows_by_roles, texts_of
from .._parse.column_names import key_of
from .._parse.containers import columns_of, plain_column, row_labels
from .._parse.sky_columns import (
    FRAME_COLUMNS,
    AngleColumn,
    SkyColumns,
    find_sky_columns,
    frame_named,
    in_icrs,
)

#: What a column of names is called, the likeliest first.
_NAME_COLUMNS = (
    r"(target|object|obj|source|src|star|field)?(name|label)s?|mainid|nom|nombre|nome",
    r"(target|object|obj|source|src|star|field)s?|designation",
    r"(target|object|obj|source|src|star|field)?id|identifier|.*name|catalog(ue)?entry",
    r"(tic|toi|kic|koi|epic|hip|hd|ngc|messier)(id)?",
)
_POSITION_COLUMN = r"((sky)?coord(inate)?s?|position|radec)1?(icrs|j?2000)*"


class Catalogue(NamedTuple):
    """Some targets, and their names."""

    #: A list, a ``SkyCoord``, or a tuple of right ascensions and declinations.
    targets: Any
    #: Empty if they have none.
    names: Sequence[str] = ()


def catalogue_of(value: Any) -> Catalogue | None:
    """What a table, one of its rows, a dict or a labelled series holds. Anything else is None."""
    labels = row_labels(value)
    if (columns := columns_of(value)) is not None:
        meta = getattr(value, "meta", None)  # That of an astropy table holds its FITS header.
        header = meta if isinstance(meta, Mapping) else None
        if hasattr(value, "table") and hasattr(value, "index"):  # Its cells lack their units.
            columns = [(name, value.table[name][value.index :][:1]) for name, _ in columns]
            return _one(_from_columns(columns, None, header))
        return _from_columns(columns, labels, header)
    if labels is None and not isinstance(value, Mapping):
        return None
    items = [(str(key), each) for key, each in value.items()]
    pairs = find_sky_columns([key for key, _ in items])
    if not pairs or _is_a_target(items[pairs[0].ra.columns[0]][1]):  # It may be labelled Alpha.
        return Catalogue([each for _, each in items], [key for key, _ in items])
    if np.ndim(items[pairs[0].ra.columns[0]][1]):
        return _from_columns([(key, _as_column(each)) for key, each in items])
    row = [(key, _as_column([each])) for key, each in items if not np.ndim(each)]
    name = getattr(value, "name", None)
    return _one(_from_columns(row, [name] if isinstance(name, str) else None))


def _from_columns(
    columns: list[tuple[str, Any]],
    labels: list[Any] | None = None,
    header: Mapping[str, Any] | None = None,
) -> Catalogue:
    """The targets in a table's columns. ``labels`` name them, unless a column does."""
    headings, cells = [name for name, _ in columns], [column for _, column in columns]
    names = _texts(cells[k]) if (k := name_column(headings)) is not None else None
    units = [str(getattr(each, "unit", None) or "") for each in cells]
    ucds = [str(_meta(each).get("ucd") or "") for each in cells]
    if coordinates := [each for each in cells if isinstance(each, SkyCoord)]:
        targets: Any = coordinates[0]
    elif pairs := find_sky_columns(headings, units, ucds):
        targets = _positions(pairs[0], headings, cells, header or {})
    elif (whole := position_column(headings)) is not None:
        targets = plain_column(cells[whole]).values.tolist()
    elif names is not None:
        targets = names
    elif len(cells) == 1:
        targets = _cells(cells[0])[:, np.newaxis]  # It is no more than an array of targets.
    else:
        raise ValueError(
            f"the table of targets has no columns named like RA and Dec, and none like name, "
            f"among {', '.join(headings):.200}"
        )
    if names is None and labels is not None:
        names = _texts(np.array(labels, object))
    return Catalogue(targets, names or ())


def name_column(headings: Sequence[str]) -> int | None:
    """Which column holds the targets' names."""
    return _column_named(headings, *_NAME_COLUMNS)


def position_column(headings: Sequence[str]) -> int | None:
    """Which column has both coordinates in each cell."""
    return _column_named(headings, _POSITION_COLUMN)


def _column_named(headings: Sequence[str], *patterns: str) -> int | None:
    keys = list(map(key_of, headings))
    found = (k for each in patterns for k, key in enumerate(keys) if re.fullmatch(each, key))
    return next(found, None)


def _is_a_target(value: Any) -> bool:
    if isinstance(value, str):
        return not starts_with_a_number(value) or has_two_angles(value)
    return isinstance(value, SkyCoord | BaseCoordinateFrame) or hasattr(value, "coord")


def _one(catalogue: Catalogue) -> Catalogue:
    targets, names = catalogue
    is_pair = isinstance(targets, tuple)
    return Catalogue((targets[0][0], targets[1][0]) if is_pair else targets[0], names)


def _as_column(values: Any) -> Any:
    if not isinstance(values, list | tuple):
        return values
    has_units = bool(values) and all(isinstance(each, u.Quantity) for each in values)
    return u.Quantity(values) if has_units else np.array(values, object)


def _meta(column: Any) -> Mapping[str, Any]:
    return getattr(getattr(column, "info", None), "meta", None) or {}


def _cells(column: Any) -> Any:
    values, mask, _ = plain_column(column)
    return values if mask is None else np.ma.MaskedArray(values, mask)


def _texts(column: Any) -> list[str]:
    return texts_of(_cells(column))


def _positions(
    pair: SkyColumns, headings: list[str], cells: list[Any], header: Mapping[str, Any]
) -> tuple[Any, Any]:
    """Right ascensions and declinations in the ICRS. A row that lacks either is masked."""
    ra, dec = (_degrees(each, headings, cells) for each in (pair.ra, pair.dec))
    is_empty = np.isnan(ra) | np.isnan(dec)
    first = pair.ra.columns[0]
    may_be_hours = pair.ra.unit is None and len(pair.ra.columns) == 1 and not (ra > 24).any()
    if may_be_hours and (numbers_of(_texts(cells[first])) > 0).any():
        remark(
            f"the targets' column {headings[first]!r} has no unit, and was read as degrees; "
            "if it holds hours, name it 'RA (h)'"
        )
    for frame, rows in _frames(pair, headings, cells, header):
        ra[rows], dec[rows] = in_icrs(ra[rows], dec[rows], frame)
    return Masked(ra << u.deg, is_empty) if is_empty.any() else ra << u.deg, dec << u.deg


def _degrees(angle: AngleColumn, headings: list[str], cells: list[Any]) -> FloatArray:
    degrees = angle.read([_cells(cells[k]) for k in angle.columns])
    if (bad := np.flatnonzero(np.isinf(degrees))).size:
        written = " ".join(_texts(cells[k])[bad[0]] for k in angle.columns)
        what = "right ascension" if angle.is_ra else "declination"
        raise ValueError(
            f"cannot read {written!r:.60} as a {what}, "
            f"for target {bad[0] + 1} in the column {headings[angle.columns[0]]!r}"
        )
    return degrees


def _frames(
    pair: SkyColumns, headings: list[str], cells: list[Any], header: Mapping[str, Any]
) -> Iterator[tuple[Any, Any]]:
    """Each frame and its rows, by the pair's own names, or else by other columns and the header."""
    if pair.equinox:
        yield frame_named(equinox=pair.equinox), slice(None)
        return
    columns = {
        role: _cells(cells[k])
        for role, pattern in FRAME_COLUMNS.items()
        if (k := _column_named(headings, pattern)) is not None
    }
    cards = {"frame": str(header.get("RADESYS") or ""), "equinox": str(header.get("EQUINOX") or "")}
    for said, rows in rows_by_roles(columns):
        own = {role: text for role, text in said.items() if text}
        yield frame_named(**cards | own), rows
