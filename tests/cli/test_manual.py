"""The manual's examples of the command."""

import doctest
import re
import textwrap
from pathlib import Path

import pytest

OPTIONS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
ROOT = Path(__file__).parents[2]
EXAMPLE = re.compile(r"\$ (sidereal|cat) (.*)\n((?: *[^\s$`].*\n|\n(?= +[^\s$]))*)")
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.rst"))]


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if "$ sidereal" in page.read_text("utf-8")],
    ids=lambda p: p.name,
)
def test_each_example(sidereal, page, tmp_path, monkeypatch):
    """``cat`` shows a file, which is made here. Standard error comes before standard output."""
    monkeypatch.chdir(tmp_path)
    examples = EXAMPLE.findall(page.read_text("utf-8"))
    assert examples
    for program, line, shown in examples:
        if program == "cat":
            Path(line).write_text(textwrap.dedent(shown), "utf-8")
            continue
        run = sidereal(line)
        printed = run.err + run.out
        assert doctest.OutputChecker().check_output(shown, printed, OPTIONS), printed
