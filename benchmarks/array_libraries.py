"""`sid.plain` on JAX, PyTorch and CuPy: its speed against our kernel, and its difference from it.

It needs the library that is named, so it runs by itself::

    python benchmarks/array_libraries.py jax
    python benchmarks/array_libraries.py torch --gpu

The exit status is 1 if a target is missed.
"""

import argparse
import sys
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from timing import Job, duration, race, show, times, verdicts

import astropy_sidereal as sid
from astropy_sidereal._core.models import MODELS

SITE = sid.Site(longitude=-70.7345, latitude=-30.24, height=2700)
#: GPS seconds, as the first and the last.
NIGHT, ARCHIVE, WHOLE_SPAN = (1.3e9, 1.3e9 + 43_200), (0.0, 1.4e9), (-5.684e8, 3.818e9)
MICROARCSEC = np.radians(1 / 3.6e9)


class Library(NamedTuple):
    """How to use one library on one device."""

    to_device: Callable[[np.ndarray], Any]
    to_numpy: Callable[[Any], np.ndarray]
    wait: Callable[[Any], object]
    #: None if the library has no compiler.
    compile: Callable[[Callable], Callable] | None


def _jax(on_gpu: bool) -> Library:
    import jax

    jax.config.update("jax_enable_x64", True)
    jax.config.update("jax_platforms", "cuda" if on_gpu else "cpu")
    return Library(jax.device_put, np.asarray, jax.block_until_ready, jax.jit)


def _torch(on_gpu: bool) -> Library:
    import torch

    return Library(
        lambda values: torch.asarray(values, device="cuda" if on_gpu else "cpu"),
        lambda tensor: tensor.cpu().numpy(),
        lambda _: on_gpu and torch.cuda.synchronize(),
        lambda function: torch.compile(function, fullgraph=True, dynamic=False),
    )


def _cupy(_on_gpu: bool) -> Library:
    import cupy

    return Library(cupy.asarray, cupy.asnumpy, lambda _: cupy.cuda.Device().synchronize(), None)


def _sidereal_time(gps: Any) -> tuple[Any]:
    return (sid.plain.sidereal_time(gps, -1.2345, format="gps"),)


def _horizontal(gps: Any) -> tuple[Any, Any]:
    return sid.plain.horizontal(gps, 1.7678, -0.2918, SITE, format="gps")


def _error(library: Library, found: tuple, expected: tuple) -> float:
    """The largest difference in µas: of one angle, or on the sky for a latitude and a longitude."""
    found = [library.to_numpy(each[: len(expected[0])]) for each in found]
    *latitude, longitude = np.subtract(found, expected)
    longitude -= 2 * np.pi * np.rint(longitude / (2 * np.pi))
    apart = np.hypot(latitude[0], longitude * np.cos(expected[0])) if latitude else abs(longitude)
    return apart.max() / MICROARCSEC


def accuracy(library: Library, size: int) -> bool:
    """The largest differences from NumPy, at random times from 1962 to 2100."""
    rng = np.random.default_rng(0)
    gps, around = rng.uniform(*WHOLE_SPAN, size), rng.uniform(0, 2 * np.pi, size)
    up = np.arcsin(rng.uniform(-1, 1, size))

    def error(function: Callable[[Any], tuple]) -> float:
        return _error(library, function(library.to_device(gps)), function(gps))

    def of_a_model(kind: str, name: str) -> float:
        options = {"format": "gps", "kind": kind, "model": name}
        return error(lambda t: (sid.plain.sidereal_time(t, around, **options),))

    rows = {
        "sidereal_time, every model": (max(of_a_model(x.kind, x.name) for x in MODELS), 0.2),
        "horizontal": (error(lambda t: sid.plain.horizontal(t, around, up, SITE, format="gps")), 1),
        "equatorial": (
            error(lambda t: sid.plain.equatorial(t, up, around, SITE, format="gps")[::-1]),
            1,
        ),
    }
    return verdicts((name, f"{x:.3f} µas", f"{most}", x < most) for name, (x, most) in rows.items())


def speed(library: Library, size: int, targets: dict[Callable, float]) -> bool:
    """The cost of an element, against that in our kernel at 10⁶ elements on one core."""
    show("", "cost", "kernel", "gain", "target", "first call", "off by")
    way = "compiled" if library.compile else "eager"
    rng, met = np.random.default_rng(0), []
    workloads = {"a night": np.linspace(*NIGHT, size), "44 years": rng.uniform(*ARCHIVE, size)}
    for function in _sidereal_time, _horizontal:
        theirs = library.compile(function) if library.compile else function
        for workload, gps in workloads.items():
            on_device, few = library.to_device(gps), gps[: 10**6]
            start = time.perf_counter_ns()
            library.wait(found := theirs(on_device))
            first_call = time.perf_counter_ns() - start
            cost, kernel = race(
                Job(size, lambda x=on_device: x, lambda x, f=theirs: library.wait(f(x))),
                Job(len(few), lambda x=few: x, function),
            )
            target = targets.get(function, 0)
            met.append(kernel / cost >= target)
            show(
                f"{function.__name__[1:]}, {way}, {workload}",
                *map(duration, (cost, kernel)),
                times(kernel / cost),
                times(target) if target else "",
                duration(first_call),
                f"{_error(library, found, function(few)):.3f} µas",
                "" if met[-1] else "MISSED",
            )
    return all(met)


def main() -> int:
    """Measure the library that the command line names."""
    libraries = {"jax": _jax, "torch": _torch, "cupy": _cupy}
    parser = argparse.ArgumentParser(description="Measure sid.plain on another library's arrays.")
    parser.add_argument("library", choices=libraries)
    parser.add_argument("--gpu", action="store_true", help="use the GPU, and 10⁸ elements")
    parser.add_argument("--eager", action="store_true", help="do not compile")
    parser.add_argument("--size", type=float, help="another number of elements")
    options = parser.parse_args()
    sid.conf.uncertainty_threshold = float("inf")

    library, targets = libraries[options.library](options.gpu), {}
    if options.eager:
        library = library._replace(compile=None)
    elif options.gpu and library.compile:
        targets = {_horizontal: 50}
    elif options.library == "jax":
        targets = {_sidereal_time: 1 / 3, _horizontal: 1 / 5}
    size = int(options.size or (1e8 if options.gpu else 1e6))
    met = accuracy(library, min(size, 10**5)), speed(library, size, targets)
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
