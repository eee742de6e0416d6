"""The routines of ``jd`` that give more than one angle."""

import inspect
from contextlib import nullcontext

import erfa
import numpy as np
import pytest
from astropy import units as u
from astropy.utils.masked import Masked
from erfa.tests import test_ufunc

import astropy_sidereal as sid
from astropy_sidereal import jd

from helpers import J2000, any_year, assert_same_result, error_uas, random_dates

OF_A_DATE = ["nut80", "nut00b", "nut06a", "pnm06a", "c2i06a", "xys06a"]
ROUTINES = [*OF_A_DATE, "c2t06a", "atco13", "atoc13"]


def arguments_for(name, rng, size, years=(1900, 2100)):
    date, pole = random_dates(rng, *years, size), rng.uniform(-4e-6, 4e-6, (2, size))
    if name in OF_A_DATE:
        return list(date)
    if name == "c2t06a":
        return [*date, date[0], date[1] - 0.001, *pole]

    def between(*ranges):
        return [rng.uniform(*each, size) for each in ranges]

    site = between((-0.9, 0.9), (-4, 7), (-1.57, 1.57), (0, 5000))
    air = between((0, 1030), (-30, 30), (0, 1), (0.3, 200))
    if name == "atoc13":
        first = [rng.choice(["A", "h", "Ra", "x"], size), *between((-7, 7), (-1.57, 1.57))]
    else:
        first = between((0, 6.3), (-1.57, 1.57), *[(-5e-5, 5e-5)] * 2, (0, 1), (-200, 200))
    return [*first, *date, *site, *pole, *air]


def apart_uas(ours, theirs):
    """On the sky, for pairs of a longitude and a latitude."""
    return erfa.seps(*ours, *theirs).max() * u.rad.to(u.uas)


def assert_like_erfa(name, arguments, limit_uas):
    with any_year():
        ours, theirs = getattr(jd, name)(*arguments), getattr(erfa, name)(*arguments)
    assert type(ours) is type(theirs) or isinstance(theirs, tuple)
    if name == "atco13":
        horizons = [(each[0], np.pi / 2 - each[1]) for each in (ours, theirs)]
        assert apart_uas(*horizons) < limit_uas
        assert apart_uas(ours[2:4], theirs[2:4]) < limit_uas
        assert apart_uas(ours[4:2:-1], theirs[4:2:-1]) < limit_uas
        assert error_uas(ours[5], theirs[5]) < 0.2
    elif name == "atoc13":
        assert apart_uas(ours, theirs) < limit_uas
    else:
        assert error_uas(np.array(ours), np.array(theirs)) < limit_uas
    return ours, theirs


@pytest.mark.parametrize("name", ROUTINES)
def test_against_erfa(rng, name):
    limit_uas = 100 if name.startswith("at") else 0.2
    ours, theirs = assert_like_erfa(name, arguments_for(name, rng, 500), limit_uas)
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-6)  # They wrap alike, too.


@pytest.mark.parametrize("name", [*OF_A_DATE, "c2t06a"])
def test_far_dates(rng, name):
    assert_like_erfa(name, arguments_for(name, rng, 100, (-3000, 7000)), 5)


@pytest.mark.parametrize("midnight", [2457753.5, 2457754.5, 2441316.5, 2438761.5, 2436933.5])
def test_days_on_which_utc_steps(rng, midnight):
    arguments = arguments_for("atco13", rng, 50)
    arguments[6] = midnight
    assert_like_erfa("atco13", arguments, 100)


def test_near_the_sun_the_zenith_and_the_poles(rng):
    date, site = (2460310.5, 0.7, 0.0), (-1.2, -0.5, 2700, 1e-6, 2e-6, 730, 10, 0.2, 0.55)
    ra, dec = erfa.c2s(-erfa.epv00(*date[:2])[0]["p"])
    stars = ra + np.radians([0.27, -0.5, 1, 5, 0, 0]), [dec] * 4 + [np.pi / 2, -np.pi / 2]
    ours, _ = assert_like_erfa("atco13", [*stars, 0, 0, 0, 0, *date, *site], 100)
    assert_like_erfa("atoc13", ["A", *ours[:2], *date, *site], 100)
    assert_like_erfa("atoc13", ["A", 1.0, [0, 1e-9, np.pi / 2, np.pi], *date, *site], 100)


