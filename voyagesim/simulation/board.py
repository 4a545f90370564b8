"""What the processes of one vessel share."""

from __future__ import annotations

from math import inf

from voyagesim.powertrain.integrator import Integrator
from voyagesim.results.events import EventLog
from voyagesim.simulation.clock import Agenda, Clock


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
        self.afresh = True
        self.news = self.gensets_changed = True

    def note(self, source: str, event: str, detail: str = "") -> None:
        self.log.add(self.clock.now, source, event, detail)

    def tally(self, what: str, amount: float = 1.0) -> None:
        self.integrator.ledger.bus[what][self.mode_numbers[self.mode]] += amount
