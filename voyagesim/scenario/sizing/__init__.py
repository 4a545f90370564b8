"""The `sizing` block."""

from __future__ import annotations

from voyagesim.scenario.sizing.battery import BatterySizing
from voyagesim.scenario.sizing.gensets import GensetSizing
from voyagesim.schema import Model


class SizingBlock(Model):
    """What `voyagesim size` searches. No other command uses it."""

    gensets: GensetSizing | None = None
    """For `size gensets`."""
    battery: BatterySizing | None = None
    """For `size battery`."""
