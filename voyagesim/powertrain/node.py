"""The nodes of the network during a run: islands, their sections, and shaft lines. Power balances at each.

The engines and the batteries are kept in order of node, so that a node's units are a slice of their arrays.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import inf, nan

import numpy as np

from voyagesim.components.conversion.state import ByConsumer
from voyagesim.components.interface import ComponentArrays, EnergyBalance
from voyagesim.core.compiling import compiled
from voyagesim.core.records import Record, Records, record_field, zeros

# The loop stops to have the starts and stops of self-starting main engines collected when it has this many.
MAX_SWITCHINGS = 4096


class LawRecord(Record):
    """The numbers of a `Law`, which are copied here by name. None becomes NaN."""

    output_w: float  # a fixed total; NaN follows the load
    soc_target: float  # the SOC to steer for
    soc_gain_w: float  # the proportional gain on the SOC's error
    soc_integral_w_s: float  # the integral gain
    charge_below_w: float  # the proportional gain raises the total no higher
    min_w: float  # the lowest total
    max_w: float  # the highest total
    shore_first: float  # 1 if the shore's power is taken off the load that is followed, else 0
    battery_w: float  # asked of the batteries beside a supercapacitor; NaN leaves it to the plant


class GuardsRecord(Record):
    """The thresholds of `Guards`, which are copied here by name."""

    soc_below: float  # trips at this SOC or less
    soc_above: float  # trips at this SOC or more
    load_below_w: float  # trips when the load has been lower for `below_for_s`
    load_above_w: float  # trips when the load has been higher for `above_for_s`
    below_for_s: float  # the delay of `load_below_w`
    above_for_s: float  # the delay of `load_above_w`
    mean_below_w: float  # trips when the moving mean is lower
    mean_above_w: float  # trips when the moving mean is higher


class ShaftOrdersRecord(Record):
    """The fields of `ShaftOrders`, which are copied here by name."""

    machines_lead: bool  # the machines turn the shaft, and the engines give the rest
    may_motor: bool  # the machines give what the engines lack
    generates: bool  # the machines carry the load of their islands
    may_generate: bool  # they give what their islands lack
    uses_battery: bool  # the batteries count towards what the machines can get
    is_handing_over: bool  # the loop stops when the last drive is no longer needed


class SharesRecord(Record):
    """The fields of a `ByConsumer`, each a share of that load."""

    propulsion: float
    thrusters: float
    hotel: float
    bus: float
    battery_converters: float


class NodeState(Record):
    # What is on it. This changes only when a tie moves or a switchboard trips.
    is_active: bool  # whether this record stands for a node now
    first_engine: int  # its engines are those from this position
    end_engine: int  # to the one before this
    first_battery: int  # likewise
    end_battery: int
    switchboards: int  # a bit for each
    has_all_load: bool  # every switchboard is on it
    shares: SharesRecord = record_field(SharesRecord)  # of the vessel's loads
    has_shore: bool  # the shore connection is on it
    shaft_machines: int  # how many are on it
    max_discharge_w: float  # of its working batteries
    in_service_w: float  # what its engines could give, without those that are out of service
    # An island with converters has sections, which are nodes of their own. Each follows its parent.
    first_section: int
    end_section: int  # the same as the first where it has none
    parent: int  # of a section; NO_NODE for the first
    converter_loss_w: float  # in the last step; it counts as load
    next_loss_w: float  # in the present step
    # Control.
    law: LawRecord = record_field(LawRecord)  # from the rule set
    integral_w: float  # the present value of the law's integral term
    means: int  # how many values of the moving mean it has; 0 where the law follows the load itself
    means_start_s: float  # when the first begins
    means_step_s: float  # how long each holds
    mean_index: int  # of the one that holds now
    mean_ends_s: float  # when that one ends
    split_rows: int  # of the law's split; 0 where the load is shared by rating
    split_low_w: float  # the total in its first row
    split_rows_per_w: float
    guards: GuardsRecord = record_field(GuardsRecord)  # from the rule set, or from a shaft line's controller
    below_due_s: float  # when `load_below_w` trips if the load stays low; infinite while it is not low
    above_due_s: float  # the same for `load_above_w`
    guards_disabled_until_s: float  # no guard trips before this time
    alert_below_soc: float  # the shore connection's own guard on the SOC
    alert_above_soc: float  # likewise
    keeps_pto_margin: bool  # its gensets were started to help its shaft generators
    orders: ShaftOrdersRecord = record_field(ShaftOrdersRecord)  # of a shaft line
    # Ramps.
    tick_end_s: float  # when the present tick ends
    was_ramping: bool  # whether a ramp limited the last step
    # What stays the same through a stretch.
    rated_w: float  # of the engines on line
    per_rated_w: float  # 1 over that, or 0 with none
    max_w: float  # what those engines can give
    any_unloading: bool  # whether another is handing over its load
    shore_limit_w: float
    # As a step begins.
    own_load_w: float  # of its consumers, or of a shaft line's propeller
    drive_w: float  # what a shaft line's machines can give it, with what their islands have left
    motoring_w: float  # what the shaft machines ask of an island, or are to give a shaft line
    offered_w: float  # what they can generate for an island
    counted_w: float  # the part of that which is to carry its load, and not only to make up a shortfall
    shaft_generators: int  # how many give that part
    pto_w: float  # the load that they carry
    net_load_w: float  # the load that is left for an island's gensets, batteries and shore power
    load_w: float  # what the guards watch: that load, or the one that is left for a shaft line's engines
    soc: float  # of the working batteries
    mean_w: float  # what the law follows: that load, or its moving mean
    mean_lasts_s: float
    engines_are_ready: bool  # a shaft line's engines can give its load, or all that they ever could
    # Who supplies what during the step.
    asked_w: float  # of the engines, by the law
    engines_w: float
    shore_w: float
    generating_w: float  # by the shaft machines: into an island, or from a shaft line
    import_w: float  # into a section, from its parent
    left_w: float  # what nothing supplies; negative where nothing can absorb it
    boiler_shed_w: float  # what an electric boiler does not get
    motor_shed_w: float  # what the shaft machines do not get
    unserved_w: float  # what the other consumers, or the propeller, do not get
    soc_error: float  # from the law's target
    soc_per_s: float
    storage_lasts_s: float  # until a battery reaches a limit
    is_surplus: bool  # the engines were forced below a lower limit
    is_ramping: bool  # a limit on a rate of change applies
    is_steady_tick: bool  # a tick begins, and the engines share the load with no limit reached


class SwitchboardPlace(Record):
    """Where a switchboard is in the network now."""

    bus: int  # the node that it is on: its section, or else its island
    shares: SharesRecord = record_field(SharesRecord)  # of the vessel's loads
    load_w: float  # of its consumers in the present step, for the trace


class SwitchboardLoadLedger(Record):
    """Kept for each switchboard of a vessel that has several. The energies are at the switchboard."""

    served_j: float
    unserved_j: float


@dataclass(frozen=True)
class NetworkBalance(EnergyBalance):
    """The network has no losses of its own, and so adds nothing to the totals."""

    ledger: Records[SwitchboardLoadLedger]

    def totals(self) -> dict[str, float]:
        return {}


def allocate_network(switchboards: int, shaft_lines: int, has_converters: bool, rows: int) -> ComponentArrays:
    """The nodes are an island for each switchboard, the shaft lines, and with converters a section for each."""
    nodes = zeros(NodeState, switchboards * (1 + has_converters) + shaft_lines)
    switchings = np.zeros((MAX_SWITCHINGS, 2))
    return ComponentArrays(
        zeros(SwitchboardLoadLedger, rows, switchboards), nodes, zeros(SwitchboardPlace, switchboards), switchings
    )


def clear_node(nodes: Records[NodeState], number: int) -> NodeState:
    """Make it a node with nothing on it, and with no guard that could trip."""
    nodes[number : number + 1] = 0
    node = nodes[number]
    node["below_due_s"] = node["above_due_s"] = node["alert_above_soc"] = inf
    node["mean_lasts_s"] = node["storage_lasts_s"] = inf
    node["alert_below_soc"] = -inf
    node["soc"] = nan
    for name in ("soc_below", "load_below_w", "mean_below_w"):
        node["guards"][name] = -inf
        node["guards"][name.replace("below", "above")] = inf
    return node


@compiled
def share_of_w(shares: SharesRecord, loads: ByConsumer) -> float:
    electric_w = shares.propulsion * loads.propulsion + shares.hotel * loads.hotel + shares.thrusters * loads.thrusters
    return electric_w + shares.bus * loads.bus + shares.battery_converters * loads.battery_converters
