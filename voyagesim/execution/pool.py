"""The process pool: jobs run in parallel on this machine's cores, with their progress."""

from __future__ import annotations

import concurrent.futures
import contextlib
import os
import pickle
import shutil
import signal
import sys
import tempfile
import threading
import time
import uuid
from collections import deque
from collections.abc import Callable, Collection, Generator, Sequence
from pathlib import Path
from types import ModuleType
from typing import Any, Self, TypeVar

import numpy as np

from voyagesim.core.errors import InputError
from voyagesim.core.garbage import collect_seldom
from voyagesim.execution.pickling import pickle_with_modules

T = TypeVar("T")
Progress = Callable[[float], object]
# A job is called with a function for reporting the share of it that is done.
Job = Callable[[Progress], T]

# Progress is read this often. With no timeout, Windows would not notice Ctrl-C either.
_POLL_S = 0.2
_MAX_PICKLED_AHEAD = 2
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"), "1")


class WorkerDiedError(InputError):
    """A worker process ended in the middle of a job."""


def usable_cores() -> int:
    import loky

    return int(loky.cpu_count())


class ProcessPool:
    """Up to `count` worker processes, which start when they are first needed and end with the `with` block.

    With a count of 1 the jobs run in this process, unless `isolate` asks for a worker whose death the caller survives.
    """

    def __init__(self, count: int, *, isolate: bool = False) -> None:
        self.count = max(count, 1)
        self.is_in_process = self.count == 1 and not isolate
        self._idle: list[_Worker] = []
        self._folder: tempfile.TemporaryDirectory[str] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        while self._idle:
            self._idle.pop().kill()
        if self._folder:
            self._folder.cleanup()
        self._folder = None

    def run(self, jobs: Sequence[Job[T]], progress: Progress, weights: Sequence[float] | None = None) -> list[T]:
        """The jobs' results, in their order. If some raise, the first one's error is raised, as in one process."""
        with contextlib.closing(self.as_finished(jobs, progress, weights)) as finished:
            by_number = dict(finished)
        results = []
        for _, result in sorted(by_number.items()):
            if isinstance(result, BaseException):
                raise result
            results.append(result)
        return results

    def as_finished(
        self,
        jobs: Sequence[Job[T]],
        progress: Progress,
        weights: Sequence[float] | None = None,
        modules: Collection[ModuleType] = (),
    ) -> Generator[tuple[int, T | BaseException], None, None]:
        """Each job's number with its result, or with the error that it met in a worker or on the way there.

        `weights` say how long the jobs take, and workers begin with the heaviest. `modules` are sent with the jobs.
        """
        shares = np.array(weights or [1.0] * len(jobs), float)
        shares /= shares.sum() or 1
        if self.is_in_process:
            yield from _run_in_process(jobs, progress, shares.tolist())
            return
        waiting = deque(np.argsort(-shares, kind="stable").tolist())
        pickled: deque[tuple[int, bytes]] = deque()  # made ahead, so that a free worker need not wait
        running: dict[concurrent.futures.Future[T], tuple[int, _Worker]] = {}
        done = 0.0
        try:
            while waiting or pickled or running:
                if pickled and len(running) < self.count:
                    number, pickled_job = pickled.popleft()
                    future, worker = self._submit(pickled_job)
                    running[future] = number, worker
                    continue
                if waiting and len(pickled) < _MAX_PICKLED_AHEAD:
                    number = waiting.popleft()
                    try:
                        pickled.append((number, pickle_with_modules(jobs[number], modules)))
                    except InputError as error:
                        done += shares[number]
                        yield number, error
                    continue
                for future in concurrent.futures.wait(running, _POLL_S, concurrent.futures.FIRST_COMPLETED).done:
                    number, worker = running.pop(future)
                    done += shares[number]
                    yield number, self._collect(future, worker)
                under_way = sum(shares[number] * worker.share_done for number, worker in running.values())
                progress(min(float(done + under_way), 1.0))
        finally:
            for _, worker in running.values():
                worker.kill()

    def _submit(self, pickled_job: bytes) -> tuple[concurrent.futures.Future[Any], _Worker]:
        while self._idle:
            worker = self._idle.pop()
            try:
                return worker.submit(pickled_job), worker
            except concurrent.futures.BrokenExecutor:  # It died while idle, which is no fault of this job.
                worker.kill()
        self._folder = self._folder or tempfile.TemporaryDirectory(prefix="voyagesim-", ignore_cleanup_errors=True)
        worker = _Worker(Path(self._folder.name, uuid.uuid4().hex))
        return worker.submit(pickled_job), worker

    def _collect(self, future: concurrent.futures.Future[T], worker: _Worker) -> T | BaseException:
        from loky.process_executor import TerminatedWorkerError

        if (error := future.exception()) is None:
            self._idle.append(worker)
            return future.result()
        if not isinstance(error, concurrent.futures.BrokenExecutor):
            self._idle.append(worker)
            return error
        worker.kill()
        if isinstance(error, TerminatedWorkerError):
            return WorkerDiedError("a worker process died, perhaps for lack of memory. Use fewer jobs.", key="jobs")
        return error


def _run_in_process(
    jobs: Sequence[Job[T]], progress: Progress, shares: Sequence[float]
) -> Generator[tuple[int, T], None, None]:
    done = 0.0
    for number, (job, share) in enumerate(zip(jobs, shares, strict=True)):
        yield number, job(partial_progress(progress, done, share))
        done += share
        progress(min(done, 1.0))


def partial_progress(progress: Progress, done: float, share: float) -> Progress:
    """The progress function of a part of the work, which is this `share` of it and follows what is `done`."""
    return lambda part: progress(min(done + share * part, 1.0))


class _Worker:
    """One process. It has an executor to itself, since a death breaks a whole executor and hides the job at fault."""

    def __init__(self, progress_file: Path) -> None:
        import loky

        self._progress_file = progress_file
        self._progress = np.memmap(progress_file, float, "w+", shape=1)
        self._executor = loky.ProcessPoolExecutor(
            1, initializer=_set_up_worker, initargs=(os.getpid(), progress_file.parent), env=_ONE_THREAD
        )

    @property
    def share_done(self) -> float:
        """Of its present job."""
        return float(self._progress[0])

    def submit(self, pickled_job: bytes) -> concurrent.futures.Future[Any]:
        self._progress[0] = 0.0
        future: concurrent.futures.Future[Any] = self._executor.submit(_run_job, pickled_job, self._progress_file)
        return future

    def kill(self) -> None:
        """An idle worker is killed too: it holds nothing, and would take a while to unload its libraries."""
        self._executor.shutdown(kill_workers=True)
        del self._progress  # Windows cannot remove a file that is mapped.


def _set_up_worker(parent_pid: int, progress_folder: Path) -> None:
    """Ctrl-C and stdout are left to the parent. If the parent is killed outright, the worker ends itself."""

    def exit_with_parent() -> None:
        while os.getppid() == parent_pid:
            time.sleep(1)
        shutil.rmtree(progress_folder, ignore_errors=True)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    collect_seldom()
    sys.stdout = sys.stderr
    if os.name == "posix":
        threading.Thread(target=exit_with_parent, daemon=True).start()


def _run_job(pickled_job: bytes, progress_file: Path) -> Any:
    progress = np.memmap(progress_file, float, "r+")
    return pickle.loads(pickled_job)(progress.fill)
