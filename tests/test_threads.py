"""``conf.workers``: the same results, warnings and errors from any number of threads."""

import os
import signal
import threading

import numpy as np
import pytest
from astropy import units as u
from astropy.time import Time

import astropy_sidereal as sid
from astropy_sidereal._core.chunks import CHUNK, WHOLE, spread
from astropy_sidereal._settings import using_orientation

from helpers import SITE, in_year, random_dates, random_times

LARGE = 3 * CHUNK + 17


@pytest.fixture
def three_workers():
    with sid.conf.set_temp("workers", 3):
        yield


def assert_same_in_threads(call):
    alone = call()
    with sid.conf.set_temp("workers", 3):
        together = call()
    np.testing.assert_array_equal(np.asarray(together), np.asarray(alone))
    np.testing.assert_array_equal(getattr(together, "mask", False), getattr(alone, "mask", False))


def test_one_worker_is_the_default_and_starts_no_thread():
    assert sid.conf.workers == 1
    calls = []
    spread(lambda slab: calls.append((slab, threading.current_thread())), (10 * CHUNK,), 1)
    assert calls == [(WHOLE, threading.current_thread())]


@pytest.mark.parametrize("count", [0, -1, 1.5, "many"])
def test_a_count_of_workers_is_a_positive_integer(count):
    with pytest.raises(TypeError, match="workers"):
        sid.conf.workers = count


@pytest.mark.parametrize("shape", [(LARGE,), (2, LARGE), (LARGE, 2), (1, 300, 1, 401), (0, LARGE)])
def test_slabs_are_contiguous_and_cover_the_result(shape):
    result, column = np.zeros(shape), np.arange(shape[-1]) + 1.0

    def work(slab):
        assert slab(result).flags.c_contiguous
        assert slab(2.0) == 2.0
        slab(result)[...] = slab(column)

    spread(work, shape, 3)
    np.testing.assert_array_equal(result, np.broadcast_to(column, shape))


def test_the_threads_work_at_once_and_end_with_the_call():
    before, meeting = threading.active_count(), threading.Barrier(3, timeout=30)
    result = np.empty(3 * CHUNK)
    spread(lambda slab: slab(result).size > 1 and meeting.wait(), result.shape, 3)
    assert threading.active_count() == before


def test_the_caller_does_the_work_if_no_thread_can_start(monkeypatch):
    def refuse(thread):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    result = np.zeros(LARGE)
    spread(lambda slab: slab(result).fill(1), result.shape, 3)
    assert result.all()


@pytest.mark.parametrize("scale", ["utc", "tt", "ut1", "tdb"])
def test_the_angle_has_the_same_bits(rng, scale):
    time = random_times(rng, LARGE, scale, 2015, 2019, location=SITE)
    assert_same_in_threads(lambda: sid.sidereal_time(time, "apparent"))
    assert_same_in_threads(lambda: sid.equation_of_equinoxes(time))


def test_grids_masks_and_a_given_ut1_have_the_same_bits(rng):
    time = random_times(rng, 400, first_year=2020)
    time.delta_ut1_utc = rng.uniform(-0.9, 0.9, 400)
    east = rng.uniform(-180, 180, (300, 1)) * u.deg
    assert_same_in_threads(lambda: sid.sidereal_time(time, "apparent", east))
    masked = random_times(rng, LARGE, first_year=2020)
    masked[::7] = np.ma.masked
    assert_same_in_threads(lambda: sid.gast(masked))


def test_plain_dates_have_the_same_bits(rng):
    dates = random_dates(rng, 2000, 2003, LARGE)
    assert_same_in_threads(lambda: sid.jd.gst06a(*dates, *dates))


def test_the_caller_s_orientation_reaches_the_threads():
    time = Time(2460310.5, np.linspace(0, 1, LARGE), format="jd")
    with using_orientation("IERS2010"):
        assert_same_in_threads(lambda: sid.gast(time))


def test_the_caller_s_error_state_reaches_the_threads():
    seen = set()
    with np.errstate(divide="raise"):
        spread(lambda slab: seen.add(np.geterr()["divide"]), (LARGE,), 3)
    assert seen == {"raise"}


def test_one_warning_names_the_worst_date_of_any_thread(three_workers):
    years = np.full(LARGE, 2020.0)
    years[[CHUNK, -1]] = 1700.5, 1200.5
    with pytest.warns(sid.UncertainTimeWarning, match="year 1200") as caught:
        sid.gmst(in_year(years))
    assert [each.filename for each in caught] == [__file__]


def test_the_error_is_that_of_the_earliest_date(three_workers):
    years = np.full(LARGE, 2020.0)
    years[[CHUNK + 5, -1]] = 300_000, 400_000
    with pytest.raises(ValueError, match="year 300000"):
        sid.gmst(in_year(years))


def test_ctrl_c_ends_the_call_and_its_threads():
    before, done, interrupted = threading.active_count(), [], threading.Event()

    def work(slab):
        done.append(slab)
        if threading.current_thread() is not threading.main_thread():
            interrupted.wait(30)
        elif len(done) > 1:
            interrupted.set()
            signal.raise_signal(signal.SIGINT)

    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            spread(lambda slab: (work(slab), np.sort(np.arange(CHUNK))), (80_000 * CHUNK,), 3)
    finally:
        signal.signal(signal.SIGINT, handler)
    assert len(done) < 5000  # of 10,000
    assert threading.active_count() == before


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")  # BLAS has threads of its own.
def test_a_forked_child_can_use_threads_too(rng, three_workers):
    time = random_times(rng, LARGE, first_year=2020)
    expected = sid.gast(time)
    if not (child := os.fork()):
        try:
            signal.alarm(60)
            os._exit(int(not np.array_equal(sid.gast(time), expected)))
        finally:
            os._exit(2)
    assert os.waitpid(child, 0)[1] == 0
