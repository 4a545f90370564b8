"""Interest: spreading a sum over years, and judging one plant against another. Costs fall at each year's end."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from voyagesim.core.errors import InputError
from voyagesim.core.money import common_currency

_APPRAISED = ("annual_saving", "extra_investment", "net_present_value", "payback_years")


def annuity_factor(interest: float, years: float) -> float:
    """The yearly payment that pays off a sum of 1: i / (1 - (1 + i)^-n), with `interest` as a fraction."""
    return interest / -math.expm1(-years * math.log1p(interest)) if interest else 1 / years


def replacement_cost(price: float, life_years: float, interest: float, years: float) -> float:
    """The present cost of renewing a part whenever it wears out, less the worth of the life left at the horizon.

    With that credit the cost has no jump where one more renewal just fits. It is negative for a part that outlasts
    the horizon.
    """
    renewals, rate = math.floor(years / life_years), math.log1p(interest)
    # A geometric series: the life may be very short.
    step = -rate * life_years
    bought = math.exp(step) * math.expm1(renewals * step) / math.expm1(step) if step else renewals
    left = renewals + 1 - years / life_years
    return price * (bought - left * math.exp(-rate * years))


def pays_back_within_horizon(payback_years: float | None, costs: Mapping[str, Any]) -> bool:
    return payback_years is not None and bool(payback_years <= costs["horizon_years"])


def appraisal(costs: Mapping[str, Any] | None, baseline_costs: Mapping[str, Any] | None) -> dict[str, float | None]:
    """One `costs` block of a result against another, at the interest and horizon of the first.

    The saving is in operation and battery replacement. The payback is not discounted; it is 0 where nothing extra is
    invested, and None where the saving never repays. All are None unless both have prices.
    """
    if costs is None or baseline_costs is None:
        return dict.fromkeys(_APPRAISED)
    if not common_currency(costs["currency"], baseline_costs["currency"]):
        raise InputError(
            f"costs in {costs['currency']} cannot be set against a baseline in {baseline_costs['currency']}. "
            "Give both in one currency.",
            key="costs.currency",
        )
    saving = sum(baseline_costs[key] - costs[key] for key in ("operating", "battery_replacement"))
    extra = costs["investment"] - baseline_costs["investment"]
    worth = saving / annuity_factor(costs["interest_pct"] / 100, costs["horizon_years"]) - extra
    payback = 0.0 if extra <= 0 <= saving else extra / saving if saving > 0 else None
    return dict(zip(_APPRAISED, (saving, extra, worth, payback), strict=True))
