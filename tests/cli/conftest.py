import io
import json
import shlex
from typing import NamedTuple

import pytest

from astropy_sidereal._cli import main


class Run(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def rows(self):
        assert self.status == 0, self.err
        return json.loads(self.out)

    @property
    def error(self):
        assert (self.status, self.out, self.err.count("\n")) == (2, "", 1), self
        return self.err


@pytest.fixture
def sidereal(capsys, monkeypatch):
    """Run a command line, with further arguments as they are."""

    def run(line, *more, stdin=b""):
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(stdin)))
        return Run(main([*shlex.split(line), *map(str, more)]), *capsys.readouterr())

    return run
