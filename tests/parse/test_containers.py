"""Each library's columns give the times that the library itself says they hold."""

from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import pytz
from astropy.table import MaskedColumn
from dateutil import tz
from hypothesis import given, settings
from hypothesis import strategies as st

import astropy_sidereal as sid
from astropy_sidereal._parse.plain_input import plain_column

#: Its clocks never change, so that every time is on them exactly once.
READER_ZONE = "Etc/GMT+3"
TIMES = st.lists(
    st.none() | st.datetimes(datetime(2017, 1, 2), datetime(2023, 1, 1)), min_size=2, max_size=5
)
ZONES = st.sampled_from([None, "UTC", "America/Santiago", "Asia/Kathmandu"])


def texts(array):
    return pa.array([each and each.isoformat() for each in array.to_pylist()], pa.string())


def in_arrow(array):
    return pd.Series(array, dtype=pd.ArrowDtype(array.type))


def chunked(array):
    return pa.chunked_array([array[:1].dictionary_encode(), array[1:].dictionary_encode()])


COLUMNS = {
    "Arrow": lambda array: array,
    "Arrow slice": lambda array: pa.concat_arrays([array, array])[len(array) :],
    "Arrow dictionary": lambda array: array.dictionary_encode(),
    "Arrow dictionary with a null": lambda array: array.dictionary_encode("encode"),
    "Arrow chunks": chunked,
    "Arrow chunks of text": lambda array: chunked(texts(array)),
    "pandas": lambda array: array.to_pandas(),
    "pandas index": lambda array: pd.Index(array.to_pandas()),
    "pandas categories": lambda array: array.to_pandas().astype("category"),
    "pandas categorical index": lambda array: pd.CategoricalIndex(array.to_pandas()),
    "pandas categories of text": lambda array: texts(array).to_pandas().astype("category"),
    "pandas strings": lambda array: texts(array).to_pandas().astype("string"),
    "pandas on Arrow": in_arrow,
    "pandas on an Arrow dictionary": lambda array: in_arrow(array.dictionary_encode()),
    "polars": pl.Series,
    "polars categories": lambda array: pl.Series(texts(array)).cast(pl.Categorical),
}


def expected_utc(values):
    def in_utc(each):
        each = datetime.fromisoformat(each) if isinstance(each, str) else each
        aware = each if each.tzinfo else each.replace(tzinfo=ZoneInfo(READER_ZONE))
        return aware.astimezone(UTC).replace(tzinfo=None).isoformat(timespec="microseconds")

    return [None if pd.isna(each) else in_utc(each) for each in values]


def as_read(container):
    time = sid.read_time(container, timezone=READER_ZONE)
    time.precision = 6
    return np.where(time.mask, None, np.asarray(time.unmasked.isot, object)).tolist()


@pytest.mark.parametrize("name", COLUMNS)
@settings(max_examples=8, derandomize=True, deadline=None)
@given(TIMES, ZONES)
def test_a_column(name, times, zone):
    array = pa.array(times, pa.timestamp("us", zone))
    column = COLUMNS[name](array)
    own = getattr(column, "to_pylist", None) or getattr(column, "to_list", array.to_pylist)
    assert as_read(column) == expected_utc(own())


@pytest.mark.parametrize(
    "column",
    [
        pa.array([2**60 + 1, None]),
        pd.array([2**60 + 1, None]),
        MaskedColumn([2**60 + 1, 0], mask=[0, 1]),
    ],
)
def test_integers_with_a_gap_keep_their_digits(column):
    values, mask, _ = plain_column(column)
    assert (int(values[0]), mask.tolist()) == (2**60 + 1, [False, True])


@pytest.mark.parametrize("zone", [pytz.timezone, tz.gettz, ZoneInfo])
def test_daylight_saving_goes_on_after_2037(zone):
    time = sid.read_time("2040-07-01 12:00", timezone=zone("Europe/Berlin"))
    assert time.mjd == pytest.approx(66336 + 10 / 24, rel=0, abs=1e-9)


@pytest.mark.parametrize(
    ("count", "unit"), [(2**57, "D"), (2**62, "h"), (-(2**60), "W"), (2**62, "Y"), (2**62, "4s")]
)
@pytest.mark.parametrize("wrap", [lambda x: x, lambda x: [x]])
def test_a_huge_datetime64_does_not_wrap_round(wrap, count, unit):
    with pytest.raises(ValueError, match="more than 200,000 years"):
        sid.read_time(wrap(np.datetime64(count, unit)))


@pytest.mark.parametrize(
    ("value", "days"),
    [
        (np.datetime64(8640, "10s"), 1),
        (np.datetime64(86_400 * 10**12, "ps"), 1),
        (np.datetime64(864 * 10**13, "1000ns"), 10**5),
        (np.datetime64(10**7, "D"), 10**7),
        (np.datetime64(-(10**5), "W"), -7 * 10**5),
        (np.datetime64(-730_000, "D"), -730_000),
    ],
)
def test_datetime64_in_any_unit(value, days):
    assert sid.read_time(value, scale="tt").jd == 2_440_587.5 + days
    assert sid.read_time([value], scale="tt").jd[0] == 2_440_587.5 + days


@pytest.mark.parametrize(
    ("zone", "first", "hours"),  # Santiago skipped this midnight, and Havana had it twice.
    [("America/Santiago", "2023-09-02", [4, 4, 3]), ("America/Havana", "2023-11-04", [4, 4, 5])],
)
def test_a_column_of_midnights_holds_the_starts_of_days(zone, first, hours):
    starts = sid.read_time(pd.date_range(first, periods=3), timezone=zone)
    assert starts.ymdhms["hour"].tolist() == hours
    with pytest.raises(ValueError, match="ambiguous"):
        sid.read_time(pd.date_range(first, periods=3, freq="12h"), timezone=zone)


def test_the_zone_within_arrays_of_polars():
    cells = [[datetime(2020, 1, 1, tzinfo=UTC)]]
    column = pl.Series(cells, dtype=pl.Array(pl.Datetime("us", "UTC"), 1))
    assert sid.read_time(column, timezone="Asia/Tokyo").jd.tolist() == [[2458849.5]]
