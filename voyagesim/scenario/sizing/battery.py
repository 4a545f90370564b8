"""What `size battery` is given."""

from __future__ import annotations

from voyagesim.schema import Model


class BatterySizing(Model):
    """The search for the battery."""
