"""The ``target`` argument: stars, bodies, a list of both, or a right ascension of date."""

import os
import re
from collections.abc import Iterator, KeysView, ValuesView
from difflib import get_close_matches
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any

import numpy as np
from astropy import units as u
from astropy.coordinates import BaseCoordinateFrame, Latitude, SkyCoord
from astropy.time import Time

from .._core.angles import Angles
from .._core.chunks import common_shape
from .._earth.instants import Instants
from .._earth.warning import remark
from .._parse.angle_text import (
    has_two_angles,
    is_right_ascension,
    position_in_degrees,
    starts_with_a_number,
    unit_in_text,
)
from .._parse.characters import plain
from .._parse.column_names import key_of
from .._parse.containers import is_gap, plain_column
from .._sky.targets import BODIES, STAR, Targets, stars_at, take
from .angles import read_catalogue_right_ascension, read_latitude, read_right_ascension
from .frames import targets_of

_SIMPLE = str, SkyCoord, BaseCoordinateFrame, tuple, list, u.Quantity
_FILE_NAME = re.compile(r".*\.(e?csv|tsv|txt|dat|lis?t?|cat|tbl|fits?|xlsx?|vot|xml|parquet|gz)")


def read_target(
    target: Any, instants: Instants | None = None, from_own_site: bool = False
) -> Targets | Angles:
    """Read targets, or right ascensions of date. The other arguments are those of `targets_of`."""
    target = _as_lists(_without_names(target)[0])
    if _has_a_place(target):
        return _read(target, instants, from_own_site)
    return read_right_ascension(target.original if isinstance(target, _Elements) else target)


def read_places(target: Any, instants: Instants | None = None) -> Targets:
    """Read targets for which a right ascension alone is not enough."""
    return _read(_as_lists(_without_names(target)[0]), instants, False)


def read_labelled(targets: Any) -> dict[str, Targets]:
    """Single targets by their labels, from any ``targets`` argument. None is no target."""
    targets, names = _without_names([] if targets is None else targets)
    targets = _as_lists(targets)
    if isinstance(targets, list | tuple) and not (
        _is_pair(targets) or isinstance(targets, Targets)
    ):
        rows = [_without_names(each) for each in targets]
        read = [None if is_gap(each) else read_places(each) for each, _ in rows]
        own = [next(iter(name), "") or _label(each) for each, name in rows]
    elif (whole := read_places(targets)).shape:
        indices = np.arange(np.prod(whole.shape))
        read, own = [_element(whole, k) for k in indices], [""] * len(indices)
    else:
        read, own = [whole], [_label(targets)]
    labelled: dict[str, Targets] = {}
    for k, target in enumerate(read):
        label = (names[k] if names else "") or own[k] or f"target {k + 1}"
        if target is None or target.shape or target.mask:
            cure = "list each by itself" if target and target.shape else "give it a position"
            raise ValueError(f"the target {label!r} must be a single, unmasked one; {cure}")
        # A table may have a row for each filter or visit.
        if label in labelled and not (names and labelled[label] == target):
            raise ValueError(f"two targets have the label {label!r}; give each its own")
        labelled[label] = target
    return labelled


def _label(target: Any) -> str:
    if isinstance(target, str):
        return target.strip()
    return (getattr(target, "name", None) or "") if hasattr(target, "coord") else ""  # astroplan's


def _element(targets: Targets, index: Any) -> Targets:
    one = take(targets, index, targets.shape)
    fields = (
        float(each) if isinstance(each, np.floating | np.ndarray) else each for each in one[:-1]
    )
    return Targets._make([*fields, np.array(True) if one.mask else None])


class _Pair(tuple[Any, Any]):
    """A right ascension and a declination, known to be so from the table that they came from."""


class _Elements(list[Any]):
    """The elements of an array of text or objects, with None where it is masked."""

    def __init__(self, original: Any, values: Any, mask: Any) -> None:
        values = values.astype(str) if values.dtype.kind == "S" else values
        elements = values.astype(object)
        if mask is not None:
            elements[mask] = None
        super().__init__(elements.flat)
        self.original, self.shape = original, values.shape


