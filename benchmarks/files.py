"""``sidereal add`` on a long CSV file: its time against pandas, and its memory at any length."""

import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
from timing import verdicts

ROWS = 10**6
_ADD = "-m astropy_sidereal add log.csv --longitude -70.7 --output out.csv --overwrite".split()  # noqa: SIM905
_PANDAS = """
import pandas
log = pandas.read_csv("log.csv")
log["time"] = pandas.to_datetime(log["time"])
log.to_csv("out.csv", index=False)
"""
# Linux counts a parent's memory in the peak of its child, so a small parent comes between.
_PEAK = """
import resource, subprocess, sys
subprocess.run([sys.executable, *sys.argv[1:]], check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


class Cost(NamedTuple):
    """What a whole process took."""

    seconds: float
    megabytes: float


def measure(rows: int = ROWS, factor: int = 10) -> bool:
    """Print the time for ``rows``, and the memory for ``factor`` times as many."""
    with TemporaryDirectory() as folder:
        _write_log(Path(folder, "log.csv"), rows)
        rounds = [(_run(_ADD, folder), _run(["-c", _PANDAS], folder)) for _ in range(7)]
        ours, theirs = (min(costs) for costs in zip(*rounds, strict=True))
        _write_log(Path(folder, "log.csv"), factor * rows)
        longer = _run(_ADD, folder)
    return verdicts(
        [
            (
                f"sidereal add, {rows:,} rows, against pandas",
                f"{ours.seconds:.2f} s",
                f"{theirs.seconds:.2f} s",
                ours.seconds <= theirs.seconds,
            ),
            (
                f"  its memory, at {factor} times the rows",
                f"{longer.megabytes:.0f} MB",
                f"{ours.megabytes:.0f} MB + 5%",
                longer.megabytes <= 1.05 * ours.megabytes,
            ),
        ]
    )


def _write_log(path: Path, rows: int) -> None:
    """Exposures over one year, whatever their number."""
    step = np.timedelta64(365 * 86_400_000 // rows, "ms")
    with path.open("w") as file:
        file.write("object,time,exptime,note\n")
        for start in range(0, rows, 50_000):
            numbers = np.arange(start, min(start + 50_000, rows))
            times = (np.datetime64("2023-01-01", "ms") + step * numbers).astype(str).tolist()
            file.writelines(f"NGC {k % 7840},{t},{k % 600},clear\n" for k, t in enumerate(times))


def _run(arguments: list[str], folder: str) -> Cost:
    command = [sys.executable, "-c", _PEAK, *arguments]
    start = time.perf_counter()
    done = subprocess.run(command, cwd=folder, capture_output=True, check=True)
    return Cost(
        time.perf_counter() - start,
        int(done.stdout) / (2**20 if sys.platform == "darwin" else 2**10),
    )
