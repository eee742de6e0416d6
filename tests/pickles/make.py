"""Pickle each kind of result: ``python make.py`` with a release on the path.

Run it with the oldest and with the newest astropy. A file is read by that version and later ones.
"""

import pickle
from pathlib import Path

import astropy
import erfa
import numpy as np
import pandas as pd
from astropy import units as u
from astropy.coordinates import EarthLocation
from astropy.io import fits
from astropy.time import Time

import astropy_sidereal as sid

SITE = EarthLocation(lon=-70.7345 * u.deg, lat=-29.2567 * u.deg, height=2347 * u.m)
J2000 = 2451545.0
TIMES = ["2020-03-01 03:00", "2020-03-01 15:00"]
HEADER = {"DATE-OBS": "2020-03-01T03:00:00", "SITELONG": -70.7345, "LST": "08:54:35"}


def results(version):
    made = {
        "sidereal_time": sid.sidereal_time(TIMES, "apparent", SITE),
        "earth_orientation": sid.earth_orientation(TIMES),
        "almanac": sid.almanac("2020-03-01", "2020-03-03"),
        "explain": sid.explain(TIMES[0], SITE),
        "compare_models": sid.compare_models(TIMES[0]),
        "cross_check": sid.cross_check(TIMES),
        "find_time": sid.find_time(6.0, TIMES, SITE),
    }
    if version != "0.1.0":
        made |= {
            "horizontal": sid.horizontal(TIMES, "sun", SITE),
            "night": sid.night("2020-03-09", SITE, "America/Santiago"),
            "nights": sid.night(["2020-03-08", "2020-03-09"], SITE, "America/Santiago"),
            "check_headers": sid.check_headers(fits.Header(HEADER)),
        }
    if version not in ("0.1.0", "0.2.0"):
        site = sid.Site(
            longitude=-70.7345, latitude=-29.2567, height=2347, timezone="America/Santiago"
        )
        with_a_gap = [TIMES[0], None]
        made |= {
            "site": site,
            "site without a latitude": sid.Site(longitude=-70.7345, name="La Silla"),
            "time of a header": sid.read_time(fits.Header(HEADER)),
            "equatorial": sid.equatorial(TIMES, 40 * u.deg, 120 * u.deg, site),
            "find_windows": sid.find_windows(6.0, 7.0, "2020-03-01", "2020-03-03", site),
            "rise_set_table": sid.rise_set_table(["Sirius", "Polaris"], "2020-03-01", site),
            "night with targets": sid.night("2020-03-09", site, targets=["Sirius", "Polaris"]),
            "masked read_time": sid.read_time(with_a_gap),
            "masked rise_time": sid.rise_time(["Sirius", "Polaris"], TIMES[0], site),
            "masked sidereal_time": sid.sidereal_time(with_a_gap, "apparent", site),
            "masked horizontal": sid.horizontal(with_a_gap, "Sirius", site),
            "masked equatorial": sid.equatorial(with_a_gap, 40 * u.deg, 120 * u.deg, site),
            "masked earth_orientation": sid.earth_orientation(with_a_gap),
        }
    if version not in ("0.1.0", "0.2.0", "0.3.0"):
        days = np.linspace(7000, 9000, 50)
        column = pd.Series(TIMES, index=[7, 3])
        made |= {
            "sites": sid.Site(longitude=[[10.0, 20.0]], latitude=[[30.0], [40.0]]),
            "apparent_place": sid.apparent_place(TIMES[0], ["sun", "6h +5d"], site),
            "diagnose": sid.diagnose(Time(J2000, days, format="jd"), erfa.gmst82(J2000, days)),
            "horizontal of a column": sid.horizontal(column, "Sirius", site),
        }
    return made


if __name__ == "__main__":
    path = Path(__file__).with_name(f"{sid.__version__}-astropy{astropy.__version__[0]}.pickle")
    pickles = {name: pickle.dumps(x, protocol=4) for name, x in results(sid.__version__).items()}
    path.write_bytes(pickle.dumps(pickles, protocol=4))
