"""The manual's examples of the command."""

import doctest
import re
from pathlib import Path

OPTIONS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
PAGE = Path(__file__).parents[2] / "docs" / "command.rst"


def test_each_example(sidereal):
    examples = re.findall(r"\$ sidereal (.*)\n((?: +\S.*\n)+)", PAGE.read_text(encoding="utf-8"))
    assert len(examples) == 4
    for line, shown in examples:
        out = sidereal(line).out
        assert doctest.OutputChecker().check_output(shown, out, OPTIONS), out
