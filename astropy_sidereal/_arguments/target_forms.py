"""The ``target`` argument: stars, bodies, a list of both, or a right ascension of date.

This module reads names, texts, pairs ``(ra, dec)`` and lists. It hands a ``SkyCoord`` to `frames`,
and a table or a dict to `catalogues`.
"""

import os
import re
from collections.abc import Iterator, KeysView, Sequence, ValuesView
from difflib import get_close_matches
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any, NamedTuple

import numpy as np
from astropy import units as u
from astropy.coordinates import BaseCoordinateFrame, SkyCoord
from astropy.time import Time

from .._core.chunks import common_shape
from .._core.units import Angles
from .._earth.instants import Instants
from .._parse.angles import (
    has_two_angles,
    is_right_ascension,
    position_in_degrees,
    read_catalogue_right_ascension,
    read_latitude,
    read_right_ascension,
    starts_with_a_number,
    unit_in_text,
)
from .._parse.column_names import key_of
from .._parse.plain_input import is_gap, plain, plain_column
from .._sky.targets import BODIES, STAR, Targets, elements_of, stars_at
from .coordinates import targets_of

#: A target of these types is neither a table nor a column, and so needs no unpacking.
_PLAIN_TYPES = str, SkyCoord, BaseCoordinateFrame, tuple, list, u.Quantity
_HIPPARCOS_EPOCH = 1991.25
_FILE_NAME = re.compile(r".*\.(e?csv|tsv|txt|dat|lis?t?|cat|tbl|fits?|xlsx?|vot|xml|parquet|gz)")


class _BrightStar(NamedTuple):
    """A row of ``data/bright_stars.txt``, which is from the Hipparcos catalogue."""

    name: str
    ra_degrees: float
    dec_degrees: float
    parallax_mas: float
    #: In mas a year. The first includes the cosine of the declination.
    pm_ra: float
    pm_dec: float


def read_target(
    target: object, instants: Instants | None = None, from_own_site: bool = False
) -> Targets | Angles:
    """Read targets, or right ascensions of date. The other arguments are those of `targets_of`."""
    target, _ = _without_names(target)
    if _has_a_place(target):
        return _read(target, instants, from_own_site)
    return read_right_ascension(target)


def read_places(target: object, instants: Instants | None = None) -> Targets:
    """Read targets for which a right ascension alone is not enough."""
    return _read(target, instants, False)


def read_labelled(targets: object) -> dict[str, Targets]:
    """Read a ``targets`` argument as single targets, each under a label. None gives no targets."""
    targets, names = _without_names([] if targets is None else targets)
    labelled: dict[str, Targets] = {}
    for k, (own_label, target) in enumerate(_each_with_its_label(targets)):
        label = (names[k] if names else "") or own_label or f"target {k + 1}"
        if target.shape or target.mask:
            cure = "list each by itself" if target.shape else "give it a position"
            raise ValueError(f"the target {label!r} must be a single, unmasked one; {cure}")
        # A table may have a row for each filter or visit.
        if label in labelled and not (names and labelled[label] == target):
            raise ValueError(f"two targets have the label {label!r}; give each its own")
        labelled[label] = target
    return labelled


def _each_with_its_label(targets: object) -> list[tuple[str, Targets]]:
    """Read each element of a list or array of targets. Its label is "" if it has none itself."""
    targets = _as_lists(targets)
    if _is_a_list(targets):
        return [(_label(each), _read_element(each, None, False)) for each in targets]
    if (whole := read_places(targets)).shape:
        return [("", each) for each in elements_of(whole)]
    return [(_label(targets), whole)]


def _label(target: object) -> str:
    """Give a target's text, or the name in its row of a table or its ``FixedTarget``, or ""."""
    target, names = _without_names(target)
    if names and names[0]:
        return names[0]
    if isinstance(target := _as_lists(target), str):
        return "" if is_gap(target) else target.strip()
    return (getattr(target, "name", None) or "") if hasattr(target, "coord") else ""


