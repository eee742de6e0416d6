"""Every public function and subcommand, at a small size and at a hundred times that.

It shows what costs more for an element than its neighbours do, and what grows faster than its
input. Costs are processor time with warm caches, and leave out starting Python.
"""

import inspect
import io
import re
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import chdir, redirect_stderr, redirect_stdout, suppress
from functools import partial
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np
from astropy import units as u
from astropy.io import fits
from astropy.table import Table
from astropy.time import Time
from matplotlib.figure import Figure
from timing import duration, show, times
from workloads import SITE, STAR, archive

import astropy_sidereal as sid
from astropy_sidereal._cli import main

#: The large size, over the small one.
FACTOR = 100
#: The cost may grow by this much. It is more than `FACTOR`, as large arrays outgrow the caches.
MOST_GROWTH = 300
#: Public names that compute nothing: results, settings and a warning.
NOTHING_TO_TIME = {"Diagnosis", "EarthOrientation", "UncertainTimeWarning", "backend", "conf"}

START = Time("2010-01-01")
CHILE = sid.Site(longitude=-70.7345, latitude=-30.24, height=2700, timezone="America/Santiago")
AT_CHILE = "--longitude 70.7345W"
IN_CHILE = f"{AT_CHILE} --latitude 30.24S --timezone America/Santiago"


class Case(NamedTuple):
    """A call to time. ``prepare`` makes its arguments for a size, off the clock."""

    #: A public name, such as ``jd.era00`` or ``sidereal add``.
    name: str
    #: What the size counts.
    elements: str
    #: The small size. It is None if the function takes nothing that can grow.
    small: int | None
    prepare: Callable[[int], Callable[[], object]]


def _case(name: str, elements: str, small: int | None, *args: Any, **kwargs: Any) -> Case:
    """A case of a public function. An argument that is a function is called with the size."""

    def prepare(size: int) -> Callable[[], object]:
        def made(argument: Any) -> Any:
            return argument(size) if callable(argument) else argument

        function = sid
        for part in name.split("."):
            function = getattr(function, part)
        return partial(function, *map(made, args), **{k: made(x) for k, x in kwargs.items()})

    return Case(name, elements, small, prepare)


def _command(words: str, elements: str, small: int, write: Callable[[int], object]) -> Case:
    """A case of a subcommand. ``write`` makes its files, and returns what stands for {}."""

    def prepare(size: int) -> Callable[[], object]:
        return partial(_run_command, words.format(write(size)).split())

    return Case(f"sidereal {words.split()[0]}", elements, small, prepare)


def _run_command(words: list[str]) -> str:
    output, errors = io.TextIOWrapper(io.BytesIO()), io.StringIO()
    with redirect_stdout(output), redirect_stderr(errors), suppress(SystemExit):
        if main(words):
            raise RuntimeError(f"sidereal {' '.join(words[:8])} failed: {errors.getvalue()}")
    output.seek(0)
    return output.read()


def _degrees(size: int) -> np.ndarray:
    return np.random.default_rng(size).uniform(-80, 80, size)


def _radians(size: int) -> np.ndarray:
    return np.radians(_degrees(size))


def _stars(size: int) -> tuple[u.Quantity, u.Quantity]:
    return np.linspace(0, 360, size, endpoint=False) * u.deg, _degrees(size) * u.deg


def _catalogue(size: int) -> Table:
    return Table([[f"star{k}" for k in range(size)], *_stars(size)], names=["name", "ra", "dec"])


def _typed_stars(size: int) -> list[str]:
    """New ones each time, since the reader remembers the texts that it saw last."""
    seconds = np.random.default_rng().uniform(0, 59, size)
    return [f"{k % 24}:{k % 60}:{x:.4f} +{k % 80}:{k % 60}:00" for k, x in enumerate(seconds)]


def _sites(size: int) -> sid.Site:
    return sid.Site(longitude=2 * _degrees(size), latitude=_degrees(size))


