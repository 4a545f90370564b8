"""The page of a sweep."""

from __future__ import annotations

import functools
import json
import re
from collections.abc import Iterator, Sequence
from typing import Any

from voyagesim.report.conclusions import (
    add_caveats,
    annual_winner_sentence,
    cost_text,
    page_conclusion,
    per_unit_text,
    unpriced_sentence,
)
from voyagesim.report.html import grid_charts
from voyagesim.report.html.grid_charts import ChartMeasure, VariedAxis
from voyagesim.report.html.page import (
    Block,
    Card,
    Chart,
    Note,
    Page,
    PageTable,
    Section,
    count_text,
    from_terminal,
    money,
    section,
    strip_folders,
)
from voyagesim.report.html.trade_off import TradeOffCase, trade_off_chart
from voyagesim.report.terminal import amount, fuels_differ
from voyagesim.results.adequacy import case_adequacy
from voyagesim.results.ranking import FigureReader, Ranking, annual_cost
from voyagesim.studies.sweep.document import sweep_ranking
from voyagesim.studies.sweep.terminal import case_table, case_warnings

_MAX_ROWS = 300
_MAX_LINES = 7
_CROSSES = "A cross cannot do the job."
_NUMBER = re.compile(r"\s*([+-]?\d+(?:[.,]\d+)?)\s*((?:[^\W\d]|[%°])[^\s]*)?\s*")


class _CaseGrid:
    def __init__(self, document: Block) -> None:
        self.ranking = sweep_ranking(document["cases"])
        self.keys = _in_words(document["varied"])
        self.cases = {tuple(map(_text, case["values"].values())): case for case in document["cases"]}
        self.finished = {place: case for place, case in self.cases.items() if "error" not in case}
        self.scales = [
            _scale(key, list(dict.fromkeys(place[n] for place in self.cases))) for n, key in enumerate(self.keys)
        ]

    def figure(self, read: FigureReader, held: Sequence[str], changes: dict[int, str]) -> float | None:
        case = self.finished.get(tuple(changes.get(number, value) for number, value in enumerate(held)))
        return read(case) if case else None

    def is_ruled_out(self, held: Sequence[str], changes: dict[int, str]) -> bool:
        """Only where the best case, which is `held`, does serve its load."""
        return _serves_the_load(self.finished[tuple(held)]) and bool(
            self.figure(lambda case: not _serves_the_load(case), held, changes)
        )

    def described(self, place: Sequence[str], but: Sequence[int] = ()) -> str:
        return ", ".join(
            f"{key} {value}" for n, (key, value) in enumerate(zip(self.keys, place, strict=True)) if n not in but
        )

    def holding(self, place: Sequence[str], but: Sequence[int]) -> str:
        return f"With {held}." if (held := self.described(place, but)) else ""


def page(document: Block, evidence: Block) -> Page:
    grid, count = _CaseGrid(document), len(document["cases"])
    if not grid.finished:
        return Page("Sweep", document["name"], "Every case failed.", [], _listing(document, grid))
    ranking = grid.ranking
    measures = _measures(ranking.cases)
    (goal, read), *_ = measures.items()
    if ranking.unit:
        measures = _for_equal_work(measures, ranking)
    number = ranking.least(ranking.for_equal_work(read)) or 0
    winner = ranking.cases[number]
    best = tuple(map(_text, winner["values"].values()))
    what = goal.label.lower()
    answer = [
        f"Of {count_text(count, 'case')}, the least {what}{per_unit_text(ranking)} is with {grid.described(best)}.",
        *annual_winner_sentence(ranking, read, what),
        *(unpriced_sentence(winner["costs"]) if goal.name == "cost" and winner.get("costs") else ()),
    ]
    verdict = page_conclusion(ranking, add_caveats(ranking, answer))
    sections = [
        *section("What each choice does", *_curves(grid, measures, best), *_heat_maps(grid, measures, best)),
        *section("The trade-off", _trade_off(grid, measures)),
        *_listing(document, grid, winner),
    ]
    own_warnings = [f"In the best case: {each}" for each in winner["warnings"] if each not in document["warnings"]]
    if any(set(case["warnings"]) - set(winner["warnings"]) for case in grid.finished.values()):
        own_warnings.append("Other cases have warnings of their own. They are under 'Every case'.")
    return Page("Sweep", document["name"], verdict, list(_cards(winner, ranking)), sections, own_warnings)