def _without_names(target: Any) -> tuple[Any, Any]:
    """The targets in a table or a dict, and their names. Anything else has none."""
    if isinstance(target, _SIMPLE):
        return target, ()
    if isinstance(target, Iterator | ValuesView | KeysView):
        return list(target), ()
    from .catalogues import catalogue_of

    targets, names = catalogue_of(target) or (target, ())
    return _Pair(targets) if isinstance(targets, tuple) else targets, names


def _as_lists(target: Any) -> Any:
    if isinstance(target, _SIMPLE) or not hasattr(target, "__array__"):
        return os.fsdecode(target) if isinstance(target, bytes | os.PathLike) else target
    values, mask, _ = plain_column(target)
    return _Elements(target, values, mask) if values.dtype.kind in "USOT" else target


def _coordinates(target: Any) -> Any:
    """The coordinates that a target is, or holds as astroplan's ``FixedTarget`` does, or None."""
    if not isinstance(target, SkyCoord | BaseCoordinateFrame):
        target = getattr(target, "coord", None)
    return target if isinstance(target, SkyCoord | BaseCoordinateFrame) else None


def _first_angle(value: Any) -> Any:
    """The first element, if this is an angle or an array of them, and otherwise None."""
    if isinstance(value, u.Quantity | float | int | np.number):
        return value
    if isinstance(value := _as_lists(value), str):
        return value if starts_with_a_number(value) and not has_two_angles(value) else None
    if isinstance(value, list):
        return _first_angle(next((each for each in value if not is_gap(each)), np.nan))
    return value if hasattr(value, "__array__") and _coordinates(value) is None else None


def _is_pair(target: Any) -> bool:
    """Whether it is a tuple of two angles, or of two arrays of angles."""
    if not isinstance(target, tuple) or len(target) != 2 or _first_angle(target[0]) is None:
        return False
    return not is_gap(target[0]) or _first_angle(target[1]) is not None


def _are_right_ascensions(target: Any) -> bool:
    """Whether two angles are two right ascensions rather than one target. It warns of a doubt."""
    first, second = (_unit_of(_first_angle(each)) for each in target)
    is_tuple = isinstance(target, tuple)
    if first is None or second is None or isinstance(target[1], Latitude):
        return not is_tuple
    try:
        read_latitude(target[1], passes_nan=True)
    except (TypeError, ValueError):
        return True
    if second != u.hourangle and (first == second) == is_tuple:
        remark(
            f"the target {target!r:.80} is taken as two right ascensions; for one target pass "
            + ("SkyCoord(ra, dec), and for two a list" if is_tuple else "a tuple (ra, dec)")
        )
    return first == second or second == u.hourangle or not is_tuple


def _unit_of(angle: Any) -> Any:
    return unit_in_text(angle) if isinstance(angle, str) else getattr(angle, "unit", None)


def _has_a_place(target: Any) -> bool:
    """Whether any target is more than a right ascension."""
    if isinstance(target, _Pair | Targets):
        return True
    are_two = type(target) in (tuple, list) and len(target) == 2 and _is_pair(tuple(target))
    if are_two and not _are_right_ascensions(target):
        return True
    if isinstance(target, list | tuple):
        present = (_without_names(each)[0] for each in target if not is_gap(each))
        return any(_has_a_place(_as_lists(each)) for each in present)
    if isinstance(target, str) and not is_right_ascension(target):
        _from_text(target)  # Text that is neither is refused here, by its own name.
        return True
    return _coordinates(target) is not None


def _read(target: Any, instants: Instants | None, from_own_site: bool) -> Targets:
    if isinstance(target, Targets):
        return target
    if (coordinates := _coordinates(target)) is not None:
        return targets_of(coordinates, instants, from_own_site)
    if _is_pair(target):
        ra = read_catalogue_right_ascension(target[0])
        dec = read_latitude(target[1], "declination", passes_nan=True)
        common_shape(ra=ra.shape, dec=dec.shape)
        return stars_at(ra, dec)
    if isinstance(target, list | tuple):
        return _read_list(target, instants, from_own_site)
    if isinstance(target, str) and not is_right_ascension(target):
        return _from_text(target)
    if (inner := _without_names(target)[0]) is not target:
        return _read(_as_lists(inner), instants, from_own_site)
    raise ValueError(
        f"target {target!r:.80} has no declination, which is needed here; give a SkyCoord, "
        "a tuple (ra, dec), text with both angles like '6:45:09 -16:42:58', or a name"
    )


