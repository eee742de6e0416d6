from itertools import combinations, pairwise

import numpy as np
import pandas as pd
import pytest
from astropy import units as u
from astropy.coordinates import AltAz, Angle, EarthLocation, SkyCoord, get_body
from astropy.table import Table
from astropy.time import Time
from matplotlib import dates, pyplot

import astropy_sidereal as sid

from helpers import SITE, error_seconds

SIRIUS = SkyCoord("6h45m09s -16d42m58s")
STARS = "Achernar Sirius Canopus Rigel Betelgeuse Aldebaran Fomalhaut Altair Antares Procyon"
FOURTEEN = [*STARS.split(), "Peacock", "Diphda", "jupiter", "saturn"]


@pytest.fixture
def ax():
    return pyplot.subplots(figsize=(12, 5))[1]


def altitude(target, x):
    time = Time(dates.num2date(x))
    target = get_body(target, time, SITE) if isinstance(target, str) else target
    return target.transform_to(AltAz(obstime=time, location=SITE)).alt.deg


def shades(ax):
    """The ends of each shaded span. The last patch is the ground."""
    corners = [
        each.get_patch_transform().transform(each.get_path().vertices) for each in ax.patches
    ]
    return np.array([(each[:, 0].min(), each[:, 0].max()) for each in corners[:-1]])


def texts(artists):
    return [each.get_text() for each in artists]


def key(ax):
    return texts(ax.get_legend().texts)


def names(ax):
    """The names on the curves."""
    ax.figure.canvas.draw()
    return {text.get_text(): text for text in ax.texts if text.get_visible()}


def lettering(ax):
    """The box around each piece of text of a drawn chart."""
    pieces = [ax.title, ax.get_legend(), *(text for text in ax.texts if text.get_visible())]
    right, top = ax.child_axes
    for axis in ax.xaxis, ax.yaxis, right.yaxis, top.xaxis:
        low, high = sorted(axis.get_view_interval())
        ticks = zip(axis.get_ticklocs(), axis.get_ticklabels(), strict=True)
        pieces += [axis.label, *(label for place, label in ticks if low <= place <= high)]
    return [(piece, piece.get_window_extent()) for piece in pieces]


def assert_nothing_collides(*axes):
    boxes = [each for ax in axes for each in lettering(ax)]
    assert [(a, b) for (a, one), (b, two) in combinations(boxes, 2) if one.overlaps(two)] == []
    page = axes[0].figure.bbox
    assert [piece for piece, box in boxes if page.count_contains(box.corners()) < 4] == []


def assert_each_curve_in_view_is_named(ax):
    shown, in_view = names(ax), set()
    for line in ax.lines:
        pixels = ax.transData.transform(line.get_xydata())
        if ax.bbox.count_contains(pixels):
            in_view.add(line.get_label())
            box = shown[line.get_label()].get_window_extent()
            assert ax.bbox.count_contains(box.corners()) == 4
            assert box.padded(5).count_contains(pixels)
    assert set(shown) == in_view


def test_against_astropy(ax):
    assert sid.plot.night_chart("2023-10-21", SITE, targets={"Sirius": SIRIUS}, ax=ax) is ax
    for line, target in zip(ax.lines, ["moon", SIRIUS], strict=True):
        x, y = line.get_xydata()[::90].T
        np.testing.assert_allclose(y, altitude(target, x), atol=1e-4)
    sun = altitude("sun", shades(ax).ravel())
    np.testing.assert_allclose(sun, np.repeat([-0.833, -6, -12, -18], 2), atol=5e-3)
    assert key(ax) == ["civil twilight", "nautical", "astronomical", "dark"]
    ax.figure.canvas.draw()
    top = ax.child_axes[-1]
    lst = Time(dates.num2date(top.get_xticks())).sidereal_time("apparent", SITE)
    assert error_seconds(lst, Angle(texts(top.get_xticklabels()), "hourangle")) < 1e-3


@pytest.mark.parametrize(
    ("evening", "hours", "words"),
    [
        ("2023-04-01", "22:00 23:00 23:00 00:00", "clocks go back 1 h"),
        ("2023-09-02", "22:00 23:00 01:00 02:00", "clocks go forward 1 h"),
    ],
)
def test_a_change_of_the_clocks(ax, evening, hours, words):
    sid.plot.night_chart(evening, SITE, "America/Santiago", ax=ax)
    assert hours in " ".join(texts(ax.get_xticklabels()))
    np.testing.assert_allclose(np.diff(ax.get_xticks()), 1 / 24)
    assert words in texts(ax.get_legend().texts)
    change = dates.num2date(ax.lines[-1].get_xdata()[0])
    assert f"{change:%H:%M}" == ("03:00" if "back" in words else "04:00")


def test_the_labels_of_a_repeated_hour_do_not_overlap():
    ax = pyplot.subplots()[1]
    sid.plot.night_chart("2023-10-28", EarthLocation(lon=10, lat=48), "Europe/Berlin", ax=ax)
    boxes = [label.get_window_extent() for label in ax.get_xticklabels()]
    assert all(left.x1 < right.x0 for left, right in pairwise(boxes))


def test_the_airmass_axis_is_young_s(ax):
    right = sid.plot.night_chart("2023-10-21", SITE, ax=ax).child_axes[0]
    sine = np.sin(np.radians(right.get_yticks()))
    young = np.polyval([1.002432, 0.148386, 0.0096467], sine)
    young /= np.polyval([1, 0.149864, 0.0102963, 0.000303978], sine)
    np.testing.assert_allclose(young, np.array(texts(right.get_yticklabels()), float), atol=1e-3)


