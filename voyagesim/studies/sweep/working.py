"""What a worker does with a case, wherever it is."""

from __future__ import annotations

import json
import threading
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from voyagesim.errors import InputError, RuleSetError
from voyagesim.readers.memory import Memory
from voyagesim.scenario.loading import Scenario
from voyagesim.scenario.tree import Block
from voyagesim.studies.sweep.files import Named

_thread = threading.local()


class Outcome(NamedTuple):
    """A case's result, as `run --json` prints it, or else its error."""

    document: dict[str, Any] | None = None
    error: str | None = None
    is_invalid: bool = False  # the error is in the input
    was_kept: bool = False  # the document is from an earlier run


def failure(error: BaseException) -> Outcome:
    if isinstance(error, InputError | RuleSetError):
        return Outcome(error=str(error), is_invalid=isinstance(error, InputError))
    return Outcome(error=str(InputError(f"{type(error).__name__}: {error}")))


def work(
    tree: Block, file: Path | None, named: Sequence[Named], progress: Callable[[float], object] | None = None
) -> Outcome:
    from voyagesim.simulation.run import simulate

    try:
        with vars(_thread).setdefault("memory", Memory()).in_use([each.digest for each in named]):
            scenario = Scenario(tree, file)
        # Through JSON, so that a fresh result and a kept one are the same to the last type.
        return Outcome(json.loads(json.dumps(simulate(scenario, progress=progress).to_dict(), allow_nan=False)))
    except (Exception, SystemExit) as error:
        return failure(error)


def forget() -> None:
    """Frees the logs that this thread has read."""
    vars(_thread).clear()
