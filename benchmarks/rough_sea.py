"""The rough sea's hour, with a decision at every 0.01 s."""

from __future__ import annotations

import time
from collections.abc import Iterator

import voyagesim
from benchmarks.measuring import SCENARIOS, Finding

SCENARIO = SCENARIOS / "rough-sea.yaml"


def findings() -> Iterator[Finding]:
    voyagesim.simulate(voyagesim.load(SCENARIO, {"duration": "1 s"}))  # compiles the loops
    start = time.perf_counter()
    result = voyagesim.simulate(voyagesim.load(SCENARIO))
    seconds = time.perf_counter() - start
    total = result["total"]
    times = 3600 * result["simulated_h"] / seconds
    yield Finding("rough sea at 0.01 s, times real time", times, f"{seconds:.1f} s for the hour", at_least=50)
    basis = f"of {total['load_kwh']:.0f} kWh"
    yield Finding("its load unserved, %", 100 * total["unserved_kwh"] / total["load_kwh"], basis, at_most=0.1)