@lru_cache(maxsize=256)
def _from_text(text: str) -> Targets:
    """A body or a bright star by its name, or a star from its coordinates."""
    if (name := plain(text).lower()) in BODIES:
        return Targets(float(BODIES[name]))
    if _FILE_NAME.fullmatch(name):
        raise ValueError(
            f"the target {text.strip()!r:.80} looks like the name of a file; read it first, with "
            "astropy's Table.read or pandas, and pass the table"
        )
    if (position := position_in_degrees(text)) is not None:
        return stars_at(Angles(position[0], 360.0), Angles(position[1], 360.0))
    if is_bright_star(text):
        return bright_star(text)
    guess = f" (did you mean {like!r}?)" if (like := name_like(text)) else ""
    raise ValueError(
        f"cannot read target {text.strip()!r:.80}{guess}; give one of {', '.join(BODIES)}, "
        "a bright star such as 'Vega', ICRS coordinates like '6:45:09 -16:42:58' or "
        "'101.287 -16.716', or a right ascension of date like 6h45m09s or 101.287d. "
        "For another name, pass SkyCoord.from_name(name)"
    )


def _read_list(targets: Any, instants: Instants | None, from_own_site: bool) -> Targets:
    if not targets:
        return Targets(float(STAR), np.empty(getattr(targets, "shape", 0)))
    hidden = Targets(float(STAR), mask=np.array(True))
    parts = [
        hidden if is_gap(each) else _read(_as_lists(each), instants, from_own_site)
        for each in targets
    ]
    if any(each.mask is not None for each in parts):
        parts = [x._replace(mask=np.array(False)) if x.mask is None else x for x in parts]
    shapes = [each.shape for each in parts]
    if all(isinstance(each, SkyCoord) for each in targets) and max(map(len, shapes)) < 2:
        shape: tuple[int, ...] = (-1,)  # Catalogues are joined end to end, as by ``SkyCoord``.
    elif len(set(shapes)) > 1:
        raise ValueError("target lists arrays of different shapes; list single targets")
    else:
        shape = (*getattr(targets, "shape", (len(parts),)), *shapes[0])
    columns = zip(*parts, strict=True)
    return Targets._make(_joined(column, shapes, shape) for column in columns)


def _joined(column: tuple[Any, ...], shapes: list[tuple[int, ...]], shape: tuple[int, ...]) -> Any:
    if column[0] is None:
        return None
    if not any(shapes):
        return np.array(column).reshape(shape)
    flat = [np.broadcast_to(x, own).ravel() for x, own in zip(column, shapes, strict=True)]
    return np.concatenate(flat).reshape(shape)


_HIPPARCOS_EPOCH = 1991.25


def is_bright_star(name: str) -> bool:
    """Whether a star has this name, in any letter case, spacing and punctuation."""
    return key_of(name) in _catalogue()


def bright_star(name: str) -> Targets:
    """The star with this name, with its proper motion and parallax."""
    return _star(*_catalogue()[key_of(name)][1:])


def name_like(text: str) -> str | None:
    """The star or body whose name a text may be a misspelling of."""
    names = {key: row[0] for key, row in _catalogue().items()} | {name: name for name in BODIES}
    return next((names[key] for key in get_close_matches(key_of(text[:80]), names, 1, 0.82)), None)


@cache
def _star(ra: float, dec: float, parallax: float, pm_ra: float, pm_dec: float) -> Targets:
    star = SkyCoord(
        ra * u.deg,
        dec * u.deg,
        distance=1000 / parallax * u.pc,
        pm_ra_cosdec=pm_ra * u.mas / u.yr,
        pm_dec=pm_dec * u.mas / u.yr,
        obstime=Time(_HIPPARCOS_EPOCH, format="jyear", scale="tt"),
    )
    return targets_of(star, None, False)


@cache
def _catalogue() -> dict[str, tuple[str, float, float, float, float, float]]:
    text = files(__package__).joinpath("data/bright_stars.txt").read_text(encoding="utf-8")
    stars = {}
    for line in text.splitlines():
        if not line.startswith("#"):
            _, *numbers, names = line.split(maxsplit=6)
            ra, dec, parallax, pm_ra, pm_dec = map(float, numbers)
            for name in names.split(", "):
                stars[key_of(name)] = name, ra, dec, parallax, pm_ra, pm_dec
    return stars
