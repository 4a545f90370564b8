"""The result of a battery sizing, and its winner as a scenario."""

from __future__ import annotations

import functools
import re
import shlex
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any, NamedTuple, Self

from voyagesim.report.html.page import Page
from voyagesim.report.result import ResultKind
from voyagesim.report.saved_files import SavedResult
from voyagesim.results.report_types import ReportData, ReportDataSource
from voyagesim.scenario.loading import ResolvedScenario, Scenario
from voyagesim.scenario.yaml.parse import read_yaml
from voyagesim.scenario.yaml.tree import MappingNode
from voyagesim.scenario.yaml.write import to_yaml_data, yaml_text
from voyagesim.studies.sizing.battery.document import BatterySizingDocument
from voyagesim.studies.sizing.battery.html import page
from voyagesim.studies.sizing.battery.system.document import SystemSizingDocument
from voyagesim.studies.sizing.battery.system.html import system_page
from voyagesim.studies.sizing.result import Sizing

_WINNER = "best-battery.yaml"


class RunCount(NamedTuple):
    """It is not in the document, which is the same however often the search was interrupted."""

    runs: int = 0
    reused: int = 0  # of those, the ones that an earlier search had finished


AnyBatterySizing = BatterySizingDocument | SystemSizingDocument


def _page(document: AnyBatterySizing, report_data: ReportData) -> Page:
    return page(document, report_data) if document["kind"] == "battery" else system_page(document)


class SizedBattery(Sizing[AnyBatterySizing]):
    """What `size_battery` returns."""

    _kind = ResultKind(
        name="sizing",
        matches=lambda document: "candidates" in document and document.get("kind") in ("battery", "ship-and-shore"),
        page=_page,
        files=("candidates.csv", "rejected.csv", "years.csv", _WINNER),
        read_back=(_WINNER,),
    )

    def __init__(
        self,
        document: AnyBatterySizing,
        evidence: ReportDataSource,
        winner: MappingNode | Callable[[], MappingNode] | None,
        file: Path | None,
        inputs: Collection[Path] = (),
        run_count: RunCount | None = None,
    ) -> None:
        """`winner` is its scenario's keys, or what reads them: a saved result may have moved away from its inputs."""
        super().__init__(document, evidence, inputs)
        self._winner = winner if document["candidates"] else None
        self._file = file
        self._run_count = run_count or RunCount()

    @property
    def winner(self) -> Scenario | None:
        """The best candidate as a scenario.

        Returns:
            A scenario for `simulate` or any other study, or None where nothing meets the limits.

        Raises:
            InputError: If the result was opened from a folder whose best-battery.yaml is missing or changed, or if a
                file that the scenario names cannot be read.

        Example:
            >>> import voyagesim
            >>> keys = {"duration": "12 h", "sizing.battery": {"capacity": "200 kWh", "confirm": False}}
            >>> winner = voyagesim.size_battery("scenarios/harbour-ferry.yaml", overrides=keys, jobs=1).winner
            >>> voyagesim.simulate(winner).vessels[0].battery.capacity.m_as("kWh")
            200.0
        """
        tree = self._winner_tree()
        return None if tree is None else Scenario(ResolvedScenario(tree, self._file))

    def _winner_tree(self) -> MappingNode | None:
        return self._winner() if callable(self._winner) else self._winner

    @classmethod
    def _from_saved(cls, saved: SavedResult) -> Self:
        read = None if saved.skips_read_back else functools.partial(_read_winner, saved)
        return cls(saved.document, saved.report_data, read, saved.file.with_name(_WINNER))

    def _yaml_files(self, folder: Path) -> dict[str, str | None]:
        tree = self._winner_tree()
        return {_WINNER: None if tree is None else _scenario_text(tree, self._file, folder)}


def run_count(result: SizedBattery) -> RunCount:
    return result._run_count  # noqa: SLF001


def _read_winner(saved: SavedResult) -> MappingNode:
    return read_yaml(saved.checked_file(_WINNER, "winner's scenario"), "scenario")


def _scenario_text(winner: MappingNode, source: Path | None, folder: Path) -> str:
    data = to_yaml_data(winner, folder)
    if source:
        data = _move_rule_paths(winner, data, source.parent, folder)
    comment = "# The winner of `voyagesim size battery`. Its paths lead from this folder.\n"
    ems = data.get("ems")
    if ":" in (rules := str(ems.get("rules") if isinstance(ems, dict) else ems)):
        comment += f"# A scenario never runs code, so run it from here with --rules {shlex.quote(rules)}\n"
    return comment + yaml_text(data)


def _move_rule_paths(node: Any, data: Any, origin: Path, folder: Path, key: str = "") -> Any:
    """A reopened winner has a user's rule set as text, whose path leads from where it was saved, not as a class."""
    if isinstance(node, Mapping):
        pairs = zip(data.items(), node.values(), strict=True)
        return {name: _move_rule_paths(own, each, origin, folder, name) for (name, each), own in pairs}
    if key in ("rules", "ems") and isinstance(node, str) and (found := re.fullmatch(r"(.+\.py):(\w+)", node)):
        return f"{to_yaml_data(origin / found[1], folder)}:{found[2]}"
    return data
