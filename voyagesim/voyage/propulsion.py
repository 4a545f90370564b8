"""From speed through the water to power at the propeller shafts."""

from __future__ import annotations

from typing import Annotated

import numpy as np
from pydantic import PlainValidator

from voyagesim import units
from voyagesim.arrays import Floats
from voyagesim.curves import pchip
from voyagesim.errors import BadValue
from voyagesim.schema import Model, measure, table
from voyagesim.units import KNOT_M_S, Quantity, si


def _speed_power(block: object) -> dict[Quantity, Quantity]:
    points = table(block, measure(units.SPEED), measure(units.POWER), "{8 kn: 300 kW, 10 kn: 600 kW}")
    moving = {speed: power for speed, power in points.items() if si(speed) or si(power)}
    if not moving or not all(si(speed) for speed in moving):
        raise ValueError("the power at rest is zero. Give points at speeds above zero, such as {10 kn: 600 kW}.")
    least_w = 0.0
    for speed, power in moving.items():
        if si(power) <= least_w:
            raise ValueError(f"the power must rise with the speed, and does not at {units.show(speed)}. Check it.")
        least_w = si(power)
    return moving


class Propulsion(Model):
    """What it takes to move the ship."""

    speed_power: Annotated[dict[Quantity, Quantity], PlainValidator(_speed_power)]
    """Shaft power against speed through the water: PCHIP between the points, and a cube law below the first."""

    def check_speed(self, speed: Quantity, *at: str | int) -> None:
        top = list(self.speed_power)[-1]
        if si(speed) > si(top) * (1 + 1e-9):
            raise BadValue(
                f"{units.show(speed)} is above the last point of speed_power, {si(top) / KNOT_M_S:g} kn. "
                "Sail slower, or extend the table.",
                *at,
            )

    def shaft_w(self, speed_m_s: Floats) -> Floats:
        speeds, powers = list(map(si, self.speed_power)), list(map(si, self.speed_power.values()))
        return np.where(
            speed_m_s < speeds[0], powers[0] * (speed_m_s / speeds[0]) ** 3, pchip(speeds, powers, speed_m_s)
        )


def propulsion_for(propulsion: Propulsion | None, speed: Quantity, *at: str | int) -> Propulsion:
    """The vessel's propulsion, checked to reach a speed that the operation asks for."""
    if propulsion is None:
        raise BadValue("a speed needs the vessel's power curve. Add propulsion: {speed_power: ...} to the vessel.", *at)
    propulsion.check_speed(speed, *at)
    return propulsion
