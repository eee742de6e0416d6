"""Settings for the tests and for the examples in the docs."""

import os

os.environ["MPLBACKEND"] = "agg"

from astropy.utils import data, iers, minversion
from hypothesis import settings

data.conf.allow_internet = False
iers.conf.auto_download = False
iers.conf.auto_max_age = None  # astropy, our reference, refuses predictions from an old table.
if not minversion("astropy", "7.0"):  # Offline, it would have no predictions at all.
    iers.earth_orientation_table.set(iers.IERS_Auto.read(iers.IERS_A_FILE))

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=60)
settings.load_profile("seeded")
