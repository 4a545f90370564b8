"""Booking a step's loads and shore power."""

from __future__ import annotations

from voyagesim.arrays import Floats
from voyagesim.powertrain.kernel.compiling import compiled
from voyagesim.powertrain.kernel.tables import look_up
from voyagesim.powertrain.records import (
    BUS_W,
    DRIVE_INPUT_W,
    END_S,
    FEED_INPUT_W,
    HOTEL_W,
    LOAD_W,
    MOTOR_INPUT_W,
    NEGLIGIBLE_W,
    PROPULSION_W,
    SPEED_M_S,
    Record,
)

# Shortfalls that are closer together than this are one, as when each wave overloads the plant.
_MIN_RECOVERY_S = 60.0
# A shortfall's length is the time for which more than this share of the load is lacking.
_MIN_DEPTH = 0.01


@compiled
def book_load(account: Record, bus: Record, loads: Floats, row: int, unserved_w: float, span_s: float) -> None:
    """What goes unserved is taken from all consumers alike, along with the losses on the way to them."""
    served_s = span_s
    if unserved_w > 0:
        missed_s = span_s * unserved_w / loads[BUS_W, row]
        served_s -= missed_s
        account.unserved_j += loads[LOAD_W, row] * missed_s
        account.unserved_s += span_s
        others_j = max(loads[LOAD_W, row] - bus.critical_w, 0.0) * span_s
        account.shed_inessential_j += min(loads[LOAD_W, row] * missed_s, bus.inessential * others_j)
        account.shed_critical_j += max(loads[LOAD_W, row] * missed_s - others_j, 0.0)
    account.time_s += span_s
    account.distance_m += loads[SPEED_M_S, row] * span_s
    account.demanded_j += loads[LOAD_W, row] * span_s
    account.propulsion_j += loads[PROPULSION_W, row] * served_s
    account.hotel_j += loads[HOTEL_W, row] * served_s
    account.motor_input_j += loads[MOTOR_INPUT_W, row] * served_s
    account.drive_input_j += loads[DRIVE_INPUT_W, row] * served_s
    account.feed_input_j += loads[FEED_INPUT_W, row] * served_s


@compiled
def book_served_rows(account: Record, loads: Floats) -> None:
    """The rows after the first, all served in full. Local sums stay in registers, as the account cannot."""
    distance_m = demanded_j = propulsion_j = hotel_j = motor_input_j = drive_input_j = feed_input_j = 0.0
    for row in range(1, loads.shape[1]):
        span_s = loads[END_S, row] - loads[END_S, row - 1]
        distance_m += loads[SPEED_M_S, row] * span_s
        demanded_j += loads[LOAD_W, row] * span_s
        propulsion_j += loads[PROPULSION_W, row] * span_s
        hotel_j += loads[HOTEL_W, row] * span_s
        motor_input_j += loads[MOTOR_INPUT_W, row] * span_s
        drive_input_j += loads[DRIVE_INPUT_W, row] * span_s
        feed_input_j += loads[FEED_INPUT_W, row] * span_s
    account.time_s += loads[END_S, -1] - loads[END_S, 0]
    account.distance_m += distance_m
    account.demanded_j += demanded_j
    account.propulsion_j += propulsion_j
    account.hotel_j += hotel_j
    account.motor_input_j += motor_input_j
    account.drive_input_j += drive_input_j
    account.feed_input_j += feed_input_j


@compiled
def book_shafts(account: Record, shaft_w: float, unturned_w: float, already_short: bool, span_s: float) -> None:
    account.demanded_j += shaft_w * span_s
    account.unserved_j += unturned_w * span_s
    if unturned_w > 0 and not already_short:
        account.unserved_s += span_s


@compiled
def book_shortfall(bus: Record, unserved_w: float, load_w: float, time_s: float, span_s: float) -> None:
    """Keeps the length of the longest shortfall, and of the blackout that would lose as much as the worst."""
    if time_s - bus.shortfall_end_s >= _MIN_RECOVERY_S:
        bus.shortfall_s = bus.blackout_s = 0.0
    depth = unserved_w / max(load_w, unserved_w)
    bus.shortfall_end_s = time_s + span_s
    bus.blackout_s += depth * span_s
    if depth > _MIN_DEPTH:
        bus.shortfall_s += span_s
    bus.longest_shortfall_s = max(bus.longest_shortfall_s, bus.shortfall_s)
    bus.longest_blackout_s = max(bus.longest_blackout_s, bus.blackout_s)


@compiled
def book_shore(account: Record, bus: Record, readings: Floats, shore_w: float, time_s: float, span_s: float) -> bool:
    """Also notes each change at the meter. Returns whether the list of those is full."""
    meter_w = shore_w / look_up(bus.shore_efficiency, shore_w * bus.shore_cells_per_w)
    account.shore_s += span_s
    account.shore_bus_j += shore_w * span_s
    account.shore_meter_j += meter_w * span_s
    if abs(meter_w - bus.meter_w) > NEGLIGIBLE_W:
        readings[bus.readings, 0], readings[bus.readings, 1], bus.meter_w = time_s, meter_w, meter_w
        bus.readings += 1
    return bool(bus.readings >= len(readings) - 1)
