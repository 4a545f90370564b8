"""The report page of a sweep."""

from __future__ import annotations

import functools
import json
import re
from collections.abc import Callable, Iterator, Sequence

from voyagesim.report.conclusions import per_unit_text, work_symbol
from voyagesim.report.html import cards, grid_charts
from voyagesim.report.html.answer import HOW_TO_SAMPLE, NO_UNCERTAINTY, RankedAnswer, margin_text, shore_energy
from voyagesim.report.html.grid_charts import ChartMeasure, VariedAxis
from voyagesim.report.html.page import (
    Card,
    Chart,
    Findings,
    Note,
    Page,
    PageTable,
    Section,
    from_terminal,
    money,
    section,
    strip_folders,
)
from voyagesim.report.html.trade_off import TradeOffCase, trade_off_chart
from voyagesim.report.terminal import amount, fuels_differ, life_spread_text
from voyagesim.results.adequacy import case_adequacy
from voyagesim.results.ranking import Ranking, annual_cost
from voyagesim.results.report_types import ReportData
from voyagesim.studies.sweep.document import FinishedSweepCase, SweepCase, SweepDocument, sweep_ranking
from voyagesim.studies.sweep.payback import PRICE_KEY, headline_payback, payback_sentences
from voyagesim.studies.sweep.terminal import case_table, case_warnings, year_tables

_MAX_ROWS = 300
_MAX_OTHER_PRICES = 4
_MAX_LINES = 7  # in one chart
_CROSS_CAPTION = "A cross marks a case that cannot do the job."
_NUMBER_AND_UNIT = re.compile(r"\s*([+-]?\d+(?:[.,]\d+)?)\s*((?:[^\W\d]|[%°])[^\s]*)?\s*")

_Answer = RankedAnswer[FinishedSweepCase]
_CaseReader = Callable[[FinishedSweepCase], float | None]
# What is charted, and how it is read from a case. The cases are ranked by the first.
_Measures = dict[ChartMeasure, _CaseReader]
# A case's value on each axis, as text.
_GridPoint = tuple[str, ...]


class _CaseGrid:
    """The cases by their grid point. `changes` are other values for some axes, by the axis's number."""

    def __init__(self, document: SweepDocument) -> None:
        self.ranking = sweep_ranking(document["cases"])
        self.titles = _axis_titles(document["varied"])
        self.prices = [number for number, key in enumerate(document["varied"]) if PRICE_KEY.search(key)]
        cases = {_grid_point(case): case for case in document["cases"]}
        self.finished = {point: case for point, case in cases.items() if "error" not in case}
        self.axes = [
            _axis(title, list(dict.fromkeys(point[number] for point in cases)))
            for number, title in enumerate(self.titles)
        ]

    def figure(self, read: _CaseReader, point: _GridPoint, changes: dict[int, str]) -> float | None:
        case = self.finished.get(tuple(changes.get(number, value) for number, value in enumerate(point)))
        return read(case) if case else None

    def is_ruled_out(self, best: _GridPoint, changes: dict[int, str]) -> bool:
        """None is ruled out where even the best case cannot do the job."""
        return _is_adequate(self.finished[best]) and bool(
            self.figure(lambda case: not _is_adequate(case), best, changes)
        )

    def describe(self, point: _GridPoint, without: Sequence[int] = ()) -> str:
        pairs = enumerate(zip(self.titles, point, strict=True))
        return ", ".join(f"{title} {value}" for number, (title, value) in pairs if number not in without)

    def describe_prices(self, point: _GridPoint) -> str:
        return self.describe(point, [number for number in range(len(point)) if number not in self.prices])

    def caption(self, point: _GridPoint, charted: Sequence[int], has_crosses: bool) -> str:
        """Gives the values of the axes that are not charted."""
        fixed = f"With {text}." if (text := self.describe(point, charted)) else ""
        return f"{fixed} {_CROSS_CAPTION * has_crosses}".strip()

    def longest_axes_first(self) -> list[int]:
        """Their numbers. Axes of numbers come before those of text, and those with one value come last."""

        def sort_key(number: int) -> list[int]:
            axis = self.axes[number]
            return [len(axis.labels) < 2, not axis.numbers, -len(axis.labels)]

        return sorted(range(len(self.axes)), key=sort_key)


