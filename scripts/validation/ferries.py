"""What the tables on the two ferries share."""

from __future__ import annotations

import functools
from pathlib import Path
from typing import Any

import voyagesim

_SCENARIOS = Path(__file__).resolve().parents[2] / "scenarios"
CRUISE_FERRY = _SCENARIOS / "cruise-ferry.yaml"
HARBOUR_FERRY = _SCENARIOS / "harbour-ferry.yaml"

A_DAY = {"duration": "1 d"}
NO_RAMPS = dict.fromkeys(f"vessel.gensets.0.{key}" for key in ("ramp_up", "ramp_down"))


@functools.cache
def day_benchmark(scenario: Path) -> Any:
    return voyagesim.benchmark(voyagesim.load(scenario, A_DAY))
