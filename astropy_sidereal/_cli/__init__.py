"""The ``sidereal`` command."""

import io
import os
import signal
import sys
from collections.abc import Sequence
from contextlib import suppress

from .grammar import parse

#: What a shell reports for a command that was stopped by Ctrl-C, or by a pipe that nobody reads.
_INTERRUPTED, _BROKEN_PIPE = 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status.

    Without ``argv`` it runs as the whole process: it reads ``sys.argv``, and sets up signals and
    standard output. With ``argv`` it leaves those alone.
    """
    errors_share_the_pipe = False
    try:
        if argv is None:
            _buffer_output()
            with suppress(OSError):
                errors_share_the_pipe = os.path.sameopenfile(1, 2)
        options = parse(sys.argv[1:] if argv is None else argv)
        if argv is None and options.command != "clock":  # The clock tidies the terminal.
            _stop_at_once_on_ctrl_c()
        from .commands import run  # NumPy and astropy load only now.

        status = run(options)
        if argv is None:  # The work is done, so a signal must not make it look undone.
            for number in signal.SIGINT, signal.SIGTERM:
                signal.signal(number, signal.SIG_IGN)
    except BrokenPipeError:
        # A reader such as head may stop when it has enough. If our messages went there too,
        # only the status is left to say that the output is incomplete.
        status = _BROKEN_PIPE if errors_share_the_pipe else 0
    except (ImportError, MemoryError, OSError, ValueError) as error:
        from .output import tell

        tell(f"error: {str(error) or 'there is not enough memory'}")
        status = 2
    except KeyboardInterrupt:
        status = _INTERRUPTED
    try:
        if sys.stdout is not None:
            sys.stdout.flush()
    except OSError:  # It has failed before, and the status says so.
        from .output import discard

        discard(sys.stdout)
    return status


def _buffer_output() -> None:
    """Buffer standard output. With ``PYTHONUNBUFFERED``, the rest of a partial write is lost."""
    old = sys.stdout
    if isinstance(getattr(old, "buffer", None), io.RawIOBase):
        sys.stdout = open(old.fileno(), "w", 1, old.encoding, old.errors, closefd=False)  # noqa: SIM115


def _stop_at_once_on_ctrl_c() -> None:
    """Make Ctrl-C end the process. A ``KeyboardInterrupt`` can get lost, as in a finaliser."""
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, lambda *_: os._exit(_INTERRUPTED))
