"""Batteries lose capacity day by day, and are replaced when they are worn out."""

from __future__ import annotations

from voyagesim.simulation.board import Board
from voyagesim.simulation.clock import Process
from voyagesim.units import DAY_S, YEAR_S


def age(board: Board, duration_s: float) -> Process:
    integrator = board.integrator
    for wear, record in zip(integrator.wear, integrator.batteries, strict=True):
        record["capacity_j"] = wear.unit.capacity_j * wear.health
    by_default = duration_s > YEAR_S + DAY_S
    fading = [
        (wear, record)
        for wear, record in zip(integrator.wear, integrator.batteries, strict=True)
        if wear.battery.fade or (wear.battery.fade is None and by_default and wear.battery.health == 1)
    ]
    while fading:
        yield board.agenda.until(board.clock.now + DAY_S)
        integrator.take_stock_of_wear()
        for wear, record in fading:
            if wear.is_worn_out:
                wear.replace(board.clock.now)
                board.note(wear.unit.name, "replaced")
            record["capacity_j"] = wear.unit.capacity_j * wear.health
