"""A year's charges for the engines: fuel, oil, upkeep and emissions."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from voyagesim.money import SUM, Price
from voyagesim.powertrain.fuels import Fuel
from voyagesim.powertrain.genset import Dispatchable, FuelCell
from voyagesim.results.consumption import Burn
from voyagesim.results.costs.bill import Charge, charge
from voyagesim.results.totals import Totals
from voyagesim.scenario.costs import Costs
from voyagesim.scenario.vessel import Vessel
from voyagesim.schema import si_or
from voyagesim.units import HOUR_S, Quantity, si

# An assumption, usual for a mineral engine oil.
_OIL_KG_M3 = 900.0


def fuel_charge(costs: Costs, burn: Burn, per_year: float) -> Charge:
    fuel = burn.engine.fuel
    if not costs.fuel or (key := costs.fuel_key(fuel)) is None:
        return Charge("fuel", None, f"costs.fuel.{fuel.name}")
    price = costs.fuel[key]
    return charge("fuel", burn.fuel_kg * fuel_for_a_kg(fuel, price) * per_year, price, "")


def fuel_for_a_kg(fuel: Fuel, price: Price) -> float:
    """In the measure that the price is for."""
    return {"mass": 1.0, "energy": si(fuel.heating_value), "volume": 1 / si_or(fuel.density, 1.0)}[price.per]


def oil_for_a_joule(rate: Quantity, price: Price) -> float:
    """In the measure that the price is for."""
    oil_kg = si(rate) * (1.0 if rate.check("[mass]/[energy]") else _OIL_KG_M3)
    return oil_kg if price.per == "mass" else oil_kg / _OIL_KG_M3


def oil_charge(costs: Costs, burn: Burn, per_year: float) -> Charge:
    price, work_j = costs.lubricating_oil, float(burn.work_j.sum()) * per_year
    if isinstance(burn.engine, FuelCell):
        return Charge("lubricating_oil", 0.0, "")
    if price is None or price.per == "energy":
        return charge("lubricating_oil", work_j, price, "costs.lubricating_oil")
    if (rate := burn.engine.lubricating_oil) is None:
        return Charge("lubricating_oil", None, f"the lubricating_oil of {burn.name}")
    return charge("lubricating_oil", work_j * oil_for_a_joule(rate, price), price, "")


def maintenance_charges(vessel: Vessel, figures: Mapping[str, Any]) -> Iterator[Charge]:
    prices, annual = vessel.costs.maintenance, figures["annual"]
    hourly = prices.running_hour
    running = annual["running_h"] * (1 if hourly and hourly.per == SUM else HOUR_S)
    yield charge("running_hours", running, hourly, "vessel.costs.maintenance.running_hour")
    yield charge("starts", annual["starts"], prices.start, "vessel.costs.maintenance.start")
    # Pro rata, since most runs are shorter than the time between two overhauls.
    due = [
        own["annual"]["running_h"] * HOUR_S / si(engine.overhaul.every)
        for (_, engine), own in zip(vessel.named_engines(), figures["gensets"], strict=False)
        if isinstance(engine, Dispatchable) and engine.overhaul
    ]
    if prices.overhaul and running and not due:
        yield Charge("overhauls", None, "the overhaul of each genset")
    yield charge("overhauls", sum(due), prices.overhaul, "vessel.costs.maintenance.overhaul")


def emission_charges(
    costs: Costs, currency: str, annual: Totals, compliance: Mapping[str, Any] | None
) -> Iterator[Charge]:
    yield charge("carbon", annual["corrected_co2_kg"], costs.carbon, "costs.carbon")
    if compliance is None:
        if costs.allowance:
            yield Charge("allowances", None, "vessel.particulars")
        return
    ets, fueleu, price = compliance["ets"], compliance["fueleu"], costs.allowance
    if ets["applies"] is None:
        yield Charge("allowances", None, "vessel.particulars.eu_share")
    else:
        allowances = (ets["allowances"] or 0.0) * (1 if price and price.per == SUM else 1000)
        yield charge("allowances", allowances, price, "costs.allowance")
    if fueleu["applies"] is None:
        yield Charge("fueleu_penalty", None, "vessel.particulars.eu_share")
    elif fueleu["applies"] and fueleu["penalty_eur"] is None:
        yield Charge("fueleu_penalty", None, "the well_to_tank of each fuel")
    elif currency == "EUR":
        yield Charge("fueleu_penalty", fueleu["penalty_eur"] or 0.0, "")
    else:
        yield charge("fueleu_penalty", fueleu["penalty_eur"] or 0.0, costs.euro, "costs.euro")
