"""The plant's continuous state during a run, and the calls to the compiled loop that advance it."""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from math import inf
from operator import attrgetter
from typing import Any, cast

import numpy as np

from voyagesim.components.conversion.state import LOAD_COLUMNS
from voyagesim.components.engine.state import EngineState, EngineStatus, fill_fuel_rates
from voyagesim.components.heat.state import HeatState
from voyagesim.components.interface import NEGLIGIBLE_W, LedgerRow
from voyagesim.components.shore.state import MeterLog, ShoreState
from voyagesim.components.storage.ageing import BatteryAgeing
from voyagesim.components.storage.state import BatteryState, move_soc
from voyagesim.core.arrays import Floats
from voyagesim.core.by_address import by_address
from voyagesim.core.compiling import entry_for
from voyagesim.core.records import Records, field_view, zeros
from voyagesim.powertrain import main_loop
from voyagesim.powertrain.arrangement import Arrangement
from voyagesim.powertrain.contingency import Contingency, ContingencyState
from voyagesim.powertrain.control import StopReason
from voyagesim.powertrain.load_sequence import LoadSequence, SegmentRecord
from voyagesim.powertrain.network import Island, Layout, switchboard_bits
from voyagesim.powertrain.node_control import LawTables, NodeControl
from voyagesim.powertrain.plant import Ledger, Plant, PlantArrays
from voyagesim.powertrain.switchboard import PlantState
from voyagesim.powertrain.trace import TraceWindow, unit_columns

# As plain numbers, since Python and NumPy are slow with the members of an enumeration.
_HISTORY_FULL = StopReason.HISTORY_FULL.value
_OFF = EngineStatus.OFF.value
_UNLOADING = EngineStatus.UNLOADING.value
_NO_LOAD = LoadSequence(np.zeros(LOAD_COLUMNS), zeros(SegmentRecord, 1))
_NO_LOAD.segments["rows"] = 1
_new_tuple = tuple.__new__  # quicker than calling the class


