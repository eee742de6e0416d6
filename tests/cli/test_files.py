import sys

import numpy as np
import pytest

LINES = ["2021-12-21T20:50:00", "MJD 59000.5"]
TIMES = ["2021-12-21T20:50:00.000", "2020-05-31T12:00:00.000"]


def times(run):
    return [row["time"] for row in run.rows]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(sidereal, tmp_path, encoding, newline):
    for mark in ["\ufeff", ""] if encoding == "utf-8" else ["\ufeff"]:
        (tmp_path / "times").write_bytes((mark + newline.join(LINES)).encode(encoding))
        run = sidereal("at --format json --input", tmp_path / "times")
        assert (times(run), run.err) == (TIMES, "")


@pytest.mark.parametrize("how", ["-", "--input -"])
def test_quotes_blanks_and_comments(sidereal, how):
    text = f"# été\n\n \"{LINES[0]}\",,\n,,\n'{LINES[1]}'\u00a0 # noon\n\n"
    run = sidereal(f"at --format json {how}", stdin=text.encode("cp1252"))
    assert (times(run), run.err) == (TIMES, "")


@pytest.mark.parametrize(
    "title",
    ["DATE-OBS", "Night of 21 Dec 2021", "2021 observing log", "MJD", "March 2021", "Run 3"],
)
def test_a_title_is_skipped_with_a_notice(sidereal, title):
    run = sidereal("at --format json -", stdin="\n".join(["", title, *LINES]).encode())
    assert times(run) == TIMES
    assert run.err == f"sidereal: skipped line 2 of standard input as a header: {title!r}\n"


@pytest.mark.parametrize(
    "first",
    [
        "2021-13-45",
        "05/04/87",
        "2021-12-21T20:5x",
        "2021-12-21 20:50 EST",
        "59000.5",
        "Mar 1 2021 1:00 CET",
        "1 Mrach 2021",
        "MJD 59OOO",
    ],
)
def test_a_bad_first_time_is_no_title(sidereal, first):
    error = sidereal("at -", stdin="\n".join([first, *LINES]).encode()).error
    assert f"line 1 of standard input: cannot use the time {first!r}" in error


def test_a_bad_line_is_named(sidereal):
    error = sidereal("at -", stdin="\r\n".join(["time", *LINES, "", "cloudy"]).encode()).error
    assert "line 5 of standard input: cannot use the time 'cloudy'" in error


def test_several_files(sidereal, tmp_path):
    (tmp_path / "first").write_text(LINES[0])
    run = sidereal(
        "--format json --input", tmp_path / "first", "--input", "-", stdin=b"MJD 59000.5"
    )
    assert times(run) == TIMES


def test_no_times(sidereal, tmp_path):
    assert "no time in standard input" in sidereal("at -").error
    assert "line 1 is 'words'" in sidereal("at -", stdin=b"words").error
    assert "No such file" in sidereal("at --input", tmp_path / "absent").error


def test_plain_iso_gives_the_same_as_any_other_spelling(sidereal, rng):
    stamps = np.datetime64("1990", "ns") + rng.integers(0, 10**18, 500).astype("m8[ns]")
    lines = stamps.astype(str).tolist()
    plain, quoted = ("\n".join(map(form.format, lines)).encode() for form in ("{}Z", "'{}'"))
    assert times(sidereal("at --format json -", stdin=plain)) == lines
    assert sidereal("at --format csv -", stdin=plain) == sidereal("at --format csv -", stdin=quoted)
    assert "line 501" in sidereal("at -", stdin=plain + b"\n2021-02-29T00:00").error
    assert "contradicts" in sidereal("at - --scale tt", stdin=plain).error


@pytest.mark.parametrize("terminal", [False, True])
def test_a_long_file(sidereal, monkeypatch, terminal):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    run = sidereal("at --format json -", stdin="\n".join(LINES * 26_000).encode())
    assert times(run) == TIMES * 26_000
    assert ("100.00%" in run.err) == terminal


def test_options_for_a_file_need_a_file(sidereal):
    assert "give it with --input" in sidereal("at --time-column UT").error
    assert "no time in standard input" in sidereal("at -", stdin=b"n,time\n1,\n").error


def test_many_titles_are_summed_up(sidereal):
    run = sidereal("at --format json -", stdin="\n".join(["words"] * 30 + LINES).encode())
    assert times(run) == TIMES
    assert run.err.splitlines()[9:] == ["sidereal: and 21 more like these"]
