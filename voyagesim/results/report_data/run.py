"""The report data of one run: its map, its days, and each vessel's energy flows, SFOC curves and capacity fade."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from math import inf
from typing import cast

import numpy as np

from voyagesim.components.heat.totals import BOILER_NODE, HeatBalance
from voyagesim.components.interface import PROPELLERS_NODE, SWITCHBOARD_NODE, SankeyLink
from voyagesim.components.link.tables import BUS_END, SHAFT_END
from voyagesim.components.link.totals import LinkBalance
from voyagesim.components.shore.totals import SHORE_NODE, ShoreBalance
from voyagesim.components.storage.ageing import BatteryAgeing
from voyagesim.components.storage.totals import StorageBalance
from voyagesim.core.records import sum_fields
from voyagesim.core.units import KWH_J, YEAR_S
from voyagesim.powertrain.plant import Plant
from voyagesim.results.ports import PortEnergy
from voyagesim.results.report_data.days import MAX_VESSELS, timeline_data, trace_data
from voyagesim.results.report_data.plant import diagram_data
from voyagesim.results.report_data.scenarios import scenario_report_data
from voyagesim.results.report_types import CapacityFadeData, EnergyFlow, RunReportData, SfocCurveData
from voyagesim.results.time_series import RunSeries
from voyagesim.results.totals import VesselTotals
from voyagesim.scenario.loading import ResolvedScenario
from voyagesim.scenario.map_geometry import map_geometry

# Towards no load, SFOC rises without bound.
_MIN_LOAD = 0.1
_POINTS = 41
_BATTERIES_NODE = "Batteries"
_BUFFER_NODE = "Shore buffer"
_GRID_NODE = "Grid"
_MAIN_ENGINES_NODE = "Main engines"
_SHAFT_GENERATORS_NODE = "Shaft generators"
_SHAFT_MOTORS_NODE = "Shaft motors"


def run_report_data(
    scenario: ResolvedScenario, fleet: Sequence[VesselTotals], ports: Mapping[str, PortEnergy], series: RunSeries
) -> RunReportData:
    return {
        **scenario_report_data({scenario.name: scenario}),
        "waters": map_geometry(scenario),
        "days": [
            timeline_data(series.calendar, series.duration_s, series.vessel_events()) | {"trace": trace_data(series)}
        ],
        "vessels": [
            {
                "plant": diagram_data(raw.model, scenario.spec.ports),
                "flows_kwh": energy_flows_kwh(raw, _buffer_links(number, raw, ports.values())),
                "fuel_curves": list(_sfoc_curves(raw.model.plant)),
                "socs": [each.report_data() for each in raw.replay.socs],
                "fade": [_capacity_fade(ageing) for ageing in raw.ageing[: len(raw.model.vessel.named_batteries())]],
            }
            for number, raw in enumerate(fleet[:MAX_VESSELS])
        ],
    }


def _sfoc_curves(plant: Plant) -> Iterator[SfocCurveData]:
    """One for each kind of engine."""
    for unit in {id(unit.engine): unit for unit in plant.engines}.values():
        max_shaft_w = unit.shaft_w[-1]
        shaft_w = np.linspace(
            max(min(_MIN_LOAD * unit.rated_shaft_w, max_shaft_w / 2), unit.shaft_w[0]), max_shaft_w, _POINTS
        )
        fuel_kg_s = np.interp(shaft_w, unit.shaft_w, unit.objective_kg_s("fuel"))
        yield {
            "engines": [each.name for each in plant.engines if each.engine is unit.engine],
            "load_pct": (100 * shaft_w / unit.rated_shaft_w).round(2).tolist(),
            "sfoc_g_kwh": (fuel_kg_s / shaft_w * KWH_J * 1000).round(2).tolist(),
        }


def _capacity_fade(ageing: BatteryAgeing) -> CapacityFadeData | None:
    """A new battery's capacity through its life, under the run's duty."""
    if (life_s := ageing.life().whole_s) == inf:
        return None
    times_s = life_s * np.linspace(0, 1, _POINTS) ** 2
    life_used = np.array([ageing.life_used_after(time_s) for time_s in times_s.tolist()])
    return {
        "age_years": (times_s / YEAR_S).tolist(),
        "health_pct": (100 - 100 * (1 - ageing.battery.end_of_life) * life_used).round(3).tolist(),
    }


def _buffer_links(number: int, raw: VesselTotals, ports: Iterable[PortEnergy]) -> Iterator[SankeyLink]:
    """From the grid to the vessel's plug, if a buffer lies between. Vessels share a buffer as they do its costs."""
    given_j = stored_j = 0.0
    is_buffered = False
    for port in ports:
        if port.buffer and port.totals.buffer and (share := port.shares().get(number)):
            is_buffered = True
            # It may also have fed its own converter and cooling.
            out_j = min(sum_fields(port.totals.buffer.ledger, "out_bus_j"), port.plugs_j)
            yield SankeyLink(_GRID_NODE, _BUFFER_NODE, share * (port.grid_j - port.plugs_j + out_j))
            yield SankeyLink(_BUFFER_NODE, "Buffer losses", share * port.buffer["losses_kwh"] * KWH_J)
            given_j += share * out_j
            stored_j += share * port.buffer["stored_kwh"] * KWH_J
    if is_buffered:
        yield SankeyLink(_GRID_NODE, SHORE_NODE, cast(ShoreBalance, raw.balances.shore).meter_j - given_j)
        yield SankeyLink(_BUFFER_NODE, SHORE_NODE, given_j)
        yield SankeyLink("Buffer charge spent", _BUFFER_NODE, -stored_j)
        yield SankeyLink(_BUFFER_NODE, "Buffer charge gained", stored_j)


