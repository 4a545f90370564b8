"""What weather costs: the harbour ferry's year in drawn wind and waves, over its year in calm water."""

from __future__ import annotations

import time
from collections.abc import Iterator, Mapping
from typing import Any

import voyagesim
from benchmarks.measuring import HARBOUR_FERRY, Finding

WEATHER = {
    "vessel.propulsion.frontal_area": "40 m2",
    "vessel.propulsion.beam": "6.5 m",
    "vessel.propulsion.bow_length": "6 m",
    "vessel.propulsion.fluctuation": {"transit": "20 %"},
    "weather.monthly": {
        "jan": {"wind": "7 m/s", "from": "20 deg", "wave_height": "0.4 m"},
        "default": {"wind": "5 m/s", "wave_height": "0.3 m"},
    },
}


def processor_s(overrides: Mapping[str, Any]) -> float:
    start = time.process_time()
    voyagesim.simulate(voyagesim.load(HARBOUR_FERRY, overrides))
    return time.process_time() - start


def findings() -> Iterator[Finding]:
    processor_s(WEATHER | {"duration": "1 d"})  # compiles the loop
    # In turns, so that a busy spell of the machine falls on both.
    calm_s, rough_s = map(min, zip(*((processor_s({}), processor_s(WEATHER)) for _ in range(2)), strict=True))
    basis = f"{rough_s:.1f} s and {calm_s:.1f} s of processor time, to load and simulate"
    yield Finding("the ferry's year in weather, over calm water", rough_s / calm_s, basis, at_most=2)