@pytest.mark.parametrize("name", ROUTINES)
def test_pyerfa_s_names_for_the_arguments(name):
    ours, theirs = (inspect.signature(getattr(module, name)) for module in (jd, erfa))
    assert list(ours.parameters) == list(theirs.parameters)


@pytest.mark.parametrize("name", ROUTINES)
def test_sofa_s_test_values(name, monkeypatch):
    class WithStatus:
        def __getattr__(self, name):
            routine = getattr(jd, name)
            return (lambda *args: (*routine(*args), 0)) if name.startswith("at") else routine

    checked = []
    monkeypatch.setattr(test_ufunc, "erfa_ufunc", WithStatus())
    monkeypatch.setattr(test_ufunc, "vvd", lambda *args: checked.append(args[:2]))
    getattr(test_ufunc, f"test_{name}")()
    assert error_uas(*np.transpose(checked)) < (100 if name.startswith("at") else 0.2)


@pytest.mark.parametrize("name", ROUTINES)
def test_one_element_is_like_an_array_s(rng, name):
    arguments, routine = arguments_for(name, rng, 5), getattr(jd, name)
    one, whole = routine(*(each[3].item() for each in arguments)), routine(*arguments)
    if isinstance(whole, tuple):
        assert {type(each) for each in one} == {np.float64}
        whole = np.transpose(whole)
    assert_same_result(np.array(one), whole[3])


@pytest.mark.parametrize("name", ROUTINES)
@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_a_non_finite_date_spoils_only_itself(rng, name, bad):
    arguments = arguments_for(name, rng, 4)
    arguments[{"atco13": 6, "atoc13": 3}.get(name, 0)][1] = bad
    found = getattr(jd, name)(*arguments)
    by_element = np.transpose(found) if isinstance(found, tuple) else found.reshape(4, 9)
    assert np.isnan(by_element).all(axis=1).tolist() == [False, True, False, False]


def test_a_grid_in_threads(rng):
    arguments = arguments_for("atco13", rng, 300, (2020, 2021))
    arguments[:6] = [each[:250, np.newaxis] for each in arguments[:6]]
    alone = jd.atco13(*arguments)
    assert {each.shape for each in alone} == {(250, 300)}
    with sid.conf.set_temp("workers", 2):
        np.testing.assert_array_equal(jd.atco13(*arguments), alone)


@pytest.mark.parametrize("masked", [Masked, np.ma.MaskedArray])
def test_masks(masked):
    days = masked([0.0, 1.0], mask=[False, True])
    assert jd.nut80(J2000, days)[1].mask.tolist() == [False, True]
    assert isinstance(matrix := jd.c2i06a(J2000, days), masked)
    assert matrix.mask.sum(axis=(1, 2)).tolist() == [0, 9]


def test_refusals(rng):
    with pytest.raises(TypeError, match="xp must be plain numbers in ERFA's unit"):
        jd.c2t06a(J2000, 0, J2000, 0, 0.1 * u.arcsec, 0)
    with pytest.raises(TypeError, match="type must be 'A', 'H' or 'R'"):
        jd.atoc13(1, *arguments_for("atoc13", rng, 1)[1:])


@pytest.mark.parametrize("date", [-31738.6, -31738.5, -1e7, 1e9 - 0.6, 1e9 - 0.5, 1.7e9])
@pytest.mark.parametrize(
    ("name", "first"), [("atco13", (1, 1, 0, 0, 0, 0)), ("atoc13", ("A", 1, 1))]
)
def test_a_date_is_refused_where_pyerfa_refuses_it(name, first, date):
    rest = 0.0, 0.0, 1.0, 0.5, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0
    ours, (*_, status) = getattr(jd, name), getattr(erfa.ufunc, name)(*first, date, *rest)
    for utc1 in date, [2460000.5, np.nan, date]:
        with pytest.raises(erfa.ErfaError, match="unacceptable") if status < 0 else nullcontext():
            ours(*first, utc1, *rest)
    hidden = np.ma.array([2460000.5, date], mask=[False, True])
    assert ours(*first, hidden, *rest)[0].mask.tolist() == [False, True]