class Integrator:
    """Advances ramps, SOC, losses and fuel, a whole stretch in one call. It knows units by their number in the plant.

    `manages_main_engines` is False where the loop is to start and stop the main engines by itself.
    """

    def __init__(
        self,
        plant: Plant,
        step_s: float,
        modes: int,
        window: TraceWindow,
        manages_main_engines: bool = False,
    ) -> None:
        self.tick_s = min(step_s, 1.0)
        self.time_s = 0.0
        self.stopped_at = 0  # the node, or the switchboard, that the last stop concerns
        self.trace = np.zeros((window.rows, unit_columns(plant).width))

        arrays = plant.allocate(modes, self.tick_s)
        self._arrays = arrays = arrays._replace(switchboard=arrays.switchboard._replace(history=self.trace))
        self.ledger: Ledger = arrays.map(attrgetter("ledger"))
        self.engines: Records[EngineState] = arrays.engines.state  # in order of node
        self.batteries: Records[BatteryState] = arrays.storage.state  # likewise
        self.contingencies: Records[ContingencyState] = arrays.reserve.state
        self.heat: Records[HeatState] = arrays.heat.state
        self.ageing = [BatteryAgeing(battery) for battery in plant.batteries]
        self.meter_log = MeterLog(arrays.shore)
        self._switchings = array("d")
        self._shore: ShoreState = arrays.shore.state[0]
        self._plant: PlantState = arrays.switchboard.state[0]
        self._plant["step_s"] = step_s
        self._plant["trace_start_s"] = window.start_s
        self._plant["trace_step_s"] = window.step_s
        self._plant["main_engines_start_themselves"] = bool(plant.main_engines) and not manages_main_engines
        self.is_network = self._plant["is_network"] = len(plant.network.names) > 1 or manages_main_engines
        self._plant["needs_all_features"] = self.is_network or plant.has_extras

        # Views of the fields that are used at every event, as looking a field up by its name is slow.
        self._statuses = self.engines["status"]
        self._outputs_w = field_view(self.engines, "output_w")
        self._shore_gives_w = field_view(arrays.shore.state, "limit_w")
        self._critical_w = field_view(arrays.switchboard.state, "critical_w")
        self._inessential = field_view(arrays.switchboard.state, "inessential")
        at_rest = ("output_w", "ramp_floor_w", "ramp_ceiling_w", "next_floor_w", "next_ceiling_w")
        self._values_when_off = [(self.engines[name], self.engines[name].tolist()) for name in at_rest]
        self._changing_fuel = [(index, unit) for index, unit in enumerate(plant.engines) if len(unit.fuel_mixes) > 1]
        self._hand_over_s = [plant.hand_over_s] * len(plant.gensets)
        self._hand_over_s += [plant.main_engine_hand_over_s] * len(plant.main_engines)

        self._shore_limit_w = 0.0
        self._shore_cap_w = inf
        self._loads = _NO_LOAD
        self._lone_segment = zeros(SegmentRecord, 1)
        self._segment = self._row = self._mode = 0
        self._history_is_full = False
        self._checkpoint = _Checkpoint(arrays)
        self._arrangement = Arrangement(plant, arrays)
        self._positions = self._arrangement.engine_positions
        count = self._arrangement.first_line + plant.shaft_lines
        self._tables = LawTables(len(arrays.network.state))
        self._given = by_address(arrays)
        # The samples fix the types. A time may be an int when the run begins, and must not be compiled as one.
        samples = 0.0, 0.0, 0, 0, _NO_LOAD, self._tables.means_w, self._tables.splits, self._given
        self._loop = entry_for(main_loop.advance, *samples)
        self.nodes = [NodeControl(arrays, number, self._tables) for number in range(count)]
        self.shaft_lines = self.nodes[self._arrangement.first_line :]
        self._first_load_w = self.nodes[0].load_w
        self.arrange(plant.network.layout(None))

    def advance(self, until_s: float) -> int:
        """Integrate up to a time, or to the first guard. Returns a `StopReason`."""
        if self._history_is_full:
            self._collect_histories()
        tables = self._tables
        reason, self.stopped_at, self.time_s, self._segment, self._row = self._loop(
            self.time_s, until_s, self._segment, self._row, self._loads, tables.means_w, tables.splits, self._given
        )
        self._history_is_full = reason == _HISTORY_FULL
        return reason

    def observe(self) -> None:
        """Bring the loads of the nodes and of the contingencies up to date, without a step."""
        tables = self._tables
        time_s = self.time_s
        self._loop(time_s, time_s, self._segment, self._row, self._loads, tables.means_w, tables.splits, self._given)

    def arrange(self, layout: Layout) -> list[Island]:
        """Move the ties. Returns the islands, each of which is the node of its first switchboard."""
        islands = self._arrangement.arrange(layout)
        for node in self.nodes:
            node.find_units()
        plant = self._arrangement.plant
        shore_island = next(island for island in islands if plant.network.shore_at in island.switchboards)
        self.shore_node = self.nodes[shore_island.switchboards[0]]
        self.shore_battery = plant.island(shore_island).battery
        self.observe()
        return islands

    def set_load(self, table: Floats, first_w: float, start_s: float, mode: int) -> None:
        """Follow a load table whose times count from `start_s`, and total what follows under `mode`."""
        self._lone_segment[0] = start_s, 0, table.shape[1], mode
        self._loads = _new_tuple(LoadSequence, (table.ravel(), self._lone_segment))
        self._mode = mode
        self.begin_segment(0, first_w)

    def set_loads(self, loads: LoadSequence) -> None:
        """Follow a sequence of load tables. No checkpoint can be made during one."""
        self._loads = loads

    def begin_segment(self, number: int, first_w: float) -> None:
        """That segment of the sequence begins now, with this load at the switchboard."""
        self._segment = number
        self._row = 0
        self._first_load_w[0] = first_w  # All that one switchboard needs in place of `observe`.

    def select_fuels(self, row: LedgerRow) -> None:
        for number, unit in self._changing_fuel:
            fill_fuel_rates(self._arrays.engines.tables[self._positions[number]], unit.fuel_mix(row))
        if heat := self._arrangement.plant.heat:
            self.heat["fuel_kg_j"] = heat.fuel_kg_j(row.in_eca)

    def disable_guards(self, until_s: float) -> None:
        self._arrays.network.state["guards_disabled_until_s"] = until_s

    def set_contingencies(self, cases: Sequence[Contingency], battery_for_s: float, spare_for_s: float) -> None:
        """Check the reserve against these failures. Their guards are off until they are set."""
        self._plant["contingencies"] = len(cases)
        self._plant["battery_for_s"] = battery_for_s
        self._plant["spare_for_s"] = spare_for_s
        self._plant["spare_due_s"] = inf
        self.contingencies["firm_w"] = inf
        self.contingencies["spare_w"] = -inf
        for case, record in zip(cases, self.contingencies, strict=False):
            for name, value in case._replace(shares=tuple(case.shares))._asdict().items():  # type: ignore[arg-type]
                record[name] = switchboard_bits(value) if name == "switchboards" else value

    def set_reserve_guards(self, firm_w: Sequence[float], spare_w: Sequence[Sequence[float]]) -> None:
        """A value for each contingency, and one for each contingency and switchboard."""
        self.contingencies["firm_w"][: len(firm_w)] = firm_w
        self.contingencies["spare_w"][: len(spare_w), : len(spare_w[0])] = spare_w
        self._plant["spare_due_s"] = inf

    def set_shore_limit(self, bus_w: float) -> None:
        self._shore_limit_w = bus_w
        self._shore_gives_w[0] = bus_w if bus_w < self._shore_cap_w else self._shore_cap_w
        if not bus_w:
            self.meter_log.record_unplugging(self.time_s)

    def cap_shore_power(self, bus_w: float) -> None:
        """Take no more than this from the shore, whatever it could give. At zero the vessel stays plugged in."""
        self._shore_cap_w = max(bus_w, NEGLIGIBLE_W)
        self._shore_gives_w[0] = min(self._shore_limit_w, self._shore_cap_w)

    def set_soc(self, number: int, soc: float) -> None:
        self.update_ageing()
        history = self._arrays.storage.history[self._arrangement.battery_positions[number]]
        move_soc(self.battery(number), self.ageing[number].unit, history, soc)

    def set_shore_charging_limit(self, bus_w: float) -> None:
        self._shore["max_charge_w"] = bus_w

    def set_load_classes(self, critical_w: float, inessential: float) -> None:
        self._critical_w[0] = critical_w
        self._inessential[0] = inessential

    def let_main_engines_idle(self, may_idle: bool) -> None:
        self._plant["main_engines_may_idle"] = may_idle

    def set_status(self, engine: int, status: int) -> None:
        """`status` is the value of an `EngineStatus`."""
        position = self._positions[engine]
        self._statuses[position] = status
        if status == _UNLOADING:
            self.engines["may_hold_s"][position] = self._hand_over_s[engine]
        elif status == _OFF:
            for field, values in self._values_when_off:
                field[position] = values[engine]

    def output_w(self, engine: int) -> float:
        return float(self._outputs_w[self._positions[engine]])

    def count(self, engine: int, field: str, row: int) -> None:
        """Add one to a count in the engine's ledger."""
        self.ledger.engines[field][row, self._positions[engine]] += 1

    def battery(self, number: int) -> BatteryState:
        """Its record, until the next tie moves."""
        return self.batteries[self._arrangement.battery_positions[number]]

    def release_ramps(self) -> None:
        """As at time zero: whatever is on line may take any load in the next step."""
        on_line = self._statuses == EngineStatus.ON_LINE
        self.engines["next_floor_w"][on_line] = 0.0
        self.engines["next_ceiling_w"][on_line] = inf
        self._arrays.network.state["tick_end_s"] = 0.0
        for node in self._arrays.network.state[: self._arrangement.first_line]:
            batteries = self.batteries[node["first_battery"] : node["end_battery"]]
            has_gensets = on_line[node["first_engine"] : node["end_engine"]].any()
            batteries["output_w"] = batteries["share"] * (not has_gensets) * node["load_w"]

    def worst_shortfall_s(self) -> tuple[float, float]:
        """The length of the longest shortfall so far, and of a blackout that would lose as much as the worst."""
        return float(self._plant["longest_shortfall_s"]), float(self._plant["longest_blackout_s"])

    def shortest_hold_s(self) -> float:
        """The shortest time so far for which the load could have been carried after a failure."""
        return float(self._plant["shortest_hold_s"])

    def main_engine_switchings(self) -> Floats:
        """For main engines that start by themselves: a row for each start or stop, with its time and 1 for a start."""
        self._collect_switchings()
        return np.array(self._switchings).reshape(-1, 2)

    def update_ageing(self) -> None:
        for ageing, position in zip(self.ageing, self._arrangement.battery_positions, strict=True):
            ageing.update(self.batteries[position], self._arrays.storage.history[position])

    def pop_totals(self) -> Ledger:
        """Return the totals so far, with the units in the plant's order, and start again from zero."""
        totals: Ledger = self.ledger.map(lambda records: cast(Any, records).copy())
        for records in self.ledger:
            records[...] = 0
        return totals._replace(
            engines=totals.engines[:, self._positions], storage=totals.storage[:, self._arrangement.battery_positions]
        )

    def final_batteries(self) -> Records[BatteryState]:
        """A copy of their records, in the plant's order."""
        return self.batteries[(self._arrangement.battery_positions,)]

    def checkpoint(self) -> None:
        """Save the state, so that a stretch that turns out to have gone too far can be done again."""
        if self._history_is_full:
            self._collect_histories()
        self._checkpoint.save(self.time_s, self._row, self._mode)

    def rollback_to(self, time_s: float) -> None:
        """Go back to a time within the stretch that began at the checkpoint."""
        self.time_s, self._row = self._checkpoint.restore()
        self._history_is_full = False
        self.advance(time_s)

    def _collect_histories(self) -> None:
        self._history_is_full = False
        self.update_ageing()
        self.meter_log.collect()
        self._collect_switchings()

    def _collect_switchings(self) -> None:
        self._switchings.frombytes(self._arrays.network.history[: self._plant["switchings"]].tobytes())
        self._plant["switchings"] = 0


