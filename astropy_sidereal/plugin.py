"""Speed up astropy's own sidereal time and transformations, with no change to the calling code."""

import warnings
from collections.abc import Iterable
from contextlib import ExitStack

from astropy.coordinates import BaseCoordinateFrame, SkyCoord
from astropy.coordinates.erfa_astrom import ErfaAstrom, erfa_astrom
from astropy.utils.exceptions import AstropyUserWarning

from . import jd
from ._astropy.internals import Internal
from ._core.chunks import ForkSafeLock
from ._plugin import astrom, hooks
from ._plugin.routines import Records

__all__ = ["FastErfaAstrom", "accelerate"]


def __dir__() -> list[str]:
    return __all__


class FastErfaAstrom(astrom.Provider):
    """A provider for `~astropy.coordinates.erfa_astrom.erfa_astrom` that patches nothing.

    It speeds up the transformations among ICRS, GCRS, CIRS, AltAz and HADec, at any spacing of
    the times, and keeps them within 1 µas. `accelerate` uses it, and covers more.

    Examples
    --------
    >>> import numpy as np
    >>> from astropy import units as u
    >>> from astropy.coordinates import CIRS, SkyCoord
    >>> from astropy.coordinates.erfa_astrom import erfa_astrom
    >>> from astropy.time import Time
    >>> from astropy_sidereal.plugin import FastErfaAstrom
    >>> times = Time("2024-01-15") + np.linspace(0, 8, 2000) * u.hour
    >>> with erfa_astrom.set(FastErfaAstrom()):
    ...     crab = SkyCoord("05h34m31.9s +22d00m52s").transform_to(CIRS(obstime=times))
    >>> print(f"{crab.dec[0]:.3f}")
    22.031 deg
    """

    def __init__(self) -> None:
        missing = hooks.lacking(*astrom.NEEDS)
        self.is_active = not missing
        _warn_of(missing)

    def apco(self, frame_or_coord: BaseCoordinateFrame | SkyCoord) -> Records:
        """ERFA's parameters for ICRS ↔ CIRS, AltAz and HADec."""
        if self.is_active and astrom.can_fill_astrom(frame_or_coord, astrom.ON_THE_GROUND):
            return astrom.apco(frame_or_coord)
        return super().apco(frame_or_coord)

    def apcs(self, frame_or_coord: BaseCoordinateFrame | SkyCoord) -> Records:
        """ERFA's parameters for ICRS ↔ GCRS."""
        if self.is_active and astrom.can_fill_astrom(frame_or_coord):
            return astrom.apcs(frame_or_coord)
        return super().apcs(frame_or_coord)

    def apio(self, frame_or_coord: BaseCoordinateFrame | SkyCoord) -> Records:
        """ERFA's parameters for CIRS ↔ AltAz and HADec."""
        if self.is_active and astrom.can_fill_astrom(frame_or_coord, astrom.ON_THE_GROUND):
            return astrom.apio(frame_or_coord)
        return super().apio(frame_or_coord)


class _Request:
    """One call of `accelerate`. The last that has not ended decides whether the plug-in is on."""

    def __init__(self, is_on: bool, modules: frozenset[str]) -> None:
        self.is_on = is_on
        #: The other packages that are sped up as well.
        self.modules = modules
        self.is_block = False

    def __enter__(self) -> None:
        self.is_block = True

    def __exit__(self, *exception: object) -> None:
        with _changing.held:
            if self in _requests:
                # Calls made in the block end with it. Another thread's block may outlast it.
                start = _requests.index(self)
                _requests[start:] = [each for each in _requests[start + 1 :] if each.is_block]
            _follow_requests()

    def __repr__(self) -> str:
        return f"<astropy_sidereal plug-in: {'on' if self.is_on else 'off'}>"


_requests: list[_Request] = []
#: While the plug-in is on: what turns it off.
_undo: ExitStack | None = None
_undo_in_packages = ExitStack()
_changing = ForkSafeLock()


