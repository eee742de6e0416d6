"""The names of time scales and of units of time, as people and FITS headers write them."""

import math
import re
from datetime import timedelta
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from astropy import units as u
from astropy.time import TimeDelta

from .._core.units import DAYS_PER_CENTURY, DAYS_PER_YEAR, SECONDS_PER_DAY
from .characters import plain


class TimeSystem(NamedTuple):
    """One of astropy's scales, and the seconds to add to a reading to bring it there."""

    scale: str
    offset_seconds: float = 0.0


UTC = TimeSystem("utc")

_SYSTEMS = {
    **{name.upper(): TimeSystem(name) for name in ("utc", "ut1", "tai", "tt", "tcg", "tdb", "tcb")},
    # An observatory's clock keeps civil time, whatever it is called.
    **dict.fromkeys(["", "UT", "GMT"], UTC),
    "IAT": TimeSystem("tai"),
    **dict.fromkeys(["TDT", "TD", "ET"], TimeSystem("tt")),
    "GPS": TimeSystem("tai", 19.0),
}
_QUALIFIER = re.compile(r" ?\(.*| APPROX.*")
_UNIVERSAL = re.compile(r"^(U\.T\.|UTC?/GMT|UNIVERSAL TIME)$")
#: 19:21:00 UT1, or as in old FITS headers 12:00:00(TT). Without brackets, ET may be Eastern Time.
_AFTER_A_TIME = re.compile(
    r"(?<=[\dhms.]) ?(?:(?P<bare>ut\d|tai|tt|td[bt]?|tc[gb]|gps)"
    r"|[(\[](?P<bracketed>ut[c\d]?|gmt|tai|iat|tt|et|td[bt]?|tc[gb]|gps)(?:\([a-z]+\d*\))?[)\]])$"
)
_GPS_SECONDS = re.compile(r"[+-]?\d+(?:[.,]\d*)? ?gps")


def read_timesys(value: object) -> TimeSystem:
    """Give the meaning of a TIMESYS value. None or a blank is UTC, the standard's default.

    A realization, as in ``UTC(NIST)`` or ``TT(TAI)``, is within microseconds of its scale.
    Kitt Peak writes ``UTC approximate``.
    """
    name = "" if value is None else _QUALIFIER.sub("", str(value).strip().upper())
    name = _UNIVERSAL.sub("UT", name)
    if name == "LOCAL":
        raise ValueError(
            "TIMESYS is 'LOCAL', a free-running clock with no tie to the Earth; "
            "give the time in UTC or another standard scale"
        )
    if name not in _SYSTEMS:
        known = ", ".join(filter(None, _SYSTEMS))
        raise ValueError(f"unknown TIMESYS {value!r:.80}; set it to one of {known}")
    return _SYSTEMS[name]


def split_off_scale(text: str) -> tuple[str, str]:
    """Split a time in lower case from the scale that is written after it.

    The scale is one of astropy's, or ``gps``, or empty if none is written. UT with any digit gives
    ``ut1``, so that the outline of a text splits as the text does.
    """
    match = _AFTER_A_TIME.search(text)
    if not match or _GPS_SECONDS.fullmatch(text):
        return text, ""
    name = re.sub(r"\d", "1", match["bare"] or match["bracketed"])
    return text[: match.start()], name if name == "gps" else read_timesys(name).scale


#: Names that astropy lacks or reads otherwise. Here an m is no metre, and an S no siemens.
_SECONDS_IN = {
    **dict.fromkeys(["msec", "millisecond", "milliseconds"], 0.001),
    **dict.fromkeys(["s", "sec", "secs", "second", "seconds"], 1.0),
    **dict.fromkeys(["m", "min", "mins", "minute", "minutes"], 60.0),
    **dict.fromkeys(["h", "hr", "hrs", "hour", "hours"], 3600.0),
    **dict.fromkeys(["d", "day", "days", "mjd", "jd"], float(SECONDS_PER_DAY)),
    **dict.fromkeys(["w", "week", "weeks"], 7.0 * SECONDS_PER_DAY),
    **dict.fromkeys(["a", "yr", "year", "years"], DAYS_PER_YEAR * SECONDS_PER_DAY),
    "cy": float(DAYS_PER_CENTURY * SECONDS_PER_DAY),
    "μs": 1e-6,
}
_NUMBER_AND_UNIT = r"(\d+(?:\.\d*)?(?:e[+-]?\d+)?|\.\d+) ?([a-zμ]+) ?"
_LONGEST = 100  # characters


@lru_cache(maxsize=32)
def seconds_in(unit: str) -> float:
    """Give the length of a unit of time. The case of a prefix matters: Ms is not ms."""
    if seconds := _SECONDS_IN.get(unit.strip().lower()):
        return seconds
    try:
        return float(u.Unit(unit).to(u.s))
    except ValueError:
        raise ValueError(f"{unit!r:.80} is no unit of time, such as s, d or cy") from None


def read_duration(duration: object, name: str, *, may_be_zero: bool = False) -> float:
    """Give one positive duration in seconds. ``name`` is that of the argument, for errors.

    It may be text such as ``1 h 30 min``, a quantity, a ``TimeDelta`` or a ``timedelta``.
    """
    if isinstance(duration, str):
        duration = _seconds_of_text(duration, name) * u.s
    if isinstance(duration, timedelta | np.timedelta64):
        duration = np.timedelta64(duration) / np.timedelta64(1, "s") * u.s
    if not isinstance(duration, TimeDelta | u.Quantity):
        raise TypeError(
            f"{name} needs a unit, as in '10min' or 10 * u.min, but it is {duration!r:.80}"
        )
    if isinstance(duration, u.Quantity) and not duration.unit.is_equivalent(u.s):
        raise u.UnitsError(
            f"{name} has the unit '{duration.unit}'; use one of time, such as u.hour"
        )
    seconds = duration.to_value(u.s)
    if np.ndim(seconds) or not 0 <= seconds < math.inf or (seconds == 0 and not may_be_zero):
        raise ValueError(f"{name} must be one positive, finite duration, not {duration}")
    return float(seconds)


def _seconds_of_text(typed: str, name: str) -> float:
    text = plain(typed).lower().replace(",", ".")
    error = ValueError(
        f"cannot use the {name} {typed.strip()!r:.80}; give a positive duration, "
        "like 30s, 10min, 1h30m or 1d"
    )
    if len(text) > _LONGEST or not re.fullmatch(f"(?:{_NUMBER_AND_UNIT})+", text):
        raise error
    parts = re.findall(_NUMBER_AND_UNIT, text)
    try:
        return sum(float(number) * seconds_in(unit) for number, unit in parts)
    except ValueError:
        raise error from None
