"""The ``sidereal`` command."""

import os
import sys
from collections.abc import Sequence

from .arguments import parse
from .output import tell


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    try:
        options = parse(sys.argv[1:] if argv is None else argv)
        from .running import run  # NumPy and astropy load only now.

        return run(options)
    except BrokenPipeError:
        # Python flushes standard output at exit, which would fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (ImportError, OSError, ValueError) as error:
        tell(f"error: {error}")
        return 2
    except KeyboardInterrupt:
        return 130
