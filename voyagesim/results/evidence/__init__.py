"""What a report shows beyond the JSON document. It is plain data, and is saved beside the document.

Saved results must open for ever, so a key that has been written keeps its meaning, and a new one must be optional.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from voyagesim.results.document import heading
from voyagesim.scenario.assumptions import assumptions
from voyagesim.scenario.loading import Scenario


def premises(scenarios: Mapping[str, Scenario], searched: str | None = None) -> dict[str, Any]:
    """What every kind of result rests on, for each of its scenarios by name."""
    return {
        "scenarios": [
            {key: heading(scenario)[key] for key in ("start", "timezone", "simulated_h", "step_s", "seed")}
            | {"name": name, "title": scenario.name, "assumptions": assumptions(scenario, searched)}
            for name, scenario in scenarios.items()
        ]
    }
