import numpy as np
import pytest
from matplotlib.figure import Figure

import astropy_sidereal as sid

from faulty_programs import hours_from, some_times


def test_the_errors_before_and_after(rng):
    times = some_times(60)[rng.permutation(60)]
    hours = hours_from(times, "apparent", "IAU1994", ["equinoxes_in_arcsec"]).round(6)
    ax = sid.plot.residuals(sid.diagnose(times, hours), ax=Figure().subplots())
    before, after = ax.lines
    expected = (hours - hours_from(times, "apparent", "IAU1994")) * 3600
    np.testing.assert_allclose(before.get_ydata(), expected, rtol=0, atol=1e-6)
    np.testing.assert_allclose(before.get_xdata(), times.jyear, rtol=0, atol=1e-6)
    assert 0.001 < abs(after.get_ydata()).max() < 0.002
    (inset,) = ax.child_axes
    np.testing.assert_array_equal(inset.lines[0].get_ydata(), after.get_ydata())


def test_a_single_value():
    found = sid.diagnose("1987-04-10 19:21:00 UT1", "8h34m57.0896s")
    ax = sid.plot.residuals(found, ax=Figure().subplots())
    ax.figure.draw_without_rendering()
    assert (ax.get_title(), ax.get_xlabel()) == (
        "Errors in mean sidereal time (IAU1982)",
        "Date (UT1)",
    )


def test_it_takes_a_diagnosis():
    with pytest.raises(TypeError, match="the result of diagnose"):
        sid.plot.residuals([1.0, 2.0])
