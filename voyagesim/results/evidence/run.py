"""The evidence of one run."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from math import inf
from typing import Any

import numpy as np

from voyagesim.powertrain.ageing.wear import Wear
from voyagesim.powertrain.plant import Plant
from voyagesim.results.books import Books
from voyagesim.results.evidence import premises
from voyagesim.results.evidence.days import MOST_VESSELS, days_of, trace_of
from voyagesim.results.evidence.flows import flows
from voyagesim.results.series import Series
from voyagesim.scenario.loading import Scenario
from voyagesim.scenario.waters import waters
from voyagesim.units import KWH_J, YEAR_S

# Towards no load, the fuel for each kWh rises without bound.
_LEAST_LOAD = 0.1
_POINTS = 41


def run_evidence(scenario: Scenario, fleet: Sequence[Books], series: Series) -> dict[str, Any]:
    return premises({scenario.name: scenario}) | {
        "waters": waters(scenario),
        "days": [days_of(series.calendar, series.duration_s, series.diaries()) | {"trace": trace_of(series)}],
        "vessels": [
            {
                "flows_kwh": flows(books),
                "fuel_curves": list(_fuel_curves(books.ship.plant)),
                "fade": [_fade(wear) for wear in books.wear[: len(books.ship.vessel.named_batteries())]],
            }
            for books in fleet[:MOST_VESSELS]
        ],
    }


def _fuel_curves(plant: Plant) -> Iterator[dict[str, Any]]:
    """One for each kind of engine."""
    for unit in {id(unit.engine): unit for unit in plant.engines}.values():
        top_w = unit.shaft_w[-1]
        shaft_w = np.linspace(min(_LEAST_LOAD * unit.rated_shaft_w, top_w / 2), top_w, _POINTS)
        yield {
            "engines": [each.name for each in plant.engines if each.engine is unit.engine],
            "load_pct": (100 * shaft_w / unit.rated_shaft_w).round(2).tolist(),
            "sfoc_g_kwh": (np.interp(shaft_w, unit.shaft_w, unit.fuel_kg_s) / shaft_w * KWH_J * 1000).round(2).tolist(),
        }


def _fade(wear: Wear) -> dict[str, Any] | None:
    """A new battery's capacity through its life, under the run's duty."""
    if (life_s := wear.life().whole_s) == inf:
        return None
    times_s, per_s = life_s * np.linspace(0, 1, _POINTS) ** 2, wear._in_all / wear._in_all[2]
    spent = np.array([wear._spent(per_s * time_s) for time_s in times_s])
    return {
        "age_years": (times_s / YEAR_S).tolist(),
        "health_pct": (100 - 100 * (1 - wear.battery.end_of_life) * spent).round(3).tolist(),
    }
