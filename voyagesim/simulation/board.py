"""What the processes of one vessel share."""

from __future__ import annotations

from math import inf
from typing import TYPE_CHECKING

import simpy

from voyagesim.powertrain.integrator import Integrator
from voyagesim.results.events import EventLog
from voyagesim.simulation.clock import Agenda, Clock, Process

if TYPE_CHECKING:
    from voyagesim.simulation.plug import Plug


class Board:
    """The state of affairs aboard. A process that changes it sets `news`, and the EMS decides anew."""

    def __init__(self, clock: Clock, integrator: Integrator, modes: tuple[str, ...]) -> None:
        self.clock, self.integrator = clock, integrator
        self.agenda = Agenda(clock)
        self.log = EventLog()
        self.mode_numbers = {mode: number for number, mode in enumerate(modes)}
        self.mode = modes[0]
        self.port: str | None = None
        self.leg: str | None = None
        self.shore_w, self.unplug_s = 0.0, inf
        self.plug: Plug | None = None
        self.peak_load_w = 0.0  # of the block of load in hand
        # While it has any, another vessel may change this one's future at any time.
        self.exposures = 0
        self.manager: simpy.Process | None = None
        self.gensets_out = 0  # failed, being overhauled, or due for it
        self._tallies = {name: integrator.ledger.bus[name] for name in integrator.ledger.bus.dtype.names}
        self.afresh = True
        self.news = self.gensets_changed = True

    def catch_up(self) -> None:
        """Bring the integrator back to the present if it has run ahead, and have the EMS look again."""
        if self.integrator.time_s > self.clock.now:
            assert self.manager
            self.integrator.go_back_to(self.clock.now)
            self.manager.interrupt()

    def at_the_mercy_of(self, event: simpy.Event) -> Process:
        """Wait for something that another vessel brings about."""
        self.exposures += 1
        yield event
        self.catch_up()
        self.exposures -= 1

    def note(self, source: str, event: str, detail: str = "") -> None:
        self.log.add(self.clock.now, source, event, detail)

    def tally(self, what: str, amount: float = 1.0) -> None:
        self._tallies[what][self.mode_numbers[self.mode]] += amount
