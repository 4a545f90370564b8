"""The EU's Emissions Trading System: Directive 2003/87/EC, as amended by (EU) 2023/959."""

from __future__ import annotations

from typing import Any

from voyagesim.results.emissions.eu_scope import eu_verdict
from voyagesim.results.emissions.factors import ETS_GWP, Bunkers, unconfirmed_factors
from voyagesim.scenario.blocks.compliance import MIN_GT, OFFSHORE, OTHER, Particulars

# The share of a year's emissions that must be covered; all of them in later years.
_PHASE_IN = {2024: 0.4, 2025: 0.7}
_ALL_GASES_FROM, _OFFSHORE_FROM = 2026, 2027
_ICE_CLASS_SHARE, _ICE_CLASS_UP_TO = 0.95, 2030


def ets_figures(ship: Particulars, year: int, bunkers: Bunkers) -> dict[str, Any]:
    """An allowance covers a tonne from the funnel."""
    block = eu_verdict(ship, _exemption(ship, year), "in_scope_co2e_kg", "surrendered_pct", "allowances")
    if not block["applies"]:
        return block
    all_gases, share = year >= _ALL_GASES_FROM, _PHASE_IN.get(year, 1.0)
    emitted_kg = sum(kg * (fuel.tank_to_wake(ETS_GWP) if all_gases else fuel.co2) for fuel, kg in bunkers)
    in_scope_kg = max(emitted_kg, 0.0) * (ship.eu_share or 0.0)
    if all_gases:
        block["unconfirmed"] += [doubt for doubt in unconfirmed_factors(bunkers) if "N2O" in doubt]
    if any(fuel.co2 and (fuel.is_rfnbo or (fuel.well_to_tank or 0.0) <= 0) for fuel, _ in bunkers):
        block["unconfirmed"].append("All CO2 from the funnel is counted, though a certified fuel's may be exempt.")
    if ship.ice_class and year <= _ICE_CLASS_UP_TO:
        share *= _ICE_CLASS_SHARE
        block["unconfirmed"].append("The 5 % rebate for ice class follows one source only.")
    return block | {
        "in_scope_co2e_kg": in_scope_kg,
        "surrendered_pct": 100 * share,
        "allowances": share * in_scope_kg / 1000,
    }


def _exemption(ship: Particulars, year: int) -> str | None:
    if ship.gross_tonnage < MIN_GT:
        return f"The ship is below {MIN_GT:,} GT."
    if ship.type == OTHER:
        return "It covers only cargo, passenger and offshore ships."
    first = _OFFSHORE_FROM if ship.type == OFFSHORE else min(_PHASE_IN)
    return f"For this type the rule begins in {first}." if year < first else None