def _vectors(size: int) -> np.ndarray:
    return np.random.default_rng(0).normal(size=(size, 3)) * 4000


def _stamps(size: int) -> np.ndarray:
    return np.datetime64("2010-01-01T00:00:00") + 307 * np.arange(size)


def _texts(size: int) -> list[str]:
    return _stamps(size).astype(str).tolist()


def _spelled_texts(size: int) -> list[str]:
    return [f"{each:%d %B %Y %H:%M:%S}" for each in _stamps(size).tolist()]


def _unix(size: int) -> np.ndarray:
    return archive(size).unix


def _later(days: int) -> Time:
    return START + days * u.day


def _later_date(days: int) -> str:
    return str(np.datetime64("2010-01-01") + days - 1)


def _log(size: int) -> Table:
    ra, dec = _stars(size)
    hours = sid.gast(_stamps(size)).hour
    return Table({"time": _texts(size), "ra": ra, "dec": dec, "lst": hours})


def _headers(size: int) -> list[fits.Header]:
    hours = sid.sidereal_time(_stamps(size), "apparent", CHILE).to_string(sep=":")
    site = {"SITELONG": -70.7345, "SITELAT": -30.24, "EXPTIME": 30.0}
    rows = zip(_texts(size), hours.tolist(), strict=True)
    return [fits.Header({"DATE-OBS": start, "LST": lst, **site}) for start, lst in rows]


def _axes(_: int) -> Any:
    return Figure().subplots()


def _axes_of_days(days: int) -> Any:
    axes = _axes(days)
    axes.plot(np.datetime64("2010-01-01T00") + np.array([0, 24 * days]), [0, 1])
    return axes


def _of_times() -> Iterator[Case]:
    """The functions that take an array of times, here random ones in 1980–2024."""
    further_arguments: dict[str, tuple[Any, ...]] = {
        **dict.fromkeys(["gast", "gmst", "gmst82", "gst94"], ()),
        **dict.fromkeys(["gast_capitaine", "gmst_capitaine", "compare_models"], ()),
        **dict.fromkeys(["equation_of_equinoxes", "equation_of_origins", "equation_of_time"], ()),
        **dict.fromkeys(["earth_orientation", "to_pandas"], ()),
        **dict.fromkeys(["earth_rotation_angle", "day_count"], (SITE,)),
        **dict.fromkeys(["sidereal_time", "solar_time"], ("apparent", SITE)),
        **dict.fromkeys(["hour_angle", "horizontal", "apparent_place", "direction"], (STAR, SITE)),
        "equatorial": (60, 300, SITE),
        "uvw": (_vectors, STAR, SITE),
        "change_frame": (_vectors, "GCRS", "ITRS"),
        "frame_matrix": ("GCRS", "ITRS"),
    }
    for name, further in further_arguments.items():
        yield _case(name, "times", 1000, archive, *further)
    yield _case("horizontal", "times of the Moon", 1000, archive, "moon", SITE)
    yield _case("horizontal", "times, with air", 1000, archive, STAR, SITE, pressure=730 * u.hPa)
    yield _case("cross_check", "times", 10, archive)
    yield _case("diagnose", "times", 1000, archive, lambda size: sid.gast(archive(size)).hour)
    yield _case("read_time", "ISO texts", 1000, _texts)
    yield _case("read_time", "spelled texts", 1000, _spelled_texts)
    yield _case("read_time", "local texts", 100, _texts, timezone=CHILE.timezone)
    yield _case("read_time", "datetimes", 1000, lambda size: _stamps(size).tolist())
    yield _case("plain.sidereal_time", "times", 1000, _unix)
    for name in "horizontal", "direction", "equatorial":
        yield _case(f"plain.{name}", "times", 1000, _unix, _radians, _radians, CHILE)
    yield from map(_erfa_routine, sid.jd.__all__)
    yield Case("accelerate", "times", 1000, lambda size: partial(_by_the_plug_in, archive(size)))


