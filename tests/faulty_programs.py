"""Programs that make known mistakes. They are built on ERFA and astropy alone."""

import erfa
import numpy as np
from astropy import units as u
from astropy.time import Time

ARCSEC = np.pi / 648000
SECOND = np.pi / 43200
#: The turns in a day beyond one.
MEAN_RATE, ERA_RATE = 0.002737909350795, 0.00273781191135448

MEAN = {
    "IAU1982": lambda ut1, tt: erfa.gmst82(*ut1),
    "IAU2000": lambda ut1, tt: erfa.gmst00(*ut1, *tt),
    "IAU2006": lambda ut1, tt: erfa.gmst06(*ut1, *tt),
}
#: For each apparent model: itself, its mean model, and its nutation in longitude and obliquity.
APPARENT = {
    "IAU1994": (
        lambda ut1, tt: erfa.gst94(*ut1),
        "IAU1982",
        lambda ut1, tt: (erfa.nut80(*ut1)[0], erfa.obl80(*ut1)),
    ),
    "IAU2000B": (
        lambda ut1, tt: erfa.gst00b(*ut1),
        "IAU2000",
        lambda ut1, tt: (erfa.nut00b(*ut1)[0], erfa.obl80(*ut1) + erfa.pr00(*ut1)[1]),
    ),
    "IAU2000A": (
        lambda ut1, tt: erfa.gst00a(*ut1, *tt),
        "IAU2000",
        lambda ut1, tt: (erfa.nut00a(*tt)[0], erfa.obl80(*tt) + erfa.pr00(*tt)[1]),
    ),
    "IAU2006A": (
        lambda ut1, tt: erfa.gst06a(*ut1, *tt),
        "IAU2006",
        lambda ut1, tt: (erfa.nut06a(*tt)[0], erfa.obl06(*tt)),
    ),
}
MODELS = [
    *(("mean", name) for name in MEAN),
    *(("apparent", name) for name in APPARENT),
    ("era", "IAU2000"),
]
IN_NUTATION = {"equinoxes_in_arcsec", "no_cos_obliquity", "obliquity_in_degrees"}


def some_times(count=40, seed=0):
    """Times in 1980-2024, at any time of day."""
    mjd = np.sort(np.random.default_rng(seed).uniform(44239, 60310, count))
    return Time(Time(mjd, format="mjd").isot)


def hours_from(time, kind, model, mistakes=(), east_degrees=0.0):
    """The local sidereal time of a program that makes some mistakes."""
    if "time_zone" in mistakes:
        time = Time(time.datetime64 + np.timedelta64(-3, "h"))
    if "day_off" in mistakes:
        time = Time(time.datetime64 + np.timedelta64(1, "D"))
    clock = time if "utc_as_ut1" in mistakes else time.tt if "tt_as_ut1" in mistakes else time.ut1
    ut1, tt = (clock.jd1, clock.jd2), (time.tt.jd1, time.tt.jd2)
    if "half_day" in mistakes:
        ut1, tt = (ut1[0] + 0.5, ut1[1]), (tt[0] + 0.5, tt[1])
    if "one_float_jd" in mistakes:
        ut1 = ut1[0] + ut1[1], 0.0
    if "float32" in mistakes:
        days = np.float32((ut1[0] - 2451545.0) + ut1[1]).astype(float)
        ut1, tt = (2451545.0, days), (tt[0], tt[1] + (days - (ut1[0] - 2451545.0) - ut1[1]))

    if kind == "era":
        angle = erfa.era00(*ut1)
    elif kind == "mean":
        angle = MEAN[model](ut1, tt)
    else:
        apparent, mean, nutation = APPARENT[model]
        angle, (dpsi, obliquity) = apparent(ut1, tt), nutation(ut1, tt)
        if "equinoxes_in_arcsec" in mistakes:
            mean_tt = ut1 if model == "IAU2000B" else tt
            angle = angle + 14 * erfa.anpm(angle - MEAN[mean](ut1, mean_tt))
        if "no_cos_obliquity" in mistakes:
            angle = angle + dpsi * (1 - np.cos(obliquity))
        if "obliquity_in_degrees" in mistakes:
            angle = angle + dpsi * (np.cos(np.degrees(obliquity)) - np.cos(obliquity))

    if "solar_rate" in mistakes:
        since_midnight = ((ut1[0] - 0.5) % 1 + ut1[1]) % 1
        angle = angle - 2 * np.pi * since_midnight * (ERA_RATE if kind == "era" else MEAN_RATE)
    if "offset" in mistakes:
        angle = angle + 7.3 * SECOND
    if "drift" in mistakes:
        angle = angle + 0.002 * SECOND * ((ut1[0] - 2451545.0) + ut1[1])
    east = -east_degrees if "longitude_sign" in mistakes else east_degrees
    return ((angle * u.rad).to_value(u.hourangle) + east / 15) % 24