def page(document: SweepDocument, report_data: ReportData) -> Page:
    grid = _CaseGrid(document)
    if not grid.finished:
        return Page("Sweep", document["name"], "Every case failed.", [], _case_list(document, grid))
    ranking = grid.ranking
    measures = _measures(ranking.cases)
    if ranking.unit:
        measures = _per_unit_of_work(measures, ranking)
    # A reader knows a case by its values, and not by its number.
    named = Ranking([grid.describe(_grid_point(case)) for case in ranking.cases], ranking.cases)
    answer = RankedAnswer(named)
    terms = ""
    if by_prices := _answers_by_prices(grid) if answer.by_cost else {}:
        terms = grid.describe_prices(_grid_point(answer.best))
        answer = by_prices.pop(terms)
    winner = answer.best
    best = _grid_point(winner)
    cost = f", at {answer.cost_text(answer.number)}" if answer.by_cost else ""
    per_unit = per_unit_text(ranking) * (not answer.by_cost)
    start = f"With {terms}, the" if terms else "The"
    choice = f"{start} least {answer.goal}{per_unit}{answer.among()} is with {answer.name}{cost}."
    conclusion = answer.headline(" ".join([choice, *headline_payback(answer)]))
    sections = [
        *section("The effect of each choice", *_curves(grid, measures, best), _heat_map(grid, measures, best)),
        *section("The trade-off", _trade_off(grid, measures)),
        *_case_list(document, grid, winner),
        *section("Year by year", *from_terminal(year_tables(named))),
    ]
    warnings = [f"In the best case: {each}" for each in winner["warnings"] if each not in document["warnings"]]
    if any(set(case["warnings"]) - set(winner["warnings"]) for case in grid.finished.values()):
        warnings.append("Other cases have warnings of their own. They are under 'Every case'.")
    varied = ", ".join(document["varied"])
    note = f"They are those of the first case that finished; the others differ in {varied}." if varied else ""
    return Page(
        "Sweep",
        document["name"],
        conclusion,
        list(_cards(answer)),
        sections,
        warnings,
        assumptions_note=note,
        findings=_findings(document, grid, answer, by_prices),
        simulated_h=[case["simulated_h"] for case in ranking.cases],
        reworded_warnings=ranking.warnings(),
        cards_note=f"The figures with {answer.name}:",
    )


def _answers_by_prices(grid: _CaseGrid) -> dict[str, _Answer]:
    """A price is not chosen, so designs are ranked at each set of prices. Empty unless both were varied."""
    if not 0 < len(grid.prices) < len(grid.axes):
        return {}
    groups: dict[str, dict[_GridPoint, FinishedSweepCase]] = {}
    for point, case in grid.finished.items():
        groups.setdefault(grid.describe_prices(point), {})[point] = case
    return {
        terms: RankedAnswer(Ranking([grid.describe(point, grid.prices) for point in cases], list(cases.values())))
        for terms, cases in groups.items()
    }


def _price_sentences(answer: _Answer, by_prices: dict[str, _Answer]) -> list[str]:
    """`by_prices` has the answers at the other prices that were tried."""
    changes = [
        f"With {terms}, the least cost is with {other.name}, at {other.cost_text(other.number)}."
        for terms, other in by_prices.items()
        if other.by_cost and other.name != answer.name
    ]
    if len(changes) > _MAX_OTHER_PRICES:
        changes[_MAX_OTHER_PRICES:] = ["The table of all cases has the other prices."]
    return changes or ["The choice is the same at all the prices that were tried."]


def _findings(document: SweepDocument, grid: _CaseGrid, answer: _Answer, by_prices: dict[str, _Answer]) -> Findings:
    saving = list(answer.runner_up())
    if answer.by_cost and len(answer.rivals) > 1:
        dearest = answer.rivals[-1]
        more = margin_text(answer.values[answer.number] or 0.0, answer.values[dearest] or 0.0, answer.cost_unit)
        saving.append(f"The most expensive, {answer.names[dearest]}, costs {more}.")
    edges = [
        f"The best case has the {'lowest' if value == axis.labels[0] else 'highest'} {title} that was tried, "
        "so a better one may lie beyond it."
        for number, (title, axis, value) in enumerate(
            zip(grid.titles, grid.axes, _grid_point(answer.best), strict=True)
        )
        if axis.numbers and len(axis.labels) > 1 and value in (axis.labels[0], axis.labels[-1])
        if number not in grid.prices
    ]
    caveats = list(answer.caveats())
    is_choice = not (answer.by_cost and len(grid.prices) == len(grid.axes) > 0)
    if not is_choice:
        caveats.insert(0, "The cases differ only in prices, so they are no choice between designs.")
    changes = _price_sentences(answer, by_prices) if by_prices else [] if grid.prices else answer.break_even()
    if failed := len(document["cases"]) - len(grid.finished):
        caveats.append(f"{failed:,} of the {len(document['cases']):,} cases failed to run.")
    return Findings(
        saving=[*saving, *answer.least_fuel()],
        payback=list(payback_sentences(answer)),
        rules=list(answer.emission_rules()),
        sureness=[
            *(answer.lead() if is_choice else ()),
            f"{NO_UNCERTAINTY} To get the chances of the best few cases, give them to --vary and {HOW_TO_SAMPLE}",
        ],
        changes=[*edges, *changes],
        caveats=caveats,
    )


