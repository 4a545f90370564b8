"""The answer of a comparison or a sweep: which case is best, by how much, and what would change that."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Generic

from voyagesim.report.break_even import (
    PricedCase,
    break_even_sentences,
    freight_sentences,
    least_error_sentences,
    priced_case,
)
from voyagesim.report.compliance_sentences import (
    cii_ratings,
    compliance_sentences,
    fueleu_penalties,
    has_poor_rating,
    ratings_text,
)
from voyagesim.report.conclusions import (
    annual_winner_sentence,
    payback_sentence,
    per_unit_text,
    shortfall_sentences,
    unpriced_names,
)
from voyagesim.report.html.page import money
from voyagesim.report.lifetime_tables import ageing_sentences
from voyagesim.report.terminal import amount, fuels_differ
from voyagesim.results.ranking import TONNE_MILE, C, Ranking, annual_cost, fuel_energy
from voyagesim.results.types import (
    Appraisal,
    AppraisedCase,
    ComplianceFigures,
    CostFigures,
    LifetimeFigures,
    RankedCase,
)

NO_UNCERTAINTY = "No uncertainty was sampled: each price and load has one value."
HOW_TO_SAMPLE = 'run "voyagesim compare --samples 1000", which draws from the scenario\'s "uncertain" ranges.'
_MAX_LISTED = 6
# A smaller difference, as a share, is not worth a sentence.
_MIN_NOTABLE = 5e-4
# A runner-up that is nearer than this is named in the verdict.
_CLOSE_MARGIN = 0.03
# That is no close call if the extra investment would have to change by more than this share to turn it.
_CLOSE_INVESTMENT = 0.5


def shore_energy(case: RankedCase) -> float:
    return case["annual"]["corrected_shore_kwh"]


def _lifetime(case: RankedCase) -> LifetimeFigures | None:
    return case.get("lifetime")


def unpriced_sentences(*costs: CostFigures | None) -> list[str]:
    """A case may be the cheapest, or seem to pay, only because some of its items have no price."""
    if not (items := [item for each in costs if each for item in each["unpriced"]]):
        return []
    return [f"No price was given for: {unpriced_names(items)}. What has no price counts as free."]


def margin_text(best: float, other: float, unit: str) -> str:
    """What `other` has more than `best`."""
    if other - best <= 1e-9 * abs(best):
        return "the same"
    more = other - best
    share = f" ({amount(100 * more / best, 2)} %)" if more >= _MIN_NOTABLE * best > 0 else ""
    return f"{money(more) if more >= 100 else amount(more, 3)} {unit}{share} more"


def lead_sentences(best: float, others: Sequence[float], goal: str = "cost") -> list[str]:
    """How close the other cases come, from the figure that they are ranked on."""
    if not others or best <= 0:
        return []
    margins = sorted(each / best - 1 for each in others)
    lead = f"It leads the runner-up by {amount(100 * margins[0], 2)} % in {goal}"
    if margins[0] < _MIN_NOTABLE:
        lead = f"The runner-up is level with it in {goal}"
    close = sum(each < _CLOSE_MARGIN for each in margins)
    crowd = f" Counting the runner-up, {close:,} ranked cases are within {100 * _CLOSE_MARGIN:g} % of it." * (close > 1)
    return [f"{lead}.{crowd}"]


def difference_sentence(name: str, appraisal: Appraisal, baseline: str, currency: str) -> str:
    extra, saving = appraisal["extra_investment"] or 0.0, appraisal["annual_saving"] or 0.0
    return (
        f"{name} costs {money(abs(extra))} {currency} {'more' if extra > 0 else 'less'} to buy than "
        f"{baseline}, and {money(abs(saving))} {currency} a year {'less' if saving >= 0 else 'more'} to run."
    )


def net_saving_sentences(cost: float, baseline_cost: float, currency: str) -> list[str]:
    """From two annual costs, which include the investment."""
    if (saved := baseline_cost - cost) < 0.5:
        return []
    return [f"With the investment and its interest counted, it saves {money(saved)} {currency} a year."]


def return_sentence(case: AppraisedCase) -> str:
    """The payback and the net present value of a case that has prices and an extra investment."""
    sentence = payback_sentence("It", case)
    if (value := case["net_present_value"] or 0.0) <= 0 or "net present value" in sentence or not case["costs"]:
        return sentence
    costs = case["costs"]
    terms = f"{costs['horizon_years']:g} years at {costs['interest_pct']:g} %"
    worth = f"Its net present value is {money(value)} {costs['currency']}, over {terms}."
    return f"{sentence.removesuffix('.')} without interest. {worth}"


class RankedAnswer(Generic[C]):
    """The best case is the cheapest. Without prices it is the one that needs the least fuel, or else shore energy."""

    def __init__(self, ranking: Ranking[C], compliances: Sequence[ComplianceFigures | None] = ()) -> None:
        self.ranking = ranking
        self.names = ranking.names
        self.compliances = compliances or [None] * len(ranking.cases)
        cases = ranking.cases
        self.by_cost = ranking.least(ranking.for_equal_work(annual_cost)) is not None
        self.goal = "fuel" + " energy" * fuels_differ(case["annual"] for case in cases)
        self._annual: Callable[[C], float | None] = fuel_energy
        if self.by_cost:
            self.goal, self._annual = "cost", annual_cost
        elif not any(map(fuel_energy, cases)) and any(map(shore_energy, cases)):
            self.goal, self._annual = "shore energy", shore_energy
        self.values = list(map(ranking.for_equal_work(self._annual), cases))
        self.number = ranking.least(ranking.for_equal_work(self._annual)) or 0
        self.best = cases[self.number]
        self.name = self.names[self.number]
        # The others that can do the job, the best first.
        self.rivals = sorted(
            (
                number
                for number, value in enumerate(self.values)
                if number != self.number and value is not None and ranking.adequate[number]
            ),
            key=lambda number: self.values[number] or 0.0,
        )

    @property
    def cost_unit(self) -> str:
        currency = self.best["costs"]["currency"] if self.best["costs"] else ""
        return currency + (per_unit_text(self.ranking) or " a year")

    def cost_text(self, number: int) -> str:
        cost = self.values[number] or 0.0
        return f"{amount(cost) if self.ranking.unit else money(cost)} {self.cost_unit}"

    def headline(self, sentence: str) -> str:
        """That no case can do the job comes before the sentence that names the best, and a doubt of it after."""
        ranking = self.ranking
        if not any(ranking.adequate):
            closest = f"Of those that come closest: {sentence}"
            return " ".join([*shortfall_sentences(self.names, ranking.adequate, ranking.shortfalls), closest])
        if (lifetime := _lifetime(self.best)) and lifetime["shortfall"]:
            return f"{sentence} But it cannot do the job in later years: it {lifetime['shortfall']}."
        if self.rivals and (own := self.values[self.number]) and own > 0:
            margin = (self.values[self.rivals[0]] or 0.0) / own - 1
            if margin < _MIN_NOTABLE or (margin < _CLOSE_MARGIN and not self._is_clear_on_investment()):
                gap = f"only {amount(100 * margin, 2)} % behind" if margin >= _MIN_NOTABLE else "level with it"
                return f"{sentence} It is a close call: {self.names[self.rivals[0]]} is {gap}."
        return sentence

    def _is_clear_on_investment(self) -> bool:
        """A refit is small beside a ship's whole cost, so the margin is also set against the extra investment."""
        own, other = self.best["costs"], self.ranking.cases[self.rivals[0]]["costs"]
        if self.ranking.unit or not (self.by_cost and own and other):
            return False
        gap = (self.values[self.rivals[0]] or 0.0) - (self.values[self.number] or 0.0)
        return gap > _CLOSE_INVESTMENT * abs(own["annuity"] - other["annuity"]) > 0

    def among(self) -> str:
        """The cases that were ranked."""
        ranking = self.ranking
        count = len(self.rivals) + 1
        if not any(ranking.adequate):
            return ""
        if count == len(ranking.cases):
            return f" of the {count:,} cases" * (count > 1)
        unpriced = self.by_cost and any(not case["costs"] for case in ranking.cases)
        conditions = ["can do the job"] * (not all(ranking.adequate)) + ["have prices"] * unpriced
        return f" of the cases that {' and '.join(conditions or ['do this work'])}"

    def runner_up(self) -> Iterator[str]:
        own = self.values[self.number] or 0.0
        for number in self.rivals[:1]:
            other = self.values[number] or 0.0
            if self.by_cost:
                yield f"The runner-up, {self.names[number]}, costs {margin_text(own, other, self.cost_unit)}."
            elif own:
                more = f"{amount(100 * (other / own - 1), 2)} % more" if other > own * (1 + 1e-9) else "the same"
                yield f"The runner-up, {self.names[number]}, needs {more} {self.goal}."

    def lead(self) -> list[str]:
        """How sure the choice is, as far as that can be said without samples."""
        others = [self.values[each] or 0.0 for each in self.rivals]
        sentences = lead_sentences(self.values[self.number] or 0.0, others, self.goal)
        if self.by_cost and self.rivals:
            sentences += least_error_sentences(self._priced(self.number), list(map(self._priced, self.rivals)))
        return sentences

    def least_fuel(self) -> Iterator[str]:
        """Where that is not the cheapest."""
        read = self.ranking.for_equal_work(fuel_energy)
        number = self.ranking.least(read)
        if self.by_cost and number is not None and (own := read(self.best)):
            saving = 1 - (read(self.ranking.cases[number]) or 0.0) / own
            if saving > _MIN_NOTABLE:
                yield f"{self.names[number]} burns least, {amount(100 * saving, 2)} % less than {self.name}."

    def break_even(self) -> list[str]:
        if not (self.by_cost and any(self.ranking.adequate)):
            return []
        best, *others = map(self._priced, (self.number, *self.rivals))
        sentences = break_even_sentences(best, others)
        if self.ranking.unit is TONNE_MILE:
            sentences = freight_sentences(best, others, TONNE_MILE.basis) + sentences
        return sentences

    def _priced(self, number: int) -> PricedCase:
        case = self.ranking.cases[number]
        assert case["costs"]
        work = self.ranking.unit.per_year(case) if self.ranking.unit else 1.0
        return priced_case(self.names[number], case["costs"], _lifetime(case), work)

    def emission_rules(self) -> Iterator[str]:
        """The best case's standing, the others' CII, and the cheapest case that avoids its penalty or poor rating."""
        cases = self.ranking.cases
        own = list(compliance_sentences(self.compliances[self.number], _lifetime(self.best)))
        ratings = [cii_ratings(each, _lifetime(case)) for each, case in zip(self.compliances, cases, strict=True)]
        others = [
            f"{name} has {ratings_text(each)}"
            for number, (name, each) in enumerate(zip(self.names, ratings, strict=True))
            if each and number != self.number
        ]
        if (
            ratings[self.number]
            and len(cases) <= _MAX_LISTED
            and any(each != ratings[0] for each in ratings)
            and others
        ):
            own[0] += f" Of the others, {'; '.join(others)}."
        yield from own
        if not (self.by_cost and self.rivals):
            return
        for what, fails in (
            ("a FuelEU penalty", [bool(fueleu_penalties(_lifetime(case))) for case in cases]),
            ("a CII rating of D or E", list(map(has_poor_rating, ratings))),
        ):
            if not fails[self.number]:
                continue
            if (number := next((each for each in self.rivals if not fails[each]), None)) is None:
                yield f"No case avoids {what}."
            else:
                more = margin_text(self.values[self.number] or 0.0, self.values[number] or 0.0, self.cost_unit)
                yield f"The cheapest case that avoids {what} is {self.names[number]}, which costs {more}."

    def caveats(self) -> Iterator[str]:
        """What a reader must know before choosing the best case."""
        ranking = self.ranking
        if note := ranking.work_note():
            yield note
        yield from annual_winner_sentence(ranking, self._annual, self.goal)
        if any(ranking.adequate):
            yield from shortfall_sentences(self.names, ranking.adequate, ranking.shortfalls)
        yield from ageing_sentences(
            (name, _lifetime(case)) for name, case in zip(self.names, ranking.cases, strict=True)
            if case is not self.best
        )  # fmt: skip
        annual = self.best["annual"]
        if annual["reserve_short_h"] >= 0.1:
            yield f"{self.name} lacks its spinning reserve for {amount(annual['reserve_short_h'], 2)} h a year."
        if annual["late_departures"] >= 0.5:
            yield f"{self.name} leaves late {annual['late_departures']:,.0f} times a year."
        if self.by_cost:
            yield from unpriced_sentences(*(ranking.cases[each]["costs"] for each in (self.number, *self.rivals)))
        else:
            yield f"No prices were given, so the cases are ranked on {self.goal}."
