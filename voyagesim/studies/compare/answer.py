"""The answer at the top of a comparison's report: its verdict, its findings and its cards."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from voyagesim.report.conclusions import per_unit_text
from voyagesim.report.html import cards
from voyagesim.report.html.answer import (
    HOW_TO_SAMPLE,
    NO_UNCERTAINTY,
    RankedAnswer,
    difference_sentence,
    return_sentence,
    shore_energy,
)
from voyagesim.report.html.page import Card, Findings, money
from voyagesim.report.lifetime_tables import faded_life_text
from voyagesim.report.terminal import amount, fuels_differ, life_spread_text
from voyagesim.results.costs.appraisal import reason_against_appraisal
from voyagesim.results.ranking import TONNE_MILE, fuel_energy
from voyagesim.results.types import battery_life_years
from voyagesim.studies.compare.document import ComparedCase, ComparisonDocument, comparison_ranking
from voyagesim.studies.compare.uncertainty.layout import doubt_sentence, fuel_break_even_sentences, sureness_sentences

_MAX_INVESTMENTS = 3
_Answer = RankedAnswer[ComparedCase]
_Reader = Callable[[ComparedCase], float | None]


def comparison_answer(document: ComparisonDocument) -> _Answer:
    ranking = comparison_ranking(document["vessels"], document["scenarios"])
    is_by_vessel = len(ranking.cases) == len(document["vessels"])
    return RankedAnswer(ranking, [each["compliance"] for each in document["vessels"]] if is_by_vessel else ())


def verdict(document: ComparisonDocument, answer: _Answer) -> str:
    if answer.by_cost:
        sentence = f"{answer.name} is the cheapest{answer.among()}, at {answer.cost_text(answer.number)}."
    elif any(answer.values):
        sentence = f"{answer.name} needs the least {answer.goal}{per_unit_text(answer.ranking)}{answer.among()}."
    else:
        return answer.headline("No case burns fuel or takes shore energy.")
    return f"{answer.headline(sentence)} {doubt_sentence(document.get('uncertainty'), answer.name)}".rstrip()


def findings(document: ComparisonDocument, answer: _Answer) -> Findings:
    ranking = answer.ranking
    caveats = list(answer.caveats())
    if any(ranking.adequate) and not ranking.adequate[0]:
        caveats.append(
            f"Savings against {ranking.names[0]} are too low, as its figures leave out the work that it cannot do."
        )
    # The first case has no saving against itself, so it is set against the runner-up.
    others = [0] if answer.number else answer.rivals[:1]
    runner_up = answer.runner_up() if others != answer.rivals[:1] else ()
    return Findings(
        saving=[
            *(text for other in others for text in _saving_sentences(answer, other)),
            *runner_up,
            *answer.least_fuel(),
        ],
        payback=list(_payback_sentences(answer)),
        rules=list(answer.emission_rules()),
        sureness=list(_sureness_sentences(document, answer)),
        changes=[*_fuel_price_sentences(document, answer), *answer.break_even()],
        caveats=caveats,
    )


def _fuel_price_sentences(document: ComparisonDocument, answer: _Answer) -> Iterator[str]:
    if (uncertainty := document.get("uncertainty")) and answer.by_cost and not answer.ranking.unit:
        yield from fuel_break_even_sentences(uncertainty, answer.name, [answer.names[each] for each in answer.rivals])


def _saving_sentences(answer: _Answer, other: int) -> Iterator[str]:
    ranking = answer.ranking
    own_cost, other_cost = answer.values[answer.number], answer.values[other]
    against = f"Against {ranking.names[other]}" + ", the runner-up," * (
        answer.rivals[:1] == [other] and len(answer.rivals) > 1
    )
    cost_sentence = ""
    if answer.by_cost and own_cost is not None and other_cost:
        saved = other_cost - own_cost
        if abs(saved) <= 1e-9 * other_cost:
            cost_sentence = f"It costs the same as {ranking.names[other]}."
        else:
            size = amount(abs(saved), 3) if ranking.unit else money(abs(saved))
            share = f"{amount(100 * abs(saved) / other_cost, 2)} %"
            invested = any(
                case["costs"] and case["costs"]["investment"] for case in (answer.best, ranking.cases[other])
            )
            cost_sentence = (
                f"{against} it costs {size} {answer.cost_unit} ({share}) {'less' if saved > 0 else 'more'}"
                + ", with the investment and its interest counted" * invested
                + "."
            )
    readers: dict[str, _Reader] = {
        "fuel" + " energy" * fuels_differ(case["annual"] for case in ranking.cases): fuel_energy,
        "CO2 from the ship": lambda case: case["annual"]["corrected_co2_kg"],
    }
    if not any(map(fuel_energy, ranking.cases)):
        readers = {"shore energy": shore_energy}
    changes = []
    for what, read in readers.items():
        own, theirs = map(ranking.for_equal_work(read), (answer.best, ranking.cases[other]))
        if own is not None and theirs and abs(saving_pct := 100 * (1 - own / theirs)) >= 0.05:
            changes.append(f"{amount(abs(saving_pct), 2)} % {'less' if saving_pct > 0 else 'more'} {what}")
    # The cost is the lifetime's, in which fade and fouling change the fuel.
    subject = f"{cost_sentence} In the first year, that comes with" if cost_sentence else f"{against} it has"
    if changes:
        yield f"{subject} {' and '.join(changes)}{per_unit_text(ranking)}."
    elif cost_sentence:
        yield cost_sentence


def _payback_sentences(answer: _Answer) -> Iterator[str]:
    """Against the first case: of the best, and then of the other investments with the highest net present value."""
    ranking = answer.ranking
    first = ranking.cases[0]
    if not (answer.by_cost and (costs := first["costs"])):
        return
    currency = costs["currency"]
    best = answer.best
    if ranking.unit:
        # A payback rests on annual savings, which mean little between cases that do different work.
        if len({round(case["costs"]["investment"]) for case in ranking.cases if case["costs"]}) > 1:
            yield "No payback is given, as the cases do different work."
        return
    if answer.number and (why := reason_against_appraisal(best, first)):
        yield f"No payback is given, as it {why}."
    elif answer.number and (extra := best["extra_investment"]) is not None:
        if abs(extra) < 0.5:
            yield f"Immediately: it needs no more investment than {first['name']}."
        else:
            yield f"{_difference(best, first, currency)} {return_sentence(best) if extra > 0 else ''}".rstrip()
    rivals = (ranking.cases[each] for each in answer.rivals)
    investments = [each for each in rivals if (each["extra_investment"] or 0) >= 0.5]
    for case in investments[:_MAX_INVESTMENTS]:
        yield f"{_difference(case, first, currency)} {return_sentence(case)}"
    if investments and (best["extra_investment"] or 0.0) < 0.5 and (free := best["annual_saving"] or 0.0) >= 0.5:
        yield (
            f"These paybacks are against {first['name']}. They would be longer against {best['name']}, "
            f"which saves {money(free)} {currency} a year with no extra investment."
        )


def _difference(case: ComparedCase, first: ComparedCase, currency: str) -> str:
    return difference_sentence(case["name"], case, first["name"], currency)


def _sureness_sentences(document: ComparisonDocument, answer: _Answer) -> Iterator[str]:
    if uncertainty := document.get("uncertainty"):
        yield from sureness_sentences(uncertainty, answer.name)
    else:
        yield from answer.lead()
        yield f"{NO_UNCERTAINTY} To get each case's chance of being the best, {HOW_TO_SAMPLE}"
    if answer.number and (ends := answer.best.get("fuel_saving_interval")):
        yield (
            f"Over {document['replications']} replications, the 95 % interval of its annual fuel saving is "
            f"{ends[0]:z.2f} to {ends[1]:z.2f} %."
        )


def answer_cards(answer: _Answer) -> Iterator[Card]:
    """The best case's figures, each with that of the first case."""
    ranking = answer.ranking
    best, first = answer.best, ranking.cases[0]

    def beside(text: str) -> str:
        return f"{first['name']}: {text}" * (best is not first)

    def annual(label: str, unit: str, read: Callable[[ComparedCase], float]) -> Iterator[Card]:
        return cards.annual_card(label, read(best), unit, beside(amount(read(first))), read(first))

    by_energy = fuels_differ(case["annual"] for case in ranking.cases)
    label = "Fuel energy" if by_energy else "Fuel"

    def fuel(case: ComparedCase) -> float:
        return fuel_energy(case) if by_energy else case["annual"]["corrected_fuel_kg"]

    if answer.by_cost:
        show: Callable[[float], str] = amount if ranking.unit else money
        own, theirs = (None if (cost := answer.values[each]) is None else show(cost) for each in (answer.number, 0))
        yield Card("Cost", own or "–", answer.cost_unit, beside(theirs or "no prices"))
    if not ranking.unit:
        yield from annual(label, "MWh" if by_energy else "t", lambda case: fuel(case) / 1000)
    elif fuel(best) or fuel(first):
        own, theirs = (amount(ranking.for_equal_work(fuel)(case)) for case in (best, first))
        yield Card(label, own, ("kWh" if by_energy else "kg") + per_unit_text(ranking), beside(theirs))
    yield from annual("Shore energy", "MWh", lambda case: shore_energy(case) / 1000)
    if ranking.unit is not TONNE_MILE:
        yield from annual("Running hours", "h", lambda case: case["annual"]["running_h"])
    first_life = battery_life_years(first["battery"])
    life = battery_life_years(best["battery"])
    remarks = [
        faded_life_text(life, best["lifetime"]),
        life_spread_text(best["battery"]),
        beside(amount(first_life, 2)) if first_life else "",
    ]
    yield from cards.life_card("Battery life", life, "; ".join(filter(None, remarks)))
    yield from cards.compliance_cards(answer.compliances[answer.number], best["lifetime"])
