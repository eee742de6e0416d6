import numpy as np
import pytest

import astropy_sidereal as sid
from astropy_sidereal._core import cache


@pytest.fixture
def rng():
    return np.random.default_rng(20261221)


@pytest.fixture
def cold_cache():
    cache.clear()
    yield
    cache.clear()


@pytest.fixture
def any_uncertainty():
    with sid.conf.set_temp("uncertainty_threshold", 1e30):
        yield


def pytest_report_header():
    return f"astropy_sidereal: {sid.backend()} back end, from {sid.__path__[0]}"
