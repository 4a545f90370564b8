"""The memory that the compiled loop works on, as NumPy record types. Powers are at the bus unless named otherwise."""

from __future__ import annotations

from typing import Any

import numpy as np

# A record or an array of records. Numba reads their fields as attributes, which no type checker can follow.
Record = Any
Records = Any


def _record(floats: str, whole: str = "", **parts: np.dtype[np.void]) -> np.dtype[np.void]:
    numbers = [(name, "f8") for name in floats.split()] + [(name, "i8") for name in whole.split()]
    return np.dtype([*numbers, *parts.items()], align=True)


NEGLIGIBLE_W = 1e-6

OFF, ON_LINE, UNLOADING = range(3)
# Why a stretch ended.
REACHED, SOC_BELOW, SOC_ABOVE, LOAD_BELOW, LOAD_ABOVE, UNLOADED = range(6)

# The columns of a block of load. Each value holds until the time in the first.
END_S, BUS_W, LOAD_W, PROPULSION_W, HOTEL_W, MOTOR_INPUT_W, DRIVE_INPUT_W, FEED_INPUT_W, SPEED_M_S = range(9)

LAW = _record("fixed_w follow soc_target soc_gain_w charge_below_w min_w max_w shore_first")
GUARDS = _record("soc_below soc_above load_below_w load_above_w below_for_s above_for_s")
BUS = _record(
    """
    step_s tick_s tick_end_s
    shore_limit_w shore_efficiency
    below_due_s above_due_s muted_until_s
    trace_start_s trace_step_s
    """,
    whole="trace_row",
    law=LAW,
    guards=GUARDS,
)
GENSET = _record(
    "rated_w min_w max_w cells_per_w output_w ramp_floor_w ramp_ceiling_w next_floor_w next_ceiling_w low_w high_w",
    whole="status",
)
# At even steps of a genset's output: its fuel rate, and how far it may rise and fall in one tick from the cell above.
GENSET_CURVE = _record("fuel_kg_s rise_w fall_w")
BATTERY = _record(
    """
    capacity_j soc_min soc_max max_charge_w max_discharge_w converter_efficiency charge_efficiency discharge_efficiency
    soc soc_lowest soc_highest output_w terminal_w cell_w
    """
)

# Running totals, one record for each operating mode. The loop keeps the energies and times, the processes the counts.
LEDGER = _record(
    """
    time_s distance_m demanded_j unserved_j unserved_s forced_s
    propulsion_j hotel_j motor_input_j drive_input_j feed_input_j
    shore_s shore_meter_j shore_bus_j
    trips waiting_s departures late_departures delay_s
    """
)
GENSET_LEDGER = _record("running_s fuel_kg shaft_j generator_j bus_j starts start_fuel_kg")
BATTERY_LEDGER = _record("in_bus_j in_terminal_j in_cell_j out_bus_j out_terminal_j out_cell_j")

# A trace's columns. Each genset's output follows, then each battery's charge.
TRACE_LOAD, TRACE_UNSERVED, TRACE_SHORE, TRACE_BATTERY, TRACE_FUEL, TRACE_GENSETS = range(6)
