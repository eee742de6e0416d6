"""``sidereal clock``: UTC, local and sidereal time, and some targets, once a second."""

import math
import os
import shutil
import sys
import time
from argparse import Namespace
from collections.abc import Iterator
from datetime import UTC, datetime, tzinfo
from functools import partial
from itertools import count
from typing import NamedTuple

from .._arguments.locations import read_timezone
from .._arguments.target_forms import read_labelled
from .._core.models import Model
from .._earth.local_angle import local_angle
from .._earth.meridian import Meridian
from .._parse.time_reader import TimeReader
from .._report import hms, signed_hms
from .._sky.axes import ground_of
from .._sky.targets import Targets
from .._sky.views import horizontal_of, turns_past
from .._warnings import quietly, warning_held_back
from .options import location_of, model_of, place_of, targets_of
from .output import tell_warnings

#: ANSI's codes to erase the rest of a line, and to go up so many lines.
_ERASE, _UP = "\x1b[K", "\x1b[{}A"


class _Reading(NamedTuple):
    """What the clock shows in one second."""

    utc: datetime
    local: datetime
    sidereal: str
    is_greenwich: bool
    #: Each target's label, hour angle, and geometric altitude in degrees.
    targets: list[tuple[str, str, float]]

    def as_line(self) -> str:
        """Write the reading as one line with its labels, for a pipe."""
        clocks = f"UTC {self.utc:%Y-%m-%dT%H:%M:%S}  local {self.local.isoformat()}"
        targets = (f"  {label} HA {angle} alt {up:+.2f}" for label, angle, up in self.targets)
        kind = "Greenwich-ST" if self.is_greenwich else "LST"
        return f"{clocks}  {kind} {self.sidereal}{''.join(targets)}"

    def as_face(self) -> Iterator[str]:
        """Yield the lines that a terminal shows."""
        yield f"UTC       {self.utc:%H:%M:%S  %Y-%m-%d}"
        yield f"local     {self.local:%H:%M:%S  %Y-%m-%d  %Z}"
        yield f"sidereal  {self.sidereal}" + ("  Greenwich" if self.is_greenwich else "")
        if self.targets:
            width = max(len(label) for label, *_ in self.targets)
            yield from ("", f"{'':{width}}  hour angle  altitude")
            for label, angle, up in self.targets:
                yield f"{label:{width}}  {angle:>10}  {up:+8.2f}"


def run(options: Namespace) -> None:
    """Show the clock until it has had its count, or is interrupted."""
    if sys.stdout is None:
        raise ValueError("standard output is closed")
    with warning_held_back() as pending:  # Warnings cannot wait for the end, as there may be none.
        model, targets = model_of(options), read_labelled(targets_of(options))
        site, place = location_of(options, "a target") if targets else place_of(options)
        read = partial(_read, model, site, read_timezone(options.timezone, site), targets)
        read(int(time.time()))
    tell_warnings(pending)
    ticks = count() if options.count is None else range(options.count)
    readings = (quietly(read, second) for _, second in zip(ticks, _seconds(), strict=False))
    if sys.stdout.isatty() and os.environ.get("TERM") != "dumb":
        title = f"{model.kind.capitalize()} sidereal time ({model.name})"
        _redraw([title, f"at {place}"], readings)
    else:
        for reading in readings:
            print(reading.as_line(), flush=True)


def _seconds() -> Iterator[int]:
    """Yield the Unix time now, and then each second as it begins. Missed ones are left out."""
    while True:
        yield (second := math.floor(time.time()))
        while 0 < (wait := second + 1 - time.time()) <= 1:  # More means a clock that was set back.
            time.sleep(wait)


def _read(
    model: Model, site: Meridian, zone: tzinfo | None, targets: dict[str, Targets], second: int
) -> _Reading:
    """Work out what the clock shows at a Unix time."""
    now = TimeReader(format="unix").read_column([second])
    rows = []
    for label, target in targets.items():
        (turns,) = turns_past(model, target, site, now)
        ((altitude,),) = horizontal_of(now, ground_of(site), target, fields=("altitude",))
        rows.append((label, signed_hms(24 * turns, 0), altitude))
    utc = datetime.fromtimestamp(second, UTC)
    (sidereal,) = hms(local_angle(model, now, site, 24.0), 1)
    return _Reading(utc, utc.astimezone(zone), sidereal, not site.is_on_crust, rows)


def _redraw(heading: list[str], readings: Iterator[_Reading]) -> None:
    """Draw each reading over the last, cut to the terminal so that nothing wraps or scrolls."""
    drawn = 0
    try:
        for reading in readings:
            width, height = shutil.get_terminal_size()
            lines = [*heading, *reading.as_face()][: max(height - 1, 1)]
            text = "".join(f"{line[: width - 1]}{_ERASE}\n" for line in lines)
            print("\r" + (_UP.format(drawn) if drawn else "") + text, end="", flush=True)
            drawn = len(lines)
    finally:
        print("\r" + _ERASE, end="", flush=True)  # The terminal has echoed the ^C.
