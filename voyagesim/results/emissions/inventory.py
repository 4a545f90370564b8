"""The `emissions` and `compliance` blocks of a vessel, and the fleet's emissions."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from voyagesim.components.engine.nox import TIERS_APPLY_ABOVE_W, ceiling_g_kwh
from voyagesim.components.engine.spec import FuelCell
from voyagesim.core.units import KWH_J, YEAR_S, si
from voyagesim.results.emissions.cii import cii_figures
from voyagesim.results.emissions.ets import ets_figures
from voyagesim.results.emissions.factors import (
    SOX_FOR_SULPHUR,
    Bunkers,
    Gwp,
    emission_factors,
    missing_well_to_tank,
    sulphur_content,
    unconfirmed_factors,
)
from voyagesim.results.emissions.fueleu import fueleu_figures
from voyagesim.results.totals import Consumption, EngineFuelUse, Totals
from voyagesim.scenario.blocks.compliance import Particulars
from voyagesim.scenario.loading import ResolvedScenario


def emission_figures(scenario: ResolvedScenario, used: Consumption) -> dict[str, Any]:
    """A figure is None where any part of it is unknown, and `missing` says which."""
    bunkers, gwp, per_year = _bunkers(used, 1.0), _gwp(scenario), YEAR_S / scenario.duration_s
    sulphurs = [(burn, *sulphur_content(burn.engine.fuel)) for burn in used.burns]
    noxes = {burn.name: _nox_kg(burn) for burn in used.burns}
    grids = {port: _grid_kg(scenario, port, energy_j) for port, energy_j in used.corrected_j.items()}
    chain = {
        "tank_to_wake_co2e_kg": _sum(kg * fuel.tank_to_wake(gwp) for fuel, kg in bunkers),
        "well_to_tank_co2e_kg": _sum(_times(fuel.well_to_tank, kg) for fuel, kg in bunkers),
        "grid_co2e_kg": _sum(grids.values()),
    }
    total = {
        "sox_kg": _sum(_times(share, SOX_FOR_SULPHUR * burn.fuel_kg) for burn, share, _ in sulphurs),
        "nox_kg": _sum(noxes.values()),
        **chain,
        "well_to_wake_co2e_kg": _sum(chain.values()),
    }
    missing = [f"{burn.engine.fuel.name} has no sulphur." for burn, share, _ in sulphurs if share is None]
    if unknown := [name for name, kg in noxes.items() if kg is None]:
        missing.append(f"No nox is given for {', '.join(unknown)}.")
    missing += missing_well_to_tank(bunkers)
    missing += [
        f"The shore_power of {port} has no grid_co2." if port else "No port's grid restores the battery's charge."
        for port, kg in grids.items()
        if kg is None
    ]
    by_tier = [burn for burn in used.burns if isinstance(burn.engine.nox, str)]
    small = [burn.name for burn in by_tier if si(burn.engine.rated_power) <= TIERS_APPLY_ABOVE_W]
    return {
        "total": total,
        "annual": {key: _times(value, per_year) for key, value in total.items()},
        "sox_is_ceiling": any(is_cap for *_, is_cap in sulphurs),
        "nox_is_ceiling": bool(by_tier),
        "missing": list(dict.fromkeys(missing)),
        "unconfirmed": unconfirmed_factors(bunkers)
        + [f"No NOx tier binds {name}, which is not above 130 kW." for name in small],
    }


def fleet_emissions(blocks: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    whole: dict[str, Any] = {
        period: {key: _sum(block[period][key] for block in blocks) for key in blocks[0][period]}
        for period in ("total", "annual")
    }
    whole |= {key: any(block[key] for block in blocks) for key in ("sox_is_ceiling", "nox_is_ceiling")}
    for key in ("missing", "unconfirmed"):
        whole[key] = list(dict.fromkeys(line for block in blocks for line in block[key]))
    return whole


def compliance_figures(
    scenario: ResolvedScenario, ship: Particulars | None, used: Consumption, annual: Totals
) -> dict[str, Any] | None:
    """With the run scaled to one year."""
    if ship is None:
        return None
    year, per_year = scenario.spec.compliance.year or scenario.calendar.local_time(0).year, YEAR_S / scenario.duration_s
    bunkers = _bunkers(used, per_year)
    return {
        "year": year,
        "cii": cii_figures(ship, year, annual["corrected_co2_kg"], annual["distance_nm"], bool(used.metered_j)),
        "fueleu": fueleu_figures(ship, year, bunkers, used.shore_j * per_year / 1e6, _gwp(scenario)),
        "ets": ets_figures(ship, year, bunkers),
    }


def _bunkers(used: Consumption, scale: float) -> Bunkers:
    return [
        (emission_factors(burn.engine.fuel, isinstance(burn.engine, FuelCell)), burn.fuel_kg * scale)
        for burn in used.burns
    ]


def _gwp(scenario: ResolvedScenario) -> Gwp:
    return Gwp(scenario.spec.compliance.gwp_ch4, scenario.spec.compliance.gwp_n2o)


def _nox_kg(burn: EngineFuelUse) -> float | None:
    nox, speed = burn.engine.nox, burn.engine.rated_speed
    if nox is None:
        return 0.0 if isinstance(burn.engine, FuelCell) else None
    if isinstance(nox, str):
        assert speed is not None
        return ceiling_g_kwh(nox, speed.m_as("rpm")) / 1000 * float(burn.work_j.sum()) / KWH_J
    return float(burn.work_j @ np.interp(burn.load, list(nox), [si(each) for each in nox.values()]))


def _grid_kg(scenario: ResolvedScenario, port: str | None, energy_j: float) -> float | None:
    supply = scenario.spec.ports[port].shore_power if port else None
    return None if supply is None or supply.grid_co2 is None else si(supply.grid_co2) * energy_j


def _times(value: float | None, factor: float) -> float | None:
    return None if value is None else value * factor


def _sum(parts: Iterable[float | None]) -> float | None:
    listed = list(parts)
    return None if None in listed else sum(filter(None, listed), 0.0)
