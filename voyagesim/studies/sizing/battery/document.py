"""The result of a battery's sizing, as plain data."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from voyagesim.results.document import heading
from voyagesim.scenario.unused import describe_unused
from voyagesim.studies.sizing.battery import remarks
from voyagesim.studies.sizing.battery.limits import ERROR
from voyagesim.studies.sizing.battery.trying import Candidate, Trials
from voyagesim.units import HOUR_S

_LAST = ("costs", "new", "end_of_life", "whole_life")


def sizing_document(trials: Trials, ranked: Sequence[Candidate], rejected: Sequence[Candidate]) -> dict[str, Any]:
    designs, axes = trials.designs, remarks.searched(trials.designs)
    untried = len(designs.all) - len(ranked) - len(rejected)
    verdict = (
        remarks.about_the_winner(trials, ranked[0]) if ranked else [remarks.about_no_winner(trials, rejected, untried)]
    )
    warnings = [*verdict, *designs.template._warnings, *describe_unused(trials.scenario._unused)]
    warnings += remarks.about_the_inputs(trials, [*ranked, *rejected])
    front = _front(ranked)

    def row(candidate: Candidate, **more: Any) -> dict[str, Any]:
        sizes, figures = candidate.design.sizes, candidate.figures
        first = {key: value for key, value in figures.items() if key not in _LAST}
        blocks = {key: figures.get(key) for key in _LAST} if figures else {}
        return {"name": remarks.label(sizes, axes), **sizes, **first, **more, **blocks}

    def refused(candidate: Candidate) -> dict[str, Any]:
        broken = candidate.broken
        return row(
            candidate, reason="; ".join(each.reason for each in broken), broken=[each.entry() for each in broken]
        )

    return heading(trials.scenario) | {
        "simulated_h": trials.year_s / HOUR_S,
        "kind": "battery",
        "currency": trials.baseline["costs"]["currency"],
        "objective": trials.sizing.objective,
        "searched": axes,
        "designs": len(designs.all),
        "simulated": len(ranked) + sum(bool(each.figures) or each.broken[0].limit == ERROR for each in rejected),
        "warnings": list(dict.fromkeys(warnings)),
        "baseline": {"name": "As it is", **trials.baseline},
        "candidates": [row(each, on_front=number in front) for number, each in enumerate(ranked)],
        "front": front,
        "at_edge": [axis for axis, _ in remarks.edges(designs, ranked[0])] if ranked else [],
        "rejected": list(map(refused, rejected)),
        "binding": [] if ranked else remarks.binding(rejected),
        "closest": None if ranked else refused(remarks.closest(rejected)),
    }


def _front(ranked: Sequence[Candidate]) -> list[int]:
    """The numbers of those that no other beats in both cost and CO2, from the cheapest to the cleanest."""
    points = [(each.figures["annual_cost"], float(f"{each.figures['corrected_co2_kg']:.9g}")) for each in ranked]
    front: list[int] = []
    for number in sorted(range(len(points)), key=points.__getitem__):
        if not front or points[number][1] < points[front[-1]][1]:
            front.append(number)
    return front
