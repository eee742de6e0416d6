"""The ``sidereal`` command and its grammar. Nothing heavy is imported, so help comes at once."""

import io
import os
import re
import signal
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from itertools import pairwise
from typing import NoReturn

from .. import __version__

_SUBCOMMANDS = {
    "at": "The sidereal time at given times.",
    "add": "A log or table, with columns of sidereal time added.",
    "when": "When it is a given sidereal time, or between two of them.",
    "table": "An almanac of mean and apparent sidereal time.",
    "night": "Sunset, twilights, the Moon and your targets, for one night or many.",
    "rise-set": "Each rising, transit and setting in a calendar day, by default of the Sun.",
    "clock": "UTC, local and sidereal time, and where your targets are, once a second.",
    "headers": "Check the sidereal time that FITS headers record.",
    "check": "Say what another program's sidereal times get wrong, or check this one against ERFA.",
}
_EPILOG = (
    "A time is written like 2026-12-21T20:50:00, '2026/12/21 20:50 -03:00', '21 Dec 2026 20:50', "
    "'MJD 59261.697' or now. The exit status is 1 if a check finds a fault, and 2 for bad input."
)
#: The options whose value may be a word such as "night" or "table".
_TAKE_A_NAME = "--input", "--output", "--time-column", "--column", "--sheet", "--targets"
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


class _Parser(ArgumentParser):
    """A parser that raises `ValueError` for bad arguments, so that they get one line."""

    def error(self, message: str) -> NoReturn:
        if message.startswith("unrecognized") and " -" not in message:
            message += " (put quotes around a value that holds a space)"
        raise ValueError(f"{message}; see {self.prog} --help")


def parse(argv: Sequence[str]) -> Namespace:
    """Read the arguments. With no subcommand, ``at`` is meant."""
    # With a space before it, argparse does not take -70:44:04 for an option.
    words = [" " + word if re.match(r"-[\d.]", word) else word for word in argv]
    if words and words[0] in ("-h", "--help", "help", "--version"):
        _overview().parse_args(["--help" if words[0] == "help" else words[0]])

    name = "at"
    for k, (before, word) in enumerate(pairwise(["", *words])):
        if word in _SUBCOMMANDS and before not in _TAKE_A_NAME:
            name = words.pop(k)
            break
    parser = _Parser(f"sidereal {name}", None, _SUBCOMMANDS[name], _EPILOG, allow_abbrev=False)
    # Code that subcommands share may ask for an option that this one lacks.
    absent = dict.fromkeys(["scale", "timezone", "latitude", "height", "column"])
    parser.set_defaults(command=name, **absent)
    _add_own_arguments(parser, name)
    _add_shared_options(parser, name)
    options = parser.parse_intermixed_args(words)

    if name == "when" and options.last is not None:
        _refuse_a_split_time(options, words)
    return options


def _overview() -> ArgumentParser:
    """Make the parser that shows the version, or lists the subcommands."""
    parser = _Parser(
        prog="sidereal",
        description="Sidereal time. With no arguments: now, at Greenwich.",
        epilog="Run sidereal COMMAND --help for the options of each.",
    )
    parser.add_argument("--version", action="version", version=f"sidereal {__version__}")
    subparsers = parser.add_subparsers(metavar="COMMAND")
    for name, summary in _SUBCOMMANDS.items():
        subparsers.add_parser(name, help=summary)
    return parser


def _refuse_a_split_time(options: Namespace, words: list[str]) -> None:
    """Refuse ``when 3 --after 2021-12-21 20:50``, lest 20:50 be taken as one end of a window."""
    neighbours = list(pairwise(words))
    dates = [each for each in (options.after, options.until) if each and ":" not in each]
    follows_a_date = ":" in options.lst and any((date, options.lst) in neighbours for date in dates)
    if follows_a_date or (options.lst, options.last) not in neighbours:
        raise ValueError(
            "put quotes around a time that holds a space; for a window, give its two sidereal "
            "times first, as in: sidereal when 22:00 02:00 --after 2026-12-21"
        )


