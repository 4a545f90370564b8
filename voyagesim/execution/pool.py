"""Running jobs side by side on this machine's cores, with their progress."""

from __future__ import annotations

import concurrent.futures
import os
import signal
import sys
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from types import TracebackType
from typing import Any, Self, TypeVar

import numpy as np

Outcome = TypeVar("Outcome")
Progress = Callable[[float], object]
# A job is called with a function for reporting the share of it that is done.
Job = Callable[[Progress], Outcome]

_LOOK_EVERY_S = 0.2


def usable_cores() -> int:
    import loky

    return int(loky.cpu_count())


class ProcessPool:
    """Processes that are started at the first use. With one, the jobs run in this process."""

    def __init__(self, count: int) -> None:
        self.count = count
        self._pool: Any = None

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        if self._pool:
            self._pool.shutdown(kill_workers=kind is not None)

    def run(
        self, jobs: Sequence[Job[Outcome]], progress: Progress, weights: Sequence[float] | None = None
    ) -> list[Outcome]:
        """The heaviest jobs are begun first."""
        shares = np.array(weights or [1.0] * len(jobs), float)
        shares /= shares.sum() or 1
        if self.count == 1 or not jobs:
            before = np.cumsum(shares) - shares
            return [job(_part(progress, done, share)) for job, done, share in zip(jobs, before, shares, strict=True)]
        if self._pool is None:
            import loky

            threads = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"), "1")
            self._pool = loky.ProcessPoolExecutor(self.count, initializer=_leave_ctrl_c_to_the_parent, env=threads)
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            board = Path(folder, "progress")
            done = np.memmap(board, float, "w+", shape=len(jobs))
            futures = {
                int(n): self._pool.submit(_report_to, board, int(n), jobs[n])
                for n in np.argsort(-shares, kind="stable")
            }
            while concurrent.futures.wait(futures.values(), _LOOK_EVERY_S).not_done:
                progress(float(shares @ done))
            return [futures[number].result() for number in range(len(jobs))]


def _part(progress: Progress, before: float, share: float) -> Progress:
    return lambda done: progress(before + share * done)


def _leave_ctrl_c_to_the_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.stdout = sys.stderr  # That, too, is the parent's.


def _report_to(board: Path, number: int, job: Job[Outcome]) -> Outcome:
    done = np.memmap(os.fspath(board), float, "r+")
    outcome = job(lambda share: done.__setitem__(number, share))
    done[number] = 1.0
    return outcome
