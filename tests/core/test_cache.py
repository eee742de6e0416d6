"""The block cache: its accuracy, its bounds, and its soundness under threads and Ctrl-C."""

import multiprocessing
import os
import sys
import threading
import tracemalloc
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import erfa
import numpy as np
import pytest
from astropy import units as u

import astropy_sidereal as sid
from astropy_sidereal._core import cache, models

from helpers import J2000, SITE, assert_same_result, error_uas, random_dates, random_times

pytestmark = pytest.mark.usefixtures("cold_cache")


def test_blocks_follow_the_series(rng):
    days = np.r_[rng.uniform(-36525, 36525, 2000), np.arange(-400.0, 400, 4)]
    fitted = cache.Cached(models.iau_2000a)((J2000, days, 0.0), len(days))[0]
    assert error_uas(fitted, models.iau_2000a(days / 36525)) < 0.01


def test_a_gentle_component_has_fewer_terms_and_leaves_the_others_alone(rng):
    def waves(centuries):
        return np.array([np.sin(centuries * 36525 / period) for period in (60, 2)])

    days, cached = rng.uniform(0, 40, 200), cache.Cached(waves, 2, gentle=[0])
    found = cached.at(J2000, days)
    assert abs(found - waves(days / 36525))[0].max() < 1e-9
    assert np.array_equal(found[1], cache.Cached(waves, 2).at(J2000, days)[1])
    assert not cached._fit(np.arange(3.0))[:, 0, cache.FEW_TERMS :].any()


def test_a_block_is_fitted_once():
    fitted = []
    cached = cache.Cached(lambda centuries: fitted.append(len(centuries)) or centuries)
    for days in [0.0, 3.9, 4.0], [7.0, 1.0], [-0.1, 2.0]:
        cached((J2000, np.array(days), 0.0), len(days))
    assert fitted == [2, 1]


def test_more_blocks_than_the_cache_holds(rng, monkeypatch):
    dates = random_dates(rng, -3000, 7000, 500)
    expected = sid.jd.gst94(*dates)
    monkeypatch.setattr(cache, "_POOL_ROWS", 64)
    cache.clear()
    for _ in range(2):
        assert_same_result(sid.jd.gst94(*dates), expected)
    assert error_uas(expected, erfa.gst94(*dates)) < 5


def test_the_cache_is_bounded(rng):
    functions = [cache.Cached(np.sin) for _ in range(12)]
    tracemalloc.start()
    try:
        held = []
        for function in functions:
            function((J2000, rng.uniform(-2e6, 2e6, 30_000), 0.0), 30_000)
            held.append(tracemalloc.get_traced_memory()[0])
    finally:
        tracemalloc.stop()
    assert 20e6 < max(held) < 58e6


def test_eight_threads_on_a_cold_cache(rng):
    time = random_times(rng, 4000, first_year=2000)
    expected = sid.gast(time)
    cache.clear()
    together = threading.Barrier(8)

    def work(number):
        together.wait()
        return np.concatenate([sid.gast(time[k : k + 250]) for k in range(0, 4000, 250)])

    with ThreadPoolExecutor(8) as pool:
        for result in pool.map(work, range(8)):
            assert_same_result(result, expected)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("method", ["spawn", "fork"] if hasattr(os, "fork") else ["spawn"])
def test_child_processes_while_another_thread_is_writing(rng, method):
    time = random_times(rng, 20)
    writing, done = threading.Event(), threading.Event()

    def write():
        with cache._writing.held:
            writing.set()
            done.wait()

    threading.Thread(target=write).start()
    writing.wait()
    with ProcessPoolExecutor(1, multiprocessing.get_context(method)) as pool:
        child = pool.submit(os.getpid).result(60)
        try:
            result = pool.submit(sid.gast, time).result(60)
        except TimeoutError:
            os.kill(child, 9)
            raise
        finally:
            done.set()
    assert_same_result(result, sid.gast(time))


def test_ctrl_c_at_any_line_leaves_the_cache_sound(rng):
    dates = random_dates(rng, 1900, 2100, 3)
    expected = sid.jd.gst94(*dates)
    lines_left = 0

    def interrupt(frame, event, arg):
        nonlocal lines_left
        if frame.f_code.co_filename != cache.__file__:
            return None
        lines_left -= event == "line"
        if lines_left == 0:
            raise KeyboardInterrupt
        return interrupt

    usual = sys.gettrace()
    for line in range(1, 1000):
        cache.clear()
        lines_left = line
        sys.settrace(interrupt)
        try:
            sid.jd.gst94(*dates)
            break
        except KeyboardInterrupt:
            pass
        finally:
            sys.settrace(usual)
        assert not cache._writing.held._is_owned()
        for _ in range(2):
            assert_same_result(sid.jd.gst94(*dates), expected)
    assert 30 < line < 999


@pytest.mark.parametrize(
    "compute",
    [
        lambda time: sid.gast(time),
        lambda time: sid.sidereal_time(time, "apparent", [[10], [20]]),
        lambda time: sid.horizontal(time, "Sirius", SITE).altitude,
        lambda time: sid.horizontal(time, "moon", SITE).azimuth,
        lambda time: sid.rise_time("Sirius", time, SITE).mjd * u.day,
    ],
)
def test_the_order_of_dates_does_not_multiply_the_fitting(compute, rng, monkeypatch):
    """The pool is made so small that two years overflow it."""
    monkeypatch.setattr(cache, "_POOL_ROWS", 128)
    fitted, fit = [], cache.Cached._fit
    monkeypatch.setattr(
        cache.Cached, "_fit", lambda *args: fitted.append(len(args[1])) or fit(*args)
    )
    time = random_times(rng, 130_000, first_year=2020, last_year=2022)
    order = np.argsort(time.jd)
    results, counts = [], []
    for each in time[order], time:
        cache.clear()
        fitted.clear()
        results.append(compute(each).value)
        counts.append(sum(fitted))
    assert counts[1] < 1.2 * counts[0]
    np.testing.assert_array_equal(results[1][..., order], results[0])
