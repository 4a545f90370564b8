"""The end of every page: the assumptions, and the period, step, seed and version that made the figures."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TypeGuard

from voyagesim.report.html.page import Note, Page, PageTable, Section, count_text, duration_words, section
from voyagesim.results.report_types import ReportData
from voyagesim.results.types import DocumentHeading, SimulatedPeriod, StudyDocument
from voyagesim.scenario.assumptions import NOT_GIVEN, Assumption

_MAX_UNFOLDED = 8
_MAX_ROWS = 6000


def provenance(page: Page, document: StudyDocument, report_data: ReportData) -> str:
    periods = _simulated_periods(document, report_data)
    facts = [
        [f"{duration_words(period['simulated_h'])} from {period['start'][:10]}" for period in periods],
        [f"steps of {period['step_s']:g} s" for period in periods],
        [f"seed {period['seed']}" for period in periods],
        [f"means of {count_text(page.replications, 'run')}"] * (page.replications > 1),
        [f"voyagesim {document['version']}"],
    ]
    return " · ".join(" or ".join(dict.fromkeys(texts)) for texts in facts if texts)


def scaling_sentences(page: Page, document: StudyDocument, report_data: ReportData) -> list[str]:
    hours = sorted({*page.simulated_h} or {each["simulated_h"] for each in _simulated_periods(document, report_data)})
    if hours in ([], [8760]) or not page.has_annual_figures:
        return []
    ends = dict.fromkeys(map(duration_words, (hours[0], hours[-1])))
    return [f"Annual figures are scaled from {'a run' if len(ends) == 1 else 'runs'} of {' to '.join(ends)}."]


def _simulated_periods(document: StudyDocument, report_data: ReportData) -> Sequence[SimulatedPeriod]:
    if scenarios := report_data.get("scenarios"):
        return scenarios
    return [document] if _has_heading(document) else []


def _has_heading(document: StudyDocument) -> TypeGuard[DocumentHeading]:
    return "seed" in document


def assumption_sections(page: Page, report_data: ReportData) -> list[Section]:
    scenarios = report_data.get("scenarios", [])
    if not scenarios:
        return section("Assumptions", Note("They were not saved with this result."))
    of_scenarios: dict[str, list[Assumption]] = {}
    of_vessels: dict[str, list[Assumption]] = {}
    for scenario in scenarios:
        for vessel, rows in scenario["assumptions"].items():
            names = [scenario["name"]] * (len(scenarios) > 1) + [vessel] * (len(scenario["assumptions"]) > 2)
            title = ": ".join(filter(None, names)) or vessel
            (of_vessels if vessel else of_scenarios)[title] = [
                # The keys that a range does not use are no assumptions.
                row
                for row in map(Assumption._make, rows)
                if not (row.is_default and row.key.startswith("uncertain."))
            ]
    groups = [
        *_group_shared_rows(of_scenarios, "The scenario", "All scenarios"),
        *_group_shared_rows(of_vessels, "The vessel", "All vessels"),
    ]
    intro = (
        "Every input behind the figures, under its key in the scenario. "
        "Values that were not given are marked as defaults."
    )
    intro += f" {page.assumptions_note}" * bool(page.assumptions_note)
    parts: list[Section] = []
    rows_left = _MAX_ROWS
    for number, (title, rows) in enumerate(groups):
        if (rows_left := rows_left - len(rows)) < 0 and number:
            return section(
                "Assumptions", Note(intro), *parts, Note(f"{len(groups) - number:,} more are in the evidence file.")
            )
        is_folded = len(groups) > _MAX_UNFOLDED and not title.startswith(("All ", "The "))
        cells = [
            [row.key, row.value, "default" * row.is_default, row.meaning * (not is_folded or row.value == NOT_GIVEN)]
            for row in rows
        ]
        parts += section(title, PageTable(["Key", "Value", "", "Meaning"], cells, 4), is_folded=is_folded)
    return section("Assumptions", Note(intro), *parts)


def _group_shared_rows(
    groups: dict[str, list[Assumption]], single_title: str, shared_title: str
) -> Iterator[tuple[str, list[Assumption]]]:
    """First the rows that all groups share, then the rest of each group."""
    shared = set.intersection(*map(set, groups.values()))
    if shared:
        first = next(iter(groups.values()))
        yield single_title if len(groups) == 1 else shared_title, [row for row in first if row in shared]
    for title, rows in groups.items():
        if own := [row for row in rows if row not in shared]:
            yield title, own
