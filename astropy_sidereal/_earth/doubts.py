"""One warning for a whole call, however many conversions it makes."""

import math
import warnings
from collections.abc import Callable
from contextvars import Context, ContextVar
from functools import wraps
from typing import ParamSpec, TypeVar

from astropy import config
from astropy.utils.exceptions import AstropyUserWarning

from . import state as row

#: Outside these years the precession polynomials lose meaning.
MODEL_YEARS = -3000, 7000


class Conf(config.ConfigNamespace):  # type: ignore[misc]
    """Configuration of ``astropy_sidereal``."""

    uncertainty_threshold = config.ConfigItem(
        0.1,
        "Warn when the standard error of UT1 exceeds this many seconds.",
        cfgtype="float(min=0)",
        module="astropy_sidereal",
    )


conf = Conf()


def uncertainty_threshold() -> float:
    """``conf.uncertainty_threshold``, without the 5 µs that astropy takes to validate it anew."""
    section = config.get_config("astropy_sidereal", rootname="astropy")
    stored = dict.get(section, "uncertainty_threshold")
    return stored if type(stored) is float else conf.uncertainty_threshold


class UncertainTimeWarning(AstropyUserWarning):  # type: ignore[misc]
    """UT1 is less certain than ``conf.uncertainty_threshold``, or a date is beyond the models."""


_GIVE_UT1 = "give the time in UT1"
_REFRESH = f"update astropy-iers-data or load a newer IERS table, or {_GIVE_UT1}"
_REASON_AND_REMEDY = {
    row.MEASURED: ("that is the error of the IERS measurement", _GIVE_UT1),
    row.PREDICTED: ("it is an IERS prediction", _REFRESH),
    row.HISTORICAL: ("before 1962 it is known only from historical records", _GIVE_UT1),
    row.EXTRAPOLATED: ("it is extrapolated beyond the IERS table", _REFRESH),
}
_ANCIENT = ("it is extrapolated back from the oldest historical records", _GIVE_UT1)


class Doubts:
    """The worst that a call has met."""

    uncertainty = 0.0
    about_ut1 = ""
    about_models = ""

    def note_uncertainty(self, seconds: float, source: int, year: float) -> None:
        """Note an uncertainty that exceeds the threshold."""
        if seconds <= self.uncertainty:
            return
        ancient = source == row.EXTRAPOLATED and year < 0
        reason, remedy = _ANCIENT if ancient else _REASON_AND_REMEDY[source]
        size = f"{seconds:.0f}" if seconds >= 10 else f"{seconds:.2g}"
        self.uncertainty = seconds
        self.about_ut1 = (
            f"UT1, and so sidereal time, is uncertain by {size} s (1 sigma) around the year "
            f"{_calendar(year)}: {reason}. To do better, {remedy}; to accept it, raise "
            "astropy_sidereal.conf.uncertainty_threshold."
        )

    def note_year(self, year: float) -> None:
        """Note a year that is beyond the models."""
        first, last = MODEL_YEARS
        self.about_models = (
            f"The year {_calendar(year)} is outside {first} to {last}, where the precession "
            'polynomials lose meaning. If an MJD was passed as a JD, use Time(x, format="mjd").'
        )


def _calendar(julian_year: float) -> int:
    """The calendar year of a Julian epoch, which may lag it by some weeks."""
    return math.floor(julian_year + 0.1)


_doubts: ContextVar[Doubts | None] = ContextVar("doubts", default=None)
_P = ParamSpec("_P")
_R = TypeVar("_R")


def current_doubts() -> Doubts:
    """Where to note a doubt. Outside a call that `warns_once`, the note is dropped."""
    return _doubts.get() or Doubts()


def quietly(function: Callable[_P, _R], *args: _P.args, **kwargs: _P.kwargs) -> _R:
    """Call a function whose doubts do not bear on the result."""
    return Context().run(function, *args, **kwargs)


def warns_once(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Make a public function give the doubts of all that it calls as one warning to its caller."""

    @wraps(function)
    def wrapper(*args: _P.args, **kwargs: _P.kwargs) -> _R:
        if _doubts.get() is not None:
            return function(*args, **kwargs)
        doubts = Doubts()
        try:
            _doubts.set(doubts)
            result = function(*args, **kwargs)
        finally:
            _doubts.set(None)
        if doubts.about_models or doubts.about_ut1:
            message = f"{doubts.about_models} {doubts.about_ut1}".strip()
            warnings.warn(message, UncertainTimeWarning, stacklevel=2)
        return result

    return wrapper
