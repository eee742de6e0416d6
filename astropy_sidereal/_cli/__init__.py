"""The ``sidereal`` command."""

import os
import sys
import warnings
from collections.abc import Sequence

from .._earth.warning import Advice, warning_held_back
from .arguments import parse
from .output import Report, tell, write

_ADVICE = Advice("write MJD before it", "update astropy-iers-data")


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    try:
        options = parse(sys.argv[1:] if argv is None else argv)
        with warnings.catch_warnings(record=True) as caught, warning_held_back() as pending:
            report: Report = options.command(options)
        for message in filter(None, [*(str(w.message) for w in caught), pending.message(_ADVICE)]):
            tell(f"warning: {message}")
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
