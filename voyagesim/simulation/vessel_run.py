"""One vessel's part of a run: its processes, and its totals."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any

from voyagesim.components.engine.stack_wear import add_stack_wear
from voyagesim.components.shore.tables import build_shore_links
from voyagesim.components.storage.state import set_health
from voyagesim.core.errors import RuleSetError
from voyagesim.core.units import DAY_S, si
from voyagesim.ems.protocol import RuleSet
from voyagesim.ems.registry import rule_set_name
from voyagesim.powertrain.integrator import Integrator
from voyagesim.powertrain.plant import Ledger, stack_ledgers
from voyagesim.powertrain.trace import TraceWindow
from voyagesim.results.costs.running_costs import drive_costs, running_costs
from voyagesim.results.time_series import VesselRecording
from voyagesim.results.totals import VesselTotals
from voyagesim.scenario.loading import ResolvedScenario
from voyagesim.simulation.anticipation import Anticipation
from voyagesim.simulation.clock import Clock, Process
from voyagesim.simulation.energy_manager import EnergyManager
from voyagesim.simulation.forecast import LoadForecast
from voyagesim.simulation.genset import OFF, ON_LINE, GensetProcess, outage_processes
from voyagesim.simulation.log_replay import LogReplay
from voyagesim.simulation.network import SwitchboardNetwork
from voyagesim.simulation.port import Quay
from voyagesim.simulation.reserve import ReserveController
from voyagesim.simulation.shaft_line import ShaftLineControl
from voyagesim.simulation.supply import SupplyMonitor
from voyagesim.simulation.vessel_state import VesselState
from voyagesim.simulation.voyage import VoyageProcess


class VesselRun:
    def __init__(
        self, clock: Clock, scenario: ResolvedScenario, number: int, quays: Mapping[str, Quay], window: TraceWindow
    ) -> None:
        self.ship = ship = scenario.vessels[number]
        plant = ship.plant
        rows = ship.ledger_rows
        integrator = Integrator(plant, si(scenario.spec.step), len(rows), window, ship.manages_main_engines)
        self.state = state = VesselState(clock, integrator, rows)
        links = build_shore_links(ship.vessel.shore_connection, ship.plant.shore, scenario.spec.ports)
        prices = running_costs(scenario, ship)
        self.forecast = LoadForecast(clock, ship, links, prices, scenario.duration_s, state.integrator.tick_s)
        self.months = dict(scenario.calendar.months(scenario.duration_s))
        month_ends_s = list(self.months.values())
        self.voyage = VoyageProcess(state, ship, links, quays, self.forecast, month_ends_s, scenario.tariffs)
        self.monthly_ledgers: list[Ledger] = []
        self.monthly_transport_work_kg_m: list[dict[str, float]] = []
        units = plant.engines if ship.manages_main_engines else plant.gensets
        self.engines = engines = [GensetProcess(state, index, unit) for index, unit in enumerate(units)]
        self.network = network = SwitchboardNetwork(
            state, ship, engines[: len(plant.gensets)], self.forecast, scenario.calendar
        )
        if ship.itinerary.policy.slows:
            self.voyage.slow_when_short(SupplyMonitor(state, ship, engines, network))
        costs = drive_costs(prices, ship)
        shaft_lines = [
            ShaftLineControl(state, ship, line, [engines[each] for each in plant.main_engines_on(line)], network, costs)
            for line in range(plant.shaft_lines * ship.manages_main_engines)
        ]
        has_standby = ship.vessel.reserve or any(tie.converter for tie in plant.network.ties)
        reserve = ReserveController(state, plant, ship.vessel.reserve, network) if has_standby else None
        plan = self.voyage.plan
        anticipation = Anticipation(state, ship, plan, engines, network, shaft_lines) if plan else None
        manager = EnergyManager(state, engines, network, shaft_lines, reserve, anticipation)
        self.seeds = seeds = scenario.spec.seed, scenario.replication, ship.random_stream
        for process in (
            self._close_months(),
            self.voyage.run(),
            *network.processes(seeds),
            *outage_processes(engines, seeds),
        ):
            clock.process(process)
        self.replay = LogReplay(state, ship, scenario.duration_s)
        if any(segment.source_log for segment in ship.itinerary.segments):
            clock.process(self.replay.run())
        state.manager = clock.process(manager.run())
        if not ship.ignores_ageing:
            clock.process(_age_batteries(state, scenario.duration_s))

    def _close_months(self) -> Process:
        for end_s in self.months.values():
            yield self.state.schedule.until(end_s)
            self.monthly_ledgers.append(self.state.integrator.pop_totals())
            self.monthly_transport_work_kg_m.append(self.voyage.segments.pop_transport_work_kg_m())

    def final_totals(self) -> VesselTotals:
        integrator = self.state.integrator
        self.voyage.finish()
        integrator.set_shore_limit(0.0)
        integrator.update_ageing()
        batteries = integrator.final_batteries()
        for ageing, battery in zip(integrator.ageing, batteries, strict=True):
            ageing.finish(battery["soc"])
        longest_shortfall_s, equivalent_blackout_s = integrator.worst_shortfall_s()
        tie_open_s, switchboard_out_s = self.network.times_s()
        ledger = stack_ledgers([*self.monthly_ledgers, integrator.pop_totals()])
        ends_s = [*list(self.months.values())[: len(self.monthly_ledgers)], integrator.time_s]
        return VesselTotals(
            model=self.ship,
            months=tuple(self.months),
            ledger=ledger,
            transport_work_kg_m=[*self.monthly_transport_work_kg_m, self.voyage.segments.pop_transport_work_kg_m()],
            batteries=batteries,
            meters=integrator.meter_log.meters(),
            out_of_service_s=[each.out_s for each in self.engines]
            + [0.0] * (len(self.ship.plant.engines) - len(self.engines)),
            overhauls_due=[each.unit.name for each in self.engines if each.is_due],
            ageing=integrator.ageing,
            rules_figures=self._rules_figures(),
            replay=self.replay.final_totals(),
            stacks=add_stack_wear(self.ship.plant.engines, ledger.engines, ends_s, not self.ship.ignores_ageing),
            foresight=self.forecast.has_looked_ahead,
            rules_warnings=tuple(
                dict.fromkeys(str(each) for island in self.network.controls.values() for each in island.rules.warnings)
            ),
            duty_stays_s=self.voyage.duty_stays_s,
            longest_delay_s=self.voyage.departures.longest_delay_s,
            missed_departures=self.voyage.departures.missed(),
            adrift_s=self.voyage.speed.adrift_s if self.voyage.speed else 0.0,
            longest_shortfall_s=longest_shortfall_s,
            equivalent_blackout_s=equivalent_blackout_s,
            shortest_hold_s=integrator.shortest_hold_s(),
            tie_open_s=tie_open_s,
            switchboard_out_s=switchboard_out_s,
            switchboard_failures=[self.network.failures[number] for number in range(len(switchboard_out_s))],
        )

    def _rules_figures(self) -> dict[str, Any]:
        """Where there has been more than one island, each one's figures are under its name."""
        network = self.ship.plant.network
        by_island = {
            network.label(island.switchboards): _rule_set_figures(control.rules)
            for island, control in self.network.controls.items()
            if not island.is_lost
        }
        return by_island.popitem()[1] if len(by_island) == 1 else {name: own for name, own in by_island.items() if own}

    def recording(self) -> VesselRecording:
        ship = self.ship
        times_s, running = self.state.integrator.main_engine_switchings().T
        for engine in ship.plant.main_engines if len(times_s) else ():
            self.state.log.insert(times_s, engine.name, (OFF, ON_LINE), running)
        trace = self.state.integrator.trace
        return VesselRecording(
            ship.vessel.name, ship.modes, ship.plant, self.state.log, trace, ship.manages_main_engines
        )


def _rule_set_figures(rules: RuleSet) -> dict[str, Any]:
    try:
        return dict(json.loads(json.dumps(dict(rules.figures()), allow_nan=False)))
    except Exception as error:
        raise RuleSetError(
            f"The rule set '{rule_set_name(type(rules))}' failed to give its figures: {error!r}"
        ) from error


def _age_batteries(state: VesselState, duration_s: float) -> Process:
    """Once a day, batteries lose capacity, and those that are worn out are replaced."""
    integrator = state.integrator
    for number, ageing in enumerate(integrator.ageing):
        set_health(integrator.battery(number), ageing.unit, ageing.health)
    fading = [
        (number, ageing) for number, ageing in enumerate(integrator.ageing) if ageing.battery.fades_in(duration_s)
    ]
    while fading:
        yield state.schedule.until(state.clock.now + DAY_S)
        integrator.update_ageing()
        for number, ageing in fading:
            if ageing.is_worn_out:
                ageing.replace(state.clock.now)
                state.log_event(ageing.unit.name, "replaced")
            set_health(integrator.battery(number), ageing.unit, ageing.health)
