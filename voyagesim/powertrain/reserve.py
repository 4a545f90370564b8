"""The reserve that a vessel has to keep against the loss of a genset."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import Field, model_validator

from voyagesim.schema import Model, Name, Period, one_of
from voyagesim.schema.usual import Usual


class Reserve(Model):
    """What is left after the largest running genset trips must carry the load. `standby-genset` is short for `{}`."""

    battery_for: Annotated[Period, Usual("1 min to 2 h")] | None = None
    """The batteries count, with the power that they could keep up for this long. Left out, only gensets do."""
    modes: Annotated[tuple[Name, ...], Field(min_length=1)] | None = None
    """The operating modes in which it applies. Left out, all."""

    @model_validator(mode="wrap")
    @classmethod
    def _from_word(cls, block: Any, validate: Any) -> Any:
        if not isinstance(block, Mapping | Reserve):
            one_of("standby-genset")(block)
            block = {}
        return validate(block)
