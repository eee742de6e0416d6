from datetime import UTC, datetime
from itertools import pairwise
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
from astropy import units as u
from astropy.coordinates import Angle
from astropy.time import Time
from astropy.visualization import time_support
from matplotlib import dates, pyplot

import astropy_sidereal as sid

from helpers import SITE, error_seconds

CHILE = ZoneInfo("America/Santiago")
NIGHT = Time("2023-10-21 22:00") + np.linspace(0, 12, 145) * u.hour


def ticks(ax):
    ax.figure.canvas.draw()
    top = ax.child_axes[-1]
    return top.get_xticks(), [label.get_text() for label in top.get_xticklabels()]


def assert_labels_are_true(times, labels):
    assert len(labels) >= 2
    assert error_seconds(times.sidereal_time("apparent", SITE), Angle(labels, u.hourangle)) < 1e-4


def test_round_ticks_across_24_hours(ax):
    ax.plot(NIGHT.datetime64, range(145))
    assert sid.plot.add_sidereal_axis(SITE) is ax
    x, labels = ticks(ax)
    assert labels == ["20:00", "22:00", "00:00", "02:00", "04:00", "06:00"]
    assert_labels_are_true(Time(dates.num2date(x)), labels)


@pytest.mark.parametrize("seconds", [0.05, 3, 100, 2000, -2000, 2e5, 3e6])
def test_after_a_zoom(ax, seconds):
    sid.plot.add_sidereal_axis(SITE, ax=ax)
    ax.plot(NIGHT.datetime64, range(145))
    ax.set_xlim((NIGHT[56] + [0, seconds] * u.s).datetime64)
    x, labels = ticks(ax)
    assert_labels_are_true(Time(dates.num2date(x)), labels)
    assert len(labels) < 13


@pytest.mark.parametrize("width", [3, 6.4, 14])
def test_every_span_has_true_labels_that_differ(ax, width):
    ax.figure.set_figwidth(width)
    start = np.datetime64("2001-03-05T07:00")
    ax.plot([start], [0])
    top = sid.plot.add_sidereal_axis(SITE, ax=ax).child_axes[-1]
    for minutes in np.geomspace(2, 1e7, 24).astype(int):
        ax.set_xlim(start, start + np.timedelta64(minutes, "m"))
        x, shown = top.get_xticks(), top.get_xticklabels()
        assert len(shown) >= (1 if width == 3 else 3)
        gaps = np.diff(x) / np.ptp(ax.get_xlim()) * ax.bbox.width
        for (left, right), gap in zip(pairwise(shown), gaps, strict=True):
            assert left.get_text() != right.get_text()
            assert left.get_window_extent().width < gap
        lst = Time(dates.num2date(x)).sidereal_time("apparent", SITE)
        assert error_seconds(lst, Angle([each.get_text() for each in shown], u.hourangle)) < 1e-4
        if "midnight" in top.get_xlabel():
            days_from_midnight = (x + SITE.lon.deg / 360 + 0.5) % 1 - 0.5
            assert abs(days_from_midnight).max() * 1440 < 2.05


def test_thirty_nights_show_the_sidereal_time_at_midnight(ax):
    ax.plot((NIGHT[0] + np.arange(30) * u.day).datetime64, range(30))
    top = sid.plot.add_sidereal_axis(SITE, ax=ax).child_axes[-1]
    assert top.get_xlabel() == "Local apparent sidereal time at mean midnight"
    assert ticks(ax)[1] == ["02:00", "02:20", "02:40", "03:00", "03:20", "03:40", "04:00"]
    ax.set_xlim(NIGHT[[0, -1]].datetime64)
    ticks(ax)
    assert top.get_xlabel() == "Local apparent sidereal time"
    top.set_xlabel("LST")
    ax.autoscale()
    ticks(ax)
    assert top.get_xlabel() == "LST"


@pytest.mark.parametrize("argument", ["longitude", "location"])
def test_a_site_with_a_zone_needs_that_of_the_dates(ax, argument):
    site = {argument: sid.Site(longitude=SITE.lon, latitude=SITE.lat, timezone=CHILE)}
    ax.plot(NIGHT.datetime64, range(145))
    with pytest.raises(ValueError, match=r"timezone='UTC'.*timezone='America/Santiago'"):
        sid.plot.add_sidereal_axis(**site, ax=ax)
    x, labels = ticks(sid.plot.add_sidereal_axis(**site, ax=ax, timezone=CHILE))
    assert_labels_are_true(Time(dates.num2date(x)) + 3 * u.hour, labels)
    assert ax.child_axes[-1].get_xlabel().endswith("(dates in America/Santiago)")
    x, labels = ticks(sid.plot.add_sidereal_axis(**site, ax=ax, timezone="UTC"))
    assert_labels_are_true(Time(dates.num2date(x)), labels)
    year = sid.plot.year_chart(2023, **site, ax=pyplot.subplots()[1])
    assert year.get_ylabel() == "Clock time, America/Santiago"


