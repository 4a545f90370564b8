"""What `size gensets` is given."""

from __future__ import annotations

from voyagesim.schema import Model


class GensetSizing(Model):
    """The search for the gensets."""
