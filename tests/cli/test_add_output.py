"""Where ``sidereal add`` writes, and what is left when it cannot."""

import bz2
import gzip
import lzma
import os
import subprocess
import sys
import zipfile
from pathlib import Path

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
def test_a_named_output_that_nobody_reads_is_an_error(sidereal, log):
    reading, writing = os.pipe()
    os.close(reading)
    run = sidereal(f"add log.csv --output /dev/fd/{writing}")
    os.close(writing)
    assert (run.status, "Broken pipe" in run.err) == (2, True)


@posix
def test_a_named_pipe_is_written_to(sidereal, log):
    os.mkfifo("pipe")
    with os.fdopen(os.open("pipe", os.O_RDONLY | os.O_NONBLOCK)) as pipe:
        assert sidereal("add log.csv --output pipe").status == 0
        assert pipe.read().startswith(HEADER)


@pytest.mark.parametrize(("suffix", "module"), [("gz", gzip), ("bz2", bz2), ("xz", lzma)])
def test_compression(sidereal, log, suffix, module):
    sidereal(f"add - --output out.csv.{suffix}", stdin=module.compress(LOG.encode()))
    assert module.decompress(Path(f"out.csv.{suffix}").read_bytes()).decode().startswith(HEADER)
    assert "end the name in .csv" in sidereal(f"add log.csv --output out.fits.{suffix}").error


def test_zip_is_only_read(sidereal, log):
    with zipfile.ZipFile("log.zip", "w") as archive:
        archive.writestr("log.csv", LOG)
    assert sidereal("add log.zip").out.startswith(HEADER)
    assert ".gz, .bz2 or .xz" in sidereal("add log.zip --output log.zip --overwrite").error
    with zipfile.ZipFile("log.zip", "a") as archive:
        archive.writestr("more.csv", LOG)
    assert "of 2 files" in sidereal("add log.zip").error


def test_rows_that_are_appended_meanwhile_are_not_lost(sidereal, log, mocker):
    mocker.patch("shutil.copymode", side_effect=lambda *_: log.write_text(LOG + "2,2021-12-22\n"))
    run = sidereal("add log.csv --output log.csv --overwrite")
    assert (run.status, "another program changed 'log.csv'" in run.err) == (2, True)
    assert (list(log.parent.iterdir()), log.read_text()) == ([log], LOG + "2,2021-12-22\n")


@posix
def test_an_open_file_is_appended_to(sidereal, log):
    with log.with_name("all").open("a") as file:
        print("earlier", file=file, flush=True)
        assert sidereal(f"add log.csv --output /dev/fd/{file.fileno()}").status == 0
    assert Path("all").read_text().startswith("earlier\n" + HEADER)


def command(line, before="", **options):
    """Run the command in a process of its own, after some other code."""
    code = f"{before}\nfrom astropy_sidereal._cli import main\nraise SystemExit(main())"
    return subprocess.run([sys.executable, "-Pc", code, *line.split()], check=False, **options)


@posix
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_a_signal_leaves_the_folder_as_it_was(log, name):
    """It comes when the draft exists."""
    before = f"""
import shutil, signal
signal.signal(signal.SIGINT, signal.default_int_handler)
shutil.copymode = lambda *_: signal.raise_signal(signal.{name})"""
    assert command("add log.csv --output log.csv --overwrite", before).returncode == 130
    assert (list(log.parent.iterdir()), log.read_text()) == ([log], LOG)


@posix
def test_nobody_reads_the_messages(log):
    reading, writing = os.pipe()
    os.close(reading)
    with os.fdopen(writing) as pipe:
        assert command("add log.csv --output out.csv", stdout=pipe, stderr=pipe).returncode == 0
    assert Path("out.csv").read_text().startswith(HEADER)


@posix
def test_a_short_write_is_an_error(log):
    Path("full").write_bytes(bytes(990))
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))"
    with Path("full").open("ab") as file:
        environment = os.environ | {"PYTHONUNBUFFERED": "1", "PYTHONDONTWRITEBYTECODE": "1"}
        run = command("add log.csv", limit, stdout=file, stderr=subprocess.PIPE, env=environment)
    assert (run.returncode, b"cannot write standard output" in run.stderr) == (2, True)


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
