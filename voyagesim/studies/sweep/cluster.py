"""Running cases on a Dask cluster."""

from __future__ import annotations

import contextlib
import logging
import queue
import time
import uuid
import warnings
from collections.abc import Callable, Sequence
from typing import Any

from voyagesim.errors import InputError, quoted
from voyagesim.studies.sweep import parcel
from voyagesim.studies.sweep.case import Case
from voyagesim.studies.sweep.files import Named
from voyagesim.studies.sweep.local import DIED, Finished
from voyagesim.studies.sweep.program import source_digest
from voyagesim.studies.sweep.working import Outcome, failure

CONNECT_S = 10.0
WAIT_FOR_WORKERS_S = 120.0
_SAME_EVERYWHERE = "Install the same voyagesim and Python on the scheduler and every worker, and restart them."


class Cluster:
    def __init__(self, address: str) -> None:
        self._address, self._name = address, f"voyagesim-{uuid.uuid4().hex}"
        self._sent: dict[str, Any] = {}
        self._client = self._connected()
        try:
            self._check_workers()
        except BaseException:
            self._client.close()
            raise

    def run(self, cases: Sequence[Case], within: Callable[[float], object]) -> Finished:
        blamed = []
        for case, outcome in self._run(cases):
            if outcome.error == DIED:
                blamed.append(case)
            else:
                yield case, outcome
        # Dask blames every case that was at a worker when it died, so each is heard again by itself.
        for case in blamed:
            yield from self._run([case]) if len(blamed) > 1 else [(case, Outcome(error=DIED))]

    def close(self) -> None:
        if self._sent and self._client.status == "running":
            with contextlib.suppress(Exception):
                self._client.run(parcel.clear, self._name, on_error="ignore")
        # A client that is closed while it tries to reconnect logs a traceback.
        log = logging.getLogger("distributed.client")
        was_disabled, log.disabled = log.disabled, True
        try:
            self._client.close()
        finally:
            log.disabled = was_disabled

    def _connected(self) -> Any:
        try:
            import distributed
        except ImportError:
            raise self._error('needs Dask. Install the extra: pip install "voyagesim[cluster]".') from None
        try:
            return distributed.Client(self._address, timeout=CONNECT_S, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            remedy = "Check that `dask scheduler` runs there, and give the address that it prints, as tcp://HOST:8786."
            raise self._error(f"cannot be reached ({error}). {remedy}") from None

    def _check_workers(self) -> None:
        try:
            self._client.run_on_scheduler(source_digest)
            digests = self._client.run(source_digest, on_error="return")
        except Exception as error:
            raise self._error(f"cannot run voyagesim ({error!r}). {_SAME_EVERYWHERE}") from None
        # A worker that is just leaving answers with an OSError.
        if others := [at for at, its in digests.items() if its != source_digest() and not isinstance(its, OSError)]:
            raise self._error(f"has workers with another voyagesim, or none: {', '.join(others)}. {_SAME_EVERYWHERE}")

    def _run(self, cases: Sequence[Case]) -> Finished:
        pending: dict[Any, Case] = {}
        done: queue.SimpleQueue[Any] = queue.SimpleQueue()
        try:
            for case in cases:
                try:
                    arguments = case.packed(), source_digest(), self._name, *map(self._content, case.named)
                except Exception as error:
                    yield case, failure(error)
                    continue
                future = self._submit(parcel.work_on, *arguments)
                pending[future] = case
                future.add_done_callback(done.put)
            while pending:
                future = self._next(done)
                if (outcome := self._outcome(future)) is not None:
                    yield pending.pop(future), outcome
                    future.release()
                else:
                    future.add_done_callback(done.put)
        finally:
            for future in pending:
                future.release()

    def _content(self, named: Named) -> Any:
        """Sent once. As a task, it stays with the scheduler, while scattered data would be lost with its worker."""
        if named.digest not in self._sent:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                self._sent[named.digest] = self._submit(dict, named.content())
        return self._sent[named.digest]

    def _submit(self, function: Callable[..., object], *arguments: object) -> Any:
        self._check_connection()
        return self._client.submit(function, *arguments, pure=False)

    def _next(self, done: queue.SimpleQueue[Any]) -> Any:
        last_seen_s = time.monotonic()
        while True:
            with contextlib.suppress(queue.Empty):
                return done.get(timeout=1)
            self._check_connection()
            with contextlib.suppress(OSError):
                if self._client.nthreads():
                    last_seen_s = time.monotonic()
            if time.monotonic() - last_seen_s > WAIT_FOR_WORKERS_S:
                remedy = f"Start some with `dask worker {self._address}`, and run the sweep again."
                raise self._error(f"has had no workers for {WAIT_FOR_WORKERS_S:g} s. {remedy}")

    def _outcome(self, future: Any) -> Outcome | None:
        """None where the result was lost with its worker, and is being made again."""
        from distributed import KilledWorker

        try:
            outcome: Outcome | None = future.result(timeout=CONNECT_S)
        except TimeoutError:
            return None
        except KilledWorker:
            return Outcome(error=DIED)
        except Exception as error:  # A case's own errors come back as outcomes, so this one is the cluster's.
            self._check_connection()
            raise self._error(f"failed ({error!r}). See its log, and run the sweep again.") from None
        if outcome is None:
            raise self._error(f"has gained a worker with another voyagesim. {_SAME_EVERYWHERE}")
        return outcome

    def _check_connection(self) -> None:
        if self._client.status != "running":
            raise self._error("was lost. Start it again, and run the sweep again.")

    def _error(self, problem: str) -> InputError:
        return InputError(f"the cluster at {quoted(self._address)} {problem}", key="--scheduler")
