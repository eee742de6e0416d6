"""The working behind one sidereal time, a step a row."""

from astropy.table import QTable

from ._core.models import EARTH_ROTATION_ANGLE, Model, family_of
from ._core.units import ARCSEC_PER_TURN, SECONDS_PER_DAY, FloatArray
from ._earth import state as row
from ._earth.doubts import quietly
from ._earth.instants import Instants
from ._earth.orientation import in_scale_of, resolve
from ._earth.utc import to_clock
from ._evaluate import difference, local_angle
from ._format import describe_longitude, hms, iso, signed_hms, table_of
from ._site import GREENWICH, Site

_DIGITS = 7
_SOURCES = {
    row.GIVEN: "given with the time",
    row.MEASURED: "measured by the IERS",
    row.PREDICTED: "predicted by the IERS",
    row.HISTORICAL: "historical, from TT-UT1",
    row.EXTRAPOLATED: "extrapolated",
}


def steps(model: Model, instants: Instants, site: Site) -> QTable:
    """The table of `explain`, for one time and place."""
    mean, apparent = family_of(model)
    ut1, tt, state = resolve(instants)
    utc = quietly(in_scale_of, instants, instants._replace(scale="utc"))
    turns = 0.5 - (0.5 - float(site.longitude.turns)) % 1

    def at(place: Site, each: Model) -> FloatArray:
        return local_angle(each, instants, place, 24.0)

    equation = difference(apparent, mean, instants, SECONDS_PER_DAY)
    result = at(site, model)
    pole = ((result - at(GREENWICH, model)) / 24 - turns + 0.5) % 1 - 0.5
    with_pole = model.includes_pole and site is not GREENWICH
    delta_t = (state[row.TT] - state[row.UT1]) * SECONDS_PER_DAY
    source = "not needed for UT1" if instants.scale == "ut1" else _SOURCES[int(state[row.SOURCE])]
    rows = [
        ("time", _date(instants), f"as given, in {instants.scale.upper()}"),
        ("UT1-UTC", _seconds(ut1.clock_seconds_after(utc)), source),
        ("UT1", _date(ut1), "the Earth's own clock"),
        ("TT", _date(tt), f"TT-UT1 is {delta_t:.4f} s"),
        ("Earth rotation angle", _hours(at(GREENWICH, EARTH_ROTATION_ANGLE)), "IAU2000"),
        ("Greenwich mean sidereal time", _hours(at(GREENWICH, mean)), mean.name),
        (
            "equation of the equinoxes",
            _seconds(equation),
            apparent.name if model is apparent else "left out of mean time",
        ),
        ("longitude", signed_hms(24 * turns, _DIGITS), describe_longitude(360 * turns)),
        (
            "polar motion and TIO locator",
            f"{pole * ARCSEC_PER_TURN * 1e6 if with_pole else 0:+.1f} uas",
            "15 uas is 1 us" if with_pole else "not applied",
        ),
        (f"local {model.kind} sidereal time", _hours(result), f"the result, {model.name}"),
        ("uncertainty", f"{state[row.UNCERTAINTY]:.{_DIGITS}f} s", "1 sigma, from UT1"),
    ]
    step, value, note = zip(*rows, strict=True)
    return table_of({"step": step, "value": value, "note": note}, {"step": "<", "note": "<"})


def _date(instants: Instants) -> str:
    return iso(*to_clock(*instants[:3]), instants.scale, _DIGITS)[0]


def _hours(hours: FloatArray) -> str:
    return hms(hours, _DIGITS)[0]


def _seconds(seconds: FloatArray) -> str:
    return f"{seconds:+z.{_DIGITS}f} s"