def _add_own_arguments(parser: ArgumentParser, name: str) -> None:
    """Add the arguments that only the subcommand `name` has."""
    add = parser.add_argument
    if name == "at":
        add("times", metavar="TIME", nargs="*", help="default: now")
        add("--input", metavar="FILE", action="append", help="a log or a list; - is standard input")
        add("--explain", action="store_true", help="show each step to the answer")
    elif name == "add":
        add("file", metavar="FILE", help="- is standard input")
        add("--output", metavar="OUT", help="default for text: standard output")
        add("--overwrite", action="store_true", help="replace an existing OUT")
    elif name == "when":
        add("lst", metavar="LST", help="like 18:36:56, 18h36m or 18.6")
        add("last", metavar="LAST_LST", nargs="?", help="for windows from LST to this")
        add("--after", metavar="TIME", default="now", help="default: now")
        add("--until", "--before", metavar="TIME", help="list all up to then, not only the next")
    elif name == "table":
        add("start", metavar="START")
        add("stop", metavar="STOP", help="included")
        add("--step", default="1h", help="like 30s, 10min or 1d (24h); default: 1h")
        add("--local-steps", action="store_true", help="count steps on the clock of --timezone")
    elif name == "night":
        add("date", metavar="DATE", nargs="?", default="now", help="an evening; default: tonight")
        add("last_date", metavar="LAST_DATE", nargs="?", help="for a row a night")
        add("--min-altitude", metavar="DEGREES", help="count hours above it; default: 30")
        twilights = "civil, nautical, astronomical (the default), or the Sun's altitude in degrees"
        add("--twilight", default="astronomical", help=f"after which it is dark: {twilights}")
    elif name == "rise-set":
        add("date", metavar="DATE", nargs="?", default="now", help="in --timezone; default: today")
        add("last_date", metavar="LAST_DATE", nargs="?", help="included")
    elif name == "clock":
        add("--count", metavar="N", type=int, help="stop after so many readings, not on Ctrl-C")
        add("--timezone", metavar="ZONE", help="like America/Santiago; default: this computer's")
    elif name == "headers":
        add("files", metavar="FILE", nargs="+")
        add("--tolerance", default="2s", help="like 0.5s or 1min; default: 2s")
    elif name == "check":
        add("file", metavar="FILE", nargs="?", help="- is standard input; or none, for ERFA")
        add("--column", metavar="NAME", help="the column of sidereal times")
        add("--unit", help="hours, degrees, radians or seconds; default: found out")


def _add_shared_options(parser: ArgumentParser, name: str) -> None:
    """Add the options that the subcommand `name` shares with others."""
    add, add_place = parser.add_argument, parser.add_mutually_exclusive_group().add_argument
    add_place("--longitude", help="degrees east, like -70.7345, 70.7345W or -70:44:04")
    add_place("--site", help="like 309 or 'Cerro Paranal'; an unknown name is sought online")

    if name in ("add", "night", "rise-set", "clock"):
        add("--latitude", help="degrees north, like -30.24, 30.24S or -30:14:24")
        add("--height", help="metres above the ellipsoid; default: 0")
        kinds = "a body, a bright star, 'Sirius=6:45:09 -16:42:58', or a name to look up online"
        add("--target", action="append", default=[], help=kinds)
        add("--lookup", action="store_true", help="look up paths and names from a file online too")
    if name in ("night", "rise-set", "clock"):
        add("--targets", metavar="FILE", action="append", default=[], help="a table of targets")
    if name in ("night", "rise-set"):
        add("--horizon", help="an altitude in degrees, or dip for the sea's horizon from --height")

    if name in ("at", "add", "check"):
        add("--time-column", metavar="NAME", action="append", help="twice for a date and its time")
        add("--date", help="of the first row, for a file with only times of day")
        add("--sheet", metavar="NAME", help="the sheet, FITS extension or VOTable table to read")
    if name in ("at", "add", "check", "when", "table"):
        scales = "utc", "ut1", "tai", "tt", "tcg", "tdb", "tcb"
        add("--scale", type=str.lower, choices=scales, help="default: utc")
    if name not in ("clock", "headers"):
        add("--timezone", metavar="ZONE", help="like America/Santiago or -03:00; default: UTC")
        formats = "dmy, mdy, mjd, mjd_seconds, jd, unix, gps, excel, or like '%%d/%%m/%%y %%H:%%M'"
        add("--time-format", metavar="FORMAT", type=str.strip, help=formats)
        add("--calendar", type=str.lower, choices=["gregorian", "julian"], help="for old dates")

    if name in ("at", "add", "when", "table", "clock"):
        add("--kind", type=str.lower, choices=["mean", "apparent"])
        add("--model", help="default: IAU2006A, or IAU2006 for mean time")
    if name not in ("add", "clock"):
        add("--format", type=str.lower, choices=["text", "csv", "json"], default="text")
    add("--orientation", help="astropy, the default, or IERS2010, which has the tides within a day")
