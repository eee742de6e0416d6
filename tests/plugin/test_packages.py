"""``accelerate(modules=...)`` reaches packages that call ERFA themselves, and only those."""

import sys
from collections import namedtuple
from types import ModuleType

import erfa
import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import get_sun
from astropy.time import Time

import astropy_sidereal as sid

from helpers import error_uas

DAYS = np.linspace(0, 1, 1500)
DATE = 2459000.5, DAYS
SITE_AND_AIR = 0.2, -1.2, -0.5, 2000.0, 1e-6, 2e-6, 750.0, 5.0, 0.3, 0.55
CALLS = {
    **dict.fromkeys(["ee00a", "ee00b", "ee06a", "eo06a", "eqeq94", "gst00b", "gst94"], DATE),
    **dict.fromkeys(["nut00b", "nut80", "xys06a"], DATE),
    **dict.fromkeys(["gst00a", "gst06a"], (*DATE, 2459000.5, DAYS + 8e-4)),
    "c2t06a": (*DATE, 2459000.5, DAYS - 8e-4, 1e-6, 2e-6),
    "atco13": (1.0, -1.2, 0, 0, 0, 0, *DATE, *SITE_AND_AIR),
    "atoc13": ("R", 1.0, -1.2, *DATE, *SITE_AND_AIR),
}


@pytest.fixture
def module(monkeypatch):
    """A module of the package ``dish``. Another package's name starts with the same letters."""
    for name in "dish", "dish.pointing", "dishwasher":
        monkeypatch.setitem(sys.modules, name, ModuleType(name))
        exec("import erfa\nfrom erfa import gst06a as gast", vars(sys.modules[name]))
    return sys.modules["dish.pointing"]


@pytest.mark.parametrize("name", CALLS)
def test_our_routine_gives_erfa_s_values(module, name):
    with sid.accelerate(modules=["dish"]):
        ours = getattr(module.erfa, name)(*CALLS[name])
    theirs = getattr(erfa, name)(*CALLS[name])
    assert type(ours) is type(theirs)
    assert 0 < error_uas(np.array(ours), np.array(theirs)) < (5 if name.startswith("at") else 0.2)


def test_only_the_named_package_changes_and_only_for_the_block(module):
    before = dict(vars(erfa))
    with sid.accelerate(modules="dish"):
        with sid.accelerate():
            assert module.erfa is not erfa
            assert module.gast is not erfa.gst06a
        with sid.accelerate(False):
            assert module.erfa is erfa
        assert module.erfa.DAU == erfa.DAU
        assert module.gast(uta=DATE[0], utb=DAYS, tta=DATE[0], ttb=DAYS).shape == DAYS.shape
        assert sys.modules["dishwasher"].erfa is erfa
        assert all(vars(erfa)[name] is value for name, value in before.items())
    assert (module.erfa, module.gast) == (erfa, erfa.gst06a)


@pytest.mark.parametrize(
    "date",
    [
        (2459000.5, DAYS[:5]),
        (2159000.5, DAYS),
        (2459000.5, np.ma.masked_greater(DAYS, 0.5)),
        (2459000.5, list(DAYS)),
    ],
    ids=["few", "ancient", "masked", "a list"],
)
def test_what_stays_with_erfa(module, date):
    with sid.accelerate(modules=["dish"]):
        np.testing.assert_array_equal(module.erfa.eo06a(*date), erfa.eo06a(*date))


def test_erfa_s_warning_and_units_stay(module):
    with sid.accelerate(modules=["dish"]):
        with pytest.warns(erfa.ErfaWarning, match="1500 of .dubious year"):
            module.erfa.atco13(1.0, -1.2, 0, 0, 0, 0, 2480000.5, DAYS, *SITE_AND_AIR)
        with pytest.raises(TypeError, match="ufunc"):
            module.erfa.eo06a(2459000.5, DAYS * u.m)


@pytest.mark.parametrize(
    ("modules", "error", "words"),
    [
        (["dish", "no_such_package"], ImportError, "no_such_package"),
        (["erfa.core"], ValueError, "real ERFA"),
        (["astropy_sidereal"], ValueError, "real ERFA"),
        ([erfa], TypeError, "must hold names"),
    ],
)
def test_a_bad_name_changes_nothing(module, modules, error, words):
    method = Time._sid_time_or_earth_rot_ang
    with pytest.raises(error, match=words):
        sid.accelerate(modules=modules)
    assert (module.erfa, Time._sid_time_or_earth_rot_ang) == (erfa, method)


@pytest.mark.parametrize("days", [DAYS, np.repeat([0, 900.0, 2000.0], 20)], ids=["many", "repeats"])
def test_a_pyerfa_that_returns_named_tuples(module, monkeypatch, days):
    times = Time(59000, days, format="mjd")
    expected = get_sun(times)
    plain, Named = erfa.epv00, namedtuple("Named", "pvh pvb")
    monkeypatch.setattr(erfa, "epv00", lambda *date: Named(*plain(*date)))
    with sid.accelerate(modules=["dish"]):
        assert type(module.erfa.epv00(times.jd1, times.jd2)) is Named
        assert get_sun(times).separation(expected).uas.max() < 10
