"""From what the consumers need to what the bus must supply. It has no memory, so it is done on whole blocks."""

from __future__ import annotations

import numpy as np

from voyagesim.arrays import Floats
from voyagesim.powertrain.powertrain import Powertrain
from voyagesim.powertrain.records import LOAD, Records


def bus_loads(
    powertrain: Powertrain,
    ends_s: Floats,
    propulsion_w: Floats | float,
    hotel_w: Floats | float,
    measured_w: Floats | float,
    speed_m_s: Floats | float,
) -> Records:
    """The integrator's rows for a block of demand. `measured_w` is already at the bus."""
    motor_input_w = propulsion_w / powertrain.stage("propulsion_motor")
    drive_input_w = motor_input_w / powertrain.stage("propulsion_drive")
    feed_input_w = hotel_w / powertrain.stage("hotel_feed")
    rows = np.empty(len(ends_s), LOAD)
    rows["end_s"] = ends_s
    rows["bus_w"] = drive_input_w + feed_input_w + measured_w
    rows["load_w"] = propulsion_w + hotel_w + measured_w
    rows["propulsion_w"] = propulsion_w
    rows["hotel_w"] = hotel_w
    rows["motor_input_w"] = motor_input_w
    rows["drive_input_w"] = drive_input_w
    rows["feed_input_w"] = feed_input_w
    rows["speed_m_s"] = speed_m_s
    return rows
