"""The JSON document of a sweep, and the ranking of its cases."""

from __future__ import annotations

from collections.abc import Sequence

from voyagesim.results.ranking import RankedCase, Ranking


def sweep_ranking(cases: Sequence[RankedCase]) -> Ranking:
    """Of those that finished, named by their place in the sweep."""
    finished = {f"case {number}": case for number, case in enumerate(cases, 1) if "error" not in case}
    return Ranking(list(finished), list(finished.values()))
