"""Measure speed, memory and accuracy. The exit status is 1 if a target is missed."""

import argparse
import platform
from functools import partial
from importlib.metadata import version

import accelerated
import accuracy
import comparison
import files
import fits_headers
import floors
import load
import reading
import sky
import speed
from astropy.utils import iers

import astropy_sidereal as sid


def main() -> int:
    """Run the parts that the command line names, or all."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help="an unknown name lists them")
    parser.add_argument("--picture", help="where to draw cost against size")
    parser.add_argument("--bare", action="store_true", help="print no headings")
    options = parser.parse_args()
    parts = {
        "speed": speed.against_astropy_and_erfa,
        "limits": speed.limits,
        "floors": floors.measure,
        "load": load.under_load,
        "reading": reading.measure,
        "files": files.measure,
        "headers": fits_headers.measure,
        "plugin": accelerated.measure,
        "sky": sky.measure,
        "models": comparison.every_model,
        "sizes": partial(comparison.every_size, options.picture),
        "peers": comparison.one_date,
        "losses": comparison.losses,
        "accuracy": accuracy.figures,
    }
    names = options.parts or list(parts)
    parts["numpy"] = speed.on_the_numpy_back_end
    if unknown := set(names) - set(parts):
        parser.error(f"unknown part {unknown.pop()!r}; choose from {', '.join(parts)}")

    iers.conf.auto_download = False
    sid.conf.uncertainty_threshold = float("inf")
    if not options.bare:
        packages = (
            f"{name} {version(name)}" for name in ("astropy", "numpy", "pyerfa", "skyfield")
        )
        print(f"Python {platform.python_version()}", *packages, _back_end(), sep=", ")
    met = True
    for name in names:
        if not options.bare:
            print(f"\n== {name} ==")
        met &= parts[name]()
    return 0 if met else 1


def _back_end() -> str:
    if sid.backend() == "numpy":
        return "NumPy back end"
    from astropy_sidereal._core import _kernel

    return f"kernel with {_kernel.instruction_set()}"


if __name__ == "__main__":
    raise SystemExit(main())
