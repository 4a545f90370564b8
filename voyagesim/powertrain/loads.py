"""From what the consumers need to what the bus must supply. It has no memory, so it is done on whole blocks."""

from __future__ import annotations

import numpy as np

from voyagesim.arrays import Floats
from voyagesim.powertrain import records
from voyagesim.powertrain.powertrain import Powertrain


def bus_loads(
    powertrain: Powertrain,
    ends_s: Floats,
    propulsion_w: Floats | float,
    hotel_w: Floats | float,
    measured_w: Floats | float,
    speed_m_s: Floats | float,
) -> Floats:
    """The integrator's columns for a block of demand. `measured_w` is already at the bus."""
    motor_input_w = propulsion_w / powertrain.stage("propulsion_motor")
    drive_input_w = motor_input_w / powertrain.stage("propulsion_drive")
    feed_input_w = hotel_w / powertrain.stage("hotel_feed")
    block = np.empty((records.SPEED_M_S + 1, len(ends_s)))
    block[records.END_S] = ends_s
    block[records.BUS_W] = drive_input_w + (feed_input_w + measured_w)
    block[records.LOAD_W] = propulsion_w + (hotel_w + measured_w)
    block[records.PROPULSION_W] = propulsion_w
    block[records.HOTEL_W] = hotel_w
    block[records.MOTOR_INPUT_W] = motor_input_w
    block[records.DRIVE_INPUT_W] = drive_input_w
    block[records.FEED_INPUT_W] = feed_input_w
    block[records.SPEED_M_S] = speed_m_s
    return block
