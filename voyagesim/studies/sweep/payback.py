"""When a sweep's best case pays back. A sweep has no baseline, so that is against the case that is cheapest to buy."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from voyagesim.report.conclusions import payback_sentence
from voyagesim.report.html.answer import RankedAnswer, difference_sentence, return_sentence
from voyagesim.results.costs.appraisal import appraise_lifetime
from voyagesim.results.types import AppraisedCase, LifetimeAppraisal, LifetimeFigures
from voyagesim.studies.sweep.document import FinishedSweepCase

# A price is not chosen, so a case is set only against those that have its values of such keys.
PRICE_KEY = re.compile(r"(^|\.)(costs|tariff|demand_charge)(\.|$)")

_Answer = RankedAnswer[FinishedSweepCase]


class _Option(NamedTuple):
    name: str
    case: FinishedSweepCase
    lifetime: LifetimeFigures

    @property
    def investment(self) -> int:
        return round(self.lifetime["investment"] - self.lifetime["grant"])


def headline_payback(answer: _Answer) -> list[str]:
    """One sentence, if the best case needs an extra investment."""
    if answer.ranking.unit or not (options := _options(answer)):
        return []
    best, baseline = options[0], _cheapest_to_buy(options)
    if baseline is best:
        return []
    return [payback_sentence(f"Against {baseline.name}, it", _appraised(best, _appraisal(best, baseline)))]


def payback_sentences(answer: _Answer) -> Iterator[str]:
    """If the best case is itself the cheapest to buy, the nearest larger investment is set against it."""
    if len(options := _options(answer)) < 2:
        return
    best, baseline = options[0], _cheapest_to_buy(options)
    dearer = next((each for each in options if each.investment > baseline.investment), None)
    among = f" of the {len(options):,} cases that can be compared" * (len(options) < len(answer.ranking.cases))
    if dearer is None:
        yield f"There is nothing to pay back, as the investment is the same in each{among or ' case'}."
    elif answer.ranking.unit:
        yield "No payback is given, as the cases do different work."
    else:
        appraisal = _appraisal(dearer, baseline)
        currency = dearer.lifetime["currency"]
        if baseline is best:
            yield f"There is nothing to pay back, as it is also the cheapest to buy{among}."
            difference = difference_sentence(f"The case with {dearer.name}", appraisal, "the best", currency)
        else:
            yield f"The baseline is {baseline.name}, which is the cheapest to buy{among}."
            difference = difference_sentence("The best case", appraisal, "the baseline", currency)
        yield f"{difference} {return_sentence(_appraised(dearer, appraisal))}"


def _options(answer: _Answer) -> list[_Option]:
    """The best first, then those that do the job in all years, at its prices and on its terms."""

    def terms(option: _Option) -> list[object]:
        prices = [value for key, value in option.case["values"].items() if PRICE_KEY.search(key)]
        return [option.lifetime["horizon_years"], option.lifetime["interest_pct"], *prices]

    options = [
        _Option(answer.names[number], case, lifetime)
        for number in (answer.number, *answer.rivals)
        if (lifetime := (case := answer.ranking.cases[number]).get("lifetime"))
        if lifetime["years"] and not lifetime["shortfall"]
    ]
    if not options or options[0].case is not answer.best:
        return []
    return [each for each in options if terms(each) == terms(options[0])]


def _cheapest_to_buy(options: list[_Option]) -> _Option:
    """Of several, the one that ranks highest."""
    return min(options, key=lambda each: each.investment)


def _appraisal(option: _Option, baseline: _Option) -> LifetimeAppraisal:
    appraisal = appraise_lifetime(option.lifetime, baseline.lifetime, rate_of_return=False)
    assert appraisal
    return appraisal


def _appraised(option: _Option, appraisal: LifetimeAppraisal) -> AppraisedCase:
    return {
        "costs": option.case["costs"],
        "annual_saving": appraisal["annual_saving"],
        "extra_investment": appraisal["extra_investment"],
        "net_present_value": appraisal["net_present_value"],
        "payback_years": appraisal["payback_years"],
    }
