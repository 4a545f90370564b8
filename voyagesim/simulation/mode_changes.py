"""Which changes of operating mode need a decision of the EMS. Most do not, under a rule set whose guards suffice."""

from __future__ import annotations

from math import inf

from voyagesim.simulation.network import SwitchboardNetwork
from voyagesim.simulation.vessel_state import VesselState


class ModeChanges:
    def __init__(self, state: VesselState, network: SwitchboardNetwork, always_matter: bool) -> None:
        """They `always_matter` where a controller looks at the mode, or at a load that the guards do not see."""
        self.state = state
        self.network = network
        self.always_matter = always_matter
        self._has_chillers = network.ship.plant.has_cooling
        self._highest_load_w = -inf  # with which a mode has begun

    def needs_decision(self, now_s: float) -> bool:
        """Whether the rules might answer differently in the mode that has just begun."""
        if self.always_matter or self.state.integrator.is_network or self.state.shore_w:
            return True
        island = self.network.islands[0]
        if (load_w := island.node.load_w[0]) > self._highest_load_w:  # Some rule sets remember the highest load.
            self._highest_load_w = load_w
            return True
        return now_s >= island.holds_until_s or not island.is_within_guards()

    def may_matter_before(self, until_s: float) -> bool:
        """Whether a change of mode before this time could change a decision, though no guard trips."""
        for island in self.network.islands:
            # The rules are told a new mode's load without the chillers, so it may be below a guard that does not trip.
            if island.holds_until_s < until_s or (self._has_chillers and island.guards.load_below_w > -inf):
                return True
        return self.always_matter

    def woken_by(self, guard: str) -> str | None:
        """The rules are not told of a guard that a new mode's load trips at once. They are asked for the mode."""
        stopped_at = self.state.integrator.stopped_at
        island = next(each for each in self.network.islands if each.node.number == stopped_at)
        return guard if island.guard_waits(guard) else None