def _axis_titles(keys: Sequence[str]) -> list[str]:
    """The dotted keys in words, unless two would then read the same."""
    short = (re.sub(r"^(vessel\.)?costs\.(fuel|carbon|battery|genset|charger)$", r"\2 price", key) for key in keys)
    short = (re.sub(r"\.(\d+)(?=\.|$)", r"[\1]", key) for key in short)
    words = [re.sub(r"[._]", " ", re.sub(r"^(vessel|operation)\.", "", key)).replace("ems ", "EMS ") for key in short]
    return words if len(set(words)) == len(words) else list(keys)


def _grid_point(case: SweepCase) -> _GridPoint:
    values = case["values"].values()
    return tuple(each if isinstance(each, str) else json.dumps(each, ensure_ascii=False) for each in values)


def _capitalise(text: str) -> str:
    return text[:1].upper() + text[1:]


def _axis(title: str, labels: list[str]) -> VariedAxis:
    """It is one of numbers if the values are all different numbers in one unit."""
    title = _capitalise(title)
    matches = [each for label in labels if (each := _NUMBER_AND_UNIT.fullmatch(label))]
    numbers = {each.string: float(each[1].replace(",", ".")) for each in matches}
    if len(set(numbers.values())) < len(labels) or len({each[2] for each in matches}) > 1:
        return VariedAxis(title, labels)
    unit = matches[0][2]
    return VariedAxis(
        f"{title} ({unit})" if unit else title, sorted(labels, key=numbers.__getitem__), sorted(numbers.values())
    )


def _is_adequate(case: FinishedSweepCase) -> bool:
    return case_adequacy(case)["adequate"]


def _currency(cases: Sequence[SweepCase]) -> str:
    return next((case["costs"]["currency"] for case in cases if "error" not in case and case["costs"]), "")


def _measures(cases: Sequence[FinishedSweepCase]) -> _Measures:
    """Up to four that any case has."""
    by_energy = fuels_differ(case["annual"] for case in cases)
    fuel = ChartMeasure("fuel", "Fuel energy", "MWh a year") if by_energy else ChartMeasure("fuel", "Fuel", "t a year")
    shore = ChartMeasure("shore", "Shore energy", "MWh a year")
    every: _Measures = {
        ChartMeasure("cost", "Cost", f"{_currency(cases)} a year"): annual_cost,
        fuel: lambda case: case["annual"]["corrected_fuel_energy_kwh" if by_energy else "corrected_fuel_kg"] / 1000,
        ChartMeasure("life", "Battery life", "years", True): lambda case: case["battery_life_years"],
        ChartMeasure("running", "Running hours", "h a year"): lambda case: case["annual"]["running_h"],
        shore: lambda case: case["annual"]["corrected_shore_kwh"] / 1000,
    }
    present = {measure: read for measure, read in every.items() if any(map(read, cases))}
    if present and next(iter(present)).more_is_better:
        present = dict(reversed(present.items()))
    return dict(list(present.items())[:4]) or {fuel: every[fuel]}


def _per_unit_of_work(measures: _Measures, ranking: Ranking[FinishedSweepCase]) -> _Measures:
    """Each annual figure for a unit of work, with tonnes as kg and MWh as kWh."""
    assert ranking.unit
    converted: _Measures = {}
    for measure, read in measures.items():
        if measure.unit.endswith(" a year"):
            unit = measure.unit.removesuffix(" a year")
            unit, factor = {"t": ("kg", 1000), "MWh": ("kWh", 1000)}.get(unit, (unit, 1))
            per_work = ranking.for_equal_work(functools.partial(_read_scaled, read, factor))
            converted[measure._replace(unit=f"{unit}/{work_symbol(ranking.unit)}")] = per_work
        else:
            converted[measure] = read
    return converted


def _read_scaled(read: _CaseReader, factor: float, case: FinishedSweepCase) -> float | None:
    return None if (value := read(case)) is None else factor * value


def _cards(answer: _Answer) -> Iterator[Card]:
    case = answer.best
    annual = case["annual"]
    if costs := case["costs"]:
        annual_text = money(annual_cost(case) or 0.0), f"{costs['currency']} a year"
        if answer.ranking.unit:
            yield Card("Cost", amount(answer.values[answer.number]), answer.cost_unit, " ".join(annual_text))
        else:
            yield Card("Cost", *annual_text)
    co2 = f"{amount(annual['corrected_co2_kg'] / 1000)} t of CO2"
    yield from cards.annual_card("Fuel", annual["corrected_fuel_kg"] / 1000, "t", co2)
    yield from cards.annual_card("Shore energy", shore_energy(case) / 1000, "MWh")
    yield from cards.annual_card("Running hours", annual["running_h"], "h", f"{annual['starts']:,.0f} starts")
    spread = life_spread_text(case.get("battery_life_spread"))
    yield from cards.life_card("Battery life", case["battery_life_years"], spread)
    yield from cards.life_card("Buffer life", case.get("buffer_life_years"), "the shortest")
    yield from cards.compliance_cards(None, case.get("lifetime"))


