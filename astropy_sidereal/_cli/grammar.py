"""The command line's grammar. It imports nothing heavy, so that help comes at once."""

import argparse
import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NoReturn

from .. import __version__

_SCALES = "utc", "ut1", "tai", "tt", "tcg", "tdb", "tcb"
#: The options whose value may be a word such as "night" or "table".
_TAKE_A_NAME = "--input", "--output", "--time-column", "--column", "--sheet", "--targets"
_TIMES = (
    "A time is written like 2026-12-21T20:50:00, '2026/12/21 20:50 -03:00', '21 Dec 2026 20:50', "
    "'MJD 59261.697', 'JD 2458101.5435486115' or now."
)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        if message.startswith("unrecognized") and " -" not in message:
            message += " (put quotes around a value that holds a space)"
        raise ValueError(f"{message}; see {self.prog} --help")


def parse(argv: Sequence[str]) -> argparse.Namespace:
    """Read the arguments. With no subcommand, ``at`` is meant."""
    # With a space before it, argparse does not take -70:44:04 for an option.
    words = [" " + word if re.match(r"-[\d.]", word) else word for word in argv]
    parser, subcommands = _grammar()
    if words[:1] in (["-h"], ["--help"], ["help"], ["--version"]):
        parser.parse_args([words[0] if words[0] != "help" else "-h"])
    for k, word in enumerate(words):
        if word in subcommands and not (k and words[k - 1] in _TAKE_A_NAME):
            options = subcommands[words.pop(k)].parse_intermixed_args(words)
            if word == "when" and options.last is not None:
                _refuse_a_split_time(options, words)
            return options
    return subcommands["at"].parse_intermixed_args(words)


def _refuse_a_split_time(options: argparse.Namespace, words: list[str]) -> None:
    """Refuse ``when 3 --after 2021-12-21 20:50``, lest 20:50 be taken as the end of a window."""
    pairs = list(pairwise(words))
    dates = [each for each in (options.after, options.until) if each and ":" not in each]
    follows_a_date = ":" in options.lst and any((date, options.lst) in pairs for date in dates)
    if follows_a_date or (options.lst, options.last) not in pairs:
        raise ValueError(
            "put quotes around a time that holds a space; for a window, give its two sidereal "
            "times first, as in: sidereal when 22:00 02:00 --after 2026-12-21"
        )