def _erfa_routine(name: str) -> Case:
    def whole_days(size: int) -> np.ndarray:
        return archive(size).jd1

    others = {"type": "A", "phi": -0.5, "phpa": 730.0, "wl": 0.55}
    others |= dict.fromkeys(["uta", "tta", "date1", "dj1", "utc1"], whole_days)
    parameters = inspect.signature(getattr(sid.jd, name)).parameters
    return _case(f"jd.{name}", "dates", 1000, *(others.get(each, 1e-6) for each in parameters))


def _by_the_plug_in(times: Time) -> None:
    with sid.accelerate():
        times.sidereal_time("apparent", SITE)


def _of_targets_and_sites() -> Iterator[Case]:
    yield _case("Site", "sites", 1000, longitude=_degrees, latitude=_degrees)
    yield _case("horizontal", "sites", 1000, START, "sun", _sites)
    yield _case("horizontal", "stars", 1000, START, _stars, SITE)
    yield _case("horizontal", "stars as text", 100, START, _typed_stars, SITE)
    yield _case("horizontal", "names", 100, START, lambda n: ["Vega", "moon"] * (n // 2), SITE)
    yield _case("find_time", "times", 1000, "6h", archive, SITE)
    yield _case("find_times", "days", 50, "6h", START, _later, SITE)
    yield _case("find_windows", "days", 50, "22h", "2h", START, _later, SITE)
    for name in "transit_time", "rise_time", "set_time":
        yield _case(name, "stars", 1000, _stars, START, SITE)
        yield _case(name, "times of the Moon", 100, "moon", archive, SITE)
    yield _case("rise_time", "sites", 1000, "sun", START, _sites)
    yield _case("azimuth_time", "stars", 1000, _stars, 100, START, SITE)
    yield _case("azimuth_time", "times of the Moon", 100, "moon", 100, archive, SITE)


def _of_tables() -> Iterator[Case]:
    yield _case("add_columns", "rows", 1000, _log, location=CHILE, scale="utc", timezone="UTC")
    yield _case("check_headers", "headers", 10, _headers)
    yield _case("almanac", "days", 50, START, _later)
    yield _case("explain", "one time", None, START, SITE)
    yield _case("night", "dates", 10, "2010-01-01", CHILE, last_date=_later_date)
    yield _case("night", "stars", 100, "2010-01-01", CHILE, targets=_catalogue)
    yield _case("rise_set_table", "dates", 10, "moon", "2010-01-01", CHILE, last_date=_later_date)
    yield _case("rise_set_table", "stars", 100, _catalogue, "2010-01-01", CHILE)


def _of_plots() -> Iterator[Case]:
    """Each chart is built, and not drawn."""

    def diagnosis(size: int) -> sid.Diagnosis:
        return sid.diagnose(archive(size), sid.gmst82(archive(size)).hour)

    yield _case("plot.add_sidereal_axis", "days", 1, CHILE, ax=_axes_of_days, timezone="UTC")
    yield _case("plot.erfa_residuals", "times", 10, archive, ax=_axes)
    yield _case("plot.model_differences", "times", 1000, archive, ax=_axes)
    yield _case("plot.residuals", "times", 100, diagnosis, ax=_axes)
    yield _case("plot.night_chart", "stars", 2, "2010-01-01", CHILE, targets=_catalogue, ax=_axes)
    yield _case("plot.year_chart", "one year", None, 2010, CHILE, ax=_axes)


def _of_commands() -> Iterator[Case]:
    def log(suffix: str) -> Callable[[int], str]:
        return lambda size: _written(_log(size), f"log.{suffix}")

    def targets(size: int) -> str:
        return _written(_catalogue(size), "targets.csv")

    def fits_files(size: int) -> str:
        for k, header in enumerate(_headers(size)):
            fits.PrimaryHDU(header=header).writeto(f"{k}.fits", overwrite=True)
        return " ".join(f"{k}.fits" for k in range(size))

    yield _command("at {}", "times", 100, lambda size: " ".join(_texts(size)))
    for form in "text", "csv", "json":
        yield _command(f"at --input {{}} --format {form}", f"rows to {form}", 1000, log("csv"))
    for suffix, small in {"csv": 1000, "ecsv": 1000, "fits": 1000, "vot": 100}.items():
        words = f"add {{}} --output out.{suffix} --overwrite {AT_CHILE} --latitude 30.24S"
        yield _command(words, f"rows of {suffix}", small, log(suffix))
    yield _command(f"when 6h --after 2010-01-01 --until {{}} {AT_CHILE}", "days", 50, _later_date)
    yield _command(f"table 2010-01-01 {{}} {AT_CHILE}", "days", 50, _later_date)
    for name in "night", "rise-set":
        yield _command(f"{name} 2010-01-01 {{}} {IN_CHILE}", "dates", 10, _later_date)
        yield _command(f"{name} 2010-01-01 --targets {{}} {IN_CHILE}", "stars", 100, targets)
    yield _command(f"clock --count 1 --targets {{}} {IN_CHILE}", "stars", 10, targets)
    yield _command("headers {}", "files", 5, fits_files)
    yield _command("check {} --column lst", "rows", 1000, log("csv"))


def _written(table: Table, name: str) -> str:
    table.write(name, overwrite=True, format="votable" if name.endswith(".vot") else None)
    return name


def cases() -> list[Case]:
    """All the cases, with those that are alike side by side."""
    return [*_of_times(), *_of_targets_and_sites(), *_of_tables(), *_of_plots(), *_of_commands()]


def public_names() -> set[str]:
    """The names of the package and of its public modules, and the subcommands in its help."""
    names = set()
    for name in sid.__all__:
        if inspect.ismodule(module := getattr(sid, name)):
            names |= {f"{name}.{each}" for each in module.__all__}
        else:
            names.add(name)
    subcommands = re.findall(r"^ {4}([a-z-]+) ", _run_command(["--help"]), re.MULTILINE)
    return names | {f"sidereal {each}" for each in subcommands}


def seconds_of(case: Case, size: int) -> float:
    """The least processor time of a few calls, after one that fills the caches."""
    costs: list[float] = []
    while len(costs) < 2 or (len(costs) < 6 and sum(costs) < 0.3):
        call = case.prepare(size)
        start = time.process_time()
        call()
        costs.append(time.process_time() - start)
    return min(costs[1:])


def measure(pattern: str = "") -> bool:
    """Print the cases whose names match. Say whether none is missing, and none grows too fast."""
    timed = {case.name for case in cases()}
    if differences := public_names() ^ (timed | NOTHING_TO_TIME):
        print("MISSED: the cases and the public names differ in", ", ".join(sorted(differences)))
    show("the small size", "a call", f"at {FACTOR} times", "an element", "growth")
    growths = [0.0]
    with TemporaryDirectory() as folder, chdir(folder):
        for case in cases():
            if re.search(pattern, case.name):
                growths.append(_show_costs(case))
    return not differences and max(growths) <= MOST_GROWTH


def _show_costs(case: Case) -> float:
    """Print a case's row, and return how many times as much its large size costs."""
    if case.small is None:
        show(f"{case.name}, {case.elements}", duration(1e9 * seconds_of(case, 1)))
        return 1.0
    small, large = (1e9 * seconds_of(case, case.small * k) for k in (1, FACTOR))
    costs = map(duration, (small, large, large / (case.small * FACTOR)))
    verdict = "MISSED" if large > MOST_GROWTH * small else ""
    show(f"{case.name}, {case.small} {case.elements}", *costs, times(large / small), verdict)
    return large / small


if __name__ == "__main__":  # It takes a pattern of names, as in: python scaling.py "rise|set"
    sid.conf.uncertainty_threshold = float("inf")
    raise SystemExit(not measure(*sys.argv[1:]))
