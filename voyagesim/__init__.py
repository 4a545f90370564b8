"""Simulate ships with hybrid-electric power: annual fuel, running hours and battery life.

The names in `__all__` are the whole public API. Each is imported on first use, so that the command starts at once.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from voyagesim.core.errors import InputError, RuleSetError
    from voyagesim.ems.protocol import Decision, RuleSet, View
    from voyagesim.powertrain.control import Guards, Law
    from voyagesim.scenario.loading import Scenario, load
    from voyagesim.studies.benchmark.result import Benchmark
    from voyagesim.studies.benchmark.study import benchmark
    from voyagesim.studies.calibrate.result import Calibration
    from voyagesim.studies.calibrate.study import calibrate
    from voyagesim.studies.compare.result import Comparison
    from voyagesim.studies.compare.study import compare
    from voyagesim.studies.inspection.study import inspect
    from voyagesim.studies.reopening import load_result
    from voyagesim.studies.run.replications import replicate
    from voyagesim.studies.run.result import Result
    from voyagesim.studies.run.study import simulate
    from voyagesim.studies.sizing.battery.study import size_battery
    from voyagesim.studies.sizing.gensets.study import size_gensets
    from voyagesim.studies.sizing.result import Sizing
    from voyagesim.studies.sweep.result import Sweep
    from voyagesim.studies.sweep.study import sweep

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

_DEFINITIONS = (
    "voyagesim.ems.protocol.Decision",
    "voyagesim.ems.protocol.RuleSet",
    "voyagesim.ems.protocol.View",
    "voyagesim.core.errors.InputError",
    "voyagesim.core.errors.RuleSetError",
    "voyagesim.powertrain.control.Guards",
    "voyagesim.powertrain.control.Law",
    "voyagesim.studies.reopening.load_result",
    "voyagesim.studies.run.result.Result",
    "voyagesim.studies.inspection.study.inspect",
    "voyagesim.scenario.loading.Scenario",
    "voyagesim.scenario.loading.load",
    "voyagesim.studies.run.study.simulate",
    "voyagesim.studies.benchmark.result.Benchmark",
    "voyagesim.studies.benchmark.study.benchmark",
    "voyagesim.studies.calibrate.result.Calibration",
    "voyagesim.studies.calibrate.study.calibrate",
    "voyagesim.studies.compare.result.Comparison",
    "voyagesim.studies.compare.study.compare",
    "voyagesim.studies.run.replications.replicate",
    "voyagesim.studies.sizing.battery.study.size_battery",
    "voyagesim.studies.sizing.gensets.study.size_gensets",
    "voyagesim.studies.sizing.result.Sizing",
    "voyagesim.studies.sweep.result.Sweep",
    "voyagesim.studies.sweep.study.sweep",
)


def __getattr__(name: str) -> Any:
    from voyagesim.core.garbage import collector_paused

    for path in _DEFINITIONS:
        module, _, defined = path.rpartition(".")
        if defined == name:
            with collector_paused():
                return getattr(importlib.import_module(module), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
