"""The prices and the investment at which another case would be cheaper than the cheapest.

Costs are linear in each price, so these are exact as long as the plants are run in the same way.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from voyagesim.report.terminal import amount
from voyagesim.results.costs.finance import annuity_factor
from voyagesim.results.costs.lifetime import level_costs
from voyagesim.results.types import CostFigures, LifetimeFigures

# A price is looked at from zero to three times its own.
_MAX_RISE = 2.0
_MAX_FALL = 0.995  # Cases that differ in nothing else are level at zero, which is no change of winner.


class _VariedPrice(NamedTuple):
    name: str
    item: Literal["fuel", "shore_energy", "allowances", "carbon"]
    quantity: Literal["fuel_kg", "ets_allowances"] | None = None  # what a lifetime's year pays it for
    per_tonne: float = 1.0  # of that quantity


_PRICES = (
    _VariedPrice("fuel", "fuel", "fuel_kg", 1000),
    _VariedPrice("shore energy", "shore_energy"),
    _VariedPrice("ETS allowances", "allowances", "ets_allowances"),
    _VariedPrice("carbon", "carbon"),
)


class PricedCase(NamedTuple):
    name: str
    costs: CostFigures  # spread evenly over the lifetime
    lifetime: LifetimeFigures | None
    work: float  # in a year, in the unit of the ranking; 1 if all cases do the same work

    @property
    def cost(self) -> float:
        return self.costs["annual_cost"] / self.work

    @property
    def investment(self) -> float:
        return self.lifetime["investment"] - self.lifetime["grant"] if self.lifetime else self.costs["investment"]

    def paid_for(self, price: _VariedPrice) -> float:
        return (self.costs["annual"].get(price.item) or 0.0) / self.work


def priced_case(name: str, costs: CostFigures, lifetime: LifetimeFigures | None, work: float = 1.0) -> PricedCase:
    return PricedCase(name, level_costs(costs, lifetime), lifetime, work)


def break_even_sentences(best: PricedCase, others: Sequence[PricedCase]) -> list[str]:
    """Each changes one thing, and leaves the rest as it is."""
    rivals = [each for each in others if each.cost > best.cost * (1 + 1e-9)]
    if not rivals:
        return []
    sentences = []
    harmless = []
    for price in _PRICES:
        if found := list(_price_sentences(price, best, rivals)):
            sentences += found
        elif any(each.paid_for(price) for each in (best, *rivals)):
            harmless.append(price.name)
    sentences += _investment_sentences(best, rivals)
    if harmless:
        names = " or ".join(filter(None, [", ".join(harmless[:-1]), harmless[-1]]))
        sentences.append(
            f"At any price of {names} from zero to three times the given one, {best.name} stays the cheapest of the "
            f"{len(others) + 1:,} that were ranked."
        )
    if sentences:
        sentences[-1] += " That is with one input changed at a time, and the ships operated as before."
    return sentences


def least_error_sentences(best: PricedCase, others: Sequence[PricedCase]) -> list[str]:
    """The nearest of the break-evens, as a share of its input."""
    rivals = [each for each in others if each.cost > best.cost * (1 + 1e-9)]
    changes = [
        (change, f"the price of {price.name}") for price in _PRICES for change, _ in _price_changes(price, best, rivals)
    ]
    changes += [(-lead / extra, "the extra investment") for _, extra, lead in _leads(best, rivals) if abs(extra) > 0.5]
    within = sorted((abs(change), what) for change, what in changes if -_MAX_FALL < change < _MAX_RISE)
    return [f"An error of {_percent(error)} in {what} could change the choice." for error, what in within[:1]]


def _price_changes(
    price: _VariedPrice, best: PricedCase, rivals: Sequence[PricedCase]
) -> list[tuple[float, PricedCase]]:
    """The share by which the price would have to rise for each rival to draw level."""
    return [
        ((rival.cost - best.cost) / difference, rival)
        for rival in rivals
        if (difference := best.paid_for(price) - rival.paid_for(price))
    ]


def _price_sentences(price: _VariedPrice, best: PricedCase, rivals: Sequence[PricedCase]) -> Iterator[str]:
    """For the first rival to win as the price rises, and for the first as it falls."""
    changes = _price_changes(price, best, rivals)
    for low, high, direction, side in ((0, _MAX_RISE, "rose", "above"), (-_MAX_FALL, 0, "fell", "below")):
        if within := [each for each in changes if low < each[0] < high]:
            change, rival = min(within, key=lambda each: abs(each[0]))
            given = _single_price(price, best, rival)
            prices = "the price" if given or price.item != "fuel" else "all prices"
            text = f"{rival.name} would be cheaper if {prices} of {price.name} {direction} by over {_percent(change)}"
            if given:
                text += f", from {amount(given, 3)} to {side} {amount(given * (1 + change), 3)}"
                text += f" {best.costs['currency']}/t"
            yield f"{text}."


def _single_price(price: _VariedPrice, *cases: PricedCase) -> float | None:
    """For each tonne, if both cases pay the same in all years."""
    if price.quantity is None:
        return None
    paid = [
        price.per_tonne * (year[price.item] or 0.0) / used
        for case in cases
        if case.lifetime
        for year in case.lifetime["years"]
        if (used := year[price.quantity])
    ]
    return paid[0] if paid and math.isclose(min(paid), max(paid), rel_tol=1e-4) else None


def _leads(best: PricedCase, rivals: Sequence[PricedCase]) -> list[tuple[PricedCase, float, float]]:
    """Each rival on the same terms, the nearest first, with its extra investment and its extra present cost."""

    def terms(case: PricedCase) -> tuple[float, float, float]:
        return case.costs["interest_pct"], case.costs["horizon_years"], case.work

    factor = annuity_factor(best.costs["interest_pct"] / 100, best.costs["horizon_years"])
    alike = sorted((each for each in rivals if terms(each) == terms(best)), key=lambda each: each.cost)
    return [(each, each.investment - best.investment, (each.cost - best.cost) * best.work / factor) for each in alike]


def _investment_sentences(best: PricedCase, rivals: Sequence[PricedCase]) -> Iterator[str]:
    """For the nearest rival that is cheaper to buy, and for the nearest that is dearer."""
    currency = best.costs["currency"]
    leads = _leads(best, rivals)
    for rival, extra, lead in [each for each in leads if each[1] < -0.5][:1]:
        yield (
            f"{rival.name} would be cheaper if the extra investment in {best.name} rose from {-extra:,.0f} "
            f"to above about {_rounded(lead - extra)} {currency}."
        )
    for rival, extra, lead in [each for each in leads if each[1] > each[2]][:1]:
        yield (
            f"{rival.name} would be cheaper if its extra investment over {best.name} fell from {extra:,.0f} "
            f"to below about {_rounded(extra - lead)} {currency}."
        )


def freight_sentences(best: PricedCase, others: Sequence[PricedCase], basis: str) -> list[str]:
    """The least cost for each unit of cargo work is not the most profit, where more work is paid for."""
    rates = [
        ((each.costs["annual_cost"] - best.costs["annual_cost"]) / (each.work - best.work), each.name)
        for each in others
        if each.work > 1.001 * best.work
    ]
    return [
        f"Freight is not counted: {name} carries more in a year, and would earn more at a freight rate above "
        f"{amount(rate, 3)} {best.costs['currency']} per {basis}."
        for rate, name in sorted(rates)[:1]
    ]


def _percent(change: float) -> str:
    return f"{amount(100 * abs(change), 2)} %"


def _rounded(money: float) -> str:
    """To three digits, as a residual value that follows the investment would move it a little."""
    return f"{float(f'{money:.3g}'):,.0f}"
