"""Measure speed, memory and accuracy. The exit status is 1 if a target is missed."""

import argparse
import os
import platform
import subprocess
import sys
from functools import partial
from importlib.metadata import version

import accelerated
import accuracy
import catalogues
import comparison
import diagnosis
import events
import file_growth
import files
import fits_headers
import floors
import hindcast
import load
import nights
import places
import reading
import releases
import scaling
import sky
import speed
import turning
from astropy.utils import iers

import astropy_sidereal as sid


def main() -> int:
    """Run the parts that the command line names, or all."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help="an unknown name lists them")
    parser.add_argument("--picture", help="where to draw cost against size")
    parser.add_argument("--bare", action="store_true", help="print no headings")
    parser.add_argument("--release", metavar="FOLDER", help="an earlier release, to race against")
    parser.add_argument("--avx2", action="store_true", help="limit the kernel and NumPy to AVX2")
    options = parser.parse_args()
    if options.avx2:
        _limit_to_avx2()
    parts = {
        "speed": speed.against_astropy_and_erfa,
        "limits": speed.limits,
        "floors": floors.measure,
        "load": load.under_load,
        "reading": reading.measure,
        "files": files.measure,
        "growth": file_growth.measure,
        "catalogues": catalogues.measure,
        "headers": fits_headers.measure,
        "plugin": accelerated.measure,
        "sky": sky.measure,
        "places": places.measure,
        "events": events.measure,
        "nights": nights.measure,
        "diagnosis": diagnosis.measure,
        "turning": turning.measure,
        "scaling": scaling.measure,
        "releases": partial(releases.measure, options.release),
        "models": comparison.every_model,
        "sizes": partial(comparison.every_size, options.picture),
        "peers": comparison.one_date,
        "losses": comparison.losses,
        "accuracy": accuracy.figures,
        "hindcast": hindcast.measure,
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


def _limit_to_avx2() -> None:
    """NumPy reads its limit as it is imported, so the program starts again if it has to."""
    from numpy._core._multiarray_umath import __cpu_dispatch__, __cpu_features__

    from astropy_sidereal._core import _kernel

    wider = [x for x in __cpu_dispatch__ if x.startswith(("AVX512", "X86_V4"))]
    if any(__cpu_features__[x] for x in wider):
        limited = os.environ | {"NPY_DISABLE_CPU_FEATURES": " ".join(wider)}
        raise SystemExit(subprocess.run([sys.executable, *sys.argv], env=limited).returncode)
    _kernel.instruction_set("avx2")


def _back_end() -> str:
    if sid.backend() == "numpy":
        return "NumPy back end"
    from astropy_sidereal._core import _kernel

    return f"kernel with {_kernel.instruction_set()}"


if __name__ == "__main__":
    raise SystemExit(main())
