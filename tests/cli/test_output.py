import csv
import io
import json
from datetime import timedelta, timezone

import numpy as np
import pytest
from astropy.table import MaskedColumn
from astropy.time import Time
from astropy.utils.masked import Masked

from astropy_sidereal._arguments.time_argument import read_instants
from astropy_sidereal._cli.output import Report, column, hour_columns, time_columns, write


@pytest.fixture
def printed(capsys):
    def run(columns, size, format):
        write(Report("title", size, columns), format)
        return capsys.readouterr().out

    return run


@pytest.mark.parametrize("masked", [Masked, np.ma.array, MaskedColumn])
def test_missing_values(printed, masked):
    time = Time(["2021-12-21T20:50", "2021-12-22T20:50"])
    time[1] = np.ma.masked
    columns = [
        *time_columns(read_instants(time), timezone(timedelta(hours=1))),
        *hour_columns("lst", "LST", masked([1.5, 2.5], mask=[False, True])),
        column("name", "name", masked(["a", "b"], mask=[False, True])),
        column("size", "size", [0.25, np.nan], ".1f"),
    ]
    first, second = json.loads(printed(columns, 2, "json"))
    times = ["2021-12-21T20:50:00.000", "2021-12-21T21:50:00.000+01:00"]
    assert list(first.values()) == [*times, 1.5, "01:30:00.0000", "a", 0.25]
    assert set(second.values()) == {None}
    assert printed(columns, 2, "csv").endswith("a,0.25\n,,,,,\n")
    assert printed(columns, 2, "text").splitlines()[-1].split() == ["-"] * 5


def test_no_rows(printed):
    columns = [column("name", "name", [])]
    assert json.loads(printed(columns, 0, "json")) == []
    assert printed(columns, 0, "csv") == "name\n"


def test_a_name_cannot_become_a_formula(printed):
    formulas, values = ["=1+1", "+A1", "-1+1", "@SUM(A1)", "\t=1"], ["-1.5", "-01:30:00", "a=b"]
    names = [*formulas, *values, "a\r=1"]
    columns = [column('="5%"', "name", names), column("size", "size", [-1.0] * len(names))]
    rows = list(csv.reader(io.StringIO(printed(columns, len(names), "csv"), newline="")))
    escaped = ["'" + name for name in ['="5%"', *formulas]]
    assert [row[0] for row in rows] == [*escaped, *values, "a\n=1"]
    assert rows[1][1] == "-1.0"
    assert [row['="5%"'] for row in json.loads(printed(columns, len(names), "json"))] == names


def test_our_own_signs_stay(sidereal):
    assert "\n-0044-03-15T" in sidereal("at -0044-03-15 --format csv").out
    assert ",'" not in sidereal("at 2021-12-21 --longitude -10 --explain --format csv").out
