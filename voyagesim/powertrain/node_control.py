"""One island or shaft line as its controller sees it: the figures that the loop last observed, and its settings."""

from __future__ import annotations

from math import inf, nan
from operator import attrgetter

import numpy as np

from voyagesim.components.interface import ComponentArrays
from voyagesim.core.arrays import Floats
from voyagesim.core.records import field_view
from voyagesim.powertrain.control import Guards, Law, Outputs, ShaftOrders
from voyagesim.powertrain.node import GuardsRecord, LawRecord, NodeState, ShaftOrdersRecord
from voyagesim.powertrain.plant import PlantArrays

# Each picks the fields of a record by name, in the record's own order.
_law_fields = attrgetter(*LawRecord.field_names)
_guard_fields = attrgetter(*GuardsRecord.field_names)
_order_fields = attrgetter(*ShaftOrdersRecord.field_names)


class LawTables:
    """The moving means and the splits of all nodes. Each array has a row for each, and grows as it needs to."""

    def __init__(self, nodes: int) -> None:
        self.means_w = np.zeros((nodes, 0))
        self.splits = np.zeros((nodes, 0, 0))

    def store(self, name: str, island: int, values: Floats) -> None:
        array: Floats = getattr(self, name)
        if any(needed > held for needed, held in zip(values.shape, array.shape[1:], strict=True)):
            array = np.pad(array, [(0, 0), *((0, max(more, 0)) for more in np.subtract(values.shape, array.shape[1:]))])
            setattr(self, name, array)
        array[island][tuple(map(slice, values.shape))] = values


class NodeControl:
    def __init__(self, arrays: PlantArrays, number: int, tables: LawTables) -> None:
        self.number = number
        nodes = arrays.network.state[number : number + 1]
        self.state: NodeState = nodes[0]
        # Each is read as `[0]`. These are read at every decision, where NumPy would be slow.
        self.load_w = field_view(nodes, "load_w")
        self.soc = field_view(nodes, "soc")
        self.shaft_generators = field_view(nodes, "shaft_generators")
        self.own_load_w = field_view(nodes, "own_load_w")
        self.mean_w = field_view(nodes, "mean_w")
        self.drive_w = field_view(nodes, "drive_w")
        self.shaft_machines = field_view(nodes, "shaft_machines")
        self._alert_below_soc = field_view(nodes, "alert_below_soc")
        self._alert_above_soc = field_view(nodes, "alert_above_soc")
        self._law = nodes["law"]
        self._guards_record = nodes["guards"]
        self._arrays = arrays
        self._outputs_w = field_view(arrays.engines.state, "output_w")
        self._store_outputs_w = field_view(arrays.storage.state, "output_w")
        self._store_socs = field_view(arrays.storage.state, "soc")
        self._tables = tables
        self.reset()
        self.find_units()

    def find_units(self) -> None:
        """The units have been put in another order."""
        self._gensets = slice(int(self.state["first_engine"]), int(self.state["end_engine"]))
        self._stores = slice(int(self.state["first_battery"]), int(self.state["end_battery"]))
        found = np.flatnonzero(self._arrays.storage.state["is_supercapacitor"][self._stores])
        self._supercapacitor = self._stores.start + int(found[0]) if len(found) else None

    @property
    def storage(self) -> ComponentArrays:
        """The state and the tables of its batteries."""
        every = self._arrays.storage
        return every._replace(state=every.state[self._stores], tables=every.tables[self._stores])

    def reset(self) -> None:
        """Its node has become another island."""
        self._guards = Guards()
        self._has_extras = False
        self.set_law(Law())
        self.set_guards(Guards())

    def set_law(self, law: Law) -> None:
        self._law[0] = _law_fields(law)
        has_extras = bool(law.soc_integral_w_s or law.mean_s or law.split)
        if has_extras or self._has_extras:
            self._set_extras(law)
        self._has_extras = has_extras

    def _set_extras(self, law: Law) -> None:
        state = self.state
        if not law.soc_integral_w_s:
            state["integral_w"] = 0.0
        if not law.mean_s:
            state["means"] = 0
            state["mean_lasts_s"] = inf
        state["split_rows"] = len(law.split.shares) if law.split else 0
        if split := law.split:
            self._tables.store("splits", self.number, split.shares)
            state["split_low_w"] = split.low_w
            state["split_rows_per_w"] = (len(split.shares) - 1) / (split.high_w - split.low_w)

    def set_moving_mean(self, means_w: Floats, start_s: float, step_s: float) -> None:
        """Follow these values of the moving mean that the law names."""
        self._tables.store("means_w", self.number, means_w)
        self.state["means"] = len(means_w)
        self.state["means_start_s"] = start_s
        self.state["means_step_s"] = step_s
        self.state["mean_index"] = 0
        self.state["mean_ends_s"] = start_s + step_s

    def set_guards(self, guards: Guards) -> None:
        if guards.below_for_s != self._guards.below_for_s:
            self.state["below_due_s"] = inf
        if guards.above_for_s != self._guards.above_for_s:
            self.state["above_due_s"] = inf
        self._guards = guards
        self._guards_record[0] = _guard_fields(guards)

    def set_orders(self, orders: ShaftOrders) -> None:
        self.state["orders"] = _order_fields(orders)

    def set_soc_alerts(self, below_soc: float, above_soc: float) -> None:
        """The shore connection's guards on the SOC, beside those of the rule set."""
        self._alert_below_soc[0] = below_soc
        self._alert_above_soc[0] = above_soc

    def measure_outputs(self) -> Outputs:
        gensets_w = sum(self._outputs_w[self._gensets].tolist())
        stores_w = sum(self._store_outputs_w[self._stores].tolist())
        if (at := self._supercapacitor) is None:
            return Outputs(gensets_w, stores_w, 0.0, nan)
        own_w = self._store_outputs_w[at]
        return Outputs(gensets_w, stores_w - own_w, own_w, self._store_socs[at] ** 0.5)
