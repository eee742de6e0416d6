"""The package's configuration."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

from astropy import config

_ORIENTATIONS = {"astropy": "astropy", "iers2010": "IERS2010"}


class Conf(config.ConfigNamespace):  # type: ignore[misc]
    """Configuration of ``astropy_sidereal``."""

    uncertainty_threshold = config.ConfigItem(
        0.1,
        "Warn when the standard error of UT1 exceeds this many seconds.",
        cfgtype="float(min=0)",
        module="astropy_sidereal",
    )
    orientation = config.ConfigItem(
        list(_ORIENTATIONS.values()),
        "How UT1 and the pole are found between the daily entries of the IERS table: as in "
        "astropy, or by the IERS Conventions (2010).",
        module="astropy_sidereal",
    )


conf = Conf()
_chosen: ContextVar[str | None] = ContextVar("orientation", default=None)


def uncertainty_threshold() -> float:
    """``conf.uncertainty_threshold``, without the 5 µs that astropy takes to validate it anew."""
    section = config.get_config("astropy_sidereal", rootname="astropy")
    stored = dict.get(section, "uncertainty_threshold")
    return stored if type(stored) is float else conf.uncertainty_threshold


@contextmanager
def using_orientation(name: str) -> Iterator[None]:
    """Override ``conf.orientation`` within a block, for this thread alone."""
    if (chosen := _ORIENTATIONS.get(name.strip().lower())) is None:
        raise ValueError(f"unknown orientation {name!r}; choose from astropy, IERS2010")
    token = _chosen.set(chosen)
    try:
        yield
    finally:
        _chosen.reset(token)


def as_astropy_does() -> AbstractContextManager[None]:
    """The default orientation within a block, whatever the configuration."""
    return using_orientation("astropy")
