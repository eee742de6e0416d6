"""The kernel's build. The metadata is in setup.cfg."""

import sysconfig
from pathlib import Path

CORE = Path("astropy_sidereal/_core")
FLAGS = [
    "-O3",
    "-funroll-loops",
    "-ffp-contract=off",  # Only what is fused by name is fused, so sidereal time keeps its bits.
    "-fno-trapping-math",  # This lets GCC vectorise floor() and comparisons,
    "-fno-math-errno",  # and this sqrt(). Neither relaxes IEEE 754 arithmetic.
    "-fopenmp-simd",  # It links no OpenMP.
]

if __name__ == "__main__":  # The checks in .ci/ import the flags, without setuptools.
    from setuptools import Extension, setup

    # One wheel serves every Python, except the free-threaded ones, which have no stable ABI.
    is_stable = not sysconfig.get_config_var("Py_GIL_DISABLED")
    kernel = Extension(
        "astropy_sidereal._core._kernel",
        sources=[(CORE / "_kernel.c").as_posix()],
        depends=sorted(header.as_posix() for header in CORE.glob("*.h")),
        define_macros=[("Py_LIMITED_API", "0x030B0000")] if is_stable else [],
        extra_compile_args=FLAGS,
        optional=True,
        py_limited_api=is_stable,
    )
    wheel = {"py_limited_api": "cp311"} if is_stable else {}
    setup(ext_modules=[kernel], options={"bdist_wheel": wheel})
