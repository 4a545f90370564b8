"""`voyagesim size gensets`."""

from __future__ import annotations

from voyagesim.cli import options


def gensets(scenario: options.ScenarioFile) -> None:
    """Size the gensets."""
