"""What a vessel's plant costs to buy, and its batteries to renew."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from voyagesim.money import Price
from voyagesim.powertrain.battery import Battery
from voyagesim.results.costs.bill import Charge, charge
from voyagesim.results.costs.finance import annuity_factor, replacement_cost
from voyagesim.scenario.costs import Costs
from voyagesim.scenario.vessel import Vessel
from voyagesim.units import KWH_J, si

PARTS = ("battery", "genset", "fuel_cell", "main_engine", "charger", "other")


def purchases(vessel: Vessel) -> Iterator[Charge]:
    sizes = {
        "battery": sum(si(battery.capacity) for _, battery in vessel.named_batteries()),
        "genset": sum(si(each.rated_power) * each.count for each in vessel.gensets),
        "fuel_cell": sum(si(each.rated_power) * each.count for each in vessel.fuel_cells),
        "main_engine": sum(si(each.rated_power) * each.count for each in vessel.main_engines),
        "charger": si(vessel.shore_connection.max_power) if vessel.shore_connection else 0.0,
    }
    for part, size in sizes.items():
        if (
            part == "charger"
            and vessel.shore_connection
            and "max_power" not in vessel.shore_connection.model_fields_set
        ):
            yield Charge(part, None, "vessel.shore_connection.max_power")
            continue
        yield charge(part, size, getattr(vessel.costs, part), f"vessel.costs.{part}")
    if vessel.costs.battery_power:
        yield from (_converter(name, each, vessel.costs.battery_power) for name, each in vessel.named_batteries())
    if vessel.costs.investment:
        yield Charge("other", vessel.costs.investment.amount, "")


def _converter(name: str, battery: Battery, price: Price) -> Charge:
    """A limit that is left out is no rating."""
    limits = [getattr(battery, key) for key in ("max_charge", "max_discharge") if key in battery.model_fields_set]
    if not limits:
        return Charge("battery", None, f"the max_discharge of {name}")
    return charge("battery", max(map(battery.watts, limits)), price, "")


def renewals(vessel: Vessel, batteries: Iterable[Mapping[str, Any]], costs: Costs) -> Iterator[Charge]:
    """As an even sum for each year. `batteries` have the `name`, `capacity_kwh` and `life_years` of a result."""
    price = vessel.costs.battery_replacement or vessel.costs.battery
    for battery in batteries:
        if price is None:
            yield Charge("battery_replacement", None, "vessel.costs.battery")
        elif not battery["life_years"]:
            yield Charge("battery_replacement", None, f"the cycle_life or calendar_life of {battery['name']}")
        else:
            each = price.amount * battery["capacity_kwh"] * KWH_J
            present = replacement_cost(each, battery["life_years"], costs.interest, costs.years)
            yield Charge("battery_replacement", present * annuity_factor(costs.interest, costs.years), "")