def _without_names(target: object) -> tuple[object, Sequence[str]]:
    """Split a table or a dict into its targets and their names. Other targets have no names."""
    if isinstance(target, _PLAIN_TYPES):
        return target, ()
    if isinstance(target, Iterator | ValuesView | KeysView):
        return list(target), ()
    from .catalogues import catalogue_of  # A program that has no tables never loads it.

    return catalogue_of(target) or (target, ())


def _as_lists(target: object) -> Any:
    """Turn an array of texts or objects into lists, with None where it is masked.

    Bytes and paths become text. Anything else is returned as it is.
    """
    if isinstance(target, bytes | os.PathLike):
        return os.fsdecode(target)
    if isinstance(target, _PLAIN_TYPES) or not hasattr(target, "__array__"):
        return target
    values, mask, _ = plain_column(target)
    if values.dtype.kind not in "USOT":
        return target
    elements = values.astype(object)
    if mask is not None:
        elements[mask] = None
    return elements.tolist()


def _coordinates(target: object) -> SkyCoord | BaseCoordinateFrame | None:
    """Give the coordinates that a target is, or that it holds as astroplan's ``FixedTarget``."""
    if not isinstance(target, SkyCoord | BaseCoordinateFrame):
        target = getattr(target, "coord", None)
    return target if isinstance(target, SkyCoord | BaseCoordinateFrame) else None


def _first_angle(value: object) -> object:
    """Give an angle or an array of them as it is, or the first angle of a list, or else None."""
    if isinstance(value, u.Quantity | float | int | np.number):
        return value
    if isinstance(value := _as_lists(value), str):
        return value if starts_with_a_number(value) and not has_two_angles(value) else None
    if isinstance(value, list):
        return _first_angle(next((each for each in value if not is_gap(each)), np.nan))
    return value if hasattr(value, "__array__") and _coordinates(value) is None else None


def _is_pair(target: object) -> bool:
    """Whether it is a tuple of two angles, or of two arrays of angles."""
    if not isinstance(target, tuple) or len(target) != 2 or _first_angle(target[0]) is None:
        return False
    return not is_gap(target[0]) or _first_angle(target[1]) is not None


def _is_a_list(target: object) -> bool:
    """Whether it is a list of targets. A tuple is one too, unless it is a pair ``(ra, dec)``."""
    return isinstance(target, list | tuple) and not (
        isinstance(target, Targets) or _is_pair(target)
    )


def _unit_of(angles: object) -> object:
    """Give the unit that the first of some angles has or names, or None."""
    first = _first_angle(angles)
    return unit_in_text(first) if isinstance(first, str) else getattr(first, "unit", None)


def _has_a_place(target: object) -> bool:
    """Whether a target, or any in a list, is more than a right ascension."""
    target = _as_lists(_without_names(target)[0])
    if _is_a_list(target):
        if len(target) == 2 and list(map(_unit_of, target)) == [u.hourangle, u.deg]:
            raise ValueError(
                f"the list {target!r:.80} could be one target or two right ascensions; for one "
                "pass a tuple (ra, dec), and for two give them the same unit"
            )
        return any(_has_a_place(each) for each in target if not is_gap(each))
    if isinstance(target, str) and not is_right_ascension(target):
        _from_text(target)  # Text that is neither is refused here, by its own name.
        return True
    return isinstance(target, tuple) or _coordinates(target) is not None


def _read(target: object, instants: Instants | None, from_own_site: bool) -> Targets:
    """Read targets in any form. The other arguments are those of `targets_of`."""
    target = _as_lists(_without_names(target)[0])
    if isinstance(target, Targets):
        return target
    if (coordinates := _coordinates(target)) is not None:
        return targets_of(coordinates, instants, from_own_site)
    if isinstance(target, list | tuple):
        if _is_pair(target):
            return _from_pair(*target)
        return _read_list(target, instants, from_own_site)
    if isinstance(target, str) and not is_right_ascension(target):
        return _from_text(target)
    raise ValueError(
        f"target {target!r:.80} has no declination, which is needed here; give a SkyCoord, "
        "a tuple (ra, dec), text with both angles like '6:45:09 -16:42:58', or a name"
    )


