"""One warning for a whole call, however many conversions it makes."""

import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import NamedTuple, ParamSpec, TypeVar

from astropy.utils.exceptions import AstropyUserWarning

#: Outside these years the precession polynomials lose meaning.
MODEL_YEARS = -3000, 7000


class UncertainTimeWarning(AstropyUserWarning):  # type: ignore[misc]
    """UT1 is less certain than ``conf.uncertainty_threshold``, or a date is beyond the models.

    Examples
    --------
    >>> import warnings
    >>> import astropy_sidereal as sid
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("ignore", sid.UncertainTimeWarning)
    ...     print(sid.gmst("2100-01-01").to_string(fields=2))
    6h43m
    """


class Advice(NamedTuple):
    """What a user can do about the warning, which differs between Python and the command."""

    to_give_an_mjd: str
    to_refresh_the_table: str
    to_accept_it: str = ""


_IN_PYTHON = Advice(
    to_give_an_mjd='use Time(x, format="mjd")',
    to_refresh_the_table="update astropy-iers-data or load a newer IERS table",
    to_accept_it="raise astropy_sidereal.conf.uncertainty_threshold",
)
_REASONS = {
    "measured": "that is the error of the IERS measurement",
    "predicted": "it is an IERS prediction",
    "historical": "before 1962 it is known only from historical records",
    "extrapolated": "it is extrapolated, as the IERS table has no values there",
}


class PendingWarning:
    """The worst that a call has met so far."""

    #: The largest uncertainty above the threshold, in seconds, with its source and year.
    uncertainty: tuple[float, str, float] | None = None
    year_beyond_models: float | None = None
    #: Warnings about the input, in words.
    about_input: tuple[str, ...] = ()

    def note_uncertainty(self, seconds: float, source: str, year: float) -> None:
        """Note an uncertainty that exceeds the threshold."""
        if self.uncertainty is None or seconds > self.uncertainty[0]:
            self.uncertainty = seconds, source, year

    def message(self, advice: Advice) -> str:
        """The warning in words. It is empty if there is nothing to warn of."""
        sentences = []
        if self.year_beyond_models is not None:
            sentences.append(_about_the_models(self.year_beyond_models, advice))
        if self.uncertainty is not None:
            sentences.append(_about_ut1(*self.uncertainty, advice))
        return " ".join(sentences)


def _about_the_models(year: float, advice: Advice) -> str:
    first, last = MODEL_YEARS
    return (
        f"The year {_calendar(year)} is outside {first} to {last}, where the precession "
        f"polynomials lose meaning. If an MJD was passed as a JD, {advice.to_give_an_mjd}."
    )


def _about_ut1(seconds: float, source: str, year: float, advice: Advice) -> str:
    reason, remedy = _REASONS[source], "give the time in UT1"
    if source == "extrapolated" and year < 0:
        reason = "it is extrapolated back from the oldest historical records"
    elif source in ("predicted", "extrapolated"):
        remedy = f"{advice.to_refresh_the_table}, or {remedy}"
    if advice.to_accept_it:
        remedy += f"; to accept it, {advice.to_accept_it}"
    size = f"{seconds:.0f}" if seconds >= 10 else f"{seconds:.2g}"
    return (
        f"UT1, and so sidereal time, is uncertain by {size} s (1 sigma) around the year "
        f"{_calendar(year)}: {reason}. To do better, {remedy}."
    )


def _calendar(julian_year: float) -> int:
    """The calendar year of a Julian epoch, which may lag it by some weeks."""
    return math.floor(julian_year + 0.1)


_pending: ContextVar[PendingWarning | None] = ContextVar("pending_warning", default=None)
_P = ParamSpec("_P")
_R = TypeVar("_R")


def pending_warning() -> PendingWarning:
    """Return the current call's notes for its warning. Outside `warns_once`, they are dropped."""
    return _pending.get() or PendingWarning()


def warn_of_input(message: str) -> None:
    """Warn the caller about its input: once, at its own line, when the call returns."""
    pending = pending_warning()
    if message not in pending.about_input:
        pending.about_input += (message,)


def quietly(function: Callable[_P, _R], *args: _P.args, **kwargs: _P.kwargs) -> _R:
    """Call a function whose uncertainty does not bear on the result."""
    with warning_held_back():
        return function(*args, **kwargs)


@contextmanager
def warning_held_back() -> Iterator[PendingWarning]:
    """Collect what the calls in a block would warn of, for a caller that words it itself."""
    token = _pending.set(pending := PendingWarning())
    try:
        yield pending
    finally:
        _pending.reset(token)


def warns_once(function: Callable[_P, _R], stacklevel: int = 2) -> Callable[_P, _R]:
    """Make a public function give its caller one warning for all that it calls.

    A function that the public one calls has a ``stacklevel`` of 3.
    """

    @wraps(function)
    def wrapper(*args: _P.args, **kwargs: _P.kwargs) -> _R:
        if _pending.get() is not None:
            return function(*args, **kwargs)
        pending = PendingWarning()
        try:  # `warning_held_back` would add a tenth to the cost of one time.
            _pending.set(pending)
            result = function(*args, **kwargs)
        finally:
            _pending.set(None)
        for message in pending.about_input:
            warnings.warn(message, AstropyUserWarning, stacklevel=stacklevel)
        if pending.uncertainty or pending.year_beyond_models is not None:
            warnings.warn(pending.message(_IN_PYTHON), UncertainTimeWarning, stacklevel=stacklevel)
        return result

    return wrapper
