"""Run astropy's and astroplan's own tests offline, with the plug-in off and on, and compare.

Most of those tests use a few times, which the plug-in leaves to astropy. So a third run forces
it to take them too. What passes with it off must pass in both, with the same warnings.

With the folder of pyuvdata's source as an argument, this runs that package's tests of times and
phasing instead, with ``accelerate(modules=["pyuvdata"])``.
"""

import multiprocessing
import os
import sys
import tempfile
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from contextlib import chdir
from pathlib import Path
from typing import Any

import pytest

TESTS = {
    "astropy.time.tests": "sidereal ut1 corrs",
    "astropy.coordinates.tests": """
        atc_replacements celestial_transformations erfa_astrom finite_difference_velocities frames
        funcs iau_fullstack icrs_observed_transformations intermediate_transformations regression
        representation sky_coord_velocities solar_system velocity_corrs
    """,
    "astropy.coordinates.tests.accuracy": "altaz_icrs ecliptic icrs_fk5",
    "astroplan.tests": "moon observer",
}
#: This test asserts that no provider is set in ``erfa_astrom``, and the plug-in sets one.
LEFT_OUT = "test_science_state"
#: Fewer passes than this with the plug-in off would mean that the tests did not really run.
FEWEST_PASSES, FEWEST_PASSES_OF_PYUVDATA = 300, 80
#: Functions that are reached only when the plug-in computes a result itself.
SIGNS_OF_USE = {
    "astrom": ["apco", "apcs", "apio", "observed"],
    "routines": ["_matrices", "as_motions", "topocentric_seconds"],
    "days": ["Days", "view_as_hours"],
    "hooks": ["_broadcast"],
}
SIGNS_OF_USE_BY_PYUVDATA = {"hooks": ["packed_like"], "routines": ["_matrices"]}


class Record:
    """A pytest plug-in that notes what passed, what warned, and what of ours was used."""

    def __init__(self) -> None:
        self.passed: set[str] = set()
        self.failed: dict[str, str] = {}
        self.warned: set[tuple[str, str]] = set()
        self.uses: Counter[str] = Counter()

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        """Note an outcome."""
        if report.failed:
            self.failed[report.nodeid] = report.longreprtext
        elif report.passed and report.when == "call":
            self.passed.add(report.nodeid)

    def pytest_warning_recorded(
        self, warning_message: warnings.WarningMessage, nodeid: str
    ) -> None:
        """Note a warning, unless its moment is up to the garbage collector."""
        if warning_message.category is not ResourceWarning:
            self.warned.add((nodeid, str(warning_message.message)))

    def count(self, module: Any, name: str) -> None:
        """Count the calls of a function."""
        function = getattr(module, name)
        self.uses[name] = 0

        def counted(*args: Any) -> Any:
            self.uses[name] += 1
            return function(*args)

        setattr(module, name, counted)


def _refuse_the_network(event: str, arguments: Any) -> None:
    if event in ("socket.connect", "socket.getaddrinfo", "socket.gethostbyname"):
        raise OSError("these tests run offline")


def run(mode: str, pyuvdata: Path | None) -> Record:
    """Run the tests in this process: pyuvdata's if its folder is given, and else astropy's."""
    sys.addaudithook(_refuse_the_network)
    from astropy.utils import data, iers

    import astropy_sidereal as sid
    from astropy_sidereal import _plugin

    data.conf.allow_internet = iers.conf.auto_download = False
    iers.conf.auto_max_age = None
    sid.accelerate(mode != "off", modules=["pyuvdata"] if pyuvdata and mode != "off" else [])
    if mode == "forced":
        _plugin.limits.FEWEST_DATES = _plugin.days.FEWEST_TIMES = 1
        _plugin.days.TIMES_PER_DAY = 0
        _plugin.limits.FEWEST_MOVING_STARS = 1
        _plugin.limits._enough = lambda blocks, cost: 1
    record = Record()
    for module, names in (SIGNS_OF_USE_BY_PYUVDATA if pyuvdata else SIGNS_OF_USE).items():
        for name in names:
            record.count(getattr(_plugin, module), name)

    modules = [f"{home}.test_{name}" for home, names in TESTS.items() for name in names.split()]
    options = ["-qq", "--tb=short", "--no-summary", "-p", "no:cacheprovider"]
    options += ["-k", f"not {LEFT_OUT}", "-c", os.devnull, "--rootdir", sys.prefix]
    if pyuvdata:  # The conftest.py above this folder would download files.
        folder = pyuvdata / "tests" / "utils"
        chosen = [f"--confcutdir={folder}", f"{folder}/test_times.py", f"{folder}/test_phasing.py"]
    else:
        chosen = ["--pyargs", *modules]
    with tempfile.TemporaryDirectory() as empty, chdir(empty):
        pytest.main([*options, *chosen], [record])
    return record


def faults(mode: str, record: Record, off: Record, fewest_passes: int) -> list[str]:
    """What is wrong with a run, judged by the run with the plug-in off."""
    good = off.passed - set(off.failed)
    broken = good - (record.passed - set(record.failed))
    found = [f"{test}\n{record.failed.get(test, 'did not run')}" for test in sorted(broken)]
    differences = sorted(record.warned ^ off.warned)
    found += [
        f"{test} warns in only one of the runs: {text}"
        for test, text in differences
        if test in good
    ]
    used = {"off": lambda counts: not any(counts), "on": any, "forced": all}[mode]
    if not used(record.uses.values()):
        found.append(f"the hooks were not used as expected: {dict(record.uses)}")
    if len(good) < fewest_passes:
        found.append(f"only {len(good)} tests pass with the plug-in off")
    return found


def main() -> bool:
    """Make each run in a new process, and say whether all is well."""
    pyuvdata = Path(sys.argv[1]).resolve() if sys.argv[1:] else None
    modes, context = ["off", "on", "forced"], multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool:
        records = dict(zip(modes, pool.map(run, modes, [pyuvdata] * 3), strict=True))
    found, fewest = [], FEWEST_PASSES_OF_PYUVDATA if pyuvdata else FEWEST_PASSES
    for mode, record in records.items():
        print(f"{mode}: {len(record.passed)} passed, {len(record.failed)} failed, {record.uses}")
        found += [f"{mode}: {fault}" for fault in faults(mode, record, records["off"], fewest)]
    print("Not counted, as they fail with it off:", *records["off"].failed, sep="\n  ")
    print(*found, sep="\n\n")
    return not found


if __name__ == "__main__":
    sys.exit(not main())
