"""The ``sidereal`` command."""

import io
import os
import signal
import sys
from collections.abc import Sequence

from .grammar import parse

#: Ctrl-C, ``kill``, and a terminal that closes. Windows lacks the last.
_STOP_SIGNALS = [each for each in signal.Signals if each.name in ("SIGINT", "SIGTERM", "SIGHUP")]


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status.

    Without ``argv`` it runs as the whole process: it reads ``sys.argv``, and sets up signals and
    the standard streams. With ``argv`` it leaves those alone.
    """
    if argv is not None:
        return _run(argv)

    _set_up_streams()
    for number in _STOP_SIGNALS:
        if signal.getsignal(number) == signal.SIG_DFL:  # End as on Ctrl-C, which tidies up.
            signal.signal(number, signal.default_int_handler)
    status = _run(sys.argv[1:])
    for number in _STOP_SIGNALS:  # The work is done, so a signal must not make it look undone.
        signal.signal(number, signal.SIG_IGN)

    for stream in sys.stdout, sys.stderr:
        try:
            stream.flush()
        except OSError:  # Python would try again at exit, and print a traceback.
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    return status


def _run(words: Sequence[str]) -> int:
    """Run a subcommand, and turn each way in which it can end into an exit status."""
    try:
        options = parse(words)
        from .commands import run  # NumPy and astropy load only now.

        return run(options)
    except BrokenPipeError:  # A reader such as head may stop when it has enough.
        return 0
    except KeyboardInterrupt:
        return 130
    except (ImportError, MemoryError, OSError, ValueError) as error:
        from .output import tell

        tell(f"error: {str(error) or 'there is not enough memory'}")
        return 2


def _set_up_streams() -> None:
    """Replace each closed standard stream by the null device, and buffer standard output."""
    for name in "stdin", "stdout", "stderr":
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, "r+"))  # noqa: PTH123, SIM115
    # With PYTHONUNBUFFERED, what a full disk did not take would be lost without an error.
    old = sys.stdout
    if isinstance(getattr(old, "buffer", None), io.RawIOBase):
        sys.stdout = open(old.fileno(), "w", 1, old.encoding, old.errors, closefd=False)  # noqa: SIM115
