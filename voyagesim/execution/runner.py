"""Running batches of cases on one scenario, for any study that needs many runs."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Generator, Mapping, Sequence
from typing import Any, Self

from voyagesim.core.arguments import checked_path, checked_progress
from voyagesim.core.errors import InputError
from voyagesim.execution.case_store import CaseStore
from voyagesim.execution.cases import CaseBuilder, CaseOutcome, PreparedCase, failed_outcome
from voyagesim.execution.dask_cluster import DaskCluster
from voyagesim.execution.local import InProcess, Processes
from voyagesim.execution.pool import Progress, usable_cores
from voyagesim.scenario.loading import ScenarioSource
from voyagesim.scenario.yaml.tree import MappingNode


class CaseRunner:
    """A case is a dict of dotted keys, as `load` takes, and may name a `variant`. `overrides` apply to every case.

    Workers start at the first case that is not kept under `out`, and stay until the `with` block ends.
    With `jobs=1` the cases run in this process.
    """

    def __init__(
        self,
        scenario: ScenarioSource,
        overrides: Mapping[str, Any] | None = None,
        *,
        variant: str | None = None,
        jobs: int | None = None,
        scheduler: str | None = None,
        out: str | os.PathLike[str] | None = None,
    ) -> None:
        if jobs is not None and scheduler is not None:
            raise InputError("a cluster uses all the workers that it has. Give either jobs or a scheduler.", key="jobs")
        if jobs is not None and (not isinstance(jobs, int) or jobs < 1):
            raise InputError("counts processes. Give a whole number from 1.", key="jobs")
        self._maker = CaseBuilder(scenario, overrides or {}, variant)
        self._store = None if out is None else CaseStore(checked_path(out, "out"))
        self._jobs, self._scheduler = jobs, scheduler
        self._pool: InProcess | Processes | DaskCluster | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool:
            self._pool.close()
        self._pool = None

    def tree_of(self, values: Mapping[str, Any]) -> MappingNode:
        """A case's scenario, as its worker gets it."""
        return self._maker.case(values).tree

    def run(self, cases: Sequence[Mapping[str, Any]], progress: Progress | None = None) -> list[CaseOutcome]:
        """An outcome for each case, in their order."""
        outcomes = dict(self.as_finished(cases, progress))
        return [outcomes[number] for number in range(len(cases))]

    def as_finished(
        self, cases: Sequence[Mapping[str, Any]], progress: Progress | None = None
    ) -> Generator[tuple[int, CaseOutcome], None, None]:
        """Each case's number and outcome, for a caller that cannot hold every document."""
        report = checked_progress(progress)
        to_run: dict[str, tuple[PreparedCase, list[int]]] = {}
        self._maker.look_again()
        for number, values in enumerate(cases):
            try:
                case = self._maker.case(values)
            except InputError as error:
                yield number, failed_outcome(error)
                continue
            if self._store and (document := self._store.get(case.key)):
                yield number, CaseOutcome(document, was_kept=True)
            else:
                to_run.setdefault(case.key, (case, []))[1].append(number)
        if to_run:
            # Cases that read the same files go one after another, so that a worker still has them in memory.
            ordered = sorted((case for case, _ in to_run.values()), key=lambda case: [n.digest for n in case.named])
            done = 0
            finished = self._started().run(ordered, lambda share: report((done + share) / len(ordered)))
            with contextlib.closing(finished):
                for case, outcome in finished:
                    outcome, done = self._settled(case, outcome), done + 1
                    report(done / len(ordered))
                    yield from ((number, outcome) for number in to_run[case.key][1])
        report(1.0)

    def _started(self) -> InProcess | Processes | DaskCluster:
        if self._pool is None and self._scheduler is not None:
            self._pool = DaskCluster(self._scheduler)
        elif self._pool is None:
            self._pool = InProcess() if self._jobs == 1 else Processes(self._jobs or usable_cores())
        return self._pool

    def _settled(self, case: PreparedCase, outcome: CaseOutcome) -> CaseOutcome:
        """Errors are not kept, since the cause of many lies outside the key."""
        if changed := next((each.path for each in case.named if each.has_changed), None):
            return CaseOutcome(error=f"{changed} changed while the cases ran. Run them again.")
        if self._store and outcome.document:
            self._store.put(case.key, outcome.document)
        return outcome