def _read_element(target: object, instants: Instants | None, from_own_site: bool) -> Targets:
    """Read one element of a list of targets. An empty one is masked."""
    if is_gap(target):
        return Targets(float(STAR), mask=np.array(True))
    return _read(target, instants, from_own_site)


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
        return _from_bright_star(_bright_stars()[key_of(text)])
    guess = f" (did you mean {like!r}?)" if (like := _name_like(text)) else ""
    raise ValueError(
        f"cannot read target {text.strip()!r:.80}{guess}; give one of {', '.join(BODIES)}, "
        "a bright star such as 'Vega', ICRS coordinates like '6:45:09 -16:42:58' or "
        "'101.287 -16.716', or a right ascension of date like 6h45m09s or 101.287d. "
        "For another name, pass SkyCoord.from_name(name)"
    )


def _read_list(
    targets: Sequence[object], instants: Instants | None, from_own_site: bool
) -> Targets:
    """Read each target of a list, and join them into an array."""
    if not targets:
        return Targets(float(STAR), np.empty(0))
    parts = [_read_element(each, instants, from_own_site) for each in targets]
    if any(each.mask is not None for each in parts):
        parts = [x._replace(mask=np.array(False)) if x.mask is None else x for x in parts]
    shapes = [each.shape for each in parts]
    if all(isinstance(each, SkyCoord) for each in targets) and max(map(len, shapes)) < 2:
        shape: tuple[int, ...] = (-1,)  # Catalogues are joined end to end, as by ``SkyCoord``.
    elif len(set(shapes)) > 1:
        raise ValueError("target lists arrays of different shapes; list single targets")
    else:
        shape = (len(parts), *shapes[0])

    def joined(field: tuple[Any, ...]) -> Any:
        if field[0] is None:
            return None
        if not any(shapes):
            return np.array(field)
        flat = [np.broadcast_to(x, own).ravel() for x, own in zip(field, shapes, strict=True)]
        return np.concatenate(flat).reshape(shape)

    return Targets._make(map(joined, zip(*parts, strict=True)))


def is_bright_star(name: str) -> bool:
    """Whether a star has this name, in any letter case, spacing and punctuation."""
    return key_of(name) in _bright_stars()


def _name_like(text: str) -> str | None:
    """Find the star or body whose name a text may be a misspelling of."""
    names = {key: star.name for key, star in _bright_stars().items()}
    names |= {name: name for name in BODIES}
    return next((names[key] for key in get_close_matches(key_of(text[:80]), names, 1, 0.82)), None)


@cache
def _from_bright_star(star: _BrightStar) -> Targets:
    """Make the target for a bright star, with its parallax and proper motion."""
    coordinates = SkyCoord(
        star.ra_degrees * u.deg,
        star.dec_degrees * u.deg,
        distance=1000 / star.parallax_mas * u.pc,
        pm_ra_cosdec=star.pm_ra * u.mas / u.yr,
        pm_dec=star.pm_dec * u.mas / u.yr,
        obstime=Time(_HIPPARCOS_EPOCH, format="jyear", scale="tt"),
    )
    return targets_of(coordinates, None, False)


@cache
def _bright_stars() -> dict[str, _BrightStar]:
    """Load the bright stars, under each of their names in bare lower-case letters."""
    text = files(__package__).joinpath("data/bright_stars.txt").read_text(encoding="utf-8")
    stars = {}
    for line in text.splitlines():
        if not line.startswith("#"):
            _, *numbers, names = line.split(maxsplit=6)
            for name in names.split(", "):
                stars[key_of(name)] = _BrightStar(name, *map(float, numbers))
    return stars
