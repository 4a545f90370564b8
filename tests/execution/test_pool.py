"""The process pool, with jobs that simulate nothing."""

import functools
import os
import threading
import time

import pytest
from pytest import approx

from voyagesim import InputError
from voyagesim.execution.pool import ProcessPool, WorkerDiedError


@pytest.fixture(scope="module")
def worker():
    """A pool of one worker process, so that the order of its jobs is certain."""
    with ProcessPool(1, isolate=True) as pool:
        yield pool


def returning(value):
    return lambda progress: value


def raising(message):
    def job(progress):
        raise ValueError(message)

    return job


def ignore(share):
    pass


def test_pool_begins_the_heaviest_job_first_and_returns_results_in_order(worker):
    jobs = list(map(returning, "abc"))
    assert list(worker.as_finished(jobs, ignore, [1, 5, 2])) == [(1, "b"), (2, "c"), (0, "a")]
    assert worker.run(jobs, ignore, [1, 5, 2]) == ["a", "b", "c"]


def test_pool_of_one_runs_in_this_process_unless_it_is_to_isolate(worker):
    jobs = [lambda progress: os.getpid()]
    assert ProcessPool(1).run(jobs, ignore) == [os.getpid()] != worker.run(jobs, ignore)


def test_progress_in_this_process_is_weighted():
    shares = []
    ProcessPool(1).run([lambda progress: progress(0.5)] * 2, shares.append, [3, 1])
    assert shares == approx([3 / 8, 3 / 4, 7 / 8, 1])


def test_progress_comes_from_inside_a_running_job(worker, tmp_path):
    def job(progress):
        progress(0.5)
        while not (tmp_path / "seen").exists():
            time.sleep(0.01)

    def report(share):
        shares.append(share)
        if share:
            (tmp_path / "seen").touch()

    shares = []
    worker.run([job, returning(None)], report, [3, 1])
    assert sorted(set(shares) - {0}) == approx([3 / 8, 3 / 4, 1])


def test_dead_worker_is_blamed_on_its_own_job_and_replaced():
    with ProcessPool(2) as pool:
        results = dict(pool.as_finished([returning(0), lambda progress: os._exit(1), *map(returning, (2, 3))], ignore))
    assert isinstance(results.pop(1), WorkerDiedError)
    assert results == {0: 0, 2: 2, 3: 3}


def test_error_of_the_first_job_is_raised_whichever_fails_first(worker):
    with pytest.raises(ValueError, match="first"):
        worker.run([raising("first"), raising("second")], ignore, [1, 2])


def test_job_that_cannot_be_pickled_fails_alone(worker):
    results = dict(worker.as_finished([functools.partial(print, threading.Lock()), returning(1)], ignore))
    assert isinstance(results[0], InputError)
    assert "cannot be sent to a worker" in str(results[0])
    assert results[1] == 1