def test_an_observer(ax):
    observer = pytest.importorskip("astroplan").Observer(SITE, timezone=CHILE.key, name="Pachón")
    ax.plot(NIGHT.datetime64, range(145))
    with pytest.raises(ValueError, match="timezone='UTC'"):
        sid.plot.add_sidereal_axis(observer, ax=ax)
    assert not ax.child_axes
    x, labels = ticks(sid.plot.add_sidereal_axis(location=observer, ax=ax, timezone=CHILE))
    assert_labels_are_true(Time(dates.num2date(x)) + 3 * u.hour, labels)
    year, night = pyplot.subplots(2)[1]
    assert CHILE.key in sid.plot.year_chart(2023, location=observer, ax=year).get_ylabel()
    assert CHILE.key in sid.plot.night_chart("2023-10-21", observer, ax=night).get_xlabel()
    assert night.get_title().endswith("at Pachón")


def test_a_pandas_axis_needs_its_zone(ax):
    index = pd.date_range("2023-10-21 22:00", periods=145, freq="5min")
    pd.Series(range(145), index).plot(ax=ax)
    with pytest.raises(ValueError, match=r"pass timezone=index\.tz"):
        sid.plot.add_sidereal_axis(SITE, ax=ax)
    x, labels = ticks(sid.plot.add_sidereal_axis(SITE, ax=ax, timezone="UTC"))
    left, right = ax.get_xlim()
    assert_labels_are_true(NIGHT[0] + (x - left) / (right - left) * 12 * u.hour, labels)


@pytest.mark.parametrize("layout", ["twin", "secondary", "panel"])
def test_an_axis_that_is_shared_with_a_pandas_plot(ax, layout):
    index = pd.date_range("2023-10-21 19:00", periods=145, freq="5min", tz=CHILE)
    drawn_on = ax.figure.add_subplot(212, sharex=ax) if layout == "panel" else ax
    pd.Series(range(145), index).plot(ax=drawn_on, secondary_y=layout == "secondary")
    ax = ax.twinx() if layout == "twin" else ax
    x, labels = ticks(sid.plot.add_sidereal_axis(SITE, ax=ax, timezone=CHILE))
    first = pd.Period("2023-10-21 19:00", "min").ordinal
    assert_labels_are_true(NIGHT[0] + np.subtract(x, first) * u.min, labels)


@pytest.mark.parametrize("evening", ["2023-10-21", "2023-04-01", "2023-09-02"])
@pytest.mark.parametrize("drawn", ["periods", "zoned dates", "bare dates"])
def test_an_axis_in_a_zone(ax, evening, drawn):
    """On the last two evenings, Chile puts its clocks back and forward."""
    index = pd.date_range(f"{evening} 21:00", periods=73, freq="5min", tz=CHILE)
    wall = index.tz_localize(None)
    if drawn == "bare dates":
        ax.plot(wall.to_numpy(), range(73))
    else:
        pd.Series(range(73), index).plot(ax=ax, x_compat=drawn == "zoned dates")
    x, labels = ticks(sid.plot.add_sidereal_axis(SITE, ax=ax, timezone=index.tz))
    if drawn == "periods":
        left, right = ax.get_xlim()
        shown = wall[0] + (x - left) / (right - left) * (wall[-1] - wall[0]).as_unit("ns")
        times = [each.to_pydatetime(warn=False).replace(tzinfo=CHILE) for each in pd.Index(shown)]
    else:
        zone = CHILE if drawn == "bare dates" else UTC
        times = [each.replace(tzinfo=zone) for each in dates.num2date(x)]
    assert len(labels) > 4
    assert_labels_are_true(Time(times), labels)


@pytest.mark.parametrize(("format", "unit"), [("iso", "mjd"), ("jd", "jd")])
def test_on_an_astropy_axis(ax, format, unit):
    with time_support(scale="tt", format=format):
        assert ticks(sid.plot.add_sidereal_axis(SITE, ax=ax))[1] == []
        ax.plot(NIGHT, range(145))
        x, labels = ticks(ax)
    assert_labels_are_true(Time(x, format=unit, scale="tt"), labels)


def test_an_axis_without_dates(ax):
    ax.plot(NIGHT.mjd, range(145))
    with pytest.raises(ValueError, match="does not hold dates"):
        sid.plot.add_sidereal_axis(SITE, ax=ax)


def test_an_uncertain_axis_warns_once(ax):
    ax.plot([datetime(2200, 1, 1), datetime(2200, 1, 2)], [0, 1])
    with pytest.warns(sid.UncertainTimeWarning):
        sid.plot.add_sidereal_axis(SITE, ax=ax)
    assert ticks(ax)[1]
