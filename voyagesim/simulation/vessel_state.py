"""What the processes of one vessel share."""

from __future__ import annotations

from collections.abc import Callable
from math import inf

import simpy

from voyagesim.components.interface import LedgerRow
from voyagesim.core.records import field_view
from voyagesim.powertrain.integrator import Integrator
from voyagesim.powertrain.switchboard import SwitchboardLedger
from voyagesim.results.time_series import EventLog
from voyagesim.simulation.clock import Clock, EventSchedule, Process


class VesselState:
    """A process that changes it sets `needs_decision`, and the energy manager then asks the rule set again."""

    def __init__(self, clock: Clock, integrator: Integrator, rows: tuple[LedgerRow, ...]) -> None:
        self.clock = clock
        self.integrator = integrator
        self.schedule = EventSchedule(clock)
        self.log = EventLog()
        self.manager: simpy.Process | None = None  # the energy manager
        self.rows = rows
        self.row_numbers = {row: number for number, row in enumerate(rows)}  # the ledger's index of each
        self.row_number = 0  # the present row of the ledger
        self.mode = rows[0].mode  # the present operating mode
        self.port: str | None = None  # where it is berthed
        self.mode_and_port: tuple[str, str | None] | None = None  # as the last change of mode left them
        self.mode_since_s = 0.0
        self.next_mode_change_s = inf  # where the loop could pass through it; otherwise it is on the schedule
        self.leg: str | None = None  # the name of the leg that it sails
        self.peak_load_w = 0.0  # of the load table that the integrator follows
        self.shore_w = 0.0  # what the shore can give, at the switchboard
        self.unplug_s = inf  # when it plans to unplug
        self.update_shore_power: Callable[[], None] | None = None  # while plugged in
        self.on_outage: Callable[[], None] | None = None  # called when an outage begins or ends
        self.repairs_s: list[float] = []  # when the present outages end
        self.shared_waits = 0  # while above zero, another vessel may change this one's future at any time
        self.engines_out = 0  # how many have failed, are being overhauled, or are due for it
        self.engine_changes = 0  # a count, by which each scheduler knows that its line-up is out of date
        self.main_engines_may_idle = False  # during this stay in port
        self.mode_change: simpy.Event | None = None  # while the bus ties wait for the next
        self.needs_decision = True  # the rule set has to be asked again
        self.has_new_mode = False  # a mode has just begun, and `ModeChanges` says whether that needs a decision
        self.needs_reset = True  # the engines begin as at time zero
        ledger = integrator.ledger.switchboard[:, 0]
        self.totals = {name: field_view(ledger, name) for name in SwitchboardLedger.field_names}  # each by row

    def change_mode(self, mode: str, leg: str | None) -> None:
        """The vessel enters another mode, or the same mode in or out of port."""
        self.mode = mode
        self.leg = leg
        self.mode_and_port = mode, self.port
        self.mode_since_s = self.clock.now
        self.has_new_mode = True
        if self.mode_change:
            self.mode_change.succeed()
            self.mode_change = None

    def let_main_engines_idle(self, may_idle: bool) -> None:
        self.main_engines_may_idle = may_idle
        self.integrator.let_main_engines_idle(may_idle)

    def roll_back_to_now(self) -> None:
        """Bring the integrator back to the present if it has run ahead, and interrupt the energy manager."""
        if self.integrator.time_s > self.clock.now:
            assert self.manager
            self.integrator.rollback_to(self.clock.now)
            self.manager.interrupt()

    def wait_for_shared_event(self, event: simpy.Event) -> Process:
        """Wait for something that another vessel brings about."""
        self.shared_waits += 1
        yield event
        self.roll_back_to_now()
        self.shared_waits -= 1

    def wait_for_repair(self, duration_s: float) -> Process:
        """An engine or a switchboard has just gone out of service for this long."""
        self.repairs_s.append(end_s := self.clock.now + duration_s)
        if self.on_outage:
            self.on_outage()
        yield self.schedule.until(end_s)
        self.repairs_s.remove(end_s)
        if self.on_outage:
            self.on_outage()

    def log_event(self, source: str, event: str, detail: str = "") -> None:
        self.log.add(self.clock.now, source, event, detail)

    def add_to_total(self, field: str, amount: float = 1.0) -> None:
        """Add to a field of the `SwitchboardLedger`, in the present row."""
        self.totals[field][self.row_number] += amount
