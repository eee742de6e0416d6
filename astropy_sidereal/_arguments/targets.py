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
from astropy.coordinates import BaseCoordinateFrame, SkyCoord
from astropy.time import Time

from .._core.angles import Angles
from .._core.chunks import common_shape
from .._earth.instants import Instants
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
from .._sky.targets import BODIES, STAR, Targets, elements_of, stars_at
from .angles import read_catalogue_right_ascension, read_latitude, read_right_ascension
from .frames import targets_of

_SIMPLE = str, SkyCoord, BaseCoordinateFrame, tuple, list, u.Quantity
_HIPPARCOS_EPOCH = 1991.25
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
    """Read a ``targets`` argument as single targets, each under a label. None gives no targets."""
    targets, names = _without_names([] if targets is None else targets)
    targets = _as_lists(targets)
    if isinstance(targets, list | tuple) and not (
        _is_pair(targets) or isinstance(targets, Targets)
    ):
        rows = [_without_names(each) for each in targets]
        read = [None if is_gap(each) else read_places(each) for each, _ in rows]
        own = [next(iter(name), "") or _label(each) for each, name in rows]
    elif (whole := read_places(targets)).shape:
        read = [*elements_of(whole)]
        own = [""] * len(read)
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


def _label(target: object) -> str:
    """A target's own label: its text, or the name of an astroplan ``FixedTarget``; or else ""."""
    if isinstance(target, str):
        return target.strip()
    return (getattr(target, "name", None) or "") if hasattr(target, "coord") else ""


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
    """Split a table or a dict into its targets and their names. Other targets have no names."""
    if isinstance(target, _SIMPLE):
        return target, ()
    if isinstance(target, Iterator | ValuesView | KeysView):
        return list(target), ()
    from .catalogues import catalogue_of

    return catalogue_of(target) or (target, ())


def _as_lists(target: Any) -> Any:
    """Turn an array of texts or objects into a list, and bytes or a path into text."""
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
    """Find the first angle in a list of them. Return an angle or array as it is, and else None."""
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


def _unit_of(angles: object) -> object:
    """The unit that the first of some angles has or names, or None."""
    first = _first_angle(angles)
    return unit_in_text(first) if isinstance(first, str) else getattr(first, "unit", None)


def _has_a_place(target: object) -> bool:
    """Whether any target is more than a right ascension."""
    if isinstance(target, Targets) or _is_pair(target):
        return True
    if isinstance(target, list | tuple):
        if len(target) == 2 and list(map(_unit_of, target)) == [u.hourangle, u.deg]:
            raise ValueError(
                f"the list {target!r:.80} could be one target or two right ascensions; for one "
                "pass a tuple (ra, dec), and for two give them the same unit"
            )
        present = (_without_names(each)[0] for each in target if not is_gap(each))
        return any(_has_a_place(_as_lists(each)) for each in present)
    if isinstance(target, str) and not is_right_ascension(target):
        _from_text(target)  # Text that is neither is refused here, by its own name.
        return True
    return _coordinates(target) is not None


def _read(target: Any, instants: Instants | None, from_own_site: bool) -> Targets:
    """Read targets in any form. The other arguments are those of `targets_of`."""
    if isinstance(target, Targets):
        return target
    if (coordinates := _coordinates(target)) is not None:
        return targets_of(coordinates, instants, from_own_site)
    if _is_pair(target):
        return _from_pair(*target)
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


def _from_pair(ra: object, dec: object) -> Targets:
    """Read the two halves of a tuple as stars in the ICRS."""
    if _unit_of(dec) == u.hourangle:
        raise ValueError(
            "a tuple of two angles is one target (ra, dec), but its declination is in hours; "
            "put right ascensions in a list"
        )
    around = read_catalogue_right_ascension(ra)
    up = read_latitude(dec, "declination", passes_nan=True)
    common_shape(ra=around.shape, dec=up.shape)
    return stars_at(around, up)


@lru_cache(maxsize=256)
def _from_text(text: str) -> Targets:
    """Read the name of a body or a bright star, or a pair of coordinates."""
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
        return _moving_star(*_bright_stars()[key_of(text)][1:])
    guess = f" (did you mean {like!r}?)" if (like := _name_like(text)) else ""
    raise ValueError(
        f"cannot read target {text.strip()!r:.80}{guess}; give one of {', '.join(BODIES)}, "
        "a bright star such as 'Vega', ICRS coordinates like '6:45:09 -16:42:58' or "
        "'101.287 -16.716', or a right ascension of date like 6h45m09s or 101.287d. "
        "For another name, pass SkyCoord.from_name(name)"
    )


def _read_list(targets: Any, instants: Instants | None, from_own_site: bool) -> Targets:
    """Read each target of a list, and join them into an array. An empty element is masked."""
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
    """Join one field of several `Targets`, which have these ``shapes``, into one of ``shape``."""
    if column[0] is None:
        return None
    if not any(shapes):
        return np.array(column).reshape(shape)
    flat = [np.broadcast_to(x, own).ravel() for x, own in zip(column, shapes, strict=True)]
    return np.concatenate(flat).reshape(shape)


def is_bright_star(name: str) -> bool:
    """Whether a star has this name, in any letter case, spacing and punctuation."""
    return key_of(name) in _bright_stars()


def _name_like(text: str) -> str | None:
    """Find the star or body whose name a text may be a misspelling of."""
    names = {key: row[0] for key, row in _bright_stars().items()} | {name: name for name in BODIES}
    return next((names[key] for key in get_close_matches(key_of(text[:80]), names, 1, 0.82)), None)


@cache
def _moving_star(ra: float, dec: float, parallax: float, pm_ra: float, pm_dec: float) -> Targets:
    """Make a star from its degrees, milliarcseconds and their yearly rates in Hipparcos."""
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
def _bright_stars() -> dict[str, tuple[str, float, float, float, float, float]]:
    """Load each star's name and the arguments of `_moving_star`, under its name in bare letters."""
    text = files(__package__).joinpath("data/bright_stars.txt").read_text(encoding="utf-8")
    stars = {}
    for line in text.splitlines():
        if not line.startswith("#"):
            _, *numbers, names = line.split(maxsplit=6)
            ra, dec, parallax, pm_ra, pm_dec = map(float, numbers)
            for name in names.split(", "):
                stars[key_of(name)] = name, ra, dec, parallax, pm_ra, pm_dec
    return stars
