"""Where ``sidereal add`` writes, and what is left when it cannot."""

import gzip
import os
import subprocess
import sys

import pytest

LOG = "n,time\n1,2021-12-21T20:50\n"
HEADER = "n,time,sidereal_hours,sidereal_hms\n"
posix = pytest.mark.skipif(os.name != "posix", reason="needs links, modes and devices")


@pytest.fixture
def log(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "log.csv").write_text(LOG)
    return tmp_path / "log.csv"


def test_only_overwrite_replaces_a_file(sidereal, log):
    assert "give --overwrite" in sidereal("add log.csv --output log.csv").error
    assert log.read_text() == LOG
    assert sidereal("add log.csv --output log.csv --overwrite")[:2] == (0, "")
    assert log.read_text().startswith(HEADER)


@pytest.mark.parametrize("output", ["", "--output new.csv", "--output log.csv --overwrite"])
def test_a_late_fault_leaves_nothing(sidereal, log, output):
    text = LOG + "1,2021-12-21T20:50\n" * 20_000 + "2,cloudy\n"
    log.write_text(text)
    assert "line 20003" in sidereal(f"add log.csv {output}").error
    assert (list(log.parent.iterdir()), log.read_text()) == ([log], text)


@pytest.mark.parametrize(
    ("output", "message"),
    [(".", "is a folder"), ("no/out.csv", "No such file"), ("out.xlsx", "end the name in .csv")],
)
def test_a_bad_destination(sidereal, log, output, message):
    assert message in sidereal(f"add log.csv --output {output}").error


@posix
def test_a_link_and_a_mode_are_kept(sidereal, log):
    log.chmod(0o640)
    (link := log.with_name("link.csv")).symlink_to(log)
    sidereal("add log.csv --output link.csv --overwrite")
    assert link.is_symlink()
    assert log.read_text().startswith(HEADER)
    assert log.stat().st_mode & 0o777 == 0o640


@posix
def test_a_named_pipe_is_written_to(sidereal, log):
    os.mkfifo("pipe")
    with os.fdopen(os.open("pipe", os.O_RDONLY | os.O_NONBLOCK)) as pipe:
        assert sidereal("add log.csv --output pipe").status == 0
        assert pipe.read().startswith(HEADER)


def test_gzip(sidereal, log):
    sidereal("add - --output out.csv.gz", stdin=gzip.compress(LOG.encode()))
    assert gzip.decompress(log.with_name("out.csv.gz").read_bytes()).decode().startswith(HEADER)


@pytest.mark.parametrize(
    ("stream", "line", "message"),
    [
        ("stdin", "add -", "cannot read standard input: it is closed"),
        ("stdin", "at -", "cannot read standard input: it is closed"),
        ("stdout", "add log.csv", "standard output is closed"),
        ("stdout", "at --input log.csv", "standard output is closed"),
    ],
)
def test_a_closed_stream(log, capsys, monkeypatch, stream, line, message):
    from astropy_sidereal._cli import main

    with monkeypatch.context() as patch:
        patch.setattr(sys, stream, None)
        assert main(line.split()) == 2
    assert capsys.readouterr().err.endswith(f"sidereal: error: {message}\n")


@posix
def test_a_file_needs_no_open_stream(log):
    line = '"$0" -Pm astropy_sidereal add log.csv --output out.csv <&- >&- 2>&-'
    assert subprocess.run(["sh", "-c", line, sys.executable], check=False).returncode == 0
    assert log.with_name("out.csv").read_text().startswith(HEADER)


def test_a_closed_pipe_ends_quietly(log):
    log.write_text(LOG + "1,2021-12-21T20:50\n" * 10_000)
    command = [sys.executable, "-Pm", "astropy_sidereal", "add", "log.csv"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline().startswith(b"n,time,")
        process.stdout.close()
        notices = process.stderr.read().decode().splitlines()
    assert process.returncode == 0
    assert [line.split()[1] for line in notices] == ["took", "added"]


@pytest.mark.parametrize("terminal", [False, True])
def test_progress(sidereal, log, monkeypatch, terminal):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    log.write_text(LOG + "1,2021-12-21T20:50\n" * 21_000)
    assert ("100.00%" in sidereal("add log.csv").err) == terminal
