"""One run: the processes are set up, the clock runs, and the books are closed."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from voyagesim.powertrain.integrator import Integrator, TraceWindow
from voyagesim.powertrain.ledger import Ledger
from voyagesim.results.books import Books
from voyagesim.results.document import result_document
from voyagesim.results.result import Result
from voyagesim.results.series import Recording, Series
from voyagesim.scenario.loading import Scenario, Source, load
from voyagesim.scenario.ship import Ship
from voyagesim.simulation.ageing import age
from voyagesim.simulation.board import Board
from voyagesim.simulation.clock import Clock, Process
from voyagesim.simulation.ems import EnergyManager
from voyagesim.simulation.forecast import LoadForecast
from voyagesim.simulation.genset import GensetLife
from voyagesim.simulation.reserve import ReserveKeeper
from voyagesim.simulation.roster import Roster
from voyagesim.simulation.shore import shore_links
from voyagesim.simulation.tracing import trace_window
from voyagesim.simulation.voyage import Voyage
from voyagesim.units import si

# The compiled loop hears no Ctrl-C, so no stretch may be longer than this.
_STEPS_BETWEEN_REPORTS = 500_000


def simulate(
    scenario: Source,
    *,
    trace: bool | Mapping[str, Any] = False,
    progress: Callable[[float], object] | None = None,
) -> Result:
    """Simulate a scenario, or whatever `load` takes.

    `trace` is True, or a dict with any of `from`, `for` and `step`. `progress` is called with the share done.
    """
    scenario = load(scenario)
    duration_s, step_s = scenario._duration_s, si(scenario._spec.step)
    window = trace_window(trace, duration_s, step_s)
    clock = Clock()
    runs = [_VesselRun(clock, scenario, ship, window) for ship in scenario._ships]
    clock.process(_report(runs, duration_s, step_s, progress))
    clock.run(until=duration_s)
    if progress:
        progress(1.0)
    books = [run.close_books() for run in runs]
    return Result(
        result_document(scenario, books),
        Series(scenario._calendar, duration_s, window, [run.recording() for run in runs]),
    )


def _report(
    runs: list[_VesselRun], duration_s: float, step_s: float, progress: Callable[[float], object] | None
) -> Process:
    time_s = 0.0
    while time_s < duration_s:
        if progress:
            progress(time_s / duration_s)
        time_s += _STEPS_BETWEEN_REPORTS * min(step_s, 1.0)
        for run in runs:
            pause = run.board.agenda.until(time_s)
        yield pause


class _VesselRun:
    def __init__(self, clock: Clock, scenario: Scenario, ship: Ship, window: TraceWindow) -> None:
        self.ship = ship
        modes = ship.itinerary.modes
        self.board = board = Board(
            clock, Integrator(ship.plant, si(scenario._spec.step), len(modes), window, bool(ship.vessel.reserve)), modes
        )
        links = shore_links(ship, scenario._spec.ports)
        self.forecast = LoadForecast(clock, ship, links, scenario._duration_s, board.integrator.tick_s)
        self.voyage = Voyage(board, ship, links, scenario._duration_s)
        self.months = dict(scenario._calendar.months(scenario._duration_s))
        self.pages: list[Ledger] = []
        lives = [GensetLife(board, index, genset) for index, genset in enumerate(ship.plant.gensets)]
        reserve = ReserveKeeper(board, ship.plant, ship.vessel.reserve) if ship.vessel.reserve else None
        roster, self.rules = Roster(board, lives, ship.ems), ship.ems.build(ship.plant)
        manager = EnergyManager(board, roster, self.rules, self.forecast, scenario._calendar, reserve)
        for process in (self._keep_books(), self.voyage.sail(), manager.manage()):
            clock.process(process)
        if not ship.stays_new:
            clock.process(age(board, scenario._duration_s))

    def _keep_books(self) -> Process:
        for end_s in self.months.values():
            yield self.board.agenda.until(end_s)
            self.pages.append(self.board.integrator.turn_page())

    def close_books(self) -> Books:
        integrator = self.board.integrator
        integrator.take_stock_of_wear()
        for wear, battery in zip(integrator.wear, integrator.batteries, strict=True):
            wear.finish(battery["soc"])
        return Books(
            ship=self.ship,
            months=tuple(self.months),
            ledger=Ledger.stack([*self.pages, integrator.turn_page()]),
            batteries=integrator.batteries,
            wear=integrator.wear,
            foresight=self.forecast.has_looked_ahead,
            rules_warnings=tuple(map(str, self.rules.warnings)),
            longest_delay_s=self.voyage.longest_delay_s,
        )

    def recording(self) -> Recording:
        return Recording(self.ship.vessel.name, self.ship.plant, self.board.log, self.board.integrator.trace)
