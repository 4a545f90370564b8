"""What weather costs: the harbour ferry's year in drawn wind and waves, over its year in calm water."""

from __future__ import annotations

import json
from collections.abc import Iterator

import voyagesim
from benchmarks.measuring import HARBOUR_FERRY, Finding, command_cost, ferry_year, quickest_s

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


def findings() -> Iterator[Finding]:
    ferry_year()  # fills the caches
    settings = [part for key, value in WEATHER.items() for part in ("--set", f"{key}={json.dumps(value)}")]
    # In turns, so that a busy spell of the machine falls on both.
    pairs = [[command_cost("run", HARBOUR_FERRY, *flags) for flags in (settings, ())] for _ in range(4)]
    rough, calm = map(min, zip(*pairs, strict=True))
    scenarios = voyagesim.load(HARBOUR_FERRY, WEATHER), voyagesim.load(HARBOUR_FERRY)
    rough_s, calm_s = (quickest_s(lambda each=each: voyagesim.simulate(each), 2) for each in scenarios)
    basis = f"{rough.seconds:.1f} s against {calm.seconds:.1f} s; the simulation alone is {rough_s / calm_s:.1f} times"
    yield Finding("The ferry's year in weather, in ferry years", rough.seconds / calm.seconds, basis, at_most=2)
