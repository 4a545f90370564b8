"""The plant as a whole during a run: its settings and timers, and the totals of its load."""

from __future__ import annotations

from dataclasses import dataclass
from math import inf
from typing import TypedDict

from voyagesim.components.conversion.state import (
    EXCESS_W,
    HOTEL_W,
    LOAD_COLUMNS,
    LOAD_W,
    PROPULSION_W,
    SPEED_M_S,
    THRUSTERS_W,
    ByConsumer,
)
from voyagesim.components.interface import CURVE_POINTS, ComponentArrays, EnergyBalance
from voyagesim.core.arrays import Floats
from voyagesim.core.compiling import compiled
from voyagesim.core.records import Record, Records, array_field, sum_fields, zeros
from voyagesim.core.units import DAY_S, HOUR_S, KWH_J, NAUTICAL_MILE_M
from voyagesim.powertrain.network_spec import MAX_SWITCHBOARDS

# Shortfalls that are closer together than this are one, as when each wave overloads the plant.
_MIN_RECOVERY_S = 60.0
# A shortfall's length is the time for which more than this share of the load is lacking.
_MIN_DEPTH = 0.01
# A ship that could hold on for this long after a failure counts as able to for any time.
MAX_HOLD_S = 7 * DAY_S


class PlantState(Record):
    # Constants.
    step_s: float  # the scenario's step
    tick_s: float  # the time in which a ramp acts: 1 s, or the step if that is shorter
    switchboards: int  # a count
    shaft_lines: int  # a count; 0 without main engines
    gensets: int  # how many of the engines are gensets or fuel cells; the main engines follow them
    shore_at: int  # the switchboard of the shore connection
    battery_no_load_w: float  # of all the batteries' converters
    is_network: bool  # it has several switchboards, or main engines that are started and stopped as gensets are
    needs_all_features: bool  # it is a network, or `Plant.has_extras`
    has_cooling: bool  # whether any battery has
    has_nonlinear_storage: bool  # as the `Plant` says
    has_current_limits: bool  # whether the stores are dispatched by their currents
    main_engines_start_themselves: bool  # they have no timers, and the loop runs them whenever the shafts need power
    # Those main engines.
    main_engines_may_idle: bool  # during this stay in port
    switchings: int  # how many rows of the network's history are filled, each with a time and whether they then run
    # The reserve.
    contingencies: int  # how many failures it guards against now; 0 where it does not apply
    battery_for_s: float  # the batteries count with what they could give for this long
    spare_for_s: float  # the delay before a genset is found to be spare
    spare_due_s: Floats = array_field(MAX_SWITCHBOARDS)  # when one on each switchboard is, if the load stays low
    shortest_hold_s: float  # the shortest time so far for which the load could be carried after a failure
    boiler_w: float  # what an electric boiler asks for in the present step
    # Load shedding.
    critical_w: float  # the load that is shed last
    inessential: float  # the share of the rest that is shed first
    # Shortfalls of power.
    shortfall_end_s: float  # when load was last unserved
    shortfall_s: float  # the length of the latest shortfall
    blackout_s: float  # the length of a blackout that would lose as much energy as the latest shortfall
    longest_shortfall_s: float  # the highest `shortfall_s` so far
    longest_blackout_s: float  # the highest `blackout_s` so far
    # The trace, which is the switchboard's history.
    trace_start_s: float  # when its first row begins
    trace_step_s: float  # the length of each row
    trace_row: int  # the row that is being filled
    # For `load_following`.
    scratch_s: Floats = array_field(CURVE_POINTS)  # a histogram, which it leaves at zero
    mean_loads: Floats = array_field(LOAD_COLUMNS, 1)  # a load table of one row


class SwitchboardLedger(Record):
    # Kept by the loop.
    time_s: float  # in this operating mode
    distance_m: float  # over ground
    demanded_j: float  # at the consumers and the propeller shafts
    unserved_j: float  # the part of that which the plant could not supply
    shed_inessential_j: float  # the part of that which was inessential
    shed_critical_j: float  # the part which was critical
    unserved_s: float  # time with any load unserved
    surplus_s: float  # time with the gensets forced below minimum load, or down faster than their ramp
    # Kept by the voyage process.
    trips: float  # passages completed
    departures: float  # by the timetable
    late_departures: float  # of those
    delay_s: float  # of the late departures together
    cancelled: float  # departures, for the weather
    dropped: float  # departures, as too late or beyond the plant
    slowed: float  # passages, for lack of power or energy
    lost_s: float  # by slowing, lying adrift or staying in port under `when_short: slow`
    charging_delay_s: float  # time spent waiting for the SOC that `stay_until` asks for
    waiting_s: float  # time spent waiting for a berth


