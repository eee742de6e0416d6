"""``check_headers`` on 1000 files, against ``fits.getheader`` alone."""

import gzip
import tempfile
from pathlib import Path

import numpy as np
from astropy import units as u
from astropy.io import fits
from astropy.time import Time
from timing import Job, compare, show

import astropy_sidereal as sid

FILES = 1000
BLOCK = 2880
LONGITUDE = -70.7345
#: The name of each kind of file, its number of further cards, and its clock's error in seconds.
KINDS = [
    ("short.fits", 0, 0),
    ("wrong_clock.fits", 0, 100),
    ("long.fits", 100, 0),
    ("long.fits.gz", 100, 0),
]


def _write(folder: Path, name: str, further_cards: int, seconds_off: float) -> list[Path]:
    times = Time("2020-03-01T01:00:00") + np.arange(FILES) * 31.7 * u.s
    recorded = sid.sidereal_time(times + seconds_off * u.s, "apparent", LONGITUDE)
    shared = fits.PrimaryHDU(np.zeros((32, 45), np.int16)).header
    shared.update({f"KEY{k}": (k / 7, "a setting") for k in range(further_cards)})
    shared.update(SITELONG=LONGITUDE, SITELAT=-30.24, EXPTIME=30.0)
    opening = shared.tostring(endcard=False, padding=False)
    paths = [folder / f"{k}_{name}" for k in range(FILES)]
    rows = zip(paths, times.isot, times.mjd, recorded.to_string(sep=":"), strict=True)
    for path, iso, mjd, lst in rows:  # `writeto` would take longer than the race.
        own = fits.Header({"DATE-OBS": iso, "MJD-OBS": mjd, "LST": lst})
        text = opening + own.tostring(padding=False)
        content = (text + " " * (-len(text) % BLOCK)).encode() + bytes(BLOCK)
        path.write_bytes(gzip.compress(content) if name.endswith(".gz") else content)
    return paths


def _race(name: str, paths: list[Path]) -> bool:
    ours = Job(FILES, lambda: paths, sid.check_headers)
    theirs = Job(FILES, lambda: paths, lambda files: [fits.getheader(each) for each in files])
    return compare(name, 1 / 1.5, ours, theirs)


def measure() -> bool:
    """Print the cost of a file of each kind, and say whether all are within the target."""
    show("FITS headers, a file", "check_headers", "getheader", "faster by", "target")
    with tempfile.TemporaryDirectory() as folder:
        met = [_race(kind[0], _write(Path(folder), *kind)) for kind in KINDS]
    return all(met)
