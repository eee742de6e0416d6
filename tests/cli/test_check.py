import csv
import json

import numpy as np
import pytest
from astropy.table import MaskedColumn, Table

from faulty_programs import hours_from, some_times

TIMES = some_times(12)
RIGHT = hours_from(TIMES, "apparent", "IAU2006A", (), -70.4)
WRONG = hours_from(TIMES, "mean", "IAU1982", ["utc_as_ut1"], -70.4)
CHECK = "check - --column lst --longitude 70.4W"


def log(values):
    cells = [each if isinstance(each, str) else f"{each:.7f}" for each in values]
    rows = map(",".join, zip(TIMES.isot, cells, strict=True))
    return "\n".join(["time,lst", *rows, ""]).encode()


def test_right_values(sidereal):
    run = sidereal(CHECK, stdin=log(RIGHT))
    assert run.status == 0
    assert run.out.startswith("The 12 values, read as hours, follow apparent sidereal time")


def test_a_mistake_and_noise_have_status_1(sidereal, rng):
    run = sidereal(CHECK, stdin=log(WRONG))
    assert run.status == 1
    assert "takes UTC for UT1" in run.out
    assert sidereal(CHECK, stdin=log(RIGHT + rng.normal(0, 1e-4, 12))).status == 1


def test_json_and_csv(sidereal):
    (row,) = json.loads(sidereal(CHECK, "--format", "json", stdin=log(WRONG)).out)
    assert (row["kind"], row["mistakes"], row["explained"]) == ("mean", "utc_as_ut1", True)
    assert row["offset_s"] is None
    assert row["error_s"] == pytest.approx(abs(TIMES.get_delta_ut1_utc().value).max(), abs=0.01)
    (cells,) = csv.DictReader(sidereal(CHECK, "--format", "csv", stdin=log(WRONG)).out.splitlines())
    assert list(cells) == list(row)
    assert cells["models"] == "IAU1982 Capitaine"


def test_empty_cells_are_passed_over(sidereal):
    run = sidereal(CHECK, stdin=log([*RIGHT[:5], "", "NaN", *RIGHT[7:]]))
    assert run.status == 0
    assert run.out.startswith("The 10 values")


def test_a_cell_that_is_no_angle_is_named_by_its_line(sidereal):
    error = sidereal(CHECK, stdin=log([*RIGHT[:5], "cloudy", *RIGHT[6:]])).error
    assert "line 7 of standard input, column 'lst': 'cloudy' is no angle" in error


@pytest.mark.parametrize("ending", ["fits", "ecsv", "parquet", "xml"])
def test_other_formats(sidereal, tmp_path, ending):
    degrees = MaskedColumn(15 * RIGHT, mask=np.arange(12) == 3, dtype=np.float32)
    table = Table({"utc": TIMES.isot, "lst": degrees})
    path = tmp_path / f"log.{ending}"
    if ending == "parquet":
        table.to_pandas().to_parquet(path)
    else:
        table.write(path, format="votable" if ending == "xml" else None)
    run = sidereal("check --column lst --longitude=-70.4", path)
    assert run.status == 0, run
    assert run.out.startswith("The 11 values, read as degrees")


def test_the_column_that_add_wrote(sidereal):
    added = sidereal("add - --longitude 70.4W", stdin="\n".join(["utc", *TIMES.isot]).encode()).out
    for name in added.splitlines()[0].split(",")[1:]:
        run = sidereal("check - --longitude 70.4W --column", name, stdin=added.encode())
        assert run.status == 0, run


def test_the_options_for_times(sidereal):
    run = sidereal(CHECK, "--timezone", "-03:00", stdin=log(RIGHT))
    assert "(time_zone)" in run.out
    assert sidereal(CHECK, "--unit", "degrees", stdin=log(RIGHT)).status == 1


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("check -", "give --column NAME"),
        ("check --column lst", "--column is for a file"),
        ("check --longitude 10", "--longitude is for a file"),
        ("check - --column gmst", "has no column 'gmst'"),
        ("check - --column time", "time"),
        ("check - --column lst --unit feet", "choose from hours"),
    ],
)
def test_bad_arguments(sidereal, line, message):
    assert message in sidereal(line, stdin=log(RIGHT)).error