@pytest.mark.parametrize(("evening", "verb", "spans"), [("06-21", "set", 0), ("12-21", "rise", 4)])
def test_polar_days_and_nights(ax, evening, verb, spans):
    sid.plot.night_chart(f"2023-{evening}", EarthLocation(lon=15.6, lat=78.2), ax=ax)
    assert f"The Sun does not {verb}" in key(ax)
    assert len(shades(ax)) == spans
    assert np.ptp(ax.get_xlim()) == pytest.approx(1, abs=1e-3)


def test_labels_stay_text(ax):
    sid.plot.night_chart("2023-10-21", SITE, targets={r"$\x$": "saturn", "_b": SIRIUS}, ax=ax)
    assert list(names(ax))[1:] == [r"\$\x\$", " _b"]


def test_fourteen_targets_as_the_limits_change():
    ax = sid.plot.night_chart("2023-10-21", SITE, targets=FOURTEEN)
    assert set(FOURTEEN) < set(names(ax))
    hours = np.array(["2023-10-22T02", "2023-10-22T06"], "datetime64[s]")
    for limits in {}, {"ylim": (30, 90)}, {"xlim": hours}, {"ylim": (60, -30)}:
        ax.set(**limits)
        assert_each_curve_in_view_is_named(ax)
        assert_nothing_collides(ax)
        assert not ax.get_legend().get_window_extent().overlaps(ax.bbox)


@pytest.mark.parametrize("layout", [None, "constrained", "tight afterwards"])
def test_half_width_panels(layout):
    figure, panels = pyplot.subplots(1, 2, layout=layout if layout == "constrained" else None)
    for ax, targets in zip(panels, [FOURTEEN, FOURTEEN[:2]], strict=True):
        sid.plot.night_chart("2023-10-21", SITE, "America/Santiago", targets=targets, ax=ax)
    if layout == "tight afterwards":
        figure.canvas.draw()
        figure.tight_layout()
    assert_each_curve_in_view_is_named(panels[0])
    assert_nothing_collides(*panels)


def test_a_long_name_of_a_site_is_wrapped():
    name = "the Cerro Tololo Inter-American Observatory, La Serena"
    site = sid.Site(longitude=-70.8, latitude=-30.2, timezone="America/Santiago", name=name)
    ax = sid.plot.night_chart("2023-10-21", site, ax=pyplot.subplot(122))
    ax.figure.canvas.draw()
    assert " ".join(ax.get_title().split()) == f"Night of Sat 21 Oct 2023 at {name}"
    assert "America/Santiago" in ax.get_xlabel()
    assert_nothing_collides(ax)


def test_names_that_find_no_room_are_owned_up_to():
    crowd = {f"Gaia DR3 42958067200{k}": (k * u.deg, -89 * u.deg) for k in range(20)}
    ax = sid.plot.night_chart("2023-10-21", SITE, targets=crowd)
    assert "some names have no room" in names(ax)
    assert_nothing_collides(ax)


def test_targets_that_are_never_up_are_in_the_key(ax):
    northern = {f"N{k}": (k * u.deg, 85 * u.deg) for k in range(10)}
    sid.plot.night_chart("2023-10-21", SITE, targets=northern, ax=ax)
    assert key(ax)[4:] == [*(f"N{k}: not up" for k in range(7)), "3 more: not up"]


@pytest.mark.parametrize(
    "targets",
    [
        Table({"name": ["M42", "M79"], "ra": [83.8, 81.0], "dec": [-5.4, -24.5]}),
        pd.DataFrame({"Name": ["M42", "M79"], "RA": [83.8, 81.0], "Dec": [-5.4, -24.5]}),
        pd.Series({"M42": "5:35:17 -5:23:28", "M79": "5:24:11 -24:31:27"}),
    ],
)
def test_a_table_names_the_curves(ax, targets):
    sid.plot.night_chart("2023-10-21", SITE, targets=targets, ax=ax)
    assert list(names(ax))[1:] == ["M42", "M79"]


def test_twins_and_shared_panels_stay_in_line():
    figure, ((chart, _), (below, _)) = pyplot.subplots(2, 2, sharex="col")
    twin = sid.plot.night_chart("2023-10-21", SITE, ax=chart).twinx()
    figure.canvas.draw()
    np.testing.assert_allclose(twin.bbox.extents, chart.bbox.extents)
    np.testing.assert_allclose(below.bbox.intervalx, chart.bbox.intervalx)


def test_axes_that_the_user_placed_stay_there():
    figure, box = pyplot.figure(), (0.1, 0.05, 0.8, 0.9)
    free, moved = figure.add_axes(box), figure.add_subplot()
    for ax in free, moved:
        sid.plot.night_chart("2023-10-21", SITE, ax=ax)
    moved.set_position(box)
    figure.canvas.draw()
    np.testing.assert_allclose([free.get_position().bounds, moved.get_position().bounds], [box] * 2)


def test_margins_that_the_user_set_are_kept():
    figure, ax = pyplot.subplots()
    figure.subplots_adjust(left=0.3)
    sid.plot.night_chart("2023-10-21", SITE, ax=ax)
    figure.canvas.draw()
    assert ax.get_position().x0 == pytest.approx(0.3)


def test_parts_can_be_removed(ax):
    sid.plot.night_chart("2023-10-21", SITE, targets=FOURTEEN[:2], ax=ax)
    for part in ax.get_legend(), ax.lines[1], names(ax)["Sirius"]:
        part.remove()
    assert list(names(ax)) == ["Moon, 51% lit"]
    assert ax.get_legend() is None


def test_one_date_only():
    with pytest.raises(ValueError, match="single date"):
        sid.plot.night_chart(["2023-10-21", "2023-10-22"], SITE)
