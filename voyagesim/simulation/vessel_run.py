"""One vessel's part of a run: its processes, and its books."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any

from voyagesim.ems.catalogue import name_of
from voyagesim.ems.protocol import RuleSet
from voyagesim.errors import RuleSetError
from voyagesim.powertrain.integrator import Integrator, TraceWindow
from voyagesim.powertrain.ledger import Ledger
from voyagesim.results.books import Books
from voyagesim.results.series import Recording
from voyagesim.scenario.loading import Scenario
from voyagesim.simulation.ageing import age
from voyagesim.simulation.board import Board
from voyagesim.simulation.clock import Clock, Process
from voyagesim.simulation.ems import EnergyManager
from voyagesim.simulation.forecast import LoadForecast
from voyagesim.simulation.genset import GensetLife
from voyagesim.simulation.harbour import Quay
from voyagesim.simulation.outages import outages
from voyagesim.simulation.reserve import ReserveKeeper
from voyagesim.simulation.roster import Roster
from voyagesim.simulation.shore import shore_links
from voyagesim.simulation.voyage import Voyage
from voyagesim.units import si


class VesselRun:
    def __init__(
        self, clock: Clock, scenario: Scenario, number: int, quays: Mapping[str, Quay], window: TraceWindow
    ) -> None:
        self.ship = ship = scenario._ships[number]
        modes = ship.modes
        self.board = board = Board(
            clock, Integrator(ship.plant, si(scenario._spec.step), len(modes), window, bool(ship.vessel.reserve)), modes
        )
        links = shore_links(ship, scenario._spec.ports)
        self.forecast = LoadForecast(clock, ship, links, scenario._duration_s, board.integrator.tick_s)
        self.voyage = Voyage(board, ship, links, quays, self.forecast, scenario._duration_s)
        self.months = dict(scenario._calendar.months(scenario._duration_s))
        self.pages: list[Ledger] = []
        self.lives = lives = [GensetLife(board, index, genset) for index, genset in enumerate(ship.plant.gensets)]
        reserve = ReserveKeeper(board, ship.plant, ship.vessel.reserve) if ship.vessel.reserve else None
        roster, self.rules = Roster(board, lives, ship.ems), ship.ems.build(ship.plant)
        manager = EnergyManager(board, roster, self.rules, self.forecast, scenario._calendar, reserve)
        self.seeds = scenario._spec.seed, scenario._replication, ship.stream
        for process in (self._keep_books(), self.voyage.sail(), *outages(lives, self.seeds)):
            clock.process(process)
        board.manager = clock.process(manager.manage())
        if not ship.stays_new:
            clock.process(age(board, scenario._duration_s))

    def _keep_books(self) -> Process:
        for end_s in self.months.values():
            yield self.board.agenda.until(end_s)
            self.pages.append(self.board.integrator.turn_page())

    def close_books(self) -> Books:
        integrator = self.board.integrator
        self.voyage.book_waiting()
        integrator.offer_shore(0.0)
        integrator.take_stock_of_wear()
        for wear, battery in zip(integrator.wear, integrator.batteries, strict=True):
            wear.finish(battery["soc"])
        longest_shortfall_s, equivalent_blackout_s = integrator.worst_shortfall_s()
        return Books(
            ship=self.ship,
            months=tuple(self.months),
            ledger=Ledger.stack([*self.pages, integrator.turn_page()]),
            batteries=integrator.batteries,
            meters=integrator.meter_log.meters(),
            out_s=[life.out_s for life in self.lives] + [0.0] * len(self.ship.plant.main_engines),
            overdue=[life.genset.name for life in self.lives if life.is_due],
            wear=integrator.wear,
            rules_figures=_figures_of(self.rules),
            foresight=self.forecast.has_looked_ahead,
            rules_warnings=tuple(map(str, self.rules.warnings)),
            longest_delay_s=self.voyage.longest_delay_s,
            missed_departures=self.voyage.missed_departures(),
            longest_shortfall_s=longest_shortfall_s,
            equivalent_blackout_s=equivalent_blackout_s,
        )

    def recording(self) -> Recording:
        ship = self.ship
        return Recording(ship.vessel.name, ship.modes, ship.plant, self.board.log, self.board.integrator.trace)


def _figures_of(rules: RuleSet) -> dict[str, Any]:
    try:
        return dict(json.loads(json.dumps(dict(rules.figures()), allow_nan=False)))
    except Exception as error:
        raise RuleSetError(f"The rule set '{name_of(type(rules))}' failed to give its figures: {error!r}") from error
