"""The end of every page: what was assumed, and what made the figures."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from voyagesim.report.html.page import Block, Note, PageTable, Section, count_text, duration_words, section
from voyagesim.scenario.assumptions import NOT_GIVEN

Row = tuple[Any, ...]  # key, value, whether it is a default, meaning

_MAX_OPEN = 8
_MAX_ROWS = 6000


def provenance(document: Block, evidence: Block) -> str:
    scenarios = evidence.get("scenarios") or ([document] if "seed" in document else [])
    facts = [
        " or ".join(dict.fromkeys(map(fact, scenarios)))
        for fact in (
            lambda each: f"{duration_words(each['simulated_h'])} from {each['start'][:10]}",
            lambda each: f"steps of {each['step_s']:g} s",
            lambda each: f"seed {each['seed']}",
        )
    ]
    runs = [f"means of {count_text(count, 'run')}"] if (count := document.get("replications", 1)) > 1 else []
    return " · ".join(filter(None, [*facts, *runs, f"voyagesim {document['version']}"]))


def scaling(document: Block, evidence: Block) -> str:
    hours = {each["simulated_h"] for each in evidence.get("scenarios") or [document] if "simulated_h" in each}
    if hours <= {8760} or "held_out_h" in document:
        return ""
    return f" Annual figures are scaled from {' or '.join(map(duration_words, sorted(hours)))}."


def assumptions(document: Block, evidence: Block) -> list[Section]:
    scenarios = evidence.get("scenarios", ())
    if not scenarios:
        return section("Assumptions", Note("They were not saved with this result."))
    settings, vessels = dict[str, list[Row]](), dict[str, list[Row]]()
    for scenario in scenarios:
        for name, rows in scenario["assumptions"].items():
            whose = [scenario["name"]] * (len(scenarios) > 1) + [name] * (len(scenario["assumptions"]) > 2)
            (vessels if name else settings)[": ".join(filter(None, whose)) or name] = [tuple(row) for row in rows]
    groups = [
        *_shared_first(settings, "The scenario", "All scenarios"),
        *_shared_first(vessels, "The vessel", "All vessels"),
    ]
    intro = "Everything that the figures rest on, under its key in the scenario. A default is what was not given."
    if varied := document.get("varied"):
        intro += f" They are those of the first case that finished; the others differ in {', '.join(varied)}."
    if document.get("kind") == "battery":
        intro += " Each design has its own values for what sizing.battery searches."
    parts, rows_left = list[Section](), _MAX_ROWS
    for number, (title, rows) in enumerate(groups):
        if (rows_left := rows_left - len(rows)) < 0 and number:
            return section(
                "Assumptions", Note(intro), *parts, Note(f"{len(groups) - number:,} more are in the evidence file.")
            )
        is_one_of_many = len(groups) > _MAX_OPEN and not title.startswith(("All ", "The "))
        cells = [
            [key, value, "default" * is_default, meaning * (not is_one_of_many or value == NOT_GIVEN)]
            for key, value, is_default, meaning in rows
        ]
        parts += section(title, PageTable(["Key", "Value", "", "Meaning"], cells, 4), is_folded=is_one_of_many)
    return section("Assumptions", Note(intro), *parts)


def _shared_first(groups: dict[str, list[Row]], alone: str, together: str) -> Iterator[tuple[str, Sequence[Row]]]:
    shared = set.intersection(*map(set, groups.values()))
    if shared:
        yield alone if len(groups) == 1 else together, [row for row in next(iter(groups.values())) if row in shared]
    for name, rows in groups.items():
        if own := [row for row in rows if row not in shared]:
            yield name, own
