import erfa
import numpy as np
import pytest

from astropy_sidereal._core import models, nutation, precession
from astropy_sidereal._core.units import ARCSEC

from helpers import J2000, error_uas


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (nutation.SERIES_1980, erfa.nut80),
        (nutation.nutation_2000b, erfa.nut00b),
        (nutation.nutation_2000a, erfa.nut00a),
        (nutation.nutation_2006, erfa.nut06a),
        (lambda t: models.COMPLEMENTARY_TERMS(t)[0], erfa.eect00),
        (precession.obliquity_1980, erfa.obl80),
        (lambda t: np.moveaxis(precession.true_equator_matrix(t), -1, 0), erfa.pnm06a),
    ],
)
def test_each_part_against_erfa(rng, ours, theirs):
    centuries = rng.uniform(-50, 50, 200)
    assert error_uas(np.array(ours(centuries)), np.array(theirs(J2000, centuries * 36525))) < 0.002


def test_the_long_term_obliquity():
    before, now, after = precession.obliquity_long_term(np.array([-1.0, 0.0, 1.0])) / ARCSEC
    assert now == pytest.approx(84381.405999, rel=0, abs=5e-7)
    expected = erfa.obl06(J2000, [-36525, 36525]) / ARCSEC
    assert [before, after] == pytest.approx(expected, rel=0, abs=5e-5)


@pytest.mark.parametrize(("reach", "limit_uas"), [(1, 0.001), (50, 0.002)])
@pytest.mark.parametrize("span_days", [4, 30])
def test_the_shortcut_for_blocks_against_erfa(rng, reach, limit_uas, span_days):
    days = rng.uniform(-reach, reach, (200, 1)) * 36525 + np.linspace(0, 0.9999 * span_days, 10)
    ours = nutation.nutation_2000a(days / 36525)
    assert error_uas(np.array(ours), np.array(erfa.nut00a(J2000, days))) < limit_uas
