"""The names of time scales: the values of TIMESYS, and those that are written after a time."""

import re
from typing import NamedTuple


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
