"""Running cases on a Dask cluster, whose workers have none of the user's files."""

from __future__ import annotations

import contextlib
import logging
import os
import pickle
import queue
import shutil
import tempfile
import threading
import time
import uuid
import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from voyagesim.core.errors import InputError, quote
from voyagesim.execution.cases import CaseOutcome, HashedPath, PreparedCase, failed_outcome, run_case
from voyagesim.execution.code_hash import source_digest
from voyagesim.execution.local import WORKER_DIED, FinishedCases
from voyagesim.scenario.yaml.tree import ListNode, MappingNode, shallow_copy

_unpacking = threading.Lock()


def run_on_worker(parcel: bytes, source: str, sweep: str, *contents: Mapping[str, bytes]) -> CaseOutcome | None:
    """None from a worker that has another voyagesim. `contents` go file for file with the case's `named`."""
    if source != source_digest():
        return None
    try:
        tree, file, named = pickle.loads(parcel)
        copies = {each.path: _copy(each, content, sweep) for each, content in zip(named, contents, strict=True)}
    except ImportError as error:
        return CaseOutcome(error=f"A worker lacks what the rule set needs ({error}). Install that on every worker.")
    except Exception as error:
        return failed_outcome(error)
    outcome = run_case(_moved(tree, copies), file, named)
    text = outcome.error
    for original, copy in copies.items():
        text = text and text.replace(str(copy), str(original))
    return outcome._replace(error=text)


def remove_worker_files(sweep: str, dask_worker: Any) -> None:
    shutil.rmtree(Path(dask_worker.local_directory, sweep), ignore_errors=True)


def _copy(named: HashedPath, content: Mapping[str, bytes], sweep: str) -> Path:
    from distributed import get_worker

    folder = Path(get_worker().local_directory, sweep, named.digest[:32])
    with _unpacking:
        if not folder.exists():
            folder.parent.mkdir(exist_ok=True)
            aside = Path(tempfile.mkdtemp(dir=folder.parent))
            for name, data in content.items():
                (aside / name).parent.mkdir(exist_ok=True)
                (aside / name).write_bytes(data)
            os.replace(aside, folder)
    return folder / named.path.name


def _moved(node: Any, copies: Mapping[Path, Path]) -> Any:
    if not isinstance(node, MappingNode | ListNode):
        return copies[node] if isinstance(node, Path) else node
    moved = shallow_copy(node)
    for key in node if isinstance(node, MappingNode) else range(len(node)):
        moved[key] = _moved(node[key], copies)
    return moved


CONNECT_S = 10.0
WAIT_FOR_WORKERS_S = 120.0
_SAME_EVERYWHERE = "Install the same voyagesim and Python on the scheduler and every worker, and restart them."


class DaskCluster:
    def __init__(self, address: str) -> None:
        self._address, self._name = address, f"voyagesim-{uuid.uuid4().hex}"
        self._sent: dict[str, Any] = {}
        self._client = self._connected()
        try:
            self._check_workers()
        except BaseException:
            self._client.close()
            raise

    def run(self, cases: Sequence[PreparedCase], within: Callable[[float], object]) -> FinishedCases:
        blamed = []
        for case, outcome in self._run(cases):
            if outcome.error == WORKER_DIED:
                blamed.append(case)
            else:
                yield case, outcome
        # Dask blames every case that was at a worker when it died, so each is heard again by itself.
        for case in blamed:
            yield from self._run([case]) if len(blamed) > 1 else [(case, CaseOutcome(error=WORKER_DIED))]

    def close(self) -> None:
        if self._sent and self._client.status == "running":
            with contextlib.suppress(Exception):
                self._client.run(remove_worker_files, self._name, on_error="ignore")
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

    def _run(self, cases: Sequence[PreparedCase]) -> FinishedCases:
        pending: dict[Any, PreparedCase] = {}
        done: queue.SimpleQueue[Any] = queue.SimpleQueue()
        try:
            for case in cases:
                try:
                    arguments = case.packed(), source_digest(), self._name, *map(self._content, case.named)
                except Exception as error:
                    yield case, failed_outcome(error)
                    continue
                future = self._submit(run_on_worker, *arguments)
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

    def _content(self, named: HashedPath) -> Any:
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

    def _outcome(self, future: Any) -> CaseOutcome | None:
        """None where the result was lost with its worker, and is being made again."""
        from distributed import KilledWorker

        try:
            outcome: CaseOutcome | None = future.result(timeout=CONNECT_S)
        except TimeoutError:
            return None
        except KilledWorker:
            return CaseOutcome(error=WORKER_DIED)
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
        return InputError(f"the cluster at {quote(self._address)} {problem}", key="--scheduler")
