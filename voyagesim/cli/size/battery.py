"""`voyagesim size battery`."""

from __future__ import annotations

from voyagesim.cli import options


def battery(scenario: options.ScenarioFile) -> None:
    """Size the battery."""