def accelerate(on: bool = True, *, modules: Iterable[str] = ()) -> _Request:
    """Make astropy's own sidereal time, transformations, Sun and Moon fast for arrays of times.

    Values stay within 1 µas of astropy's (the Sun 10 µas, the Moon 100 µas), and its UT1,
    warnings, errors and downloads stay as they are. The setting holds for every thread of this
    process, and for no other process.

    Parameters
    ----------
    on : bool, optional
        False turns the plug-in off, however often it was turned on.
    modules : list of str, optional
        Packages that call ERFA themselves, such as ``["pyuvdata"]``. Each is imported, and gets our
        routines in place of ERFA's until the plug-in is turned off. ``erfa`` itself never changes.

    Returns
    -------
    context manager
        In a ``with`` statement, the setting lasts until the end of the block.

    Raises
    ------
    ImportError
        If one of the ``modules`` cannot be imported. Nothing is changed then.

    Warns
    -----
    ~astropy.utils.exceptions.AstropyUserWarning
        Once, if this astropy lacks something that the plug-in hooks. That part is not sped up.

    Examples
    --------
    >>> import numpy as np
    >>> from astropy import units as u
    >>> from astropy.time import Time
    >>> import astropy_sidereal as sid
    >>> times = Time("2024-01-15") + np.linspace(0, 8, 20_000) * u.hour
    >>> with sid.accelerate():
    ...     lst = times.sidereal_time("apparent", "greenwich")
    >>> print(lst[0].to_string(precision=1))
    7h35m48.1s
    """
    if on not in (True, False):
        raise TypeError(f"accelerate takes True or False, not {on!r}")
    named = hooks.import_packages(modules)
    if named and not on:
        raise ValueError("accelerate(False) turns the plug-in off everywhere; leave modules out")
    with _changing.held:
        earlier = _requests[-1].modules if _requests and on else frozenset()
        request = _Request(bool(on), earlier | named)
        if len(_requests) > 1 and not (_requests[-2].is_block or _requests[-1].is_block):
            del _requests[-2]  # No block's end can lead back to it.
        _requests.append(request)
        missing = _follow_requests()
    try:
        _warn_of(missing)
    except Warning:  # It was made an error, so no block will be entered, or left.
        request.__exit__()
        raise
    return request


def load_ipython_extension(ipython: object) -> None:
    """``%load_ext astropy_sidereal`` turns the plug-in on."""
    accelerate()


def unload_ipython_extension(ipython: object) -> None:
    """``%unload_ext astropy_sidereal`` turns it off."""
    accelerate(False)


def _follow_requests() -> list[Internal]:
    """Turn the plug-in on or off, and return the places that astropy turned out to lack."""
    global _undo
    is_on = bool(_requests) and _requests[-1].is_on
    missing = []
    if is_on and _undo is None:
        _undo = ExitStack()
        missing = hooks.install_in_astropy(_undo) + _set_provider(_undo)
    elif not is_on and _undo is not None:
        _undo.close()
        _undo = None
    _undo_in_packages.close()
    if is_on and _requests[-1].modules:
        hooks.install_in_packages(_requests[-1].modules, jd, _undo_in_packages)
    return missing


def _set_provider(undo: ExitStack) -> list[Internal]:
    """Take the place of astropy's default provider, but not of one that the user chose."""
    default, missing = erfa_astrom.get(), hooks.lacking(*astrom.NEEDS)
    if type(default) is ErfaAstrom and not missing:
        undo.callback(_retire, ours := FastErfaAstrom(), default)
        erfa_astrom.set(ours)
    return missing


def _retire(ours: FastErfaAstrom, default: ErfaAstrom) -> None:
    ours.is_active = False  # The end of a user's `with erfa_astrom.set(...)` may bring it back.
    if erfa_astrom.get() is ours:
        erfa_astrom.set(default)


def _warn_of(missing: list[Internal]) -> None:
    if missing:
        warnings.warn(
            f"this astropy has changed or removed {', '.join(dict.fromkeys(map(str, missing)))}, "
            "so that part stays astropy's own, at its own speed; "
            "a newer astropy-sidereal may cover it",
            AstropyUserWarning,
            stacklevel=3,
        )