def allocate_switchboard(modes: int, **constants: float) -> ComponentArrays:
    """`constants` are fields of the `PlantState`."""
    states = zeros(PlantState, 1)
    for name, value in {"spare_due_s": inf, "shortest_hold_s": MAX_HOLD_S, **constants}.items():
        states[name] = value
    return ComponentArrays(zeros(SwitchboardLedger, modes, 1), states)


@compiled
def accumulate_load(
    ledger: SwitchboardLedger,
    plant: PlantState,
    loads: Floats,
    row: int,
    missed: ByConsumer,
    is_short: bool,
    span_s: float,
) -> None:
    """Add a step of the electric load, of which the shares `missed` are unserved."""
    if is_short:
        excess_w = loads[EXCESS_W, row]
        missed_w = excess_w + (loads[LOAD_W, row] - excess_w) * missed.bus
        missed_w += loads[PROPULSION_W, row] * (missed.propulsion - missed.bus)
        missed_w += loads[THRUSTERS_W, row] * (missed.thrusters - missed.bus)
        missed_w += loads[HOTEL_W, row] * (missed.hotel - missed.bus)
        missed_j = missed_w * span_s
        ledger.unserved_j += missed_j
        ledger.unserved_s += span_s
        uncritical_j = max(loads[LOAD_W, row] - plant.critical_w, 0.0) * span_s
        ledger.shed_inessential_j += min(missed_j, plant.inessential * uncritical_j)
        ledger.shed_critical_j += max(missed_j - uncritical_j, 0.0)
    ledger.time_s += span_s
    ledger.distance_m += loads[SPEED_M_S, row] * span_s
    ledger.demanded_j += loads[LOAD_W, row] * span_s


@compiled
def accumulate_shaft_load(
    ledger: SwitchboardLedger, shaft_w: float, unserved_w: float, bus_is_short: bool, span_s: float
) -> None:
    ledger.demanded_j += shaft_w * span_s
    ledger.unserved_j += unserved_w * span_s
    if unserved_w > 0 and not bus_is_short:
        ledger.unserved_s += span_s


@compiled
def accumulate_shortfall(plant: PlantState, unserved_w: float, load_w: float, time_s: float, span_s: float) -> None:
    if time_s - plant.shortfall_end_s >= _MIN_RECOVERY_S:
        plant.shortfall_s = plant.blackout_s = 0.0
    depth = unserved_w / max(load_w, unserved_w)
    plant.shortfall_end_s = time_s + span_s
    plant.blackout_s += depth * span_s
    if depth > _MIN_DEPTH:
        plant.shortfall_s += span_s
    plant.longest_shortfall_s = max(plant.longest_shortfall_s, plant.shortfall_s)
    plant.longest_blackout_s = max(plant.longest_blackout_s, plant.blackout_s)


class SwitchboardTotals(TypedDict):
    load_kwh: float
    unserved_kwh: float
    unserved_inessential_kwh: float
    unserved_essential_kwh: float
    unserved_critical_kwh: float
    overloaded_h: float
    surplus_h: float
    distance_nm: float
    trips: float
    departures: float
    cancelled_departures: float
    dropped_departures: float
    slowed_passages: float
    time_lost_h: float
    late_departures: float
    delay_h: float
    charging_delay_h: float
    waiting_h: float


@dataclass(frozen=True)
class SwitchboardBalance(EnergyBalance):
    ledger: Records[SwitchboardLedger]

    def totals(self) -> SwitchboardTotals:
        def total(*fields: str) -> float:
            return sum_fields(self.ledger, *fields)

        essential_j = max(total("unserved_j") - total("shed_inessential_j", "shed_critical_j"), 0.0)
        return {
            "load_kwh": total("demanded_j") / KWH_J,
            "unserved_kwh": total("unserved_j") / KWH_J,
            "unserved_inessential_kwh": total("shed_inessential_j") / KWH_J,
            "unserved_essential_kwh": essential_j / KWH_J,
            "unserved_critical_kwh": total("shed_critical_j") / KWH_J,
            "overloaded_h": total("unserved_s") / HOUR_S,
            "surplus_h": total("surplus_s") / HOUR_S,
            "distance_nm": total("distance_m") / NAUTICAL_MILE_M,
            "trips": round(total("trips")),
            "departures": round(total("departures")),
            "cancelled_departures": round(total("cancelled")),
            "dropped_departures": round(total("dropped")),
            "slowed_passages": round(total("slowed")),
            "time_lost_h": total("lost_s") / HOUR_S,
            "late_departures": round(total("late_departures")),
            "delay_h": total("delay_s") / HOUR_S,
            "charging_delay_h": total("charging_delay_s") / HOUR_S,
            "waiting_h": total("waiting_s") / HOUR_S,
        }
