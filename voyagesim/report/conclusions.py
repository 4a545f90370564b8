"""The sentences that say which case is best, for the terminal and the report alike."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

from voyagesim.report.terminal import amount, fuels_differ
from voyagesim.results.ranking import LOAD, MILE, TRIP, FigureReader, Ranking, annual_cost, fuel_energy

_MAX_NAMED = 3

Block = Mapping[str, Any]


def shortfall_sentences(names: Sequence[str], adequate: Sequence[bool], shortfalls: Sequence[str | None]) -> list[str]:
    """Which cases cannot do the job and why, then those with a minor shortfall."""
    serious, minor = (
        [
            f"{name} {text}"
            for name, each, text in zip(names, adequate, shortfalls, strict=True)
            if text and each == kind
        ]
        for kind in (False, True)
    )
    lead = "Left out as unable to do the job" if any(adequate) else "No case can do the job"
    return [
        f"{words}: {'; '.join(texts[:_MAX_NAMED])}"
        + f"; and {len(texts) - _MAX_NAMED:,} more" * (len(texts) > _MAX_NAMED)
        + "."
        for words, texts in ((lead, serious), ("Still ranked, as the shortfall is minor", minor))
        if texts
    ]


def add_caveats(ranking: Ranking, answer: Sequence[str]) -> list[str]:
    """That no case can do the job comes before the answer, and what was left out comes after it."""
    caveats = shortfall_sentences(ranking.names, ranking.adequate, ranking.shortfalls)
    return [*answer, *caveats] if any(ranking.adequate) else [*caveats[:1], *answer]


def page_conclusion(ranking: Ranking, sentences: Sequence[str]) -> str:
    return " ".join(filter(None, [ranking.work_note(), *sentences]))


def per_unit_text(ranking: Ranking) -> str:
    return f" for each {ranking.unit.name}" if ranking.unit else ""


def annual_winner_sentence(ranking: Ranking, read: FigureReader, what: str) -> list[str]:
    """Where the least in a year is not the least for each unit of work."""
    best, in_a_year = ranking.least(ranking.for_equal_work(read)), ranking.least(read)
    if ranking.unit is None or best is None or in_a_year is None or best == in_a_year:
        return []
    if math.isclose(read(ranking.cases[best]) or 0.0, read(ranking.cases[in_a_year]) or 0.0, rel_tol=0.001):
        return []
    return [f"In a year the least {what} is that of {ranking.names[in_a_year]}, which does less work."]


def cost_text(ranking: Ranking, case: Block) -> str:
    cost, currency = ranking.for_equal_work(annual_cost)(case) or 0.0, case["costs"]["currency"]
    return f"{amount(cost)} {currency}" if ranking.unit else f"{round(cost):,} {currency} a year"


def unpriced_sentence(costs: Block) -> list[str]:
    """To follow a claim of the least cost, which may be won by what was not priced."""
    items = dict.fromkeys(each["item"].replace("_", " ") for each in costs["unpriced"])
    return [f"No price was given for: {', '.join(items)}."] * bool(items)


def payback_sentence(subject: str, case: Block) -> str:
    """Of a case that has an extra investment."""
    years, costs = case["payback_years"], case["costs"]
    worth = f"its net present value is {round(case['net_present_value']):,} {costs['currency']}."
    if years is None:
        return f"{subject} never pays back: {worth}"
    text = f"{subject} pays back in {years:,.1f} years"
    if is_beyond_horizon(case):
        return f"{text}, which is beyond the horizon of {costs['horizon_years']:g} years: {worth}"
    if round(case["net_present_value"]) < 0:
        return f"{text}, but with interest not within the horizon of {costs['horizon_years']:g} years: {worth}"
    return f"{text}."


def is_beyond_horizon(case: Block) -> bool:
    return bool(case.get("payback_years") and case["payback_years"] > case["costs"]["horizon_years"])


def payback_cell(case: Block) -> str:
    if case.get("annual_saving") is None:
        return "-"
    if case["payback_years"] is None:
        return "-" if case["extra_investment"] < 0 else "never"
    return f"{case['payback_years']:.1f}" + " >" * is_beyond_horizon(case)


def payback_legend(cases: Sequence[Block]) -> list[str]:
    horizons = [case["costs"]["horizon_years"] for case in cases if is_beyond_horizon(case)]
    return [f"> pays back only beyond the horizon of {years:g} years." for years in horizons[:1]]


# The heading of a year's work, and its unit.
_WORK = {MILE: ("NM a year", "NM"), TRIP: ("Trips a year", "trip"), LOAD: ("MWh a year", "MWh")}


def work_columns(ranking: Ranking) -> dict[str, FigureReader]:
    """By heading: what each case does in a year, and its fuel and cost for each unit of that. None for equal work."""
    if ranking.unit is None:
        return {}
    each = _WORK[ranking.unit][1]
    currency = next((case["costs"]["currency"] for case in ranking.cases if case.get("costs")), "")
    by_energy = fuels_differ(case["annual"] for case in ranking.cases)
    columns: dict[str, FigureReader] = {
        **{_WORK[unit][0]: unit.per_year for unit in (ranking.differing_unit(), ranking.unit)},
        "Cancelled a year": lambda case: case["annual"]["cancelled_departures"],
        f"Fuel {'kWh' if by_energy else 'kg'}/{each}": ranking.for_equal_work(
            fuel_energy if by_energy else lambda case: case["annual"]["corrected_fuel_kg"]
        ),
        f"{currency}/{each}": ranking.for_equal_work(annual_cost),
    }
    return {heading: read for heading, read in columns.items() if any(map(read, ranking.cases))}
