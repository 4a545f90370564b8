"""The memory that the compiled loop works on, as NumPy record types. Powers are at the bus unless named otherwise."""

from __future__ import annotations

from typing import Any

import numpy as np

from voyagesim.powertrain.engine import MOST_FLUCTUATION_POINTS

# A record or an array of records. Numba reads their fields as attributes, which no type checker can follow.
Record = Any
Records = Any


def _record(floats: str, whole: str = "", **parts: Any) -> np.dtype[np.void]:
    """Each of `parts` is another record type, or the shape of an array of floats."""
    numbers = [(name, "f8") for name in floats.split()] + [(name, "i8") for name in whole.split()]
    nested = [(name, part if isinstance(part, np.dtype) else np.dtype(("f8", part))) for name, part in parts.items()]
    return np.dtype([*numbers, *nested], align=True)


# The sizes of the uniform look-up tables.
CURVE_POINTS = 513
BATTERY_POINTS = 257
SOC_POINTS = 51
MOST_TURNS = MOST_READINGS = 8192

NEGLIGIBLE_W = 1e-6

OFF, ON_LINE, UNLOADING = range(3)
# Why a stretch ended.
REACHED, SOC_BELOW, SOC_ABOVE, LOAD_BELOW, LOAD_ABOVE, MEAN_BELOW, MEAN_ABOVE = range(7)
RESERVE_SHORT, RESERVE_SPARE, ALERTED, UNLOADED, LIST_FULL = range(7, 12)

# The columns of a block of load. Each value holds until the time in the first.
# `SHAFT_W` is what main engines have to give; the others are electric.
END_S, BUS_W, LOAD_W, PROPULSION_W, HOTEL_W, MOTOR_INPUT_W, DRIVE_INPUT_W, FEED_INPUT_W, SHAFT_W, SPEED_M_S = range(10)

LAW = _record("fixed_w follow soc_target soc_gain_w charge_below_w min_w max_w shore_first soc_integral_w_s battery_w")
GUARDS = _record("soc_below soc_above load_below_w load_above_w below_for_s above_for_s mean_below_w mean_above_w")
# `firm_w` is what the wanted gensets could give without the largest of them, and `spare_w` the same with one fewer.
RESERVE = _record("applies battery_for_s firm_w spare_w spare_for_s")
BUS = _record(
    """
    step_s tick_s tick_end_s
    shore_limit_w shore_cells_per_w
    below_due_s above_due_s spare_due_s muted_until_s
    integral_w mean_start_s mean_step_s split_low_w split_rows_per_w
    alert_below_soc alert_above_soc meter_w critical_w inessential
    trace_start_s trace_step_s
    shortfall_end_s shortfall_s blackout_s longest_shortfall_s longest_blackout_s
    """,
    whole="limits_currents readings was_ramping trace_row gensets mains_idle",
    law=LAW,
    guards=GUARDS,
    reserve=RESERVE,
    shore_efficiency=CURVE_POINTS,
    tally_s=CURVE_POINTS,  # scratch space, left at zero
)

GENSET = _record(
    """
    rated_w min_w max_w cells_per_w window_s least_rise_w least_fall_w
    output_w ramp_floor_w ramp_ceiling_w next_floor_w next_ceiling_w low_w high_w may_hold_s
    observed_s load_sum_s square_sum_s
    """,
    whole="status",
)
GENSET_TABLES = _record(
    "",
    # At even steps of output. `rise_w` and `fall_w` are the changes allowed in one tick, from the cell above the point.
    fuel_kg_s=CURVE_POINTS,
    rise_w=CURVE_POINTS,
    fall_w=CURVE_POINTS,
    load=CURVE_POINTS,
    # The extra fuel under fluctuation. The axes end in infinities.
    means=MOST_FLUCTUATION_POINTS + 1,
    variances=MOST_FLUCTUATION_POINTS + 1,
    extra_fuel=(MOST_FLUCTUATION_POINTS + 1, MOST_FLUCTUATION_POINTS + 1),
)

BATTERY = _record(
    """
    capacity_j share soc_min soc_max soc_held peak_for_s peak_rest_s
    max_charge_w max_discharge_w peak_charge_w peak_discharge_w
    soc output_w terminal_w cell_w last_cell_w peak_used_s
    soc_home change_w current_w ohmic_w drop_per_w least_converter anchor_w low_w high_w hard_low_w hard_high_w
    soc_lowest soc_highest most_charge_w most_discharge_w
    """,
    whole="is_fast peak_spent varies turns",
)
CHARGING, DISCHARGING = range(2)
BATTERY_TABLES = _record("", converter=(2, BATTERY_POINTS), cells=(2, SOC_POINTS, BATTERY_POINTS))
# What has aged a battery since it was last read: time by charge, discharge by power, and where its charge turned.
USAGE = _record("throughput_j", soc_s=SOC_POINTS, discharge_j=BATTERY_POINTS, turns=MOST_TURNS)

# Running totals, one record for each operating mode. The loop keeps the energies and times, the processes the counts.
LEDGER = _record(
    """
    time_s distance_m demanded_j unserved_j unserved_s forced_s reserve_short_s
    propulsion_j hotel_j motor_input_j drive_input_j feed_input_j
    shore_s shore_meter_j shore_bus_j
    shed_inessential_j shed_critical_j
    trips cancelled slowed charging_delay_s waiting_s departures late_departures delay_s
    """
)
# `duty_s` is the time at each point of the engine's curves.
GENSET_LEDGER = _record("starts failures overhauls extra_fuel_kg", duty_s=CURVE_POINTS)
BATTERY_LEDGER = _record("in_bus_j in_terminal_j in_cell_j out_bus_j out_terminal_j out_cell_j square_current_s")

# A trace's columns. Each engine's output follows, then each battery's charge.
TRACE_LOAD, TRACE_UNSERVED, TRACE_SHORE, TRACE_BATTERY, TRACE_FAST, TRACE_FUEL, TRACE_GENSETS = range(7)