def energy_flows_kwh(raw: VesselTotals, ashore: Iterable[SankeyLink]) -> list[EnergyFlow]:
    """The links of the Sankey diagram. Each is taken from the ledger, so their balance at each node is a check."""
    ledger = raw.ledger
    links_j = defaultdict[tuple[str, str], float](float)

    def link(source: str, target: str, energy_j: float) -> None:
        links_j[source, target] += energy_j

    for supply in itertools.chain(ashore, *(balance.supply_links() for balance in raw.balances)):
        link(supply.source, supply.target, supply.energy_j)
    # The diagram has no loops, so a shaft machine is one node when it generates and another when it drives.
    duties = cast(LinkBalance, raw.balances.links).duties
    machines = [duty for duty in duties if duty.unit.is_shaft_machine]
    inputs_j = sum((duty.input_j for duty in machines), np.zeros(2)).tolist()
    outputs_j = sum((duty.output_j for duty in machines), np.zeros(2)).tolist()
    link(_MAIN_ENGINES_NODE, PROPELLERS_NODE, -inputs_j[SHAFT_END])
    link(_MAIN_ENGINES_NODE, _SHAFT_GENERATORS_NODE, inputs_j[SHAFT_END])
    link(_SHAFT_GENERATORS_NODE, SWITCHBOARD_NODE, outputs_j[SHAFT_END])
    link(_SHAFT_GENERATORS_NODE, "Generating losses", inputs_j[SHAFT_END] - outputs_j[SHAFT_END])
    link(_SHAFT_MOTORS_NODE, PROPELLERS_NODE, outputs_j[BUS_END])
    link(_SHAFT_MOTORS_NODE, "Distribution losses", inputs_j[BUS_END] - outputs_j[BUS_END])
    shafts_j = sum(energy_j for (_, target), energy_j in links_j.items() if target == PROPELLERS_NODE)

    in_j = sum_fields(ledger.storage, "in_bus_j")
    out_j = sum_fields(ledger.storage, "out_bus_j")
    in_cell_j = sum_fields(ledger.storage, "in_cell_j")
    out_cell_j = sum_fields(ledger.storage, "out_cell_j")
    supplied_j = sum(energy_j for (_, target), energy_j in links_j.items() if target == SWITCHBOARD_NODE)
    between_stores_j = max(in_j - supplied_j, 0.0)
    # The diagram has no loops, so what the batteries give back meets the rest one step further on.
    consumers_node = "Consumers" if in_j or out_j else SWITCHBOARD_NODE
    link("Charge spent", _BATTERIES_NODE, out_cell_j - in_cell_j)
    link(SWITCHBOARD_NODE, _BATTERIES_NODE, in_j - between_stores_j)
    link(SWITCHBOARD_NODE, consumers_node, supplied_j - in_j)
    link(_BATTERIES_NODE, consumers_node, out_j - between_stores_j)
    link(_BATTERIES_NODE, "Charge gained", in_cell_j - out_cell_j)
    link(_BATTERIES_NODE, "Battery losses", in_j - in_cell_j + out_cell_j - out_j)

    def stage_j(field: str) -> float:
        return sum_fields(ledger.conversion, field)

    served_j = sum_fields(ledger.switchboard, "demanded_j") - sum_fields(ledger.switchboard, "unserved_j")
    delivered_j = stage_j("propulsion_j") + stage_j("hotel_j") + stage_j("thrusters_j")
    link(consumers_node, PROPELLERS_NODE, stage_j("propulsion_j"))
    link(consumers_node, _SHAFT_MOTORS_NODE, inputs_j[BUS_END])
    link(
        consumers_node, "Tie converter losses", sum(each.losses_j for each in duties if not each.unit.is_shaft_machine)
    )
    link(consumers_node, "Thrusters", stage_j("thrusters_j"))
    link(consumers_node, BOILER_NODE, cast(HeatBalance, raw.balances.heat).electricity_j)
    link(consumers_node, "Hotel", stage_j("hotel_j"))
    link(consumers_node, "Load at the bus", served_j - shafts_j - delivered_j)
    link(
        consumers_node,
        "Distribution losses",
        stage_j("drive_input_j") + stage_j("feed_input_j") + stage_j("thruster_input_j") - delivered_j,
    )
    storage = cast(StorageBalance, raw.balances.storage)
    link(consumers_node, "Distribution losses", storage.no_load_j)
    link(consumers_node, "Battery cooling", storage.cooling_j)
    negligible_j = 1e-7 * max(links_j.values())
    return [
        (*ends, energy_j / KWH_J)
        for ends, energy_j in links_j.items()
        if energy_j > negligible_j and len(set(ends)) > 1
    ]
