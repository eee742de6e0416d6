"""The package's configuration."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

from astropy import config

from ._astropy import STORED_SETTINGS

_PACKAGE = "astropy_sidereal"
_NONE: dict[str, object] = {}
_ORIENTATIONS = "astropy", "IERS2010"


class _Orientation(config.ConfigItem):  # type: ignore[misc]
    """An item that takes its choices in any letter case."""

    def set(self, value: object) -> None:
        """Choose an orientation."""
        super().set(_spelled_right(value))


class Conf(config.ConfigNamespace):  # type: ignore[misc]
    """Configuration of ``astropy_sidereal``."""

    uncertainty_threshold = config.ConfigItem(
        0.1,
        "Warn when the standard error of UT1 exceeds this many seconds.",
        cfgtype="float(min=0)",
        module=_PACKAGE,
    )
    orientation = _Orientation(
        "astropy",
        "How UT1 and the pole are found between the daily entries of the IERS table: as in "
        "astropy, or with IERS2010 by the IERS Conventions (2010).",
        module=_PACKAGE,
    )
    workers = config.ConfigItem(
        1,
        "How many threads share one large call of the angle, the sky or the frames.",
        cfgtype="integer(min=1)",
        module=_PACKAGE,
    )


conf = Conf()
_chosen: ContextVar[str | None] = ContextVar("orientation", default=None)


def uncertainty_threshold() -> float:
    """``conf.uncertainty_threshold``, without the 5 µs that astropy takes to validate it anew."""
    stored = dict.get(STORED_SETTINGS.get(_PACKAGE, _NONE), "uncertainty_threshold")
    return stored if type(stored) is float else conf.uncertainty_threshold


def workers() -> int:
    """``conf.workers``, read as quickly."""
    stored = dict.get(STORED_SETTINGS.get(_PACKAGE, _NONE), "workers")
    return stored if type(stored) is int else conf.workers


def orientation() -> str:
    """The orientation in force."""
    chosen = (
        _chosen.get()
        or dict.get(STORED_SETTINGS.get(_PACKAGE, _NONE), "orientation")
        or conf.orientation
    )
    return chosen if chosen in _ORIENTATIONS else _spelled_right(chosen)


@contextmanager
def using_orientation(name: str) -> Iterator[None]:
    """Override ``conf.orientation`` within a block, for this thread alone."""
    token = _chosen.set(_spelled_right(name))
    try:
        yield
    finally:
        _chosen.reset(token)


def as_astropy_does() -> AbstractContextManager[None]:
    """The default orientation within a block, whatever the configuration."""
    return using_orientation("astropy")


def _spelled_right(name: object) -> str:
    for choice in _ORIENTATIONS:
        if str(name).strip().lower() == choice.lower():
            return choice
    raise ValueError(f"unknown orientation {name!r}; choose from {', '.join(_ORIENTATIONS)}")
