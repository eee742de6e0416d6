"""The ``sidereal`` command."""

import os
import re
import sys
import warnings
from collections.abc import Sequence

from .._earth.doubts import UncertainTimeWarning, warns_once
from .arguments import parse
from .output import Report, tell, write


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    try:
        options = parse(sys.argv[1:] if argv is None else argv)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UncertainTimeWarning)
            report: Report = warns_once(options.command)(options)
        for warning in caught:
            tell(f"warning: {_for_the_shell(str(warning.message))}")
        if sys.stdout is None:
            raise ValueError("standard output is closed")
        write(report, options.format)
        sys.stdout.flush()
    except BrokenPipeError:
        # Python flushes standard output at exit, which would fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (OSError, ValueError) as error:
        tell(f"error: {error}")
        return 2
    except KeyboardInterrupt:
        return 130
    return report.status


def _for_the_shell(warning: str) -> str:
    """A warning without the advice that only Python can follow."""
    warning = warning.replace('use Time(x, format="mjd")', "write MJD before it")
    return re.sub("; to accept it.*", ".", warning.replace(" or load a newer IERS table", ""))