def _grammar() -> tuple[argparse.ArgumentParser, dict[str, argparse.ArgumentParser]]:
    parser = _Parser(
        prog="sidereal",
        description="Sidereal time. With no arguments: now, at Greenwich.",
        epilog="Run sidereal COMMAND --help for the options of each.",
    )
    parser.add_argument("--version", action="version", version=f"sidereal {__version__}")
    subparsers = parser.add_subparsers(metavar="COMMAND")

    def subcommand(name: str, summary: str, epilog: str = _TIMES) -> argparse.ArgumentParser:
        sub = subparsers.add_parser(
            name, help=summary, description=summary, epilog=epilog, allow_abbrev=False
        )
        sub.set_defaults(command=name.replace("-", "_"))
        return sub

    at = subcommand("at", "The sidereal time at given times.")
    at.add_argument("times", metavar="TIME", nargs="*", help="default: now")
    at.add_argument(
        "--input",
        metavar="FILE",
        action="append",
        default=[],
        help="a log, a table or a list of times; - is standard input",
    )
    at.add_argument("--explain", action="store_true", help="show each step to the answer")

    add = subcommand("add", "A log or table, with columns of sidereal time added.")
    add.add_argument("file", metavar="FILE", help="- is standard input")
    add.add_argument("--output", metavar="OUT", help="default for text: standard output")
    add.add_argument("--overwrite", action="store_true", help="replace an existing OUT")

    when = subcommand("when", "When it is a given sidereal time, or between two of them.")
    when.add_argument("lst", metavar="LST", help="like 18:36:56, 18h36m or 18.6")
    when.add_argument("last", metavar="LAST_LST", nargs="?", help="for windows from LST to this")
    when.add_argument("--after", metavar="TIME", default="now", help="default: now")
    when.add_argument(
        "--until", "--before", metavar="TIME", help="list all up to then; default: only the next"
    )

    table = subcommand("table", "An almanac of mean and apparent sidereal time.")
    table.add_argument("start", metavar="START")
    table.add_argument("stop", metavar="STOP", help="included")
    table.add_argument("--step", default="1h", help="like 30s, 10min or 1d (24h); default: 1h")
    table.add_argument(
        "--local-steps",
        action="store_true",
        help="count the steps on the clock of --timezone, across a daylight-saving change too",
    )

    night = subcommand(
        "night",
        "Sunset, twilights, the Moon and your targets, for one night or many.",
        epilog="A date is that of the evening.",
    )
    night.add_argument("date", metavar="DATE", nargs="?", help="default: tonight")
    night.add_argument("last_date", metavar="LAST_DATE", nargs="?", help="for a row a night")
    night.add_argument(
        "--min-altitude", metavar="DEGREES", help="count a target's hours above it; default: 30"
    )
    night.add_argument(
        "--twilight",
        metavar="NAME",
        default="astronomical",
        help="after which it is dark: civil, nautical, astronomical (the default), "
        "or the Sun's altitude in degrees",
    )

    rise_set = subcommand(
        "rise-set",
        "Each rising, transit and setting in a calendar day, or in many.",
        epilog="The day is that of --timezone. With no --target, the Sun is meant.",
    )
    rise_set.add_argument("date", metavar="DATE", nargs="?", help="default: today")
    rise_set.add_argument("last_date", metavar="LAST_DATE", nargs="?", help="included")

    clock = subcommand(
        "clock",
        "UTC, local and sidereal time, and where your targets are, once a second.",
        epilog="It redraws in place on a terminal, and prints lines in a pipe. Ctrl-C ends it.",
    )
    clock.add_argument("--count", metavar="N", type=_count, help="stop after so many readings")
    clock.add_argument(
        "--timezone", metavar="ZONE", help="like America/Santiago; default: this computer's"
    )

    headers = subcommand(
        "headers",
        "Check the sidereal time that FITS headers record.",
        epilog="The exit status is 1 if a file disagrees or is bad.",
    )
    headers.add_argument("files", metavar="FILE", nargs="+")
    headers.add_argument("--tolerance", default="2s", help="like 0.5s or 1min; default: 2s")

    check = subcommand(
        "check",
        "Say what another program's sidereal times get wrong, or check this one against ERFA.",
        epilog="With no FILE, every model and routine is compared with ERFA. "
        "The exit status is 1 if there is a mistake, or a difference that is not explained.",
    )
    check.add_argument("file", metavar="FILE", nargs="?", help="- is standard input")
    check.add_argument("--column", metavar="NAME", help="the column of sidereal times")
    check.add_argument("--unit", help="hours, degrees, radians or seconds; default: found out")

    for sub in (at, add, check):
        sub.add_argument(
            "--time-column",
            metavar="NAME",
            action="append",
            default=[],
            help="the column of times; twice for a date and a time of day",
        )
        sub.add_argument("--date", help="of the first row, for a file with only times of day")
        sub.add_argument(
            "--sheet", metavar="NAME", help="the sheet, FITS extension or VOTable table to read"
        )
    for sub in (at, add, when, table, check):
        _add_site(sub, "Greenwich")
        _add_times(sub, with_scale=True)
    for sub in (night, rise_set):
        _add_site(sub, None)
        _add_times(sub, with_scale=False)
        sub.add_argument(
            "--horizon",
            help="dip, for the sea's horizon from --height, or an altitude in degrees; "
            "default: the almanacs'",
        )
    _add_site(clock, "Greenwich")
    _add_site(headers, "each header's own")
    for sub in (add, night, rise_set, clock):
        _add_sky(sub)
    for sub in (night, rise_set, clock):
        sub.add_argument(
            "--targets",
            metavar="FILE",
            action="append",
            default=[],
            help="a table with columns for name, RA and Dec, or a list with a target on each line",
        )
    for sub in (at, add, when, table, clock):
        sub.add_argument("--kind", type=str.lower, choices=["mean", "apparent"])
        sub.add_argument("--model", help="default: IAU2006A, or IAU2006 for mean time")
    for sub in (at, when, table, night, rise_set, headers, check):
        sub.add_argument(
            "--format", type=str.lower, choices=["text", "csv", "json"], default="text"
        )
    for sub in subparsers.choices.values():
        sub.add_argument(
            "--orientation",
            metavar="NAME",
            help="astropy, the default, or IERS2010, which follows the Earth within the day",
        )
    return parser, dict(subparsers.choices)


def _count(text: str) -> int:
    if not text.strip().isdecimal() or not int(text):
        raise argparse.ArgumentTypeError(f"give a whole number from 1 up, not {text.strip()!r}")
    return int(text)


def _add_site(parser: argparse.ArgumentParser, default: str | None) -> None:
    place = parser.add_mutually_exclusive_group()
    examples = "degrees east, like -70.7345, 70.7345W or -70:44:04"
    place.add_argument(
        "--longitude", help=f"{examples}; default: {default}" if default else examples
    )
    place.add_argument(
        "--site",
        help="a code or name in the Minor Planet Center's list, like 309 or 'Cerro Paranal'; "
        "or else a name in astropy's registry, which may be downloaded",
    )


def _add_times(parser: argparse.ArgumentParser, with_scale: bool) -> None:
    if with_scale:
        parser.add_argument("--scale", type=str.lower, choices=_SCALES, help="default: utc")
    parser.add_argument(
        "--timezone",
        metavar="ZONE",
        help="of the times that name none, like America/Santiago or -03:00; default: UTC",
    )
    parser.add_argument(
        "--time-format",
        metavar="FORMAT",
        help="dmy, mdy, mjd, mjd_seconds, jd, unix, gps, excel, "
        "or a pattern like '%%d/%%m/%%y %%H:%%M'",
    )
    parser.add_argument(
        "--calendar",
        type=str.lower,
        choices=["gregorian", "julian"],
        help="of the dates that are read; needed before 1582-10-15, unless they are in ISO form",
    )
    parser.set_defaults(scale=None)


def _add_sky(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--latitude", help="degrees north, like -30.24, 30.24S or -30:14:24")
    parser.add_argument("--height", help="metres above the ellipsoid; default: 0")
    parser.add_argument(
        "--target",
        action="append",
        default=[],
        help="sun, moon, a planet, a bright star, ICRS coordinates "
        "like 'Sirius=6:45:09 -16:42:58', or a name to look up on the network",
    )
    parser.add_argument(
        "--lookup",
        action="store_true",
        help="look up names from a file, and names that look like a path, on the network too",
    )
