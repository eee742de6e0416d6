import erfa
import numpy as np
import pytest
from astropy import units as u
from astropy.time import Time

import astropy_sidereal as sid
from astropy_sidereal._core import models, nutation, precession, rotation

from helpers import APPARENT, MEAN, MODELS, error_uas, random_times

ROUTINES = ["nut80", "nut00b", "nut06a", "pnm06a", "c2i06a", "xys06a", "c2t06a", "atco13", "atoc13"]


def test_the_sweep_passes():
    table = sid.cross_check()
    assert table.colnames == ["kind", "model", "max_error", "rms_error", "worst_time", "passed"]
    assert list(table.iterrows("kind", "model")) == MODELS
    assert table["passed"].all()
    assert np.all((table["rms_error"] > 0) & (table["rms_error"] < table["max_error"]))


def test_it_says_where_a_model_is_worst(rng):
    time = random_times(rng, (4, 25), "ut1")
    row = sid.cross_check(time)[0]
    worst = row["worst_time"]
    assert worst in time.ravel()
    at_worst = error_uas(sid.gmst82(worst), erfa.gmst82(worst.jd1, worst.jd2))
    assert row["max_error"].to_value(u.uas) == pytest.approx(at_worst, rel=0, abs=0.0005)


@pytest.mark.parametrize("years", [(-3000, 7000), (1955, 1975), (-190_000, 200_000)])
@pytest.mark.parametrize("scale", ["utc", "tt"])
def test_it_passes_on_any_date(rng, years, scale):
    time = random_times(rng, 300, scale, *years)
    with sid.conf.set_temp("uncertainty_threshold", 0.0), pytest.warns(sid.UncertainTimeWarning):
        assert sid.cross_check(time)["passed"].all()


@pytest.mark.usefixtures("cold_cache")
@pytest.mark.parametrize(
    ("series", "models"),
    [
        (nutation.SERIES_1980, ["IAU1994"]),
        (nutation.SERIES_2000B, ["Capitaine", "IAU2000B"]),
        (nutation.PLANETARY_2000A, ["IAU2000A", "IAU2006A"]),
        (models.COMPLEMENTARY_TERMS, ["IAU2000B", "IAU2000A"]),
        (precession.CIO_LOCATOR, ["IAU2006A"]),
    ],
)
def test_it_fails_when_a_coefficient_is_disturbed(monkeypatch, series, models):
    amplitudes = series.terms.amplitudes.copy()
    amplitudes[np.argmin(series.terms.power), 0, 0] += u.uas.to(u.rad)
    disturbed = {name: value for name, value in vars(series).items() if name[0] != "_"}
    disturbed["terms"] = series.terms._replace(amplitudes=amplitudes)
    monkeypatch.setattr(series, "__dict__", disturbed)
    table = sid.cross_check(Time(np.linspace(1980, 2020, 100), format="jyear", scale="ut1"))
    assert table["model"][~table["passed"]].tolist() == models


@pytest.mark.usefixtures("cold_cache")
def test_it_fails_when_a_polynomial_is_disturbed(monkeypatch):
    disturbed = tuple(1.000001 * term for term in rotation.MEAN_2006.polynomial)
    monkeypatch.setattr(rotation.MEAN_2006, "polynomial", disturbed)
    table = sid.cross_check("2020-01-01")
    assert table["model"][~table["passed"]].tolist() == ["IAU2006"]


@pytest.mark.parametrize("years", [(1900, 2100), (-3000, 7000)])
def test_the_routines_follow_the_models(rng, years):
    table = sid.cross_check(random_times(rng, 100, "ut1", *years), routines=True)
    assert list(table.iterrows("kind", "model")) == MODELS + [("routine", x) for x in ROUTINES]
    assert table["passed"].all()


@pytest.mark.parametrize("name", ROUTINES)
def test_it_fails_when_a_routine_is_disturbed(monkeypatch, name):
    routine = getattr(sid.jd, name)

    def disturbed(*arguments):
        found = routine(*arguments)
        return (*found[:-1], found[-1] + 1e-8) if isinstance(found, tuple) else found + 1e-11

    monkeypatch.setattr(sid.jd, name, disturbed)
    table = sid.cross_check("2020-01-01", routines=True)
    assert table["model"][~table["passed"]].tolist() == [name]


def test_tolerance_and_masks(rng):
    time = random_times(rng, 20)
    time[3] = np.ma.masked
    assert sid.cross_check(time, 10 * u.ns)["passed"].all()
    assert not sid.cross_check(time, 1e-6 * u.uas)["passed"].any()
    with pytest.raises(TypeError, match="needs a unit"):
        sid.cross_check(time, 0.2)
    with pytest.raises(ValueError, match="one angle or time"):
        sid.cross_check(time, 1 * u.m)
    with pytest.raises(ValueError, match="no unmasked time"):
        sid.cross_check(time[3])


def test_compare_models(rng):
    time = random_times(rng, 30)
    table = sid.compare_models(time)
    assert table.colnames == ["time", *APPARENT]
    assert not table["IAU2006A"].value.any()
    old, new = (time.sidereal_time("apparent", "greenwich", m) for m in ("IAU1994", "IAU2006A"))
    assert error_uas(table["IAU1994"], old - new) < 0.2

    table = sid.compare_models("2020-01-01", "mean", "iau1982")
    assert table.colnames == ["time", *MEAN]
    assert abs(table["Capitaine"][0]) < 0.001 * u.uas


@pytest.mark.parametrize(("other", "mas"), [("IAU1994", 19), ("IAU2000B", 287)])
def test_how_far_capitaine_lies_from_its_neighbours(other, mas):
    time = Time(np.linspace(1900, 2100, 20_001), format="jyear", scale="ut1")
    table = sid.compare_models(time, reference=other)
    assert round(abs(table["Capitaine"]).max().to_value(u.mas)) == mas
