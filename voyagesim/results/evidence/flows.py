"""Where a vessel's energy came from and went, as the links of a Sankey diagram."""

from __future__ import annotations

from collections import defaultdict

from voyagesim.powertrain.genset import FuelCell, Genset
from voyagesim.results.books import Books
from voyagesim.results.totals import duties, summed
from voyagesim.units import KWH_J

_BUS, _STORES = "Switchboard", "Batteries"


def flows(books: Books) -> list[tuple[str, str, float]]:
    """From, to, and kWh over the simulated time. Each is taken from the ledger, so that their balance is a check."""
    ledger, links_j, turned_j = books.ledger, defaultdict[tuple[str, str], float](float), 0.0

    def link(source: str, target: str, energy_j: float) -> None:
        links_j[source, target] += energy_j

    for duty in duties(books.ship.plant, ledger):
        unit = duty.unit
        fuel_j, shaft_j, given_j = duty.fuel_kg * unit.heating_value_j_kg, *map(duty.total, (unit.shaft_w, unit.bus_w))
        kind = {Genset: "Gensets", FuelCell: "Fuel cells"}.get(type(unit.engine), "Main engines")
        is_main = unit in books.ship.plant.main_engines
        link("Fuel", kind, fuel_j)
        link(kind, "Heat and exhaust", fuel_j - shaft_j)
        link(kind, "Gearbox losses" if is_main else "Generating losses", shaft_j - given_j)
        link(kind, "Propellers" if is_main else _BUS, given_j)
        turned_j += is_main * given_j

    def bus(field: str) -> float:
        return summed(ledger.bus, field)

    link("Shore", _BUS, bus("shore_bus_j"))
    link("Shore", "Shore losses", bus("shore_meter_j") - bus("shore_bus_j"))

    in_j, out_j, in_cell_j, out_cell_j = (
        summed(ledger.batteries, f"{field}_j") for field in ("in_bus", "out_bus", "in_cell", "out_cell")
    )
    supplied_j = sum(energy_j for (_, target), energy_j in links_j.items() if target == _BUS)
    passed_j = max(in_j - supplied_j, 0.0)  # from one store to another
    # The diagram has no loops, so what the batteries give back meets the rest one step further on.
    onward = "Consumers" if in_j or out_j else _BUS
    link("Charge spent", _STORES, out_cell_j - in_cell_j)
    link(_BUS, _STORES, in_j - passed_j)
    link(_BUS, onward, supplied_j - in_j)
    link(_STORES, onward, out_j - passed_j)
    link(_STORES, "Charge gained", in_cell_j - out_cell_j)
    link(_STORES, "Battery losses", in_j - in_cell_j + out_cell_j - out_j)

    named_j = bus("propulsion_j") + bus("hotel_j")
    link(onward, "Propellers", bus("propulsion_j"))
    link(onward, "Hotel", bus("hotel_j"))
    link(onward, "Load at the bus", bus("demanded_j") - bus("unserved_j") - turned_j - named_j)
    link(onward, "Distribution losses", bus("drive_input_j") + bus("feed_input_j") - named_j)
    least_j = 1e-7 * max(links_j.values())
    return [
        (*ends, energy_j / KWH_J) for ends, energy_j in links_j.items() if energy_j > least_j and len(set(ends)) > 1
    ]
