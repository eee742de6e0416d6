import re
import sys
from types import SimpleNamespace

import pytest
from astropy.coordinates import TETE, AltAz, Angle, SkyCoord
from astropy.time import Time

from astropy_sidereal._cli import commands

from helpers import SITE

CHILE = "--longitude 70.7345W --latitude 30.24S --height 2700 --timezone America/Santiago"
SIRIUS = "--target 'Sirius=6:45:09 -16:42:58'"
NOW = Time("2024-03-01 00:00:00")


@pytest.fixture(autouse=True)
def system(monkeypatch):
    """A computer whose time passes only in sleep, and whose user may press Ctrl-C."""
    state = SimpleNamespace(now=NOW.unix + 0.25, patience=100.0)

    def sleep(seconds):
        state.now, state.patience = state.now + seconds, state.patience - seconds
        if state.patience < 0:
            raise KeyboardInterrupt

    monkeypatch.setattr(commands, "time", SimpleNamespace(time=lambda: state.now, sleep=sleep))
    return state


def test_a_pipe_gets_a_line_a_second(sidereal, system):
    run = sidereal(f"clock --count 3 {CHILE} {SIRIUS}")
    assert (run.status, run.err, system.now) == (0, "", NOW.unix + 2)
    rows = [line.split() for line in run.out.splitlines()]
    assert [row[1] for row in rows] == [f"2024-03-01T00:00:0{k}" for k in range(3)]
    _, _, _, local, _, lst, label, _, hour_angle, _, altitude = rows[0]
    assert (local, label) == ("2024-02-29T21:00:00-03:00", "Sirius")
    star, expected = SkyCoord("6h45m09s -16d42m58s"), NOW.sidereal_time("apparent", SITE)
    assert Angle(lst, "hour").hour == pytest.approx(expected.hour, abs=0.051 / 3600)
    expected = Angle(expected) - star.transform_to(TETE(obstime=NOW)).ra
    assert Angle(hour_angle, "hour").hour == pytest.approx(expected.hour, abs=0.51 / 3600)
    seen = star.transform_to(AltAz(obstime=NOW, location=SITE))
    assert float(altitude) == pytest.approx(seen.alt.deg, abs=0.0051)


def test_a_terminal_is_redrawn(sidereal, monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    for name, value in {"TERM": "xterm", "COLUMNS": "40", "LINES": "9"}.items():
        monkeypatch.setenv(name, value)
    first, second = sidereal(f"clock --count 2 {CHILE} {SIRIUS} --target moon").out.split(
        "\x1b[A" * 8
    )
    assert (first.count("\n"), second.count("\n")) == (8, 8)
    shown = re.sub(r"\x1b\[K|\r", "", second).splitlines()
    assert max(map(len, shown)) == 39
    assert (shown[2].split()[1], shown[-1].split()[0]) == ("00:00:01", "Sirius")


def test_an_interrupt_ends_it_quietly(sidereal, system):
    system.patience = 2
    run = sidereal("clock")
    assert (run.status, run.err, run.out.count("Greenwich")) == (130, "", 3)
    assert "LST" not in run.out


def test_a_warning_does_not_wait_for_the_end(sidereal, system):
    system.now, system.patience = system.now + 3e9, 2
    assert sidereal("clock").err.count("warning: UT1") == 1


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("--count 0", "a whole number from 1 up"),
        ("--count -1", "a whole number from 1 up"),
        ("--longitude 10 --target sun", "needs a latitude"),
    ],
)
def test_errors(sidereal, line, message):
    assert message in sidereal(f"clock {line}").error
