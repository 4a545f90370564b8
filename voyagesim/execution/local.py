"""Running cases on this machine."""

from __future__ import annotations

import concurrent.futures
import os
import pickle
import signal
import threading
import time
from collections.abc import Callable, Generator, Sequence
from typing import Any

from voyagesim.core.errors import InputError
from voyagesim.execution.cases import CaseOutcome, PreparedCase, clear_read_cache, failed_outcome, run_case

FinishedCases = Generator[tuple[PreparedCase, CaseOutcome], None, None]
WORKER_DIED = "Its worker process died, as when memory runs out. Try this case alone, or with fewer at a time."


class InProcess:
    def run(self, cases: Sequence[PreparedCase], within: Callable[[float], object]) -> FinishedCases:
        for case in cases:
            yield case, run_case(case.tree, case.file, case.named, within)

    def close(self) -> None:
        clear_read_cache()


class Processes:
    """Each process is a pool of its own, since a death breaks a whole pool and hides which case caused it."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._idle: list[Any] = []
        self._busy: dict[concurrent.futures.Future[CaseOutcome], tuple[Any, PreparedCase]] = {}

    def run(self, cases: Sequence[PreparedCase], within: Callable[[float], object]) -> FinishedCases:
        waiting = list(reversed(cases))
        try:
            while waiting or self._busy:
                while waiting and len(self._busy) < self._count:
                    case = waiting.pop()
                    try:
                        self._begin(case, case.packed())
                    except InputError as error:
                        yield case, failed_outcome(error)
                # With no timeout, Windows would not hear Ctrl-C.
                for future in concurrent.futures.wait(self._busy, 0.5, concurrent.futures.FIRST_COMPLETED).done:
                    yield self._end(future)
        finally:
            while self._busy:
                self._busy.popitem()[1][0].shutdown(kill_workers=True)

    def close(self) -> None:
        # Killed, since they hold nothing and would take a while to unload their libraries.
        while self._idle:
            self._idle.pop().shutdown(kill_workers=True)

    def _begin(self, case: PreparedCase, packed: bytes) -> None:
        pool = self._idle.pop() if self._idle else _pool()
        try:
            future = pool.submit(_work_on, packed)
        except concurrent.futures.BrokenExecutor:  # It died while idle, which is no fault of this case.
            self._begin(case, packed)
        else:
            self._busy[future] = pool, case

    def _end(self, future: concurrent.futures.Future[CaseOutcome]) -> tuple[PreparedCase, CaseOutcome]:
        from loky.process_executor import TerminatedWorkerError

        pool, case = self._busy.pop(future)
        if (error := future.exception()) is None:
            self._idle.append(pool)
            return case, future.result()
        pool.shutdown(kill_workers=True)
        return case, CaseOutcome(error=WORKER_DIED) if isinstance(error, TerminatedWorkerError) else failed_outcome(
            error
        )


def _work_on(packed: bytes) -> CaseOutcome:
    return run_case(*pickle.loads(packed))


def _pool() -> Any:
    import loky

    threads = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"), "1")
    return loky.ProcessPoolExecutor(1, initializer=_serve, initargs=(os.getpid(),), env=threads)


def _serve(parent: int) -> None:
    """Ctrl-C is the parent's to handle; and if that is killed outright, nobody is left to end this process."""

    def follow() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=follow, daemon=True).start()
