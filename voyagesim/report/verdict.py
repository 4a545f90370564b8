"""The sentences that say which case is best, for the terminal and the report alike."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from voyagesim.report.layout import amount, fuels_differ
from voyagesim.studies.ranking import Ranking, Reader, annual_cost, fuel_energy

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


def with_caveats(ranking: Ranking, answer: Sequence[str]) -> list[str]:
    """That no case can do the job comes before the answer, and what was left out comes after it."""
    caveats = shortfall_sentences(ranking.names, ranking.adequate, ranking.shortfalls)
    return [*answer, *caveats] if any(ranking.adequate) else [*caveats[:1], *answer]


def on_a_page(ranking: Ranking, sentences: Sequence[str]) -> str:
    return " ".join(filter(None, [ranking.work_note(), *sentences]))


def for_each(ranking: Ranking) -> str:
    return f" for each {ranking.unit.name}" if ranking.unit else ""


def annual_winner_sentence(ranking: Ranking, read: Reader, what: str) -> list[str]:
    """Where the least in a year is not the least for each unit of work."""
    best, in_a_year = ranking.least(ranking.for_equal_work(read)), ranking.least(read)
    if ranking.unit is None or best is None or in_a_year is None or best == in_a_year:
        return []
    if math.isclose(read(ranking.cases[best]) or 0.0, read(ranking.cases[in_a_year]) or 0.0, rel_tol=0.001):
        return []
    return [f"In a year the least {what} is that of {ranking.names[in_a_year]}, which does less work."]


def comparison_verdict(ranking: Ranking) -> list[str]:
    leanest, cheapest = (ranking.least(ranking.for_equal_work(read)) for read in (fuel_energy, annual_cost))
    burns_fuel = any(map(fuel_energy, ranking.cases))
    answer = [_least_fuel(ranking, leanest) if burns_fuel and leanest is not None else "No case burns fuel."]
    if cheapest is not None:
        answer += _least_cost(ranking, cheapest, is_also_leanest=burns_fuel and cheapest == leanest)
    sentences = with_caveats(ranking, answer)
    if any(ranking.adequate) and not ranking.adequate[0]:
        sentences.append(
            f"Savings against {ranking.names[0]} are too low, as it pays nothing for what it leaves undone."
        )
    return sentences


def _among(ranking: Ranking) -> str:
    return " of those that can do the job" * (any(ranking.adequate) and not all(ranking.adequate))


def _least_fuel(ranking: Ranking, number: int) -> str:
    energy = " energy" * fuels_differ(case["annual"] for case in ranking.cases)
    text = f"{ranking.names[number]} needs the least fuel{energy}{for_each(ranking)}"
    text += _among(ranking)
    own, first = (ranking.for_equal_work(fuel_energy)(ranking.cases[each]) for each in (number, 0))
    if number and own is not None and first:
        saving = 100 * (1 - own / first)
        text += f": {amount(abs(saving), 3)} % {'less' if saving >= 0 else 'more'} than {ranking.names[0]}"
    return f"{text}."


def _least_cost(ranking: Ranking, number: int, is_also_leanest: bool) -> Iterator[str]:
    case = ranking.cases[number]
    who = "It also" if is_also_leanest else ranking.names[number]
    among = "" if is_also_leanest else _among(ranking)
    yield f"{who} costs least{for_each(ranking)}{among}, at {cost_in_words(ranking, case)}."
    yield from annual_winner_sentence(ranking, annual_cost, "cost")
    # A payback is one of annual savings, which mean little between cases that do different work.
    if ranking.unit is None:
        if number and (case["extra_investment"] or 0) > 0:
            yield payback_sentence("It", case)
        dearer = [
            each
            for each, adequate in zip(ranking.cases, ranking.adequate, strict=True)
            if adequate and (each["extra_investment"] or 0) > 0
        ]
        if not number and dearer:
            best = max(dearer, key=lambda each: each["net_present_value"])
            yield payback_sentence(f"The best investment, {best['name']}," if len(dearer) > 1 else best["name"], best)
    yield from unpriced_sentence(case["costs"])


def cost_in_words(ranking: Ranking, case: Block) -> str:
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
