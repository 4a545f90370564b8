"""What the single-line diagram shows of a vessel's plant, as the scenario describes it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from voyagesim.components.engine.spec import FuelCell
from voyagesim.components.engine.tables import EngineUnit
from voyagesim.components.link.tables import BUS_END, SHAFT_END
from voyagesim.components.shore.spec import Port, ShorePower
from voyagesim.core.units import KWH_J, si
from voyagesim.results.report_types import DiagramBarData, DiagramData, DiagramUnitData
from voyagesim.scenario.vessel_model import VesselModel

_MAX_PORT_SUPPLIES = 6


def diagram_data(model: VesselModel, ports: Mapping[str, Port]) -> DiagramData:
    plant = model.plant
    return {
        "architecture": model.vessel.architecture,
        "switchboards": [
            {"name": name, "units": [*_sources(model, number), *_consumers(model, number)]}
            for number, name in enumerate(plant.network.names)
        ],
        "ties": [
            {
                "ends": list(tie.ends),
                "open_in": list(written.open_in),
                "converter": _power_text(si(written.converter.rated_power)) if written.converter else None,
            }
            for tie, written in zip(plant.network.ties, model.vessel.bus_ties, strict=True)
        ],
        "shaft_lines": [_shaft_line(model, line) for line in range(plant.shaft_lines)],
        "shaft_machines": [
            {
                "name": unit.name,
                "rating": _power_text(si(machine.rated_power)),
                "switchboard": unit.ends[BUS_END],
                "shaft_line": unit.ends[SHAFT_END],
            }
            for unit, (_, machine) in zip(plant.shaft_machines, model.vessel.named_shaft_machines(), strict=True)
        ],
        "heat": list(_heat_units(model)),
        "ports": _port_supplies(model, ports),
    }


def _unit(kind: str, name: str, *details: str) -> DiagramUnitData:
    return {"kind": kind, "name": name, "details": list(filter(None, details))}


def _power_text(power_w: float) -> str:
    return f"{power_w / 1000:,.5g} kW" if power_w < 1e7 else f"{power_w / 1e6:,.4g} MW"


def _engine(unit: EngineUnit) -> DiagramUnitData:
    kind = "main engine" if unit.is_main_engine else "fuel cell" if isinstance(unit.engine, FuelCell) else "genset"
    return _unit(kind, unit.name, _power_text(unit.rated_shaft_w), unit.engine.fuel.name)


def _sources(model: VesselModel, switchboard: int) -> Iterator[DiagramUnitData]:
    plant = model.plant
    yield from (_engine(unit) for unit in plant.gensets if unit.node == switchboard)
    for unit in (each for each in plant.batteries if each.switchboard == switchboard):
        capacity = f"{unit.capacity_j / KWH_J:,.{5 if unit.capacity_j < 1e5 * KWH_J else 7}g} kWh"
        if unit.is_supercapacitor:
            yield _unit("supercapacitor", "Supercap.", f"{unit.capacity_j / KWH_J:,.3g} kWh")
        else:
            yield _unit("battery", unit.name, capacity, "reserve" * (unit.battery.role == "reserve"))
    if (connection := model.vessel.shore_connection) and switchboard == plant.network.shore_at:
        is_rated = "max_power" in connection.model_fields_set
        yield _unit("shore", "Shore", _power_text(si(connection.max_power)) if is_rated else "")


def _consumers(model: VesselModel, switchboard: int) -> Iterator[DiagramUnitData]:
    """Those that the operation uses, and of which this switchboard has a share."""
    plant = model.plant
    shares = plant.network.shares[switchboard]
    peak_w = model.itinerary.peak_w
    boiler = model.vessel.heat.boiler if model.vessel.heat else None
    for kind, name, share, is_used in (
        ("motor", "Propulsion", shares.propulsion, peak_w("propulsion_w") and not plant.main_engines),
        ("motor", "Thrusters", shares.thrusters, peak_w("thrusters_w")),
        ("load", "Hotel", shares.hotel, peak_w("hotel_w")),
        ("load", "Load at the bus", shares.bus, peak_w("bus_w")),
        ("load", boiler.name if boiler else "", shares.hotel, boiler and boiler.is_electric),
    ):
        if share and is_used:
            yield _unit(kind, name, f"{100 * share:.3g} %" * (len(plant.network.names) > 1))


def _shaft_line(model: VesselModel, line: int) -> DiagramBarData:
    plant = model.plant
    return {
        "name": f"Shaft line {line + 1}" if plant.shaft_lines > 1 else "Shaft line",
        "units": [_engine(unit) for unit in plant.main_engines if unit.node == line],
    }


def _port_supplies(model: VesselModel, ports: Mapping[str, Port]) -> list[DiagramBarData]:
    """Of the ports whose supply is more than a plug. Those that are alike share a bar."""
    bars: list[DiagramBarData] = []
    for name, port in ports.items():
        supply = port.shore_power
        is_used = model.vessel.shore_connection and name in model.itinerary.ports
        if not (is_used and supply and (supply.buffer or supply.grid_limit is not None)):
            continue
        units = list(_supply_units(supply))
        if alike := next((bar for bar in bars if bar["units"] == units), None):
            alike["name"] += f", {name}"
        else:
            bars.append({"name": name, "units": units})
    return bars[:_MAX_PORT_SUPPLIES]


def _supply_units(supply: ShorePower) -> Iterator[DiagramUnitData]:
    yield _unit("grid", "Grid", "" if supply.grid_limit is None else _power_text(si(supply.grid_limit)))
    if supply.buffer:
        yield _unit("battery", "Buffer", f"{si(supply.buffer.capacity) / KWH_J:,.5g} kWh")
    yield _unit("load", "Charger", _power_text(si(supply.max_power)) * ("max_power" in supply.model_fields_set))


def _heat_units(model: VesselModel) -> Iterator[DiagramUnitData]:
    if (heat := model.vessel.heat) is None:
        return
    if heat.model_fields_set & {"recovered", "recovered_from_fuel_cells"}:
        yield _unit("heat recovery", "Recovered", "from engines")
    if boiler := heat.boiler:
        rating = "" if boiler.rated_power is None else _power_text(si(boiler.rated_power))
        yield _unit("boiler", boiler.name, rating, "electric" if boiler.is_electric else boiler.fuels[0].name)
    yield _unit("load", "Heating")
