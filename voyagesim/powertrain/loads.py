"""From what the consumers need to what the bus must supply. It has no memory, so it is done on whole blocks."""

from __future__ import annotations

import numpy as np

from voyagesim.arrays import Floats
from voyagesim.powertrain import records
from voyagesim.powertrain.kernel.stages import through_stage
from voyagesim.powertrain.plant import Plant, StageTable


def bus_loads(
    plant: Plant,
    ends_s: Floats,
    propulsion_w: Floats | float,
    hotel_w: Floats | float,
    measured_w: Floats | float,
    speed_m_s: Floats | float,
) -> Floats:
    """The integrator's columns for a block of demand. `measured_w` is already at the bus."""
    block = np.empty((records.SPEED_M_S + 1, len(ends_s)))
    block[records.END_S], block[records.SPEED_M_S], block[records.HOTEL_W] = ends_s, speed_m_s, hotel_w
    electric_w, block[records.SHAFT_W] = (0.0, propulsion_w) if plant.main_engines else (propulsion_w, 0.0)
    block[records.PROPULSION_W] = electric_w
    _through(plant.motor, block[records.PROPULSION_W], block[records.MOTOR_INPUT_W])
    _through(plant.drive, block[records.MOTOR_INPUT_W], block[records.DRIVE_INPUT_W])
    _through(plant.hotel_feed, block[records.HOTEL_W], block[records.FEED_INPUT_W])
    np.add(block[records.DRIVE_INPUT_W], block[records.FEED_INPUT_W], out=block[records.BUS_W])
    np.add(electric_w, hotel_w + measured_w, out=block[records.LOAD_W])
    if isinstance(measured_w, np.ndarray) or measured_w:
        block[records.BUS_W] += measured_w
    return block


def _through(stage: StageTable, outputs_w: Floats, inputs_w: Floats) -> None:
    if len(stage.efficiency) == 2:  # a constant
        np.multiply(outputs_w, 1 / stage.efficiency[0], out=inputs_w)
    else:
        through_stage(outputs_w, stage.efficiency, stage.top_w, inputs_w)
