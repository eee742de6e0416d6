"""The command line's grammar. It imports nothing heavy, so that help comes at once."""

import argparse
import re
from collections.abc import Sequence
from typing import NoReturn

from .. import __version__

_SCALES = "utc", "ut1", "tai", "tt", "tcg", "tdb", "tcb"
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
        if word in subcommands and words[k - 1 : k] != ["--input"]:
            return subcommands[words.pop(k)].parse_intermixed_args(words)
    return subcommands["at"].parse_intermixed_args(words)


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
        sub.set_defaults(command=name)
        sub.add_argument(
            "--format", type=str.lower, choices=["text", "csv", "json"], default="text"
        )
        return sub

    at = subcommand("at", "The sidereal time at given times.")
    at.add_argument("times", metavar="TIME", nargs="*", help="default: now")
    at.add_argument(
        "--input",
        metavar="FILE",
        action="append",
        default=[],
        help="a time a line; - is standard input",
    )
    at.add_argument("--explain", action="store_true", help="show each step to the answer")

    when = subcommand("when", "The next time at which it is a given sidereal time.")
    when.add_argument("lst", metavar="LST", help="like 18:36:56, 18h36m or 18.6")
    when.add_argument("--after", metavar="TIME", default="now", help="default: now")

    table = subcommand("table", "An almanac of mean and apparent sidereal time.")
    table.add_argument("start", metavar="START")
    table.add_argument("stop", metavar="STOP", help="included")
    table.add_argument("--step", default="1h", help="like 30s, 10min or 1d (24h); default: 1h")

    subcommand(
        "check", "Compare every model with ERFA.", epilog="The exit status is 1 if a model fails."
    )
    for sub in (at, when, table):
        _add_shared_options(sub)
    return parser, dict(subparsers.choices)


def _add_shared_options(parser: argparse.ArgumentParser) -> None:
    place = parser.add_mutually_exclusive_group()
    place.add_argument(
        "--longitude", help="degrees east, like -70.7345, 70.7345W or -70:44:04; default: Greenwich"
    )
    place.add_argument("--site", help="a name in astropy's registry, which may be downloaded")
    parser.add_argument("--kind", type=str.lower, choices=["mean", "apparent"])
    parser.add_argument("--model", help="default: IAU2006A, or IAU2006 for mean time")
    parser.add_argument(
        "--scale", type=str.lower, choices=_SCALES, default="utc", help="default: utc"
    )
    parser.add_argument(
        "--timezone",
        metavar="ZONE",
        help="of the times that name none, like America/Santiago or -03:00; default: UTC",
    )