class _Checkpoint:
    """A copy of every component's state, and of its totals in one mode. Bytes are copied far faster than records."""

    def __init__(self, arrays: PlantArrays) -> None:
        states = [_as_bytes(each.state) for each in arrays if each.state is not None and len(each.state)]
        ledgers = [ledger for each in arrays if (ledger := cast(Any, each.ledger)).size]
        self._parts_by_mode = [[*states, *map(_as_bytes, rows)] for rows in zip(*ledgers, strict=True)]
        self._trace_row = field_view(arrays.switchboard.state, "trace_row")
        self._trace: Floats = arrays.switchboard.history
        self._time_s = 0.0
        self._row = self._mode = 0
        self._copies: list[bytes] = []
        self._traced = self._trace[:0]

    def save(self, time_s: float, row: int, mode: int) -> None:
        self._time_s = time_s
        self._row = row
        self._mode = mode
        self._copies = list(map(memoryview.tobytes, self._parts_by_mode[mode]))
        self._traced = self._trace[self._trace_row[0] : self._trace_row[0] + 1].copy()

    def restore(self) -> tuple[float, int]:
        """Returns the time and the row of the load table that were saved."""
        last_traced_row = self._trace_row[0]
        for part, copy in zip(self._parts_by_mode[self._mode], self._copies, strict=True):
            part[:] = copy
        first = self._trace_row[0]
        self._trace[first : first + 1] = self._traced
        self._trace[first + 1 : last_traced_row + 1] = 0
        return self._time_s, self._row


def _as_bytes(records: Any) -> memoryview:
    return memoryview(records.view(np.uint8))
