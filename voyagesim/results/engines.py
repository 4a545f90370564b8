"""The figures of one genset, fuel cell or main engine."""

from __future__ import annotations

from typing import Any

import numpy as np

from voyagesim.arrays import Floats
from voyagesim.powertrain.genset import FuelCell, Genset
from voyagesim.results.totals import Duty, engine_totals, scaled
from voyagesim.units import HOUR_S

_BANDS = np.linspace(0, 1.25, 26)


def engine_figures(duty: Duty, per_year: float) -> dict[str, Any]:
    unit, engine = duty.unit, duty.unit.engine
    load, running_s = unit.shaft_w / unit.rated_shaft_w, duty.times_s.sum()
    total = engine_totals(duty) | {"low_load_h": float(_hours_below(duty, load, np.array([engine.low_load]))[0])}

    def mean(curve: Floats | None) -> float | None:
        return duty.total(curve) / running_s if running_s and curve is not None else None

    speeds = unit.speed_rpm[duty.times_s > 1e-6] if unit.speed_rpm is not None else np.empty(0)
    hours = np.diff([0, *_hours_below(duty, load, _BANDS[1:-1]), running_s / HOUR_S])
    return {
        "name": unit.name,
        "kind": "genset"
        if isinstance(engine, Genset)
        else "fuel cell"
        if isinstance(engine, FuelCell)
        else "main engine",
        "fuel_name": engine.fuel.name,
        **total,
        "mean_load_pct": mean(100 * load),
        "sfoc_g_kwh": 1000 * total["fuel_kg"] / total["engine_kwh"] if total["engine_kwh"] > 0 else None,
        "mean_speed_rpm": mean(unit.speed_rpm),
        "lowest_speed_rpm": float(speeds.min()) if len(speeds) else None,
        "highest_speed_rpm": float(speeds.max()) if len(speeds) else None,
        "annual": scaled(total, per_year),
        "by_load": [
            {"from_pct": round(100 * low), "to_pct": round(100 * high), "running_h": float(time_h)}
            for low, high, time_h in zip(_BANDS, _BANDS[1:], hours, strict=False)
            if time_h > 1e-9
        ],
    }


def _hours_below(duty: Duty, load: Floats, limits: Floats) -> Floats:
    """A load is booked at the two points around it, so a limit takes only the points that no higher load reaches."""
    points = np.where(limits > load[-1] + 1e-9, len(load), np.searchsorted(load[1:], limits - 1e-9, side="right"))
    return np.asarray(np.concatenate([[0], np.cumsum(duty.times_s)])[points] / HOUR_S)
