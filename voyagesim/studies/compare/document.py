"""A comparison's JSON document, and the ranking of its cases."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from voyagesim.results.ranking import RankedCase, Ranking

if TYPE_CHECKING:
    pass


def compared_cases(comparison: RankedCase) -> Sequence[RankedCase]:
    """Variants of a fleet are compared as wholes. The JSON and the CSV have their vessels."""
    vessels, scenarios = comparison["vessels"], comparison["scenarios"]
    return list(scenarios if 1 < len(scenarios) < len(vessels) else vessels)


def comparison_ranking(comparison: RankedCase) -> Ranking:
    parts = compared_cases(comparison)
    return Ranking([part["name"] for part in parts], parts)


Part = dict[str, Any]
