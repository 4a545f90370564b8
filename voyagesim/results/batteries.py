"""The figures of one battery: what the duty asks of it, and how long it lasts."""

from __future__ import annotations

import math
from math import inf
from typing import Any

from voyagesim.powertrain.ageing.wear import DEPTH_BINS, Wear
from voyagesim.results.books import Books
from voyagesim.results.totals import summed
from voyagesim.units import HOUR_S, KWH_J, YEAR_S, si


def battery_figures(books: Books, index: int, per_year: float) -> dict[str, Any]:
    wear, state = books.wear[index], books.batteries[index]
    battery, capacity_j = wear.battery, wear.unit.capacity_j
    throughput_j = summed(books.ledger.batteries[..., index], "in_terminal_j", "out_terminal_j")
    total = {
        "throughput_kwh": throughput_j / KWH_J,
        "charge_throughput_ah": None if battery.voltage is None else throughput_j / si(battery.voltage) / HOUR_S,
        "equivalent_cycles": throughput_j / (2 * capacity_j),
    }
    return {
        "name": wear.unit.name,
        "role": battery.role,
        "capacity_kwh": capacity_j / KWH_J,
        "soc_start": battery.soc.start,
        "soc_end": float(state["soc"]),
        "soc_min": float(state["soc_lowest"]),
        "soc_max": float(state["soc_highest"]),
        "used_capacity_kwh": float(state["soc_highest"] - state["soc_lowest"]) * capacity_j / KWH_J,
        "peak_charge_kw": float(state["most_charge_w"]) / 1000,
        "peak_discharge_kw": float(state["most_discharge_w"]) / 1000,
        "rms_current_a": _rms_current_a(books, index),
        **total,
        "annual": {key: value and value * per_year for key, value in total.items()},
        **_life(wear),
        "by_depth": [
            {"from_pct": 100 * number // DEPTH_BINS, "to_pct": 100 * (number + 1) // DEPTH_BINS, "cycles": cycles}
            for number, cycles in enumerate(wear.cycles_by_depth.tolist())
            if cycles
        ],
    }


def supercapacitor_figures(books: Books) -> dict[str, Any]:
    """Its charges are shares of the full voltage."""
    index = len(books.batteries) - 1
    figures = battery_figures(books, index, 1.0)
    kept = ("peak_charge_kw", "peak_discharge_kw", "rms_current_a", "throughput_kwh")
    return {key: figures[key] ** 0.5 for key in ("soc_start", "soc_end", "soc_min", "soc_max")} | {
        key: figures[key] for key in kept
    }


def _rms_current_a(books: Books, index: int) -> float | None:
    voltage = books.wear[index].battery.voltage
    mean_square_w2 = summed(books.ledger.batteries[..., index], "square_current_s") / summed(books.ledger.bus, "time_s")
    return None if voltage is None else math.sqrt(mean_square_w2) / si(voltage)


def _life(wear: Wear) -> dict[str, Any]:
    life = wear.life()
    whole, cycling, calendar = (None if time_s == inf else time_s / YEAR_S for time_s in life[:3])
    return {
        "ageing": wear.battery.ageing,
        "life_years": whole,
        "life_ended_by": life.ended_by,
        "cycle_life_years": cycling,
        "calendar_life_years": calendar,
        "health_end_pct": 100 * wear.health,
        "replacements": len(wear.replaced_s),
        "replaced_after_years": [time_s / YEAR_S for time_s in wear.replaced_s],
    }
