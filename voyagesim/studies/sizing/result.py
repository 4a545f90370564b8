"""The result of a sizing, for programs."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from voyagesim.results.figures import Document, Evidence
from voyagesim.scenario.loading import Scenario
from voyagesim.scenario.tree import Block

if TYPE_CHECKING:
    import pandas as pd


class Sizing(Document):
    """What `size_gensets` and `size_battery` return: the JSON's figures, as in `.candidates[0].annual_cost`."""

    @property
    def table(self) -> pd.DataFrame:
        """A row for each candidate that meets the limits, best first."""
        import pandas as pd

        return pd.DataFrame(
            {key: value for key, value in candidate.items() if not isinstance(value, dict | list)}
            for candidate in self._block["candidates"]
        )


class SizedBattery(Sizing):
    """What `size_battery` returns."""

    # Not in the document, which is the same however often the search was interrupted.
    _runs = _reused = 0

    def __init__(
        self,
        document: Mapping[str, Any],
        evidence: Evidence,
        winner: Block | Callable[[], Block] | None,
        file: Path | None,
    ) -> None:
        """`winner` is its scenario's keys, or what reads them: a saved result may have moved away from its inputs."""
        super().__init__(document, evidence)
        self._winner, self._file = winner if document["candidates"] else None, file

    @property
    def winner(self) -> Scenario | None:
        """The best candidate as a scenario, or None where nothing meets the limits."""
        tree = self._winner_tree()
        return None if tree is None else Scenario(tree, self._file)

    def _winner_tree(self) -> Block | None:
        return self._winner() if callable(self._winner) else self._winner