def _in_words(keys: Sequence[str]) -> list[str]:
    short = (re.sub(r"^(vessel\.)?costs\.(fuel|carbon|battery|genset|charger)$", r"\2 price", key) for key in keys)
    words = [re.sub(r"[._]", " ", re.sub(r"^(vessel|operation)\.", "", key)).replace("ems ", "EMS ") for key in short]
    return words if len(set(words)) == len(words) else list(keys)


def _text(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _scale(words: str, labels: list[str]) -> VariedAxis:
    key = words[:1].upper() + words[1:]
    found = [each for label in labels if (each := _NUMBER.fullmatch(label))]
    numbers = {each.string: float(each[1].replace(",", ".")) for each in found}
    if len(set(numbers.values())) < len(labels) or len({each[2] for each in found}) > 1:
        return VariedAxis(key, labels)
    return VariedAxis(
        f"{key} ({found[0][2]})" if found[0][2] else key,
        sorted(labels, key=numbers.__getitem__),
        sorted(numbers.values()),
    )


def _serves_the_load(case: Block) -> bool:
    return bool(case_adequacy(case)["adequate"])


def _currency(cases: Sequence[Block]) -> str:
    return next((case["costs"]["currency"] for case in cases if case.get("costs")), "")


def _measures(cases: Sequence[Block]) -> dict[ChartMeasure, FigureReader]:
    """Those that any case has. The first is what the cases are judged on."""
    currency, differ = _currency(cases), fuels_differ(case["annual"] for case in cases)
    fuel = ChartMeasure("fuel", "Fuel energy", "MWh a year") if differ else ChartMeasure("fuel", "Fuel", "t a year")
    every: dict[ChartMeasure, FigureReader] = {
        ChartMeasure("cost", "Cost", f"{currency} a year"): annual_cost,
        fuel: lambda case: case["annual"]["corrected_fuel_energy_kwh" if differ else "corrected_fuel_kg"] / 1000,
        ChartMeasure("life", "Battery life", "years", True): lambda case: case["battery_life_years"],
        ChartMeasure("running", "Running hours", "h a year"): lambda case: case["annual"]["running_h"],
        ChartMeasure("shore", "Shore energy", "MWh a year"): lambda case: case["annual"]["corrected_shore_kwh"] / 1000,
    }
    present = {measure: read for measure, read in every.items() if any(map(read, cases))}
    if present and next(iter(present)).more_is_better:
        present = dict(reversed(present.items()))
    return dict(list(present.items())[:4] or list(every.items())[1:2])


def _for_equal_work(measures: dict[ChartMeasure, FigureReader], ranking: Ranking) -> dict[ChartMeasure, FigureReader]:
    """Each annual figure for a unit of work, with tonnes as kg and MWh as kWh."""
    assert ranking.unit
    converted = {}
    for measure, read in measures.items():
        if measure.unit.endswith(" a year"):
            unit = measure.unit.removesuffix(" a year")
            unit, factor = {"t": ("kg", 1000), "MWh": ("kWh", 1000)}.get(unit, (unit, 1))
            per_work = ranking.for_equal_work(functools.partial(_scaled, read, factor))
            converted[measure._replace(unit=f"{unit} a {ranking.unit.name}")] = per_work
        else:
            converted[measure] = read
    return converted


def _scaled(read: FigureReader, factor: float, case: Block) -> float | None:
    return None if (value := read(case)) is None else factor * value


def _cards(case: Block, ranking: Ranking) -> Iterator[Card]:
    annual, costs = case["annual"], case.get("costs")
    rate = cost_text(ranking, case) + per_unit_text(ranking) if costs and ranking.unit else ""
    yield Card(
        "Fuel",
        amount(annual["corrected_fuel_kg"] / 1000),
        "t a year",
        f"{amount(annual['corrected_co2_kg'] / 1000)} t of CO2",
    )
    yield Card("Running hours", amount(annual["running_h"]), "h a year", f"{annual['starts']:,.0f} starts")
    if case["battery_life_years"] is not None:
        yield Card("Battery life", amount(case["battery_life_years"], 2), "years")
    yield (
        Card("Cost", money(costs["annual_cost"]), f"{costs['currency']} a year", rate)
        if costs
        else Card("Cost", "–", "", "no prices were given")
    )


def _longest_first(grid: _CaseGrid) -> list[int]:
    return sorted(
        range(len(grid.keys)),
        key=lambda n: (len(grid.scales[n].labels) < 2, not grid.scales[n].numbers, -len(grid.scales[n].labels)),
    )


def _curves(grid: _CaseGrid, measures: dict[ChartMeasure, FigureReader], best: Sequence[str]) -> Iterator[Chart]:
    """Every measure against the longest axis, with a series for each value of the next; the goal against the rest."""
    first, *rest = _longest_first(grid)
    rest = [number for number in rest if len(grid.scales[number].labels) > 1]
    second = rest.pop(0) if rest and len(grid.scales[rest[0]].labels) <= _MAX_LINES else None
    plans = [(first, second, measure) for measure in measures] + [(each, None, next(iter(measures))) for each in rest]
    for across, by, measure in plans:
        series = {"": {}} if by is None else {label: {by: label} for label in grid.scales[by].labels}
        lines = {
            label: [
                grid.figure(measures[measure], best, change | {across: value}) for value in grid.scales[across].labels
            ]
            for label, change in series.items()
        }
        crossed = [
            (place, lines[label][place])
            for label, change in series.items()
            for place, value in enumerate(grid.scales[across].labels)
            if grid.is_ruled_out(best, change | {across: value})
        ]
        held = grid.holding(best, [across] if by is None else [across, by])
        yield grid_charts.curves(
            f"curve-{across}-{measure.name}",
            grid.scales[across],
            measure,
            lines,
            f"{held} {_CROSSES * bool(crossed)}".strip(),
            "" if by is None else grid.keys[by],
            crossed,
        )


def _heat_maps(grid: _CaseGrid, measures: dict[ChartMeasure, FigureReader], best: Sequence[str]) -> Iterator[Chart]:
    varying = [number for number in _longest_first(grid) if len(grid.scales[number].labels) > 1]
    if len(varying) > 1:
        (across, up), (measure, read) = varying[:2], next(iter(measures.items()))
        rows = [
            [grid.figure(read, best, {across: x, up: y}) for x in grid.scales[across].labels]
            for y in grid.scales[up].labels
        ]
        crossed = [
            (column, row)
            for row, y in enumerate(grid.scales[up].labels)
            for column, x in enumerate(grid.scales[across].labels)
            if grid.is_ruled_out(best, {across: x, up: y})
        ]
        for column, row in crossed:  # Or the brightest cell would be one that does not do the job.
            rows[row][column] = None
        caption = f"{grid.holding(best, [across, up])} {_CROSSES * bool(crossed)}".strip()
        yield grid_charts.heat_map("heat-map", grid.scales[across], grid.scales[up], measure, rows, caption, crossed)


def _trade_off(grid: _CaseGrid, measures: dict[ChartMeasure, FigureReader]) -> Chart | None:
    goal, *others = measures
    # Against the first figure that the cases differ in.
    differing = [
        each for each in others if len({f"{measures[each](case) or 0:.6g}" for case in grid.finished.values()}) > 1
    ]
    if not (other := next(iter(differing or others), None)):
        return None
    sound: list[TradeOffCase] = []
    short: list[TradeOffCase] = []
    for place, case in grid.finished.items():
        if (x := measures[other](case)) is not None and (y := measures[goal](case)) is not None:
            (sound if _serves_the_load(case) else short).append((x, y, ", ".join(place)[:80]))
    return trade_off_chart(other, goal, sound, short, "Cannot do the job")


def _listing(document: Block, grid: _CaseGrid, best: Block | None = None) -> list[Section]:
    cases = document["cases"][:_MAX_ROWS]
    shown = {**document, "cases": cases, "varied": [key[:1].upper() + key[1:] for key in grid.keys]}
    parts = list(from_terminal(case_table(shown, grid.ranking)))
    if isinstance(listed := parts[0], PageTable):
        cost = f"Cost ({_currency(cases)})"
        parts[0] = listed._replace(
            headings=[cost if heading == "Cost" else heading for heading in listed.headings],
            marked=[number for number, case in enumerate(cases) if case is best],
        )
    if warnings := case_warnings(shown):
        parts.append(Note(strip_folders("\n".join(warnings))))
    if (count := len(document["cases"])) > _MAX_ROWS:
        parts.append(Note(f"These are the first {_MAX_ROWS} of {count:,}. All are in cases.csv."))
    return section("Every case", *parts)
