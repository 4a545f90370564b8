"""The load at other times than now, as rule sets are given it. It notes whether they look into the realised future."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from voyagesim.components.conversion.state import ByConsumer
from voyagesim.components.interface import INSTANT_S
from voyagesim.components.shore.tables import ShoreLink
from voyagesim.core.arrays import Floats
from voyagesim.core.units import DAY_S
from voyagesim.ems.forecast import SwitchboardLoads
from voyagesim.ems.load_windows import MeanWindow, fill_moving_means, window_ends_s
from voyagesim.ems.running_costs import RunningCosts
from voyagesim.powertrain.contingency import list_contingencies
from voyagesim.powertrain.integrator import Integrator
from voyagesim.powertrain.network import Island
from voyagesim.powertrain.node_control import NodeControl
from voyagesim.powertrain.plant import Plant
from voyagesim.scenario.vessel_model import VesselModel
from voyagesim.simulation.clock import Clock
from voyagesim.simulation.drive_schedule import plan_drives
from voyagesim.simulation.load_lookahead import LoadLookahead
from voyagesim.simulation.log_replay import LoggedOutputs
from voyagesim.simulation.logged_schedule import Entry, LoggedSchedule
from voyagesim.voyage.itinerary import Activity

_MEMORY_S = 3 * DAY_S
_MEANS_PER_WINDOW = 240
_MEANS_PER_BLOCK = 16_384
_MAX_MEANS = 16


class MovingMean:
    """Worked out a block at a time. Each value is that at the start of its interval, so it never runs ahead."""

    def __init__(
        self,
        read_load: Callable[[float, float], tuple[Floats, Floats]],
        mean_s: float,
        ahead_s: float,
        tick_s: float,
        resets_s: Floats,
    ) -> None:
        self.read_load = read_load  # gives its edges in time, and its values
        self.step_s = tick_s * max(mean_s // (_MEANS_PER_WINDOW * tick_s), 1)
        all_resets_s = np.concatenate([[0], resets_s, [math.inf]])
        self.window = MeanWindow(float(mean_s - ahead_s), float(ahead_s), float(self.step_s), all_resets_s)
        self.start_s = self.end_s = 0.0
        self.means_w = np.zeros(_MEANS_PER_BLOCK)
        self.is_loaded = False

    def discard(self) -> None:
        self.end_s = -math.inf
        self.is_loaded = False

    def at(self, time_s: float) -> float:
        self._cover(time_s)
        return float(self.means_w[min(int((time_s - self.start_s + INSTANT_S) / self.step_s), _MEANS_PER_BLOCK - 1)])

    def load_into(self, node: NodeControl, time_s: float) -> float:
        """Returns when the block runs out."""
        self._cover(time_s)
        node.set_moving_mean(self.means_w, self.start_s, self.step_s)
        self.is_loaded = True
        return self.end_s

    def _cover(self, time_s: float) -> None:
        if time_s < self.end_s:
            return
        self.start_s = self.end_s if time_s < self.end_s + self.step_s else time_s // self.step_s * self.step_s
        self.end_s = self.start_s + _MEANS_PER_BLOCK * self.step_s
        resets_s = self.window.resets_s  # A log may have thousands, and each mean looks through those that it is given.
        window = self.window._replace(resets_s=resets_s[np.searchsorted(resets_s, self.start_s, "right") - 1 :])
        from_s, _ = window_ends_s(window, self.start_s)
        _, to_s = window_ends_s(window, self.start_s + self.step_s * (_MEANS_PER_BLOCK - 1))
        edges_s, load_w = self.read_load(from_s, to_s)
        fill_moving_means(edges_s, np.ascontiguousarray(load_w), window, self.start_s, self.means_w)


class LoadForecast:
    """The load of the whole vessel, from which each island has its forecast."""

    def __init__(
        self,
        clock: Clock,
        ship: VesselModel,
        links: Mapping[str, ShoreLink],
        costs: RunningCosts,
        end_s: float,
        tick_s: float,
    ) -> None:
        self.clock = clock
        self.end_s = end_s
        self.tick_s = tick_s
        self.costs = costs
        self.max_shore_w = max((links[port].bus_w for port in ship.itinerary.ports if port in links), default=0.0)
        prices = costs.shore_prices
        self.lookahead = LoadLookahead(ship, links, prices, end_s, _MEMORY_S + DAY_S)
        expected = ship.itinerary.expected
        self.calm = (
            LoadLookahead(replace(ship, itinerary=expected), links, prices, end_s) if expected else self.lookahead
        )
        self.longest_start_s = max((genset.start_time_s for genset in ship.plant.gensets), default=0.0)
        self.logged = LoggedSchedule(ship.itinerary, end_s)
        self.outputs = LoggedOutputs(ship, end_s)
        self.resets_s = end_s * np.array(ship.itinerary.reset_at_shares)
        self.has_timetable = ship.itinerary.own_duration_s is None
        self.means: list[dict[tuple[float, float], MovingMean]] = []  # of each island
        self.has_looked_ahead = False
        self.drives = plan_drives(ship, costs, LoadLookahead(ship, links, prices, end_s).vessel_loads, end_s)
        self.delay_s = self._earlier_delay_s = 0.0

    def hold(self, meanwhile: Activity) -> None:
        """The vessel begins a wait whose end it cannot know."""
        self.delay_s = math.inf
        self._replan(iter([meanwhile]))

    def resume(self, waited_s: float, remaining: Iterator[Activity]) -> None:
        self.delay_s = self._earlier_delay_s = self._earlier_delay_s + waited_s
        self._replan(remaining)

    def _replan(self, activities: Iterator[Activity]) -> None:
        self.lookahead.replan(self.clock.now, activities)
        self.drives = None  # They were planned for the loads that were expected.
        for means in self.means:
            for mean in means.values():
                mean.discard()


class IslandForecast:
    """A rule set's `view.forecast`. `ems.forecast.Forecast` documents its methods.

    The loads are those of the island's consumers, as if the ties stayed as they are. Shaft machines are left out.
    """

    def __init__(
        self, vessel: LoadForecast, plant: Plant, island: Island, gensets: Sequence[int], integrator: Integrator
    ) -> None:
        network = plant.network
        self._vessel = vessel
        self._integrator = integrator
        self._node = integrator.nodes[island.switchboards[0]]
        self._batteries = {number: plant.batteries[number] for number in plant.batteries_on(island.switchboards)}
        self._island = island
        self.switchboards = island.switchboards
        self.has_shore = network.shore_at in island.switchboards and not island.is_lost
        self.expected_shore_w = vessel.max_shore_w * self.has_shore
        is_whole = len(island.switchboards) == len(network.names)
        # Its batteries have only their share of the discharge that costs no life.
        free_w = vessel.costs.free_discharge_w * sum(unit.share for unit in self._batteries.values())
        self.costs = vessel.costs if is_whole else replace(vessel.costs, free_discharge_w=free_w)
        self._shares = None if is_whole else network.load_shares(island.switchboards)
        self._has_links = bool(plant.links)
        # The number of each of the vessel's gensets on this island.
        self._gensets = {number: own for own, number in enumerate(gensets)}
        self._renumbers = list(gensets) != list(range(len(plant.gensets)))
        self._means: dict[tuple[float, float], MovingMean] = {}
        vessel.means.append(self._means)

    @property
    def delay_s(self) -> float:
        return self._vessel.delay_s

    @property
    def includes_shaft_machines(self) -> bool:
        return self._vessel.drives is not None

    def battery_health(self) -> float:
        state_of = self._integrator.battery
        healths = (float(state_of(number)["capacity_j"]) / unit.capacity_j for number, unit in self._batteries.items())
        return min(healths, default=1.0)

    def _between(self, lookahead: LoadLookahead, from_s: float, to_s: float) -> SwitchboardLoads:
        loads = lookahead.between(from_s, to_s, self._shares)
        return loads if self.has_shore else loads._replace(shore_w=np.zeros_like(loads.shore_w))

    def past(self, span_s: float) -> SwitchboardLoads:
        now_s = self._vessel.clock.now
        return self._between(self._vessel.lookahead, max(now_s - min(_checked_span_s(span_s), _MEMORY_S), 0.0), now_s)

    def timetable(self, span_s: float) -> SwitchboardLoads | None:
        now_s = self._vessel.clock.now
        to_s = now_s + min(_checked_span_s(span_s), 30 * DAY_S)
        return self._between(self._vessel.calm, now_s, to_s) if self._vessel.has_timetable else None

    def _look_ahead_s(self, span_s: float) -> tuple[float, float]:
        """Note that the rule set reads the realised future. Returns from when to when."""
        vessel = self._vessel
        vessel.has_looked_ahead = True
        now_s = vessel.clock.now
        return now_s, min(now_s + _checked_span_s(span_s), vessel.end_s)

    def realised(self, span_s: float) -> SwitchboardLoads:
        vessel = self._vessel
        now_s, to_s = self._look_ahead_s(span_s)
        if vessel.drives:
            return vessel.drives.add_shaft_machines(vessel.lookahead.vessel_loads(now_s, to_s))
        return self._between(vessel.lookahead, now_s, to_s)

    def realised_after_loss(self, span_s: float) -> Floats | None:
        vessel = self._vessel
        now_s, to_s = self._look_ahead_s(span_s)
        loads_w = [vessel.lookahead.between(now_s, to_s, shares).load_w for shares in self._shares_after_losses()]
        return np.max(loads_w, axis=0) if loads_w else None

    def _shares_after_losses(self) -> set[ByConsumer]:
        """Of each load, in the modes in which the ties leave it an island and it must bear the loss of another."""
        ship = self._vessel.lookahead.ship
        network = ship.plant.network
        reserve = ship.vessel.reserve
        if not (reserve and reserve.lose == "switchboard"):
            return set()
        layouts = {network.layout(mode) for mode in ship.modes if reserve.applies_in(mode)}
        return {
            case.shares
            for layout in layouts
            for case in list_contingencies(network, layout, (), reserve.lose)
            if set(case.switchboards) == set(self.switchboards) and self._island in network.islands(layout)
        }

    def logged(self, span_s: float) -> list[Entry]:
        vessel = self._vessel
        vessel.has_looked_ahead |= span_s > vessel.longest_start_s
        entries = vessel.logged.around(vessel.clock.now, _checked_span_s(span_s))
        return [(time_s, self._own_gensets(running)) for time_s, running in entries] if self._renumbers else entries

    def _own_gensets(self, running: int | tuple[int, ...]) -> tuple[int, ...]:
        numbers = range(running) if isinstance(running, int) else running
        return tuple(self._gensets[number] for number in numbers if number in self._gensets)

    def logged_outputs(self) -> tuple[Mapping[str, float] | None, float]:
        return self._vessel.outputs.at(self._vessel.clock.now)

    def mean_w(self, mean_s: float, ahead_s: float = 0.0) -> float:
        mean_w = self.moving_mean(mean_s, ahead_s).at(self._vessel.clock.now)
        node = self._node.state
        return max(mean_w + float(node["net_load_w"] - node["own_load_w"]), 0.0) if self._has_links else mean_w

    def moving_mean(self, mean_s: float, ahead_s: float) -> MovingMean:
        if (mean_s, ahead_s) not in self._means:
            if not (0 < mean_s <= _MEMORY_S and 0 <= ahead_s <= mean_s):
                raise ValueError(
                    f"a mean over {mean_s} s, {ahead_s} s of it ahead. Give up to 3 days, and no more ahead"
                )
            if len(self._means) >= _MAX_MEANS:
                self._means.clear()
            vessel = self._vessel
            vessel.has_looked_ahead |= ahead_s > 0
            read_load = functools.partial(vessel.lookahead.load_between, shares=self._shares)
            self._means[mean_s, ahead_s] = MovingMean(read_load, mean_s, ahead_s, vessel.tick_s, vessel.resets_s)
        return self._means[mean_s, ahead_s]


def _checked_span_s(span_s: float) -> float:
    if math.isnan(span_s) or span_s < 0:
        raise ValueError(f"a forecast over {span_s} s. Give a time of zero or more")
    return span_s
