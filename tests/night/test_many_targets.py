"""Many targets are searched at once, and each gets what it would get alone."""

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import SkyCoord

import astropy_sidereal as sid

SVALBARD = sid.Site(longitude=15.6, latitude=78.2, timezone="Europe/Oslo")
#: Some rise and set, one stays up, one stays down, and Mintaka is given without proper motion.
TARGETS = {name: name for name in ["moon", "Vega", "Canopus", "mars", "Procyon"]}
TARGETS["Mintaka"] = "5:32:00 -0:17:57"


def cells(table, prefix="", without=("time", "target", "note")):
    """The printed cells of the columns whose names start with a prefix."""
    names = [x for x in table.colnames if x.startswith(prefix) and x not in without]
    names = [x for x in names if not x.endswith(("_rise", "_transit", "_set", "_best"))]
    return [line.split() for line in table[names].pformat(max_lines=-1, max_width=-1)[3:]]


@pytest.mark.parametrize("label", TARGETS)
def test_each_target_gets_its_own_events(label):
    one, dates = {label: TARGETS[label]}, ["2023-02-20", "2023-10-29", "2023-06-21"]

    together, alone = (sid.night(dates, SVALBARD, targets=each) for each in (TARGETS, one))
    assert cells(together, f"{label}_") == cells(alone, f"{label}_") != []

    together, alone = (sid.night(dates[0], SVALBARD, targets=each) for each in (TARGETS, one))
    rows = np.char.startswith(together["event"], f"{label}_")
    assert cells(together[rows], without=["time"]) == cells(alone[-rows.sum() :], without=["time"])

    together, alone = (sid.rise_set_table(each, dates, SVALBARD) for each in (TARGETS, one))
    own = together[together["target"] == label]
    assert own["local"].tolist() == alone["local"].tolist()
    assert own["note"].tolist() == alone["note"].tolist()


def stars(count):
    return SkyCoord(np.linspace(0, 359, count) * u.deg, 0 * u.deg)


def test_dates_times_targets_are_limited():
    limit = "10,000 dates times 51 targets is 510,000, and the limit is 500,000"
    with pytest.raises(ValueError, match=limit):
        sid.night("1990-01-01", SVALBARD, last_date="2017-05-18", targets=stars(51))
    with pytest.raises(ValueError, match=limit):
        sid.rise_set_table(stars(51), "1990-01-01", SVALBARD, last_date="2017-05-18")


def test_the_targets_of_several_nights_are_limited():
    with pytest.raises(ValueError, match="limit for several nights is 10,000"):
        sid.night(["2020-01-01", "2020-01-02"], SVALBARD, targets=stars(10_001))
