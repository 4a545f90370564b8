"""FuelEU Maritime: Regulation (EU) 2023/1805, for one ship and year, with no banking, borrowing or pooling."""

from __future__ import annotations

from voyagesim.results.emissions.eu_scope import eu_applicability
from voyagesim.results.emissions.factors import FUELEU_GWP, Bunkers, Gwp, missing_well_to_tank, unconfirmed_factors
from voyagesim.results.types import FuelEuFigures
from voyagesim.scenario.blocks.compliance import MIN_GT, OFFSHORE, OTHER, Particulars

# Article 4: the reference, and from each year the per cent below it.
_REFERENCE_G_MJ = 91.16
_REDUCTIONS = {2025: 2, 2030: 6, 2035: 14.5, 2040: 31, 2045: 62, 2050: 80}
# Annex I: the rewards from each ratio of wind to propulsion power, and for renewable fuels of non-biological origin.
_WIND_REWARDS = {0.0: 1.0, 0.05: 0.99, 0.10: 0.97, 0.15: 0.95}
_RFNBO_REWARD = 2
_RFNBO_REWARD_UP_TO = 2033
# Annex IV: a deficit is turned into tonnes of VLSFO, and each of those is fined.
_VLSFO_MJ_T = 41_000
_PENALTY_EUR_T = 2400


def fueleu_figures(
    ship: Particulars, year: int, bunkers: Bunkers, shore_mj: float, gwp: Gwp = FUELEU_GWP
) -> FuelEuFigures:
    """The intensity is given even where the rule does not apply."""
    figures: FuelEuFigures = {
        **eu_applicability(ship, _exemption(ship, year)),
        "intensity_g_mj": None,
        "limit_g_mj": None,
        "energy_in_scope_mj": None,
        "balance_co2e_kg": None,
        "penalty_eur": None,
        "unconfirmed": [],
    }
    energy_mj = shore_mj + sum(kg * fuel.energy_mj for fuel, kg in bunkers)
    if missing := missing_well_to_tank(bunkers):
        return figures | {"reason": figures["reason"] or " ".join(missing)}
    if energy_mj > 0:
        figures["intensity_g_mj"] = _intensity_g_mj(ship, year, bunkers, shore_mj, gwp)
    figures["unconfirmed"] = unconfirmed_factors(bunkers)
    if any(fuel.ch4 > 1e-3 for fuel, _ in bunkers) and gwp == FUELEU_GWP:
        figures["unconfirmed"].append("Methane counts 25 times. One class society has 28, and a change is expected.")
    if not figures["applies"]:
        return figures
    limit = _REFERENCE_G_MJ * (1 - _REDUCTIONS[max(first for first in _REDUCTIONS if first <= year)] / 100)
    intensity = figures["intensity_g_mj"] or 0.0
    in_scope_mj = max(energy_mj, 0.0) * (ship.eu_share or 0.0)
    balance_g = (limit - intensity) * in_scope_mj
    tonnes = -balance_g / (intensity * _VLSFO_MJ_T) if balance_g < 0 else 0.0
    return figures | {
        "limit_g_mj": limit,
        "energy_in_scope_mj": in_scope_mj,
        "balance_co2e_kg": balance_g / 1000,
        "penalty_eur": tonnes * _PENALTY_EUR_T * (1 + ship.earlier_deficits / 10),
    }


def _intensity_g_mj(ship: Particulars, year: int, bunkers: Bunkers, shore_mj: float, gwp: Gwp) -> float:
    """The GHG intensity of Annex I. Shore energy counts as having no emissions, whatever the grid."""
    reward = _RFNBO_REWARD if year <= _RFNBO_REWARD_UP_TO else 1
    emitted_kg = sum(kg * ((fuel.well_to_tank or 0.0) + fuel.tank_to_wake(gwp)) for fuel, kg in bunkers)
    rewarded_mj = shore_mj + sum(kg * fuel.energy_mj * (reward if fuel.is_rfnbo else 1) for fuel, kg in bunkers)
    wind = _WIND_REWARDS[max(ratio for ratio in _WIND_REWARDS if ratio <= ship.wind_power_ratio)]
    return wind * 1000 * emitted_kg / rewarded_mj


def _exemption(ship: Particulars, year: int) -> str | None:
    if ship.gross_tonnage <= MIN_GT:
        return f"The ship is not above {MIN_GT:,} GT."
    if ship.type in (OFFSHORE, OTHER):
        return "It covers only ships that carry cargo or passengers."
    return f"The rule begins in {min(_REDUCTIONS)}." if year < min(_REDUCTIONS) else None