def _curves(grid: _CaseGrid, measures: _Measures, best: _GridPoint) -> Iterator[Chart]:
    """Every measure against the longest axis, with a line for each value of the next; the goal against the rest."""
    first, *rest = grid.longest_axes_first()
    rest = [number for number in rest if len(grid.axes[number].labels) > 1]
    second = rest.pop(0) if rest and len(grid.axes[rest[0]].labels) <= _MAX_LINES else None

    def chart(measure: ChartMeasure, across: int, by: int | None) -> Chart:
        values = grid.axes[across].labels
        series = {"": {}} if by is None else {label: {by: label} for label in grid.axes[by].labels}
        lines = {
            label: [grid.figure(measures[measure], best, change | {across: value}) for value in values]
            for label, change in series.items()
        }
        crossed = [
            (position, lines[label][position])
            for label, change in series.items()
            for position, value in enumerate(values)
            if grid.is_ruled_out(best, change | {across: value})
        ]
        legend = "" if by is None or not grid.titles[by] else f"One series for each choice of {grid.titles[by]}."
        caption = grid.caption(best, [across] if by is None else [across, by], bool(crossed))
        return grid_charts.curves(
            f"curve-{across}-{measure.name}",
            grid.axes[across],
            measure,
            lines,
            " ".join(filter(None, [legend, caption])),
            crossed,
        )

    yield from (chart(measure, first, second) for measure in measures)
    yield from (chart(next(iter(measures)), across, None) for across in rest)


def _heat_map(grid: _CaseGrid, measures: _Measures, best: _GridPoint) -> Chart | None:
    """The goal against the two longest axes."""
    varying = [number for number in grid.longest_axes_first() if len(grid.axes[number].labels) > 1]
    if len(varying) < 2:
        return None
    across, up = varying[:2]
    goal, read = next(iter(measures.items()))
    rows = [
        [grid.figure(read, best, {across: x, up: y}) for x in grid.axes[across].labels] for y in grid.axes[up].labels
    ]
    crossed = [
        (column, row)
        for row, y in enumerate(grid.axes[up].labels)
        for column, x in enumerate(grid.axes[across].labels)
        if grid.is_ruled_out(best, {across: x, up: y})
    ]
    for column, row in crossed:  # Otherwise the brightest cell might be one that cannot do the job.
        rows[row][column] = None
    caption = grid.caption(best, [across, up], bool(crossed))
    return grid_charts.heat_map(grid.axes[across], grid.axes[up], goal, rows, caption, crossed)


def _trade_off(grid: _CaseGrid, measures: _Measures) -> Chart | None:
    """The goal against the first other measure that the cases differ in."""
    goal, *others = measures
    differing = [
        each for each in others if len({f"{measures[each](case) or 0:.6g}" for case in grid.finished.values()}) > 1
    ]
    if not (other := next(iter(differing or others), None)):
        return None
    adequate: list[TradeOffCase] = []
    inadequate: list[TradeOffCase] = []
    for point, case in grid.finished.items():
        if (x := measures[other](case)) is not None and (y := measures[goal](case)) is not None:
            (adequate if _is_adequate(case) else inadequate).append(TradeOffCase(x, y, ", ".join(point)[:80]))
    return trade_off_chart(other, goal, adequate, inadequate, "Cannot do the job")


def _case_list(document: SweepDocument, grid: _CaseGrid, winner: FinishedSweepCase | None = None) -> list[Section]:
    cases = document["cases"][:_MAX_ROWS]
    shown: SweepDocument = {**document, "cases": cases, "varied": list(map(_capitalise, grid.titles))}
    parts = list(from_terminal(case_table(shown, grid.ranking)))
    if isinstance(table := parts[0], PageTable):
        cost = f"Cost ({_currency(cases)})"
        parts[0] = table._replace(
            headings=[cost if heading == "Cost" else heading for heading in table.headings],
            marked=[number for number, case in enumerate(cases) if case is winner],
        )
    if warnings := case_warnings(shown):
        parts.append(Note(strip_folders("\n".join(warnings))))
    if (count := len(document["cases"])) > _MAX_ROWS:
        parts.append(Note(f"These are the first {_MAX_ROWS} of {count:,}. All are in cases.csv."))
    return section("Every case", *parts)
