"""Simulate ships with hybrid-electric power: annual fuel, running hours and battery life.

The names in `__all__` are the whole public API. Each is imported on first use, so that the command starts at once.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from voyagesim.ems.protocol import Decision, RuleSet, View
    from voyagesim.errors import InputError, RuleSetError
    from voyagesim.powertrain.control import Guards, Law
    from voyagesim.report.reopening import load_result
    from voyagesim.results.result import Result
    from voyagesim.scenario.inspection import inspect
    from voyagesim.scenario.loading import Scenario, load
    from voyagesim.simulation.run import simulate
    from voyagesim.studies.benchmark import Benchmark, benchmark
    from voyagesim.studies.calibration.study import Calibration, calibrate
    from voyagesim.studies.comparison import Comparison, compare
    from voyagesim.studies.replications import replicate
    from voyagesim.studies.sizing.battery.study import size_battery
    from voyagesim.studies.sizing.gensets.study import size_gensets
    from voyagesim.studies.sizing.result import Sizing
    from voyagesim.studies.sweep.study import Sweep, sweep

__all__ = [
    "Benchmark",
    "Calibration",
    "Comparison",
    "Decision",
    "Guards",
    "InputError",
    "Law",
    "Result",
    "RuleSet",
    "RuleSetError",
    "Scenario",
    "Sizing",
    "Sweep",
    "View",
    "benchmark",
    "calibrate",
    "compare",
    "inspect",
    "load",
    "load_result",
    "replicate",
    "simulate",
    "size_battery",
    "size_gensets",
    "sweep",
]

_HOMES = {
    "ems.protocol": ("Decision", "RuleSet", "View"),
    "errors": ("InputError", "RuleSetError"),
    "powertrain.control": ("Guards", "Law"),
    "report.reopening": ("load_result",),
    "results.result": ("Result",),
    "scenario.inspection": ("inspect",),
    "scenario.loading": ("Scenario", "load"),
    "simulation.run": ("simulate",),
    "studies.benchmark": ("Benchmark", "benchmark"),
    "studies.calibration.study": ("Calibration", "calibrate"),
    "studies.comparison": ("Comparison", "compare"),
    "studies.replications": ("replicate",),
    "studies.sizing.battery.study": ("size_battery",),
    "studies.sizing.gensets.study": ("size_gensets",),
    "studies.sizing.result": ("Sizing",),
    "studies.sweep.study": ("Sweep", "sweep"),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
